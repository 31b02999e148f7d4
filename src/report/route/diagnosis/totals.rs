//! Breakdowns of the crews' time and of the schedule's cost.

use itertools::Itertools;

use crate::model::number::Value;
use crate::model::route::{Objective, RoutePlan};
use crate::report::formatting;
use crate::report::route::labels::{format_crew_name, format_money, format_work_hours};
use crate::report::table::Cell;
use crate::solver::route::timetable::activity::{Activity, ActivityKind, TripKind};
use crate::solver::route::timetable::{CostBreakdown, Timetable};

/// The maximum number of crews that a sentence lists.
const MAX_LISTED_CREWS: usize = 4;

/// One crew's totals.
#[derive(Clone, Copy, Default)]
pub struct CrewWorkload {
    pub work_count: usize,
    pub work_time: Value,
    pub travel_time: Value,
}

impl CrewWorkload {
    pub fn new(plan: &RoutePlan, timetable: &Timetable, crew: usize) -> Self {
        let Some(visits) = timetable.visits.get(crew) else { return Self::default() };
        let last = visits.last().filter(|_| plan.return_to_base);
        let return_leg = last
            .and_then(|last| plan.scheme.get_leg(plan.works[last.work].to, plan.crews[crew].base));
        Self {
            work_count: visits.len(),
            work_time: visits
                .iter()
                .map(|visit| Value::from(plan.get_duration(visit.work, crew)))
                .sum(),
            travel_time: visits
                .iter()
                .map(|visit| visit.travel)
                .chain(return_leg)
                .map(Value::from)
                .sum(),
        }
    }
}

/// Describes each crew's workload, if the plan has several crews.
pub fn describe_workloads(plan: &RoutePlan, timetable: &Timetable) -> Vec<String> {
    let loads = (0..plan.crews.len()).map(|crew| (crew, CrewWorkload::new(plan, timetable, crew)));
    let (busy, idle): (Vec<_>, Vec<_>) = loads.partition(|(_, load)| load.work_count > 0);
    if plan.crews.len() == 1 || busy.is_empty() {
        return Vec::new();
    }
    let mut sentences = vec![if busy.len() <= MAX_LISTED_CREWS {
        let format_workload = |&(crew, load): &(usize, CrewWorkload)| {
            let (work, travel) = (
                format_work_hours(plan, load.work_time),
                format_work_hours(plan, load.travel_time),
            );
            format!("{} works {work} and travels {travel}", format_crew_name(plan, crew))
        };
        formatting::format_sentence(&busy.iter().map(format_workload).join("; "))
    } else {
        let work: Value = busy.iter().map(|(_, load)| load.work_time).sum();
        let (work, travel) = (
            format_work_hours(plan, work),
            format_work_hours(plan, timetable.compute_total_travel()),
        );
        format!("In all, the crews work {work} and travel {travel}.")
    }];
    if !idle.is_empty() && plan.objective != Objective::Crews {
        let names = formatting::format_list(
            idle.iter().map(|&(crew, _)| format_crew_name(plan, crew)),
            MAX_LISTED_CREWS,
        );
        let verb = if idle.len() == 1 { "has" } else { "have" };
        sentences.push(formatting::format_sentence(&format!("{names} {verb} nothing to do")));
    }
    sentences
}

/// Formats the total travel: "14 h of travel: 10 h to and from the base, and 4 h between works".
pub fn format_travel_breakdown(plan: &RoutePlan, timetable: &Timetable) -> String {
    let mut between_works = Value::ZERO;
    for crew in timetable.list_used_crews() {
        for Activity { activity_kind, period, .. } in timetable.list_activities(plan, crew) {
            match activity_kind {
                ActivityKind::Drive { trip: TripKind::Outbound, from, .. }
                    if from == plan.crews[crew].base => {}
                ActivityKind::Drive { trip: TripKind::ToBase, .. } | ActivityKind::Work { .. } => {}
                ActivityKind::Drive { .. } => between_works += period.get_length().into(),
            }
        }
    }
    let direction = if plan.return_to_base { "to and from" } else { "from" };
    let total = timetable.compute_total_travel();
    let [total_text, base_text, between_text] =
        [total, total - between_works, between_works].map(|time| format_work_hours(plan, time));
    if total == Value::ZERO {
        "no travel".into()
    } else if between_works == Value::ZERO {
        format!("{total_text} of travel, all of it {direction} the base")
    } else if between_works == total {
        format!("{total_text} of travel, all of it between works")
    } else {
        format!(
            "{total_text} of travel: {base_text} {direction} the base, and {between_text} between works"
        )
    }
}

/// Lists the components of a monetary objective value. With objective `penalty`, returns `None` if
/// it consists only of penalties.
pub fn format_cost_breakdown(plan: &RoutePlan, timetable: &Timetable) -> Option<String> {
    let CostBreakdown { penalties, skips, travel, crews } = timetable.compute_costs(plan);
    let mut parts = vec![
        (penalties, "in penalties".into()),
        (
            skips,
            format!("for {} left out", formatting::format_count(timetable.skipped.len(), "work")),
        ),
    ];
    if plan.objective == Objective::Cost {
        parts.push((
            travel,
            format!("for {} of travel", format_work_hours(plan, timetable.compute_total_travel())),
        ));
        parts.push((
            crews,
            format!(
                "for {}",
                formatting::format_count(timetable.list_used_crews().count(), "crew")
            ),
        ));
    }
    let total = timetable.compute_objective(plan);
    parts.retain(|&(amount, _)| amount != Value::ZERO);
    let parts = parts
        .iter()
        .map(|(amount, description)| format!("{} {description}", format_money(plan, *amount)));
    let is_informative = plan.objective == Objective::Cost || total != penalties;
    (plan.objective.is_monetary() && total != Value::ZERO && is_informative)
        .then(|| format!("The cost is made of {}.", formatting::format_list(parts, 4)))
}

/// Returns the total travel and the cost components as JSON fields.
pub fn list_total_fields(plan: &RoutePlan, timetable: &Timetable) -> Vec<(&'static str, Cell)> {
    let travel = timetable.compute_total_travel();
    let mut fields = vec![(
        "total_travel",
        Cell::Formatted(plan.to_units(travel), format_work_hours(plan, travel)),
    )];
    let CostBreakdown { penalties, skips, travel, crews } = timetable.compute_costs(plan);
    let mut costs = Vec::new();
    if plan.objective.is_monetary() {
        costs.extend([("cost_of_penalties", penalties), ("cost_of_skipped", skips)]);
    }
    if plan.objective == Objective::Cost {
        costs.extend([("cost_of_travel", travel), ("cost_of_crews", crews)]);
    }
    fields.extend(
        costs.into_iter().map(|(key, amount)| (key, Cell::from_money(plan.to_units(amount)))),
    );
    fields
}
