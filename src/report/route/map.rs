//! Draws the scheme with each crew's route on it.

use itertools::Itertools;

use super::derivation::AssumedTravel;
use super::explain::ScheduleView;
use super::{create_time_cell, get_work_id};
use crate::model::calendar::{DateOrDateTime, DayBoundary};
use crate::model::number::Time;
use crate::model::route::{Period, RoutePlan};
use crate::report::figure::{DayTrip, Figure, MarkerKind, StrokeKind};
use crate::report::scheme::MapBuilder;
use crate::report::table::Cell;
use crate::solver::route::timetable::activity::ActivityKind;

/// The maximum number of stops in a route's summary. The pane truncates it well before this.
const MAX_SUMMARY_STOPS: usize = 100;
/// The bases of idle crews beyond this count are not drawn.
const MAX_IDLE_BASES: usize = 12;

/// A source marker index, a target marker index and a stroke.
type MarkerLeg = (usize, usize, StrokeKind);

/// The indices of the markers at which a work starts and ends.
#[derive(Clone, Copy)]
struct WorkEndpoints {
    at: usize,
    to: usize,
}

pub fn build_figure(view: &ScheduleView<'_>) -> Figure {
    let ScheduleView { plan, timetable, .. } = view;
    let mut builder = MapBuilder::new(&plan.scheme);
    let works = list_marker_kinds(view).into_iter().enumerate();
    let ends = works.map(|(work, mark)| add_work(&mut builder, plan, work, mark)).collect_vec();
    let has_one_base = plan.crews.iter().map(|crew| crew.base).all_equal();
    let mut last_base = None;
    for (crew_index, crew) in
        plan.crews.iter().enumerate().take(timetable.visits.len().max(MAX_IDLE_BASES))
    {
        let base = match last_base {
            Some((location, marker)) if location == crew.base => marker,
            _ => {
                let label = if has_one_base { "base" } else { &crew.id };
                builder.add_marker(crew.base, label, MarkerKind::Base, None)
            }
        };
        last_base = Some((crew.base, base));
        if timetable.visits.get(crew_index).is_some_and(|visits| !visits.is_empty()) {
            RouteTracer { view, endpoints: &ends, crew: crew_index, base }.draw_route(&mut builder);
        }
    }
    if let AssumedTravel::Legs(legs) = &view.assumed_travel {
        let (origin, _) = plan.compute_departures()[0];
        for &(from, to) in legs {
            builder.add_assumed_leg(
                from.map_or(origin, |from| plan.works[from].to),
                plan.works[to].at,
            );
        }
    }
    builder.into_figure(vec![
        (MarkerKind::Scheduled, if view.unplaced.is_empty() { "work" } else { "placed" }),
        (MarkerKind::Unscheduled, "unplaced"),
        (MarkerKind::Alert, "worst"),
        (MarkerKind::InProgress, "under way"),
        (MarkerKind::Skipped, "skipped"),
        (MarkerKind::Done, "done"),
    ])
}

fn list_marker_kinds(view: &ScheduleView<'_>) -> Vec<MarkerKind> {
    let ScheduleView { plan, timetable, .. } = view;
    let mut kinds = plan
        .works
        .iter()
        .map(|work| work.done.map_or(MarkerKind::Unscheduled, |_| MarkerKind::Done))
        .collect_vec();
    for visit in timetable.iter_visits() {
        let is_under_way = plan.works[visit.work].is_in_progress();
        kinds[visit.work] =
            if is_under_way { MarkerKind::InProgress } else { MarkerKind::Scheduled };
    }
    for &work in &timetable.skipped {
        kinds[work] = MarkerKind::Skipped;
    }
    if let Some((most_late, _)) =
        timetable.find_max_lateness(plan).filter(|most_late| most_late.1 > Time::ZERO)
    {
        kinds[most_late.work] = MarkerKind::Alert;
    }
    kinds
}

fn add_work(
    builder: &mut MapBuilder<'_>,
    plan: &RoutePlan,
    index: usize,
    mark: MarkerKind,
) -> WorkEndpoints {
    let work = &plan.works[index];
    let at = builder.add_marker(work.at, &work.label.id, mark, Some(index));
    builder.set_caption(at, &work.at_text);
    if !work.windows.is_empty() {
        builder.add_property(at, "windows", format_periods(plan, &work.windows));
    }
    if work.is_in_progress() {
        builder.add_property(at, "under_way", Cell::Flag(true));
    }
    if mark == MarkerKind::Skipped {
        builder.add_property(at, "skipped", Cell::Flag(true));
    }
    let to = if work.to == work.at {
        at
    } else {
        builder.add_marker(work.to, "", MarkerKind::Junction, None)
    };
    WorkEndpoints { at, to }
}

/// Formats `periods`. Each starts with a word; otherwise a GIS would parse the text as its first
/// date and drop the rest.
fn format_periods(plan: &RoutePlan, periods: &[Period]) -> Cell {
    let format_period = |period: &Period| {
        let from = create_time_cell(plan, period.from, DayBoundary::Start);
        format!("from {from} to {}", create_time_cell(plan, period.to, DayBoundary::End))
    };
    periods.iter().map(format_period).join("; ").into()
}

/// Traces one crew's route through the markers.
struct RouteTracer<'a> {
    view: &'a ScheduleView<'a>,
    endpoints: &'a [WorkEndpoints],
    crew: usize,
    base: usize,
}

impl RouteTracer<'_> {
    fn draw_route(&self, builder: &mut MapBuilder<'_>) {
        let (plan, crew) = (self.view.plan, &self.view.plan.crews[self.crew]);
        let (summary, legs, day_trips) =
            if plan.return_daily { self.trace_daily_trips() } else { self.trace_single_trip() };
        // A numeric crew id could be mistaken for a work id.
        let name = match plan.crews.len() {
            1 => String::new(),
            _ if crew.id.parse::<u64>().is_ok() => format!("crew {}", crew.id),
            _ => crew.id.clone(),
        };
        let route = builder.add_route(&name, summary, legs);
        route.day_trips = day_trips;
        route.properties.push(("crew", crew.id.as_str().into()));
        if !crew.off.get_periods().is_empty() {
            route.properties.push(("leave", format_periods(plan, crew.off.get_periods())));
        }
    }

    /// Returns the work at which the crew starts and its marker, or `None` and the base's marker.
    fn find_origin(&self) -> (Option<usize>, usize) {
        let ScheduleView { plan, timetable, history, .. } = self.view;
        let first = &timetable.visits[self.crew][0];
        match history[self.crew].last() {
            _ if first.from_base => (None, self.base),
            _ if plan.works[first.work].is_in_progress() => {
                (Some(first.work), self.endpoints[first.work].at)
            }
            Some(&done) => (Some(done), self.endpoints[done].to),
            None => (None, self.base),
        }
    }

    /// Returns the legs from the marker `current` through `works`, and the final marker.
    fn trace_legs(&self, mut current: usize, works: &[usize]) -> (Vec<MarkerLeg>, usize) {
        let mut legs = Vec::new();
        for &work in works {
            let WorkEndpoints { at, to } = self.endpoints[work];
            legs.extend((current != at).then_some((current, at, StrokeKind::Solid)));
            legs.extend((at != to).then_some((at, to, StrokeKind::Bold)));
            current = to;
        }
        (legs, current)
    }

    fn trace_single_trip(&self) -> (String, Vec<MarkerLeg>, Vec<DayTrip>) {
        let ScheduleView { plan, timetable, unplaced, is_suffix, .. } = self.view;
        let works = timetable.visits[self.crew].iter().map(|visit| visit.work).collect_vec();
        let (first_work, origin) = self.find_origin();
        let (mut legs, end) = self.trace_legs(origin, &works);
        let walk = match &self.view.assumed_travel {
            AssumedTravel::Walk(walk) => walk.as_slice(),
            _ => &works[..1],
        };
        if *is_suffix && !legs.is_empty() {
            let (legs_to_suffix, _) = self.trace_legs(origin, walk);
            let dashed =
                legs_to_suffix.into_iter().map(|(from, to, _)| (from, to, StrokeKind::Dashed));
            legs.splice(..self.trace_legs(origin, &works[..1]).0.len(), dashed);
        }
        let returns_to_base = plan.return_to_base && (unplaced.is_empty() || *is_suffix);
        legs.extend(returns_to_base.then_some((end, self.base, StrokeKind::Solid)));

        let mut stops = Vec::new();
        if first_work != Some(works[0]) {
            stops.push(first_work.map_or("base", |work| get_work_id(plan, work)));
        }
        let walk_text =
            walk[..walk.len() - 1].iter().map(|&work| get_work_id(plan, work)).join("→");
        let walk_text = if walk_text.is_empty() { "…".into() } else { format!("({walk_text})") };
        stops.extend(is_suffix.then_some(&*walk_text));
        stops.extend(works.iter().take(MAX_SUMMARY_STOPS).map(|&work| get_work_id(plan, work)));
        stops.extend((!is_suffix && !unplaced.is_empty()).then_some("…"));
        stops.extend(returns_to_base.then_some("base"));
        (stops.join("→"), legs, Vec::new())
    }

    fn trace_daily_trips(&self) -> (String, Vec<MarkerLeg>, Vec<DayTrip>) {
        let ScheduleView { plan, timetable, .. } = self.view;
        let Some((calendar, workdays)) = plan.calendar.as_ref().zip(plan.get_workdays()) else {
            return self.trace_single_trip();
        };
        let activities = timetable.list_activities(plan, self.crew).into_iter();
        let work_periods = activities
            .filter(|activity| matches!(activity.activity_kind, ActivityKind::Work { .. }));
        let work_periods = work_periods.flat_map(|work_period| work_period.split_by_day(workdays));
        let (mut day_summaries, mut legs, mut day_trips) = (Vec::new(), Vec::new(), Vec::new());
        let mut day_origin = self.find_origin().1;
        for (day, work_periods) in &work_periods.chunk_by(|&(day, _)| day) {
            let works = work_periods.map(|(_, work_period)| work_period.work).dedup().collect_vec();
            let (mut day_legs, end) = self.trace_legs(day_origin, &works);
            day_legs.push((end, self.base, StrokeKind::Dotted));
            let (date, ids) = (
                calendar.get_workday_date(day),
                works.iter().map(|&work| get_work_id(plan, work)).join("→"),
            );
            let weekday = date.map(|date| date.strftime("%a %-d").to_string()).unwrap_or_default();
            day_summaries.push(format!("{weekday} {ids}"));
            day_trips.push(DayTrip {
                stops: [day_origin].into_iter().chain(day_legs.iter().map(|leg| leg.1)).collect(),
                properties: vec![
                    (
                        "date",
                        date.map(|date| Cell::Date(DateOrDateTime { date, time: None })).into(),
                    ),
                    ("works", ids.into()),
                ],
            });
            // A multi-day work repeats the same legs every day, so add them only once.
            if !legs.ends_with(&day_legs) {
                legs.extend(day_legs);
            }
            day_origin = self.base;
        }
        (day_summaries.iter().take(MAX_SUMMARY_STOPS).join(" · "), legs, day_trips)
    }
}
