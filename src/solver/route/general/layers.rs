//! The labels of a beam pass: the layer being expanded, the layer being made, and how each arose.
//!
//! This is where the beam drops labels. It keeps the least bound of any that it has dropped, so that
//! the bound which [`Layers::turn`] returns holds for every order.

use super::instance::{Cost, Criterion, Instance};
use super::note::NodeAnnotation;
use super::scaled_journal::ScaledJournal;
use crate::solver::search::NodeId;

/// A beginning of an order.
#[derive(Clone, Copy, Debug)]
pub struct Label {
    pub cost: Cost,
    pub bound: Cost,
    /// When its last work ends.
    pub time: i64,
    /// Among labels that their bounds do not tell apart, the lower this is the better.
    pub guide: i64,
    /// A hash of its set of works, by which a layer is sorted.
    pub key: u64,
    /// The label it extends, as an index into the trail of the layer before.
    pub parent: u32,
    /// The set of works of that label, as an index into the sets of the layer before.
    pub parent_set: u32,
    pub work: u32,
    pub node: NodeId,
}

impl Label {
    /// The least promising labels are dropped first. A bound on the worst lateness mostly stems from
    /// one work and says little of the others, so there the guide alone decides.
    #[inline]
    fn rank(&self, criterion: Criterion) -> (Cost, i64) {
        (if criterion == Criterion::Lateness { 0 } else { self.bound }, self.guide)
    }
}

#[derive(Debug)]
pub struct Layers {
    width: usize,
    /// The labels being expanded, those with the same works side by side.
    pub current: Vec<Label>,
    next: Vec<Label>,
    /// The rank from which new labels are dropped at once.
    cutoff: Option<(Cost, i64)>,
    /// The least bound of any label dropped.
    dropped: Cost,
    /// For each layer, the parent and the work of each label expanded.
    trail: Vec<Vec<(u32, u32)>>,
    /// Sets of works, as `words` words of bits each: of the layer before, and of the current one.
    parent_sets: Vec<u64>,
    sets: Vec<u64>,
    words: usize,
}

impl Layers {
    /// The most labels that a layer may keep within `bytes`.
    pub fn widest(instance: &Instance, bytes: usize) -> usize {
        // Two vectors of labels, each up to half over the width and then twice that in capacity.
        let each = 6 * size_of::<Label>() + 8 * instance.size() + 32 * (instance.size() / 64 + 1);
        (bytes / each).clamp(1, 1 << 20)
    }

    pub fn new(instance: &Instance, width: usize, root: Label) -> Self {
        let words = instance.size() / 64 + 1;
        Self {
            width,
            current: vec![root],
            next: Vec::new(),
            cutoff: None,
            dropped: Cost::MAX,
            trail: vec![Vec::new()],
            parent_sets: vec![0; words],
            sets: Vec::new(),
            words,
        }
    }

    /// Makes the works of `label` the current set, and says whether that is a change.
    pub fn enter_set(&mut self, label: &Label) -> bool {
        let (words, start) = (self.words, self.sets.len());
        self.sets.extend(&self.parent_sets[label.parent_set as usize * words..][..words]);
        self.sets[start + label.work as usize / 64] |= 1 << (label.work % 64);
        let same = start > 0 && self.sets[start - words..start] == self.sets[start..];
        self.sets.truncate(if same { start } else { start + words });
        !same
    }

    /// Whether the current set has `work`.
    #[inline]
    pub fn is_done(&self, work: usize) -> bool {
        self.sets[self.sets.len() - self.words + work / 64] >> (work % 64) & 1 == 1
    }

    /// Records that `label` is expanded. Returns the `parent` and `parent_set` of its children.
    pub fn adopt(&mut self, label: &Label) -> (u32, u32) {
        let depth = self.trail.len() - 1;
        self.trail[depth].push((label.parent, label.work));
        (self.trail[depth].len() as u32 - 1, (self.sets.len() / self.words) as u32 - 1)
    }

    /// The works of a child of the current layer, in order.
    pub fn order(&self, mut parent: u32, work: usize) -> Vec<usize> {
        let mut order = vec![work];
        for layer in self.trail[1..].iter().rev() {
            let (earlier, work) = layer[parent as usize];
            order.push(work as usize);
            parent = earlier;
        }
        order.reverse();
        order
    }

    /// Whether a new label is promising enough to keep for now; if not, it is dropped.
    #[inline]
    pub fn admits(&mut self, scaled: &mut ScaledJournal<'_>, label: &Label) -> bool {
        let admitted =
            self.cutoff.is_none_or(|cutoff| label.rank(scaled.instance.criterion) < cutoff);
        if !admitted {
            self.drop_label(scaled, *label);
        }
        admitted
    }

    /// Adds labels to the next layer.
    #[inline]
    pub fn store(&mut self, scaled: &mut ScaledJournal<'_>, labels: &mut Vec<Label>) {
        self.next.append(labels);
        if self.next.len() > self.width + self.width / 2 {
            self.trim(scaled);
        }
    }

    /// Makes the next layer the current one. Returns a bound on every order that is not yet cut.
    pub fn turn(&mut self, scaled: &mut ScaledJournal<'_>) -> Cost {
        self.next.retain(|label| label.bound < scaled.limit);
        self.trim(scaled);
        self.next.sort_unstable_by_key(|label| (label.key, label.time));
        std::mem::swap(&mut self.current, &mut self.next);
        std::mem::swap(&mut self.parent_sets, &mut self.sets);
        self.next.clear();
        self.sets.clear();
        self.cutoff = None;
        self.trail.push(Vec::with_capacity(self.current.len()));
        self.current.iter().map(|label| label.bound).fold(self.dropped, Cost::min)
    }

    fn trim(&mut self, scaled: &mut ScaledJournal<'_>) {
        if self.next.len() > self.width {
            let rank = |label: &Label| label.rank(scaled.instance.criterion);
            let (_, first_dropped, _) = self.next.select_nth_unstable_by_key(self.width, rank);
            self.cutoff = Some(rank(first_dropped));
            for index in self.width..self.next.len() {
                self.drop_label(scaled, self.next[index]);
            }
            self.next.truncate(self.width);
        }
    }

    #[inline]
    fn drop_label(&mut self, scaled: &mut ScaledJournal<'_>, label: Label) {
        self.dropped = self.dropped.min(label.bound);
        scaled.cut(label.node, || NodeAnnotation::OutsideBeam { width: self.width });
    }
}
