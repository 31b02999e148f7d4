//! The residual problem at a tree node, and the result of relaxing it.

use fixedbitset::FixedBitSet;

use super::model::Model;
use crate::model::number::Value;

/// The residual problem at a node. A work is *open* while several of its items are active.
pub struct Subproblem {
    /// The active items of the open works, grouped by work.
    pub items: Vec<usize>,
    /// The end offset in `items` of each open work.
    end_offsets: Vec<usize>,
    /// The total value of the fixed works, and the slack that they leave in each row.
    pub value: Value,
    pub slacks: Vec<Value>,
}

impl Subproblem {
    /// Propagates the budgets: removes from `active` the items that their period can no longer
    /// afford, which may fix more works. Returns `None` if a work has no item left, or a budget is
    /// exceeded.
    pub fn new(model: &Model, active: &mut FixedBitSet) -> Option<Self> {
        loop {
            let subproblem = Self::from_active_items(model, active)?;
            let mut has_changed = false;
            let spendable = model.compute_spendable(&subproblem.slacks);
            for &index in &subproblem.items {
                let item = model.items.get(index);
                let min_cost = Value::from(model.get_treatment(&item).min_funding.cost);
                if spendable[item.period].is_some_and(|max_cost| max_cost < min_cost) {
                    active.remove(index);
                    has_changed = true;
                }
            }
            if !has_changed {
                return Some(subproblem);
            }
        }
    }

    fn from_active_items(model: &Model, active: &FixedBitSet) -> Option<Self> {
        let (mut items, mut end_offsets) = (Vec::with_capacity(active.count_ones(..)), Vec::new());
        let (mut value, mut slacks) = (Value::ZERO, model.capacities.clone());
        for item_range in &model.work_items {
            let start = items.len();
            items.extend(item_range.clone().filter(|&item| active[item]));
            match items[start..] {
                [] => return None,
                [only_item] => {
                    value += model.items.get(only_item).value;
                    model.consume_capacity(&mut slacks, &model.items.get(only_item));
                    items.pop();
                }
                _ => end_offsets.push(items.len()),
            }
        }
        // The ceiling's row is not checked, because an open work may have negative usage in it.
        let is_within_budget =
            slacks[..model.get_ceiling_row()].iter().all(|&slack| slack >= Value::ZERO);
        is_within_budget.then_some(Self { items, end_offsets, value, slacks })
    }

    pub fn count_open_works(&self) -> usize {
        self.end_offsets.len()
    }

    /// Returns the active items of each open work.
    pub fn iter_open_works(&self) -> impl Iterator<Item = &[usize]> {
        let starts = std::iter::once(&0).chain(&self.end_offsets);
        starts.zip(&self.end_offsets).map(|(&start, &end)| &self.items[start..end])
    }
}

pub struct RelaxationResult {
    pub bound: Value,
    /// The fractional value of each item in the relaxed solution.
    pub primal_values: Vec<f64>,
    /// The items whose selection would raise the bound to the cutoff.
    pub fixed_by_reduced_cost: FixedBitSet,
}
