//! Styles, and the fallbacks for terminals without colour or without UTF-8.
//!
//! The terminal's default background is kept, and the colours are those of the 16 ANSI colours that
//! are legible on both dark and light backgrounds. No state is shown by colour alone.

use ratatui::buffer::Buffer;
use ratatui::style::{Color, Modifier, Style};

pub const PLAIN: Style = Style::new();
pub const BOLD: Style = PLAIN.add_modifier(Modifier::BOLD);
pub const DIM: Style = PLAIN.add_modifier(Modifier::DIM);
pub const CURSOR: Style = PLAIN.add_modifier(Modifier::REVERSED);
pub const ACCENT: Style = PLAIN.fg(Color::Cyan);
pub const BOLD_ACCENT: Style = BOLD.fg(Color::Cyan);
pub const ALERT: Style = PLAIN.fg(Color::Red);
pub const SUCCESS: Style = BOLD.fg(Color::Green);

/// Returns the style of the crew or series with this `index`, cycling through four colours.
pub fn get_series_style(index: usize) -> Style {
    PLAIN.fg([Color::Cyan, Color::Magenta, Color::Green, Color::Blue][index % 4])
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Theme {
    pub is_ascii: bool,
    pub is_colourless: bool,
}

impl Theme {
    /// Detects the terminal's capabilities from the environment variables that `get_variable`
    /// returns.
    pub fn from_environment(get_variable: impl Fn(&str) -> Option<String>) -> Self {
        let get_non_empty = |name: &str| get_variable(name).filter(|value| !value.is_empty());
        let locale = ["LC_ALL", "LC_CTYPE", "LANG"]
            .into_iter()
            .find_map(get_non_empty)
            .map(|name| name.to_lowercase());
        let is_utf8 =
            locale.map_or(cfg!(windows), |name| name.contains("utf-8") || name.contains("utf8"));
        let is_console =
            get_non_empty("TERM").is_some_and(|term| term == "linux" || term.starts_with("vt"));
        Self {
            is_ascii: !is_utf8 || is_console,
            is_colourless: get_non_empty("NO_COLOR").is_some(),
        }
    }

    /// Removes colours if `is_colourless`, and replaces drawing characters if `is_ascii`.
    pub fn apply_fallbacks(self, buffer: &mut Buffer) {
        for cell in &mut buffer.content {
            if self.is_colourless {
                cell.fg = Color::Reset;
            }
            if let Some(replacement) =
                cell.symbol().chars().next().filter(|_| self.is_ascii).and_then(get_ascii_fallback)
            {
                cell.set_char(replacement);
            }
        }
    }
}

/// Returns the ASCII replacement for a drawing character. Returns `None` for any other `symbol`,
/// so that non-ASCII letters in names are kept.
fn get_ascii_fallback(symbol: char) -> Option<char> {
    Some(match symbol {
        '─' | '┄' | '·' | '−' => '-',
        '━' => '=',
        '│' | '┃' => '|',
        '┊' => '\'',
        '█' | '║' => '#',
        '╮' | '╭' => '.',
        '╯' | '╰' => '\'',
        '\u{2500}'..='\u{257f}' => '+',
        '▒' => '!',
        '▓' => '%',
        '░' => ':',
        '■' => '@',
        '●' | '•' => '*',
        '○' => 'o',
        '◐' => '&',
        '▁' => '_',
        '◆' => '!',
        '✓' | '▼' | '↓' => 'v',
        '▲' | '↑' => '^',
        '▶' | '→' | '›' | '≥' => '>',
        '◀' | '←' | '‹' | '≤' => '<',
        '…' => '~',
        '×' => 'x',
        '\u{2800}'..='\u{28ff}' => approximate_braille(symbol as u8),
        _ => return None,
    })
}

/// Returns the ASCII character whose slope best matches the braille pattern `dots`.
fn approximate_braille(dots: u8) -> char {
    let list_set_rows = |bits: [u8; 4]| {
        (0..4).filter(move |&row| dots & bits[row as usize] != 0).map(|row: i32| row as f32)
    };
    let [left, right] = super::canvas::BRAILLE_DOT_BITS.map(|bits| {
        (
            list_set_rows(bits).sum::<f32>() / list_set_rows(bits).count() as f32,
            list_set_rows(bits).count(),
        )
    });
    match (left.1, right.1, right.0 - left.0) {
        (0, 0 | 1, _) | (1, 0, _) => '.',
        (0, ..) | (_, 0, _) => '|',
        (.., 1.0..) => '\\',
        (.., ..=-1.0) => '/',
        _ if left.0 + right.0 >= 5.5 => '_',
        _ => '-',
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn detects_theme_from_environment() {
        let theme = |variables: &[(&str, &str)]| {
            let theme = Theme::from_environment(|name| {
                variables.iter().find(|pair| pair.0 == name).map(|pair| pair.1.into())
            });
            (theme.is_ascii, theme.is_colourless)
        };
        assert_eq!(theme(&[("LANG", "ru_RU.UTF-8"), ("NO_COLOR", "")]), (false, false));
        assert_eq!(theme(&[("LANG", "en_GB.utf8"), ("LC_ALL", "C")]), (true, false));
        assert_eq!(
            theme(&[("LANG", "C.UTF-8"), ("TERM", "linux"), ("NO_COLOR", "1")]),
            (true, true)
        );
    }
}
