//! Dominance among the labels of one node.
//!
//! A label dominates another if it is no later, remembers no work that the other does not, and is
//! no dearer even after paying for each cut that it alone has half entered. Whatever can follow the
//! other can then follow it, at no greater cost. Only labels that are no later than any to come
//! are kept here, so times need no comparing.

use super::cuts::{CutSet, members};
use super::ng::Memory;
use super::prices::Prices;

#[derive(Clone, Copy)]
pub struct Rival {
    pub cost: f64,
    pub memory: Memory,
    pub odd: CutSet,
    /// The number of its label.
    pub label: u32,
}

impl Rival {
    #[inline]
    fn dominates(&self, other: &Self, prices: &Prices, comparisons: &mut u64) -> bool {
        *comparisons += 1;
        if self.memory & !other.memory != 0 {
            return false;
        }
        let mut cost = self.cost;
        for cut in members(self.odd & !other.odd) {
            *comparisons += 2;
            cost += prices.cuts[cut].1;
            if cost > other.cost {
                return false;
            }
        }
        cost <= other.cost
    }
}

/// The cheapest first.
#[derive(Clone, Default)]
pub struct Rivals(Vec<Rival>);

impl Rivals {
    /// Whether another label dominates `new`. Counts the `comparisons`.
    #[inline]
    pub fn dominate(&self, new: &Rival, prices: &Prices, comparisons: &mut u64) -> bool {
        self.0
            .iter()
            .take_while(|rival| rival.cost <= new.cost)
            .any(|rival| rival.dominates(new, prices, comparisons) && rival.label != new.label)
    }

    /// Adds a label in place of those that it dominates, and keeps the `width` cheapest. Returns
    /// the cost from which no label is wanted any more.
    pub fn admit(
        &mut self,
        new: Rival,
        width: usize,
        prices: &Prices,
        comparisons: &mut u64,
    ) -> f64 {
        *comparisons += self.0.len() as u64;
        self.0.retain(|rival| rival.cost < new.cost || !new.dominates(rival, prices, comparisons));
        self.0.insert(self.0.partition_point(|rival| rival.cost < new.cost), new);
        self.0.truncate(width);
        let crowded_out = self.0.get(width - 1).map_or(f64::INFINITY, |last| last.cost);
        if new.memory == 0 {
            crowded_out.min(new.cost + prices.of_cuts(new.odd))
        } else {
            crowded_out
        }
    }
}
