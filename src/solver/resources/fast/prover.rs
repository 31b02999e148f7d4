//! Complete anytime beam search with Lagrangian bounds.
//!
//! In each iteration the [`LagrangianDual`] improves its multipliers, and then a [`BeamPass`]
//! searches with them. The operation budget and the beam width grow with each iteration, until the
//! bound reaches the incumbent or memory is full.

use super::beam::BeamPass;
use super::dual::LagrangianDual;
use super::layer::BeamLayer;
use super::model::{Cost, Model};
use crate::model::resources::ResourcesPlan;
use crate::solver::resources::{NodeAnnotation, ProofKind, StartTimes};
use crate::solver::search::{NodeId, SearchContext};

// Tuning parameters.
/// The maximum number of multipliers that one step can evaluate, and the bytes per multiplier.
const MAX_MULTIPLIERS: usize = 2_000_000;
const MULTIPLIER_BYTES: usize = 80;
/// The beam width and the dual's operation budget in the first iteration.
const INITIAL_WIDTH: usize = 16;
const INITIAL_DUAL_BUDGET: usize = 8_000_000;
/// Both grow by this factor per iteration, for at most `MAX_GROWTH_ITERATIONS` iterations.
const GROWTH_FACTOR: usize = 4;
const MAX_GROWTH_ITERATIONS: u32 = 12;

pub struct IteratedBeamSearch {
    /// The minimum of this and the incumbent's cost is a lower bound on every schedule.
    pub bound: Cost,
    pub proof: ProofKind,
    /// A schedule from a beam pass that is cheaper than the incumbent passed to it.
    pub solution: Option<(StartTimes, NodeId)>,
    /// `None` if the multipliers exceed `MAX_MULTIPLIERS` or the memory limit.
    dual: Option<LagrangianDual>,
    stage: SearchStage,
    iteration: u32,
    /// The last dual bound that was recorded as a tree node.
    recorded_bound: Option<Cost>,
    /// The maximum beam width that fits in memory; 0 if the plan is too large for a beam search.
    max_width: usize,
}

enum SearchStage {
    Dual {
        operation_count: usize,
    },
    Beam(Box<BeamPass>),
    /// No progress is possible until the incumbent's cost falls below this value.
    Idle(Cost),
}

impl IteratedBeamSearch {
    pub fn new(model: &Model, memory: usize) -> Self {
        let (mut dual, mut max_width) = (None, 0);
        let size = LagrangianDual::estimate_size(model);
        if size <= MAX_MULTIPLIERS
            && let Some(remaining_memory) = memory.checked_sub(size * MULTIPLIER_BYTES)
        {
            dual = Some(LagrangianDual::new(model));
            if BeamPass::supports_model(model) {
                max_width = remaining_memory
                    / (2 * BeamLayer::estimate_bytes_per_width(model.get_work_count()));
            }
        }
        let (bound, stage) =
            (model.compute_energy_bound(), SearchStage::Dual { operation_count: 0 });
        Self {
            bound,
            proof: ProofKind::EnergyBound,
            solution: None,
            dual,
            stage,
            iteration: 0,
            recorded_bound: None,
            max_width,
        }
    }

    /// Runs one minimal step, and returns its operation count. Returns `None` if no progress is
    /// possible until the `incumbent` cost changes.
    pub fn run_step(
        &mut self,
        model: &Model,
        incumbent: Cost,
        journal: &mut SearchContext<ResourcesPlan>,
    ) -> Option<usize> {
        if self.bound >= incumbent || self.solution.is_some() {
            return None;
        }
        let growth = GROWTH_FACTOR.pow(self.iteration.min(MAX_GROWTH_ITERATIONS));
        let width = (INITIAL_WIDTH * growth).min(self.max_width);
        let dual = self.dual.as_mut()?;
        match &mut self.stage {
            SearchStage::Dual { operation_count } => {
                let operations = if dual.has_converged() { 0 } else { dual.run_step(model) };
                *operation_count += operations;
                let (by_work, bound) = (dual.is_by_work(), model.round_up(dual.bound));
                if dual.has_converged()
                    || bound >= incumbent
                    || *operation_count / growth >= INITIAL_DUAL_BUDGET
                {
                    if *operation_count > 0 && Some(bound) > self.recorded_bound {
                        self.recorded_bound = Some(bound);
                        let bound = model.to_value(bound.min(incumbent));
                        journal.expand_node(NodeId::ROOT);
                        journal.open_node(NodeId::ROOT, Some(bound), || {
                            NodeAnnotation::LagrangianBound { by_work, bound }
                        });
                    }
                    if width > 0 && bound < incumbent {
                        let pass = BeamPass::new(model, &dual.best_multipliers, width, journal);
                        self.stage = SearchStage::Beam(pass.into());
                    } else {
                        self.finish_iteration(model, width, incumbent);
                    }
                }
                self.raise_bound(bound, ProofKind::LagrangianBound);
                Some(operations)
            }
            SearchStage::Beam(pass) => {
                let initial_count = pass.get_operation_count();
                let result = pass.run_step(model, &dual.best_multipliers, incumbent, journal);
                let operations = pass.get_operation_count() - initial_count;
                if let Some(result) = result {
                    self.raise_bound(model.round_up(result.bound), ProofKind::BeamSearch);
                    self.solution = result.solution;
                    self.finish_iteration(model, width, incumbent);
                }
                Some(operations)
            }
            SearchStage::Idle(idle_cost) if incumbent < *idle_cost && width > 0 => {
                self.stage = SearchStage::Dual { operation_count: 0 };
                Some(0)
            }
            SearchStage::Idle(_) => None,
        }
    }

    fn raise_bound(&mut self, bound: Cost, proof: ProofKind) {
        if bound > self.bound {
            (self.bound, self.proof) = (bound, proof);
        }
    }

    fn finish_iteration(&mut self, model: &Model, width: usize, incumbent: Cost) {
        let Some(dual) = &mut self.dual else { return };
        if width > 0 && dual.has_converged() && !dual.is_by_work() {
            dual.switch_to_works(model);
        }
        self.iteration += 1;
        let is_exhausted = width == self.max_width && dual.has_converged();
        self.stage = if is_exhausted {
            SearchStage::Idle(incumbent)
        } else {
            SearchStage::Dual { operation_count: 0 }
        };
    }
}
