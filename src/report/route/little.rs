//! Explains the search nodes of Little's method.

use super::explain::{NodeExplanation, PartialSchedule};
use super::get_work_id;
use crate::model::number::Time;
use crate::model::route::RoutePlan;
use crate::solver::route::little::{NodeAnnotation, Stop};

pub fn explain_node(plan: &RoutePlan, path: &[&NodeAnnotation]) -> NodeExplanation {
    let create_explanation =
        |works, text| NodeExplanation::new(plan, PartialSchedule::Prefix(vec![works].into()), text);
    let get_stop_name = |stop: Stop| stop.map_or("base", |work| get_work_id(plan, work));
    let Some(&annotation) = path.last() else { return NodeExplanation::default() };
    match *annotation {
        NodeAnnotation::Root { row_reduction, column_reduction, non_travel_time } => {
            let [row_reduction, column_reduction, non_travel_time, bound] = plan.to_units([
                row_reduction,
                column_reduction,
                non_travel_time,
                row_reduction + column_reduction + non_travel_time,
            ]);
            let text = format!(
                "A node is the tours that take some legs and avoid others. Reduction: \
                 {row_reduction} by rows + {column_reduction} by columns + {non_travel_time} of \
                 work = bound {bound}."
            );
            create_explanation(Vec::new(), text)
        }
        NodeAnnotation::Leg { from, to, is_included, regret, parent_bound, bound_increase } => {
            let leg = format!("{}→{}", get_stop_name(from), get_stop_name(to));
            let label = format!("{} {leg}", if is_included { "take" } else { "forbid" });
            let [regret, bound_increase] = plan.to_units([regret, bound_increase]);
            let text = explain_branch(
                &leg,
                is_included,
                regret,
                plan.to_units(parent_bound),
                bound_increase,
            );
            NodeExplanation { label, ..create_explanation(list_works_from_base(path), text) }
        }
        NodeAnnotation::Tour { ref order, value } => create_explanation(
            order.to_vec(),
            format!(
                "The last two legs close the tour, and the crew is back at {}.",
                plan.to_units(value)
            ),
        ),
        NodeAnnotation::Disconnected { stop, is_outgoing } => NodeExplanation::from_text(format!(
            "no leg is left {} {}.",
            if is_outgoing { "out of" } else { "into" },
            stop.map_or("the base", |work| get_work_id(plan, work))
        )),
    }
}

fn explain_branch(
    leg: &str,
    is_taken: bool,
    regret: Option<Time>,
    parent_bound: Time,
    bound_increase: Option<Time>,
) -> String {
    let bound = bound_increase.map_or(String::new(), |bound_increase| {
        format!(" bound {parent_bound} + {bound_increase} = {}.", parent_bound + bound_increase)
    });
    match (is_taken, regret, bound_increase) {
        (true, _, None) => format!("Leg {leg} is taken, so drop its row and column."),
        (true, Some(regret), Some(bound_increase)) => format!(
            "Leg {leg} is the zero that costs most to avoid, {regret}. Without its row and column \
             the table reduces by {bound_increase}:{bound}"
        ),
        (true, None, Some(bound_increase)) => format!(
            "Leg {leg} is the only one left in its row or column. Without these the table reduces \
             by {bound_increase}:{bound}"
        ),
        (false, _, None) => format!("Leg {leg} is forbidden."),
        (false, _, Some(bound_increase)) => format!(
            "Without leg {leg}, the next best legs of its row and its column add \
             {bound_increase}:{bound}"
        ),
    }
}

/// Returns the works that the legs taken along `path` connect to the base, in order.
fn list_works_from_base(path: &[&NodeAnnotation]) -> Vec<usize> {
    let find_successor = |stop: Stop| {
        path.iter().find_map(|annotation| match **annotation {
            NodeAnnotation::Leg { from, to, is_included: true, .. } if from == stop => to,
            _ => None,
        })
    };
    std::iter::successors(find_successor(None), |&work| find_successor(Some(work))).collect()
}
