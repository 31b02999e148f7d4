use super::{assert_has, parse_options, reads, refuses, values};
use crate::import::Flag;

const START: &str = "--start 2026-06-01";

#[test]
fn every_spelling_of_a_time_is_converted() {
    for (heading, cell) in [
        ("Duration, min", "90"),
        ("DurationMinutes", "90"),
        ("duration_mins", "90"),
        ("Продолжительность (мин.)", "90"),
        ("Длительность, ч", "1,5"),
        ("Hours", "1:30"),
        ("Duration (hh:mm)", "1,5"),
        ("Продолжительность в часах", "1,5"),
        ("Duration", "1:30:00"),
        ("Duration", "1 h 30 min"),
        ("Duration", "1,5 часа"),
        ("Duration", "PT1H30M0S"),
        ("Days", "90 мин"),
        ("Duration, days", "0,1875"),
        ("Длительность, нед.", "0,0375"),
    ] {
        let sheet = format!("km;{heading}\n1;{cell}");
        assert_eq!(values(&*sheet, "--unit hour", "duration"), ["1.5"], "{sheet}");
        assert_eq!(
            values(&*sheet, &format!("{START} --unit day"), "duration"),
            ["0.1875"],
            "{sheet}"
        );
    }
}

#[test]
fn the_plan_counts_as_its_durations_do() {
    let warnings =
        reads("km,Minutes,Due\n1,90,120", START, &["\"hour\"", "duration = 1.5 due = 2"]);
    assert_has(&warnings, &["the plan counts in hours"]);
    reads("km,Duration (weeks),Due\n1,2,3", "", &["duration = 2 due = 3"]);
    reads(
        "km,Duration (weeks)\n1,2",
        &format!("{START} --workdays mon,tue,wed"),
        &["duration = 6"],
    );
    reads("km,Duration,Due\n1,2,3", &format!("{START} --unit hour"), &["duration = 2 due = 3"]);
    reads("km,Hours,Due (days)\n1,2,3", "", &["duration = 2 due = 24"]);
    reads("km,Duration\n1,2 days\n2,4 h\n3,1 day?\n4,3 раб. дн.", "", &["0.5", "duration = 3"]);
    reads("km,Hours,Due,Penalty per day\n1,2,3,80", "", &["penalty = 10"]);
    assert_has(&reads("km,Duration (calendar days)\n1,2", START, &[]), &["--workdays"]);
}

#[test]
fn a_time_whose_unit_is_not_certain_is_refused() {
    refuses("km,Duration\n1,2\n2,4 h", "", &["row 2", "no unit", "--column-unit"]);
    refuses("km,Duration\n1,1 Tag\n2,3 Tage", "", &["not known", "--column-unit"]);
    reads("km,Duration\n1,1 Tag\n2,3 Tage", "--column-unit duration=d", &["duration = 3"]);
    refuses("km,Duration\n1,1 Tag\n2,3 Std", "--column-unit duration=d", &["not known"]);
    for rate in ["Duration per km (days)", "Hours/day", "дн./км", "Часов в день"] {
        refuses(format!("km;{rate};Name\n1;2;A"), "", &["no column says how long", rate]);
    }
    refuses("km,Duration (mm:ss)\n1,1:30", "", &["hours or minutes"]);
    refuses("km,Days,Due\n1,1,2026-06-03T17:00:00-04:00", START, &["time zone"]);
    assert_has(&reads("km,Days,Due\n1,1,2027", START, &[]), &["is read as a number"]);
    refuses("km,Duration (m)\n1,2", "", &["minutes or months"]);
    refuses("km,Duration (months)\n1,2", START, &["months"]);
    refuses("km,Duration (sec)\n1,2", START, &["seconds"]);
    refuses("km,Minutes\n1,4:30", "", &["hours or minutes"]);
    refuses("km,Duration\n1,2 km", "", &["not a number"]);
    refuses("km,Duration\n1,50%", "", &["not a number"]);
    refuses("km,Hours,Due\n1,2,14:30", START, &["has no date"]);
    refuses("km,Days,Due week\n1,2,24", START, &["week of the year"]);
}

#[test]
fn a_duration_comes_from_its_cell_a_rate_two_dates_or_a_default() {
    assert_eq!(values("km,Hours\n1,2\n2,", "--duration 45min", "duration"), ["2", "0.75"]);
    assert_eq!(
        values("From km,To km\n0,6\n13,10\n4,", "--rate 1,5 --duration 9", "duration"),
        ["4", "2", "9"]
    );
    assert_eq!(values("km;Площадь, м2\n1;1 200", "--rate 400", "duration"), ["3"]);
    refuses("km,Quantity\n1,5 m2\n2,6 t", "--rate 2", &["row 3", "one rate"]);
    refuses("km,Name\n1,A", "", &["--duration", "--rate"]);
    refuses("km,Days\n1,2\n2,", "", &["row 3", "empty", "--duration"]);

    let sheet = "km;Начало;Окончание\n0;04.06.2026;09.06.2026\n0;Mon 6/1/26;Mon 6/1/26";
    assert_eq!(values(sheet, START, "duration"), ["4", "1"]);
    assert_eq!(values(sheet, START, "due"), ["2026-06-09", "2026-06-01"]);
    assert_eq!(values(sheet, START, "start"), ["", ""]);
    assert_eq!(values(sheet, "--start 2026-06-01 --holidays 2026-06-08", "duration"), ["3", "1"]);
    assert_eq!(
        values(sheet, "--start 2026-06-01 --column start= --duration 2h", "duration"),
        ["2", "2"]
    );
    reads(
        "Km,From,To\n1,2026-06-01,2026-06-02",
        "--start 2026-06-01 --column at=A",
        &["duration = 2"],
    );
    refuses("km,Start,End\n0,2026-06-06,2026-06-07", START, &["no working time", "--workdays"]);
    refuses("km,Start,End\n0,2026-06-05,2026-06-02", START, &["before the start"]);
}

#[test]
fn a_start_beside_a_duration_is_fixed_and_says_so() {
    let warnings =
        reads("km,Days,Start,Finish\n0,2,2026-06-02,2026-06-03", START, &["start = 2026-06-02"]);
    assert_has(&warnings, &["--column start=", "--column due=D"]);
}

#[test]
fn done_takes_only_what_can_be_a_past_time() {
    for (heading, cells) in [
        ("Completed", ["100", "50"]),
        ("Done", ["100", "0"]),
        ("Done", ["25%", "5%"]),
        ("Факт", ["120", "35,5"]),
        ("Выполнено", ["да", "нет"]),
        ("Finished", ["120 m", "30 m"]),
    ] {
        let sheet = format!("km;days;{heading}\n1;2;{}\n2;2;{}", cells[0], cells[1]);
        assert_eq!(values(&*sheet, "", "done"), ["", ""], "{sheet}");
        assert_has(&reads(sheet, "", &[]), &[heading, "ignored"]);
    }
    assert_eq!(values("km;days;Факт\n1;2;03.06.2026\n2;2;", START, "done"), ["2026-06-03", ""]);
    assert_eq!(values("km;days;Actual finish\n1;2;3\n2;2;", "", "done"), ["3", ""]);
}

#[test]
fn the_rules_of_a_work_are_read() {
    let sheet = "id;km;Hours;Same day;Skip;Actual start;Remaining;Possessions\n\
                 a;1;6;нет;;01.06.2026;2 h;\n\
                 b;2;3;yes;500;;;2.06.2026 22:00 - 06:00 ; 4.06.2026 to 5.06.2026 ; 2026-06-08";
    let sheet = sheet.replace(" ; ", "|").replace(';', "\t").replace('|', ";");
    let windows = "windows = [ { from = 2026-06-02T22:00:00, to = 2026-06-03T06:00:00 }, \
                   { from = 2026-06-04, to = 2026-06-05 }, { from = 2026-06-08, to = 2026-06-08 }, ]";
    let under_way = "same_day = false started = 2026-06-01 left = 2";
    reads(sheet, START, &[windows, under_way, "same_day = true skip = 500", "\"penalty\""]);

    let sheet = "id,km,Days,Window from,Window to\na,1,1,2,4\na,1,1,8,9\n,,,11,12\nb,2,1,,";
    let windows = "[ { from = 2, to = 4 }, { from = 8, to = 9 }, { from = 11, to = 12 }, ]";
    assert_eq!(values(sheet, "", "windows"), [windows, ""]);
    refuses("km,Days,same_day\n1,1,perhaps", START, &["neither yes nor no"]);
}

#[test]
fn a_unit_may_stand_in_the_next_column() {
    let sheet = "Location;Unit;Duration;Unit\n500;m;4;ч\n2;km;2;days";
    assert_eq!(values(sheet, "", "duration"), ["4", "16"]);
    assert_eq!(values(sheet, "", "at"), ["0.5", "2"]);
    refuses("km;Duration;Unit\n1;4;h\n2;2;h\n3;1;Tag", "", &["row 4", "not known"]);
    refuses("km;Ед. изм.;Объём\n1;м2;400\n2;т;20", "--rate 100", &["row 3", "one rate"]);
    refuses("km;Объём;Ед. изм.\n1;400;м2\n2;20;т", "--rate 100", &["row 3", "one rate"]);
}

#[test]
fn an_everyday_heading_is_a_key_only_if_its_cells_agree() {
    for (heading, cell) in [
        ("Left", "3.5"),
        ("Skip", "1"),
        ("Closure", "2 lanes"),
        ("Level", "Basement"),
        ("Lag", "2"),
    ] {
        let warnings = reads(format!("km,Days,{heading}\n1,2,{cell}"), "", &[]);
        assert_has(&warnings, &[heading, "ignored"]);
    }
    refuses("km,Time\n1,08:30", "", &["no column says how long"]);
    let planned = "km,Days,Actual start,Remaining\n1,4,0,1\n2,3,,3";
    assert_eq!(values(planned, "", "left"), ["1", ""]);
}

#[test]
fn one_flag_keeps_works_from_moving_before_their_start_dates() {
    let sheet = "km,Start,End\n0,2026-06-04,2026-06-09";
    assert_has(&reads(sheet, START, &[]), &["before their start dates; --column release=B"]);
    let flags = format!("{START} --column release=B");
    let warnings = reads(sheet, &flags, &["duration = 4 due = 2026-06-09 release = 2026-06-04"]);
    assert!(!warnings.contains("before their start"), "{warnings}");
    assert_eq!(values(sheet, &format!("{flags} --duration 2"), "duration"), ["2"]);
}

#[test]
fn months_are_never_days_and_are_refused_where_they_would_be_converted() {
    for heading in ["term_months", "Срок в месяцах", "obra_meses", "Durée (mois)", "Baumonate"]
    {
        let (sheet, flag) = (format!("km;{heading}\n1;3"), "--column duration=B");
        refuses(&*sheet, &format!("{flag} {START}"), &["counts in months", "days or weeks"]);
        let warnings = reads(&*sheet, flag, &["# A time of 1 is a month.", "duration = 3"]);
        assert!(!warnings.contains("km/h"), "{warnings}");
    }
    let map = "lat,lon,Months\n50.1,8.2,3\n50.2,8.3,4";
    refuses(map, "", &["40 km/h", "counts in months", "plain number", "days or weeks"]);
    refuses(map, "--speed 900 --duration 2d", &["days cannot be turned into months"]);
    reads(map, "--speed 900", &["speed = 900"]);
    reads(map.replace("Months", "Days"), "--speed 50km/h", &["speed = 400"]);
    let refusal = parse_options("").with_values(Flag::Duration, &["6 months".into()]).unwrap_err();
    assert_has(&refusal, &["month", "weeks or days"]);
}

#[test]
fn a_plan_with_no_calendar_says_what_it_counts_in() {
    for (sheet, flags, one) in [
        ("at,Weeks\n1,2", "", "a week"),
        ("at,duration\n1,2", "--column-unit duration=weeks", "a week"),
        ("at,name\n1,Ditch", "--duration 30min", "an hour"),
        ("at,duration\n1,2", "--unit hour", "an hour"),
    ] {
        let warnings = reads(sheet, flags, &[&format!("# A time of 1 is {one}.")]);
        assert_has(&warnings, &[&format!("a time of 1 is {one}")]);
    }
    assert!(!reads("at,Hours\n1,2", START, &[]).contains("time of 1"));
    refuses("at,Hours\n1,2\n2,-1", "", &["row 3, column B"]);
}
