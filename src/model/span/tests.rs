use super::*;
use crate::io::Document;
use crate::model::Plan;
use crate::model::number::Time;

fn parse_minutes(text: &str) -> Result<i64, TimeSpanError> {
    let week = WeekLength { day_count: 5, seconds_per_day: 8 * 3600 };
    let time = TimeSpan::from_text(text)?.to_exact_time(week, 60);
    Ok(time.round_down(crate::model::time_base::TimeBase::UNSCALED).to_micros() / MICROS)
}

#[test]
fn parses_each_notation() {
    let cases = [
        ("90 min", 90),
        ("6h", 360),
        ("1.5 Hours", 90),
        ("1h30min", 90),
        ("2 d", 960),
        ("1 w 1 d", 2880),
        ("1:30", 90),
        ("36:00:00", 2160),
        ("2,5 дн.", 1200),
        ("1\u{a0}ч 15 мин", 75),
        ("3 НЕД", 7200),
        ("2 смены", 960),
    ];
    for (text, expected) in cases {
        assert_eq!(parse_minutes(text), Ok(expected), "{text}");
    }
}

#[test]
fn rejects_ambiguous_durations() {
    for text in "|6|h|5 m|1 h 30|1:5|1:60|1:+5|1 h 1 h|5 min 1 h|1 200 h|1.2.3 h|6 km".split('|') {
        assert_eq!(parse_minutes(text), Err(TimeSpanError::InvalidSyntax), "{text}");
    }
    assert_eq!(parse_minutes("-2 h"), Err(TimeSpanError::Negative));
    assert_eq!(parse_minutes("2 мес"), Err(TimeSpanError::Months));
    assert_eq!(parse_minutes("1,200 h"), Err(TimeSpanError::AmbiguousComma));
}

fn parse_plan(text: &str) -> Result<Plan, String> {
    let document = Document::from_toml(text.into()).map_err(|error| error.to_string())?;
    Ok(document.get_plan().clone())
}

fn read_route_duration(calendar: &str, span: &str) -> Result<String, String> {
    let work = format!("work = [{{ at = 0, due = 1, duration = \"{span}\" }}]");
    match parse_plan(&format!("scheme.type = \"line\"\n{work}\n{calendar}"))? {
        Plan::Route(route) => Ok(route.to_units(route.works[0].duration).to_string()),
        other => panic!("{other:?}"),
    }
}

#[test]
fn uses_calendar_unit_lengths() {
    let in_days = "[calendar]\nstart = 2027-01-04\nhours = [\"07:00-17:00\"]\n\
                   workdays = [\"mon\", \"tue\", \"wed\", \"thu\"]\n";
    let in_hours = format!("{in_days}unit = \"hour\"");
    for (span, days, hours) in [("90 min", "0.15", "1.5"), ("2 d", "2", "20"), ("3 w", "12", "120")]
    {
        assert_eq!(read_route_duration(in_days, span).as_deref(), Ok(days));
        assert_eq!(read_route_duration(&in_hours, span).as_deref(), Ok(hours));
    }
    assert_eq!(read_route_duration(&in_hours, "40 min").as_deref(), Ok("0.666667"));
    assert!(read_route_duration(in_days, "1e30 w").is_err());
    assert!(
        read_route_duration(in_days, "9999999999 w").unwrap_err().contains("exceeds the limit")
    );
    assert!(read_route_duration("", "6 h").unwrap_err().contains("[calendar]"));
}

#[test]
fn other_kinds_accept_units() {
    let calendar = "calendar.start = 2027-01-04\n";
    let recovery = "kind = \"recovery\"\n[[work]]\nduration = \"1 w\"\ndelay = \"2 d\"\n\
                    speed_up = [{ save = \"4 h\", cost = 1 }]";
    let Ok(Plan::Recovery(plan)) = parse_plan(&format!("{calendar}{recovery}")) else { panic!() };
    assert_eq!(plan.works[0].get_delayed_duration(), Time::from_integer(7));
    assert_eq!(plan.works[0].get_max_saving().to_string(), "0.5");

    let parse_resources = |span: &str| {
        parse_plan(&format!(
            "{calendar}kind = \"resources\"\ndeadline = 20\nwork = [{{ duration = \"{span}\" }}]\n\
             resource = [{{ norm = 1, price = 1, over_price = 2 }}]"
        ))
    };
    let Ok(Plan::Resources(plan)) = parse_resources("2 w") else { panic!() };
    assert_eq!(plan.works[0].duration, 10);
    assert!(parse_resources("12 h").unwrap_err().contains("is 1.5 periods"));
}
