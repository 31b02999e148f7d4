//! Merges terminal input and OS signals into one event channel.

use std::io;
use std::sync::mpsc::{self, Receiver, Sender};
use std::thread;

use super::input::Input;

pub enum Event {
    Input(Input),
    #[cfg_attr(not(unix), expect(dead_code))]
    Suspend,
    #[cfg_attr(not(unix), expect(dead_code))]
    Continued,
    /// The program must exit with this status: 128 plus the signal number.
    Exit(u8),
}

/// The exit status after a terminal hangup (128 + SIGHUP).
pub const HANGUP_EXIT_STATUS: u8 = 129;

/// Spawns the input and signal threads, and returns their event channel. The threads are never
/// joined: they block on input until the process exits.
pub fn spawn_event_threads() -> io::Result<Receiver<Event>> {
    let (sender, events) = mpsc::channel();
    #[cfg(unix)]
    forward_signals(sender.clone())?;
    let forward = move || {
        // Whether input ends by EOF or by an error, the terminal is unusable.
        let _ = forward_keys(&sender);
        sender.send(Event::Exit(HANGUP_EXIT_STATUS))
    };
    thread::Builder::new().name("keys".into()).spawn(forward)?;
    Ok(events)
}

#[cfg(unix)]
fn forward_keys(sender: &Sender<Event>) -> io::Result<()> {
    use std::fs::File;
    use std::io::{IsTerminal, Read};
    use std::os::fd::AsFd;
    use std::sync::mpsc::RecvTimeoutError;
    use std::time::Duration;

    /// An ESC byte with no further input within this timeout is the Esc key.
    const ESCAPE_TIMEOUT: Duration = Duration::from_millis(25);

    // Falls back to `/dev/tty`, because the plan may have been piped to stdin.
    let mut terminal = match io::stdin() {
        input if input.is_terminal() => File::from(input.as_fd().try_clone_to_owned()?),
        _ => File::open("/dev/tty")?,
    };
    let (chunk_sender, chunks) = mpsc::channel();
    thread::Builder::new().name("bytes".into()).spawn(move || {
        let mut bytes = [0; 4096];
        loop {
            match terminal.read(&mut bytes) {
                Ok(count @ 1..) if chunk_sender.send(bytes[..count].to_vec()).is_ok() => {}
                Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
                _ => return,
            }
        }
    })?;
    let mut decoder = super::input::decoder::Decoder::default();
    loop {
        let timeout = if decoder.has_pending_escape() { ESCAPE_TIMEOUT } else { Duration::MAX };
        let inputs = match chunks.recv_timeout(timeout) {
            Ok(bytes) => decoder.decode_bytes(&bytes),
            Err(RecvTimeoutError::Timeout) => decoder.handle_timeout(),
            Err(RecvTimeoutError::Disconnected) => return Ok(()),
        };
        for input in inputs {
            sender.send(Event::Input(input)).map_err(io::Error::other)?;
        }
    }
}

#[cfg(not(unix))]
fn forward_keys(sender: &Sender<Event>) -> io::Result<()> {
    loop {
        if let Some(input) = super::input::console::convert_event(crossterm::event::read()?) {
            sender.send(Event::Input(input)).map_err(io::Error::other)?;
        }
    }
}

#[cfg(unix)]
fn forward_signals(sender: Sender<Event>) -> io::Result<()> {
    use signal_hook::consts::{SIGCONT, SIGHUP, SIGINT, SIGQUIT, SIGTERM, SIGTSTP, SIGWINCH};

    let handled = [SIGCONT, SIGHUP, SIGINT, SIGQUIT, SIGTERM, SIGTSTP, SIGWINCH];
    let mut signals = signal_hook::iterator::Signals::new(handled)?;
    let forward = move || {
        for signal in &mut signals {
            let _ = match signal {
                SIGTSTP => sender.send(Event::Suspend),
                SIGWINCH => sender.send(Event::Input(Input::Resize)),
                SIGCONT => sender.send(Event::Continued),
                _ => {
                    let _ = sender.send(Event::Exit(128 + signal as u8));
                    // The main thread may be blocked writing to a dropped connection. It autosaves
                    // before each frame, so a forced exit loses no edits.
                    thread::sleep(std::time::Duration::from_millis(900));
                    let _ = crossterm::terminal::disable_raw_mode();
                    signal_hook::low_level::exit(128 + signal)
                }
            };
        }
    };
    thread::Builder::new().name("signals".into()).spawn(forward).map(drop)
}
