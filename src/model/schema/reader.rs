//! Typed access to the values of a parsed plan, and collection of its errors and warnings.

use std::cell::{Cell, OnceCell, RefCell};
use std::collections::BTreeSet;

use rustc_hash::FxHashSet;

use crate::model::calendar::Calendar;
use crate::model::limits;
use crate::model::number::{Amount, FixedPoint, MICROS, Time};
use crate::model::source::{SourceNode, SourceSpan, SourceValue};
use crate::model::span::TimeSpan;
use crate::model::text::{escape_controls, format_thousands};
use crate::model::time_base::{ExactTime, TimeBase};

/// An error or a warning at one position in a plan's text.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct ValidationIssue {
    pub span: SourceSpan,
    /// States the key and value, the problem, and how to fix it.
    pub message: String,
    /// A warning does not prevent the plan from opening.
    pub is_warning: bool,
}

/// The state of one pass over a plan. Reading continues after an error, so that one pass reports
/// all of them.
pub struct ReadContext<'a> {
    text: &'a str,
    root: &'a SourceNode,
    /// The plan whose calendar converts durations. It is `root`, unless one value is validated in
    /// isolation.
    plan: &'a SourceNode,
    calendar: OnceCell<Option<Calendar>>,
    issues: RefCell<Vec<ValidationIssue>>,
    /// The nodes that have an error. They are keyed by address, because an array of tables has the
    /// same span as its first row.
    invalid_nodes: RefCell<FxHashSet<*const SourceNode>>,
    time_base: TimeBase,
    /// The denominators above 1 of the times that [`ValueReader::to_ticks`] has converted.
    denominators: RefCell<BTreeSet<i128>>,
    /// The greatest magnitude among those times.
    max_time: Cell<Time>,
}

impl<'a> ReadContext<'a> {
    pub fn new(text: &'a str, root: &'a SourceNode) -> Self {
        let (calendar, issues, invalid_nodes, denominators, max_time) = Default::default();
        let time_base = TimeBase::UNSCALED;
        Self {
            text,
            root,
            plan: root,
            calendar,
            issues,
            invalid_nodes,
            time_base,
            denominators,
            max_time,
        }
    }

    /// Sets the enclosing `plan`, to read a few keys as if they were part of it.
    pub fn with_plan(self, plan: &'a SourceNode) -> Self {
        Self { plan, ..self }
    }

    /// Returns the plan's calendar. It is read in a separate pass, so that its issues are not
    /// reported twice.
    fn get_calendar(&self) -> Option<&Calendar> {
        self.calendar
            .get_or_init(|| Calendar::from_root(ReadContext::new("", self.plan).get_root()))
            .as_ref()
    }

    pub fn get_root(&self) -> ValueReader<'_> {
        ValueReader { key: "", node: self.root, context: self }
    }

    pub fn into_issues(self) -> Vec<ValidationIssue> {
        let mut issues = self.issues.into_inner();
        issues.sort_by_key(|issue| issue.span.start);
        issues
    }
}

/// A cursor on one value or table of a plan. Getters return `None` for a key that is absent or
/// already has an error.
#[derive(Clone, Copy)]
pub struct ValueReader<'a> {
    pub key: &'a str,
    pub node: &'a SourceNode,
    context: &'a ReadContext<'a>,
}

impl<'a> ValueReader<'a> {
    pub fn get_root(self) -> Self {
        self.context.get_root()
    }

    /// Returns a reader for another `node` of the same plan.
    pub fn with_node(self, node: &'a SourceNode) -> Self {
        Self { node, ..self }
    }

    fn is_invalid(self) -> bool {
        let invalid_nodes = self.context.invalid_nodes.borrow();
        !matches!(self.node.item, SourceValue::Table(_))
            && invalid_nodes.contains(&std::ptr::from_ref(self.node))
    }

    /// Returns whether the plan has no errors so far. Cross-key checks run only if so, which keeps
    /// one mistake from producing several messages.
    pub fn is_error_free(self) -> bool {
        self.context.invalid_nodes.borrow().is_empty()
    }

    /// Returns whether `key` is present, even if its value is invalid.
    pub fn has_key(self, key: &str) -> bool {
        self.node.get(key).is_some()
    }

    pub fn iter_entries(self) -> impl Iterator<Item = Self> {
        let entries = self.node.get_entries().iter();
        entries.map(move |entry| Self { key: &entry.key, node: &entry.value, ..self })
    }

    pub fn get(self, key: &str) -> Option<Self> {
        self.iter_entries().find(|entry| entry.key == key).filter(|entry| !entry.is_invalid())
    }

    pub fn iter_items(self) -> impl ExactSizeIterator<Item = Self> {
        self.node.get_items().iter().map(move |node| Self { node, ..self })
    }

    /// Returns the rows or values under `key`, or an empty list if it is absent.
    pub fn read_list(self, key: &str) -> Vec<Self> {
        self.get(key).map(|list| list.iter_items().collect()).unwrap_or_default()
    }

    /// Like [`Self::read_list`], but reports an error for more than `max_count` items, which it
    /// calls `plural_noun`, and reports `empty_message` for an empty list.
    pub fn read_bounded_list(
        self,
        key: &str,
        max_count: usize,
        plural_noun: &str,
        empty_message: &str,
    ) -> Vec<Self> {
        let rows = self.read_list(key);
        if let Some(first_excess) = rows.get(max_count) {
            let (count, max_count) = (format_thousands(rows.len()), format_thousands(max_count));
            first_excess.report_error(format!(
                "{count} {plural_noun} exceed the limit of {max_count}; \
                 merge some, or split the plan"
            ));
        } else if let Some(list) = self.get(key).filter(|_| rows.is_empty()) {
            list.report_error(empty_message);
        }
        rows
    }

    pub fn as_text(self) -> Option<String> {
        self.node.to_text().filter(|_| !self.is_invalid())
    }

    /// Returns the value as a number. A duration with a unit is converted to the plan's time unit.
    pub fn as_number<U>(self) -> Option<FixedPoint<U>> {
        let micros = match self.as_time_span() {
            Some(span) => self.context.get_calendar()?.measure_span_rounded(span).to_micros(),
            None => self.node.to_micros()?,
        };
        (!self.is_invalid()).then_some(FixedPoint::from_micros(micros))
    }

    /// Returns a number or a duration with a unit as a time, without rounding.
    pub fn as_exact_time(self) -> Option<ExactTime> {
        let time = match self.as_time_span() {
            Some(span) => self.context.get_calendar()?.measure_span(span),
            None => Time::from_micros(self.node.to_micros()?).into(),
        };
        (!self.is_invalid()).then_some(time)
    }

    /// Returns a number or a duration with a unit in ticks of the current time base.
    pub fn as_time(self) -> Option<Time> {
        self.as_exact_time().map(|time| self.to_ticks(time))
    }

    pub fn read_time(self, key: &str) -> Option<Time> {
        self.get(key)?.as_time()
    }

    /// Converts `time` to ticks of the current time base, rounding down. Every time of a plan is
    /// converted here, so that the reader can choose a time base in which none is rounded.
    pub fn to_ticks(self, time: ExactTime) -> Time {
        let ReadContext { time_base, denominators, max_time, .. } = self.context;
        if time.get_denominator() > 1 {
            denominators.borrow_mut().insert(time.get_denominator());
        }
        let ticks = time.round_down(*time_base);
        max_time.update(|max_time| max_time.max(ticks).max(-ticks));
        ticks
    }

    pub fn get_time_base(self) -> TimeBase {
        self.context.time_base
    }

    /// Returns the denominators of the times converted so far.
    pub fn get_denominators(self) -> BTreeSet<i128> {
        self.context.denominators.borrow().clone()
    }

    /// Returns the greatest magnitude of the times converted so far.
    pub fn get_max_time(self) -> Time {
        self.context.max_time.get()
    }

    /// Calls `read` on the same plan with another `time_base`, and discards its diagnostics.
    pub fn read_again<T>(self, time_base: TimeBase, read: impl FnOnce(ValueReader<'_>) -> T) -> T {
        read(
            ReadContext { time_base, ..ReadContext::new(self.context.text, self.context.root) }
                .get_root(),
        )
    }

    /// Returns the value as a duration, if it is text with a time unit.
    pub fn as_time_span(self) -> Option<TimeSpan> {
        let SourceValue::Text(text) = &self.node.item else { return None };
        TimeSpan::from_text(text).ok()
    }

    pub(super) fn plan_has_calendar(self) -> bool {
        self.context.plan.get("calendar").is_some()
    }

    pub fn read_text(self, key: &str) -> Option<String> {
        self.get(key)?.as_text()
    }

    pub fn read_number<U>(self, key: &str) -> Option<FixedPoint<U>> {
        self.get(key)?.as_number()
    }

    pub fn read_count(self, key: &str) -> Option<usize> {
        let count: Amount = self.read_number(key)?;
        usize::try_from(count.to_micros() / MICROS).ok()
    }

    pub fn read_flag(self, key: &str) -> bool {
        self.get(key).is_some_and(|flag| flag.node.item == SourceValue::Boolean(true))
    }

    /// Returns the value as it appears in the source text, without quotes.
    pub fn get_source_text(self) -> String {
        self.node
            .to_text()
            .unwrap_or_else(|| escape_controls(self.node.span.slice_text(self.context.text)))
    }

    /// Reports an error on this value, unless it already has one. `message` states the problem and
    /// how to fix it.
    pub fn report_error(self, message: impl AsRef<str>) {
        if !self.is_invalid() {
            self.push_issue(message.as_ref(), false);
            self.context.invalid_nodes.borrow_mut().insert(self.node);
        }
    }

    /// Reports an error on the value under `key`, or on this table if `key` is absent.
    pub fn report_key_error(self, key: &str, message: impl AsRef<str>) {
        self.iter_entries().find(|entry| entry.key == key).unwrap_or(self).report_error(message);
    }

    /// Reports that the value under `key` makes the schedule exceed the maximum time.
    pub fn report_horizon_exceeded(self, key: &str) {
        let limit = format_thousands(limits::MAX_TIME);
        let message = format!("the schedule exceeds the time limit of {limit}; use a larger unit");
        self.report_key_error(key, message);
    }

    pub fn report_warning(self, message: impl AsRef<str>) {
        self.push_issue(message.as_ref(), true);
    }

    fn push_issue(self, description: &str, is_warning: bool) {
        const MAX_VALUE_CHARS: usize = 48;
        let Self { key, node, context } = self;
        let message = match node.item {
            _ if key.is_empty() => description.to_owned(),
            SourceValue::Table(_) | SourceValue::List(_) => format!("{key}: {description}"),
            _ => {
                let mut value = node.span.slice_text(context.text).chars();
                let display_value =
                    escape_controls(&value.by_ref().take(MAX_VALUE_CHARS).collect::<String>());
                format!(
                    "{key} = {display_value}{}: {description}",
                    value.next().map_or("", |_| "...")
                )
            }
        };
        context.issues.borrow_mut().push(ValidationIssue { span: node.span, message, is_warning });
    }
}
