//! Draws a precedence network as boxes and left-to-right arrows.

use itertools::Itertools;

use super::canvas::{Canvas, LEFT, Point, RIGHT, Symbol};
use super::map;
use super::style::{ALERT_COLOUR, FOREGROUND, Font, GREY, StrokeStyle};
use crate::report::figure::{Map, MapMarker, MarkerKind, StrokeKind};

/// In pixels. A box narrower than `MIN_BOX_WIDTH` cannot hold a label.
const MAX_BOX_SIZE: (f64, f64) = (96.0, 30.0);
const MIN_BOX_WIDTH: f64 = 18.0;
/// The distance from the centre of a box to an arrow that passes it.
const CLEARANCE: f64 = MAX_BOX_SIZE.1 / 2.0 + 7.0;
const HIGHLIGHT_STROKE: StrokeStyle = StrokeStyle::new(ALERT_COLOUR, 2.0);
const NORMAL_STROKE: StrokeStyle = StrokeStyle::new(GREY, 0.8);

/// Draws `map`, and returns the mapping from marker kinds to symbols for the legend.
pub fn draw_network(canvas: &mut Canvas, map: &Map) -> fn(MarkerKind) -> Symbol {
    let ranks = map.markers.iter().counts_by(|marker| marker.x.to_bits());
    let max_rank_size = ranks.values().copied().max().unwrap_or(1) as f64;
    let height = (max_rank_size * (MAX_BOX_SIZE.1 + 16.0)).min(2400.0);
    let width = (0.62 * (RIGHT - LEFT) / ranks.len().max(1) as f64).min(MAX_BOX_SIZE.0);
    let is_boxed = width >= MIN_BOX_WIDTH && height / max_rank_size > MAX_BOX_SIZE.1;
    let top = canvas.reserve_height(height + 2.0 * CLEARANCE) + CLEARANCE;
    let get_position = |marker: &MapMarker| {
        (LEFT + width / 2.0 + marker.x * (RIGHT - LEFT - width), top + marker.y * height)
    };
    let centres =
        map.markers.iter().map(get_position).sorted_by(|a, b| a.0.total_cmp(&b.0)).collect_vec();
    for link in map.links.iter().sorted_by_key(|link| link.stroke == StrokeKind::Bold) {
        let style = if link.stroke == StrokeKind::Bold { HIGHLIGHT_STROKE } else { NORMAL_STROKE };
        let (from, to) =
            (get_position(&map.markers[link.from]), get_position(&map.markers[link.to]));
        let way =
            if is_boxed { route_arrow(from, to, &centres, width / 2.0) } else { vec![from, to] };
        if let (true, &[.., before, tip]) = (is_boxed, &way[..]) {
            canvas.draw_arrowhead(before, tip, style.colour);
        }
        canvas.draw_line(way, style);
    }
    for marker in &map.markers {
        let (x, y) = get_position(marker);
        if !is_boxed {
            canvas.draw_symbol((x, y), map::get_marker_symbol(marker.mark));
            continue;
        }
        canvas.draw_frame((x, y), (width, MAX_BOX_SIZE.1), get_border_style(marker.mark));
        let (font, small) =
            (Font::SMALL.align_centre(), Font::from_size(9.0).with_grey().align_centre());
        let label_offset = if marker.caption.is_empty() { 0.0 } else { 5.5 };
        canvas.draw_text(
            (x, y - label_offset),
            &font.truncate_text(&marker.label, width - 2.0),
            font,
        );
        canvas.draw_text((x, y + 7.0), &small.truncate_text(&marker.caption, width - 2.0), small);
    }
    if is_boxed { |mark| Symbol::Frame(get_border_style(mark)) } else { map::get_marker_symbol }
}

fn get_border_style(mark: MarkerKind) -> StrokeStyle {
    match mark {
        MarkerKind::Alert => HIGHLIGHT_STROKE,
        MarkerKind::Base => StrokeStyle::new(FOREGROUND, 3.0),
        _ => NORMAL_STROKE,
    }
}

/// Routes an arrow around intermediate boxes, because it would appear to end at a box that hides
/// it. `centres` is sorted by x, and each box extends `half_width` to either side.
fn route_arrow(from: Point, to: Point, centres: &[Point], half_width: f64) -> Vec<Point> {
    let mut path = vec![(from.0 + half_width, from.1)];
    for rank in centres.chunk_by(|a, b| a.0 == b.0) {
        let x = rank[0].0;
        if from.0 < x && x < to.0 {
            let direct_y = from.1 + (to.1 - from.1) * (x - from.0) / (to.0 - from.0);
            let y = match rank.iter().find(|centre| (direct_y - centre.1).abs() < CLEARANCE) {
                Some(centre) => centre.1 + CLEARANCE.copysign(direct_y - centre.1),
                None => direct_y,
            };
            path.extend([(x - half_width - 3.0, y), (x + half_width + 3.0, y)]);
        }
    }
    path.push((to.0 - half_width, to.1));
    path
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn arrow_avoids_unrelated_box() {
        let centres = [(0.0, 50.0), (100.0, 50.0), (200.0, 50.0)];
        assert_eq!(
            route_arrow(centres[0], centres[1], &centres, 20.0),
            [(20.0, 50.0), (80.0, 50.0)]
        );
        let expected = [(20.0, 50.0), (77.0, 72.0), (123.0, 72.0), (180.0, 50.0)];
        assert_eq!(route_arrow(centres[0], centres[2], &centres, 20.0), expected);
    }
}
