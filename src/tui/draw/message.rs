//! The message area below the panes, which shows a prompt, a notice or the current explanation.

use ratatui::layout::Constraint::{Fill, Length};
use ratatui::prelude::{Buffer, Layout, Position, Rect, Span, StatefulWidget, Widget};
use ratatui::widgets::Paragraph;

use super::text::{WrappedText, measure_width, to_length_constraint, truncate_text};
use super::theme::{ALERT, BOLD, BOLD_ACCENT, CURSOR, DIM, PLAIN};
use crate::report::formatting;
use crate::solver::search::Status;
use crate::tui::app::App;
use crate::tui::app::open_plan::OpenPlan;
use crate::tui::app::prompt::Prompt;

pub struct MessageArea<'a>(pub &'a App);

impl StatefulWidget for MessageArea<'_> {
    /// The position of the terminal cursor while a prompt is open.
    type State = Option<Position>;

    fn render(self, area: Rect, buffer: &mut Buffer, cursor: &mut Option<Position>) {
        let app = self.0;
        if let Some(prompt) = app.get_prompt() {
            *cursor = render_prompt(prompt, area, buffer);
        } else if let Some(notice) = &app.status_message {
            let style = if notice.is_error { ALERT } else { BOLD };
            WrappedText(&formatting::format_sentence(&notice.text), style).render(area, buffer);
        } else if let Some(open_plan) = &app.open_plan {
            WrappedText(&join_fitting_sentences(list_sentences(open_plan), area), PLAIN)
                .render(area, buffer);
        }
    }
}

/// Returns the current explanation. In a popup, returns the help of the field under the cursor,
/// followed by the reason for infeasibility if the plan is infeasible.
fn list_sentences(open_plan: &OpenPlan) -> Vec<String> {
    let Some(grid) = open_plan.popups.last() else { return open_plan.build_explanation() };
    let field = grid.get_cell_field(open_plan.buffer.get_document(), grid.line, grid.column);
    let mut sentences = Vec::from_iter(field.map(|field| formatting::format_sentence(field.help)));
    if open_plan.solver.get_statistics().status == Status::Infeasible {
        sentences.extend(open_plan.get_displayed_result().list_sentences().next().cloned());
    }
    sentences
}

/// Joins the first of `sentences` with as many complete following ones as fit in `area`.
fn join_fitting_sentences(sentences: Vec<String>, area: Rect) -> String {
    let mut sentences = sentences.into_iter();
    let mut text = sentences.next().unwrap_or_default();
    for sentence in sentences {
        let extended_text = format!("{text} {sentence}");
        if formatting::wrap_text(&extended_text, area.width.max(1).into()).len()
            > area.height.into()
        {
            break;
        }
        text = extended_text;
    }
    text
}

/// Renders `prompt` with its error, parsed value or help below it. Returns the cursor position.
pub fn render_prompt(prompt: &Prompt, area: Rect, buffer: &mut Buffer) -> Option<Position> {
    let label = format!("{}: ", truncate_text(&prompt.label, area.width / 2));
    let [input_row, detail_area] = Layout::vertical([Length(1), Fill(1)]).areas(area);
    let [label_area, input_area] =
        Layout::horizontal([to_length_constraint(measure_width(&label)), Fill(1)]).areas(input_row);
    Span::styled(label, BOLD_ACCENT).render(label_area, buffer);
    let scroll = prompt.input.visual_scroll(usize::from(input_area.width.saturating_sub(1).max(1)));
    let text = Span::styled(prompt.get_text(), if prompt.is_selected { CURSOR } else { PLAIN });
    Paragraph::new(text)
        .scroll((0, scroll.try_into().unwrap_or(u16::MAX)))
        .render(input_area, buffer);
    match &prompt.error {
        Some(error) => WrappedText(&format!("! {error}"), ALERT).render(detail_area, buffer),
        None if !prompt.preview.is_empty() => {
            WrappedText(&format!("= {}", prompt.preview), PLAIN).render(detail_area, buffer);
        }
        None => WrappedText(&prompt.help, DIM).render(detail_area, buffer),
    }
    input_area.positions().nth(prompt.input.visual_cursor().saturating_sub(scroll))
}
