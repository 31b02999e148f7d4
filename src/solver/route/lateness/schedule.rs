//! Which passes to run: growing relaxations for the bound, and growing restrictions for orders.
//!
//! The worst lateness is nearly always settled among the first works, before the crew can get
//! ahead of its dates. So one schedule solves ever more of the urgent works alone, the other puts
//! ever longer beginnings of the incumbent in a new order, and they usually meet long before
//! either takes all works.

use std::collections::VecDeque;
use std::iter::successors;

use super::instance::Instance;
use super::label::PruningMode;
use super::note::PassScope;
use super::record::SMALL;

// Tuning.
/// Each relaxation has this percentage of the jobs of the one before, and so has each restriction.
const RELAXATION_GROWTH: usize = 140;
const RESTRICTION_GROWTH: usize = 150;
/// Along a road there is a series of restrictions for each of these, from the roughest.
const ROAD_PRUNINGS: [PruningMode; 4] = [
    PruningMode::Approximate(u16::MAX),
    PruningMode::Approximate(64),
    PruningMode::Approximate(20),
    PruningMode::Exact,
];
/// In a table the restrictions are this many beams, each four times as wide as the one before.
const BEAMS: u32 = 9;

/// Which jobs a pass puts in order, and how thoroughly.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct PassSpec {
    pub scope: PassScope,
    pub pruning: PruningMode,
}

/// The pass that settles everything.
pub const FULL_EXACT: PassSpec = PassSpec { scope: PassScope::All, pruning: PruningMode::Exact };

impl PassSpec {
    /// Whether a target that this pass cannot keep is one that no order of all jobs can.
    pub fn gives_bounds(self) -> bool {
        self.pruning == PruningMode::Exact && !matches!(self.scope, PassScope::IncumbentPrefix(_))
    }
}

/// Several series of ever harder passes. The next pass comes from the series that has cost least so
/// far, so an approximate series reaches far more jobs than an exact one.
pub struct PassSchedule {
    series: Vec<PassSeries>,
    /// The series of the latest pass.
    current: usize,
}

struct PassSeries {
    specs: VecDeque<PassSpec>,
    effort: u64,
}

impl PassSchedule {
    /// Empty for an instance with releases, on which no pass proves anything.
    pub fn proving(instance: &Instance) -> Self {
        if !instance.releases.is_empty() {
            return Self::new([]);
        }
        let counts = growing(SMALL, RELAXATION_GROWTH, instance.jobs.len());
        let urgent =
            |count| PassSpec { scope: PassScope::MostUrgent(count), pruning: PruningMode::Exact };
        Self::new([counts.map(urgent).chain([FULL_EXACT]).collect()])
    }

    pub fn improving(instance: &Instance) -> Self {
        let size = instance.jobs.len();
        if size <= SMALL {
            return Self::new([]);
        }
        if instance.is_table() {
            let beam = |power| PassSpec {
                scope: PassScope::All,
                pruning: PruningMode::Beam(4_usize.pow(power)),
            };
            return Self::new([(1..=BEAMS).map(beam).collect()]);
        }
        let series = |pruning| {
            let counts = growing(2 * SMALL, RESTRICTION_GROWTH, size);
            // The first orders ignore releases, so they may be bad anywhere, not just at the beginning.
            let overall = (!instance.releases.is_empty()).then_some(PassScope::All);
            let scopes = overall
                .into_iter()
                .chain(counts.map(PassScope::IncumbentPrefix))
                .chain([PassScope::All]);
            let specs = scopes.map(|scope| PassSpec { scope, pruning });
            specs.filter(|&spec| spec != FULL_EXACT).collect()
        };
        Self::new(ROAD_PRUNINGS.map(series))
    }

    fn new(series: impl IntoIterator<Item = VecDeque<PassSpec>>) -> Self {
        let series = series.into_iter().map(|specs| PassSeries { specs, effort: 0 });
        Self { series: series.collect(), current: 0 }
    }

    pub fn is_empty(&self) -> bool {
        self.series.iter().all(|series| series.specs.is_empty())
    }

    pub fn next_spec(&mut self) -> Option<PassSpec> {
        let unfinished = (0..self.series.len()).filter(|&at| !self.series[at].specs.is_empty());
        self.current = unfinished.min_by_key(|&at| self.series[at].effort)?;
        self.series[self.current].specs.pop_front()
    }

    /// Counts effort against the series of the latest pass.
    pub fn charge(&mut self, effort: u64) {
        self.series[self.current].effort += effort;
    }

    /// Gives up the rest of the series of the latest pass.
    pub fn drop_series(&mut self) {
        self.series[self.current].specs.clear();
    }
}

/// Counts that grow to `percent` of the one before, and stop half a step short of `size`.
fn growing(first: usize, percent: usize, size: usize) -> impl Iterator<Item = usize> {
    let counts = successors(Some(first), move |count| Some(count * percent / 100));
    counts.take_while(move |count| count * (100 + percent) < size * 200)
}
