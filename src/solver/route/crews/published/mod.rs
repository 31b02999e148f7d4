//! The published methods for several crews, kept recognisable so that they can be taught.

mod blossom;
pub mod branching;
pub mod flow;
pub mod folding;
mod matching;
mod pairing;
mod spokes;
mod sums;

use std::sync::Arc;

use super::instance::{Blocks, CrewInstance};
use super::{Algorithm, INDEPENDENT_ROUTES};
use crate::model::route::{Objective, RoutePlan};
use crate::solver::search::Search;

/// The method that solves this plan without branching, if there is one.
pub fn direct(
    instance: &Arc<CrewInstance>,
    blocks: &Blocks,
) -> Option<(Algorithm, Box<dyn Search<RoutePlan>>)> {
    let model = &instance.model;
    let is_any_crew = (0..instance.tasks.len()).all(|task| instance.allows(task, 0));
    let are_crews_alike = instance.kinds.len() == 1 && is_any_crew;
    if !(INDEPENDENT_ROUTES.hold(model) && are_crews_alike) {
        return None;
    }
    // A crew is then done after the sum of its blocks, in any order.
    let counts_whole_blocks =
        model.plan.return_to_base || blocks.backs.iter().all(|&back| back == 0);
    let by_sums = Blocks::are_exact(instance)
        && model.objective == Objective::Makespan
        && counts_whole_blocks
        && !model.has_deadlines();
    let (tasks, crews, room) = (instance.tasks.len(), instance.crews.len(), instance.crews[0].room);
    if by_sums && crews == 2 && room == tasks {
        Some((Algorithm::SubsetSum, sums::search(instance, blocks)?))
    } else if by_sums && pairing::is_optimal(blocks, crews, room) {
        Some((Algorithm::Pairing, pairing::search(instance, blocks)))
    } else if room == 2 && model.objective != Objective::Penalty && tasks <= matching::MOST_TASKS {
        Some((Algorithm::Matching, matching::search(instance)))
    } else {
        None
    }
}
