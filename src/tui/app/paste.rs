//! Inserts rows pasted from a spreadsheet into the active grid.

use itertools::Itertools;

use super::dialog::TextPage;
use super::open_plan::OpenPlan;
use super::{ActionResult, Effect};
use crate::editor::Edit;
use crate::import;
use crate::model::schema::{Field, FieldType};
use crate::model::text::escape_controls;
use crate::report::formatting;

/// The number of characters that fit in two lines of the smallest layout.
const MAX_MESSAGE_CHARS: usize = 140;

impl OpenPlan {
    /// Parses `text` as spreadsheet rows, and inserts them below the cursor.
    pub fn paste_rows(&mut self, text: &str) -> Effect {
        let (grid, document) = (self.get_active_grid(), self.buffer.get_document());
        let Some(FieldType::TableArray(fields)) =
            grid.path.find_field(document.get_schema().fields).map(|field| field.field_type)
        else {
            return Effect::ShowError("Press Enter first to paste a value here.".into());
        };
        let columns = grid.columns.iter();
        let grid_order = columns
            .filter_map(|column| fields.iter().find(|field| field.key == column.heading))
            .collect_vec();
        // Rows without headings map to the grid's columns by position. A sheet often has no id
        // column, so the order with ids last is tried too.
        let cell_count = text.lines().map(|line| line.split('\t').count()).max().unwrap_or(0);
        let is_one_column_short =
            cell_count + 1 == grid.columns.iter().filter(|column| column.is_used).count();
        let ids_last = grid_order
            .iter()
            .copied()
            .sorted_by_key(|field| matches!(field.field_type, FieldType::Id))
            .collect_vec();
        let [preferred_order, fallback_order] =
            if is_one_column_short { [ids_last, grid_order] } else { [grid_order, ids_last] };
        self.paste_with_columns(text, fields, &preferred_order)
            .or_else(|error| self.paste_with_columns(text, fields, &fallback_order).or(Err(error)))
            .unwrap_or_else(|error| {
                let order =
                    formatting::format_list(preferred_order.iter().map(|field| field.key), 6);
                let hint = format!("With no heading row, the columns are read as {order}.");
                TextPage::new("Nothing was pasted", error.lines().map(String::from).chain([hint]))
                    .into()
            })
    }

    fn paste_with_columns(
        &mut self,
        text: &str,
        fields: &'static [Field],
        columns: &[&'static Field],
    ) -> ActionResult {
        let pasted =
            import::parse_pasted_rows(text, fields, columns, self.buffer.get_document().get_root())
                .map_err(|error| error.with_file("pasted text").to_string())?;
        let keys =
            formatting::format_list(pasted.rows.iter().flatten().map(|cell| cell.0).unique(), 8);
        let count = formatting::format_count(pasted.rows.len(), "row");
        self.insert_rows(&Edit::Insert(self.get_insertion_path(), pasted.rows))?;
        let warnings = pasted
            .warnings
            .iter()
            .map(|warning| escape_controls(&formatting::format_sentence(warning)));
        let messages = [format!("Pasted {count} as {keys}; u undoes it.")]
            .into_iter()
            .chain(warnings)
            .collect_vec();
        // Long output goes to a page, so that no warning about skipped data is truncated.
        Ok(match messages.join(" ") {
            message if message.chars().count() <= MAX_MESSAGE_CHARS => Effect::ShowMessage(message),
            _ => TextPage::new("Pasted", messages).into(),
        })
    }
}
