//! The Lagrangian bound for uncapacitated facility location, on daily trips, upkeep and setup.
//!
//! Cornuéjols, Fisher and Nemhauser (1977), "Location of bank accounts to optimize float". It
//! relaxes the constraint that each work is served exactly once. Each work has a multiplier, at
//! most its cost from any open stop. A site's profit is the total excess of the multipliers over
//! its service costs, minus its setup cost and the minimum detour that it adds to the tour.
//! Whichever sites open, a work costs at least its multiplier minus its contributions to their
//! profits. So the sum of the multipliers minus all positive profits is a lower bound for any
//! multipliers.

use itertools::izip;

use super::ascent::maximize_bound;
use super::held_karp::compute_min_detours;
use super::table::CostTable;
use crate::model::number::Value;
use crate::solver::math::safe_bound::{self, SafeSum};

pub struct LocationBound {
    pub bound: Value,
    /// One entry per undecided site, in the same order.
    pub sites: Vec<SiteBounds>,
}

pub struct SiteBounds {
    /// An estimate of the site's fractional opening in the relaxation.
    pub open_fraction: f64,
    /// The lower bounds if the site stays closed, and if it opens.
    pub if_closed: Value,
    pub if_open: Value,
}

/// The relaxation of the sitings that open all of `open` and any subset of `undecided`.
pub struct LocationRelaxation<'a> {
    table: &'a CostTable,
    undecided: &'a [usize],
    /// The minimum cost that each undecided site adds to the tour.
    detours: Vec<f64>,
    /// The total setup cost of the open sites.
    fixed_cost: f64,
    /// Each work's cost from its cheapest open stop, which is the upper limit of its multiplier.
    max_multipliers: Vec<f64>,
}

/// The solution of the relaxation for one set of multipliers.
struct RelaxedSolution {
    bound: SafeSum,
    /// One entry per undecided site.
    profits: Vec<f64>,
    /// The magnitude of the terms of a profit, for the rounding error bound.
    magnitude: f64,
}

impl<'a> LocationRelaxation<'a> {
    pub fn new(table: &'a CostTable, open: &[usize], undecided: &'a [usize]) -> Self {
        let mut max_multipliers = table.service_costs[table.get_base_index()].clone();
        for &site in open {
            for (max_multiplier, &cost) in
                max_multipliers.iter_mut().zip(&table.service_costs[site])
            {
                *max_multiplier = max_multiplier.min(cost);
            }
        }
        let fixed_cost = open.iter().map(|&site| table.setup_costs[site]).sum();
        Self {
            table,
            undecided,
            detours: compute_min_detours(table, open, undecided),
            fixed_cost,
            max_multipliers,
        }
    }

    /// Improves the works' `multipliers` for up to `max_iterations`, or until the bound reaches
    /// `cutoff`.
    pub fn compute_bound(
        &self,
        multipliers: &mut Vec<f64>,
        max_iterations: usize,
        cutoff: Value,
    ) -> LocationBound {
        if self.undecided.is_empty() {
            multipliers.clone_from(&self.max_multipliers);
        }
        let granularity = self.table.service_granularity;
        // `open_fractions` is a mean of the relaxed solutions, weighted towards later iterations.
        let (mut open_fractions, mut iteration) = (vec![0.0; self.undecided.len()], 1.0);
        let bound = maximize_bound(
            multipliers,
            max_iterations,
            granularity,
            cutoff,
            |multipliers, subgradient| {
                for (multiplier, &max_multiplier) in
                    multipliers.iter_mut().zip(&self.max_multipliers)
                {
                    *multiplier = multiplier.clamp(0.0, max_multiplier);
                }
                let RelaxedSolution { bound, profits, .. } = self.solve_relaxation(multipliers);
                iteration += 1.0;
                for (open_fraction, &profit) in open_fractions.iter_mut().zip(&profits) {
                    *open_fraction += (f64::from(profit > 0.0) - *open_fraction) * 2.0 / iteration;
                }
                self.write_subgradient(multipliers, &profits, subgradient);
                bound
            },
        );
        // Forcing a site closed removes its profit, and forcing it open adds its loss.
        let RelaxedSolution { bound: sum, profits, magnitude } = self.solve_relaxation(multipliers);
        let raise_bound = |increase: f64| {
            let mut sum = sum;
            sum.add_term(increase.max(0.0), magnitude + increase.abs());
            granularity.round_up(sum.get_lower_bound()).max(Value::ZERO)
        };
        let compute_site_bounds = |(profit, open_fraction): (f64, f64)| SiteBounds {
            open_fraction,
            if_closed: raise_bound(profit),
            if_open: raise_bound(-profit),
        };
        LocationBound {
            bound,
            sites: profits.into_iter().zip(open_fractions).map(compute_site_bounds).collect(),
        }
    }

    fn solve_relaxation(&self, multipliers: &[f64]) -> RelaxedSolution {
        let mut bound = SafeSum::new(multipliers.len() + self.table.sites.len());
        let magnitude = multipliers.iter().sum::<f64>() + self.fixed_cost;
        bound.add_term(magnitude, magnitude);
        let mut profits = Vec::with_capacity(self.undecided.len());
        for (&site, detour) in self.undecided.iter().zip(&self.detours) {
            let pairs = multipliers.iter().zip(&self.table.service_costs[site]);
            let revenue: f64 = pairs.map(|(multiplier, cost)| (multiplier - cost).max(0.0)).sum();
            let profit = revenue - self.table.setup_costs[site] - detour;
            // Rounding can affect the bound only if `profit` is not clearly negative.
            if profit > -safe_bound::compute_error_margin(magnitude) {
                bound.add_term(-profit.max(0.0), magnitude);
            }
            profits.push(profit);
        }
        RelaxedSolution { bound, profits, magnitude }
    }

    /// Writes, for each work, 1 minus the number of sites that serve it. The component is capped
    /// at 0 if the work's multiplier is at its upper limit.
    fn write_subgradient(&self, multipliers: &[f64], profits: &[f64], subgradient: &mut [f64]) {
        subgradient.fill(1.0);
        for (&site, &profit) in self.undecided.iter().zip(profits) {
            if profit > 0.0 {
                let costs = &self.table.service_costs[site];
                for (slope, multiplier, cost) in izip!(&mut *subgradient, multipliers, costs) {
                    *slope -= f64::from(multiplier > cost);
                }
            }
        }
        for (slope, multiplier, max_multiplier) in
            izip!(subgradient, multipliers, &self.max_multipliers)
        {
            if multiplier >= max_multiplier {
                *slope = slope.min(0.0);
            }
        }
    }
}
