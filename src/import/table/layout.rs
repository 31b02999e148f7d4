//! How the works lie, and so which columns give their places.

use itertools::Itertools;

use super::Table;
use super::columns::Columns;
use super::fit::mostly;
use super::role::Target;
use crate::import::finding::{ImportQuestion, SourceLocation};
use crate::import::flag::Flag;
use crate::import::parse::{point, posts};
use crate::import::source::grid::{Cell, Row, format_column_letters, quoted};
use crate::model::scheme::CoordinateSystem;
use crate::model::source::SourceNode;

type Keys = &'static [&'static str];

const PLACE_KEYS: Keys = &["at", "to", "out", "back", "lat", "lon", "x", "y", "point"];

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Layout {
    /// The plan has no scheme.
    Absent,
    /// Travel is left out: everything lies at 0 on a line.
    Nowhere,
    /// A line or a ring.
    Along,
    Radial,
    Points(CoordinateSystem),
    Matrix,
    Roads,
}

impl Layout {
    pub fn of(root: &SourceNode) -> Self {
        match root.find_by_path("scheme.type").and_then(SourceNode::to_text).as_deref() {
            Some("line" | "ring") => Self::Along,
            Some("radial") => Self::Radial,
            Some("map") => Self::Points(CoordinateSystem::Globe),
            Some("plane") => Self::Points(CoordinateSystem::Plane),
            Some("matrix") => Self::Matrix,
            Some("roads") => Self::Roads,
            _ => Self::Absent,
        }
    }

    /// The keys whose columns every work needs for its place.
    pub fn keys(self, columns: &Columns) -> Keys {
        let ways: &[Keys] = match self {
            Self::Absent | Self::Nowhere => &[&[]],
            Self::Along | Self::Matrix | Self::Roads => &[&["at"]],
            Self::Radial => &[&["out", "back"]],
            Self::Points(CoordinateSystem::Globe) => {
                &[&["lat", "lon"], &["point"], &["x", "y"], &["at"]]
            }
            Self::Points(CoordinateSystem::Plane) => &[&["x", "y"], &["point"], &["at"]],
        };
        let merit = |keys: &&Keys| {
            let has = |key: &&str| columns.has(key);
            let is_flagged = keys.iter().any(|key| columns.is_flagged(key));
            (is_flagged, keys.iter().all(has), keys.iter().any(has))
        };
        ways.iter().rev().max_by_key(merit).copied().unwrap_or_default()
    }

    pub fn takes_names(self) -> bool {
        matches!(self, Self::Matrix | Self::Roads)
    }
}

impl Table<'_> {
    /// The type of scheme that the flags and the columns call for.
    pub fn scheme_type(&self) -> &'static str {
        let (columns, rows) = (&self.columns, self.kept_rows());
        let has_any = |keys: Keys| keys.iter().any(|key| columns.has(key));
        let at_holds = |test: fn(&Cell) -> bool| {
            columns.get("at").is_some_and(|at| mostly(at.index, &rows, test))
        };
        let is_one_road = self.roads(&rows).len() <= 1;
        let base_is_pair = self.options.base.as_deref().is_some_and(point::is_pair);
        let coordinates: Keys = &["lat", "lon", "x", "y", "point"];
        // Chainages on one road give true distances, and coordinates only estimates.
        let has_chainages = at_holds(posts::is_chainage)
            && (is_one_road || columns.is_flagged("at"))
            && !base_is_pair
            && !coordinates.iter().any(|key| columns.is_flagged(key));
        if self.options.length.is_some() || self.options.one_way {
            "ring"
        } else if columns.has("out") && columns.has("back") {
            "radial"
        } else if has_chainages {
            "line"
        } else if has_any(coordinates) || at_holds(|cell| point::is_pair(&cell.text)) {
            self.surface(&rows)
        } else {
            "line"
        }
    }

    fn surface(&self, rows: &[&Row]) -> &'static str {
        let keys = Layout::Points(CoordinateSystem::Globe).keys(&self.columns);
        let cells = keys.iter().flat_map(|key| rows.iter().filter_map(|row| self.cell(row, key)));
        let cells = cells.filter(|cell| cell.has_digit()).take(400).collect_vec();
        let is_in_degrees = |cell: &&Cell| match point::ends(&cell.text) {
            Some((pair, _)) if keys.len() == 1 => pair.iter().all(|size| size.abs() <= 180.0),
            _ => point::angle(cell.in_full()).is_some_and(|angle| angle.degrees.abs() <= 180.0),
        };
        let could_be_map = cells.iter().all(is_in_degrees)
            && !cells.iter().any(|cell| point::is_on_a_grid(&cell.text));
        if keys[0] != "x" {
            return if keys[0] == "lat" || could_be_map { "map" } else { "plane" };
        }
        // A GIS heads longitude and latitude X and Y too.
        let decimals =
            |cell: &&Cell| cell.in_full().split_once(['.', ',']).map_or(0, |s| s.1.len());
        if could_be_map && cells.iter().any(|cell| decimals(cell) >= 3) {
            let fault = self.top().says("x and y could be degrees on a map, or lie on a plane");
            self.findings
                .refuse(fault.advise("pass --scheme map or --scheme plane").ask(Flag::Scheme));
        }
        "plane"
    }

    /// The different roads that these rows name.
    fn roads<'r>(&self, rows: &[&'r Row]) -> Vec<&'r str> {
        let placed = rows.iter().filter(|row| self.cell(row, "at").is_some_and(Cell::has_digit));
        let names = placed.filter_map(|row| self.cell(row, "road")).map(|cell| &*cell.text);
        names.unique_by(|name| name.to_lowercase()).collect()
    }

    /// Stops reading the columns that this plan has no use for.
    pub fn drop_idle_columns(&mut self, layout: Layout, root: &SourceNode) {
        let needed = layout.keys(&self.columns);
        let is_idle = |key: &str| match key {
            "to" => !needed.contains(&"at"),
            "road" => !matches!(layout, Layout::Along | Layout::Roads),
            _ => PLACE_KEYS.contains(&key) && !needed.contains(&key),
        };
        for column in self.columns.read.clone() {
            let (key, role) = (column.key(), &column.role);
            // On a line the road is only checked, to be the same for all.
            let is_allowed = role.field.is_allowed(root) || key == "road";
            if !is_idle(key) && (is_allowed || matches!(role.target, Target::Helper)) {
                continue;
            }
            self.columns.take(key);
            if PLACE_KEYS.contains(&key)
                && layout == Layout::Along
                && !["out", "back"].contains(&key)
            {
                self.columns.hints.push((column.index, key.into()));
            } else if column.is_flagged {
                let remark =
                    format!("the column of `{key}` is ignored: this plan has no use for it");
                self.findings.warn(self.top().says(remark));
                self.columns.explained.push(column.index);
            }
        }
    }

    /// Finds the faults of place that would otherwise be repeated for every row.
    pub fn check_places(&self, layout: Layout, rows: &[&Row]) {
        let keys = layout.keys(&self.columns);
        let is_blank = keys.iter().all(|key| !self.columns.has(key));
        for &key in keys.iter().filter(|key| !self.columns.has(key)) {
            let fault = self.top().says(format!("no column holds `{key}`"));
            let advice = format!("head one so, or name it with --column {key}=HEADING");
            if is_blank && layout == Layout::Along {
                let others = "lat and lon, x and y, or point give coordinates, and --scheme none \
                              leaves travel out";
                let fault = self.top().says("no column says where the works lie");
                let advice = format!("name it with --column at=HEADING; {others}");
                self.findings.refuse(fault.advise(advice).ask(ImportQuestion::Location));
            } else {
                self.findings.refuse(fault.advise(advice).ask(ImportQuestion::Column(key)));
            }
        }
        let Some(at) = self.columns.get("at").filter(|_| layout == Layout::Along) else { return };
        // Nothing else reads the road of a work on a line, and its errors are to be refused too.
        if let Some(road) = self.columns.get("road") {
            rows.iter().for_each(|row| _ = self.source(row, road));
        }
        let cells = rows.iter().filter_map(|row| row.get(at.index));
        if mostly(at.index, rows, posts::is_name) {
            let names = cells.take(3).map(Cell::quoted).join(", ");
            let column = self.header.describe(at.index);
            let fault = format!("column {column} names places, such as {names}, with no distances");
            let advice = "give a table of travel times with --travel, or a plan with these places \
                          with --with; --scheme none leaves travel out";
            self.findings
                .refuse(self.top().says(fault).advise(advice).ask(ImportQuestion::Location));
        } else if let (roads @ [_, _, ..], Some(column)) =
            (&self.roads(rows)[..], self.columns.get("road"))
        {
            let more = if roads.len() > 8 { ", ..." } else { "" };
            let names = roads.iter().take(8).map(|name| quoted(name)).join(", ");
            let fault =
                format!("the works lie on {} roads, not on one line: {names}{more}", roads.len());
            let advice = format!(
                "give a plan of the roads with --with, or keep one, as in --where '{}={}'",
                format_column_letters(column.index),
                roads[0]
            );
            let question = ImportQuestion::Rows(column.index);
            self.findings.refuse(SourceLocation::Sheet.says(fault).advise(advice).ask(question));
        }
    }
}
