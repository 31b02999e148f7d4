//! What another crew buys: the plan solved with 1, 2, 3... crews. Each point starts from the schedule
//! of the one before, and the curve ends where a bound shows that no further crew could help.

use std::sync::Arc;

use itertools::Itertools;

use super::crews::instance::{Blocks, CrewInstance};
use super::model::Model;
use crate::model::number::{Time, Value};
use crate::model::route::{Crew, Objective, RoutePlan};
use crate::solver::search::{FrontPoint, SearchLimits, SearchSettings, solve_point};

/// The most points on a curve, and how far it goes past the plan's own number of crews.
const MOST_POINTS: usize = 12;
const BEYOND: usize = 3;
const AT_LEAST: usize = 6;

/// `None` if works need several crews together: then only the fewest crews have a meaning.
pub fn by_crews(
    plan: &Arc<RoutePlan>,
    settings: &SearchSettings,
    limits: &SearchLimits,
) -> Option<Vec<FrontPoint<RoutePlan>>> {
    if plan.works.iter().any(|work| work.crews_needed > 1) {
        return None;
    }
    let own = match plan.objective {
        Objective::Crews => {
            let fewest = solve_point(plan, None, settings, limits, 4).statistics;
            fewest.value.or(fewest.bound).map_or(1, |crews| crews.to_f64() as usize)
        }
        _ => plan.crews.len(),
    };
    let counts = counts(plan, own);
    let mut points: Vec<FrontPoint<RoutePlan>> = Vec::new();
    for (done, &count) in counts.iter().enumerate() {
        let plan = Arc::new(with_crews(plan, count));
        // A schedule for fewer crews also serves these, so no point is worse than the one before.
        let known = points.last().and_then(|point| point.outcome.decision.clone());
        let outcome = solve_point(&plan, known, settings, limits, counts.len() - done);
        if outcome.statistics.step_count == 0 && !points.is_empty() {
            break;
        }
        let is_last = count > own
            && !limits.is_expired()
            && outcome.statistics.value.is_some_and(|value| Some(value) <= ideal(&plan));
        points.push(FrontPoint { x: Value::from_integer(count as i64), plan, outcome });
        if is_last || limits.is_expired() {
            break;
        }
    }
    Some(points)
}

/// The numbers of crews to try. A long range is thinned out below the plan's `own` number.
fn counts(plan: &RoutePlan, own: usize) -> Vec<usize> {
    // Crews are dropped from the end of the list, but never one that a work cannot do without.
    let needs = plan.works.iter().filter_map(|work| work.crews.iter().min());
    let first = needs.max().map_or(1, |crew| crew + 1);
    let own = own.max(first);
    let last =
        (own + BEYOND).max(AT_LEAST).min((own + 1).max(first + plan.iter_pending_works().count()));
    let near = own.saturating_sub(BEYOND).max(first);
    let stride = (near - first).div_ceil(MOST_POINTS - 2 * BEYOND - 1).max(1);
    (first..near).step_by(stride).chain(near..=last).collect()
}

/// The plan with its first `count` crews. Further ones start from the scheme's base, once the
/// done works have ended, and have the `until` and `cost` of the last crew.
///
/// Objective `crews` would give the same number at every point, so it becomes the worst lateness,
/// or the last finish if nothing is due.
fn with_crews(plan: &RoutePlan, count: usize) -> RoutePlan {
    let mut plan = plan.clone();
    let taken: rustc_hash::FxHashSet<_> = plan.crews.iter().map(|crew| crew.id.clone()).collect();
    let ids =
        (plan.crews.len() + 1..).map(|number| number.to_string()).filter(|id| !taken.contains(id));
    let base = plan.scheme.base;
    let available = plan.works.iter().filter_map(|work| work.done).fold(Time::ZERO, Time::max);
    let (until, cost) = plan.crews.last().map(|crew| (crew.until, crew.cost)).unwrap_or_default();
    let extra = ids.map(|id| Crew { available, until, cost, ..Crew::new(id, base) });
    plan.crews = plan.crews.into_iter().chain(extra).take(count).collect_vec();
    for work in &mut plan.works {
        work.crews.retain(|&crew| crew < count);
    }
    if plan.objective == Objective::Crews {
        let dated = plan.works.iter().any(|work| work.due.is_some());
        plan.objective = if dated { Objective::MaxLateness } else { Objective::Makespan };
    }
    plan
}

/// The value in plan units if each work had its own crew, of any kind that the plan has or could add.
fn ideal(plan: &RoutePlan) -> Option<Value> {
    if !plan.list_constraints().is_empty() {
        return None;
    }
    let plan = Arc::new(with_crews(plan, plan.crews.len() + plan.iter_pending_works().count()));
    let model = Arc::new(Model::new(&plan, &[]));
    if model.works.is_empty() {
        return Some(Value::ZERO);
    }
    let instance = CrewInstance::new(&model);
    let (bound, _) = instance.root_bound(&Blocks::by_durations(&instance))?;
    Some(plan.to_objective_units(model.value(bound)))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::solver::route::testing::{self, RandomPlanSpec, SCHEMES};
    use crate::solver::search::Method;

    #[test]
    fn each_point_is_the_optimum_for_its_crews() {
        let objectives = ["max-lateness", "penalty", "makespan", "crews"];
        let mut points = 0;
        for ((scheme, objective), seed) in
            SCHEMES.into_iter().cartesian_product(objectives).cartesian_product(0..3)
        {
            let recipe = RandomPlanSpec {
                scheme,
                objective,
                work_count: 4,
                crew_count: 2,
                is_constrained: seed > 0,
            };
            let plan = testing::parse(&recipe.generate_toml(seed));
            for point in
                by_crews(&plan, &SearchSettings::new(Method::Fast), &SearchLimits::default())
                    .unwrap()
            {
                assert_eq!(point.x, Value::from_integer(point.plan.crews.len() as i64));
                let optimum =
                    point.plan.to_objective_units(testing::solve_by_brute_force(&point.plan));
                assert_eq!(point.outcome.statistics.value, optimum);
                points += 1;
            }
        }
        assert!(points > 150, "only {points} points");
    }

    #[test]
    fn a_long_curve_is_thinned_but_keeps_the_neighbours_of_the_plan() {
        let recipe = RandomPlanSpec {
            scheme: "line",
            objective: "makespan",
            work_count: 60,
            crew_count: 20,
            is_constrained: false,
        };
        let plan = testing::parse(&recipe.generate_toml(0));
        assert_eq!(counts(&plan, 20), [1, 5, 9, 13, 17, 18, 19, 20, 21, 22, 23]);
        assert_eq!(counts(&plan, 1), [1, 2, 3, 4, 5, 6]);
    }
}
