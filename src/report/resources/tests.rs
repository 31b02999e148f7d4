//! Tests the reports for the example resources plans.

use itertools::Itertools;

use crate::model::resources::ResourcesPlan;
use crate::report::Reportable;
use crate::report::figure::{BarKind, FigureBody};
use crate::report::table::Table;
use crate::report::testing::{assert_derivations_match, assert_nodes_explained};
use crate::solver::resources::tests::{SMALL_PLAN, parse};
use crate::solver::search::testing::solve_plan;
use crate::solver::search::{Method, Problem, SearchLimits, SearchOutcome, SearchSettings};

const BYPASS: &str = include_str!("../../../plans/resources-bypass.toml");
/// Work 1 overlaps 2 in periods 0 and 1, and 3 overlaps 4 from 4 to 7.
const STARTS: [usize; 6] = [0, 0, 4, 4, 2, 7];

fn format_rows(table: &Table) -> Vec<String> {
    table.rows.iter().map(|row| row.cells.iter().join(" ")).collect()
}

#[test]
fn tables_list_purchases() {
    let details = parse(SMALL_PLAN).build_result_details(&STARTS.into(), &SearchOutcome::default());
    assert_eq!(
        format_rows(&details.tables[0].1),
        ["asphalt 5 6 44 4 24 464", "rollers 2 3 20 3 15 95"]
    );
    let purchases = ["asphalt 2 3 1 6", "asphalt 4 7 1 18", "rollers 0 2 1 10", "rollers 7 8 1 5"];
    assert_eq!(format_rows(&details.tables[1].1), purchases);
    assert!(details.sentences[1].ends_with("adds 39: 24 for asphalt and 15 for rollers."));
}

#[test]
fn explains_saving_from_delay() {
    assert_eq!(
        parse(SMALL_PLAN).explain_work(&STARTS.into(), 2),
        "Work 3 starts at 4, 1 period after it is ready; not waiting would cost 7 more. \
         It costs 176, and 23 more for asphalt and rollers above the norm."
    );
}

#[test]
fn chart_marks_excess_periods() {
    let figures = parse(SMALL_PLAN).build_figures(Some(&STARTS.into()));
    let FigureBody::Gantt(gantt) = &figures.result[0].body else { panic!("the chart comes first") };
    let alerts = gantt.rows[0].bars.iter().filter(|bar| bar.fill == BarKind::Alert);
    assert_eq!(alerts.map(|bar| format!("{}-{}", bar.from, bar.to)).join(" "), "0-2 2-3");
}

#[test]
fn dates_follow_the_calendar() {
    let plan = parse(BYPASS);
    let FigureBody::Gantt(gantt) = plan.build_figures(None).result.remove(0).body else {
        panic!("no chart")
    };
    assert_eq!(
        gantt.rows[0].cells,
        [
            (plan.deadline - plan.compute_times().makespan).to_string(),
            "Mon 3 May".into(),
            "Thu 13 May".into()
        ]
    );
    let details =
        plan.build_result_details(&plan.compute_times().earliest_starts, &SearchOutcome::default());
    assert!(
        format_rows(&details.schedule)[0]
            .starts_with("N1 North earthworks 0 8 2027-05-03 2027-05-13")
    );
}

#[test]
fn classic_compares_eight_rules() {
    let plan = parse(SMALL_PLAN);
    let outcome = solve_plan(&plan, Method::Classic);
    let (key, table) = plan
        .build_result_details(outcome.decision.as_ref().unwrap(), &outcome)
        .tables
        .pop()
        .unwrap();
    assert_eq!((key, table.rows.len()), ("rules", 8));
    let best = table.rows.iter().find(|row| row.emphasis).unwrap();
    assert_eq!(best.cells[4].to_string(), outcome.statistics.value.unwrap().to_string());
}

#[test]
fn node_explanations_are_short() {
    let plan = parse(BYPASS);
    let optimum = solve_plan(&plan, Method::Fast).statistics.value;
    for method in [Method::Classic, Method::Fast] {
        assert_nodes_explained(&plan, method, (5000, true), optimum, |_, explanation| {
            assert!((20..=150).contains(&explanation.text.len()), "{explanation:?}");
        });
    }
}

#[test]
fn derivations_match_values() {
    let plan = parse(SMALL_PLAN);
    assert!(assert_derivations_match(&plan, solve_plan(&plan, Method::Fast).statistics.value) > 2);
}

#[test]
fn delayed_works_are_not_critical() {
    let plan = parse(BYPASS);
    let starts = solve_plan(&plan, Method::Fast).decision.unwrap();
    let FigureBody::Gantt(gantt) = plan.build_figures(Some(&starts)).result.remove(0).body else {
        panic!("no chart")
    };
    let delayed_rows =
        gantt.rows.iter().filter(|gantt_row| gantt_row.bars[0].fill == BarKind::Idle).collect_vec();
    assert!(
        !delayed_rows.is_empty()
            && delayed_rows
                .iter()
                .all(|gantt_row| !gantt_row.emphasis && gantt_row.cells[0] != "0")
    );
}

#[test]
fn infeasible_deadline_names_critical_path() {
    let plan = parse(&SMALL_PLAN.replace("deadline = 10", "deadline = 7"));
    let reason = plan.explain_node(&[&solve_plan(&plan, Method::Fast).annotations[0]]).text;
    assert!(reason.starts_with("The critical path 1 > 4 > 6 ends 2 periods after"), "{reason}");
    assert!(plan.render_lp_file().unwrap_err().contains("takes 9 periods"));
}

#[test]
fn curve_reports_extension_savings() {
    let plan = parse(SMALL_PLAN);
    let points = ResourcesPlan::compute_front(
        &plan,
        &SearchSettings::new(Method::Fast),
        &SearchLimits::default(),
    )
    .unwrap();
    let sentences = plan.build_curve(&points).unwrap().sentences;
    assert!(
        sentences[0].starts_with("The plan's deadline, 10, costs 545; 1 period more"),
        "{sentences:?}"
    );
}

#[test]
fn lp_has_every_constraint_type() {
    let program = parse(SMALL_PLAN).render_lp_file().unwrap();
    for expected in [
        " cost: 520 usual + 6 over_1_0 ",
        " once_1: + x_1_0 + x_1_1 = 1\n",
        " after_6_4: + 6 x_6_6 + 7 x_6_7 - 3 x_4_3 - 4 x_4_4 >= 3\n",
        " norm_2_1: + 1 x_1_0 + 1 x_1_1 + 2 x_2_0 + 2 x_2_1 - over_2_1 <= 2\n",
    ] {
        assert!(program.contains(expected), "{expected} in {program}");
    }
    let oversized_plan = SMALL_PLAN
        .replace("deadline = 10", "deadline = 100000")
        .replace("duration = 4", "duration = 400");
    assert!(parse(&oversized_plan).render_lp_file().unwrap_err().contains("5,000,000 terms"));
}
