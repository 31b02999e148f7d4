//! A table that compares the statistics of several searches, shown instead of the search tree.

use itertools::Itertools;
use ratatui::layout::Constraint::{Fill, Length};
use ratatui::prelude::{Buffer, Layout, Margin, Rect, StatefulWidget, Widget};
use ratatui::widgets::{Row, Table};

use super::columns::{WidthRange, allocate_widths, build_cell, render_with_cursor};
use super::panel::BorderState;
use super::text::{WrappedText, measure_width, to_length_constraint};
use super::theme::{BOLD, PLAIN};
use crate::model::text::format_thousands;
use crate::solver::search::SearchStatistics;
use crate::tui::app::comparison::SearchComparison;
use crate::tui::app::open_plan::OpenPlan;
use crate::tui::keymap::Pane;

const HEADINGS: [&str; 5] = ["search", "steps", "nodes", "1st", "best"];

pub struct ComparisonView<'a> {
    pub open_plan: &'a OpenPlan,
    pub comparison: &'a SearchComparison,
}

impl StatefulWidget for ComparisonView<'_> {
    type State = BorderState;

    fn render(self, area: Rect, buffer: &mut Buffer, border: &mut BorderState) {
        let Self { open_plan, comparison } = self;
        let cell_texts = |(row, name): (usize, &str)| {
            let [steps, nodes, first_solution_step, best_solution_step] =
                comparison.statistics.get(row).map(format_statistics).unwrap_or_default();
            [name.into(), steps, nodes, first_solution_step, best_solution_step]
        };
        let rows = comparison
            .searches
            .iter()
            .map(|(name, _)| *name)
            .enumerate()
            .map(cell_texts)
            .collect_vec();
        let get_width_range = |column: usize| {
            let cell_width = rows.iter().map(|row| measure_width(&row[column])).max().unwrap_or(0);
            WidthRange::new(measure_width(HEADINGS[column]), cell_width, (column == 0).then_some(7))
        };
        let (widths, gap) =
            allocate_widths(&[0, 1, 2, 3, 4].map(get_width_range), i32::from(area.width) - 1);
        let row = |cell_texts: &[String; 5]| {
            Row::new(
                [0, 1, 2, 3, 4]
                    .map(|column| build_cell(&cell_texts[column], widths[column], column > 0)),
            )
        };
        let table =
            Table::new(rows.iter().map(row), widths.iter().copied().map(to_length_constraint))
                .header(row(&HEADINGS.map(String::from)).style(BOLD))
                .column_spacing(gap);
        let [table_area, text_area] = Layout::vertical([Length(6), Fill(1)]).areas(area);
        let cursor = Some(open_plan.get_comparison_row());
        render_with_cursor(table, cursor, open_plan.focus == Pane::Tree, table_area, buffer);
        if let Some(candidates) = open_plan.session.describe_search_space() {
            WrappedText(&format!("In all there are {candidates}."), PLAIN)
                .render(text_area.inner(Margin::new(1, 0)), buffer);
        }
        border.caption =
            if comparison.is_busy() { "searching" } else { "1st, best: step that found it" }.into();
    }
}

/// Formats the step count, the node count, and the steps that found the first and the best
/// schedule. The counts of an unfinished search end in "+".
fn format_statistics(statistics: &SearchStatistics) -> [String; 4] {
    let count = |count: u64| {
        let text = match count {
            ..100_000 => format_thousands(count),
            100_000..1_000_000 => format!("{}k", count / 1_000),
            _ => format!("{:.1}M", count as f64 / 1e6),
        };
        if statistics.is_finished { text } else { text + "+" }
    };
    let has_best = statistics.is_finished && statistics.value.is_some();
    let best_solution_step =
        if has_best { count(statistics.last_improvement_step) } else { "-".into() };
    let first_solution_step =
        statistics.value.map_or("-".into(), |_| format_thousands(statistics.first_solution_step));
    [
        count(statistics.step_count),
        count(statistics.node_count),
        first_solution_step,
        best_solution_step,
    ]
}
