//! One crew at one work, with the reason for any wait before it.

use super::step::{Legs, Step, VisitTimes};
use crate::model::number::Time;
use crate::model::route::{Period, RoutePlan};
use crate::model::scheme::Location;

/// The times of one crew at one work.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Visit {
    pub work: usize,
    pub crew: usize,
    /// When the crew departs for the work. After a night at its base, it departs just in time.
    pub departure_time: Time,
    pub arrival_time: Time,
    /// For a work in progress, the time at which the crew resumes it.
    pub start: Time,
    pub finish: Time,
    /// The travel time since the previous work, including trips to the base before and during this
    /// one.
    pub travel: Time,
    /// With `return_daily`, whether the crew arrives from a night at its base.
    pub from_base: bool,
    /// Why the work starts later than the crew could arrive directly from the previous work, if it
    /// does.
    pub wait_reason: Option<WaitReason>,
}

/// The binding constraint on a delayed start.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum WaitReason {
    Release,
    FixedStart,
    /// The finish of this predecessor, plus any lag.
    Predecessor(usize),
    /// The start of this time window.
    Window(Period),
    /// The end of this leave.
    Leave(Period),
    /// The start of the next working day, because too little of the previous day remained.
    NextDay,
    /// The search delayed the work, to share a trip or to keep its agreed start.
    DeliberateDelay,
}

/// The time before which a work may not start, and why.
#[derive(Clone, Copy, Debug)]
pub struct Ready {
    pub time: Time,
    pub cause: WaitReason,
}

impl Ready {
    /// By the work's own dates.
    pub fn of(plan: &RoutePlan, work: usize) -> Self {
        let work = &plan.works[work];
        let time = work.get_earliest_start();
        Self {
            time,
            cause: if work.start == Some(time) {
                WaitReason::FixedStart
            } else {
                WaitReason::Release
            },
        }
    }

    pub fn delay(&mut self, time: Time, cause: WaitReason) {
        if time > self.time {
            *self = Self { time, cause };
        }
    }
}

/// Where a crew is, and from when it is free.
#[derive(Clone, Copy, Debug)]
pub struct Position {
    pub crew: usize,
    pub place: Location,
    pub free: Time,
}

impl Position {
    pub fn legs_to(self, plan: &RoutePlan, work: usize) -> Legs {
        let (work, leg) = (&plan.works[work], |from, to| plan.scheme.get_leg(from, to));
        let direct =
            if work.is_in_progress() { Some(Time::ZERO) } else { leg(self.place, work.at) };
        if !plan.return_daily {
            return Legs { direct, ..Legs::default() };
        }
        let base = plan.crews[self.crew].base;
        Legs {
            direct,
            home: leg(self.place, base),
            out: leg(base, work.at),
            back: leg(work.to, base),
        }
    }

    pub fn step_to(self, plan: &RoutePlan, work: usize) -> Step<'_> {
        Step::new(plan, self.crew, work, self.free, self.legs_to(plan, work))
    }
}

impl Visit {
    /// The visit that a step from `position` makes.
    pub(super) fn new(
        plan: &RoutePlan,
        position: Position,
        work: usize,
        ready: Ready,
        stay: VisitTimes,
    ) -> Self {
        let VisitTimes { start, finish, travel, from_base } = stay;
        let (off, legs) = (&plan.crews[position.crew].off, position.legs_to(plan, work));
        let leg = if from_base { legs.out } else { legs.direct }.unwrap_or_default();
        let (departure_time, arrival_time) = if from_base {
            (off.subtract_duty_time(start, leg), start)
        } else {
            let arrival_time = off.add_duty_time(position.free, leg);
            (off.find_next_duty_time(position.free).min(arrival_time), arrival_time)
        };
        let crew = position.crew;
        let mut visit = Self {
            work,
            crew,
            departure_time,
            arrival_time,
            start,
            finish,
            travel,
            from_base,
            wait_reason: None,
        };
        if start > position.free + leg {
            visit.wait_reason = Some(visit.cause_of_wait(plan, position, ready));
        }
        visit
    }

    /// Returns `finish` minus the work's due date, or `None` if it has no due date.
    pub fn compute_lateness(&self, plan: &RoutePlan) -> Option<Time> {
        plan.works[self.work].due.map(|due| self.finish - due)
    }

    fn cause_of_wait(&self, plan: &RoutePlan, position: Position, mut ready: Ready) -> WaitReason {
        let mut windows = plan.works[self.work].windows.iter();
        if let Some(&window) = windows.find(|w| w.from <= self.start && self.finish <= w.to) {
            ready.delay(window.from, WaitReason::Window(window));
        }
        // A work that is allowed from a morning on still has to be driven to.
        let morning = plan
            .get_workdays()
            .filter(|_| self.from_base)
            .map(|days| days.get_day_start(days.find_day(self.start)));
        if ready.time > position.free && ready.time >= morning.unwrap_or(self.start) {
            return ready.cause;
        }
        let leave =
            plan.crews[position.crew].off.get_periods_after(position.free.max(ready.time)).iter();
        leave
            .take_while(|off| off.from < self.start)
            .last()
            .map_or(WaitReason::NextDay, |&off| WaitReason::Leave(off))
    }
}
