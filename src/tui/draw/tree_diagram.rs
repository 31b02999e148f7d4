//! Renders the search tree as a top-down diagram, along the path through the selected node.

use itertools::Itertools;
use ratatui::prelude::{Buffer, Rect, Widget};

use super::painter::CellPainter;
use super::text::{compute_visible_range, measure_width, truncate_text};
use super::theme::{CURSOR, DIM};
use super::tree::{format_bound, get_node_style};
use crate::report::tree::TreeExplainer;
use crate::solver::search::NodeState;
use crate::tui::app::stepper::SearchPlayback;

/// The minimum width of a node in columns, including the gap to the next node.
const MIN_NODE_WIDTH: i32 = 10;

pub struct TreeDiagram<'a> {
    pub stepper: &'a SearchPlayback,
    pub branches: &'a dyn TreeExplainer,
}

impl Widget for TreeDiagram<'_> {
    fn render(self, area: Rect, buffer: &mut Buffer) {
        draw_levels(self.stepper, self.branches, &mut CellPainter::new(buffer, area));
    }
}

/// Draws one level for each visible node of the path, with as many of its siblings as fit.
fn draw_levels(
    stepper: &SearchPlayback,
    branches: &dyn TreeExplainer,
    painter: &mut CellPainter<'_>,
) {
    let (outline, tree, step) = (&stepper.tree_view, branches.get_tree(), stepper.step);
    let mut path = tree.iter_path_to_root(outline.selected).collect_vec();
    path.reverse();
    let selected_depth = path.len() - 1;
    let find_main_child = |&node: &_| outline.find_principal_child(tree, node, step);
    // A leaf has no subtree to draw, so continue the path through a sibling that has children.
    if find_main_child(&outline.selected).is_none()
        && let Some(sibling) =
            tree.get_parent(outline.selected).and_then(|parent| find_main_child(&parent))
        && find_main_child(&sibling).is_some()
    {
        path[selected_depth] = sibling;
    }
    path.extend(
        std::iter::successors(find_main_child(&path[selected_depth]), find_main_child)
            .take(painter.height as usize),
    );
    // A level has rows for the connector, the labels and the bounds, and a vertical edge if it
    // fits.
    let level_height = if path.len() as i32 * 4 - 2 <= painter.height { 4 } else { 3 };
    let mut parent_x = painter.width / 2;
    let visible_levels = compute_visible_range(
        selected_depth,
        path.len(),
        (painter.height + level_height - 2) / level_height,
    );
    for (level, &path_node) in (0..).zip(&path[visible_levels]) {
        let (y, root_level) = (level * level_height, [path_node]);
        let siblings = tree
            .get_parent(path_node)
            .map_or(&root_level[..], |parent| tree.get_children(parent, step));
        let visible_range = compute_visible_range(
            siblings
                .binary_search(&outline.selected)
                .or(siblings.binary_search(&path_node))
                .unwrap_or(0),
            siblings.len(),
            ((painter.width - 1) / MIN_NODE_WIDTH).max(1),
        );
        let (is_clipped_left, is_clipped_right, nodes) =
            (visible_range.start > 0, visible_range.end < siblings.len(), &siblings[visible_range]);
        let labels = nodes.iter().map(|&node| branches.explain_node(node).label).collect_vec();
        let preferred_width =
            labels.iter().map(|label| measure_width(label) + 4).fold(MIN_NODE_WIDTH + 2, i32::max);
        let node_width = preferred_width.min((painter.width - 1) / nodes.len() as i32).max(1);
        let left = (parent_x - node_width * nodes.len() as i32 / 2)
            .min(painter.width - node_width * nodes.len() as i32)
            .max(0);
        let centre_columns = (0..nodes.len() as i32)
            .map(|index| left + index * node_width + node_width / 2)
            .collect_vec();
        if level > 0 {
            (y - level_height + 2..y - 1).for_each(|y| painter.draw_symbol(parent_x, y, '│', DIM));
            draw_connector(painter, y - 1, parent_x, &centre_columns);
        }
        // If `path_node` is scrolled out of view, its children connect to that side of the area.
        parent_x = if nodes.first() > Some(&path_node) { 1 } else { painter.width - 2 };
        for ((&node, label), &x) in nodes.iter().zip(&labels).zip(&centre_columns) {
            let state = tree.get_state(node, step);
            let style = get_node_style(state, outline.incumbent_path.contains(&node));
            let state_label = match state {
                NodeState::Expanded if node == path_node => String::new(),
                NodeState::Expanded => format!("[+{}]", outline.descendant_counts[node.to_index()]),
                _ => branches.get_state_name(node, step),
            };
            painter.draw_centred_text(
                x,
                y,
                &truncate_text(label, node_width - 1),
                if node == outline.selected { style.patch(CURSOR) } else { style },
            );
            painter.draw_centred_text(
                x,
                y + 1,
                &truncate_text(
                    format!("{} {state_label}", format_bound(stepper, branches, node)).trim(),
                    node_width - 1,
                ),
                style,
            );
            parent_x = if node == path_node { x } else { parent_x };
        }
        for (is_clipped, x, symbol) in
            [(is_clipped_left, 0, '‹'), (is_clipped_right, painter.width - 1, '›')]
        {
            if is_clipped {
                painter.draw_symbol(x, (y - 1).max(0), symbol, DIM);
            }
        }
    }
}

/// Draws the connector on row `y` from column `parent_x` to the columns `child_columns`.
fn draw_connector(painter: &mut CellPainter<'_>, y: i32, parent_x: i32, child_columns: &[i32]) {
    let (left, right) = child_columns
        .iter()
        .fold((parent_x, parent_x), |(left, right), &x| (left.min(x), right.max(x)));
    for x in left..=right {
        let neighbour_mask = usize::from(x > left) + 2 * usize::from(x < right);
        let symbols = match (x == parent_x, child_columns.contains(&x)) {
            (true, true) => ['│', '┤', '├', '┼'],
            (true, false) => ['│', '┘', '└', '┴'],
            (false, true) => ['│', '┐', '┌', '┬'],
            (false, false) => ['─'; 4],
        };
        painter.draw_symbol(x, y, symbols[neighbour_mask], DIM);
    }
}
