//! The second and fourth panes, which render the figures that the plan's kind provides.

mod gantt;
mod map;
mod plot;
mod table;
#[cfg(test)]
mod tests;

use ratatui::layout::Constraint::{Fill, Length};
use ratatui::prelude::{Buffer, Layout, Margin, Rect, StatefulWidget, Widget};
use ratatui::widgets::{Block, Borders};

use super::panel::{BorderState, build_border_label};
use super::text::{
    WrappedText, compute_visible_range, format_scroll_position, join_within_width,
    to_length_constraint,
};
use super::theme::{BOLD, DIM};
use crate::report::figure::{Figure, FigureBody, MapLayout, Plot};
use crate::tui::app::background_solve::SolverPhase;
use crate::tui::app::open_plan::{ExplanationTopic, OpenPlan};
use crate::tui::keymap::Pane;

/// The minimum height of each plot when several share a pane.
const MIN_PLOT_HEIGHT: i32 = 5;
/// The minimum height of a second figure in a pane.
const MIN_SECOND_FIGURE_HEIGHT: i32 = 8;

pub fn format_pane_title(open_plan: &OpenPlan, pane: Pane) -> String {
    let (figure_count, default_title) = (
        open_plan.list_figures(pane).len(),
        if pane == Pane::Scheme { "Scheme" } else { "Schedule" },
    );
    let default_title =
        if open_plan.get_displayed_curve(pane).is_some() { "Trade-off" } else { default_title };
    let title = open_plan.get_figure(pane).map_or(default_title, |figure| &figure.title);
    let is_result = pane == Pane::Schedule && open_plan.topic != ExplanationTopic::Node;
    let is_manual_order = is_result && open_plan.manual_result.is_some();
    let is_best = pane == Pane::Schedule
        && open_plan.topic == ExplanationTopic::Node
        && open_plan.stepper.node_figures.is_none();
    let title = match () {
        () if is_manual_order => format!("{title}: your order"),
        () if is_result && open_plan.solver.is_replanning => format!("{title}: replanned"),
        () if is_best && open_plan.solver.can_replan() => format!("{title}: as agreed"),
        () if is_best && figure_count > 0 => format!("{title}: the best found"),
        () => title.into(),
    };
    if figure_count > 1 && open_plan.focus == pane {
        format!(
            "{title} ({}/{figure_count})",
            open_plan.get_view(pane).figure_index % figure_count + 1
        )
    } else {
        title
    }
}

pub struct FigurePane<'a> {
    pub open_plan: &'a OpenPlan,
    pub pane: Pane,
}

impl StatefulWidget for FigurePane<'_> {
    type State = BorderState;

    fn render(self, area: Rect, buffer: &mut Buffer, border: &mut BorderState) {
        let Self { open_plan, pane } = self;
        let Some(figure) = open_plan.get_figure(pane) else {
            return WrappedText(self.get_placeholder_text(), DIM)
                .render(area.inner(Margin::new(1, 1)), buffer);
        };
        let first_view = self.build_figure_view(figure, open_plan.get_cursor_row(pane, figure));
        // A tall pane also shows the next figure, in the rows that the first one does not use.
        let figures = open_plan.list_figures(pane);
        let next_figure = figures.get(open_plan.get_view(pane).figure_index % figures.len() + 1);
        let first_height = get_required_height(figure)
            .filter(|first_height| first_height + MIN_SECOND_FIGURE_HEIGHT < area.height.into());
        let (Some(next_figure), Some(first_height)) = (next_figure, first_height) else {
            return first_view.render(area, buffer, border);
        };
        let [first_area, divider_area, second_area] =
            Layout::vertical([to_length_constraint(first_height), Length(1), Fill(1)]).areas(area);
        let title = build_border_label(&next_figure.title, area.width, BOLD);
        Block::new()
            .borders(Borders::TOP)
            .border_style(DIM)
            .title(title)
            .render(divider_area, buffer);
        let mut second_border = BorderState::default();
        self.build_figure_view(next_figure, open_plan.get_selected_row(pane, next_figure)).render(
            second_area,
            buffer,
            &mut second_border,
        );
        first_view.render(first_area, buffer, border);
        border.caption = join_within_width(
            [border.caption.clone(), second_border.caption],
            "  ",
            i32::from(area.width) - 2,
        );
    }
}

impl<'a> FigurePane<'a> {
    fn build_figure_view(&self, figure: &'a Figure, row: Option<usize>) -> FigureView<'a> {
        let view = self.open_plan.get_view(self.pane);
        let row = if matches!(figure.body, FigureBody::Plots(_)) { view.row } else { row };
        let selected = self.open_plan.get_selection(self.pane);
        FigureView { body: &figure.body, selected, row, column_offset: view.column_offset }
    }

    fn get_placeholder_text(&self) -> &'static str {
        match self.open_plan.get_displayed_curve(self.pane) {
            Some(tradeoff) if tradeoff.is_busy() => "Computing the curve…",
            Some(_) => "This plan has no trade-off curve.",
            None if self.open_plan.is_result_hidden() => {
                "The answer is hidden until the search ends. L shows it now."
            }
            None if self.open_plan.topic == ExplanationTopic::Node => {
                "This node has no schedule to show yet."
            }
            None if self.open_plan.solver.phase == SolverPhase::Searching => "Searching…",
            None => "There is no schedule to show.",
        }
    }
}

/// Returns the rows that `figure` needs, or `None` if it scales to any height.
fn get_required_height(figure: &Figure) -> Option<i32> {
    let row_count = match &figure.body {
        FigureBody::Gantt(chart) => chart.rows.len() + 1,
        FigureBody::Table(table) => table.rows.len() + 1,
        FigureBody::Map(map) if map.layout == MapLayout::Line => 7 + 3 * map.routes.len(),
        FigureBody::Map(_) | FigureBody::Plots(_) => return None,
    };
    row_count.try_into().ok()
}

/// Renders one figure in an area of any size, with its legend as the border's caption.
pub struct FigureView<'a> {
    body: &'a FigureBody,
    /// The index of the work, or of the point on a curve, to highlight.
    selected: Option<usize>,
    /// The index of the row, or of the plot if there are several, to keep visible.
    row: Option<usize>,
    /// The horizontal scroll offset of a table, in table columns.
    column_offset: usize,
}

impl<'a> FigureView<'a> {
    pub fn new(body: &'a FigureBody) -> Self {
        Self { body, selected: None, row: None, column_offset: 0 }
    }

    /// Renders as many `plots` as fit, and returns the scroll position and the first one's legend.
    fn render_plots(&self, plots: &[Plot], area: Rect, buffer: &mut Buffer) -> String {
        let max_plot_count = (i32::from(area.height) / MIN_PLOT_HEIGHT).max(1);
        let visible_range =
            compute_visible_range(self.row.unwrap_or(0), plots.len(), max_plot_count);
        let mut caption_parts =
            vec![format_scroll_position(visible_range.start, plots.len(), max_plot_count)];
        let areas = Layout::vertical(vec![Fill(1); visible_range.len()]).split(area);
        for (index, (plot, &area)) in plots[visible_range].iter().zip(&*areas).enumerate() {
            let mut legend = Vec::new();
            plot::PlotView { plot, selected: self.selected }.render(area, buffer, &mut legend);
            if index == 0 {
                caption_parts.extend(legend);
            }
        }
        join_within_width(caption_parts, "  ", i32::from(area.width) - 2)
    }
}

impl StatefulWidget for FigureView<'_> {
    type State = BorderState;

    fn render(self, area: Rect, buffer: &mut Buffer, border: &mut BorderState) {
        let Self { selected, row, column_offset, .. } = self;
        match self.body {
            FigureBody::Map(map) => map::MapView { map, selected }.render(area, buffer, border),
            FigureBody::Plots(plots) => border.caption = self.render_plots(plots, area, buffer),
            FigureBody::Gantt(chart) => {
                gantt::GanttView { chart, cursor: row }.render(area, buffer, border)
            }
            FigureBody::Table(table) => {
                table::ResultTable { table, cursor: row, column_offset }
                    .render(area, buffer, border);
            }
        }
    }
}
