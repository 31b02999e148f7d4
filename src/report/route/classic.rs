//! Explains the search nodes of the published single-crew methods.

use itertools::Itertools;

use super::explain::{NodeExplanation, PartialSchedule};
use super::{get_work_id, violation};
use crate::model::number::{Time, Value};
use crate::model::route::{Objective, RoutePlan};
use crate::report::{Reportable, formatting};
use crate::solver::route::classic::{NodeAnnotation, WalkFormula};
use crate::solver::route::timetable::Timetable;

pub fn explain_node(plan: &RoutePlan, path: &[&NodeAnnotation]) -> NodeExplanation {
    let placed = path.iter().filter_map(|annotation| match annotation {
        NodeAnnotation::Suffix { work, .. }
        | NodeAnnotation::Sorted { work, .. }
        | NodeAnnotation::Attempted(work) => Some(*work),
        NodeAnnotation::Prefix { work, .. } => *work,
        _ => None,
    });
    let mut works = placed.collect_vec();
    let explain_prefix = |works: Vec<usize>, text: String| {
        NodeExplanation::new(plan, PartialSchedule::Prefix(vec![works].into()), text)
    };
    let Some(&annotation) = path.last() else { return NodeExplanation::default() };
    match *annotation {
        NodeAnnotation::BackwardRoot => explain_prefix(
            works,
            "A node is a suffix: the works done last. No order with that suffix has a worst \
             lateness below the node's bound."
                .into(),
        ),
        NodeAnnotation::Suffix { formula, walk_time, total_duration, finish, .. } => {
            works.reverse();
            let text = explain_suffix(plan, &works, (formula, walk_time, total_duration), finish);
            NodeExplanation::new(plan, PartialSchedule::Suffix { works, finish }, text)
        }
        NodeAnnotation::Prefix { work, finish, prefix_cost, remaining_bound } => explain_prefix(
            works,
            explain_prefix_bound(plan, work, finish, prefix_cost, remaining_bound),
        ),
        NodeAnnotation::Attempted(work) => {
            explain_prefix(works, format!("Work {} is tried next.", get_work_id(plan, work)))
        }
        NodeAnnotation::CompleteOrder(ref order) => {
            explain_prefix(order.to_vec(), explain_complete_order(plan, order))
        }
        NodeAnnotation::SortRoot => explain_prefix(
            works,
            "A node is a prefix: the works done first. On spokes, sorting by due date plus return \
             time is optimal."
                .into(),
        ),
        NodeAnnotation::Sorted { work, key } => {
            explain_prefix(works, explain_sort_step(plan, work, key))
        }
        NodeAnnotation::InfeasibleWork(work) => {
            NodeExplanation::from_text(match plan.get_latest_finish(work) {
                Some(limit) => format!(
                    "work {} could not be reached in time to end by {}.",
                    get_work_id(plan, work),
                    plan.to_units(limit)
                ),
                None => format!("a leg that work {} needs is closed.", get_work_id(plan, work)),
            })
        }
        NodeAnnotation::Violation(violation) => {
            NodeExplanation::from_text(violation::format_violation(plan, violation) + ".")
        }
    }
}

/// Explains the bound of the suffix `works`, whose first work cannot end before `finish`.
fn explain_suffix(
    plan: &RoutePlan,
    works: &[usize],
    (formula, travel_time, work_time): (WalkFormula, Time, Time),
    finish: Time,
) -> String {
    let first = &plan.works[works[0]];
    if finish < first.duration {
        return format!("No route leads through the unplaced works to {}.", first.label.id);
    }
    let due = |work: usize| {
        plan.to_units(plan.works[work].due).map_or("no due date".into(), |due| format!("due {due}"))
    };
    let ready = plan.compute_departures()[0].1;
    let waits_for_release = finish > ready + travel_time + work_time;
    let visits = Timetable::from_suffix(plan, works, finish).visits.concat();
    let [ready, travel_time, work_time, finish] =
        plan.to_units([ready, travel_time, work_time, finish]);
    let travel = if formula == WalkFormula::CheapestLegs {
        "of cheapest legs"
    } else {
        "travel (via the unplaced works)"
    };
    let sum = match ready {
        _ if waits_for_release => format!("its release + {}", plan.to_units(first.duration)),
        Time::ZERO => format!("{travel_time} {travel} + {work_time} work"),
        _ => format!("{ready} + {travel_time} {travel} + {work_time} work"),
    };
    let mut text =
        format!("Work {} ends no sooner than {sum} = {finish}, {}", first.label.id, due(works[0]));
    let latenesses =
        visits.iter().filter_map(|visit| plan.to_units(visit.compute_lateness(plan))).collect_vec();
    if let Some(worst) = visits[1..].iter().max_by_key(|visit| visit.compute_lateness(plan)) {
        let connective = if worst.work == works[1] { "then" } else { "later" };
        text += &format!(
            "; {connective} {} ends at {}, {}",
            get_work_id(plan, worst.work),
            plan.to_units(worst.finish),
            due(worst.work)
        );
    }
    text + &match (latenesses.as_slice(), latenesses.iter().max()) {
        (_, None) => ". It has no bound yet.".into(),
        ([only], _) => format!(". Bound {only}."),
        (values, Some(worst)) if values.len() <= 4 => {
            format!(". Bound max({}) = {worst}.", values.iter().join(", "))
        }
        (_, Some(worst)) => format!(". The bound is the worst lateness here, {worst}."),
    }
}

/// Explains the bound of a prefix that ends with `work`, or of the root if `work` is `None`.
fn explain_prefix_bound(
    plan: &RoutePlan,
    work: Option<usize>,
    finish: Time,
    fixed_cost: Value,
    remaining_bound: Value,
) -> String {
    let [fixed_cost, remaining_bound, bound] =
        plan.to_units([fixed_cost, remaining_bound, fixed_cost + remaining_bound]);
    let finish = plan.to_units(finish);
    match (work.map(|work| get_work_id(plan, work)), plan.objective) {
        (None, Objective::Penalty) => format!(
            "A node is a prefix: the works done first. The lower bound on the penalty of any \
             order with that prefix is {bound}."
        ),
        (Some(id), Objective::Penalty) => format!(
            "Work {id} ends at {finish}, with penalty {fixed_cost} so far. By cheapest legs, the \
             unplaced works add at least {remaining_bound}. Bound {fixed_cost} + \
             {remaining_bound} = {bound}."
        ),
        (None, _) => format!(
            "A node is a prefix: the works done first. No published method covers this plan, so a \
             simple bound is used: {bound}."
        ),
        (Some(id), _) => format!(
            "Work {id} ends at {finish}. The unplaced works and their cheapest legs take at least \
             {remaining_bound}. Bound {finish} + {remaining_bound} = {bound}."
        ),
    }
}

fn explain_sort_step(plan: &RoutePlan, work: usize, key: Option<Time>) -> String {
    match key.zip(plan.works[work].due).map(|(key, due)| plan.to_units([due, key - due, key])) {
        Some([due, return_time, key]) => format!(
            "Work {} has the lowest remaining due + return: {due} + {return_time} = {key}. The \
             bound is the worst lateness so far.",
            get_work_id(plan, work)
        ),
        None => format!("Work {} has no due date, so it goes last.", get_work_id(plan, work)),
    }
}

fn explain_complete_order(plan: &RoutePlan, order: &[usize]) -> String {
    let introduction = format!("A full order of {}", formatting::format_count(order.len(), "work"));
    let Ok(timetable) = Timetable::new(plan, &vec![order.to_vec()].into()) else {
        return introduction + ".";
    };
    let value = format!(
        "{introduction}: {} {}",
        plan.get_objective_format().display_name,
        plan.to_objective_units(timetable.compute_objective(plan))
    );
    match timetable.find_max_lateness(plan).filter(|_| plan.objective == Objective::MaxLateness) {
        Some((most_late, lateness)) => format!(
            "{value}, as {} ends at {}, due {}.",
            get_work_id(plan, most_late.work),
            plan.to_units(most_late.finish),
            plan.to_units(most_late.finish - lateness)
        ),
        None => value + ".",
    }
}
