//! Draws a scheme as a map: markers placed to scale, and routes that follow its roads.

use itertools::Itertools;

use super::figure::{
    FeatureProperty, Figure, FigureBody, Leg, Map, MapExtent, MapLayout, MapMarker, MapRoute,
    MarkerKind, PointFeature, StrokeKind,
};
use super::layout::{compute_road_layout, normalise_range};
use super::table::{Cell, Column, Table};
use crate::model::limits;
use crate::model::number::{Amount, Distance};
use crate::model::scheme::{
    CoordinateSystem, Location, PointSet, RoadNetwork, RoadSegment, Scheme, Topology,
};

/// The maximum number of locations shown of a matrix, and of legs per route that are traced along
/// the roads of a network.
const DETAIL_LIMIT: usize = 150;

/// Returns the notice that travel times are estimates, if `scheme` has only coordinates.
pub fn format_estimate_notice(scheme: &Scheme) -> Option<String> {
    let Topology::Points(points) = &scheme.topology else { return None };
    let detour_text = match points.get_detour() {
        detour if detour == Amount::from_integer(1) => String::new(),
        detour => format!(" times {detour}"),
    };
    Some(format!(
        "Travel is estimated from the straight distance{detour_text}, not from the roads."
    ))
}

/// Collects markers and routes, and builds the figure of a scheme from them.
pub struct MapBuilder<'a> {
    scheme: &'a Scheme,
    /// The scheme's network, with a junction at each km post.
    roads: Option<RoadNetwork>,
    locations: Vec<Location>,
    markers: Vec<MapMarker>,
    properties: Vec<(usize, FeatureProperty)>,
    routes: Vec<MapRoute>,
    assumed_legs: Vec<(Location, Location)>,
}

impl<'a> MapBuilder<'a> {
    /// For a matrix or a network, adds one marker per location, with the location's index.
    pub fn new(scheme: &'a Scheme) -> Self {
        let (roads, labelled_count, places) = match &scheme.topology {
            Topology::Roads(roads) => {
                (Some(roads.split_at_posts()), roads.count_junctions(), scheme.names.len())
            }
            Topology::Matrix(_) => (None, scheme.names.len(), scheme.names.len()),
            _ => (None, 0, 0),
        };
        let (markers, properties, routes, assumed_legs) = Default::default();
        let mut builder = Self {
            scheme,
            roads,
            locations: Vec::new(),
            markers,
            properties,
            routes,
            assumed_legs,
        };
        for (index, name) in scheme.names.iter().enumerate().take(places) {
            let label = if index < labelled_count { name } else { "" };
            builder.add_marker(Location::Indexed(index), label, MarkerKind::Junction, None);
        }
        builder
    }

    /// Sets the caption of `marker` to `source_text`, its location as written in the plan. Does
    /// nothing on a scheme of coordinates, where the marker's position shows the location.
    pub fn set_caption(&mut self, marker: usize, source_text: &str) {
        if !matches!(self.scheme.topology, Topology::Points(_)) {
            self.markers[marker].caption = source_text.into();
        }
    }

    pub fn add_property(&mut self, marker: usize, key: &'static str, value: Cell) {
        self.properties.push((marker, (key, value)));
    }

    /// Highlights, on a matrix, a leg that a bound counts but no route takes.
    pub fn add_assumed_leg(&mut self, from: Location, to: Location) {
        self.assumed_legs.push((from, to));
    }

    /// Adds a marker and returns its index, by which legs refer to it.
    pub fn add_marker(
        &mut self,
        location: Location,
        label: &str,
        mark: MarkerKind,
        work: Option<usize>,
    ) -> usize {
        let caption = match location {
            _ if matches!(self.scheme.topology, Topology::Points(_)) => String::new(),
            Location::Linear { distance, .. } => distance.to_string(),
            Location::Indexed(index) if mark != MarkerKind::Junction => {
                self.scheme.names[index].clone()
            }
            _ => String::new(),
        };
        self.locations.push(location);
        self.markers.push(MapMarker { x: 0.0, y: 0.0, label: label.into(), caption, mark, work });
        self.markers.len() - 1
    }

    /// Adds a route. Each of `legs` is a source marker, a target marker and a stroke.
    pub fn add_route(
        &mut self,
        name: &str,
        summary: String,
        legs: impl IntoIterator<Item = (usize, usize, StrokeKind)>,
    ) -> &mut MapRoute {
        let mut segments = Vec::new();
        for (leg_index, (from, to, stroke)) in legs.into_iter().enumerate() {
            let mut stops = vec![from, to];
            let mut forward = true;
            match (&self.scheme.topology, self.locations[from], self.locations[to]) {
                (
                    &Topology::Ring { lap, one_way, .. },
                    Location::Linear { time: a, .. },
                    Location::Linear { time: b, .. },
                ) => {
                    let forward_time = if b >= a { b - a } else { b - a + lap };
                    forward = one_way || forward_time <= lap - forward_time;
                }
                (Topology::Roads(_), Location::Indexed(a), Location::Indexed(b))
                    if leg_index < DETAIL_LIMIT =>
                {
                    let roads = self
                        .roads
                        .as_ref()
                        .filter(|roads| roads.count_junctions() <= limits::MAX_LOCATIONS);
                    let path =
                        roads.and_then(|roads| roads.find_shortest_path(a, b)).unwrap_or_default();
                    stops.splice(
                        1..1,
                        path.into_iter().filter(|junction| ![a, b].contains(junction)),
                    );
                }
                _ => {}
            }
            segments.extend(stops.into_iter().tuple_windows().map(|(from, to)| Leg {
                from,
                to,
                forward,
                stroke,
            }));
        }
        self.routes.push_mut(MapRoute {
            name: name.into(),
            summary,
            legs: segments,
            ..MapRoute::default()
        })
    }

    pub fn into_figure(mut self, legend: Vec<(MarkerKind, &'static str)>) -> Figure {
        let get_distance = |location: &Location| match location {
            Location::Linear { distance, .. } => distance.to_f64(),
            Location::Spoke { out, back } => (*out + *back).to_f64(),
            Location::Indexed(_) => 0.0,
        };
        let sizes = self.locations.iter().map(get_distance).collect_vec();
        let mut links = Vec::new();
        let mut title = format!("Scheme: {}", self.scheme.get_type_name());
        let (layout, points): (_, Vec<(f64, f64)>) = match &self.scheme.topology {
            Topology::Matrix(_) => {
                let legend_text =
                    if self.assumed_legs.is_empty() { "[legs used]" } else { "[used] (assumed)" };
                return Figure::new(
                    format!("Matrix: {legend_text}"),
                    FigureBody::Table(self.build_matrix_table()),
                );
            }
            Topology::Line => {
                (MapLayout::Line, normalise_range(&sizes).map(|x| (x, 0.0)).collect())
            }
            &Topology::Ring { length, one_way, .. } => {
                title =
                    format!("Scheme: {}-way ring of {length}", if one_way { "one" } else { "two" });
                (
                    MapLayout::Ring { one_way },
                    sizes.iter().map(|size| (size / length.to_f64(), 0.0)).collect(),
                )
            }
            Topology::Radial => {
                let longest = sizes.iter().copied().fold(0.0, f64::max);
                let spoke_count =
                    self.markers.iter().filter(|marker| marker.mark != MarkerKind::Base).count();
                let mut spoke = 0.0;
                let point = |(marker, size): (&MapMarker, &f64)| {
                    if marker.mark == MarkerKind::Base {
                        return (0.0, 0.0);
                    }
                    spoke += 1.0;
                    (
                        (spoke - 1.0) / spoke_count as f64,
                        if longest > 0.0 { size / longest } else { 1.0 },
                    )
                };
                (MapLayout::Star, self.markers.iter().zip(&sizes).map(point).collect())
            }
            Topology::Points(points) => {
                title += ", travel estimated";
                self.project_points(points)
            }
            Topology::Roads(roads) if let Some((name, posts)) = find_single_road(roads) => {
                title = format!("Scheme: road {name}");
                let posts =
                    self.iter_location_indices().map(|location| posts[location]).collect_vec();
                (MapLayout::Line, normalise_range(&posts).map(|x| (x, 0.0)).collect())
            }
            Topology::Roads(unsplit_roads) => {
                let roads = self.roads.as_ref().unwrap_or(unsplit_roads);
                links.extend(roads.segments.iter().map(|road| Leg {
                    from: road.from,
                    to: road.to,
                    forward: road.one_way,
                    stroke: StrokeKind::Dashed,
                }));
                let points = compute_road_layout(roads, roads.count_junctions());
                (
                    MapLayout::Graph,
                    self.iter_location_indices().map(|location| points[location]).collect(),
                )
            }
        };
        self.markers
            .iter_mut()
            .zip(points)
            .for_each(|(marker, point)| (marker.x, marker.y) = point);
        Figure::new(
            title,
            FigureBody::Map(Map {
                layout,
                markers: self.markers,
                links,
                routes: self.routes,
                legend,
            }),
        )
    }

    /// Returns the index of each marker's location, on a scheme with indexed locations.
    fn iter_location_indices(&self) -> impl Iterator<Item = usize> {
        self.locations
            .iter()
            .map(|location| if let Location::Indexed(index) = *location { index } else { 0 })
    }

    /// Returns the map extent and each marker's normalised coordinates on a scheme of `points`.
    fn project_points(&self, points: &PointSet) -> (MapLayout, Vec<(f64, f64)>) {
        let create_feature = |index: usize| PointFeature {
            coordinates: points.coordinates[index],
            properties: Vec::new(),
        };
        let mut features = self.iter_location_indices().map(create_feature).collect_vec();
        for (marker, property) in &self.properties {
            features[*marker].properties.push(property.clone());
        }
        let (projected, is_geographic) =
            (points.project_to_plane(), points.surface == CoordinateSystem::Globe);
        let (east, north): (Vec<f64>, Vec<f64>) =
            self.iter_location_indices().map(|index| projected[index]).unzip();
        let compute_extent = |values: &[f64]| {
            values.iter().minmax().into_option().map_or(0.0, |(min, max)| max - min)
        };
        let map_extent = MapExtent {
            size: (compute_extent(&east), compute_extent(&north)),
            unit: self.scheme.unit,
            is_geographic,
            features,
        };
        (
            MapLayout::Spatial(map_extent),
            normalise_range(&east).zip(normalise_range(&north).map(|y| 1.0 - y)).collect(),
        )
    }

    fn build_matrix_table(&self) -> Table {
        let legs = self
            .routes
            .iter()
            .flat_map(|route| &route.legs)
            .filter(|leg| leg.stroke != StrokeKind::Dashed);
        let used_legs: rustc_hash::FxHashSet<_> = legs
            .filter_map(|leg| match (self.locations[leg.from], self.locations[leg.to]) {
                (Location::Indexed(from), Location::Indexed(to)) => Some((from, to)),
                _ => None,
            })
            .collect();
        let names = || self.scheme.names.iter().take(DETAIL_LIMIT);
        let mut table = Table::new(
            "",
            [Column::new("from\\to")].into_iter().chain(names().map(Column::new_optional)),
        );
        for (from, name) in names().enumerate() {
            let get_leg = |to| self.scheme.get_leg(Location::Indexed(from), Location::Indexed(to));
            let create_cell = |(to, _)| match self.scheme.time_base.to_units(get_leg(to)) {
                _ if from == to => Cell::Empty,
                Some(time) if used_legs.contains(&(from, to)) => format!("[{time}]").into(),
                Some(time)
                    if self
                        .assumed_legs
                        .contains(&(Location::Indexed(from), Location::Indexed(to))) =>
                {
                    format!("({time})").into()
                }
                Some(time) => format!(" {time}").into(),
                None => " x".into(),
            };
            let row_markers = self
                .markers
                .iter()
                .zip(&self.locations)
                .filter(|(_, location)| **location == Location::Indexed(from));
            let work = row_markers.filter_map(|(marker, _)| marker.work).next();
            table
                .push(
                    [name.as_str().into()].into_iter().chain(names().enumerate().map(create_cell)),
                )
                .work = work;
        }
        table
    }
}

/// Returns the road's name and each location's km post, if the network is a single named road
/// with no gap and no cycle.
fn find_single_road(roads: &RoadNetwork) -> Option<(&str, Vec<f64>)> {
    let name = roads.segments.iter().map(|road| road.name.as_str()).all_equal_value().ok()?;
    let posts: Vec<Distance> = roads.list_road_posts(name).into_iter().collect::<Option<_>>()?;
    let has_matching_posts =
        |road: &RoadSegment| road.posts == Some([posts[road.from], posts[road.to]]);
    let is_line = roads.segments.len() + 1 == roads.count_junctions()
        && roads.segments.iter().all(has_matching_posts);
    (is_line && !name.is_empty()).then(|| (name, posts.into_iter().map(Distance::to_f64).collect()))
}
