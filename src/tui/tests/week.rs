//! Tests of the weekly workflow: the wizard, constraints, the agreed schedule and progress reports.

use super::*;
use crate::editor::Path as Cell;

const WIZARD_KEYS: &str = "N<Enter>s<Enter>M5 0-60<Enter>R12 0-35<Enter>M5 20<Enter><Enter>M5 10<Enter>\
                         <Enter><Enter>11.01.2027<Enter>Alpha, Baker<Enter><Enter>";

/// The paving does not fit in Monday's working hours, so it continues on Tuesday.
const WEEK_PLAN: &str = r#"objective = "penalty"
return_daily = true
scheme = { type = "line", speed = 50 }
crew = [{ id = "Alpha" }, { id = "Baker" }]
calendar = { start = 2027-01-11, unit = "hour" }
work = [
  { name = "Ditch", at = 25, duration = 3, due = 2027-01-11 },
  { name = "Signs", at = 25, duration = 3, due = 2027-01-11 },
  { name = "Paving", at = 50, duration = 10, due = 2027-01-12 },
  { name = "Lines", at = 50, duration = 2, release = 2027-01-14 },
]
"#;

fn get_cell_text(screen: &TuiHarness, work: usize, key: &str) -> String {
    let document = screen.app.open_plan.as_ref().unwrap().buffer.get_document();
    document.format_cell(&Cell::from_dotted("work").join_index(work).join_key(key))
}

fn open_week_plan() -> TuiHarness {
    let mut screen = TuiHarness::from_text(WEEK_PLAN);
    screen.wait_until_idle();
    screen
}

#[test]
fn wizard_opens_first_work_prompt() {
    let mut screen = TuiHarness::from_example("line-five");
    screen.press_keys(WIZARD_KEYS).assert_shows("Type the first work");
    screen
        .press_keys("Milling<Enter>r 5-7<Enter>4<Enter>wed")
        .assert_shows("Wed 13 Jan 2027")
        .press_keys("<Enter>");
    screen.press_keys("aPaving<Enter>5<Enter>5<Enter>fri<Enter>").assert_shows("▶ 2 Paving");
    screen
        .press_keys("Eamill +24h<Enter>")
        .assert_shows("two ways")
        .press_keys("<Enter>Ewthu 9-16<Enter>");
    screen.assert_shows("▶ 2 Paving").assert_shows("windows: Thu 14 Jan 09:00-16:00");
    screen.press_keys("CjEofri<Enter><Esc>");
    for line in [
        r#"{ from = "M5 km 20", to = "R12 km 35", posts = [0, 35], name = "R12" }"#,
        "id = \"1\"\nname = \"Milling\"\nroad = \"R12\"\nat = 5\nto = 7\nduration = 4\ndue = 2027-01-13\n",
        r#"after = [{ work = "1", lag = "24 h", elapsed = true }]"#,
        "windows = [{ from = 2027-01-14T09:00:00, to = 2027-01-14T16:00:00 }]",
        "id = \"Baker\"\noff = [{ from = 2027-01-15, to = 2027-01-15 }]",
        "return_daily = true",
    ] {
        assert!(screen.get_plan_text().contains(line), "no {line} in\n{}", screen.get_plan_text());
    }
}

#[test]
fn wizard_validates_and_steps_back() {
    let mut screen = TuiHarness::from_example("line-five");
    screen
        .press_keys("N<Enter>s<Enter>M5 0-60<Enter><Enter>M5 70<Enter>")
        .assert_shows("M5 runs from km 0 to km 60");
    screen.press_keys("<Esc><Esc><Esc>m<Enter>56.8, 60.6<Enter><Enter>d<Enter><Enter>3<Enter>");
    assert!(
        screen.get_plan_text().contains("base = [56.8, 60.6]\nspeed = 400\n"),
        "{}",
        screen.get_plan_text()
    );
    assert_eq!(screen.get_plan_text().matches("[[crew]]").count(), 3);
}

#[test]
fn paste_replaces_placeholder_work() {
    let mut screen = TuiHarness::from_example("line-five");
    let rows = "name\troad\tat\tduration\nDitch\tM5\t4\t2\nKerb\tR12\t9\t3\n";
    screen
        .press_keys(WIZARD_KEYS)
        .send_input(Input::Paste(rows.into()))
        .assert_shows("Pasted 2 rows");
    assert_eq!([0, 1, 2].map(|work| get_cell_text(&screen, work, "id")), ["1", "2", ""]);
}

#[test]
fn progress_ignores_report_order() {
    let record_progress = |keys: &str| {
        let mut screen = open_week_plan();
        screen.press_keys(keys);
        [0, 1, 2]
            .map(|work| ["crew", "started", "done"].map(|key| get_cell_text(&screen, work, key)))
    };
    let expected = record_progress("DjDjD");
    assert_eq!(expected[2][1..], ["2027-01-11 09:00", "2027-01-12 14:00"]);
    assert_eq!(record_progress("AjjDkDkD"), expected);
    assert_eq!(record_progress("ATwed<Enter>y"), expected);
    assert_eq!(record_progress("Twed<Enter>njDkDjjD"), expected);
}

#[test]
fn carries_partial_work_across_days() {
    let mut screen = open_week_plan();
    screen.press_keys("Ttue<Enter>").assert_shows("Under way: 3 Paving").press_keys("y");
    assert_eq!(get_cell_text(&screen, 2, "left"), "4:00");
    screen.press_keys("jjPu9<Enter>Twed<Enter>y");
    assert_eq!(
        [get_cell_text(&screen, 2, "started"), get_cell_text(&screen, 2, "left")],
        ["2027-01-11 09:00", "3:00"]
    );
    screen.press_keys("Ptwed 11:30<Enter>");
    assert_eq!(
        [get_cell_text(&screen, 2, "left"), get_cell_text(&screen, 2, "done")],
        ["", "2027-01-13 11:30"]
    );
    // It finished before its scheduled start, so its actual start is unknown.
    screen.press_keys("jPttue<Enter>");
    assert_eq!(
        [get_cell_text(&screen, 3, "started"), get_cell_text(&screen, 3, "done")],
        ["", "2027-01-12"]
    );
    assert_eq!(get_cell_text(screen.press_keys("Pn"), 3, "done"), "");
}

#[test]
fn edits_handle_agreed_fields() {
    let mut screen = open_week_plan();
    screen.press_keys("Dc");
    assert_eq!(
        ["name", "agreed", "started", "done"].map(|key| get_cell_text(&screen, 1, key)),
        ["Ditch", "", "", ""]
    );
    screen.press_keys("Cjd");
    assert_eq!(get_cell_text(&screen, 3, "agreed"), "Baker, 2027-01-11 09:00");
}

#[test]
fn sheets_export_to_dated_file() {
    let mut screen = open_week_plan();
    screen.press_keys("Ttue<Enter>y").assert_shows("✓1 Ditch").assert_shows("◐3 Paving");
    screen
        .press_keys("aMud<Enter><Enter><Enter>today<Enter>V")
        .assert_shows("4 Changes")
        .assert_shows("x export");
    screen.press_keys("V").assert_shows("4 Crew Alpha").press_keys("x");
    assert!(screen.app.get_prompt().unwrap().get_text().ends_with("plan-2027-01-12.xlsx"));
    assert_eq!(get_cell_text(&screen, 1, "due"), "2027-01-12");
}

#[test]
fn ics_defaults_to_all_crews() {
    let mut screen = open_week_plan();
    for (name, choice, crew_count) in [("all.ics", "", 2), ("baker.ics", "jj", 1)] {
        let path = screen.directory.path().join(name);
        screen.press_keys("Vx").send_input(Input::Paste(path.display().to_string()));
        screen
            .press_keys("<Enter>")
            .assert_shows("Crew Baker, day by day")
            .press_keys(choice)
            .press_keys("<Enter>n");
        let calendar = std::fs::read_to_string(path).unwrap();
        assert!(calendar.contains("Crew Baker"), "{calendar}");
        assert_eq!(calendar.contains("Crew Alpha"), crew_count == 2, "{calendar}");
    }
}

#[test]
fn quit_prompts_for_manual_order() {
    let mut screen = open_week_plan();
    screen.press_keys("AwVVjj");
    let open_plan = screen.app.open_plan.as_ref().unwrap();
    let name = get_cell_text(&screen, open_plan.get_selected_work(), "name");
    for _ in 0..2 {
        screen.press_keys("K").assert_shows("4 Crew ").assert_shows("your order");
        assert!(screen.render_pane(4).concat().contains(&name), "{:#?}", screen.render_pane(4));
    }
    let original = screen.read_plan_file();
    screen.press_keys("q").assert_shows("Keep your order?").press_keys("y");
    assert!(screen.request == Some(TerminalRequest::Quit) && screen.read_plan_file() != original);
}

#[test]
fn keeps_manual_order_until_replan() {
    let mut screen = TuiHarness::from_text(
        "scheme.type = 'line'\nwork = [{ id = 'A', at = 1, duration = 2, due = 20 }, \
         { id = 'B', at = 2, duration = 2, due = 4 }]",
    );
    let get_order = |screen: &mut TuiHarness| {
        screen.wait_until_idle();
        screen
            .app
            .open_plan
            .as_ref()
            .unwrap()
            .get_displayed_result()
            .result
            .list_orders()
            .concat()
            .concat()
    };
    assert_eq!(get_order(&mut screen), "BA");
    assert_eq!(get_order(screen.press_keys("KA")), "AB");
    screen.assert_shows("as agreed; replanning saves 2").assert_shows("R replan");
    assert_eq!(get_order(screen.press_keys("R")), "BA");
    assert_eq!(get_order(screen.press_keys("<Esc>")), "AB");
    assert_eq!(get_order(screen.press_keys("RA")), "BA");
    screen.assert_shows("as agreed, proved optimal");
}
