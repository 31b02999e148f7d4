use super::*;

/// The calendar starts on a Monday.
const PLAN: &str = r#"objective = "makespan"
calendar = { start = 2027-01-11, unit = "hour" }
crew = [{ id = "Alpha" }, { id = "Baker" }]

[scheme]
type = "roads"
speed = 50
roads = [
  { from = "Yard", to = "Fork", posts = [0, 20], name = "M5" },
  { from = "Fork", to = "Quarry", posts = [30, 60], name = "R12" },
]

[[work]]
id = "mill"
name = "Milling, lane 1"
at = "Fork"
duration = 4

[[work]]
id = "sign"
name = "Mile signs"
at = "Fork"
duration = 4

[[work]]
id = "pave"
road = "M5"
at = 3
duration = 4
"#;

fn parse_document(text: &str) -> Document {
    Document::from_toml(text.into()).unwrap()
}

fn build_third_work_path(key: &str) -> Path {
    Path::from_dotted("work").join_index(2).join_key(key)
}

/// Applies the first interpretation of `text` to the cell at `path`.
fn apply_input(document: &Document, path: &Path, text: &str) -> Document {
    let interpretations =
        document.interpret_input(path, text).unwrap_or_else(|error| panic!("{text}: {error}"));
    document
        .apply_edit(&interpretations[0].edit)
        .unwrap_or_else(|error| panic!("{text}: {error}"))
        .document
}

fn list_descriptions(document: &Document, key: &str, text: &str) -> Vec<String> {
    document
        .interpret_input(&build_third_work_path(key), text)
        .unwrap()
        .into_iter()
        .map(|interpretation| interpretation.description)
        .collect()
}

#[test]
fn shorthand_round_trips() {
    let cases = [
        ("due", "13.01.2027", "2027-01-13"),
        ("due", "11 Jan 2027", "2027-01-11"),
        ("due", "13.01", "2027-01-13"),
        ("due", "28.12", "2026-12-28"),
        ("due", "Jan 20", "2027-01-20"),
        ("due", "thu 15:30", "2027-01-14 15:30"),
        ("due", "2027-01-14T15:30:00", "2027-01-14 15:30"),
        ("due", "next Tue", "2027-01-19"),
        ("due", "пт", "2027-01-15"),
        ("due", "2d", "16"),
        ("due", "40", "40"),
        ("duration", "6h", "6 h"),
        ("duration", "1h30min", "1 h 30 min"),
        ("duration", "2,5", "2:30"),
        ("windows", "Fri", "Fri 15 Jan"),
        ("windows", "14.01-15.01", "Thu 14 Jan - Fri 15 Jan"),
        ("windows", "2027-01-14-2028-01-14", "Thu 14 Jan - Fri 14 Jan 2028"),
        (
            "windows",
            "Thu 09:00-15:00, next Mon 9-12",
            "Thu 14 Jan 09:00-15:00, Mon 18 Jan 09:00-12:00",
        ),
        ("windows", "Mon-Tue 15-10", "Mon 11 Jan 15:00-10:00, Tue 12 Jan 15:00-10:00"),
        ("windows", "Fri 13:00 to Tue 10:00", "Fri 15 Jan 13:00 - Tue 19 Jan 10:00"),
        ("windows", "8-16", "8-16"),
        ("after", "Milling, lane 1", "mill"),
        ("after", "signs, MILL +24h", "sign, mill +24 h elapsed"),
        ("after", "mill+2d work", "mill +2 d working"),
        ("after", "mill +1 w c", "mill +1 w elapsed"),
        ("crew", "b", "Baker"),
        ("at", "quar", "Quarry"),
    ];
    let document = parse_document(PLAN);
    for (key, text, expected) in cases {
        let edited = apply_input(&document, &build_third_work_path(key), text);
        assert_eq!(edited.format_cell(&build_third_work_path(key)), expected, "{text}");
        assert_eq!(
            apply_input(&document, &build_third_work_path(key), expected).get_plan(),
            edited.get_plan(),
            "{expected}"
        );
    }
}

#[test]
fn ambiguous_input_lists_interpretations() {
    let document = parse_document(PLAN);
    assert_eq!(
        list_descriptions(&document, "due", "13.01"),
        ["Wed 13 Jan 2027", "13.01 working hours from the start"]
    );
    assert_eq!(
        list_descriptions(&document, "due", "03/04/2027"),
        ["Sat 3 Apr 2027", "Thu 4 Mar 2027"]
    );
    assert_eq!(
        list_descriptions(&document, "after", "mill +24h")[1],
        "24 working hours after mill Milling, lane 1"
    );
    let dated =
        apply_input(&document, &Path::from_dotted("work").join_index(0).join_key("due"), "Fri");
    assert_eq!(list_descriptions(&dated, "due", "13.01"), ["Wed 13 Jan 2027"]);
    let get_error =
        |key, text| document.interpret_input(&build_third_work_path(key), text).err().unwrap();
    assert!(get_error("after", "mil").contains("mill Milling, lane 1 or sign Mile signs"));
    assert!(get_error("due", "31.02.2027").contains("write a day"));
    assert!(get_error("windows", "Thu 9-").contains("write it as"));
}

#[test]
fn past_fields_resolve_weekdays_backward() {
    let wednesday = apply_input(&parse_document(PLAN), &Path::from_dotted("now"), "Wed");
    assert_eq!(list_descriptions(&wednesday, "done", "Tue 15:00"), ["Tue 12 Jan 2027 15:00"]);
    assert_eq!(list_descriptions(&wednesday, "due", "Today 15:00"), ["Wed 13 Jan 2027 15:00"]);
    assert_eq!(
        list_descriptions(&wednesday, "windows", "tomorrow 9-12"),
        ["Thu 14 Jan 2027 09:00-12:00"]
    );
    assert_eq!(list_descriptions(&wednesday, "due", "Tue"), ["Tue 19 Jan 2027"]);
    assert_eq!(list_descriptions(&wednesday, "done", "9:30"), ["Wed 13 Jan 2027 09:30"]);
}

#[test]
fn parses_posts_and_coordinates() {
    let edited =
        apply_input(&parse_document(PLAN), &build_third_work_path("at"), "r12 km 41+500-44");
    assert!(
        edited.get_text().ends_with("road = \"R12\"\nat = \"km 41+500\"\nto = 44\nduration = 4\n"),
        "{}",
        edited.get_text()
    );
    assert_eq!(apply_input(&edited, &build_third_work_path("at"), "M5 3").get_text(), PLAN);
    let renamed = apply_input(
        &edited,
        &Path::from_dotted("scheme.roads").join_index(1).join_key("name"),
        "R7",
    );
    assert_eq!(renamed.get_text(), edited.get_text().replace("R12", "R7"));
    let map = parse_document(
        "scheme = { type = 'map', base = [48, 11] }\nwork = [{ at = [48, 11], duration = 1, due = 9 }]",
    );
    let location_path = Path::from_dotted("work").join_index(0).join_key("at");
    for text in ["48.1, 11.5", "48.1,11.5", "48,1 11,5", "48,1; 11,5"] {
        assert_eq!(
            apply_input(&map, &location_path, text).format_cell(&location_path),
            "48.1, 11.5",
            "{text}"
        );
    }
}

#[test]
fn edits_update_lagged_references() {
    let (after, mill) = (build_third_work_path("after"), Path::from_dotted("work").join_index(0));
    let linked = apply_input(&parse_document(PLAN), &after, "sign, mill +24h");
    assert_eq!(
        apply_input(&linked, &mill.join_key("id"), "cut").format_cell(&after),
        "sign, cut +24 h elapsed"
    );
    let one_remaining = linked.apply_edit(&Edit::Delete(mill.clone())).unwrap().document;
    assert_eq!(
        one_remaining.format_cell(&Path::from_dotted("work").join_index(1).join_key("after")),
        "sign"
    );
    let none_remaining = apply_input(&parse_document(PLAN), &after, "mill +24h")
        .apply_edit(&Edit::Delete(mill))
        .unwrap();
    assert!(!none_remaining.document.get_text().contains("after"));
}

#[test]
fn typed_midnight_is_a_time() {
    let document = parse_document(PLAN);
    for input in ["Fri 00:00", "Thu 24:00", "14.01.2027 24:00", "2027-01-15T00:00"] {
        assert_eq!(
            list_descriptions(&document, "deadline", input),
            ["Fri 15 Jan 2027 00:00"],
            "{input}"
        );
    }
    assert!(
        document.interpret_input(&build_third_work_path("deadline"), "1/15/2027 12:00 AM").is_err()
    );
    for input in ["Thu 9-24", "Thu 09:00-00:00", "Thu 09:00 - Thu 24:00"] {
        let edited = apply_input(&document, &build_third_work_path("windows"), input);
        assert!(edited.get_text().contains("to = 2027-01-15T00:00:00"), "{input}");
    }
    let edited =
        apply_input(&document, &Path::from_dotted("calendar.holidays"), "2027-01-15 00:00");
    assert!(edited.get_text().contains("holidays = [2027-01-15]"));
}
