//! Textbook algorithms used by the bounds of several plan kinds. They are independent of plans.
//!
//! A Lagrangian bound is valid for any multipliers, so the methods that optimise them ([`ascent`],
//! [`momentum`], [`subgradient`], [`simplex`], [`proximal`]) affect only its strength.
//! Floating-point rounding in a bound's sum can invalidate a proof; [`safe`] handles all of that.

pub mod momentum;
pub mod proximal;
pub mod safe_bound;
pub mod shortest_paths;
pub mod simplex;
pub mod spanning_tree;
pub mod subgradient;
#[cfg(test)]
mod tests;
pub mod volume;
