use itertools::Itertools;

use super::{assert_has, reads, refuses, values};

#[test]
fn summary_rows_are_not_works_and_pass_their_links_on() {
    let rows = ["Survey;1;", "Culvert;5;1", "Dig;2;", "Lay pipe;3;3", "Open;1;2"];
    for (heading, outline) in [
        ("WBS", ["1", "2", "2.1", "2.2", "3"]),
        ("Номер в структуре", ["1.", "2.", "2.1.", "2.2.", "3."]),
        ("СДР", ["1", "2", "2,1", "2,2", "3"]),
        ("WBS", ["A.1", "A.2", "A.2.1", "A.2.2", "A.3"]),
        ("Outline Level", ["1", "1", "2", "2", "1"]),
        ("Уровень", ["0", "0", "1", "1", "0"]),
        ("Indent", ["", "", "   ", "   ", ""]),
    ] {
        let row = |(index, (row, place)): (usize, (&&str, &str))| match heading {
            "Indent" => format!("{};{place}{row};0;", index + 1),
            _ => format!("{};{row};0;{place}", index + 1),
        };
        let body = rows.iter().zip(outline).enumerate().map(row).join("\n");
        let sheet = format!("ID;Name;Days;After;km;{heading}\n{body}");
        let after = ["", "[\"1\"]", "[\"3\", \"1\"]", "[\"3\", \"4\"]"];
        assert_eq!(values(&*sheet, "", "after"), after, "{sheet}");
        assert_has(&reads(&*sheet, "", &[]), &["row 3: ignored, as a summary"]);
        // Without its outline, the culvert is a work.
        assert_eq!(values(sheet, "--column outline=", "id").len(), 5);
    }
    assert_eq!(values("№;км;дни\n1;0;5\n1.1;0;2\n1.10;0;3", "", "id"), ["\"1.1\"", "\"1.10\""]);
}

#[test]
fn a_summary_whose_number_is_lost_is_named() {
    let sheet =
        |number| format!("Name,km,Days,WBS\nCulvert,0,5,{number}\nDig,0,2,1.1\nPipe,0,3,1.2");
    for number in ["#REF!", "about 1", "1E+00"] {
        refuses(sheet(number), "", &["row 2, column D"]);
    }
    assert_has(&reads(sheet(""), "", &[]), &["row 2, column D: outline is empty"]);
    refuses("Road,km,Days\n#N/A,1,1", "", &["row 2, column A"]);
}

#[test]
fn what_only_looks_like_an_outline_loses_no_work() {
    for sheet in [
        "Name,km,Days\nA,0,1\n B,0,1\nC,0,1",
        "Name,km,Days\nA,0,1\n   B,0,4\nC,0,1",
        "Name,km,Days,Level\nA,0,5,2\nB,0,1,3\nC,0,1,1",
        "Name,km,Days,WBS\nA,0,5,1\nB,0,1,2\nC,0,1,3",
        "id,km,Days\n1,0,5\n10,0,1\n11.5,0,1",
    ] {
        assert_eq!(values(sheet, "", "duration").len(), 3, "{sheet}");
    }
}

#[test]
fn conditions_on_one_column_mean_or_and_on_two_mean_and() {
    let sheet = "id,km,days,District,Status,after\na,1,1,North,open,\nb,2,1,South,open,\n\
                 c,3,1,north,closed,\nd,4,1,East,,\"a, b\"";
    let kept = |flags| values(sheet, flags, "at").concat();
    assert_eq!(kept("--where District=North"), "13");
    assert_eq!(kept("--where District=North --where d=South"), "123");
    assert_eq!(kept("--where District=North --where status=OPEN"), "1");
    assert_eq!(kept("--where Status!=closed"), "124");
    assert_eq!(kept("--where Status!="), "123");
    let warnings = reads(sheet, "--where District!=South", &["after = [\"a\"]"]);
    assert_has(&warnings, &["row 5, column F", "left out"]);
    refuses(sheet, "--where District=West", &["no row has \"West\"", "\"North\", \"South\""]);
    refuses(sheet, "--where Ward=West", &["no column \"Ward\""]);
}

#[test]
fn limits_count_the_rows_that_are_kept() {
    let rows = (0..50_000).map(|row| format!("{row},1,{}\n", row % 167)).join("");
    let sheet = format!("at,duration,ward\n{rows}");
    assert_eq!(values(&*sheet, "--where ward=7", "at").len(), 300);
    refuses(sheet, "", &["50,000 works", "10,000", "--where"]);
    refuses(format!("at,duration\n{}", "1,1\n".repeat(10_001)), "", &["row 10002", "10,000"]);
    refuses(format!("at,duration\n{}", "1,1\n".repeat(200_001)), "", &["200,000 rows"]);
}

#[test]
fn headings_that_come_again_on_a_new_page_are_no_work() {
    let sheet = "Name,Location\nA,Mill\nName,Location\nB,Yard";
    assert_eq!(values(sheet, "--scheme none --duration 1", "name"), ["\"A\"", "\"B\""]);
}
