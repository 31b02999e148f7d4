//! Series-parallel reduction with mode elimination. It preserves the graph's optimal cost.
//!
//! Demeulemeester, Herroelen and Elmaghraby (1996), "Optimal procedures for the discrete time/cost
//! trade-off problem in project networks". Blocks in series add their times, and blocks in parallel
//! take the maximum; both add their costs. A series-parallel network thus reduces to one block,
//! whose cheapest mode within the deadline is optimal. Any other network shrinks, and the
//! remainder is solved by branching.

use itertools::Itertools;

use super::graph::{ActivityArc, Graph, Mode, TimeWindows, filter_non_dominated};

/// The maximum number of mode pairs that one merge examines.
const MAX_PAIRS_PER_MERGE: usize = 30_000;

/// The events' time windows with every block in its fastest mode, and in its slowest.
struct ExtremeWindows {
    fastest: TimeWindows,
    slowest: TimeWindows,
}

impl ExtremeWindows {
    /// Returns the time that `block` can take regardless of the other blocks' modes.
    fn get_guaranteed_time(&self, block: &ActivityArc) -> i64 {
        self.slowest.get_available_time(block)
    }

    /// Removes the modes that miss the deadline even with all other blocks at their fastest, and
    /// those faster than a mode within the guaranteed time, which only cost more.
    fn eliminate_modes(&self, block: &mut ActivityArc) {
        block.modes.truncate(block.find_mode_within(self.fastest.get_available_time(block)) + 1);
        block.modes.drain(..block.find_mode_within(self.get_guaranteed_time(block)));
    }
}

impl Graph {
    /// Applies every reduction rule once, and returns whether the graph changed. Merges consume
    /// `operation_budget`, which thus limits time and memory. The deadline must be feasible.
    pub fn run_reduction_round(&mut self, operation_budget: &mut usize) -> bool {
        let size = |graph: &Self| graph.blocks.iter().map(|b| 1 + b.modes.len()).sum::<usize>();
        let initial_size = (self.blocks.len(), size(self));
        let extremes = ExtremeWindows {
            fastest: self.compute_windows(|block| self.blocks[block].get_min_time()),
            slowest: self.compute_windows(|block| self.blocks[block].get_max_time()),
        };
        self.fix_single_mode_blocks(&extremes);
        self.merge_series(&extremes, operation_budget);
        self.contract_events(|block| (&mut block.from, &mut block.to));
        self.blocks.sort_by_key(|block| std::cmp::Reverse(block.to));
        self.contract_events(|block| (&mut block.to, &mut block.from));
        self.renumber_events();
        self.merge_parallel(operation_budget);
        initial_size != (self.blocks.len(), size(self))
    }

    /// Moves the cost of single-mode blocks to `fixed_mode`, and removes the blocks that are on no
    /// late path.
    fn fix_single_mode_blocks(&mut self, extremes: &ExtremeWindows) {
        self.blocks.retain_mut(|block| {
            let is_on_late_path = block.get_max_time() > extremes.get_guaranteed_time(block);
            extremes.eliminate_modes(block);
            if let [only_mode] = &mut block.modes[..] {
                self.fixed_mode = self.fixed_mode.merge_with(only_mode, 0);
                (*only_mode, block.work_count) =
                    (Mode { time: only_mode.time, ..Mode::default() }, 0);
            }
            is_on_late_path
        });
    }

    /// Merges two blocks that are the only ones into and out of an event, adding their times.
    fn merge_series(&mut self, extremes: &ExtremeWindows, operation_budget: &mut usize) {
        let (mut in_degree, mut out_degree) =
            (vec![0; self.event_count], vec![0; self.event_count]);
        for block in &self.blocks {
            in_degree[block.to] += 1;
            out_degree[block.from] += 1;
        }
        // For each event, the index of the last retained block that ends there.
        let mut incoming_block: Vec<Option<usize>> = vec![None; self.event_count];
        for second in std::mem::take(&mut self.blocks) {
            let is_in_series = in_degree[second.from] == 1 && out_degree[second.from] == 1;
            let pairs = |first: usize| self.blocks[first].modes.len() * second.modes.len();
            let first = match incoming_block[second.from] {
                Some(first)
                    if is_in_series
                        && pairs(first) <= MAX_PAIRS_PER_MERGE.min(*operation_budget) =>
                {
                    first
                }
                _ => {
                    incoming_block[second.to] = Some(self.blocks.len());
                    self.blocks.push(second);
                    continue;
                }
            };
            incoming_block[second.to] = Some(first);
            *operation_budget -= pairs(first);
            let first = &mut self.blocks[first];
            let pairs = second.modes.iter().cartesian_product(&first.modes).collect();
            let pairs = filter_non_dominated(pairs, |(a, b)| (a.time + b.time, a.cost + b.cost));
            let modes = pairs.into_iter().map(|(a, b)| a.merge_with(b, a.time + b.time)).collect();
            first.merge_block(&second, modes);
            extremes.eliminate_modes(first);
        }
    }

    /// Contracts each event whose only incoming block has a fixed time: its outgoing blocks start
    /// at that block's start instead, and take that much longer. `endpoints` returns a block's
    /// (tail, head). With those swapped and the blocks sorted from the end, it runs backwards.
    fn contract_events(
        &mut self,
        endpoints: impl Fn(&mut ActivityArc) -> (&mut usize, &mut usize),
    ) {
        let mut degree = vec![0; self.event_count];
        for block in &mut self.blocks {
            let (_, head) = endpoints(block);
            degree[*head] += 1;
        }
        // For each event: the event that replaces it, and its time offset from that event.
        let mut replacements = (0..self.event_count).map(|event| (event, 0)).collect_vec();
        self.blocks.retain_mut(|block| {
            let (tail, &mut head) = endpoints(block);
            let (event, lag) = replacements[*tail];
            *tail = event;
            for mode in &mut block.modes {
                mode.time += lag;
            }
            let is_inner = head != 0 && head != self.event_count - 1;
            let is_contracted = block.work_count == 0 && degree[head] == 1 && is_inner;
            if is_contracted {
                replacements[head] = (event, block.get_min_time());
            }
            !is_contracted
        });
    }

    /// Renumbers the events consecutively, and sorts the blocks again.
    fn renumber_events(&mut self) {
        let mut new_index = vec![0; self.event_count];
        for block in &self.blocks {
            new_index[block.to] = 1;
        }
        new_index[self.event_count - 1] = 1;
        for event in 1..self.event_count {
            new_index[event] += new_index[event - 1];
        }
        for block in &mut self.blocks {
            (block.from, block.to) = (new_index[block.from], new_index[block.to]);
        }
        self.event_count = new_index[self.event_count - 1] + 1;
        self.blocks.sort_by_key(|block| (block.from, block.to));
    }

    /// Merges blocks with the same endpoints: both use their cheapest mode within each time.
    fn merge_parallel(&mut self, operation_budget: &mut usize) {
        self.blocks.dedup_by(|second, first| {
            let size = first.modes.len() + second.modes.len();
            if (first.from, first.to) != (second.from, second.to) || size > *operation_budget {
                return false;
            }
            *operation_budget -= size;
            let min_time = first.get_min_time().max(second.get_min_time());
            let [first_times, second_times] =
                [&*first, &*second].map(|b| b.modes.iter().map(|mode| mode.time));
            let mode = |time| {
                first.modes[first.find_mode_within(time)]
                    .merge_with(&second.modes[second.find_mode_within(time)], time)
            };
            let modes = first_times
                .merge(second_times)
                .filter(|&time| time >= min_time)
                .dedup()
                .map(mode)
                .collect();
            first.merge_block(second, modes);
            true
        });
    }
}

impl ActivityArc {
    fn merge_block(&mut self, other: &Self, modes: Vec<Mode>) {
        if self.work_count == 0 {
            self.representative_work = other.representative_work;
        }
        (self.to, self.modes, self.work_count) =
            (other.to, modes, self.work_count + other.work_count);
    }
}
