//! Branch and bound on the modes of the reduced graph.
//!
//! A node allows each block a range of its modes. Its two children split one block's range, so
//! they partition its selections. Each is bounded by the [`Relaxation`], and each node's
//! relaxation is rounded to a complete solution.

use std::sync::Arc;

use super::relaxation::{Branch, Node, Relaxation};
use super::{FastAnnotation, SolutionSource};
use crate::model::number::Value;
use crate::model::recovery::RecoveryPlan;
use crate::solver::recovery::NodeAnnotation::Fast;
use crate::solver::recovery::compute_cost;
use crate::solver::search::{Branching, ChildNode};

// Tuning parameters.
/// Strong branching keeps trials × blocks within this, with at most `MAX_TRIALS` trials.
const MAX_TRIALS_TIMES_BLOCKS: usize = 4_000;
const MAX_TRIALS: usize = 8;

pub struct ModeBranching {
    pub plan: Arc<RecoveryPlan>,
    pub relaxation: Relaxation,
}

impl Branching<RecoveryPlan> for ModeBranching {
    type State = Node;

    fn create_children(
        &mut self,
        node: &Node,
        incumbent: Option<Value>,
    ) -> Vec<ChildNode<RecoveryPlan, Node>> {
        let (graph, modes) = (&self.relaxation.graph, self.relaxation.round_solution(node));
        let mut child_nodes = Vec::new();
        let mut cutoff = incumbent.map_or(i128::MAX, |incumbent| graph.to_cost_steps(incumbent));
        if graph.compute_cost(&modes) < cutoff {
            let decision = self.plan.remove_unneeded_savings(
                graph.decode_selection(&modes, self.plan.create_empty_selection()),
            );
            let value = compute_cost(&decision);
            cutoff = graph.to_cost_steps(value);
            child_nodes.push(ChildNode::Solution {
                annotation: Fast(FastAnnotation::SolutionFound(SolutionSource::Rounding, value)),
                decision,
            });
        }
        let trial_count = (MAX_TRIALS_TIMES_BLOCKS / (graph.blocks.len() + 1)).clamp(1, MAX_TRIALS);
        let Some(branch) = self.relaxation.run_strong_branching(node, cutoff, trial_count) else {
            return child_nodes;
        };
        let Branch { block, mode, children: [faster, slower] } = branch;
        let (graph, block) = (&self.relaxation.graph, &self.relaxation.graph.blocks[block]);
        for (child, at_least, mode) in [(faster, true, mode), (slower, false, mode + 1)] {
            let (representative_work, work_count) = (block.representative_work, block.work_count);
            let cost_limit = graph.to_value(block.modes[mode].cost);
            let bound = child.as_ref().map(|child| graph.to_value(child.bound.min(cutoff)));
            let annotation = Fast(FastAnnotation::ModeBranch {
                representative_work,
                work_count,
                at_least,
                cost_limit,
                bound,
            });
            child_nodes.push(match child {
                Some(state) => ChildNode::Open { annotation, bound, state },
                None => {
                    ChildNode::Pruned { annotation, reason: Fast(FastAnnotation::DeadlineMissed) }
                }
            });
        }
        child_nodes
    }

    fn get_heap_bytes(&self) -> usize {
        self.relaxation.estimate_node_bytes()
    }
}
