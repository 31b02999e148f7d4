//! Random budget plans, and brute-force enumeration of their programmes.

use std::fmt::Write;
use std::sync::Arc;

use fastrand::Rng;
use itertools::Itertools;

use super::programme::{OptionChoice, Programme};
use crate::model::budget::{BudgetMetric, BudgetPlan};
use crate::model::number::{Money, Value};
use crate::solver::search::Problem;

crate::testing::parser!(Budget, BudgetPlan);

#[derive(Clone, Copy, PartialEq)]
pub enum CostKind {
    Integer,
    Decimal,
    Variable,
}

pub fn generate_plan(seed: u64, work_count: usize, cost_kind: CostKind) -> Arc<BudgetPlan> {
    let mut rng = Rng::with_seed(seed);
    let (objective, period_count) = (BudgetMetric::ALL[rng.usize(..5)], rng.usize(1..4));
    let generate_amount = |rng: &mut Rng, max_amount: usize| match cost_kind {
        CostKind::Decimal => {
            format!("{}.{:02}", rng.usize(..max_amount * 1_000_000), rng.usize(..100))
        }
        _ => rng.usize(..max_amount).to_string(),
    };
    let mut text =
        format!("kind = 'budget'\nobjective = '{}'\nloss_weight = 0.35\n", objective.get_name());
    if objective == BudgetMetric::Cost {
        writeln!(text, "target_life = {}", rng.usize(..work_count * 12)).unwrap();
    }
    if objective != BudgetMetric::Cost || rng.bool() {
        let funds = (0..period_count)
            .map(|_| generate_amount(&mut rng, 2 + 9 * work_count / period_count))
            .join(", ");
        writeln!(text, "budget = [{funds}]\ncarry_over = {}", rng.bool()).unwrap();
    }
    for _ in 0..work_count {
        text += "[[work]]\noptions = [\n";
        for option in 0..rng.usize(1..5) {
            let cost =
                if option == 0 && rng.bool() { "0".into() } else { generate_amount(&mut rng, 9) };
            let [loss, danger, life] = [(); 3].map(|()| rng.usize(..6) * 3);
            let period = rng.usize(1..=period_count);
            write!(text, "{{ cost = {cost}, period = {period}, loss = {loss}, danger = {danger}, life = {life}").unwrap();
            if cost_kind == CostKind::Variable && rng.bool() {
                let extra_cost = rng.usize(1..4);
                let (cost, life) = (
                    cost.parse::<usize>().unwrap() + extra_cost,
                    life + extra_cost * rng.usize(..2),
                );
                let [loss, danger] = [(); 2].map(|()| rng.usize(..12));
                write!(
                    text,
                    ", up_to = {{ cost = {cost}, loss = {loss}, danger = {danger}, life = {life} }}"
                )
                .unwrap();
            }
            text += " },\n";
        }
        text += "]\n";
    }
    parse(&text)
}

/// Enumerates the programmes, stepping variable costs by 1. With integer costs and budgets, some
/// optimal programme has integer amounts.
pub fn enumerate_programmes(plan: &BudgetPlan) -> impl Iterator<Item = Programme> {
    let choices = plan.works.iter().map(|work| {
        let amounts = (0..work.options.len()).flat_map(|option| {
            let treatment = work.get_treatment(option);
            let amounts = (treatment.min_funding.cost.to_micros()
                ..=treatment.get_max_funding().cost.to_micros())
                .step_by(1_000_000);
            amounts.map(move |sum| OptionChoice { option, amount: Money::from_micros(sum) })
        });
        amounts.collect_vec()
    });
    choices.multi_cartesian_product()
}

pub fn find_optimum(plan: &BudgetPlan) -> Option<Value> {
    enumerate_programmes(plan).filter_map(|programme| plan.evaluate_decision(&programme)).min()
}
