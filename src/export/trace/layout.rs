//! Lays out the search tree: top-down if that fits a page, and otherwise from left to right.

use itertools::Itertools;

use crate::solver::search::{NodeId, SearchTree};

/// In pixels.
pub const BOX_HEIGHT: f64 = 36.0;
const NODE_GAP: f64 = 10.0;
const LEVEL_GAP: f64 = 34.0;
const MAX_TOP_DOWN_WIDTH: f64 = 1_500.0;

/// The positions and sizes of the node boxes, indexed by node.
pub struct TreeLayout {
    is_top_down: bool,
    pub centres: Vec<(f64, f64)>,
    pub widths: Vec<f64>,
    pub size: (f64, f64),
}

impl TreeLayout {
    /// Lays out `nodes`. Each level keeps the order of its parents, so no edges cross. Children are
    /// centred on their parent as far as the other nodes of their level allow.
    pub fn new(tree: &SearchTree, nodes: &[NodeId], widths: Vec<f64>) -> Self {
        let children = |&node: &NodeId| {
            let all_children = tree.get_children(node, tree.get_last_step()).iter().copied();
            all_children.filter(|child| child.to_index() < nodes.len())
        };
        let get_next_level = |level: &Vec<NodeId>| {
            Some(level.iter().flat_map(children).collect_vec()).filter(|next| !next.is_empty())
        };
        let levels = std::iter::successors(Some(vec![NodeId::ROOT]), get_next_level).collect_vec();
        let compute_breadth = |get_node_extent: &dyn Fn(NodeId) -> f64| {
            levels
                .iter()
                .map(|level| level.iter().map(|&node| get_node_extent(node)).sum())
                .fold(0.0, f64::max)
        };
        let is_top_down =
            compute_breadth(&|node| widths[node.to_index()] + NODE_GAP) <= MAX_TOP_DOWN_WIDTH;
        let get_node_extent = |node: NodeId| {
            NODE_GAP + if is_top_down { widths[node.to_index()] } else { BOX_HEIGHT }
        };
        let breadth = compute_breadth(&get_node_extent);

        let mut offsets = vec![0.0_f64; nodes.len()];
        for level in &levels {
            let mut preferred = Vec::new();
            for siblings in level.chunk_by(|&a, &b| tree.get_parent(a) == tree.get_parent(b)) {
                let centre = tree
                    .get_parent(siblings[0])
                    .map_or(breadth / 2.0, |parent| offsets[parent.to_index()]);
                let mut edge =
                    centre - siblings.iter().map(|&node| get_node_extent(node)).sum::<f64>() / 2.0;
                for &node in siblings {
                    preferred.push(Some(edge + get_node_extent(node) / 2.0));
                    edge += get_node_extent(node);
                }
            }
            position_level(level, &preferred, &get_node_extent, breadth, &mut offsets);
        }
        // Nodes in dense levels were displaced, so re-centre each parent on its children.
        for level in levels.iter().rev().skip(1) {
            let find_children_midpoint = |node: &NodeId| {
                let (first, last) = children(node).minmax().into_option()?;
                Some(offsets[first.to_index()].midpoint(offsets[last.to_index()]))
            };
            let preferred = level.iter().map(find_children_midpoint).collect_vec();
            position_level(level, &preferred, &get_node_extent, breadth, &mut offsets);
        }

        let (mut centres, mut depth) = (vec![(0.0, 0.0); nodes.len()], 0.0);
        for level in &levels {
            let max_width = level.iter().map(|node| widths[node.to_index()]).fold(0.0, f64::max);
            for index in level.iter().map(|node| node.to_index()) {
                centres[index] = if is_top_down {
                    (offsets[index], depth + BOX_HEIGHT / 2.0 + 2.0)
                } else {
                    (depth + widths[index] / 2.0 + 2.0, offsets[index])
                };
            }
            depth += if is_top_down { BOX_HEIGHT + LEVEL_GAP } else { max_width + 3.0 * LEVEL_GAP };
        }
        let size = if is_top_down {
            (breadth, depth - LEVEL_GAP + 4.0)
        } else {
            (depth - 3.0 * LEVEL_GAP + 4.0, breadth)
        };
        Self { is_top_down, centres, widths, size }
    }

    /// Returns SVG path data from the border of the `parent` box to that of the `child` box.
    pub fn format_edge_path(&self, parent: usize, child: usize) -> String {
        let format_anchor = |index: usize, sign: f64| {
            let (x, y) = self.centres[index];
            if self.is_top_down {
                format!("{x:.1} {:.1}", y + sign * BOX_HEIGHT / 2.0)
            } else {
                format!("{:.1} {y:.1}", x + sign * self.widths[index] / 2.0)
            }
        };
        format!("M{} L{}", format_anchor(parent, 1.0), format_anchor(child, -1.0))
    }
}

/// Writes the centres of the nodes of `level` to `offsets`, as close to `preferred` as possible
/// without overlapping or exceeding `breadth`. A node with no preference is adjacent to a
/// neighbour.
fn position_level(
    level: &[NodeId],
    preferred: &[Option<f64>],
    get_node_extent: &dyn Fn(NodeId) -> f64,
    breadth: f64,
    offsets: &mut [f64],
) {
    let first = preferred.iter().position(Option::is_some).unwrap_or(0);
    let leading_extent: f64 = level[..first].iter().map(|&node| get_node_extent(node)).sum();
    let mut next_edge =
        (preferred[first].unwrap_or(0.0) - get_node_extent(level[first]) / 2.0 - leading_extent)
            .max(0.0);
    for (&node, preferred) in level.iter().zip(preferred) {
        offsets[node.to_index()] =
            preferred.unwrap_or(0.0).max(next_edge + get_node_extent(node) / 2.0);
        next_edge = offsets[node.to_index()] + get_node_extent(node) / 2.0;
    }
    // A backward pass moves overflowing nodes back within `breadth`.
    let mut limit = breadth;
    for &node in level.iter().rev() {
        offsets[node.to_index()] =
            offsets[node.to_index()].min(limit - get_node_extent(node) / 2.0);
        limit = offsets[node.to_index()] - get_node_extent(node) / 2.0;
    }
}
