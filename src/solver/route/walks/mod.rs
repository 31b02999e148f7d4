//! Cheapest walks through works and times: the state-space relaxation (Christofides, Mingozzi and
//! Toth 1981) under the time-indexed bounds for one crew and for several.
//!
//! A *walk* goes from work to work on a grid of time. It pays a penalty for the cell in which it ends
//! each, and earns that work's multiplier. It may stop at any time, skip works, and repeat them.

mod cost_to_go;
mod ng_sets;

pub use cost_to_go::CostToGo;
pub use ng_sets::{NgSets, cycles};

/// The cells are a multiple of this, the most that are worked on at once.
pub const BLOCK: usize = 32;
/// The cost of missing a limit, and the cap on all costs. No real order may earn as much.
pub const FORBIDDEN: i32 = 1 << 29;

/// Legs as steps over cells, and the penalty of each work in each cell.
#[derive(Debug)]
pub struct Graph {
    pub size: usize,
    pub cells: usize,
    /// The cells and the longest step past them.
    pub stride: usize,
    /// For each work and then each base: the works that can follow, and the cells until they end.
    /// A step between two works takes at least one cell.
    pub steps: Vec<Vec<(usize, usize)>>,
    /// By work and cell, the penalty of finishing there. It never falls after the work's `waits`.
    pub penalties: Vec<i32>,
    /// The first cell in which each work can finish. A walk that comes sooner waits.
    pub opens: Vec<usize>,
    /// The last cell that a walk may choose to wait for.
    pub waits: Vec<usize>,
    /// The cell from which each work's penalty is [`FORBIDDEN`].
    pub closes: Vec<usize>,
}

/// Where a walk stands: it has just finished `work` in `cell`, and remembers what `state` says.
#[derive(Clone, Copy, Debug)]
pub struct Position {
    pub work: usize,
    pub state: usize,
    pub cell: usize,
}

impl Graph {
    /// A graph with no penalties yet.
    pub fn new(cells: usize, steps: Vec<Vec<(usize, usize)>>, opens: Vec<usize>) -> Self {
        let size = opens.len();
        let longest = steps.iter().flatten().map(|&(_, step)| step).max().unwrap_or(0);
        Self {
            size,
            cells,
            stride: cells + longest.max(1),
            steps,
            penalties: Vec::with_capacity(size * cells),
            opens,
            waits: vec![0; size],
            closes: vec![cells; size],
        }
    }
}
