//! Reports on fleet plans: tables, figures and explanations.

mod chart;
mod curve;
mod derivation;
mod explain;
mod map;
mod result;
#[cfg(test)]
mod tests;

use itertools::Itertools;

use super::curve::TradeoffCurve;
use super::derivation::BoundDerivation;
use super::figure::FigureSet;
use super::{Explanation, ObjectiveFormat, ObjectiveUnit, Reportable, ResultDetails, formatting};
use crate::model::fleet::{FleetPlan, MachineMove, Objective, UnitSource};
use crate::model::number::Time;
use crate::model::scheme::Scheme;
use crate::solver::fleet::staffing::EPSILON;
use crate::solver::fleet::timetable::{Timetable, WorkExecution};
use crate::solver::fleet::{Flow, NodeAnnotation, compute_lateness, round_time};
use crate::solver::search::{FrontPoint, SearchOutcome};

impl Reportable for FleetPlan {
    fn get_objective_format(&self) -> ObjectiveFormat {
        match self.objective {
            Objective::Makespan => ObjectiveFormat::new("makespan", "last finish"),
            Objective::Penalty => {
                ObjectiveFormat::new("penalty", "lost profit").with_unit(ObjectiveUnit::Money, None)
            }
        }
    }

    fn is_small(&self) -> bool {
        self.works.len() <= 5 || !self.given_moves.is_empty()
    }

    fn get_scheme(&self) -> Option<&Scheme> {
        self.scheme.as_ref()
    }

    fn get_flag_label(&self) -> &'static str {
        if self.objective == Objective::Penalty { "late" } else { "critical" }
    }

    fn build_result_details(&self, flow: &Flow, _: &SearchOutcome<Self>) -> ResultDetails {
        let view = FlowView::new(self, flow);
        ResultDetails {
            schedule: result::build_schedule_table(&view),
            tables: vec![("moves", result::build_move_table(&view))],
            fields: vec![("staffing", self.staffing.get_name().into())],
            sentences: result::explain_result(&view),
            flagged_works: if self.objective == Objective::Penalty {
                view.iter_late_works().map(|(work, _)| work).collect()
            } else {
                view.find_critical_chain()
            },
        }
    }

    fn build_figures(&self, flow: Option<&Flow>) -> FigureSet {
        FlowView::new(self, flow.map_or(&[], Vec::as_slice)).build_figures()
    }

    fn explain_work(&self, flow: &Flow, work: usize) -> String {
        result::explain_work(&FlowView::new(self, flow), work)
    }

    fn explain_node(&self, path: &[&NodeAnnotation]) -> Explanation {
        let explanation =
            path.last().map(|note| explain::explain_node(self, note)).unwrap_or_default();
        let works =
            explain::iter_placements(path).map(|placed| get_work_id(self, placed.work).into());
        Explanation { path: works.collect(), ..explanation }
    }

    fn derive_bound(&self, path: &[&NodeAnnotation]) -> BoundDerivation {
        derivation::derive_bound(self, path)
    }

    fn build_node_figures(&self, path: &[&NodeAnnotation]) -> Option<FigureSet> {
        let flow =
            explain::iter_placements(path).flat_map(|placed| &placed.moves).copied().collect_vec();
        // A given flow's times depend on the order of its moves, so it is never shown partially.
        (!flow.is_empty() && self.given_moves.is_empty())
            .then(|| FlowView::new(self, &flow).build_figures())
    }

    const HAS_CURVE: bool = true;

    fn build_curve(&self, points: &[FrontPoint<Self>]) -> Option<TradeoffCurve> {
        Some(curve::build_curve(self, points))
    }
}

/// A complete or partial flow with its timetable.
struct FlowView<'a> {
    plan: &'a FleetPlan,
    flow: &'a [MachineMove],
    timetable: Timetable,
}

impl<'a> FlowView<'a> {
    fn new(plan: &'a FleetPlan, flow: &'a [MachineMove]) -> Self {
        match Timetable::new(plan, flow, plan.staffing) {
            Some(timetable) => Self { plan, flow, timetable },
            None => Self { plan, flow: &[], timetable: Timetable::default() },
        }
    }

    fn build_figures(&self) -> FigureSet {
        FigureSet { scheme: map::build_figures(self), result: chart::build_figures(self) }
    }

    fn iter_by_start(&self) -> impl Iterator<Item = (usize, &WorkExecution)> {
        self.timetable
            .iter_completed_works()
            .sorted_by_key(|&(work, stint)| (round_time(stint.interval.start), work))
    }

    /// Returns `(time, units)` for each increase in the size of a work's team.
    fn list_team_sizes(&self, stint: &WorkExecution) -> Vec<(f64, f64)> {
        let mut teams: Vec<(f64, f64)> = Vec::new();
        for &index in stint.get_active_moves() {
            let time = self.timetable.trips[index].arrival_time.max(stint.interval.start);
            let units = teams.last().map_or(0.0, |team| team.1) + self.flow[index].units;
            teams.pop_if(|team| team.0 > time - EPSILON);
            teams.push((time, units));
        }
        teams
    }

    /// Returns each work that finishes after its due date, with its lateness.
    fn iter_late_works(&self) -> impl Iterator<Item = (usize, Time)> {
        let late = |(work, stint): (usize, &WorkExecution)| {
            (work, compute_lateness(&self.plan.works[work], stint.interval.finish))
        };
        self.timetable.iter_completed_works().map(late).filter(|&(_, late)| late > Time::ZERO)
    }

    /// Returns the chain of works that determines the makespan, in order. Each waited for the
    /// previous one, either as a predecessor or as the source of its units.
    fn find_critical_chain(&self) -> Vec<usize> {
        let stint = |work: usize| self.timetable.executions[work].as_ref();
        let finish = |work: &usize| stint(*work).map(|stint| round_time(stint.interval.finish));
        let find_blocker = |&work: &usize| {
            let (stint, predecessors) = (stint(work)?, &self.plan.precedences.predecessors[work]);
            let &last = stint.get_active_moves().last()?;
            match self.flow[last].from {
                _ if self.timetable.trips[last].arrival_time < stint.ready + EPSILON => {
                    predecessors.iter().copied().max_by_key(finish)
                }
                UnitSource::Work(earlier) => Some(earlier),
                UnitSource::Pool(_) => None,
            }
        };
        let last = self.timetable.iter_completed_works().map(|done| done.0).max_by_key(finish);
        let mut chain = std::iter::successors(last, find_blocker).collect_vec();
        chain.reverse();
        chain
    }
}

fn get_work_id(plan: &FleetPlan, work: usize) -> &str {
    &plan.works[work].label.id
}

fn get_work_name(plan: &FleetPlan, work: usize) -> String {
    formatting::format_work_name(&plan.works[work].label)
}

/// Formats a time or a number of units with up to three decimals.
fn format_quantity(number: f64) -> String {
    formatting::format_precise_number(round_time(number))
}

/// Formats `number` as "1 unit" or "2.5 units".
fn format_units(number: f64) -> String {
    let number = format_quantity(number);
    format!("{number} unit{}", if number == "1" { "" } else { "s" })
}
