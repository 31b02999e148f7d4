//! Rendering tests for tables, borders and dialogs at their size limits.

use ratatui::layout::Size;

use super::*;

/// Opens a line plan with one work for each of `names`, and no due dates.
fn open_plan_with_works<'a>(names: impl IntoIterator<Item = &'a str>) -> TuiHarness {
    let format_work =
        |(index, name)| format!("[[work]]\nname = \"{name}\"\nat = {index}\nduration = 1\n");
    let works: String = names.into_iter().enumerate().map(format_work).collect();
    let mut screen = TuiHarness::from_text(&format!(
        "objective = \"makespan\"\n[scheme]\ntype = \"line\"\n{works}"
    ));
    screen.wait_until_idle();
    screen
}

#[test]
fn headings_are_never_truncated() {
    for (name, _) in EXAMPLES {
        let mut screen = TuiHarness::from_example(name);
        let columns = &screen.app.open_plan.as_ref().unwrap().works.columns;
        let headings = columns.iter().map(|column| column.heading.clone()).collect_vec();
        for heading in &headings {
            let row = screen.render_pane(1).remove(0);
            let visible_headings = row.split_whitespace().map(String::from).collect_vec();
            assert!(visible_headings.contains(heading), "{name}: no {heading} in {row:?}");
            assert!(visible_headings.iter().all(|word| headings.contains(word)), "{name}: {row:?}");
            screen.press_keys("l");
        }
    }
}

#[test]
fn hides_empty_columns_when_narrow() {
    let mut screen = open_plan_with_works(["Replace the sleepers", "Tamp"]);
    screen.app.size = Size::new(84, 24);
    screen.assert_shows("id name at duration┃").assert_shows("1 Replace the sleepers 0 1");
    screen.app.size = Size::new(160, 50);
    screen.assert_shows("id name at duration to");
}

#[test]
fn scrollbar_tracks_cursor() {
    let find_thumb_rows = |screen: &TuiHarness| {
        screen.render_rows()[2..9]
            .iter()
            .positions(|row| row.chars().nth(36) == Some('║'))
            .collect_vec()
    };
    assert!(find_thumb_rows(&open_plan_with_works(["Tamp"; 6])).is_empty());
    let mut screen = open_plan_with_works(["Tamp"; 40]);
    assert_eq!(find_thumb_rows(screen.assert_shows("1 of 40")), [0]);
    assert_eq!(find_thumb_rows(screen.press_keys("<End>").assert_shows("40 of 40")), [6]);
}

#[test]
fn wide_characters_keep_borders_aligned() {
    let wide = "橋".repeat(30);
    let mut screen = open_plan_with_works([wide.as_str(), &format!("a{wide}"), "Tamp"]);
    let get_duration_offset = |row: &String| row[..row.find("1┃").unwrap()].width();
    assert!(screen.render_rows()[3..6].iter().map(get_duration_offset).all_equal());
    // The menu's left edge falls on the second half of a character in one of the two rows.
    screen.app.size = Size::new(50, 12);
    let rows = screen.press_keys("x").render_rows();
    let edges = rows[1..7].iter().map(|row| row.matches(['┏', '┓', '┃', '┗', '┛', '║']).count());
    assert!(edges.into_iter().all(|count| count >= 2), "{}", rows.join("\n"));
}

#[test]
fn cursor_move_repaints_few_cells() {
    let mut screen = TuiHarness::from_example("highway");
    screen.app.size = Size::new(160, 50);
    let before = screen.press_keys("jl").render_buffer();
    let changed = before.diff(&screen.press_keys("l").render_buffer()).len();
    assert!((1..40).contains(&changed), "{changed} cells");
}

#[test]
fn wide_table_collapses_unused_tree() {
    let get_headings = |screen: &TuiHarness| screen.render_pane(1).swap_remove(0);
    let mut screen = TuiHarness::from_example("penalties");
    assert!(
        get_headings(screen.press_keys(" ")).ends_with("due penalty"),
        "{}",
        get_headings(&screen)
    );

    let mut screen = TuiHarness::from_example("fortnight");
    assert!(get_headings(screen.assert_shows("3 Branch tree is folded")).contains(" due "));
    screen
        .press_keys(" ")
        .assert_shows("3 Branch tree: classic")
        .press_keys("<Esc>")
        .assert_shows("is folded");
}

#[test]
fn main_help_opens_full_help() {
    let mut screen = TuiHarness::from_example("line-five");
    screen.press_keys("?").assert_shows("Next pane").assert_shows("again, every key");
    screen.press_keys("?").assert_shows("Go back to the root");
}
