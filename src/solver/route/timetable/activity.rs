//! A crew's time piece by piece, for pictures and crew sheets: each drive and each spell of work.

use super::visit::Position;
use super::{Timetable, Visit};
use crate::model::calendar::Workdays;
use crate::model::number::Time;
use crate::model::route::{OffPeriods, Period, RoutePlan};
use crate::model::scheme::Location;

/// One activity is cut into at most this many days. The rest of a longer one is its last piece.
const MOST_DAYS: i64 = 1_000;

/// A period of driving or working that is not interrupted by leave or by a trip to the base.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Activity {
    pub activity_kind: ActivityKind,
    /// The work that the crew does or drives to. On a trip to the base, the work that it leaves.
    pub work: usize,
    pub period: Period,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ActivityKind {
    /// Leave splits a drive into several activities, each with the endpoints of the entire drive.
    Drive { trip: TripKind, from: Location, to: Location },
    /// Part of a work. The flags say whether it is the first and the last part of its visit.
    Work { is_first_part: bool, is_last_part: bool },
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum TripKind {
    /// From the base after a night there, or from the crew's location at the start of the plan.
    Outbound,
    /// From one work to the next.
    BetweenWorks,
    ToBase,
}

impl Activity {
    /// Splits the activity into parts that each lie within one working day, with that day's index.
    pub fn split_by_day(self, days: &Workdays) -> impl Iterator<Item = (i64, Self)> {
        let Period { from, to } = self.period;
        let last_day = days.find_finish_day(to).max(0);
        let first_day = if from == to { last_day } else { days.find_day(from).min(last_day) };
        let last_day = last_day.min(first_day + MOST_DAYS);
        (first_day..=last_day).map(move |day| {
            let period = Period {
                from: if day == first_day { from } else { days.get_day_start(day) },
                to: if day == last_day { to } else { days.get_day_start(day + 1) },
            };
            let activity_kind = match self.activity_kind {
                ActivityKind::Work { is_first_part, is_last_part } => ActivityKind::Work {
                    is_first_part: is_first_part && day == first_day,
                    is_last_part: is_last_part && day == last_day,
                },
                drive @ ActivityKind::Drive { .. } => drive,
            };
            (day, Self { activity_kind, period, ..self })
        })
    }
}

impl Timetable {
    /// Returns the activities of `crew` in chronological order, without zero-length drives. The
    /// gaps are waits, leave, and time at the base.
    pub fn list_activities(&self, plan: &RoutePlan, crew: usize) -> Vec<Activity> {
        let Some(visits) = self.visits.get(crew).filter(|visits| !visits.is_empty()) else {
            return Vec::new();
        };
        let (place, free) = self.departures[crew];
        let mut log = Log {
            plan,
            off: &plan.crews[crew].off,
            position: Position { crew, place, free },
            activities: Vec::new(),
        };
        let mut last_work = None;
        for visit in visits {
            if visit.from_base {
                log.drive_home(last_work.unwrap_or(visit.work));
            }
            let trip = if visit.from_base || last_work.is_none() {
                TripKind::Outbound
            } else {
                TripKind::BetweenWorks
            };
            log.drive_to(
                trip,
                visit.work,
                Period { from: visit.departure_time, to: visit.arrival_time },
            );
            log.work(visit);
            last_work = Some(visit.work);
        }
        if let (Some(work), Some(Some(_))) = (last_work, self.return_times.get(crew)) {
            log.drive_home(work);
        }
        log.activities
    }
}

/// Follows one crew through its visits.
struct Log<'a> {
    plan: &'a RoutePlan,
    off: &'a OffPeriods,
    position: Position,
    activities: Vec<Activity>,
}

impl Log<'_> {
    fn push(&mut self, activity_kind: ActivityKind, work: usize, period: Period) {
        let pieces = self.off.iter_duty_periods(period);
        self.activities.extend(pieces.map(|period| Activity { activity_kind, work, period }));
        self.position.free = period.to;
    }

    fn drive_to(&mut self, trip: TripKind, work: usize, period: Period) {
        let (from, to) = (self.position.place, self.plan.works[work].at);
        self.push(ActivityKind::Drive { trip, from, to }, work, period);
        self.position.place = to;
    }

    fn drive_home(&mut self, work: usize) {
        let Position { crew, place, free } = self.position;
        let base = self.plan.crews[crew].base;
        let home =
            self.off.add_duty_time(free, self.plan.scheme.get_leg(place, base).unwrap_or_default());
        let drive = ActivityKind::Drive { trip: TripKind::ToBase, from: place, to: base };
        self.push(drive, work, Period { from: free, to: home });
        self.position.place = base;
    }

    fn work(&mut self, visit: &Visit) {
        let Visit { work, start, finish, .. } = *visit;
        let begun = self.activities.len();
        match self.plan.get_workdays() {
            Some(days) if self.plan.return_daily && start < finish => self.work_by_day(days, visit),
            _ => self.spell(work, Period { from: start, to: finish }),
        }
        if start == finish {
            let (activity_kind, period) = (
                ActivityKind::Work { is_first_part: true, is_last_part: true },
                Period { from: start, to: finish },
            );
            self.activities.push(Activity { activity_kind, work, period });
        }
        if let Some(Activity { activity_kind: ActivityKind::Work { is_first_part, .. }, .. }) =
            self.activities.get_mut(begun)
        {
            *is_first_part = true;
        }
        if let Some(Activity { activity_kind: ActivityKind::Work { is_last_part, .. }, .. }) =
            self.activities.last_mut()
        {
            *is_last_part = true;
        }
    }

    fn spell(&mut self, work: usize, period: Period) {
        self.push(ActivityKind::Work { is_first_part: false, is_last_part: false }, work, period);
        self.position.place = self.plan.works[work].to;
    }

    fn work_by_day(&mut self, days: &Workdays, visit: &Visit) {
        let Visit { work, start, finish, .. } = *visit;
        let step = self.position.step_to(self.plan, work);
        let first_day = days.find_day(start);
        let last_day = days.find_finish_day(finish).min(first_day + MOST_DAYS);
        for day in first_day..=last_day {
            let on_site = step.hours_on_site(days, day);
            let from = if day == first_day { start } else { on_site.from };
            let to = if day == last_day { finish } else { on_site.to };
            if self.off.sum_duty_time(Period { from, to }) == Time::ZERO {
                continue;
            }
            if day > first_day {
                self.drive_home(work);
                self.drive_to(
                    TripKind::Outbound,
                    work,
                    Period { from: days.get_day_start(day), to: from },
                );
            }
            self.spell(work, Period { from, to });
        }
    }
}
