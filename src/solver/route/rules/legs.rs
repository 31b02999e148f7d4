//! Travel times between stops, and the quickest ways between them.

use rayon::prelude::*;

use crate::model::number::Time;
use crate::model::scheme::{Location, Scheme, Topology};

/// A closed leg. Every real time is less, and three of these can be added without overflow.
pub const CLOSED: Time = Time::from_micros(i64::MAX / 4);

/// Up to this many stops all legs are kept in a table, of 32 MB at most. Along a road a leg is so
/// quickly worked out that only a table which stays in the cache pays.
pub const MOST_TABLED: usize = 2_000;
const MOST_TABLED_ALONG_A_ROAD: usize = 300;

/// A place that a crew comes to at `enter` and goes on from at `leave`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Stop {
    pub enter: Location,
    pub leave: Location,
    /// The stop of a work under way, if a crew that is here is at that work already.
    pub at_work: Option<usize>,
}

pub struct LegTable {
    stops: Vec<Stop>,
    /// Row by row; empty if there are too many stops.
    table: Vec<Time>,
}

impl LegTable {
    pub fn new(scheme: &Scheme, stops: Vec<Stop>) -> Self {
        let mut legs = Self { stops, table: Vec::new() };
        let count = legs.count();
        let is_along =
            matches!(scheme.topology, Topology::Line | Topology::Ring { .. } | Topology::Radial);
        if count <= if is_along { MOST_TABLED_ALONG_A_ROAD } else { MOST_TABLED } {
            let measured = &legs;
            let row = |from| (0..count).map(move |to| measured.measure(scheme, from, to));
            legs.table = (0..count).into_par_iter().with_min_len(64).flat_map_iter(row).collect();
        }
        legs
    }

    pub fn count(&self) -> usize {
        self.stops.len()
    }

    #[inline]
    pub fn get(&self, scheme: &Scheme, from: usize, to: usize) -> Time {
        match self.table.get(from * self.stops.len() + to) {
            Some(&leg) => leg,
            None => self.measure(scheme, from, to),
        }
    }

    fn measure(&self, scheme: &Scheme, from: usize, to: usize) -> Time {
        if self.stops[from].at_work == Some(to) {
            return Time::ZERO;
        }
        scheme.get_leg(self.stops[from].leave, self.stops[to].enter).unwrap_or(CLOSED)
    }
}

/// A leg as a step takes it.
#[inline]
pub fn if_open(leg: Time) -> Option<Time> {
    (leg < CLOSED).then_some(leg)
}
