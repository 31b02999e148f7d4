//! Explains the nodes of the classic and fast resources searches.

use super::{format_instant, format_periods, format_start_phrase, get_work_id, get_work_name};
use crate::model::calendar::DayBoundary;
use crate::model::resources::ResourcesPlan;
use crate::report::formatting::{format_list, format_money, format_sentence};
use crate::report::{Explanation, network};
use crate::solver::resources::classic::{PrimaryKey, PriorityRule, TieBreaker};
use crate::solver::resources::{NodeAnnotation, Placement, ProofKind};

pub fn explain_node(plan: &ResourcesPlan, path: &[&NodeAnnotation]) -> Explanation {
    let Some(&annotation) = path.last() else { return Explanation::default() };
    let works = list_placements(path).into_iter().map(|(work, _)| get_work_id(plan, work).into());
    Explanation { path: works.collect(), ..explain_annotation(plan, annotation) }
}

/// Returns `(work, start)` for each work placed on `path`, sorted by start.
pub fn list_placements(path: &[&NodeAnnotation]) -> Vec<(usize, usize)> {
    let mut placed = Vec::new();
    for annotation in path {
        match annotation {
            NodeAnnotation::WorkScheduled(placement) => {
                placed.push((placement.work, placement.start))
            }
            NodeAnnotation::WorksStarted { period, works, .. } => {
                placed.extend(works.iter().map(|&w| (w, *period)))
            }
            NodeAnnotation::LocalSearchSolution { starts, .. } => {
                placed.extend(starts.iter().copied().enumerate())
            }
            _ => {}
        }
    }
    placed.sort_by_key(|&(_, start)| start);
    placed
}

pub fn format_rule_name(rule: PriorityRule) -> String {
    let first = match rule.primary_key {
        PrimaryKey::Rank => "rank",
        PrimaryKey::EarliestStart => "earliest",
    };
    match rule.tie_breaker {
        TieBreaker::FileOrder => first.into(),
        TieBreaker::Demand => format!("{first}, demand"),
        TieBreaker::Duration => format!("{first}, duration"),
        TieBreaker::SuccessorDuration => format!("{first}, following"),
    }
}

fn explain_annotation(plan: &ResourcesPlan, annotation: &NodeAnnotation) -> Explanation {
    match annotation {
        NodeAnnotation::DeadlineInfeasible => {
            Explanation::new("all schedules", explain_infeasible_deadline(plan))
        }
        NodeAnnotation::ClassicRoot => Explanation::new(
            "all schedules",
            format!(
                "A node places one work. Eight rules each build a schedule, and the cheapest is kept. At the usual prices the works cost {}.",
                format_money(plan.compute_base_cost())
            ),
        ),
        NodeAnnotation::Rule(rule) => {
            Explanation::new(format_rule_name(*rule), describe_rule(*rule))
        }
        NodeAnnotation::Pass { allowance: 0 } => Explanation::new(
            "allowance 0",
            "With no allowance, each work waits until it fits within the norms.",
        ),
        NodeAnnotation::Pass { allowance } => Explanation::new(
            format!("allowance {allowance}"),
            format!(
                "The overruns so far add up to {}, so works may start that much in all before they fit.",
                format_periods(plan, *allowance)
            ),
        ),
        NodeAnnotation::WorkScheduled(placement) => {
            let label = format!("{} at {}", get_work_id(plan, placement.work), placement.start);
            Explanation::new(label, explain_placement(plan, placement))
        }
        NodeAnnotation::Overrun { end } => Explanation::from_text(format!(
            "it ends {} after the deadline, and that is added to the allowance.",
            format_periods(plan, end - plan.deadline)
        )),
        NodeAnnotation::RuleCompleted(_) => Explanation::default(),
        NodeAnnotation::RootBound(lower_bound) if *lower_bound == plan.compute_base_cost() => {
            Explanation::new(
                "all schedules",
                format!(
                    "At the usual prices the works cost {}. The search looks for the least surcharge on top of that.",
                    format_money(*lower_bound)
                ),
            )
        }
        NodeAnnotation::RootBound(lower_bound) => Explanation::new(
            "all schedules",
            format!(
                "The usual prices come to {}. Use that cannot be moved, or cannot fit under the \
                 norms, adds at least {}.",
                format_money(plan.compute_base_cost()),
                format_money(*lower_bound - plan.compute_base_cost())
            ),
        ),
        NodeAnnotation::LocalSearchSolution { starts } if starts.is_empty() => {
            Explanation::new("local search", "Shifting and swapping works gave a cheaper schedule.")
        }
        NodeAnnotation::LocalSearchSolution { starts } => {
            let surcharge =
                format_money(plan.compute_surcharge(starts.iter().copied().enumerate()));
            let text = format!(
                "Shifting and swapping works gave a schedule with a surcharge of {surcharge}."
            );
            Explanation::new("local search", text)
        }
        NodeAnnotation::LagrangianBound { by_work: false, bound } => Explanation::new(
            "prices of resources",
            format!(
                "With a price on each resource in each period, every work takes its cheapest start. No schedule costs less than {}.",
                format_money(*bound)
            ),
        ),
        NodeAnnotation::LagrangianBound { by_work: true, bound } => Explanation::new(
            "prices of works",
            format!(
                "Each work pays a price for its periods, and each period takes the works that pay best. No schedule costs less than {}.",
                format_money(*bound)
            ),
        ),
        NodeAnnotation::BeamPass { width } => Explanation::new(
            format!("beam of {width}"),
            format!(
                "Period by period, each set of ready works is tried. The {width} partial \
                 schedules of least bound are kept."
            ),
        ),
        NodeAnnotation::WorksStarted { period, works, surcharge: paid } => {
            let (label, work_names) = match works.len() {
                0 => ("wait".into(), "nothing".into()),
                _ => (
                    format_list(works.iter().map(|&w| get_work_id(plan, w)), 3),
                    format_list(works.iter().map(|&w| get_work_name(plan, w)), 2),
                ),
            };
            let text = format!(
                "It starts {work_names} {}. The surcharge so far is {}; prices bound the rest.",
                format_start_phrase(plan, *period),
                format_money(*paid)
            );
            Explanation::new(format!("{period}: {label}"), text)
        }
        NodeAnnotation::Dominated { surcharge: paid } => Explanation::from_text(format!(
            "another has started the same works, finishes none later, and has paid {}.",
            format_money(*paid)
        )),
        NodeAnnotation::PrunedByPropagation { bound } => Explanation::from_text(format!(
            "with the waiting works delayed, its bound rises to {}.",
            format_money(*bound)
        )),
        NodeAnnotation::OutsideBeam { width } => Explanation::from_text(format!(
            "{width} others have lower bounds. A wider beam may revisit it."
        )),
        NodeAnnotation::Proved(proof) => Explanation::from_text(match proof {
            ProofKind::EnergyBound => "",
            ProofKind::LagrangianBound => {
                "Prices on the periods prove that no schedule costs less."
            }
            ProofKind::BeamSearch => "Beam search over periods ruled out every cheaper schedule.",
        }),
    }
}

fn explain_infeasible_deadline(plan: &ResourcesPlan) -> String {
    let times = plan.compute_times();
    let path = network::format_named_path(
        times.find_critical_path(&plan.precedences).into_iter().map(|w| &plan.works[w].label),
    );
    let deadline = format_instant(plan, plan.deadline, DayBoundary::End);
    let late = format_periods(plan, times.makespan - plan.deadline);
    format!(
        "The critical path {path} ends {late} after the deadline, {deadline}. Move the deadline or shorten one of these works."
    )
}

fn describe_rule(rule: PriorityRule) -> String {
    let first = match rule.primary_key {
        PrimaryKey::Rank => "rank, the length of their predecessor chain",
        PrimaryKey::EarliestStart => "earliest start",
    };
    let ties = match rule.tie_breaker {
        TieBreaker::FileOrder => "the first in the file",
        TieBreaker::Demand => "the one that uses most",
        TieBreaker::Duration => "the longest",
        TieBreaker::SuccessorDuration => "the longest with all that follows it",
    };
    format!("Works are placed by {first}. On a tie, {ties} goes first.")
}

fn explain_placement(plan: &ResourcesPlan, placement: &Placement) -> String {
    let Placement { work, ready, first_fit, start, allowance } = *placement;
    let prefix =
        format!("{} is ready {}", get_work_name(plan, work), format_start_phrase(plan, ready));
    format_sentence(&match first_fit {
        None => format!("{prefix}. Even alone it is above a norm, so it starts then."),
        Some(first_fit) if first_fit == ready => {
            format!("{prefix} and fits within the norms at once.")
        }
        Some(first_fit) if first_fit == start => {
            format!(
                "{prefix} and first fits {}. There is no allowance, so it waits.",
                format_start_phrase(plan, first_fit)
            )
        }
        Some(first_fit) => format!(
            "{prefix} and first fits {}. That is brought forward by {}, and the allowance falls to {allowance}.",
            format_start_phrase(plan, first_fit),
            format_periods(plan, first_fit - start)
        ),
    })
}
