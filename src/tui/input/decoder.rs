//! A state machine that decodes terminal input bytes into keys.
//!
//! crossterm's parser treats an ESC at the end of a read, or a second ESC, as the Esc key and emits
//! the rest of the sequence as characters: a Left arrow ends in `D`, and a paste loses its
//! brackets. This decoder emits one key per sequence however it is split or delayed.

use super::{Input, Key};

const ESC: u8 = 0x1b;
const CTRL_C: u8 = 0x03;
const PASTE_END: &[u8] = b"\x1b[201~";

#[derive(Default)]
pub struct Decoder {
    state: DecoderState,
    /// Whether the current key has an ESC prefix, which is how terminals encode Alt.
    has_alt: bool,
    decoded: Vec<Input>,
}

#[derive(Default)]
enum DecoderState {
    #[default]
    Ground,
    /// After an ESC.
    Escape,
    /// After an ESC that timed out and was emitted as the Esc key.
    TimedOutEscape,
    /// After `ESC [` or `ESC O`, with the parameters so far.
    Sequence(Vec<u8>),
    /// Inside a multi-byte UTF-8 character.
    Character(Vec<u8>),
    Paste(Vec<u8>),
}

impl Decoder {
    pub fn decode_bytes(&mut self, bytes: &[u8]) -> Vec<Input> {
        // A lone Ctrl-C resets the decoder, so it works even inside an unterminated paste.
        if bytes == [CTRL_C] {
            *self = Self::default();
        }
        for &byte in bytes {
            let state = std::mem::take(&mut self.state);
            self.state = self.decode_byte(state, byte);
        }
        std::mem::take(&mut self.decoded)
    }

    /// Returns whether the last byte was an ESC, which is the Esc key if the read times out.
    pub fn has_pending_escape(&self) -> bool {
        matches!(self.state, DecoderState::Escape)
    }

    /// Handles a read timeout by emitting any pending ESC bytes as Esc keys.
    pub fn handle_timeout(&mut self) -> Vec<Input> {
        if !self.has_pending_escape() {
            return Vec::new();
        }
        self.state = DecoderState::TimedOutEscape;
        let escape_count = if std::mem::take(&mut self.has_alt) { 2 } else { 1 };
        vec![Input::Key(Key::Esc); escape_count]
    }

    fn decode_byte(&mut self, state: DecoderState, byte: u8) -> DecoderState {
        match (state, byte) {
            (DecoderState::Paste(mut pasted), _) => {
                pasted.push(byte);
                let Some(text) = pasted.strip_suffix(PASTE_END) else {
                    return DecoderState::Paste(pasted);
                };
                self.decoded.push(Input::from_pasted_text(&String::from_utf8_lossy(text)));
                DecoderState::Ground
            }
            (DecoderState::Escape, b'[' | b'O') => DecoderState::Sequence(Vec::new()),
            (DecoderState::TimedOutEscape, b'[' | b'O') => {
                self.decoded.push(Input::RetractEsc);
                DecoderState::Sequence(Vec::new())
            }
            (DecoderState::Escape, _) => {
                if std::mem::replace(&mut self.has_alt, true) {
                    self.decoded.push(Input::Key(Key::Esc));
                }
                self.decode_byte(DecoderState::Ground, byte)
            }
            (DecoderState::Sequence(parameters), b' '..=b'~') => {
                self.decode_sequence_byte(parameters, byte)
            }
            (DecoderState::Character(mut bytes), 0x80..=0xbf) => {
                bytes.push(byte);
                self.decode_utf8(bytes)
            }
            // Any other byte aborts the incomplete sequence or character, and is decoded alone.
            (DecoderState::Sequence(_) | DecoderState::Character(_), _) => {
                self.has_alt = false;
                self.decode_byte(DecoderState::Ground, byte)
            }
            (_, ESC) => DecoderState::Escape,
            (_, ..b' ' | 0x7f) => self.emit_key(decode_control_key(byte)),
            _ => self.decode_utf8(vec![byte]),
        }
    }

    fn decode_sequence_byte(&mut self, mut parameters: Vec<u8>, byte: u8) -> DecoderState {
        // The Linux console begins a function key with `ESC [ [`, and rxvt ends some keys with `$`.
        let is_final_byte = match byte {
            b'[' => !parameters.is_empty(),
            b'$' => true,
            _ => byte >= b'@',
        };
        if !is_final_byte {
            parameters.push(byte);
            return DecoderState::Sequence(parameters);
        }
        if (parameters.as_slice(), byte) != (b"200", b'~') {
            return self.emit_key(decode_named_key(&parameters, byte));
        }
        if std::mem::take(&mut self.has_alt) {
            self.decoded.push(Input::Key(Key::Esc));
        }
        DecoderState::Paste(Vec::new())
    }

    fn decode_utf8(&mut self, bytes: Vec<u8>) -> DecoderState {
        match std::str::from_utf8(&bytes) {
            Ok(text) => self.emit_key(text.chars().find(|c| !c.is_control()).map(Key::Char)),
            Err(error) if error.error_len().is_none() => DecoderState::Character(bytes),
            Err(_) => self.emit_key(None),
        }
    }

    fn emit_key(&mut self, key: Option<Key>) -> DecoderState {
        let input = if std::mem::take(&mut self.has_alt) { Input::Alt } else { Input::Key };
        self.decoded.extend(key.map(input));
        DecoderState::Ground
    }
}

fn decode_control_key(byte: u8) -> Option<Key> {
    match byte {
        b'\r' | b'\n' => Some(Key::Enter),
        b'\t' => Some(Key::Tab),
        0x08 | 0x7f => Some(Key::Backspace),
        0x01..=0x1a => Some(Key::Ctrl(char::from(byte - 1 + b'a'))),
        _ => None,
    }
}

/// Returns the key for an escape sequence from xterm, PuTTY, rxvt or the Linux console.
fn decode_named_key(parameters: &[u8], final_byte: u8) -> Option<Key> {
    Some(match (parameters, final_byte) {
        (b"" | b"1", b'P') | (b"11", b'~') | (b"[", b'A') => Key::F1,
        ([b'[', ..], _) => return None,
        (b"1;2", b'A') | (b"", b'a') => Key::ShiftUp,
        (b"1;2", b'B') | (b"", b'b') => Key::ShiftDown,
        (b"1;3" | b"1;5", b'C') => Key::WordRight,
        (b"1;3" | b"1;5", b'D') => Key::WordLeft,
        (_, b'A') => Key::Up,
        (_, b'B') => Key::Down,
        (_, b'C') => Key::Right,
        (_, b'D') => Key::Left,
        (_, b'H') | (b"1" | b"7", b'~') => Key::Home,
        (_, b'F') | (b"4" | b"8", b'~') => Key::End,
        (b"3", b'~') => Key::Delete,
        (b"5", b'~') => Key::PgUp,
        (b"6", b'~') => Key::PgDn,
        (b"", b'M') => Key::Enter,
        (_, b'Z') => Key::ShiftTab,
        _ => return None,
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Decodes the chunks in order, with a read timeout after each.
    fn decode_chunks(chunks: &[&[u8]]) -> Vec<Input> {
        let mut decoder = Decoder::default();
        chunks
            .iter()
            .flat_map(|chunk| [decoder.decode_bytes(chunk), decoder.handle_timeout()].concat())
            .collect()
    }

    #[test]
    fn decodes_split_sequence() {
        let cases = [
            ("\x1b[D", Some(Input::Key(Key::Left))),
            ("\x1bOD", Some(Input::Key(Key::Left))),
            ("\x1bO5D", Some(Input::Key(Key::Left))),
            ("\x1b[1;5D", Some(Input::Key(Key::WordLeft))),
            ("\x1b[3~", Some(Input::Key(Key::Delete))),
            ("\x1b[[A", Some(Input::Key(Key::F1))),
            ("\x1b[[D", None),
            ("\x1b[d", None),
            ("\x1b[3$", None),
            ("\x1b[?62;4c", None),
            ("\x1b[0;0R", None),
            ("\x1b[200~dd\r\nD\rж\x1b[201~", Some(Input::Paste("dd\nD\nж".into()))),
            ("ж", Some(Input::Key(Key::Char('ж')))),
        ];
        for (sequence, key) in cases {
            for split_index in 0..sequence.len() {
                let (head, tail) = sequence.as_bytes().split_at(split_index);
                let mut expected = Vec::new();
                if head == [ESC] {
                    expected = vec![Input::Key(Key::Esc), Input::RetractEsc];
                }
                expected.extend(key.clone().into_iter().chain([Input::Key(Key::Char('q'))]));
                assert_eq!(
                    decode_chunks(&[head, tail, b"q"]),
                    expected,
                    "{sequence:?} cut at {split_index}"
                );
            }
        }
    }

    #[test]
    fn escape_prefix_means_alt() {
        let esc = Input::Key(Key::Esc);
        assert_eq!(decode_chunks(&[b"\x1b\x1b[D"]), [Input::Alt(Key::Left)]);
        assert_eq!(decode_chunks(&[b"\x1b\x1b\x1b[D"]), [esc.clone(), Input::Alt(Key::Left)]);
        assert_eq!(
            decode_chunks(&[b"\x1bd\x1b\x7f"]),
            [Key::Char('d'), Key::Backspace].map(Input::Alt)
        );
        assert_eq!(decode_chunks(&[b"\x1b\x1b"]), [esc.clone(), esc.clone()]);
        assert_eq!(decode_chunks(&[b"\x1b", b"d"]), [esc, Input::Key(Key::Char('d'))]);
    }

    #[test]
    fn chunking_does_not_change_keys() {
        let fragments: Vec<_> =
            "\x1b \x1b[ \x1bO \x1b[200~ \x1b[201~ [ 1 ; 5 ~ $ D \r \x7f ж 橋 \u{9b}"
                .split(' ')
                .collect();
        for mut rng in crate::testing::iter_seeded_rngs(2000) {
            let mut bytes = Vec::new();
            for _ in 0..rng.usize(..20) {
                match rng.u8(..5) {
                    0 => bytes.push(rng.u8(CTRL_C + 1..)),
                    _ => bytes.extend(rng.choice(&fragments).unwrap().bytes()),
                }
            }
            let mut decoder = Decoder::default();
            let chunks = bytes.chunks(rng.usize(1..5));
            let inputs: Vec<_> = chunks.flat_map(|chunk| decoder.decode_bytes(chunk)).collect();
            assert_eq!(inputs, Decoder::default().decode_bytes(&bytes), "{bytes:?}");
            let is_control_char =
                |input: &Input| matches!(input, Input::Key(Key::Char(c)) if c.is_control());
            assert!(!inputs.iter().any(is_control_char), "{bytes:?}");
            assert_eq!(decoder.decode_bytes(&[CTRL_C]), [Input::Key(Key::Ctrl('c'))], "{bytes:?}");
        }
    }

    #[test]
    fn ctrl_c_aborts_incomplete_input() {
        for prefix in [&b"\x1b["[..], b"\x1b[200~half", b"\xd0", b"\xff"] {
            assert_eq!(
                decode_chunks(&[prefix, b"\x03"]),
                [Input::Key(Key::Ctrl('c'))],
                "{prefix:?}"
            );
        }
    }
}
