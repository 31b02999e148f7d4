use super::*;
use crate::report::testing::{assert_derivations_match, assert_nodes_explained};
use crate::solver::fleet::tests::{GIVEN_FLOW, generate_plan_text, generate_varied_plan, parse};
use crate::solver::search::Method;
use crate::solver::search::testing::solve_plan;

#[test]
fn given_flow_compares_staffing_rules() {
    let plan = parse(GIVEN_FLOW);
    let details = plan.build_result_details(&plan.given_moves, &solve_plan(&plan, Method::Fast));
    assert_eq!(
        details.sentences[1..],
        [
            "The finish is set by 1 > 2 > 4 > 7, through links and unit transfers.",
            "Share of the time at work, until the last finish: paver 47% and roller 27%.",
            "The same flow would end at 21 with staffing \"together\" and 18 with staffing \"best-start\"."
        ]
    );
    assert_eq!(details.tables[0].1.rows.last().unwrap().cells.iter().join(" "), "6 7 3 17 17 yes");
    assert_eq!(
        plan.explain_work(&plan.given_moves, 1),
        "Work 2 gets 2 units from pool paver and 1 unit from work 1. It starts at 0 with 2 units, has 3 from 3, \
         and ends at 5."
    );
}

#[test]
fn derivations_match_bounds() {
    let mut checked_count = 0;
    for seed in (0..40).filter(|seed| seed % 5 != 4) {
        let plan = generate_varied_plan(4, 3, seed);
        checked_count +=
            assert_derivations_match(&plan, solve_plan(&plan, Method::Fast).statistics.value);
    }
    assert!(checked_count > 500, "{checked_count}");
}

#[test]
fn team_costs_equal_pool_value() {
    let plan = parse(crate::testing::get_example("fleet-flood"));
    assert!(assert_derivations_match(&plan, solve_plan(&plan, Method::Fast).statistics.value) > 10);
    let first =
        NodeAnnotation::LagrangianBound { class: 0, prices: vec![9.0, 5.0], time: 21.151863 };
    let derivation = format!("{:?}", plan.derive_bound(&[&first]));
    assert!(derivation.contains("That costs 14 in all, against 14."), "{derivation}");
}

#[test]
fn explains_and_charts_every_node() {
    let (mut proved_count, chart_count) = (0, std::cell::Cell::new(0));
    for seed in 0..40 {
        let header = if seed % 4 == 0 { "divisible = true" } else { "" };
        let plan = parse(&generate_plan_text(4, 3, seed, header));
        let outcome = solve_plan(&plan, Method::Classic);
        let is_proved = outcome.statistics.bound == outcome.statistics.value;
        assert!(outcome.decision.is_some() || !outcome.annotations.is_empty(), "no reason: {seed}");
        assert!(
            outcome
                .annotations
                .iter()
                .all(|remark| plan.explain_node(&[remark]).text.ends_with('.'))
        );
        assert!(!plan.build_figures(outcome.decision.as_deref()).scheme.is_empty());
        if !is_proved {
            continue;
        }
        proved_count += 1;
        assert_nodes_explained(
            &plan,
            Method::Classic,
            (60, true),
            outcome.statistics.value,
            |path, explanation| {
                let has_chart =
                    plan.build_node_figures(path).is_some_and(|figures| !figures.result.is_empty());
                assert_eq!(has_chart, !explanation.path.is_empty(), "{seed}: {explanation:?}");
                chart_count.set(chart_count.get() + usize::from(has_chart));
            },
        );
    }
    assert!(
        proved_count > 30 && chart_count.get() > 200,
        "{proved_count} plans, {chart_count:?} partial flows"
    );
}
