//! Renders a map of locations and routes as a line, a ring, a star, a graph or a plane.
//!
//! A small pane omits detail to stay legible: crowded markers are moved apart, labels are drawn in
//! order of importance, and routes that are too dense to draw appear only as text summaries.

mod graph;
mod line;
mod radial;
mod spacing;

use itertools::Itertools;
use ratatui::prelude::{Buffer, Line, Rect, Span, StatefulWidget, Style, Text, Widget};
use rustc_hash::FxHashMap;

use crate::report::figure::{Map, MapLayout, MapMarker, MapRoute, MarkerKind};
use crate::report::formatting::wrap_text;
use crate::tui::draw::canvas::{Canvas, Point, round_to_cell};
use crate::tui::draw::painter::CellPainter;
use crate::tui::draw::panel::BorderState;
use crate::tui::draw::text::{join_within_width, measure_width, truncate_text};
use crate::tui::draw::theme::{self, ALERT, BOLD, CURSOR, DIM, PLAIN, SUCCESS};

/// The maximum number of legs to draw. More would fill the pane and make it illegible.
const MAX_DRAWN_LEGS: usize = 2_000;
/// A map with fewer rows is drawn in a compact form.
const MIN_DETAILED_HEIGHT: i32 = 11;

pub struct MapView<'a> {
    pub map: &'a Map,
    pub selected: Option<usize>,
}

impl StatefulWidget for MapView<'_> {
    type State = BorderState;

    fn render(self, area: Rect, buffer: &mut Buffer, border: &mut BorderState) {
        let Self { map, selected } = self;
        let summarized_routes =
            map.routes.iter().enumerate().filter(|(_, route)| !route.summary.is_empty());
        let summarized_routes = summarized_routes.collect_vec();
        let summary_height = compute_summary_height(map, summarized_routes.len(), area.height);
        let map_area = Rect { height: area.height - summary_height, ..area };
        let summary_area = Rect { y: map_area.bottom(), height: summary_height, ..area };
        build_route_summaries(&summarized_routes, summary_area).render(summary_area, buffer);
        if map_area.is_empty()
            || map.layout == MapLayout::Network
                && is_text_only(summarized_routes.len(), area.height)
        {
            return;
        }
        let canvas = Canvas::new(CellPainter::new(buffer, map_area));
        let mut renderer = MapRenderer { map, selected, canvas, caveats: Vec::new() };
        match &map.layout {
            MapLayout::Line => renderer.draw_line_map(),
            &MapLayout::Ring { one_way } => renderer.draw_ring(one_way),
            MapLayout::Star => renderer.draw_star(),
            MapLayout::Graph => renderer.draw_road_graph(),
            MapLayout::Spatial(extent) => renderer.draw_plane(extent),
            MapLayout::Network => renderer.draw_network(),
        }
        let used_entries =
            map.legend.iter().filter(|entry| map.markers.iter().any(|spot| spot.mark == entry.0));
        let legend_entries =
            used_entries.map(|&(mark, name)| format!("{} {name}", get_marker_appearance(mark).0));
        let caveats = renderer.caveats.iter().rev().unique().map(|&caveat| caveat.into());
        border.caption =
            join_within_width(caveats.chain(legend_entries), "  ", i32::from(area.width) - 2);
    }
}

/// Returns whether a flow from several sources is shown only as text, as `height` is too small.
fn is_text_only(route_count: usize, height: u16) -> bool {
    route_count > 1 && i32::from(height) < MIN_DETAILED_HEIGHT
}

/// Returns how many of the pane's `height` rows are given to the route summaries.
fn compute_summary_height(map: &Map, route_count: usize, height: u16) -> u16 {
    let max_rows = usize::from(height).saturating_sub(4).div_ceil(3);
    match map.layout {
        MapLayout::Network if is_text_only(route_count, height) => height,
        // A line map draws each route on its own rows, which is more useful than some of the
        // summaries.
        MapLayout::Line if route_count > max_rows => 0,
        _ => route_count.min(max_rows) as u16,
    }
}

/// Builds one summary row for each route that fits in `area`. Long summaries wrap into spare rows.
fn build_route_summaries<'a>(routes: &[(usize, &'a MapRoute)], area: Rect) -> Text<'a> {
    let row_count = usize::from(area.height);
    let (hidden_count, mut text) = (routes.len().saturating_sub(row_count), Text::default());
    for (index, &(route_index, route)) in routes.iter().take(row_count).enumerate() {
        let name = if route.name.is_empty() { " ".into() } else { format!(" {}: ", route.name) };
        let is_last = index + 1 == row_count;
        let overflow_text = if hidden_count > 0 && is_last {
            format!(" (+{hidden_count} more)")
        } else {
            String::new()
        };
        let (indent, max_width) = (
            measure_width(&name),
            i32::from(area.width) - measure_width(&name) - measure_width(&overflow_text),
        );
        let spare_rows = row_count.saturating_sub(text.height() + routes.len() - index);
        let mut lines = if spare_rows > 0 {
            wrap_text(&route.summary, max_width.max(1) as usize)
        } else {
            Vec::new()
        };
        if lines.is_empty() || lines.len() > spare_rows + 1 {
            lines = vec![truncate_text(&route.summary, max_width)];
        }
        let name = Span::styled(name, theme::get_series_style(route_index).patch(BOLD));
        text.push_line(Line::from_iter([
            name,
            lines.remove(0).into(),
            Span::styled(overflow_text, DIM),
        ]));
        text.extend(lines.into_iter().map(|line| " ".repeat(indent as usize) + &line));
    }
    text
}

fn get_marker_appearance(mark: MarkerKind) -> (char, Style) {
    match mark {
        MarkerKind::Junction => ('+', DIM),
        MarkerKind::Done => ('✓', SUCCESS),
        MarkerKind::Skipped => ('×', PLAIN),
        MarkerKind::Unscheduled => ('○', PLAIN),
        MarkerKind::Scheduled => ('●', PLAIN),
        MarkerKind::InProgress => ('◐', BOLD),
        MarkerKind::Alert => ('◆', ALERT),
        MarkerKind::Base => ('■', BOLD),
    }
}

struct MapRenderer<'a, 'pen> {
    map: &'a Map,
    selected: Option<usize>,
    canvas: Canvas<'pen>,
    /// Legend entries that say what the map distorts or omits.
    caveats: Vec<&'static str>,
}

/// The markers at one position, most important first. They share one symbol and one label.
struct Cluster<'a> {
    position: Point,
    markers: Vec<(usize, &'a MapMarker)>,
    style: Style,
}

impl Cluster<'_> {
    /// Joins the first `max_ids` labels and appends a count of the rest. Junction names are used
    /// only if no other marker has a label.
    fn format_label(&self, max_ids: usize) -> String {
        let labelled_markers =
            self.markers.iter().map(|(_, marker)| marker).filter(|marker| !marker.label.is_empty());
        let (junctions, others): (Vec<&&MapMarker>, Vec<_>) =
            labelled_markers.partition(|marker| marker.mark == MarkerKind::Junction);
        let listed_markers = if others.is_empty() { junctions } else { others };
        let ids = listed_markers.iter().take(max_ids).map(|marker| &marker.label).join(",");
        if listed_markers.len() > max_ids {
            format!("{ids}+{}", listed_markers.len() - max_ids)
        } else {
            ids
        }
    }

    fn get_caption(&self) -> &str {
        self.markers.first().map_or("", |(_, marker)| &marker.caption)
    }
}

impl<'a> MapRenderer<'a, '_> {
    fn is_detailed(&self) -> bool {
        self.canvas.painter.height >= MIN_DETAILED_HEIGHT
    }

    fn get_centre(&self) -> Point {
        let CellPainter { width, height, .. } = self.canvas.painter;
        (f64::from(width - 1) / 2.0, f64::from(height - 1) / 2.0)
    }

    /// Groups the markers whose `positions` have the same `key`, in order of label priority.
    fn group_markers_by<K: std::hash::Hash + Eq>(
        &self,
        positions: &[Point],
        key: impl Fn(Point) -> K,
    ) -> Vec<Cluster<'a>> {
        let is_selected =
            |marker: &MapMarker| marker.work.is_some() && marker.work == self.selected;
        let markers = self.map.markers.iter().enumerate();
        let ranked = markers
            .sorted_by_key(|(_, marker)| std::cmp::Reverse((is_selected(marker), marker.mark)));
        let (mut clusters, mut cluster_indices) = (Vec::<Cluster<'a>>::new(), FxHashMap::default());
        for (index, marker) in ranked {
            let cluster_index =
                *cluster_indices.entry(key(positions[index])).or_insert(clusters.len());
            if cluster_index == clusters.len() {
                let style =
                    if is_selected(marker) { CURSOR } else { get_marker_appearance(marker.mark).1 };
                clusters.push(Cluster { position: positions[index], markers: Vec::new(), style });
            }
            clusters[cluster_index].markers.push((index, marker));
        }
        clusters
    }

    /// Draws one symbol in each cell that contains markers, and returns the clusters.
    fn draw_markers(&mut self, positions: &[Point]) -> Vec<Cluster<'a>> {
        let clusters = self.group_markers_by(positions, round_to_cell);
        for cluster in &clusters {
            let mark = cluster.markers.iter().map(|(_, marker)| marker.mark).max();
            let (symbol, style) = get_marker_appearance(mark.unwrap_or(MarkerKind::Junction));
            self.canvas.draw_marker(cluster.position, symbol, style);
        }
        clusters
    }

    /// Estimates whether the canvas is large enough for `label_count` long labels, at 30 cells
    /// each.
    fn fits_long_labels(&self, label_count: usize) -> bool {
        label_count as i32 * 30 <= self.canvas.painter.width * self.canvas.painter.height
    }

    /// Labels each cluster on the side away from `centre`, trying `format_long_label` before the
    /// shorter forms.
    fn draw_labels(
        &mut self,
        clusters: &[Cluster<'_>],
        centre: Point,
        format_long_label: impl Fn(&Cluster<'_>) -> Option<String>,
    ) {
        for cluster in clusters {
            let candidates = format_long_label(cluster)
                .into_iter()
                .chain([cluster.format_label(3), cluster.format_label(1)]);
            candidates.dedup().any(|text| {
                self.canvas.try_draw_label(cluster.position, centre, &text, cluster.style)
            });
        }
    }
}
