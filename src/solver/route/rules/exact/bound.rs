//! A plain lower bound on the schedules that begin with a partial one.
//!
//! It relaxes the rule that a crew does one work at a time in two ways, and takes the better.
//!
//! - Each unplaced work is done next, by whichever crew ends it first. That finish comes from the
//!   evaluator's step, in which nothing ends sooner for being begun later.
//! - The unplaced works, with the shortest leg into each, are shared out among the crews as freely as
//!   water, in order of their dates (Jackson's rule, with preemption).
//!
//! Where crews return daily, travel also has the bound of [`trips`](super::trips).

use super::partial::{Partial, Progress};
use super::trips::least_trips;
use super::ways::Ways;
use crate::model::number::{Time, Value};
use crate::model::route::Objective;
use crate::solver::route::rules::instance::Instance;
use crate::solver::route::rules::legs::{CLOSED, if_open};
use crate::solver::route::rules::note::{BoundRule, NodeBound, PruneReason};
use crate::solver::route::timetable::step::{self, Legs, Step};

pub struct Bounder<'a> {
    pub instance: &'a Instance,
    pub ways: &'a Ways,
    pub partial: &'a Partial<'a>,
}

/// The best that can become of an unplaced work.
#[derive(Clone, Copy)]
struct Prospect {
    finish: Time,
    /// When its crew can be through.
    end: Time,
    /// The least price of a crew that can do it; 0 if that crew is in use already.
    crew_price: Value,
}

/// A work that has to be done, as a load on the crews.
struct Load {
    work: usize,
    /// Its duration and the shortest leg into it.
    time: Time,
}

impl Bounder<'_> {
    /// The error says why no schedule begins this way.
    pub fn bound(&self) -> Result<NodeBound, PruneReason> {
        let Self { instance, partial, .. } = *self;
        let objective = instance.plan.objective;
        let placed = partial.cost_with_ends(partial.first_open()).map_err(PruneReason::Overtime)?;
        let mut bound = NodeBound { value: placed, basis: BoundRule::ScheduledWorks };
        self.add_ways_home(&mut bound)?;

        let ranks: Vec<usize> = partial.distinct_open().collect();
        let mut finishes = partial.finish.clone();
        let (mut loads, mut crew_price) = (Vec::new(), Value::ZERO);
        let mut without_travel = placed;
        for work in partial.unplaced() {
            let skip = instance.skip[work].map(Value::from);
            let Some(prospect) = self.prospect(work, &ranks, &finishes) else {
                let price = skip.ok_or(PruneReason::UnschedulableWork(work))?;
                bound.raise(bound.value + price, BoundRule::SumOfMinima);
                without_travel += price;
                continue;
            };
            finishes[work] = Some(prospect.finish);
            let leg = self.least_leg_into(work);
            if skip.is_none() {
                loads.push(Load { work, time: leg + instance.least_duration(work) });
                crew_price = crew_price.max(prospect.crew_price);
            }
            let alone = BoundRule::SingleWork { work, finish: prospect.finish };
            match objective {
                Objective::Makespan => bound.raise(prospect.end.into(), alone),
                Objective::MaxLateness => {
                    bound.raise(partial.with_finish(bound.value, work, prospect.finish), alone)
                }
                _ => {
                    let owed = partial.with_finish(Value::ZERO, work, prospect.finish);
                    let doing = owed + instance.travel_rate().multiply_exact(leg);
                    without_travel += skip.map_or(owed, |skip| skip.min(owed));
                    bound.raise(
                        bound.value + skip.map_or(doing, |skip| skip.min(doing)),
                        BoundRule::SumOfMinima,
                    );
                }
            }
        }
        bound.raise(bound.value + crew_price, BoundRule::SumOfMinima);
        if let Some(days) = &instance.daily
            && self.ways.is_metric
            && instance.travel_rate().to_micros() > 0
        {
            let trips = least_trips(instance, days, partial);
            let travel = instance.travel_rate().multiply_exact(trips.travel);
            bound.raise(without_travel + crew_price + travel, BoundRule::DayTrips(trips.count));
        }
        self.weigh_loads(loads, &mut bound)?;
        Ok(bound)
    }

    /// `None` if no crew can do the work any more. `finishes` has none for such works.
    fn prospect(
        &self,
        work: usize,
        ranks: &[usize],
        finishes: &[Option<Time>],
    ) -> Option<Prospect> {
        let Self { instance, ways, partial } = *self;
        if instance.before[work].iter().any(|&earlier| finishes[earlier].is_none()) {
            return None;
        }
        let ready = instance.ready(work, |earlier| finishes[earlier]);
        let by_crew = |&rank: &usize| {
            let Progress { crew, position, works, .. } = partial.crews[rank];
            if !instance.plan.works[work].allows_crew(crew) {
                return None;
            }
            let step = if ways.has_shortcuts {
                let direct = if_open(ways.quickest(instance, position.stop, work));
                let legs = Legs { direct, ..Legs::default() };
                Step::new(&instance.plan, crew, work, position.free, legs).staying_out()
            } else {
                instance.step(crew, position, work)
            };
            let finish = step.take(ready).ok()?.finish;
            let price = if works == 0 { instance.crew_price(crew).into() } else { Value::ZERO };
            Some(Prospect {
                finish,
                end: self.earliest_end(crew, work, finish)?,
                crew_price: price,
            })
        };
        ranks.iter().filter_map(by_crew).reduce(|one, other| Prospect {
            finish: one.finish.min(other.finish),
            end: one.end.min(other.end),
            crew_price: one.crew_price.min(other.crew_price),
        })
    }

    /// When a crew that is free at `stop` can be through at best; `None` if not by its `until`.
    fn earliest_end(&self, crew: usize, stop: usize, free: Time) -> Option<Time> {
        let Self { instance, ways, .. } = *self;
        let mut leg = Time::ZERO;
        if instance.plan.return_to_base {
            leg = if_open(ways.quickest(instance, stop, instance.crews[crew].base))?;
        }
        step::sign_off(&instance.plan, crew, free, leg).ok()
    }

    /// Each crew that is out has a last leg home, from where it is or from an unplaced work.
    fn add_ways_home(&self, bound: &mut NodeBound) -> Result<(), PruneReason> {
        let Self { instance, partial, .. } = *self;
        let out = partial.crews[partial.first_open()..].iter().filter(|crew| crew.works > 0);
        for &Progress { crew, position, .. } in out {
            let end = self
                .earliest_end(crew, position.stop, position.free)
                .ok_or(PruneReason::Overtime(crew))?;
            if instance.plan.objective == Objective::Makespan {
                bound.raise(end.into(), BoundRule::ScheduledWorks);
            } else if instance.travel_rate().to_micros() > 0 {
                let lasts = partial.unplaced().chain([position.stop]);
                let leg = lasts.map(|last| instance.leg_home(crew, last)).min().and_then(if_open);
                let leg = leg.ok_or(PruneReason::Overtime(crew))?;
                bound.raise(
                    bound.value + instance.travel_rate().multiply_exact(leg),
                    BoundRule::SumOfMinima,
                );
            }
        }
        Ok(())
    }

    fn least_leg_into(&self, work: usize) -> Time {
        let partial = self.partial;
        let is_crew_at = |stop| {
            partial.crews[partial.first_open()..].iter().any(|crew| crew.position.stop == stop)
        };
        let may_precede =
            |stop: usize| partial.finish.get(stop).is_none_or(Option::is_none) || is_crew_at(stop);
        if_open(self.ways.least_leg_into(work, may_precede)).unwrap_or_default()
    }

    /// Of any set of works, the last ends no sooner than the crews can get through their load.
    fn weigh_loads(&self, mut loads: Vec<Load>, bound: &mut NodeBound) -> Result<(), PruneReason> {
        let plan = &self.instance.plan;
        let open = &self.partial.crews[self.partial.first_open()..];
        let mut free: Vec<Time> = open.iter().map(|crew| crew.position.free).collect();
        free.sort_unstable();
        let last_until =
            open.iter().map(|crew| plan.crews[crew.crew].until.unwrap_or(CLOSED)).max();
        let limit = |work: usize| self.instance.last_date(work).min(last_until.unwrap_or(CLOSED));

        loads.sort_by_key(|load| limit(load.work));
        let mut level = WaterLevel::new(&free);
        for (index, load) in loads.iter().enumerate() {
            let finish = level.pour(load.time);
            if finish > limit(load.work) {
                return Err(PruneReason::Overloaded {
                    work_count: index + 1,
                    common_deadline: limit(load.work),
                });
            }
            if plan.objective == Objective::Makespan {
                bound.raise(finish.into(), BoundRule::Workload { work_count: index + 1, finish });
            }
        }
        if plan.objective == Objective::MaxLateness {
            loads.sort_by_key(|load| plan.works[load.work].due.unwrap_or(CLOSED));
            let mut level = WaterLevel::new(&free);
            for (index, load) in loads.iter().enumerate() {
                let finish = level.pour(load.time);
                let lateness = self.partial.with_finish(bound.value, load.work, finish);
                bound.raise(lateness, BoundRule::Workload { work_count: index + 1, finish });
            }
        }
        Ok(())
    }
}

/// The time by which crews that are free from different times can have done a load between them.
struct WaterLevel<'a> {
    /// Rising.
    free: &'a [Time],
    /// How many crews take part, and the sum of their free times and the load, in millionths.
    crews: usize,
    total: i128,
}

impl<'a> WaterLevel<'a> {
    fn new(free: &'a [Time]) -> Self {
        Self { free, crews: 1, total: free.first().map_or(0, |free| free.to_micros().into()) }
    }

    /// Adds to the load, and gives the new level.
    fn pour(&mut self, load: Time) -> Time {
        self.total += i128::from(load.to_micros());
        while let Some(next) = self.free.get(self.crews)
            && i128::from(next.to_micros()) * (self.crews as i128) < self.total
        {
            self.total += i128::from(next.to_micros());
            self.crews += 1;
        }
        Time::from_micros((self.total / self.crews as i128) as i64)
    }
}
