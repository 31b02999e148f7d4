//! Writes a pass's labels into the journal: as nodes if someone watches, or else as a count.

use super::branch::Choice;
use super::instance::HORIZON;
use super::label::{Address, Label, Parent, PassRules, PruningMode};
use super::note::{DominanceKind, DominatingSuffix, NodeAnnotation, PruneReason, SuffixNode};
use super::reduce::Reduction;
use super::set;
use super::store::LabelStore;
use crate::model::number::Time;
use crate::model::route::RoutePlan;
use crate::solver::route;
use crate::solver::search::{NodeId, SearchContext};

/// In a pass of up to this many jobs, those that would drive past another are nodes too.
pub const SMALL: usize = 12;
/// How many works of a rival ending are named.
const NAMED: usize = 4;

pub struct Recorder<'a> {
    pub journal: &'a mut SearchContext<RoutePlan>,
    pub plan: &'a Reduction,
}

impl Recorder<'_> {
    /// Gives each of `children` its node.
    pub fn expanded(
        &mut self,
        rules: &PassRules,
        node: NodeId,
        parent: Parent<'_>,
        children: &mut [Label],
    ) {
        let small = rules.instance.jobs.len() <= SMALL;
        if node == NodeId::UNRECORDED {
            let count = if small { rules.candidates(parent).count() } else { children.len() };
            self.journal.count_nodes(count as u64);
            return;
        }
        self.journal.expand_node(node);
        for child in children.iter_mut() {
            child.node = self.open(rules, node, parent, child);
        }
        if small {
            self.open_dropped(rules, node, parent, children);
        }
    }

    pub fn dominated(
        &mut self,
        rules: &PassRules,
        store: &LabelStore,
        label: &Label,
        remaining_count: &[u64],
        rival: Address,
    ) {
        let plan = self.plan;
        self.cut(label.node, || {
            let (dominance_kind, reserve) = match rules.pruning {
                PruningMode::Approximate(_) => (DominanceKind::Approximate, label.slack),
                _ if set::is_subset(store.left(rival), remaining_count) => {
                    (DominanceKind::Subset, label.allowance)
                }
                _ => (DominanceKind::CumulativeWork, label.allowance),
            };
            let works =
                store.ending(rival).take(NAMED).map(|job| plan.work(&rules.instance.jobs[job]));
            let remaining_count = set::members(store.left(rival)).count();
            let time_margin = plan.model.ticks_to_time(store.entry(rival).reserve - reserve);
            let length = rules.instance.jobs.len() - remaining_count;
            PruneReason::Dominated(DominatingSuffix {
                works: works.collect(),
                length,
                remaining_count,
                dominance_kind,
                time_margin,
            })
        });
    }

    pub fn cut(&mut self, node: NodeId, why: impl FnOnce() -> PruneReason) {
        self.journal.prune_node(node, || {
            route::NodeAnnotation::Lateness(NodeAnnotation::Pruned(why().into()))
        });
    }

    fn open_dropped(
        &mut self,
        rules: &PassRules,
        node: NodeId,
        parent: Parent<'_>,
        kept: &[Label],
    ) {
        let (instance, plan) = (&rules.instance, self.plan);
        let choices = rules
            .candidates(parent)
            .map(|job| Choice::of(instance, rules.target, job, parent.next).0);
        let is_kept = |choice: &Choice| kept.iter().any(|child| child.first as usize == choice.job);
        let (kept, dropped): (Vec<_>, Vec<_>) = choices.partition(is_kept);
        for (child, choice) in rules.children(parent, &dropped).zip(&dropped) {
            let node = self.open(rules, node, parent, &child);
            let fitting = kept.iter().find(|&&other| choice.spare(instance, other) >= 0);
            if let Some(fitting) = fitting
                && child.slack >= 0
            {
                let remaining_slack = choice.spare(instance, *fitting);
                let remaining_slack =
                    (remaining_slack < HORIZON).then(|| plan.model.ticks_to_time(remaining_slack));
                self.cut(node, || PruneReason::BypassedWork {
                    work: plan.work(&instance.jobs[fitting.job]),
                    remaining_slack,
                });
            }
        }
    }

    /// Without deadlines every latest finish moves with the target, so the target less the slack
    /// is the least worst lateness of the orders with this ending.
    fn open(
        &mut self,
        rules: &PassRules,
        node: NodeId,
        parent: Parent<'_>,
        child: &Label,
    ) -> NodeId {
        let plan = self.plan;
        let bound = (!plan.has_deadlines).then(|| plan.value(rules.target - child.slack));
        let node = self.journal.open_node(node, bound, || {
            let job = &rules.instance.jobs[child.first as usize];
            let finish = child.next().start + job.duration;
            let durations =
                set::members(parent.left).map(|job| plan.duration(&rules.instance.jobs[job]));
            let total_duration = durations.fold(Time::ZERO, |sum, duration| sum + duration);
            let ending = SuffixNode {
                work: plan.work(job),
                remaining_count: child.left as usize,
                ready_time: plan.ready(),
                travel: plan.moment(job, finish - child.slack) - plan.ready() - total_duration,
                total_duration,
                latest_finish: (finish < 2 * HORIZON).then(|| plan.moment(job, finish)),
                binding_constraint: plan.limit(job, finish, rules.target),
            };
            route::NodeAnnotation::Lateness(NodeAnnotation::Suffix(ending.into()))
        });
        if bound.is_none() && child.slack < 0 {
            self.cut(node, || PruneReason::NegativeSlack);
        }
        node
    }
}
