use super::*;
use crate::model::calendar::{Calendar, DayBoundary};
use crate::model::number::Time;
use crate::solver::route::testing::parse;

/// Parses a calendar with the TOML `keys` that starts on a Monday.
fn parse_calendar(keys: &str) -> Option<Calendar> {
    let text = format!(
        "calendar = {{ start = 2026-06-01, {keys} }}\nscheme = {{ type = 'line' }}\n\
         work = [{{ at = 1, duration = 1, due = 9 }}]"
    );
    parse(&text).calendar.clone()
}

#[test]
fn durations_use_working_days() {
    let (hourly, daily) = (parse_calendar("unit = 'hour'"), parse_calendar("unit = 'day'"));
    let short_days = parse_calendar("unit = 'hour', hours = ['08:00-15:30']");
    for (time, calendar, expected) in [
        (14.84, &hourly, "1 day 7 h"),
        (0.54, &hourly, "32 min"),
        (3.5, &hourly, "3:30 h"),
        (15.9, &hourly, "2 days"),
        (0.001, &hourly, "under 1 min"),
        (15.0, &short_days, "2 days"),
        (2.5, &daily, "2 days 4 h"),
        (-0.25, &daily, "-2 h"),
        (2.5, &None, "2.5"),
    ] {
        assert_eq!(format_duration(Value::from_f64(time), calendar.as_ref()), expected);
    }
    assert_eq!(format_work_hours(Value::from_f64(47.5), hourly.as_ref()), "47:30 h");
}

#[test]
fn dates_omit_start_year() {
    let (hourly, daily) = (parse_calendar("unit = 'hour'"), parse_calendar("unit = 'day'"));
    assert_eq!(
        format_instant(Time::from_integer(8), DayBoundary::End, hourly.as_ref()),
        "Mon 1 Jun 17:00"
    );
    assert_eq!(
        format_time_phrase(Time::from_integer(8), DayBoundary::Start, hourly.as_ref()),
        "on Tue 2 Jun at 08:00"
    );
    assert_eq!(
        format_time_phrase(Time::from_integer(200), DayBoundary::Start, daily.as_ref()),
        "on Mon 8 Mar 2027"
    );
    assert_eq!(format_time_phrase(Time::from_integer(12), DayBoundary::End, None), "at 12");
}

#[test]
fn formats_money_with_separators() {
    for (value, expected) in
        [(1_250_000.0, "1,250,000"), (-1234.5, "-1,234.50"), (999.999, "1,000"), (0.004, "0.004")]
    {
        assert_eq!(format_money(Value::from_f64(value)), expected);
    }
}
