//! The combinations of search method and node selection strategy that the tree pane offers.

use super::background_solve::SEARCH_MEMORY_BYTES;
use crate::solver::search::{Method, SearchSettings, Strategy};

/// A search method. Only `classic` has a configurable node selection strategy.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum SearchVariant {
    Classic(Strategy),
    Fast,
}

impl SearchVariant {
    pub const ALL: [Self; 4] = [
        Self::Classic(Strategy::Best),
        Self::Classic(Strategy::Depth),
        Self::Classic(Strategy::Breadth),
        Self::Fast,
    ];

    pub fn from_method(method: Method) -> Self {
        if method == Method::Fast { Self::Fast } else { Self::Classic(Strategy::Best) }
    }

    pub fn get_name(self) -> &'static str {
        match self {
            Self::Classic(strategy) => strategy.get_name(),
            Self::Fast => Method::Fast.name(),
        }
    }

    pub fn to_settings(self) -> SearchSettings {
        let (method, strategy) = match self {
            Self::Classic(strategy) => (Method::Classic, strategy),
            Self::Fast => (Method::Fast, Strategy::Best),
        };
        SearchSettings {
            memory_limit: SEARCH_MEMORY_BYTES,
            strategy,
            ..SearchSettings::new(method)
        }
    }

    /// Returns the classic variant with the next strategy in the cycle.
    pub fn cycle_strategy(self) -> Self {
        Self::Classic(match self {
            Self::Classic(Strategy::Best) => Strategy::Depth,
            Self::Classic(Strategy::Depth) => Strategy::Breadth,
            Self::Classic(Strategy::Breadth) | Self::Fast => Strategy::Best,
        })
    }

    /// Returns user-facing text on how this variant selects nodes, and on the consequences.
    pub fn get_description(self) -> &'static str {
        match self {
            Self::Classic(Strategy::Best) => {
                "Best-first, the classic default, expands the open node with the most promising \
                 bound. It needs few steps, but often finds no schedule until the end."
            }
            Self::Classic(Strategy::Depth) => {
                "Depth-first expands the first open child, whatever its bound, and backtracks \
                 if there is none. It has a schedule after one descent, and prunes with that."
            }
            Self::Classic(Strategy::Breadth) => {
                "Breadth-first expands a whole level before the next. It has no schedule to prune \
                 with until it reaches the last level."
            }
            Self::Fast => {
                "Fast is not the published method. It starts from a good schedule, and adds stronger \
                 bounds and rules that prune a node if another is at least as good."
            }
        }
    }
}
