//! Explains the search nodes of the fast method for maximum lateness.

use itertools::Itertools;

use super::explain::{NodeExplanation, PartialSchedule};
use super::get_work_id;
use crate::model::number::Time;
use crate::model::route::RoutePlan;
use crate::report::formatting;
use crate::solver::route::lateness::{
    DominanceKind, DominatingSuffix, FinishConstraint, NodeAnnotation, OrderSource, PassParameters,
    PassScope, PruneReason, PruningMode, SuffixNode,
};

pub fn explain_node(plan: &RoutePlan, path: &[&NodeAnnotation]) -> NodeExplanation {
    let purpose = path.iter().find_map(|annotation| {
        if let NodeAnnotation::Pass(purpose) = annotation { Some(**purpose) } else { None }
    });
    let placed = path.iter().rev().filter_map(|annotation| {
        if let NodeAnnotation::Suffix(suffix) = annotation { Some(&**suffix) } else { None }
    });
    let placed = placed.collect_vec();
    let create_heading = |label: String, text: String| NodeExplanation {
        label,
        text,
        partial: Some(PartialSchedule::Prefix(Default::default())),
    };
    match (path.last(), purpose) {
        (Some(NodeAnnotation::Root(lower_bound)), _) => NodeExplanation::new(
            plan,
            PartialSchedule::Prefix(Default::default()),
            format!(
                "A node is a suffix: the works done last. Its bound counts only those works, so \
                 it can be below the bound of the whole plan, {}.",
                plan.to_units(*lower_bound)
            ),
        ),
        (Some(NodeAnnotation::CompleteOrder(origin, order)), _) => {
            let (label, text) = match origin {
                OrderSource::DateSort => (
                    "by date",
                    "An initial order, built without search: the works are sorted by date.",
                ),
                OrderSource::Sweeps => (
                    "by sweeps",
                    "An initial order, without search: the crew sweeps the road and does each \
                     work on its last pass before it is due.",
                ),
                OrderSource::ForwardSearch => (
                    "forward search",
                    "An order from a second search, which relocates works and extends prefixes.",
                ),
            };
            NodeExplanation {
                partial: Some(PartialSchedule::Prefix(order.clone())),
                ..create_heading(label.into(), text.into())
            }
        }
        (Some(NodeAnnotation::ProvedForward), _) => create_heading(
            "forward search".into(),
            "A second search, whose nodes are only counted, has ruled out every better order by \
             prefixes."
                .into(),
        ),
        (Some(NodeAnnotation::Pass(_)), Some(purpose)) => {
            let purpose = PassParameters { target: plan.to_units(purpose.target), ..purpose };
            create_heading(format_pass_label(purpose), explain_pass(purpose))
        }
        (Some(NodeAnnotation::Suffix(suffix)), Some(purpose)) => {
            explain_suffix(plan, purpose, suffix, &placed)
        }
        (Some(NodeAnnotation::Pruned(reason)), Some(purpose)) => {
            NodeExplanation::from_text(explain_pruning(plan, purpose, reason, &placed))
        }
        _ => NodeExplanation::default(),
    }
}

fn format_pass_label(PassParameters { scope, pruning, target, .. }: PassParameters) -> String {
    let scope_text = match scope {
        PassScope::All => String::new(),
        PassScope::MostUrgent(count) => format!(" {count} most urgent"),
        PassScope::IncumbentPrefix(count) => format!(" redo first {count}"),
    };
    let pruning_text = match pruning {
        PruningMode::Exact => String::new(),
        PruningMode::Approximate(_) => " (approx.)".into(),
        PruningMode::Beam(width) => format!(" (best {width})"),
    };
    let question = target.map_or("any order".into(), |target| format!("{target} or less"));
    format!("{question}?{scope_text}{pruning_text}")
}

fn explain_pass(PassParameters { scope, pruning, target, .. }: PassParameters) -> String {
    let goal_text = target.map_or("keeps every deadline".into(), |target| {
        format!("has a worst lateness of {target} or less")
    });
    let question = match scope {
        PassScope::All => format!("Is there an order that {goal_text}?"),
        PassScope::MostUrgent(count) => {
            format!("Is there an order of just the {count} most urgent works that {goal_text}?")
        }
        PassScope::IncumbentPrefix(count) => {
            format!("Can the first {count} works be reordered so that the plan {goal_text}?")
        }
    };
    let method_text = match (scope, pruning) {
        (PassScope::MostUrgent(_), _) => "More works cannot do better.".into(),
        (_, PruningMode::Exact) => "Each node below is a suffix.".into(),
        (_, PruningMode::Approximate(_)) => "For speed, similar suffixes are merged.".into(),
        (_, PruningMode::Beam(width)) => {
            format!("Only the best {width} suffixes of each length are tried.")
        }
    };
    format!("{question} {method_text}")
}

/// Explains the node of `suffix`. `placed` lists it first, followed by its ancestors.
fn explain_suffix(
    plan: &RoutePlan,
    purpose: PassParameters,
    suffix: &SuffixNode,
    placed: &[&SuffixNode],
) -> NodeExplanation {
    let SuffixNode {
        work,
        ready_time,
        travel,
        total_duration,
        latest_finish,
        binding_constraint,
        remaining_count,
    } = *suffix;
    let [ready_time, travel, total_duration, finish] =
        plan.to_units([ready_time, travel, total_duration, suffix.compute_earliest_finish()]);
    let [latest_finish, target] = plan.to_units([latest_finish, purpose.target]);
    let start = if ready_time == Time::ZERO { String::new() } else { format!("{ready_time} + ") };
    let qualifier = if remaining_count == 0 { "at" } else { "no sooner than" };
    let sum = format!(
        "Work {} ends {qualifier} {start}{travel} travel + {total_duration} work = {finish}",
        get_work_id(plan, work)
    );
    let text = match latest_finish.zip(target.filter(|_| !purpose.has_deadlines)) {
        Some((latest_finish, target)) => {
            let due = latest_finish - target;
            // In a pass over all works, the later works follow without idle time up to the first
            // one that its own due date limits.
            let critical =
                placed.iter().find(|later| later.binding_constraint == FinishConstraint::Due);
            let critical = critical.filter(|_| purpose.scope == PassScope::All);
            let due_text = match (
                binding_constraint,
                critical.and_then(|later| Some((later.work, plan.to_units(later.latest_finish)?))),
            ) {
                (FinishConstraint::Due, _) => format!(", due {due}"),
                (_, Some((later, later_limit))) => {
                    let (later, end) =
                        (get_work_id(plan, later), finish + later_limit - latest_finish);
                    format!("; then {later} ends at {end}, due {}", later_limit - target)
                }
                _ => format!("; later works are on time only if it ends by {due}"),
            };
            format!("{sum}{due_text}. Bound {}.", finish - due)
        }
        None => match (latest_finish, binding_constraint) {
            (None, _) => format!("{sum}; no deadline limits it."),
            (Some(latest_finish), FinishConstraint::Deadline) => {
                format!("{sum}; its deadline is {latest_finish}.")
            }
            (Some(latest_finish), FinishConstraint::Due) => {
                format!("{sum}; the target needs it by {latest_finish}.")
            }
            (Some(latest_finish), FinishConstraint::LaterWorks) => {
                format!("{sum}; for the later works it must end by {latest_finish}.")
            }
        },
    };
    let works = placed.iter().map(|suffix| suffix.work).collect();
    NodeExplanation::new(
        plan,
        PartialSchedule::Suffix { works, finish: suffix.compute_earliest_finish() },
        text,
    )
}

fn explain_pruning(
    plan: &RoutePlan,
    purpose: PassParameters,
    reason: &PruneReason,
    placed: &[&SuffixNode],
) -> String {
    match *reason {
        PruneReason::NegativeSlack => {
            let excess = placed
                .first()
                .and_then(|suffix| Some(suffix.compute_earliest_finish() - suffix.latest_finish?));
            format!("that is {} too late.", plan.to_units(excess).unwrap_or_default())
        }
        PruneReason::BypassedWork { work, remaining_slack } => {
            let remaining_slack = plan
                .to_units(remaining_slack)
                .map(|remaining_slack| format!(", with slack {remaining_slack}"))
                .unwrap_or_default();
            let work = get_work_id(plan, work);
            format!(
                "{work} could still follow it{remaining_slack}, so the node with {work} here is \
                 as good."
            )
        }
        PruneReason::Dominated(ref dominator) => explain_dominance(plan, dominator),
        PruneReason::OutsideBeam(width) => {
            format!("{} of this length had more slack.", formatting::format_count(width, "node"))
        }
        PruneReason::BoundedByIncumbent => {
            "this pass has found an order with as much slack.".into()
        }
        PruneReason::RelaxedSolution if purpose.has_deadlines => {
            "it orders only the urgent works, and shows that they alone rule nothing out.".into()
        }
        PruneReason::RelaxedSolution => {
            "it orders only the urgent works; the best such order bounds the whole plan.".into()
        }
        PruneReason::OutOfMemory => {
            "its suffixes exceed the memory limit, so it proves nothing more.".into()
        }
    }
}

fn explain_dominance(
    plan: &RoutePlan,
    DominatingSuffix { works, length, remaining_count, dominance_kind, time_margin }: &DominatingSuffix,
) -> String {
    let ids = works.iter().map(|&work| get_work_id(plan, work)).join(" ");
    let dominator_text =
        if *length > works.len() { format!("{ids} +{}", length - works.len()) } else { ids };
    let time_margin = plan.to_units(*time_margin);
    let advantage_text =
        if time_margin == Time::ZERO { "as much".into() } else { format!("{time_margin} more") };
    match dominance_kind {
        DominanceKind::Subset => format!(
            "suffix {dominator_text} has {advantage_text} time for travel, and leaves only \
             {remaining_count} of these works."
        ),
        DominanceKind::CumulativeWork => {
            format!(
                "suffix {dominator_text} has {advantage_text} time for travel, and leaves no more \
                 work far away."
            )
        }
        DominanceKind::Approximate => {
            format!(
                "suffix {dominator_text} has {advantage_text} slack, and leaves nearly the same \
                 work."
            )
        }
    }
}
