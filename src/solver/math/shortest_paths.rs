//! All-pairs shortest paths by the Floyd-Warshall algorithm.
//!
//! Floyd (1962), "Algorithm 97: Shortest path". It assumes that there are no negative cycles, and
//! that the value for a missing edge is small enough that two of them plus a node cost do not
//! overflow.

use std::ops::Add;

/// Lowers each `rows[from][to]` to the shortest path length through any of `intermediates`, where
/// passing through node `via` costs `node_cost(via)`. A flat matrix can be passed as its
/// `chunks_mut`.
pub fn run_floyd_warshall<T, Row>(
    rows: &mut [Row],
    intermediates: impl IntoIterator<Item = usize>,
    node_cost: impl Fn(usize) -> T,
) where
    T: Copy + PartialOrd + Add<Output = T>,
    Row: AsMut<[T]>,
{
    for via in intermediates {
        let via_row = rows[via].as_mut().to_vec();
        for row in rows.iter_mut().map(AsMut::as_mut) {
            let to_via = row[via] + node_cost(via);
            for (direct, &from_via) in row.iter_mut().zip(&via_row) {
                let indirect = to_via + from_via;
                *direct = if indirect < *direct { indirect } else { *direct };
            }
        }
    }
}
