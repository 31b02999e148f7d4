//! The third pane: the search tree, and a plot of the incumbent's value and the bound.

use itertools::Itertools;
use ratatui::layout::Constraint::{Fill, Length};
use ratatui::prelude::{Buffer, Layout, Line, Margin, Rect, Span, StatefulWidget, Style, Widget};
use ratatui::widgets::{Cell, Row, Table};

use super::columns::{build_cell, render_with_cursor};
use super::figure::FigureView;
use super::panel::BorderState;
use super::text::{
    WrappedText, join_within_width, measure_width, to_length_constraint, truncate_text,
};
use super::theme::{ACCENT, BOLD, CURSOR, DIM, PLAIN, SUCCESS};
use super::tree_diagram::TreeDiagram;
use crate::model::text::format_thousands;
use crate::report::figure::FigureBody;
use crate::report::formatting;
use crate::report::tree::TreeExplainer;
use crate::solver::search::{NodeId, NodeState};
use crate::tui::app::open_plan::OpenPlan;
use crate::tui::app::outline;
use crate::tui::app::stepper::SearchPlayback;
use crate::tui::keymap::Pane;

/// The width of the longest state name.
const STATE_COLUMN_WIDTH: i32 = 8;
/// The minimum pane width at which each row also shows the explanation of its bound.
const MIN_WIDTH_FOR_EXPLANATIONS: u16 = 110;

pub struct TreePane<'a>(pub &'a OpenPlan);

impl StatefulWidget for TreePane<'_> {
    type State = BorderState;

    fn render(self, area: Rect, buffer: &mut Buffer, border: &mut BorderState) {
        let (open_plan, stepper) = (self.0, &self.0.stepper);
        let [tree_area, plot_area] = if open_plan.is_zoomed {
            let plot_width = if area.width >= 70 { (area.width / 4).max(20) } else { 0 };
            Layout::horizontal([Fill(1), Length(plot_width)]).spacing(1).areas(area)
        } else {
            let plot_height =
                if area.height >= 18 && stepper.step > 0 { area.height / 3 } else { 0 };
            Layout::vertical([Fill(1), Length(plot_height)]).areas(area)
        };
        stepper.job.with_tree(|branches| {
            if open_plan.is_zoomed {
                TreeDiagram { stepper, branches }.render(tree_area, buffer);
            } else {
                let is_focused = open_plan.focus == Pane::Tree;
                let is_lecture = open_plan.lecture_placeholder.is_some();
                NodeList { stepper, branches, is_focused, is_lecture }
                    .render(tree_area, buffer, border);
            }
            if !plot_area.is_empty() {
                let progress = FigureBody::Plots(vec![branches.build_progress_plot(stepper.step)]);
                FigureView::new(&progress).render(plot_area, buffer, &mut BorderState::default());
            }
        });
        border.caption = join_within_width(
            self.format_status_parts(area.width),
            " · ",
            i32::from(area.width) - 2,
        );
    }
}

impl TreePane<'_> {
    /// Formats the parts of the caption: activity, step count, node count, incumbent value and
    /// bound.
    fn format_status_parts(&self, pane_width: u16) -> [String; 5] {
        let (statistics, objective_format) =
            (self.0.stepper.statistics, self.0.session.get_objective_format());
        let format_value = |name, value: Option<_>| {
            let value = value
                .map(|value| formatting::format_number(objective_format.to_display_value(value)));
            value.map(|value| format!("{name} {value}")).unwrap_or_default()
        };
        // All pruning depends on the incumbent, so in a narrow pane its value replaces "paused".
        let is_paused = !self.0.stepper.is_running() && !statistics.is_finished;
        let hides_activity = is_paused && statistics.value.is_some() && pane_width < 50;
        [
            if hides_activity { String::new() } else { self.0.stepper.format_status() },
            format!("step {}", format_thousands(statistics.step_count)),
            formatting::format_count(statistics.node_count, "node"),
            format_value("best", statistics.value),
            format_value("bound", statistics.bound),
        ]
    }
}

/// The tree as an indented list, with one row for each node: its decision, bound and state.
struct NodeList<'a> {
    stepper: &'a SearchPlayback,
    branches: &'a dyn TreeExplainer,
    is_focused: bool,
    is_lecture: bool,
}

/// The column widths and the indentation of the visible rows.
#[derive(Clone, Copy)]
struct NodeListLayout {
    node_width: i32,
    bound_width: i32,
    explanation_width: i32,
    /// The indentation of one tree level, in columns.
    indent: usize,
    /// The number of top levels of a deep tree that add no indentation.
    hidden_levels: usize,
}

impl StatefulWidget for NodeList<'_> {
    type State = BorderState;

    fn render(self, area: Rect, buffer: &mut Buffer, border: &mut BorderState) {
        let outline = &self.stepper.tree_view;
        let viewport_height = i32::from(area.height) - 1;
        let visible_rows =
            border.scroll_to_cursor(outline.cursor, outline.rows.len(), viewport_height);
        let cursor = outline.cursor.checked_sub(visible_rows.start);
        let rows = &outline.rows[visible_rows];
        let list_layout = self.compute_layout(rows, area.width);
        let heading = match list_layout.hidden_levels {
            0 => "node".into(),
            level => format!("node, from level {level}"),
        };
        let header = [
            build_cell(&heading, list_layout.node_width, false),
            build_cell("bound", list_layout.bound_width, true),
        ];
        let explanation_width =
            (list_layout.explanation_width > 0).then_some(list_layout.explanation_width);
        let constraints = [list_layout.node_width, list_layout.bound_width, STATE_COLUMN_WIDTH]
            .into_iter()
            .chain(explanation_width)
            .map(to_length_constraint);
        let table =
            Table::new(rows.iter().map(|row| self.build_row(row, list_layout)), constraints)
                .header(Row::new(header.map(|cell| cell.style(DIM))));
        render_with_cursor(table, cursor, self.is_focused, area, buffer);
        if self.stepper.step == 0 && rows.len() == 1 {
            let [_, introduction_area] = Layout::vertical([Length(2), Fill(1)]).areas(area);
            self.render_introduction(introduction_area.inner(Margin::new(1, 0)), buffer);
        }
    }
}

impl NodeList<'_> {
    /// Renders the root's explanation and a key hint, which are shown before the first step.
    fn render_introduction(&self, area: Rect, buffer: &mut Buffer) {
        let text = self.branches.explain_node(NodeId::ROOT).text;
        let row_count = formatting::wrap_text(&text, area.width.max(1).into()).len() as i32;
        let row_count = row_count.min(i32::from(area.height) - 1);
        let gap = u16::from(row_count + 2 < area.height.into());
        let [_, text_area, hint_area] =
            Layout::vertical([Length(gap), to_length_constraint(row_count), Fill(1)]).areas(area);
        WrappedText(&text, PLAIN).render(text_area, buffer);
        let hint = if self.is_focused || self.is_lecture {
            "Space steps; e explains a bound."
        } else {
            "Space steps; L hides the answer."
        };
        WrappedText(hint, DIM).render(hint_area, buffer);
    }

    fn compute_layout(&self, rows: &[outline::VisibleNode], pane_width: u16) -> NodeListLayout {
        let bound_widths = rows
            .iter()
            .map(|row| measure_width(&format_bound(self.stepper, self.branches, row.node)));
        let bound_width = bound_widths.fold(5, i32::max).min(i32::from(pane_width / 3));
        let tree_width =
            i32::from(if pane_width >= MIN_WIDTH_FOR_EXPLANATIONS { 48 } else { pane_width });
        let node_width = tree_width - bound_width - STATE_COLUMN_WIDTH - 3;
        // A deep tree is indented by one column a level, starting from a level near the visible
        // rows.
        let max_levels = (node_width - 12).max(4) as usize;
        let max_depth = rows.iter().map(|row| row.depth).max().unwrap_or(0);
        let fits_double_indent = |row: &outline::VisibleNode| {
            2 * row.depth as i32 + measure_width(&self.branches.explain_node(row.node).label)
                <= node_width
        };
        NodeListLayout {
            node_width,
            bound_width,
            explanation_width: i32::from(pane_width) - tree_width - 1,
            indent: if max_depth <= max_levels / 2 || rows.iter().all(fits_double_indent) {
                2
            } else {
                1
            },
            hidden_levels: max_depth.saturating_sub(max_levels),
        }
    }

    fn build_row(&self, row: &outline::VisibleNode, list_layout: NodeListLayout) -> Row<'static> {
        let (SearchPlayback { tree_view, step, .. }, node) = (self.stepper, row.node);
        let explanation = self.branches.explain_node(node);
        let style = get_node_style(
            self.branches.get_tree().get_state(node, *step),
            tree_view.incumbent_path.contains(&node),
        );
        let guides = self.format_guides(row, list_layout);
        let label_width = list_layout.node_width - measure_width(&guides);
        let label = truncate_text(&explanation.label, label_width);
        let label = if node == tree_view.selected && self.is_focused {
            let padding = " ".repeat((label_width - measure_width(&label)).max(0) as usize);
            Span::styled(label + &padding, style.patch(CURSOR))
        } else {
            Span::styled(label, style)
        };
        let state = if row.is_folded {
            format!("[+{}]", tree_view.descendant_counts[node.to_index()])
        } else {
            self.branches.get_state_name(node, *step)
        };
        Row::new([
            Cell::from(Line::from(vec![Span::styled(guides, DIM), label])),
            build_cell(
                &format_bound(self.stepper, self.branches, node),
                list_layout.bound_width,
                true,
            )
            .style(style),
            Span::styled(state, style).into(),
            Span::styled(truncate_text(&explanation.text, list_layout.explanation_width), DIM)
                .into(),
        ])
    }

    /// Formats the indentation guides that connect `row` to its parent, and its ancestors to their
    /// later children.
    fn format_guides(&self, row: &outline::VisibleNode, list_layout: NodeListLayout) -> String {
        let Some(level_count) = row.depth.checked_sub(list_layout.hidden_levels) else {
            return format!("‹{} ", row.depth);
        };
        let (tree, step) = (self.branches.get_tree(), self.stepper.step);
        let is_last = |node| {
            tree.get_parent(node)
                .is_none_or(|parent| tree.get_children(parent, step).last() == Some(&node))
        };
        let guide = |node| match (node == row.node, is_last(node)) {
            (true, false) => '├',
            (true, true) => '└',
            (false, false) => '│',
            (false, true) => ' ',
        };
        let reversed_guides =
            tree.iter_path_to_root(row.node).take(level_count).map(guide).collect_vec();
        reversed_guides
            .iter()
            .rev()
            .map(|guide| format!("{guide:<0$}", list_layout.indent))
            .collect()
    }
}

/// Formats the bound of `node`, such as "11", or "-1→11" if the last edit changed it.
pub fn format_bound(
    stepper: &SearchPlayback,
    branches: &dyn TreeExplainer,
    node: NodeId,
) -> String {
    let bounds = stepper
        .get_previous_bound(branches, node)
        .into_iter()
        .chain(branches.get_tree().get_bound(node));
    bounds
        .map(|bound| {
            formatting::format_number(branches.get_objective_format().to_display_value(bound))
        })
        .join("→")
}

pub fn get_node_style(state: NodeState, is_on_incumbent_path: bool) -> Style {
    match state {
        NodeState::Incumbent => SUCCESS,
        _ if is_on_incumbent_path => BOLD,
        NodeState::Next => ACCENT,
        NodeState::Open | NodeState::Expanded => PLAIN,
        NodeState::PrunedByBound
        | NodeState::PrunedByRule
        | NodeState::Unexplored
        | NodeState::Solution => DIM,
    }
}
