//! The teaching features: manual node selection, bound derivations, search comparison and lecture
//! mode.

use std::time::Duration;

use super::Effect;
use super::background_solve::DisplayedResult;
use super::comparison::{self, SearchComparison};
use super::dialog::TextPage;
use super::open_plan::{ExplanationTopic, OpenPlan};
use super::search_mode::SearchVariant;
use crate::export::trace::{self, TraceFormat};
use crate::report::derivation::DerivationPart;
use crate::solver::search::{NodeId, NodeState, PauseCondition};
use crate::tui::keymap::{Action, EditAction, Pane};

/// The approximate maximum number of nodes and steps in an exported search, and its time limit.
const EXPORT_TREE_CAPACITY: usize = 5_000;
const EXPORT_TIMEOUT: Duration = Duration::from_secs(2);

impl OpenPlan {
    /// Handles the actions that behave differently in the tree pane or in lecture mode. Returns
    /// `None` for any other `action`.
    pub(super) fn handle_tree_action(
        &mut self,
        action: Action,
        page_size: usize,
    ) -> Option<Effect> {
        if !self.popups.is_empty() {
            return None;
        }
        let in_tree = self.focus == Pane::Tree;
        let is_comparing = in_tree && self.comparison.is_some();
        match action {
            Action::Move(motion) if is_comparing => {
                let (row, row_count) = (self.get_comparison_row(), SearchVariant::ALL.len());
                let next = motion.move_index(row, row_count.max(row + 1), page_size);
                if let Some(&variant) = SearchVariant::ALL.get(next).filter(|_| next != row) {
                    self.stepper.restart_search(&*self.session, variant);
                }
            }
            Action::NextView | Action::Cancel | Action::Edit(EditAction::EditCell)
                if is_comparing =>
            {
                self.comparison = None;
            }
            Action::NextView if in_tree => {
                let manual_settings =
                    self.stepper.has_choices().then(|| self.stepper.get_settings());
                self.comparison =
                    Some(SearchComparison::start_searches(self.session.clone(), manual_settings));
            }
            Action::Edit(EditAction::EditCell) if in_tree => return Some(self.activate_node()),
            Action::Explain
                if in_tree || self.topic == ExplanationTopic::Node || self.is_result_hidden() =>
            {
                return Some(self.build_derivation_page().into());
            }
            Action::MoveEarlier | Action::MoveLater | Action::Tradeoff | Action::Report(_)
                if self.is_result_hidden() =>
            {
                return Some(Effect::ShowMessage(
                    "That would reveal the answer. L ends the lecture.".into(),
                ));
            }
            _ => return None,
        }
        Some(Effect::None)
    }

    /// Returns the index of the comparison row whose search the tree pane shows.
    pub fn get_comparison_row(&self) -> usize {
        let is_current = |&variant: &SearchVariant| {
            variant == self.stepper.variant && !self.stepper.has_choices()
        };
        SearchVariant::ALL.iter().position(is_current).unwrap_or(SearchVariant::ALL.len())
    }

    /// Returns whether the user is inspecting the search, and not only the plan and its result.
    pub fn is_tree_in_use(&self) -> bool {
        self.focus == Pane::Tree
            || self.topic == ExplanationTopic::Node
            || self.lecture_placeholder.is_some()
            || self.comparison.is_some()
            || self.stepper.is_running()
    }

    /// Returns whether Enter would expand the selected node.
    pub fn can_expand_node(&self) -> bool {
        let (node, step) = (self.stepper.tree_view.selected, self.stepper.step);
        !self.stepper.is_full()
            && self.stepper.job.with_tree(|branches| {
                let tree = branches.get_tree();
                matches!(tree.get_state(node, step), NodeState::Open | NodeState::Next)
                    && tree.get_step(step).strategy.is_some()
            })
    }

    /// Expands the selected node if it is open, or toggles its fold if it has children.
    fn activate_node(&mut self) -> Effect {
        self.set_topic(ExplanationTopic::Node);
        let (node, step) = (self.stepper.tree_view.selected, self.stepper.step);
        if self.can_expand_node() {
            self.stepper.choose_node(node, &*self.session);
            return Effect::None;
        }
        let rejection = self.stepper.job.with_tree(|branches| {
            match branches.get_tree().get_state(node, step) {
                _ if !branches.get_tree().get_children(node, step).is_empty() => None,
                NodeState::Open | NodeState::Next if self.stepper.is_full() => {
                    Some("Tree size limit reached. b goes back to the last stored step.".into())
                }
                NodeState::Open | NodeState::Next => Some(
                    "This method does not let you choose a node. Space takes its next step.".into(),
                ),
                NodeState::Solution | NodeState::Incumbent => {
                    Some("This schedule is complete: nothing left to decide.".into())
                }
                _ => Some(format!(
                    "Only an open node can be expanded. {}",
                    branches.explain_state(node, step)
                )),
            }
        });
        if rejection.is_none() {
            self.stepper.update_tree_view(|tree_view, _, _| tree_view.toggle_fold());
        }
        rejection.map_or(Effect::None, Effect::ShowMessage)
    }

    /// Builds the page that derives the selected node's bound term by term.
    fn build_derivation_page(&self) -> TextPage {
        let (node, step) = (self.stepper.tree_view.selected, self.stepper.step);
        let (label, mut derivation) = self.stepper.job.with_tree(|branches| {
            let (explanation, mut derivation) =
                (branches.explain_node(node), branches.derive_bound(node));
            if node == NodeId::ROOT || derivation.parts.is_empty() {
                derivation.parts.insert(0, DerivationPart::Text(explanation.text));
            }
            derivation.add_paragraph(branches.explain_state(node, step));
            (explanation.label, derivation)
        });
        if node == NodeId::ROOT && self.has_strategy() {
            derivation.add_paragraph(self.describe_variant());
            derivation.add_paragraph(
                "Expanding a node splits it into its children. An open node is not yet expanded. \
                 A complete node is a full schedule. A node whose bound cannot beat the best of \
                 those is pruned. Once no node is open, that schedule is proved optimal.",
            );
        }
        TextPage::from_derivation(format!("Node {label}"), derivation)
    }

    /// Describes how the search in the tree pane selects its next node.
    pub(super) fn describe_variant(&self) -> String {
        if self.comparison.is_some() && self.stepper.has_choices() {
            let variant_name = self.stepper.variant.get_name();
            return format!(
                "The last row uses your choices, and {variant_name} for every other step."
            );
        }
        if self.stepper.variant == SearchVariant::Fast || self.has_strategy() {
            return self.stepper.variant.get_description().into();
        }
        "The classic method for this plan starts with no choice of node, so a strategy may change \
         nothing."
            .into()
    }

    fn has_strategy(&self) -> bool {
        self.stepper.job.with_tree(|branches| branches.get_tree().get_step(0).strategy).is_some()
    }

    /// Returns the explanation shown below the panes, if it is about the search and not a result.
    pub(super) fn explain_search(&self) -> Option<Vec<String>> {
        let stepper = &self.stepper;
        if self.focus == Pane::Tree
            && let Some(comparison) = &self.comparison
        {
            let mut sentences = vec![self.describe_variant()];
            if !comparison.is_busy()
                && comparison.statistics.iter().any(|statistics| !statistics.is_finished)
            {
                let seconds = comparison::COMPARISON_TIMEOUT.as_secs();
                sentences.insert(0, format!("+ marks a search stopped after {seconds} seconds."));
            }
            return Some(sentences);
        }
        if self.topic == ExplanationTopic::Node {
            let capacity_message =
                stepper.is_full().then(|| "Tree size limit: later nodes are only counted.".into());
            return Some(
                [stepper.step_summary.clone(), Some(stepper.explanation.clone()), capacity_message]
                    .into_iter()
                    .flatten()
                    .collect(),
            );
        }
        let hint = "Space takes a step of the search, and Enter in the tree expands the node of your choice.";
        self.is_result_hidden().then(|| vec![hint.into()])
    }

    pub fn set_lecture(&mut self, is_on: bool) {
        self.lecture_placeholder =
            is_on.then(|| DisplayedResult::new(self.session.create_unsolved_result()));
    }

    pub(super) fn toggle_lecture(&mut self) -> Effect {
        self.set_lecture(self.lecture_placeholder.is_none());
        Effect::ShowMessage(match &self.lecture_placeholder {
            Some(_) if self.stepper.statistics.is_finished => {
                "Lecture: the answer is hidden while the search is under way. 0 goes back to its start."
            }
            Some(_) => "Lecture: the answer is hidden until the search ends. L shows it again.",
            None => "The lecture is over, and the answer is shown.",
        }
        .into())
    }

    /// Returns the unsolved plan while lecture mode hides the result.
    pub(super) fn get_lecture_placeholder(&self) -> Option<&DisplayedResult> {
        if self.stepper.statistics.is_finished { None } else { self.lecture_placeholder.as_ref() }
    }

    pub fn is_result_hidden(&self) -> bool {
        self.get_lecture_placeholder().is_some()
    }

    /// Returns whether `x` exports the search trace instead of the result.
    pub(super) fn should_export_search(&self) -> bool {
        self.focus == Pane::Tree || self.is_result_hidden()
    }

    /// Reruns the tree pane's search from the root, with the user's choices, and serializes it.
    pub(super) fn export_search(&self, format: TraceFormat) -> Vec<u8> {
        let job = self.session.start_search(
            self.stepper.get_settings(),
            0,
            EXPORT_TREE_CAPACITY,
            PauseCondition::End,
        );
        job.get_control().wait_for_goal(EXPORT_TIMEOUT);
        job.get_control().set_goal(PauseCondition::Step(0));
        let report = job.get_result().build_report();
        job.with_tree(|branches| trace::render_trace(branches, &report, format)).into_bytes()
    }
}
