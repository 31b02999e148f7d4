//! The relaxation at one set of multipliers, in whole numbers, and the bounds that it proves.
//!
//! A task that ends in some cell is *charged* its penalty there, plus the toll of each link that
//! leaves it, less the toll of each link that enters it at its start. A link's toll never falls as
//! time goes on, and the earlier task ends before the later one starts. So in a real schedule the
//! tolls sum to 0 or less, and the charges to no more than the penalty.

use itertools::Itertools;

use super::grid::{Grid, Trade};
use super::multipliers::{Link, Multipliers};
use crate::model::route::Objective;
use crate::solver::route::crews::instance::{CrewInstance, Target};
use crate::solver::route::walks::FORBIDDEN;

/// Multipliers and tolls are scaled to sum to no more than this, so that no walk of a real crew
/// comes near the cap on costs.
const MOST_IN_ALL: f64 = (FORBIDDEN / 4) as f64;
/// The scale is two to a power between these.
const LEAST_POWER: f64 = -120.0;
const MOST_POWER: f64 = 60.0;
/// So much of a table's effort takes about as long as trying one place for a task.
const STEPS_PER_EFFORT: u64 = 6;

pub struct Relaxation {
    pub grid: Grid,
    pub trades: Vec<Trade>,
    pub links: Vec<Link>,
    /// For each task, whether walks visit it. One that they leave out pays its least penalty.
    pub is_walked: Vec<bool>,
    counts_penalties: bool,
    /// Penalties and multipliers are multiplied by two to this power.
    power: i32,
    multipliers: Vec<i32>,
    /// By link and cell, up to the one past the grid.
    tolls: Vec<Vec<i32>>,
    /// How many trades have their table filled.
    filled: usize,
}

impl Relaxation {
    pub fn new(instance: &CrewInstance, grid: Grid) -> Self {
        let (is_walked, trades) = grid.lay_out(instance);
        Self {
            links: Link::all(instance, &grid, &is_walked),
            counts_penalties: instance.model.objective == Objective::Penalty,
            power: 0,
            multipliers: Vec::new(),
            tolls: Vec::new(),
            filled: 0,
            grid,
            trades,
            is_walked,
        }
    }

    /// Empties the tables, and puts these multipliers in force for schedules that keep `target`.
    ///
    /// A task that may end past the grid earns no more than it would be charged there, so that a
    /// walk can stop at the grid's end. Multipliers above that ceiling are lowered.
    pub fn price(
        &mut self,
        instance: &CrewInstance,
        target: &Target,
        multipliers: &mut Multipliers,
    ) {
        let exponent = (MOST_IN_ALL / multipliers.size()).log2().floor();
        // Multipliers that have run away count as 0, which proves nothing.
        let is_sane = exponent >= LEAST_POWER;
        self.power = if is_sane { exponent.min(MOST_POWER) as i32 } else { 0 };
        let scale = self.scale();
        let whole = |number: f64| if is_sane { (number * scale) as i32 } else { 0 };
        let rising = |link| multipliers.tolls(link).into_iter().map(whole).collect_vec();
        self.tolls = (0..self.links.len()).map(rising).collect();
        assert!(self.tolls.iter().all(|tolls| tolls.is_sorted()));
        let (cells, limits) = (self.grid.cells, limits(instance, target));
        let mut charges = self.charges(instance);
        let mut closes = Vec::new();
        self.multipliers.clear();
        for (index, task) in instance.tasks.iter().enumerate() {
            let earliest = task.head + task.duration;
            let last = self.grid.cell(limits[index]);
            closes.push(if limits[index] < earliest { 0 } else { cells.min(last + 1) });
            charges[index][closes[index]..cells].fill(FORBIDDEN);
            let mut multiplier = whole(multipliers.tasks[index]);
            if !self.is_walked[index] {
                // No walk earns it, so it adds just its least penalty to the value.
                multiplier = charges[index][self.grid.cell(earliest)];
            } else if last == cells && multiplier > charges[index][cells] {
                multiplier = charges[index][cells];
                multipliers.tasks[index] = f64::from(multiplier) / scale;
            }
            self.multipliers.push(multiplier);
        }
        for Trade { tasks, graph, cost_to_go, .. } in &mut self.trades {
            graph.penalties.clear();
            for (work, &task) in tasks.iter().enumerate() {
                graph.penalties.extend(&charges[task][..cells]);
                graph.closes[work] = closes[task];
                // A toll makes it cheaper to start later.
                let may_wait = !instance.tasks[task].before.is_empty();
                graph.waits[work] = if may_wait { closes[task].saturating_sub(1) } else { 0 };
            }
            cost_to_go.restart(graph, tasks.iter().map(|&task| self.multipliers[task]).collect());
        }
        self.filled = 0;
    }

    /// By task and cell. A task that ends in some cell started no later than `span` cells before it,
    /// and so no task that it waits for ended later than that.
    ///
    /// The cell past the grid has the least charge of any later time: the penalty has only grown by
    /// then, and tolls stay at their last value.
    fn charges(&self, instance: &CrewInstance) -> Vec<Vec<i32>> {
        let cells = self.grid.cells;
        let mut charges = Vec::new();
        for task in &instance.tasks {
            let mut own = vec![0; cells + 1];
            if self.counts_penalties {
                for (cell, charge) in own.iter_mut().enumerate().skip(self.grid.cell(task.due)) {
                    *charge = self.scaled(task.penalty(self.grid.time(cell)));
                }
            }
            charges.push(own);
        }
        for (link, tolls) in self.links.iter().zip(&self.tolls) {
            for cell in 0..=cells {
                let start = if cell < cells { cell.saturating_sub(link.span) } else { cells };
                charges[link.earlier][cell] += tolls[cell];
                charges[link.later][cell] -= tolls[start];
            }
        }
        charges
    }

    /// Fills a little more of the tables, adds to `effort`, and says whether they are full.
    pub fn fill(&mut self, effort: &mut u64) -> bool {
        if let Some(Trade { graph, cost_to_go, .. }) = self.trades.get_mut(self.filled) {
            let mut steps = 0;
            self.filled += usize::from(cost_to_go.fill(graph, &mut steps));
            *effort += steps / STEPS_PER_EFFORT;
        }
        self.filled == self.trades.len()
    }

    /// What the crews' cheapest walks earn together.
    pub fn earnings(&self) -> i64 {
        let of_trade =
            |trade: &Trade| (0..trade.crews.len()).map(|crew| trade.cheapest(crew)).sum::<i64>();
        -self.trades.iter().map(of_trade).sum::<i64>()
    }

    /// The value of the relaxation: all the multipliers, less the earnings.
    pub fn value(&self) -> i64 {
        self.multipliers.iter().copied().map(i64::from).sum::<i64>() - self.earnings()
    }

    pub fn multiplier(&self, task: usize) -> i64 {
        self.multipliers[task].into()
    }

    /// The least toll that a link takes off the charge of a task which starts at `time` or later.
    pub fn toll(&self, link: usize, time: i64) -> i64 {
        self.tolls[link][self.grid.cell(time)].into()
    }

    /// The least penalty that a value proves. Penalties are whole numbers, so it rounds up. Where
    /// they do not count, anything above 0 proves that no schedule keeps the target.
    pub fn penalty(&self, value: i64) -> i128 {
        let value = i128::from(value.max(0));
        if self.power < 0 {
            value.saturating_mul(1 << -self.power)
        } else {
            -(-value >> self.power)
        }
    }

    pub fn scale(&self) -> f64 {
        2.0_f64.powi(self.power)
    }

    /// A penalty in the tables' units, rounded down.
    fn scaled(&self, penalty: i128) -> i32 {
        let cap = i128::from(FORBIDDEN);
        let scaled =
            if self.power < 0 { penalty >> -self.power } else { penalty.min(cap) << self.power };
        scaled.min(cap) as i32
    }
}

/// The latest finish of each task that lets its crew get home, and those that wait for it end in time.
fn limits(instance: &CrewInstance, target: &Target) -> Vec<i64> {
    let mut limits = target.limit.clone();
    for &index in instance.order.iter().rev() {
        let task = &instance.tasks[index];
        let starts = task.next.iter().map(|&later| limits[later] - instance.tasks[later].duration);
        // No task ends before 0, and a long chain must not overflow.
        limits[index] = starts.fold(limits[index].min(target.home - task.tail), i64::min).max(-1);
    }
    limits
}
