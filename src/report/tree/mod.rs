//! Describes a recorded search tree: each node's decision, and why it was expanded or pruned.

mod node_status;

use super::derivation::BoundDerivation;
use super::figure::{Axis, FigureSet, Plot, Series, StrokeKind};
use super::{Explanation, ObjectiveFormat, Reportable, SolverDefect};
use crate::model::number::Value;
use crate::solver::search::{
    NodeId, NodeState, SearchFailure, SearchSnapshot, SearchStatistics, SearchTree,
};

/// The state name of a pruned node whose pruning rule has no label.
pub const PRUNED_STATE_NAME: &str = "pruned";

/// A recorded search tree with its explanations, independent of the plan's kind.
pub trait TreeExplainer {
    fn get_tree(&self) -> &SearchTree;
    fn get_objective_format(&self) -> ObjectiveFormat;
    fn explain_node(&self, node: NodeId) -> Explanation;
    /// Explains the rule that pruned `node`. A non-empty label replaces "pruned" as the state name.
    fn explain_pruning(&self, node: NodeId) -> Option<Explanation>;
    /// Returns figures of the partial solution at `node`, if the plan's kind provides them.
    fn build_node_figures(&self, node: NodeId) -> Option<FigureSet>;
    fn derive_bound(&self, node: NodeId) -> BoundDerivation;
    /// Returns the reason for the priority of `node`, if that is not determined by its bound.
    fn get_priority_reason(&self, node: NodeId) -> Option<&'static str>;

    /// Formats the bound of `node`, or its value if it is a complete schedule.
    fn format_bound(&self, node: NodeId) -> String {
        let bound = self
            .get_tree()
            .get_bound(node)
            .map(|bound| self.get_objective_format().to_display_value(bound));
        bound.map(|bound| format!("{bound:.6}")).unwrap_or_default()
    }

    /// Returns the defect if a claim was refuted at or before `step`.
    fn get_defect(&self, step: usize) -> Option<SolverDefect> {
        let refutation = self.get_tree().get_step(step).statistics.refutation?;
        Some(SolverDefect::new(&SearchFailure::Refuted(refutation), &self.get_objective_format()))
    }

    /// Returns a one-word name for the state of `node` at `step`, for a row of the tree.
    fn get_state_name(&self, node: NodeId, step: usize) -> String {
        let name = match self.get_tree().get_state(node, step) {
            NodeState::Open => "open",
            NodeState::Next => "next",
            NodeState::Expanded => "expanded",
            NodeState::PrunedByRule
                if let Some(pruning) =
                    self.explain_pruning(node).filter(|pruning| !pruning.label.is_empty()) =>
            {
                return pruning.label;
            }
            NodeState::PrunedByBound | NodeState::PrunedByRule => PRUNED_STATE_NAME,
            NodeState::Unexplored => "settled",
            NodeState::Solution => "complete",
            NodeState::Incumbent => "best",
        };
        name.into()
    }

    /// Plots the incumbent's value and the proven bound up to `step`. The bound is constant between
    /// steps, so it is drawn as a step function.
    fn build_progress_plot(&self, step: usize) -> Plot {
        let steps = (0..step).step_by(step / 500 + 1).chain([step]);
        let collect_points = |get_value: fn(SearchStatistics) -> Option<Value>| {
            let get_point = |step_index: usize| {
                Some((
                    step_index as f64,
                    self.get_objective_format()
                        .to_display_value(get_value(
                            self.get_tree().get_step(step_index).statistics,
                        )?)
                        .to_f64(),
                ))
            };
            steps.clone().filter_map(get_point).collect::<Vec<_>>()
        };
        let mut step_line: Vec<(f64, f64)> = Vec::new();
        for (step_index, bound) in collect_points(|statistics| statistics.bound) {
            step_line
                .extend(step_line.last().map(|&(_, previous_bound)| (step_index, previous_bound)));
            step_line.push((step_index, bound));
        }
        Plot {
            title: "● best ⠒ bound".into(),
            x: Axis { from_zero: true, ..Axis::new("step") },
            y: Axis::new(self.get_objective_format().display_name),
            series: vec![
                Series::new("bound", StrokeKind::Solid, vec![step_line]),
                Series::new(
                    "best",
                    StrokeKind::Points,
                    vec![collect_points(|statistics| statistics.value)],
                ),
            ],
            labels: Vec::new(),
        }
    }

    /// Returns the node to focus after `step`: a new incumbent, or else the next node to be
    /// expanded.
    fn find_focus_node(&self, step: usize) -> NodeId {
        let (tree, current) = (self.get_tree(), self.get_tree().get_step(step));
        let is_new = step == 0 || tree.get_step(step - 1).incumbent_node != current.incumbent_node;
        let incumbent_node =
            current.incumbent_node.filter(|_| is_new || current.statistics.is_finished);
        let newest = || {
            tree.iter_opened_nodes(step)
                .last()
                .or(current.expanded)
                .or(tree.iter_nodes(step).next_back())
        };
        incumbent_node
            .or(current.next)
            .or_else(newest)
            .filter(|&node| step > 0 && tree.has_node(node, step))
            .unwrap_or(NodeId::ROOT)
    }
}

pub struct RecordedSearch<'a, P: Reportable> {
    pub plan: &'a P,
    pub recording: &'a SearchSnapshot<P>,
}

impl<P: Reportable> RecordedSearch<'_, P> {
    fn get_annotation_path(&self, node: NodeId) -> Vec<&P::Annotation> {
        self.recording.annotations.list_path(&self.recording.tree, node)
    }
}

impl<P: Reportable> TreeExplainer for RecordedSearch<'_, P> {
    fn get_tree(&self) -> &SearchTree {
        &self.recording.tree
    }

    fn get_objective_format(&self) -> ObjectiveFormat {
        self.plan.get_objective_format()
    }

    fn explain_node(&self, node: NodeId) -> Explanation {
        match self.get_annotation_path(node).as_slice() {
            [] => Explanation::new("all schedules", ""),
            path => self.plan.explain_node(path),
        }
    }

    fn explain_pruning(&self, node: NodeId) -> Option<Explanation> {
        let mut path = self.get_annotation_path(node);
        path.push(self.recording.annotations.get_prune_reason(node)?);
        Some(self.plan.explain_node(&path))
    }

    fn derive_bound(&self, node: NodeId) -> BoundDerivation {
        match self.get_annotation_path(node).as_slice() {
            [] => BoundDerivation::default(),
            path => self.plan.derive_bound(path),
        }
    }

    fn get_priority_reason(&self, node: NodeId) -> Option<&'static str> {
        self.plan.get_priority_reason(self.get_annotation_path(node).last()?)
    }

    fn build_node_figures(&self, node: NodeId) -> Option<FigureSet> {
        Some(self.get_annotation_path(node))
            .filter(|path| !path.is_empty())
            .and_then(|path| self.plan.build_node_figures(&path))
    }
}
