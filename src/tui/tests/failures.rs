//! Tests that mistyped keys, connection delays and disk errors neither modify nor lose data.

use super::*;

#[test]
fn alt_edits_only_prompt_text() {
    let mut screen = TuiHarness::from_example("line-five");
    for key in [Key::Char('d'), Key::Char('D'), Key::Char('c'), Key::Backspace, Key::Left] {
        screen.send_input(Input::Alt(key));
    }
    assert_eq!(screen.get_plan_text(), screen.read_plan_file());
    screen
        .press_keys("l<Enter>Old stone culvert")
        .send_input(Input::Alt(Key::Backspace))
        .press_keys("bridge<Home>");
    screen
        .send_input(Input::Alt(Key::Char('d')))
        .send_input(Input::Alt(Key::Char('c')))
        .press_keys("<Enter>");
    assert_eq!(screen.get_plan_text(), screen.read_plan_file().replace("Culvert", "stone bridge"));
}

#[test]
fn retracted_escape_restores_dialog() {
    let mut screen = TuiHarness::from_example("line-five");
    screen
        .press_keys("<End>aMud<Esc>")
        .send_input(Input::RetractEsc)
        .press_keys("<Left>d<Enter>")
        .assert_shows("6 Mudd");
    screen.press_keys("<Esc>s<Esc>").send_input(Input::RetractEsc).assert_shows("Settings");
}

#[test]
fn autosave_failure_confirms_interrupt() {
    let mut screen = TuiHarness::from_example("line-five");
    std::fs::write(screen.directory.path().join("state"), "not a directory").unwrap();
    screen.press_keys("d").assert_shows("a disconnect loses edits").assert_shows("Deleted");
    assert_eq!(screen.press_keys("<Ctrl-C>").assert_shows("Ctrl-C again quits").request, None);
    assert_eq!(screen.press_keys("j<Ctrl-C>").request, None);
    assert_eq!(screen.press_keys("<Ctrl-C>").request, Some(TerminalRequest::Quit));
    assert!(screen.app.get_exit_message().unwrap().contains("could not be autosaved"));
    assert_eq!(screen.press_keys("w").app.get_exit_message(), None);
}

#[test]
fn columns_stay_fixed_within_row() {
    let mut screen = TuiHarness::from_example("line-five");
    let get_prompt_label = |screen: &TuiHarness| screen.app.get_prompt().unwrap().label.clone();
    while !screen
        .app
        .open_plan
        .as_ref()
        .unwrap()
        .works
        .get_cursor_path()
        .unwrap()
        .0
        .contains(&crate::editor::PathSegment::Key("release".into()))
    {
        screen.press_keys("l");
    }
    assert_eq!(get_prompt_label(screen.press_keys("<Enter>1<Tab>")), "work 1, deadline");
    assert_eq!(get_prompt_label(screen.press_keys("30<Enter>l<Enter>")), "work 1, start");
    assert_eq!(
        get_prompt_label(
            screen.press_keys("<Esc>j").press_keys(&"h".repeat(30)).press_keys("lllll<Enter>")
        ),
        "work 2, release"
    );
}

#[test]
fn renaming_location_updates_references() {
    let plan = "scheme = { type = 'roads', base = 'Yard', roads = [\n\
        { from = 'Yard', to = 'Fork', time = 1 }, { from = 'Fork', to = 'Mill', time = 1 }] }\n\
        work = [{ at = 'Fork', duration = 1, due = 5 }]\n";
    let mut screen = TuiHarness::from_text(plan);
    let select_road_key = |screen: &mut TuiHarness, key: &str| {
        let path = crate::editor::Path::from_dotted("scheme.roads").join_index(0).join_key(key);
        let open_plan = screen.app.open_plan.as_mut().unwrap();
        open_plan.popups.last_mut().unwrap().select_path(&path);
    };
    select_road_key(screen.press_keys("s/scheme.roads<Enter><Enter>"), "from");
    select_road_key(screen.press_keys("<Enter>Depot<Enter>"), "to");
    screen
        .press_keys("<Enter>Cross<Enter>")
        .assert_shows("Other rows have Fork too")
        .press_keys("r");
    assert_eq!(
        screen.get_plan_text(),
        plan.replace("'Yard'", "\"Depot\"").replace("'Fork'", "\"Cross\"")
    );
}

#[test]
fn offers_progress_only_where_supported() {
    for schema in crate::model::SCHEMAS {
        let mut screen = TuiHarness::from_text(schema.template);
        screen.app.size.width = 200;
        let is_offered = screen.press_keys("1").render_rows().concat().contains("A agree");
        assert_eq!(
            is_offered,
            screen.press_keys("A").get_plan_text() != schema.template,
            "{}",
            schema.kind
        );
    }
}

#[test]
fn large_plan_renders_before_solving() {
    let format_work = |at| {
        format!("[[work]]\nname = '{}'\nat = {at}\nduration = 1\ndue = 0\n", "x".repeat(5_000))
    };
    let mut screen = TuiHarness::from_text(&format!(
        "scheme.type = 'line'\n{}",
        (1..=6).map(format_work).join("")
    ));
    screen
        .press_keys("<End>")
        .assert_shows("lateness 12")
        .app
        .handle_input(Input::Key(Key::Char('d')));
    assert!(!screen.assert_shows("Deleted work 6").render_rows()[0].contains("proved"));
    screen.wait_until_idle();
    screen.assert_shows("12 → 10, proved optimal");
}
