//! Heuristics, which prove nothing: quick rules for a start, then simulated annealing over
//! [ruin-and-recreate](ruin_recreate) moves.

mod cooling;
mod dispatch;
mod greedy;
mod ruin;
mod ruin_recreate;
pub mod ties;

use std::sync::Arc;

use cooling::Cooling;
pub use cooling::Style;
pub use dispatch::Dispatcher;
pub use greedy::greedy;
use ruin_recreate::{RuinRecreate, Weights};

use super::instance::{ANY, CrewInstance, Orders};
use super::partial::{PartialSchedule, Typical};
use crate::model::route::{Objective, RoutePlan};
use crate::solver::search::{NodeId, SearchContext};

/// The temperature, the target and the weights are set anew after this many moves, and one more
/// for every two tasks.
const MOVES_PER_SETTING: u64 = 32;
/// The leeway of a move's estimate, as a share of a typical task's time.
const LEEWAY: f64 = 0.3;

/// Cools again and again, each time from the best schedule.
///
/// Worst lateness, last finish and number of crews change with few moves, and give a search no
/// slope to follow. So it aims at a target below the best, and lowers the time warp over that.
pub struct Annealer {
    search: RuinRecreate,
    style: Style,
    cooling: Cooling,
    temperature: f64,
    /// The moves left before the next setting.
    countdown: u64,
    /// The least cost since the latest setting.
    record: f64,
    /// The best score in the journal, when it last looked.
    best: Option<i128>,
}

impl Annealer {
    pub fn new(instance: &Arc<CrewInstance>, start: &Orders, style: Style) -> Self {
        Self {
            search: RuinRecreate::new(instance, instance.target(ANY), start, style as u64),
            style,
            cooling: Cooling::default(),
            temperature: 0.0,
            countdown: 0,
            record: 0.0,
            best: None,
        }
    }

    /// Makes moves until about `effort` places have been tried.
    pub fn run(&mut self, effort: u64, journal: &mut SearchContext<RoutePlan>) {
        self.follow(journal);
        let mut spent = 0;
        while spent < effort && !journal.is_proved() {
            if self.cooling.is_over() {
                self.reheat(journal);
            }
            if self.countdown == 0 {
                self.set(journal);
            }
            self.countdown -= 1;
            let before = self.search.cost;
            let effort = self.search.step(self.temperature);
            spent += effort;
            self.cooling.spent += effort;
            journal.count_nodes(1);
            // The cost counts travel too, so a schedule may owe less penalty without costing less.
            let has_moved = self.search.cost != before;
            if self.search.cost < self.record || (has_moved && self.search.weights.penalty > 0.0) {
                self.record = self.search.cost;
                self.report(journal);
            }
        }
    }

    /// Takes note of the journal's best. A cooling that was after any schedule, or after one with
    /// so few crews, has nothing left to aim at.
    fn follow(&mut self, journal: &SearchContext<RoutePlan>) {
        let best = self.search.instance.scores(journal).0;
        let known = std::mem::replace(&mut self.best, best);
        if known.is_none() && best.is_some() {
            self.cooling.end();
        } else if known != best && self.search.instance.model.objective == Objective::Crews {
            self.go_on_from_the_best(journal);
        }
    }

    fn reheat(&mut self, journal: &SearchContext<RoutePlan>) {
        let RuinRecreate { instance, rng, .. } = &mut self.search;
        let (tasks, objective) = (instance.tasks.len(), instance.model.objective);
        // No one setting suits most plans when the task is to keep hard limits.
        let is_hard = self.best.is_none() || objective == Objective::Crews;
        let style = if is_hard { Style::Varied } else { self.style };
        let has_penalties = objective == Objective::Penalty && !is_hard;
        self.cooling = self.cooling.next(style, tasks, has_penalties, rng);
        let time_warp = if has_penalties { 2.0 + tasks as f64 * rng.f64() } else { 1.0 };
        let travel = self.cooling.travel;
        self.search.weights = Weights { time_warp, penalty: 0.0, travel, change: 0.0 };
        self.go_on_from_the_best(journal);
    }

    fn go_on_from_the_best(&mut self, journal: &SearchContext<RoutePlan>) {
        let instance = self.search.instance.clone();
        let orders = journal.get_incumbent().map(|tours| instance.orders(tours));
        let orders = orders.unwrap_or_else(|| self.search.schedule.orders.clone());
        self.search.restart(instance.target(self.aim(0, journal)), &orders);
        self.countdown = 0;
    }

    /// Sets the temperature, the target and the weights for this stage of the cooling.
    fn set(&mut self, journal: &SearchContext<RoutePlan>) {
        let instance = self.search.instance.clone();
        let Typical { delay_cost, time, .. } = self.search.schedule.typical(&instance);
        if instance.model.objective == Objective::Penalty && self.best.is_some() {
            self.search.weights.penalty = 1.0 / delay_cost;
        }
        self.search.leeway = LEEWAY * time;
        let depth = (self.cooling.depth() * time) as i128;
        self.search.retarget(instance.target(self.aim(depth, journal)));
        self.temperature = self.cooling.temperature() * time;
        self.countdown = MOVES_PER_SETTING + instance.tasks.len() as u64 / 2;
        self.record = f64::INFINITY;
    }

    /// The score to aim at: one better than the best, and `depth` more where the score is a time.
    fn aim(&self, depth: i128, journal: &SearchContext<RoutePlan>) -> i128 {
        let instance = &self.search.instance;
        match (instance.scores(journal), instance.model.objective) {
            ((None, _), _) | (_, Objective::Penalty) => ANY,
            ((Some(best), _), Objective::Crews) => best - 1,
            ((Some(best), bound), _) => (best - 1 - depth).max(bound.unwrap_or(i128::MIN)),
        }
    }

    /// Offers the current schedule if, timed without its target, it beats the best.
    fn report(&mut self, journal: &mut SearchContext<RoutePlan>) {
        let RuinRecreate { instance, schedule, target, .. } = &self.search;
        if !schedule.is_whole(instance) {
            return;
        }
        let timed = if schedule.stats().time_warp == 0 {
            schedule
        } else if target.score == ANY || instance.model.objective == Objective::Crews {
            // Its time warp is past hard limits.
            return;
        } else if self.is_surely_no_better() {
            return;
        } else {
            &PartialSchedule::new(instance, &instance.target(ANY), &schedule.orders)
        };
        let stats = timed.stats();
        let score = timed.score(instance, &stats);
        if stats.time_warp == 0 && self.best.is_none_or(|best| score < Some(best)) {
            let tours = instance.tours(&ties::relabel(instance, &schedule.orders));
            journal.submit_candidate(tours, NodeId::UNRECORDED);
            // A target that is met gives no slope.
            if score <= Some(target.score) {
                self.countdown = 0;
            }
            self.follow(journal);
        }
    }

    /// Whether some task's time warp alone is as much as the target lies below the best.
    fn is_surely_no_better(&self) -> bool {
        let RuinRecreate { schedule, target, .. } = &self.search;
        let worst = schedule.stops.iter().map(|stop| stop.time_warp).max().unwrap_or(0);
        self.best.is_some_and(|best| target.score + i128::from(worst) >= best)
    }
}
