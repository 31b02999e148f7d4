//! The flags that the search commands share, and running a search within their limits.

use std::sync::atomic::AtomicBool;
use std::sync::{Arc, LazyLock};
use std::time::{Duration, Instant};

use indicatif::{ProgressBar, ProgressDrawTarget, ProgressStyle};

use crate::report::{SolverDefect, formatting};
use crate::session::{Session, SolveResult};
use crate::solver::search::{Method, SearchLimits, SearchSettings, Strategy};

#[derive(Debug, clap::Args)]
pub struct SearchArgs {
    /// Stop after this time and use the best schedule found
    #[arg(long, value_name = "SECONDS", default_value = "10", value_parser = parse_seconds)]
    time_limit: Duration,
    /// Stop after about this many nodes; the run is then reproducible
    #[arg(long, value_name = "N")]
    node_limit: Option<u64>,
    /// Number of search threads [default: all cores]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=256))]
    threads: Option<u16>,
}

#[derive(Debug, clap::Args)]
pub struct StrategyFlag {
    /// Which open node the classic method expands next; implies --method classic [default: best]
    #[arg(long, value_enum)]
    strategy: Option<Strategy>,
}

#[derive(Debug, clap::Args)]
pub struct ReplanFlag {
    /// Replace a valid agreed schedule if a better one is found
    #[arg(long)]
    replan: bool,
}

impl ReplanFlag {
    pub fn select_result(&self, result: Arc<dyn SolveResult>) -> Arc<dyn SolveResult> {
        result.get_replanned().filter(|_| self.replan).unwrap_or(result)
    }
}

impl StrategyFlag {
    /// Returns the search settings. `method` is the value of `--method`, if given.
    pub fn build_settings(&self, method: Option<Method>) -> Result<SearchSettings, String> {
        match (self.strategy, method) {
            (None, method) => Ok(SearchSettings::new(method.unwrap_or_default())),
            (Some(strategy), None | Some(Method::Classic)) => {
                Ok(SearchSettings { strategy, ..SearchSettings::new(Method::Classic) })
            }
            (Some(_), Some(_)) => {
                Err("--strategy is for the classic method; omit --method fast".into())
            }
        }
    }
}

fn parse_seconds(text: &str) -> Result<Duration, &'static str> {
    const SECONDS_PER_YEAR: f64 = 365.0 * 86_400.0;
    let seconds = text.parse::<f64>().ok().filter(|&seconds| seconds > 0.0);
    seconds
        .map(|seconds| Duration::from_secs_f64(seconds.min(SECONDS_PER_YEAR)))
        .ok_or("expected a number of seconds greater than 0")
}

/// The time that a command needs after its search. It is linear in the plan's size, so it is
/// estimated as a multiple of the time that reading the plan took under the machine's current load.
#[derive(Clone, Copy, Debug)]
pub enum OutputCost {
    /// A table, JSON or CSV.
    Low,
    /// A workbook, a picture, a map, crew sheets, or an edit of every work in the plan's file.
    High,
}

impl SearchArgs {
    pub fn get_time_limit(&self) -> Duration {
        self.time_limit
    }

    /// Returns limits whose deadline counts from `start_time`, so it includes reading the plan,
    /// and leaves time for the output. From now on SIGINT stops the search, not the process.
    pub fn create_limits(&self, start_time: Instant, output_cost: OutputCost) -> SearchLimits {
        let (read_time_factor, max_share) = match output_cost {
            OutputCost::Low => (2, 0.25),
            OutputCost::High => (10, 0.7),
        };
        let reserve =
            (read_time_factor * start_time.elapsed()).min(self.time_limit.mul_f64(max_share));
        SearchLimits {
            deadline: Some(start_time + self.time_limit - reserve),
            max_nodes: self.node_limit,
            interrupt: register_interrupt(),
            ..SearchLimits::default()
        }
    }

    pub fn get_thread_count(&self) -> usize {
        self.threads.map_or(0, usize::from)
    }

    /// Searches until completion or one of `limits`, showing progress if stderr is a terminal.
    pub fn run_search(
        &self,
        session: &(dyn Session + 'static),
        settings: SearchSettings,
        limits: &SearchLimits,
    ) -> Arc<dyn SolveResult> {
        let mut progress = None;
        let result = session.run_search(settings, self.get_thread_count(), limits, |statistics| {
            let (verdict, nodes) = (
                session.get_objective_format().format_verdict(&statistics),
                formatting::format_count(statistics.node_count, "node"),
            );
            progress
                .get_or_insert_with(create_progress_bar)
                .set_message(format!("{verdict}; {nodes}"));
        });
        progress.inspect(ProgressBar::finish_and_clear);
        print_defect(result.get_defect().as_ref());
        result
    }
}

/// Returns the flag that SIGINT sets, from the first call on, instead of terminating the process.
pub fn register_interrupt() -> Arc<AtomicBool> {
    static INTERRUPT: LazyLock<Arc<AtomicBool>> = LazyLock::new(|| {
        let interrupt = Arc::<AtomicBool>::default();
        // If registration fails, SIGINT keeps its default action.
        let _ = signal_hook::flag::register(signal_hook::consts::SIGINT, interrupt.clone());
        interrupt
    });
    INTERRUPT.clone()
}

/// Writes the message of `defect` to stderr.
pub fn print_defect(defect: Option<&SolverDefect>) {
    if let Some(defect) = defect {
        super::print_to_stderr(format!("roadcrew: {}", defect.message));
    }
}

fn create_progress_bar() -> ProgressBar {
    let style = ProgressStyle::with_template("{elapsed:>3} {wide_msg}");
    ProgressBar::with_draw_target(None, ProgressDrawTarget::stderr_with_hz(5))
        .with_style(style.unwrap_or_else(|_| ProgressStyle::default_spinner()))
}
