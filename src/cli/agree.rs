//! `roadcrew agree`: solves a route plan and saves the schedule in its file.

use std::process::ExitCode;
use std::sync::atomic::Ordering;
use std::time::Instant;

use super::output::{get_stdout_width, write_to_stdout};
use super::search::{OutputCost, ReplanFlag, SearchArgs, register_interrupt};
use super::{CliError, get_exit_code, print_to_stderr};
use crate::editor::{EditBuffer, SaveError};
use crate::export;
use crate::import::open_plan_file;
use crate::model::text::escape_controls;
use crate::report::formatting;
use crate::session::{self, ProgressEditor};
use crate::solver::search::{Method, SearchSettings};

/// 128 + SIGINT, as shells report it.
const EXIT_INTERRUPTED: u8 = 130;

#[derive(Debug, clap::Args)]
pub struct Args {
    /// The route plan file, which is modified in place
    plan: std::path::PathBuf,
    #[command(flatten)]
    replan: ReplanFlag,
    #[command(flatten)]
    searching: SearchArgs,
}

pub fn run_agree(args: &Args, start_time: Instant) -> Result<ExitCode, CliError> {
    let interrupt = register_interrupt();
    let name = escape_controls(&args.plan.display().to_string());
    let report_interrupt = || {
        print_to_stderr(format!("roadcrew: interrupted; {name} is unchanged"));
        Ok(ExitCode::from(EXIT_INTERRUPTED))
    };
    if args.plan == *"-"
        || args.plan.extension().is_some_and(|extension| !extension.eq_ignore_ascii_case("toml"))
    {
        let help = "`roadcrew import` creates one from a spreadsheet";
        return Err(format!("the schedule can be saved only in a TOML plan file; {help}").into());
    }
    let opened = open_plan_file(&args.plan, &Default::default())?;
    opened.warnings.iter().for_each(|warning| {
        print_to_stderr(format!("warning: {}", warning.format_with_file(&name)))
    });
    let mut buffer = EditBuffer::from_opened_plan(&args.plan, opened);
    let document = buffer.get_document();
    let kind = document.get_schema().kind;
    let progress = ProgressEditor::from_document(document)
        .ok_or(format!("cannot agree a schedule: a {kind} plan has no crews"))?;
    let limits = args.searching.create_limits(start_time, OutputCost::High);
    let is_interrupted = || interrupt.load(Ordering::Relaxed);
    let result = args.searching.run_search(
        &*session::create_session(document, &name),
        SearchSettings::new(Method::Fast),
        &limits,
    );
    if is_interrupted() {
        return report_interrupt();
    }
    let result = args.replan.select_result(result);
    let report = export::render_text(&result.build_report(), get_stdout_width()).into_bytes();
    if result.get_statistics().value.is_none() {
        write_to_stdout(&report)?;
        print_to_stderr(format!("There is no schedule to agree, so {name} is unchanged."));
        return Ok(get_exit_code(&result.get_statistics()));
    }
    let (edit, agreed_count) = progress.create_agree_edit(&*result, None);
    buffer.commit_edit(document.apply_edit(&edit)?.document);
    if is_interrupted() {
        return report_interrupt();
    }
    // `EditBuffer::save_to` would recreate a plan that was deleted or renamed during the search.
    let saved = if args.plan.exists() {
        buffer.save_to(&args.plan, false)
    } else {
        Err(SaveError::ChangedOnDisk)
    };
    saved.map_err(|error| format!("{name} {error}; the schedule is not saved"))?;
    write_to_stdout(&report)?;
    print_to_stderr(format!(
        "The crews and starts of {} are agreed, and saved in {name}.",
        formatting::format_count(agreed_count, "work")
    ));
    Ok(ExitCode::SUCCESS)
}
