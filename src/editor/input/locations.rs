//! Parses location input: a post with its road (`A 14.5`), or a range of posts (`12-15`). A post,
//! or chainage, is a distance along a road.

use itertools::Itertools;

use super::names::{self, NamedRow};
use super::{CellParser, ParsedCellInput};
use crate::editor::{Edit, references};
use crate::model::schema::{FieldRelation, LOCATION_NAMESPACE};
use crate::model::scheme::chainage::{self, ChainageNotation};
use crate::model::scheme::{HAS_COORDINATES, ROAD};

impl CellParser<'_> {
    /// Converts `input` to an edit of the cell. Coordinates and exact location names are stored as
    /// typed. A post sets this cell, a leading road name also sets `road`, and a range also sets
    /// `to`. Any other input is matched against the location names.
    pub(super) fn parse_location(&self, input: &str) -> ParsedCellInput {
        let (root, row) = (self.document.get_root(), self.path.get_parent());
        let locations = self.list_defined_names(LOCATION_NAMESPACE);
        if HAS_COORDINATES.evaluate_on(root) == Some(true)
            || locations.iter().any(|location| location.id == input)
        {
            return self.create_interpretation(input, "");
        }
        let (road, rest) =
            self.split_road(input).map_or((None, input), |(road, rest)| (Some(road), rest));
        let allows_range = self.field.key == "at"
            && row
                .join_key("to")
                .find_field(self.document.get_schema().fields)
                .is_some_and(|to| to.is_allowed(root));
        let range = rest
            .split_once(['-', '–'])
            .filter(|&(at, to)| allows_range && is_post(at) && is_post(to));
        let (at, to) = range.map_or((rest, None), |(at, to)| (at.trim(), Some(to.trim())));
        if !is_post(at) {
            let location = names::find_row(&locations, input).ok().flatten();
            return location.map_or(self.create_interpretation(input, ""), |location| {
                self.create_interpretation(&location.id, &location.id)
            });
        }
        let get_existing_value = |key: &str| {
            Some(self.document.format_cell(&row.join_key(key))).filter(|text| !text.is_empty())
        };
        let road = road.or(get_existing_value(ROAD.key));
        // The existing `to` is discarded if the road changes.
        let old_end = get_existing_value("to")
            .filter(|_| allows_range && road == get_existing_value(ROAD.key));
        let to = to.map(String::from).or(old_end);
        let mut assignments = vec![(self.path.clone(), at.to_owned())];
        assignments
            .extend(allows_range.then(|| (row.join_key("to"), to.clone().unwrap_or_default())));
        assignments.extend(road.clone().map(|road| (row.join_key(ROAD.key), road)));
        let description = match (road, to) {
            (Some(road), Some(to)) => format!("road {road}, from {at} to {to}"),
            (Some(road), None) => format!("road {road}, at {at}"),
            (None, Some(to)) => format!("from {at} to {to}"),
            (None, None) => String::new(),
        };
        ParsedCellInput { edit: Edit::SetMany(assignments), description }
    }

    pub(super) fn list_roads(&self) -> Vec<NamedRow> {
        let FieldRelation::References(namespace) = ROAD.relation else { return Vec::new() };
        self.list_defined_names(namespace)
    }

    pub(super) fn list_defined_names(&self, namespace: &'static str) -> Vec<NamedRow> {
        let names = references::find_definitions(self.document, namespace)
            .into_iter()
            .map(|(_, name)| name);
        names.unique().map(|id| NamedRow { id, name: String::new() }).collect()
    }

    /// Splits `input` into the id of the road that it starts with, and the remaining text.
    fn split_road<'a>(&self, input: &'a str) -> Option<(String, &'a str)> {
        self.path.get_parent().join_key(ROAD.key).find_field(self.document.get_schema().fields)?;
        let roads = self.list_roads();
        input.rmatch_indices(' ').find_map(|(offset, _)| {
            let road = names::find_row(&roads, input[..offset].trim()).ok()??;
            Some((road.id.clone(), input[offset..].trim()))
        })
    }
}

fn is_post(text: &str) -> bool {
    [None, Some(ChainageNotation::Pickets)]
        .into_iter()
        .any(|default_notation| chainage::parse_chainage(text, default_notation).is_ok())
}
