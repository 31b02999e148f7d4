//! The TUI's application state, and the dispatch of input events to their handlers.

mod autosave;
pub mod background_solve;
mod cell_input;
mod choices;
pub mod comparison;
pub mod dialog;
mod editing;
mod escape;
mod export;
mod file_actions;
pub mod grid;
pub mod import;
mod menus;
pub mod open_plan;
pub mod outline;
mod panes;
mod paste;
mod progress;
pub mod prompt;
pub mod search_mode;
pub mod stepper;
pub mod tradeoff;
mod tree_actions;
mod wizard;

use std::path::PathBuf;
use std::time::Instant;

use dialog::{Dialog, MenuAction, TextPage};
use open_plan::OpenPlan;
use prompt::{Prompt, PromptEvent, PromptKind};
use ratatui::layout::Size;

use super::input::{Input, Key};
use super::keymap::{self, Action, FileAction};
use crate::editor::autosave::AutosaveStore;
use crate::import::{ImportOptions, LoadedFile};
use crate::solver::search::Method;

/// The initial plan and options of the TUI.
#[derive(Default)]
pub struct StartupOptions {
    pub plan: Option<(PathBuf, LoadedFile)>,
    /// The search method of the tree pane. `None` selects it by plan size.
    pub method: Option<Method>,
    /// Whether to start in lecture mode, which hides the result.
    pub is_lecture: bool,
    pub sheet_options: ImportOptions,
    /// The directory for unsaved edits and the export log.
    pub state_directory: Option<PathBuf>,
}

/// An operation that only the event loop can perform, because it owns the terminal.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum TerminalRequest {
    Quit,
    Suspend,
    Repaint,
}

/// The UI effect that a handler returns in addition to changing the state.
#[derive(Default)]
pub enum Effect {
    #[default]
    None,
    ShowMessage(String),
    ShowError(String),
    OpenDialog(Box<Dialog>),
    Request(TerminalRequest),
}

/// A handler's effect, or the error message to show.
type ActionResult = Result<Effect, String>;

/// A status message, shown until the next key press.
pub struct StatusMessage {
    pub text: String,
    pub is_error: bool,
}

pub struct App {
    /// `None` until a plan is chosen.
    pub open_plan: Option<OpenPlan>,
    pub dialog: Option<Dialog>,
    pub status_message: Option<StatusMessage>,
    /// The size of the latest frame, which determines the page size for scrolling.
    pub size: Size,
    method: Option<Method>,
    is_lecture: bool,
    /// The spreadsheet import in progress, or the one that produced the open plan.
    import: Option<import::ImportState>,
    /// The options with which that spreadsheet was read.
    sheet_options: ImportOptions,
    autosave_store: AutosaveStore,
    state_directory: Option<PathBuf>,
    autosave_state: autosave::AutosaveState,
    /// The state before the latest Esc, restored if that Esc is retracted.
    escape_snapshot: Option<escape::EscapeSnapshot>,
}

impl App {
    pub fn new(
        StartupOptions { plan, method, is_lecture, sheet_options, state_directory }: StartupOptions,
    ) -> Self {
        let mut app = Self {
            open_plan: None,
            dialog: None,
            status_message: None,
            size: Size::new(80, 24),
            method,
            is_lecture,
            import: None,
            sheet_options,
            autosave_store: AutosaveStore::new(state_directory.clone()),
            state_directory,
            autosave_state: Default::default(),
            escape_snapshot: None,
        };
        let effect = plan
            .map(|(path, loaded)| app.show_loaded_file(&path, loaded, app.sheet_options.clone()));
        app.apply_effect(effect.unwrap_or_default());
        app
    }

    pub fn handle_input(&mut self, input: Input) -> Option<TerminalRequest> {
        self.restart_stale_searches();
        let effect = match input {
            Input::Resize => return None,
            _ if self.is_import_input(&input) => self.handle_import_input(input),
            Input::Key(Key::Esc) => self.handle_escape(),
            Input::RetractEsc => self.retract_escape(),
            Input::Alt(key) => self.handle_alt_key(key),
            Input::Paste(text) => self.handle_paste(&text),
            Input::Key(key) => self.handle_key(key),
        };
        self.apply_effect(effect)
    }

    /// Polls the background searches. Returns whether a redraw is needed.
    pub fn poll_searches(&mut self, now: Instant) -> bool {
        self.open_plan.as_mut().is_some_and(|open_plan| open_plan.poll_searches(now))
    }

    /// Restarts the searches if that was deferred to draw an edit first. Returns whether it was.
    pub fn restart_stale_searches(&mut self) -> bool {
        self.open_plan.as_mut().is_some_and(OpenPlan::restart_stale_searches)
    }

    pub fn is_busy(&self) -> bool {
        self.open_plan.as_ref().is_some_and(OpenPlan::is_busy)
    }

    pub fn get_prompt(&self) -> Option<&Prompt> {
        if let Some(Dialog::Prompt(prompt)) = &self.dialog { Some(prompt) } else { None }
    }

    fn apply_effect(&mut self, effect: Effect) -> Option<TerminalRequest> {
        match effect {
            Effect::None => {}
            Effect::ShowMessage(text) => {
                self.status_message = Some(StatusMessage { text, is_error: false })
            }
            Effect::ShowError(text) => {
                self.status_message = Some(StatusMessage { text, is_error: true })
            }
            Effect::OpenDialog(dialog) => self.dialog = Some(*dialog),
            Effect::Request(request) => return Some(request),
        }
        if self.open_plan.is_none() && self.dialog.is_none() && self.get_visible_import().is_none()
        {
            self.dialog = Some(
                menus::build_open_menu(&self.autosave_store.list_recoverable(), ".".as_ref())
                    .into(),
            );
        }
        None
    }

    fn handle_key(&mut self, key: Key) -> Effect {
        let action = keymap::find_action(key);
        match action {
            Some(Action::Interrupt) => return self.handle_interrupt(),
            Some(Action::Suspend) => return Effect::Request(TerminalRequest::Suspend),
            Some(Action::Repaint) => return Effect::Request(TerminalRequest::Repaint),
            _ => self.status_message = None,
        }
        self.autosave_state.is_quit_pending = false;
        let page = usize::from(self.size.height / 3).max(1);
        match (self.dialog.take(), action, &mut self.open_plan) {
            (Some(Dialog::Prompt(mut prompt)), ..) => {
                let event = prompt.handle_key(key);
                self.handle_prompt_event(prompt, event)
            }
            (Some(Dialog::Page(page)), ..) => page.handle_action(action, self.size),
            (Some(Dialog::Menu(_)), Some(Action::Help), None) => TextPage::build_main_help().into(),
            (Some(Dialog::Menu(_)), Some(Action::File(FileAction::Quit)), None) => {
                self.run_menu_action(MenuAction::Quit)
            }
            (Some(Dialog::Menu(mut menu)), ..) => match menu.handle_key(key, page) {
                Some(action) => self.run_menu_action(action),
                None => menu.into(),
            },
            (None, Some(Action::Help), _) => TextPage::build_main_help().into(),
            (None, Some(Action::File(file_action)), _) => self.handle_file_action(file_action),
            (None, Some(action), Some(open_plan)) => open_plan.handle_action(action, page),
            (None, ..) => Effect::None,
        }
    }

    fn handle_paste(&mut self, text: &str) -> Effect {
        self.status_message = None;
        match (self.dialog.take(), &mut self.open_plan) {
            (Some(Dialog::Prompt(prompt)), Some(open_plan)) if prompt.is_row_paste(text) => {
                // Cancelling, as with Esc, removes the new row that the prompt was for.
                let _ = open_plan.handle_prompt_event(&prompt, PromptEvent::Cancelled);
                open_plan.paste_rows(text)
            }
            (Some(Dialog::Prompt(mut prompt)), _) => {
                let event = prompt.paste_text(text);
                self.handle_prompt_event(prompt, event)
            }
            (Some(dialog), _) => Effect::OpenDialog(dialog.into()),
            (None, open_plan) => {
                open_plan.as_mut().map(|open_plan| open_plan.paste_rows(text)).unwrap_or_default()
            }
        }
    }

    /// Dispatches `event` by the kind of `prompt`. An invalid value keeps the prompt open with its
    /// error.
    fn handle_prompt_event(&mut self, mut prompt: Prompt, event: PromptEvent) -> Effect {
        let text = prompt.get_text().trim().to_owned();
        let result = match (&prompt.kind, event, &mut self.open_plan) {
            (_, PromptEvent::Unchanged, _) => return prompt.into(),
            (PromptKind::Wizard { answers }, ..) => self.handle_wizard_event(answers, event, &text),
            (
                PromptKind::Cell { .. } | PromptKind::Today | PromptKind::Search,
                _,
                Some(open_plan),
            ) => open_plan.handle_prompt_event(&prompt, event),
            (PromptKind::Path(purpose), PromptEvent::Submitted(_), _) => {
                self.submit_path(purpose.clone(), &text).map(Some)
            }
            (_, PromptEvent::Cancelled, _) => return Effect::None,
            _ => Ok(None),
        };
        match result {
            Ok(Some(effect)) => effect,
            unresolved => {
                prompt.error = unresolved.err();
                prompt.into()
            }
        }
    }
}
