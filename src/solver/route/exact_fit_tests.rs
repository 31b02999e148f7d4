//! Schedules that fit exactly, checked against integer arithmetic that is independent of the plan
//! reader.

use std::fmt::Write;

use fastrand::Rng;
use itertools::Itertools;

use super::Tours;
use super::testing::parse;
use crate::model::number::{Time, Value};
use crate::solver::search::testing::solve_plan;
use crate::solver::search::{Method, Problem, Status};
use crate::testing::iter_seeded_rngs;

const WORK_COUNT: usize = 4;
const SCHEMES: [&str; 6] = ["line", "ring", "roads", "plane", "matrix", "radial"];
const RING_LENGTH: i64 = 47;

/// A single crew's tour of works in their listed order, which ends on a whole minute.
struct PlantedTour {
    scheme: &'static str,
    speed: i64,
    pace_percent: i64,
    /// In km. The first is the base.
    positions: Vec<i64>,
    /// In minutes.
    durations: Vec<i64>,
}

impl PlantedTour {
    /// Returns a tour and its duration in minutes, including the leg home if it `returns`.
    fn generate(rng: &mut Rng, returns: bool) -> (Self, i64) {
        let scheme = SCHEMES[rng.usize(..SCHEMES.len())];
        let speed = [30, 35, 45, 55, 60, 65, 70, 90][rng.usize(..8)];
        let pace_percent = [100, 100, 90, 110, 115, 150][rng.usize(..6)];
        loop {
            let positions = (0..=WORK_COUNT).map(|_| rng.i64(0..RING_LENGTH));
            let positions = positions.collect();
            let durations = (0..WORK_COUNT).map(|_| rng.i64(1..90)).collect();
            let tour = Self { scheme, speed, pace_percent, positions, durations };
            let stops = (0..=WORK_COUNT).chain(returns.then_some(0));
            let travel: i64 = stops.tuple_windows().map(|(from, to)| tour.get_leg(from, to)).sum();
            let work = tour.durations.iter().sum::<i64>() * 100 * speed;
            let total = travel * pace_percent + work;
            if total % (speed * pace_percent) == 0 {
                return (tour, total / (speed * pace_percent));
            }
        }
    }

    /// Returns the travel time in minutes, multiplied by `speed`.
    fn get_leg(&self, from: usize, to: usize) -> i64 {
        let distance = (self.positions[from] - self.positions[to]).abs();
        let spoke = |stop: usize| if stop == 0 { 0 } else { self.positions[stop] };
        match self.scheme {
            "ring" => 60 * distance.min(RING_LENGTH - distance),
            "matrix" => distance * self.speed,
            "radial" => (spoke(from) + spoke(to)) * self.speed,
            _ => 60 * distance,
        }
    }

    fn format_location(&self, stop: usize) -> String {
        let position = self.positions[stop];
        match self.scheme {
            // A 3-4-5 triangle makes every distance rational.
            "plane" => {
                format!("[{}, {}]", (position * 6) as f64 / 10.0, (position * 8) as f64 / 10.0)
            }
            "matrix" => stop.to_string(),
            "roads" => format!("{position}\nroad = 'R'"),
            _ => position.to_string(),
        }
    }

    /// Returns the plan's tables, with `last_work_keys` added to the last work.
    fn format_tables(&self, last_work_keys: &str) -> String {
        let Self { scheme, speed, .. } = *self;
        let mut text = format!("[[crew]]\npace = {}\n", self.pace_percent as f64 / 100.0);
        writeln!(text, "[scheme]\ntype = '{scheme}'").unwrap();
        let stops = || 0..=WORK_COUNT;
        let format_row = |from| {
            format!(
                "[{}]",
                stops().map(|to| format!("'{} min'", self.get_leg(from, to) / speed)).join(", ")
            )
        };
        text += &match scheme {
            "radial" => String::new(),
            "matrix" => {
                format!(
                    "places = {:?}\ntimes = [{}]\n",
                    stops().collect_vec(),
                    stops().map(format_row).join(", ")
                )
            }
            _ => format!("speed = {speed}\nbase = {}\n", self.format_location(0)),
        };
        text += &match scheme {
            "ring" => format!("length = {RING_LENGTH}\n"),
            "roads" => "roads = [{ name = 'R', from = 'a', to = 'b', posts = [0, 19] }, \
                        { name = 'R', from = 'c', to = 'b', posts = [50, 19] }]\n"
                .into(),
            _ => String::new(),
        };
        for (stop, duration) in (1..).zip(&self.durations) {
            writeln!(text, "[[work]]\nduration = '{duration} min'").unwrap();
            text += &match scheme {
                "radial" => format!("out = '{0} min'\nback = '{0} min'\n", self.positions[stop]),
                _ => format!("at = {}\n", self.format_location(stop)),
            };
            if stop > 1 {
                writeln!(text, "after = [{}]", stop - 1).unwrap();
            }
        }
        text + last_work_keys
    }
}

fn format_clock(minutes: i64) -> String {
    format!("{:02}:{:02}", minutes / 60, minutes % 60)
}

fn get_listed_order() -> Tours {
    vec![(0..WORK_COUNT).collect_vec()].into()
}

#[test]
fn accepts_exact_deadline() {
    for mut rng in iter_seeded_rngs(300) {
        let (tour, minutes) = PlantedTour::generate(&mut rng, false);
        let create_plan = |deadline: String| {
            parse(&format!(
                "objective = 'makespan'\n\
                 calendar = {{ start = 2027-06-07, unit = 'hour', hours = ['00:00-24:00'] }}\n{}",
                tour.format_tables(&format!("deadline = 2027-06-07T{deadline}"))
            ))
        };
        let plan = create_plan(format!("{}:00", format_clock(minutes)));
        for method in [Method::Fast, Method::Classic] {
            let standing = solve_plan(&plan, method).statistics;
            let deadline = plan.works[WORK_COUNT - 1].deadline.map(Value::from);
            assert_eq!((standing.status, standing.value), (Status::Optimal, deadline), "{plan:?}");
        }
        let one_second_short = create_plan(format!("{}:59", format_clock(minutes - 1)));
        assert_eq!(one_second_short.evaluate_decision(&get_listed_order()), None);
    }
}

#[test]
fn fills_day_exactly() {
    for mut rng in iter_seeded_rngs(300) {
        let (tour, minutes) = PlantedTour::generate(&mut rng, true);
        let get_last_day = |day_minutes: i64| {
            let plan = parse(&format!(
                "objective = 'makespan'\nreturn_daily = true\nsame_day = true\n\
                 calendar = {{ start = 2027-06-07, unit = 'hour', hours = ['00:00-{}'] }}\n{}",
                format_clock(day_minutes),
                tour.format_tables("")
            ));
            let timetable = super::timetable::Timetable::new(&plan, &get_listed_order()).ok()?;
            Some(plan.get_workdays()?.find_finish_day(timetable.compute_makespan()))
        };
        assert_eq!(get_last_day(minutes), Some(0));
        assert_ne!(get_last_day(minutes - 1), Some(0));
    }
}

#[test]
fn counts_minutes_in_odd_days() {
    for mut rng in iter_seeded_rngs(100) {
        let (day_minutes, leave_start) = (rng.i64(400..500), rng.i64(1..100));
        let (leave_end, first_duration) = (leave_start + rng.i64(1..100), rng.i64(1..200));
        let second_duration = 2 * day_minutes - (leave_end - leave_start) - first_duration;
        let plan = parse(&format!(
            "scheme = {{ type = 'line' }}\n\
             calendar = {{ start = 2027-06-07, hours = ['00:00-{}'] }}\n\
             crew = [{{ off = [{{ from = 2027-06-07T{}:00, to = 2027-06-07T{}:00 }}] }}]\n\
             work = [{{ at = 0, duration = '{first_duration} min' }}, \
                     {{ at = 0, duration = '{second_duration} min', due = 2027-06-08 }}]",
            format_clock(day_minutes),
            format_clock(leave_start),
            format_clock(leave_end)
        ));
        assert_eq!(plan.evaluate_decision(&vec![vec![0, 1]].into()), Some(Value::ZERO), "{plan:?}");
    }
}

#[test]
fn needs_no_extra_crew() {
    let plan = parse(
        "objective = 'crews'\nscheme = { type = 'line', speed = 60 }\n\
         calendar = { start = 2027-06-07, unit = 'hour' }\nwork = [\n\
         { at = 40, duration = '30 min', start = 2027-06-07T09:10:00 },\n\
         { at = 35, duration = '40 min', start = 2027-06-07T09:45:00 }]",
    );
    assert_eq!(solve_plan(&plan, Method::Fast).statistics.value, Some(Value::from_integer(1)));
}

#[test]
fn fits_thirds_without_calendar() {
    let plan = parse(
        "objective = 'makespan'\nscheme = { type = 'line', speed = 3 }\n\
         work = [{ at = 2, duration = 0 }, { at = 1, duration = 0, deadline = 1 }]",
    );
    let value = plan.evaluate_decision(&vec![vec![0, 1]].into());
    assert_eq!(plan.to_units(value), Some(Value::from_integer(1)));
}

#[test]
fn limits_scale_for_large_times() {
    let get_scale = |keys: &str| {
        let plan = parse(&format!(
            "objective = 'penalty'\nscheme = {{ type = 'line', speed = 21 }}\n\
             work = [{{ at = 7, duration = 1 }}, {{ at = 3, duration = 1, {keys} }}]"
        ));
        plan.time_base.to_ticks(Time::from_micros(1)).to_micros()
    };
    assert_eq!(["due = 5", "due = 1e8", "due = 1e9", "skip = 1e11"].map(get_scale), [21, 3, 1, 3]);
}
