//! Formats a search trace as text: each step with its nodes, bounds and reasons.

use std::fmt::{self, Write};

use unicode_width::UnicodeWidthStr;

use super::Deadline;
use crate::report::derivation::BoundDerivation;
use crate::report::tree::TreeExplainer;
use crate::report::{Explanation, Report, formatting};
use crate::solver::search::{NodeId, NodeState, SearchStatistics};

/// The width of a bound derivation when no terminal width is known.
const DEFAULT_DERIVATION_WIDTH: usize = 100;
const MAX_LISTED_PRUNED_NODES: usize = 40;

/// Formats `step`, including the bound derivation of the node that it expands. Lines wrap at
/// `width`, if given. Returns `None` if `deadline` expires.
pub(super) fn format_step(
    explainer: &dyn TreeExplainer,
    step: usize,
    width: Option<usize>,
    deadline: Deadline,
) -> Option<String> {
    let (tree, current) = (explainer.get_tree(), explainer.get_tree().get_step(step));
    if current.is_unchanged {
        return Some(String::new());
    }
    let mut writer = WrappingWriter { text: String::new(), width };
    if step == 0 {
        writer.write_line("", &explainer.explain_node(NodeId::ROOT).text);
        writer.write_derivation(&explainer.derive_bound(NodeId::ROOT), "");
    } else if let Some(node) = current.expanded {
        let (label, bound) = (explainer.explain_node(node).label, explainer.format_bound(node));
        let bound = if bound.is_empty() { bound } else { format!(", bound {bound}") };
        writer.write_line("", "");
        writer.write_line("", &format!("Step {step} expands {label}{bound}"));
        if explainer.is_user_override(step) {
            writer.write_line("  ", &explainer.explain_user_choice(step));
        }
        if node != NodeId::ROOT && tree.get_expansion_step(node) == step {
            writer.write_derivation(&explainer.derive_bound(node), "  | ");
        }
    } else if tree.iter_opened_nodes(step).next().is_some() {
        writer.write_line("", "");
        writer.write_line("", &format!("Step {step}"));
    }
    let opened = deadline.map_nodes(tree.iter_opened_nodes(step), |node| {
        let Explanation { label, text, .. } = explainer.explain_node(node);
        let is_open = tree.get_state(node, step) == NodeState::Open;
        let state_explanation =
            if is_open { String::new() } else { explainer.explain_state(node, step) };
        [
            label,
            explainer.format_bound(node),
            explainer.get_state_name(node, step),
            text,
            state_explanation,
        ]
    })?;
    let label_width = opened.iter().map(|[label, ..]| label.width()).max().unwrap_or(0);
    for [label, bound, state_text, text, state_explanation] in opened {
        let padding = " ".repeat(label_width - label.width());
        let prefix = format!("  {label}{padding} {bound:>6}  {state_text:5} ");
        writer.write_line(&prefix, format!("{text} {state_explanation}").trim());
    }
    let previous_value =
        step.checked_sub(1).and_then(|earlier| tree.get_step(earlier).statistics.value);
    if let Some(incumbent) =
        current.statistics.value.filter(|&incumbent| Some(incumbent) != previous_value)
    {
        writer.write_line(
            "  ",
            &format!(
                "Best after step {step}: {}",
                explainer.get_objective_format().to_display_value(incumbent)
            ),
        );
        let is_pruned = |&node: &NodeId| {
            tree.get_state(node, step) == NodeState::PrunedByBound
                && tree.find_bound_pruning_step(node) == step
        };
        let pruned = tree.iter_nodes(step.saturating_sub(1)).filter(is_pruned);
        // Lazy, because only `MAX_LISTED_PRUNED_NODES` of up to 200,000 nodes are displayed.
        let format_node = |node| {
            fmt::from_fn(move |f| {
                write!(
                    f,
                    "{} (bound {})",
                    explainer.explain_node(node).label,
                    explainer.format_bound(node)
                )
            })
        };
        let pruned = formatting::format_list(pruned.map(format_node), MAX_LISTED_PRUNED_NODES);
        if !pruned.is_empty() {
            writer.write_line(
                "  ",
                &format!("That prunes the open nodes that cannot beat it: {pruned}."),
            );
        }
    }
    Some(writer.text)
}

/// Formats the lines after the last step: the counts, the result and the search's remarks.
pub fn format_conclusion(report: &Report, width: Option<usize>) -> String {
    let mut writer = WrappingWriter { text: "\n".into(), width };
    writer.write_line(
        "",
        &format!("{}: {}.", format_search_counts(&report.statistics), report.format_verdict()),
    );
    for remark in &report.remarks {
        writer.write_line("", remark);
    }
    writer.text
}

/// Formats the step and node counts, as in "4 steps, 14 nodes".
pub fn format_search_counts(statistics: &SearchStatistics) -> String {
    format!(
        "{}, {}",
        formatting::format_count(statistics.step_count, "step"),
        formatting::format_count(statistics.node_count, "node")
    )
}

struct WrappingWriter {
    text: String,
    width: Option<usize>,
}

impl WrappingWriter {
    /// Writes `text` after `prefix` with a hanging indent. If wrapping would leave fewer than
    /// `MIN_TEXT_WIDTH` columns, `text` starts on the next line.
    fn write_line(&mut self, prefix: &str, text: &str) {
        const MIN_TEXT_WIDTH: usize = 36;
        const INDENT: &str = "      ";
        let Some(width) = self.width.filter(|&width| prefix.width() + text.width() > width) else {
            let _ = writeln!(self.text, "{}", format!("{prefix}{text}").trim_end());
            return;
        };
        let mut prefix = prefix.to_owned();
        if prefix.width() > INDENT.len() && prefix.width() + MIN_TEXT_WIDTH > width {
            let _ = writeln!(self.text, "{}", prefix.trim_end());
            prefix = INDENT.into();
        }
        for line in formatting::wrap_text(text, width.saturating_sub(prefix.width()).max(1)) {
            let _ = writeln!(self.text, "{prefix}{line}");
            prefix = " ".repeat(prefix.width());
        }
    }

    fn write_derivation(&mut self, derivation: &BoundDerivation, margin: &str) {
        let lines = derivation.render_lines(
            self.width.unwrap_or(DEFAULT_DERIVATION_WIDTH).saturating_sub(margin.len()).max(1),
        );
        if margin.is_empty() && !lines.is_empty() {
            self.text.push('\n');
        }
        for line in lines {
            let _ = writeln!(self.text, "{}", format!("{margin}{}", line.text).trim_end());
        }
    }
}
