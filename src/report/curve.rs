//! A trade-off curve: the objective value as a function of one varied parameter.

use itertools::Itertools;

use super::figure::{Axis, Plot, Series, StrokeKind};
use super::table::{Cell, Column, Table};
use super::{ObjectiveFormat, SolverDefect, formatting};
use crate::model::calendar::Calendar;
use crate::solver::search::{FrontPoint, Problem, SearchStatistics};

/// Keys of the columns that every curve table has besides the parameter. A kind may add more.
const VALUE_COLUMN: &str = "value";
const STATUS_COLUMN: &str = "status";
const BOUND_COLUMN: &str = "bound";

#[derive(Clone, Debug, Default)]
pub struct TradeoffCurve {
    /// A row for each point, in the same order.
    pub table: Table,
    pub plot: Plot,
    /// Each point's plot coordinates; `None` if it has no schedule.
    pub coordinates: Vec<Option<(f64, f64)>>,
    /// The index of the point that corresponds to the unmodified plan.
    pub baseline_index: Option<usize>,
    pub sentences: Vec<String>,
    /// Its message is also the first of `sentences`.
    pub defect: Option<SolverDefect>,
}

impl TradeoffCurve {
    /// Shows the x axis as dates. Ticks mark the starts of days and the x values are ends of days,
    /// so with a calendar in days each point is shifted back one day to align with its date.
    pub fn set_x_calendar(&mut self, calendar: Option<&Calendar>) {
        self.plot.x.calendar = calendar.cloned();
        if calendar.is_some_and(|calendar| !calendar.is_hourly) {
            let series_points =
                self.plot.series.iter_mut().flat_map(|series| &mut series.polylines).flatten();
            series_points
                .chain(self.coordinates.iter_mut().flatten())
                .for_each(|point| point.0 -= 1.0);
        }
    }

    /// Tabulates and plots each point's value against its `x`, whose column is named `key`.
    pub fn new<P: Problem>(
        title: &str,
        key: &str,
        objective_format: ObjectiveFormat,
        points: &[FrontPoint<P>],
    ) -> Self {
        let columns = [
            Column::new(key),
            Column::new(VALUE_COLUMN),
            Column::new(STATUS_COLUMN),
            Column::new_optional(BOUND_COLUMN),
        ];
        let mut table = Table::new(title, columns);
        let mut coordinates = Vec::new();
        for FrontPoint { x, outcome, .. } in points {
            let SearchStatistics { value, bound, .. } = outcome.statistics;
            table.push([
                Cell::from(*x),
                value.map(|value| objective_format.create_cell(value)).into(),
                outcome.statistics.status.name().into(),
                bound.map(|bound| objective_format.create_cell(bound)).into(),
            ]);
            coordinates.push(
                value.map(|value| (x.to_f64(), objective_format.to_display_value(value).to_f64())),
            );
        }
        let line: Vec<_> = coordinates.iter().flatten().copied().collect();
        let series = [StrokeKind::Dashed, StrokeKind::Points]
            .map(|stroke| Series::new("", stroke, vec![line.clone()]));
        let (x, y) = (Axis::new(key.replace('_', " ")), Axis::new(objective_format.display_name));
        let plot = Plot { title: title.into(), x, y, series: series.into(), labels: Vec::new() };
        Self { table, plot, coordinates, baseline_index: None, sentences: Vec::new(), defect: None }
    }

    /// Formats a table row as a sentence: "Point 2 of 4: crews 2, worst lateness 13, optimal."
    pub fn describe_point(&self, point: usize) -> String {
        let Some(row) = self.table.rows.get(point) else { return String::new() };
        let value_column = self.table.columns.iter().position(|column| column.key == VALUE_COLUMN);
        let format_column = |column: usize| {
            let heading = self.table.columns[column].format_heading();
            let text = self.table.format_cell(point, column);
            match (self.table.columns[column].key.as_str(), row.cells.get(column)?) {
                (_, Cell::Empty | Cell::Flag(false)) => None,
                (_, Cell::Flag(true)) => Some(heading),
                (BOUND_COLUMN, bound)
                    if value_column
                        .is_some_and(|value_column| *bound == row.cells[value_column]) =>
                {
                    None
                }
                (STATUS_COLUMN, _) => Some(text),
                (VALUE_COLUMN, Cell::Formatted(..)) => Some(format!("{} {text}", self.plot.y.name)),
                (_, Cell::Number(number)) => {
                    Some(format!("{heading} {}", formatting::format_amount(*number)))
                }
                _ => Some(format!("{heading} {text}")),
            }
        };
        let parts =
            self.table.list_visible_columns().into_iter().filter_map(format_column).join(", ");
        format!("Point {} of {}: {parts}.", point + 1, self.coordinates.len())
    }
}

/// Returns a warning if any of `points` is not proved.
pub fn format_unproved_warning<P: Problem>(points: &[FrontPoint<P>]) -> Option<String> {
    let has_unproved_point =
        points.iter().any(|point| !point.outcome.statistics.status.is_proved());
    has_unproved_point
        .then(|| "Some points are not proved; a longer time limit may improve them.".into())
}
