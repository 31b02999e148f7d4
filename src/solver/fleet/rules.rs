//! A serial schedule generation scheme for flows: the works are scheduled in the order of an
//! activity list, and each gets the earliest-arriving units.
//!
//! The two priority rules, least float and shortest duration, are those of Alferov (2011, 2.1).

use itertools::{Itertools, iproduct};

use super::bound::BoundCalculator;
use super::partial::{PartialFlow, Placement, UnitSupply};
use super::staffing::{EPSILON, WorkInterval, compute_interval};
use super::{Flow, round_time};
use crate::model::fleet::{FleetPlan, Objective, StartRule};
use crate::model::limits;
use crate::solver::network::sort_by_priority;

// Tuning parameters.
/// The limit on works × teams, to which the time to build a flow is proportional.
const MAX_WORKS_TIMES_TEAMS: usize = 200_000;
/// The granularity of team sizes for divisible units.
const MIN_UNIT_FRACTION: f64 = 1.0 / 1024.0;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum WorkPriority {
    LeastFloat,
    ShortestDuration,
    /// Only for objective `penalty`.
    EarliestDue,
}

/// The priority rule for ready works, and the number of teams into which each class is split.
#[derive(Clone, Copy, Debug)]
pub struct StaffingRule {
    pub priority: WorkPriority,
    pub team_count: usize,
}

/// A topological order of the works, and the maximum number of units for each work.
#[derive(Clone)]
pub struct ActivityList {
    pub order: Vec<usize>,
    pub units: Vec<f64>,
}

/// Returns the rules to try, as a stack. Team counts are 1, 2, 4 and so on, limited by the numbers
/// of units and works and by `MAX_WORKS_TIMES_TEAMS`.
pub fn list_staffing_rules(plan: &FleetPlan) -> Vec<StaffingRule> {
    let units =
        plan.classes.iter().map(|class| class.units / get_unit_step(plan)).fold(1.0, f64::max);
    let max_teams =
        (units as usize).min(plan.works.len()).min(MAX_WORKS_TIMES_TEAMS / plan.works.len());
    let team_count = (0..=max_teams.next_power_of_two().ilog2()).rev().map(|power| 1 << power);
    let mut priorities = vec![WorkPriority::ShortestDuration, WorkPriority::LeastFloat];
    if plan.objective == Objective::Penalty {
        priorities.push(WorkPriority::EarliestDue);
    }
    let rules = iproduct!(team_count, priorities);
    rules.map(|(team_count, priority)| StaffingRule { priority, team_count }).collect()
}

/// Returns the minimum change in a team's size.
pub fn get_unit_step(plan: &FleetPlan) -> f64 {
    if plan.divisible { MIN_UNIT_FRACTION } else { 1.0 }
}

impl ActivityList {
    pub fn new(plan: &FleetPlan, bounds: &BoundCalculator, rule: StaffingRule) -> Self {
        let order = sort_by_priority(&plan.precedences, |work| match rule.priority {
            WorkPriority::LeastFloat => {
                -round_time(bounds.min_durations[work] + bounds.tails[work])
            }
            WorkPriority::ShortestDuration => round_time(bounds.min_durations[work]),
            WorkPriority::EarliestDue => {
                plan.works[work].due.unwrap_or(limits::MAX_END_TIME).into()
            }
        });
        let team_size = |class_units: f64| {
            let units_per_team = class_units / rule.team_count as f64;
            if plan.divisible {
                units_per_team.max(MIN_UNIT_FRACTION)
            } else {
                units_per_team.floor().max(1.0)
            }
        };
        Self {
            order,
            units: plan
                .works
                .iter()
                .map(|w| team_size(plan.classes[w.class].units).min(w.workload.max_units))
                .collect(),
        }
    }

    /// Schedules the works in list order. Returns `None` if closed legs make a work unreachable.
    pub fn build_schedule(&self, plan: &FleetPlan) -> Option<Vec<Placement>> {
        let mut partial = PartialFlow::new(plan);
        let schedule_work = |&work: &usize| {
            let placement = assign_units(plan, &partial, work, self.units[work])?;
            partial.apply_placement(plan, &placement);
            Some(placement)
        };
        self.order.iter().map(schedule_work).collect()
    }
}

pub fn build_flow(placements: &[Placement]) -> Flow {
    placements.iter().flat_map(|placement| &placement.moves).copied().collect()
}

/// Schedules `work` with up to `units` of the earliest-arriving units, excluding those that arrive
/// too late to advance its finish.
fn assign_units(
    plan: &FleetPlan,
    partial: &PartialFlow,
    work: usize,
    units: f64,
) -> Option<Placement> {
    let (ready, mut supplies) =
        (partial.compute_ready_time(plan, work)?, partial.list_supplies(plan, work));
    let rule =
        if plan.staffing == StartRule::Join { StartRule::Join } else { StartRule::BestStart };
    let team = |supplies: &[UnitSupply]| {
        let mut team = take_first_units(supplies, units);
        team.sort_by(|a, b| a.arrival_time.total_cmp(&b.arrival_time));
        let arrivals = team.iter().copied().map(UnitSupply::to_arrival).collect_vec();
        compute_interval(plan.works[work].workload, rule, ready, &arrivals)
            .map(|interval| (team, interval))
    };
    // Among the units that arrive by `start`, those available latest have the least idle time.
    let (_, WorkInterval { start, .. }) = team(&supplies)?;
    let on_time_count = supplies.partition_point(|supply| supply.arrival_time <= start);
    supplies[..on_time_count].sort_by(|a, b| b.group.available_at.total_cmp(&a.group.available_at));
    let (team, interval) = team(&supplies)?;
    let moves = team[..interval.active_count].iter().map(|supply| supply.to_move(work)).collect();
    Some(Placement { work, start: interval.start, finish: interval.finish, moves })
}

/// Returns the first `units` units of `supplies`.
fn take_first_units(supplies: &[UnitSupply], mut units: f64) -> Vec<UnitSupply> {
    let take = |supply: &UnitSupply| {
        let taken = supply.group.units.min(units);
        units -= taken;
        (taken > EPSILON).then(|| supply.with_units(taken))
    };
    supplies.iter().map_while(take).collect()
}
