use std::sync::Arc;

use super::search;
use crate::model::number::{Time, Value};
use crate::model::route::RoutePlan;
use crate::solver::route::rules::instance::Instance;
use crate::solver::route::rules::testing::{
    ConstrainedPlanSpec, are_morning_delays_sufficient, brute_force,
};
use crate::solver::route::testing::parse;
use crate::solver::route::tours::{StartDelay, Tours};
use crate::solver::search::{Method, Problem, SearchContext, SearchSettings, StepStatus};
use crate::testing::get_seed_count;

/// The branch and bound alone, with no schedule to begin from. No bound may pass `at_most`.
fn optimum(plan: &Arc<RoutePlan>, at_most: Option<Value>) -> Option<Value> {
    let mut journal = SearchContext::new(plan.clone(), 0);
    let instance = Arc::new(Instance::new(plan));
    let mut search = search(&instance, &SearchSettings::new(Method::Classic), &mut journal);
    while search.run_step(&mut journal) == StepStatus::Running {
        assert!(at_most.is_none() || journal.get_statistics().bound <= at_most);
    }
    assert!(journal.is_proved());
    journal.get_incumbent_value()
}

#[test]
fn every_mix_of_rules_agrees_with_brute_force() {
    let (mut feasible, mut infeasible) = (0, 0);
    for seed in 0..get_seed_count(600) {
        let crews = 1 + (seed / 6 % 3) as usize;
        let mut mix = ConstrainedPlanSpec::from_seed(seed, if crews == 1 { 5 } else { 4 }, crews);
        mix.keys.retain(|&key| key != "return_daily");
        let text = mix.generate_toml(seed);
        let plan = parse(&text);
        let expected = brute_force(&plan, 0);
        assert_eq!(optimum(&plan, expected), expected, "{text}");
        *if expected.is_some() { &mut feasible } else { &mut infeasible } += 1;
    }
    assert!(feasible > 300 && infeasible > 30, "{feasible} and {infeasible}");
}

#[test]
fn day_ends_agree_with_holding_each_work_to_each_morning() {
    let (mut feasible, mut saved_by_waiting) = (0, 0);
    for seed in 0..get_seed_count(720) {
        let mut mix = ConstrainedPlanSpec::from_seed(seed, 3, 1 + (seed / 6 % 2) as usize);
        mix.keys.push("return_daily");
        if seed % 2 == 0 {
            mix.objective = if seed % 4 == 0 { "travel" } else { "cost" };
            mix.keys.push("release");
        }
        let text = mix.generate_toml(seed);
        let plan = parse(&text);
        let expected = brute_force(&plan, 7);
        let found = optimum(&plan, expected);
        if are_morning_delays_sufficient(&plan) {
            assert_eq!(found, expected, "{text}");
        } else {
            assert!(expected.is_none() || (found.is_some() && found <= expected), "{text}");
        }
        feasible += usize::from(expected.is_some());
        saved_by_waiting += usize::from(expected != brute_force(&plan, 0));
    }
    assert!(feasible > 150 && saved_by_waiting > 10, "{feasible} and {saved_by_waiting}");
}

/// A long work carries its crew most of the way to a short one. All times are half hours, so the
/// starts worth trying are those and a millionth later.
#[test]
fn a_long_work_may_begin_later_in_its_day_to_end_on_a_better_one() {
    let mut gained = 0;
    for (objective, duration, rule) in itertools::iproduct!(
        ["travel", "makespan"],
        [9, 10, 11, 12],
        ["", ", after = [1], deadline = 18.5"]
    ) {
        let text = format!(
            "objective = '{objective}'\nreturn_daily = true\nscheme = {{ type = 'line' }}\n\
             calendar = {{ start = 2026-06-01, unit = 'hour' }}\n\
             work = [{{ at = 0, to = 3, duration = {duration} }}, {{ at = 3.5, duration = 0.5{rule} }}]"
        );
        let plan = parse(&text);
        let starts =
            (0..48).flat_map(|half| [0, 1].map(|more| Time::from_micros(half * 500_000 + more)));
        let mornings = (0..5).map(|day| Time::from_integer(8 * day));
        let value = |(long, short, order): (Time, Time, [usize; 2])| {
            let delays = vec![
                StartDelay { work: 0, not_before: long },
                StartDelay { work: 1, not_before: short },
            ];
            plan.evaluate_decision(&Tours { orders: vec![order.into()], delays })
        };
        let expected =
            itertools::iproduct!(starts, mornings, [[0, 1], [1, 0]]).filter_map(value).min();
        assert_eq!(optimum(&plan, expected), expected, "{text}");
        gained += usize::from(expected != brute_force(&plan, 7));
    }
    assert!(gained >= 3, "only {gained}");
}
