//! A Lagrangian bound for any scheme, with multipliers from column generation.
//!
//! The rule "each task is done once" is relaxed, and a crew earns a multiplier for each task instead.
//! Each crew then takes its cheapest path in the [pricing graph](pricing). The sum of the multipliers
//! and of those paths' costs is a lower bound on the penalty, whatever the multipliers. Where penalties
//! do not count, a bound above 0 shows that no schedule keeps the target. The [master](master) only
//! chooses multipliers, so its floats cannot falsify a proof; those of the bound are allowed for.

mod master;
mod pricing;

use std::sync::Arc;

use itertools::Itertools;
use master::Master;
use pricing::{Path, PricingGraph};

use super::{Answer, Prover, rounding};
use crate::model::route::{Objective, RoutePlan};
use crate::solver::route::crews::instance::{ANY, CrewInstance, Target};
use crate::solver::search::SearchContext;

/// How many paths a round hands to the linear program.
const PATHS: usize = 16;

pub struct ColumnGeneration {
    instance: Arc<CrewInstance>,
    /// Whether it goes on to the best multipliers even when they cannot answer the question.
    thorough: bool,
    /// With the limits that its penalty implies.
    pub target: Target,
    /// Without a graph all multipliers are 0.
    pricing: Option<(PricingGraph, Master)>,
    pub multipliers: Vec<f64>,
    /// For each kind of crew, by its first crew: the least cost of a path, or 0 for staying at home.
    pub cheapest: Vec<f64>,
    /// How far the budget is above the bound, with rounding allowed for.
    pub gap: f64,
}

impl ColumnGeneration {
    /// The graph grows with the square of the tasks, and the program with the kinds of crew too.
    pub fn applies(instance: &CrewInstance) -> bool {
        instance.tasks.len() + instance.kinds.len() <= 200
    }

    pub fn new(instance: &Arc<CrewInstance>, thorough: bool) -> Self {
        Self {
            instance: instance.clone(),
            thorough,
            target: instance.target(ANY),
            pricing: None,
            multipliers: vec![0.0; instance.tasks.len()],
            cheapest: vec![0.0; instance.crews.len()],
            gap: 0.0,
        }
    }

    /// The most penalty that the question allows; `None` if penalties do not count.
    pub fn budget(&self) -> Option<i128> {
        let is_penalty = self.instance.model.objective == Objective::Penalty;
        (is_penalty && self.target.score != ANY).then_some(self.target.score)
    }

    /// No way on from `task`, ended at `finish`, costs less than this after its multipliers.
    pub fn onward(&self, task: usize, finish: i64) -> f64 {
        let onward =
            |(graph, _): &(PricingGraph, _)| graph.onward(task, finish, self.multipliers[task]);
        self.pricing.as_ref().map_or(0.0, onward)
    }

    /// A task cannot cost more than the budget less what the others are sure to cost.
    fn tighten_limits(&mut self, budget: i128) {
        let tasks = &self.instance.tasks;
        let least = tasks.iter().map(|task| task.penalty(task.head + task.duration)).collect_vec();
        let spare = least.iter().fold(budget, |spare, &own| spare.saturating_sub(own)).max(0);
        for ((limit, task), own) in self.target.limit.iter_mut().zip(tasks).zip(least) {
            if let Some(late) = spare.saturating_add(own).checked_div(task.rate.into()) {
                *limit = late.saturating_add(task.due.into()).min((*limit).into()) as i64;
            }
        }
    }

    /// The bound that the crews' cheapest paths give. It also sets the gap.
    fn bound(&mut self, paths: &[(usize, Path)]) -> f64 {
        let instance = &self.instance;
        self.cheapest.fill(0.0);
        for (kind, path) in paths {
            let cheapest = &mut self.cheapest[instance.kinds[*kind]];
            *cheapest = cheapest.min(path.cost);
        }
        let costs = instance.crews.iter().map(|crew| self.cheapest[crew.kind]);
        let costs = costs.sorted_by(f64::total_cmp).take(self.target.crews);
        let bound = self.multipliers.iter().sum::<f64>() + costs.sum::<f64>();
        let budget = self.budget().unwrap_or(0) as f64;
        let terms = self.multipliers.iter().chain(&self.cheapest).chain([&budget]);
        self.gap = budget - bound + rounding(terms, self.target.crews);
        bound
    }
}

impl Prover for ColumnGeneration {
    fn ask(&mut self, score: i128, _: &mut SearchContext<RoutePlan>) {
        let (instance, had_budget) = (self.instance.clone(), self.budget().is_some());
        self.target = instance.target(score);
        let budget = self.budget();
        if let Some(budget) = budget {
            self.tighten_limits(budget);
        }
        if had_budget != budget.is_some() {
            self.pricing = None;
        }
        let known = self.pricing.take();
        let guess = instance.tasks.iter().map(|task| match budget {
            Some(_) => task.penalty(task.head + task.duration) as f64,
            None => task.duration as f64 + 1.0,
        });
        let fresh = |multipliers| {
            Master::new(&instance, self.target.crews, budget.map(|b| b as f64), multipliers)
        };
        let master = match (known, budget) {
            (Some((_, master)), Some(budget)) => master.renewed(budget as f64),
            (Some((_, master)), None) => fresh(master.best),
            (None, _) => fresh(guess.collect()),
        };
        self.pricing =
            PricingGraph::new(&instance, &self.target, budget.is_some()).zip(Some(master));
        self.multipliers.fill(0.0);
    }

    /// Once it answers [`Answer::Unknown`], the multipliers and the gap are the best that it found.
    fn advance(&mut self, journal: &mut SearchContext<RoutePlan>) -> Answer {
        let instance = self.instance.clone();
        let mut paths = Vec::new();
        let (mut steps, mut is_last) = (0, true);
        if let Some((graph, master)) = &mut self.pricing {
            is_last = master.has_settled() || (master.is_hopeless() && !self.thorough);
            self.multipliers = if is_last { master.best.clone() } else { master.multipliers() };
            steps = graph.fill(&self.multipliers);
            for (number, &kind) in instance.kinds.iter().enumerate() {
                let own = graph.paths(&instance, kind, PATHS.div_ceil(instance.kinds.len()));
                paths.extend(own.into_iter().map(|path| (number, path)));
            }
        }
        let bound = self.bound(&paths);
        if let Some(budget) = self.budget() {
            // The limits hold only for schedules within the budget, and so does the bound.
            let proved = (budget as f64 - self.gap).ceil() as i128;
            journal.raise_bound(instance.model.value(proved.min(budget + 1)));
        }
        match &mut self.pricing {
            _ if self.gap < 0.0 => Answer::Infeasible,
            Some((_, master)) if !is_last => {
                let products = master.learn(&self.multipliers, bound, paths);
                Answer::Pending((steps / 4 + products / 12 + 100) as u64)
            }
            _ => Answer::Unknown,
        }
    }
}
