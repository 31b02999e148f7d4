//! Checks on a plan's travel times: the triangle inequality, and reachability of works.

use itertools::{Itertools, iproduct};

use crate::model::fleet::{FleetPlan, UnitSource};
use crate::model::scheme::{Location, Topology};

/// A matrix with more locations in use is not checked for the triangle inequality.
const MAX_CHECKED_LOCATIONS: usize = 150;

/// Returns one work for each location that has a work.
fn list_representative_works(plan: &FleetPlan) -> Vec<usize> {
    let location_key = |&work: &usize| match plan.works[work].at {
        Location::Indexed(location_index) => location_index,
        _ => work,
    };
    (0..plan.works.len()).unique_by(location_key).collect()
}

fn iter_pool_sources(plan: &FleetPlan) -> impl Iterator<Item = UnitSource> + Clone {
    (0..plan.pools.len()).map(UnitSource::Pool)
}

fn is_matrix(plan: &FleetPlan) -> bool {
    plan.scheme.as_ref().is_some_and(|scheme| matches!(scheme.topology, Topology::Matrix(_)))
}

/// Returns true if it is certain that no detour through a work is faster than a direct leg from a
/// pool or, if `from_works` is set, from a work. Only a matrix can have such a detour.
pub fn satisfies_triangle_inequality(plan: &FleetPlan, from_works: bool) -> bool {
    if !is_matrix(plan) {
        return true;
    }
    let sites = list_representative_works(plan);
    let mut sources = iter_pool_sources(plan).collect_vec();
    if from_works {
        sources.extend(sites.iter().map(|&work| UnitSource::Work(work)));
    }
    let is_detour_no_faster = |(from, &via, &to): (UnitSource, &usize, &usize)| {
        let detour = plan.get_leg(from, via).zip(plan.get_leg(UnitSource::Work(via), to));
        detour.is_none_or(|(a, b)| plan.get_leg(from, to).is_some_and(|leg| leg <= a + b))
    };
    sites.len() <= MAX_CHECKED_LOCATIONS
        && iproduct!(sources, &sites, &sites).all(is_detour_no_faster)
}

/// Returns a work that no unit of its class can reach by any route.
pub fn find_unreachable_work(plan: &FleetPlan) -> Option<usize> {
    let source_works = if is_matrix(plan) { plan.works.len() } else { 0 };
    (0..plan.works.len()).find(|&work| {
        let source_works =
            (0..source_works).filter(|&source_work| source_work != work).map(UnitSource::Work);
        let mut sources = iter_pool_sources(plan).chain(source_works);
        !sources.any(|from| {
            plan.get_source_class(from) == plan.works[work].class
                && plan.get_leg(from, work).is_some()
        })
    })
}
