//! The rules that tours can break, and the check of who does what.

use super::Obstacle;
use crate::model::number::Time;
use crate::model::route::RoutePlan;

/// The constraint that makes some tours infeasible.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ConstraintViolation {
    /// The work is omitted, is already done, or is listed more often than it needs crews.
    WrongAssignmentCount(usize),
    IneligibleCrew {
        work: usize,
        crew: usize,
    },
    TooManyWorks {
        crew: usize,
    },
    /// The leg between two works is closed. `None` is the crew's start location or its base.
    ClosedLeg {
        from: Option<usize>,
        to: Option<usize>,
    },
    /// `work` is ordered before its `predecessor`.
    Precedence {
        work: usize,
        predecessor: usize,
    },
    /// `work` is scheduled, but its `predecessor` is skipped.
    SkippedPredecessor {
        work: usize,
        predecessor: usize,
    },
    /// `work` ends at `finish`, which is after its latest allowed finish, `limit`.
    MissedDeadline {
        work: usize,
        finish: Time,
        limit: Time,
    },
    /// The work is in progress, but is not first in its crew's order.
    StartedWorkNotFirst(usize),
    /// `work` has `same_day`, but takes `crew` more than one day.
    ExceedsOneDay {
        work: usize,
        crew: usize,
    },
    /// With `return_daily`, the round trip leaves `crew` too little of a day for `work`.
    RoundTripTooLong {
        work: usize,
        crew: usize,
    },
    /// `work` fits in no time window that remains when `crew` can start it.
    NoFeasibleWindow {
        work: usize,
        crew: usize,
    },
    /// `crew` finishes at `end`, which is after its `until`.
    Overtime {
        crew: usize,
        end: Time,
        until: Time,
    },
}

impl ConstraintViolation {
    /// Converts the `obstacle` that prevents `crew` from doing `work` after the work `from`.
    pub fn from_obstacle(
        obstacle: Obstacle,
        crew: usize,
        from: Option<usize>,
        work: usize,
    ) -> Self {
        match obstacle {
            Obstacle::NoWayThere => Self::ClosedLeg { from, to: Some(work) },
            Obstacle::NoWayHome => Self::ClosedLeg { from: Some(work), to: None },
            Obstacle::LongerThanADay => Self::ExceedsOneDay { work, crew },
            Obstacle::TooFar => Self::RoundTripTooLong { work, crew },
            Obstacle::NoWindow => Self::NoFeasibleWindow { work, crew },
            Obstacle::Misses { finish, limit } => Self::MissedDeadline { work, finish, limit },
        }
    }
}

/// Checks that each pending work is in as many orders as it needs crews, or may be skipped, and
/// that only crews that may do it have it. Returns the skipped works.
pub fn check_shares(
    plan: &RoutePlan,
    orders: &[Vec<usize>],
) -> Result<Vec<usize>, ConstraintViolation> {
    let mut wanted: Vec<usize> =
        plan.works.iter().map(|work| work.done.map_or(work.crews_needed, |_| 0)).collect();
    let mut last_crew = vec![None; plan.works.len()];
    let history = plan.max_works_per_crew.map(|most| (most, plan.list_done_works()));
    for (crew, order) in orders.iter().enumerate() {
        for (position, &work) in order.iter().enumerate() {
            let left = wanted.get_mut(work).ok_or(ConstraintViolation::WrongAssignmentCount(0))?;
            *left = left.checked_sub(1).ok_or(ConstraintViolation::WrongAssignmentCount(work))?;
            if last_crew[work].replace(crew) == Some(crew) {
                return Err(ConstraintViolation::WrongAssignmentCount(work));
            }
            if crew >= plan.crews.len() || !plan.works[work].allows_crew(crew) {
                return Err(ConstraintViolation::IneligibleCrew { work, crew });
            }
            if position > 0 && plan.works[work].is_in_progress() {
                return Err(ConstraintViolation::StartedWorkNotFirst(work));
            }
        }
        if let Some((most, done)) = &history
            && !order.is_empty()
            && order.len() + done[crew].len() > *most
        {
            return Err(ConstraintViolation::TooManyWorks { crew });
        }
    }
    let skipped: Vec<usize> = (0..wanted.len()).filter(|&work| wanted[work] > 0).collect();
    for &predecessor in &skipped {
        if plan.get_skip_price(predecessor).is_none() {
            return Err(ConstraintViolation::WrongAssignmentCount(predecessor));
        }
        let mut next = plan.precedences.successors[predecessor].iter();
        if let Some(&work) = next.find(|&&work| last_crew[work].is_some()) {
            return Err(ConstraintViolation::SkippedPredecessor { work, predecessor });
        }
    }
    Ok(skipped)
}
