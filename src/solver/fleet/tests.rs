//! Tests of the evaluator and both methods against the published figures and brute force.

use std::fmt::Write;

use fastrand::Rng;
use itertools::{Itertools, iproduct};

use super::*;
use crate::io::Document;
use crate::model::fleet::UnitSource;
use crate::model::number::Money;
use crate::solver::search::testing::{assert_proves, run_checked_search, solve_plan};
use crate::solver::search::{Method, Status};
use crate::testing::get_seed_count;

pub const GIVEN_FLOW: &str = include_str!("../../../plans/fleet-given-flow.toml");
const METHODS: [Method; 2] = [Method::Classic, Method::Fast];

crate::testing::parser!(Fleet, FleetPlan);

fn solve_to_optimality(text: &str) -> String {
    let [classic, fast] = METHODS.map(|method| solve_plan(&parse(text), method).statistics);
    assert_eq!(
        (classic.status, fast.status, classic.value),
        (Status::Optimal, Status::Optimal, fast.value)
    );
    fast.value.unwrap().to_string()
}

/// Generates a plan's text. `seed` varies the scheme, staffing, pools and classes. If `header` is
/// not empty, the works have no precedences.
pub fn generate_plan_text(work_count: usize, units: usize, seed: u64, header: &str) -> String {
    let mut rng = Rng::with_seed(seed);
    let leg = |rng: &mut Rng| if rng.u8(..8) == 0 { "inf".into() } else { rng.u8(..6).to_string() };
    let times = (0..4).map(|_| format!("[{}]", (0..4).map(|_| leg(&mut rng)).join(","))).join(",");
    let scheme = match seed % 5 {
        0 => String::new(),
        1 | 2 => "scheme = { type = 'line', speed = 2 }".into(),
        3 => "scheme = { type = 'ring', length = 4, one_way = true }".into(),
        _ => format!("scheme = {{ type = 'matrix', places = [0, 1, 2, 3], times = [{times}] }}"),
    };
    let staffing = StartRule::SELECTABLE[seed as usize % 3].get_name();
    let mut text = format!("kind = 'fleet'\nstaffing = '{staffing}'\n{header}\n{scheme}\n");
    let (mut remaining_units, mut pool_count, class_count) =
        (units, 0, 1 + usize::from(seed.is_multiple_of(7)));
    while remaining_units > 0 {
        let (units, class, at) =
            (rng.usize(1..=remaining_units.min(3)), pool_count % class_count, rng.u8(..4));
        writeln!(
            text,
            "[[pool]]\nid = 'p{pool_count}'\nclass = {class}\nunits = {units}\nat = {at}"
        )
        .unwrap();
        (remaining_units, pool_count) = (remaining_units - units, pool_count + 1);
    }
    for work in 0..work_count {
        let after = (0..work).filter(|_| header.is_empty() && rng.u8(..4) == 0).join(",");
        let exponent =
            [0.3, 0.5, 0.8, 1.0, 1.0, 1.4][rng.usize(..if header.is_empty() { 6 } else { 5 })];
        let (class, volume, at) =
            (rng.usize(..class_count.min(pool_count)), rng.u8(1..13), rng.u8(..4));
        writeln!(text, "[[work]]\nid = {work}\nclass = {class}\nvolume = {volume}\nat = {at}")
            .unwrap();
        writeln!(text, "exponent = {exponent}\nafter = [{after}]").unwrap();
    }
    text
}

/// Generates a plan in which some works have `max_units`. Two in three use objective `penalty`.
pub fn generate_varied_plan(work_count: usize, unit_count: usize, seed: u64) -> Arc<FleetPlan> {
    let (mut plan, mut rng) = (
        FleetPlan::clone(&parse(&generate_plan_text(work_count, unit_count, seed, ""))),
        Rng::with_seed(!seed),
    );
    if rng.u8(..3) > 0 {
        plan.objective = Objective::Penalty;
    }
    for work in &mut plan.works {
        work.workload.max_units = [1.0, 2.0, f64::INFINITY][rng.usize(..3)];
        work.due = (rng.u8(..5) > 0).then(|| Time::from_integer(rng.i64(0..12)));
        work.penalty = Money::from_integer(rng.i64(0..5));
    }
    Arc::new(plan)
}

/// Returns the optimum over every order of the works, with every unit visiting any subset of the
/// works of its class.
fn solve_by_brute_force(plan: &FleetPlan) -> Option<Value> {
    let work_count = plan.works.len();
    let crews = plan.pools.iter().map(|pool| {
        let has_other_class = |set: &usize| {
            (0..work_count).any(|w| set >> w & 1 == 1 && plan.works[w].class != pool.class)
        };
        (0..1 << work_count)
            .filter(|set| !has_other_class(set))
            .combinations_with_replacement(pool.units as usize)
            .collect_vec()
    });
    let covers_all_works = |sets: &Vec<Vec<usize>>| {
        sets.iter().flatten().fold(0, |union_set, set| union_set | set) + 1 == 1 << work_count
    };
    let crews = crews.multi_cartesian_product().filter(covers_all_works).collect_vec();
    let respects_precedences = |order: &Vec<usize>| {
        order
            .iter()
            .array_combinations()
            .all(|[&first, later]| !plan.precedences.predecessors[first].contains(later))
    };
    let flows =
        iproduct!((0..work_count).permutations(work_count).filter(respects_precedences), &crews)
            .map(|(order, crews)| {
                let mut flow = Vec::new();
                for (pool, set) in crews
                    .iter()
                    .enumerate()
                    .flat_map(|(pool, sets)| sets.iter().map(move |set| (pool, set)))
                {
                    let mut from = UnitSource::Pool(pool);
                    for &to in order.iter().filter(|&&work| set >> work & 1 == 1) {
                        flow.push(MachineMove { from, to, units: 1.0, time: None });
                        from = UnitSource::Work(to);
                    }
                }
                flow
            });
    flows.filter_map(|flow| plan.evaluate_decision(&flow)).min()
}

#[test]
fn methods_agree_with_brute_force() {
    for seed in 0..get_seed_count(480) {
        let (works, units) =
            [(3, 3), (4, 2), (3, 4), (2, 5), (3, 3), (4, 2), (3, 4), (4, 3)][seed as usize % 8];
        let text = generate_plan_text(works, units, seed, "");
        let (plan, optimum) = (parse(&text), solve_by_brute_force(&parse(&text)));
        println!("{text}");
        for settings in METHODS.map(SearchSettings::new) {
            if travel::satisfies_triangle_inequality(&plan, true)
                || plan.staffing == StartRule::Together
            {
                assert_proves(&plan, &settings, optimum);
            } else {
                // This checks each step's bound and value, and so any proof.
                run_checked_search(&plan, &settings, 0, optimum);
            }
        }
    }
}

#[test]
fn capped_penalty_matches_brute_force() {
    let mut proved_count = 0;
    for seed in 0..get_seed_count(200) {
        let (works, units) = [(3, 3), (4, 2), (3, 4), (2, 5)][seed as usize % 4];
        let plan = generate_varied_plan(works, units, seed);
        let optimum = solve_by_brute_force(&plan);
        println!("seed {seed}");
        for settings in METHODS.map(SearchSettings::new) {
            if travel::satisfies_triangle_inequality(&plan, true)
                || plan.staffing == StartRule::Together
            {
                assert_proves(&plan, &settings, optimum);
                proved_count += usize::from(optimum > Some(Value::ZERO));
            } else {
                run_checked_search(&plan, &settings, 0, optimum);
            }
        }
    }
    assert!(proved_count > 250, "{proved_count}");
}

#[test]
fn applies_max_units_and_penalty() {
    let plan = "kind = 'fleet'\npool = [{ id = 'p', units = 4 }]
        work = [{ volume = 12, due = 0 }, { volume = 8, due = 1, penalty = 10 }]";
    assert_eq!(solve_to_optimality(plan), "5");
    assert_eq!(solve_to_optimality(&plan.replace("12,", "12, max_units = 2,")), "6");
    assert_eq!(solve_to_optimality(&format!("objective = 'penalty'\n{plan}")), "15");
}

fn compute_front(plan: &Arc<FleetPlan>) -> Vec<FrontPoint<FleetPlan>> {
    FleetPlan::compute_front(plan, &SearchSettings::new(Method::Fast), &SearchLimits::default())
        .unwrap()
}

#[test]
fn integer_front_matches_brute_force() {
    for seed in (0..20).filter(|seed| seed % 5 != 4) {
        let plan = generate_varied_plan(3, 2, seed);
        let sizes = plan.pools.iter().map(|_| 0..=4).multi_cartesian_product();
        let solve_variant = |sizes: Vec<i64>| {
            let variant =
                plan.with_pool_sizes(&sizes.iter().map(|&units| units as f64).collect_vec());
            Some((Value::from_integer(sizes.iter().sum()), solve_by_brute_force(&variant)?))
        };
        let sizes = sizes.filter(|sizes| sizes.iter().sum::<i64>() <= 4);
        let mut expected = sizes.filter_map(solve_variant).sorted().collect_vec();
        expected.dedup_by(|(_, next_value), (_, previous_value)| next_value >= previous_value);
        let points = compute_front(&plan);
        assert!(points.iter().all(|point| point.outcome.statistics.status == Status::Optimal));
        let actual = points.iter().map(|point| (point.x, point.outcome.statistics.value.unwrap()));
        assert_eq!(actual.collect_vec(), expected, "seed {seed}");
    }
}

#[test]
fn divisible_front_minimizes_units() {
    for seed in (0..20).filter(|seed| seed % 5 != 4 && seed % 7 != 0) {
        let plan = parse(&generate_plan_text(3, 4, seed, "divisible = true"));
        let points = compute_front(&plan);
        assert!(points.len() > 5 && points.is_sorted_by_key(|point| point.x), "seed {seed}");
        let mut rng = Rng::with_seed(seed);
        for point in points.iter().step_by(4) {
            let weights = plan.pools.iter().map(|_| 0.01 + rng.f64()).collect_vec();
            let scale = point.plan.sum_units() / weights.iter().sum::<f64>();
            let redistributed =
                plan.with_pool_sizes(&weights.iter().map(|weight| weight * scale).collect_vec());
            let finish = solve_plan(&Arc::new(redistributed), Method::Fast).statistics.value;
            assert!(finish >= point.outcome.statistics.value, "seed {seed}");
        }
    }
    // To finish at 5, these works need (4 / 4)² + (6 / 3)² units.
    let plan = parse(
        "kind = 'fleet'\ndivisible = true\nscheme = { type = 'line' }\npool = [{ id = 'p', units = 3 }]
        work = [{ at = 1, volume = 4, exponent = 0.5 }, { at = 2, volume = 6, exponent = 0.5 }]",
    );
    let ends_at_five = |point: &FrontPoint<FleetPlan>| {
        point.outcome.statistics.value == Some(Value::from_integer(5))
    };
    assert_eq!(
        compute_front(&plan).into_iter().find(ends_at_five).unwrap().x,
        Value::from_integer(5)
    );
}

#[test]
fn given_flow_matches_published_makespans() {
    let solve_with_rule = |rule: &str| solve_to_optimality(&GIVEN_FLOW.replace("\"join\"", rule));
    assert_eq!(["'join'", "'together'", "'best-start'"].map(solve_with_rule), ["17", "21", "18"]);
}

#[test]
fn units_depart_only_after_arrival() {
    let plan =
        "kind = 'fleet'\npool = [{ id = 'p', units = 2 }]\nwork = [{ volume = 1 }, { volume = 4 }]
        move = [{ from = 'p', to = 1, units = 1 }, { from = 'p', to = 1, units = 1, time = 3 },
        { from = 1, to = 2, units = 1 }, { from = 1, to = 2, units = 1 }]";
    assert_eq!(solve_to_optimality(plan), "4");
}

#[test]
fn optimum_improves_on_given_flow() {
    let works = GIVEN_FLOW.split("[[move]]").next().unwrap();
    assert_eq!(solve_to_optimality(&works.replace("\"join\"", "'together'")), "10.666667");
}

#[test]
fn explores_deferred_children() {
    // Only teams of 100 and 900 end both works at 1.
    let plan = "kind = 'fleet'\nstaffing = 'together'\npool = [{ id = 'p', units = 1000 }]
        work = [{ volume = 10, exponent = 0.5 }, { volume = 30, exponent = 0.5 }]";
    assert_eq!(solve_to_optimality(plan), "1");
}

#[test]
fn rejects_infeasible_flows() {
    let plan = parse(
        "kind = 'fleet'\npool = [{ id = 'p', units = 2 }]\nwork = [{ volume = 2 }, { volume = 2 }]",
    );
    let value = |moves: &[(UnitSource, usize, f64)]| {
        plan.evaluate_decision(
            &moves
                .iter()
                .map(|&(from, to, units)| MachineMove { from, to, units, time: None })
                .collect(),
        )
    };
    let (pool, work) = (UnitSource::Pool(0), UnitSource::Work);
    assert_eq!(value(&[(pool, 0, 2.0), (work(0), 1, 1.0)]), Some(Value::from_integer(3)));
    assert_eq!(value(&[(pool, 0, 2.0)]), None);
    assert_eq!(value(&[(pool, 0, 2.0), (pool, 1, 1.0)]), None);
    assert_eq!(value(&[(pool, 0, 1.0), (work(0), 1, 2.0)]), None);
    assert_eq!(value(&[(pool, 0, 1.5), (pool, 1, 0.5)]), None);
    assert_eq!(value(&[(pool, 0, 1.0), (work(0), 1, 1.0), (work(1), 0, 1.0)]), None);
}

#[test]
fn divisible_units_match_published_equations() {
    let header = "kind = 'fleet'\ndivisible = true\nscheme = { type = 'line' }\n";
    let one_pool = "pool = [{ id = 'p', units = 5 }]
        work = [{ at = 1, volume = 4, exponent = 0.5 }, { at = 2, volume = 6, exponent = 0.5 }]";
    let two_pools = "pool = [{ id = 'w', class = 'c', units = 2 }, { id = 'e', class = 'c', units = 3, at = 10 }]
        work = [{ at = 2, volume = 21 }, { at = 9, volume = 20 }]";
    let convex = "pool = [{ id = 'p', units = 2.5 }]
        work = [{ at = 1, volume = 25, exponent = 2 }, { at = 1, volume = 5 }]";
    assert_eq!(
        [one_pool, two_pools, convex].map(|body| solve_to_optimality(&format!("{header}{body}"))),
        ["5", "11", "7"]
    );
}

#[test]
fn optimum_dominates_grid_search() {
    for seed in (0..150).filter(|seed| seed % 5 != 4 && seed % 7 != 0) {
        let plan = parse(&generate_plan_text(2, 4, seed, "divisible = true"));
        let statistics = solve_plan(&plan, Method::Fast).statistics;
        assert_eq!(statistics.status, Status::Optimal, "{seed}");
        let parts = [40, 8, 5][plan.pools.len() - 2];
        let splits = plan.pools.iter().map(|_| 0..=parts).multi_cartesian_product();
        let flow = |split: Vec<i32>| {
            let moves =
                iproduct!(plan.pools.iter().enumerate(), 0..2).map(|((index, pool), to)| {
                    let units = pool.units * f64::from([split[index], parts - split[index]][to])
                        / f64::from(parts);
                    MachineMove { from: UnitSource::Pool(index), to, units, time: None }
                });
            moves.filter(|transfer| transfer.units > 0.0).collect()
        };
        assert!(
            statistics.value
                <= splits.filter_map(|split| plan.evaluate_decision(&flow(split))).min(),
            "{seed}"
        );
    }
}

#[test]
fn divisible_optimum_bounds_integer_optimum() {
    let mut compared_count = 0;
    for seed in 0..100 {
        let integer_plan = parse(&generate_plan_text(3, 3, seed, "divisible = false"));
        let divisible_statistics =
            solve_plan(&parse(&generate_plan_text(3, 3, seed, "divisible = true")), Method::Fast)
                .statistics;
        if let Some((bound, optimum)) =
            divisible_statistics.bound.zip(solve_by_brute_force(&integer_plan))
        {
            assert!(bound <= optimum, "{seed}");
            compared_count += 1;
        }
    }
    assert!(compared_count > 75, "{compared_count}");
}

#[test]
fn proves_optimum_with_many_pools() {
    for seed in (0..60).filter(|seed| seed % 5 != 4) {
        let plan = parse(&generate_plan_text(12, 3 + seed as usize / 4, seed, "divisible = true"));
        assert_eq!(solve_plan(&plan, Method::Fast).statistics.status, Status::Optimal, "{seed}");
    }
}

#[test]
fn rejects_invalid_given_flows() {
    let parse_error = |from: &str, to: &str| {
        let parse_error =
            Document::from_toml(GIVEN_FLOW.replacen(from, to, 1)).unwrap_err().to_string();
        parse_error
            .lines()
            .map(|line| line.splitn(3, ':').last().unwrap().trim().to_owned())
            .join("\n")
    };
    assert_eq!(
        parse_error("to = \"2\"\nunits = 1", "to = \"2\"\nunits = 2"),
        "units = 3: work 1 receives 4 but sends 5 (to 2, 6); send at most 4"
    );
    assert_eq!(
        parse_error("from = \"6\"\nto = \"7\"", "from = \"6\"\nto = \"1\""),
        "from = \"6\": cycle of moves: 1 waits for 6 waits for 3 waits for 1; remove one move"
    );
    assert_eq!(
        parse_error("from = \"6\"\nto = \"7\"", "from = \"6\"\nto = \"5\"").lines().next(),
        Some("to = \"5\": work 5 needs roller, but 6 has paver; send them elsewhere")
    );
    assert_eq!(
        parse_error("to = \"5\"", "to = \"4\""),
        "work: no units come to work 5; add a [[move]] to it"
    );
    assert_eq!(
        parse_error("volume = 12", "volume = 12\nmax_units = 3"),
        "max_units = 3: the moves send 4 units to work 1; send fewer"
    );
    assert_eq!(
        parse_error("units = 6", "units = 6.5"),
        "units = 6.5: write a whole number, or set divisible = true"
    );
}
