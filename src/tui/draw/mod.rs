//! Renders the application state as ratatui widgets. Rendering never modifies the state.
//!
//! A pane or a dialog is a [`panel::Panel`] around a widget that may set a caption on the border.
//! Tables and lists receive only the visible rows, so the cost of a frame does not depend on the
//! size of the plan.

mod canvas;
mod columns;
mod comparison;
mod dialog;
mod figure;
mod footer;
mod grid;
mod header;
mod import;
mod message;
mod painter;
mod panel;
mod panes;
mod text;
mod theme;
mod tree;
mod tree_diagram;

use dialog::{MenuView, PageView};
use footer::Footer;
use header::Header;
use import::ImportView;
use message::MessageArea;
use panes::Panes;
use ratatui::Frame;
use ratatui::layout::Constraint::{Fill, Length};
use ratatui::layout::Size;
use ratatui::prelude::{Layout, Margin, Rect};
use ratatui::widgets::Clear;
pub use theme::Theme;

use super::app::App;
use super::app::dialog::Dialog;

/// The minimum terminal size that shows all four panes.
const MIN_FOUR_PANE_SIZE: Size = Size::new(80, 24);

/// Renders the import view if one is shown, or else the plan view, and then applies `theme`.
pub fn render_frame(app: &App, theme: Theme, frame: &mut Frame<'_>) {
    match app.get_visible_import() {
        Some(import) => {
            let [body, footer] = Layout::vertical([Fill(1), Length(1)]).areas(frame.area());
            let mut cursor = None;
            frame.render_stateful_widget(ImportView { app, import }, body, &mut cursor);
            frame.render_widget(Footer(app), footer);
            cursor.into_iter().for_each(|cursor| frame.set_cursor_position(cursor));
        }
        None => render_plan_view(app, frame),
    }
    theme.apply_fallbacks(frame.buffer_mut());
}

/// Renders the header, the panes, the message area, the footer and any open dialog.
fn render_plan_view(app: &App, frame: &mut Frame<'_>) {
    let area = frame.area();
    let is_short_terminal = area.height < 12;
    let message_rows = match (area.width, area.height) {
        _ if is_short_terminal => 2,
        (..120, 30..) => 4,
        _ => 3,
    };
    let [header, body, message, footer] =
        Layout::vertical([Length(1), Fill(1), Length(message_rows), Length(1)]).areas(area);
    let add_padding = |line: Rect| line.inner(Margin::new(1, 0));

    frame.render_widget(Header(app.open_plan.as_ref()), add_padding(header));
    if let Some(open_plan) = &app.open_plan {
        let fits_four_panes =
            area.width >= MIN_FOUR_PANE_SIZE.width && area.height >= MIN_FOUR_PANE_SIZE.height;
        let shows_all_panes = fits_four_panes && !open_plan.is_zoomed;
        frame.render_widget(Panes { app, open_plan, shows_all_panes }, body);
    }
    frame.render_widget(Footer(app), footer);
    let mut cursor = None;
    frame.render_stateful_widget(MessageArea(app), add_padding(message), &mut cursor);
    if let Some(cursor) = cursor {
        frame.set_cursor_position(cursor);
    }

    let has_message =
        !is_short_terminal && (app.open_plan.is_some() || app.status_message.is_some());
    let below_header = body.union(message);
    match &app.dialog {
        Some(Dialog::Menu(menu)) => {
            frame.render_widget(MenuView(menu), if has_message { body } else { below_header });
        }
        Some(Dialog::Page(page)) => {
            frame.render_widget(
                PageView { page, screen_size: app.size },
                header.union(below_header),
            );
        }
        Some(Dialog::Prompt(_)) if let Some(page) = &app.build_wizard_page() => {
            frame.render_widget(Clear, header.union(body));
            frame.render_widget(PageView { page, screen_size: body.as_size() }, body);
        }
        Some(Dialog::Prompt(_)) | None => {}
    }
}
