use super::*;
use crate::report::tree::RecordedSearch;
use crate::report::{Reportable, ResultDetails};
use crate::solver::budget::testing::parse;
use crate::solver::search::testing::run_checked_search;
use crate::solver::search::{Method, SearchSettings, SearchSnapshot};

/// Returns the output of each step and of the end, for a small classic search.
fn format_trace(format: TraceFormat, deadline: Option<Instant>) -> (Vec<Option<String>>, String) {
    let plan = parse(crate::testing::get_example("budget-three-years"));
    let optimum = crate::solver::search::testing::solve_plan(&plan, Method::Fast).statistics.value;
    let (outcome, tree, annotations) =
        run_checked_search(&plan, &SearchSettings::new(Method::Classic), 1_000, optimum);
    let report = Report {
        title: String::new(),
        kind: "budget",
        objective_format: plan.get_objective_format(),
        method: Method::Classic,
        statistics: outcome.statistics,
        elapsed_seconds: 0.0,
        details: ResultDetails::default(),
        remarks: Vec::new(),
        defect: None,
        agreement: Default::default(),
    };
    let explainer =
        RecordedSearch { plan: &*plan, recording: &SearchSnapshot { outcome, tree, annotations } };
    let mut writer = TraceWriter::new(format, None, deadline);
    let steps = (0..=1).map(|step| writer.format_step(&explainer, step)).collect();
    (steps, writer.format_end(&explainer, &report))
}

#[test]
fn expired_deadline_drops_step() {
    for format in [TraceFormat::Text, TraceFormat::Json, TraceFormat::Dot] {
        assert!(format_trace(format, None).0[1].is_some(), "{format:?}");
        assert_eq!(format_trace(format, Some(Instant::now())).0[1], None, "{format:?}");
    }
    let (_, graph) = format_trace(TraceFormat::Dot, Some(Instant::now()));
    assert!(graph.contains("n0 [") && !graph.contains("n1") && graph.ends_with("}\n"), "{graph}");
}

#[test]
fn expired_deadline_abridges_html() {
    let [full, abridged] =
        [None, Some(Instant::now())].map(|deadline| format_trace(TraceFormat::Html, deadline).1);
    let inspect_page = |page: &str| {
        ["class=\"terms\"", "time limit expired", "id=\"node-1\""].map(|text| page.contains(text))
    };
    assert_eq!(inspect_page(&full), [true, false, true]);
    assert_eq!(inspect_page(&abridged), [false, true, true]);
}
