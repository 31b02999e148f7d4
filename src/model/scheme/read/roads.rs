//! Reads the segments of a road network, and locations given as km posts.

use itertools::Itertools;

use super::SchemeReader;
use crate::model::number::Distance;
use crate::model::schema::{IdIndex, ValueReader};
use crate::model::scheme::{KmPost, Location, RoadNetwork, RoadSegment, Topology};
use crate::model::source::SourceValue;
use crate::model::time_base::ExactTime;

/// An index of the named roads that have km posts.
pub struct KmPostIndex {
    names: IdIndex,
    /// For each road, the post intervals of its segments, ascending. They do not overlap.
    intervals: Vec<Vec<PostInterval>>,
    /// The travel time of each segment in `RoadNetwork::segments`.
    exact_times: Vec<ExactTime>,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct PostInterval {
    low: Distance,
    high: Distance,
    /// An index into `RoadNetwork::segments`.
    index: usize,
}

impl KmPostIndex {
    /// `rows` has the source of each of `segments`, and `exact_times` its travel time.
    pub fn new(
        segments: &[RoadSegment],
        rows: &[ValueReader<'_>],
        exact_times: Vec<ExactTime>,
    ) -> Self {
        let segments_with_posts =
            segments.iter().filter(|road| road.posts.is_some() && !road.name.is_empty());
        let names = IdIndex::new(
            "road",
            segments_with_posts.map(|road| &road.name).unique().cloned().collect(),
        );
        let mut intervals = vec![Vec::new(); names.names.len()];
        for (index, road) in segments.iter().enumerate() {
            if let Some((road_index, [a, b])) = names.get_index(&road.name).zip(road.posts) {
                intervals[road_index].push(PostInterval { low: a.min(b), high: a.max(b), index });
            }
        }
        for (name, road) in names.names.iter().zip(&mut intervals) {
            road.sort_unstable();
            for (first, second) in road.iter().tuple_windows().filter(|(a, b)| b.low < a.high) {
                let (low, high) = (first.low, first.high);
                let message = format!(
                    "road {name} already has posts {low} to {high}; give this stretch \
                     other posts, or a name of its own"
                );
                rows[second.index].report_key_error("posts", message);
            }
        }
        Self { names, intervals, exact_times }
    }
}

impl SchemeReader {
    pub(super) fn read_road_network(&mut self, table: ValueReader<'_>) -> Option<Topology> {
        let list = table.get("roads")?;
        let junction_names = list
            .iter_items()
            .flat_map(|row| [row.read_text("from"), row.read_text("to")])
            .flatten();
        let junction_count = self.set_location_names(list, junction_names.unique().collect())?;
        let valid_segments =
            list.iter_items().filter_map(|row| Some((self.read_segment(row)?, row)));
        let ((segments, exact_times), rows): ((Vec<_>, Vec<_>), Vec<_>) = valid_segments.unzip();
        // If a segment is invalid, the index would be incomplete and reject valid posts.
        self.post_index = (rows.len() == list.iter_items().len())
            .then(|| KmPostIndex::new(&segments, &rows, exact_times));
        Some(Topology::Roads(RoadNetwork::new(junction_count, segments)))
    }

    fn read_segment(&self, row: ValueReader<'_>) -> Option<(RoadSegment, ExactTime)> {
        let find_junction = |key| self.named_locations.get_index(&row.read_text(key)?);
        let (from, to) = (find_junction("from")?, find_junction("to")?);
        let posts = if row.has_key("posts") {
            Some(self.read_endpoint_posts(row.get("posts")?)?)
        } else {
            None
        };
        let exact_time = match posts {
            _ if row.has_key("time") && row.has_key("speed") => {
                row.report_key_error(
                    "speed",
                    "cannot be used together with `time`; remove one of them",
                );
                return None;
            }
            _ if row.has_key("time") => row.get("time")?.as_exact_time()?,
            Some([a, b]) => {
                let speed = row.read_number("speed").unwrap_or(self.speed);
                let length = (b - a).max(a - b);
                super::compute_travel_time(length, speed, row.get("posts")?)?;
                super::divide_by_speed(length, speed)
            }
            None => {
                // If no segment has posts, validation has already reported the missing `time`.
                let all_segments = row.get_root().node.find_by_path("scheme.roads")?.get_items();
                if all_segments.iter().any(|segment| segment.get("posts").is_some()) {
                    row.report_error(
                        "give this stretch a `time`, or the km `posts` at its two ends",
                    );
                }
                return None;
            }
        };
        let name = row.read_text("name").unwrap_or_default();
        let time = row.to_ticks(exact_time);
        Some((
            RoadSegment { from, to, time, one_way: row.read_flag("one_way"), name, posts },
            exact_time,
        ))
    }

    fn read_endpoint_posts(&self, value: ValueReader<'_>) -> Option<[Distance; 2]> {
        let Some([from, to]) = value.iter_items().collect_array() else {
            value.report_error("write the posts at the stretch's two ends, as in [10, 30]");
            return None;
        };
        let posts = [self.read_distance(from)?, self.read_distance(to)?];
        if posts[0] == posts[1] {
            value.report_error("both ends have the same post; write two different ones");
            return None;
        }
        Some(posts)
    }

    /// Reads a location by its name or, if `row` has a `road`, by its km post.
    pub(super) fn read_road_location(
        &self,
        roads: &mut RoadNetwork,
        row: ValueReader<'_>,
        value: ValueReader<'_>,
    ) -> Option<Location> {
        let named_index = self.named_locations.get_index(&value.get_source_text());
        let is_distance = match &value.node.item {
            SourceValue::Text(text) => {
                crate::model::scheme::chainage::parse_chainage(text, self.notation).is_ok()
            }
            item => !matches!(item, SourceValue::List(_)),
        };
        if row.has_key("road") && (is_distance || named_index.is_none()) {
            return self.read_km_post(roads, row.get("road")?, value);
        }
        let example_road =
            self.post_index.as_ref().and_then(|post_index| post_index.names.names.first());
        if let Some(road) = example_road.filter(|_| is_distance && named_index.is_none()) {
            value.report_error(format!(
                "specify which road this post is on, as in road = \"{road}\""
            ));
            return None;
        }
        self.named_locations.resolve_value(value).map(Location::Indexed)
    }

    fn read_km_post(
        &self,
        roads: &mut RoadNetwork,
        road: ValueReader<'_>,
        value: ValueReader<'_>,
    ) -> Option<Location> {
        let (post_index, name) = (self.post_index.as_ref()?, road.get_source_text());
        if post_index.names.get_index(&name).is_none()
            && roads.segments.iter().any(|r| r.name == name)
        {
            road.report_error("this road has no km posts; add `posts` to its stretches");
        }
        let intervals = &post_index.intervals[post_index.names.resolve_value(road)?];
        let distance = self.read_distance(value)?;
        let first = intervals.partition_point(|segment| segment.high < distance);
        let containing_segments =
            intervals[first..].iter().take_while(|segment| segment.low <= distance);
        let containing_segments = containing_segments.map(|segment| segment.index).collect_vec();
        let Some(&segment) = containing_segments.first() else {
            value.report_error(format!(
                "is not on road {name}, whose posts run {}",
                format_post_ranges(intervals)
            ));
            return None;
        };
        let junctions = containing_segments
            .iter()
            .filter_map(|&index| roads.segments[index].find_junction_at(distance));
        match junctions.dedup().collect_vec()[..] {
            [] => {}
            [junction] => return Some(Location::Indexed(junction)),
            [a, b, ..] => {
                let (a, b) = (&self.named_locations.names[a], &self.named_locations.names[b]);
                value.report_error(format!(
                    "on road {name} this is both {a} and {b}; name one of them"
                ));
                return None;
            }
        }
        let key = [segment as i64, distance.to_micros()];
        let (index, is_new) =
            self.intern_location(key, || format!("{name} {}", value.get_source_text()));
        if is_new {
            let [from, to] = roads.segments[segment].posts?;
            let [offset, length] =
                [distance - from, to - from].map(|length| length.to_micros().abs());
            let time_offset =
                value.to_ticks(post_index.exact_times[segment].multiply_by_ratio(offset, length));
            roads.posts.push(KmPost { segment, distance, time_offset });
        }
        Some(Location::Indexed(index))
    }
}

/// Formats the merged `intervals`, as in "from 0 to 20 and from 35 to 60".
fn format_post_ranges(intervals: &[PostInterval]) -> String {
    let bounds = intervals.iter().map(|interval| (interval.low, interval.high));
    let merged = bounds.coalesce(|a, b| if a.1 == b.0 { Ok((a.0, b.1)) } else { Err((a, b)) });
    merged.take(5).map(|(low, high)| format!("from {low} to {high}")).join(" and ")
}
