//! Places labels using an occupancy grid. Labels that would overlap are dropped, and no line is
//! drawn through one.

use itertools::{Itertools, iproduct};

use super::canvas::{Canvas, Point, compute_distance, interpolate};
use super::style::{BACKGROUND, Font, GREY, StrokeStyle};

/// The side of a grid cell, in pixels.
const CELL_SIZE: f64 = 3.0;
/// The candidate distances from a label to its anchor. All but the first get a leader line.
const LABEL_DISTANCES: [f64; 3] = [9.0, 20.0, 34.0];
const DIRECTIONS: [Point; 8] =
    [(1., 0.), (-1., 0.), (0., -1.), (0., 1.), (1., -1.), (-1., -1.), (1., 1.), (-1., 1.)];

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Occupancy {
    Free,
    /// A label may cover this cell if it has no free position.
    Line,
    Blocked,
}

/// An occupancy grid over a rectangle of the page.
pub struct LabelPlacer {
    bounds: (Point, Point),
    column_count: usize,
    cells: Vec<Occupancy>,
    directions: &'static [Point],
}

/// A candidate position for a label.
struct LabelCandidate {
    direction: Point,
    label_distance: f64,
    bounds: (Point, Point),
}

impl LabelPlacer {
    pub fn new(top_left: Point, bottom_right: Point) -> Self {
        let count_cells = |length: f64| (length / CELL_SIZE) as usize + 1;
        let (column_count, row_count) =
            (count_cells(bottom_right.0 - top_left.0), count_cells(bottom_right.1 - top_left.1));
        Self {
            bounds: (top_left, bottom_right),
            column_count,
            cells: vec![Occupancy::Free; column_count * row_count],
            directions: &DIRECTIONS,
        }
    }

    /// Allows labels only above and below. For anchors in a row, where a label at the side would
    /// cover a neighbour.
    pub fn restrict_to_vertical(&mut self) {
        self.directions = &[(0.0, -1.0), (0.0, 1.0)];
    }

    /// Excludes labels from the square that extends `half_size` around `(x, y)`.
    pub fn block_square(&mut self, (x, y): Point, half_size: f64) {
        self.mark_cells(
            ((x - half_size, y - half_size), (x + half_size, y + half_size)),
            Occupancy::Blocked,
        );
    }

    pub fn add_line(&mut self, points: &[Point], width: f64, occupancy: Occupancy) {
        let half_width = width / 2.0;
        for (&from, &to) in points.iter().tuple_windows() {
            let steps = (compute_distance(from, to) / CELL_SIZE).ceil().clamp(1.0, 1e3);
            for step in 0..=steps as u32 {
                let (x, y) = interpolate(from, to, f64::from(step) / steps);
                self.mark_cells(
                    ((x - half_width, y - half_width), (x + half_width, y + half_width)),
                    occupancy,
                );
            }
        }
    }

    /// Draws `text` beside `anchor`, as close to `preferred_direction` as possible, and returns
    /// whether it fitted. If no position is free, it may cover lines with an opaque background.
    pub fn place_label(
        &mut self,
        canvas: &mut Canvas,
        anchor: Point,
        preferred_direction: Point,
        text: &str,
        font: Font,
    ) -> bool {
        let half_size = (font.estimate_width(text) / 2.0, font.size / 2.0);
        let compute_deviation = |direction: &Point| {
            -(direction.0 * preferred_direction.0 + direction.1 * preferred_direction.1)
                / direction.0.hypot(direction.1)
        };
        let mut directions = self.directions.to_vec();
        directions.sort_by(|a, b| compute_deviation(a).total_cmp(&compute_deviation(b)));
        // Try diagonals last: they are the most easily attributed to a neighbouring anchor.
        directions[1..].sort_by_key(|direction| direction.0 * direction.1 != 0.0);
        let candidate = |(label_distance, direction): (f64, Point)| {
            let (x, y) = (
                anchor.0 + direction.0 * (half_size.0 + label_distance),
                anchor.1 + direction.1 * (half_size.1 + label_distance),
            );
            // A label above or below shifts inwards at the edge instead of being dropped.
            let (left, right) =
                (self.bounds.0.0 + half_size.0 + 0.1, self.bounds.1.0 - half_size.0 - 0.1);
            let x = if direction.0 == 0.0 { x.min(right).max(left) } else { x };
            LabelCandidate {
                direction,
                label_distance,
                bounds: ((x - half_size.0, y - half_size.1), (x + half_size.0, y + half_size.1)),
            }
        };
        let candidates = || iproduct!(LABEL_DISTANCES, directions.iter().copied()).map(candidate);
        let clear_candidate =
            candidates().find(|candidate| self.is_placeable(anchor, candidate, Occupancy::Free));
        let is_clear = clear_candidate.is_some();
        let find_overlapping = || {
            candidates()
                .take(directions.len())
                .find(|candidate| self.is_placeable(anchor, candidate, Occupancy::Line))
        };
        let Some(LabelCandidate { direction, label_distance, bounds: (from, to) }) =
            clear_candidate.or_else(find_overlapping)
        else {
            return false;
        };
        if label_distance > LABEL_DISTANCES[0] {
            let leader = compute_leader_line(anchor, direction, label_distance);
            canvas.draw_line(leader, StrokeStyle::new(GREY, 0.5));
            self.add_line(&leader, 0.5, Occupancy::Blocked);
        }
        self.mark_cells(((from.0 - 2.0, from.1), (to.0 + 2.0, to.1)), Occupancy::Blocked);
        // The width is an estimate, so align the text at the end nearest to `anchor`.
        let (x, font) = match direction.0 {
            0.0 => (from.0.midpoint(to.0), font.align_centre()),
            1.0 => (from.0, font),
            _ => (to.0, font.align_right()),
        };
        let middle = (x, from.1.midpoint(to.1));
        if is_clear {
            canvas.draw_haloed_text(middle, text, font);
        } else {
            canvas.draw_rectangle(
                (from.0 - 1.0, from.1 - 1.0),
                (to.0 - from.0 + 2.0, font.size + 2.0),
                BACKGROUND,
            );
            canvas.draw_text(middle, text, font);
        }
        true
    }

    /// Returns whether `candidate` is in bounds, covers no cell above `max_occupancy`, and has an
    /// unblocked leader line to `anchor`.
    fn is_placeable(
        &self,
        anchor: Point,
        candidate: &LabelCandidate,
        max_occupancy: Occupancy,
    ) -> bool {
        let ((from, to), (top_left, bottom_right)) = (candidate.bounds, self.bounds);
        let is_inside = from.0 >= top_left.0
            && from.1 >= top_left.1
            && to.0 <= bottom_right.0
            && to.1 <= bottom_right.1;
        let [start, end] =
            compute_leader_line(anchor, candidate.direction, candidate.label_distance);
        let is_leader_clear = || {
            let mut samples =
                [0.4, 0.7, 1.0].map(|fraction| interpolate(start, end, fraction)).into_iter();
            samples.all(|point| {
                self.iter_cells((point, point))
                    .all(|cell_index| self.cells[cell_index] < Occupancy::Blocked)
            })
        };
        is_inside
            && self
                .iter_cells(candidate.bounds)
                .all(|cell_index| self.cells[cell_index] <= max_occupancy)
            && (candidate.label_distance == LABEL_DISTANCES[0] || is_leader_clear())
    }

    fn mark_cells(&mut self, bounds: (Point, Point), occupancy: Occupancy) {
        for cell_index in self.iter_cells(bounds) {
            self.cells[cell_index] = self.cells[cell_index].max(occupancy);
        }
    }

    fn iter_cells(&self, (from, to): (Point, Point)) -> impl Iterator<Item = usize> + use<> {
        let (origin, columns) = (self.bounds.0, self.column_count);
        let range = |from: f64, to: f64, count: usize| {
            (from / CELL_SIZE) as usize..((to / CELL_SIZE + 1.0) as usize).min(count)
        };
        let column_range = range(from.0 - origin.0, to.0 - origin.0, columns);
        let row_range = range(from.1 - origin.1, to.1 - origin.1, self.cells.len() / columns);
        iproduct!(row_range, column_range).map(move |(row, column)| row * columns + column)
    }
}

fn compute_leader_line(anchor: Point, direction: Point, label_distance: f64) -> [Point; 2] {
    [5.0, label_distance - 2.0]
        .map(|length| (anchor.0 + direction.0 * length, anchor.1 + direction.1 * length))
}
