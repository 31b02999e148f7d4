//! How a sheet was understood, for the screen to show and to change.

use std::ops::Range;

use itertools::Itertools;
use jiff::civil::Date;
use rustc_hash::FxHashSet;

use super::options::{Assignment, Lookup, LookupKey, RowFilter};
use super::parse::quantity::Quantity;
use super::parse::unit::Unit;
use super::parse::{point, posts};
use super::source::grid::{Cell, Row};
use super::table::fit::{is_written_date, mostly};
use super::table::listing::Listing;
use super::table::role::{Role, Target};
use super::table::{self, Table, heading};
use super::works::clock::Clock;
use super::{Flag, ImportOptions};
use crate::io::dates::{DayMonthOrder, UnresolvedDate};
use crate::model::schema::FieldType;
use crate::model::works::DETAILS;

/// No list has more that matter.
const COLUMNS_SHOWN: usize = 256;

#[derive(Debug, Default)]
pub struct Preview {
    /// Which of the sheet's grids was read.
    pub(super) grid: usize,
    /// The grid's rows that hold headings.
    pub heading_rows: Range<usize>,
    /// Those with anything in them, from left to right.
    pub columns: Vec<PreviewColumn>,
    /// The keys that a column can hold, each with its meaning.
    pub key_descriptions: Vec<(String, String)>,
    /// The numbers of the rows that are read as works.
    pub work_rows: FxHashSet<usize>,
    pub work_count: usize,
    /// The earliest date in the columns that are read.
    pub earliest_date: Option<Date>,
    /// As the flag or the dates in those columns say.
    date_order: Option<DayMonthOrder>,
    /// Whether a speed or a duration may name its own unit. In a plan in months it may not.
    pub accepts_units: bool,
}

#[derive(Debug)]
pub struct PreviewColumn {
    pub index: usize,
    pub heading: String,
    /// The key that it holds.
    pub key: Option<String>,
    /// What it counts in, if it says.
    pub unit: Option<String>,
    /// The units that it can be told to count in.
    pub units: &'static [&'static str],
    /// The keys that its cells look fit for.
    pub candidate_keys: Vec<String>,
    /// The latest date in its first rows.
    pub latest_date: Option<Date>,
    /// The conditions on its values.
    pub filters: Vec<RowFilter>,
    /// How a flag names it.
    name: String,
    /// The values of `--column` that name it.
    flags: Vec<Assignment>,
}

impl Preview {
    pub(super) fn new(
        grid: usize,
        table: &Table<'_>,
        listing: &Listing<'_>,
        clock: &Clock,
    ) -> Self {
        let (header, options) = (&table.header, table.options);
        let used = table.grid.rows.iter().flat_map(|row| &row.cells).map(|cell| cell.column);
        let used: FxHashSet<usize> = used.collect();
        let named =
            options.columns.iter().map(|flag| (header.column_named(&flag.value, table.grid), flag));
        let named = named.collect_vec();
        let filtered =
            options.conditions.iter().map(|test| (table.column_of(test), test)).collect_vec();
        let date = |cell: &Cell| {
            Some(UnresolvedDate::parse(&cell.text)?.resolve_order(options.date_order).ok()?.date)
        };
        let column = |index: usize| {
            let top = table.body().iter().take(200).filter_map(|row| row.get(index));
            let read = table.columns.read.iter().find(|column| column.index == index);
            PreviewColumn {
                index,
                heading: header.heading(index),
                key: read.map(|column| column.key().into()),
                unit: read.and_then(|column| match column.unit {
                    Some(Unit::Other) => None,
                    Some(unit) => Some(unit.to_string()),
                    None => {
                        (!column.cell_units.is_empty()).then(|| column.cell_units.iter().join(", "))
                    }
                }),
                units: match read.map(|column| &column.role) {
                    Some(role) if role.is_time() => Unit::TIMES,
                    Some(role) if role.is_distance() => Unit::LENGTHS,
                    _ => &[],
                },
                filters: filtered
                    .iter()
                    .filter(|test| test.0 == Some(index))
                    .map(|test| test.1.clone())
                    .collect(),
                candidate_keys: suited_keys(table, index),
                latest_date: top.filter_map(date).max(),
                name: header.name_of(index, table.grid),
                flags: named
                    .iter()
                    .filter(|flag| flag.0 == Some(index))
                    .map(|flag| flag.1.clone())
                    .collect(),
            }
        };
        let rows = listing.rows();
        let dated = table
            .columns
            .read
            .iter()
            .filter(|column| matches!(column.role.shape(), FieldType::TimeOrDate));
        let cells = dated.flat_map(|column| rows.iter().filter_map(|row| row.get(column.index)));
        let dates = cells.filter_map(|cell| UnresolvedDate::parse(&cell.text)).collect_vec();
        let date_order =
            options.date_order.or_else(|| dates.iter().find_map(|date| date.infer_order()));
        let days = dates.iter().filter_map(|date| Some(date.resolve_order(date_order).ok()?.date));
        Self {
            grid,
            heading_rows: header.rows.clone(),
            columns: used.into_iter().sorted().take(COLUMNS_SHOWN).map(column).collect(),
            key_descriptions: table.roles.iter().filter_map(meaning).collect(),
            work_rows: rows.iter().map(|row| row.number).collect(),
            work_count: listing.works().count(),
            earliest_date: days.min(),
            date_order,
            accepts_units: clock.can_convert(),
        }
    }

    /// Dates that are typed as the list writes its own, in the form that a flag takes.
    pub fn normalize_dates(&self, typed: &str) -> String {
        let settle = |text: &str| {
            let stamp = UnresolvedDate::parse(text.trim())
                .and_then(|date| date.resolve_order(self.date_order).ok());
            stamp.map_or(text.into(), |stamp| stamp.to_string())
        };
        typed.split(',').map(settle).join(",")
    }

    /// The values in a column under the headings, the commonest first, with their counts.
    pub fn count_values<'r>(&self, rows: &'r [Row], column: usize) -> Vec<(&'r str, usize)> {
        let cells = rows[self.heading_rows.end..].iter().map(|row| row.get(column));
        let counts = cells.map(|cell| cell.map_or("", |cell| &*cell.text)).counts();
        counts
            .into_iter()
            .sorted_by_key(|&(text, count)| (std::cmp::Reverse(count), text))
            .collect()
    }
}

impl PreviewColumn {
    /// Whether its heading has a word for this key.
    pub fn heading_matches_key(&self, key: &str) -> bool {
        heading::mentions(&self.heading, key)
    }

    /// Whether its heading says that it holds when works begin, or when they were noted.
    pub fn has_start_heading(&self) -> bool {
        heading::says_beginning(&self.heading)
    }

    /// Whether a cell with this text counts as empty.
    pub fn is_blank(text: &str) -> bool {
        text.is_empty() || table::is_dash(text) || table::says_nothing(text)
    }
}

/// By what most of a column's first cells are: dates, numbers or words.
fn suited_keys(table: &Table<'_>, column: usize) -> Vec<String> {
    let rows = table.body().iter().take(20).collect_vec();
    let are_dates = mostly(column, &rows, is_written_date);
    let are_numbers = !are_dates && mostly(column, &rows, posts::is_chainage);
    let are_times =
        are_numbers || mostly(column, &rows, |cell| Quantity::roughly(&cell.text).unit().is_some());
    let are_pairs = mostly(column, &rows, |cell| point::is_pair(&cell.text));
    let suits = |role: &&Role| match role.shape() {
        _ if role.key == "point" => mostly(column, &rows, |cell| point::is_shape(&cell.text)),
        FieldType::TimeOrDate => are_dates,
        FieldType::Duration(_) => are_times,
        FieldType::Location => are_numbers || are_pairs,
        FieldType::Number(..) | FieldType::Integer(..) => are_numbers,
        _ => !are_dates && mostly(column, &rows, posts::is_name),
    };
    table.roles.iter().filter(suits).map(|role| role.key.clone()).collect()
}

fn meaning(role: &Role) -> Option<(String, String)> {
    let help = match (&role.target, role.shape()) {
        // These are read from the columns of their parts.
        (Target::Own, FieldType::Table(_) | FieldType::Map(..)) => return None,
        (Target::Own, FieldType::TableArray(parts))
            if !matches!(parts[0].field_type, FieldType::TimeOrDate) =>
        {
            return None;
        }
        (Target::Entry, _) => format!("how much {} it uses", role.key),
        _ => role.field.help.replace('`', ""),
    };
    Some((role.key.clone(), help))
}

impl ImportOptions {
    /// Says what a column holds, or with `None` that it is not to be read.
    pub fn assign_column(&mut self, column: &PreviewColumn, key: Option<&str>) {
        // Details may come from several columns.
        let is_changed = |flag: &Assignment| {
            let mut keys = key.into_iter().chain(column.key.as_deref());
            keys.any(|key| flag.is_for(key) && key != DETAILS.key)
        };
        self.columns.retain(|flag| !is_changed(flag) && !column.flags.contains(flag));
        self.column_units.retain(|flag| !is_changed(flag));
        self.columns.extend(match (key, &column.key) {
            (Some(key), _) => Some(Assignment { key: key.into(), value: column.name.clone() }),
            (None, Some(old)) if old == DETAILS.key && !column.flags.is_empty() => None,
            (None, old) => old.clone().map(|key| Assignment { key, value: String::new() }),
        });
    }

    /// Says that no column holds this key.
    pub fn unassign_key(&mut self, key: &str) {
        self.columns.retain(|flag| !flag.is_for(key));
        self.column_units.retain(|flag| !flag.is_for(key));
        self.columns.push(Assignment { key: key.into(), value: String::new() });
    }

    /// Says what a column counts in, or with `None` that it is as the sheet says.
    pub fn set_unit(&mut self, column: &PreviewColumn, unit: Option<&str>) {
        let Some(key) = &column.key else { return };
        self.column_units.retain(|flag| !flag.is_for(key));
        self.column_units
            .extend(unit.map(|unit| Assignment { key: key.clone(), value: unit.into() }));
    }

    /// The same with what the rows that have `text` in a column get. An empty value gives nothing.
    pub fn with_lookup(
        &self,
        (column, text): (&PreviewColumn, &str),
        key: LookupKey,
        value: &str,
    ) -> Result<Self, String> {
        let new =
            Lookup { column: column.name.clone(), text: text.into(), key, value: value.into() };
        let is_other =
            |old: &&Lookup| (&old.column, &old.text, old.key) != (&new.column, &new.text, key);
        let lookups =
            self.lookups.iter().filter(is_other).chain((!value.is_empty()).then_some(&new));
        self.with_values(Flag::If, &lookups.map(Lookup::to_string).collect_vec())
    }

    /// What the rows with `text` in a column get so far.
    pub fn get_lookup_value(
        &self,
        (column, text): (&PreviewColumn, &str),
        key: LookupKey,
    ) -> Option<&str> {
        let is_it = |old: &&Lookup| old.column == column.name && old.text == text && old.key == key;
        self.lookups.iter().rfind(is_it).map(|lookup| lookup.value.as_str())
    }

    /// Keeps only the rows with these values in a column, or if `is_negated` only the others.
    pub fn set_filter(&mut self, column: &PreviewColumn, values: &[String], is_negated: bool) {
        self.conditions.retain(|condition| !column.filters.contains(condition));
        let condition = |value: &String| RowFilter {
            column: column.name.clone(),
            value: value.clone(),
            is_negated,
        };
        self.conditions.extend(values.iter().map(condition));
    }
}
