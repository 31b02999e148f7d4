//! Derives the bound of a suffix, for the maximum lateness objective.

use itertools::Itertools;

use super::term::{format_term, format_terms};
use super::walk::{self, find_suffix_legs};
use super::{LegLookup, format_work_ids, get_work_id, list_unplaced, orders};
use crate::model::number::Time;
use crate::model::route::RoutePlan;
use crate::model::scheme::{Location, Topology};
use crate::report::derivation::BoundDerivation;
use crate::solver::route::timetable::Timetable;

/// The maximum number of other walks that are compared with the shortest.
const MAX_ALTERNATIVE_WALKS: usize = 3;

/// Adds the general rule for a node's bound, and the input data that it needs.
pub fn explain_bound_rule(plan: &RoutePlan, derivation: &mut BoundDerivation) {
    derivation.add_paragraph(
        "The works before the suffix (…) are unplaced. To find the bound of any node:",
    );
    derivation.add_paragraph(format!("1. Travel. {}", format_travel_rule(plan)));
    derivation.add_paragraph(
        "2. Work. Add the durations of the unplaced works and of the suffix's first work. That \
         first work cannot finish sooner than travel + work.",
    );
    derivation.add_paragraph(
        "3. Lateness. From that finish continue through the suffix, with its real legs and \
         durations. The bound is the maximum finish - due in the suffix. The due dates of the \
         unplaced works are ignored, so a full order can only be worse.",
    );
    let (legs, works) = (LegLookup::new(plan), list_unplaced(plan, &[]));
    let get_coordinate = |location| match location {
        Location::Linear { time, .. } if walk::has_closed_form_walks(plan) => Some(time),
        _ => None,
    };
    let build_row = |&index: &usize| {
        let work = &plan.works[index];
        let release = Some(orders::get_release_time(plan, index)).filter(|&time| time > Time::ZERO);
        format_terms![plan; get_work_id(plan, index), get_coordinate(work.at), work.duration, work.due, release]
    };
    derivation.add_paragraph(match get_coordinate(legs.origin) {
        Some(origin) => format!(
            "Input, with locations as travel times. The crew sets out from {}:",
            format_term(plan, origin)
        ),
        None => "Input data:".into(),
    });
    derivation.add_table(["work", "at", "duration", "due", "release"], works.iter().map(build_row));
    if get_coordinate(legs.origin).is_none() {
        let sources = [None].into_iter().chain(works.iter().copied().map(Some)).collect_vec();
        legs.add_travel_table(&sources, &works, derivation);
    }
}

fn format_travel_rule(plan: &RoutePlan) -> String {
    let walk = "Find the shortest walk from the base that passes every unplaced work and stops at \
        the suffix's first work.";
    match plan.scheme.topology {
        _ if !walk::has_closed_form_walks(plan) => {
            "Each unplaced work, and the suffix's first work, is entered once: from the base or \
             from an unplaced work. Add up the cheapest such leg into each."
                .into()
        }
        Topology::Ring { lap, one_way: true, .. } => {
            format!(
                "{walk} The ring is {} long, and is driven clockwise only.",
                format_term(plan, lap)
            )
        }
        Topology::Ring { lap, .. } => format!(
            "{walk} The ring is {} long, and locations increase clockwise. Try both directions, \
             and reversing.",
            format_term(plan, lap)
        ),
        Topology::Radial => format!("{walk} Every leg leads through the base."),
        _ => {
            format!("{walk} It goes out as far as the farthest of them, and turns back if it must.")
        }
    }
}

pub fn derive_node_bound(plan: &RoutePlan, suffix: &[usize], derivation: &mut BoundDerivation) {
    let (legs, unplaced_works, first) =
        (LegLookup::new(plan), list_unplaced(plan, suffix), suffix[0]);
    let bound_legs = find_suffix_legs(plan, suffix);
    if bound_legs.is_empty() {
        return;
    }
    let (name, unplaced_ids) = (get_work_id(plan, first), format_work_ids(plan, &unplaced_works));
    derivation.add_paragraph(if walk::has_closed_form_walks(plan) {
        format!(
            "1. Travel and work. Unplaced: {unplaced_ids}. The shortest walk via them that stops \
             at {name}, and the durations on the way:"
        )
    } else {
        format!(
            "1. Travel and work. Unplaced: {unplaced_ids}. The cheapest leg into each of them and into \
             {name}, from the base or an unplaced work:"
        )
    });
    let travel: Time =
        bound_legs.iter().filter_map(|&(from, to)| legs.get_travel_time(from, to)).sum();
    let work_time: Time = bound_legs.iter().map(|&(_, to)| plan.works[to].duration).sum();
    let build_row = |&(from, to): &(_, usize)| {
        let direction_name = walk::get_direction_name(legs, from, to);
        format_terms![plan; legs.format_leg(from, to), direction_name, legs.get_travel_time(from, to), plan.works[to].duration]
    };
    let rows = bound_legs
        .iter()
        .map(build_row)
        .chain([format_terms![plan; "total", "", travel, work_time]]);
    derivation.add_table(["leg", "way", "travel", "duration"], rows);
    if walk::has_closed_form_walks(plan) {
        add_alternative_walks(legs, &unplaced_works, first, derivation);
    }

    let start = if legs.available_at == Time::ZERO {
        String::new()
    } else {
        format_term(plan, legs.available_at) + " (start) + "
    };
    let finish_ignoring_release = legs.available_at + travel + work_time;
    let mut text = format!(
        "2. Lateness. Work {name} cannot finish before {start}{} + {} = {}",
        format_term(plan, travel),
        format_term(plan, work_time),
        format_term(plan, finish_ignoring_release)
    );
    let (release, duration) = (orders::get_release_time(plan, first), plan.works[first].duration);
    let finish = finish_ignoring_release.max(release + duration);
    if finish > finish_ignoring_release {
        let [release, duration, finish] =
            [release, duration, finish].map(|term| format_term(plan, term));
        text +=
            &format!(", nor before its release and duration, {release} + {duration} = {finish}");
    }
    derivation.add_paragraph(
        text + if suffix.len() > 1 { ". The rest of the suffix follows:" } else { ":" },
    );
    let visits = Timetable::from_suffix(plan, suffix, finish).visits.concat();
    orders::add_visit_table(plan, &visits, true, derivation);
    derivation.add_paragraph(orders::format_max_lateness("Bound", plan, &visits));
    derivation.add_paragraph(if unplaced_works.len() > 2 {
        format!("Each child of this node puts one unplaced work in front of {name}.")
    } else {
        "Its children are full orders: each has its exact value, and needs no bound.".into()
    });
}

/// Adds a table of the next shortest walks, which a student might try.
fn add_alternative_walks(
    legs: LegLookup<'_>,
    unplaced_works: &[usize],
    first: usize,
    derivation: &mut BoundDerivation,
) {
    let (plan, walks) = (legs.plan, walk::list_candidate_walks(legs, unplaced_works, first));
    let format_walk = |walk: &walk::Walk| {
        let times = walk
            .list_legs()
            .into_iter()
            .map(|(from, to)| format_term(plan, legs.get_travel_time(from, to)))
            .join(" + ");
        let stops = walk.stops.iter().map(|&work| get_work_id(legs.plan, work)).join(" ");
        format_terms![plan; format!("{} {stops}", legs.get_stop_name(None)), format!("{times} = {}", format_term(plan, walk.travel))]
    };
    if walks.len() > 1 && unplaced_works.len() < 8 {
        derivation.add_paragraph("No other walk is shorter. Some alternatives:");
        derivation.add_table(
            ["walk", "travel"],
            walks[1..].iter().take(MAX_ALTERNATIVE_WALKS).map(format_walk),
        );
    }
}
