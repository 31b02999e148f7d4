//! The schema fields of a route plan.

use super::{Objective, agreed};
use crate::model::schema::{Condition, Field, FieldRelation, FieldType};
use crate::model::scheme::{ALLOWS_END_LOCATION, IS_NOT_RADIAL, IS_RADIAL};
use crate::model::source::SourceNode;
use crate::model::{FORMAT, KIND, TITLE, calendar, limits, scheme, works};

const POSITIVE_COUNT: FieldType = FieldType::Integer(1, limits::MAX_WORKS as i64);

const PERIOD_FIELDS: &[Field] = &[
    Field::new("from", FieldType::TimeOrDate, "when it begins; a date means that day's beginning")
        .with_required("0"),
    Field::new("to", FieldType::TimeOrDate, "when it ends; a date means that day's end")
        .with_required("1"),
];

const WORK_FIELDS: &[Field] = &[
    works::ID,
    works::NAME,
    scheme::ROAD,
    Field::new("at", FieldType::Location, "the work's location")
        .with_allowed_when(IS_NOT_RADIAL)
        .with_required(""),
    Field::new("to", FieldType::Location, "where it ends, if it runs along the road")
        .with_allowed_when(ALLOWS_END_LOCATION),
    Field::new("out", FieldType::DURATION, "travel time from the base")
        .with_allowed_when(IS_RADIAL)
        .with_required("1"),
    Field::new("back", FieldType::DURATION, "travel time to the base")
        .with_allowed_when(IS_RADIAL)
        .with_required("1"),
    Field::new("duration", FieldType::DURATION, "how long it takes").with_required("1"),
    Field::new("due", FieldType::TimeOrDate, "when it should be finished")
        .with_prompted_when(Condition::OneOf("objective", &["penalty"])),
    Field::new("penalty", FieldType::MONEY, "cost of each unit of time late; default: 1"),
    works::AFTER_WITH_ELAPSED_LAGS,
    Field::new("release", FieldType::TimeOrDate, "may not start before this"),
    Field::new("deadline", FieldType::TimeOrDate, "may not finish after this"),
    Field::new("start", FieldType::TimeOrDate, "must start exactly then"),
    Field::new(
        "crew",
        FieldType::List(&FieldType::Reference(&["crew"])),
        "the only crews that may do it",
    )
    .with_implicit_value(infer_sole_crew),
    Field::new(
        "crews_needed",
        POSITIVE_COUNT,
        "crews that do it together, if all starts are fixed",
    ),
    Field::new(
        "windows",
        FieldType::TableArray(PERIOD_FIELDS),
        "closures or possessions; it must fit in one",
    ),
    Field::new("same_day", FieldType::Boolean, "whether it must start and end on one day"),
    Field::new("skip", FieldType::MONEY, "the cost of skipping it, with objective penalty or cost"),
    works::DETAILS,
    Field::new("started", FieldType::TimeOrDate, "when it actually started")
        .with_relation(FieldRelation::History),
    Field::new("left", FieldType::DURATION, "the working time still to do, if it is under way")
        .with_relation(FieldRelation::History),
    Field::new("done", FieldType::TimeOrDate, "when it actually finished")
        .with_relation(FieldRelation::History),
    Field::new(
        "agreed",
        FieldType::Table(agreed::FIELDS),
        "its crew and start in the agreed schedule",
    )
    .with_relation(FieldRelation::History),
];

const CREW_FIELDS: &[Field] = &[
    works::ID,
    scheme::ROAD,
    Field::new("base", FieldType::Location, "where it starts; default: the scheme's base")
        .with_allowed_when(IS_NOT_RADIAL),
    Field::new("available", FieldType::TimeOrDate, "when it can set out; default: 0"),
    Field::new(
        "until",
        FieldType::TimeOrDate,
        "when it must have finished, and be home if crews return",
    ),
    Field::new(
        "off",
        FieldType::TableArray(PERIOD_FIELDS),
        "leave or other duty, in which its work pauses",
    ),
    Field::new("pace", FieldType::POSITIVE, "work durations are divided by this; default: 1"),
    Field::new("cost", FieldType::MONEY, "paid once if it is used, with objective cost"),
];

pub const FIELDS: &[Field] = &[
    FORMAT,
    KIND,
    TITLE,
    Field::new(
        "uid",
        FieldType::Text,
        "identifies the plan in exported calendars; any unique text",
    ),
    Field::new(
        "objective",
        FieldType::Choice(Objective::NAMES),
        "what to minimise; default: max-lateness",
    ),
    Field::new("return_to_base", FieldType::Boolean, "whether crews drive home at the end"),
    Field::new(
        "return_daily",
        FieldType::Boolean,
        "whether crews are back at their base each night",
    ),
    Field::new(
        "min_part",
        FieldType::DURATION,
        "with return_daily, minimum first-day time of a long work; default: 1 h",
    ),
    Field::new("same_day", FieldType::Boolean, "whether works must start and end on one day"),
    Field::new(
        "travel_cost",
        FieldType::MONEY,
        "cost of each unit of travel time, with objective cost",
    ),
    Field::new("crews", POSITIVE_COUNT, "how many identical crews; default: 1")
        .with_allowed_when(Condition::Absent("crew")),
    Field::new("max_works_per_crew", POSITIVE_COUNT, "the maximum number of works per crew"),
    Field::new("now", FieldType::TimeOrDate, "for re-planning: no crew sets out before this"),
    scheme::FIELD.with_required(""),
    Field::new(
        "crew",
        FieldType::TableArray(CREW_FIELDS),
        "named crews, each with its own base and start",
    ),
    calendar::FIELD,
    Field::new("work", FieldType::TableArray(WORK_FIELDS), "the [[work]] tables").with_required(""),
];

/// Returns the implicit `crew` of a started or done `work`: the first crew. Such a work must name
/// its crew if the plan has several, so an absent key means the plan's only crew.
fn infer_sole_crew(root: &SourceNode, work: &SourceNode) -> Option<String> {
    work.get("done").or(work.get("started"))?;
    let first_crew_id =
        root.get("crew").and_then(|crews| crews.get_items().first()?.get("id")?.to_text());
    Some(first_crew_id.unwrap_or("1".into()))
}
