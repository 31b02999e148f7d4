//! The scheme of a plan: the locations of its works and the travel times between them.

pub mod chainage;
mod fields;
mod points;
mod read;
mod roads;
#[cfg(test)]
mod tests;

pub use fields::{
    ALLOWS_END_LOCATION, FIELD, HAS_COORDINATES, IS_LINEAR, IS_NOT_RADIAL, IS_RADIAL, ROAD,
};
pub use points::{CoordinateSystem, Coordinates, EARTH_RADIUS_KM, PointSet};
pub use read::SchemeReader;
pub use roads::{KmPost, RoadNetwork, RoadSegment};

use super::number::{Distance, Time};
use super::time_base::TimeBase;

/// A location on a scheme.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Location {
    /// On a line or a ring. `time` is `distance` divided by the speed. It is rounded only once, so
    /// legs add up exactly.
    Linear { distance: Distance, time: Time },
    /// At the end of a spoke of a radial scheme. The base is a spoke of zero length.
    Spoke { out: Time, back: Time },
    /// An index into [`Scheme::names`]: a named location, a km post or a point.
    Indexed(usize),
}

/// The type of a scheme, with the data that determines its travel times.
#[derive(Clone, Debug, PartialEq)]
pub enum Topology {
    Line,
    /// `lap` is the positive travel time around the ring. Location times lie in `0..lap`.
    Ring {
        length: Distance,
        lap: Time,
        one_way: bool,
    },
    Radial,
    /// Travel times in row-major order; `None` is a closed leg.
    Matrix(Vec<Option<Time>>),
    Roads(RoadNetwork),
    /// A map or a plane.
    Points(PointSet),
}

#[derive(Clone, Debug, PartialEq)]
pub struct Scheme {
    pub topology: Topology,
    pub base: Location,
    /// The location names of a matrix or a road network. The name of a km post or a point is its
    /// position.
    pub names: Vec<String>,
    /// `km`, `ft` or `mi` if a chainage or a map determines the unit; otherwise empty.
    pub unit: &'static str,
    /// Travel times are in ticks of this time base.
    pub time_base: TimeBase,
}

impl Scheme {
    /// Returns the travel time, or `None` if `to` is unreachable from `from`. On a radial scheme
    /// every leg passes through the base.
    #[inline]
    pub fn get_leg(&self, from: Location, to: Location) -> Option<Time> {
        match (&self.topology, from, to) {
            (
                Topology::Line,
                Location::Linear { time: a, .. },
                Location::Linear { time: b, .. },
            ) => Some((a - b).max(b - a)),
            (
                &Topology::Ring { lap, one_way, .. },
                Location::Linear { time: a, .. },
                Location::Linear { time: b, .. },
            ) => {
                let forward_time = if b >= a { b - a } else { b - a + lap };
                Some(if one_way { forward_time } else { forward_time.min(lap - forward_time) })
            }
            (Topology::Radial, Location::Spoke { back, .. }, Location::Spoke { out, .. }) => {
                Some(back + out)
            }
            (_, Location::Indexed(a), Location::Indexed(b)) if a == b => Some(Time::ZERO),
            (Topology::Matrix(times), Location::Indexed(a), Location::Indexed(b)) => {
                times[a * self.names.len() + b]
            }
            (Topology::Roads(roads), Location::Indexed(a), Location::Indexed(b)) => {
                roads.get_travel_time(a, b)
            }
            (Topology::Points(points), Location::Indexed(a), Location::Indexed(b)) => {
                Some(points.get_travel_time(a, b))
            }
            _ => None,
        }
    }

    /// Returns an upper bound on the travel time between any two of `locations`.
    pub fn compute_max_leg(&self, locations: impl Iterator<Item = Location>) -> Time {
        let get_origin_time = |location| match location {
            Location::Linear { time, .. } => time.max(-time),
            Location::Spoke { out, back } => out.max(back),
            Location::Indexed(_) => Time::ZERO,
        };
        let max_origin_time = locations.map(get_origin_time).max().unwrap_or_default();
        match &self.topology {
            Topology::Line | Topology::Radial => max_origin_time + max_origin_time,
            Topology::Ring { lap, .. } => *lap,
            Topology::Matrix(times) => times.iter().flatten().copied().max().unwrap_or_default(),
            Topology::Roads(roads) => roads.compute_max_travel_time(),
            Topology::Points(points) => points.compute_max_leg(),
        }
    }

    /// Returns the value of `scheme.type`.
    pub fn get_type_name(&self) -> &'static str {
        match &self.topology {
            Topology::Line => "line",
            Topology::Ring { .. } => "ring",
            Topology::Radial => "radial",
            Topology::Matrix(_) => "matrix",
            Topology::Roads(_) => "roads",
            Topology::Points(points) if points.surface == CoordinateSystem::Globe => "map",
            Topology::Points(_) => "plane",
        }
    }
}
