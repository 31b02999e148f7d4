//! Tests of each part of the fast method in isolation, so that local search cannot mask a defect.

use std::sync::Arc;

use super::anneal::Annealing;
use super::beam::{BeamPass, PassResult};
use super::dual::LagrangianDual;
use super::model::{Cost, MAX_TOTAL_COST, Model};
use super::multipliers::Multipliers;
use crate::model::number::Value;
use crate::model::resources::ResourcesPlan;
use crate::solver::resources::tests::{generate_plan, solve_by_brute_force};
use crate::solver::search::{Problem, SearchContext};

fn run_beam_pass(
    plan: &Arc<ResourcesPlan>,
    model: &Model,
    multipliers: &Multipliers,
    width: usize,
    incumbent: Cost,
) -> PassResult {
    let journal = &mut SearchContext::new(plan.clone(), 0);
    let mut pass = BeamPass::new(model, multipliers, width, journal);
    std::iter::repeat_with(|| pass.run_step(model, multipliers, incumbent, journal))
        .flatten()
        .next()
        .unwrap()
}

fn evaluate_pass_solution(plan: &ResourcesPlan, result: &PassResult) -> Option<Value> {
    result.solution.as_ref().map(|(starts, _)| plan.evaluate_decision(starts).unwrap())
}

/// Asserts that no bound exceeds `optimum`, and that a wide pass finds it with the tightest cutoff.
fn check_bounds(plan: &Arc<ResourcesPlan>, optimum: Value, seed: u64) {
    let model = Model::new(plan);
    assert!(model.to_value(model.compute_energy_bound()) <= optimum, "floor, seed {seed}");
    let cost = (0..)
        .step_by(model.granularity as usize)
        .find(|&cost| model.to_value(cost) >= optimum)
        .unwrap();
    let mut dual = LagrangianDual::new(&model);
    for by_work in [false, true] {
        if by_work {
            dual.switch_to_works(&model);
        }
        for _ in 0..[10, 100, 500][seed as usize / 7 % 3] {
            dual.run_step(&model);
        }
        assert!(dual.bound <= cost, "multipliers, seed {seed}");
        let wide =
            run_beam_pass(plan, &model, &dual.best_multipliers, 100_000, cost + model.granularity);
        assert_eq!(evaluate_pass_solution(plan, &wide), Some(optimum), "seed {seed}");
        let narrow = run_beam_pass(plan, &model, &dual.best_multipliers, 2, MAX_TOTAL_COST);
        assert!(
            narrow.bound <= cost || evaluate_pass_solution(plan, &narrow) == Some(optimum),
            "seed {seed}"
        );
    }
}

#[test]
fn pruning_agrees_with_brute_force() {
    for seed in 0..400 {
        let plan = Arc::new(generate_plan(seed, 2 + seed as usize % 6));
        check_bounds(&plan, solve_by_brute_force(&plan).unwrap(), seed);
    }
}

#[test]
fn multipliers_preserve_beam_optimum() {
    for seed in 0..60 {
        let plan = Arc::new(generate_plan(seed, 11));
        let model = Model::new(&plan);
        let baseline = run_beam_pass(
            &plan,
            &model,
            &LagrangianDual::new(&model).best_multipliers,
            1_000_000,
            MAX_TOTAL_COST,
        );
        check_bounds(&plan, evaluate_pass_solution(&plan, &baseline).unwrap(), seed);
    }
}

#[test]
fn annealing_cost_matches_evaluator() {
    for seed in 0..40 {
        let plan = generate_plan(seed, 30);
        let model = Model::new(&plan);
        let mut annealing = Annealing::new(&model);
        for _ in 0..10 {
            assert_eq!(
                plan.evaluate_decision(&annealing.get_best_starts(&model)),
                Some(model.to_value(annealing.best_cost)),
                "seed {seed}"
            );
            annealing.run_moves(&model, 30_000, 0);
        }
    }
}
