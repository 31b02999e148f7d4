//! Stores a schedule in the plan as the agreed schedule, and records progress against it.

use super::background_solve::SolverPhase;
use super::dialog::{Menu, MenuAction, MenuItem};
use super::open_plan::{ExplanationTopic, OpenPlan, PaneViewState};
use super::prompt::{Prompt, PromptKind};
use super::{ActionResult, Effect};
use crate::editor::{Edit, Path};
use crate::io::Document;
use crate::report::crew_sheet::CHANGES_TITLE;
use crate::report::formatting;
use crate::session::{ProgressEditor, SolveResult};
use crate::tui::keymap::{Pane, ProgressAction};

const NO_CREWS_ERROR: &str = "Only a route plan has crews whose progress can be reported.";

impl OpenPlan {
    pub fn handle_progress_action(&mut self, action: ProgressAction) -> ActionResult {
        let progress =
            ProgressEditor::from_document(self.buffer.get_document()).ok_or(NO_CREWS_ERROR)?;
        let (work, row) =
            (self.get_selected_work(), self.works.path.join_index(self.get_selected_work()));
        let label = progress.format_label(work);
        match action {
            ProgressAction::Agree => {
                let (edit, work_count) = progress.create_agree_edit(self.get_schedule()?, None);
                self.apply_edit(&edit)?;
                let works = formatting::format_count(work_count, "work");
                Ok(Effect::ShowMessage(format!(
                    "Agreed the crews and starts of {works}. They are kept for as long as they are valid. Press V for the crews' sheets, and x to export them."
                )))
            }
            ProgressAction::Replan => self.toggle_replanning(),
            ProgressAction::NextSheet => self.show_next_sheet(),
            ProgressAction::SetToday => Ok(self.build_today_prompt().into()),
            ProgressAction::MarkDone if progress.is_done(work) => {
                self.edit_cell(row.join_key("done"), false)
            }
            ProgressAction::MarkDone => self.mark_done(),
            ProgressAction::OpenMenu => {
                let done_item = (!progress.is_done(work)).then(|| {
                    MenuItem::with_shortcut(
                        'd',
                        "Done as agreed",
                        MenuAction::Report(ProgressAction::MarkDone),
                    )
                });
                let items = done_item.into_iter().chain([
                    MenuItem::with_shortcut(
                        't',
                        "Done at another time",
                        MenuAction::EditCell(row.join_key("done")),
                    ),
                    MenuItem::with_shortcut(
                        'u',
                        "Under way: enter time left",
                        MenuAction::Report(ProgressAction::MarkInProgress),
                    ),
                    MenuItem::with_shortcut(
                        's',
                        "Started at another time",
                        MenuAction::EditCell(row.join_key("started")),
                    ),
                    MenuItem::with_shortcut(
                        'n',
                        "Not started",
                        MenuAction::Edit(progress.create_reset_edit(work)),
                    ),
                ]);
                Ok(Menu::new("Progress", label, items.collect()).into())
            }
            ProgressAction::MarkInProgress
                if self.buffer.get_document().get_root().get("now").is_none() =>
            {
                let mut prompt = self.build_today_prompt();
                prompt.help.insert_str(0, "Time left counts from today, so set the date first. ");
                Ok(prompt.into())
            }
            ProgressAction::MarkInProgress => self.edit_cell(row.join_key("left"), false),
        }
    }

    fn toggle_replanning(&mut self) -> ActionResult {
        if !self.solver.is_replanning && !self.solver.can_replan() {
            return Err(match self.solver.displayed.report.agreement {
                Some(_) if self.solver.phase == SolverPhase::Searching => {
                    "The search has not yet found a better schedule than the agreed one."
                }
                Some(_) => "The search found no better schedule than the agreed one.",
                None => {
                    "No complete and valid schedule is agreed, so this is already the best found."
                }
            }
            .into());
        }
        self.manual_result = None;
        self.solver.set_replanning(!self.solver.is_replanning);
        self.set_topic(ExplanationTopic::Result);
        Ok(match self.solver.is_replanning {
            true => Effect::ShowMessage("This is the replanned schedule. V lists its changes, A agrees it, and Esc returns to the agreed one.".into()),
            false => Effect::None,
        })
    }

    /// Returns whether the displayed schedule could change when the plan is reopened: the plan has
    /// a calendar and a schedule, and that schedule is not stored as the agreed one.
    pub(super) fn has_unagreed_schedule(&self) -> bool {
        let document = self.buffer.get_document();
        self.has_dates()
            && self.get_schedule().is_ok()
            && self.tradeoff.as_ref().is_none_or(|curve| curve.selected_point.is_none())
            && ProgressEditor::from_document(document)
                .is_some_and(|progress| !progress.is_agreed() || self.solver.is_replanning)
    }

    /// Zooms the schedule pane on the list of changes, or on the next crew sheet.
    fn show_next_sheet(&mut self) -> ActionResult {
        self.set_topic(ExplanationTopic::Result);
        let (crew_sheets, figures) = (
            self.get_displayed_result().result.build_crew_sheets(),
            self.list_figures(Pane::Schedule),
        );
        let is_sheet = |title: &str| {
            title == CHANGES_TITLE || crew_sheets.iter().any(|crew| crew.title == title)
        };
        let sheet_indices: Vec<usize> =
            (0..figures.len()).filter(|&index| is_sheet(&figures[index].title)).collect();
        let first = *sheet_indices.first().ok_or("There is no schedule yet for crew sheets.")?;
        let current_index = self.get_view(Pane::Schedule).figure_index % figures.len();
        let is_schedule_zoomed = self.is_zoomed && self.focus == Pane::Schedule;
        let figure_index = sheet_indices
            .into_iter()
            .find(|&index| is_schedule_zoomed && index > current_index)
            .unwrap_or(first);
        *self.get_view_mut(Pane::Schedule) =
            PaneViewState { figure_index, row: Some(0), column_offset: 0 };
        (self.focus, self.is_zoomed) = (Pane::Schedule, true);
        Ok(Effect::None)
    }

    fn mark_done(&mut self) -> ActionResult {
        let work = self.get_selected_work();
        let (agreement_edit, agreed_document) = self.prepare_agreement(Some(work))?;
        let progress = ProgressEditor::from_document(
            agreed_document.as_ref().unwrap_or(self.buffer.get_document()),
        )
        .ok_or(NO_CREWS_ERROR)?;
        let label = progress.format_label(work);
        let done_edit =
            progress.create_done_edit(work).ok_or(format!("{label} is not in the schedule."))?;
        self.apply_edit(&agreement_edit.merge_with(done_edit))?;
        let finish_time = self
            .buffer
            .get_document()
            .format_cell(&self.works.path.join_index(work).join_key("done"));
        let basis = if agreed_document.is_some() {
            "planned, and that schedule is now the agreed one"
        } else {
            "agreed"
        };
        Ok(Effect::ShowMessage(format!(
            "{label} is done at {finish_time}, as {basis}. D again sets the actual finish."
        )))
    }

    /// Extends an `edit` of a work's `done`, `started` or `left` to record its crew and start too.
    pub(super) fn complete_progress_edit(&self, edit: Edit) -> Edit {
        let document = self.buffer.get_document();
        let Some((work, progress)) =
            ProgressEditor::find_reported_work(&edit).zip(ProgressEditor::from_document(document))
        else {
            return edit;
        };
        if !progress.is_agreed() && document.apply_edit(&edit).is_ok() {
            return edit;
        }
        let Ok((agreement_edit, agreed_document)) = self.prepare_agreement(Some(work)) else {
            return edit;
        };
        let progress =
            agreed_document.as_ref().and_then(ProgressEditor::from_document).unwrap_or(progress);
        let candidates: Vec<Edit> = progress
            .expand_progress_edit(&edit)
            .into_iter()
            .map(|candidate| agreement_edit.clone().merge_with(candidate))
            .collect();
        let accepted = candidates
            .iter()
            .find(|candidate| candidates.len() == 1 || document.apply_edit(candidate).is_ok());
        accepted.or(candidates.last()).cloned().unwrap_or(edit)
    }

    fn build_today_prompt(&self) -> Prompt {
        let (document, now) = (self.buffer.get_document(), Path::from_dotted("now"));
        let help =
            format!("Nothing new is planned before it. {}", document.format_input_help(&now));
        Prompt::new(PromptKind::Today, "Today", help, document.format_cell(&now))
    }

    /// Applies `date_edit`, which sets `now`, and offers to record the progress scheduled by `day`.
    pub(super) fn set_today(&mut self, date_edit: Edit, day: &str) -> ActionResult {
        let (agreement_edit, agreed_document) = self.prepare_agreement(None)?;
        let old_document = agreed_document.as_ref().unwrap_or(self.buffer.get_document());
        let new_document = old_document.apply_edit(&date_edit)?.document;
        let (progress, new_progress) = ProgressEditor::from_document(old_document)
            .zip(ProgressEditor::from_document(&new_document))
            .ok_or(NO_CREWS_ERROR)?;
        let (presumed, date_edit) =
            (progress.infer_progress(&new_progress), agreement_edit.merge_with(date_edit));
        let summaries = [("Done", &presumed.done), ("Under way", &presumed.in_progress)].map(
            |(state, works)| {
                let names = formatting::format_list(
                    works.iter().map(|&work| progress.format_label(work)),
                    6,
                );
                if works.is_empty() { String::new() } else { format!(" {state}: {names}.") }
            },
        );
        if summaries.iter().all(String::is_empty) {
            return self.apply_edit(&date_edit);
        }
        let items = vec![
            MenuItem::with_shortcut(
                'y',
                "Yes, record that; P corrects any work",
                MenuAction::Edit(date_edit.clone().merge_with(presumed.edit)),
            ),
            MenuItem::with_shortcut('n', "No, only set the date", MenuAction::Edit(date_edit)),
        ];
        let text = format!("By the agreed schedule, on {day}:{}", summaries.concat());
        Ok(Menu::new("Did it go as agreed?", text, items).into())
    }

    /// Progress is recorded against the agreed schedule. If there is none, or it lacks `work`,
    /// returns the edit that agrees the displayed schedule, and the edited document. Otherwise
    /// returns an empty edit and `None`.
    fn prepare_agreement(&self, work: Option<usize>) -> Result<(Edit, Option<Document>), String> {
        let document = self.buffer.get_document();
        let progress = ProgressEditor::from_document(document).ok_or(NO_CREWS_ERROR)?;
        let is_known = work.map_or(progress.is_agreed() || self.get_schedule().is_err(), |work| {
            progress.has_crew_and_start(work)
        });
        if is_known {
            return Ok((Edit::SetMany(Vec::new()), None));
        }
        let (edit, _) =
            progress.create_agree_edit(self.get_schedule()?, work.filter(|_| progress.is_agreed()));
        let agreed_document = document.apply_edit(&edit)?.document;
        Ok((edit, Some(agreed_document)))
    }

    /// Returns the manual order's result, or else the solver's. Ignores a selected trade-off point,
    /// which solves a different plan.
    fn get_schedule(&self) -> Result<&dyn SolveResult, String> {
        let result = &*self.manual_result.as_ref().unwrap_or(&self.solver.displayed).result;
        result.get_statistics().value.map(|_| result).ok_or("There is no schedule yet.".into())
    }
}
