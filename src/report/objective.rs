//! The name, direction and unit of a plan's objective, and the formatting of its values.

use super::formatting;
use super::table::Cell;
use crate::model::calendar::{Calendar, DayBoundary};
use crate::model::number::{Time, Value};
use crate::solver::search::{SearchStatistics, Status};

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct ObjectiveFormat {
    /// The `objective` in JSON output.
    pub key: &'static str,
    /// The display name, such as "worst lateness".
    pub display_name: &'static str,
    pub is_maximised: bool,
    unit: ObjectiveUnit,
    calendar: Option<Calendar>,
}

/// The unit of an objective's values.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ObjectiveUnit {
    Number,
    Money,
    /// Money that is nonzero if and only if a work is late or skipped.
    Penalty,
    /// Time past a due date. A negative value is slack.
    Lateness,
    /// The sum of the lateness of all works.
    TotalLateness,
    /// Accumulated working time, such as total travel.
    WorkHours,
    /// A finish time.
    FinishTime,
}

impl ObjectiveFormat {
    /// Creates the format of a minimised objective whose values are plain numbers.
    pub fn new(key: &'static str, display_name: &'static str) -> Self {
        Self { key, display_name, is_maximised: false, unit: ObjectiveUnit::Number, calendar: None }
    }

    pub fn with_unit(self, unit: ObjectiveUnit, calendar: Option<&Calendar>) -> Self {
        Self { unit, calendar: calendar.cloned(), ..self }
    }

    /// Converts a search value or bound to the user's sign: negates it if the objective is
    /// maximised.
    pub fn to_display_value(&self, value: Value) -> Value {
        if self.is_maximised { -value } else { value }
    }

    /// Formats a search value with its unit: "1 day 7 h", "12,500", "Fri 5 Jun 16:30".
    pub fn format_value(&self, value: Value) -> String {
        match (self.unit, &self.calendar) {
            (ObjectiveUnit::FinishTime, Some(calendar)) => {
                let micros = value.to_picos() / Value::from_micros(1).to_picos();
                let time = Time::from_micros(i64::try_from(micros).unwrap_or(i64::MAX));
                formatting::format_instant(time, DayBoundary::End, Some(calendar))
            }
            _ => self.format_difference(self.to_display_value(value)),
        }
    }

    /// Formats `delta`, the difference between two values, with its unit.
    pub fn format_difference(&self, delta: Value) -> String {
        match (self.unit, self.calendar.as_ref()) {
            (ObjectiveUnit::Money | ObjectiveUnit::Penalty, _) => formatting::format_money(delta),
            (ObjectiveUnit::Number, _) | (_, None) => {
                formatting::insert_separators(&formatting::format_precise_number(delta))
            }
            (ObjectiveUnit::WorkHours, calendar) => formatting::format_work_hours(delta, calendar),
            (
                ObjectiveUnit::Lateness | ObjectiveUnit::TotalLateness | ObjectiveUnit::FinishTime,
                calendar,
            ) => formatting::format_duration(delta, calendar),
        }
    }

    /// Formats the optimality gap as a percentage of the larger magnitude, at least 0.1%. A
    /// lateness, or a `value` and `bound` of opposite signs, has no meaningful ratio and gives the
    /// difference.
    pub fn format_gap(&self, value: Value, bound: Value) -> String {
        if self.unit == ObjectiveUnit::Lateness || (bound < Value::ZERO && value > Value::ZERO) {
            return self.format_difference(value - bound);
        }
        let magnitude = value.to_picos().unsigned_abs().max(bound.to_picos().unsigned_abs());
        let difference = (value - bound).to_picos().unsigned_abs();
        match difference.saturating_mul(1000).div_ceil(magnitude.max(1)) {
            tenths @ ..100 => format!("{}.{}%", tenths / 10, tenths % 10),
            tenths => format!("{}%", (tenths + 5) / 10),
        }
    }

    /// Converts a search value to a table cell.
    pub fn create_cell(&self, value: Value) -> Cell {
        let text = match self.format_slack(value).filter(|_| self.calendar.is_some()) {
            Some(slack) => format!("{slack} to spare"),
            None => self.format_value(value),
        };
        Cell::Formatted(self.to_display_value(value), text)
    }

    /// Returns whether `value` alone implies that no work is late.
    pub fn is_on_time(&self, value: Value) -> bool {
        matches!(
            self.unit,
            ObjectiveUnit::Lateness | ObjectiveUnit::TotalLateness | ObjectiveUnit::Penalty
        ) && value <= Value::ZERO
    }

    /// Formats the minimum slack over all works, if `value` is a negative lateness.
    fn format_slack(&self, value: Value) -> Option<String> {
        (self.unit == ObjectiveUnit::Lateness && value < Value::ZERO)
            .then(|| self.format_difference(-value))
    }

    /// Formats `value` as "worst lateness 48", or "all on time; the tightest has 1 day 7 h to
    /// spare".
    pub fn format_outcome(&self, value: Value) -> String {
        match self.format_slack(value) {
            Some(slack) => format!("all on time; the tightest has {slack} to spare"),
            None => self.format_brief_outcome(None, value),
        }
    }

    /// Formats `value` briefly, with the `previous` value from before an edit if that differs:
    /// "worst lateness 48 → 41".
    pub fn format_brief_outcome(&self, previous: Option<Value>, value: Value) -> String {
        let Some(previous) = previous.filter(|&previous| previous != value) else {
            return match self.format_slack(value) {
                Some(slack) => format!("all on time, {slack} to spare"),
                None if self.is_exactly_on_time(value) => "all on time".into(),
                None => format!("{} {}", self.display_name, self.format_value(value)),
            };
        };
        let (old_text, new_text) = (self.format_value(previous), self.format_value(value));
        match (self.format_slack(previous), self.format_slack(value)) {
            // Without a calendar, show the signed numbers, as a textbook does.
            _ if self.calendar.is_none() => {
                format!("{} {old_text} → {new_text}", self.display_name)
            }
            (Some(old_text), Some(new_text)) => {
                format!("all on time, {old_text} → {new_text} to spare")
            }
            (Some(old_text), None) if value == Value::ZERO => {
                format!("all on time, {old_text} → 0 to spare")
            }
            (Some(_), None) => format!("on time → {} {new_text}", self.display_name),
            (None, Some(new_text)) if previous == Value::ZERO => {
                format!("all on time, 0 → {new_text} to spare")
            }
            (None, Some(_)) => {
                format!("{old_text} late → {}", self.format_brief_outcome(None, value))
            }
            (None, None) if self.is_exactly_on_time(value) => {
                format!("{} {old_text} → all on time", self.display_name)
            }
            (None, None) if self.is_exactly_on_time(previous) => {
                format!("on time → {} {new_text}", self.display_name)
            }
            (None, None) => format!("{} {old_text} → {new_text}", self.display_name),
        }
    }

    /// Returns whether `value` is zero and is shown as "all on time". Without a calendar the number
    /// is shown instead, as in a textbook.
    fn is_exactly_on_time(&self, value: Value) -> bool {
        self.is_on_time(value) && value == Value::ZERO && self.calendar.is_some()
    }

    /// Formats the value and the proof status, as in "worst lateness 48, proved optimal".
    pub fn format_verdict(&self, statistics: &SearchStatistics) -> String {
        let Some(value) = statistics.value else {
            let is_infeasible = statistics.status == Status::Infeasible;
            return if is_infeasible { "no schedule exists" } else { "no schedule found" }.into();
        };
        let proof = match statistics.bound {
            _ if statistics.status == Status::Optimal => "proved optimal".into(),
            Some(bound) => format!(
                "feasible; {} bound {}, gap {}",
                if self.is_maximised { "upper" } else { "lower" },
                self.format_value(bound),
                self.format_gap(value, bound)
            ),
            None => "feasible; no bound".into(),
        };
        format!("{}, {proof}", self.format_outcome(value))
    }

    /// Returns a sentence that compares a `manual` order with the search's `incumbent`.
    pub fn format_comparison(
        &self,
        manual: &SearchStatistics,
        incumbent: &SearchStatistics,
    ) -> String {
        let manual = manual.value.unwrap_or_default();
        let incumbent_name =
            if incumbent.status == Status::Optimal { "the optimum" } else { "the best found" };
        let comparison_text = match incumbent.value {
            Some(incumbent) if incumbent < manual => {
                let value_text =
                    self.format_slack(incumbent).map(|slack| format!("{slack} to spare"));
                let value_text = value_text.unwrap_or_else(|| self.format_value(incumbent));
                format!(
                    "{} worse than {incumbent_name}, {value_text}",
                    self.format_difference(manual - incumbent)
                )
            }
            Some(incumbent) if incumbent == manual => format!("as good as {incumbent_name}"),
            _ => "better than any that the search has found".into(),
        };
        match self.format_slack(manual) {
            Some(slack) => {
                format!("Your order is on time with {slack} to spare: {comparison_text}.")
            }
            None => format!(
                "Your order gives {} {}: {comparison_text}.",
                self.display_name,
                self.format_value(manual)
            ),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn formats_gap() {
        for (unit, value, bound, expected) in [
            (ObjectiveUnit::Money, 12_579, 728, "94%"),
            (ObjectiveUnit::Money, 100, 0, "100%"),
            (ObjectiveUnit::Number, 1_000_000, 999_999, "0.1%"),
            (ObjectiveUnit::Number, -95, -100, "5.0%"),
            (ObjectiveUnit::Number, 3, -2, "5"),
            (ObjectiveUnit::Lateness, 48, 41, "7"),
        ] {
            let format = ObjectiveFormat::new("key", "name").with_unit(unit, None);
            let [value, bound] = [value, bound].map(Value::from_integer);
            assert_eq!(format.format_gap(value, bound), expected);
        }
    }
}
