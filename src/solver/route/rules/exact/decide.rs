//! Whether an instance has any schedule: the same tree and the same cuts, searched depth first.

use std::sync::Arc;

use super::{Appending, Node, Ways};
use crate::solver::route::rules::instance::Instance;
use crate::solver::search::{Branching, ChildNode};

const MEMORY: usize = 64 << 20;

/// `None` if `effort` runs out first. It spends from that.
pub fn has_schedule(instance: &Arc<Instance>, effort: &mut u64) -> Option<bool> {
    let ways = Ways::new(instance);
    let Ok(bound) = super::root_bound(instance, &ways) else { return Some(false) };
    let mut branching = Appending::new(instance, ways, MEMORY);
    // Without short cuts, putting a work off can save travel but never time.
    if !branching.ways.has_shortcuts {
        branching.day_ends = None;
    }
    let mut stack = vec![Node::root(bound.value)];
    while let Some(node) = stack.pop() {
        let children = branching.create_children(&node, None);
        *effort = effort.checked_sub(children.len() as u64 * super::node_effort(instance))?;
        for child in children.into_iter().rev() {
            match child {
                ChildNode::Solution { .. } => return Some(true),
                ChildNode::Open { state, .. } => stack.push(state),
                ChildNode::Pruned { .. } => {}
            }
        }
    }
    Some(false)
}
