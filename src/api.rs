//! The public library API. It is small because later releases must keep all of it compatible.

use std::fmt;
use std::path::Path;
use std::sync::Arc;
use std::time::{Duration, Instant};

use crate::error::Refusal;
use crate::export::{self, OutputFormat};
use crate::import::open_plan_file;
use crate::io::Document;
use crate::model::number::Value;
use crate::model::text::escape_controls;
use crate::report::Report;
use crate::session::{self, Session};
use crate::solver::search::{Method, SearchLimits, SearchSettings, Status};

/// A valid plan of any kind. Cloning it is cheap.
#[derive(Clone)]
pub struct Plan(Arc<dyn Session>);

impl Plan {
    /// Reads a plan, a spreadsheet of works or a PSPLIB file.
    ///
    /// # Errors
    /// The error lists every problem in the file, each with its position and a suggested fix.
    pub fn open(path: impl AsRef<Path>) -> Result<Self, Refusal> {
        let path = path.as_ref();
        let name = escape_controls(&path.file_name().unwrap_or_default().to_string_lossy());
        Ok(Self(session::create_session(
            &open_plan_file(path, &Default::default())?.document,
            &name,
        )))
    }

    /// Reads a plan from TOML.
    ///
    /// # Errors
    /// As for [`Plan::open`].
    pub fn parse(toml: &str) -> Result<Self, Refusal> {
        Ok(Self(session::create_session(&Document::from_toml(toml.into())?, "plan")))
    }

    /// Searches until optimality is proved or a limit in `options` is reached.
    pub fn solve(&self, options: &Options) -> Solution {
        let deadline = Instant::now().checked_add(options.time_limit);
        let limits =
            SearchLimits { deadline, max_nodes: options.node_limit, ..SearchLimits::default() };
        let result =
            self.0.run_search(SearchSettings::new(options.method), options.threads, &limits, drop);
        let result = result.get_replanned().filter(|_| options.replan).unwrap_or(result);
        Solution { report: result.build_report(), orders: result.list_orders() }
    }
}

impl fmt::Debug for Plan {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Plan").field(&self.0.get_title()).finish()
    }
}

/// Search options. Start from [`Options::default`] and set the fields that differ.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Options {
    /// `fast` by default.
    pub method: Method,
    /// Ten seconds by default.
    pub time_limit: Duration,
    /// A search that stops at this limit gives the same result every time.
    pub node_limit: Option<u64>,
    /// The number of threads. The default, 0, uses all cores.
    pub threads: usize,
    /// Whether a better schedule replaces a valid agreed one. Off by default.
    pub replan: bool,
}

impl Default for Options {
    fn default() -> Self {
        Self {
            method: Method::Fast,
            time_limit: Duration::from_secs(10),
            node_limit: None,
            threads: 0,
            replan: false,
        }
    }
}

/// The result of a search. `Display` formats it as the table that `roadcrew solve` prints.
#[derive(Clone, Debug)]
pub struct Solution {
    report: Report,
    orders: Vec<Vec<String>>,
}

impl Solution {
    /// Returns whether a schedule was found, and whether optimality or infeasibility is proved.
    pub fn status(&self) -> Status {
        self.report.statistics.status
    }

    /// Returns the objective value, if there is a schedule. [`Solution::to_json`] has its exact
    /// digits.
    pub fn value(&self) -> Option<f64> {
        self.to_display_value(self.report.statistics.value)
    }

    /// Returns a proven bound on the optimal value.
    pub fn bound(&self) -> Option<f64> {
        self.to_display_value(self.report.statistics.bound)
    }

    /// Describes a solver defect: a refuted bound or proof, with both values, or an aborted search.
    /// The schedule is then still valid, but there is no bound and the status is unproved.
    pub fn get_defect(&self) -> Option<&str> {
        self.report.defect.as_ref().map(|defect| defect.message.as_str())
    }

    /// Returns the ids of each crew's works in working order. Empty except for a route plan.
    pub fn orders(&self) -> &[Vec<String>] {
        &self.orders
    }

    /// Returns the full result, as `roadcrew solve --format json` prints it.
    pub fn to_json(&self) -> String {
        self.render_report(OutputFormat::Json)
    }

    fn to_display_value(&self, value: Option<Value>) -> Option<f64> {
        value.map(|value| self.report.objective_format.to_display_value(value).to_f64())
    }

    /// Renders the report in a text `format`, for which writing cannot fail.
    fn render_report(&self, format: OutputFormat) -> String {
        let bytes = export::render_report(
            &self.report,
            Default::default,
            Vec::new,
            format,
            export::TextWidth::PAGE,
        )
        .unwrap_or_default();
        String::from_utf8_lossy(&bytes).into()
    }
}

impl fmt::Display for Solution {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.render_report(OutputFormat::Table))
    }
}
