//! Writes reports, curves and crew sheets as text, JSON, CSV, XLSX, SVG, iCalendar and GeoJSON.

mod columns;
mod csv;
pub mod file;
mod geojson;
mod ics;
mod json;
mod svg;
mod text;
pub mod trace;
mod xlsx;

use std::borrow::Cow;
use std::path::Path;

pub use text::TextWidth;

use crate::model::scheme::Scheme;
use crate::report::crew_sheet::{self, CrewSheet};
use crate::report::curve::TradeoffCurve;
use crate::report::figure::FigureSet;
use crate::report::table::{Cell, Column, Table};
use crate::report::{Report, ResultDetails};

#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum)]
pub enum OutputFormat {
    Table,
    Json,
    Csv,
    Xlsx,
    Svg,
    Ics,
    #[value(name = "geojson")]
    GeoJson,
    Lp,
}

impl OutputFormat {
    /// Infers the format from the extension of `path`. The error lists the supported extensions.
    pub fn from_path(path: &Path) -> Result<Self, String> {
        match path.extension().unwrap_or_default().to_ascii_lowercase().to_str() {
            Some("txt") => Ok(Self::Table),
            Some("json") => Ok(Self::Json),
            Some("csv") => Ok(Self::Csv),
            Some("xlsx") => Ok(Self::Xlsx),
            Some("svg") => Ok(Self::Svg),
            Some("ics") => Ok(Self::Ics),
            Some("geojson") => Ok(Self::GeoJson),
            Some("lp") => Ok(Self::Lp),
            _ => {
                Err("the extension must be .xlsx, .csv, .svg, .ics, .txt, .json, .geojson or .lp; \
                    for a PDF, print the .svg or the .xlsx"
                    .into())
            }
        }
    }

    /// Rejects a format that `scheme` cannot support, so that the error precedes the search.
    pub fn check_scheme(self, scheme: Option<&Scheme>) -> Result<(), String> {
        if self == Self::GeoJson && scheme.is_none_or(|scheme| scheme.get_type_name() != "map") {
            return Err(geojson::MAP_REQUIRED_MESSAGE.into());
        }
        Ok(())
    }
}

/// Renders the verdict, the tables and the explanation as plain text.
pub fn render_text(report: &Report, width: TextWidth) -> String {
    text::render_page(&ReportPage::from_report(report), width)
}

/// Renders `report` in `format`. `build_figures` and `sheets` are called only if the format needs
/// them, and `width` applies only to text.
pub fn render_report(
    report: &Report,
    build_figures: impl FnOnce() -> FigureSet,
    sheets: impl FnOnce() -> Vec<CrewSheet>,
    format: OutputFormat,
    width: TextWidth,
) -> Result<Vec<u8>, String> {
    let page = ReportPage::from_report(report);
    let has_schedule = report.statistics.value.is_some();
    let sheets =
        || if has_schedule { crew_sheet::remove_empty_sheets(sheets()) } else { Vec::new() };
    match format {
        OutputFormat::Table => Ok(text::render_page(&page, width).into()),
        OutputFormat::Json => Ok(json::render_report(report).into()),
        OutputFormat::Csv if has_schedule => {
            csv::render_table(&append_skipped_works(&report.details))
        }
        OutputFormat::Csv => csv::render_table(&build_summary_table(report)),
        OutputFormat::Xlsx => {
            xlsx::render_workbook(&page, Some(&build_summary_table(report)), &sheets())
        }
        OutputFormat::Ics => {
            Err("a calendar is written from crew sheets, not from a report".into())
        }
        OutputFormat::Svg => Ok(svg::render_result(&page, &build_figures()).into()),
        OutputFormat::GeoJson => {
            geojson::render_result(&page, &build_figures()).map(String::into_bytes)
        }
        OutputFormat::Lp => {
            Err("an integer program is written from a plan, not from a result".into())
        }
    }
}

/// Renders only the crew `sheets`. `plan_uid` identifies the plan in iCalendar output.
pub fn render_crew_sheets(
    title: &str,
    plan_uid: &str,
    sheets: &[CrewSheet],
    format: OutputFormat,
    width: TextWidth,
) -> Result<Vec<u8>, String> {
    match format {
        OutputFormat::Table => {
            let pages: Vec<String> =
                sheets.iter().map(|sheet| text::render_crew_sheet(title, sheet, width)).collect();
            Ok(pages.join("\n\n").into())
        }
        OutputFormat::Xlsx => xlsx::render_crew_sheets(title, sheets),
        OutputFormat::Ics => ics::render_calendar(title, plan_uid, sheets),
        _ => Err("a crew's sheet can be written as .txt, .xlsx or .ics".into()),
    }
}

pub fn render_curve(
    title: &str,
    curve: &TradeoffCurve,
    format: OutputFormat,
    width: TextWidth,
) -> Result<Vec<u8>, String> {
    let sentences = curve.sentences.iter().map(String::as_str).collect();
    let page = ReportPage {
        title,
        verdict: curve.table.title.clone(),
        tables: vec![&curve.table],
        sentences,
    };
    match format {
        OutputFormat::Table => Ok(text::render_page(&page, width).into()),
        OutputFormat::Json => Ok(json::render_curve(title, curve).into()),
        OutputFormat::Csv => csv::render_table(&curve.table),
        OutputFormat::Xlsx => xlsx::render_workbook(&page, None, &[]),
        OutputFormat::Ics => Err("a curve cannot be written as a calendar".into()),
        OutputFormat::Svg => Ok(svg::render_curve(&page, &curve.plot).into()),
        OutputFormat::GeoJson => Err("a curve has no locations to write as GeoJSON".into()),
        OutputFormat::Lp => Err("a curve cannot be written as an integer program".into()),
    }
}

/// The content of a result or curve that the human-readable formats show.
struct ReportPage<'a> {
    title: &'a str,
    /// The status line below the title.
    verdict: String,
    /// The main table comes first. Empty if there is no schedule.
    tables: Vec<&'a Table>,
    sentences: Vec<&'a str>,
}

impl<'a> ReportPage<'a> {
    fn from_report(report: &'a Report) -> Self {
        let Report { title, statistics, details, remarks, .. } = report;
        let extra_tables = details.tables.iter().map(|(_, table)| table);
        let extra_tables = extra_tables.filter(|table| !table.rows.is_empty());
        let main_table = statistics.value.map(|_| &details.schedule);
        let sentences = details.sentences.iter().chain(remarks).map(String::as_str).collect();
        let tables = main_table.into_iter().chain(extra_tables).collect();
        Self { title, verdict: report.format_verdict(), tables, sentences }
    }
}

/// Returns the schedule followed by the skipped works, for formats that hold only one table.
fn append_skipped_works(details: &ResultDetails) -> Cow<'_, Table> {
    let Some((_, skipped)) = details.tables.iter().find(|(key, _)| *key == "skipped") else {
        return Cow::Borrowed(&details.schedule);
    };
    let mut table = details.schedule.clone();
    for row in &skipped.rows {
        table.push(details.schedule.columns.iter().map(|column| {
            let skipped_column =
                skipped.columns.iter().position(|skipped_column| skipped_column.key == column.key);
            skipped_column.map_or(Cell::Empty, |index| row.cells[index].clone())
        }));
    }
    Cow::Owned(table)
}

/// Builds a one-row table of the fields that JSON output has in addition to the schedule.
fn build_summary_table(report: &Report) -> Table {
    let Report { objective_format, statistics, details, .. } = report;
    let to_cell =
        |value: Option<_>| Cell::from(value.map(|value| objective_format.to_display_value(value)));
    let reason = statistics.value.is_none().then(|| ("reason", report.remarks.join(" ").into()));
    let fields = [
        ("objective", objective_format.key.into()),
        ("status", statistics.status.name().into()),
        ("value", to_cell(statistics.value)),
        ("bound", to_cell(statistics.bound)),
    ];
    let fields = fields.into_iter().chain(details.fields.iter().cloned()).chain(reason);
    let (columns, cells): (Vec<_>, Vec<_>) =
        fields.map(|(key, cell)| (Column::new(key), cell)).unzip();
    let mut table = Table::new("Summary", columns);
    table.push(cells);
    table
}
