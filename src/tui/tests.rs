//! The TUI test harness. A test opens a plan, sends keys, and asserts on the rendered frame and
//! on the plan's source text.

mod drawing;
mod editing;
mod exporting;
mod failures;
mod importing;
mod lists;
mod random;
mod screenshot;
mod snapshots;
mod stepping;
mod teaching;
mod week;

use std::path::Path;
use std::time::{Duration, Instant};

use itertools::Itertools;
use ratatui::Terminal;
use ratatui::backend::TestBackend;
use ratatui::buffer::Buffer;
use unicode_width::UnicodeWidthStr;

use super::app::{App, StartupOptions, TerminalRequest};
use super::input::{Input, Key};
use super::{Theme, draw};
use crate::import::load_file;
use crate::io::EXAMPLES;

struct TuiHarness {
    app: App,
    theme: Theme,
    directory: tempfile::TempDir,
    request: Option<TerminalRequest>,
}

impl TuiHarness {
    /// Writes `text` to `plan.toml` in a new temporary directory, and opens it.
    fn from_text(text: &str) -> Self {
        let directory = tempfile::tempdir().unwrap();
        std::fs::write(directory.path().join("plan.toml"), text).unwrap();
        Self {
            app: Self::start_app(directory.path()),
            theme: Theme::default(),
            directory,
            request: None,
        }
    }

    fn from_example(name: &str) -> Self {
        let mut screen =
            Self::from_text(EXAMPLES.iter().find(|example| example.0 == name).unwrap().1);
        screen.wait_until_idle();
        screen
    }

    fn start_app(directory: &Path) -> App {
        let path = directory.join("plan.toml");
        let plan = Some((path.clone(), load_file(&path, &Default::default()).unwrap()));
        App::new(StartupOptions {
            plan,
            state_directory: Some(directory.join("state")),
            ..StartupOptions::default()
        })
    }

    /// Sends `keys`, in which `<Name>` is a named key. Waits for the searches after each key.
    fn press_keys(&mut self, keys: &str) -> &mut Self {
        for (index, token) in keys.split(['<', '>']).enumerate() {
            let matches_token = |key: &Key| key.to_string() == token;
            let find_named_key = || {
                super::keymap::BINDING_GROUPS
                    .iter()
                    .flat_map(|group| group.1)
                    .flat_map(|binding| binding.keys.iter().copied())
                    .find(matches_token)
            };
            let keys = if index % 2 == 1 {
                vec![find_named_key().unwrap()]
            } else {
                token.chars().map(Key::Char).collect()
            };
            keys.into_iter().for_each(|key| _ = self.send_input(Input::Key(key)));
        }
        self
    }

    fn send_input(&mut self, input: Input) -> &mut Self {
        self.request = self.app.handle_input(input);
        self.wait_until_idle();
        self.app.autosave_edits();
        self
    }

    fn wait_until_idle(&mut self) {
        let start_time = Instant::now();
        self.app.restart_stale_searches();
        while self.app.poll_searches(Instant::now()) | self.app.is_busy() {
            // The timeout only turns a hang into a test failure.
            assert!(
                start_time.elapsed() < Duration::from_secs(120),
                "timed out waiting for the TUI to become idle"
            );
            std::thread::sleep(Duration::from_millis(1));
        }
    }

    fn render_buffer(&self) -> Buffer {
        let mut terminal =
            Terminal::new(TestBackend::new(self.app.size.width, self.app.size.height)).unwrap();
        terminal
            .draw(|frame| draw::render_frame(&self.app, self.theme, frame))
            .unwrap()
            .buffer
            .clone()
    }

    fn render_rows(&self) -> Vec<String> {
        let buffer = self.render_buffer();
        let format_row = |cells: &[ratatui::buffer::Cell]| {
            let mut text = String::new();
            while let Some(cell) = cells.get(text.width()) {
                text += cell.symbol();
            }
            text.trim_end().to_owned()
        };
        buffer.content.chunks(usize::from(buffer.area.width).max(1)).map(format_row).collect()
    }

    /// Returns the rows inside pane `number` (1 to 4), located by its title and border corners.
    fn render_pane(&self, number: usize) -> Vec<String> {
        let rows = self.render_rows().iter().map(|row| row.chars().collect_vec()).collect_vec();
        let digit = char::from_digit(number as u32, 10).unwrap();
        let is_title = |text: &[char]| "┏┌".contains(text[0]) && text[2] == digit;
        let find_corner =
            |(top, row): (usize, &Vec<char>)| Some((top, row.windows(3).position(is_title)?));
        let (top, left) = rows.iter().enumerate().find_map(find_corner).expect("the pane is shown");
        let width = rows[top][left..].iter().position(|&symbol| "┓┐".contains(symbol)).unwrap();
        let inner_rows = rows[top + 1..].iter().take_while(|row| !"┗└".contains(row[left]));
        let crop_row =
            |row: &Vec<char>| String::from_iter(row.iter().take(left + width).skip(left + 1));
        inner_rows.map(|row| crop_row(row).trim_end().to_owned()).collect()
    }

    /// Asserts that the frame contains `text`, ignoring line wrapping and repeated spaces.
    #[track_caller]
    fn assert_shows(&mut self, text: &str) -> &mut Self {
        let rows = self.render_rows();
        let normalized = rows.iter().flat_map(|row| row.split_whitespace()).join(" ");
        assert!(normalized.contains(text), "no {text:?} in\n{}", rows.join("\n"));
        self
    }

    fn get_plan_text(&self) -> &str {
        self.app.open_plan.as_ref().unwrap().buffer.get_document().get_text()
    }

    fn read_plan_file(&self) -> String {
        std::fs::read_to_string(self.directory.path().join("plan.toml")).unwrap()
    }
}
