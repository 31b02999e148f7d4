//! Branch and bound from the end, for worst lateness. A node is an *ending*: the works done last, in
//! order.
//!
//! The bound relaxes the dates of the open works. The ending's first work cannot finish before the
//! crew has made the shortest [walk](super::walk) through them and done them all. From that moment
//! the ending is timed exactly, and its worst lateness is the bound.

use std::sync::Arc;

use super::{NodeAnnotation, WalkFormula, unplaced, whole};
use crate::model::number::Value;
use crate::model::route::RoutePlan;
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
    journal.annotate_root(None, || NodeAnnotation::BackwardRoot.into());
    let endings = Endings { model: model.clone(), formula: WalkFormula::of(model) };
    BranchAndBound::new(endings, (NodeId::ROOT, None, PersistentList::default()), settings, journal)
}

struct Endings {
    model: Arc<Model>,
    formula: WalkFormula,
}

impl Endings {
    /// The worst lateness within an ending whose first work finishes at `finish`, or the work
    /// that cannot be done in it.
    ///
    /// Finishing later makes no work earlier, so from the earliest finish this is a lower bound.
    fn worst(
        &self,
        first: usize,
        finish: i64,
        rest: &PersistentList<usize>,
    ) -> Result<Option<i64>, usize> {
        let model = &self.model;
        if finish > model.deadline[first] || finish >= NEVER {
            return Err(first);
        }
        let late =
            |work: usize, finish: i64| (model.due[work] != NEVER).then(|| finish - model.due[work]);
        let (mut last, mut time, mut worst) = (first, finish, late(first, finish));
        for &work in rest.iter() {
            time = model.finish(last, time, work).ok_or(work)?;
            last = work;
            worst = worst.max(late(work, time));
        }
        if model.leg_home(last, 0) == NEVER { Err(last) } else { Ok(worst) }
    }

    /// The child that puts `work` in front of `trail`, after a `walk` and the durations `busy`.
    fn child(
        &self,
        trail: &PersistentList<usize>,
        work: usize,
        walk: i64,
        busy: i64,
    ) -> ChildNode<RoutePlan, PersistentList<usize>> {
        let model = &self.model;
        let finish = (model.ready[0] + walk + busy).max(model.release[work] + model.duration[work]);
        let time = |ticks: i64| model.ticks_to_time(if finish < NEVER { ticks } else { 0 });
        let note = NodeAnnotation::Suffix {
            work: model.works[work],
            formula: self.formula,
            walk_time: time(walk),
            total_duration: time(busy),
            finish: time(finish),
        };
        match self.worst(work, finish, trail) {
            Ok(worst) => {
                let bound = worst.map(|worst| model.value(worst.into()));
                ChildNode::Open { annotation: note.into(), bound, state: trail.with_head(work) }
            }
            Err(stuck) => ChildNode::Pruned {
                annotation: note.into(),
                reason: NodeAnnotation::InfeasibleWork(model.works[stuck]).into(),
            },
        }
    }
}

impl Branching<RoutePlan> for Endings {
    type State = PersistentList<usize>;

    fn create_children(
        &mut self,
        trail: &PersistentList<usize>,
        _: Option<Value>,
    ) -> Vec<ChildNode<RoutePlan, PersistentList<usize>>> {
        let model = &*self.model;
        let (open, placed) = unplaced(model, trail);
        let busy: i64 = open.iter().map(|&work| model.duration[work]).sum();
        let mut children = Vec::new();
        for (&work, walk) in open.iter().zip(self.formula.walks(model, &open)) {
            if !model.next[work].iter().all(|&later| placed[later]) {
                continue;
            }
            if open.len() > 2 {
                children.push(self.child(trail, work, walk, busy));
                continue;
            }
            // The first work leaves no choice.
            let first = open.iter().filter(|&&other| other != work);
            let order: Vec<usize> = first.chain([&work]).chain(trail.iter()).copied().collect();
            children.push(whole(model, &order));
        }
        children
    }

    fn get_heap_bytes(&self) -> usize {
        2 * PersistentList::<usize>::ELEMENT_BYTES
    }
}
