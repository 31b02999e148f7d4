//! Explains the steps of the published multi-crew methods. A returned pair is a label and a text.

use itertools::Itertools;

use super::{format_work_ids, get_work_id};
use crate::model::number::{Time, Value};
use crate::model::route::RoutePlan;
use crate::report::formatting;

pub fn explain_assignment_bounds(plan: &RoutePlan, bounds: Option<(Value, Value)>) -> String {
    match bounds.map(|(geometric, lagrangian)| plan.to_objective_units([geometric, lagrangian])) {
        None => String::new(),
        Some([geometric, lagrangian]) if lagrangian > geometric => format!(
            " The unplaced works, shared evenly, give at least {geometric}; multipliers on \"each \
             work once\" raise the bound to {lagrangian}."
        ),
        Some([bound, _]) => format!(
            " Even if the unplaced works could be shared evenly, the result is at least {bound}."
        ),
    }
}

pub fn explain_pairing(plan: &RoutePlan, pair: &[(usize, Time)]) -> (String, String) {
    let label = pair.iter().map(|&(work, _)| get_work_id(plan, work)).join(" with ");
    let text = match *pair {
        [(long, a), (short, b)] => format!(
            "The longest work left, {}, is paired with the shortest, {}: {} + {} = {} with round \
             trips.",
            get_work_id(plan, long),
            get_work_id(plan, short),
            plan.to_units(a),
            plan.to_units(b),
            plan.to_units(a + b)
        ),
        _ => format!(
            "There are crews to spare, so the longest work left, {label}, is unpaired: {} with \
             its round trip.",
            plan.to_units(pair.iter().map(|&(_, block)| block).sum::<Time>())
        ),
    };
    (if pair.len() == 1 { label + " alone" } else { label }, text)
}

pub fn explain_flow_step(
    plan: &RoutePlan,
    work: usize,
    from: &[usize],
    rerouted: bool,
    (new_crew_count, total): (usize, usize),
) -> (String, String) {
    let (name, required) = (get_work_id(plan, work), plan.works[work].crews_needed);
    let (sources, added) =
        (format_work_ids(plan, from, 4), formatting::format_count(new_crew_count, "new crew"));
    let reroute_text = if rerouted { ", once earlier works swap crews" } else { "" };
    let (label, source_text) = match (from, new_crew_count) {
        ([], _) => (
            format!("{name}: {added}"),
            format!("No earlier work can supply one in time, so it takes {added}"),
        ),
        (_, 0) => (
            format!("{name} from {sources}"),
            format!(
                "It gets {} from {sources}{reroute_text}",
                if required == 1 { "that" } else { "them" }
            ),
        ),
        _ => (
            format!("{name}: {added}"),
            format!(
                "It gets {} from {sources}{reroute_text}, and takes {added}",
                required - new_crew_count
            ),
        ),
    };
    let [required, total] = [required, total].map(|crews| formatting::format_count(crews, "crew"));
    (label, format!("Work {name} needs {required}. {source_text}: {total} so far."))
}
