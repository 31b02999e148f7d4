//! Tables for a resources result: the schedule, usage, purchases and the eight priority rules.

use super::explain::format_rule_name;
use super::{ScheduleView, get_start_boundary, to_time};
use crate::model::calendar::DayBoundary;
use crate::model::number::Value;
use crate::model::resources::ResourcesPlan;
use crate::report::table::{Cell, Column, Table};
use crate::solver::resources::RuleResult;
use crate::solver::resources::profile::ProfileSegment;

pub fn build_schedule_table(schedule: &ScheduleView<'_>) -> Table {
    let (plan, times) = (schedule.plan, schedule.plan.compute_times());
    let mut columns = vec![Column::new("work"), Column::new("name")];
    columns.extend(build_interval_columns(plan));
    columns.extend([Column::new_hidden("float"), Column::new_optional("put_off")]);
    columns.extend([Column::new("above_norm"), Column::new_optional("can_wait")]);
    let by_deadline = times.clone().with_deadline(plan.deadline);
    let mut table = Table::new("Schedule", columns);
    for &(index, start) in &schedule.placements {
        let work = &plan.works[index];
        let mut cells = vec![work.label.id.as_str().into(), work.label.name.as_str().into()];
        cells.extend(build_interval_cells(plan, start, start + work.duration));
        cells.extend(
            [times.get_total_float(index), start - times.earliest_starts[index]].map(Cell::from),
        );
        cells.extend([
            Cell::Flag(schedule.is_above_norm(index)),
            by_deadline.get_total_float(index).into(),
        ]);
        table.push(cells).work = Some(index);
    }
    table
}

pub fn build_resource_table(schedule: &ScheduleView<'_>) -> Table {
    let mut columns = Vec::from(["resource", "norm", "peak"].map(Column::new));
    columns.push(Column::new_optional("used"));
    columns.extend(["above_norm", "surcharge", "cost"].map(Column::new));
    let mut table = Table::new("Resources", columns);
    for (index, resource) in schedule.plan.resources.iter().enumerate() {
        let (profile, surcharge) =
            (&schedule.profiles[index], schedule.compute_resource_surcharge(index));
        let peak = profile.iter_segments().map(|stretch| stretch.level).max().unwrap_or(0);
        let used = profile.iter_segments().map(ProfileSegment::compute_total_use).sum();
        let above =
            profile.iter_overloads(resource.norm).map(ProfileSegment::compute_total_use).sum();
        let base_cost: Value =
            profile.iter_segments().map(|stretch| stretch.compute_cost(resource.price)).sum();
        let mut cells = vec![resource.id.as_str().into(), resource.norm.into()];
        cells.extend([peak, used, above].map(|micros| Cell::from(Value::from_micros(micros))));
        cells.extend([surcharge, base_cost + surcharge].map(Cell::from_money));
        table.push(cells).emphasis = above > 0;
    }
    table
}

/// Tabulates the quantities to buy above the norms, by resource and interval.
pub fn build_purchase_table(schedule: &ScheduleView<'_>) -> Table {
    let plan = schedule.plan;
    let mut columns = vec![Column::new("resource")];
    columns.extend(build_interval_columns(plan));
    columns.extend(["a_period", "surcharge"].map(Column::new));
    let mut table = Table::new("Above the norm", columns);
    for (profile, resource) in schedule.profiles.iter().zip(&*plan.resources) {
        for excess in profile.iter_overloads(resource.norm) {
            let mut cells = vec![resource.id.as_str().into()];
            cells.extend(build_interval_cells(plan, excess.from, excess.to));
            cells.extend([
                Value::from_micros(excess.level).into(),
                Cell::from_money(excess.compute_cost(resource.get_surcharge())),
            ]);
            table.push(cells);
        }
    }
    table
}

pub fn build_rule_table(trials: &[RuleResult]) -> Table {
    let columns = ["rule", "passes", "allowance", "finish", "cost", "above_best"];
    let mut table = Table::new("The published rules", columns.map(Column::new));
    let min_cost = trials.iter().map(|trial| trial.cost).min().unwrap_or_default();
    for trial in trials {
        let mut cells = vec![format_rule_name(trial.rule).into()];
        cells.extend([trial.pass_count, trial.allowance, trial.end].map(Cell::from));
        cells.extend([trial.cost, trial.cost - min_cost].map(Cell::from_money));
        table.push(cells).emphasis = trial.cost == min_cost;
    }
    table
}

/// Returns the start and finish columns. With a calendar they are dates, and the numeric times
/// appear only in machine-readable formats.
fn build_interval_columns(plan: &ResourcesPlan) -> Vec<Column> {
    let numbers = ["start", "finish"];
    match plan.calendar {
        Some(_) => [numbers.map(Column::new_export_only), Column::new_date_pair()].concat(),
        None => numbers.map(Column::new).into(),
    }
}

fn build_interval_cells(
    plan: &ResourcesPlan,
    from: usize,
    to: usize,
) -> impl Iterator<Item = Cell> {
    let boundaries = [(from, get_start_boundary(from, to)), (to, DayBoundary::End)];
    let dates = plan.calendar.as_ref().map(|c| {
        boundaries
            .map(|(period, boundary)| Cell::from_time_as_date(Some(c), to_time(period), boundary))
    });
    [from.into(), to.into()].into_iter().chain(dates.into_iter().flatten())
}
