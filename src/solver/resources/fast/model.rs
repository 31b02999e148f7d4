//! The plan compiled to the integer costs that the fast method uses.

use std::ops::Range;

use itertools::Itertools;
use rustc_hash::FxHashMap;

use crate::model::number::{Amount, Value, compute_gcd};
use crate::model::resources::ResourcesPlan;
use crate::model::works::PrecedenceGraph;
use crate::solver::network::{CriticalPathTimes, ScheduleTime};
use crate::solver::resources::StartTimes;

/// A surcharge in model units.
pub type Cost = i64;

/// The maximum sum of all use over all periods. Millions of such sums still fit in a [`Cost`].
pub const MAX_TOTAL_COST: Cost = 1 << 40;
/// The maximum number of model units per cost step, which gives the multipliers their precision.
const MAX_GRANULARITY: Cost = 1 << 12;

/// Amounts and norms are multiplied by their resource's surcharge, so a period's cost equals its
/// use above the norms. Resources that can never incur a surcharge are omitted.
///
/// Each lag becomes a dummy work with no resource use, so `network` has no lags. The dummy works
/// are indexed after the plan's works.
pub struct Model {
    pub network: PrecedenceGraph,
    pub plan_work_count: usize,
    pub deadline: usize,
    pub duration: Vec<usize>,
    pub earliest: Vec<usize>,
    /// The latest starts that meet the deadline.
    pub latest: Vec<usize>,
    pub uses: Vec<Vec<(usize, Cost)>>,
    pub norms: Vec<Cost>,
    /// Every schedule's cost is a multiple of this.
    pub granularity: Cost,
    /// The value of a cost of `granularity`, in the units of a [`Value`].
    step_value: i128,
    base_cost: Value,
}

impl Model {
    /// The critical path of `plan` must meet the deadline.
    ///
    /// If the plan's numbers have too many digits, amounts are rounded down and norms up. No
    /// schedule then costs more in the model than in the plan, so every bound remains valid.
    pub fn new(plan: &ResourcesPlan) -> Self {
        let (mut uses, norms) = scale_by_surcharge(plan);
        let (network, durations) = convert_lags_to_works(plan);
        uses.resize(durations.len(), Vec::new());
        let times = CriticalPathTimes::new(&network, durations).with_deadline(plan.deadline);
        let use_per_period =
            |uses: &Vec<(usize, i128)>| uses.iter().map(|&(_, amount)| amount).sum::<i128>();
        let total: i128 =
            uses.iter().zip(&times.durations).map(|(u, &d)| use_per_period(u) * d as i128).sum();
        let amounts = uses.iter().flatten().map(|&(_, amount)| amount);
        let step = amounts.chain(norms.iter().copied()).fold(0, compute_gcd);
        let step_value = step.max(total / i128::from(MAX_TOTAL_COST) + 1);
        let granularity =
            (MAX_TOTAL_COST / ((total / step_value) as Cost).max(1)).clamp(1, MAX_GRANULARITY);
        let round_down = |&(resource, amount): &(usize, i128)| {
            (resource, (amount / step_value) as Cost * granularity)
        };
        Self {
            network,
            plan_work_count: plan.works.len(),
            deadline: plan.deadline,
            latest: times.latest_starts,
            earliest: times.earliest_starts,
            duration: times.durations,
            uses: uses.iter().map(|uses| uses.iter().map(round_down).collect()).collect(),
            norms: norms
                .iter()
                .map(|norm| ((norm + step_value - 1) / step_value) as Cost * granularity)
                .collect(),
            granularity,
            step_value,
            base_cost: plan.compute_base_cost(),
        }
    }

    pub fn get_work_count(&self) -> usize {
        self.duration.len()
    }

    /// Extends the plan's `starts` with the earliest start of each dummy work.
    pub fn extend_starts(&self, starts: &[usize]) -> StartTimes {
        let lags = self.network.predecessors[self.plan_work_count..].iter().flatten();
        starts.iter().copied().chain(lags.map(|&work| starts[work] + self.duration[work])).collect()
    }

    /// Returns the model cost of `starts`, which covers only the plan's works.
    pub fn compute_cost(&self, starts: &[usize]) -> Cost {
        let starts = self.extend_starts(starts);
        let balance = self.compute_balance(|work| starts[work]..starts[work] + self.duration[work]);
        balance.iter().map(|&level| level.max(0)).sum()
    }

    /// Rounds `bound` up to a non-negative multiple of `granularity`.
    pub fn round_up(&self, bound: Cost) -> Cost {
        (bound.max(0) + self.granularity - 1) / self.granularity * self.granularity
    }

    /// Converts `cost`, rounded up, to the plan's money.
    pub fn to_surcharge(&self, cost: Cost) -> Value {
        Value::from_picos(
            i128::from(self.round_up(cost.min(MAX_TOTAL_COST)) / self.granularity)
                * self.step_value,
        )
    }

    /// Converts `cost` to an objective value: its surcharge plus the base cost.
    pub fn to_value(&self, cost: Cost) -> Value {
        self.base_cost + self.to_surcharge(cost)
    }

    /// The inverse of [`Self::to_value`].
    pub fn to_cost(&self, value: Value) -> Cost {
        ((value - self.base_cost).to_picos() / self.step_value) as Cost * self.granularity
    }

    /// Returns the balance (use minus norm) by resource and then by period, if each work runs
    /// during `span(work)`.
    pub fn compute_balance(&self, span: impl Fn(usize) -> Range<usize>) -> Vec<Cost> {
        let row_length = self.deadline + 1;
        let mut balance = vec![0; self.norms.len() * row_length];
        for (work, uses) in self.uses.iter().enumerate() {
            let span = span(work);
            if span.is_empty() {
                continue;
            }
            for &(resource, amount) in uses {
                balance[resource * row_length + span.start] += amount;
                balance[resource * row_length + span.end] -= amount;
            }
        }
        for (periods, norm) in balance.chunks_mut(row_length).zip(&self.norms) {
            let mut level = -norm;
            for cell in periods {
                level += *cell;
                *cell = level;
            }
        }
        balance
    }

    /// Returns a bound from compulsory parts and energy. It needs no search and suits any size.
    ///
    /// A work runs from its latest start to its earliest finish in every schedule, so the use of
    /// these compulsory parts above a norm is always charged. The remaining use is charged for all
    /// that exceeds the spare capacity, and at least for each work's own excess over the norm.
    pub fn compute_energy_bound(&self) -> Cost {
        let compulsory = |work: usize| self.latest[work]..self.earliest[work] + self.duration[work];
        let (mut remaining_use, mut individual_excess) =
            (vec![0; self.norms.len()], vec![0; self.norms.len()]);
        for (work, uses) in self.uses.iter().enumerate() {
            let periods = self.duration[work].min(self.latest[work] - self.earliest[work]) as Cost;
            for &(resource, amount) in uses {
                remaining_use[resource] += amount * periods;
                individual_excess[resource] += (amount - self.norms[resource]).max(0) * periods;
            }
        }
        let resource_bound = |(resource, periods): (usize, &[Cost])| {
            let periods = periods[..self.deadline].iter();
            let compulsory_cost: Cost = periods.clone().map(|&level| level.max(0)).sum();
            let spare_capacity: Cost = periods.map(|&level| (-level).max(0)).sum();
            compulsory_cost
                + (remaining_use[resource] - spare_capacity).max(individual_excess[resource])
        };
        self.compute_balance(compulsory)
            .chunks(self.deadline + 1)
            .enumerate()
            .map(resource_bound)
            .sum()
    }

    /// Returns the mean use of one resource by one work in one period, or 1 if that is larger.
    pub fn compute_mean_amount(&self) -> f64 {
        let amounts = self.uses.iter().flatten().map(|&(_, amount)| amount as f64);
        (amounts.clone().sum::<f64>() / amounts.count().max(1) as f64).max(1.0)
    }
}

/// Returns the network and the durations with each lag replaced by a dummy work. Precedences with
/// the same predecessor and lag share one dummy work.
fn convert_lags_to_works(plan: &ResourcesPlan) -> (PrecedenceGraph, Vec<usize>) {
    let mut predecessors = plan.precedences.predecessors.clone();
    let mut durations = plan.works.iter().map(|work| work.duration).collect_vec();
    let mut lag_works = FxHashMap::default();
    for successor in 0..plan.works.len() {
        for (precedence_index, &predecessor) in
            plan.precedences.predecessors[successor].iter().enumerate()
        {
            let lag = usize::get_lag(&plan.precedences, predecessor, successor);
            if lag > 0 {
                let lag_work = *lag_works.entry((predecessor, lag)).or_insert(predecessors.len());
                if lag_work == predecessors.len() {
                    predecessors.push(vec![predecessor]);
                    durations.push(lag);
                }
                predecessors[successor][precedence_index] = lag_work;
            }
        }
    }
    // Subdividing a precedence arc cannot create a cycle.
    (PrecedenceGraph::new(predecessors).unwrap_or_default(), durations)
}

/// Returns each work's uses and each norm multiplied by the surcharge, for the resources that can
/// incur one.
fn scale_by_surcharge(plan: &ResourcesPlan) -> (Vec<Vec<(usize, i128)>>, Vec<i128>) {
    let scale_amount = |&(resource, amount): &(usize, Amount)| {
        (resource, amount.multiply_exact(plan.resources[resource].get_surcharge()).to_picos())
    };
    let mut total_use = vec![0; plan.resources.len()];
    for (resource, amount) in plan.works.iter().flat_map(|work| &work.uses).map(scale_amount) {
        total_use[resource] += amount;
    }
    let norms = plan.resources.iter().enumerate().map(|(index, r)| scale_amount(&(index, r.norm)));
    let (scarce_resources, norms): (Vec<usize>, _) =
        norms.filter(|&(r, norm)| total_use[r] > norm).unzip();
    let renumber =
        |(resource, amount)| Some((scarce_resources.binary_search(&resource).ok()?, amount));
    let uses =
        plan.works.iter().map(|work| work.uses.iter().map(scale_amount).filter_map(renumber));
    (uses.map(Itertools::collect_vec).collect(), norms)
}
