//! What-if suggestions for improving a schedule. Each is verified by evaluating a schedule under
//! all constraints.

use itertools::Itertools;

use super::critical_chain::{ChainLink, CriticalChain, StartCause};
use crate::model::calendar::DayBoundary;
use crate::model::number::{Time, Value};
use crate::model::route::{Crew, OffPeriods, Period, RoutePlan};
use crate::report::Reportable;
use crate::report::route::labels::{
    format_crew_name, format_start_time, format_time_phrase, format_work_name,
};
use crate::solver::route::Tours;
use crate::solver::route::timetable::{Timetable, Visit};

/// Each trial clones the plan, so none is run if it has more works or named locations than this.
const MAX_CLONED_PLAN_SIZE: usize = 300;
/// The maximum number of chain links tried, of predecessors moved first, and of crews per work.
const MAX_CANDIDATES: usize = 8;

/// A change to the plan that the user could arrange.
#[derive(Clone, Copy)]
enum PlanAdjustment {
    AddCrew,
    RemoveWindows,
    RemoveRelease,
    RemoveLeave(Period),
}

/// Describes the adjustment, among those that `chain` suggests, that most improves `value` for the
/// same `tours`.
pub fn suggest_adjustment(
    plan: &RoutePlan,
    tours: &Tours,
    value: Value,
    chain: &CriticalChain,
) -> Option<String> {
    if plan.works.len().max(plan.scheme.names.len()) > MAX_CLONED_PLAN_SIZE {
        return None;
    }
    let objective_format = plan.get_objective_format();
    let links = chain.iter_links().rev().take(MAX_CANDIDATES).collect_vec();
    let trials = links.into_iter().flat_map(|link| {
        list_adjustments(plan, link).into_iter().filter_map(move |adjustment| {
            let (adjusted_plan, tours) = apply_adjustment(plan, tours, link, adjustment);
            Some((
                Timetable::new(&adjusted_plan, &tours).ok()?.compute_objective(&adjusted_plan),
                link,
                adjustment,
            ))
        })
    });
    // On a tie, prefer a change of dates, which is cheaper than another crew.
    let rank = |&(new_value, _, adjustment): &(Value, &ChainLink, PlanAdjustment)| {
        (
            if objective_format.is_on_time(new_value) { Value::ZERO } else { new_value },
            matches!(adjustment, PlanAdjustment::AddCrew),
        )
    };
    let (new_value, link, adjustment) = trials.filter(|trial| trial.0 < value).min_by_key(rank)?;
    let work = format_work_name(plan, link.visit.work);
    let change = match adjustment {
        PlanAdjustment::AddCrew => format!("One more crew, to take {work}, would"),
        PlanAdjustment::RemoveWindows => format!("An earlier closure for {work} could"),
        PlanAdjustment::RemoveRelease => format!("Letting {work} start sooner could"),
        PlanAdjustment::RemoveLeave(off) => {
            let (crew, from) =
                (format_crew_name(plan, link.crew), format_start_time(plan, off.from));
            format!("Moving the time off that {crew} has from {from} could")
        }
    };
    Some(if objective_format.is_on_time(new_value) {
        format!("{change} keep every date.")
    } else {
        format!(
            "{change} bring the {} to {}.",
            objective_format.display_name,
            objective_format.format_value(plan.to_objective_units(new_value))
        )
    })
}

fn list_adjustments(plan: &RoutePlan, link: &ChainLink) -> Vec<PlanAdjustment> {
    let work = &plan.works[link.visit.work];
    let mut adjustments = match link.cause {
        StartCause::Window(_) => vec![PlanAdjustment::RemoveWindows],
        StartCause::Release => vec![PlanAdjustment::RemoveRelease],
        _ => Vec::new(),
    };
    let leave = plan.crews[link.crew].off.get_periods_after(plan.now).iter();
    adjustments.extend(
        leave
            .take_while(|off| off.from < link.visit.finish)
            .last()
            .map(|&off| PlanAdjustment::RemoveLeave(off)),
    );
    if work.crews.is_empty() && work.crews_needed == 1 {
        adjustments.push(PlanAdjustment::AddCrew);
    }
    adjustments
}

fn apply_adjustment(
    plan: &RoutePlan,
    tours: &Tours,
    link: &ChainLink,
    adjustment: PlanAdjustment,
) -> (RoutePlan, Tours) {
    let (mut plan, mut tours, work) = (plan.clone(), tours.clone(), link.visit.work);
    // A start that was postponed to suit the old times would hide the improvement.
    tours.delays.clear();
    match adjustment {
        PlanAdjustment::RemoveWindows => plan.works[work].windows.clear(),
        PlanAdjustment::RemoveRelease => plan.works[work].release = Time::ZERO,
        PlanAdjustment::RemoveLeave(dropped) => {
            let off = &mut plan.crews[link.crew].off;
            *off = OffPeriods::new(
                off.get_periods().iter().copied().filter(|&period| period != dropped).collect(),
            );
        }
        PlanAdjustment::AddCrew => {
            let template_crew = &plan.crews[link.crew];
            let new_crew =
                Crew { cost: template_crew.cost, ..Crew::new(String::new(), template_crew.base) };
            tours[link.crew].remove(link.position);
            tours.resize(plan.crews.len(), Vec::new());
            tours.push(vec![work]);
            plan.crews.push(new_crew);
        }
    }
    (plan, tours)
}

/// Describes when the last work of `chain` would end if it had priority over all other works.
pub fn describe_best_case(plan: &RoutePlan, chain: &CriticalChain) -> Option<String> {
    let Visit { work, finish, .. } = chain.last.visit;
    let predecessors = list_pending_predecessors(plan, work)?;
    if plan.works[work].is_in_progress() || chain.earlier_links.is_empty() && plan.crews.len() == 1
    {
        return None;
    }
    let mut tours: Tours = plan.list_in_progress_works().into_iter().map(Vec::from_iter).collect();
    let mut earliest = None;
    for &next in predecessors.iter().chain([&work]) {
        let allowed = (0..plan.crews.len()).filter(|&crew| plan.works[next].allows_crew(crew));
        let ends = allowed.take(MAX_CANDIDATES).filter_map(|crew| {
            // On a tie, keep the work with its crew and give its predecessors to another.
            let is_second_choice = (crew == chain.last.crew) != (next == work);
            Some((compute_appended_finish(plan, &tours, crew, next)?, is_second_choice, crew))
        });
        let (end, _, crew) = ends.min()?;
        tours[crew].push(next);
        earliest = Some((end, crew));
    }
    let (earliest_finish, crew) = earliest?;
    if earliest_finish >= finish {
        // Only in this case have all ways of scheduling the work first been tried.
        let is_exhaustive = predecessors.is_empty() && plan.crews.len() <= MAX_CANDIDATES;
        return is_exhaustive.then(|| "Even going first, it would end no sooner.".into());
    }
    let introduction =
        if predecessors.is_empty() { "Going first" } else { "Going first after its predecessors" };
    let crew_text =
        (crew != chain.last.crew).then(|| format!(" with {}", format_crew_name(plan, crew)));
    Some(format!(
        "{introduction}, it could end {}{}.",
        format_time_phrase(plan, earliest_finish, DayBoundary::End),
        crew_text.unwrap_or_default()
    ))
}

/// Returns the transitive predecessors of `work` that have not started, in topological order, or
/// `None` if there are more than `MAX_CANDIDATES`.
fn list_pending_predecessors(plan: &RoutePlan, work: usize) -> Option<Vec<usize>> {
    let mut is_required = vec![false; plan.works.len()];
    is_required[work] = true;
    for &later in plan.precedences.topological_order.iter().rev() {
        if is_required[later] && plan.works[later].done.is_none() {
            plan.precedences.predecessors[later]
                .iter()
                .for_each(|&earlier| is_required[earlier] = true);
        }
    }
    let is_pending_predecessor = |&index: &usize| {
        let work_data = &plan.works[index];
        is_required[index]
            && index != work
            && work_data.done.is_none()
            && !work_data.is_in_progress()
    };
    let predecessors = plan
        .precedences
        .topological_order
        .iter()
        .copied()
        .filter(is_pending_predecessor)
        .collect_vec();
    (predecessors.len() <= MAX_CANDIDATES).then_some(predecessors)
}

/// Returns the finish of `work` if it is appended to the tour of `crew`, or `None` if infeasible.
fn compute_appended_finish(
    plan: &RoutePlan,
    tours: &Tours,
    crew: usize,
    work: usize,
) -> Option<Time> {
    let mut tours = tours.clone();
    tours[crew].push(work);
    let visit = *Timetable::from_prefix(plan, &tours).ok()?.visits[crew].last()?;
    let keeps_start = plan.works[work].start.is_none_or(|start| start == visit.start);
    let is_on_duty = plan.crews[crew].until.is_none_or(|until| visit.finish <= until);
    (keeps_start && is_on_duty).then_some(visit.finish)
}
