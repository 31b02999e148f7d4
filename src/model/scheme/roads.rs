//! A road network with km posts, and shortest paths through it.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::sync::OnceLock;

use itertools::{Itertools, chain, iproduct};
use pathfinding::prelude::dijkstra;

use super::Location;
use crate::model::number::{Distance, Time};

/// A segment of road between two junctions.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct RoadSegment {
    pub from: usize,
    pub to: usize,
    pub time: Time,
    pub one_way: bool,
    /// The name of the road that contains this segment; empty if it has none.
    pub name: String,
    /// The km posts at `from` and at `to`, which differ.
    pub posts: Option<[Distance; 2]>,
}

impl RoadSegment {
    /// Returns the junction at the km `post`, if that is an endpoint of this segment.
    pub fn find_junction_at(&self, post: Distance) -> Option<usize> {
        let endpoint_index = self.posts?.iter().position(|&endpoint_post| endpoint_post == post)?;
        Some([self.from, self.to][endpoint_index])
    }
}

/// A location strictly between the endpoints of a segment.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct KmPost {
    /// An index into [`RoadNetwork::segments`].
    pub segment: usize,
    pub distance: Distance,
    /// The travel time from the segment's `from` end. It is rounded once, so legs add up exactly.
    pub time_offset: Time,
}

/// A road graph. Location indices number the junctions first and then the km posts. Shortest paths
/// are computed between junctions only, so posts do not enlarge the cached table.
#[derive(Clone, Debug)]
pub struct RoadNetwork {
    pub segments: Vec<RoadSegment>,
    pub posts: Vec<KmPost>,
    /// For each junction, its adjacent junctions with the travel time to each.
    adjacency: Vec<Vec<(usize, i64)>>,
    /// Shortest travel times from each junction, computed lazily so a large network opens fast.
    shortest_times: Vec<OnceLock<Vec<i64>>>,
}

impl PartialEq for RoadNetwork {
    fn eq(&self, other: &Self) -> bool {
        self.segments == other.segments && self.posts == other.posts
    }
}

#[derive(Clone, Copy)]
enum TravelDirection {
    Outbound,
    Inbound,
}

const UNREACHABLE: i64 = i64::MAX;

impl RoadNetwork {
    pub fn new(junction_count: usize, segments: Vec<RoadSegment>) -> Self {
        let mut adjacency = vec![Vec::new(); junction_count];
        for segment in &segments {
            adjacency[segment.from].push((segment.to, segment.time.to_micros()));
            if !segment.one_way {
                adjacency[segment.to].push((segment.from, segment.time.to_micros()));
            }
        }
        Self {
            segments,
            posts: Vec::new(),
            adjacency,
            shortest_times: vec![OnceLock::new(); junction_count],
        }
    }

    pub fn count_junctions(&self) -> usize {
        self.adjacency.len()
    }

    /// Returns the km post with the index `location`, or `None` if that is a junction.
    pub fn get_post(&self, location: usize) -> Option<KmPost> {
        Some(self.posts[location.checked_sub(self.count_junctions())?])
    }

    pub fn get_travel_time(&self, from: usize, to: usize) -> Option<Time> {
        if from.max(to) < self.count_junctions() {
            return self.get_junction_time(from, to);
        }
        let direct = self.get_post(from).zip(self.get_post(to)).and_then(|(a, b)| {
            let is_open = a.time_offset <= b.time_offset || !self.segments[a.segment].one_way;
            (a.segment == b.segment && is_open)
                .then_some((b.time_offset - a.time_offset).max(a.time_offset - b.time_offset))
        });
        let junction_pairs = iproduct!(
            self.iter_access_junctions(from, TravelDirection::Outbound),
            self.iter_access_junctions(to, TravelDirection::Inbound)
        );
        let via_junctions =
            junction_pairs.filter_map(|((first, exit_time), (last, entry_time))| {
                Some(exit_time + self.get_junction_time(first, last)? + entry_time)
            });
        via_junctions.chain(direct).min()
    }

    /// Returns the junctions on a shortest path between two junctions, including both.
    pub fn find_shortest_path(&self, from: usize, to: usize) -> Option<Vec<usize>> {
        let list_neighbors = |&junction: &usize| self.adjacency[junction].iter().copied();
        dijkstra(&from, list_neighbors, |&junction| junction == to).map(|(path, _)| path)
    }

    /// Returns an equivalent network in which every post is a junction with the same index.
    pub fn split_at_posts(&self) -> Self {
        let mut stops = vec![Vec::new(); self.segments.len()];
        for (location, post) in (self.count_junctions()..).zip(&self.posts) {
            stops[post.segment].push((post.time_offset, location));
        }
        let mut segments = Vec::new();
        for (segment, mut stops) in self.segments.iter().zip(stops) {
            stops.sort_unstable();
            let stops = chain!([(Time::ZERO, segment.from)], stops, [(segment.time, segment.to)]);
            segments.extend(stops.tuple_windows().map(|((from_time, from), (to_time, to))| {
                RoadSegment {
                    from,
                    to,
                    time: to_time - from_time,
                    one_way: segment.one_way,
                    name: String::new(),
                    posts: None,
                }
            }));
        }
        Self::new(self.count_junctions() + self.posts.len(), segments)
    }

    /// Returns a named road that contains all `locations`, with its [`Self::list_road_posts`].
    pub fn find_common_road(
        &self,
        locations: &[Location],
    ) -> Option<(&str, Vec<Option<Distance>>)> {
        let number = |location: &Location| {
            if let Location::Indexed(number) = *location { Some(number) } else { None }
        };
        let locations: Vec<usize> = locations.iter().map(number).collect::<Option<_>>()?;
        let mut roads = self
            .iter_road_names(*locations.first()?)
            .unique()
            .map(|name| (name, self.list_road_posts(name)));
        roads.find(|(_, posts)| locations.iter().all(|&location| posts[location].is_some()))
    }

    /// Returns the names of the roads that have km posts and contain `location`.
    fn iter_road_names(&self, location: usize) -> impl Iterator<Item = &str> {
        let containing_segment = self.get_post(location).map(|post| &self.segments[post.segment]);
        let incident_segments = self
            .segments
            .iter()
            .filter(move |segment| [segment.from, segment.to].contains(&location));
        let segments_with_posts = containing_segment
            .into_iter()
            .chain(incident_segments)
            .filter(|segment| segment.posts.is_some());
        segments_with_posts.map(|segment| segment.name.as_str()).filter(|name| !name.is_empty())
    }

    /// Returns the km post of each location on the road `name`, or `None` if not on that road.
    pub fn list_road_posts(&self, name: &str) -> Vec<Option<Distance>> {
        let mut posts = vec![None; self.count_junctions()];
        for segment in self.segments.iter().filter(|segment| segment.name == name) {
            if let Some([from, to]) = segment.posts {
                (posts[segment.from], posts[segment.to]) = (Some(from), Some(to));
            }
        }
        let get_distance =
            |post: &KmPost| (self.segments[post.segment].name == name).then_some(post.distance);
        posts.extend(self.posts.iter().map(get_distance));
        posts
    }

    /// Returns the positions of `locations` as travel times along a line, if they lie on one
    /// two-way path with no shortcut.
    ///
    /// That holds if visiting them all from one end to the other is a shortest path, both ways.
    pub fn as_line(&self, locations: &[usize]) -> Option<Vec<Time>> {
        let iter_times_from = |start: usize| {
            locations.iter().map(move |&location| self.get_travel_time(start, location))
        };
        let end = locations[iter_times_from(*locations.first()?).position_max()?];
        let positions: Vec<Time> = iter_times_from(end).collect::<Option<_>>()?;
        let in_order =
            positions.iter().copied().zip(locations.iter().copied()).sorted().collect_vec();
        let is_shortest = |(&(from_time, a), &(to_time, b)): (&(Time, usize), &(Time, usize))| {
            self.get_travel_time(a, b) == Some(to_time - from_time)
                && self.get_travel_time(b, a) == Some(to_time - from_time)
        };
        let endpoints = in_order.first().zip(in_order.last());
        in_order.iter().tuple_windows().chain(endpoints).all(is_shortest).then_some(positions)
    }

    /// Returns an upper bound on any shortest travel time. A shortest path leaves each junction at
    /// most once, and may start and end inside a segment.
    pub(super) fn compute_max_travel_time(&self) -> Time {
        let get_max_edge_time = |edges: &Vec<(usize, i64)>| edges.iter().map(|edge| edge.1).max();
        let max_partial_time = self.posts.iter().map(|post| self.segments[post.segment].time).max();
        Time::from_micros(self.adjacency.iter().filter_map(get_max_edge_time).sum())
            + max_partial_time.unwrap_or_default()
    }

    fn get_junction_time(&self, from: usize, to: usize) -> Option<Time> {
        let time = self.shortest_times[from].get_or_init(|| self.compute_times_from(from))[to];
        (time != UNREACHABLE).then(|| Time::from_micros(time))
    }

    /// Returns the junctions through which `location` is left or reached in `direction`, each with
    /// the travel time between the two.
    fn iter_access_junctions(
        &self,
        location: usize,
        direction: TravelDirection,
    ) -> impl Iterator<Item = (usize, Time)> + Clone {
        let Some(post) = self.get_post(location) else {
            return std::iter::once((location, Time::ZERO)).chain(None);
        };
        let segment = &self.segments[post.segment];
        let (behind, ahead) =
            ((segment.from, post.time_offset), (segment.to, segment.time - post.time_offset));
        let (with_traffic, against_traffic) = match direction {
            TravelDirection::Outbound => (ahead, behind),
            TravelDirection::Inbound => (behind, ahead),
        };
        std::iter::once(with_traffic).chain((!segment.one_way).then_some(against_traffic))
    }

    /// Runs Dijkstra's algorithm from `start`. It uses arrays, because a full table needs one run
    /// per junction and hash maps are too slow for that.
    fn compute_times_from(&self, start: usize) -> Vec<i64> {
        let mut times = vec![UNREACHABLE; self.adjacency.len()];
        times[start] = 0;
        let mut queue = BinaryHeap::from([Reverse((0, start))]);
        while let Some(Reverse((time, junction))) = queue.pop() {
            if time > times[junction] {
                continue;
            }
            for &(neighbor, leg) in &self.adjacency[junction] {
                if time + leg < times[neighbor] {
                    times[neighbor] = time + leg;
                    queue.push(Reverse((time + leg, neighbor)));
                }
            }
        }
        times
    }
}
