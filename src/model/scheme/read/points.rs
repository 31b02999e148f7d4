//! Reads the `map` and `plane` schemes, whose locations are coordinates.

use super::SchemeReader;
use crate::model::limits;
use crate::model::number::{Amount, Distance, MICROS};
use crate::model::schema::ValueReader;
use crate::model::scheme::{CoordinateSystem, Coordinates, Location, PointSet, Topology};
use crate::model::text::format_thousands;

/// The typical ratio of road distance to great-circle distance.
const DEFAULT_DETOUR: Amount = Amount::from_micros(1_300_000);

impl SchemeReader {
    pub(super) fn read_point_set(
        &self,
        table: ValueReader<'_>,
        surface: CoordinateSystem,
    ) -> Topology {
        let mut detour = Amount::from_integer(1);
        if surface == CoordinateSystem::Globe {
            detour = DEFAULT_DETOUR;
            self.unit.set("km");
            if let Some(kind) = table.get("type").filter(|_| !table.has_key("speed")) {
                kind.report_warning(
                    "has no `speed`, so crews cover 1 km per unit of time; add one",
                );
            }
        }
        let detour = table.read_number("detour").unwrap_or(detour);
        Topology::Points(PointSet::new(surface, detour, self.speed, table.get_time_base()))
    }

    pub(super) fn read_point(
        &self,
        points: &mut PointSet,
        value: ValueReader<'_>,
    ) -> Option<Location> {
        let point = read_coordinates(value, points.surface)?;
        let format_name = || format!("{}, {}", point[0], point[1]);
        let (index, is_new) = self.intern_location(point.map(Distance::to_micros), format_name);
        if is_new {
            points.push(point);
        }
        if index > 0 && points.get_travel_time(0, index) > limits::MAX_END_TIME {
            value.report_error(super::format_travel_limit_error());
            return None;
        }
        Some(Location::Indexed(index))
    }
}

/// Reads a coordinate pair. It is rounded to six decimals without a warning, since a millionth of a
/// degree is 11 cm.
fn read_coordinates(value: ValueReader<'_>, surface: CoordinateSystem) -> Option<Coordinates> {
    let numbers: Option<Vec<i64>> = value.iter_items().map(|item| item.node.to_micros()).collect();
    let Some(&[first, second]) = numbers.as_deref() else {
        value.report_error(match surface {
            CoordinateSystem::Globe => {
                "write [latitude, longitude] in degrees, as in [56.84, 60.61]"
            }
            CoordinateSystem::Plane => "write [x, y], as in [120, 45.5]",
        });
        return None;
    };
    let exceeds_limit = |micros: i64, limit: i64| micros.abs() > limit * MICROS;
    let message = match surface {
        CoordinateSystem::Globe if exceeds_limit(first, 180) || exceeds_limit(second, 180) => {
            "these are not degrees; for a grid, set the scheme's type to \"plane\"".into()
        }
        CoordinateSystem::Globe if exceeds_limit(first, 90) => {
            "a latitude is at most 90; write the latitude first, then the longitude".into()
        }
        CoordinateSystem::Plane
            if exceeds_limit(first, limits::MAX_TIME)
                || exceeds_limit(second, limits::MAX_TIME) =>
        {
            format!("exceeds the limit of {}", format_thousands(limits::MAX_TIME))
        }
        _ => return Some([first, second].map(Distance::from_micros)),
    };
    value.report_error(message);
    None
}
