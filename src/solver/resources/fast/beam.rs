//! One pass of a beam search through the periods: breadth-first branch and bound, of limited width.
//!
//! A layer holds the partial schedules in which every start before its period is decided. Each is
//! expanded into the next layer, unless its bound cannot improve on the incumbent, it is dominated,
//! or it is not among the `width` lowest bounds. Only the last case can lose the optimum. So a pass
//! proves the minimum bound that it discarded for lack of capacity, and a pass that discarded
//! nothing proves that the incumbent, or the schedule that it found, is optimal.

use super::expansion::{ExpansionContext, NodeExpansion};
use super::layer::{BeamLayer, DominanceSet, FinishTime, NOT_STARTED, PartialSchedule};
use super::model::{Cost, Model};
use super::multipliers::{INFINITE_COST, Multipliers};
use super::period::WorkSet;
use crate::model::resources::ResourcesPlan;
use crate::solver::resources::{NodeAnnotation, StartTimes};
use crate::solver::search::{NodeId, SearchContext};

// Tuning parameters.
/// The operation budget for expanding one partial schedule: per unit of width, and in total.
const EXPANSION_BUDGET_PER_WIDTH: usize = 500;
const MAX_EXPANSION_BUDGET: usize = 4_000_000;
/// The fixed operation count per partial schedule, whether or not it is expanded.
const OPERATIONS_PER_SCHEDULE: usize = 100;

pub struct BeamPass {
    period: usize,
    /// The sum of the minimum balances of the periods after `period`.
    later_balances: Cost,
    width: usize,
    layer: BeamLayer,
    next_layer: BeamLayer,
    /// The unprocessed schedules of the current group.
    group: Vec<PartialSchedule>,
    undominated: DominanceSet,
    expansion: NodeExpansion,
}

pub struct PassResult {
    /// The minimum of this and the incumbent's cost is a lower bound on every schedule.
    pub bound: Cost,
    pub solution: Option<(StartTimes, NodeId)>,
}

impl BeamPass {
    pub fn supports_model(model: &Model) -> bool {
        model.get_work_count() <= WorkSet::BITS as usize
            && model.deadline < usize::from(NOT_STARTED) - 1
    }

    /// `multipliers` must stay the same until the pass ends.
    pub fn new(
        model: &Model,
        multipliers: &Multipliers,
        width: usize,
        journal: &mut SearchContext<ResourcesPlan>,
    ) -> Self {
        let bound = multipliers.compute_bound(model);
        let node = journal.open_node(NodeId::ROOT, Some(model.to_value(bound)), || {
            NodeAnnotation::BeamPass { width }
        });
        let mut layer = BeamLayer::new(model.get_work_count(), width);
        layer.add_schedule(0, &vec![NOT_STARTED; model.get_work_count()], 0, bound, node);
        Self {
            period: 0,
            later_balances: multipliers.min_balance[1..].iter().sum(),
            width,
            layer,
            next_layer: BeamLayer::new(model.get_work_count(), width),
            group: Vec::new(),
            undominated: DominanceSet::default(),
            expansion: NodeExpansion::default(),
        }
    }

    pub fn get_operation_count(&self) -> usize {
        self.expansion.operation_count
    }

    /// Processes one partial schedule, searching only for schedules cheaper than `incumbent`.
    /// Returns the result once the pass is complete.
    pub fn run_step(
        &mut self,
        model: &Model,
        multipliers: &Multipliers,
        incumbent: Cost,
        journal: &mut SearchContext<ResourcesPlan>,
    ) -> Option<PassResult> {
        let (now, max_bound) = (self.period as FinishTime, incumbent - model.granularity);
        self.expansion.operation_count += OPERATIONS_PER_SCHEDULE;
        let Some(partial) = self.group.pop() else {
            return self.load_next_group(model, multipliers);
        };
        if partial.bound > max_bound {
            return None;
        } else if let Err(paid) = self.undominated.try_insert(&self.layer, partial, now) {
            journal.prune_node(partial.node, || NodeAnnotation::Dominated {
                surcharge: model.to_surcharge(paid),
            });
            return None;
        } else if partial.bound > self.layer.get_beam_cutoff() {
            journal.prune_node(partial.node, || NodeAnnotation::OutsideBeam { width: self.width });
            self.expansion.record_discarded_bound(partial.bound);
            return None;
        }
        let Self { period, later_balances, .. } = *self;
        let mut context = ExpansionContext {
            model,
            multipliers,
            period,
            later_balances,
            max_bound,
            next_layer: &mut self.next_layer,
            journal,
        };
        let operation_budget = MAX_EXPANSION_BUDGET.min(self.width * EXPANSION_BUDGET_PER_WIDTH);
        let finishes = self.layer.get_finishes(&partial);
        if let Err(bound) =
            self.expansion.expand_schedule(&mut context, &partial, finishes, operation_budget)
        {
            journal.prune_node(partial.node, || NodeAnnotation::PrunedByPropagation {
                bound: model.to_value(bound),
            });
        }
        None
    }

    /// Loads the next group, advancing to the next period if necessary. Zero-duration works may
    /// start at the deadline itself, so that counts as a period.
    fn load_next_group(&mut self, model: &Model, multipliers: &Multipliers) -> Option<PassResult> {
        self.undominated.clear();
        if let Some(group) = self.layer.take_group(self.period as FinishTime) {
            self.group = group;
            return None;
        }
        self.layer = std::mem::replace(
            &mut self.next_layer,
            BeamLayer::new(model.get_work_count(), self.width),
        );
        self.period += 1;
        if self.period <= model.deadline && !self.layer.groups.is_empty() {
            self.later_balances -= multipliers.min_balance[self.period];
            return None;
        }
        let cheapest = self.layer.groups.iter().flatten().min_by_key(|schedule| schedule.surcharge);
        let solution = cheapest.map(|schedule| {
            let finishes = self.layer.get_finishes(schedule).iter().zip(&model.duration);
            let starts = finishes.map(|(&finish, duration)| usize::from(finish) - duration);
            (starts.take(model.plan_work_count).collect(), schedule.node)
        });
        Some(PassResult {
            bound: self.expansion.min_discarded_bound.unwrap_or(INFINITE_COST),
            solution,
        })
    }
}
