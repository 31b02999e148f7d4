//! Tests of both methods against brute force, on seeded random plans.

use std::sync::Arc;

use fastrand::Rng;
use itertools::Itertools;

use super::classic::{PrimaryKey, PriorityRule, SerialPass, TieBreaker};
use super::{NodeAnnotation, Placement, StartTimes};
use crate::io::Document;
use crate::model::number::{Amount, Money, Time, Value};
use crate::model::resources::{Resource, ResourcesPlan, Work};
use crate::model::works::{Lag, PrecedenceGraph, WorkLabel};
use crate::solver::search::testing::{assert_proves, run_checked_search};
use crate::solver::search::{
    Method, Problem, SearchLimits, SearchRun, SearchSettings, Status, create_thread_pool,
};

pub const SMALL_PLAN: &str = include_str!("../../../plans/resources-small.toml");

crate::testing::parser!(Resources, ResourcesPlan);

/// Generates a plan. Some works have no duration or use, some resources have no surcharge, and
/// some numbers have decimals. Two plans in five have lags. File order is not topological.
pub fn generate_plan(seed: u64, work_count: usize) -> ResourcesPlan {
    let mut rng = Rng::with_seed(seed);
    let step_micros = if seed.is_multiple_of(3) { 250_000 } else { 1_000_000 };
    let resource = |index: usize| {
        let price = Money::from_integer(rng.i64(0..3));
        let over_price = price + Money::from_micros(step_micros * rng.i64(0..6));
        Resource {
            id: format!("R{index}"),
            norm: Amount::from_integer(rng.i64(0..8)),
            price,
            over_price,
        }
    };
    let resources: Arc<[Resource]> = (0..1 + seed as usize % 4).map(resource).collect();
    let work = |index: usize| {
        let duration = rng.usize(..5);
        let amounts =
            (0..resources.len()).map(|r| (r, Amount::from_micros(step_micros * rng.i64(-1..7))));
        let uses = amounts.filter(|&(_, amount)| duration > 0 && amount > Amount::ZERO).collect();
        Work { label: WorkLabel { id: index.to_string(), ..WorkLabel::default() }, duration, uses }
    };
    let works = (0..work_count).map(work).collect();
    let mut ranks = (0..work_count).collect_vec();
    rng.shuffle(&mut ranks);
    let predecessors = |work: usize| {
        (0..work_count)
            .filter(|&candidate| ranks[candidate] < ranks[work] && rng.usize(..work_count) < 2)
            .collect()
    };
    let mut precedences =
        PrecedenceGraph::new((0..work_count).map(predecessors).collect()).unwrap();
    if seed % 5 < 2 {
        for (predecessors, lags) in precedences.predecessors.iter().zip(&mut precedences.lags) {
            let spans = predecessors
                .iter()
                .map(|&predecessor| (predecessor, Time::from_micros(step_micros * rng.i64(0..3))));
            let spans = spans.filter(|&(_, span)| span > Time::ZERO);
            lags.extend(spans.map(|(predecessor, span)| Lag {
                predecessor,
                duration: span,
                elapsed_seconds: None,
            }));
        }
    }
    let precedences = precedences.into();
    let plan = ResourcesPlan { resources, works, precedences, deadline: 0, calendar: None };
    ResourcesPlan { deadline: plan.compute_times().makespan + rng.usize(..3), ..plan }
}

/// Computes the cost from its definition, period by period.
fn compute_reference_cost(plan: &ResourcesPlan, starts: &[usize]) -> Value {
    let mut used = vec![Amount::ZERO; plan.resources.len() * plan.deadline];
    for (work, &start) in plan.works.iter().zip(starts) {
        for &(resource, amount) in &work.uses {
            (start..start + work.duration)
                .for_each(|period| used[period * plan.resources.len() + resource] += amount);
        }
    }
    let costs = used.iter().zip(plan.resources.iter().cycle()).map(|(&used, resource)| {
        let within_norm = used.min(resource.norm);
        within_norm.multiply_exact(resource.price)
            + (used - within_norm).multiply_exact(resource.over_price)
    });
    costs.sum()
}

/// Returns the minimum cost over all feasible schedules.
pub fn solve_by_brute_force(plan: &ResourcesPlan) -> Option<Value> {
    fn find_min_cost(
        plan: &ResourcesPlan,
        starts: &mut StartTimes,
        remaining_works: &[usize],
    ) -> Option<Value> {
        let Some((&work, remaining_works)) = remaining_works.split_first() else {
            return Some(compute_reference_cost(plan, starts));
        };
        let last = plan.deadline.checked_sub(plan.works[work].duration)?;
        let is_ready = |start: usize| {
            plan.precedences.predecessors[work].iter().all(|&predecessor| {
                let gap =
                    start as i64 - (starts[predecessor] + plan.works[predecessor].duration) as i64;
                Time::from_integer(gap) >= plan.precedences.get_max_lag(predecessor, work)
            })
        };
        let first = (0..=last).find(|&start| is_ready(start))?;
        let costs = (first..=last).filter_map(|start| {
            starts[work] = start;
            find_min_cost(plan, starts, remaining_works)
        });
        costs.min()
    }
    find_min_cost(plan, &mut vec![0; plan.works.len()], &plan.precedences.topological_order)
}

#[test]
fn evaluator_matches_definition() {
    for seed in 0..200 {
        let plan = generate_plan(seed, 8);
        let times = plan.compute_times();
        for starts in [times.earliest_starts, times.latest_starts] {
            assert_eq!(
                plan.evaluate_decision(&starts),
                Some(compute_reference_cost(&plan, &starts)),
                "seed {seed}"
            );
        }
    }
    let plan = parse(SMALL_PLAN);
    assert!(plan.evaluate_decision(&vec![0, 0, 3, 3, 2, 7]).is_some());
    for starts in [vec![0, 0, 2, 3, 2, 7], vec![0, 0, 3, 3, 2, 8], vec![0, 0]] {
        assert_eq!(plan.evaluate_decision(&starts), None, "{starts:?}");
    }
}

#[test]
fn methods_agree_with_brute_force() {
    for seed in 0..250 {
        let plan = Arc::new(generate_plan(seed, 1 + seed as usize % 6));
        let optimum = solve_by_brute_force(&plan);
        assert_proves(&plan, &SearchSettings::new(Method::Fast), optimum);
        let classic =
            run_checked_search(&plan, &SearchSettings::new(Method::Classic), 1000, optimum).0;
        let has_no_surcharge = classic.statistics.value.unwrap() == plan.compute_base_cost();
        assert_eq!(classic.statistics.status == Status::Optimal, has_no_surcharge, "seed {seed}");
        assert_eq!(
            classic
                .annotations
                .iter()
                .filter(|annotation| matches!(annotation, NodeAnnotation::RuleCompleted(_)))
                .count(),
            8
        );
    }
}

#[test]
fn short_deadline_is_infeasible() {
    let plan = parse(&SMALL_PLAN.replace("deadline = 10", "deadline = 8"));
    for method in [Method::Fast, Method::Classic] {
        assert_proves(&plan, &SearchSettings::new(method), None);
    }
}

#[test]
fn lag_rounds_up_to_periods() {
    let plan = parse(
        "kind = 'resources'\ndeadline = 5\nresource = [{ id = 'r', norm = 1, price = 1, over_price = 2 }]
        work = [{ duration = 2 }, { duration = 1, after = [{ work = 1, lag = 1.5 }] }]",
    );
    assert_eq!(
        [3, 4].map(|start| plan.evaluate_decision(&vec![0, start]).is_some()),
        [false, true]
    );
}

#[test]
fn pass_respects_norms_and_allowance() {
    let plan = parse(SMALL_PLAN);
    let mut pass = SerialPass::new(&plan, 4);
    let placements = [0, 1, 2].map(|work| pass.schedule_work(&plan, work));
    assert_eq!(
        placements[1],
        Placement { work: 1, ready: 0, first_fit: Some(3), start: 0, allowance: 1 }
    );
    assert_eq!(
        placements[2],
        Placement { work: 2, ready: 3, first_fit: Some(3), start: 3, allowance: 1 }
    );
    assert_eq!(
        pass.schedule_work(&plan, 3),
        Placement { work: 3, ready: 3, first_fit: Some(7), start: 6, allowance: 0 }
    );
    let low_norm_plan = parse(&SMALL_PLAN.replace("norm = 2", "norm = 1"));
    assert_eq!(SerialPass::new(&low_norm_plan, 0).schedule_work(&low_norm_plan, 1).first_fit, None);
}

#[test]
fn rules_produce_expected_orders() {
    let plan = parse(SMALL_PLAN);
    for (primary_key, tie_breaker, order) in [
        (PrimaryKey::Rank, TieBreaker::FileOrder, [0, 1, 2, 3, 4, 5]),
        (PrimaryKey::Rank, TieBreaker::SuccessorDuration, [0, 1, 3, 2, 4, 5]),
        (PrimaryKey::EarliestStart, TieBreaker::Demand, [0, 1, 4, 2, 3, 5]),
        (PrimaryKey::EarliestStart, TieBreaker::SuccessorDuration, [0, 1, 4, 3, 2, 5]),
    ] {
        assert_eq!(
            PriorityRule { primary_key, tie_breaker }.sort_works(&plan),
            order,
            "{primary_key:?}, {tie_breaker:?}"
        );
    }
    let longer_work_plan =
        parse(&SMALL_PLAN.replace("id = \"2\"\nduration = 2", "id = \"2\"\nduration = 4"));
    assert_eq!(
        PriorityRule { primary_key: PrimaryKey::Rank, tie_breaker: TieBreaker::Duration }
            .sort_works(&longer_work_plan)[0],
        1
    );
}

#[test]
fn front_matches_brute_force() {
    let plan = parse(SMALL_PLAN);
    let points = ResourcesPlan::compute_front(
        &plan,
        &SearchSettings::new(Method::Fast),
        &SearchLimits::default(),
    )
    .unwrap();
    assert_eq!(points[0].plan.deadline, 9);
    assert_eq!(points[1].outcome.statistics.value, Some(Value::from_integer(545)));
    assert_eq!(points.last().unwrap().outcome.statistics.value, Some(plan.compute_base_cost()));
    for point in &points {
        assert_eq!(
            point.outcome.statistics.value,
            solve_by_brute_force(&point.plan),
            "{}",
            point.x
        );
    }
}

#[test]
fn schedule_ignores_thread_count() {
    let plan = Arc::new(generate_plan(5, 40));
    let solve = || {
        SearchRun::new(&plan, &SearchSettings::new(Method::Fast), 0)
            .run_until(&SearchLimits::from_max_nodes(5000))
    };
    let [one_thread, three_threads] =
        [1, 3].map(|threads| create_thread_pool(threads).unwrap().install(solve));
    assert_eq!(
        (one_thread.statistics, one_thread.decision),
        (three_threads.statistics, three_threads.decision)
    );
}

#[test]
fn schedule_ignores_tree_recording() {
    for seed in 0..20 {
        let plan = Arc::new(generate_plan(seed, 16));
        let solve = |tree_capacity| {
            SearchRun::new(&plan, &SearchSettings::new(Method::Fast), tree_capacity)
                .run_until(&SearchLimits::default())
        };
        let [unrecorded, partly_recorded, fully_recorded] =
            [0, 50, 100_000].map(|tree_capacity| solve(tree_capacity).decision);
        assert!(unrecorded == fully_recorded && unrecorded == partly_recorded, "seed {seed}");
    }
}

#[test]
fn bound_holds_for_maximum_values() {
    let text = SMALL_PLAN.replace("asphalt = 4", "asphalt = 999999999.999999");
    let plan = parse(&text.replace("over_price = 16", "over_price = 999999999999.000001"));
    let optimum = solve_by_brute_force(&plan);
    let statistics =
        run_checked_search(&plan, &SearchSettings::new(Method::Fast), 0, optimum).0.statistics;
    assert!(statistics.bound.unwrap().to_f64() > 0.999_999 * optimum.unwrap().to_f64());
}

#[test]
fn zero_memory_gives_unproved_solution() {
    let settings = SearchSettings { memory_limit: 0, ..SearchSettings::new(Method::Fast) };
    let statistics = SearchRun::new(&parse(SMALL_PLAN), &settings, 0)
        .run_until(&SearchLimits::from_max_nodes(2000))
        .statistics;
    assert_eq!(
        (statistics.status, statistics.value),
        (Status::Feasible, Some(Value::from_integer(545)))
    );
}

#[test]
fn rejects_invalid_plans() {
    for (old, new, expected) in [
        ("over_price = 16", "over_price = 6", "write 10 or more"),
        ("deadline = 10", "deadline = 100001", "100,000 periods"),
        ("deadline = 10", "deadline = -1", "deadline"),
        (
            "duration = 3\nuses",
            "duration = 3\nafter = [{ work = 2, lag = 1e6 }]\nuses",
            "a lag exceeds",
        ),
        ("duration = 4", "duration = 4.5", "whole"),
        ("asphalt = 4", "asfalt = 4", "asphalt"),
        ("asphalt = 4", "asphalt = -4", "-4"),
    ] {
        let error = Document::from_toml(SMALL_PLAN.replace(old, new)).unwrap_err().to_string();
        assert!(error.contains(expected), "{error}");
    }
}
