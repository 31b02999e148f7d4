//! Ruin and recreate with greedy insertion and blinks, after SISR (Christiaens and Vanden Berghe 2020).
//!
//! A move takes some tasks out, and puts each back where it costs least. The cost weighs time warp,
//! penalty, travel and changes, so a schedule may miss its target on the way to one that keeps it.

use std::cell::Cell;
use std::cmp::Reverse;
use std::sync::Arc;

use fastrand::Rng;
use itertools::Itertools;

use super::ruin;
use crate::solver::route::crews::instance::{CrewInstance, Target};
use crate::solver::route::crews::partial::{Cycles, Glance, PartialSchedule, Place, SIGHT};

// Tuning.
/// One place in this many is passed over, so that the same tasks can go back in different ways.
const BLINK: u32 = 50;
/// Past this many tasks, trying every crew for each is seldom worth its time.
const LARGE: usize = 150;
/// There, one move in this many tries every crew all the same.
const ALL_CREWS_ODDS: u8 = 10;
/// Where there are short cuts, one move in this many is never given up early, and fewer in a large plan.
const HOPEFUL_ODDS: usize = 4;

/// What a unit of each part of a schedule's statistics costs.
#[derive(Clone, Copy, Debug)]
pub struct Weights {
    pub time_warp: f64,
    pub penalty: f64,
    pub travel: f64,
    pub change: f64,
}

pub struct RuinRecreate {
    pub instance: Arc<CrewInstance>,
    pub target: Target,
    pub weights: Weights,
    pub schedule: PartialSchedule,
    pub cost: f64,
    pub rng: Rng,
    /// How much a move may seem to cost too much, where links make its cost an estimate.
    pub leeway: f64,
    trial: PartialSchedule,
    /// How the move under way tells cycles. If it guesses, it also times each crew alone.
    cycles: Cycles,
}

impl RuinRecreate {
    pub fn new(
        instance: &Arc<CrewInstance>,
        target: Target,
        orders: &[Vec<usize>],
        seed: u64,
    ) -> Self {
        let schedule = PartialSchedule::new(instance, &target, orders);
        Self {
            instance: instance.clone(),
            weights: Weights { time_warp: 1.0, penalty: 0.0, travel: 0.01, change: 0.0 },
            cost: f64::INFINITY,
            rng: Rng::with_seed(seed),
            leeway: 0.0,
            trial: schedule.clone(),
            cycles: Cycles::Traced,
            target,
            schedule,
        }
    }

    /// Goes on from `orders`. Short ones are given up until no more crews work than the target
    /// allows; the next move places their tasks.
    pub fn restart(&mut self, target: Target, orders: &[Vec<usize>]) {
        let mut orders = orders.to_vec();
        let used = orders.iter_mut().filter(|order| !order.is_empty());
        let by_length =
            used.sorted_by_cached_key(|order| Reverse(order.len() * self.rng.usize(1..4)));
        for order in by_length.skip(target.crews) {
            order.clear();
        }
        self.schedule = PartialSchedule::new(&self.instance, &target, &orders);
        self.target = target;
        self.cost = self.total_cost(&self.schedule);
    }

    /// Aims at another target with the same schedule.
    pub fn retarget(&mut self, target: Target) {
        self.schedule.retime(&self.instance, &target, 0..self.instance.crews.len());
        self.target = target;
        self.cost = self.total_cost(&self.schedule);
    }

    /// Tries a move, and keeps a worse schedule with a chance that rises with the `temperature`.
    /// Returns about how many places it tried.
    pub fn step(&mut self, temperature: f64) -> u64 {
        // Guessing is much quicker. Tracing now and then finds the places that it always misses.
        let traces = !self.schedule.is_whole(&self.instance)
            || self.rng.usize(..=self.instance.tasks.len()) == 0;
        self.cycles = if traces && self.instance.linked { Cycles::Traced } else { Cycles::Guessed };
        let (open, changed) = self.ruin();
        let crews = self.crews_to_try(changed);
        // The Metropolis test, drawn first so that a hopeless move can be given up early.
        let bar = self.cost - temperature * self.rng.f64().max(f64::MIN_POSITIVE).ln();
        let allowance = self.allowance(bar);
        let placed = self.recreate(open, &crews, allowance);
        let mut timings = if self.cycles == Cycles::Traced { placed } else { 0 };
        let mut has_times = !self.is_estimating();
        // Many moves put every task back where it was.
        if !has_times
            && self.trial.is_whole(&self.instance)
            && self.trial.orders != self.schedule.orders
        {
            has_times = self.trial.retime_through_links(&self.instance, &self.target);
            timings += 1;
        }
        let cost = self.total_cost(&self.trial);
        if has_times && cost <= bar {
            std::mem::swap(&mut self.schedule, &mut self.trial);
            self.cost = cost;
        }
        let (stops, all) = (self.trial.stops.len(), self.instance.crews.len());
        // With penalties, a place is priced by the tasks that follow it on its crew.
        let pricing = if self.weights.penalty > 0.0 { 2 + SIGHT.min(stops / all) / 64 } else { 1 };
        let places = (stops * (crews.len() + 2) / all + 20) * pricing;
        (stops + placed * places + timings * 3 * stops) as u64
    }

    /// Whether the move under way leaves out what its links pass on to other crews.
    fn is_estimating(&self) -> bool {
        self.instance.linked && self.cycles == Cycles::Guessed
    }

    /// Makes the trial the schedule with some tasks taken out. Returns those, and the crews changed.
    fn ruin(&mut self) -> (Vec<usize>, Vec<usize>) {
        self.trial.copy(&self.schedule);
        let is_estimating = self.is_estimating();
        let Self { instance, target, trial, cycles, rng, .. } = self;
        let mut crews = ruin::ruin(instance, target, trial, *cycles, rng);
        crews.sort_unstable();
        crews.dedup();
        let mut open = trial.unplaced(instance).collect_vec();
        if is_estimating {
            open.sort_by_key(|&task| instance.tasks[task].head);
            trial.retime_unplaced(instance, target, &open);
        }
        self.retime_trial(crews.iter().copied());
        (open, crews)
    }

    /// In a large plan most tasks go back to the crews that the move has made room on.
    fn crews_to_try(&mut self, mut changed: Vec<usize>) -> Vec<usize> {
        let all = self.instance.crews.len();
        if self.instance.tasks.len() > LARGE
            && self.schedule.is_whole(&self.instance)
            && self.rng.u8(..ALL_CREWS_ODDS) > 0
        {
            let other = self.rng.usize(..all);
            if !changed.contains(&other) {
                changed.push(other);
            }
            return changed;
        }
        // A good place found early lets the others be skipped.
        let first = self.rng.choice(changed).unwrap_or(0);
        (first..all).chain(0..first).collect()
    }

    /// What putting the tasks back may cost, if the trial is to stay under the `bar`.
    fn allowance(&mut self, bar: f64) -> f64 {
        // Putting a task back lowers the cost only if it opens a short cut.
        let odds = HOPEFUL_ODDS + self.instance.tasks.len() / 16;
        if self.instance.has_shortcuts() && self.rng.usize(..odds) == 0 {
            return f64::INFINITY;
        }
        let leeway = if self.instance.linked { self.leeway } else { 0.0 };
        bar - self.penalised_cost(&self.trial) + leeway
    }

    /// Places the tasks that have no crew, and moves nothing else.
    pub fn complete(&mut self) {
        self.trial.copy(&self.schedule);
        self.cycles = Cycles::Traced;
        let open = self.trial.unplaced(&self.instance).collect_vec();
        self.recreate(open, &(0..self.instance.crews.len()).collect_vec(), f64::INFINITY);
        std::mem::swap(&mut self.schedule, &mut self.trial);
        self.cost = self.total_cost(&self.schedule);
    }

    fn retime_trial(&mut self, crews: impl IntoIterator<Item = usize>) {
        match self.cycles {
            Cycles::Traced => self.trial.retime(&self.instance, &self.target, crews),
            Cycles::Guessed => self.trial.retime_alone(&self.instance, &self.target, crews),
        }
    }

    /// Gives each `open` task to one of these crews, but gives up once that would cost more than
    /// the `allowance`. Returns how many tasks it tried.
    fn recreate(&mut self, mut open: Vec<usize>, crews: &[usize], mut allowance: f64) -> usize {
        let (tasks, limit) = (&self.instance.tasks, &self.target.limit);
        // The order of insertion is drawn: longest, farthest, tightest or dearest first, or at random.
        self.rng.shuffle(&mut open);
        match self.rng.u8(..8) {
            0 => open.sort_by_key(|&task| Reverse(tasks[task].duration)),
            1 => open.sort_by_key(|&task| Reverse(tasks[task].head)),
            2 | 3 => open.sort_by_key(|&t| limit[t].min(tasks[t].due) - tasks[t].head),
            4 => open.sort_by_key(|&task| Reverse(tasks[task].rate)),
            _ => {}
        }
        for (tried, &task) in open.iter().enumerate() {
            match self.cheapest_place(task, crews, allowance) {
                Some((cost, crew, position)) => {
                    allowance -= cost;
                    self.trial.attach(&self.instance, task, crew, position);
                    self.retime_trial([crew]);
                }
                None if allowance < self.unassigned_penalty() => return tried + 1,
                None => {}
            }
        }
        open.len()
    }

    /// The cost, crew and position of the cheapest place within the `allowance`.
    fn cheapest_place(
        &mut self,
        task: usize,
        crews: &[usize],
        allowance: f64,
    ) -> Option<(f64, usize, usize)> {
        let Self { instance, target, weights, trial, cycles, rng, .. } = self;
        instance.prefetch_legs(task);
        let (least, mut cheapest) = (Cell::new(allowance + 1e-6), None);
        // Most places fail on their time warp alone, which whole numbers tell soonest.
        let most_time_warp = |cost: f64| ((cost / weights.time_warp) as i64).max(0);
        let tolerance = Cell::new(most_time_warp(allowance));
        let (own, has_penalties) = (&instance.tasks[task], weights.penalty > 0.0);
        let own_penalty = |finish: i64| own.rate as f64 * (finish - own.due).max(0) as f64;
        let may_be_cheaper = |Glance { finish, time_warp, knock_on }| {
            let penalty = || own_penalty(finish.min(target.limit[task])) + knock_on.max(0.0);
            time_warp <= tolerance.get()
                && (!has_penalties || weights.penalty * penalty() <= least.get().max(0.0))
        };
        let crews = crews.iter().copied();
        trial.places((instance, target), task, crews, *cycles, may_be_cheaper, |place| {
            if place.time_warp > tolerance.get() {
                return;
            }
            let mut cost =
                weights.time_warp * place.time_warp as f64 + weights.travel * place.detour as f64;
            if weights.change > 0.0 {
                cost += weights.change * changes(instance, task, place);
            }
            if has_penalties {
                cost += weights.penalty * own_penalty(place.finish);
                let enough = (least.get() - cost) / weights.penalty;
                cost += weights.penalty * trial.knock_on_estimate(instance, task, place, enough);
            }
            if cost < least.get() && (cheapest.is_none() || rng.u32(..BLINK) > 0) {
                least.set(cost);
                tolerance.set(most_time_warp(cost));
                cheapest = Some((cost, place.crew, place.position));
            }
        });
        cheapest
    }

    fn total_cost(&self, schedule: &PartialSchedule) -> f64 {
        self.penalised_cost(schedule)
            + (self.instance.tasks.len() - schedule.placed) as f64 * self.unassigned_penalty()
    }

    /// The cost of the tasks that are placed.
    fn penalised_cost(&self, schedule: &PartialSchedule) -> f64 {
        let (stats, weights) = (schedule.stats(), self.weights);
        weights.time_warp * stats.time_warp as f64
            + weights.penalty * stats.penalty as f64
            + weights.travel * stats.travel as f64
            + weights.change * stats.changes as f64
    }

    /// The cost of a task left out: more than that of a closed leg on either side of it.
    fn unassigned_penalty(&self) -> f64 {
        8.0 * (self.weights.time_warp + self.weights.travel) * (self.instance.horizon + 1) as f64
    }
}

/// About how many changes to the previous schedule a task makes at `place`.
fn changes(instance: &CrewInstance, task: usize, place: &Place) -> f64 {
    let position = |stop: usize| {
        let (crew, position) = instance.tasks.get(stop)?.previous?;
        (crew == place.crew).then_some(position)
    };
    let swapped = |a, b| f64::from(position(a).zip(position(b)).is_some_and(|(a, b)| a > b));
    f64::from(instance.tasks[task].previous.is_some() && position(task).is_none())
        + swapped(place.from, task)
        + swapped(task, place.to)
        - swapped(place.from, place.to)
}
