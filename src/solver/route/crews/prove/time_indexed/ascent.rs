//! The search for good multipliers: sampled walks steer them, at a temperature that falls.
//!
//! For a penalty the relaxation's value is the bound. For a worst lateness or a last finish it asks
//! about one score at a time, and keeps to the score at which the value is about 0.

use std::sync::Arc;

use fastrand::Rng;
use itertools::Itertools;

use super::grid::{Grid, Trade};
use super::multipliers::{Momentum, Multipliers};
use super::relaxation::Relaxation;
use super::sample::{Cycles, Sampler, Visits};
use crate::model::route::{Objective, RoutePlan};
use crate::solver::route::crews::instance::{ANY, CrewInstance};
use crate::solver::route::crews::partial::{PartialSchedule, Typical};
use crate::solver::search::SearchContext;

// Tuning. Temperatures are shares of what a typical task's time is worth.
/// The steps of the first cooling. Each later one has twice as many.
const FIRST_COOLING: u32 = 80;
/// The temperatures at the start and the end of the first cooling, the second, and all later ones.
const TEMPERATURES: [(f64, f64); 3] = [(0.1, 0.018), (0.033, 0.012), (0.022, 0.008)];
/// While the value is below 0, multipliers shrink by this factor at each step, until a tick is worth
/// this share of a mean rate.
const SHRINKING: f64 = 0.93;
const LEAST_WORTH: f64 = 0.4;
/// Without penalties they drift back to a worth of 1, by this power of the difference at each step.
const DRIFT: f64 = 0.1;
/// The walks sampled for each crew at each step.
const WALKS: usize = 20;
/// The ng-sets grow after this many steps, by so many states for each task, up to a most.
const GROW_EVERY: u32 = 8;
const STATES_PER_GROWTH: f64 = 0.8;
const MOST_STATES: f64 = 64.0;

pub struct Ascent {
    instance: Arc<CrewInstance>,
    pub relaxation: Relaxation,
    /// The multipliers that have come nearest to a proof, and the score that they promise.
    pub best: Multipliers,
    promise: f64,
    trial: Multipliers,
    momentum: Momentum,
    /// The score that the tables are being filled for.
    score: i128,
    /// The cells that a typical task takes, with its leg.
    width: f64,
    /// What a tick should be worth to a crew at least, if it pays penalties at all.
    least_worth: f64,
    /// The most states for each work of a trade that there is memory for.
    most_states: f64,
    /// For each trade, since its ng-sets last grew.
    cycles: Vec<Cycles>,
    steps: u32,
    rng: Rng,
}

impl Ascent {
    /// `known` is a whole schedule, and `bound` a score that none beats. The ng-sets grow until the
    /// tables take about `bytes`.
    pub fn new(
        instance: &Arc<CrewInstance>,
        grid: Grid,
        known: &PartialSchedule,
        bound: i128,
        bytes: usize,
    ) -> Self {
        let (mut relaxation, typical) = (Relaxation::new(instance, grid), known.typical(instance));
        let guess = guess(instance, &typical, &grid);
        let mut trial = Multipliers::new(guess, relaxation.links.len(), grid.cells);
        let score = if instance.model.objective == Objective::Penalty { ANY } else { bound };
        relaxation.price(instance, &instance.target(score), &mut trial);
        let cells = relaxation.trades.iter().map(|trade| trade.graph.size * trade.graph.stride);
        let bytes_per_state = size_of::<i32>() * cells.sum::<usize>().max(1);
        Self {
            instance: instance.clone(),
            best: trial.clone(),
            promise: f64::NEG_INFINITY,
            momentum: Momentum::new(&trial, instance.crews.len()),
            width: (typical.time / grid.unit as f64).max(1.0),
            least_worth: LEAST_WORTH * typical.rate,
            most_states: MOST_STATES.min((bytes / bytes_per_state) as f64),
            cycles: vec![Cycles::default(); relaxation.trades.len()],
            steps: 0,
            rng: Rng::with_seed(0),
            relaxation,
            trial,
            score,
        }
    }

    /// How many coolings it has ended.
    pub fn coolings(&self) -> u32 {
        (self.steps / FIRST_COOLING + 1).ilog2()
    }

    fn heat(&self) -> f64 {
        let length = f64::from(FIRST_COOLING << self.coolings());
        let progress = f64::from(self.steps + FIRST_COOLING) / length - 1.0;
        let (hot, cold) = TEMPERATURES[(self.coolings() as usize).min(TEMPERATURES.len() - 1)];
        hot * (cold / hot).powf(progress)
    }

    /// Does a small piece of work, and returns its effort.
    pub fn advance(&mut self, journal: &mut SearchContext<RoutePlan>) -> u64 {
        let mut effort = 0;
        if !self.relaxation.fill(&mut effort) {
            return effort + 1;
        }
        let promise = self.prove(journal);
        if promise > self.promise {
            (self.promise, self.best) = (promise, self.trial.clone());
        }
        let (visits, sampling) = self.sample();
        self.step(&visits);
        self.steps += 1;
        if self.steps.is_multiple_of(GROW_EVERY) {
            self.grow_ng_sets();
        }
        if self.score != ANY
            && let (Some(best), Some(bound)) = self.instance.scores(journal)
        {
            self.score = (promise.floor() as i128).min(best - 1).max(bound);
        }
        self.relaxation.price(&self.instance, &self.instance.target(self.score), &mut self.trial);
        // Sampling looks at a step, and pricing at a cell, in a quarter of the time of trying a place.
        let rows = self.instance.tasks.len() + 3 * self.relaxation.links.len();
        (sampling + (rows * self.relaxation.grid.cells) as u64) / 4
    }

    /// Writes what the full tables prove. Returns about the score that their multipliers could prove.
    fn prove(&self, journal: &mut SearchContext<RoutePlan>) -> f64 {
        let (instance, relaxation) = (&self.instance, &self.relaxation);
        let value = relaxation.value();
        if self.score == ANY {
            journal.raise_bound(instance.model.value(relaxation.penalty(value)));
            return value as f64 / relaxation.scale();
        }
        if value > 0 {
            instance.rule_out(self.score, journal);
        }
        // Each tick more lets the crews earn about what they do in a tick now.
        self.score as f64
            + relaxation.grid.ticks() * value as f64 / relaxation.earnings().max(1) as f64
    }

    fn sample(&mut self) -> (Visits, u64) {
        let (heat, relaxation) = (self.heat(), &self.relaxation);
        let mut visits = Visits::new(self.instance.tasks.len(), relaxation.grid.cells);
        let mut effort = 0;
        for (trade, cycles) in relaxation.trades.iter().zip(&mut self.cycles) {
            let mut sampler = Sampler::new(&self.instance, relaxation, trade, heat, self.width);
            sampler.sample(WALKS, &mut visits, cycles, &mut self.rng);
            effort += sampler.effort;
        }
        (visits, effort)
    }

    fn step(&mut self, visits: &Visits) {
        let Self { trial, momentum, relaxation, .. } = self;
        let excess = trial.excess(visits);
        // Without penalties only the ratios of multipliers matter, and so only those of visits.
        let should = if self.score == ANY { 1.0 } else { (1.0 + excess).max(0.1) };
        let crew_ticks = relaxation.grid.ticks() * self.instance.crews.len() as f64;
        let worth = relaxation.earnings() as f64 / relaxation.scale() / crew_ticks;
        if self.score != ANY {
            trial.scale(worth.recip().clamp(0.5, 2.0).powf(DRIFT));
        } else if relaxation.value() > 0 || worth < self.least_worth {
            momentum.grow(trial, excess);
        } else {
            // The value is concave, and 0 with no multipliers, so less of them all is better.
            trial.scale(SHRINKING);
        }
        momentum.step_tasks(trial, visits, should);
        momentum.step_links(trial, visits, &relaxation.links, self.width);
    }

    /// Forbids the cycles that most walks have taken for the fewest new states.
    fn grow_ng_sets(&mut self) {
        let states = 1.0 + STATES_PER_GROWTH * f64::from(self.steps / GROW_EVERY);
        for (trade, cycles) in self.relaxation.trades.iter_mut().zip(&mut self.cycles) {
            let Trade { graph, ng_sets, cost_to_go, .. } = trade;
            let worth = |(cycle, count): (Vec<usize>, u32)| {
                (f64::from(count) / (ng_sets.states_to_forbid(&cycle) + 1) as f64, cycle)
            };
            let mut cycles = cycles.drain().map(worth).collect_vec();
            cycles.sort_by(|(a, one), (b, other)| b.total_cmp(a).then_with(|| one.cmp(other)));
            let room = (states.min(self.most_states) * graph.size as f64) as usize;
            if ng_sets.forbid(cycles.iter().map(|(_, cycle)| &cycle[..]), usize::MAX, room) {
                cost_to_go.lay_out(graph, ng_sets);
            }
        }
    }
}

/// First multipliers: each task's time, at what time is worth when it is due. The known schedule is
/// an early one, so its legs and its costs of delay count half.
fn guess(instance: &CrewInstance, typical: &Typical, grid: &Grid) -> Vec<f64> {
    let durations = instance.tasks.iter().map(|task| task.duration as f64);
    let leg = (typical.time - durations.sum::<f64>() / instance.tasks.len() as f64).max(0.0) / 2.0;
    let mut multipliers = Vec::new();
    for task in &instance.tasks {
        let mut worth = 1.0;
        if instance.model.objective == Objective::Penalty {
            let ahead = 1.0 - grid.cell(task.due) as f64 / grid.cells as f64;
            worth = typical.delay_cost / 2.0 * ahead.max(0.1);
        }
        multipliers.push(worth * (task.duration as f64 + leg));
    }
    multipliers
}
