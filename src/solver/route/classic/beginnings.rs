//! Branch and bound from the front, for penalties and makespan. A node is a *beginning*: the works
//! done first, in order.
//!
//! The bound relaxes the legs: each open work becomes a block of its duration and its cheapest leg
//! in that precedence allows. The blocks' sum bounds the makespan. For penalties, counting early
//! works as gains can only lower the total, and that total is least with the blocks in order of
//! length over rate (Smith 1956).

use std::sync::Arc;

use fixedbitset::FixedBitSet;
use itertools::Itertools;

use super::{NodeAnnotation, unplaced, whole};
use crate::model::number::Value;
use crate::model::route::{Objective, RoutePlan};
use crate::solver::network::compute_ancestors;
use crate::solver::route::model::{Model, NEVER};
use crate::solver::search::{
    BranchAndBound, Branching, ChildNode, NodeId, PersistentList, Search, SearchContext,
    SearchSettings,
};

pub fn search(
    model: &Arc<Model>,
    settings: &SearchSettings,
    journal: &mut SearchContext<RoutePlan>,
) -> impl Search<RoutePlan> + use<> {
    let beginnings = Beginnings {
        model: model.clone(),
        ancestors: compute_ancestors(&model.plan.precedences, model.works.iter().copied()),
    };
    let root = Beginning { trail: PersistentList::default(), finish: model.ready[0], penalty: 0 };
    let works = (0..model.works.len()).collect_vec();
    let blocks = beginnings.blocks(&works, Some(model.base(0)));
    let mut root_bound = None;
    if let Ok((bound, note)) = beginnings.bound(&root, &blocks) {
        journal.annotate_root(Some(bound), || note.into());
        root_bound = Some(bound);
    }
    BranchAndBound::new(beginnings, (NodeId::ROOT, root_bound, root), settings, journal)
}

struct Beginnings {
    model: Arc<Model>,
    /// By the plan's numbers, the works that must come before each.
    ancestors: Vec<FixedBitSet>,
}

struct Beginning {
    trail: PersistentList<usize>,
    /// When its last work ends, and what its works have cost.
    finish: i64,
    penalty: i128,
}

/// A work with the least time that it can take, or [`NEVER`] if no leg leads to it.
#[derive(Clone, Copy)]
struct Block {
    work: usize,
    length: i64,
}

impl Beginnings {
    /// The blocks of `works` in Smith's order. Each is entered from another of them, or from `origin`.
    fn blocks(&self, works: &[usize], origin: Option<usize>) -> Vec<Block> {
        let model = &self.model;
        let block = |&work: &usize| {
            let may_lead = |&from: &usize| {
                from != work && !self.ancestors[model.works[from]].contains(model.works[work])
            };
            let origin = origin.filter(|_| model.before[work].is_empty());
            let sources = works.iter().copied().filter(may_lead).chain(origin);
            let leg = sources.map(|from| model.get_leg_time(from, work)).min().unwrap_or(NEVER);
            Block { work, length: (leg + model.duration[work]).min(NEVER) }
        };
        let (mut penalised, free): (Vec<_>, Vec<_>) =
            works.iter().map(block).partition(|block| model.rate[block.work] > 0);
        // What `second` pays more for going after `first`.
        let delay_cost = |first: &Block, second: &Block| {
            i128::from(first.length) * i128::from(model.rate[second.work])
        };
        penalised.sort_by(|a, b| delay_cost(a, b).cmp(&delay_cost(b, a)));
        [penalised, free].concat()
    }

    /// The bound of a node, or a work that cannot be reached from it in time.
    fn bound(&self, node: &Beginning, blocks: &[Block]) -> Result<(Value, NodeAnnotation), usize> {
        let model = &self.model;
        let last = node.trail.iter().next().copied();
        let (mut time, mut penalty, mut home) = (node.finish, 0_i128, NEVER);
        for &Block { work, length } in blocks.iter().filter(|block| Some(block.work) != last) {
            if length == NEVER || node.finish + length > model.deadline[work] {
                return Err(work);
            }
            time += length;
            penalty += i128::from(model.rate[work]) * i128::from(time - model.due[work]);
            home = home.min(model.leg_home(work, 0));
        }
        let (prefix_cost, remaining_bound) = if model.objective == Objective::Penalty {
            (node.penalty, penalty.max(0))
        } else {
            let home = if home == NEVER { 0 } else { home };
            (node.finish.into(), (time - node.finish + home).into())
        };
        let (prefix_cost, remaining_bound) =
            (model.value(prefix_cost), model.value(remaining_bound));
        let (work, finish) = (last.map(|work| model.works[work]), model.ticks_to_time(node.finish));
        Ok((
            prefix_cost + remaining_bound,
            NodeAnnotation::Prefix { work, finish, prefix_cost, remaining_bound },
        ))
    }

    /// The child that does `work` next.
    fn child(
        &self,
        parent: &Beginning,
        work: usize,
        blocks: &[Block],
    ) -> ChildNode<RoutePlan, Beginning> {
        let model = &self.model;
        let cut = |stuck: usize| ChildNode::Pruned {
            annotation: NodeAnnotation::Attempted(model.works[work]).into(),
            reason: NodeAnnotation::InfeasibleWork(model.works[stuck]).into(),
        };
        let last = parent.trail.iter().next().copied().unwrap_or(model.base(0));
        let Some(finish) = model.finish(last, parent.finish, work) else { return cut(work) };
        let late = i128::from((finish - model.due[work]).max(0));
        let penalty = parent.penalty + i128::from(model.rate[work]) * late;
        let state = Beginning { trail: parent.trail.with_head(work), finish, penalty };
        match self.bound(&state, blocks) {
            Ok((bound, note)) => {
                ChildNode::Open { annotation: note.into(), bound: Some(bound), state }
            }
            Err(stuck) => cut(stuck),
        }
    }
}

impl Branching<RoutePlan> for Beginnings {
    type State = Beginning;

    fn create_children(
        &mut self,
        node: &Beginning,
        _: Option<Value>,
    ) -> Vec<ChildNode<RoutePlan, Beginning>> {
        let model = &*self.model;
        let (open, placed) = unplaced(model, &node.trail);
        // Whichever of the open works is fixed next, the others are entered from one of them.
        let blocks = self.blocks(&open, None);
        let mut children = Vec::new();
        for &work in &open {
            if !model.before[work].iter().all(|&earlier| placed[earlier]) {
                continue;
            }
            if open.len() > 2 {
                children.push(self.child(node, work, &blocks));
                continue;
            }
            // The last work leaves no choice.
            let mut order = node.trail.with_head(work).iter().copied().collect_vec();
            order.reverse();
            order.extend(open.iter().filter(|&&other| other != work));
            children.push(whole(model, &order));
        }
        children
    }

    fn get_heap_bytes(&self) -> usize {
        2 * PersistentList::<usize>::ELEMENT_BYTES
    }
}
