use std::io::{Cursor, Write};

use rust_xlsxwriter::{ExcelDateTime, Format, Formula, Workbook, Worksheet};

use super::{assert_has, reads, refuses, rewrite_archive, values};

/// Sheets with these names, each with two works that lack a due date.
fn workbook(names: &[&str], fill: impl Fn(&mut Worksheet)) -> Vec<u8> {
    let mut workbook = Workbook::new();
    workbook.add_worksheet().set_name("Notes").unwrap().write(0, 0, "Read me").unwrap();
    for &name in names {
        let sheet = workbook.add_worksheet().set_name(name).unwrap();
        sheet.write_row(0, 0, ["at", "duration", "due"]).unwrap();
        sheet.write_row_matrix(1, 0, [[1.234, 0.1 + 0.2], [2.0, 1.0]]).unwrap();
        fill(sheet);
    }
    workbook.save_to_buffer().unwrap()
}

#[test]
fn a_workbook_gives_its_numbers_dates_and_merged_cells() {
    let bytes = workbook(&["Works"], |sheet| {
        let format = Format::new().set_num_format("dd/mm/yy");
        sheet.merge_range(1, 2, 2, 2, "", &format).unwrap();
        let day = ExcelDateTime::from_ymd(2026, 4, 3).unwrap();
        sheet.write_datetime_with_format(1, 2, day, &format).unwrap();
        sheet.write(1_048_575, 16_383, "far corner").unwrap();
    });
    let works = ["at = 1.234 duration = 0.3 due = 2026-04-03", "duration = 1 due = 2026-04-03"];
    let warnings = reads(bytes, "--start 2026-04-01 --speed 1", &works);
    assert_has(&warnings, &["sheet \"Works\", row 3: a cell merged", "far corner"]);
    assert!(!warnings.contains("rounded"));
}

#[test]
fn one_of_several_lists_must_be_chosen() {
    let bytes = workbook(&["May", "June"], |sheet| {
        let due = if sheet.name() == "May" { 5 } else { 6 };
        sheet.write(1, 2, Formula::new("=2+3").set_result(due.to_string())).unwrap();
    });
    refuses(bytes.clone(), "", &["\"May\", \"June\"", "--sheet"]);
    reads(bytes.clone(), "--sheet june", &["due = 6"]);
    reads(bytes.clone(), "--sheet 2", &["due = 5"]);
    refuses(bytes, "--sheet July", &["no sheet \"July\""]);
}

#[test]
fn a_formula_that_was_never_worked_out_is_not_an_empty_cell() {
    let bytes = workbook(&["Works"], |sheet| _ = sheet.write(1, 2, Formula::new("=2+3")));
    let bytes = rewrite_archive(&bytes, |part| part.replace("</f><v>0</v>", "</f><v></v>").into());
    refuses(bytes, "", &["row 2, column C", "formula"]);
    let zero = workbook(&["Works"], |sheet| _ = sheet.write(1, 1, Formula::new("=120/10")));
    refuses(zero.clone(), "", &["row 2, column B", "formula"]);
    let calculated =
        rewrite_archive(&zero, |part| part.replace(" fullCalcOnLoad=\"1\"", "").into());
    assert_eq!(values(calculated, "", "duration"), ["0", "1"]);
}

#[test]
fn a_workbook_that_swells_is_refused() {
    let long = "x".repeat(30_000);
    let bytes = workbook(&["Works"], |sheet| _ = sheet.write_column(3, 0, vec![&long; 1200]));
    refuses(bytes, "", &["32 MiB"]);
    let padded = |part: String| (part + &" ".repeat(6 << 20)).into();
    refuses(rewrite_archive(&workbook(&["Works"], |_| {}), padded), "", &["unpacks", "32 MiB"]);
}

#[test]
fn a_number_that_is_shown_as_a_chainage_is_one() {
    for (code, shown) in [
        (r###""CH "#,##0"+"000"###, ["\"12+300", "0+045.5"]),
        (r#""Sta "0\+00.0"#, ["Sta 123+00", "Sta 0+45.5"]),
    ] {
        let format = rust_xlsxwriter::Format::new().set_num_format(code);
        let bytes = workbook(&["Works"], |sheet| {
            sheet.write_column_with_format(1, 0, [12300.0, 45.5], &format).unwrap();
        });
        reads(bytes, "", &shown);
    }
}

fn formatted(code: &str) -> Format {
    Format::new().set_num_format(code)
}

#[test]
fn a_number_format_gives_its_unit() {
    let bytes = workbook(&["Works"], |sheet| {
        sheet.write_column_with_format(1, 0, [3450.4, 120.0], &formatted("#,##0\" м\"")).unwrap();
        sheet.write_with_format(1, 1, 0.1875, &formatted("[h]:mm")).unwrap();
        sheet.write_with_format(2, 1, 2.0, &formatted("0.0\\ \"дн.\"")).unwrap();
    });
    assert_eq!(values(bytes.clone(), "", "at"), ["3.4504", "0.12"]);
    assert_eq!(values(bytes, "", "duration"), ["4.5", "16"]);
    let bytes =
        workbook(&["Works"], |sheet| _ = sheet.write_with_format(1, 1, 0.5, &formatted("0%")));
    refuses(bytes, "", &["row 2, column B", "50%"]);
}

#[test]
fn a_work_merged_over_rows_is_one_and_a_heading_merged_over_columns_is_two() {
    let mut workbook = Workbook::new();
    let (sheet, plain) = (workbook.add_worksheet(), Format::new());
    sheet.write_row(0, 0, ["Name", "", "", "Days", "Crew"]).unwrap();
    sheet.merge_range(0, 1, 0, 2, "Chainage, m", &plain).unwrap();
    for (column, text) in (0..).zip(["Culvert", "500", "700", "3"]) {
        sheet.merge_range(1, column, 2, column, text, &plain).unwrap();
    }
    sheet.write_column(1, 4, ["North", "South"]).unwrap();
    let work = "name = \"Culvert\" at = 0.5 to = 0.7 duration = 3 crew = [\"North\", \"South\"]";
    let bytes = workbook.save_to_buffer().unwrap();
    assert_eq!(values(bytes.clone(), "", "duration").len(), 1);
    reads(bytes, "", &[work]);
}

#[test]
fn an_indent_in_a_style_makes_a_summary() {
    let bytes = workbook(&["Works"], |sheet| {
        sheet.write_column(0, 3, ["Task", "Culvert"]).unwrap();
        sheet.write(1, 1, 1).unwrap();
        sheet.write_with_format(2, 3, "Dig", &Format::new().set_indent(1)).unwrap();
    });
    assert_eq!(values(bytes, "", "name"), ["\"Dig\""]);
}

/// One sheet of these rows, after a hidden one.
pub(super) fn ods(rows: &str) -> Vec<u8> {
    let content = format!(
        "<office:document-content><style:style style:name='off'>\
         <style:table-properties table:display='false'/></style:style>\
         <table:table table:name='Old' table:style-name='off'>{rows}</table:table>\
         <table:table table:name='Works'>{rows}</table:table></office:document-content>"
    );
    let mut writer = zip::ZipWriter::new(Cursor::new(Vec::new()));
    writer.start_file("content.xml", zip::write::SimpleFileOptions::default()).unwrap();
    writer.write_all(content.as_bytes()).unwrap();
    writer.finish().unwrap().into_inner()
}

#[test]
fn an_ods_sheet_is_read_as_it_is_shown() {
    let cell = |attributes: &str, text: &str| {
        format!("<table:table-cell {attributes}><text:p>{text}</text:p></table:table-cell>")
    };
    let row = |cells: &[String]| format!("<table:table-row>{}</table:table-row>", cells.concat());
    let rows = [
        row(&["Name", "Location", "Duration", "Due", "Completed"].map(|text| cell("", text))),
        row(&[
            cell("", "Cut &amp; fill"),
            cell("office:value='3450.4'", "3 450 m"),
            cell("office:time-value='PT04H30M00S'", "04:30"),
            cell(
                "office:value-type='date' office:date-value='2026-04-03' table:number-rows-spanned='2'",
                "03/04/26",
            ),
            cell("office:value-type='percentage' office:value='0.25'", "25%"),
        ]),
        row(&[
            cell("", "Signs"),
            cell("office:value='12300'", "12+300"),
            cell("office:value='1.25'", "1,3 ч"),
        ]),
    ];
    let works = [
        "name = \"Cut & fill\" at = 3.4504 duration = 4.5 due = 2026-04-03",
        "at = \"12+300\" duration = 1.25 due = 2026-04-03",
    ];
    assert_has(&reads(ods(&rows.concat()), "--start 2026-04-01", &works), &["Completed"]);

    let flood = format!(
        "<table:table-row table:number-rows-repeated='1000000'>{}</table:table-row>",
        cell("table:number-columns-repeated='16000'", "x")
    );
    refuses(ods(&flood), "", &["limit of 2,500,000 cells"]);
    let tiny = flood.replace("'16000'", "'16000' office:value='1e-300'").replace(">x<", ">0<");
    refuses(ods(&tiny), "", &["32 MiB of text"]);
    refuses(ods(&"</table:table><table:table>".repeat(5000)), "", &["limit of 10,000 sheets"]);
}

#[test]
fn an_xls_sheet_is_read_with_its_number_formats() {
    let bytes = include_bytes!("../../../tests/data/lists/formats.xls");
    let works = ["at = 3.45 duration = 4.5 due = 2026-06-05", "at = \"12+300\" duration = 16"];
    assert_has(&reads(*bytes, "--start 2026-06-01", &works), &["(\"Done\") is ignored"]);
}
