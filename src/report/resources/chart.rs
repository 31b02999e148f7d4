//! Builds the network diagram, the Gantt chart, and a plot of each resource's usage and norm.

use itertools::Itertools;

use super::{ScheduleView, format_instant, get_start_boundary, get_work_id, result, to_time};
use crate::model::calendar::DayBoundary;
use crate::model::number::Value;
use crate::report::figure::{
    Axis, Bar, BarKind, Figure, FigureBody, FigureSet, Gantt, GanttRow, Plot, Series, StrokeKind,
};
use crate::report::{formatting, network};
use crate::solver::network::CriticalPathTimes;

/// A work with this many excess intervals is highlighted in full, as they would be
/// indistinguishable.
const MAX_EXCESS_INTERVALS: usize = 16;
/// A longer table is omitted from the figures, and appears only in tabular formats.
const MAX_TABLE_ROWS: usize = 1_000;

/// Builds the figures. Unless `is_solved`, their titles say that works are at their earliest
/// starts.
pub fn build_figures(schedule: &ScheduleView<'_>, is_solved: bool) -> FigureSet {
    let plan = schedule.plan;
    let times = CriticalPathTimes::new(
        &plan.precedences,
        plan.works.iter().map(|work| to_time(work.duration)),
    );
    let times = times.with_deadline(to_time(plan.deadline));
    let mut scheme = vec![network::build_network_figure(&plan.precedences, &times, |work| {
        get_work_id(plan, work)
    })];
    let title = |title: String| if is_solved { title } else { title + ", earliest starts" };
    let mut result =
        vec![Figure::new(title("Gantt".into()), FigureBody::Gantt(build_gantt(schedule)))];
    for (index, resource) in plan.resources.iter().enumerate() {
        let body = FigureBody::Plots(vec![build_usage_plot(schedule, index)]);
        scheme.push(Figure::new(title(format!("Use: {}", resource.id)), body));
    }
    if is_solved {
        let tables = [
            result::build_schedule_table(schedule),
            result::build_resource_table(schedule),
            result::build_purchase_table(schedule),
        ];
        let tables =
            tables.into_iter().filter(|table| (1..=MAX_TABLE_ROWS).contains(&table.rows.len()));
        result.extend(tables.map(Figure::from));
    }
    FigureSet { scheme, result }
}

fn build_gantt(schedule: &ScheduleView<'_>) -> Gantt {
    let (plan, times) =
        (schedule.plan, schedule.plan.compute_times().with_deadline(schedule.plan.deadline));
    let build_row = |&(work, start): &(usize, usize)| {
        let finish = start + plan.works[work].duration;
        let build_bar = |from, to, fill| Bar::new(to_time(from), to_time(to), fill);
        let mut bars = Vec::from_iter(
            (times.earliest_starts[work] < start)
                .then(|| build_bar(times.earliest_starts[work], start, BarKind::Idle)),
        );
        bars.push(build_bar(start, finish, BarKind::Work));
        let intervals = schedule
            .iter_excess_intervals(work)
            .map(|(_, from, to)| (from, to))
            .take(MAX_EXCESS_INTERVALS);
        let intervals = Some(intervals.sorted().collect_vec())
            .filter(|intervals| intervals.len() < MAX_EXCESS_INTERVALS);
        let intervals = intervals.unwrap_or_else(|| vec![(start, finish)]).into_iter().dedup();
        bars.extend(intervals.map(|(from, to)| build_bar(from, to, BarKind::Alert)));
        let (from, to) = (
            format_instant(plan, start, get_start_boundary(start, finish)),
            format_instant(plan, finish, DayBoundary::End),
        );
        GanttRow {
            label: plan.works[work].label.format_id_and_name(),
            work: Some(work),
            bars,
            milestone: Some(to_time(plan.deadline)),
            cells: vec![times.get_total_float(work).to_string(), from, to],
            emphasis: times.is_critical(work),
        }
    };
    Gantt {
        calendar: plan.calendar.clone(),
        headings: vec!["can wait", "start", "finish"],
        rows: schedule.placements.iter().map(build_row).collect(),
        legend: vec![
            (BarKind::Work, "work"),
            (BarKind::Alert, "above a norm"),
            (BarKind::Idle, "put off"),
        ],
        milestone_name: "deadline",
    }
}

fn build_usage_plot(schedule: &ScheduleView<'_>, index: usize) -> Plot {
    let (plan, profile) = (schedule.plan, &schedule.profiles[index]);
    let (resource, to_height) =
        (&plan.resources[index], |level| Value::from_micros(level).to_f64());
    let norm = resource.norm.to_f64();
    let (mut line, mut end) = (vec![(0.0, 0.0)], 0.0);
    for stretch in profile.iter_segments() {
        let (from, level) = (stretch.from as f64, to_height(stretch.level));
        line.extend((end < from).then_some((from, 0.0)));
        end = stretch.to as f64;
        line.extend([(from, level), (end, level)]);
    }
    let last = end.max(plan.deadline as f64);
    line.extend([(end, 0.0), (last, 0.0)]);
    let above = profile.iter_overloads(resource.norm).map(|excess| {
        let (from, to, top) =
            (excess.from as f64, excess.to as f64, norm + to_height(excess.level));
        vec![(from, norm), (from, top), (to, top), (to, norm)]
    });
    let series = [
        Series {
            group: 2,
            ..Series::new("norm", StrokeKind::Dashed, vec![vec![(0.0, norm), (last, norm)]])
        },
        Series::new("use", StrokeKind::Solid, vec![line]),
        Series { group: 1, ..Series::new("above the norm", StrokeKind::Bold, above.collect()) },
    ];
    Plot {
        title: format!(
            "norm {}, surcharge {}",
            formatting::format_amount(resource.norm),
            formatting::format_money(schedule.compute_resource_surcharge(index))
        ),
        x: Axis::from_calendar(plan.calendar.as_ref()),
        y: Axis { from_zero: true, ..Axis::new(&resource.id) },
        series: series.into_iter().filter(|series| !series.polylines.is_empty()).collect(),
        labels: Vec::new(),
    }
}
