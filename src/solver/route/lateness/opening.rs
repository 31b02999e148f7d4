//! Construction heuristics: a first order by date, or by sweeps of the road. They prove nothing.

use std::collections::BTreeSet;

use super::fixed_sweeps::FixedSweeps;
use super::instance::{ANY, Instance, Metric};

// Tuning.
/// With deadlines, this many targets are tried.
const TARGETS: usize = 10;
/// From this many jobs on, fixed sweeps are tried too.
const MANY: usize = 100;

/// The best of the orders that `make` gives for a target. Only deadlines let that matter.
pub fn by_target(
    instance: &Instance,
    mut low: i64,
    make: impl Fn(i64) -> Vec<usize>,
) -> Vec<usize> {
    let mut best = make(ANY);
    if !instance.has_deadlines() {
        return best;
    }
    for _ in 0..TARGETS {
        let high = lateness(instance, &best);
        let target = if high > ANY { low } else { low.midpoint(high) };
        let other = make(target);
        if lateness(instance, &other) < high {
            best = other;
        } else if high > ANY {
            break;
        } else {
            low = target;
        }
    }
    best
}

/// The best order by sweeps: those that follow the dates, or on a long plan those that are fixed.
pub fn by_sweeps(instance: &Instance, low: i64) -> Vec<usize> {
    let mut best = by_target(instance, low, |target| sweeps(instance, target));
    if instance.jobs.len() < MANY {
        return best;
    }
    for route in FixedSweeps::both_ways(instance) {
        // The first target asks only for something better, which on most plans fails at once.
        let mut low = low;
        let mut target = lateness(instance, &best) - 1;
        while low <= target {
            match route.order(instance, target) {
                Some(order) if lateness(instance, &order) <= target => best = order,
                _ => low = target + 1,
            }
            target = (low + lateness(instance, &best) - 1).div_euclid(2);
        }
    }
    best
}

fn lateness(instance: &Instance, order: &[usize]) -> i64 {
    instance.lateness(order).unwrap_or(ANY + 1)
}

/// Goes backwards in time and sweeps the road, taking every job whose limit allows it. On a line
/// it turns when nothing lies ahead, and on a ring it keeps going round.
///
/// Once the crew is ahead of its dates it stays ahead this way, so the later part of the order is
/// usually as good as any. The search then has only the beginning to get right.
fn sweeps(instance: &Instance, target: i64) -> Vec<usize> {
    let mut waiting = instance.by_limit(target);
    let limit = |job: usize| instance.jobs[job].limit(target);
    let mut ready = BTreeSet::new();
    let mut order: Vec<usize> = Vec::with_capacity(waiting.len());
    let (mut start, mut falling) = (i64::MAX, true);
    // A job is held back by its limit, and by each job that waits for it.
    let mut holds: Vec<usize> =
        (0..waiting.len()).map(|job| 1 + instance.links.followers(job).len()).collect();
    let mut release = |job: usize| {
        holds[job] -= 1;
        (holds[job] == 0).then_some(job)
    };
    loop {
        while let Some(job) = waiting.pop_if(|job| limit(*job) >= start) {
            ready.extend(release(job));
        }
        let next = order.last().copied();
        let ahead = next.and_then(|next| {
            let (below, above) = (ready.range(..next).next_back(), ready.range(next..).next());
            match instance.metric {
                Metric::Line if falling => below.or(above),
                Metric::Line => above.or(below),
                _ => ready.range(..instance.past(next)).next_back().or(ready.last()),
            }
        });
        let ahead = ahead.or(if falling { ready.last() } else { ready.first() });
        let Some(job) = ahead.copied().or_else(|| waiting.pop()) else { break };
        ready.remove(&job);
        ready.extend(instance.links.leaders(job).iter().filter_map(|&leader| release(leader)));
        let leave = next.map_or(start, |next| start - instance.leg(job, next));
        start = leave.min(limit(job)) - instance.jobs[job].duration;
        falling = next.map_or(falling, |next| job < next);
        order.push(job);
    }
    order.reverse();
    order
}
