//! Radial assignment, P || Lmax on blocks. By Jackson's rule each crew works in order of due date
//! plus the way back, so the search only chooses a crew for each work in that order.
//!
//! A node's bound is the least score that the open blocks may yet keep: first by the
//! [geometric bound](overload), then by the [Lagrangian knapsack bound](Knapsack).

use std::sync::Arc;

use itertools::Itertools;

use super::branching::{Choice, Node, Placing, Verdict};
use crate::model::route::Objective;
use crate::solver::route::crews::NodeAnnotation;
use crate::solver::route::crews::instance::{ANY, Block, Blocks, CrewInstance, least, overload};
use crate::solver::route::crews::partial::PartialSchedule;
use crate::solver::route::crews::prove::{Answer, Knapsack};

/// What the multipliers may spend on one target at one node.
const EFFORT: u64 = 30_000;

pub struct Spokes {
    instance: Arc<CrewInstance>,
    blocks: Arc<Blocks>,
    order: Vec<usize>,
}

impl Spokes {
    /// `None` unless blocks are exact and their order is the same for every target.
    pub fn new(instance: &Arc<CrewInstance>, blocks: &Arc<Blocks>) -> Option<Self> {
        if !Blocks::are_exact(instance) {
            return None;
        }
        let model = &instance.model;
        let score = match model.objective {
            Objective::Crews => ANY,
            _ if model.has_deadlines() => return None,
            _ => instance.score_range().0,
        };
        let order = blocks.in_order(instance, &instance.target(score), 0..instance.tasks.len());
        let mut order = order.iter().map(|block| block.task).collect_vec();
        if model.objective == Objective::MaxLateness {
            order.sort_by_key(|&task| instance.tasks[task].due + blocks.backs[task]);
        }
        Some(Self { instance: instance.clone(), blocks: blocks.clone(), order })
    }

    /// The open blocks under a target score, and when the crews that it allows are free, earliest first.
    fn remainder(
        &self,
        schedule: &PartialSchedule,
        free: &[i64],
        score: i128,
    ) -> (Vec<Block>, Vec<i64>) {
        let target = self.instance.target(score);
        let open = self.order[schedule.placed..].iter().copied();
        let open = self.blocks.in_order(&self.instance, &target, open);
        (open, free[..target.crews].iter().copied().sorted().collect())
    }

    fn passes_geometric(&self, schedule: &PartialSchedule, free: &[i64], score: i128) -> bool {
        let (open, free) = self.remainder(schedule, free, score);
        overload(&open, &free).is_none()
    }

    fn passes_both(&self, schedule: &PartialSchedule, free: &[i64], score: i128) -> bool {
        let (open, free) = self.remainder(schedule, free, score);
        if overload(&open, &free).is_some() {
            return false;
        }
        let mut knapsack = Knapsack::new(&open, &free);
        let mut spent = 0;
        while spent < EFFORT && !open.is_empty() {
            match knapsack.advance() {
                Answer::Pending(effort) => spent += effort,
                Answer::Infeasible => return false,
                Answer::Unknown => break,
            }
        }
        true
    }
}

impl Placing for Spokes {
    fn order(&self) -> &[usize] {
        &self.order
    }

    fn appends(&self) -> bool {
        true
    }

    fn judge(
        &self,
        schedule: &PartialSchedule,
        node: &Node,
        Choice { task, crew, .. }: Choice,
    ) -> Verdict {
        let (instance, model) = (&self.instance, &self.instance.model);
        let busy = |order: &Vec<usize>| order.iter().map(|&t| self.blocks.lengths[t]).sum::<i64>();
        let free = schedule
            .orders
            .iter()
            .zip(&self.blocks.starts)
            .map(|(order, start)| start + busy(order));
        let free = free.collect_vec();
        let (work, return_time) = (instance.tasks[task].work, model.ticks_to_time(free[crew]));
        let note = |bounds| NodeAnnotation::Assigned { work, crew, return_time, bounds };
        let passes_geometric = |score| self.passes_geometric(schedule, &free, score);
        let passes_both = |score| self.passes_both(schedule, &free, score);
        if model.objective == Objective::Crews {
            let verdict = if !passes_geometric(node.bound) {
                Err(NodeAnnotation::Overloaded { uses_multipliers: false })
            } else if !passes_both(node.bound) {
                Err(NodeAnnotation::Overloaded { uses_multipliers: true })
            } else {
                Ok(node.bound)
            };
            return (note(None), verdict);
        }
        let placed =
            schedule.score(instance, &schedule.stats()).map_or(node.bound, |s| s.max(node.bound));
        let (_, top) = instance.score_range();
        let geometric = least((placed, top), passes_geometric);
        // The multipliers seldom add much, so the steps up to their bound start small and double.
        let (mut low, mut high) = (geometric, geometric);
        while high < top && !passes_both(high) {
            low = high + 1;
            high += low - geometric;
        }
        let bound = least((low, high), passes_both);
        (note(Some((model.value(geometric), model.value(bound)))), Ok(bound))
    }
}
