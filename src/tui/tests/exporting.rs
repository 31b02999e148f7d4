//! Overwrite prompts and plan UIDs.

use std::fs;

use super::TuiHarness;
use super::importing::open_sheet;
use crate::tui::input::Input;

impl TuiHarness {
    /// Presses `key`, and answers its prompt with the path of `name` in the test directory.
    fn enter_path(&mut self, key: &str, name: &str) -> &mut Self {
        let path = self.directory.path().join(name).display().to_string();
        self.press_keys(key).send_input(Input::Paste(path)).press_keys("<Enter>")
    }

    fn read_file(&self, name: &str) -> String {
        fs::read_to_string(self.directory.path().join(name)).unwrap()
    }
}

#[test]
fn repeated_export_does_not_prompt() {
    let mut screen = TuiHarness::from_example("highway");
    for _ in 0..2 {
        screen.enter_path("x", "out.json").assert_shows("Exported out.json.").press_keys("<Esc>");
    }
}

#[test]
fn export_prompts_before_replacing_list() {
    let mut screen = TuiHarness::from_example("highway");
    fs::write(screen.directory.path().join("list.csv"), "km,days\n1,2\n").unwrap();
    screen
        .enter_path("x", "list.csv")
        .assert_shows("list.csv is a list or spreadsheet.")
        .press_keys("n");
    assert_eq!(screen.read_file("list.csv"), "km,days\n1,2\n");
    screen.enter_path("x", "list.csv").press_keys("y").assert_shows("Exported list.csv.");
}

#[test]
fn export_checks_again_after_crew_menu() {
    let mut screen = TuiHarness::from_example("railway-dates");
    screen.enter_path("x", "out.ics").assert_shows("What goes into out.ics?");
    fs::write(screen.directory.path().join("out.ics"), "notes").unwrap();
    screen.press_keys("<Enter>").assert_shows("not a known export");
    assert_eq!(screen.read_file("out.ics"), "notes");
    screen.press_keys("y<Enter>");
    assert!(screen.read_file("out.ics").contains("BEGIN:VEVENT"));
}

#[test]
fn export_rejects_hard_link_to_plan() {
    let mut screen = TuiHarness::from_example("highway");
    let directory = screen.directory.path();
    fs::hard_link(directory.join("plan.toml"), directory.join("link.txt")).unwrap();
    screen.enter_path("x", "link.txt").assert_shows("it is the input");
}

#[test]
fn save_as_names_existing_plan() {
    let mut screen = TuiHarness::from_example("highway");
    fs::write(screen.directory.path().join("other.toml"), screen.read_plan_file()).unwrap();
    screen.enter_path("W", "other.toml").assert_shows("other.toml is a plan.");
}

#[test]
fn wizard_sets_uid_and_time_zone() {
    let create_uid = || {
        let mut screen = TuiHarness::from_example("highway");
        screen.press_keys("N<Enter><Enter><Enter><Enter><Enter><Enter><Enter><Enter>");
        assert!(
            screen.get_plan_text().contains("time_zone = \"Asia/Tokyo\""),
            "{}",
            screen.get_plan_text()
        );
        screen.get_plan_text().lines().find(|line| line.starts_with("uid = ")).unwrap().to_owned()
    };
    assert_ne!(create_uid(), create_uid());
}

#[test]
fn import_asks_about_all_midnight_column() {
    for (answer, expected) in
        [("<Enter>", "2026-06-02T00:00:00\n"), ("a date<Enter>", "2026-06-02\n")]
    {
        let mut screen =
            open_sheet("list.csv", "id,name,km,hours,due\nA,Patch,0,1,2026-06-02 00:00\n");
        screen.press_keys(" 2026-06-01<Enter>").assert_shows("What does 00:00 mean in E due?");
        screen
            .press_keys(answer)
            .press_keys("40<Enter><Enter>no<Enter>")
            .assert_shows("Ready.")
            .press_keys(" ");
        assert!(
            screen.get_plan_text().contains(&format!("due = {expected}")),
            "{}",
            screen.get_plan_text()
        );
    }
}
