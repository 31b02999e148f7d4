//! A greedy Lagrangian heuristic: makes a rounded relaxation feasible, and then uses the remaining
//! slack. Moves are ranked by their reduced cost at the root's duals. It proves nothing.

use fixedbitset::FixedBitSet;

use super::linear::Duals;
use crate::model::number::{Value, to_f64_micros};
use crate::solver::budget::items::BudgetItem;
use crate::solver::budget::model::Model;

/// The maximum number of passes to reach feasibility. Each applies, in order, every move that still
/// reduces the violation.
const MAX_PASSES: usize = 6;

/// Modifies `items`, using only `active` ones. Returns whether the result satisfies all
/// constraints.
pub fn repair_solution(
    model: &Model,
    duals: &Duals,
    active: &FixedBitSet,
    items: &mut [usize],
) -> bool {
    let mut slacks = model.capacities.clone();
    for &item in items.iter() {
        model.consume_capacity(&mut slacks, &model.items.get(item));
    }
    let mut repair = RepairState { model, duals, active, items, slacks };
    for _ in 0..MAX_PASSES {
        if repair.compute_violation() > Value::ZERO {
            repair.reduce_violation();
        }
    }
    if repair.compute_violation() > Value::ZERO {
        return false;
    }
    repair.reduce_value();
    true
}

struct RepairState<'a> {
    model: &'a Model,
    duals: &'a Duals,
    active: &'a FixedBitSet,
    /// Each work's item, and the slack that those items leave in each row.
    items: &'a mut [usize],
    slacks: Vec<Value>,
}

impl RepairState<'_> {
    fn reduce_violation(&mut self) {
        let violation = self.compute_violation();
        for item in self.rank_moves(|repair, item| {
            to_f64_micros(violation - repair.compute_violation_with(item))
        }) {
            if self.compute_violation_with(item) < self.compute_violation() {
                self.assign_item(item);
            }
        }
    }

    fn reduce_value(&mut self) {
        let compute_saving =
            |repair: &mut Self, item| -repair.compute_delta(item, |item| item.floats.value);
        for item in self.rank_moves(compute_saving) {
            if compute_saving(self, item) > 0.0 && self.compute_violation_with(item) == Value::ZERO
            {
                self.assign_item(item);
            }
        }
    }

    /// Returns the active items with a positive `benefit`, by increasing reduced cost per unit of
    /// benefit.
    fn rank_moves(&mut self, benefit: impl Fn(&mut Self, usize) -> f64) -> Vec<usize> {
        let mut moves = Vec::with_capacity(self.active.count_ones(..));
        for item in self.active.ones() {
            let benefit = benefit(self, item);
            if benefit > 0.0 {
                moves.push((
                    self.compute_delta(item, |item| self.duals.compute_penalised_value(item))
                        / benefit,
                    item,
                ));
            }
        }
        moves.sort_unstable_by(|a, b| a.0.total_cmp(&b.0).then(a.1.cmp(&b.1)));
        moves.into_iter().map(|(_, item)| item).collect()
    }

    /// Assigns `item` to its work, and returns the work's previous item.
    fn assign_item(&mut self, item: usize) -> usize {
        let new = self.model.items.get(item);
        let old = std::mem::replace(&mut self.items[new.work], item);
        self.model.release_capacity(&mut self.slacks, &self.model.items.get(old));
        self.model.consume_capacity(&mut self.slacks, &new);
        old
    }

    /// Returns the total violation of all rows.
    fn compute_violation(&self) -> Value {
        -self.slacks.iter().map(|&slack| slack.min(Value::ZERO)).sum::<Value>()
    }

    fn compute_violation_with(&mut self, item: usize) -> Value {
        let old = self.assign_item(item);
        let violation = self.compute_violation();
        self.assign_item(old);
        violation
    }

    /// Returns the change in `metric` if `item` replaces its work's current item.
    fn compute_delta(&self, item: usize, metric: impl Fn(&BudgetItem) -> f64) -> f64 {
        let new = self.model.items.get(item);
        metric(&new) - metric(&self.model.items.get(self.items[new.work]))
    }
}
