//! The moves of the local search, with incremental cost evaluation.
//!
//! A move assigns new starts to one or two works and propagates the change along precedences, so
//! the schedule always satisfies the precedences and the deadline.

use super::model::{Cost, Model};
use crate::solver::resources::StartTimes;

// Tuning parameters. Both limit the duration of a step.
/// The maximum number of shifts that one move propagates.
const MAX_SHIFTS: usize = 256;
/// The maximum number of (resource, period) cells that a move of more than two works may change.
const MAX_CELLS: usize = 10_000_000;

/// A change of a work's start from `from` to `to`.
#[derive(Clone, Copy)]
pub struct ShiftMove {
    pub work: usize,
    from: usize,
    to: usize,
}

impl ShiftMove {
    /// Returns the number of periods that the work vacates, which equals the number that it enters.
    fn count_changed_periods(self, model: &Model) -> usize {
        model.duration[self.work].min(self.from.abs_diff(self.to))
    }
}

/// A mutable schedule whose `cost` is updated incrementally.
pub struct WorkingSchedule {
    pub starts: StartTimes,
    pub cost: Cost,
    /// The number of periods and precedences examined so far.
    pub operation_count: usize,
    /// The shifts of the last move tried.
    pub shifts: Vec<ShiftMove>,
    /// See [`Model::compute_balance`].
    balance: Vec<Cost>,
}

impl WorkingSchedule {
    pub fn new(model: &Model, starts: StartTimes) -> Self {
        let balance =
            model.compute_balance(|work| starts[work]..starts[work] + model.duration[work]);
        let cost = balance.iter().map(|&level| level.max(0)).sum();
        Self { starts, cost, operation_count: balance.len(), shifts: Vec::new(), balance }
    }

    /// Applies each `(work, start)` of `moves`, clamped to the work's time window, and propagates
    /// it. Keeps the result if it costs at most `max_cost`, and returns whether it did.
    pub fn try_move(&mut self, model: &Model, moves: &[(usize, usize)], max_cost: Cost) -> bool {
        self.shifts.clear();
        let is_propagated =
            moves.iter().all(|&(work, start)| self.propagate_start(model, work, start));
        let shifts = std::mem::take(&mut self.shifts);
        let count_cells =
            |shift: &ShiftMove| shift.count_changed_periods(model) * model.uses[shift.work].len();
        let is_evaluated = is_propagated
            && (shifts.len() <= 2 || shifts.iter().map(count_cells).sum::<usize>() <= MAX_CELLS);
        if is_evaluated {
            for &shift in &shifts {
                self.apply_shift(model, shift);
            }
        }
        let is_accepted = is_evaluated && self.cost <= max_cost;
        if !is_accepted {
            for &ShiftMove { work, from, to } in shifts.iter().rev() {
                self.starts[work] = from;
                if is_evaluated {
                    self.apply_shift(model, ShiftMove { work, from: to, to: from });
                }
            }
        }
        self.shifts = shifts;
        is_accepted
    }

    /// Updates only `starts` and `shifts`. Returns false if that needs more than `MAX_SHIFTS`.
    fn propagate_start(&mut self, model: &Model, work: usize, start: usize) -> bool {
        let mut processed_count = self.shifts.len();
        self.set_start(work, start.clamp(model.earliest[work], model.latest[work]));
        while processed_count < MAX_SHIFTS
            && let Some(&ShiftMove { work, from, to }) = self.shifts.get(processed_count)
        {
            processed_count += 1;
            if to > from {
                self.operation_count += model.network.successors[work].len();
                for &successor in &model.network.successors[work] {
                    self.set_start(
                        successor,
                        self.starts[successor].max(to + model.duration[work]),
                    );
                }
            } else {
                self.operation_count += model.network.predecessors[work].len();
                for &predecessor in &model.network.predecessors[work] {
                    self.set_start(
                        predecessor,
                        self.starts[predecessor].min(to - model.duration[predecessor]),
                    );
                }
            }
        }
        processed_count == self.shifts.len()
    }

    fn set_start(&mut self, work: usize, start: usize) {
        if start != self.starts[work] {
            self.shifts.push(ShiftMove { work, from: self.starts[work], to: start });
            self.starts[work] = start;
        }
    }

    /// Updates `balance` and `cost` for `shift`, skipping the periods common to both positions.
    fn apply_shift(&mut self, model: &Model, shift: ShiftMove) {
        let (ShiftMove { work, from, to }, length) = (shift, shift.count_changed_periods(model));
        let overlap = model.duration[work] - length;
        let (first_vacated, first_entered) =
            if to > from { (from, to + overlap) } else { (from + overlap, to) };
        for &(resource, amount) in &model.uses[work] {
            let periods = &mut self.balance[resource * (model.deadline + 1)..];
            let mut cost_delta = 0;
            for period in 0..length {
                let (old, new) = (periods[first_vacated + period], periods[first_entered + period]);
                cost_delta += (new + amount).max(0).min(amount) - old.max(0).min(amount);
                (periods[first_vacated + period], periods[first_entered + period]) =
                    (old - amount, new + amount);
            }
            self.cost += cost_delta;
        }
        self.operation_count += (length + 2) * model.uses[work].len();
    }
}
