//! `fast` for one crew: the [`Portfolio`] that each plan gets.
//!
//! | Plan | Lead | Helpers |
//! |---|---|---|
//! | Worst lateness on spokes, with no hard rule | The published sort | |
//! | Worst lateness where [`lateness`] applies | Backward labelling | Forward beam search and local search: soon on a matrix, else only if memory runs out. Along a road, the grid bound |
//! | Any other | Forward beam search | Local search. For worst lateness also backward labelling as a heuristic, and two relaxations |

use std::sync::Arc;

use super::general::{self, BeamSearch, LocalSearch};
use super::lateness::{self, BackwardSearch, GridBound, OrderSource};
use super::model::Model;
use super::relaxation::{FewerRules, UrgentWorks};
use super::{NodeAnnotation, Tours, classic};
use crate::model::route::RoutePlan;
use crate::solver::search::{
    AuxiliaryMember, Portfolio, PortfolioMember, PortfolioRound, RoundBudget, Search,
    SearchContext, SearchSettings,
};

// Tuning. A unit of effort takes about a nanosecond in the forward searches.
const FORWARD_EFFORTS: RoundBudget = RoundBudget { initial: 250_000, max: 12_000_000 };
const BACKWARD_EFFORTS: RoundBudget =
    RoundBudget { initial: lateness::ROUND_EFFORT, max: lateness::ROUND_EFFORT };
/// On a matrix the forward searches join the backward one in this round. Most plans are proved sooner.
const FORWARD_JOINS_IN_ROUND: u64 = 10;
/// They then get this many of their units for each of its units, which is about equal time.
const FORWARD_UNITS: u64 = 3;
/// The grid bound joins in this round, and has this fraction of the memory.
const GRID_JOINS_IN_ROUND: u64 = 50;
const GRID_MEMORY_FRACTION: usize = 8;

pub fn one_crew(
    model: &Arc<Model>,
    settings: &SearchSettings,
    journal: &mut SearchContext<RoutePlan>,
) -> Box<dyn Search<RoutePlan>> {
    if classic::sorting::applies(model) {
        return classic::sorting::search(model, journal);
    }
    Box::new(match lateness::Reduction::new(model) {
        Some(reduction) => backward(reduction, settings.memory_limit, journal),
        None => forward(model, settings.memory_limit, journal),
    })
}

/// From the front, tight dates cut at once what a backward pass finds out last. That often settles
/// a matrix sooner; along a road the backward search is far ahead.
fn backward(
    reduction: lateness::Reduction,
    mut memory: usize,
    journal: &mut SearchContext<RoutePlan>,
) -> Portfolio<RoutePlan> {
    let grid_bound = grid_bound(&reduction, &mut memory);
    let (first_round, memory) = if reduction.is_table() {
        (FORWARD_JOINS_IN_ROUND, memory / 2)
    } else {
        (u64::MAX, memory)
    };
    let model = reduction.model.clone();
    let instance = move || Arc::new(general::Instance::new(&model));
    let other_instance = instance.clone();
    let beam_search = move || in_forward_units(BeamSearch::new(instance(), memory));
    let local_search = move || in_forward_units(LocalSearch::new(other_instance()));
    let describe = |tours: &Tours| {
        NodeAnnotation::Lateness(lateness::NodeAnnotation::CompleteOrder(
            OrderSource::ForwardSearch,
            tours.clone(),
        ))
    };
    let helpers = [
        AuxiliaryMember::new_deferred(first_round, beam_search, describe)
            .with_proof(NodeAnnotation::Lateness(lateness::NodeAnnotation::ProvedForward)),
        AuxiliaryMember::new_deferred(first_round, local_search, describe),
    ];
    let lead = BackwardSearch::new(reduction, memory, journal);
    let helpers = helpers.into_iter().chain(grid_bound);
    Portfolio::new(BACKWARD_EFFORTS, Some(Box::new(lead)), helpers, journal)
}

/// It takes its share out of `memory`.
fn grid_bound(
    reduction: &lateness::Reduction,
    memory: &mut usize,
) -> Option<AuxiliaryMember<RoutePlan>> {
    if !GridBound::applies(reduction) {
        return None;
    }
    let share = *memory / GRID_MEMORY_FRACTION;
    *memory -= share;
    let reduction = reduction.clone();
    let build = move || GridBound::new(reduction.clone(), share);
    Some(AuxiliaryMember::new_deferred(GRID_JOINS_IN_ROUND, build, improved))
}

fn in_forward_units(
    mut member: impl PortfolioMember<RoutePlan>,
) -> impl PortfolioMember<RoutePlan> {
    move |round: PortfolioRound, journal: &mut SearchContext<RoutePlan>| {
        member.run_round(
            PortfolioRound { operation_budget: FORWARD_UNITS * round.operation_budget, ..round },
            journal,
        )
    }
}

fn forward(
    model: &Arc<Model>,
    mut memory: usize,
    journal: &mut SearchContext<RoutePlan>,
) -> Portfolio<RoutePlan> {
    let instance = Arc::new(general::Instance::new(model));
    let mut helpers = vec![AuxiliaryMember::new(LocalSearch::new(instance.clone()), improved)];
    if !instance.is_small() {
        let share = memory / 6;
        if let Some(reduction) = lateness::Reduction::with_releases(model) {
            helpers.push(AuxiliaryMember::new(backward_heuristic(reduction, share), improved));
        }
        if let Some(relaxation) = FewerRules::new(model, share) {
            helpers.push(AuxiliaryMember::new(relaxation, improved));
        }
        if let Some(relaxation) = UrgentWorks::new(&instance, share) {
            helpers.push(AuxiliaryMember::new(relaxation, improved));
        }
        memory -= (helpers.len() - 1) * share;
    }
    let lead = BeamSearch::new(instance, memory);
    lead.describe_root(journal);
    Portfolio::new(FORWARD_EFFORTS, Some(Box::new(lead)), helpers, journal)
}

fn improved(tours: &Tours) -> NodeAnnotation {
    general::NodeAnnotation::Improved(tours.concat().into()).into()
}

/// It goes on from the incumbent whenever that is better than its own order.
fn backward_heuristic(
    reduction: lateness::Reduction,
    memory: usize,
) -> impl PortfolioMember<RoutePlan> {
    let mut unused = SearchContext::new(reduction.model.plan.clone(), 0);
    let mut search = BackwardSearch::new(reduction, memory, &mut unused);
    move |round: PortfolioRound, journal: &mut SearchContext<RoutePlan>| {
        search.import_incumbent(journal);
        search.run_round(
            PortfolioRound { operation_budget: round.operation_budget / FORWARD_UNITS, ..round },
            journal,
        )
    }
}
