//! Dispatching rules for first orders: the most urgent works that can start form a batch, which is
//! driven greedily.
//!
//! Batches of one come near the due-date order, and a batch of all works gives the nearest-neighbour
//! route. Large plans do best somewhere in between, so batches of doubling size are tried.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use itertools::Itertools;

use crate::solver::route::general::instance::{Criterion, Instance};
use crate::solver::route::model::Geometry;

/// The largest batch but for the one of all works.
const LARGEST_BATCH: usize = 1024;

/// Which work of a batch comes next.
#[derive(Clone, Copy, Debug)]
enum DispatchRule {
    /// The one that can start soonest.
    Nearest,
    /// The one that takes least time per unit of penalty.
    Ratio,
    /// The next along the road, in this direction; on a line every other batch comes back.
    Along(i64),
}

/// Builds the first orders one after another, a work at a time.
#[derive(Clone, Debug)]
pub struct Dispatch {
    /// Each work's place in the order of urgency.
    rank: Vec<usize>,
    /// The batch sizes and rules still to try, the next one last.
    recipes: Vec<(usize, DispatchRule)>,
    construction: Construction,
}

/// An order in the making. A work goes from `held` to `ready` to `batch` to `order`.
#[derive(Clone, Debug)]
struct Construction {
    /// For each work, how many of its `after` are not yet placed.
    waits: Vec<usize>,
    /// The works that wait for no other, by release; and those that are released too, by rank.
    held: BinaryHeap<Reverse<(i64, usize)>>,
    ready: BinaryHeap<Reverse<(usize, usize)>>,
    batch: Vec<usize>,
    batches: usize,
    order: Vec<usize>,
    last: usize,
    time: i64,
}

impl Dispatch {
    pub fn new(instance: &Instance, by_urgency: &[usize]) -> Self {
        let sizes = (0..=LARGEST_BATCH.ilog2()).map(|power| 1 << power);
        let sizes = sizes.filter(|&size| size < instance.size()).chain([instance.size()]).rev();
        let greedy = [DispatchRule::Nearest]
            .into_iter()
            .chain((instance.criterion == Criterion::Penalty).then_some(DispatchRule::Ratio));
        let mut recipes = sizes.clone().cartesian_product(greedy).collect_vec();
        if !matches!(instance.model.geometry, Geometry::Table { .. } | Geometry::Computed { .. }) {
            recipes
                .extend(sizes.cartesian_product([DispatchRule::Along(1), DispatchRule::Along(-1)]));
        }
        let mut rank = vec![0; instance.size()];
        for (place, &work) in by_urgency.iter().enumerate() {
            rank[work] = place;
        }
        Self { rank, recipes, construction: Construction::new(instance) }
    }

    pub fn is_done(&self) -> bool {
        self.recipes.is_empty()
    }

    /// Places one work, and adds the works looked at to `looks`. Returns an order once it is whole.
    pub fn advance(&mut self, instance: &Instance, looks: &mut u64) -> Option<Vec<usize>> {
        let (&(size, rule), construction) = (self.recipes.last()?, &mut self.construction);
        let taken = |construction: &Construction, work| {
            instance.finish(construction.last, construction.time, work) - construction.time
        };
        if construction.batch.is_empty()
            || (size == instance.size() && !matches!(rule, DispatchRule::Along(_)))
        {
            construction.fill_batch(&self.rank, size);
            if let DispatchRule::Along(sign) = rule {
                let (last, batches) = (construction.last, construction.batches);
                construction.batch.sort_by_key(|&work| -along(instance, last, work, sign, batches));
            }
        }
        let choice = match rule {
            DispatchRule::Along(_) => construction.batch.len() - 1,
            DispatchRule::Nearest => construction
                .cheapest(looks, |work| taken(construction, work) - instance.duration(work)),
            DispatchRule::Ratio => construction.cheapest(looks, |work| {
                // Floats that are not negative are ordered as their bits are.
                (taken(construction, work) as f64 / (instance.jobs[work].rate as f64 + 1e-9))
                    .to_bits() as i64
            }),
        };
        *looks += 40;
        construction.place(instance, choice);
        if construction.order.len() < instance.size() {
            return None;
        }
        self.recipes.pop();
        Some(std::mem::replace(&mut self.construction, Construction::new(instance)).order)
    }
}

impl Construction {
    fn new(instance: &Instance) -> Self {
        let waits = instance.model.before.iter().map(Vec::len).collect_vec();
        let free = (0..instance.size()).filter(|&work| waits[work] == 0);
        Self {
            held: free.map(|work| Reverse((instance.jobs[work].release, work))).collect(),
            waits,
            ready: BinaryHeap::new(),
            batch: Vec::new(),
            batches: 0,
            order: Vec::new(),
            last: instance.base(),
            time: instance.start,
        }
    }

    /// With no work released, the crew takes the one that is released first.
    fn fill_batch(&mut self, rank: &[usize], size: usize) {
        while let Some(&Reverse((release, work))) = self.held.peek()
            && (release <= self.time || (self.ready.is_empty() && self.batch.is_empty()))
        {
            self.held.pop();
            self.ready.push(Reverse((rank[work], work)));
        }
        let urgent = std::iter::from_fn(|| self.ready.pop()).take(size);
        self.batch.extend(urgent.map(|Reverse((_, work))| work));
        self.batches += 1;
    }

    fn cheapest(&self, looks: &mut u64, price: impl Fn(usize) -> i64) -> usize {
        *looks += self.batch.len() as u64;
        self.batch.iter().map(|&work| price(work)).position_min().unwrap_or(0)
    }

    fn place(&mut self, instance: &Instance, choice: usize) {
        let work = self.batch.remove(choice);
        self.time = instance.finish(self.last, self.time, work).min(instance.horizon);
        self.last = work;
        self.order.push(work);
        for &later in &instance.model.next[work] {
            self.waits[later] -= 1;
            if self.waits[later] == 0 {
                self.held.push(Reverse((instance.jobs[later].release, later)));
            }
        }
    }
}

/// How far along the road `work` lies. Spokes go by their way back, which the last work is spared.
fn along(instance: &Instance, last: usize, work: usize, sign: i64, batches: usize) -> i64 {
    let model = &instance.model;
    match model.geometry {
        Geometry::Ring { lap, .. } => {
            (sign * (model.enter[work] - model.leave[last])).rem_euclid(lap.max(1))
        }
        _ if batches.is_multiple_of(2) => -sign * model.leave[work],
        _ => sign * model.leave[work],
    }
}
