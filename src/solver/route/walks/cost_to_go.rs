//! The cost-to-go table: the cheapest walk from every state and cell, by dynamic programming
//! backwards in time. No real completion costs less, since each is such a walk.
//!
//! A state is a work together with those of its ng-set that are done. A step of `W` cells or more
//! reads nothing within the `W` cells being written, so steps are sorted into tiers by length and the
//! long ones are taken for many cells at once, in vector registers.

use super::{BLOCK, FORBIDDEN, Graph, NgSets, Position};

const SMALL_BLOCK: usize = 4;
/// The tiers of steps: those of at least [`BLOCK`] cells, of at least [`SMALL_BLOCK`], and the rest.
const LONG: usize = 0;
const MEDIUM: usize = 1;
const SHORT: usize = 2;
/// The effort of taking one step of each tier over a whole block.
const STEP_EFFORT: [usize; 3] = [3, 8, 24];

/// A cost in the table: the bits of `ZERO` plus the cost, read as a float.
///
/// Positive floats are ordered as their bits are, and every processor has a vector minimum for
/// floats but not for integers. Nothing else is done with them as floats, so costs stay exact.
type Packed = f32;
const ZERO: i32 = 1 << 30;

#[inline(always)]
fn pack(cost: i32) -> Packed {
    f32::from_bits((ZERO + cost) as u32)
}

#[inline(always)]
fn unpack(packed: Packed) -> i32 {
    packed.to_bits() as i32 - ZERO
}

#[inline(always)]
fn lower(a: Packed, b: Packed) -> Packed {
    if a < b { a } else { b }
}

/// The steps of one tier out of one work, as offsets into the table.
#[derive(Debug)]
struct Fan {
    work: usize,
    /// The steps that are the same from all the work's states.
    shared: Vec<u32>,
    /// The other steps, by state.
    own: Vec<Vec<u32>>,
}

/// The table of cheapest walks under one set of multipliers.
#[derive(Debug, Default)]
pub struct CostToGo {
    multipliers: Vec<i32>,
    stride: usize,
    /// The first state of each work, and the number of states.
    first_state: Vec<usize>,
    tiers: [Vec<Fan>; 3],
    /// By state and cell, the cheapest walk that begins by finishing the state's work there.
    /// Cells past the grid stay 0.
    costs: Vec<Packed>,
    /// The cells from this one on are filled.
    filled: usize,
    /// For each work, the effort of filling a block.
    efforts: Vec<u64>,
}

impl CostToGo {
    /// Sorts the steps for these ng-sets, and makes room for their states.
    pub fn lay_out(&mut self, graph: &Graph, ng_sets: &NgSets) {
        self.first_state = vec![0];
        for work in 0..graph.size {
            self.first_state.push(self.first_state[work] + ng_sets.states(work));
        }
        self.stride = graph.stride;
        self.costs.resize(self.first_state[graph.size] * graph.stride, pack(0));
        (self.tiers, self.efforts) = (Default::default(), vec![0; graph.size]);
        for work in 0..graph.size {
            let states = ng_sets.states(work);
            let mut fans =
                [(); 3].map(|()| Fan { work, shared: Vec::new(), own: vec![Vec::new(); states] });
            for &(to, step) in &graph.steps[work] {
                let fan = &mut fans[match step {
                    BLOCK.. => LONG,
                    SMALL_BLOCK.. => MEDIUM,
                    _ => SHORT,
                }];
                let offset = |done| {
                    ng_sets.after(work, done, to).map(|next| (self.row(to, next) + step) as u32)
                };
                if offset(0) == offset(states - 1) {
                    fan.shared.extend(offset(0));
                } else {
                    for (done, own) in fan.own.iter_mut().enumerate() {
                        own.extend(offset(done));
                    }
                }
            }
            for (tier, fan) in fans.into_iter().enumerate() {
                let steps = fan.shared.len() + fan.own.iter().map(Vec::len).sum::<usize>();
                if tier == LONG || steps > 0 {
                    self.efforts[work] += ((steps + 3 * states) * STEP_EFFORT[tier]) as u64;
                    self.tiers[tier].push(fan);
                }
            }
        }
    }

    /// Empties the table for new multipliers.
    pub fn restart(&mut self, graph: &Graph, multipliers: Vec<i32>) {
        (self.multipliers, self.filled) = (multipliers, graph.cells);
    }

    /// Fills one more block of cells, adds to `effort`, and says whether the table is full.
    pub fn fill(&mut self, graph: &Graph, effort: &mut u64) -> bool {
        let Some(block) = self.filled.checked_sub(BLOCK) else {
            return true;
        };
        let can_wait = |&work: &usize| graph.opens[work].max(graph.waits[work]) > block;
        let waiting: Vec<usize> = (0..graph.size).filter(can_wait).collect();
        self.relax::<BLOCK>(graph, LONG, block);
        for small in (block..block + BLOCK).step_by(SMALL_BLOCK).rev() {
            self.relax::<SMALL_BLOCK>(graph, MEDIUM, small);
            if self.tiers[SHORT].is_empty() {
                // No step reads these cells until all are written, and one visit to a row is quicker.
                self.wait::<SMALL_BLOCK>(graph, &waiting, small);
                continue;
            }
            for cell in (small..small + SMALL_BLOCK).rev() {
                self.relax::<1>(graph, SHORT, cell);
                self.wait::<1>(graph, &waiting, cell);
            }
        }
        let is_open =
            |&work: &usize| graph.opens[work] < block + BLOCK && block < graph.closes[work];
        *effort += (0..graph.size).filter(is_open).map(|work| self.efforts[work]).sum::<u64>();
        self.filled = block;
        block == 0
    }

    /// A crew that would finish a work too soon must wait for the next cell, and some may choose to.
    #[inline]
    fn wait<const W: usize>(&mut self, graph: &Graph, works: &[usize], cell: usize) {
        for &work in works {
            let (opens, waits) = (graph.opens[work], graph.waits[work]);
            if cell >= opens.max(waits) {
                continue;
            }
            for state in self.first_state[work]..self.first_state[work + 1] {
                let costs = &mut self.costs[state * self.stride + cell..][..=W];
                for lane in (0..W).rev() {
                    if cell + lane < opens {
                        costs[lane] = costs[lane + 1];
                    } else if cell + lane < waits {
                        costs[lane] = lower(costs[lane], costs[lane + 1]);
                    }
                }
            }
        }
    }

    /// Where the cheapest walk from a position finishes its work.
    pub fn after_waiting(&self, graph: &Graph, at: Position) -> Position {
        let cost = |cell| self.cost(at.work, at.state, cell);
        let mut cell = at.cell.max(graph.opens[at.work]);
        while cell < graph.waits[at.work] && cost(cell + 1) <= cost(cell) {
            cell += 1;
        }
        Position { cell, ..at }
    }

    #[inline]
    pub fn cost(&self, work: usize, done: usize, cell: usize) -> i32 {
        unpack(self.costs[self.row(work, done) + cell])
    }

    /// The sum of the multipliers of `works`.
    pub fn earnings(&self, works: impl Iterator<Item = usize>) -> i64 {
        works.map(|work| i64::from(self.multipliers[work])).sum()
    }

    /// The cheapest walk from the first base, and its cost, where no walk waits by choice.
    pub fn cheapest(&self, graph: &Graph, ng_sets: &NgSets) -> (i64, Vec<usize>) {
        let (mut total, mut walk) = (0, Vec::new());
        let (mut work, mut done, mut cell) = (graph.size, 0, 0);
        while cell < graph.cells {
            let onward = graph.steps[work].iter().filter_map(|&(to, step)| {
                let next = if work == graph.size { 0 } else { ng_sets.after(work, done, to)? };
                Some((self.cost(to, next, cell + step), step, to, next))
            });
            let Some((cost, step, to, next)) = onward.min().filter(|&(cost, ..)| cost < 0) else {
                break;
            };
            if walk.is_empty() {
                total = cost;
            }
            walk.push(to);
            (work, done, cell) = (to, next, (cell + step).max(graph.opens[to]));
        }
        (total.into(), walk)
    }

    #[inline]
    fn row(&self, work: usize, done: usize) -> usize {
        (self.first_state[work] + done) * self.stride
    }

    /// Takes one tier of steps from `W` cells. The first tier overwrites what was there.
    #[inline]
    fn relax<const W: usize>(&mut self, graph: &Graph, tier: usize, cell: usize) {
        for fan in &self.tiers[tier] {
            if cell + W <= graph.opens[fan.work] || cell >= graph.closes[fan.work] {
                if W == BLOCK {
                    for state in self.first_state[fan.work]..self.first_state[fan.work + 1] {
                        self.costs[state * self.stride + cell..][..W].fill(pack(FORBIDDEN));
                    }
                }
                continue;
            }
            let penalties = &graph.penalties[fan.work * graph.cells + cell..][..W];
            let multiplier = self.multipliers[fan.work];
            // A walk may always stop, for nothing.
            let shared = least([pack(0); W], &self.costs[cell..], &fan.shared);
            for (state, steps) in (self.first_state[fan.work]..).zip(&fan.own) {
                let onward = least(shared, &self.costs[cell..], steps);
                let costs = &mut self.costs[state * self.stride + cell..][..W];
                for lane in 0..W {
                    // No real order earns as much as the floor, which only stops an overflow.
                    let cost =
                        pack((unpack(onward[lane]) + penalties[lane] - multiplier).max(-FORBIDDEN));
                    costs[lane] = if W == BLOCK { cost } else { lower(cost, costs[lane]) };
                }
            }
        }
    }
}

#[inline(always)]
fn least<const W: usize>(mut least: [Packed; W], costs: &[Packed], steps: &[u32]) -> [Packed; W] {
    for &step in steps {
        let onward = &costs[step as usize..step as usize + W];
        for lane in 0..W {
            least[lane] = lower(least[lane], onward[lane]);
        }
    }
    least
}
