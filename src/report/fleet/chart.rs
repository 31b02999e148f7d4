//! Charts the number of units on each work over time.

use itertools::Itertools;

use super::{FlowView, format_quantity, get_work_id, result};
use crate::model::number::{MICROS, Time};
use crate::report::figure::{
    Axis, Bar, BarKind, Figure, FigureBody, Gantt, GanttRow, Plot, PlotLabel, Series, StrokeKind,
};
use crate::solver::fleet::timetable::WorkExecution;

/// Further classes continue in another figure.
const MAX_PLOTS_PER_FIGURE: usize = 2;

pub fn build_figures(view: &FlowView<'_>) -> Vec<Figure> {
    if view.flow.is_empty() {
        return Vec::new();
    }
    let plots = (0..view.plan.classes.len())
        .filter_map(|class| build_usage_plot(view, class))
        .collect_vec();
    let plots = plots
        .chunks(MAX_PLOTS_PER_FIGURE)
        .map(|plots| ("Units at work", FigureBody::Plots(plots.into())));
    let tables = [
        ("Moves", result::build_move_table(view)),
        ("Schedule table", result::build_schedule_table(view)),
    ];
    let tables = tables.map(|(title, table)| (title, FigureBody::Table(table)));
    let figures =
        [("Schedule, with units", FigureBody::Gantt(build_gantt(view)))].into_iter().chain(plots);
    figures.chain(tables).map(|(title, body)| Figure::new(title, body)).collect()
}

fn build_bar(from: f64, to: f64, fill: BarKind) -> Bar {
    let [from, to] =
        [from, to].map(|time| Time::from_micros((time * MICROS as f64).round() as i64));
    Bar::new(from, to, fill)
}

/// Builds the Gantt chart. Each row shows the travel and waiting time of the first units, then one
/// segment for each team size.
fn build_gantt(view: &FlowView<'_>) -> Gantt {
    let critical = view.find_critical_chain();
    let build_row = |(work, stint): (usize, &WorkExecution)| {
        let (span, teams) = (stint.interval, view.list_team_sizes(stint));
        let first_trip = view.timetable.trips[stint.moves[0]];
        let lead_in = [
            (first_trip.departure_time, first_trip.arrival_time, BarKind::Travel),
            (first_trip.arrival_time, span.start, BarKind::Idle),
        ];
        let lead_in = lead_in.map(|(from, to, fill)| build_bar(from, to, fill));
        let fill = if critical.contains(&work) { BarKind::Alert } else { BarKind::Work };
        let ends = teams.iter().skip(1).map(|team| team.0).chain([span.finish]);
        let build_segment = |(&(from, units), to)| Bar {
            label: format_quantity(units),
            ..build_bar(from, to, fill)
        };
        let segments = teams.iter().zip(ends).map(build_segment);
        let sizes =
            [teams.first(), teams.last()].into_iter().flatten().map(|team| format_quantity(team.1));
        GanttRow {
            label: view.plan.works[work].label.format_id_and_name(),
            work: Some(work),
            bars: lead_in.into_iter().filter(|bar| bar.to > bar.from).chain(segments).collect(),
            cells: vec![
                format_quantity(span.start),
                format_quantity(span.finish),
                sizes.dedup().join("→"),
            ],
            ..GanttRow::default()
        }
    };
    let legend = vec![
        (BarKind::Work, "work"),
        (BarKind::Alert, "critical"),
        (BarKind::Travel, "travel"),
        (BarKind::Idle, "wait"),
    ];
    let (headings, rows) =
        (vec!["start", "finish", "units"], view.iter_by_start().map(build_row).collect());
    Gantt { headings, rows, legend, ..Gantt::default() }
}

/// Plots each work's team size and the total for `class` as step functions.
fn build_usage_plot(view: &FlowView<'_>, class: usize) -> Option<Plot> {
    let (mut outlines, mut labels, mut changes) = (Vec::new(), Vec::new(), Vec::new());
    for (work, stint) in view.iter_by_start().filter(|done| view.plan.works[done.0].class == class)
    {
        let (teams, finish) = (view.list_team_sizes(stint), stint.interval.finish);
        let &(since, max_units) = teams.last()?;
        let line = build_step_line(teams.into_iter().chain([(finish, 0.0)]));
        changes.extend(line.iter().tuples().map(|(from, to)| (from.0, to.1 - from.1)));
        outlines.push(line);
        let (position, text) =
            ((since.midpoint(finish), max_units), get_work_id(view.plan, work).into());
        labels.push(PlotLabel { position, text, work: Some(work) });
    }
    changes.sort_by(|a, b| a.0.total_cmp(&b.0));
    let changes = changes.into_iter().coalesce(|a, b| match b.0 - a.0 < super::EPSILON {
        true => Ok((a.0, a.1 + b.1)),
        false => Err((a, b)),
    });
    let total = build_step_line(changes.scan(0.0, |total: &mut f64, (time, change)| {
        *total = (*total + change).max(0.0);
        Some((time, *total))
    }));
    let (class, end) = (
        &view.plan.classes[class],
        view.timetable.compute_makespan().or(total.last().map(|p| p.0))?,
    );
    let series = vec![
        Series::new(
            "fleet",
            StrokeKind::Dashed,
            vec![vec![(0.0, class.units), (end, class.units)]],
        ),
        Series { group: 1, ..Series::new("a work", StrokeKind::Solid, outlines) },
        Series::new("all works", StrokeKind::Solid, vec![total]),
    ];
    let y = Axis { from_zero: true, ..Axis::new("units") };
    let plot = Plot { title: class.name.clone(), x: Axis::from_calendar(None), y, series, labels };
    Some(plot).filter(|plot| !plot.labels.is_empty())
}

/// Returns the vertices of a step function that starts at 0 and takes each `(time, level)`.
fn build_step_line(levels: impl Iterator<Item = (f64, f64)>) -> Vec<(f64, f64)> {
    let mut previous_level = 0.0;
    levels
        .flat_map(|(time, level)| {
            [(time, std::mem::replace(&mut previous_level, level)), (time, level)]
        })
        .collect()
}
