//! Tests the bounds in isolation, because in a search a heuristic that finds the optimum hides an
//! invalid bound.

use std::fmt::Write;

use super::knapsacks::KnapsackBound;
use super::linear;
use crate::model::number::Value;
use crate::solver::budget::model::Model;
use crate::solver::budget::subproblem::Subproblem;
use crate::solver::budget::testing::{CostKind, enumerate_programmes, generate_plan, parse};
use crate::solver::search::testing::assert_proves;
use crate::solver::search::{Method, Problem, SearchSettings};

#[test]
fn bounds_and_fixing_are_sound() {
    let (mut fixed_count, mut knapsack_plan_count) = (0, 0);
    for seed in 0..600 {
        let plan = generate_plan(
            seed,
            6,
            if seed % 3 == 0 { CostKind::Decimal } else { CostKind::Integer },
        );
        let model = Model::new(&plan);
        let solutions: Vec<_> = enumerate_programmes(&plan)
            .filter_map(|programme| Some((plan.evaluate_decision(&programme)?, programme)))
            .collect();
        let mut active = model.create_full_item_set();
        let Some(optimum) = solutions.iter().map(|&(value, _)| value).min() else { continue };
        let (subproblem, cutoff) =
            (Subproblem::new(&model, &mut active).unwrap(), optimum + model.granularity);
        let linear_result =
            linear::compute_bound(&model, &subproblem, &mut vec![0.0; model.rows.len()], cutoff);
        let knapsack_result = KnapsackBound::new(&model).map(|mut knapsacks| {
            knapsacks.compute_bound(&model, &subproblem, &mut vec![9e6; 6], 100, cutoff)
        });
        knapsack_plan_count += usize::from(knapsack_result.is_some());
        for result in knapsack_result.into_iter().chain([linear_result]) {
            assert!(result.bound <= optimum, "seed {seed}");
            fixed_count += result.fixed_by_reduced_cost.count_ones(..);
            for item in result
                .fixed_by_reduced_cost
                .ones()
                .chain(active.zeroes())
                .map(|item| model.items.get(item))
            {
                assert!(
                    solutions.iter().all(|(value, programme)| *value >= cutoff
                        || programme[item.work] != item.choice),
                    "seed {seed}"
                );
            }
        }
    }
    assert!(
        fixed_count > 1_000 && knapsack_plan_count > 100,
        "{fixed_count} picks, {knapsack_plan_count} plans"
    );
}

#[test]
fn table_matching_spends_exact_budget() {
    let mut rng = fastrand::Rng::with_seed(1);
    let (mut text, mut total) =
        ("kind = 'budget'\nobjective = 'life'\nbudget = 30000.01\n".to_owned(), 0);
    while total < 6_000_000 {
        let cents = rng.u32(10_000..50_000);
        writeln!(
            text,
            "[[work]]\noptions = [{{ cost = 0 }}, {{ cost = {cents}e-2, life = {cents} }}]"
        )
        .unwrap();
        total += cents;
    }
    let settings = SearchSettings { memory_limit: 200_000, ..SearchSettings::new(Method::Fast) };
    assert_proves(&parse(&text), &settings, Some(Value::from_integer(-3_000_001)));
}
