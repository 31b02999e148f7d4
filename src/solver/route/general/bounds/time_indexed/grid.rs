//! The instance on a grid of time, with penalties in 32 bits.
//!
//! Times and penalties are only ever rounded down. Penalties never fall as time goes on, so a
//! bound on the grid is a bound on the instance.

use crate::solver::math::shortest_paths::run_floyd_warshall;
use crate::solver::route::general::instance::{Cost, Criterion, Found, Instance, Job};
use crate::solver::route::general::preprocessing::Preprocessing;
use crate::solver::route::model::NEVER;
use crate::solver::route::walks::{BLOCK, FORBIDDEN, Graph};

/// The cap on multipliers, so that their sum stays below `FORBIDDEN`.
pub const MOST_MULTIPLIER: i32 = 1 << 21;
/// The most cells of time for each work, and the most legs times cells.
const CELLS_PER_WORK: usize = 200;
const ARCS: usize = 50_000_000;

/// The graph of walks, whose one base is the crew's, and how it stands to the instance.
#[derive(Debug)]
pub struct Grid {
    pub graph: Graph,
    /// The highest multiplier of each work: its penalty at the end of the grid. Past that end no work
    /// then earns more than it costs, and a walk may stop. `None` for works that walks leave out.
    pub ceilings: Vec<Option<i32>>,
    start: i64,
    unit: i64,
    /// Penalties are multiplied by two to this power.
    power: i32,
}

impl Grid {
    /// A grid a little longer than the known order, of at most `room` cells over all works.
    pub fn new(
        instance: &Instance,
        preprocessing: &Preprocessing,
        known: &Found,
        room: usize,
    ) -> Self {
        let size = instance.size();
        let end = instance
            .finishes(known.order.iter().copied())
            .last()
            .map_or(instance.start, |(_, finish)| finish);
        let limit = |job: &Job| match instance.criterion {
            Criterion::Lateness if job.due < NEVER => {
                job.deadline.min(job.due + known.value as i64 - 1)
            }
            _ => job.deadline,
        };
        let mut length = (end - instance.start) + (end - instance.start) / 5 + 1;
        if instance.criterion == Criterion::Lateness {
            // Only a work whose limit lies on the grid can have a multiplier.
            let limits = instance.jobs.iter().map(|job| limit(job) - instance.start + 1);
            length = limits.filter(|&limit| limit <= 2 * length).max().unwrap_or(1).max(1);
        }
        let most = (CELLS_PER_WORK * size).min(ARCS / (size * size)).min(room / size).max(BLOCK);
        let unit = (length - 1) / most as i64 + 1;
        let cells = ((length / unit) as usize + 1).next_multiple_of(BLOCK);
        let (steps, instant) = steps(instance, preprocessing, unit, cells);
        let mut grid = Self {
            graph: Graph::new(cells, steps, vec![0; size]),
            ceilings: Vec::new(),
            start: instance.start,
            unit,
            power: MOST_MULTIPLIER.ilog2() as i32 - 1 - known.value.max(1).ilog2() as i32,
        };
        for (work, job) in instance.jobs.iter().enumerate() {
            let penalty = |cell: usize| match instance.start + cell as i64 * unit {
                finish if finish > limit(job) => FORBIDDEN,
                _ if instance.criterion == Criterion::Lateness => 0,
                finish => grid.scaled(instance.charge(0, work, finish)),
            };
            let (penalties, ceiling): (Vec<i32>, _) =
                ((0..cells).map(penalty).collect(), penalty(cells));
            grid.graph.closes[work] = penalties.partition_point(|&penalty| penalty < FORBIDDEN);
            grid.graph.opens[work] = grid.cell((job.release + job.duration).max(instance.start));
            grid.graph.penalties.extend(penalties);
            grid.ceilings.push((!instant[work]).then_some(ceiling.min(MOST_MULTIPLIER)));
        }
        grid
    }

    /// The multipliers as whole numbers, each within its ceiling.
    pub fn allowed(&self, multipliers: &[f64]) -> Vec<i32> {
        let allowed = |(&multiplier, ceiling): (&f64, &Option<i32>)| {
            ceiling.map_or(0, |ceiling| (multiplier as i32).clamp(-MOST_MULTIPLIER, ceiling))
        };
        multipliers.iter().zip(&self.ceilings).map(allowed).collect()
    }

    /// The highest multiplier that `work` may have.
    pub fn ceiling(&self, work: usize) -> f64 {
        self.ceilings[work].map_or(0.0, f64::from)
    }

    /// The cell of a moment; every moment past the grid is in the one cell after it.
    #[inline]
    pub fn cell(&self, time: i64) -> usize {
        ((time - self.start) / self.unit).min(self.graph.cells as i64) as usize
    }

    /// A penalty in the grid's units, rounded down.
    pub fn scaled(&self, penalty: Cost) -> i32 {
        let cap = Cost::from(FORBIDDEN);
        let scaled =
            if self.power < 0 { penalty >> -self.power } else { penalty.min(cap) << self.power };
        scaled.min(cap) as i32
    }

    /// A bound in the grid's units as a penalty. Penalties are whole numbers, so it rounds up.
    #[inline]
    pub fn unscaled(&self, bound: i64) -> Cost {
        let bound = bound.clamp(0, 4 * i64::from(MOST_MULTIPLIER));
        if self.power < 0 {
            Cost::from(bound).saturating_mul(1 << -self.power)
        } else {
            Cost::from(-(-bound >> self.power))
        }
    }
}

/// The steps from each work and the base, and which works can take less than a cell.
///
/// A walk could cycle among those for ever, so they are left out of walks, and a step may pass by
/// way of them instead.
fn steps(
    instance: &Instance,
    preprocessing: &Preprocessing,
    unit: i64,
    cells: usize,
) -> (Vec<Vec<(usize, usize)>>, Vec<bool>) {
    let size = instance.size();
    let time =
        |from, to| (preprocessing.leg(instance, from, to) + instance.jobs[to].duration).min(NEVER);
    let mut times: Vec<Vec<i64>> =
        (0..=size).map(|from| (0..size).map(|to| time(from, to)).collect()).collect();
    let instant: Vec<bool> =
        (0..size).map(|to| times[..size].iter().any(|row| row[to] < unit)).collect();
    run_floyd_warshall(&mut times, (0..size).filter(|&via| instant[via]), |_| 0);
    let mut steps = Vec::new();
    for (from, row) in times.iter().enumerate() {
        let open = (0..size).filter(|&to| to != from && !instant[to] && row[to] < NEVER);
        steps.push(open.map(|to| (to, (row[to] / unit).min(cells as i64) as usize)).collect());
    }
    (steps, instant)
}
