//! Solvers for route plans, and the selection of a solver for each plan.
//!
//! Each method declares its [`Assumptions`](assumptions::Assumptions), and receives only plans that
//! satisfy them. docs/methods/routes.md has the problem classes, a glossary and the full
//! references.

pub mod agreed;
pub mod assumptions;
pub mod classic;
pub mod conflict;
pub mod crews;
pub mod due_dates;
#[cfg(test)]
mod exact_fit_tests;
mod fast;
mod forecast;
pub mod front;
pub mod general;
pub mod lateness;
pub mod little;
pub mod model;
pub mod polish;
mod relaxation;
pub mod rules;
#[cfg(test)]
pub mod testing;
pub mod timetable;
pub mod tours;
mod walks;

use std::sync::Arc;

pub use forecast::WorkPeriodEstimator;
use model::Model;
use rules::TieBreaker;
use timetable::Timetable;
pub use tours::Tours;

use super::search::{
    FrontPoint, Method, NodeId, Problem, Search, SearchContext, SearchLimits, SearchSettings,
    create_finished_search,
};
use crate::model::number::Value;
use crate::model::route::{Objective, RoutePlan};

/// For one crew, the number of steps that the incumbent must stay unchanged before tie-breaking
/// moves it towards the agreed schedule.
const TIE_BREAK_STALL_LIMIT: u64 = 16;

/// The data that a route solver records about a node or a search, from which the report builds its
/// explanations.
#[derive(Clone, Debug)]
pub enum NodeAnnotation {
    Classic(classic::NodeAnnotation),
    Little(little::NodeAnnotation),
    Lateness(lateness::NodeAnnotation),
    General(general::NodeAnnotation),
    Crews(crews::NodeAnnotation),
    Rules(Box<rules::NodeAnnotation>),
    Conflict(conflict::NodeAnnotation),
    /// The objective value of the due-date heuristic's order, as a baseline for comparison.
    DueDateBaseline(Value),
}

impl Problem for RoutePlan {
    type Decision = Tours;
    type Annotation = NodeAnnotation;

    fn evaluate_decision(&self, tours: &Tours) -> Option<Value> {
        Timetable::new(self, tours).ok().map(|timetable| timetable.compute_objective(self))
    }

    fn to_display_value(&self, value: Value) -> Value {
        self.to_objective_units(value)
    }

    fn create_search(
        plan: &Arc<Self>,
        settings: &SearchSettings,
        context: &mut SearchContext<Self>,
    ) -> Box<dyn Search<Self>> {
        if plan.iter_pending_works().next().is_none() {
            context.submit_solution(Tours::new(), NodeId::ROOT);
            context.mark_proved();
            return create_finished_search();
        }
        // `Model` cannot represent the scheduling constraints that `plan.rules()` lists.
        if !plan.list_constraints().is_empty() {
            return rules::search(plan, settings, context);
        }
        let agreed_orders = rules::agreed_orders(plan);
        let model =
            Arc::new(Model::new(plan, agreed_orders.as_ref().unwrap_or(&settings.previous_routes)));
        record_due_date_baseline(&model, context);
        conflict::explaining(&model, choose_method(&model, settings, context))
    }

    fn compute_front(
        plan: &Arc<Self>,
        settings: &SearchSettings,
        limits: &SearchLimits,
    ) -> Option<Vec<FrontPoint<Self>>> {
        front::by_crews(plan, settings, limits)
    }
}

/// Starts the first method whose assumptions `model` satisfies.
fn choose_method(
    model: &Arc<Model>,
    settings: &SearchSettings,
    context: &mut SearchContext<RoutePlan>,
) -> Box<dyn Search<RoutePlan>> {
    match settings.method {
        Method::Classic if little::applies(model) => little::search(model, settings, context),
        Method::Classic if classic::ASSUMES.hold(model) => {
            classic::search(model, settings, context)
        }
        Method::Fast if general::ASSUMES.hold(model) && model.plan.has_agreed_works() => {
            TieBreaker::new(model, TIE_BREAK_STALL_LIMIT)
                .follow(fast::one_crew(model, settings, context))
        }
        Method::Fast if general::ASSUMES.hold(model) => {
            polish::breaking_ties(model, fast::one_crew(model, settings, context))
        }
        _ if crews::ASSUMES.hold(model) => crews::search(model, settings, context),
        // This solver takes its times from the evaluator, so it has no assumptions.
        _ => rules::search(&model.plan, settings, context),
    }
}

/// Records the value of the due-date order, if the objective is maximum lateness, the classic
/// method supports `model`, and that order is feasible.
fn record_due_date_baseline(model: &Model, context: &mut SearchContext<RoutePlan>) {
    if model.objective == Objective::MaxLateness
        && classic::ASSUMES.hold(model)
        && let Some(value) = model.plan.evaluate_decision(&model.tours([&due_dates::order(model)]))
    {
        context.annotate_result(NodeAnnotation::DueDateBaseline(value));
    }
}
