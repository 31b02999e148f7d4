use itertools::Itertools;

use super::activity::{Activity, ActivityKind};
use super::*;
use crate::model::route::Period;
use crate::solver::route::rules::testing::{ConstrainedPlanSpec, enumerate_tours};
use crate::solver::route::testing::parse;
use crate::solver::route::tours::StartDelay;
use crate::testing::get_seed_count;

/// Days of 8 hours from a Monday. A place's number is its travel time from the base.
const HOURS: &str = "objective = \"makespan\"\nscheme = { type = \"line\" }\n\
                     calendar = { start = 2026-06-01, unit = \"hour\" }\n";

fn in_order(keys: &str) -> Result<Timetable, ConstraintViolation> {
    let plan = parse(&format!("{HOURS}{keys}"));
    Timetable::new(&plan, &vec![plan.iter_pending_works().collect_vec()].into())
}

/// Each visit's start and finish.
fn times(keys: &str) -> Vec<(f64, f64)> {
    in_order(keys)
        .unwrap()
        .iter_visits()
        .map(|visit| (visit.start.to_f64(), visit.finish.to_f64()))
        .collect()
}

fn period(from: i64, to: i64) -> Period {
    Period { from: Time::from_integer(from), to: Time::from_integer(to) }
}

#[test]
fn a_short_work_waits_for_the_next_day_and_a_long_one_goes_on_then() {
    let daily = |duration| {
        format!(
            "return_daily = true\nwork = [{{ at = 1, duration = 5 }}, {{ at = 1, duration = {duration} }}]"
        )
    };
    assert_eq!(times(&daily(5)), [(1.0, 6.0), (9.0, 14.0)]);
    assert_eq!(times(&daily(14)), [(1.0, 6.0), (6.0, 26.0)]);
    assert_eq!(in_order(&daily(14)).unwrap().compute_total_travel(), Value::from_integer(8));
    assert_eq!(in_order(&daily(5)).unwrap().visits[0][1].wait_reason, Some(WaitReason::NextDay));
}

#[test]
fn a_crew_that_returns_daily_stays_at_home_on_its_day_off() {
    let keys = "return_daily = true\ncrew = [{ off = [{ from = 2026-06-02, to = 2026-06-02 }] }]\n\
                work = [{ at = 1, duration = 8 }]";
    assert_eq!(times(keys), [(1.0, 19.0)]);
    assert_eq!(in_order(keys).unwrap().compute_total_travel(), Value::from_integer(4));
}

#[test]
fn each_wait_has_its_cause() {
    let wait = |keys: &str| {
        let works =
            format!("work = [{{ at = 0, duration = 5 }}, {{ at = 0, duration = 2, {keys} }}]");
        let off = "crew = [{ off = [{ from = 20, to = 30 }] }]";
        let visit = in_order(&format!("{off}\n{works}")).unwrap().visits[0][1];
        (visit.start.to_f64(), visit.wait_reason)
    };
    assert_eq!(wait("release = 3"), (5.0, None));
    assert_eq!(wait("release = 7"), (7.0, Some(WaitReason::Release)));
    assert_eq!(wait("start = 7"), (7.0, Some(WaitReason::FixedStart)));
    assert_eq!(wait("release = 7, same_day = true"), (8.0, Some(WaitReason::NextDay)));
    assert_eq!(wait("release = 21"), (30.0, Some(WaitReason::Leave(period(20, 30)))));
    assert_eq!(
        wait("after = [{ work = 1, lag = \"1 d\" }]"),
        (13.0, Some(WaitReason::Predecessor(0)))
    );
    let curing = "after = [{ work = 1, lag = \"20 h\", elapsed = true }]";
    assert_eq!(wait(curing), (10.0, Some(WaitReason::Predecessor(0))));
    let windows = "windows = [{ from = 0, to = 6 }, { from = 9, to = 11 }]";
    assert_eq!(wait(windows), (9.0, Some(WaitReason::Window(period(9, 11)))));
}

#[test]
fn each_rule_that_is_broken_is_named() {
    let (work, crew) = (0, 0);
    let breach = |keys: &str| in_order(keys).unwrap_err();
    assert_eq!(
        breach("work = [{ at = 0, duration = 9, same_day = true }]"),
        ConstraintViolation::ExceedsOneDay { work, crew }
    );
    assert_eq!(
        breach("return_daily = true\nwork = [{ at = 4, duration = 1 }]"),
        ConstraintViolation::RoundTripTooLong { work, crew }
    );
    let closure = "work = [{ at = 2, duration = 3, windows = [{ from = 0, to = 4 }] }]";
    assert_eq!(breach(closure), ConstraintViolation::NoFeasibleWindow { work, crew });
    let overtime = ConstraintViolation::Overtime {
        crew,
        end: Time::from_integer(5),
        until: Time::from_integer(4),
    };
    assert_eq!(
        breach("return_to_base = true\ncrew = [{ until = 4 }]\nwork = [{ at = 2, duration = 1 }]"),
        overtime
    );
    assert_eq!(
        breach("work = [{ at = 0, duration = 1 }, { at = 0, duration = 1, started = 0 }]"),
        ConstraintViolation::StartedWorkNotFirst(1)
    );
}

#[test]
fn a_work_under_way_goes_on_where_it_is() {
    assert_eq!(times("now = 3\nwork = [{ at = 2, duration = 9, started = 1 }]"), [(3.0, 10.0)]);
    let next_morning =
        "return_daily = true\nnow = 8\nwork = [{ at = 2, duration = 9, started = 2, left = 1 }]";
    assert_eq!(times(next_morning), [(10.0, 11.0)]);
}

/// The activities are read here as a foreman would, with no help from the step.
#[test]
fn the_activities_of_any_timetable_keep_the_rules() {
    let mut checked = 0;
    for seed in 0..get_seed_count(400) {
        let mut mix = ConstrainedPlanSpec::from_seed(seed, 3, 2);
        mix.keys.extend(["return_daily", "off"].into_iter().take(seed as usize / 6 % 3));
        let text = mix.generate_toml(seed);
        let plan = parse(&text);
        for mut tours in enumerate_tours(&plan) {
            tours
                .delays
                .push(StartDelay { work: 2, not_before: Time::from_integer(seed as i64 % 3 * 8) });
            let Ok(timetable) = Timetable::new(&plan, &tours) else { continue };
            let driven: Time = (0..2).map(|crew| check_crew(&plan, &timetable, crew, &text)).sum();
            assert_eq!(Value::from(driven), timetable.compute_total_travel(), "{text}");
            checked += 1;
        }
    }
    assert!(checked > 1_000, "only {checked}");
}

/// Returns the crew's travel.
fn check_crew(plan: &RoutePlan, timetable: &Timetable, crew: usize, text: &str) -> Time {
    let (activities, days) = (timetable.list_activities(plan, crew), plan.get_workdays().unwrap());
    let is_work =
        |activity: &&Activity| matches!(activity.activity_kind, ActivityKind::Work { .. });
    assert!(activities.iter().tuple_windows().all(|(a, b)| a.period.to <= b.period.from), "{text}");
    for Activity { period, .. } in &activities {
        let mut leave = plan.crews[crew].off.get_periods().iter();
        assert!(leave.all(|off| off.to <= period.from || period.to <= off.from), "{text}");
        assert!(
            !plan.return_daily || period.to <= days.get_day_end(days.find_day(period.from)),
            "{text}"
        );
    }
    for visit in &timetable.visits[crew] {
        let pieces = activities.iter().filter(is_work).filter(|piece| piece.work == visit.work);
        let worked: Time = pieces.map(|piece| piece.period.get_length()).sum();
        assert_eq!(worked, plan.get_duration(visit.work, crew), "{text}");
        let work = &plan.works[visit.work];
        assert!(
            !work.same_day || visit.finish <= days.get_day_end(days.find_day(visit.start)),
            "{text}"
        );
        let holds_it = |window: &Period| window.from <= visit.start && visit.finish <= window.to;
        assert!(work.windows.is_empty() || work.windows.iter().any(holds_it), "{text}");
    }
    if plan.return_daily {
        for (_, day) in &activities.iter().chunk_by(|activity| days.find_day(activity.period.from))
        {
            let place = match day.last().unwrap() {
                Activity { activity_kind: ActivityKind::Drive { to, .. }, .. } => *to,
                Activity { work, .. } => plan.works[*work].to,
            };
            assert_eq!(
                plan.scheme.get_leg(place, plan.crews[crew].base),
                Some(Time::ZERO),
                "{text}"
            );
        }
    }
    activities
        .iter()
        .filter(|activity| !is_work(activity))
        .map(|drive| drive.period.get_length())
        .sum()
}
