//! `roadcrew solve` and `roadcrew front`.

use std::process::ExitCode;
use std::time::Instant;

use super::input::InputArgs;
use super::output::OutputArgs;
use super::search::{OutputCost, ReplanFlag, SearchArgs, StrategyFlag, print_defect};
use super::{CliError, get_exit_code, print_to_stderr};
use crate::editor::uid;
use crate::export::{self, OutputFormat};
use crate::model::text::escape_controls;
use crate::report::crew_sheet;
use crate::solver::search::Method;

#[derive(Debug, clap::Args)]
pub struct Args {
    /// Search method [default: fast]
    #[arg(long, value_enum)]
    method: Option<Method>,
    #[command(flatten)]
    strategy: StrategyFlag,
    #[command(flatten)]
    searching: SearchArgs,
    #[command(flatten)]
    output: OutputArgs,
    #[command(flatten)]
    input: InputArgs,
}

#[derive(Debug, clap::Args)]
pub struct SolveArgs {
    /// Output only this crew's daily sheet; `all` for every crew
    #[arg(long, value_name = "ID")]
    crew: Vec<String>,
    /// Also show the time calculation behind the result
    #[arg(long)]
    explain: bool,
    #[command(flatten)]
    replan: ReplanFlag,
    #[command(flatten)]
    args: Args,
}

pub fn run_solve(
    SolveArgs { crew, explain, replan, args }: &SolveArgs,
    start_time: Instant,
) -> Result<ExitCode, CliError> {
    let format = args.output.resolve_format(&args.input)?;
    let width = args.output.get_width();
    let document = args.input.open_document()?;
    let session = args.input.create_session(&document);
    let plan_uid = uid::get_plan_uid(&document, Some(&args.input.plan));
    // The syntax tree of a large plan would otherwise stay in memory during the search.
    drop(document);
    let write_sheets = |sheets| {
        let sheets = match crew.as_slice() {
            [] => crew_sheet::remove_empty_sheets(sheets),
            crew_ids => crew_sheet::select_sheets(sheets, crew_ids)?,
        };
        export::render_crew_sheets(session.get_title(), &plan_uid, &sheets, format, width)
    };
    let is_for_crews = !crew.is_empty() || format == OutputFormat::Ics;
    if is_for_crews {
        // Blank sheets reveal an invalid crew or format before any time is spent on the search.
        write_sheets(session.create_blank_crew_sheets())?;
    }
    format.check_scheme(session.get_scheme())?;
    if format == OutputFormat::Lp {
        return args
            .output
            .write_bytes(&args.input, session.format_lp_file()?.as_bytes())
            .map(|()| ExitCode::SUCCESS);
    }
    let is_text = !is_for_crews
        && matches!(format, OutputFormat::Table | OutputFormat::Json | OutputFormat::Csv);
    let limits = args
        .searching
        .create_limits(start_time, if is_text { OutputCost::Low } else { OutputCost::High });
    let result =
        args.searching.run_search(&*session, args.strategy.build_settings(args.method)?, &limits);
    let result = replan.select_result(result);
    let mut report = result.build_report();
    if *explain {
        report.details.sentences.extend(result.explain_derivation(None));
    }
    if !is_for_crews {
        let sheets = || result.build_crew_sheets();
        args.output.write_bytes(
            &args.input,
            &export::render_report(&report, || result.build_figures(), sheets, format, width)?,
        )?;
    } else if report.statistics.value.is_some() {
        args.output.write_bytes(&args.input, &write_sheets(result.build_crew_sheets())?)?;
    } else {
        let verdict = report.objective_format.format_verdict(&report.statistics);
        print_to_stderr(escape_controls(&format!(
            "roadcrew: {verdict}. {}",
            report.remarks.join(" ")
        )));
    }
    Ok(get_exit_code(&result.get_statistics()))
}

pub fn run_front(args: &Args, start_time: Instant) -> Result<ExitCode, CliError> {
    let format = args.output.resolve_format(&args.input)?;
    let session = args.input.open_session()?;
    let limits = args.searching.create_limits(start_time, OutputCost::Low);
    let front = session.compute_front(
        &args.strategy.build_settings(args.method)?,
        args.searching.get_thread_count(),
        &limits,
    );
    let curve = match (front, limits.first_failure.get()) {
        (Some(front), _) => front.curve,
        (None, Some(failure)) => return Err(failure.to_string().into()),
        (None, None) => {
            return Err("this plan has no trade-off curve; use `roadcrew solve`".to_owned().into());
        }
    };
    print_defect(curve.defect.as_ref());
    args.output.write_bytes(
        &args.input,
        &export::render_curve(session.get_title(), &curve, format, args.output.get_width())?,
    )?;
    Ok(ExitCode::from(u8::from(curve.coordinates.iter().all(Option::is_none))))
}
