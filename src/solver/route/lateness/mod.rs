//! `fast` for one crew and worst lateness, 1 | s_ij, prec, deadlines | Lmax: backward labelling
//! with dominance (Irnich and Desaulniers 2005).
//!
//! A target lateness gives every job a latest finish. A *pass* then builds orders from their end,
//! and finds one that keeps the target or proves that none does. Passes on relaxations raise the
//! lower bound and passes on restrictions improve the incumbent, until the two meet.
//!
//! | Module | Its job |
//! |---|---|
//! | `reduce`, `instance`, `links`, `releases` | The plan in plain numbers; its relaxations and restrictions |
//! | `branch`, `dominance`, `walk`, `held_karp` | The dominance rules and bounds, each with its proof |
//! | `label`, `queue`, `store`, `signature`, `kd_tree`, `set`, `pass` | One pass through the tree of endings |
//! | `bounds`, `opening`, `fixed_sweeps`, `schedule`, `runner`, `driver` | A first order, and which passes run when |
//! | `grid` | A bound for a season that is tight to its end |
//! | `record`, `note` | What a watcher is told |

mod bounds;
mod branch;
mod dominance;
mod driver;
mod fixed_sweeps;
mod grid;
mod held_karp;
mod instance;
mod kd_tree;
mod label;
mod links;
mod note;
mod opening;
mod pass;
mod queue;
mod record;
mod reduce;
mod releases;
#[cfg(test)]
mod rule_tests;
mod runner;
mod schedule;
mod set;
mod signature;
mod store;
#[cfg(test)]
mod tests;
mod walk;

pub use driver::BackwardSearch;
pub use grid::GridBound;
pub use label::PruningMode;
pub use note::{
    DominanceKind, DominatingSuffix, FinishConstraint, NodeAnnotation, OrderSource, PassParameters,
    PassScope, PruneReason, SuffixNode,
};
pub use reduce::Reduction;

use super::assumptions::{Assumptions, Rule};
use crate::model::route::Objective;

/// The crew never waits. [`Reduction::new`] also checks the legs: none is closed, and skipping a
/// work never makes the crew later.
pub const ASSUMES: Assumptions = Assumptions {
    objectives: &[Objective::MaxLateness],
    rules: &[Rule::Deadlines, Rule::Precedences, Rule::Stretches, Rule::ReturnToBase],
};

/// With releases too it finds orders, but proves nothing.
const FINDS_ORDERS_FOR: Assumptions = Assumptions {
    rules: &[
        Rule::Releases,
        Rule::Deadlines,
        Rule::Precedences,
        Rule::Stretches,
        Rule::ReturnToBase,
    ],
    ..ASSUMES
};

/// The effort of a round. A unit takes a few nanoseconds.
pub const ROUND_EFFORT: u64 = 2_000_000;
