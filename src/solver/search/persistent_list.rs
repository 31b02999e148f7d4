//! A persistent singly linked list, whose tails are shared.

use std::sync::Arc;

/// The decisions on the path to a node, latest first. Sibling nodes share all but the head.
#[derive(Debug)]
pub struct PersistentList<T>(Option<Arc<ListNode<T>>>);

#[derive(Debug)]
struct ListNode<T> {
    value: T,
    tail: PersistentList<T>,
}

impl<T> Default for PersistentList<T> {
    fn default() -> Self {
        Self(None)
    }
}

impl<T> Clone for PersistentList<T> {
    fn clone(&self) -> Self {
        Self(self.0.clone())
    }
}

impl<T> PersistentList<T> {
    /// The heap bytes of one element, including the allocator's header.
    pub const ELEMENT_BYTES: usize = size_of::<T>() + 5 * size_of::<usize>();

    /// Returns a new list with `value` as its head and `self` as its tail.
    pub fn with_head(&self, value: T) -> Self {
        Self(Some(Arc::new(ListNode { value, tail: self.clone() })))
    }

    pub fn iter(&self) -> impl Iterator<Item = &T> {
        std::iter::successors(self.0.as_deref(), |node| node.tail.0.as_deref())
            .map(|node| &node.value)
    }
}
