//! The instance that the forward searches work on: one crew's part of a model, laid out for the
//! inner loops. It values orders as the evaluator does, in whole ticks.

use std::sync::Arc;

use itertools::Itertools;

use crate::model::route::{Objective, RoutePlan};
use crate::solver::route::due_dates::by_due_date;
use crate::solver::route::model::{Geometry, Model, NEVER};
use crate::solver::search::{Problem, SearchContext};

/// A value of the objective, as [`Model::score`] counts it.
pub type Cost = i128;

/// Plans of up to this many works have their legs in a table.
const TABLE_LIMIT: usize = 500;
const SMALL: usize = 12;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Criterion {
    Lateness,
    Penalty,
    Makespan,
}

/// The numbers of one work, as in [`Model`].
#[derive(Clone, Copy, Debug)]
pub struct Job {
    pub duration: i64,
    pub release: i64,
    pub due: i64,
    pub rate: i64,
    pub deadline: i64,
}

/// An order that keeps every rule, with its value.
#[derive(Clone, Debug)]
pub struct Found {
    pub value: Cost,
    pub order: Vec<usize>,
}

#[derive(Debug)]
pub struct Instance {
    pub model: Arc<Model>,
    pub criterion: Criterion,
    pub jobs: Vec<Job>,
    /// When the crew sets out.
    pub start: i64,
    /// Every order that takes no closed leg is over by this time.
    pub horizon: i64,
    /// Whether it is known that going by way of another work is never quicker.
    pub metric: bool,
    /// Whether the works are points of a line, at the model's `enter`.
    pub is_on_a_line: bool,
    /// How many `after` links there are in all.
    pub links: u64,
    /// Legs by row and column; empty on a large plan.
    table: Vec<i64>,
}

impl Instance {
    pub fn new(model: &Arc<Model>) -> Self {
        let size = model.works.len();
        let job = |work: usize| Job {
            duration: model.duration[work],
            release: model.release[work],
            due: model.due[work],
            rate: model.rate[work],
            deadline: model.deadline[work],
        };
        let start = model.ready[0];
        let released = model.release.iter().copied().fold(start, i64::max);
        let travel = (size as i64 + 1) * longest_leg(model);
        let mut instance = Self {
            model: model.clone(),
            criterion: match model.objective {
                Objective::MaxLateness => Criterion::Lateness,
                Objective::Penalty => Criterion::Penalty,
                _ => Criterion::Makespan,
            },
            jobs: (0..size).map(job).collect(),
            start,
            horizon: released + model.duration.iter().sum::<i64>() + travel,
            metric: match model.geometry {
                Geometry::Table { shortest, .. } | Geometry::Computed { shortest, .. } => shortest,
                _ => !model.has_stretches(),
            },
            is_on_a_line: matches!(model.geometry, Geometry::Line) && !model.has_stretches(),
            links: model.before.iter().map(|before| before.len() as u64).sum(),
            table: Vec::new(),
        };
        if size <= TABLE_LIMIT {
            let pairs = (0..=size).cartesian_product(0..=size);
            instance.table = pairs.map(|(from, to)| instance.leg(from, to)).collect();
        }
        instance
    }

    #[inline]
    pub fn size(&self) -> usize {
        self.jobs.len()
    }

    /// Whether the whole tree is small enough to show.
    pub fn is_small(&self) -> bool {
        self.size() <= SMALL
    }

    /// The stop at which an order begins and ends.
    #[inline]
    pub fn base(&self) -> usize {
        self.jobs.len()
    }

    /// The travel between two stops, or [`NEVER`]. The end is free if the crew need not return.
    #[inline(always)]
    pub fn leg(&self, from: usize, to: usize) -> i64 {
        match self.table.get(from * (self.size() + 1) + to) {
            Some(&leg) => leg,
            None => self.model_leg(from, to),
        }
    }

    /// Kept out of line, so that the look-up above stays small enough to go everywhere.
    #[inline(never)]
    fn model_leg(&self, from: usize, to: usize) -> i64 {
        if to == self.base() {
            self.model.leg_home(from, 0)
        } else {
            self.model.get_leg_time(from, to)
        }
    }

    /// The duration of a stop, which for the base is 0.
    #[inline]
    pub fn duration(&self, stop: usize) -> i64 {
        self.jobs.get(stop).map_or(0, |job| job.duration)
    }

    /// When `work` ends for a crew that leaves `from` at `time`; past the horizon by a closed leg.
    #[inline]
    pub fn finish(&self, from: usize, time: i64, work: usize) -> i64 {
        let job = &self.jobs[work];
        ((time + self.leg(from, work)).max(job.release) + job.duration).min(self.horizon + 1)
    }

    /// Each work of `order` with its finish.
    pub fn finishes(
        &self,
        order: impl IntoIterator<Item = usize>,
    ) -> impl Iterator<Item = (usize, i64)> {
        let (mut last, mut time) = (self.base(), self.start);
        order.into_iter().map(move |work| {
            time = self.finish(last, time, work);
            last = work;
            (work, time)
        })
    }

    /// The cost of an order with no work in it yet.
    pub fn nothing(&self) -> Cost {
        if self.criterion == Criterion::Lateness { -Cost::from(NEVER) } else { 0 }
    }

    /// `cost` with one more work finished. A makespan is charged only at the end of the order.
    #[inline]
    pub fn charge(&self, cost: Cost, work: usize, finish: i64) -> Cost {
        let Job { due, rate, .. } = self.jobs[work];
        match self.criterion {
            Criterion::Lateness if due < NEVER => cost.max((finish - due).into()),
            Criterion::Penalty => {
                cost.saturating_add(Cost::from(rate) * Cost::from((finish - due).max(0)))
            }
            _ => cost,
        }
    }

    /// More than the value of any order.
    pub fn ceiling(&self) -> Cost {
        let charge = |cost, work| self.charge(cost, work, self.horizon);
        match self.criterion {
            Criterion::Makespan => Cost::from(self.horizon) + 1,
            _ => (0..self.size()).fold(self.nothing(), charge).saturating_add(1),
        }
    }

    /// The value of an order that keeps `after`, if it keeps the other rules too.
    pub fn value(&self, order: &[usize]) -> Option<Cost> {
        let (mut cost, mut last, mut time) = (self.nothing(), self.base(), self.start);
        for (work, finish) in self.finishes(order.iter().copied()) {
            if finish > self.jobs[work].deadline {
                return None;
            }
            cost = self.charge(cost, work, finish);
            (last, time) = (work, finish);
        }
        self.close(cost, last, time)
    }

    /// The value of a whole order that has cost `cost` when its `last` work ends at `finish`.
    #[inline]
    pub fn close(&self, cost: Cost, last: usize, finish: i64) -> Option<Cost> {
        let end = finish + self.leg(last, self.base());
        (end <= self.horizon)
            .then(|| if self.criterion == Criterion::Makespan { end.into() } else { cost })
    }

    /// The best order that the journal has.
    pub fn best(&self, journal: &SearchContext<RoutePlan>) -> Option<Found> {
        let order = self.model.orders(journal.get_incumbent()?).swap_remove(0);
        Some(Found { value: self.model.score(journal.get_incumbent_value()?), order })
    }

    /// The works by the date that they have to meet, then by release. The order keeps `after`.
    pub fn by_urgency(&self) -> Vec<usize> {
        let urgency = |job: &Job| match self.criterion {
            Criterion::Makespan => (job.deadline, job.release),
            _ => (job.deadline.min(job.due), job.release),
        };
        self.sorted(self.jobs.iter().map(urgency).collect())
    }

    /// The works by their keys, each taking the least key of any work that waits for it.
    fn sorted<K: Copy + Ord>(&self, mut keys: Vec<K>) -> Vec<usize> {
        let mut order = by_due_date(&self.model);
        for &work in order.iter().rev() {
            keys[work] =
                self.model.next[work].iter().map(|&later| keys[later]).fold(keys[work], K::min);
        }
        order.sort_by_key(|&work| keys[work]);
        order
    }

    /// The order that the crew had before an edit, if it still keeps every rule. Each new work
    /// follows the one that it follows in `other`.
    pub fn familiar(&self, other: &[usize]) -> Option<Found> {
        let previous = self.model.previous.first().filter(|order| !order.is_empty())?;
        let mut rank = vec![None; self.size()];
        for (&work, place) in previous.iter().zip(1..) {
            rank[work] = Some(place);
        }
        let mut last = 0_usize;
        let ranked = other.iter().map(|&work| {
            last = rank[work].unwrap_or(last);
            (last, work)
        });
        let order = ranked.sorted_by_key(|&(rank, _)| rank).map(|(_, work)| work).collect_vec();
        let value = self.model.plan.evaluate_decision(&self.model.tours([&order]))?;
        Some(Found { value: self.model.score(value), order })
    }
}

/// No open leg is longer than this.
fn longest_leg(model: &Model) -> i64 {
    let most =
        |times: &[i64]| times.iter().copied().filter(|&time| time < NEVER).max().unwrap_or(0);
    match &model.geometry {
        Geometry::Line => {
            let places = model.enter.iter().chain(&model.leave).minmax();
            places.into_option().map_or(0, |(low, high)| high - low)
        }
        Geometry::Ring { lap, .. } => *lap,
        Geometry::Radial => most(&model.enter) + most(&model.leave),
        Geometry::Table { legs, .. } => most(legs),
        Geometry::Computed { longest, .. } => *longest,
    }
}
