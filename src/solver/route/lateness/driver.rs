//! The backward search as a whole: a first order, then proving and improving passes in turn.
//!
//! Both kinds of pass get equal effort, and work on the same [`Bounds`] until those meet.

use super::bounds::Bounds;
use super::instance::ANY;
use super::note::{NodeAnnotation, OrderSource};
use super::opening;
use super::pass::Pass;
use super::record::Recorder;
use super::reduce::Reduction;
use super::runner::PassRunner;
use super::schedule::PassSchedule;
use crate::model::route::RoutePlan;
use crate::solver::route;
use crate::solver::search::{NodeId, PortfolioMember, PortfolioRound, RoundStatus, SearchContext};

/// A pass is interrupted only when its runner is this far ahead, so small ones run in one piece.
const MOST_EFFORT_AHEAD: u64 = 20_000_000;

pub struct BackwardSearch {
    plan: Reduction,
    /// The bytes that the two running passes may hold together.
    memory: usize,
    bounds: Bounds,
    /// The runner whose turn it is, and the other. One proves and one improves.
    active: PassRunner,
    waiting: PassRunner,
    has_opened: bool,
    /// The effort spent in the round under way.
    spent: u64,
}

impl BackwardSearch {
    pub fn new(plan: Reduction, memory: usize, journal: &mut SearchContext<RoutePlan>) -> Self {
        let bounds = Bounds::new(&plan.instance);
        journal.annotate_root(None, || {
            route::NodeAnnotation::Lateness(NodeAnnotation::Root(
                plan.model.ticks_to_time(bounds.lower),
            ))
        });
        journal.raise_bound(plan.value(bounds.lower));
        journal.set_next_node(NodeId::ROOT);
        let active = PassRunner::new(PassSchedule::proving(&plan.instance));
        let waiting = PassRunner::new(PassSchedule::improving(&plan.instance));
        Self { plan, memory, bounds, active, waiting, has_opened: false, spent: 0 }
    }

    /// Offers the order by date and, along a road, the order by sweeps.
    fn open(&mut self, journal: &mut SearchContext<RoutePlan>) {
        let (instance, lower) = (&self.plan.instance, self.bounds.lower);
        let recorder = &mut Recorder { journal, plan: &self.plan };
        recorder.journal.expand_node(NodeId::ROOT);
        let by_date = opening::by_target(instance, lower, |target| instance.by_limit(target));
        self.bounds.adopt(by_date, OrderSource::DateSort, recorder);
        if !instance.is_table() {
            let by_sweeps = opening::by_sweeps(instance, lower);
            if self.bounds.upper > ANY {
                self.bounds.incumbent.clone_from(&by_sweeps);
            }
            self.bounds.adopt(by_sweeps, OrderSource::Sweeps, recorder);
        }
    }

    /// Settles one batch of labels, and returns the effort.
    fn advance(&mut self, journal: &mut SearchContext<RoutePlan>) -> u64 {
        let recorder = &mut Recorder { journal, plan: &self.plan };
        let effort = self.active.advance(&mut self.bounds, recorder);
        let bytes = |runner: &PassRunner| runner.pass().map_or(0, Pass::bytes);
        if bytes(&self.active) + bytes(&self.waiting) > self.memory {
            if bytes(&self.waiting) > bytes(&self.active) {
                self.waiting.abandon(recorder);
            } else {
                self.active.abandon(recorder);
            }
        }
        let allowed_lead = if self.active.pass().is_some() { MOST_EFFORT_AHEAD } else { 0 };
        let is_ahead = self.active.effort > self.waiting.effort + allowed_lead;
        if !self.waiting.is_over() && (self.active.is_over() || is_ahead) {
            std::mem::swap(&mut self.active, &mut self.waiting);
        }
        effort
    }

    /// Takes over a bound that another member has proved.
    fn read_bound(&mut self, journal: &SearchContext<RoutePlan>) {
        if let Some(bound) =
            journal.get_statistics().bound.and_then(|bound| self.plan.lateness(bound))
        {
            self.bounds.lower = self.bounds.lower.max(bound);
        }
    }

    fn is_done(&self) -> bool {
        self.bounds.is_closed() || (self.active.is_over() && self.waiting.is_over())
    }
}

impl PortfolioMember<RoutePlan> for BackwardSearch {
    /// For a watcher it pauses after each batch.
    fn run_round(
        &mut self,
        round: PortfolioRound,
        journal: &mut SearchContext<RoutePlan>,
    ) -> RoundStatus {
        let mut turn = RoundStatus::Completed;
        if self.has_opened {
            self.read_bound(journal);
            if self.active.is_over() {
                std::mem::swap(&mut self.active, &mut self.waiting);
            }
            while self.spent < round.operation_budget && !self.is_done() {
                self.spent += self.advance(journal);
                if journal.is_recording() && self.spent < round.operation_budget {
                    turn = RoundStatus::Paused;
                    break;
                }
            }
        } else {
            self.open(journal);
            self.has_opened = true;
        }
        if self.bounds.is_closed() {
            let lower = self.bounds.lower;
            self.bounds.raise(lower, &mut Recorder { journal, plan: &self.plan });
        }
        if self.is_done() || journal.is_proved() {
            return RoundStatus::Finished;
        }
        if turn == RoundStatus::Completed {
            self.spent = 0;
        }
        if let Some(label) = self.active.pass().and_then(|pass| pass.queue.next()) {
            journal.set_next_node(label.node);
        }
        turn
    }

    /// The instance leaves out the works that no date limits, so an order that does them early is less
    /// late here than in the journal. It is not taken: the upper bound must be a value that the
    /// journal holds, or closing the bounds would prove a worse schedule.
    fn import_incumbent(&mut self, journal: &SearchContext<RoutePlan>) {
        let (Some(tours), Some(best)) = (journal.get_incumbent(), journal.get_incumbent_value())
        else {
            return;
        };
        let order = self.plan.order(tours);
        if self.plan.instance.lateness(&order) == self.plan.lateness(best) {
            self.bounds.keep_if_better(order, &self.plan.instance);
        }
    }
}
