//! Recovery plans: a delayed project with options to shorten its works, which is the discrete
//! time-cost trade-off problem.

use std::sync::Arc;

use super::calendar::{self, Calendar, DayBoundary};
use super::number::{Money, Time};
use super::schema::{Condition, DurationRange, Field, FieldType, ValueReader};
use super::time_base::TimeBase;
use super::works::{self, PrecedenceGraph, WorkLabel, WorkTable};
use super::{FORMAT, KIND, Plan, Schema, TITLE, limits};

const SPEED_UP_FIELDS: &[Field] = &[
    Field::new("save", FieldType::Duration(DurationRange::Positive), "the time that it saves")
        .with_required("1"),
    Field::new("cost", FieldType::MONEY, "its total cost").with_required("1"),
];

const WORK_FIELDS: &[Field] = &[
    works::ID,
    works::NAME,
    Field::new("duration", FieldType::DURATION, "how long it was planned to take")
        .with_required("1"),
    Field::new("delay", FieldType::DURATION, "time lost, added to the duration"),
    works::AFTER_WITH_LAGS.with_prompted_when(Condition::Always),
    Field::new(
        "speed_up",
        FieldType::TableArray(SPEED_UP_FIELDS),
        "ways to save time; at most one is taken",
    ),
];

pub const SCHEMA: Schema = Schema {
    kind: "recovery",
    question: "We are late: which works are sped up, at least cost?",
    fields: &[
        FORMAT,
        KIND,
        TITLE,
        Field::new("deadline", FieldType::TimeOrDate, "when all must be done; default: as planned"),
        calendar::FIELD,
        Field::new("work", FieldType::TableArray(WORK_FIELDS), "the [[work]] tables")
            .with_required(""),
    ],
    template: "kind = \"recovery\"\ntitle = \"Making up a delay\"\n\n\
              [[work]]\nid = \"1\"\nduration = 5\ndelay = 1\n\
              speed_up = [{ save = 1, cost = 10 }]\n",
    read_plan: |root| Plan::Recovery(read_plan(root).into()),
};

/// A validated recovery plan. Copies with other deadlines share `works` and `precedences`.
#[derive(Clone, Debug, PartialEq)]
pub struct RecoveryPlan {
    pub works: Arc<[Work]>,
    pub precedences: Arc<PrecedenceGraph>,
    pub deadline: Time,
    pub calendar: Option<Calendar>,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Work {
    pub label: WorkLabel,
    pub duration: Time,
    pub delay: Time,
    /// No entry saves more than `duration + delay`.
    pub speed_ups: Vec<SpeedUp>,
}

/// An option that shortens a work. The default saves nothing and costs nothing.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct SpeedUp {
    pub save: Time,
    pub cost: Money,
}

impl Work {
    /// Returns the duration including the delay, with no speed-up.
    pub fn get_delayed_duration(&self) -> Time {
        self.duration + self.delay
    }

    pub fn get_max_saving(&self) -> Time {
        self.speed_ups.iter().map(|speed_up| speed_up.save).max().unwrap_or_default()
    }

    /// Returns the default option, which changes nothing, followed by `speed_ups`.
    pub fn iter_alternatives(&self) -> impl Iterator<Item = SpeedUp> + Clone {
        std::iter::once(SpeedUp::default()).chain(self.speed_ups.iter().copied())
    }
}

fn read_plan(root: ValueReader<'_>) -> RecoveryPlan {
    let (table, calendar) = (WorkTable::from_root(root), Calendar::from_root(root));
    let works: Arc<[Work]> = (0..table.rows.len()).map(|work| read_work(&table, work)).collect();
    let precedences = Arc::new(table.read_precedences());
    let deadline = root.read_time_or_date("deadline", DayBoundary::End, calendar.as_ref());
    if let Err(work) = compute_makespan(&precedences, |work| works[work].get_delayed_duration()) {
        table.rows[work].report_horizon_exceeded("duration");
    }
    let read_planned_duration = |work: usize| read_rounded_up(table.rows[work], "duration");
    let compute_planned_makespan =
        || compute_makespan(&precedences, read_planned_duration).unwrap_or_default();
    RecoveryPlan {
        deadline: deadline.unwrap_or_else(compute_planned_makespan),
        works,
        precedences,
        calendar,
    }
}

fn read_work(table: &WorkTable<'_>, work: usize) -> Work {
    let row = table.rows[work];
    let (duration, delay) = (row.read_number("duration"), row.read_number("delay"));
    let is_known = duration.is_some() && delay.is_some() == row.has_key("delay");
    let (duration, delay): (Time, Time) = (duration.unwrap_or_default(), delay.unwrap_or_default());
    let read_speed_up = |option_row: ValueReader<'_>| {
        let total_duration = read_rounded_up(row, "duration") + read_rounded_up(row, "delay");
        if is_known && option_row.read_number("save") > Some(total_duration) {
            option_row.report_key_error(
                "save",
                format!("the work takes only {total_duration}; save at most that"),
            );
        }
        let save = read_rounded_up(option_row, "save").min(duration + delay);
        SpeedUp { save, cost: option_row.read_number("cost").unwrap_or_default() }
    };
    let speed_ups = row.read_list("speed_up").into_iter().map(read_speed_up).collect();
    Work { label: table.read_label(work), duration, delay, speed_ups }
}

/// Reads a time that relaxes the deadline, rounding up. Rounding these up and all other times down
/// ensures that rounding never makes a schedule miss the deadline.
fn read_rounded_up(row: ValueReader<'_>, key: &str) -> Time {
    let time = row.get(key).and_then(ValueReader::as_exact_time);
    time.map_or(Time::ZERO, |time| time.round_up(TimeBase::UNSCALED))
}

/// Returns the finish of the last work. The error is the first work that exceeds the maximum time.
fn compute_makespan(
    precedences: &PrecedenceGraph,
    get_duration: impl Fn(usize) -> Time,
) -> Result<Time, usize> {
    let mut finish = vec![Time::ZERO; precedences.topological_order.len()];
    for &work in &precedences.topological_order {
        let get_ready_time =
            |&predecessor: &usize| finish[predecessor] + precedences.get_max_lag(predecessor, work);
        let ready = precedences.predecessors[work].iter().map(get_ready_time).max();
        finish[work] = ready.unwrap_or_default() + get_duration(work);
        if finish[work] > limits::MAX_END_TIME {
            return Err(work);
        }
    }
    Ok(finish.into_iter().max().unwrap_or_default())
}
