//! Which rows sum up others: by outline numbers, by levels, or by the indents of their names.

use itertools::Itertools;

use super::Table;
use super::columns::Column;
use super::fit::mostly;
use crate::import::parse::quantity::Quantity;
use crate::import::source::grid::{Cell, Row};

/// A spreadsheet that takes 1.2 for a number may write it with a comma.
const DOTS: [char; 2] = ['.', ','];

/// For each row, the summary row that it stands directly under.
type Parents = Vec<Option<usize>>;

pub fn parents(table: &Table<'_>, rows: &[&Row]) -> Parents {
    let texts = |key| rows.iter().map(|row| table.cell(row, key).map(|c| &*c.text)).collect_vec();
    // A summary lasts at least as long as its parts. An outline that is only guessed must agree.
    let is_credible = |parents: &Parents| {
        let time = |row| Some(Quantity::roughly(table.cell(row, "duration")?.in_full()));
        let is_shorter = |summary: Quantity, part: Quantity| {
            let sizes = summary.size().zip(part.size()).filter(|_| summary.unit() == part.unit());
            sizes.is_some_and(|(summary, part)| summary > 0.0 && summary < part)
        };
        let pairs =
            parents.iter().zip(rows).filter_map(|(up, row)| time(rows[(*up)?]).zip(time(row)));
        parents.iter().any(Option::is_some) && !pairs.into_iter().any(|(a, b)| is_shorter(a, b))
    };
    let is_off = table.options.columns.iter().any(|flag| flag.is_for("outline"))
        || table.roles.iter().all(|role| role.key != "outline");
    let column = table.columns.get("outline");
    let given = column.and_then(|column| {
        let (texts, is_sure) = (texts("outline"), is_sure(column));
        if is_sure {
            check_numbers(table, column, rows);
        }
        let known = || texts.iter().flatten();
        let is_level = holds_levels(column)
            || !known().any(|text| tidy(text).contains(DOTS)) && !known().all_unique();
        let levels = || texts.iter().map(|text| tidy((*text)?).parse().ok()).collect_vec();
        let found = if is_level { by_depth(&levels(), is_sure) } else { Some(by_number(&texts)) };
        found.filter(|parents| is_sure || is_credible(parents))
    });
    let implied = || {
        let indent = |row: &&Row| table.cell(row, "name").map(|cell| usize::from(cell.indent / 2));
        let indents = rows.iter().map(indent).collect_vec();
        let numbered = Some(by_number(&texts("id"))).filter(is_credible);
        numbered.or_else(|| by_depth(&indents, false).filter(is_credible))
    };
    given
        .or_else(|| if is_off { None } else { implied() })
        .unwrap_or_else(|| vec![None; rows.len()])
}

pub fn holds_levels(column: &Column) -> bool {
    column.is_headed(&["level", "уровень"])
}

/// A bare "Level" may be a priority or a floor.
fn is_sure(column: &Column) -> bool {
    column.is_flagged || column.is_headed(&["outline", "wbs", "структур", "сдр"])
}

/// A summary whose number is lost would be planned on top of its parts.
fn check_numbers(table: &Table<'_>, column: &Column, rows: &[&Row]) {
    let is_number = |cell: &Cell| {
        cell.text.starts_with(|c: char| c.is_ascii_digit()) && !cell.text.contains(['+', ' '])
    };
    let are_numbers = mostly(column.index, rows, is_number);
    for row in rows.iter().filter(|row| table.filter.keeps(row)) {
        match table.source(row, column) {
            Some(source)
                if are_numbers && !is_number(source.cell) || source.cell.text.contains('+') =>
            {
                table.findings.refuse(source.says("is not an outline number such as 1.2"));
            }
            Some(_) => {}
            None => table
                .findings
                .warn(row.at(column.index).says("outline is empty, so the row is no summary")),
        }
    }
}

/// An outline number without the `.` or `.0` that may close it.
pub fn tidy(number: &str) -> &str {
    let number = number.trim_end_matches('.');
    number.strip_suffix(".0").or(number.strip_suffix(",0")).unwrap_or(number)
}

/// 1.2.3 stands under the nearest 1.2 above it, or else under 1.
fn by_number(numbers: &[Option<&str>]) -> Parents {
    let is_under = |row: usize, summary: usize| {
        let rest =
            numbers[row].zip(numbers[summary]).and_then(|(a, b)| tidy(a).strip_prefix(tidy(b)));
        rest.is_some_and(|rest| rest.starts_with(DOTS))
    };
    nest(numbers.iter().map(Option::is_some), is_under)
}

/// Unless the user is sure of them, depths must begin at the top and go down by even steps, which
/// priorities and padding seldom do.
fn by_depth(depths: &[Option<usize>], is_sure: bool) -> Option<Parents> {
    let known = || depths.iter().flatten();
    let steps = known().tuple_windows().filter_map(|(above, below)| below.checked_sub(*above));
    let is_regular = known().next() == known().min() && steps.filter(|&step| step > 0).all_equal();
    let is_under = |row: usize, summary: usize| depths[row] > depths[summary];
    (is_sure || is_regular).then(|| nest(depths.iter().map(Option::is_some), is_under))
}

fn nest(is_placed: impl Iterator<Item = bool>, is_under: impl Fn(usize, usize) -> bool) -> Parents {
    let (mut parents, mut open) = (Vec::new(), Vec::<usize>::new());
    for (row, is_placed) in is_placed.enumerate() {
        if !is_placed {
            parents.push(None);
            continue;
        }
        while open.last().is_some_and(|&summary| !is_under(row, summary)) {
            open.pop();
        }
        parents.push(open.last().copied());
        open.push(row);
    }
    parents
}
