//! A fast path that extracts long numeric arrays before the TOML parser runs.
//!
//! That parser needs about 200 bytes per value, and a matrix may have four million values.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::model::number::Decimal;
use crate::model::source::{SourceNode, SourceSpan, SourceValue};

/// Shorter arrays are left to the TOML parser.
const MIN_ARRAY_BYTES: usize = 200;

/// Arrays by the byte offset of their `[`, which may turn out to be inside a string or comment.
pub type ArraysByOffset = FxHashMap<usize, Box<[SourceNode]>>;

pub struct ArrayExtraction {
    /// The source text, with the content of each extracted array replaced by spaces.
    pub text: String,
    pub arrays: ArraysByOffset,
}

/// Extracts numeric arrays from `text` until their total exceeds `max_values` values, except those
/// that start at `skipped_offsets`.
pub fn extract_arrays(
    text: &str,
    max_values: usize,
    skipped_offsets: &FxHashSet<usize>,
) -> ArrayExtraction {
    let (mut blanked_text, mut arrays, mut value_count) = (String::new(), FxHashMap::default(), 0);
    for (bracket_offset, _) in text
        .match_indices('[')
        .filter(|(bracket_offset, _)| !skipped_offsets.contains(bracket_offset))
    {
        let content = &text[bracket_offset + 1..];
        let length = content.bytes().position(|byte| !b"0123456789., \t\r\ninf".contains(&byte));
        let length = length
            .filter(|&length| length >= MIN_ARRAY_BYTES && content.as_bytes()[length] == b']');
        let Some(content) = length.map(|length| &content[..length]) else { continue };
        value_count += content.bytes().filter(|&byte| byte == b',').count();
        if let Some(nodes) = (value_count <= max_values)
            .then(|| parse_numbers(content, bracket_offset + 1))
            .flatten()
        {
            blanked_text.push_str(&text[blanked_text.len()..=bracket_offset]);
            blanked_text.extend(std::iter::repeat_n(' ', content.len()));
            arrays.insert(bracket_offset, nodes);
        }
    }
    blanked_text.push_str(&text[blanked_text.len()..]);
    ArrayExtraction { text: blanked_text, arrays }
}

/// Parses the comma-separated `content`, which begins at byte offset `start`. Returns `None`
/// unless the TOML parser would give the same value for every element.
fn parse_numbers(content: &str, mut start: usize) -> Option<Box<[SourceNode]>> {
    let is_digits = |part: &str| !part.is_empty() && part.bytes().all(|byte| byte.is_ascii_digit());
    let parse_element = |part: &str| {
        let (token_start, token) =
            (start + part.len() - part.trim_ascii_start().len(), part.trim_ascii());
        start += part.len() + 1;
        let (integer_part, fraction) =
            token.split_once('.').map_or((token, None), |(a, b)| (a, Some(b)));
        let item = match fraction {
            _ if token == "inf" => SourceValue::Infinite,
            _ if !is_digits(integer_part)
                || integer_part.len() > 1 && integer_part.starts_with('0') =>
            {
                return None;
            }
            Some(fraction) if is_digits(fraction) => {
                SourceValue::Decimal(Decimal::from_text(token)?)
            }
            Some(_) => return None,
            None => SourceValue::Integer(integer_part.parse().ok()?),
        };
        Some(SourceNode {
            span: SourceSpan { start: token_start as u32, end: (token_start + token.len()) as u32 },
            item,
        })
    };
    if content.contains('\r') && content.replace("\r\n", "").contains('\r') {
        return None;
    }
    let content = content.trim_ascii_end();
    content.strip_suffix(',').unwrap_or(content).split(',').map(parse_element).collect()
}
