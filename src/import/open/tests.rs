//! Seeded fuzz tests of the file readers. Set `TEST_ROUNDS=100` to run 100 times as many seeds.

use fastrand::Rng;
use itertools::Itertools;

use super::*;
use crate::import::tests::{parse_options, rewrite_archive};
use crate::model::calendar::DayBoundary;
use crate::model::number::{Distance, Time};
use crate::model::scheme::Location;
use crate::model::{Plan, SCHEMAS};
use crate::testing::{ALL_CONSTRAINTS_PLAN, get_example, iter_seeded_rngs};

const SHEET: &str = include_str!("../../../plans/works.csv");
const RAILWAY: &str = include_str!("../../../plans/railway-dates.toml");
const WORKBOOK: &[u8] = include_bytes!("../../../tests/data/sheets/titled.xlsx");
const LISTS_DIRECTORY: &str = "tests/data/lists";
const FUZZ_TOKENS: &str = "\"|'|,|;|\t|\n|\r|.|-|+|:|/| |[|]|{|}|=|0|9|e|T|я|İ|橋|\0|\u{1b}[2J|\u{feff}|\
    \u{a0}|inf|nan|1e999|-9223372036854775808|999999999|4294967296|0.0000001|9999-12-31|\
    0000-01-01|24:00|km |ПК| mi | ch|Total|due|<c>|</row>|&|FS|°|(|)|%|#|\\|−";

fn mutate_text(text: &str, rng: &mut Rng) -> Vec<u8> {
    let (mut bytes, tokens) = (text.as_bytes().to_vec(), FUZZ_TOKENS.split('|').collect_vec());
    for _ in 0..rng.usize(1..4) {
        let start = rng.usize(..=bytes.len());
        let digit_count = bytes[start..].iter().take_while(|byte| byte.is_ascii_digit()).count();
        let length = [0, 1, digit_count, digit_count, rng.usize(..30)][rng.usize(..5)];
        let replacement = match rng.u8(..10) {
            0 => vec![rng.u8(..)],
            1 => Vec::new(),
            2 => bytes.iter().skip(rng.usize(..=bytes.len())).take(40).copied().collect(),
            _ => tokens[rng.usize(..tokens.len())].into(),
        };
        bytes.splice(start..bytes.len().min(start + length), replacement);
    }
    bytes
}

/// Opens `bytes`, asserting that a failure has a message and no message has control characters.
fn open_and_check_messages(
    name: &str,
    bytes: Vec<u8>,
    options: &import::ImportOptions,
) -> Option<OpenedPlan> {
    let result = open_bytes(Path::new(name), bytes, options);
    let messages = match &result {
        Ok(opened) => {
            opened.warnings.iter().map(|warning| warning.format_with_file(name)).join("\n")
        }
        Err(refusal) => refusal.to_string(),
    };
    assert!(result.is_ok() || !messages.is_empty());
    assert!(!messages.contains(|c: char| c.is_control() && c != '\n'), "{messages:?}");
    result.ok()
}

#[test]
fn fuzzed_plan_round_trips() {
    let examples = ["fortnight", "possessions", "km-posts", "map-culverts"].map(get_example);
    let templates = SCHEMAS.iter().map(|schema| schema.template);
    let plans = templates.chain(examples).chain([RAILWAY, ALL_CONSTRAINTS_PLAN]).collect_vec();
    for mut rng in iter_seeded_rngs(1500) {
        let bytes = mutate_text(plans[rng.usize(..plans.len())], &mut rng);
        if let Some(opened) = open_and_check_messages("plan.toml", bytes, &parse_options("")) {
            let saved = opened.text_format.unwrap().encode_text(opened.document.get_text());
            let reopened = open_and_check_messages("plan.toml", saved, &parse_options("")).unwrap();
            assert_eq!(reopened.document.get_plan(), opened.document.get_plan());
        }
    }
}

#[test]
fn fuzzed_sheet_reports_dropped_works() {
    let flags = parse_options("--start 2026-04-06 --speed 20");
    for mut rng in iter_seeded_rngs(300) {
        let bytes = mutate_text(SHEET, &mut rng);
        let text = String::from_utf8_lossy(&bytes).into_owned();
        let Some(opened) = open_and_check_messages("works.csv", bytes, &flags) else { continue };
        // Additional quotes can legitimately join several lines into one cell.
        if opened.warnings.is_empty() && text.matches('"').count() <= 2 {
            let names = SHEET.lines().skip(2).filter(|row| text.lines().contains(row));
            for name in names.filter_map(|row| row.split(',').nth(1)) {
                assert!(opened.document.get_text().contains(name.trim_matches('"')), "{text}");
            }
        }
    }
}

/// The fixtures cover every cell type: time spans, precedences, points, ranges, dates and outlines.
#[test]
fn fuzzed_lists_never_panic() {
    let cases = include_str!("../../../tests/data/lists/expected.tsv").lines();
    let cases = cases.filter_map(|case| case.split('\t').next_tuple());
    let cases = cases.filter(|(name, _)| name.ends_with(".csv")).collect_vec();
    let mut outcomes = [0; 2];
    for mut rng in iter_seeded_rngs(1000) {
        let &(name, flags) = rng.choice(&cases).unwrap();
        let flags = flags.replace("--with ", &format!("--with {LISTS_DIRECTORY}/"));
        let flags = flags.replace("--travel ", &format!("--travel {LISTS_DIRECTORY}/"));
        let list = std::fs::read_to_string(format!("{LISTS_DIRECTORY}/{name}")).unwrap();
        let opened =
            open_and_check_messages(name, mutate_text(&list, &mut rng), &parse_options(&flags));
        outcomes[usize::from(opened.is_some())] += 1;
    }
    assert!(outcomes.iter().all(|&count| count > 100), "{outcomes:?}");
}

#[test]
fn fuzzed_workbooks_never_panic() {
    for name in ["units-in-format.xlsx", "tall-work.xlsx", "libreoffice.ods", "formats.xls"] {
        let workbook = std::fs::read(format!("{LISTS_DIRECTORY}/{name}")).unwrap();
        let is_zipped = workbook.starts_with(b"PK");
        let mut outcomes = [0; 2];
        for mut rng in iter_seeded_rngs(100) {
            let mutate_part = |part: String| {
                let has_cells = part.contains("<sheetData") || part.contains("<table:table-cell");
                let odds = if has_cells { 2 } else { 8 };
                if rng.u8(..odds) == 0 { mutate_text(&part, &mut rng) } else { part.into() }
            };
            let mut bytes =
                if is_zipped { rewrite_archive(&workbook, mutate_part) } else { workbook.clone() };
            for _ in 0..if is_zipped { rng.u8(..4) / 3 } else { rng.u8(1..12) } {
                let index = rng.usize(..bytes.len());
                bytes[index] = rng.u8(..);
            }
            let opened = open_and_check_messages(name, bytes, &parse_options("--start 2026-06-01"));
            outcomes[usize::from(opened.is_some())] += 1;
        }
        assert!(outcomes.iter().all(|&count| count > 10), "{name}: {outcomes:?}");
    }
}

/// Writes known values in a random CSV dialect and locale, in which some cells are ambiguous. Any
/// sheet that opens must give exactly those values.
#[test]
fn random_dialects_preserve_values() {
    let flags = parse_options("--start 2026-01-05 --speed 1");
    let mut no_warning_count = 0;
    for mut rng in iter_seeded_rngs(600) {
        let dialects = [(",", ".", ","), (";", ",", "."), (";", ",", "\u{a0}"), (";", ".", "")];
        let tab_dialects = [("\t", ",", "."), ("\t", ".", ","), ("\t", ",", " ")];
        let (separator, decimal_separator, thousands_separator) =
            rng.choice([&dialects[..], &tab_dialects].concat()).unwrap();
        let date_formats = ["%F", "%d.%m.%Y", "%d/%m/%Y", "%-m/%-d/%y", "%d-%b-%y", "%B %-d, %Y"];
        let date_format = rng.choice(date_formats).unwrap();
        let mut text = ["at", "duration", "due"].join(separator);
        let mut expected = Vec::new();
        for _ in 0..rng.usize(1..4) {
            let (metres, integer_part) = (rng.i64(0..99_999), rng.i64(0..3000));
            let fraction = rng.choice(["", "", "5", "125"]).unwrap();
            let day = jiff::civil::date(2026, rng.i8(2..=12), rng.i8(1..=28));
            let at = match rng.u8(..3) {
                0 => format!("km {}+{:03}", metres / 1000, metres % 1000),
                1 => format!("ПК{}+{:02}", metres / 100, metres % 100),
                _ => format!("{}{decimal_separator}{:03}", metres / 1000, metres % 1000),
            };
            let digits = crate::model::text::format_thousands(integer_part)
                .replace(',', thousands_separator);
            let duration = format!("{digits}{decimal_separator}{fraction}");
            let cells = [
                &at,
                duration.trim_end_matches(decimal_separator),
                &day.strftime(date_format).to_string(),
            ];
            text += &format!("\n{}", cells.map(|cell| format!("\"{cell}\"")).join(separator));
            let micros =
                integer_part * 1_000_000 + format!("{fraction:0<6}").parse::<i64>().unwrap();
            expected.push((Distance::from_micros(metres * 1000), Time::from_micros(micros), day));
        }
        let Some(opened) = open_and_check_messages("works.csv", text.clone().into(), &flags) else {
            continue;
        };
        let Plan::Route(plan) = opened.document.get_plan() else { panic!("not a route") };
        let calendar = plan.calendar.as_ref().unwrap();
        assert_eq!(plan.works.len(), expected.len());
        for (work, (distance, duration, date)) in plan.works.iter().zip(expected) {
            let due = calendar.to_working_time(
                crate::model::calendar::DateOrDateTime { date, time: None },
                DayBoundary::End,
            );
            let at = Location::Linear { distance, time: Time::from_micros(distance.to_micros()) };
            assert_eq!((work.at, work.duration, work.due), (at, duration, Some(due)), "{text}");
        }
        no_warning_count += usize::from(opened.warnings.is_empty());
    }
    assert!(no_warning_count > 120, "only {no_warning_count} sheets were read without a message");
}

#[test]
fn rejects_stray_characters_in_cells() {
    let flags = parse_options("--start 2026-01-05 --speed 1");
    let chainages = ["km 12+300", "ПК 123+45", "Sta 12+34.56", "112 mi 63 ch", "1 200,5"];
    let dates = ["2026-04-17T10:30", "17.04.2026", "4/17/26 2:30 PM", "17 апреля 2026 г."];
    for mut rng in iter_seeded_rngs(1000) {
        let mut cells =
            [rng.choice(chainages), rng.choice(dates)].map(|cell| cell.unwrap().to_owned());
        let cell_index = rng.usize(..2);
        let cell = String::from_utf8_lossy(&mutate_text(&cells[cell_index], &mut rng)).into_owned();
        cells[cell_index] = cell.replace('"', "\"\"");
        let text = format!("at,duration,due\n\"{}\",1,\"{}\"", cells[0], cells[1]);
        if let Some(opened) = open_and_check_messages("works.csv", text.into(), &flags) {
            let has_stray_character =
                cell.contains(['橋', '[', '{', '=', '<', '&', '\u{1b}', '\u{fffd}']);
            assert!(!has_stray_character, "{cell:?} gives\n{}", opened.document.get_text());
        }
    }
}

#[test]
fn detects_format_from_content() {
    let is_plan = |bytes: &[u8], flags| {
        open_and_check_messages("-", bytes.into(), &parse_options(flags))
            .unwrap()
            .text_format
            .is_some()
    };
    assert!(is_plan(RAILWAY.as_bytes(), ""));
    assert!(!is_plan(SHEET.as_bytes(), "--start 2026-04-06"));
    assert!(!is_plan(WORKBOOK, ""));
    let inline = "# A, B\nscheme = { type = 'line' }\nwork = [\n{ id = 1, at = 1, duration = 1, due = 2 },\n]";
    assert!(is_plan(inline.as_bytes(), ""));
    assert!(!is_plan(b"Ort;Dauer\n1;2", "--column at=A --column duration=B"));
}
