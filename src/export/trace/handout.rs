//! Writes a search trace as a self-contained HTML page that steps with the arrow keys and prints as
//! a worked solution.
//!
//! Text from a plan is escaped and goes only between tags, never into an attribute or the script.

use std::fmt::Write;

use itertools::Itertools;

use super::Deadline;
use super::text::format_search_counts;
use super::tree_svg::{self, TraceExtent, TreeSvg};
use crate::export::svg::{self, escape_xml};
use crate::report::Report;
use crate::report::derivation::{BoundDerivation, DerivationPart, TermTable, format_cell};
use crate::report::figure::Figure;
use crate::report::tree::TreeExplainer;
use crate::solver::search::{NodeId, NodeState};

/// Figures are omitted once the page exceeds this size, which limits the output for large plans.
const FIGURE_CUTOFF_BYTES: usize = 8 << 20;
const ABRIDGED_NOTICE: &str =
    "The time limit expired, so later steps have no bound derivations or figures.";

/// Renders the page. Bound derivations and figures are omitted after `deadline` expires.
pub fn render_page(explainer: &dyn TreeExplainer, report: &Report, deadline: Deadline) -> String {
    let (tree, extent) = (explainer.get_tree(), TraceExtent::from_tree(explainer.get_tree()));
    let TreeSvg { width, height, body } = tree_svg::draw_tree(explainer, &extent, true);
    let mut writer = HandoutWriter {
        explainer,
        report,
        extent: &extent,
        html: String::new(),
        deadline,
        is_abridged: false,
    };
    for step in (0..=extent.last_step).filter(|&step| !tree.get_step(step).is_unchanged) {
        writer.write_section(step);
    }
    let method = match tree.get_step(0).strategy {
        Some(strategy) => format!("{}, {}", report.method.name(), strategy.get_name()),
        None => report.method.name().into(),
    };
    let notices = extent
        .format_truncation_notice(tree, report)
        .into_iter()
        .chain(writer.is_abridged.then(|| ABRIDGED_NOTICE.into()));
    let notice = notices.map(|text| format!("<p class=\"notice\">{text}</p>")).join("");
    format!(
        r#"<!DOCTYPE html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'; script-src 'unsafe-inline'">
<title>{title}</title>
<style>
{tree_style}{style}</style>
</head>
<body>
<header>
<h1>{title}</h1>
<p>Objective: {measure}. Method: {method}. Each box of the tree has a node's
decision and its bound; #3 means that step 3 expanded it.</p>
{notice}
<nav><button>Back</button><button>Next</button><b id="place" aria-live="polite"></b>
<small>← and → step. Click a node to see how its bound is derived.</small></nav>
</header>
<main>
<div id="tree"><svg class="tree" role="img" aria-label="The branch tree" width="{width:.0}" height="{height:.0}" viewBox="0 0 {width:.0} {height:.0}">
{body}</svg></div>
{sections}</main>
<script>
{script}</script>
</body>
</html>
"#,
        title = escape_xml(&report.title),
        measure = report.objective_format.display_name,
        sections = writer.html,
        tree_style = tree_svg::STYLE,
        style = include_str!("handout.css"),
        script = include_str!("handout.js"),
    )
}

struct HandoutWriter<'a> {
    explainer: &'a dyn TreeExplainer,
    report: &'a Report,
    extent: &'a TraceExtent,
    html: String,
    deadline: Deadline,
    /// Whether `deadline` has caused an omission.
    is_abridged: bool,
}

impl HandoutWriter<'_> {
    /// Returns whether the next bound derivation or figure must be omitted, and records that.
    fn check_deadline(&mut self) -> bool {
        self.is_abridged |= self.deadline.has_expired();
        self.is_abridged
    }

    fn derive_bound(&mut self, node: NodeId) -> BoundDerivation {
        if self.check_deadline() {
            BoundDerivation::default()
        } else {
            self.explainer.derive_bound(node)
        }
    }

    fn write_section(&mut self, step: usize) {
        let (branches, tree) = (self.explainer, self.explainer.get_tree());
        let focus = Some(branches.find_focus_node(step)).filter(|&node| self.extent.contains(node));
        let focus = focus.unwrap_or(NodeId::ROOT);
        let _ = writeln!(
            self.html,
            r#"<section data-step="{step}" data-focus="{}"><div class="reason">"#,
            focus.to_index()
        );
        match tree.get_step(step).expanded {
            _ if step == 0 => {
                self.write_element("h2", "Before the first step");
                self.write_element("p", &branches.explain_node(NodeId::ROOT).text);
                let derivation = self.derive_bound(NodeId::ROOT);
                self.write_derivation(&derivation);
            }
            Some(node) => {
                self.write_element(
                    "h2",
                    &format!("Step {step}: expand {}", branches.explain_node(node).label),
                );
                if branches.is_user_override(step) {
                    self.write_element("p", &branches.explain_user_choice(step));
                } else if tree.get_expansion_step(node) == step {
                    self.write_element("p", &branches.explain_state(node, step));
                }
            }
            None => self.write_element("h2", &format!("Step {step}")),
        }
        if let Some(progress) = branches.explain_progress(step) {
            self.write_element("p", &progress);
        }
        self.write_statistics(step);
        for node in tree.iter_opened_nodes(step) {
            if self.extent.contains(node) {
                self.write_node(node, step);
            }
        }
        self.html.push_str("</div>\n<div class=\"figures\">\n");
        self.write_figures(focus);
        self.html.push_str("</div></section>\n");
    }

    /// Writes the incumbent's value and the bound at `step`, and the result after the last step.
    fn write_statistics(&mut self, step: usize) {
        let (report, statistics) =
            (self.report, self.explainer.get_tree().get_step(step).statistics);
        let mut sentences = Vec::new();
        if !statistics.is_finished {
            let format_value = |value| format_cell(report.objective_format.to_display_value(value));
            sentences.extend(
                statistics
                    .value
                    .map(|incumbent| format!("Best so far: {}.", format_value(incumbent))),
            );
            sentences.extend(
                statistics
                    .bound
                    .map(|bound| format!("No schedule can beat {}.", format_value(bound))),
            );
        }
        if step == self.extent.last_step {
            let verdict = report.format_verdict();
            sentences
                .push(format!("After {}: {verdict}.", format_search_counts(&report.statistics)));
        }
        if !sentences.is_empty() {
            let _ = writeln!(
                self.html,
                r#"<p class="standing">{}</p>"#,
                escape_xml(&sentences.join(" "))
            );
        }
        if statistics.is_finished {
            report.remarks.iter().for_each(|remark| self.write_element("p", remark));
        } else if let Some(defect) =
            report.defect.as_ref().filter(|_| step == self.extent.last_step)
        {
            self.write_element("p", &defect.message);
        }
    }

    fn write_node(&mut self, node: NodeId, step: usize) {
        let (branches, state) = (self.explainer, self.explainer.get_tree().get_state(node, step));
        let kind = if matches!(state, NodeState::Solution | NodeState::Incumbent) {
            "value"
        } else {
            "bound"
        };
        let bound = branches
            .get_tree()
            .get_bound(node)
            .map(|bound| format_cell(branches.get_objective_format().to_display_value(bound)));
        let _ = writeln!(
            self.html,
            r#"<details open id="node-{}" class="{}"><summary><b>{}</b>: {}{}</summary>"#,
            node.to_index(),
            tree_svg::get_css_class(state),
            escape_xml(&branches.explain_node(node).label),
            bound.map(|bound| format!("{kind} {bound}, ")).unwrap_or_default(),
            escape_xml(&branches.get_state_name(node, step)),
        );
        let derivation = self.derive_bound(node);
        if derivation.parts.is_empty() {
            self.write_element("p", &branches.explain_node(node).text);
        }
        self.write_derivation(&derivation);
        self.write_element("p", &branches.explain_state(node, step));
        self.html.push_str("</details>\n");
    }

    fn write_derivation(&mut self, derivation: &BoundDerivation) {
        for part in &derivation.parts {
            match part {
                DerivationPart::Text(text) => self.write_element("p", text),
                DerivationPart::Table(terms) => self.write_table(terms),
            }
        }
    }

    fn write_table(&mut self, terms: &TermTable) {
        let classes: Vec<&str> = (0..terms.headings.len())
            .map(|column| if terms.is_numeric(column) { r#" class="number""# } else { "" })
            .collect();
        self.html.push_str("<div class=\"terms\"><table>\n");
        let rows = terms.rows.iter().map(|row| ("td", row));
        for (tag, row) in [("th", &terms.headings)].into_iter().chain(rows) {
            self.html.push_str("<tr>");
            for (cell, class) in row.iter().zip(&classes) {
                let _ = write!(self.html, "<{tag}{class}>{}</{tag}>", escape_xml(cell));
            }
            self.html.push_str("</tr>\n");
        }
        self.html.push_str("</table></div>\n");
    }

    /// Writes the schedule and scheme figures for the partial solution at `node`.
    fn write_figures(&mut self, node: NodeId) {
        if self.html.len() > FIGURE_CUTOFF_BYTES {
            return self.write_element(
                "p",
                "The figures for this step are omitted to limit the page size.",
            );
        }
        if self.check_deadline() {
            return;
        }
        let Some(figure_set) = self.explainer.build_node_figures(node) else { return };
        let label = self.explainer.explain_node(node).label;
        for figure in figure_set.result.first().into_iter().chain(figure_set.scheme.first()) {
            let title = format!("{} ({label})", figure.title);
            self.html.push_str(&svg::render_figure(&Figure { title, ..figure.clone() }));
        }
    }

    fn write_element(&mut self, tag: &str, text: &str) {
        let _ = writeln!(self.html, "<{tag}>{}</{tag}>", escape_xml(text));
    }
}
