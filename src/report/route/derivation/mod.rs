//! Derives the bounds of the classic route methods step by step, so that a student can repeat the
//! calculation by hand.
//!
//! The terms are recomputed from the plan, not taken from the search, and tests check that they
//! add up to the search's bound.

mod crews;
mod little;
mod orders;
mod prefix;
mod rules;
mod shares;
mod suffix;
mod term;
#[cfg(test)]
mod tests;
mod walk;

use itertools::Itertools;
use term::format_term;

use super::explain::PartialSchedule;
use super::get_work_id;
use crate::model::number::Time;
use crate::model::route::RoutePlan;
use crate::model::scheme::{Location, Topology};
use crate::report::derivation::BoundDerivation;
use crate::report::formatting;
use crate::solver::route::classic::NodeAnnotation as Classic;
use crate::solver::route::{NodeAnnotation, Tours, lateness};

/// The maximum number of works in a sentence or in a travel time table.
const MAX_LISTED_WORKS: usize = 12;

/// A work index, or `None` for the crew's origin.
pub type Stop = Option<usize>;

/// The travel that a node's bound counts for its unplaced works, to be drawn on the scheme.
pub enum AssumedTravel {
    Nothing,
    /// A walk through these works, the last of which is the first work of the suffix.
    Walk(Vec<usize>),
    /// The cheapest leg into each work. The legs need not form a path.
    Legs(Vec<(Stop, usize)>),
}

/// Returns the travel in the bound of the node with `annotation`, which has fixed `placed`.
pub fn find_assumed_travel(
    plan: &RoutePlan,
    annotation: &NodeAnnotation,
    placed: &[usize],
) -> AssumedTravel {
    match annotation {
        NodeAnnotation::Classic(Classic::Suffix { .. }) => {
            match walk::find_suffix_legs(plan, placed) {
                legs if legs.is_empty() => AssumedTravel::Nothing,
                legs if walk::has_closed_form_walks(plan) => {
                    AssumedTravel::Walk(legs.iter().map(|leg| leg.1).collect())
                }
                legs => AssumedTravel::Legs(legs),
            }
        }
        NodeAnnotation::Classic(Classic::Prefix { .. }) => AssumedTravel::Legs(
            walk::find_prefix_legs(plan, placed.last().copied(), &list_unplaced(plan, placed)),
        ),
        _ => AssumedTravel::Nothing,
    }
}

/// Derives the bound of the last node of `path`, whose partial schedule is `partial`.
pub fn derive_bound(
    plan: &RoutePlan,
    path: &[&NodeAnnotation],
    partial: Option<PartialSchedule>,
) -> BoundDerivation {
    let mut derivation = BoundDerivation::default();
    let (Some(&annotation), Some(partial)) = (path.last(), partial) else { return derivation };
    let (output, works) = (&mut derivation, partial.list_works());
    let tours = if let PartialSchedule::Prefix(tours) = partial { tours } else { Tours::new() };
    match annotation {
        NodeAnnotation::Classic(Classic::SortRoot | Classic::Sorted { .. }) => {
            orders::derive_sort_step(plan, &works, output)
        }
        _ if !works.is_empty() && list_unplaced(plan, &tours.concat()).is_empty() => {
            orders::derive_complete_schedule(plan, &tours, output);
        }
        NodeAnnotation::Classic(Classic::BackwardRoot) => suffix::explain_bound_rule(plan, output),
        NodeAnnotation::Classic(Classic::Suffix { .. }) => {
            suffix::derive_node_bound(plan, &works, output)
        }
        NodeAnnotation::Classic(Classic::Prefix { .. }) => {
            prefix::derive_node_bound(plan, &works, output)
        }
        NodeAnnotation::Lateness(lateness::NodeAnnotation::Root(lower_bound)) => output
            .add_paragraph(format!(
                "The plan's own bound comes from one work, which has a lateness of {} even if it \
                 goes first. So no full order is better, whatever the bound of its suffix.",
                format_term(plan, *lower_bound)
            )),
        NodeAnnotation::Little(_) => {
            let inner = path.iter().filter_map(|annotation| match annotation {
                NodeAnnotation::Little(inner) => Some(inner),
                _ => None,
            });
            little::derive_node_bound(plan, &inner.collect_vec(), output);
        }
        NodeAnnotation::Crews(_) => {
            let inner = path.iter().filter_map(|annotation| match annotation {
                NodeAnnotation::Crews(inner) => Some(inner),
                _ => None,
            });
            crews::derive_node_bound(plan, &inner.collect_vec(), &tours, output);
        }
        NodeAnnotation::Rules(inner) => rules::derive_node_bound(plan, inner, &tours, output),
        _ => {}
    }
    if let Some(calendar) = &plan.calendar
        && !derivation.parts.is_empty()
    {
        let unit = if calendar.is_hourly { "hours" } else { "days" };
        derivation.add_paragraph(format!(
            "Times are counted in working {unit} from the start of the plan."
        ));
    }
    derivation
}

/// Formats the number of schedules. One crew has n! orders of n works. For k crews, k - 1
/// identical dividers are permuted with the works.
pub fn format_schedule_count(plan: &RoutePlan) -> String {
    let (work_count, divider_count) =
        (plan.iter_pending_works().count() as u64, plan.crews.len() as u64 - 1);
    let factors = divider_count + 1..=divider_count + work_count;
    let formula = match divider_count {
        0 | 1 => format!("{}!", work_count + divider_count),
        _ => format!("{}!/{divider_count}!", work_count + divider_count),
    };
    let exact =
        factors.clone().try_fold(1, u64::checked_mul).filter(|&count| count < 10_u64.pow(12));
    let count = exact.map_or_else(
        || {
            let exponent: f64 = factors.map(|factor| (factor as f64).log10()).sum();
            format!("about {:.1} × 10^{}", 10_f64.powf(exponent.fract()), exponent.trunc())
        },
        crate::model::text::format_thousands,
    );
    format!("{formula} = {count} {}", if divider_count == 0 { "orders" } else { "schedules" })
}

/// Returns the pending works that are not in `placed`, in plan order.
fn list_unplaced(plan: &RoutePlan, placed: &[usize]) -> Vec<usize> {
    let placed: rustc_hash::FxHashSet<_> = placed.iter().collect();
    plan.iter_pending_works().filter(|work| !placed.contains(work)).collect()
}

/// Formats the ids of `works`, such as "1, 2 and 4".
fn format_work_ids(plan: &RoutePlan, works: &[usize]) -> String {
    formatting::format_list(works.iter().map(|&work| get_work_id(plan, work)), MAX_LISTED_WORKS)
}

/// Travel times and stop names for a single crew that departs from `origin`.
#[derive(Clone, Copy)]
struct LegLookup<'a> {
    plan: &'a RoutePlan,
    origin: Location,
    /// The crew's earliest departure.
    available_at: Time,
}

impl<'a> LegLookup<'a> {
    fn new(plan: &'a RoutePlan) -> Self {
        let (origin, available_at) = plan.compute_departures()[0];
        Self { plan, origin, available_at }
    }

    fn get_stop_name(self, stop: Stop) -> &'a str {
        let origin = if self.origin == self.plan.crews[0].base { "base" } else { "start" };
        stop.map_or(origin, |work| get_work_id(self.plan, work))
    }

    /// Formats the name of `stop`, with its location's name if the scheme is a matrix: "4 (D)".
    fn format_stop(self, stop: Stop) -> String {
        let (name, scheme) = (self.get_stop_name(stop), &self.plan.scheme);
        match (&scheme.topology, self.get_exit_location(stop)) {
            (Topology::Matrix(_), Location::Indexed(index)) if scheme.names[index] != name => {
                format!("{name} ({})", scheme.names[index])
            }
            _ => name.into(),
        }
    }

    /// Formats a leg, such as "base → 4".
    fn format_leg(self, from: Stop, to: usize) -> String {
        format!("{} → {}", self.format_stop(from), self.format_stop(Some(to)))
    }

    fn get_exit_location(self, stop: Stop) -> Location {
        stop.map_or(self.origin, |work| self.plan.works[work].to)
    }

    /// Returns the travel time, or `None` if the leg is closed.
    fn get_travel_time(self, from: Stop, to: usize) -> Option<Time> {
        self.plan.scheme.get_leg(self.get_exit_location(from), self.plan.works[to].at)
    }

    /// Adds a table of travel times from `sources` to `works`, unless there are too many works.
    fn add_travel_table(self, sources: &[Stop], works: &[usize], derivation: &mut BoundDerivation) {
        if works.len() > MAX_LISTED_WORKS {
            return;
        }
        let plan = self.plan;
        derivation.add_paragraph("Travel times, from the row to the column:");
        let names = works.iter().map(|&to| self.format_stop(Some(to)));
        let headings = ["from\\to".into()].into_iter().chain(names);
        let build_row = |&from: &Stop| {
            let format_time = |&to: &usize| match self.get_travel_time(from, to) {
                _ if from == Some(to) => "-".into(),
                Some(time) => format_term(plan, time),
                None => "x".into(),
            };
            [format_term(plan, self.format_stop(from))]
                .into_iter()
                .chain(works.iter().map(format_time))
                .collect_vec()
        };
        derivation.add_table(headings, sources.iter().map(build_row));
    }
}

/// Formats a subtraction, such as "16 - 18 = -2".
fn format_subtraction(plan: &RoutePlan, minuend: Time, subtrahend: Time) -> String {
    format!(
        "{} - {} = {}",
        format_term(plan, minuend),
        format_operand(plan, subtrahend),
        format_term(plan, minuend - subtrahend)
    )
}

/// Formats `time` as a right operand, in parentheses if it is negative.
fn format_operand(plan: &RoutePlan, time: Time) -> String {
    if time < Time::ZERO {
        format!("({})", format_term(plan, time))
    } else {
        format_term(plan, time)
    }
}
