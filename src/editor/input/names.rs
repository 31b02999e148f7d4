//! Resolves references to works and crews by id, name or prefix, and parses precedence lags.

use itertools::Itertools;
use toml_edit::{Array, InlineTable, Value};

use super::{CellParser, ParsedCellInput, normalize_span_spacing, split_list};
use crate::editor::{format_as_input, value_text};
use crate::io::Document;
use crate::model::number::Decimal;
use crate::model::schema::FieldType;
use crate::model::source::{SourceNode, SourceValue};
use crate::model::span::TimeSpan;

/// The keywords that may follow a lag, each with whether the lag is elapsed time, which includes
/// nights and days off. Any prefix of a keyword matches.
const LAG_KEYWORDS: [(&str, bool); 3] = [("elapsed", true), ("clock", true), ("working", false)];

pub struct NamedRow {
    pub id: String,
    pub name: String,
}

struct ParsedReference {
    id: String,
    /// The id and name of the referenced row, for display.
    label: String,
    lag: Option<String>,
    is_elapsed: Option<bool>,
}

impl CellParser<'_> {
    /// Parses `input` as references to rows of `tables`, each with an optional lag. If the plan has
    /// a calendar and a lag does not say whether it is elapsed or working time, returns both
    /// results for the user to choose from.
    pub(super) fn parse_references(
        &self,
        tables: &[&str],
        input: &str,
    ) -> Result<Vec<ParsedCellInput>, String> {
        let rows = self.list_candidate_rows(tables);
        let is_exact_match =
            |row: &NamedRow| row.id == input || row.name.eq_ignore_ascii_case(input);
        let items =
            if rows.iter().any(is_exact_match) { vec![input] } else { split_list(input).collect() };
        let parsed_references: Vec<ParsedReference> =
            items.into_iter().map(|item| self.parse_reference(&rows, item)).try_collect()?;
        let supports_elapsed =
            self.clock.is_some() && self.field.item_fields.iter().any(|key| key.key == "elapsed");
        let is_ambiguous = supports_elapsed
            && parsed_references
                .iter()
                .any(|reference| reference.lag.is_some() && reference.is_elapsed.is_none());
        let elapsed_options: &[bool] = if is_ambiguous { &[true, false] } else { &[false] };
        elapsed_options
            .iter()
            .map(|&is_elapsed| self.interpret_references(&parsed_references, is_elapsed))
            .collect()
    }

    /// Returns the rows of `tables` that the cell may reference, which excludes its own row.
    pub(super) fn list_candidate_rows(&self, tables: &[&str]) -> Vec<NamedRow> {
        let root = self.document.get_root();
        let current_row = self.path.get_parent().find_node(root);
        let rows = tables
            .iter()
            .filter_map(|table| root.get(table))
            .flat_map(|rows| rows.get_items().iter().zip(1..));
        let get_text = |row: &SourceNode, key| row.get(key).and_then(SourceNode::to_text);
        rows.filter(|(row, _)| {
            !current_row.is_some_and(|current_row| std::ptr::eq(current_row, *row))
        })
        .map(|(row, number): (&SourceNode, usize)| NamedRow {
            id: get_text(row, "id").unwrap_or(number.to_string()),
            name: get_text(row, "name").unwrap_or_default(),
        })
        .collect()
    }

    fn parse_reference(&self, rows: &[NamedRow], input: &str) -> Result<ParsedReference, String> {
        let is_exact_match =
            rows.iter().any(|row| row.id == input || row.name.eq_ignore_ascii_case(input));
        let name_and_lag = input
            .rsplit_once('+')
            .filter(|_| !is_exact_match && !self.field.item_fields.is_empty());
        let (name, lag) = name_and_lag.map_or((input, ""), |(name, lag)| (name.trim(), lag.trim()));
        let (span, suffix) = lag.rsplit_once(' ').unwrap_or((lag, ""));
        let is_span =
            |text: &str| Decimal::from_text(text).is_some() || TimeSpan::from_text(text).is_ok();
        let matched_keyword = LAG_KEYWORDS.iter().find(|(keyword, _)| {
            !is_span(lag) && !suffix.is_empty() && keyword.starts_with(suffix)
        });
        let lag = if matched_keyword.is_some() { span } else { lag };
        // An unknown name is passed through, so that plan validation reports it.
        let row = find_row(rows, name)?;
        Ok(ParsedReference {
            id: row.map_or(name, |row| &row.id).into(),
            label: row.map_or(name.into(), NamedRow::format_label),
            lag: (!lag.is_empty()).then(|| normalize_span_spacing(lag)),
            is_elapsed: matched_keyword.map(|&(_, is_elapsed)| is_elapsed),
        })
    }

    /// Builds the edit for `references`. `default_elapsed` applies to lags without a keyword.
    fn interpret_references(
        &self,
        references: &[ParsedReference],
        default_elapsed: bool,
    ) -> Result<ParsedCellInput, String> {
        let (mut items, mut descriptions) = (Array::new(), Vec::new());
        for reference in references {
            let (Some(lag), [work, span, ..]) = (&reference.lag, self.field.item_fields) else {
                items.push(&reference.id);
                descriptions.push(reference.label.clone());
                continue;
            };
            let mut table = InlineTable::new();
            table.insert(work.key, reference.id.as_str().into());
            table.insert(
                span.key,
                value_text::parse_input_value(span, lag, self.document.get_root())?,
            );
            let is_elapsed = reference.is_elapsed.unwrap_or(default_elapsed);
            if is_elapsed {
                table.insert("elapsed", true.into());
            }
            table.fmt();
            items.push(table);
            let lag = match self
                .clock
                .as_ref()
                .and_then(|clock| Some((clock, clock.parse_duration(lag)?)))
            {
                _ if is_elapsed => format!("{lag} elapsed time"),
                Some((clock, time)) => clock.format_working_time(time),
                None => lag.clone(),
            };
            descriptions.push(format!("{lag} after {}", reference.label));
        }
        let text = match (self.field.field_type, references) {
            (FieldType::Reference(_), [reference]) => reference.id.clone(),
            _ => Value::from(items).to_string(),
        };
        Ok(self.create_interpretation(text, descriptions.join("; ")))
    }
}

impl NamedRow {
    pub fn format_label(&self) -> String {
        format!("{} {}", self.id, self.name).trim_end().into()
    }
}

/// Finds the row that `input` matches: by exact id, or else case-insensitively by the entire id or
/// name, then a prefix, then a substring. Several matches at the same stage are an error.
pub fn find_row<'a>(rows: &'a [NamedRow], input: &str) -> Result<Option<&'a NamedRow>, String> {
    if let Some(row) = rows.iter().find(|row| row.id == input) {
        return Ok(Some(row));
    }
    // A number that matches no id is a typo, not a name prefix.
    if !input.contains(char::is_alphabetic) {
        return Ok(None);
    }
    let input = input.to_lowercase();
    let matchers: [fn(&str, &str) -> bool; 3] = [
        |name, input| name == input,
        |name, input| name.starts_with(input),
        |name, input| input.len() > 2 && name.contains(input),
    ];
    for matcher in matchers {
        let is_match = |row: &&NamedRow| {
            [&row.id, &row.name].iter().any(|name| matcher(&name.to_lowercase(), &input))
        };
        match rows.iter().filter(is_match).collect_vec()[..] {
            [] => {}
            [row] => return Ok(Some(row)),
            ref candidates => {
                let names = candidates.iter().take(4).map(|row| row.format_label()).join(" or ");
                return Err(format!("{input} could be {names}; type more of it, or the id"));
            }
        }
    }
    Ok(None)
}

/// Formats a list of predecessors with their lags, such as `dig, mill +24 h elapsed`.
pub fn format_references(document: &Document, list: &SourceNode) -> String {
    let format_node = |node: &SourceNode| format_as_input(node, document.get_text());
    let format_item = |item: &SourceNode| {
        let Some(work) = item.get("work") else { return format_node(item) };
        let Some(lag) = item.get("lag") else { return format_node(work) };
        let keyword = match item.get("elapsed") {
            Some(flag) if flag.item == SourceValue::Boolean(true) => " elapsed",
            _ if document.get_root().get("calendar").is_some() => " working",
            _ => "",
        };
        format!("{} +{}{keyword}", format_node(work), format_node(lag))
    };
    list.get_items().iter().map(format_item).join(", ")
}
