//! Iterated local search: opens, closes or swaps one stop, or reorders the tour, until a local
//! optimum, then perturbs the best siting and descends again. It does not prove optimality.
//!
//! Each work stores its two cheapest stops, so one pass over the works evaluates every swap for a
//! new site, as in Resende and Werneck (2007), "A fast swap-based local search procedure for
//! location problems".

use crate::model::camps::{CampsPlan, Stop};
use crate::solver::camps::siting::SiteSelection;
use crate::solver::camps::tour::{
    self, compute_detour_cost, compute_service_cost, find_cheapest_insertion, get_adjacent_stops,
    get_setup_cost, get_trip_cost,
};

// Tuning parameters.
/// The approximate number of (site, work) pairs evaluated in one step, and the limit on passes
/// over the sites in one step.
const PAIRS_PER_STEP: usize = 200_000;
const MAX_PASSES_PER_STEP: usize = 8;
/// The search stops after this many consecutive perturbations without improvement.
const STALL_LIMIT: usize = 1_000;
/// The maximum numbers of stops that a perturbation relocates, closes and opens.
const MAX_RELOCATED_STOPS: usize = 8;
const MAX_CLOSED_STOPS: usize = 3;
const MAX_OPENED_STOPS: usize = 3;
/// A smaller relative improvement is treated as rounding error.
const MIN_RELATIVE_IMPROVEMENT: f64 = 1e-12;

/// A stop, and the cost of serving a work from it.
#[derive(Clone, Copy)]
struct ServiceOption {
    cost: f64,
    from: Stop,
}

/// A work's two cheapest stops. The main base, which never closes, replaces any stop that is not
/// cheaper than the base.
#[derive(Clone, Copy)]
struct NearestStops {
    first: ServiceOption,
    second: ServiceOption,
}

impl NearestStops {
    fn from_base(plan: &CampsPlan, work: usize) -> Self {
        let base = ServiceOption { cost: compute_service_cost(plan, None, work), from: None };
        Self { first: base, second: base }
    }

    fn update_with_site(&mut self, plan: &CampsPlan, site: usize, work: usize) {
        let candidate =
            ServiceOption { cost: compute_service_cost(plan, Some(site), work), from: Some(site) };
        if candidate.cost < self.first.cost {
            (self.first, self.second) = (candidate, self.first);
        } else if candidate.cost < self.second.cost {
            self.second = candidate;
        }
    }
}

#[derive(Clone)]
struct Solution {
    tour: Vec<usize>,
    /// One entry per work.
    nearest: Vec<NearestStops>,
}

impl Solution {
    fn compute_total_cost(&self, plan: &CampsPlan) -> f64 {
        let service_cost: f64 = self.nearest.iter().map(|nearest| nearest.first.cost).sum();
        let setup_cost: f64 = self.tour.iter().map(|&site| get_setup_cost(plan, site)).sum();
        service_cost + setup_cost + tour::compute_tour_cost(plan, &self.tour)
    }

    fn open_site(&mut self, plan: &CampsPlan, site: usize) {
        tour::insert_site(plan, &mut self.tour, site);
        for (work, nearest) in self.nearest.iter_mut().enumerate() {
            nearest.update_with_site(plan, site, work);
        }
    }

    fn close_stop(&mut self, plan: &CampsPlan, position: usize) {
        let closed = Some(self.tour.remove(position));
        for (work, nearest) in self.nearest.iter_mut().enumerate() {
            if nearest.first.from == closed || nearest.second.from == closed {
                *nearest = NearestStops::from_base(plan, work);
                for &site in &self.tour {
                    nearest.update_with_site(plan, site, work);
                }
            }
        }
    }

    /// Returns the solution after the most promising move that involves `site`, if there is one.
    fn find_neighbor(&self, plan: &CampsPlan, site: usize) -> Option<Self> {
        let Some(position) = self.tour.iter().position(|&stop| stop == site) else {
            return self.try_open_site(plan, site);
        };
        let after_closing = self.try_close_stop(plan, position);
        if after_closing.is_some() || tour::is_line_or_ring(plan) {
            return after_closing;
        }
        let tour = tour::apply_best_segment_move(plan, &self.tour, position)?;
        Some(Self { tour, nearest: self.nearest.clone() })
    }

    /// Returns a copy without the stop at `position`, if that lowers the cost.
    fn try_close_stop(&self, plan: &CampsPlan, position: usize) -> Option<Self> {
        let site = self.tour[position];
        let served_works = self.nearest.iter().filter(|nearest| nearest.first.from == Some(site));
        let service_increase: f64 =
            served_works.map(|nearest| nearest.second.cost - nearest.first.cost).sum();
        if service_increase
            >= get_setup_cost(plan, site)
                + compute_detour_cost(plan, get_adjacent_stops(&self.tour, position), site)
        {
            return None;
        }
        let mut solution = self.clone();
        solution.close_stop(plan, position);
        Some(solution)
    }

    /// Returns a copy with `site` added or swapped for an open stop, if that lowers the cost.
    fn try_open_site(&self, plan: &CampsPlan, site: usize) -> Option<Self> {
        // The works' gain from the new stop, and their loss if each open site is then closed.
        let (mut gain, mut losses) = (0.0, vec![0.0; plan.count_sites()]);
        for (work, NearestStops { first, second }) in self.nearest.iter().enumerate() {
            let cost = compute_service_cost(plan, Some(site), work);
            if cost < first.cost {
                gain += first.cost - cost;
            } else if let Some(old_site) = first.from {
                losses[old_site] += cost.min(second.cost) - first.cost;
            }
        }
        let (insertion_index, insertion_cost) = find_cheapest_insertion(plan, &self.tour, site);
        let swaps = self.tour.iter().enumerate().map(|(position, &old_site)| {
            let (from, to) = get_adjacent_stops(&self.tour, position);
            let cost_via =
                |stop| get_trip_cost(plan, from, Some(stop)) + get_trip_cost(plan, Some(stop), to);
            let mut tour_delta = cost_via(site) - cost_via(old_site);
            if insertion_index != position && insertion_index != position + 1 {
                tour_delta = tour_delta
                    .min(insertion_cost - compute_detour_cost(plan, (from, to), old_site));
            }
            (
                losses[old_site]
                    + tour_delta
                    + (get_setup_cost(plan, site) - get_setup_cost(plan, old_site)),
                Some(position),
            )
        });
        let addition = (get_setup_cost(plan, site) + insertion_cost, None);
        let (cost, replaced_index) =
            swaps.chain([addition]).min_by(|(a, _), (b, _)| a.total_cmp(b))?;
        if cost >= gain {
            return None;
        }
        let mut solution = self.clone();
        if let Some(position) = replaced_index {
            solution.close_stop(plan, position);
        }
        solution.open_site(plan, site);
        Some(solution)
    }
}

#[derive(Clone)]
struct EvaluatedSolution {
    solution: Solution,
    total_cost: f64,
}

impl EvaluatedSolution {
    fn new(plan: &CampsPlan, solution: Solution) -> Self {
        Self { total_cost: solution.compute_total_cost(plan), solution }
    }

    fn is_better_than(&self, other: &Self) -> bool {
        self.total_cost < other.total_cost * (1.0 - MIN_RELATIVE_IMPROVEMENT)
    }
}

pub struct IteratedLocalSearch {
    current: EvaluatedSolution,
    best: EvaluatedSolution,
    /// All sites, in the order in which they are tried.
    sites: Vec<usize>,
    iteration_count: usize,
    iterations_since_change: usize,
    perturbation_count: usize,
    perturbations_at_best: usize,
    rng: fastrand::Rng,
}

impl IteratedLocalSearch {
    pub fn new(plan: &CampsPlan) -> Self {
        let (mut sites, mut rng) =
            (Vec::from_iter(0..plan.count_sites()), fastrand::Rng::with_seed(1));
        rng.shuffle(&mut sites);
        let nearest =
            (0..plan.works.len()).map(|work| NearestStops::from_base(plan, work)).collect();
        let best = EvaluatedSolution::new(plan, Solution { tour: Vec::new(), nearest });
        Self {
            current: best.clone(),
            best,
            sites,
            iteration_count: 0,
            iterations_since_change: 0,
            perturbation_count: 0,
            perturbations_at_best: 0,
            rng,
        }
    }

    /// Returns whether the search has reached a local optimum at least once.
    pub fn has_reached_local_optimum(&self) -> bool {
        self.perturbation_count > 0
    }

    pub fn has_stalled(&self) -> bool {
        self.perturbation_count > self.perturbations_at_best + STALL_LIMIT
    }

    /// Runs a bounded number of iterations. Returns the best siting if this step improved it.
    pub fn run_step(&mut self, plan: &CampsPlan) -> Option<SiteSelection> {
        if self.has_stalled() {
            return None;
        }
        let site_count = self.sites.len();
        for _ in 0..(PAIRS_PER_STEP / site_count).min(MAX_PASSES_PER_STEP * site_count) {
            if self.iterations_since_change >= site_count {
                if self.current.is_better_than(&self.best) {
                    break;
                }
                self.perturb_solution(plan);
            }
            self.iteration_count += 1;
            self.iterations_since_change += 1;
            if let Some(candidate) = self
                .current
                .solution
                .find_neighbor(plan, self.sites[self.iteration_count % site_count])
            {
                let candidate = EvaluatedSolution::new(plan, candidate);
                if candidate.is_better_than(&self.current) {
                    (self.current, self.iterations_since_change) = (candidate, 0);
                }
            }
        }
        if !self.current.is_better_than(&self.best) {
            return None;
        }
        (self.best, self.perturbations_at_best) = (self.current.clone(), self.perturbation_count);
        let Solution { tour, nearest } = &self.best.solution;
        Some(SiteSelection {
            tour: tour.clone(),
            assignments: nearest.iter().map(|n| n.first.from).collect(),
        })
    }

    /// Restarts from the best solution, with a tour segment relocated or closed and a few stops
    /// opened.
    fn perturb_solution(&mut self, plan: &CampsPlan) {
        let (mut solution, rng) = (self.best.solution.clone(), &mut self.rng);
        let stop_count = solution.tour.len();
        let first = rng.usize(..=stop_count);
        let length = rng.usize(first..=stop_count.min(first + MAX_RELOCATED_STOPS)) - first;
        if !tour::is_line_or_ring(plan) && rng.bool() {
            solution.tour[first..rng.usize(first + length..=stop_count)].rotate_left(length);
        } else {
            for _ in 0..length.min(MAX_CLOSED_STOPS) {
                solution.close_stop(plan, first);
            }
        }
        for _ in 0..rng.usize(1..=MAX_OPENED_STOPS) {
            let site = rng.usize(..self.sites.len());
            if !solution.tour.contains(&site) {
                solution.open_site(plan, site);
            }
        }
        rng.shuffle(&mut self.sites);
        (self.current, self.iterations_since_change) = (EvaluatedSolution::new(plan, solution), 0);
        self.perturbation_count += 1;
    }
}
