//! Lagrangian branch and bound: first on whether each site opens, then on the tour's next leg.
//!
//! A node's bound is the sum of two bounds on disjoint costs.
//!
//! - The *tour* bound covers the tour through the open sites. It is exact on a line or a ring, and
//!   is the [`HeldKarpBound`] otherwise.
//! - The *service* bound, from [`LocationRelaxation`], covers the other costs: serving the works,
//!   the setups, and the detours that undecided sites would add to that tour.
//!
//! A site is fixed open or closed without branching if the opposite decision alone raises the
//! bound to the incumbent's value.

use itertools::Itertools;

use super::held_karp::HeldKarpBound;
use super::location::{LocationRelaxation, SiteBounds};
use super::table::CostTable;
use crate::model::camps::CampsPlan;
use crate::model::number::{Value, to_f64_micros};
use crate::solver::camps::siting::{SiteSelection, iter_legs};
use crate::solver::camps::tour::{get_road_order_key, is_line_or_ring};
use crate::solver::camps::{BranchDecision, NodeAnnotation};
use crate::solver::search::{
    BranchAndBound, Branching, ChildNode, NodeId, Problem, Search, SearchContext, SearchSettings,
    create_finished_search,
};

// Tuning parameters.
/// Subgradient iterations at the root, and at other nodes, which reuse the parent's multipliers.
const ROOT_ITERATIONS: usize = 400;
const NODE_ITERATIONS: usize = 30;
/// The maximum number of bounding passes per node. A pass that fixes a site open causes another.
const MAX_FIXING_PASSES: usize = 3;
/// The weight of a site's reduced cost in its branching score. It only breaks ties.
const TIE_BREAK_WEIGHT: f64 = 1e-6;
/// The maximum number of table cells that one bound computation reads.
const MAX_CELLS: usize = 12_000_000;

/// Creates a search over all sitings, starting at a new child of the root.
pub fn create_search(
    table: CostTable,
    settings: &SearchSettings,
    journal: &mut SearchContext<CampsPlan>,
) -> Box<dyn Search<CampsPlan>> {
    let min_service_cost =
        |work: usize| table.service_costs.iter().map(|row| row[work]).fold(f64::MAX, f64::min);
    let distance_from_base = |site: usize| table.get_round_trip_cost(table.get_base_index(), site);
    let root = Node {
        undecided: (0..table.sites.len())
            .sorted_by(|&a, &b| distance_from_base(a).total_cmp(&distance_from_base(b)))
            .collect(),
        multipliers: (0..table.plan.works.len()).map(min_service_cost).collect(),
        node_penalties: vec![0.0; 2 * table.sites.len()],
        ..Node::default()
    };
    let branching = SiteBranching { table };
    match branching.evaluate_node(root, BranchDecision::Root, journal.get_incumbent_value()) {
        ChildNode::Open { annotation, bound, state } => {
            let node = journal.open_node(NodeId::ROOT, bound, || annotation);
            if bound < journal.get_incumbent_value() || journal.get_incumbent_value().is_none() {
                return Box::new(BranchAndBound::new(
                    branching,
                    (node, bound, state),
                    settings,
                    journal,
                ));
            }
        }
        ChildNode::Solution { annotation, decision } => {
            let node = journal.open_node(NodeId::ROOT, None, || annotation);
            journal.submit_solution(decision, node);
        }
        ChildNode::Pruned { .. } => {}
    }
    journal.mark_proved();
    create_finished_search()
}

/// A branch-and-bound node. Sites are table indices; a site that is in no list is fixed closed.
#[derive(Clone, Default)]
struct Node {
    undecided: Vec<usize>,
    /// The open sites: the fixed prefix of the tour, in order, and the others.
    visited: Vec<usize>,
    unvisited: Vec<usize>,
    /// The sites of `unvisited` that must not be visited next.
    forbidden_next: Vec<usize>,
    multipliers: Vec<f64>,
    node_penalties: Vec<f64>,
    /// The two parts of the bound.
    service_bound: Value,
    tour_bound: Value,
    /// The site that the children branch on.
    branching_site: usize,
}

struct SiteBranching {
    table: CostTable,
}

impl SiteBranching {
    /// Bounds `node`, to which `choice` has just been applied, and fixes sites by reduced cost.
    fn evaluate_node(
        &self,
        mut node: Node,
        choice: BranchDecision,
        incumbent: Option<Value>,
    ) -> ChildNode<CampsPlan, Node> {
        let (table, cutoff) = (&self.table, incumbent.unwrap_or(self.table.cost_upper_bound));
        let max_iterations =
            if choice == BranchDecision::Root { ROOT_ITERATIONS } else { NODE_ITERATIONS };
        match choice {
            BranchDecision::Root | BranchDecision::Camp(_, false) => {
                self.fix_sites(&mut node, false, max_iterations, cutoff)
            }
            BranchDecision::Camp(_, true) => {
                self.fix_sites(&mut node, true, max_iterations, cutoff)
            }
            BranchDecision::Leg(..) => {}
        }
        if node.undecided.is_empty() && node.service_bound + node.tour_bound < cutoff {
            if node.visited.is_empty() {
                // With every site decided, one iteration gives the exact service cost.
                node.service_bound = Value::ZERO;
                self.update_service_bound(&mut node, 1, cutoff);
            }
            if node.unvisited.len() <= 1 || is_line_or_ring(&table.plan) {
                return self.build_leaf(&node, choice);
            }
            self.update_tour_bound(&mut node, 2 * max_iterations, cutoff);
        }
        let (annotation, bound) =
            (self.build_annotation(&node, choice), node.service_bound + node.tour_bound);
        if bound >= table.cost_upper_bound {
            return ChildNode::Pruned { annotation, reason: NodeAnnotation::ClosedLeg };
        }
        ChildNode::Open { annotation, bound: Some(bound), state: node }
    }

    /// Alternates the two bounds: sites fixed open raise the tour bound, which may fix more sites.
    fn fix_sites(
        &self,
        node: &mut Node,
        mut has_opened: bool,
        max_iterations: usize,
        cutoff: Value,
    ) {
        for _ in 0..MAX_FIXING_PASSES {
            if has_opened {
                self.update_tour_bound(node, max_iterations, cutoff);
                // The old service bound includes the detours to the sites just opened. The tour
                // bound now counts those, so keeping both would count them twice.
                node.service_bound = Value::ZERO;
            }
            has_opened = self.update_service_bound(node, max_iterations, cutoff);
            if !has_opened {
                break;
            }
        }
    }

    /// Raises the service bound, fixes sites by reduced cost, and selects the branching site.
    /// Returns whether it fixed a site open.
    fn update_service_bound(&self, node: &mut Node, max_iterations: usize, cutoff: Value) -> bool {
        let (table, cutoff, open_count) =
            (&self.table, cutoff - node.tour_bound, node.unvisited.len());
        let max_iterations =
            max_iterations.min(MAX_CELLS / (node.undecided.len() * node.multipliers.len()).max(1));
        let relaxation = LocationRelaxation::new(table, &node.unvisited, &node.undecided);
        let result = relaxation.compute_bound(&mut node.multipliers, max_iterations, cutoff);
        node.service_bound = node.service_bound.max(result.bound);
        if node.service_bound >= cutoff {
            return false;
        }
        let mut best_score = f64::MIN;
        for (site, bounds) in std::mem::take(&mut node.undecided).into_iter().zip(result.sites) {
            let SiteBounds { open_fraction, if_closed, if_open } = bounds;
            if if_closed >= cutoff {
                node.unvisited.push(site);
            } else if if_open < cutoff {
                node.undecided.push(site);
                // A likely site far from the open stops raises both children's bounds most.
                let stops = node.unvisited.iter().copied().chain([table.get_base_index()]);
                let min_distance = stops
                    .map(|stop| table.get_round_trip_cost(stop, site))
                    .fold(f64::MAX, f64::min);
                let score = open_fraction
                    * (min_distance + (1.0 - open_fraction) * table.setup_costs[site]);
                let score = score - TIE_BREAK_WEIGHT * to_f64_micros(if_open - if_closed);
                if score > best_score {
                    (best_score, node.branching_site) = (score, site);
                }
            }
        }
        node.unvisited.len() > open_count
    }

    /// Raises the tour bound. A tour through more camps costs at least as much as the optimal
    /// tour through the open ones by shortest paths.
    fn update_tour_bound(&self, node: &mut Node, max_iterations: usize, cutoff: Value) {
        let (table, is_final) = (&self.table, node.undecided.is_empty());
        let bound = if is_line_or_ring(&table.plan) {
            iter_legs(&self.build_tour(node))
                .filter_map(|(from, to)| table.plan.get_trip_cost(from, to))
                .map(Value::from)
                .sum()
        } else {
            let (visited, unvisited, forbidden_next) =
                (&node.visited, &node.unvisited, &node.forbidden_next);
            let held_karp = HeldKarpBound {
                legs: if is_final { &table.legs } else { &table.shortest_paths },
                visited,
                unvisited,
                forbidden_next,
            };
            let max_iterations =
                max_iterations.min(MAX_CELLS / (4 * unvisited.len().pow(2)).max(1)).max(1);
            let (bound, next_site) = held_karp.compute_bound(
                table,
                &mut node.node_penalties,
                max_iterations,
                cutoff - node.service_bound,
            );
            if is_final {
                node.branching_site = next_site;
            }
            bound
        };
        node.tour_bound = node.tour_bound.max(bound);
    }

    /// Returns the open sites as plan indices, in tour order as far as that is determined.
    fn build_tour(&self, node: &Node) -> Vec<usize> {
        let camps = node.visited.iter().chain(&node.unvisited).map(|&site| self.table.sites[site]);
        camps.sorted_by_key(|&camp| get_road_order_key(&self.table.plan, camp)).collect()
    }

    fn build_leaf(&self, node: &Node, choice: BranchDecision) -> ChildNode<CampsPlan, Node> {
        let plan = &*self.table.plan;
        let decision =
            SiteSelection::from_tour(plan, self.build_tour(node)).with_best_direction(plan);
        match plan.evaluate_decision(&decision) {
            Some(_) => ChildNode::Solution {
                annotation: NodeAnnotation::CompleteSiting(Some(choice), decision.clone().into()),
                decision,
            },
            None => ChildNode::Pruned {
                annotation: self.build_annotation(node, choice),
                reason: NodeAnnotation::ClosedLeg,
            },
        }
    }

    fn build_annotation(&self, node: &Node, choice: BranchDecision) -> NodeAnnotation {
        let Node { service_bound, tour_bound, .. } = *node;
        NodeAnnotation::Bounded {
            choice,
            service_bound,
            tour_bound,
            camps: self.build_tour(node).into(),
            undecided: node.undecided.len(),
        }
    }
}

impl Branching<CampsPlan> for SiteBranching {
    type State = Node;

    fn create_children(
        &mut self,
        parent: &Node,
        incumbent: Option<Value>,
    ) -> Vec<ChildNode<CampsPlan, Node>> {
        let (site, plan_indices) = (parent.branching_site, &self.table.sites);
        let mut children = Vec::new();
        for is_selected in [true, false] {
            let mut node = parent.clone();
            if !parent.undecided.is_empty() {
                node.undecided.retain(|&other_site| other_site != site);
                if is_selected {
                    node.unvisited.push(site);
                }
                children.push(self.evaluate_node(
                    node,
                    BranchDecision::Camp(plan_indices[site], is_selected),
                    incumbent,
                ));
                continue;
            }
            if is_selected {
                node.unvisited.retain(|&other_site| other_site != site);
                node.visited.push(site);
                node.forbidden_next.clear();
            } else {
                node.forbidden_next.push(site);
            }
            if node.forbidden_next.len() < node.unvisited.len() {
                let from = parent.visited.last().map(|&last| plan_indices[last]);
                children.push(self.evaluate_node(
                    node,
                    BranchDecision::Leg(from, plan_indices[site], is_selected),
                    incumbent,
                ));
            }
        }
        children
    }

    fn get_heap_bytes(&self) -> usize {
        size_of::<f64>() * (self.table.plan.works.len() + 5 * self.table.sites.len()) + 6 * 16
    }
}
