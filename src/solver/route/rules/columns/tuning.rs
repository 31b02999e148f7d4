//! The parameters of column generation. They change how high a bound comes how soon, and never
//! whether it holds. Measure a change with `benches/run --suite rounds windows`.
//!
//! Costs are in mean costs of a work in the first schedule. The *gap* lies between a bound and the
//! best schedule.

/// The most works, and the most pairs of works over all kinds of lane. Past that an exact pass
/// takes seconds.
pub const MOST_WORKS: usize = 1_200;
pub const MOST_ARCS: usize = 20_000_000;

// Pricing.
pub const FIRST_NEIGHBOURS: usize = 6;
pub const MOST_NEIGHBOURS: usize = 16;
pub const LONGEST_CYCLE: usize = 8;
/// A labelling that makes more labels than this, of 64 bytes each, is given up. After so many of
/// them, all is.
pub const MOST_LABELS: usize = 1_000_000;
pub const MOST_FAILURES: usize = 3;
/// The most paths that a kind hands to the master: so many for each lane, but at least so many.
pub const PATHS_PER_LANE: usize = 4;
pub const PATHS_PER_KIND: usize = 30;

// Beams.
/// The arcs that a beam tries from each node: so many, and so many more for each unit of width.
pub const BEAM_ARCS: usize = 16;
pub const ARCS_PER_WIDTH: usize = 12;
pub const KINDS_PER_BEAM: usize = 8;
/// Narrower beams only lead up to this width, with about so many passes each at least.
pub const FAIR_WIDTH: usize = 4;
pub const NARROW_PASSES: u64 = 4;
pub const WIDEST_BEAM: usize = 32;
/// Beams widen when an exact pass gains this many times what the last of them did.
pub const MISSED_GAIN: f64 = 2.0;
/// Between two exact passes goes this many times the effort of one.
pub const EFFORT_BETWEEN_BOUNDS: u64 = 2;

// The master.
pub const FIRST_STRIDE: f64 = 0.1;
pub const SHORTEST_STRIDE: f64 = 1e-4;
pub const LONGEST_STRIDE: f64 = 0.5;
pub const STRIDE_CHANGE: f64 = 0.1;
/// A step was too long if new paths gain more than so many times what it did, plus this share of
/// the gap.
pub const RASH_GAIN: f64 = 10.0;
pub const RASH_SHARE_OF_GAP: f64 = 0.05;
pub const DESCENT_ROUNDS: usize = 5;
pub const PATHS_PER_ROW: usize = 10;
/// The least amount of a path that counts as in use, and for which its cycles are forbidden.
pub const LEAST_AMOUNT: f64 = 1e-3;
pub const LEAST_CYCLING_AMOUNT: f64 = 0.02;

// The mean square by which the master misses its rows: a bound is worth an exact pass below the
// first, and the relaxation is tightened below the second.
pub const FAIR_RESIDUAL: f64 = 0.03;
pub const SETTLED_RESIDUAL: f64 = 0.002;
// The share of the gap that paths may still gain when it is tightened, and when it ends.
pub const SETTLED_GAIN: f64 = 0.2;
pub const LAST_GAIN: f64 = 0.02;

// Cuts.
pub const MOST_CUTS: usize = 128;
pub const CUTS_AT_ONCE: usize = 24;
pub const CUTS_PER_WORK: usize = 3;
/// The search for broken cuts is cubic in the works, and cannot be paused. It ends after looking at
/// this many paths. So many triples count as one path.
pub const MOST_SEPARATION: usize = 10_000_000;
pub const TRIPLES_PER_PATH: usize = 8;
pub const LEAST_VIOLATION: f64 = 0.05;
/// Cuts come only once forbidding cycles closes less than this share of the gap.
pub const TAILING_OFF: f64 = 0.1;

// Arcs are dropped when the gap is below the first number, and below this share of what it was
// the last time. Enumeration follows if it is below the third.
pub const FIXING_GAP: f64 = 4.0;
pub const GAP_SHRINKS_TO: f64 = 0.7;
pub const ENUMERATION_GAP: f64 = 1.0;
/// Enumeration takes the gap divided by each of these in turn. The last has to be 1.
pub const GAP_DIVISORS: [i128; 3] = [4, 2, 1];

// Effort, in the portfolio's unit.
pub const NODE_EFFORT: u64 = 10;
pub const LABEL_EFFORT: u64 = 12;
pub const COMPARISONS_PER_EFFORT: u64 = 3;
pub const COMPARISONS_PER_EXTENSION: u64 = 8;
pub const ENTRIES_PER_EFFORT: u64 = 6;
pub const BEGINNING_EFFORT: u64 = 60;
/// For one try at enumeration and partitioning, and for the last, when nothing else is left to do.
pub const ENUMERATION_EFFORT: u64 = 25_000_000;
pub const LAST_ENUMERATION_EFFORT: u64 = 60_000_000;
