//! The menu that offers the answers to one import question.

use crate::import::{Flag, ImportQuestion};
use crate::model::text::escape_controls;
use crate::tui::app::dialog::{Menu, MenuAction, MenuItem};
use crate::tui::input::Key;
use crate::tui::keymap::{self, Action};

/// The action of a picker item. Columns are identified by their index in the sheet.
#[derive(Clone)]
pub enum PickerAction {
    /// Applies the inner action, and then asks the question.
    WithFollowUp(Box<PickerAction>, ImportQuestion),
    /// Asks these questions next.
    Ask(Vec<ImportQuestion>),
    /// Prompts for the flag's value.
    PromptFlag(Flag),
    SetFlag(Flag, Option<String>),
    MapColumn(usize, Option<String>),
    MapToDetails(Vec<usize>),
    UnmapKey(&'static str),
    SetUnit(usize, Option<&'static str>),
    FilterRows {
        column: usize,
        values: Vec<String>,
        is_negated: bool,
    },
}

pub struct Picker {
    pub menu: Menu,
    /// The action of each item of `menu`.
    actions: Vec<PickerAction>,
}

/// Marks a value that the row filter keeps. It is stored in the item's `shortcut` field.
const CHECK_MARK: char = '✓';

impl Picker {
    pub fn new(title: impl Into<String>, text: Option<String>) -> Self {
        let menu = Menu::new(escape_controls(&title.into()), text.unwrap_or_default(), Vec::new());
        Self { menu: menu.with_search(), actions: Vec::new() }
    }

    pub fn add_item(&mut self, label: &str, detail: &str, action: PickerAction) {
        self.menu.items.push(MenuItem::new(
            escape_controls(label),
            escape_controls(detail),
            MenuAction::Close,
        ));
        self.actions.push(action);
    }

    /// Selects the last added item if `condition` is true.
    pub fn select_last_if(&mut self, condition: bool) {
        if condition {
            self.menu.selected = self.actions.len().saturating_sub(1);
        }
    }

    /// Puts a check mark on the last added item if `condition` is true.
    pub fn check_last_if(&mut self, condition: bool) {
        if let Some(item) = self.menu.items.last_mut().filter(|_| condition) {
            item.shortcut = Some(CHECK_MARK);
        }
    }

    pub fn list_hints(&self) -> Vec<(&'static str, &'static str)> {
        let check_hint =
            self.actions.iter().any(is_value_filter).then_some(("Space", "tick several"));
        let navigation_hints = [("↑ ↓", "move"), ("letters", "find")].into_iter();
        navigation_hints.chain(check_hint).chain([("Enter", "choose"), ("Esc", "cancel")]).collect()
    }

    /// Handles `key`. Returns an action once an item is chosen.
    pub fn handle_key(&mut self, key: Key, page_size: usize) -> Option<PickerAction> {
        let selected = self.menu.selected;
        if key == Key::Char(' ') && self.actions.get(selected).is_some_and(is_value_filter) {
            let check_mark = &mut self.menu.items[selected].shortcut;
            *check_mark = check_mark.xor(Some(CHECK_MARK));
            return None;
        }
        // Space opens the questions, so it also acts as Enter, unless it is part of a query.
        let has_query = self.menu.query.as_ref().is_some_and(|query| !query.is_empty());
        let key = if key == Key::Char(' ') && !has_query { Key::Enter } else { key };
        if self.menu.handle_search_key(key) {
            return None;
        }
        if let Some(Action::Move(motion)) = keymap::find_action(key) {
            self.menu.selected = motion.move_index(selected, self.actions.len(), page_size);
        }
        if key == Key::Enter { self.get_selected_action() } else { None }
    }

    /// Returns the selected item's action. For a filter value, it keeps all checked values, or only
    /// that value if none is checked.
    fn get_selected_action(&self) -> Option<PickerAction> {
        let mut action = self.actions.get(self.menu.selected)?.clone();
        let items = self.menu.items.iter().zip(&self.actions);
        let checked_values = items.filter(|(item, _)| item.shortcut.is_some()).flat_map(
            |(_, action)| match action {
                PickerAction::FilterRows { values, .. } => values.clone(),
                _ => Vec::new(),
            },
        );
        let checked_values: Vec<String> = checked_values.collect();
        if is_value_filter(&action)
            && !checked_values.is_empty()
            && let PickerAction::FilterRows { values, .. } = &mut action
        {
            *values = checked_values;
        }
        Some(action)
    }
}

/// Returns whether `action` is a filter that keeps the rows with one value.
fn is_value_filter(action: &PickerAction) -> bool {
    matches!(action, PickerAction::FilterRows { values, is_negated: false, .. } if values.len() == 1)
}
