//! Breaks ties. Among schedules of the best value it prefers the fewest changes, then the least
//! total lateness, then the earliest last finish, and then the least travel.
//!
//! A change is one from the agreed schedule. If no work has an agreed place, it is one from the
//! schedule before the latest edit. This is local search: weights propose moves, the exact
//! [`Merit`] decides on them, and no proof is owed.

use std::sync::Arc;

use super::aim::{Aim, Previous, Tardiness};
use super::insert::Reach;
use super::schedule::Schedule;
use super::walk::Walk;
use super::{Cooling, Space, by_urgency};
use crate::model::number::{Time, to_f64_micros};
use crate::model::route::{Objective, RoutePlan};
use crate::solver::route::agreed::build_agreed_tours;
use crate::solver::route::timetable::{Merit, Timetable};
use crate::solver::route::tours::Tours;
use crate::solver::search::{NodeId, SearchContext};

// Tuning. Each weight is to outweigh the next in nearly any move; a unit of travel weighs 1.
const VALUE_WEIGHT: f64 = 1e5;
/// In units of the time that a work takes.
const CHANGE_WEIGHT: f64 = 2e3;
const LATENESS_WEIGHT: f64 = 100.0;
const END_WEIGHT: f64 = 10.0;
/// The first temperature of each walk, and the last, in units of the time that a work takes.
const HOT: [f64; 3] = [20.0, 3.0, 0.3];
const COLD: f64 = 0.01;
/// A walk ends after this many moves for each work, if its effort lasts.
const MOVES: u64 = 30;

/// Replaces the journal's best with a schedule of more merit, if it finds one within `effort` on
/// each of two threads. `previous` is the schedule before an edit, and may be empty.
pub fn tidy(
    space: &Arc<Space>,
    previous: &Tours,
    effort: u64,
    journal: &mut SearchContext<RoutePlan>,
) {
    let plan = &space.instance.plan;
    let Some(tours) = journal.get_incumbent() else { return };
    let Ok(timetable) = Timetable::new(plan, tours) else { return };
    let agreed = build_agreed_tours(plan);
    let previous = if agreed.is_some() { &Tours::new() } else { previous };
    let tidier =
        Tidier { space, previous: places_in(plan, previous), effort: effort / HOT.len() as u64 };

    let mut merit = timetable.merit(plan);
    merit.changes = Schedule::of(space, tidier.aim(merit, None), tours).merit().changes;
    let best = Candidate { merit, tours: tours.clone() };
    let familiar = agreed.as_ref().unwrap_or(if previous.is_empty() { tours } else { previous });
    let (one, other) = rayon::join(
        || tidier.improve(best.clone(), tours, 0),
        || tidier.improve(best.clone(), familiar, 1),
    );
    let winner = if other.merit < one.merit { other } else { one };
    if winner.merit < best.merit {
        // Other searches read only the orders, and take them to be no better than the best.
        journal.submit_candidate(winner.tours.orders.clone().into(), NodeId::UNRECORDED);
        journal.submit_if_no_worse(winner.tours);
    }
}

fn places_in(plan: &RoutePlan, tours: &Tours) -> Vec<Option<Previous>> {
    if tours.iter().all(Vec::is_empty) {
        return Vec::new();
    }
    let mut places = vec![None; plan.works.len()];
    for (crew, order) in tours.iter().enumerate() {
        for (index, &work) in order.iter().enumerate() {
            places[work] =
                Some(Previous { crew, after: index.checked_sub(1).map(|before| order[before]) });
        }
    }
    places
}

#[derive(Clone)]
struct Candidate {
    merit: Merit,
    tours: Tours,
}

struct Tidier<'a> {
    space: &'a Arc<Space>,
    previous: Vec<Option<Previous>>,
    /// For each walk.
    effort: u64,
}

impl Tidier<'_> {
    /// Walks first from `start`, and then from the best. The early walks try to end sooner, and the
    /// last to travel less without ending later.
    fn improve(&self, mut best: Candidate, start: &Tours, seed: u64) -> Candidate {
        let unit = self.space.typical_time();
        for (number, hot) in HOT.into_iter().enumerate() {
            let sooner = Time::from_micros(match number {
                0 => best.merit.last_finish.to_micros() / 2,
                1 => unit as i64 / 2,
                _ => 0,
            });
            let aim = self.aim(best.merit, Some(best.merit.last_finish - sooner));
            let schedule =
                Schedule::of(self.space, aim, if number == 0 { start } else { &best.tours });
            let mut walk = Walk::new(schedule, 2 * number as u64 + seed);
            walk.construct(&by_urgency(&walk.schedule), Reach::Everywhere);
            self.cool(&mut walk, hot * unit, &mut best);
        }
        best
    }

    fn cool(&self, walk: &mut Walk, hot: f64, best: &mut Candidate) {
        let works = self.space.instance.works.len() as u64;
        let (mut cooling, mut spent, mut is_new) =
            (Cooling { moves: MOVES * works, made: 0 }, 0, true);
        loop {
            let is_whole = walk.schedule.missing() == 0;
            if is_new && is_whole {
                let merit = walk.schedule.merit();
                if merit < best.merit {
                    *best = Candidate { merit, tours: walk.schedule.to_tours() };
                }
                spent += works;
            }
            cooling.made = cooling.made.max(cooling.moves * spent / self.effort.max(1));
            if cooling.made >= cooling.moves {
                return;
            }
            let temperature = cooling.next_temperature(hot, COLD * self.space.typical_time());
            is_new = if is_whole { walk.anneal(temperature) } else { walk.repair(temperature) };
            spent += walk.take_effort();
        }
    }

    /// Keeps the value of `merit`, and weighs what breaks ties. Tours should end by `end`.
    fn aim(&self, merit: Merit, end: Option<Time>) -> Aim {
        let (space, plan) = (self.space, &self.space.instance.plan);
        let mut aim = Aim::feasible(space);
        let value = Time::from_micros((merit.value.to_picos() / 1_000_000) as i64);
        match plan.objective {
            Objective::MaxLateness => {
                for (terms, work) in aim.terms.iter_mut().zip(&plan.works) {
                    terms.limit = work.due.map_or(terms.limit, |due| terms.limit.min(due + value));
                }
            }
            Objective::Makespan => aim.end_by = value,
            Objective::Crews => aim.most_crews = merit.value.to_f64() as usize,
            Objective::Penalty | Objective::Travel | Objective::Cost => {
                aim.count_money(space);
                let weight = VALUE_WEIGHT * space.typical_time()
                    / aim.scale.min(to_f64_micros(merit.value).max(1.0));
                for terms in &mut aim.terms {
                    terms.tardiness[0].rate *= weight;
                    terms.absence *= weight;
                }
                aim.crew_prices.iter_mut().for_each(|price| *price *= weight);
                aim.travel = 1.0 + weight * space.instance.travel_rate().to_f64();
            }
        }
        for (terms, work) in aim.terms.iter_mut().zip(&plan.works) {
            terms.tardiness[1] =
                work.due.map_or(Tardiness::NONE, |due| Tardiness { due, rate: LATENESS_WEIGHT });
        }
        if let Some(due) = end {
            aim.end = Tardiness { due, rate: END_WEIGHT };
        }
        if !self.previous.is_empty() || plan.has_agreed_works() {
            aim.change = CHANGE_WEIGHT * space.typical_time();
        }
        Aim {
            previous: self.previous.clone(),
            times_count: true,
            keeps_days: space.has_nights(),
            ..aim
        }
    }
}
