//! Derives the tests of the published camps heuristic and the cost of a solution, term by term.

use super::explain::replay_heuristic;
use super::{format_stop_name, get_stop_id};
use crate::model::camps::CampsPlan;
use crate::report::derivation::{BoundDerivation, format_cell, terms};
use crate::solver::camps::NodeAnnotation;
use crate::solver::camps::grouping::{
    ClosureEvaluation, GroupingDecision, compute_camp_saving, may_join,
};
use crate::solver::camps::siting::{CostBreakdown, SiteSelection, iter_legs, iter_stops};
use crate::solver::search::Method;

pub fn derive_bound(plan: &CampsPlan, path: &[&NodeAnnotation]) -> BoundDerivation {
    let mut derivation = BoundDerivation::default();
    let Some((annotation, earlier)) = path.split_last() else { return derivation };
    match **annotation {
        NodeAnnotation::Root(Method::Classic) => add_heuristic_rules(plan, &mut derivation),
        NodeAnnotation::HeuristicDecision(
            GroupingDecision::Tested { work, .. } | GroupingDecision::Reassigned { work, .. },
        ) => {
            add_join_tests(plan, &replay_heuristic(plan, earlier).siting, work, &mut derivation);
        }
        NodeAnnotation::HeuristicDecision(GroupingDecision::ClosureEvaluated(closure_test)) => {
            add_closure_test(
                plan,
                &replay_heuristic(plan, earlier).siting,
                closure_test,
                &mut derivation,
            );
        }
        NodeAnnotation::CompleteSiting(_, ref siting) => {
            add_cost_breakdown(plan, siting, &mut derivation)
        }
        _ => {}
    }
    derivation
}

fn add_heuristic_rules(plan: &CampsPlan, derivation: &mut BoundDerivation) {
    derivation.add_paragraph(format!(
        "1. A work may join a base or a camp if (its daily cost from there − {} of upkeep) × its \
         days is below the setup of a camp of its own. If it may join none, it gets one.",
        format_cell(plan.upkeep)
    ));
    let build_row = |work: usize| {
        let work_spec = &plan.works[work];
        terms![
            get_stop_id(plan, Some(work)),
            work_spec.duration,
            plan.get_round_trip_cost(None, work),
            work_spec.setup
        ]
    };
    derivation.add_table(
        ["work", "days", "base and back", "setup"],
        (0..plan.works.len()).map(build_row),
    );
    derivation.add_paragraph("2. A work that may join several goes where a day costs least.");
    derivation
        .add_paragraph("3. A camp is closed unless that costs more, with the tour counted too.");
}

fn add_join_tests(
    plan: &CampsPlan,
    siting: &SiteSelection,
    work: usize,
    derivation: &mut BoundDerivation,
) {
    let (days, setup) =
        (format_cell(plan.works[work].duration), format_cell(plan.get_setup_cost(work)));
    derivation.add_paragraph(format!(
        "A camp at work {} would save (a day − {}) × {days}. It may join where that is below {setup}.",
        get_stop_id(plan, Some(work)),
        format_cell(plan.upkeep)
    ));
    let build_row = |stop| {
        let verdict = if may_join(plan, stop, work) { "yes" } else { "no" };
        let (trip, daily) = (plan.get_round_trip_cost(stop, work), plan.get_daily_cost(stop, work));
        terms![
            format_stop_name(plan, stop),
            trip,
            plan.get_upkeep(stop),
            daily,
            compute_camp_saving(plan, stop, work),
            verdict
        ]
    };
    derivation.add_table(
        ["from", "trips", "upkeep", "a day", "saves", "may join"],
        iter_stops(&siting.tour).map(build_row),
    );
}

fn add_closure_test(
    plan: &CampsPlan,
    siting: &SiteSelection,
    closure_test: ClosureEvaluation,
    derivation: &mut BoundDerivation,
) {
    let ClosureEvaluation { site, extra_service_cost, via_cost, direct_cost, .. } = closure_test;
    let reduced_siting = siting.with_site_closed(plan, site);
    derivation.add_paragraph(format!(
        "Without {}, its works go to the next cheapest stop.",
        format_stop_name(plan, Some(site))
    ));
    let assigned_works =
        (0..plan.works.len()).filter(|&work| siting.assignments[work] == Some(site));
    let build_row = |work: usize| {
        let (current_cost, to) =
            (plan.get_work_cost(Some(site), work), reduced_siting.assignments[work]);
        terms![
            get_stop_id(plan, Some(work)),
            current_cost,
            format_stop_name(plan, to),
            plan.get_work_cost(to, work)
        ]
    };
    derivation
        .add_table(["work", "cost now", "then from", "cost then"], assigned_works.map(build_row));
    if let (Some(extra_service_cost), Some(via_cost), Some(direct_cost)) =
        (extra_service_cost, via_cost, direct_cost)
    {
        let change =
            extra_service_cost - (plan.get_setup_cost(site) + via_cost - direct_cost).into();
        derivation.add_paragraph(format!(
            "Change = {} on the works − {} of setup − {} for the tour via it + {} for the direct \
             leg = {}.",
            format_cell(extra_service_cost),
            format_cell(plan.get_setup_cost(site)),
            format_cell(via_cost),
            format_cell(direct_cost),
            format_cell(change)
        ));
    }
}

fn add_cost_breakdown(plan: &CampsPlan, siting: &SiteSelection, derivation: &mut BoundDerivation) {
    let Some(costs @ CostBreakdown { trips, upkeep, setup, tour }) = siting.compute_costs(plan)
    else {
        return;
    };
    derivation.add_paragraph(
        "Each day of a work costs the trips there and back, and in a camp its upkeep.",
    );
    let build_row = |(work, &from): (usize, &Option<usize>)| {
        let days = plan.works[work].duration;
        let trips = plan.get_round_trip_cost(from, work).map(|trip| trip.multiply_exact(days));
        terms![
            get_stop_id(plan, Some(work)),
            format_stop_name(plan, from),
            days,
            trips,
            plan.get_upkeep(from).multiply_exact(days)
        ]
    };
    derivation.add_table(
        ["work", "from", "days", "trips", "upkeep"],
        siting.assignments.iter().enumerate().map(build_row),
    );
    if !siting.tour.is_empty() {
        derivation.add_paragraph("The tour, and the setup of each stop on it.");
        let build_row = |(from, to): (Option<usize>, Option<usize>)| {
            let leg = format!("{}→{}", get_stop_id(plan, from), get_stop_id(plan, to));
            terms![leg, plan.get_trip_cost(from, to), to.map(|site| plan.get_setup_cost(site))]
        };
        derivation.add_table(["leg", "tour", "setup"], iter_legs(&siting.tour).map(build_row));
    }
    let [trips, upkeep, setup, tour, total] =
        [trips, upkeep, setup, tour, costs.compute_total()].map(format_cell);
    derivation.add_paragraph(format!("Value = {trips} + {upkeep} + {setup} + {tour} = {total}."));
}
