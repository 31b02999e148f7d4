//! The published classification heuristic (Alferov 2011, 2.2). It does not prove optimality.
//!
//! 1. A work *may join* a stop if serving it from there costs less than a dedicated camp (tests
//!    2.2.3 and 2.2.8). A work that may join no stop gets a camp. Works are processed longest
//!    first, so each camp is at its group's longest work, and the shorter duration in 2.2.8 is
//!    that of the tested work.
//! 2. A work that may join several stops is assigned to the one of minimum daily cost (2.2.10).
//! 3. The total cost, which includes the tour, determines the final groups (2.2.9). The thesis
//!    does not specify how. Here each stop is evaluated once, in reverse order of creation, and
//!    is closed unless that increases the cost.

use itertools::Itertools;

use super::siting::{SiteSelection, iter_stops};
use super::tour;
use crate::model::camps::{CampsPlan, Stop};
use crate::model::number::{Money, Value};

/// A decision made by one of the three steps.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum GroupingDecision {
    /// Step 1: `work` may join `from`, or gets a camp if `from` is the work's own site.
    Tested { work: usize, from: Stop },
    /// Step 2: `work` may join several stops, and is assigned to `from`.
    Reassigned { work: usize, from: Stop },
    /// Step 3: a stop was evaluated for closure.
    ClosureEvaluated(ClosureEvaluation),
}

/// The cost changes from closing the stop at `site`. A cost is `None` if it needs a closed leg.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct ClosureEvaluation {
    pub site: usize,
    /// The additional cost of serving its works from the other stops.
    pub extra_service_cost: Option<Value>,
    /// The travel cost from the previous stop to the next one: via `site`, and directly.
    pub via_cost: Option<Money>,
    pub direct_cost: Option<Money>,
    pub is_closed: bool,
}

pub struct GroupingHeuristic {
    /// The pending works of steps 1 and 2, and the pending sites of step 3. Each is a stack.
    pending_tests: Vec<usize>,
    pending_reassignments: Vec<usize>,
    pending_closures: Vec<usize>,
    /// Complete once [`Self::is_done`] returns true.
    pub siting: SiteSelection,
}

impl GroupingHeuristic {
    pub fn new(plan: &CampsPlan) -> Self {
        let work_count = plan.works.len();
        let pending_tests =
            (0..work_count).rev().sorted_by_key(|&work| plan.works[work].duration).collect();
        let bases = (work_count..plan.count_sites()).collect_vec();
        let mut siting = SiteSelection { tour: Vec::new(), assignments: vec![None; work_count] };
        for &base in &bases {
            tour::insert_site(plan, &mut siting.tour, base);
        }
        Self {
            pending_tests,
            pending_reassignments: (0..work_count).rev().collect(),
            pending_closures: bases,
            siting,
        }
    }

    pub fn is_done(&self) -> bool {
        self.pending_reassignments.is_empty() && self.pending_closures.is_empty()
    }

    /// Advances until a decision is made. Returns `None` once the heuristic is done.
    pub fn make_next_decision(&mut self, plan: &CampsPlan) -> Option<GroupingDecision> {
        while !self.is_done() {
            if let Some(decision) = self.process_next_item(plan) {
                return Some(decision);
            }
        }
        None
    }

    /// Processes one work or stop. Returns `None` if it needed no decision.
    pub fn process_next_item(&mut self, plan: &CampsPlan) -> Option<GroupingDecision> {
        if let Some(work) = self.pending_tests.pop() {
            Some(self.test_work(plan, work))
        } else if let Some(work) = self.pending_reassignments.pop() {
            self.reassign_work(plan, work)
        } else {
            let site = self.pending_closures.pop()?;
            self.evaluate_closure(plan, site).map(GroupingDecision::ClosureEvaluated)
        }
    }

    fn test_work(&mut self, plan: &CampsPlan, work: usize) -> GroupingDecision {
        let from = self.list_joinable_stops(plan, work).first().copied().unwrap_or(Some(work));
        if from == Some(work) {
            tour::insert_site(plan, &mut self.siting.tour, work);
            self.pending_closures.push(work);
        }
        self.siting.assignments[work] = from;
        GroupingDecision::Tested { work, from }
    }

    fn reassign_work(&mut self, plan: &CampsPlan, work: usize) -> Option<GroupingDecision> {
        if self.siting.assignments[work] == Some(work) {
            return None;
        }
        let [from, _, ..] = self.list_joinable_stops(plan, work)[..] else { return None };
        self.siting.assignments[work] = from;
        Some(GroupingDecision::Reassigned { work, from })
    }

    /// Returns the stops that `work` may join, in ascending order of daily cost.
    fn list_joinable_stops(&self, plan: &CampsPlan, work: usize) -> Vec<Stop> {
        let eligible_stops =
            iter_stops(&self.siting.tour).filter(|&stop| may_join(plan, stop, work));
        eligible_stops.sorted_by_key(|&stop| plan.get_daily_cost(stop, work)).collect()
    }

    fn evaluate_closure(&mut self, plan: &CampsPlan, site: usize) -> Option<ClosureEvaluation> {
        let position = self.siting.tour.iter().position(|&tour_site| tour_site == site)?;
        let (previous_stop, next_stop) = tour::get_adjacent_stops(&self.siting.tour, position);
        let legs = plan
            .get_trip_cost(previous_stop, Some(site))
            .zip(plan.get_trip_cost(Some(site), next_stop));
        let (via_cost, direct_cost) =
            (legs.map(|(to, from)| to + from), plan.get_trip_cost(previous_stop, next_stop));
        let reduced_siting = self.siting.with_site_closed(plan, site);
        let served_works = self.siting.assignments.iter().positions(|&from| from == Some(site));
        let extra_service_cost = |work| {
            Some(
                plan.get_work_cost(reduced_siting.assignments[work], work)?
                    - plan.get_work_cost(Some(site), work)?,
            )
        };
        let extra_service_cost: Option<Value> = served_works.map(extra_service_cost).sum();
        let is_closed = match (extra_service_cost, direct_cost, via_cost) {
            (Some(extra_service_cost), Some(direct_cost), Some(via_cost)) => {
                extra_service_cost + direct_cost.into()
                    <= Value::from(plan.get_setup_cost(site) + via_cost)
            }
            (Some(_), Some(_), None) => true,
            _ => false,
        };
        if is_closed {
            self.siting = reduced_siting;
        }
        Some(ClosureEvaluation { site, extra_service_cost, via_cost, direct_cost, is_closed })
    }
}

/// Returns the saving from a dedicated camp for `work` relative to `stop`, excluding its setup.
pub fn compute_camp_saving(plan: &CampsPlan, stop: Stop, work: usize) -> Option<Value> {
    Some((plan.get_daily_cost(stop, work)? - plan.upkeep).multiply_exact(plan.works[work].duration))
}

pub fn may_join(plan: &CampsPlan, stop: Stop, work: usize) -> bool {
    compute_camp_saving(plan, stop, work)
        .is_some_and(|saving| saving < plan.get_setup_cost(work).into())
}
