//! Reports on recovery plans: tables, figures and explanations.

mod chart;
mod derivation;
mod explain;
mod result;
#[cfg(test)]
mod tests;

use super::curve::TradeoffCurve;
use super::derivation::BoundDerivation;
use super::figure::FigureSet;
use super::table::Cell;
use super::{
    Explanation, ObjectiveFormat, ObjectiveUnit, Reportable, ResultDetails, formatting, network,
};
use crate::model::calendar::DayBoundary;
use crate::model::number::Time;
use crate::model::recovery::RecoveryPlan;
use crate::solver::recovery::{ModeSelection, NodeAnnotation, classic};
use crate::solver::search::{FrontPoint, SearchOutcome};

impl Reportable for RecoveryPlan {
    fn get_objective_format(&self) -> ObjectiveFormat {
        ObjectiveFormat::new("cost", "cost of speeding up").with_unit(ObjectiveUnit::Money, None)
    }

    fn is_small(&self) -> bool {
        self.works.len() <= 15
    }

    fn get_flag_label(&self) -> &'static str {
        "sped up"
    }

    fn build_result_details(
        &self,
        choice: &ModeSelection,
        outcome: &SearchOutcome<Self>,
    ) -> ResultDetails {
        let paths = outcome.annotations.iter().find_map(|remark| match remark {
            NodeAnnotation::Classic(classic::ClassicAnnotation::LatePaths(paths))
                if !paths.is_empty() =>
            {
                Some(("paths", explain::build_path_table(self, paths, None)))
            }
            _ => None,
        });
        let end = self.compute_times(choice).makespan;
        let mut fields = vec![
            ("deadline", self.deadline.into()),
            ("finish", end.into()),
            ("finish_before", self.compute_delayed_times().makespan.into()),
        ];
        if self.calendar.is_some() {
            fields.push(("finish_date", build_finish_cell(self, end)));
        }
        ResultDetails {
            schedule: result::build_schedule_table(self, choice),
            tables: paths.into_iter().collect(),
            fields,
            sentences: result::explain_result(self, choice),
            flagged_works: iter_sped_up_works(choice).collect(),
        }
    }

    fn build_figures(&self, choice: Option<&ModeSelection>) -> FigureSet {
        match choice {
            Some(choice) => chart::build_figures(self, choice, "Schedule, before and after"),
            None if self.compute_fastest_times().makespan > self.deadline => {
                chart::build_figures(self, &self.build_greedy_selection(), "The earliest finish")
            }
            None => chart::build_figures(
                self,
                &self.create_empty_selection(),
                "Schedule with the delays",
            ),
        }
    }

    fn explain_work(&self, choice: &ModeSelection, work: usize) -> String {
        result::explain_work(self, choice, work)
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

    const HAS_CURVE: bool = true;

    fn build_curve(&self, points: &[FrontPoint<Self>]) -> Option<TradeoffCurve> {
        Some(chart::build_curve(self, points))
    }
}

fn get_work_id(plan: &RecoveryPlan, work: usize) -> &str {
    &plan.works[work].label.id
}

fn format_path(plan: &RecoveryPlan, works: &[usize]) -> String {
    network::format_named_path(works.iter().map(|&work| &plan.works[work].label))
}

fn get_work_name(plan: &RecoveryPlan, work: usize) -> String {
    formatting::format_work_name(&plan.works[work].label)
}

/// Formats a duration, with its unit if `plan` has a calendar.
fn format_duration(plan: &RecoveryPlan, time: Time) -> String {
    formatting::format_duration(time, plan.calendar.as_ref())
}

/// Formats a finish `time` for use in a sentence.
fn format_finish(plan: &RecoveryPlan, time: Time) -> String {
    formatting::format_instant(time, DayBoundary::End, plan.calendar.as_ref())
}

/// Returns the table cell for a finish `time`: a date if `plan` has a calendar.
fn build_finish_cell(plan: &RecoveryPlan, time: Time) -> Cell {
    Cell::from_time(plan.calendar.as_ref(), time, DayBoundary::End)
}

fn iter_sped_up_works(choice: &ModeSelection) -> impl Iterator<Item = usize> {
    (0..choice.len()).filter(|&work| choice[work].save > Time::ZERO)
}
