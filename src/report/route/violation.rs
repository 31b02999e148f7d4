//! Formats the constraint violations of a route schedule.

use super::get_work_id;
use super::labels::{
    format_crew_id, format_crew_name, format_end_time, format_time_phrase, format_work_hours,
    format_work_name,
};
use crate::model::calendar::{DayBoundary, Workdays};
use crate::model::number::Time;
use crate::model::route::RoutePlan;
use crate::report::ManualOrderError;
use crate::solver::route::timetable::ConstraintViolation;

/// Formats `violation` as a clause, with no initial capital and no full stop.
pub fn format_violation(plan: &RoutePlan, violation: ConstraintViolation) -> String {
    let get_stop_name =
        |work: Option<usize>| work.map_or("the base", |work| get_work_id(plan, work));
    match violation {
        ConstraintViolation::WrongAssignmentCount(work) if plan.works[work].done.is_some() => {
            format!("work {} is done already", get_work_id(plan, work))
        }
        ConstraintViolation::WrongAssignmentCount(work) => {
            format!("work {} is left out, or listed too often", get_work_id(plan, work))
        }
        ConstraintViolation::IneligibleCrew { work, crew } => match plan.crews.get(crew) {
            Some(crew) => {
                format!("{} may not do work {}", format_crew_id(&crew.id), get_work_id(plan, work))
            }
            None => "the order uses more crews than the plan has".into(),
        },
        ConstraintViolation::TooManyWorks { crew } => {
            format!("{} has more than `max_works_per_crew`", format_crew_id(&plan.crews[crew].id))
        }
        ConstraintViolation::ClosedLeg { from, to } => {
            format!("there is no route from {} to {}", get_stop_name(from), get_stop_name(to))
        }
        ConstraintViolation::Precedence { work, predecessor } => {
            format!(
                "work {} has to wait for {}",
                get_work_id(plan, work),
                get_work_id(plan, predecessor)
            )
        }
        ConstraintViolation::SkippedPredecessor { work, predecessor } => {
            format!(
                "work {} has to wait for {}, which is left out",
                get_work_id(plan, work),
                get_work_id(plan, predecessor)
            )
        }
        ConstraintViolation::StartedWorkNotFirst(work) => {
            format!(
                "work {} is under way, so its crew has to continue it first",
                get_work_id(plan, work)
            )
        }
        ConstraintViolation::ExceedsOneDay { work, crew } => format!(
            "{} takes {}, and with `same_day` has to fit in a day of {}",
            format_work_name(plan, work),
            format_work_hours(plan, plan.get_duration(work, crew)),
            format_work_hours(
                plan,
                plan.get_workdays().map(Workdays::get_regular_length).unwrap_or_default()
            )
        ),
        ConstraintViolation::RoundTripTooLong { work, crew } => format_too_far(plan, work, crew),
        ConstraintViolation::NoFeasibleWindow { work, crew } => format!(
            "by the time {} can start {}, it fits in none of its windows",
            format_crew_name(plan, crew),
            format_work_name(plan, work)
        ),
        ConstraintViolation::Overtime { crew, end: finish_time, until } => format!(
            "{} would finish {}, but must finish by {}",
            format_crew_name(plan, crew),
            format_time_phrase(plan, finish_time, DayBoundary::End),
            format_end_time(plan, until)
        ),
        ConstraintViolation::MissedDeadline { work, finish, limit } => format!(
            "work {} would end {}, but must end by {}",
            get_work_id(plan, work),
            format_time_phrase(plan, finish, DayBoundary::End),
            format_end_time(plan, limit)
        ),
    }
}

fn format_too_far(plan: &RoutePlan, work: usize, crew: usize) -> String {
    let (work_data, base) = (&plan.works[work], plan.crews[crew].base);
    let legs = [plan.scheme.get_leg(base, work_data.at), plan.scheme.get_leg(work_data.to, base)];
    let round_trip: Time = legs.into_iter().flatten().sum();
    let day_length = plan.get_workdays().map(Workdays::get_regular_length).unwrap_or_default();
    let remaining_text = if round_trip < day_length {
        format!("too little for its {}", format_work_hours(plan, plan.get_duration(work, crew)))
    } else {
        "no time to work".into()
    };
    format!(
        "the drive to {} and back takes {} {}, which in a day of {} leaves {remaining_text}",
        format_work_name(plan, work),
        format_crew_name(plan, crew),
        format_work_hours(plan, round_trip),
        format_work_hours(plan, day_length)
    )
}

pub fn to_manual_order_error(plan: &RoutePlan, violation: ConstraintViolation) -> ManualOrderError {
    match violation {
        ConstraintViolation::IneligibleCrew { .. }
        | ConstraintViolation::TooManyWorks { .. }
        | ConstraintViolation::Overtime { .. } => {
            ManualOrderError::CrewAssignment(format_violation(plan, violation))
        }
        _ => ManualOrderError::Other(format_violation(plan, violation)),
    }
}
