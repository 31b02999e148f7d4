//! Converts a plan and a search outcome to tables, figures and sentences that do not depend on
//! the plan's kind, and writes them in each output format.

mod agreement;
pub mod budget;
pub mod camps;
pub mod crew_sheet;
pub mod curve;
mod defect;
pub mod derivation;
pub mod figure;
pub mod fleet;
pub mod formatting;
pub mod layout;
pub mod network;
mod objective;
pub mod recovery;
pub mod resources;
pub mod route;
pub mod scale;
pub mod scheme;
pub mod table;
#[cfg(test)]
mod testing;
pub mod tree;

pub use agreement::{AgreedScheduleStatus, ReplanComparison};
use crew_sheet::CrewSheet;
use curve::TradeoffCurve;
pub use defect::SolverDefect;
use derivation::BoundDerivation;
use figure::FigureSet;
pub use objective::{ObjectiveFormat, ObjectiveUnit};
use table::{Cell, Table};

use crate::model::calendar::DayBoundary;
use crate::model::scheme::Scheme;
use crate::solver::search::{FrontPoint, Method, Problem, SearchOutcome, SearchStatistics};

/// Error for a manual order that violates a constraint. Holds the message.
#[derive(Debug, thiserror::Error)]
pub enum ManualOrderError {
    /// A crew has works that it may not do, or too many works. Reassigning them may fix the order.
    #[error("{0}")]
    CrewAssignment(String),
    #[error("{0}")]
    Other(String),
}

/// The reporting interface of a plan kind. The TUI panes and the writers use nothing else of it.
pub trait Reportable: Problem {
    fn get_objective_format(&self) -> ObjectiveFormat;

    /// Returns whether the classic method's search tree is small enough for a person to follow.
    fn is_small(&self) -> bool;

    /// Returns a short label for the works in [`ResultDetails::flagged_works`], such as "late".
    fn get_flag_label(&self) -> &'static str;

    /// Returns the scheme that locates the works, or `None` if the kind has no travel.
    fn get_scheme(&self) -> Option<&Scheme> {
        None
    }

    /// Builds the tables, JSON fields and summary sentences for `decision`.
    fn build_result_details(
        &self,
        decision: &Self::Decision,
        outcome: &SearchOutcome<Self>,
    ) -> ResultDetails;

    /// Builds the figures of the scheme and result panes for `decision`, or for the plan alone.
    fn build_figures(&self, decision: Option<&Self::Decision>) -> FigureSet;

    /// Returns one or two sentences on `work` in `decision`, such as why it is late or its cost.
    fn explain_work(&self, decision: &Self::Decision, work: usize) -> String;

    /// Returns a detailed explanation of a work's times, or of the result if no work is given.
    fn explain_in_detail(&self, _decision: &Self::Decision, _work: Option<usize>) -> Vec<String> {
        Vec::new()
    }

    /// Builds one sheet per crew, if the kind has crews. Without a decision the sheets are blank.
    fn build_crew_sheets(&self, _decision: Option<&Self::Decision>) -> Vec<CrewSheet> {
        Vec::new()
    }

    /// Explains the last annotation of `path`, which starts at the root. For a pruned node, the
    /// pruning annotation follows the node's own. A search remark is passed as a path of length 1.
    fn explain_node(&self, path: &[&Self::Annotation]) -> Explanation;

    /// Returns a clause that explains a node's expansion order, if its bound does not determine it.
    fn get_priority_reason(&self, _annotation: &Self::Annotation) -> Option<&'static str> {
        None
    }

    /// Builds the figures of the partial solution at the last node of the path. With `None` the
    /// panes show the incumbent.
    fn build_node_figures(&self, _path: &[&Self::Annotation]) -> Option<FigureSet> {
        None
    }

    /// Derives the bound of the last node of the path term by term; for the root, also the general
    /// rule. Called for one node at a time, so it may be much slower than [`Self::explain_node`].
    fn derive_bound(&self, _path: &[&Self::Annotation]) -> BoundDerivation {
        BoundDerivation::default()
    }

    /// Formats the number of candidate solutions, such as "5! = 120 orders".
    fn format_search_space(&self) -> Option<String> {
        None
    }

    /// Whether the kind has a trade-off curve.
    const HAS_CURVE: bool = false;

    /// Builds the trade-off curve through the points returned by [`Problem::compute_front`].
    fn build_curve(&self, _points: &[FrontPoint<Self>]) -> Option<TradeoffCurve> {
        None
    }

    /// Renders the plan as an integer program in the LP file format.
    fn render_lp_file(&self) -> Result<String, String> {
        Err("only a resources plan can be written as an integer program".into())
    }

    /// Returns each crew's work ids in order, if the kind supports manual ordering.
    fn list_crew_orders(&self, _decision: &Self::Decision) -> Vec<Vec<String>> {
        Vec::new()
    }

    /// Converts each crew's work ids to a decision: the inverse of [`Self::list_crew_orders`].
    /// The error names the violated constraint.
    fn apply_manual_order(
        &self,
        _orders: &[Vec<String>],
    ) -> Result<Self::Decision, ManualOrderError> {
        Err(ManualOrderError::Other(
            "only the works of a route plan can be ordered manually".into(),
        ))
    }

    /// Returns the plan's agreed schedule, if it is complete and valid.
    fn restore_agreed(&self) -> Option<Self::Decision> {
        None
    }

    /// Returns the number of works that differ between `decision` and the agreed schedule.
    fn count_changes(&self, _decision: &Self::Decision) -> usize {
        0
    }

    /// Returns each work's crew and start time, if the kind supports agreed schedules.
    fn list_work_starts(&self, _decision: &Self::Decision) -> Vec<WorkStart> {
        Vec::new()
    }
}

/// A crew's start on a work. `time` is in the plan's ticks.
pub struct WorkStart {
    pub work: usize,
    pub crew: usize,
    pub time: crate::model::number::Time,
}

/// The tables, fields and sentences that describe a decision.
#[derive(Clone, Debug, Default)]
pub struct ResultDetails {
    /// The `schedule` of JSON output.
    pub schedule: Table,
    /// Further tables, each under its own key in JSON output.
    pub tables: Vec<(&'static str, Table)>,
    /// Further fields of JSON output.
    pub fields: Vec<(&'static str, Cell)>,
    /// Ordered by importance, because the TUI may show only the first.
    pub sentences: Vec<String>,
    /// The works to mark in the works pane, such as the late ones.
    pub flagged_works: Vec<usize>,
}

/// The text for a search tree node, a pruning reason or a search remark.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Explanation {
    /// The node's branching decision, shown in its tree row. About 20 characters; a label that may
    /// be longer puts the most recent decision first.
    pub label: String,
    /// The ids of the works that the node has fixed, in execution order.
    pub path: Vec<String>,
    /// The source of the bound, or the pruning reason, with actual values. Keep it under about 150
    /// characters: the tree adds a sentence on the node's state, and 80 columns show three lines.
    pub text: String,
}

impl Explanation {
    pub fn new(label: impl Into<String>, text: impl Into<String>) -> Self {
        Self { label: label.into(), path: Vec::new(), text: text.into() }
    }

    /// Creates an explanation with no label, for a pruning reason or a remark, which has no row.
    pub fn from_text(text: impl Into<String>) -> Self {
        Self::new("", text)
    }
}

/// Everything that the writers print about one result.
#[derive(Clone, Debug)]
pub struct Report {
    pub title: String,
    pub kind: &'static str,
    pub objective_format: ObjectiveFormat,
    pub method: Method,
    /// Values have the search's sign; [`ObjectiveFormat::to_display_value`] restores the user's.
    pub statistics: SearchStatistics,
    pub elapsed_seconds: f64,
    /// Empty without a decision.
    pub details: ResultDetails,
    /// The search's remarks. If there is no decision, they explain why.
    pub remarks: Vec<String>,
    /// Its message is also the first of `remarks`.
    pub defect: Option<SolverDefect>,
    /// Set if the result is the plan's agreed schedule.
    pub agreement: Option<AgreedScheduleStatus>,
}

impl Report {
    /// Formats the value and its status, as in "worst lateness 48, proved optimal".
    pub fn format_verdict(&self) -> String {
        match self.agreement {
            Some(agreement) => agreement.format_verdict(&self.objective_format, &self.statistics),
            None => self.objective_format.format_verdict(&self.statistics),
        }
    }
}

/// Returns the day boundary for dating `start`. A zero-duration work uses the end of the day;
/// otherwise its start would be dated the morning after its finish.
fn get_start_boundary<T: Ord>(start: T, finish: T) -> DayBoundary {
    if start < finish { DayBoundary::Start } else { DayBoundary::End }
}
