//! The values of a plan being written, each of which remembers where it came from.

use std::fmt;

use itertools::Itertools;

use super::finding::SourceLocation;
use crate::model::calendar::DateOrDateTime;
use crate::model::text::escape_controls;

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Value {
    Text(String),
    /// A number, or anything else that is already spelt as in a plan.
    Literal(String),
    Date(DateOrDateTime),
    List(Vec<Value>),
    Table(Keys),
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Entry {
    pub key: String,
    pub value: Value,
    pub spot: SourceLocation,
}

/// A table, in the order in which it is written.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Keys(pub Vec<Entry>);

impl Keys {
    pub fn get(&self, key: &str) -> Option<&Entry> {
        self.0.iter().find(|entry| entry.key == key)
    }

    pub fn has(&self, key: &str) -> bool {
        self.get(key).is_some()
    }

    pub fn remove(&mut self, key: &str) {
        self.0.retain(|entry| entry.key != key);
    }

    pub fn set(&mut self, key: &str, value: Value, spot: SourceLocation) {
        let entry = Entry { key: key.into(), value, spot };
        match self.0.iter_mut().find(|old| old.key == key) {
            Some(old) => *old = entry,
            None => self.0.push(entry),
        }
    }

    /// Sets a key in the table that `tables` lead to, and makes those that are not there yet.
    pub fn set_within(&mut self, tables: &[&str], key: &str, value: Value, spot: SourceLocation) {
        let [outer, inner @ ..] = tables else { return self.set(key, value, spot) };
        if !self.has(outer) {
            self.set(outer, Value::Table(Self::default()), spot);
        }
        let entry = self.0.iter_mut().find(|entry| entry.key == *outer);
        if let Some(Entry { value: Value::Table(keys), .. }) = entry {
            keys.set_within(inner, key, value, spot);
        }
    }

    /// Adds to the list under `key`.
    pub fn extend_list(&mut self, key: &str, more: Vec<Value>, spot: SourceLocation) {
        match self.0.iter_mut().find(|entry| entry.key == key) {
            Some(Entry { value: Value::List(items), .. }) => items.extend(more),
            _ if more.is_empty() => {}
            _ => self.set(key, Value::List(more), spot),
        }
    }
}

impl Value {
    pub fn text(text: &str) -> Self {
        Self::Text(text.into())
    }

    pub fn literal(literal: impl ToString) -> Self {
        Self::Literal(literal.to_string())
    }

    /// A list's items, or the value alone.
    pub fn items(&self) -> &[Self] {
        if let Self::List(items) = self { items } else { std::slice::from_ref(self) }
    }

    /// Always on one line.
    pub fn toml(&self) -> String {
        match self {
            Self::Text(text) => {
                format!("\"{}\"", escape_controls(text).replace('\\', "\\\\").replace('"', "\\\""))
            }
            Self::Literal(literal) => literal.clone(),
            Self::Date(stamp) => match stamp.time {
                Some(time) => stamp.date.to_datetime(time).to_string(),
                None => stamp.date.to_string(),
            },
            Self::List(items) => format!("[{}]", items.iter().map(Self::toml).join(", ")),
            Self::Table(keys) => {
                let entry =
                    |entry: &Entry| format!("{} = {}", toml_key(&entry.key), entry.value.toml());
                format!("{{ {} }}", keys.0.iter().map(entry).join(", "))
            }
        }
    }
}

pub fn toml_key(key: &str) -> String {
    let is_bare = key.chars().all(|c| c.is_ascii_alphanumeric() || matches!(c, '_' | '-'));
    if is_bare && !key.is_empty() { key.into() } else { Value::text(key).toml() }
}

/// As a person would type it into a cell of the editor.
impl fmt::Display for Value {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let is_simple = |item: &Self| match item {
            Self::Text(text) => !text.contains([',', ';', '[']),
            Self::Literal(_) | Self::Date(_) => true,
            Self::List(_) | Self::Table(_) => false,
        };
        match self {
            Self::Text(text) | Self::Literal(text) => f.write_str(text),
            Self::Date(stamp) => stamp.fmt(f),
            Self::List(items) if items.iter().all(is_simple) => items.iter().format(", ").fmt(f),
            Self::List(_) | Self::Table(_) => f.write_str(&self.toml()),
        }
    }
}
