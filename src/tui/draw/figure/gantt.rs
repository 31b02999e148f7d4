//! Renders a Gantt chart.

use itertools::Itertools;
use ratatui::prelude::{Buffer, Rect, StatefulWidget, Style};

use super::plot::draw_x_axis;
use crate::model::calendar::Calendar;
use crate::model::number::Time;
use crate::report::figure::{BarKind, Gantt, GanttRow};
use crate::report::scale::{Scale, is_end_of_day};
use crate::tui::draw::painter::CellPainter;
use crate::tui::draw::panel::BorderState;
use crate::tui::draw::text::{format_scroll_position, join_within_width, measure_width};
use crate::tui::draw::theme::{ACCENT, ALERT, BOLD, BOLD_ACCENT, CURSOR, DIM, PLAIN, SUCCESS};

/// Text columns are hidden until the bars have this width and their minimum share of the pane.
const MIN_BAR_AREA_WIDTH: i32 = 16;
/// The minimum pane width at which dates include the year.
const MIN_WIDTH_FOR_YEARS: i32 = 120;
/// Day separators are drawn only if a day is at least this many columns wide.
const MIN_DAY_WIDTH: f64 = 4.0;
const DAY_SEPARATOR: char = '┊';

pub struct GanttView<'a> {
    pub chart: &'a Gantt,
    pub cursor: Option<usize>,
}

/// A text column to the right of the bars.
struct TextColumn {
    index: usize,
    width: i32,
}

impl StatefulWidget for GanttView<'_> {
    type State = BorderState;

    fn render(self, area: Rect, buffer: &mut Buffer, border: &mut BorderState) {
        let Self { chart, cursor } = self;
        let painter = &mut CellPainter::new(buffer, area);
        let label_width = self
            .measure_max_width(|lane| measure_width(&lane.label))
            .min((painter.width / 4).max(6));
        let left = label_width + 2;
        let (columns, bar_area_width) =
            self.select_text_columns(painter.width - left, painter.width);
        let scale = build_time_scale(chart, bar_area_width);
        draw_x_axis(
            scale,
            chart.calendar.as_ref(),
            false,
            &mut painter.clip_to_rect((left, 0), (bar_area_width, 1)),
        );
        let hourly_calendar = chart.calendar.as_ref().filter(|calendar| calendar.is_hourly);
        let day_separators = hourly_calendar
            .map(|calendar| scale.list_day_separators(calendar, MIN_DAY_WIDTH))
            .unwrap_or_default();
        let visible_rows =
            border.scroll_to_cursor(cursor.unwrap_or(0), chart.rows.len(), painter.height - 1);
        for (y, row) in (1..).zip(visible_rows.clone()) {
            let lane = &chart.rows[row];
            let style = if lane.emphasis { ALERT.patch(BOLD) } else { PLAIN };
            if cursor == Some(row) {
                painter.draw_symbol(0, y, '▶', BOLD_ACCENT);
            } else if lane.emphasis {
                painter.draw_symbol(0, y, '◆', style);
            }
            if lane.is_heading() {
                painter.draw_aligned_text(
                    (1, y),
                    label_width + bar_area_width,
                    &lane.label,
                    false,
                    BOLD,
                );
            } else {
                painter.draw_aligned_text((1, y), label_width, &lane.label, false, style);
                for day_separator in &day_separators {
                    painter.draw_symbol(
                        left + day_separator.position.round() as i32,
                        y,
                        DAY_SEPARATOR,
                        DIM,
                    );
                }
                draw_lane(
                    lane,
                    scale,
                    chart.calendar.as_ref(),
                    &mut painter.clip_to_rect((left, y), (bar_area_width, 1)),
                );
            }
            let mut x = left + bar_area_width + 1;
            for &TextColumn { index, width } in &columns {
                painter.draw_aligned_text((x, 0), width, chart.headings[index], true, DIM);
                painter.draw_aligned_text(
                    (x, y),
                    width,
                    &self.format_cell(lane, index, painter.width),
                    true,
                    style,
                );
                x += width + 1;
            }
        }
        let position_text =
            format_scroll_position(cursor.unwrap_or(0), chart.rows.len(), painter.height - 1);
        let day_separator = day_separators.first().map(|_| format!("{DAY_SEPARATOR} end of day"));
        let caption_parts = [position_text]
            .into_iter()
            .chain(build_legend(chart, &chart.rows[visible_rows]))
            .chain(day_separator);
        border.caption = join_within_width(caption_parts, " ", painter.width - 2);
    }
}

impl GanttView<'_> {
    fn measure_max_width(&self, measure_lane: impl Fn(&GanttRow) -> i32) -> i32 {
        self.chart.rows.iter().map(measure_lane).max().unwrap_or(0)
    }

    fn format_cell(&self, lane: &GanttRow, index: usize, pane_width: i32) -> String {
        let text = lane.cells.get(index).map_or("", String::as_str);
        let omits_year = pane_width < MIN_WIDTH_FOR_YEARS && self.chart.calendar.is_some();
        omits_year.then(|| format_short_date(text)).flatten().unwrap_or_else(|| text.into())
    }

    /// Returns the trailing text columns that fit in `available_width`, and the width left for
    /// bars.
    fn select_text_columns(&self, available_width: i32, pane_width: i32) -> (Vec<TextColumn>, i32) {
        let min_bar_share =
            if self.chart.calendar.is_some() { pane_width * 2 / 5 } else { pane_width / 2 };
        let (mut columns, mut bar_area_width) = (Vec::new(), available_width);
        for (index, heading) in self.chart.headings.iter().enumerate().rev() {
            let width = self
                .measure_max_width(|lane| measure_width(&self.format_cell(lane, index, pane_width)))
                .max(measure_width(heading));
            if bar_area_width - width - 1 < min_bar_share.max(MIN_BAR_AREA_WIDTH) {
                break;
            }
            bar_area_width -= width + 1;
            columns.insert(0, TextColumn { index, width });
        }
        (columns, bar_area_width)
    }
}

/// Returns the legend entries for the fills that occur in `lanes`, and for the chart's marker.
fn build_legend(chart: &Gantt, lanes: &[GanttRow]) -> Vec<String> {
    let is_used = |fill| lanes.iter().flat_map(|lane| &lane.bars).any(|bar| bar.fill == fill);
    let fills = chart.legend.iter().filter(|(fill, _)| is_used(*fill));
    let has_marker = chart.rows.iter().any(|lane| lane.milestone.is_some());
    let marker_entry = has_marker.then(|| format!("│ {}", chart.milestone_name));
    fills
        .map(|&(fill, name)| format!("{} {name}", get_fill_appearance(fill).0))
        .chain(marker_entry)
        .collect()
}

/// Converts "2026-04-15 09:30" to "15 Apr 09:30". Returns `None` unless `text` starts with a date.
fn format_short_date(text: &str) -> Option<String> {
    let (date, time) = text.split_at_checked(10)?;
    Some(format!("{}{time}", date.parse::<jiff::civil::Date>().ok()?.strftime("%-d %b")))
}

/// Builds a time scale that covers the bars and nearby markers. Distant markers are excluded,
/// because they would compress the bars.
fn build_time_scale(chart: &Gantt, column_count: i32) -> Scale {
    let endpoints =
        chart.rows.iter().flat_map(|lane| &lane.bars).flat_map(|bar| [bar.from, bar.to]);
    let (min_time, max_time) =
        endpoints.chain([Time::ZERO]).minmax().into_option().unwrap_or_default();
    let markers = chart.rows.iter().filter_map(|lane| Some(lane.milestone?.to_f64()));
    let nearby_markers =
        markers.filter(|&marker| marker >= min_time.to_f64() && marker <= 1.25 * max_time.to_f64());
    Scale::new(
        nearby_markers.chain([min_time.to_f64(), max_time.to_f64()]),
        0.0,
        (0.0, f64::from(column_count - 1).max(1.0)),
    )
}

fn draw_lane(
    lane: &GanttRow,
    scale: Scale,
    calendar: Option<&Calendar>,
    painter: &mut CellPainter<'_>,
) {
    let to_column = |time: Time| scale.to_position(time.to_f64()).round().clamp(-1e6, 1e6) as i32;
    for bar in lane.bars.iter().sorted_by_key(|bar| bar.fill.is_work()) {
        let ((symbol, style), (from, to)) =
            (get_fill_appearance(bar.fill), (to_column(bar.from), to_column(bar.to)));
        // A work bar is at least one column wide, and its late part is drawn within it.
        let is_late_suffix = bar.fill == BarKind::Alert
            && lane.bars.iter().any(|work| work.to == bar.to && work.from < bar.from);
        let span = match bar.fill.is_work() && from == to {
            true if is_late_suffix && painter.get_symbol(to, 0) != Some('█') => (to - 1, to),
            true => (from, from + 1),
            false => (from, to),
        };
        painter.fill_columns(span, 0, symbol, style);
    }
    for bar in lane.bars.iter().filter(|bar| lane.work.is_none() && !bar.label.is_empty()) {
        if measure_width(&bar.label) <= to_column(bar.to) - to_column(bar.from) {
            painter.draw_text(
                to_column(bar.from),
                0,
                &bar.label,
                get_fill_appearance(bar.fill).1.patch(CURSOR),
            );
        }
    }
    let Some(due) = lane.milestone else { return };
    let (marker_column, is_evening) = (to_column(due), is_end_of_day(calendar, due.to_f64()));
    if marker_column >= painter.width {
        return painter.draw_symbol(painter.width - 1, 0, '›', DIM);
    }
    // A due date means the end of that day, so draw the marker in it, not under the next day's
    // label.
    let is_free = |&x: &i32| !matches!(painter.get_symbol(x.max(0), 0), Some('█' | '▓' | '▒'));
    if let Some(x) = [marker_column - i32::from(is_evening && marker_column > 0), marker_column]
        .into_iter()
        .find(is_free)
    {
        painter.draw_symbol(x.max(0), 0, if x < 0 { '‹' } else { '│' }, BOLD);
    }
}

fn get_fill_appearance(fill: BarKind) -> (char, Style) {
    match fill {
        BarKind::Work => ('█', ACCENT),
        BarKind::InProgress => ('▓', ACCENT),
        BarKind::DepotTrip => ('←', PLAIN),
        BarKind::Window => ('▁', SUCCESS),
        BarKind::Leave => ('/', DIM),
        BarKind::Alert => ('▒', ALERT),
        BarKind::Faint => ('░', PLAIN),
        BarKind::Travel => ('┄', PLAIN),
        BarKind::Idle => ('.', DIM),
    }
}
