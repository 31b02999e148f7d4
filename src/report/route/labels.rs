//! Formats a route plan's works, crews and times for use in sentences.

use crate::model::calendar::DayBoundary;
use crate::model::number::{Time, Value};
use crate::model::route::{Period, RoutePlan};
use crate::report::formatting;
use crate::report::table::Cell;
use crate::solver::route::timetable::Visit;

/// The largest plan that is checked for duplicate names. In a larger one every name gets its id.
const MAX_DUPLICATE_CHECK_WORKS: usize = 300;

/// Returns the name of `work`, with its id if another work may have the same name.
pub fn format_work_title(plan: &RoutePlan, work: usize) -> String {
    let label = &plan.works[work].label;
    let count_same_name =
        || plan.works.iter().filter(|other| other.label.name == label.name).count();
    if !label.name.is_empty()
        && (plan.works.len() > MAX_DUPLICATE_CHECK_WORKS || count_same_name() > 1)
    {
        format!("{} ({})", label.name, label.id)
    } else {
        formatting::format_work_name(label)
    }
}

/// Returns the title of `work` for use in a sentence, quoted if it could be read as two names.
pub fn format_work_name(plan: &RoutePlan, work: usize) -> String {
    let title = format_work_title(plan, work);
    if title.contains([',', ';']) { format!("\"{title}\"") } else { title }
}

/// Returns "crew A", or "the crew" if the plan has only one.
pub fn format_crew_name(plan: &RoutePlan, crew: usize) -> String {
    if plan.crews.len() > 1 { format_crew_id(&plan.crews[crew].id) } else { "the crew".into() }
}

/// Prefixes `id` with "crew", unless it already contains that word, as "North crew" does.
pub fn format_crew_id(id: &str) -> String {
    if id.to_lowercase().contains("crew") { id.into() } else { format!("crew {id}") }
}

/// Formats a duration in ticks with `formatting::span`.
pub fn format_duration(plan: &RoutePlan, time: impl Into<Value>) -> String {
    formatting::format_duration(plan.to_units(time.into()), plan.calendar.as_ref())
}

/// Formats an amount of working time in ticks with `formatting::effort`.
pub fn format_work_hours(plan: &RoutePlan, time: impl Into<Value>) -> String {
    formatting::format_work_hours(plan.to_units(time.into()), plan.calendar.as_ref())
}

/// Returns the day boundaries for dating the start and the finish of `period`, a part of `work`.
pub fn get_period_boundaries(
    plan: &RoutePlan,
    work: usize,
    crew: usize,
    period: Period,
) -> [DayBoundary; 2] {
    let finish_boundary = plan.get_finish_boundary(work, Some(crew), period.to);
    [if period.from < period.to { DayBoundary::Start } else { finish_boundary }, finish_boundary]
}

/// Returns the day boundaries for dating the start and the finish of `visit`.
pub fn get_visit_boundaries(plan: &RoutePlan, visit: &Visit) -> [DayBoundary; 2] {
    get_period_boundaries(
        plan,
        visit.work,
        visit.crew,
        Period { from: visit.start, to: visit.finish },
    )
}

/// Formats `time` with a preposition: "on Tue 2 Jun at 08:30", or "at 12".
pub fn format_time_phrase(plan: &RoutePlan, time: Time, boundary: DayBoundary) -> String {
    formatting::format_time_phrase(plan.to_units(time), boundary, plan.calendar.as_ref())
}

/// Formats `time` as a date, or as a number if the plan has no calendar.
pub fn format_instant(plan: &RoutePlan, time: Time, boundary: DayBoundary) -> String {
    formatting::format_instant(plan.to_units(time), boundary, plan.calendar.as_ref())
}

/// Formats a price or a cost that is in ticks.
pub fn format_money(plan: &RoutePlan, amount: impl Into<Value>) -> String {
    formatting::format_money(plan.to_units(amount.into()))
}

/// Returns the date of `time`, or an empty cell if the plan has no calendar.
pub fn create_date_cell(plan: &RoutePlan, time: Time, boundary: DayBoundary) -> Cell {
    Cell::from_time_as_date(plan.calendar.as_ref(), plan.to_units(time), boundary)
}

/// Formats `time` as a start, such as "Tue 2 Jun 08:00".
pub fn format_start_time(plan: &RoutePlan, time: Time) -> String {
    format_instant(plan, time, DayBoundary::Start)
}

/// Formats `time` as an end, such as "Mon 1 Jun 17:00".
pub fn format_end_time(plan: &RoutePlan, time: Time) -> String {
    format_instant(plan, time, DayBoundary::End)
}

/// Formats `time` as a due date. The end of a working day is shown without a time of day.
pub fn format_due_date(plan: &RoutePlan, time: Time) -> String {
    let date_only = plan.calendar.as_ref().and_then(|calendar| {
        let days = plan.get_workdays()?;
        let day = days.find_finish_day(time);
        let date = calendar.get_workday_date(day).filter(|_| time >= days.get_day_end(day))?;
        Some(formatting::format_date(date, calendar.start.year()))
    });
    date_only.unwrap_or_else(|| format_end_time(plan, time))
}
