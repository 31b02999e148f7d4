//! The fast method for the discrete time-cost trade-off problem, in stages:
//!
//! 1. [`reduce`] merges the network's series and parallel parts.
//! 2. The root's [`relaxation`] is solved and rounded.
//! 3. [`tree`] branches on the reduced graph, and between its steps [`lns`] improves the incumbent.

mod flow;
mod graph;
mod lns;
mod reduce;
mod relaxation;
#[cfg(test)]
mod tests;
mod tree;

use std::sync::Arc;

use graph::Graph;
use lns::Lns;
use relaxation::{Node, Relaxation};
use tree::ModeBranching;

use super::NodeAnnotation::Fast;
use super::{ModeSelection, compute_cost};
use crate::model::number::Value;
use crate::model::recovery::RecoveryPlan;
use crate::solver::search::{
    BranchAndBound, NodeId, Search, SearchContext, SearchSettings, StepStatus, SubmitResult,
};

// Tuning parameters.
/// The limit on reduction rounds. A deeply nested network loses only a few blocks per round.
const MAX_REDUCTION_ROUNDS: usize = 100;
/// The maximum number of mode pairs examined over all reduction rounds.
const MAX_MODE_PAIRS: usize = 2_000_000;
/// A reduction step ends once its rounds have processed this many blocks.
const BLOCKS_PER_STEP: usize = 10_000;
/// The number of tree steps before the first LNS iteration. Small plans are solved by then.
const INITIAL_TREE_STEPS: usize = 20;
/// Up to this many works, each failed LNS iteration adds one tree step before the next iteration.
/// Larger plans need proportionally more failures per added step.
const SMALL_PLAN_WORK_COUNT: usize = 100;

#[derive(Clone, Debug)]
pub enum FastAnnotation {
    Root,
    /// The number of undecided blocks after reduction, and the root bound.
    Reduced {
        blocks: usize,
        bound: Value,
    },
    /// A branch: a block of `work_count` works, including `representative_work`, costs at least
    /// `cost_limit` if `at_least` is set, and otherwise at most `cost_limit`.
    ModeBranch {
        representative_work: usize,
        work_count: usize,
        at_least: bool,
        cost_limit: Value,
        bound: Option<Value>,
    },
    /// The branch is pruned: it cannot meet the deadline.
    DeadlineMissed,
    SolutionFound(SolutionSource, Value),
}

/// The heuristic that produced a complete solution.
#[derive(Clone, Copy, Debug)]
pub enum SolutionSource {
    Greedy,
    Reduction,
    Rounding,
    Lns,
}

enum SearchStage {
    Reducing { graph: Graph, operation_budget: usize, round_count: usize },
    BoundingRoot(Relaxation, Node),
    Branching(BranchAndBound<RecoveryPlan, ModeBranching>),
    Done,
}

pub struct FastSearch {
    plan: Arc<RecoveryPlan>,
    settings: SearchSettings,
    stage: SearchStage,
    lns: Lns,
    /// Tree steps before the next LNS iteration, and LNS iterations since the last improvement.
    steps_until_lns: usize,
    failure_count: usize,
}

impl FastSearch {
    pub fn new(
        plan: &Arc<RecoveryPlan>,
        settings: &SearchSettings,
        journal: &mut SearchContext<RecoveryPlan>,
    ) -> Self {
        journal.annotate_root(Some(Value::ZERO), || Fast(FastAnnotation::Root));
        journal.raise_bound(Value::ZERO);
        journal.set_next_node(NodeId::ROOT);
        let graph = Graph::new(plan);
        Self {
            plan: plan.clone(),
            settings: settings.clone(),
            lns: Lns::new(plan, graph.clone()),
            stage: SearchStage::Reducing {
                graph,
                operation_budget: MAX_MODE_PAIRS,
                round_count: 0,
            },
            steps_until_lns: INITIAL_TREE_STEPS,
            failure_count: 0,
        }
    }

    /// Runs one step of reduction. A small network is reduced and its root bounded in one step.
    fn run_reduction_step(
        &self,
        mut graph: Graph,
        mut operation_budget: usize,
        mut round_count: usize,
        journal: &mut SearchContext<RecoveryPlan>,
    ) -> SearchStage {
        let mut processed_blocks = 0;
        while round_count < MAX_REDUCTION_ROUNDS && graph.run_reduction_round(&mut operation_budget)
        {
            round_count += 1;
            processed_blocks += graph.blocks.len();
            if processed_blocks > BLOCKS_PER_STEP {
                return SearchStage::Reducing { graph, operation_budget, round_count };
            }
        }
        let relaxation = Relaxation::new(graph);
        let root = relaxation.create_root();
        self.bound_root(relaxation, root, journal)
    }

    /// Bounds and rounds the root. A large circulation needs several calls to converge.
    fn bound_root(
        &self,
        mut relaxation: Relaxation,
        root: Node,
        journal: &mut SearchContext<RecoveryPlan>,
    ) -> SearchStage {
        let cutoff =
            relaxation.graph.to_cost_steps(journal.get_incumbent_value().unwrap_or_default());
        let Some(root) = relaxation.bound_node(root, cutoff) else { return SearchStage::Done };
        let graph = &relaxation.graph;
        let bound = graph.to_value(root.bound);
        let blocks = graph.blocks.iter().filter(|block| block.modes.len() > 1).count();
        journal.raise_bound(bound);
        if root.bound < cutoff {
            let choice = graph.decode_selection(
                &relaxation.round_solution(&root),
                self.plan.create_empty_selection(),
            );
            let source =
                if blocks == 0 { SolutionSource::Reduction } else { SolutionSource::Rounding };
            submit_selection(self.plan.remove_unneeded_savings(choice), source, journal);
        }
        if !root.is_converged && !journal.is_proved() {
            return SearchStage::BoundingRoot(relaxation, root);
        } else if blocks == 0 && journal.is_proved() {
            return SearchStage::Done;
        }
        let node = journal.open_node(NodeId::ROOT, Some(bound), || {
            Fast(FastAnnotation::Reduced { blocks, bound })
        });
        let branching = ModeBranching { plan: self.plan.clone(), relaxation };
        let root = (node, Some(bound), root);
        SearchStage::Branching(BranchAndBound::new(branching, root, &self.settings, journal))
    }

    /// Runs one LNS iteration. Consecutive failures shift more of the time to the tree.
    fn run_lns_iteration(&mut self, journal: &mut SearchContext<RecoveryPlan>) {
        let Some(incumbent) = journal.get_incumbent() else { return };
        let (choice, node_count) = self.lns.search_neighborhood(&self.plan, incumbent);
        journal.count_nodes(node_count);
        if let Some(choice) = choice
            && submit_selection(choice, SolutionSource::Lns, journal) == SubmitResult::Improved
        {
            self.failure_count = 0;
        } else {
            self.failure_count += 1;
            self.steps_until_lns = 1 + self.failure_count * SMALL_PLAN_WORK_COUNT
                / self.plan.works.len().max(SMALL_PLAN_WORK_COUNT);
        }
    }
}

/// Submits `choice`. On a tie it replaces the incumbent without a tree node, so that LNS can move
/// across plateaus.
fn submit_selection(
    choice: ModeSelection,
    source: SolutionSource,
    journal: &mut SearchContext<RecoveryPlan>,
) -> SubmitResult {
    let cost = compute_cost(&choice);
    if !journal.is_improved_by(cost) {
        journal.submit_if_no_worse(choice);
        return SubmitResult::NotImproved;
    }
    journal.submit_child_solution(NodeId::ROOT, choice, |_| {
        Fast(FastAnnotation::SolutionFound(source, cost))
    })
}

impl Search<RecoveryPlan> for FastSearch {
    fn run_step(&mut self, journal: &mut SearchContext<RecoveryPlan>) -> StepStatus {
        self.stage = match std::mem::replace(&mut self.stage, SearchStage::Done) {
            stage if journal.get_incumbent_value().is_none() => {
                journal.expand_node(NodeId::ROOT);
                submit_selection(
                    self.plan.build_greedy_selection(),
                    SolutionSource::Greedy,
                    journal,
                );
                stage
            }
            SearchStage::Reducing { graph, operation_budget, round_count } => {
                self.run_reduction_step(graph, operation_budget, round_count, journal)
            }
            SearchStage::BoundingRoot(relaxation, root) => {
                self.bound_root(relaxation, root, journal)
            }
            SearchStage::Branching(tree) if self.steps_until_lns == 0 => {
                self.run_lns_iteration(journal);
                SearchStage::Branching(tree)
            }
            SearchStage::Branching(mut tree) => {
                self.steps_until_lns -= 1;
                match tree.run_step(journal) {
                    StepStatus::Running => SearchStage::Branching(tree),
                    StepStatus::Finished => SearchStage::Done,
                }
            }
            SearchStage::Done => SearchStage::Done,
        };
        let is_done = journal.is_proved() || matches!(self.stage, SearchStage::Done);
        if is_done { StepStatus::Finished } else { StepStatus::Running }
    }
}
