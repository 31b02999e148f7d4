//! What a search decides about a route plan.

use std::ops::{Deref, DerefMut};

use crate::model::number::Time;

/// A solution of a route plan: each crew's works in order, and any deliberate delays. It
/// dereferences to `orders`.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Tours {
    /// The pending works of each crew, in order. Crews past the end of the list are idle, and a
    /// work that is in no order is skipped.
    pub orders: Vec<Vec<usize>>,
    /// The deliberately delayed works. Every other work starts as early as the constraints allow.
    pub delays: Vec<StartDelay>,
}

/// Delays `work` until `not_before`, to share a trip from the base or to keep its agreed start.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct StartDelay {
    pub work: usize,
    pub not_before: Time,
}

impl Tours {
    pub fn new() -> Self {
        Self::default()
    }
}

impl From<Vec<Vec<usize>>> for Tours {
    fn from(orders: Vec<Vec<usize>>) -> Self {
        Self { orders, delays: Vec::new() }
    }
}

impl FromIterator<Vec<usize>> for Tours {
    fn from_iter<I: IntoIterator<Item = Vec<usize>>>(orders: I) -> Self {
        Vec::from_iter(orders).into()
    }
}

impl Deref for Tours {
    type Target = Vec<Vec<usize>>;

    fn deref(&self) -> &Self::Target {
        &self.orders
    }
}

impl DerefMut for Tours {
    fn deref_mut(&mut self) -> &mut Self::Target {
        &mut self.orders
    }
}
