//! The wizard that creates a new plan from a series of prompts.

use super::dialog::TextPage;
use super::prompt::{Prompt, PromptEvent, PromptKind};
use super::{ActionResult, App, Effect, menus};
use crate::editor::wizard::{PlanWizard, WizardQuestion, WizardStop};
use crate::editor::{EditBuffer, uid};

impl App {
    /// Prompts for the question that follows `answers`, or opens the plan after the last one.
    pub(super) fn advance_wizard(&mut self, answers: Vec<String>) -> ActionResult {
        let document = match PlanWizard::new(&answers).build_document() {
            Ok(document) => document,
            Err(WizardStop::InvalidAnswer(error)) => return Err(error),
            Err(WizardStop::NeedsAnswer(WizardQuestion { label, help, default_answer })) => {
                return Ok(Prompt::new(
                    PromptKind::Wizard { answers },
                    label,
                    help,
                    default_answer,
                )
                .into());
            }
        };
        let mut buffer = EditBuffer::new(uid::assign_random_uid(document));
        buffer.mark_file_stale();
        self.set_open_plan(buffer, "plan.toml".into());
        let Some(open_plan) = &mut self.open_plan else { return Ok(Effect::None) };
        open_plan.is_from_wizard = true;
        open_plan.revision += 1;
        open_plan.add_row()
    }

    /// Handles `event` from a wizard prompt. Esc returns to the previous question, or from the
    /// first one to the new-plan menu.
    pub(super) fn handle_wizard_event(
        &mut self,
        answers: &[String],
        event: PromptEvent,
        text: &str,
    ) -> Result<Option<Effect>, String> {
        let mut answers = answers.to_vec();
        match event {
            PromptEvent::Submitted(_) => {
                answers.push(text.into());
                self.advance_wizard(answers).map(Some)
            }
            PromptEvent::Cancelled if answers.pop().is_some() => {
                self.advance_wizard(answers).map(Some)
            }
            PromptEvent::Cancelled => Ok(Some(menus::build_new_plan_menu().into())),
            PromptEvent::Changed | PromptEvent::Unchanged => Ok(None),
        }
    }

    /// Builds the page of answers so far, shown above the wizard's prompt.
    pub fn build_wizard_page(&self) -> Option<TextPage> {
        let Prompt { kind: PromptKind::Wizard { answers }, label, .. } = self.get_prompt()? else {
            return None;
        };
        let mut wizard = PlanWizard::new(answers);
        let _ = wizard.build_document();
        let rows = wizard.transcript.into_iter().chain([(label.clone(), "?".into())]);
        let mut page = TextPage::from_pairs(
            "New plan",
            rows.map(|(label, answer)| (format!("{label:<22} "), answer)),
        );
        // Scrolls to the end, so that the latest answers are visible if not all fit.
        page.scroll_offset = answers.len();
        Some(page)
    }
}
