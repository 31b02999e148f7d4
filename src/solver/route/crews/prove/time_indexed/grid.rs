//! The tasks on a grid of time, and the graph of walks for each trade.
//!
//! Times are only ever rounded down, so a walk along a crew's real order reaches each task in its
//! real cell or before. That costs no more: a task's charge never falls with time, unless the walk
//! may wait for it to.

use fixedbitset::FixedBitSet;
use itertools::Itertools;

use super::multipliers::Link;
use crate::solver::route::crews::instance::CrewInstance;
use crate::solver::route::crews::partial::PartialSchedule;
use crate::solver::route::walks::{BLOCK, CostToGo, Graph, NgSets};

// Tuning.
/// The grid goes on past the known schedule's end by this fraction of its length.
const OVERHANG: i64 = 12;
/// The most cells: so many for each task that a crew does, and so many more.
const CELLS_PER_TASK: usize = 40;
const CELLS_BESIDES: usize = 400;
/// The most legs times cells.
const ARCS: usize = 700_000_000;
/// A task should take this many cells, or rounding loses more than the bound can gain.
const LEAST_CELLS_PER_TASK: usize = 6;
/// The bytes of a leg, and of a cell of a trade's task and of a link.
const LEG_BYTES: usize = 24;
const TASK_BYTES: usize = 16;
const LINK_BYTES: usize = 32;

#[derive(Clone, Copy, Debug)]
pub struct Grid {
    start: i64,
    pub unit: i64,
    pub cells: usize,
}

/// Crews that may do the same tasks, and so share one table of cheapest walks.
pub struct Trade {
    pub crews: Vec<usize>,
    /// The task of each of the graph's works. The graph's bases are those of `crews`.
    pub tasks: Vec<usize>,
    pub graph: Graph,
    pub ng_sets: NgSets,
    pub cost_to_go: CostToGo,
}

impl Grid {
    /// A grid a little longer than a `known` schedule. `None` if one that is fine enough would be too
    /// slow, or take more than `bytes`.
    pub fn around(instance: &CrewInstance, known: &PartialSchedule, bytes: usize) -> Option<Self> {
        let start = instance.tasks.iter().map(|task| task.head).min()?;
        let last = known.stops[..instance.tasks.len()].iter().map(|stop| stop.finish).max()?;
        let score = known.score(instance, &known.stats())?;
        let limit = instance.target(score).limit.into_iter().max()?;
        let length = (limit.min(last + (last - start) / OVERHANG) - start).max(0) + 1;
        let Sizes { works, legs } = sizes(instance);
        let per_crew = instance.tasks.len().div_ceil(instance.crews.len());
        let links = instance.tasks.iter().map(|task| task.before.len()).sum();
        let links = Link::most(instance).min(links);
        let room =
            bytes.checked_sub(legs * LEG_BYTES)? / (TASK_BYTES * works.max(1) + LINK_BYTES * links);
        let most = (CELLS_PER_TASK * per_crew + CELLS_BESIDES).min(ARCS / legs.max(1)).min(room);
        let unit = (length - 1) / most.max(1) as i64 + 1;
        let cells = ((length / unit) as usize + 1).next_multiple_of(BLOCK);
        let is_fine = most >= BLOCK && (unit == 1 || most >= LEAST_CELLS_PER_TASK * per_crew);
        is_fine.then(|| Self::new(instance, unit, cells))
    }

    /// A grid from the first moment at which a task can start.
    pub fn new(instance: &CrewInstance, unit: i64, cells: usize) -> Self {
        let start = instance.tasks.iter().map(|task| task.head).min().unwrap_or(0);
        Self { start, unit, cells }
    }

    /// The cell of a moment; every moment past the grid is in the one cell after it.
    #[inline]
    pub fn cell(&self, time: i64) -> usize {
        ((time - self.start).max(0) / self.unit).min(self.cells as i64) as usize
    }

    /// Its length.
    pub fn ticks(&self) -> f64 {
        self.cells as f64 * self.unit as f64
    }

    /// The first moment of a cell.
    pub fn time(&self, cell: usize) -> i64 {
        self.start + cell as i64 * self.unit
    }

    /// The whole cells in so many ticks, and no more than the grid has.
    pub fn span(&self, ticks: i64) -> usize {
        (ticks / self.unit).min(self.cells as i64) as usize
    }

    /// Which tasks walks visit, and each trade's graph.
    ///
    /// A walk could cycle for ever among tasks that take less than a cell, so those are left out.
    /// The legs between the others are then the relaxed ones, which allow for ways through them.
    pub fn lay_out(&self, instance: &CrewInstance) -> (Vec<bool>, Vec<Trade>) {
        let relaxed = instance.relaxed();
        let takes_time = |to: usize| {
            let duration = instance.tasks[to].duration;
            let mut others = (0..instance.tasks.len()).filter(|&from| from != to);
            duration >= self.unit
                || others.all(|from| relaxed.leg(from, to) + duration >= self.unit)
        };
        let is_walked = (0..instance.tasks.len()).map(takes_time).collect_vec();
        let legs = if is_walked.contains(&false) { &relaxed } else { instance };
        let trades = trades(instance, |task| is_walked[task]).into_iter();
        let trades = trades.map(|(tasks, crews)| self.trade(legs, tasks, crews)).collect();
        (is_walked, trades)
    }

    fn trade(&self, instance: &CrewInstance, tasks: Vec<usize>, crews: Vec<usize>) -> Trade {
        // The steps from each stop are sorted by their legs, so that a sample can stop at the far ones.
        let nearest_first = |from: usize| {
            let works = (0..tasks.len()).map(|work| (instance.leg(from, tasks[work]), work));
            works.filter(|&(leg, _)| leg <= instance.horizon).sorted_unstable()
        };
        let mut steps = Vec::new();
        for &from in &tasks {
            let earlier: FixedBitSet = instance.tasks[from].before.iter().copied().collect();
            let open = nearest_first(from)
                .filter(|&(_, to)| tasks[to] != from && !earlier.contains(tasks[to]));
            let step =
                |(leg, to): (i64, usize)| (to, self.span(leg + instance.tasks[tasks[to]].duration));
            steps.push(open.map(step).collect_vec());
        }
        for &crew in &crews {
            let ready = instance.crews[crew].ready;
            let step = |(leg, to): (i64, usize)| {
                (to, self.cell(ready + leg + instance.tasks[tasks[to]].duration))
            };
            steps.push(nearest_first(instance.base(crew)).map(step).collect_vec());
        }
        let opens = tasks.iter().map(|&task| &instance.tasks[task]);
        let opens = opens.map(|task| self.cell(task.head + task.duration)).collect();
        let graph = Graph::new(self.cells, steps, opens);
        let (ng_sets, mut cost_to_go) = (NgSets::new(tasks.len()), CostToGo::default());
        cost_to_go.lay_out(&graph, &ng_sets);
        Trade { crews, tasks, graph, ng_sets, cost_to_go }
    }
}

impl Trade {
    /// The cost of the cheapest walk of the trade's `member`th crew. Staying at home costs nothing.
    pub fn cheapest(&self, member: usize) -> i64 {
        let firsts = self.graph.steps[self.graph.size + member].iter();
        firsts.map(|&(work, cell)| self.cost_to_go.cost(work, 0, cell)).fold(0, i32::min).into()
    }
}

/// The sums over the graphs of all trades.
pub struct Sizes {
    pub works: usize,
    pub legs: usize,
}

pub fn sizes(instance: &CrewInstance) -> Sizes {
    let mut sizes = Sizes { works: 0, legs: 0 };
    for (tasks, crews) in trades(instance, |_| true) {
        sizes.works += tasks.len();
        sizes.legs += tasks.len() * (tasks.len() + crews.len());
    }
    sizes
}

/// The sets of tasks that crews may do, each with those crews.
fn trades(instance: &CrewInstance, keeps: impl Fn(usize) -> bool) -> Vec<(Vec<usize>, Vec<usize>)> {
    let mut trades: Vec<(Vec<usize>, Vec<usize>)> = Vec::new();
    let mut trade_of = Vec::<usize>::new();
    for (crew, own) in instance.crews.iter().enumerate() {
        let trade = own.twin.map(|twin| trade_of[twin]).unwrap_or_else(|| {
            let tasks = (0..instance.tasks.len()).filter(|&t| keeps(t) && instance.allows(t, crew));
            let tasks = tasks.collect_vec();
            trades.iter().position(|(known, _)| *known == tasks).unwrap_or_else(|| {
                trades.push((tasks, Vec::new()));
                trades.len() - 1
            })
        });
        trades[trade].1.push(crew);
        trade_of.push(trade);
    }
    trades
}
