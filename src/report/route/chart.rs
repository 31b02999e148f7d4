//! Gantt charts of a route schedule: one with a row per work, and one with a row per crew.

use itertools::Itertools;

use super::explain::ScheduleView;
use super::labels::{format_crew_id, format_duration, get_visit_boundaries};
use super::{create_time_cell, get_work_id, schedule};
use crate::model::calendar::DayBoundary;
use crate::model::number::Time;
use crate::model::route::{Period, RoutePlan};
use crate::report::figure::{Bar, BarKind, Figure, FigureBody, Gantt, GanttRow};
use crate::report::formatting;
use crate::solver::route::timetable::Visit;
use crate::solver::route::timetable::activity::{Activity, ActivityKind, TripKind};

pub fn build_figures(view: &ScheduleView<'_>) -> Vec<Figure> {
    if view.timetable.iter_visits().next().is_none() && !view.unplaced.is_empty() {
        return Vec::new();
    }
    let title = match view.unplaced.len() {
        0 => "Schedule",
        _ if view.is_suffix => "Schedule: suffix, best case",
        _ => "Schedule: prefix",
    };
    let crews = (0..view.history.len()).filter_map(|crew| CrewBars::new(view, crew)).collect_vec();
    let mut figures = vec![Figure::new(title, FigureBody::Gantt(build_work_chart(view, &crews)))];
    if view.plan.crews.len() > 1 {
        figures.push(Figure::new(
            "Schedule by crew",
            FigureBody::Gantt(build_crew_chart(view, &crews)),
        ));
    }
    if view.unplaced.is_empty() {
        let table = schedule::build_table(view.plan, &view.timetable);
        figures.push(Figure::new("Schedule table", FigureBody::Table(table)));
    }
    figures
}

/// The Gantt bars of one crew.
struct CrewBars {
    label: String,
    done: Vec<(Visit, Bar)>,
    /// Each visit with its bars, including its travel, its wait and its nightly trips to the base.
    visits: Vec<(Visit, Vec<Bar>)>,
    /// The final drive to the base, for a crew that does not return daily.
    final_return: Vec<Bar>,
    leave: Vec<Bar>,
}

impl CrewBars {
    /// Returns `None` if `crew` has no planned or done works.
    fn new(view: &ScheduleView<'_>, crew: usize) -> Option<Self> {
        let ScheduleView { plan, timetable, .. } = view;
        let visits = timetable.visits.get(crew).map_or(&[][..], Vec::as_slice);
        if visits.is_empty() && view.history[crew].is_empty() {
            return None;
        }
        let done = view.history[crew].iter().map(|&work| schedule::create_done_visit(plan, work));
        let done = done.map(|visit| (visit, Bar::new(visit.start, visit.finish, BarKind::Faint)));
        let mut activities = timetable.list_activities(plan, crew);
        let mut final_return = Vec::new();
        if !plan.return_daily {
            let is_return_trip = |drive: &mut Activity| {
                matches!(drive.activity_kind, ActivityKind::Drive { trip: TripKind::ToBase, .. })
            };
            let drives = activities.extract_if(.., is_return_trip);
            final_return.extend(drives.map(|drive| create_bar(drive.period, BarKind::Travel)));
        }
        let mut activities_by_work =
            activities.into_iter().into_group_map_by(|activity| activity.work);
        let with_bars = |visit: &Visit| {
            (
                *visit,
                create_visit_bars(
                    plan,
                    visit,
                    &activities_by_work.remove(&visit.work).unwrap_or_default(),
                ),
            )
        };
        Some(Self {
            label: format_crew_id(&plan.crews[crew].id),
            done: done.collect(),
            visits: visits.iter().map(with_bars).collect(),
            final_return,
            leave: create_clipped_bars(
                plan.crews[crew].off.get_periods(),
                view.time_range,
                BarKind::Leave,
            )
            .collect(),
        })
    }
}

fn create_bar(period: Period, fill: BarKind) -> Bar {
    Bar::new(period.from, period.to, fill)
}

fn create_clipped_bars(
    periods: &[Period],
    range: Period,
    fill: BarKind,
) -> impl Iterator<Item = Bar> {
    super::explain::clip_periods(periods, range).map(move |period| create_bar(period, fill))
}

fn create_visit_bars(plan: &RoutePlan, visit: &Visit, activities: &[Activity]) -> Vec<Bar> {
    let work = &plan.works[visit.work];
    let mut bars = Vec::new();
    if let Some(started) = work.started.filter(|&started| started < visit.departure_time) {
        bars.push(Bar::new(started, visit.departure_time, BarKind::Faint));
    }
    if visit.arrival_time < visit.start {
        bars.push(Bar::new(visit.arrival_time, visit.start, BarKind::Idle));
    }
    for &Activity { activity_kind, period, .. } in activities {
        match activity_kind {
            ActivityKind::Drive { trip: TripKind::ToBase, .. } => {
                bars.push(create_bar(period, BarKind::DepotTrip))
            }
            ActivityKind::Drive { .. } => bars.push(create_bar(period, BarKind::Travel)),
            ActivityKind::Work { .. } => {
                let fill = if work.is_in_progress() { BarKind::InProgress } else { BarKind::Work };
                bars.push(Bar { label: work.label.id.clone(), ..create_bar(period, fill) });
                let late_from = work.due.map_or(period.to, |due| due.max(period.from));
                bars.extend(
                    (late_from < period.to).then(|| Bar::new(late_from, period.to, BarKind::Alert)),
                );
            }
        }
    }
    bars
}

fn build_gantt(
    view: &ScheduleView<'_>,
    headings: Vec<&'static str>,
    mut rows: Vec<GanttRow>,
) -> Gantt {
    for row in &mut rows {
        row.milestone = view.plan.to_units(row.milestone);
        for bar in &mut row.bars {
            [bar.from, bar.to] = view.plan.to_units([bar.from, bar.to]);
        }
    }
    let legend = vec![
        (BarKind::Work, "work"),
        (BarKind::Alert, "late"),
        (BarKind::InProgress, "under way"),
        (BarKind::Window, "window"),
        (BarKind::Leave, "leave"),
        (BarKind::Travel, "travel"),
        (BarKind::DepotTrip, "home"),
        (BarKind::Idle, "wait"),
        (BarKind::Faint, if view.is_suffix { "unplaced" } else { "done" }),
    ];
    Gantt { calendar: view.plan.calendar.clone(), headings, rows, legend, milestone_name: "due" }
}

fn build_work_chart(view: &ScheduleView<'_>, crews: &[CrewBars]) -> Gantt {
    let ScheduleView { plan, timetable, .. } = view;
    let most_late = timetable.find_max_lateness(plan).map(|most_late| most_late.0.work);
    let row = |visit: &Visit, bars: &[Bar]| {
        let [start_boundary, finish_boundary] = get_visit_boundaries(plan, visit);
        // The visit to an in-progress work covers only its remaining part.
        let start = create_time_cell(
            plan,
            plan.works[visit.work].started.unwrap_or(visit.start),
            start_boundary,
        );
        let finish = create_time_cell(plan, visit.finish, finish_boundary);
        // With a calendar, an on-time work shows only its due marker, not its lateness.
        let lateness = visit
            .compute_lateness(plan)
            .filter(|&lateness| lateness > Time::ZERO || plan.calendar.is_none());
        let lateness = lateness.map(|lateness| format_duration(plan, lateness)).unwrap_or_default();
        let mut row = create_work_row(view, visit.work);
        row.bars.extend_from_slice(bars);
        row.cells.extend([format!("{start:.2}"), format!("{finish:.2}"), lateness]);
        GanttRow { emphasis: most_late == Some(visit.work), ..row }
    };
    let create_labelled_row =
        |label: &str, bars: Vec<Bar>| GanttRow { label: label.into(), bars, ..GanttRow::default() };
    let mut lanes = Vec::new();
    for crew in crews {
        if plan.crews.len() > 1 {
            lanes.push(create_labelled_row(&crew.label, Vec::new()));
        }
        lanes.extend(crew.done.iter().map(|(visit, bar)| row(visit, std::slice::from_ref(bar))));
        if let Some((first, _)) = crew.visits.first().filter(|_| view.is_suffix) {
            let unplaced_bar =
                Bar::new(plan.compute_departures()[0].1, first.start, BarKind::Faint);
            lanes.push(create_labelled_row(&format_unplaced_label(view), vec![unplaced_bar]));
        }
        lanes.extend(crew.visits.iter().map(|(visit, bars)| row(visit, bars)));
        if let Some(last) = crew.final_return.last() {
            let return_time = format!("{:.2}", create_time_cell(plan, last.to, DayBoundary::End));
            let cells = vec![String::new(), String::new(), return_time];
            lanes
                .push(GanttRow { cells, ..create_labelled_row("home", crew.final_return.clone()) });
        }
        if !crew.leave.is_empty() {
            lanes.push(create_labelled_row("leave", crew.leave.clone()));
        }
    }
    if !timetable.skipped.is_empty() {
        lanes.push(create_labelled_row("skipped", Vec::new()));
    }
    for &work in &timetable.skipped {
        let mut row = create_work_row(view, work);
        row.cells.extend([String::new(), "skipped".into()]);
        lanes.push(row);
    }
    let mut chart = build_gantt(view, vec!["at", "start", "finish", "late"], lanes);
    if plan.works.iter().all(|work| work.due.is_none()) {
        chart.headings.pop();
    }
    if plan.works.iter().all(|work| work.location_text.is_empty()) {
        chart.headings[0] = "";
    }
    chart
}

/// Creates a row with the parts that do not depend on the schedule: the work's location, windows
/// and due date.
fn create_work_row(view: &ScheduleView<'_>, index: usize) -> GanttRow {
    let work = &view.plan.works[index];
    GanttRow {
        label: work.label.format_id_and_name(),
        work: Some(index),
        bars: create_clipped_bars(&work.windows, view.time_range, BarKind::Window).collect(),
        milestone: work.due,
        cells: vec![work.location_text.clone()],
        emphasis: false,
    }
}

fn format_unplaced_label(view: &ScheduleView<'_>) -> String {
    match view.unplaced.len() {
        ..=9 => view.unplaced.iter().map(|&work| get_work_id(view.plan, work)).join(" "),
        count => formatting::format_count(count, "work"),
    }
}

fn build_crew_chart(view: &ScheduleView<'_>, crews: &[CrewBars]) -> Gantt {
    let create_row = |crew: &CrewBars| {
        let done = crew.done.iter().map(|(_, bar)| bar);
        let planned = crew.visits.iter().flat_map(|(_, bars)| bars).chain(&crew.final_return);
        let mut bars = done.chain(planned).cloned().collect_vec();
        let end: Time = bars.iter().map(|bar| bar.to).max().unwrap_or_default();
        bars.extend_from_slice(&crew.leave);
        let end = format!("{:.2}", create_time_cell(view.plan, end, DayBoundary::End));
        let cells = vec![crew.visits.len().to_string(), end];
        GanttRow { label: crew.label.clone(), bars, cells, ..GanttRow::default() }
    };
    build_gantt(view, vec!["works", "end"], crews.iter().map(create_row).collect())
}
