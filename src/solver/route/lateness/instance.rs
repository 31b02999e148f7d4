//! The instance that passes work on: jobs with dates on a metric, for one crew.
//!
//! Its relaxation to the [most urgent jobs](Instance::most_urgent) gives bounds, and its restriction to
//! a [beginning](Instance::beginning) gives orders.

use std::sync::Arc;

use itertools::Itertools;
use rustc_hash::FxHashMap;

use super::links::Links;
use super::releases::Releases;

/// No order of an instance, however bad, ends after this.
pub const HORIZON: i64 = 1 << 56;
/// A lateness that every order keeps.
pub const ANY: i64 = 4 * HORIZON;
/// Stands for a missing date.
pub const NEVER: i64 = 4 * ANY;

/// Travel times. Every metric obeys the triangle inequality, given each job's `relief`.
#[derive(Clone, Debug)]
pub enum Metric {
    Line,
    OneWay {
        lap: i64,
    },
    TwoWay {
        lap: i64,
    },
    /// A place is a row and a column of `legs`.
    Table {
        size: usize,
        legs: Arc<[i64]>,
    },
}

impl Metric {
    #[inline]
    pub fn leg(&self, from: i64, to: i64) -> i64 {
        match *self {
            Self::Line => (to - from).abs(),
            Self::OneWay { lap } => to - from + if to < from { lap } else { 0 },
            Self::TwoWay { lap } => (to - from).abs().min(lap - (to - from).abs()),
            Self::Table { size, ref legs } => legs[from as usize * size + to as usize],
        }
    }

    /// The place `at` when the road is measured from `base`.
    fn measure(&self, base: i64, at: i64) -> i64 {
        match *self {
            Self::Line => at - base,
            Self::OneWay { lap } | Self::TwoWay { lap } => (at - base).rem_euclid(lap),
            Self::Table { .. } => at,
        }
    }
}

/// A work as the search sees it. Dates count from the moment the crew sets out.
#[derive(Clone, Copy, Debug)]
pub struct Job {
    /// Its number in the whole instance.
    pub number: usize,
    /// Its place in some order that keeps the links. It breaks ties of date.
    pub rank: usize,
    /// Where the crew begins it, and where the crew ends it.
    pub at: i64,
    pub to: i64,
    pub duration: i64,
    /// The time that any route is sure to save by skipping this job: its duration, less the most
    /// that going through it can shorten a leg. Never negative.
    pub relief: i64,
    pub due: i64,
    pub deadline: i64,
}

impl Job {
    /// The latest finish that keeps the deadline and is at most `target` late.
    pub fn limit(&self, target: i64) -> i64 {
        self.deadline.min(self.due + target)
    }

    /// This job with its dates brought forward, so that `next` can keep its own after it.
    pub fn ahead_of(self, next: &Self, metric: &Metric) -> Self {
        let gap = metric.leg(self.to, next.at) + next.duration;
        let (due, deadline) = (next.due - gap, next.deadline - gap);
        Self { due: due.min(self.due), deadline: deadline.min(self.deadline), ..self }
    }
}

#[derive(Clone, Copy, Debug)]
pub struct Ends {
    pub low: i64,
    pub high: i64,
}

#[derive(Clone, Debug)]
pub struct Instance {
    pub metric: Metric,
    /// Zero, except in a table.
    pub base: i64,
    /// In order of place, so that a set of them reads along the road.
    pub jobs: Vec<Job>,
    /// A job's dates are no later than those of the jobs that wait for it.
    pub links: Links,
    pub releases: Releases,
    /// Whether some job ends elsewhere than it begins.
    pub has_stretches: bool,
}

impl Instance {
    /// `links` are pairs of numbers: a job, and one that waits for it. Other jobs' are passed over.
    pub fn new(
        metric: Metric,
        base: i64,
        mut jobs: Vec<Job>,
        links: impl IntoIterator<Item = (usize, usize)>,
    ) -> Self {
        for job in &mut jobs {
            (job.at, job.to) = (metric.measure(base, job.at), metric.measure(base, job.to));
        }
        assert!(jobs.iter().all(|job| job.relief >= 0), "the dominance rules need it");
        jobs.sort_by_key(|job| (job.at, job.due));
        let index: FxHashMap<usize, usize> = jobs.iter().map(|job| job.number).zip(0..).collect();
        let pairs = links.into_iter().filter_map(|(a, b)| Some((*index.get(&a)?, *index.get(&b)?)));
        Self {
            base: metric.measure(base, base),
            links: Links::new(jobs.len(), pairs),
            releases: Releases::default(),
            has_stretches: jobs.iter().any(|job| job.at != job.to),
            metric,
            jobs,
        }
    }

    /// Some of the jobs, with the links among them.
    fn part(&self, jobs: Vec<Job>) -> Self {
        let links = self.links.pairs().map(|(a, b)| (self.jobs[a].number, self.jobs[b].number));
        let mut part = Self::new(self.metric.clone(), self.base, jobs, links);
        part.releases = self.releases.of_part(&part.jobs);
        part
    }

    #[inline]
    pub fn leg(&self, from: usize, to: usize) -> i64 {
        self.metric.leg(self.jobs[from].to, self.jobs[to].at)
    }

    pub fn first_leg(&self, to: usize) -> i64 {
        self.metric.leg(self.base, self.jobs[to].at)
    }

    pub fn is_table(&self) -> bool {
        matches!(self.metric, Metric::Table { .. })
    }

    /// The stretch of a line that holds the base and the place of every job.
    pub fn ends(&self) -> Ends {
        let place = |job: Option<&Job>| job.map_or(0, |job| job.at);
        Ends { low: place(self.jobs.first()).min(0), high: place(self.jobs.last()).max(0) }
    }

    /// The first job that lies past the place of `job`.
    pub fn past(&self, job: usize) -> usize {
        self.jobs.partition_point(|other| other.at <= self.jobs[job].at)
    }

    pub fn has_deadlines(&self) -> bool {
        self.jobs.iter().any(|job| job.deadline < NEVER / 2)
    }

    /// The worst lateness of `order`, which keeps the links, or `None` if it misses a deadline.
    pub fn lateness(&self, order: &[usize]) -> Option<i64> {
        let (mut place, mut time, mut worst) = (self.base, 0, -NEVER);
        for job in order.iter().map(|&job| &self.jobs[job]) {
            time += self.metric.leg(place, job.at) + job.duration;
            time = time.max(self.releases.earliest_finish(job));
            if time > job.deadline {
                return None;
            }
            place = job.to;
            worst = worst.max(time - job.due);
        }
        Some(worst)
    }

    /// A bound on the worst lateness: no job ends sooner than if it came first.
    pub fn least_lateness(&self) -> i64 {
        let alone = |job: &Job| self.metric.leg(self.base, job.at) + job.duration - job.due;
        self.jobs.iter().map(alone).max().unwrap_or(-NEVER)
    }

    /// The jobs in order of their limits at `target`. That order keeps the links.
    pub fn by_limit(&self, target: i64) -> Vec<usize> {
        let urgency = |&job: &usize| (self.jobs[job].limit(target), self.jobs[job].rank);
        (0..self.jobs.len()).sorted_by_key(urgency).collect()
    }

    /// The `count` jobs with the earliest limits at `target`: a relaxation.
    ///
    /// Skipping a job delays no other, so no order of all jobs is better than the best of these.
    /// The rest still take time: the last of the jobs due by some date ends after all the urgent
    /// ones, plus the relief of the others among them. That caps the urgent jobs' due dates,
    /// provided that urgency is a matter of due dates alone.
    pub fn most_urgent(&self, count: usize, target: i64) -> Self {
        let mut jobs = self.by_limit(target).into_iter().map(|job| self.jobs[job]).collect_vec();
        let rest = jobs.split_off(count);
        if !self.has_deadlines() {
            let (mut load, mut cap) = (0, NEVER);
            for job in rest {
                load += job.relief;
                cap = cap.min(job.due - load);
            }
            for job in &mut jobs {
                job.due = job.due.min(cap);
            }
        }
        self.part(jobs)
    }

    /// The first `count` jobs of `order`, to be put in a new order while the rest keep theirs.
    /// Their dates are brought forward so that they answer for the rest as well.
    pub fn beginning(&self, order: &[usize], count: usize) -> Self {
        let ahead_of = |next: Option<Job>, job: usize| {
            next.map_or(self.jobs[job], |next| self.jobs[job].ahead_of(&next, &self.metric))
        };
        let rest = order[count..].iter().rfold(None, |next, &job| Some(ahead_of(next, job)));
        let jobs = order[..count].iter().map(|&job| ahead_of(rest, job)).collect();
        self.part(jobs)
    }
}
