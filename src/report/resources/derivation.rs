//! Derives the placements of the published heuristic and the cost of a schedule, term by term.

use super::explain::list_placements;
use super::{ScheduleView, get_work_id};
use crate::model::number::Value;
use crate::model::resources::ResourcesPlan;
use crate::report::derivation::{BoundDerivation, format_cell, terms};
use crate::solver::network::{ScheduleTime, compute_ranks};
use crate::solver::resources::{NodeAnnotation, Placement};

pub fn derive_bound(plan: &ResourcesPlan, path: &[&NodeAnnotation]) -> BoundDerivation {
    let mut derivation = BoundDerivation::default();
    match path.split_last() {
        Some((NodeAnnotation::ClassicRoot, _)) => {
            derivation
                .add_paragraph("No schedule costs less than all its use at the usual prices.");
            let build_row = |work: usize| {
                terms![
                    get_work_id(plan, work),
                    plan.works[work].duration,
                    plan.compute_work_base_cost(work)
                ]
            };
            derivation.add_table(["work", "periods", "cost"], (0..plan.works.len()).map(build_row));
            derivation.add_paragraph(format!("Bound = {}.", format_cell(plan.compute_base_cost())));
        }
        Some((NodeAnnotation::Rule(rule), _)) => {
            derivation.add_paragraph("The order in which this rule places the works.");
            let (order, times) = (rule.sort_works(plan), plan.compute_times());
            let ranks = compute_ranks(&plan.precedences);
            let build_row = |work: usize| {
                terms![
                    get_work_id(plan, work),
                    ranks[work],
                    times.earliest_starts[work],
                    plan.works[work].duration
                ]
            };
            derivation.add_table(
                ["work", "rank", "earliest", "duration"],
                order.into_iter().map(build_row),
            );
        }
        Some((NodeAnnotation::WorkScheduled(placement), earlier)) => {
            derive_start(
                &ScheduleView::new(plan, list_placements(earlier)),
                placement,
                &mut derivation,
            );
        }
        _ => {}
    }
    let placed = list_placements(path);
    if placed.len() == plan.works.len() {
        add_cost_breakdown(&ScheduleView::new(plan, placed), &mut derivation);
    }
    derivation
}

/// Derives the start time of `placement`. `partial_schedule` holds the works placed before it.
fn derive_start(
    partial_schedule: &ScheduleView<'_>,
    placement: &Placement,
    derivation: &mut BoundDerivation,
) {
    let (plan, Placement { work, ready, first_fit, start, allowance }) =
        (partial_schedule.plan, *placement);
    derivation.add_paragraph(format!("Work {} is ready at {ready}.", get_work_id(plan, work)));
    let build_predecessor_row = |&predecessor: &usize| {
        let finish = partial_schedule.start_by_work[predecessor]
            .map(|start| start + plan.works[predecessor].duration);
        let lag = usize::get_lag(&plan.precedences, predecessor, work);
        terms![get_work_id(plan, predecessor), finish, (lag > 0).then_some(lag)]
    };
    derivation.add_table(
        ["after", "ends", "lag"],
        plan.precedences.predecessors[work].iter().map(build_predecessor_row),
    );
    let Some(first_fit) = first_fit else {
        derivation.add_paragraph(format!(
            "It exceeds a norm alone, so waiting cannot help. Start = {start}."
        ));
        return;
    };
    let mut rows = Vec::new();
    for &(resource, demand) in &plan.works[work].uses {
        let resource_spec = &plan.resources[resource];
        for stretch in partial_schedule.profiles[resource]
            .iter_segments_from(ready)
            .take_while(|s| s.from < first_fit)
        {
            let in_use = Value::from_micros(stretch.level);
            if in_use + demand.into() > resource_spec.norm.into() {
                rows.push(terms![
                    resource_spec.id.as_str(),
                    stretch.from,
                    stretch.to,
                    in_use,
                    demand,
                    resource_spec.norm
                ]);
            }
        }
    }
    if rows.is_empty() {
        derivation.add_paragraph(format!("It fits within the norms at once. Start = {start}."));
        return;
    }
    derivation.add_paragraph(format!(
        "These periods lack the capacity, so it first fits at {first_fit}."
    ));
    derivation.add_table(["resource", "from", "to", "in use", "it needs", "norm"], rows);
    let (advance, wait) = (first_fit - start, first_fit - ready);
    derivation.add_paragraph(format!(
        "Start = {first_fit} − min(allowance {}, wait {wait}) = {start}.",
        allowance + advance
    ));
}

fn add_cost_breakdown(schedule: &ScheduleView<'_>, derivation: &mut BoundDerivation) {
    let plan = schedule.plan;
    derivation.add_paragraph("Use above a norm pays the surcharge on top of the usual price.");
    let mut rows = Vec::new();
    for (profile, resource) in schedule.profiles.iter().zip(&*plan.resources) {
        for excess in profile.iter_overloads(resource.norm) {
            let (above, unit_surcharge) =
                (Value::from_micros(excess.level), resource.get_surcharge());
            rows.push(terms![
                resource.id.as_str(),
                excess.from,
                excess.to,
                above,
                unit_surcharge,
                excess.compute_cost(unit_surcharge)
            ]);
        }
    }
    derivation.add_table(["resource", "from", "to", "above", "surcharge", "cost"], rows);
    let (base_cost, surcharge) = (plan.compute_base_cost(), schedule.compute_surcharge());
    derivation.add_paragraph(format!(
        "Value = {} + {} = {}.",
        format_cell(base_cost),
        format_cell(surcharge),
        format_cell(base_cost + surcharge)
    ));
}
