//! The Pareto front: cost against the objective or, for a blend, danger against loss.
//!
//! With no other constraint it is the root table of a [`TableArena`]. Otherwise it is computed by
//! the epsilon-constraint method, which solves the plan under a series of ceilings on the varied
//! measure.

use std::collections::VecDeque;
use std::sync::Arc;

use itertools::Itertools;

use super::model::{BudgetConstraint, Model, compute_granularity};
use super::pareto_lists::TableArena;
use super::programme::{Programme, compute_totals};
use super::{NodeAnnotation, completion, envelope, initial};
use crate::model::budget::{BudgetMetric, BudgetPlan, MeasureLimit};
use crate::model::number::Value;
use crate::solver::search::{
    FrontPoint, SearchLimits, SearchOutcome, SearchSettings, Status, check_point, solve_point,
};

// Tuning.
/// The maximum total number of choices in the programmes of all points.
const MAX_CHOICES: usize = 4_000_000;
const MAX_POINTS: usize = 5_000;
/// The sample size for a curve that cannot be enumerated: variable costs give a point for every
/// amount.
const MAX_SAMPLES: usize = 200;
/// One search may use `1 / TIME_SHARE_COUNT` of the remaining time.
const TIME_SHARE_COUNT: usize = 16;

pub fn compute_points(
    plan: &Arc<BudgetPlan>,
    settings: &SearchSettings,
    limits: &SearchLimits,
) -> Vec<FrontPoint<BudgetPlan>> {
    let max_points = MAX_POINTS.min(MAX_CHOICES / plan.works.len());
    let mut base_plan = BudgetPlan { side_constraint: None, ..BudgetPlan::clone(plan) };
    let varied_measure = if plan.objective == BudgetMetric::Blend {
        BudgetMetric::Danger
    } else {
        BudgetMetric::Cost
    };
    base_plan.objective = match plan.objective {
        BudgetMetric::Blend => BudgetMetric::Loss,
        BudgetMetric::Cost => BudgetMetric::Life,
        other => other,
    };
    // With one period the curve covers every budget, so the plan's own budget is removed.
    if varied_measure == BudgetMetric::Cost && plan.funds.len() <= 1 {
        base_plan.funds.clear();
    }
    let builder = FrontBuilder { base_plan, varied_measure };
    let (mut points, is_complete) = if builder.base_plan.funds.is_empty() && !plan.has_cost_ranges()
    {
        builder.compute_by_tables(max_points, settings, limits)
    } else {
        builder.compute_by_searches(
            if plan.has_cost_ranges() { MAX_SAMPLES.min(max_points) } else { max_points },
            settings,
            limits,
        )
    };
    if let Some(first) = points.first_mut()
        && (!is_complete || plan.has_cost_ranges())
    {
        first.outcome.annotations = Arc::new(vec![NodeAnnotation::Sampled]);
    }
    points
}

struct FrontBuilder {
    base_plan: BudgetPlan,
    varied_measure: BudgetMetric,
}

impl FrontBuilder {
    fn create_capped_plan(&self, max_score: Value) -> Arc<BudgetPlan> {
        Arc::new(BudgetPlan {
            side_constraint: Some(MeasureLimit { measure: self.varied_measure, max_score }),
            ..self.base_plan.clone()
        })
    }

    fn compute_x(&self, programme: &Programme) -> Value {
        self.base_plan
            .compute_score(self.varied_measure, &compute_totals(&self.base_plan, programme))
    }

    /// Creates the point of `programme`. `is_proved` means that no programme with at most as much
    /// of the varied measure has a better value.
    fn create_point(
        &self,
        programme: Programme,
        is_proved: bool,
    ) -> Option<FrontPoint<BudgetPlan>> {
        let x = self.compute_x(&programme);
        let plan = self.create_capped_plan(x);
        let mut outcome = SearchOutcome::from_decision(&*plan, programme)?;
        if is_proved {
            (outcome.statistics.status, outcome.statistics.bound) =
                (Status::Optimal, outcome.statistics.value);
        }
        outcome.statistics.is_finished = true;
        Some(FrontPoint { x, plan, outcome })
    }

    /// Returns the points of the root table, and whether the curve is complete. If that table is
    /// too large, returns vertices of the convex envelope, which are a subset of the curve.
    fn compute_by_tables(
        &self,
        max_points: usize,
        settings: &SearchSettings,
        limits: &SearchLimits,
    ) -> (Vec<FrontPoint<BudgetPlan>>, bool) {
        let model = Model::new(&self.create_capped_plan(Value::ZERO));
        let mut tables = TableArena::new(settings.memory_limit / 2);
        let root = build_root_table(&model, &mut tables, &limits.split_time(2));
        let create_point = |items: &[usize]| self.create_point(model.build_programme(items), true);
        if let Some(root) = root {
            let count = tables.get_cells(root).len();
            let points = sample_points(count, max_points, limits, |cell| {
                create_point(&tables.reconstruct_items(root, cell))
            });
            let is_complete = points.len() == count;
            return (points, is_complete);
        }
        let (cheapest_items, upgrades) =
            envelope::list_upgrades(&model, BudgetConstraint::Ceiling, |_| true)
                .unwrap_or_default();
        let create_vertex = |count: usize| {
            let mut items = cheapest_items.clone();
            for upgrade in &upgrades[..count] {
                items[model.items.get(upgrade.item).work] = upgrade.item;
            }
            create_point(&items)
        };
        (
            sample_points(upgrades.len() + 1, max_points.min(MAX_SAMPLES), limits, create_vertex),
            false,
        )
    }

    /// Returns the points found by the epsilon-constraint method, and whether the curve is
    /// complete. The optimum under a ceiling proves that no point lies between it and the ceiling.
    /// The range below it is bisected, so that an interrupted curve is still evenly covered.
    fn compute_by_searches(
        &self,
        max_points: usize,
        settings: &SearchSettings,
        limits: &SearchLimits,
    ) -> (Vec<FrontPoint<BudgetPlan>>, bool) {
        let granularity = compute_granularity(&self.base_plan, self.varied_measure);
        let model = Model::new(&self.create_capped_plan(Value::ZERO));
        let max_x = model
            .work_items
            .iter()
            .filter_map(|item_range| {
                item_range.clone().map(|item| model.items.get(item).ceiling_usage).max()
            })
            .sum();
        // One step on a large plan exceeds a point's share of the time, so such a point uses the
        // initial programme if there is one. A node limit of 0 stops the search there.
        let initial_limits = initial::supports_model(&model)
            .then(|| SearchLimits { max_nodes: Some(0), ..limits.clone() });
        drop(model);
        let mut ranges = VecDeque::from([(Value::ZERO, max_x)]);
        let (mut points, mut is_complete) = (Vec::new(), true);
        while let Some((low, high)) = ranges.pop_front() {
            if points.len() >= max_points || limits.is_expired() {
                is_complete = false;
                break;
            }
            let plan = self.create_capped_plan(high);
            let outcome = initial_limits
                .as_ref()
                .map(|initial_limits| solve_point(&plan, None, settings, initial_limits, 1))
                .filter(|outcome| outcome.decision.is_some() || limits.is_expired())
                .unwrap_or_else(|| solve_point(&plan, None, settings, limits, TIME_SHARE_COUNT));
            let is_proved = outcome.statistics.status.is_proved() && completion::is_exact(&plan);
            is_complete &= is_proved;
            let Some(point) = outcome
                .decision
                .and_then(|programme| self.create_point(programme.to_vec(), is_proved))
            else {
                continue;
            };
            if point.x >= low {
                let step_count = (point.x - low).to_picos() / granularity.to_picos();
                let middle = low + Value::from_picos(step_count / 2 * granularity.to_picos());
                let halves = [(low, middle - granularity), (middle, point.x - granularity)];
                ranges.extend(halves.into_iter().filter(|(low, high)| low <= high));
                points.push(point);
            }
        }
        points.sort_by_key(|point| (point.x, point.outcome.statistics.value));
        points.dedup_by(|next_point, previous_point| {
            check_point(&next_point.outcome, &previous_point.outcome, limits);
            next_point.outcome.statistics.value >= previous_point.outcome.statistics.value
        });
        (points, is_complete)
    }
}

/// Builds the table of all works. Returns `None` if it exceeds the memory or time limit.
fn build_root_table(
    model: &Model,
    tables: &mut TableArena,
    limits: &SearchLimits,
) -> Option<usize> {
    let mut table = tables.build_work_table(model, BudgetConstraint::Ceiling, 0);
    for work in 1..model.work_items.len() {
        let work_table = tables.build_work_table(model, BudgetConstraint::Ceiling, work);
        table = tables.merge_tables([table, work_table])?;
        if limits.is_expired() {
            return None;
        }
    }
    Some(table)
}

/// Creates the points of at most `max_count` evenly spaced indices below `count`, in index order.
/// Both ends are always created, and the rest from coarse to fine until `limits` expire.
fn sample_points<T>(
    count: usize,
    max_count: usize,
    limits: &SearchLimits,
    create_point: impl Fn(usize) -> Option<T>,
) -> Vec<T> {
    let sample_count = count.min(max_count);
    let is_end = |sample: usize| sample == 0 || sample + 1 == sample_count;
    let samples =
        (0..sample_count).sorted_by_key(|&sample| (!is_end(sample), sample.reverse_bits()));
    let samples = samples.take_while(|&sample| is_end(sample) || !limits.is_expired());
    let indices = samples.map(|sample| sample * (count - 1) / (sample_count - 1).max(1));
    let points = indices.filter_map(|index| Some((index, create_point(index)?)));
    points.sorted_by_key(|&(index, _)| index).map(|(_, point)| point).collect()
}

#[cfg(test)]
mod tests {
    use std::sync::atomic::Ordering;

    use super::*;

    #[test]
    fn interrupted_sample_spans_curve() {
        let limits = SearchLimits::default();
        assert_eq!(sample_points(81, 5, &limits, Some), [0, 20, 40, 60, 80]);
        let interrupt_at_middle = |index| {
            limits.interrupt.store(index == 40, Ordering::Relaxed);
            Some(index)
        };
        assert_eq!(sample_points(81, 9, &limits, interrupt_at_middle), [0, 40, 80]);
    }
}
