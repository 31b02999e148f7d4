//! Tasks as blocks of crew time that do not depend on their order, and the geometric bound: a
//! relaxation to parallel machines without set-ups, checked by the work due before each date.
//!
//! On a radial scheme a task takes out + duration + back of a crew's time, whatever comes before
//! it. On any other it takes at least its cheapest leg in and its duration. So the crews of a real
//! schedule could do its blocks back to back, and what blocks cannot keep, no schedule can.

use itertools::Itertools;

use super::{CrewInstance, Target, Task, shortcuts};
use crate::model::route::Objective;
use crate::solver::route::assumptions::{Assumptions, Rule};
use crate::solver::route::model::Geometry;

const EXACT_ON_SPOKES: Assumptions = Assumptions {
    objectives: &[Objective::MaxLateness, Objective::Makespan, Objective::Crews],
    rules: &[Rule::SeveralCrews, Rule::WorkCap, Rule::Deadlines, Rule::ReturnToBase],
};

/// Past this many tasks the cheapest legs take too long to find, and count as nothing.
const MOST_TASKS: usize = 3_000;
/// The geometric bound is taken from at most this many moments on.
const MOMENTS: usize = 12;

#[derive(Clone, Copy, Debug)]
pub struct Block {
    pub task: usize,
    pub length: i64,
    /// The latest that it may end.
    pub end: i64,
}

#[derive(Clone, Debug)]
pub struct Blocks {
    pub lengths: Vec<i64>,
    /// The part of each block that follows the task's finish.
    pub backs: Vec<i64>,
    /// The earliest that each block can begin, whatever other works there are.
    begins: Vec<i64>,
    /// When each crew can begin its first block.
    pub starts: Vec<i64>,
}

impl Blocks {
    pub fn new(instance: &CrewInstance) -> Self {
        let is_small = instance.tasks.len() <= MOST_TASKS && !instance.teams;
        Self::with_legs(instance, is_small)
    }

    /// Blocks that count no travel but that of spokes, which takes no time to find.
    pub fn by_durations(instance: &CrewInstance) -> Self {
        Self::with_legs(instance, false)
    }

    fn with_legs(instance: &CrewInstance, cheapest: bool) -> Self {
        let model = &instance.model;
        let radial = matches!(model.geometry, Geometry::Radial);
        let entries = if radial {
            model.enter.clone()
        } else if cheapest {
            shortcuts::entries(model)
        } else {
            vec![0; model.works.len()]
        };
        let back = |stop: usize| if radial { model.leave[instance.stops[stop]] } else { 0 };
        let backs = (0..instance.tasks.len()).map(back).collect_vec();
        let length = |(task, back): (usize, &i64)| {
            entries[instance.stops[task]].min(instance.horizon)
                + instance.tasks[task].duration
                + back
        };
        let start = |crew: usize| instance.crews[crew].ready + back(instance.base(crew));
        let lengths = backs.iter().enumerate().map(length).collect_vec();
        let begin = |(index, task): (usize, &Task)| {
            let release = model.release[instance.stops[index]];
            let head = if task.before.is_empty() { task.head } else { release };
            head + task.duration + backs[index] - lengths[index]
        };
        Self {
            begins: instance.tasks.iter().enumerate().map(begin).collect(),
            lengths,
            starts: (0..instance.crews.len()).map(start).collect(),
            backs,
        }
    }

    /// Whether a crew that keeps the ends of its blocks always keeps the target, and it is clear
    /// which crews a target leaves.
    pub fn are_exact(instance: &CrewInstance) -> bool {
        let model = &instance.model;
        matches!(model.geometry, Geometry::Radial)
            && EXACT_ON_SPOKES.hold(model)
            && (model.objective != Objective::Crews || instance.kinds.len() == 1)
    }

    /// The blocks of `tasks` by their ends. A crew that can keep the ends of some blocks keeps
    /// them in this order: swapping two neighbours into it makes neither miss.
    pub fn in_order(
        &self,
        instance: &CrewInstance,
        target: &Target,
        tasks: impl Iterator<Item = usize>,
    ) -> Vec<Block> {
        let block = |task: usize| {
            let finish = target.limit[task].min(target.home - instance.tasks[task].tail);
            let end = (finish + self.backs[task]).min(instance.horizon);
            Block { task, length: self.lengths[task], end }
        };
        tasks.map(block).sorted_by_key(|block| (block.end, -block.length)).collect()
    }

    /// Blocks that are too much for the crews to keep the target, if the geometric bound finds any.
    ///
    /// Blocks that cannot begin before some moment, being far away or released late, have only the
    /// crews' time after that moment.
    pub fn too_much(&self, instance: &CrewInstance, target: &Target) -> Option<Vec<Block>> {
        let mut blocks = self.in_order(instance, target, 0..instance.tasks.len());
        let mut free = self.earliest_starts(target);
        let moments = self.begins.iter().copied().sorted_unstable();
        for moment in moments.step_by(blocks.len() / MOMENTS + 1).dedup() {
            blocks.retain(|block| self.begins[block.task] >= moment);
            for free in &mut free {
                *free = moment.max(*free);
            }
            if let Some(count) = overload(&blocks, &free) {
                blocks.truncate(count);
                return Some(blocks);
            }
        }
        None
    }

    /// The starts of the earliest crews, as many as the target allows, in rising order.
    pub fn earliest_starts(&self, target: &Target) -> Vec<i64> {
        self.starts.iter().copied().k_smallest(target.crews).collect()
    }
}

/// The geometric bound: how many of the first `blocks` are too much for crews that are `free`
/// from these times, in rising order. `None` if there is room for all.
///
/// The blocks due by some date must fit before it. No two crews end with the same block, so the
/// crews stop by the latest end, the one before that, and so on. They have most time if the
/// earliest crew gets the latest end.
pub fn overload(blocks: &[Block], free: &[i64]) -> Option<usize> {
    assert!(free.is_sorted() && blocks.is_sorted_by_key(|block| block.end));
    let (mut spare, mut crews) = (0_i128, 0);
    for (last, block) in blocks.iter().enumerate() {
        if crews > 0 {
            spare += i128::from(block.end - blocks[last - crews].end);
        }
        while crews < free.len() && crews <= last && blocks[last - crews].end > free[crews] {
            spare += i128::from(blocks[last - crews].end - free[crews]);
            crews += 1;
        }
        spare -= i128::from(block.length);
        if spare < 0 {
            return Some(last + 1);
        }
    }
    None
}
