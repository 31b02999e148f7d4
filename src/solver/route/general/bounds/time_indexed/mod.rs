//! The time-indexed Lagrangian bound for one crew, as Tanaka and Araki (2013) use it for weighted
//! tardiness with set-ups.
//!
//! The rule "each work is done once" is relaxed. A [walk](walks) through works and times may skip works and
//! repeat them, but it earns a multiplier for each work it does. A real order earns every multiplier
//! once, so its penalty is the sum of the multipliers plus the cost of one such walk. The cheapest walk
//! therefore gives a bound for any multipliers, and subgradient steps look for those under which it
//! does each work about once. Nothing is assumed of the legs, and all sums are integers.
//!
//! For worst lateness a walk pays nothing, but may do a work only in time to beat the incumbent.
//! If no walk can earn all the multipliers, no order can.

mod grid;

use itertools::Itertools;

use self::grid::{Grid, MOST_MULTIPLIER};
use super::TUNING;
use crate::solver::math::volume::{VolumeAscent, VolumeParameters};
use crate::solver::route::general::instance::{Cost, Criterion, Found, Instance};
use crate::solver::route::general::preprocessing::Preprocessing;
use crate::solver::route::walks::{self, BLOCK, CostToGo, NgSets};

// Tuning.
/// Plans of more works than this go without the relaxation.
pub const TIME_INDEXED_LIMIT: usize = 250;
/// The mean multiplier of a work for worst lateness, where only the ratios of multipliers matter.
const MEAN_MULTIPLIER: f64 = MOST_MULTIPLIER as f64 / 16.0;
/// The ng-sets grow after this many walks, by the cycles of them all.
const GROW_EVERY: usize = 10;
/// A work may remember this many others at first, and one more after every so many walks.
const FIRST_NG_SIZE: usize = 2;
const WALKS_PER_NG_SIZE: usize = 80;
/// For worst lateness the first steps are far too long, so they shorten sooner.
const LATENESS_TUNING: VolumeParameters = VolumeParameters { stall_limit: 4, ..TUNING };

/// The relaxation, its multipliers, and the cheapest walks under them.
#[derive(Debug)]
pub struct TimeIndexedRelaxation {
    pub ascent: VolumeAscent,
    criterion: Criterion,
    /// The value of the order that the relaxation was laid out around.
    known: Cost,
    grid: Grid,
    ng_sets: NgSets,
    /// The most states over all works.
    room: usize,
    /// The cheapest walks since the ng-sets last grew, and how many there have been in all.
    recent: Vec<Vec<usize>>,
    walks: usize,
    cost_to_go: CostToGo,
    /// Whether the table is being filled for the best multipliers rather than for a trial.
    settling: bool,
}

impl TimeIndexedRelaxation {
    /// The memory that the coarsest relaxation takes.
    pub fn least_bytes(size: usize) -> usize {
        size * (32 * BLOCK + 24 * size)
    }

    /// Lays out a relaxation around a known order, in about `bytes` of memory.
    pub fn new(
        instance: &Instance,
        preprocessing: &Preprocessing,
        known: &Found,
        bytes: usize,
    ) -> Self {
        let grid = Grid::new(instance, preprocessing, known, bytes / 16);
        let least_time = |work: usize| {
            let entry = preprocessing.entry(work, |_| true).min(instance.horizon);
            (entry + instance.jobs[work].duration).max(1) as f64
        };
        let mean_time = (0..instance.size()).map(least_time).sum::<f64>() / instance.size() as f64;
        let multiplier = |work: usize| {
            if instance.criterion == Criterion::Lateness {
                // If all works pay alike for their time, a walk gains little by repeating short ones.
                return (MEAN_MULTIPLIER * least_time(work) / mean_time).min(grid.ceiling(work));
            }
            // Half of what the known order would save without the work is a fair first guess.
            let others =
                instance.finishes(known.order.iter().copied().filter(|&other| other != work));
            let without =
                others.fold(0, |cost, (other, finish)| instance.charge(cost, other, finish));
            f64::from(grid.scaled((known.value - without).max(0)) / 2).min(grid.ceiling(work))
        };
        let tuning =
            if instance.criterion == Criterion::Lateness { LATENESS_TUNING } else { TUNING };
        let ascent = VolumeAscent::new((0..instance.size()).map(multiplier).collect(), tuning);
        let ng_sets = NgSets::new(instance.size());
        let mut cost_to_go = CostToGo::default();
        cost_to_go.lay_out(&grid.graph, &ng_sets);
        cost_to_go.restart(&grid.graph, grid.allowed(&ascent.trial_multipliers));
        Self {
            ascent,
            criterion: instance.criterion,
            known: known.value,
            room: bytes / 4 / grid.graph.stride,
            recent: Vec::new(),
            walks: 0,
            grid,
            ng_sets,
            cost_to_go,
            settling: false,
        }
    }

    /// Whether the relaxation is still sharp now that the best order has the value `best`.
    pub fn suits(&self, best: Cost) -> bool {
        if self.criterion == Criterion::Lateness {
            best == self.known
        } else {
            best >= self.known / 8
        }
    }

    /// Works on the trial multipliers and adds to `effort`. When they are done, returns the bound that
    /// they prove on any order, and moves on to the next.
    pub fn ascend(&mut self, best: Cost, effort: &mut u64) -> Option<Cost> {
        let Self { ascent, grid, ng_sets, cost_to_go, .. } = self;
        if std::mem::take(&mut self.settling) {
            cost_to_go.restart(&grid.graph, grid.allowed(&ascent.trial_multipliers));
        }
        if !cost_to_go.fill(&grid.graph, effort) {
            return None;
        }
        let (cost, walk) = cost_to_go.cheapest(&grid.graph, ng_sets);
        let value = cost + cost_to_go.earnings(0..grid.graph.size);
        let mut subgradient: Vec<f64> =
            grid.ceilings.iter().map(|ceiling| ceiling.is_some().into()).collect();
        for &work in &walk {
            subgradient[work] -= 1.0;
        }
        let mut target = f64::from(grid.scaled(best.max(0)));
        if self.criterion == Criterion::Lateness {
            keep_sum(&mut subgradient, |work| grid.ceiling(work) > 0.0);
            target = MEAN_MULTIPLIER / 2.0;
        }
        ascent.update_multipliers(value as f64, &subgradient, target);
        for (work, multiplier) in ascent.trial_multipliers.iter_mut().enumerate() {
            *multiplier = multiplier.min(grid.ceiling(work));
        }
        self.learn(walk);
        self.cost_to_go
            .restart(&self.grid.graph, self.grid.allowed(&self.ascent.trial_multipliers));
        Some(self.bound(value))
    }

    /// Takes note of a cheapest walk. Now and then the shortest cycles are forbidden.
    fn learn(&mut self, walk: Vec<usize>) {
        self.walks += 1;
        self.recent.push(walk);
        if self.recent.len() < GROW_EVERY {
            return;
        }
        let recent = std::mem::take(&mut self.recent);
        let cycles = recent.iter().flat_map(|walk| walks::cycles(walk));
        let most = FIRST_NG_SIZE + self.walks / WALKS_PER_NG_SIZE;
        if self.ng_sets.forbid(cycles.sorted_by_key(|cycle| cycle.len()), most, self.room) {
            self.cost_to_go.lay_out(&self.grid.graph, &self.ng_sets);
            self.ascent.resume_ascent();
        }
    }

    /// Works towards putting the best multipliers in force for `onward`, and says whether they are.
    pub fn settle(&mut self, effort: &mut u64) -> bool {
        if !self.settling {
            self.settling = true;
            self.cost_to_go
                .restart(&self.grid.graph, self.grid.allowed(&self.ascent.best_multipliers));
        }
        self.cost_to_go.fill(&self.grid.graph, effort)
    }

    /// The sum of the multipliers of `works`.
    pub fn earnings(&self, works: &[usize]) -> i64 {
        self.cost_to_go.earnings(works.iter().copied())
    }

    /// The cost of the cheapest walk that begins by finishing `work` at `finish`.
    #[inline]
    pub fn onward(&self, work: usize, finish: i64, is_left: impl Fn(usize) -> bool) -> i64 {
        let done = self.ng_sets.state(work, |other| !is_left(other));
        self.cost_to_go.cost(work, done, self.grid.cell(finish)).into()
    }

    /// What it proves of some works that their earnings and their cheapest walk sum to `value`.
    #[inline]
    pub fn bound(&self, value: i64) -> Cost {
        match self.criterion {
            Criterion::Lateness if value > 0 => self.known,
            Criterion::Lateness => Cost::MIN,
            _ => self.grid.unscaled(value),
        }
    }
}

/// Makes a direction of ascent leave the sum of the multipliers alone, so that they cannot all sink to 0.
fn keep_sum(direction: &mut [f64], has_multiplier: impl Fn(usize) -> bool) {
    let with_multiplier = (0..direction.len()).filter(|&work| has_multiplier(work));
    let (sum, count) =
        with_multiplier.fold((0.0, 0.0), |(sum, count), work| (sum + direction[work], count + 1.0));
    for (work, change) in direction.iter_mut().enumerate() {
        *change = if has_multiplier(work) { *change - sum / count } else { 0.0 };
    }
}
