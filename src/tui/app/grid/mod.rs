//! An editable table view of part of the plan, with a cursor. The kind's schema alone determines
//! its columns.

mod columns;

use std::cmp::Ordering;

use itertools::Itertools;

use crate::editor::input::is_period_list;
use crate::editor::{self, LOCATIONS_PATH, Path};
use crate::io::Document;
use crate::model::schema::{Condition, Field, FieldType};
use crate::model::scheme::chainage::{self, ChainageNotation};
use crate::model::source::SourceNode;
use crate::report::formatting;
use crate::tui::keymap::CursorMotion;

/// The approximate number of cells sampled to compute column widths.
const MAX_SAMPLED_CELLS: usize = 20_000;
/// The number of nested rows whose names a cell previews.
const MAX_PREVIEW_ROWS: usize = 6;

#[derive(Clone)]
pub struct Grid {
    /// The path of the displayed value: a list of rows, a matrix, or a table with one key per line.
    pub path: Path,
    pub columns: Vec<GridColumn>,
    content: GridContent,
    /// The cursor's line and column, in display order.
    pub line: usize,
    pub column: usize,
    /// The heading of the sort column, and whether the order is descending.
    pub sort_order: Option<(String, bool)>,
}

#[derive(Clone)]
enum GridContent {
    /// The row index in the file for each displayed line.
    Rows(Vec<usize>),
    Matrix(usize),
    /// Dotted keys.
    Keys(Vec<String>),
}

#[derive(Clone, Default)]
pub struct GridColumn {
    pub heading: String,
    /// The display width of the widest sampled cell.
    pub width: usize,
    pub is_numeric: bool,
    /// Whether its values stay useful when truncated, as names do.
    pub is_truncatable: bool,
    /// Whether any row has or requires this key. Unused columns sort last when the cursor changes
    /// rows.
    pub is_used: bool,
    /// Whether a new row prompts for this key: it is required, or most pending rows have it.
    pub is_prompted: bool,
    /// Whether no row has a value in this column.
    pub is_empty: bool,
    /// The index of its field in the schema.
    field_index: usize,
}

impl GridColumn {
    fn from_heading(heading: &str) -> Self {
        Self { heading: heading.into(), is_used: true, is_prompted: true, ..Self::default() }
    }
}

impl Grid {
    pub fn new(path: Path, document: &Document) -> Self {
        let content = GridContent::Rows(Vec::new());
        let mut grid =
            Self { path, columns: Vec::new(), content, line: 0, column: 0, sort_order: None };
        grid.reload_content(document);
        grid
    }

    pub fn len(&self) -> usize {
        match &self.content {
            GridContent::Rows(rows) => rows.len(),
            GridContent::Matrix(location_count) => *location_count,
            GridContent::Keys(keys) => keys.len(),
        }
    }

    pub fn has_rows(&self) -> bool {
        !matches!(self.content, GridContent::Keys(_))
    }

    /// Returns the index in the file of the row displayed on `line`.
    pub fn get_row_index(&self, line: usize) -> usize {
        if let GridContent::Rows(rows) = &self.content {
            rows.get(line).copied().unwrap_or(0)
        } else {
            line
        }
    }

    pub fn select_row(&mut self, row: usize) {
        self.move_to_line(self.find_line(row));
    }

    fn find_line(&self, row: usize) -> usize {
        (0..self.len()).find(|&line| self.get_row_index(line) == row).unwrap_or(self.line)
    }

    /// Moves the cursor to `line`. Newly used columns are reordered only here, so that none shifts
    /// while a row is being filled in.
    fn move_to_line(&mut self, line: usize) {
        if std::mem::replace(&mut self.line, line) != line
            && matches!(self.content, GridContent::Rows(_))
        {
            let cursor = self.columns.get(self.column).map(|column| column.field_index);
            self.columns.sort_by_key(|column| (!column.is_used, column.field_index));
            self.column = self
                .columns
                .iter()
                .position(|column| Some(column.field_index) == cursor)
                .unwrap_or(0);
        }
    }

    /// Returns the plan path of the cell at `line` and `column`, or `None` for a label cell.
    pub fn get_cell_path(&self, line: usize, column: usize) -> Option<Path> {
        match (&self.content, column) {
            (GridContent::Rows(rows), _) => Some(
                self.path.join_index(*rows.get(line)?).join_key(&self.columns.get(column)?.heading),
            ),
            (GridContent::Matrix(_), 0) => Some(Path::from_dotted(LOCATIONS_PATH).join_index(line)),
            (GridContent::Matrix(_), _) => Some(self.path.join_index(line).join_index(column - 1)),
            (GridContent::Keys(_), 0) => None,
            (GridContent::Keys(keys), _) => Some(self.path.join_dotted(keys.get(line)?)),
        }
    }

    pub fn get_cursor_path(&self) -> Option<Path> {
        self.get_cell_path(self.line, self.column)
    }

    pub fn get_cell_field(&self, document: &Document, line: usize, column: usize) -> Option<Field> {
        self.get_cell_path(line, column)?.find_field(document.get_schema().fields)
    }

    pub fn format_cell(&self, document: &Document, line: usize, column: usize) -> String {
        let Some(path) = self.get_cell_path(line, column) else {
            let key =
                if let GridContent::Keys(keys) = &self.content { keys.get(line) } else { None };
            return key.cloned().unwrap_or_default();
        };
        let Some(field) = path.find_field(document.get_schema().fields) else {
            return String::new();
        };
        match (path.find_node(document.get_root()), field.field_type) {
            (Some(rows), FieldType::TableArray(_)) if !is_period_list(&field) => {
                let get_name = |row: &SourceNode| row.get("name").or(row.get("id"))?.to_text();
                let names = rows
                    .get_items()
                    .iter()
                    .take(MAX_PREVIEW_ROWS)
                    .filter_map(get_name)
                    .unique()
                    .join(", ");
                format!("{} … {names}", formatting::format_count(rows.get_items().len(), "row"))
                    .trim_end()
                    .into()
            }
            (Some(rows), FieldType::Matrix) if path.get_last_index().is_none() => {
                formatting::format_count(rows.get_items().len(), "place") + " …"
            }
            (Some(_), _) => document.format_cell(&path),
            (None, FieldType::Id) => (self.get_row_index(line) + 1).to_string(),
            (None, _) => String::new(),
        }
    }

    pub fn move_cursor(&mut self, motion: CursorMotion, page_size: usize) {
        self.move_to_line(motion.move_index(self.line, self.len(), page_size));
        if matches!(motion, CursorMotion::Left | CursorMotion::Right) && self.has_rows() {
            self.column = motion.swap_axes().move_index(self.column, self.columns.len(), page_size);
        }
    }

    /// Moves to the first line that contains `text`, ignoring case, starting `start_offset` lines
    /// past the cursor and wrapping around. Returns whether there is a match.
    pub fn find_text(&mut self, document: &Document, text: &str, start_offset: usize) -> bool {
        let (text, line_count) = (text.to_lowercase(), self.len());
        let used = self.columns.iter().positions(|column| column.is_used);
        let columns = used.take(MAX_SAMPLED_CELLS / 1_000).collect_vec();
        let matches_line = |&line: &usize| {
            columns.iter().any(|&column| {
                self.format_cell(document, line, column).to_lowercase().contains(&text)
            })
        };
        let found = (0..line_count)
            .map(|offset| (self.line + start_offset + offset) % line_count)
            .find(matches_line);
        found.inspect(|&line| self.move_to_line(line)).is_some()
    }

    /// Cycles the sort on the cursor's column: ascending, descending, file order. Does not modify
    /// the file.
    pub fn cycle_sort_order(&mut self, document: &Document) {
        let heading =
            self.columns.get(self.column).map(|column| column.heading.clone()).unwrap_or_default();
        self.sort_order = match self.sort_order.take().filter(|sort_order| sort_order.0 == heading)
        {
            None => Some((heading, false)),
            Some((_, false)) => Some((heading, true)),
            Some((_, true)) => None,
        };
        self.reload_content(document);
    }

    /// Rebuilds the lines and columns from `document`, keeping the cursor on the same row and key.
    pub fn reload_content(&mut self, document: &Document) {
        let (root, row, cursor) =
            (document.get_root(), self.get_row_index(self.line), self.get_cursor_path());
        let items = self.path.find_node(root).map_or(&[][..], SourceNode::get_items);
        let field_type =
            self.path.find_field(document.get_schema().fields).map(|field| field.field_type);
        (self.content, self.columns) = match field_type {
            Some(FieldType::TableArray(fields)) => (
                GridContent::Rows(self.sort_rows(document, items)),
                self.build_columns(fields, root, items),
            ),
            Some(FieldType::Table(fields)) => (
                GridContent::Keys(list_keys(fields, &self.path, root)),
                vec![GridColumn::from_heading(""); 2],
            ),
            _ => {
                let locations =
                    root.find_by_path(LOCATIONS_PATH).map_or(&[][..], SourceNode::get_items);
                let names = locations.iter().filter_map(SourceNode::to_text);
                let headings = ["from\\to".to_owned()].into_iter().chain(names);
                (
                    GridContent::Matrix(items.len()),
                    headings.map(|name| GridColumn::from_heading(&name)).collect(),
                )
            }
        };
        self.line = self.line.min(self.len().saturating_sub(1));
        self.column =
            if self.has_rows() { self.column.min(self.columns.len().saturating_sub(1)) } else { 1 };
        self.line = self.find_line(row);
        cursor.inspect(|cursor| self.select_path(cursor));
        self.measure_columns(document);
    }

    /// Moves the cursor to the cell at `path`, if the grid has one.
    pub fn select_path(&mut self, path: &Path) {
        if let Some(row) = path
            .get_parent()
            .get_last_index()
            .filter(|_| path.get_parent().get_parent() == self.path)
        {
            self.select_row(row);
        }
        let matches_path = |line, column| self.get_cell_path(line, column).as_ref() == Some(path);
        match self.has_rows() {
            true => {
                self.column = (0..self.columns.len())
                    .find(|&column| matches_path(self.line, column))
                    .unwrap_or(self.column)
            }
            false => {
                self.line = (0..self.len()).find(|&line| matches_path(line, 1)).unwrap_or(self.line)
            }
        }
    }

    fn sort_rows(&self, document: &Document, rows: &[SourceNode]) -> Vec<usize> {
        let Some((key, is_descending)) = &self.sort_order else { return (0..rows.len()).collect() };
        let get_cell = |row: &SourceNode| {
            row.get(key).map(|node| editor::format_as_input(node, document.get_text()))
        };
        let parse_number = |text: &str| {
            let parsed = chainage::parse_chainage(text, None)
                .or_else(|_| chainage::parse_chainage(text, Some(ChainageNotation::Pickets)));
            parsed.ok().map(|(parse_number, _)| parse_number)
        };
        let cells = rows
            .iter()
            .map(|row| get_cell(row).map(|text| (parse_number(&text), text.to_lowercase())))
            .collect_vec();
        let compare = |a: &usize, b: &usize| match (&cells[*a], &cells[*b]) {
            (Some(a), Some(b)) if *is_descending => b.cmp(a),
            (Some(a), Some(b)) => a.cmp(b),
            (a, b) => Ordering::reverse(a.is_some().cmp(&b.is_some())),
        };
        (0..rows.len()).sorted_by(compare).collect()
    }
}

/// Returns the dotted keys of `table` and its nested tables. Omits `format` and `kind`; the works,
/// which have a separate pane; and a matrix's location names, which are edited with its rows.
fn list_keys(fields: &'static [Field], table: &Path, root: &SourceNode) -> Vec<String> {
    let is_present = table.find_node(root).is_some();
    let is_shown = |field: &&Field| {
        let is_excluded = ["format", "kind", "work", LOCATIONS_PATH]
            .iter()
            .any(|&key| table.join_key(field.key) == Path::from_dotted(key));
        !is_excluded
            && if is_present {
                field.is_allowed(root)
            } else {
                matches!(field.allowed_when, Condition::Always)
            }
    };
    let expand_keys = |field: &Field| match field.field_type {
        FieldType::Table(inner) => list_keys(inner, &table.join_key(field.key), root)
            .iter()
            .map(|key| format!("{}.{key}", field.key))
            .collect(),
        _ => vec![field.key.to_owned()],
    };
    fields.iter().filter(is_shown).flat_map(expand_keys).collect()
}
