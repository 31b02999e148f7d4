//! The trade-off curve for fleet plans: the minimum number of units for each finish time, and
//! their distribution among the pools.
//!
//! For divisible units it has a closed form (Alferov 2011, 2.4.13). For integer units the plan is
//! solved for each total, and for each distribution of that total among the pools.

use std::sync::Arc;

use itertools::Itertools;

use super::{round_time, shares, travel};
use crate::model::fleet::{FleetPlan, StartRule};
use crate::model::number::Value;
use crate::solver::search::{
    FrontPoint, SearchLimits, SearchOutcome, SearchSettings, Status, solve_point,
};

// Tuning parameters.
/// The maximum number of unit totals to try. They range up to twice the plan's total.
const MAX_TOTALS: usize = 24;
/// If a total has more distributions than this, the pools are only scaled proportionally.
const MAX_DISTRIBUTIONS: f64 = 40.0;
/// A finish time that needs more divisible units than this is omitted.
const MAX_UNITS: f64 = 1e9;

pub fn compute_points(
    plan: &Arc<FleetPlan>,
    settings: &SearchSettings,
    limits: &SearchLimits,
) -> Vec<FrontPoint<FleetPlan>> {
    if plan.staffing == StartRule::Shares {
        let baseline = solve_point(plan, None, settings, limits, 2).statistics.value;
        let finishes =
            baseline.into_iter().flat_map(|baseline| list_target_finishes(baseline.to_f64()));
        return finishes.filter_map(|finish| compute_divisible_point(plan, finish)).collect();
    }
    let baseline = plan.sum_units().round().max(1.0) as usize;
    let spacing = (2 * baseline).div_ceil(MAX_TOTALS);
    let totals = (1..=2 * baseline).rev().step_by(spacing).chain([baseline]).sorted().dedup();
    let distributions_by_total =
        totals.map(|total| enumerate_distributions(plan, total)).collect_vec();
    let mut remaining_runs: usize =
        distributions_by_total.iter().map(|distributions| distributions.sizes.len()).sum();
    let mut points: Vec<FrontPoint<FleetPlan>> = Vec::new();
    for PoolDistributions { sizes, mut is_complete } in distributions_by_total {
        let mut best: Option<FrontPoint<FleetPlan>> = None;
        for sizes in sizes {
            if limits.is_expired() {
                return points;
            }
            let variant = Arc::new(plan.with_pool_sizes(&sizes));
            let outcome = solve_point(&variant, None, settings, limits, remaining_runs);
            remaining_runs -= 1;
            is_complete &= outcome.statistics.status.is_proved();
            if is_better_than(&outcome, best.as_ref()) {
                best =
                    Some(FrontPoint { x: round_time(variant.sum_units()), plan: variant, outcome });
            }
        }
        if let Some(mut point) = best
            && is_better_than(&point.outcome, points.last())
        {
            if !is_complete {
                // A proof for one distribution does not apply to the others.
                (point.outcome.statistics.status, point.outcome.statistics.bound) =
                    (Status::Feasible, None);
            }
            points.pop_if(|last| last.x == point.x);
            points.push(point);
        }
    }
    points
}

fn is_better_than(
    outcome: &SearchOutcome<FleetPlan>,
    reference: Option<&FrontPoint<FleetPlan>>,
) -> bool {
    let reference = reference.and_then(|point| point.outcome.statistics.value);
    outcome
        .statistics
        .value
        .is_some_and(|value| reference.is_none_or(|reference| value < reference))
}

/// Distributions of a unit total among the pools, and whether the list is exhaustive.
struct PoolDistributions {
    sizes: Vec<Vec<f64>>,
    is_complete: bool,
}

fn enumerate_distributions(plan: &FleetPlan, total: usize) -> PoolDistributions {
    let pool_count = plan.pools.len();
    let distribution_count: f64 =
        (1..pool_count).map(|pool| (total + pool) as f64 / pool as f64).product();
    if distribution_count > MAX_DISTRIBUTIONS + 0.5 {
        let scale = total as f64 / plan.sum_units();
        let sizes = plan.pools.iter().map(|pool| (pool.units * scale).round().max(1.0));
        return PoolDistributions { sizes: vec![sizes.collect()], is_complete: false };
    }
    // Stars and bars: a distribution is a choice of `pool_count - 1` separators among the units.
    let separators = if pool_count == 1 {
        vec![Vec::new()]
    } else {
        (0..=total).combinations_with_replacement(pool_count - 1).collect()
    };
    let sizes = separators.into_iter().map(|separators| {
        let boundaries = [0].into_iter().chain(separators).chain([total]);
        boundaries.tuple_windows().map(|(from, to)| (to - from) as f64).collect_vec()
    });
    let serves_every_work = |sizes: &Vec<f64>| {
        let has_units = |class| {
            plan.pools.iter().zip(sizes).any(|(pool, &units)| pool.class == class && units > 0.0)
        };
        plan.works.iter().all(|work| has_units(work.class))
    };
    PoolDistributions {
        sizes: sizes.filter(serves_every_work).collect(),
        is_complete: pool_count == 1 || !plan.divisible,
    }
}

/// Returns `plan_finish` and round values from twice to half of it, in descending order.
fn list_target_finishes(plan_finish: f64) -> Vec<f64> {
    let power = 10_f64.powf((plan_finish.max(1e-4) / 10.0).log10().floor());
    let step =
        [5.0, 2.0].into_iter().find(|factor| factor * power <= plan_finish / 10.0).unwrap_or(1.0)
            * power;
    let steps = (plan_finish / 2.0 / step).ceil() as usize..=(2.0 * plan_finish / step) as usize;
    let finishes = steps.map(|steps| steps as f64 * step).chain([plan_finish]);
    finishes
        .sorted_by(|a, b| b.total_cmp(a))
        .dedup_by(|a, b| round_time(*a) == round_time(*b))
        .collect()
}

/// Returns the point with the minimum number of divisible units for `finish`, or `None` if some
/// work cannot end by then.
fn compute_divisible_point(plan: &FleetPlan, finish: f64) -> Option<FrontPoint<FleetPlan>> {
    let (sizes, flow) = shares::minimize_total_units(plan, finish)?;
    let variant = Arc::new(plan.with_pool_sizes(&sizes));
    if variant.sum_units() > MAX_UNITS {
        return None;
    }
    let mut outcome = SearchOutcome::from_decision(&*variant, flow)?;
    if travel::satisfies_triangle_inequality(plan, false) {
        (outcome.statistics.status, outcome.statistics.bound) =
            (Status::Optimal, outcome.statistics.value);
    }
    outcome.statistics.is_finished = true;
    Some(FrontPoint { x: Value::from_f64(variant.sum_units()), plan: variant, outcome })
}
