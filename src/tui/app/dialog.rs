//! Modal dialogs, drawn over the panes: a menu, a scrollable text page, or a one-line prompt.

use std::path::PathBuf;

use ratatui::layout::Size;

use super::Effect;
use super::cell_input::CellSubmission;
use super::prompt::Prompt;
use crate::editor::autosave::AutosaveRecord;
use crate::editor::{self, Edit};
use crate::model::Schema;
use crate::report::crew_sheet::CrewSheet;
use crate::report::derivation::{BoundDerivation, DerivationLine};
use crate::report::formatting::wrap_text;
use crate::tui::input::Key;
use crate::tui::keymap::{self, Action, FileAction, ProgressAction};

pub enum Dialog {
    Menu(Menu),
    Page(TextPage),
    Prompt(Prompt),
}

/// The action that a menu item runs when chosen.
#[derive(Clone)]
pub enum MenuAction {
    Close,
    Edit(Edit),
    /// Commits one interpretation of an ambiguous input.
    CommitCell(CellSubmission),
    /// Opens the editor of this cell.
    EditCell(editor::Path),
    Report(ProgressAction),
    Browse(PathBuf),
    ChooseExample,
    ChooseKind,
    PromptPath(FileOperation),
    /// Saves, prompting for a path if the plan has none, and then runs the inner action.
    Save(Box<MenuAction>),
    /// Saves or exports to this path although the file exists.
    Overwrite(FileOperation, PathBuf),
    /// Writes the crew sheet `sheet`, or the full result if it is `None`. `force` is set once the
    /// user has confirmed overwriting `path`.
    Export {
        path: PathBuf,
        sheet: Option<Box<CrewSheet>>,
        force: bool,
    },
    /// Asks about any manual order and unsaved edits, and then runs the inner action.
    ConfirmClose(Box<MenuAction>),
    /// Stores the manual order as the agreed schedule, saves, and then runs the inner action.
    SaveManualOrder(Box<MenuAction>),
    DiscardManualOrder(Box<MenuAction>),
    OfferRecovery(Box<AutosaveRecord>),
    DiscardAutosave(Box<AutosaveRecord>),
    // The remaining actions close the open plan, so they are wrapped in `ConfirmClose`.
    Recover(Box<AutosaveRecord>),
    Open(PathBuf),
    /// Reopens the import view.
    Import,
    OpenExample(&'static str, &'static str),
    New(&'static Schema),
    StartWizard,
    Quit,
}

impl MenuAction {
    pub fn with_close_confirmation(self) -> Self {
        Self::ConfirmClose(self.into())
    }
}

/// The operation that a path prompt is for.
#[derive(Clone)]
pub enum FileOperation {
    Open,
    /// Saves, and then runs the inner action.
    Save(Box<MenuAction>),
    Export,
}

pub struct Menu {
    pub title: String,
    pub text: String,
    pub items: Vec<MenuItem>,
    pub selected: usize,
    /// The type-ahead search text. `None` if letters act as shortcuts instead.
    pub query: Option<String>,
}

pub struct MenuItem {
    /// The section heading shown above this item, or an empty string.
    pub section: String,
    pub shortcut: Option<char>,
    pub label: String,
    pub detail: String,
    pub action: MenuAction,
}

impl MenuItem {
    pub fn new(label: impl Into<String>, detail: impl Into<String>, action: MenuAction) -> Self {
        let (label, detail) = (label.into(), detail.into());
        Self { section: String::new(), shortcut: None, label, detail, action }
    }

    pub fn with_shortcut(shortcut: char, label: &str, action: MenuAction) -> Self {
        Self { shortcut: Some(shortcut), ..Self::new(label, "", action) }
    }
}

impl Menu {
    pub fn new(title: impl Into<String>, text: impl Into<String>, items: Vec<MenuItem>) -> Self {
        Self { title: title.into(), text: text.into(), items, selected: 0, query: None }
    }

    pub fn with_search(self) -> Self {
        Self { query: Some(String::new()), ..self }
    }

    /// Returns the index of the item whose label matches `query`, ignoring case: exactly, else by
    /// prefix, else by substring.
    pub fn find_match(&self) -> Option<usize> {
        let query = self.query.as_ref()?.to_lowercase();
        let labels = || self.items.iter().map(|item| item.label.to_lowercase());
        let exact_match = labels().position(|label| label == query);
        exact_match
            .or_else(|| labels().position(|label| label.starts_with(&query)))
            .or_else(|| labels().position(|label| label.contains(&query)))
    }

    /// Feeds `key` to the type-ahead search, and returns whether it was consumed. Enter after a
    /// query with no match only clears the query.
    pub fn handle_search_key(&mut self, key: Key) -> bool {
        let has_no_match = self.find_match().is_none();
        let Some(query) = &mut self.query else { return false };
        let starts_any_label =
            |letter| self.items.iter().any(|item| item.label.to_lowercase().starts_with(letter));
        match key {
            // These keys navigate and close, as in a menu without search.
            Key::Char(letter @ ('j' | 'k' | 'q'))
                if query.is_empty() && !starts_any_label(letter) =>
            {
                return false;
            }
            Key::Char(letter) => query.push(letter),
            Key::Backspace => _ = query.pop(),
            _ => {
                query.clear();
                return key == Key::Enter && has_no_match;
            }
        }
        if !query.is_empty() {
            self.selected = self.find_match().unwrap_or(self.selected);
        }
        true
    }

    /// Handles `key`. Returns an action once an item is chosen or the menu is closed.
    pub fn handle_key(&mut self, key: Key, page_size: usize) -> Option<MenuAction> {
        if self.handle_search_key(key) {
            return None;
        }
        let is_shortcut =
            |item: &&MenuItem| item.shortcut.map(Key::Char) == Some(key.to_shortcut());
        let item = match (self.items.iter().find(is_shortcut), keymap::find_action(key)) {
            (Some(item), _) => item,
            _ if key == Key::Enter => self.items.get(self.selected)?,
            (_, Some(Action::Cancel | Action::File(FileAction::Quit))) => {
                return Some(MenuAction::Close);
            }
            (_, Some(Action::Move(motion))) => {
                self.selected = motion.move_index(self.selected, self.items.len(), page_size);
                return None;
            }
            _ => return None,
        };
        Some(item.action.clone())
    }
}

pub struct TextPage {
    pub title: String,
    /// Pairs of a prefix, such as a heading or key names, and the text that follows it.
    paragraphs: Vec<(String, String)>,
    /// A bound derivation, shown after the paragraphs.
    derivation: BoundDerivation,
    pub scroll_offset: usize,
    /// Whether this is the short help page, from which the help key opens the full key list.
    is_main_help: bool,
}

impl TextPage {
    pub fn new(title: impl Into<String>, paragraphs: impl IntoIterator<Item = String>) -> Self {
        let spaced = paragraphs.into_iter().flat_map(|text| [String::new(), text]).skip(1);
        Self {
            title: title.into(),
            paragraphs: spaced.map(|text| (String::new(), text)).collect(),
            derivation: BoundDerivation::default(),
            scroll_offset: 0,
            is_main_help: false,
        }
    }

    pub fn from_derivation(title: impl Into<String>, derivation: BoundDerivation) -> Self {
        Self { derivation, ..Self::new(title, []) }
    }

    /// Builds a page from `lines`, each a label and its text.
    pub fn from_pairs(title: &str, lines: impl IntoIterator<Item = (String, String)>) -> Self {
        Self { paragraphs: lines.into_iter().collect(), ..Self::new(title, []) }
    }

    /// Builds the help page of the main keys, which fits without scrolling.
    pub fn build_main_help() -> Self {
        let rows =
            keymap::list_main_keys().map(|(keys, help)| (format!("{keys:<11}"), help.into()));
        Self { is_main_help: true, ..Self::from_pairs("The main keys", rows) }
    }

    fn build_full_help() -> Self {
        let groups = keymap::BINDING_GROUPS.iter().flat_map(|&(title, bindings)| {
            let rows = bindings
                .iter()
                .map(|row| (format!("  {:<19}", row.format_keys()), row.help.into()));
            [Default::default(), (title.into(), String::new())].into_iter().chain(rows)
        });
        Self::from_pairs("Every key", groups.skip(1))
    }

    /// Returns the width and height available for text in a terminal of `terminal_size`.
    pub fn get_text_size(terminal_size: Size) -> (usize, usize) {
        (
            terminal_size.width.saturating_sub(4).clamp(1, 96).into(),
            terminal_size.height.saturating_sub(3).into(),
        )
    }

    /// Wraps the page to `width`. Returns each line as its highlighted prefix and the remainder.
    pub fn wrap_lines(&self, width: usize) -> Vec<(String, String)> {
        let mut lines = Vec::new();
        for (prefix, text) in &self.paragraphs {
            let mut wrapped =
                wrap_text(text, width.saturating_sub(prefix.len()).max(10)).into_iter();
            lines.push((prefix.clone(), wrapped.next().unwrap_or_default()));
            lines.extend(wrapped.map(|line| (" ".repeat(prefix.len()), line)));
        }
        for DerivationLine { text, is_heading } in self.derivation.render_lines(width) {
            lines.push(if is_heading { (text, String::new()) } else { (String::new(), text) });
        }
        lines
    }

    /// Scrolls on a motion, and advances from the short help to the full help. Any other key
    /// closes the page.
    pub fn handle_action(mut self, action: Option<Action>, terminal_size: Size) -> Effect {
        if self.is_main_help && action == Some(Action::Help) {
            return Self::build_full_help().into();
        }
        let Some(Action::Move(motion)) = action else { return Effect::None };
        let (width, height) = Self::get_text_size(terminal_size);
        self.scroll_offset = motion.move_index(
            self.scroll_offset,
            self.wrap_lines(width).len().saturating_sub(height) + 1,
            height,
        );
        self.into()
    }
}

impl From<Menu> for Dialog {
    fn from(menu: Menu) -> Self {
        Self::Menu(menu)
    }
}

impl From<Menu> for Effect {
    fn from(menu: Menu) -> Self {
        Self::OpenDialog(Dialog::Menu(menu).into())
    }
}

impl From<TextPage> for Effect {
    fn from(page: TextPage) -> Self {
        Self::OpenDialog(Dialog::Page(page).into())
    }
}
