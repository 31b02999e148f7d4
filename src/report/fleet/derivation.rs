//! Derives the bounds of the fleet searches, term by term.

use itertools::{Itertools, chain};

use super::explain::iter_placements;
use super::{format_quantity, get_work_id};
use crate::model::fleet::{FleetPlan, Objective, UnitSource};
use crate::model::number::Value;
use crate::report::derivation::{BoundDerivation, format_cell, terms};
use crate::solver::fleet::bound::{BoundCalculator, BoundCause, EarliestTimes, LowerBound};
use crate::solver::fleet::partial::PartialFlow;
use crate::solver::fleet::{
    NodeAnnotation, compute_lateness, compute_objective, round_time, shares,
};

pub fn derive_bound(plan: &FleetPlan, path: &[&NodeAnnotation]) -> BoundDerivation {
    let (mut derivation, mut partial) = (BoundDerivation::default(), PartialFlow::new(plan));
    let get_bound = |annotation: &&NodeAnnotation| match **annotation {
        NodeAnnotation::RootBound(bound) | NodeAnnotation::WorkScheduled(_, Some(bound)) => {
            Some(bound)
        }
        _ => None,
    };
    match path.last() {
        Some(NodeAnnotation::WorkScheduled(_, None)) => {
            add_partial_value(plan, path, &mut derivation)
        }
        Some(&&NodeAnnotation::BisectionStep { class, time, load }) => {
            add_required_units(plan, class, time, load, &mut derivation)
        }
        Some(&&NodeAnnotation::LagrangianBound { class, ref prices, time }) => {
            add_team_costs(plan, class, prices, time, &mut derivation);
            derivation.add_paragraph("An earlier end would cost more than the pools are worth.");
            derivation
                .add_paragraph(format!("Bound on any split = {}.", format_cell(round_time(time))));
        }
        Some(
            annotation @ (NodeAnnotation::RootBound(_)
            | NodeAnnotation::WorkScheduled(..)
            | NodeAnnotation::DeferredChildren),
        ) => {
            let node_bound = get_bound(annotation);
            if let Some(node_bound) = node_bound {
                for placement in iter_placements(path) {
                    partial.apply_placement(plan, placement);
                }
                derive_partial_bound(plan, &partial, node_bound, &mut derivation);
            }
            let max_bound = path.iter().filter_map(get_bound).map(LowerBound::to_value).max();
            if let Some(max_bound) = max_bound
                && Some(max_bound) > node_bound.map(LowerBound::to_value)
            {
                derivation
                    .add_paragraph("The parent node's bound still holds, and none here is higher.");
                derivation.add_paragraph(format!("Bound = {}.", format_cell(max_bound)));
            }
        }
        _ => {}
    }
    derivation
}

/// Adds the objective value of the works placed on `path`.
fn add_partial_value(plan: &FleetPlan, path: &[&NodeAnnotation], derivation: &mut BoundDerivation) {
    let build_row = |work: usize, start: f64, finish: f64| {
        let (late, lost) = compute_penalty(plan, work, finish).unzip();
        terms![get_work_id(plan, work), round_time(start), round_time(finish), late, lost]
    };
    derivation.add_paragraph("The works placed so far.");
    derivation.add_table(
        ["work", "start", "finish", "late", "lost"],
        iter_placements(path).map(|p| build_row(p.work, p.start, p.finish)),
    );
    let value =
        compute_objective(plan, iter_placements(path).map(|placed| (placed.work, placed.finish)));
    derivation.add_paragraph(format!("Value = {}.", format_cell(value)));
}

/// Returns the lateness and the penalty of `work`, or `None` unless the objective is `Penalty`.
fn compute_penalty(plan: &FleetPlan, work: usize, finish: f64) -> Option<(Value, Value)> {
    let (work, is_penalty_objective) = (&plan.works[work], plan.objective == Objective::Penalty);
    let late = compute_lateness(work, finish);
    is_penalty_objective.then(|| (late.into(), work.penalty.multiply_exact(late)))
}

fn derive_partial_bound(
    plan: &FleetPlan,
    partial: &PartialFlow,
    node_bound: LowerBound,
    derivation: &mut BoundDerivation,
) {
    let bounds = BoundCalculator::new(plan);
    let Ok(earliest) = bounds.compute_earliest_times(plan, partial) else { return };
    derivation.add_paragraph(
        "Let each unplaced work have every unit of its class, as soon as that could get there. \
         Its tail is the longest chain of works after it, each at its fastest.",
    );
    let build_row = |&work: &usize| {
        let EarliestTimes { start, finish } = earliest[work];
        let start = if partial.finish_times[work].is_some() {
            "placed".into()
        } else {
            format_quantity(start)
        };
        let (late, lost) = compute_penalty(plan, work, finish).unzip();
        let tail = late.is_none().then(|| round_time(bounds.tails[work]));
        terms![
            get_work_id(plan, work),
            round_time(plan.works[work].workload.volume),
            start,
            round_time(finish),
            tail,
            late,
            lost
        ]
    };
    derivation.add_table(
        ["work", "volume", "start", "finish", "tail", "late", "lost"],
        plan.precedences.topological_order.iter().map(build_row),
    );
    let value = format_cell(node_bound.to_value());
    match node_bound.cause {
        BoundCause::Lateness(_) => {
            derivation.add_paragraph(format!("Bound = total lost profit = {value}."))
        }
        BoundCause::CriticalPath { work, tail } => {
            derivation.add_paragraph(format!(
                "Work {} has the greatest finish plus tail.",
                get_work_id(plan, work)
            ));
            derivation.add_paragraph(format!(
                "Bound = {} + {} = {value}.",
                format_quantity(node_bound.time - tail),
                format_quantity(tail)
            ));
        }
        BoundCause::Load { class, work_count, load, from, tail, target } => {
            let (class_works, loads) =
                bounds.compute_min_loads(plan, partial, class, &earliest, target);
            let [load, from_text, tail_text] = [load, from, tail].map(format_quantity);
            derivation.add_paragraph(format!(
                "The load bound is tighter. These works start at {from_text} or later, have a \
                 tail of {tail_text} or more, and need a load of {load} in units × time."
            ));
            let counted =
                class_works.iter().zip(loads).filter(|(work, _)| earliest[**work].start >= from);
            derivation.add_table(
                ["work", "load"],
                counted
                    .take(work_count)
                    .map(|(&work, load)| terms![get_work_id(plan, work), round_time(load)]),
            );
            let mut arrivals = Vec::new();
            bounds.collect_arrivals(plan, partial, &class_works, &mut arrivals);
            let (name, end) = (&plan.classes[class].name, format_quantity(node_bound.time - tail));
            derivation.add_paragraph(format!(
                "The {name} units, each from when it can begin, cannot finish before {end}."
            ));
            derivation.add_table(
                ["units", "from"],
                arrivals
                    .iter()
                    .map(|group| terms![round_time(group.units), round_time(group.time.max(from))]),
            );
            derivation.add_paragraph(format!("Bound = {end} + {tail_text} = {value}."));
        }
    }
}

/// Adds the cheapest teams that finish the works of `class` at `time`, given the Lagrange
/// `multipliers` of its pools.
fn add_team_costs(
    plan: &FleetPlan,
    class: usize,
    multipliers: &[f64],
    time: f64,
    derivation: &mut BoundDerivation,
) {
    let Some(teams) = shares::compute_cheapest_teams(plan, class, multipliers, time) else {
        return;
    };
    let pools = plan.pools.iter().filter(|pool| pool.class == class).collect_vec();
    // Prices are scaled so that the average unit costs 1.
    let pool_value = plan.classes[class].units;
    let scale = pool_value / multipliers.iter().sum::<f64>();
    let prices = pools
        .iter()
        .zip(multipliers)
        .map(|(pool, multiplier)| scale * multiplier / pool.units)
        .collect_vec();
    let cost =
        |team: &[f64]| team.iter().zip(&prices).map(|(units, price)| units * price).sum::<f64>();
    derivation.add_paragraph(format!(
        "Put a price on each pool's units. The pools are then worth {}.",
        format_quantity(pool_value)
    ));
    derivation.add_table(
        ["pool", "units", "price", "worth"],
        pools.iter().zip(&prices).map(|(pool, &price)| {
            terms![
                &*pool.id,
                format_quantity(pool.units),
                format_quantity(price),
                format_quantity(pool.units * price)
            ]
        }),
    );
    derivation.add_paragraph(format!(
        "Each work hires the cheapest units that end it at {}. A unit has that long, less its travel.",
        format_quantity(time)
    ));
    let build_row = |(work, team): (usize, &Vec<f64>)| {
        let values = chain!([plan.works[work].workload.volume], team.iter().copied(), [cost(team)]);
        chain!([get_work_id(plan, work).to_owned()], values.map(format_quantity)).collect()
    };
    derivation.add_table(
        chain!(["work", "volume"], pools.iter().map(|pool| &*pool.id), ["cost"]),
        plan.works.iter().positions(|work| work.class == class).zip(&teams).map(build_row),
    );
    let total: f64 = teams.iter().map(|team| cost(team)).sum();
    derivation.add_paragraph(format!(
        "That costs {} in all, against {}.",
        format_quantity(total),
        format_quantity(pool_value)
    ));
}

/// Adds the units that each work needs to finish at `time`, with all units priced equally.
fn add_required_units(
    plan: &FleetPlan,
    class: usize,
    time: f64,
    load: f64,
    derivation: &mut BoundDerivation,
) {
    let pools = plan.pools.iter().positions(|pool| pool.class == class).collect_vec();
    let [pool] = pools[..] else {
        let sizes = pools.iter().map(|&pool| plan.pools[pool].units).collect_vec();
        return add_team_costs(plan, class, &sizes, time, derivation);
    };
    derivation.add_paragraph(format!(
        "To end at {}, a work needs (volume ÷ (end − travel)) to the power 1 ÷ exponent.",
        format_quantity(time)
    ));
    let build_row = |work: usize| {
        let (task, travel) =
            (plan.works[work].workload, plan.get_leg(UnitSource::Pool(pool), work));
        let window = travel.map(|travel| time - travel.to_f64()).filter(|&window| window > 0.0);
        let units =
            window.map(|window| round_time((task.volume / window).powf(task.exponent.recip())));
        terms![
            get_work_id(plan, work),
            round_time(task.volume),
            travel,
            round_time(task.exponent),
            units
        ]
    };
    let works = (0..plan.works.len()).filter(|&work| plan.works[work].class == class);
    derivation.add_table(["work", "volume", "travel", "exponent", "units"], works.map(build_row));
    if load.is_finite() {
        let units = plan.classes[class].units;
        derivation.add_paragraph(format!(
            "That is {} in all, and there are {}.",
            format_quantity(load * units),
            format_quantity(units)
        ));
    }
}
