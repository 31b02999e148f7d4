//! Why a plan has no schedule: a rule that one work cannot meet even alone, or a small set of works
//! that cannot meet theirs together, found by a deletion filter (Chinneck and Dravnieks 1991).
//!
//! A set is tried with the other works gone, and their links with them. Where a detour through a
//! work may be quicker than the direct leg they stay, as works that may be skipped. Either way no
//! schedule is lost, so a set with no schedule proves that the plan has none.

use std::sync::Arc;

use itertools::Itertools;

use super::exact::{self, has_schedule};
use super::instance::Instance;
use super::legs::CLOSED;
use crate::model::number::Time;
use crate::model::route::RoutePlan;
use crate::solver::route;
use crate::solver::route::conflict::NodeAnnotation as Conflict;
use crate::solver::route::timetable::ConstraintViolation;
use crate::solver::route::timetable::step::Obstacle;
use crate::solver::search::{Search, SearchContext, Status, StepStatus};

// Tuning. Efforts are in the unit of the portfolio.
/// While there is no schedule, runs of works with near dates are tried after these steps.
const LOOKS: [(u64, usize); 3] = [(4, 4), (16, 8), (32, 12)];
const ONE_LOOK: u64 = 20_000_000;
/// For making a conflict small: in all, and for one set.
const SHRINKING: u64 = 100_000_000;
const ONE_TRIAL: u64 = 10_000_000;
/// A conflict of more works than this, which might be smaller, explains nothing.
const MOST_NAMED: usize = 24;

/// Ends `search` once a conflict is found, and names one once it has proved that there is no schedule.
pub fn explaining(
    instance: &Arc<Instance>,
    mut search: Box<dyn Search<RoutePlan>>,
) -> Box<dyn Search<RoutePlan>> {
    let instance = instance.clone();
    Box::new(move |journal: &mut SearchContext<RoutePlan>| {
        let progress = search.run_step(journal);
        let standing = journal.get_statistics();
        let look = LOOKS.iter().find(|&&(step, _)| step == standing.step_count);
        let is_proved = standing.status == Status::Infeasible;
        if standing.value.is_some() || !(is_proved || look.is_some()) {
            return progress;
        }
        let inquiry =
            Inquiry { instance: &instance, has_shortcuts: exact::has_shortcuts(&instance) };
        let note = match look {
            Some(&(_, size)) if !is_proved => {
                inquiry.plain_cause().or_else(|| inquiry.near_conflict(size))
            }
            _ => Some(inquiry.cause()),
        };
        let Some(note) = note else { return progress };
        journal.mark_proved();
        journal.annotate_result(route::NodeAnnotation::Conflict(note));
        StepStatus::Finished
    })
}

struct Inquiry<'a> {
    instance: &'a Instance,
    has_shortcuts: bool,
}

impl Inquiry<'_> {
    /// The works that have to be done, in order of their last dates.
    fn suspects(&self) -> Vec<usize> {
        let (instance, plan) = (self.instance, &self.instance.plan);
        let last_date = |&work: &usize| plan.works[work].start.unwrap_or(instance.last_date(work));
        instance
            .works
            .iter()
            .copied()
            .filter(|&work| instance.skip[work].is_none())
            .sorted_by_key(last_date)
            .collect()
    }

    /// For a plan that is known to have no schedule.
    fn cause(&self) -> Conflict {
        let near = || LOOKS.iter().find_map(|&(_, size)| self.near_conflict(size));
        self.plain_cause().or_else(near).unwrap_or_else(|| match self.shrink(self.suspects()) {
            Conflict::InfeasibleSubset { works, is_minimal: false } if works.len() > MOST_NAMED => {
                Conflict::NoSmallSubset
            }
            conflict => conflict,
        })
    }

    fn plain_cause(&self) -> Option<Conflict> {
        let suspects = self.suspects();
        let room = self.instance.crews.iter().map(|crew| crew.room).fold(0, usize::saturating_add);
        if room < suspects.len() {
            return Some(Conflict::InsufficientCapacity(room));
        }
        suspects.into_iter().find_map(|work| {
            Some(Conflict::InfeasibleWork { work, violation: self.unmeetable(work)? })
        })
    }

    /// What stops a crew that does `work` first, if something stops every crew. Of their reasons it
    /// gives the one that comes nearest to success.
    fn unmeetable(&self, work: usize) -> Option<ConstraintViolation> {
        let instance = self.instance;
        let mut breaches = Vec::new();
        for crew in instance.able_kinds(work) {
            let stay = instance
                .step(crew, instance.crews[crew].departure, work)
                .take(instance.release[work]);
            breaches.push(match stay {
                Err(obstacle) => ConstraintViolation::from_obstacle(obstacle, crew, None, work),
                Ok(stay) => self.overtime(crew, work, stay.finish)?,
            });
        }
        let nearness = |breach: &ConstraintViolation| match *breach {
            ConstraintViolation::MissedDeadline { finish, limit, .. } => finish - limit,
            ConstraintViolation::Overtime { end, until, .. } => end - until,
            _ => CLOSED,
        };
        let breach = breaches.into_iter().min_by_key(nearness)?;
        let is_certain =
            !self.has_shortcuts || self.try_set(&[work], &mut { ONE_TRIAL }) == Some(false);
        is_certain.then_some(breach)
    }

    fn overtime(&self, crew: usize, work: usize, finish: Time) -> Option<ConstraintViolation> {
        let leg = self.instance.leg_home(crew, work);
        if leg >= CLOSED {
            return Some(ConstraintViolation::from_obstacle(Obstacle::NoWayHome, crew, None, work));
        }
        let overrun =
            route::timetable::step::sign_off(&self.instance.plan, crew, finish, leg).err()?;
        Some(ConstraintViolation::Overtime { crew, end: overrun.to, until: overrun.from })
    }

    /// A conflict within a run of `size` suspects and the works that they wait for.
    fn near_conflict(&self, size: usize) -> Option<Conflict> {
        let (suspects, mut effort) = (self.suspects(), ONE_LOOK);
        for first in (0..suspects.len()).step_by(size / 2) {
            let mut works = suspects[first..suspects.len().min(first + size)].to_vec();
            let mut index = 0;
            while index < works.len() && works.len() < 2 * size {
                let earlier =
                    self.instance.before[works[index]].iter().filter(|work| !works.contains(work));
                works.extend(earlier.take(size).copied().collect_vec());
                index += 1;
            }
            if self.try_set(&works, &mut effort) == Some(false) {
                return Some(self.shrink(works));
            }
        }
        None
    }

    /// Leaves out runs of works, ever shorter, as long as the others still conflict.
    fn shrink(&self, mut works: Vec<usize>) -> Conflict {
        let (mut effort, mut is_minimal, mut run) = (SHRINKING, true, works.len());
        while run > 1 {
            run = (run / 2).min(works.len() / 2).max(1);
            let mut end = works.len();
            while end > 0 && works.len() > 1 {
                let first = end.saturating_sub(run);
                let rest = [&works[..first], &works[end..]].concat();
                match self.try_set(&rest, &mut effort) {
                    Some(false) => works = rest,
                    Some(true) => {}
                    None => is_minimal &= run > 1,
                }
                end = first;
            }
        }
        works.sort_unstable();
        Conflict::InfeasibleSubset { works, is_minimal }
    }

    /// Whether these works have a schedule by themselves; `None` if that takes too much effort.
    fn try_set(&self, works: &[usize], effort: &mut u64) -> Option<bool> {
        let setting_up = (self.instance.stops() * (works.len() + 50)) as u64;
        *effort = effort.checked_sub(setting_up)?;
        let allowed = ONE_TRIAL.min(*effort);
        let mut left = allowed;
        let answer =
            has_schedule(&Arc::new(self.instance.only(works, self.has_shortcuts)), &mut left);
        *effort -= if answer.is_some() { allowed - left } else { allowed };
        answer
    }
}
