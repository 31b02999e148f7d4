//! Renders line and scatter plots with two axes.

use itertools::Itertools;
use ratatui::prelude::{Buffer, Rect, StatefulWidget};

use crate::model::calendar::Calendar;
use crate::report::figure::{Axis, Plot, PlotLabel, Series, StrokeKind};
use crate::report::scale::{Scale, Tick, is_end_of_day};
use crate::tui::draw::canvas::{Canvas, Point};
use crate::tui::draw::painter::CellPainter;
use crate::tui::draw::text::{measure_width, truncate_text};
use crate::tui::draw::theme::{self, ALERT, BOLD, BOLD_ACCENT, CURSOR, DIM, PLAIN, SUCCESS};

pub struct PlotView<'a> {
    pub plot: &'a Plot,
    pub selected: Option<usize>,
}

impl StatefulWidget for PlotView<'_> {
    /// The entries of the legend.
    type State = Vec<String>;

    fn render(self, area: Rect, buffer: &mut Buffer, legend: &mut Vec<String>) {
        *legend = draw_plot(self.plot, self.selected, &mut CellPainter::new(buffer, area));
    }
}

/// Draws the axes, series and labels of `plot`, and returns the entries of its legend.
fn draw_plot(plot: &Plot, selected: Option<usize>, painter: &mut CellPainter<'_>) -> Vec<String> {
    let list_points = || plot.series.iter().flat_map(|series| &series.polylines).flatten();
    let build_scale =
        |axis: &Axis, get_coordinate: fn(&Point) -> f64, cell_count: i32, is_upward: bool| {
            let (values, last_cell) = (
                list_points().map(get_coordinate).chain(axis.from_zero.then_some(0.0)),
                f64::from(cell_count - 1).max(1.0),
            );
            let is_integer = list_points().all(|point| get_coordinate(point).fract() == 0.0);
            (
                Scale::new(
                    values,
                    0.0,
                    if is_upward != axis.reversed { (last_cell, 0.0) } else { (0.0, last_cell) },
                ),
                is_integer,
            )
        };
    let top = i32::from(!plot.title.is_empty() || painter.height >= 10);
    let row_count = painter.height - 1 - top;
    let (y_scale, is_integer) = build_scale(&plot.y, |point| point.1, row_count, true);
    let ticks =
        [2.5, 1.5, 1.0].map(|gap| y_scale.compute_ticks(plot.y.calendar.as_ref(), gap, is_integer));
    let ticks = ticks.into_iter().find_or_last(|ticks| ticks.len() >= 3).unwrap_or_default();
    // Only the first date is shown in its long form, and only in a wide pane.
    let format_tick = |(index, tick): (usize, Tick)| match painter.width {
        60.. if index == 0 => (tick.position, tick.get_label_without_year().to_owned()),
        _ => (tick.position, tick.short_label),
    };
    let ticks = ticks.into_iter().enumerate().map(format_tick).collect_vec();
    let left = ticks
        .iter()
        .map(|(_, label)| measure_width(label))
        .max()
        .unwrap_or(0)
        .min(painter.width / 3);
    (0..row_count).for_each(|row| painter.draw_symbol(left, top + row, '│', DIM));
    for (position, label) in &ticks {
        painter.draw_aligned_text((0, top + position.round() as i32), left, label, true, DIM);
        painter.draw_symbol(left, top + position.round() as i32, '┤', DIM);
    }
    let hourly_calendar = plot.y.calendar.as_ref().filter(|calendar| calendar.is_hourly);
    for day_boundary in hourly_calendar
        .map(|calendar| y_scale.list_day_separators(calendar, 3.0))
        .unwrap_or_default()
    {
        painter.fill_columns(
            (left + 1, painter.width),
            top + day_boundary.position.round() as i32,
            '·',
            DIM,
        );
    }
    let (column_count, axis_names) =
        (painter.width - left - 1, format!("{} by {}", plot.y.name, plot.x.name));
    if top > 0 {
        let (heading, style) =
            if plot.title.is_empty() { (&axis_names, DIM) } else { (&plot.title, BOLD) };
        painter.draw_text(0, 0, &truncate_text(heading, painter.width), style);
    }
    let (x_scale, is_integer) = build_scale(&plot.x, |point| point.0, column_count, false);
    draw_x_axis(
        x_scale,
        plot.x.calendar.as_ref(),
        is_integer,
        &mut painter.clip_to_rect((left + 1, top + row_count), (column_count, 1)),
    );
    // In a short pane, many dashed lines merge and hide the other series.
    let dashed = plot.series.iter().filter(|series| series.stroke == StrokeKind::Dashed);
    let is_cluttered =
        dashed.map(|series| series.polylines.len()).sum::<usize>() > 2 * row_count.max(0) as usize;
    let visible_series =
        plot.series.iter().filter(|series| !is_cluttered || series.stroke != StrokeKind::Dashed);
    let visible_series = visible_series.collect_vec();
    let canvas = Canvas::new(painter.clip_to_rect((left + 1, top), (column_count, row_count)));
    // A due date at the end of a day is drawn within that day, not on the next day's row.
    let position = |&(x_value, y_value): &Point, is_due: bool| {
        let is_raised = is_due && is_end_of_day(plot.y.calendar.as_ref(), y_value);
        (
            x_scale.to_position(x_value),
            (y_scale.to_position(y_value) - f64::from(is_raised)).max(0.0),
        )
    };
    draw_series(&visible_series, &plot.labels, selected, position, canvas);
    let named_series = visible_series
        .iter()
        .filter(|series| !series.name.is_empty())
        .unique_by(|series| &series.name);
    let named_series = named_series.sorted_by_key(|series| series.stroke != StrokeKind::Bold);
    let legend = named_series
        .map(|series| format!("{} {}", get_series_symbol(series), series.name))
        .collect_vec();
    if legend.is_empty() && top == 0 { vec![axis_names] } else { legend }
}

/// Draws the tick labels of a horizontal axis: dates if there is a `calendar`, or else numbers.
pub fn draw_x_axis(
    scale: Scale,
    calendar: Option<&Calendar>,
    is_integer: bool,
    painter: &mut CellPainter<'_>,
) {
    let fits = |ticks: &Vec<Tick>| {
        ticks
            .iter()
            .tuple_windows()
            .all(|(a, b)| f64::from(measure_width(&a.short_label) + 1) < b.position - a.position)
    };
    let mut candidates = (4..20).map(|gap| scale.compute_ticks(calendar, gap.into(), is_integer));
    let mut ticks = candidates.find(fits).unwrap_or_default();
    if ticks.len() < 2
        && ticks.first().is_none_or(|tick| tick.position > 3.0)
        && let Some(date) = calendar.and_then(|calendar| scale.get_first_date_tick(calendar))
    {
        ticks.insert(0, date);
    }
    let mut next_free_column = 0;
    for (index, tick) in ticks.iter().enumerate() {
        let column = tick.position.round() as i32;
        let end =
            ticks.get(index + 1).map_or(painter.width, |next| next.position.round() as i32 - 1);
        let text = tick.choose_label(|text| column + measure_width(text) <= end);
        let x = column.min(painter.width - measure_width(text));
        if x >= next_free_column && x >= column - 2 {
            next_free_column = painter.draw_text(x, 0, text, DIM) + 1;
        }
    }
}

/// Draws `series` and `labels`. `project` converts a data point to canvas coordinates, given
/// whether the point is a due date.
fn draw_series(
    series: &[&Series],
    labels: &[PlotLabel],
    selected: Option<usize>,
    project: impl Fn(&Point, bool) -> Point,
    mut canvas: Canvas<'_>,
) {
    let bold_group_count = series
        .iter()
        .filter(|series| series.stroke == StrokeKind::Bold)
        .map(|series| series.group)
        .unique()
        .count();
    for series in series
        .iter()
        .sorted_by_key(|series| !matches!(series.stroke, StrokeKind::Shade | StrokeKind::Ticks))
    {
        let style = theme::get_series_style(series.group);
        for line in &series.polylines {
            let line = line.iter().map(|point| project(point, series.stroke == StrokeKind::Ticks));
            match series.stroke {
                StrokeKind::Dashed => {
                    canvas.draw_line(line, true, if bold_group_count > 1 { style } else { PLAIN })
                }
                StrokeKind::Dotted if line.len() < 2 => {}
                StrokeKind::Dotted => {
                    canvas.draw_thick_line(line, get_series_symbol(series), style)
                }
                StrokeKind::Shade => {
                    canvas.draw_thick_line(line, get_series_symbol(series), SUCCESS)
                }
                StrokeKind::Solid => canvas.draw_line(line, false, style),
                StrokeKind::Bold => canvas.draw_thick_line(line, get_series_symbol(series), style),
                StrokeKind::Points => line.for_each(|position| {
                    canvas.draw_marker(position, get_series_symbol(series), style)
                }),
                StrokeKind::Highlights => line.for_each(|position| {
                    canvas.draw_marker(position, get_series_symbol(series), ALERT)
                }),
                StrokeKind::Ticks => line.for_each(|position| {
                    canvas.draw_marker(position, get_series_symbol(series), DIM)
                }),
            }
        }
    }
    let is_selected = |work: Option<usize>| work.is_some() && work == selected;
    for label in labels.iter().sorted_by_key(|label| !is_selected(label.work)) {
        let position = project(&label.position, false);
        if is_selected(label.work) && label.text.is_empty() {
            canvas.draw_marker(position, '■', BOLD_ACCENT.patch(CURSOR));
        }
        canvas.try_draw_label(
            position,
            (0.0, f64::MAX),
            &label.text,
            if is_selected(label.work) { CURSOR } else { PLAIN },
        );
    }
}

fn get_series_symbol(series: &Series) -> char {
    match series.stroke {
        StrokeKind::Dashed => '⠡',
        StrokeKind::Dotted => '/',
        StrokeKind::Shade => '┊',
        StrokeKind::Solid => '⠒',
        StrokeKind::Bold => ['█', '▒', '▓', '░'][series.group % 4],
        StrokeKind::Points => '●',
        StrokeKind::Highlights => ['◆', '▲'][series.group % 2],
        StrokeKind::Ticks => '+',
    }
}
