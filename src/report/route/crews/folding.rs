//! Explanations and bound derivations for the folding method, a series-parallel reduction of the
//! network of works with fixed starts.

use itertools::Itertools;

use super::{MAX_LISTED_WORKS, format_work_ids, get_work_id};
use crate::model::number::Value;
use crate::model::route::RoutePlan;
use crate::report::derivation::{BoundDerivation, terms};
use crate::report::formatting;
use crate::solver::route::crews::{FoldStep, FoldVertex, VertexOrigin};

/// Formats the name of `vertex`, such as "3", "3a" or "Q2".
fn format_vertex_name(plan: &RoutePlan, vertex: &FoldVertex) -> String {
    match vertex.origin {
        VertexOrigin::Work(work) => format!("{}{}", get_work_id(plan, work), vertex.copy_suffix),
        VertexOrigin::Group(number) => format!("Q{number}{}", vertex.copy_suffix),
    }
}

fn format_crew_count(crews: f64) -> String {
    formatting::format_number(Value::from_f64(crews))
}

fn count_required_crews(plan: &RoutePlan, works: &[usize]) -> usize {
    works.iter().map(|&work| plan.works[work].crews_needed).sum()
}

/// Formats the crew count of `merged` in terms of `parts`, such as "max(4, 3, 3) = 4".
fn format_merge_formula(parts: &[FoldVertex], is_series: bool, merged: &FoldVertex) -> String {
    let mut operands = parts.iter().map(|part| format_crew_count(part.crews));
    let sum =
        if is_series { format!("max({})", operands.join(", ")) } else { operands.join(" + ") };
    format!("{sum} = {}", format_crew_count(merged.crews))
}

/// Returns the label and the text of the node for `fold`.
pub fn explain_fold(plan: &RoutePlan, fold: &FoldStep) -> (String, String) {
    let format_names = |source_vertices: &[FoldVertex]| {
        formatting::format_list(
            source_vertices.iter().map(|part| format_vertex_name(plan, part)),
            MAX_LISTED_WORKS,
        )
    };
    match fold {
        FoldStep::Merged { source_vertices, is_series, merged_vertex } => {
            let (group, members) = (
                format_vertex_name(plan, merged_vertex),
                source_vertices.iter().map(|part| format_vertex_name(plan, part)).collect_vec(),
            );
            let (sign, relation_text) = if *is_series {
                (">", "are in series, so they share crews")
            } else {
                ("+", "are in parallel, so each needs its own crews")
            };
            (
                format!(
                    "{group}={}: {}",
                    members.join(sign),
                    format_crew_count(merged_vertex.crews)
                ),
                format!(
                    "{} {relation_text}. As one vertex, {group}, they need {}.",
                    format_names(source_vertices),
                    format_merge_formula(source_vertices, *is_series, merged_vertex)
                ),
            )
        }
        FoldStep::Split { original_vertex: merged_vertex, copies } => (
            format!("split {}", format_vertex_name(plan, merged_vertex)),
            format!(
                "No fold applies, so {} splits into {}, one per outgoing arc, sharing its {} \
                 equally.",
                format_vertex_name(plan, merged_vertex),
                format_names(copies),
                format_crew_count(merged_vertex.crews)
            ),
        ),
        FoldStep::Reallocated { copies, crews } => {
            let shares = copies.iter().map(|copy| {
                format!("{} for {}", format_crew_count(copy.crews), format_vertex_name(plan, copy))
            });
            (
                format!("new shares: {}", format_crew_count(*crews)),
                format!(
                    "The cut has only part of a split vertex. With {}, the network folds to {}.",
                    formatting::format_list(shares, 4),
                    format_crew_count(*crews)
                ),
            )
        }
        FoldStep::Cut(works) => (
            format!("cut {}", works.iter().map(|&work| get_work_id(plan, work)).join(" ")),
            format!(
                "Reversing the folds gives the maximum-weight cut, {}. No crew can do two of its \
                 works, so it needs {}.",
                format_work_ids(plan, works, MAX_LISTED_WORKS),
                formatting::format_count(count_required_crews(plan, works), "crew")
            ),
        ),
    }
}

pub fn derive_bound(plan: &RoutePlan, fold: &FoldStep, derivation: &mut BoundDerivation) {
    let build_rows = |source_vertices: &[FoldVertex]| {
        source_vertices
            .iter()
            .map(|part| terms![format_vertex_name(plan, part), format_crew_count(part.crews)])
            .collect_vec()
    };
    match fold {
        FoldStep::Merged { source_vertices, is_series, merged_vertex } => {
            derivation.add_paragraph(if *is_series {
                "In series, take the maximum."
            } else {
                "In parallel, take the sum."
            });
            derivation.add_table(["vertex", "crews"], build_rows(source_vertices));
            derivation.add_paragraph(format!(
                "{} = {}.",
                format_vertex_name(plan, merged_vertex),
                format_merge_formula(source_vertices, *is_series, merged_vertex)
            ));
        }
        FoldStep::Split { copies, .. } | FoldStep::Reallocated { copies, .. } => {
            derivation.add_paragraph(
                "The copies of a vertex add up to its crews. Any such split is an upper bound on \
                 the cut.",
            );
            derivation.add_table(["copy", "crews"], build_rows(copies));
        }
        FoldStep::Cut(works) => {
            derivation.add_paragraph("No crew can get from one of these works to another in time.");
            derivation.add_table(
                ["work", "crews"],
                works.iter().map(|&w| terms![get_work_id(plan, w), plan.works[w].crews_needed]),
            );
            let sum = works.iter().map(|&work| plan.works[work].crews_needed).join(" + ");
            derivation
                .add_paragraph(format!("Bound = {sum} = {}.", count_required_crews(plan, works)));
        }
    }
}
