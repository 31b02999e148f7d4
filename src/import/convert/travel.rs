//! A square table of travel times, with the names of places along both edges.

use std::path::Path;

use itertools::Itertools;
use rustc_hash::FxHashMap;

use crate::import::finding::{Findings, SheetDiagnostic, SourceLocation};
use crate::import::flag::Flag;
use crate::import::parse::numbers::Mark;
use crate::import::parse::quantity::split_unit;
use crate::import::parse::unit::Unit;
use crate::import::source::grid::{Cell, Grid, Row};
use crate::import::table::columns::Column;
use crate::import::table::heading::{is_among, words};
use crate::import::table::role::Role;
use crate::import::table::{Source, is_dash};
use crate::import::value::Value;
use crate::import::works::clock::{Clock, TimeUsage};
use crate::import::works::habits::Habits;
use crate::import::works::reader::tidy_id;
use crate::import::{ImportOptions, Sheet};
use crate::io::read::read_file;
use crate::model::schema::{Field, FieldType};

const TIME: Field = Field::new("time", FieldType::DURATION, "");
const CLOSED: &str = "x|inf|∞|closed|закрыто";

pub struct Travel {
    pub places: Value,
    pub times: Value,
}

/// Faults and warnings are given as those of the flag, with the file and the cell.
pub fn read(
    path: &Path,
    clock: &Clock,
    options: &ImportOptions,
    findings: &Findings,
) -> Option<Travel> {
    let name = path.display().to_string();
    let about = |text: String| SourceLocation::Flag(Flag::Travel).says(text);
    let options = &ImportOptions { decimal: options.decimal, ..ImportOptions::default() };
    let sheet = read_file(path).and_then(|bytes| Sheet::from_bytes(bytes, options));
    let sheet =
        sheet.map_err(|refusal| about(refusal.with_file(&name).to_string()).ask(Flag::Travel));
    let sheet = findings.accept(sheet)?;
    let (grid, own) = (&sheet.grids[0], Findings::default());
    let travel = own.accept(read_grid(grid, clock, options, &own));
    let (faults, warnings) = own.finish();
    let located =
        |finding: &SheetDiagnostic| about(finding.diagnostic(&grid.name).format_with_file(&name));
    warnings.iter().for_each(|warning| findings.warn(located(warning)));
    faults.iter().for_each(|fault| findings.refuse(located(fault).ask(Flag::Travel)));
    travel.filter(|_| faults.is_empty())
}

fn read_grid(
    grid: &Grid,
    clock: &Clock,
    options: &ImportOptions,
    findings: &Findings,
) -> Result<Travel, SheetDiagnostic> {
    let top = grid.rows.iter().position(|row| row.cells.len() > 1);
    let (above, rows) = grid.rows.split_at(top.map_or(0, |top| top + 1));
    let (Some(top), Some(edge)) = (above.last(), rows.iter().map(|row| row.cells[0].column).min())
    else {
        return Err(
            SourceLocation::Sheet.says("is not a table with the names of places along both edges")
        );
    };
    let name = |cell: &Cell| tidy_id(&cell.text).to_lowercase();
    let places = top.cells.iter().filter(|cell| cell.column > edge).collect_vec();
    let mut row_of = FxHashMap::<String, &Row>::default();
    for row in rows {
        let own = row.get(edge).map(name).unwrap_or_default();
        if !places.iter().any(|place| name(place) == own) || row_of.insert(own, row).is_some() {
            return Err(row.at(edge).says("is not a place of the top row, or has a row already"));
        }
    }
    let rows = places.iter().map(|place| {
        let fault =
            || top.at(place.column).says(format!("{} has no row of its own", place.quoted()));
        row_of.get(&name(place)).copied().ok_or_else(fault)
    });
    let rows: Vec<&Row> = rows.try_collect()?;

    // The corner or a title may name the unit.
    let headings = above.iter().flat_map(|row| &row.cells).filter(|cell| cell.column <= edge);
    let heading = headings.map(|cell| &cell.text).join(" ");
    if Unit::of_length(&words(&heading)).is_some() && Unit::of_time(&words(&heading)).is_none() {
        return Err(top.whole().says("holds distances; divide them by the speed to give times"));
    }
    let mut column = Column::new(edge, &Role::own(&TIME), heading);
    column.unit = column.unit.or(Some(clock.unit));
    let cells = rows.iter().flat_map(|row| &row.cells).filter(|cell| !cell.is_exact);
    let marks = cells.filter_map(|cell| Mark::shown_by(split_unit(&cell.text).0));
    let habits = Habits::plain(options, findings, marks.dedup().exactly_one().ok());
    let given = |from: usize, to: usize| {
        let cell = rows[from].get(places[to].column).filter(|cell| !is_dash(&cell.text))?;
        Some(Source { column: &column, cell, beside: None, spot: rows[from].at(cell.column) })
    };
    let time = |from: usize, to: usize| {
        let spot = rows[from].at(places[to].column);
        let Some(source) = given(from, to).or_else(|| given(to, from)).filter(|_| from != to)
        else {
            let fault = spot.says("has no time; write one, or x if the way is closed");
            return if from == to { Ok("0".into()) } else { Err(fault) };
        };
        if source.spot != spot {
            findings
                .warn_once("mirror", || spot.says("an empty cell takes the time of the way back"));
        }
        if is_among(CLOSED, &source.cell.text.to_lowercase()) {
            return Ok("inf".into());
        }
        let quantity = habits.quantity(source.cell.in_full(), source)?;
        let time = clock.read(&quantity, TimeUsage::Duration, source, findings)?;
        time.ok_or_else(|| source.says("is not a time; write one such as 0.5 or 20 min"))
    };
    let row = |from| {
        let mut times = (0..places.len()).filter_map(|to| findings.accept(time(from, to)));
        Value::Literal(format!("[{}]", times.join(", ")))
    };
    Ok(Travel {
        places: Value::List(places.iter().map(|cell| Value::text(tidy_id(&cell.text))).collect()),
        times: Value::List((0..places.len()).map(row).collect()),
    })
}
