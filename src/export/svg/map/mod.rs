//! Draws a scheme (line, ring, star, road graph or coordinates) and the routes over it.

mod routes;

use std::f64::consts::TAU;

use itertools::Itertools;

use super::canvas::{Canvas, LEFT, Point, RIGHT, Symbol, interpolate};
use super::labels::{LabelPlacer, Occupancy};
use super::network;
use super::style::{
    ALERT_COLOUR, FOREGROUND, Font, GREY, LIGHT_GREY, StrokeStyle, get_group_colour,
};
use crate::report::figure::{Leg, Map, MapExtent, MapLayout, MapMarker, MarkerKind, StrokeKind};
use crate::report::formatting::wrap_text;

/// The space around the drawing that is reserved for labels.
const LABEL_MARGIN: f64 = 44.0;
const ROAD_STROKE: StrokeStyle = StrokeStyle::new(LIGHT_GREY, 3.0);
/// A longer route summary is truncated.
const MAX_SUMMARY_LINES: usize = 3;
/// A map with more markers omits their captions.
const MAX_CAPTIONED_MARKERS: usize = 24;
/// The maximum width and height of a map that is drawn to scale.
const MAX_SPATIAL_SIZE: Point = (RIGHT - LEFT - 6.0 * LABEL_MARGIN, 600.0);
/// With more routes, only the legend identifies them.
const MAX_LABELLED_ROUTES: usize = 12;
const UP: Point = (0.0, -1.0);

pub fn draw_map(canvas: &mut Canvas, map: &Map) {
    let symbol = if map.layout == MapLayout::Network {
        network::draw_network(canvas, map)
    } else {
        MapViewport::new(canvas, map).draw_layers(canvas);
        get_marker_symbol
    };
    let legend_entries =
        map.legend.iter().filter(|key| map.markers.iter().any(|marker| marker.mark == key.0));
    let has_depot_trip =
        map.routes.iter().flat_map(|route| &route.legs).any(|leg| leg.stroke == StrokeKind::Dotted);
    let depot_entry = has_depot_trip
        .then_some((Symbol::Stroke(StrokeStyle::new(FOREGROUND, 1.3).with_dots()), "trip home"));
    canvas.draw_legend(
        LEFT,
        legend_entries.map(|&(mark, name)| (symbol(mark), name)).chain(depot_entry),
    );
    for (group, route) in map.routes.iter().enumerate() {
        let name = if route.name.is_empty() { String::new() } else { format!("{}: ", route.name) };
        let text = name + &route.summary.replace('→', " → ");
        let mut lines = wrap_text(&text, Font::SMALL.count_fitting_chars(RIGHT - LEFT - 40.0));
        if lines.len() > MAX_SUMMARY_LINES {
            lines.truncate(MAX_SUMMARY_LINES);
            lines[MAX_SUMMARY_LINES - 1].push_str(" …");
        }
        for (index, line) in lines.iter().enumerate() {
            let y = canvas.reserve_height(16.0) + 12.0;
            if let Some(leg) = route.legs.first().filter(|_| index == 0) {
                let stroke =
                    if leg.stroke == StrokeKind::Dashed { leg.stroke } else { StrokeKind::Solid };
                canvas.draw_symbol(
                    (LEFT + 11.0, y),
                    Symbol::Stroke(routes::get_route_style(group, stroke)),
                );
            }
            canvas.draw_text((LEFT + 28.0, y), line, Font::SMALL);
        }
    }
}

pub fn get_marker_symbol(mark: MarkerKind) -> Symbol {
    match mark {
        MarkerKind::Junction => Symbol::Dot(GREY, 2.5),
        MarkerKind::Done => Symbol::Dot(LIGHT_GREY, 4.5),
        MarkerKind::Skipped => Symbol::Cross,
        MarkerKind::InProgress => Symbol::Bullseye(FOREGROUND),
        MarkerKind::Unscheduled => Symbol::Circle(GREY),
        MarkerKind::Scheduled => Symbol::Dot(FOREGROUND, 4.0),
        MarkerKind::Alert => Symbol::Diamond(ALERT_COLOUR),
        MarkerKind::Base => Symbol::Square(FOREGROUND),
    }
}

/// A map and the horizontal strip of the page that it occupies.
struct MapViewport<'a> {
    map: &'a Map,
    top: f64,
    height: f64,
    legs: usize,
}

impl<'a> MapViewport<'a> {
    fn new(canvas: &mut Canvas, map: &'a Map) -> Self {
        let legs = map.routes.iter().map(|route| route.legs.len()).sum();
        let height = match &map.layout {
            MapLayout::Spatial(extent) => {
                (extent.size.1 * extent.compute_scale(MAX_SPATIAL_SIZE)).max(80.0)
                    + 2.0 * LABEL_MARGIN
            }
            MapLayout::Line => LABEL_MARGIN + 44.0 + (9.0 * legs as f64).min(360.0),
            _ => (380.0 + 4.0 * map.markers.len() as f64).min(RIGHT - LEFT),
        };
        Self { map, top: canvas.reserve_height(height), height, legs }
    }

    fn get_centre(&self) -> Point {
        ((LEFT + RIGHT) / 2.0, self.top + self.height / 2.0)
    }

    /// Converts polar to page coordinates. `angle` is in turns, clockwise from the top, and a
    /// `relative_radius` of 1 is the outer circle.
    fn convert_polar(&self, angle: f64, relative_radius: f64) -> Point {
        let (radius, (sine, cosine)) =
            (relative_radius * (self.height / 2.0 - LABEL_MARGIN), (angle * TAU).sin_cos());
        (self.get_centre().0 + radius * sine, self.get_centre().1 - radius * cosine)
    }

    fn get_position(&self, marker: &MapMarker) -> Point {
        let x = LEFT + LABEL_MARGIN + marker.x * (RIGHT - LEFT - 2.0 * LABEL_MARGIN);
        match &self.map.layout {
            MapLayout::Spatial(extent) => {
                let (scale, (x, y)) = (extent.compute_scale(MAX_SPATIAL_SIZE), self.get_centre());
                (
                    x + (marker.x - 0.5) * extent.size.0 * scale,
                    y + (marker.y - 0.5) * extent.size.1 * scale,
                )
            }
            MapLayout::Line => (x, self.top + LABEL_MARGIN),
            MapLayout::Ring { .. } => self.convert_polar(marker.x, 1.0),
            MapLayout::Star => self.convert_polar(marker.x, marker.y),
            MapLayout::Graph | MapLayout::Network => {
                (x, self.top + LABEL_MARGIN + marker.y * (self.height - 2.0 * LABEL_MARGIN))
            }
        }
    }

    fn draw_layers(&self, canvas: &mut Canvas) {
        let mut placer = LabelPlacer::new((LEFT, self.top), (RIGHT, self.top + self.height));
        if self.map.layout == MapLayout::Line {
            placer.restrict_to_vertical();
        }
        self.draw_roads(canvas, &mut placer);
        let midpoints = self.draw_routes(canvas, &mut placer);
        self.draw_markers(canvas, &mut placer);
        let routes = self.map.routes.iter().zip(midpoints).enumerate();
        for (group, (route, midpoint)) in
            routes.filter(|_| self.map.routes.len() <= MAX_LABELLED_ROUTES)
        {
            if let Some(position) = midpoint.filter(|_| !route.name.is_empty()) {
                let font = Font::SMALL.with_bold().with_colour(get_group_colour(group));
                placer.place_label(
                    canvas,
                    position,
                    UP,
                    &font.truncate_text(&route.name, 160.0),
                    font,
                );
            }
        }
    }

    fn draw_markers(&self, canvas: &mut Canvas, placer: &mut LabelPlacer) {
        let spots = &self.map.markers;
        for marker in spots.iter().sorted_by_key(|marker| marker.mark) {
            canvas.draw_symbol(self.get_position(marker), get_marker_symbol(marker.mark));
            placer.block_square(self.get_position(marker), 4.0);
        }
        let is_sparse = spots.iter().filter(|marker| marker.mark != MarkerKind::Junction).count()
            <= MAX_CAPTIONED_MARKERS;
        // A junction needs no label where a work's caption names it.
        let is_named = |marker: &MapMarker| {
            is_sparse
                && marker.mark == MarkerKind::Junction
                && spots.iter().any(|s| s.caption == marker.label)
        };
        let labelled = spots.iter().filter(|marker| !marker.label.is_empty() && !is_named(marker));
        for marker in labelled.sorted_by_key(|marker| std::cmp::Reverse(marker.mark)) {
            let (position, centre) = (self.get_position(marker), self.get_centre());
            let direction = match self.map.layout {
                MapLayout::Ring { .. } | MapLayout::Star => {
                    (position.0 - centre.0, position.1 - centre.1)
                }
                MapLayout::Graph if is_sparse => self.find_widest_gap(position).unwrap_or(UP),
                _ => UP,
            };
            let font = if marker.mark == MarkerKind::Junction {
                Font::SMALL.with_grey()
            } else {
                Font::SMALL
            };
            let label = font.truncate_text(&marker.label, 160.0);
            let shows_caption = !marker.caption.is_empty() && is_sparse;
            let captioned_label = shows_caption.then(|| format!("{label} ({})", marker.caption));
            captioned_label
                .iter()
                .chain([&label])
                .any(|text| placer.place_label(canvas, position, direction, text, font));
        }
    }

    /// Returns the unit vector that bisects the largest angle between the roads at `position`.
    fn find_widest_gap(&self, position: Point) -> Option<Point> {
        let locate_marker = |index: usize| self.get_position(&self.map.markers[index]);
        let roads =
            self.map.links.iter().flat_map(|link| [(link.from, link.to), (link.to, link.from)]);
        let ends = roads
            .filter(|road| locate_marker(road.0) == position)
            .map(|road| locate_marker(road.1));
        let mut angles =
            ends.map(|end| (end.1 - position.1).atan2(end.0 - position.0)).collect_vec();
        angles.sort_by(f64::total_cmp);
        angles.push(angles.first()? + TAU);
        let gaps = angles.into_iter().tuple_windows();
        let (from, to) = gaps.max_by(|(a, b), (c, d)| (b - a).total_cmp(&(d - c)))?;
        let (sine, cosine) = from.midpoint(to).sin_cos();
        Some((cosine, sine))
    }

    fn draw_roads(&self, canvas: &mut Canvas, placer: &mut LabelPlacer) {
        let Map { layout, markers, links, .. } = self.map;
        let y = self.top + LABEL_MARGIN;
        let mut roads: Vec<Vec<Point>> = match layout {
            MapLayout::Line => vec![vec![(LEFT + LABEL_MARGIN, y), (RIGHT - LABEL_MARGIN, y)]],
            MapLayout::Ring { .. } => {
                vec![
                    (0..=120)
                        .map(|step| self.convert_polar(f64::from(step) / 120.0, 1.0))
                        .collect(),
                ]
            }
            MapLayout::Star => markers
                .iter()
                .map(|marker| vec![self.get_centre(), self.get_position(marker)])
                .collect(),
            MapLayout::Spatial(extent) => return self.draw_scale(canvas, placer, extent),
            MapLayout::Graph | MapLayout::Network => Vec::new(),
        };
        let get_endpoints =
            |link: &Leg| [link.from, link.to].map(|marker| self.get_position(&markers[marker]));
        roads.extend(links.iter().map(|link| get_endpoints(link).into()));
        for road in roads {
            placer.add_line(&road, ROAD_STROKE.width, Occupancy::Line);
            canvas.draw_line(road, ROAD_STROKE);
        }
        for [from, to] in links.iter().filter(|link| link.forward).map(get_endpoints) {
            canvas.draw_arrowhead(from, interpolate(from, to, 0.55), GREY);
        }
    }

    /// Draws a north arrow at the top left and a scale bar at the bottom left.
    fn draw_scale(&self, canvas: &mut Canvas, placer: &mut LabelPlacer, extent: &MapExtent) {
        let (x, top, bottom) = (LEFT + 8.0, self.top + 8.0, self.top + self.height - 8.0);
        let arrow = [(x, top + 44.0), (x, top + 12.0)];
        canvas.draw_line(arrow, StrokeStyle::new(FOREGROUND, 1.2));
        canvas.draw_arrowhead(arrow[0], (x, top + 8.0), FOREGROUND);
        canvas.draw_text((x, top), "N", Font::BODY.with_bold().align_centre());
        placer.add_line(&[arrow[0], (x, top)], 14.0, Occupancy::Blocked);
        let (length, label) = extent.build_scale_bar(extent.compute_scale(MAX_SPATIAL_SIZE), 150.0);
        let bar =
            [(x, bottom - 5.0), (x, bottom), (x + length, bottom), (x + length, bottom - 5.0)];
        canvas.draw_line(bar, StrokeStyle::new(FOREGROUND, 1.2));
        canvas.draw_text((x + length / 2.0, bottom - 9.0), &label, Font::SMALL.align_centre());
        placer.add_line(&bar, 28.0, Occupancy::Blocked);
    }
}
