//! The terms of the single-constraint linear relaxation at a node of a classic tree, for reports.

use std::sync::Arc;

use super::NodeAnnotation;
use super::classic::greedy::UpgradeStep;
use super::envelope::list_upgrades;
use super::model::{BudgetConstraint, Model, get_capacity};
use super::programme::Programme;
use super::subproblem::Subproblem;
use crate::model::budget::BudgetPlan;
use crate::model::number::Value;

pub struct RelaxationTerms {
    pub constraint: BudgetConstraint,
    pub capacity: Value,
    /// Each work's minimum-usage option, with the total usage and value of those options.
    pub initial_programme: Programme,
    pub usage: Value,
    pub value: Value,
    /// The upgrades from `initial_programme` by decreasing efficiency, up to and including the
    /// first that does not fit.
    pub steps: Vec<UpgradeStep>,
}

impl RelaxationTerms {
    /// Returns `None` if the last node of `path` has no such bound.
    pub fn new(plan: &BudgetPlan, path: &[&NodeAnnotation]) -> Option<Self> {
        let model = Model::new(&Arc::new(plan.clone()));
        let (constraint, capacity) = match **path.last()? {
            NodeAnnotation::LinearRelaxation { basis: Some(basis), .. } => {
                (basis.constraint, get_capacity(plan, basis.constraint))
            }
            NodeAnnotation::CostEffect { capacity } => (model.find_single_constraint()?, capacity),
            _ => return None,
        };
        let mut active = model.create_full_item_set();
        for annotation in path {
            let NodeAnnotation::LinearRelaxation { restriction, basis } = annotation else {
                continue;
            };
            if let Some(restriction) = restriction {
                restriction.apply_to(&model, &mut active);
            }
            if basis.is_some_and(|basis| basis.is_tightened) {
                Subproblem::new(&model, &mut active)?;
            }
        }
        let (mut items, upgrades) = list_upgrades(&model, constraint, |item| active[item])?;
        let initial_programme = model.build_programme(&items);
        let usage = items.iter().map(|&item| model.items.get(item).get_usage(constraint)).sum();
        let value = items.iter().map(|&item| model.items.get(item).value).sum();
        let (mut steps, mut remaining) = (Vec::new(), capacity - usage);
        for upgrade in upgrades {
            let step = UpgradeStep::new(&model, &items, upgrade, remaining);
            steps.push(step);
            if !step.is_affordable() {
                break;
            }
            (items[step.work], remaining) = (upgrade.item, remaining - upgrade.usage);
        }
        Some(Self { constraint, capacity, initial_programme, usage, value, steps })
    }
}
