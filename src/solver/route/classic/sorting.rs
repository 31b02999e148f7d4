//! Jackson's rule (1955), earliest due date first: worst lateness on a radial scheme needs no search,
//! only a sort, shown here a work at a time.
//!
//! Each work is a block of out + duration + back, which has to end by due + back. Swapping two
//! neighbours that are out of that order moves no other block and makes neither later than the
//! later of them was, so the sorted order is best.

use std::sync::Arc;

use itertools::Itertools;

use super::NodeAnnotation;
use crate::model::number::Value;
use crate::model::route::{Objective, RoutePlan};
use crate::solver::route::assumptions::{Assumptions, Rule};
use crate::solver::route::model::{Geometry, Model, NEVER};
use crate::solver::search::{NodeId, Search, SearchContext, StepStatus};

const ASSUMES: Assumptions =
    Assumptions { objectives: &[Objective::MaxLateness], rules: &[Rule::ReturnToBase] };

pub fn applies(model: &Model) -> bool {
    matches!(model.geometry, Geometry::Radial) && ASSUMES.hold(model)
}

pub fn search(
    model: &Arc<Model>,
    journal: &mut SearchContext<RoutePlan>,
) -> Box<dyn Search<RoutePlan>> {
    journal.annotate_root(None, || NodeAnnotation::SortRoot.into());
    journal.set_next_node(NodeId::ROOT);
    Box::new(Sorting {
        order: (0..model.works.len()).sorted_by_key(|&work| block_due(model, work)).collect(),
        placed: 0,
        node: NodeId::ROOT,
        time: model.ready[0],
        worst: None,
        model: model.clone(),
    })
}

fn block_due(model: &Model, work: usize) -> i64 {
    model.due[work] + model.leave[work]
}

struct Sorting {
    model: Arc<Model>,
    order: Vec<usize>,
    /// How many works have been shown; the node and finish of the last; their worst lateness.
    placed: usize,
    node: NodeId,
    time: i64,
    worst: Option<Value>,
}

impl Search<RoutePlan> for Sorting {
    fn run_step(&mut self, journal: &mut SearchContext<RoutePlan>) -> StepStatus {
        let model = &self.model;
        let work = self.order[self.placed];
        let last = if self.placed == 0 { model.base(0) } else { self.order[self.placed - 1] };
        self.time += model.get_leg_time(last, work) + model.duration[work];
        self.placed += 1;
        let mut key = None;
        if model.due[work] != NEVER {
            key = Some(model.ticks_to_time(block_due(model, work)));
            let lateness = model.value((self.time - model.due[work]).into());
            self.worst = self.worst.max(Some(lateness));
            journal.raise_bound(lateness);
        }
        journal.expand_node(self.node);
        let note = || NodeAnnotation::Sorted { work: model.works[work], key }.into();
        self.node = journal.open_node(self.node, self.worst, note);
        if self.placed < self.order.len() {
            journal.set_next_node(self.node);
            return StepStatus::Running;
        }
        journal.submit_solution(model.tours([&self.order]), self.node);
        StepStatus::Finished
    }
}
