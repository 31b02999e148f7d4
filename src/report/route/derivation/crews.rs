//! Derives multi-crew bounds: the value of the placed works, and a bound from dividing the unplaced
//! works evenly among the crews.

use super::shares::{
    WorkBlock, derive_geometric_bound, derive_load_bound, derive_penalty_bound,
    get_spoke_return_time,
};
use super::term::{format_term, format_terms};
use super::{
    MAX_LISTED_WORKS, format_subtraction, format_work_ids, get_work_id, list_unplaced, orders,
};
use crate::model::number::{Time, Value};
use crate::model::route::{Objective, RoutePlan};
use crate::model::scheme::{Location, Topology};
use crate::report::derivation::BoundDerivation;
use crate::report::route::crews::folding;
use crate::solver::route::Tours;
use crate::solver::route::crews::NodeAnnotation;
use crate::solver::route::crews::instance::InfeasibilityCause;
use crate::solver::route::timetable::Timetable;

/// Derives the bound of the last node of `path`, which starts at the root and has fixed `tours`.
pub fn derive_node_bound(
    plan: &RoutePlan,
    path: &[&NodeAnnotation],
    tours: &Tours,
    derivation: &mut BoundDerivation,
) {
    let lower_bound = path.iter().find_map(|annotation| match annotation {
        NodeAnnotation::Root { lower_bound, .. } => lower_bound.as_ref(),
        _ => None,
    });
    match (path.last(), lower_bound) {
        (
            Some(NodeAnnotation::Root { .. }),
            Some((bound, Some(InfeasibilityCause::SingleWork(work)))),
        ) => {
            derive_single_work_bound(plan, *work, derivation);
            derivation.add_paragraph(format!(
                "Bound = the minimum over the crews = {}.",
                format_term(plan, *bound)
            ));
        }
        (Some(NodeAnnotation::Root { .. }), Some((bound, None)))
            if plan.objective == Objective::Penalty =>
        {
            derive_penalty_bound(plan, *bound, derivation);
        }
        (
            Some(NodeAnnotation::Root { .. }),
            Some((bound, Some(InfeasibilityCause::Overload(works)))),
        ) => {
            derive_load_bound(plan, works, *bound, derivation);
        }
        (Some(NodeAnnotation::Folded(fold)), _) => folding::derive_bound(plan, fold, derivation),
        (Some(NodeAnnotation::Supplied { .. }), _) => derive_flow_bound(plan, path, derivation),
        (Some(NodeAnnotation::Inserted { .. }), Some((lower_bound, _))) => {
            derive_insertion_bound(plan, tours, *lower_bound, derivation)
        }
        (Some(&&NodeAnnotation::Assigned { bounds: Some((geometric, lagrangian)), .. }), _) => {
            derive_radial_bound(plan, tours, (geometric, lagrangian), derivation);
        }
        _ => {}
    }
}

fn derive_insertion_bound(
    plan: &RoutePlan,
    tours: &Tours,
    root_bound: Value,
    derivation: &mut BoundDerivation,
) {
    let Ok(timetable) = Timetable::from_prefix(plan, tours) else { return };
    derivation.add_paragraph("The placed works, timed as if there were no others:");
    orders::derive_value("So far", plan, &timetable, derivation);
    if plan.objective == Objective::Crews {
        return;
    }
    let justification =
        "More works make none of these earlier, and the root's bound holds for every node.";
    if has_simple_bound(plan) {
        let placed_value = timetable.compute_objective(plan);
        derivation.add_paragraph(justification);
        if plan.objective != Objective::MaxLateness || timetable.find_max_lateness(plan).is_some() {
            let [placed_value, root_bound, bound] =
                [placed_value, root_bound, placed_value.max(root_bound)]
                    .map(|term| format_term(plan, term));
            derivation.add_paragraph(format!(
                "Bound = max({placed_value}, the root's {root_bound}) = {bound}."
            ));
        }
    } else {
        derivation.add_paragraph(format!(
            "{justification} So the bound is the greater of that and {}. It also counts any \
             quicker detour, the return leg, and unplaced works that these wait for.",
            format_term(plan, root_bound)
        ));
    }
}

/// Returns whether the bound of the placed works depends only on their own times.
fn has_simple_bound(plan: &RoutePlan) -> bool {
    let has_shortest_legs = !matches!(plan.scheme.topology, Topology::Matrix(_))
        && plan.works.iter().all(|work| work.to == work.at);
    has_shortest_legs
        && plan.precedences.predecessors.iter().all(Vec::is_empty)
        && !(plan.return_to_base && plan.objective == Objective::Makespan)
}

/// Derives the root bound when the single work at `index` determines it.
fn derive_single_work_bound(plan: &RoutePlan, index: usize, derivation: &mut BoundDerivation) {
    let work = &plan.works[index];
    let build_row = |(crew, (origin, ready)): (usize, (Location, Time))| {
        let leg = plan.scheme.get_leg(origin, work.at)?;
        let finish = (ready + leg).max(orders::get_release_time(plan, index)) + work.duration;
        let lateness = work.due.map(|due| format_subtraction(plan, finish, due));
        let is_allowed = work.crews.is_empty() || work.crews.contains(&crew);
        is_allowed.then(
            || format_terms![plan; &*plan.crews[crew].id, ready, leg, work.duration, finish, lateness],
        )
    };
    derivation
        .add_paragraph(format!("Work {}, if a crew went to it first:", get_work_id(plan, index)));
    derivation.add_table(
        ["crew", "sets out", "travel", "duration", "finish", "finish - due"],
        plan.compute_departures()
            .into_iter()
            .enumerate()
            .filter_map(build_row)
            .take(MAX_LISTED_WORKS),
    );
}

/// Derives the bound of a node of the search on a radial scheme.
fn derive_radial_bound(
    plan: &RoutePlan,
    tours: &Tours,
    (geometric, lagrangian): (Value, Value),
    derivation: &mut BoundDerivation,
) {
    let Ok(timetable) = Timetable::from_prefix(plan, tours) else { return };
    derivation.add_paragraph("1. The placed works. Each leg is a return plus an outbound trip.");
    orders::derive_value("So far", plan, &timetable, derivation);
    let compute_return_time = |(crew, (location, ready)): (usize, (Location, Time))| {
        let last = timetable.visits.get(crew).and_then(|visits| visits.last());
        let (location, ready) =
            last.map_or((location, ready), |last| (plan.works[last.work].to, last.finish));
        ready + get_spoke_return_time(location)
    };
    let available_times =
        plan.compute_departures().into_iter().enumerate().map(compute_return_time).collect();
    let unplaced_works = list_unplaced(plan, &tours.concat());
    derivation.add_paragraph(
        "2. Each unplaced work takes a block of some crew's time: out + duration + back.",
    );
    let blocks =
        unplaced_works.iter().filter_map(|&work| WorkBlock::from_work(plan, work, Time::ZERO));
    derive_geometric_bound(plan, blocks.collect(), available_times, derivation);
    let greatest = "the maximum of these and the parent's bound, rounded up";
    if lagrangian > geometric {
        derivation.add_paragraph(format!(
            "So the result is at least {}: {greatest}. Works cannot be split between crews, and \
             iterated Lagrange multipliers on \"each work once\" give a higher bound.",
            format_term(plan, geometric)
        ));
        derivation.add_paragraph(format!(
            "Bound = Lagrangian bound = {}.",
            format_term(plan, lagrangian)
        ));
    } else {
        derivation.add_paragraph(format!("Bound = {greatest} = {}.", format_term(plan, geometric)));
    }
}

/// Tabulates the minimum flow so far: the source of each work's crews.
fn derive_flow_bound(plan: &RoutePlan, path: &[&NodeAnnotation], derivation: &mut BoundDerivation) {
    let (mut rows, mut crew_count) = (Vec::new(), 0);
    for annotation in path {
        if let NodeAnnotation::Supplied { work: index, from, new_crews, total, .. } = annotation {
            let work = &plan.works[*index];
            let end = work.start.map(|start| start + work.duration);
            rows.push(format_terms![plan;
                get_work_id(plan, *index),
                work.start,
                end,
                work.crews_needed,
                format_work_ids(plan, from),
                *new_crews
            ]);
            crew_count = *total;
        }
    }
    derivation.add_paragraph(
        "In order of their starts, works take crews from earlier works that can reach them in \
         time, and new crews only if required:",
    );
    derivation.add_table(["work", "start", "finish", "needs", "took from", "new"], rows);
    derivation.add_paragraph(format!("Bound = the sum of the new crews = {crew_count}."));
}
