//! Renderer-independent description of a map: markers, roads and routes.

use super::StrokeKind;
use crate::model::scheme::Coordinates;
use crate::report::table::Cell;

/// Locations, the roads between them, and the routes that visit them.
#[derive(Clone, Debug)]
pub struct Map {
    pub layout: MapLayout,
    pub markers: Vec<MapMarker>,
    /// The roads of a graph or the arcs of a network. In other layouts the roads are implicit.
    pub links: Vec<Leg>,
    pub routes: Vec<MapRoute>,
    /// The legend text for each marker kind.
    pub legend: Vec<(MarkerKind, &'static str)>,
}

impl Leg {
    /// Returns the angle that this leg covers on a ring, in turns, negative if anticlockwise.
    /// `get_angle` maps a marker index to its angle in turns.
    pub fn compute_sweep(&self, get_angle: impl Fn(usize) -> f64) -> f64 {
        let clockwise_turns = (get_angle(self.to) - get_angle(self.from)).rem_euclid(1.0);
        if self.forward || clockwise_turns == 0.0 { clockwise_turns } else { clockwise_turns - 1.0 }
    }
}

/// Defines the meaning of a marker's `x` and `y`, which both range from 0 to 1.
#[derive(Clone, Debug, PartialEq)]
pub enum MapLayout {
    /// `x` is the position along the line.
    Line,
    /// `x` is the angle in turns, clockwise from the top.
    Ring { one_way: bool },
    /// `x` is the angle of the spoke, and `y` its length.
    Star,
    /// `x` increases to the right, and `y` downwards.
    Graph,
    /// Positions drawn to scale: `x` increases to the east, and `y` to the south.
    Spatial(MapExtent),
    /// A graph whose links all point to the right, with labels drawn instead of marker symbols.
    Network,
}

/// A key and value in the properties of a GeoJSON feature.
pub type FeatureProperty = (&'static str, Cell);

/// The bounding box of the markers, and their source coordinates.
#[derive(Clone, Debug, PartialEq)]
pub struct MapExtent {
    /// The west-east and north-south dimensions, in `unit`.
    pub size: (f64, f64),
    /// The distance unit; empty for planar coordinates.
    pub unit: &'static str,
    /// Whether coordinates are latitude and longitude.
    pub is_geographic: bool,
    /// One for each marker, in the same order.
    pub features: Vec<PointFeature>,
}

#[derive(Clone, Debug, PartialEq)]
pub struct PointFeature {
    pub coordinates: Coordinates,
    pub properties: Vec<FeatureProperty>,
}

impl MapExtent {
    /// Returns the largest scale, in output units per `unit`, at which the extent fits in
    /// `max_size`.
    pub fn compute_scale(&self, max_size: (f64, f64)) -> f64 {
        let scale = (max_size.0 / self.size.0).min(max_size.1 / self.size.1);
        if scale.is_finite() && scale > 0.0 { scale } else { 1.0 }
    }

    /// Returns the length, at most `max_length`, and the label of a scale bar for a round distance.
    pub fn build_scale_bar(&self, scale: f64, max_length: f64) -> (f64, String) {
        let max_distance = max_length / scale;
        let magnitude = 10_f64.powf(max_distance.log10().floor());
        let distance =
            [5.0, 2.0].into_iter().find(|n| n * magnitude <= max_distance).unwrap_or(1.0)
                * magnitude;
        let decimals = (-magnitude.log10().round()).max(0.0) as usize;
        (distance * scale, format!("{distance:.decimals$} {}", self.unit).trim_end().into())
    }
}

#[derive(Clone, Debug)]
pub struct MapMarker {
    pub x: f64,
    pub y: f64,
    pub label: String,
    /// Secondary text, such as the chainage or the float, shown only if it fits.
    pub caption: String,
    pub mark: MarkerKind,
    pub work: Option<usize>,
}

/// Ordered by priority: when labels collide, the later variant keeps its label.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum MarkerKind {
    Junction,
    Done,
    Skipped,
    Unscheduled,
    Scheduled,
    InProgress,
    /// A highlighted work: the worst one, a critical one, or a camp.
    Alert,
    Base,
}

#[derive(Clone, Debug, Default)]
pub struct MapRoute {
    /// The display name, such as a crew's id. Empty if this is the only route.
    pub name: String,
    /// The stops as text, shown below the map.
    pub summary: String,
    pub legs: Vec<Leg>,
    /// One trip for each day, if the crew returns to its depot every night.
    pub day_trips: Vec<DayTrip>,
    pub properties: Vec<FeatureProperty>,
}

/// The markers that a crew visits in one day, in order.
#[derive(Clone, Debug)]
pub struct DayTrip {
    pub stops: Vec<usize>,
    pub properties: Vec<FeatureProperty>,
}

/// A connection between two markers, given by their indices.
#[derive(Clone, Copy, Debug)]
pub struct Leg {
    pub from: usize,
    pub to: usize,
    /// On a ring, whether it runs clockwise. For a road, whether it is one-way.
    pub forward: bool,
    pub stroke: StrokeKind,
}
