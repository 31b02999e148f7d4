//! End-to-end imports of realistic spreadsheets, from the first question to the export.

use super::importing::open_sheet;
use super::*;

const DEFECTS_CSV: &str = "Defect Ref,Location,Defect,Latitude,Longitude,Priority,Target Date\n\
    D-11,Mill Lane,Pothole,51.79,-1.88,Cat 1,2027-01-11\n\
    D-12,High St,Pothole,51.70,-1.77,Cat 2,2027-01-17\n\
    D-13,Ford Rd,Barrier,51.76,-1.83,Cat 1,2027-01-12\n";

const BRIDGES_CSV: &str = "Structure No,Bridge Name,ADT,Repair Option,Est. Cost,Benefit Score\n\
    B-1,Mill Creek,2300,Overlay,\"$180,000\",42\n\
    B-1,Mill Creek,2300,Replace,\"$950,000\",88\n\
    B-2,Otter River,5400,Joints,\"$120,000\",35\n\
    B-3,Quarry Rd,1800,Rehab,\"$640,000\",70\n";

#[test]
fn imports_defects_without_durations() {
    let mut screen = open_sheet("defects.csv", DEFECTS_CSV);
    screen.press_keys(" type<Enter>").assert_shows("holds the type of work").press_keys("<Enter>");
    screen
        .assert_shows("Duration of Barrier:")
        .press_keys("soon<Enter>")
        .assert_shows("! write a time");
    screen.press_keys("<Backspace><Backspace><Backspace><Backspace>3 h<Enter>");
    screen
        .assert_shows("Duration of Pothole:")
        .assert_shows("For 2 rows")
        .press_keys("45 min<Enter>");
    screen.assert_shows("First day of work:").press_keys("2027-01-11<Enter>");
    screen.assert_shows("Which column holds the id?").press_keys("<Enter>");
    screen
        .assert_shows("Weight lateness by column F Priority?")
        .press_keys("<Enter>10<Enter>1<Enter>");
    screen.assert_shows("Not yet printed: B Location and F Priority").press_keys("<Enter>");
    screen
        .press_keys("<Enter><Enter>")
        .assert_shows("Crews:")
        .press_keys("<Enter>")
        .assert_shows("Home each night")
        .press_keys("<Enter>")
        .assert_shows("Ready.");
    screen.press_keys(" ").assert_shows("Pothole 51.79, -1.88 0:45");
    screen
        .press_keys("V")
        .assert_shows("D-13 Barrier")
        .assert_shows("Ford Rd; Cat 1")
        .assert_shows("Break");
    for expected in ["return_daily = true", "duration = 0.75", "duration = 3\n", "penalty = 10"] {
        assert!(
            screen.get_plan_text().contains(expected),
            "no {expected} in\n{}",
            screen.get_plan_text()
        );
    }

    let sheet_path = screen.directory.path().join("crew.txt");
    screen.press_keys("x").send_input(Input::Paste(sheet_path.display().to_string()));
    screen.press_keys("<Enter>j<Enter>").assert_shows("Keep this schedule?").press_keys("y");
    assert_eq!(screen.get_plan_text().matches("agreed = ").count(), 3);
    // The sheet keeps the list's due date, although it is not a working day.
    assert!(std::fs::read_to_string(sheet_path).unwrap().contains("17 Jan"));
}

#[test]
fn imports_repairs_as_budget_plan() {
    let mut screen = open_sheet("bridges.csv", BRIDGES_CSV);
    screen.press_keys(" ").assert_shows("▶ It lists repairs to fund").press_keys("<Enter>");
    screen.assert_shows("Decimal mark").press_keys(" ");
    for column in ["B Bridge Name", "A Structure No", "D Repair Option"] {
        screen.assert_shows(&format!("▶ {column}")).press_keys("<Enter>");
    }
    screen
        .press_keys("<Enter>")
        .assert_shows("Budget:")
        .press_keys("$1,000,000<Enter>")
        .assert_shows("Ready.");
    screen.press_keys(" ").assert_shows("total benefit 147, proved optimal");
    assert!(
        screen.get_plan_text().contains("details = \"ADT 2300\""),
        "{}",
        screen.get_plan_text()
    );

    screen
        .press_keys("sjj<Enter>400,000<Enter><Esc>")
        .assert_shows("147 → 77")
        .assert_shows("Now left alone: Quarry Rd.");
    screen
        .press_keys("s<Down><Down><Enter>700,000, 200,000, 150,000<Enter><Esc>")
        .assert_shows("77 → 147");
    screen
        .press_keys("sjj<Enter>700,000<Enter><Esc><End>Em")
        .assert_shows("77 → 70")
        .assert_shows("Now left alone");
    screen
        .press_keys("k")
        .assert_shows("Otter River gets no money")
        .assert_shows("other works would have to give up");
    screen.press_keys("<Esc>").assert_shows("Quarry Rd had to be funded.");
}

#[test]
fn unmatched_query_selects_nothing() {
    let mut screen = open_sheet("defects.csv", DEFECTS_CSV);
    screen.press_keys("<Enter>duzz").assert_shows("no match: \"duzz\"").press_keys("<Enter>");
    screen.assert_shows("What does A Defect Ref hold?");

    let mut screen = TuiHarness::from_example("budget-upkeep");
    screen.press_keys("sj<Enter>danger<Enter>");
    assert!(
        screen.get_plan_text().contains("objective = \"danger\""),
        "{}",
        screen.get_plan_text()
    );
}

#[test]
fn start_uses_sheet_date_order() {
    let mut screen = open_sheet("jobs.csv", "name,at,days,due\nFence,1,1,29/01/2027\n");
    screen.press_keys(" 11/01/2027<Enter><Esc>").assert_shows("--start 2027-01-11");
    let mut screen = open_sheet("jobs.csv", "name,at,days,due\nFence,1,1,2027-01-29\n");
    screen.press_keys(" 11/01/2027<Enter>").assert_shows("the day or the month");
}
