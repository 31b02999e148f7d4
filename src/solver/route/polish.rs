//! Breaks ties among one crew's equally good orders, by lexicographic local search.
//!
//! Of two orders with the same value it prefers the one with fewer legs that the crew's previous
//! order did not have, then less total lateness, then an earlier last finish, then less travel. The
//! value never gets worse, and no proof is claimed for the rest.

#[cfg(test)]
mod tests;

use std::sync::Arc;

use itertools::Itertools;

use super::general::improve::descent::Descent;
use super::general::improve::score::{LegCosts, Scoring, Terms};
use super::general::improve::tour::Tour;
use super::general::improve::visits;
use super::general::instance::{Cost, Criterion, Found, Instance};
use super::model::{Model, NEVER};
use crate::model::number::Value;
use crate::model::route::RoutePlan;
use crate::solver::search::{self, Search, SearchContext, SearchPhase, StepStatus};

// Tuning.
/// The effort of one piece of polishing, and the most pieces for one order.
const PIECE: u64 = 3_000_000;
const PIECES: usize = 64;
/// A search that is over within this many steps is polished only at its end.
const QUICK: u64 = 24;

/// Polishes the best order when `search` ends, and as it runs in case a limit stops it first.
pub fn breaking_ties(
    model: &Arc<Model>,
    search: Box<dyn Search<RoutePlan>>,
) -> Box<dyn Search<RoutePlan>> {
    let mut polishing = Polishing { model: model.clone(), instance: None, polish: None };
    search::with_tie_breaking(search, move |moment, journal| {
        let is_due = match moment {
            SearchPhase::Searching { step_count, .. } => {
                step_count > QUICK && !journal.is_recording()
            }
            SearchPhase::Finished => true,
        };
        let has_more = is_due && polishing.polish_piece(journal);
        if has_more { StepStatus::Running } else { StepStatus::Finished }
    })
}

struct Polishing {
    model: Arc<Model>,
    instance: Option<Instance>,
    /// The polish of the best order, and that order's value.
    polish: Option<(Polish, Value)>,
}

impl Polishing {
    /// Says whether there is more to do for this order.
    fn polish_piece(&mut self, journal: &mut SearchContext<RoutePlan>) -> bool {
        let Some(best) = journal.get_incumbent_value() else { return false };
        let instance = self.instance.get_or_insert_with(|| Instance::new(&self.model));
        if self.polish.as_ref().is_none_or(|&(_, value)| value != best) {
            self.polish = instance.best(journal).map(|found| (Polish::new(instance, found), best));
        }
        let Some((polish, _)) = &mut self.polish else { return false };
        if polish.is_done() {
            return false;
        }
        polish.advance(instance);
        if std::mem::take(&mut polish.changed) {
            journal.submit_if_no_worse(self.model.tours([&polish.order]));
        }
        !polish.is_done()
    }
}

/// What is preferred in an order, the most important first.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
struct Merit {
    value: Cost,
    new_legs: usize,
    lateness: Cost,
    last_finish: i64,
    travel: i64,
}

/// A descent whose score proposes moves, and whose exact [`Merit`] decides on them.
struct Polish {
    order: Vec<usize>,
    merit: Merit,
    /// Whether the order is better than when it was last handed in.
    changed: bool,
    /// The stop that followed each stop in the previous order; empty if there was none.
    familiar: Vec<usize>,
    tour: Tour,
    descent: Descent,
    /// Whether a move was made since every work was last woken.
    moved: bool,
    pieces: usize,
}

impl Polish {
    fn new(instance: &Instance, found: Found) -> Self {
        let previous =
            instance.familiar(&found.order).filter(|previous| previous.value <= found.value);
        let changed = previous.is_some();
        let Found { order, value } = previous.unwrap_or(found);
        let familiar = followers(instance);
        let tour = Tour::new(instance, scoring(instance, &order, value, &familiar), &order);
        let mut descent = Descent::new(instance);
        descent.wake_all(&tour);
        let merit = merit(instance, &order, &familiar).unwrap_or_default();
        Self { order, merit, changed, familiar, tour, descent, moved: false, pieces: 0 }
    }

    fn is_done(&self) -> bool {
        self.descent.is_done() || self.pieces == PIECES
    }

    fn advance(&mut self, instance: &Instance) {
        self.tour.visits = 0;
        while self.tour.visits < visits(instance, PIECE) && !self.descent.is_done() {
            if self.descent.advance(instance, &mut self.tour) {
                self.judge_move(instance);
            }
            if self.descent.is_done() && std::mem::take(&mut self.moved) {
                self.descent.wake_all(&self.tour);
            }
            self.tour.visits += 1;
        }
        self.pieces += 1;
    }

    fn judge_move(&mut self, instance: &Instance) {
        let order = self.tour.order();
        self.tour.visits += order.len() as u64;
        match merit(instance, &order, &self.familiar).filter(|&merit| merit < self.merit) {
            Some(merit) => {
                (self.order, self.merit) = (order, merit);
                (self.changed, self.moved) = (true, true);
            }
            None => self.descent.undo(instance, &mut self.tour, &self.order),
        }
    }
}

fn followers(instance: &Instance) -> Vec<usize> {
    let Some(previous) = instance.model.previous.first().filter(|order| !order.is_empty()) else {
        return Vec::new();
    };
    let mut followers = vec![usize::MAX; instance.size() + 1];
    for (from, to) in legs(instance, previous) {
        followers[from] = to;
    }
    followers
}

fn legs(instance: &Instance, order: &[usize]) -> impl Iterator<Item = (usize, usize)> {
    [instance.base()]
        .into_iter()
        .chain(order.iter().copied())
        .chain([instance.base()])
        .tuple_windows()
}

fn merit(instance: &Instance, order: &[usize], familiar: &[usize]) -> Option<Merit> {
    let value = instance.value(order)?;
    let late = |(work, finish): (usize, i64)| Cost::from((finish - instance.jobs[work].due).max(0));
    let is_new = |&(from, to): &(usize, usize)| familiar.get(from).is_some_and(|&next| next != to);
    Some(Merit {
        value,
        new_legs: legs(instance, order).filter(is_new).count(),
        lateness: instance.finishes(order.iter().copied()).map(late).sum(),
        last_finish: instance
            .finishes(order.iter().copied())
            .last()
            .map_or(0, |(work, finish)| finish + instance.leg(work, instance.base())),
        travel: legs(instance, order).map(|(from, to)| instance.leg(from, to)).sum(),
    })
}

/// Weights far enough apart to rank nearly all orders as their merits do.
fn scoring(instance: &Instance, order: &[usize], value: Cost, familiar: &[usize]) -> Scoring {
    const STEP: f64 = 1000.0;
    let end = instance
        .finishes(order.iter().copied())
        .last()
        .map_or(instance.start, |(_, finish)| finish);
    let replanning = !familiar.is_empty();
    let change = STEP
        * instance.size() as f64
        * if replanning { (end - instance.start + 1) as f64 } else { STEP };
    let penalty = if instance.criterion == Criterion::Penalty { 4.0 * change } else { 0.0 };
    let breach = STEP * STEP * (change + instance.horizon as f64);
    let works = instance.jobs.iter().map(|job| {
        let dated = instance.criterion == Criterion::Lateness && job.due < NEVER;
        let limit = if dated { job.deadline.min(job.due + value as i64) } else { job.deadline };
        Terms {
            duration: job.duration as f64,
            release: job.release as f64,
            due: job.due as f64,
            rate: STEP + penalty * job.rate as f64,
            limit: limit as f64,
            breach,
        }
    });
    let limit = if instance.criterion == Criterion::Makespan {
        value as f64
    } else {
        instance.horizon as f64
    };
    // With no waiting, the order with the least travel also ends first.
    let rate = if instance.model.has_releases() { STEP.sqrt() } else { 0.0 };
    let terms = works.chain([Terms { limit, breach, rate, ..Terms::default() }]).collect();
    Scoring { terms, leg_costs: Some(LegCosts { change, familiar: familiar.to_vec() }) }
}
