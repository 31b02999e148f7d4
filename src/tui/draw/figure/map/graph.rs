//! Draws the maps of road graphs, planar coordinates and networks of works.

use itertools::Itertools;

use super::spacing::{PlacementRequest, assign_cells};
use super::{Cluster, MAX_DRAWN_LEGS, MapRenderer};
use crate::report::figure::{Leg, MapExtent, MapMarker, MarkerKind, StrokeKind};
use crate::tui::draw::canvas::{Point, interpolate, round_to_cell};
use crate::tui::draw::text::measure_width;
use crate::tui::draw::theme::{self, ALERT, DIM};

/// The maximum number of arrowheads. More would add no information.
const MAX_ARROWHEADS: usize = 60;

impl MapRenderer<'_, '_> {
    pub(super) fn draw_road_graph(&mut self) {
        let positions =
            self.scale_to_canvas(self.measure_label_width(), f64::from(self.is_detailed()));
        let uses_long_labels = self.is_detailed() && self.fits_long_labels(self.map.markers.len());
        let format_long_label =
            |cluster: &Cluster<'_>| uses_long_labels.then(|| format_captioned_label(cluster));
        let positions = self.resolve_overlaps(positions, format_long_label);
        self.draw_links(&positions);
        self.draw_routes_and_markers(&positions, format_long_label);
    }

    pub(super) fn draw_network(&mut self) {
        let positions = self.scale_to_canvas(0, 0.0);
        let uses_long_labels = self.fits_long_labels(self.map.markers.len());
        let format_long_label =
            |cluster: &Cluster<'_>| uses_long_labels.then(|| format_captioned_label(cluster));
        let positions = self.resolve_overlaps(positions, format_long_label);
        self.draw_links(&positions);
        let clusters = self.draw_markers(&positions);
        self.draw_labels(&clusters, (0.0, self.get_centre().1), format_long_label);
    }

    /// Draws the markers to scale with north up, assuming that a cell is twice as high as it is
    /// wide.
    pub(super) fn draw_plane(&mut self, extent: &MapExtent) {
        let (centre, painter) = (self.get_centre(), &self.canvas.painter);
        let (column_count, bottom) = (painter.width, painter.height - 1);
        let available_width = 2.0 * (centre.0 - f64::from(self.measure_label_width()));
        let scale =
            extent.compute_scale((available_width.max(1.0), f64::from(2 * bottom).max(1.0)));
        let size = (extent.size.0 * scale, extent.size.1 * scale / 2.0);
        let project = |marker: &MapMarker| {
            (centre.0 + (marker.x - 0.5) * size.0, centre.1 + (marker.y - 0.5) * size.1)
        };
        let positions = self.map.markers.iter().map(project).collect_vec();
        self.draw_markers(&positions);
        let (bar_length, distance_label) =
            extent.build_scale_bar(scale, f64::from(column_count / 5).max(3.0));
        let scale_bar =
            format!("├{}┤", "─".repeat((bar_length.round() as usize).saturating_sub(1)));
        // Draw the scale bar in the first free corner.
        for (x, y) in [
            (1, bottom),
            (
                column_count - 1 - measure_width(&scale_bar).max(measure_width(&distance_label)),
                bottom,
            ),
            (1, 2),
        ] {
            if self.canvas.try_draw_text((x, y), &scale_bar, DIM) {
                self.canvas.try_draw_text((x, y - 1), &distance_label, DIM);
                break;
            }
        }
        [1, column_count - 3].into_iter().any(|x| self.canvas.try_draw_text((x, 0), "↑N", DIM));
        self.draw_routes_and_markers(&positions, |_| None);
    }

    /// Scales the marker coordinates to the canvas, leaving `right_margin` columns on the right and
    /// `vertical_margin` rows at both the top and the bottom.
    fn scale_to_canvas(&self, right_margin: i32, vertical_margin: f64) -> Vec<Point> {
        let (centre, right_margin) = (self.get_centre(), f64::from(right_margin));
        let size = (
            (2.0 * centre.0 - right_margin - 2.0).max(0.0),
            (2.0 * (centre.1 - vertical_margin)).max(0.0),
        );
        self.map
            .markers
            .iter()
            .map(|marker| (1.0 + marker.x * size.0, vertical_margin + marker.y * size.1))
            .collect()
    }

    /// Moves `positions` apart until every label fits, if the canvas is large enough for all
    /// labels.
    fn resolve_overlaps(
        &self,
        mut positions: Vec<Point>,
        format_long_label: impl Fn(&Cluster<'_>) -> Option<String>,
    ) -> Vec<Point> {
        let size = (self.canvas.painter.width, self.canvas.painter.height);
        let clusters = self.group_markers_by(&positions, |(x, y)| (x.to_bits(), y.to_bits()));
        let request = |cluster: &Cluster<'_>| PlacementRequest {
            preferred_cell: round_to_cell(cluster.position),
            label_width: measure_width(
                &format_long_label(cluster).unwrap_or_else(|| cluster.format_label(3)),
            )
            .min(size.0 / 2),
        };
        // Positions must not depend on the selection, so sort by marker type and index only.
        let get_priority = |cluster: &&Cluster<'_>| {
            cluster
                .markers
                .iter()
                .map(|&(index, marker)| (std::cmp::Reverse(marker.mark), index))
                .min()
        };
        let clusters = clusters.iter().sorted_by_key(get_priority).collect_vec();
        let requests = clusters.iter().map(|cluster| request(cluster)).collect_vec();
        let all_fit = requests.iter().map(|request| request.label_width + 3).sum::<i32>()
            <= size.0 * size.1 / 2;
        let cells = if all_fit {
            assign_cells(&requests, size)
        } else {
            requests.iter().map(|request| request.preferred_cell).collect()
        };
        for (cluster, (x, y)) in clusters.iter().zip(cells) {
            for &(index, _) in &cluster.markers {
                positions[index] = (x.into(), y.into());
            }
        }
        positions
    }

    /// Draws the last `MAX_DRAWN_LEGS` links. Bold links are last in the list, so they are dropped
    /// last.
    fn draw_links(&mut self, positions: &[Point]) {
        for link in self.map.links.iter().rev().take(MAX_DRAWN_LEGS).rev() {
            let is_bold = link.stroke == StrokeKind::Bold;
            let style = if is_bold { ALERT } else { DIM };
            self.canvas.draw_line([positions[link.from], positions[link.to]], !is_bold, style);
        }
    }

    fn draw_routes_and_markers(
        &mut self,
        positions: &[Point],
        format_long_label: impl Fn(&Cluster<'_>) -> Option<String>,
    ) {
        let (map, centre, is_detailed) = (self.map, self.get_centre(), self.is_detailed());
        let get_endpoints = |leg: &Leg| (positions[leg.from], positions[leg.to]);
        let is_minor = |leg: &Leg| matches!(leg.stroke, StrokeKind::Dashed | StrokeKind::Dotted);
        let routes = map.routes.iter().enumerate();
        let legs = routes
            .flat_map(|(route_index, route)| route.legs.iter().map(move |leg| (route_index, leg)));
        let mut legs = legs
            .filter(|(_, leg)| positions[leg.from] != positions[leg.to])
            .take(MAX_DRAWN_LEGS)
            .collect_vec();
        if !is_detailed && !legs.iter().all(|(_, leg)| is_minor(leg)) {
            legs.retain(|(_, leg)| !is_minor(leg));
        }
        let measure_leg = |leg: &Leg| {
            let (from, to) = get_endpoints(leg);
            (to.0 - from.0).abs().max(2.0 * (to.1 - from.1).abs())
        };
        // Omit routes that would cover every cell and so hide the markers, which matter more.
        let cell_count = f64::from(self.canvas.painter.width * self.canvas.painter.height);
        let distinct_legs = legs.iter().unique_by(|(_, leg)| {
            [leg.from, leg.to].map(|marker_index| round_to_cell(positions[marker_index]))
        });
        if distinct_legs.map(|(_, leg)| measure_leg(leg)).sum::<f64>() > cell_count {
            legs.clear();
            self.caveats.push("routes omitted");
        }
        for &(route_index, leg) in &legs {
            self.canvas.draw_line(
                <[Point; 2]>::from(get_endpoints(leg)),
                is_minor(leg),
                theme::get_series_style(route_index),
            );
        }
        let clusters = self.draw_markers(positions);
        self.draw_labels(&clusters, centre, format_long_label);
        legs.retain(|(_, leg)| !is_minor(leg) && measure_leg(leg) >= 6.0);
        // A compact map shows only the initial direction of each route.
        let arrow_legs =
            legs.iter().dedup_by(|a, b| !is_detailed && a.0 == b.0).take(MAX_ARROWHEADS);
        let mut is_labelled = vec![false; map.routes.len()];
        for &(route_index, leg) in arrow_legs {
            let (arrow_position, style) = (
                interpolate(positions[leg.from], positions[leg.to], 0.6),
                theme::get_series_style(route_index),
            );
            if self.canvas.try_draw_arrowhead(arrow_position, get_endpoints(leg), style)
                && is_detailed
                && !is_labelled[route_index]
            {
                is_labelled[route_index] = self.canvas.try_draw_label(
                    arrow_position,
                    centre,
                    &map.routes[route_index].name,
                    style,
                );
            }
        }
    }
}

/// Formats the ids in `cluster`, followed by the name of their location.
fn format_captioned_label(cluster: &Cluster<'_>) -> String {
    let is_junction = cluster.markers[0].1.mark == MarkerKind::Junction;
    let caption = if is_junction { "" } else { cluster.get_caption() };
    format!("{} {caption}", cluster.format_label(3)).trim().into()
}
