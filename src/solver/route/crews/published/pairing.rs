//! Longest with shortest: spokes with at most two works a crew, home soonest.
//!
//! Add empty blocks until each crew has two. If the longest and the shortest have other partners,
//! pairing them with each other, and those partners too, makes neither sum greater than the one
//! that the longest was in. The same then holds for the blocks that are left. It assumes crews that
//! are alike, and [exact blocks](Blocks::are_exact) with no deadlines.

use std::cmp::Reverse;
use std::sync::Arc;

use itertools::Itertools;

use crate::model::route::RoutePlan;
use crate::solver::route::crews::NodeAnnotation;
use crate::solver::route::crews::instance::{Blocks, CrewInstance};
use crate::solver::search::{NodeId, Search, SearchContext, StepStatus};

/// Whether pairs are best for `crews` that have `room` for so many works each. With room for a third
/// they still are, if none is longer than the longest block or than the three shortest together.
pub fn is_optimal(blocks: &Blocks, crews: usize, room: usize) -> bool {
    if room < 2 || blocks.lengths.len() > 2 * crews {
        return false;
    }
    let rising = blocks.lengths.iter().copied().sorted().collect_vec();
    let unbeaten = rising.iter().take(3).sum::<i64>().max(rising.last().copied().unwrap_or(0));
    let paired = &rising[..2 * rising.len().saturating_sub(crews)];
    room == 2
        || paired.iter().zip(paired.iter().rev()).all(|(short, long)| short + long <= unbeaten)
}

/// A step makes one pair. It needs [`is_optimal`].
pub fn search(instance: &Arc<CrewInstance>, blocks: &Blocks) -> Box<dyn Search<RoutePlan>> {
    let (instance, lengths, start) = (instance.clone(), blocks.lengths.clone(), blocks.starts[0]);
    let longest_first = (0..lengths.len()).sorted_by_key(|&t| Reverse(lengths[t])).collect_vec();
    let (mut node, mut orders, mut latest) = (NodeId::ROOT, Vec::new(), i64::MIN);
    Box::new(move |journal: &mut SearchContext<RoutePlan>| {
        let (model, crews) = (&instance.model, instance.crews.len());
        let ends = [orders.len(), 2 * crews - 1 - orders.len()];
        let pair = ends.iter().filter_map(|&at| longest_first.get(at).copied()).collect_vec();
        latest = latest.max(start + pair.iter().map(|&task| lengths[task]).sum::<i64>());
        let works = pair
            .iter()
            .map(|&task| (instance.tasks[task].work, model.ticks_to_time(lengths[task])));
        let bound = model.value(latest.into());
        let bound = journal.get_statistics().bound.map_or(bound, |known| known.max(bound));
        journal.expand_node(node);
        node =
            journal.open_node(node, Some(bound), || NodeAnnotation::Paired(works.collect()).into());
        journal.raise_bound(bound);
        orders.push(pair);
        if orders.len() < crews.min(lengths.len()) {
            journal.set_next_node(node);
            return StepStatus::Running;
        }
        journal.submit_solution(instance.tours(&orders), node);
        StepStatus::Finished
    })
}
