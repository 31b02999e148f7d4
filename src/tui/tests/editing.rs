//! Tests of editing, saving and recovering a plan by keyboard.

use super::*;
use crate::model::SCHEMAS;

/// Returns the lines of the edit buffer that are not in the saved file.
fn list_new_lines(screen: &TuiHarness) -> Vec<&str> {
    let file = screen.read_plan_file();
    screen.get_plan_text().lines().filter(|line| !file.lines().contains(line)).collect()
}

#[test]
fn cell_edit_updates_result() {
    let mut screen = TuiHarness::from_example("line-five");
    screen
        .press_keys("jll<Right><Right><Enter>5<Enter>")
        .assert_shows("worst lateness 0 → 2")
        .assert_shows("(unsaved)");
    assert_eq!(list_new_lines(&screen), ["due = 5"]);
    let edited = screen.get_plan_text().to_owned();
    let undone = screen.press_keys("u").get_plan_text().to_owned();
    assert_eq!(undone, screen.read_plan_file());
    assert_eq!(
        screen.press_keys("<Ctrl-R>w").assert_shows("Saved plan.toml.").read_plan_file(),
        edited
    );
}

#[test]
fn invalid_value_keeps_prompt_open() {
    let mut screen = TuiHarness::from_example("line-five");
    screen
        .press_keys("lll<Enter>-2")
        .assert_shows("work 1, duration: -2")
        .assert_shows("! duration = -2");
    screen.press_keys("<Enter>").assert_shows("work 1, duration: -2");
    assert_eq!(
        screen.press_keys("<Home><Delete><Enter>").get_plan_text().matches("duration = 2").count(),
        3
    );
}

#[test]
fn new_work_prompts_each_column() {
    let mut screen = TuiHarness::from_example("line-five");
    screen
        .press_keys("<End>aМост<Enter>6<Enter>1,5<Enter>40<Enter>")
        .assert_shows("6 Мост 6 1.5 40");
    assert!(screen.app.dialog.is_none());
    assert!(
        !screen.press_keys("u").get_plan_text().contains("id = \"6\""),
        "one undo removes the whole work"
    );
    assert!(
        !screen.press_keys("Ua<Esc>").get_plan_text().contains("id = \"7\""),
        "an empty one is dropped"
    );
    screen.press_keys("c").assert_shows("7 Мост").press_keys("d").assert_shows("Deleted work 7");
}

#[test]
fn shortcuts_support_russian_layout() {
    let mut screen = TuiHarness::from_example("line-five");
    assert_eq!(screen.press_keys("вй").assert_shows("Save the edits to plan.toml?").request, None);
    assert_eq!(screen.press_keys("н").request, Some(TerminalRequest::Quit));
    assert!(
        !screen.read_plan_file().contains("Culvert") && screen.app.get_exit_message().is_none()
    );
}

#[test]
fn scheme_change_converts_works() {
    let mut screen = TuiHarness::from_example("line-five");
    screen
        .press_keys("s/type<Enter><Enter>jjj<Enter>")
        .assert_shows("worst lateness 0, proved optimal");
    screen.press_keys("/times<Enter><Enter>l<Right><Enter>9<Enter>");
    assert!(
        screen.get_plan_text().contains("type = \"matrix\"")
            && screen.get_plan_text().contains("[0, 9, 2"),
        "{}",
        screen.get_plan_text()
    );
    screen
        .press_keys("<Esc>/type<Enter><Enter>j<Enter><Esc>")
        .assert_shows("Scheme: roads")
        .assert_shows("Culvert");
}

#[test]
fn every_template_accepts_new_works() {
    for schema in SCHEMAS {
        let mut screen = TuiHarness::from_text(schema.template);
        let count_works = |screen: &TuiHarness| screen.app.open_plan.as_ref().unwrap().works.len();
        let initial_count = count_works(&screen);
        screen.press_keys("aPaving<Enter><Esc><Esc>c");
        assert_eq!(
            (count_works(&screen), screen.get_plan_text().matches("Paving").count()),
            (initial_count + 2, 2),
            "{}",
            schema.kind
        );
    }
}

#[test]
fn sort_and_search_preserve_file() {
    let mut screen = TuiHarness::from_example("line-five");
    let get_ids = |screen: &TuiHarness| {
        screen.render_pane(1)[1..6].iter().map(|row| row.chars().nth(2).unwrap()).join("")
    };
    assert_eq!(get_ids(screen.press_keys("llllS")), "12453");
    assert_eq!(get_ids(screen.press_keys("S")), "35421");
    screen
        .press_keys("/BARR<Enter>")
        .assert_shows("▶ 4 Barrier")
        .press_keys("/zzz")
        .assert_shows("no match found");
    assert_eq!(screen.get_plan_text(), screen.read_plan_file());
}

#[test]
fn shortcut_marks_work_done() {
    let mut screen = TuiHarness::from_example("line-five");
    screen.press_keys("D").assert_shows("1 Culvert is done at 4, as planned").assert_shows("✓");
    let get_progress_lines = |screen: &TuiHarness| {
        list_new_lines(screen).into_iter().filter(|line| !line.starts_with("agreed")).join(", ")
    };
    assert_eq!(get_progress_lines(&screen), "started = 1, done = 4");
    screen.press_keys("D6<Enter>").assert_shows("worst lateness 0 → 2");
    screen.press_keys("s/crews<Enter><Enter>2<Enter>");
    assert_eq!(get_progress_lines(&screen), "crews = 2, crew = \"1\", started = 1, done = 6");
}

#[test]
fn paste_validates_and_inserts_rows() {
    let mut screen = TuiHarness::from_example("line-five");
    screen
        .send_input(Input::Paste("q\tquit\t7\t1\t30\r\nd\tdrain\t8\t1\t31\r\n".into()))
        .assert_shows("Pasted 2 rows")
        .assert_shows("d drain 8 1 31");
    screen
        .send_input(Input::Paste("Kerb\t9\t1\t32".into()))
        .assert_shows("as name, at, duration and due");
    let text = screen.get_plan_text().to_owned();
    screen
        .send_input(Input::Paste("x\tbad\t7\tsoon\t30".into()))
        .assert_shows("Nothing was pasted")
        .assert_shows("soon");
    assert_eq!(screen.get_plan_text(), text);
}

#[test]
fn unicode_keeps_columns_aligned() {
    let mut screen = TuiHarness::from_example("line-five");
    screen.press_keys("l<Enter>橋の修理と舗装工事e\u{301}<Enter>j<Enter>e\u{301}te\u{301}<Enter>");
    assert!(
        screen.render_rows()[1..20].iter().all(|row| row.width() == 80),
        "{:#?}",
        screen.render_rows()
    );
}

#[test]
fn recovers_edits_and_pending_input() {
    let mut screen = TuiHarness::from_example("line-five");
    screen.press_keys("dl<Enter>Deep pot");
    let edited = screen.get_plan_text().to_owned();
    screen.app = App::new(StartupOptions::default());
    screen.app = TuiHarness::start_app(screen.directory.path());
    screen
        .assert_shows("Edits to plan.toml")
        .press_keys("r")
        .assert_shows("work 2, name: Deep pot");
    assert_eq!(screen.get_plan_text(), edited);
    assert!(screen.press_keys("holes<Enter>w").read_plan_file().contains("Deep potholes"));
    assert_eq!(std::fs::read_dir(screen.directory.path().join("state")).unwrap().count(), 0);
}

#[test]
fn export_confirms_overwriting_edited_file() {
    let mut screen = TuiHarness::from_example("highway");
    let path = screen.directory.path().join("out.json").display().to_string();
    screen
        .press_keys("x")
        .send_input(Input::Paste(path.clone()))
        .press_keys("<Enter>")
        .assert_shows("Exported out.json.");
    let exported: serde_json::Value =
        serde_json::from_slice(&std::fs::read(&path).unwrap()).unwrap();
    assert_eq!(exported["value"], 48);
    std::fs::write(&path, "{}").unwrap();
    screen
        .press_keys("x")
        .send_input(Input::Paste(path))
        .press_keys("<Enter>")
        .assert_shows("has been edited.");
}

#[test]
fn formats_new_keys_and_lists() {
    let mut screen =
        TuiHarness::from_text("scheme.type = 'line'\nwork = [{ at = 1, duration = 1, due = 5 }]\n");
    screen.press_keys("l<Enter>Kerb<Enter>s/workdays<Enter><Enter>mon-wed,Sat<Enter>");
    assert!(
        screen.get_plan_text().contains(r#"[{ name = "Kerb", at = 1, duration = 1, due = 5 }]"#),
        "{}",
        screen.get_plan_text()
    );
    assert!(
        screen.get_plan_text().contains(r#"workdays = ["mon", "tue", "wed", "sat"]"#),
        "{}",
        screen.get_plan_text()
    );
}
