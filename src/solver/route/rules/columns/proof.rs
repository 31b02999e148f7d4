//! From multipliers to what they prove: the Lagrangian bound, and the best schedule within its gap.

use std::sync::Arc;

use itertools::Itertools;

use super::enumerate::enumerate;
use super::fronts::Fronts;
use super::graph::{self, Graph, Legs};
use super::partition::{Part, Partitioning};
use super::prices::Prices;
use super::tuning;
use super::work_set::WorkSet;
use crate::model::number::{Money, Time, Value};
use crate::model::route::RoutePlan;
use crate::solver::math::safe_bound::{self, ObjectiveGranularity};
use crate::solver::route::rules::improve::Space;
use crate::solver::route::timetable::Timetable;
use crate::solver::route::tours::{StartDelay, Tours};
use crate::solver::search::{NodeId, SearchContext};

/// The relaxed problem. Its nodes are the instance's works, in their order.
pub struct Relaxed {
    space: Arc<Space>,
    /// By kind of lane.
    pub graphs: Vec<Graph>,
    pub skips: Vec<Option<Money>>,
    grain: ObjectiveGranularity,
}

impl Relaxed {
    pub fn new(space: &Arc<Space>) -> Self {
        let instance = &space.instance;
        let legs = Legs::new(instance);
        let graphs = (0..space.lanes.kinds.len())
            .map(|kind| Graph::new(instance, &space.lanes, kind, &legs))
            .collect_vec();
        let skips = instance.works.iter().map(|&work| instance.skip[work]).collect_vec();
        Self { space: space.clone(), grain: graph::grain(&graphs, &legs, &skips), graphs, skips }
    }

    /// Each lane's tour, with its kind.
    pub fn paths_of(&self, tours: &Tours) -> Vec<(usize, Vec<usize>)> {
        let (lanes, mut paths) = (&self.space.lanes, Vec::new());
        let timetable =
            Timetable::from_prefix(&self.space.instance.plan, tours).unwrap_or_default();
        for (crew, visits) in timetable.visits.iter().enumerate() {
            for (lane, visits) in &visits.iter().chunk_by(|visit| lanes.at(crew, visit.start)) {
                let nodes = visits.map(|visit| self.space.rank[visit.work]).collect();
                paths.extend(lane.map(|lane| (lanes.all[lane].kind, nodes)));
            }
        }
        paths
    }

    /// The reverse of [`Self::paths_of`]. There must be lanes enough.
    fn tours_of<'a>(&self, paths: impl Iterator<Item = &'a (usize, Vec<usize>)>) -> Tours {
        let (instance, lanes) = (&self.space.instance, &self.space.lanes);
        let mut free = lanes.kinds.iter().map(|kind| kind.iter()).collect_vec();
        let placed = paths.filter_map(|(kind, nodes)| Some((*free[*kind].next()?, nodes)));
        let mut tours = Tours::from(vec![Vec::new(); instance.crews.len()]);
        for (lane, nodes) in placed.sorted() {
            let (lane, works) = (lanes.all[lane], nodes.iter().map(|&node| instance.works[node]));
            if lanes.days.is_some() && lane.departure.free > Time::ZERO {
                tours.delays.extend(
                    works
                        .clone()
                        .next()
                        .map(|work| StartDelay { work, not_before: lane.departure.free }),
                );
            }
            tours.orders[lane.crew].extend(works);
        }
        tours
    }
}

/// What some multipliers prove, once every kind of lane has been priced exactly.
///
/// A schedule costs at least what the multipliers add up to, plus the reduced costs of
/// its tours. Those of one kind end at different works, and are no more than its lanes, so the
/// negative ones add up to no less than the [`Sweep`](super::sweep::Sweep)'s `gain` allows. That
/// gives the bound, and each positive one is an *excess* over it.
pub struct Lagrangian {
    pub prices: Prices,
    /// The bound, in the unit of the prices, and the most that rounding has put it or a gap off.
    pub scaled: f64,
    error: f64,
}

impl Lagrangian {
    pub fn new(relaxed: &Relaxed, prices: &Prices, gain: f64) -> Self {
        let mut terms = prices.cuts.iter().map(|&(_, price)| -price).collect_vec();
        for (&price, skip) in prices.works.iter().zip(&relaxed.skips) {
            terms.push(skip.map_or(price, |skip| price.min(prices.scaled(skip.into()))));
        }
        let lanes = || relaxed.graphs.iter().map(|graph| graph.lanes as f64);
        terms.extend(lanes().zip(&prices.lanes).map(|(lanes, price)| -lanes * price));
        terms.push(-gain);
        // Each lane's least cost is a sum of its own, of terms no larger than these.
        let size: f64 = terms.iter().chain(&prices.works).map(|term| term.abs()).sum();
        let error = safe_bound::compute_error_margin(size * (1.0 + lanes().sum::<f64>()));
        Self { prices: prices.clone(), scaled: terms.iter().sum(), error }
    }

    pub fn value(&self, relaxed: &Relaxed) -> Value {
        relaxed.grain.round_up((self.scaled - self.error) * self.prices.unit)
    }

    /// No schedule that costs up to `value` has more excess over the bound than this.
    pub fn gap(&self, value: Value) -> f64 {
        let value = self.prices.scaled(value);
        value - self.scaled + 2.0 * self.error + safe_bound::compute_error_margin(value.abs())
    }

    /// Solves the relaxed problem, unless that takes more than `effort`, and says whether it did.
    /// Its optimum is a bound, and a schedule too unless it breaks a rule that was dropped.
    ///
    /// The work grows steeply with the gap, so it looks just above the bound first.
    pub fn close_gap(
        &self,
        relaxed: &Relaxed,
        endings: &[Fronts],
        effort: &mut u64,
        journal: &mut SearchContext<RoutePlan>,
    ) -> bool {
        let Some(best) =
            journal.get_incumbent_value().filter(|_| relaxed.skips.len() <= WorkSet::CAPACITY)
        else {
            return false;
        };
        let least = self.value(relaxed).min(best);
        for divisor in tuning::GAP_DIVISORS {
            let target = least + Value::from_picos((best - least).to_picos() / divisor);
            let Some(found) = self.least_below(target, relaxed, endings, effort, journal) else {
                return false;
            };
            journal.raise_bound(found);
            if found < target {
                break;
            }
        }
        true
    }

    /// The relaxed problem's optimum, or `target` if that is less. `None` if `effort` runs out.
    fn least_below(
        &self,
        target: Value,
        relaxed: &Relaxed,
        endings: &[Fronts],
        effort: &mut u64,
        journal: &mut SearchContext<RoutePlan>,
    ) -> Option<Value> {
        // The target may be off the grain.
        let step = relaxed.grain.0.to_picos();
        let gap = self.gap(Value::from_picos((target.to_picos() - 1).div_euclid(step) * step));
        let parts = self.parts(relaxed, endings, gap, effort)?;
        let lanes = relaxed.graphs.iter().map(|graph| graph.lanes).collect();
        let mut partitioning = Partitioning::new(&parts, &self.prices, lanes, target, gap);
        let is_complete = partitioning.search(effort);
        if let Some(chosen) = &partitioning.best {
            journal.submit_candidate(
                relaxed.tours_of(chosen.iter().filter_map(|&part| parts[part].tour.as_ref())),
                NodeId::UNRECORDED,
            );
        }
        is_complete.then_some(partitioning.least)
    }

    /// All tours and skips with an excess of at most `gap`.
    fn parts(
        &self,
        relaxed: &Relaxed,
        endings: &[Fronts],
        gap: f64,
        effort: &mut u64,
    ) -> Option<Vec<Part>> {
        let (prices, mut parts) = (&self.prices, Vec::new());
        for (kind, (graph, endings)) in relaxed.graphs.iter().zip(endings).enumerate() {
            for tour in enumerate(graph, prices, endings, gap, effort)? {
                let excess = tour.reduced_cost.max(0.0);
                parts.push(Part {
                    works: tour.works,
                    tour: Some((kind, tour.nodes)),
                    cost: tour.cost,
                    excess,
                });
            }
        }
        for (node, skip) in relaxed.skips.iter().enumerate() {
            let Some(cost) = skip.map(Value::from) else { continue };
            let excess = (prices.scaled(cost) - prices.works[node]).max(0.0);
            parts.push(Part { works: WorkSet::of([node]), tour: None, cost, excess });
        }
        Some(parts)
    }
}
