//! Tests of stepping through a search and viewing its result.

use ratatui::layout::Size;
use ratatui::style::Color;

use super::*;

/// Returns the rows of the tree pane without guide lines, with whitespace collapsed.
pub fn render_tree_rows(screen: &TuiHarness) -> Vec<String> {
    let normalize_row =
        |row: &String| row.replace(['├', '└', '│'], " ").split_whitespace().join(" ");
    screen.render_pane(3)[1..].iter().map(normalize_row).filter(|row| !row.is_empty()).collect()
}

#[test]
fn line_five_matches_published_tree() {
    let mut screen = TuiHarness::from_example("line-five");
    let expected_step_1 = [
        "all orders expanded",
        "… 1 15 open",
        "… 2 13 open",
        "▶ … 3 -3 next",
        "… 4 5 open",
        "… 5 1 open",
    ];
    assert_eq!(render_tree_rows(screen.press_keys(" ")), expected_step_1);
    let expected_step_2 = ["… 1 3 14 open", "… 2 3 12 open", "… 4 3 4 open", "▶ … 5 3 0 next"];
    assert_eq!(render_tree_rows(screen.press_keys(" "))[1..5], expected_step_2);
    screen
        .assert_shows("5 travel (via the unplaced works) + 11 work = 16, due 16; then 3 ends at 19, due 22. Bound max(0, -3) = 0.");
    assert_eq!(
        render_tree_rows(screen.press_keys(" "))[2..5],
        ["… 1 5 3 8 open", "… 2 5 3 6 open", "▶ … 4 5 3 0 next"]
    );
    assert_eq!(
        render_tree_rows(screen.press_keys(" "))[3..5],
        ["2 1 4 5 3 2 complete", "▶ 1 2 4 5 3 0 best"]
    );
    screen.assert_shows("finished · step 4 · 14 nodes").assert_shows("it is proved optimal");
    screen
        .press_keys("j")
        .assert_shows("Pruned: 5 cannot beat the best found, 0.")
        .assert_shows("base→(1→2→3→5)→4");
    assert_eq!(render_tree_rows(screen.press_keys("bb"))[1..5], expected_step_2);
    assert_eq!(render_tree_rows(screen.press_keys("0 ")), expected_step_1);
}

#[test]
fn both_methods_step_to_optimum() {
    let mut screen = TuiHarness::from_example("highway");
    screen
        .assert_shows("worst lateness 48, proved optimal")
        .assert_shows("Novopavlovka\" ends at 91, 48 late")
        .assert_shows("step 0");
    screen
        .press_keys("n")
        .assert_shows("best")
        .press_keys("f")
        .assert_shows("finished")
        .assert_shows("48 best");
    screen
        .press_keys("m")
        .assert_shows("Branch tree: fast")
        .press_keys("+++++++r")
        .assert_shows("finished");
    assert_eq!(
        screen.app.open_plan.as_ref().unwrap().stepper.statistics.value.unwrap().to_string(),
        "48"
    );
}

#[test]
fn tree_folds_and_zooms() {
    let mut screen = TuiHarness::from_example("line-five");
    assert_eq!(render_tree_rows(screen.press_keys("f<Home>jjj<Enter>"))[3], "▶ … 3 -3 [+9]");
    screen
        .press_keys("z")
        .assert_shows("… 1 … 2 … 3 … 4 … 5")
        .assert_shows("15 pruned 13 pruned -3 5 pruned 1 pruned");
    screen.press_keys("jh").assert_shows("Work 4 ends no sooner");
}

#[test]
fn renders_each_scheme_type() {
    let is_braille = |c: char| ('\u{2801}'..='\u{28ff}').contains(&c);
    let get_width = |row: &String| row.trim().chars().count();
    let ring = TuiHarness::from_example("ring-one-way").render_pane(2);
    assert!(
        get_width(&ring[5]) < get_width(&ring[3])
            && ring[..6].iter().all(|row| row.contains(is_braille)),
        "{ring:#?}"
    );
    TuiHarness::from_example("district-radial")
        .assert_shows("Scheme: radial")
        .assert_shows("10 (1st)")
        .assert_shows("■");
    TuiHarness::from_example("round-tour").assert_shows("Depot [3] 7 4 6");
    TuiHarness::from_example("highway").press_keys("v").assert_shows("Time-distance diagram");
}

#[test]
fn compares_manual_order_with_optimum() {
    let mut screen = TuiHarness::from_example("line-five");
    screen.press_keys("4J").assert_shows("your order 2, the best 0").assert_shows("base→2→1→4→5→3");
    screen.assert_shows("Your order gives worst lateness 2: 2 worse than the optimum, 0.");
    screen.press_keys("KK").assert_shows("Work 1 is first already.");
    screen.press_keys("<Esc>").assert_shows("worst lateness 0, proved optimal");
}

#[test]
fn curve_shows_crew_tradeoff() {
    let mut screen = TuiHarness::from_example("highway");
    screen
        .press_keys("tll")
        .assert_shows("Point 2 of")
        .assert_shows("crews 2")
        .assert_shows("crew 1");
    screen.press_keys("<Esc>").assert_shows("Scheme: line");
}

#[test]
fn renders_ascii_without_colour() {
    for (name, _) in EXAMPLES.iter().filter(|example| example.1.is_ascii()) {
        let mut screen = TuiHarness::from_example(name);
        screen.theme = Theme { is_ascii: true, is_colourless: true };
        for keys in ["", "v", "  ", "z", "?"] {
            let buffer = screen.press_keys(keys).render_buffer();
            let invalid_cell = buffer.content.iter().find(|cell| {
                !cell.symbol().is_ascii() || (cell.fg, cell.bg) != (Color::Reset, Color::Reset)
            });
            assert_eq!(invalid_cell, None, "{name} after {keys:?}");
        }
    }
}

#[test]
fn small_terminal_shows_one_pane() {
    let mut screen = TuiHarness::from_example("line-five");
    screen.app.size = Size::new(50, 16);
    assert!(!screen.assert_shows("1 Works").render_rows().concat().contains("Schedule"));
    assert!(
        !screen.press_keys("4").assert_shows("4 Schedule").render_rows().concat().contains("Works")
    );
    for (width, height) in (0..6).cartesian_product(0..8) {
        screen.app.size = Size::new(width, height);
        assert_eq!(screen.press_keys("<Tab>").render_buffer().area.height, height);
    }
}
