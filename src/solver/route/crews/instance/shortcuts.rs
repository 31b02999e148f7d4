//! Shortest paths between stops, for where the triangle inequality fails.
//!
//! In a matrix, or along a work that runs down the road, a crew can get somewhere sooner by doing
//! another work on the way. A bound that leaves works out has to allow for that.

use itertools::Itertools;
use rayon::prelude::*;

use crate::solver::math::shortest_paths::run_floyd_warshall;
use crate::solver::route::model::{Geometry, Model, NEVER};

/// The most steps of the Floyd-Warshall algorithm that are worth waiting for.
const MOST_STEPS: usize = 100_000_000;

#[derive(Debug)]
pub enum Shortcuts {
    /// For each pair of stops, the quickest way through any works, their durations included.
    Table(Vec<Vec<i64>>),
    /// For each stop, the cheapest leg into it. Every way there ends with such a leg.
    Entries(Vec<i64>),
}

impl Shortcuts {
    /// `None` if there are none.
    pub fn of(model: &Model) -> Option<Self> {
        let (works, stops) = (model.works.len(), model.base(model.crews()));
        let possible = match model.geometry {
            Geometry::Table { shortest, .. } | Geometry::Computed { shortest, .. } => !shortest,
            Geometry::Radial => false,
            Geometry::Line | Geometry::Ring { .. } => {
                (0..works).any(|work| model.duration[work] < along(model, work))
            }
        };
        if !possible {
            return None;
        }
        if works.max(stops / 16) * stops * stops > MOST_STEPS {
            return Some(Self::Entries(entries(model)));
        }
        let row = |from| (0..stops).map(|to| model.get_leg_time(from, to)).collect_vec();
        let direct = (0..stops).map(row).collect_vec();
        let mut table = direct.clone();
        run_floyd_warshall(&mut table, 0..works, |via| model.duration[via]);
        (table != direct).then_some(Self::Table(table))
    }

    #[inline]
    pub fn leg(&self, from: usize, to: usize) -> i64 {
        match self {
            Self::Table(table) => table[from][to],
            Self::Entries(entries) => entries[to],
        }
    }
}

/// How long it takes to drive from where a work on a line or ring begins to where it ends.
fn along(model: &Model, work: usize) -> i64 {
    let ahead = model.leave[work] - model.enter[work];
    match model.geometry {
        Geometry::Ring { lap, one_way: true } => ahead.rem_euclid(lap),
        _ => model.get_leg_time(work, work),
    }
}

/// The cheapest leg into each work from any other stop, and then into each base from a work.
///
/// With too many places for a table, looking at every leg takes seconds, and 0 stands in as a bound.
pub fn entries(model: &Model) -> Vec<i64> {
    if matches!(model.geometry, Geometry::Computed { .. }) {
        return vec![0; model.base(model.crews())];
    }
    let works = model.works.len();
    let bases = (works..model.base(model.crews())).unique_by(|&base| model.leave[base]);
    // Two works stand for all that end at one place, as one of them may be the work entered.
    let by_place = (0..works).sorted_by_key(|&work| model.leave[work]).collect_vec();
    let by_place = by_place.chunk_by(|&a, &b| model.leave[a] == model.leave[b]);
    let sources =
        by_place.flat_map(|works| works.iter().copied().take(2)).chain(bases).collect_vec();
    let entry = |to: usize| {
        let sources = sources.iter().filter(|&&from| from != to && from.min(to) < works);
        sources.map(|&from| model.get_leg_time(from, to)).min().unwrap_or(NEVER)
    };
    (0..model.base(model.crews())).into_par_iter().map(entry).collect()
}

/// The best that any crew which may do a work can do for it.
pub struct Reach {
    pub arrival: i64,
    /// The least time from the work to such a crew's base; 0 unless crews return.
    pub way_home: i64,
}

pub fn reach(model: &Model, shortcuts: Option<&Shortcuts>, kinds: &[usize]) -> Vec<Reach> {
    let leg = |from, to| {
        shortcuts.map_or_else(|| model.get_leg_time(from, to), |quick| quick.leg(from, to))
    };
    let reach = |work: usize| {
        let (mut arrival, mut way_home) = (NEVER, NEVER);
        for &crew in kinds.iter().filter(|&&crew| super::allows(model, work, crew)) {
            let base = model.base(crew);
            arrival = arrival.min(model.ready[crew] + leg(base, work));
            way_home = way_home.min(if model.plan.return_to_base { leg(work, base) } else { 0 });
        }
        Reach { arrival, way_home }
    };
    (0..model.works.len()).map(reach).collect()
}
