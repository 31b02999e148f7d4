//! Several crews: vehicle routing with time windows and several depots, or parallel machines with
//! sequence-dependent set-ups, P | r_j, s_ij, M_j, prec | Lmax, ΣwT, Cmax or the number of machines.
//!
//! | Module | Its job |
//! |---|---|
//! | `instance` | Tasks and crews, and the bounds that need no search |
//! | `partial` | A schedule under construction, with constant-time insertion |
//! | `published` | The published methods; `fast` uses those that need no branching too |
//! | `improve`, `prove` | The heuristics and the provers that `fast` runs side by side |

mod fast;
mod improve;
pub mod instance;
mod note;
mod partial;
pub mod prove;
mod published;
#[cfg(test)]
pub mod testing;
#[cfg(test)]
mod tests;

use std::sync::Arc;

use improve::{greedy, ties};
use instance::{Blocks, CrewInstance, InfeasibilityCause};
pub use note::{Algorithm, NodeAnnotation};
use published::flow::Flow;
use published::folding;
pub use published::folding::{FoldStep, FoldVertex, VertexOrigin};

use crate::model::route::{Objective, RoutePlan};
use crate::solver::route::assumptions::{Assumptions, Rule};
use crate::solver::route::model::Model;
use crate::solver::search::{
    self, NodeId, Problem, Search, SearchContext, SearchSettings, StepStatus,
};

/// What every method here may rely on. Some assume more, and say so.
pub const ASSUMES: Assumptions = Assumptions {
    objectives: &[
        Objective::MaxLateness,
        Objective::Penalty,
        Objective::Makespan,
        Objective::Crews,
    ],
    rules: &[
        Rule::SeveralCrews,
        Rule::WorkCap,
        Rule::Teams,
        Rule::Releases,
        Rule::Deadlines,
        Rule::Precedences,
        Rule::Stretches,
        Rule::ReturnToBase,
    ],
};

/// For methods that time each crew's route alone: no crew waits for another, or works with one.
const INDEPENDENT_ROUTES: Assumptions = Assumptions {
    rules: &[
        Rule::SeveralCrews,
        Rule::WorkCap,
        Rule::Releases,
        Rule::Deadlines,
        Rule::Stretches,
        Rule::ReturnToBase,
    ],
    ..ASSUMES
};

pub fn search(
    model: &Arc<Model>,
    settings: &SearchSettings,
    journal: &mut SearchContext<RoutePlan>,
) -> Box<dyn Search<RoutePlan>> {
    let is_fast = settings.method == search::Method::Fast;
    let mut instance = Arc::new(CrewInstance::new(model));
    if let Some(flow) = Flow::new(&instance) {
        let folds = if is_fast { None } else { folding::folds(&flow) };
        let (method, search) = match folds {
            Some(folds) => (Algorithm::Folding, folding::search(folds, flow)),
            None => (Algorithm::MinimumFlow, Box::new(flow) as _),
        };
        journal.annotate_root(None, || NodeAnnotation::Root { method, lower_bound: None }.into());
        journal.set_next_node(NodeId::ROOT);
        return if is_fast && !instance.teams { ties::tidying(&instance, search) } else { search };
    }
    let mut first = Vec::new();
    if is_fast {
        // The previous schedule is offered first, and only a better one replaces it.
        first = greedy(&instance);
        for orders in ties::previous(&instance).iter().chain([&first]) {
            journal.submit_candidate(instance.tours(orders), NodeId::UNRECORDED);
        }
        let tours = instance.tours(&first);
        if model.plan.evaluate_decision(&tours).is_some() {
            instance = Arc::new(instance.trimmed(tours.len()));
        }
    }
    let blocks = Arc::new(Blocks::new(&instance));
    let mut search = match published::direct(&instance, &blocks) {
        Some((method, search)) => {
            describe_root(&instance, &blocks, method, journal);
            search
        }
        None if is_fast => fast::search(&instance, &blocks, &first, settings, journal),
        None => published::branching::search(&instance, &blocks, settings, journal),
    };
    let whole = instance.clone();
    let explained = move |journal: &mut SearchContext<RoutePlan>| {
        let progress = search.run_step(journal);
        if progress == StepStatus::Finished {
            name_the_load(&whole, &blocks, journal);
        }
        progress
    };
    if is_fast { ties::tidying(&instance, Box::new(explained)) } else { Box::new(explained) }
}

/// If the geometric bound alone rules out anything better than the best, that is a proof which a
/// planner can follow.
fn name_the_load(instance: &CrewInstance, blocks: &Blocks, journal: &mut SearchContext<RoutePlan>) {
    if let Some(best) = instance.scores(journal).0
        && journal.get_outcome().annotations.is_empty()
        && let Some(InfeasibilityCause::Overload(works)) =
            instance.obstacle(blocks, &instance.target(best - 1))
    {
        let reduced_crew_count =
            (instance.model.objective == Objective::Crews).then(|| best as usize - 1);
        journal
            .annotate_result(NodeAnnotation::OverloadedSubset { works, reduced_crew_count }.into());
    }
}

/// Writes the bound that is plain at the root, and returns it as a score. If it is plain that there
/// is no schedule, it records that proof instead.
fn describe_root(
    instance: &CrewInstance,
    blocks: &Blocks,
    method: Algorithm,
    journal: &mut SearchContext<RoutePlan>,
) -> Option<i128> {
    journal.set_next_node(NodeId::ROOT);
    let Some((score, cause)) = instance.root_bound(blocks) else {
        journal.annotate_root(None, || NodeAnnotation::Root { method, lower_bound: None }.into());
        journal.mark_proved();
        return None;
    };
    let bound = instance.model.value(score);
    journal.annotate_root(Some(bound), || {
        NodeAnnotation::Root { method, lower_bound: Some((bound, cause)) }.into()
    });
    journal.raise_bound(bound);
    Some(score)
}
