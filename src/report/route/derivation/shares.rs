//! Multi-crew bounds that relax each work to a block of time, divided evenly among the crews.

use itertools::Itertools;

use super::term::{format_term, format_terms};
use super::{MAX_LISTED_WORKS, format_subtraction, format_work_ids, get_work_id, orders};
use crate::model::number::{Money, Time, Value};
use crate::model::route::{Objective, RoutePlan};
use crate::model::scheme::Location;
use crate::report::derivation::BoundDerivation;

/// Finding the cheapest legs is quadratic in the number of works.
const MAX_WORKS: usize = 500;

/// A work relaxed to a block of time that any crew can execute.
pub struct WorkBlock {
    work: usize,
    /// The work's minimum travel plus its duration.
    length: Time,
    /// The block must end by `key` plus the objective value.
    key: Time,
}

/// Derives the root bound when the total time required by `works` determines it.
pub fn derive_load_bound(
    plan: &RoutePlan,
    works: &[usize],
    bound: Value,
    derivation: &mut BoundDerivation,
) {
    let (departures, mut blocks, mut earliest_departure) =
        (plan.compute_departures(), Vec::new(), None::<Time>);
    for &work in works {
        let Some((leg, start)) = find_leg_and_start(plan, &departures, work) else { return };
        let Some(block) = WorkBlock::from_work(plan, work, leg) else { return };
        earliest_departure =
            Some(earliest_departure.map_or(start - leg, |first| first.min(start - leg)));
        blocks.push(block);
    }
    let available_times =
        departures.iter().map(|&(_, ready)| ready.max(earliest_departure.unwrap_or_default()));
    let mut steps = BoundDerivation::default();
    steps.add_paragraph(format!(
        "Works {} each take a block of some crew's time: the cheapest leg in and the duration, \
         and on spokes the return.",
        format_work_ids(plan, works)
    ));
    // The search accounts for more constraints than this sum does, so its bound may differ.
    let geometric_bound =
        derive_geometric_bound(plan, blocks, available_times.collect(), &mut steps);
    if geometric_bound.is_some_and(|geometric_bound| {
        geometric_bound <= bound && plan.to_units(bound - geometric_bound) < Value::from_integer(1)
    }) {
        derivation.parts.extend(steps.parts);
        derivation.add_paragraph(format!(
            "Bound = that, rounded up to the plan's time resolution = {}.",
            format_term(plan, bound)
        ));
    }
}

pub fn get_spoke_return_time(location: Location) -> Time {
    if let Location::Spoke { back, .. } = location { back } else { Time::ZERO }
}

impl WorkBlock {
    /// Creates the block of the work at `index`. `leg` is its cheapest incoming leg, replaced on a
    /// spoke by the spoke's length. Returns `None` if the objective does not limit its finish.
    pub fn from_work(plan: &RoutePlan, index: usize, leg: Time) -> Option<Self> {
        let work = &plan.works[index];
        let (leg, back) = match work.at {
            Location::Spoke { out, back } => (out, back),
            _ => (leg, Time::ZERO),
        };
        let key = match plan.objective {
            Objective::MaxLateness | Objective::Penalty => work.due? + back,
            Objective::Makespan if plan.return_to_base => {
                back - plan.scheme.get_leg(work.to, plan.crews[0].base)?
            }
            Objective::Makespan => back,
            _ => return None,
        };
        Some(Self { work: index, length: leg + work.duration + back, key })
    }
}

/// Derives the geometric bound. For any prefix of `blocks` in key order, each crew in use ends with
/// a different block. So the total time of k crews is at most the sum of the k largest keys, plus k
/// times the objective value, minus their start times. Returns the maximum value that any prefix
/// requires.
pub fn derive_geometric_bound(
    plan: &RoutePlan,
    mut blocks: Vec<WorkBlock>,
    mut available_times: Vec<Time>,
    derivation: &mut BoundDerivation,
) -> Option<Value> {
    blocks.sort_by_key(|block| (block.key, -block.length));
    available_times.sort();
    available_times.truncate(blocks.len());
    let key = match plan.objective {
        Objective::MaxLateness => "its due date, plus the return on spokes",
        _ => "0, or the part of it that may end later",
    };
    derivation.add_paragraph(format!(
        "With a result of R, a block must end by R + its key: {key}. The crews are free from {}. \
         Share the blocks down to each row evenly among k crews, with the k that minimises R = \
         (blocks + k earliest starts - k last keys) / k:",
        available_times
            .iter()
            .take(MAX_LISTED_WORKS)
            .copied()
            .map(|term| format_term(plan, term))
            .join(", ")
    ));
    let (mut total, mut max_bound, mut rows) = (Time::ZERO, None, Vec::new());
    for (last, block) in blocks.iter().enumerate() {
        total += block.length;
        let (mut start_sum, mut key_sum) = (Time::ZERO, Time::ZERO);
        let bounds = available_times.iter().zip(blocks[..=last].iter().rev()).zip(1..).map(
            |((&start, final_block), crew_count)| {
                start_sum += start;
                key_sum += final_block.key;
                let bound = Value::from_picos(
                    Value::from(total + start_sum - key_sum).to_picos() / crew_count,
                );
                (bound, start_sum, key_sum, crew_count)
            },
        );
        let (bound, start_sum, key_sum, crew_count) = bounds.min_by_key(|&(bound, ..)| bound)?;
        max_bound = max_bound.max(Some(bound));
        let [total, start_sum, key_sum, bound] = [
            format_term(plan, total),
            format_term(plan, start_sum),
            super::format_operand(plan, key_sum),
            format_term(plan, bound),
        ];
        let sum = format!("({total} + {start_sum} - {key_sum}) / {crew_count} = {bound}");
        rows.push(format_terms![plan; get_work_id(plan, block.work), block.length, block.key, sum]);
    }
    derivation.add_table(["work", "block", "key", "R at least"], rows);
    derivation.add_paragraph(format!(
        "Shared evenly, they give at least {}.",
        format_term(plan, max_bound?)
    ));
    max_bound
}

/// Returns the cheapest leg into the work at `index`, and its start if a crew went to it first.
fn find_leg_and_start(
    plan: &RoutePlan,
    departures: &[(Location, Time)],
    index: usize,
) -> Option<(Time, Time)> {
    if plan.works.len() > MAX_WORKS {
        return None;
    }
    let leg_from = |location| plan.scheme.get_leg(location, plan.works[index].at);
    let others =
        plan.iter_pending_works().filter(|&other| other != index).map(|other| plan.works[other].to);
    let leg = others
        .chain(departures.iter().map(|&(location, _)| location))
        .filter_map(leg_from)
        .min()?;
    let arrivals =
        departures.iter().filter_map(|&(location, ready)| Some(ready + leg_from(location)?));
    Some((leg, arrivals.min()?.max(orders::get_release_time(plan, index))))
}

/// Derives the root bound on penalties: the greater of the total with every work scheduled first,
/// and the total with the blocks divided evenly in the order of Smith's rule.
pub fn derive_penalty_bound(plan: &RoutePlan, bound: Value, derivation: &mut BoundDerivation) {
    let (departures, mut steps) = (plan.compute_departures(), BoundDerivation::default());
    let get_rate = |work: usize| plan.works[work].penalty;
    let (mut independent_bound, mut rows, mut blocks) = (Value::ZERO, Vec::new(), Vec::new());
    for index in plan.iter_pending_works().filter(|&work| get_rate(work) > Money::ZERO) {
        let (work, Some((leg, start))) =
            (&plan.works[index], find_leg_and_start(plan, &departures, index))
        else {
            return;
        };
        let Some(due) = work.due else { continue };
        let (finish, cost) = (start + work.duration, work.compute_penalty(start + work.duration));
        independent_bound += cost;
        rows.push(
            format_terms![plan; get_work_id(plan, index), format_subtraction(plan, finish, due), work.penalty, cost],
        );
        blocks.extend(WorkBlock::from_work(plan, index, leg));
    }
    steps.add_paragraph("1. Each work, if a crew went to it first:");
    rows.push(format_terms![plan; "total", "", "", independent_bound]);
    steps.add_table(["work", "finish - due", "penalty", "cost"], rows);

    let crew_count = departures.len() as f64;
    let start =
        departures.iter().map(|&(location, ready)| ready + get_spoke_return_time(location)).min();
    steps.add_paragraph(format!(
        "2. Each work takes a block: its cheapest leg in and its duration, and on spokes the \
         return, which is added to its due date too. Sort by ascending block / penalty. On m = \
         {crew_count} crews from {}, a block counts as ending (blocks so far) / m + block × (m - \
         1) / 2m later, and an early one as a gain:",
        format_term(plan, start)
    ));
    blocks.sort_by(|a, b| {
        get_rate(b.work).multiply_exact(a.length).cmp(&get_rate(a.work).multiply_exact(b.length))
    });
    let (mut total_length, mut smith_bound, mut rows) = (0.0, 0.0, Vec::new());
    for WorkBlock { work, length, key } in blocks {
        total_length += length.to_f64();
        let end = start.unwrap_or_default().to_f64()
            + (total_length + length.to_f64() * (crew_count - 1.0) / 2.0) / crew_count;
        let cost = get_rate(work).to_f64() * (end - key.to_f64());
        smith_bound += cost;
        rows.push(format_terms![plan;
            get_work_id(plan, work),
            length,
            Value::from_f64(end),
            key,
            get_rate(work),
            Value::from_f64(cost)
        ]);
    }
    let smith_bound = Value::from_f64(smith_bound);
    rows.push(format_terms![plan; "total", "", "", "", "", smith_bound]);
    steps.add_table(["work", "block", "end", "due", "penalty", "cost"], rows);
    // The search accounts for more constraints than these sums do, so its bound may differ.
    if plan.to_units(independent_bound.max(smith_bound) - bound).to_f64().abs() < 1.0 {
        derivation.parts.extend(steps.parts);
        let [independent_bound, smith_bound, bound] =
            [independent_bound, smith_bound, bound].map(|term| format_term(plan, term));
        derivation.add_paragraph(format!(
            "Bound = max({independent_bound}, {smith_bound} rounded down) = {bound}."
        ));
    }
}
