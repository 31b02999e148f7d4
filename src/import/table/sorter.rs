//! What one row is, by its own cells.

use itertools::Itertools;
use rustc_hash::FxHashMap;

use super::Table;
use super::heading::words;
use super::layout::Layout;
use super::listing::Item;
use crate::import::source::grid::{Cell, Row, UNCALCULATED};
use crate::model::schema::FieldType;

const TOTALS: [&str; 7] = ["total", "totals", "subtotal", "sum", "итого", "итог", "всего"];

pub struct Sorter<'t, 'a> {
    pub table: &'t Table<'a>,
    pub layout: Layout,
}

impl Sorter<'_, '_> {
    /// The cell that says which work a row is about.
    pub fn identity<'r>(&self, row: &'r Row) -> Option<&'r Cell> {
        self.table.cell(row, if self.table.columns.has("id") { "id" } else { "name" })
    }

    /// Two works may share a name, as long as they differ in place or duration.
    pub fn is_another(
        &self,
        row: &Row,
        name: &str,
        seen: &FxHashMap<&str, usize>,
        items: &[Item<'_>],
    ) -> bool {
        let Some(&first) = seen.get(name).filter(|_| !self.table.columns.has("id")) else {
            return false;
        };
        let differs = |(a, b): (&Cell, &Cell)| a.text != b.text;
        self.essentials()
            .any(|at| row.get(at).zip(items[first].rows[0].get(at)).is_some_and(differs))
    }

    /// The columns without which there is no work.
    fn essentials(&self) -> impl Iterator<Item = usize> {
        let keys = ["duration", "volume"].iter().chain(self.layout.keys(&self.table.columns));
        keys.filter_map(|key| Some(self.table.columns.get(key)?.index))
    }

    /// Whether the work above is merged down over this row.
    pub fn is_lower_half(&self, row: &Row) -> bool {
        let named = ["id", "name"].iter().filter_map(|key| self.table.cell(row, key));
        let mut cells = named.chain(self.essentials().filter_map(|at| row.get(at))).peekable();
        cells.peek().is_some() && cells.all(|cell| cell.is_from_above)
    }

    /// Whether it holds one more option, window or way to speed up, and no work of its own.
    pub fn is_only_a_part(&self, row: &Row) -> bool {
        let columns = &self.table.columns;
        let mut parts = columns.read.iter().filter(|column| column.role.is_repeated());
        (columns.has("id") || columns.has("name"))
            && self.identity(row).is_none()
            && parts.any(|column| row.get(column.index).is_some_and(Cell::has_digit))
            && self.essentials().all(|at| row.get(at).is_none())
    }

    fn is_placed(&self, row: &Row) -> bool {
        let keys = self.layout.keys(&self.table.columns).iter();
        let mut places = keys.filter_map(|key| self.table.cell(row, key));
        // A name alone on its row heads a section, unless a name is all that a work needs.
        let is_alone = row.cells.len() == 1 && !self.table.options.gives_durations();
        places.any(|cell| cell.has_digit() || self.layout.takes_names() && !is_alone)
    }

    fn is_numbered(&self, row: &Row) -> bool {
        self.table.cell(row, "id").is_some_and(Cell::has_digit)
    }

    /// What a row is, if it belongs to the table's frame and not to its list.
    pub fn trimming(&self, row: &Row, position: usize) -> Option<&'static str> {
        let table = self.table;
        let is_placed = self.is_placed(row);
        // "Total for the section" has no place of its own, and "Total rebuild" has.
        let says_total = |cell: &Cell| match &words(&cell.text)[..] {
            [word] => TOTALS.contains(&word.as_str()),
            [first, second] if first == "grand" || first == "sub" => second == "total",
            [first, ..] => !is_placed && TOTALS.contains(&first.as_str()),
            [] => false,
        };
        let lead = row.cells.iter().find(|cell| cell.text.starts_with(char::is_alphabetic));
        let is_label = |lead: &&Cell| {
            let mut labels = table.columns.read.iter().map(|column| column.index);
            lead.column == row.cells[0].column || labels.contains(&lead.column)
        };
        if !(self.is_numbered(row) && is_placed) && lead.filter(is_label).is_some_and(says_total) {
            return Some("as a total");
        }
        let headings = &table.grid.rows[table.header.rows.clone()];
        if headings.iter().any(|heading| heading.texts().eq(row.texts())) {
            return Some("as headings again");
        }
        // Official forms number their columns in a row under the headings.
        let counts = || row.texts().zip(1..).all(|(text, count)| text == count.to_string());
        let is_first = position == 0 && !headings.is_empty();
        (is_first && table.cell(row, "name").is_some() && counts()).then_some("as column numbers")
    }

    pub fn is_label(&self, row: &Row) -> bool {
        let table = self.table;
        let read = || table.columns.read.iter();
        let mut cells = read().filter_map(|column| row.get(column.index));
        let has_error = cells.any(|cell| cell.is_error() || &*cell.text == UNCALCULATED);
        if table.header.rows.is_empty() || has_error || self.is_placed(row) {
            return false;
        }
        let is_remark = matches!(&row.cells[..], [only] if only.text.contains(char::is_alphabetic));
        if self.essentials().next().is_none() && table.options.gives_durations() {
            return is_remark && table.header.headings.len() > 1;
        }
        let is_figure = |shape| matches!(shape, FieldType::TableArray(_) | FieldType::Map(..));
        let mut measures = read()
            .filter(|column| column.role.is_measure() || is_figure(column.role.shape()))
            .peekable();
        let is_wordy = measures.peek().is_some()
            && !measures.filter_map(|column| row.get(column.index)).any(Cell::has_digit);
        is_wordy && (row.cells.len() == 1 || !self.is_numbered(row))
            || is_remark && table.header.headings.len() > 1
    }
}
