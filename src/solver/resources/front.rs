//! The trade-off curve of cost against deadline for resources plans.

use std::sync::Arc;

use itertools::Itertools;

use super::classic::SerialPass;
use crate::model::number::Value;
use crate::model::resources::ResourcesPlan;
use crate::solver::search::{FrontPoint, SearchLimits, SearchSettings, solve_point};

/// The maximum number of deadlines tried in addition to the plan's deadline.
const MAX_POINTS: usize = 21;

/// Returns points from the critical path length up to the first deadline with no surcharge. Each
/// solve is warm-started with the previous schedule, so the cost never increases.
pub fn compute_points(
    plan: &Arc<ResourcesPlan>,
    settings: &SearchSettings,
    limits: &SearchLimits,
) -> Vec<FrontPoint<ResourcesPlan>> {
    let deadlines = list_deadlines(plan, &limits.split_time(MAX_POINTS));
    let mut points: Vec<FrontPoint<ResourcesPlan>> = Vec::new();
    for (index, &deadline) in deadlines.iter().enumerate() {
        let previous = points.last().map(|point| &point.outcome);
        let is_minimum_cost =
            previous.is_some_and(|last| last.statistics.value == Some(plan.compute_base_cost()));
        if is_minimum_cost && deadline != plan.deadline {
            continue;
        } else if previous.is_some() && limits.is_expired() {
            break;
        }
        let variant = Arc::new(ResourcesPlan { deadline, ..ResourcesPlan::clone(plan) });
        let warm_start = previous.and_then(|last| last.decision.clone());
        let outcome = solve_point(&variant, warm_start, settings, limits, deadlines.len() - index);
        points.push(FrontPoint { x: Value::from_integer(deadline as i64), plan: variant, outcome });
    }
    points
}

/// Returns evenly spaced deadlines, up to the makespan of a schedule in which every work is
/// delayed until it fits within the norms.
fn list_deadlines(plan: &ResourcesPlan, limits: &SearchLimits) -> Vec<usize> {
    let mut pass = SerialPass::new(plan, 0);
    for &work in plan.precedences.topological_order.iter().take_while(|_| !limits.is_expired()) {
        pass.schedule_work(plan, work);
    }
    let first = plan.compute_times().makespan;
    let last = plan.compute_makespan(&pass.starts).max(first).max(plan.deadline);
    let last = last.min(ResourcesPlan::get_max_deadline(plan.resources.len()));
    let spacing = last.saturating_sub(first).div_ceil(MAX_POINTS - 1).max(1);
    (first..last).step_by(spacing).chain([last, plan.deadline]).sorted().dedup().collect()
}
