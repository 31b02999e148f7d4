//! Route plans: assign works at different locations to crews, and sequence each crew's works.

mod agreed;
mod constraints;
mod fields;
mod milestone;
mod period;
mod read;
mod scaling;
#[cfg(test)]
pub mod testing;
mod timing;

pub use agreed::AgreedEntry;
pub use constraints::SchedulingConstraint;
pub use milestone::Milestone;
pub use period::{OffPeriods, Period};

use jiff::civil::Date;

use super::calendar::{Calendar, Workdays};
use super::number::{Amount, Money, Time, Value};
use super::scheme::{Location, Scheme};
use super::time_base::TimeBase;
use super::works::{PrecedenceGraph, WorkLabel};
use super::{Plan, Schema};

pub const SCHEMA: Schema = Schema {
    kind: "route",
    question: "In what order, and by which crew, are scattered works done?",
    fields: fields::FIELDS,
    template: "title = \"New route\"\n\n[scheme]\ntype = \"line\"\n\n\
              [[work]]\nid = \"1\"\nname = \"First work\"\nat = 1\nduration = 1\ndue = 10\n",
    read_plan: |root| Plan::Route(read::read_plan(root).into()),
};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Objective {
    MaxLateness,
    Penalty,
    Makespan,
    Crews,
    Travel,
    Cost,
}

impl Objective {
    pub const ALL: [Self; 6] =
        [Self::MaxLateness, Self::Penalty, Self::Makespan, Self::Crews, Self::Travel, Self::Cost];
    pub const NAMES: &[&str] = &["max-lateness", "penalty", "makespan", "crews", "travel", "cost"];

    pub fn get_name(self) -> &'static str {
        Self::NAMES[self as usize]
    }

    /// Returns whether the objective includes lateness penalties and the prices of skipped works.
    pub fn is_monetary(self) -> bool {
        matches!(self, Self::Penalty | Self::Cost)
    }

    /// Returns whether the objective treats every `due` as a hard deadline.
    pub fn has_hard_due_dates(self) -> bool {
        matches!(self, Self::Crews | Self::Travel)
    }
}

/// A validated route plan. Its times and prices, and every value computed from them, are in ticks
/// of `time_base`. Convert them with [`RoutePlan::to_units`] for display, or before passing them to
/// `calendar`.
#[derive(Clone, Debug, PartialEq)]
pub struct RoutePlan {
    pub time_base: TimeBase,
    pub objective: Objective,
    pub scheme: Scheme,
    pub calendar: Option<Calendar>,
    /// The working days of `calendar`, in ticks.
    pub workdays: Option<Workdays>,
    pub works: Vec<Work>,
    pub precedences: PrecedenceGraph,
    /// Never empty. With objective `crews` and no named crews, it has the maximum number that a
    /// schedule could need.
    pub crews: Vec<Crew>,
    pub max_works_per_crew: Option<usize>,
    /// Also true with `return_daily`.
    pub return_to_base: bool,
    /// Requires a calendar whose unit is the hour.
    pub return_daily: bool,
    /// With `return_daily`, a work that spans a night starts only if at least this much of it fits
    /// in its first day.
    pub min_part: Time,
    pub travel_cost: Money,
    /// No crew departs before this time.
    pub now: Time,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Work {
    pub label: WorkLabel,
    pub at: Location,
    /// The crew's location when the work ends. It equals `at` unless the work runs along the road.
    pub to: Location,
    /// The source text of the location; empty on a radial scheme.
    pub location_text: String,
    /// The source text of `at` alone, where the crew arrives.
    pub at_text: String,
    pub duration: Time,
    pub due: Option<Time>,
    /// The date in `due`, if it has no time of day. It may be a non-working day, which working time
    /// cannot represent.
    pub due_date: Option<Date>,
    pub penalty: Money,
    pub release: Time,
    pub deadline: Option<Time>,
    pub start: Option<Time>,
    /// The allowed crews; empty allows all. For a done work, the first is the crew that did it.
    pub crews: Vec<usize>,
    pub crews_needed: usize,
    /// Sorted. If not empty, the work must lie entirely inside one window.
    pub windows: Vec<Period>,
    /// The work's `same_day` key, or the plan's if it has none.
    pub same_day: bool,
    /// The price in the plan file. [`RoutePlan::get_skip_price`] decides whether it applies.
    pub skip: Option<Money>,
    pub started: Option<Time>,
    /// The remaining working time. It is set if and only if the work is in progress, in which case
    /// the work has exactly one crew and no predecessors.
    pub left: Option<Time>,
    pub done: Option<Time>,
    pub agreed: Option<AgreedEntry>,
    /// Whether the agreed schedule skips this work. `agreed` is then `None`.
    pub is_agreed_skipped: bool,
    /// Set if the work is pending and has zero duration.
    pub milestone: Option<Milestone>,
}

impl Work {
    #[inline]
    pub fn allows_crew(&self, crew: usize) -> bool {
        self.crews.is_empty() || self.crews.contains(&crew)
    }

    #[inline]
    pub fn is_in_progress(&self) -> bool {
        self.left.is_some()
    }

    /// Returns the earliest start that `release` and `start` allow, which is at least 0.
    #[inline]
    pub fn get_earliest_start(&self) -> Time {
        self.release.max(self.start.unwrap_or_default()).max(Time::ZERO)
    }

    /// Returns the lateness penalty if the work ends at `finish`.
    #[inline]
    pub fn compute_penalty(&self, finish: Time) -> Value {
        self.due
            .map_or(Value::ZERO, |due| self.penalty.multiply_exact((finish - due).max(Time::ZERO)))
    }

    /// Returns whether `crew` or `start` differs from the agreed schedule. Always false for a work
    /// that has started.
    #[inline]
    pub fn is_changed(&self, crew: usize, start: Time) -> bool {
        self.started.is_none()
            && self.agreed.as_ref().is_some_and(|agreed| {
                start < agreed.start_range.from
                    || start > agreed.start_range.to
                    || !agreed.list_crews().any(|agreed_crew| agreed_crew == crew)
            })
    }
}

#[derive(Clone, Debug, PartialEq)]
pub struct Crew {
    pub id: String,
    pub base: Location,
    pub available: Time,
    pub until: Option<Time>,
    pub off: OffPeriods,
    /// Positive. A work takes its duration divided by this.
    pub pace: Amount,
    pub cost: Money,
}

impl Crew {
    /// Creates a crew with no constraints, a pace of 1 and no cost.
    pub fn new(id: String, base: Location) -> Self {
        let (off, pace) = (OffPeriods::default(), Amount::from_integer(1));
        Self { id, base, available: Time::ZERO, until: None, off, pace, cost: Money::ZERO }
    }
}

impl RoutePlan {
    /// Returns the indices of the works that are not done.
    pub fn iter_pending_works(&self) -> impl Iterator<Item = usize> + '_ {
        (0..self.works.len()).filter(|&work| self.works[work].done.is_none())
    }

    /// Returns each crew's done works, sorted by finish time.
    pub fn list_done_works(&self) -> Vec<Vec<usize>> {
        let mut history = vec![Vec::new(); self.crews.len()];
        for (index, work) in self.works.iter().enumerate().filter(|(_, work)| work.done.is_some()) {
            history[work.crews.first().copied().unwrap_or(0)].push(index);
        }
        history.iter_mut().for_each(|works| works.sort_by_key(|&work| self.works[work].done));
        history
    }

    /// Returns whether any pending work has a start in the agreed schedule.
    pub fn has_agreed_works(&self) -> bool {
        self.iter_pending_works().any(|work| self.works[work].agreed.is_some())
    }

    /// Returns each crew's work in progress, if it has one.
    pub fn list_in_progress_works(&self) -> Vec<Option<usize>> {
        let mut in_progress = vec![None; self.crews.len()];
        for (index, work) in self.works.iter().enumerate().filter(|(_, work)| work.is_in_progress())
        {
            work.crews.iter().for_each(|&crew| in_progress[crew] = Some(index));
        }
        in_progress
    }

    /// Returns, for each crew, the location and time from which it departs for its first pending
    /// work.
    pub fn compute_departures(&self) -> Vec<(Location, Time)> {
        let progress = self.list_done_works().into_iter().zip(self.list_in_progress_works());
        let compute_departure =
            |(crew, (done, in_progress)): (&Crew, (Vec<usize>, Option<usize>))| {
                let last_done = done.last().map(|&work| &self.works[work]);
                let last_finish = last_done.and_then(|work| work.done).unwrap_or_default();
                let mut available_at = last_finish.max(crew.available).max(self.now);
                let mut location = last_done.map_or(crew.base, |work| work.to);
                let mut last_known_time = last_finish;
                if let Some(work) = in_progress.map(|work| &self.works[work]) {
                    available_at = available_at.max(work.started.unwrap_or_default());
                    (location, last_known_time) = (work.at, available_at);
                }
                let Some(workdays) = self.get_workdays().filter(|_| self.return_daily) else {
                    return (location, available_at);
                };
                let current_day = workdays.find_day(available_at);
                let base_arrival = self
                    .scheme
                    .get_leg(location, crew.base)
                    .map(|leg| crew.off.add_duty_time(available_at, leg));
                if workdays.get_day_start(current_day) >= last_known_time {
                    (crew.base, available_at)
                } else if base_arrival
                    .is_none_or(|base_arrival| base_arrival > workdays.get_day_end(current_day))
                {
                    // The crew cannot reach its base today from here, so it must already have left.
                    (crew.base, workdays.get_day_start(current_day + 1))
                } else {
                    (location, available_at)
                }
            };
        self.crews.iter().zip(progress).map(compute_departure).collect()
    }

    /// Returns the workdays, if the plan has a calendar.
    #[inline]
    pub fn get_workdays(&self) -> Option<&Workdays> {
        self.workdays.as_ref()
    }

    /// Returns when `work` must finish: its `deadline`, or its `due` if that is earlier
    /// and the objective has hard due dates.
    #[inline]
    pub fn get_hard_deadline(&self, work: usize) -> Option<Time> {
        let Work { due, deadline, .. } = self.works[work];
        match due {
            Some(due) if self.objective.has_hard_due_dates() => {
                Some(deadline.map_or(due, |end| end.min(due)))
            }
            _ => deadline,
        }
    }

    /// Returns the latest allowed finish of `work`: the earlier of its hard deadline and its fixed
    /// `start` plus `duration`, assuming a pace of 1 and no interruption.
    pub fn get_latest_finish(&self, work: usize) -> Option<Time> {
        let Work { start, duration, .. } = self.works[work];
        self.get_hard_deadline(work).into_iter().chain(start.map(|start| start + duration)).min()
    }
}
