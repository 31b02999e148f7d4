//! Lexicographic optimisation: minimises danger among the programmes of minimum loss. The fast
//! method runs again, with danger as the objective and that loss as a ceiling.

use std::sync::Arc;

use super::model::Model;
use super::{NodeAnnotation, completion, fast, programme};
use crate::model::budget::{BudgetMetric, BudgetPlan, MeasureLimit};
use crate::model::number::Value;
use crate::solver::search::{NodeId, Search, SearchContext, SearchSettings, StepStatus};

/// The limit on step count times item count. This phase needs no proof, so a large plan gets few
/// steps.
const OPERATION_BUDGET: usize = 40_000;

pub struct DangerSearch {
    search: Box<dyn Search<BudgetPlan>>,
    context: SearchContext<BudgetPlan>,
    initial_danger: Value,
    is_exact: bool,
    remaining_steps: usize,
}

impl DangerSearch {
    /// Returns `None` unless the plan has danger values, minimises loss and has no ceiling, and
    /// `primary_context` has an incumbent.
    pub fn new(
        plan: &BudgetPlan,
        settings: &SearchSettings,
        primary_context: &SearchContext<BudgetPlan>,
    ) -> Option<Self> {
        if !plan.has_danger()
            || plan.objective != BudgetMetric::Loss
            || plan.side_constraint.is_some()
        {
            return None;
        }
        let incumbent = primary_context.get_incumbent()?;
        let side_constraint = Some(MeasureLimit {
            measure: BudgetMetric::Loss,
            max_score: programme::compute_totals(plan, incumbent).loss,
        });
        let variant = Arc::new(BudgetPlan {
            objective: BudgetMetric::Danger,
            side_constraint,
            ..plan.clone()
        });
        let mut context = SearchContext::new(variant.clone(), 0);
        context.submit_solution(incumbent.clone(), NodeId::UNRECORDED);
        let (initial_danger, model) =
            (context.get_incumbent_value()?, Arc::new(Model::new(&variant)));
        let search = fast::create_search(&model, settings, &mut context);
        let remaining_steps = (OPERATION_BUDGET / model.items.len()).max(1);
        Some(Self {
            search,
            context,
            initial_danger,
            is_exact: completion::is_exact(&variant),
            remaining_steps,
        })
    }
}

impl Search<BudgetPlan> for DangerSearch {
    fn run_step(&mut self, primary_context: &mut SearchContext<BudgetPlan>) -> StepStatus {
        self.remaining_steps -= 1;
        let progress = self.search.run_step(&mut self.context);
        primary_context.import_nested_refutation(&self.context.get_statistics());
        if progress == StepStatus::Running && self.remaining_steps > 0 {
            return StepStatus::Running;
        }
        if let Some((programme, to)) =
            self.context.get_incumbent().zip(self.context.get_incumbent_value())
        {
            primary_context.submit_if_no_worse(programme.clone());
            primary_context.annotate_result(NodeAnnotation::DangerReduced {
                from: self.initial_danger,
                to,
                is_proved: self.is_exact && self.context.is_proved(),
            });
        }
        StepStatus::Finished
    }
}
