//! The beginning of a schedule: each crew's first works, timed by the evaluator's step.

use crate::model::number::{Time, Value};
use crate::model::route::Objective;
use crate::solver::route::rules::instance::{Instance, Position};
use crate::solver::route::rules::note::Assignment;
use crate::solver::route::timetable::step::{Obstacle, VisitTimes};

/// The worst lateness of no works.
const NO_LATENESS: Value = Value::from_picos(i128::MIN / 2);

#[derive(Clone)]
pub struct Partial<'a> {
    instance: &'a Instance,
    /// By work of the plan.
    pub finish: Vec<Option<Time>>,
    /// Kind by kind. A crew's index here is its rank.
    pub crews: Vec<Progress>,
    /// The rank of the crew that took the latest work.
    pub current: usize,
    /// The objective over the placed works, without the last legs home.
    cost: Value,
    /// How many works that are not placed wait for a pending work.
    linked_left: usize,
}

/// How far one crew has come.
#[derive(Clone, Copy)]
pub struct Progress {
    pub crew: usize,
    pub position: Position,
    pub works: usize,
    /// Whether its next work has to share the trip of its last.
    pub must_share: bool,
}

impl<'a> Partial<'a> {
    pub fn new(instance: &'a Instance) -> Self {
        let plan = &instance.plan;
        let idle = |&crew: &usize| Progress {
            crew,
            position: instance.crews[crew].departure,
            works: 0,
            must_share: false,
        };
        let is_dated = instance.works.iter().any(|&work| plan.works[work].due.is_some());
        Self {
            instance,
            finish: vec![None; plan.works.len()],
            crews: instance.kinds.iter().flatten().map(idle).collect(),
            current: 0,
            cost: if plan.objective == Objective::MaxLateness && is_dated {
                NO_LATENESS
            } else {
                Value::ZERO
            },
            linked_left: instance
                .works
                .iter()
                .filter(|&&work| !instance.before[work].is_empty())
                .count(),
        }
    }

    /// The pending works that are not placed, each after those that it waits for.
    pub fn unplaced(&self) -> impl Iterator<Item = usize> {
        self.instance.works.iter().copied().filter(|&work| self.finish[work].is_none())
    }

    /// The rank from which crews may still get works. See [`Self::may_take`].
    pub fn first_open(&self) -> usize {
        if self.linked_left == 0 { self.current } else { 0 }
    }

    pub fn has_links_left(&self) -> bool {
        self.linked_left > 0
    }

    /// The ranks of the crews that may still get works, with only the first idle crew of each kind.
    pub fn distinct_open(&self) -> impl Iterator<Item = usize> {
        let kind = |rank: usize| self.instance.crews[self.crews[rank].crew].kind;
        (self.first_open()..self.crews.len()).filter(move |&rank| {
            let follows_idle_twin =
                rank > 0 && kind(rank - 1) == kind(rank) && self.crews[rank - 1].works == 0;
            !follows_idle_twin
                && self.crews[rank].works < self.instance.crews[self.crews[rank].crew].room
        })
    }

    /// Whether `work` may be placed next, on the crew of this rank.
    ///
    /// Any schedule can be listed by always taking the next work of the first crew that does not
    /// have to wait. Such a list goes back to an earlier crew only for a work that waited for the
    /// one just taken, so no other list is needed. Without links it fills one crew after another.
    pub fn may_take(&self, rank: usize, work: usize) -> bool {
        let Progress { crew, works, .. } = self.crews[rank];
        let before = &self.instance.before[work];
        let under_way = self.instance.crews[crew].under_way;
        self.instance.plan.works[work].allows_crew(crew)
            && (works > 0 || under_way.is_none_or(|first| first == work))
            && before.iter().all(|&earlier| self.finish[earlier].is_some())
            && (rank >= self.current || before.contains(&self.crews[self.current].position.stop))
    }

    pub fn ready(&self, work: usize) -> Time {
        self.instance.ready(work, |earlier| self.finish[earlier])
    }

    /// The stay at `work` if the crew of this rank does it next, and not before `hold`.
    pub fn stay(
        &self,
        rank: usize,
        work: usize,
        hold: Option<Time>,
    ) -> Result<VisitTimes, Obstacle> {
        let Progress { crew, position, .. } = self.crews[rank];
        self.instance
            .step(crew, position, work)
            .take(self.ready(work).max(hold.unwrap_or_default()))
    }

    pub fn place(&mut self, rank: usize, placement: Assignment) {
        let Assignment { crew, work, visit_times, is_delayed_to_share_trip, .. } = placement;
        let progress = &mut self.crews[rank];
        assert!(progress.crew == crew && self.finish[work].is_none());
        if progress.works == 0 {
            self.cost += self.instance.crew_price(crew).into();
        }
        progress.works += 1;
        progress.must_share = is_delayed_to_share_trip;
        progress.position = Position { stop: work, free: visit_times.finish };
        self.finish[work] = Some(visit_times.finish);
        self.current = rank;
        self.linked_left -= usize::from(!self.instance.before[work].is_empty());
        self.cost = self.with_finish(self.cost, work, visit_times.finish)
            + self.instance.travel_rate().multiply_exact(visit_times.travel);
    }

    /// The objective `cost`, with what it adds that `work` ends at `finish`.
    pub fn with_finish(&self, cost: Value, work: usize, finish: Time) -> Value {
        let plan = &self.instance.plan;
        match plan.objective {
            Objective::MaxLateness => {
                plan.works[work].due.map_or(cost, |due| cost.max((finish - due).into()))
            }
            Objective::Makespan => cost.max(finish.into()),
            Objective::Penalty | Objective::Cost => cost + plan.works[work].compute_penalty(finish),
            Objective::Crews | Objective::Travel => cost,
        }
    }

    /// The objective so far, if the crews below this rank stop here. The error is a crew that
    /// cannot.
    pub fn cost_with_ends(&self, ranks: usize) -> Result<Value, usize> {
        let mut cost = self.cost;
        for &Progress { crew, position, .. } in
            self.crews[..ranks].iter().filter(|crew| crew.works > 0)
        {
            let (end, leg) = self.instance.sign_off(crew, position).ok_or(crew)?;
            cost += self.instance.travel_rate().multiply_exact(leg);
            if self.instance.plan.objective == Objective::Makespan {
                cost = cost.max(end.into());
            }
        }
        Ok(cost)
    }
}
