use std::fmt::Write;

use fastrand::Rng;
use itertools::Itertools;

use super::instance::ANY;
use super::prove::{
    Answer, ChronologicalSearch, ColumnGeneration, InsertionSearch, Knapsack, Loads, Prover,
    SetPartitioning,
};
use super::testing::{generate_plans, part};
use super::*;
use crate::model::number::Value;
use crate::solver::route::testing::{RandomPlanSpec, SCHEMES, parse, solve_by_brute_force};
use crate::solver::route::{NodeAnnotation as RouteAnnotation, Tours};
use crate::solver::search::Method::{Classic, Fast};
use crate::solver::search::testing::{assert_proves, run_checked_search};
use crate::solver::search::{Problem, SearchLimits, SearchOutcome, SearchRun, Status};
use crate::testing::get_seed_count;

fn solve(plan: &Arc<RoutePlan>, settings: &SearchSettings) -> SearchOutcome<RoutePlan> {
    SearchRun::new(plan, settings, 0).run_until(&SearchLimits::default())
}

fn method_of(plan: &Arc<RoutePlan>, optimum: Option<Value>) -> Option<Algorithm> {
    let (outcome, tree, notes) =
        run_checked_search(plan, &SearchSettings::new(Classic), 10_000, optimum);
    assert_eq!(outcome.statistics.value, optimum);
    assert!(matches!(outcome.statistics.status, Status::Optimal | Status::Infeasible));
    match notes.list_path(&tree, NodeId::ROOT).first() {
        Some(RouteAnnotation::Crews(NodeAnnotation::Root { method, .. })) => Some(*method),
        _ => None,
    }
}

/// Whether a prover finds a schedule within `score`; `None` if it cannot tell.
fn answer(
    instance: &CrewInstance,
    prover: &mut dyn Prover,
    score: i128,
) -> (Option<bool>, Option<i128>) {
    let mut journal = SearchContext::new(instance.model.plan.clone(), 0);
    prover.ask(score, &mut journal);
    loop {
        let turn = prover.advance(&mut journal);
        let (best, bound) = instance.scores(&journal);
        match turn {
            _ if best.is_some_and(|best| best <= score) => return (Some(true), bound),
            Answer::Infeasible => return (Some(false), bound),
            Answer::Unknown => return (None, bound),
            Answer::Pending(_) => {}
        }
    }
}

/// Each exact prover must find the optimum and refute one less, and no bound may refute it.
/// Returns how many of the bounds were tight.
fn check_provers(plan: &Arc<RoutePlan>, optimum: Option<Value>) -> usize {
    let model = Arc::new(Model::new(plan, &[]));
    if model.works.is_empty() {
        return 0;
    }
    let instance = Arc::new(CrewInstance::new(&model));
    let (blocks, optimum) = (Arc::new(Blocks::new(&instance)), optimum.map(|v| model.score(v)));
    let floor = instance.root_bound(&blocks).map(|floor| floor.0);
    assert!(optimum.is_none() || floor.is_some() && floor <= optimum, "floor {floor:?}");
    let mut exact: Vec<Box<dyn Prover>> =
        vec![Box::new(InsertionSearch::new(Arc::new(instance.relaxed())))];
    if SetPartitioning::applies(&instance) {
        exact.push(Box::new(SetPartitioning::new(&instance, 1 << 28)));
    }
    // With little to prune by, it is too slow for the larger plans that have no closed leg.
    if !instance.teams && instance.tasks.len() <= 5 {
        exact.push(Box::new(ChronologicalSearch::new(&instance, None)));
    }
    if Blocks::are_exact(&instance) {
        exact.push(Box::new(Loads::new(&instance, &blocks, 1 << 20)));
    }
    let below = optimum.map_or(ANY, |optimum| optimum - 1);
    for (number, prover) in exact.iter_mut().enumerate() {
        assert_eq!(answer(&instance, &mut **prover, below).0, Some(false), "prover {number}");
        for score in optimum.into_iter().flat_map(|optimum| [optimum, ANY]) {
            assert_eq!(answer(&instance, &mut **prover, score).0, Some(true), "prover {number}");
        }
    }
    let bounds: [Box<dyn Prover>; 2] = [
        Box::new(ColumnGeneration::new(&instance, true)),
        Box::new(Knapsack::prover(&instance, &blocks)),
    ];
    let is_tight = |mut prover: Box<dyn Prover>| {
        if let Some(optimum) = optimum {
            let (found, bound) = answer(&instance, &mut *prover, optimum);
            assert!(found.is_none() && bound <= Some(optimum), "{found:?} {bound:?}");
        }
        floor.is_some_and(|floor| floor <= below)
            && answer(&instance, &mut *prover, below).0.is_some()
    };
    bounds.map(is_tight).into_iter().filter(|&tight| tight).count()
}

#[test]
fn both_methods_and_every_prover_agree_with_brute_force() {
    let mut tight = 0;
    for (text, plan) in generate_plans(get_seed_count(40), |seed| (1 + seed % 5, 2 + seed / 5 % 2))
    {
        println!("{text}");
        let optimum = solve_by_brute_force(&plan);
        assert_proves(&plan, &SearchSettings::new(Classic), optimum);
        assert_proves(&plan, &SearchSettings::new(Fast), optimum);
        tight += check_provers(&plan, optimum);
    }
    assert!(tight > 60, "the Lagrangian bounds were tight only {tight} times");
}

#[test]
fn the_works_named_as_the_proof_allow_nothing_better_on_their_own() {
    let mut named = [0, 0];
    for (text, plan) in generate_plans(30, |_| (5, 2)) {
        let outcome = solve(&plan, &SearchSettings::new(Fast));
        let (kind, works) = match outcome.annotations.first() {
            Some(RouteAnnotation::Crews(NodeAnnotation::OverloadedSubset { works, .. })) => {
                (0, works)
            }
            Some(RouteAnnotation::Crews(NodeAnnotation::CriticalSubset(works))) => (1, works),
            _ => continue,
        };
        let alone = solve_by_brute_force(&part(&plan, works));
        assert!(alone.is_none() || alone >= outcome.statistics.value, "{works:?} in\n{text}");
        named[kind] += 1;
    }
    assert!(named.iter().all(|&count| count > 20), "only {named:?} proofs");
}

#[test]
fn works_that_are_released_late_have_only_the_time_after_that() {
    let late = (0..6).map(|_| "{ at = 0, duration = 4, release = 50 }").join(", ");
    let plan = parse(&format!(
        "objective = 'makespan'\ncrews = 2\nscheme = {{ type = 'line' }}
         work = [{{ at = 0, duration = 1 }}, {late}]"
    ));
    let instance = CrewInstance::new(&Arc::new(Model::new(&plan, &[])));
    let cause = InfeasibilityCause::Overload((1..=6).collect());
    assert_eq!(instance.root_bound(&Blocks::new(&instance)), Some((62, Some(cause))));
}

#[test]
fn subset_sums_split_long_blocks_as_well_as_branching_does() {
    for seed in 0..30 {
        let mut rng = Rng::with_seed(seed);
        let works = (0..8).map(|_| format!("{{ out = 1, back = 0, duration = {} }}", rng.u8(..)));
        let plan = parse(&format!(
            "objective = 'makespan'\ncrews = 2\nreturn_to_base = true
             scheme = {{ type = 'radial' }}\nwork = [{}]",
            works.format(", ")
        ));
        check_provers(&plan, solve(&plan, &SearchSettings::new(Classic)).statistics.value);
    }
}

#[test]
fn the_provers_agree_on_plans_too_large_to_enumerate() {
    for (text, plan) in generate_plans(6, |seed| (7 + seed % 2, 2 + seed / 2)) {
        println!("{text}");
        check_provers(&plan, solve(&plan, &SearchSettings::new(Fast)).statistics.value);
    }
}

#[test]
fn one_crew_with_a_cap_is_solved_here_too() {
    for (text, plan) in generate_plans(6, |seed| (2 + seed % 4, 1)) {
        println!("{text}");
        assert_proves(&plan, &SearchSettings::new(Fast), solve_by_brute_force(&plan));
    }
}

#[test]
fn little_memory_never_gives_a_false_proof() {
    let mut unproved = 0;
    for ((text, plan), method) in generate_plans(4, |_| (5, 2)).cartesian_product([Classic, Fast]) {
        println!("{text}");
        let settings = SearchSettings { memory_limit: 1_500, ..SearchSettings::new(method) };
        let (outcome, ..) = run_checked_search(&plan, &settings, 0, solve_by_brute_force(&plan));
        unproved += usize::from(!outcome.statistics.status.is_proved());
    }
    assert!(unproved > 0, "memory never ran out");
}

#[test]
fn each_special_case_gets_its_published_method() {
    let cases = [
        ("radial", "makespan", 2, "return_to_base = true", Algorithm::SubsetSum),
        (
            "radial",
            "makespan",
            5,
            "return_to_base = true\nmax_works_per_crew = 2",
            Algorithm::Pairing,
        ),
        ("radial", "max-lateness", 3, "", Algorithm::RadialAssignment),
        ("radial", "makespan", 3, "", Algorithm::RadialAssignment),
        ("matrix", "max-lateness", 5, "max_works_per_crew = 2", Algorithm::Matching),
        ("ring", "makespan", 6, "max_works_per_crew = 2", Algorithm::Matching),
        ("line", "penalty", 3, "", Algorithm::Insertion),
    ];
    for ((scheme, objective, crew_count, keys, method), seed) in
        cases.into_iter().cartesian_product(0..15)
    {
        let work_count = if method == Algorithm::Insertion { 6 } else { 9 };
        let text =
            RandomPlanSpec { scheme, objective, work_count, crew_count, is_constrained: false }
                .generate_toml(seed);
        let lines = text.lines().filter(|line| !line.starts_with("return_to_base"));
        let plan = parse(&format!("{keys}\n{}", lines.format("\n")));
        let optimum = solve(&plan, &SearchSettings::new(Fast)).statistics.value;
        assert_eq!(method_of(&plan, optimum), Some(method), "{text}");
        check_provers(&plan, optimum);
    }
}

/// Examples 2.3.2 and 2.3.3 of the thesis, and one in which pairs would give 12.
#[test]
fn works_without_travel_are_split_or_paired_with_no_further_keys() {
    let cases: [(usize, &[u8], i64, Algorithm); 3] = [
        (2, &[8, 5, 9, 4, 6], 17, Algorithm::SubsetSum),
        (6, &[2, 3, 5, 6, 8, 9, 10, 11, 11], 11, Algorithm::Pairing),
        (3, &[10, 10, 2, 2, 2], 10, Algorithm::RadialAssignment),
    ];
    for (crews, durations, optimum, method) in cases {
        let work = |duration| format!("[[work]]\nout = 0\nback = 0\nduration = {duration}\n");
        let works = durations.iter().map(work).join("");
        let text =
            format!("objective = 'makespan'\ncrews = {crews}\nscheme.type = 'radial'\n{works}");
        assert_eq!(method_of(&parse(&text), Some(Value::from_integer(optimum))), Some(method));
    }
}

/// What the network folds to at each step of `classic`, which must prove `optimum`.
fn folded(text: &str, optimum: i64) -> Vec<f64> {
    let (plan, optimum) = (parse(text), Some(Value::from_integer(optimum)));
    assert_eq!(method_of(&plan, optimum), Some(Algorithm::Folding));
    let (outcome, tree, notes) =
        run_checked_search(&plan, &SearchSettings::new(Classic), 1_000, optimum);
    let crews = |note: &RouteAnnotation| match note {
        RouteAnnotation::Crews(NodeAnnotation::Folded(FoldStep::Merged {
            merged_vertex, ..
        })) => Some(merged_vertex.crews),
        RouteAnnotation::Crews(NodeAnnotation::Folded(FoldStep::Reallocated { crews, .. })) => {
            Some(*crews)
        }
        _ => None,
    };
    let last = tree.iter_opened_nodes(tree.get_last_step()).last().unwrap();
    assert_eq!(outcome.statistics.bound, optimum);
    notes.list_path(&tree, last).into_iter().filter_map(crews).collect()
}

/// Example 4.2.1, whose network we have rebuilt from its sums, and example 4.2.2.
#[test]
fn folding_gives_the_printed_sums() {
    let arcs = [(1, 4), (1, 5), (2, 6), (3, 6), (4, 7), (5, 7)];
    let leg = |from, to| match (from, to) {
        _ if from == 0 || from == to => "0",
        arc if arcs.contains(&arc) => "1",
        _ => "inf",
    };
    let row = |from| format!("[{}]", (0..8).map(|to| leg(from, to)).join(","));
    let mut text = format!(
        "objective = 'crews'\nscheme = {{ type = 'matrix', places = [{}], times = [{}] }}\n",
        (0..8).join(","),
        (0..8).map(row).join(",")
    );
    for (at, (start, crews)) in (1..).zip([(0, 4), (0, 2), (0, 2), (2, 1), (2, 2), (2, 6), (4, 3)])
    {
        writeln!(
            text,
            "[[work]]\nat = {at}\nstart = {start}\nduration = 1\ncrews_needed = {crews}"
        )
        .unwrap();
    }
    assert_eq!(folded(&text, 10), [4.0, 3.0, 6.0, 4.0, 10.0]);
    let split = folded(include_str!("../../../../plans/crews-five-starts.toml"), 2);
    assert!(split.ends_with(&[2.5, 2.0]), "{split:?}");
}

#[test]
fn folding_finds_the_cut_that_the_flow_finds() {
    let (mut cuts, mut shifts) = (0, 0);
    for (scheme, seed) in SCHEMES.into_iter().cartesian_product(0..get_seed_count(40)) {
        let text = fixed_starts(scheme, 4 + seed as usize % 9, seed);
        println!("{text}");
        let plan = parse(&text);
        let optimum = solve(&plan, &SearchSettings::new(Fast)).statistics.value;
        assert_proves(&plan, &SearchSettings::new(Classic), optimum);
        let flow = Flow::new(&Arc::new(CrewInstance::new(&Arc::new(Model::new(&plan, &[])))));
        let mut folded = None;
        for fold in flow.as_ref().and_then(folding::folds).unwrap_or_default() {
            shifts += usize::from(matches!(fold, FoldStep::Reallocated { .. }));
            match fold {
                FoldStep::Merged { merged_vertex: FoldVertex { crews, .. }, .. }
                | FoldStep::Reallocated { crews, .. } => folded = Some(crews),
                FoldStep::Split { .. } => {}
                FoldStep::Cut(works) => {
                    let crews = flow.as_ref().unwrap().needed_by(&works);
                    assert!((folded.unwrap() - crews as f64).abs() < 1e-6);
                    cuts += usize::from(optimum == Some(Value::from_integer(crews as i64)));
                }
            }
        }
    }
    assert!(cuts > 120 && shifts > 10, "{cuts} cuts, {shifts} shifts");
}

/// A recipe's places, with a fixed start on every work and teams on some.
fn fixed_starts(scheme: &'static str, work_count: usize, seed: u64) -> String {
    let mut rng = Rng::with_seed(seed);
    let text = RandomPlanSpec {
        scheme,
        objective: "crews",
        work_count,
        crew_count: 1,
        is_constrained: false,
    }
    .generate_toml(seed);
    let mut fixed = String::new();
    for line in text.lines().filter(|line| !line.starts_with("due") && !line.starts_with("crews")) {
        writeln!(fixed, "{line}").unwrap();
        if line == "[[work]]" {
            let needed = if seed.is_multiple_of(2) { rng.u8(1..3) } else { 1 };
            writeln!(fixed, "start = {}\ncrews_needed = {needed}", rng.u8(12..45)).unwrap();
        }
    }
    if seed.is_multiple_of(3) {
        (0..5).for_each(|_| writeln!(fixed, "[[crew]]\navailable = {}", rng.u8(..20)).unwrap());
    }
    fixed
}

#[test]
fn the_flow_agrees_with_branching_and_its_proof_holds() {
    let mut proofs = 0;
    for (scheme, seed) in SCHEMES.into_iter().cartesian_product(0..40) {
        let text = fixed_starts(scheme, 3 + seed as usize % 5, seed);
        println!("{text}");
        let plan = parse(&text);
        let outcome = solve(&plan, &SearchSettings::new(Fast));
        check_provers(&plan, outcome.statistics.value);
        if let ([RouteAnnotation::Crews(NodeAnnotation::IncompatibleWorks(works))], Some(value)) =
            (&outcome.annotations[..], outcome.statistics.value)
        {
            let crews: usize = works.iter().map(|&work| plan.works[work].crews_needed).sum();
            assert_eq!(Value::from_integer(crews as i64), value);
            for (&a, &b) in works.iter().cartesian_product(works).filter(|(a, b)| a != b) {
                let (a, b) = (&plan.works[a], &plan.works[b]);
                let arrive =
                    plan.scheme.get_leg(a.to, b.at).map(|leg| a.start.unwrap() + a.duration + leg);
                assert!(arrive.is_none() || arrive > b.start);
            }
            proofs += 1;
        }
    }
    assert!(proofs > 120, "only {proofs} proofs");
}

#[test]
fn on_ties_crews_keep_the_order_they_had() {
    let mut kept = 0;
    for (text, plan) in generate_plans(4, |_| (4, 2)) {
        let (optimum, count) = (solve_by_brute_force(&plan), plan.iter_pending_works().count());
        let splits = plan.iter_pending_works().permutations(count).cartesian_product(0..=count);
        let tours = splits
            .map(|(order, cut)| Tours::from(vec![order[..cut].to_vec(), order[cut..].to_vec()]));
        for tours in tours
            .filter(|tours| optimum.is_some() && plan.evaluate_decision(tours) == optimum)
            .step_by(3)
            .take(3)
        {
            let ids =
                |tour: &Vec<usize>| tour.iter().map(|&w| plan.works[w].label.id.clone()).collect();
            let settings = SearchSettings {
                previous_routes: tours.iter().map(ids).collect(),
                ..SearchSettings::new(Fast)
            };
            let mut found = Arc::unwrap_or_clone(solve(&plan, &settings).decision.unwrap());
            found.resize(2, Vec::new());
            assert_eq!(found, tours, "{text}");
            kept += 1;
        }
    }
    assert!(kept > 80, "only {kept} plans");
}

#[test]
fn a_forced_change_moves_as_little_as_it_can() {
    let works = (1..=8)
        .map(|id| format!("{{ at = 0, duration = 1, due = {} }}", if id == 8 { 1 } else { 20 }));
    let plan =
        parse(&format!("crews = 2\nscheme = {{ type = 'line' }}\nwork = [{}]", works.format(", ")));
    let previous =
        [["4", "2", "3", "1"], ["7", "5", "6", "8"]].map(|ids| ids.map(String::from).to_vec());
    let outcome = solve(
        &plan,
        &SearchSettings { previous_routes: previous.into(), ..SearchSettings::new(Fast) },
    );
    let mut tours = outcome.decision.unwrap().to_vec();
    assert_eq!(outcome.statistics.value, Some(Value::ZERO));
    tours.iter_mut().for_each(|tour| tour.retain(|&work| work != 7));
    assert_eq!(tours, [vec![3, 1, 2, 0], vec![6, 4, 5]]);
}

#[test]
fn the_result_does_not_depend_on_threads_or_on_a_watcher() {
    let recipe = RandomPlanSpec {
        scheme: "roads",
        objective: "penalty",
        work_count: 30,
        crew_count: 2,
        is_constrained: false,
    };
    let plan = parse(&recipe.generate_toml(1).replace("duration = ", "duration = 1"));
    let run = |(threads, room)| {
        let search = || {
            SearchRun::new(&plan, &SearchSettings::new(Fast), room)
                .run_until(&SearchLimits::from_max_nodes(5_000))
        };
        let outcome = search::create_thread_pool(threads).unwrap().install(search);
        (outcome.statistics, outcome.decision)
    };
    assert!([(1, 0), (3, 0), (2, 500)].map(run).iter().all_equal());
}
