//! Everything in a plan but its works: what `--with` gives, and the flags over that.

use itertools::Itertools;

use super::draft::Draft;
use crate::error::{Diagnostic, Refusal};
use crate::import::ImportOptions;
use crate::import::finding::{Findings, SheetDiagnostic, SourceLocation};
use crate::import::flag::Flag;
use crate::import::value::{Entry, Keys, Value};
use crate::io::read::read_file;
use crate::io::{decode, syntax};
use crate::model::schema::{Field, FieldType};
use crate::model::source::{SourceNode, SourceSpan, SourceValue};
use crate::model::{SCHEMAS, Schema};

pub struct Head {
    pub form: &'static Schema,
    pub keys: Keys,
}

impl Head {
    /// A plan that cannot be read is refused, and an empty route plan stands in for it.
    pub fn open(options: &ImportOptions, findings: &Findings) -> Self {
        let starter = SCHEMAS[1..].iter().find(|form| Some(form.kind) == options.kind());
        let head = if let Some(path) = &options.with {
            let text = read_file(path).and_then(|bytes| decode::decode_text(&bytes, None));
            text.and_then(|(text, _)| Self::parse(&text, SourceLocation::Line)).map_err(|refusal| {
                let name = path.display().to_string();
                SourceLocation::Flag(Flag::With)
                    .says(refusal.diagnostics[0].format_with_file(&name))
                    .ask(Flag::With)
            })
        } else if let Some(form) = starter {
            Ok(Self::sample(form, options, findings))
        } else {
            Ok(Self::default())
        };
        findings.accept(head).unwrap_or_default()
    }

    /// `spot` names a line of the text.
    fn parse(text: &str, spot: impl Fn(usize) -> SourceLocation) -> Result<Self, Refusal> {
        let refusal = |faults| Refusal::new(Diagnostic::from_issues(text, faults));
        let root = syntax::parse_toml(text).map_err(refusal)?;
        let kind = root.get("kind").and_then(SourceNode::to_text);
        let form = SCHEMAS.iter().find(|form| Some(form.kind) == kind.as_deref());
        let breaks = text.match_indices('\n').map(|(at, _)| at).collect_vec();
        let line =
            |node: &SourceNode| breaks.partition_point(|&at| at < node.span.start as usize) + 1;
        let mut keys = keys_of(&root, text, &|node| spot(line(node)));
        keys.remove("work");
        Ok(Self { form: form.unwrap_or(&SCHEMAS[0]), keys })
    }

    fn sample(form: &'static Schema, options: &ImportOptions, findings: &Findings) -> Self {
        let spot = SourceLocation::Flag(Flag::Kind);
        let mut head = Self::parse(form.template, |_| spot).unwrap_or_default();
        head.keys.remove("title");
        head.keys.remove("scheme");
        if options.budget.is_some() {
            head.keys.remove("budget");
        }
        let samples = head.keys.0.iter().filter(|entry| entry.key != "kind");
        let samples =
            samples.map(|entry| format!("{} = {}", entry.key, entry.value.toml())).join(", ");
        if !samples.is_empty() {
            let remark =
                spot.says(format!("these settings are only samples, to be edited: {samples}"));
            findings.warn(match head.field("budget") {
                Some(_) => remark.advise("--budget gives your own").ask(Flag::Budget),
                None => remark.advise("--with takes your own from a plan"),
            });
        }
        head
    }

    /// The keys of a work.
    pub fn work_fields(&self) -> Vec<&'static Field> {
        match self.field("work").map(|field| field.field_type) {
            Some(FieldType::TableArray(fields)) => fields.iter().collect(),
            _ => Vec::new(),
        }
    }

    /// A top-level key that this kind of plan can have.
    pub fn field(&self, key: &str) -> Option<&'static Field> {
        self.form.fields.iter().find(|field| field.key == key)
    }

    /// The value of a key in a top-level table.
    pub fn get(&self, table: &str, key: &str) -> Option<&Value> {
        let Value::Table(keys) = &self.keys.get(table)?.value else { return None };
        keys.get(key).map(|entry| &entry.value)
    }

    /// Sets a key in a top-level table, if its flag is given.
    pub fn set_flag(&mut self, table: &str, flag: Flag, value: Option<Value>) {
        if let Some(value) = value {
            self.keys.set_within(
                &[table],
                &flag.name().replace('-', "_"),
                value,
                SourceLocation::Flag(flag),
            );
        }
    }

    /// As the plan's reader would see it now, for asking which keys are allowed.
    pub fn root(&self) -> Result<SourceNode, SheetDiagnostic> {
        let draft = Draft::of(&self.keys);
        syntax::parse_toml(&draft.text).map_err(|faults| {
            let first = Diagnostic::from_issues(&draft.text, faults).into_iter().next();
            draft.trace(&first.unwrap_or_default())
        })
    }
}

impl Default for Head {
    fn default() -> Self {
        Self { form: &SCHEMAS[0], keys: Keys::default() }
    }
}

/// The root of a plan that has nothing in it.
pub fn empty_root() -> SourceNode {
    SourceNode { span: SourceSpan::default(), item: SourceValue::Table(Box::default()) }
}

fn keys_of(table: &SourceNode, text: &str, spot: &dyn Fn(&SourceNode) -> SourceLocation) -> Keys {
    let entry = |entry: &crate::model::source::SourceEntry| Entry {
        key: entry.key.to_string(),
        value: value_of(&entry.value, text, spot),
        spot: spot(&entry.value),
    };
    Keys(table.get_entries().iter().map(entry).collect())
}

fn value_of(node: &SourceNode, text: &str, spot: &dyn Fn(&SourceNode) -> SourceLocation) -> Value {
    let is_number =
        |item: &SourceNode| item.to_micros().is_some() || item.item == SourceValue::Infinite;
    match &node.item {
        SourceValue::Text(text) => Value::text(text),
        SourceValue::Table(_) => Value::Table(keys_of(node, text, spot)),
        // A travel table has millions, so a row of numbers is kept as one piece of text.
        SourceValue::List(items) if items.iter().all(is_number) => Value::Literal(format!(
            "[{}]",
            items.iter().map(|item| item.span.slice_text(text)).join(", ")
        )),
        SourceValue::List(items) => {
            Value::List(items.iter().map(|item| value_of(item, text, spot)).collect())
        }
        _ => Value::literal(node.span.slice_text(text)),
    }
}
