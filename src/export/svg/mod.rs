//! Renders a printable SVG page for any kind of plan: the verdict, then each figure.

mod canvas;
mod gantt;
mod labels;
mod map;
mod network;
mod nights;
mod plot;
mod style;
mod table;
#[cfg(test)]
mod tests;

pub use canvas::escape_xml;
use canvas::{Canvas, LEFT, RIGHT};
use rustc_hash::FxHashMap;
use style::Font;

use super::ReportPage;
use crate::report::figure::{Figure, FigureBody, FigureSet, Plot};
use crate::report::formatting::wrap_text;

/// The Gantt row label of each work index. A plot with few labels shows it instead of the id.
type WorkLabels<'a> = FxHashMap<usize, &'a str>;

pub fn render_result(page: &ReportPage<'_>, figures: &FigureSet) -> String {
    let mut canvas = draw_heading(page);
    let is_table = |figure: &&Figure| matches!(figure.body, FigureBody::Table(_));
    let charts = figures.result.iter().filter_map(|figure| match &figure.body {
        FigureBody::Gantt(chart) => Some(chart),
        _ => None,
    });
    let rows = charts.clone().flat_map(|chart| &chart.rows);
    let work_labels: WorkLabels<'_> =
        rows.filter_map(|row| Some((row.work?, &*row.label))).collect();
    // A Gantt chart includes the schedule's columns, so that table is drawn only without a chart.
    let tables = page.tables.iter().skip(usize::from(charts.count() > 0));
    let is_map = |figure: &&Figure| matches!(figure.body, FigureBody::Map(_));
    let (maps, non_maps): (Vec<_>, Vec<_>) =
        figures.result.iter().chain(&figures.scheme).filter(|f| !is_table(f)).partition(is_map);
    for figure in non_maps.into_iter().chain(maps) {
        draw_figure(&mut canvas, figure, &work_labels);
    }
    for table in tables {
        canvas.start_section(&table.title);
        table::draw_table(&mut canvas, table);
    }
    canvas.into_document(page.title)
}

pub fn render_curve(page: &ReportPage<'_>, plot: &Plot) -> String {
    let mut canvas = draw_heading(page);
    canvas.start_section("");
    plot::draw_plot(&mut canvas, plot, &page.verdict, 1, &WorkLabels::default());
    for table in &page.tables {
        canvas.start_section("");
        table::draw_table(&mut canvas, table);
    }
    canvas.into_document(page.title)
}

/// Renders `figure` as an `<svg>` element for embedding in an HTML page.
pub fn render_figure(figure: &Figure) -> String {
    let mut canvas = Canvas::default();
    draw_figure(&mut canvas, figure, &WorkLabels::default());
    canvas.into_element()
}

fn draw_figure(canvas: &mut Canvas, Figure { title, body }: &Figure, work_labels: &WorkLabels<'_>) {
    canvas.start_section(title);
    match body {
        FigureBody::Gantt(chart) => gantt::draw_gantt(canvas, chart),
        FigureBody::Map(map) => map::draw_map(canvas, map),
        FigureBody::Plots(plots) => {
            for plot in plots {
                plot::draw_plot(canvas, plot, title, plots.len(), work_labels);
            }
        }
        FigureBody::Table(table) => table::draw_table(canvas, table),
    }
}

fn draw_heading(page: &ReportPage<'_>) -> Canvas {
    let mut canvas = Canvas::default();
    let top =
        [(page.title, Font::from_size(20.0).with_bold()), (&page.verdict, Font::from_size(14.0))];
    let sentences = page.sentences.iter().map(|&sentence| (sentence, Font::BODY.with_grey()));
    for (text, font) in top.into_iter().chain(sentences) {
        for line in wrap_text(text, font.count_fitting_chars(RIGHT - LEFT)) {
            let top = canvas.reserve_height(1.45 * font.size);
            canvas.draw_text((LEFT, top + font.size / 2.0), &line, font);
        }
    }
    canvas
}
