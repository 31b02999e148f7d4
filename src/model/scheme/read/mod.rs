//! Reads the `[scheme]` table, and resolves the locations of works and crews on it.

mod points;
mod roads;

use std::cell::{Cell, RefCell};

use itertools::Itertools;
use roads::KmPostIndex;
use rustc_hash::FxHashMap;

use super::chainage::{self, ChainageNotation};
use super::{CoordinateSystem, Location, Scheme, Topology};
use crate::model::limits;
use crate::model::number::{Amount, Distance, MICROS, Time};
use crate::model::schema::{FieldType, IdIndex, SignConstraint, ValueReader};
use crate::model::source::SourceValue;
use crate::model::text::format_thousands;
use crate::model::time_base::{ExactTime, TimeBase};

/// A scheme under construction, which converts the plan's other values to locations.
pub struct SchemeReader {
    /// `None` if the table is absent, or has errors that prevent validating locations.
    topology: RefCell<Option<Topology>>,
    base: Location,
    /// The locations that the scheme defines by name.
    named_locations: IdIndex,
    /// The indices of the points and km posts read so far, which follow the named locations.
    interned_indices: RefCell<FxHashMap<[i64; 2], usize>>,
    interned_names: RefCell<Vec<String>>,
    post_index: Option<KmPostIndex>,
    speed: Amount,
    notation: Option<ChainageNotation>,
    unit: Cell<&'static str>,
    time_base: TimeBase,
}

impl SchemeReader {
    /// Reads `[scheme]`. A plan without one gets a line with every location at 0.
    pub fn new(root: ValueReader<'_>) -> Self {
        let mut reader = Self {
            topology: RefCell::default(),
            base: Location::Linear { distance: Distance::ZERO, time: Time::ZERO },
            named_locations: IdIndex::new("location", Vec::new()),
            interned_indices: RefCell::default(),
            interned_names: RefCell::default(),
            post_index: None,
            speed: Amount::from_integer(1),
            notation: None,
            unit: Cell::new(""),
            time_base: root.get_time_base(),
        };
        let Some(table) = root.get("scheme") else { return reader };
        reader.speed = table.read_number("speed").unwrap_or(reader.speed);
        reader.notation =
            table.read_text("notation").and_then(|name| ChainageNotation::from_name(&name));
        let topology = match table.read_text("type").as_deref() {
            Some("line") => Some(Topology::Line),
            Some("ring") => reader.read_ring(table),
            Some("radial") => Some(Topology::Radial),
            Some("matrix") => reader.read_matrix(table),
            Some("roads") => reader.read_road_network(table),
            Some("map") => Some(reader.read_point_set(table, CoordinateSystem::Globe)),
            Some("plane") => Some(reader.read_point_set(table, CoordinateSystem::Plane)),
            _ => None,
        };
        let default_base = match topology {
            Some(Topology::Radial) => Location::Spoke { out: Time::ZERO, back: Time::ZERO },
            Some(Topology::Matrix(_) | Topology::Roads(_)) => Location::Indexed(0),
            _ => reader.base,
        };
        reader.topology = RefCell::new(topology);
        reader.base = reader.read_location(table, "base").unwrap_or(default_base);
        reader
    }

    pub fn get_base(&self) -> Location {
        self.base
    }

    /// Reads the location under `key`. Reports an error if it is not on this scheme.
    pub fn read_location(&self, row: ValueReader<'_>, key: &str) -> Option<Location> {
        let value = row.get(key)?;
        match self.topology.borrow_mut().as_mut()? {
            Topology::Line => {
                let distance = self.read_distance(value)?;
                Some(Location::Linear {
                    distance,
                    time: compute_travel_time(distance, self.speed, value)?,
                })
            }
            &mut Topology::Ring { length, lap, .. } => {
                let raw_distance = self.read_distance(value)?;
                let distance =
                    Distance::from_micros(raw_distance.to_micros().rem_euclid(length.to_micros()));
                if raw_distance < Distance::ZERO || raw_distance > length {
                    value.report_warning(format!(
                        "outside a ring of length {length}; taken as {distance}"
                    ));
                }
                let time = Time::from_micros(
                    compute_travel_time(distance, self.speed, value)?.to_micros() % lap.to_micros(),
                );
                Some(Location::Linear { distance, time })
            }
            Topology::Radial => None,
            Topology::Matrix(_) => self.named_locations.resolve_value(value).map(Location::Indexed),
            Topology::Roads(roads) => self.read_road_location(roads, row, value),
            Topology::Points(points) => self.read_point(points, value),
        }
    }

    /// Formats the location of `row` from the source text of its `road`, `at` and `to`.
    pub fn format_location(row: ValueReader<'_>) -> String {
        match row.get("to") {
            Some(to) => {
                format!("{} to {}", Self::format_start_location(row), format_source_text(to))
            }
            None => Self::format_start_location(row),
        }
    }

    /// Like [`Self::format_location`], but omits `to`.
    pub fn format_start_location(row: ValueReader<'_>) -> String {
        let at = row.get("at").map(format_source_text).unwrap_or_default();
        row.read_text("road").into_iter().chain([at]).join(" ")
    }

    pub fn into_scheme(self) -> Scheme {
        let topology = self.topology.into_inner().unwrap_or(Topology::Line);
        let names = [self.named_locations.names, self.interned_names.into_inner()].concat();
        Scheme {
            topology,
            base: self.base,
            names,
            unit: self.unit.get(),
            time_base: self.time_base,
        }
    }

    /// Returns the location index of the point or km post that `key` identifies, and whether it was
    /// newly added.
    fn intern_location(
        &self,
        key: [i64; 2],
        create_name: impl FnOnce() -> String,
    ) -> (usize, bool) {
        let mut names = self.interned_names.borrow_mut();
        let next_index = self.named_locations.names.len() + names.len();
        let index = *self.interned_indices.borrow_mut().entry(key).or_insert(next_index);
        if index == next_index {
            names.push(create_name());
        }
        (index, index == next_index)
    }

    fn read_distance(&self, value: ValueReader<'_>) -> Option<Distance> {
        let SourceValue::Text(text) = &value.node.item else {
            return value
                .require_type(FieldType::Number(SignConstraint::Any, limits::MAX_TIME))
                .as_number();
        };
        let parsed = chainage::parse_chainage(text, self.notation);
        let (distance, notation) = parsed.map_err(|message| value.report_error(message)).ok()?;
        if distance.to_micros().abs() > limits::MAX_TIME * MICROS {
            value.report_error(format!(
                "exceeds the limit of {}",
                format_thousands(limits::MAX_TIME)
            ));
            return None;
        }
        match (self.unit.get(), notation.map(ChainageNotation::get_unit)) {
            ("", Some(unit)) => self.unit.set(unit),
            (previous_unit, Some(unit)) if previous_unit != unit => {
                value.report_error(format!(
                    "is in {unit}, but other locations are in {previous_unit}; use one unit"
                ));
            }
            _ => {}
        }
        Some(distance)
    }

    fn read_ring(&self, table: ValueReader<'_>) -> Option<Topology> {
        let value = table.get("length")?;
        let length = self.read_distance(value)?;
        let lap = compute_travel_time(length, self.speed, value)?;
        if lap <= Time::ZERO {
            value.report_error("a lap must take some time; write a length above 0");
            return None;
        }
        Some(Topology::Ring { length, lap, one_way: table.read_flag("one_way") })
    }

    /// Stores `names` as the named locations. Returns their count, or reports an error on `list` if
    /// there are none or too many.
    fn set_location_names(&mut self, list: ValueReader<'_>, names: Vec<String>) -> Option<usize> {
        let count = names.len();
        if count == 0 {
            list.report_error("is empty; add at least one location");
        } else if count > limits::MAX_LOCATIONS {
            let (count, limit) = (format_thousands(count), format_thousands(limits::MAX_LOCATIONS));
            list.report_error(format!("{count} locations exceed the limit of {limit}"));
        }
        self.named_locations = IdIndex::new("location", names);
        (1..=limits::MAX_LOCATIONS).contains(&count).then_some(count)
    }

    fn read_matrix(&mut self, table: ValueReader<'_>) -> Option<Topology> {
        let list = table.get("places")?;
        let location_count = self.set_location_names(
            list,
            list.iter_items().map(ValueReader::get_source_text).collect(),
        )?;
        for (position, name) in list.iter_items().enumerate() {
            if self.named_locations.get_index(&name.get_source_text()) != Some(position) {
                name.report_error("is listed twice; give each location a unique name");
            }
        }
        let rows = table.get("times")?;
        if rows.iter_items().len() != location_count {
            let actual_count = rows.iter_items().len();
            rows.report_error(format!(
                "has {actual_count} rows for {location_count} locations; write a row for each"
            ));
        }
        let mut times = vec![None; location_count * location_count];
        for ((row, name), legs) in
            rows.iter_items().zip(&self.named_locations.names).zip(times.chunks_mut(location_count))
        {
            let actual_count = row.iter_items().len();
            if actual_count != location_count {
                row.report_error(format!(
                    "the row of {name} has {actual_count} times; write {location_count}, \
                     one per location"
                ));
            }
            row.iter_items().zip(legs).for_each(|(cell, leg)| *leg = cell.as_time());
        }
        Some(Topology::Matrix(times))
    }
}

/// Returns the time to travel `distance` at `speed`. Reports an error on `value` if that exceeds
/// the maximum time.
fn compute_travel_time(distance: Distance, speed: Amount, value: ValueReader<'_>) -> Option<Time> {
    let time = value.to_ticks(divide_by_speed(distance, speed));
    if time.max(-time) > limits::MAX_END_TIME {
        value.report_error(format_travel_limit_error());
        return None;
    }
    Some(time)
}

fn divide_by_speed(distance: Distance, speed: Amount) -> ExactTime {
    ExactTime::new(i128::from(distance.to_micros()) * i128::from(MICROS), speed.to_micros().into())
}

fn format_travel_limit_error() -> String {
    format!(
        "at this speed the travel time exceeds the limit of {}",
        format_thousands(limits::MAX_TIME)
    )
}

fn format_source_text(location: ValueReader<'_>) -> String {
    location.iter_items().map(ValueReader::get_source_text).join(", ")
}
