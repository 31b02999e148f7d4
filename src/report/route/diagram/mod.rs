//! The time-distance diagram of one road. Distance is on the x axis, and time increases downwards.

mod road;
#[cfg(test)]
mod tests;

use itertools::Itertools;
use road::{Polyline, RoadAxis, RoadSegment};

use super::explain::{ScheduleView, clip_periods};
use super::labels::format_crew_id;
use super::{get_work_id, schedule};
use crate::model::number::Time;
use crate::model::route::Period;
use crate::model::scheme::Location;
use crate::report::figure::{Axis, Figure, FigureBody, Plot, PlotLabel, Series, StrokeKind};
use crate::solver::route::timetable::activity::{Activity, ActivityKind};

const TITLE: &str = "Time-distance diagram";
/// With more crews than this, all crews share one legend entry.
const MAX_LEGEND_CREWS: usize = 8;

pub fn build_figure(view: &ScheduleView<'_>) -> Option<Figure> {
    let ScheduleView { plan, timetable, .. } = view;
    let diagram = DiagramBuilder { view, road: RoadAxis::from_plan(plan)? };
    let (mut series, mut labels) = (vec![diagram.build_window_series()], Vec::new());
    for (crew, &(origin, _)) in plan.compute_departures().iter().enumerate() {
        series.extend(diagram.build_crew_series(crew, origin, &mut labels));
    }
    let most_late = timetable.find_max_lateness(plan).map(|most_late| most_late.0.work);
    labels.sort_by_key(|label| label.work != most_late);
    labels.extend(timetable.skipped.iter().map(|&work| PlotLabel {
        position: diagram.road.to_point(plan.works[work].at, Time::ZERO),
        text: format!("× {} skipped", get_work_id(plan, work)),
        work: None,
    }));
    series.extend(diagram.build_marker_series());
    series.retain(|series| series.polylines.iter().any(|line| !line.is_empty()));
    let y = Axis { reversed: true, ..Axis::from_calendar(plan.calendar.as_ref()) };
    let plot = Plot { title: String::new(), x: diagram.road.to_plot_axis(), y, series, labels };
    Some(Figure::new(TITLE, FigureBody::Plots(vec![plot])))
}

struct DiagramBuilder<'a> {
    view: &'a ScheduleView<'a>,
    road: RoadAxis<'a>,
}

/// One crew's polylines, by activity.
#[derive(Default)]
struct CrewPolylines {
    travel: Vec<Polyline>,
    waits: Vec<Polyline>,
    leave: Vec<Polyline>,
    done: Vec<Polyline>,
    work: Vec<Polyline>,
}

impl DiagramBuilder<'_> {
    /// Builds the series of `crew`, which departs from `origin`. Adds each work's label to
    /// `labels`.
    fn build_crew_series(
        &self,
        crew: usize,
        origin: Location,
        labels: &mut Vec<PlotLabel>,
    ) -> [Series; 5] {
        let ScheduleView { plan, timetable, history, time_range, .. } = self.view;
        let mut lines = CrewPolylines::default();
        for visit in history[crew].iter().map(|&work| schedule::create_done_visit(plan, work)) {
            let (work, period) =
                (&plan.works[visit.work], Period { from: visit.start, to: visit.finish });
            let polylines = self.road.to_polylines(self.road.get_segment(work.at, work.to), period);
            labels.extend(self.create_label(visit.work, &polylines));
            lines.done.extend(polylines);
        }
        let activities = timetable.list_activities(plan, crew);
        let tracks = self.compute_segments(&activities);
        let mut last_labelled = None;
        for (activity, &track) in activities.iter().zip(&tracks) {
            let polylines = self.road.to_polylines(track, activity.period);
            if matches!(activity.activity_kind, ActivityKind::Drive { .. }) {
                lines.travel.extend(polylines);
                continue;
            }
            if last_labelled.replace(activity.work) != Some(activity.work) {
                labels.extend(self.create_label(activity.work, &polylines));
                let work = &plan.works[activity.work];
                if let Some(from) = work.started.filter(|&started| started < plan.now) {
                    lines
                        .done
                        .push(self.create_stationary_line(work.at, Period { from, to: plan.now }));
                }
            }
            lines.work.extend(polylines);
        }
        let off = &plan.crews[crew].off;
        for visit in timetable.visits.get(crew).into_iter().flatten() {
            let waits = off.iter_duty_periods(Period { from: visit.arrival_time, to: visit.start });
            lines.waits.extend(
                waits.map(|wait| self.create_stationary_line(plan.works[visit.work].at, wait)),
            );
        }
        for leave in clip_periods(off.get_periods(), *time_range).filter(|_| !activities.is_empty())
        {
            let prior_count =
                activities.partition_point(|activity| activity.period.to <= leave.from);
            let distance = tracks[..prior_count]
                .last()
                .map_or(self.road.get_distance(origin), |track| track.to);
            lines.leave.extend(
                self.road.to_polylines(RoadSegment { from: distance, to: distance }, leave),
            );
        }
        let name = match plan.crews.len() {
            2.. if timetable.visits.len() <= MAX_LEGEND_CREWS => {
                format_crew_id(&plan.crews[crew].id)
            }
            _ => "work".into(),
        };
        let create_series =
            |name: &str, stroke, lines| Series { group: crew, ..Series::new(name, stroke, lines) };
        [
            create_series("travel", StrokeKind::Dashed, lines.travel),
            create_series("wait", StrokeKind::Solid, lines.waits),
            create_series("leave", StrokeKind::Dotted, lines.leave),
            create_series(&name, StrokeKind::Bold, lines.work),
            Series {
                group: plan.crews.len(),
                ..create_series("done", StrokeKind::Bold, lines.done)
            },
        ]
    }

    /// Returns the start and end distance of each activity. An interrupted activity resumes where
    /// it stopped, and a trip to the base during a work leaves from and returns to that point.
    fn compute_segments(&self, activities: &[Activity]) -> Vec<RoadSegment> {
        let get_full_segment = |activity: &Activity| match activity.activity_kind {
            ActivityKind::Drive { from, to, .. } => self.road.get_segment(from, to),
            ActivityKind::Work { .. } => {
                let work = &self.view.plan.works[activity.work];
                self.road.get_segment(work.at, work.to)
            }
        };
        let mut segments = activities.iter().map(get_full_segment).collect_vec();
        let (work_indices, drive_indices): (Vec<usize>, Vec<usize>) = (0..activities.len())
            .partition(|&index| {
                matches!(activities[index].activity_kind, ActivityKind::Work { .. })
            });
        let works = work_indices.chunk_by(|&a, &b| activities[a].work == activities[b].work);
        let trips = drive_indices.chunk_by(|&a, &b| {
            b == a + 1 && activities[a].activity_kind == activities[b].activity_kind
        });
        for pieces in works.clone().chain(trips).filter(|pieces| pieces.len() > 1) {
            let length = |piece: &usize| activities[*piece].period.get_length().to_f64();
            let (total_duration, mut elapsed) =
                (pieces.iter().map(length).sum::<f64>().max(1e-6), 0.0);
            for piece in pieces {
                segments[*piece] = segments[*piece].get_subsegment(
                    elapsed / total_duration,
                    (elapsed + length(piece)) / total_duration,
                );
                elapsed += length(piece);
            }
        }
        for (&previous_part, &next_part) in
            works.flat_map(|work_indices| work_indices.iter().tuple_windows())
        {
            if next_part > previous_part + 1 {
                let (site, return_trip, outbound_trip) =
                    (segments[previous_part].to, previous_part + 1, next_part - 1);
                segments[return_trip] =
                    self.road.get_segment_between(site, segments[return_trip].to);
                segments[outbound_trip] =
                    self.road.get_segment_between(segments[outbound_trip].from, site);
            }
        }
        segments
    }

    fn create_stationary_line(&self, location: Location, period: Period) -> Polyline {
        vec![self.road.to_point(location, period.from), self.road.to_point(location, period.to)]
    }

    /// Creates the label of `work` at the midpoint of the first of `lines`.
    fn create_label(&self, work: usize, lines: &[Polyline]) -> Option<PlotLabel> {
        let &[from, to] = lines.first()?.as_slice() else { return None };
        let (position, id) =
            ((from.0.midpoint(to.0), from.1.midpoint(to.1)), get_work_id(self.view.plan, work));
        Some(match self.view.plan.works[work].is_in_progress() {
            true => PlotLabel { position, text: format!("{id} under way"), work: Some(work) },
            false => PlotLabel { position, text: id.into(), work: Some(work) },
        })
    }

    fn build_window_series(&self) -> Series {
        let ScheduleView { plan, time_range, .. } = self.view;
        let mut lines = Vec::new();
        for work in plan.iter_pending_works().map(|work| &plan.works[work]) {
            let track = self.road.get_segment(work.at, work.to);
            lines.extend(
                clip_periods(&work.windows, *time_range)
                    .flat_map(|window| self.road.to_polylines(track, window)),
            );
        }
        Series::new("window", StrokeKind::Shade, lines)
    }

    /// Builds the point series for skipped works, bases, due dates and late finishes.
    fn build_marker_series(&self) -> [Series; 4] {
        let (ScheduleView { plan, timetable, unplaced, .. }, road) = (self.view, &self.road);
        let bases = plan.crews.iter().map(|crew| road.to_point(crew.base, crew.available)).dedup();
        // Omit due dates far outside a complete schedule, which would compress the rest.
        let end = plan.to_units(timetable.compute_makespan()).to_f64();
        let is_near = |&(_, due): &(f64, f64)| {
            !unplaced.is_empty() || (-0.25 * end..=1.25 * end).contains(&due)
        };
        let pending = plan.iter_pending_works().map(|work| &plan.works[work]);
        let due_points =
            pending.filter_map(|work| Some(road.to_point(work.to, work.due?))).filter(is_near);
        let late =
            timetable.iter_visits().filter(|visit| visit.compute_lateness(plan) > Some(Time::ZERO));
        let late = late.map(|visit| road.to_point(plan.works[visit.work].to, visit.finish));
        // A single point draws nothing, but extends the axis so that its label is visible.
        let skipped = timetable
            .skipped
            .iter()
            .map(|&work| vec![road.to_point(plan.works[work].at, Time::ZERO)]);
        [
            Series::new("", StrokeKind::Dotted, skipped.collect()),
            Series::new("base", StrokeKind::Points, vec![bases.collect()]),
            Series::new("due", StrokeKind::Ticks, vec![due_points.collect()]),
            Series::new("late finish", StrokeKind::Highlights, vec![late.collect()]),
        ]
    }
}
