//! Dynamic programming over lists of non-dominated (usage, value) pairs, for one constraint.
//!
//! The lists are those of Nemhauser and Ullmann (1969), "Discrete dynamic programming and capital
//! allocation". Any two tables can be merged, not only a table and a single work; Alferov (2011,
//! 1.5) calls this dichotomic programming. The table of all works gives the optimum for every
//! budget.

use itertools::Itertools;

use super::model::{BudgetConstraint, Model};
use crate::model::number::Value;

/// The maximum number of cells that one merge may examine.
const MAX_MERGE_OPERATIONS: usize = 20_000_000;

#[derive(Clone, Copy, Debug)]
pub struct ParetoEntry<From = [u32; 2]> {
    pub usage: Value,
    pub value: Value,
    /// The back-pointer. In a merged table it holds the indices of the two cells that were added;
    /// in a single work's table, its first element is the item index.
    pub source: From,
}

struct ParetoList {
    /// Sorted by increasing usage and strictly decreasing value.
    cells: Vec<ParetoEntry>,
    parts: Option<[usize; 2]>,
}

/// An arena of all tables built so far, addressed by index.
pub struct TableArena {
    tables: Vec<ParetoList>,
    /// The number of additional cells that fit in the memory limit.
    remaining_cells: usize,
}

/// Merges two lists that are sorted by usage, and keeps the cells whose value is lower than all
/// earlier ones. A cell with more usage and no better value is dominated: any feasible completion
/// of it also completes the earlier cell.
pub fn merge_non_dominated<From>(
    first: impl IntoIterator<Item = ParetoEntry<From>>,
    second: impl IntoIterator<Item = ParetoEntry<From>>,
) -> Vec<ParetoEntry<From>> {
    let mut kept: Vec<ParetoEntry<From>> = Vec::new();
    for cell in first.into_iter().merge_by(second, |a, b| (a.usage, a.value) <= (b.usage, b.value))
    {
        if kept.last().is_none_or(|last| cell.value < last.value) {
            kept.push(cell);
        }
    }
    kept
}

impl TableArena {
    pub fn new(memory_limit: usize) -> Self {
        Self { tables: Vec::new(), remaining_cells: memory_limit / 3 / size_of::<ParetoEntry>() }
    }

    pub fn get_cells(&self, table: usize) -> &[ParetoEntry] {
        &self.tables[table].cells
    }

    pub fn build_work_table(
        &mut self,
        model: &Model,
        constraint: BudgetConstraint,
        work: usize,
    ) -> usize {
        let cell = |item: usize| ParetoEntry {
            usage: model.items.get(item).get_usage(constraint),
            value: model.items.get(item).value,
            source: [item as u32, 0],
        };
        let cells =
            model.work_items[work].clone().map(cell).sorted_by_key(|cell| (cell.usage, cell.value));
        self.add_table(merge_non_dominated(cells, []), None)
    }

    /// Merges the tables `parts`, and returns the new table's index, or `None` if it would be too
    /// large.
    pub fn merge_tables(&mut self, mut parts: [usize; 2]) -> Option<usize> {
        parts.sort_by_key(|&part| self.get_cells(part).len());
        let [short, long] = parts.map(|part| self.get_cells(part));
        let (mut merged, mut operation_count) = (Vec::new(), 0);
        for (a, first) in short.iter().zip(0..) {
            operation_count += merged.len() + long.len();
            if operation_count > MAX_MERGE_OPERATIONS
                || merged.len() + long.len() > self.remaining_cells
            {
                return None;
            }
            let combinations = long.iter().zip(0..).map(|(b, second)| ParetoEntry {
                usage: a.usage + b.usage,
                value: a.value + b.value,
                source: [first, second],
            });
            merged = merge_non_dominated(merged, combinations);
        }
        Some(self.add_table(merged, Some(parts)))
    }

    fn add_table(&mut self, mut cells: Vec<ParetoEntry>, parts: Option<[usize; 2]>) -> usize {
        cells.shrink_to_fit();
        self.remaining_cells = self.remaining_cells.saturating_sub(cells.len());
        self.tables.push(ParetoList { cells, parts });
        self.tables.len() - 1
    }

    /// Returns the items that make up `cell` of `table`, in work order.
    pub fn reconstruct_items(&self, table: usize, cell: usize) -> Vec<usize> {
        let (mut items, mut pending) = (Vec::new(), vec![(table, cell)]);
        while let Some((table, cell)) = pending.pop() {
            let source = self.get_cells(table)[cell].source.map(|index| index as usize);
            match self.tables[table].parts {
                Some(parts) => pending.extend(parts.into_iter().zip(source)),
                None => items.push(source[0]),
            }
        }
        items.sort_unstable();
        items
    }
}
