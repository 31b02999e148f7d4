//! A crew's step from one work to the next. Every rule about time lives here, and nowhere else.
//!
//! The evaluator, the local search and the branch and bound all take their times from [`Step`].

use crate::model::calendar::{DayBoundary, Workdays};
use crate::model::limits;
use crate::model::number::Time;
use crate::model::route::{OffPeriods, Period, RoutePlan, Work};

/// The travel times that a step may need. `None` is a closed leg.
#[derive(Clone, Copy, Debug, Default)]
pub struct Legs {
    /// From where the crew is to the work.
    pub direct: Option<Time>,
    /// Only with `return_daily`: from where the crew is to its base, from the base to the work,
    /// and from the work to the base.
    pub home: Option<Time>,
    pub out: Option<Time>,
    pub back: Option<Time>,
}

/// The start and finish of a visit, and the travel time that it requires.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct VisitTimes {
    pub start: Time,
    pub finish: Time,
    /// All travel since the work before, with the trips home in between and in mid-work.
    pub travel: Time,
    /// Whether the crew comes to it from a night at its base.
    pub from_base: bool,
}

/// Why a crew cannot do a work next.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Obstacle {
    /// The leg to the work is closed.
    NoWayThere,
    NoWayHome,
    /// With `same_day`: it takes more than a day.
    LongerThanADay,
    /// With `return_daily`: the round trip leaves no time for it, or too little for `same_day`.
    TooFar,
    /// No window that is still ahead has room for it.
    NoWindow,
    /// It would end after its deadline, or too late to have kept its fixed start.
    Misses {
        finish: Time,
        limit: Time,
    },
}

/// One crew, free from a certain time, and the work that it does next.
#[derive(Clone, Copy)]
pub struct Step<'a> {
    plan: &'a RoutePlan,
    crew: usize,
    work_index: usize,
    work: &'a Work,
    leave: &'a OffPeriods,
    returns_daily: bool,
    duration: Time,
    limit: Option<Time>,
    free: Time,
    legs: Legs,
}

impl<'a> Step<'a> {
    #[inline]
    pub fn new(plan: &'a RoutePlan, crew: usize, work: usize, free: Time, legs: Legs) -> Self {
        Self {
            plan,
            crew,
            work_index: work,
            work: &plan.works[work],
            leave: &plan.crews[crew].off,
            returns_daily: plan.return_daily,
            duration: plan.get_duration(work, crew),
            limit: plan.get_hard_deadline(work),
            free,
            legs,
        }
    }

    /// The same step for a crew that may stay out overnight. It ends no later.
    pub fn staying_out(self) -> Self {
        Self { returns_daily: false, ..self }
    }

    /// The earliest stay from `ready` on, if it keeps the work's hard dates.
    #[inline]
    pub fn take(&self, ready: Time) -> Result<VisitTimes, Obstacle> {
        let stay = self.earliest(ready)?;
        self.check_dates(stay)?;
        Ok(stay)
    }

    /// The earliest stay from `ready` on, however late. A later `ready` never gives an earlier one.
    #[inline]
    pub fn earliest(&self, ready: Time) -> Result<VisitTimes, Obstacle> {
        let ready = ready.max(self.work.get_earliest_start());
        if self.work.windows.is_empty() {
            return self.first_stay(ready);
        }
        for window in &self.work.windows {
            if ready.max(self.free).max(window.from) + self.duration > window.to {
                continue;
            }
            let stay = self.first_stay(ready.max(window.from))?;
            if stay.finish <= window.to {
                return Ok(stay);
            }
        }
        Err(Obstacle::NoWindow)
    }

    #[inline]
    pub fn check_dates(
        &self,
        VisitTimes { start, finish, .. }: VisitTimes,
    ) -> Result<(), Obstacle> {
        let fixed_finish = self.work.start.map(|fixed| finish - (start - fixed));
        let limit = match (self.limit, fixed_finish) {
            (Some(limit), Some(fixed)) => Some(limit.min(fixed)),
            (limit, fixed) => limit.or(fixed),
        };
        match limit {
            Some(limit) if finish > limit => Err(Obstacle::Misses { finish, limit }),
            _ => Ok(()),
        }
    }

    /// With `return_daily`: when a crew that comes from its base can be at the work on `day`.
    /// It may be empty or reversed.
    pub fn hours_on_site(&self, days: &Workdays, day: i64) -> Period {
        Period {
            from: self
                .leave
                .add_duty_time(days.get_day_start(day), self.legs.out.unwrap_or_default()),
            to: self
                .leave
                .subtract_duty_time(days.get_day_end(day), self.legs.back.unwrap_or_default()),
        }
    }

    #[inline]
    fn first_stay(&self, ready: Time) -> Result<VisitTimes, Obstacle> {
        match self.plan.get_workdays() {
            Some(days) if self.returns_daily => self.stay_between_nights(days, ready),
            _ => self.stay_on_the_road(ready),
        }
    }

    /// Returns the first time from `time` on at which the crew can start the work. A milestone can
    /// occur at the instant at which leave begins.
    #[inline]
    fn skip_leave(&self, time: Time) -> Time {
        let precedes_leave = self.work.milestone.is_some()
            && self.leave.has_start_at(time)
            && self.plan.get_finish_boundary(self.work_index, Some(self.crew), time)
                == DayBoundary::End;
        if precedes_leave { time } else { self.leave.find_next_duty_time(time) }
    }

    #[inline]
    fn stay_on_the_road(&self, ready: Time) -> Result<VisitTimes, Obstacle> {
        let travel = self.legs.direct.ok_or(Obstacle::NoWayThere)?;
        let mut start = self.skip_leave(self.leave.add_duty_time(self.free, travel).max(ready));
        let mut finish = self.leave.add_duty_time(start, self.duration);
        if self.work.same_day
            && let Some(days) = self.plan.get_workdays()
        {
            while finish > days.get_day_end(days.find_day(start)) {
                let day = days.find_day_of_length(days.find_day(start) + 1, self.duration);
                start = self
                    .leave
                    .find_next_duty_time(days.get_day_start(day.ok_or(Obstacle::LongerThanADay)?));
                finish = self.leave.add_duty_time(start, self.duration);
            }
        }
        Ok(VisitTimes { start, finish, travel, from_base: false })
    }

    /// Tries one day after another. Any regular day with no leave serves, so there are few to try.
    fn stay_between_nights(&self, days: &Workdays, ready: Time) -> Result<VisitTimes, Obstacle> {
        let back = self.legs.back.ok_or(Obstacle::NoWayHome)?;
        let full_day = self.legs.out.map(|out| days.get_regular_length() - out - back);
        let may_pause = !self.work.same_day
            && full_day.is_some_and(|hours| {
                hours > Time::ZERO && (self.duration > hours || self.work.is_in_progress())
            });
        let mut ready = ready.max(self.free);
        loop {
            let day = days.find_day(self.skip_leave(ready));
            let is_home = self.legs.home == Some(Time::ZERO);
            let from_base = days.get_day_start(day) > self.free
                || (days.get_day_start(day) == self.free && is_home);
            let leg = if from_base { self.legs.out } else { self.legs.direct };
            let home = if from_base { self.legs.home } else { Some(Time::ZERO) };
            if let (Some(leg), Some(home)) = (leg, home) {
                let arrival = self.leave.add_duty_time(self.free.max(days.get_day_start(day)), leg);
                let start = self.skip_leave(arrival.max(ready));
                let finish = self.leave.add_duty_time(start, self.duration);
                let stay = VisitTimes { start, finish, travel: home + leg, from_base };
                let must_leave = self.leave.subtract_duty_time(days.get_day_end(day), back);
                if start < days.get_day_end(day) && finish <= must_leave {
                    return Ok(stay);
                }
                if may_pause && start < must_leave {
                    let today = self.leave.sum_duty_time(Period { from: start, to: must_leave });
                    // A distant work may leave less than `min_part` even of a whole day.
                    let min_part = self.plan.min_part.min(full_day.unwrap_or_default());
                    if today >= min_part || self.work.is_in_progress() {
                        return self.over_nights(days, stay, self.duration - today);
                    }
                }
            }
            ready = days.get_day_start(self.find_day_for_trip(days, day + 1, may_pause)?);
        }
    }

    /// Returns the first day from `first_day` on that is long enough for a trip from the base to do
    /// the work, or a part of it if it `may_pause`.
    fn find_day_for_trip(
        &self,
        days: &Workdays,
        first_day: i64,
        may_pause: bool,
    ) -> Result<i64, Obstacle> {
        let out = self.legs.home.and(self.legs.out).ok_or(Obstacle::NoWayThere)?;
        let trip = out + self.duration + self.legs.back.unwrap_or_default();
        let min_length = if may_pause { Time::ZERO } else { trip.max(out + Time::from_micros(1)) };
        if let Some(day) = days.find_day_of_length(first_day, min_length) {
            Ok(day)
        } else if self.work.same_day && self.duration > days.get_regular_length() {
            Err(Obstacle::LongerThanADay)
        } else {
            Err(Obstacle::TooFar)
        }
    }

    /// Goes on each morning with a work of which `left` remains after its first day.
    fn over_nights(
        &self,
        days: &Workdays,
        mut stay: VisitTimes,
        mut left: Time,
    ) -> Result<VisitTimes, Obstacle> {
        let round_trip = self.legs.out.unwrap_or_default() + self.legs.back.unwrap_or_default();
        let full_day = (days.get_regular_length() - round_trip).to_micros();
        let last_day = days.find_day(limits::MAX_END_TIME);
        let mut day = days.find_day(stay.start);
        loop {
            day = days.find_day(self.leave.find_next_duty_time(days.get_day_start(day + 1)));
            // Full days are passed in one go, up to the last day of the work, the next leave or the
            // next clock change.
            let next_leave = self.leave.get_periods_after(days.get_day_start(day)).first();
            let next_leave_day = next_leave.map(|off| days.find_day(off.from));
            let next_exception =
                next_leave_day.into_iter().chain(days.find_irregular_day(day)).min();
            let undisturbed = next_exception.map_or(i64::MAX, |next| (next - day).max(0));
            let passed = ((left.to_micros() - 1) / full_day).min(undisturbed);
            if passed > last_day - day {
                return Err(Obstacle::TooFar);
            }
            day += passed;
            left = left - Time::from_micros(passed * full_day);
            stay.travel += Time::from_micros(passed * round_trip.to_micros());

            let on_site = self.hours_on_site(days, day);
            let today = self.leave.sum_duty_time(on_site);
            if today > Time::ZERO {
                stay.travel += round_trip;
            }
            if left <= today {
                return Ok(VisitTimes {
                    finish: self.leave.add_duty_time(on_site.from, left),
                    ..stay
                });
            }
            left = left - today;
        }
    }
}

/// When a crew that ends its last work at `finish` is through: at home, if `leg_home` leads there.
/// The error is the overrun, from the crew's `until` to that time.
#[inline]
pub fn sign_off(
    plan: &RoutePlan,
    crew: usize,
    finish: Time,
    leg_home: Time,
) -> Result<Time, Period> {
    let crew = &plan.crews[crew];
    let end = crew.off.add_duty_time(finish, leg_home);
    match crew.until {
        Some(until) if end > until => Err(Period { from: until, to: end }),
        _ => Ok(end),
    }
}
