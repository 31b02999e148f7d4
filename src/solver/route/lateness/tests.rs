//! The whole search against every order, on plans that keep its assumptions and on plans that don't.

use std::fmt::Write;
use std::sync::Arc;

use fastrand::Rng;

use super::reduce::Reduction;
use super::{BackwardSearch, NodeAnnotation, OrderSource, PruneReason};
use crate::model::number::Value;
use crate::model::route::RoutePlan;
use crate::solver::route;
use crate::solver::route::model::Model;
use crate::solver::route::testing::{RandomPlanSpec, SCHEMES, parse, solve_by_brute_force};
use crate::solver::search::testing::{assert_proves, run_checked_search};
use crate::solver::search::{
    Method, NodeId, NodeState, PortfolioMember, PortfolioRound, RoundStatus, SearchContext,
    SearchLimits, SearchRun, SearchSettings, Status, create_thread_pool,
};
use crate::testing::get_seed_count;

fn fast() -> SearchSettings {
    SearchSettings::new(Method::Fast)
}

fn takes(plan: &Arc<RoutePlan>) -> bool {
    Reduction::new(&Arc::new(Model::new(plan, &[]))).is_some()
}

/// Works scattered over a road, due at about the pace that the crew can keep. About one in
/// five has each of `keys`.
pub fn scattered(scheme: &str, works: usize, keys: &[&str], seed: u64) -> Arc<RoutePlan> {
    let mut rng = Rng::with_seed(seed);
    let mut text = format!("[scheme]\n{scheme}\nbase = {}\n", rng.u32(..60));
    for work in 0..works {
        let (at, duration, due) =
            (rng.usize(..60), rng.usize(..9), rng.usize(works * 2..works * 9));
        writeln!(text, "[[work]]\nat = {at}\nduration = {duration}\ndue = {due}").unwrap();
        for &key in keys {
            let value = match key {
                _ if work == 0 || rng.u8(..5) > 0 => continue,
                "release" => due.saturating_sub(rng.usize(5..40)).to_string(),
                "deadline" => (due + rng.usize(..works * 4)).to_string(),
                "to" => (at + rng.usize(..=duration)).min(59).to_string(),
                _ => format!("[{}]", rng.usize(1..=work)),
            };
            writeln!(text, "{key} = {value}").unwrap();
        }
    }
    parse(&text)
}

pub const ROADS: [&str; 3] = [
    "type = \"line\"",
    "type = \"ring\"\nlength = 60",
    "type = \"ring\"\nlength = 60\none_way = true",
];

/// The optimum by the earliest finish of every set of works, halving on the lateness allowed.
pub fn by_sets(plan: &Arc<RoutePlan>) -> Option<Value> {
    let model = Model::new(plan, &[]);
    let size = model.works.len();
    let keeps = |target: i64| {
        let mut finishes = vec![Vec::new(); 1 << size];
        finishes[0].push((model.base(0), 0));
        for done in 0..(1_usize << size) - 1 {
            let ends = std::mem::take(&mut finishes[done]);
            let is_done = |work: &usize| done >> work & 1 == 1;
            let is_free = |work: &usize| !is_done(work) && model.before[*work].iter().all(is_done);
            for work in (0..size).filter(is_free) {
                let finish =
                    ends.iter().filter_map(|&(last, time)| model.finish(last, time, work)).min();
                let finish = finish.filter(|finish| finish - model.due[work] <= target);
                finishes[done | 1 << work].extend(finish.map(|finish| (work, finish)));
            }
        }
        !finishes[(1 << size) - 1].is_empty()
    };
    let targets: Vec<i64> = (-200..1000).collect();
    targets
        .get(targets.partition_point(|&target| !keeps(target)))
        .map(|&late| model.value(late.into()))
}

#[test]
fn every_plan_it_takes_gets_the_optimum() {
    for scheme in SCHEMES {
        let mut taken = 0;
        for seed in 0..240 {
            // Matrices are random, so only the smallest ones are without long short cuts.
            let work_count = 1 + seed as usize % if scheme == "matrix" { 4 } else { 6 };
            let recipe = RandomPlanSpec {
                scheme,
                objective: "max-lateness",
                work_count,
                crew_count: 1,
                is_constrained: seed % 5 > 1,
            };
            let plan = parse(&recipe.generate_toml(seed));
            if takes(&plan) {
                taken += 1;
                assert_proves(&plan, &fast(), solve_by_brute_force(&plan));
            }
        }
        assert!(taken >= 50, "{scheme}: only {taken} plans were taken");
    }
}

#[test]
fn proving_and_improving_passes_meet_at_the_optimum() {
    let keys: [&[&str]; 5] =
        [&[], &["deadline"], &["to"], &["after"], &["deadline", "to", "after"]];
    for seed in 0..get_seed_count(30) {
        let plan = scattered(ROADS[seed % 3], 14, keys[seed % 5], seed as u64);
        assert!(takes(&plan));
        assert_proves(&plan, &fast(), by_sets(&plan));
    }
}

/// Past 12 works the backward heuristic and both relaxations join the forward search.
#[test]
fn with_releases_the_portfolio_proves_the_optimum() {
    let keys: [&[&str]; 3] = [&["release"], &["release", "deadline"], &["release", "to", "after"]];
    let mut helped = 0;
    for seed in 0..get_seed_count(18) {
        let plan = scattered(ROADS[seed % 3], 13, keys[seed / 3 % 3], seed as u64);
        let optimum = by_sets(&plan);
        assert_proves(&plan, &fast(), optimum);
        let Some(reduction) = Reduction::with_releases(&Arc::new(Model::new(&plan, &[]))) else {
            continue;
        };
        let mut journal = SearchContext::new(plan.clone(), 0);
        let mut search = BackwardSearch::new(reduction, 1 << 24, &mut journal);
        let round = PortfolioRound {
            operation_budget: 100_000,
            index: 0,
            stall_count: 0,
            is_primary_finished: false,
        };
        while search.run_round(round, &mut journal) != RoundStatus::Finished {}
        assert!(optimum.is_none() || journal.get_statistics().bound <= optimum, "seed {seed}");
        helped += usize::from(optimum.is_some() && journal.get_incumbent_value() == optimum);
    }
    assert!(helped > 5, "the heuristic alone reached only {helped} optima");
}

#[test]
fn short_cuts_through_a_work_and_works_along_the_road_get_the_optimum() {
    for seed in 0..160 {
        let rng = &mut Rng::with_seed(seed);
        let works = if seed < 4 { 13 } else { 8 };
        let on_matrix = seed % 2 == 0;
        let mut text = if on_matrix {
            let mut row = || (0..=works).map(|_| rng.u8(..9)).collect::<Vec<_>>();
            let times: Vec<_> = (0..=works).map(|_| row()).collect();
            let places: Vec<_> = (0..=works).collect();
            format!("[scheme]\ntype = \"matrix\"\nplaces = {places:?}\ntimes = {times:?}\n")
        } else {
            format!("[scheme]\n{}\n", ROADS[seed as usize % 3])
        };
        for _ in 0..works {
            let (at, due) = (rng.usize(..=works), rng.usize(10..works * 14));
            writeln!(text, "[[work]]\nduration = {}\ndue = {due}", rng.u8(8..11)).unwrap();
            match on_matrix {
                true => writeln!(text, "at = {at}").unwrap(),
                false => {
                    writeln!(text, "at = {}\nto = {}", at * 3, at * 3 + rng.usize(..9)).unwrap()
                }
            }
        }
        let plan = parse(&text);
        assert!(takes(&plan), "{text}");
        assert_proves(&plan, &fast(), by_sets(&plan));
    }
}

#[test]
fn plans_that_break_a_rule_are_declined() {
    let line = |first: &str| {
        format!(
            "[scheme]\ntype = \"line\"\n[[work]]\nat = 1\ndue = 5\n{first}\n[[work]]\nat = 9\nduration = 1\n"
        )
    };
    let matrix = |long: &str, duration: u8| {
        format!(
            "[scheme]\ntype = \"matrix\"\nplaces = [0, 1, 2]\ntimes = [[0, 1, {long}], [1, 0, 1], [2, 1, 0]]\n\
             [[work]]\nat = 1\nduration = {duration}\ndue = 9\n[[work]]\nat = 2\nduration = 1\ndue = 1\n"
        )
    };
    let cases = [
        (line("duration = 2"), true),
        (line("duration = 2\ndeadline = 7"), true),
        (line("duration = 2\nrelease = 3"), false),
        (line("duration = 2\nafter = [2]"), true),
        (line("duration = 4\nto = 5"), true),
        (line("duration = 3\nto = 5"), false),
        (matrix("5", 3), true),
        (matrix("5", 2), false),
        (matrix("inf", 3), false),
    ];
    for (text, taken) in cases {
        assert_eq!(takes(&parse(&text)), taken, "{text}");
    }
}

#[test]
fn the_schedule_is_the_same_on_any_number_of_threads_watched_or_not() {
    let plan = scattered(ROADS[1], 160, &[], 3);
    let solve = |threads, room| {
        let outcome = create_thread_pool(threads)
            .unwrap()
            .install(|| SearchRun::new(&plan, &fast(), room).run_until(&SearchLimits::default()));
        assert_eq!(outcome.statistics.status, Status::Optimal);
        (outcome.decision, outcome.statistics.node_count)
    };
    let alone = solve(1, 0);
    assert!(alone.1 > 20_000, "too small to share: {} nodes", alone.1);
    assert_eq!(alone, solve(3, 0));
    assert_eq!(alone, solve(2, 5_000));
}

#[test]
fn the_forward_searches_take_over_when_no_pass_fits() {
    let mut taken_over = 0;
    for seed in 0..20 {
        let plan = scattered(ROADS[seed % 3], 9, &["deadline"], seed as u64);
        let settings = SearchSettings { memory_limit: 0, ..fast() };
        let (outcome, tree, notes) = run_checked_search(&plan, &settings, 10_000, by_sets(&plan));
        assert_eq!(outcome.statistics.value, by_sets(&plan), "seed {seed}");
        let is_forward = |node| {
            let note = notes.list_path(&tree, node).pop();
            matches!(
                note,
                Some(route::NodeAnnotation::Lateness(NodeAnnotation::CompleteOrder(
                    OrderSource::ForwardSearch,
                    _
                )))
            )
        };
        taken_over += usize::from(tree.iter_nodes(tree.get_last_step()).any(is_forward));
    }
    assert!(taken_over > 3, "only {taken_over} plans");
}

#[test]
fn without_memory_it_keeps_a_schedule_and_an_honest_bound() {
    let plan = scattered(ROADS[0], 60, &[], 1);
    let optimum =
        SearchRun::new(&plan, &fast(), 0).run_until(&SearchLimits::default()).statistics.value;
    let starved = SearchRun::new(&plan, &SearchSettings { memory_limit: 20_000, ..fast() }, 0)
        .run_until(&SearchLimits::from_max_nodes(20_000))
        .statistics;
    assert_eq!(starved.status, Status::Feasible);
    assert!(
        starved.bound.is_some() && starved.bound <= optimum && optimum <= starved.value,
        "{starved:?}"
    );
}

#[test]
fn on_a_small_plan_a_step_settles_one_node_and_every_work_is_a_child() {
    let mut reasons = [0; 2];
    for seed in 0..20 {
        let plan = scattered(ROADS[0], 8, &[], seed);
        let (_, tree, notes) = run_checked_search(&plan, &fast(), 100_000, by_sets(&plan));
        let last = tree.get_last_step();
        for node in tree.iter_nodes(last).filter(|&node| node != NodeId::ROOT) {
            if let Some(route::NodeAnnotation::Lateness(NodeAnnotation::Pruned(cut))) =
                notes.get_prune_reason(node)
            {
                reasons[usize::from(matches!(**cut, PruneReason::Dominated(_)))] += 1;
            }
            if tree.get_state(node, last) == NodeState::Expanded {
                assert_eq!(tree.get_step(tree.get_expansion_step(node)).expanded, Some(node));
                assert_eq!(
                    tree.get_children(node, last).len(),
                    10 - tree.iter_path_to_root(node).count()
                );
            }
        }
    }
    assert!(reasons.iter().all(|&count| count > 0), "{reasons:?}");
}

#[test]
fn an_order_that_cannot_get_home_proves_nothing() {
    let plan = parse(
        "return_to_base = true
         scheme = { type = 'matrix', places = [0, 1, 2], times = [[0, 1, 1], [1, 0, 1], [inf, 1, 0]] }
         work = [{ at = 1, duration = 1, due = 2 }, { at = 2, duration = 1, due = 4 }]",
    );
    assert_proves(&plan, &SearchSettings::new(Method::Fast), Some(Value::from_integer(2)));
}

#[test]
fn an_adopted_order_that_does_an_undated_work_early_is_not_proved() {
    let plan = parse(
        "scheme.type = 'line'
         work = [{ at = 1, duration = 1, due = 2 }, { at = 5, duration = 3 }]",
    );
    let reduction = Reduction::new(&Arc::new(Model::new(&plan, &[]))).unwrap();
    let mut journal = SearchContext::new(plan.clone(), 0);
    let mut search = BackwardSearch::new(reduction, 1 << 20, &mut journal);
    journal.submit_solution(vec![vec![1, 0]].into(), NodeId::UNRECORDED);
    search.import_incumbent(&journal);
    let round = PortfolioRound {
        operation_budget: 100_000,
        index: 0,
        stall_count: 0,
        is_primary_finished: false,
    };
    while search.run_round(round, &mut journal) != RoundStatus::Finished {}
    assert_eq!((journal.get_incumbent_value(), journal.is_proved()), (Some(Value::ZERO), true));
}
