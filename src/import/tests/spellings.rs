//! Seeded fuzzing of cells: a known value, spelt at random, is read as that value or refused.

use std::path::Path;

use fastrand::Rng;
use itertools::Itertools;
use rust_xlsxwriter::{Format, Workbook};

use super::parse_options;
use crate::import::open::open_bytes;
use crate::model::source::SourceNode;
use crate::testing::iter_seeded_rngs;

/// A sheet, and the numbers that some keys of its last work must hold.
struct Spelt {
    sheet: Vec<u8>,
    flags: &'static str,
    truth: Vec<(&'static str, Vec<f64>)>,
}

/// At least `least_read` of every 100 sheets must be read.
#[track_caller]
fn assert_read_rightly_or_refused(least_read: usize, spell: impl Fn(&mut Rng) -> Spelt) {
    let (mut tried, mut read) = (0, 0);
    for mut rng in iter_seeded_rngs(200) {
        let Spelt { sheet, flags, truth } = spell(&mut rng);
        let shown = String::from_utf8(sheet.clone()).unwrap_or(format!("workbook {tried}"));
        tried += 1;
        let Ok(opened) = open_bytes(Path::new("works.tsv"), sheet, &parse_options(flags)) else {
            continue;
        };
        read += 1;
        let text = opened.document.get_text();
        let work = opened.document.get_root().get("work").unwrap().get_items().last().unwrap();
        for (key, wanted) in truth {
            let found = work.get(key).map(|node| numbers(node, text)).unwrap_or_default();
            let is_near = |(found, wanted): (&f64, &f64)| (found - wanted).abs() < 2e-6;
            let is_right = found.len() == wanted.len() && found.iter().zip(&wanted).all(is_near);
            assert!(is_right, "{key} should hold {wanted:?}:\n{shown}\n{text}");
        }
    }
    assert!(100 * read >= least_read * tried, "only {read} of {tried} sheets were read");
}

/// The numbers in a value, with minutes as hours, or the distance that a chainage stands for.
fn numbers(node: &SourceNode, plan: &str) -> Vec<f64> {
    let chainage = node
        .to_text()
        .and_then(|text| crate::model::scheme::chainage::parse_chainage(&text, None).ok());
    if let Some((distance, _)) = chainage {
        return vec![distance.to_f64()];
    }
    let parse_numbers = |text: &str| {
        let divisor = if text.ends_with(" min") { 60.0 } else { 1.0 };
        let pieces = text.split(|c: char| !c.is_ascii_digit() && !".-".contains(c));
        pieces.filter_map(|piece| Some(piece.parse::<f64>().ok()? / divisor)).collect_vec()
    };
    node.span.slice_text(plan).split('"').flat_map(parse_numbers).collect()
}

/// One of the choices between the bars.
fn any<'a>(rng: &mut Rng, choices: &'a str) -> &'a str {
    rng.choice(choices.split('|').collect_vec()).unwrap()
}

fn decimal(rng: &mut Rng, number: f64) -> String {
    number.to_string().replace('.', any(rng, ".|,"))
}

/// A span, and its length in working hours.
fn span(rng: &mut Rng) -> (String, f64) {
    let (count, minutes) = (rng.u8(1..40), rng.u8(..60));
    let (count, gap) = (f64::from(count), any(rng, "| |\u{a0}"));
    let [weeks, days, hours, mins] =
        ["w|weeks|нед", "d|Days|дн.|смены", "h|HRS|ч", "min|minutes|мин"]
            .map(|words| any(rng, words));
    let with_minutes = count + f64::from(minutes) / 60.0;
    match rng.u8(..7) {
        0 => (format!("{}{gap}{days}", decimal(rng, count / 4.0)), count * 2.0),
        1 => (format!("{count}{gap}{mins}"), count / 60.0),
        2 => (format!("{count}{gap}{hours}{gap}{minutes}{gap}{mins}"), with_minutes),
        3 => (format!("{count}:{minutes:02}{}", any(rng, "|:00")), with_minutes),
        4 => (format!("PT{count}H{minutes}M{}", any(rng, "|0S")), with_minutes),
        5 => (format!("P{count}D"), count * 8.0),
        _ => (format!("1{gap}{weeks} {count}{gap}{days}"), 40.0 + count * 8.0),
    }
}

const IN_HOURS: &str = "--start 2026-06-01 --unit hour";

#[test]
fn spans() {
    // Under a heading in minutes, 5:07 is refused.
    assert_read_rightly_or_refused(90, |rng| {
        let (span, hours) = span(rng);
        let heading = any(rng, "Duration|Days|Duration, min");
        let sheet = format!("km\t{heading}\n1\t{span}").into();
        Spelt { sheet, flags: IN_HOURS, truth: vec![("duration", vec![hours])] }
    });
}

#[test]
fn links() {
    assert_read_rightly_or_refused(70, |rng| {
        let (mut links, mut truth) = (Vec::new(), Vec::new());
        for work in rng.choose_multiple([1, 2, 5, 12, 25], 2) {
            let kind = any(rng, "|FS| fs|ОН|-FS");
            truth.push(f64::from(work));
            if rng.bool() {
                links.push(format!("{work}{kind}"));
                continue;
            }
            let (lag, hours) = span(rng);
            links.push(format!("{work}{kind}{}{lag}", any(rng, "+| + ")));
            truth.push(hours);
        }
        let earlier = [1, 2, 5, 12, 25].map(|id| format!("{id}\t0\t1\n")).concat();
        let links = links.join(any(rng, ";|; |,|, | "));
        let sheet = format!("id\tkm\tHours\tPredecessors\n{earlier}99\t0\t1\t{links}").into();
        Spelt { sheet, flags: IN_HOURS, truth: vec![("after", truth)] }
    });
}

/// An angle with one of the letters in `sides`, if `is_lettered`; and its degrees.
fn angle(rng: &mut Rng, sides: [&str; 2], is_lettered: bool) -> (String, f64) {
    let (whole, minutes, seconds) = (rng.u8(..89), rng.u8(..60), rng.u8(..60));
    let [degrees, minutes, seconds] = [whole, minutes, seconds].map(f64::from);
    let (size, degrees) = match rng.u8(..8) {
        0 | 1 => {
            let marked =
                format!("{whole}°{minutes}{}{seconds}{}", any(rng, "'|′"), any(rng, "\"|''"));
            (marked, degrees + minutes / 60.0 + seconds / 3600.0)
        }
        2 => (format!("{whole}°{minutes}'"), degrees + minutes / 60.0),
        3 => (format!("{whole}°{seconds}\""), degrees + seconds / 3600.0),
        _ => (decimal(rng, degrees + minutes / 64.0), degrees + minutes / 64.0),
    };
    let is_negative = rng.bool();
    let side = any(rng, sides[usize::from(is_negative)]);
    let text = match is_lettered {
        true if rng.bool() => format!("{side}{size}"),
        true => format!("{size}{side}"),
        false if is_negative => format!("{}{size}", any(rng, "-|−")),
        false => size,
    };
    (text, if is_negative { -degrees } else { degrees })
}

#[test]
fn points() {
    assert_read_rightly_or_refused(55, |rng| {
        let is_lettered = rng.bool();
        let (north, lat) = angle(rng, ["N|n|с.ш.", "S|ю.ш."], is_lettered);
        let (east, lon) = angle(rng, ["E|в.д.", "W|w|з.д."], is_lettered);
        let gap = any(rng, ", |; | |,");
        // Letters say which is which, so then the order does not matter.
        let (first, second) =
            if is_lettered && rng.bool() { (&east, &north) } else { (&north, &east) };
        let (flags, headings, cells) = match rng.u8(..5) {
            0 => ("", "lat\tlon", format!("{first}\t{second}")),
            1 => ("--scheme map", "at", format!("{first}{gap}{second}")),
            2 => ("--scheme map --column point=A", "Site", format!("{second}{gap}{first}")),
            3 => ("", "Geometry", format!("POINT{}({lon} {lat})", any(rng, "| "))),
            _ => {
                ("", "Geometry", format!("{{\"type\":\"Point\",\"coordinates\":[{lon},{lat},9]}}"))
            }
        };
        let sheet = format!("{headings}\tHours\n{cells}\t1").into();
        Spelt { sheet, flags, truth: vec![("at", vec![lat, lon])] }
    });
}

#[test]
fn km_posts_and_ranges() {
    assert_read_rightly_or_refused(75, |rng| {
        let from = rng.u32(..200_000);
        let to = from + rng.u32(1..1500);
        let (form, mark) = (rng.u8(..4), any(rng, "|km |км|KM "));
        let [first, mut last] = [from, to].map(|metres| match form {
            0 => format!("{mark}{}+{:03}", metres / 1000, metres % 1000),
            1 => format!("{}/{:03}", metres / 1000, metres % 1000),
            2 => format!("ПК {}+{:02}", metres / 100, metres % 100),
            _ => format!("{metres} m"),
        });
        // People leave out what the two ends share.
        if form < 2 && from / 1000 == to / 1000 && rng.bool() {
            last = format!("{:03}", to % 1000);
        }
        let gap = any(rng, "-| - |–| to |..");
        let sheet = format!("Location\tHours\n{first}{gap}{last}\t1").into();
        let truth = [("at", from), ("to", to)].map(|(key, at)| (key, vec![f64::from(at) / 1000.0]));
        Spelt { sheet, flags: "", truth: truth.into() }
    });
}

#[test]
fn number_formats() {
    assert_read_rightly_or_refused(100, |rng| {
        let stored = f64::from(rng.u32(..400_000)) / 4.0;
        let digits = any(rng, "0|0.0|#,##0|#,##0.000|000|#.##|General|0.0E+00|# ?/?");
        let (code, km) = match rng.u8(..6) {
            0 => (digits.into(), stored),
            1 => (format!("{digits}{}", any(rng, "\" m\"|\\ \\м|\" м\"_)")), stored / 1000.0),
            2 => (format!("\"km \"{digits}"), stored),
            3 => (format!("{},\" km\"", any(rng, "0|0.0|#,##0.00")), stored / 1000.0),
            4 => (format!("0{}000", any(rng, "\"+\"|\\+|\" + \"")), stored / 1000.0),
            _ => ("[<1000]0\" m\";0.0,\" km\"".into(), stored / 1000.0),
        };
        let code = format!("{}{code}{}", any(rng, "|[Blue]|_-* "), any(rng, "|;[Red]-0|;;"));
        let mut workbook = Workbook::new();
        let sheet = workbook.add_worksheet();
        sheet.write_row(0, 0, ["Location", "Hours"]).unwrap().write(1, 1, 1).unwrap();
        sheet.write_with_format(1, 0, stored, &Format::new().set_num_format(code)).unwrap();
        Spelt {
            sheet: workbook.save_to_buffer().unwrap(),
            flags: "",
            truth: vec![("at", vec![km])],
        }
    });
}
