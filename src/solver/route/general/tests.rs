//! Tests of the whole search, and the random instances that its parts are tested on.

use itertools::Itertools;

use super::instance::{Cost, Found};
use super::*;
use crate::model::number::Value;
use crate::solver::route::NodeAnnotation as RouteAnnotation;
use crate::solver::route::model::Model;
use crate::solver::route::testing::{self, RandomPlanSpec, SCHEMES};
use crate::solver::search::testing::run_checked_search;
use crate::solver::search::{
    Method, NodeState, Problem, SearchLimits, SearchOutcome, SearchRun, SearchSettings, Status,
    create_thread_pool,
};
use crate::testing::get_seed_count;

const OBJECTIVES: [&str; 3] = ["max-lateness", "penalty", "makespan"];

pub fn instance(text: &str) -> Instance {
    Instance::new(&Arc::new(Model::new(&testing::parse(text), &[])))
}

/// Generates random plans for every scheme and objective, most with hard constraints, each as its
/// TOML text and its instance.
pub fn generate_instances(
    seeds: u64,
    work_count: impl Fn(usize) -> usize,
) -> impl Iterator<Item = (String, Instance)> {
    let recipes = SCHEMES.into_iter().cartesian_product(OBJECTIVES).cartesian_product(0..seeds);
    let instances = recipes.map(move |((scheme, objective), seed)| {
        let work_count = work_count(seed as usize);
        let recipe = RandomPlanSpec {
            scheme,
            objective,
            work_count,
            is_constrained: seed % 4 > 0,
            crew_count: 1,
        };
        let text = recipe.generate_toml(seed + 1000);
        let instance = instance(&text);
        (text, instance)
    });
    instances.filter(|(_, instance)| instance.size() > 0)
}

/// Every order that the evaluator accepts, the best first.
pub fn all_orders(instance: &Instance) -> Vec<Found> {
    let model = &instance.model;
    let valued = |order: Vec<usize>| {
        let value = model.plan.evaluate_decision(&model.tours([&order]))?;
        Some(Found { value: model.score(value), order })
    };
    let orders = (0..instance.size()).permutations(instance.size()).filter_map(valued);
    orders.sorted_by_key(|found| found.value).collect()
}

pub fn keeps_after(instance: &Instance, order: &[usize]) -> bool {
    let waits = |at: usize| {
        instance.model.before[order[at]].iter().any(|other| order[at..].contains(other))
    };
    !(0..order.len()).any(waits)
}

/// Runs the prover with no local search, which would hide a wrong cut by finding the optimum.
fn prove_alone(
    instance: &Instance,
    width: usize,
    memory: usize,
    known: Option<&Found>,
    optimum: Option<Cost>,
) -> Status {
    let mut journal = SearchContext::new(instance.model.plan.clone(), 0);
    let mut scaled = ScaledJournal::new(instance, &mut journal);
    if let Some(known) = known {
        scaled.offer(&known.order, NodeId::UNRECORDED);
    }
    let mut prover = Prover::new(instance, width, memory);
    while !scaled.inner.is_proved() && !prover.is_spent() {
        prover.advance(&mut scaled);
        assert!(optimum.is_none_or(|optimum| scaled.proven() <= optimum), "bound over {optimum:?}");
    }
    if journal.is_proved() {
        assert_eq!(instance.best(&journal).map(|best| best.value), optimum);
    }
    journal.get_statistics().status
}

#[test]
fn sweeps_of_any_width_prove_what_brute_force_finds() {
    for (text, instance) in generate_instances(get_seed_count(36), |seed| 1 + seed % 7) {
        println!("{text}");
        let orders = all_orders(&instance);
        let optimum = orders.first().map(|best| best.value);
        let runner_up = orders.iter().find(|found| Some(found.value) > optimum);
        for (width, known) in
            [(usize::MAX, None), (usize::MAX, runner_up), (1, None), (1, runner_up)]
        {
            let status = prove_alone(&instance, width, 1 << 22, known, optimum);
            assert!(matches!(status, Status::Optimal | Status::Infeasible));
        }
    }
}

#[test]
fn full_memory_never_gives_a_false_proof() {
    let mut unproved = 0;
    for (text, instance) in generate_instances(12, |_| 6) {
        println!("{text}");
        let optimum = all_orders(&instance).first().map(|best| best.value);
        for memory in [0, 3_000] {
            let status = prove_alone(&instance, 1, memory, None, optimum);
            unproved += usize::from(matches!(status, Status::Feasible | Status::Unknown));
        }
    }
    assert!(unproved > 20, "the memory limit was reached {unproved} times");
}

/// The plain pass is checked against brute force above, and here stands in for it.
#[test]
fn priced_sweeps_agree_with_the_plain_one_on_longer_plans() {
    for (text, instance) in generate_instances(5, |seed| 9 + seed % 3) {
        println!("{text}");
        let plain = solve(&instance.model.plan, &SearchSettings::new(Method::Fast), 0).statistics;
        let optimum = plain.value.map(|value| instance.model.score(value));
        assert_eq!(prove_alone(&instance, 1, 1 << 24, None, optimum), plain.status);
    }
}

#[test]
fn every_node_of_the_tree_keeps_its_promise() {
    let (mut bounded, mut dominated, mut passed, mut idle) = (0, 0, 0, 0);
    for (text, instance) in generate_instances(24, |seed| 4 + seed % 3)
        .filter(|(_, instance)| instance.criterion != instance::Criterion::Lateness)
    {
        let (model, orders) = (&instance.model, all_orders(&instance));
        let best_from = |works: &[usize]| {
            let below =
                orders.iter().find(|found| model.tours([&found.order])[0].starts_with(works));
            below.map(|found| model.value(found.value))
        };
        let (_, tree, notes) = run_checked_search(
            &model.plan,
            &SearchSettings::new(Method::Fast),
            10_000,
            best_from(&[]),
        );
        for node in tree.iter_nodes(tree.get_last_step()) {
            let works = notes.list_path(&tree, node).into_iter().filter_map(|note| match note {
                RouteAnnotation::General(
                    NodeAnnotation::Appended { work, .. }
                    | NodeAnnotation::Attempted(work)
                    | NodeAnnotation::FinalWork(work),
                ) => Some(*work),
                _ => None,
            });
            let works = works.collect_vec();
            let Some(best) = best_from(&works).filter(|_| !works.is_empty()) else { continue };
            assert!(tree.get_bound(node) <= Some(best), "{works:?}:\n{text}");
            bounded +=
                usize::from(tree.get_state(node, tree.get_last_step()) == NodeState::PrunedByBound);
            match notes.get_prune_reason(node) {
                Some(RouteAnnotation::General(NodeAnnotation::Dominated {
                    dominating_prefix,
                    ..
                })) => {
                    assert!(
                        best_from(dominating_prefix).is_some_and(|other| other <= best),
                        "{works:?}:\n{text}"
                    );
                    dominated += 1;
                }
                Some(RouteAnnotation::General(
                    cut @ (NodeAnnotation::BypassedWork(work)
                    | NodeAnnotation::FitsInIdleTime(work)),
                )) => {
                    let instead = [&works[..works.len() - 1], &[*work]].concat();
                    assert!(
                        best_from(&instead).is_some_and(|other| other <= best),
                        "{works:?}:\n{text}"
                    );
                    passed += usize::from(matches!(cut, NodeAnnotation::BypassedWork(_)));
                    idle += usize::from(matches!(cut, NodeAnnotation::FitsInIdleTime(_)));
                }
                cut => assert!(cut.is_none(), "{works:?} has an order but {cut:?}:\n{text}"),
            }
        }
    }
    assert!(bounded > 500 && dominated > 50 && passed > 50, "{bounded}, {dominated}, {passed}");
    assert!(idle > 50, "only {idle} waits were cut");
}

fn solve(
    plan: &Arc<RoutePlan>,
    settings: &SearchSettings,
    room: usize,
) -> SearchOutcome<RoutePlan> {
    SearchRun::new(plan, settings, room).run_until(&SearchLimits::default())
}

fn unconstrained(
    scheme: &'static str,
    objective: &'static str,
    work_count: usize,
) -> Arc<RoutePlan> {
    let text =
        RandomPlanSpec { scheme, objective, work_count, is_constrained: false, crew_count: 1 }
            .generate_toml(3);
    // Long durations make many works late.
    testing::parse(&text.replace("duration = ", "duration = 1"))
}

#[test]
fn the_result_is_the_same_on_any_threads_and_when_watched() {
    let settings = SearchSettings::new(Method::Fast);
    for objective in ["penalty", "makespan"] {
        let plan = unconstrained("roads", objective, 22);
        let run = |threads, room| {
            let outcome =
                create_thread_pool(threads).unwrap().install(|| solve(&plan, &settings, room));
            assert_eq!(outcome.statistics.status, Status::Optimal);
            assert!(objective == "makespan" || outcome.statistics.node_count > 200);
            (outcome.decision, outcome.statistics.node_count)
        };
        let alone = run(1, 0);
        assert_eq!(
            [run(3, 0), run(1, 200), run(2, 1 << 20)],
            [alone.clone(), alone.clone(), alone]
        );
    }
}

#[test]
fn when_labels_no_longer_fit_local_search_goes_on_and_says_so() {
    let plan = unconstrained("roads", "penalty", 16);
    let optimum = solve(&plan, &SearchSettings::new(Method::Fast), 0).statistics.value;
    let settings = SearchSettings { memory_limit: 0, ..SearchSettings::new(Method::Fast) };
    let outcome =
        SearchRun::new(&plan, &settings, 0).run_until(&SearchLimits::from_max_nodes(5_000));
    assert_eq!((outcome.statistics.status, outcome.statistics.value), (Status::Feasible, optimum));
    assert!(outcome.annotations.iter().any(|note| matches!(
        note,
        RouteAnnotation::General(NodeAnnotation::MemoryLimitReached { .. })
    )));
}

#[test]
fn a_long_line_is_swept_from_end_to_end() {
    let works = (0..1100).map(|n| format!("[[work]]\nat = {}\nduration = 1\n", n * 37 % 1100));
    let text = format!(
        "objective = \"makespan\"\n[scheme]\ntype = \"line\"\nbase = 700\n{}",
        works.format("")
    );
    let standing = solve(&testing::parse(&text), &SearchSettings::new(Method::Fast), 0).statistics;
    assert_eq!(
        (standing.status, standing.value),
        (Status::Optimal, Some(Value::from_integer(399 + 1099 + 1100)))
    );
}

#[test]
fn the_largest_times_and_penalties_do_not_overflow() {
    for objective in OBJECTIVES {
        let mut text = format!("objective = \"{objective}\"\n[scheme]\ntype = \"line\"\n");
        for n in 0..6_i64 {
            let (at, due) = ((n * 5 % 6 - 2) * 40_000_000, (n - 3) * 300_000_000);
            text +=
                &format!("[[work]]\nat = {at}.000001\nduration = {}\ndue = {due}\n", n * 9_000_000);
            text += &format!("release = {}\npenalty = 99999999999{n}.000001\n", n * 1000);
        }
        let instance = instance(&text);
        let orders = all_orders(&instance);
        let status = prove_alone(&instance, 1, 1 << 22, orders.last(), Some(orders[0].value));
        assert_eq!(status, Status::Optimal);
        let standing =
            solve(&instance.model.plan, &SearchSettings::new(Method::Fast), 0).statistics;
        assert_eq!(standing.value, Some(instance.model.value(orders[0].value)));
    }
}
