//! The journal, for a search that counts in the model's ticks and scores.

use super::instance::{Cost, Instance};
use super::note::NodeAnnotation;
use crate::model::route::RoutePlan;
use crate::solver::search::{NodeId, SearchContext};

pub struct ScaledJournal<'a> {
    pub instance: &'a Instance,
    pub inner: &'a mut SearchContext<RoutePlan>,
    /// Only an order of a lower value than this is of any use.
    pub limit: Cost,
}

impl<'a> ScaledJournal<'a> {
    pub fn new(instance: &'a Instance, journal: &'a mut SearchContext<RoutePlan>) -> Self {
        let limit = journal
            .get_incumbent_value()
            .map_or_else(|| instance.ceiling(), |best| instance.model.score(best));
        Self { instance, inner: journal, limit }
    }

    /// Opens a node, whose bound and note are worked out only for a watcher.
    #[inline]
    pub fn open(
        &mut self,
        parent: NodeId,
        bound: Option<Cost>,
        note: impl FnOnce() -> NodeAnnotation,
    ) -> NodeId {
        if parent == NodeId::UNRECORDED {
            self.inner.count_nodes(1);
            return NodeId::UNRECORDED;
        }
        let bound = bound.filter(|&bound| self.says_something(bound));
        self.inner.open_node(parent, bound.map(|bound| self.instance.model.value(bound)), || {
            note().into()
        })
    }

    #[inline]
    pub fn cut(&mut self, node: NodeId, why: impl FnOnce() -> NodeAnnotation) {
        if node != NodeId::UNRECORDED {
            self.inner.prune_node(node, || why().into());
        }
    }

    /// Opens a node that has no bound, and cuts it at once.
    #[inline]
    pub fn reject(
        &mut self,
        parent: NodeId,
        note: impl FnOnce() -> NodeAnnotation,
        why: impl FnOnce() -> NodeAnnotation,
    ) {
        let node = self.open(parent, None, note);
        self.cut(node, why);
    }

    pub fn offer(&mut self, order: &[usize], node: NodeId) {
        let model = &self.instance.model;
        self.inner.submit_solution(model.tours([order]), node);
        self.limit = self.inner.get_incumbent_value().map_or(self.limit, |best| model.score(best));
    }

    /// Records that no order has a value below the lesser of `bound` and the limit.
    pub fn raise(&mut self, bound: Cost) {
        if bound >= self.limit {
            self.inner.mark_proved();
        } else if self.says_something(bound) {
            self.inner.raise_bound(self.instance.model.value(bound));
        }
    }

    /// False for the stand-in for a worst lateness while no dated work is placed.
    fn says_something(&self, bound: Cost) -> bool {
        bound > Cost::min(self.instance.nothing(), -1)
    }

    /// No order has a lower value than this.
    pub fn proven(&self) -> Cost {
        let bound = self.inner.get_statistics().bound;
        bound.map_or(self.instance.nothing(), |bound| self.instance.model.score(bound))
    }
}
