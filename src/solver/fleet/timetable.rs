//! The evaluator for fleet plans: computes the times of a flow in one pass over the works, in a
//! topological order of their precedences and the moves between them (Alferov 2011, 2.1).

use itertools::Itertools;

use super::partial::Placement;
use super::staffing::{Arrival, EPSILON, WorkInterval, compute_interval};
use crate::model::fleet::{FleetPlan, MachineMove, StartRule, UnitSource};

#[derive(Clone, Debug, Default)]
pub struct Timetable {
    /// One entry per work; `None` if the flow does not complete it.
    pub executions: Vec<Option<WorkExecution>>,
    /// One entry per move.
    pub trips: Vec<Trip>,
    /// The completed works in topological order.
    order: Vec<usize>,
}

#[derive(Clone, Debug)]
pub struct WorkExecution {
    /// The time at which all its `after` works have finished.
    pub ready: f64,
    pub interval: WorkInterval,
    /// The indices of its incoming moves, in order of arrival.
    pub moves: Vec<usize>,
}

#[derive(Clone, Copy, Debug, Default)]
pub struct Trip {
    pub departure_time: f64,
    pub arrival_time: f64,
}

impl Timetable {
    /// Returns `None` if `flow` violates a constraint. A partial flow may leave works incomplete.
    pub fn new(plan: &FleetPlan, flow: &[MachineMove], rule: StartRule) -> Option<Self> {
        let is_share = |sent: &MachineMove| matches!(sent.from, UnitSource::Pool(_));
        let are_shares =
            || flow.iter().all(is_share) && flow.iter().map(|m| (m.from, m.to)).all_unique();
        if !flow.iter().all(|sent| is_valid_move(plan, sent))
            || rule == StartRule::Shares && !are_shares()
        {
            return None;
        }
        let mut outgoing = (0..flow.len()).into_group_map_by(|&index| flow[index].from);
        let mut incoming = vec![Vec::new(); plan.works.len()];
        for (index, sent) in flow.iter().enumerate() {
            incoming[sent.to].push(index);
        }
        let mut timetable = Self {
            executions: vec![None; plan.works.len()],
            trips: vec![Trip::default(); flow.len()],
            order: Vec::new(),
        };
        for (index, pool) in plan.pools.iter().enumerate() {
            let moves = outgoing.remove(&UnitSource::Pool(index)).unwrap_or_default();
            timetable.schedule_moves(
                plan,
                flow,
                &moves,
                0.0,
                &[Arrival { time: 0.0, units: pool.units }],
            )?;
        }
        for work in plan.build_precedences(flow).ok()?.topological_order {
            let mut moves = std::mem::take(&mut incoming[work]);
            moves.sort_by(|&a, &b| {
                timetable.trips[a].arrival_time.total_cmp(&timetable.trips[b].arrival_time)
            });
            let arrival = |&m: &usize| Arrival {
                time: timetable.trips[m].arrival_time,
                units: flow[m].units,
            };
            let arrivals = moves.iter().map(arrival).collect_vec();
            let sent: f64 = arrivals.iter().map(|arrival| arrival.units).sum();
            if sent > plan.works[work].workload.max_units * (1.0 + EPSILON) {
                return None;
            }
            let finish = |predecessor: &usize| {
                Some(timetable.executions[*predecessor].as_ref()?.interval.finish)
            };
            let ready =
                plan.precedences.predecessors[work].iter().map(finish).fold_options(0.0, f64::max);
            let interval = ready.and_then(|ready| {
                compute_interval(plan.works[work].workload, rule, ready, &arrivals)
            });
            match (ready.zip(interval), outgoing.remove(&UnitSource::Work(work))) {
                (None, None) => {}
                (None, Some(_)) => return None,
                (Some((ready, interval)), outgoing_moves) => {
                    timetable.schedule_moves(
                        plan,
                        flow,
                        &outgoing_moves.unwrap_or_default(),
                        interval.finish,
                        &arrivals,
                    )?;
                    timetable.executions[work] = Some(WorkExecution { ready, interval, moves });
                    timetable.order.push(work);
                }
            }
        }
        Some(timetable)
    }

    /// Computes the trips of `moves`, which share a source. A move departs at `available_at`, or
    /// later once the units for it and for the preceding moves have arrived at the source. Returns
    /// `None` if they never arrive, or if the destination is unreachable.
    fn schedule_moves(
        &mut self,
        plan: &FleetPlan,
        flow: &[MachineMove],
        moves: &[usize],
        available_at: f64,
        arrivals: &[Arrival],
    ) -> Option<()> {
        let (mut arrivals, mut departure_time, mut arrived_units, mut sent_units) =
            (arrivals.iter(), available_at, 0.0, 0.0);
        for &index in moves {
            let MachineMove { from, to, units, time } = flow[index];
            sent_units += units;
            while sent_units > arrived_units * (1.0 + EPSILON) {
                let arrival = arrivals.next()?;
                (arrived_units, departure_time) =
                    (arrived_units + arrival.units, departure_time.max(arrival.time));
            }
            let travel_time = time.or_else(|| plan.get_leg(from, to))?;
            self.trips[index] =
                Trip { departure_time, arrival_time: departure_time + travel_time.to_f64() };
        }
        Some(())
    }

    /// Returns the last finish time, or `None` if a work is incomplete.
    pub fn compute_makespan(&self) -> Option<f64> {
        self.executions
            .iter()
            .map(|execution| Some(execution.as_ref()?.interval.finish))
            .fold_options(0.0, f64::max)
    }

    /// Returns the completed works in topological order.
    pub fn iter_completed_works(&self) -> impl Iterator<Item = (usize, &WorkExecution)> {
        self.order.iter().filter_map(|&work| Some((work, self.executions[work].as_ref()?)))
    }

    pub fn list_placements(&self, flow: &[MachineMove]) -> Vec<Placement> {
        let placement = |(work, execution): (usize, &WorkExecution)| Placement {
            work,
            start: execution.interval.start,
            finish: execution.interval.finish,
            moves: execution.moves.iter().map(|&index| flow[index]).collect(),
        };
        self.iter_completed_works().map(placement).collect()
    }
}

impl WorkExecution {
    /// Returns the indices of the moves whose units take part in the work.
    pub fn get_active_moves(&self) -> &[usize] {
        &self.moves[..self.interval.active_count]
    }
}

fn is_valid_move(plan: &FleetPlan, transfer: &MachineMove) -> bool {
    transfer.units > 0.0
        && (plan.divisible || transfer.units.fract() == 0.0)
        && (transfer.time.is_none() || !plan.given_moves.is_empty())
        && plan.get_source_class(transfer.from) == plan.works[transfer.to].class
}
