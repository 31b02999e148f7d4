//! The open labels of a pass, and which of them are expanded next: best first by slack, or as a beam.
//!
//! Labels without slack are pruned here, as they arrive.

use std::collections::BTreeMap;

use super::label::{Label, PruningMode};
use super::note::PruneReason;
use super::record::Recorder;

/// A batch is this fraction of the open labels, so a small tree is searched strictly in order.
/// Larger batches would too often expand a label before the one that dominates it.
const BATCH_FRACTION: usize = 40;

/// Most slack first, and then the newest. A label has no more slack than one that dominates it, so
/// it comes up later. Few values of slack occur, which makes this far cheaper than a heap.
#[derive(Default)]
struct BucketQueue {
    by_slack: BTreeMap<i64, Vec<Label>>,
    len: usize,
    /// How many labels the buckets have room for.
    capacity: usize,
}

impl BucketQueue {
    fn push(&mut self, label: Label) {
        let bucket = self.by_slack.entry(label.slack).or_default();
        let capacity = bucket.capacity();
        if bucket.len() == capacity {
            bucket.reserve_exact(capacity / 2 + 1);
        }
        bucket.push(label);
        self.capacity += bucket.capacity() - capacity;
        self.len += 1;
    }

    fn peek(&self) -> Option<&Label> {
        self.by_slack.last_key_value()?.1.last()
    }

    /// Moves up to `most` labels of the top bucket to `batch`.
    fn pop(&mut self, most: usize, batch: &mut Vec<Label>) {
        let Some(mut top) = self.by_slack.last_entry() else { return };
        let bucket = top.get_mut();
        let stay = bucket.len().saturating_sub(most);
        self.len -= bucket.len() - stay;
        batch.extend(bucket.drain(stay..).rev());
        if stay == 0 {
            self.capacity -= top.remove().capacity();
        }
    }

    fn labels(&self) -> impl Iterator<Item = &Label> {
        self.by_slack.values().flatten()
    }

    /// A bucket's place in a half-empty tree, and its allocation, take about this much.
    fn bytes(&self) -> usize {
        self.capacity * size_of::<Label>() + self.by_slack.len() * 96
    }
}

pub struct Queue {
    open: BucketQueue,
    /// The whole order with the most slack so far.
    pub best: Option<Label>,
    beam: Option<Beam>,
}

/// A beam is through with the endings of one length before it turns to the next.
struct Beam {
    width: usize,
    /// How many more of this length it may expand.
    room: usize,
    longer: BucketQueue,
}

impl Queue {
    pub fn new(pruning: PruningMode) -> Self {
        let beam = match pruning {
            PruningMode::Beam(width) => {
                Some(Beam { width, room: 1, longer: BucketQueue::default() })
            }
            PruningMode::Exact | PruningMode::Approximate(_) => None,
        };
        Self { open: BucketQueue::default(), best: None, beam }
    }

    /// The most promising label, unless the best order is as good.
    pub fn next(&self) -> Option<&Label> {
        let label = self.open.peek()?;
        self.best.is_none_or(|best| label.slack > best.slack).then_some(label)
    }

    pub fn labels(&self) -> impl Iterator<Item = &Label> {
        self.open.labels()
    }

    /// Takes the next batch, of at least one label and otherwise at most `most`.
    pub fn take(&mut self, most: usize) -> Vec<Label> {
        let room = self.beam.as_ref().map(|beam| beam.room);
        let size = room.unwrap_or(self.open.len / BATCH_FRACTION).min(most).max(1);
        let mut batch = Vec::with_capacity(size);
        while batch.len() < size && self.next().is_some() {
            self.open.pop(size - batch.len(), &mut batch);
        }
        batch
    }

    /// Takes in the children of one label, if they have slack.
    pub fn adopt(&mut self, children: &[Label]) {
        for &child in children.iter().filter(|child| child.slack >= 0) {
            // A whole order that is not the best stays in the queue, but never comes up.
            let is_best = child.left == 0 && self.best.is_none_or(|best| child.slack > best.slack);
            let loser = if is_best { self.best.replace(child) } else { Some(child) };
            let Some(label) = loser else { continue };
            match &mut self.beam {
                Some(beam) => beam.longer.push(label),
                None => self.open.push(label),
            }
        }
        if let Some(beam) = &mut self.beam {
            beam.room -= 1;
        }
    }

    /// To be called after each batch: moves a beam on to the next length when it is time.
    pub fn close_batch(&mut self, recorder: &mut Recorder<'_>) {
        let spent = self.next().is_none();
        if let Some(beam) = &mut self.beam
            && (spent || beam.room == 0)
        {
            let outside = std::mem::replace(&mut self.open, std::mem::take(&mut beam.longer));
            for label in outside.labels() {
                recorder.cut(label.node, || PruneReason::OutsideBeam(beam.width));
            }
            beam.room = beam.width;
        }
    }

    pub fn bytes(&self) -> usize {
        self.open.bytes() + self.beam.as_ref().map_or(0, |beam| beam.longer.bytes())
    }
}
