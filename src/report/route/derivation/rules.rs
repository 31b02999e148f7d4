//! Derives the bound for plans with scheduling constraints: the value of the placed works, and the
//! dominant term of the unplaced works.

use super::term::format_term;
use super::{format_subtraction, get_work_id, orders};
use crate::model::number::Value;
use crate::model::route::{Objective, RoutePlan};
use crate::report::derivation::BoundDerivation;
use crate::report::formatting;
use crate::solver::route::Tours;
use crate::solver::route::rules::note::{BoundRule, NodeAnnotation, NodeBound};
use crate::solver::route::timetable::Timetable;

pub fn derive_node_bound(
    plan: &RoutePlan,
    annotation: &NodeAnnotation,
    tours: &Tours,
    derivation: &mut BoundDerivation,
) {
    let (NodeAnnotation::Root(Ok(bound)) | NodeAnnotation::Scheduled(_, Some(bound))) = annotation
    else {
        return;
    };
    let Ok(timetable) = Timetable::from_prefix(plan, tours) else { return };
    if timetable.iter_visits().next().is_none() {
        derivation.add_paragraph(
            "A node's bound is the maximum of three values: that of its placed works; that of the \
             unplaced if each were done next, by the crew that ends it first; and theirs if their \
             durations and shortest legs could be shared freely among the crews.",
        );
    } else {
        derivation.add_paragraph("The placed works:");
        orders::derive_value("So far", plan, &timetable, derivation);
    }
    derivation.add_paragraph(format_conclusion(plan, *bound, timetable.compute_objective(plan)));
}

fn format_conclusion(
    plan: &RoutePlan,
    NodeBound { value, basis }: NodeBound,
    placed_value: Value,
) -> String {
    let bound = format_term(plan, value);
    match basis {
        BoundRule::ScheduledWorks => {
            format!("No unplaced work must increase that. Bound = {bound}.")
        }
        BoundRule::SingleWork { work, finish } => {
            let due = plan.works[work].due.filter(|_| plan.objective == Objective::MaxLateness);
            let sum = due.map_or(bound, |due| format_subtraction(plan, finish, due));
            let (name, finish) = (get_work_id(plan, work), format_term(plan, finish));
            format!("Even if it goes next, {name} cannot finish before {finish}. Bound = {sum}.")
        }
        BoundRule::Workload { work_count, finish } => {
            let (work_count, finish) =
                (formatting::format_count(work_count, "unplaced work"), format_term(plan, finish));
            format!(
                "Even shared freely, {work_count} cannot finish before {finish}. Bound = {bound}."
            )
        }
        BoundRule::DayTrips(count) => {
            let trips = formatting::format_count(count, "more day trip");
            format!(
                "Filling each day with the farthest works first takes {trips}. Bound = {bound}."
            )
        }
        BoundRule::SumOfMinima => format!(
            "Each unplaced work adds at least what it would if it went next by its shortest leg, \
             or its price for being skipped; return legs count too. Bound = {} + {} = {bound}.",
            format_term(plan, placed_value),
            format_term(plan, value - placed_value)
        ),
    }
}
