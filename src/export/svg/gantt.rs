//! Draws a Gantt chart. Each row has a label, bars and a few value columns.

use itertools::Itertools;

use super::canvas::{Canvas, LEFT, Point, RIGHT, Symbol};
use super::nights::{self, END_OF_DAY_OFFSET};
use super::style::{
    ALERT_COLOUR, BACKGROUND, FOREGROUND, Font, GREY, GRID_COLOUR, LIGHT_GREY, STRIPE_COLOUR,
    StrokeStyle, WINDOW_COLOUR, get_group_colour,
};
use crate::model::calendar::DayBoundary;
use crate::model::number::Time;
use crate::report::figure::{Bar, BarKind, Gantt, GanttRow};
use crate::report::scale::{Scale, Tick};

const MAX_LABEL_WIDTH: f64 = 270.0;
/// Enough for a road's name and two chainages.
const MAX_CELL_WIDTH: f64 = 320.0;
/// A longer chart is split into parts, each scaled to the time range of its own rows.
const MAX_ROWS_PER_PART: usize = 50;

/// The dimensions that all parts of a chart share.
struct GanttLayout {
    row_height: f64,
    font: Font,
    /// The left and right edges of the bar area.
    bar_range: (f64, f64),
    /// The right edge and the width of each value column.
    columns: Vec<(f64, f64)>,
}

pub fn draw_gantt(canvas: &mut Canvas, chart: &Gantt) {
    let (layout, row_count) = (GanttLayout::from_chart(chart), chart.rows.len().max(1));
    let (mut heading, mut nights) = (None, Vec::new());
    for (index, part_rows) in
        chart.rows.chunks(row_count.div_ceil(row_count.div_ceil(MAX_ROWS_PER_PART))).enumerate()
    {
        canvas.reserve_height(if index == 0 { 0.0 } else { 16.0 });
        // Repeat a heading, such as a crew's, if its rows continue in this part.
        let is_heading = |row: &&GanttRow| row.is_heading();
        let repeated_heading =
            heading.filter(|_| !part_rows.first().is_some_and(|row| is_heading(&row)));
        heading = part_rows.iter().rfind(is_heading).or(heading);
        let mut part_rows = repeated_heading.into_iter().chain(part_rows).cloned().collect_vec();
        part_rows.pop_if(|row| row.is_heading());
        nights.extend(draw_part(
            canvas,
            chart,
            &layout,
            &part_rows,
            (index == 0).then_some(Time::ZERO),
        ));
    }
    let bars = || chart.rows.iter().flat_map(|row| &row.bars);
    let fills = chart.legend.iter().filter(|key| bars().any(|bar| bar.fill == key.0));
    let legend_entries =
        fills.map(|&(fill, name)| (Symbol::Stroke(get_bar_style(fill, 16.0)), name));
    let has_milestone = chart.rows.iter().any(|row| row.milestone.is_some());
    let legend_entries =
        legend_entries.chain(has_milestone.then_some((Symbol::Pin, chart.milestone_name)));
    canvas.draw_legend(LEFT, legend_entries.chain(nights.into_iter().unique_by(|key| key.1)));
}

impl GanttLayout {
    fn from_chart(chart: &Gantt) -> Self {
        let (row_height, size) = if chart.rows.len() > 30 { (15.0, 10.0) } else { (22.0, 11.5) };
        let font = Font::from_size(size);
        let measure_widest = |texts: &mut dyn Iterator<Item = &str>| {
            texts.map(|text| font.with_bold().estimate_width(text)).fold(0.0, f64::max)
        };
        let label_width =
            measure_widest(&mut chart.rows.iter().map(|row| &*row.label)).min(MAX_LABEL_WIDTH);
        let (mut columns, mut edge) = (Vec::new(), RIGHT - 4.0);
        for (index, &heading) in chart.headings.iter().enumerate().rev() {
            let cells = chart.rows.iter().filter_map(|row| row.cells.get(index));
            let width = measure_widest(&mut cells.map(String::as_str).chain([heading]))
                .min(MAX_CELL_WIDTH)
                + 8.0;
            columns.insert(0, (edge, width));
            edge -= width;
        }
        Self { row_height, font, bar_range: (LEFT + label_width + 12.0, edge - 12.0), columns }
    }
}

/// Draws `rows`, and returns the legend entries for the day boundaries.
fn draw_part(
    canvas: &mut Canvas,
    chart: &Gantt,
    layout: &GanttLayout,
    rows: &[GanttRow],
    origin: Option<Time>,
) -> Vec<(Symbol, &'static str)> {
    let GanttLayout { row_height, font, .. } = *layout;
    let bars = rows.iter().flat_map(|row| &row.bars);
    let times = bars.flat_map(|bar| [bar.from, bar.to]).chain(origin).map(Time::to_f64);
    // Omit a milestone far outside the schedule, which would compress every bar.
    let (first, last) = times.clone().minmax().into_option().unwrap_or_default();
    let visible_range = first - 0.25 * (last - first)..=last + 0.25 * (last - first);
    let milestone = |row: &GanttRow| {
        row.milestone.map(Time::to_f64).filter(|milestone| visible_range.contains(milestone))
    };
    let scale = Scale::new(times.chain(rows.iter().filter_map(milestone)), 0.01, layout.bar_range);

    let top = canvas.reserve_height(18.0 + row_height * rows.len() as f64) + 18.0;
    let bottom = canvas.reserve_height(4.0);
    for index in (0..rows.len()).step_by(2) {
        canvas.draw_rectangle(
            (LEFT, top + row_height * index as f64),
            (RIGHT - LEFT, row_height),
            STRIPE_COLOUR,
        );
    }
    let calendar = chart.calendar.as_ref();
    let ticks = scale.compute_ticks(calendar, if calendar.is_some() { 58.0 } else { 74.0 }, false);
    let ends = ticks.iter().skip(1).map(|next| next.position).chain([layout.bar_range.1 + 12.0]);
    for (tick @ Tick { position: x, label, .. }, end) in ticks.iter().zip(ends) {
        let font = Font::SMALL.with_grey();
        if calendar.is_none() {
            canvas.draw_line([(*x, top - 3.0), (*x, bottom)], StrokeStyle::new(GRID_COLOUR, 1.0));
            canvas.draw_text((*x, top - 10.0), label, font.align_centre());
            continue;
        }
        // A date label is drawn above the period that it names, which starts at its tick.
        canvas.draw_line([(*x, top - 16.0), (*x, bottom)], StrokeStyle::new(GRID_COLOUR, 1.0));
        let fits = |text: &str| x + font.estimate_width(text) <= end;
        if fits(tick.choose_label(fits)) {
            canvas.draw_text((x + 4.0, top - 9.0), tick.choose_label(fits), font);
        }
    }
    let nights =
        nights::draw_day_boundaries(canvas, scale, calendar, |x| [(x, top - 2.0), (x, bottom)]);
    for (heading, &(edge, _)) in chart.headings.iter().zip(&layout.columns) {
        canvas.draw_text((edge, top - 10.0), heading, Font::SMALL.with_grey().align_right());
    }
    for (index, row) in rows.iter().enumerate() {
        let y = top + row_height * (index as f64 + 0.5);
        let font = if row.emphasis || row.is_heading() { font.with_bold() } else { font };
        canvas.draw_text((LEFT + 4.0, y), &font.truncate_text(&row.label, MAX_LABEL_WIDTH), font);
        for (cell, &(edge, width)) in row.cells.iter().zip(&layout.columns) {
            canvas.draw_text((edge, y), &font.truncate_text(cell, width), font.align_right());
        }
        let marker_offset = if calendar.is_some() { END_OF_DAY_OFFSET } else { 0.0 };
        let milestone_x =
            milestone(row).map(|milestone| scale.to_position(milestone) - marker_offset);
        draw_bars(canvas, &row.bars, scale, (y, row_height), milestone_x);
        if let Some(x) = milestone_x {
            canvas.draw_symbol((x, y), Symbol::Pin);
            draw_milestone_date(canvas, chart, row, scale, (x, y));
        }
    }
    nights
}

/// Draws the date of a row's milestone beside its symbol, on a side that has no bars.
fn draw_milestone_date(
    canvas: &mut Canvas,
    chart: &Gantt,
    row: &GanttRow,
    scale: Scale,
    (x, y): Point,
) {
    let calendar_and_time = chart.calendar.as_ref().zip(row.milestone);
    let Some(datetime) = calendar_and_time
        .and_then(|(calendar, milestone)| calendar.to_datetime(milestone, DayBoundary::End))
    else {
        return;
    };
    let (day, font) =
        (datetime.date.strftime("%a %-d").to_string(), Font::from_size(9.0).with_grey());
    let is_free = |from: f64, to: f64| {
        let is_disjoint = |bar: &Bar| {
            scale.to_position(bar.to.to_f64()) < from || to < scale.to_position(bar.from.to_f64())
        };
        let mut bars = row.bars.iter().filter(|bar| bar.fill != BarKind::Window);
        scale.get_range().0 <= from && to <= scale.get_range().1 + 12.0 && bars.all(is_disjoint)
    };
    if is_free(x - 8.0 - font.estimate_width(&day), x - 8.0) {
        canvas.draw_haloed_text((x - 8.0, y), &day, font.align_right());
    } else if is_free(x + 7.0, x + 7.0 + font.estimate_width(&day)) {
        canvas.draw_haloed_text((x + 7.0, y), &day, font);
    }
}

fn draw_bars(
    canvas: &mut Canvas,
    bars: &[Bar],
    scale: Scale,
    (y, row_height): (f64, f64),
    milestone_x: Option<f64>,
) {
    let get_x_range =
        |bar: &Bar| (scale.to_position(bar.from.to_f64()), scale.to_position(bar.to.to_f64()));
    for bar in bars {
        let (from, to) = get_x_range(bar);
        // A small gap separates adjacent bars, and a minimum length shows zero-duration works.
        canvas.draw_line(
            [(from, y), ((to - 0.7).max(from + 1.2), y)],
            get_bar_style(bar.fill, row_height),
        );
    }
    for bar in bars {
        let font = Font::from_size(row_height * 0.45).align_centre();
        let is_dark = matches!(bar.fill, BarKind::Work | BarKind::Alert);
        let font = if is_dark { font.with_colour(BACKGROUND) } else { font };
        let (from, to) = get_x_range(bar);
        let (middle, label_width) = (from.midpoint(to), font.estimate_width(&bar.label) + 4.0);
        if bar.fill != BarKind::InProgress
            && label_width <= to - from
            && milestone_x
                .is_none_or(|milestone_x| (milestone_x - middle).abs() > label_width / 2.0)
        {
            canvas.draw_text((middle, y), &bar.label, font);
        }
    }
}

/// Returns a bar's style. Kinds also differ in thickness or pattern, for monochrome printing.
fn get_bar_style(fill: BarKind, row_height: f64) -> StrokeStyle {
    let thickness = (row_height * 0.6).round();
    match fill {
        BarKind::Work => StrokeStyle::new(get_group_colour(0), thickness),
        BarKind::Alert => StrokeStyle::new(ALERT_COLOUR, thickness + 4.0),
        BarKind::InProgress => StrokeStyle::new(get_group_colour(0), thickness).with_inlay(),
        BarKind::DepotTrip => StrokeStyle::new(FOREGROUND, 2.5),
        BarKind::Window => StrokeStyle::new(WINDOW_COLOUR, row_height - 2.0),
        BarKind::Leave => StrokeStyle::new(LIGHT_GREY, thickness).with_dots(),
        BarKind::Faint => StrokeStyle::new(LIGHT_GREY, thickness),
        BarKind::Travel => StrokeStyle::new(GREY, 1.5).with_dashes(),
        BarKind::Idle => StrokeStyle::new(GREY, 3.0).with_dots(),
    }
}
