//! Node selection strategies for branch and bound. Every strategy gives the same optimum and a
//! sound proof; only the tree size differs.

use super::NodeId;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, clap::ValueEnum)]
pub enum Strategy {
    /// Best-first: the open node with the best bound, as published
    #[default]
    Best,
    /// Depth-first: the first open child, backtracking when there is none
    Depth,
    /// Breadth-first: level by level
    Breadth,
}

impl Strategy {
    pub fn get_name(self) -> &'static str {
        match self {
            Self::Best => "best-first",
            Self::Depth => "depth-first",
            Self::Breadth => "breadth-first",
        }
    }
}

/// A `node` that the user selected for expansion at `step`, overriding the strategy.
///
/// Searches are deterministic, so a node keeps its id when the search is rerun with an additional
/// choice. The choice is ignored if `node` is not open at `step`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct NodeChoice {
    pub step: u64,
    pub node: NodeId,
}
