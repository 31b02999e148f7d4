//! Builds a route plan from validated keys, and runs the checks that involve several keys.

use itertools::Itertools;

use super::{Crew, Objective, RoutePlan, Work, agreed, scaling, timing};
use crate::model::calendar::{Calendar, DayBoundary};
use crate::model::limits;
use crate::model::number::{Amount, Money, Time, Value};
use crate::model::schema::{IdIndex, ValueReader};
use crate::model::scheme::{Location, SchemeReader};
use crate::model::text::format_thousands;
use crate::model::time_base::TimeBase;
use crate::model::works::WorkTable;

/// In a valid plan, even the worst order ends by this time. In millionths it is less than a quarter
/// of `i64::MAX`.
const MAX_HORIZON: Value = Value::from_integer(2_200 * limits::MAX_TIME);
/// The limit on the total cost, slightly below the maximum of a [`Value`].
const MAX_TOTAL_COST: f64 = 1e26;
/// The maximum number of rows in a schedule. A work has one row for each crew that it needs.
const MAX_VISITS: usize = 10 * limits::MAX_WORKS;
/// One hour, since `return_daily` requires a calendar in hours.
const DEFAULT_MIN_PART: Time = Time::from_integer(1);

/// Validates the plan in millionths, and reads it again if those do not represent its times
/// exactly.
pub fn read_plan(root: ValueReader<'_>) -> RoutePlan {
    let plan = build_plan(root);
    if !root.is_error_free() {
        return plan;
    }
    let rows = root.read_list("work");
    timing::check_constraints(&plan, root, &rows);
    check_works(&plan, &rows);
    let max_duration = check_horizon(&plan, &rows).filter(|_| root.is_error_free());
    match max_duration.map(|max_duration| scaling::choose_time_base(&plan, root, max_duration)) {
        None | Some(TimeBase::UNSCALED) => plan,
        Some(time_base) => root.read_again(time_base, build_plan),
    }
}

pub(super) fn build_plan(root: ValueReader<'_>) -> RoutePlan {
    let time_base = root.get_time_base();
    let objective_name = root.read_text("objective");
    let objective = Objective::ALL
        .into_iter()
        .find(|candidate| objective_name.as_deref() == Some(candidate.get_name()));
    let objective = objective.unwrap_or(Objective::MaxLateness);
    let (scheme, calendar) = (SchemeReader::new(root), Calendar::from_root(root));
    let calendar = calendar.as_ref();
    let table = WorkTable::from_root(root);
    let crews = read_crews(root, objective, &scheme, calendar);
    let crew_ids = IdIndex::new("crew", crews.iter().map(|crew| crew.id.clone()).collect());
    let same_day = root.read_flag("same_day");

    let work = |(index, &row): (usize, &ValueReader<'_>)| {
        let spoke = row.read_time("out").zip(row.read_time("back"));
        let at = spoke.map(|(out, back)| Location::Spoke { out, back });
        let at = at.or_else(|| scheme.read_location(row, "at")).unwrap_or(scheme.get_base());
        let due = row.get("due").and_then(|due| due.node.as_datetime());
        Work {
            label: table.read_label(index),
            at,
            to: scheme.read_location(row, "to").unwrap_or(at),
            location_text: SchemeReader::format_location(row),
            at_text: SchemeReader::format_start_location(row),
            duration: row.read_time("duration").unwrap_or_default(),
            due: row.read_time_or_date("due", DayBoundary::End, calendar),
            due_date: due.filter(|due| due.time.is_none()).map(|due| due.date),
            penalty: row.read_number("penalty").unwrap_or(Money::from_integer(1)),
            release: row
                .read_time_or_date("release", DayBoundary::Start, calendar)
                .unwrap_or_default(),
            deadline: row.read_time_or_date("deadline", DayBoundary::End, calendar),
            start: timing::read_fixed_start(row, calendar),
            crews: row
                .read_list("crew")
                .into_iter()
                .filter_map(|id| crew_ids.resolve_value(id))
                .unique()
                .collect(),
            crews_needed: row.read_count("crews_needed").unwrap_or(1),
            windows: timing::read_periods(row, "windows", calendar),
            same_day: if row.has_key("same_day") { row.read_flag("same_day") } else { same_day },
            skip: row.read_number("skip").map(|price| time_base.to_ticks(price)),
            started: row.read_time_or_date("started", DayBoundary::Start, calendar),
            left: None,
            done: row.read_time_or_date("done", DayBoundary::End, calendar),
            agreed: agreed::read_agreed(row, &crew_ids, calendar),
            is_agreed_skipped: agreed::read_skipped(row),
            milestone: None,
        }
    };
    let mut plan = RoutePlan {
        time_base,
        objective,
        works: table.rows.iter().enumerate().map(work).collect(),
        precedences: table.read_precedences_with_calendar(calendar),
        crews,
        max_works_per_crew: root.read_count("max_works_per_crew"),
        return_to_base: root.read_flag("return_to_base") || root.read_flag("return_daily"),
        return_daily: root.read_flag("return_daily"),
        min_part: root.read_time("min_part").unwrap_or(time_base.to_ticks(DEFAULT_MIN_PART)),
        travel_cost: root.read_number("travel_cost").unwrap_or_default(),
        now: root.read_time_or_date("now", DayBoundary::Start, calendar).unwrap_or_default(),
        calendar: calendar.cloned(),
        workdays: calendar.map(|calendar| calendar.create_workdays(time_base)),
        scheme: scheme.into_scheme(),
    };
    if root.is_error_free() {
        timing::resolve_in_progress_works(&mut plan, &table.rows);
        plan.mark_milestones();
    }
    plan
}

fn read_crews(
    root: ValueReader<'_>,
    objective: Objective,
    scheme: &SchemeReader,
    calendar: Option<&Calendar>,
) -> Vec<Crew> {
    let rows = root.read_list("crew");
    if let Some(first_excess) = rows.get(limits::MAX_WORKS) {
        first_excess.report_error(format!(
            "exceeds the limit of {} crews",
            format_thousands(limits::MAX_WORKS)
        ));
    }
    if rows.is_empty() {
        let crew_demands = root
            .read_list("work")
            .into_iter()
            .map(|row| row.read_count("crews_needed").unwrap_or(1));
        let crew_count = match objective {
            Objective::Crews => crew_demands.sum::<usize>().clamp(1, MAX_VISITS),
            _ => root.read_count("crews").unwrap_or(1),
        };
        let create_crew = |number: usize| Crew::new(number.to_string(), scheme.get_base());
        return (1..=crew_count).map(create_crew).collect();
    }
    let create_crew = |(row, id): (ValueReader<'_>, String)| Crew {
        id,
        base: scheme.read_location(row, "base").unwrap_or(scheme.get_base()),
        available: row
            .read_time_or_date("available", DayBoundary::Start, calendar)
            .unwrap_or_default(),
        until: row.read_time_or_date("until", DayBoundary::End, calendar),
        off: timing::read_off_periods(row, calendar),
        pace: row.read_number("pace").unwrap_or(Amount::from_integer(1)),
        cost: row.get_time_base().to_ticks(row.read_number("cost").unwrap_or_default()),
    };
    rows.into_iter().zip(IdIndex::from_table(root, "crew").names).map(create_crew).collect()
}

fn check_works(plan: &RoutePlan, rows: &[ValueReader<'_>]) {
    let has_no_due_dates = plan.works.iter().all(|work| work.due.is_none());
    if let Some(row) =
        rows.first().filter(|_| has_no_due_dates && plan.objective == Objective::MaxLateness)
    {
        row.report_error("no work has a `due`; give at least one, or set objective = \"makespan\"");
    }
    let are_teams_allowed = plan.objective == Objective::Crews
        && plan.iter_pending_works().all(|work| plan.works[work].start.is_some());
    let mut visit_count = 0;
    for (work, row) in plan.works.iter().zip(rows) {
        if work.crews_needed > 1 && !are_teams_allowed {
            row.report_key_error(
                "crews_needed",
                "needs objective = \"crews\" and a `start` on every work",
            );
        }
        if visit_count <= MAX_VISITS && visit_count + work.crews_needed > MAX_VISITS {
            let limit = format_thousands(MAX_VISITS);
            row.report_key_error("crews_needed", format!("the total exceeds the limit of {limit}"));
        }
        visit_count += work.crews_needed;
        if work.done.is_some() && plan.crews.len() > 1 && work.crews.len() != 1 {
            let id = &work.label.id;
            row.report_key_error("done", format!("set `crew` to the one crew that did work {id}"));
        }
    }
}

/// Reports an error and returns `None` if every schedule exceeds the maximum time, or if the worst
/// order could overflow. Otherwise returns an upper bound on the duration of the worst order,
/// excluding waits for dates.
fn check_horizon(plan: &RoutePlan, rows: &[ValueReader<'_>]) -> Option<Value> {
    let endpoints = plan.works.iter().flat_map(|work| [work.at, work.to]);
    let max_leg =
        plan.scheme.compute_max_leg(endpoints.chain(plan.crews.iter().map(|crew| crew.base)));
    let departures = plan.compute_departures();
    let first_departure = departures.iter().map(|departure| departure.1).min().unwrap_or_default();
    let capacity = (limits::MAX_END_TIME - first_departure)
        .multiply_exact(Money::from_integer(plan.crews.len() as i64));
    let (mut total_workload, mut worst_makespan) =
        (Value::ZERO, Value::from(limits::MAX_END_TIME + max_leg));
    let mut finish = vec![Time::ZERO; plan.works.len()];
    let by_pace = (0..plan.crews.len()).minmax_by_key(|&crew| plan.crews[crew].pace);
    let (slowest, fastest) = by_pace.into_option().unwrap_or_default();
    let day_length =
        plan.get_workdays().map_or(Time::ZERO, |workdays| workdays.get_regular_length());
    for &index in
        plan.precedences.topological_order.iter().filter(|&&work| plan.works[work].done.is_none())
    {
        let work = &plan.works[index];
        let (min_duration, max_duration) =
            (plan.get_duration(index, fastest), plan.get_duration(index, slowest));
        if max_duration > limits::MAX_END_TIME {
            rows[index].report_horizon_exceeded("duration");
            return None;
        }
        // A matrix may violate the triangle inequality, so the direct leg is used as a lower bound
        // only on a line, a ring or a radial scheme.
        let min_arrival = match (departures.as_slice(), work.at) {
            (&[(location, time)], Location::Linear { .. } | Location::Spoke { .. })
                if work.at == work.to && !work.is_in_progress() =>
            {
                time + plan.scheme.get_leg(location, work.at).unwrap_or_default()
            }
            _ => first_departure,
        };
        let predecessor_finishes =
            plan.precedences.predecessors[index].iter().map(|&predecessor| finish[predecessor]);
        let ready =
            predecessor_finishes.chain(work.start).fold(min_arrival.max(work.release), Time::max);
        finish[index] = ready + min_duration;
        total_workload += min_duration.into();
        if let Location::Spoke { out, .. } = work.at {
            total_workload += out.into();
        }
        let lag =
            plan.precedences.lags[index].iter().map(|lag| lag.duration).max().unwrap_or_default();
        worst_makespan += (max_duration + max_leg + lag + day_length).into();
        if finish[index] > limits::MAX_END_TIME
            || total_workload > capacity
            || worst_makespan > MAX_HORIZON
        {
            rows[index].report_horizon_exceeded("duration");
            return None;
        }
    }
    let (max_lateness, mut max_cost) =
        (worst_makespan.to_f64() + limits::MAX_END_TIME.to_f64(), 0.0);
    if plan.objective == Objective::Cost {
        max_cost = plan.travel_cost.to_f64()
            * max_lateness
            * plan.crews.len().min(plan.works.len()) as f64;
    }
    for index in plan.iter_pending_works().filter(|_| plan.objective.is_monetary()) {
        max_cost += plan.works[index].penalty.to_f64() * max_lateness;
        if max_cost > MAX_TOTAL_COST {
            let message = "the worst-case total penalty could exceed the limit of 10^26; \
                          use a larger unit of money or time";
            rows[index].report_key_error("penalty", message);
            return None;
        }
    }
    Some(worst_makespan - limits::MAX_END_TIME.into())
}
