//! Cells as the values of their keys, by the shape of each key.

use std::cell::{Cell as Slot, RefCell};

use itertools::Itertools;
use rustc_hash::{FxHashMap, FxHashSet};

use super::clock::{Clock, TimeUsage};
use super::habits::Habits;
use super::moments::Look;
use crate::import::finding::{Findings, SheetDiagnostic};
use crate::import::parse::quantity::Quantity;
use crate::import::parse::unit::{Length, Unit};
use crate::import::source::grid::{Row, quoted};
use crate::import::table::heading::is_among;
use crate::import::table::layout::Layout;
use crate::import::table::{Source, Table};
use crate::import::value::{Entry, Keys, Value};
use crate::model::schema::FieldType;
use crate::model::source::SourceNode;
use crate::model::text::format_thousands;

const YES: &str = "true|yes|y|1|x|+|✓|✔|да|истина";
const NO: &str = "false|no|n|0|нет|ложь";
/// The crews, windows and amounts that all cells together may list.
const MOST_LISTED: usize = 500_000;

pub struct Reader<'a> {
    pub table: &'a Table<'a>,
    pub findings: &'a Findings,
    /// The plan that the works go into.
    pub root: &'a SourceNode,
    pub layout: Layout,
    pub habits: Habits<'a>,
    pub clock: &'a Clock,
    /// What the places count in, once one has said.
    pub distance_unit: Slot<Option<Length>>,
    /// The rows of all the works.
    pub rows: &'a [&'a Row],
    /// The first spelling of each crew, road and place, by its lower case.
    names: RefCell<FxHashMap<String, String>>,
    /// How many items the cells so far have listed.
    listed: Slot<usize>,
    /// For each column of moments that has bare numbers, what they could be.
    pub(super) looks: RefCell<FxHashMap<usize, Look>>,
    /// By column index: whether an integer serial date means 00:00.
    pub(super) serial_time_cache: RefCell<FxHashMap<usize, bool>>,
    /// Indices of the columns already checked for having no time other than 00:00.
    pub(super) midnight_checked_columns: RefCell<FxHashSet<usize>>,
}

impl<'a> Reader<'a> {
    pub fn new(
        table: &'a Table<'a>,
        rows: &'a [&'a Row],
        (root, layout): (&'a SourceNode, Layout),
        habits: Habits<'a>,
        clock: &'a Clock,
    ) -> Self {
        let listed = |path| root.find_by_path(path).map_or(&[][..], SourceNode::get_items);
        let within = |path, key| listed(path).iter().filter_map(move |row| row.get(key));
        let roads = ["name", "from", "to"].into_iter().flat_map(|key| within("scheme.roads", key));
        let names = listed("scheme.places").iter().chain(roads).chain(within("crew", "id"));
        let names = names.filter_map(SourceNode::to_text).map(|name| (name.to_lowercase(), name));
        // Names that the plan tells apart by letter case alone are taken as they are written.
        let names = names.unique().into_group_map().into_iter().map(|(lower, spellings)| {
            (lower, spellings.into_iter().exactly_one().unwrap_or_default())
        });
        Self {
            table,
            findings: table.findings,
            root,
            layout,
            habits,
            clock,
            distance_unit: Slot::new(None),
            rows,
            names: RefCell::new(names.collect()),
            listed: Slot::new(0),
            looks: RefCell::default(),
            serial_time_cache: RefCell::default(),
            midnight_checked_columns: RefCell::default(),
        }
    }

    /// For any key but the places and the links, which involve several cells.
    pub fn value(&self, source: Source<'_>) -> Result<Value, SheetDiagnostic> {
        let text = &*source.cell.text;
        match source.column.role.shape() {
            FieldType::Id => Ok(Value::text(tidy_id(text))),
            FieldType::Reference(_) => Ok(self.name(tidy_id(text))),
            FieldType::List(FieldType::Reference(_)) => {
                let names = self.items(source, &[',', ';'])?.into_iter();
                Ok(Value::List(names.map(|name| self.name(tidy_id(name))).collect()))
            }
            FieldType::Boolean if is_among(YES, &text.to_lowercase()) => Ok(Value::literal(true)),
            FieldType::Boolean if is_among(NO, &text.to_lowercase()) => Ok(Value::literal(false)),
            FieldType::Boolean => Err(source.says("is neither yes nor no")),
            FieldType::Choice(_) => Ok(Value::Text(text.to_lowercase())),
            FieldType::Number(..) | FieldType::Integer(..) => {
                self.amount(source).map(Value::Literal)
            }
            FieldType::Duration(_) => self.span(source).map(Value::Literal),
            FieldType::TimeOrDate | FieldType::Date => self.moment(source.cell.in_full(), source),
            FieldType::TableArray([from, to])
                if matches!(from.field_type, FieldType::TimeOrDate) =>
            {
                self.periods([from, to], source)
            }
            FieldType::Map(table, _) if text.contains(['=', ':']) => self.amounts(table, source),
            _ => Ok(Value::text(text)),
        }
    }

    /// What a cell lists, with one of `gaps` between each item and the next.
    pub fn items<'s>(
        &self,
        source: Source<'s>,
        gaps: &[char],
    ) -> Result<Vec<&'s str>, SheetDiagnostic> {
        let items = source.cell.text.split(gaps).map(str::trim).filter(|item| !item.is_empty());
        self.listed.set(self.listed.get() + items.clone().count());
        if self.listed.get() > MOST_LISTED {
            let limit = format_thousands(MOST_LISTED);
            return Err(source.says(format!("passes the limit of {limit} items listed in cells")));
        }
        Ok(items.collect())
    }

    /// A name in whatever letter case it was first given.
    pub fn name(&self, text: &str) -> Value {
        let mut names = self.names.borrow_mut();
        let known = names.entry(text.to_lowercase()).or_insert_with(|| text.into());
        Value::text(if known.is_empty() { text } else { known })
    }

    pub fn span(&self, source: Source<'_>) -> Result<String, SheetDiagnostic> {
        let quantity = self.habits.quantity(source.cell.in_full(), source)?;
        let time = self.clock.read(&quantity, TimeUsage::Duration, source, self.findings)?;
        time.ok_or_else(|| no_number(&quantity, source))
    }

    /// A number, with or without a currency beside it. A quantity of work may have any unit.
    pub fn amount(&self, source: Source<'_>) -> Result<String, SheetDiagnostic> {
        let column = source.column;
        let quantity = self.habits.quantity(source.cell.in_full(), source)?;
        // A camp's due date counts in days, although it is only a number to sort by.
        if column.key() == "due" && quantity.unit().is_some_and(Unit::is_time) {
            return self.span(source);
        }
        let Quantity::Number(number, unit) = &quantity else {
            return Err(no_number(&quantity, source));
        };
        let takes_any = column.key() == "quantity" && *unit != Some(Unit::PerCent);
        // A number format may name any currency.
        let takes_any = takes_any || source.cell.is_exact && *unit == Some(Unit::Other);
        if !takes_any && unit.is_some_and(|unit| unit != Unit::Money) {
            return Err(no_number(&quantity, source));
        }
        // Only a penalty's heading has a unit: the time that it is owed for.
        let Some((per, size)) =
            column.unit.filter(|&per| per.is_time() && per != self.clock.unit).zip(quantity.size())
        else {
            return Ok(number.clone());
        };
        let unit = self.clock.unit;
        let converted = self.clock.per_unit(size, per);
        let converted =
            converted.ok_or_else(|| source.says(format!("is owed by {per}, not {unit}")))?;
        self.findings.warn_once("penalty", || {
            source.says(format!("becomes {converted}, as lateness counts in {unit}, not {per}"))
        });
        Ok(converted)
    }

    /// `asphalt = 2; rollers = 1`.
    fn amounts(&self, table: &str, source: Source<'_>) -> Result<Value, SheetDiagnostic> {
        let (mut keys, text) = (Keys::default(), &source.cell.text);
        let gap =
            if text.contains(';') || text.matches(['=', ':']).count() == 1 { ';' } else { ',' };
        let mut named = FxHashSet::default();
        for part in self.items(source, &[gap])? {
            let (name, amount) = part.rsplit_once(['=', ':']).unwrap_or((part, ""));
            let Quantity::Number(amount, None) = self.habits.quantity(amount.trim(), source)?
            else {
                return Err(
                    source.says(format!("is not a list of amounts; write each as {table}=2"))
                );
            };
            let key = name.trim();
            if !named.insert(key) {
                return Err(source.says(format!("names {} twice; give it one amount", quoted(key))));
            }
            keys.0.push(Entry {
                key: key.into(),
                value: Value::Literal(amount),
                spot: source.spot,
            });
        }
        Ok(Value::Table(keys))
    }
}

fn no_number(quantity: &Quantity, source: Source<'_>) -> SheetDiagnostic {
    source.says(match quantity {
        Quantity::Date(_) => "is a date; format the cell as a number and type it again",
        _ => "is not a number; write one such as 12 or 0.5",
    })
}

/// Exports that hold every number as a fraction write the id 7 as `7.0`.
pub fn tidy_id(id: &str) -> &str {
    id.strip_suffix(".0").filter(|whole| whole.parse::<u64>().is_ok()).unwrap_or(id)
}
