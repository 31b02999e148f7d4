//! The restricted master problem: a linear program that does each work once, with the paths found
//! so far. It only proposes multipliers; the bound is worked out from those.
//!
//! With long tours the program is very degenerate, and its exact duals swing wildly. So it is not
//! solved: between two pricings the multipliers take one short [`proximal`](Program) step.

use itertools::Itertools;

use super::cuts::{self, SubsetRow};
use super::ng::NgSets;
use super::prices::Prices;
use super::proof::Relaxed;
use super::tuning;
use crate::model::number::to_f64_micros;
use crate::solver::math::proximal::{Column, ProximalProgram, Row};

pub struct Path {
    pub kind: usize,
    pub nodes: Vec<usize>,
}

pub struct Master {
    /// The rows are the works, the kinds of lane, and the cuts.
    program: ProximalProgram<Path>,
    works: usize,
    cuts: Vec<SubsetRow>,
    unit: f64,
    /// How far a multiplier moves in a step, if no path does its work.
    stride: f64,
    /// Of the last step.
    residual: f64,
}

impl Master {
    pub fn new(relaxed: &Relaxed, unit: f64) -> Self {
        let absences = relaxed
            .skips
            .iter()
            .map(|skip| skip.map_or(f64::INFINITY, |price| to_f64_micros(price.into()) / unit));
        let works = absences.map(|cost| Row::new(1.0, cost, 0.0));
        let lanes = relaxed.graphs.iter().map(|graph| Row::new(graph.lanes as f64, 0.0, 0.0));
        Self {
            program: ProximalProgram::new(works.chain(lanes).collect()),
            works: relaxed.skips.len(),
            cuts: Vec::new(),
            unit,
            stride: tuning::FIRST_STRIDE,
            residual: f64::INFINITY,
        }
    }

    pub fn prices(&self) -> Prices {
        let duals = self.program.rows.iter().map(|row| row.dual);
        let works = duals.clone().take(self.works).collect();
        let mut lanes = duals.skip(self.works).map(|dual| -dual).collect_vec();
        let cuts = lanes.split_off(lanes.len() - self.cuts.len());
        Prices::new(self.unit, works, lanes, self.cuts.iter().copied().zip(cuts).collect())
    }

    /// Adds those of `paths` that their graphs have.
    pub fn add(&mut self, relaxed: &Relaxed, paths: Vec<Path>) {
        for path in paths {
            if let Some(cost) = relaxed.graphs[path.kind].cost(&path.nodes) {
                let (cost, entries) = (to_f64_micros(cost) / self.unit, self.entries(&path));
                self.program.columns.push(Column { item: path, cost, entries, primal_value: 0.0 });
            }
        }
    }

    /// Moves the multipliers. Returns its effort.
    pub fn step(&mut self) -> u64 {
        self.forget_dear_paths();
        let step = self.program.run_step(self.stride, tuning::DESCENT_ROUNDS);
        self.residual = step.residual;
        (step.entry_count + 10 * self.program.rows.len()) as u64 / tuning::ENTRIES_PER_EFFORT
    }

    /// Takes what the paths gain at the last multipliers, which the program did not foresee.
    /// Strides shorten if that is much beside what the last step gained, and else they lengthen.
    pub fn adapt_stride(&mut self, surprise: f64, gap: f64) {
        let foreseen = self.stride * self.residual;
        let is_rash = surprise > tuning::RASH_GAIN * foreseen + tuning::RASH_SHARE_OF_GAP * gap;
        self.stride *=
            if is_rash { 1.0 - tuning::STRIDE_CHANGE } else { 1.0 + tuning::STRIDE_CHANGE };
        self.stride = self.stride.clamp(tuning::SHORTEST_STRIDE, tuning::LONGEST_STRIDE);
    }

    /// How far the paths in use are from doing each work once: a mean square.
    pub fn mean_residual(&self) -> f64 {
        self.residual / self.works as f64
    }

    /// Forbids the cycles in the program's solution, and says whether there were any to forbid.
    pub fn forbid_cycles(&mut self, ng: &mut NgSets) -> bool {
        let mut has_grown = false;
        for (path, _) in
            self.solution().into_iter().filter(|&(_, amount)| amount > tuning::LEAST_CYCLING_AMOUNT)
        {
            has_grown |= ng.forbid_cycles(path);
        }
        self.program.columns.retain(|column| ng.allows(&column.item.nodes));
        has_grown
    }

    /// Drops the paths with an arc that their graph has lost.
    pub fn follow_graphs(&mut self, relaxed: &Relaxed) {
        self.program.columns.retain(|Column { item: path, .. }| {
            relaxed.graphs[path.kind].cost(&path.nodes).is_some()
        });
    }

    /// Puts cuts that the program's solution breaks in place of those that have no price. Says
    /// whether there were any.
    pub fn renew_cuts(&mut self) -> bool {
        let rows = self.program.rows.split_off(self.program.rows.len() - self.cuts.len());
        let priced = self.cuts.iter().copied().zip(rows).filter(|(_, row)| row.dual < 0.0);
        let (mut cuts, rows): (Vec<_>, Vec<_>) = priced.unzip();
        let room = (tuning::MOST_CUTS - cuts.len()).min(tuning::CUTS_AT_ONCE);
        let broken = cuts::separate(self.works, &self.solution(), &cuts, room);
        self.program.rows.extend(rows);
        self.program.rows.extend(broken.iter().map(|_| Row::new(1.0, 0.0, 0.0)));
        cuts.extend(&broken);
        self.cuts = cuts;
        for column in 0..self.program.columns.len() {
            self.program.columns[column].entries = self.entries(&self.program.columns[column].item);
        }
        !broken.is_empty()
    }

    /// The paths in use, with their amounts, the greatest first.
    fn solution(&self) -> Vec<(&[usize], f64)> {
        let used =
            self.program.columns.iter().filter(|column| column.primal_value > tuning::LEAST_AMOUNT);
        let used = used.map(|column| (column.item.nodes.as_slice(), column.primal_value));
        used.sorted_by(|(_, one), (_, other)| other.total_cmp(one)).collect()
    }

    /// Keeps the paths in use, and those of least reduced cost.
    fn forget_dear_paths(&mut self) {
        let ProximalProgram { rows, columns, .. } = &mut self.program;
        let kept = tuning::PATHS_PER_ROW * rows.len();
        if columns.len() > kept + kept / 2 {
            let mut costs =
                columns.iter().map(|column| column.compute_reduced_cost(rows)).collect_vec();
            let (_, &mut bar, _) = costs.select_nth_unstable_by(kept, f64::total_cmp);
            columns.retain(|column| {
                column.primal_value > 0.0 || column.compute_reduced_cost(rows) < bar
            });
        }
    }

    fn entries(&self, path: &Path) -> Vec<(u32, f32)> {
        let visits = path.nodes.iter().copied().sorted_unstable().dedup_with_count();
        let mut entries = visits.map(|(times, node)| (node, times)).collect_vec();
        entries.push((self.works + path.kind, 1));
        let first_cut = self.program.rows.len() - self.cuts.len();
        let cuts = self.cuts.iter().map(|cut| cut.coefficient(&path.nodes));
        entries.extend((first_cut..).zip(cuts).filter(|&(_, times)| times > 0));
        entries.into_iter().map(|(row, times)| (row as u32, times as f32)).collect()
    }
}
