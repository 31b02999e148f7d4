//! The open nodes of a branch and bound, ordered by the node selection strategy.

use std::cmp::Ordering;
use std::collections::{BTreeMap, BinaryHeap, VecDeque};

use super::{NodeId, Strategy};
use crate::model::number::Value;

/// A lower bound on the schedules in a subtree. `None` means no bound, and sorts first.
pub type Bound = Option<Value>;

/// A node that has not been expanded yet.
pub struct OpenNode<S> {
    pub bound: Bound,
    pub depth: u32,
    /// The node's position in creation order.
    pub sequence_number: u64,
    pub id: NodeId,
    pub state: S,
}

impl<S> OpenNode<S> {
    pub fn can_improve_on(&self, incumbent: Option<Value>) -> bool {
        incumbent.is_none() || self.bound < incumbent
    }
}

/// Best-first search expands the maximum of this order: the lowest bound, then the deepest node,
/// then the oldest.
impl<S> Ord for OpenNode<S> {
    fn cmp(&self, other: &Self) -> Ordering {
        let by_bound = other.bound.cmp(&self.bound);
        by_bound
            .then(self.depth.cmp(&other.depth))
            .then(other.sequence_number.cmp(&self.sequence_number))
    }
}

impl<S> PartialOrd for OpenNode<S> {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl<S> PartialEq for OpenNode<S> {
    fn eq(&self, other: &Self) -> bool {
        self.cmp(other) == Ordering::Equal
    }
}

impl<S> Eq for OpenNode<S> {}

pub enum Frontier<S> {
    Heap(BinaryHeap<OpenNode<S>>),
    Deque {
        nodes: VecDeque<OpenNode<S>>,
        /// Whether children are added at the front (depth-first) or at the back (breadth-first).
        is_newest_first: bool,
        /// The number of nodes with each bound.
        bound_counts: BTreeMap<Bound, usize>,
    },
}

impl<S> Frontier<S> {
    pub fn new(strategy: Strategy) -> Self {
        match strategy {
            Strategy::Best => Self::Heap(BinaryHeap::new()),
            Strategy::Depth | Strategy::Breadth => Self::Deque {
                nodes: VecDeque::new(),
                is_newest_first: strategy == Strategy::Depth,
                bound_counts: BTreeMap::new(),
            },
        }
    }

    pub fn len(&self) -> usize {
        match self {
            Self::Heap(nodes) => nodes.len(),
            Self::Deque { nodes, .. } => nodes.len(),
        }
    }

    /// Adds the `children` of one node. A deque preserves their order.
    pub fn add_children(&mut self, children: Vec<OpenNode<S>>) {
        match self {
            Self::Heap(nodes) => nodes.extend(children),
            Self::Deque { nodes, is_newest_first, bound_counts } => {
                for child in &children {
                    *bound_counts.entry(child.bound).or_default() += 1;
                }
                if *is_newest_first {
                    children.into_iter().rev().for_each(|child| nodes.push_front(child));
                } else {
                    nodes.extend(children);
                }
            }
        }
    }

    pub fn peek_first(&self) -> Option<&OpenNode<S>> {
        match self {
            Self::Heap(nodes) => nodes.peek(),
            Self::Deque { nodes, .. } => nodes.front(),
        }
    }

    pub fn pop_first(&mut self) -> Option<OpenNode<S>> {
        match self {
            Self::Heap(nodes) => nodes.pop(),
            Self::Deque { nodes, bound_counts, .. } => {
                nodes.pop_front().inspect(|node| decrement_bound_count(bound_counts, node))
            }
        }
    }

    /// Removes the node `id`, wherever it is in the order, in linear time.
    pub fn remove_node(&mut self, id: NodeId) -> Option<OpenNode<S>> {
        match self {
            Self::Heap(heap) => {
                let mut nodes = std::mem::take(heap).into_vec();
                let index = nodes.iter().position(|node| node.id == id);
                let removed = index.map(|index| nodes.swap_remove(index));
                *heap = nodes.into();
                removed
            }
            Self::Deque { nodes, bound_counts, .. } => {
                let index = nodes.iter().position(|node| node.id == id)?;
                nodes.remove(index).inspect(|node| decrement_bound_count(bound_counts, node))
            }
        }
    }

    /// Prunes nodes until the first one could improve on `incumbent`.
    pub fn prune_nodes(&mut self, incumbent: Option<Value>) {
        if let Self::Heap(nodes) = self
            && nodes.peek().is_some_and(|first| !first.can_improve_on(incumbent))
        {
            nodes.clear();
        }
        while self.peek_first().is_some_and(|node| !node.can_improve_on(incumbent)) {
            self.pop_first();
        }
    }

    /// Returns the minimum bound of the nodes, or `None` if there are no nodes.
    pub fn get_min_bound(&self) -> Option<Bound> {
        match self {
            Self::Heap(nodes) => nodes.peek().map(|node| node.bound),
            Self::Deque { bound_counts, .. } => bound_counts.keys().next().copied(),
        }
    }
}

fn decrement_bound_count<S>(bound_counts: &mut BTreeMap<Bound, usize>, node: &OpenNode<S>) {
    match bound_counts.get_mut(&node.bound) {
        Some(count) if *count > 1 => *count -= 1,
        _ => _ = bound_counts.remove(&node.bound),
    }
}
