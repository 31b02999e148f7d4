//! `roadcrew trace`: prints the search step by step.

use std::process::ExitCode;
use std::time::Instant;

use super::input::InputArgs;
use super::output::{get_terminal_width, write_to_stdout};
use super::search::{OutputCost, ReplanFlag, SearchArgs, StrategyFlag, print_defect};
use super::{CliError, get_exit_code, print_to_stderr};
use crate::export::trace::{self, TraceFormat, TraceWriter};
use crate::solver::search::{Method, PauseCondition};

/// The tree is kept in memory, so a trace stops at about this many nodes and steps.
const TRACE_CAPACITY: usize = 200_000;

#[derive(Debug, clap::Args)]
pub struct Args {
    /// Search method
    #[arg(long, value_enum, default_value = "classic")]
    method: Method,
    /// Output format
    #[arg(long, value_enum, default_value = "text")]
    format: TraceFormat,
    #[command(flatten)]
    strategy: StrategyFlag,
    #[command(flatten)]
    replan: ReplanFlag,
    #[command(flatten)]
    searching: SearchArgs,
    #[command(flatten)]
    input: InputArgs,
}

pub fn run_trace(args: &Args, start_time: Instant) -> Result<ExitCode, CliError> {
    let session = args.input.open_session()?;
    let mut limits = args.searching.create_limits(start_time, OutputCost::Low);
    let mut writer = TraceWriter::new(args.format, get_terminal_width(), limits.deadline);
    // These formats are written after the search, in time that grows with the tree.
    if matches!(args.format, TraceFormat::Html | TraceFormat::Dot) {
        limits.deadline = limits.deadline.map(|end| end - args.searching.get_time_limit() / 4);
    }
    let job = session.start_search(
        args.strategy.build_settings(Some(args.method))?,
        args.searching.get_thread_count(),
        TRACE_CAPACITY,
        PauseCondition::Step(0),
    );
    let mut is_truncated = false;
    for step in 0.. {
        job.get_control().set_goal(PauseCondition::Step(step as u64));
        if !job.get_control().wait_within_limits(&limits, drop)
            || job.with_tree(|branches| branches.get_tree().get_last_step()) < step
        {
            break;
        }
        let Some(lines) = job.with_tree(|branches| writer.format_step(branches, step)) else {
            is_truncated = true;
            break;
        };
        if !write_to_stdout(lines.as_bytes())? {
            return Ok(ExitCode::SUCCESS);
        }
        if limits.is_expired()
            || limits.max_nodes.is_some_and(|node_limit| {
                job.get_control().get_statistics().node_count >= node_limit
            })
        {
            break;
        }
    }
    let report = args.replan.select_result(job.get_result()).build_report();
    let statistics = report.statistics;
    write_to_stdout(job.with_tree(|branches| writer.format_end(branches, &report)).as_bytes())?;
    print_defect(report.defect.as_ref());
    if is_truncated {
        print_to_stderr("roadcrew: the trace omits its last step, which exceeded --time-limit");
    } else if !statistics.is_finished && !job.get_control().has_failed() {
        print_to_stderr(format!(
            "roadcrew: the trace reached a limit after {}",
            trace::text::format_search_counts(&statistics)
        ));
    }
    Ok(get_exit_code(&statistics))
}
