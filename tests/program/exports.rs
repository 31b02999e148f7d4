//! Each output format contains the schedule and escapes user-supplied names.
#![allow(clippy::expect_used, clippy::unwrap_used)]

use std::fs;
use std::io::Cursor;

use crate::run::run_roadcrew;
use calamine::{Data, Reader, Xlsx};
use serde_json::json;
use unicode_width::UnicodeWidthStr;

const SPECIAL_CHARACTERS_PLAN: &str = r#"
title = "</title><script>\u001b]0;x\u0007"
calendar = { start = 2026-04-06 }
scheme = { type = "line", base = -1 }
work = [
  { id = "=1+1", name = "=SUM(A1)", at = -1, duration = 1.5, due = 2026-04-07 },
  { id = "b", name = "<b>&\"; @x", at = 0, duration = 1, due = 2026-04-09 },
  { id = "c", name = "\u001b[2JМост через 長江 on the old road to the quarry, both spans", at = 1, duration = 1, due = 2026-04-13 },
]
"#;

fn export_bytes(command: &str, plan: &str, name: &str) -> Vec<u8> {
    let directory = tempfile::tempdir().unwrap();
    let run = run_roadcrew(&directory, &format!("{command} - -o {name}"), plan.as_bytes());
    assert!(run.exit_code < 2 && run.stdout.is_empty(), "{}", run.stderr);
    fs::read(directory.path().join(name)).unwrap()
}

fn export_text(command: &str, plan: &str, name: &str) -> String {
    let text = String::from_utf8(export_bytes(command, plan, name)).unwrap();
    assert!(!text.contains(|c: char| c.is_control() && !"\r\n".contains(c)), "{text:?}");
    text
}

#[test]
fn table_wraps_without_truncating_names() {
    let table = export_text("solve", SPECIAL_CHARACTERS_PLAN, "out.txt");
    assert!(table.lines().all(|line| line.width() <= 80), "{table}");
    for part in ["=SUM(A1)", "<b>&\"", "長江", "spans", "Mon 6 Apr", "proved optimal"] {
        assert!(table.contains(part), "{table}");
    }
}

#[test]
fn csv_has_bom_without_formulas() {
    let csv = export_text("solve", SPECIAL_CHARACTERS_PLAN, "out.CSV");
    let mut reader = csv::Reader::from_reader(csv.strip_prefix('\u{feff}').unwrap().as_bytes());
    let keys = reader.headers().unwrap().clone();
    let rows: Vec<_> = reader.records().map(Result::unwrap).collect();
    let get_cell = |row: usize, key| &rows[row][keys.iter().position(|k| k == key).unwrap()];
    let first = ["work", "name", "at", "lateness", "finish_date"].map(|key| get_cell(0, key));
    assert_eq!(first, ["'=1+1", "'=SUM(A1)", "-1", "-0.5", "2026-04-07"]);
    assert_eq!(get_cell(1, "name"), "<b>&\"; @x");
    assert!(csv.contains(",arrive,start,finish,due\r\n"), "{csv}");
}

#[test]
fn xlsx_has_typed_cells() {
    let mut workbook =
        Xlsx::new(Cursor::new(export_bytes("solve", SPECIAL_CHARACTERS_PLAN, "out.xlsx"))).unwrap();
    assert_eq!(workbook.sheet_names(), ["Schedule", "Summary", "Crew 1"]);
    assert!(workbook.worksheet_formula("Schedule").unwrap().is_empty());
    let sheet = workbook.worksheet_range("Schedule").unwrap();
    let headings = sheet.headers().unwrap();
    let get_cell = |heading| &sheet[(1, headings.iter().position(|h| h == heading).unwrap())];
    assert_eq!(get_cell("name"), &Data::String("=SUM(A1)".into()));
    assert_eq!([get_cell("at"), get_cell("lateness")], [&Data::Float(-1.0), &Data::Float(-0.5)]);
    assert!(matches!(get_cell("finish date"), Data::DateTime(day) if day.as_f64() == 46_119.0));
}

#[test]
fn crew_sheets_escape_names() {
    let sheet = export_text("solve --crew 1", SPECIAL_CHARACTERS_PLAN, "out.txt");
    let is_second_day = |line: &str| line.starts_with("Tue 7 Apr") && line.contains("=SUM(A1)");
    assert!(sheet.starts_with("Crew 1\n") && sheet.lines().any(is_second_day), "{sheet}");
    assert!(sheet.lines().all(|line| line.width() <= 80), "{sheet}");

    let bytes = export_bytes("solve --crew all", SPECIAL_CHARACTERS_PLAN, "out.xlsx");
    let mut workbook = Xlsx::new(Cursor::new(bytes)).unwrap();
    assert_eq!(workbook.sheet_names(), ["Crew 1"]);
    assert!(workbook.worksheet_formula("Crew 1").unwrap().is_empty());
    assert_eq!(
        workbook.worksheet_range("Crew 1").unwrap()[(4, 1)],
        Data::String("=1+1 =SUM(A1)".into())
    );

    let calendar = export_text("solve", SPECIAL_CHARACTERS_PLAN, "out.ics");
    assert!(calendar.split("\r\n").all(|line| line.len() <= 75), "{calendar}");
    let calendar = calendar.replace("\r\n ", "");
    for part in [
        "DTSTART;VALUE=DATE:20260406\r\nDTEND;VALUE=DATE:20260407\r\nSUMMARY:=1+1 =SUM(A1)\r\n",
        "SUMMARY:<b>&\"\\; @x\r\n",
        "Мост через 長江 on the old road to the quarry\\, both spans\r\n",
    ] {
        assert!(calendar.contains(part), "no {part} in {calendar}");
    }
}

#[test]
fn all_formats_list_schedule_changes() {
    let plan = "calendar = { start = 2026-06-01, unit = 'hour' }\nscheme = { type = 'line' }\n\
        work = [{ name = 'Paving', at = 0, duration = 2, release = 2026-06-04, due = 2026-06-05, \
        agreed = { start = 2026-06-02T08:00:00 } }]";
    for name in ["a.txt", "a.csv", "a.json", "a.svg", "a.ics"] {
        assert!(export_text("solve", plan, name).contains("moves from Tue to Thu"), "{name}");
    }
    let workbook = Xlsx::new(Cursor::new(export_bytes("solve", plan, "a.xlsx"))).unwrap();
    assert_eq!(workbook.sheet_names(), ["Schedule", "Changes", "Summary", "Crew 1"]);
}

#[test]
fn rejects_invalid_crew_sheet_request() {
    for (arguments, expected) in [
        ("railway-dates.toml --crew North", "the plan has West and East"),
        ("railway-dates.toml --crew West --format svg", ".txt, .xlsx or .ics"),
        ("highway.toml --format ics", "needs dates"),
        ("budget-safety.toml --crew 1", "only a route plan"),
    ] {
        let run = run_roadcrew("plans", &format!("solve {arguments}"), b"");
        assert!(run.exit_code == 2 && run.stderr.contains(expected), "{}", run.stderr);
    }
}

#[test]
fn svg_has_escaped_charts() {
    let svg = export_text("solve", SPECIAL_CHARACTERS_PLAN, "out.svg");
    for part in [">Schedule<", ">Time-distance diagram<", "&lt;b&gt;&amp;\"", ">Mon 6 Apr 2026<"] {
        assert!(svg.contains(part), "no {part}");
    }
    let names =
        svg.split('<').skip(2).map(|tag| tag.trim_start_matches('/').split([' ', '>']).next());
    for name in names.flatten() {
        assert!(["svg", "title", "rect", "text", "path", "circle", "g"].contains(&name), "{name}");
    }
}

#[test]
fn all_formats_explain_infeasibility() {
    let plan = include_str!("../data/field/too-far.toml");
    let result: serde_json::Value =
        serde_json::from_str(&export_text("solve", plan, "a.json")).unwrap();
    let words: Vec<_> = result["reason"].as_str().unwrap().split(' ').take(3).collect();
    for name in ["a.txt", "a.csv", "a.svg"] {
        assert!(export_text("solve", plan, name).contains(&words.join(" ")), "{name}");
    }
    let workbook = Xlsx::new(Cursor::new(export_bytes("solve", plan, "a.xlsx"))).unwrap();
    assert_eq!(workbook.sheet_names(), ["Summary"]);
}

#[test]
fn rejects_invalid_output_path() {
    for (name, expected) in
        [("out.pdf", "--format"), ("no/out.csv", "directory no does not exist"), (".", "directory")]
    {
        let run = run_roadcrew("plans", &format!("solve highway.toml -o {name}"), b"");
        assert!(run.exit_code == 2 && run.stderr.contains(expected), "{}", run.stderr);
    }
}

#[test]
fn geojson_has_expected_features() {
    let plan = r#"
objective = "cost"
return_daily = true
scheme = { type = "map", base = [50, 8], speed = 50 }
crew = [{ id = "A", off = [{ from = 2027-01-12, to = 2027-01-12 }] }]
work = [
  { id = "a", at = [50.1, 8.2], duration = 10, windows = [{ from = 2027-01-11, to = 2027-01-15 }] },
  { id = "b", name = "Far", at = [50.5, 9], duration = 1, due = 0, penalty = 9, skip = 1 },
]
[calendar]
start = 2027-01-11
unit = "hour"
"#;
    let file: serde_json::Value =
        serde_json::from_str(&export_text("solve", plan, "a.geojson")).unwrap();
    assert_eq!(file["type"], "FeatureCollection");
    assert!(file["description"].as_str().unwrap().contains("Travel is estimated"));
    let features = file["features"].as_array().unwrap();
    let kinds = features.iter().map(|feature| feature["properties"]["feature"].as_str().unwrap());
    assert_eq!(kinds.collect::<Vec<_>>(), ["work", "work", "base", "route", "day", "day"]);
    let get_property = |feature: usize, key: &str| &features[feature]["properties"][key];
    assert_eq!(features[0]["type"], "Feature");
    assert_eq!(features[0]["geometry"], json!({ "type": "Point", "coordinates": [8.2, 50.1] }));
    assert!(
        get_property(0, "windows")
            .as_str()
            .unwrap()
            .starts_with("from 2027-01-11 08:00 to 2027-01-15")
    );
    assert_eq!(
        [get_property(1, "skipped"), get_property(1, "name")],
        [&json!(true), &json!("Far")]
    );
    assert!(get_property(3, "leave").as_str().unwrap().starts_with("from 2027-01-12"));
    assert_eq!(
        features[4]["geometry"]["coordinates"],
        json!([[8.0, 50.0], [8.2, 50.1], [8.0, 50.0]])
    );
    assert_eq!([get_property(4, "date"), get_property(5, "date")], ["2027-01-11", "2027-01-13"]);
}

#[test]
fn geojson_and_estimates_require_map() {
    let run = run_roadcrew("plans", "solve km-posts.toml --format geojson", b"");
    assert!(run.exit_code == 2 && run.stderr.contains("\"map\""), "{}", run.stderr);
    for (plan, is_estimated) in [("km-posts", false), ("map-culverts", true)] {
        let run = run_roadcrew("plans", &format!("solve {plan}.toml --format json"), b"");
        assert_eq!(run.stdout.contains("\"travel_estimated\":true"), is_estimated);
    }
}
