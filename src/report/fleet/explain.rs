//! Explains the nodes of the fleet searches.

use itertools::Itertools;

use super::{format_quantity, format_units, get_work_id, get_work_name, result};
use crate::model::fleet::{FleetPlan, StartRule};
use crate::model::limits;
use crate::model::text::format_thousands;
use crate::report::{Explanation, Reportable, formatting};
use crate::solver::fleet::bound::{BoundCause, LowerBound};
use crate::solver::fleet::partial::Placement;
use crate::solver::fleet::rules::{StaffingRule, WorkPriority};
use crate::solver::fleet::{IncompleteReason, NodeAnnotation};

/// Returns the placements on `path`, starting from the root.
pub fn iter_placements<'a>(path: &[&'a NodeAnnotation]) -> impl Iterator<Item = &'a Placement> {
    path.iter().filter_map(|annotation| {
        if let NodeAnnotation::WorkScheduled(placed, _) = annotation {
            Some(&**placed)
        } else {
            None
        }
    })
}

pub fn explain_node(plan: &FleetPlan, annotation: &NodeAnnotation) -> Explanation {
    match *annotation {
        NodeAnnotation::Root if plan.staffing == StartRule::Shares => Explanation::new(
            "all splits",
            "No exponent is above 1, so no unit need move on from its first work.",
        ),
        NodeAnnotation::Root => Explanation::new(
            "all flows",
            "A node places one more work and gives it units. First, priority rules build initial \
             flows.",
        ),
        NodeAnnotation::GivenFlow => Explanation::new(
            "the given flow",
            "The plan gives the flow, so no other is tried; remove its moves to find the best.",
        ),
        NodeAnnotation::WorkScheduled(ref placed, bound) => {
            let (work, team) =
                (get_work_id(plan, placed.work), placed.moves.iter().map(|m| m.units).sum());
            let (from, finish) =
                (result::format_origins(plan, placed.moves.iter()), format_quantity(placed.finish));
            let reason =
                bound.map(|bound| format!(" {}", explain_bound(plan, bound))).unwrap_or_default();
            let text = format!(
                "{} gets {from}, and runs {} to {finish}.{reason}",
                get_work_name(plan, placed.work),
                format_quantity(placed.start)
            );
            let text = formatting::format_sentence(&text);
            Explanation::new(format!("{work}: {} to {finish}", format_units(team)), text)
        }
        NodeAnnotation::RootBound(bound) => {
            Explanation::new("root bound", explain_bound(plan, bound))
        }
        NodeAnnotation::DeferredChildren => {
            Explanation::new("other teams", "The other ways to place the next work.")
        }
        NodeAnnotation::RuleSolution(StaffingRule { priority, team_count }, value) => {
            let priority = match priority {
                WorkPriority::LeastFloat => "least float",
                WorkPriority::ShortestDuration => "shortest first",
                WorkPriority::EarliestDue => "due date",
            };
            let team_count = formatting::format_count(team_count, "team");
            let text = format!(
                "Taking ready works by {priority}, with each class as {team_count}, gives {}.",
                plan.get_objective_format().format_outcome(value)
            );
            Explanation::new(format!("{priority}, {team_count}"), text)
        }
        NodeAnnotation::AnnealingSolution(value) => Explanation::new(
            "annealed",
            format!(
                "Changing the order of the works and the size of their teams gives {}.",
                plan.get_objective_format().format_outcome(value)
            ),
        ),
        NodeAnnotation::LagrangianBound { class, ref prices, time } => {
            explain_prices(plan, class, prices, time)
        }
        NodeAnnotation::BisectionStep { class, time, load } => {
            let (class, time) = (&plan.classes[class], format_quantity(time));
            let text = match load < 1e6 {
                true => format!(
                    "To end at {time} the works need {} of {}.",
                    format_units(load * class.units),
                    format_quantity(class.units)
                ),
                false => format!("By {time} the units have hardly arrived, or not at all."),
            };
            Explanation::new(format!("try {time}"), text)
        }
        NodeAnnotation::BisectionResult { is_overloaded: true } => {
            Explanation::from_text("there are too few, so a later end is tried.")
        }
        NodeAnnotation::BisectionResult { is_overloaded: false } => {
            Explanation::from_text("there are enough, so an earlier end is tried.")
        }
        NodeAnnotation::AllocationFound(end) => Explanation::new(
            "shared out",
            format!(
                "With every unit sent, the works end at {}.",
                formatting::format_precise_number(end)
            ),
        ),
        NodeAnnotation::UnreachableWork(work) => {
            let class = &plan.classes[plan.works[work].class].name;
            Explanation::from_text(format!(
                "No route reaches {} from the {class} units.",
                get_work_name(plan, work)
            ))
        }
        NodeAnnotation::IncompleteSearch(gap) => Explanation::from_text(match gap {
            IncompleteReason::Detours => {
                "A detour through a work may beat a leg of this matrix, and such flows are not all tried."
            }
            IncompleteReason::FractionalUnits => {
                "With an exponent above 1, not every fraction of a unit is tried: only the bound can prove a flow."
            }
            IncompleteReason::TooManyWorks => {
                "With so many works, flows are not all tried: only the bound can prove one."
            }
        }),
        NodeAnnotation::NoFlow => Explanation::from_text(format!(
            "No flow was found that gets units to every work and ends within the time limit of {}.",
            format_thousands(limits::MAX_TIME)
        )),
    }
}

fn explain_bound(plan: &FleetPlan, LowerBound { time, cause }: LowerBound) -> String {
    let format_tail = |tail: f64| {
        if tail > 0.0 {
            format!(", and later works take {} more", format_quantity(tail))
        } else {
            String::new()
        }
    };
    match cause {
        BoundCause::CriticalPath { work, tail } => formatting::format_sentence(&format!(
            "{} cannot end before {}{}.",
            get_work_name(plan, work),
            format_quantity(time - tail),
            format_tail(tail)
        )),
        BoundCause::Load { class, load, from, tail, .. } => {
            let (class, [load, from, end]) =
                (&plan.classes[class].name, [load, from, time - tail].map(format_quantity));
            format!(
                "From {from}, a load of {load} keeps the {class} units busy until {end}{}.",
                format_tail(tail)
            )
        }
        BoundCause::Lateness(lost) => {
            format!(
                "Even if each work had every unit, {} would be lost.",
                formatting::format_money(lost)
            )
        }
    }
}

/// Explains a Lagrangian bound. Prices are shown per unit, normalised to a class mean of 1.
fn explain_prices(plan: &FleetPlan, class: usize, prices: &[f64], time: f64) -> Explanation {
    let pools = plan.pools.iter().filter(|pool| pool.class == class).zip(prices);
    let (class, time) = (&plan.classes[class], format_quantity(time));
    let prices = pools.map(|(pool, price)| {
        format!("{} {}", pool.id, format_quantity(price * class.units / pool.units))
    });
    let text = match prices.collect_vec() {
        prices if prices.len() == 1 => format!(
            "Each work needs (volume / (end - travel))^(1 / exponent) units; that adds up to {} at an end of {time}.",
            format_quantity(class.units)
        ),
        prices => format!(
            "With units priced {}, ending before {time} costs more than the pools are worth.",
            formatting::format_list(prices, 4)
        ),
    };
    Explanation::new(format!("{} until {time}", class.name), text)
}
