//! A dominance rule by exchange, for a makespan: never drive past a work that is ready.
//!
//! Say work k lies on the way to work j, and the crew could start it on arrival. Take any order that
//! goes on with j, and do k first instead. The works before k's old place end later by at most k's
//! duration; skipping k there wins that time back, so the rest ends no later than before.
//!
//! This assumes that skipping a work never makes a leg longer, and that the delay breaks no deadline.

use super::instance::Instance;
use crate::model::route::Objective;
use crate::solver::route::assumptions::{Assumptions, Rule};

const ASSUMES: Assumptions = Assumptions {
    objectives: &[Objective::Makespan],
    rules: &[Rule::Releases, Rule::Precedences, Rule::ReturnToBase],
};

/// The ready works around the crew that have no other on the way to them.
#[derive(Debug, Default)]
pub struct Passing {
    /// Each with the leg to it, nearest first.
    nearest: Vec<(i64, usize)>,
}

/// The most of them that are looked for; on a line or a ring there are only two.
const KEPT: usize = 4;

impl Passing {
    pub fn applies(instance: &Instance) -> bool {
        instance.metric && ASSUMES.hold(&instance.model)
    }

    /// Looks around from the stop `last` at `time`. The `free` works wait for no other.
    pub fn look(&mut self, instance: &Instance, last: usize, time: i64, free: &[usize]) {
        let ready = free.iter().map(|&work| (instance.leg(last, work), work));
        let ready = ready.filter(|&(leg, work)| time + leg >= instance.jobs[work].release);
        self.nearest.clear();
        for _ in 0..KEPT {
            let farthest = self.nearest.last().copied();
            let beyond = ready.clone().filter(|&other| Some(other) > farthest);
            let Some(next) =
                beyond.filter(|&(leg, work)| self.passed(instance, leg, work).is_none()).min()
            else {
                break;
            };
            self.nearest.push(next);
        }
    }

    /// A ready work on the `leg` to `work`. Of two at one place, only the first counts as passed, so
    /// the nearest ready work is never cut.
    #[inline]
    pub fn passed(&self, instance: &Instance, leg: i64, work: usize) -> Option<usize> {
        let on_the_way = |&&(first, other): &&(i64, usize)| {
            (first, other) < (leg, work) && first + instance.leg(other, work) <= leg
        };
        self.nearest.iter().find(on_the_way).map(|&(_, other)| other)
    }
}
