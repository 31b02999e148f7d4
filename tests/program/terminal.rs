//! A test harness that runs the binary in a pseudo-terminal (PTY) and emulates its screen.

use std::io::{Read, Write};
use std::path::Path;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex};
use std::thread;
use std::time::{Duration, Instant};

use portable_pty::{Child, CommandBuilder, MasterPty, PtySize, native_pty_system};

/// Turns a hang into a test failure with a message. It is not a performance requirement.
const TIMEOUT: Duration = Duration::from_secs(60);

pub struct PtySession {
    child: Box<dyn Child + Send + Sync>,
    master: Option<(Box<dyn MasterPty + Send>, Box<dyn Write + Send>)>,
    screen: Arc<Mutex<vt100::Parser>>,
    is_disconnected: Arc<AtomicBool>,
    /// The termios settings before the program started.
    initial_termios: String,
}

impl PtySession {
    /// Runs `command_line` with `sh` in `directory`, with the binary on `PATH` and the state
    /// directory inside `directory`.
    pub fn spawn_shell(directory: &Path, command_line: &str) -> Self {
        let size = PtySize { rows: 24, cols: 80, ..PtySize::default() };
        let pair = native_pty_system().openpty(size).expect("a pseudo-terminal opens");
        let binary_directory = Path::new(env!("CARGO_BIN_EXE_roadcrew")).with_file_name("");
        let mut command = CommandBuilder::new("sh");
        command.args(["-c", command_line]);
        command.cwd(directory);
        command.env(
            "PATH",
            format!("{}:{}", binary_directory.display(), std::env::var("PATH").unwrap_or_default()),
        );
        command.env("XDG_STATE_HOME", directory.join(".state"));
        command.env("LC_ALL", "C.UTF-8");
        command.env("TZ", "UTC");
        command.env("TERM", "xterm");
        let initial_termios = format!("{:?}", pair.master.get_termios());
        let child = pair.slave.spawn_command(command).expect("the shell starts");
        let mut reader = pair.master.try_clone_reader().expect("the terminal can be read");
        let writer = pair.master.take_writer().expect("the terminal can be written");
        let [rows, columns] =
            [size.rows, size.cols].map(|cells| cells.try_into().expect("it is not 0"));
        let screen = Arc::new(Mutex::new(vt100::Parser::new(rows, columns, 0)));
        let is_disconnected = Arc::new(AtomicBool::new(false));
        let (reader_screen, reader_disconnected) = (screen.clone(), is_disconnected.clone());
        thread::spawn(move || {
            let mut bytes = [0; 4096];
            while let Ok(count @ 1..) = reader.read(&mut bytes) {
                reader_screen.lock().expect("no reader panics").process(&bytes[..count]);
                if reader_disconnected.load(Ordering::SeqCst) {
                    break;
                }
            }
        });
        Self {
            child,
            master: Some((pair.master, writer)),
            screen,
            is_disconnected,
            initial_termios,
        }
    }

    pub fn send_keys(&mut self, keys: &str) -> &mut Self {
        let writer = &mut self.master.as_mut().expect("the link is up").1;
        writer.write_all(keys.as_bytes()).expect("the keys are sent");
        self
    }

    /// Waits until the screen contains `text`, treating any run of whitespace as one space.
    #[track_caller]
    pub fn wait_for_text(&mut self, text: &str) -> &mut Self {
        self.wait_until(text, |terminal| {
            terminal
                .get_screen()
                .contents()
                .split_whitespace()
                .collect::<Vec<_>>()
                .join(" ")
                .contains(text)
        })
    }

    /// Waits until the program has entered the alternate screen.
    #[track_caller]
    pub fn wait_for_alternate_screen(&mut self) -> &mut Self {
        self.wait_until("the screen", |terminal| terminal.get_screen().alternate_screen())
    }

    /// Waits until the termios settings, main screen, cursor and paste mode are restored.
    #[track_caller]
    pub fn wait_until_restored(&mut self) -> &mut Self {
        self.wait_until("a restored terminal", |terminal| {
            let (screen, termios) = (
                terminal.get_screen(),
                terminal.master.as_ref().map(|master| format!("{:?}", master.0.get_termios())),
            );
            !screen.alternate_screen()
                && !screen.hide_cursor()
                && !screen.bracketed_paste()
                && termios.as_ref() == Some(&terminal.initial_termios)
        })
    }

    pub fn send_signal(&mut self, name: &str) -> &mut Self {
        let command_line = format!("kill -{name} {}", self.child.process_id().expect("it runs"));
        assert!(
            std::process::Command::new("sh")
                .args(["-c", &command_line])
                .status()
                .is_ok_and(|status| status.success())
        );
        self
    }

    /// Closes the PTY master, which simulates a lost connection.
    pub fn hang_up(&mut self) -> &mut Self {
        self.is_disconnected.store(true, Ordering::SeqCst);
        // Ctrl-L triggers a redraw, which wakes the reader thread so that it drops its handle too.
        self.send_keys("\x0c").master = None;
        self
    }

    /// Waits for the process to exit and returns its exit code.
    #[track_caller]
    pub fn wait_for_exit(&mut self) -> u32 {
        self.wait_until("the end of the program", |terminal| {
            matches!(terminal.child.try_wait(), Ok(Some(_)))
        });
        self.child.wait().expect("it has ended").exit_code()
    }

    fn get_screen(&self) -> vt100::Screen {
        self.screen.lock().expect("no reader panics").screen().clone()
    }

    #[track_caller]
    fn wait_until(
        &mut self,
        description: &str,
        predicate: impl Fn(&mut Self) -> bool,
    ) -> &mut Self {
        let start_time = Instant::now();
        while !predicate(self) {
            assert!(
                start_time.elapsed() < TIMEOUT,
                "waited for {description:?} on\n{}",
                self.get_screen().contents()
            );
            thread::sleep(Duration::from_millis(5));
        }
        self
    }
}

impl Drop for PtySession {
    fn drop(&mut self) {
        if matches!(self.child.try_wait(), Ok(None)) {
            let _ = self.child.kill();
        }
    }
}
