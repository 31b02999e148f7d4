//! The layout of the four panes, and the widget that each one contains.

use ratatui::layout::Constraint::{Fill, Length};
use ratatui::prelude::{Buffer, Layout, Line, Rect, Span, Widget};

use super::comparison;
use super::figure::{self, FigurePane};
use super::grid::{self, GridView};
use super::panel::Panel;
use super::text::to_length_constraint;
use super::theme::{BOLD, DIM};
use super::tree::TreePane;
use crate::tui::app::App;
use crate::tui::app::dialog::Dialog;
use crate::tui::app::open_plan::OpenPlan;
use crate::tui::keymap::Pane;

/// The width of the left panes, and of the works pane if it needs more, as a percentage.
const LEFT_PANE_PERCENT: i32 = 47;
const WIDE_WORKS_PANE_PERCENT: i32 = 55;
/// The tree pane is never collapsed in a terminal with at least this many columns.
const MIN_WIDTH_FOR_TREE: u16 = 120;

/// All four panes, or only the focused one, with the topmost popup table over them.
pub struct Panes<'a> {
    pub app: &'a App,
    pub open_plan: &'a OpenPlan,
    pub shows_all_panes: bool,
}

impl Widget for Panes<'_> {
    fn render(self, area: Rect, buffer: &mut Buffer) {
        let Self { app, open_plan, shows_all_panes } = self;
        if shows_all_panes {
            self.render_all_panes(area, buffer);
        } else {
            self.render_pane(open_plan.focus, area, buffer);
        }
        if let Some(grid) = open_plan.popups.last() {
            GridView { app, open_plan, grid, is_focused: true }.render_popup(area, buffer);
        }
    }
}

impl Panes<'_> {
    /// Renders the panes in four quadrants, or collapses the tree pane to one row if the works or
    /// the schedule need its space.
    fn render_all_panes(&self, area: Rect, buffer: &mut Buffer) {
        let percent_to_columns = |percent: i32| i32::from(area.width) * percent / 100;
        let split_row = |row: Rect, percent| {
            Layout::horizontal([to_length_constraint(percent_to_columns(percent)), Fill(1)])
                .areas::<2>(row)
        };
        let [top, bottom] = Layout::vertical([Length(area.height / 2), Fill(1)]).areas(area);
        let preferred_width = grid::compute_preferred_width(&self.open_plan.works) + 2;
        let needs_full_width = preferred_width > percent_to_columns(WIDE_WORKS_PANE_PERCENT);
        let works_percent =
            if percent_to_columns(LEFT_PANE_PERCENT) < preferred_width && !needs_full_width {
                WIDE_WORKS_PANE_PERCENT
            } else {
                LEFT_PANE_PERCENT
            };
        // A large or dated plan is opened for its schedule, not to study the search tree.
        let is_operational_plan = !self.open_plan.session.is_small() || self.open_plan.has_dates();
        let is_tree_collapsed = (needs_full_width || is_operational_plan)
            && area.width < MIN_WIDTH_FOR_TREE
            && !self.open_plan.is_tree_in_use();
        if !is_tree_collapsed {
            let quadrants =
                [split_row(top, works_percent), split_row(bottom, LEFT_PANE_PERCENT)].concat();
            for (pane, quadrant) in Pane::ALL.into_iter().zip(quadrants) {
                self.render_pane(pane, quadrant, buffer);
            }
            return;
        }
        let [bottom, tree_area] = Layout::vertical([Fill(1), Length(1)]).areas(bottom);
        let areas = if needs_full_width {
            [&[top][..], &split_row(bottom, LEFT_PANE_PERCENT)].concat()
        } else {
            [&split_row(top, works_percent)[..], &[bottom]].concat()
        };
        for (pane, area) in [Pane::Works, Pane::Scheme, Pane::Schedule].into_iter().zip(areas) {
            self.render_pane(pane, area, buffer);
        }
        let hint = Span::styled(" is folded; 3 or Space opens it", DIM);
        Line::from(vec![Span::styled("  3 Branch tree", BOLD), hint]).render(tree_area, buffer);
    }

    fn render_pane(&self, pane: Pane, area: Rect, buffer: &mut Buffer) {
        let Self { app, open_plan, .. } = *self;
        let has_cursor = open_plan.focus == pane && open_plan.popups.is_empty();
        let is_focused = has_cursor && matches!(app.dialog, None | Some(Dialog::Prompt(_)));
        let format_title = |title: &str| format!("{} {title}", pane as usize + 1);
        match pane {
            Pane::Works => {
                let grid = &open_plan.works;
                let content = GridView { app, open_plan, grid, is_focused: has_cursor };
                Panel { title: &format_title("Works"), is_focused, content }.render(area, buffer);
            }
            Pane::Tree if let Some(comparison) = &open_plan.comparison => {
                let content = comparison::ComparisonView { open_plan, comparison };
                Panel { title: &format_title("Searches compared"), is_focused, content }
                    .render(area, buffer);
            }
            Pane::Tree => {
                let title =
                    &format_title(&format!("Branch tree: {}", open_plan.stepper.get_name()));
                Panel { title, is_focused, content: TreePane(open_plan) }.render(area, buffer);
            }
            Pane::Scheme | Pane::Schedule => {
                let title = &format_title(&figure::format_pane_title(open_plan, pane));
                let content = FigurePane { open_plan, pane };
                Panel { title, is_focused, content }.render(area, buffer);
            }
        }
    }
}
