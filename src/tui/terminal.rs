//! A guard that puts the terminal in raw mode, and the one function that restores it.

use std::io::{self, Write};
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};

use crossterm::cursor::Show;
use crossterm::event::{DisableBracketedPaste, EnableBracketedPaste};
use crossterm::execute;
use crossterm::style::ResetColor;
use crossterm::terminal::{self, EnterAlternateScreen, LeaveAlternateScreen};
use ratatui::Frame;
use ratatui::backend::CrosstermBackend;

static IS_ACQUIRED: AtomicBool = AtomicBool::new(false);
/// The bytes written since the last `draw_frame` returned.
static BYTES_WRITTEN: AtomicUsize = AtomicUsize::new(0);

/// The terminal in raw mode and on the alternate screen. Dropping it restores the terminal.
pub struct Terminal(ratatui::Terminal<CrosstermBackend<FrameWriter>>);

impl Terminal {
    pub fn enter_raw_mode() -> io::Result<Self> {
        let mut terminal =
            Self(ratatui::Terminal::new(CrosstermBackend::new(FrameWriter::default()))?);
        terminal.reset_display()?;
        Ok(terminal)
    }

    /// Sets the terminal modes again, since a shell may have changed them, and forces a full
    /// redraw on the next frame.
    pub fn reset_display(&mut self) -> io::Result<()> {
        terminal::disable_raw_mode()?;
        terminal::enable_raw_mode()?;
        if !IS_ACQUIRED.swap(true, Ordering::SeqCst) {
            execute!(io::stdout(), EnterAlternateScreen)?;
        }
        // Legacy Windows consoles do not support bracketed paste.
        let _ = execute!(io::stdout(), EnableBracketedPaste);
        // Uses `resize`, because `clear` queries the cursor position and blocks on the response.
        let size = self.0.size()?;
        self.0.resize(size.into())
    }

    /// Stops the process group until the shell continues it. Returns `false` without stopping if
    /// there is no job-control shell, as under `ssh -t host roadcrew`: nothing would resume it.
    pub fn suspend_process(&mut self) -> io::Result<bool> {
        #[cfg(unix)]
        {
            use rustix::process::{Signal, getpgrp, getsid, kill_current_process_group};
            if getsid(None)? != getpgrp() {
                restore_terminal();
                kill_current_process_group(Signal::STOP)?;
                return self.reset_display().map(|()| true);
            }
        }
        Ok(false)
    }

    /// Draws a frame, and returns the number of bytes written.
    pub fn draw_frame(&mut self, draw: impl FnOnce(&mut Frame<'_>)) -> io::Result<usize> {
        self.0.draw(draw)?;
        Ok(BYTES_WRITTEN.swap(0, Ordering::Relaxed))
    }
}

impl Drop for Terminal {
    fn drop(&mut self) {
        restore_terminal();
    }
}

/// Leaves raw mode and the alternate screen. Ignores errors, which mean the terminal is closed.
pub fn restore_terminal() {
    if IS_ACQUIRED.swap(false, Ordering::SeqCst) {
        let _ = terminal::disable_raw_mode();
        let _ = execute!(io::stdout(), DisableBracketedPaste);
        let _ = execute!(io::stdout(), ResetColor, LeaveAlternateScreen, Show);
    }
}

/// Buffers each frame and writes it to stdout on flush. Discards it unless `IS_ACQUIRED` is set.
#[derive(Default)]
struct FrameWriter(Vec<u8>);

impl Write for FrameWriter {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.0.write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        let frame = std::mem::take(&mut self.0);
        if !IS_ACQUIRED.load(Ordering::SeqCst) {
            return Ok(());
        }
        BYTES_WRITTEN.fetch_add(frame.len(), Ordering::Relaxed);
        io::stdout().write_all(&frame).and_then(|()| io::stdout().flush())
    }
}
