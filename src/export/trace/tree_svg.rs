//! Renders the search tree as SVG.

use std::fmt::Write;

use itertools::Itertools;
use unicode_segmentation::UnicodeSegmentation;
use unicode_width::UnicodeWidthStr;

use super::layout::{BOX_HEIGHT, TreeLayout};
use super::text::format_search_counts;
use crate::export::svg::escape_xml;
use crate::report::derivation::format_cell;
use crate::report::tree::TreeExplainer;
use crate::report::{Report, formatting};
use crate::solver::search::{NodeId, NodeState, SearchTree};

/// A larger search is truncated to these limits, to remain readable in print.
pub const MAX_NODES: usize = 400;
pub const MAX_STEPS: usize = 100;
/// In grapheme clusters.
const MAX_LABEL_LENGTH: usize = 30;

/// In pixels. An overestimate, because the viewer chooses the font.
const CHAR_WIDTH: f64 = 7.4;

pub const STYLE: &str = include_str!("tree.css");

/// The part of a search that is drawn.
pub struct TraceExtent {
    pub last_step: usize,
    /// The root first, and parents before children.
    pub nodes: Vec<NodeId>,
}

impl TraceExtent {
    /// Includes only complete steps, unless the first step alone exceeds `MAX_NODES`.
    pub fn from_tree(tree: &SearchTree) -> Self {
        let visible_steps = (1..=tree.get_last_step())
            .filter(|&step| !tree.get_step(step).is_unchanged)
            .take(MAX_STEPS);
        let mut last_step = 0;
        for step in visible_steps {
            if last_step > 0 && tree.iter_nodes(step).nth(MAX_NODES + 1).is_some() {
                break;
            }
            last_step = step;
        }
        Self { last_step, nodes: tree.iter_nodes(last_step).take(MAX_NODES + 1).collect() }
    }

    pub fn contains(&self, node: NodeId) -> bool {
        node.to_index() < self.nodes.len()
    }

    /// Returns a notice if part of the search is omitted.
    pub fn format_truncation_notice(&self, tree: &SearchTree, report: &Report) -> Option<String> {
        let is_complete = tree.get_step(self.last_step).statistics.is_finished
            && tree.iter_nodes(self.last_step).all(|node| self.contains(node));
        (!is_complete).then(|| {
            format!(
                "Truncated: this shows the first {} and {}, of {}{}. A page holds at most \
                 {MAX_STEPS} steps and {MAX_NODES} nodes.",
                formatting::format_count(self.last_step, "step"),
                formatting::format_count(self.nodes.len() - 1, "node"),
                format_search_counts(&report.statistics).replacen(", ", " and ", 1),
                if report.statistics.is_finished { "" } else { " until the search was stopped" }
            )
        })
    }
}

pub struct TreeSvg {
    pub width: f64,
    pub height: f64,
    /// SVG elements, styled by [`STYLE`].
    pub body: String,
}

/// Renders an SVG file of the tree after the last step that is drawn.
pub fn render_page(explainer: &dyn TreeExplainer, report: &Report) -> String {
    const MARGIN: f64 = 24.0;
    const LINE_HEIGHT: f64 = 20.0;
    let extent = TraceExtent::from_tree(explainer.get_tree());
    let TreeSvg { width, height, body } = draw_tree(explainer, &extent, false);
    let width = width.max(620.0);
    let sentences = [
        format!("{}: {}.", format_search_counts(&report.statistics), report.format_verdict()),
        "Each box has a node's decision and its bound. #3 means that step 3 expanded it.".into(),
    ];
    let sentences =
        sentences.into_iter().chain(extent.format_truncation_notice(explainer.get_tree(), report));
    let max_chars = (width / CHAR_WIDTH) as usize;
    let title = formatting::wrap_text(&report.title, max_chars * 2 / 3)
        .into_iter()
        .map(|line| ("title", line));
    let notes = sentences
        .flat_map(|text| formatting::wrap_text(&text, max_chars))
        .map(|line| ("note", line));
    let (mut heading, mut top) = (String::new(), MARGIN);
    for (class, line) in title.chain(notes) {
        top += LINE_HEIGHT;
        let _ = writeln!(
            heading,
            r#"<text class="{class}" x="{MARGIN}" y="{top}">{}</text>"#,
            escape_xml(&line)
        );
    }
    let (top, width) = (top + LINE_HEIGHT, width + 2.0 * MARGIN);
    let height = top + height + MARGIN;
    format!(
        "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n\
         <svg xmlns=\"http://www.w3.org/2000/svg\" class=\"tree\" width=\"{width:.0}\" \
         height=\"{height:.0}\" viewBox=\"0 0 {width:.0} {height:.0}\">\n<title>{}</title>\n\
         <style>\n{STYLE}</style>\n<rect width=\"100%\" height=\"100%\" fill=\"#fff\"/>\n\
         {heading}<g transform=\"translate({MARGIN} {top})\">\n{body}</g>\n</svg>\n",
        escape_xml(&report.title)
    )
}

/// Draws the nodes in `extent`. With `has_history`, a node is drawn once for each state that it has
/// had. Earlier states are hidden, and `data-from` and `data-until` give their range of steps.
pub fn draw_tree(
    explainer: &dyn TreeExplainer,
    extent: &TraceExtent,
    has_history: bool,
) -> TreeSvg {
    let tree = explainer.get_tree();
    let start_step = if has_history { 0 } else { extent.last_step };
    let steps = (start_step..=extent.last_step)
        .filter(|&step| !tree.get_step(step).is_unchanged)
        .collect_vec();
    let node_boxes =
        extent.nodes.iter().map(|&node| NodeBox::new(explainer, node, &steps)).collect_vec();
    let layout = TreeLayout::new(
        tree,
        &extent.nodes,
        node_boxes.iter().map(NodeBox::compute_width).collect(),
    );
    let incumbent_node = tree
        .get_step(extent.last_step)
        .incumbent_node
        .filter(|&incumbent_node| extent.contains(incumbent_node));
    let incumbent_path = incumbent_node
        .into_iter()
        .flat_map(|incumbent_node| tree.iter_path_to_root(incumbent_node))
        .collect_vec();

    let mut body = String::new();
    for (&node, node_box) in extent.nodes.iter().zip(&node_boxes) {
        let index = node.to_index();
        if let Some(parent) = tree.get_parent(node) {
            let class = if !has_history && incumbent_path.contains(&node) {
                "edge to-best"
            } else {
                "edge"
            };
            let _ = writeln!(
                body,
                r#"<path class="{class}" data-from="{}" d="{}"/>"#,
                node_box.phases[0].first_step,
                layout.format_edge_path(parent.to_index(), index)
            );
        }
        let ((x, y), width) = (layout.centres[index], layout.widths[index]);
        for (number, NodePhase { first_step, class, caption }) in node_box.phases.iter().enumerate()
        {
            let until = node_box
                .phases
                .get(number + 1)
                .map(|next| format!(r#" data-until="{}""#, next.first_step));
            let _ = writeln!(
                body,
                "<g class=\"node {class}\" data-node=\"{index}\" data-from=\"{first_step}\"{} \
                 transform=\"translate({x:.1} {y:.1})\"><rect x=\"{:.1}\" y=\"{}\" \
                 width=\"{width:.1}\" height=\"{BOX_HEIGHT}\" rx=\"5\"/>\
                 <text class=\"label\" y=\"-3\">{}</text><text y=\"12\">{}</text></g>",
                until.unwrap_or_default(),
                -width / 2.0,
                -BOX_HEIGHT / 2.0,
                escape_xml(&node_box.label),
                escape_xml(caption)
            );
        }
    }
    TreeSvg { width: layout.size.0, height: layout.size.1, body }
}

/// The text of a node's box.
struct NodeBox {
    label: String,
    /// Never empty.
    phases: Vec<NodePhase>,
}

/// A range of steps in which a node's state does not change.
struct NodePhase {
    first_step: usize,
    class: &'static str,
    /// The bound and the state.
    caption: String,
}

impl NodeBox {
    /// Requires that `node` exists at the last of `steps`.
    fn new(explainer: &dyn TreeExplainer, node: NodeId, steps: &[usize]) -> Self {
        let tree = explainer.get_tree();
        let bound = format_cell(
            tree.get_bound(node)
                .map(|bound| explainer.get_objective_format().to_display_value(bound)),
        );
        let states = steps.iter().filter(|&&step| tree.has_node(node, step));
        let changes =
            states.map(|&step| (step, tree.get_state(node, step))).dedup_by(|a, b| a.1 == b.1);
        let build_phase = |(first_step, state)| {
            let name = match state {
                NodeState::Expanded => format!("#{}", tree.get_expansion_step(node)),
                _ => explainer.get_state_name(node, first_step),
            };
            let caption = if bound.is_empty() { name } else { format!("{bound} · {name}") };
            NodePhase { first_step, class: get_css_class(state), caption }
        };
        let mut label = explainer.explain_node(node).label;
        if let Some((end, _)) = label.grapheme_indices(true).nth(MAX_LABEL_LENGTH) {
            label.replace_range(end.., "…");
        }
        Self { label, phases: changes.map(build_phase).collect() }
    }

    fn compute_width(&self) -> f64 {
        let captions = self.phases.iter().map(|phase| phase.caption.width());
        captions.fold(self.label.width(), usize::max) as f64 * CHAR_WIDTH + 12.0
    }
}

pub fn get_css_class(state: NodeState) -> &'static str {
    match state {
        NodeState::Open => "open",
        NodeState::Next => "next",
        NodeState::Expanded => "expanded",
        NodeState::PrunedByBound | NodeState::PrunedByRule | NodeState::Unexplored => "cut",
        NodeState::Solution => "complete",
        NodeState::Incumbent => "best",
    }
}
