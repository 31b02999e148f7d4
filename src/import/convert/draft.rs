//! The text of a plan being written, which remembers where each line came from.

use crate::error::Diagnostic;
use crate::import::finding::{SheetDiagnostic, SourceLocation};
use crate::import::value::{Entry, Keys, Value, toml_key};

#[derive(Default)]
pub struct Draft {
    pub text: String,
    origins: Vec<SourceLocation>,
}

impl Draft {
    /// The top of a plan: its plain keys, and then its tables.
    pub fn of(head: &Keys) -> Self {
        let mut draft = Self::default();
        let is_table = |value: &Value| matches!(value, Value::Table(_));
        let (tables, plain): (Vec<&Entry>, Vec<&Entry>) = head.0.iter().partition(|entry| {
            !entry.value.items().is_empty() && entry.value.items().iter().all(is_table)
        });
        plain.into_iter().for_each(|entry| draft.key(entry));
        for Entry { key, value, spot } in tables {
            let key = toml_key(key);
            let name = if is_table(value) { format!("[{key}]") } else { format!("[[{key}]]") };
            for item in value.items() {
                if let Value::Table(keys) = item {
                    draft.table(
                        &name,
                        keys,
                        if is_table(value) { *spot } else { origin(item, *spot) },
                    );
                }
            }
        }
        draft
    }

    /// Puts a comment and an empty line above everything.
    pub fn begin_with(&mut self, comment: &str) {
        self.text.insert_str(0, &format!("# {comment}\n\n"));
        self.origins.splice(..0, [SourceLocation::Sheet; 2]);
    }

    /// A table such as `[scheme]`, after an empty line.
    pub fn table(&mut self, name: &str, keys: &Keys, origin: SourceLocation) {
        if !self.text.is_empty() {
            self.line("", origin);
        }
        self.line(name, origin);
        keys.0.iter().for_each(|entry| self.key(entry));
    }

    /// A list of tables or of lists has a line for each, since each may come from another row.
    fn key(&mut self, Entry { key, value, spot }: &Entry) {
        let key = toml_key(key);
        let is_nested = |item: &Value| match item {
            Value::Table(_) | Value::List(_) => true,
            Value::Literal(literal) => literal.starts_with('['),
            Value::Text(_) | Value::Date(_) => false,
        };
        match value {
            Value::List(items) if items.len() > 1 && items.iter().any(is_nested) => {
                self.line(&format!("{key} = ["), *spot);
                for item in items {
                    self.line(&format!("  {},", item.toml()), origin(item, *spot));
                }
                self.line("]", *spot);
            }
            _ => self.line(&format!("{key} = {}", value.toml()), *spot),
        }
    }

    fn line(&mut self, line: &str, origin: SourceLocation) {
        self.text.extend([line, "\n"]);
        self.origins.push(origin);
    }

    /// What the plan's reader said of a line, as a finding about the sheet.
    pub fn trace(&self, diagnostic: &Diagnostic) -> SheetDiagnostic {
        let origin = diagnostic.line.and_then(|line| self.origins.get(line - 1));
        origin.unwrap_or(&SourceLocation::Sheet).says(&diagnostic.message)
    }
}

/// The cell that a table came from, or its row if it came from several.
fn origin(item: &Value, otherwise: SourceLocation) -> SourceLocation {
    let Value::Table(Keys(entries)) = item else { return otherwise };
    let Some(first) = entries.first().map(|entry| entry.spot) else { return otherwise };
    match first.get_row() {
        Some(row) if entries.iter().any(|entry| entry.spot != first) => SourceLocation::Row(row),
        _ => first,
    }
}
