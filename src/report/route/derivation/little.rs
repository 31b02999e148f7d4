//! Derives a bound of Little's method: the node's cost matrix, its reduction, and the leg to branch
//! on.

use itertools::Itertools;

use super::term::{format_term, format_terms};
use super::{LegLookup, Stop, list_unplaced};
use crate::model::number::Time;
use crate::model::route::RoutePlan;
use crate::report::derivation::BoundDerivation;
use crate::solver::route::little::NodeAnnotation;

/// A larger matrix is too big to read.
const MAX_STOPS: usize = 21;

/// The matrix of the undecided legs. Rows and columns are indices into `stops`.
struct CostMatrix<'a> {
    legs: LegLookup<'a>,
    /// The works and, last, the base.
    stops: Vec<Stop>,
    rows: Vec<usize>,
    columns: Vec<usize>,
    /// `None` for a forbidden leg.
    times: Vec<Vec<Option<Time>>>,
    taken_legs: Vec<(usize, usize)>,
}

/// Derives the bound of the last node of `path`, which starts at the root.
pub fn derive_node_bound(
    plan: &RoutePlan,
    path: &[&NodeAnnotation],
    derivation: &mut BoundDerivation,
) {
    let (Some(mut matrix), Some((&annotation, ancestors))) =
        (CostMatrix::from_plan(plan), path.split_last())
    else {
        return;
    };
    for ancestor in ancestors {
        matrix.apply_branch(ancestor);
        matrix.reduce_matrix(&mut BoundDerivation::default());
    }
    let change = matrix.apply_branch(annotation);
    let (parent_bound, source) = match *annotation {
        NodeAnnotation::Root { non_travel_time, .. } => {
            derivation.add_paragraph(
                "A tour leaves every stop once and enters it once. Subtracting a constant from a \
                 row or column shortens all tours equally, so the total subtracted is a lower \
                 bound.",
            );
            derivation.add_paragraph("1. The travel times, and each row's minimum (x is no leg):");
            (non_travel_time, "not spent travelling")
        }
        NodeAnnotation::Leg { parent_bound, bound_increase: Some(_), .. } => {
            derivation.add_paragraph(format!(
                "1. The parent's reduced table. {change} Each row's minimum:"
            ));
            (parent_bound, "of the parent")
        }
        _ => return,
    };
    let (rows, columns) = matrix.reduce_matrix(derivation);
    let [parent_bound, rows, columns, bound] =
        [parent_bound, rows, columns, parent_bound + rows + columns]
            .map(|term| format_term(plan, term));
    derivation.add_paragraph(format!(
        "Bound = {parent_bound} {source} + {rows} from rows + {columns} from columns = {bound}."
    ));
    derivation.add_paragraph(
        "3. After subtracting those, this is the reduced table for the node's children:",
    );
    matrix.write_matrix(&[], &[], derivation);
    matrix.write_regrets(derivation);
}

impl<'a> CostMatrix<'a> {
    fn from_plan(plan: &'a RoutePlan) -> Option<Self> {
        let legs = LegLookup::new(plan);
        let stops = list_unplaced(plan, &[]).into_iter().map(Some).chain([None]).collect_vec();
        if stops.len() > MAX_STOPS {
            return None;
        }
        let time = |from: Stop, to: Stop| match to {
            _ if from == to => None,
            Some(work) => legs.get_travel_time(from, work),
            None => plan.scheme.get_leg(legs.get_exit_location(from), plan.crews[0].base),
        };
        let build_row = |&from: &Stop| stops.iter().map(|&to| time(from, to)).collect();
        let (times, all_indices) =
            (stops.iter().map(build_row).collect(), (0..stops.len()).collect_vec());
        Some(Self {
            legs,
            stops,
            rows: all_indices.clone(),
            columns: all_indices,
            times,
            taken_legs: Vec::new(),
        })
    }

    fn get_stop_name(&self, stop: usize) -> &'a str {
        self.legs.get_stop_name(self.stops[stop])
    }

    fn format_leg(&self, from: usize, to: usize) -> String {
        format!("{} → {}", self.get_stop_name(from), self.get_stop_name(to))
    }

    /// Takes or forbids the leg of `annotation`, and returns a sentence on how the matrix changes.
    fn apply_branch(&mut self, annotation: &NodeAnnotation) -> String {
        let &NodeAnnotation::Leg { from, to, is_included, .. } = annotation else {
            return String::new();
        };
        let find_index =
            |stop| self.stops.iter().position(|&candidate| candidate == stop).unwrap_or(0);
        let (from, to) = (find_index(from), find_index(to));
        if !is_included {
            self.times[from][to] = None;
            return format!("Leg {} is forbidden (x).", self.format_leg(from, to));
        }
        self.rows.retain(|&row| row != from);
        self.columns.retain(|&column| column != to);
        self.taken_legs.push((from, to));
        let find_predecessor =
            |&stop: &usize| Some(self.taken_legs.iter().find(|leg| leg.1 == stop)?.0);
        let find_successor =
            |&stop: &usize| Some(self.taken_legs.iter().find(|leg| leg.0 == stop)?.1);
        let first = std::iter::successors(Some(from), find_predecessor).last().unwrap_or(from);
        let last = std::iter::successors(Some(to), find_successor).last().unwrap_or(to);
        self.times[last][first] = None;
        format!(
            "Leg {} is taken, so its row and column are removed, and {} is forbidden (x): it \
             would form a subtour.",
            self.format_leg(from, to),
            self.format_leg(last, first)
        )
    }

    fn iter_row(&self, from: usize) -> impl Iterator<Item = Time> {
        self.columns.iter().filter_map(move |&to| self.times[from][to])
    }

    fn iter_column(&self, to: usize) -> impl Iterator<Item = Time> {
        self.rows.iter().filter_map(move |&from| self.times[from][to])
    }

    /// Subtracts the minimum from each row and then from each column. Returns the total row
    /// reduction and the total column reduction.
    fn reduce_matrix(&mut self, derivation: &mut BoundDerivation) -> (Time, Time) {
        let minimum = |from: &usize| self.iter_row(*from).min().unwrap_or_default();
        let row_minima = self.rows.iter().map(minimum).collect_vec();
        self.write_matrix(&row_minima, &[], derivation);
        for (&from, &minimum) in self.rows.iter().zip(&row_minima) {
            self.times[from].iter_mut().flatten().for_each(|time| *time = *time - minimum);
        }
        derivation.add_paragraph("2. After subtracting those, each column's minimum:");
        let minimum = |to: &usize| self.iter_column(*to).min().unwrap_or_default();
        let column_minima = self.columns.iter().map(minimum).collect_vec();
        self.write_matrix(&[], &column_minima, derivation);
        for (&to, &minimum) in self.columns.iter().zip(&column_minima) {
            let column = self.times.iter_mut().filter_map(|row| row[to].as_mut());
            column.for_each(|time| *time = *time - minimum);
        }
        (row_minima.into_iter().sum(), column_minima.into_iter().sum())
    }

    fn write_matrix(
        &self,
        row_minima: &[Time],
        column_minima: &[Time],
        derivation: &mut BoundDerivation,
    ) {
        let (plan, mut rows) = (self.legs.plan, Vec::new());
        for (row_index, &from) in self.rows.iter().enumerate() {
            let mut row = format_terms![plan; self.get_stop_name(from)];
            row.extend(self.columns.iter().map(|&to| {
                self.times[from][to].map_or("x".into(), |time| format_term(plan, time))
            }));
            row.push(format_term(plan, row_minima.get(row_index).copied()));
            rows.push(row);
        }
        if !column_minima.is_empty() {
            rows.push(
                ["min".into()]
                    .into_iter()
                    .chain(column_minima.iter().copied().map(|term| format_term(plan, term)))
                    .collect(),
            );
        }
        let names = self.columns.iter().map(|&to| self.get_stop_name(to));
        derivation.add_table(["from\\to"].into_iter().chain(names).chain(["min"]), rows);
    }

    fn write_regrets(&self, derivation: &mut BoundDerivation) {
        derivation.add_paragraph(
            "4. Excluding a zero costs the next minimum of its row + that of its column. The \
             children take and forbid the first zero of maximum cost:",
        );
        let plan = self.legs.plan;
        let legs = self.rows.iter().copied().cartesian_product(self.columns.iter().copied());
        let zeros = legs.filter(|&(from, to)| self.times[from][to] == Some(Time::ZERO));
        let row = |(from, to)| {
            let regret =
                match (self.iter_row(from).sorted().nth(1), self.iter_column(to).sorted().nth(1)) {
                    (Some(row), Some(column)) => {
                        format!(
                            "{} + {} = {}",
                            format_term(plan, row),
                            format_term(plan, column),
                            format_term(plan, row + column)
                        )
                    }
                    _ => "no tour without it".into(),
                };
            vec![self.format_leg(from, to), regret]
        };
        derivation.add_table(["zero", "row + column"], zeros.map(row));
    }
}
