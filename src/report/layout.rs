//! Graph layout for road networks, whose junctions have no coordinates.

use itertools::Itertools;

use crate::model::scheme::RoadNetwork;

/// Scales `numbers` linearly to the range 0 to 1. If they are all equal, each becomes 0.5.
pub fn normalise_range(numbers: &[f64]) -> impl Iterator<Item = f64> {
    let (min, max) = numbers.iter().copied().minmax().into_option().unwrap_or_default();
    numbers.iter().map(move |number| if max > min { (number - min) / (max - min) } else { 0.5 })
}

/// Returns coordinates for `junction_count` junctions so that distances approximate travel times.
/// Initialises them from the shortest paths to a few far-apart pivots, then repeatedly moves each
/// junction to the position that best fits its pivot distances and the lengths of its roads.
pub fn compute_road_layout(roads: &RoadNetwork, junction_count: usize) -> Vec<(f64, f64)> {
    let unit = roads.segments.iter().map(|road| road.time.to_f64()).sum::<f64>()
        / roads.segments.len() as f64;
    let unit = unit.max(1e-6);
    let mut springs = vec![Vec::new(); junction_count];
    for road in roads.segments.iter().filter(|road| road.from != road.to).take(20 * junction_count)
    {
        let length = (road.time.to_f64() / unit).max(0.3);
        springs[road.from].push((road.to, length));
        springs[road.to].push((road.from, length));
    }
    let mut nearest_pivot_distances = vec![f64::MAX; junction_count];
    let mut pivots: Vec<(usize, Vec<f64>)> = Vec::new();
    for _ in 0..junction_count.min(12) {
        let pivot =
            nearest_pivot_distances.iter().position_max_by(|a, b| a.total_cmp(b)).unwrap_or(0);
        let list_edges = |&junction: &usize| {
            springs[junction].iter().map(|&(to, length)| (to, (length * 1e3) as u64))
        };
        let shortest_paths = pathfinding::prelude::dijkstra_all(&pivot, list_edges);
        let unreachable_distance =
            shortest_paths.values().map(|path| path.1).max().unwrap_or(0) + 1000;
        let length = |junction| {
            if junction == pivot {
                0
            } else {
                shortest_paths.get(&junction).map_or(unreachable_distance, |path| path.1)
            }
        };
        let lengths =
            (0..junction_count).map(|junction| length(junction) as f64 / 1e3).collect_vec();
        nearest_pivot_distances
            .iter_mut()
            .zip(&lengths)
            .for_each(|(distance, length)| *distance = distance.min(*length));
        pivots.push((pivot, lengths));
    }
    let get_pivot_distance =
        |pivot: usize, junction: usize| pivots[pivot % pivots.len()].1[junction];
    let get_initial_point = |junction| {
        (
            (get_pivot_distance(1, junction) - get_pivot_distance(0, junction)) / 2.0,
            (get_pivot_distance(2, junction) - get_pivot_distance(3, junction)) / 2.0
                + (junction % 7) as f64 / 50.0,
        )
    };
    let mut points = (0..junction_count).map(get_initial_point).collect_vec();
    for junction in (0..(20_000 / junction_count).clamp(8, 100)).flat_map(|_| 0..junction_count) {
        let pivot_springs = pivots
            .iter()
            .filter(|pivot| pivot.0 != junction)
            .map(|(pivot, lengths)| (*pivot, lengths[junction]));
        let (mut x, mut y, mut total_weight) = (0.0, 0.0, 0.0);
        for (neighbour, length) in pivot_springs.chain(springs[junction].iter().copied()) {
            let (dx, dy) = (
                points[junction].0 - points[neighbour].0,
                points[junction].1 - points[neighbour].1,
            );
            let (stretch, weight) = (length / dx.hypot(dy).max(1e-9), length.powi(-2));
            x += weight * (points[neighbour].0 + dx * stretch);
            y += weight * (points[neighbour].1 + dy * stretch);
            total_weight += weight;
        }
        if total_weight > 0.0 {
            points[junction] = (x / total_weight, y / total_weight);
        }
    }
    let (xs, ys): (Vec<f64>, Vec<f64>) = points.into_iter().unzip();
    normalise_range(&xs).zip(normalise_range(&ys)).collect()
}
