//! Subset sums by dynamic programming: two crews on spokes, home soonest, P2 || Cmax.
//!
//! One crew's load is at most half of the total and the other has the rest. So the best split is
//! the greatest sum of blocks that does not pass the half. It assumes crews that are alike, and
//! [exact blocks](Blocks::are_exact) with no deadlines.

use std::sync::Arc;

use crate::model::route::RoutePlan;
use crate::solver::route::crews::NodeAnnotation;
use crate::solver::route::crews::instance::{Blocks, CrewInstance};
use crate::solver::search::{NodeId, Search, SearchContext, StepStatus};

/// The table has a cell for each load up to the half.
const MOST_CELLS: usize = 1 << 21;

/// A step adds one block to the table of loads. `None` if the table would be too large.
pub fn search(instance: &Arc<CrewInstance>, blocks: &Blocks) -> Option<Box<dyn Search<RoutePlan>>> {
    let lengths: Vec<usize> = blocks.lengths.iter().map(|&length| length as usize).collect();
    let half = lengths.iter().sum::<usize>() / 2;
    if half >= MOST_CELLS {
        return None;
    }
    let mut reached = vec![0; half / 64 + 1];
    reached[0] = 1;
    Some(Box::new(SubsetSums {
        instance: instance.clone(),
        lengths,
        half,
        added: 0,
        reached,
        reached_by: vec![0; half + 1],
        loads: 1,
        nearest: 0,
        node: NodeId::ROOT,
    }))
}

struct SubsetSums {
    instance: Arc<CrewInstance>,
    lengths: Vec<usize>,
    half: usize,
    /// How many blocks are in the table.
    added: usize,
    /// The loads that those blocks can make, as bits, so that a block is added to 64 at once.
    reached: Vec<u64>,
    /// For each such load, the task that first made it. The rest of it is from earlier tasks.
    reached_by: Vec<u16>,
    /// How many such loads there are up to the half, and the greatest.
    loads: usize,
    nearest: usize,
    node: NodeId,
}

impl SubsetSums {
    /// Shifts the bits up by the task's length, from the top down so that it is added only once.
    fn add(&mut self, task: usize) {
        let length = self.lengths[task];
        let (words, bits) = (length / 64, (length % 64) as u32);
        let top = self.half.min(self.nearest + length) / 64;
        for word in (words..=top).rev() {
            let source = word - words;
            let below = if source == 0 { 0 } else { self.reached[source - 1] };
            let shifted = self.reached[source] << bits | below.unbounded_shr(64 - bits);
            let mut new = shifted & !self.reached[word];
            self.reached[word] |= new;
            while new != 0 {
                let load = 64 * word + new.trailing_zeros() as usize;
                new &= new - 1;
                if load <= self.half {
                    self.reached_by[load] = task as u16;
                    self.loads += 1;
                    self.nearest = self.nearest.max(load);
                }
            }
        }
    }

    /// The tasks of the crew with the heavier load, and those of the other.
    fn split(&self) -> [Vec<usize>; 2] {
        let mut is_light = vec![false; self.lengths.len()];
        let mut left = self.nearest;
        while left > 0 {
            let task = usize::from(self.reached_by[left]);
            is_light[task] = true;
            left -= self.lengths[task];
        }
        let (light, heavy) = (0..self.lengths.len()).partition(|&task| is_light[task]);
        [heavy, light]
    }
}

impl Search<RoutePlan> for SubsetSums {
    fn run_step(&mut self, journal: &mut SearchContext<RoutePlan>) -> StepStatus {
        let instance = self.instance.clone();
        let time = |ticks: usize| instance.model.ticks_to_time(ticks as i64);
        journal.expand_node(self.node);
        let task = self.added;
        if task < self.lengths.len() && self.nearest < self.half {
            self.add(task);
            self.added += 1;
            let note = NodeAnnotation::SubsetSumStep {
                work: instance.tasks[task].work,
                block: time(self.lengths[task]),
                load_count: self.loads,
                max_load: time(self.nearest),
                half_total: time(self.half),
            };
            self.node = journal.open_node(self.node, None, || note.into());
            journal.set_next_node(self.node);
            return StepStatus::Running;
        }
        let tours = instance.tours(&self.split());
        let total: usize = self.lengths.iter().sum();
        let loads = [time(total - self.nearest), time(self.nearest)];
        let note = || NodeAnnotation::Partitioned { tours: tours.clone().into(), loads }.into();
        let node = journal.open_node(self.node, None, note);
        journal.submit_solution(tours, node);
        journal.mark_proved();
        StepStatus::Finished
    }
}
