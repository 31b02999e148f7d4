//! Divisible units on independent works with no exponent above 1: a convex resource allocation
//! problem, solved for each class by a [`Decomposition`].
//!
//! No unit needs to move between works (Alferov 2011, theorem 2.4.1). To end by T, a work has a
//! window of T minus the travel time from the pool, and by concavity a team of constant size uses
//! it best. A unit that serves several works has no more time than the shortest of their windows,
//! so it contributes at most one unit to those teams in total. This assumes that no detour through
//! a work is faster than a direct leg from a pool.

mod decomposition;
mod game;
mod subproblem;

use decomposition::{BisectionTrial, Decomposition};
use subproblem::Subproblem;

use super::{Flow, IncompleteReason, NodeAnnotation, round_time, travel};
use crate::model::fleet::{FleetPlan, MachineMove, UnitSource};
use crate::model::number::Value;
use crate::solver::search::{NodeId, Search, SearchContext, StepStatus};

/// The number of steps of the first bisection that are recorded in the search tree.
const MAX_RECORDED_TRIALS: usize = 10;

pub struct AllocationSearch {
    /// One for each class that has works.
    decompositions: Vec<Decomposition>,
    is_metric: bool,
}

impl AllocationSearch {
    pub fn new(plan: &FleetPlan) -> Self {
        let classes = (0..plan.classes.len()).filter_map(|class| Decomposition::new(plan, class));
        Self {
            decompositions: classes.collect(),
            is_metric: travel::satisfies_triangle_inequality(plan, false),
        }
    }
}

impl Search<FleetPlan> for AllocationSearch {
    /// Runs all or part of one round for the unfinished class with the fewest rounds.
    fn run_step(&mut self, journal: &mut SearchContext<FleetPlan>) -> StepStatus {
        let unfinished =
            self.decompositions.iter_mut().filter(|class_solver| !class_solver.is_done());
        if let Some(class_solver) = unfinished.min_by_key(|class_solver| class_solver.round_count) {
            journal.expand_node(NodeId::ROOT);
            let trials = class_solver.advance_round();
            let bound = self.is_metric.then(|| round_time(class_solver.bound));
            if let Some(bound) = bound {
                journal.raise_bound(bound);
            }
            if let Some(trials) = trials
                && !trials.is_empty()
            {
                record_round(class_solver, bound, &trials, journal);
            }
        }
        let makespan = self
            .decompositions
            .iter()
            .map(|class_solver| class_solver.makespan)
            .fold(0.0, f64::max);
        let flow = || {
            self.decompositions
                .iter()
                .flat_map(|class_solver| &class_solver.moves)
                .copied()
                .collect()
        };
        if makespan.is_finite()
            && journal
                .get_incumbent_value()
                .is_none_or(|incumbent| round_time(makespan) < incumbent)
        {
            let node = journal.open_node(NodeId::ROOT, None, || {
                NodeAnnotation::AllocationFound(round_time(makespan))
            });
            journal.submit_candidate(flow(), node);
        }
        let bound =
            self.decompositions.iter().map(|class_solver| class_solver.bound).fold(0.0, f64::max);
        if !self.decompositions.iter().all(Decomposition::is_done) {
            return StepStatus::Running;
        }
        journal.submit_if_no_worse(flow());
        if !self.is_metric {
            journal.annotate_result(NodeAnnotation::IncompleteSearch(IncompleteReason::Detours));
        } else if decomposition::is_gap_closed(bound, makespan) {
            journal.mark_proved();
        }
        StepStatus::Finished
    }
}

/// Returns the pool sizes and the flow that end every work at `finish` with the minimum total of
/// units, or `None` if `finish` is too early. This is the subproblem with equal per-unit
/// multipliers.
pub fn minimize_total_units(plan: &FleetPlan, finish: f64) -> Option<(Vec<f64>, Flow)> {
    let (mut sizes, mut flow) = (vec![0.0; plan.pools.len()], Vec::new());
    for class in 0..plan.classes.len() {
        let subproblem = Subproblem::new(plan, class);
        let multipliers: Vec<f64> = subproblem.pools.iter().map(|pool| pool.units).collect();
        for (work, team) in
            subproblem.works.iter().zip(subproblem.find_cheapest_allocation(&multipliers, finish)?)
        {
            for (pool, units) in subproblem.pools.iter().zip(team).filter(|&(_, units)| units > 0.0)
            {
                sizes[pool.index] += units;
                flow.push(MachineMove {
                    from: UnitSource::Pool(pool.index),
                    to: work.index,
                    units,
                    time: None,
                });
            }
        }
    }
    Some((sizes, flow))
}

/// Returns, for each work of `class`, the units from each pool that end it by `time` at minimum
/// cost, or `None` if `time` is too early. Each of `multipliers` applies to an entire pool.
pub fn compute_cheapest_teams(
    plan: &FleetPlan,
    class: usize,
    multipliers: &[f64],
    time: f64,
) -> Option<Vec<Vec<f64>>> {
    Subproblem::new(plan, class).find_cheapest_allocation(multipliers, time)
}

/// Records a node for a round that raised the bound. For the first round, it also records the
/// first bisection steps as children.
fn record_round(
    class_solver: &Decomposition,
    bound: Option<Value>,
    trials: &[BisectionTrial],
    journal: &mut SearchContext<FleetPlan>,
) {
    let (class, time) = (class_solver.class, class_solver.bound);
    let annotate = || NodeAnnotation::LagrangianBound {
        class,
        prices: class_solver.best_multipliers.clone(),
        time,
    };
    let node = journal.open_node(NodeId::ROOT, bound, annotate);
    if class_solver.round_count == 1 {
        journal.expand_node(node);
        for &BisectionTrial { time, load } in trials.iter().skip(1).take(MAX_RECORDED_TRIALS) {
            let trial = journal.open_node(node, None, || NodeAnnotation::BisectionStep {
                class,
                time,
                load,
            });
            journal.prune_node(trial, || NodeAnnotation::BisectionResult {
                is_overloaded: load > 1.0,
            });
        }
    }
}
