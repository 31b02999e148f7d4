//! The plan as an activity-on-arc network, with times and costs as integer numbers of steps.
//!
//! An arc is called a *block*, because after reduction it may represent many works. Its *modes*
//! are its non-dominated (time, cost) pairs.

use std::sync::Arc;

use itertools::Itertools;
use rustc_hash::FxHashMap;

use crate::model::number::{Value, compute_common_step};
use crate::model::recovery::{RecoveryPlan, SpeedUp};
use crate::solver::network::compute_transitive_reduction;
use crate::solver::recovery::ModeSelection;

/// The speed-ups of a mode, as a binary tree. Merged modes share subtrees.
#[derive(Clone, Default)]
pub enum SpeedUpTree {
    #[default]
    None,
    /// A work's index, and its selected speed-up.
    Leaf(Arc<(usize, SpeedUp)>),
    Pair(Arc<[SpeedUpTree; 2]>),
}

/// One (time, cost) alternative of a block.
#[derive(Clone, Default)]
pub struct Mode {
    pub time: i64,
    pub cost: i128,
    pub speed_ups: SpeedUpTree,
}

impl Mode {
    /// Returns a mode of duration `time` with the costs and speed-ups of `self` and `other`.
    pub fn merge_with(&self, other: &Self, time: i64) -> Self {
        let speed_ups = match (&self.speed_ups, &other.speed_ups) {
            (SpeedUpTree::None, speed_ups) | (speed_ups, SpeedUpTree::None) => speed_ups.clone(),
            (first, second) => SpeedUpTree::Pair(Arc::new([first.clone(), second.clone()])),
        };
        Self { time, cost: self.cost + other.cost, speed_ups }
    }
}

/// An arc: a work, a precedence, or several of them merged.
#[derive(Clone)]
pub struct ActivityArc {
    pub from: usize,
    pub to: usize,
    /// Not empty, and sorted by ascending time and descending cost.
    pub modes: Vec<Mode>,
    /// The number of its works that can be sped up, and one of them to label the block.
    pub work_count: usize,
    pub representative_work: usize,
}

impl ActivityArc {
    fn from_precedence(from: usize, to: usize, lag: i64) -> Self {
        Self {
            from,
            to,
            modes: vec![Mode { time: lag, ..Mode::default() }],
            work_count: 0,
            representative_work: 0,
        }
    }

    pub fn get_min_time(&self) -> i64 {
        self.modes[0].time
    }

    pub fn get_max_time(&self) -> i64 {
        self.modes[self.modes.len() - 1].time
    }

    /// Returns the index of the cheapest mode that takes at most `time`, or else of the fastest.
    pub fn find_mode_within(&self, time: i64) -> usize {
        self.modes.partition_point(|mode| mode.time <= time).saturating_sub(1)
    }
}

/// Event 0 is the start and the last event is the end. Every block has `from < to` and lies on a
/// path from the start to the end. `blocks` is sorted by `(from, to)`.
#[derive(Clone)]
pub struct Graph {
    pub event_count: usize,
    pub blocks: Vec<ActivityArc>,
    pub deadline: i64,
    /// The speed-ups that are already fixed, and their cost.
    pub fixed_mode: Mode,
    /// The size of one cost step, in millionths.
    money_step: i128,
}

/// Each event's earliest time, and its latest time that meets the deadline.
pub struct TimeWindows {
    pub earliest: Vec<i64>,
    pub latest: Vec<i64>,
}

impl TimeWindows {
    /// Returns the maximum time available to `block`.
    pub fn get_available_time(&self, block: &ActivityArc) -> i64 {
        self.latest[block.to] - self.earliest[block.from]
    }
}

impl Graph {
    /// Builds the graph. Works with the same predecessors and lags start at the same event.
    pub fn new(plan: &RecoveryPlan) -> Self {
        let costs =
            plan.works.iter().flat_map(|work| &work.speed_ups).map(|mode| mode.cost.to_micros());
        let (money_step, time_step) =
            (i128::from(compute_common_step(costs)), plan.compute_time_step());
        let network = compute_transitive_reduction(&plan.precedences);
        let mut start_events = FxHashMap::from_iter([(Vec::new(), 0)]);
        let (mut blocks, mut finish_events, mut events) =
            (Vec::new(), vec![0; plan.works.len()], 1);
        for &index in &network.topological_order {
            let work = &plan.works[index];
            let with_lag = |&predecessor: &usize| {
                (predecessor, network.get_max_lag(predecessor, index).to_micros() / time_step)
            };
            let precedences = network.predecessors[index].iter().map(with_lag).collect_vec();
            let from = *start_events.entry(precedences).or_insert_with_key(|precedences| {
                blocks.extend(precedences.iter().map(|&(predecessor, lag)| {
                    ActivityArc::from_precedence(finish_events[predecessor], events, lag)
                }));
                events += 1;
                events - 1
            });
            let mode = |speed_up: SpeedUp| Mode {
                time: (work.get_delayed_duration() - speed_up.save).to_micros() / time_step,
                cost: i128::from(speed_up.cost.to_micros()) / money_step,
                speed_ups: SpeedUpTree::Leaf(Arc::new((index, speed_up))),
            };
            let modes = filter_non_dominated(work.iter_alternatives().map(mode).collect(), |m| {
                (m.time, m.cost)
            });
            blocks.push(ActivityArc {
                from,
                to: events,
                modes,
                work_count: 1,
                representative_work: index,
            });
            finish_events[index] = events;
            events += 1;
        }
        let sink_works =
            network.topological_order.iter().filter(|&&work| network.successors[work].is_empty());
        blocks.extend(
            sink_works.map(|&work| ActivityArc::from_precedence(finish_events[work], events, 0)),
        );
        blocks.sort_by_key(|block| (block.from, block.to));
        let deadline = plan.deadline.to_micros() / time_step;
        Self { event_count: events + 1, blocks, deadline, fixed_mode: Mode::default(), money_step }
    }

    /// Runs the critical path method. `time` maps a block's index to its duration.
    pub fn compute_windows(&self, time: impl Fn(usize) -> i64) -> TimeWindows {
        let (mut earliest, mut latest) =
            (vec![0; self.event_count], vec![self.deadline; self.event_count]);
        for (index, block) in self.blocks.iter().enumerate() {
            earliest[block.to] = earliest[block.to].max(earliest[block.from] + time(index));
        }
        for (index, block) in self.blocks.iter().enumerate().rev() {
            latest[block.from] = latest[block.from].min(latest[block.to] - time(index));
        }
        TimeWindows { earliest, latest }
    }

    /// Returns the total cost of `modes`, one index per block, including the fixed cost.
    pub fn compute_cost(&self, modes: &[usize]) -> i128 {
        self.iter_selected_modes(modes).map(|mode| mode.cost).sum()
    }

    /// Writes the speed-ups of `modes`, and the fixed speed-ups, into `choice` and returns it.
    pub fn decode_selection(&self, modes: &[usize], mut choice: ModeSelection) -> ModeSelection {
        let mut speed_ups =
            self.iter_selected_modes(modes).map(|mode| &mode.speed_ups).collect_vec();
        while let Some(subtree) = speed_ups.pop() {
            match subtree {
                SpeedUpTree::None => {}
                SpeedUpTree::Leaf(leaf) => {
                    let (work, speed_up) = **leaf;
                    choice[work] = speed_up;
                }
                SpeedUpTree::Pair(children) => speed_ups.extend(children.iter()),
            }
        }
        choice
    }

    /// Returns a copy in which each work not marked in `is_free` has only its cheapest mode that is
    /// at least as fast as in `choice`. `self` must not have been reduced.
    pub fn build_neighborhood(
        &self,
        plan: &RecoveryPlan,
        choice: &ModeSelection,
        is_free: &[bool],
    ) -> Self {
        let (mut graph, step) = (self.clone(), plan.compute_time_step());
        for block in graph
            .blocks
            .iter_mut()
            .filter(|block| block.work_count > 0 && !is_free[block.representative_work])
        {
            let time = plan.works[block.representative_work].get_delayed_duration()
                - choice[block.representative_work].save;
            let mode_index = block.find_mode_within(time.to_micros() / step);
            block.modes.swap(0, mode_index);
            block.modes.truncate(1);
        }
        graph
    }

    /// Converts `cost` from cost steps to an objective value.
    pub fn to_value(&self, cost: i128) -> Value {
        Value::from_micros(cost * self.money_step)
    }

    /// The inverse of [`Self::to_value`].
    pub fn to_cost_steps(&self, value: Value) -> i128 {
        value.to_picos() / self.to_value(1).to_picos()
    }

    fn iter_selected_modes<'a>(&'a self, modes: &'a [usize]) -> impl Iterator<Item = &'a Mode> {
        self.blocks
            .iter()
            .zip(modes)
            .map(|(block, &mode)| &block.modes[mode])
            .chain([&self.fixed_mode])
    }
}

/// Returns the `modes` that are not dominated in time and cost, fastest first.
pub fn filter_non_dominated<T>(
    mut modes: Vec<T>,
    time_and_cost: impl Fn(&T) -> (i64, i128),
) -> Vec<T> {
    modes.sort_by_key(&time_and_cost);
    modes.dedup_by(|slower, retained| {
        let ((_, cost), (_, retained_cost)) = (time_and_cost(slower), time_and_cost(retained));
        cost >= retained_cost
    });
    modes
}
