//! Explains the search nodes of the multi-crew methods.

mod curve;
pub mod folding;
mod published;
#[cfg(test)]
mod tests;

pub use curve::build_curve;
use published::{explain_assignment_bounds, explain_flow_step, explain_pairing};

use super::explain::{NodeExplanation, PartialSchedule};
use super::{get_work_id, violation};
use crate::model::calendar::DayBoundary;
use crate::model::number::Value;
use crate::model::route::{Objective, RoutePlan};
use crate::report::{Reportable, formatting};
use crate::solver::route::Tours;
use crate::solver::route::crews::instance::InfeasibilityCause;
use crate::solver::route::crews::{Algorithm, NodeAnnotation};
use crate::solver::route::timetable::Timetable;

/// The maximum number of works that a sentence lists.
const MAX_LISTED_WORKS: usize = 8;

pub fn explain_node(plan: &RoutePlan, path: &[&NodeAnnotation]) -> NodeExplanation {
    let Some(&annotation) = path.last() else { return NodeExplanation::default() };
    let tours = collect_tours(path);
    let objective_name = plan.get_objective_format().display_name;
    let (label, text) = match annotation {
        NodeAnnotation::Root { method, lower_bound } => {
            ("all schedules".into(), explain_root(plan, *method, lower_bound.as_ref()))
        }
        NodeAnnotation::FeasibilityTest(None) => (
            "any schedule?".into(),
            "Below this node the search looks for any schedule within the hard constraints.".into(),
        ),
        NodeAnnotation::FeasibilityTest(Some(value)) => {
            let value = plan.to_objective_units(*value);
            let text = format!(
                "Is there a schedule with {objective_name} {value} or less? The work with fewest \
                 positions is next. If all nodes are pruned, there is none."
            );
            (format!("{value} or less?"), text)
        }
        NodeAnnotation::CrewCount(count) => (
            formatting::format_count(*count, "crew"),
            format!(
                "If {} cannot keep every date, the search starts again with {count}.",
                formatting::format_count(count - 1, "crew")
            ),
        ),
        NodeAnnotation::Inserted { work, crew, position } => {
            explain_insertion(plan, &tours, *work, *crew, *position)
        }
        NodeAnnotation::Assigned { work, crew, return_time, bounds } => {
            let (work, crew) = (get_work_id(plan, *work), &plan.crews[*crew].id);
            let return_time = plan.to_units(*return_time);
            let bound_text = match tours.iter().map(Vec::len).sum::<usize>()
                == plan.iter_pending_works().count()
            {
                true => format!(" The schedule gives {}.", format_objective_value(plan, &tours)),
                false => explain_assignment_bounds(plan, *bounds),
            };
            (
                format!("{work} to crew {crew}"),
                format!("Crew {crew} takes {work} and is back at {return_time}.{bound_text}"),
            )
        }
        NodeAnnotation::Improved(_) => (
            "ruin and recreate".into(),
            format!(
                "Removing works and reinserting each at minimum cost gave {}.",
                format_objective_value(plan, &tours)
            ),
        ),
        NodeAnnotation::SubsetSumStep { work, block, load_count, max_load, half_total } => {
            let [block, max_load, half_total] = plan.to_units([*block, *max_load, *half_total]);
            let text = format!(
                "Work {} takes {block} with its round trip. Subsets of the works so far give one \
                 crew {} of at most {half_total}, which is half of the total. The maximum is \
                 {max_load}.",
                get_work_id(plan, *work),
                formatting::format_count(*load_count, "distinct load")
            );
            (format!("with {}: load {max_load}", get_work_id(plan, *work)), text)
        }
        NodeAnnotation::Partitioned { loads: load_count, .. } => {
            let [larger_load, smaller_load] = plan.to_units(*load_count);
            let text = format!(
                "No subset is closer to half the total than {smaller_load}. One crew takes that \
                 subset, and the other the remaining {larger_load}."
            );
            (format!("{larger_load} and {smaller_load}"), text)
        }
        NodeAnnotation::Paired(pair) => explain_pairing(plan, pair),
        NodeAnnotation::Matched { limit, result } => {
            let limit = plan.to_objective_units(*limit);
            let limit_text = limit
                .map_or("at all".into(), |limit| format!("with {objective_name} {limit} or less"));
            let result_text = match result {
                Ok(_) => {
                    format!(
                        "The matching covers every work, and gives {}.",
                        format_objective_value(plan, &tours)
                    )
                }
                Err(_) => "No matching covers every work.".into(),
            };
            (
                limit.map_or("any pairs?".into(), |limit| format!("{limit} or less?")),
                format!("Join the works that one crew can do together {limit_text}. {result_text}"),
            )
        }
        NodeAnnotation::Supplied { work, from, rerouted, new_crews, total } => {
            explain_flow_step(plan, *work, from, *rerouted, (*new_crews, *total))
        }
        NodeAnnotation::Folded(fold) => folding::explain_fold(plan, fold),
        NodeAnnotation::FlowPaths(_) => (
            "the crews' routes".into(),
            format!(
                "Following the flow from the base gives the routes of {}.",
                format_objective_value(plan, &tours)
            ),
        ),
        _ => return NodeExplanation::from_text(format_node_annotation(plan, annotation)),
    };
    let partial = Some(PartialSchedule::Prefix(tours));
    NodeExplanation { label, text, partial }
}

/// Returns each crew's works, as far as the annotations of `path` have fixed them.
fn collect_tours(path: &[&NodeAnnotation]) -> Tours {
    let mut tours = Tours::new();
    for annotation in path {
        match annotation {
            NodeAnnotation::Inserted { work, crew, .. }
            | NodeAnnotation::Assigned { work, crew, .. } => {
                tours.orders.resize(tours.len().max(crew + 1), Vec::new());
                let last = tours[*crew].len();
                let position = if let NodeAnnotation::Inserted { position, .. } = annotation {
                    *position
                } else {
                    last
                };
                tours[*crew].insert(position, *work);
            }
            NodeAnnotation::Paired(pair) => {
                tours.push(pair.iter().map(|&(work, _)| work).collect())
            }
            NodeAnnotation::Improved(complete_tours)
            | NodeAnnotation::FlowPaths(complete_tours)
            | NodeAnnotation::Partitioned { tours: complete_tours, .. }
            | NodeAnnotation::Matched { result: Ok(complete_tours), .. } => {
                tours = Tours::clone(complete_tours)
            }
            _ => {}
        }
    }
    tours
}

fn explain_root(
    plan: &RoutePlan,
    method: Algorithm,
    lower_bound: Option<&(Value, Option<InfeasibilityCause>)>,
) -> String {
    let method_text = match method {
        Algorithm::Fast => {
            "Ruin and recreate finds schedules, while branch and bound tests if a better one \
             exists."
        }
        Algorithm::MinimumFlow => {
            "A node supplies one work, by minimum flow: it takes crews from earlier works that \
             can reach it in time, and new crews only if required."
        }
        Algorithm::Folding => {
            "A node is one fold of the graph of which work can follow which. Folding finds the \
             maximum-weight set that no path joins."
        }
        Algorithm::SubsetSum => {
            "A node adds one work to a table of subset sums. Two crews do best when one's load is \
             nearest to half of the total."
        }
        Algorithm::Pairing => {
            "A node gives one crew its works. At two works a crew, the longest is paired with the \
             shortest, and so on."
        }
        Algorithm::Matching => {
            "A node tries one limit. At two works a crew, a schedule is a matching, and bisection \
             finds the lowest feasible limit."
        }
        Algorithm::RadialAssignment => {
            "A node gives the most urgent works their crews. On spokes each crew works by due \
             date plus return time."
        }
        Algorithm::Insertion => {
            "A node gives some works a crew and a position in its order. No published method \
             covers this plan."
        }
    };
    let bound = match lower_bound.map(|(bound, cause)| (plan.to_objective_units(*bound), cause)) {
        None => String::new(),
        Some((bound, None)) => format!(" Bound {bound:.3}."),
        Some((bound, Some(InfeasibilityCause::SingleWork(work)))) => {
            format!(
                " Bound {bound:.3}: work {} gives that even if it goes first.",
                get_work_id(plan, *work)
            )
        }
        Some((bound, Some(InfeasibilityCause::InsufficientCapacity))) => {
            format!(" Bound {bound:.3}, from the works limit.")
        }
        Some((bound, Some(InfeasibilityCause::Overload(works)))) => {
            format!(
                " Bound {bound:.3}: {} would give that even if shared evenly.",
                formatting::format_count(works.len(), "work")
            )
        }
    };
    format!("{method_text}{bound}")
}

fn explain_insertion(
    plan: &RoutePlan,
    tours: &Tours,
    work: usize,
    crew: usize,
    position: usize,
) -> (String, String) {
    let (name, crew_id) = (get_work_id(plan, work), &plan.crews[crew].id);
    let get_neighbour_id =
        |index: Option<usize>| Some(get_work_id(plan, *tours[crew].get(index?)?));
    let (label, position_text) =
        match (get_neighbour_id(position.checked_sub(1)), get_neighbour_id(Some(position + 1))) {
            (None, None) => (format!("{name} to crew {crew_id}"), String::new()),
            (None, Some(next)) => (format!("{name} before {next}"), format!(", before {next}")),
            (Some(previous), None) => {
                (format!("{name} after {previous}"), format!(", after {previous}"))
            }
            (Some(previous), Some(next)) => {
                (format!("{name} after {previous}"), format!(", between {previous} and {next}"))
            }
        };
    let value_text = Timetable::from_prefix(plan, tours).ok().and_then(|timetable| {
        let finish = timetable.visits[crew].get(position)?.finish;
        let complete = Timetable::new(plan, tours).map(|complete| ("The schedule gives", complete));
        let (subject, timetable) = complete.unwrap_or(("The works placed so far give", timetable));
        let has_value = match plan.objective {
            Objective::MaxLateness => timetable.find_max_lateness(plan).is_some(),
            objective => objective != Objective::Crews,
        };
        let value = plan.to_objective_units(timetable.compute_objective(plan));
        let value = has_value.then(|| {
            format!(" {subject} {} {value:.3}.", plan.get_objective_format().display_name)
        });
        let finish = super::labels::format_time_phrase(plan, finish, DayBoundary::End);
        Some(format!(", and ends it {finish}.{}", value.unwrap_or_default()))
    });
    (
        label,
        format!("Crew {crew_id} takes {name}{position_text}{}", value_text.unwrap_or(".".into())),
    )
}

/// Formats a remark as a sentence, or a pruning reason as a clause that ends a sentence.
fn format_node_annotation(plan: &RoutePlan, annotation: &NodeAnnotation) -> String {
    match annotation {
        NodeAnnotation::IncompatibleWorks(works) => {
            let crews: usize = works.iter().map(|&work| plan.works[work].crews_needed).sum();
            let (work_names, required_text) = (
                format_work_names(plan, works, MAX_LISTED_WORKS),
                formatting::format_count(crews, "crew"),
            );
            let proof = match works.len() {
                1 => formatting::format_sentence(&format!(
                    "{work_names} alone needs {required_text}"
                )),
                2 => {
                    format!("No crew can do both {work_names}, so they alone need {required_text}.")
                }
                _ => format!(
                    "No crew can do two of {work_names}, so they alone need {required_text}."
                ),
            };
            proof + &format_crew_shortage(plan, crews)
        }
        NodeAnnotation::CrewShortfall { works, crews } => format!(
            "Together {} need {} more than all their possible predecessors can supply.{}",
            format_work_names(plan, works, MAX_LISTED_WORKS),
            formatting::format_count(*crews, "crew"),
            format_crew_shortage(plan, *crews)
        ),
        NodeAnnotation::OverloadedSubset { works, reduced_crew_count } => {
            let dates =
                if plan.objective == Objective::Makespan { "" } else { " before their dates" };
            let works = match works.len() == plan.iter_pending_works().count() {
                true => "the works".into(),
                false => format_work_names(plan, works, MAX_LISTED_WORKS),
            };
            match reduced_crew_count {
                Some(1) => {
                    format!("One crew is too few: {works} need more time than it has{dates}.")
                }
                Some(reduced_crew_count) => format!(
                    "{reduced_crew_count} crews are too few: {works} need more time than they \
                     have{dates}."
                ),
                None => format!(
                    "No schedule does better: {works} would need more time than the crews have."
                ),
            }
        }
        NodeAnnotation::CriticalSubset(works) => format!(
            "No schedule would do better even with only {} to do.",
            format_work_names(plan, works, works.len())
        ),
        NodeAnnotation::NoFeasiblePosition(work) => {
            format!("work {} has no feasible position.", get_work_id(plan, *work))
        }
        NodeAnnotation::PenaltyTooHigh(penalty) => {
            let penalty = plan.to_units(*penalty);
            format!(
                "with each unplaced work at its minimum cost, the penalty is at least {penalty}."
            )
        }
        NodeAnnotation::Overloaded { uses_multipliers: false } => {
            "the unplaced works are more than the crews can do by their dates.".into()
        }
        NodeAnnotation::Overloaded { uses_multipliers: true } => {
            "Lagrange multipliers prove that no feasible crew assignments cover all unplaced \
             works."
                .into()
        }
        NodeAnnotation::Violation(violation) => violation::format_violation(plan, *violation) + ".",
        _ => String::new(),
    }
}

fn format_crew_shortage(plan: &RoutePlan, required_count: usize) -> String {
    let crew_count = plan.crews.len();
    if required_count > crew_count { format!(" The plan has {crew_count}.") } else { String::new() }
}

/// Lists `works` by name, for a result. The narrower tree pane uses [`format_work_ids`].
fn format_work_names(plan: &RoutePlan, works: &[usize], max_count: usize) -> String {
    formatting::format_list(
        works.iter().map(|&work| super::labels::format_work_name(plan, work)),
        max_count,
    )
}

fn format_work_ids(plan: &RoutePlan, works: &[usize], max_count: usize) -> String {
    formatting::format_list(works.iter().map(|&work| get_work_id(plan, work)), max_count)
}

/// Formats the objective value of `tours`, such as "worst lateness 4".
fn format_objective_value(plan: &RoutePlan, tours: &Tours) -> String {
    let value = Timetable::new(plan, tours).unwrap_or_default().compute_objective(plan);
    match plan.objective {
        Objective::Crews => formatting::format_count(value.to_f64() as usize, "crew"),
        _ => format!("{} {}", plan.get_objective_format().display_name, plan.to_units(value)),
    }
}
