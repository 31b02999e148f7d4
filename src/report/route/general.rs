//! Explains the search nodes of the general single-crew method.

#[cfg(test)]
mod tests;

use itertools::Itertools;

use super::explain::{NodeExplanation, PartialSchedule};
use super::get_work_id;
use crate::model::number::{Time, Value};
use crate::model::route::{Objective, RoutePlan};
use crate::model::text::format_thousands;
use crate::report::{Reportable, formatting};
use crate::solver::route::general::{
    BoundRule, Infeasibility, InfeasibilityCause, NodeAnnotation, PenaltyTerms,
};
use crate::solver::search::Problem;

pub fn explain_node(plan: &RoutePlan, path: &[&NodeAnnotation]) -> NodeExplanation {
    let placed = path.iter().filter_map(|annotation| match annotation {
        NodeAnnotation::Appended { work, .. }
        | NodeAnnotation::Attempted(work)
        | NodeAnnotation::FinalWork(work) => Some(*work),
        _ => None,
    });
    let works = placed.collect_vec();
    let explain_prefix = |works: &[usize], text| {
        NodeExplanation::new(plan, PartialSchedule::Prefix(vec![works.to_vec()].into()), text)
    };
    let Some(&annotation) = path.last() else { return NodeExplanation::default() };
    match *annotation {
        NodeAnnotation::Root(None) => {
            explain_prefix(&[], "Every order needs a closed leg or misses a deadline.".into())
        }
        NodeAnnotation::Root(Some((bound, basis, ref penalty_terms))) => {
            let start = plan.to_units(plan.compute_departures()[0].1);
            let finish_clause =
                format!("Prefixes grow by one work, shortest first. The crew sets out at {start}");
            explain_prefix(
                &[],
                explain_bound(
                    plan,
                    &finish_clause,
                    start,
                    (Value::ZERO, bound),
                    basis,
                    penalty_terms,
                ),
            )
        }
        NodeAnnotation::Improved(ref order) => {
            let explanation = explain_prefix(
                order,
                explain_complete_order(plan, "Relocating blocks of works gives an order", order),
            );
            NodeExplanation { label: format!("found {}", explanation.label), ..explanation }
        }
        NodeAnnotation::BeamPass { width } => NodeExplanation {
            label: format!("keep {}", format_thousands(width)),
            ..explain_prefix(
                &[],
                format!(
                    "A new beam pass keeps the best {} prefixes of each length. If it drops none \
                     that could be better, it proves optimality.",
                    format_thousands(width)
                ),
            )
        },
        NodeAnnotation::Appended { work, finish, cost, bound, basis, ref penalty_terms } => {
            let finish = plan.to_units(finish);
            let finish_clause = format!("Work {} ends at {finish}", get_work_id(plan, work));
            explain_prefix(
                &works,
                explain_bound(plan, &finish_clause, finish, (cost, bound), basis, penalty_terms),
            )
        }
        NodeAnnotation::Attempted(work) => {
            explain_prefix(&works, format!("Work {} is tried next.", get_work_id(plan, work)))
        }
        NodeAnnotation::FinalWork(_) => {
            explain_prefix(&works, explain_complete_order(plan, "A full order", &works))
        }
        NodeAnnotation::Infeasible(violation) => {
            NodeExplanation::from_text(explain_violation(plan, violation))
        }
        NodeAnnotation::NoFeasibleCompletion => {
            NodeExplanation::from_text("every completion uses a closed leg or misses a deadline.")
        }
        NodeAnnotation::BypassedWork(work) => NodeExplanation::from_text(format!(
            "work {} is en route and ready, so doing it first is no worse.",
            get_work_id(plan, work)
        )),
        NodeAnnotation::FitsInIdleTime(work) => NodeExplanation::from_text(format!(
            "work {} fits in the idle time, so doing it first is no worse.",
            get_work_id(plan, work)
        )),
        NodeAnnotation::RelaxationBound(bound) => NodeExplanation::from_text(format!(
            "Even ignoring release times, no order has a worst lateness below {}.",
            plan.to_units(bound)
        )),
        NodeAnnotation::Dominated { ref dominating_prefix, finish, cost } => {
            NodeExplanation::from_text(explain_dominance(plan, dominating_prefix, finish, cost))
        }
        NodeAnnotation::OutsideBeam { width } => NodeExplanation::from_text(format!(
            "this beam pass keeps {}, and others ranked higher. A wider pass will revisit it.",
            formatting::format_count(width, "node")
        )),
        NodeAnnotation::MemoryLimitReached { width } => NodeExplanation::from_text(format!(
            "Memory holds {} of each length, too few for a proof; only local search continued.",
            formatting::format_count(width, "node")
        )),
    }
}

pub fn get_priority_reason(annotation: &NodeAnnotation) -> Option<&'static str> {
    matches!(annotation, NodeAnnotation::Appended { .. })
        .then_some("shorter prefixes go first, whatever their bound")
}

fn explain_complete_order(plan: &RoutePlan, subject: &str, order: &[usize]) -> String {
    let value =
        plan.to_units(plan.evaluate_decision(&vec![order.to_vec()].into())).unwrap_or_default();
    format!("{subject} with {} {value}.", plan.get_objective_format().display_name)
}

/// Explains the bound of a prefix. `finish_clause` states when the prefix ends.
/// `finish` is in plan units, and the other arguments are in ticks.
fn explain_bound(
    plan: &RoutePlan,
    finish_clause: &str,
    finish: Time,
    (cost, bound): (Value, Value),
    basis: BoundRule,
    shares: &PenaltyTerms,
) -> String {
    let [cost, bound] = plan.to_units([cost, bound]);
    let get_due =
        |work: usize| Value::from(plan.to_units(plan.works[work].due).unwrap_or_default());
    let is_max_lateness = plan.objective == Objective::MaxLateness;
    let format_penalty_bound = |relaxation: &str| {
        let share = |&(work, share): &(usize, Value)| {
            format!("{} on {}", plan.to_units(share), get_work_id(plan, work))
        };
        let sum = match &shares[..] {
            [] => (bound - cost).to_string(),
            _ => shares.iter().map(share).join(" + "),
        };
        format!(
            "{finish_clause}, with penalty {cost}. {relaxation}, the unplaced works add at least \
             {sum}: bound {bound}."
        )
    };
    let format_time_bound = |relaxation: &str| {
        let (remaining_time, return_text) =
            (bound - finish.into(), if plan.return_to_base { " and return" } else { "" });
        format!(
            "{finish_clause}. {relaxation}, the unplaced works{return_text} take at least \
             {remaining_time}: bound {finish} + {remaining_time} = {bound}."
        )
    };
    match basis {
        BoundRule::ScheduledWorks if plan.objective == Objective::Makespan => {
            format!("{finish_clause}.")
        }
        BoundRule::ScheduledWorks if is_max_lateness => format!(
            "{finish_clause}. The worst lateness so far is {bound}, and no unplaced work must be \
             later."
        ),
        BoundRule::ScheduledWorks => {
            format!(
                "{finish_clause}, with penalty {cost}. No unplaced work must be late: bound \
                 {bound}."
            )
        }
        BoundRule::Inherited => {
            format!("{finish_clause}. That does not raise the parent node's bound, {bound}.")
        }
        BoundRule::EarliestDueDate(last) => format!(
            "{finish_clause}. By their cheapest legs, the unplaced works due by {} end no sooner \
             than {}: bound {1} - {0} = {bound}.",
            get_due(last),
            bound + get_due(last)
        ),
        BoundRule::LineSpan(last) => format!(
            "{finish_clause}. With the drive to both ends, the unplaced works due by {} end no \
             sooner than {}: bound {1} - {0} = {bound}.",
            get_due(last),
            bound + get_due(last)
        ),
        BoundRule::Direct(critical_work) => format!(
            "{finish_clause}. Even by the fastest route, {} then ends no sooner than {}, due {}: \
             bound {bound}.",
            get_work_id(plan, critical_work),
            bound + get_due(critical_work),
            get_due(critical_work)
        ),
        BoundRule::Release(critical_work) => format!(
            "{finish_clause}. Work {} cannot start before {}, and what must be done from then on \
             lasts until {bound} at least.",
            get_work_id(plan, critical_work),
            plan.to_units(plan.works[critical_work].get_earliest_start())
        ),
        BoundRule::CheapestIncomingLegs => format_time_bound("Each by its cheapest leg"),
        BoundRule::SpanningTree => format_time_bound("By minimum spanning tree"),
        BoundRule::IndependentWorks => format_penalty_bound("Even if each came next"),
        BoundRule::WeightedShortestTime => format_penalty_bound("Sorted by time / penalty"),
        BoundRule::TimeIndexedWalk if is_max_lateness => format!(
            "{finish_clause}. Even a walk that may repeat works gives the unplaced works a \
             lateness of at least {bound}."
        ),
        BoundRule::TimeIndexedWalk => format_penalty_bound("Even on a walk that may repeat works"),
    }
}

fn explain_violation(
    plan: &RoutePlan,
    Infeasibility { work, finish, cause }: Infeasibility<Time>,
) -> String {
    let (id, limit) = (get_work_id(plan, work), plan.get_latest_finish(work).unwrap_or_default());
    let [finish, limit] = plan.to_units([finish, limit]);
    match cause {
        InfeasibilityCause::ClosedLeg => format!("the leg to {id} is closed."),
        InfeasibilityCause::ClosedReturnLeg => {
            format!("the leg from {id} back to the base is closed.")
        }
        InfeasibilityCause::MissedDeadline => {
            format!("it would end at {finish}, but must end by {limit}.")
        }
        InfeasibilityCause::Unreachable => format!("{id} could no longer be done in time."),
        InfeasibilityCause::UnreachableInTime => {
            format!("{id} could then end no sooner than {finish}, but must end by {limit}.")
        }
        InfeasibilityCause::Overload => format!(
            "the unplaced works that have to end by {limit}, such as {id}, would take until \
             {finish}."
        ),
    }
}

fn explain_dominance(plan: &RoutePlan, dominator: &[usize], finish: Time, cost: Value) -> String {
    const MAX_LISTED_WORKS: usize = 6;
    let (finish, cost) = (plan.to_units(finish), plan.to_units(cost));
    let hidden_count = dominator.len().saturating_sub(MAX_LISTED_WORKS);
    let ids = dominator[hidden_count..].iter().map(|&work| get_work_id(plan, work)).join(" ");
    let cost = match plan.objective {
        Objective::Penalty => format!(" at no more penalty ({cost})"),
        Objective::MaxLateness => format!(" with no higher bound ({cost})"),
        _ => String::new(),
    };
    format!(
        "{}{ids} does the same works no later ({finish}){cost}.",
        if hidden_count > 0 { "… " } else { "" }
    )
}
