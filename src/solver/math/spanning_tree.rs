//! The minimum spanning tree of a dense graph, in quadratic time.
//!
//! Prim (1957), "Shortest connection networks and some generalizations". With node penalties, it is
//! the main subroutine of each Held-Karp bound on a route.

use std::hint::select_unpredictable;

/// A node that is not yet in the tree, with its cheapest edge to a node that is.
struct FringeNode<C> {
    node: usize,
    cost: C,
    neighbour: usize,
}

/// Builds the tree from `root` over `other_nodes`, calling `on_edge(tree_node, new_node, cost)` for
/// each edge. `edges_from(a)(b)` is the cost of an edge, and must be less than `infinity` if the
/// edge exists.
#[inline]
pub fn build_spanning_tree<C: Copy + PartialOrd, Edges: Fn(usize) -> C>(
    root: usize,
    other_nodes: impl Iterator<Item = usize>,
    infinity: C,
    edges_from: impl Fn(usize) -> Edges,
    mut on_edge: impl FnMut(usize, usize, C),
) {
    let mut fringe = Vec::with_capacity(64);
    fringe.extend(other_nodes.map(|node| FringeNode { node, cost: infinity, neighbour: root }));
    let mut last_added = root;
    while !fringe.is_empty() {
        let edge_to = edges_from(last_added);
        let (mut min_cost, mut nearest_index) = (infinity, 0);
        // Both comparisons are unpredictable, so branching on them would cause mispredictions.
        for (index, FringeNode { node, cost, neighbour }) in fringe.iter_mut().enumerate() {
            let edge_cost = edge_to(*node);
            (*cost, *neighbour) = select_unpredictable(
                edge_cost < *cost,
                (edge_cost, last_added),
                (*cost, *neighbour),
            );
            (min_cost, nearest_index) =
                select_unpredictable(*cost < min_cost, (*cost, index), (min_cost, nearest_index));
        }
        let FringeNode { node, cost, neighbour } = fringe.swap_remove(nearest_index);
        on_edge(neighbour, node, cost);
        last_added = node;
    }
}
