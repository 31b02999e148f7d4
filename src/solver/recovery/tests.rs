//! Tests of both methods and the trade-off curve against brute force.

use std::fmt::Write;

use fastrand::Rng;
use itertools::Itertools;

use super::*;
use crate::io::Document;
use crate::solver::search::testing::{assert_proves, run_checked_search, solve_plan};
use crate::solver::search::{SearchRun, Status};

pub const FOUR_DAYS: &str = include_str!("../../../plans/recovery-4-days.toml");

crate::testing::parser!(Recovery, RecoveryPlan);

/// Generates a plan whose deadline ranges from just infeasible to already met. `seed` varies the
/// precedence density, the lags, and the numbers: integer, decimal, or near the limits.
pub fn generate_plan(work_count: usize, seed: u64) -> Arc<RecoveryPlan> {
    let mut rng = Rng::with_seed(seed);
    let (time_unit, money_unit) =
        [(1.0, 1.0), (1.0, 1.0), (0.25, 0.01), (1e6, 4e10)][seed as usize % 4];
    let jitter = |rng: &mut Rng| if seed % 8 == 7 { f64::from(rng.u8(..)) / 1e4 } else { 0.0 };
    let (mut text, max_distance) = (String::from("kind = 'recovery'\n"), rng.usize(3..9));
    for work in 0..work_count {
        let (duration, delay) = (rng.u32(0..9), rng.u32(0..3));
        let after =
            (work.saturating_sub(max_distance)..work).filter(|_| rng.usize(..max_distance) < 2);
        let lag = |predecessor: usize| match (predecessor + work) % 3 {
            0 if seed % 5 < 2 => {
                format!(
                    "{{ work = {predecessor}, lag = {} }}",
                    time_unit * (1 + predecessor % 4) as f64 / 2.0
                )
            }
            _ => predecessor.to_string(),
        };
        let after = after.map(lag).join(",");
        let speed_ups = (0..rng.usize(..4)).filter(|_| duration > 0).map(|_| {
            let save = f64::from(rng.u32(1..=duration)) * time_unit - jitter(&mut rng);
            format!(
                "{{ save = {save}, cost = {} }}",
                f64::from(rng.u32(..20)) * money_unit + jitter(&mut rng)
            )
        });
        let speed_ups = speed_ups.format(",");
        let [duration, delay] = [duration, delay].map(|units| f64::from(units) * time_unit);
        let _ = writeln!(text, "[[work]]\nid = {work}\nduration = {duration}\ndelay = {delay}");
        let _ = writeln!(text, "after = [{after}]\nspeed_up = [{speed_ups}]");
    }
    let plan = parse(&text);
    let (earliest, latest) = (
        plan.compute_fastest_times().makespan.to_micros(),
        plan.compute_delayed_times().makespan.to_micros(),
    );
    let deadline = Time::from_micros(earliest + (latest - earliest) / 10 * rng.i64(-1..=10));
    Arc::new(RecoveryPlan { deadline, ..(*plan).clone() })
}

/// Returns the finish time and cost of every mode selection.
fn enumerate_selections(plan: &RecoveryPlan) -> impl Iterator<Item = (Time, Value)> {
    let choices = plan.works.iter().map(Work::iter_alternatives).multi_cartesian_product();
    choices.map(|choice| (plan.compute_times(&choice).makespan, compute_cost(&choice)))
}

pub fn solve_by_brute_force(plan: &RecoveryPlan) -> Option<Value> {
    enumerate_selections(plan)
        .filter(|&(finish, _)| finish <= plan.deadline)
        .map(|(_, cost)| cost)
        .min()
}

#[test]
fn methods_agree_with_brute_force() {
    for seed in 0..600 {
        let plan = generate_plan(1 + seed as usize % 11, seed);
        let optimum = solve_by_brute_force(&plan);
        println!("seed {seed}");
        assert_proves(&plan, &SearchSettings::new(Method::Classic), optimum);
        assert_proves(&plan, &SearchSettings::new(Method::Fast), optimum);
    }
}

#[test]
fn branching_agrees_with_dynamic_program() {
    let mut branched_count = 0;
    for seed in 0..300 {
        let plan = generate_plan(22, seed);
        let classic = SearchRun::new(&plan, &SearchSettings::new(Method::Classic), 0)
            .run_until(&SearchLimits::from_max_nodes(9_000));
        if classic.statistics.status == Status::Optimal {
            let optimum = classic.statistics.value;
            let statistics =
                run_checked_search(&plan, &SearchSettings::new(Method::Fast), 0, optimum)
                    .0
                    .statistics;
            assert_eq!((statistics.status, statistics.value), (Status::Optimal, optimum), "{seed}");
            branched_count += usize::from(statistics.node_count > 4);
        }
    }
    assert!(branched_count > 30, "{branched_count}");
}

#[test]
fn reproduces_published_example() {
    let plan = parse(FOUR_DAYS);
    let outcome = solve_plan(&plan, Method::Classic);
    let NodeAnnotation::Classic(classic::ClassicAnnotation::LatePaths(paths)) =
        &outcome.annotations[0]
    else {
        panic!()
    };
    assert_eq!(paths.iter().map(|path| path.deficit).join(" "), "4 2 1");
    let selected = plan.works.iter().zip(outcome.decision.unwrap().to_vec());
    let mut sped_up = selected.filter(|(_, selected)| selected.save > Time::ZERO);
    let sped_up =
        sped_up.by_ref().map(|(work, selected)| format!("{}:{}", work.label.id, selected.save));
    assert_eq!(sped_up.format(" ").to_string(), "4-6:1 6-8:1 7-9:1 8-9:2");
    assert_eq!(outcome.statistics.value, Some(Value::from_integer(28)));
    let NodeAnnotation::Classic(classic::ClassicAnnotation::Trajectory(states)) =
        &outcome.annotations[1]
    else {
        panic!()
    };
    assert_eq!(states.iter().map(|state| state.iter().join("")).join(" "), "000 000 100 200 421");
}

#[test]
fn stages_match_published_example() {
    let (_, tree, annotations) = run_checked_search(
        &parse(FOUR_DAYS),
        &SearchSettings::new(Method::Classic),
        9_000,
        Some(Value::from_integer(28)),
    );
    let staged = tree.iter_nodes(tree.get_last_step()).filter_map(|node| {
        match annotations.list_path(&tree, node).last()? {
            NodeAnnotation::Classic(classic::ClassicAnnotation::State { stage, work, .. }) => {
                Some((*stage, *work))
            }
            _ => None,
        }
    });
    let plan = parse(FOUR_DAYS);
    let staged =
        staged.unique().map(|(stage, work)| format!("{stage}:{}", plan.works[work].label.id));
    assert_eq!(staged.sorted().join(" "), "1:1-3 1:1-4 2:4-6 3:5-7 3:5-8 3:6-8 4:7-9 4:8-9");
}

#[test]
fn classic_stops_at_size_limits() {
    let outcome = solve_plan(&generate_plan(200, 1), Method::Classic);
    assert!(matches!(
        outcome.annotations[..],
        [NodeAnnotation::Classic(classic::ClassicAnnotation::TooManyPaths)]
    ));
    assert_eq!(outcome.statistics.status, Status::Unknown);

    let low_memory_settings =
        SearchSettings { memory_limit: 1_000, ..SearchSettings::new(Method::Classic) };
    let outcome = run_checked_search(
        &parse(FOUR_DAYS),
        &low_memory_settings,
        0,
        Some(Value::from_integer(28)),
    )
    .0;
    assert!(matches!(
        outcome.annotations.last(),
        Some(NodeAnnotation::Classic(classic::ClassicAnnotation::TooManyStates))
    ));
    assert_eq!(outcome.statistics.status, Status::Unknown);
}

#[test]
fn preserves_lag_beside_shorter_path() {
    let plan = parse(
        "kind = 'recovery'\ndeadline = 9\nwork = [
        { duration = 3, speed_up = [{ save = 1, cost = 7 }] },
        { duration = 2, after = 1, speed_up = [{ save = 2, cost = 1 }] },
        { duration = 2, after = [2, { work = 1, lag = 4.5 }] }]",
    );
    assert_eq!(plan.compute_delayed_times().makespan, Time::from_micros(9_500_000));
    for method in [Method::Classic, Method::Fast] {
        assert_proves(&plan, &SearchSettings::new(method), Some(Value::from_integer(7)));
    }
}

#[test]
fn omits_unneeded_zero_cost_savings() {
    let work =
        "[[work]]\nduration = 5\nspeed_up = [{ save = 1, cost = 0 }, { save = 3, cost = 0 }]\n";
    let plan = parse(&format!("kind = 'recovery'\n{work}delay = 1\n{work}"));
    for method in [Method::Classic, Method::Fast] {
        let choice = solve_plan(&plan, method).decision.unwrap();
        assert_eq!(choice.iter().map(|speed_up| speed_up.save).join(" "), "1 0");
    }
}

#[test]
fn front_matches_pareto_set() {
    for seed in (0..80).filter(|seed| seed % 8 != 7) {
        let plan = generate_plan(8, seed);
        let mut expected = enumerate_selections(&plan).sorted().collect_vec();
        expected.dedup_by(|(_, later_cost), (_, retained_cost)| later_cost >= retained_cost);
        let points = front::compute_points(
            &plan,
            &SearchSettings::new(Method::Fast),
            &SearchLimits::default(),
        );
        let actual = points.iter().map(|point| (point.x, point.outcome.statistics.value.unwrap()));
        let expected = expected.into_iter().map(|(finish, cost)| (Value::from(finish), cost));
        assert_eq!(actual.collect_vec(), expected.collect_vec(), "{seed}");
    }
}

#[test]
fn reports_errors_with_line_numbers() {
    let get_error =
        |text: &str| Document::from_toml(format!("kind = 'recovery'\n{text}")).unwrap_err();
    assert_eq!(
        get_error("[[work]]\nduration = 2\ndelay = 1\nspeed_up = [{ save = 4, cost = 1 }]")
            .to_string(),
        "plan:5: save = 4: the work takes only 3; save at most that"
    );
    let overflow_error =
        get_error("[[work]]\nduration = 1e9\n[[work]]\nduration = 1\nafter = 1").to_string();
    assert!(
        overflow_error.starts_with("plan:5: duration = 1: the schedule exceeds"),
        "{overflow_error}"
    );
}

#[test]
fn meets_deadline_in_exact_minutes() {
    let get_cost = |keys: &str| {
        let text = format!(
            "kind = 'recovery'\ncalendar = {{ start = 2027-06-07, unit = 'hour' }}\n{keys}"
        );
        crate::testing::solve_plan_text(&text).get_statistics().value
    };
    let saving = "deadline = 2027-06-07T08:40:00\n\
                  work = [{ duration = 1, speed_up = [{ save = '20 min', cost = 5 }] }]";
    assert_eq!(get_cost(saving), Some(Value::from_integer(5)));
    let as_planned = "work = [{ duration = '20 min' }, { duration = '40 min', after = [1] }, \
                      { duration = '30 min', delay = '30 min' }]";
    assert_eq!(get_cost(as_planned), Some(Value::ZERO));
}
