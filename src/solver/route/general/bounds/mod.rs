//! Lower bounds on what the works that are left will cost.
//!
//! A *label* is the beginning of an order. A *pass* is one run of the [beam search](super::beam)
//! from the empty label to whole orders, and it prunes labels by these bounds.
//!
//! | Module | Bound | For |
//! |---|---|---|
//! | `completion`, `edd` | Cheapest legs in, queued by date, release or Smith's rule | Every label |
//! | `held_karp` | A spanning tree with node penalties | Makespan |
//! | `time_indexed` | Cheapest paths through works and times, with multipliers | Penalty, worst lateness |
//! | `whole_plan` | The shortest walk along a road | The root |
//!
//! Between passes the [prover](super::prover) calls a [`Lagrangian`] bound in this order:
//!
//! 1. [`ascend`](Lagrangian::ascend), until its share of effort is spent or it
//!    [has stalled](Lagrangian::has_stalled). Any multipliers give a valid bound on the whole plan.
//! 2. [`settle`](Lagrangian::settle), until that returns true. The ascent leaves its last trial in
//!    the tables, perhaps half worked out, and this rebuilds them from the best multipliers.
//! 3. Only then may a pass read the tables. They do not change while it runs.

pub mod completion;
mod edd;
pub mod held_karp;
#[cfg(test)]
mod tests;
pub mod time_indexed;
pub mod whole_plan;

use self::held_karp::HeldKarpBound;
use self::time_indexed::TimeIndexedRelaxation;
use super::preprocessing::Preprocessing;
use super::scaled_journal::ScaledJournal;
use crate::solver::math::volume::VolumeParameters;

/// For the volume algorithm, which improves the multipliers of both Lagrangian bounds.
const TUNING: VolumeParameters = VolumeParameters {
    step_factor: 0.1,
    weight_range: (0.08, 0.4),
    stall_limit: 10,
    min_squared_norm: 1e-3,
};

/// All that the bounds know of a plan.
#[derive(Debug)]
pub struct Bounds {
    pub preprocessing: Preprocessing,
    pub lagrangian: Lagrangian,
}

/// The Lagrangian bound in use, if any.
#[derive(Debug)]
pub enum Lagrangian {
    None,
    HeldKarp(Box<HeldKarpBound>),
    TimeIndexed(Box<TimeIndexedRelaxation>),
}

impl Lagrangian {
    /// Works on one trial set of multipliers and adds to `effort`. Returns true once it is done
    /// with them and has recorded the bound that they prove; until then, call it again.
    pub fn ascend(&mut self, scaled: &mut ScaledJournal<'_>, effort: &mut u64) -> bool {
        let bound = match self {
            Self::None => None,
            Self::HeldKarp(held_karp) => Some(held_karp.ascend(scaled.limit, effort)),
            Self::TimeIndexed(relaxation) => relaxation.ascend(scaled.limit, effort),
        };
        let Some(bound) = bound else { return false };
        scaled.raise(bound);
        true
    }

    /// Whether more multipliers are not worth trying.
    pub fn has_stalled(&self) -> bool {
        match self {
            Self::None => true,
            Self::HeldKarp(held_karp) => held_karp.ascent.has_stalled(),
            Self::TimeIndexed(relaxation) => relaxation.ascent.has_stalled(),
        }
    }

    /// Works towards putting the best multipliers in force for a pass, and says whether they are.
    pub fn settle(&mut self, effort: &mut u64) -> bool {
        match self {
            Self::None => {}
            Self::HeldKarp(held_karp) => held_karp.settle(),
            Self::TimeIndexed(relaxation) => return relaxation.settle(effort),
        }
        true
    }
}
