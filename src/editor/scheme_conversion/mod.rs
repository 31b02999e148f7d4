//! Converts a plan to another scheme type, preserving its works and, as far as the new type can
//! represent them, their travel times.

mod points;
#[cfg(test)]
mod tests;

use itertools::Itertools;
use toml_edit::{Array, InlineTable, Value};

use super::text::build_multiline_array;
use super::{Path, TomlEditor, format_as_input, references};
use crate::model::number::{Distance, MICROS, Time};
use crate::model::schema::{FieldType, ReadContext};
use crate::model::scheme::{CoordinateSystem, Location, Scheme, SchemeReader, Topology};

/// The limit for a generated matrix or road list. A larger one is impractical to edit by keyboard.
const MAX_LOCATIONS: usize = 300;

/// A key whose value is a location. For a radial work, `path` is its absent `at` key.
struct LocationKey {
    path: Path,
    location: Location,
    name: String,
}

pub fn convert_scheme(editor: &mut TomlEditor<'_>, type_name: &str) -> Result<(), String> {
    let (scheme, location_keys) = read_locations(editor);
    let table = Path::from_dotted("scheme");
    if type_name == scheme.get_type_name() {
        return Ok(());
    }
    editor.set_value(&table.join_key("type"), type_name.into());
    let get_time_from_base = |location| scheme.get_leg(scheme.base, location).unwrap_or_default();
    match type_name {
        "line" | "ring" => convert_to_linear(editor, &scheme, &location_keys, type_name == "ring"),
        "map" => {
            points::convert_to_points(editor, &scheme, &location_keys, CoordinateSystem::Globe)
        }
        "plane" => {
            points::convert_to_points(editor, &scheme, &location_keys, CoordinateSystem::Plane)
        }
        "radial" => {
            for location_key in location_keys
                .iter()
                .filter(|location_key| location_key.path.get_last_key() == Some("at"))
            {
                let back = scheme.get_leg(location_key.location, scheme.base).unwrap_or_default();
                editor.set_value(
                    &location_key.path.get_parent().join_key("out"),
                    to_toml_time(Some(get_time_from_base(location_key.location))),
                );
                editor.set_value(
                    &location_key.path.get_parent().join_key("back"),
                    to_toml_time(Some(back)),
                );
                editor.remove(&location_key.path);
            }
        }
        "matrix" | "roads" => {
            convert_to_named_locations(editor, &scheme, &location_keys, type_name == "roads")?
        }
        _ => {}
    }
    Ok(())
}

/// Converts to a line or ring. Existing distances and the km posts of a single road are preserved.
/// Any other location is positioned at its travel time from the base.
fn convert_to_linear(
    editor: &mut TomlEditor<'_>,
    scheme: &Scheme,
    location_keys: &[LocationKey],
    as_ring: bool,
) {
    let table = Path::from_dotted("scheme");
    let posts = find_single_road_posts(scheme, location_keys);
    let get_position = |location: Location| match (location, &posts) {
        (Location::Linear { distance, .. }, _) => distance.to_micros(),
        (Location::Indexed(location), Some(posts)) => {
            posts[location].unwrap_or_default().to_micros()
        }
        _ => scheme.get_leg(scheme.base, location).unwrap_or_default().to_micros(),
    };
    if !matches!(scheme.topology, Topology::Line | Topology::Ring { .. }) {
        for location_key in location_keys {
            editor.set_value(
                &location_key.path,
                to_toml_time(Some(Time::from_micros(get_position(location_key.location)))),
            );
        }
        match posts {
            Some(_) => editor.set_value(
                &table.join_key("base"),
                to_toml_time(Some(Time::from_micros(get_position(scheme.base)))),
            ),
            None => remove_distance_keys(editor),
        }
    }
    if as_ring {
        let positions =
            location_keys.iter().map(|location_key| get_position(location_key.location)).chain([0]);
        let (min_position, max_position) = positions.minmax().into_option().unwrap_or_default();
        editor.set_value(
            &table.join_key("length"),
            ((max_position - min_position) / 4 * 5 / MICROS + 1).into(),
        );
    }
}

/// Returns the km post of each location, if the base and all `location_keys` are on one named road.
fn find_single_road_posts(
    scheme: &Scheme,
    location_keys: &[LocationKey],
) -> Option<Vec<Option<Distance>>> {
    let Topology::Roads(roads) = &scheme.topology else { return None };
    let locations = location_keys
        .iter()
        .map(|location_key| location_key.location)
        .chain([scheme.base])
        .collect_vec();
    roads.find_common_road(&locations).map(|(_, posts)| posts)
}

/// Removes `speed` and `notation`, which do not apply once distances are replaced by times.
fn remove_distance_keys(editor: &mut TomlEditor<'_>) {
    for key in ["speed", "notation"] {
        if editor
            .original
            .get_root()
            .find_by_path("scheme")
            .is_some_and(|scheme| scheme.get(key).is_some())
        {
            editor.remove(&Path::from_dotted("scheme").join_key(key));
        }
    }
}

fn read_locations(editor: &TomlEditor<'_>) -> (Scheme, Vec<LocationKey>) {
    let (document, mut location_keys) = (editor.original, Vec::new());
    let context = ReadContext::new(document.get_text(), document.get_root());
    let reader = SchemeReader::new(context.get_root());
    references::walk_keys(document, &mut |table_path, field, table| {
        let Some(node) = table.get(field.key) else { return };
        let (path, row) = (table_path.join_key(field.key), context.get_root().with_node(table));
        if let Some((out, back)) =
            row.read_number("out").zip(row.read_number("back")).filter(|_| field.key == "out")
        {
            let name = format!("P{}", location_keys.len() + 1);
            location_keys.push(LocationKey {
                path: path.get_parent().join_key("at"),
                location: Location::Spoke { out, back },
                name,
            });
        } else if matches!(field.field_type, FieldType::Location) && field.key != "length" {
            let create_key = |location| LocationKey {
                path: path.clone(),
                location,
                name: format_as_input(node, document.get_text()),
            };
            location_keys.extend(reader.read_location(row, field.key).map(create_key));
        }
    });
    (reader.into_scheme(), location_keys)
}

/// Converts to a scheme of named locations: a road graph if `as_roads`, or else a matrix.
fn convert_to_named_locations(
    editor: &mut TomlEditor<'_>,
    scheme: &Scheme,
    location_keys: &[LocationKey],
    as_roads: bool,
) -> Result<(), String> {
    let named = scheme
        .names
        .iter()
        .enumerate()
        .map(|(index, name)| (Location::Indexed(index), name.clone()));
    let mut locations = named.collect_vec();
    if locations.is_empty() {
        locations.push((scheme.base, "base".into()));
    }
    let base = locations
        .iter()
        .find(|existing| existing.0 == scheme.base)
        .map(|existing| existing.1.clone());
    for location_key in location_keys {
        // Radial locations with equal travel times are still distinct.
        let existing = locations.iter().find(|existing| {
            existing.0 == location_key.location && scheme.topology != Topology::Radial
        });
        // A numeric name would be mistaken for a work id.
        let new_name = if location_key.name.parse::<f64>().is_ok() {
            format!("P{}", locations.len())
        } else {
            location_key.name.clone()
        };
        let name = existing.map_or(new_name, |existing| existing.1.clone());
        locations.extend(existing.is_none().then(|| (location_key.location, name.clone())));
        editor.set_value(&location_key.path, name.into());
        if locations.len() > MAX_LOCATIONS {
            return Err(format!("exceeds the conversion limit of {MAX_LOCATIONS} locations"));
        }
    }
    remove_distance_keys(editor);
    editor.set_value(&Path::from_dotted("scheme.base"), base.unwrap_or_default().into());
    let get_travel_time = |a: usize, b: usize| {
        if a == b { Some(Time::ZERO) } else { scheme.get_leg(locations[a].0, locations[b].0) }
    };
    let indices = 0..locations.len();
    if !as_roads {
        let rows = indices.clone().map(|a| {
            indices.clone().map(|b| to_toml_time(get_travel_time(a, b))).collect::<Array>().into()
        });
        editor.set_value(
            &Path::from_dotted("scheme.places"),
            locations.iter().map(|entry| &entry.1).collect::<Array>().into(),
        );
        editor.set_value(&Path::from_dotted("scheme.times"), build_multiline_array(rows).into());
        return Ok(());
    }
    let get_position = |&index: &usize| {
        if let Location::Linear { time, .. } = locations[index].0 { time } else { Time::ZERO }
    };
    let pairs: Vec<(usize, usize)> = match scheme.topology {
        _ if locations.len() == 1 => vec![(0, 0)],
        Topology::Line => indices.sorted_by_key(get_position).tuple_windows().collect(),
        Topology::Ring { .. } => {
            indices.sorted_by_key(get_position).circular_tuple_windows().collect()
        }
        Topology::Radial => indices.skip(1).map(|spoke| (0, spoke)).collect(),
        Topology::Matrix(_) | Topology::Roads(_) | Topology::Points(_) => {
            indices.clone().flat_map(|a| (a + 1..indices.end).map(move |b| (a, b))).collect()
        }
    };
    let build_road = |a: usize, b: usize, one_way: bool| {
        let ends = [("from", &locations[a].1), ("to", &locations[b].1)]
            .map(|(key, name)| (key, Value::from(name)));
        let keys = ends.into_iter().chain([("time", to_toml_time(Some(get_travel_time(a, b)?)))]);
        Some(keys.chain(one_way.then(|| ("one_way", true.into()))).collect::<InlineTable>().into())
    };
    let roads = pairs.into_iter().flat_map(|(a, b)| match scheme.topology {
        Topology::Ring { one_way: true, .. } => [build_road(a, b, true), None],
        _ if get_travel_time(a, b) == get_travel_time(b, a) => [build_road(a, b, false), None],
        _ => [build_road(a, b, true), build_road(b, a, true)],
    });
    editor.set_value(
        &Path::from_dotted("scheme.roads"),
        build_multiline_array(roads.flatten()).into(),
    );
    Ok(())
}

fn to_toml_time(time: Option<Time>) -> Value {
    time.and_then(|time| time.to_string().parse().ok()).unwrap_or(f64::INFINITY.into())
}
