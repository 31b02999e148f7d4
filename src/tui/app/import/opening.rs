//! Opens the import view for a spreadsheet, and turns the finished import into the open plan.

use std::path::Path;

use super::{ImportExitReason, ImportState};
use crate::editor;
use crate::import::{ImportOptions, LoadedFile, load_file};
use crate::io::OpenedPlan;
use crate::tui::app::dialog::MenuAction;
use crate::tui::app::{App, Effect};
use crate::tui::input::Input;
use crate::tui::keymap::{self, Action, FileAction};

impl App {
    /// Returns the import view while it is displayed instead of the panes.
    pub fn get_visible_import(&self) -> Option<&ImportState> {
        self.import.as_ref().filter(|import| import.is_visible)
    }

    pub(in crate::tui::app) fn open_file(&mut self, path: &Path) -> Effect {
        match load_file(path, &ImportOptions::default()) {
            Ok(loaded) => self.show_loaded_file(path, loaded, ImportOptions::default()),
            Err(error) => self.show_file(path, Err(error)),
        }
    }

    /// Shows a loaded plan or sheet. A sheet with no errors or warnings skips the import view.
    pub(in crate::tui::app) fn show_loaded_file(
        &mut self,
        path: &Path,
        loaded: LoadedFile,
        options: ImportOptions,
    ) -> Effect {
        let sheet = match loaded {
            LoadedFile::Plan(opened) => return self.show_file(path, Ok(*opened)),
            LoadedFile::Sheet(sheet) => sheet,
        };
        let import = ImportState::new(path.into(), sheet, options);
        if import.analysis.errors.is_empty() && import.analysis.warnings.is_empty() {
            return self.finish_import(import);
        }
        self.import = Some(import);
        Effect::None
    }

    pub(in crate::tui::app) fn reopen_import(&mut self) -> Effect {
        let Some(import) = &mut self.import else {
            return Effect::ShowError(
                "This plan was not read from a spreadsheet; o opens one.".into(),
            );
        };
        import.is_visible = true;
        Effect::None
    }

    /// Returns whether `input` goes to the import view. While visible, it receives everything
    /// except the interrupt, suspend and repaint keys.
    pub(in crate::tui::app) fn is_import_input(&self, input: &Input) -> bool {
        let action = if let Input::Key(key) = input { keymap::find_action(*key) } else { None };
        self.get_visible_import().is_some()
            && !matches!(action, Some(Action::Interrupt | Action::Suspend | Action::Repaint))
    }

    pub(in crate::tui::app) fn handle_import_input(&mut self, input: Input) -> Effect {
        let Some(mut import) = self.import.take() else { return Effect::None };
        let exit = import.handle_input(input, self.size);
        if let Some(ImportExitReason::OpenPlan) = exit {
            return self.finish_import(import);
        }
        import.is_visible = exit.is_none();
        self.import = Some(import);
        match exit {
            Some(ImportExitReason::OpenOtherFile) => self.handle_file_action(FileAction::Open),
            Some(ImportExitReason::Close) if self.open_plan.is_none() => {
                self.run_menu_action(MenuAction::Quit)
            }
            _ => Effect::None,
        }
    }

    /// Opens the imported plan. Drops its warnings, which the import view has already shown.
    fn finish_import(&mut self, mut import: ImportState) -> Effect {
        let opened = import.sheet.open_as_plan(&import.options);
        let opened = opened.map(|opened| OpenedPlan { warnings: Vec::new(), ..opened });
        let effect = self.show_file(&import.path, opened);
        self.sheet_options = import.options.clone();
        (import.is_visible, import.auto_advance) = (false, false);
        self.import = Some(import);
        let has_default_hours = self.open_plan.as_ref().is_some_and(|open_plan| {
            let get_calendar_cell = |key| {
                open_plan
                    .buffer
                    .get_document()
                    .format_cell(&editor::Path::from_dotted("calendar").join_key(key))
            };
            get_calendar_cell("unit") == "hour" && get_calendar_cell("hours").is_empty()
        });
        let hours_hint =
            if has_default_hours { " Crews work 8-12 and 13-17; s changes that." } else { "" };
        match effect {
            Effect::None => Effect::ShowMessage(format!(
                "Press i to change how the list is read, or w to save it as a plan.{hours_hint}"
            )),
            effect => effect,
        }
    }
}
