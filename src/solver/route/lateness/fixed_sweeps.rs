//! Orders along a route that is fixed beforehand: from the base to one end of the road, and then
//! from end to end; or round and round a ring. They prove nothing.
//!
//! A crew that never gets ahead of its dates keeps its rhythm from the first sweep to the last, so
//! sweeps laid from the end of the season seldom fit its beginning. These are laid from the base.

use super::instance::{Ends, Instance, Metric};
use super::set;

/// The route has this many sweeps. A season that needs more has time to spare.
const SWEEPS: i64 = 24;

#[derive(Clone, Copy)]
pub struct FixedSweeps {
    /// Whether the crew sets out towards higher places.
    starts_rising: bool,
}

impl FixedSweeps {
    /// A route for each way in which the crew can set out.
    pub fn both_ways(instance: &Instance) -> impl Iterator<Item = Self> {
        let ways: &[bool] = match instance.metric {
            Metric::Line | Metric::TwoWay { .. } => &[true, false],
            Metric::OneWay { .. } => &[true],
            Metric::Table { .. } => &[],
        };
        ways.iter().map(|&starts_rising| Self { starts_rising })
    }

    /// Does each job on the last sweep that keeps its limit at `target`.
    /// `None` if even the first is too late for some job.
    pub fn order(self, instance: &Instance, target: i64) -> Option<Vec<usize>> {
        let jobs = &instance.jobs;
        let mut left = set::full(jobs.len());
        let mut load: i64 = jobs.iter().map(|job| job.duration).sum();
        let mut order = Vec::with_capacity(jobs.len());
        for sweep in (0..SWEEPS).rev() {
            let mut passed: Vec<usize> = set::members(&left).collect();
            if self.is_rising(instance, sweep) {
                passed.reverse();
            }
            for job in passed {
                let travel = self.travel(instance, sweep, jobs[job].at);
                let is_in_time = travel >= 0 && travel + load <= jobs[job].limit(target);
                if is_in_time && instance.links.may_end(&left, job) {
                    set::remove(&mut left, job);
                    load -= jobs[job].duration;
                    order.push(job);
                }
            }
        }
        order.reverse();
        (order.len() == jobs.len()).then_some(order)
    }

    fn is_rising(self, instance: &Instance, sweep: i64) -> bool {
        let has_turned = matches!(instance.metric, Metric::Line) && sweep % 2 == 1;
        self.starts_rising != has_turned
    }

    /// How far the crew has driven when it passes `place` on this sweep. Negative if the place lies
    /// behind the base on the first.
    #[inline]
    fn travel(self, instance: &Instance, sweep: i64, place: i64) -> i64 {
        let is_rising = self.is_rising(instance, sweep);
        if let Metric::OneWay { lap } | Metric::TwoWay { lap } = instance.metric {
            return sweep * lap + if is_rising { place } else { lap - place };
        }
        let Ends { low, high } = instance.ends();
        let along = |place: i64, is_rising| if is_rising { place - low } else { high - place };
        sweep * (high - low) + along(place, is_rising) - along(0, self.starts_rising)
    }
}
