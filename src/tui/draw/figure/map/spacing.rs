//! Moves crowded markers apart by the minimum distance that makes them legible.

use itertools::{Itertools, iproduct};

/// Returns the least-squares fit to `positions` in which distinct values are at least `gap` apart
/// and all lie between `low` and `high`. Order is preserved, and equal positions stay equal.
///
/// Subtracting `rank * gap` from each position reduces this to isotonic regression, which is solved
/// by the pool-adjacent-violators algorithm.
pub fn separate_positions(positions: &[f64], gap: f64, (low, high): (f64, f64)) -> Vec<f64> {
    struct MergedBlock {
        sum: f64,
        count: usize,
    }
    let mean = |pool: &MergedBlock| pool.sum / pool.count as f64;
    let distinct = positions.iter().copied().sorted_by(f64::total_cmp).dedup().collect_vec();
    let mut pools: Vec<MergedBlock> = Vec::new();
    for (rank, position) in distinct.iter().enumerate() {
        let mut pool = MergedBlock { sum: position - rank as f64 * gap, count: 1 };
        while let Some(last) = pools.pop_if(|last| mean(last) > mean(&pool)) {
            pool = MergedBlock { sum: pool.sum + last.sum, count: pool.count + last.count };
        }
        pools.push(pool);
    }
    let last_start = high - distinct.len().saturating_sub(1) as f64 * gap;
    let starts =
        pools.iter().flat_map(|pool| vec![mean(pool).min(last_start).max(low); pool.count]);
    let adjusted = starts.enumerate().map(|(rank, start)| start + rank as f64 * gap).collect_vec();
    positions
        .iter()
        .map(|position| adjusted[distinct.partition_point(|other| other < position)])
        .collect()
}

/// Applies [`separate_positions`] to `angles` on a ring, in turns from 0 to 1. The ring is split in
/// the middle of its longest empty arc.
pub fn separate_angles(angles: &[f64], gap: f64) -> Vec<f64> {
    let sorted = angles.iter().copied().sorted_by(f64::total_cmp).dedup().collect_vec();
    let arcs = sorted.iter().circular_tuple_windows().map(|(a, b)| (*a, (b - a).rem_euclid(1.0)));
    let (start, arc_length) = arcs.max_by(|a, b| a.1.total_cmp(&b.1)).unwrap_or_default();
    let split_angle = start + arc_length / 2.0;
    let unwrapped = angles.iter().map(|angle| (angle - split_angle).rem_euclid(1.0)).collect_vec();
    if sorted.len() < 2 {
        return angles.to_vec();
    }
    let adjusted = separate_positions(&unwrapped, gap, (gap / 2.0, 1.0 - gap / 2.0));
    adjusted.into_iter().map(|angle| (angle + split_angle).rem_euclid(1.0)).collect()
}

/// A marker's preferred cell, and the width of the label on its right.
#[derive(Clone, Copy)]
pub struct PlacementRequest {
    pub preferred_cell: (i32, i32),
    pub label_width: i32,
}

/// Greedily assigns each of `requests` the nearest cell at which it touches no earlier one. A
/// request that fits nowhere keeps its preferred cell.
pub fn assign_cells(requests: &[PlacementRequest], (width, height): (i32, i32)) -> Vec<(i32, i32)> {
    let mut is_occupied = vec![false; (width * height).max(0) as usize];
    let mut cells = Vec::new();
    for &PlacementRequest { preferred_cell: preferred, label_width } in requests {
        let list_covered_cells = |(x, y): (i32, i32), margin: i32| {
            let columns = (x - margin).max(0)..(x + label_width + 1 + margin).min(width);
            columns.map(move |x| (y * width + x) as usize)
        };
        let free_cells = iproduct!(0..width - label_width, 0..height)
            .filter(|&cell| list_covered_cells(cell, 0).all(|index| !is_occupied[index]));
        // A cell is twice as high as it is wide, so one row counts as two columns.
        let cell = free_cells
            .min_by_key(|&(x, y)| (x - preferred.0).pow(2) + (2 * (y - preferred.1)).pow(2));
        for index in cell.into_iter().flat_map(|cell| list_covered_cells(cell, 2)) {
            is_occupied[index] = true;
        }
        cells.push(cell.unwrap_or(preferred));
    }
    cells
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn moves_only_crowded_positions() {
        assert_eq!(
            separate_positions(&[10.0, 0.0, 11.0, 11.0, 30.0], 3.0, (0.0, 30.0)),
            [9.0, 0.0, 12.0, 12.0, 30.0]
        );
        assert_eq!(separate_positions(&[0.0, 0.5, 1.0], 4.0, (0.0, 30.0)), [0.0, 4.0, 8.0]);
        let angles = separate_angles(&[0.984375, 0.015625, 0.5], 0.125);
        assert_eq!(angles, [0.9375, 0.0625, 0.5]);
    }

    #[test]
    fn displaces_later_requests() {
        let request = PlacementRequest { preferred_cell: (4, 0), label_width: 2 };
        assert_eq!(assign_cells(&[request, request, request], (12, 2)), [(4, 0), (4, 1), (9, 0)]);
    }
}
