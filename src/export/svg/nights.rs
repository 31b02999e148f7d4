//! Draws nights and days off as lines across an axis of working time.

use super::canvas::{Canvas, Point, Symbol};
use super::style::{LIGHT_GREY, StrokeStyle};
use crate::model::calendar::Calendar;
use crate::report::scale::Scale;

const NIGHT_STROKE: StrokeStyle = StrokeStyle::new(LIGHT_GREY, 1.0);
const DAYS_OFF_STROKE: StrokeStyle = StrokeStyle::new(LIGHT_GREY, 3.5);
/// In pixels. Narrower days show only days off, and below the next limit no boundaries at all.
const MIN_DAY_WIDTH_FOR_NIGHTS: f64 = 14.0;
const MIN_DAY_WIDTH_FOR_DAYS_OFF: f64 = 5.0;

/// A marker at the end of a day is drawn this many pixels before the boundary, so that it is not
/// read as the next morning.
pub const END_OF_DAY_OFFSET: f64 = 3.5;

/// Draws the boundaries and returns their legend entries. `get_endpoints` maps a position on
/// `scale` to the ends of its line.
pub fn draw_day_boundaries(
    canvas: &mut Canvas,
    scale: Scale,
    calendar: Option<&Calendar>,
    mut get_endpoints: impl FnMut(f64) -> [Point; 2],
) -> Vec<(Symbol, &'static str)> {
    let Some(calendar) = calendar else { return Vec::new() };
    let mut legend_entries = Vec::new();
    let kinds = [
        (NIGHT_STROKE, "end of day", MIN_DAY_WIDTH_FOR_NIGHTS, false),
        (DAYS_OFF_STROKE, "days off", MIN_DAY_WIDTH_FOR_DAYS_OFF, true),
    ];
    for (style, name, min_day_width, is_days_off) in kinds {
        let mut nights = scale.list_day_separators(calendar, min_day_width);
        nights.retain(|night| {
            night.precedes_days_off == is_days_off && (is_days_off || calendar.is_hourly)
        });
        for night in &nights {
            canvas.draw_line(get_endpoints(night.position), style);
        }
        legend_entries.extend(nights.first().map(|_| (Symbol::VerticalLine(style), name)));
    }
    legend_entries
}
