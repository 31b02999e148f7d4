//! A partial schedule, timed against a target with time warp (Vidal, Crainic, Gendreau and Prins 2013).
//!
//! A task that would miss its limit is booked as ending on it, and the difference counts as *time
//! warp*. One late task then does not make all after it late too, and the cost of putting a task
//! between two others is known in constant time. With no time warp the times are the true ones.

mod places;

pub use places::{Cycles, Glance, Place, SIGHT};

use super::instance::{CrewInstance, Target, Task};
use crate::model::route::Objective;
use crate::solver::route::model::NEVER;

const NOBODY: usize = usize::MAX;

/// The sums over a crew's tasks, or over all.
#[derive(Clone, Copy, Debug)]
pub struct RouteStats {
    pub time_warp: i128,
    /// Lateness by the tasks' rates.
    pub penalty: i128,
    pub travel: i128,
    /// Tasks that have changed crew since the latest edit, or now follow one that they preceded.
    pub changes: usize,
    pub worst: i64,
    pub end: i64,
}

impl RouteStats {
    const NONE: Self =
        Self { time_warp: 0, penalty: 0, travel: 0, changes: 0, worst: -NEVER, end: -NEVER };

    fn and(self, other: &Self) -> Self {
        Self {
            time_warp: self.time_warp + other.time_warp,
            penalty: self.penalty.saturating_add(other.penalty),
            travel: self.travel + other.travel,
            changes: self.changes + other.changes,
            worst: self.worst.max(other.worst),
            end: self.end.max(other.end),
        }
    }
}

/// The means over all tasks.
pub struct Typical {
    pub rate: f64,
    /// What a tick of delay costs, and at least half of a task's own rate.
    pub delay_cost: f64,
    /// The time that a task takes with its leg.
    pub time: f64,
}

/// A task, or a crew's base: there `finish` is when it sets out, and `latest` its latest return.
#[derive(Clone, Copy, Debug)]
pub struct Stop {
    crew: usize,
    from: usize,
    to: usize,
    pub finish: i64,
    pub time_warp: i64,
    /// The leg into it, and how long the crew then waits.
    leg: i64,
    wait: i64,
    /// The latest start that adds no time warp to it or to anything after it.
    latest: i64,
    /// What the first tick of delay to it costs: the rates of the late tasks that it holds up.
    pub delay_cost: f64,
}

impl Stop {
    fn start(&self, task: &Task) -> i64 {
        self.finish + self.time_warp - task.duration
    }
}

/// Tasks that no crew has yet still take their time, and hold back those that wait for them.
#[derive(Clone, Debug)]
pub struct PartialSchedule {
    pub orders: Vec<Vec<usize>>,
    pub stops: Vec<Stop>,
    /// How many crews have a task, and how many tasks have a crew.
    pub used: usize,
    pub placed: usize,
    route_stats: Vec<RouteStats>,
}

impl PartialSchedule {
    /// Of `orders` it leaves out the tasks that would wait for each other in a cycle.
    pub fn new(instance: &CrewInstance, target: &Target, orders: &[Vec<usize>]) -> Self {
        let stop = Stop {
            crew: NOBODY,
            from: NOBODY,
            to: NOBODY,
            finish: 0,
            time_warp: 0,
            leg: 0,
            wait: 0,
            latest: 0,
            delay_cost: 0.0,
        };
        let bases = instance.crews.iter().map(|crew| Stop { finish: crew.ready, ..stop });
        let mut schedule = Self {
            orders: vec![Vec::new(); instance.crews.len()],
            stops: std::iter::repeat_n(stop, instance.tasks.len()).chain(bases).collect(),
            used: 0,
            placed: 0,
            route_stats: vec![RouteStats::NONE; instance.crews.len()],
        };
        for (crew, order) in orders.iter().enumerate() {
            for (at, &task) in order.iter().enumerate() {
                schedule.attach(instance, task, crew, at);
            }
        }
        if instance.linked {
            let mut stuck = vec![true; instance.tasks.len()];
            for task in schedule.sequence(instance) {
                stuck[task] = false;
            }
            for task in (0..stuck.len()).filter(|&t| stuck[t] && instance.tasks[t].is_linked()) {
                schedule.detach(instance, task);
            }
        }
        schedule.retime(instance, target, 0..instance.crews.len());
        schedule
    }

    /// Like `clone_from`, but keeps the memory of every field.
    pub fn copy(&mut self, other: &Self) {
        self.orders.clone_from(&other.orders);
        self.stops.clone_from(&other.stops);
        self.route_stats.clone_from(&other.route_stats);
        (self.used, self.placed) = (other.used, other.placed);
    }

    #[inline]
    pub fn crew_of(&self, task: usize) -> Option<usize> {
        Some(self.stops[task].crew).filter(|&crew| crew != NOBODY)
    }

    pub fn unplaced(&self, instance: &CrewInstance) -> impl Iterator<Item = usize> {
        (0..instance.tasks.len()).filter(|&task| self.crew_of(task).is_none())
    }

    pub fn is_whole(&self, instance: &CrewInstance) -> bool {
        self.placed == instance.tasks.len()
    }

    pub fn stats(&self) -> RouteStats {
        self.route_stats.iter().fold(RouteStats::NONE, RouteStats::and)
    }

    pub fn typical(&self, instance: &CrewInstance) -> Typical {
        let (mut rate, mut delay_cost, mut time) = (0.0, 0.0, 0.0);
        for (task, stop) in instance.tasks.iter().zip(&self.stops) {
            let is_between_tasks = stop.from < instance.tasks.len() && stop.leg <= instance.horizon;
            time += (task.duration + if is_between_tasks { stop.leg } else { 0 }) as f64;
            rate += task.rate as f64;
            delay_cost += stop.delay_cost;
        }
        let mean = |sum: f64| (sum / instance.tasks.len() as f64).max(1.0);
        let rate = mean(rate);
        Typical { rate, delay_cost: mean(delay_cost).max(rate / 2.0), time: mean(time) }
    }

    /// The score of the tasks placed, if there is no time warp. `None` while no task counts.
    pub fn score(&self, instance: &CrewInstance, stats: &RouteStats) -> Option<i128> {
        match instance.model.objective {
            Objective::MaxLateness => (stats.worst > -NEVER).then_some(stats.worst.into()),
            Objective::Makespan => (self.placed > 0).then_some(stats.end.into()),
            Objective::Penalty => Some(stats.penalty),
            Objective::Crews => Some(self.used as i128),
            Objective::Travel | Objective::Cost => None,
        }
    }

    /// Gives a task to a crew. The times are stale until they are taken again.
    pub fn attach(&mut self, instance: &CrewInstance, task: usize, crew: usize, position: usize) {
        assert!(self.crew_of(task).is_none() && instance.allows(task, crew));
        let (order, base) = (&mut self.orders[crew], instance.base(crew));
        let from = position.checked_sub(1).map_or(base, |before| order[before]);
        let to = order.get(position).copied().unwrap_or(base);
        self.used += usize::from(order.is_empty());
        self.placed += 1;
        order.insert(position, task);
        self.stops[task].crew = crew;
        self.join(instance, from, task);
        self.join(instance, task, to);
    }

    /// Takes a task from its crew, and says which that was. The times are stale.
    pub fn detach(&mut self, instance: &CrewInstance, task: usize) -> Option<usize> {
        let (crew, Stop { from, to, .. }) = (self.crew_of(task)?, self.stops[task]);
        let position = self.orders[crew].iter().rposition(|&other| other == task)?;
        self.orders[crew].remove(position);
        self.used -= usize::from(self.orders[crew].is_empty());
        self.placed -= 1;
        self.join(instance, from, to);
        self.stops[task] = Stop { crew: NOBODY, from: NOBODY, to: NOBODY, ..self.stops[task] };
        Some(crew)
    }

    fn join(&mut self, instance: &CrewInstance, from: usize, to: usize) {
        self.stops[from].to = to;
        (self.stops[to].from, self.stops[to].leg) = (from, instance.leg(from, to));
    }

    /// Takes the times again after a change to these crews.
    pub fn retime(
        &mut self,
        instance: &CrewInstance,
        target: &Target,
        crews: impl IntoIterator<Item = usize>,
    ) {
        if instance.linked {
            self.retime_through_links(instance, target);
        } else {
            self.retime_alone(instance, target, crews);
        }
    }

    /// Times every task. Returns false if some wait for each other in a cycle, and so have no times.
    pub fn retime_through_links(&mut self, instance: &CrewInstance, target: &Target) -> bool {
        let sequence = self.sequence(instance);
        for base in &mut self.stops[instance.base(0)..] {
            base.latest = target.home;
        }
        time(&mut self.stops, instance, target, &sequence);
        for crew in 0..instance.crews.len() {
            self.add_up(instance, crew);
        }
        sequence.len() == instance.tasks.len()
    }

    /// Times these crews, and takes the times of all other tasks as they stand. With links that is
    /// only an estimate.
    pub fn retime_alone(
        &mut self,
        instance: &CrewInstance,
        target: &Target,
        crews: impl IntoIterator<Item = usize>,
    ) {
        for crew in crews {
            self.stops[instance.base(crew)].latest = target.home;
            time(&mut self.stops, instance, target, &self.orders[crew]);
            self.add_up(instance, crew);
        }
    }

    /// The same estimate for tasks that have no crew, each after those that it waits for.
    pub fn retime_unplaced(&mut self, instance: &CrewInstance, target: &Target, tasks: &[usize]) {
        time(&mut self.stops, instance, target, tasks);
    }

    fn add_up(&mut self, instance: &CrewInstance, crew: usize) {
        let base = instance.base(crew);
        let (mut stats, mut time, mut last_position) =
            (RouteStats::NONE, self.stops[base].finish, 0);
        for &index in &self.orders[crew] {
            let (task, stop) = (&instance.tasks[index], &self.stops[index]);
            stats.time_warp += i128::from(stop.time_warp);
            stats.travel += i128::from(stop.leg);
            time = stop.finish;
            if task.due != NEVER {
                stats.penalty = stats.penalty.saturating_add(task.penalty(time));
                stats.worst = stats.worst.max(time - task.due);
            }
            if let Some((old_crew, position)) = task.previous {
                stats.changes += usize::from(old_crew != crew || position < last_position);
                if old_crew == crew {
                    last_position = position;
                }
            }
        }
        if !self.orders[crew].is_empty() {
            let leg = self.stops[base].leg;
            stats.end = time + leg;
            stats.travel += i128::from(leg);
            stats.time_warp += i128::from((stats.end - self.stops[base].latest).max(0));
        }
        self.route_stats[crew] = stats;
    }

    /// All tasks that wait in no cycle, each after those it waits for and its crew's earlier ones.
    fn sequence(&self, instance: &CrewInstance) -> Vec<usize> {
        let count = instance.tasks.len();
        let mut waiting = Vec::with_capacity(count);
        let mut sequence = Vec::with_capacity(count);
        for (index, (task, stop)) in instance.tasks.iter().zip(&self.stops).enumerate() {
            waiting.push(task.before.len() + usize::from(stop.from < count));
            if waiting[index] == 0 {
                sequence.push(index);
            }
        }
        let mut done = 0;
        while let Some(&task) = sequence.get(done) {
            done += 1;
            let mut release = |later: usize| {
                waiting[later] -= 1;
                if waiting[later] == 0 {
                    sequence.push(later);
                }
            };
            instance.tasks[task].next.iter().copied().for_each(&mut release);
            if self.stops[task].to < count {
                release(self.stops[task].to);
            }
        }
        sequence
    }
}

/// Earliest finishes along `sequence`, and latest starts and costs of delay back along it.
fn time(stops: &mut [Stop], instance: &CrewInstance, target: &Target, sequence: &[usize]) {
    for &index in sequence {
        let (task, from) = (&instance.tasks[index], stops[index].from);
        let ready = task.before.iter().map(|&other| stops[other].finish).fold(task.head, i64::max);
        let arrive = if from == NOBODY { ready } else { stops[from].finish + stops[index].leg };
        let end = ready.max(arrive) + task.duration;
        let stop = &mut stops[index];
        stop.finish = end.min(target.limit[index]);
        (stop.time_warp, stop.wait) = (end - stop.finish, (ready - arrive).max(0));
    }
    for &index in sequence.iter().rev() {
        let (task, Stop { to, finish, .. }) = (&instance.tasks[index], stops[index]);
        let mut end = target.limit[index];
        let mut delay_cost = if finish >= task.due { task.rate as f64 } else { 0.0 };
        for &later in &task.next {
            end = end.min(stops[later].latest);
            if stops[later].wait > 0 && stops[later].start(&instance.tasks[later]) == finish {
                delay_cost += stops[later].delay_cost;
            }
        }
        if to != NOBODY {
            end = end.min(stops[to].latest - stops[to].leg);
            delay_cost += if stops[to].wait == 0 { stops[to].delay_cost } else { 0.0 };
        }
        let stop = &mut stops[index];
        (stop.latest, stop.delay_cost) = (task.head.max(end - task.duration), delay_cost);
    }
}
