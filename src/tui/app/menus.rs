//! Builds the menus that open or create a plan, and the confirmations that protect files and edits.

use std::path::{Path, PathBuf};

use itertools::Itertools;

use super::dialog::{FileOperation, Menu, MenuAction, MenuItem};
use crate::editor::autosave::AutosaveRecord;
use crate::editor::{self, Edit, NameChange};
use crate::import::SHEET_EXTENSIONS;
use crate::io::{Document, EXAMPLES, QUESTIONS};
use crate::model::SCHEMAS;
use crate::model::text::escape_controls;
use crate::report::formatting::format_sentence;

/// The name and description of each example in the start menu.
const FEATURED_EXAMPLES: [(&str, &str); 4] = [
    ("line-five", "A lesson: step through branch and bound"),
    ("highway", "One crew's season along a highway"),
    ("fortnight", "Two crews, home each night, with their sheets"),
    ("budget-bridges", "Which repairs to fund"),
];

pub fn format_file_name(path: &Path) -> String {
    escape_controls(&path.file_name().unwrap_or(path.as_os_str()).to_string_lossy())
}

/// Builds the start menu: `unsaved` edits, a new plan, the files in `directory`, and the examples.
pub fn build_open_menu(unsaved: &[AutosaveRecord], directory: &Path) -> Menu {
    let recoveries = unsaved.iter().map(|unsaved| {
        MenuItem::new(
            format_autosave_label(unsaved),
            format!("edited {}", unsaved.when),
            MenuAction::OfferRecovery(unsaved.clone().into()),
        )
    });
    let start_items = [
        MenuItem::with_shortcut('n', "New plan", MenuAction::ChooseKind),
        MenuItem::with_shortcut(
            'o',
            "Type a file name",
            MenuAction::PromptPath(FileOperation::Open),
        ),
    ];
    let all_examples = format!("All {} examples", EXAMPLES.len());
    let mut examples = Vec::new();
    for (name, description) in FEATURED_EXAMPLES {
        let items = build_example_items(&[name]).into_iter();
        examples.extend(items.map(|item| MenuItem { detail: description.into(), ..item }));
    }
    examples.push(MenuItem::with_shortcut('e', &all_examples, MenuAction::ChooseExample));
    let (files, subdirectories) = list_directory(directory);
    let is_current_directory = directory == ".";
    let directory_label = if is_current_directory {
        "this directory".into()
    } else {
        escape_controls(&directory.to_string_lossy())
    };
    let sections = [
        ("Unsaved edits".into(), recoveries.collect_vec()),
        ("Start".into(), start_items.into_iter().filter(|_| is_current_directory).collect()),
        (format!("In {directory_label}"), files),
        ("Examples".into(), examples.into_iter().filter(|_| is_current_directory).collect()),
        ("Directories".into(), subdirectories),
    ];
    Menu::new("Open a plan", "", flatten_sections(sections))
}

/// Builds the menu of all examples, grouped by the planning question that they answer.
pub fn build_examples_menu() -> Menu {
    let sections = QUESTIONS
        .iter()
        .map(|(question, names)| (format_sentence(question), build_example_items(names)));
    Menu::new("Examples", "", flatten_sections(sections))
}

fn build_example_items(names: &[&str]) -> Vec<MenuItem> {
    let create_item = |&(name, text): &(&'static str, &'static str)| {
        let title = Document::from_toml(text.into()).ok().and_then(|document| document.get_title());
        MenuItem::new(
            name,
            title.unwrap_or_default(),
            MenuAction::OpenExample(name, text).with_close_confirmation(),
        )
    };
    EXAMPLES.iter().filter(|(name, _)| names.contains(name)).map(create_item).collect()
}

/// Concatenates `sections`, putting each heading on its first item. Omits empty sections.
fn flatten_sections(sections: impl IntoIterator<Item = (String, Vec<MenuItem>)>) -> Vec<MenuItem> {
    let mut all_items = Vec::new();
    for (heading, mut items) in sections {
        if let Some(first) = items.first_mut() {
            first.section = heading;
        }
        all_items.extend(items);
    }
    all_items
}

/// Returns menu items for the plan files in `directory`, and for its parent and subdirectories.
fn list_directory(directory: &Path) -> (Vec<MenuItem>, Vec<MenuItem>) {
    let entries = std::fs::read_dir(directory).into_iter().flatten().flatten();
    let paths = entries
        .map(|entry| entry.path())
        .filter(|path| !format_file_name(path).starts_with(['.', '~']));
    let (subdirectories, files): (Vec<PathBuf>, Vec<PathBuf>) =
        paths.sorted().partition(|path| path.is_dir());
    let is_plan = |path: &PathBuf| {
        let extension = path.extension().unwrap_or_default();
        SHEET_EXTENSIONS
            .iter()
            .chain(&["toml", "sm"])
            .any(|supported| extension.eq_ignore_ascii_case(supported))
            && format_file_name(path) != "Cargo.toml"
    };
    let create_file_item = |path: PathBuf| {
        let relative_path = path.strip_prefix(".").unwrap_or(&path).into();
        MenuItem::new(
            format_file_name(&path),
            "",
            MenuAction::Open(relative_path).with_close_confirmation(),
        )
    };
    let parent_item = directory
        .canonicalize()
        .ok()
        .and_then(|absolute_path| Some(absolute_path.parent()?.to_owned()));
    let parent_item = parent_item.map(|path| MenuItem::new("../", "", MenuAction::Browse(path)));
    let child_items = subdirectories
        .into_iter()
        .map(|path| MenuItem::new(format_file_name(&path) + "/", "", MenuAction::Browse(path)));
    (
        files.into_iter().filter(is_plan).map(create_file_item).collect(),
        parent_item.into_iter().chain(child_items).collect(),
    )
}

pub fn build_new_plan_menu() -> Menu {
    let items = SCHEMAS.iter().map(|schema| {
        MenuItem::new(
            schema.kind,
            schema.question,
            MenuAction::New(schema).with_close_confirmation(),
        )
    });
    let wizard_item = MenuItem::new(
        "crews",
        "A few questions, then type or paste the works",
        MenuAction::StartWizard.with_close_confirmation(),
    );
    let mut items = [wizard_item].into_iter().chain(items).collect_vec();
    items[0].section = "Works for road or railway crews".into();
    items[1].section = "Or a bare plan with no dates, as for a lesson".into();
    Menu::new("New plan", "", items)
}

pub fn build_recovery_menu(autosave: Box<AutosaveRecord>) -> Menu {
    let text = format!(
        "Edits to {} from {} were not saved.",
        format_autosave_label(&autosave),
        autosave.when
    );
    let items = vec![
        MenuItem::with_shortcut(
            'r',
            "Restore them",
            MenuAction::Recover(autosave.clone()).with_close_confirmation(),
        ),
        MenuItem::with_shortcut('d', "Discard them", MenuAction::DiscardAutosave(autosave)),
        MenuItem::with_shortcut('l', "Decide later", MenuAction::Close),
    ];
    Menu::new("Unsaved edits", text, items)
}

pub fn build_unsaved_edits_menu(name: &str, next_action: Box<MenuAction>) -> Menu {
    let items = vec![
        MenuItem::with_shortcut('y', "Yes, save", MenuAction::Save(next_action.clone())),
        MenuItem::with_shortcut('n', "No, discard the edits", *next_action),
        MenuItem::with_shortcut('c', "Cancel", MenuAction::Close),
    ];
    Menu::new("Unsaved edits", format!("Save the edits to {name}?"), items)
}

pub fn build_manual_order_menu(next_action: Box<MenuAction>) -> Menu {
    let items = vec![
        MenuItem::with_shortcut(
            'y',
            "Yes, agree it and save",
            MenuAction::SaveManualOrder(next_action.clone()),
        ),
        MenuItem::with_shortcut(
            'n',
            "No, it was only a trial",
            MenuAction::DiscardManualOrder(next_action),
        ),
        MenuItem::with_shortcut('c', "Cancel", MenuAction::Close),
    ];
    let text = "The order that you made by hand is not in the plan. Once it is agreed, it is the \
                result for as long as it is valid.";
    Menu::new("Keep your order?", text, items)
}

/// Asks whether to rename `old` to `new` in every row that uses it, or only at `path`.
pub fn build_rename_menu(
    NameChange { namespace, old_name, .. }: &NameChange,
    path: &editor::Path,
    new: &str,
) -> Menu {
    let create_action =
        |edit: fn(editor::Path, String) -> Edit| MenuAction::Edit(edit(path.clone(), new.into()));
    let items = vec![
        MenuItem::with_shortcut(
            'r',
            &format!("Rename {old_name} to {new} everywhere"),
            create_action(Edit::Rename),
        ),
        MenuItem::with_shortcut(
            'h',
            &format!("Only here: {new} is another {namespace}"),
            create_action(Edit::Set),
        ),
    ];
    Menu::new(format!("Rename the {namespace}?"), format!("Other rows have {old_name} too."), items)
}

/// Asks whether to overwrite `path`. The default item does not, so Enter alone is safe.
pub fn build_overwrite_menu(reason: String, purpose: FileOperation, path: &Path) -> Menu {
    let items = vec![
        MenuItem::with_shortcut('a', "Use another name", MenuAction::PromptPath(purpose.clone())),
        MenuItem::with_shortcut(
            'y',
            "Yes, overwrite it",
            MenuAction::Overwrite(purpose, path.into()),
        ),
        MenuItem::with_shortcut('n', "No, leave it", MenuAction::Close),
    ];
    Menu::new("Overwrite?", reason, items)
}

fn format_autosave_label(autosave: &AutosaveRecord) -> String {
    let parse_title = || Document::from_toml(autosave.text.clone()).ok()?.get_title();
    autosave
        .file
        .as_deref()
        .map(format_file_name)
        .or_else(parse_title)
        .unwrap_or_else(|| "a new plan".into())
}
