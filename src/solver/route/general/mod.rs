//! `fast` for one crew on any legs: single-machine scheduling with sequence-dependent set-ups,
//! time windows and precedences, 1 | r_j, s_ij, prec | Lmax, ΣwT or Cmax.
//!
//! It has two members for a portfolio. [`LocalSearch`] finds orders, and [`BeamSearch`] proves them.
//!
//! | Module | Its job |
//! |---|---|
//! | `instance`, `preprocessing` | The plan laid out for the inner loops; what holds before any order is chosen |
//! | `prover` | Which beam passes run, and the multipliers' turn between them |
//! | `beam`, `layers`, `passing` | One pass of dynamic programming from the front, and its dominance rules |
//! | `bounds` | Lower bounds on the works that are left |
//! | `improve` | Iterated local search |
//! | `scaled_journal`, `note` | What a watcher is told |
//!
//! Effort is counted from the work done, weighted so that a unit takes about a nanosecond.

mod beam;
mod bounds;
pub mod improve;
pub mod instance;
mod layers;
mod note;
mod passing;
mod preprocessing;
mod prover;
mod scaled_journal;
#[cfg(test)]
pub mod tests;

use std::sync::Arc;

pub use instance::Instance;
pub use note::{BoundRule, Infeasibility, InfeasibilityCause, NodeAnnotation, PenaltyTerms};

use self::improve::Improver;
use self::prover::Prover;
use self::scaled_journal::ScaledJournal;
use super::assumptions::{Assumptions, Rule};
use crate::model::route::{Objective, RoutePlan};
use crate::solver::search::{NodeId, PortfolioMember, PortfolioRound, RoundStatus, SearchContext};

/// Nothing is assumed of the legs: they may be closed, one-way, or longer than a detour.
pub const ASSUMES: Assumptions = Assumptions {
    objectives: &[Objective::MaxLateness, Objective::Penalty, Objective::Makespan],
    rules: &[
        Rule::Releases,
        Rule::Deadlines,
        Rule::Precedences,
        Rule::Stretches,
        Rule::ReturnToBase,
    ],
};

/// The first pass keeps about this many labels over all its layers.
const FIRST_LABELS: usize = 1024;

/// The [`Prover`] as a member of a portfolio. A small plan gets one pass of full width, with the
/// plain bounds that a reader can check.
pub struct BeamSearch {
    instance: Arc<Instance>,
    prover: Prover,
    /// The effort spent in the round under way.
    spent: u64,
}

impl BeamSearch {
    pub fn new(instance: Arc<Instance>, memory: usize) -> Self {
        let width =
            if instance.is_small() { usize::MAX } else { FIRST_LABELS.div_ceil(instance.size()) };
        Self { prover: Prover::new(&instance, width, memory), instance, spent: 0 }
    }

    pub fn describe_root(&self, journal: &mut SearchContext<RoutePlan>) {
        let model = &self.instance.model;
        let (score, basis, shares) = self.prover.first_bound(&self.instance);
        if score >= self.instance.ceiling() {
            journal.annotate_root(None, || NodeAnnotation::Root(None).into());
            return;
        }
        let (bound, basis) = (model.value(score), basis.map(|work| model.works[work]));
        journal.annotate_root(Some(bound), || {
            NodeAnnotation::Root(Some((bound, basis, shares))).into()
        });
        journal.raise_bound(bound);
    }

    /// For a watcher it pauses after each expansion.
    fn spend(&mut self, effort: u64, journal: &mut SearchContext<RoutePlan>) -> RoundStatus {
        let is_watched = journal.is_recording();
        let mut scaled = ScaledJournal::new(&self.instance, journal);
        let turn = loop {
            let expands = self.prover.next().is_some();
            self.spent += self.prover.advance(&mut scaled);
            if self.prover.is_spent() {
                break RoundStatus::Finished;
            } else if self.spent >= effort || scaled.inner.is_proved() {
                self.spent = 0;
                break RoundStatus::Completed;
            } else if is_watched && expands {
                break RoundStatus::Paused;
            }
        };
        self.prover.remember_best(&self.instance, journal);
        turn
    }
}

impl PortfolioMember<RoutePlan> for BeamSearch {
    fn run_round(
        &mut self,
        round: PortfolioRound,
        journal: &mut SearchContext<RoutePlan>,
    ) -> RoundStatus {
        // Local search has the first round to itself, so that there is an order to prune against.
        if round.index == 0 {
            return RoundStatus::Completed;
        }
        let turn = self.spend(round.operation_budget, journal);
        if let Some(node) = self.prover.next()
            && !journal.is_proved()
        {
            journal.set_next_node(node);
        }
        turn
    }

    fn import_incumbent(&mut self, journal: &SearchContext<RoutePlan>) {
        self.prover.remember_best(&self.instance, journal);
    }
}

/// The [`Improver`] as a member of a portfolio.
pub struct LocalSearch {
    instance: Arc<Instance>,
    improver: Improver,
}

impl LocalSearch {
    pub fn new(instance: Arc<Instance>) -> Self {
        Self { improver: Improver::new(&instance), instance }
    }
}

impl PortfolioMember<RoutePlan> for LocalSearch {
    fn run_round(
        &mut self,
        round: PortfolioRound,
        journal: &mut SearchContext<RoutePlan>,
    ) -> RoundStatus {
        let Self { instance, improver } = self;
        // A small plan gets one first order, and then a tree that nothing interrupts.
        if instance.is_small() && round.index > 0 && !round.is_primary_finished {
            return RoundStatus::Completed;
        }
        if let Some(best) = instance.best(journal)
            && best.value < improver.target()
            && round.index > 0
        {
            improver.adopt(instance, &best);
        }
        // Once it has given up, only a better order from elsewhere sets it going again.
        if improver.is_spent() {
            return if round.is_primary_finished {
                RoundStatus::Finished
            } else {
                RoundStatus::Completed
            };
        }
        if let Some(found) = improver.run(instance, round.operation_budget) {
            journal.submit_candidate(instance.model.tours([found.order]), NodeId::UNRECORDED);
        }
        if round.is_primary_finished {
            // With no labels left to count, a node limit is met by the works that it tries to move.
            journal.count_nodes(improver.take_looks());
        }
        RoundStatus::Completed
    }
}
