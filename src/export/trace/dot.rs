//! The search tree in the DOT language of Graphviz.

use std::fmt::Write;

use super::Deadline;
use crate::report::tree::TreeExplainer;
use crate::solver::search::{NodeId, NodeState};

/// The expensive parts of each node's text. They are computed step by step, so that the time
/// limit covers them; only the nodes' final states wait for the end of the search.
#[derive(Default)]
pub struct DotGraph {
    /// Indexed by node.
    nodes: Vec<NodeText>,
    last_step: usize,
}

struct NodeText {
    label: String,
    /// The state's name, if a rule pruned the node in the step that opened it.
    pruned_state_name: Option<String>,
}

impl DotGraph {
    /// Adds the nodes that `step` opened. Returns `None`, and adds none, if `deadline` expires.
    pub fn add_step(
        &mut self,
        explainer: &dyn TreeExplainer,
        step: usize,
        deadline: Deadline,
    ) -> Option<()> {
        let tree = explainer.get_tree();
        let describe = |node| NodeText {
            label: explainer.explain_node(node).label,
            pruned_state_name: (tree.get_state(node, step) == NodeState::PrunedByRule)
                .then(|| explainer.get_state_name(node, step)),
        };
        if step == 0 {
            self.nodes.push(describe(NodeId::ROOT));
        }
        self.nodes.extend(deadline.map_nodes(tree.iter_opened_nodes(step), describe)?);
        self.last_step = step;
        Some(())
    }

    pub fn render_graph(&self, explainer: &dyn TreeExplainer) -> String {
        let (tree, step) = (explainer.get_tree(), self.last_step);
        let escape =
            |text: &str| text.replace('\\', "\\\\").replace('"', "\\\"").replace('&', "&amp;");
        let mut text = String::from("digraph search {\n  node [shape=box, fontname=sans];\n");
        for (node, NodeText { label, pruned_state_name }) in tree.iter_nodes(step).zip(&self.nodes)
        {
            let style = match tree.get_state(node, step) {
                NodeState::Incumbent => "bold",
                NodeState::PrunedByRule | NodeState::PrunedByBound | NodeState::Unexplored => {
                    "dashed"
                }
                _ => "solid",
            };
            let state_name =
                pruned_state_name.clone().unwrap_or_else(|| explainer.get_state_name(node, step));
            let (label, index) = (escape(label), node.to_index());
            let caption = format!("{} {state_name}", explainer.format_bound(node));
            let _ = writeln!(
                text,
                "  n{index} [label=\"{label}\\n{}\", style={style}];",
                caption.trim()
            );
            if let Some(parent) = tree.get_parent(node) {
                let _ = writeln!(text, "  n{} -> n{index};", parent.to_index());
            }
        }
        text + "}\n"
    }
}
