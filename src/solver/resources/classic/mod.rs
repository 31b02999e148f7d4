//! Romanova's heuristic (docs/methods/sources.md): a serial schedule generation scheme under eight
//! priority rules. Each rule is repeated with an increasing allowance until it meets the deadline.
//!
//! For such schemes see Kolisch (1996), "Serial and parallel resource-constrained project
//! scheduling methods revisited". It proves optimality only for a schedule with no surcharge. Each
//! step schedules one work.

mod pass;
mod rule;

use std::sync::Arc;

pub use pass::SerialPass;
pub use rule::{PrimaryKey, PriorityRule, TieBreaker};

use super::{NodeAnnotation, RuleResult};
use crate::model::resources::ResourcesPlan;
use crate::solver::search::{NodeId, Problem, Search, SearchContext, StepStatus};

pub struct ClassicSearch {
    plan: Arc<ResourcesPlan>,
    /// The rules still to try, each with its node.
    rules: std::vec::IntoIter<(PriorityRule, NodeId)>,
    current_run: Option<RuleRun>,
}

/// The state of the rule in progress.
struct RuleRun {
    rule: PriorityRule,
    node: NodeId,
    order: Vec<usize>,
    pass_count: usize,
    allowance: usize,
    /// The pass in progress, and the node of its latest placement.
    pass: Option<(SerialPass, NodeId)>,
}

impl ClassicSearch {
    /// The only bound is the base cost, so only a schedule without a surcharge is proved optimal.
    pub fn new(plan: &Arc<ResourcesPlan>, journal: &mut SearchContext<ResourcesPlan>) -> Self {
        journal.annotate_root(Some(plan.compute_base_cost()), || NodeAnnotation::ClassicRoot);
        journal.raise_bound(plan.compute_base_cost());
        journal.set_next_node(NodeId::ROOT);
        Self { plan: plan.clone(), rules: Vec::new().into_iter(), current_run: None }
    }

    fn begin_next_rule(&mut self) {
        self.current_run = self.rules.next().map(|(rule, node)| {
            let order = rule.sort_works(&self.plan);
            RuleRun { rule, node, order, pass_count: 0, allowance: 0, pass: None }
        });
    }
}

impl Search<ResourcesPlan> for ClassicSearch {
    fn run_step(&mut self, journal: &mut SearchContext<ResourcesPlan>) -> StepStatus {
        if let Some(run) = &mut self.current_run {
            if let Some(result) = run.run_step(&self.plan, journal) {
                journal.annotate_result(NodeAnnotation::RuleCompleted(result));
                self.begin_next_rule();
            }
        } else {
            journal.expand_node(NodeId::ROOT);
            let open_rule_node =
                |rule| (rule, journal.open_node(NodeId::ROOT, None, || NodeAnnotation::Rule(rule)));
            self.rules =
                PriorityRule::iter_all().map(open_rule_node).collect::<Vec<_>>().into_iter();
            self.begin_next_rule();
        }
        let Some(run) = &self.current_run else { return StepStatus::Finished };
        journal.set_next_node(run.pass.as_ref().map_or(run.node, |(_, latest_node)| *latest_node));
        StepStatus::Running
    }
}

impl RuleRun {
    /// Starts a pass or schedules one work, and returns the result once a pass meets the deadline.
    /// This terminates: with enough allowance every work starts when it is ready, and the critical
    /// path meets the deadline.
    fn run_step(
        &mut self,
        plan: &ResourcesPlan,
        journal: &mut SearchContext<ResourcesPlan>,
    ) -> Option<RuleResult> {
        let Self { rule, allowance, .. } = *self;
        let Some((mut pass, latest_node)) = self.pass.take() else {
            journal.expand_node(self.node);
            let node = journal.open_node(self.node, None, || NodeAnnotation::Pass { allowance });
            self.pass = Some((SerialPass::new(plan, allowance), node));
            self.pass_count += 1;
            return None;
        };
        journal.expand_node(latest_node);
        let placement = pass.schedule_work(plan, self.order[pass.scheduled_count]);
        let node =
            journal.open_node(latest_node, None, || NodeAnnotation::WorkScheduled(placement));
        if pass.scheduled_count < self.order.len() {
            self.pass = Some((pass, node));
            return None;
        }
        let end = plan.compute_makespan(&pass.starts);
        if end > plan.deadline {
            journal.prune_node(node, || NodeAnnotation::Overrun { end });
            self.allowance += end - plan.deadline;
            return None;
        }
        let cost = plan.evaluate_decision(&pass.starts).unwrap_or_default();
        journal.submit_solution(pass.starts, node);
        Some(RuleResult { rule, pass_count: self.pass_count, allowance, end, cost })
    }
}
