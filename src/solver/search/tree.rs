//! The recorded search tree. Nodes store step numbers, so the tree can be shown as of any earlier
//! step.

use rustc_hash::FxHashMap;

use super::Strategy;
use super::outcome::SearchStatistics;
use crate::model::number::Value;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct NodeId(pub(super) u32);

impl NodeId {
    pub const ROOT: Self = Self(0);
    /// A node that was counted but not recorded. The context ignores events that refer to it.
    pub const UNRECORDED: Self = Self(u32::MAX);

    pub fn to_index(self) -> usize {
        self.0 as usize
    }

    pub(super) fn filter_recorded(self) -> Option<Self> {
        (self != Self::UNRECORDED).then_some(self)
    }
}

pub(super) enum TreeEvent<N> {
    Root { bound: Option<Value>, annotation: N },
    Opened { parent: NodeId, bound: Option<Value>, annotation: N },
    Expanded(NodeId),
    Pruned(NodeId, N),
    SolutionFound(NodeId, Value),
    StepEnded(StepRecord),
}

/// The state of the search immediately after one step.
#[derive(Clone, Copy, Debug, Default)]
pub struct StepRecord {
    pub expanded: Option<NodeId>,
    pub next: Option<NodeId>,
    /// The strategy that selected `next`, if the user may override it.
    pub strategy: Option<Strategy>,
    pub incumbent_node: Option<NodeId>,
    pub statistics: SearchStatistics,
    /// Whether the step changed nothing visible in the tree, except the counters.
    pub is_unchanged: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum NodeState {
    Open,
    Next,
    Expanded,
    /// Its bound is no better than the incumbent.
    PrunedByBound,
    /// Pruned by a rule, which [`TreeAnnotations::get_prune_reason`] identifies.
    PrunedByRule,
    /// Still open when the search completed its proof.
    Unexplored,
    /// A complete schedule other than the incumbent.
    Solution,
    Incumbent,
}

const NO_STEP: u32 = u32::MAX;

#[derive(Clone, Debug)]
struct Node {
    parent: NodeId,
    children: Vec<NodeId>,
    bound: Option<Value>,
    /// The step at which each event occurred, or `NO_STEP`.
    opened_at: u32,
    expanded_at: u32,
    pruned_at: u32,
    solved_at: u32,
}

impl Node {
    fn new(parent: NodeId, bound: Option<Value>, opened_at: u32) -> Self {
        Self {
            parent,
            children: Vec::new(),
            bound,
            opened_at,
            expanded_at: NO_STEP,
            pruned_at: NO_STEP,
            solved_at: NO_STEP,
        }
    }
}

/// The structure of the tree, which is independent of the plan kind.
#[derive(Clone, Debug)]
pub struct SearchTree {
    nodes: Vec<Node>,
    steps: Vec<StepRecord>,
    /// Whether a node has been added or modified since the last step.
    has_changed: bool,
}

impl Default for SearchTree {
    fn default() -> Self {
        Self { nodes: vec![Node::new(NodeId::ROOT, None, 0)], steps: Vec::new(), has_changed: true }
    }
}

impl SearchTree {
    /// Returns the last recorded step. The search may be further ahead if its recording budget is
    /// exhausted.
    pub fn get_last_step(&self) -> usize {
        self.steps.len().saturating_sub(1)
    }

    pub fn get_step(&self, step: usize) -> StepRecord {
        self.steps.get(step.min(self.get_last_step())).copied().unwrap_or_default()
    }

    /// Returns the nodes that exist at `step`, parents before children.
    pub fn iter_nodes(&self, step: usize) -> impl DoubleEndedIterator<Item = NodeId> + use<> {
        (0..self.count_nodes_before(step + 1).max(1)).map(NodeId)
    }

    pub fn iter_opened_nodes(&self, step: usize) -> impl Iterator<Item = NodeId> + use<> {
        (self.count_nodes_before(step).max(1)..self.count_nodes_before(step + 1)).map(NodeId)
    }

    pub fn has_node(&self, node: NodeId, step: usize) -> bool {
        self.nodes.get(node.to_index()).is_some_and(|node| node.opened_at as usize <= step)
    }

    pub fn get_children(&self, node: NodeId, step: usize) -> &[NodeId] {
        let children = &self.nodes[node.to_index()].children;
        &children[..children.partition_point(|&child| self.has_node(child, step))]
    }

    pub fn get_parent(&self, node: NodeId) -> Option<NodeId> {
        (node != NodeId::ROOT).then(|| self.nodes[node.to_index()].parent)
    }

    /// Returns the nodes from `node` up to the root, inclusive.
    pub fn iter_path_to_root(&self, node: NodeId) -> impl Iterator<Item = NodeId> + '_ {
        std::iter::successors(Some(node), |&node| self.get_parent(node))
    }

    /// Returns the bound of `node` or, for a complete schedule, its value.
    pub fn get_bound(&self, node: NodeId) -> Option<Value> {
        self.nodes[node.to_index()].bound
    }

    pub fn get_expansion_step(&self, node: NodeId) -> usize {
        self.nodes[node.to_index()].expanded_at as usize
    }

    /// Returns the first step at which `node` exists and its bound is no better than the incumbent.
    pub fn find_bound_pruning_step(&self, node: NodeId) -> usize {
        let Node { bound, opened_at, .. } = self.nodes[node.to_index()];
        let can_improve = |step: &StepRecord| {
            step.statistics.value.is_none_or(|incumbent| bound < Some(incumbent))
        };
        self.steps.partition_point(can_improve).max(opened_at as usize)
    }

    pub fn get_state(&self, id: NodeId, step: usize) -> NodeState {
        let (node, record) = (&self.nodes[id.to_index()], self.get_step(step));
        let has_occurred = |event_step: u32| event_step != NO_STEP && event_step as usize <= step;
        match record.statistics.value {
            _ if record.incumbent_node == Some(id) => NodeState::Incumbent,
            _ if has_occurred(node.pruned_at) => NodeState::PrunedByRule,
            _ if has_occurred(node.expanded_at) => NodeState::Expanded,
            _ if has_occurred(node.solved_at) => NodeState::Solution,
            _ if record.next == Some(id) => NodeState::Next,
            Some(incumbent) if node.bound >= Some(incumbent) => NodeState::PrunedByBound,
            _ if record.statistics.status.is_proved() => NodeState::Unexplored,
            _ => NodeState::Open,
        }
    }

    /// Returns the number of nodes opened before `step`.
    fn count_nodes_before(&self, step: usize) -> u32 {
        self.nodes.partition_point(|node| (node.opened_at as usize) < step) as u32
    }

    pub(super) fn apply_event<N>(
        &mut self,
        annotations: &mut TreeAnnotations<N>,
        event: TreeEvent<N>,
    ) {
        let current = self.steps.len() as u32;
        self.has_changed |= match &event {
            TreeEvent::Expanded(id) => self.nodes[id.to_index()].expanded_at == NO_STEP,
            TreeEvent::StepEnded(step) => {
                let get_visible_fields = |current: SearchStatistics| {
                    (current.value, current.bound, current.status, current.is_finished)
                };
                get_visible_fields(step.statistics)
                    != get_visible_fields(self.get_step(self.get_last_step()).statistics)
            }
            _ => true,
        };
        match event {
            TreeEvent::Root { bound, annotation } => {
                self.nodes[0].bound = bound;
                annotations.root = Some(annotation);
            }
            TreeEvent::Opened { parent, bound, annotation } => {
                let id = NodeId(self.nodes.len() as u32);
                self.nodes[parent.to_index()].children.push(id);
                self.nodes.push(Node::new(parent, bound, current));
                annotations.opened.push(annotation);
            }
            TreeEvent::Expanded(id) => {
                let node = &mut self.nodes[id.to_index()];
                node.expanded_at = node.expanded_at.min(current);
            }
            TreeEvent::Pruned(id, annotation) => {
                self.nodes[id.to_index()].pruned_at = current;
                annotations.prune_reasons.insert(id, annotation);
            }
            TreeEvent::SolutionFound(id, value) => {
                let node = &mut self.nodes[id.to_index()];
                node.solved_at = current;
                node.bound.get_or_insert(value);
            }
            TreeEvent::StepEnded(step) => {
                let is_unchanged = !std::mem::take(&mut self.has_changed);
                self.steps.push(StepRecord { is_unchanged, ..step });
            }
        }
    }
}

/// The kind-specific annotations of the nodes of a [`SearchTree`].
pub struct TreeAnnotations<N> {
    root: Option<N>,
    opened: Vec<N>,
    prune_reasons: FxHashMap<NodeId, N>,
}

impl<N> Default for TreeAnnotations<N> {
    fn default() -> Self {
        Self { root: None, opened: Vec::new(), prune_reasons: FxHashMap::default() }
    }
}

impl<N> TreeAnnotations<N> {
    /// Returns the annotations on the path from the root to `node`.
    pub fn list_path(&self, tree: &SearchTree, node: NodeId) -> Vec<&N> {
        let get_annotation = |node: NodeId| match node.to_index().checked_sub(1) {
            Some(index) => self.opened.get(index),
            None => self.root.as_ref(),
        };
        let mut path: Vec<&N> = tree.iter_path_to_root(node).filter_map(get_annotation).collect();
        path.reverse();
        path
    }

    pub fn get_prune_reason(&self, node: NodeId) -> Option<&N> {
        self.prune_reasons.get(&node)
    }
}
