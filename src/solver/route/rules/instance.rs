//! A plan as the searches for every rule want it: legs in a table, and crews sorted into kinds.
//!
//! Works and crews keep their numbers in the plan, and times stay the plan's own.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::legs::{CLOSED, LegTable, Stop, if_open};
use crate::model::calendar::Workdays;
use crate::model::number::{Money, Time};
use crate::model::route::{Objective, RoutePlan};
use crate::solver::route::timetable::step::{self, Legs, Step};

/// Stops `0..plan.works.len()` are the works. The others are bases, and where crews are now.
#[derive(Clone)]
pub struct Instance {
    pub plan: Arc<RoutePlan>,
    /// The pending works, each after those that it waits for.
    pub works: Vec<usize>,
    /// By work of the plan: the pending works that it waits for, and those that wait for it.
    pub before: Vec<Vec<usize>>,
    pub next: Vec<Vec<usize>>,
    /// By work of the plan: its earliest start, from its own dates and from done works.
    pub release: Vec<Time>,
    /// By work of the plan: the price of leaving it out. `None` if it has to be done, for its own
    /// sake or for that of a work that waits for it.
    pub skip: Vec<Option<Money>>,
    pub crews: Vec<CrewState>,
    /// The crews that no rule tells apart, in groups.
    pub kinds: Vec<Vec<usize>>,
    /// The working days, if crews return daily.
    pub daily: Option<Workdays>,
    legs: Arc<LegTable>,
}

/// A crew when the plan begins.
#[derive(Clone, Copy, Debug)]
pub struct CrewState {
    pub kind: usize,
    /// The stop of its base.
    pub base: usize,
    pub departure: Position,
    /// How many more works it may take on.
    pub room: usize,
    /// The work that it has to go on with first.
    pub under_way: Option<usize>,
}

/// The stop at which a crew is, and from when it is free.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Position {
    pub stop: usize,
    pub free: Time,
}

impl Instance {
    pub fn new(plan: &Arc<RoutePlan>) -> Self {
        let is_pending = |work: &usize| plan.works[*work].done.is_none();
        let pending_links = |links: &[Vec<usize>]| -> Vec<Vec<usize>> {
            links.iter().map(|others| others.iter().copied().filter(is_pending).collect()).collect()
        };
        let works: Vec<usize> =
            plan.precedences.topological_order.iter().copied().filter(is_pending).collect();
        let next = pending_links(&plan.precedences.successors);
        let mut skip = vec![None; plan.works.len()];
        for &work in works.iter().rev() {
            if next[work].iter().all(|&later| skip[later].is_some()) {
                skip[work] = plan.get_skip_price(work);
            }
        }
        let stop = |work: &crate::model::route::Work| Stop {
            enter: work.at,
            leave: work.to,
            at_work: None,
        };
        let mut stops: Vec<Stop> = plan.works.iter().map(stop).collect();
        let (crews, kinds) = sort_crews(plan, &mut stops);
        Self {
            plan: plan.clone(),
            before: pending_links(&plan.precedences.predecessors),
            release: (0..plan.works.len()).map(|work| release(plan, work)).collect(),
            daily: plan.get_workdays().filter(|_| plan.return_daily).cloned(),
            legs: Arc::new(LegTable::new(&plan.scheme, stops)),
            works,
            next,
            skip,
            crews,
            kinds,
        }
    }

    /// The instance in which only these works have to be done, linked only to each other. The
    /// others are gone or, if they `stay`, may be skipped for nothing.
    pub fn only(&self, works: &[usize], stay: bool) -> Self {
        let mut is_kept = vec![false; self.skip.len()];
        works.iter().for_each(|&work| is_kept[work] = true);
        let mut only = self.clone();
        for &work in &self.works {
            only.skip[work] = (!is_kept[work]).then_some(Money::ZERO);
            only.before[work].retain(|&other| is_kept[work] && is_kept[other]);
            only.next[work].retain(|&other| is_kept[work] && is_kept[other]);
        }
        if !stay {
            only.works.retain(|&work| is_kept[work]);
        }
        for crew in &mut only.crews {
            crew.under_way = crew.under_way.filter(|&work| stay || is_kept[work]);
        }
        only
    }

    /// By when `work` has to end, for its hard date and its last window; [`CLOSED`] if never.
    pub fn last_date(&self, work: usize) -> Time {
        let closing = self.plan.works[work].windows.iter().map(|window| window.to).max();
        self.plan.get_hard_deadline(work).into_iter().chain(closing).min().unwrap_or(CLOSED)
    }

    /// From then on no release, window, leave or crew's start holds anything back.
    pub fn last_event(&self) -> Time {
        let plan = &self.plan;
        let releases = self.works.iter().map(|&work| self.release[work]);
        let openings =
            self.works.iter().flat_map(|&work| &plan.works[work].windows).map(|window| window.from);
        let returns = plan.crews.iter().flat_map(|crew| crew.off.get_periods()).map(|off| off.to);
        let departures = self.crews.iter().map(|crew| crew.departure.free);
        releases.chain(openings).chain(returns).chain(departures).max().unwrap_or_default()
    }

    /// Returns the first day from `settled_day` on after which no clock change affects a schedule
    /// that ends within `max_day_count` days of `settled_day`.
    ///
    /// Later clock changes are ignored, so no work is postponed merely to gain their extra hour,
    /// unless some work fits in no regular day.
    pub fn skip_clock_changes(&self, settled_day: i64, max_day_count: i64) -> i64 {
        let (Some(calendar), Some(days)) = (&self.plan.calendar, &self.daily) else {
            return settled_day;
        };
        if days.find_irregular_day(0).is_none() && !self.has_elapsed_lags() {
            return settled_day;
        }
        let needs_long_day = |work: usize, crew: usize| {
            let base = self.crews[crew].base;
            let round_trip = self.leg(base, work) + self.leg(work, base);
            let trip = round_trip + self.plan.get_duration(work, crew);
            let is_indivisible =
                self.plan.works[work].same_day || round_trip >= days.get_regular_length();
            is_indivisible && days.get_regular_length() < trip && trip <= days.get_max_length()
        };
        let waits_for_long_day = self
            .works
            .iter()
            .any(|&work| self.able_kinds(work).any(|crew| needs_long_day(work, crew)));
        let horizon =
            if waits_for_long_day { i64::MAX } else { settled_day.saturating_add(max_day_count) };
        let changes = calendar.list_clock_changes().take_while(|&day| day - 1 <= horizon);
        changes.fold(settled_day, i64::max)
    }

    pub fn has_elapsed_lags(&self) -> bool {
        let mut lags = self.works.iter().flat_map(|&work| &self.plan.precedences.lags[work]);
        lags.any(|lag| lag.elapsed_seconds.is_some())
    }

    pub fn stops(&self) -> usize {
        self.legs.count()
    }

    /// The travel time between two stops, or [`CLOSED`].
    #[inline]
    pub fn leg(&self, from: usize, to: usize) -> Time {
        self.legs.get(&self.plan.scheme, from, to)
    }

    /// The leg after a crew's last work: 0 unless it has to return.
    #[inline]
    pub fn leg_home(&self, crew: usize, from: usize) -> Time {
        if self.plan.return_to_base { self.leg(from, self.crews[crew].base) } else { Time::ZERO }
    }

    #[inline]
    pub fn step(&self, crew: usize, from: Position, work: usize) -> Step<'_> {
        let mut legs = Legs { direct: if_open(self.leg(from.stop, work)), ..Legs::default() };
        if self.daily.is_some() {
            let base = self.crews[crew].base;
            legs.home = if_open(self.leg(from.stop, base));
            legs.out = if_open(self.leg(base, work));
            legs.back = if_open(self.leg(work, base));
        }
        Step::new(&self.plan, crew, work, from.free, legs)
    }

    /// When a crew whose last work ends at `last` is through, and its leg home.
    /// `None` if that leg is closed, or it passes the crew's `until`.
    #[inline]
    pub fn sign_off(&self, crew: usize, last: Position) -> Option<(Time, Time)> {
        let leg = if_open(self.leg_home(crew, last.stop))?;
        Some((step::sign_off(&self.plan, crew, last.free, leg).ok()?, leg))
    }

    /// The earliest start that `work` is allowed, given the finishes of some pending works.
    #[inline]
    pub fn ready(&self, work: usize, finish: impl Fn(usize) -> Option<Time>) -> Time {
        let mut ready = self.release[work];
        for &earlier in &self.before[work] {
            if let Some(finish) = finish(earlier) {
                ready = ready.max(self.plan.compute_ready_time(earlier, finish, work));
            }
        }
        ready
    }

    pub fn has_links(&self) -> bool {
        self.works.iter().any(|&work| !self.before[work].is_empty())
    }

    /// What a unit of travel time adds to the objective.
    pub fn travel_rate(&self) -> Money {
        match self.plan.objective {
            Objective::Travel => Money::from_integer(1),
            Objective::Cost => self.plan.travel_cost,
            _ => Money::ZERO,
        }
    }

    /// What the use of `crew` adds to the objective.
    pub fn crew_price(&self, crew: usize) -> Money {
        match self.plan.objective {
            Objective::Crews => Money::from_integer(1),
            Objective::Cost => self.plan.crews[crew].cost,
            _ => Money::ZERO,
        }
    }

    /// One crew of each kind that may do `work`.
    pub fn able_kinds(&self, work: usize) -> impl Iterator<Item = usize> {
        let firsts = self.kinds.iter().map(|kind| kind[0]);
        firsts.filter(move |&crew| self.plan.works[work].allows_crew(crew))
    }

    /// The least working time that any crew needs for `work`.
    pub fn least_duration(&self, work: usize) -> Time {
        self.able_kinds(work)
            .map(|crew| self.plan.get_duration(work, crew))
            .min()
            .unwrap_or_default()
    }

    /// Whether some crew that returns daily might go home in the middle of `work`.
    pub fn may_span_nights(&self, work: usize) -> bool {
        let Some(days) = &self.daily else { return false };
        let is_long = |crew: usize| {
            let base = self.crews[crew].base;
            self.leg(base, work) + self.plan.get_duration(work, crew) + self.leg(work, base)
                > days.get_regular_length()
        };
        let own = &self.plan.works[work];
        !own.same_day && (own.is_in_progress() || self.able_kinds(work).any(is_long))
    }
}

fn release(plan: &RoutePlan, work: usize) -> Time {
    let after_done =
        |&earlier: &usize| Some(plan.compute_ready_time(earlier, plan.works[earlier].done?, work));
    plan.precedences.predecessors[work]
        .iter()
        .filter_map(after_done)
        .fold(plan.works[work].get_earliest_start(), Time::max)
}

/// Groups the crews into kinds, and adds each kind's stops.
fn sort_crews(plan: &RoutePlan, stops: &mut Vec<Stop>) -> (Vec<CrewState>, Vec<Vec<usize>>) {
    let mut named_by = vec![Vec::new(); plan.crews.len()];
    for work in plan.iter_pending_works() {
        plan.works[work].crews.iter().for_each(|&crew| named_by[crew].push(work));
    }
    let (departures, history, under_way) =
        (plan.compute_departures(), plan.list_done_works(), plan.list_in_progress_works());
    let (mut states, mut kinds) = (Vec::<CrewState>::new(), Vec::<Vec<usize>>::new());
    // Places have no hash, so these kinds still have to be told apart by their places.
    let mut alike = FxHashMap::<_, Vec<usize>>::default();
    for (number, crew) in plan.crews.iter().enumerate() {
        let (place, free) = departures[number];
        let done = history[number].len();
        let room = plan.max_works_per_crew.map_or(usize::MAX, |most| most.saturating_sub(done));
        let traits = (free, room, crew.until, crew.pace, crew.cost, &crew.off, &named_by[number]);
        let firsts = alike.entry(traits).or_default();
        let is_twin =
            |&&other: &&usize| (plan.crews[other].base, departures[other].0) == (crew.base, place);
        if let Some(&twin) = firsts.iter().find(is_twin) {
            kinds[states[twin].kind].push(number);
            states.push(states[twin]);
            continue;
        }
        let base = stops.len();
        stops.push(Stop { enter: crew.base, leave: crew.base, at_work: None });
        if place != crew.base || under_way[number].is_some() {
            stops.push(Stop { enter: place, leave: place, at_work: under_way[number] });
        }
        let departure = Position { stop: stops.len() - 1, free };
        states.push(CrewState {
            kind: kinds.len(),
            base,
            departure,
            room,
            under_way: under_way[number],
        });
        firsts.push(number);
        kinds.push(vec![number]);
    }
    (states, kinds)
}
