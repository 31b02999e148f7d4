//! Complete anytime beam search: beam passes of growing width, until one drops no label that could win.
//!
//! Between passes the multipliers of a Lagrangian bound are improved, for as much effort as the last
//! pass took. Any multipliers give a valid bound, so that only steers. When a wider pass would not
//! fit in memory, the prover stops without a proof.

use super::beam::BeamPass;
use super::bounds::held_karp::{HELD_KARP_LIMIT, HeldKarpBound};
use super::bounds::time_indexed::{TIME_INDEXED_LIMIT, TimeIndexedRelaxation};
use super::bounds::{Bounds, Lagrangian, whole_plan};
use super::instance::{Cost, Criterion, Found, Instance};
use super::layers::Layers;
use super::note::{BoundRule, NodeAnnotation, PenaltyTerms};
use super::preprocessing::Preprocessing;
use super::scaled_journal::ScaledJournal;
use crate::model::route::RoutePlan;
use crate::solver::search::{NodeId, SearchContext};

// Tuning.
/// How many times wider each pass is than the one before.
const GROWTH: usize = 4;
/// The fewest subgradient steps between two passes. A tree is cheap, and starts with more.
const LEAST_STEPS: usize = 64;
const FIRST_TREE_STEPS: usize = 1024;
/// The Lagrangian bound may take a sixth of the memory, up to this many bytes.
const MOST_BOUND_BYTES: usize = 48 << 20;

#[derive(Debug)]
enum Stage {
    Starting,
    Preprocessing,
    /// Subgradient steps are taken until both of these have run out.
    Ascending {
        steps: usize,
        effort: u64,
    },
    /// The best multipliers are put in force.
    Settling,
    /// With the effort spent on the pass so far.
    Passing {
        pass: Box<BeamPass>,
        effort: u64,
    },
    /// The widest pass is over.
    Spent,
}

#[derive(Debug)]
pub struct Prover {
    bounds: Bounds,
    stage: Stage,
    width: usize,
    widest: usize,
    /// The bytes that the Lagrangian bound may take.
    room: usize,
    known: Option<Found>,
}

impl Prover {
    /// A prover whose first pass is `width` wide, or as wide as `memory` allows.
    pub fn new(instance: &Instance, width: usize, memory: usize) -> Self {
        let room = (memory / 6).min(MOST_BOUND_BYTES);
        // A table that grows may hold twice its length.
        let widest = Layers::widest(instance, memory - 2 * room);
        let bounds =
            Bounds { preprocessing: Preprocessing::new(instance), lagrangian: Lagrangian::None };
        Self { bounds, stage: Stage::Starting, width: width.min(widest), widest, room, known: None }
    }

    /// A bound on every order, from what is known of the legs so far.
    pub fn first_bound(&self, instance: &Instance) -> (Cost, BoundRule, PenaltyTerms) {
        whole_plan::by_completion(instance, &self.bounds)
    }

    /// Keeps the best order as it was found. The journal's copy may have its ties broken later, at a
    /// moment that depends on whether anyone watches, and so must not steer the search.
    pub fn remember_best(
        &mut self,
        instance: &Instance,
        journal: &SearchContext<RoutePlan>,
    ) -> Option<&Found> {
        let best = journal.get_incumbent_value().map(|best| instance.model.score(best));
        if self.known.as_ref().map(|known| known.value) != best {
            self.known = instance.best(journal);
        }
        self.known.as_ref()
    }

    pub fn is_spent(&self) -> bool {
        matches!(self.stage, Stage::Spent)
    }

    /// The node that is expanded next, if a pass is under way.
    pub fn next(&self) -> Option<NodeId> {
        match &self.stage {
            Stage::Passing { pass, .. } => pass.next(),
            _ => None,
        }
    }

    /// Does one small piece of work, and returns the effort.
    pub fn advance(&mut self, scaled: &mut ScaledJournal<'_>) -> u64 {
        let (instance, mut spent) = (scaled.instance, 1);
        match &mut self.stage {
            Stage::Starting => {
                scaled.raise(whole_plan::by_shape(instance));
                self.stage = Stage::Preprocessing;
            }
            Stage::Preprocessing if !self.bounds.preprocessing.is_done(instance) => {
                spent += self.bounds.preprocessing.advance(instance);
            }
            Stage::Preprocessing => {
                let (bound, ..) = self.first_bound(instance);
                scaled.raise(bound);
                // Trees are cheap. The time-indexed relaxation is not, and tight dates may need none.
                match instance.criterion {
                    Criterion::Makespan if self.width < self.widest => self.begin_ascent(scaled, 0),
                    _ => self.begin_pass(scaled),
                }
            }
            Stage::Ascending { steps, effort } => {
                let has_stepped = self.bounds.lagrangian.ascend(scaled, &mut spent);
                if has_stepped {
                    *steps = steps.saturating_sub(1);
                }
                *effort = effort.saturating_sub(spent);
                if self.bounds.lagrangian.has_stalled()
                    || (has_stepped && *steps == 0 && *effort == 0)
                {
                    self.stage = Stage::Settling;
                }
            }
            Stage::Settling => {
                if self.bounds.lagrangian.settle(&mut spent) {
                    self.begin_pass(scaled);
                }
            }
            Stage::Passing { pass, effort } => {
                spent += pass.advance(scaled, &self.bounds);
                *effort += spent;
                if pass.next().is_none() && !scaled.inner.is_proved() {
                    let effort = *effort;
                    self.widen(scaled, effort);
                }
            }
            Stage::Spent => {}
        }
        spent
    }

    fn widen(&mut self, scaled: &mut ScaledJournal<'_>, effort: u64) {
        if self.width == self.widest {
            scaled
                .inner
                .annotate_result(NodeAnnotation::MemoryLimitReached { width: self.width }.into());
            self.stage = Stage::Spent;
            self.bounds.lagrangian = Lagrangian::None;
        } else {
            self.width = (self.width * GROWTH).min(self.widest);
            self.begin_ascent(scaled, effort);
        }
    }

    fn begin_ascent(&mut self, scaled: &ScaledJournal<'_>, effort: u64) {
        let known = self.remember_best(scaled.instance, scaled.inner).cloned();
        let (instance, Bounds { preprocessing, lagrangian }) = (scaled.instance, &mut self.bounds);
        let size = instance.size();
        let mut steps = LEAST_STEPS;
        match (instance.criterion, &*lagrangian) {
            (Criterion::Makespan, Lagrangian::None)
                if size <= HELD_KARP_LIMIT && HeldKarpBound::bytes(size) <= self.room =>
            {
                *lagrangian =
                    Lagrangian::HeldKarp(Box::new(HeldKarpBound::new(instance, preprocessing)));
                steps = FIRST_TREE_STEPS;
            }
            (Criterion::Makespan, _) => {}
            (_, Lagrangian::TimeIndexed(relaxation)) if relaxation.suits(scaled.limit) => {}
            _ if size <= TIME_INDEXED_LIMIT
                && TimeIndexedRelaxation::least_bytes(size) <= self.room =>
            {
                if let Some(known) = known {
                    *lagrangian = Lagrangian::TimeIndexed(Box::new(TimeIndexedRelaxation::new(
                        instance,
                        preprocessing,
                        &known,
                        self.room,
                    )));
                }
            }
            _ => {}
        }
        self.stage = if lagrangian.has_stalled() {
            Stage::Settling
        } else {
            Stage::Ascending { steps, effort }
        };
    }

    /// A pass that is both the first and the widest is the whole tree; others get a node each.
    fn begin_pass(&mut self, scaled: &mut ScaledJournal<'_>) {
        let width = self.width;
        let node = match self.stage {
            Stage::Preprocessing if width == self.widest => NodeId::ROOT,
            _ => scaled
                .open(NodeId::ROOT, Some(scaled.proven()), || NodeAnnotation::BeamPass { width }),
        };
        let pass = Box::new(BeamPass::new(scaled, &self.bounds, width, node));
        self.stage = Stage::Passing { pass, effort: 0 };
    }
}
