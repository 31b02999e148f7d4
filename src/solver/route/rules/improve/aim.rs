//! What a local search makes least: a weighted sum that stands in for the objective, under limits.
//!
//! The worst lateness and the last finish change with few moves, and give a search no slope to
//! follow. For those it aims at a target below the best, and adds up the excess over that.
//! Costs are floats, in which a millionth of time or of money counts 1. They only steer.

use super::space::Space;
use super::tuning;
use crate::model::number::{Time, Value, to_f64_micros};
use crate::model::route::Objective;
use crate::solver::route::rules::legs::CLOSED;
use crate::solver::route::timetable::step::VisitTimes;

#[derive(Clone)]
pub struct Aim {
    /// By work of the plan.
    pub terms: Vec<Terms>,
    /// What a unit of travel time costs.
    pub travel: f64,
    /// No tour may end after this.
    pub end_by: Time,
    /// What it costs for a tour to end late.
    pub end: Tardiness,
    /// By crew: what it costs to use it.
    pub crew_prices: Vec<f64>,
    pub most_crews: usize,
    /// What it costs to change a work's place in the agreed schedule, or in the previous one.
    pub change: f64,
    /// By work: where it was in the previous schedule. Empty if that does not count.
    pub previous: Vec<Option<Previous>>,
    /// Whether a work stays on its day when those before it are taken away.
    pub keeps_days: bool,
    /// Whether anything but travel and crews has a cost.
    pub times_count: bool,
    /// What a typical move costs, which sets the temperature.
    pub scale: f64,
}

#[derive(Clone, Copy)]
pub struct Terms {
    /// It may not end after this.
    pub limit: Time,
    /// By the objective, and in ties.
    pub tardiness: [Tardiness; 2],
    /// The price of leaving it out; infinite if it has to be done.
    pub absence: f64,
}

/// A cost of `rate` for each unit of time after `due`.
#[derive(Clone, Copy)]
pub struct Tardiness {
    pub due: Time,
    pub rate: f64,
}

#[derive(Clone, Copy)]
pub struct Previous {
    pub crew: usize,
    /// The work before it.
    pub after: Option<usize>,
}

impl Tardiness {
    pub const NONE: Self = Self { due: CLOSED, rate: 0.0 };

    #[inline]
    pub fn cost(self, time: Time) -> f64 {
        self.rate * (time - self.due).to_micros().max(0) as f64
    }

    /// What each unit of delay costs from `time` on.
    #[inline]
    pub fn slope(self, time: Time) -> f64 {
        if time >= self.due { self.rate } else { 0.0 }
    }
}

impl Terms {
    #[inline]
    pub fn cost(&self, finish: Time) -> f64 {
        self.tardiness[0].cost(finish) + self.tardiness[1].cost(finish)
    }

    #[inline]
    pub fn slope(&self, finish: Time) -> f64 {
        self.tardiness[0].slope(finish) + self.tardiness[1].slope(finish)
    }
}

impl Aim {
    /// Any schedule that keeps the rules. Short legs leave room for more works.
    pub fn feasible(space: &Space) -> Self {
        let (instance, plan) = (&space.instance, &space.instance.plan);
        let terms = |work: usize| Terms {
            limit: instance.last_date(work),
            tardiness: [Tardiness::NONE; 2],
            absence: if instance.skip[work].is_some() { 0.0 } else { f64::INFINITY },
        };
        Self {
            terms: (0..plan.works.len()).map(terms).collect(),
            travel: 1.0,
            end_by: CLOSED,
            end: Tardiness::NONE,
            crew_prices: vec![0.0; plan.crews.len()],
            most_crews: usize::MAX,
            change: 0.0,
            previous: Vec::new(),
            keeps_days: false,
            times_count: false,
            scale: space.typical_leg,
        }
    }

    /// The plan's objective. `target` is the value to get below, where one is needed.
    pub fn objective(space: &Space, target: Value) -> Self {
        let plan = &space.instance.plan;
        let mut aim = Self::feasible(space);
        let target_time = Time::from_micros(to_f64_micros(target) as i64);
        match plan.objective {
            Objective::Crews => aim.most_crews = target.to_f64() as usize,
            Objective::Travel | Objective::Cost | Objective::Penalty => aim.count_money(space),
            Objective::MaxLateness => {
                for (terms, work) in aim.terms.iter_mut().zip(&plan.works) {
                    terms.tardiness[0] = work.due.map_or(Tardiness::NONE, |due| Tardiness {
                        due: due + target_time,
                        rate: 1.0,
                    });
                }
                aim.count_time(space);
            }
            Objective::Makespan => {
                aim.end = Tardiness { due: target_time, rate: 1.0 };
                aim.count_time(space);
            }
        }
        aim
    }

    fn count_time(&mut self, space: &Space) {
        (self.travel, self.times_count) = (tuning::TRAVEL_SHARE, true);
        self.scale = tuning::TIME_SCALE * space.typical_time();
    }

    /// Penalties, skipped works, travel and crews, each at its true price.
    pub fn count_money(&mut self, space: &Space) {
        let (instance, plan) = (&space.instance, &space.instance.plan);
        let mut total_rate = 0.0;
        for &work in &instance.works {
            let (terms, own) = (&mut self.terms[work], &plan.works[work]);
            terms.absence =
                instance.skip[work].map_or(f64::INFINITY, |price| price.to_micros() as f64);
            if let (true, Some(due)) = (plan.objective.is_monetary(), own.due) {
                terms.tardiness[0] = Tardiness { due, rate: own.penalty.to_f64() };
                total_rate += own.penalty.to_f64();
            }
        }
        for (crew, price) in self.crew_prices.iter_mut().enumerate() {
            *price = instance.crew_price(crew).to_micros() as f64;
        }
        let mean_rate = total_rate / instance.works.len() as f64;
        self.travel = instance.travel_rate().to_f64();
        self.keeps_days = self.travel > 0.0 && space.has_nights();
        self.times_count = total_rate > 0.0;
        self.scale =
            self.travel * space.typical_leg + tuning::TIME_SCALE * mean_rate * space.typical_time();
        if self.travel == 0.0 {
            self.travel = tuning::TRAVEL_SHARE_IN_PENALTIES * mean_rate;
        }
        self.scale = self.scale.max(1.0);
    }

    /// What it costs that `crew` does `work` at `stay`, coming from the stop `from`.
    #[inline]
    pub fn cost(
        &self,
        space: &Space,
        crew: usize,
        from: usize,
        work: usize,
        stay: VisitTimes,
    ) -> f64 {
        let mut cost = self.travel * stay.travel.to_micros() as f64;
        if self.times_count {
            cost += self.terms[work].cost(stay.finish);
            if self.change > 0.0 && self.is_change(space, crew, from, work, stay.start) {
                cost += self.change;
            }
        }
        cost
    }

    /// What the end of a tour costs, with its leg home.
    #[inline]
    pub fn end_cost(&self, end: Time, leg: Time) -> f64 {
        self.travel * leg.to_micros() as f64 + self.end.cost(end)
    }

    /// Against the previous schedule, a change is a new crew or a new work before it.
    pub fn is_change(
        &self,
        space: &Space,
        crew: usize,
        from: usize,
        work: usize,
        start: Time,
    ) -> bool {
        let Some(previous) = self.previous.get(work) else {
            return space.instance.plan.works[work].is_changed(crew, start);
        };
        let follows_old_work = self.previous.get(from).is_some_and(Option::is_some);
        previous
            .is_some_and(|old| old.crew != crew || (follows_old_work && old.after != Some(from)))
    }
}
