//! The published methods for one crew (Barkalov, Kolpachev and Alferov), kept recognisable so that
//! they can be taught: best-first branch and bound from the end of the order for worst lateness, and
//! from its start for the other objectives.

mod beginnings;
mod endings;
pub mod sorting;
#[cfg(test)]
mod tests;
mod walk;

use std::sync::Arc;

pub use walk::WalkFormula;

use super::assumptions::{self, Assumptions};
use super::model::Model;
use super::{NodeAnnotation as RouteAnnotation, due_dates};
use crate::model::number::{Time, Value};
use crate::model::route::{Objective, RoutePlan};
use crate::solver::search::{
    ChildNode, PersistentList, Search, SearchContext, SearchSettings, with_fallback,
};

/// Nothing is assumed of the legs. Where a bound has no exact formula, it falls back on a plain one.
pub const ASSUMES: Assumptions = Assumptions {
    objectives: &[Objective::MaxLateness, Objective::Penalty, Objective::Makespan],
    rules: &[
        assumptions::Rule::Releases,
        assumptions::Rule::Deadlines,
        assumptions::Rule::Precedences,
        assumptions::Rule::Stretches,
        assumptions::Rule::ReturnToBase,
    ],
};

/// Past this many nodes the search is handed the due-date order.
const NODES_BEFORE_FALLBACK: u64 = 5_000;

/// The data that the classic methods record about a node. Works are indices into the plan.
#[derive(Clone, Debug)]
pub enum NodeAnnotation {
    /// The root of a backward search, which builds the order from its end.
    BackwardRoot,
    /// `work` is prepended to the suffix. It ends no earlier than `finish`, after the travel time
    /// `walk_time` and the work time `total_duration`.
    Suffix {
        work: usize,
        formula: WalkFormula,
        walk_time: Time,
        total_duration: Time,
        finish: Time,
    },
    /// A node of a forward search; `work` is `None` at the root. The scheduled works end at
    /// `finish` and cost `prefix_cost`, and the others add at least `remaining_bound`.
    Prefix { work: Option<usize>, finish: Time, prefix_cost: Value, remaining_bound: Value },
    /// A work that a forward search appended, and pruned before computing a bound.
    Attempted(usize),
    /// A complete order.
    CompleteOrder(Arc<[usize]>),
    /// The root of the radial sort.
    SortRoot,
    /// The next work of the radial sort. `key` is its due date plus its return time to the base.
    Sorted { work: usize, key: Option<Time> },
    /// Pruned: this work cannot meet its deadline, or is unreachable.
    InfeasibleWork(usize),
    /// Pruned: this complete order violates a constraint.
    Violation(super::timetable::ConstraintViolation),
}

impl From<NodeAnnotation> for RouteAnnotation {
    fn from(note: NodeAnnotation) -> Self {
        Self::Classic(note)
    }
}

pub fn search(
    model: &Arc<Model>,
    settings: &SearchSettings,
    journal: &mut SearchContext<RoutePlan>,
) -> Box<dyn Search<RoutePlan>> {
    if sorting::applies(model) {
        return sorting::search(model, journal);
    }
    let own = model.clone();
    let by_due_date = move || own.tours([due_dates::order(&own)]);
    if model.objective == Objective::MaxLateness {
        let search = endings::search(model, settings, journal);
        with_fallback(search, NODES_BEFORE_FALLBACK, by_due_date)
    } else {
        let search = beginnings::search(model, settings, journal);
        with_fallback(search, NODES_BEFORE_FALLBACK, by_due_date)
    }
}

/// The works that a trail has not placed yet, in file order, and for each work whether it has.
fn unplaced(model: &Model, trail: &PersistentList<usize>) -> (Vec<usize>, Vec<bool>) {
    let mut placed = vec![false; model.works.len()];
    for &work in trail.iter() {
        placed[work] = true;
    }
    ((0..placed.len()).filter(|&work| !placed[work]).collect(), placed)
}

/// A whole order as a child: with its true value, or cut by the rule that it breaks.
fn whole<S>(model: &Model, order: &[usize]) -> ChildNode<RoutePlan, S> {
    let decision = model.tours([order]);
    let annotation = NodeAnnotation::CompleteOrder(decision.concat().into()).into();
    match super::timetable::Timetable::new(&model.plan, &decision) {
        Ok(_) => ChildNode::Solution { annotation, decision },
        Err(breach) => {
            ChildNode::Pruned { annotation, reason: NodeAnnotation::Violation(breach).into() }
        }
    }
}
