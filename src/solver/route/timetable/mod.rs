//! The one evaluator of route plans: tours in, times and a value out.

pub mod activity;
mod breach;
#[cfg(test)]
mod calendar_tests;
pub mod step;
#[cfg(test)]
mod tests;
mod visit;

pub use breach::{ConstraintViolation, check_shares};
use rustc_hash::FxHashMap;
use step::Obstacle;
use visit::{Position, Ready};
pub use visit::{Visit, WaitReason};

use super::Tours;
use crate::model::number::{Time, Value};
use crate::model::route::{Objective, RoutePlan};
use crate::model::scheme::Location;

/// The evaluated times of some [`Tours`].
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Timetable {
    /// The visits of each crew that has a tour, in order.
    pub visits: Vec<Vec<Visit>>,
    /// The time at which each of those crews is back at its base, if it has pending works and must
    /// return.
    pub return_times: Vec<Option<Time>>,
    /// The pending works that are in no tour, in plan order.
    pub skipped: Vec<usize>,
    /// Where and when each crew sets out.
    departures: Vec<(Location, Time)>,
    /// The last legs home of all crews.
    travel_home: Value,
}

/// The components of the objective `cost`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct CostBreakdown {
    pub penalties: Value,
    pub skips: Value,
    pub travel: Value,
    pub crews: Value,
}

/// What is preferred in a schedule, the most important first. Less is better.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Merit {
    pub value: Value,
    /// The works that do not keep their agreed crew and start.
    pub changes: usize,
    pub total_lateness: Value,
    pub last_finish: Time,
    pub travel: Value,
}

impl Timetable {
    /// Evaluates complete `tours`, starting every work as early as the constraints and delays
    /// allow.
    pub fn new(plan: &RoutePlan, tours: &Tours) -> Result<Self, ConstraintViolation> {
        let skipped = check_shares(plan, tours)?;
        let (mut timetable, missed) = Self::timed(plan, tours)?;
        if let Some(breach) = missed {
            return Err(breach);
        }
        timetable.skipped = skipped;
        for crew in 0..timetable.visits.len() {
            let home = timetable.sign_off(plan, crew)?;
            timetable.return_times.push(home);
        }
        Ok(timetable)
    }

    /// Evaluates partial `tours`. Precedences on omitted works are ignored, deadlines are not
    /// checked, and no crew makes its final return to the base.
    pub fn from_prefix(plan: &RoutePlan, tours: &Tours) -> Result<Self, ConstraintViolation> {
        Ok(Self::timed(plan, tours)?.0)
    }

    /// Evaluates `works`, a suffix of a single crew's order, given that the first ends at `finish`.
    /// The result is truncated at a closed leg.
    pub fn from_suffix(plan: &RoutePlan, works: &[usize], finish: Time) -> Self {
        let Some((&work, rest)) = works.split_first() else {
            return Self { visits: vec![Vec::new()], ..Self::default() };
        };
        let start = finish - plan.works[work].duration;
        let mut last = Visit {
            work,
            departure_time: start,
            arrival_time: start,
            start,
            finish,
            ..Visit::default()
        };
        let mut visits = vec![last];
        for &work in rest {
            let position = Position { crew: 0, place: plan.works[last.work].to, free: last.finish };
            let ready = Ready::of(plan, work);
            let Ok(stay) = position.step_to(plan, work).earliest(ready.time) else { break };
            last = Visit::new(plan, position, work, ready, stay);
            visits.push(last);
        }
        Self {
            visits: vec![visits],
            departures: vec![(plan.works[work].at, start)],
            ..Self::default()
        }
    }

    /// Also gives the first hard date that is missed, on the first crew that misses one.
    fn timed(
        plan: &RoutePlan,
        tours: &Tours,
    ) -> Result<(Self, Option<ConstraintViolation>), ConstraintViolation> {
        let mut finishes: Vec<Option<Time>> = plan.works.iter().map(|work| work.done).collect();
        let mut is_awaited = vec![false; plan.works.len()];
        tours.iter().flatten().for_each(|&work| is_awaited[work] = true);
        let holds: FxHashMap<usize, Time> =
            tours.delays.iter().map(|hold| (hold.work, hold.not_before)).collect();
        let departures = plan.compute_departures();
        let mut visits = vec![Vec::<Visit>::new(); tours.len().min(departures.len())];
        let mut missed = vec![None; visits.len()];
        // A crew that must wait is parked under the work it waits for, and woken when that ends.
        let mut parked = FxHashMap::<usize, Vec<usize>>::default();
        let mut awake: Vec<usize> = (0..visits.len()).collect();
        while let Some(crew) = awake.pop() {
            while let Some(&work) = tours[crew].get(visits[crew].len()) {
                let before = &plan.precedences.predecessors[work];
                if let Some(&predecessor) =
                    before.iter().find(|&&predecessor| is_awaited[predecessor])
                {
                    parked.entry(predecessor).or_default().push(crew);
                    break;
                }
                let mut ready = ready(plan, work, &finishes);
                let last = visits[crew].last();
                let (place, free) =
                    last.map_or(departures[crew], |last| (plan.works[last.work].to, last.finish));
                let position = Position { crew, place, free };
                let from = last.map(|last| last.work);
                let breach = |obstacle: Obstacle| {
                    ConstraintViolation::from_obstacle(obstacle, crew, from, work)
                };
                let step = position.step_to(plan, work);
                let mut stay = step.earliest(ready.time).map_err(breach)?;
                if let Some(&until) = holds.get(&work)
                    && until > stay.start
                    && !plan.works[work].is_in_progress()
                {
                    ready = Ready { time: until, cause: WaitReason::DeliberateDelay };
                    stay = step.earliest(until).map_err(breach)?;
                }
                missed[crew] = missed[crew].or(step.check_dates(stay).err().map(breach));
                (finishes[work], is_awaited[work]) = (Some(stay.finish), false);
                visits[crew].push(Visit::new(plan, position, work, ready, stay));
                awake.extend(parked.remove(&work).unwrap_or_default());
            }
        }
        if let Some((&predecessor, crews)) = parked.iter().min() {
            return Err(ConstraintViolation::Precedence {
                work: tours[crews[0]][visits[crews[0]].len()],
                predecessor,
            });
        }
        Ok((Self { visits, departures, ..Self::default() }, missed.into_iter().flatten().next()))
    }

    /// Takes a crew home after its last work, if it must return, and says when it is there.
    fn sign_off(
        &mut self,
        plan: &RoutePlan,
        crew: usize,
    ) -> Result<Option<Time>, ConstraintViolation> {
        let Some(last) = self.visits[crew].last() else { return Ok(None) };
        let mut leg = Time::ZERO;
        if plan.return_to_base {
            let home = plan.scheme.get_leg(plan.works[last.work].to, plan.crews[crew].base);
            leg = home.ok_or(ConstraintViolation::ClosedLeg { from: Some(last.work), to: None })?;
        }
        let end = step::sign_off(plan, crew, last.finish, leg).map_err(|overrun| {
            ConstraintViolation::Overtime { crew, end: overrun.to, until: overrun.from }
        })?;
        self.travel_home += leg.into();
        Ok(plan.return_to_base.then_some(end))
    }

    pub fn iter_visits(&self) -> impl Iterator<Item = &Visit> {
        self.visits.iter().flatten()
    }

    /// Returns the first visit with the maximum lateness, and that lateness.
    pub fn find_max_lateness(&self, plan: &RoutePlan) -> Option<(Visit, Time)> {
        let late =
            self.iter_visits().filter_map(|visit| Some((*visit, visit.compute_lateness(plan)?)));
        late.min_by_key(|&(_, lateness)| -lateness)
    }

    /// Returns the latest time at which a crew finishes a work or returns to its base.
    pub fn compute_makespan(&self) -> Time {
        let homes = self.return_times.iter().flatten().copied();
        self.iter_visits().map(|visit| visit.finish).chain(homes).max().unwrap_or_default()
    }

    /// Returns the total travel time of all crews.
    pub fn compute_total_travel(&self) -> Value {
        self.iter_visits().map(|visit| Value::from(visit.travel)).sum::<Value>() + self.travel_home
    }

    /// Returns the indices of the crews that have at least one visit.
    pub fn list_used_crews(&self) -> impl Iterator<Item = usize> {
        (0..self.visits.len()).filter(|&crew| !self.visits[crew].is_empty())
    }

    /// Returns the cost components. The objective `penalty` counts only `penalties` and `skips`.
    pub fn compute_costs(&self, plan: &RoutePlan) -> CostBreakdown {
        let penalty = |visit: &Visit| plan.works[visit.work].compute_penalty(visit.finish);
        let skips = self.skipped.iter().filter_map(|&work| plan.get_skip_price(work));
        let travel_micros =
            self.compute_total_travel().to_picos() / Value::from_micros(1).to_picos();
        CostBreakdown {
            penalties: self.iter_visits().map(penalty).sum(),
            skips: skips.map(Value::from).sum(),
            travel: Value::from_picos(travel_micros * i128::from(plan.travel_cost.to_micros())),
            crews: self.list_used_crews().map(|crew| Value::from(plan.crews[crew].cost)).sum(),
        }
    }

    pub fn compute_objective(&self, plan: &RoutePlan) -> Value {
        match plan.objective {
            Objective::MaxLateness => {
                self.find_max_lateness(plan).map_or(Time::ZERO, |worst| worst.1).into()
            }
            Objective::Makespan => self.compute_makespan().into(),
            Objective::Crews => Value::from_integer(self.list_used_crews().count() as i64),
            Objective::Travel => self.compute_total_travel(),
            Objective::Penalty => {
                let CostBreakdown { penalties, skips, .. } = self.compute_costs(plan);
                penalties + skips
            }
            Objective::Cost => {
                let CostBreakdown { penalties, skips, travel, crews } = self.compute_costs(plan);
                penalties + skips + travel + crews
            }
        }
    }

    pub fn merit(&self, plan: &RoutePlan) -> Merit {
        let mut changes =
            self.skipped.iter().filter(|&&work| plan.works[work].agreed.is_some()).count();
        for (crew, visits) in self.visits.iter().enumerate() {
            let is_changed = |visit: &&Visit| plan.works[visit.work].is_changed(crew, visit.start);
            changes += visits.iter().filter(is_changed).count();
        }
        let late = self
            .iter_visits()
            .filter_map(|visit| visit.compute_lateness(plan))
            .filter(|&late| late > Time::ZERO);
        Merit {
            value: self.compute_objective(plan),
            changes,
            total_lateness: late.map(Value::from).sum(),
            last_finish: self.compute_makespan(),
            travel: self.compute_total_travel(),
        }
    }
}

/// When `work` may start, given the `finishes` of the works that are done or timed already.
fn ready(plan: &RoutePlan, work: usize, finishes: &[Option<Time>]) -> Ready {
    let mut ready = Ready::of(plan, work);
    for &earlier in &plan.precedences.predecessors[work] {
        if let Some(finish) = finishes[earlier] {
            ready.delay(
                plan.compute_ready_time(earlier, finish, work),
                WaitReason::Predecessor(earlier),
            );
        }
    }
    ready
}
