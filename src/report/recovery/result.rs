//! Tables and explanations for a choice of speed-ups.

use itertools::Itertools;

use super::{
    build_finish_cell, format_duration, format_finish, format_path, get_work_id, get_work_name,
    iter_sped_up_works,
};
use crate::model::number::Time;
use crate::model::recovery::RecoveryPlan;
use crate::report::formatting::{self, format_money};
use crate::report::get_start_boundary;
use crate::report::table::{Cell, Column, Table};
use crate::solver::recovery::ModeSelection;

/// Tabulates the works by start time, and then in file order.
pub fn build_schedule_table(plan: &RecoveryPlan, choice: &ModeSelection) -> Table {
    let (times, delayed_times, calendar) =
        (plan.compute_times(choice), plan.compute_delayed_times(), plan.calendar.as_ref());
    let time_column = if calendar.is_some() { Column::new_export_only } else { Column::new };
    let mut columns =
        vec![Column::new("work"), Column::new("name"), time_column("start"), time_column("finish")];
    if calendar.is_some() {
        columns.extend(Column::new_date_pair());
    }
    columns.extend(["saved", "cost"].map(Column::new));
    columns.extend([Column::new_optional("float"), Column::new_export_only("finish_before")]);
    let build_duration_cell =
        |time_column: Time| Cell::Formatted(time_column.into(), format_duration(plan, time_column));
    let mut table = Table::new("Schedule", columns);
    for work in (0..choice.len()).sorted_by_key(|&work| times.earliest_starts[work]) {
        let (start, finish, speed_up) =
            (times.earliest_starts[work], times.get_earliest_finish(work), choice[work]);
        let name = plan.works[work].label.name.as_str();
        let mut cells =
            vec![get_work_id(plan, work).into(), name.into(), start.into(), finish.into()];
        if calendar.is_some() {
            let edge = get_start_boundary(start, finish);
            cells.extend([
                Cell::from_time_as_date(calendar, start, edge),
                build_finish_cell(plan, finish),
            ]);
        }
        cells.extend([build_duration_cell(speed_up.save), Cell::from_money(speed_up.cost)]);
        cells.extend([
            build_duration_cell(times.get_total_float(work)),
            delayed_times.get_earliest_finish(work).into(),
        ]);
        let row = table.push(cells);
        (row.work, row.emphasis) = (Some(work), speed_up.save > Time::ZERO);
    }
    table
}

pub fn explain_result(plan: &RecoveryPlan, choice: &ModeSelection) -> Vec<String> {
    let (times, delayed_finish) =
        (plan.compute_times(choice), plan.compute_delayed_times().makespan);
    let (end, deadline) = (format_finish(plan, times.makespan), format_finish(plan, plan.deadline));
    let critical = format_path(plan, &times.find_critical_path(&plan.precedences));
    let critical = format!("The critical path is {critical}.");
    if delayed_finish <= plan.deadline {
        let on_time_text =
            format!("Nothing needs speeding up: the finish is {end}, the deadline {deadline}.");
        return vec![on_time_text, critical];
    }
    let by_descending_cost = iter_sped_up_works(choice).sorted_by_key(|&work| -choice[work].cost);
    let descriptions = by_descending_cost.map(|work| {
        format!(
            "{} by {} for {}",
            get_work_name(plan, work),
            format_duration(plan, choice[work].save),
            format_money(choice[work].cost)
        )
    });
    let (late, delayed_finish) = (
        format_duration(plan, delayed_finish - plan.deadline),
        format_finish(plan, delayed_finish),
    );
    vec![
        format!("Speed up {}.", formatting::format_list(descriptions, 6)),
        format!("That moves the finish from {delayed_finish}, {late} past the deadline, to {end}."),
        critical,
    ]
}

/// Describes the earliest achievable finish, and the critical path that determines it.
pub fn explain_infeasible_deadline(plan: &RecoveryPlan) -> String {
    let times = plan.compute_fastest_times();
    format!(
        "The deadline, {}, cannot be met. The earliest finish is {}: the path {} takes {} with \
         every work on it at its fastest.",
        format_finish(plan, plan.deadline),
        format_finish(plan, times.makespan),
        format_path(plan, &times.find_critical_path(&plan.precedences)),
        format_duration(plan, times.makespan)
    )
}

pub fn explain_work(plan: &RecoveryPlan, choice: &ModeSelection, index: usize) -> String {
    let (work, speed_up, times) = (&plan.works[index], choice[index], plan.compute_times(choice));
    let slack = times.get_total_float(index) + (plan.deadline - times.makespan);
    let delay_text = match work.delay {
        Time::ZERO => String::new(),
        delay => format!(" after a delay of {}", format_duration(plan, delay)),
    };
    let duration_text = format!(
        "{} takes {}{delay_text}",
        get_work_name(plan, index),
        format_duration(plan, work.get_delayed_duration())
    );
    if speed_up.save > Time::ZERO {
        let mut text = format!(
            "{duration_text}, and is sped up by {} for {}.",
            format_duration(plan, speed_up.save),
            format_money(speed_up.cost)
        );
        if speed_up.save > slack {
            text += &format!(
                " Without that, the deadline would be missed by {}.",
                format_duration(plan, speed_up.save - slack)
            );
        }
        return formatting::format_sentence(&text);
    }
    let speed_up_text = match work.speed_ups.iter().min_by_key(|option| (option.cost, -option.save))
    {
        Some(option) => format!(
            "Its cheapest speed-up, {} for {}, is not taken.",
            format_duration(plan, option.save),
            format_money(option.cost)
        ),
        None => "It cannot be sped up.".into(),
    };
    formatting::format_sentence(&match slack {
        Time::ZERO => {
            format!("{duration_text}, and any slip would miss the deadline. {speed_up_text}")
        }
        _ => format!(
            "{duration_text}, and can slip by {} within the deadline. {speed_up_text}",
            format_duration(plan, slack)
        ),
    })
}
