//! The trade-off curve of the objective against the number of crews: table, plot and summary.

use itertools::Itertools;

use crate::model::number::Value;
use crate::model::route::{Objective, RoutePlan};
use crate::report::curve::{TradeoffCurve, format_unproved_warning};
use crate::report::table::{Cell, Column};
use crate::report::{Reportable, formatting};
use crate::solver::search::{FrontPoint, Status};

pub fn build_curve(plan: &RoutePlan, points: &[FrontPoint<RoutePlan>]) -> TradeoffCurve {
    // If the plan minimises the number of crews, its points use a different objective.
    let point_plan = points.first().map_or(plan, |point| &point.plan);
    let mut curve = TradeoffCurve::new(
        "Effect of crew count",
        "crews",
        point_plan.get_objective_format(),
        points,
    );
    curve.table.title += &format!(": {}", point_plan.get_objective_format().display_name);
    let is_baseline = |point: &FrontPoint<RoutePlan>| {
        plan.objective != Objective::Crews && count_crews(point) == plan.crews.len()
    };
    let objective_format = point_plan.get_objective_format();
    let gains = points
        .iter()
        .tuple_windows()
        .map(|(fewer, more)| Some(get_value(fewer)? - get_value(more)?));
    let gains = [None].into_iter().chain(gains).collect_vec();
    curve.table.columns.push(Column::new("gain"));
    for ((row, point), gain) in curve.table.rows.iter_mut().zip(points).zip(&gains) {
        row.cells.push(
            gain.map(|gain| Cell::Formatted(gain, objective_format.format_difference(gain))).into(),
        );
        row.emphasis = is_baseline(point);
    }
    let baseline_index = points.iter().position(is_baseline);
    curve.baseline_index = baseline_index;
    let extra_crew_text = baseline_index.and_then(|baseline_index| {
        describe_extra_crew(point_plan, &points[baseline_index], points.get(baseline_index + 1))
    });
    curve.sentences.extend(
        extra_crew_text
            .into_iter()
            .chain(describe_sufficient_crews(point_plan, points))
            .chain(describe_plateau(points, baseline_index)),
    );
    curve.sentences.extend(describe_crew_assumptions(plan, points));
    curve.sentences.extend(format_unproved_warning(points));
    curve
}

fn count_crews(point: &FrontPoint<RoutePlan>) -> usize {
    point.plan.crews.len()
}

fn get_value(point: &FrontPoint<RoutePlan>) -> Option<Value> {
    point.outcome.statistics.value
}

/// Describes the effect of one more crew than the `baseline` point has.
fn describe_extra_crew(
    plan: &RoutePlan,
    baseline: &FrontPoint<RoutePlan>,
    next_point: Option<&FrontPoint<RoutePlan>>,
) -> Option<String> {
    let (baseline_value, next_value, objective_format) =
        (get_value(baseline)?, get_value(next_point?)?, plan.get_objective_format());
    let crews_text = formatting::format_count(count_crews(baseline), "crew");
    if plan.objective == Objective::MaxLateness && baseline_value < Value::ZERO {
        let [baseline_value, next_value] = [baseline_value, next_value]
            .map(|lateness| objective_format.format_difference(-lateness));
        return Some(format!(
            "With {crews_text} the tightest work has {baseline_value} to spare; with one more, \
             {next_value}."
        ));
    }
    let introduction = format!(
        "With {crews_text} the {} is {}",
        objective_format.display_name,
        objective_format.format_value(baseline_value)
    );
    Some(match baseline_value - next_value {
        Value::ZERO if !next_point?.outcome.statistics.status.is_proved() => {
            format!("{introduction}, and nothing lower was found with one more.")
        }
        Value::ZERO => format!("{introduction}, and one more does not lower it."),
        gain => format!(
            "{introduction}; one more lowers it by {}, to {}.",
            objective_format.format_difference(gain),
            objective_format.format_value(next_value)
        ),
    })
}

/// Describes the first point with no late work or, for other objectives, the first feasible point.
fn describe_sufficient_crews(plan: &RoutePlan, points: &[FrontPoint<RoutePlan>]) -> Option<String> {
    let format_crews = |point| formatting::format_count(count_crews(point), "crew");
    let first_on_time =
        points.iter().find(|point| get_value(point).is_some_and(|value| value <= Value::ZERO));
    match (
        first_on_time,
        plan.objective,
        points.iter().position(|point| get_value(point).is_some()),
    ) {
        (Some(point), Objective::MaxLateness, _) => {
            Some(format!("With {} no work is late.", format_crews(point)))
        }
        (Some(point), Objective::Penalty, _) => {
            Some(format!("With {} the penalty is 0.", format_crews(point)))
        }
        (_, _, Some(0)) => None,
        (_, _, Some(first)) => Some(format!(
            "The first schedule within the hard constraints has {}.",
            format_crews(&points[first])
        )),
        (_, _, None) => {
            Some(format!("No schedule was found with up to {}.", format_crews(points.last()?)))
        }
    }
}

/// Describes which crew counts the curve omits and where added crews start, if the crews differ.
fn describe_crew_assumptions(plan: &RoutePlan, points: &[FrontPoint<RoutePlan>]) -> Vec<String> {
    let first = points.first().map_or(1, count_crews);
    let start = plan.crews.get(first - 1).filter(|_| first > 1).map(|crew| {
        format!("The curve starts at {first} crews because a work names crew {}.", crew.id)
    });
    let has_other_base = plan.crews.iter().any(|crew| crew.base != plan.scheme.base);
    let added = has_other_base.then(|| "Added crews start from the scheme's base.".into());
    start.into_iter().chain(added).collect()
}

/// Describes where the curve is proved flat, unless the sentence on the `baseline` point covers it.
fn describe_plateau(points: &[FrontPoint<RoutePlan>], baseline: Option<usize>) -> Option<String> {
    let last = points.last().filter(|last| last.outcome.statistics.status == Status::Optimal)?;
    let first = points
        .iter()
        .find(|point| get_value(point).is_some() && get_value(point) == get_value(last))?;
    let (first_crews_text, last_crew_count) =
        (formatting::format_count(count_crews(first), "crew"), count_crews(last));
    let is_redundant = baseline
        .is_some_and(|baseline| points[baseline].x == first.x && baseline + 2 == points.len());
    (count_crews(first) < last_crew_count && !is_redundant)
        .then(|| format!("Going from {first_crews_text} to {last_crew_count} gains nothing."))
}
