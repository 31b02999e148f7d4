//! The Held-Karp bound on the tour, for trip costs that may be asymmetric.
//!
//! Held and Karp (1970), "The traveling-salesman problem and minimum spanning trees". The
//! remainder of a tour is a leg to the first unvisited stop, a path through all of them, and a leg
//! to the base. The path is relaxed to a spanning tree, whose edges may have either direction.
//! Each part is minimized with a penalty on leaving each stop and one on entering it. A tour pays
//! every penalty once, so subtracting their sum gives a lower bound for any penalties.

use super::ascent::maximize_bound;
use super::table::CostTable;
use crate::model::number::Value;
use crate::solver::math::safe_bound::{self, SafeSum};
use crate::solver::math::spanning_tree;

/// The maximum number of stop triples examined for detours.
const MAX_TRIPLES: usize = 4_000_000;

/// Returns a lower bound on the cost that each site of `undecided` adds to the tour through `open`.
///
/// Remove the undecided sites that open from any tour, in reverse list order. Each then lies
/// between two stops that are in `open` or earlier in the list, so removing it saves at least the
/// minimum such detour by shortest paths. Any order is valid; with the distant sites last, few
/// sites lie on a shortest path between earlier ones.
pub fn compute_min_detours(table: &CostTable, open: &[usize], undecided: &[usize]) -> Vec<f64> {
    if undecided.len() * (open.len() + undecided.len()).pow(2) / 3 > MAX_TRIPLES {
        return vec![0.0; undecided.len()];
    }
    // Each of the three path costs is a sum of floats, and a detour must not be overestimated.
    let safety_factor = 1.0 - safe_bound::compute_max_error(2 * table.shortest_paths.len(), 1.0);
    let mut preceding_stops = [open, &[table.get_base_index()]].concat();
    let mut detours = Vec::with_capacity(undecided.len());
    for &site in undecided {
        let (costs_from_site, mut min_detour) = (&table.shortest_paths[site], f64::MAX);
        for from in preceding_stops.iter().map(|&from| &table.shortest_paths[from]) {
            for &to in &preceding_stops {
                let detour = (from[site] + costs_from_site[to]) * safety_factor - from[to];
                min_detour = if detour < min_detour { detour } else { min_detour };
            }
        }
        preceding_stops.push(site);
        detours.push(min_detour.max(0.0));
    }
    detours
}

/// Returns the index of the penalty for leaving `stop`.
fn get_exit_index(stop: usize) -> usize {
    2 * stop
}

/// Returns the index of the penalty for entering `stop`.
fn get_entry_index(stop: usize) -> usize {
    2 * stop + 1
}

/// The lower bound on the tours that start with `visited`.
pub struct HeldKarpBound<'a> {
    /// The costs of the legs between sites.
    pub legs: &'a [Vec<f64>],
    /// The sites visited first, in order.
    pub visited: &'a [usize],
    /// The other sites to visit, and the subset that must not be visited next.
    pub unvisited: &'a [usize],
    pub forbidden_next: &'a [usize],
}

/// A leg into or out of the stop at index `stop` in `unvisited`. `cost` includes the penalty.
#[derive(Clone, Copy)]
struct TerminalLeg {
    cost: f64,
    stop: usize,
}

impl HeldKarpBound<'_> {
    /// Improves `node_penalties`, two per site, for up to `max_iterations` or until the bound
    /// reaches `cutoff`. Returns the bound, and the site that the relaxation visits next.
    pub fn compute_bound(
        &self,
        table: &CostTable,
        node_penalties: &mut [f64],
        max_iterations: usize,
        cutoff: Value,
    ) -> (Value, usize) {
        // On a tree network the detour bound is exact, whereas the penalties only approach it.
        let mut detour_bound = SafeSum::new(self.unvisited.len());
        if self.visited.is_empty() {
            for detour in compute_min_detours(table, &[], self.unvisited) {
                detour_bound.add_term(detour, detour);
            }
        }
        let detour_bound = table.tour_granularity.round_up(detour_bound.get_lower_bound());
        if detour_bound >= cutoff {
            return (detour_bound, self.unvisited.first().copied().unwrap_or(0));
        }
        let indices = || {
            self.unvisited.iter().flat_map(|&site| [get_exit_index(site), get_entry_index(site)])
        };
        let mut penalties: Vec<f64> = indices().map(|index| node_penalties[index]).collect();
        let bound = maximize_bound(
            &mut penalties,
            max_iterations,
            table.tour_granularity,
            cutoff,
            |penalties, subgradient| {
                let sum = self.solve_relaxation(table.get_base_index(), penalties, subgradient);
                // With symmetric costs, it is best to keep a stop's two penalties equal.
                if table.is_symmetric {
                    for pair in subgradient.chunks_mut(2) {
                        pair.fill(pair[0].midpoint(pair[1]));
                    }
                }
                sum
            },
        );
        for (index, &penalty) in indices().zip(&penalties) {
            node_penalties[index] = penalty;
        }
        let next = self
            .find_cheapest_next_leg(table.get_base_index(), &penalties)
            .map_or(0, |next| self.unvisited[next.stop]);
        (bound.max(detour_bound), next)
    }

    /// Returns the cheapest allowed leg from the last visited stop.
    fn find_cheapest_next_leg(&self, base: usize, penalties: &[f64]) -> Option<TerminalLeg> {
        let from = &self.legs[self.visited.last().copied().unwrap_or(base)];
        let allowed = self
            .unvisited
            .iter()
            .enumerate()
            .filter(|(_, site)| !self.forbidden_next.contains(site));
        find_cheapest_leg(allowed.map(|(stop, &site)| TerminalLeg {
            cost: from[site] + penalties[get_entry_index(stop)],
            stop,
        }))
    }

    /// Solves the relaxation for `penalties`, which are those of `unvisited`. Each component of
    /// `subgradient` is the number of times that its penalty is paid, minus 1.
    fn solve_relaxation(&self, base: usize, penalties: &[f64], subgradient: &mut [f64]) -> SafeSum {
        let Self { legs, visited, unvisited, .. } = *self;
        let mut sum = SafeSum::new(4 * legs.len());
        let max_penalty =
            penalties.iter().fold(0.0, |maximum: f64, penalty| maximum.max(penalty.abs()));
        sum.add_term(-penalties.iter().sum::<f64>(), 4.0 * max_penalty * penalties.len() as f64);
        let mut add_cost = |cost: f64| sum.add_term(cost, cost.abs());
        let mut current_site = base;
        for &site in visited {
            add_cost(legs[current_site][site]);
            current_site = site;
        }
        subgradient.fill(-1.0);
        let return_leg = |(stop, &site): (usize, &usize)| TerminalLeg {
            cost: legs[site][base] + penalties[get_exit_index(stop)],
            stop,
        };
        let last = find_cheapest_leg(unvisited.iter().enumerate().map(return_leg));
        let Some((first, last)) = self.find_cheapest_next_leg(base, penalties).zip(last) else {
            assert!(unvisited.is_empty(), "some stop may be next");
            add_cost(legs[current_site][base]);
            return sum;
        };
        add_cost(first.cost);
        add_cost(last.cost);
        subgradient[get_entry_index(first.stop)] += 1.0;
        subgradient[get_exit_index(last.stop)] += 1.0;
        let leg_cost = |from: usize, to: usize| {
            legs[unvisited[from]][unvisited[to]]
                + penalties[get_exit_index(from)]
                + penalties[get_entry_index(to)]
        };
        let undirected_cost = |a| move |b| leg_cost(a, b).min(leg_cost(b, a));
        spanning_tree::build_spanning_tree(
            0,
            1..unvisited.len(),
            f64::INFINITY,
            undirected_cost,
            |a, b, cost| {
                let (from, to) = if leg_cost(b, a) < leg_cost(a, b) { (b, a) } else { (a, b) };
                add_cost(cost);
                subgradient[get_exit_index(from)] += 1.0;
                subgradient[get_entry_index(to)] += 1.0;
            },
        );
        sum
    }
}

fn find_cheapest_leg(legs: impl Iterator<Item = TerminalLeg>) -> Option<TerminalLeg> {
    legs.reduce(|best, candidate| if candidate.cost < best.cost { candidate } else { best })
}
