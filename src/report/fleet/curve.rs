//! Builds the trade-off curve between the number of units and the objective value.

use itertools::Itertools;

use super::{format_quantity, format_units};
use crate::model::fleet::{FleetPlan, Objective};
use crate::report::Reportable;
use crate::report::curve::TradeoffCurve;
use crate::report::figure::{Series, StrokeKind};
use crate::report::table::Column;
use crate::solver::fleet::round_time;
use crate::solver::search::{FrontPoint, Status};

pub fn build_curve(plan: &FleetPlan, points: &[FrontPoint<FleetPlan>]) -> TradeoffCurve {
    let title = match plan.objective {
        Objective::Makespan => "The fewest units for each finish",
        Objective::Penalty => "Lost profit against units",
    };
    let mut curve = TradeoffCurve::new(title, "units", plan.get_objective_format(), points);
    let plan_index =
        points.iter().rposition(|point| point.x <= round_time(plan.sum_units() * (1.0 + 1e-6)));
    curve.table.columns.push(Column::new("pools"));
    curve.baseline_index = plan_index;
    for (index, (row, point)) in curve.table.rows.iter_mut().zip(points).enumerate() {
        let pools = point.plan.pools.iter().filter(|pool| pool.units > 0.0);
        row.cells.push(
            pools
                .map(|pool| format!("{} {}", pool.id, format_quantity(pool.units)))
                .join(", ")
                .into(),
        );
        row.emphasis = plan_index == Some(index);
    }
    if let Some(position) = plan_index.and_then(|plan_index| curve.coordinates[plan_index]) {
        curve.plot.series.push(Series::new(
            "within the fleet",
            StrokeKind::Highlights,
            vec![vec![position]],
        ));
    }
    let format_point = |point: &FrontPoint<FleetPlan>| {
        let value = plan.get_objective_format().format_outcome(point.outcome.statistics.value?);
        Some(format!("{value} with {}", format_units(point.x.to_f64())))
    };
    if let Some(plan_index) = plan_index
        && let Some(best) = format_point(&points[plan_index])
    {
        let unit_count = format_units(plan.sum_units());
        let next = points
            .get(plan_index + 1)
            .and_then(format_point)
            .map(|next| format!("; next comes {next}"));
        curve.sentences.push(format!(
            "The plan has {unit_count}. In the best pools, that allows {best}{}.",
            next.unwrap_or_default()
        ));
    }
    if points.iter().any(|point| point.outcome.statistics.status != Status::Optimal) {
        curve.sentences.push(
            "Some points are not proved: time ran out, or not all pool sizes \
            were tried."
                .into(),
        );
    }
    curve
}
