//! The relaxation's bound on what is left of a schedule, for the chronological search.
//!
//! Each crew's remaining tasks are a walk from where it stands. So the open tasks pay at least their
//! multipliers, less what the cheapest such walks earn. A link from a placed task to an open one has
//! only its later toll in those walks, which is added back.

use super::multipliers::Multipliers;
use super::relaxation::Relaxation;
use crate::solver::route::crews::instance::{CrewInstance, Target};

pub struct Guide {
    relaxation: Relaxation,
    multipliers: Multipliers,
    /// For each crew its trade, and for each trade and task its work in that graph.
    trade_of: Vec<usize>,
    work_of: Vec<Vec<usize>>,
}

impl Guide {
    /// `None` if walks leave a task out, since a crew's next task might be that one.
    pub fn new(
        instance: &CrewInstance,
        relaxation: Relaxation,
        multipliers: Multipliers,
    ) -> Option<Self> {
        let mut trade_of = vec![0; instance.crews.len()];
        let mut work_of = vec![vec![0; instance.tasks.len()]; relaxation.trades.len()];
        for (index, trade) in relaxation.trades.iter().enumerate() {
            for &crew in &trade.crews {
                trade_of[crew] = index;
            }
            for (work, &task) in trade.tasks.iter().enumerate() {
                work_of[index][task] = work;
            }
        }
        let is_whole = !relaxation.is_walked.contains(&false);
        is_whole.then_some(Self { relaxation, multipliers, trade_of, work_of })
    }

    /// Fills the tables for schedules that keep `target`, and returns the effort.
    pub fn aim(&mut self, instance: &CrewInstance, target: &Target) -> u64 {
        let mut effort = 0;
        self.relaxation.price(instance, target, &mut self.multipliers);
        while !self.relaxation.fill(&mut effort) {}
        effort
    }

    /// The multipliers of the open tasks, which have no finish and start no earlier than `clock`,
    /// and the tolls into them from placed tasks.
    pub fn owed(&self, finishes: &[Option<i64>], clock: i64) -> i64 {
        let open = (0..finishes.len()).filter(|&task| finishes[task].is_none());
        let mut owed = open.map(|task| self.relaxation.multiplier(task)).sum();
        for (index, link) in self.relaxation.links.iter().enumerate() {
            if let (Some(finish), None) = (finishes[link.earlier], finishes[link.later]) {
                owed += self.relaxation.toll(index, finish.max(clock));
            }
        }
        owed
    }

    /// The cost of a crew's cheapest walk that begins with `task`, ended at `finish` or later.
    #[inline]
    pub fn onward(&self, crew: usize, task: usize, finish: i64, finishes: &[Option<i64>]) -> i64 {
        let trade = &self.relaxation.trades[self.trade_of[crew]];
        let work = self.work_of[self.trade_of[crew]][task];
        let state = trade.ng_sets.state(work, |other| finishes[trade.tasks[other]].is_some());
        trade.cost_to_go.cost(work, state, self.relaxation.grid.cell(finish)).into()
    }

    /// The least penalty of open tasks with this sum of what is owed and of onward walks.
    #[inline]
    pub fn penalty(&self, value: i64) -> i128 {
        self.relaxation.penalty(value)
    }
}
