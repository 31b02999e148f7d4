//! Implements `Reportable` for route plans: their tables, figures and explanations.

mod changes;
mod chart;
mod classic;
mod crews;
mod derivation;
mod diagnosis;
mod diagram;
mod explain;
mod general;
mod labels;
mod lateness;
mod little;
mod map;
mod objective;
mod rules;
mod schedule;
mod sheet;
#[cfg(test)]
mod tests;
#[cfg(test)]
mod time_base_tests;
mod violation;

use diagnosis::ScheduleExplainer;
use explain::{NodeExplanation, PartialSchedule};
use itertools::Itertools;

use super::crew_sheet::CrewSheet;
use super::curve::TradeoffCurve;
use super::derivation::BoundDerivation;
use super::figure::FigureSet;
use super::table::Cell;
use super::{Explanation, ManualOrderError, ObjectiveFormat, Reportable, ResultDetails};
use crate::model::calendar::DayBoundary;
use crate::model::number::Time;
use crate::model::route::{Objective, RoutePlan};
use crate::model::scheme::Scheme;
use crate::solver::route::agreed::restore_agreed_schedule;
use crate::solver::route::timetable::{Timetable, Visit};
use crate::solver::route::{NodeAnnotation, Tours};
use crate::solver::search::{FrontPoint, SearchOutcome};

impl Reportable for RoutePlan {
    fn get_objective_format(&self) -> ObjectiveFormat {
        objective::build_objective_format(self)
    }

    fn is_small(&self) -> bool {
        self.iter_pending_works().count() <= 12
    }

    fn get_scheme(&self) -> Option<&Scheme> {
        Some(&self.scheme)
    }

    fn get_flag_label(&self) -> &'static str {
        "late"
    }

    fn build_result_details(&self, tours: &Tours, outcome: &SearchOutcome<Self>) -> ResultDetails {
        let explainer = ScheduleExplainer::new(self, tours);
        let timetable = &explainer.timetable;
        let late_visits =
            timetable.iter_visits().filter(|visit| visit.compute_lateness(self) > Some(Time::ZERO));
        let mut details = ResultDetails {
            schedule: schedule::build_table(self, timetable),
            sentences: explainer.summarise_result(),
            flagged_works: late_visits.map(|visit| visit.work).collect(),
            ..ResultDetails::default()
        };
        if let Some(table) = schedule::build_skipped_table(self, &explainer.list_skipped_works()) {
            details.tables.push(("skipped", table));
        }
        if let Some(changes) = changes::find_changes(self, timetable) {
            details.tables.push(("changes", changes::build_table(self, &changes)));
        }
        for remark in outcome.annotations.iter() {
            if let &NodeAnnotation::DueDateBaseline(heuristic_value) = remark {
                details.fields.push(("due_date_heuristic", self.to_units(heuristic_value).into()));
                details.sentences.extend(explainer.describe_saving(heuristic_value));
            }
        }
        details.fields.extend(diagnosis::list_total_fields(self, timetable));
        details
    }

    fn build_figures(&self, tours: Option<&Tours>) -> FigureSet {
        let mut figures =
            PartialSchedule::Prefix(tours.cloned().unwrap_or_default()).build_figures(self);
        if let Some(timetable) = tours.and_then(|tours| Timetable::new(self, tours).ok()) {
            let insert_index = figures.result.len().min(1);
            figures
                .result
                .splice(insert_index..insert_index, changes::build_figure(self, &timetable));
            figures.result.extend(sheet::build_figures(self, &timetable));
        }
        figures
    }

    fn explain_work(&self, tours: &Tours, work: usize) -> String {
        ScheduleExplainer::new(self, tours).explain_work(work)
    }

    fn explain_in_detail(&self, tours: &Tours, work: Option<usize>) -> Vec<String> {
        let explainer = ScheduleExplainer::new(self, tours);
        explainer
            .format_all_changes()
            .filter(|_| work.is_none())
            .into_iter()
            .chain(explainer.explain_chain(work))
            .collect()
    }

    fn build_crew_sheets(&self, tours: Option<&Tours>) -> Vec<CrewSheet> {
        let timetable = tours.and_then(|tours| Timetable::new(self, tours).ok());
        sheet::build_sheets(self, &timetable.unwrap_or_default())
    }

    fn explain_node(&self, path: &[&NodeAnnotation]) -> Explanation {
        let NodeExplanation { label, text, partial } = dispatch_explanation(self, path);
        let works = partial.map(|partial| partial.list_works()).unwrap_or_default();
        Explanation {
            label,
            text,
            path: works.into_iter().map(|work| get_work_id(self, work).into()).collect(),
        }
    }

    fn get_priority_reason(&self, annotation: &NodeAnnotation) -> Option<&'static str> {
        if let NodeAnnotation::General(annotation) = annotation {
            general::get_priority_reason(annotation)
        } else {
            None
        }
    }

    fn build_node_figures(&self, path: &[&NodeAnnotation]) -> Option<FigureSet> {
        let partial = dispatch_explanation(self, path).partial?;
        let assumed = derivation::find_assumed_travel(self, path.last()?, &partial.list_works());
        Some(partial.build_figures_with_travel(self, assumed))
    }

    fn derive_bound(&self, path: &[&NodeAnnotation]) -> BoundDerivation {
        derivation::derive_bound(self, path, dispatch_explanation(self, path).partial)
    }

    fn format_search_space(&self) -> Option<String> {
        Some(derivation::format_schedule_count(self))
    }

    const HAS_CURVE: bool = true;

    fn build_curve(&self, points: &[FrontPoint<Self>]) -> Option<TradeoffCurve> {
        Some(crews::build_curve(self, points))
    }

    fn list_crew_orders(&self, tours: &Tours) -> Vec<Vec<String>> {
        let list_ids =
            |tour: &Vec<usize>| tour.iter().map(|&work| get_work_id(self, work).into()).collect();
        let crew_count = if self.objective == Objective::Crews { 0 } else { self.crews.len() };
        tours.iter().map(list_ids).pad_using(crew_count, |_| Vec::new()).collect()
    }

    fn apply_manual_order(&self, orders: &[Vec<String>]) -> Result<Tours, ManualOrderError> {
        let index_by_id: rustc_hash::FxHashMap<_, _> =
            self.works.iter().map(|work| &work.label.id).zip(0..).collect();
        let find_work = |id: &String| {
            index_by_id
                .get(id)
                .copied()
                .ok_or_else(|| ManualOrderError::Other(format!("there is no work \"{id}\"")))
        };
        let orders =
            orders.iter().map(|order| order.iter().map(find_work).collect()).try_collect()?;
        crate::solver::route::rules::build_manual_tours(self, orders)
            .map_err(|violation| violation::to_manual_order_error(self, violation))
    }

    fn restore_agreed(&self) -> Option<Tours> {
        restore_agreed_schedule(self)
    }

    fn count_changes(&self, tours: &Tours) -> usize {
        let timetable = Timetable::new(self, tours).unwrap_or_default();
        changes::find_changes(self, &timetable).map_or(0, |changes| changes.len())
    }

    fn list_work_starts(&self, tours: &Tours) -> Vec<super::WorkStart> {
        let mut starts = Vec::new();
        for (crew, visits) in
            Timetable::new(self, tours).unwrap_or_default().visits.iter().enumerate()
        {
            starts.extend(visits.iter().map(|&Visit { work, start, .. }| super::WorkStart {
                work,
                crew,
                time: start,
            }));
        }
        starts
    }
}

/// Passes `path` to the explainer of the method that created its last annotation, keeping only
/// that method's annotations.
fn dispatch_explanation(plan: &RoutePlan, path: &[&NodeAnnotation]) -> NodeExplanation {
    macro_rules! by {
        ($teller:path, $variant:path) => {{
            let inner = path.iter().filter_map(|annotation| {
                if let $variant(inner) = annotation { Some(inner) } else { None }
            });
            $teller(plan, &inner.collect_vec())
        }};
    }
    match path.last() {
        Some(NodeAnnotation::Classic(_)) => by!(classic::explain_node, NodeAnnotation::Classic),
        Some(NodeAnnotation::Little(_)) => by!(little::explain_node, NodeAnnotation::Little),
        Some(NodeAnnotation::Lateness(_)) => by!(lateness::explain_node, NodeAnnotation::Lateness),
        Some(NodeAnnotation::General(_)) => by!(general::explain_node, NodeAnnotation::General),
        Some(NodeAnnotation::Crews(_)) => by!(crews::explain_node, NodeAnnotation::Crews),
        Some(NodeAnnotation::Rules(_)) => {
            let inner = path.iter().filter_map(|annotation| {
                if let NodeAnnotation::Rules(inner) = annotation { Some(&**inner) } else { None }
            });
            rules::explain_node(plan, &inner.collect_vec())
        }
        Some(NodeAnnotation::Conflict(_)) => {
            by!(diagnosis::explain_conflict, NodeAnnotation::Conflict)
        }
        // `build_result_details` reports this remark, if the search improved on the heuristic.
        Some(NodeAnnotation::DueDateBaseline(_)) | None => NodeExplanation::default(),
    }
}

fn get_work_id(plan: &RoutePlan, work: usize) -> &str {
    &plan.works[work].label.id
}

/// Converts `time` to a date cell, or to a number cell if the plan has no calendar.
fn create_time_cell(plan: &RoutePlan, time: Time, boundary: DayBoundary) -> Cell {
    Cell::from_time(plan.calendar.as_ref(), plan.to_units(time), boundary)
}
