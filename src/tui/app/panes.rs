//! Dispatches actions on an open plan, and handles those that do not edit it: focus, navigation,
//! views and trial orders.

use itertools::Itertools;

use super::background_solve::{DisplayedResult, SolverPhase};
use super::dialog::TextPage;
use super::open_plan::{ExplanationTopic, OpenPlan, PaneViewState};
use super::tradeoff::TradeoffState;
use super::{ActionResult, Effect};
use crate::report::figure::{Figure, FigureBody};
use crate::session::ProgressEditor;
use crate::tui::keymap::{Action, CursorMotion, EditAction, Pane, ProgressAction, StepAction};

/// The maximum number of positions tried when a manually moved work skips infeasible ones.
const MAX_MOVE_ATTEMPTS: usize = 30;

impl OpenPlan {
    /// Dispatches `action`. `page_size` is the number of rows that PgUp and PgDn move.
    pub fn handle_action(&mut self, action: Action, page_size: usize) -> Effect {
        if let Some(effect) = self.handle_tree_action(action, page_size) {
            return effect;
        }
        match (action, self.popups.last_mut()) {
            (Action::Move(motion), Some(grid)) => grid.move_cursor(motion, page_size),
            (Action::Cancel, Some(_)) => _ = self.popups.pop(),
            (Action::Edit(EditAction::EditCell), None) if self.topic == ExplanationTopic::Curve => {
                let hint = "A point is only a preview. To apply it, change the plan with s.";
                return Effect::ShowMessage(hint.into());
            }
            // These act on the cursor of the works pane, so the first press only focuses it.
            (Action::Edit(EditAction::EditCell | EditAction::Clear | EditAction::Delete), None)
                if self.focus != Pane::Works =>
            {
                self.set_focus(Pane::Works);
            }
            (Action::Edit(edit_action), _) => {
                return self.handle_edit_action(edit_action).unwrap_or_else(Effect::ShowError);
            }
            (_, Some(_)) => {}
            (Action::Report(progress_action), _) => {
                return self
                    .handle_progress_action(progress_action)
                    .unwrap_or_else(Effect::ShowError);
            }
            (Action::NextPane, _) => self.set_focus(Pane::ALL[(self.focus as usize + 1) % 4]),
            (Action::PreviousPane, _) => self.set_focus(Pane::ALL[(self.focus as usize + 3) % 4]),
            (Action::Focus(pane), _) => self.set_focus(pane),
            (Action::Zoom, _) => self.is_zoomed ^= true,
            (Action::NextView, _) => return self.show_next_view(),
            (Action::Move(motion), _) => self.move_cursor(motion, page_size),
            (Action::Explain, _) => return self.build_explanation_page().into(),
            (Action::Tradeoff, _) if !self.session.has_curve() => {
                return Effect::ShowMessage("This kind of plan has no trade-off curve.".into());
            }
            (Action::Tradeoff, _) => self.toggle_curve(),
            (Action::ResumeSearch, _) if self.solver.phase == SolverPhase::Finished => {
                return Effect::ShowMessage("The search has finished.".into());
            }
            (Action::ResumeSearch, _) => self.solver.resume_search(),
            (Action::MoveEarlier, _) => {
                return self.move_work(-1).unwrap_or_else(Effect::ShowError);
            }
            (Action::MoveLater, _) => return self.move_work(1).unwrap_or_else(Effect::ShowError),
            (Action::Step(step_action), _) => return self.handle_step_action(step_action),
            (Action::ToggleLecture, _) => return self.toggle_lecture(),
            (Action::Cancel, _) => self.handle_cancel(),
            (
                Action::File(_)
                | Action::Help
                | Action::Repaint
                | Action::Suspend
                | Action::Interrupt,
                _,
            ) => {}
        }
        Effect::None
    }

    /// Returns whether `action` applies to the plan in its current state.
    pub fn is_action_available(&self, action: Action) -> bool {
        match action {
            Action::Tradeoff => self.session.has_curve(),
            Action::Edit(EditAction::Crews) => self.find_secondary_table().is_some(),
            Action::Report(progress_action) => {
                ProgressEditor::from_document(self.buffer.get_document()).is_some_and(|progress| {
                    let is_ready = match progress_action {
                        ProgressAction::Agree => true,
                        ProgressAction::Replan => self.solver.can_replan(),
                        ProgressAction::NextSheet => {
                            progress.is_agreed() || self.has_unagreed_schedule()
                        }
                        _ => progress.is_agreed(),
                    };
                    is_ready && self.get_displayed_result().report.statistics.value.is_some()
                })
            }
            _ => true,
        }
    }

    /// Returns the row of `figure` to keep scrolled into view in `pane`.
    pub fn get_cursor_row(&self, pane: Pane, figure: &Figure) -> Option<usize> {
        self.get_view(pane).row.or_else(|| self.get_selected_row(pane, figure))
    }

    pub fn get_selected_row(&self, pane: Pane, figure: &Figure) -> Option<usize> {
        let selected = self.get_selection(pane)?;
        list_cursor_targets(figure).iter().position(|&work| work == Some(selected))
    }

    pub(super) fn get_view_mut(&mut self, pane: Pane) -> &mut PaneViewState {
        &mut self.views[usize::from(pane != Pane::Scheme)]
    }

    /// Reselects the schedule pane's figure by `title` in a new result, whose figure count may
    /// differ. If `title` is a crew sheet, selects the sheet that now contains `work`.
    pub(super) fn restore_schedule_view(&mut self, title: Option<String>, work: Option<usize>) {
        let Some(mut title) = title.filter(|_| self.get_view(Pane::Schedule).figure_index > 0)
        else {
            return;
        };
        if work.is_some() {
            let sheets = self.get_displayed_result().result.build_crew_sheets();
            let containing_sheet =
                sheets.iter().find(|sheet| sheet.entries.iter().any(|entry| entry.work == work));
            if let Some(containing_sheet) =
                containing_sheet.filter(|_| sheets.iter().any(|sheet| sheet.title == title))
            {
                title.clone_from(&containing_sheet.title);
            }
        }
        let figures = &self.get_displayed_result().figures.result;
        if let Some(figure) = figures.iter().position(|figure| figure.title == title) {
            self.get_view_mut(Pane::Schedule).figure_index = figure;
        }
    }

    fn set_focus(&mut self, pane: Pane) {
        self.focus = pane;
        match pane {
            Pane::Works if self.topic != ExplanationTopic::Work => {
                self.set_topic(ExplanationTopic::Result)
            }
            Pane::Scheme if self.get_displayed_curve(pane).is_some() => {
                self.set_topic(ExplanationTopic::Curve)
            }
            // The user may only be tabbing past, so a tree at step 0 keeps the result displayed.
            Pane::Tree if self.stepper.step > 0 => self.set_topic(ExplanationTopic::Node),
            _ => {}
        }
    }

    fn handle_step_action(&mut self, action: StepAction) -> Effect {
        let is_past_end = action == StepAction::Forward && self.stepper.statistics.is_finished;
        self.stepper.handle_action(action, &*self.session);
        if !matches!(action, StepAction::SwitchMethod | StepAction::NextStrategy) {
            self.comparison = None;
        }
        if matches!(action, StepAction::Faster | StepAction::Slower) {
            let speed = self.stepper.format_speed();
            return if self.stepper.is_running() {
                Effect::None
            } else {
                Effect::ShowMessage(format!("Speed: {speed}. r runs the search."))
            };
        }
        if self.focus == Pane::Works || !self.is_zoomed {
            self.focus = Pane::Tree;
        }
        self.set_topic(ExplanationTopic::Node);
        if action == StepAction::NextStrategy {
            Effect::ShowMessage(self.describe_variant())
        } else if is_past_end {
            Effect::ShowMessage(
                "The search has ended. b goes back a step, and 0 to the root.".into(),
            )
        } else {
            Effect::None
        }
    }

    fn move_cursor(&mut self, motion: CursorMotion, page_size: usize) {
        match self.focus {
            Pane::Works => {
                self.works.move_cursor(motion, page_size);
                return self.set_topic(ExplanationTopic::Work);
            }
            Pane::Tree if self.is_zoomed => {
                self.stepper.update_tree_view(|tree_view, tree, step| {
                    tree_view.move_in_diagram(motion, page_size, tree, step)
                })
            }
            Pane::Tree => self.stepper.update_tree_view(|tree_view, tree, step| {
                tree_view.move_in_list(motion, page_size, tree, step)
            }),
            pane => return self.move_in_figure(pane, motion, page_size),
        }
        self.set_topic(ExplanationTopic::Node);
    }

    fn move_in_figure(&mut self, pane: Pane, motion: CursorMotion, page_size: usize) {
        let Some(figure) = self.get_figure(pane) else { return };
        let is_horizontal = matches!(motion, CursorMotion::Left | CursorMotion::Right);
        if let (FigureBody::Table(table), true) = (&figure.body, is_horizontal) {
            let columns = table.list_visible_columns().len().saturating_sub(1);
            self.get_view_mut(pane).column_offset = motion.swap_axes().move_index(
                self.get_view(pane).column_offset,
                columns,
                page_size,
            );
            return;
        }
        let (targets, motion) =
            (list_cursor_targets(figure), if is_horizontal { motion.swap_axes() } else { motion });
        let current_row =
            self.get_cursor_row(pane, figure).or((motion == CursorMotion::Last).then_some(0));
        // On the curve, the first key press selects the point of the unmodified plan.
        let plan_point = self
            .get_displayed_curve(pane)
            .and_then(|tradeoff| tradeoff.front.as_ref()?.curve.baseline_index);
        let initial_row = plan_point
            .and_then(|plan_point| targets.iter().position(|&target| target == Some(plan_point)));
        let initial_row = initial_row.filter(|_| motion != CursorMotion::First).unwrap_or(0);
        let row = current_row.map_or(initial_row, |current_row| {
            motion.move_index(current_row, targets.len(), page_size)
        });
        let is_curve = self.get_displayed_curve(pane).is_some();
        match (targets.get(row).copied().flatten(), &mut self.tradeoff) {
            (Some(point), Some(tradeoff)) if is_curve => {
                tradeoff.select_point(point);
                self.manual_result = None;
                self.set_topic(ExplanationTopic::Curve);
            }
            (Some(work), _) if self.topic != ExplanationTopic::Node => {
                self.works.select_row(work);
                self.set_topic(ExplanationTopic::Work);
            }
            _ => {}
        }
        self.get_view_mut(pane).row = Some(row);
    }

    fn show_next_view(&mut self) -> Effect {
        if self.focus == Pane::Works {
            self.focus = if self.list_figures(Pane::Scheme).len() > 1 {
                Pane::Scheme
            } else {
                Pane::Schedule
            };
        }
        if self.list_figures(self.focus).len() < 2 {
            return Effect::ShowMessage("This pane has no other view.".into());
        }
        let view = self.get_view_mut(self.focus);
        *view = PaneViewState { figure_index: view.figure_index + 1, ..PaneViewState::default() };
        Effect::None
    }

    fn toggle_curve(&mut self) {
        *self.get_view_mut(Pane::Scheme) = PaneViewState::default();
        if self.tradeoff.is_some()
            && self.topic == ExplanationTopic::Curve
            && !self.solver.displayed.figures.scheme.is_empty()
        {
            self.tradeoff = None;
            return self.set_topic(ExplanationTopic::Result);
        }
        self.tradeoff
            .get_or_insert_with(|| TradeoffState::start_computation(self.session.clone()))
            .selected_point = None;
        self.focus = Pane::Scheme;
        self.set_topic(ExplanationTopic::Curve);
    }

    /// Handles Esc: cancels one state per press, until the solver's result is displayed again.
    fn handle_cancel(&mut self) {
        if self.stepper.is_running() {
            return self.stepper.handle_action(StepAction::ToggleRun, &*self.session);
        }
        if std::mem::take(&mut self.is_zoomed) {
            return;
        }
        if self.manual_result.take().is_none() {
            self.solver.set_replanning(false);
        }
        self.tradeoff.iter_mut().for_each(|tradeoff| tradeoff.selected_point = None);
        self.tradeoff.take_if(|_| !self.solver.displayed.figures.scheme.is_empty());
        self.focus = if self.focus == Pane::Tree { Pane::Works } else { self.focus };
        self.set_topic(ExplanationTopic::Result);
    }

    fn build_explanation_page(&self) -> TextPage {
        let verdict = self.solver.displayed.report.format_verdict();
        let result = [format!("{}: {verdict}.", self.session.get_title())]
            .into_iter()
            .chain(self.get_displayed_result().list_sentences().cloned());
        let topic =
            self.build_explanation().into_iter().filter(|_| self.topic != ExplanationTopic::Result);
        let work = (self.topic == ExplanationTopic::Work).then(|| self.get_selected_work());
        let explain_in_full = |work| self.get_displayed_result().result.explain_derivation(work);
        let topic = topic.chain(work.into_iter().flat_map(|work| explain_in_full(Some(work))));
        TextPage::new(
            "Explanation",
            topic
                .chain(result)
                .chain(explain_in_full(None))
                .filter(|text| !text.is_empty())
                .unique(),
        )
    }

    /// Moves the selected work to the nearest feasible position in `direction` (-1 or 1). Past
    /// either end of its crew's order, it moves to the adjacent crew.
    fn move_work(&mut self, direction: isize) -> ActionResult {
        let (id, crew_orders) = (
            self.get_selected_work_id(),
            self.manual_result.as_ref().unwrap_or(&self.solver.displayed).result.list_orders(),
        );
        // `None` separates the crews' orders.
        let mut sequence = Itertools::intersperse(
            crew_orders.into_iter().map(|order| order.into_iter().map(Some).collect_vec()),
            vec![None],
        )
        .concat();
        let index = sequence.iter().position(|other| other.as_ref() == Some(&id));
        let mut index = index.ok_or(format!(
            "Work {id} cannot move: only the works still to do in a route plan have an order."
        ))?;
        let mut first_violation = None;
        for _ in 0..MAX_MOVE_ATTEMPTS {
            let Some(next) =
                index.checked_add_signed(direction).filter(|&next| next < sequence.len())
            else {
                break;
            };
            sequence.swap(std::mem::replace(&mut index, next), next);
            let crew_orders = sequence
                .split(Option::is_none)
                .map(|order| order.iter().flatten().cloned().collect_vec());
            match self.session.evaluate_orders(&crew_orders.collect_vec()) {
                Ok(result) => {
                    let title = self.get_figure(Pane::Schedule).map(|figure| figure.title.clone());
                    self.solver.check_manual_value(result.get_statistics().value);
                    self.manual_result = Some(DisplayedResult::new(result));
                    self.focus = Pane::Schedule;
                    self.restore_schedule_view(title, Some(self.get_selected_work()));
                    self.set_topic(ExplanationTopic::Work);
                    return Ok(Effect::None);
                }
                Err(reason) => _ = first_violation.get_or_insert(reason),
            }
        }
        let end = if direction < 0 { "first" } else { "last" };
        Err(first_violation.map_or(format!("Work {id} is {end} already."), |reason| {
            format!("Work {id} cannot move: {reason}.")
        }))
    }
}

/// Returns the work, if any, at each cursor position of `figure`, in navigation order.
fn list_cursor_targets(figure: &Figure) -> Vec<Option<usize>> {
    match &figure.body {
        FigureBody::Gantt(gantt) => gantt.rows.iter().map(|lane| lane.work).collect(),
        FigureBody::Table(table) => table.rows.iter().map(|row| row.work).collect(),
        FigureBody::Map(map) => {
            let works = map.markers.iter().filter(|marker| marker.work.is_some());
            works
                .sorted_by(|a, b| a.x.total_cmp(&b.x).then(a.y.total_cmp(&b.y)))
                .map(|marker| marker.work)
                .collect()
        }
        FigureBody::Plots(plots) if plots.len() > 1 => vec![None; plots.len()],
        FigureBody::Plots(plots) => {
            let labels =
                plots.iter().flat_map(|plot| &plot.labels).filter(|label| label.work.is_some());
            labels
                .sorted_by(|a, b| a.position.0.total_cmp(&b.position.0))
                .map(|label| label.work)
                .collect()
        }
    }
}
