//! Builds the trade-off curve of a budget plan, marking the plan's point and the compromise points.

use itertools::Itertools;

use super::format_score;
use crate::model::budget::{BudgetMetric, BudgetPlan};
use crate::model::number::Value;
use crate::report::curve::TradeoffCurve;
use crate::report::figure::{PlotLabel, Series, StrokeKind};
use crate::report::layout::normalise_range;
use crate::report::table::{Cell, Column};
use crate::report::{Reportable, formatting};
use crate::solver::budget::NodeAnnotation;
use crate::solver::search::FrontPoint;

pub fn build_curve(plan: &BudgetPlan, points: &[FrontPoint<BudgetPlan>]) -> TradeoffCurve {
    let is_blend = plan.objective == BudgetMetric::Blend;
    let x_name = if is_blend { "danger" } else { "cost" };
    let point_plan = points.first().map_or(plan, |point| &point.plan);
    let (aim, measure) = (point_plan.get_objective_format(), point_plan.objective);
    let mut curve = TradeoffCurve::new(
        &format!("Trade-off: {x_name} against {}", plan.get_measure_name(measure)),
        x_name,
        aim,
        points,
    );
    let pairs =
        points.iter().map(|p| (p.x, p.outcome.statistics.value.unwrap_or_default())).collect_vec();
    let mut marks = vec![Vec::new(); points.len()];
    let (plan_point, compromises) = (find_plan_point(plan, &pairs), find_compromises(&pairs));
    let point = |index: usize| {
        let (x, y) = pairs[index];
        let x = format_score(if is_blend { BudgetMetric::Danger } else { BudgetMetric::Cost }, x);
        format!("{x_name} {x}, {} {}", plan.get_measure_name(measure), format_score(measure, y))
    };
    if let Some((index, reason)) = plan_point {
        curve.baseline_index = Some(index);
        marks[index].push(reason);
        curve.sentences.push(format!("This plan's answer is the {reason}: {}.", point(index)));
    }
    for &(index, reason) in &compromises {
        marks[index].push(reason);
    }
    for index in compromises.iter().map(|&(index, _)| index).dedup() {
        let reasons = compromises
            .iter()
            .filter(|&&(position, _)| position == index)
            .map(|&(_, reason)| reason)
            .join(" and ");
        curve.sentences.push(match plan_point {
            Some((plan_point, _)) if plan_point == index => format!("It is also {reasons}."),
            _ => {
                let parameter = if is_blend { "the weight" } else { "the sum" };
                format!(
                    "If {parameter} were yours to choose, a fair compromise is {}: {reasons}.",
                    point(index)
                )
            }
        });
    }
    let is_sampled = points.iter().any(|point| {
        point
            .outcome
            .annotations
            .iter()
            .any(|annotation| matches!(annotation, NodeAnnotation::Sampled))
    });
    curve.sentences.push(match points.len() {
        0 => "No programme was found.".into(),
        count if is_sampled => format!("The curve has more points than the {count} given here."),
        _ if points.iter().any(|point| point.outcome.failure.is_some()) => {
            "No point is proved.".into()
        }
        count => format!(
            "The curve is exact: no programme beats any of its {} on both axes.",
            formatting::format_count(count, "point")
        ),
    });

    // Repeat the value in a human-readable column named after the measure.
    curve.table.columns[1] = Column::new_export_only("value");
    curve.table.columns.insert(1, Column::new(plan.get_measure_name(measure)));
    let weights = is_blend.then(|| compute_weight_ranges(&pairs));
    curve
        .table
        .columns
        .extend(weights.iter().flat_map(|_| ["weight_from", "weight_to"].map(Column::new)));
    curve.table.columns.push(Column::new("mark"));
    for (index, (row, marks)) in curve.table.rows.iter_mut().zip(marks).enumerate() {
        row.cells.insert(1, row.cells[1].clone());
        row.cells.extend(
            weights
                .iter()
                .flat_map(|ranges| ranges[index].map(|end| Cell::from(end.map(Value::from_f64)))),
        );
        row.cells.push(marks.join(", ").into());
        row.emphasis = !marks.is_empty();
        if let Some(position) = curve.coordinates[index].filter(|_| row.emphasis) {
            curve.plot.labels.push(PlotLabel { position, text: marks[0].into(), work: None });
        }
    }
    let marked = [("this plan", Vec::from_iter(plan_point)), ("compromise", compromises)];
    for (group, (name, marked)) in marked.into_iter().enumerate() {
        let positions =
            marked.iter().filter_map(|&(index, _)| curve.coordinates[index]).collect_vec();
        if !positions.is_empty() {
            let series = Series::new(name, StrokeKind::Highlights, vec![positions]);
            curve.plot.series.push(Series { group, ..series });
        }
    }
    curve
}

/// Returns the indices and labels of the points nearest to the ideal (0, 0) and farthest from the
/// nadir (1, 1), with both axes normalised to the range 0 to 1.
fn find_compromises(pairs: &[(Value, Value)]) -> Vec<(usize, &'static str)> {
    let (xs, ys): (Vec<f64>, Vec<f64>) =
        pairs.iter().map(|(x, y)| (x.to_f64(), y.to_f64())).unzip();
    let scaled = normalise_range(&xs).zip(normalise_range(&ys)).collect_vec();
    let find_argmin = |get_cost: fn(&(f64, f64)) -> f64| {
        scaled.iter().map(get_cost).position_min_by(f64::total_cmp)
    };
    let nearest = find_argmin(|(x, y)| x.hypot(*y)).map(|index| (index, "nearest the ideal"));
    let farthest = find_argmin(|(x, y)| -(1.0 - x).hypot(1.0 - y))
        .map(|index| (index, "farthest from the worst"));
    // The two endpoints are equidistant from either corner, so neither is a compromise.
    let is_inner = |&(index, _): &(usize, _)| index > 0 && index + 1 < pairs.len();
    nearest.into_iter().chain(farthest).filter(is_inner).collect()
}

/// Returns the index and label of the point that solves `plan` with its own limit or weight.
fn find_plan_point(plan: &BudgetPlan, pairs: &[(Value, Value)]) -> Option<(usize, &'static str)> {
    match (plan.objective, plan.side_constraint, &plan.funds[..]) {
        (BudgetMetric::Blend, ..) => {
            let blends = pairs
                .iter()
                .map(|(danger, loss)| danger.to_f64() + plan.loss_weight.to_f64() * loss.to_f64());
            Some((blends.position_min_by(f64::total_cmp)?, "best at this weight"))
        }
        (_, Some(target), _) => Some((
            pairs.iter().position(|pair| pair.1 <= target.max_score)?,
            "first to reach the target",
        )),
        (_, _, &[budget]) => {
            Some((pairs.iter().rposition(|pair| pair.0 <= budget)?, "last within the budget"))
        }
        _ => Some((pairs.len().checked_sub(1)?, "best within the period budgets")),
    }
}

/// Returns the range of `loss_weight` for which each point is optimal. `pairs` has increasing
/// danger and decreasing loss. A point above the convex hull has neither limit, and the last point
/// has no upper limit.
fn compute_weight_ranges(pairs: &[(Value, Value)]) -> Vec<[Option<f64>; 2]> {
    let mut hull: Vec<(usize, f64)> = Vec::new();
    for (index, &(danger, loss)) in pairs.iter().enumerate() {
        let compute_break_even = |other_index: usize| {
            (danger - pairs[other_index].0).to_f64() / (pairs[other_index].1 - loss).to_f64()
        };
        while hull.pop_if(|&mut (last, from)| compute_break_even(last) < from).is_some() {}
        hull.push((index, hull.last().map_or(0.0, |&(last, _)| compute_break_even(last))));
    }
    let mut weights = vec![[None; 2]; pairs.len()];
    for (position, &(index, from)) in hull.iter().enumerate() {
        weights[index] = [Some(from), hull.get(position + 1).map(|next| next.1)];
    }
    weights
}
