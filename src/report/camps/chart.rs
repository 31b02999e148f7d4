//! Builds the map and the Gantt chart of the works, grouped by the stop that serves them.

use itertools::Itertools;

use super::{StopGroup, format_stop_name, get_stop_id};
use crate::model::camps::{CampsPlan, Stop};
use crate::model::scheme::{Location, Topology};
use crate::report::figure::{
    Bar, BarKind, Figure, FigureBody, Gantt, GanttRow, MarkerKind, StrokeKind,
};
use crate::report::formatting;
use crate::report::scheme::MapBuilder;
use crate::solver::camps::siting::compute_timetable;

/// With more groups, the map shows only the camps and their tour.
const MAX_DRAWN_GROUPS: usize = 24;
const MAX_LISTED_STOPS: usize = 100;

/// Builds the map. `groups` starts with the base's group, and is drawn as a tour if `is_tour`.
pub fn build_map(plan: &CampsPlan, groups: &[StopGroup], is_tour: bool) -> Figure {
    let mut marks = vec![MarkerKind::Unscheduled; plan.works.len()];
    for &work in groups.iter().flat_map(|(_, works)| works) {
        marks[work] = MarkerKind::Scheduled;
    }
    for camp in groups.iter().filter_map(|&(stop, _)| stop).filter(|&s| plan.is_camp(Some(s))) {
        marks[camp] = MarkerKind::Alert;
    }
    let mut drawing = MapBuilder::new(&plan.scheme);
    let base = drawing.add_marker(plan.scheme.base, "base", MarkerKind::Base, None);
    for (index, (work, mark)) in plan.works.iter().zip(marks).enumerate() {
        drawing.add_marker(work.at, &work.label.id, mark, Some(index));
    }
    for extra_base in &plan.bases {
        drawing.add_marker(extra_base.at, &extra_base.id, MarkerKind::Base, None);
    }
    let get_marker_index = |stop: Stop| stop.map_or(base, |site| base + 1 + site);
    if is_tour && groups.len() > 1 {
        let stops = || groups.iter().map(|group| group.0).chain([None]);
        let summary = stops().take(MAX_LISTED_STOPS).map(|stop| get_stop_id(plan, stop)).join("→");
        drawing.add_route(
            "tour",
            summary,
            stops()
                .map(get_marker_index)
                .tuple_windows()
                .map(|(from, to)| (from, to, StrokeKind::Solid)),
        );
    }
    for (stop, works) in
        groups.iter().filter(|group| !group.1.is_empty() && groups.len() <= MAX_DRAWN_GROUPS)
    {
        let summary = formatting::format_list(
            works.iter().map(|&work| get_stop_id(plan, Some(work))),
            MAX_LISTED_STOPS,
        );
        let trips = list_group_legs(plan, *stop, works)
            .into_iter()
            .map(|(from, to)| (get_marker_index(from), get_marker_index(to), StrokeKind::Dashed));
        drawing.add_route(format_stop_name(plan, *stop).trim_start_matches("the "), summary, trips);
    }
    drawing.into_figure(vec![
        (MarkerKind::Alert, "camp"),
        (MarkerKind::Scheduled, "served"),
        (MarkerKind::Unscheduled, "undecided"),
    ])
}

/// Returns the legs that depict a group: one to each location or, on a line or ring, the interval
/// that the group covers.
fn list_group_legs(plan: &CampsPlan, stop: Stop, works: &[usize]) -> Vec<(Stop, Stop)> {
    let remote_works =
        works.iter().copied().filter(|&work| plan.works[work].at != plan.get_location(stop));
    let Location::Linear { time: stop_position, .. } = plan.get_location(stop) else {
        return remote_works
            .unique_by(|&work| &plan.works[work].location_text)
            .map(|work| (stop, Some(work)))
            .collect();
    };
    let is_ahead = |&work: &usize| match (plan.works[work].at, &plan.scheme.topology) {
        (Location::Linear { time, .. }, &Topology::Ring { lap, one_way, .. }) => {
            one_way
                || (time - stop_position).to_micros().rem_euclid(lap.to_micros())
                    <= lap.to_micros() / 2
        }
        (Location::Linear { time, .. }, _) => time > stop_position,
        _ => true,
    };
    let sides: (Vec<_>, Vec<_>) = remote_works.partition(is_ahead);
    let find_farthest = |side: Vec<usize>| {
        side.into_iter().max_by_key(|&work| plan.get_trip_cost(stop, Some(work)))
    };
    [find_farthest(sides.1).map(Some), Some(stop), find_farthest(sides.0).map(Some)]
        .into_iter()
        .flatten()
        .tuple_windows()
        .collect()
}

pub fn build_gantt(plan: &CampsPlan, groups: &[StopGroup]) -> Figure {
    let (mut rows, mut heading) = (Vec::new(), None);
    for (stop, work, start, finish) in compute_timetable(plan, groups) {
        if heading.replace(stop) != Some(stop) {
            rows.push(GanttRow {
                label: format!("From {}", format_stop_name(plan, stop)),
                ..GanttRow::default()
            });
        }
        let (work_spec, cost) =
            (&plan.works[work], plan.get_work_cost(stop, work).unwrap_or_default());
        let mut bars = vec![Bar::new(start, finish, BarKind::Work)];
        bars.extend(
            work_spec
                .due
                .filter(|&due| due < finish)
                .map(|due| Bar::new(due.max(start), finish, BarKind::Alert)),
        );
        let cells = vec![finish.to_string(), formatting::format_money(cost)];
        let (label, emphasis) = (work_spec.label.format_id_and_name(), stop == Some(work));
        rows.push(GanttRow {
            label,
            work: Some(work),
            bars,
            milestone: work_spec.due,
            cells,
            emphasis,
        });
    }
    let legend = vec![(BarKind::Work, "work"), (BarKind::Alert, "late")];
    let headings = vec!["finish", "cost"];
    Figure::new(
        "Works by camp",
        FigureBody::Gantt(Gantt { calendar: None, headings, rows, legend, milestone_name: "due" }),
    )
}
