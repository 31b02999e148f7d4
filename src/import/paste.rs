//! Rows pasted from a spreadsheet into any table of a plan. They are read as a sheet is.

use itertools::Itertools;

use super::ImportOptions;
use super::finding::{Findings, SheetDiagnostic};
use super::parse::numbers::Mark;
use super::parse::unit::Unit;
use super::source::delimited;
use super::source::grid::{Row, format_column_letters};
use super::table::Table;
use super::table::columns::Column;
use super::table::header::{self, Header};
use super::table::layout::Layout;
use super::table::listing::Listing;
use super::table::role::Role;
use super::works::clock::{self, Clock};
use super::works::habits::Habits;
use super::works::reader::Reader;
use super::works::{self, Work};
use crate::editor::RowInputs;
use crate::error::Refusal;
use crate::model::schema::Field;
use crate::model::source::SourceNode;

#[derive(Debug)]
pub struct PastedRows {
    /// The keys of each row, with the values that a person would type.
    pub rows: Vec<RowInputs>,
    /// What was left out or assumed, each as a sentence without its full stop.
    pub warnings: Vec<String>,
}

/// `fields` are the keys of a row, and `columns` those that the pane shows, in the order that rows
/// with no headings follow. `root` is the plan.
pub fn parse_pasted_rows(
    text: &str,
    fields: &'static [Field],
    columns: &[&'static Field],
    root: &SourceNode,
) -> Result<PastedRows, Refusal> {
    let fields = &fields.iter().collect_vec();
    let text = text.replace("\r\n", "\n").replace('\r', "\n");
    let (options, findings, roles) =
        (ImportOptions::default(), Findings::default(), Role::all(fields, root));
    let grid = match text.contains('\t') {
        true => delimited::split(&text, '\t')?,
        false => delimited::read(&text, &roles, &options)?,
    };
    let known = header::best_known(&grid, &roles, &options);
    let header = known.map_or_else(Header::default, |row| Header::around(&grid, row.index, &roles));
    let mut table = Table::new(&grid, header, roles, &options, &findings);
    let has_places = fields.iter().any(|field| ["at", "out"].contains(&field.key));
    let layout = if has_places { Layout::of(root) } else { Layout::Absent };
    if table.header.rows.is_empty() {
        follow_pane(&mut table, columns);
    } else if has_places {
        table.drop_idle_columns(layout, root);
    }
    let listing = Listing::new(&table, layout);
    let rows = listing.rows();
    table.drop_idle_end(&rows);
    check_unread(&table, &rows, root);
    if table.columns.has("at") {
        table.check_places(layout, &rows);
    }
    let unit = clock::sheet_unit(&table.columns, None)
        .map_or(Unit::DAY, |unit| clock::plan_unit(unit, false));
    let clock = Clock::new(root, unit, &table.columns);
    let habits = Habits::of(&table, &rows, Some(Mark::Point));
    let works = works::read(&Reader::new(&table, &rows, (root, layout), habits, &clock), &listing);
    let mut remarks = stand_ins(&works, fields, root);
    let typed = |work: Work| {
        let key = |key: &str| fields.iter().find(|field| field.key == key).map(|field| field.key);
        work.keys
            .0
            .iter()
            .filter_map(|entry| Some((key(&entry.key)?, entry.value.to_string())))
            .collect()
    };
    let rows: Vec<RowInputs> = works.into_iter().map(typed).collect();

    // There are no flags to suggest here.
    let (faults, warnings) = findings.finish();
    let plain = |finding: SheetDiagnostic| finding.advise("").diagnostic("");
    if !faults.is_empty() {
        return Err(Refusal::new(faults.into_iter().map(plain).collect()));
    } else if rows.is_empty() {
        return Err(Refusal::from_message("the pasted text has no rows of works"));
    }
    remarks.splice(
        0..0,
        warnings.into_iter().map(|warning| match warning.location.get_column() {
            Some(_) => format!(
                "{}: {}",
                warning.location.format_location().unwrap_or_default(),
                warning.message
            ),
            None => warning.message,
        }),
    );
    Ok(PastedRows { rows, warnings: remarks })
}

fn follow_pane(table: &mut Table<'_>, fields: &[&'static Field]) {
    for (index, &field) in fields.iter().enumerate() {
        let column = Column::new(index, &Role::own(field), String::new());
        table.columns.read.retain(|other| other.index != index);
        table.columns.read.push(Column { is_flagged: true, ..column });
    }
    table.columns.read.retain(|column| column.is_flagged);
    for row in table.body() {
        if let Some(cell) = row.cells.iter().find(|cell| cell.column >= fields.len()) {
            let fault =
                format!("{} is past the last column; copy the row of headings too", cell.quoted());
            table.findings.refuse(row.at(cell.column).says(fault));
        }
    }
}

/// Unknown columns are left out by name. A slip in the heading of a needed key is refused.
fn check_unread(table: &Table<'_>, rows: &[&Row], root: &SourceNode) {
    let is_needed =
        |key: &str| table.roles.iter().any(|role| role.key == key && role.field.is_required(root));
    for (index, key) in table.columns.misspelt.iter().filter(|(_, key)| is_needed(key)) {
        let fault =
            format!("column {} is unknown; did you mean `{key}`?", format_column_letters(*index));
        table.findings.refuse(table.top().says(fault));
    }
    let unread = table.unread(rows);
    if !unread.is_empty() {
        let named = unread.iter().map(|&index| table.header.describe(index)).join(", ");
        let noun = if unread.len() == 1 { "column" } else { "columns" };
        table.findings.warn(table.top().says(format!("left out: {noun} {named}")));
    }
}

/// Names the keys that a row needs and the paste lacks, which the editor fills in.
fn stand_ins(works: &[Work], fields: &[&'static Field], root: &SourceNode) -> Vec<String> {
    let needed = fields.iter().filter(|field| field.is_required(root));
    let missing = needed.filter(|field| works.iter().any(|work| !work.keys.has(field.key)));
    missing
        .map(|field| {
            format!("nothing was pasted as `{}`, so it has a stand-in to be edited", field.key)
        })
        .collect()
}
