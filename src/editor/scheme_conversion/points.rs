//! Generates coordinates when a plan is converted to a `map` or `plane` scheme.

use std::f64::consts::TAU;

use itertools::Itertools;
use toml_edit::{Array, Value};

use super::LocationKey;
use crate::editor::{Path, TomlEditor};
use crate::model::number::{self, MICROS};
use crate::model::scheme::{CoordinateSystem, EARTH_RADIUS_KM, Location, Scheme, Topology};

/// On a map, larger distances from the base are assumed to be in a smaller unit, such as metres.
const MAX_RADIUS_KM: f64 = 2_000.0;

/// Writes coordinates on `surface` for the base and all `location_keys`. On a map, the base is at
/// latitude and longitude 0, for the user to correct along with the other locations.
pub fn convert_to_points(
    editor: &mut TomlEditor<'_>,
    scheme: &Scheme,
    location_keys: &[LocationKey],
    surface: CoordinateSystem,
) {
    let table = Path::from_dotted("scheme");
    let locations = [scheme.base]
        .into_iter()
        .chain(location_keys.iter().map(|location_key| location_key.location));
    let points_xy = project_to_plane(scheme, &locations.collect_vec());
    let (base, mut scale_divisor) = (points_xy[0], 1.0);
    if surface == CoordinateSystem::Globe {
        let max_distance =
            points_xy.iter().map(|(x, y)| (x - base.0).hypot(y - base.1)).fold(0.0, f64::max);
        while max_distance / scale_divisor > MAX_RADIUS_KM {
            scale_divisor *= 1_000.0;
        }
    }
    let paths = [table.join_key("base")]
        .into_iter()
        .chain(location_keys.iter().map(|location_key| location_key.path.clone()));
    for (path, (x, y)) in paths.zip(points_xy) {
        let pair = match surface {
            CoordinateSystem::Plane => [x, y],
            CoordinateSystem::Globe => [y - base.1, x - base.0]
                .map(|km| (km / scale_divisor / EARTH_RADIUS_KM).to_degrees()),
        };
        editor.set_value(&path, pair.into_iter().map(to_toml_decimal).collect::<Array>().into());
    }
    let speed =
        editor.original.get_root().find_by_path("scheme.speed").and_then(|speed| speed.to_micros());
    let speed = speed.map_or(1.0, |micros| micros as f64 / MICROS as f64);
    let (speed, detour) = match &scheme.topology {
        Topology::Points(points) => (speed, points.get_detour().to_f64()),
        Topology::Line | Topology::Ring { .. } => (speed, 1.0),
        Topology::Radial | Topology::Matrix(_) | Topology::Roads(_) => (1.0, 1.0),
    };
    editor.set_value(&table.join_key("speed"), to_toml_decimal((speed / scale_divisor).max(1e-6)));
    editor.set_value(&table.join_key("detour"), to_toml_decimal(detour));
}

/// Returns (east, north) coordinates for `locations`. If `scheme` has no geometry, each location
/// keeps its travel time from the base.
fn project_to_plane(scheme: &Scheme, locations: &[Location]) -> Vec<(f64, f64)> {
    let from_polar = |radius: f64, revolutions: f64| {
        (radius * (revolutions * TAU).sin(), radius * (revolutions * TAU).cos())
    };
    let points_xy = if let Topology::Points(points) = &scheme.topology {
        points.project_to_plane()
    } else {
        Vec::new()
    };
    let project_location =
        |(index, &location): (usize, &Location)| match (&scheme.topology, location) {
            (Topology::Points(_), Location::Indexed(point)) => points_xy[point],
            (Topology::Ring { length, .. }, Location::Linear { distance, .. }) => {
                from_polar(length.to_f64() / TAU, distance.to_f64() / length.to_f64())
            }
            (_, Location::Linear { distance, .. }) => (distance.to_f64(), 0.0),
            (_, Location::Indexed(name_index)) => {
                let time = scheme.get_leg(scheme.base, location).unwrap_or_default();
                from_polar(time.to_f64(), name_index as f64 / scheme.names.len() as f64)
            }
            (_, Location::Spoke { out, .. }) => {
                from_polar(out.to_f64(), index as f64 / locations.len() as f64)
            }
        };
    locations.iter().enumerate().map(project_location).collect()
}

fn to_toml_decimal(number: f64) -> Value {
    number::Value::from_f64(number).to_string().parse().unwrap_or_else(|_| 0.into())
}
