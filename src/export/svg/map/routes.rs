//! Draws the routes of a map, each on its own track (a line offset from the road).

use itertools::Itertools;

use super::{LABEL_MARGIN, MapViewport};
use crate::export::svg::canvas::{Canvas, Point, compute_distance, interpolate};
use crate::export::svg::labels::{LabelPlacer, Occupancy};
use crate::export::svg::style::{StrokeStyle, get_group_colour};
use crate::report::figure::{Leg, MapLayout, MapMarker, MapRoute, StrokeKind};

/// The number of parallel tracks beside a road. Further routes reuse them.
const TRACK_COUNT: usize = 6;

/// Returns a route's style. Groups also differ in pattern, for monochrome printing.
pub fn get_route_style(group: usize, stroke: StrokeKind) -> StrokeStyle {
    match stroke {
        StrokeKind::Dashed => StrokeStyle::new(get_group_colour(group), 1.0).with_dashes(),
        StrokeKind::Dotted => StrokeStyle::new(get_group_colour(group), 1.3).with_dots(),
        StrokeKind::Bold => StrokeStyle::from_group(group, 4.0),
        _ => StrokeStyle::from_group(group, 1.4),
    }
}

impl MapViewport<'_> {
    /// Draws all routes, and returns the midpoint of each one's longest leg.
    pub(super) fn draw_routes(
        &self,
        canvas: &mut Canvas,
        placer: &mut LabelPlacer,
    ) -> Vec<Option<Point>> {
        let (mut midpoints, mut legs_before) = (Vec::new(), 0);
        for (group, route) in self.map.routes.iter().enumerate() {
            midpoints.push(self.draw_route(canvas, placer, route, group, legs_before));
            legs_before += route.legs.len();
        }
        midpoints
    }

    fn draw_route(
        &self,
        canvas: &mut Canvas,
        placer: &mut LabelPlacer,
        route: &MapRoute,
        group: usize,
        legs_before: usize,
    ) -> Option<Point> {
        let mut longest = (0.0, None);
        for (index, leg) in route.legs.iter().enumerate() {
            let (leg_index, pen) = (legs_before + index, get_route_style(group, leg.stroke));
            let path = self.build_leg_path(leg, group, leg_index);
            let length: f64 =
                path.iter().tuple_windows().map(|(a, b)| compute_distance(*a, *b)).sum();
            if let [.., before, tip] = path[..]
                && length > 12.0
            {
                canvas.draw_arrowhead(before, tip, pen.colour);
                placer.block_square(
                    interpolate(tip, before, 4.0 / compute_distance(tip, before).max(4.0)),
                    2.0,
                );
            }
            if length > longest.0 {
                longest = (
                    length,
                    Some(interpolate(path[(path.len() - 1) / 2], path[path.len() / 2], 0.5)),
                );
            }
            placer.add_line(&path, pen.width, Occupancy::Line);
            canvas.draw_line(path, pen);
            let is_continued = route.legs.get(index + 1).is_some_and(|next| next.from == leg.to);
            if let Some(connector) =
                self.build_track_connector(leg, leg_index).filter(|_| is_continued)
            {
                placer.add_line(&connector, 1.3, Occupancy::Line);
                canvas.draw_line(connector, StrokeStyle::new(pen.colour, 1.3));
            }
        }
        longest.1
    }

    /// Returns the distance of a leg's track from the road of a line or ring, from 0 to 1.
    fn compute_track_offset(&self, leg_index: usize) -> f64 {
        (leg_index + 1) as f64 / self.legs as f64
    }

    fn get_track_point(&self, marker: &MapMarker, leg_index: usize) -> Point {
        match self.map.layout {
            MapLayout::Line => {
                let y_offset = LABEL_MARGIN
                    + 24.0
                    + self.compute_track_offset(leg_index) * (self.height - LABEL_MARGIN - 40.0);
                (self.get_position(marker).0, self.top + y_offset)
            }
            _ => self.convert_polar(marker.x, self.compute_track_radius(leg_index)),
        }
    }

    fn compute_track_radius(&self, leg_index: usize) -> f64 {
        0.95 - self.compute_track_offset(leg_index) * (0.05 * self.legs as f64).min(0.75)
    }

    /// Returns the polyline of `leg`, which has at least two points.
    fn build_leg_path(&self, leg: &Leg, group: usize, leg_index: usize) -> Vec<Point> {
        let (from, to) = (&self.map.markers[leg.from], &self.map.markers[leg.to]);
        let track = (group % TRACK_COUNT) as f64;
        match self.map.layout {
            MapLayout::Line => {
                vec![self.get_track_point(from, leg_index), self.get_track_point(to, leg_index)]
            }
            MapLayout::Ring { .. } => {
                let sweep = leg.compute_sweep(|marker| self.map.markers[marker].x);
                let steps = (sweep.abs() * 90.0).ceil().max(1.0);
                let turns = (0..=steps as u32).map(|step| from.x + sweep * f64::from(step) / steps);
                turns
                    .map(|turn| self.convert_polar(turn, self.compute_track_radius(leg_index)))
                    .collect()
            }
            // Every leg passes through the base, so only the outbound part is drawn.
            MapLayout::Star => offset_segment(self.get_centre(), self.get_position(to), 4.0),
            MapLayout::Spatial(_) => {
                offset_segment(self.get_position(from), self.get_position(to), 1.5 + 2.0 * track)
            }
            MapLayout::Graph | MapLayout::Network => {
                offset_segment(self.get_position(from), self.get_position(to), 4.5 + 4.5 * track)
            }
        }
    }

    /// Returns the segment from the end of `leg` to the next leg's track, on a line or ring.
    fn build_track_connector(&self, leg: &Leg, leg_index: usize) -> Option<[Point; 2]> {
        let has_tracks = matches!(self.map.layout, MapLayout::Line | MapLayout::Ring { .. });
        has_tracks.then(|| {
            [leg_index, leg_index + 1].map(|n| self.get_track_point(&self.map.markers[leg.to], n))
        })
    }
}

/// Returns the segment shifted right by `offset`, so that opposite directions do not overlap, and
/// shortened to clear the markers.
fn offset_segment(from: Point, to: Point, offset: f64) -> Vec<Point> {
    let length = compute_distance(from, to).max(14.0);
    let shift = ((from.1 - to.1) / length * offset, (to.0 - from.0) / length * offset);
    let ends = [6.0 / length, 1.0 - 6.0 / length].map(|fraction| interpolate(from, to, fraction));
    ends.map(|(x, y)| (x + shift.0, y + shift.1)).into()
}
