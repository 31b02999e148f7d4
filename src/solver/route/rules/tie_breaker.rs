//! How long the local search breaks ties for, and when. It serves every route plan that has several
//! crews, a rule of a season or an agreed schedule.

use std::sync::Arc;

use super::improve::{Space, ties};
use super::instance::Instance;
use crate::model::route::RoutePlan;
use crate::solver::route::Tours;
use crate::solver::route::agreed::build_agreed_tours;
use crate::solver::route::model::Model;
use crate::solver::search::{self, Search, SearchContext, SearchPhase, StepStatus};

// Tuning.
/// The effort on each thread grows with the nodes searched, so that a plan which is solved at once
/// stays quick. An agreed schedule always gets the most, and so does a season's at the end.
const LEAST_EFFORT: u64 = 600_000;
const EFFORT_PER_NODE: u64 = 100;
const MOST_EFFORT: u64 = 12_000_000;
/// During a search it is no more than this for each step that the best has lasted.
const EFFORT_PER_STEP: u64 = 125_000;
/// A best that has lasted so many times the patience is tidied again.
const AGAIN: u64 = 8;

/// Each crew's works in the agreed schedule, as ids; `None` if no pending work is in one.
pub fn agreed_orders(plan: &RoutePlan) -> Option<Vec<Vec<String>>> {
    let ids =
        |order: &Vec<usize>| order.iter().map(|&work| plan.works[work].label.id.clone()).collect();
    Some(build_agreed_tours(plan)?.iter().map(ids).collect())
}

pub struct TieBreaker {
    plan: Arc<RoutePlan>,
    /// Each crew's order before the latest edit.
    previous: Tours,
    /// It is made when it is first needed.
    space: Option<Arc<Space>>,
    /// A limit may end a search at any step, so a best that has lasted this many is tidied early.
    patience: u64,
}

impl TieBreaker {
    pub fn new(model: &Model, patience: u64) -> Self {
        let mut previous: Tours = model.tours(&model.previous);
        let mut is_listed = vec![false; model.plan.works.len()];
        for order in &mut previous.orders {
            order.retain(|&work| !std::mem::replace(&mut is_listed[work], true));
        }
        Self { plan: model.plan.clone(), previous, space: None, patience }
    }

    pub(super) fn in_space(space: &Arc<Space>, previous: &Tours, patience: u64) -> Self {
        let plan = space.instance.plan.clone();
        Self { plan, previous: previous.clone(), space: Some(space.clone()), patience }
    }

    pub fn is_due(&self, moment: SearchPhase) -> bool {
        match moment {
            SearchPhase::Searching { stall_count, .. } => {
                [self.patience, AGAIN * self.patience].contains(&stall_count)
            }
            SearchPhase::Finished => true,
        }
    }

    /// Replaces the journal's best with an equally good schedule of more merit, if it finds one.
    /// It leaves alone a plan whose works need several crews together.
    pub fn tidy(&mut self, moment: SearchPhase, journal: &mut SearchContext<RoutePlan>) {
        let plan = &self.plan;
        if journal.get_incumbent_value().is_none()
            || plan.iter_pending_works().any(|work| plan.works[work].crews_needed > 1)
        {
            return;
        }
        let earned = EFFORT_PER_NODE
            .saturating_mul(journal.get_statistics().node_count)
            .saturating_add(LEAST_EFFORT);
        let effort = match moment {
            _ if plan.has_agreed_works() => MOST_EFFORT,
            SearchPhase::Searching { stall_count, .. } => earned.min(EFFORT_PER_STEP * stall_count),
            SearchPhase::Finished if plan.list_constraints().is_empty() => earned,
            SearchPhase::Finished => MOST_EFFORT,
        };
        let space =
            self.space.get_or_insert_with(|| Arc::new(Space::new(&Arc::new(Instance::new(plan)))));
        ties::tidy(space, &self.previous, effort.min(MOST_EFFORT), journal);
    }

    /// Tidies the schedules of `search` whenever that is due.
    pub fn follow(mut self, search: Box<dyn Search<RoutePlan>>) -> Box<dyn Search<RoutePlan>> {
        search::with_tie_breaking(search, move |moment, journal| {
            if self.is_due(moment) {
                self.tidy(moment, journal);
            }
            StepStatus::Finished
        })
    }
}
