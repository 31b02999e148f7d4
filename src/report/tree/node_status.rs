//! Explains why a search node is waiting, was expanded or was pruned.

use super::TreeExplainer;
use crate::report::formatting;
use crate::solver::search::{NodeId, NodeState, Status, Strategy};

impl dyn TreeExplainer + '_ {
    /// Explains how the bound of `node` was derived, and its state at `step`.
    pub fn explain_bound_and_state(&self, node: NodeId, step: usize) -> String {
        format!("{} {}", self.explain_node(node).text, self.explain_state(node, step))
            .trim_start()
            .to_owned()
    }

    /// Explains why `node` is in the state that it has at `step`.
    pub fn explain_state(&self, node: NodeId, step: usize) -> String {
        let (tree, bound, incumbent) =
            (self.get_tree(), self.format_bound(node), self.format_incumbent(step));
        match tree.get_state(node, step) {
            NodeState::Next => self.explain_next(node, step),
            NodeState::Open => self.explain_waiting(node, step),
            NodeState::Expanded => self.explain_expanded(node, step),
            NodeState::PrunedByBound => match tree.find_bound_pruning_step(node) {
                pruned_step if self.format_incumbent(pruned_step) == incumbent => {
                    format!("Pruned: {bound} cannot beat the best found, {incumbent}.")
                }
                pruned_step => {
                    let earlier_incumbent = self.format_incumbent(pruned_step);
                    format!(
                        "Pruned at step {pruned_step}: {bound} could not beat the best then, \
                         {earlier_incumbent}."
                    )
                }
            },
            NodeState::PrunedByRule => match self.explain_pruning(node).unwrap_or_default() {
                pruning if pruning.label.is_empty() => format!("Pruned: {}", pruning.text),
                pruning => pruning.text,
            },
            NodeState::Unexplored if node == NodeId::ROOT => "No search is needed.".into(),
            NodeState::Unexplored => "The proof ended before it was expanded.".into(),
            NodeState::Solution if tree.get_step(step).statistics.value == tree.get_bound(node) => {
                "It ties with the best.".into()
            }
            NodeState::Solution => format!("The best found, {incumbent}, is better."),
            NodeState::Incumbent => self.explain_incumbent(step),
        }
    }

    /// Returns whether `step` expanded a node other than the one that the strategy selected.
    pub fn is_user_override(&self, step: usize) -> bool {
        let (previous, current) =
            (self.get_tree().get_step(step.saturating_sub(1)), self.get_tree().get_step(step));
        step > 0
            && previous.strategy.is_some()
            && current.expanded.is_some()
            && current.expanded != previous.next
    }

    /// Compares the node that the user chose for `step` with the strategy's selection.
    pub fn explain_user_choice(&self, step: usize) -> String {
        let (previous, current) =
            (self.get_tree().get_step(step.saturating_sub(1)), self.get_tree().get_step(step));
        let (Some(chosen), Some(next), Some(strategy)) =
            (current.expanded, previous.next, previous.strategy)
        else {
            return String::new();
        };
        let format_node = |node| match (self.explain_node(node).label, self.format_bound(node)) {
            (label, bound) if bound.is_empty() => label,
            (label, bound) => format!("{label} (bound {bound})"),
        };
        let is_tie =
            chosen != next && self.get_tree().get_bound(chosen) == self.get_tree().get_bound(next);
        let reason = match strategy {
            _ if next == NodeId::ROOT => "it is the only node".into(),
            Strategy::Best if is_tie => TIE_BREAK_RULE.into(),
            Strategy::Best => {
                format!("its bound is the {} of all open nodes", self.get_superlative())
            }
            Strategy::Depth => format!("it is {DEPTH_FIRST_RULE}"),
            Strategy::Breadth => format!("it is {BREADTH_FIRST_RULE}"),
        };
        let (rule, chosen_text) = (strategy.get_name(), format_node(chosen));
        if chosen == next {
            format!("You chose {chosen_text}, as {rule} would: {reason}.")
        } else {
            format!("You chose {chosen_text}; {rule} would take {}: {reason}.", format_node(next))
        }
    }

    /// Describes the effect of `step` on the search. Returns `None` if it opened a node or had
    /// none.
    pub fn explain_progress(&self, step: usize) -> Option<String> {
        let tree = self.get_tree();
        let (previous, current) = (tree.get_step(step.checked_sub(1)?), tree.get_step(step));
        let format_value =
            |value| formatting::format_number(self.get_objective_format().to_display_value(value));
        if tree.iter_opened_nodes(step).next().is_some() {
            return None;
        }
        if current.statistics.value != previous.statistics.value {
            return Some(format!(
                "Step {step} found a better schedule: {}.",
                self.format_incumbent(step)
            ));
        }
        match (current.statistics.bound, current.expanded) {
            (_, Some(node)) if tree.get_children(node, step).is_empty() => {
                let label = self.explain_node(node).label;
                Some(format!("Step {step} expanded {label}, which left no child to explore."))
            }
            (Some(bound), _) if Some(bound) != previous.statistics.bound => {
                Some(format!("Step {step} proved that no schedule beats {}.", format_value(bound)))
            }
            _ => current.statistics.is_finished.then(|| format!("Step {step} ended the search.")),
        }
    }

    fn format_incumbent(&self, step: usize) -> String {
        let incumbent = self.get_tree().get_step(step).statistics.value;
        incumbent
            .map(|incumbent| {
                format!("{:.6}", self.get_objective_format().to_display_value(incumbent))
            })
            .unwrap_or_default()
    }

    fn get_superlative(&self) -> &'static str {
        if self.get_objective_format().is_maximised { "highest" } else { "least" }
    }

    fn get_comparative(&self) -> &'static str {
        if self.get_objective_format().is_maximised { "higher" } else { "lower" }
    }

    /// Returns whether the proven bound at `step` shows that `node` had the most promising bound.
    fn has_best_bound(&self, node: NodeId, step: usize) -> bool {
        let (bound, current) = (self.get_tree().get_bound(node), self.get_tree().get_step(step));
        self.get_priority_reason(node).is_none()
            && bound.is_some()
            && bound <= current.statistics.bound
    }

    fn explain_next(&self, node: NodeId, step: usize) -> String {
        match (self.get_priority_reason(node), self.get_tree().get_step(step).strategy) {
            _ if node == NodeId::ROOT => "It is expanded next.".into(),
            (Some(reason), _) => format!("It is next: {reason}."),
            (_, Some(Strategy::Depth)) => format!("It is next, as {DEPTH_FIRST_RULE}."),
            (_, Some(Strategy::Breadth)) => format!("It is next, as {BREADTH_FIRST_RULE}."),
            _ if self.has_best_bound(node, step) => {
                format!(
                    "No open node has a {} bound, so it is expanded next.",
                    self.get_comparative()
                )
            }
            _ => "It is expanded next.".into(),
        }
    }

    fn explain_waiting(&self, node: NodeId, step: usize) -> String {
        let (tree, current) = (self.get_tree(), self.get_tree().get_step(step));
        if let Some(reason) = self.get_priority_reason(node) {
            return format!("It waits: {reason}.");
        }
        let next_node = current
            .next
            .filter(|&next| tree.get_bound(next).is_some() && tree.get_bound(node).is_some());
        match (current.strategy, next_node) {
            (Some(Strategy::Depth), _) => "It waits until the search backtracks.".into(),
            (Some(Strategy::Breadth), _) => "It waits until the older nodes are expanded.".into(),
            (_, Some(next)) if tree.get_bound(next) < tree.get_bound(node) => {
                format!("It waits: a bound of {} is more promising.", self.format_bound(next))
            }
            (_, Some(next)) if tree.get_bound(next) == tree.get_bound(node) => {
                format!("It waits: {TIE_BREAK_RULE}.")
            }
            _ => "It is queued.".into(),
        }
    }

    fn explain_expanded(&self, node: NodeId, step: usize) -> String {
        let (expansion_step, child_count) = (
            self.get_tree().get_expansion_step(node),
            self.get_tree().get_children(node, step).len(),
        );
        let previous_step = expansion_step.saturating_sub(1);
        let reason = match self.get_tree().get_step(previous_step).strategy {
            _ if node == NodeId::ROOT => String::new(),
            _ if self.is_user_override(expansion_step) => ", by your choice".into(),
            Some(Strategy::Depth) => format!(": it was {DEPTH_FIRST_RULE}"),
            Some(Strategy::Breadth) => format!(": it was {BREADTH_FIRST_RULE}"),
            _ if self.has_best_bound(node, previous_step) => {
                format!(
                    ": {} was the {} open bound",
                    self.format_bound(node),
                    self.get_superlative()
                )
            }
            _ => String::new(),
        };
        match child_count {
            0 => format!("Step {expansion_step} expanded it, and kept no child node."),
            1 if reason.is_empty() => format!("Step {expansion_step} expanded it."),
            _ => format!(
                "Step {expansion_step} split it into {}{reason}.",
                formatting::format_count(child_count, "node")
            ),
        }
    }

    fn explain_incumbent(&self, step: usize) -> String {
        let (tree, statistics) = (self.get_tree(), self.get_tree().get_step(step).statistics);
        let nodes_in_state =
            |state| tree.iter_nodes(step).filter(move |&node| tree.get_state(node, step) == state);
        let has_state = |state| nodes_in_state(state).next().is_some();
        if statistics.status == Status::Optimal {
            let reason = match (
                has_state(NodeState::Unexplored),
                has_state(NodeState::PrunedByRule),
                has_state(NodeState::PrunedByBound),
            ) {
                (false, true, _) => "A bound or a rule pruned all the rest",
                (false, false, true) => "No open node has a better bound, so all are pruned",
                _ => "The method has ruled out anything better",
            };
            return format!("{reason}: it is proved optimal.");
        }
        if statistics.is_finished {
            return "The method ends here, with no proof that it is the best.".into();
        }
        let improvement_step = statistics.last_improvement_step as usize;
        match nodes_in_state(NodeState::PrunedByBound)
            .filter(|&node| tree.find_bound_pruning_step(node) == improvement_step)
            .count()
        {
            0 => "It is the best so far; the search may still beat it.".into(),
            pruned_count => format!(
                "It is the best so far, and pruned {}; the search may still beat it.",
                formatting::format_count(pruned_count, "node")
            ),
        }
    }
}

const TIE_BREAK_RULE: &str = "on a tie the deeper node goes first, then the older";
const DEPTH_FIRST_RULE: &str = "the first open child of the latest node that has one";
const BREADTH_FIRST_RULE: &str = "the oldest open node";
