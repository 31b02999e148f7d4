//! `fast` for several crews: a [`Portfolio`] of heuristics and provers.
//!
//! | Member | For |
//! |---|---|
//! | [`InsertionSearch`], the lead | Up to 2,000 tasks |
//! | [`Dispatcher`] | More than 64 tasks |
//! | [`Annealer`], twice | Every plan |
//! | [`Loads`], [`Knapsack`] | Radial plans whose [blocks are exact](Blocks::are_exact) |
//! | [`SetPartitioning`] | Up to 64 tasks that wait for none |
//! | [`TimeIndexedBound`] | Up to 1,500 tasks |
//! | [`ColumnGeneration`] | Up to about 200 tasks, where that does not apply |
//! | [`ChronologicalSearch`] | Up to 40 tasks with closed legs |

use std::sync::Arc;

use super::improve::{Annealer, Dispatcher, Style};
use super::instance::{Blocks, CrewInstance, Orders};
use super::prove::{
    ChronologicalSearch, ColumnGeneration, InsertionSearch, Knapsack, Loads, ObjectiveProbing,
    Probing, SetPartitioning, TimeIndexedBound,
};
use super::{Algorithm, NodeAnnotation};
use crate::model::route::RoutePlan;
use crate::solver::route::Tours;
use crate::solver::search::{
    AuxiliaryMember, Portfolio, PortfolioMember, PortfolioRound, RoundBudget, RoundStatus, Search,
    SearchContext, SearchSettings, StepStatus,
};

// Tuning. A unit of effort is about one place tried for one task.
/// The first rounds are small enough to follow in the tree, and the last take some milliseconds.
const EFFORTS: RoundBudget = RoundBudget { initial: 200, max: 1_000_000 };
/// What a depth-first prover may spend on its first probe.
const FIRST_PROBE_EFFORT: u64 = 100_000;
/// After this many rounds without a better schedule, the provers get more of the effort.
const STALE_ROUNDS: u32 = 32;
/// A large plan is proved by search within this many rounds, from the few tasks that decide it, or
/// hardly at all.
const HOPEFUL_ROUNDS: u64 = 150;
/// Up to this many tasks a good schedule comes at once, and the proof is what takes time.
const SMALL: usize = 64;
/// The insertion search looks at every open task at each node, which is too slow past this many.
const MOST_TASKS_TO_BRANCH_ON: usize = 2_000;

/// `first` is where the annealers start if the journal has no schedule.
pub fn search(
    instance: &Arc<CrewInstance>,
    blocks: &Arc<Blocks>,
    first: &Orders,
    settings: &SearchSettings,
    journal: &mut SearchContext<RoutePlan>,
) -> Box<dyn Search<RoutePlan>> {
    super::describe_root(instance, blocks, Algorithm::Fast, journal);
    let tasks = instance.tasks.len();
    let mut helpers = heuristics(instance, first, settings.memory_limit / 4);
    for probing in provers(instance, blocks, settings.memory_limit / 2) {
        helpers.push(AuxiliaryMember::new(proving(probing, tasks), describe));
    }
    let mut lead: Option<Box<dyn PortfolioMember<RoutePlan>>> = None;
    if tasks <= MOST_TASKS_TO_BRANCH_ON {
        let prover = InsertionSearch::new(Arc::new(instance.relaxed()));
        let probing = ObjectiveProbing::new(instance, prover, Probing::Within(FIRST_PROBE_EFFORT));
        lead = Some(Box::new(proving(probing, tasks)));
    }
    let mut portfolio = Portfolio::new(EFFORTS, lead, helpers, journal);
    Box::new(move |journal: &mut SearchContext<RoutePlan>| {
        if !journal.is_proved() {
            portfolio.run_step(journal);
        }
        if journal.is_proved() { StepStatus::Finished } else { StepStatus::Running }
    })
}

/// The second annealer shares its turn with the time-indexed bound, which may take `memory`.
fn heuristics(
    instance: &Arc<CrewInstance>,
    first: &Orders,
    memory: usize,
) -> Vec<AuxiliaryMember<RoutePlan>> {
    let tasks = instance.tasks.len();
    let mut helpers = Vec::new();
    if tasks > SMALL && !instance.teams {
        helpers.push(AuxiliaryMember::new(Dispatcher::new(instance), describe));
    }
    let mut annealer = Annealer::new(instance, first, Style::Steady);
    let steady = move |round: PortfolioRound, journal: &mut SearchContext<RoutePlan>| {
        annealer.run(Shares::of(round, tasks).improving, journal);
        RoundStatus::Completed
    };
    let mut annealer = Annealer::new(instance, first, Style::Varied);
    let mut bound = TimeIndexedBound::new(instance, memory);
    let varied = move |round: PortfolioRound, journal: &mut SearchContext<RoutePlan>| {
        let Shares { mut improving, mut bounding, .. } = Shares::of(round, tasks);
        if tasks > SMALL && bound.has_levelled_off() {
            (improving, bounding) = (improving * 5 / 8, bounding / 4);
        } else if tasks > SMALL && bound.is_at_work() {
            improving /= 8;
        }
        bound.run(bounding, journal);
        annealer.run(improving, journal);
        RoundStatus::Completed
    };
    helpers
        .extend([AuxiliaryMember::new(steady, describe), AuxiliaryMember::new(varied, describe)]);
    helpers
}

fn provers(
    instance: &Arc<CrewInstance>,
    blocks: &Arc<Blocks>,
    memory: usize,
) -> Vec<ObjectiveProbing> {
    let has_exact_blocks = Blocks::are_exact(instance);
    let mut provers = Vec::new();
    if has_exact_blocks {
        let loads = Loads::new(instance, blocks, memory);
        provers.push(ObjectiveProbing::new(instance, loads, Probing::Within(FIRST_PROBE_EFFORT)));
    }
    if has_exact_blocks && instance.tasks.len() <= MOST_TASKS_TO_BRANCH_ON {
        let knapsack = Knapsack::prover(instance, blocks);
        provers.push(ObjectiveProbing::new(instance, knapsack, Probing::Within(u64::MAX)));
    }
    if SetPartitioning::applies(instance) {
        let partitioning = SetPartitioning::new(instance, memory);
        provers.push(ObjectiveProbing::new(instance, partitioning, Probing::ProofOnly));
    }
    if ColumnGeneration::applies(instance)
        && !has_exact_blocks
        && !TimeIndexedBound::applies(instance)
    {
        let columns = ColumnGeneration::new(instance, false);
        provers.push(ObjectiveProbing::new(instance, columns, Probing::Within(u64::MAX)));
    }
    if ChronologicalSearch::applies(instance) {
        let search = ChronologicalSearch::new(instance, None);
        provers.push(ObjectiveProbing::new(instance, search, Probing::ProofOnly));
    }
    provers
}

fn proving(mut probing: ObjectiveProbing, tasks: usize) -> impl PortfolioMember<RoutePlan> {
    move |round: PortfolioRound, journal: &mut SearchContext<RoutePlan>| {
        probing.run(Shares::of(round, tasks).proving, journal);
        RoundStatus::Completed
    }
}

fn describe(tours: &Tours) -> crate::solver::route::NodeAnnotation {
    NodeAnnotation::Improved(Arc::new(tours.clone())).into()
}

/// What each heuristic, each prover and the time-indexed bound may spend in a round.
struct Shares {
    improving: u64,
    proving: u64,
    bounding: u64,
}

impl Shares {
    fn of(
        PortfolioRound { operation_budget, stall_count, index, .. }: PortfolioRound,
        tasks: usize,
    ) -> Self {
        let is_stale = stall_count >= STALE_ROUNDS;
        if tasks <= SMALL && is_stale {
            return Self {
                improving: operation_budget / 4,
                proving: operation_budget,
                bounding: operation_budget,
            };
        }
        let is_hopeful = tasks <= SMALL || (is_stale && index < HOPEFUL_ROUNDS);
        let proving = if is_hopeful { operation_budget / 2 } else { operation_budget / 8 };
        Self { improving: operation_budget, proving, bounding: operation_budget * 3 / 4 }
    }
}
