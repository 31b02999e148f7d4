//! Handles the three meanings of an ESC byte: the Esc key, an Alt prefix, or a sequence prefix.

use super::dialog::Dialog;
use super::grid::Grid;
use super::prompt::{Prompt, PromptEvent};
use super::{App, Effect};
use crate::tui::input::Key;
use crate::tui::keymap::{self, Action, EditAction, ProgressAction};

/// The prompt and grids before an Esc, restored if the ESC turns out to begin a split sequence.
pub struct EscapeSnapshot {
    prompt: Option<Prompt>,
    popups: Vec<Grid>,
    works: Grid,
    revision: u64,
}

impl App {
    pub(super) fn handle_escape(&mut self) -> Effect {
        self.escape_snapshot = self.open_plan.as_ref().map(|open_plan| EscapeSnapshot {
            prompt: self.get_prompt().cloned(),
            popups: open_plan.popups.clone(),
            works: open_plan.works.clone(),
            revision: open_plan.revision,
        });
        self.handle_key(Key::Esc)
    }

    pub(super) fn retract_escape(&mut self) -> Effect {
        let Some((snapshot, open_plan)) = self.escape_snapshot.take().zip(self.open_plan.as_mut())
        else {
            return Effect::None;
        };
        // If Esc removed an empty new row by undoing it, redo restores the row.
        if open_plan.revision != snapshot.revision
            && open_plan.handle_edit_action(EditAction::Redo).is_err()
        {
            return Effect::None;
        }
        (open_plan.popups, open_plan.works) = (snapshot.popups, snapshot.works);
        snapshot.prompt.map(Effect::from).unwrap_or_default()
    }

    /// Handles Alt with `key`. In a prompt, it is a word command. Elsewhere it is treated as Esc
    /// followed by `key`; that is only a guess, so it never discards input or edits the plan.
    pub(super) fn handle_alt_key(&mut self, key: Key) -> Effect {
        if let Some(Dialog::Prompt(mut prompt)) =
            self.dialog.take_if(|dialog| matches!(dialog, Dialog::Prompt(_)))
        {
            match prompt.handle_alt_key(key).or(prompt.is_changed.then_some(PromptEvent::Unchanged))
            {
                Some(event) => return self.handle_prompt_event(prompt, event),
                None => self.dialog = Some(Dialog::Prompt(prompt)),
            }
        }
        let would_edit = match keymap::find_action(key) {
            Some(Action::Edit(edit_action)) => edit_action.is_immediate(),
            action => matches!(
                action,
                Some(Action::Report(ProgressAction::Agree | ProgressAction::MarkDone))
            ),
        };
        if would_edit {
            return Effect::ShowError(format!("Alt-{key} does nothing here."));
        }
        let effect = self.handle_escape();
        self.apply_effect(effect);
        self.handle_key(key)
    }
}
