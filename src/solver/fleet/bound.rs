//! Lower bounds on every flow that extends a partial flow.
//!
//! - The **critical path** bound gives every work all the units of its class, each at its earliest
//!   possible arrival. It relaxes the competition between works for units.
//! - The **load** bound is energetic reasoning: a subset of a class's works needs a minimum load
//!   (units × time) between their heads and their tails. It relaxes the precedences, and the
//!   travel between those works.
//! - With objective `penalty`, each work is charged for its finish in the critical path bound.
//!
//! All depend on monotonicity: under every staffing rule, more or earlier units never delay a
//! work's finish, provided that the work may leave some of them unused.

use itertools::Itertools;

use super::partial::PartialFlow;
use super::staffing::{Arrival, compute_interval};
use super::{compute_objective, round_time, travel};
use crate::model::fleet::{FleetPlan, Objective, StartRule, Workload};
use crate::model::number::Value;

// Tuning parameters.
/// The approximate number of interval start times that the load bound tries.
const INTERVAL_START_COUNT: usize = 8;
/// The number of bisection steps on the target makespan at the root.
const BISECTION_STEPS: usize = 12;

#[derive(Clone, Copy, Debug)]
pub struct LowerBound {
    pub time: f64,
    pub cause: BoundCause,
}

impl LowerBound {
    pub fn to_value(self) -> Value {
        match self.cause {
            BoundCause::Lateness(penalty) => penalty,
            BoundCause::CriticalPath { .. } | BoundCause::Load { .. } => round_time(self.time),
        }
    }
}

/// The earliest start and finish of a work.
#[derive(Clone, Copy, Default)]
pub struct EarliestTimes {
    pub start: f64,
    pub finish: f64,
}

/// The argument that gives a bound. `tail` is the minimum time that the successors need.
#[derive(Clone, Copy, Debug)]
pub enum BoundCause {
    /// The earliest finish of `work` plus its `tail`.
    CriticalPath { work: usize, tail: f64 },
    /// To finish by `target`, `class` must supply `load` (units × time) to `work_count` works that
    /// cannot start before `from`.
    Load { class: usize, work_count: usize, load: f64, from: f64, tail: f64, target: f64 },
    /// The penalty incurred even at the earliest finishes.
    Lateness(Value),
}

#[derive(Clone)]
pub struct BoundCalculator {
    /// Whether no detour is faster than a direct leg. If false, the bounds ignore travel.
    pub is_metric: bool,
    /// Each work's duration with every unit of its class.
    pub min_durations: Vec<f64>,
    /// The longest chain of `min_durations` after each work.
    pub tails: Vec<f64>,
    /// The works of each class, in descending order of tail.
    works_by_class: Vec<Vec<usize>>,
}

impl BoundCalculator {
    pub fn new(plan: &FleetPlan) -> Self {
        let works = plan.works.iter();
        let min_durations =
            works.map(|w| w.workload.compute_duration(plan.classes[w.class].units)).collect_vec();
        let mut tails = vec![0.0; min_durations.len()];
        for &work in plan.precedences.topological_order.iter().rev() {
            let chains = plan.precedences.successors[work]
                .iter()
                .map(|&successor| min_durations[successor] + tails[successor]);
            tails[work] = chains.fold(0.0, f64::max);
        }
        let mut works_by_class = vec![Vec::new(); plan.classes.len()];
        for work in (0..tails.len()).sorted_by(|&a, &b| tails[b].total_cmp(&tails[a])) {
            works_by_class[plan.works[work].class].push(work);
        }
        Self {
            is_metric: travel::satisfies_triangle_inequality(plan, true),
            min_durations,
            tails,
            works_by_class,
        }
    }

    /// Returns the strongest bound for `partial`. The load bound assumes a makespan of at most
    /// `target`, so it is capped at `target`. The error is a work that no unit can still reach.
    pub fn compute_bound(
        &self,
        plan: &FleetPlan,
        partial: &PartialFlow,
        target: f64,
    ) -> Result<LowerBound, usize> {
        let earliest = self.compute_earliest_times(plan, partial)?;
        let mut best =
            LowerBound { time: 0.0, cause: BoundCause::CriticalPath { work: 0, tail: 0.0 } };
        for &work in &plan.precedences.topological_order {
            let (finish, tail) = (earliest[work].finish, self.tails[work]);
            if finish + tail > best.time {
                best = LowerBound {
                    time: finish + tail,
                    cause: BoundCause::CriticalPath { work, tail },
                };
            }
        }
        if plan.objective == Objective::Penalty {
            let penalty =
                compute_objective(plan, earliest.iter().map(|times| times.finish).enumerate());
            return Ok(LowerBound { cause: BoundCause::Lateness(penalty), ..best });
        }
        let loads = (0..self.works_by_class.len())
            .filter_map(|class| self.compute_load_bound(plan, partial, class, &earliest, target));
        Ok(loads.fold(best, |best, load| if load.time > best.time { load } else { best }))
    }

    /// Returns the earliest times of each work. A unit arrives no earlier than by the direct leg
    /// from its current source, and a work finishes no earlier than with all units, either joining
    /// on arrival or as the best team. For a scheduled work only `finish` is set. The error is a
    /// work that no unit can reach.
    pub fn compute_earliest_times(
        &self,
        plan: &FleetPlan,
        partial: &PartialFlow,
    ) -> Result<Vec<EarliestTimes>, usize> {
        let rule =
            if plan.staffing == StartRule::Join { StartRule::Join } else { StartRule::BestStart };
        let (mut earliest, mut arrivals) =
            (vec![EarliestTimes::default(); plan.works.len()], Vec::new());
        for &work in &plan.precedences.topological_order {
            if let Some(finish) = partial.finish_times[work] {
                earliest[work].finish = finish;
                continue;
            }
            let ready = plan.precedences.predecessors[work]
                .iter()
                .map(|&w| earliest[w].finish)
                .fold(0.0, f64::max);
            self.collect_arrivals(plan, partial, &[work], &mut arrivals);
            let finish = compute_interval(plan.works[work].workload, rule, ready, &arrivals)
                .ok_or(work)?
                .finish;
            earliest[work] = EarliestTimes { start: arrivals[0].time.max(ready), finish };
        }
        Ok(earliest)
    }

    /// Returns the unscheduled works of `class` by descending tail, and the minimum load of each.
    pub fn compute_min_loads(
        &self,
        plan: &FleetPlan,
        partial: &PartialFlow,
        class: usize,
        earliest: &[EarliestTimes],
        target: f64,
    ) -> (Vec<usize>, Vec<f64>) {
        let works = self.works_by_class[class]
            .iter()
            .copied()
            .filter(|&work| partial.finish_times[work].is_none());
        let window = |work: usize| target - earliest[work].start - self.tails[work];
        works.map(|work| (work, compute_min_load(plan, work, window(work)))).unzip()
    }

    /// Returns the bound on all flows, strengthened by destructive bisection on a target makespan
    /// of at most `incumbent`.
    pub fn compute_root_bound(
        &self,
        plan: &FleetPlan,
        incumbent: f64,
    ) -> Result<LowerBound, usize> {
        let partial = PartialFlow::new(plan);
        let (mut bound, mut high) = (self.compute_bound(plan, &partial, incumbent)?, incumbent);
        // A work's minimum load depends on the target only if its exponent is below 1.
        let is_linear = plan.works.iter().all(|work| work.workload.exponent >= 1.0);
        if incumbent.is_infinite() || is_linear || plan.objective == Objective::Penalty {
            return Ok(bound);
        }
        for _ in 0..BISECTION_STEPS {
            let target = bound.time.midpoint(high);
            let candidate = self.compute_bound(plan, &partial, target)?;
            if candidate.time < target {
                high = target;
            }
            if candidate.time > bound.time {
                bound = candidate;
            }
        }
        Ok(bound)
    }

    /// Returns the load bound of `class`. The works with head at least `from` and tail at least
    /// `tail` need their load between `from` and the makespan minus `tail`. A unit contributes
    /// nothing before it reaches one of the works.
    fn compute_load_bound(
        &self,
        plan: &FleetPlan,
        partial: &PartialFlow,
        class: usize,
        earliest: &[EarliestTimes],
        target: f64,
    ) -> Option<LowerBound> {
        let (work_count, loads) = self.compute_min_loads(plan, partial, class, earliest, target);
        let mut arrivals = Vec::new();
        self.collect_arrivals(plan, partial, &work_count, &mut arrivals);
        let heads = work_count.iter().map(|&work| earliest[work].start);
        let heads = heads.sorted_by(f64::total_cmp).dedup().collect_vec();
        let mut best: Option<LowerBound> = None;
        for &from in heads.iter().step_by(heads.len().div_ceil(INTERVAL_START_COUNT).max(1)) {
            let later_works =
                work_count.iter().zip(&loads).filter(|(work, _)| earliest[**work].start >= from);
            let mut load = 0.0;
            for ((&work, work_load), work_count) in later_works.zip(1..) {
                load += work_load;
                let combined_task =
                    Workload { volume: load, exponent: 1.0, max_units: f64::INFINITY };
                let tail = self.tails[work];
                let time = target.min(
                    compute_interval(combined_task, StartRule::Join, from, &arrivals)?.finish
                        + tail,
                );
                if best.is_none_or(|best| time > best.time) {
                    let cause = BoundCause::Load { class, work_count, load, from, tail, target };
                    best = Some(LowerBound { time, cause });
                }
            }
        }
        best
    }

    /// Fills `arrivals` with each group's earliest arrival at any of `works`, sorted by time.
    /// `works` must be of one class.
    pub fn collect_arrivals(
        &self,
        plan: &FleetPlan,
        partial: &PartialFlow,
        works: &[usize],
        arrivals: &mut Vec<Arrival>,
    ) {
        arrivals.clear();
        let Some(&first) = works.first() else { return };
        for group in &partial.groups[plan.works[first].class] {
            let legs = works.iter().filter_map(|&work| plan.get_leg(group.from, work));
            let leg = if self.is_metric { legs.min().map(|leg| leg.to_f64()) } else { Some(0.0) };
            arrivals.extend(
                leg.map(|leg| Arrival { time: group.available_at + leg, units: group.units }),
            );
        }
        arrivals.sort_by(|a, b| a.time.total_cmp(&b.time));
    }
}

/// Returns the minimum load (units × time) that completes `work` within `window`. With an exponent
/// of at least 1, the largest team minimizes the load. Below 1 the smallest team does, and by
/// concavity its size is constant.
fn compute_min_load(plan: &FleetPlan, work: usize, window: f64) -> f64 {
    let (task, available_units) =
        (plan.works[work].workload, plan.classes[plan.works[work].class].units);
    let available_units = available_units.min(task.max_units);
    let min_units = if plan.divisible { f64::MIN_POSITIVE } else { 1.0 };
    let units = if task.exponent < 1.0 && window > 0.0 {
        (task.volume / window).powf(task.exponent.recip()).max(min_units).min(available_units)
    } else {
        available_units
    };
    units * task.compute_duration(units)
}
