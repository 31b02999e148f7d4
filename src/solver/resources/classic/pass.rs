//! One pass of the serial schedule generation scheme: each work starts at its first fit within the
//! norms, or earlier while allowance remains. It respects precedences, but may miss the deadline.

use crate::model::number::Amount;
use crate::model::resources::{ResourcesPlan, Work};
use crate::solver::resources::profile::ResourceProfile;
use crate::solver::resources::{Placement, StartTimes};

pub struct SerialPass {
    pub starts: StartTimes,
    pub scheduled_count: usize,
    profiles: Vec<ResourceProfile>,
    allowance: usize,
}

impl SerialPass {
    /// `allowance` is the total number of periods by which works may start before their first fit.
    pub fn new(plan: &ResourcesPlan, allowance: usize) -> Self {
        let profiles = vec![ResourceProfile::default(); plan.resources.len()];
        Self { starts: vec![0; plan.works.len()], scheduled_count: 0, profiles, allowance }
    }

    /// Schedules `work`, whose predecessors must already be scheduled.
    pub fn schedule_work(&mut self, plan: &ResourcesPlan, work: usize) -> Placement {
        let (ready, work_data) = (plan.compute_ready_time(&self.starts, work), &plan.works[work]);
        let first_fit = self.find_first_fit(plan, work_data, ready);
        let left_shift = self.allowance.min(first_fit.unwrap_or(ready) - ready);
        let start = first_fit.unwrap_or(ready) - left_shift;
        for &(resource, amount) in &work_data.uses {
            self.profiles[resource].add_use(start, start + work_data.duration, amount);
        }
        self.starts[work] = start;
        self.scheduled_count += 1;
        self.allowance -= left_shift;
        Placement { work, ready, first_fit, start, allowance: self.allowance }
    }

    /// Returns the first start at or after `ready` within all norms, or `None` if `work` alone
    /// exceeds a norm.
    fn find_first_fit(&self, plan: &ResourcesPlan, work: &Work, ready: usize) -> Option<usize> {
        let mut start = ready;
        loop {
            let previous_start = start;
            for &(resource, amount) in &work.uses {
                let max_level = plan.resources[resource].norm - amount;
                if max_level < Amount::ZERO {
                    return None;
                }
                start = self.profiles[resource].find_first_fit(start, work.duration, max_level);
            }
            if start == previous_start {
                return Some(start);
            }
        }
    }
}
