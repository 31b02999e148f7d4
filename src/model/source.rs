//! The unvalidated syntax tree of a plan: TOML values with their positions in the source text.

use super::calendar::DateOrDateTime;
use super::number::{Decimal, MICROS};

/// A range of bytes in the plan's text.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct SourceSpan {
    pub start: u32,
    pub end: u32,
}

impl SourceSpan {
    pub fn slice_text(self, text: &str) -> &str {
        text.get(self.start as usize..self.end as usize).unwrap_or_default()
    }
}

#[derive(Clone, Debug, PartialEq)]
pub struct SourceNode {
    pub span: SourceSpan,
    pub item: SourceValue,
}

#[derive(Clone, Debug, PartialEq)]
pub enum SourceValue {
    /// Control characters are already escaped by `escape_controls`.
    Text(Box<str>),
    Integer(i64),
    Decimal(Decimal),
    Infinite,
    Boolean(bool),
    Date(DateOrDateTime),
    List(Box<[SourceNode]>),
    Table(Box<[SourceEntry]>),
    /// A valid TOML value that no plan key accepts, such as `nan` or a time of day.
    Unsupported,
}

#[derive(Clone, Debug, PartialEq)]
pub struct SourceEntry {
    pub key: Box<str>,
    pub value: SourceNode,
}

impl SourceNode {
    pub fn get_entries(&self) -> &[SourceEntry] {
        match &self.item {
            SourceValue::Table(entries) => entries,
            _ => &[],
        }
    }

    pub fn get(&self, key: &str) -> Option<&SourceNode> {
        self.get_entries().iter().find(|entry| &*entry.key == key).map(|entry| &entry.value)
    }

    /// Returns the node at a dotted `path` such as `scheme.type`.
    pub fn find_by_path(&self, path: &str) -> Option<&SourceNode> {
        path.split('.').try_fold(self, |node, key| node.get(key))
    }

    /// Returns the items of a list. Any other value is treated as a list of one item.
    pub fn get_items(&self) -> &[SourceNode] {
        match &self.item {
            SourceValue::List(items) => items,
            _ => std::slice::from_ref(self),
        }
    }

    /// Returns a string, or an integer used as a name, as text.
    pub fn to_text(&self) -> Option<String> {
        match &self.item {
            SourceValue::Text(text) => Some(text.to_string()),
            SourceValue::Integer(number) => Some(number.to_string()),
            _ => None,
        }
    }

    pub fn as_datetime(&self) -> Option<DateOrDateTime> {
        match self.item {
            SourceValue::Date(datetime) => Some(datetime),
            _ => None,
        }
    }

    pub fn to_micros(&self) -> Option<i64> {
        match self.item {
            SourceValue::Integer(number) => Some(number.saturating_mul(MICROS).max(-i64::MAX)),
            SourceValue::Decimal(number) => Some(number.micros),
            _ => None,
        }
    }
}
