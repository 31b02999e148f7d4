//! Tests that an agreed schedule remains the result while it is complete and valid.

use std::sync::Arc;

use itertools::Itertools;

use super::{ProgressEditor, SolveResult};
use crate::io::Document;
use crate::model::Plan;
use crate::model::number::Value;
use crate::report::table::Cell;
use crate::solver::route::rules::testing::{ConstrainedPlanSpec, enumerate_tours};
use crate::solver::search::{Method, PauseCondition, SearchSettings, Status};
use crate::testing::{get_example, get_seed_count, solve_plan_text};

const MANUAL_ORDER: &str = "scheme = { type = 'line' }\nwork = [
    { id = 'A', at = 1, duration = 2, due = 20, agreed = { start = 1 } },
    { id = 'B', at = 2, duration = 2, due = 4, agreed = { start = 4 } },
]";

/// Returns the text of the plan after agreeing `result`.
fn apply_agreement(document: &Document, result: &dyn SolveResult) -> String {
    let (edit, _) =
        ProgressEditor::from_document(document).unwrap().create_agree_edit(result, None);
    document.apply_edit(&edit).unwrap().document.get_text().into()
}

/// Returns the result of `text` before its search has taken a step.
fn get_initial_result(text: &str) -> Arc<dyn SolveResult> {
    let session = super::create_session(&Document::from_toml(text.into()).unwrap(), "");
    session
        .start_search(SearchSettings::new(Method::Classic), 1, 0, PauseCondition::Step(0))
        .get_result()
}

/// Returns the value, and each row's work, crew, start and finish.
fn list_schedule(result: &dyn SolveResult) -> (Option<Value>, Vec<Vec<Cell>>) {
    let table = result.build_report().details.schedule;
    let columns = ["work", "crew", "start", "finish"]
        .map(|key| table.columns.iter().position(|column| column.key == key).unwrap());
    let rows = table.rows.iter().map(|row| columns.map(|index| row.cells[index].clone()).into());
    (result.get_statistics().value, rows.collect())
}

fn assert_restored(document: &Document, result: &dyn SolveResult) {
    let text = apply_agreement(document, result);
    let restored = get_initial_result(&text);
    assert!(restored.build_report().agreement.is_some(), "{text}");
    assert_eq!(list_schedule(&*restored), list_schedule(result), "{text}");
}

#[test]
fn keeps_worse_order() {
    let result = solve_plan_text(MANUAL_ORDER);
    let report = result.build_report();
    assert_eq!(result.list_orders(), [["A", "B"]]);
    assert_eq!(
        (report.statistics.status, report.statistics.bound),
        (Status::Feasible, Some(Value::ZERO))
    );
    assert_eq!(report.format_verdict(), "worst lateness 2, as agreed; replanning saves 2");
    assert!(report.details.sentences[0].ends_with("worst lateness by 2 and move 2 works."));
    let replanned = result.get_replanned().unwrap();
    assert_eq!(replanned.list_orders(), [["B", "A"]]);
    assert_eq!(replanned.get_statistics().status, Status::Optimal);
}

#[test]
fn proves_agreed_optimum() {
    let result = solve_plan_text(&MANUAL_ORDER.replace("due = 20", "due = 0"));
    assert_eq!(
        result.build_report().format_verdict(),
        "worst lateness 3, as agreed, proved optimal"
    );
    assert!(result.get_replanned().is_none());
}

#[test]
fn searches_if_incomplete_or_invalid() {
    let edits = [
        (", agreed = { start = 4 }", ""),
        ("due = 4", "due = 4, deadline = 5"),
        ("at = 1, duration = 2", "at = 1, duration = 2.5"),
        ("{ start = 4 }", "{ start = 4, crew = 'gone' }"),
        ("{ start = 4 }", "{ skipped = true }"),
    ];
    for (old, new) in edits {
        let result = solve_plan_text(&MANUAL_ORDER.replace(old, new));
        assert!(result.build_report().agreement.is_none(), "{new}");
        assert_eq!(result.list_orders(), [["B", "A"]], "{new}");
    }
}

#[test]
fn distinguishes_skipped_from_new() {
    let solve_with = |agreed_key: &str| {
        let last_work = format!("{{ id = 'C', at = 2, duration = 1, skip = 50{agreed_key} }}]");
        solve_plan_text(&format!(
            "objective = 'penalty'\n{}",
            MANUAL_ORDER.replace(']', &last_work)
        ))
    };
    assert_eq!(solve_with(", agreed = { skipped = true }").list_orders(), [["A", "B"]]);
    assert_eq!(solve_with("").list_orders()[0].len(), 3);
}

#[test]
fn rejects_agreed_without_start() {
    for entry in ["{ crew = 1 }", "{ start = 4, skipped = true }"] {
        assert!(
            Document::from_toml(MANUAL_ORDER.replace("{ start = 4 }", entry)).is_err(),
            "{entry}"
        );
    }
}

/// The speeds make starts fall between whole minutes and between millionths.
#[test]
fn restores_any_manual_order() {
    let mut order_count = 0;
    for seed in 0..get_seed_count(120) {
        let text =
            ConstrainedPlanSpec::from_seed(seed, 4, 1 + seed as usize / 6 % 2).generate_toml(seed);
        let text =
            text.replace("speed = 2", ["speed = 2", "speed = 7", "speed = 530"][seed as usize % 3]);
        let text = match seed / 3 % 3 {
            0 if !text.contains("return_daily = true") => text.replace("'hour'", "'day'"),
            _ => text,
        };
        let document = Document::from_toml(text).unwrap();
        let (session, Plan::Route(plan)) =
            (super::create_session(&document, ""), document.get_plan())
        else {
            panic!("not a route plan");
        };
        let get_ids =
            |order: &Vec<usize>| order.iter().map(|work| (work + 1).to_string()).collect();
        let orders = enumerate_tours(plan).into_iter().step_by(7);
        let results = orders.filter_map(|tours| {
            session.evaluate_orders(&tours.iter().map(get_ids).collect_vec()).ok()
        });
        for result in results.take(4) {
            assert_restored(&document, &*result);
            order_count += 1;
        }
    }
    assert!(order_count > 150, "only {order_count}");
}

#[test]
fn restores_examples() {
    for name in ["crews-fixed-starts", "map-culverts", "possessions", "railway-dates", "replan"] {
        let document = Document::from_toml(get_example(name).into()).unwrap();
        assert_restored(&document, &*solve_plan_text(get_example(name)));
    }
}

#[test]
fn restores_start_in_repeated_hour() {
    let text = "objective = 'makespan'\nscheme = { type = 'line' }\n\
        calendar = { start = 2027-10-30, unit = 'hour', workdays = ['sat'], hours = ['22:00-06:00'], \
        time_zone = 'Europe/London' }\n\
        work = [{ at = 0, duration = 4.5 }, { at = 0, duration = 1, after = [1] }]";
    assert_restored(&Document::from_toml(text.into()).unwrap(), &*solve_plan_text(text));
}
