//! Explains a resources schedule, and the start and cost of a single work.

use std::cmp::Reverse;

use itertools::Itertools;

use super::explain::format_rule_name;
use super::{
    ScheduleView, format_instant, format_periods, get_start_boundary, get_work_name, to_time,
};
use crate::model::calendar::DayBoundary;
use crate::model::number::Value;
use crate::report::formatting::{self, format_list, format_money};
use crate::solver::network::ScheduleTime;
use crate::solver::resources::RuleResult;

pub fn explain_result(schedule: &ScheduleView<'_>, trials: &[RuleResult]) -> Vec<String> {
    let (plan, surcharge) = (schedule.plan, schedule.compute_surcharge());
    let (base_cost, times) = (plan.compute_base_cost(), plan.compute_times());
    let surcharges = (0..plan.resources.len())
        .map(|resource| (schedule.compute_resource_surcharge(resource), resource));
    let surcharges =
        surcharges.filter(|&(cost, _)| cost > Value::ZERO).sorted_by_key(|&(cost, _)| -cost);
    let surcharges = format_list(
        surcharges.map(|(cost, r)| format!("{} for {}", format_money(cost), plan.resources[r].id)),
        3,
    );
    let mut sentences = vec![format_recommendation(schedule)];
    sentences.push(if surcharge > Value::ZERO {
        let [base_cost, surcharge] = [base_cost, surcharge].map(format_money);
        format!("The works cost {base_cost} at the usual prices, and buying above the norms adds {surcharge}: {surcharges}.")
    } else {
        format!("Nothing is bought at a higher price, so no schedule costs less than {}.", format_money(base_cost))
    });
    let slack_text = match plan.deadline.saturating_sub(times.makespan) {
        0 => "leaves no time to spare".into(),
        slack_periods => format!("leaves {} to spare", format_periods(plan, slack_periods)),
    };
    let deadline = format_instant(plan, plan.deadline, DayBoundary::End);
    sentences.push(format!(
        "The longest chain of works takes {} and {slack_text} before the deadline, {deadline}.",
        format_periods(plan, times.makespan)
    ));
    if let Some(best) =
        trials.iter().min_by_key(|trial| trial.cost).filter(|_| surcharge > Value::ZERO)
    {
        let name = format_rule_name(best.rule);
        sentences.push(format!("The best rule is \"{name}\". The rules prove nothing here; the fast method may find a cheaper schedule."));
    }
    sentences
}

/// Lists the works with the longest delays, excluding those delayed only by a predecessor, and the
/// saving over the earliest-start schedule.
fn format_recommendation(schedule: &ScheduleView<'_>) -> String {
    let (plan, starts) =
        (schedule.plan, schedule.start_by_work.iter().flatten().copied().collect_vec());
    let earliest = plan.compute_times().earliest_starts;
    let waits = (0..starts.len())
        .filter(|&work| starts[work] > plan.compute_ready_time(&starts, work))
        .map(|work| (starts[work] - earliest[work], work))
        .sorted_by_key(|&(wait, work)| (Reverse(wait), work));
    let waits = format_list(
        waits.map(|(wait, work)| {
            format!("{} by {}", get_work_name(plan, work), format_periods(plan, wait))
        }),
        3,
    );
    if waits.is_empty() {
        return "Start every work as early as it can.".into();
    }
    let saved =
        plan.compute_surcharge(earliest.into_iter().enumerate()) - schedule.compute_surcharge();
    if saved > Value::ZERO {
        format!(
            "Put off {waits}. That saves {} against starting every work as early as it can.",
            format_money(saved)
        )
    } else {
        format!("Put off {waits}.")
    }
}

pub fn explain_work(schedule: &ScheduleView<'_>, starts: &[usize], work: usize) -> String {
    let (plan, start) = (schedule.plan, starts[work]);
    let ready = plan.compute_ready_time(starts, work);
    let other_placements =
        || schedule.placements.iter().copied().filter(move |placed| placed.0 != work);
    let surcharge = schedule.compute_surcharge();
    let boundary = get_start_boundary(start, start + plan.works[work].duration);
    let date = formatting::format_time_phrase(to_time(start), boundary, plan.calendar.as_ref());
    let timing = if start > ready {
        let change = plan.compute_surcharge(other_placements().chain([(work, ready)])) - surcharge;
        let effect = match change.cmp(&Value::ZERO) {
            std::cmp::Ordering::Greater => format!("cost {} more", format_money(change)),
            std::cmp::Ordering::Equal => "cost the same".into(),
            std::cmp::Ordering::Less => format!("save {}", format_money(-change)),
        };
        format!(
            "{} after it is ready; not waiting would {effect}",
            format_periods(plan, start - ready)
        )
    } else {
        let mut predecessors = plan.precedences.predecessors[work].iter();
        let lag = |predecessor: usize| usize::get_lag(&plan.precedences, predecessor, work);
        match predecessors.find(|&&predecessor| {
            starts[predecessor] + plan.works[predecessor].duration + lag(predecessor) == start
        }) {
            None => "at once".into(),
            Some(&predecessor) if lag(predecessor) == 0 => {
                format!("as soon as {} is finished", get_work_name(plan, predecessor))
            }
            Some(&predecessor) => {
                format!(
                    "after the lag of {} on {}",
                    format_periods(plan, lag(predecessor)),
                    get_work_name(plan, predecessor)
                )
            }
        }
    };
    let excess_resources = schedule.iter_excess_intervals(work).map(|peak| peak.0).dedup();
    let cost = match format_list(excess_resources.map(|resource| &plan.resources[resource].id), 3) {
        names if names.is_empty() => "within the norms".into(),
        names => {
            format!(
                "and {} more for {names} above the norm",
                format_money(surcharge - plan.compute_surcharge(other_placements()))
            )
        }
    };
    let (name, base_cost) =
        (get_work_name(plan, work), format_money(plan.compute_work_base_cost(work)));
    formatting::format_sentence(&format!(
        "{name} starts {date}, {timing}. It costs {base_cost}, {cost}."
    ))
}
