use std::sync::Arc;

use fastrand::Rng;
use itertools::Itertools;

use super::cuts::SubsetRow;
use super::graph::Graph;
use super::prices::Prices;
use super::*;
use crate::solver::route::rules::instance::Instance;
use crate::solver::route::rules::testing::{ConstrainedPlanSpec, enumerate_tours};
use crate::solver::route::testing::parse;
use crate::solver::search::testing::solve_plan;
use crate::solver::search::{Method, NodeId, Problem};
use crate::testing::get_seed_count;

/// Plans that it takes, with their optimum by the branch and bound.
fn plans(seeds: u64, works: usize) -> impl Iterator<Item = (Arc<Space>, Value, String)> {
    (0..get_seed_count(seeds)).filter_map(move |seed| {
        let mut mix = ConstrainedPlanSpec::from_seed(seed, works, 2 + seed as usize / 4 % 2);
        mix.objective = ["travel", "cost", "penalty", "crews"][seed as usize % 4];
        mix.keys.extend(["until", "deadline"]);
        let text = mix.generate_toml(seed);
        let plan = parse(&text);
        let space = Arc::new(Space::new(&Arc::new(Instance::new(&plan))));
        if !ColumnGeneration::applies(&space) {
            return None;
        }
        Some((space, solve_plan(&plan, Method::Classic).statistics.value?, text))
    })
}

#[test]
fn from_the_worst_schedule_no_bound_passes_the_optimum_and_most_reach_it() {
    let (mut tried, mut proved) = (0, 0);
    for (space, optimum, text) in plans(120, 4) {
        let plan = &space.instance.plan;
        let Some(worst) =
            enumerate_tours(plan).into_iter().max_by_key(|tours| plan.evaluate_decision(tours))
        else {
            continue;
        };
        let mut journal = SearchContext::new(plan.clone(), 0);
        journal.submit_candidate(worst, NodeId::UNRECORDED);
        let Some(best) = journal.get_incumbent_value() else { continue };
        ColumnGeneration::new(&space, best).run(3_000_000, &mut journal);
        assert!(
            journal.get_statistics().bound <= Some(optimum),
            "{:?} over {optimum} in {text}",
            journal.get_statistics()
        );
        tried += 1;
        proved += usize::from(journal.is_proved());
    }
    assert!(tried > 40 && proved * 2 > tried, "{proved} of {tried}");
}

/// Far from the best, so that cuts, skips and idle lanes all carry weight.
fn random_prices(relaxed: &Relaxed, rng: &mut Rng) -> Prices {
    let nodes = 0..relaxed.skips.len();
    let works = nodes.clone().map(|_| rng.f64() * 3.0 - 0.5).collect();
    let lanes = relaxed.graphs.iter().map(|_| (rng.f64() * 2.0 - 1.0).max(0.0)).collect();
    let cuts = nodes.array_combinations().map(|nodes| (SubsetRow(nodes), rng.f64() * 2.0 - 1.6));
    Prices::new(2e6, works, lanes, cuts.collect())
}

fn swept(relaxed: &mut Relaxed, ng: &NgSets, prices: &Prices, pass: Pass) -> Sweep {
    let mut sweep = Sweep::new(prices.clone(), pass);
    while !sweep.is_over() {
        sweep.advance(&mut relaxed.graphs, ng, 100);
    }
    assert!(!sweep.has_failed);
    sweep
}

/// Every path of `graph` that `ng` allows and that has up to `longest` nodes, with its reduced cost.
fn all_paths(
    graph: &Graph,
    ng: &NgSets,
    prices: &Prices,
    longest: usize,
) -> Vec<(Vec<usize>, f64)> {
    let (mut paths, mut beginnings) = (Vec::new(), vec![(Vec::<usize>::new(), graph.start)]);
    while let Some((path, time)) = beginnings.pop() {
        for (to, node) in graph.nodes.iter().enumerate().filter(|_| path.len() < longest) {
            let leg = match path.last() {
                Some(&from) => graph.has_arc(from, to).then(|| graph.legs.out_of(from)[to]),
                None => node.first_leg,
            };
            let longer = [&path[..], &[to]].concat();
            if let Some(finish) = leg.and_then(|leg| node.finish(time + leg))
                && ng.allows(&longer)
            {
                beginnings.push((longer, finish));
            }
        }
        if let Some(cost) = graph.cost(&path) {
            let earned: f64 = path.iter().map(|&node| prices.works[node]).sum();
            let cuts = prices.cuts.iter().map(|(cut, price)| cut.coefficient(&path) as f64 * price);
            let paid = cuts.sum::<f64>() + prices.lanes[graph.kind.unwrap()];
            paths.push((path, prices.scaled(cost) + paid - earned));
        }
    }
    paths
}

/// Nine calls with windows, of which a tour has time for up to five.
fn calls(seed: u64) -> (Arc<Space>, String) {
    let mut rng = Rng::with_seed(seed);
    let mut text = "objective = \"travel\"\nreturn_to_base = true\n".to_owned();
    text += "scheme = { type = \"plane\", base = [10, 10] }\n";
    text += &"[[crew]]\nuntil = 60\n".repeat(6);
    for _ in 0..9 {
        let (x, y, release) = (rng.u8(..21), rng.u8(..21), rng.u8(..25));
        text += &format!("[[work]]\nat = [{x}, {y}]\nduration = 9\n");
        text += &format!("release = {release}\ndeadline = {}\n", release + 30);
    }
    (Arc::new(Space::new(&Arc::new(Instance::new(&parse(&text))))), text)
}

#[test]
fn an_exact_pass_gains_what_the_best_of_all_paths_gain() {
    let mut gainful = 0;
    for seed in 0..get_seed_count(60) {
        let (space, text) = calls(seed);
        let (mut relaxed, ng) = (Relaxed::new(&space), NgSets::new(&space.instance));
        let mut prices = random_prices(&relaxed, &mut Rng::with_seed(seed));
        prices.works.iter_mut().for_each(|price| *price *= 6.0);
        let mut gains = [0.0_f64; 9];
        for (path, cost) in all_paths(&relaxed.graphs[0], &ng, &prices, usize::MAX) {
            let last = path[path.len() - 1];
            gains[last] = gains[last].max(-cost);
        }
        let wanted: f64 = gains.into_iter().k_largest_by(6, f64::total_cmp).sum();
        let found = swept(&mut relaxed, &ng, &prices, Pass::Exact).gain;
        assert!((found - wanted).abs() < 1e-9, "{found} is not {wanted} in {text}");
        gainful += usize::from(wanted > 0.0);
    }
    assert!(gainful > 40, "only {gainful}");
}

#[test]
fn fixing_drops_arcs_but_no_tour_within_the_limit() {
    let (mut kept, mut dropped) = (0, 0);
    let mixed = plans(200, 5).map(|(space, _, text)| (space, text));
    for ((space, text), seed) in (0..get_seed_count(30)).map(calls).chain(mixed).zip(0..) {
        let (mut relaxed, ng) = (Relaxed::new(&space), NgSets::new(&space.instance));
        let prices = random_prices(&relaxed, &mut Rng::with_seed(seed));
        let paths = relaxed.graphs.iter().enumerate().flat_map(|(kind, graph)| {
            let paths = all_paths(graph, &ng, &prices, 5).into_iter();
            paths
                .filter(|(path, _)| path.iter().all_unique())
                .map(move |(path, cost)| (cost, kind, path))
        });
        let cheapest = paths.k_smallest_by(8, |one, other| one.0.total_cmp(&other.0)).collect_vec();
        let Some(&(limit, ..)) = cheapest.last() else { continue };
        let arcs = |relaxed: &Relaxed| relaxed.graphs.iter().map(Graph::count_arcs).sum::<usize>();
        let before = arcs(&relaxed);
        swept(&mut relaxed, &ng, &prices, Pass::Fixing(limit + 1e-9));
        for (_, kind, path) in &cheapest {
            assert!(relaxed.graphs[*kind].cost(path).is_some(), "{path:?} is lost in {text}");
            kept += path.len() - 1;
        }
        dropped += before - arcs(&relaxed);
    }
    assert!(kept > 200 && dropped > 200, "{kept} kept, {dropped} dropped");
}

#[test]
fn fixing_charges_cut_once() {
    let plan = parse(
        "objective = 'travel'\nscheme = { type = 'line' }\ncrew = [{ until = 6 }, { until = 6 }]\n\
         work = [{ at = 1, duration = 1 }, { at = 2, duration = 1 }, { at = 3, duration = 1, release = 5 }]",
    );
    let space = Arc::new(Space::new(&Arc::new(Instance::new(&plan))));
    let (mut relaxed, ng) = (Relaxed::new(&space), NgSets::new(&space.instance));
    let prices = Prices::new(1e6, vec![10.0; 3], vec![0.0], vec![(SubsetRow([0, 1, 2]), 5.0)]);
    let reduced_cost = 3.0 + 5.0 - 30.0;
    swept(&mut relaxed, &ng, &prices, Pass::Fixing(reduced_cost + 1e-9));
    assert_eq!(
        relaxed.graphs[0].cost(&[0, 1, 2]),
        Some(crate::model::number::Value::from_integer(3))
    );
}

#[test]
fn any_multipliers_give_a_bound_and_lead_to_the_same_partition() {
    let mut found = 0;
    for ((space, optimum, text), seed) in plans(100, 5).zip(0..) {
        let plan = &space.instance.plan;
        let (ng, mut rng) = (NgSets::new(&space.instance), Rng::with_seed(seed));
        let valued = enumerate_tours(plan)
            .into_iter()
            .filter_map(|tours| Some((plan.evaluate_decision(&tours)?, tours)));
        let second_best =
            valued.filter(|&(value, _)| value > optimum).min_by_key(|&(value, _)| value);
        let mut bounds = Vec::new();
        for _ in 0..3 {
            let mut relaxed = Relaxed::new(&space);
            let prices = random_prices(&relaxed, &mut rng);
            let gain = swept(&mut relaxed, &ng, &prices, Pass::Exact).gain;
            let bound = Lagrangian::new(&relaxed, &prices, gain);
            assert!(bound.value(&relaxed) <= optimum, "{text}");

            let Some((value, tours)) = &second_best else { continue };
            let mut journal = SearchContext::new(plan.clone(), 0);
            journal.submit_solution(tours.clone(), NodeId::UNRECORDED);
            let endings =
                swept(&mut relaxed, &ng, &prices, Pass::Fixing(bound.gap(*value))).endings;
            assert!(bound.close_gap(&relaxed, &endings, &mut { u64::MAX }, &mut journal));
            assert!(journal.get_statistics().bound <= Some(optimum), "{text}");
            found += usize::from(journal.get_incumbent_value() == Some(optimum));
            bounds.push(journal.get_statistics().bound);
        }
        assert!(bounds.iter().all_equal(), "{bounds:?} in {text}");
    }
    assert!(found > 40, "only {found}");
}

#[test]
fn tours_with_time_windows_are_proved_as_the_branch_and_bound_proves_them() {
    let mut with_cuts = 0;
    for seed in 0..get_seed_count(12) {
        let (space, text) = calls(seed);
        let plan = space.instance.plan.clone();
        let mut journal = SearchContext::new(plan.clone(), 0);
        crate::solver::route::rules::improve::construct(&space, &mut journal);
        let mut generation = ColumnGeneration::new(&space, journal.get_incumbent_value().unwrap());
        // With enumeration put off to the last, the cuts have to do the work.
        generation.fixed_gap = 0.0;
        generation.run(u64::MAX, &mut journal);
        assert!(journal.is_proved(), "{text}");
        assert_eq!(
            journal.get_incumbent_value(),
            solve_plan(&plan, Method::Classic).statistics.value,
            "{text}"
        );
        with_cuts += usize::from(!generation.sweep.prices.cuts.is_empty());
    }
    assert!(with_cuts > 0);
}

/// A tour has time for two works, and the least travel pairs those at the same place.
#[test]
fn more_works_than_a_word_has_bits_are_partitioned() {
    let mut text = "objective = \"travel\"\nreturn_to_base = true\ncrews = 140\n".to_owned();
    text += "scheme = { type = \"line\" }\n";
    for pair in 1..=70 {
        let (at, deadline) = (2 * pair, 2 * pair + 200);
        text += &format!(
            "[[work]]\nat = {at}\nduration = 100\ndeadline = {deadline}\nrelease = {at}\n"
        )
        .repeat(2);
    }
    let plan = parse(&text);
    let space = Arc::new(Space::new(&Arc::new(Instance::new(&plan))));
    let mut journal = SearchContext::new(plan.clone(), 0);
    journal.submit_solution((0..140).map(|work| vec![work]).collect(), NodeId::UNRECORDED);
    ColumnGeneration::new(&space, journal.get_incumbent_value().unwrap())
        .run(u64::MAX, &mut journal);
    assert!(journal.is_proved(), "{:?}", journal.get_statistics());
    assert_eq!(
        journal.get_incumbent_value(),
        Some(Value::from_integer((1..=70).map(|pair| 4 * pair).sum()))
    );
}

#[test]
fn a_cycle_that_takes_no_time_ends_it_with_no_false_bound() {
    let works = ["{ at = 5, duration = 0 }"; 8].join(", ");
    let plan =
        parse(&format!("objective = \"travel\"\nscheme = {{ type = \"line\" }}\nwork = [{works}]"));
    let space = Arc::new(Space::new(&Arc::new(Instance::new(&plan))));
    let mut journal = SearchContext::new(plan.clone(), 0);
    let (_, progress) =
        ColumnGeneration::new(&space, Value::from_integer(5)).run(u64::MAX, &mut journal);
    assert_eq!(progress, StepStatus::Finished);
    assert!(journal.get_statistics().bound <= Some(Value::from_integer(5)));
}
