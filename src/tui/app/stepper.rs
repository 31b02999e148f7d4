//! Playback of the search in the tree pane: stepping forward and back, and running at a set speed.

use std::time::{Duration, Instant};

use rustc_hash::FxHashMap;

use super::background_solve::SYNC_WAIT_TIMEOUT;
use super::outline::TreeViewState;
use super::search_mode::SearchVariant;
use crate::model::number::Value;
use crate::report::SolverDefect;
use crate::report::figure::FigureSet;
use crate::report::tree::TreeExplainer;
use crate::session::{SearchJob, Session};
use crate::solver::search::{
    Method, NodeChoice, NodeId, PauseCondition, SearchSettings, SearchStatistics, SearchTree,
    Strategy,
};
use crate::tui::keymap::StepAction;

/// The maximum number of recorded nodes and steps. The search continues past it, but only counts.
pub const TREE_CAPACITY: usize = 100_000;
/// A tree of at most this many nodes is replayed after an edit.
const MAX_REPLAY_NODES: u64 = 500;
/// The playback speeds. The index `STEPS_PER_SECOND.len()` means unthrottled.
const STEPS_PER_SECOND: [u32; 8] = [1, 2, 5, 10, 30, 100, 1_000, 10_000];

pub struct SearchPlayback {
    pub variant: SearchVariant,
    /// The nodes that the user chose to expand, up to the displayed step.
    choices: Vec<NodeChoice>,
    /// The choice that was just undone. Its node is reselected when the step before it is shown.
    undone_choice: Option<NodeChoice>,
    pub job: Box<dyn SearchJob>,
    /// The displayed step of the recorded tree.
    pub step: usize,
    /// The search statistics at `step`, or past it once the tree is full.
    pub statistics: SearchStatistics,
    pub tree_view: TreeViewState,
    /// The figures of the selected node's partial solution.
    pub node_figures: Option<FigureSet>,
    pub explanation: String,
    /// A description of the latest step, cleared when the selection changes.
    pub step_summary: Option<String>,
    /// The bound of each node displayed before the latest edit, keyed by `get_node_key`.
    previous_bounds: FxHashMap<(String, Vec<String>), Value>,
    playback: PlaybackMode,
    speed_index: usize,
}

#[derive(Clone, Copy, Debug, PartialEq)]
enum PlaybackMode {
    /// Advances to this step, and pauses there.
    PauseAt(u64),
    /// Advances to the first step, from this one on, that changes the tree.
    NextChange(u64),
    /// Runs at the selected speed. The next step is timed from this instant.
    Run(Instant),
    Until(PauseCondition),
}

impl SearchPlayback {
    pub fn start_search(session: &dyn Session, variant: SearchVariant) -> Self {
        Self::with_choices(session, variant, Vec::new())
    }

    fn with_choices(
        session: &dyn Session,
        variant: SearchVariant,
        choices: Vec<NodeChoice>,
    ) -> Self {
        let settings = SearchSettings { node_choices: choices.clone(), ..variant.to_settings() };
        let job = session.start_search(settings, 0, TREE_CAPACITY, PauseCondition::Step(0));
        job.get_control().wait_for_goal(SYNC_WAIT_TIMEOUT / 3);
        let mut stepper = Self {
            variant,
            choices,
            undone_choice: None,
            job,
            step: 0,
            statistics: SearchStatistics::default(),
            tree_view: TreeViewState::default(),
            node_figures: None,
            explanation: String::new(),
            step_summary: None,
            previous_bounds: FxHashMap::default(),
            playback: PlaybackMode::PauseAt(0),
            speed_index: 1,
        };
        stepper.poll_search(Instant::now());
        stepper
    }

    /// Returns the settings that reproduce this search, including the user's choices.
    pub fn get_settings(&self) -> SearchSettings {
        SearchSettings { node_choices: self.choices.clone(), ..self.variant.to_settings() }
    }

    /// Returns the search's name for the pane title.
    pub fn get_name(&self) -> &'static str {
        match self.variant {
            SearchVariant::Classic(Strategy::Best) => Method::Classic.name(),
            other => other.get_name(),
        }
    }

    pub fn is_busy(&self) -> bool {
        self.tree_view.rows.is_empty() && !self.job.get_control().has_failed()
            || self.playback != PlaybackMode::PauseAt(self.statistics.step_count)
    }

    pub fn is_running(&self) -> bool {
        matches!(self.playback, PlaybackMode::Run(_) | PlaybackMode::Until(_))
    }

    /// Returns whether the search has advanced past the capacity of the recorded tree.
    pub fn is_full(&self) -> bool {
        self.statistics.step_count > self.step as u64
    }

    pub fn format_speed(&self) -> String {
        STEPS_PER_SECOND
            .get(self.speed_index)
            .map_or("full speed".into(), |speed| format!("{speed}/s"))
    }

    pub fn get_defect(&self) -> Option<SolverDefect> {
        let has_defect =
            self.statistics.refutation.is_some() || self.job.get_control().has_failed();
        has_defect.then(|| self.job.get_result().get_defect()).flatten()
    }

    /// Returns the playback status, such as "paused" or "running 5/s".
    pub fn format_status(&self) -> String {
        match self.playback {
            _ if self.job.get_control().has_failed() => "failed".into(),
            _ if self.statistics.is_finished => "finished".into(),
            PlaybackMode::PauseAt(_) => "paused".into(),
            PlaybackMode::Run(_) => format!("running {}", self.format_speed()),
            PlaybackMode::NextChange(_) | PlaybackMode::Until(_) => "running".into(),
        }
    }

    pub fn handle_action(&mut self, action: StepAction, session: &dyn Session) {
        let (now, current_step) = (Instant::now(), self.statistics.step_count);
        match action {
            StepAction::Forward => match self.playback {
                PlaybackMode::PauseAt(step) | PlaybackMode::NextChange(step) => {
                    self.playback = PlaybackMode::NextChange(step.max(current_step) + 1);
                }
                _ => self.playback = PlaybackMode::NextChange(current_step + 1),
            },
            StepAction::Back => self.rewind_to_step(self.find_previous_change(), session),
            StepAction::ToggleRun if self.is_running() => {
                self.playback = PlaybackMode::PauseAt(current_step)
            }
            StepAction::ToggleRun => {
                self.playback =
                    PlaybackMode::Run(now.checked_sub(self.get_step_interval()).unwrap_or(now))
            }
            StepAction::Faster => {
                self.speed_index = STEPS_PER_SECOND.len().min(self.speed_index + 1)
            }
            StepAction::Slower => self.speed_index = self.speed_index.saturating_sub(1),
            StepAction::NextIncumbent => self.playback = self.seek_next_incumbent(),
            StepAction::Finish => self.playback = PlaybackMode::Until(PauseCondition::End),
            StepAction::Restart
                if self.job.with_tree(|branches| branches.get_tree().get_last_step() as u64)
                    >= self.job.get_control().get_statistics().step_count =>
            {
                self.rewind_to_step(0, session);
            }
            StepAction::Restart => self.restart_search(session, self.variant),
            StepAction::SwitchMethod if self.variant == SearchVariant::Fast => {
                self.restart_search(session, SearchVariant::from_method(Method::Classic));
            }
            StepAction::SwitchMethod => self.restart_search(session, SearchVariant::Fast),
            StepAction::NextStrategy => self.restart_search(session, self.variant.cycle_strategy()),
        }
        self.wait_for_step(now);
    }

    pub fn restart_search(&mut self, session: &dyn Session, variant: SearchVariant) {
        *self = Self { speed_index: self.speed_index, ..Self::start_search(session, variant) };
    }

    /// Restarts the search on the edited plan. Replays a small tree to the same step, to show how
    /// the edit changed its bounds.
    pub fn restart_after_edit(&mut self, session: &dyn Session, hides_result: bool) {
        let should_replay =
            self.step > 0 && self.statistics.node_count <= MAX_REPLAY_NODES && session.is_small();
        if !should_replay {
            return self.restart_search(session, self.variant);
        }
        let bounds = self.job.with_tree(|branches| {
            let tree = branches.get_tree();
            let get_keyed_bound =
                |node| Some((get_node_key(branches, node), tree.get_bound(node)?));
            tree.iter_nodes(self.step).filter_map(get_keyed_bound).collect()
        });
        let playback = if self.statistics.is_finished && hides_result {
            PlaybackMode::PauseAt(1)
        } else if self.statistics.is_finished {
            PlaybackMode::Until(PauseCondition::Step(MAX_REPLAY_NODES))
        } else {
            PlaybackMode::PauseAt(self.step as u64)
        };
        self.restart_search(session, self.variant);
        (self.previous_bounds, self.playback) = (bounds, playback);
        self.wait_for_step(Instant::now());
    }

    /// Returns the bound of `node` before the latest edit, if it differs from the current bound.
    pub fn get_previous_bound(&self, branches: &dyn TreeExplainer, node: NodeId) -> Option<Value> {
        if self.previous_bounds.is_empty() {
            return None;
        }
        let previous = *self.previous_bounds.get(&get_node_key(branches, node))?;
        branches
            .get_tree()
            .get_bound(node)
            .is_some_and(|current| current != previous)
            .then_some(previous)
    }

    pub fn has_choices(&self) -> bool {
        !self.choices.is_empty()
    }

    /// Makes the next step expand `node`, which must be open.
    pub fn choose_node(&mut self, node: NodeId, session: &dyn Session) {
        let step = self.step as u64 + 1;
        self.choices.retain(|earlier| earlier.step < step);
        self.choices.push(NodeChoice { step, node });
        self.replay_to_step(step, session);
        self.wait_for_step(Instant::now());
    }

    /// Rewinds to `step`, undoing any choices made after it.
    fn rewind_to_step(&mut self, step: u64, session: &dyn Session) {
        let kept_count = self.choices.partition_point(|choice| choice.step <= step);
        if let Some(&undone_choice) = self.choices.get(kept_count) {
            self.choices.truncate(kept_count);
            self.replay_to_step(step, session);
            self.undone_choice = Some(undone_choice);
        } else {
            self.playback = PlaybackMode::PauseAt(step);
        }
    }

    /// Reruns the search up to `step`, because the recorded tree depends on outdated choices.
    fn replay_to_step(&mut self, step: u64, session: &dyn Session) {
        let restarted =
            Self::with_choices(session, self.variant, std::mem::take(&mut self.choices));
        *self = Self {
            speed_index: self.speed_index,
            playback: PlaybackMode::PauseAt(step),
            ..restarted
        };
    }

    /// Waits briefly for the search, so that a fast step appears in the same frame as its key.
    fn wait_for_step(&mut self, now: Instant) {
        self.poll_search(now);
        self.job.get_control().wait_for_goal(SYNC_WAIT_TIMEOUT);
        self.poll_search(now);
    }

    /// Returns the last step before the current one that changed the tree, or 0.
    fn find_previous_change(&self) -> u64 {
        let end = if self.is_full() { self.step + 1 } else { self.step };
        let find_last_change =
            |tree: &SearchTree| (0..end).rfind(|&step| !tree.get_step(step).is_unchanged);
        self.job.with_tree(|branches| find_last_change(branches.get_tree())).unwrap_or(0) as u64
    }

    /// Returns the first step from `first_step` on that changed the tree, if the search has reached
    /// it. Once the tree is full, every step qualifies.
    fn find_next_change(&self, first_step: u64, latest: SearchStatistics) -> Option<u64> {
        self.job.with_tree(|branches| {
            let (tree, last_step) = (branches.get_tree(), branches.get_tree().get_last_step());
            let recorded =
                (first_step as usize..=last_step).find(|&step| !tree.get_step(step).is_unchanged);
            let unrecorded = (latest.step_count > last_step as u64)
                .then(|| first_step.max(last_step as u64 + 1));
            recorded.map(|step| step as u64).or(unrecorded)
        })
    }

    /// Advances playback to `now`, and updates the search's goal. Returns whether the pane changed.
    pub fn poll_search(&mut self, now: Instant) -> bool {
        let (control, current_step, old_playback) =
            (self.job.get_control(), self.statistics.step_count, self.playback);
        let initial = control.get_statistics();
        if let PlaybackMode::NextChange(first_step) = self.playback
            && let Some(step) = self.find_next_change(first_step, initial)
        {
            self.playback = PlaybackMode::PauseAt(step);
        }
        let goal = match self.playback {
            PlaybackMode::PauseAt(step) => PauseCondition::Step(step),
            // Steps that leave the tree unchanged come in runs, so the lookahead grows
            // geometrically with each poll.
            PlaybackMode::NextChange(first_step) => PauseCondition::Step(
                first_step + 2 * (initial.step_count + 1).saturating_sub(first_step),
            ),
            PlaybackMode::Until(goal) => goal,
            PlaybackMode::Run(_) if self.speed_index == STEPS_PER_SECOND.len() => {
                PauseCondition::End
            }
            PlaybackMode::Run(since) => {
                let elapsed = now.saturating_duration_since(since).min(Duration::from_secs(1));
                let is_quiet = self
                    .job
                    .with_tree(|branches| branches.get_tree().get_step(self.step).is_unchanged);
                let steps = (elapsed.as_nanos() / self.get_step_interval().as_nanos()) as u64;
                PauseCondition::Step(current_step + steps.max(is_quiet.into()))
            }
        };
        control.set_goal(goal);
        let has_reached_goal = control.wait_for_goal(Duration::ZERO);
        let latest = control.get_statistics();
        let target_step = match (self.playback, goal) {
            (PlaybackMode::NextChange(_), _) => initial.step_count,
            (_, PauseCondition::Step(step)) => step.min(latest.step_count),
            _ => latest.step_count,
        };
        let has_ended =
            control.has_failed() || latest.is_finished && target_step == latest.step_count;
        self.playback = match self.playback {
            _ if has_ended => PlaybackMode::PauseAt(target_step),
            PlaybackMode::Until(_) if has_reached_goal => PlaybackMode::PauseAt(target_step),
            PlaybackMode::Run(since) if target_step > current_step => {
                let consumed_time = self
                    .get_step_interval()
                    .saturating_mul((target_step - current_step).min(u32::MAX.into()) as u32);
                let earliest = now.checked_sub(Duration::from_millis(100)).unwrap_or(now);
                PlaybackMode::Run(
                    since.checked_add(consumed_time).map_or(now, |next| next.clamp(earliest, now)),
                )
            }
            playback => playback,
        };
        let is_first_update =
            self.tree_view.rows.is_empty() && (has_reached_goal || latest.step_count > 0);
        if target_step != current_step || is_first_update {
            self.show_step(target_step, latest);
        }
        target_step != current_step || is_first_update || self.playback != old_playback
    }

    /// Applies `update` to the selection or folds, and refreshes the rows, figures and explanation.
    pub fn update_tree_view(
        &mut self,
        update: impl FnOnce(&mut TreeViewState, &SearchTree, usize),
    ) {
        self.job.with_tree(|branches| {
            update(&mut self.tree_view, branches.get_tree(), self.step);
            self.tree_view.rebuild_rows(branches.get_tree(), self.step);
            self.node_figures = branches.build_node_figures(self.tree_view.selected);
            self.explanation = branches.explain_bound_and_state(self.tree_view.selected, self.step);
            self.step_summary = None;
        });
    }

    fn show_step(&mut self, target_step: u64, latest: SearchStatistics) {
        let (step, statistics) = self.job.with_tree(|branches| {
            let step = branches.get_tree().get_last_step().min(target_step as usize);
            (step, branches.get_tree().get_step(step).statistics)
        });
        self.statistics = if step as u64 == target_step {
            statistics
        } else {
            SearchStatistics { step_count: target_step, ..latest }
        };
        if std::mem::replace(&mut self.step, step) != step || self.tree_view.rows.is_empty() {
            self.select_step_node();
        }
    }

    /// Selects the most relevant node of the displayed step, and sets `step_summary`.
    fn select_step_node(&mut self) {
        let (step, last_choice) = (self.step, self.choices.last());
        let chosen =
            last_choice.filter(|choice| choice.step == step as u64).map(|choice| choice.node);
        let (node, summary) = self.job.with_tree(|branches| {
            let tree = branches.get_tree();
            let Some(chosen) = chosen else {
                return (Some(branches.find_focus_node(step)), branches.explain_progress(step));
            };
            let children = tree.get_children(chosen, step).iter().copied();
            let best_child = children
                .min_by_key(|&child| (tree.get_bound(child).is_none(), tree.get_bound(child)));
            (
                best_child.or(Some(chosen)),
                Some(branches.explain_user_choice(step) + " b undoes it."),
            )
        });
        let undone_choice = self.undone_choice.take_if(|choice| choice.step == step as u64 + 1);
        let node = undone_choice.map(|choice| choice.node).or(node);
        self.update_tree_view(|tree_view, tree, _| {
            tree_view.reveal_node(tree, node.unwrap_or(NodeId::ROOT))
        });
        self.step_summary = summary;
    }

    fn get_step_interval(&self) -> Duration {
        STEPS_PER_SECOND
            .get(self.speed_index)
            .map_or(Duration::from_nanos(1), |&speed| Duration::from_secs(1) / speed)
    }

    /// Returns the mode that advances to the next incumbent, which may already be recorded if the
    /// user has stepped back.
    fn seek_next_incumbent(&self) -> PlaybackMode {
        let incumbent_value = self.statistics.value;
        let recorded = self.job.with_tree(|branches| {
            let tree = branches.get_tree();
            (self.step + 1..=tree.get_last_step())
                .find(|&step| tree.get_step(step).statistics.value != incumbent_value)
        });
        recorded.map_or(PlaybackMode::Until(PauseCondition::Improvement(incumbent_value)), |step| {
            PlaybackMode::PauseAt(step as u64)
        })
    }
}

/// Returns the label and decision path of `node`, which identify it across searches of the same
/// works.
fn get_node_key(branches: &dyn TreeExplainer, node: NodeId) -> (String, Vec<String>) {
    let explanation = branches.explain_node(node);
    (explanation.label, explanation.path)
}
