//! Writes the works and routes of a plan with a map scheme as GeoJSON (RFC 7946).

use itertools::Itertools;
use rustc_hash::FxHashMap;
use serde::{Serialize, Serializer};

use super::{ReportPage, json};
use crate::report::figure::{
    FeatureProperty, FigureBody, FigureSet, Map, MapLayout, MapMarker, MapRoute, MarkerKind,
    PointFeature,
};
use crate::report::table::{Cell, Row, Table};

pub const MAP_REQUIRED_MESSAGE: &str =
    "GeoJSON needs latitudes and longitudes, so the scheme's type must be \"map\"; try .svg";

#[derive(Serialize)]
#[serde(tag = "type")]
struct FeatureCollection<'a> {
    name: &'a str,
    description: String,
    features: Vec<Feature<'a>>,
}

#[derive(Serialize)]
#[serde(tag = "type")]
struct Feature<'a> {
    geometry: Geometry,
    #[serde(serialize_with = "in_order")]
    properties: Vec<(&'a str, Cell)>,
}

/// `[longitude, latitude]`.
type GeoPosition = [f64; 2];

#[derive(Serialize)]
#[serde(tag = "type", content = "coordinates")]
enum Geometry {
    Point(GeoPosition),
    LineString(Vec<GeoPosition>),
    MultiLineString(Vec<Vec<GeoPosition>>),
}

fn in_order<S: Serializer>(properties: &[(&str, Cell)], serializer: S) -> Result<S::Ok, S::Error> {
    let unique = properties.iter().unique_by(|property| property.0);
    serializer.collect_map(unique.map(|(key, cell)| (key, cell)))
}

pub fn render_result(page: &ReportPage<'_>, figures: &FigureSet) -> Result<String, String> {
    let geographic_map = figures.scheme.iter().find_map(|figure| match &figure.body {
        FigureBody::Map(map @ Map { layout: MapLayout::Spatial(extent), .. })
            if extent.is_geographic =>
        {
            Some((map, &extent.features))
        }
        _ => None,
    });
    let (map, point_features) = geographic_map.ok_or(MAP_REQUIRED_MESSAGE)?;
    let mut rows = FxHashMap::default();
    for &table in &page.tables {
        for (work, row) in table.rows.iter().filter_map(|row| Some((row.work?, row))) {
            rows.entry(work).or_insert((table, row));
        }
    }
    let mut features = Vec::new();
    for (marker, point_feature) in map
        .markers
        .iter()
        .zip(point_features)
        .filter(|(marker, _)| marker.mark != MarkerKind::Junction)
    {
        features.push(build_point_feature(
            marker,
            point_feature,
            marker.work.and_then(|work| rows.get(&work).copied()),
        ));
    }
    for route in &map.routes {
        features.extend(build_route_features(route, point_features));
    }
    let verdict = crate::report::formatting::format_sentence(&page.verdict);
    let description = [verdict.as_str()].iter().chain(&page.sentences).join(" ");
    Ok(json::to_json_line(&FeatureCollection { name: page.title, description, features }))
}

fn to_position(point_feature: &PointFeature) -> GeoPosition {
    let [latitude, longitude] = point_feature.coordinates;
    [longitude.to_f64(), latitude.to_f64()]
}

/// Builds the feature for `marker`. A work's properties include the cells of its result `row`.
fn build_point_feature<'a>(
    marker: &MapMarker,
    point_feature: &PointFeature,
    row: Option<(&'a Table, &Row)>,
) -> Feature<'a> {
    let (feature, key) = if marker.work.is_some() { ("work", "work") } else { ("base", "name") };
    let mut properties = vec![("feature", feature.into()), (key, marker.label.as_str().into())];
    if let Some((table, row)) = row {
        let keys = table.columns.iter().map(|column| column.key.as_str());
        properties.extend(keys.zip(row.cells.iter().cloned()));
    }
    properties.extend(point_feature.properties.iter().cloned());
    Feature { geometry: Geometry::Point(to_position(point_feature)), properties }
}

/// Builds one feature for the whole `route`, followed by one for each of its days.
fn build_route_features<'a>(route: &MapRoute, point_features: &[PointFeature]) -> Vec<Feature<'a>> {
    let to_positions = |stops: &[usize]| {
        stops.iter().map(|&stop| to_position(&point_features[stop])).collect_vec()
    };
    let build_feature = |kind: &str, geometry, extra_properties: &[FeatureProperty]| {
        let mut properties = vec![("feature", kind.into()), ("name", route.name.as_str().into())];
        properties.extend(route.properties.iter().chain(extra_properties).cloned());
        Feature { geometry, properties }
    };
    let polylines = route.legs.chunk_by(|leg, next| leg.to == next.from).map(|legs| {
        to_positions(&[legs[0].from].into_iter().chain(legs.iter().map(|leg| leg.to)).collect_vec())
    });
    let geometry = match polylines.exactly_one() {
        Ok(polyline) => Geometry::LineString(polyline),
        Err(_) if route.legs.is_empty() => return Vec::new(),
        Err(several) => Geometry::MultiLineString(several.collect()),
    };
    let days = route.day_trips.iter().map(|day_trip| {
        build_feature(
            "day",
            Geometry::LineString(to_positions(&day_trip.stops)),
            &day_trip.properties,
        )
    });
    [build_feature("route", geometry, &[])].into_iter().chain(days).collect()
}
