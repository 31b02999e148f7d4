//! A work's entry in the agreed schedule.

use super::Period;
use crate::model::calendar::{Calendar, DayBoundary};
use crate::model::limits;
use crate::model::number::Time;
use crate::model::schema::{Field, FieldType, IdIndex, ValueReader};

pub const FIELDS: &[Field] = &[
    Field::new("crew", FieldType::Reference(&["crew"]), "the agreed crew; default: the first"),
    Field::new("start", FieldType::TimeOrDate, "the agreed start; needed unless it is skipped"),
    Field::new(
        "other_crews",
        FieldType::List(&FieldType::Reference(&["crew"])),
        "the other crews in the team",
    ),
    Field::new(
        "order",
        FieldType::Integer(1, limits::MAX_WORKS as i64),
        "its position among its crew's works with the same start",
    ),
    Field::new("skipped", FieldType::Boolean, "whether the agreed schedule leaves it out"),
];

/// The agreed crews and start of a work that is not skipped.
#[derive(Clone, Debug, PartialEq)]
pub struct AgreedEntry {
    /// `None` if the plan no longer has that crew.
    pub crew: Option<usize>,
    pub crew_id: String,
    /// With `crews_needed`, the other crews that the plan still has.
    other_crews: Vec<usize>,
    pub start: Time,
    /// The inclusive range of starts that match the agreed one: the whole day for a date, the
    /// minute for a time of day, or one unit in the last decimal for a number.
    pub start_range: Period,
    /// Orders the works of one crew that have the same `start`.
    pub order: Option<usize>,
}

impl AgreedEntry {
    pub fn list_crews(&self) -> impl Iterator<Item = usize> {
        self.crew.into_iter().chain(self.other_crews.iter().copied())
    }
}

/// Returns whether the agreed schedule skips the work in `row`.
pub fn read_skipped(row: ValueReader<'_>) -> bool {
    row.get("agreed").is_some_and(|table| table.read_flag("skipped"))
}

/// Reads the `agreed` table of `row`. An agreed crew that the plan no longer has is not an error:
/// the work then counts as having changed crews.
pub fn read_agreed(
    row: ValueReader<'_>,
    crews: &IdIndex,
    calendar: Option<&Calendar>,
) -> Option<AgreedEntry> {
    let table = row.get("agreed")?;
    match (table.has_key("start"), table.read_flag("skipped")) {
        (true, true) => {
            table.report_key_error("skipped", "conflicts with `start`; remove one of them")
        }
        (false, false) => table.report_error("`start` is missing; add it, as in start = 0"),
        _ => {}
    }
    let start = table.read_time_or_date("start", DayBoundary::Start, calendar)?;
    let time_base = table.get_time_base();
    let one_tick = Time::from_micros(1);
    let start_range = match (table.get("start")?.node.as_datetime(), calendar) {
        (Some(datetime), Some(_)) if datetime.time.is_none() => {
            let day_end = table.read_time_or_date("start", DayBoundary::End, calendar)?;
            Period { from: start, to: start.max(day_end - one_tick) }
        }
        // A time of day is rounded to the second, and then written without its seconds.
        (Some(_), Some(calendar)) if calendar.is_hourly => {
            let [second, minute] = [1, 60].map(|seconds| calendar.to_exact_time(seconds));
            Period {
                from: start - second.round_up(time_base),
                to: start + minute.round_down(time_base),
            }
        }
        _ => {
            let tolerance = time_base.to_ticks(one_tick);
            Period { from: start - tolerance, to: start + tolerance }
        }
    };
    let crew_id = table.read_text("crew").or(crews.names.first().cloned()).unwrap_or_default();
    let other_ids = table.read_list("other_crews").into_iter().filter_map(ValueReader::as_text);
    Some(AgreedEntry {
        crew: crews.get_index(&crew_id),
        crew_id,
        other_crews: other_ids.filter_map(|id| crews.get_index(&id)).collect(),
        start,
        start_range,
        order: table.read_count("order"),
    })
}
