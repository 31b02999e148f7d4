//! A session whose search makes false claims, and tests of how they are reported.

use std::sync::Arc;

use super::{Session, TypedSession};
use crate::export::{self, OutputFormat, TextWidth, trace};
use crate::model::number::Value;
use crate::report::curve::TradeoffCurve;
use crate::report::figure::FigureSet;
use crate::report::{Explanation, ManualOrderError, ObjectiveFormat, Reportable, ResultDetails};
use crate::solver::search::testing::{Action, ScriptedProblem};
use crate::solver::search::{
    FrontPoint, Method, PauseCondition, SearchLimits, SearchOutcome, SearchSettings, Status,
};

pub const FALSE_OPTIMUM_MESSAGE: &str = "Solver defect: a schedule of value 6 refutes the claimed optimum 8. Bounds and proofs are withdrawn.";

/// Creates a session whose search, for each of `steps`, submits a schedule of that value or, for
/// `None`, claims a proof.
pub fn create_faulty_session(steps: &[Option<i64>]) -> Arc<dyn Session> {
    let actions = steps.iter().map(|step| step.map_or(Action::Prove, Action::Submit));
    TypedSession::new_shared(
        &Arc::new(ScriptedProblem(actions.collect())),
        "faulty".into(),
        "script",
    )
}

impl Reportable for ScriptedProblem {
    fn get_objective_format(&self) -> ObjectiveFormat {
        ObjectiveFormat::new("cost", "cost")
    }

    fn is_small(&self) -> bool {
        true
    }

    fn get_flag_label(&self) -> &'static str {
        ""
    }

    fn build_result_details(&self, _: &i64, _: &SearchOutcome<Self>) -> ResultDetails {
        ResultDetails::default()
    }

    fn build_figures(&self, _: Option<&i64>) -> FigureSet {
        FigureSet::default()
    }

    fn explain_work(&self, _: &i64, _: usize) -> String {
        String::new()
    }

    fn explain_node(&self, _: &[&()]) -> Explanation {
        Explanation::default()
    }

    fn build_curve(&self, points: &[FrontPoint<Self>]) -> Option<TradeoffCurve> {
        Some(TradeoffCurve::new("curve", "x", self.get_objective_format(), points))
    }

    fn apply_manual_order(&self, orders: &[Vec<String>]) -> Result<i64, ManualOrderError> {
        Ok(orders[0][0].parse().unwrap())
    }
}

const FALSE_OPTIMUM: &[Option<i64>] = &[Some(8), None, Some(6), None];
const JSON_DEFECT: &str = r#""defect":{"claim":"optimal","claimed_value":8,"found_value":6,"#;

#[test]
fn result_reports_defect() {
    let session = create_faulty_session(FALSE_OPTIMUM);
    let report = session
        .run_search(SearchSettings::new(Method::Fast), 1, &SearchLimits::default(), drop)
        .build_report();
    let [table, json] = [OutputFormat::Table, OutputFormat::Json].map(|format| {
        let bytes = export::render_report(
            &report,
            FigureSet::default,
            Vec::new,
            format,
            TextWidth::Unwrapped,
        );
        String::from_utf8(bytes.unwrap()).unwrap()
    });
    assert!(table.contains("cost 6, feasible; no bound\n"), "{table}");
    assert!(table.contains("value 6 refutes the claimed optimum 8"), "{table}");
    assert!(json.contains(r#""status":"feasible","value":6,"bound":null"#), "{json}");
    assert!(json.contains(JSON_DEFECT), "{json}");
}

#[test]
fn trace_reports_defect() {
    let job = create_faulty_session(FALSE_OPTIMUM).start_search(
        SearchSettings::new(Method::Fast),
        1,
        100,
        PauseCondition::End,
    );
    job.get_control().wait_within_limits(&SearchLimits::default(), drop);
    let report = job.get_result().build_report();
    for (format, expected) in [
        (trace::TraceFormat::Text, "refutes the claimed optimum 8"),
        (trace::TraceFormat::Html, FALSE_OPTIMUM_MESSAGE),
        (trace::TraceFormat::Json, JSON_DEFECT),
    ] {
        let output = job.with_tree(|branches| trace::render_trace(branches, &report, format));
        assert!(output.contains(expected), "{output}");
    }
}

#[test]
fn front_withdraws_all_points() {
    let compute_front = |steps| {
        let settings = SearchSettings::new(Method::Fast);
        create_faulty_session(steps).compute_front(&settings, 1, &SearchLimits::default()).unwrap()
    };
    assert_eq!(compute_front(&[Some(8), None]).results[0].get_statistics().status, Status::Optimal);
    let front = compute_front(FALSE_OPTIMUM);
    let statistics = front.results[0].get_statistics();
    assert_eq!(
        (statistics.status, statistics.value),
        (Status::Feasible, Some(Value::from_integer(2)))
    );
    assert_eq!(front.curve.sentences, [FALSE_OPTIMUM_MESSAGE]);
    let json = export::render_curve("", &front.curve, OutputFormat::Json, TextWidth::PAGE).unwrap();
    assert!(String::from_utf8(json).unwrap().contains(JSON_DEFECT));
}
