//! A lower bound on travel, cost and crews by column generation, and proofs by route enumeration.
//!
//! It relaxes the rule that each work is done exactly once, and pays a tour a multiplier for each
//! work instead. Whatever the multipliers, no schedule costs less than their sum, less what the
//! most gainful paths gain. [`master`] proposes multipliers, a [`sweep`] of [`labeling`] finds those
//! paths, and [`ng`] sets and [`cuts`] tighten the relaxation in rounds. As the gap shrinks, arcs
//! that no better schedule has are dropped. Once it is small, all tours that could close it are
//! [`enumerate`]d, and the best [`partition`] into them is found.
//!
//! It assumes that a tour's legs are direct, and relaxes every other rule as [`graph`] says.

mod cuts;
mod enumerate;
mod fronts;
mod graph;
mod labeling;
mod master;
mod ng;
mod node;
mod partition;
mod passes;
mod prices;
mod proof;
mod rivals;
mod sweep;
#[cfg(test)]
mod tests;
mod tuning;
mod work_set;

use std::sync::Arc;

use master::{Master, Path};
use ng::NgSets;
use passes::Passes;
use proof::{Lagrangian, Relaxed};
use sweep::{Pass, Sweep};

use super::improve::Space;
use crate::model::number::{Value, to_f64_micros};
use crate::model::route::{Objective, RoutePlan};
use crate::solver::search::{SearchContext, StepStatus};

pub struct ColumnGeneration {
    relaxed: Relaxed,
    ng: NgSets,
    master: Master,
    sweep: Sweep,
    passes: Passes,
    /// The value of the schedule whose tours the master was last given.
    adopted: Option<Value>,
    /// The bound when the relaxation was last tightened, and the gap when arcs were last dropped.
    tightened_at: f64,
    fixed_gap: f64,
    /// Whether the last try found nothing to tighten it with.
    is_tight: bool,
    /// The labellings that grew too big.
    failures: usize,
}

impl ColumnGeneration {
    pub fn applies(space: &Space) -> bool {
        let instance = &space.instance;
        let adds_up = matches!(
            instance.plan.objective,
            Objective::Travel | Objective::Cost | Objective::Penalty | Objective::Crews
        );
        adds_up
            && !space.has_nights()
            && instance.works.len() <= tuning::MOST_WORKS
            && instance.works.len().pow(2) * space.lanes.kinds.len() <= tuning::MOST_ARCS
    }

    /// `best` is the value of some schedule.
    pub fn new(space: &Arc<Space>, best: Value) -> Self {
        let relaxed = Relaxed::new(space);
        let unit = (to_f64_micros(best) / space.instance.works.len() as f64).max(1.0);
        let master = Master::new(&relaxed, unit);
        Self {
            ng: NgSets::new(&space.instance),
            sweep: Sweep::new(master.prices(), Pass::Beam { width: 1, turn: 0 }),
            master,
            relaxed,
            passes: Passes::new(),
            adopted: None,
            tightened_at: f64::NEG_INFINITY,
            fixed_gap: f64::INFINITY,
            is_tight: false,
            failures: 0,
        }
    }

    /// Works for about `effort`, or for the whole of a piece that cannot be cut short. Returns what
    /// it spent, and whether it has more to do. Once finished, it can go on with a better schedule.
    pub fn run(
        &mut self,
        effort: u64,
        journal: &mut SearchContext<RoutePlan>,
    ) -> (u64, StepStatus) {
        let mut spent = 0;
        while spent < effort {
            if self.failures >= tuning::MOST_FAILURES || journal.is_proved() {
                return (spent, StepStatus::Finished);
            }
            spent += self.sweep.advance(&mut self.relaxed.graphs, &self.ng, effort - spent);
            if self.sweep.is_over() && self.end_sweep(&mut spent, journal) == StepStatus::Finished {
                return (spent, StepStatus::Finished);
            }
        }
        (spent, StepStatus::Running)
    }

    /// Uses what the sweep has found, and begins the next.
    fn end_sweep(&mut self, spent: &mut u64, journal: &mut SearchContext<RoutePlan>) -> StepStatus {
        journal.count_nodes(1);
        let Some(best) = journal.get_incumbent_value() else { return StepStatus::Finished };
        self.master.add(&self.relaxed, std::mem::take(&mut self.sweep.paths));
        // It is a bound only if the gain is that of an exact pass.
        let estimate = Lagrangian::new(&self.relaxed, &self.sweep.prices, self.sweep.gain);
        let (gain, gap) = (self.sweep.gain, estimate.gap(best));
        let residual = self.master.mean_residual();
        let is_settled = residual < tuning::SETTLED_RESIDUAL && gain < tuning::SETTLED_GAIN * gap;
        let mut progress = StepStatus::Running;
        match self.sweep.pass {
            Pass::Beam { .. } if self.sweep.has_failed => self.failures = tuning::MOST_FAILURES,
            _ if self.sweep.has_failed => self.failures += 1,
            Pass::Beam { .. } => self.master.adapt_stride(gain, gap - gain),
            Pass::Exact => {
                // Dropped arcs are in no schedule as good as the best, so it holds for the whole plan.
                journal.raise_bound(estimate.value(&self.relaxed));
                if is_settled && self.tighten(estimate.scaled, gain, gap) {
                    self.fixed_gap = gap;
                    self.sweep.go_on_to_fix(gap);
                    return StepStatus::Running;
                }
            }
            Pass::Fixing(_) => progress = self.try_proof(&estimate, gap, spent, journal),
        }
        self.adopt(journal);
        let effort = self.master.step();
        *spent += effort;
        let is_higher = Some(estimate.value(&self.relaxed)) > journal.get_statistics().bound;
        let pass = self.passes.next(
            &self.sweep,
            effort,
            is_settled || (is_higher && residual < tuning::FAIR_RESIDUAL),
        );
        self.sweep = Sweep::new(self.master.prices(), pass);
        progress
    }

    /// Forbids cycles, and adds cuts once that gains little. Says whether it is time to drop arcs.
    fn tighten(&mut self, bound: f64, gain: f64, gap: f64) -> bool {
        let is_slow = bound + gain - self.tightened_at < tuning::TAILING_OFF * gap;
        self.tightened_at = bound + gain;
        let has_grown = self.master.forbid_cycles(&mut self.ng);
        let has_cuts = (is_slow || !has_grown) && self.master.renew_cuts();
        self.is_tight = is_slow && !has_grown && !has_cuts && gain < tuning::LAST_GAIN * gap;
        self.is_tight || gap < tuning::FIXING_GAP.min(tuning::GAP_SHRINKS_TO * self.fixed_gap)
    }

    /// Arcs have been dropped. Enumerates if the gap is small, or if nothing else is left to do.
    fn try_proof(
        &mut self,
        bound: &Lagrangian,
        gap: f64,
        spent: &mut u64,
        journal: &mut SearchContext<RoutePlan>,
    ) -> StepStatus {
        self.master.follow_graphs(&self.relaxed);
        if !self.is_tight && gap >= tuning::ENUMERATION_GAP {
            return StepStatus::Running;
        }
        let allowed = if self.is_tight {
            tuning::LAST_ENUMERATION_EFFORT
        } else {
            tuning::ENUMERATION_EFFORT
        };
        let mut effort = allowed;
        let is_solved = bound.close_gap(&self.relaxed, &self.sweep.endings, &mut effort, journal);
        *spent += allowed - effort;
        if is_solved || self.is_tight { StepStatus::Finished } else { StepStatus::Running }
    }

    /// Gives the master the tours of the best schedule.
    fn adopt(&mut self, journal: &SearchContext<RoutePlan>) {
        if let Some(tours) =
            journal.get_incumbent().filter(|_| journal.get_incumbent_value() != self.adopted)
        {
            self.adopted = journal.get_incumbent_value();
            let paths =
                self.relaxed.paths_of(tours).into_iter().map(|(kind, nodes)| Path { kind, nodes });
            self.master.add(&self.relaxed, paths.collect());
        }
    }
}
