//! Reads and cross-checks the keys for time windows, off periods, fixed starts and reported
//! progress.

use super::{OffPeriods, Period, RoutePlan};
use crate::model::calendar::{Calendar, DayBoundary};
use crate::model::number::Time;
use crate::model::schema::ValueReader;

/// Reads the `{ from, to }` rows under `key`, sorted in ascending order.
pub fn read_periods(row: ValueReader<'_>, key: &str, calendar: Option<&Calendar>) -> Vec<Period> {
    let read_period = |row: ValueReader<'_>| {
        let from = row.read_time_or_date("from", DayBoundary::Start, calendar)?;
        let to = row.read_time_or_date("to", DayBoundary::End, calendar)?;
        if to < from || is_reversed(row) {
            row.report_key_error("to", "is before `from`; write when it ends");
        } else if to == from && calendar.is_some() {
            row.report_warning(
                "a period contains no working time; check it against the [calendar]",
            );
        }
        Some(Period { from, to })
    };
    let mut periods: Vec<Period> = row.read_list(key).into_iter().filter_map(read_period).collect();
    periods.sort_unstable();
    periods
}

/// Returns whether the date `to` precedes the date `from`. Comparing working times is not enough:
/// the start of Tuesday equals the end of Monday.
fn is_reversed(row: ValueReader<'_>) -> bool {
    let read_datetime = |key| row.get(key)?.node.as_datetime();
    let (Some(from), Some(to)) = (read_datetime("from"), read_datetime("to")) else { return false };
    to.date < from.date || (to.time.is_some() && to < from)
}

pub fn read_off_periods(row: ValueReader<'_>, calendar: Option<&Calendar>) -> OffPeriods {
    OffPeriods::new(read_periods(row, "off", calendar))
}

/// Reads `start`, and warns if converting it to working time changes its date. That conversion
/// preserves the meaning of a limit on a non-working day, but not of a fixed start.
pub fn read_fixed_start(row: ValueReader<'_>, calendar: Option<&Calendar>) -> Option<Time> {
    let start = row.read_time_or_date("start", DayBoundary::Start, calendar)?;
    let value = row.get("start")?;
    if let Some(requested) = value.node.as_datetime()
        && let Some(effective) =
            calendar?.to_datetime(row.get_time_base().to_units(start), DayBoundary::Start)
        && effective.date != requested.date
    {
        value.report_warning(format!("is not in working time; taken as {effective}"));
    }
    Some(start)
}

/// Sets the single crew and the remaining time of each work in progress, and removes its
/// predecessors, `release` and `start`.
pub fn resolve_in_progress_works(plan: &mut RoutePlan, rows: &[ValueReader<'_>]) {
    let mut current_works: Vec<Option<usize>> = vec![None; plan.crews.len()];
    for (index, row) in rows.iter().enumerate() {
        let work = &plan.works[index];
        let Some(started) = work.started else {
            if row.has_key("left") && work.done.is_none() {
                row.report_key_error("left", "is for a work under way; add `started`");
            }
            continue;
        };
        if let Some(done) = work.done {
            if done < started {
                row.report_key_error("started", "is after `done`; correct one of them");
            }
            continue;
        }
        let agreed = work.agreed.as_ref().and_then(|agreed| agreed.crew);
        let crew = match (work.crews.as_slice(), agreed) {
            _ if plan.crews.len() == 1 => 0,
            (&[crew], _) => crew,
            (_, Some(crew)) if work.allows_crew(crew) => crew,
            _ => {
                let id = &work.label.id;
                row.report_key_error(
                    "started",
                    format!("set `crew` to the one crew that is doing work {id}"),
                );
                continue;
            }
        };
        if let Some(other) = current_works[crew].replace(index) {
            let (crew, other) = (&plan.crews[crew].id, &plan.works[other].label.id);
            let message =
                format!("crew {crew} is still doing work {other}; mark that one `done` first");
            row.report_key_error("started", message);
        }
        if row.has_key("left") && !row.get_root().has_key("now") {
            row.get("left").inspect(|left| {
                left.report_warning("counts from `started`, because `now` is not set")
            });
        }
        let worked_time =
            plan.crews[crew].off.sum_duty_time(Period { from: started, to: plan.now });
        let left = row
            .read_time("left")
            .unwrap_or((plan.get_duration(index, crew) - worked_time).max(Time::ZERO));
        let work = &mut plan.works[index];
        (work.left, work.crews, work.release, work.start) =
            (Some(left), vec![crew], Time::ZERO, None);
        plan.precedences.remove_predecessors(index);
    }
}

/// Reports constraints that are incompatible with the plan's calendar or with multi-crew works.
pub fn check_constraints(plan: &RoutePlan, root: ValueReader<'_>, rows: &[ValueReader<'_>]) {
    if plan.return_daily && !plan.calendar.as_ref().is_some_and(|calendar| calendar.is_hourly) {
        root.report_key_error("return_daily", "needs a [calendar] with unit = \"hour\"; add one");
    }
    for table in [root].iter().chain(rows) {
        if plan.calendar.is_none() && table.read_flag("same_day") {
            table
                .report_key_error("same_day", "needs a [calendar] to say when a day ends; add one");
        }
    }
    if !plan.objective.is_monetary()
        && let Some(skip) = rows.iter().find_map(|row| row.get("skip"))
    {
        skip.report_warning("no work is skipped unless the objective is penalty or cost");
    }
    if let Some(team_work) =
        plan.iter_pending_works().find(|&work| plan.works[work].crews_needed > 1)
        && let Some(constraint) = plan.list_constraints().first()
    {
        let message =
            format!("cannot be used together with `{}`; remove one of them", constraint.get_key());
        rows[team_work].report_key_error("crews_needed", message);
    }
}
