//! The rows of each work as its keys.

pub mod clock;
pub mod coordinates;
pub mod habits;
mod links;
mod midnight;
mod moments;
pub mod place;
pub mod reader;
mod timing;

use itertools::Itertools;

use crate::import::finding::{ImportQuestion, SourceLocation};
use crate::import::flag::Flag;
use crate::import::options::LookupKey;
use crate::import::source::grid::{Row, format_column_letters};
use crate::import::table::Source;
use crate::import::table::columns::Column;
use crate::import::table::layout::Layout;
use crate::import::table::listing::{Item, Kind, Listing};
use crate::import::table::role::Target;
use crate::import::value::{Keys, Value};
use crate::model::schema::FieldType;
use crate::model::works::DETAILS;
use links::Links;
use place::Site;
use reader::Reader;

/// The keys that are made from several cells, and not each from its own.
const COMPOUND: [&str; 4] = ["duration", "start", "after", DETAILS.key];
/// Likewise, in a row that has a place.
const PLACE: [&str; 3] = ["at", "to", "road"];

pub struct Work {
    /// Its first row.
    pub spot: SourceLocation,
    pub keys: Keys,
    pub site: Site,
}

pub fn read<'a>(reader: &Reader<'a>, listing: &'a Listing<'a>) -> Vec<Work> {
    let links = Links::new(reader.table, listing, reader.root);
    // A work with no id goes by its number in the whole list, whichever rows are kept.
    let pins_ids = listing.items.iter().any(|item| item.kind == Kind::LeftOut);
    let read = |item| {
        let rows = Rows { reader, item };
        let (spot, mut keys) = (item.rows[0].whole(), Keys::default());
        if pins_ids {
            keys.set("id", Value::Text(item.number.to_string()), spot);
        }
        if let Some(penalty) = reader.table.look_up(item.rows[0], LookupKey::Penalty) {
            keys.set("penalty", Value::literal(penalty), SourceLocation::Flag(Flag::If));
        }
        rows.plain_keys(&mut keys);
        rows.details(&mut keys);
        item.rows.iter().for_each(|row| rows.parts(row, &mut keys));
        rows.links(&links, listing, &mut keys);
        let site = reader.findings.accept(reader.place(&|key| rows.cell(key), &mut keys));
        let site = site.unwrap_or_default();
        reader.findings.accept(rows.timing(site, &mut keys));
        rows.check_needed(&keys);
        let roles = &reader.table.roles;
        keys.0.sort_by_key(|entry| roles.iter().position(|role| role.key == entry.key));
        Work { spot, keys, site }
    };
    timing::check_quantities(reader, listing);
    listing.works().map(read).collect()
}

/// One work's rows.
struct Rows<'r, 'a> {
    reader: &'r Reader<'a>,
    item: &'a Item<'a>,
}

impl<'a> Rows<'_, 'a> {
    /// The work's cells in a column. A merged one counts once.
    fn cells(&self, column: &'a Column) -> impl Iterator<Item = Source<'a>> + use<'a> {
        let (table, rows) = (self.reader.table, &self.item.rows);
        let sources = rows.iter().filter_map(move |row| table.source(row, column));
        sources
            .enumerate()
            .filter(|(nth, source)| *nth == 0 || !source.cell.is_from_above)
            .map(|(_, s)| s)
    }

    /// The work's one cell for a key. Its other rows may repeat it, but not differ.
    fn cell(&self, key: &str) -> Option<Source<'a>> {
        let mut cells = self.cells(self.reader.table.columns.get(key)?);
        let first = cells.next()?;
        for other in cells.filter(|other| other.cell.text != first.cell.text) {
            let row = first.spot.get_row().unwrap_or_default();
            let fault = format!(
                "differs from {} in row {row}, which is the same work",
                first.cell.quoted()
            );
            self.reader.findings.refuse(other.says(fault));
        }
        Some(first)
    }

    fn plain_keys(&self, keys: &mut Keys) {
        let reader = self.reader;
        let value = |source| reader.findings.accept(reader.value(source));
        for column in &reader.table.columns.read {
            let (key, field) = (column.key(), column.role.field);
            let tables = match &column.role.target {
                Target::Helper => continue,
                Target::Own if COMPOUND.contains(&key) => continue,
                Target::Own if PLACE.contains(&key) && reader.layout != Layout::Absent => continue,
                Target::Own
                    if matches!(
                        field.field_type,
                        FieldType::List(_) | FieldType::TableArray(_)
                    ) =>
                {
                    for source in self.cells(column).unique_by(|source| &source.cell.text) {
                        match value(source) {
                            Some(Value::List(items)) => keys.extend_list(key, items, source.spot),
                            Some(other) => keys.set(key, other, source.spot),
                            None => {}
                        }
                    }
                    continue;
                }
                Target::Inner(_) if column.role.is_repeated() => continue,
                Target::Own => Vec::new(),
                Target::Entry => vec![field.key],
                Target::Inner(path) => path.iter().map(|table| table.key).collect(),
            };
            let name = if matches!(column.role.target, Target::Entry) { key } else { field.key };
            if let Some((source, value)) =
                self.cell(key).and_then(|source| Some((source, value(source)?)))
            {
                keys.set_within(&tables, name, value, source.spot);
            }
        }
    }

    /// Any number of columns may hold details. A bare figure takes its heading along.
    fn details(&self, keys: &mut Keys) {
        let columns = self.reader.table.columns.read.iter();
        let columns = columns.filter(|column| column.key() == DETAILS.key);
        let worded = |source: Source<'_>| match &*source.cell.text {
            text if text.contains(char::is_alphabetic) => text.to_owned(),
            figure => format!("{} {figure}", source.column.heading).trim().to_owned(),
        };
        let details = columns.flat_map(|column| self.cells(column)).map(worded).unique().join("; ");
        if !details.is_empty() {
            keys.set(DETAILS.key, Value::Text(details), self.item.rows[0].whole());
        }
    }

    /// Adds the option, window or way to speed up that one row holds.
    fn parts(&self, row: &'a Row, keys: &mut Keys) {
        let reader = self.reader;
        let mut parts = Keys::default();
        for column in reader.table.columns.read.iter().filter(|column| column.role.is_repeated()) {
            let Target::Inner(path) = &column.role.target else { continue };
            let Some(source) = reader.table.source(row, column) else { continue };
            if let Some(value) = reader.findings.accept(reader.value(source)) {
                let tables = path.iter().map(|table| table.key).collect_vec();
                parts.set_within(&tables, column.role.field.key, value, source.spot);
            }
        }
        for part in parts.0 {
            let is_repeat = keys.get(&part.key).is_some_and(|list| {
                list.value.items().last().is_some_and(|last| last.toml() == part.value.toml())
            });
            if !is_repeat {
                keys.extend_list(&part.key, vec![part.value], row.whole());
            }
        }
    }

    /// What a summary waits for, every work under it waits for.
    fn links(&self, links: &Links<'_>, listing: &'a Listing<'a>, keys: &mut Keys) {
        let reader = self.reader;
        let Some(column) = reader.table.columns.get("after") else { return };
        let upward =
            std::iter::successors(Some(self.item), |item| Some(&listing.items[item.parent?]));
        for rows in upward.map(|item| Rows { reader, item }) {
            let lag =
                rows.cell("lag").and_then(|source| reader.findings.accept(reader.span(source)));
            for source in rows.cells(column).unique_by(|source| &source.cell.text) {
                let read = reader.findings.accept(links.read(source, lag.as_deref(), reader));
                keys.extend_list("after", read.unwrap_or_default(), source.spot);
            }
        }
    }

    /// Names the empty cells of keys that every work needs.
    fn check_needed(&self, keys: &Keys) {
        let (reader, row) = (self.reader, self.item.rows[0]);
        let (table, places) = (reader.table, reader.layout.keys(&reader.table.columns));
        for column in &table.columns.read {
            let (key, role) = (column.key(), &column.role);
            let is_own = matches!(role.target, Target::Own) && role.field.is_required(reader.root);
            if (places.contains(&key) || is_own && !keys.has(key))
                && self.cells(column).next().is_none()
            {
                let fault = row
                    .at(column.index)
                    .says(format!("{key} is empty; fill it in, or delete the row"));
                reader.findings.refuse(match key {
                    "duration" => fault.advise("or pass --duration").ask(Flag::Duration),
                    _ => fault
                        .advise(format!(
                            "or pass --where {}!= to leave such rows out",
                            format_column_letters(column.index)
                        ))
                        .ask(ImportQuestion::Rows(column.index)),
                });
            }
        }
        let is_derived = !table.columns.has("duration")
            && (table.columns.has("end")
                || table.options.rate.is_some()
                || table.options.gives_durations());
        if is_derived && !keys.has("duration") && !reader.findings.has_refused(row.whole()) {
            let fault = row.whole().says("has nothing to take a duration from");
            reader.findings.refuse(fault.advise("pass --duration").ask(Flag::Duration));
        }
    }
}
