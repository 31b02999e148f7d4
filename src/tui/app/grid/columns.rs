//! Selects, orders and measures the columns of a grid of rows.

use itertools::Itertools;
use unicode_width::UnicodeWidthStr;

use super::{Grid, GridColumn, MAX_SAMPLED_CELLS};
use crate::io::Document;
use crate::model::schema::{Field, FieldRelation, FieldType};
use crate::model::scheme::ROAD;
use crate::model::source::SourceNode;
use crate::model::works::DETAILS;

impl Grid {
    /// Builds the columns for `rows`. Keeps the existing column order unless a column is new.
    pub(super) fn build_columns(
        &self,
        fields: &[Field],
        root: &SourceNode,
        rows: &[SourceNode],
    ) -> Vec<GridColumn> {
        // Nested lists under the same key, such as the works' options, share their columns.
        let works = root.get("work").map_or(&[][..], SourceNode::get_items).iter();
        let sibling_rows = works
            .filter_map(|work| work.get(self.path.get_last_key()?))
            .flat_map(SourceNode::get_items);
        let has_progress = |row: &&SourceNode| {
            fields.iter().any(|field| {
                field.relation == FieldRelation::History
                    && matches!(field.field_type, FieldType::TimeOrDate)
                    && row.get(field.key).is_some()
            })
        };
        let pending =
            sibling_rows.clone().chain(rows).filter(|row| !has_progress(row)).collect_vec();
        let column = |(field_index, field): (usize, &Field)| {
            let has_key = |row: &SourceNode| row.get(field.key).is_some();
            let is_default = field.is_required(root)
                || field.prompted_when.evaluate_on(root) == Some(true)
                || matches!(field.key, "id" | "name")
                || fields.len() <= 3;
            // `pending` includes the new row, hence `pending.len() - 1` below.
            let count = pending.iter().filter(|row| has_key(row)).count();
            // A list such as `after` is a constraint, so a few uses do not make it common.
            let min_count =
                if matches!(field.field_type, FieldType::List(_) | FieldType::TableArray(_)) {
                    3
                } else {
                    1
                };
            // The road is entered as part of the location, and details can be added later.
            let is_skipped = [ROAD.key, DETAILS.key].contains(&field.key);
            let is_common =
                !is_skipped && count >= min_count && 3 * count >= 2 * (pending.len() - 1);
            // While the grid is open, every new row is prompted for the same columns.
            let old = self.columns.iter().find(|old| old.field_index == field_index);
            GridColumn {
                is_prompted: is_default || old.map_or(is_common, |old| old.is_prompted),
                is_used: is_default || sibling_rows.clone().chain(rows).any(has_key),
                is_empty: !rows.is_empty() && !rows.iter().any(has_key),
                field_index,
                ..GridColumn::from_heading(field.key)
            }
        };
        let allowed = fields.iter().enumerate().filter(|(_, field)| field.is_allowed(root));
        let mut columns = allowed.map(column).sorted_by_key(|column| !column.is_used).collect_vec();
        let find_old_index = |new: &GridColumn| {
            self.columns.iter().position(|old| old.field_index == new.field_index)
        };
        if columns.iter().all(|column| find_old_index(column).is_some()) {
            columns.sort_by_key(find_old_index);
        }
        columns
    }

    pub(super) fn measure_columns(&mut self, document: &Document) {
        let sample_interval = (self.len() * self.columns.len()).div_ceil(MAX_SAMPLED_CELLS).max(1);
        for index in 0..self.columns.len() {
            let line_count = if self.columns[index].is_used { self.len() } else { 0 };
            let lines = (0..line_count).rev().step_by(sample_interval);
            let cells = lines.map(|line| self.format_cell(document, line, index)).collect_vec();
            let field_type = self
                .get_cell_field(document, 0, index)
                .map(|field| field.field_type)
                .filter(|_| self.has_rows());
            let column = &mut self.columns[index];
            column.width = cells.iter().map(|cell| cell.width()).fold(1, usize::max);
            column.is_truncatable = matches!(
                field_type,
                Some(
                    FieldType::Text
                        | FieldType::List(_)
                        | FieldType::Map(..)
                        | FieldType::TableArray(_)
                        | FieldType::Table(_)
                )
            );
            column.is_numeric = match field_type {
                Some(FieldType::Location) => {
                    cells.iter().all(|cell| cell.is_empty() || cell.parse::<f64>().is_ok())
                }
                field_type => matches!(
                    field_type,
                    Some(
                        FieldType::Number(..)
                            | FieldType::Duration(_)
                            | FieldType::Integer(..)
                            | FieldType::TimeOrDate
                            | FieldType::Matrix
                    )
                ),
            };
        }
    }
}
