//! Sheets as "text, flags, and the plan or the message that must come of them".

mod budgets;
mod exact_times;
mod kinds;
mod links;
mod midnight;
mod pasting;
mod places;
mod rows;
mod spellings;
mod times;
mod workbooks;

use std::io::{Cursor, Write};
use std::path::Path;

use clap::Parser;
use itertools::Itertools;

use super::ImportOptions;
use crate::import::open::open_bytes;
use crate::model::source::SourceNode;

pub fn parse_options(flags: &str) -> ImportOptions {
    #[derive(Parser)]
    struct Command {
        #[command(flatten)]
        options: ImportOptions,
    }
    Command::parse_from(["roadcrew"].into_iter().chain(flags.split_whitespace())).options
}

/// The plan's text on one line and without its `uid`, and the warnings; or the refusal.
fn open(bytes: impl Into<Vec<u8>>, flags: &str) -> Result<(String, String), String> {
    let opened = open_bytes(Path::new("works.csv"), bytes.into(), &parse_options(flags));
    let opened = opened.map_err(|refusal| refusal.to_string())?;
    let warnings =
        opened.warnings.iter().map(|warning| warning.format_with_file("plan")).join("\n");
    let lines = opened.document.get_text().lines().filter(|line| !line.starts_with("uid = "));
    Ok((lines.flat_map(str::split_whitespace).join(" "), warnings))
}

/// A file for `--with` or `--travel`. It lasts as long as the folder.
fn file(folder: &tempfile::TempDir, name: &str, text: &str) -> String {
    let path = folder.path().join(name);
    std::fs::write(&path, text).unwrap();
    path.display().to_string()
}

/// Each value of a key in the plan, as it is spelt there.
#[track_caller]
fn values(bytes: impl Into<Vec<u8>>, flags: &str, key: &str) -> Vec<String> {
    let opened = open_bytes(Path::new("works.csv"), bytes.into(), &parse_options(flags));
    let document = opened.map_err(|refusal| refusal.to_string()).unwrap().document;
    let works = document.get_root().get("work").unwrap().get_items().iter();
    let spelt =
        |node: &SourceNode| node.span.slice_text(document.get_text()).split_whitespace().join(" ");
    works.map(|work| work.get(key).map(spelt).unwrap_or_default()).collect()
}

#[track_caller]
fn assert_has(text: &str, parts: &[&str]) {
    parts.iter().for_each(|part| assert!(text.contains(part), "no {part:?} in:\n{text}"));
}

#[track_caller]
fn reads(bytes: impl Into<Vec<u8>>, flags: &str, parts: &[&str]) -> String {
    let (plan, warnings) = open(bytes, flags).unwrap();
    assert_has(&plan, parts);
    warnings
}

#[track_caller]
fn refuses(bytes: impl Into<Vec<u8>>, flags: &str, parts: &[&str]) -> String {
    let refusal = open(bytes, flags).unwrap_err();
    assert_has(&refusal, parts);
    refusal
}

#[test]
fn the_usual_headings_give_one_plan() {
    let plan = |headings: &str| open(format!("{headings}\n7;Pipe;2;3;4;9\n"), "").unwrap().0;
    let expected = "[scheme] type = \"line\" [[work]] id = \"7\" name = \"Pipe\" at = 2 to = 3 \
                    duration = 4 due = 9";
    for headings in [
        "id;name;at;to;duration;due",
        "No.;Description;Start km;End km;Duration (working days);Due date",
        "№ п/п;Вид работ;Начало, км;Конец, км;ПРОДОЛЖИТЕЛЬНОСТЬ, раб. дн.;Срок",
        "#;Task;Chainage;;Days;Finish by\n;;from;to;;",
        "sep=;\n\nID ; Name ; From ; To ; Time ; Due\n;;km;km;days;days",
        "id;name;at;to;duration;due\n1;2;3;4;5;6",
    ] {
        let comment = if headings.to_lowercase().contains("days") || headings.contains("дн.") {
            "# A time of 1 is a day. "
        } else {
            ""
        };
        assert_eq!(plan(headings), format!("{comment}{expected}"), "{headings}");
    }
}

#[test]
fn what_is_left_out_is_named_and_a_work_is_never_taken_for_a_total() {
    let sheet = "Plan\nname,at,duration,deu,due\nSection 1,,,,\nTotal rebuild,1,2,x,3\n\n\
                 Total for section 1,,2,,\nSum,1,2,,3\nMade by,A. N. Other,,,\n";
    let warnings = reads(sheet, "", &["title = \"Plan\"", "name = \"Total rebuild\""]);
    assert_has(&warnings, &["column D (\"deu\")", "row 3: ", "row 6: ", "row 7: ", "row 8: "]);
    assert_eq!(open(sheet, "").unwrap().0.matches("[[work]]").count(), 1);
}

#[test]
fn all_faults_come_at_once_with_their_cells() {
    let sheet = "id,at,duration,due,after\na,1,-3,5,\n\nb,12+34,two,5,\na,,1,5,zz\n";
    let refusal = refuses(sheet, "--speed 0", &["pass --notation"]);
    let places = refusal.lines().map(|line| line.split(':').next().unwrap()).collect_vec();
    let cells = ["2, column C", "4, column B", "4, column C", "5, column A", "5, column B"];
    let cells = cells.into_iter().chain(["5, column E"]).map(|cell| format!("plan, row {cell}"));
    assert_eq!(places, ["plan, --speed".to_owned()].into_iter().chain(cells).collect_vec());
}

#[test]
fn a_mark_before_three_digits_is_settled_by_the_sheet_or_refused() {
    reads("at,duration,due\n1.234,1,1", "", &["at = 1.234"]);
    assert_has(&reads("at;duration;due\n1,234;1;1", "", &["at = 1.234"]), &["--decimal"]);
    assert_has(&reads("at;duration;due\n1.234;0,5;1", "", &["at = 1234"]), &["read as 1234"]);
    reads("at\tduration\tdue\n1.234\t0.5\t1", "", &["at = 1.234"]);
    for sheet in ["at,duration\n\"1,234\",1", "at;duration\n1.234;1", "at\tduration\n1,234\t1"] {
        refuses(sheet, "", &["could be", "1234", "1.234", "--decimal"]);
    }
    reads("at,duration\n\"1,234\",1", "--decimal point", &["at = 1234"]);
}

#[test]
fn day_and_month_are_settled_by_the_sheet_or_refused() {
    let sheet = |dues: [&str; 2]| format!("at,duration,due\n1,1,{}\n2,1,{}", dues[0], dues[1]);
    let (start, open) = ("--start 2026-01-05", ["03/04/2026", "05/04/2026"]);
    refuses(sheet(open), start, &["row 2, column C", "03/04/2026", "--date-order"]);
    reads(sheet(open), "--start 2026-01-05 --date-order mdy", &["due = 2026-03-04"]);
    let warnings = reads(sheet(["03/04/2026", "17/04/2026"]), start, &["due = 2026-04-03"]);
    assert_has(&warnings, &["read as 2026-04-03"]);
    refuses(sheet(["04/17/2026", "17/04/2026"]), start, &["row 3", "other way round"]);
    refuses(sheet(["03.04.2026", "04.17.2026"]), start, &["row 3", "04.17.2026"]);
    refuses(sheet(["17.04.2026", "18.04"]), start, &["row 3", "among dates"]);
    reads(sheet(["46129", "46130"]), start, &["due = 2026-04-17"]);
    assert_has(&reads(sheet(["46129", "46130"]), "", &["due = 46129"]), &["--start"]);
    assert_eq!(refuses(sheet(["17.04.2026", "18.04.2026"]), "", &["--start"]).lines().count(), 1);
}

#[test]
fn stray_quotes_and_separators_lose_no_work() {
    let sheet = "at,duration,name\n1,1,\"Open\n2,1, \"A, \"\"b\"\"\" \n3,1,\"Z\" bridge\n";
    reads(sheet, "", &[r#""\"Open""#, r#""A, \"b\"""#, r#""\"Z\" bridge""#]);
    refuses("at,duration,due\n1,2,3\n1,5,2,3", "", &["row 3", "4 cells under 3"]);
    refuses("at,duration,due,name\n1,2,3,\n1,5,2,3,", "", &["row 3", "5 cells under 4"]);
    assert_has(&reads("at,duration,due\n1,2,3\n1,2", "", &[]), &["row 3", "2 of 3"]);
}

#[test]
fn flags_name_the_columns_and_the_scheme() {
    let sheet = "Km,Location,Effort,Deadline\n1,2,3,4";
    refuses(sheet, "", &["both mean `at`", "--column at=A", "--column duration="]);
    let flags = "--column at=b --column duration=effort --column due=Deadline";
    reads(sheet, flags, &["at = 2 duration = 3 due = 4"]);
    refuses(sheet, "--column at=A --column duration=Z", &["no column \"Z\""]);
    reads("5,6\n7,8", "--column at=A --column duration=B", &["at = 5 duration = 6", "at = 7"]);
    let ring = "type = \"ring\" length = 10 base = \"1+500\" speed = 2.5 one_way = true";
    reads("at,duration\n1,1", "--length 10 --one-way --base 1+500 --speed 2,5", &[ring]);
    reads("out,back,duration,due,penalty\n1,2,3,4,$5", "", &["\"radial\"", "\"penalty\""]);
}

#[test]
fn works_and_crews_are_referred_to_as_people_write_them() {
    let sheet = "name;at;duration;after;crew\nDig, deep;1;1;-;A\nFill;1;1;Dig, deep;A, B\n\
                 Pave;1;1;1.0 2;";
    let crews = "[[crew]] id = \"A\" [[crew]] id = \"B\" [[work]]";
    reads(sheet, "", &[crews, "after = [\"1\"] crew = [\"A\", \"B\"]", "after = [\"1\", \"2\"]"]);
}

/// The workbook with each part's text changed.
pub fn rewrite_archive(bytes: &[u8], mut change: impl FnMut(String) -> Vec<u8>) -> Vec<u8> {
    let mut archive = zip::ZipArchive::new(Cursor::new(bytes)).unwrap();
    let mut writer = zip::ZipWriter::new(Cursor::new(Vec::new()));
    for index in 0..archive.len() {
        let part = archive.by_index(index).unwrap();
        let stored = zip::write::SimpleFileOptions::default().compression_level(Some(1));
        writer.start_file(part.name().unwrap(), stored).unwrap();
        // A thumbnail is no text, and is not missed.
        writer.write_all(&change(std::io::read_to_string(part).unwrap_or_default())).unwrap();
    }
    writer.finish().unwrap().into_inner()
}

#[test]
fn columns_that_only_look_like_a_key_are_not_misread() {
    let warnings = reads("at;duration;Completed, %\n1;2;100\n2;2;0", "", &[]);
    assert_has(&warnings, &["ignored", "Completed, %"]);
    refuses("at,duration,done\n1,2,1\n2,2,0", "", &["looks like a tick", "--column done="]);
    for due in ["17.04", "20260417"] {
        let warnings = reads(format!("at,duration,due\n1,2,{due}"), "--start 2026-04-06", &[]);
        assert_has(&warnings, &["is read as a number"]);
    }
    assert_eq!(reads("at,duration,due\n1,2,17.04\n1,2,9.5", "", &[]), "");
    assert_has(&reads("at,duration,Crews\n1,2,2\n2,2,1", "", &[]), &["crews_needed"]);
    reads("at;Duration, h\n1;4:30", "", &["duration = 4.5"]);
}

#[test]
fn unknown_headings_are_named_with_their_letters() {
    let sheet = "Bauprogramm 2026\nStrasse;Abschnitt;Zeitbedarf\nErlenweg;12,5;3\nAm Hang;4;90";
    let refusal = refuses(sheet, "", &["B (\"Abschnitt\")", "C (\"Zeitbedarf\")", "--column"]);
    assert!(!refusal.contains("no row of headings"));
    let flags = "--column at=Abschnitt --column duration=C";
    assert_has(
        &reads(sheet, flags, &["at = 12.5 duration = 3"]),
        &["no known unit", "--column-unit"],
    );
    assert_eq!(
        values(sheet, &format!("{flags} --column-unit duration=min"), "duration"),
        ["0.05", "1.5"]
    );
    refuses("5,6\n7,8", "", &["no row of headings", "--column"]);
    refuses(sheet, "--column place=B", &["no key `place`", "lat, lon"]);
    let digits = "1st;2nd\n5;6";
    reads(digits, "--headings 1 --column at=1st --column duration=2nd", &["at = 5 duration = 6"]);
}

#[test]
fn an_error_or_a_formula_is_never_a_value() {
    for error in ["#N/A", "#Н/Д", "#ЗНАЧ!", "#NV", "#DIV/0!", "#¡REF!", "#NAME?", "Err:502", "####"]
    {
        for row in
            [format!("A;1;2;{error}"), format!("{error};1;2;N"), format!("A;{error};{error};")]
        {
            refuses(format!("name;km;days;crew\nB;1;2;N\n{row}"), "", &["row 3, column", error]);
        }
    }
    refuses("km,days,crew\n1,2,=B2", "", &["column C", "formula"]);
    assert_eq!(values("id,km,days\n#12,1,2\n=\"007\",1,2", "", "id"), ["\"#12\"", "\"007\""]);
    let warnings = reads("km,days,crew\n1,2,NULL", "", &["[scheme] type = \"line\" [[work]]"]);
    assert_has(&warnings, &["\"NULL\" is read as an empty cell"]);
}

#[test]
fn a_fault_that_repeats_is_shown_three_times_and_then_counted() {
    let rows = (0..50).map(|row| format!("{row},soon {row}\n")).join("");
    let refusal = refuses(format!("km,days\n{rows}1,-1"), "", &["47 more rows: 5, 6,", "negative"]);
    assert_eq!(refusal.lines().count(), 5, "{refusal}");
}

#[test]
fn other_formats_are_named_in_one_line() {
    for (name, bytes, format) in [
        ("a.xml", "<?xml version=\"1.0\"?>\n<Project/>", "XML"),
        ("a.xer", "ERMHDR\t19.12\n%T\tTASK", "XER"),
        ("-", "[\n {\"at\": 1}]", "JSON"),
        ("a.geojson", "{ \"type\": \"FeatureCollection\" }", "JSON"),
        ("a.pdf", "%PDF-1.7", "PDF"),
        ("a.mpp", "anything", "MPP"),
        ("a.xls", "<html><table>", "HTML"),
    ] {
        let refusal =
            open_bytes(Path::new(name), bytes.into(), &parse_options("")).unwrap_err().to_string();
        assert_has(&refusal, &[format, "XLSX or CSV"]);
        assert_eq!(refusal.lines().count(), 1);
    }
}

#[test]
fn only_a_mistyped_key_gets_a_hint() {
    let warnings = |heading: &str| reads(format!("at,duration,{heading}\n1,2,3"), "", &[]);
    for other in ["tipo", "cuit", "zone", "top", "state", "date"] {
        assert_has(&warnings(other), &["--column KEY=C"]);
    }
    for (slip, key) in [("deu", "due"), ("Penalti", "penalty"), ("dedline", "deadline")] {
        assert_has(&warnings(slip), &[&format!("--column {key}=C")]);
    }
}
