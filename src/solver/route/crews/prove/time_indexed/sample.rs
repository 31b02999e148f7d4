//! Random walks that are nearly the cheapest, and what they visit.
//!
//! The one cheapest walk goes round the few tasks that pay best, and says nothing of the others.
//! So each step is drawn instead, with odds that fall exponentially with what it loses against the
//! best step. The visits are then a smoothed subgradient, which tells of every task at once.

use fastrand::Rng;
use itertools::Itertools;
use rustc_hash::FxHashMap;

use super::grid::Trade;
use super::relaxation::Relaxation;
use crate::solver::route::crews::instance::CrewInstance;
use crate::solver::route::walks::{self, Position};

// Tuning.
/// A step that loses more than this many temperatures is never taken.
const CUTOFF: f64 = 6.0;
/// What a cell is worth is measured over the time of this many typical tasks.
const WINDOW: f64 = 4.0;
/// It counts as no less than this share of the mean.
const LEAST_WORTH: f64 = 0.15;

/// The means over many walks of every crew.
pub struct Visits {
    /// How often each task is visited.
    pub counts: Vec<f64>,
    /// The same by task and the cell in which it ends.
    by_cell: Vec<Vec<f32>>,
    /// For each task, the sum of the temperatures that it was visited at, and their number.
    heat: Vec<(f64, f64)>,
}

impl Visits {
    pub fn new(tasks: usize, cells: usize) -> Self {
        Self {
            counts: vec![0.0; tasks],
            by_cell: vec![vec![0.0; cells]; tasks],
            heat: vec![(0.0, 0.0); tasks],
        }
    }

    /// The share of a task's visits that end in each cell.
    pub fn shares(&self, task: usize) -> impl Iterator<Item = f64> {
        self.by_cell[task].iter().map(move |&count| f64::from(count) / self.counts[task])
    }

    /// The mean temperature of a task's visits, in units of the multipliers.
    pub fn temperature(&self, task: usize) -> f64 {
        let (sum, count) = self.heat[task];
        sum / count.max(1.0)
    }

    fn warm(&mut self, task: usize, temperature: f64) {
        let (sum, count) = &mut self.heat[task];
        (*sum, *count) = (*sum + temperature, *count + 1.0);
    }
}

/// How often walks have gone round each cycle. A cycle is the work repeated, and then the others
/// in rising order.
pub type Cycles = FxHashMap<Vec<usize>, u32>;

/// Draws the walks of one trade.
pub struct Sampler<'a> {
    trade: &'a Trade,
    scale: f64,
    /// The whole cells in each work's duration.
    spans: Vec<usize>,
    /// By cell, the cheapest walk that starts some work then.
    floors: Vec<i32>,
    /// By cell, in the table's units.
    temperatures: Vec<f64>,
    /// The steps to draw from, with their costs or their odds.
    choices: Vec<(Position, f64)>,
    /// How many steps it has looked at.
    pub effort: u64,
}

impl<'a> Sampler<'a> {
    /// The temperature is what the time of `heat` typical tasks, each of `width` cells, is worth.
    pub fn new(
        instance: &CrewInstance,
        relaxation: &Relaxation,
        trade: &'a Trade,
        heat: f64,
        width: f64,
    ) -> Self {
        let Trade { graph, cost_to_go, tasks, .. } = trade;
        let spans = tasks.iter().map(|&task| relaxation.grid.span(instance.tasks[task].duration));
        let spans = spans.collect_vec();
        let mut floors = vec![0; graph.stride + 1];
        for (work, &span) in spans.iter().enumerate() {
            for (floor, cell) in floors.iter_mut().zip(span..graph.cells) {
                *floor = cost_to_go.cost(work, 0, cell).min(*floor);
            }
        }
        let floor = |cell: usize| f64::from(floors[cell.min(graph.cells)]);
        let (ahead, window) = (width as usize, (WINDOW * width) as usize + 1);
        // With nothing to earn, a multiplier's unit stands in for what a tick is worth.
        let mean = (-floor(0) / graph.cells as f64)
            .max(relaxation.scale() * 0.01 * relaxation.grid.unit as f64);
        let worth =
            |cell: usize| (floor(cell + ahead + window) - floor(cell + ahead)) / window as f64;
        let temperature = |cell: usize| heat * width * worth(cell).max(LEAST_WORTH * mean);
        let temperatures = (0..=graph.cells).map(temperature).collect();
        let effort = (graph.size * graph.cells / 4) as u64;
        Self {
            trade,
            scale: relaxation.scale(),
            spans,
            floors,
            temperatures,
            choices: Vec::new(),
            effort,
        }
    }

    /// Adds the mean of so many `walks` for each crew to the visits, and counts their cycles.
    pub fn sample(
        &mut self,
        walks: usize,
        visits: &mut Visits,
        cycles: &mut Cycles,
        rng: &mut Rng,
    ) {
        let Trade { graph, tasks, crews, .. } = self.trade;
        let weight = 1.0 / walks as f64;
        let mut walk = Vec::new();
        for (member, _) in (0..crews.len()).cartesian_product(0..walks) {
            let mut at = Position { work: graph.size + member, state: 0, cell: 0 };
            walk.clear();
            while let Some(next) = self.draw(at, rng) {
                let task = tasks[next.work];
                visits.counts[task] += weight;
                visits.by_cell[task][next.cell] += weight as f32;
                visits.warm(task, self.temperatures[at.cell] / self.scale);
                walk.push(next.work);
                at = next;
            }
            for cycle in walks::cycles(&walk) {
                let others = cycle[1..].iter().sorted_unstable().dedup();
                *cycles
                    .entry([&cycle[0]].into_iter().chain(others).copied().collect())
                    .or_default() += 1;
            }
        }
        // A task that no walk visits needs a temperature too.
        for (work, &task) in tasks.iter().enumerate() {
            let middle = (graph.opens[work] + graph.closes[work]) / 2;
            visits.warm(task, self.temperatures[middle] / self.scale);
        }
    }

    /// The next position of a walk; `None` if it stops.
    fn draw(&mut self, at: Position, rng: &mut Rng) -> Option<Position> {
        let Trade { graph, ng_sets, cost_to_go, .. } = self.trade;
        let temperature = self.temperatures[at.cell];
        let mut least = 0.0_f64;
        self.choices.clear();
        for &(work, step) in &graph.steps[at.work] {
            let (cell, most) = (at.cell + step, least + CUTOFF * temperature);
            self.effort += 1;
            if f64::from(self.floors[cell.saturating_sub(self.spans[work])]) > most {
                break;
            }
            // With nothing remembered it costs least.
            if cell >= graph.cells || f64::from(cost_to_go.cost(work, 0, cell)) > most {
                continue;
            }
            let is_first = at.work >= graph.size;
            let state = if is_first { Some(0) } else { ng_sets.after(at.work, at.state, work) };
            let Some(state) = state else { continue };
            let cost = f64::from(cost_to_go.cost(work, state, cell));
            least = least.min(cost);
            self.choices.push((Position { work, state, cell }, cost));
        }
        self.effort += 8 * self.choices.len() as u64;
        // Stopping costs nothing.
        let mut total = (least / temperature).exp();
        for (_, cost) in &mut self.choices {
            *cost = ((least - *cost) / temperature).exp();
            total += *cost;
        }
        let mut left = total * rng.f64();
        let &(next, _) = self.choices.iter().find(|(_, odds)| {
            left -= odds;
            left < 0.0
        })?;
        Some(cost_to_go.after_waiting(graph, next)).filter(|next| next.cell < graph.cells)
    }
}
