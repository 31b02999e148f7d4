//! Derives the bound of a prefix, for the penalty and makespan objectives.

use itertools::Itertools;

use super::term::{format_term, format_terms};
use super::walk::find_prefix_legs;
use super::{
    LegLookup, Stop, format_subtraction, format_work_ids, get_work_id, list_unplaced, orders,
};
use crate::model::number::{Money, Time, Value};
use crate::model::route::{Objective, RoutePlan};
use crate::report::derivation::BoundDerivation;
use crate::solver::route::timetable::{Timetable, Visit};

/// An unplaced work with its cheapest incoming leg. `length` is that leg plus its duration.
struct UnplacedBlock {
    work: usize,
    from: Stop,
    leg: Time,
    length: Time,
    /// The penalty rate; zero if the work has no due date.
    rate: Money,
}

pub fn derive_node_bound(plan: &RoutePlan, prefix: &[usize], derivation: &mut BoundDerivation) {
    let (legs, unplaced_works) = (LegLookup::new(plan), list_unplaced(plan, prefix));
    let Ok(timetable) = Timetable::from_prefix(plan, &vec![prefix.to_vec()].into()) else {
        return;
    };
    let visits = timetable.visits.concat();
    let last = prefix.last().copied();
    let sources = [last].into_iter().chain(unplaced_works.iter().copied().map(Some)).collect_vec();
    let create_block = |(from, work): (Stop, usize)| {
        let leg = legs.get_travel_time(from, work).unwrap_or_default();
        let rate = plan.works[work].due.map_or(Money::ZERO, |_| plan.works[work].penalty);
        UnplacedBlock { work, from, leg, length: leg + plan.works[work].duration, rate }
    };
    let blocks =
        find_prefix_legs(plan, last, &unplaced_works).into_iter().map(create_block).collect_vec();
    if blocks.is_empty() {
        return;
    }

    if visits.is_empty() {
        derivation.add_paragraph(
            "The works after the prefix (…) are unplaced. Here that is all of them, and the bound \
             of every node is found in the same way.",
        );
        derivation.add_paragraph(match plan.objective {
            Objective::Makespan => {
                "1. Placed works get their real legs and finishes. There are \
                none yet."
            }
            _ => {
                "1. Placed works get their real legs and finishes. A late one costs penalty × \
                (finish - due), and an early one 0. There are none yet."
            }
        });
    } else {
        derivation.add_paragraph("1. Placed works, with their real legs:");
        orders::add_visit_table(plan, &visits, false, derivation);
    }
    derivation.add_paragraph(format!(
        "2. Unplaced: {}. Each takes at least p: its duration, and the cheapest leg into it from \
         another unplaced work or from where the crew is now, at {}.",
        format_work_ids(plan, &unplaced_works),
        legs.format_stop(last)
    ));
    if unplaced_works.iter().any(|&work| !plan.precedences.predecessors[work].is_empty()) {
        derivation.add_paragraph("A leg that the order of the works forbids does not count.");
    }
    let finish = visits.last().map_or(legs.available_at, |visit| visit.finish);
    if plan.objective == Objective::Makespan {
        derive_makespan_bound(legs, &blocks, finish, derivation);
    } else {
        derive_penalty_bound(legs, blocks, &visits, finish, derivation);
    }
    derivation.add_paragraph(if unplaced_works.len() > 2 {
        "Each child of this node does one unplaced work next."
    } else {
        "Its children are full orders: each has its exact value, and needs no bound."
    });
    legs.add_travel_table(&sources, &unplaced_works, derivation);
}

impl UnplacedBlock {
    /// Formats a table row: the work, its cheapest leg, and the sum that gives its length p.
    fn format_row(&self, legs: LegLookup<'_>) -> Vec<String> {
        let plan = legs.plan;
        let [leg, duration, length] =
            [self.leg, self.length - self.leg, self.length].map(|term| format_term(plan, term));
        let sum = format!("{leg} + {duration} = {length}");
        format_terms![plan; get_work_id(plan, self.work), legs.format_leg(self.from, self.work), sum]
    }
}

fn derive_penalty_bound(
    legs: LegLookup<'_>,
    mut blocks: Vec<UnplacedBlock>,
    placed: &[Visit],
    prefix_finish: Time,
    derivation: &mut BoundDerivation,
) {
    let plan = legs.plan;
    let format_row_with_ratio = |block: &UnplacedBlock| {
        let ratio = block.length.to_f64() / block.rate.to_f64();
        let ratio = ratio.is_finite().then(|| Value::from_f64(ratio));
        [block.format_row(legs), format_terms![plan; block.rate, ratio]].concat()
    };
    let headings = ["work", "cheapest leg", "leg + duration = p", "penalty", "p / penalty"];
    derivation.add_table(headings, blocks.iter().map(format_row_with_ratio));

    derivation.add_paragraph(format!(
        "3. Sequence them from {} by ascending p / penalty, which minimises the cost. Cost is \
         penalty × (finish - due), and here an early work counts as a gain, but the total is \
         clamped to at least 0.",
        format_term(plan, prefix_finish)
    ));
    blocks.retain(|block| block.rate > Money::ZERO);
    blocks.sort_by(|a, b| b.rate.multiply_exact(a.length).cmp(&a.rate.multiply_exact(b.length)));
    let (mut finish, mut sum, mut rows) = (prefix_finish, Value::ZERO, Vec::new());
    for UnplacedBlock { work, length, rate, .. } in blocks {
        finish += length;
        let due = plan.works[work].due.unwrap_or_default();
        let cost = rate.multiply_exact(finish - due);
        sum += cost;
        rows.push(format_terms![plan; get_work_id(plan, work), length, rate, finish, format_subtraction(plan, finish, due), cost]);
    }
    rows.push(format_terms![plan; "total", "", "", "", "", sum]);
    derivation.add_table(["work", "p", "penalty", "finish", "finish - due", "cost"], rows);

    if sum < Value::ZERO {
        derivation.add_paragraph("That total is below 0, so it counts as 0.");
    }
    let placed_cost: Value = placed.iter().map(|visit| orders::get_penalty(plan, visit)).sum();
    let unplaced_cost = sum.max(Value::ZERO);
    let [placed_cost, unplaced_cost, bound] =
        [placed_cost, unplaced_cost, placed_cost + unplaced_cost]
            .map(|term| format_term(plan, term));
    derivation.add_paragraph(format!(
        "Bound = {placed_cost} for the placed works + {unplaced_cost} for the unplaced = {bound}."
    ));
}

fn derive_makespan_bound(
    legs: LegLookup<'_>,
    blocks: &[UnplacedBlock],
    prefix_finish: Time,
    derivation: &mut BoundDerivation,
) {
    let plan = legs.plan;
    let total: Time = blocks.iter().map(|block| block.length).sum();
    let rows = blocks
        .iter()
        .map(|block| block.format_row(legs))
        .chain([format_terms![plan; "total", "", total]]);
    derivation.add_table(["work", "cheapest leg", "leg + duration = p"], rows);
    let get_return_leg =
        |block: &UnplacedBlock| plan.scheme.get_leg(plan.works[block.work].to, plan.crews[0].base);
    let return_leg =
        if plan.return_to_base { blocks.iter().filter_map(get_return_leg).min() } else { None };
    let return_term =
        return_leg.map(|leg| format!(" + {} for the cheapest return", format_term(plan, leg)));
    derivation.add_paragraph(format!(
        "Bound = {} so far + {} for the unplaced{} = {}.",
        format_term(plan, prefix_finish),
        format_term(plan, total),
        return_term.unwrap_or_default(),
        format_term(plan, prefix_finish + total + return_leg.unwrap_or_default())
    ));
}
