//! Tests of the teaching features: node selection, derivations, comparison and lecture mode.

use ratatui::layout::Size;

use super::stepping::render_tree_rows;
use super::*;

fn open_tall_example(name: &str) -> TuiHarness {
    let mut screen = TuiHarness::from_example(name);
    screen.app.size = Size::new(100, 70);
    screen
}

#[test]
fn manual_expansion_can_be_undone() {
    let mut screen = TuiHarness::from_example("line-five");
    let published = render_tree_rows(screen.press_keys("  "));
    screen
        .press_keys("bjj")
        .assert_shows("Enter expand")
        .press_keys("<Enter>")
        .assert_shows("step 2")
        .assert_shows("… 3 5");
    screen.assert_shows("You chose … 5 (bound 1); best-first would take … 3 (bound -3): its bound is the least of all open nodes.");
    screen.press_keys("h").assert_shows("Step 2 split it into 4 nodes, by your choice.");
    screen.press_keys("f").assert_shows("finished · step 5").assert_shows("it is proved optimal");
    assert!(
        render_tree_rows(screen.press_keys("bbbb")).contains(&"▶ … 5 1 open".into()),
        "its node is selected"
    );
    assert_eq!(render_tree_rows(screen.press_keys(" ")), published);
    screen.press_keys("<Enter>").assert_shows("You chose … 5 3 (bound 0), as best-first would");
}

#[test]
fn explains_unexpandable_node() {
    let mut screen = TuiHarness::from_example("line-five");
    screen.press_keys("f<Enter>").assert_shows("This schedule is complete");
    screen
        .press_keys("<End><Enter>")
        .assert_shows("Only an open node can be expanded. Pruned: 1 cannot beat");
    TuiHarness::from_example("district-radial")
        .press_keys(" <Enter>")
        .assert_shows("does not let you choose a node");
}

#[test]
fn depth_first_prunes_early() {
    let mut screen = TuiHarness::from_example("line-five");
    screen
        .press_keys("M")
        .assert_shows("Branch tree: depth-first")
        .assert_shows("Depth-first expands");
    screen
        .press_keys("n")
        .assert_shows("step 4 · 14 nodes · best 15")
        .assert_shows("It is the best so far");
    screen.press_keys("nn").assert_shows("step 10 · 32 nodes · best 12").assert_shows(" pruned ");
    screen
        .press_keys("Mf")
        .assert_shows("Branch tree: breadth-first")
        .assert_shows("proved optimal");
    screen
        .press_keys("Mf")
        .assert_shows("Branch tree: classic")
        .assert_shows("finished · step 4 · 14 nodes");
}

#[test]
fn comparison_opens_each_tree() {
    let mut screen = TuiHarness::from_example("line-five");
    screen
        .press_keys("3v")
        .assert_shows("search steps nodes 1st best")
        .assert_shows("best-first 4 14 4 4");
    screen.assert_shows("depth-first 15 44 4 15");
    screen.assert_shows("5! = 120 orders");
    let rows = render_tree_rows(&screen);
    for (row, name) in rows[1..].iter().zip(["depth-first", "breadth-first", "fast"]) {
        assert!(
            row.starts_with(name) && row.split(' ').count() == 5 && !row.contains('+'),
            "{row}"
        );
    }
    let steps = rows[1].split(' ').nth(1).unwrap().to_owned();
    screen
        .press_keys("j<Enter>f")
        .assert_shows("depth-first")
        .assert_shows(&format!("finished · step {steps}"));
}

#[test]
fn shows_bound_derivation() {
    let mut screen = open_tall_example("line-five");
    screen.assert_shows("A node is a suffix: the works done last.");
    screen.press_keys("3e").assert_shows("To find the bound of any node:").assert_shows("5 5 4 16");
    screen.press_keys("<Esc>  e").assert_shows("2 → 4 right 2 2").assert_shows("total 5 11");
    screen.assert_shows("3 2 1 19 19 - 22 = -3").assert_shows("Bound = max(0, -3) = 0.");
    open_tall_example("ring-two-way")
        .press_keys("  e")
        .assert_shows("anticlockwise")
        .assert_shows("No other walk is shorter.");
    open_tall_example("penalties")
        .press_keys("3e")
        .assert_shows("work p penalty finish finish - due cost")
        .assert_shows("= 26.");
    open_tall_example("penalties")
        .press_keys(" e")
        .assert_shows("2 (B) → 3 (C) 4 + 3 = 7")
        .assert_shows("= 56.");
    open_tall_example("round-tour")
        .press_keys("3e")
        .assert_shows("from rows")
        .assert_shows("zero row + column");
}

#[test]
fn scheme_shows_assumed_travel() {
    let mut screen = TuiHarness::from_example("line-five");
    let road = screen.press_keys(" ").assert_shows("base→(1→2→4→5)→3").render_pane(2);
    assert!(road.iter().any(|row| row.contains('┄') && row.ends_with('╮')), "{road:#?}");
    let ring = TuiHarness::from_example("ring-two-way")
        .press_keys("  ")
        .assert_shows("base→(1→5→4)→2→3")
        .render_pane(2);
    assert!(ring.concat().matches(['▶', '◀', '▲', '▼']).count() > 2, "{ring:#?}");
    TuiHarness::from_example("penalties")
        .press_keys("  ")
        .assert_shows("[used] (assumed)")
        .assert_shows("B 4 2 (4) 5 6");
}

#[test]
fn lecture_hides_result_until_finished() {
    let mut screen = TuiHarness::from_example("highway");
    let reveals_result = |screen: &TuiHarness| {
        ["48", "optimal", "! late", "base→1→2"]
            .iter()
            .any(|hint| screen.render_rows().concat().contains(hint))
    };
    assert!(reveals_result(&screen));
    for keys in ["L", "j", "e", "<Esc>4J", "t", "D", "2v", "z"] {
        assert!(
            !reveals_result(screen.press_keys(keys)),
            "{keys}\n{}",
            screen.render_rows().join("\n")
        );
    }
    screen.press_keys("zf").assert_shows("worst lateness 48, proved optimal");
    screen
        .press_keys("0")
        .assert_shows("the answer is hidden")
        .press_keys("L")
        .assert_shows("proved optimal");
}

#[test]
fn every_step_changes_frame() {
    for (name, keys) in [("resources-bypass", "3"), ("budget-bridges", "m"), ("camps-eight", "m")] {
        let mut screen = TuiHarness::from_example(name);
        let render_without_counts = |screen: &TuiHarness| {
            screen.render_rows().into_iter().filter(|row| !row.contains("· step")).collect_vec()
        };
        let mut frames = vec![render_without_counts(screen.press_keys(keys))];
        while frames.len() < 12
            && !screen.app.open_plan.as_ref().unwrap().stepper.statistics.is_finished
        {
            frames.push(render_without_counts(screen.press_keys(" ")));
        }
        for (before, after) in frames.iter().tuple_windows() {
            assert_ne!(before, after, "{name}");
        }
        assert_eq!(
            render_without_counts(screen.press_keys("b")),
            frames[frames.len() - 2],
            "{name}"
        );
    }
}

#[test]
fn diagram_shows_incumbent_branch() {
    let mut screen = TuiHarness::from_example("line-five");
    screen
        .press_keys("f<End>z")
        .assert_shows("1 2 4 5 3")
        .assert_shows("0 best")
        .assert_shows("Pruned: 1 cannot beat");
}

#[test]
fn bound_plot_is_step_function() {
    let mut screen = TuiHarness::from_example("penalties");
    let stepper = &screen.press_keys("f").app.open_plan.as_ref().unwrap().stepper;
    let plot = stepper.job.with_tree(|branches| branches.build_progress_plot(stepper.step));
    let moves =
        plot.series[0].polylines[0].iter().tuple_windows().map(|(a, b)| (a.0 != b.0, a.1 != b.1));
    let moves = moves.collect_vec();
    assert!(moves.contains(&(false, true)) && !moves.contains(&(true, true)), "{moves:?}");
}

#[test]
fn search_export_includes_choices() {
    let mut screen = TuiHarness::from_example("line-five");
    screen.press_keys(" jj<Enter>x<Enter>").assert_shows("Exported plan-search.html.");
    let page = std::fs::read_to_string(screen.directory.path().join("plan-search.html")).unwrap();
    assert!(page.contains("You chose … 5 (bound 1)") && page.contains("After 5 steps"), "{page}");
    screen.press_keys("xtree.xlsx<Enter>").assert_shows("the extension must be .html, .svg");
}

#[test]
fn edit_replays_to_same_step() {
    let mut screen = TuiHarness::from_example("line-five");
    screen.press_keys(" 1jjllll<Enter>8<Enter>").assert_shows("step 1 ·").assert_shows("… 3 -3→11");
    screen.press_keys("f ").assert_shows("The search has ended.");
}

#[test]
fn comparison_includes_manual_choices() {
    TuiHarness::from_example("line-five")
        .press_keys(" j<Enter>fv")
        .assert_shows("▶your choices 5 18");
}
