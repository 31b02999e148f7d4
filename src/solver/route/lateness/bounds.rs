//! The lower and upper bound on the worst lateness, which all passes work on.
//!
//! Only exact passes on the whole instance or on a relaxation raise the lower bound. The upper bound
//! is the lateness of the incumbent. When they meet, the incumbent is proved optimal.

use super::instance::{ANY, Instance};
use super::note::{NodeAnnotation, OrderSource};
use super::record::Recorder;
use crate::solver::route;
use crate::solver::search::NodeId;

pub struct Bounds {
    /// Proved: no order is less late.
    pub lower: i64,
    /// The lateness of the incumbent; above [`ANY`] while it misses a deadline.
    pub upper: i64,
    pub incumbent: Vec<usize>,
    /// A value of `lower` that a later incumbent was below. The journal may not have recorded it.
    refuted_lower: Option<i64>,
}

impl Bounds {
    pub fn new(instance: &Instance) -> Self {
        let (lower, incumbent) = (instance.least_lateness(), instance.by_limit(0));
        Self { lower, upper: ANY + 1, incumbent, refuted_lower: None }
    }

    pub fn is_closed(&self) -> bool {
        self.lower >= self.upper
    }

    /// Offers an order that no pass has built, as a node of its own, if it is valid and better.
    pub fn adopt(&mut self, order: Vec<usize>, origin: OrderSource, recorder: &mut Recorder<'_>) {
        let plan = recorder.plan;
        if let Some(late) = plan.instance.lateness(&order)
            && late < self.upper
        {
            let note = || {
                route::NodeAnnotation::Lateness(NodeAnnotation::CompleteOrder(
                    origin,
                    plan.tours(&order),
                ))
            };
            let node = recorder.journal.open_node(NodeId::ROOT, Some(plan.value(late)), note);
            self.offer(order, node, recorder);
        }
    }

    /// Offers an order that keeps every deadline.
    pub fn offer(&mut self, order: Vec<usize>, node: NodeId, recorder: &mut Recorder<'_>) {
        recorder.journal.submit_solution(recorder.plan.tours(&order), node);
        self.keep_if_better(order, &recorder.plan.instance);
    }

    pub fn keep_if_better(&mut self, order: Vec<usize>, instance: &Instance) {
        if let Some(late) = instance.lateness(&order)
            && late < self.upper
        {
            self.refuted_lower = (late < self.lower).then_some(self.lower);
            self.upper = late;
            self.incumbent = order;
        }
    }

    pub fn raise(&mut self, lower: i64, recorder: &mut Recorder<'_>) {
        if let Some(refuted) = self.refuted_lower {
            recorder.journal.raise_unconditional_bound(recorder.plan.value(refuted));
        }
        self.lower = self.lower.max(lower);
        if self.is_closed() {
            let upper = recorder.plan.value(self.upper);
            let is_held = recorder.journal.get_incumbent_value().is_some_and(|best| best <= upper);
            assert!(
                is_held || self.upper > ANY,
                "the bounds met at an order that the journal lacks"
            );
            recorder.journal.mark_proved();
        } else {
            recorder.journal.raise_bound(recorder.plan.value(self.lower));
        }
    }
}
