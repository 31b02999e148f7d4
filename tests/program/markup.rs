//! Injection tests: names from every table and plan kind are escaped in every output format.

use std::collections::BTreeSet;
use std::fs::{self, File};
use std::io;

use quick_xml::events::Event;
use toml_edit::visit::{Visit, visit_table_like_kv};
use toml_edit::{DocumentMut, Item};

use crate::run::{ProcessOutput, run_roadcrew};

/// The prefix for each name, in TOML string syntax. Any element, attribute or entity that it
/// injects is named `zz`.
const MARKUP: &str = r#"=\"' zz=\"1\"><zz>&zz;]]>-->\r\nEND:VEVENT,;\u001b[2J\uFFFE\\"#;

#[derive(Default)]
struct NameCollector(BTreeSet<String>);

impl Visit<'_> for NameCollector {
    fn visit_table_like_kv(&mut self, key: &str, item: &Item) {
        let is_name = ["title", "id", "name", "class", "from"].contains(&key);
        self.0.extend(item.as_str().filter(|_| is_name).map(String::from));
        visit_table_like_kv(self, key, item);
    }
}

/// Returns the plan at `path` with `MARKUP` prepended to every name.
fn inject_markup(path: &str) -> String {
    let mut plan = fs::read_to_string(path).unwrap();
    let mut names = NameCollector::default();
    names.visit_document(&plan.parse::<DocumentMut>().unwrap());
    for name in names.0 {
        let injected_name = format!("\"{MARKUP}{name}\"");
        plan = plan.replace(&format!("\"{name}\""), &injected_name);
        plan = plan.replace(&format!(" {name} = "), &format!(" {injected_name} = "));
    }
    plan
}

const LIMITS: &str = "--node-limit 30 --time-limit 100";

fn export_workbook(path: &str) -> zip::ZipArchive<File> {
    let directory = tempfile::tempdir().unwrap();
    run_roadcrew(
        &directory,
        &format!("solve - -o out.xlsx {LIMITS}"),
        inject_markup(path).as_bytes(),
    );
    zip::ZipArchive::new(File::open(directory.path().join("out.xlsx")).unwrap()).unwrap()
}

fn export_text(path: &str, command: &str, format: &str) -> String {
    let arguments = format!("{command} - --format {format} {LIMITS}");
    let ProcessOutput { exit_code, stdout: text, stderr } =
        run_roadcrew(".", &arguments, inject_markup(path).as_bytes());
    assert!(exit_code < 2, "{path} as {format}: {stderr}");
    assert!(!text.contains(|c: char| c.is_control() && !"\r\n".contains(c)), "{path}: {text}");
    assert!(text.contains("zz"), "{path} as {format} has no name");
    text
}

#[track_caller]
fn assert_no_tag(xml: &str, names: &[&str]) {
    let mut reader = quick_xml::Reader::from_str(xml);
    // HTML has elements without end tags.
    reader.config_mut().check_end_names = !xml.to_lowercase().starts_with("<!doctype html");
    loop {
        match reader.read_event().unwrap() {
            Event::Start(tag) | Event::Empty(tag) => {
                assert!(!names.contains(&tag.name().as_ref()), "{tag:?}");
                assert!(
                    tag.html_attributes().all(|key| key.unwrap().key.as_ref() != "zz"),
                    "{tag:?}"
                );
            }
            Event::GeneralRef(name) => assert_ne!(name.as_ref() as &str, "zz"),
            Event::Eof => return,
            _ => {}
        }
    }
}

const EVERY_RULE: &str = "tests/data/every-rule.toml";
const MAP: &str = "plans/map-culverts.toml";
const PLANS: [&str; 7] = [
    EVERY_RULE,
    MAP,
    "plans/recovery-4-days.toml",
    "plans/resources-small.toml",
    "plans/budget-safety.toml",
    "plans/camps-district.toml",
    "plans/fleet-flood.toml",
];

#[test]
fn escapes_svg_and_html() {
    for path in PLANS {
        assert_no_tag(&export_text(path, "solve", "svg"), &["zz"]);
        // The page's inline script is not XML, so it is checked separately.
        let page = export_text(path, "trace", "html");
        let (before, script) = page.split_once("<script>").unwrap();
        assert_no_tag(before, &["zz"]);
        assert!(!script.contains("zz"), "{script}");
    }
}

#[test]
fn escapes_csv_and_xlsx() {
    for path in PLANS {
        let csv = export_text(path, "solve", "csv");
        for row in csv::Reader::from_reader(csv.as_bytes()).records() {
            assert!(row.unwrap().iter().all(|cell| !cell.starts_with('=')), "{csv}");
        }
        let mut workbook = export_workbook(path);
        for index in 0..workbook.len() {
            let part = io::read_to_string(workbook.by_index(index).unwrap()).unwrap();
            assert_no_tag(&part, &["zz", "f"]);
        }
    }
}

#[test]
fn escapes_icalendar() {
    let calendar = export_text(EVERY_RULE, "solve", "ics").replace("\r\n ", "");
    let count_lines = |prefix| {
        calendar.split("\r\n").filter(|content_line| content_line.starts_with(prefix)).count()
    };
    assert_eq!(
        [count_lines("BEGIN:VEVENT"), count_lines("END:VEVENT")],
        [count_lines("SUMMARY:"); 2]
    );
    let without_escapes = calendar.replace("\\\\", "").replace("\\,", "").replace("\\;", "");
    assert!(!without_escapes.contains([',', ';']), "{calendar}");
}

#[test]
fn escapes_geojson() {
    let map: serde_json::Value =
        serde_json::from_str(&export_text(MAP, "solve", "geojson")).unwrap();
    let name = map["features"][0]["properties"]["name"].as_str().unwrap();
    assert!(name.starts_with("=\"' zz=\"1\"><zz>&zz;"), "{name}");
}
