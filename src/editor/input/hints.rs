//! Help text that describes the input syntax of a cell.

use itertools::Itertools;

use super::date_time::DateContext;
use super::names::NamedRow;
use super::{CellParser, is_period_list};
use crate::editor::Path;
use crate::io::Document;
use crate::model::schema::{FieldRelation, FieldType, LOCATION_NAMESPACE};
use crate::model::scheme::{HAS_COORDINATES, IS_LINEAR};

impl Document {
    /// Returns the input help for the cell at `path`, or an empty string if it needs none.
    pub fn format_input_help(&self, path: &Path) -> String {
        let Some(field) = path.find_field(self.get_schema().fields) else { return String::new() };
        let cell =
            CellParser { document: self, path, field, clock: DateContext::from_document(self) };
        let has_calendar = cell.clock.is_some();
        match field.field_type {
            FieldType::TimeOrDate if has_calendar => {
                "Such as Thu, next Mon, 14.01 or Fri 15:00.".into()
            }
            FieldType::Date => "Such as 2026-04-17, 17 Apr or today.".into(),
            FieldType::Duration(_) if let Some(clock) = &cell.clock => {
                let unit = if clock.calendar.is_hourly { "hours" } else { "days" };
                format!("In {unit}, or such as 90min, 6h or 2d.")
            }
            _ if is_period_list(&field) && has_calendar => {
                "Such as Fri, 14.01-15.01 or Thu 9-15; comma-separated if several.".into()
            }
            _ if is_period_list(&field) => "Such as 4-9; comma-separated if several.".into(),
            FieldType::Location if IS_LINEAR.evaluate_on(self.get_root()) == Some(true) => {
                "A number, a chainage such as km 12+300, or a stretch such as 12-15.".into()
            }
            FieldType::Location if HAS_COORDINATES.evaluate_on(self.get_root()) == Some(true) => {
                "Two coordinates, such as 56.84, 60.61.".into()
            }
            FieldType::Location => match cell.list_roads().first() {
                Some(road) => format!("A road and a km, such as {0} 12.5 or {0} 12-15.", road.id),
                None => format_examples(&cell.list_defined_names(LOCATION_NAMESPACE)),
            },
            FieldType::Reference(tables) => format_examples(&cell.list_candidate_rows(tables)),
            FieldType::List(FieldType::Reference(_)) if !field.item_fields.is_empty() => {
                let lag = if has_calendar { "24h" } else { "2" };
                format!("Comma-separated ids or names. Add a lag with a plus: mill +{lag}.")
            }
            FieldType::List(FieldType::Reference(_)) => "Comma-separated ids or names.".into(),
            FieldType::List(_) => "A comma-separated list.".into(),
            FieldType::Map(table, _) => {
                format!(
                    "Write each as {table}=amount, comma-separated. {}",
                    format_examples(&cell.list_candidate_rows(&[table]))
                )
            }
            _ if let FieldRelation::References(namespace) = field.relation => {
                format_examples(&cell.list_defined_names(namespace))
            }
            _ => String::new(),
        }
    }
}

fn format_examples(rows: &[NamedRow]) -> String {
    match rows.iter().take(12).map(|row| &row.id).join(", ") {
        empty if empty.is_empty() => empty,
        ids => format!("Such as {ids}."),
    }
}
