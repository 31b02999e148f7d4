//! Converts Windows console events to `Input`. The console reports key events, not escape
//! sequences.

use crossterm::event::{Event, KeyCode, KeyEvent, KeyEventKind, KeyModifiers};

use super::{Input, Key, to_english_layout};

pub fn convert_event(event: Event) -> Option<Input> {
    match event {
        Event::Key(event) if event.kind != KeyEventKind::Release => {
            let key = convert_key(event)?;
            Some(if get_modifiers(event) == KeyModifiers::ALT {
                Input::Alt(key)
            } else {
                Input::Key(key)
            })
        }
        Event::Paste(text) => Some(Input::from_pasted_text(&text)),
        Event::Resize(..) => Some(Input::Resize),
        _ => None,
    }
}

/// Returns the Alt and Ctrl bits of `event`. AltGr sets both, and types a character.
fn get_modifiers(event: KeyEvent) -> KeyModifiers {
    event.modifiers & (KeyModifiers::ALT | KeyModifiers::CONTROL)
}

fn convert_key(event: KeyEvent) -> Option<Key> {
    let ctrl = get_modifiers(event) == KeyModifiers::CONTROL;
    let shift = event.modifiers.contains(KeyModifiers::SHIFT);
    Some(match event.code {
        KeyCode::Char(c) if ctrl => Key::Ctrl(to_english_layout(c).to_ascii_lowercase()),
        KeyCode::Char(c) if !c.is_control() => Key::Char(c),
        KeyCode::Enter => Key::Enter,
        KeyCode::Esc => Key::Esc,
        KeyCode::Tab => Key::Tab,
        KeyCode::BackTab => Key::ShiftTab,
        KeyCode::Backspace => Key::Backspace,
        KeyCode::Delete => Key::Delete,
        KeyCode::Up if shift => Key::ShiftUp,
        KeyCode::Down if shift => Key::ShiftDown,
        KeyCode::Left if ctrl => Key::WordLeft,
        KeyCode::Right if ctrl => Key::WordRight,
        KeyCode::Up => Key::Up,
        KeyCode::Down => Key::Down,
        KeyCode::Left => Key::Left,
        KeyCode::Right => Key::Right,
        KeyCode::PageUp => Key::PgUp,
        KeyCode::PageDown => Key::PgDn,
        KeyCode::Home => Key::Home,
        KeyCode::End => Key::End,
        KeyCode::F(1) => Key::F1,
        _ => return None,
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn console_keys_match_terminal_keys() {
        let convert_char =
            |c, modifiers| convert_event(Event::Key(KeyEvent::new(KeyCode::Char(c), modifiers)));
        let (alt, ctrl) = (KeyModifiers::ALT, KeyModifiers::CONTROL);
        assert_eq!(convert_char('d', alt), Some(Input::Alt(Key::Char('d'))));
        assert_eq!(convert_char('@', alt | ctrl), Some(Input::Key(Key::Char('@'))));
        assert_eq!(convert_char('ы', ctrl), Some(Input::Key(Key::Ctrl('s'))));
        let release =
            KeyEvent::new_with_kind(KeyCode::Enter, KeyModifiers::NONE, KeyEventKind::Release);
        assert_eq!(convert_event(Event::Key(release)), None);
    }
}
