//! Branch and bound on the precedence tree: branches on the next ready work to schedule, and on
//! the units that it takes from each group (Alferov 2011, 2.1). [`BoundCalculator`] bounds nodes.
//!
//! The tree contains an optimal flow of integer units:
//!
//! - A work finishes after its predecessors and after the works that send it units. So any flow
//!   can be built by scheduling its works in order of finish, and the tree tries every team for
//!   each work.
//! - The tree omits flows that send a unit to a work in which it takes no part. Under `together`
//!   there are none, since a work waits for its entire team. Under the other staffing rules that
//!   unit could go directly to its next work and arrive no later, unless a detour is faster than
//!   the direct leg. For such plans [`searching`](super::search) does not use the tree.
//! - The dominance rules in `build_placement` and `is_canonical_order` prune a child only if an
//!   equally good flow remains in the tree.

use std::sync::Arc;

use itertools::Itertools;

use super::NodeAnnotation;
use super::bound::BoundCalculator;
use super::partial::{PartialFlow, Placement, UnitSupply};
use super::staffing::{EPSILON, compute_interval};
use crate::model::fleet::{FleetPlan, MachineMove, StartRule, UnitSource};
use crate::model::limits;
use crate::model::number::Value;
use crate::solver::search::{Branching, ChildNode, PersistentList};

/// The approximate number of groups examined in one step. The remaining children are deferred to
/// one additional node.
const OPERATION_BUDGET: usize = 20_000;
/// The per-work overhead of a bound computation, as an equivalent number of groups.
const BOUND_OVERHEAD: usize = 8;

#[derive(Default)]
pub struct Node {
    placements: PersistentList<Arc<Placement>>,
    bound: Value,
    /// For a node that represents its parent's deferred children: the first of those children.
    resume: Option<ResumePoint>,
}

struct ResumePoint {
    /// The index among the ready works, and the units taken from each supply.
    position: usize,
    team: Vec<f64>,
}

impl Node {
    pub fn new_root(bound: Value) -> Self {
        Self { bound, ..Self::default() }
    }
}

pub struct TeamBranching {
    pub plan: Arc<FleetPlan>,
    pub bounds: BoundCalculator,
}

impl TeamBranching {
    /// Schedules `work` with `units[i]` units of `supplies[i]`. Returns `None` if that exceeds the
    /// work's `max_units`, or if another child dominates it.
    ///
    /// `supplies` must be in order of arrival, as [`PartialFlow::list_supplies`] returns them.
    fn build_placement(
        &self,
        work: usize,
        ready: f64,
        supplies: &[UnitSupply],
        units: &[f64],
    ) -> Option<Placement> {
        let plan = &self.plan;
        if units.iter().sum::<f64>() > plan.works[work].workload.max_units + EPSILON {
            return None;
        }
        let selected = supplies.iter().zip(units).filter(|(_, units)| **units > 0.0);
        let selected = selected.map(|(supply, &units)| supply.with_units(units)).collect_vec();
        // A unit that does not advance the finish can go directly to its next work instead.
        let rule = match plan.staffing {
            StartRule::Together if self.bounds.is_metric => StartRule::BestStart,
            rule => rule,
        };
        let arrivals = selected.iter().copied().map(UnitSupply::to_arrival).collect_vec();
        let interval = compute_interval(plan.works[work].workload, rule, ready, &arrivals)?;
        // Of two units at one location that are equivalent for this work, the one available
        // earlier is at least as good for any later work, so the other is used first. In each
        // pair `first < second`, so by the order of `supplies` `first` arrives no later.
        let is_dominated = |(first, second): (usize, usize)| {
            let (earlier, later) = (&supplies[first], &supplies[second]);
            units[first] > 0.0
                && units[second] < later.group.units
                && later.arrival_time <= earlier.arrival_time.max(interval.start)
                && plan.get_source_location(earlier.group.from)
                    == plan.get_source_location(later.group.from)
        };
        let mut pairs =
            (0..supplies.len()).flat_map(|second| (0..second).map(move |first| (first, second)));
        (interval.active_count == selected.len() && !pairs.any(is_dominated)).then(|| Placement {
            work,
            start: interval.start,
            finish: interval.finish,
            moves: selected.iter().map(|supply| supply.to_move(work)).collect(),
        })
    }

    /// Breaks symmetry: two consecutive works that share no precedence and no unit give the same
    /// flow in either order, so only the order by finish is kept.
    fn is_canonical_order(&self, last: &Placement, next: &Placement) -> bool {
        (last.finish, last.work) < (next.finish, next.work)
            || self.plan.precedences.predecessors[next.work].contains(&last.work)
            || next.moves.iter().any(|transfer| transfer.from == UnitSource::Work(last.work))
    }

    fn build_child(
        &self,
        node: &Node,
        partial: &PartialFlow,
        next: Placement,
        incumbent: Option<Value>,
    ) -> ChildNode<FleetPlan, Node> {
        let (mut partial, next) = (partial.clone(), Arc::new(next));
        if next.finish > limits::MAX_END_TIME.to_f64() {
            return ChildNode::Pruned {
                annotation: NodeAnnotation::WorkScheduled(next, None),
                reason: NodeAnnotation::NoFlow,
            };
        }
        partial.apply_placement(&self.plan, &next);
        let placements = node.placements.with_head(next.clone());
        if partial.finish_times.iter().all(Option::is_some) {
            let works = placements.iter().collect_vec().into_iter().rev();
            let decision = works.flat_map(|placement| &placement.moves).copied().collect();
            return ChildNode::Solution {
                annotation: NodeAnnotation::WorkScheduled(next, None),
                decision,
            };
        }
        match self.bounds.compute_bound(
            &self.plan,
            &partial,
            incumbent.map_or(f64::INFINITY, Value::to_f64),
        ) {
            Err(work) => ChildNode::Pruned {
                annotation: NodeAnnotation::WorkScheduled(next, None),
                reason: NodeAnnotation::UnreachableWork(work),
            },
            Ok(child_bound) => {
                let bound = node.bound.max(child_bound.to_value());
                let state = Node { placements, bound, resume: None };
                ChildNode::Open {
                    annotation: NodeAnnotation::WorkScheduled(next, Some(child_bound)),
                    bound: Some(bound),
                    state,
                }
            }
        }
    }
}

impl Branching<FleetPlan> for TeamBranching {
    type State = Node;

    /// Orders the children by ascending float of the work, and for each work largest team first.
    fn create_children(
        &mut self,
        node: &Node,
        incumbent: Option<Value>,
    ) -> Vec<ChildNode<FleetPlan, Node>> {
        let (plan, last) = (&*self.plan, node.placements.iter().next());
        let mut partial = PartialFlow::new(plan);
        for placement in node.placements.iter().collect_vec().into_iter().rev() {
            partial.apply_placement(plan, placement);
        }
        let unscheduled =
            (0..plan.works.len()).filter(|&work| partial.finish_times[work].is_none());
        let priority = |work: usize| self.bounds.min_durations[work] + self.bounds.tails[work];
        let ready =
            unscheduled.filter_map(|work| Some((work, partial.compute_ready_time(plan, work)?)));
        let ready = ready.sorted_by(|&(a, _), &(b, _)| priority(b).total_cmp(&priority(a)));
        let first = node.resume.as_ref().map_or(0, |resume| resume.position);
        let (mut children, mut operation_count) = (Vec::new(), 0);
        for (position, (work, ready)) in ready.enumerate().skip(first) {
            let supplies = partial.list_supplies(plan, work);
            let max_units = plan.works[work].workload.max_units;
            let mut team = match &node.resume {
                Some(resume) if position == first => resume.team.clone(),
                _ => supplies.iter().map(|supply| supply.group.units.min(max_units)).collect(),
            };
            while team.iter().any(|&units| units > 0.0) {
                if operation_count > OPERATION_BUDGET {
                    let (placements, bound) = (node.placements.clone(), node.bound);
                    let state =
                        Node { placements, bound, resume: Some(ResumePoint { position, team }) };
                    children.push(ChildNode::Open {
                        annotation: NodeAnnotation::DeferredChildren,
                        bound: Some(bound),
                        state,
                    });
                    return children;
                }
                operation_count += supplies.len();
                if let Some(next) = self.build_placement(work, ready, &supplies, &team)
                    && last.is_none_or(|last| self.is_canonical_order(last, &next))
                {
                    operation_count += plan.works.len() * (supplies.len() + BOUND_OVERHEAD);
                    children.push(self.build_child(node, &partial, next, incumbent));
                }
                decrement_team(&mut team, &supplies, max_units);
            }
        }
        children
    }

    /// Estimates one placement with a few moves, doubled to account for its ancestors.
    fn get_heap_bytes(&self) -> usize {
        let moves = self.plan.pools.len().clamp(4, 16) * size_of::<MachineMove>();
        2 * (PersistentList::<Arc<Placement>>::ELEMENT_BYTES + size_of::<Placement>() + moves)
    }
}

/// Decrements `team` as a mixed-radix counter whose digits are the units of each supply.
fn decrement_team(team: &mut [f64], supplies: &[UnitSupply], max_units: f64) {
    for (units, supply) in team.iter_mut().zip(supplies).rev() {
        if *units > 0.0 {
            *units -= 1.0;
            return;
        }
        *units = supply.group.units.min(max_units);
    }
}
