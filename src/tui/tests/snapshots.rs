//! Snapshots of the main TUI screens.

use ratatui::layout::Size;

use super::TuiHarness;

#[test]
fn screens_match_snapshots() {
    for (name, example, keys) in [
        ("opened", "line-five", ""),
        ("stepping", "line-five", "  "),
        ("finished", "line-five", "f"),
        ("bound-derivation", "line-five", " e"),
        ("cell-editor", "line-five", "l<Enter>"),
        ("settings", "line-five", "s"),
        ("help", "line-five", "?"),
        ("crews", "crews-line", ""),
        ("changes", "replan", "4v"),
        ("budget", "budget-bridges", ""),
        ("camps", "camps-eight", ""),
        ("fleet", "fleet-flood", ""),
        ("recovery", "recovery-4-days", ""),
        ("resources", "resources-small", ""),
    ] {
        let mut screen = TuiHarness::from_example(example);
        screen.app.size = Size::new(100, 30);
        let text = screen.press_keys(keys).render_rows().join("\n");
        insta::with_settings!({ omit_expression => true, prepend_module_to_snapshot => false }, {
            insta::assert_snapshot!(name, text);
        });
    }
}
