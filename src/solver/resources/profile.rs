//! Resource profiles: the use of a resource in each period, and its cost above the norm.

use itertools::Itertools;

use crate::model::number::{Amount, Money, Value};
use crate::model::resources::ResourcesPlan;

/// The periods `from..to`, with constant use. `level` is in millionths, like an [`Amount`], but is
/// an `i128` so that the sum of 10,000 maximum amounts fits.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct ProfileSegment {
    pub from: usize,
    pub to: usize,
    pub level: i128,
}

/// A step function, so that its size depends on the works and not on the number of periods.
#[derive(Clone, Debug, Default)]
pub struct ResourceProfile {
    /// Each level applies from its period until the next step's period. The level is 0 before the
    /// first step and from the last step on.
    steps: Vec<ProfileStep>,
}

#[derive(Clone, Copy, Debug)]
struct ProfileStep {
    from: usize,
    level: i128,
}

impl ResourceProfile {
    pub fn iter_segments(&self) -> impl Iterator<Item = ProfileSegment> + '_ {
        self.iter_segments_from(0)
    }

    /// Returns the segments that end after `period`.
    pub fn iter_segments_from(&self, period: usize) -> impl Iterator<Item = ProfileSegment> + '_ {
        let first = self.steps.partition_point(|step| step.from <= period).saturating_sub(1);
        let pairs = self.steps[first..].iter().tuple_windows();
        pairs.map(|(&ProfileStep { from, level }, next)| ProfileSegment {
            from,
            to: next.from,
            level,
        })
    }

    /// Returns the segments above `norm`, each with the excess as its `level`.
    pub fn iter_overloads(&self, norm: Amount) -> impl Iterator<Item = ProfileSegment> + '_ {
        let subtract_norm = move |s: ProfileSegment| ProfileSegment {
            level: s.level - i128::from(norm.to_micros()),
            ..s
        };
        self.iter_segments().map(subtract_norm).filter(|segment| segment.level > 0)
    }

    pub fn add_use(&mut self, from: usize, to: usize, amount: Amount) {
        let (first, last) = (self.find_or_insert_step(from), self.find_or_insert_step(to));
        for step in &mut self.steps[first..last] {
            step.level += i128::from(amount.to_micros());
        }
    }

    /// Returns the first start at or after `ready` from which the use is at most `max_level` for
    /// `duration` periods.
    pub fn find_first_fit(&self, ready: usize, duration: usize, max_level: Amount) -> usize {
        let mut start = ready;
        for segment in self.iter_segments_from(ready) {
            if segment.from >= start + duration {
                break;
            } else if segment.level > i128::from(max_level.to_micros()) {
                start = segment.to;
            }
        }
        start
    }

    /// Returns the index of the step at `period`, inserting one if there is none.
    fn find_or_insert_step(&mut self, period: usize) -> usize {
        self.steps.binary_search_by_key(&period, |step| step.from).unwrap_or_else(|index| {
            let level =
                index.checked_sub(1).map_or(0, |previous_index| self.steps[previous_index].level);
            self.steps.insert(index, ProfileStep { from: period, level });
            index
        })
    }
}

impl ProfileSegment {
    /// Returns the use summed over the segment's periods, in millionths.
    pub fn compute_total_use(self) -> i128 {
        self.level * (self.to - self.from) as i128
    }

    pub fn compute_cost(self, price: Money) -> Value {
        Value::from_picos(self.compute_total_use() * i128::from(price.to_micros()))
    }
}

impl ResourcesPlan {
    /// Returns each resource's profile for the `(work, start)` pairs in `scheduled`.
    pub fn build_profiles(
        &self,
        scheduled: impl IntoIterator<Item = (usize, usize)>,
    ) -> Vec<ResourceProfile> {
        let mut changes = vec![Vec::new(); self.resources.len()];
        for (work, start) in scheduled {
            let work = &self.works[work];
            for &(resource, amount) in &work.uses {
                changes[resource].extend([(start, amount), (start + work.duration, -amount)]);
            }
        }
        let profile = |mut changes: Vec<(usize, Amount)>| {
            changes.sort_unstable_by_key(|&(period, _)| period);
            let (mut steps, mut level) = (Vec::<ProfileStep>::new(), 0);
            for (from, change) in changes {
                level += i128::from(change.to_micros());
                steps.pop_if(|last| last.from == from);
                steps.push(ProfileStep { from, level });
            }
            steps.dedup_by_key(|step| step.level);
            ResourceProfile { steps }
        };
        changes.into_iter().map(profile).collect()
    }

    /// Returns the cost above the base cost of the `(work, start)` pairs in `scheduled`.
    pub fn compute_surcharge(&self, scheduled: impl IntoIterator<Item = (usize, usize)>) -> Value {
        let profiles = self.build_profiles(scheduled);
        let costs = profiles.iter().zip(&*self.resources).flat_map(|(profile, resource)| {
            profile
                .iter_overloads(resource.norm)
                .map(|segment| segment.compute_cost(resource.get_surcharge()))
        });
        costs.sum()
    }
}
