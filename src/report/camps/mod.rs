//! Reports on camps plans: tables, figures and explanations.

mod chart;
mod derivation;
mod explain;
mod result;
#[cfg(test)]
mod tests;

use super::derivation::BoundDerivation;
use super::figure::{Figure, FigureSet};
use super::{Explanation, ObjectiveFormat, ObjectiveUnit, Reportable, ResultDetails, formatting};
use crate::model::camps::{CampsPlan, Stop};
use crate::model::scheme::Scheme;
use crate::solver::camps::NodeAnnotation;
use crate::solver::camps::siting::{SiteSelection, StopGroup};
use crate::solver::search::SearchOutcome;

impl Reportable for CampsPlan {
    fn get_objective_format(&self) -> ObjectiveFormat {
        ObjectiveFormat::new("cost", "total cost").with_unit(ObjectiveUnit::Money, None)
    }

    fn is_small(&self) -> bool {
        self.works.len() <= 12
    }

    fn get_scheme(&self) -> Option<&Scheme> {
        Some(&self.scheme)
    }

    fn get_flag_label(&self) -> &'static str {
        "camp"
    }

    fn build_result_details(
        &self,
        siting: &SiteSelection,
        outcome: &SearchOutcome<Self>,
    ) -> ResultDetails {
        let heuristic_cost = outcome.annotations.iter().find_map(|annotation| match *annotation {
            NodeAnnotation::HeuristicCost(cost) => Some(cost),
            _ => None,
        });
        result::build_details(self, siting, heuristic_cost)
    }

    fn build_figures(&self, siting: Option<&SiteSelection>) -> FigureSet {
        let Some(siting) = siting else {
            return FigureSet {
                scheme: vec![chart::build_map(self, &[], false)],
                result: Vec::new(),
            };
        };
        let groups = siting.group_works_by_stop(self);
        let mut result = vec![chart::build_gantt(self, &groups)];
        let tables =
            [result::build_camp_table(self, &groups), result::build_schedule_table(self, &groups)];
        result.extend(tables.map(Figure::from));
        FigureSet { scheme: vec![chart::build_map(self, &groups, true)], result }
    }

    fn explain_work(&self, siting: &SiteSelection, work: usize) -> String {
        result::explain_work(self, siting, work)
    }

    fn explain_node(&self, path: &[&NodeAnnotation]) -> Explanation {
        explain::explain_node(self, path)
    }

    fn derive_bound(&self, path: &[&NodeAnnotation]) -> BoundDerivation {
        derivation::derive_bound(self, path)
    }

    fn build_node_figures(&self, path: &[&NodeAnnotation]) -> Option<FigureSet> {
        explain::build_node_figures(self, path)
    }
}

/// Returns the id of `stop`. A camp has the id of its work.
fn get_stop_id(plan: &CampsPlan, stop: Stop) -> &str {
    match stop {
        None => "base",
        Some(work) if plan.is_camp(stop) => &plan.works[work].label.id,
        Some(site) => &plan.bases[site - plan.works.len()].id,
    }
}

/// Returns the name of the work at `site`, or text such as "base Lipki" for a base.
fn get_site_name(plan: &CampsPlan, site: usize) -> String {
    plan.works.get(site).map_or_else(
        || format_stop_name(plan, Some(site)),
        |work| formatting::format_work_name(&work.label),
    )
}

/// Formats `stop` for a sentence: "the base", "the camp at Culvert" or "base Lipki".
fn describe_stop(plan: &CampsPlan, stop: Stop) -> String {
    match stop {
        Some(work) if plan.is_camp(stop) => format!("the camp at {}", get_site_name(plan, work)),
        _ => format_stop_name(plan, stop),
    }
}

/// Returns the location of `site` as written in the plan.
fn get_location_text(plan: &CampsPlan, site: usize) -> &str {
    match plan.works.get(site) {
        Some(work) => &work.location_text,
        None => &plan.bases[site - plan.works.len()].location_text,
    }
}

/// Formats `stop` by its id: "the base", "camp 4" or "base Lipki".
fn format_stop_name(plan: &CampsPlan, stop: Stop) -> String {
    match stop {
        None => "the base".into(),
        Some(_) if plan.is_camp(stop) => format!("camp {}", get_stop_id(plan, stop)),
        Some(_) => format!("base {}", get_stop_id(plan, stop)),
    }
}
