//! The instance that every method for several crews works on: tasks with heads and tails, and crews
//! in kinds.
//!
//! A [`Target`] turns a score into hard limits, which makes each objective a question of feasibility.
//! The [relaxed instance](CrewInstance::relaxed) is what lets a part of a schedule bound the whole.

mod blocks;
mod crews;
mod root_bound;
mod shortcuts;

use std::sync::Arc;

pub use blocks::{Block, Blocks, overload};
use crews::{Crew, allows, crews};
use fixedbitset::FixedBitSet;
use itertools::Itertools;
pub use root_bound::{InfeasibilityCause, least};
use shortcuts::Shortcuts;

use crate::model::route::{Objective, RoutePlan};
use crate::solver::route::Tours;
use crate::solver::route::model::{Geometry, Model, NEVER};
use crate::solver::search::SearchContext;

/// The score that asks for any schedule at all.
pub const ANY: i128 = i128::MAX / 2;

/// Past this many works, comparing every leg with its reverse would delay the first schedule.
const MOST_TO_COMPARE: usize = 2_000;

const LEGS_PER_CACHE_LINE: usize = 8;

/// For each crew, its tasks in working order.
pub type Orders = Vec<Vec<usize>>;

/// One crew's part in a work. A work that needs three crews is three tasks.
#[derive(Clone, Debug)]
pub struct Task {
    /// The work's index in the plan.
    pub work: usize,
    pub duration: i64,
    pub due: i64,
    pub deadline: i64,
    /// It never starts earlier, whatever the schedule.
    pub head: i64,
    /// No crew gets home from it quicker; 0 unless crews return.
    pub tail: i64,
    /// What a tick of lateness costs. Where penalties are not the objective it is 1, to break ties.
    pub rate: i64,
    /// The crews that may do it; `None` if all may.
    crews: Option<FixedBitSet>,
    pub before: Vec<usize>,
    pub next: Vec<usize>,
    /// Its crew and its position there before the latest edit.
    pub previous: Option<(usize, usize)>,
}

impl Task {
    pub fn penalty(&self, finish: i64) -> i128 {
        i128::from(self.rate) * i128::from((finish - self.due).max(0))
    }

    pub fn is_linked(&self) -> bool {
        !(self.before.is_empty() && self.next.is_empty())
    }
}

/// Stops `0..n` are the tasks, and stop `n + c` is crew `c`, as in the model.
#[derive(Clone, Debug)]
pub struct CrewInstance {
    pub model: Arc<Model>,
    pub tasks: Vec<Task>,
    pub crews: Vec<Crew>,
    /// The first crew of each kind.
    pub kinds: Vec<usize>,
    /// All tasks, each one after those it waits for.
    pub order: Vec<usize>,
    /// Whether any task waits for another.
    pub linked: bool,
    /// Whether any work needs several crews.
    pub teams: bool,
    /// No schedule ends later.
    pub horizon: i64,
    /// The model's stop for each of these.
    stops: Vec<usize>,
    /// `None` if no detour is ever quicker than the direct leg.
    shortcuts: Option<Arc<Shortcuts>>,
    relaxed: bool,
    is_whole: bool,
    returns: bool,
    /// Whether legs come from a table that has the same both ways between any two works.
    is_symmetric: bool,
}

/// What a schedule has to keep if it is to score no more than `score`.
#[derive(Clone, Debug)]
pub struct Target {
    pub score: i128,
    /// The latest finish of each task.
    pub limit: Vec<i64>,
    /// The latest return.
    pub home: i64,
    /// The most crews in use.
    pub crews: usize,
}

impl CrewInstance {
    pub fn new(model: &Arc<Model>) -> Self {
        let needed = |work: usize| model.plan.works[model.works[work]].crews_needed;
        let stops = (0..model.works.len()).flat_map(|work| std::iter::repeat_n(work, needed(work)));
        let (crews, shortcuts) = (crews(model), Shortcuts::of(model).map(Arc::new));
        let instance = Self::of(model, crews, shortcuts, stops.collect());
        Self { is_symmetric: has_symmetric_table(model), ..instance }
    }

    /// The same tasks, with each leg as short as a way through other works could make it.
    ///
    /// Some of a schedule's tasks, kept in their order, then never end later than they do in it.
    /// So times in a part of a schedule bound those in the whole, and what is impossible for a
    /// part is impossible.
    pub fn relaxed(&self) -> Self {
        Self { relaxed: true, is_symmetric: false, ..self.clone() }
    }

    /// The relaxed instance of only these works of the plan, which are in rising order.
    pub fn only(&self, works: &[usize]) -> Self {
        let kept = self.tasks.iter().zip(&self.stops);
        let kept = kept.filter(|(task, _)| works.binary_search(&task.work).is_ok());
        let stops = kept.map(|(_, &stop)| stop).collect();
        let part = Self::of(&self.model, self.crews.clone(), self.shortcuts.clone(), stops);
        Self { relaxed: true, is_whole: false, ..part }
    }

    /// The instance without the crews that a schedule of `used` crews shows to be of no use: where
    /// the fewest crews are sought and all are alike, those past that number.
    pub fn trimmed(&self, used: usize) -> Self {
        let mut instance = self.clone();
        if self.model.objective == Objective::Crews && self.kinds.len() == 1 {
            instance.crews.truncate(used.max(self.model.previous.len()));
        }
        instance
    }

    fn of(
        model: &Arc<Model>,
        crews: Vec<Crew>,
        shortcuts: Option<Arc<Shortcuts>>,
        mut stops: Vec<usize>,
    ) -> Self {
        let kinds = (0..crews.len()).filter(|&crew| crews[crew].twin.is_none()).collect_vec();
        let teams = stops.iter().tuple_windows().any(|(a, b)| a == b);
        let horizon = horizon(model, &stops);
        let reach = shortcuts::reach(model, shortcuts.as_deref(), &kinds);
        let mut previous = vec![None; model.works.len()];
        if !teams {
            for (crew, order) in model.previous.iter().enumerate() {
                for (at, &work) in order.iter().enumerate() {
                    previous[work] = Some((crew, at));
                }
            }
        }
        let tasks_of = |stop: usize| {
            stops.partition_point(|&s| s < stop)..stops.partition_point(|&s| s <= stop)
        };
        let task = |&stop: &usize| Task {
            work: model.works[stop],
            duration: model.duration[stop],
            due: model.due[stop],
            deadline: model.deadline[stop],
            head: model.release[stop].max(reach[stop].arrival).min(horizon + 1),
            tail: reach[stop].way_home,
            rate: if model.objective == Objective::Penalty { model.rate[stop] } else { 1 },
            crews: crews::reserved_for(model, stop),
            // A team's tasks all end together, so one of them stands for the work.
            before: model.before[stop].iter().filter_map(|&other| tasks_of(other).next()).collect(),
            next: Vec::new(),
            previous: previous[stop],
        };
        let mut tasks = stops.iter().map(task).collect_vec();
        let pending = model.plan.precedences.topological_order.iter();
        let order = pending.filter_map(|work| model.works.binary_search(work).ok());
        let order = order.flat_map(tasks_of).collect_vec();
        for &task in &order {
            for earlier in tasks[task].before.clone() {
                let free = (tasks[earlier].head + tasks[earlier].duration).min(horizon + 1);
                tasks[task].head = tasks[task].head.max(free);
                tasks[earlier].next.push(task);
            }
        }
        stops.extend((0..crews.len()).map(|crew| model.base(crew)));
        Self {
            model: model.clone(),
            linked: tasks.iter().any(Task::is_linked),
            returns: model.plan.return_to_base,
            relaxed: false,
            is_whole: true,
            is_symmetric: false,
            tasks,
            crews,
            kinds,
            order,
            teams,
            horizon,
            stops,
            shortcuts,
        }
    }

    #[inline]
    pub fn base(&self, crew: usize) -> usize {
        self.tasks.len() + crew
    }

    /// The travel between two stops. A closed leg is just long enough to end past the horizon.
    /// Going home is free for a crew that need not, or that never left.
    #[inline(always)]
    pub fn leg(&self, from: usize, to: usize) -> i64 {
        if to >= self.tasks.len() && (!self.returns || from >= self.tasks.len()) {
            return 0;
        }
        let (from, to) = (self.stops[from], self.stops[to]);
        let leg = match &self.shortcuts {
            Some(shortcuts) if self.relaxed => shortcuts.leg(from, to),
            _ => self.model.get_leg_time(from, to),
        };
        leg.min(2 * self.horizon + 1)
    }

    /// The leg from a stop to a task, for a loop over many stops. Where legs are the same both ways
    /// it reads along a row of the table, which is much quicker than down a column.
    #[inline(always)]
    pub fn leg_into(&self, task: usize, from: usize) -> i64 {
        let is_mirrored = self.is_symmetric && from < self.tasks.len();
        if is_mirrored { self.leg(task, from) } else { self.leg(from, task) }
    }

    /// Brings the legs from a task into the processor's cache. Read in order they come many at a
    /// time, where a scan of places would wait for each.
    pub fn prefetch_legs(&self, task: usize) {
        if let Geometry::Table { size, legs, .. } = &self.model.geometry {
            let row = self.model.leave[self.stops[task]] as usize * size;
            let lines = legs[row..row + size].iter().step_by(LEGS_PER_CACHE_LINE);
            std::hint::black_box(lines.fold(0, |all, leg| all | leg));
        }
    }

    pub fn is_relaxed(&self) -> bool {
        self.relaxed
    }

    /// Whether a schedule that is valid here is one of the plan: no work is left out, and no leg
    /// is shortened.
    pub fn is_exact(&self) -> bool {
        self.is_whole && !(self.relaxed && self.has_shortcuts())
    }

    /// Whether a crew can get somewhere sooner by doing another task on the way.
    pub fn has_shortcuts(&self) -> bool {
        self.shortcuts.is_some()
    }

    #[inline]
    pub fn allows(&self, task: usize, crew: usize) -> bool {
        self.tasks[task].crews.as_ref().is_none_or(|crews| crews.contains(crew))
    }

    pub fn target(&self, score: i128) -> Target {
        let objective = self.model.objective;
        let ticks = score.clamp((-NEVER).into(), (2 * NEVER).into()) as i64;
        let home = self.horizon.min(if objective == Objective::Makespan { ticks } else { NEVER });
        let limit = |task: &Task| {
            let dated = objective == Objective::MaxLateness && task.due != NEVER;
            task.deadline.min(home).min(if dated { task.due + ticks } else { NEVER })
        };
        let crews = if objective == Objective::Crews { ticks.max(0) } else { NEVER };
        let crews = crews.min(self.crews.len() as i64) as usize;
        Target { score, limit: self.tasks.iter().map(limit).collect(), home, crews }
    }

    /// The score of the journal's best schedule, and its bound.
    pub fn scores(&self, journal: &SearchContext<RoutePlan>) -> (Option<i128>, Option<i128>) {
        let standing = journal.get_statistics();
        let score = |value| self.model.score(value);
        (standing.value.map(score), standing.bound.map(score))
    }

    /// Records a proof that no schedule scores `score` or less.
    pub fn rule_out(&self, score: i128, journal: &mut SearchContext<RoutePlan>) {
        if score == ANY {
            journal.mark_proved()
        } else {
            journal.raise_bound(self.model.value(score + 1))
        }
    }

    pub fn tours(&self, orders: &[Vec<usize>]) -> Tours {
        let used = orders.iter().rposition(|order| !order.is_empty()).map_or(0, |last| last + 1);
        let tour = |order: &Vec<usize>| order.iter().map(|&task| self.tasks[task].work).collect();
        orders[..used].iter().map(tour).collect()
    }

    /// The reverse of [`Self::tours`].
    pub fn orders(&self, tours: &Tours) -> Orders {
        let mut taken = vec![0; self.model.plan.works.len()];
        let mut task = |&work: &usize| {
            taken[work] += 1;
            self.tasks.partition_point(|task| task.work < work) + taken[work] - 1
        };
        let orders = tours.iter().map(|tour| tour.iter().map(&mut task).collect());
        orders.pad_using(self.crews.len(), |_| Vec::new()).collect()
    }
}

fn has_symmetric_table(model: &Model) -> bool {
    let mut pairs = (0..model.works.len()).flat_map(|a| (0..a).map(move |b| (a, b)));
    matches!(model.geometry, Geometry::Table { .. })
        && model.works.len() <= MOST_TO_COMPARE
        && pairs.all(|(a, b)| model.get_leg_time(a, b) == model.get_leg_time(b, a))
}

/// A time by which one crew could do all of `works` by the longest legs. No crew is ready before
/// its negative.
fn horizon(model: &Model, works: &[usize]) -> i64 {
    let longest = match &model.geometry {
        Geometry::Line | Geometry::Radial => {
            2 * model.enter.iter().chain(&model.leave).fold(0, |most, at| at.abs().max(most))
        }
        Geometry::Ring { lap, .. } => *lap,
        Geometry::Computed { longest, .. } => *longest,
        Geometry::Table { legs, .. } => {
            legs.iter().copied().filter(|&leg| leg != NEVER).max().unwrap_or(0)
        }
    };
    let start = model.ready.iter().chain(&model.release).fold(0, |most, at| at.abs().max(most));
    let add = |sum: i64, &work: &usize| (sum + longest + model.duration[work]).min(NEVER - 1);
    works.iter().dedup().fold(start + longest, add)
}
