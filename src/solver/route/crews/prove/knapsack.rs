//! The Lagrangian knapsack bound on blocks, which the published method calls the multiplier bound.
//! A *block* is the crew time that a task is sure to take, whatever comes before it.
//!
//! The rule "each block is done once" is relaxed, and a crew earns a multiplier for each block instead.
//! One crew can earn no more than the best set of blocks that keeps their ends, which is a knapsack
//! problem shared by all crews. If all crews together cannot earn the sum of the multipliers, they
//! cannot do every block. That holds for any multipliers; the volume algorithm looks for good ones.

use std::sync::Arc;

use super::{Answer, Prover, rounding};
use crate::model::route::RoutePlan;
use crate::solver::math::volume::{VolumeAscent, VolumeParameters};
use crate::solver::route::crews::instance::{Block, Blocks, CrewInstance};
use crate::solver::search::SearchContext;

// Tuning.
const TUNING: VolumeParameters = VolumeParameters {
    step_factor: 0.2,
    weight_range: (0.08, 0.08),
    stall_limit: 12,
    min_squared_norm: 0.1,
};
/// A step of the multipliers aims at a bound of this share of their sum.
const AIM: f64 = 0.02;
/// Times are rounded down to this many steps. Blocks that fit before still do.
const CELLS: i64 = 2_000;

pub struct Knapsack {
    /// In cells from the earliest crew's start.
    blocks: Vec<Block>,
    free: Vec<usize>,
    cells: usize,
    ascent: VolumeAscent,
}

impl Knapsack {
    /// For `blocks` in order of their ends, and crews that are `free` from these times.
    pub fn new(blocks: &[Block], free: &[i64]) -> Self {
        let origin = free.iter().copied().min().unwrap_or(0);
        let span = blocks.last().map_or(0, |last| (last.end - origin).max(0));
        let scale = span / CELLS + 1;
        let cell = |time: i64| (time - origin).div_euclid(scale);
        let scaled = |b: &Block| Block { length: b.length / scale, end: cell(b.end), ..*b };
        Self {
            blocks: blocks.iter().map(scaled).collect(),
            free: free.iter().map(|&time| cell(time) as usize).collect(),
            cells: (span / scale) as usize + 1,
            ascent: VolumeAscent::new(
                blocks.iter().map(|block| block.length as f64 + 0.01).collect(),
                TUNING,
            ),
        }
    }

    /// Tries one set of multipliers.
    pub fn advance(&mut self) -> Answer {
        let (multipliers, cells) = (&self.ascent.trial_multipliers, self.cells);
        // What a crew free at each time can earn from this block on, and whether it takes the block.
        let mut earns = vec![0.0; cells];
        let mut takes = vec![false; self.blocks.len() * cells];
        for ((block, multiplier), takes) in
            self.blocks.iter().zip(multipliers).zip(takes.chunks_mut(cells)).rev()
        {
            for time in 0..(block.end - block.length + 1).max(0) as usize {
                let with = multiplier + earns[time + block.length as usize];
                takes[time] = with > earns[time];
                earns[time] = with.max(earns[time]);
            }
        }
        let (mut bound, mut taken) =
            (multipliers.iter().sum::<f64>(), vec![0.0; multipliers.len()]);
        for &start in self.free.iter().filter(|&&start| start < cells) {
            bound -= earns[start];
            let mut time = start;
            for ((block, taken), takes) in
                self.blocks.iter().zip(&mut taken).zip(takes.chunks(cells))
            {
                if takes[time] {
                    *taken += 1.0;
                    time += block.length as usize;
                }
            }
        }
        if bound > rounding(multipliers, self.free.len()) {
            return Answer::Infeasible;
        }
        // Multipliers rise on blocks that are taken seldom. Only their ratios matter, so their sum stays.
        let level = taken.iter().sum::<f64>() / taken.len() as f64;
        let gradient: Vec<f64> = taken.iter().map(|taken| level - taken).collect();
        self.ascent.update_multipliers(
            bound,
            &gradient,
            AIM * self.ascent.trial_multipliers.iter().sum::<f64>(),
        );
        if self.ascent.has_stalled() {
            Answer::Unknown
        } else {
            Answer::Pending(takes.len() as u64 / 6 + 50)
        }
    }

    /// The bound as a method that can be asked about any score.
    pub fn prover(instance: &Arc<CrewInstance>, blocks: &Arc<Blocks>) -> impl Prover + use<> {
        KnapsackProver {
            instance: instance.clone(),
            blocks: blocks.clone(),
            knapsack: Self::new(&[], &[]),
        }
    }
}

struct KnapsackProver {
    instance: Arc<CrewInstance>,
    blocks: Arc<Blocks>,
    knapsack: Knapsack,
}

impl Prover for KnapsackProver {
    fn ask(&mut self, score: i128, _: &mut SearchContext<RoutePlan>) {
        let target = self.instance.target(score);
        let blocks = self.blocks.in_order(&self.instance, &target, 0..self.instance.tasks.len());
        self.knapsack = Knapsack::new(&blocks, &self.blocks.earliest_starts(&target));
    }

    fn advance(&mut self, _: &mut SearchContext<RoutePlan>) -> Answer {
        self.knapsack.advance()
    }
}
