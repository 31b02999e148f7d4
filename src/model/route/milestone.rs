//! Milestones: pending works of zero duration.
//!
//! The end of a shift and the start of the next are the same working time. A work with a duration
//! starts on one side of that boundary and finishes on the other, but a milestone lies on a single
//! side. [`RoutePlan::get_finish_boundary`] decides which, for the evaluator, for elapsed lags and
//! for every report.

use super::RoutePlan;
use crate::model::calendar::DayBoundary;
use crate::model::number::Time;

/// The constraints of a milestone, including those inherited from milestones that precede it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Milestone {
    release: Time,
    follows_elapsed_lag: bool,
}

impl RoutePlan {
    /// Sets [`Work::milestone`](super::Work::milestone) for every work.
    pub(super) fn mark_milestones(&mut self) {
        for &index in &self.precedences.topological_order {
            let work = &self.works[index];
            if work.done.is_some() || work.left.unwrap_or(work.duration) > Time::ZERO {
                continue;
            }
            let lags = &self.precedences.lags[index];
            let mut milestone = Milestone {
                release: work.get_earliest_start().max(self.now),
                follows_elapsed_lag: lags.iter().any(|lag| lag.elapsed_seconds.is_some()),
            };
            let predecessors = self.precedences.predecessors[index].iter();
            for inherited in predecessors.filter_map(|&other| self.works[other].milestone) {
                milestone.release = milestone.release.max(inherited.release);
                milestone.follows_elapsed_lag |= inherited.follows_elapsed_lag;
            }
            self.works[index].milestone = Some(milestone);
        }
    }

    /// Returns the side of `finish` on which `work` ends. That is the end of the earlier shift,
    /// unless `work` is a milestone that cannot occur before the later one.
    ///
    /// If `crew` is `None`, the result is [`DayBoundary::Start`] if it is so for any allowed crew.
    pub fn get_finish_boundary(
        &self,
        work: usize,
        crew: Option<usize>,
        finish: Time,
    ) -> DayBoundary {
        let Some(milestone) = self.works[work].milestone else { return DayBoundary::End };
        let windows = &self.works[work].windows;
        let is_window_opening = !windows.is_empty()
            && !windows.iter().any(|window| window.from < finish && finish <= window.to);
        let is_crew_absent = |crew: usize| self.is_absent_before(work, crew, finish);
        let is_deferred = milestone.release == finish
            || is_window_opening
            || crew
                .map_or_else(|| self.list_allowed_crews(work).any(is_crew_absent), is_crew_absent)
            || (milestone.follows_elapsed_lag && !self.is_upper_limit(work, finish));
        if is_deferred { DayBoundary::Start } else { DayBoundary::End }
    }

    /// Returns the earliest start of `work` after an elapsed lag ending on `boundary` of `ready`.
    ///
    /// If the lag ends between two shifts, a milestone cannot meet a limit at the end of the
    /// earlier one, although both are the same working time. The added tick separates them.
    pub(super) fn separate_from_limit(
        &self,
        work: usize,
        (ready, boundary): (Time, DayBoundary),
    ) -> Time {
        let is_too_late = boundary == DayBoundary::Start
            && self.works[work].milestone.is_some()
            && self.is_upper_limit(work, ready);
        ready + Time::from_micros(is_too_late.into())
    }

    /// Returns whether `crew` cannot be at `work` in the shift that ends at `time`.
    fn is_absent_before(&self, work: usize, crew: usize, time: Time) -> bool {
        let crew = &self.crews[crew];
        let is_at_base_overnight = self.return_daily
            && self
                .get_workdays()
                .is_some_and(|days| days.get_day_start(days.find_day(time)) == time)
            && self.scheme.get_leg(self.works[work].to, crew.base) != Some(Time::ZERO);
        is_at_base_overnight
            || crew.available == time
            || crew.off.get_periods().iter().any(|period| period.to == time)
    }

    /// Returns whether `time` is the hard deadline of `work`, the end of a window of it, or the end
    /// of an allowed crew's duty.
    fn is_upper_limit(&self, work: usize, time: Time) -> bool {
        let is_duty_end = |crew: usize| {
            self.crews[crew].until == Some(time) || self.crews[crew].off.has_start_at(time)
        };
        self.get_hard_deadline(work) == Some(time)
            || self.works[work].windows.iter().any(|window| window.to == time)
            || self.list_allowed_crews(work).any(is_duty_end)
    }

    fn list_allowed_crews(&self, work: usize) -> impl Iterator<Item = usize> {
        (0..self.crews.len()).filter(move |&crew| self.works[work].allows_crew(crew))
    }
}
