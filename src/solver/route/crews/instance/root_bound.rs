//! The root bound: the least score that nothing rules out at a glance.
//!
//! A target is ruled out if a task misses it even going first, if the crews have too few places, or
//! by the [geometric bound](super::overload). Each of those only gets easier as the score rises, so
//! bisection finds the least score that passes. A penalty has bounds of its own.

use itertools::Itertools;

use super::{ANY, Blocks, CrewInstance, Target};
use crate::model::route::Objective;

/// Why no schedule meets a target. Works are indices into the plan.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum InfeasibilityCause {
    /// This work misses the target even if it comes first.
    SingleWork(usize),
    /// These works need more time than the crews have before their dates.
    Overload(Vec<usize>),
    /// The limit on works for each crew allows fewer works in total than are pending.
    InsufficientCapacity,
}

impl CrewInstance {
    pub fn obstacle(&self, blocks: &Blocks, target: &Target) -> Option<InfeasibilityCause> {
        let misses = |&&task: &&usize| {
            let finish = self.tasks[task].head + self.tasks[task].duration;
            finish > target.limit[task] || finish + self.tasks[task].tail > target.home
        };
        if let Some(&task) = self.order.iter().find(misses) {
            return Some(InfeasibilityCause::SingleWork(self.tasks[task].work));
        }
        let room: usize = self.crews.iter().map(|crew| crew.room).k_largest(target.crews).sum();
        if room < self.tasks.len() {
            return Some(InfeasibilityCause::InsufficientCapacity);
        }
        let works = blocks.too_much(self, target)?.into_iter();
        let works = works.map(|block| self.tasks[block.task].work);
        Some(InfeasibilityCause::Overload(works.sorted().dedup().collect()))
    }

    /// A score that no schedule beats, with what rules out the one below. `None` if there is
    /// plainly no schedule.
    pub fn root_bound(&self, blocks: &Blocks) -> Option<(i128, Option<InfeasibilityCause>)> {
        let obstacle = |score| self.obstacle(blocks, &self.target(score));
        if obstacle(ANY).is_some() {
            return None;
        }
        if self.model.objective == Objective::Penalty {
            return Some((self.least_penalty(blocks), None));
        }
        let floor = least(self.score_range(), |score| obstacle(score).is_none());
        Some((floor, obstacle(floor - 1)))
    }

    /// Every schedule's score lies within these, unless the objective is the penalty.
    pub fn score_range(&self) -> (i128, i128) {
        let dues = self.tasks.iter().map(|task| i128::from(task.due));
        let (horizon, due) = (i128::from(self.horizon), dues.min().unwrap_or(0));
        match self.model.objective {
            Objective::MaxLateness => (-due, horizon - due),
            Objective::Crews => (1, self.crews.len() as i128),
            _ => (0, horizon),
        }
    }

    /// The greater of two bounds. One lets every work go first. The other counts early works as
    /// gains and shares the blocks evenly: on m crews the sum of rate × end is at least 1/m of
    /// what one crew gets by Smith's rule, plus (m - 1)/2m of the sum of rate × length (Eastman,
    /// Even and Isaacs 1964).
    fn least_penalty(&self, blocks: &Blocks) -> i128 {
        let alone = self.tasks.iter().map(|task| task.penalty(task.head + task.duration));
        let alone = alone.fold(0, i128::saturating_add);
        let penalised = (0..self.tasks.len()).filter(|&task| self.tasks[task].rate > 0);
        let cross =
            |a: usize, b: usize| i128::from(blocks.lengths[a]) * i128::from(self.tasks[b].rate);
        let start = blocks.starts.iter().copied().min().unwrap_or(0);
        let crews = self.crews.len() as i128;
        let mut busy = 0;
        let mut in_order = penalised.sorted_by(|&a, &b| cross(a, b).cmp(&cross(b, a)));
        let shared = in_order.try_fold(0_i128, |sum, task| {
            let length = i128::from(blocks.lengths[task]);
            busy += length;
            let due = i128::from(self.tasks[task].due + blocks.backs[task] - start);
            let late = 2 * busy + (crews - 1) * length - 2 * crews * due;
            sum.checked_add(late.checked_mul(self.tasks[task].rate.into())?)
        });
        alone.max(shared.unwrap_or(0) / (2 * crews))
    }
}

/// The least score of the range that `passes`, or its top. Only a score that failed is ever
/// taken to rule out those below it.
pub fn least((mut low, mut high): (i128, i128), mut passes: impl FnMut(i128) -> bool) -> i128 {
    while low < high {
        let middle = low + (high - low) / 2;
        if passes(middle) { high = middle } else { low = middle + 1 }
    }
    low
}
