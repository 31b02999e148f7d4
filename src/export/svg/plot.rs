//! Draws a plot with two axes: a time-distance diagram, a profile or a trade-off curve.

use itertools::Itertools;

use super::WorkLabels;
use super::canvas::{Canvas, LEFT, Point, RIGHT, Symbol};
use super::labels::{LabelPlacer, Occupancy};
use super::nights::{self, END_OF_DAY_OFFSET};
use super::style::{
    ALERT_COLOUR, Font, GREY, GRID_COLOUR, LIGHT_GREY, StrokeStyle, WINDOW_COLOUR, get_group_colour,
};
use crate::report::figure::{Axis, Plot, Series, StrokeKind};
use crate::report::scale::{Scale, Tick};

/// A plot with more labels than this uses their short form.
const SPARSE_LIMIT: usize = 30;
/// A plot with more labels than this uses smaller text and thinner lines, and omits ticks.
const CROWDED_LIMIT: usize = 100;

/// Draws `plot`, one of `plot_count` under `heading`. A title equal to `heading` is omitted.
pub fn draw_plot(
    canvas: &mut Canvas,
    plot: &Plot,
    heading: &str,
    plot_count: usize,
    work_labels: &WorkLabels<'_>,
) {
    let is_titled = !plot.title.is_empty() && plot.title != heading;
    if is_titled {
        let (top, font) = (canvas.reserve_height(28.0), Font::BODY.with_bold());
        canvas.draw_text((LEFT, top + 18.0), &font.truncate_text(&plot.title, RIGHT - LEFT), font);
    }
    let is_compact = is_titled && plot.labels.is_empty() || plot_count > 1;
    let height = match is_compact {
        true => 150.0,
        false => (400.0 + 6.0 * plot.labels.len() as f64).min(1400.0),
    };
    let top = canvas.reserve_height(24.0 + height + 40.0) + 24.0;
    let (across, y_scale, left) = draw_axes(canvas, plot, top, top + height);
    let to_position = |&(x, y): &Point| (across.to_position(x), y_scale.to_position(y));
    let marker_offset = if plot.y.calendar.is_some() { END_OF_DAY_OFFSET } else { 0.0 };

    let mut placer = LabelPlacer::new((left, top - 12.0), (RIGHT + 20.0, top + height));
    let nights = nights::draw_day_boundaries(canvas, y_scale, plot.y.calendar.as_ref(), |y| {
        let endpoints = [(LEFT, y), (RIGHT, y)];
        placer.add_line(&endpoints, 3.0, Occupancy::Line);
        endpoints
    });
    let is_crowded = plot.labels.len() > CROWDED_LIMIT;
    for ends in find_tick_connectors(plot).iter().filter(|_| !is_crowded) {
        let ends = ends.map(|end| to_position(&end));
        placer.add_line(&ends, 1.0, Occupancy::Line);
        canvas.draw_line(ends, StrokeStyle::new(LIGHT_GREY, 1.0).with_dots());
    }
    // Ticks are ambiguous without their connectors, so a crowded plot omits both.
    for series in
        plot.series.iter().filter(|series| !is_crowded || series.stroke != StrokeKind::Ticks)
    {
        for line in &series.polylines {
            let points = line.iter().map(to_position).collect_vec();
            match get_series_symbol(series, plot.labels.len()) {
                Symbol::Stroke(style) => {
                    // A very short line, such as a zero-duration work, would be invisible.
                    if let [a, b] = points[..]
                        && (b.0 - a.0).hypot(b.1 - a.1) < style.width
                    {
                        canvas.draw_circle(a, style.width / 2.0, style.colour);
                    }
                    match series.stroke {
                        StrokeKind::Shade => {}
                        StrokeKind::Bold => {
                            placer.add_line(&points, style.width, Occupancy::Blocked)
                        }
                        _ => placer.add_line(&points, style.width, Occupancy::Line),
                    }
                    canvas.draw_line(points, style);
                }
                symbol => {
                    for (x, y) in points {
                        let point = (x, if symbol == Symbol::Dash { y - marker_offset } else { y });
                        canvas.draw_symbol(point, symbol);
                        placer.block_square(point, 2.5);
                    }
                }
            }
        }
    }
    let font = if is_crowded { Font::from_size(9.0) } else { Font::from_size(11.0) };
    for label in &plot.labels {
        // The row label replaces only text that is a prefix of it, such as the id.
        let name = label.work.and_then(|work| work_labels.get(&work));
        let name =
            name.filter(|name| plot.labels.len() <= SPARSE_LIMIT && name.starts_with(&label.text));
        let texts = name.copied().into_iter().chain([label.text.as_str()]);
        let mut texts = texts.map(|text| font.truncate_text(text, 240.0));
        texts.any(|text| {
            placer.place_label(canvas, to_position(&label.position), (1.0, -0.1), &text, font)
        });
    }
    let named_series = plot
        .series
        .iter()
        .filter(|s| !s.name.is_empty() && s.polylines.iter().any(|l| !l.is_empty()));
    let legend_entries = named_series.unique_by(|series| &series.name);
    let legend_entries =
        legend_entries.map(|series| (get_series_symbol(series, plot.labels.len()), &*series.name));
    let across = |(symbol, name)| match symbol {
        Symbol::VerticalLine(style) => (Symbol::Stroke(style), name),
        other => (other, name),
    };
    canvas.draw_legend(left, legend_entries.chain(nights.into_iter().map(across)));
}

/// Returns a segment from each tick to the bold line that ends at the same x, if exactly one does.
fn find_tick_connectors(plot: &Plot) -> Vec<[Point; 2]> {
    let lines = |stroke| {
        plot.series.iter().filter(move |series| series.stroke == stroke).flat_map(|s| &s.polylines)
    };
    let ends = lines(StrokeKind::Bold).filter_map(|line| line.last());
    let quantize_x = |point: &Point| (point.0 * 1e6).round() as i64;
    let ends = ends.into_group_map_by(|end| quantize_x(end));
    let connect_tick =
        |&tick: &Point| Some([tick, **ends.get(&quantize_x(&tick))?.iter().exactly_one().ok()?]);
    lines(StrokeKind::Ticks).flatten().filter_map(connect_tick).collect()
}

/// Draws the axes, and returns the x scale, the y scale and the left edge of the plot area.
fn draw_axes(canvas: &mut Canvas, plot: &Plot, top: f64, bottom: f64) -> (Scale, Scale, f64) {
    let points = || plot.series.iter().flat_map(|series| &series.polylines).flatten();
    let build_scale = |axis: &Axis, get_coordinate: fn(&Point) -> f64| {
        let values = points().map(get_coordinate).chain(axis.from_zero.then_some(0.0));
        (
            Scale::new(values, 0.03, (0.0, 1.0)),
            points().all(|point| get_coordinate(point).fract() == 0.0),
        )
    };
    let (font, grid_style) = (Font::SMALL.with_grey(), StrokeStyle::new(GRID_COLOUR, 1.0));

    let (y_scale, is_integral) = build_scale(&plot.y, |point| point.1);
    let y_scale = y_scale.with_range(if plot.y.reversed { (top, bottom) } else { (bottom, top) });
    let ticks = y_scale.compute_ticks(plot.y.calendar.as_ref(), 30.0, is_integral);
    let left = LEFT
        + 10.0
        + ticks.iter().map(|tick| font.estimate_width(&tick.label)).fold(20.0, f64::max);
    for Tick { position: y, label, .. } in ticks {
        // A date label is offset into the period that it names, which starts at its tick.
        let (start, label_offset) =
            if plot.y.calendar.is_some() { (LEFT, 9.0) } else { (left - 3.0, 0.0) };
        canvas.draw_line([(start, y), (RIGHT, y)], grid_style);
        canvas.draw_text((left - 8.0, y + label_offset), &label, font.align_right());
    }
    let (x_scale, is_integral) = build_scale(&plot.x, |point| point.0);
    let x_scale =
        x_scale.with_range(if plot.x.reversed { (RIGHT, left) } else { (left + 12.0, RIGHT) });
    let ticks = |gap| x_scale.compute_ticks(plot.x.calendar.as_ref(), gap, is_integral);
    let max_label_width =
        ticks(60.0).iter().map(|tick| font.estimate_width(&tick.label)).fold(50.0, f64::max);
    for Tick { position: x, label, .. } in ticks(max_label_width + 10.0) {
        canvas.draw_line([(x, top), (x, bottom + 3.0)], grid_style);
        canvas.draw_text((x, bottom + 12.0), &label, font.align_centre());
    }
    canvas.draw_line([(left, top), (left, bottom), (RIGHT, bottom)], StrokeStyle::new(GREY, 1.0));
    let fit_axis_name = |axis: &Axis| font.truncate_text(&axis.name, 400.0);
    canvas.draw_text((LEFT, top - 16.0), &fit_axis_name(&plot.y), Font::SMALL);
    canvas.draw_text((RIGHT, bottom + 28.0), &fit_axis_name(&plot.x), Font::SMALL.align_right());
    (x_scale, y_scale, left)
}

/// Returns the symbol for `series`, which is smaller if `label_count` is high.
fn get_series_symbol(series: &Series, label_count: usize) -> Symbol {
    let (colour, is_crowded) = (get_group_colour(series.group), label_count > CROWDED_LIMIT);
    match series.stroke {
        StrokeKind::Dashed => Symbol::Stroke(
            StrokeStyle::new(colour, if is_crowded { 0.6 } else { 1.0 }).with_dashes(),
        ),
        StrokeKind::Dotted => Symbol::Stroke(StrokeStyle::new(colour, 6.0).with_dots()),
        StrokeKind::Shade => Symbol::Stroke(StrokeStyle::new(WINDOW_COLOUR, 15.0)),
        StrokeKind::Solid => Symbol::Stroke(StrokeStyle::new(colour, 1.5)),
        StrokeKind::Bold => Symbol::Stroke(StrokeStyle::from_group(
            series.group,
            if is_crowded { 4.0 } else { 6.0 },
        )),
        StrokeKind::Points if series.polylines.iter().any(|line| line.len() > SPARSE_LIMIT) => {
            Symbol::Dot(colour, 2.2)
        }
        StrokeKind::Points => Symbol::Dot(colour, 4.0),
        StrokeKind::Highlights if label_count > SPARSE_LIMIT => Symbol::Dot(ALERT_COLOUR, 2.5),
        StrokeKind::Highlights => Symbol::Diamond(ALERT_COLOUR),
        StrokeKind::Ticks => Symbol::Dash,
    }
}
