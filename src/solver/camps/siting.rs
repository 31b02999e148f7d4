//! The evaluator for camps plans: computes a siting's costs, and its works in execution order.

use itertools::Itertools;

use crate::model::camps::{CampsPlan, Stop};
use crate::model::number::{Time, Value};

/// A solution: the open sites, and the assignment of works to stops.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct SiteSelection {
    /// The sites at which the crew stays, in the order of the tour.
    pub tour: Vec<usize>,
    /// For each work, the stop that serves it.
    pub assignments: Vec<Stop>,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct CostBreakdown {
    pub trips: Value,
    pub upkeep: Value,
    pub setup: Value,
    pub tour: Value,
}

impl CostBreakdown {
    pub fn compute_total(self) -> Value {
        self.trips + self.upkeep + self.setup + self.tour
    }
}

/// A stop, and the works that it serves.
pub type StopGroup = (Stop, Vec<usize>);

/// Returns `(stop, work, start, finish)` for each work. Legs have a cost but no duration.
pub fn compute_timetable<'a>(
    plan: &'a CampsPlan,
    groups: &'a [StopGroup],
) -> impl Iterator<Item = (Stop, usize, Time, Time)> {
    let works = groups.iter().flat_map(|(stop, works)| works.iter().map(|&work| (*stop, work)));
    works.scan(Time::ZERO, |current_time, (stop, work)| {
        let start = *current_time;
        *current_time += plan.works[work].duration;
        Some((stop, work, start, *current_time))
    })
}

/// Returns the legs of the round tour from the base through `camps`.
pub fn iter_legs(camps: &[usize]) -> impl Iterator<Item = (Stop, Stop)> {
    iter_stops(camps).chain([None]).tuple_windows()
}

/// Returns the main base, followed by the sites of `tour`.
pub fn iter_stops(tour: &[usize]) -> impl Iterator<Item = Stop> {
    [None].into_iter().chain(tour.iter().copied().map(Some))
}

/// Returns the stop with the minimum daily cost for `work`; on a tie, the earlier one in `tour`.
fn find_cheapest_stop(plan: &CampsPlan, tour: &[usize], work: usize) -> Stop {
    let daily_costs =
        iter_stops(tour).filter_map(|stop| Some((plan.get_daily_cost(stop, work)?, stop)));
    let (_, stop) = daily_costs.min_by_key(|&(daily_cost, _)| daily_cost)?;
    stop
}

impl SiteSelection {
    /// Assigns each work to the stop of `tour` with the minimum daily cost.
    pub fn from_tour(plan: &CampsPlan, tour: Vec<usize>) -> Self {
        Self {
            assignments: (0..plan.works.len())
                .map(|work| find_cheapest_stop(plan, &tour, work))
                .collect(),
            tour,
        }
    }

    /// Returns a copy with `site` closed and its works moved to their cheapest remaining stops.
    pub fn with_site_closed(&self, plan: &CampsPlan, site: usize) -> Self {
        let mut siting = self.clone();
        siting.tour.retain(|&tour_site| tour_site != site);
        for (work, from) in siting.assignments.iter_mut().enumerate() {
            if *from == Some(site) {
                *from = find_cheapest_stop(plan, &siting.tour, work);
            }
        }
        siting
    }

    /// Returns `None` if a leg is closed, or a work is assigned to a camp that is not on the tour.
    pub fn compute_costs(&self, plan: &CampsPlan) -> Option<CostBreakdown> {
        let mut costs = CostBreakdown::default();
        let mut is_open = vec![false; plan.count_sites()];
        for &camp in &self.tour {
            if std::mem::replace(is_open.get_mut(camp)?, true) {
                return None;
            }
            costs.setup += plan.get_setup_cost(camp).into();
        }
        for (from, to) in iter_legs(&self.tour) {
            costs.tour += plan.get_trip_cost(from, to)?.into();
        }
        for (index, work) in plan.works.iter().enumerate() {
            let from = *self.assignments.get(index)?;
            if from.is_some_and(|site| is_open.get(site) != Some(&true)) {
                return None;
            }
            costs.trips += plan.get_round_trip_cost(from, index)?.multiply_exact(work.duration);
            costs.upkeep += plan.get_upkeep(from).multiply_exact(work.duration);
        }
        Some(costs)
    }

    /// Reverses the tour if that lowers the cost, or lowers total lateness at equal cost.
    pub fn with_best_direction(self, plan: &CampsPlan) -> Self {
        let sort_key = |siting: &Self| {
            let groups = siting.group_works_by_stop(plan);
            let work_lateness = compute_timetable(plan, &groups)
                .filter_map(|(_, work, _, finish)| Some(finish - plan.works[work].due?));
            let lateness: Value =
                work_lateness.map(|work_lateness| work_lateness.max(Time::ZERO).into()).sum();
            Some((siting.compute_costs(plan)?.compute_total(), lateness))
        };
        let reversed = Self {
            tour: self.tour.iter().rev().copied().collect(),
            assignments: self.assignments.clone(),
        };
        if sort_key(&reversed).is_some_and(|reversed| Some(reversed) < sort_key(&self)) {
            reversed
        } else {
            self
        }
    }

    /// Returns the base and then each camp of the tour, each with its works sorted by `due`.
    pub fn group_works_by_stop(&self, plan: &CampsPlan) -> Vec<StopGroup> {
        let due = |&work: &usize| plan.works[work].due.unwrap_or(Time::from_micros(i64::MAX));
        let mut works_by_stop = (0..self.assignments.len())
            .sorted_by_key(due)
            .into_group_map_by(|&work| self.assignments[work]);
        iter_stops(&self.tour)
            .map(|stop| (stop, works_by_stop.remove(&stop).unwrap_or_default()))
            .collect()
    }
}
