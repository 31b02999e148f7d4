//! Derives the times and the objective value of works in a fixed order, term by term.

use itertools::Itertools;

use super::term::{format_term, format_terms};
use super::{MAX_LISTED_WORKS, format_subtraction, get_work_id, list_unplaced};
use crate::model::number::{Time, Value};
use crate::model::route::{Objective, RoutePlan};
use crate::model::scheme::Location;
use crate::report::derivation::BoundDerivation;
use crate::solver::route::Tours;
use crate::solver::route::timetable::{CostBreakdown, Timetable, Visit};

/// Returns the earliest start that the plan allows for the work at `index`, in any order.
pub fn get_release_time(plan: &RoutePlan, index: usize) -> Time {
    let work = &plan.works[index];
    let done = plan.precedences.predecessors[index]
        .iter()
        .filter_map(|&predecessor| plan.works[predecessor].done);
    done.chain(work.start).fold(work.release.max(Time::ZERO), Time::max)
}

pub fn get_penalty(plan: &RoutePlan, visit: &Visit) -> Value {
    plan.works[visit.work].compute_penalty(visit.finish)
}

/// Adds a table of one crew's `visits`. If `is_suffix`, the first visit's finish is taken as given,
/// and its travel, wait and duration are blank.
pub fn add_visit_table(
    plan: &RoutePlan,
    visits: &[Visit],
    is_suffix: bool,
    derivation: &mut BoundDerivation,
) {
    let row = |(position, visit): (usize, &Visit)| {
        let work = &plan.works[visit.work];
        let mut row = if is_suffix && position == 0 {
            format_terms![plan; get_work_id(plan, visit.work), "", "", ""]
        } else {
            let wait = Some(visit.start - visit.arrival_time).filter(|&wait| wait > Time::ZERO);
            format_terms![plan; get_work_id(plan, visit.work), visit.travel, wait, visit.finish - visit.start]
        };
        row.push(format_term(plan, visit.finish));
        if !matches!(plan.objective, Objective::Makespan | Objective::Travel) {
            row.push(format_term(
                plan,
                work.due.map(|due| format_subtraction(plan, visit.finish, due)),
            ));
        }
        if matches!(plan.objective, Objective::Penalty | Objective::Cost) {
            let is_late = visit.compute_lateness(plan) > Some(Time::ZERO);
            let cost = if is_late {
                format_term(plan, get_penalty(plan, visit))
            } else {
                "0 (not late)".into()
            };
            row.extend(format_terms![plan; work.penalty, cost]);
        }
        row
    };
    let headings =
        ["work", "travel", "wait", "duration", "finish", "finish - due", "penalty", "cost"];
    derivation.add_table(headings, visits.iter().enumerate().map(row));
}

/// Formats the maximum lateness of `visits` as an equation, such as "Bound = max(0, -3) = 0."
pub fn format_max_lateness(name: &str, plan: &RoutePlan, visits: &[Visit]) -> String {
    let latenesses = visits.iter().filter_map(|visit| visit.compute_lateness(plan)).collect_vec();
    match latenesses.iter().copied().max().map(|term| format_term(plan, term)) {
        None => "None of these works has a due date, so there is no bound yet.".into(),
        Some(max_lateness) if latenesses.len() == 1 => format!("{name} = {max_lateness}."),
        Some(max_lateness) if latenesses.len() > MAX_LISTED_WORKS => {
            format!("{name} = the maximum finish - due = {max_lateness}.")
        }
        Some(max_lateness) => {
            format!(
                "{name} = max({}) = {max_lateness}.",
                latenesses.into_iter().map(|term| format_term(plan, term)).join(", ")
            )
        }
    }
}

/// Adds each crew's visits, and an equation for the objective value with `name` on its left.
pub fn derive_value(
    name: &str,
    plan: &RoutePlan,
    timetable: &Timetable,
    derivation: &mut BoundDerivation,
) {
    for (crew_index, (visits, crew)) in timetable.visits.iter().zip(&plan.crews).enumerate() {
        let (Some(first), Some(last)) = (visits.first(), visits.last()) else { continue };
        if plan.crews.len() > 1 {
            derivation.add_paragraph(format!(
                "Crew {} sets out at {}:",
                crew.id,
                format_term(plan, first.departure_time)
            ));
        } else if first.departure_time != Time::ZERO {
            derivation.add_paragraph(format!(
                "The crew sets out at {}:",
                format_term(plan, first.departure_time)
            ));
        }
        add_visit_table(plan, visits, false, derivation);
        if let Some(&Some(return_time)) = timetable.return_times.get(crew_index)
            && matches!(plan.objective, Objective::Makespan | Objective::Travel)
        {
            let [finish, leg, return_time] = [last.finish, return_time - last.finish, return_time]
                .map(|term| format_term(plan, term));
            derivation.add_paragraph(format!("It is home at {finish} + {leg} = {return_time}."));
        }
    }
    let (visits, value) =
        (timetable.visits.concat(), format_term(plan, timetable.compute_objective(plan)));
    derivation.add_paragraph(match plan.objective {
        Objective::MaxLateness => format_max_lateness(name, plan, &visits),
        Objective::Penalty
            if (2..=MAX_LISTED_WORKS).contains(&visits.len()) && timetable.skipped.is_empty() =>
        {
            let costs =
                visits.iter().map(|visit| format_term(plan, get_penalty(plan, visit))).join(" + ");
            format!("{name} = {costs} = {value}.")
        }
        Objective::Penalty if timetable.skipped.is_empty() => {
            format!("{name} = the sum of the costs = {value}.")
        }
        Objective::Penalty | Objective::Cost => {
            let CostBreakdown { penalties, skips, travel, crews } = timetable.compute_costs(plan);
            let mut parts = vec![(penalties, "penalties"), (skips, "skipped works")];
            if plan.objective == Objective::Cost {
                parts.extend([(travel, "travel"), (crews, "crews")]);
            }
            let mut parts = parts.into_iter().map(|(cost, description)| {
                format!("{} for {description}", format_term(plan, cost))
            });
            format!("{name} = {} = {value}.", parts.join(" + "))
        }
        Objective::Travel => format!("{name} = the sum of the legs = {value}."),
        Objective::Makespan => format!("{name} = the latest end = {value}."),
        Objective::Crews => format!("{name} = the crews in use = {value}."),
    });
}

pub fn derive_complete_schedule(plan: &RoutePlan, tours: &Tours, derivation: &mut BoundDerivation) {
    let Ok(timetable) = Timetable::new(plan, tours) else { return };
    derivation
        .add_paragraph("Every work is placed, so this is the schedule's exact value, not a bound:");
    derive_value("Value", plan, &timetable, derivation);
}

/// Derives one step of the sorting method for radial schemes.
pub fn derive_sort_step(plan: &RoutePlan, placed: &[usize], derivation: &mut BoundDerivation) {
    let unplaced_works = list_unplaced(plan, placed);
    let key = |&work: &usize| match plan.works[work].at {
        Location::Spoke { back, .. } => Some((work, plan.works[work].due?, back)),
        _ => None,
    };
    let candidates = placed.last().into_iter().chain(&unplaced_works).filter_map(key);
    let candidates = candidates.sorted_by_key(|&(_, due, back)| due + back);
    derivation.add_paragraph(
        "Works are sorted by ascending due + return time to the base. Swapping adjacent works \
         into that order is never worse.",
    );
    derivation.add_table(
        ["work", "due", "back", "due + back"],
        candidates.map(
            |(work, due, back)| format_terms![plan; get_work_id(plan, work), due, back, due + back],
        ),
    );
    if let Ok(timetable) = Timetable::from_prefix(plan, &vec![placed.to_vec()].into())
        && !placed.is_empty()
    {
        derivation
            .add_paragraph("The works placed so far. Each leg is a return plus an outbound trip:");
        derive_value("Bound", plan, &timetable, derivation);
    }
}
