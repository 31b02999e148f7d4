//! Builds the trade-off curve between the deadline and the cost.

use super::{format_instant, format_periods, to_time};
use crate::model::calendar::DayBoundary;
use crate::model::resources::ResourcesPlan;
use crate::report::Reportable;
use crate::report::curve::{TradeoffCurve, format_unproved_warning};
use crate::report::figure::{Series, StrokeKind};
use crate::report::formatting::format_money;
use crate::report::table::{Cell, Column};
use crate::solver::search::FrontPoint;

pub fn build_curve(plan: &ResourcesPlan, points: &[FrontPoint<ResourcesPlan>]) -> TradeoffCurve {
    let mut curve = TradeoffCurve::new(
        "Cost against deadline",
        "deadline",
        plan.get_objective_format(),
        points,
    );
    let (calendar, base_cost) = (plan.calendar.as_ref(), plan.compute_base_cost());
    curve.set_x_calendar(calendar);
    curve.table.columns.push(Column::new("surcharge"));
    curve.table.columns.extend(calendar.map(|_| Column::new("deadline_date")));
    curve.baseline_index = points.iter().position(|point| point.plan.deadline == plan.deadline);
    for (row, point) in curve.table.rows.iter_mut().zip(points) {
        row.cells.push(
            point.outcome.statistics.value.map(|cost| Cell::from_money(cost - base_cost)).into(),
        );
        row.cells.extend(calendar.map(|_| {
            Cell::from_time_as_date(calendar, to_time(point.plan.deadline), DayBoundary::End)
        }));
        row.emphasis = point.plan.deadline == plan.deadline;
    }
    let plan_index = points.iter().position(|point| point.plan.deadline == plan.deadline);
    let position = plan_index.and_then(|plan_index| curve.coordinates[plan_index]);
    curve.plot.series.extend(
        position
            .map(|at| Series::new("the plan's deadline", StrokeKind::Highlights, vec![vec![at]])),
    );
    curve.sentences = explain_curve(plan, points);
    curve
}

fn explain_curve(plan: &ResourcesPlan, points: &[FrontPoint<ResourcesPlan>]) -> Vec<String> {
    let costs = points.iter().filter_map(|p| Some((p.plan.deadline, p.outcome.statistics.value?)));
    let format_deadline = |deadline| format_instant(plan, deadline, DayBoundary::End);
    let mut sentences = Vec::new();
    if let Some((_, plan_cost)) = costs.clone().find(|&(deadline, _)| deadline == plan.deadline) {
        let prefix = format!(
            "The plan's deadline, {}, costs {}",
            format_deadline(plan.deadline),
            format_money(plan_cost)
        );
        sentences.push(
            match costs
                .clone()
                .find(|&(point_deadline, cost)| point_deadline > plan.deadline && cost < plan_cost)
            {
                Some((point_deadline, cost)) => {
                    format!(
                        "{prefix}; {} more would save {}.",
                        format_periods(plan, point_deadline - plan.deadline),
                        format_money(plan_cost - cost)
                    )
                }
                None => format!("{prefix}, and no later one shown costs less."),
            },
        );
    }
    if let Some((first, cost)) = costs.clone().next().filter(|first| first.0 != plan.deadline) {
        sentences.push(format!(
            "The earliest deadline shown, {}, costs {}.",
            format_deadline(first),
            format_money(cost)
        ));
    }
    if let Some((point_deadline, _)) =
        costs.clone().find(|&(_, cost)| cost == plan.compute_base_cost())
    {
        sentences.push(format!(
            "With a deadline of {} or later there is no surcharge.",
            format_deadline(point_deadline)
        ));
    }
    sentences.extend(format_unproved_warning(points));
    sentences
}
