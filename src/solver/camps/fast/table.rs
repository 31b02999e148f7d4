//! The candidate sites for branch and bound, with their costs as floats in millionths.

use std::cmp::Reverse;
use std::sync::Arc;

use itertools::Itertools;

use crate::model::camps::{CampsPlan, Stop};
use crate::model::number::{MICROS, Money, Value, compute_common_step, compute_gcd};
use crate::model::scheme::{Location, Topology};
use crate::solver::camps::tour::{
    UNREACHABLE, compute_service_cost, get_setup_cost, get_trip_cost,
};
use crate::solver::math::safe_bound::ObjectiveGranularity;
use crate::solver::math::shortest_paths::run_floyd_warshall;

/// The maximum number of (site, work) pairs. Every subgradient iteration scans them all.
const MAX_PAIRS: usize = 1_000_000;
/// The maximum number of sites on a matrix scheme, where shortest paths take cubic time.
const MAX_MATRIX_SITES: usize = 300;

pub struct CostTable {
    pub plan: Arc<CampsPlan>,
    /// Each candidate site's index in the plan, and its setup cost.
    pub sites: Vec<usize>,
    pub setup_costs: Vec<f64>,
    /// Service costs by site, then by work. The last row is the base.
    pub service_costs: Vec<Vec<f64>>,
    /// Direct trip costs between sites. The last row and column are the base.
    pub legs: Vec<Vec<f64>>,
    /// Shortest-path costs via any other sites, which on a matrix may be lower than `legs`.
    pub shortest_paths: Vec<Vec<f64>>,
    pub is_symmetric: bool,
    pub service_granularity: ObjectiveGranularity,
    pub tour_granularity: ObjectiveGranularity,
    /// Exceeds the cost of every feasible siting.
    pub cost_upper_bound: Value,
}

impl CostTable {
    /// Returns `None` if the table would exceed `MAX_PAIRS` or `MAX_MATRIX_SITES`.
    ///
    /// Among the sites at one location, a base or else the cheapest camp serves every work as
    /// cheaply as the others. Only that site is kept, unless an additional stop can shorten the
    /// tour by more than its setup cost.
    pub fn new(plan: &Arc<CampsPlan>) -> Option<Self> {
        let location_key = |&site: &usize| match plan.get_location(Some(site)) {
            Location::Linear { time, .. } => time.to_micros(),
            Location::Indexed(index) => index as i64,
            Location::Spoke { .. } => 0,
        };
        let sort_key =
            |&site: &usize| plan.works.get(site).map(|camp| (camp.setup, Reverse(camp.duration)));
        let sorted_sites = (0..plan.count_sites()).sorted_by_key(sort_key);
        let table =
            Self::from_sites(plan, sorted_sites.unique_by(location_key).sorted().collect())?;
        let min_setup =
            (0..plan.count_sites()).map(|site| get_setup_cost(plan, site)).fold(f64::MAX, f64::min);
        let mut pairs = table.legs.iter().flatten().zip(table.shortest_paths.iter().flatten());
        let has_profitable_shortcut =
            pairs.any(|(leg, shortest_path)| leg - shortest_path > min_setup);
        if has_profitable_shortcut && table.sites.len() < plan.count_sites() {
            return Self::from_sites(plan, (0..plan.count_sites()).collect());
        }
        Some(table)
    }

    fn from_sites(plan: &Arc<CampsPlan>, sites: Vec<usize>) -> Option<Self> {
        let (work_count, is_matrix) =
            (plan.works.len(), matches!(plan.scheme.topology, Topology::Matrix(_)));
        if sites.len() * work_count > MAX_PAIRS || is_matrix && sites.len() > MAX_MATRIX_SITES {
            return None;
        }
        let stops: Vec<Stop> = sites.iter().copied().map(Some).chain([None]).collect();
        let row = |&from: &Stop| {
            (0..work_count).map(|work| compute_service_cost(plan, from, work)).collect_vec()
        };
        let service_costs = stops.iter().map(row).collect_vec();
        let row =
            |&from: &Stop| stops.iter().map(|&to| get_trip_cost(plan, from, to)).collect_vec();
        let legs = stops.iter().map(row).collect_vec();
        let mut shortest_paths = legs.clone();
        if is_matrix {
            run_floyd_warshall(&mut shortest_paths, 0..stops.len(), |_| 0.0);
        }
        let is_symmetric =
            (0..stops.len()).array_combinations().all(|[a, b]| legs[a][b] == legs[b][a]);

        let pairs = stops.iter().cartesian_product(&stops);
        let trips = pairs.filter_map(|(&from, &to)| plan.get_trip_cost(from, to));
        let leg_cost_step = compute_common_step(trips.map(Money::to_micros));
        let duration_step =
            compute_common_step(plan.works.iter().map(|work| work.duration.to_micros()));
        let daily_cost_step = compute_common_step([leg_cost_step, plan.upkeep.to_micros()]);
        let setups = sites.iter().map(|&site| plan.get_setup_cost(site).to_micros());
        let fixed_cost_step =
            Value::from_micros(compute_common_step(setups.chain([leg_cost_step])).into());
        let granularity = compute_gcd(
            i128::from(duration_step) * i128::from(daily_cost_step),
            fixed_cost_step.to_picos(),
        );
        let max_finite_cost = |rows: &[Vec<f64>]| {
            rows.iter().flatten().copied().filter(|&cost| cost < UNREACHABLE).fold(0.0, f64::max)
        };
        let setup_costs = sites.iter().map(|&site| get_setup_cost(plan, site)).collect_vec();
        let max_cost_per_site = max_finite_cost(&service_costs)
            + max_finite_cost(&legs)
            + max_finite_cost(std::slice::from_ref(&setup_costs));
        let max_total_cost = max_cost_per_site * (plan.count_sites() + 2) as f64;
        Some(Self {
            plan: plan.clone(),
            service_granularity: ObjectiveGranularity(Value::from_picos(granularity)),
            tour_granularity: ObjectiveGranularity(Value::from_micros(leg_cost_step.into())),
            cost_upper_bound: Value::from_micros(max_total_cost as i128 + i128::from(MICROS)),
            sites,
            setup_costs,
            service_costs,
            legs,
            shortest_paths,
            is_symmetric,
        })
    }

    /// Returns the cost from `from` to `to` and back, by shortest paths.
    pub fn get_round_trip_cost(&self, from: usize, to: usize) -> f64 {
        self.shortest_paths[from][to] + self.shortest_paths[to][from]
    }

    /// Returns the index of the base's row and column.
    pub fn get_base_index(&self) -> usize {
        self.sites.len()
    }
}
