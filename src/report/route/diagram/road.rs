//! The distance axis of a time-distance diagram: maps locations and trips onto a single road.

use itertools::Itertools;

use crate::model::number::{Distance, Time};
use crate::model::route::{Period, RoutePlan};
use crate::model::scheme::{Location, RoadNetwork, Topology};
use crate::report::figure::Axis;

pub type Polyline = Vec<(f64, f64)>;

/// A directed interval of distances. On a ring it may extend past either end of the axis.
#[derive(Clone, Copy)]
pub struct RoadSegment {
    pub from: f64,
    pub to: f64,
}

impl RoadSegment {
    /// Returns the part between the fractions `from` and `to` of the segment's length.
    pub fn get_subsegment(self, from: f64, to: f64) -> Self {
        let interpolate = |fraction: f64| self.from + fraction * (self.to - self.from);
        Self { from: interpolate(from), to: interpolate(to) }
    }
}

pub struct RoadAxis<'a> {
    plan: &'a RoutePlan,
    /// On a network: the road's name, and the km post of each location on it.
    name: &'a str,
    posts: Vec<Option<Distance>>,
}

impl<'a> RoadAxis<'a> {
    /// Returns `None` unless the scheme is a line, a ring, or a network in which every work lies on
    /// one named road.
    pub fn from_plan(plan: &'a RoutePlan) -> Option<Self> {
        match &plan.scheme.topology {
            Topology::Line | Topology::Ring { .. } => {
                Some(Self { plan, name: "", posts: Vec::new() })
            }
            Topology::Roads(roads) => Self::from_network(plan, roads),
            Topology::Radial | Topology::Matrix(_) | Topology::Points(_) => None,
        }
    }

    fn from_network(plan: &'a RoutePlan, roads: &'a RoadNetwork) -> Option<Self> {
        let ends = plan.works.iter().flat_map(|work| [work.at, work.to]).collect_vec();
        let (name, posts) = roads.find_common_road(&ends)?;
        let mut road = Self { plan, name, posts };
        // A base that is off the road is drawn at the nearest junction on the road.
        let on_road = (0..roads.count_junctions())
            .filter(|&junction| road.posts[junction].is_some())
            .collect_vec();
        for crew in &plan.crews {
            if let Location::Indexed(base) = crew.base
                && road.posts[base].is_none()
            {
                let reachable = on_road.iter().filter_map(|&junction| {
                    Some((roads.get_travel_time(base, junction)?, junction))
                });
                road.posts[base] = road.posts[reachable.min()?.1];
            }
        }
        Some(road)
    }

    pub fn to_plot_axis(&self) -> Axis {
        let name = match (self.name, self.plan.scheme.unit) {
            ("", "") => "distance".into(),
            ("", unit) => format!("distance, {unit}"),
            (road, "") => format!("posts of {road}"),
            (road, unit) => format!("{unit} of {road}"),
        };
        Axis {
            from_zero: matches!(self.plan.scheme.topology, Topology::Ring { .. }),
            ..Axis::new(name)
        }
    }

    fn get_chainage(&self, location: Location) -> Option<Distance> {
        match location {
            Location::Linear { distance, .. } => Some(distance),
            Location::Indexed(index) => self.posts[index],
            Location::Spoke { .. } => None,
        }
    }

    pub fn get_distance(&self, location: Location) -> f64 {
        self.get_chainage(location).unwrap_or_default().to_f64()
    }

    pub fn to_point(&self, location: Location, time: Time) -> (f64, f64) {
        (self.get_distance(location), self.plan.to_units(time).to_f64())
    }

    pub fn get_segment(&self, from: Location, to: Location) -> RoadSegment {
        self.get_segment_between(self.get_distance(from), self.get_distance(to))
    }

    /// Returns the segment that a crew drives between two distances. On a two-way ring it takes the
    /// shorter direction.
    pub fn get_segment_between(&self, from: f64, to: f64) -> RoadSegment {
        let Topology::Ring { length, one_way, .. } = self.plan.scheme.topology else {
            return RoadSegment { from, to };
        };
        let (length, forward_distance) = (length.to_f64(), (to - from).rem_euclid(length.to_f64()));
        let is_forward = one_way || forward_distance <= length - forward_distance;
        RoadSegment {
            from,
            to: from + if is_forward { forward_distance } else { forward_distance - length },
        }
    }

    /// Returns one line for `segment` during `period`, or two if it wraps around the ends of a
    /// ring.
    pub fn to_polylines(&self, segment: RoadSegment, period: Period) -> Vec<Polyline> {
        let [start, end] = self.plan.to_units([period.from, period.to]).map(Time::to_f64);
        let (from, to) = ((segment.from, start), (segment.to, end));
        let Topology::Ring { length, .. } = self.plan.scheme.topology else {
            return vec![vec![from, to]];
        };
        let length = length.to_f64();
        let lap_offset = (from.0 / length).floor() * length;
        let (from, to) = ((from.0 - lap_offset, from.1), (to.0 - lap_offset, to.1));
        let (exit, entry) = match to.0 {
            end if end >= length => (length, 0.0),
            end if end < 0.0 => (0.0, length),
            _ => return vec![vec![from, to]],
        };
        let crossing = from.1 + (to.1 - from.1) * (exit - from.0) / (to.0 - from.0);
        vec![vec![from, (exit, crossing)], vec![(entry, crossing), (to.0 + entry - exit, to.1)]]
    }
}
