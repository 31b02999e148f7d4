//! The footer line: hints for the key bindings that are relevant in the current state.

use ratatui::prelude::{Buffer, Line, Rect, Span, Widget};

use super::text::measure_width;
use super::theme::BOLD_ACCENT;
use crate::tui::app::App;
use crate::tui::app::background_solve::SolverPhase;
use crate::tui::app::dialog::Dialog;
use crate::tui::app::open_plan::{ExplanationTopic, OpenPlan};
use crate::tui::app::prompt::PromptKind;
use crate::tui::keymap::{self, Action, EditAction, FileAction, Pane, ProgressAction, StepAction};

/// A key name and a short label for its action.
type KeyHint = (String, &'static str);

/// Shows the key hints. Those that do not fit are dropped from the end, except for the last two.
pub struct Footer<'a>(pub &'a App);

impl Widget for Footer<'_> {
    fn render(self, area: Rect, buffer: &mut Buffer) {
        let mut hints = list_hints(self.0);
        let measure_hints = |hints: &[KeyHint]| {
            hints
                .iter()
                .map(|(key, label)| measure_width(key) + measure_width(label) + 3)
                .sum::<i32>()
                - 1
        };
        while hints.len() > 2 && measure_hints(&hints) > area.width.into() {
            hints.remove(hints.len() - 3);
        }
        let build_spans = |(key, label): KeyHint| {
            [" ".into(), Span::styled(key, BOLD_ACCENT), format!(" {label} ").into()]
        };
        Line::from_iter(hints.into_iter().flat_map(build_spans)).render(area, buffer);
    }
}

fn list_hints(app: &App) -> Vec<KeyHint> {
    let build_hints = |pairs: &[(&str, &'static str)]| {
        pairs.iter().map(|&(key, label)| (key.to_owned(), label)).collect()
    };
    if let Some(import) = app.get_visible_import() {
        return build_hints(&import.list_hints());
    }
    match (&app.dialog, &app.open_plan) {
        (Some(Dialog::Prompt(prompt)), _) => build_hints(match prompt.kind {
            PromptKind::Cell { is_new_row: true, .. } => &[("Enter", "next"), ("Esc", "stop")],
            PromptKind::Cell { .. } => {
                &[("Tab", "next cell"), ("Enter", "accept"), ("Esc", "cancel")]
            }
            PromptKind::Wizard { .. } => &[("Enter", "next"), ("Esc", "back")],
            _ => &[("Enter", "accept"), ("Esc", "cancel")],
        }),
        (Some(Dialog::Page(_)), _) => build_hints(&[("↑ ↓", "scroll"), ("Esc", "close")]),
        (Some(Dialog::Menu(_)), Some(_)) => {
            build_hints(&[("↑ ↓", "move"), ("Enter", "choose"), ("Esc", "cancel")])
        }
        (None, Some(open_plan)) if open_plan.focus == Pane::Tree && open_plan.popups.is_empty() => {
            if open_plan.comparison.is_some() {
                return build_hints(&[
                    ("↑ ↓", "choose a search"),
                    ("Enter", "show its tree"),
                    ("?", "help"),
                    ("q", "quit"),
                ]);
            }
            list_hinted_actions(open_plan)
                .into_iter()
                .filter_map(|action| get_tree_hint(open_plan, action))
                .collect()
        }
        (None, Some(open_plan)) => {
            list_hinted_actions(open_plan).into_iter().filter_map(keymap::get_hint).collect()
        }
        (_, None) => {
            build_hints(&[("↑ ↓", "move"), ("Enter", "choose"), ("?", "help"), ("q", "quit")])
        }
    }
}

/// Returns the hint for `action` in the tree pane, where some actions have a different meaning.
fn get_tree_hint(open_plan: &OpenPlan, action: Action) -> Option<KeyHint> {
    let (key, label) = keymap::get_hint(action)?;
    match action {
        Action::Edit(EditAction::EditCell) => {
            open_plan.can_expand_node().then_some((key, "expand"))
        }
        Action::NextView => Some((key, "compare")),
        Action::Zoom if !open_plan.is_zoomed => Some((key, "draw")),
        Action::File(FileAction::Export) => Some((key, "hand-out")),
        _ => Some((key, label)),
    }
}

/// Returns the actions to show hints for, in descending order of usefulness.
fn list_hinted_actions(open_plan: &OpenPlan) -> Vec<Action> {
    use Action::{
        Cancel, Edit, Explain, File, Help, MoveEarlier, MoveLater, NextPane, NextView, Report,
        ResumeSearch, Step, Tradeoff, Zoom,
    };
    use EditAction::{
        Add, Clear, Copy, Crews, Delete, EditCell, OptionalFields, Search, Settings, Sort, Undo,
    };
    use ProgressAction::{Agree, NextSheet, OpenMenu, Replan, SetToday};
    use StepAction::{
        Back, Faster, Finish, Forward, NextIncumbent, Restart, Slower, SwitchMethod, ToggleRun,
    };
    let (save, export) = (File(FileAction::Save), File(FileAction::Export));
    let has_order = open_plan.focus == Pane::Schedule
        && !open_plan.solver.displayed.result.list_orders().is_empty();
    let pane_actions: &[Action] = match (open_plan.popups.last(), open_plan.focus) {
        (None, Pane::Schedule) if open_plan.manual_result.is_some() => &[
            MoveEarlier,
            MoveLater,
            Report(Agree),
            Report(NextSheet),
            export,
            NextView,
            Zoom,
            NextPane,
            Explain,
        ],
        (Some(grid), _) if grid.has_rows() => {
            return vec![
                Edit(EditCell),
                Edit(Add),
                Edit(OptionalFields),
                Edit(Copy),
                Edit(Delete),
                Edit(Undo),
                Help,
                Cancel,
            ];
        }
        (Some(_), _) => return vec![Edit(EditCell), Edit(Clear), Edit(Undo), save, Help, Cancel],
        (_, Pane::Works) if open_plan.is_action_available(Report(SetToday)) => &[
            Report(SetToday),
            Report(OpenMenu),
            Edit(Add),
            Report(NextSheet),
            Report(Agree),
            save,
            export,
            Edit(EditCell),
            Edit(OptionalFields),
            Edit(Crews),
            Edit(Settings),
            Edit(Undo),
            NextPane,
            Explain,
        ],
        (_, Pane::Schedule) if open_plan.is_action_available(Report(SetToday)) => &[
            Report(NextSheet),
            export,
            NextView,
            Zoom,
            Report(SetToday),
            Report(OpenMenu),
            NextPane,
            Report(Agree),
            MoveEarlier,
            MoveLater,
            Explain,
        ],
        (_, Pane::Works) if open_plan.buffer.is_unsaved() => &[
            Edit(EditCell),
            Edit(Add),
            Edit(OptionalFields),
            save,
            Report(Agree),
            Edit(Crews),
            Edit(Settings),
            Edit(Undo),
            NextPane,
            Step(Forward),
            Edit(Delete),
            Edit(Copy),
            export,
            Edit(Search),
            Edit(Sort),
        ],
        (_, Pane::Works) if open_plan.is_action_available(Report(NextSheet)) => &[
            Edit(EditCell),
            Edit(Add),
            Edit(Settings),
            Report(NextSheet),
            export,
            NextPane,
            Report(Agree),
            Tradeoff,
            Explain,
            Step(Forward),
            Edit(Delete),
            Edit(Search),
        ],
        (_, Pane::Works) => &[
            Step(Forward),
            Edit(EditCell),
            Edit(Add),
            Edit(Settings),
            NextPane,
            export,
            Tradeoff,
            Explain,
            Report(Agree),
            Edit(Delete),
            Edit(Copy),
            Edit(Search),
            Edit(Sort),
            Zoom,
        ],
        (_, Pane::Tree) if open_plan.stepper.is_running() => {
            &[Step(ToggleRun), Step(Faster), Step(Slower), Step(Finish), Zoom, NextPane]
        }
        (_, Pane::Tree) => &[
            Step(Forward),
            Step(Back),
            Edit(EditCell),
            Explain,
            Zoom,
            NextView,
            Step(ToggleRun),
            Step(Finish),
            Step(StepAction::NextStrategy),
            Step(SwitchMethod),
            NextPane,
            export,
            Action::ToggleLecture,
            Step(NextIncumbent),
            Step(Restart),
            Step(Faster),
            Step(Slower),
        ],
        (_, Pane::Schedule) if has_order => &[
            Report(NextSheet),
            MoveEarlier,
            MoveLater,
            export,
            Report(Agree),
            NextView,
            Zoom,
            NextPane,
            Explain,
            Tradeoff,
            Step(Forward),
        ],
        _ => &[NextView, Zoom, Tradeoff, Explain, export, NextPane, Step(Forward)],
    };
    let resume_action = (open_plan.solver.phase == SolverPhase::Paused).then_some(ResumeSearch);
    let is_preview = open_plan.manual_result.is_some() || open_plan.solver.is_replanning;
    let cancel_action =
        (is_preview || open_plan.is_zoomed || open_plan.topic == ExplanationTopic::Curve)
            .then_some(Cancel);
    let replan = Report(if open_plan.solver.is_replanning { Agree } else { Replan });
    let candidates =
        [replan].into_iter().chain(pane_actions.iter().copied().filter(|&action| action != replan));
    resume_action
        .into_iter()
        .chain(cancel_action)
        .chain(candidates.filter(|&action| open_plan.is_action_available(action)))
        .chain([Help, File(FileAction::Quit)])
        .collect()
}
