//! Runs menu actions, and opens, saves and recovers plan files.

use std::path::{Path, PathBuf};

use super::dialog::{FileOperation, MenuAction, TextPage};
use super::menus::{self, format_file_name};
use super::open_plan::OpenPlan;
use super::prompt::{Prompt, PromptKind};
use super::{ActionResult, App, Effect, TerminalRequest};
use crate::editor::autosave::AutosaveRecord;
use crate::editor::{EditBuffer, SaveError, is_same_file, uid};
use crate::error::Refusal;
use crate::export::file;
use crate::import::open_plan_file;
use crate::io::{Document, OpenedPlan};
use crate::tui::keymap::{FileAction, ProgressAction};

impl App {
    pub(super) fn handle_file_action(&mut self, action: FileAction) -> Effect {
        self.run_menu_action(match action {
            FileAction::Save => MenuAction::Save(MenuAction::Close.into()),
            FileAction::SaveAs => {
                MenuAction::PromptPath(FileOperation::Save(MenuAction::Close.into()))
            }
            FileAction::Open => MenuAction::Browse(".".into()),
            FileAction::Import => MenuAction::Import.with_close_confirmation(),
            FileAction::New => MenuAction::ChooseKind,
            FileAction::Export => MenuAction::PromptPath(FileOperation::Export),
            FileAction::Quit => MenuAction::Quit.with_close_confirmation(),
        })
    }

    pub(super) fn run_menu_action(&mut self, action: MenuAction) -> Effect {
        let buffer = self.open_plan.as_ref().map(|open_plan| &open_plan.buffer);
        let result = match action {
            MenuAction::Close => Ok(Effect::None),
            MenuAction::Edit(edit) => self.with_open_plan(|plan| plan.apply_edit(&edit)),
            MenuAction::CommitCell(submission) => {
                self.with_open_plan(|plan| plan.commit_cell(submission))
            }
            MenuAction::EditCell(path) => self.with_open_plan(|plan| plan.edit_cell(path, false)),
            MenuAction::Report(progress_action) => {
                self.with_open_plan(|plan| plan.handle_progress_action(progress_action))
            }
            MenuAction::StartWizard => self.advance_wizard(Vec::new()),
            MenuAction::Browse(directory) => {
                Ok(menus::build_open_menu(&self.autosave_store.list_recoverable(), &directory)
                    .into())
            }
            MenuAction::ChooseExample => Ok(menus::build_examples_menu().into()),
            MenuAction::ChooseKind => Ok(menus::build_new_plan_menu().into()),
            MenuAction::PromptPath(purpose) => Ok(self.build_path_prompt(purpose).into()),
            MenuAction::Save(next_action) => {
                match buffer.and_then(EditBuffer::get_save_path).map(Path::to_owned) {
                    Some(save_path) => {
                        self.save_plan(&save_path, false, next_action).map_err(|error| {
                            format!("{error} The edits are still here; W saves under another name.")
                        })
                    }
                    None => Ok(self.build_path_prompt(FileOperation::Save(next_action)).into()),
                }
            }
            MenuAction::Overwrite(purpose, path) => self.run_file_operation(purpose, &path, true),
            MenuAction::Export { path, sheet, force } => {
                self.write_export(&path, sheet.as_deref(), force)
            }
            MenuAction::ConfirmClose(next_action)
                if self.open_plan.as_ref().is_some_and(|plan| plan.manual_result.is_some()) =>
            {
                Ok(menus::build_manual_order_menu(next_action).into())
            }
            MenuAction::SaveManualOrder(next_action) => self
                .with_open_plan(|plan| plan.handle_progress_action(ProgressAction::Agree))
                .map(|_| self.run_menu_action(MenuAction::Save(next_action))),
            MenuAction::DiscardManualOrder(next_action) => {
                self.open_plan.iter_mut().for_each(|plan| plan.manual_result = None);
                Ok(self.run_menu_action(MenuAction::ConfirmClose(next_action)))
            }
            MenuAction::ConfirmClose(next_action) => Ok(
                match self.open_plan.as_ref().filter(|open_plan| open_plan.buffer.is_unsaved()) {
                    Some(open_plan) => {
                        menus::build_unsaved_edits_menu(&open_plan.name, next_action).into()
                    }
                    None => self.run_menu_action(*next_action),
                },
            ),
            MenuAction::OfferRecovery(autosave) => Ok(menus::build_recovery_menu(autosave).into()),
            MenuAction::DiscardAutosave(autosave) => {
                autosave.delete_files();
                Ok(Effect::None)
            }
            MenuAction::Recover(autosave) => self.recover_autosave(&autosave),
            MenuAction::Open(path) => Ok(self.open_file(&path)),
            MenuAction::Import => Ok(self.reopen_import()),
            MenuAction::OpenExample(name, text) => {
                self.open_text(name, text).map(|()| Effect::None)
            }
            MenuAction::New(form) => self.open_text("plan", form.template).map(|()| {
                let hint = "Enter edits a cell, a adds a work, s has the settings, and w saves. \
                              Rows pasted from a spreadsheet become works.";
                Effect::ShowMessage(format!("A new {} plan. {hint}", form.kind))
            }),
            MenuAction::Quit => {
                self.open_plan = None;
                self.autosave_state = Default::default();
                self.autosave_store.clear();
                Ok(Effect::Request(TerminalRequest::Quit))
            }
        };
        result.unwrap_or_else(Effect::ShowError)
    }

    fn with_open_plan(
        &mut self,
        handler: impl FnOnce(&mut OpenPlan) -> ActionResult,
    ) -> ActionResult {
        self.open_plan.as_mut().map_or(Ok(Effect::None), handler)
    }

    /// Expands and validates the path in `input`, and then opens, saves or exports by `purpose`.
    pub(super) fn submit_path(&mut self, purpose: FileOperation, input: &str) -> ActionResult {
        let expanded_path =
            input.strip_prefix("~/").and_then(|rest| Some(std::env::home_dir()?.join(rest)));
        let mut path = expanded_path.unwrap_or_else(|| PathBuf::from(input));
        match purpose {
            _ if matches!(input, "" | "-") => return Err("type a file name".into()),
            FileOperation::Open if path.is_dir() => {
                return Ok(self.run_menu_action(MenuAction::Browse(path)));
            }
            _ if path.is_dir() => return Err("path is a directory; add a file name".into()),
            FileOperation::Save(_) if path.extension().is_none() => _ = path.set_extension("toml"),
            _ => {}
        }
        self.run_file_operation(purpose, &path, false)
    }

    /// Shows the plan in `opened`, with any recovery offer or warnings, or else its load error.
    pub(super) fn show_file(&mut self, path: &Path, opened: Result<OpenedPlan, Refusal>) -> Effect {
        let name = format_file_name(path);
        let opened = match opened.map_err(|error| error.with_file(&name).to_string()) {
            Ok(opened) => opened,
            Err(message) => {
                return TextPage::new("Not opened", message.lines().map(String::from)).into();
            }
        };
        let warnings: Vec<String> =
            opened.warnings.iter().map(|warning| warning.format_with_file(&name)).collect();
        self.set_open_plan(EditBuffer::from_opened_plan(path, opened), name);
        let autosaves = self.autosave_store.list_recoverable();
        let matches_path = |autosave: &&AutosaveRecord| {
            autosave.file.as_ref().is_some_and(|file| is_same_file(file, path))
        };
        match autosaves.iter().find(matches_path) {
            Some(autosave) => menus::build_recovery_menu(autosave.clone().into()).into(),
            None if warnings.len() > 1 => TextPage::new("Opened, with warnings", warnings).into(),
            None if !warnings.is_empty() => Effect::ShowMessage(warnings.concat()),
            // Autosaves of a file are offered when that file is opened; these have no file.
            None if autosaves.iter().any(|autosave| autosave.file.is_none()) => {
                Effect::ShowMessage("An unsaved plan can be restored; o lists it.".into())
            }
            None => Effect::None,
        }
    }

    fn open_text(&mut self, name: &str, text: &str) -> Result<(), String> {
        self.set_open_plan(
            EditBuffer::new(uid::assign_random_uid(parse_document(text)?)),
            format!("{name}.toml"),
        );
        Ok(())
    }

    pub(super) fn set_open_plan(&mut self, buffer: EditBuffer, name: String) {
        self.autosave_store.clear();
        self.autosave_state = Default::default();
        self.import = None;
        let is_lecture = self
            .open_plan
            .as_ref()
            .map_or(self.is_lecture, |old| old.lecture_placeholder.is_some());
        self.open_plan.insert(OpenPlan::new(buffer, name, self.method)).set_lecture(is_lecture);
    }

    /// Restores the edits in `autosave`. Deletes it only after this process has autosaved them.
    fn recover_autosave(&mut self, autosave: &AutosaveRecord) -> ActionResult {
        let edited = parse_document(&autosave.text)?;
        let reopened = autosave.file.as_ref().and_then(|file| {
            Some(EditBuffer::from_opened_plan(
                file,
                open_plan_file(file, &self.sheet_options).ok()?,
            ))
        });
        let mut buffer =
            reopened.map_or_else(|| parse_document(&autosave.text).map(EditBuffer::new), Ok)?;
        if buffer.get_saved_text() != autosave.saved {
            buffer.mark_file_stale();
        }
        buffer.commit_edit(edited);
        let try_autosave = |app: &mut Self| {
            app.open_plan.as_ref().is_some_and(|open_plan| {
                app.autosave_store.save_snapshot(&open_plan.buffer, autosave.typing.clone()).is_ok()
            })
        };
        self.set_open_plan(
            buffer,
            autosave.file.as_deref().map_or("plan.toml".into(), format_file_name),
        );
        if try_autosave(self) {
            autosave.delete_files();
        }
        Ok(match self.open_plan.as_mut().zip(autosave.typing.as_ref()) {
            Some((open_plan, pending_input)) => open_plan.restore_pending_input(pending_input),
            None => Effect::ShowMessage("Edits restored, but not yet saved; w saves them.".into()),
        })
    }

    fn build_path_prompt(&self, purpose: FileOperation) -> Prompt {
        let plan_path = self.open_plan.as_ref().map(|open_plan| {
            open_plan.buffer.get_source_path().map_or(open_plan.name.clone().into(), Path::to_owned)
        });
        let plan_path = plan_path.unwrap_or_default();
        let (label, help, path) = match purpose {
            FileOperation::Open => {
                ("Open", "A plan, a spreadsheet, or a directory.", PathBuf::new())
            }
            FileOperation::Save(_) => {
                ("Save as", "The plan's file name.", plan_path.with_extension("toml"))
            }
            FileOperation::Export => return self.build_export_prompt(&plan_path),
        };
        Prompt::new(PromptKind::Path(purpose), label, help, path.to_string_lossy().into())
    }

    fn run_file_operation(
        &mut self,
        purpose: FileOperation,
        path: &Path,
        overwrite: bool,
    ) -> ActionResult {
        match purpose {
            FileOperation::Open if !path.exists() => Err("file not found".into()),
            FileOperation::Open => {
                Ok(self.run_menu_action(MenuAction::Open(path.into()).with_close_confirmation()))
            }
            FileOperation::Save(next_action) => self.save_plan(path, overwrite, next_action),
            FileOperation::Export => self.start_export(path, overwrite),
        }
    }

    fn save_plan(
        &mut self,
        path: &Path,
        overwrite: bool,
        next_action: Box<MenuAction>,
    ) -> ActionResult {
        let (Some(open_plan), name) = (&mut self.open_plan, format_file_name(path)) else {
            return Ok(Effect::None);
        };
        match open_plan.buffer.save_to(path, overwrite) {
            Ok(()) => {
                open_plan.name.clone_from(&name);
                open_plan.revision += 1;
                let hint = if open_plan.has_unagreed_schedule() {
                    " It is solved again when opened; A and then w save this exact schedule."
                } else {
                    ""
                };
                Ok(match self.run_menu_action(*next_action) {
                    Effect::None => Effect::ShowMessage(format!("Saved {name}.{hint}")),
                    effect => effect,
                })
            }
            Err(SaveError::AlreadyExists) => {
                let kind = file::classify_file(path, self.state_directory.as_deref());
                Ok(menus::build_overwrite_menu(
                    format!("{name} is {kind}."),
                    FileOperation::Save(next_action),
                    path,
                )
                .into())
            }
            Err(error @ SaveError::ChangedOnDisk) => Ok(menus::build_overwrite_menu(
                format!("{name} {error}."),
                FileOperation::Save(next_action),
                path,
            )
            .into()),
            Err(error) => Err(format!("{name} {error}.")),
        }
    }
}

fn parse_document(text: &str) -> Result<Document, String> {
    Document::from_toml(text.into()).map_err(|error| error.to_string())
}
