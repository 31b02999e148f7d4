//! Completion bounds: the least that an order can cost which goes on from a label.
//!
//! The plain bounds relax the legs. Each work left takes at least its duration and its cheapest leg
//! in, whatever comes before it; those times are then queued by date (Jackson 1955), by release, or
//! by time over rate (Smith 1956). Or each work is reached by its shortest path, as if it came next.
//! A Lagrangian bound joins them if there is one, and the greatest counts. Nothing is assumed of the
//! legs.

use super::edd::EddBound;
use super::{Bounds, Lagrangian};
use crate::solver::route::general::instance::{Cost, Criterion, Instance};
use crate::solver::route::general::note::{
    BoundRule, Infeasibility, InfeasibilityCause, PenaltyTerms,
};
use crate::solver::route::general::preprocessing::Preprocessing;
use crate::solver::route::model::NEVER;

// Tuning.
/// The most works left that a bound looks at one by one, for each choice of the next work.
const THOROUGH_LIMIT: usize = 400;
/// The most terms of a bound that a sentence has room for.
const MOST_SHARES: usize = 5;

/// A beginning of an order that has just been given one more work; or the base, at the start.
#[derive(Clone, Copy, Debug)]
pub struct Extension {
    pub work: usize,
    pub finish: i64,
    /// The objective before this work, and with it.
    pub cost_before: Cost,
    pub cost: Cost,
}

/// What [`CompletionBounds::bound`] finds.
#[derive(Clone, Copy, Debug)]
pub struct Estimate {
    /// No order that goes on this way has a lower value.
    pub bound: Cost,
    /// The rule that gave the bound.
    pub basis: BoundRule,
    /// How well the rest can go, the lower the better. It only ranks labels in the beam.
    pub guide: i64,
}

impl Estimate {
    #[inline]
    fn raise(&mut self, bound: Cost, basis: BoundRule) {
        if bound > self.bound {
            self.bound = bound;
            self.basis = basis;
        }
    }
}

/// What the bounds need to know of one set of works left.
#[derive(Debug)]
pub struct CompletionBounds {
    pub left: Vec<usize>,
    /// By stop. The base counts as left only before any work is placed.
    is_left: Vec<bool>,
    /// For each work left, its duration and its cheapest leg from another work left.
    need: Vec<i64>,
    total_need: Cost,
    total_duration: i64,
    /// The cheapest leg that can end the route.
    home: i64,
    dues: EddBound,
    deadlines: EddBound,
    /// The works that have a release, latest first.
    by_release: Vec<usize>,
    /// The earliest end of the route that releases allow, and the work that sets it.
    released: Option<(i64, usize)>,
    /// The works that can be penalised with the least each takes, by that time per unit of penalty.
    by_ratio: Vec<(usize, i64)>,
    /// The part of the Lagrangian bound that all the works left share.
    shared_part: i128,
}

impl CompletionBounds {
    pub fn new(instance: &Instance, preprocessing: &Preprocessing) -> Self {
        let works = 0..instance.size();
        let dues = instance
            .jobs
            .iter()
            .map(|job| if instance.criterion == Criterion::Lateness { job.due } else { NEVER });
        let mut by_release: Vec<usize> =
            works.clone().filter(|&work| instance.jobs[work].release > instance.start).collect();
        by_release.sort_by_key(|&work| -instance.jobs[work].release);
        let penalised = works.filter(|&work| {
            instance.criterion == Criterion::Penalty && instance.jobs[work].rate > 0
        });
        let least = |work: usize| {
            instance.jobs[work].duration
                + preprocessing.entry(work, |_| true).min(instance.horizon + 1)
        };
        let mut by_ratio: Vec<(usize, i64)> = penalised.map(|work| (work, least(work))).collect();
        let cross = |(_, time): (usize, i64), (other, _): (usize, i64)| {
            Cost::from(time) * Cost::from(instance.jobs[other].rate)
        };
        by_ratio.sort_by(|&a, &b| cross(a, b).cmp(&cross(b, a)));
        Self {
            left: Vec::new(),
            is_left: vec![false; instance.size() + 1],
            need: vec![0; instance.size() + 1],
            total_need: 0,
            total_duration: 0,
            home: 0,
            dues: EddBound::new(dues),
            deadlines: EddBound::new(instance.jobs.iter().map(|job| job.deadline)),
            by_release,
            released: None,
            by_ratio,
            shared_part: 0,
        }
    }

    /// Turns to the works that `is_left`, of which there is at least one. Returns the effort.
    pub fn prepare(
        &mut self,
        instance: &Instance,
        bounds: &Bounds,
        is_left: impl Fn(usize) -> bool,
    ) -> u64 {
        let Bounds { preprocessing, lagrangian } = bounds;
        self.is_left[instance.base()] = is_left(instance.base());
        self.left.clear();
        for work in 0..instance.size() {
            self.is_left[work] = is_left(work);
            if self.is_left[work] {
                self.left.push(work);
            }
        }
        let count = self.left.len() as u64;
        if let Lagrangian::TimeIndexed(relaxation) = lagrangian {
            self.shared_part = relaxation.earnings(&self.left).into();
            if instance.criterion == Criterion::Penalty && !self.deadlines.has_dates() {
                return 3 * instance.size() as u64;
            }
        }
        (self.total_need, self.total_duration, self.home) = (0, 0, NEVER);
        for &work in &self.left {
            let entry =
                preprocessing.entry(work, |from| self.is_left[from]).min(instance.horizon + 1);
            self.need[work] = entry + instance.jobs[work].duration;
            self.total_need += Cost::from(self.need[work]);
            self.total_duration += instance.jobs[work].duration;
            self.home = self.home.min(preprocessing.leg(instance, work, instance.base()));
        }
        self.dues.form(&self.is_left, &self.need);
        self.deadlines.form(&self.is_left, &self.need);
        self.released = self.latest_release(instance, preprocessing);
        if let Lagrangian::HeldKarp(held_karp) = lagrangian {
            self.shared_part = held_karp.through(&self.left);
            return 3 * instance.size() as u64 + count * (count + 15);
        }
        3 * instance.size() as u64 + 15 * count
    }

    /// The works released at some moment or later all start from then on, and all but the first of
    /// them need their leg in as well as their duration.
    fn latest_release(
        &self,
        instance: &Instance,
        preprocessing: &Preprocessing,
    ) -> Option<(i64, usize)> {
        let (mut need, mut longest_entry) = (0, 0);
        let released = self.by_release.iter().filter(|&&work| self.is_left[work]);
        let ends = released.map(|&work| {
            let job = &instance.jobs[work];
            need = (need + self.need[work]).min(NEVER);
            longest_entry = longest_entry.max(self.need[work] - job.duration);
            let alone = job.duration + preprocessing.reach(instance, work, instance.base());
            (job.release + alone.max(need - longest_entry + self.home), work)
        });
        ends.max()
    }

    /// The effort of `breach` and `bound` for one next work: a fixed part, and a part for each work
    /// that they look at.
    pub fn effort_per_work(&self, instance: &Instance, bounds: &Bounds) -> u64 {
        let each = match (instance.criterion, &bounds.lagrangian) {
            (Criterion::Makespan, _) | (Criterion::Penalty, Lagrangian::TimeIndexed(_)) => 0,
            (Criterion::Lateness, _) => 1 + u64::from(instance.is_on_a_line),
            (Criterion::Penalty, _) if self.left.len() > THOROUGH_LIMIT => 0,
            (Criterion::Penalty, _) => 4,
        };
        25 + (each + u64::from(self.deadlines.has_dates()))
            * self.left.len().min(THOROUGH_LIMIT) as u64
    }

    /// A deadline that is sure to be missed after `next`.
    #[inline]
    pub fn breach(
        &self,
        instance: &Instance,
        preprocessing: &Preprocessing,
        next: &Extension,
    ) -> Option<Infeasibility<i64>> {
        let critical = self.deadlines.after(next.work)?;
        let others = self.deadlines.works().take(THOROUGH_LIMIT).filter(|&work| work != next.work);
        let mut direct = others.map(|work| (work, earliest(instance, preprocessing, next, work)));
        let (work, finish, cause) =
            match direct.find(|&(work, finish)| finish > instance.jobs[work].deadline) {
                Some((work, finish)) => (work, finish, InfeasibilityCause::UnreachableInTime),
                None if next.finish + critical.overrun <= 0 => return None,
                None => (
                    critical.work,
                    next.finish + critical.overrun + instance.jobs[critical.work].deadline,
                    InfeasibilityCause::Overload,
                ),
            };
        Some(Infeasibility {
            work,
            finish,
            cause: if finish > instance.horizon { InfeasibilityCause::Unreachable } else { cause },
        })
    }

    /// Bounds the orders that go on with `next` and then more works. The search for a higher bound
    /// may stop at `enough`.
    #[inline]
    pub fn bound(
        &self,
        instance: &Instance,
        bounds: &Bounds,
        next: &Extension,
        enough: Cost,
    ) -> Estimate {
        let mut estimate =
            Estimate { bound: next.cost, basis: BoundRule::ScheduledWorks, guide: 0 };
        estimate.guide = if let Lagrangian::TimeIndexed(relaxation) = &bounds.lagrangian {
            let walk = self.shared_part as i64
                + relaxation.onward(next.work, next.finish, |work| self.is_left[work]);
            let before =
                if instance.criterion == Criterion::Penalty { next.cost_before } else { 0 };
            estimate
                .raise(before.saturating_add(relaxation.bound(walk)), BoundRule::TimeIndexedWalk);
            walk
        } else {
            let need = self.total_need - Cost::from(self.need[next.work]);
            next.finish + need.min(NEVER.into()) as i64
        };
        match (instance.criterion, &bounds.lagrangian) {
            (Criterion::Lateness, _) => {
                self.lateness(instance, &bounds.preprocessing, next, enough, &mut estimate)
            }
            (Criterion::Makespan, lagrangian) => {
                let end = estimate.guide + self.home;
                estimate.raise(end.into(), BoundRule::CheapestIncomingLegs);
                self.makespan(instance, lagrangian, next, &mut estimate);
            }
            (Criterion::Penalty, Lagrangian::TimeIndexed(_)) => {}
            (Criterion::Penalty, _) => {
                self.penalty(instance, &bounds.preprocessing, next, &mut estimate)
            }
        }
        estimate
    }

    fn lateness(
        &self,
        instance: &Instance,
        preprocessing: &Preprocessing,
        next: &Extension,
        enough: Cost,
        estimate: &mut Estimate,
    ) {
        if let Some(critical) = self.dues.after(next.work) {
            estimate.raise(
                (next.finish + critical.overrun).into(),
                BoundRule::EarliestDueDate(critical.work),
            );
        }
        if estimate.bound < enough {
            let is_root = next.work == instance.base();
            let most = if is_root { instance.size() } else { THOROUGH_LIMIT };
            // A work due later than this could raise the bound only by its release, as at the root.
            let last_arrival = next.finish + preprocessing.longest_reach();
            let is_near = |&work: &usize| {
                is_root || Cost::from(last_arrival - instance.jobs[work].due) > estimate.bound
            };
            let near = self.dues.works().take(most).take_while(is_near);
            let others = near.filter(|&work| work != next.work);
            let late = others.map(|work| {
                (earliest(instance, preprocessing, next, work) - instance.jobs[work].due, work)
            });
            if let Some((lateness, work)) = late.max_by_key(|&(lateness, _)| lateness) {
                estimate.raise(lateness.into(), BoundRule::Direct(work));
            }
        }
        if estimate.bound < enough && instance.is_on_a_line {
            self.along_the_line(instance, next, estimate);
        }
    }

    /// The works due by some date are not all done before the crew has been to the nearer end of the
    /// stretch that they lie on, and from there to the other.
    fn along_the_line(&self, instance: &Instance, next: &Extension, estimate: &mut Estimate) {
        let here = instance.model.leave[next.work];
        let (mut low, mut high, mut time) = (i64::MAX, i64::MIN, next.finish);
        for work in self.dues.works().take(THOROUGH_LIMIT).filter(|&work| work != next.work) {
            let (job, place) = (&instance.jobs[work], instance.model.enter[work]);
            low = low.min(place);
            high = high.max(place);
            time += job.duration;
            let travel = high - low + (here - low).abs().min((here - high).abs());
            estimate.raise((time + travel - job.due).into(), BoundRule::LineSpan(work));
        }
    }

    fn makespan(
        &self,
        instance: &Instance,
        lagrangian: &Lagrangian,
        next: &Extension,
        estimate: &mut Estimate,
    ) {
        if let Lagrangian::HeldKarp(held_karp) = lagrangian {
            let busy = self.total_duration - instance.jobs[next.work].duration;
            estimate.raise(
                (next.finish + busy + held_karp.onward(self.shared_part, next.work)).into(),
                BoundRule::SpanningTree,
            );
        }
        if let Some((end, work)) = self.released {
            estimate.raise(end.into(), BoundRule::Release(work));
        }
    }

    fn penalty(
        &self,
        instance: &Instance,
        preprocessing: &Preprocessing,
        next: &Extension,
        estimate: &mut Estimate,
    ) {
        if self.left.len() > THOROUGH_LIMIT && next.work != instance.base() {
            return;
        }
        let (mut apart, mut queued) = (next.cost, next.cost);
        self.penalised(instance, preprocessing, next, |work, alone, in_queue| {
            apart = instance.charge(apart, work, alone);
            queued = in_queue.map_or(queued, |finish| instance.charge(queued, work, finish));
        });
        estimate.raise(apart, BoundRule::IndependentWorks);
        estimate.raise(queued, BoundRule::WeightedShortestTime);
    }

    /// The terms of the bound that `basis` gave after `next`, for a watcher.
    pub fn shares(
        &self,
        instance: &Instance,
        preprocessing: &Preprocessing,
        next: &Extension,
        basis: BoundRule,
    ) -> PenaltyTerms {
        if !matches!(basis, BoundRule::IndependentWorks | BoundRule::WeightedShortestTime) {
            return PenaltyTerms::default();
        }
        let mut shares = Vec::new();
        self.penalised(instance, preprocessing, next, |work, alone, in_queue| {
            let finish = if basis == BoundRule::IndependentWorks { Some(alone) } else { in_queue };
            let share =
                finish.map(|finish| instance.charge(0, work, finish)).filter(|&cost| cost > 0);
            shares.extend(
                share.map(|share| (instance.model.works[work], instance.model.value(share))),
            );
        });
        if shares.len() <= MOST_SHARES { shares.into() } else { PenaltyTerms::default() }
    }

    /// Reports two finishes of each open work that can be penalised. Either each work is reached as
    /// soon as if it came next; or some of them are queued by time per unit of penalty, which is the
    /// best order when being early is rewarded (Smith's rule). Leaving any works out of that queue
    /// keeps it valid, so those that would be early are.
    #[inline]
    fn penalised(
        &self,
        instance: &Instance,
        preprocessing: &Preprocessing,
        next: &Extension,
        mut report: impl FnMut(usize, i64, Option<i64>),
    ) {
        let mut time = next.finish;
        for &(work, need) in &self.by_ratio {
            if self.is_left[work] && work != next.work {
                let in_queue = (time + need > instance.jobs[work].due)
                    .then(|| (time + need).min(instance.horizon));
                time = in_queue.unwrap_or(time);
                report(
                    work,
                    earliest(instance, preprocessing, next, work).min(instance.horizon),
                    in_queue,
                );
            }
        }
    }
}

/// The earliest that `work` can finish, some time after `next`.
#[inline]
fn earliest(
    instance: &Instance,
    preprocessing: &Preprocessing,
    next: &Extension,
    work: usize,
) -> i64 {
    let job = &instance.jobs[work];
    (next.finish + preprocessing.reach(instance, next.work, work)).max(job.release + job.duration)
}
