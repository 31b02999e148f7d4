//! A single-line text prompt and its editing keys.

use tui_input::{Input, InputRequest};

use super::Effect;
use super::dialog::{Dialog, FileOperation};
use crate::editor::Path;
use crate::model::text::escape_controls;
use crate::tui::input::Key;
use crate::tui::keymap::CursorMotion;

/// No value needs more, and a longer line would make each key press slow.
const MAX_PASTE_BYTES: usize = 20_000;

/// A cell's path and its unsubmitted input.
pub type PendingInput = (Path, String);

#[derive(Clone)]
pub struct Prompt {
    pub kind: PromptKind,
    pub label: String,
    pub help: String,
    /// The validation error of the current input.
    pub error: Option<String>,
    /// How the input is interpreted, where that is not obvious.
    pub preview: String,
    pub input: Input,
    /// Whether the initial text is still selected, so that typing replaces it.
    pub is_selected: bool,
    pub is_changed: bool,
}

#[derive(Clone)]
pub enum PromptKind {
    /// A cell's value. With `is_new_row`, Enter advances to the row's next column.
    Cell {
        path: Path,
        is_new_row: bool,
    },
    Today,
    /// The question of the new-plan wizard that follows `answers`.
    Wizard {
        answers: Vec<String>,
    },
    Search,
    Path(FileOperation),
    /// The value of a spreadsheet import flag.
    Flag,
}

/// The result of a key press in a prompt.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum PromptEvent {
    Unchanged,
    Changed,
    /// Carries the cursor motion of Tab, Shift-Tab, Up or Down, or `None` for Enter.
    Submitted(Option<CursorMotion>),
    Cancelled,
}

impl Prompt {
    pub fn new(
        kind: PromptKind,
        label: impl Into<String>,
        help: impl Into<String>,
        text: String,
    ) -> Self {
        let (label, help, is_selected) = (label.into(), help.into(), !text.is_empty());
        Self {
            kind,
            label,
            help,
            error: None,
            preview: String::new(),
            input: Input::new(text),
            is_selected,
            is_changed: false,
        }
    }

    pub fn get_text(&self) -> &str {
        self.input.value()
    }

    /// Returns the unsubmitted cell input, which would be lost if the program exited now.
    pub fn get_pending_input(&self) -> Option<PendingInput> {
        match &self.kind {
            PromptKind::Cell { path, .. } if self.is_changed => {
                Some((path.clone(), self.get_text().into()))
            }
            _ => None,
        }
    }

    pub fn handle_key(&mut self, key: Key) -> PromptEvent {
        let (request, modifies_text) = match key {
            Key::Esc => return PromptEvent::Cancelled,
            Key::Enter => return PromptEvent::Submitted(None),
            Key::Tab => return PromptEvent::Submitted(Some(CursorMotion::Right)),
            Key::ShiftTab => return PromptEvent::Submitted(Some(CursorMotion::Left)),
            Key::Up => return PromptEvent::Submitted(Some(CursorMotion::Up)),
            Key::Down => return PromptEvent::Submitted(Some(CursorMotion::Down)),
            Key::Char(c) => (InputRequest::InsertChar(c), true),
            Key::Backspace => (InputRequest::DeletePrevChar, true),
            Key::Delete => (InputRequest::DeleteNextChar, true),
            Key::Ctrl('w') => (InputRequest::DeletePrevWord, true),
            Key::Ctrl('u') => (InputRequest::DeleteLine, true),
            Key::Ctrl('k') => (InputRequest::DeleteTillEnd, true),
            Key::Left => (InputRequest::GoToPrevChar, false),
            Key::Right => (InputRequest::GoToNextChar, false),
            Key::WordLeft => (InputRequest::GoToPrevWord, false),
            Key::WordRight => (InputRequest::GoToNextWord, false),
            Key::Home | Key::Ctrl('a') => (InputRequest::GoToStart, false),
            Key::End | Key::Ctrl('e') => (InputRequest::GoToEnd, false),
            _ => return PromptEvent::Unchanged,
        };
        // Characters, Backspace and Delete replace selected text; word commands edit it in place.
        if self.is_selected && matches!(key, Key::Char(_) | Key::Backspace | Key::Delete) {
            self.input.reset();
        }
        self.apply_request(request, modifies_text)
    }

    /// Handles the shell-style Alt word commands. Returns `None` if `key` is not one.
    pub fn handle_alt_key(&mut self, key: Key) -> Option<PromptEvent> {
        Some(match key.to_shortcut() {
            Key::Char('b') | Key::Left => self.apply_request(InputRequest::GoToPrevWord, false),
            Key::Char('f') | Key::Right => self.apply_request(InputRequest::GoToNextWord, false),
            Key::Char('d') | Key::Delete => self.apply_request(InputRequest::DeleteNextWord, true),
            Key::Backspace => self.apply_request(InputRequest::DeletePrevWord, true),
            _ => return None,
        })
    }

    fn apply_request(&mut self, request: InputRequest, modifies_text: bool) -> PromptEvent {
        self.is_selected = false;
        self.input.handle(request);
        self.is_changed |= modifies_text;
        if modifies_text { PromptEvent::Changed } else { PromptEvent::Unchanged }
    }

    /// Returns whether `pasted` is tabular data and this is the unmodified prompt of a new row.
    pub fn is_row_paste(&self, pasted: &str) -> bool {
        let is_unmodified =
            matches!(self.kind, PromptKind::Cell { is_new_row: true, .. }) && !self.is_changed;
        is_unmodified && pasted.trim().contains(['\t', '\n'])
    }

    /// Inserts `text` at the cursor. Line breaks become spaces, so a paste never submits the value.
    pub fn paste_text(&mut self, text: &str) -> PromptEvent {
        if text.len() > MAX_PASTE_BYTES {
            self.error = Some("text too long for one value; press Esc to paste it as rows".into());
            return PromptEvent::Unchanged;
        }
        if std::mem::take(&mut self.is_selected) {
            self.input.reset();
        }
        let (pasted, cursor) =
            (escape_controls(text.trim_matches(['\r', '\n'])), self.input.cursor());
        let old_chars = || self.get_text().chars();
        let new_text = old_chars()
            .take(cursor)
            .chain(pasted.chars())
            .chain(old_chars().skip(cursor))
            .collect();
        self.input = Input::new(new_text).with_cursor(cursor + pasted.chars().count());
        self.is_changed = true;
        PromptEvent::Changed
    }
}

impl From<Prompt> for Effect {
    fn from(prompt: Prompt) -> Self {
        Self::OpenDialog(Dialog::Prompt(prompt).into())
    }
}
