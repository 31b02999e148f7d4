//! The TUI and its event loop. A key maps to an action, the action updates the state, and
//! rendering only reads the state.

mod app;
mod draw;
mod events;
mod input;
mod keymap;
mod panics;
mod terminal;
#[cfg(test)]
mod tests;

use std::io::{self, IsTerminal};
use std::time::{Duration, Instant};

pub use app::StartupOptions;
use app::{App, StatusMessage, TerminalRequest};
pub use draw::Theme;
use events::{Event, HANGUP_EXIT_STATUS};
use terminal::Terminal;

/// The minimum interval between frames that no input event triggered.
const FRAME_INTERVAL: Duration = Duration::from_millis(50);
/// The output rate limit for those frames, so that they do not saturate a slow connection.
const MAX_BYTES_PER_SECOND: f64 = 18_000.0;
/// How often an idle TUI checks that the terminal still exists: not every hangup sends a signal.
const IDLE_POLL_INTERVAL: Duration = Duration::from_millis(500);

pub struct ExitInfo {
    pub status: u8,
    /// Whether unsaved edits were autosaved or lost. `None` if there were none.
    pub exit_message: Option<String>,
}

/// Runs the TUI until the user quits or the terminal hangs up.
pub fn run_tui(options: StartupOptions, theme: Theme) -> io::Result<ExitInfo> {
    // Must precede the first search, which chains its own panic hook to this one.
    panics::install_hook();
    let mut app = App::new(options);
    let status = run_event_loop(&mut app, theme);
    panics::flush_reports();
    app.autosave_edits();
    let status =
        status.or_else(|error| if is_hung_up() { Ok(HANGUP_EXIT_STATUS) } else { Err(error) })?;
    Ok(ExitInfo { status, exit_message: app.get_exit_message() })
}

fn run_event_loop(app: &mut App, theme: Theme) -> io::Result<u8> {
    let mut terminal = Terminal::enter_raw_mode()?;
    let events = events::spawn_event_threads()?;
    let (mut needs_redraw, mut next_frame) = (true, Instant::now());
    loop {
        needs_redraw |= app.poll_searches(Instant::now());
        if needs_redraw && Instant::now() >= next_frame {
            app.autosave_edits();
            let byte_count = terminal.draw_frame(|frame| {
                app.size = frame.area().as_size();
                draw::render_frame(app, theme, frame);
            })?;
            let transmit_time = Duration::from_secs_f64(byte_count as f64 / MAX_BYTES_PER_SECOND);
            (needs_redraw, next_frame) =
                (false, Instant::now() + FRAME_INTERVAL.max(transmit_time));
            needs_redraw |= app.restart_stale_searches();
        }
        let first_event = events.recv_timeout(if needs_redraw || app.is_busy() {
            FRAME_INTERVAL
        } else {
            IDLE_POLL_INTERVAL
        });
        if first_event.is_err() && is_hung_up() {
            return Ok(HANGUP_EXIT_STATUS);
        }
        for event in first_event.into_iter().chain(events.try_iter()) {
            let request = match event {
                Event::Input(input) => app.handle_input(input),
                Event::Suspend => Some(TerminalRequest::Suspend),
                Event::Continued => Some(TerminalRequest::Repaint),
                Event::Exit(status) => return Ok(status),
            };
            match request {
                Some(TerminalRequest::Quit) => return Ok(0),
                Some(TerminalRequest::Repaint) => terminal.reset_display()?,
                Some(TerminalRequest::Suspend) => {
                    app.autosave_edits();
                    if !terminal.suspend_process()? {
                        let text = "There is no shell to suspend to. `q` quits.".into();
                        app.status_message = Some(StatusMessage { text, is_error: true });
                    }
                }
                None => {}
            }
            (needs_redraw, next_frame) = (true, Instant::now());
        }
    }
}

fn is_hung_up() -> bool {
    !io::stdout().is_terminal()
}
