//! Draws a precedence graph of works and formats its paths.

use itertools::Itertools;

use super::figure::{
    Figure, FigureBody, Leg, Map, MapLayout, MapMarker, MapRoute, MarkerKind, StrokeKind,
};
use super::layout::normalise_range;
use crate::model::number::Time;
use crate::model::works::{PrecedenceGraph, WorkLabel};
use crate::solver::network::{CriticalPathTimes, compute_ranks};

/// Draws the works from left to right, with their floats, and marks the critical ones.
pub fn build_network_figure<'a>(
    network: &PrecedenceGraph,
    times: &CriticalPathTimes<Time>,
    get_id: impl Fn(usize) -> &'a str,
) -> Figure {
    let create_marker = |(work, (x, y))| {
        let (mark, caption) = match times.is_critical(work) {
            true => (MarkerKind::Alert, String::new()),
            false => (MarkerKind::Unscheduled, format!("+{:.2}", times.get_total_float(work))),
        };
        MapMarker { x, y, label: get_id(work).into(), caption, mark, work: Some(work) }
    };
    let create_link = |(from, to): (usize, usize)| {
        let is_binding = times.is_critical(to) && times.is_binding(network, from, to);
        Leg {
            from,
            to,
            forward: true,
            stroke: if is_binding { StrokeKind::Bold } else { StrokeKind::Solid },
        }
    };
    let pairs = network.successors.iter().enumerate();
    let pairs = pairs.flat_map(|(from, next)| next.iter().map(move |&to| (from, to)));
    let critical_path = format_path(times.find_critical_path(network).into_iter().map(&get_id));
    let has_critical = (0..network.topological_order.len()).any(|work| times.is_critical(work));
    let kind = if has_critical { "critical" } else { "longest" };
    let summary = format!("{kind} path {:.2}: {critical_path}", times.makespan);
    let map = Map {
        layout: MapLayout::Network,
        markers: compute_layered_layout(network)
            .into_iter()
            .enumerate()
            .map(create_marker)
            .collect(),
        links: pairs.map(create_link).sorted_by_key(|leg| leg.stroke == StrokeKind::Bold).collect(),
        routes: vec![MapRoute { summary, ..MapRoute::default() }],
        legend: vec![(MarkerKind::Alert, "critical"), (MarkerKind::Unscheduled, "+float")],
    };
    Figure::new("Network", FigureBody::Map(map))
}

/// Formats a path with each work's name, or its id if it has no name.
pub fn format_named_path<'a>(labels: impl IntoIterator<Item = &'a WorkLabel>) -> String {
    format_path(
        labels
            .into_iter()
            .map(|label| if label.name.is_empty() { &*label.id } else { &*label.name }),
    )
}

/// Formats `ids` as "a > b > c", eliding the middle of a long path.
pub fn format_path<'a>(ids: impl IntoIterator<Item = &'a str>) -> String {
    const IDS_PER_END: usize = 6;
    let ids = ids.into_iter().collect_vec();
    match ids.len().checked_sub(2 * IDS_PER_END).filter(|&hidden_count| hidden_count > 1) {
        Some(hidden_count) => {
            let (first, last) =
                (ids[..IDS_PER_END].join(" > "), ids[IDS_PER_END + hidden_count..].join(" > "));
            format!("{first} > ({hidden_count} more) > {last}")
        }
        None => ids.join(" > "),
    }
}

/// Computes a layered layout. Each work is one column after its last predecessor. To reduce edge
/// crossings, alternating sweeps sort each column by the mean height of each work's neighbours.
pub fn compute_layered_layout(network: &PrecedenceGraph) -> Vec<(f64, f64)> {
    let ranks = compute_ranks(network);
    let mut columns = vec![Vec::new(); ranks.iter().max().map_or(0, |last| last + 1)];
    for (work, &rank) in ranks.iter().enumerate() {
        columns[rank].push(work);
    }
    let mut heights = vec![0.5; network.topological_order.len()];
    for sweep in 0..5 {
        let neighbours = if sweep % 2 == 0 { &network.predecessors } else { &network.successors };
        for column in &mut columns {
            for &work in column.iter().filter(|&&work| !neighbours[work].is_empty()) {
                let sum: f64 = neighbours[work].iter().map(|&neighbour| heights[neighbour]).sum();
                heights[work] = sum / neighbours[work].len() as f64;
            }
            column.sort_by(|&a, &b| heights[a].total_cmp(&heights[b]));
            for (row, &work) in column.iter().enumerate() {
                heights[work] = (row as f64 + 0.5) / column.len() as f64;
            }
        }
        columns.reverse();
    }
    let x_values = ranks.iter().map(|&rank| rank as f64).collect_vec();
    normalise_range(&x_values).zip(normalise_range(&heights)).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn draws_layers_and_critical_edges() {
        let network = PrecedenceGraph::new(vec![vec![], vec![], vec![1], vec![0]]).unwrap();
        let times = CriticalPathTimes::new(&network, [3, 1, 1, 2].map(Time::from_integer));
        let FigureBody::Map(map) =
            build_network_figure(&network, &times, |work| ["a", "b", "c", "d"][work]).body
        else {
            panic!("a network is a map")
        };
        let coordinates = map.markers.iter().map(|marker| (marker.x, marker.y)).collect_vec();
        assert_eq!(coordinates, [(0.0, 0.0), (0.0, 1.0), (1.0, 1.0), (1.0, 0.0)]);
        let links = map.links.iter().map(|leg| (leg.from, leg.to, leg.stroke)).collect_vec();
        assert_eq!(links, [(1, 2, StrokeKind::Solid), (0, 3, StrokeKind::Bold)]);
        assert_eq!(map.markers[1].caption, "+3");
        assert_eq!(map.routes[0].summary, "critical path 5: a > d");
    }
}
