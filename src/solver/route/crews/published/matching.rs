//! Bottleneck matching: at most two works a crew, on any scheme.
//!
//! Join two works if one crew can do both within a limit, in either order. Add a blank for each
//! place that the crews have to spare, joined to the other blanks and to each work that a crew can
//! do alone. Schedules within the limit are then the perfect matchings of that graph, and bisection
//! finds the least limit that has one. It assumes crews that are alike, and no links.

use std::sync::Arc;

use itertools::Itertools;

use super::blossom;
use crate::model::route::RoutePlan;
use crate::solver::route::crews::NodeAnnotation;
use crate::solver::route::crews::instance::{ANY, CrewInstance, Orders, Target};
use crate::solver::search::{NodeId, Search, SearchContext, StepStatus};

/// The graph has an edge for each pair, and a step has to stay short.
pub const MOST_TASKS: usize = 1_000;

/// A step tries one limit.
pub fn search(instance: &Arc<CrewInstance>) -> Box<dyn Search<RoutePlan>> {
    let instance = instance.clone();
    Box::new(move |journal: &mut SearchContext<RoutePlan>| {
        if journal.is_proved() {
            return StepStatus::Finished;
        }
        let (best, bound) = instance.scores(journal);
        let (lowest, _) = instance.score_range();
        let low = bound.unwrap_or(lowest);
        let score = best.map_or(ANY, |best| low + (best - 1 - low) / 2);
        let result = pair_off(&instance, &instance.target(score));
        let result = result.map(|orders| Arc::new(instance.tours(&orders)));
        let limit = (score != ANY).then(|| instance.model.value(score));
        journal.expand_node(NodeId::ROOT);
        let note = || NodeAnnotation::Matched { limit, result: result.clone() }.into();
        let node = journal.open_node(NodeId::ROOT, None, note);
        match result {
            Ok(tours) => {
                journal.submit_solution(Arc::unwrap_or_clone(tours), node);
            }
            Err(work) => {
                journal.prune_node(node, || {
                    work.map_or(
                        NodeAnnotation::Overloaded { uses_multipliers: false },
                        NodeAnnotation::NoFeasiblePosition,
                    )
                    .into()
                });
                instance.rule_out(score, journal);
            }
        }
        journal.set_next_node(NodeId::ROOT);
        if journal.is_proved() { StepStatus::Finished } else { StepStatus::Running }
    })
}

/// The crews' orders, or a work that is left over; `None` if there are plainly too many.
fn pair_off(instance: &CrewInstance, target: &Target) -> Result<Orders, Option<usize>> {
    let count = instance.tasks.len();
    // The vertices are the tasks, and then the blanks.
    let vertices = 2 * target.crews.min(count);
    if vertices < count {
        return Err(None);
    }
    let keeps = |order: &[usize]| keeps_target(instance, target, order);
    let joined = |a: usize, b: usize| match (a < count, b < count) {
        (true, true) => keeps(&[a, b]) || keeps(&[b, a]),
        (true, false) => keeps(&[a]),
        (false, true) => keeps(&[b]),
        (false, false) => true,
    };
    let neighbours = |a| (0..vertices).filter(|&b| a != b && joined(a, b)).collect_vec();
    let mates = blossom::perfect_matching(&(0..vertices).map(neighbours).collect_vec())
        .map_err(|vertex| instance.tasks.get(vertex).map(|task| task.work))?;
    let mut orders = Vec::new();
    for (task, &mate) in mates[..count].iter().enumerate() {
        if mate >= count {
            orders.push(vec![task]);
        } else if task < mate {
            orders.push(if keeps(&[task, mate]) { vec![task, mate] } else { vec![mate, task] });
        }
    }
    Ok(orders)
}

fn keeps_target(instance: &CrewInstance, target: &Target, order: &[usize]) -> bool {
    let (mut last, mut time) = (instance.base(0), instance.crews[0].ready);
    for &next in order {
        let task = &instance.tasks[next];
        time = task.head.max(time + instance.leg(last, next)) + task.duration;
        if time > target.limit[next] {
            return false;
        }
        last = next;
    }
    time + instance.leg(last, instance.base(0)) <= target.home
}
