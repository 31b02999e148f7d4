//! Tests of the import view, from opening a spreadsheet to showing its schedule.

use super::TuiHarness;
use crate::tui::input::{Input, Key};

const GERMAN_CSV: &str = "Bauprogramm;;;;\nMaßnahme;Bezirk;Station von;Zeitbedarf;Termin\n\
                      Schlagloch;Nord;1200;90;02.06.2026\nLeitplanke;Süd;8400;240;01.06.2026\n\
                      Graben;Nord;5000;120;03.06.2026\n";

pub fn open_sheet(name: &str, sheet: &str) -> TuiHarness {
    let mut screen = TuiHarness::from_example("line-five");
    let path = screen.directory.path().join(name);
    std::fs::write(&path, sheet).unwrap();
    screen
        .press_keys("oo")
        .send_input(Input::Paste(path.display().to_string()))
        .press_keys("<Enter>");
    screen
}

#[test]
fn questions_resolve_unknown_headings() {
    let mut screen = open_sheet("liste.csv", &GERMAN_CSV.replace("Station von", "Abschnitt"));
    screen.assert_shows("no column says where the works lie").assert_shows("Space answer");
    screen.press_keys(" ").assert_shows("Distance along one road").press_keys("<Enter>");
    screen
        .assert_shows("Which column holds the location?")
        .assert_shows("1200 · 8400 · 5000")
        .press_keys("<Enter>");
    screen.assert_shows("How long does a work take?").press_keys("<Enter>zeit<Enter>");
    screen.assert_shows("Which column holds the due date?").press_keys("<Enter>");
    screen
        .assert_shows("First day of work:")
        .press_keys("soon<Enter>")
        .assert_shows("! write a date that exists");
    screen.press_keys("<Backspace><Backspace><Backspace><Backspace>1.6.2026<Enter>");
    screen.assert_shows("Which column holds the name?").press_keys("<Enter>");
    screen.assert_shows("What unit is D Zeitbedarf in?").press_keys("min<Enter>");
    screen.assert_shows("Print the other columns").press_keys("no<Enter>");
    screen
        .assert_shows("Travel speed:")
        .press_keys("50<Enter><Enter>no<Enter>")
        .assert_shows("Ready.");
    screen.assert_shows("--column at=Abschnitt --column duration=Zeitbedarf");
    screen.press_keys(" ").assert_shows("Schlagloch").assert_shows("proved optimal");
    assert!(
        screen.get_plan_text().contains("at = 1200\nduration = 1.5\ndue = 2026-06-02"),
        "{}",
        screen.get_plan_text()
    );
}

#[test]
fn table_keys_set_import_options() {
    let mut screen = open_sheet("liste.csv", GERMAN_CSV);
    screen
        .press_keys("<Enter>name<Enter>l")
        .press_keys("f")
        .assert_shows("Nord 2 rows")
        .press_keys("nord<Enter>");
    screen.press_keys("l<Enter>at<Enter>um<Enter>").assert_shows("C in m");
    screen.press_keys("l<Enter>dur<Enter>uh<Enter>").assert_shows("2 works read");
    screen.assert_shows("--where Bezirk=Nord").press_keys("ssp<Enter>40 km/h<Enter>");
    screen
        .press_keys("H")
        .assert_shows("--headings 0")
        .press_keys("H")
        .assert_shows("--headings 2");
    screen.press_keys(" <Esc> ").assert_shows("Graben");
    assert!(
        screen.get_plan_text().contains("speed = 40\n")
            && screen.get_plan_text().contains("at = 1.2\nduration = 90")
    );
    assert!(!screen.get_plan_text().contains("Leitplanke"));

    screen
        .press_keys("i")
        .assert_shows("Reading liste.csv")
        .press_keys("hhf<Home><Enter>")
        .assert_shows("3 works read");
    screen.press_keys("hq");
    assert!(!screen.get_plan_text().contains("Leitplanke"));
    screen.press_keys("i<Delete> <Esc> ");
    assert!(
        screen.get_plan_text().contains("at = 8.4") && !screen.get_plan_text().contains("name ="),
        "{}",
        screen.get_plan_text()
    );
}

#[test]
fn unambiguous_sheet_opens_directly() {
    let sheet = "name,at,duration,due\nDitch,2,1,5\n";
    let mut screen = open_sheet("list.csv", sheet);
    screen.assert_shows("proved optimal").press_keys("i").assert_shows("Ready.").press_keys("q");
    screen.press_keys("w<Enter>").assert_shows("Saved list.toml.");
    assert_eq!(std::fs::read_to_string(screen.directory.path().join("list.csv")).unwrap(), sheet);
    TuiHarness::from_example("line-five")
        .press_keys("i")
        .assert_shows("not read from a spreadsheet");
}

#[test]
fn asks_meaning_of_date_range() {
    let sheet = "Name,Start,End\nDitch,2026-06-01,2026-06-05\n";
    for (answer, expected) in [
        ("<Enter>", "duration = 5\ndue = 2026-06-05\nrelease = 2026-06-01"),
        ("<Down><Enter>", "duration = 5\ndue"),
        ("no<Enter>the same<Enter>2<Enter>", "duration = 2\ndue = 2026-06-05\nrelease"),
    ] {
        let mut screen = open_sheet("permits.csv", sheet);
        screen.press_keys(" <End><Enter>2026-06-01<Enter>").assert_shows("take all the time");
        screen.press_keys(answer).assert_shows("Ready.").press_keys(" ");
        assert!(screen.get_plan_text().contains(expected), "{}", screen.get_plan_text());
        assert_eq!(screen.get_plan_text().contains("release"), expected.contains("release"));
    }
}

#[test]
fn retracted_escape_keeps_input() {
    let mut screen = open_sheet("list.csv", "km,days\n1+500,2\n");
    screen
        .press_keys(" 3<Esc>")
        .send_input(Input::RetractEsc)
        .press_keys("0<Enter>")
        .assert_shows("--speed 30");
}

#[test]
fn import_survives_random_input() {
    let keys =
        [Key::Enter, Key::Enter, Key::Down, Key::Down, Key::Right, Key::End, Key::Esc, Key::Delete];
    let keys = keys.into_iter().chain(" ufsHe?1a".chars().map(Key::Char)).collect::<Vec<_>>();
    for mut rng in (0..crate::testing::get_seed_count(4)).map(fastrand::Rng::with_seed) {
        let mut screen =
            open_sheet("liste.csv", rng.choice([GERMAN_CSV, "橋\u{1b},\n,2", ",,\n"]).unwrap());
        for _ in 0..80 {
            if screen.app.get_visible_import().is_none() {
                break;
            }
            screen.app.size = (rng.u16(0..100), rng.u16(0..30)).into();
            screen.send_input(Input::Key(*rng.choice(&keys).unwrap()));
            assert!(!screen.render_rows().concat().contains(char::is_control));
        }
    }
}

#[test]
fn suggests_latest_dates_as_due() {
    for (headings, flag) in [
        ("erste,zweite", "--column due=zweite"),
        ("Termin,Baubeginn", "--column due=Termin"),
        ("creation_date,date_debut", "--column due="),
    ] {
        let sheet = format!("name,at,duration,{headings}\nDitch,1,2,2026-06-01,2026-06-20\n");
        let mut screen = open_sheet("list.csv", &sheet);
        screen
            .press_keys(" ")
            .assert_shows("Which column holds the due date?")
            .press_keys("<Enter>");
        let command = screen.app.get_visible_import().unwrap().format_command();
        assert!(command.ends_with(flag), "{command}");
    }
}

#[test]
fn suggests_matching_heading_first() {
    for heading in ["est_duration", "PlannedDuration"] {
        let mut screen = open_sheet("list.csv", &format!("name,at,lanes,{heading}\nDitch,1,2,3\n"));
        screen
            .press_keys(" ")
            .assert_shows("How long does a work take?")
            .press_keys("<Enter><Enter>");
        let command = screen.app.get_visible_import().unwrap().format_command();
        assert!(command.ends_with(&format!("--column duration={heading}")), "{command}");
    }
}

#[test]
fn monthly_plan_prompts_unitless_speed() {
    let mut screen = open_sheet("list.csv", "name,lat,lon,Months\nDitch,50.1,8.2,3\n");
    screen.press_keys(" ").assert_shows("A plain number").press_keys("900<Enter>");
    assert!(screen.app.get_visible_import().unwrap().analysis.errors.is_empty());
}
