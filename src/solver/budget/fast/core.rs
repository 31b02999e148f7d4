//! Dynamic programming over an expanding core, for the multiple-choice knapsack problem.
//!
//! Pisinger (1995), "A minimal algorithm for the multiple-choice knapsack problem". It assumes one
//! constraint and no variable costs. It starts from the linear relaxation's solution, rounded down,
//! and tabulates *changes* to it. Works join the core in order of how close the relaxation came to
//! changing them. A state is pruned if another dominates it, or if the works outside the core
//! cannot bring it below the incumbent. The proof is complete when no state or no work remains.
//! Most works never join, and the table size does not depend on the cost granularity.
//!
//! A table overflows when value is nearly proportional to cost. It is then saved, and tables of
//! other works are matched against it, as in Horowitz and Sahni (1974), "Computing partitions with
//! applications to the knapsack problem". Matching proves nothing by itself, but there are so many
//! pairs that one is likely to attain the root bound.

use std::sync::Arc;

use itertools::Itertools;

use crate::model::budget::BudgetPlan;
use crate::model::number::{Value, to_f64_micros};
use crate::solver::budget::completion::complete_programme;
use crate::solver::budget::envelope::relax_constraint;
use crate::solver::budget::model::{BudgetConstraint, Model, get_capacity};
use crate::solver::budget::{NodeAnnotation, SolutionOrigin};
use crate::solver::math::safe_bound;
use crate::solver::search::{
    NodeId, PersistentList, Search, SearchContext, SearchSettings, StepStatus,
};

// Tuning. These limit the time and memory of a step; none can invalidate a proof.
/// The maximum number of states in a table, and of state-change combinations in one step.
const MAX_STATES: usize = 1 << 18;
const MAX_COMBINATIONS: usize = 1 << 23;
/// The memory per state: its entries in two tables and a merge, and a few unshared changes.
const STATE_BYTES: usize = 6 * size_of::<CoreState>() + 24 * PersistentList::<usize>::ELEMENT_BYTES;
/// The maximum number of secondary tables that are matched against the saved one.
const MAX_MATCHES: usize = 40;
/// The number of queued works that are scanned for one that centres a secondary table.
const LOOK_AHEAD: usize = 200;

/// The initial programme with some items replaced.
#[derive(Clone)]
struct CoreState {
    /// Its usage minus the capacity.
    excess: Value,
    value: Value,
    changed_items: PersistentList<usize>,
}

/// Replacing a work's initial item by `item`, with the resulting differences in usage and value.
struct ItemSwap {
    item: usize,
    usage: Value,
    value: Value,
}

/// The best rates at which any of a set of works can trade usage for value.
#[derive(Clone, Copy)]
struct SlopeBounds {
    /// The maximum decrease in value per additional unit of usage.
    gain: f64,
    /// The minimum increase in value per unit of usage released.
    loss: f64,
}

impl SlopeBounds {
    const NO_WORKS: Self = Self { gain: 0.0, loss: f64::INFINITY };
}

/// A work outside the core, with the combined slopes of it and all works that join after it.
struct QueuedWork {
    work: usize,
    slopes: SlopeBounds,
}

pub struct CoreDp {
    model: Arc<Model>,
    constraint: BudgetConstraint,
    /// Each work's initial item, and the state that changes none of them.
    initial_items: Vec<usize>,
    initial_state: CoreState,
    /// The linear relaxation's multiplier and bound, and the maximum rounding error of a bound.
    multiplier: f64,
    root_bound: f64,
    error: f64,
    /// The works outside the core. The last one joins next.
    queue: Vec<QueuedWork>,
    /// Sorted by increasing usage and strictly decreasing value.
    states: Vec<CoreState>,
    capacity: usize,
    /// The value of the best programme that satisfies the constraint.
    incumbent: Value,
    /// The first table that overflowed, and the number of tables matched against it.
    saved_table: Option<Vec<CoreState>>,
    match_count: usize,
}

impl CoreDp {
    /// Returns `None` if `constraint` is unsatisfiable.
    pub fn new(
        model: &Arc<Model>,
        constraint: BudgetConstraint,
        settings: &SearchSettings,
        context: &mut SearchContext<BudgetPlan>,
    ) -> Option<Self> {
        let capacity = get_capacity(&model.plan, constraint);
        let envelope = relax_constraint(model, constraint, capacity, |_| true)?;
        let (initial_items, rate) = (envelope.items, envelope.rate);
        context.annotate_root(Some(envelope.bound), || NodeAnnotation::Envelope { rate });
        context.raise_bound(envelope.bound);
        context.set_next_node(NodeId::ROOT);
        super::submit_programme(
            complete_programme(model, &initial_items),
            SolutionOrigin::Rounded,
            NodeId::ROOT,
            context,
        );

        let iter_items = || initial_items.iter().map(|&item| model.items.get(item));
        let value: Value = iter_items().map(|item| item.value).sum();
        let excess = iter_items().map(|item| item.get_usage(constraint)).sum::<Value>() - capacity;
        assert!(excess <= Value::ZERO, "the relaxation is rounded down");
        let initial_state = CoreState { excess, value, changed_items: PersistentList::default() };
        // States are summed exactly, and only their bounds are floats.
        let magnitudes = model.items.iter().map(|entry| {
            entry.floats.value.abs() + rate * to_f64_micros(entry.get_usage(constraint)).abs()
        });
        let max_item_count = model.work_items.iter().map(|item_range| item_range.len()).max()?;
        Some(Self {
            model: model.clone(),
            constraint,
            multiplier: rate,
            root_bound: to_f64_micros(value) + rate * to_f64_micros(excess),
            error: safe_bound::compute_max_error(0, magnitudes.sum()),
            queue: compute_core_order(model, constraint, &initial_items, rate),
            states: vec![initial_state.clone()],
            capacity: (settings.memory_limit / STATE_BYTES)
                .min(MAX_STATES)
                .min(MAX_COMBINATIONS / max_item_count),
            incumbent: value,
            saved_table: None,
            match_count: 0,
            initial_state,
            initial_items,
        })
    }

    /// Drops the tables of a search that has finished.
    pub fn release_memory(&mut self) {
        (self.states, self.saved_table) = (Vec::new(), None);
    }

    /// Returns the bound above which a state cannot improve on the incumbent.
    fn compute_cutoff(&self) -> f64 {
        to_f64_micros(self.incumbent - self.model.granularity) + self.error
    }

    /// Returns the changes to `work` that remain after reduced-cost fixing.
    ///
    /// With usage priced at `multiplier`, no change has a negative reduced cost. A change whose
    /// reduced cost exceeds the gap between `root_bound` and the incumbent is therefore in no
    /// better programme.
    fn list_changes(&self, work: usize) -> Vec<ItemSwap> {
        let (items, initial_item) =
            (&self.model.items, self.model.items.get(self.initial_items[work]));
        let mut changes = Vec::new();
        for item in
            self.model.work_items[work].clone().filter(|&item| item != self.initial_items[work])
        {
            let usage = items.get(item).get_usage(self.constraint)
                - initial_item.get_usage(self.constraint);
            let value = items.get(item).value - initial_item.value;
            if self.root_bound + to_f64_micros(value) + self.multiplier * to_f64_micros(usage)
                <= self.compute_cutoff()
            {
                changes.push(ItemSwap { item, usage, value });
            }
        }
        changes
    }

    /// Returns a lower bound for a state with `excess` and `value`. The works outside the core
    /// convert slack to value at no more than `slopes.gain`, and remove excess at a cost of at
    /// least `slopes.loss`.
    fn compute_bound(&self, excess: Value, value: Value) -> f64 {
        let slopes = self.queue.last().map_or(SlopeBounds::NO_WORKS, |next| next.slopes);
        to_f64_micros(value)
            + to_f64_micros(excess) * if excess > Value::ZERO { slopes.loss } else { slopes.gain }
    }

    /// Returns the next work that has changes left after fixing, or `None` if no work or no state
    /// remains.
    fn pop_next_work(&mut self) -> Option<(usize, Vec<ItemSwap>)> {
        while !self.states.is_empty() {
            let work = self.queue.pop()?.work;
            let changes = self.list_changes(work);
            if !changes.is_empty() {
                return Some((work, changes));
            }
        }
        None
    }

    /// Combines one work's `changes` with each state, and prunes. Returns whether the table is
    /// still within `capacity`.
    fn expand_core(&mut self, changes: &[ItemSwap]) -> bool {
        let (previous_states, cutoff) = (std::mem::take(&mut self.states), self.compute_cutoff());
        let mut states = previous_states.clone();
        for change in changes {
            // Both lists are sorted by excess, so one pass merges them and drops dominated states.
            let unchanged_states =
                states.iter().map(|state| ((state.excess, state.value), state, None));
            let changed_items = previous_states.iter().map(|state| {
                (
                    (state.excess + change.usage, state.value + change.value),
                    state,
                    Some(change.item),
                )
            });
            let mut merged: Vec<CoreState> = Vec::new();
            for ((excess, value), source, item) in
                unchanged_states.merge_by(changed_items, |(a, ..), (b, ..)| a <= b)
            {
                let is_dominated = merged.last().is_some_and(|last| last.value <= value);
                if !is_dominated && self.compute_bound(excess, value) <= cutoff {
                    let changed_items = match item {
                        Some(item) => source.changed_items.with_head(item),
                        None => source.changed_items.clone(),
                    };
                    merged.push(CoreState { excess, value, changed_items });
                }
            }
            states = merged;
            if states.len() > self.capacity {
                break;
            }
        }
        self.states = states;
        self.states.len() <= self.capacity
    }

    /// Moves to the head of the queue a work that shifts the usage of the two tables' pairs towards
    /// the capacity.
    fn centre_pairs(&mut self) {
        let get_median_excess =
            |states: &[CoreState]| states.get(states.len() / 2).map(|state| state.excess);
        let Some(first) = self.saved_table.as_deref().and_then(get_median_excess) else { return };
        let Some(second) = get_median_excess(&self.states) else { return };
        let exceeds_capacity = first + second > self.initial_state.excess;
        let is_centring = |queued: &QueuedWork| {
            let total_shift: Value =
                self.list_changes(queued.work).iter().map(|change| change.usage).sum();
            if exceeds_capacity { total_shift < Value::ZERO } else { total_shift > Value::ZERO }
        };
        if let Some(offset) = self.queue.iter().rev().take(LOOK_AHEAD).position(is_centring) {
            let last = self.queue.len() - 1;
            self.queue.swap(last - offset, last);
        }
    }

    /// Returns the items of the best feasible programme in the tables if it improves on
    /// `incumbent`, which is then updated.
    fn find_best_feasible(&mut self) -> Option<Vec<usize>> {
        let initial_state = &self.initial_state;
        let mut partners =
            self.saved_table.as_deref().unwrap_or(std::slice::from_ref(initial_state));
        let mut best_pair = None;
        for state in &self.states {
            // Both states of a pair include the initial programme, so subtract it once.
            while let [rest @ .., last] = partners
                && last.excess + state.excess > initial_state.excess
            {
                partners = rest;
            }
            let Some(partner) = partners.last() else { break };
            let value = state.value + partner.value - initial_state.value;
            if value < self.incumbent {
                (self.incumbent, best_pair) = (value, Some([state, partner]));
            }
        }
        let mut items = self.initial_items.clone();
        for &item in best_pair?.iter().flat_map(|state| state.changed_items.iter()) {
            items[self.model.items.get(item).work] = item;
        }
        Some(items)
    }

    /// Starts a secondary table. The saved table's works are also outside it, so only `multiplier`
    /// still bounds the slopes.
    fn begin_match(&mut self) {
        let full_table = std::mem::replace(&mut self.states, vec![self.initial_state.clone()]);
        self.saved_table.get_or_insert(full_table);
        self.match_count += 1;
        for queued in &mut self.queue {
            queued.slopes = SlopeBounds { gain: self.multiplier, loss: self.multiplier };
        }
    }
}

impl Search<BudgetPlan> for CoreDp {
    /// Adds one work to the core.
    fn run_step(&mut self, context: &mut SearchContext<BudgetPlan>) -> StepStatus {
        context.expand_node(NodeId::ROOT);
        self.centre_pairs();
        let is_exact = self.saved_table.is_none();
        let Some((work, changes)) = self.pop_next_work() else {
            if is_exact {
                context.mark_proved();
            }
            return StepStatus::Finished;
        };
        let candidate_count = self.states.len() * (changes.len() + 1);
        let is_within_capacity = self.expand_core(&changes);
        let kept_count = self.states.len();
        let bounds = self.states.iter().map(|state| self.compute_bound(state.excess, state.value));
        let min_bound = bounds.fold(to_f64_micros(self.incumbent), f64::min);
        let bound = (is_exact && is_within_capacity)
            .then(|| self.model.compute_safe_bound(min_bound, self.error));
        let node = context.open_node(NodeId::ROOT, bound, || NodeAnnotation::CoreExpanded {
            work,
            candidate_count,
            kept_count,
        });
        context.prune_node(node, || NodeAnnotation::Filtered { candidate_count, kept_count });
        context.count_nodes(kept_count as u64);
        if let Some(items) = self.find_best_feasible() {
            super::submit_programme(
                complete_programme(&self.model, &items),
                SolutionOrigin::Table,
                NodeId::ROOT,
                context,
            );
        }
        if let Some(bound) = bound {
            context.raise_bound(bound);
        }
        if context.is_proved() || !is_within_capacity && self.match_count == MAX_MATCHES {
            return StepStatus::Finished;
        }
        if !is_within_capacity {
            self.begin_match();
        }
        context.set_next_node(NodeId::ROOT);
        StepStatus::Running
    }
}

/// Returns the works in reverse joining order: the one whose slopes are nearest to `multiplier` is
/// last.
fn compute_core_order(
    model: &Model,
    constraint: BudgetConstraint,
    initial_items: &[usize],
    multiplier: f64,
) -> Vec<QueuedWork> {
    let mut order = Vec::new();
    for (work, &initial_item) in initial_items.iter().enumerate() {
        let (initial_item, mut slopes) = (model.items.get(initial_item), SlopeBounds::NO_WORKS);
        for item in model.items.iter_range(model.work_items[work].clone()) {
            let usage =
                to_f64_micros(item.get_usage(constraint) - initial_item.get_usage(constraint));
            let slope = to_f64_micros(initial_item.value - item.value) / usage;
            if usage > 0.0 {
                slopes.gain = slopes.gain.max(slope);
            } else if usage < 0.0 {
                slopes.loss = slopes.loss.min(slope);
            }
        }
        order.push(QueuedWork { work, slopes });
    }
    // Shuffle, so that tied works mix those that can increase usage with those that can decrease
    // it.
    fastrand::Rng::with_seed(1).shuffle(&mut order);
    let distance = |SlopeBounds { gain, loss }| (multiplier - gain).min(loss - multiplier);
    order.sort_by(|a, b| distance(b.slopes).total_cmp(&distance(a.slopes)));
    let mut suffix_slopes = SlopeBounds::NO_WORKS;
    for QueuedWork { slopes, .. } in &mut order {
        suffix_slopes = SlopeBounds {
            gain: suffix_slopes.gain.max(slopes.gain),
            loss: suffix_slopes.loss.min(slopes.loss),
        };
        *slopes = suffix_slopes;
    }
    order
}
