//! Reconstructs the travel that the bound of a suffix or a prefix counts for the unplaced works.

use itertools::Itertools;

use super::{LegLookup, Stop, list_unplaced};
use crate::model::number::Time;
use crate::model::route::RoutePlan;
use crate::model::scheme::{Location, Topology};
use crate::solver::network::compute_ancestors;

/// Finding the legs is quadratic in the number of unplaced works.
const MAX_WORKS: usize = 200;

/// Returns the legs in the bound of `suffix`, each leading to a work. They form a walk if
/// `has_closed_form_walks`. Empty if there are too many works or one is unreachable.
pub fn find_suffix_legs(plan: &RoutePlan, suffix: &[usize]) -> Vec<(Stop, usize)> {
    let (legs, unplaced_works) = (LegLookup::new(plan), list_unplaced(plan, suffix));
    let Some(&last) = suffix.first().filter(|_| unplaced_works.len() <= MAX_WORKS) else {
        return Vec::new();
    };
    if has_closed_form_walks(plan) {
        return list_candidate_walks(legs, &unplaced_works, last)
            .first()
            .map(Walk::list_legs)
            .unwrap_or_default();
    }
    find_cheapest_legs(plan, None, &unplaced_works, Some(last), |_, _| true)
}

/// Returns the legs in the bound of a prefix that ends at `origin`. None violates a precedence.
pub fn find_prefix_legs(plan: &RoutePlan, origin: Stop, works: &[usize]) -> Vec<(Stop, usize)> {
    let ancestors = compute_ancestors(&plan.precedences, plan.iter_pending_works());
    find_cheapest_legs(plan, origin, works, None, |from, to| match from {
        Some(from) => !ancestors[from].contains(to),
        None => ancestors[to].is_clear(),
    })
}

/// Returns the cheapest leg into each of `works` and into `last`, from `origin` or another of
/// `works`. Empty if there are more than `MAX_WORKS` or one is unreachable.
fn find_cheapest_legs(
    plan: &RoutePlan,
    origin: Stop,
    works: &[usize],
    last: Option<usize>,
    is_allowed: impl Fn(Stop, usize) -> bool,
) -> Vec<(Stop, usize)> {
    if works.len() > MAX_WORKS {
        return Vec::new();
    }
    let legs = LegLookup::new(plan);
    let sources = [origin].into_iter().chain(works.iter().copied().map(Some)).collect_vec();
    let find_incoming_leg = |&to: &usize| {
        let candidates = sources.iter().filter(|&&from| from != Some(to) && is_allowed(from, to));
        let open_legs =
            candidates.filter_map(|&from| Some((from, legs.get_travel_time(from, to)?)));
        Some((open_legs.min_by_key(|&(_, time)| time)?.0, to))
    };
    works.iter().chain(&last).map(find_incoming_leg).collect::<Option<_>>().unwrap_or_default()
}

/// Returns whether the shortest walk through any set of works can be found without a search.
pub fn has_closed_form_walks(plan: &RoutePlan) -> bool {
    matches!(plan.scheme.topology, Topology::Line | Topology::Ring { .. } | Topology::Radial)
        && plan.iter_pending_works().all(|work| plan.works[work].to == plan.works[work].at)
}

/// A walk from the crew's origin through `stops`.
pub struct Walk {
    pub stops: Vec<usize>,
    pub travel: Time,
}

impl Walk {
    pub fn list_legs(&self) -> Vec<(Stop, usize)> {
        let from = [None].into_iter().chain(self.stops.iter().copied().map(Some));
        from.zip(self.stops.iter().copied()).collect()
    }
}

/// Returns the candidates for the shortest walk through `works` to `last`, shortest first.
///
/// Each passes some works on one side of the base, from the nearest to the farthest, then the
/// others on the other side, and then goes to `last`.
pub fn list_candidate_walks(legs: LegLookup<'_>, works: &[usize], last: usize) -> Vec<Walk> {
    let get_offset =
        |&work: &usize| compute_forward_offset(legs, legs.origin, legs.plan.works[work].at);
    let sorted = works.iter().copied().sorted_by_key(get_offset).collect_vec();
    let backward_count = sorted.partition_point(|work| get_offset(work) < Time::ZERO);
    let orders = match legs.plan.scheme.topology {
        Topology::Line => {
            let (left, right) = sorted.split_at(backward_count);
            list_side_orders(right, left).to_vec()
        }
        Topology::Ring { one_way: false, .. } => {
            let sides = (0..=sorted.len()).rev().map(|split_index| sorted.split_at(split_index));
            sides.flat_map(|(forward, backward)| list_side_orders(forward, backward)).collect()
        }
        _ => vec![sorted],
    };
    let walk = |mut stops: Vec<usize>| {
        stops.push(last);
        let mut walk = Walk { stops, travel: Time::ZERO };
        walk.travel = walk
            .list_legs()
            .into_iter()
            .filter_map(|(from, to)| legs.get_travel_time(from, to))
            .sum();
        walk
    };
    orders.into_iter().unique().map(walk).sorted_by_key(|walk| walk.travel).collect()
}

/// Returns the two orders that visit one side and then the other. Both sides are sorted by forward
/// offset, so `backward` is visited in reverse.
fn list_side_orders(forward: &[usize], backward: &[usize]) -> [Vec<usize>; 2] {
    let backward = backward.iter().copied().rev().collect_vec();
    [[forward, &backward].concat(), [&backward, forward].concat()]
}

/// Returns the travel time from `from` to `to`: signed and positive to the right on a line, and
/// clockwise on a ring.
pub fn compute_forward_offset(legs: LegLookup<'_>, from: Location, to: Location) -> Time {
    let (Location::Linear { time: from, .. }, Location::Linear { time: to, .. }) = (from, to)
    else {
        return Time::ZERO;
    };
    match legs.plan.scheme.topology {
        Topology::Ring { lap, .. } if to < from => to - from + lap,
        _ => to - from,
    }
}

/// Returns the direction of a leg on a line or a ring, such as "left" or "clockwise".
pub fn get_direction_name(legs: LegLookup<'_>, from: Stop, to: usize) -> &'static str {
    let offset = compute_forward_offset(legs, legs.get_exit_location(from), legs.plan.works[to].at);
    let is_forward = legs.get_travel_time(from, to) == Some(offset);
    match legs.plan.scheme.topology {
        _ if offset == Time::ZERO => "",
        Topology::Ring { .. } if is_forward => "clockwise",
        Topology::Ring { .. } => "anticlockwise",
        _ if is_forward => "right",
        _ => "left",
    }
}
