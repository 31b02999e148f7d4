use itertools::Itertools;
use jiff::ToSpan;
use jiff::civil::date;

use super::read::WEEKDAYS;
use super::*;
use crate::error::Refusal;
use crate::io::Document;
use crate::model::Plan;

fn parse_plan(calendar: &str, work: &str) -> Result<Document, Refusal> {
    Document::from_toml(format!(
        "[calendar]\n{calendar}\n[scheme]\ntype = \"line\"\n\
         [[work]]\nat = 0\nduration = 1\ndue = 1\n{work}"
    ))
}

fn parse_calendar(keys: &str) -> Calendar {
    let Plan::Route(route) = parse_plan(keys, "").unwrap().get_plan().clone() else {
        panic!("not a route")
    };
    route.calendar.clone().unwrap()
}

#[test]
fn skips_breaks_and_weekends() {
    let calendar = parse_calendar("start = 2026-04-03\nunit = \"hour\"");
    let format_time = |hours, boundary| {
        calendar.to_datetime(Time::from_integer(hours), boundary).unwrap().to_string()
    };
    assert_eq!(format_time(0, DayBoundary::End), "2026-04-03 08:00");
    assert_eq!(format_time(4, DayBoundary::End), "2026-04-03 12:00");
    assert_eq!(format_time(4, DayBoundary::Start), "2026-04-03 13:00");
    assert_eq!(format_time(8, DayBoundary::End), "2026-04-03 17:00");
    assert_eq!(format_time(8, DayBoundary::Start), "2026-04-06 08:00");
    assert_eq!(format_time(-1, DayBoundary::Start), "2026-04-02 16:00");
    let lunch = DateOrDateTime { date: date(2026, 4, 6), time: Some(civil::time(12, 30, 0, 0)) };
    assert_eq!(calendar.to_working_time(lunch, DayBoundary::End), Time::from_integer(12));
}

#[test]
fn out_of_range_returns_none() {
    let calendar = parse_calendar("start = 2026-04-03\nworkdays = [\"sun\"]");
    assert_eq!(calendar.to_datetime(Time::from_integer(1_000_000_000), DayBoundary::End), None);
    assert_eq!(calendar.to_datetime(Time::from_integer(-1_000_000_000), DayBoundary::End), None);
}

#[test]
fn rejects_invalid_shifts_and_workdays() {
    let shifts = [
        "[]",
        "[\"22:00-06:00\", \"05:00-07:00\"]",
        "[\"8-12\"]",
        "[\"08:00-12:00\", \"11:00-13:00\"]",
    ];
    for keys in
        shifts.map(|list| format!("hours = {list}")).into_iter().chain(["workdays = []".into()])
    {
        let error = parse_plan(&format!("start = 2026-04-03\n{keys}"), "").unwrap_err();
        assert_eq!(error.diagnostics[0].line, Some(3), "{keys}");
    }
}

#[test]
fn warns_of_weekend_start() {
    let document = parse_plan("start = 2026-04-03", "start = 2026-04-05").unwrap();
    assert!(document.warnings[0].message.ends_with("taken as 2026-04-06"));
}

#[test]
fn rejects_utc_offset() {
    assert!(parse_plan("start = 2026-04-03", "release = 2026-04-06T10:00:00").is_ok());
    assert!(parse_plan("start = 2026-04-03", "release = 2026-04-06T10:00:00+03:00").is_err());
}

#[test]
fn workdays_match_brute_force() {
    for mut rng in (0..64).map(fastrand::Rng::with_seed) {
        let (offset, weekday_mask) = (rng.i64(0..800), rng.usize(1..128));
        let holiday_offsets = (0..rng.usize(..12)).map(|_| rng.i64(-30..60)).collect_vec();
        let start = date(2026, 1, 1) + offset.days();
        let names = (0..7).filter(|day| weekday_mask >> day & 1 == 1).map(|day| WEEKDAYS[day]);
        let holidays = holiday_offsets.iter().map(|&day| start + day.days()).join(", ");
        let calendar = parse_calendar(&format!(
            "start = {start}\nworkdays = {:?}\nholidays = [{holidays}]",
            names.collect_vec()
        ));
        let is_workday = |day: &i64| {
            let weekday = (start + day.days()).weekday().to_monday_zero_offset();
            weekday_mask >> weekday & 1 == 1 && !holiday_offsets.contains(day)
        };
        let mut workday_count = -((-40..0).filter(is_workday).count() as i64);
        for day in -40..70_i64 {
            let datetime = DateOrDateTime { date: start + day.days(), time: None };
            assert_eq!(
                calendar.to_working_time(datetime, DayBoundary::Start),
                Time::from_integer(workday_count)
            );
            if is_workday(&day) {
                assert_eq!(
                    calendar.to_datetime(Time::from_integer(workday_count), DayBoundary::Start),
                    Some(datetime)
                );
                workday_count += 1;
                let end = calendar.to_datetime(Time::from_integer(workday_count), DayBoundary::End);
                assert!(workday_count == 0 || end == Some(datetime));
            }
            assert_eq!(
                calendar.to_working_time(datetime, DayBoundary::End),
                Time::from_integer(workday_count)
            );
        }
    }
}

#[test]
fn working_time_round_trips() {
    let calendar = parse_calendar(
        "start = 2026-04-04\nunit = \"hour\"\nhours = [\"00:00-05:30\", \"22:00-24:00\"]",
    );
    for (minutes, is_end) in (-9_000..90_000_i64).step_by(90).cartesian_product([false, true]) {
        let time = Time::from_micros((2 * minutes * MICROS + 60).div_euclid(120));
        let boundary = if is_end { DayBoundary::End } else { DayBoundary::Start };
        assert_eq!(
            calendar.to_working_time(calendar.to_datetime(time, boundary).unwrap(), boundary),
            time
        );
    }
}

#[test]
fn night_shift_keeps_start_day() {
    let hours = "hours = [\"22:00-02:00\", \"02:30-06:30\"]";
    let calendar = parse_calendar(&format!("start = 2026-04-03\nunit = \"hour\"\n{hours}"));
    let format_time = |hours, boundary| {
        calendar.to_datetime(Time::from_integer(hours), boundary).unwrap().to_string()
    };
    assert_eq!(format_time(0, DayBoundary::Start), "2026-04-03 22:00");
    assert_eq!(format_time(4, DayBoundary::Start), "2026-04-04 02:30");
    assert_eq!(format_time(8, DayBoundary::End), "2026-04-04 06:30");
    assert_eq!(format_time(8, DayBoundary::Start), "2026-04-06 22:00");
    let friday = DateOrDateTime { date: date(2026, 4, 3), time: None };
    assert_eq!(calendar.to_working_time(friday, DayBoundary::End), Time::from_integer(8));
    let saturday_night =
        DateOrDateTime { date: date(2026, 4, 4), time: Some(civil::time(1, 0, 0, 0)) };
    assert_eq!(calendar.to_working_time(saturday_night, DayBoundary::End), Time::from_integer(3));
    assert_eq!(calendar.get_workday_date(1), Some(date(2026, 4, 6)));
}

#[test]
fn elapsed_lag_includes_nonworking_time() {
    let calendar = parse_calendar("start = 2026-04-02\nunit = \"hour\"");
    let add_lag = |finish, hours| {
        let finish = (Time::from_integer(finish), DayBoundary::End);
        calendar.add_elapsed_lag(finish, hours * HOUR, TimeBase::UNSCALED).0
    };
    assert_eq!(add_lag(2, 24), Time::from_integer(10));
    assert_eq!(add_lag(8, 10), Time::from_integer(8));
    assert_eq!(add_lag(10, 24), Time::from_integer(16));
    assert_eq!(add_lag(10, 73), Time::from_integer(19));
}

#[test]
fn fractional_days_do_not_drift() {
    let calendar = parse_calendar("start = 2026-04-06\nunit = \"hour\"\nhours = [\"08:00-15:20\"]");
    let days = calendar.get_workdays();
    for day in (0..100_000).step_by(997) {
        let date = calendar.get_workday_date(day).unwrap();
        assert_eq!(
            days.get_day_start(day),
            calendar.to_working_time(DateOrDateTime { date, time: None }, DayBoundary::Start)
        );
        assert_eq!(
            (days.find_day(days.get_day_start(day)), days.find_finish_day(days.get_day_end(day))),
            (day, day)
        );
    }
}

#[test]
fn rejects_unknown_time_zone() {
    let error = parse_plan("start = 2026-04-03\ntime_zone = 'Europe/Berlim'", "").unwrap_err();
    assert!(error.diagnostics[0].message.ends_with("such as \"Europe/Berlin\""), "{error}");
}

/// Advances real time in 15-minute steps, and compares the calendar with `jiff`'s zoned clock.
#[test]
fn matches_zoned_clock() {
    let starts = [
        ("Europe/London", date(2027, 3, 26)),
        ("Europe/London", date(2027, 10, 29)),
        ("America/Santiago", date(2027, 4, 2)),
        ("America/Santiago", date(2027, 9, 3)),
        ("Australia/Lord_Howe", date(2027, 4, 2)),
    ];
    let shift_lists: [&[(i64, i64)]; 5] = [
        &[(88, 120)],
        &[(0, 96)],
        &[(32, 48), (52, 68)],
        &[(88, 102), (103, 112)],
        &[(6, 7), (8, 30)],
    ];
    for ((zone, start), shifts) in starts.into_iter().cartesian_product(shift_lists) {
        let format_clock = |quarters: i64| match quarters {
            96 => "24:00".to_owned(),
            _ => format!("{:02}:{:02}", quarters / 4 % 24, quarters % 4 * 15),
        };
        let hours =
            shifts.iter().map(|&(from, to)| format!("{}-{}", format_clock(from), format_clock(to)));
        let keys = format!(
            "start = {start}\nunit = 'hour'\ntime_zone = '{zone}'\nworkdays = {WEEKDAYS:?}\nhours = {:?}",
            hours.collect_vec()
        );
        let calendar = parse_calendar(&keys);
        let midnight = start.at(0, 0, 0, 0);
        let mut zoned = midnight.in_tz(zone).unwrap();
        let mut working_time = calendar.to_working_time(
            DateOrDateTime { date: start, time: Some(midnight.time()) },
            DayBoundary::End,
        );
        let mut latest_clock = 0;
        for _ in 0..5 * 96 {
            let clock = zoned.datetime().duration_since(midnight).as_mins() / 15;
            // A shift ends when the clock first shows its end, and does not resume in a repeated
            // hour.
            latest_clock = clock.max(latest_clock);
            let is_in_shift = (-1..6)
                .cartesian_product(shifts)
                .any(|(day, &(from, to))| (96 * day + from..96 * day + to).contains(&latest_clock));
            let datetime = DateOrDateTime { date: zoned.date(), time: Some(zoned.time()) };
            if clock == latest_clock && zoned.datetime().in_tz(zone).unwrap() == zoned {
                assert_eq!(
                    calendar.to_working_time(datetime, DayBoundary::End),
                    working_time,
                    "{zoned} in {keys}"
                );
            }
            if is_in_shift {
                assert_eq!(
                    calendar.to_datetime(working_time, DayBoundary::Start),
                    Some(datetime),
                    "{keys}"
                );
                assert_eq!(
                    calendar.to_timestamp(working_time, DayBoundary::Start),
                    Some(zoned.timestamp())
                );
                working_time += Time::from_micros(MICROS / 4);
            }
            zoned += 15.minutes();
        }
    }
}

#[test]
fn day_unit_ignores_short_night() {
    let calendar = parse_calendar(
        "start = 2027-03-27\nworkdays = ['sat']\nhours = ['22:00-06:00']\ntime_zone = 'Europe/London'",
    );
    let night = DateOrDateTime { date: date(2027, 3, 27), time: None };
    assert_eq!(calendar.to_working_time(night, DayBoundary::End), Time::from_integer(1));
}
