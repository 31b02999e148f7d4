//! Bounds a partial schedule and generates its children: one for each subset of the ready works
//! that can start in the current period.
//!
//! The bound is the accumulated surcharge plus the bound of [`Multipliers`] for the remaining works
//! and periods, with each unstarted work restricted to its current earliest start. The subsets are
//! enumerated depth first, start before delay, and the bound is updated incrementally to prune
//! them early.

use super::layer::{BeamLayer, FinishTime, NOT_STARTED, PartialSchedule};
use super::model::{Cost, Model};
use super::multipliers::{INFINITE_COST, Multipliers};
use super::period::{WorkSet, compute_added_surcharge, iter_members, update_balance};
use crate::model::resources::ResourcesPlan;
use crate::solver::resources::NodeAnnotation;
use crate::solver::search::{NodeId, SearchContext};

// Operation counts, on the same scale as in the other modules.
const OPERATIONS_PER_WORK_OR_ARC: usize = 8;
const OPERATIONS_PER_DECISION: usize = 12;
const OPERATIONS_PER_CHILD: usize = 100;

/// A ready work, with the bound increases from starting it now and from delaying it.
#[derive(Clone, Copy)]
struct ReadyWork {
    work: usize,
    multiplier: Cost,
    start_increase: Cost,
    delay_increase: Cost,
}

/// A child for which only some of the ready works are decided.
#[derive(Clone, Copy)]
struct PartialChild {
    started: WorkSet,
    /// This period's surcharge.
    surcharge: Cost,
    /// The bound without this period's balance.
    bound: Cost,
    /// The maximum that this period can receive: the multipliers of all works not yet delayed.
    max_revenue: Cost,
}

/// The inputs and outputs of one expansion.
pub struct ExpansionContext<'a> {
    pub model: &'a Model,
    pub multipliers: &'a Multipliers,
    pub period: usize,
    /// The sum of the minimum balances of the periods after `period`.
    pub later_balances: Cost,
    /// A child with a higher bound cannot improve on the incumbent.
    pub max_bound: Cost,
    pub next_layer: &'a mut BeamLayer,
    pub journal: &'a mut SearchContext<ResourcesPlan>,
}

#[derive(Default)]
pub struct NodeExpansion {
    pub operation_count: usize,
    /// The minimum bound among the children discarded because of the width or operation limits.
    pub min_discarded_bound: Option<Cost>,
    /// The `operation_count` above which the current expansion discards its remaining children.
    operation_limit: usize,
    finishes: Vec<FinishTime>,
    /// For each unstarted work, its current earliest start.
    earliest_starts: Vec<usize>,
    balance: Vec<Cost>,
    ready_works: Vec<ReadyWork>,
}

impl NodeExpansion {
    /// Adds the children of `parent` to the next layer. The error is a bound that prunes `parent`.
    pub fn expand_schedule(
        &mut self,
        context: &mut ExpansionContext<'_>,
        parent: &PartialSchedule,
        finishes: &[FinishTime],
        operation_budget: usize,
    ) -> Result<(), Cost> {
        finishes.clone_into(&mut self.finishes);
        let child = self.bound_parent(context, parent.surcharge);
        let bound = child.bound + context.multipliers.min_balance[context.period];
        self.operation_count +=
            OPERATIONS_PER_WORK_OR_ARC * (finishes.len() + context.multipliers.arcs.len());
        if bound > context.max_bound {
            return Err(bound);
        }
        context.journal.expand_node(parent.node);
        self.operation_limit = self.operation_count + operation_budget;
        self.enumerate_children(context, parent, 0, child);
        Ok(())
    }

    pub fn record_discarded_bound(&mut self, bound: Cost) {
        self.min_discarded_bound =
            Some(bound.min(self.min_discarded_bound.unwrap_or(INFINITE_COST)));
    }

    /// Fills `ready_works`, and returns the child in which none of them is decided.
    ///
    /// A precedence from a started work needs no multiplier, so the maximum that the unstarted
    /// successor can be charged for it is refunded.
    fn bound_parent(
        &mut self,
        context: &ExpansionContext<'_>,
        accumulated_surcharge: Cost,
    ) -> PartialChild {
        let ExpansionContext { model, multipliers, period, .. } = *context;
        self.balance.clear();
        self.balance.extend(model.norms.iter().map(|norm| -norm));
        self.earliest_starts.resize(model.get_work_count(), 0);
        self.ready_works.clear();
        let mut child = PartialChild {
            started: 0,
            surcharge: 0,
            bound: accumulated_surcharge + context.later_balances,
            max_revenue: 0,
        };
        for &work in &model.network.topological_order {
            if self.finishes[work] == NOT_STARTED
                && self.bound_unstarted_work(context, work, &mut child)
            {
                continue;
            }
            child.started |= 1 << work;
            let finish = usize::from(self.finishes[work]);
            if finish > period {
                child.bound += multipliers.work_prefix_sums[work][finish]
                    - multipliers.work_prefix_sums[work][period];
                child.max_revenue += multipliers.get_work_multiplier(work, period);
                child.surcharge += compute_added_surcharge(&model.uses[work], &self.balance);
                update_balance(&model.uses[work], &mut self.balance, 1);
            }
        }
        self.ready_works
            .sort_unstable_by_key(|ready_work| (-ready_work.multiplier, ready_work.work));
        child
    }

    /// Adds the unstarted `work` to `child`. Returns false if it starts now without branching: at
    /// its latest start, or because it uses no scarce resource and so gains nothing from a delay.
    fn bound_unstarted_work(
        &mut self,
        context: &ExpansionContext<'_>,
        work: usize,
        child: &mut PartialChild,
    ) -> bool {
        let ExpansionContext { model, multipliers, period, .. } = *context;
        let (mut ready, mut are_predecessors_started) = (period.max(model.earliest[work]), true);
        for &predecessor in &model.network.predecessors[work] {
            are_predecessors_started &= self.finishes[predecessor] != NOT_STARTED;
            ready = ready.max(match self.finishes[predecessor] {
                NOT_STARTED => self.earliest_starts[predecessor] + model.duration[predecessor],
                finish => finish.into(),
            });
        }
        self.earliest_starts[work] = ready;
        let refund = |start_increase: usize| -> Cost {
            let arcs = model.network.predecessors[work].iter().zip(multipliers.first_arc[work]..);
            let arcs = arcs.filter(|&(&predecessor, _)| self.finishes[predecessor] != NOT_STARTED);
            arcs.map(|(_, arc_index)| multipliers.precedence[arc_index][start_increase]).sum()
        };
        let min_cost = multipliers.min_start_cost[work][ready] - refund(ready);
        if are_predecessors_started && ready == period {
            if model.uses[work].is_empty() || period == model.latest[work] {
                self.finishes[work] = (period + model.duration[work]) as FinishTime;
                return false;
            }
            let start_increase =
                multipliers.start_cost[work][period] - multipliers.min_start_cost[work][period];
            let delay_increase =
                multipliers.min_start_cost[work][period + 1] - refund(period + 1) - min_cost;
            let multiplier = multipliers.get_work_multiplier(work, period);
            self.ready_works.push(ReadyWork { work, multiplier, start_increase, delay_increase });
            child.max_revenue += multiplier;
        }
        child.bound += min_cost;
        true
    }

    /// Branches on `ready_works[index..]`. This period's balance is at least its `min_balance`,
    /// and at least `child.surcharge - child.max_revenue`.
    fn enumerate_children(
        &mut self,
        context: &mut ExpansionContext<'_>,
        parent: &PartialSchedule,
        index: usize,
        child: PartialChild,
    ) {
        self.operation_count += OPERATIONS_PER_DECISION;
        let bound = child.bound
            + context.multipliers.min_balance[context.period]
                .max(child.surcharge - child.max_revenue);
        if bound > context.max_bound {
            return;
        } else if bound >= context.next_layer.get_admission_threshold()
            || self.operation_count > self.operation_limit
        {
            return self.record_discarded_bound(bound);
        }
        let Some(&ReadyWork { work, multiplier, start_increase, delay_increase }) =
            self.ready_works.get(index)
        else {
            return self.add_child(context, parent, child, bound);
        };
        let uses = &context.model.uses[work];
        let started = PartialChild {
            started: child.started | 1 << work,
            surcharge: child.surcharge + compute_added_surcharge(uses, &self.balance),
            bound: child.bound + start_increase,
            ..child
        };
        self.finishes[work] = (context.period + context.model.duration[work]) as FinishTime;
        update_balance(uses, &mut self.balance, 1);
        self.enumerate_children(context, parent, index + 1, started);
        update_balance(uses, &mut self.balance, -1);
        self.finishes[work] = NOT_STARTED;
        let delayed = PartialChild {
            bound: child.bound + delay_increase,
            max_revenue: child.max_revenue - multiplier,
            ..child
        };
        self.enumerate_children(context, parent, index + 1, delayed);
    }

    fn add_child(
        &mut self,
        context: &mut ExpansionContext<'_>,
        parent: &PartialSchedule,
        child: PartialChild,
        bound: Cost,
    ) {
        let ExpansionContext { model, period, .. } = *context;
        let paid = parent.surcharge + child.surcharge;
        let recorded_bound = (parent.node != NodeId::UNRECORDED).then(|| model.to_value(bound));
        let node = context.journal.open_node(parent.node, recorded_bound, || {
            let is_new = |&w: &usize| usize::from(self.finishes[w]) == period + model.duration[w];
            let works = iter_members(child.started)
                .take_while(|&w| w < model.plan_work_count)
                .filter(is_new)
                .collect();
            NodeAnnotation::WorksStarted { period, works, surcharge: model.to_surcharge(paid) }
        });
        context.next_layer.add_schedule(child.started, &self.finishes, paid, bound, node);
        self.operation_count += OPERATIONS_PER_CHILD;
    }
}
