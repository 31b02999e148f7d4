//! A partial flow: some works are scheduled, and their units are available at those works.

use itertools::Itertools;

use super::staffing::{Arrival, EPSILON};
use crate::model::fleet::{FleetPlan, MachineMove, UnitSource};

/// A scheduled work, with its incoming moves.
#[derive(Clone, Debug)]
pub struct Placement {
    pub work: usize,
    pub start: f64,
    pub finish: f64,
    pub moves: Vec<MachineMove>,
}

/// Units at the same source that become available at the same time.
#[derive(Clone, Copy, Debug)]
pub struct UnitGroup {
    pub from: UnitSource,
    pub units: f64,
    pub available_at: f64,
}

/// Units of a group, with the time at which they would arrive at a work.
#[derive(Clone, Copy, Debug)]
pub struct UnitSupply {
    pub group: UnitGroup,
    pub arrival_time: f64,
}

impl UnitSupply {
    pub fn with_units(self, units: f64) -> Self {
        Self { group: UnitGroup { units, ..self.group }, ..self }
    }

    pub fn to_arrival(self) -> Arrival {
        Arrival { time: self.arrival_time, units: self.group.units }
    }

    pub fn to_move(self, work: usize) -> MachineMove {
        MachineMove { from: self.group.from, to: work, units: self.group.units, time: None }
    }
}

#[derive(Clone)]
pub struct PartialFlow {
    /// Indexed by class.
    pub groups: Vec<Vec<UnitGroup>>,
    pub finish_times: Vec<Option<f64>>,
}

impl PartialFlow {
    pub fn new(plan: &FleetPlan) -> Self {
        let mut groups = vec![Vec::new(); plan.classes.len()];
        for (index, pool) in plan.pools.iter().enumerate().filter(|(_, pool)| pool.units > 0.0) {
            groups[pool.class].push(UnitGroup {
                from: UnitSource::Pool(index),
                units: pool.units,
                available_at: 0.0,
            });
        }
        Self { groups, finish_times: vec![None; plan.works.len()] }
    }

    /// Returns the latest finish among the predecessors of `work`, or `None` if one is unscheduled.
    pub fn compute_ready_time(&self, plan: &FleetPlan, work: usize) -> Option<f64> {
        plan.precedences.predecessors[work]
            .iter()
            .map(|&w| self.finish_times[w])
            .fold_options(0.0, f64::max)
    }

    /// Returns the groups that can reach `work`, in order of arrival.
    pub fn list_supplies(&self, plan: &FleetPlan, work: usize) -> Vec<UnitSupply> {
        let supply = |&group: &UnitGroup| {
            Some(UnitSupply {
                group,
                arrival_time: group.available_at + plan.get_leg(group.from, work)?.to_f64(),
            })
        };
        let mut supplies =
            self.groups[plan.works[work].class].iter().filter_map(supply).collect_vec();
        supplies.sort_by(|a, b| a.arrival_time.total_cmp(&b.arrival_time));
        supplies
    }

    pub fn apply_placement(&mut self, plan: &FleetPlan, placement: &Placement) {
        let Placement { work, finish, ref moves, .. } = *placement;
        assert!(self.finish_times[work].is_none());
        let groups = &mut self.groups[plan.works[work].class];
        groups.retain_mut(|group| {
            if let Some(transfer) = moves.iter().find(|transfer| transfer.from == group.from) {
                group.units -= transfer.units;
            }
            debug_assert!(group.units > -1e-6, "no more units leave than there are");
            group.units > EPSILON
        });
        let units = moves.iter().map(|transfer| transfer.units).sum();
        groups.push(UnitGroup { from: UnitSource::Work(work), units, available_at: finish });
        self.finish_times[work] = Some(finish);
    }
}
