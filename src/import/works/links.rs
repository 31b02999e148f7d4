//! The works that a work waits for, as people and project planners write them: `3`, `Dig`,
//! `3FS+2 days`, `3-FS=P2D`, `3ОН+2 дн`.

use std::cell::Cell;

use itertools::Itertools;
use rustc_hash::FxHashMap;

use super::clock::TimeUsage;
use super::reader::{Reader, tidy_id};
use crate::import::finding::{ImportQuestion, SheetDiagnostic};
use crate::import::parse::quantity::{Quantity, split_unit};
use crate::import::parse::unit::Unit;
use crate::import::table::listing::{Item, Kind, Listing};
use crate::import::table::{Source, Table, outline};
use crate::import::value::{Keys, Value};
use crate::model::limits;
use crate::model::source::SourceNode;
use crate::model::text::format_thousands;

/// The codes in English, Russian, German, French and Spanish. Only the first kind can be planned.
const TYPES: [(&str, &str); 4] = [
    ("finish-to-start", "fs он ea fd fc"),
    ("start-to-start", "ss нн aa dd cc"),
    ("finish-to-finish", "ff оо ee"),
    ("start-to-finish", "sf но ae df cf"),
];
/// No link is longer, and looking for its parts takes the square of its length.
const LONGEST: usize = 200;

pub struct Links<'a> {
    items: &'a [Item<'a>],
    /// The id of each item.
    ids: Vec<String>,
    /// The items that each name could mean: its id, or else its number, or else its name.
    meanings: FxHashMap<String, Vec<usize>>,
    children: Vec<Vec<usize>>,
    /// How many more links may be made. One to a summary makes many.
    allowance: Cell<usize>,
}

/// One link as it is written.
struct Written<'t> {
    name: &'t str,
    /// The name of its type.
    kind: &'static str,
    lag: &'t str,
}

impl<'a> Links<'a> {
    /// `root` is the plan, whose own works pasted rows may wait for.
    pub fn new(table: &Table<'_>, listing: &'a Listing<'a>, root: &SourceNode) -> Self {
        let items = &listing.items[..];
        let text = |item: &Item<'a>, key| table.cell(item.rows[0], key).map(|cell| &*cell.text);
        let own_id = |item| text(item, "id").map(tidy_id);
        let ids =
            items.iter().map(|item| own_id(item).map_or(item.number.to_string(), String::from));
        let mut links = Self {
            items,
            ids: ids.collect(),
            meanings: FxHashMap::default(),
            children: vec![Vec::new(); items.len()],
            allowance: Cell::new(limits::MAX_PRECEDENCES),
        };
        if !table.columns.has("after") {
            return links;
        }
        let others = root.get("work").map_or(&[][..], SourceNode::get_items);
        let is_named = |item| others.is_empty() || own_id(item).is_some();
        let (mut by_id, mut by_number, mut by_name) = (Vec::new(), Vec::new(), Vec::new());
        for (index, item) in items.iter().enumerate().filter(|(_, item)| is_named(item)) {
            item.parent.inspect(|&parent| links.children[parent].push(index));
            by_id.extend(own_id(item).map(|id| (id.to_owned(), index)));
            by_name.extend(text(item, "name").map(|name| (name.to_owned(), index)));
            let is_level = table.columns.get("outline").is_some_and(outline::holds_levels);
            let number = text(item, "outline").filter(|_| !is_level).map(outline::tidy);
            by_number.extend(number.map(|number| (number.to_owned(), index)));
            if own_id(item).is_none() && item.number > 0 {
                by_number.push((item.number.to_string(), index));
            }
            // A project planner counts every row, and a plan only the works.
            if !table.columns.has("id") {
                by_number.push(((index + 1).to_string(), index));
            }
        }
        for names in [by_name, by_number, by_id] {
            links.meanings.extend(names.into_iter().unique().into_group_map());
        }
        for (work, number) in others.iter().zip(1..) {
            let id = work.get("id").and_then(SourceNode::to_text).unwrap_or(format!("{number}"));
            links.meanings.entry(id).or_default();
        }
        links
    }

    /// The items of `after` for one cell. `usual_lag` is for links that give none.
    pub fn read(
        &self,
        source: Source<'_>,
        usual_lag: Option<&str>,
        reader: &Reader<'_>,
    ) -> Result<Vec<Value>, SheetDiagnostic> {
        let mut values = Vec::new();
        for link in self.split(&source.cell.text) {
            let Written { name, kind, lag } = self.parse(link).unwrap_or(Written::plain(link));
            if kind != TYPES[0].0 {
                let remedy = "a work can only wait for another to finish";
                return Err(source.says(format!("has a {kind} link, and {remedy}")));
            }
            // Some exports write the later work there: 111FS112.
            if self.meanings.contains_key(lag) && !link.contains(['+', '=', ':']) {
                let remedy =
                    format!("write {name}FS+{lag} for a lag, or only the works to wait for");
                return Err(source.says(format!("has {lag} as a lag or as a work; {remedy}")));
            }
            let (lag, is_elapsed) = match lag {
                "" => (usual_lag.map(String::from), false),
                lag => read_lag(lag, source, reader)?,
            };
            for work in self.works(name, source, reader)? {
                let Some(lag) = lag.as_ref().filter(|lag| *lag != "0") else {
                    values.push(Value::Text(work));
                    continue;
                };
                let mut keys = Keys::default();
                keys.set("work", Value::Text(work), source.spot);
                keys.set("lag", Value::literal(lag), source.spot);
                if is_elapsed {
                    keys.set("elapsed", Value::literal(true), source.spot);
                }
                values.push(Value::Table(keys));
            }
        }
        Ok(values)
    }

    /// Links are parted by semicolons or commas, and known ones by spaces too.
    fn split<'t>(&self, text: &'t str) -> Vec<&'t str> {
        // A name may have a comma in it, and so may a lag: "3ОН+1,5 дн".
        let is_one = |text: &str| {
            let has_unit = |lag: &str| {
                Quantity::roughly(lag.trim_matches(['+', ' '])).unit().is_some_and(Unit::is_time)
            };
            let is_whole = |link: Written<'_>| {
                link.lag.is_empty() || !link.lag.contains(',') || has_unit(link.lag)
            };
            self.parse(text).is_some_and(is_whole)
        };
        let mut links = Vec::new();
        for part in text.split(';').map(str::trim) {
            if is_one(part) {
                links.push(part);
                continue;
            }
            for piece in part.split(',').map(str::trim) {
                match !is_one(piece) && piece.split(' ').all(is_one) {
                    true => links.extend(piece.split(' ')),
                    false => links.push(piece),
                }
            }
        }
        links.retain(|link| !link.is_empty());
        links
    }

    /// The longest beginning that names a row, and after it a type, a lag, or both.
    fn parse<'t>(&self, text: &'t str) -> Option<Written<'t>> {
        let is_known = |name: &str| self.meanings.contains_key(tidy_id(name));
        if is_known(text) {
            return Some(Written::plain(text));
        }
        let places = text.char_indices().rev().map(|(at, _)| at).filter(|_| text.len() <= LONGEST);
        places.into_iter().find_map(|at| {
            let (name, tail) = (text[..at].trim_end(), text[at..].trim_start());
            let code = tail.trim_start_matches(['-', ':', ' ']);
            let rest = code.trim_start_matches(char::is_alphabetic);
            let code = code[..code.len() - rest.len()].to_lowercase();
            let kind = TYPES.iter().find(|(_, codes)| codes.split(' ').any(|known| known == code));
            let (kind, lag) = match kind {
                Some(&(kind, _)) => (kind, rest.trim_start_matches(['=', ' '])),
                None if tail.starts_with('+') => (TYPES[0].0, tail),
                None => return None,
            };
            let is_number = !name.is_empty() && name.bytes().all(|byte| byte.is_ascii_digit());
            let size = lag.trim_start_matches(['+', '-', '−', ' ']);
            let is_lag = lag.is_empty()
                || size.starts_with("P-")
                || !matches!(Quantity::roughly(size), Quantity::Words);
            (is_lag && (is_known(name) || is_number)).then_some(Written { name, kind, lag })
        })
    }

    /// The ids that a name stands for. One that is not known is left for the plan's reader.
    fn works(
        &self,
        name: &str,
        source: Source<'_>,
        reader: &Reader<'_>,
    ) -> Result<Vec<String>, SheetDiagnostic> {
        let name = tidy_id(name);
        let meant = self.meanings.get(name).map_or(&[][..], Vec::as_slice);
        let mut open = match *meant {
            [only] if self.items[only].kind != Kind::Label => vec![only],
            // The plan's reader refuses an id that is used twice.
            [one, other, ..] if self.ids[one] != self.ids[other] => {
                let [one, other] = [one, other].map(|item| self.describe(item, reader.table));
                let heading = &source.column.heading;
                let fault = format!(
                    "could mean {one} or {other}: give the rows ids for \"{heading}\" to name"
                );
                return Err(source.says(fault).ask(ImportQuestion::Column("id")));
            }
            [_] if !reader.table.columns.has("id") => {
                return Err(source.says(format!(
                    "names {}, which is no work",
                    self.describe(meant[0], reader.table)
                )));
            }
            _ => return Ok(vec![name.into()]),
        };
        let mut works = Vec::new();
        while let Some(index) = open.pop() {
            let left = self.allowance.get().checked_sub(1);
            let fault = || {
                source.says(format!(
                    "passes the limit of {} links",
                    format_thousands(limits::MAX_PRECEDENCES)
                ))
            };
            self.allowance.set(left.ok_or_else(fault)?);
            match self.items[index].kind {
                Kind::Work => works.push(self.ids[index].clone()),
                Kind::Summary => open.extend(self.children[index].iter().rev()),
                Kind::LeftOut => reader
                    .findings
                    .warn(source.says("names a work that is left out, and is not waited for")),
                Kind::Label => {}
            }
        }
        Ok(works)
    }

    fn describe(&self, item: usize, table: &Table<'_>) -> String {
        let row = self.items[item].rows[0];
        let name = table.cell(row, "name").map(|cell| format!(" ({})", cell.quoted()));
        format!("row {}{}", row.number, name.unwrap_or_default())
    }
}

impl<'t> Written<'t> {
    fn plain(name: &'t str) -> Self {
        Self { name, kind: TYPES[0].0, lag: "" }
    }
}

/// The lag in the plan's unit, and whether it runs on the clock, as `2 edays` does.
fn read_lag(
    text: &str,
    source: Source<'_>,
    reader: &Reader<'_>,
) -> Result<(Option<String>, bool), SheetDiagnostic> {
    if text.starts_with(['-', '−']) || text.contains("P-") {
        return Err(source.says("has a negative lag, and a work cannot start before another ends"));
    }
    let text = text.trim_start_matches(['+', ' ']);
    let (digits, word) = split_unit(text);
    let is_time = |word: &&str| Unit::named(word).is_some_and(Unit::is_time);
    let elapsed = word.strip_prefix(['e', 'а']).filter(is_time);
    let text = elapsed.map_or(text.into(), |unit| format!("{digits} {unit}"));
    let quantity = reader.habits.quantity(&text, source)?;
    let usage = if elapsed.is_some() { TimeUsage::ElapsedLag } else { TimeUsage::Duration };
    let lag = reader.clock.read(&quantity, usage, source, reader.findings)?;
    let lag =
        lag.ok_or_else(|| source.says("has a lag that is not a time; write it as in 3FS+2 days"))?;
    Ok((Some(lag), elapsed.is_some()))
}
