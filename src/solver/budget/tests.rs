//! Tests both methods and the trade-off curve against brute force.

use itertools::Itertools;

use super::programme::{Programme, compute_totals};
use super::testing::{CostKind, enumerate_programmes, find_optimum, generate_plan, parse};
use crate::model::budget::{BudgetMetric, BudgetPlan};
use crate::model::number::Value;
use crate::solver::search::testing::{assert_proves, run_checked_search};
use crate::solver::search::{Method, Problem, SearchLimits, SearchRun, SearchSettings, Status};

#[test]
fn methods_prove_optimum() {
    for (cost_kind, max_works) in
        [(CostKind::Integer, 8), (CostKind::Decimal, 8), (CostKind::Variable, 5)]
    {
        for seed in 0..300 {
            let plan = generate_plan(seed, 1 + seed as usize % max_works, cost_kind);
            let optimum = find_optimum(&plan);
            for method in [Method::Fast, Method::Classic] {
                assert_proves(&plan, &SearchSettings::new(method), optimum);
            }
        }
    }
}

#[test]
fn methods_agree_on_large_plans() {
    let mut comparison_count = 0;
    for seed in 0..90 {
        let plan = generate_plan(
            seed,
            14,
            [CostKind::Integer, CostKind::Decimal, CostKind::Variable][seed as usize % 3],
        );
        let classic = SearchRun::new(&plan, &SearchSettings::new(Method::Classic), 0)
            .run_until(&SearchLimits::from_max_nodes(3_000));
        if classic.statistics.is_finished {
            assert_proves(&plan, &SearchSettings::new(Method::Fast), classic.statistics.value);
            comparison_count += 1;
        }
    }
    assert!(comparison_count > 45, "{comparison_count}");
}

#[test]
fn low_memory_keeps_proofs_sound() {
    let mut proved_count = 0;
    for seed in 0..200 {
        let plan = generate_plan(seed, 7, CostKind::Decimal);
        let optimum = find_optimum(&plan);
        for method in [Method::Fast, Method::Classic] {
            let settings = SearchSettings { memory_limit: 2_000, ..SearchSettings::new(method) };
            let statistics = run_checked_search(&plan, &settings, 0, optimum).0.statistics;
            if statistics.status == Status::Optimal {
                assert_eq!(statistics.value, optimum, "seed {seed}");
                proved_count += 1;
            }
        }
    }
    assert!(proved_count > 100, "{proved_count}");
}

#[test]
fn remaining_budget_reduces_danger() {
    let plans = (0..600).map(|seed| generate_plan(seed, 6, CostKind::Integer));
    for plan in plans.filter(|plan| plan.objective == BudgetMetric::Loss) {
        let get_sort_key = |programme: &Programme| {
            Some((plan.evaluate_decision(programme)?, compute_totals(&plan, programme).danger))
        };
        let expected =
            enumerate_programmes(&plan).filter_map(|programme| get_sort_key(&programme)).min();
        for method in [Method::Fast, Method::Classic] {
            let outcome = SearchRun::new(&plan, &SearchSettings::new(method), 0)
                .run_until(&SearchLimits::default());
            assert_eq!(outcome.decision.and_then(|programme| get_sort_key(&programme)), expected);
        }
    }
}

#[test]
fn curve_equals_pareto_set() {
    for seed in 0..150 {
        let plan = generate_plan(
            seed,
            5,
            if seed % 2 == 0 { CostKind::Integer } else { CostKind::Decimal },
        );
        let mut relaxed_plan = BudgetPlan { side_constraint: None, ..BudgetPlan::clone(&plan) };
        if plan.objective != BudgetMetric::Blend && plan.funds.len() == 1 {
            relaxed_plan.funds.clear();
        }
        let get_point = |programme: Programme| {
            let programme_totals = compute_totals(&plan, &programme);
            relaxed_plan.evaluate_decision(&programme).map(|value| match plan.objective {
                BudgetMetric::Blend => (programme_totals.danger, programme_totals.loss),
                BudgetMetric::Cost => (programme_totals.cost, -programme_totals.life),
                _ => (programme_totals.cost, value),
            })
        };
        let mut expected = enumerate_programmes(&plan).filter_map(get_point).sorted().collect_vec();
        expected.dedup_by(|(_, later), (_, earlier)| later >= earlier);
        let points = BudgetPlan::compute_front(
            &plan,
            &SearchSettings::new(Method::Fast),
            &SearchLimits::default(),
        )
        .unwrap();
        let actual = points
            .iter()
            .map(|point| (point.x, point.outcome.statistics.value.unwrap()))
            .collect_vec();
        assert_eq!(actual, expected, "seed {seed}");
        assert!(points.iter().all(|point| point.outcome.statistics.status == Status::Optimal
            && point.outcome.annotations.is_empty()));
    }
}

#[test]
fn max_values_do_not_overflow() {
    let work = "[[work]]\noptions = [{ cost = 0, loss = 1e12, danger = 1e12 }, \
                { cost = 1, loss = 1e12, up_to = { cost = 1e12, loss = 0 } }]\n";
    let header = "kind = 'budget'\nobjective = 'blend'\nloss_weight = 1e6\nbudget = [1e12, 1e12]\n";
    let plan = parse(&(header.to_owned() + &work.repeat(10_000)));
    for method in [Method::Fast, Method::Classic] {
        let statistics = SearchRun::new(&plan, &SearchSettings::new(method), 0)
            .run_until(&SearchLimits::from_max_nodes(1))
            .statistics;
        assert!(
            statistics.bound.is_some() && statistics.bound <= statistics.value,
            "{statistics:?}"
        );
    }
}

#[test]
fn variable_cost_stops_at_target() {
    let plan = parse(
        "kind = 'budget'\nobjective = 'cost'\ntarget_life = 2\n\
         [[work]]\noptions = [{ cost = 1, life = 1, up_to = { cost = 2, life = 4 } }]",
    );
    assert_proves(&plan, &SearchSettings::new(Method::Fast), Some(Value::from_micros(1_333_334)));
}

#[test]
fn fractional_lives_reach_target() {
    let plan = parse(
        "kind = 'budget'\nobjective = 'cost'\ntarget_life = 10\nbudget = [100, 200, 50]\nwork = [
         { options = [{ cost = 0, period = 1, up_to = { cost = 300, life = 10 } }] },
         { options = [{ cost = 0, period = 2, up_to = { cost = 300, life = 10 } }] },
         { options = [{ cost = 0 }, { cost = 50, period = 3, life = 1 }] }]",
    );
    for method in [Method::Fast, Method::Classic] {
        assert_proves(&plan, &SearchSettings::new(method), Some(Value::from_integer(300)));
    }
}

#[test]
fn large_blend_keeps_granularity() {
    let plan = parse(
        "kind = 'budget'\nobjective = 'blend'\nloss_weight = 0.5\nbudget = 1
         work = [{ options = [{ cost = 2 }, { cost = 0, loss = 30000000 }] }]",
    );
    assert_eq!(
        super::model::compute_granularity(&plan, BudgetMetric::Blend),
        Value::from_integer(15_000_000)
    );
}
