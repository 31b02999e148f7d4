//! Cheapest insertion, 2-opt and Or-opt on a tour of stops. Costs are floats, in millionths.

use super::siting::iter_legs;
use crate::model::camps::{CampsPlan, Stop};
use crate::model::scheme::Location;

/// The cost of a closed leg. It exceeds the cost of every feasible siting.
pub const UNREACHABLE: f64 = 1e30;
/// The maximum length of a segment that Or-opt relocates.
const MAX_SEGMENT_LENGTH: usize = 3;

pub fn get_trip_cost(plan: &CampsPlan, from: Stop, to: Stop) -> f64 {
    plan.get_trip_cost(from, to).map_or(UNREACHABLE, |cost| cost.to_micros() as f64)
}

/// Returns the cost of serving `work` from the stop `from` for its entire duration.
pub fn compute_service_cost(plan: &CampsPlan, from: Stop, work: usize) -> f64 {
    let days = plan.works[work].duration.to_f64();
    plan.get_daily_cost(from, work).map_or(UNREACHABLE, |cost| cost.to_micros() as f64 * days)
}

pub fn get_setup_cost(plan: &CampsPlan, site: usize) -> f64 {
    plan.get_setup_cost(site).to_micros() as f64
}

pub fn compute_tour_cost(plan: &CampsPlan, tour: &[usize]) -> f64 {
    iter_legs(tour).map(|(from, to)| get_trip_cost(plan, from, to)).sum()
}

/// Returns the cost increase from inserting `site` between `from` and `to`.
pub fn compute_detour_cost(plan: &CampsPlan, (from, to): (Stop, Stop), site: usize) -> f64 {
    get_trip_cost(plan, from, Some(site)) + get_trip_cost(plan, Some(site), to)
        - get_trip_cost(plan, from, to)
}

/// Returns whether the scheme is a line or a ring, where [`get_road_order_key`] gives an
/// optimal tour.
pub fn is_line_or_ring(plan: &CampsPlan) -> bool {
    matches!(plan.scheme.base, Location::Linear { .. })
}

/// Returns the key that sorts sites into an optimal tour on a line or a ring; otherwise `None`.
///
/// Visiting sites by ascending coordinate and wrapping around once traverses a line's span twice,
/// and a one-way ring once. On a two-way ring it makes one lap or, if a gap between stops exceeds
/// half a lap, traverses the remainder twice. No tour is shorter.
pub fn get_road_order_key(plan: &CampsPlan, site: usize) -> Option<impl Ord + use<>> {
    match (plan.get_location(None), plan.get_location(Some(site))) {
        (Location::Linear { time: base, .. }, Location::Linear { time, .. }) => {
            Some((time < base, time))
        }
        _ => None,
    }
}

/// Returns the index in `tour` at which inserting `site` is cheapest, and the cost increase.
pub fn find_cheapest_insertion(plan: &CampsPlan, tour: &[usize], site: usize) -> (usize, f64) {
    if is_line_or_ring(plan) {
        let key = get_road_order_key(plan, site);
        let index = tour.partition_point(|&tour_site| get_road_order_key(plan, tour_site) <= key);
        return (
            index,
            compute_detour_cost(
                plan,
                (get_previous_stop(tour, index), tour.get(index).copied()),
                site,
            ),
        );
    }
    let detours = iter_legs(tour).map(|leg| compute_detour_cost(plan, leg, site)).enumerate();
    detours.min_by(|(_, a), (_, b)| a.total_cmp(b)).unwrap_or_default()
}

pub fn insert_site(plan: &CampsPlan, tour: &mut Vec<usize>, site: usize) {
    let (index, _) = find_cheapest_insertion(plan, tour, site);
    tour.insert(index, site);
}

/// Returns the stop before `position`.
fn get_previous_stop(tour: &[usize], position: usize) -> Stop {
    position.checked_sub(1).map(|previous_index| tour[previous_index])
}

/// Returns the stops before and after `position`.
pub fn get_adjacent_stops(tour: &[usize], position: usize) -> (Stop, Stop) {
    (get_previous_stop(tour, position), tour.get(position + 1).copied())
}

/// A local search move on the tour segment that ends at index `last`.
enum SegmentMove {
    /// 2-opt: reverses the segment.
    Reverse { last: usize },
    /// Or-opt: relocates the segment into the leg at `leg_index`.
    Relocate { last: usize, leg_index: usize },
}

/// Returns the tour after the best move on a segment that starts at index `first`, or `None` if
/// no such move lowers the cost.
pub fn apply_best_segment_move(
    plan: &CampsPlan,
    tour: &[usize],
    first: usize,
) -> Option<Vec<usize>> {
    let trip = |from, to| get_trip_cost(plan, from, to);
    let (predecessor, head) = (get_previous_stop(tour, first), Some(tour[first]));
    let (mut best_move, mut best_delta) = (None, 0.0);
    let mut consider_move = |delta: f64, segment_move| {
        if delta < best_delta {
            (best_move, best_delta) = (Some(segment_move), delta);
        }
    };
    // The change in the cost of the segment's inner legs if the segment is reversed.
    let mut reversal_delta = 0.0;
    for last in first..tour.len() {
        let (tail, successor) = (Some(tour[last]), tour.get(last + 1).copied());
        let removed_cost = trip(predecessor, head) + trip(tail, successor);
        if last < first + MAX_SEGMENT_LENGTH {
            for (leg_index, (from, to)) in iter_legs(tour).enumerate() {
                if leg_index < first || leg_index > last + 1 {
                    let added_cost = trip(from, head) + trip(tail, to) - trip(from, to);
                    consider_move(
                        added_cost + trip(predecessor, successor) - removed_cost,
                        SegmentMove::Relocate { last, leg_index },
                    );
                }
            }
        }
        consider_move(
            reversal_delta + trip(predecessor, tail) + trip(head, successor) - removed_cost,
            SegmentMove::Reverse { last },
        );
        reversal_delta += trip(successor, tail) - trip(tail, successor);
    }
    let (best_move, mut tour) = (best_move?, tour.to_vec());
    match best_move {
        SegmentMove::Reverse { last } => tour[first..=last].reverse(),
        SegmentMove::Relocate { last, leg_index } if leg_index < first => {
            tour[leg_index..=last].rotate_right(last + 1 - first)
        }
        SegmentMove::Relocate { last, leg_index } => {
            tour[first..leg_index].rotate_left(last + 1 - first)
        }
    }
    Some(tour)
}
