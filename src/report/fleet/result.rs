//! Tables and explanations for a flow of machine units.

use itertools::Itertools;

use super::{FlowView, format_quantity, format_units, get_work_id, get_work_name};
use crate::model::fleet::{FleetPlan, MachineMove, Objective, StartRule, UnitSource};
use crate::model::number::Time;
use crate::report::table::{Cell, Column, Table};
use crate::report::{formatting, network};
use crate::solver::fleet::timetable::Timetable;
use crate::solver::fleet::{compute_lateness, round_time};

pub fn build_schedule_table(view: &FlowView<'_>) -> Table {
    let class = if view.plan.classes.len() > 1 { Column::new } else { Column::new_export_only };
    let mut columns = vec![Column::new("work"), Column::new("name"), class("class")];
    columns.extend([Column::new_optional("volume"), Column::new_export_only("first_units")]);
    columns.extend(["units", "start", "finish"].map(Column::new));
    let has_dates = view.plan.works.iter().any(|work| work.due.is_some());
    if has_dates {
        columns.extend([
            Column::new_optional("due"),
            Column::new("late"),
            Column::new_optional("lost"),
        ]);
    }
    let (mut table, critical) = (Table::new("Schedule", columns), view.find_critical_chain());
    for (index, stint) in view.iter_by_start() {
        let (work, teams) = (&view.plan.works[index], view.list_team_sizes(stint));
        let names = [&work.label.id, &work.label.name, &view.plan.classes[work.class].name];
        let [first, last] = [teams.first(), teams.last()].map(|team| team.map_or(0.0, |t| t.1));
        let numbers =
            [work.workload.volume, first, last, stint.interval.start, stint.interval.finish];
        let names = names.map(|name| Cell::from(name.as_str()));
        let row = table.push(names.into_iter().chain(numbers.map(|n| round_time(n).into())));
        if has_dates {
            let late = compute_lateness(work, stint.interval.finish);
            row.cells.extend([
                work.due.into(),
                late.into(),
                Cell::from_money(work.penalty.multiply_exact(late)),
            ]);
        }
        (row.work, row.emphasis) = (Some(index), critical.contains(&index));
    }
    table
}

/// Tabulates the moves in order of departure.
pub fn build_move_table(view: &FlowView<'_>) -> Table {
    let columns = ["from", "to", "units", "leave", "arrive", "too_late"].map(Column::new);
    let (mut table, trips) = (Table::new("Moves", columns), &view.timetable.trips);
    let late = view
        .timetable
        .iter_completed_works()
        .flat_map(|(_, stint)| &stint.moves[stint.interval.active_count..]);
    let late: rustc_hash::FxHashSet<_> = late.collect();
    for index in
        (0..view.flow.len()).sorted_by_key(|&index| round_time(trips[index].departure_time))
    {
        let (MachineMove { from, to, units, .. }, trip) = (view.flow[index], trips[index]);
        let ends = [view.plan.get_source_id(from), get_work_id(view.plan, to)].map(Cell::from);
        let numbers =
            [units, trip.departure_time, trip.arrival_time].map(|number| round_time(number).into());
        let cells = ends.into_iter().chain(numbers).chain([Cell::Flag(late.contains(&index))]);
        table.push(cells).work = Some(to);
    }
    table
}

/// Describes where units are sent from their pools.
fn describe_initial_moves(view: &FlowView<'_>) -> String {
    let from_pools = view.flow.iter().filter(|sent| matches!(sent.from, UnitSource::Pool(_)));
    let sent =
        from_pools.into_grouping_map_by(|sent| sent.to).fold(0.0, |sum, _, sent| sum + sent.units);
    let initial_moves =
        view.iter_by_start().filter_map(|(work, _)| Some((work, *sent.get(&work)?)));
    let initial_moves = formatting::format_list(
        initial_moves.map(|(work, sum)| {
            format!("{} to {}", format_units(sum), get_work_name(view.plan, work))
        }),
        4,
    );
    let has_transfers = view.flow.iter().any(|sent| matches!(sent.from, UnitSource::Work(_)));
    format!("Send {initial_moves}{}.", if has_transfers { " first" } else { "; none need move on" })
}

fn describe_late_works(view: &FlowView<'_>) -> String {
    let compute_penalty =
        |&(work, late): &(usize, Time)| view.plan.works[work].penalty.multiply_exact(late);
    let late = view.iter_late_works().sorted_by_key(|late| -compute_penalty(late)).map(
        |late @ (work, delay)| {
            format!(
                "{} by {}, which loses {}",
                get_work_name(view.plan, work),
                formatting::format_amount(delay),
                formatting::format_money(compute_penalty(&late))
            )
        },
    );
    match formatting::format_list(late, 3) {
        late if late.is_empty() => "Every work meets its due date.".into(),
        late => format!("Late: {late}."),
    }
}

pub fn explain_result(view: &FlowView<'_>) -> Vec<String> {
    let (plan, end) = (view.plan, view.timetable.compute_makespan().unwrap_or_default());
    let mut sentences = vec![describe_initial_moves(view)];
    if plan.objective == Objective::Penalty || view.iter_late_works().next().is_some() {
        sentences.push(describe_late_works(view));
    }
    if plan.staffing != StartRule::Shares && plan.objective == Objective::Makespan {
        let chain = network::format_named_path(
            view.find_critical_chain().into_iter().map(|work| &plan.works[work].label),
        );
        sentences.push(format!("The finish is set by {chain}, through links and unit transfers."));
    }
    let mut busy_time = vec![0.0; plan.classes.len()];
    for (work, stint) in view.timetable.iter_completed_works() {
        let time = |index: usize| {
            stint.interval.finish
                - view.timetable.trips[index].arrival_time.max(stint.interval.start)
        };
        let unit_times =
            stint.get_active_moves().iter().map(|&index| view.flow[index].units * time(index));
        busy_time[plan.works[work].class] += unit_times.sum::<f64>();
    }
    if end > 0.0 {
        let format_utilisation = |(class, busy_time): (usize, &f64)| {
            let class = &plan.classes[class];
            format!("{} {:.0}%", class.name, 100.0 * busy_time / class.units / end)
        };
        let utilisations =
            formatting::format_list(busy_time.iter().enumerate().map(format_utilisation), 6);
        sentences
            .push(format!("Share of the time at work, until the last finish: {utilisations}."));
    }
    if !plan.given_moves.is_empty() {
        let other_rules = StartRule::SELECTABLE.into_iter().filter(|&rule| rule != plan.staffing);
        let ends = other_rules.filter_map(|rule| {
            let end = Timetable::new(plan, view.flow, rule)?.compute_makespan()?;
            Some(format!("{} with staffing \"{}\"", format_quantity(end), rule.get_name()))
        });
        sentences.push(format!("The same flow would end at {}.", formatting::format_list(ends, 2)));
    }
    sentences
}

/// Formats the sources of `moves`, as in "2 units from pool paver and 1 unit from work 3".
pub fn format_origins<'a>(
    plan: &FleetPlan,
    moves: impl Iterator<Item = &'a MachineMove>,
) -> String {
    let format_origin = |unit_move: &MachineMove| {
        let from = match unit_move.from {
            UnitSource::Work(work) => get_work_name(plan, work),
            UnitSource::Pool(_) => format!("pool {}", plan.get_source_id(unit_move.from)),
        };
        format!("{} from {from}", format_units(unit_move.units))
    };
    formatting::format_list(moves.map(format_origin), 3)
}

pub fn explain_work(view: &FlowView<'_>, work: usize) -> String {
    let Some(Some(stint)) = view.timetable.executions.get(work) else { return String::new() };
    let (span, teams) = (stint.interval, view.list_team_sizes(stint));
    let from = format_origins(view.plan, stint.moves.iter().map(|&index| &view.flow[index]));
    let mut text =
        formatting::format_sentence(&format!("{} gets {from}.", get_work_name(view.plan, work)));
    if round_time(span.start) > round_time(stint.ready) {
        text += &format!(" It is ready at {} and waits for them.", format_quantity(stint.ready));
    }
    if let [first, .., last] = teams[..] {
        let (first, last, since) =
            (format_units(first.1), format_quantity(last.1), format_quantity(last.0));
        text += &format!(
            " It starts at {} with {first}, has {last} from {since}",
            format_quantity(span.start)
        );
    } else {
        text += &format!(" It starts at {}", format_quantity(span.start));
    }
    text += &format!(", and ends at {}.", format_quantity(span.finish));
    let late_units: f64 =
        stint.moves[span.active_count..].iter().map(|&index| view.flow[index].units).sum();
    if late_units > 0.0 {
        text += &format!(" Too late to take part: {}.", format_units(late_units));
    }
    let work_spec = &view.plan.works[work];
    let overdue = compute_lateness(work_spec, span.finish);
    if overdue > Time::ZERO {
        text += &format!(
            " That is {} late, and loses {}.",
            formatting::format_amount(overdue),
            formatting::format_money(work_spec.penalty.multiply_exact(overdue))
        );
    }
    text
}
