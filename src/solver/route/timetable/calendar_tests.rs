//! Clock changes, milestones and `min_part`, as the dates that a result shows.

use crate::report::table::Cell;
use crate::testing::solve_plan_text;

/// Solves a makespan plan on a line, and returns the `start_date` and `finish_date` of `work_index`.
fn find_dates(keys: &str, work_index: usize) -> Option<[String; 2]> {
    let text = format!("objective = 'makespan'\nscheme = {{ type = 'line', speed = 40 }}\n{keys}");
    let schedule = solve_plan_text(&text).build_report().details.schedule;
    let row = schedule.rows.iter().find(|row| row.work == Some(work_index))?;
    Some(["start_date", "finish_date"].map(|key| {
        let column = schedule.columns.iter().position(|column| column.key == key).unwrap();
        Cell::to_string(&row.cells[column])
    }))
}

fn find_finish(keys: &str, work_index: usize) -> Option<String> {
    find_dates(keys, work_index).map(|[_, finish]| finish)
}

fn format_night_calendar(start: &str, zone_key: &str) -> String {
    format!(
        "calendar = {{ start = {start}, unit = 'hour', hours = ['22:00-06:00'], \
         workdays = ['sat', 'sun']{zone_key} }}\n"
    )
}

const LONDON: &str = ", time_zone = 'Europe/London'";
const HOURLY_CALENDAR: &str = "calendar = { start = 2027-06-07, unit = 'hour' }\n";

#[test]
fn spring_night_has_seven_hours() {
    let get_finish = |zone_key: &str, keys: &str| {
        find_finish(&(format_night_calendar("2027-03-27", zone_key) + keys), 0)
    };
    let work = "work = [{ at = 0, duration = 8, deadline = 2027-03-27 }]";
    assert_eq!(get_finish(LONDON, work), None);
    assert_eq!(get_finish("", work).unwrap(), "2027-03-28 06:00");
    let finish = |keys: &str| get_finish(LONDON, keys).unwrap();
    assert_eq!(finish("work = [{ at = 0, duration = 7 }]"), "2027-03-28 06:00");
    assert_eq!(finish("work = [{ at = 0, duration = 8 }]"), "2027-03-28 23:00");
    assert_eq!(finish("work = [{ at = 0, duration = 8, same_day = true }]"), "2027-03-29 06:00");
    let long_work = "return_daily = true\nwork = [{ at = 40, duration = 17 }]";
    assert_eq!(finish(long_work), "2027-04-04 05:00");
}

#[test]
fn autumn_night_has_nine_hours() {
    let get_finish =
        |keys: &str| find_finish(&(format_night_calendar("2027-10-23", LONDON) + keys), 0);
    let indivisible = "work = [{ at = 0, duration = 9, same_day = true }]";
    assert_eq!(get_finish(indivisible).unwrap(), "2027-10-31 06:00");
    assert_eq!(
        get_finish(&format!("return_daily = true\n{indivisible}")).unwrap(),
        "2027-10-31 06:00"
    );
    assert_eq!(get_finish("work = [{ at = 0, duration = 9.5, same_day = true }]"), None);
    let long_work = "return_daily = true\nwork = [{ at = 40, duration = 25 }]";
    assert_eq!(get_finish(long_work).unwrap(), "2027-11-01 05:00");
}

#[test]
fn elapsed_lag_spans_clock_change() {
    let get_start = |start: &str, zone_key: &str| {
        let keys = format!(
            "calendar = {{ start = {start}, unit = 'hour'{zone_key} }}\nwork = [\n\
             {{ at = 0, duration = '2 h 20 min' }},\n\
             {{ at = 0, duration = 1, after = [{{ work = 1, lag = '72 h', elapsed = true }}] }}]"
        );
        find_dates(&keys, 1).unwrap()[0].clone()
    };
    assert_eq!(get_start("2027-03-26", LONDON), "2027-03-29 11:20");
    assert_eq!(get_start("2027-10-29", LONDON), "2027-11-01 09:20");
    assert_eq!(get_start("2027-03-26", ""), "2027-03-29 10:20");
}

#[test]
fn long_work_needs_min_part() {
    let get_start = |keys: &str, first_duration: &str, at: i64| {
        let keys = format!(
            "return_daily = true\n{keys}\n{HOURLY_CALENDAR}work = [\n\
             {{ at = {at}, duration = '{first_duration}' }}, {{ at = {at}, duration = 10, after = [1] }}]"
        );
        find_dates(&keys, 1).unwrap()[0].clone()
    };
    assert_eq!(get_start("", "6:55", 20), "2027-06-08 08:30");
    assert_eq!(get_start("", "6:01", 20), "2027-06-08 08:30");
    assert_eq!(get_start("", "6:00", 20), "2027-06-07 15:30");
    assert_eq!(get_start("min_part = 0", "6:55", 20), "2027-06-07 16:25");
    assert_eq!(get_start("min_part = '90 min'", "6:00", 20), "2027-06-08 08:30");
    // A whole day has only 30 minutes on site.
    assert_eq!(get_start("", "0:30", 150), "2027-06-08 11:45");
}

/// Returns the date of a milestone after a work that fills Monday, with leave from Tuesday to Friday.
fn find_handover(plan_keys: &str, milestone_keys: &str) -> Option<String> {
    let keys = format!(
        "{plan_keys}\n{HOURLY_CALENDAR}crew = [{{ off = [{{ from = 2027-06-08, to = 2027-06-11 }}] }}]\n\
         work = [{{ at = 0, duration = 8, deadline = 8 }}, {{ at = 0, duration = 0, {milestone_keys} }}]"
    );
    let [start, finish] = find_dates(&keys, 1)?;
    assert_eq!(start, finish);
    Some(finish)
}

#[test]
fn milestone_precedes_leave() {
    for plan_keys in ["", "return_daily = true", "same_day = true"] {
        let find = |keys: &str| find_handover(plan_keys, keys).unwrap();
        assert_eq!(find("after = [1], deadline = 2027-06-07"), "2027-06-07 17:00");
        assert_eq!(find("release = 2027-06-08"), "2027-06-14 08:00");
        assert_eq!(find("windows = [{ from = 2027-06-08, to = 2027-06-30 }]"), "2027-06-14 08:00");
        assert_eq!(find("after = [{ work = 1, lag = 3, elapsed = true }]"), "2027-06-14 08:00");
    }
}

#[test]
fn milestone_waits_for_overnight_lag() {
    let get_date = |lag: i64, deadline: &str| {
        let keys = format!(
            "{HOURLY_CALENDAR}work = [{{ at = 0, duration = 2 }}, {{ at = 0, duration = 0, \
             deadline = {deadline}, after = [{{ work = 1, lag = {lag}, elapsed = true }}] }}]"
        );
        find_finish(&keys, 1)
    };
    assert_eq!(get_date(7, "2027-06-07").unwrap(), "2027-06-07 17:00");
    assert_eq!(get_date(8, "2027-06-07"), None);
    assert_eq!(get_date(8, "2027-06-08").unwrap(), "2027-06-08 08:00");
}

#[test]
fn lag_runs_from_displayed_milestone() {
    let cases = [
        ("", "", "2027-06-07 17:00", "2027-06-08 11:00"),
        ("return_daily = true", "", "2027-06-07 17:00", "2027-06-08 11:00"),
        ("", ", release = 2027-06-08", "2027-06-08 08:00", "2027-06-09 08:00"),
        ("now = 2027-06-08", "", "2027-06-08 08:00", "2027-06-09 08:00"),
    ];
    for (plan_keys, milestone_keys, expected_milestone, expected_start) in cases {
        let done = if plan_keys.starts_with("now") { ", done = 8" } else { "" };
        let keys = format!(
            "{plan_keys}\n{HOURLY_CALENDAR}work = [{{ at = 0, duration = 8{done} }},\n\
             {{ at = 0, duration = 0, after = [1]{milestone_keys} }},\n\
             {{ at = 0, duration = 0, after = [2] }},\n\
             {{ at = 0, duration = 1, after = [{{ work = 3, lag = 18, elapsed = true }}] }}]"
        );
        assert_eq!(find_finish(&keys, 2).unwrap(), expected_milestone, "{keys}");
        assert_eq!(find_dates(&keys, 3).unwrap()[0], expected_start, "{keys}");
    }
}
