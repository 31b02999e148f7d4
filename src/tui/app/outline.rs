//! The view state of the search tree: its visible rows, folded nodes and selection.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::solver::search::{NodeId, NodeState, SearchTree};
use crate::tui::keymap::CursorMotion;

/// In a tree of at most this many nodes, no subtree is folded automatically.
const MAX_UNFOLDED_NODES: usize = 100;

pub struct TreeViewState {
    pub rows: Vec<VisibleNode>,
    pub selected: NodeId,
    /// The index of the selected node in `rows`.
    pub cursor: usize,
    /// The nodes on the path from the root to the incumbent.
    pub incumbent_path: FxHashSet<NodeId>,
    /// The number of descendants of each node, by node index.
    pub descendant_counts: Vec<u32>,
    /// Fold states set by the user (`true` is folded). Other subtrees fold once fully explored.
    fold_overrides: FxHashMap<NodeId, bool>,
}

#[derive(Clone, Copy)]
pub struct VisibleNode {
    pub node: NodeId,
    pub depth: usize,
    pub is_folded: bool,
}

impl Default for TreeViewState {
    fn default() -> Self {
        let (rows, incumbent_path, descendant_counts, fold_overrides) = Default::default();
        Self {
            rows,
            selected: NodeId::ROOT,
            cursor: 0,
            incumbent_path,
            descendant_counts,
            fold_overrides,
        }
    }
}

impl TreeViewState {
    /// Selects `node`, and clears the fold overrides of its ancestors so that it is visible.
    pub fn reveal_node(&mut self, tree: &SearchTree, node: NodeId) {
        self.selected = node;
        tree.iter_path_to_root(node)
            .skip(1)
            .for_each(|ancestor| _ = self.fold_overrides.remove(&ancestor));
    }

    pub fn toggle_fold(&mut self) {
        let is_folded = self.rows.get(self.cursor).is_some_and(|row| row.is_folded);
        self.fold_overrides.insert(self.selected, !is_folded);
    }

    /// Moves the selection in the list view. `Left` folds the node or else selects its parent;
    /// `Right` unfolds it or else selects its first child.
    pub fn move_in_list(
        &mut self,
        motion: CursorMotion,
        page_size: usize,
        tree: &SearchTree,
        step: usize,
    ) {
        let Some(&VisibleNode { node, is_folded, .. }) = self.rows.get(self.cursor) else { return };
        let first_child = tree.get_children(node, step).first().copied();
        match motion {
            CursorMotion::Left if !is_folded && first_child.is_some() && node != NodeId::ROOT => {
                self.toggle_fold()
            }
            CursorMotion::Left => self.selected = tree.get_parent(node).unwrap_or(node),
            CursorMotion::Right if is_folded => self.toggle_fold(),
            CursorMotion::Right => self.selected = first_child.unwrap_or(node),
            _ => {
                self.selected =
                    self.rows[motion.move_index(self.cursor, self.rows.len(), page_size)].node
            }
        }
        // Visited subtrees stay unfolded, so that rows do not shift under the cursor.
        self.fold_overrides
            .extend(tree.iter_path_to_root(node).skip(1).map(|ancestor| (ancestor, false)));
    }

    /// Moves the selection in the top-down diagram: to the parent, a child or a sibling.
    pub fn move_in_diagram(
        &mut self,
        motion: CursorMotion,
        page_size: usize,
        tree: &SearchTree,
        step: usize,
    ) {
        let (node, parent) = (self.selected, tree.get_parent(self.selected));
        let siblings = parent.map_or(&[][..], |parent| tree.get_children(parent, step));
        let target = match motion {
            CursorMotion::Up => parent,
            CursorMotion::Down => self.find_principal_child(tree, node, step),
            _ => {
                let index = siblings.binary_search(&node).unwrap_or(0);
                siblings
                    .get(motion.swap_axes().move_index(index, siblings.len(), page_size))
                    .copied()
            }
        };
        self.reveal_node(tree, target.unwrap_or(node));
    }

    /// Returns the child of `node` on the incumbent's path, or else the one with most descendants.
    pub fn find_principal_child(
        &self,
        tree: &SearchTree,
        node: NodeId,
        step: usize,
    ) -> Option<NodeId> {
        let next = tree.get_step(step).next;
        let priority = |&child: &NodeId| {
            (
                self.incumbent_path.contains(&child),
                self.descendant_counts.get(child.to_index()),
                Some(child) == next,
            )
        };
        tree.get_children(node, step).iter().copied().rev().max_by_key(priority)
    }

    /// Rebuilds `rows`, `cursor`, `incumbent_path` and `descendant_counts` for the tree at `step`.
    pub fn rebuild_rows(&mut self, tree: &SearchTree, step: usize) {
        let node_count = tree.iter_nodes(step).count();
        let mut is_live = vec![false; node_count];
        self.descendant_counts = vec![0; node_count];
        self.incumbent_path = tree
            .get_step(step)
            .incumbent_node
            .into_iter()
            .filter(|&incumbent| tree.has_node(incumbent, step))
            .flat_map(|incumbent| tree.iter_path_to_root(incumbent))
            .collect();
        for node in tree.iter_nodes(step).rev() {
            let Some(parent) = tree.get_parent(node) else { continue };
            self.descendant_counts[parent.to_index()] +=
                self.descendant_counts[node.to_index()] + 1;
            is_live[parent.to_index()] |= is_live[node.to_index()]
                || node == self.selected
                || matches!(
                    tree.get_state(node, step),
                    NodeState::Open | NodeState::Next | NodeState::Incumbent
                );
        }
        self.rows.clear();
        let mut stack = vec![(NodeId::ROOT, 0)];
        while let Some((node, depth)) = stack.pop() {
            let is_finished =
                node_count > MAX_UNFOLDED_NODES && depth > 0 && !is_live[node.to_index()];
            let children = tree.get_children(node, step);
            let is_folded = !children.is_empty()
                && self.fold_overrides.get(&node).copied().unwrap_or(is_finished);
            if node == self.selected {
                self.cursor = self.rows.len();
            }
            self.rows.push(VisibleNode { node, depth, is_folded });
            if !is_folded {
                stack.extend(children.iter().rev().map(|&child| (child, depth + 1)));
            }
        }
    }
}
