//! Lower bounds on travel, for legs that need not obey the triangle inequality.
//!
//! A matrix may have a detour that is quicker than the direct leg, and a work that runs along the
//! road may carry its crew faster than driving would.

use itertools::Itertools;

use crate::model::number::Time;
use crate::model::route::RoutePlan;
use crate::model::scheme::Topology;
use crate::solver::math::shortest_paths::run_floyd_warshall;
use crate::solver::route::rules::instance::Instance;
use crate::solver::route::rules::legs::MOST_TABLED;

/// Floyd-Warshall is run for at most this many stops.
const MOST_CLOSED_OVER: usize = 150;
/// How many of the shortest legs into each work are remembered.
const NEAREST: usize = 12;

pub struct Ways {
    /// Whether some detour is quicker than a direct leg, or may be.
    pub has_shortcuts: bool,
    pub is_metric: bool,
    /// Row by row, if there are short cuts and few enough stops.
    quickest: Vec<Time>,
    /// By work: the stops with the shortest legs into it, the shortest first. Empty in a huge plan.
    nearest: Vec<Vec<(Time, usize)>>,
}

impl Ways {
    pub fn new(instance: &Instance) -> Self {
        let (plan, stops) = (&instance.plan, instance.stops());
        let mut nearest = vec![Vec::new(); plan.works.len()];
        if stops <= MOST_TABLED {
            for &work in &instance.works {
                let others = instance.works.iter().copied().chain(plan.works.len()..stops);
                let legs = others
                    .filter(|&from| from != work)
                    .map(|from| (instance.leg(from, work), from));
                nearest[work] = legs.k_smallest(NEAREST).collect();
            }
        }
        let (has_shortcuts, quickest) = find_shortcuts(instance);
        Self { has_shortcuts, is_metric: is_metric(plan), quickest, nearest }
    }

    /// No crew gets from one stop to another in less time, whatever it does on the way.
    pub fn quickest(&self, instance: &Instance, from: usize, to: usize) -> Time {
        if !self.has_shortcuts {
            return instance.leg(from, to);
        }
        self.quickest.get(from * instance.stops() + to).copied().unwrap_or_default()
    }

    /// No leg into `work` is shorter than this, among those from stops that `may_precede` it.
    pub fn least_leg_into(&self, work: usize, may_precede: impl Fn(usize) -> bool) -> Time {
        let nearest = &self.nearest[work];
        let first = nearest.iter().find(|&&(_, from)| may_precede(from)).or(nearest.last());
        first.map_or(Time::ZERO, |&(leg, _)| leg)
    }
}

/// Whether some detour is quicker than a direct leg, or may be.
pub fn has_shortcuts(instance: &Instance) -> bool {
    find_shortcuts(instance).0
}

/// Whether the legs obey the triangle inequality by their nature, even with no time at work.
fn is_metric(plan: &RoutePlan) -> bool {
    !matches!(plan.scheme.topology, Topology::Matrix(_))
        && plan.works.iter().all(|work| work.at == work.to)
}

/// Whether there are short cuts, with the quickest ways if they had to be worked out.
fn find_shortcuts(instance: &Instance) -> (bool, Vec<Time>) {
    let (plan, stops) = (&instance.plan, instance.stops());
    if is_metric(plan) {
        return (false, Vec::new());
    }
    if stops > MOST_CLOSED_OVER {
        return (true, Vec::new());
    }
    let leg = |(from, to)| if from == to { Time::ZERO } else { instance.leg(from, to) };
    let direct = (0..stops).cartesian_product(0..stops).map(leg).collect_vec();
    let quickest = close_over_detours(instance, &direct);
    (quickest != direct, quickest)
}

/// Passing through a work takes the time to do it, and through a base only a night.
fn close_over_detours(instance: &Instance, direct: &[Time]) -> Vec<Time> {
    let stops = instance.stops();
    let bases = instance.kinds.iter().map(|kind| instance.crews[kind[0]].base);
    let vias = instance.works.iter().copied().chain(bases.filter(|_| instance.daily.is_some()));
    let mut stays = vec![Time::ZERO; stops];
    // On its last morning, a work that spans nights may have next to nothing left.
    for &work in instance.works.iter().filter(|&&work| !instance.may_span_nights(work)) {
        stays[work] = instance.least_duration(work);
    }
    let mut ways = direct.to_vec();
    run_floyd_warshall(&mut ways.chunks_mut(stops).collect_vec(), vias, |via| stays[via]);
    ways
}
