//! Scheduling constraints that extend the published routing problem, such as windows and lags.

use super::{Objective, RoutePlan};
use crate::model::number::{Amount, MICROS, Money, Time};

/// A constraint that the specialised solvers do not support. A plan that has one is given to the
/// solver that supports all constraints.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum SchedulingConstraint {
    ReturnDaily,
    SameDay,
    Windows,
    Lags,
    Skip,
    InProgress,
    Until,
    Off,
    Pace,
    /// Objective `travel` or `cost`.
    TravelObjective,
}

impl SchedulingConstraint {
    /// Returns the plan key that enables this constraint.
    pub fn get_key(self) -> &'static str {
        match self {
            Self::ReturnDaily => "return_daily",
            Self::SameDay => "same_day",
            Self::Windows => "windows",
            Self::Lags => "lag",
            Self::Skip => "skip",
            Self::InProgress => "started",
            Self::Until => "until",
            Self::Off => "off",
            Self::Pace => "pace",
            Self::TravelObjective => "objective",
        }
    }
}

impl RoutePlan {
    /// Returns the constraints that affect the pending works.
    pub fn list_constraints(&self) -> Vec<SchedulingConstraint> {
        let iter_works = || self.iter_pending_works().map(|work| &self.works[work]);
        let iter_crews = || self.crews.iter();
        let constraints = [
            (SchedulingConstraint::ReturnDaily, self.return_daily),
            (SchedulingConstraint::SameDay, iter_works().any(|work| work.same_day)),
            (SchedulingConstraint::Windows, iter_works().any(|work| !work.windows.is_empty())),
            (
                SchedulingConstraint::Lags,
                self.iter_pending_works().any(|work| !self.precedences.lags[work].is_empty()),
            ),
            (
                SchedulingConstraint::Skip,
                self.iter_pending_works().any(|work| self.get_skip_price(work).is_some()),
            ),
            (SchedulingConstraint::InProgress, iter_works().any(|work| work.is_in_progress())),
            (SchedulingConstraint::Until, iter_crews().any(|crew| crew.until.is_some())),
            (
                SchedulingConstraint::Off,
                iter_crews().any(|crew| !crew.off.get_periods().is_empty()),
            ),
            (
                SchedulingConstraint::Pace,
                iter_crews().any(|crew| crew.pace != Amount::from_integer(1)),
            ),
            (
                SchedulingConstraint::TravelObjective,
                matches!(self.objective, Objective::Travel | Objective::Cost),
            ),
        ];
        constraints
            .into_iter()
            .filter(|&(_, is_used)| is_used)
            .map(|(constraint, _)| constraint)
            .collect()
    }

    /// Returns the cost of skipping `work`, or `None` if it is mandatory.
    pub fn get_skip_price(&self, work: usize) -> Option<Money> {
        let work = &self.works[work];
        if self.objective.is_monetary() && !work.is_in_progress() { work.skip } else { None }
    }

    /// Returns the working time that `crew` still needs for `work`.
    #[inline]
    pub fn get_duration(&self, work: usize, crew: usize) -> Time {
        let (work, crew) = (&self.works[work], &self.crews[crew]);
        if let Some(left) = work.left {
            return left;
        }
        if crew.pace.to_micros() == MICROS {
            return work.duration;
        }
        let scaled = i128::from(work.duration.to_micros()) * i128::from(MICROS);
        let paced = scaled / i128::from(crew.pace.to_micros());
        Time::from_micros(i64::try_from(paced).unwrap_or(i64::MAX))
    }

    /// Returns the earliest start of `successor` that its lags allow if `predecessor` ends at
    /// `finish`.
    #[inline]
    pub fn compute_ready_time(&self, predecessor: usize, finish: Time, successor: usize) -> Time {
        let mut ready = finish;
        for lag in self.precedences.iter_lags_between(predecessor, successor) {
            ready = ready.max(match (&self.calendar, lag.elapsed_seconds) {
                (Some(calendar), Some(seconds)) => {
                    let start = (finish, self.get_finish_boundary(predecessor, None, finish));
                    let end = calendar.add_elapsed_lag(start, seconds, self.time_base);
                    self.separate_from_limit(successor, end)
                }
                _ => finish + lag.duration,
            });
        }
        ready
    }
}
