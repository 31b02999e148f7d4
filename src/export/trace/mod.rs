//! Writes a step-by-step search trace as text, JSON lines, Graphviz DOT, SVG or an HTML handout.

mod dot;
mod handout;
mod layout;
#[cfg(test)]
mod tests;
pub mod text;
mod tree_svg;

use std::fmt::Write;
use std::path::Path;
use std::time::Instant;

use serde::Serialize;

use super::json;
use crate::model::text::escape_controls;
use crate::report::table::Cell;
use crate::report::tree::{PRUNED_STATE_NAME, TreeExplainer};
use crate::report::{Report, SolverDefect};
use crate::solver::search::NodeId;

#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum)]
pub enum TraceFormat {
    /// Each step with its nodes, bounds and reasons
    Text,
    /// A line for each step
    Json,
    /// The whole tree, for Graphviz
    Dot,
    /// The tree as a picture
    Svg,
    /// One page that steps through the search, and prints as a worked solution
    Html,
}

impl TraceFormat {
    /// Infers the format from the extension of `path`. The error lists the supported extensions.
    pub fn from_path(path: &Path) -> Result<Self, String> {
        match path.extension().unwrap_or_default().to_ascii_lowercase().to_str() {
            Some("html" | "htm") => Ok(Self::Html),
            Some("svg") => Ok(Self::Svg),
            Some("txt") => Ok(Self::Text),
            Some("json" | "jsonl") => Ok(Self::Json),
            Some("dot" | "gv") => Ok(Self::Dot),
            _ => Err(
                "the extension must be .html, .svg, .txt, .json or .dot; for a PDF, print the .html"
                    .into(),
            ),
        }
    }
}

/// The time after which a writer stops describing nodes. One description takes time linear in the
/// plan's size, and a step may open a node for each work.
#[derive(Clone, Copy, Debug)]
struct Deadline(Option<Instant>);

impl Deadline {
    fn has_expired(self) -> bool {
        self.0.is_some_and(|end| Instant::now() >= end)
    }

    /// Maps `nodes` with `describe`. Returns `None` if the deadline expires before the last one.
    fn map_nodes<T>(
        self,
        nodes: impl Iterator<Item = NodeId>,
        mut describe: impl FnMut(NodeId) -> T,
    ) -> Option<Vec<T>> {
        nodes.map(|node| (!self.has_expired()).then(|| describe(node))).collect()
    }
}

/// Formats the steps of a search in order, and then its end.
pub struct TraceWriter {
    format: TraceFormat,
    width: Option<usize>,
    deadline: Deadline,
    graph: dot::DotGraph,
}

impl TraceWriter {
    /// Creates a writer. Text output wraps at `width`, if given.
    pub fn new(format: TraceFormat, width: Option<usize>, deadline: Option<Instant>) -> Self {
        Self { format, width, deadline: Deadline(deadline), graph: dot::DotGraph::default() }
    }

    /// Returns the output for `step`, or `None` if the deadline expires first.
    pub fn format_step(&mut self, explainer: &dyn TreeExplainer, step: usize) -> Option<String> {
        match self.format {
            TraceFormat::Text => text::format_step(explainer, step, self.width, self.deadline),
            TraceFormat::Json if step > 0 => format_json_step(explainer, step, self.deadline),
            TraceFormat::Dot => {
                self.graph.add_step(explainer, step, self.deadline).map(|()| String::new())
            }
            _ => Some(String::new()),
        }
    }

    /// Returns the output that follows the last step.
    pub fn format_end(&self, explainer: &dyn TreeExplainer, report: &Report) -> String {
        match self.format {
            TraceFormat::Text => text::format_conclusion(report, self.width),
            TraceFormat::Json => String::new(),
            TraceFormat::Dot => self.graph.render_graph(explainer),
            TraceFormat::Svg => tree_svg::render_page(explainer, report),
            TraceFormat::Html => handout::render_page(explainer, report, self.deadline),
        }
    }
}

/// Renders the complete trace of a recorded search, with text wrapped for printing.
pub fn render_trace(explainer: &dyn TreeExplainer, report: &Report, format: TraceFormat) -> String {
    const PAGE_WIDTH: usize = 80;
    let last_step = explainer.get_tree().get_last_step();
    let mut text = String::new();
    if format == TraceFormat::Text {
        let _ = writeln!(text, "{}\n", escape_controls(&report.title));
    }
    let mut writer = TraceWriter::new(format, Some(PAGE_WIDTH), None);
    text.extend((0..=last_step).filter_map(|step| writer.format_step(explainer, step)));
    if format == TraceFormat::Text
        && !explainer.get_tree().get_step(last_step).statistics.is_finished
    {
        let _ = writeln!(text, "\nTruncated: the steps after step {last_step} are omitted.");
    }
    text + &writer.format_end(explainer, report)
}

fn format_json_step(
    explainer: &dyn TreeExplainer,
    step: usize,
    deadline: Deadline,
) -> Option<String> {
    #[derive(Serialize)]
    struct ChildJson {
        path: Vec<String>,
        bound: Cell,
        label: String,
        state: String,
    }
    #[derive(Serialize)]
    struct StepJson {
        step: usize,
        expanded: Option<Vec<String>>,
        children: Vec<ChildJson>,
        best: Cell,
        bound: Cell,
        #[serde(skip_serializing_if = "Option::is_none")]
        defect: Option<SolverDefect>,
    }
    let (tree, current) = (explainer.get_tree(), explainer.get_tree().get_step(step));
    let to_cell = |value: Option<_>| {
        value.map(|value| explainer.get_objective_format().to_display_value(value)).into()
    };
    let build_child = |node| {
        let (explanation, state) =
            (explainer.explain_node(node), explainer.get_state_name(node, step));
        ChildJson {
            path: explanation.path,
            bound: to_cell(tree.get_bound(node)),
            label: explanation.label,
            // The JSON value for a pruned node is "cut".
            state: if state == PRUNED_STATE_NAME { "cut".into() } else { state },
        }
    };
    let expanded = current.expanded.map(|node| explainer.explain_node(node).path);
    let (best, bound) = (to_cell(current.statistics.value), to_cell(current.statistics.bound));
    Some(json::to_json_line(&StepJson {
        step,
        expanded,
        children: deadline.map_nodes(tree.iter_opened_nodes(step), build_child)?,
        best,
        bound,
        defect: explainer.get_defect(step),
    }))
}
