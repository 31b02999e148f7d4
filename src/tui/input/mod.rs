//! The platform-independent input events and keys that the TUI handles.

#[cfg(any(not(unix), test))]
pub mod console;
#[cfg(unix)]
pub mod decoder;

use std::fmt;

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Input {
    Key(Key),
    /// A key with Alt. Terminals encode it the same as Esc immediately followed by the key.
    Alt(Key),
    /// Retracts the preceding Esc: it began an escape sequence that a slow connection split.
    #[cfg_attr(not(unix), expect(dead_code))]
    RetractEsc,
    Paste(String),
    Resize,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Key {
    Char(char),
    Ctrl(char),
    Enter,
    Esc,
    Tab,
    ShiftTab,
    Backspace,
    Delete,
    Up,
    Down,
    Left,
    Right,
    ShiftUp,
    ShiftDown,
    WordLeft,
    WordRight,
    PgUp,
    PgDn,
    Home,
    End,
    F1,
}

impl Input {
    /// Builds a `Paste` with LF line endings. Most terminals send a pasted line break as CR.
    fn from_pasted_text(text: &str) -> Self {
        Self::Paste(text.replace("\r\n", "\n").replace('\r', "\n"))
    }
}

impl Key {
    /// Normalizes the key for keymap lookup, so that shortcuts depend on the physical key and not
    /// on the keyboard layout.
    pub fn to_shortcut(self) -> Self {
        match self {
            Self::Char(c) => Self::Char(to_english_layout(c)),
            Self::WordLeft => Self::Left,
            Self::WordRight => Self::Right,
            other => other,
        }
    }
}

/// Maps `c` from the Russian keyboard layout to the same key in the English layout.
fn to_english_layout(c: char) -> char {
    const RUSSIAN: &str = "йцукенгшщзфывапролдячсмитьЙЦУКЕНГШЩЗФЫВАПРОЛДЯЧСМИТЬ.,";
    const ENGLISH: &str = "qwertyuiopasdfghjklzxcvbnmQWERTYUIOPASDFGHJKLZXCVBNM/?";
    RUSSIAN.chars().zip(ENGLISH.chars()).find(|pair| pair.0 == c).map_or(c, |pair| pair.1)
}

impl fmt::Display for Key {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Char(' ') => f.write_str("Space"),
            Self::Char(c) => write!(f, "{c}"),
            Self::Ctrl(c) => write!(f, "Ctrl-{}", c.to_ascii_uppercase()),
            named => f.write_str(&format!("{named:?}").replace("Shift", "Shift-")),
        }
    }
}
