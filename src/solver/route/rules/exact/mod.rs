//! Branch and bound for a plan with any rules: a node is the beginning of a schedule, and a child
//! gives one crew its next work (a serial schedule generation scheme).
//!
//! It assumes nothing of a plan, because all its times come from the evaluator's step. The price is
//! a plain [`bound`]; what keeps small plans quick is [`dominance`].

mod bound;
mod day_ends;
mod decide;
mod dominance;
mod fixed_order;
mod partial;
#[cfg(test)]
mod tests;
mod trips;
mod ways;

use std::sync::Arc;

use bound::Bounder;
use day_ends::DayEnds;
pub use decide::has_schedule;
use dominance::LabelStore;
pub use fixed_order::best_holds;
use partial::{Partial, Progress};
use ways::Ways;
pub use ways::has_shortcuts;

use super::instance::Instance;
use super::note::{Assignment, NodeAnnotation, NodeBound, PruneReason};
use crate::model::number::{Time, Value};
use crate::model::route::RoutePlan;
use crate::solver::route::tours::StartDelay;
use crate::solver::search::{
    BranchAndBound, Branching, ChildNode, NodeId, PersistentList, Search, SearchContext,
    SearchSettings, create_finished_search,
};

/// A node tries one work on at most this many days, and leaves the later ones to a child.
const DAYS_AT_ONCE: usize = 10;

pub fn search(
    instance: &Arc<Instance>,
    settings: &SearchSettings,
    journal: &mut SearchContext<RoutePlan>,
) -> Box<dyn Search<RoutePlan>> {
    let ways = Ways::new(instance);
    let root = root_bound(instance, &ways);
    journal.annotate_root(root.ok().map(|bound| bound.value), || NodeAnnotation::Root(root).into());
    let Ok(NodeBound { value: bound, .. }) = root else {
        journal.mark_proved();
        return create_finished_search();
    };
    let half = SearchSettings { memory_limit: settings.memory_limit / 2, ..settings.clone() };
    let branching = Appending::new(instance, ways, half.memory_limit);
    Box::new(BranchAndBound::new(
        branching,
        (NodeId::ROOT, Some(bound), Node::root(bound)),
        &half,
        journal,
    ))
}

/// About what one node takes, in the portfolio's unit of effort.
pub fn node_effort(instance: &Instance) -> u64 {
    (100 + instance.crews.len() + 4 * instance.works.len() * instance.kinds.len()) as u64
}

fn root_bound(instance: &Instance, ways: &Ways) -> Result<NodeBound, PruneReason> {
    Bounder { instance, ways, partial: &Partial::new(instance) }.bound()
}

struct Appending {
    instance: Arc<Instance>,
    ways: Ways,
    day_ends: Option<DayEnds>,
    labels: LabelStore,
}

struct Node {
    /// Each placement, with the rank of its crew.
    placed: PersistentList<(usize, Assignment)>,
    bound: Value,
    /// The next work and its crew's rank are chosen already, and it waits at least until then.
    put_off: Option<(usize, StartDelay)>,
}

impl Node {
    fn root(bound: Value) -> Self {
        Self { placed: PersistentList::default(), bound, put_off: None }
    }
}

/// One node while its children are made.
struct Expansion<'a> {
    node: &'a Node,
    partial: Partial<'a>,
    children: Vec<ChildNode<RoutePlan, Node>>,
}

impl Branching<RoutePlan> for Appending {
    type State = Node;

    fn create_children(
        &mut self,
        node: &Node,
        _: Option<Value>,
    ) -> Vec<ChildNode<RoutePlan, Node>> {
        let instance = self.instance.clone();
        let mut partial = Partial::new(&instance);
        for (rank, placement) in in_order(&node.placed) {
            partial.place(rank, placement);
        }
        let mut expansion = Expansion { node, partial, children: Vec::new() };
        if let Some((rank, hold)) = node.put_off {
            self.try_days(&mut expansion, rank, hold.work, Some(hold.not_before));
            return expansion.children;
        }
        let partial = &expansion.partial;
        let mut choices = Vec::new();
        for rank in partial.distinct_open() {
            let works = partial.unplaced().filter(|&work| partial.may_take(rank, work));
            choices.extend(works.map(|work| (rank, work)));
        }
        if partial.unplaced().all(|work| instance.skip[work].is_some()) {
            let note = NodeAnnotation::SkipRemaining(partial.unplaced().count());
            expansion.children.push(whole(partial, &node.placed, note));
        }
        for (rank, work) in choices {
            self.try_days(&mut expansion, rank, work, None);
        }
        expansion.children
    }

    fn get_heap_bytes(&self) -> usize {
        // Its own link of the trail, and as much again for the expanded nodes above it.
        2 * PersistentList::<(usize, Assignment)>::ELEMENT_BYTES
    }
}

impl Appending {
    /// `memory` is for the labels of its dominance rule.
    fn new(instance: &Arc<Instance>, ways: Ways, memory: usize) -> Self {
        let day_ends = DayEnds::new(instance, &ways);
        Self { instance: instance.clone(), ways, day_ends, labels: LabelStore::new(memory) }
    }

    /// Adds a child for `work` as early as `hold` allows, and for each later day worth trying.
    ///
    /// Say that the crew could drive out to it on an earlier morning, with no more travel. Then to
    /// do it later gains nothing, unless the crew's next work shares the trip.
    fn try_days(
        &mut self,
        expansion: &mut Expansion,
        rank: usize,
        work: usize,
        mut not_before: Option<Time>,
    ) {
        let Progress { crew, must_share, .. } = expansion.partial.crews[rank];
        let mut least_from_base: Option<Time> = None;
        for _ in 0..DAYS_AT_ONCE {
            let visit_times = match expansion.partial.stay(rank, work, not_before) {
                Ok(visit_times) => visit_times,
                Err(_) if not_before.is_some() => return,
                Err(obstacle) => {
                    let (note, why) = (
                        NodeAnnotation::Attempted { crew, work },
                        NodeAnnotation::Pruned(PruneReason::Blocked(obstacle)),
                    );
                    expansion
                        .children
                        .push(ChildNode::Pruned { annotation: note.into(), reason: why.into() });
                    return;
                }
            };
            let is_delayed_to_share_trip =
                least_from_base.is_some_and(|least| least <= visit_times.travel);
            let placement =
                Assignment { crew, work, not_before, visit_times, is_delayed_to_share_trip };
            if must_share && visit_times.from_base {
                if not_before.is_none() {
                    let (note, why) = (
                        NodeAnnotation::Scheduled(placement, None),
                        NodeAnnotation::Pruned(PruneReason::UnusedDelay),
                    );
                    expansion
                        .children
                        .push(ChildNode::Pruned { annotation: note.into(), reason: why.into() });
                }
                return;
            }
            let child = self.child(expansion, rank, placement);
            expansion.children.push(child);
            if visit_times.from_base
                && self.day_ends.as_ref().is_some_and(|ends| ends.is_earlier_better)
            {
                least_from_base = least_from_base.into_iter().chain([visit_times.travel]).min();
            }
            not_before = self.day_ends.as_ref().and_then(|ends| {
                ends.next_hold(&self.instance, &expansion.partial, rank, work, visit_times)
            });
            if not_before.is_none() {
                return;
            }
        }
        if let Some(until) = not_before {
            let Expansion { node, partial, children } = expansion;
            let placed = partial.cost_with_ends(0).unwrap_or(node.bound);
            let bound = node.bound.max(partial.with_finish(placed, work, until));
            let state = Node {
                placed: node.placed.clone(),
                bound,
                put_off: Some((rank, StartDelay { work, not_before: until })),
            };
            children.push(ChildNode::Open {
                annotation: NodeAnnotation::Postponed { crew, work, not_before: until }.into(),
                bound: Some(bound),
                state,
            });
        }
    }

    fn child(
        &mut self,
        expansion: &Expansion,
        rank: usize,
        placement: Assignment,
    ) -> ChildNode<RoutePlan, Node> {
        let mut partial = expansion.partial.clone();
        partial.place(rank, placement);
        let placed = || expansion.node.placed.with_head((rank, placement));
        if partial.unplaced().next().is_none() {
            return whole(&partial, &placed(), NodeAnnotation::Scheduled(placement, None));
        }
        match self.judge(&partial) {
            Ok(own) => {
                let bound = own.value.max(expansion.node.bound);
                let annotation = NodeAnnotation::Scheduled(placement, Some(own)).into();
                ChildNode::Open {
                    annotation,
                    bound: Some(bound),
                    state: Node { placed: placed(), bound, put_off: None },
                }
            }
            Err(cut) => ChildNode::Pruned {
                annotation: NodeAnnotation::Scheduled(placement, None).into(),
                reason: NodeAnnotation::Pruned(cut).into(),
            },
        }
    }

    fn judge(&mut self, partial: &Partial) -> Result<NodeBound, PruneReason> {
        let cost = partial.cost_with_ends(partial.first_open()).map_err(PruneReason::Overtime)?;
        if !self.labels.admit(&self.instance, self.day_ends.as_ref(), partial, cost) {
            return Err(PruneReason::Dominated);
        }
        Bounder { instance: &self.instance, ways: &self.ways, partial }.bound()
    }
}

/// The schedule in which every crew stops here.
fn whole(
    partial: &Partial,
    placed: &PersistentList<(usize, Assignment)>,
    note: NodeAnnotation,
) -> ChildNode<RoutePlan, Node> {
    if let Err(crew) = partial.cost_with_ends(partial.crews.len()) {
        return ChildNode::Pruned {
            annotation: note.into(),
            reason: NodeAnnotation::Pruned(PruneReason::Overtime(crew)).into(),
        };
    }
    let placements = in_order(placed).into_iter().map(|(_, placement)| placement);
    ChildNode::Solution { annotation: note.into(), decision: Assignment::build_tours(placements) }
}

fn in_order(placed: &PersistentList<(usize, Assignment)>) -> Vec<(usize, Assignment)> {
    let mut placements: Vec<_> = placed.iter().copied().collect();
    placements.reverse();
    placements
}
