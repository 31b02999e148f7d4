//! Draws the map of a line scheme. Each route is below the road, with a new row at each reversal.

use itertools::Itertools;
use ratatui::style::Style;

use super::MapRenderer;
use super::spacing::separate_positions;
use crate::report::figure::{Leg, MapRoute, StrokeKind};
use crate::tui::draw::painter::CellPainter;
use crate::tui::draw::text::measure_width;
use crate::tui::draw::theme::{self, BOLD, DIM};

/// A leg whose endpoints are terminal columns.
#[derive(Clone, Copy)]
struct Segment {
    from: i32,
    to: i32,
    stroke: StrokeKind,
}

/// Consecutive legs in one direction, ignoring reversals that are too short to show.
struct MonotoneRun<'a> {
    from: i32,
    to: i32,
    legs: &'a [Segment],
}

impl MapRenderer<'_, '_> {
    pub(super) fn draw_line_map(&mut self) {
        let (map, canvas_width, height) =
            (self.map, self.canvas.painter.width, self.canvas.painter.height);
        let name_width = map
            .routes
            .iter()
            .map(|route| measure_width(&route.name))
            .max()
            .unwrap_or(0)
            .min(canvas_width / 6);
        let road_ends = (2 + name_width, canvas_width - 3);
        let columns = self.compute_marker_columns(road_ends);
        // In a tall pane, labels get two rows, and location names are drawn below the road.
        let is_tall = height >= 8;
        let road_row = 1 + i32::from(is_tall);
        self.canvas.painter.fill_columns((road_ends.0, road_ends.1 + 1), road_row, '─', DIM);
        let positions = columns.iter().map(|&x| (x.into(), road_row.into())).collect_vec();
        for cluster in self.draw_markers(&positions) {
            let mut try_draw = |y, text: &str, style| {
                // The leftmost label extends to the left, away from the other labels.
                let (marker_column, text_width) = (cluster.position.0 as i32, measure_width(text));
                let left_offset = if marker_column == road_ends.0 {
                    text_width - 1
                } else {
                    (text_width - 1) / 2
                };
                let x = (marker_column - left_offset).min(canvas_width - text_width).max(0);
                !text.is_empty() && self.canvas.try_draw_text((x, y), text, style)
            };
            let mut candidates = [cluster.format_label(3), cluster.format_label(1)]
                .into_iter()
                .cartesian_product((0..road_row).rev());
            if candidates.any(|(text, y)| try_draw(y, &text, cluster.style)) && is_tall {
                try_draw(road_row + 1, cluster.get_caption(), DIM);
            }
        }
        let to_segment = |leg: &Leg| Segment {
            from: columns[leg.from],
            to: columns[leg.to],
            stroke: leg.stroke,
        };
        let list_segments = |route: &MapRoute| {
            route.legs.iter().map(to_segment).filter(|leg| leg.from != leg.to).collect_vec()
        };
        let routes = map.routes.iter().map(list_segments).collect_vec();
        let mut top = road_row + 1 + i32::from(is_tall);
        let run_counts =
            routes.iter().map(|legs| split_into_runs(legs, 0).len().max(1) as i32).collect_vec();
        for (route_index, row_count) in
            allocate_rows(&run_counts, height - top).into_iter().enumerate()
        {
            let style = theme::get_series_style(route_index);
            let mut painter = self.canvas.painter.clip_to_rows(top, row_count);
            painter.draw_aligned_text(
                (1, 0),
                name_width,
                &map.routes[route_index].name,
                false,
                style.patch(BOLD),
            );
            // A named group that is served from one location has an extent but no visit order.
            let is_dashed = routes[route_index].iter().all(|leg| leg.stroke == StrokeKind::Dashed);
            if is_dashed && !map.routes[route_index].name.is_empty() {
                draw_extent(&routes[route_index], 0, style, &mut painter);
            } else if !draw_route(&routes[route_index], style, &mut painter) {
                self.caveats.push("turns omitted");
            }
            top += row_count;
        }
    }

    /// Returns each marker's column, to scale except that crowded markers are separated if all fit.
    fn compute_marker_columns(&mut self, (left, right): (i32, i32)) -> Vec<i32> {
        let (left, length) = (f64::from(left), f64::from(right - left).max(0.0));
        let exact = self.map.markers.iter().map(|marker| left + marker.x * length).collect_vec();
        let gap_count = exact.iter().map(|x| x.to_bits()).unique().count().saturating_sub(1).max(1);
        let works = self.map.markers.iter().filter(|marker| marker.work.is_some());
        let label_width =
            works.map(|marker| measure_width(&marker.label)).max().unwrap_or(0).min(4);
        let gap = f64::from(label_width + 1).min((length / gap_count as f64).floor());
        let adjusted = if gap >= 2.0 {
            separate_positions(&exact, gap, (left, left + length))
        } else {
            exact.clone()
        };
        if exact.iter().zip(&adjusted).any(|(exact, adjusted)| (exact - adjusted).abs() > 2.0) {
            self.caveats.push("not to scale");
        }
        adjusted.into_iter().map(|x| x.round() as i32).collect()
    }
}

/// Divides `available_rows` among the routes. If all runs fit, each gets one row, or two if
/// possible. Otherwise each route gets one row while any remain, and each further row goes to the
/// route with the fewest rows among those that have fewer than their `run_counts`.
fn allocate_rows(run_counts: &[i32], available_rows: i32) -> Vec<i32> {
    let total: i32 = run_counts.iter().sum();
    if total <= available_rows {
        return run_counts
            .iter()
            .map(|run_count| run_count * (available_rows / total).min(2))
            .collect();
    }
    let mut rows = vec![1; run_counts.len().min(available_rows.max(0) as usize)];
    for _ in rows.len() as i32..available_rows {
        let unsatisfied_routes = (0..rows.len()).filter(|&route| rows[route] < run_counts[route]);
        if let Some(route) = unsatisfied_routes.min_by_key(|&route| rows[route]) {
            rows[route] += 1;
        }
    }
    rows
}

/// Splits `legs` into runs wherever the route reverses by more than `tolerance` columns.
fn split_into_runs(legs: &[Segment], tolerance: i32) -> Vec<MonotoneRun<'_>> {
    let Some(first) = legs.first() else { return Vec::new() };
    let mut runs = Vec::new();
    // The current run starts at column `from`, and `legs[start..end]` reach its furthest column
    // `to`.
    let (mut start, mut end, mut from, mut to) = (0, 0, first.from, first.from);
    for (index, leg) in legs.iter().enumerate() {
        let is_same_direction = from == to || (leg.to - to).signum() == (to - from).signum();
        if !is_same_direction && (leg.to - to).abs() > tolerance {
            runs.push(MonotoneRun { from, to, legs: &legs[start..end] });
            (start, from) = (end, to);
        } else if !is_same_direction {
            continue;
        }
        (to, end) = (leg.to, index + 1);
    }
    runs.push(MonotoneRun { from, to, legs: &legs[start..] });
    runs
}

/// Draws `legs`, and returns whether every reversal is shown. With too few rows, short reversals
/// are omitted first, and then all remaining stops are merged into the last row.
fn draw_route(legs: &[Segment], style: Style, painter: &mut CellPainter<'_>) -> bool {
    if legs.is_empty() {
        return true;
    }
    let (row_count, max_tolerance) = (painter.height.max(1) as usize, painter.width / 6);
    let tolerance = (0..max_tolerance)
        .find(|&tolerance| split_into_runs(legs, tolerance).len() <= row_count)
        .unwrap_or(max_tolerance);
    let runs = split_into_runs(legs, tolerance);
    let run_height = (row_count / runs.len()).clamp(1, 2) as i32;
    let drawn_run_count = if runs.len() <= row_count { runs.len() } else { row_count - 1 };
    for (run_index, run) in runs[..drawn_run_count].iter().enumerate() {
        let (y, direction) = (run_index as i32 * run_height, usize::from(run.from < run.to));
        draw_legs(run.legs, y, style, painter);
        painter.draw_symbol(run.from, y, ['╯', '╰'][direction], style);
        if run_index + 1 == runs.len() {
            painter.draw_symbol(run.to, y, ['◀', '▶'][direction], style);
        } else {
            painter.draw_symbol(run.to, y, ['╭', '╮'][direction], style);
            (1..run_height)
                .for_each(|row_offset| painter.draw_symbol(run.to, y + row_offset, '│', style));
        }
    }
    let remaining_legs =
        runs[drawn_run_count..].iter().flat_map(|run| run.legs).copied().collect_vec();
    draw_extent(&remaining_legs, drawn_run_count as i32, style, painter);
    tolerance == 0 && remaining_legs.is_empty()
}

fn draw_legs(legs: &[Segment], y: i32, style: Style, painter: &mut CellPainter<'_>) {
    for leg in legs.iter().sorted_by_key(|leg| leg.stroke == StrokeKind::Bold) {
        let symbol = match leg.stroke {
            StrokeKind::Dashed | StrokeKind::Dotted => '┄',
            StrokeKind::Bold => '━',
            _ => '─',
        };
        painter.fill_columns((leg.from.min(leg.to), leg.from.max(leg.to) + 1), y, symbol, style);
    }
    legs.iter().for_each(|leg| painter.draw_symbol(leg.to, y, '•', style));
}

/// Draws the interval that `legs` cover on row `y`, with their stops.
fn draw_extent(legs: &[Segment], y: i32, style: Style, painter: &mut CellPainter<'_>) {
    let columns = legs.iter().flat_map(|leg| [leg.from, leg.to]);
    if let Some((left, right)) = columns.minmax().into_option() {
        draw_legs(legs, y, style, painter);
        painter.draw_symbol(left, y, '├', style);
        painter.draw_symbol(right, y, '┤', style);
    }
}
