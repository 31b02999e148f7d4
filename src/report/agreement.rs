//! Status text and JSON fields for a result that is the agreed schedule.
//!
//! The agreed schedule is the one stored in the plan. While it is valid it is the result, even if
//! the search has a better incumbent, and the status then says what replanning would save.

use super::table::Cell;
use super::{ObjectiveFormat, formatting};
use crate::model::number::Value;
use crate::solver::search::{SearchStatistics, Status};

#[derive(Clone, Copy, Debug)]
pub struct AgreedScheduleStatus {
    /// `None` if the search has found no better schedule.
    pub replan: Option<ReplanComparison>,
}

/// The search's incumbent, compared with the agreed schedule.
#[derive(Clone, Copy, Debug)]
pub struct ReplanComparison {
    pub saving: Value,
    /// The number of works whose crew or start would change, or that would be added or skipped.
    pub move_count: usize,
    pub is_optimal: bool,
}

impl AgreedScheduleStatus {
    /// Formats the verdict, as in "worst lateness 2, as agreed; replanning saves 2".
    pub fn format_verdict(
        self,
        objective_format: &ObjectiveFormat,
        statistics: &SearchStatistics,
    ) -> String {
        let outcome = objective_format.format_outcome(statistics.value.unwrap_or_default());
        format!("{outcome}, {}", self.format_status(objective_format, statistics))
    }

    /// Formats the part of the verdict that follows the value.
    pub fn format_status(
        self,
        objective_format: &ObjectiveFormat,
        statistics: &SearchStatistics,
    ) -> String {
        match self.replan {
            Some(replan) => {
                format!(
                    "as agreed; replanning saves {}",
                    objective_format.format_difference(replan.saving)
                )
            }
            None if statistics.status == Status::Optimal => "as agreed, proved optimal".into(),
            None => "as agreed, not proved".into(),
        }
    }

    /// Returns a sentence on what replanning would gain and change.
    pub fn format_replan_hint(self, objective_format: &ObjectiveFormat) -> Option<String> {
        let ReplanComparison { saving, move_count, is_optimal } = self.replan?;
        Some(format!(
            "Replanning (--replan, or R in the TUI) would lower the {} by {}{} and move {}.",
            objective_format.display_name,
            if is_optimal { "" } else { "at least " },
            objective_format.format_difference(saving),
            formatting::format_count(move_count, "work")
        ))
    }

    /// Returns the top-level JSON fields.
    pub fn list_fields(self) -> [(&'static str, Cell); 3] {
        [
            ("as_agreed", Cell::Flag(true)),
            ("replan_saving", self.replan.map(|replan| replan.saving).into()),
            ("replan_moves", self.replan.map(|replan| replan.move_count).into()),
        ]
    }
}
