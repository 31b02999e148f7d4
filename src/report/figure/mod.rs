//! Renderer-independent figures (maps, plots, Gantt charts), drawn by the TUI and the SVG writer.

mod map;

pub use map::{
    DayTrip, FeatureProperty, Leg, Map, MapExtent, MapLayout, MapMarker, MapRoute, MarkerKind,
    PointFeature,
};

use super::table::Table;
use crate::model::calendar::Calendar;
use crate::model::number::Time;

/// An `(x, y)` position in the renderer's units, with `y` increasing downwards.
pub type Point = (f64, f64);

/// Returns the point at `fraction` of the straight line between `from` and `to`.
pub fn interpolate(from: Point, to: Point, fraction: f64) -> Point {
    (from.0 + fraction * (to.0 - from.0), from.1 + fraction * (to.1 - from.1))
}

/// The figures for the TUI's second (`scheme`) and fourth (`result`) panes. A key cycles through
/// each list.
#[derive(Clone, Debug, Default)]
pub struct FigureSet {
    /// If this is empty, the pane shows the kind's trade-off curve.
    pub scheme: Vec<Figure>,
    pub result: Vec<Figure>,
}

#[derive(Clone, Debug)]
pub struct Figure {
    /// A short title for the pane's border, such as "Scheme: ring".
    pub title: String,
    pub body: FigureBody,
}

impl Figure {
    pub fn new(title: impl Into<String>, body: FigureBody) -> Self {
        Self { title: title.into(), body }
    }
}

#[derive(Clone, Debug)]
pub enum FigureBody {
    Map(Map),
    /// Stacked vertically.
    Plots(Vec<Plot>),
    Gantt(Gantt),
    Table(Table),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum StrokeKind {
    Dashed,
    /// Non-working time: a nightly return to the depot, or leave.
    Dotted,
    Solid,
    Bold,
    /// A wide, pale background band that shows a time window.
    Shade,
    /// Points without connecting lines.
    Points,
    /// Emphasised points, such as the recommended ones.
    Highlights,
    /// Points drawn as small ticks, such as due dates.
    Ticks,
}

#[derive(Clone, Debug, Default)]
pub struct Plot {
    pub title: String,
    pub x: Axis,
    pub y: Axis,
    /// In drawing order. The legend lists each distinct non-empty name once.
    pub series: Vec<Series>,
    /// In priority order: when labels collide, the earlier one is kept.
    pub labels: Vec<PlotLabel>,
}

#[derive(Clone, Debug, Default)]
pub struct Axis {
    pub name: String,
    /// Whether values increase downwards.
    pub reversed: bool,
    /// Whether the range always includes 0.
    pub from_zero: bool,
    /// With a calendar, values are times and are shown as dates.
    pub calendar: Option<Calendar>,
}

impl Axis {
    pub fn new(name: impl Into<String>) -> Self {
        Self { name: name.into(), ..Self::default() }
    }

    /// Creates a time axis that includes 0 and shows dates if there is a `calendar`.
    pub fn from_calendar(calendar: Option<&Calendar>) -> Self {
        Self { from_zero: true, calendar: calendar.cloned(), ..Self::new("time") }
    }
}

#[derive(Clone, Debug)]
pub struct Series {
    pub name: String,
    pub stroke: StrokeKind,
    /// Series of one group, such as a crew, share a colour.
    pub group: usize,
    /// Each is drawn as one connected line.
    pub polylines: Vec<Vec<(f64, f64)>>,
}

impl Series {
    pub fn new(
        name: impl Into<String>,
        stroke: StrokeKind,
        polylines: Vec<Vec<(f64, f64)>>,
    ) -> Self {
        Self { name: name.into(), stroke, group: 0, polylines }
    }
}

#[derive(Clone, Debug)]
pub struct PlotLabel {
    pub position: (f64, f64),
    pub text: String,
    pub work: Option<usize>,
}

#[derive(Clone, Debug, Default)]
pub struct Gantt {
    pub calendar: Option<Calendar>,
    /// Headings of the columns beside the bars. A narrow pane omits the leading columns.
    pub headings: Vec<&'static str>,
    pub rows: Vec<GanttRow>,
    /// The legend text for each bar kind. Only kinds that occur are shown.
    pub legend: Vec<(BarKind, &'static str)>,
    /// The legend text for a row's `milestone`, such as "due".
    pub milestone_name: &'static str,
}

#[derive(Clone, Debug, Default)]
pub struct GanttRow {
    pub label: String,
    pub work: Option<usize>,
    /// In drawing order.
    pub bars: Vec<Bar>,
    pub milestone: Option<Time>,
    pub cells: Vec<String>,
    pub emphasis: bool,
}

impl GanttRow {
    pub fn is_heading(&self) -> bool {
        self.bars.is_empty() && self.work.is_none()
    }
}

#[derive(Clone, Debug)]
pub struct Bar {
    pub from: Time,
    pub to: Time,
    pub fill: BarKind,
    /// Written on the bar if it fits.
    pub label: String,
}

impl Bar {
    pub fn new(from: Time, to: Time, fill: BarKind) -> Self {
        Self { from, to, fill, label: String::new() }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum BarKind {
    Work,
    /// The remainder of a work that has started.
    InProgress,
    /// Highlighted work: the late part, or a critical work.
    Alert,
    /// Work outside the current schedule: completed, estimated, or as it was before a change.
    Faint,
    Travel,
    /// Waiting, or float.
    Idle,
    /// A nightly return to the depot.
    DepotTrip,
    /// A work's time window.
    Window,
    Leave,
}

impl BarKind {
    /// Returns whether the bar shows working time, as opposed to travel, waiting, a window or
    /// leave.
    pub fn is_work(self) -> bool {
        matches!(self, Self::Work | Self::InProgress | Self::Alert | Self::Faint)
    }
}

impl From<Table> for Figure {
    fn from(table: Table) -> Self {
        Self::new(table.title.clone(), FigureBody::Table(table))
    }
}
