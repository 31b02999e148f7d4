//! `roadcrew check`: validates a plan, or compares a manual order with the best one found.

use std::process::ExitCode;
use std::sync::Arc;
use std::time::Instant;

use super::CliError;
use super::input::InputArgs;
use super::output::{get_stdout_width, write_to_stdout};
use super::search::{OutputCost, SearchArgs, print_defect};
use crate::export;
use crate::model::text::escape_controls;
use crate::report::{ManualOrderError, Report, formatting};
use crate::session::SolveResult;
use crate::solver::search::{Method, SearchSettings, Status};

#[derive(Debug, clap::Args)]
pub struct Args {
    /// A comma-separated order of work IDs to evaluate; pass it once per crew
    #[arg(long, value_name = "ID,ID,...")]
    order: Vec<String>,
    #[command(flatten)]
    searching: SearchArgs,
    #[command(flatten)]
    input: InputArgs,
}

pub fn run_check(args: &Args, start_time: Instant) -> Result<ExitCode, CliError> {
    if args.order.is_empty() {
        let document = args.input.open_document()?;
        let works = formatting::format_count(
            document.get_root().get("work").map_or(0, |works| works.get_items().len()),
            "work",
        );
        let verdict = format!(
            "{}: a valid {} plan of {works}; run `solve` to check that it is feasible",
            args.input.plan.display(),
            document.get_schema().kind
        );
        return write_to_stdout((escape_controls(&verdict) + "\n").as_bytes())
            .map(|_| ExitCode::SUCCESS);
    }
    let session = args.input.open_session()?;
    let parse_ids = |order: &String| {
        order.split(',').map(str::trim).filter(|id| !id.is_empty()).map(String::from).collect()
    };
    let manual_result =
        session.evaluate_orders(&args.order.iter().map(parse_ids).collect::<Vec<_>>());
    let hint = if args.order.len() == 1
        && matches!(manual_result, Err(ManualOrderError::CrewAssignment(_)))
    {
        "; pass --order once per crew"
    } else {
        ""
    };
    let manual_result =
        manual_result.map_err(|violation| format!("invalid --order: {violation}{hint}"))?;
    let limits = args.searching.create_limits(start_time, OutputCost::Low);
    let best = args.searching.run_search(&*session, SearchSettings::new(Method::Fast), &limits);
    let report = compare_with_best(&*manual_result, best.get_replanned().unwrap_or(best));
    write_to_stdout(export::render_text(&report, get_stdout_width()).as_bytes())
        .map(|_| ExitCode::SUCCESS)
}

/// Returns the report of the `manual` order, with the bound of `best` unless the order refutes it.
fn compare_with_best(manual: &dyn SolveResult, mut best: Arc<dyn SolveResult>) -> Report {
    let mut report = manual.build_report();
    let manual_value = report.statistics.value;
    if let Some(refuted) = manual_value.and_then(|value| best.refute_with(value)) {
        print_defect(refuted.get_defect().as_ref());
        best = refuted;
    }
    let best_statistics = best.get_statistics();
    report.title = format!("{}, in your order", report.title);
    report
        .details
        .sentences
        .insert(0, report.objective_format.format_comparison(&report.statistics, &best_statistics));
    report.statistics.bound = best_statistics.bound;
    if manual_value.is_some() && best_statistics.bound == manual_value {
        report.statistics.status = Status::Optimal;
    }
    report.defect = best.get_defect();
    report.remarks.splice(..0, report.defect.iter().map(|defect| defect.message.clone()));
    if best_statistics.value.is_some() && best_statistics.value < manual_value {
        let orders =
            best.list_orders().into_iter().map(|order| format!(" --order {}", order.join(",")));
        report.remarks.push(format!("A better order is{}", orders.collect::<String>()));
    }
    report
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::session::testing::{FALSE_OPTIMUM_MESSAGE, create_faulty_session};
    use crate::solver::search::SearchLimits;

    #[test]
    fn order_refutes_optimum() {
        let session = create_faulty_session(&[Some(8), None]);
        let best = session.run_search(
            SearchSettings::new(Method::Fast),
            1,
            &SearchLimits::default(),
            drop,
        );
        let compare_order = |value: &str| {
            compare_with_best(
                &*session.evaluate_orders(&[vec![value.into()]]).unwrap(),
                best.clone(),
            )
        };
        let equal = compare_order("8");
        assert_eq!((equal.statistics.status, equal.defect), (Status::Optimal, None));
        let better = compare_order("6");
        assert_eq!((better.statistics.status, better.statistics.bound), (Status::Feasible, None));
        assert_eq!(better.remarks, [FALSE_OPTIMUM_MESSAGE]);
    }

    #[test]
    fn omits_missing_best_order() {
        let session = create_faulty_session(&[]);
        let manual = session.evaluate_orders(&[vec!["6".into()]]).unwrap();
        assert_eq!(compare_with_best(&*manual, session.create_unsolved_result()).remarks, [""; 0]);
    }
}
