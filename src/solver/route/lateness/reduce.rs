//! Turns a plan into an instance for backward labelling, and turns answers back.
//!
//! The reduction is exact: both have the same optimum. Spokes fold into durations, works that no date
//! limits go last, and each job's dates are brought forward to answer for those that wait for it.

use std::sync::Arc;

use itertools::Itertools;

use super::instance::{HORIZON, Instance, Job, Metric, NEVER};
use super::note::FinishConstraint;
use super::releases::Releases;
use crate::model::number::{Time, Value};

use crate::solver::route::model::{self, Geometry, Model};
use crate::solver::route::{Tours, due_dates};

/// A table's bound is quadratic in its works, and its check cubic.
const MOST_IN_TABLE: usize = 256;

#[derive(Clone)]
pub struct Reduction {
    pub model: Arc<Model>,
    pub instance: Instance,
    pub has_deadlines: bool,
    /// Each job's work in the model.
    works: Vec<usize>,
    /// The works that no date limits. They come last, where they delay nothing.
    undated: Vec<usize>,
}

impl Reduction {
    /// `None` unless the search is exact for the plan.
    pub fn new(model: &Arc<Model>) -> Option<Self> {
        if super::ASSUMES.hold(model) { Self::without_releases(model) } else { None }
    }

    /// For a search that only finds orders. `None` if the plan has no releases, or is not for it.
    pub fn with_releases(model: &Arc<Model>) -> Option<Self> {
        if !(model.has_releases() && super::FINDS_ORDERS_FOR.hold(model)) {
            return None;
        }
        let mut plan = Self::without_releases(model)?;
        let earliest = |&work: &usize| {
            let is_released = model.release[work] > model.ready[0];
            if is_released {
                model.release[work] + model.duration[work] - clock(model, work)
            } else {
                -NEVER
            }
        };
        plan.instance.releases =
            Releases::new(plan.works.iter().map(earliest).collect(), &plan.instance.jobs);
        Some(plan)
    }

    fn without_releases(model: &Arc<Model>) -> Option<Self> {
        let (mut instance, undated) = instance_of(model)?;
        let works = instance.jobs.iter().map(|job| job.number).collect();
        for (number, job) in instance.jobs.iter_mut().enumerate() {
            job.number = number;
        }
        Some(Self {
            model: model.clone(),
            has_deadlines: instance.has_deadlines(),
            instance,
            works,
            undated,
        })
    }

    pub fn is_table(&self) -> bool {
        self.instance.is_table()
    }

    pub fn tours(&self, order: &[usize]) -> Tours {
        let works = order.iter().map(|&job| self.works[job]).chain(self.undated.iter().copied());
        self.model.tours([works.collect_vec()])
    }

    /// The reverse of [`Self::tours`].
    pub fn order(&self, tours: &Tours) -> Vec<usize> {
        let mut jobs = vec![None; self.model.works.len()];
        for (job, &work) in self.works.iter().enumerate() {
            jobs[work] = Some(job);
        }
        self.model.orders(tours).concat().into_iter().filter_map(|work| jobs[work]).collect()
    }

    pub fn lateness(&self, value: Value) -> Option<i64> {
        self.model.score(value).try_into().ok()
    }

    pub fn value(&self, lateness: i64) -> Value {
        self.model.value(lateness.into())
    }

    /// The index of a job's work in the plan.
    pub fn work(&self, job: &Job) -> usize {
        self.model.works[self.works[job.number]]
    }

    pub fn ready(&self) -> Time {
        self.model.ticks_to_time(self.model.ready[0])
    }

    pub fn duration(&self, job: &Job) -> Time {
        self.model.ticks_to_time(self.model.duration[self.works[job.number]])
    }

    /// What sets a job's latest `finish`.
    pub fn limit(&self, job: &Job, finish: i64, target: i64) -> FinishConstraint {
        let own = self::job(&self.model, self.works[job.number]);
        if finish == own.deadline {
            FinishConstraint::Deadline
        } else if finish == own.due + target {
            FinishConstraint::Due
        } else {
            FinishConstraint::LaterWorks
        }
    }

    /// A job's `finish` as its work's, by the plan's clock.
    pub fn moment(&self, job: &Job, finish: i64) -> Time {
        self.model.ticks_to_time(finish + clock(&self.model, self.works[job.number]))
    }
}

/// The instance, and the works that no date limits in an order of their own. A job's number is its
/// work's in the model.
///
/// `None` if the crew may have to avoid a leg, or if skipping a work could make it later:
/// then the rules do not hold.
fn instance_of(model: &Model) -> Option<(Instance, Vec<usize>)> {
    let (size, base) = (model.works.len(), model.base(0));
    let mut jobs = (0..size).map(|work| job(model, work)).collect_vec();
    let (metric, base) = match model.geometry {
        Geometry::Radial => {
            // The trips out and back become part of the job, so that all jobs lie at the base.
            for (work, job) in jobs.iter_mut().enumerate() {
                let duration = model.enter[work] + job.duration + model.leave[work];
                *job = Job { at: 0, to: 0, duration, relief: duration, ..*job };
            }
            (Metric::Line, 0)
        }
        Geometry::Line => (Metric::Line, model.leave[base]),
        Geometry::Ring { lap, one_way: true } => (Metric::OneWay { lap }, model.leave[base]),
        Geometry::Ring { lap, .. } => (Metric::TwoWay { lap }, model.leave[base]),
        Geometry::Table { .. } | Geometry::Computed { .. } => {
            (table(model, &mut jobs)?, base as i64)
        }
    };
    // A work along the road carries the crew, which saves it at most the drive of that stretch.
    for job in &mut jobs {
        job.relief -= metric.leg(job.at, job.to);
    }
    let longest = match &metric {
        Metric::Line => {
            jobs.iter().map(|job| 2 * (job.at - base).abs().max((job.to - base).abs())).max()?
        }
        Metric::OneWay { lap } | Metric::TwoWay { lap } => *lap,
        Metric::Table { legs, .. } => *legs.iter().max()?,
    };
    let worst_end = jobs.iter().fold(0_i64, |end, job| end.saturating_add(longest + job.duration));
    if worst_end > HORIZON || jobs.iter().any(|job| job.relief < 0) {
        return None;
    }
    // No order changes its value if each job answers for those that wait for it.
    for (rank, work) in due_dates::by_due_date(model).into_iter().enumerate().rev() {
        let ahead = |job: Job, &next: &usize| job.ahead_of(&jobs[next], &metric);
        jobs[work] = model.next[work].iter().fold(Job { rank, ..jobs[work] }, ahead);
    }
    let (jobs, mut undated): (Vec<_>, Vec<_>) =
        jobs.into_iter().partition(|job| job.due.min(job.deadline) < NEVER / 2);
    if model.has_precedences() {
        undated.sort_by_key(|job| job.rank);
    } else {
        undated.sort_by_key(|job| job.at);
    }
    let links = (0..size).flat_map(|work| model.next[work].iter().map(move |&next| (work, next)));
    Some((Instance::new(metric, base, jobs, links), undated.iter().map(|job| job.number).collect()))
}

/// What to add to a job's finish to get its work's.
fn clock(model: &Model, work: usize) -> i64 {
    match model.geometry {
        Geometry::Radial => model.ready[0] + model.leave[model.base(0)] - model.leave[work],
        _ => model.ready[0],
    }
}

fn job(model: &Model, work: usize) -> Job {
    let date = |date: i64| if date == model::NEVER { NEVER } else { date - clock(model, work) };
    let (due, deadline, duration) =
        (date(model.due[work]), date(model.deadline[work]), model.duration[work]);
    let (at, to) = (model.enter[work], model.leave[work]);
    Job { number: work, rank: 0, at, to, duration, relief: duration, due, deadline }
}

/// Gives each job a row of its own, and takes from its relief the most that a detour through it
/// can shorten a leg. A rounded matrix passes as long as no such short cut is longer than the
/// work's duration.
fn table(model: &Model, jobs: &mut [Job]) -> Option<Metric> {
    let (works, size) = (jobs.len(), jobs.len() + 1);
    if works > MOST_IN_TABLE {
        return None;
    }
    let leg = |(from, to)| if from == to || to == works { 0 } else { model.get_leg_time(from, to) };
    let legs: Arc<[i64]> = (0..size).cartesian_product(0..size).map(leg).collect();
    let is_dead_end = |work| model.leg_home(work, 0) == model::NEVER;
    if legs.contains(&model::NEVER) || (0..works).any(is_dead_end) {
        return None;
    }
    for (via, job) in jobs.iter_mut().enumerate() {
        let leg = |from: usize, to: usize| legs[from * size + to];
        let pairs = (0..size).cartesian_product(0..works);
        let short_cut =
            pairs.map(|(from, to)| leg(from, to) - leg(from, via) - leg(via, to)).fold(0, i64::max);
        *job = Job { at: via as i64, to: via as i64, relief: job.duration - short_cut, ..*job };
    }
    Some(Metric::Table { size, legs })
}
