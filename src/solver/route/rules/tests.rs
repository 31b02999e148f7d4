use std::sync::Arc;

use itertools::Itertools;
use rustc_hash::FxHashMap;

use super::instance::{Instance, Position};
use super::relaxation::Relaxation;
use super::testing::{
    ConstrainedPlanSpec, are_morning_delays_sufficient, best_holds, brute_force, enumerate_tours,
};
use super::{build_manual_tours, exact};
use crate::model::number::{Time, Value};
use crate::model::route::{Objective, RoutePlan};
use crate::solver::route::testing::parse;
use crate::solver::route::timetable::{ConstraintViolation, Merit, Timetable};
use crate::solver::route::{self, Tours, conflict};
use crate::solver::search::testing::{assert_proves, run_checked_search, solve_plan};
use crate::solver::search::{
    Method, Problem, SearchContext, SearchLimits, SearchRun, SearchSettings, StepStatus,
    create_thread_pool,
};
use crate::testing::get_seed_count;

const HOURS: &str =
    "scheme = { type = \"line\" }\ncalendar = { start = 2026-06-01, unit = \"hour\" }\n";

/// Plans that the searches of this module take.
fn plans(seeds: u64, works: usize) -> impl Iterator<Item = (Arc<RoutePlan>, String)> {
    let texts = (0..get_seed_count(seeds)).map(move |seed| {
        ConstrainedPlanSpec::from_seed(seed, works, 1 + seed as usize / 6 % 2)
            .generate_toml(seed + 1_000)
    });
    texts.map(|text| (parse(&text), text)).filter(|(plan, _)| {
        !plan.list_constraints().is_empty() && are_morning_delays_sufficient(plan)
    })
}

#[test]
fn both_methods_prove_the_optimum_of_every_mix() {
    for (plan, _) in plans(96, 3) {
        let optimum = brute_force(&plan, 7);
        for method in [Method::Fast, Method::Classic] {
            assert_proves(&plan, &SearchSettings::new(method), optimum);
        }
    }
}

#[test]
fn proves_optimum_across_clock_changes() {
    for seed in 0..get_seed_count(48) {
        let mut mix = ConstrainedPlanSpec::from_seed(seed, 3, 1 + seed as usize / 6 % 2);
        mix.keys.extend(["return_daily", "time_zone", "min_part"]);
        let plan = parse(&mix.generate_toml(seed));
        if are_morning_delays_sufficient(&plan) {
            let optimum = brute_force(&plan, 7);
            for method in [Method::Fast, Method::Classic] {
                assert_proves(&plan, &SearchSettings::new(method), optimum);
            }
        }
    }
}

#[test]
fn the_relaxed_plan_is_never_dearer() {
    let (mut relaxed, mut tight) = (0, 0);
    for (plan, text) in plans(300, 4) {
        let instance = Instance::new(&plan);
        if !Relaxation::applies(&instance, exact::has_shortcuts(&instance)) {
            continue;
        }
        let Some(optimum) = solve_plan(&plan, Method::Classic).statistics.value else { continue };
        let mut journal = SearchContext::new(plan.clone(), 0);
        let mut relaxation = Relaxation::new(&instance, &SearchSettings::new(Method::Fast));
        while relaxation.step(&mut journal) == StepStatus::Running {}
        let bound = journal.get_statistics().bound;
        assert!(bound.is_some_and(|bound| bound <= optimum), "{bound:?} over {optimum} in {text}");
        relaxed += 1;
        tight += usize::from(bound == Some(optimum));
    }
    assert!(relaxed > 60 && tight > 20, "{tight} of {relaxed}");
}

/// The least cost of one crew's works for each set, last work and time, with no bound and no
/// choice of days: if crews return daily, every work is tried from each of the next four mornings.
fn subset_programme(plan: &Arc<RoutePlan>) -> Option<Value> {
    let instance = Instance::new(plan);
    let lowest = if plan.objective == Objective::MaxLateness {
        Value::from_integer(-1_000)
    } else {
        Value::ZERO
    };
    let add = |cost: Value, work: usize, finish: Time| match plan.objective {
        Objective::MaxLateness => {
            cost.max(plan.works[work].due.map_or(lowest, |due| (finish - due).into()))
        }
        Objective::Penalty | Objective::Cost => cost + plan.works[work].compute_penalty(finish),
        _ => cost,
    };
    let departure = instance.crews[0].departure;
    let mut layer = FxHashMap::from_iter([(
        (0_u32, departure.stop, departure.free),
        lowest + instance.crew_price(0).into(),
    )]);
    for _ in &instance.works {
        let mut next = FxHashMap::default();
        for (&(set, stop, free), &cost) in &layer {
            let is_done = |work: &usize| set >> work & 1 == 1;
            for &work in instance
                .works
                .iter()
                .filter(|work| !is_done(work) && instance.before[**work].iter().all(is_done))
            {
                let mornings = instance.daily.as_ref().into_iter().flat_map(|days| {
                    (1..=4).map(move |more| days.get_day_start(days.find_day(free) + more))
                });
                for ready in mornings.chain([Time::ZERO]) {
                    let step = instance.step(0, Position { stop, free }, work);
                    let Ok(stay) = step.take(ready.max(instance.release[work])) else { continue };
                    let cost = add(cost, work, stay.finish)
                        + instance.travel_rate().multiply_exact(stay.travel);
                    let known = next.entry((set | 1 << work, work, stay.finish)).or_insert(cost);
                    *known = cost.min(*known);
                }
            }
        }
        layer = next;
    }
    let whole = |((_, stop, free), cost): ((u32, usize, Time), Value)| {
        let (end, leg) = instance.sign_off(0, Position { stop, free })?;
        Some(if plan.objective == Objective::Makespan {
            end.into()
        } else {
            cost + instance.travel_rate().multiply_exact(leg)
        })
    };
    layer.into_iter().filter_map(whole).min()
}

/// Each work has a span of dates around its own turn, which keeps the programme small.
fn season(seed: u64) -> String {
    let mut rng = fastrand::Rng::with_seed(seed);
    let objective = ["max-lateness", "penalty", "makespan", "travel", "cost"][seed as usize % 5];
    let mut text = format!(
        "objective = \"{objective}\"\ntravel_cost = 2\nreturn_daily = {}\nsame_day = {}\n",
        seed.is_multiple_of(2),
        seed.is_multiple_of(3)
    );
    text += "scheme = { type = \"line\", base = 4, speed = 2 }\ncalendar = { start = 2026-06-01, unit = \"hour\" }\n";
    text += &format!(
        "[[crew]]\ncost = 3\npace = {}\noff = [{{ from = 16, to = {} }}]\n",
        1 + seed % 2,
        rng.u8(17..25)
    );
    for work in 0..13 + seed % 4 {
        let turn = 4 * work + rng.u64(..4);
        text += &format!(
            "[[work]]\nat = {}\nduration = {}\npenalty = {}\n",
            rng.u8(..9),
            rng.u8(1..4),
            rng.u8(1..4)
        );
        text +=
            &format!("due = {}\n", turn + if objective == "travel" { 22 } else { rng.u64(..10) });
        text += &format!(
            "windows = [{{ from = {turn}, to = {} }}, {{ from = {}, to = {} }}]\n",
            turn + 7,
            turn + 9,
            turn + 18
        );
        if work > 2 && rng.u8(..4) == 0 {
            text += &format!("after = [{}]\n", work - rng.u64(..2));
        }
    }
    text
}

#[test]
fn plans_of_13_to_16_works_agree_with_a_programme_over_subsets() {
    let mut feasible = 0;
    for seed in 0..get_seed_count(10) {
        let plan = parse(&season(seed));
        let optimum = subset_programme(&plan);
        for method in [Method::Fast, Method::Classic] {
            let standing =
                run_checked_search(&plan, &SearchSettings::new(method), 0, optimum).0.statistics;
            assert_eq!(
                (standing.status.is_proved(), standing.value),
                (true, optimum),
                "seed {seed}"
            );
        }
        feasible += usize::from(optimum.is_some());
    }
    assert!(feasible >= 6, "only {feasible}");
}

#[test]
fn an_order_given_by_hand_gets_its_best_day_ends() {
    let mut held = 0;
    for seed in 0..get_seed_count(60) {
        let mut mix = ConstrainedPlanSpec::from_seed(seed, 3, 1 + seed as usize % 2);
        (mix.objective, mix.keys) = ("cost", [mix.keys, vec!["return_daily", "release"]].concat());
        let text = mix.generate_toml(seed);
        let plan = parse(&text);
        if !are_morning_delays_sufficient(&plan) {
            continue;
        }
        for mut tours in enumerate_tours(&plan).into_iter().step_by(3) {
            let followed = build_manual_tours(&plan, tours.orders.clone()).ok();
            let works = tours.concat();
            assert_eq!(
                followed.as_ref().and_then(|tours| plan.evaluate_decision(tours)),
                best_holds(&plan, &mut tours, &works, 7),
                "{tours:?} of {text}"
            );
            held += usize::from(followed.is_some_and(|tours| !tours.delays.is_empty()));
        }
    }
    assert!(held > 0, "only {held}");
}

fn merit(plan: &RoutePlan, tours: &Tours) -> Option<Merit> {
    Some(Timetable::new(plan, tours).ok()?.merit(plan))
}

#[test]
fn ties_nearly_always_go_to_the_schedule_of_most_merit() {
    let (mut solved, mut best) = (0, 0);
    for (plan, _) in plans(120, 4) {
        let Some(tours) = solve_plan(&plan, Method::Fast).decision else { continue };
        let most = enumerate_tours(&plan).iter().filter_map(|tours| merit(&plan, tours)).min();
        solved += 1;
        best += usize::from(most.is_none() || merit(&plan, &tours) <= most);
    }
    assert!(solved > 50 && best * 100 >= solved * 95, "{best} of {solved}");
}

#[test]
fn crews_share_out_works_that_leave_the_worst_lateness_as_it_is() {
    let urgent = "{ at = 0, duration = 2, due = 1 }";
    let others = ["{ at = 1, duration = 4, due = 99 }"; 10].join(", ");
    let plan = parse(&format!("crews = 2\n{HOURS}work = [{urgent}, {others}]"));
    let tours = solve_plan(&plan, Method::Fast).decision.unwrap();
    assert_eq!(merit(&plan, &tours).unwrap().last_finish, Time::from_integer(23));
}

#[test]
fn the_front_of_crews_keeps_the_rules() {
    let mut points = 0;
    for (plan, text) in plans(18, 3) {
        for point in RoutePlan::compute_front(
            &plan,
            &SearchSettings::new(Method::Fast),
            &SearchLimits::default(),
        )
        .unwrap()
        .into_iter()
        .take(2)
        {
            let optimum = point.plan.to_objective_units(brute_force(&point.plan, 7));
            assert_eq!(point.outcome.statistics.value, optimum, "{text}");
            points += 1;
        }
    }
    assert!(points > 20, "only {points}");
}

#[test]
fn a_cancelled_work_moves_none_of_the_agreed_ones() {
    let works = [(1, "B", 9), (2, "B", 18), (3, "A", 3)]
        .map(|(at, crew, start)| format!("{{ at = {at}, duration = 2, due = 30, agreed = {{ crew = \"{crew}\", start = {start} }} }}"));
    for rule in ["", "return_daily = true\n"] {
        let crews = "crew = [{ id = \"A\" }, { id = \"B\" }]";
        let works = works.join(", ");
        let plan =
            parse(&format!("objective = \"penalty\"\n{rule}{HOURS}{crews}\nwork = [{works}]"));
        let tours = solve_plan(&plan, Method::Fast).decision.unwrap();
        assert_eq!(merit(&plan, &tours).unwrap().changes, 0, "{rule}");
    }
}

fn reason(keys: &str) -> route::NodeAnnotation {
    let plan = parse(&format!("objective = \"makespan\"\n{HOURS}{keys}"));
    solve_plan(&plan, Method::Fast).annotations.last().unwrap().clone()
}

#[test]
fn a_rule_that_cannot_be_met_is_named() {
    let violation = |keys| match reason(keys) {
        route::NodeAnnotation::Conflict(conflict::NodeAnnotation::InfeasibleWork {
            violation,
            ..
        }) => violation,
        other => panic!("{other:?}"),
    };
    let (work, crew) = (1, 0);
    let far = "return_daily = true\nwork = [{ at = 1, duration = 1 }, { at = 4, duration = 1 }]";
    assert_eq!(violation(far), ConstraintViolation::RoundTripTooLong { work, crew });
    let long = "work = [{ at = 1, duration = 1 }, { at = 1, duration = 5, windows = [{ from = 8, to = 12 }] }]";
    assert_eq!(violation(long), ConstraintViolation::NoFeasibleWindow { work, crew });
}

#[test]
fn two_works_that_need_one_closure_are_found_among_many() {
    let others = (0..60).map(|work| format!("{{ at = {}, duration = 2 }}", work % 3)).join(", ");
    let rival = "{ at = 1, duration = 3, windows = [{ from = 40, to = 45 }] }";
    let route::NodeAnnotation::Conflict(note) =
        reason(&format!("work = [{rival}, {others}, {rival}]"))
    else {
        panic!()
    };
    assert_eq!(
        note,
        conflict::NodeAnnotation::InfeasibleSubset { works: vec![0, 61], is_minimal: true }
    );
}

#[test]
fn a_conflict_has_no_schedule_by_itself() {
    let mut conflicts = 0;
    for (plan, text) in
        plans(400, 4).filter(|(plan, _)| !exact::has_shortcuts(&Instance::new(plan)))
    {
        let outcome = solve_plan(&plan, Method::Classic);
        assert_eq!(outcome.decision.is_none(), !outcome.annotations.is_empty(), "{text}");
        let Some(route::NodeAnnotation::Conflict(conflict::NodeAnnotation::InfeasibleSubset {
            works,
            ..
        })) = outcome.annotations.last()
        else {
            continue;
        };
        let mut alone = RoutePlan::clone(&plan);
        alone.objective = Objective::Penalty;
        for work in plan.iter_pending_works() {
            let own = &mut alone.works[work];
            (own.deadline, own.skip) = (
                plan.get_hard_deadline(work),
                (!works.contains(&work)).then_some(Default::default()),
            );
        }
        assert_eq!(brute_force(&alone, 0), None, "{works:?} of {text}");
        conflicts += 1;
    }
    assert!(conflicts > 5, "only {conflicts}");
}

#[test]
fn the_result_does_not_depend_on_the_threads() {
    let mut mix = ConstrainedPlanSpec::from_seed(4, 50, 4);
    mix.keys = vec!["return_daily", "release"];
    let plan = parse(&mix.generate_toml(1));
    let run = |threads| {
        let outcome = create_thread_pool(threads).unwrap().install(|| {
            SearchRun::new(&plan, &SearchSettings::new(Method::Fast), 0)
                .run_until(&SearchLimits::from_max_nodes(1_500))
        });
        (outcome.statistics, outcome.decision)
    };
    assert_eq!(run(1), run(3));
}

#[test]
fn a_lag_on_the_clock_runs_from_the_morning_of_a_milestone() {
    let milestone = "{ at = 0, duration = 0, release = 2026-06-08 }";
    let later = "{ at = 0, duration = 1, after = [{ work = 1, lag = 48, elapsed = true }] }";
    let plan = parse(&format!("objective = \"makespan\"\n{HOURS}work = [{milestone}, {later}]"));
    assert_proves(&plan, &SearchSettings::new(Method::Fast), Some(Value::from_integer(57)));
}

#[test]
fn a_work_that_is_reached_only_by_way_of_a_long_one_is_no_conflict() {
    let plan = parse(
        "objective = 'makespan'\nreturn_daily = true\ncalendar = { start = 2026-06-01, unit = 'hour' }\n\
         scheme = { type = 'matrix', places = [0, 1, 2], times = [[0, 1, inf], [1, 0, 1], [1, inf, 0]] }\n\
         work = [{ at = 1, duration = 12 }, { at = 2, duration = 1 }]",
    );
    for method in [Method::Fast, Method::Classic] {
        assert_proves(&plan, &SearchSettings::new(method), Some(Value::from_micros(20_000_001)));
    }
}
