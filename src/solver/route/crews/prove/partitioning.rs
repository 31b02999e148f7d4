//! Route enumeration and set partitioning (Baldacci, Christofides and Mingozzi 2008).
//!
//! Column generation gives multipliers and a gap. No route of a schedule within the target has a
//! reduced cost above that gap, so all routes that could be used are [enumerated](super::enumeration).
//! An exact-cover search then looks for some that do each task once, with reduced costs that sum to
//! no more than the gap. It needs crews that do not wait for each other, and at most 64 tasks.

use std::sync::Arc;

use itertools::Itertools;
use rustc_hash::FxHashMap;

use super::enumeration::{Column, RouteEnumeration};
use super::{Answer, ColumnGeneration, Prover};
use crate::model::route::RoutePlan;
use crate::solver::route::crews::INDEPENDENT_ROUTES;
use crate::solver::route::crews::instance::CrewInstance;
use crate::solver::search::{NodeId, SearchContext};

/// Whole numbers up to this are exact as floats, and so are the penalties within such a budget.
const EXACT: i128 = 1 << 52;
const NODE_EFFORT: u64 = 12;

pub struct SetPartitioning {
    instance: Arc<CrewInstance>,
    duals: ColumnGeneration,
    /// The most labels, and the most failed states, that there is memory for.
    capacity: usize,
    stage: Stage,
    /// One for each kind of crew, as far as they are made.
    enumerations: Vec<RouteEnumeration>,
}

enum Stage {
    GeneratingColumns,
    Enumerating,
    Partitioning(ExactCover),
}

/// A depth-first search. Some crew must do the scarcest open task, so it tries each column that has
/// that task and no scarcer one.
struct ExactCover {
    /// The tasks, those in fewest columns first.
    columns_by_row: Vec<Row>,
    stack: Vec<Node>,
    /// The least reduced cost with which each set of open tasks and busy crews has been searched.
    seen: FxHashMap<(u64, u64), f64>,
}

/// A task, and the columns that it is the scarcest of, by rising reduced cost.
struct Row {
    task: usize,
    columns: Vec<Column>,
}

#[derive(Clone, Copy)]
struct Node {
    /// The tasks still to do and the crews in use, as bits.
    open: u64,
    busy: u64,
    /// Of the columns chosen so far.
    reduced_cost: f64,
    /// The row to branch on, and how many of its columns have been tried.
    row: usize,
    tried: usize,
    /// The crew and column that led here.
    choice: Option<(usize, Column)>,
}

impl SetPartitioning {
    pub fn applies(instance: &CrewInstance) -> bool {
        instance.tasks.len().max(instance.crews.len()) <= 64
            && INDEPENDENT_ROUTES.hold(&instance.model)
    }

    pub fn new(instance: &Arc<CrewInstance>, memory: usize) -> Self {
        let (instance, duals) = (instance.clone(), ColumnGeneration::new(instance, true));
        let capacity = memory / (RouteEnumeration::WEIGHT + 64);
        Self {
            instance,
            duals,
            capacity,
            stage: Stage::GeneratingColumns,
            enumerations: Vec::new(),
        }
    }

    fn enumerate(&mut self, journal: &mut SearchContext<RoutePlan>) -> Answer {
        let instance = &self.instance;
        if self.enumerations.iter().map(RouteEnumeration::size).sum::<usize>() > self.capacity {
            self.enumerations.clear();
            return Answer::Unknown;
        }
        if self
            .enumerations
            .last_mut()
            .is_some_and(|enumeration| enumeration.advance(instance, &self.duals))
        {
            journal.count_nodes(1);
        } else if let Some(&kind) = instance.kinds.get(self.enumerations.len()) {
            self.enumerations.push(RouteEnumeration::new(instance, kind));
        } else {
            self.stage = Stage::Partitioning(ExactCover::new(instance, &self.enumerations));
        }
        Answer::Pending(10 + 3 * instance.tasks.len() as u64)
    }
}

impl ExactCover {
    fn new(instance: &CrewInstance, enumerations: &[RouteEnumeration]) -> Self {
        let count = instance.tasks.len();
        let columns = || enumerations.iter().flat_map(|enumeration| enumeration.columns.values());
        let scarcity = |&task: &usize| columns().filter(|column| has(column.set, task)).count();
        let tasks = (0..count).sorted_by_cached_key(scarcity);
        let mut rows = tasks.map(|task| Row { task, columns: Vec::new() }).collect_vec();
        for column in columns() {
            if let Some(row) = rows.iter_mut().find(|row| has(column.set, row.task)) {
                row.columns.push(*column);
            }
        }
        for row in &mut rows {
            row.columns.sort_unstable_by(|a, b| {
                a.reduced_cost
                    .total_cmp(&b.reduced_cost)
                    .then((a.kind, a.set).cmp(&(b.kind, b.set)))
            });
        }
        let open = u64::MAX >> (64 - count);
        let root = Node { open, busy: 0, reduced_cost: 0.0, row: 0, tried: 0, choice: None };
        Self { columns_by_row: rows, stack: vec![root], seen: FxHashMap::default() }
    }

    /// The next child of `node`, which it moves past that. Adds to `effort`.
    fn next_child(
        &self,
        node: &mut Node,
        whole: &SetPartitioning,
        effort: &mut u64,
    ) -> Option<Node> {
        let (crew, column) = match whole.duals.target.crews - node.busy.count_ones() as usize {
            0 => return None,
            1 => Self::last_column(node, whole)?,
            _ => {
                let before = node.tried;
                let found = self.next_column(node, whole);
                *effort += (node.tried - before) as u64 / 4;
                found?
            }
        };
        let open = node.open & !column.set;
        Some(Node {
            open,
            busy: node.busy | 1 << crew,
            reduced_cost: node.reduced_cost + column.reduced_cost,
            row: self.columns_by_row.iter().position(|row| has(open, row.task)).unwrap_or(0),
            tried: 0,
            choice: Some((crew, column)),
        })
    }

    /// The next column of the node's row that is within the gap, has only open tasks, and has a crew.
    fn next_column(&self, node: &mut Node, whole: &SetPartitioning) -> Option<(usize, Column)> {
        let gap = whole.duals.gap - node.reduced_cost;
        for column in &self.columns_by_row[node.row].columns[node.tried..] {
            if column.reduced_cost > gap {
                break;
            }
            node.tried += 1;
            if column.set & !node.open == 0
                && let Some(crew) = idle_crew(&whole.instance, column, node.busy)
            {
                return Some((crew, *column));
            }
        }
        None
    }

    /// The last crew has to do all that is left, so each kind of crew has at most one column to try.
    fn last_column(node: &mut Node, whole: &SetPartitioning) -> Option<(usize, Column)> {
        for enumeration in &whole.enumerations[node.tried..] {
            node.tried += 1;
            if let Some(column) = enumeration.columns.get(&node.open)
                && column.reduced_cost <= whole.duals.gap - node.reduced_cost
                && let Some(crew) = idle_crew(&whole.instance, column, node.busy)
            {
                return Some((crew, *column));
            }
        }
        None
    }

    fn advance(
        &mut self,
        whole: &SetPartitioning,
        journal: &mut SearchContext<RoutePlan>,
    ) -> Answer {
        let Some(mut node) = self.stack.pop() else { return Answer::Infeasible };
        let mut effort = NODE_EFFORT;
        let Some(child) = self.next_child(&mut node, whole, &mut effort) else {
            return Answer::Pending(effort);
        };
        self.stack.push(node);
        journal.count_nodes(1);
        let state = (child.open, child.busy);
        if child.open == 0 {
            let mut orders = vec![Vec::new(); whole.instance.crews.len()];
            for (crew, column) in self.stack.iter().chain([&child]).filter_map(|node| node.choice) {
                let kind =
                    whole.instance.kinds.partition_point(|&kind| kind < column.kind as usize);
                orders[crew] = whole.enumerations[kind].order(&column);
            }
            journal.submit_solution(whole.instance.tours(&orders), NodeId::UNRECORDED);
        } else if child.busy.count_ones() as usize + 1 >= whole.duals.target.crews {
            self.stack.push(child);
        } else if self
            .seen
            .get(&state)
            .is_none_or(|&reduced_cost| child.reduced_cost < reduced_cost)
        {
            if self.seen.len() < whole.capacity {
                self.seen.insert(state, child.reduced_cost);
            }
            self.stack.push(child);
        }
        Answer::Pending(effort)
    }
}

fn has(set: u64, member: usize) -> bool {
    set >> member & 1 == 1
}

/// The first crew of the column's kind that is not `busy`.
fn idle_crew(instance: &CrewInstance, column: &Column, busy: u64) -> Option<usize> {
    let kind = column.kind as usize;
    (kind..instance.crews.len()).find(|&crew| instance.crews[crew].kind == kind && !has(busy, crew))
}

impl Prover for SetPartitioning {
    fn ask(&mut self, score: i128, journal: &mut SearchContext<RoutePlan>) {
        self.duals.ask(score, journal);
        self.stage = Stage::GeneratingColumns;
        self.enumerations.clear();
    }

    fn advance(&mut self, journal: &mut SearchContext<RoutePlan>) -> Answer {
        match std::mem::replace(&mut self.stage, Stage::Enumerating) {
            Stage::GeneratingColumns => match self.duals.advance(journal) {
                Answer::Unknown if self.duals.budget() < Some(EXACT) => Answer::Pending(1),
                turn => {
                    self.stage = Stage::GeneratingColumns;
                    turn
                }
            },
            Stage::Enumerating => self.enumerate(journal),
            Stage::Partitioning(mut cover) => {
                let turn = cover.advance(self, journal);
                self.stage = Stage::Partitioning(cover);
                turn
            }
        }
    }
}
