//! `fast` for a plan with any rules: two local searches side by side with what can give bounds.
//!
//! | Search | Takes | Gives |
//! |---|---|---|
//! | [`improve`](super::improve), twice | Every plan | Schedules |
//! | [`exact`](super::exact), whose tree is shown | Small plans | Proofs |
//! | [`columns`](super::columns) | Sums over tours, up to 1,200 works | Bounds and proofs |
//! | [`relaxation`](super::relaxation) | Most plans whose objective is about time | Bounds |

use std::sync::Arc;

use super::columns::ColumnGeneration;
use super::exact;
use super::improve::{Annealer, Space};
use super::note::NodeAnnotation;
use super::relaxation::Relaxation;
use super::tie_breaker::TieBreaker;
use crate::model::number::Value;
use crate::model::route::{Objective, RoutePlan};
use crate::solver::route::Tours;
use crate::solver::route::agreed::build_agreed_tours;
use crate::solver::search::{
    AuxiliaryMember, NodeId, Portfolio, PortfolioMember, PortfolioRound, RoundBudget, RoundStatus,
    Search, SearchContext, SearchSettings, StepStatus,
};

// Tuning. A unit of effort is one place tested by the local search, some 10 ns.
const EFFORTS: RoundBudget = RoundBudget { initial: 20_000, max: 4_000_000 };
/// The branch and bound takes plans of up to this many works. Up to the second number it may well
/// prove one, and gets a full share of the effort.
const MOST_TO_BRANCH: usize = 40;
const SMALL: usize = 24;
/// After this many rounds with no better schedule, the effort goes to proofs.
const STALE: u32 = 8;
/// The round in which the relaxation joins, and the most rounds in which it takes a step.
const RELAXATION_JOINS: u64 = 8;
const RELAXATION_ROUNDS: u64 = 120;
/// The round in which column generation joins. It then has this many eighths of a thread.
const COLUMNS_JOIN: u64 = 10;
const COLUMNS_EIGHTHS: u64 = 7;
/// A bound on crews comes soon or hardly at all, while doing with one fewer takes many tries.
const COLUMNS_EIGHTHS_FOR_CREWS: u64 = 3;

pub fn search(
    space: &Arc<Space>,
    previous: &Tours,
    settings: &SearchSettings,
    journal: &mut SearchContext<RoutePlan>,
) -> Box<dyn Search<RoutePlan>> {
    let instance = &space.instance;
    let works = instance.works.len();
    let half = SearchSettings {
        memory_limit: settings.memory_limit / 2,
        previous_routes: Vec::new(),
        ..settings.clone()
    };
    let has_shortcuts = exact::has_shortcuts(instance);
    let tree = exact::search(instance, &half, journal);
    if journal.is_proved() {
        return tree;
    }
    let lead = (works <= MOST_TO_BRANCH).then(|| -> Box<dyn PortfolioMember<RoutePlan>> {
        Box::new(Branching {
            tree,
            node_effort: exact::node_effort(instance),
            is_small: works <= SMALL,
            spent: 0,
        })
    });
    let agreed = build_agreed_tours(&instance.plan);
    for familiar in [previous].into_iter().chain(&agreed) {
        journal.submit_candidate(familiar.clone(), NodeId::UNRECORDED);
    }
    let mut annealer = Annealer::new(space, agreed.as_ref().unwrap_or(previous), 0);
    let first = move |round: PortfolioRound, journal: &mut SearchContext<RoutePlan>| {
        // A small plan has its best schedule by now, and only waits for the proof.
        let is_waiting = works <= SMALL && round.stall_count >= STALE && !round.is_primary_finished;
        annealer.run(
            if is_waiting { round.operation_budget / 4 } else { round.operation_budget },
            journal,
        );
        RoundStatus::Completed
    };
    let second = SharedThread {
        space: space.clone(),
        annealer: Annealer::new(space, &Tours::new(), 1),
        columns: if ColumnGeneration::applies(space) { Columns::Waiting } else { Columns::Unfit },
        debt: 0,
    };
    let mut helpers = vec![
        AuxiliaryMember::new(first, improved),
        AuxiliaryMember::new(second, improved)
            .with_proof(NodeAnnotation::ProvedByColumnGeneration.into()),
    ];
    if Relaxation::applies(instance, has_shortcuts) {
        let instance = instance.clone();
        let build = move || relaxing(Relaxation::new(&instance, &half));
        helpers.push(
            AuxiliaryMember::new_deferred(RELAXATION_JOINS, build, improved)
                .with_proof(NodeAnnotation::ProvedByRelaxation.into()),
        );
    }
    let portfolio = Portfolio::new(EFFORTS, lead, helpers, journal);
    TieBreaker::in_space(space, previous, STALE.into()).follow(Box::new(portfolio))
}

fn improved(tours: &Tours) -> crate::solver::route::NodeAnnotation {
    NodeAnnotation::Improved(Arc::new(tours.clone())).into()
}

/// How many eighths of a thread go to the branch and bound.
fn proving_eighths(round: PortfolioRound, is_small: bool) -> u64 {
    match (is_small, round.stall_count >= STALE) {
        (true, true) => 8,
        (true, false) | (false, true) => 4,
        (false, false) => 1,
    }
}

fn relaxing(mut relaxation: Relaxation) -> impl PortfolioMember<RoutePlan> {
    move |round: PortfolioRound, journal: &mut SearchContext<RoutePlan>| {
        // Its bound comes early or hardly at all, so in a long search it gets a turn now and then.
        let rests = round.index > RELAXATION_ROUNDS && !round.index.is_multiple_of(8);
        if !rests && relaxation.step(journal) == StepStatus::Finished {
            RoundStatus::Finished
        } else {
            RoundStatus::Completed
        }
    }
}

/// The second local search, which gets what the proofs leave of a thread.
struct SharedThread {
    space: Arc<Space>,
    annealer: Annealer,
    columns: Columns,
    /// What column generation has spent beyond its share.
    debt: u64,
}

enum Columns {
    Waiting,
    /// Once it has finished, it rests until a better schedule has lasted a while.
    Built {
        generation: Box<ColumnGeneration>,
        finished_at: Option<Value>,
    },
    Unfit,
}

impl PortfolioMember<RoutePlan> for SharedThread {
    fn run_round(
        &mut self,
        round: PortfolioRound,
        journal: &mut SearchContext<RoutePlan>,
    ) -> RoundStatus {
        let mut effort = round.operation_budget;
        if let (Columns::Waiting, Some(best), true) =
            (&self.columns, journal.get_incumbent_value(), round.index >= COLUMNS_JOIN)
        {
            let generation = Box::new(ColumnGeneration::new(&self.space, best));
            self.columns = Columns::Built { generation, finished_at: None };
        }
        if let Columns::Built { generation, finished_at } = &mut self.columns
            && (finished_at.is_none()
                || (*finished_at != journal.get_incumbent_value() && round.stall_count >= STALE))
        {
            let share = match self.space.instance.plan.objective {
                Objective::Crews => effort * COLUMNS_EIGHTHS_FOR_CREWS / 8,
                _ => effort * COLUMNS_EIGHTHS / 8,
            };
            let allowed = share.saturating_sub(self.debt);
            let (spent, progress) = generation.run(allowed, journal);
            self.debt = (self.debt + spent).saturating_sub(share).min(4 * share);
            effort = effort.saturating_sub(spent);
            *finished_at =
                journal.get_incumbent_value().filter(|_| progress == StepStatus::Finished);
        } else if !round.is_primary_finished {
            effort -= effort * proving_eighths(round, self.space.instance.works.len() <= SMALL) / 8;
        }
        if !journal.is_proved() {
            self.annealer.run(effort, journal);
        }
        RoundStatus::Completed
    }
}

/// The branch and bound as the lead of the portfolio. A watcher sees one node expanded in each step.
struct Branching {
    tree: Box<dyn Search<RoutePlan>>,
    node_effort: u64,
    is_small: bool,
    /// In this round.
    spent: u64,
}

impl PortfolioMember<RoutePlan> for Branching {
    fn run_round(
        &mut self,
        round: PortfolioRound,
        journal: &mut SearchContext<RoutePlan>,
    ) -> RoundStatus {
        let effort = round.operation_budget * proving_eighths(round, self.is_small) / 8;
        loop {
            let nodes = journal.get_statistics().node_count;
            if self.tree.run_step(journal) == StepStatus::Finished {
                return RoundStatus::Finished;
            }
            self.spent += (1 + journal.get_statistics().node_count - nodes) * self.node_effort;
            if self.spent >= effort {
                self.spent = 0;
                return RoundStatus::Completed;
            }
            if journal.is_recording() {
                return RoundStatus::Paused;
            }
        }
    }
}
