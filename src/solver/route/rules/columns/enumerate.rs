//! Route enumeration (Baldacci, Christofides and Mingozzi 2008): every tour whose reduced cost is
//! low enough for it to be part of a better schedule.
//!
//! Tours grow a work at a time. One is cut when even the cheapest ng-path to the end, found by
//! labelling backwards, takes it over the limit. Cuts do no harm there: the two halves of a path
//! pay for no more of them than the whole does. Of two beginnings with the same works and the same
//! last one, only one is kept if it is no later and no dearer.

use rustc_hash::FxHashMap;

use super::fronts::Fronts;
use super::graph::Graph;
use super::prices::{Prices, Progress};
use super::tuning;
use super::work_set::WorkSet;
use crate::model::number::{Time, Value};

/// The cheapest tour of a set of works.
pub struct Tour {
    pub works: WorkSet,
    pub nodes: Vec<usize>,
    pub cost: Value,
    pub reduced_cost: f64,
}

#[derive(Clone, Copy)]
struct Beginning {
    progress: Progress,
    /// Exact, so that rounding never picks the dearer of two.
    cost: Value,
    works: WorkSet,
    node: usize,
    parent: Option<usize>,
}

/// The tours with a reduced cost up to `limit`. `None` if `effort` runs out, from which it spends.
pub fn enumerate(
    graph: &Graph,
    prices: &Prices,
    endings: &Fronts,
    limit: f64,
    effort: &mut u64,
) -> Option<Vec<Tour>> {
    let root = Beginning {
        progress: prices.start(graph),
        cost: graph.price.into(),
        works: WorkSet::default(),
        node: 0,
        parent: None,
    };
    let extend = |from: &Beginning, parent: Option<usize>, leg: Time, to: usize| {
        let progress =
            prices.extend(graph, from.progress, leg, to).filter(|_| !from.works.has(to))?;
        let node = &graph.nodes[to];
        let on_arrival = from.progress.cost + prices.of_time(graph.travel_rate, leg);
        if on_arrival + endings.least_from(to, progress.finish - node.duration) > limit {
            return None;
        }
        let late = (progress.finish - node.due).max(Time::ZERO);
        let cost =
            from.cost + graph.travel_rate.multiply_exact(leg) + node.penalty.multiply_exact(late);
        Some(Beginning { progress, cost, works: from.works.with(to), node: to, parent })
    };
    let firsts = graph
        .nodes
        .iter()
        .enumerate()
        .filter_map(|(to, node)| extend(&root, None, node.first_leg?, to));
    let mut all: Vec<Beginning> = firsts.collect();
    let mut layer = 0..all.len();
    while !layer.is_empty() {
        let mut rivals = FxHashMap::<(WorkSet, usize), Vec<Beginning>>::default();
        for parent in layer.clone() {
            let from = all[parent].node;
            for next in
                graph.arcs(from).filter_map(|(to, leg)| extend(&all[parent], Some(parent), leg, to))
            {
                spend(effort, tuning::BEGINNING_EFFORT)?;
                // Most keys have one beginning, and there may be a million.
                let known = rivals.entry((next.works, next.node));
                keep_undominated(known.or_insert_with(|| Vec::with_capacity(1)), next);
            }
            spend(effort, 4 * graph.next[from].len() as u64)?;
        }
        all.extend(rivals.into_values().flatten());
        layer = layer.end..all.len();
    }
    Some(cheapest_tours(graph, prices, &all, limit))
}

/// `None` if there is not enough left.
pub fn spend(effort: &mut u64, amount: u64) -> Option<()> {
    *effort = effort.checked_sub(amount)?;
    Some(())
}

fn keep_undominated(rivals: &mut Vec<Beginning>, new: Beginning) {
    let dominates = |one: &Beginning, other: &Beginning| {
        one.cost <= other.cost && one.progress.finish <= other.progress.finish
    };
    if !rivals.iter().any(|rival| dominates(rival, &new)) {
        rivals.retain(|rival| !dominates(&new, rival));
        rivals.push(new);
    }
}

fn cheapest_tours(graph: &Graph, prices: &Prices, all: &[Beginning], limit: f64) -> Vec<Tour> {
    let mut tours = FxHashMap::<WorkSet, Tour>::default();
    for (index, last) in all.iter().enumerate() {
        let Some(reduced_cost) =
            prices.close(graph, last.progress, last.node).filter(|&cost| cost <= limit)
        else {
            continue;
        };
        let cost = last.cost + home_cost(graph, last.node);
        if tours.get(&last.works).is_none_or(|known| cost < known.cost) {
            let indices = std::iter::successors(Some(index), |&index| all[index].parent);
            let mut nodes: Vec<usize> = indices.map(|index| all[index].node).collect();
            nodes.reverse();
            tours.insert(last.works, Tour { works: last.works, nodes, cost, reduced_cost });
        }
    }
    tours.into_values().collect()
}

fn home_cost(graph: &Graph, node: usize) -> Value {
    graph.travel_rate.multiply_exact(graph.nodes[node].last_leg.unwrap_or_default())
}
