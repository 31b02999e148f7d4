//! The shortest walk, λ in the published method: the least travel from the base through a set of
//! works that ends at a given one of them.
//!
//! It ignores dates and links, so no order of those works travels less. On a line, a ring or spokes
//! it is exact. Elsewhere it is the sum of the cheapest legs in.

use itertools::Itertools;

use crate::solver::route::model::{Geometry, Model, NEVER};

/// The formula for λ, the length of the shortest walk through a set of works.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum WalkFormula {
    Line,
    OneWayRing,
    TwoWayRing,
    Radial,
    CheapestLegs,
}

impl WalkFormula {
    pub fn of(model: &Model) -> Self {
        match model.geometry {
            // A work that runs along the road moves the crew, so the span is no longer all travel.
            _ if model.has_stretches() => Self::CheapestLegs,
            Geometry::Line => Self::Line,
            Geometry::Ring { one_way: true, .. } => Self::OneWayRing,
            Geometry::Ring { one_way: false, .. } => Self::TwoWayRing,
            Geometry::Radial => Self::Radial,
            Geometry::Table { .. } | Geometry::Computed { .. } => Self::CheapestLegs,
        }
    }

    /// λ for each of `works` as the end of the walk through all of them; [`NEVER`] if there is none.
    pub fn walks(self, model: &Model, works: &[usize]) -> Vec<i64> {
        let base = model.leave[model.base(0)];
        let lap = match model.geometry {
            Geometry::Ring { lap, .. } => Some(lap),
            _ => None,
        };
        let from_base = |&work: &usize| {
            let ahead = model.enter[work] - base;
            lap.map_or(ahead, |lap| ahead.rem_euclid(lap))
        };
        let places = || works.iter().map(from_base);
        let lap = lap.unwrap_or(0);
        match self {
            // The walk reaches both ends of the span. Only the stretch between the base and its
            // last work can be driven once; all the rest is driven there and back.
            Self::Line => {
                let span = places().fold(0, i64::max) - places().fold(0, i64::min);
                places().map(|q| 2 * span - q.abs()).collect()
            }
            // A work beyond the last one costs a lap, and one lap passes them all.
            Self::OneWayRing => {
                let farthest = places().fold(0, i64::max);
                places().map(|q| if q < farthest { lap + q } else { q }).collect()
            }
            // Either the walk covers the whole ring, or it leaves a gap between two neighbouring
            // points untouched, and then it is a walk on the ring cut open there.
            Self::TwoWayRing => {
                let points = places().chain([0, lap]).sorted_unstable().collect_vec();
                let walk = |q: i64| {
                    let cut_open = points.iter().tuple_windows().map(|(&near, &far)| {
                        2 * (lap - (far - near)) - if q <= near { q } else { lap - q }
                    });
                    cut_open.fold(lap + q.min(lap - q), i64::min)
                };
                places().map(walk).collect()
            }
            // Every spoke is driven out and back, but for the way back from the last.
            Self::Radial => {
                let all: i64 =
                    works.iter().map(|&work| model.enter[work] + model.leave[work]).sum();
                works.iter().map(|&work| base + all - model.leave[work]).collect()
            }
            Self::CheapestLegs => cheapest_legs(model, works),
        }
    }
}

/// Each work is entered once, from the base or from another of them that is not the last.
/// This assumes nothing about the legs.
fn cheapest_legs(model: &Model, works: &[usize]) -> Vec<i64> {
    let mut total = 0_i128;
    let mut extra_if_last = vec![0_i128; model.base(0) + 1];
    for &work in works {
        let sources = works.iter().copied().filter(|&from| from != work).chain([model.base(0)]);
        let mut cheapest = sources.map(|from| (model.get_leg_time(from, work), from)).k_smallest(2);
        let (leg, from) = cheapest.next().unwrap_or_default();
        total += i128::from(leg);
        // If `from` comes last, this work has to take its second cheapest leg.
        let second = cheapest.next().map_or(NEVER, |(leg, _)| leg);
        extra_if_last[from] += i128::from(second - leg);
    }
    works.iter().map(|&last| (total + extra_if_last[last]).min(NEVER.into()) as i64).collect()
}
