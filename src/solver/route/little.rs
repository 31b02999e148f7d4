//! Little's method for the travelling salesman problem (Little, Murty, Sweeney and Karel 1963):
//! reduce rows and columns, then branch on taking or forbidding a leg.
//!
//! A tour leaves each stop once and enters each once. Taking the same amount off every leg of a
//! row, or of a column, therefore shortens all tours alike; as no leg is left negative, the amounts
//! taken off add up to a bound. Nothing is assumed of the legs.

#[cfg(test)]
mod tests;

use std::sync::Arc;

use itertools::Itertools;

use super::assumptions::{Assumptions, Rule};
use super::model::{Model, NEVER};
use super::{NodeAnnotation as RouteAnnotation, due_dates};
use crate::model::number::{Time, Value};
use crate::model::route::{Objective, RoutePlan};
use crate::solver::search::{
    BranchAndBound, Branching, ChildNode, NodeId, PersistentList, Search, SearchContext,
    SearchSettings, with_fallback,
};

const ASSUMES: Assumptions = Assumptions {
    objectives: &[Objective::Makespan],
    rules: &[Rule::Stretches, Rule::ReturnToBase],
};

/// Every node looks at the whole table of legs, which for more works than this takes too long.
const MOST_WORKS: usize = 500;
/// After looking at about this many legs, the search is handed the order of the file.
const LEGS_BEFORE_FALLBACK: u64 = 500_000;

/// An endpoint of a leg: a work's index in the plan, or `None` for the base.
pub type Stop = Option<usize>;

/// The data that Little's method records about a node.
#[derive(Clone, Debug)]
pub enum NodeAnnotation {
    /// The sums of the initial row and column reductions, and the time that is not travel.
    Root { row_reduction: Time, column_reduction: Time, non_travel_time: Time },
    /// A leg is included or excluded. `regret` is the cost of excluding it, or `None` if there is
    /// no alternative. `bound_increase` is what this child adds to `parent_bound`, or `None` if it
    /// has no tour.
    Leg {
        from: Stop,
        to: Stop,
        is_included: bool,
        regret: Option<Time>,
        parent_bound: Time,
        bound_increase: Option<Time>,
    },
    /// The included leg left only one more leg, which completes this tour.
    Tour { order: Arc<[usize]>, value: Value },
    /// Pruned: no leg remains out of `stop` if `is_outgoing`, or else into it.
    Disconnected { stop: Stop, is_outgoing: bool },
}

impl From<NodeAnnotation> for RouteAnnotation {
    fn from(note: NodeAnnotation) -> Self {
        Self::Little(note)
    }
}

/// Whether the plan asks for the shortest round tour and nothing more.
pub fn applies(model: &Model) -> bool {
    ASSUMES.hold(model) && model.plan.return_to_base && model.works.len() <= MOST_WORKS
}

pub fn search(
    model: &Arc<Model>,
    settings: &SearchSettings,
    journal: &mut SearchContext<RoutePlan>,
) -> Box<dyn Search<RoutePlan>> {
    let little = Little { model: model.clone(), stops: model.works.len() + 1 };
    let busy = model.ready[0] + model.duration.iter().sum::<i64>();
    let mut root = Node {
        bound: busy,
        rows: vec![0; little.stops],
        columns: vec![0; little.stops],
        next: vec![None; little.stops],
        forbidden: PersistentList::default(),
    };
    // With a stop that no leg serves, the first step finds as much and ends the search.
    let bound = little.reduce(&mut root).ok().map(|()| model.value(root.bound.into()));
    let [row_reduction, column_reduction] =
        [&root.rows, &root.columns].map(|parts| model.ticks_to_time(parts.iter().sum()));
    journal.annotate_root(bound, || {
        NodeAnnotation::Root {
            row_reduction,
            column_reduction,
            non_travel_time: model.ticks_to_time(busy),
        }
        .into()
    });
    let nodes = LEGS_BEFORE_FALLBACK / little.stops.pow(2) as u64;
    let search = BranchAndBound::new(little, (NodeId::ROOT, bound, root), settings, journal);
    let model = model.clone();
    with_fallback(search, nodes, move || model.tours([due_dates::by_due_date(&model)]))
}

/// The tours that take some legs and avoid others.
#[derive(Clone)]
struct Node {
    bound: i64,
    /// What has been taken off each row and each column.
    rows: Vec<i64>,
    columns: Vec<i64>,
    /// The legs taken.
    next: Vec<Option<usize>>,
    forbidden: PersistentList<(usize, usize)>,
}

struct Little {
    model: Arc<Model>,
    /// The works and, last, the base.
    stops: usize,
}

/// The part of a node's table that is still to be decided.
struct Table {
    /// The stops not yet left, and those not yet entered.
    rows: Vec<usize>,
    columns: Vec<usize>,
    /// The reduced legs by stop and stop, or [`NEVER`].
    legs: Vec<Vec<i64>>,
}

/// A leg whose reduced length is 0.
#[derive(Clone, Copy)]
struct Zero {
    from: usize,
    to: usize,
    /// What forbidding it costs: the next best leg of its row plus that of its column.
    regret: i64,
}

impl Little {
    fn table(&self, node: &Node) -> Table {
        let stops = 0..self.stops;
        let reduced = |from: usize, to: usize| match self.model.get_leg_time(from, to) {
            NEVER => NEVER,
            leg => leg - node.rows[from] - node.columns[to],
        };
        let row = |from| stops.clone().map(|to| reduced(from, to)).collect_vec();
        let mut legs = stops.clone().map(row).collect_vec();
        for &(from, to) in node.forbidden.iter() {
            legs[from][to] = NEVER;
        }
        let rows = stops.clone().filter(|&stop| node.next[stop].is_none()).collect_vec();
        let columns = stops.filter(|&stop| !node.next.contains(&Some(stop))).collect_vec();
        if rows.len() > 1 {
            // No chain of legs may close on itself before it holds every stop.
            for &first in &columns {
                let last = chain(node, first).last().unwrap_or(first);
                legs[last][first] = NEVER;
            }
        }
        Table { rows, columns, legs }
    }

    /// Gives every open row and column a zero, or says which has no leg left.
    fn reduce(&self, node: &mut Node) -> Result<(), NodeAnnotation> {
        let Table { rows, columns, mut legs } = self.table(node);
        let stranded =
            |stop, is_outgoing| NodeAnnotation::Disconnected { stop: self.stop(stop), is_outgoing };
        for &from in &rows {
            let least =
                least(columns.iter().map(|&to| legs[from][to])).ok_or(stranded(from, true))?;
            for leg in legs[from].iter_mut().filter(|leg| **leg < NEVER) {
                *leg -= least;
            }
            node.rows[from] += least;
            node.bound += least;
        }
        for &to in &columns {
            let least =
                least(rows.iter().map(|&from| legs[from][to])).ok_or(stranded(to, false))?;
            node.columns[to] += least;
            node.bound += least;
        }
        Ok(())
    }

    /// The zero with the greatest regret. The first wins a tie.
    fn choose(&self, node: &Node) -> Option<Zero> {
        let Table { rows, columns, legs } = self.table(node);
        let in_column = |&to: &usize| second_least(rows.iter().map(|&from| legs[from][to]));
        let in_columns = columns.iter().map(in_column).collect_vec();
        let mut chosen: Option<Zero> = None;
        for &from in &rows {
            let in_row = second_least(columns.iter().map(|&to| legs[from][to]));
            for (&to, in_column) in columns.iter().zip(&in_columns) {
                let regret = (in_row + in_column).min(NEVER);
                if legs[from][to] == 0 && chosen.is_none_or(|chosen| regret > chosen.regret) {
                    chosen = Some(Zero { from, to, regret });
                }
            }
        }
        chosen
    }

    fn stop(&self, stop: usize) -> Stop {
        self.model.works.get(stop).copied()
    }

    /// The tour of a node that has one leg left to take.
    fn tour(&self, node: &Node) -> Vec<usize> {
        let base = self.stops - 1;
        let entered = |&stop: &usize| node.next.contains(&Some(stop));
        let first = (0..self.stops).find(|stop| !entered(stop)).unwrap_or(base);
        let round = chain(node, first).collect_vec();
        round.iter().copied().cycle().skip_while(|&stop| stop != base).skip(1).take(base).collect()
    }
}

impl Branching<RoutePlan> for Little {
    type State = Node;

    fn create_children(
        &mut self,
        node: &Node,
        _best: Option<Value>,
    ) -> Vec<ChildNode<RoutePlan, Node>> {
        let Some(Zero { from, to, regret }) = self.choose(node) else { return Vec::new() };
        let model = &self.model;
        let child = |is_included: bool| {
            let mut child = node.clone();
            if is_included {
                child.next[from] = Some(to);
            } else {
                child.forbidden = node.forbidden.with_head((from, to));
            }
            let reduced = self.reduce(&mut child);
            let annotation = NodeAnnotation::Leg {
                from: self.stop(from),
                to: self.stop(to),
                is_included,
                regret: (regret < NEVER).then(|| model.ticks_to_time(regret)),
                parent_bound: model.ticks_to_time(node.bound),
                bound_increase: reduced
                    .is_ok()
                    .then(|| model.ticks_to_time(child.bound - node.bound)),
            };
            let value = model.value(child.bound.into());
            match reduced {
                Err(why) => ChildNode::Pruned { annotation: annotation.into(), reason: why.into() },
                Ok(()) if child.next.iter().flatten().count() + 1 == self.stops => {
                    let decision = model.tours([self.tour(&child)]);
                    let annotation =
                        NodeAnnotation::Tour { order: decision.concat().into(), value }.into();
                    ChildNode::Solution { annotation, decision }
                }
                Ok(()) => ChildNode::Open {
                    annotation: annotation.into(),
                    bound: Some(value),
                    state: child,
                },
            }
        };
        [true, false].map(child).into()
    }

    fn get_heap_bytes(&self) -> usize {
        self.stops * (2 * size_of::<i64>() + size_of::<Option<usize>>())
            + 4 * PersistentList::<(usize, usize)>::ELEMENT_BYTES
    }
}

/// The stops that the legs taken join, from `first` on.
fn chain(node: &Node, first: usize) -> impl Iterator<Item = usize> {
    std::iter::successors(Some(first), |&stop| node.next[stop])
}

fn second_least(legs: impl Iterator<Item = i64>) -> i64 {
    legs.k_smallest(2).nth(1).unwrap_or(NEVER)
}

fn least(legs: impl Iterator<Item = i64>) -> Option<i64> {
    legs.min().filter(|&leg| leg < NEVER)
}
