//! Dichotomic programming, for one constraint (Alferov 2011, 1.5 and 5.11).
//!
//! The list of works is bisected down to single works, and their tables are merged bottom-up in a
//! [`TableArena`]. Only dominated cells are dropped, so the best feasible cell of the root table is
//! optimal.

use std::sync::Arc;

use super::branching;
use crate::model::budget::BudgetPlan;
use crate::solver::budget::model::{BudgetConstraint, Model, get_capacity};
use crate::solver::budget::pareto_lists::TableArena;
use crate::solver::budget::{NodeAnnotation, SolutionOrigin, open_top_node};
use crate::solver::search::{NodeId, Search, SearchContext, SearchSettings, StepStatus};

/// The maximum number of cells stored in a table's annotation.
const MAX_DISPLAYED_CELLS: usize = 100;

struct WorkGroup {
    node: NodeId,
    first: usize,
    last: usize,
    is_split: bool,
}

pub struct MergeSearch {
    model: Arc<Model>,
    constraint: BudgetConstraint,
    /// The node that covers all works.
    top_node: NodeId,
    settings: SearchSettings,
    tables: TableArena,
    pending_groups: Vec<WorkGroup>,
    /// A stack of tables that have not been merged yet.
    unmerged_tables: Vec<usize>,
    fallback: Option<Box<dyn Search<BudgetPlan>>>,
}

impl MergeSearch {
    /// Creates a search that starts at the root, or at a new child of `parent`.
    pub fn new(
        model: &Arc<Model>,
        constraint: BudgetConstraint,
        parent: Option<NodeId>,
        settings: &SearchSettings,
        context: &mut SearchContext<BudgetPlan>,
    ) -> Self {
        let (first, last) = (0, model.work_items.len() - 1);
        let top_node = open_top_node(context, parent, None, NodeAnnotation::Group { first, last });
        context.set_next_node(top_node);
        Self {
            model: model.clone(),
            constraint,
            top_node,
            settings: settings.clone(),
            tables: TableArena::new(settings.memory_limit),
            pending_groups: vec![WorkGroup { node: top_node, first, last, is_split: false }],
            unmerged_tables: Vec::new(),
            fallback: None,
        }
    }

    fn split_group(&mut self, group: WorkGroup, context: &mut SearchContext<BudgetPlan>) {
        let middle = group.first.midpoint(group.last);
        let halves = [(group.first, middle), (middle + 1, group.last)].map(|(first, last)| {
            let node =
                context.open_node(group.node, None, || NodeAnnotation::Group { first, last });
            WorkGroup { node, first, last, is_split: false }
        });
        self.pending_groups.push(WorkGroup { is_split: true, ..group });
        self.pending_groups.extend(halves.into_iter().rev());
    }

    /// Builds the table of a single work, or merges two halves. Returns `None` if the table is too
    /// large.
    fn build_table(
        &mut self,
        group: &WorkGroup,
        context: &mut SearchContext<BudgetPlan>,
    ) -> Option<()> {
        let WorkGroup { node, first, last, is_split } = *group;
        let (candidate_count, table);
        if is_split {
            let parts = [self.unmerged_tables.pop()?, self.unmerged_tables.pop()?];
            candidate_count = parts.iter().map(|&part| self.tables.get_cells(part).len()).product();
            table = self.tables.merge_tables(parts)?;
        } else {
            candidate_count = self.model.work_items[first].len();
            table = self.tables.build_work_table(&self.model, self.constraint, first);
        }
        let cells = self.tables.get_cells(table);
        let displayed_cells =
            cells.iter().take(MAX_DISPLAYED_CELLS).map(|cell| (cell.usage, cell.value));
        let annotation = || NodeAnnotation::Table {
            first,
            last,
            size: cells.len(),
            cells: displayed_cells.collect(),
        };
        let node = context.open_node(node, None, annotation);
        context.prune_node(node, || NodeAnnotation::Filtered {
            candidate_count,
            kept_count: cells.len(),
        });
        self.unmerged_tables.push(table);
        Some(())
    }

    /// Submits the last cell of the root table that satisfies the constraint, which is optimal, and
    /// records the proof.
    fn submit_optimum(&self, context: &mut SearchContext<BudgetPlan>) {
        let capacity = get_capacity(&self.model.plan, self.constraint);
        for &table in &self.unmerged_tables {
            if let Some(cell) =
                self.tables.get_cells(table).iter().rposition(|cell| cell.usage <= capacity)
            {
                let programme =
                    self.model.build_programme(&self.tables.reconstruct_items(table, cell));
                let annotation =
                    || NodeAnnotation::Solution(SolutionOrigin::Table, programme.clone().into());
                let node = context.open_node(self.top_node, None, annotation);
                // With cost as the objective, the cheapest programme may still exceed the budget.
                context.submit_candidate(programme, node);
            }
        }
        context.mark_proved();
    }
}

impl Search<BudgetPlan> for MergeSearch {
    fn run_step(&mut self, context: &mut SearchContext<BudgetPlan>) -> StepStatus {
        if let Some(search) = &mut self.fallback {
            return search.run_step(context);
        }
        let Some(group) = self.pending_groups.pop() else {
            context.expand_node(self.top_node);
            self.submit_optimum(context);
            return StepStatus::Finished;
        };
        context.expand_node(group.node);
        if group.first < group.last && !group.is_split {
            self.split_group(group, context);
        } else if self.build_table(&group, context).is_none() {
            self.tables = TableArena::new(0);
            context.annotate_result(NodeAnnotation::TablesTooLarge);
            self.fallback = Some(branching::create_search(
                &self.model,
                Some(self.top_node),
                &self.settings,
                context,
            ));
            return StepStatus::Running;
        }
        context.set_next_node(self.pending_groups.last().map_or(self.top_node, |group| group.node));
        StepStatus::Running
    }
}
