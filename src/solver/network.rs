//! The critical path method: earliest and latest start times in a precedence graph of works.
//!
//! Kelley and Walker (1959), "Critical-path planning and scheduling". It assumes that there is no
//! limit on how many works run at once.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::ops::{Add, Sub};

use fixedbitset::FixedBitSet;

use crate::model::number::{MICROS, Time};
use crate::model::works::PrecedenceGraph;

/// The unit of a schedule's times: a [`Time`], or an integer number of periods.
pub trait ScheduleTime: Copy + Default + Ord + Add<Output = Self> + Sub<Output = Self> {
    /// Returns the minimum time from the finish of `predecessor` to the start of `successor`.
    fn get_lag(graph: &PrecedenceGraph, predecessor: usize, successor: usize) -> Self;
}

impl ScheduleTime for Time {
    fn get_lag(graph: &PrecedenceGraph, predecessor: usize, successor: usize) -> Self {
        graph.get_max_lag(predecessor, successor)
    }
}

/// Works start at period boundaries, so a fractional lag is rounded up.
impl ScheduleTime for usize {
    fn get_lag(graph: &PrecedenceGraph, predecessor: usize, successor: usize) -> Self {
        ((graph.get_max_lag(predecessor, successor).to_micros() + MICROS - 1) / MICROS) as usize
    }
}

/// Returns the earliest start of `work`, given the `finish` time of each predecessor.
pub fn compute_ready_time<T: ScheduleTime>(
    graph: &PrecedenceGraph,
    work: usize,
    finish: impl Fn(usize) -> T,
) -> T {
    let get_min_start =
        |&predecessor: &usize| finish(predecessor) + T::get_lag(graph, predecessor, work);
    graph.predecessors[work].iter().map(get_min_start).max().unwrap_or_default()
}

/// Returns each work's depth: the number of works in its longest chain of predecessors.
pub fn compute_ranks(graph: &PrecedenceGraph) -> Vec<usize> {
    let mut ranks = vec![0; graph.topological_order.len()];
    for &work in &graph.topological_order {
        ranks[work] = graph.predecessors[work].iter().map(|&w| ranks[w] + 1).max().unwrap_or(0);
    }
    ranks
}

/// The results of the forward and backward passes of the critical path method.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct CriticalPathTimes<T> {
    pub durations: Vec<T>,
    /// Each work's earliest start.
    pub earliest_starts: Vec<T>,
    /// Each work's latest start that does not increase `makespan`.
    pub latest_starts: Vec<T>,
    /// The finish time of the last work, which is the length of the longest path.
    pub makespan: T,
}

impl<T: ScheduleTime> CriticalPathTimes<T> {
    pub fn new(graph: &PrecedenceGraph, work_durations: impl IntoIterator<Item = T>) -> Self {
        let durations: Vec<T> = work_durations.into_iter().collect();
        let (mut earliest_starts, mut makespan) =
            (vec![T::default(); durations.len()], T::default());
        for &work in &graph.topological_order {
            earliest_starts[work] = compute_ready_time(graph, work, |predecessor| {
                earliest_starts[predecessor] + durations[predecessor]
            });
            makespan = makespan.max(earliest_starts[work] + durations[work]);
        }
        let mut latest_starts = earliest_starts.clone();
        for &work in graph.topological_order.iter().rev() {
            let get_max_finish =
                |&successor: &usize| latest_starts[successor] - T::get_lag(graph, work, successor);
            let latest_finish = graph.successors[work].iter().map(get_max_finish).min();
            latest_starts[work] = latest_finish.unwrap_or(makespan) - durations[work];
        }
        Self { durations, earliest_starts, latest_starts, makespan }
    }

    /// Shifts the latest starts to meet `deadline`, if it is later than `makespan`.
    pub fn with_deadline(mut self, deadline: T) -> Self {
        let slack = deadline.max(self.makespan) - self.makespan;
        for latest_start in &mut self.latest_starts {
            *latest_start = *latest_start + slack;
        }
        self
    }

    /// Returns the earliest finish of `work`.
    pub fn get_earliest_finish(&self, work: usize) -> T {
        self.earliest_starts[work] + self.durations[work]
    }

    /// Returns the maximum delay of `work` that does not delay the project.
    pub fn get_total_float(&self, work: usize) -> T {
        self.latest_starts[work] - self.earliest_starts[work]
    }

    pub fn is_critical(&self, work: usize) -> bool {
        self.latest_starts[work] == self.earliest_starts[work]
    }

    /// Returns whether the precedence from `predecessor` determines the earliest start of
    /// `successor`.
    pub fn is_binding(
        &self,
        graph: &PrecedenceGraph,
        predecessor: usize,
        successor: usize,
    ) -> bool {
        self.get_earliest_finish(predecessor) + T::get_lag(graph, predecessor, successor)
            == self.earliest_starts[successor]
    }

    /// Returns one longest path, from its first work to its last.
    pub fn find_critical_path(&self, graph: &PrecedenceGraph) -> Vec<usize> {
        let last = graph
            .topological_order
            .iter()
            .rev()
            .copied()
            .find(|&work| self.get_earliest_finish(work) == self.makespan);
        let find_binding_predecessor = |&work: &usize| {
            graph.predecessors[work]
                .iter()
                .copied()
                .find(|&predecessor| self.is_binding(graph, predecessor, work))
        };
        let mut path: Vec<usize> = std::iter::successors(last, find_binding_predecessor).collect();
        path.reverse();
        path
    }
}

/// Returns a topological order of the works. Among those that are ready, the minimum `key` goes
/// first, and ties are broken by file order.
pub fn sort_by_priority<K: Ord>(graph: &PrecedenceGraph, key: impl Fn(usize) -> K) -> Vec<usize> {
    let entry = |work: usize| Reverse((key(work), work));
    let mut in_degrees: Vec<usize> = graph.predecessors.iter().map(Vec::len).collect();
    let sources = (0..in_degrees.len()).filter(|&work| in_degrees[work] == 0);
    let mut ready: BinaryHeap<_> = sources.map(entry).collect();
    let mut order = Vec::new();
    while let Some(Reverse((_, work))) = ready.pop() {
        order.push(work);
        for &successor in &graph.successors[work] {
            in_degrees[successor] -= 1;
            if in_degrees[successor] == 0 {
                ready.push(entry(successor));
            }
        }
    }
    order
}

/// Returns the transitive closure: for each work, its ancestors in `subset`, through paths within
/// `subset`.
pub fn compute_ancestors(
    graph: &PrecedenceGraph,
    subset: impl IntoIterator<Item = usize>,
) -> Vec<FixedBitSet> {
    let subset: FixedBitSet = subset.into_iter().collect();
    let mut ancestors = vec![FixedBitSet::new(); graph.topological_order.len()];
    for &work in &graph.topological_order {
        let mut work_ancestors = FixedBitSet::new();
        for &predecessor in
            graph.predecessors[work].iter().filter(|&&predecessor| subset.contains(predecessor))
        {
            work_ancestors.union_with(&ancestors[predecessor]);
            work_ancestors.grow_and_insert(predecessor);
        }
        ancestors[work] = work_ancestors;
    }
    ancestors
}

/// Returns the transitive reduction: `graph` without the precedences that a longer chain implies.
/// It allows the same start times.
pub fn compute_transitive_reduction(graph: &PrecedenceGraph) -> PrecedenceGraph {
    let work_count = graph.topological_order.len();
    let (mut position, mut descendants) =
        (vec![0; work_count], vec![FixedBitSet::new(); work_count]);
    let mut successors = graph.successors.clone();
    for (index, &work) in graph.topological_order.iter().enumerate().rev() {
        position[work] = index;
        let mut reachable = FixedBitSet::with_capacity(work_count);
        successors[work].sort_unstable_by_key(|&successor| position[successor]);
        // An edge is redundant if it has no lag, and its target is reachable through an earlier
        // successor.
        successors[work].retain(|&successor| {
            let is_new = !reachable.put(successor);
            if is_new {
                reachable.union_with(&descendants[successor]);
            }
            is_new || graph.get_max_lag(work, successor) > Time::ZERO
        });
        descendants[work] = reachable;
    }
    let mut predecessors = vec![Vec::new(); work_count];
    for (work, successors) in successors.iter().enumerate() {
        for &successor in successors {
            predecessors[successor].push(work);
        }
    }
    PrecedenceGraph {
        predecessors,
        successors,
        topological_order: graph.topological_order.clone(),
        lags: graph.lags.clone(),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn computes_total_floats() {
        let graph =
            PrecedenceGraph::new(vec![vec![], vec![0], vec![0], vec![1, 2], vec![]]).unwrap();
        let times = CriticalPathTimes::new(&graph, [2_usize, 3, 5, 1, 4]);
        assert_eq!((times.makespan, &times.earliest_starts), (8, &vec![0, 2, 2, 7, 0]));
        assert_eq!([0, 1, 2, 3, 4].map(|work| times.get_total_float(work)), [0, 2, 0, 0, 4]);
        assert_eq!(times.find_critical_path(&graph), [0, 2, 3]);
    }

    #[test]
    fn reduction_removes_implied_precedences() {
        let graph = PrecedenceGraph::new(vec![vec![1, 2, 3], vec![2], vec![], vec![]]).unwrap();
        assert_eq!(
            compute_transitive_reduction(&graph).predecessors,
            [vec![1, 3], vec![2], vec![], vec![]]
        );
    }
}
