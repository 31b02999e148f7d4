//! The keymap. One table drives dispatch, the footer, the help pages and `docs/reference/keys.md`.

use itertools::Itertools;

use super::input::Key::{self, Char, Ctrl};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Pane {
    Works,
    Scheme,
    Tree,
    Schedule,
}

impl Pane {
    pub const ALL: [Self; 4] = [Self::Works, Self::Scheme, Self::Tree, Self::Schedule];
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum CursorMotion {
    Up,
    Down,
    Left,
    Right,
    PageUp,
    PageDown,
    First,
    Last,
}

impl CursorMotion {
    /// Returns the index that this motion reaches from `row`, clamped to `0..row_count`. `Left`
    /// and `Right` do not change it.
    pub fn move_index(self, row: usize, row_count: usize, page_size: usize) -> usize {
        let target = match self {
            Self::Up => row.saturating_sub(1),
            Self::Down => row + 1,
            Self::PageUp => row.saturating_sub(page_size),
            Self::PageDown => row + page_size,
            Self::First => 0,
            Self::Last => row_count,
            Self::Left | Self::Right => row,
        };
        target.min(row_count.saturating_sub(1))
    }

    /// Swaps `Left` with `Up` and `Right` with `Down`, for items that are laid out horizontally.
    pub fn swap_axes(self) -> Self {
        match self {
            Self::Left => Self::Up,
            Self::Right => Self::Down,
            Self::Up => Self::Left,
            Self::Down => Self::Right,
            other => other,
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum StepAction {
    Forward,
    Back,
    ToggleRun,
    Faster,
    Slower,
    NextIncumbent,
    Finish,
    Restart,
    SwitchMethod,
    NextStrategy,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum EditAction {
    EditCell,
    Clear,
    Add,
    Copy,
    Delete,
    OptionalFields,
    Crews,
    Settings,
    Undo,
    Redo,
    Search,
    Sort,
}

impl EditAction {
    /// Returns whether the action can modify the plan without further input.
    pub fn is_immediate(self) -> bool {
        !matches!(
            self,
            Self::Add
                | Self::OptionalFields
                | Self::Crews
                | Self::Settings
                | Self::Search
                | Self::Sort
        )
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ProgressAction {
    Agree,
    Replan,
    SetToday,
    MarkDone,
    MarkInProgress,
    OpenMenu,
    NextSheet,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum FileAction {
    Save,
    SaveAs,
    Open,
    Import,
    New,
    Export,
    Quit,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Action {
    NextPane,
    PreviousPane,
    Focus(Pane),
    Zoom,
    NextView,
    Move(CursorMotion),
    Explain,
    Tradeoff,
    ResumeSearch,
    MoveEarlier,
    MoveLater,
    Step(StepAction),
    ToggleLecture,
    Edit(EditAction),
    Report(ProgressAction),
    File(FileAction),
    Help,
    Cancel,
    Repaint,
    Suspend,
    Interrupt,
}

pub struct Binding {
    pub keys: &'static [Key],
    pub action: Action,
    /// The short label shown in the footer.
    pub hint: &'static str,
    pub help: &'static str,
}

impl Binding {
    pub fn format_keys(&self) -> String {
        self.keys.iter().join(", ")
    }
}

const fn bind_keys(
    keys: &'static [Key],
    action: Action,
    hint: &'static str,
    help: &'static str,
) -> Binding {
    Binding { keys, action, hint, help }
}

use Action::{Edit, File, Focus, Move, Report, Step};

#[rustfmt::skip]
pub const BINDING_GROUPS: &[(&str, &[Binding])] = &[
    ("Stepping through the search", &[
        bind_keys(&[Char(' ')], Step(StepAction::Forward), "step", "One step of the search"),
        bind_keys(&[Char('b')], Step(StepAction::Back), "back", "One step back"),
        bind_keys(&[Char('r')], Step(StepAction::ToggleRun), "run", "Run or pause"),
        bind_keys(&[Char('+'), Char('=')], Step(StepAction::Faster), "faster", "Run faster, up to full speed"),
        bind_keys(&[Char('-')], Step(StepAction::Slower), "slower", "Run slower, down to one step a second"),
        bind_keys(&[Char('n')], Step(StepAction::NextIncumbent), "better", "Go to the next better schedule"),
        bind_keys(&[Char('f')], Step(StepAction::Finish), "finish", "Go to the end of the search"),
        bind_keys(&[Char('0')], Step(StepAction::Restart), "restart", "Go back to the root"),
        bind_keys(&[Char('m')], Step(StepAction::SwitchMethod), "method", "Switch between classic and fast"),
        bind_keys(&[Char('M')], Step(StepAction::NextStrategy), "strategy", "Next strategy: best-, depth- or breadth-first"),
        bind_keys(&[Char('L')], Action::ToggleLecture, "lecture", "Lecture: hide the answer until the search ends"),
    ]),
    ("Editing", &[
        bind_keys(&[Key::Enter], Edit(EditAction::EditCell), "edit", "Edit the cell; in the tree, expand an open node"),
        bind_keys(&[Key::Delete, Key::Backspace], Edit(EditAction::Clear), "clear", "Clear the cell"),
        bind_keys(&[Char('a')], Edit(EditAction::Add), "add", "Add a work or a row; or paste rows from a spreadsheet"),
        bind_keys(&[Char('c')], Edit(EditAction::Copy), "copy", "Copy the work or row"),
        bind_keys(&[Char('d')], Edit(EditAction::Delete), "delete", "Delete the work or row"),
        bind_keys(&[Char('E')], Edit(EditAction::OptionalFields), "more", "More for the work or row: after, closures, must do"),
        bind_keys(&[Char('C')], Edit(EditAction::Crews), "crews", "The crews; in other kinds the machines or resources"),
        bind_keys(&[Char('s')], Edit(EditAction::Settings), "settings", "Title, objective, scheme, roads, crews, calendar"),
        bind_keys(&[Char('u')], Edit(EditAction::Undo), "undo", "Undo"),
        bind_keys(&[Ctrl('r'), Char('U')], Edit(EditAction::Redo), "redo", "Redo"),
    ]),
    ("Weekly planning", &[
        bind_keys(&[Char('A')], Report(ProgressAction::Agree), "agree", "Agree this schedule; it is kept for as long as it is valid"),
        bind_keys(&[Char('R')], Report(ProgressAction::Replan), "replan", "Show a better schedule in place of the agreed one, or go back"),
        bind_keys(&[Char('V')], Report(ProgressAction::NextSheet), "sheets", "The changes and each crew's sheet, one after another"),
        bind_keys(&[Char('T')], Report(ProgressAction::SetToday), "today", "Set today's date, and record what was due by then"),
        bind_keys(&[Char('D')], Report(ProgressAction::MarkDone), "done", "Mark the work done as agreed; again, to set its finish"),
        bind_keys(&[Char('P')], Report(ProgressAction::OpenMenu), "progress", "The work is under way, late, or not started"),
    ]),
    ("Analysing the result", &[
        bind_keys(&[Char('e')], Action::Explain, "explain", "Explain in full; in the tree, derive the bound"),
        bind_keys(&[Char('K'), Key::ShiftUp], Action::MoveEarlier, "earlier", "Try the work earlier in the schedule"),
        bind_keys(&[Char('J'), Key::ShiftDown], Action::MoveLater, "later", "Try the work later in the schedule"),
        bind_keys(&[Char('t')], Action::Tradeoff, "trade-off", "Trade-off curve: the effect of more crews or money"),
        bind_keys(&[Char('g')], Action::ResumeSearch, "go on", "Resume the search to improve or prove it"),
    ]),
    ("Navigation", &[
        bind_keys(&[Key::Tab], Action::NextPane, "pane", "Next pane"),
        bind_keys(&[Key::ShiftTab], Action::PreviousPane, "pane", "Previous pane"),
        bind_keys(&[Char('1')], Focus(Pane::Works), "works", "Works"),
        bind_keys(&[Char('2')], Focus(Pane::Scheme), "scheme", "Scheme"),
        bind_keys(&[Char('3')], Focus(Pane::Tree), "tree", "Branch tree"),
        bind_keys(&[Char('4')], Focus(Pane::Schedule), "schedule", "Schedule"),
        bind_keys(&[Char('z')], Action::Zoom, "zoom", "Zoom the pane; the tree is then drawn top-down"),
        bind_keys(&[Char('v')], Action::NextView, "view", "Next view: changes, crew sheets; in the tree, strategies"),
        bind_keys(&[Key::Up, Char('k')], Move(CursorMotion::Up), "up", "Up"),
        bind_keys(&[Key::Down, Char('j')], Move(CursorMotion::Down), "down", "Down"),
        bind_keys(&[Key::Left, Char('h')], Move(CursorMotion::Left), "left", "Left; in the tree, fold or go to the parent"),
        bind_keys(&[Key::Right, Char('l')], Move(CursorMotion::Right), "right", "Right; in the tree, unfold or go to a child"),
        bind_keys(&[Key::PgUp], Move(CursorMotion::PageUp), "page", "A page up"),
        bind_keys(&[Key::PgDn], Move(CursorMotion::PageDown), "page", "A page down"),
        bind_keys(&[Key::Home], Move(CursorMotion::First), "first", "First row"),
        bind_keys(&[Key::End], Move(CursorMotion::Last), "last", "Last row"),
        bind_keys(&[Char('/')], Edit(EditAction::Search), "search", "Search the works"),
        bind_keys(&[Char('S')], Edit(EditAction::Sort), "sort", "Sort by the column: ascending, descending, unsorted"),
    ]),
    ("Files and exit", &[
        bind_keys(&[Char('w'), Ctrl('s')], File(FileAction::Save), "save", "Save"),
        bind_keys(&[Char('W')], File(FileAction::SaveAs), "save as", "Save under another name"),
        bind_keys(&[Char('o')], File(FileAction::Open), "open", "Open a plan, a spreadsheet or an example"),
        bind_keys(&[Char('i')], File(FileAction::Import), "import", "See or change how the spreadsheet was read"),
        bind_keys(&[Char('N')], File(FileAction::New), "new", "Start a new plan"),
        bind_keys(&[Char('x')], File(FileAction::Export), "export", "Export the result; in the tree, a hand-out"),
        bind_keys(&[Char('?'), Key::F1], Action::Help, "help", "Show the main keys; again, every key"),
        bind_keys(&[Key::Esc], Action::Cancel, "back", "Cancel, close, or go back to the best schedule"),
        bind_keys(&[Char('q')], File(FileAction::Quit), "quit", "Quit; asks about unsaved edits"),
        bind_keys(&[Ctrl('c')], Action::Interrupt, "quit", "Quit at once; unsaved edits are offered next time"),
        bind_keys(&[Ctrl('z')], Action::Suspend, "suspend", "Suspend to the shell"),
        bind_keys(&[Ctrl('l')], Action::Repaint, "repaint", "Repaint the screen"),
    ]),
];

/// The actions on the first help page: those that most plans need, in workflow order.
const MAIN_ACTIONS: &[Action] = &[
    Action::NextPane,
    Action::Zoom,
    Edit(EditAction::EditCell),
    Edit(EditAction::Add),
    Edit(EditAction::Delete),
    Edit(EditAction::OptionalFields),
    Edit(EditAction::Crews),
    Edit(EditAction::Settings),
    Edit(EditAction::Undo),
    Action::Explain,
    Action::Tradeoff,
    Step(StepAction::Forward),
    Report(ProgressAction::Agree),
    Report(ProgressAction::NextSheet),
    Report(ProgressAction::SetToday),
    File(FileAction::Save),
    File(FileAction::Export),
    File(FileAction::Open),
    Action::Cancel,
    File(FileAction::Quit),
    Action::Help,
];

/// Returns the first key and the help text of each of `MAIN_ACTIONS`.
pub fn list_main_keys() -> impl Iterator<Item = (String, &'static str)> {
    MAIN_ACTIONS.iter().filter_map(|&action| {
        let binding = find_binding(action)?;
        Some((binding.keys.first()?.to_string(), binding.help))
    })
}

fn find_binding(action: Action) -> Option<&'static Binding> {
    list_bindings().find(|binding| binding.action == action)
}

fn list_bindings() -> impl Iterator<Item = &'static Binding> {
    BINDING_GROUPS.iter().flat_map(|group| group.1)
}

pub fn find_action(key: Key) -> Option<Action> {
    let key = key.to_shortcut();
    list_bindings().find(|binding| binding.keys.contains(&key)).map(|binding| binding.action)
}

/// Returns the first key and the footer label of `action`.
pub fn get_hint(action: Action) -> Option<(String, &'static str)> {
    let binding = find_binding(action)?;
    Some((binding.keys.first()?.to_string(), binding.hint))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn bindings_are_unique() {
        for binding in list_bindings() {
            assert!(binding.keys.iter().all(|&key| find_action(key) == Some(binding.action)));
            assert_eq!(list_bindings().filter(|other| other.action == binding.action).count(), 1);
        }
    }

    #[test]
    fn key_reference_is_current() {
        let mut page =
            "# Keys\n\n<!-- Made from src/tui/keymap.rs by `UPDATE_DOCS=1 cargo test`. -->\n\n\
            `?` shows the main keys in the TUI, and a second `?` this list. Shortcuts go by key position, so they also work in \
            the Russian layout.\n"
                .to_owned();
        for (title, bindings) in BINDING_GROUPS {
            page += &format!("\n## {title}\n\n| Keys | Action |\n|---|---|\n");
            for binding in *bindings {
                let keys = binding.keys.iter().map(|key| format!("`{key}`")).join(", ");
                page += &format!("| {keys} | {} |\n", binding.help);
            }
        }
        crate::testing::assert_page("docs/reference/keys.md", &page);
    }
}
