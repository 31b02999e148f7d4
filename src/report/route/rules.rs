//! Explains the search nodes of the methods that support all scheduling constraints.

use super::explain::{NodeExplanation, PartialSchedule};
use super::labels::{format_crew_name, format_end_time, format_instant, get_period_boundaries};
use super::{get_work_id, violation};
use crate::model::number::Time;
use crate::model::route::{Objective, Period, RoutePlan, SchedulingConstraint};
use crate::report::{Reportable, formatting};
use crate::solver::route::Tours;
use crate::solver::route::rules::note::{
    Assignment, BoundRule, NodeAnnotation, NodeBound, PruneReason,
};
use crate::solver::route::timetable::ConstraintViolation;

pub fn explain_node(plan: &RoutePlan, path: &[&NodeAnnotation]) -> NodeExplanation {
    let Some((&annotation, ancestors)) = path.split_last() else {
        return NodeExplanation::default();
    };
    let (label, text) = match *annotation {
        NodeAnnotation::Root(root) => ("all schedules".into(), explain_root(plan, root)),
        NodeAnnotation::Scheduled(placement, bound) => explain_placement(plan, placement, bound),
        NodeAnnotation::Attempted { crew, work } => (
            format_branch_label(plan, crew, work),
            format!(
                "{} would do {} next.",
                format_crew_subject(plan, crew),
                get_work_id(plan, work)
            ),
        ),
        NodeAnnotation::Postponed { crew, work, not_before } => {
            let day = format_day(plan, not_before);
            let text = format!(
                "{} does {} next, on {day} or later.",
                format_crew_subject(plan, crew),
                get_work_id(plan, work)
            );
            (format!("{} from {day}", format_branch_label(plan, crew, work)), text)
        }
        NodeAnnotation::SkipRemaining(works) => {
            let text = format!(
                "The crews stop here, and pay to skip {}.",
                formatting::format_count(works, "work")
            );
            ("skip the rest".into(), text)
        }
        NodeAnnotation::Pruned(reason) => {
            return NodeExplanation::from_text(explain_pruning(plan, reason, ancestors));
        }
        NodeAnnotation::Improved(ref tours) => {
            let text = "Local search found this schedule, by removing nearby works and \
                reinserting each at minimum cost.";
            return NodeExplanation::new(plan, PartialSchedule::Prefix(Tours::clone(tours)), text);
        }
        NodeAnnotation::ProvedByRelaxation => {
            let text = format!(
                "No better schedule exists even with {} relaxed.",
                format_constraint_names(plan)
            );
            return NodeExplanation { label: "relaxation".into(), text, partial: None };
        }
        NodeAnnotation::ProvedByColumnGeneration => {
            let text = "Column generation priced each work and found each crew's best tour. No \
                set of tours improves on the incumbent.";
            return NodeExplanation {
                label: "tour pricing".into(),
                text: text.into(),
                partial: None,
            };
        }
    };
    NodeExplanation { label, text, partial: Some(PartialSchedule::Prefix(collect_tours(path))) }
}

fn collect_tours(path: &[&NodeAnnotation]) -> Tours {
    Assignment::build_tours(path.iter().filter_map(|annotation| match annotation {
        NodeAnnotation::Scheduled(placement, _) => Some(*placement),
        _ => None,
    }))
}

fn format_constraint_names(plan: &RoutePlan) -> String {
    let keys = plan.list_constraints().into_iter().map(|rule| match rule {
        SchedulingConstraint::TravelObjective => format!("objective {}", plan.objective.get_name()),
        _ => format!("`{}`", rule.get_key()),
    });
    formatting::format_list(keys, 2)
}

fn explain_root(plan: &RoutePlan, root: Result<NodeBound, PruneReason>) -> String {
    match root {
        Ok(bound) => format!(
            "A node gives a crew its next work. No published method supports {}, so the bound is \
             simple. {}",
            format_constraint_names(plan),
            explain_bound(plan, bound)
        ),
        Err(reason) => explain_pruning(plan, reason, &[]),
    }
}

fn explain_placement(
    plan: &RoutePlan,
    placement: Assignment,
    bound: Option<NodeBound>,
) -> (String, String) {
    let Assignment { crew, work, not_before, visit_times, .. } = placement;
    let mut label = format_branch_label(plan, crew, work);
    let mut verb = "does";
    if not_before.is_some() {
        label = format!("{label} on {}", format_day(plan, visit_times.start));
        verb = "waits, and does";
    }
    let period = Period { from: visit_times.start, to: visit_times.finish };
    let [start_boundary, finish_boundary] = get_period_boundaries(plan, work, crew, period);
    let start = format_instant(plan, visit_times.start, start_boundary);
    let text = format!(
        "{} {verb} {} from {start} to {}. {}",
        format_crew_subject(plan, crew),
        get_work_id(plan, work),
        format_instant(plan, visit_times.finish, finish_boundary),
        bound.map(|bound| explain_bound(plan, bound)).unwrap_or_default()
    );
    (label, text.trim_end().into())
}

fn explain_bound(plan: &RoutePlan, NodeBound { value, basis }: NodeBound) -> String {
    let value = plan.get_objective_format().format_value(plan.to_objective_units(value));
    match basis {
        BoundRule::ScheduledWorks => format!("Placed works give {value}."),
        BoundRule::SingleWork { work, finish } => {
            format!(
                "Even if it goes next, {} ends no sooner than {}: {value}.",
                get_work_id(plan, work),
                format_end_time(plan, finish)
            )
        }
        BoundRule::Workload { work_count, finish } => {
            let adjective =
                if plan.objective == Objective::MaxLateness { "most urgent" } else { "unplaced" };
            let work_count = formatting::format_count(work_count, &format!("{adjective} work"));
            format!(
                "The {work_count} cannot finish before {}: {value}.",
                format_end_time(plan, finish)
            )
        }
        BoundRule::DayTrips(count) => {
            let trips = formatting::format_count(count, "more day trip");
            format!("Filling each day with the farthest works first takes {trips}: {value}.")
        }
        BoundRule::SumOfMinima if plan.objective == Objective::Travel => {
            format!("With the shortest leg into each unplaced work, travel is {value}.")
        }
        BoundRule::SumOfMinima => {
            format!("With each unplaced work at minimum cost, the total is {value}.")
        }
    }
}

/// Explains the pruning `reason`. `path` ends with the pruned node.
fn explain_pruning(plan: &RoutePlan, reason: PruneReason, path: &[&NodeAnnotation]) -> String {
    match (reason, path.last()) {
        (PruneReason::Blocked(obstacle), Some(&&NodeAnnotation::Attempted { crew, work })) => {
            let from = collect_tours(path).get(crew).and_then(|order| order.last().copied());
            formatting::format_sentence(&violation::format_violation(
                plan,
                ConstraintViolation::from_obstacle(obstacle, crew, from, work),
            ))
        }
        (PruneReason::Blocked(_), _) => "The work cannot be done next.".into(),
        (PruneReason::UnschedulableWork(work), _) => {
            format!("No crew can still do {} feasibly.", get_work_id(plan, work))
        }
        (PruneReason::Overloaded { work_count, common_deadline }, _) => {
            let work_count = formatting::format_count(work_count, "work");
            format!(
                "{work_count} must finish by {}, and the crews have too little time left.",
                format_end_time(plan, common_deadline)
            )
        }
        (PruneReason::Overtime(crew), _) => match plan.crews[crew].until {
            Some(until) => {
                format!(
                    "{} cannot finish by {}.",
                    format_crew_subject(plan, crew),
                    format_end_time(plan, until)
                )
            }
            None => format!("{} cannot return to base.", format_crew_subject(plan, crew)),
        },
        (PruneReason::UnusedDelay, _) => {
            "The previous work was delayed to share its trip, and this one does not share it."
                .into()
        }
        (PruneReason::Dominated, _) => {
            "Another node does the same works no later, and at no greater cost.".into()
        }
    }
}

/// Formats a node label: "3", or "A: 3" if the plan has several crews.
fn format_branch_label(plan: &RoutePlan, crew: usize, work: usize) -> String {
    match plan.crews.len() {
        1 => get_work_id(plan, work).into(),
        _ => format!("{}: {}", plan.crews[crew].id, get_work_id(plan, work)),
    }
}

/// Formats the name of `crew` for the start of a sentence.
fn format_crew_subject(plan: &RoutePlan, crew: usize) -> String {
    formatting::format_sentence(&format_crew_name(plan, crew)).trim_end_matches('.').into()
}

/// Formats the day of `time`, such as "Wed 3 Jun", or the number if there is no calendar.
fn format_day(plan: &RoutePlan, time: Time) -> String {
    let dated = plan.calendar.as_ref().and_then(|calendar| {
        let date = calendar.get_workday_date(plan.get_workdays()?.find_day(time))?;
        Some(formatting::format_date(date, calendar.start.year()))
    });
    dated.unwrap_or_else(|| plan.to_units(time).to_string())
}
