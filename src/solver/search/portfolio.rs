//! A deterministic algorithm portfolio: several parallel searches on one plan that share their
//! incumbents and bounds.
//!
//! The members run in rounds, each with an operation budget. The *primary* member writes to the
//! portfolio's own context, so its nodes form the recorded tree. Each *auxiliary* member has a
//! separate context. Contexts are merged only between rounds and in a fixed order, so neither the
//! thread count nor recording changes the result. Every member must be sound independently, because
//! all members import its claims.

use rayon::prelude::*;

use super::{NodeId, Problem, Search, SearchContext, StepStatus};
use crate::model::number::Value;

/// One of the searches of a [`Portfolio`].
pub trait PortfolioMember<P: Problem>: Send {
    /// Runs for about `round.operation_budget` operations. `context` holds all results known at the
    /// start of the round.
    fn run_round(&mut self, round: PortfolioRound, context: &mut SearchContext<P>) -> RoundStatus;

    /// Notifies the primary member that an auxiliary member's schedule has become the incumbent.
    fn import_incumbent(&mut self, _context: &SearchContext<P>) {}
}

impl<P: Problem, F: FnMut(PortfolioRound, &mut SearchContext<P>) -> RoundStatus + Send>
    PortfolioMember<P> for F
{
    fn run_round(&mut self, round: PortfolioRound, context: &mut SearchContext<P>) -> RoundStatus {
        self(round, context)
    }
}

/// A member's status when [`PortfolioMember::run_round`] returns.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum RoundStatus {
    /// It yielded early to keep the recorded step small, and will resume the same round. Only the
    /// primary member is ever recorded.
    Paused,
    /// It completed this round.
    Completed,
    /// It has nothing left to do, in this round or any later one.
    Finished,
}

#[derive(Clone, Copy, Debug)]
pub struct PortfolioRound {
    /// Each member's budget, in the operation unit that this portfolio's members share.
    pub operation_budget: u64,
    /// The number of earlier rounds.
    pub index: u64,
    /// The number of consecutive rounds, just before this one, that did not improve the incumbent.
    pub stall_count: u32,
    pub is_primary_finished: bool,
}

/// The operation budget of a round, which grows by a factor of 1.5 from `initial` up to `max`.
/// Short rounds solve easy plans quickly, and long rounds have less merging overhead.
#[derive(Clone, Copy, Debug)]
pub struct RoundBudget {
    pub initial: u64,
    pub max: u64,
}

/// A member whose nodes are counted but not recorded.
pub struct AuxiliaryMember<P: Problem> {
    member: Box<dyn PortfolioMember<P>>,
    /// Creates the node annotation for a schedule that this member found.
    annotate_solution: fn(&P::Decision) -> P::Annotation,
    /// The annotation of a node that represents this member's proof, if the tree should have one.
    proof_annotation: Option<P::Annotation>,
    first_round: u64,
}

impl<P: Problem> AuxiliaryMember<P> {
    pub fn new(
        member: impl PortfolioMember<P> + 'static,
        annotate_solution: fn(&P::Decision) -> P::Annotation,
    ) -> Self {
        Self { member: Box::new(member), annotate_solution, proof_annotation: None, first_round: 0 }
    }

    /// Creates a member that is built lazily, and joins in `first_round` or once the primary member
    /// finishes.
    pub fn new_deferred<M: PortfolioMember<P> + 'static>(
        first_round: u64,
        build: impl Fn() -> M + Send + 'static,
        annotate_solution: fn(&P::Decision) -> P::Annotation,
    ) -> Self {
        let mut instance = None;
        let member = move |round: PortfolioRound, context: &mut SearchContext<P>| {
            instance.get_or_insert_with(&build).run_round(round, context)
        };
        Self { first_round, ..Self::new(member, annotate_solution) }
    }

    pub fn with_proof(self, annotation: P::Annotation) -> Self {
        Self { proof_annotation: Some(annotation), ..self }
    }
}

struct AuxiliaryState<P: Problem> {
    auxiliary: AuxiliaryMember<P>,
    context: SearchContext<P>,
    is_finished: bool,
}

/// A search whose step is one round, or the part of a round until the primary member pauses.
pub struct Portfolio<P: Problem> {
    /// `None` if there is no primary member, or it has finished.
    primary_solver: Option<Box<dyn PortfolioMember<P>>>,
    auxiliary_states: Vec<AuxiliaryState<P>>,
    round: PortfolioRound,
    max_operation_budget: u64,
    is_paused: bool,
    /// The incumbent's value when the round began.
    previous_incumbent: Option<Value>,
}

impl<P: Problem> Portfolio<P> {
    pub fn new(
        budget: RoundBudget,
        primary_solver: Option<Box<dyn PortfolioMember<P>>>,
        auxiliaries: impl IntoIterator<Item = AuxiliaryMember<P>>,
        context: &SearchContext<P>,
    ) -> Self {
        let create_state = |auxiliary| AuxiliaryState {
            auxiliary,
            context: context.create_unrecorded(),
            is_finished: false,
        };
        let is_primary_finished = primary_solver.is_none();
        Self {
            primary_solver,
            auxiliary_states: auxiliaries.into_iter().map(create_state).collect(),
            round: PortfolioRound {
                operation_budget: budget.initial,
                index: 0,
                stall_count: 0,
                is_primary_finished,
            },
            max_operation_budget: budget.max,
            is_paused: false,
            previous_incumbent: None,
        }
    }

    /// Returns the current round or, between rounds, the next one.
    #[cfg(test)]
    pub fn get_round(&self) -> PortfolioRound {
        self.round
    }

    /// Runs the auxiliary members for the whole round, in parallel with the primary member until
    /// its first pause.
    fn begin_round(&mut self, context: &mut SearchContext<P>) -> RoundStatus {
        self.previous_incumbent = context.get_incumbent_value();
        self.sync_auxiliary_contexts(context);
        let (round, primary_solver) = (self.round, &mut self.primary_solver);
        let has_joined = |state: &AuxiliaryState<P>| {
            round.is_primary_finished || round.index >= state.auxiliary.first_round
        };
        let states = self
            .auxiliary_states
            .iter_mut()
            .filter(|state| has_joined(state) && !state.is_finished);
        let active_states: Vec<_> = states.collect();
        let run_auxiliaries = || {
            active_states.into_par_iter().with_max_len(1).for_each(|state| {
                let status = state.auxiliary.member.run_round(round, &mut state.context);
                debug_assert!(
                    status != RoundStatus::Paused,
                    "a helper has no watcher to pause for"
                );
                state.is_finished = status == RoundStatus::Finished;
            });
        };
        let (status, ()) =
            rayon::join(|| run_primary_round(primary_solver, round, context), run_auxiliaries);
        status
    }

    fn end_round(&mut self, context: &mut SearchContext<P>) {
        self.import_best_schedule(context);
        for state in &mut self.auxiliary_states {
            if state.context.is_proved()
                && !context.is_proved()
                && let Some(annotation) = state.auxiliary.proof_annotation.take()
            {
                context.open_node(NodeId::ROOT, state.context.get_incumbent_value(), || annotation);
            }
            context.take_nodes_and_annotations(&mut state.context);
            context.import_results(&state.context);
        }
        // Tie-breaking may run between steps, and its timing depends on whether nodes are recorded.
        // The auxiliary members therefore import the incumbent now, before it can change.
        self.sync_auxiliary_contexts(context);
        let PortfolioRound { operation_budget, index, stall_count, .. } = self.round;
        self.round = PortfolioRound {
            operation_budget: (operation_budget + operation_budget / 2)
                .min(self.max_operation_budget),
            index: index + 1,
            stall_count: if context.get_incumbent_value() == self.previous_incumbent {
                stall_count + 1
            } else {
                0
            },
            is_primary_finished: self.primary_solver.is_none(),
        };
    }

    /// Submits the best auxiliary schedule, with a node, if it improves on the incumbent. The first
    /// member wins a tie.
    fn import_best_schedule(&mut self, context: &mut SearchContext<P>) {
        let is_better = |state: &&AuxiliaryState<P>| {
            state.context.get_incumbent_value().is_some_and(|value| context.is_improved_by(value))
        };
        let best_state = self
            .auxiliary_states
            .iter()
            .filter(is_better)
            .min_by_key(|state| state.context.get_incumbent_value());
        if let Some(state) = best_state
            && let Some(decision) = state.context.get_incumbent()
        {
            context.submit_child_solution(
                NodeId::ROOT,
                decision.clone(),
                state.auxiliary.annotate_solution,
            );
            if let Some(primary_solver) = &mut self.primary_solver {
                primary_solver.import_incumbent(context);
            }
        }
    }

    fn sync_auxiliary_contexts(&mut self, context: &SearchContext<P>) {
        for state in &mut self.auxiliary_states {
            state.context.import_results(context);
        }
    }
}

fn run_primary_round<P: Problem>(
    primary_solver: &mut Option<Box<dyn PortfolioMember<P>>>,
    round: PortfolioRound,
    context: &mut SearchContext<P>,
) -> RoundStatus {
    let Some(member) = primary_solver else { return RoundStatus::Finished };
    let status = member.run_round(round, context);
    if status == RoundStatus::Finished {
        *primary_solver = None;
    }
    status
}

impl<P: Problem> Search<P> for Portfolio<P> {
    fn run_step(&mut self, context: &mut SearchContext<P>) -> StepStatus {
        let status = if self.is_paused {
            run_primary_round(&mut self.primary_solver, self.round, context)
        } else {
            self.begin_round(context)
        };
        self.is_paused = status == RoundStatus::Paused;
        if self.is_paused {
            return StepStatus::Running;
        }
        self.end_round(context);
        let are_all_finished = self.primary_solver.is_none()
            && self.auxiliary_states.iter().all(|state| state.is_finished);
        if context.is_proved() || are_all_finished {
            StepStatus::Finished
        } else {
            StepStatus::Running
        }
    }

    fn is_paused(&self) -> bool {
        self.is_paused
    }
}
