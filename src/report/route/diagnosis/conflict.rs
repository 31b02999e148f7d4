//! Explains why a route plan is infeasible.

use crate::model::calendar::DayBoundary;
use crate::model::number::Time;
use crate::model::route::{RoutePlan, SchedulingConstraint};
use crate::report::formatting;
use crate::report::route::explain::NodeExplanation;
use crate::report::route::labels::{
    format_crew_name, format_duration, format_end_time, format_start_time, format_time_phrase,
    format_work_name,
};
use crate::report::route::{get_work_id, violation};
use crate::solver::route::conflict::NodeAnnotation;
use crate::solver::route::timetable::ConstraintViolation;

/// The maximum number of works that a conflict lists.
const MAX_LISTED_WORKS: usize = 12;

pub fn explain_conflict(plan: &RoutePlan, path: &[&NodeAnnotation]) -> NodeExplanation {
    NodeExplanation::from_text(match path.last() {
        None => String::new(),
        Some(NodeAnnotation::MissedDeadline { work, finish, predecessors }) => {
            explain_missed_deadline(
                plan,
                *work,
                predecessors,
                *finish,
                plan.get_latest_finish(*work).unwrap_or_default(),
            )
        }
        Some(NodeAnnotation::Unreachable(work)) => explain_unreachable_work(plan, *work),
        Some(NodeAnnotation::NoReturnPath(work)) => explain_unreachable_base(plan, *work),
        Some(NodeAnnotation::InfeasibleWork { work, violation }) => {
            explain_infeasible_work(plan, *work, *violation)
        }
        Some(NodeAnnotation::InsufficientCapacity(capacity)) => {
            let required =
                plan.iter_pending_works().filter(|&work| plan.get_skip_price(work).is_none());
            let required: usize = required.map(|work| plan.works[work].crews_needed).sum();
            let capacity = formatting::format_count(*capacity, "work");
            format!(
                "With `max_works_per_crew` the crews can take {capacity}, and there are \
                 {required} to do."
            )
        }
        Some(NodeAnnotation::InfeasibleSubset { works, is_minimal }) => {
            explain_conflict_set(plan, works, *is_minimal)
        }
        Some(NodeAnnotation::NoSmallSubset) => {
            "Every order misses a hard date, uses a closed leg or overloads a crew; no small set \
             of works causes this."
                .into()
        }
    })
}

fn explain_missed_deadline(
    plan: &RoutePlan,
    work: usize,
    predecessors: &[usize],
    finish: Time,
    limit: Time,
) -> String {
    let predecessor_text = match predecessors {
        [] => String::new(),
        predecessors => {
            format!(
                " after {}",
                formatting::format_list(
                    predecessors.iter().map(|&work| format_work_name(plan, work)),
                    MAX_LISTED_WORKS
                )
            )
        }
    };
    let (finish, limit) =
        (format_time_phrase(plan, finish, DayBoundary::End), format_end_time(plan, limit));
    let work = format_work_name(plan, work);
    formatting::format_sentence(&format!(
        "{work} ends {finish} even if it goes first{predecessor_text}, but has to end by {limit}"
    ))
}

fn explain_unreachable_work(plan: &RoutePlan, work: usize) -> String {
    format!("No crew that may do {} has an open route to it.", format_work_name(plan, work))
}

fn explain_unreachable_base(plan: &RoutePlan, work: usize) -> String {
    format!("No open route leads from {} back to the base.", format_work_name(plan, work))
}

/// Explains the constraint that `work` violates even if it is scheduled first, and suggests a fix.
fn explain_infeasible_work(
    plan: &RoutePlan,
    work: usize,
    violation: ConstraintViolation,
) -> String {
    let (work_data, work_name) = (&plan.works[work], format_work_name(plan, work));
    formatting::format_sentence(&match violation {
        ConstraintViolation::ClosedLeg { to: Some(_), .. } => explain_unreachable_work(plan, work),
        ConstraintViolation::ClosedLeg { to: None, .. } => explain_unreachable_base(plan, work),
        ConstraintViolation::MissedDeadline { finish, limit, .. } => {
            explain_missed_deadline(plan, work, &[], finish, limit)
        }
        ConstraintViolation::ExceedsOneDay { .. } => {
            format!(
                "{}. Split it, or give it same_day = false",
                violation::format_violation(plan, violation)
            )
        }
        ConstraintViolation::RoundTripTooLong { .. } => {
            format!(
                "{}. It needs a nearer base, a longer day, or a crew that stays out",
                violation::format_violation(plan, violation)
            )
        }
        ConstraintViolation::NoFeasibleWindow { crew, .. } => {
            let longest_window = work_data
                .windows
                .iter()
                .map(|window| window.get_length())
                .max()
                .unwrap_or_default();
            let duration = plan.get_duration(work, crew);
            let (is_longer, duration, longest_window) = (
                duration > longest_window,
                format_duration(plan, duration),
                format_duration(plan, longest_window),
            );
            if is_longer {
                format!(
                    "{work_name} takes {duration}, and its longest window has {longest_window} of \
                     working time. Split it, or widen a window"
                )
            } else {
                let return_text = if plan.return_daily { " and be home that night" } else { "" };
                format!(
                    "no crew can get to {work_name} in time to do its {duration} within a \
                     window{return_text}, even if it goes first"
                )
            }
        }
        ConstraintViolation::Overtime { crew, end: finish_time, until } => format!(
            "with nothing to do but {work_name}, {} finishes only {}, and its `until` is {}",
            format_crew_name(plan, crew),
            format_time_phrase(plan, finish_time, DayBoundary::End),
            format_end_time(plan, until)
        ),
        _ => violation::format_violation(plan, violation),
    })
}

fn explain_conflict_set(plan: &RoutePlan, works: &[usize], is_minimal: bool) -> String {
    let works_text = formatting::format_list(
        works.iter().map(|&work| format_work_constraints(plan, works, work)),
        MAX_LISTED_WORKS,
    );
    let crews = match plan.crews.len() {
        1 => "one crew".into(),
        count => format!("{count} crews"),
    };
    let (constraints_text, quantifier) =
        (format_crew_constraints(plan), if works.len() == 2 { "both" } else { "all" });
    match works {
        [_] => format!(
            "Work {works_text} cannot be done by {crews}{constraints_text}, even if nothing else \
             is."
        ),
        _ => format!(
            "Works {works_text} conflict: {crews}{constraints_text} cannot do them {quantifier}, \
             even with nothing else to do.{}",
            if is_minimal { " Without any one of them, the others can be done." } else { "" }
        ),
    }
}

/// Formats the crews' constraints with a leading space, or returns an empty string: " with at most
/// 3 works each and nights at the base".
fn format_crew_constraints(plan: &RoutePlan) -> String {
    let cap = plan.max_works_per_crew.filter(|&max_works| max_works < plan.works.len());
    let mut limits =
        Vec::from_iter(cap.map(|max_works| {
            format!("at most {} each", formatting::format_count(max_works, "work"))
        }));
    for rule in plan.list_constraints() {
        match rule {
            SchedulingConstraint::ReturnDaily => limits.push("nights at the base".into()),
            SchedulingConstraint::Off => limits.push("time off".into()),
            SchedulingConstraint::Until => {
                let last = plan.crews.iter().map(|crew| crew.until).collect::<Option<Vec<_>>>();
                limits.push(match last.and_then(|untils| untils.into_iter().max()) {
                    Some(last) => format!("no time after {}", format_end_time(plan, last)),
                    None => "an `until`".into(),
                });
            }
            _ => {}
        }
    }
    if limits.is_empty() {
        String::new()
    } else {
        format!(" with {}", formatting::format_list(limits, 4))
    }
}

/// Formats the id of the work at `index`, with its name and its hard constraints within `conflict`.
fn format_work_constraints(plan: &RoutePlan, conflict: &[usize], index: usize) -> String {
    let work = &plan.works[index];
    let format_start = |time| format_start_time(plan, time);
    let mut constraints =
        Vec::from_iter((!work.label.name.is_empty()).then(|| format_work_name(plan, index)));
    if let Some(start) = work.start {
        constraints.push(format!("starts {}", format_time_phrase(plan, start, DayBoundary::Start)));
    } else {
        constraints.extend(
            (work.release > Time::ZERO).then(|| format!("from {}", format_start(work.release))),
        );
        constraints.extend(
            plan.get_latest_finish(index)
                .map(|limit| format!("by {}", format_end_time(plan, limit))),
        );
    }
    match work.windows.as_slice() {
        [] => {}
        [window] => constraints.push(format!(
            "between {} and {}",
            format_start(window.from),
            format_end_time(plan, window.to)
        )),
        windows => constraints.push(format!("in one of {} windows", windows.len())),
    }
    constraints.extend(work.same_day.then(|| "within a day".into()));
    constraints.extend(work.is_in_progress().then(|| "under way".into()));
    for &predecessor in plan.precedences.predecessors[index]
        .iter()
        .filter(|predecessor| conflict.contains(predecessor))
    {
        constraints.push(match plan.precedences.iter_lags_between(predecessor, index).next() {
            None => format!("after {}", get_work_id(plan, predecessor)),
            Some(lag) if lag.elapsed_seconds.is_some() => {
                format!("with a lag after {}", get_work_id(plan, predecessor))
            }
            Some(lag) => format!(
                "{} after {}",
                format_duration(plan, lag.duration),
                get_work_id(plan, predecessor)
            ),
        });
    }
    let crews = work.crews.iter().map(|&crew| &plan.crews[crew].id);
    let is_restricted = !work.crews.is_empty() && plan.crews.len() > 1;
    constraints
        .extend(is_restricted.then(|| format!("only {}", formatting::format_list(crews, 3))));
    match constraints.join(", ") {
        constraints if constraints.is_empty() => work.label.id.clone(),
        constraints => format!("{} ({constraints})", work.label.id),
    }
}
