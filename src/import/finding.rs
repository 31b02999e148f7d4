//! What is wrong or doubtful in a sheet, where, and what would settle it.

use std::cell::RefCell;

use itertools::Itertools;
use rustc_hash::{FxHashMap, FxHashSet};

use super::flag::Flag;
use super::options::LookupKey;
use super::source::grid::format_column_letters;
use crate::error::Diagnostic;
use crate::model::text::format_thousands;

/// A finding that repeats is shown this often, and then counted.
const SHOWN: usize = 3;

/// What a finding is about.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum SourceLocation {
    Sheet,
    Flag(Flag),
    /// A line of the plan that `--with` names.
    Line(usize),
    Row(usize),
    Cell {
        row: usize,
        column: usize,
    },
}

impl SourceLocation {
    pub fn says(self, message: impl Into<String>) -> SheetDiagnostic {
        SheetDiagnostic {
            location: self,
            message: message.into(),
            advice: String::new(),
            question: None,
        }
    }

    pub fn get_row(self) -> Option<usize> {
        match self {
            Self::Row(row) | Self::Cell { row, .. } => Some(row),
            Self::Sheet | Self::Flag(_) | Self::Line(_) => None,
        }
    }

    pub fn get_column(self) -> Option<usize> {
        if let Self::Cell { column, .. } = self { Some(column) } else { None }
    }

    /// In words, or `None` for the sheet as a whole.
    pub fn format_location(self) -> Option<String> {
        match self {
            Self::Sheet => None,
            Self::Flag(flag) => Some(format!("--{}", flag.name())),
            Self::Line(line) => Some(format!("--with, line {line}")),
            Self::Row(row) => Some(format!("row {row}")),
            Self::Cell { row, column } => {
                Some(format!("row {row}, column {}", format_column_letters(column)))
            }
        }
    }
}

/// What the screen asks, where a command would name a flag.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ImportQuestion {
    Flag(Flag),
    /// Which column holds this key.
    Column(&'static str),
    /// What the column at this index holds.
    ColumnRole(usize),
    /// Whether the dates in the column at this index fix when works start.
    Start(usize),
    /// Whether a work takes all the time from the dates in the column at this index to its end.
    Dates(usize),
    /// What the column at this index counts in.
    Unit(usize),
    /// Whether 00:00 in the column at this index is a time of day or only a date.
    Midnight(usize),
    /// Which rows to keep, by the column at this index.
    Rows(usize),
    /// How the sheet says where a work lies.
    Location,
    /// How it says how long a work takes.
    Duration,
    /// Which column says what sort of work a row is, for a duration of each sort.
    CategoryColumn,
    /// Whether each value in the column at this index gives this key.
    Lookups(LookupKey, usize),
    /// What one of the values in that column gives, by its number.
    Lookup(LookupKey, usize, usize),
    /// Whether to print the columns that are not read.
    Details,
}

impl From<Flag> for ImportQuestion {
    fn from(flag: Flag) -> Self {
        Self::Flag(flag)
    }
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct SheetDiagnostic {
    pub location: SourceLocation,
    /// It names no flag, so that it suits the screen and pasted rows too.
    pub message: String,
    /// The flags that would settle it.
    pub advice: String,
    pub question: Option<ImportQuestion>,
}

impl SheetDiagnostic {
    pub fn advise(self, advice: impl Into<String>) -> Self {
        Self { advice: advice.into(), ..self }
    }

    pub fn ask(self, question: impl Into<ImportQuestion>) -> Self {
        Self { question: Some(question.into()), ..self }
    }

    /// As a command reports it. `sheet` is the name of a workbook's sheet, if it has several.
    pub fn diagnostic(&self, sheet: &str) -> Diagnostic {
        let joint = match self.advice.as_str() {
            "" => "",
            advice if advice.starts_with("or ") => ", ",
            _ => "; ",
        };
        let cell = match self.location.format_location() {
            Some(place) if self.location.get_row().is_some() && !sheet.is_empty() => {
                Some(format!("sheet \"{sheet}\", {place}"))
            }
            place => place,
        };
        Diagnostic { cell, ..Diagnostic::new(format!("{}{joint}{}", self.message, self.advice)) }
    }

    /// The same for two findings that differ only in their row, and in the values that they quote.
    fn likeness(&self) -> (Option<usize>, String) {
        let unquoted = self.message.split('"').step_by(2).flat_map(str::chars);
        (self.location.get_column(), unquoted.filter(|c| c.is_alphabetic()).collect())
    }
}

/// One pass over a sheet. Reading goes on past a fault, so that all of them are found at once.
#[derive(Default)]
pub struct Findings {
    faults: RefCell<Vec<SheetDiagnostic>>,
    warnings: RefCell<Vec<SheetDiagnostic>>,
    offers: RefCell<Vec<SheetDiagnostic>>,
    /// The cells that have a fault, and their rows.
    refused: RefCell<FxHashSet<SourceLocation>>,
    topics: RefCell<FxHashSet<&'static str>>,
}

impl Findings {
    /// A cell keeps only its first fault, since the later ones follow from it.
    pub fn refuse(&self, fault: SheetDiagnostic) {
        let mut refused = self.refused.borrow_mut();
        let is_new = refused.insert(fault.location);
        refused.extend(fault.location.get_row().map(SourceLocation::Row));
        if is_new || fault.location.get_column().is_none() {
            self.faults.borrow_mut().push(fault);
        }
    }

    /// The value, if there is no fault to take note of.
    pub fn accept<T>(&self, result: Result<T, SheetDiagnostic>) -> Option<T> {
        result.map_err(|fault| self.refuse(fault)).ok()
    }

    pub fn warn(&self, warning: SheetDiagnostic) {
        self.warnings.borrow_mut().push(warning);
    }

    /// A question for the screen, of which a command says nothing.
    pub fn offer(&self, offer: SheetDiagnostic) {
        self.offers.borrow_mut().push(offer);
    }

    pub fn take_offers(&self) -> Vec<SheetDiagnostic> {
        self.offers.take()
    }

    /// Names an assumption only where it is first made.
    pub fn warn_once(&self, topic: &'static str, warning: impl FnOnce() -> SheetDiagnostic) {
        if self.topics.borrow_mut().insert(topic) {
            self.warn(warning());
        }
    }

    pub fn is_sound(&self) -> bool {
        self.faults.borrow().is_empty()
    }

    /// Whether this cell, or anything in this row, has a fault.
    pub fn has_refused(&self, spot: SourceLocation) -> bool {
        self.refused.borrow().contains(&spot)
    }

    /// The faults and the warnings, each in reading order.
    pub fn finish(self) -> (Vec<SheetDiagnostic>, Vec<SheetDiagnostic>) {
        (folded(self.faults.into_inner()), folded(self.warnings.into_inner()))
    }
}

fn folded(mut findings: Vec<SheetDiagnostic>) -> Vec<SheetDiagnostic> {
    findings.sort_by_key(|finding| (finding.location.get_row(), finding.location.get_column()));
    let mut alike = FxHashMap::<_, Vec<usize>>::default();
    for (index, finding) in findings.iter().enumerate() {
        alike.entry(finding.likeness()).or_default().push(index);
    }
    let mut is_shown = vec![true; findings.len()];
    for group in alike.into_values() {
        let rows = group.iter().filter_map(|&index| findings[index].location.get_row()).dedup();
        let Some(rows) = Some(rows.skip(SHOWN).collect_vec()).filter(|rows| !rows.is_empty())
        else {
            continue;
        };
        group[SHOWN + 1..].iter().for_each(|&index| is_shown[index] = false);
        let first = &findings[group[SHOWN]];
        let more = if rows.len() > 8 { ", ..." } else { "" };
        let message = match rows.len() {
            1 => continue,
            count => format!(
                "likewise in {} more rows: {}{more}",
                format_thousands(count),
                rows.iter().take(8).join(", ")
            ),
        };
        findings[group[SHOWN]] = first.location.says(message);
    }
    findings.into_iter().zip(is_shown).filter_map(|(found, shown)| shown.then_some(found)).collect()
}
