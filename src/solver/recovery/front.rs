//! The trade-off curve of cost against finish time, by the epsilon-constraint method: the plan is
//! solved for a decreasing sequence of deadlines.

use std::sync::Arc;

use crate::model::number::{Time, Value};
use crate::model::recovery::RecoveryPlan;
use crate::solver::search::{FrontPoint, SearchLimits, SearchSettings, check_point, solve_point};

/// Finish times closer than 1 / `RESOLUTION` of the entire range are not distinguished.
const RESOLUTION: i64 = 200;

/// Returns the curve's points. Each deadline is just before the previous solution's finish, so no
/// cost step is missed. The plan's deadline and the earliest feasible one are never skipped.
pub fn compute_points(
    plan: &RecoveryPlan,
    settings: &SearchSettings,
    limits: &SearchLimits,
) -> Vec<FrontPoint<RecoveryPlan>> {
    let (earliest, step) =
        (plan.compute_fastest_times().makespan, Time::from_micros(plan.compute_time_step()));
    let mut deadline = plan.compute_delayed_times().makespan;
    let step_size = step.max(Time::from_micros((deadline - earliest).to_micros() / RESOLUTION));
    let mut points: Vec<FrontPoint<RecoveryPlan>> = Vec::new();
    loop {
        let remaining_points = (deadline - earliest).to_micros() / step_size.to_micros() + 1;
        let variant = Arc::new(RecoveryPlan { deadline, ..plan.clone() });
        let outcome = solve_point(&variant, None, settings, limits, remaining_points as usize);
        let finish = outcome
            .decision
            .as_ref()
            .map_or(deadline, |choice| plan.compute_times(choice).makespan);
        points.iter().for_each(|later_point| check_point(&later_point.outcome, &outcome, limits));
        if let Some(cost) = outcome.statistics.value {
            // A later finish is non-dominated only if it is cheaper.
            points.retain(|later_point| {
                later_point.outcome.statistics.value.is_none_or(|later_cost| later_cost < cost)
            });
        }
        points.push(FrontPoint { x: Value::from(finish), plan: variant, outcome });
        if finish <= earliest || limits.is_expired() {
            points.reverse();
            return points;
        }
        let min_deadline =
            if finish > plan.deadline { plan.deadline.max(earliest) } else { earliest };
        deadline = (finish - step).min(deadline - step_size).max(min_deadline);
    }
}
