//! Computes the start and finish of one work from the arrival times of its units.

use crate::model::fleet::{StartRule, Workload};

/// Times closer than this are treated as equal, to absorb floating-point summation error.
pub const EPSILON: f64 = 1e-9;

#[derive(Clone, Copy, Debug)]
pub struct Arrival {
    pub time: f64,
    pub units: f64,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct WorkInterval {
    pub start: f64,
    pub finish: f64,
    /// The number of leading arrivals that take part in the work.
    pub active_count: usize,
}

/// Returns the interval of `task` under `rule`, or `None` if `arrivals` is empty. `arrivals` must
/// be sorted by time. Under every rule, an earlier arrival never delays the finish; the searches
/// depend on that.
pub fn compute_interval(
    task: Workload,
    rule: StartRule,
    ready: f64,
    arrivals: &[Arrival],
) -> Option<WorkInterval> {
    let mut units = 0.0;
    let mut teams = arrivals.iter().zip(1..).map(|(arrival, active_count)| {
        units += arrival.units;
        let start = arrival.time.max(ready);
        WorkInterval { start, finish: start + task.compute_duration(units), active_count }
    });
    match rule {
        StartRule::Together => teams.by_ref().last(),
        StartRule::BestStart => teams.min_by(|a, b| a.finish.total_cmp(&b.finish)),
        StartRule::Join | StartRule::Shares => compute_join_interval(task, rule, ready, arrivals),
    }
}

/// Returns the interval of `task` when each arrival joins the work in progress.
fn compute_join_interval(
    task: Workload,
    rule: StartRule,
    ready: f64,
    arrivals: &[Arrival],
) -> Option<WorkInterval> {
    let start = arrivals.first()?.time.max(ready);
    let (mut now, mut remaining_volume, mut units, mut pace) = (start, task.volume, 0.0, 0.0);
    let mut active_count = 0;
    for arrival in arrivals {
        if arrival.time > now {
            if arrival.time >= now + remaining_volume / pace - EPSILON {
                break;
            }
            (remaining_volume, now) =
                (remaining_volume - pace * (arrival.time - now), arrival.time);
        }
        (units, active_count) = (units + arrival.units, active_count + 1);
        pace = match rule {
            StartRule::Shares => pace + task.compute_rate(arrival.units),
            _ => task.compute_rate(units),
        };
    }
    Some(WorkInterval { start, finish: now + remaining_volume.max(0.0) / pace, active_count })
}
