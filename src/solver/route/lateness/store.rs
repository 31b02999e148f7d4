//! The label store: all expanded labels, in a bucket for each first job (Irnich and Desaulniers 2005).
//!
//! A new label is dropped if one in its bucket allows as much travel and leaves an
//! [easier set](super::dominance) of jobs. A k-d tree of signatures finds the few worth comparing.
//! Approximate pruning compares signatures only, so it may lose the best order and proves nothing.

use super::kd_tree::{KdTree, Probe};
use super::label::{Address, Label, PassRules, PruningMode};

#[derive(Default)]
pub struct LabelBucket {
    entries: Vec<Entry>,
    /// The jobs left by each entry, one set after another.
    sets: Vec<u64>,
    tree: KdTree,
    /// For each entry, how many releases it has [settled](super::releases::Releases::settled).
    /// Empty if there are none.
    settled: Vec<u32>,
}

#[derive(Clone, Copy)]
pub struct Entry {
    pub parent: Address,
    /// What it must have at least as much of to dominate: allowance, or slack under approximate pruning.
    pub reserve: i64,
}

/// What became of a label.
#[derive(Clone, Copy, Debug)]
pub enum Verdict {
    /// It has this slot, and is to be expanded.
    Kept(u32),
    /// The label in this slot dominates it.
    Dominated(u32),
}

impl LabelBucket {
    /// Stores a label that leaves the jobs `left`, unless an earlier one dominates it.
    ///
    /// If a dominated label can be completed, so can its dominator, which leaves less work or is
    /// its equal. As the dominator has been expanded, the rule cannot go round in a circle.
    pub fn admit(
        &mut self,
        rules: &PassRules,
        label: &Label,
        left: &[u64],
        probe: &mut Probe,
    ) -> Verdict {
        let (instance, first) = (&rules.instance, label.first as usize);
        let is_approximate = matches!(rules.pruning, PruningMode::Approximate(_));
        let signature = rules.signatures.signature(instance, first, left, is_approximate);
        let mut ceiling = signature;
        if let PruningMode::Approximate(sixteenths) = rules.pruning {
            let tolerance = i32::from(rules.signatures.mean) * i32::from(sixteenths) / 16;
            let tolerance = i16::try_from(tolerance).unwrap_or(i16::MAX);
            for lane in &mut ceiling[1..] {
                *lane = lane.saturating_add(tolerance);
            }
        }
        let reserve = if is_approximate { label.slack } else { label.allowance };
        let settled = instance.releases.settled(left);
        let dominates = |slot: u32| {
            self.entry(slot).reserve >= reserve
                && self.settled.get(slot as usize).is_none_or(|&rival| rival >= settled)
                && (is_approximate
                    || rules.dominance.is_easier(
                        instance,
                        first,
                        self.left(slot, left.len()),
                        left,
                    ))
        };
        if let Some(slot) = self.tree.find(&ceiling, probe, dominates) {
            return Verdict::Dominated(slot);
        }
        let slot = self.entries.len() as u32;
        self.entries.push(Entry { parent: label.parent, reserve });
        self.sets.extend_from_slice(left);
        if !instance.releases.is_empty() {
            self.settled.push(settled);
        }
        self.tree.insert(signature, slot);
        Verdict::Kept(slot)
    }

    pub fn entry(&self, slot: u32) -> Entry {
        self.entries[slot as usize]
    }

    /// The jobs left by the label in `slot`; a set takes `words` words.
    pub fn left(&self, slot: u32, words: usize) -> &[u64] {
        &self.sets[slot as usize * words..][..words]
    }

    pub fn bytes(&self) -> usize {
        self.entries.capacity() * size_of::<Entry>()
            + self.sets.capacity() * size_of::<u64>()
            + self.settled.capacity() * size_of::<u32>()
            + self.tree.bytes()
    }
}

/// All the buckets of a pass.
pub struct LabelStore {
    pub buckets: Vec<LabelBucket>,
    /// The set of all jobs.
    pub all: Vec<u64>,
}

impl LabelStore {
    pub fn new(size: usize) -> Self {
        Self {
            buckets: (0..size).map(|_| LabelBucket::default()).collect(),
            all: super::set::full(size),
        }
    }

    pub fn entry(&self, address: Address) -> Entry {
        self.buckets[address.first as usize].entry(address.slot)
    }

    pub fn left(&self, address: Address) -> &[u64] {
        let bucket = self.buckets.get(address.first as usize);
        bucket.map_or(&self.all, |bucket| bucket.left(address.slot, self.all.len()))
    }

    /// The jobs of the ending at `address`, in working order.
    pub fn ending(&self, mut address: Address) -> impl Iterator<Item = usize> {
        std::iter::from_fn(move || {
            if address == Address::ROOT {
                return None;
            }
            let first = address.first;
            address = self.entry(address).parent;
            Some(first as usize)
        })
    }
}
