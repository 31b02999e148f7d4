use rust_xlsxwriter::{Format, Workbook};

use super::pasting::paste_into;
use super::workbooks::ods;
use super::{assert_has, parse_options, reads, rewrite_archive, values};
use crate::io::Document;

const FLAGS: &str = "--start 2026-06-01 --speed 40";
const MIDNIGHT: &str = "2026-06-02T00:00:00";
const DATE: &str = "2026-06-02";

#[test]
fn keeps_midnight_in_every_column() {
    for key in ["due", "deadline", "release", "start", "started", "done"] {
        for cell in ["2026-06-02 00:00", "01.06.2026 24:00"] {
            let list = format!("at,hours,{key}\n0,1,{cell}");
            assert_eq!(values(list, FLAGS, key), [MIDNIGHT], "{key} {cell}");
        }
    }
}

#[test]
fn keeps_midnight_in_periods() {
    for (cell, from, to) in [
        ("2026-06-02 00:00 - 10:00", MIDNIGHT, "2026-06-02T10:00:00"),
        ("2026-06-01 09:00 - 24:00", "2026-06-01T09:00:00", MIDNIGHT),
        ("2026-06-01 09:00 - 2026-06-02 00:00", "2026-06-01T09:00:00", MIDNIGHT),
    ] {
        let expected = format!("from = {from}, to = {to}");
        reads(format!("at,hours,windows\n0,1,{cell}"), FLAGS, &[&expected]);
    }
}

#[test]
fn warns_only_if_column_is_all_midnight() {
    let read_warnings = |key: &str, second_time: &str| {
        let list = format!("at,hours,{key}\n0,1,2026-06-02 00:00\n0,1,2026-06-03 {second_time}");
        reads(list, FLAGS, &[MIDNIGHT])
    };
    assert_eq!(read_warnings("due", "00:00").matches("--column-unit due=day").count(), 1);
    assert!(!read_warnings("due", "10:00").contains("00:00"));
    assert!(!read_warnings("release", "00:00").contains("00:00"));
    let list = "at,hours,Window start,Window end\n0,1,2026-06-01 09:00,2026-06-02 00:00";
    assert!(!reads(list, FLAGS, &[MIDNIGHT]).contains("00:00"));
}

#[test]
fn column_unit_day_strips_midnight() {
    let list = "at,hours,due,deadline\n0,1,2026-06-02 00:00:00,2026-06-02 00:00:00";
    let flags = format!("{FLAGS} --column-unit due=day");
    assert_eq!(values(list, &flags, "due"), [DATE]);
    assert_eq!(values(list, &flags, "deadline"), [MIDNIGHT]);
}

#[test]
fn integer_serial_is_midnight_among_times() {
    let list = "at,hours,due,deadline\n0,1,46175,46175\n0,1,46176.5,46176";
    assert_eq!(values(list, FLAGS, "due")[0], MIDNIGHT);
    assert_eq!(values(list, FLAGS, "deadline")[0], DATE);
    let list = "at,hours,Window start,Window end\n0,1,46174.5,46175";
    reads(list, FLAGS, &[&format!("to = {MIDNIGHT}")]);
}

#[test]
fn date_flags_accept_midnight() {
    let flags = "--start 2026-06-01T00:00 --holidays 2026-06-02T00:00:00";
    assert_eq!(parse_options(flags), parse_options("--start 2026-06-01 --holidays 2026-06-02"));
}

#[test]
fn xlsx_format_distinguishes_midnight() {
    let mut workbook = Workbook::new();
    let sheet = workbook.add_worksheet();
    sheet.write_row(0, 0, ["at", "hours", "due"]).unwrap();
    let formats = [
        Format::new().set_num_format("dd/mm/yyyy hh:mm"),
        Format::new().set_num_format_index(22),
        Format::new().set_num_format("[$-th-TH]d\"th\" mmm yyyy"),
        Format::new().set_num_format_index(14),
    ];
    for (format, row) in formats.iter().zip(1..) {
        sheet.write_row(row, 0, [0, 1]).unwrap().write_with_format(row, 2, 46175, format).unwrap();
    }
    let serial_cells = workbook.save_to_buffer().unwrap();
    let iso_cell = format!(" t=\"d\"><v>{MIDNIGHT}</v>");
    let iso_cells =
        rewrite_archive(&serial_cells, |xml| xml.replace("><v>46175</v>", &iso_cell).into());
    for bytes in [serial_cells, iso_cells] {
        assert_eq!(values(bytes, FLAGS, "due"), [MIDNIGHT, MIDNIGHT, DATE, DATE]);
    }
}

/// The cells have a custom and a built-in date-time format, and then a date format.
#[test]
fn xls_format_distinguishes_midnight() {
    let bytes = include_bytes!("../../../tests/data/lists/midnight.xls");
    assert_eq!(values(bytes, FLAGS, "due"), [MIDNIGHT, MIDNIGHT, DATE]);
}

#[test]
fn ods_text_distinguishes_midnight() {
    let format_row = |[at, hours, due]: [&str; 3], attributes: &str| {
        let cells = [("", at), ("", hours), (attributes, due)].map(|(attributes, text)| {
            format!("<table:table-cell {attributes}><text:p>{text}</text:p></table:table-cell>")
        });
        format!("<table:table-row>{}</table:table-row>", cells.concat())
    };
    let mut rows = format_row(["at", "hours", "due"], "");
    for (value, text) in [(DATE, "02.06.26 00:00"), (MIDNIGHT, "02.06.26")] {
        let attributes = format!("office:value-type='date' office:date-value='{value}'");
        rows += &format_row(["0", "1", text], &attributes);
    }
    assert_eq!(values(ods(&rows), FLAGS, "due"), [MIDNIGHT, DATE]);
}

#[test]
fn paste_keeps_midnight() {
    let text = "calendar.start = 2026-06-01\nscheme.type = 'line'\n\
                work = [{ at = 0, duration = 1, due = 9 }]";
    let plan = Document::from_toml(text.into()).unwrap();
    let (text, _) = paste_into(&plan, "at\tduration\tdeadline\n0\t1\t2026-06-02 00:00");
    assert_has(&text, &[&format!("deadline = {MIDNIGHT}")]);
}
