//! Where the days should end in an order that is given by hand: a dynamic programme along the
//! order, with the branch and bound's own choice of days and its dominance.

use super::day_ends::DayEnds;
use super::dominance::LabelStore;
use super::partial::Partial;
use super::ways::Ways;
use crate::solver::route::Tours;
use crate::solver::route::rules::instance::Instance;
use crate::solver::route::rules::note::Assignment;
use crate::solver::search::PersistentList;

// Tuning. Within these limits the result is the best for the order.
/// The most steps in all, which decides how many partial schedules go on to the next work.
const STEPS: usize = 2_000_000;
const MOST_DAYS: usize = 30;
const MEMORY: usize = 64 << 20;

/// The same orders with the best holds. `None` if holds are of no use, or none keep the rules.
/// The orders must have been checked for who does what.
pub fn best_holds(instance: &Instance, orders: &[Vec<usize>]) -> Option<Tours> {
    let ends = DayEnds::new(instance, &Ways::new(instance))?;
    let size = instance.plan.works.len() + instance.crews.len();
    let width = (STEPS * 16 / (MOST_DAYS * size * size)).clamp(2, 500);
    let mut layer = vec![(Partial::new(instance), PersistentList::<Assignment>::default())];
    while let Some((rank, work)) = next_choice(instance, &layer.first()?.0, orders) {
        let (mut labels, mut next_layer) = (LabelStore::new(MEMORY), Vec::new());
        for (partial, placed) in &layer {
            let (crew, mut not_before) = (partial.crews[rank].crew, None);
            for _ in 0..MOST_DAYS {
                let Ok(visit_times) = partial.stay(rank, work, not_before) else { break };
                let (mut child, placement) = (
                    partial.clone(),
                    Assignment {
                        crew,
                        work,
                        not_before,
                        visit_times,
                        is_delayed_to_share_trip: false,
                    },
                );
                child.place(rank, placement);
                if let Ok(cost) = child.cost_with_ends(child.first_open())
                    && labels.admit(instance, Some(&ends), &child, cost)
                {
                    next_layer.push((cost, visit_times.finish, child, placed.with_head(placement)));
                }
                not_before = ends.next_hold(instance, partial, rank, work, visit_times);
                if not_before.is_none() {
                    break;
                }
            }
        }
        // The first has no holds, or the fewest. It stays, because it keeps dates if any does.
        if let Some(others) = next_layer.get_mut(1..) {
            others.sort_by_key(|&(cost, finish, ..)| (cost, finish));
        }
        layer = next_layer
            .into_iter()
            .take(width)
            .map(|(_, _, child, placed)| (child, placed))
            .collect();
    }
    let priced = layer.iter().filter_map(|(partial, placed)| {
        Some((partial.cost_with_ends(partial.crews.len()).ok()?, placed))
    });
    let (_, placed) = priced.min_by_key(|&(cost, _)| cost)?;
    let delays = Assignment::build_tours(placed.iter().copied()).delays;
    Some(Tours { orders: orders.to_vec(), delays })
}

/// The next work of the first crew that does not have to wait, and that crew's rank.
fn next_choice(
    instance: &Instance,
    partial: &Partial,
    orders: &[Vec<usize>],
) -> Option<(usize, usize)> {
    partial.crews.iter().enumerate().find_map(|(rank, progress)| {
        let work = *orders.get(progress.crew)?.get(progress.works)?;
        instance.before[work]
            .iter()
            .all(|&earlier| partial.finish[earlier].is_some())
            .then_some((rank, work))
    })
}
