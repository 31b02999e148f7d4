//! Decodes text files, and encodes plans as UTF-8 with their original line ending.

use chardetng::{EncodingDetector, Iso2022JpDetection, Utf8Detection};
use encoding_rs::{Encoding, UTF_8};

use crate::error::{Diagnostic, Refusal};

const BYTE_ORDER_MARK: &str = "\u{feff}";

/// The encoding and line ending of a text file. The default is UTF-8 with LF.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct TextFileFormat {
    encoding: &'static Encoding,
    /// Whether the file starts with a byte-order mark (BOM).
    has_bom: bool,
    line_ending: &'static str,
}

impl Default for TextFileFormat {
    fn default() -> Self {
        Self { encoding: UTF_8, has_bom: false, line_ending: "\n" }
    }
}

impl TextFileFormat {
    /// Encodes `text` as UTF-8, with the original line ending and any UTF-8 byte-order mark.
    pub fn encode_text(self, text: &str) -> Vec<u8> {
        let prefix = if self.has_bom && self.encoding == UTF_8 { BYTE_ORDER_MARK } else { "" };
        [prefix, text].concat().replace('\n', self.line_ending).into()
    }

    /// Returns a warning if the encoding is a legacy code page, which can only be guessed.
    pub(crate) fn get_encoding_warning(self) -> Option<Diagnostic> {
        let name = self.encoding.name();
        let message = format!("read as {name}; if names look wrong, pass --encoding");
        (self.encoding.output_encoding() != UTF_8).then(|| Diagnostic::new(message))
    }
}

/// Decodes `bytes` and normalizes line endings to LF. A BOM overrides `requested_encoding`; with
/// neither, the encoding is detected.
pub fn decode_text(
    bytes: &[u8],
    requested_encoding: Option<&'static Encoding>,
) -> Result<(String, TextFileFormat), Refusal> {
    let (text, encoding, had_errors) =
        requested_encoding.unwrap_or_else(|| detect_encoding(bytes)).decode(bytes);
    if text.matches('\0').count() > text.len() / 8 {
        return Err(Refusal::from_message(
            "is not text; save it as UTF-8 or XLSX, or for UTF-16 pass --encoding utf-16le",
        ));
    }
    let [crlf_count, lf_count, cr_count] =
        ["\r\n", "\n", "\r"].map(|end| text.matches(end).count());
    let ending_counts =
        [(cr_count - crlf_count, "\r"), (crlf_count, "\r\n"), (lf_count - crlf_count, "\n")];
    let line_ending = ending_counts.iter().max_by_key(|end| end.0).map_or("\n", |end| end.1);
    let text = text.trim_start_matches(BYTE_ORDER_MARK).replace("\r\n", "\n").replace('\r', "\n");
    if had_errors {
        let line = text.lines().position(|line| line.contains('\u{fffd}')).map(|index| index + 1);
        let name = encoding.name();
        let message = format!("invalid {name} byte sequence; retype the text, or pass --encoding");
        return Err(Refusal::new(vec![Diagnostic { line, ..Diagnostic::new(message) }]));
    }
    Ok((
        text,
        TextFileFormat { encoding, has_bom: Encoding::for_bom(bytes).is_some(), line_ending },
    ))
}

fn detect_encoding(bytes: &[u8]) -> &'static Encoding {
    // The detector gives the same answer for valid UTF-8, but scores every code page first.
    if str::from_utf8(bytes).is_ok() {
        return UTF_8;
    }
    let mut detector = EncodingDetector::new(Iso2022JpDetection::Deny);
    detector.feed(bytes, true);
    detector.guess(None, Utf8Detection::Allow)
}

#[cfg(test)]
mod tests {
    use encoding_rs::{
        GBK, IBM866, UTF_16LE, WINDOWS_1251, WINDOWS_1252, WINDOWS_1253, WINDOWS_1255,
    };

    use super::*;

    #[test]
    fn detects_code_pages() {
        for (encoding, name) in [
            (WINDOWS_1251, "Ремонт покрытия на перегоне"),
            (IBM866, "Ремонт покрытия на перегоне"),
            (WINDOWS_1252, "Straße, Brücke, café"),
            (WINDOWS_1253, "Επισκευή οδοστρώματος στη γέφυρα"),
            (WINDOWS_1255, "תיקון הכביש ליד הגשר הישן"),
            (GBK, "桥梁路面维修工程"),
        ] {
            let expected = format!("name = \"{name}\"\n");
            let (text, format) = decode_text(&encoding.encode(&expected).0, None).unwrap();
            assert_eq!(text, expected);
            assert!(format.get_encoding_warning().is_some());
            assert_eq!(format.encode_text(&text), expected.as_bytes());
        }
    }

    #[test]
    fn utf8_round_trips() {
        for prefix in ["", BYTE_ORDER_MARK] {
            for line_ending in ["\n", "\r\n", "\r"] {
                let source = format!("{prefix}Мост{line_ending}橋{line_ending}");
                let (text, format) = decode_text(source.as_bytes(), None).unwrap();
                assert_eq!(text, "Мост\n橋\n");
                assert_eq!(format.encode_text(&text), source.as_bytes());
            }
        }
    }

    #[test]
    fn utf16_needs_bom_or_flag() {
        let text = "title = \"Мост\"\n";
        let bytes: Vec<u8> = text.encode_utf16().flat_map(u16::to_le_bytes).collect();
        assert_eq!(decode_text(&[&[0xff, 0xfe], &bytes[..]].concat(), None).unwrap().0, text);
        assert_eq!(decode_text(&bytes, Some(UTF_16LE)).unwrap().0, text);
        assert!(decode_text(&bytes, None).unwrap_err().to_string().contains("--encoding"));
    }

    #[test]
    fn invalid_utf8_reports_line() {
        let bytes = ["# Покрытие\n# caf".as_bytes(), b"\xe9\n"].concat();
        assert_eq!(decode_text(&bytes, Some(UTF_8)).unwrap_err().diagnostics[0].line, Some(2));
    }
}
