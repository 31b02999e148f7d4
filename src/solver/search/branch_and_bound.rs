//! Generic branch and bound (Lawler and Wood 1966). Node selection is best-first, unless the
//! settings specify another strategy.
//!
//! It assumes only that a node's bound holds for every schedule in its subtree, and that its
//! children retain an optimal schedule of that subtree. The minimum bound of the unexpanded nodes
//! then holds for the plan, in any expansion order.

use super::frontier::{Bound, Frontier, OpenNode};
use super::{
    NodeChoice, NodeId, Problem, Search, SearchContext, SearchSettings, StepStatus, Strategy,
};
use crate::model::number::Value;

/// A method's branching rule and bounding function.
pub trait Branching<P: Problem>: Send {
    type State: Send;

    /// Returns the children of `state`. Together they must contain an optimal schedule of its
    /// subtree, unless that is no better than `incumbent`.
    fn create_children(
        &mut self,
        state: &Self::State,
        incumbent: Option<Value>,
    ) -> Vec<ChildNode<P, Self::State>>;

    /// Returns the approximate heap bytes owned by one open state.
    fn get_heap_bytes(&self) -> usize;
}

pub enum ChildNode<P: Problem, S> {
    /// A node to be expanded. `bound` is `None` if no bound is known.
    Open { annotation: P::Annotation, bound: Option<Value>, state: S },
    /// A complete `decision`, which the evaluator must accept.
    Solution { annotation: P::Annotation, decision: P::Decision },
    /// A node that is pruned immediately, for `reason`.
    Pruned { annotation: P::Annotation, reason: P::Annotation },
}

/// A search in which each step expands the open node selected by the strategy or by the user.
///
/// At the memory limit it searches that node's subtree depth-first, which needs little memory and
/// still ends in a proof. If the stack also overflows, nodes are dropped and there is no proof.
pub struct BranchAndBound<P: Problem, B: Branching<P>> {
    branching: B,
    strategy: Strategy,
    node_choices: Vec<NodeChoice>,
    queue: Frontier<B::State>,
    /// The open nodes of the depth-first search, if one is in progress.
    stack: Vec<OpenNode<B::State>>,
    /// The minimum bound of the nodes at which the depth-first search started.
    stack_bound: Bound,
    /// The minimum bound of the dropped nodes, or `None` if none was dropped.
    dropped_bound: Option<Bound>,
    /// The maximum node count of `queue`. `stack` holds a quarter as many.
    capacity: usize,
    opened_count: u64,
}

impl<P: Problem, B: Branching<P>> BranchAndBound<P, B> {
    /// Creates a search of the subtree of node `id`, whose `state` must cover every schedule of the
    /// plan.
    pub fn new(
        branching: B,
        (id, bound, state): (NodeId, Bound, B::State),
        settings: &SearchSettings,
        context: &mut SearchContext<P>,
    ) -> Self {
        context.set_next_node_by_strategy(id, settings.strategy);
        if let Some(bound) = bound {
            context.raise_bound(bound);
        }
        // A vector's capacity may be twice its length. The queue gets 4/5 of the memory limit.
        let node_bytes = 2 * size_of::<OpenNode<B::State>>() + branching.get_heap_bytes();
        let mut queue = Frontier::new(settings.strategy);
        queue.add_children(vec![OpenNode { bound, depth: 0, sequence_number: 0, id, state }]);
        Self {
            branching,
            strategy: settings.strategy,
            node_choices: settings.node_choices.clone(),
            queue,
            stack: Vec::new(),
            stack_bound: None,
            dropped_bound: None,
            capacity: (settings.memory_limit / node_bytes * 4 / 5).max(4),
            opened_count: 0,
        }
    }

    fn pop_next_node(&mut self) -> Option<OpenNode<B::State>> {
        if let Some(node) = self.stack.pop() {
            return Some(node);
        }
        let node = self.queue.pop_first()?;
        self.stack_bound = node.bound;
        Some(node)
    }

    /// Removes and returns the node that the user selected for `step`, if it is open.
    fn take_chosen_node(&mut self, step: u64) -> Option<OpenNode<B::State>> {
        let id = self.node_choices.iter().find(|choice| choice.step == step)?.node;
        if let Some(index) = self.stack.iter().position(|node| node.id == id) {
            return Some(self.stack.remove(index));
        }
        let node = self.queue.remove_node(id)?;
        // Its children may go on the stack, whose bound must then cover them too.
        self.stack_bound =
            if self.stack.is_empty() { node.bound } else { self.stack_bound.min(node.bound) };
        Some(node)
    }

    /// Records the children of `parent`, and returns those that stay open.
    fn expand_node(
        &mut self,
        parent: &OpenNode<B::State>,
        context: &mut SearchContext<P>,
    ) -> Vec<OpenNode<B::State>> {
        context.expand_node(parent.id);
        let depth = parent.depth + 1;
        let mut open_children = Vec::new();
        for child in self.branching.create_children(&parent.state, context.get_incumbent_value()) {
            match child {
                ChildNode::Open { annotation, bound, state } => {
                    self.opened_count += 1;
                    let id = context.open_node(parent.id, bound, || annotation);
                    open_children.push(OpenNode {
                        bound,
                        depth,
                        sequence_number: self.opened_count,
                        id,
                        state,
                    });
                }
                ChildNode::Solution { annotation, decision } => {
                    let id = context.open_node(parent.id, None, || annotation);
                    context.submit_solution(decision, id);
                }
                ChildNode::Pruned { annotation, reason } => {
                    let id = context.open_node(parent.id, None, || annotation);
                    context.prune_node(id, || reason);
                }
            }
        }
        open_children.retain(|child| child.can_improve_on(context.get_incumbent_value()));
        open_children
    }

    /// Adds `children` to the queue if they fit, or else to the stack. Drops the worst of them if
    /// the stack is full.
    fn store_children(&mut self, mut children: Vec<OpenNode<B::State>>) {
        if self.stack.is_empty() && self.queue.len() + children.len() <= self.capacity {
            self.queue.add_children(children);
            return;
        }
        children.sort_unstable();
        let free_slots = (self.capacity / 4).saturating_sub(self.stack.len()).max(1);
        let dropped_children = children.drain(..children.len().saturating_sub(free_slots));
        self.dropped_bound =
            dropped_children.map(|child| child.bound).chain(self.dropped_bound).min();
        self.stack.extend(children);
    }

    /// Records the minimum bound of the unexplored nodes, or a proof if there are none.
    fn report_bound(&self, context: &mut SearchContext<P>) {
        let queue_bound = self.queue.get_min_bound();
        let stack_bound = (!self.stack.is_empty()).then_some(self.stack_bound);
        let Some(min_bound) =
            [queue_bound, stack_bound, self.dropped_bound].into_iter().flatten().min()
        else {
            context.mark_proved();
            return;
        };
        if let Some(bound) = min_bound {
            context.raise_bound(bound);
        }
    }
}

impl<P: Problem, B: Branching<P>> Search<P> for BranchAndBound<P, B> {
    fn run_step(&mut self, context: &mut SearchContext<P>) -> StepStatus {
        let chosen = self.take_chosen_node(context.get_statistics().step_count);
        if let Some(node) = chosen.or_else(|| self.pop_next_node()) {
            let children = self.expand_node(&node, context);
            self.store_children(children);
        }
        let incumbent = context.get_incumbent_value();
        while self.stack.last().is_some_and(|node| !node.can_improve_on(incumbent)) {
            self.stack.pop();
        }
        self.queue.prune_nodes(incumbent);
        self.report_bound(context);
        let strategy = if self.stack.is_empty() { self.strategy } else { Strategy::Depth };
        match self.stack.last().or(self.queue.peek_first()) {
            Some(node) if !context.is_proved() => {
                context.set_next_node_by_strategy(node.id, strategy);
                StepStatus::Running
            }
            _ => StepStatus::Finished,
        }
    }
}
