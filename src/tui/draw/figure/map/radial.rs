//! Draws the maps of ring and radial (star) schemes.

use std::f64::consts::TAU;

use itertools::Itertools;

use super::spacing::separate_angles;
use super::{Cluster, MAX_DRAWN_LEGS, MapRenderer};
use crate::report::figure::{Leg, MapMarker, MapRoute, MarkerKind, StrokeKind};
use crate::tui::draw::canvas::{Point, round_to_cell};
use crate::tui::draw::text::measure_width;
use crate::tui::draw::theme::{self, DIM, PLAIN};

#[derive(Clone, Copy)]
struct Ellipse {
    centre: Point,
    radii: Point,
}

impl Ellipse {
    /// Returns the point at `angle`, in turns clockwise from the top, and at `relative_radius`
    /// times the radius.
    fn get_point(self, angle: f64, relative_radius: f64) -> Point {
        let (sin, cos) = (angle * TAU).sin_cos();
        (
            self.centre.0 + relative_radius * self.radii.0 * sin,
            self.centre.1 - relative_radius * self.radii.1 * cos,
        )
    }

    /// Returns at least two points along an arc. `get_radius` maps the fraction of the arc that has
    /// been covered to a relative radius.
    fn sample_arc(
        self,
        start_angle: f64,
        sweep: f64,
        get_radius: impl Fn(f64) -> f64,
    ) -> Vec<Point> {
        let step_count = (sweep.abs() * 96.0).ceil().max(1.0);
        let fractions = (0..=step_count as u32).map(|step| f64::from(step) / step_count);
        fractions
            .map(|fraction| self.get_point(start_angle + fraction * sweep, get_radius(fraction)))
            .collect()
    }
}

/// A leg on the ring. Angles are in turns, and a positive `sweep` is clockwise.
struct RingArc {
    start_angle: f64,
    sweep: f64,
    stroke: StrokeKind,
}

impl MapRenderer<'_, '_> {
    fn fit_ellipse(&self) -> Ellipse {
        let centre = self.get_centre();
        let radius_y = (centre.1 - f64::from(self.is_detailed())).max(0.0);
        // A cell is twice as high as it is wide, so this limit allows a slight horizontal stretch.
        let radius_x =
            (centre.0 - f64::from(self.measure_label_width())).clamp(0.0, 3.0 * radius_y + 7.0);
        Ellipse { centre, radii: (radius_x, radius_y) }
    }

    /// Returns the width of the widest label, clamped to between 2 and 6 columns.
    pub(super) fn measure_label_width(&self) -> i32 {
        self.map
            .markers
            .iter()
            .map(|marker| measure_width(&marker.label))
            .max()
            .unwrap_or(0)
            .clamp(2, 6)
    }

    pub(super) fn draw_ring(&mut self, one_way: bool) {
        let ring = self.fit_ellipse();
        let angles = self.compute_marker_angles(ring);
        let arc = |leg: &Leg| RingArc {
            start_angle: angles[leg.from],
            sweep: leg.compute_sweep(|marker_index| angles[marker_index]),
            stroke: leg.stroke,
        };
        let arcs = |route: &MapRoute| {
            route
                .legs
                .iter()
                .take(MAX_DRAWN_LEGS)
                .map(arc)
                .filter(|arc| arc.sweep != 0.0)
                .collect_vec()
        };
        let routes = self.map.routes.iter().map(arcs).collect_vec();
        let count_runs =
            |arcs: &Vec<RingArc>| arcs.chunk_by(|a, b| (a.sweep > 0.0) == (b.sweep > 0.0)).count();
        let lap_count: f64 = routes.iter().flatten().map(|arc| arc.sweep.abs()).sum();
        let winding_count = lap_count.max(routes.iter().map(count_runs).sum::<usize>() as f64);
        let clusters = self
            .draw_markers(&angles.iter().map(|&angle| ring.get_point(angle, 1.0)).collect_vec());
        if winding_count <= ring.radii.1.ceil() {
            self.canvas.draw_line(ring.sample_arc(0.0, 1.0, |_| 0.995), false, DIM);
            self.draw_spirals(ring, &routes, lap_count.max(1.5));
        } else {
            self.canvas.draw_line(ring.sample_arc(0.0, 1.0, |_| 0.995), true, DIM);
            for (route_index, arcs) in routes.iter().enumerate() {
                for arc in arcs {
                    self.canvas.draw_line(
                        ring.sample_arc(arc.start_angle, arc.sweep, |_| 0.995),
                        false,
                        theme::get_series_style(route_index),
                    );
                }
            }
        }
        let uses_long_labels = self.is_detailed() && self.fits_long_labels(clusters.len());
        self.draw_labels(&clusters, ring.centre, |cluster| {
            let is_work = cluster.markers[0].1.work.is_some();
            (uses_long_labels && is_work)
                .then(|| format!("{} ({})", cluster.format_label(3), cluster.get_caption()))
        });
        for angle in [0.125, 0.375, 0.625, 0.875].into_iter().filter(|_| one_way) {
            let (point, ahead) = (ring.get_point(angle, 1.0), ring.get_point(angle + 0.01, 1.0));
            self.canvas.try_draw_arrowhead(point, (point, ahead), DIM);
        }
    }

    /// Returns each marker's angle, adjusted so that its label has enough columns at the top of the
    /// ring and a row of its own at the sides.
    fn compute_marker_angles(&mut self, ring: Ellipse) -> Vec<f64> {
        let angles = self.map.markers.iter().map(|marker| marker.x).collect_vec();
        let position_count = angles.iter().map(|angle| angle.to_bits()).unique().count() as f64;
        let label_width =
            f64::from(self.measure_label_width() + if self.is_detailed() { 4 } else { 2 });
        let min_gap = (label_width / ring.radii.0).max(1.2 / ring.radii.1) / TAU;
        // With far too many positions, most would move a long way and still get no label.
        if !min_gap.is_finite() || position_count * min_gap > 2.0 {
            return angles;
        }
        let mut adjusted = separate_angles(&angles, min_gap.min(1.0 / position_count));
        // Rotate all markers so that the base keeps its angle.
        if let Some(base) =
            self.map.markers.iter().position(|marker| marker.mark == MarkerKind::Base)
        {
            let rotation = angles[base] - adjusted[base];
            adjusted.iter_mut().for_each(|angle| *angle = (*angle + rotation).rem_euclid(1.0));
        }
        let to_cell = |angle: &f64| round_to_cell(ring.get_point(*angle, 1.0));
        if angles.iter().map(to_cell).eq(adjusted.iter().map(to_cell)) {
            return angles;
        }
        self.caveats.push("not to scale");
        adjusted
    }

    /// Draws `routes` as inward spirals, so that a segment that is driven twice is drawn twice.
    fn draw_spirals(&mut self, ring: Ellipse, routes: &[Vec<RingArc>], lap_count: f64) {
        let mut total_sweep = 0.0;
        for (route_index, arcs) in routes.iter().enumerate() {
            let (style, mut last_segment) = (theme::get_series_style(route_index), None);
            for arc in arcs {
                let get_radius = |fraction: f64| {
                    0.78 - 0.55 * (total_sweep + fraction * arc.sweep.abs()) / lap_count
                };
                let points = ring.sample_arc(arc.start_angle, arc.sweep, get_radius);
                let start = last_segment.is_none().then(|| ring.get_point(arc.start_angle, 1.0));
                last_segment = points.iter().copied().tuple_windows::<(_, _)>().last();
                if arc.stroke == StrokeKind::Dashed && routes.len() == 1 {
                    // The walk that a bound assumes must be traceable, but a dashed curve looks
                    // like scattered dots. Draw it solid, and distinguish it with arrowheads.
                    let middle = points.len() / 2;
                    self.canvas.try_draw_arrowhead(
                        points[middle],
                        (points[middle - 1], points[middle]),
                        PLAIN,
                    );
                    self.canvas.draw_line(start.into_iter().chain(points), false, PLAIN);
                } else {
                    let is_dashed = matches!(arc.stroke, StrokeKind::Dashed | StrokeKind::Dotted);
                    self.canvas.draw_line(start.into_iter().chain(points), is_dashed, style);
                }
                total_sweep += arc.sweep.abs();
            }
            if let Some((previous_point, end)) = last_segment {
                self.canvas.try_draw_arrowhead(end, (previous_point, end), style);
                self.canvas.try_draw_label(
                    end,
                    ring.centre,
                    &self.map.routes[route_index].name,
                    style,
                );
            }
        }
    }

    /// Draws a radial scheme. Every leg passes through the base, so a route is shown by labelling
    /// each work with its position in the order.
    pub(super) fn draw_star(&mut self) {
        let (star, map) = (self.fit_ellipse(), self.map);
        let get_radius = |marker: &MapMarker| {
            if marker.mark == MarkerKind::Base { 0.0 } else { 0.45 + 0.55 * marker.y }
        };
        let positions = map
            .markers
            .iter()
            .map(|marker| star.get_point(marker.x, get_radius(marker)))
            .collect_vec();
        // For each marker, the index of its route and its 1-based position in that route.
        let mut visit_ranks = vec![None; positions.len()];
        for (route_index, route) in map.routes.iter().enumerate() {
            let stops =
                route.legs.iter().map(|leg| leg.to).filter(|&to| map.markers[to].work.is_some());
            for (stop, rank) in stops.unique().zip(1..) {
                visit_ranks[stop] = Some((route_index, rank));
            }
        }
        for (&end, rank) in positions.iter().zip(&visit_ranks).take(MAX_DRAWN_LEGS) {
            let style = rank.map_or(DIM, |(route_index, _)| theme::get_series_style(route_index));
            self.canvas.draw_line([star.centre, end], rank.is_none(), style);
        }
        let clusters = self.draw_markers(&positions);
        let is_complete = map
            .routes
            .iter()
            .flat_map(|route| &route.legs)
            .all(|leg| leg.stroke != StrokeKind::Dashed);
        let uses_long_labels = is_complete && self.fits_long_labels(clusters.len() / 2);
        self.draw_labels(&clusters, star.centre, |Cluster { markers, .. }| {
            let &[(index, marker)] = markers.as_slice() else { return None };
            let (route_index, rank) = visit_ranks[index].filter(|_| uses_long_labels)?;
            Some(match map.routes[route_index].name.as_str() {
                "" => format!("{} ({})", marker.label, format_ordinal(rank)),
                crew => format!("{} ({crew}: {})", marker.label, format_ordinal(rank)),
            })
        });
    }
}

fn format_ordinal(number: usize) -> String {
    let suffix = match (number % 100, number % 10) {
        (11..=13, _) | (_, 0 | 4..) => "th",
        (_, 1) => "st",
        (_, 2) => "nd",
        _ => "rd",
    };
    format!("{number}{suffix}")
}
