//! Local search for a plan with any rules: ruin and recreate under simulated annealing, after SISR
//! (Christiaens and Vanden Berghe 2020, "Slack induction by string removals for vehicle routing
//! problems"). It finds good schedules and proves nothing.
//!
//! A schedule always keeps the rules; a work that fits nowhere is absent. Skipping a work, finding
//! a first schedule and doing with one crew fewer are thus the same search, at different prices.

mod aim;
mod exchange;
mod insert;
mod ruin;
mod schedule;
mod space;
#[cfg(test)]
mod tests;
pub mod ties;
mod tuning;
mod walk;

use std::sync::Arc;

use aim::Aim;
use insert::Reach;
use schedule::Schedule;
pub use space::Space;
use walk::Walk;

use crate::model::number::{Time, Value};
use crate::model::route::{Objective, RoutePlan};
use crate::solver::route::Tours;
use crate::solver::search::{NodeId, SearchContext};

/// Cools again and again, each time from the best schedule and for longer.
pub struct Annealer {
    space: Arc<Space>,
    walk: Walk,
    /// The works that the first schedule has yet to get, the next one last.
    unbuilt: Vec<usize>,
    first_reach: Reach,
    cooling: Cooling,
    /// The value that the walk's aim is to get to, if it has a target.
    target: Option<Value>,
    /// The least cost in this cooling.
    record: f64,
    /// A schedule that beats the journal's, to be handed in at the end of the round.
    found: Option<(Value, Tours)>,
}

#[derive(Clone, Copy, Default)]
struct Cooling {
    moves: u64,
    made: u64,
}

impl Cooling {
    /// Geometric, from `hot` to `cold`.
    fn next_temperature(&mut self, hot: f64, cold: f64) -> f64 {
        self.made += 1;
        hot * (cold / hot).powf(self.made as f64 / self.moves as f64)
    }
}

impl Annealer {
    /// It begins with as much of `start` as is valid. Searches with different seeds differ.
    pub fn new(space: &Arc<Space>, start: &Tours, seed: u64) -> Self {
        let schedule = Schedule::of(space, first_aim(space), start);
        let unbuilt = by_urgency(&schedule).into_iter().rev().collect();
        let is_hurried = seed == 0 && space.instance.works.len() > tuning::HUGE;
        Self {
            space: space.clone(),
            walk: Walk::new(schedule, seed),
            unbuilt,
            first_reach: if is_hurried { Reach::Ends } else { Reach::Everywhere },
            cooling: Cooling::default(),
            target: None,
            record: f64::INFINITY,
            found: None,
        }
    }

    /// Makes moves for about this `effort`.
    pub fn run(&mut self, effort: u64, journal: &mut SearchContext<RoutePlan>) {
        let (mut spent, mut moves) = (self.build(effort, journal), 0);
        while spent < effort {
            let best = self.best(journal);
            let is_overtaken =
                self.target.is_some_and(|target| best.is_some_and(|best| best <= target));
            if self.cooling.made == self.cooling.moves {
                self.reheat(journal);
            } else if is_overtaken {
                self.take_aim(journal);
            }
            self.make_move(journal);
            spent += self.walk.take_effort();
            moves += 1;
        }
        journal.count_nodes(moves);
        self.hand_in(journal);
    }

    /// Goes on with the first schedule, if it is not built yet. Returns its effort.
    fn build(&mut self, effort: u64, journal: &SearchContext<RoutePlan>) -> u64 {
        const AT_ONCE: usize = 64;
        let mut spent = 0;
        while !self.unbuilt.is_empty() && (spent < effort || self.first_reach == Reach::Ends) {
            let mut works = self.unbuilt.split_off(self.unbuilt.len().saturating_sub(AT_ONCE));
            works.reverse();
            self.walk.construct(&works, self.first_reach);
            spent += self.walk.take_effort();
        }
        if self.unbuilt.is_empty() && self.cooling.moves == 0 {
            self.consider(journal);
        }
        spent
    }

    fn make_move(&mut self, journal: &SearchContext<RoutePlan>) {
        let scale = self.walk.schedule.aim.scale;
        let temperature = scale * self.cooling.next_temperature(tuning::HOT, tuning::COLD);
        if self.walk.schedule.missing() > 0 {
            if self.walk.repair(scale * tuning::REPAIR_TEMPERATURE)
                && self.walk.schedule.missing() == 0
            {
                let is_first = self.best(journal).is_none();
                self.consider(journal);
                if is_first {
                    self.cooling = Cooling::default();
                }
            }
        } else if self.walk.anneal(temperature) {
            // Where time counts the cost is not the value, so a dearer schedule may be a better one.
            let (cost, may_differ) = (self.walk.cost(), self.walk.schedule.aim.times_count);
            if cost < self.record - tuning::ROUNDING || (may_differ && cost < self.record + scale) {
                self.record = self.record.min(cost);
                self.consider(journal);
            }
        }
    }

    fn best(&self, journal: &SearchContext<RoutePlan>) -> Option<Value> {
        self.found.as_ref().map(|(value, _)| *value).or(journal.get_incumbent_value())
    }

    /// Keeps the walk's schedule if it is whole and beats the best.
    fn consider(&mut self, journal: &SearchContext<RoutePlan>) {
        let schedule = &self.walk.schedule;
        if schedule.missing() == 0 {
            let value = schedule.merit().value;
            if self.best(journal).is_none_or(|best| value < best) {
                self.found = Some((value, schedule.to_tours()));
            }
            self.walk.schedule.effort += self.space.instance.works.len() as u64;
        }
    }

    fn hand_in(&mut self, journal: &mut SearchContext<RoutePlan>) {
        if let Some((value, tours)) = self.found.take() {
            journal.submit_candidate(tours, NodeId::UNRECORDED);
            debug_assert!(
                journal.get_incumbent_value().is_some_and(|best| best <= value),
                "the evaluator disagrees"
            );
        }
    }

    fn reheat(&mut self, journal: &mut SearchContext<RoutePlan>) {
        let works = self.space.instance.works.len() as u64;
        let moves = self.cooling.moves * tuning::COOLING_GROWTH;
        let moves = moves.clamp(tuning::FIRST_COOLING * works, tuning::LONGEST_COOLING * works);
        self.cooling = Cooling { moves, made: 0 };
        self.take_aim(journal);
    }

    /// Goes on from the best schedule, with an aim that fits it.
    fn take_aim(&mut self, journal: &mut SearchContext<RoutePlan>) {
        self.hand_in(journal);
        let space = &self.space;
        let (Some(best), Some(tours)) = (journal.get_incumbent_value(), journal.get_incumbent())
        else {
            if self.walk.schedule.aim.times_count {
                self.walk.schedule =
                    Schedule::of(space, Aim::feasible(space), &self.walk.schedule.to_tours());
            }
            return;
        };
        let mut tours = tours.clone();
        self.target = match space.instance.plan.objective {
            Objective::Crews => {
                give_up_a_crew(&mut tours, &mut self.walk.rng);
                Some(best - Value::from_integer(1))
            }
            Objective::MaxLateness | Objective::Makespan => {
                let reach = tuning::REACH * space.typical_time() * self.walk.rng.f64();
                Some(best - Value::from_micros(1 + reach as i128))
            }
            Objective::Penalty | Objective::Travel | Objective::Cost => None,
        };
        let mut aim = Aim::objective(space, self.target.unwrap_or_default());
        if self.target.is_some() && aim.times_count {
            aim.travel *= self.walk.rng.f64();
        }
        self.walk.schedule = Schedule::of(space, aim, &tours);
        self.walk.forget_absences();
        self.record = self.walk.cost();
    }
}

/// With no schedule to set a target by, every delay is an excess.
fn first_aim(space: &Space) -> Aim {
    match space.instance.plan.objective {
        Objective::Crews => Aim::feasible(space),
        _ => Aim::objective(space, Value::ZERO),
    }
}

/// The absent works: the most urgent first, but each after those that it waits for.
fn by_urgency(schedule: &Schedule) -> Vec<usize> {
    let (space, instance) = (&schedule.space, &schedule.space.instance);
    let mut dates = vec![Time::ZERO; schedule.places.len()];
    for &work in instance.works.iter().rev() {
        let own = &instance.plan.works[work];
        let date =
            own.due.into_iter().chain(own.start).fold(schedule.aim.terms[work].limit, Time::min);
        dates[work] = instance.next[work].iter().map(|&later| dates[later]).fold(date, Time::min);
    }
    let mut works = schedule.absent.clone();
    works.sort_by_key(|&work| {
        (!instance.plan.works[work].is_in_progress(), dates[work], space.rank[work])
    });
    works
}

/// Empties an order, most likely a short one.
fn give_up_a_crew(tours: &mut Tours, rng: &mut fastrand::Rng) {
    let used = tours.orders.iter_mut().filter(|order| !order.is_empty());
    if let Some(order) = used.min_by_key(|order| order.len() * rng.usize(2..6)) {
        order.clear();
    }
}

/// A first schedule by greedy insertion, if that finds one.
pub fn construct(space: &Arc<Space>, journal: &mut SearchContext<RoutePlan>) {
    let mut annealer = Annealer::new(space, &Tours::new(), 0);
    annealer.build(u64::MAX, journal);
    annealer.hand_in(journal);
}
