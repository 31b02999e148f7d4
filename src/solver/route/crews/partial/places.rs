//! Insertion in constant time: where a task could go in a partial schedule, and what it would cost.
//!
//! Each stop knows its earliest finish and its latest start, so a place is judged from its two
//! neighbours alone. A place that would close a cycle of waits is left out.

use super::{NOBODY, PartialSchedule, Stop};
use crate::solver::route::crews::instance::{CrewInstance, Target, Task};

/// How many tasks ahead a delay is followed, so that a move stays short on a crew with thousands.
pub const SIGHT: usize = 100;

#[derive(Clone, Copy, Debug)]
pub struct Place {
    pub crew: usize,
    pub position: usize,
    pub finish: i64,
    /// What it adds to the schedule's time warp. That is exact unless tasks wait for others. In a schedule
    /// with no time warp, a place that has some cannot keep the target.
    pub time_warp: i64,
    /// The travel that it adds.
    pub detour: i64,
    /// The stops on either side.
    pub from: usize,
    pub to: usize,
    /// How much later the crew gets to the next stop.
    delay: i64,
}

/// A place as it would be with no legs to and from the task.
#[derive(Clone, Copy, Debug)]
pub struct Glance {
    /// The real finish and time warp are no less.
    pub finish: i64,
    pub time_warp: i64,
    /// About the least that other tasks would pay more.
    pub knock_on: f64,
}

/// How places that would close a cycle of waits are told.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Cycles {
    /// By following every link and crew, which takes as long as timing the whole schedule.
    Traced,
    /// By the times of the task's own links. This can be wrong either way.
    Guessed,
}

impl PartialSchedule {
    /// Visits each place on these `crews` where a task breaks no rule but those of time, a crew's
    /// last place first. Of several idle crews of one kind, only the first is tried.
    ///
    /// A place is skipped unless a `glance` at it, which takes no leg to be looked up, says yes.
    #[inline]
    pub fn places(
        &self,
        (instance, target): (&CrewInstance, &Target),
        index: usize,
        crews: impl IntoIterator<Item = usize>,
        cycles: Cycles,
        glance: impl Fn(Glance) -> bool,
        mut visit: impl FnMut(&Place),
    ) {
        let (task, stops, limit) = (&instance.tasks[index], &self.stops, target.limit[index]);
        let ready = task.before.iter().map(|&other| stops[other].finish).fold(task.head, i64::max);
        let awaited = task.next.iter().map(|&other| stops[other].latest).fold(limit, i64::min);
        let relatives = task.is_linked().then(|| self.relatives(instance, index, cycles));
        for crew in crews.into_iter().filter(|&crew| self.takes(instance, target, index, crew)) {
            let (order, base) = (&self.orders[crew], instance.base(crew));
            for position in (0..=order.len()).rev() {
                let from = if position == 0 { base } else { order[position - 1] };
                let to = order.get(position).copied().unwrap_or(base);
                let left = stops[from].finish;
                let Stop { leg: direct, latest, wait, delay_cost, .. } = stops[to];
                let had = if order.is_empty() { 0 } else { (left + direct - latest).max(0) };
                let soonest = ready.max(left) + task.duration;
                let at_a_glance = Glance {
                    finish: soonest,
                    time_warp: soonest - limit.min(latest) - had,
                    knock_on: (task.duration.max(soonest - left - direct) - wait) as f64
                        * delay_cost,
                };
                let is_cycle = |relatives: &Relatives| match relatives {
                    Relatives::Stops { earlier, later } => earlier[to] || later[from],
                    Relatives::Finishes { earlier, later } => {
                        (to != base && stops[to].finish <= *earlier) || left >= *later
                    }
                };
                if !glance(at_a_glance) || relatives.as_ref().is_some_and(is_cycle) {
                    continue;
                }
                let (there, onward) = (instance.leg_into(index, from), instance.leg(index, to));
                let end = ready.max(left + there) + task.duration;
                let finish = end.min(limit);
                let pushed = (finish + onward - latest).max(finish - awaited).max(0);
                visit(&Place {
                    crew,
                    position,
                    finish,
                    time_warp: (end - finish).saturating_add(pushed - had),
                    detour: there - direct + onward,
                    from,
                    to,
                    delay: (finish + onward) - (left + direct),
                });
            }
        }
    }

    /// Visits each place where a task adds no time warp.
    pub fn fitting_places(
        &self,
        instance: &CrewInstance,
        target: &Target,
        task: usize,
        mut visit: impl FnMut(&Place),
    ) {
        let (crews, may_fit) = (0..self.orders.len(), |glance: Glance| glance.time_warp <= 0);
        self.places((instance, target), task, crews, Cycles::Traced, may_fit, |place| {
            if place.time_warp <= 0 {
                visit(place);
            }
        });
    }

    /// At least what the crew's later tasks would pay more for a task at `place`. The count stops
    /// once it is past `enough`, or after [`SIGHT`] tasks.
    pub fn knock_on(&self, instance: &CrewInstance, place: &Place, enough: f64) -> f64 {
        self.follow_delay(instance, place, enough, |_, _| 0.0)
    }

    /// About what all other tasks would pay more for `task` at `place`, on any crew. Anything past
    /// `enough` may be too low.
    #[inline]
    pub fn knock_on_estimate(
        &self,
        instance: &CrewInstance,
        task: usize,
        place: &Place,
        enough: f64,
    ) -> f64 {
        let own = self.cost_to_waiting(instance, task, place.finish, NOBODY);
        // Each tick of delay costs at least as much as the one before.
        let next = &self.stops[place.to];
        let at_least = own + (place.delay - next.wait).max(0) as f64 * next.delay_cost;
        if at_least >= enough {
            return at_least;
        }
        // The tasks out of sight are taken to suffer like those in sight.
        let following = self.orders[place.crew].len() - place.position;
        let weight = (following as f64 / SIGHT as f64).max(1.0);
        let to_others = |task, finish| self.cost_to_waiting(instance, task, finish, place.crew);
        own + weight * self.follow_delay(instance, place, (enough - own) / weight, to_others)
    }

    /// The penalty that the delay from `place` adds along its crew, with `elsewhere` for each task
    /// and its new finish.
    #[inline]
    fn follow_delay(
        &self,
        instance: &CrewInstance,
        place: &Place,
        enough: f64,
        elsewhere: impl Fn(usize, i64) -> f64,
    ) -> f64 {
        let (mut delay, mut cost) = (place.delay, 0.0);
        for &index in self.orders[place.crew][place.position..].iter().take(SIGHT) {
            let (task, stop) = (&instance.tasks[index], &self.stops[index]);
            delay -= stop.wait;
            if delay <= 0 || cost > enough {
                break;
            }
            let late = (stop.finish + delay).saturating_sub(task.due).clamp(0, delay);
            cost += task.rate as f64 * late as f64 + elsewhere(index, stop.finish + delay);
        }
        cost
    }

    /// About what it costs the tasks that wait for `task`, but for those of `crew`, if it ends at
    /// `finish`.
    #[inline]
    fn cost_to_waiting(
        &self,
        instance: &CrewInstance,
        task: usize,
        finish: i64,
        crew: usize,
    ) -> f64 {
        let mut cost = 0.0;
        for &later in &instance.tasks[task].next {
            let (waiting, stop) = (&instance.tasks[later], &self.stops[later]);
            let delay = finish - stop.start(waiting);
            if delay > 0 && (crew == NOBODY || stop.crew != crew) {
                cost += delay as f64 * stop.delay_cost;
                if stop.finish < waiting.due {
                    cost += waiting.rate as f64 * (stop.finish + delay - waiting.due).max(0) as f64;
                }
            }
        }
        cost
    }

    #[inline(always)]
    fn takes(&self, instance: &CrewInstance, target: &Target, index: usize, crew: usize) -> bool {
        let (task, order) = (&instance.tasks[index], &self.orders[crew]);
        let is_wanted = || {
            instance.crews[crew].twin.is_none_or(|twin| !self.orders[twin].is_empty())
                || task.previous.is_some_and(|previous| previous.0 == crew)
        };
        (!order.is_empty() || self.used < target.crews && is_wanted())
            && order.len() < instance.crews[crew].room
            && instance.allows(index, crew)
            && !(instance.teams
                && order.iter().any(|&other| instance.tasks[other].work == task.work))
    }

    fn relatives(&self, instance: &CrewInstance, index: usize, cycles: Cycles) -> Relatives {
        if cycles == Cycles::Traced {
            return Relatives::Stops {
                earlier: self.reachable(instance, index, |task, stop| (&task.before, stop.from)),
                later: self.reachable(instance, index, |task, stop| (&task.next, stop.to)),
            };
        }
        let task = &instance.tasks[index];
        let finish = |&other: &usize| self.crew_of(other).map(|_| self.stops[other].finish);
        Relatives::Finishes {
            earlier: task.before.iter().filter_map(finish).max().unwrap_or(i64::MIN),
            later: task.next.iter().filter_map(finish).min().unwrap_or(i64::MAX),
        }
    }

    /// The stops reached from a task by `arcs`, which gives a task's links and its neighbour on its crew.
    fn reachable(
        &self,
        instance: &CrewInstance,
        index: usize,
        arcs: impl for<'a> Fn(&'a Task, &Stop) -> (&'a Vec<usize>, usize),
    ) -> Vec<bool> {
        let mut is_reached = vec![false; self.stops.len()];
        let mut open = vec![index];
        while let Some(at) = open.pop() {
            let (links, on_crew) = arcs(&instance.tasks[at], &self.stops[at]);
            for &other in links.iter().chain([&on_crew]) {
                if other < instance.tasks.len() && !is_reached[other] {
                    is_reached[other] = true;
                    open.push(other);
                }
            }
        }
        is_reached
    }
}

/// What a task waits for, and what waits for it. Going before one of the first or after one of the
/// second would close a cycle.
enum Relatives {
    /// By way of any links and crews.
    Stops { earlier: Vec<bool>, later: Vec<bool> },
    /// All that ends by the one time, and all that ends at the other or after it.
    Finishes { earlier: i64, later: i64 },
}
