//! Fuzzes the TUI with random input at random terminal sizes.

use ratatui::layout::Size;

use super::*;
use crate::io::Document;
use crate::model::SCHEMAS;
use crate::tui::app::prompt::PromptKind;
use crate::tui::keymap::{Action, BINDING_GROUPS, FileAction};

const VALUES: &[&str] = &[
    "",
    "0",
    "1",
    "2",
    "7",
    "2.5",
    "-3",
    "1e9",
    "1,5",
    "km 1+200",
    "2026-04-17",
    "today",
    "A",
    "1, 2",
    "inf",
    "橋 e\u{301}",
    "\"'\\",
    "\u{1b}[2J",
    "a=1",
    "[[",
    "9\tMud\t2\t3\t4\n",
];

fn generate_input(screen: &TuiHarness, rng: &mut fastrand::Rng) -> Vec<Input> {
    // The other file actions would close this plan or write to a random path.
    let is_safe =
        |action| !matches!(action, Action::File(file_action) if file_action != FileAction::Save);
    let bindings =
        BINDING_GROUPS.iter().flat_map(|group| group.1).filter(|binding| is_safe(binding.action));
    let all_keys = bindings.flat_map(|binding| binding.keys).copied().collect_vec();
    let frequent_keys =
        [Key::Enter, Key::Enter, Key::Down, Key::Down, Key::Down, Key::Right, Key::Char('s')];
    let value = Input::Paste(rng.choice(VALUES).unwrap().to_string());
    match screen.app.get_prompt().map(|prompt| &prompt.kind) {
        Some(PromptKind::Path(_)) => vec![Input::Key(Key::Esc)],
        Some(_) => vec![
            value,
            Input::Key(rng.choice([Key::Enter, Key::Enter, Key::Tab, Key::Esc]).unwrap()),
        ],
        None if rng.u8(..40) == 0 => vec![value],
        None if rng.bool() => vec![Input::Key(rng.choice(frequent_keys).unwrap())],
        None => vec![Input::Key(rng.choice(all_keys).unwrap())],
    }
}

#[test]
fn random_input_preserves_plan() {
    let plans = EXAMPLES
        .iter()
        .map(|example| example.1)
        .chain(SCHEMAS.iter().map(|schema| schema.template));
    let rounds = crate::testing::get_seed_count(1);
    let mut edited_count = 0;
    for (seed, original) in (0..).zip(std::iter::repeat_n(plans, rounds).flatten()) {
        let (mut screen, mut rng) =
            (TuiHarness::from_text(original), fastrand::Rng::with_seed(seed));
        let mut sent = Vec::new();
        for _ in 0..150 {
            for input in generate_input(&screen, &mut rng) {
                sent.push(input.clone());
                screen.app.handle_input(input);
            }
            if rng.u8(..4) == 0 {
                let (width, height) = rng.choice([(5, 5), (40, 14), (130, 45)]).unwrap();
                screen.app.size = Size::new(rng.u16(..width), rng.u16(..height));
                screen.theme.is_ascii = rng.bool();
            }
            screen.app.poll_searches(Instant::now());
            assert!(
                !screen.render_rows().concat().contains(char::is_control),
                "seed {seed}: {sent:?}"
            );
            let open_plan = screen.app.open_plan.as_ref().unwrap();
            assert!(
                !open_plan.stepper.job.get_control().has_failed(),
                "seed {seed}: {}",
                screen.get_plan_text()
            );
            assert_ne!(
                open_plan.solver.phase,
                crate::tui::app::background_solve::SolverPhase::Failed,
                "{}",
                screen.get_plan_text()
            );
        }
        edited_count += usize::from(screen.get_plan_text() != original);
        let (path, buffer) = (
            screen.directory.path().join("plan.toml"),
            &mut screen.app.open_plan.as_mut().unwrap().buffer,
        );
        buffer.save_to(&path, false).unwrap();
        let saved = Document::from_toml(std::fs::read_to_string(&path).unwrap()).unwrap();
        assert_eq!(saved.get_plan(), buffer.get_document().get_plan(), "seed {seed}");
        while buffer.undo_edit() {}
        buffer.save_to(&path, false).unwrap();
        assert_eq!(screen.read_plan_file(), original, "seed {seed}");
    }
    assert!(
        edited_count >= EXAMPLES.len() * rounds / 2,
        "the keys edited only {edited_count} plans"
    );
}
