//! Checks what headings suggest against the cells under them, which have the last word.

use itertools::Itertools;

use super::columns::Column;
use super::heading::{is_among, words};
use super::{Table, outline};
use crate::import::parse::point;
use crate::import::parse::quantity::{Quantity, split_unit};
use crate::import::parse::unit::Unit;
use crate::import::source::grid::{Cell, Row, format_column_letters};
use crate::io::dates::{self, UnresolvedDate};

/// Headings of `done` that may as well stand over per cents, quantities or ticks.
const VAGUE: &str = "completed|выполнено|завершено|факт";
/// Over `08:30`, these say when something was seen, not how long it takes.
const TIME_OF_DAY: &str = "time|время";
/// Headings of a column that gives the unit of a quantity beside it.
const UNITS: &str = "unit|units|uom|едизм|единица|единицаизмерения";

impl Table<'_> {
    /// `rows` are those under the headings that are kept.
    pub fn fit_columns(&mut self, rows: &[&Row]) {
        self.sort_out_coordinates(rows);
        self.check_progress(rows);
        let guesses = self.columns.read.iter().filter(|column| !column.is_flagged);
        let wrong = guesses.filter(|column| !self.is_borne_out(column, rows));
        for key in wrong.map(|column| column.key().to_owned()).collect_vec() {
            self.columns.take(&key);
        }
        let read = self.columns.read.iter().map(|column| column.index).collect_vec();
        let is_units =
            |index: &usize| is_among(UNITS, &words(&self.header.heading(*index)).concat());
        for column in &mut self.columns.read {
            if column.key() == "quantity" {
                let neighbours = column.index.checked_sub(1).into_iter().chain([column.index + 1]);
                column.unit_column = neighbours.rev().find(is_units);
            } else if column.role.is_time() || column.role.is_distance() {
                find_units(column, !read.contains(&(column.index + 1)), rows);
            }
        }
    }

    /// Whether a heading meant its key. Many are everyday words, such as "Left" or "Level".
    fn is_borne_out(&self, column: &Column, rows: &[&Row]) -> bool {
        let filled = || cells(column.index, rows);
        let any = |test: fn(&Cell) -> bool| {
            filled().next().is_none() || filled().any(|cell| test(cell) || cell.is_error())
        };
        match column.key() {
            "duration" if is_among(TIME_OF_DAY, &words(&column.heading).concat()) => {
                !filled().any(|cell| cell.text.contains(':'))
            }
            "end" => any(is_date),
            "started" | "x" | "y" => any(Cell::has_digit),
            "left" => self.columns.has("started") && any(Cell::has_digit),
            "lag" => self.columns.has("after") && any(Cell::has_digit),
            "benefit" => !self.columns.has("life") && any(Cell::has_digit),
            "quantity" => self.options.rate.is_some(),
            // 1 and 0 would be ticks, not prices.
            "skip" => any(|cell| cell.has_digit() && !matches!(&*cell.text, "0" | "1")),
            "windows" => {
                any(|cell| {
                    cell.text.split([' ', ';']).any(|part| UnresolvedDate::parse(part).is_some())
                }) || words(&column.heading) == ["windows"]
            }
            "outline" if outline::holds_levels(column) => {
                mostly(column.index, rows, |cell| cell.text.parse::<f64>().is_ok())
            }
            _ => true,
        }
    }

    /// A shape is a `point`, whatever its heading, and a bare pair is an `at`.
    fn sort_out_coordinates(&mut self, rows: &[&Row]) {
        let holds = |column: &Column, test: fn(&str) -> bool| {
            mostly(column.index, rows, |cell| test(&cell.text))
        };
        if self.guessed("at").is_some_and(|column| holds(column, point::is_shape)) {
            self.recast("at", "point");
        }
        match self.guessed("point") {
            Some(column) if holds(column, point::is_pair) => self.recast("point", "at"),
            Some(column) if !holds(column, point::is_shape) => _ = self.columns.take("point"),
            _ => {}
        }
        let mut top = rows.iter().take(5).flat_map(|row| &row.cells);
        let is_unread = |index| self.columns.read.iter().all(|column| column.index != index);
        if let Some(cell) = top.find(|cell| is_unread(cell.column) && point::is_shape(&cell.text)) {
            self.assign(cell.column, "point");
        }
    }

    fn guessed(&self, key: &str) -> Option<&Column> {
        self.columns.get(key).filter(|column| !column.is_flagged)
    }

    /// Gives a column to another key, or to none if that key is spoken for.
    fn recast(&mut self, key: &str, meant: &str) {
        if let Some(column) = self.columns.take(key) {
            self.assign(column.index, meant);
        }
    }

    fn assign(&mut self, index: usize, key: &str) {
        let is_free = !self.columns.has(key) && !self.options.columns.iter().any(|f| f.is_for(key));
        let role = self.roles.iter().find(|role| role.key == key).filter(|_| is_free);
        let column = role.map(|role| Column::new(index, role, self.header.heading(index)));
        self.columns.read.extend(column);
    }

    /// `done` takes only what can be a past time. Anything else there says how much is done.
    fn check_progress(&mut self, rows: &[&Row]) {
        let Some(column) = self.guessed("done") else { return };
        let cells = cells(column.index, rows).collect_vec();
        let quantities = cells.iter().map(|cell| Quantity::roughly(cell.in_full())).collect_vec();
        let sizes = quantities.iter().filter_map(Quantity::size).collect_vec();
        let is_vague = words(&column.heading).iter().any(|word| is_among(VAGUE, word));
        let is_ticks = sizes.iter().all(|&size| size == 0.0 || size == 1.0);
        let is_share = sizes.contains(&100.0) && sizes.iter().all(|&size| size <= 100.0);
        let is_amount = |quantity: &Quantity| quantity.unit().is_some_and(|unit| !unit.is_time());
        let is_progress = is_vague
            || is_share
            || sizes.contains(&0.0) && !is_ticks
            || quantities.iter().any(is_amount);
        let has_dates = cells.iter().any(|cell| is_written_date(cell) || cell.is_error())
            || cells.iter().all(|cell| is_date(cell));
        if !is_progress || has_dates {
            return;
        }
        let (index, described) = (column.index, self.header.describe(column.index));
        let remark =
            format!("column {described} is ignored: it holds no dates on which works ended");
        let advice = format!(
            "--where leaves out finished works, and --column done={} reads times",
            format_column_letters(index)
        );
        self.findings.warn(self.top().says(remark).advise(advice));
        self.columns.take("done");
        self.columns.explained.push(index);
    }
}

/// Notes the units that a column's cells name, in themselves or in the cells to their right.
fn find_units(column: &mut Column, is_next_free: bool, rows: &[&Row]) {
    let is_time = column.role.is_time();
    let fits = |unit: &Unit| if is_time { unit.is_time() } else { unit.is_length() };
    let is_unit = |cell: &Cell| Unit::named(&cell.text).is_some_and(|unit| fits(&unit));
    let next = column.index + 1;
    column.unit_column = (is_next_free && mostly(next, rows, is_unit)).then_some(next);
    let own = cells(column.index, rows).filter_map(|cell| Quantity::roughly(cell.in_full()).unit());
    let beside = column.unit_column.into_iter().flat_map(|index| cells(index, rows));
    let units = own.chain(beside.filter_map(|cell| Unit::named(&cell.text)));
    column.cell_units = units.filter(fits).unique().collect();
    // "Tag" and "Tage" may be one unit, but "Tage" and "Std" are two.
    let words = cells(column.index, rows).map(|cell| split_unit(cell.in_full()).1);
    let unknown = words.filter(|word| Unit::named(word).is_none());
    if !unknown.filter_map(|word| word.chars().next()).all_equal() {
        column.foreign_unit = None;
    }
}

fn cells<'a>(column: usize, rows: &'a [&'a Row]) -> impl Iterator<Item = &'a Cell> {
    rows.iter().filter_map(move |row| row.get(column))
}

/// Whether more than half of a column's first cells pass the test.
pub fn mostly(column: usize, rows: &[&Row], test: impl Fn(&Cell) -> bool) -> bool {
    let sample = cells(column, rows).take(200).collect_vec();
    sample.iter().filter(|cell| test(cell)).count() * 2 > sample.len()
}

pub fn is_written_date(cell: &Cell) -> bool {
    UnresolvedDate::parse(&cell.text).is_some()
}

/// With the numbers that a spreadsheet stores dates as.
fn is_date(cell: &Cell) -> bool {
    is_written_date(cell) || dates::from_serial(cell.in_full()).is_some()
}
