//! Builds the network diagram, the before-and-after Gantt chart and the time-cost curve.

use itertools::Itertools;

use super::{
    build_finish_cell, format_duration, format_finish, get_work_id, get_work_name,
    iter_sped_up_works, result,
};
use crate::model::number::{Time, Value};
use crate::model::recovery::RecoveryPlan;
use crate::report::curve::TradeoffCurve;
use crate::report::figure::{
    Bar, BarKind, Figure, FigureBody, FigureSet, Gantt, GanttRow, Series, StrokeKind,
};
use crate::report::table::Column;
use crate::report::{Reportable, formatting, network};
use crate::solver::recovery::ModeSelection;
use crate::solver::search::{FrontPoint, Status};

pub fn build_figures(plan: &RecoveryPlan, choice: &ModeSelection, title: &str) -> FigureSet {
    let (times, delayed_times) = (plan.compute_times(choice), plan.compute_delayed_times());
    let build_row = |work: usize| {
        let (speed_up, finish) = (choice[work], times.get_earliest_finish(work));
        let is_sped_up = speed_up.save > Time::ZERO;
        let fill = if is_sped_up { BarKind::Alert } else { BarKind::Work };
        let previous_bar = Bar::new(
            delayed_times.earliest_starts[work],
            delayed_times.get_earliest_finish(work),
            BarKind::Faint,
        );
        let current_bar = Bar {
            label: get_work_id(plan, work).into(),
            ..Bar::new(times.earliest_starts[work], finish, fill)
        };
        let speed_up_texts =
            [format_duration(plan, speed_up.save), formatting::format_money(speed_up.cost)];
        let [saved, cost] =
            speed_up_texts.map(|text| if is_sped_up { text } else { String::new() });
        GanttRow {
            label: plan.works[work].label.format_id_and_name(),
            work: Some(work),
            bars: (previous_bar.to > finish)
                .then_some(previous_bar)
                .into_iter()
                .chain([current_bar])
                .collect(),
            milestone: Some(plan.deadline),
            cells: vec![format_finish(plan, finish), saved, cost],
            emphasis: is_sped_up,
        }
    };
    let gantt = Gantt {
        calendar: plan.calendar.clone(),
        headings: vec!["finish", "saved", "cost"],
        rows: (0..choice.len())
            .sorted_by_key(|&work| times.earliest_starts[work])
            .map(build_row)
            .collect(),
        legend: vec![
            (BarKind::Work, "work"),
            (BarKind::Alert, "sped up"),
            (BarKind::Faint, "before"),
        ],
        milestone_name: "deadline",
    };
    let table = FigureBody::Table(result::build_schedule_table(plan, choice));
    FigureSet {
        scheme: vec![network::build_network_figure(&plan.precedences, &times, |work| {
            get_work_id(plan, work)
        })],
        result: vec![
            Figure::new(title, FigureBody::Gantt(gantt)),
            Figure::new("Schedule table", table),
        ],
    }
}

pub fn build_curve(plan: &RecoveryPlan, points: &[FrontPoint<RecoveryPlan>]) -> TradeoffCurve {
    let mut curve = TradeoffCurve::new(
        "The cost of each finish",
        "finish",
        plan.get_objective_format(),
        points,
    );
    let plan_index = points.iter().rposition(|point| point.x <= Value::from(plan.deadline));
    curve.baseline_index = plan_index;
    curve.table.columns.extend(plan.calendar.is_some().then(|| Column::new("finish_date")));
    curve.table.columns.push(Column::new_optional("speed_up"));
    for (index, (row, point)) in curve.table.rows.iter_mut().zip(points).enumerate() {
        let speed_ups = point.outcome.decision.iter().flat_map(|choice| {
            iter_sped_up_works(choice).map(|work| {
                format!(
                    "{} by {}",
                    get_work_name(plan, work),
                    format_duration(plan, choice[work].save)
                )
            })
        });
        row.cells.extend(
            plan.calendar.is_some().then(|| build_finish_cell(plan, compute_finish(point))),
        );
        row.cells.push(formatting::format_list(speed_ups, 8).into());
        row.emphasis = plan_index == Some(index);
    }
    curve.set_x_calendar(plan.calendar.as_ref());
    if let Some(position) = plan_index.and_then(|plan_index| curve.coordinates[plan_index]) {
        curve.plot.series.push(Series::new(
            "deadline",
            StrokeKind::Highlights,
            vec![vec![position]],
        ));
    }
    let get_finish_and_cost = |point: &FrontPoint<RecoveryPlan>| {
        Some((format_finish(plan, compute_finish(point)), point.outcome.statistics.value?))
    };
    if let Some((_, cost)) =
        plan_index.and_then(|plan_index| get_finish_and_cost(&points[plan_index]))
    {
        let deadline = format_finish(plan, plan.deadline);
        let later =
            plan_index.and_then(|plan_index| get_finish_and_cost(points.get(plan_index + 1)?));
        let later = later.map(|(end, lower_cost)| {
            format!("; a finish of {end} saves {}", formatting::format_money(cost - lower_cost))
        });
        let later = later.unwrap_or_default();
        curve.sentences.push(format!(
            "Meeting the deadline, {deadline}, costs {}{later}.",
            formatting::format_money(cost)
        ));
    }
    let first = points
        .first()
        .filter(|point| compute_finish(point) == plan.compute_fastest_times().makespan);
    if let Some((end, cost)) = first.and_then(get_finish_and_cost) {
        curve.sentences.push(format!(
            "The earliest possible finish is {end}, for {}.",
            formatting::format_money(cost)
        ));
    }
    if first.is_none() || points.iter().any(|p| p.outcome.statistics.status != Status::Optimal) {
        let help = "Some points are missing or not proved; try a longer time limit, with fast.";
        curve.sentences.push(help.into());
    }
    curve
}

fn compute_finish(point: &FrontPoint<RecoveryPlan>) -> Time {
    let choice = point.outcome.decision.as_ref();
    choice.map_or(point.plan.deadline, |choice| point.plan.compute_times(choice).makespan)
}
