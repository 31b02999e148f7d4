//! Autosaves unsaved edits for recovery at the next start, and reports autosave failures.

use super::dialog::Dialog;
use super::prompt::{PendingInput, Prompt};
use super::{App, Effect, StatusMessage, TerminalRequest};

#[derive(Default)]
pub struct AutosaveState {
    /// The plan revision and pending prompt input of the latest autosave attempt.
    last_attempt: (u64, Option<PendingInput>),
    /// The error of that attempt, if it failed.
    error: Option<String>,
    /// Whether the previous key was a Ctrl-C that showed a warning instead of quitting.
    pub is_quit_pending: bool,
}

impl App {
    /// Writes the edits and any pending prompt input to the autosave file, if they have changed.
    pub fn autosave_edits(&mut self) {
        let Some(open_plan) = &self.open_plan else { return };
        let pending_input = self.get_prompt().and_then(Prompt::get_pending_input);
        let current = (open_plan.revision, pending_input.clone());
        if self.autosave_state.last_attempt == current {
            return;
        }
        self.autosave_state.last_attempt = current;
        self.autosave_state.error = self
            .autosave_store
            .save_snapshot(&open_plan.buffer, pending_input)
            .err()
            .map(|error| error.to_string());
        if let Some(reason) = &self.autosave_state.error {
            let previous_message =
                self.status_message.take().map(|notice| notice.text).unwrap_or_default();
            let text = format!(
                "Save often: a disconnect loses edits; autosave failed: {reason}. \
                 {previous_message}"
            );
            self.status_message =
                Some(StatusMessage { text: text.trim_end().into(), is_error: true });
        }
    }

    /// Handles Ctrl-C: quits immediately, or requires a second Ctrl-C if autosave has failed.
    pub(super) fn handle_interrupt(&mut self) -> Effect {
        self.autosave_edits();
        if self.autosave_state.error.is_none()
            || std::mem::replace(&mut self.autosave_state.is_quit_pending, true)
        {
            return Effect::Request(TerminalRequest::Quit);
        }
        let warning = "The edits could not be autosaved. Ctrl-C again quits and loses them";
        match &mut self.dialog {
            Some(Dialog::Prompt(prompt)) => prompt.error = Some(format!("{warning}.")),
            dialog => *dialog = None,
        }
        Effect::ShowError(format!("{warning}; w saves them."))
    }

    /// Returns the message about unsaved edits to print after the TUI exits.
    pub fn get_exit_message(&self) -> Option<String> {
        match &self.autosave_state.error {
            Some(reason) => Some(format!("Your edits could not be autosaved: {reason}.")),
            None if self.autosave_store.has_snapshot() => {
                Some("Your unsaved edits are kept, and will be offered at the next start.".into())
            }
            None => None,
        }
    }
}
