//! Which column holds each key, and what it counts in: as flags say, or else as headings suggest.

use itertools::Itertools;

use super::fit::{is_written_date, mostly};
use super::header::Header;
use super::heading::{self, words};
use super::role::{Role, Target};
use crate::import::ImportOptions;
use crate::import::finding::{Findings, ImportQuestion, SourceLocation};
use crate::import::flag::Flag;
use crate::import::parse::unit::Unit;
use crate::import::source::grid::{Grid, format_column_letters};
use crate::model::schema::find_closest_match;
use crate::model::span::TimeUnit;
use crate::model::works::DETAILS;

/// Of two columns for one of these keys the likelier is taken, and the other is named as ignored.
/// For any other key, the choice is the user's.
const LENIENT: &[&str] = &[
    "id", "name", "road", "outline", "end", "quantity", "lat", "lon", "x", "y", "point", "details",
    "benefit",
];

#[derive(Clone, Debug)]
pub struct Column {
    pub index: usize,
    pub role: Role,
    pub heading: String,
    /// From a flag or the heading.
    pub unit: Option<Unit>,
    /// Those that its cells name.
    pub cell_units: Vec<Unit>,
    /// The column that gives the unit of each of its cells.
    pub unit_column: Option<usize>,
    /// What an unknown word after a number means, as in "3 Tage", if the user has said.
    pub foreign_unit: Option<Unit>,
    /// Whether the user said what it holds.
    pub is_flagged: bool,
}

impl Column {
    pub fn new(index: usize, role: &Role, heading: String) -> Self {
        let words = words(&heading);
        let unit = match role.key.as_str() {
            _ if role.is_time() => Unit::of_time(&words).or_else(|| abbreviated(&words)),
            "penalty" => Unit::of_time(&words),
            "x" => Unit::of_length(&words),
            _ if role.is_distance() => Unit::of_length(&words),
            _ => None,
        };
        Self {
            index,
            role: role.clone(),
            heading,
            unit,
            cell_units: Vec::new(),
            unit_column: None,
            foreign_unit: None,
            is_flagged: false,
        }
    }

    pub fn key(&self) -> &str {
        &self.role.key
    }

    /// Whether its heading has a word that begins with one of these.
    pub fn is_headed(&self, starts: &[&str]) -> bool {
        words(&self.heading).iter().any(|word| starts.iter().any(|start| word.starts_with(start)))
    }
}

fn abbreviated(words: &[String]) -> Option<Unit> {
    match words.iter().map(String::as_str).collect_vec()[..] {
        [.., "hh", "mm"] | [.., "hh", "mm", "ss"] | [.., "чч", "мм"] => Some(Unit::HOUR),
        [.., "mm", "ss"] => Some(Unit::Time(TimeUnit::Minute)),
        // Run together with another word, as in "Baumonate".
        [.., last] if ["months", "meses", "monate"].iter().any(|end| last.ends_with(end)) => {
            Some(Unit::MONTH)
        }
        // Minutes or months: it is refused when a cell is read.
        [.., "m" | "м"] => Some(Unit::Other),
        _ => None,
    }
}

#[derive(Debug, Default)]
pub struct Columns {
    /// In the order of the roles.
    pub read: Vec<Column>,
    /// Columns that are not read, each with a key that it may have been meant for.
    pub hints: Vec<(usize, String)>,
    /// Those of them whose heading is a slip away from that key.
    pub misspelt: Vec<(usize, String)>,
    /// Columns that are not read, and have a warning of their own.
    pub explained: Vec<usize>,
}

impl Columns {
    pub fn choose(
        grid: &Grid,
        header: &Header,
        roles: &[Role],
        options: &ImportOptions,
        findings: &Findings,
    ) -> Self {
        let flagged = flagged(grid, header, roles, options, findings);
        let mut columns = Self::default();
        let (mut guesses, top) =
            (Vec::new(), grid.rows[header.rows.end..].iter().take(20).collect_vec());
        for (&index, parts) in &header.headings {
            if flagged.iter().any(|column| column.index == index) {
                continue;
            }
            match meaning(parts, roles) {
                Some((role, rank))
                    if role.is_distance() && mostly(index, &top, is_written_date) =>
                {
                    // "From" and "To" over dates.
                    guesses.push((if role.key == "at" { "start" } else { "end" }, rank, index));
                }
                Some((role, rank)) => guesses.push((&role.key, rank, index)),
                None => {
                    let own = roles.iter().filter(|role| !matches!(role.target, Target::Helper));
                    let written = parts.join(" ");
                    let meant = find_closest_match(&written, own.map(|role| &*role.key));
                    let meant = meant.filter(|key| heading::is_slip(&written, key));
                    columns.misspelt.extend(meant.map(|key| (index, key.into())));
                }
            }
        }
        for role in roles {
            let key = &role.key;
            if options.columns.iter().any(|flag| flag.is_for(key)) {
                let mut named = flagged.iter().filter(|column| column.key() == key).cloned();
                if key == DETAILS.key {
                    columns.read.extend(named.unique_by(|column| column.index));
                } else {
                    columns.read.extend(named.next_back());
                }
                continue;
            }
            let rivals = guesses.iter().filter(|guess| guess.0 == key);
            let rivals = rivals.map(|&(_, rank, index)| (rank, index)).sorted().collect_vec();
            if let [(best, one), (next, other), ..] = rivals[..]
                && !LENIENT.contains(&key.as_str())
                && (best > 0 || next == 0)
            {
                let [a, b] = [one, other].map(|index| header.describe(index));
                let fault =
                    header.spot(grid).says(format!("columns {a} and {b} both mean `{key}`"));
                let advice = format!("choose, as in --column {key}={}", format_column_letters(one));
                let is_own = role.field.key == key;
                let question = is_own.then_some(ImportQuestion::Column(role.field.key));
                findings
                    .refuse(crate::import::SheetDiagnostic { question, ..fault.advise(advice) });
            }
            let likeliest = rivals.first().map(|&(_, index)| index);
            columns.read.extend(likeliest.map(|at| Column::new(at, role, header.heading(at))));
        }
        columns.misspelt.retain(|(_, key)| columns.read.iter().all(|column| column.key() != key));
        columns.hints.clone_from(&columns.misspelt);
        columns.add_far_end(grid, header, roles, options);
        columns.set_units(options, findings);
        columns
    }

    pub fn get(&self, key: &str) -> Option<&Column> {
        self.read.iter().find(|column| column.key() == key)
    }

    pub fn has(&self, key: &str) -> bool {
        self.get(key).is_some()
    }

    pub fn is_flagged(&self, key: &str) -> bool {
        self.get(key).is_some_and(|column| column.is_flagged)
    }

    /// Stops reading a key's column.
    pub fn take(&mut self, key: &str) -> Option<Column> {
        let position = self.read.iter().position(|column| column.key() == key)?;
        Some(self.read.remove(position))
    }

    /// One heading merged over two columns stands over both ends of a stretch.
    fn add_far_end(
        &mut self,
        grid: &Grid,
        header: &Header,
        roles: &[Role],
        options: &ImportOptions,
    ) {
        let Some(at) = self.get("at") else { return };
        let mut above = grid.rows[header.rows.clone()].iter().filter_map(|row| row.get(at.index));
        let is_shared = above.any(|cell| cell.is_wide) && header.heading(at.index + 1).is_empty();
        let is_free = !self.has("to")
            && !options.columns.iter().any(|flag| flag.is_for("to"))
            && self.read.iter().all(|column| column.index != at.index + 1);
        let role = roles.iter().find(|role| role.key == "to").filter(|_| is_shared && is_free);
        let far_end = role.map(|role| Column::new(at.index + 1, role, at.heading.clone()));
        self.read.extend(far_end);
    }

    /// A unit on one end of a stretch holds for the other.
    fn set_units(&mut self, options: &ImportOptions, findings: &Findings) {
        for flag in &options.column_units {
            let unit = Unit::named(&flag.value);
            let fits = |column: &Column| match column.role.is_distance() {
                true => unit.is_some_and(Unit::is_length),
                false => column.role.is_time() && unit.is_some_and(Unit::is_time),
            };
            match self.read.iter_mut().find(|column| flag.is_for(column.key()) && fits(column)) {
                Some(column) => (column.unit, column.foreign_unit) = (unit, unit),
                None => {
                    let fault = format!("no column holds `{}` in {}", flag.key, flag.value);
                    findings.refuse(SourceLocation::Flag(Flag::ColumnUnit).says(fault));
                }
            }
        }
        let shared = ["at", "to"].iter().find_map(|key| self.get(key)?.unit);
        for column in self.read.iter_mut().filter(|column| column.role.is_distance()) {
            column.unit = column.unit.or(shared);
        }
    }
}

/// Two headings together, as "Chainage" over "from". Failing that, the lower one says more, as
/// "start" under "Dates" does, unless it is only a unit.
fn meaning<'a>(parts: &[String], roles: &'a [Role]) -> Option<(&'a Role, usize)> {
    let [upper, lower] = parts else { return heading::meaning(parts.first()?, roles) };
    let is_unit = words(lower).iter().all(|word| Unit::named(word).is_some());
    let is_place = heading::meaning(upper, roles).is_some_and(|(role, _)| role.is_distance());
    heading::end_of_stretch(lower, roles)
        .filter(|_| is_place && !is_unit)
        .or_else(|| heading::meaning(&format!("{upper} {lower}"), roles))
        .or_else(|| heading::meaning(lower, roles).filter(|_| !is_unit))
        .or_else(|| heading::meaning(upper, roles))
}

fn flagged(
    grid: &Grid,
    header: &Header,
    roles: &[Role],
    options: &ImportOptions,
    findings: &Findings,
) -> Vec<Column> {
    let mut columns = Vec::new();
    let refuse = |fault: String| findings.refuse(SourceLocation::Flag(Flag::Column).says(fault));
    for flag in &options.columns {
        let Some(role) = roles.iter().find(|role| flag.is_for(&role.key)) else {
            let keys = roles.iter().map(|role| &role.key).join(", ");
            refuse(format!("there is no key `{}`; the keys are {keys}", flag.key));
            continue;
        };
        match header.column_named(&flag.value, grid) {
            _ if flag.value.is_empty() => columns.retain(|other: &Column| other.key() != role.key),
            Some(index) => {
                let column = Column::new(index, role, header.heading(index));
                columns.push(Column { is_flagged: true, ..column });
            }
            None => refuse(no_column(&flag.value)),
        }
    }
    columns
}

pub fn no_column(name: &str) -> String {
    format!("there is no column \"{name}\"; give its heading or its letter")
}
