//! Chronological branch and bound: tasks are appended to crews in order of their starts.
//!
//! It takes the real legs, where the insertion search has to relax them, so it is the one that
//! sees closed legs. Any schedule, with each task as early as it can be, is built by taking its
//! tasks in order of start. So a child may start no earlier than the task before it, and then each
//! task's predecessors are timed before it is.
//!
//! With a [`Guide`], each node has the time-indexed bound, and the child with the least goes first.

use std::sync::Arc;

use super::time_indexed::Guide;
use super::{Answer, Prover};
use crate::model::route::{Objective, RoutePlan};
use crate::solver::route::crews::instance::{ANY, CrewInstance, Orders, Target};
use crate::solver::search::{NodeId, SearchContext};

/// Without a guide it has little to prune with but closed legs and limits.
const MOST_TASKS: usize = 40;

pub struct ChronologicalSearch {
    instance: Arc<CrewInstance>,
    guide: Option<Guide>,
    target: Target,
    orders: Orders,
    /// For each task that is placed.
    finishes: Vec<Option<i64>>,
    stack: Vec<Branch>,
    /// The effort of the latest question, which the next piece of work reports.
    unreported: u64,
}

struct Branch {
    /// The child that is placed now.
    taken: Option<Append>,
    /// The others, the most promising last.
    untried: Vec<Append>,
}

#[derive(Clone, Copy)]
struct Append {
    task: usize,
    crew: usize,
    start: i64,
    /// Of all tasks placed, with this one.
    penalty: i128,
    /// How much more the crew's cheapest walk costs if it begins with this task.
    value: i64,
}

/// A task that is not placed.
struct Open {
    task: usize,
    /// It starts no earlier, on any crew.
    ready: i64,
    /// Whether it waits for another that is not placed.
    waits: bool,
}

impl ChronologicalSearch {
    pub fn applies(instance: &CrewInstance) -> bool {
        instance.tasks.len() <= MOST_TASKS && !instance.teams && instance.model.has_closed_legs()
    }

    pub fn new(instance: &Arc<CrewInstance>, guide: Option<Guide>) -> Self {
        assert!(instance.is_exact());
        Self {
            guide,
            unreported: 0,
            target: instance.target(ANY),
            orders: Vec::new(),
            finishes: Vec::new(),
            stack: Vec::new(),
            instance: instance.clone(),
        }
    }

    /// Where and when a crew is free.
    fn position(&self, crew: usize) -> (usize, i64) {
        let last = self.orders[crew].last().and_then(|&last| Some((last, self.finishes[last]?)));
        last.unwrap_or((self.instance.base(crew), self.instance.crews[crew].ready))
    }

    fn open_tasks(&self) -> impl Iterator<Item = usize> {
        (0..self.finishes.len()).filter(|&task| self.finishes[task].is_none())
    }

    /// Whether an open task is sure to miss its limit, or has no open leg left that leads to it.
    fn is_dead_end(&self, clock: i64) -> bool {
        let instance = &self.instance;
        self.open_tasks().any(|index| {
            let task = &instance.tasks[index];
            let crews = (0..self.orders.len()).filter(|&crew| instance.allows(index, crew));
            let ends = crews.map(|crew| self.position(crew)).map(|(stop, _)| stop);
            let mut sources = ends.chain(self.open_tasks().filter(|&other| other != index));
            task.head.max(clock) + task.duration > self.target.limit[index]
                || sources.all(|from| instance.leg(from, index) > instance.horizon)
        })
    }

    /// The ways to go on, if the latest task started at `clock` and `penalty` is owed.
    fn children(&self, clock: i64, penalty: i128) -> Vec<Append> {
        let mut children = Vec::new();
        if self.guide.is_none() && self.is_dead_end(clock) {
            return children;
        }
        let (instance, target) = (&self.instance, &self.target);
        let open: Vec<Open> = self.open_tasks().map(|task| self.open(task, clock)).collect();
        // The sum of every crew's cheapest walk.
        let mut walks = 0;
        for crew in
            (0..self.orders.len()).filter(|&c| self.orders[c].len() < instance.crews[c].room)
        {
            let ((from, free), may_go) = (self.position(crew), self.may_go_next(crew));
            let (first, mut cheapest) = (children.len(), 0);
            for next in open.iter().filter(|next| instance.allows(next.task, crew)) {
                let task = &instance.tasks[next.task];
                let start = next.ready.max(free + instance.leg(from, next.task));
                let finish = start + task.duration;
                // A start before the clock stays where it is, so the crew never does that task next.
                if start < clock
                    || finish > target.limit[next.task]
                    || finish + task.tail > target.home
                {
                    continue;
                }
                // A task that waits may end later, which the guide allows for.
                let onward = |guide: &Guide| guide.onward(crew, next.task, finish, &self.finishes);
                let value = self.guide.as_ref().map_or(0, onward);
                cheapest = cheapest.min(value);
                if may_go && !next.waits {
                    let penalty = penalty.saturating_add(task.penalty(finish));
                    children.push(Append { task: next.task, crew, start, penalty, value });
                }
            }
            walks += cheapest;
            for child in &mut children[first..] {
                child.value -= cheapest;
            }
        }
        let counts_penalties = instance.model.objective == Objective::Penalty;
        let budget = if counts_penalties { target.score } else { i128::MAX };
        children.retain(|child| child.penalty <= budget || budget == ANY);
        if let Some(guide) = &self.guide {
            let value = guide.owed(&self.finishes, clock) + walks;
            let left = if counts_penalties { budget - penalty } else { 0 };
            children.retain(|child| guide.penalty(value + child.value) <= left);
        }
        children.sort_unstable_by_key(|child| (-child.value, -child.start, child.crew, child.task));
        children
    }

    fn open(&self, task: usize, clock: i64) -> Open {
        let tasks = &self.instance.tasks;
        let mut open = Open { task, ready: tasks[task].head, waits: false };
        for &earlier in &tasks[task].before {
            let soonest = tasks[earlier].head.max(clock) + tasks[earlier].duration;
            open.ready = open.ready.max(self.finishes[earlier].unwrap_or(soonest));
            open.waits |= self.finishes[earlier].is_none();
        }
        open
    }

    /// Of idle crews of one kind only the first may set out, and no more than the target allows.
    fn may_go_next(&self, crew: usize) -> bool {
        let is_idle = |crew: usize| self.orders[crew].is_empty();
        let used = || self.orders.iter().filter(|order| !order.is_empty()).count();
        !is_idle(crew)
            || (!self.instance.crews[crew].twin.is_some_and(is_idle) && used() < self.target.crews)
    }

    fn gets_home(&self, crew: usize) -> bool {
        let (from, free) = self.position(crew);
        let home = free + self.instance.leg(from, self.instance.base(crew));
        self.orders[crew].is_empty() || home <= self.target.home
    }
}

impl Prover for ChronologicalSearch {
    fn ask(&mut self, score: i128, _: &mut SearchContext<RoutePlan>) {
        self.target = self.instance.target(score);
        if let Some(guide) = &mut self.guide {
            self.unreported += guide.aim(&self.instance, &self.target);
        }
        self.orders = vec![Vec::new(); self.instance.crews.len()];
        self.finishes = vec![None; self.instance.tasks.len()];
        self.stack = vec![Branch { taken: None, untried: self.children(i64::MIN, 0) }];
    }

    fn advance(&mut self, journal: &mut SearchContext<RoutePlan>) -> Answer {
        if self.unreported > 0 {
            return Answer::Pending(std::mem::take(&mut self.unreported));
        }
        let Some(branch) = self.stack.last_mut() else { return Answer::Infeasible };
        if let Some(Append { task, crew, .. }) = branch.taken {
            self.orders[crew].pop();
            self.finishes[task] = None;
        }
        branch.taken = branch.untried.pop();
        let Some(Append { task, crew, start, penalty, .. }) = branch.taken else {
            self.stack.pop();
            return Answer::Pending(1);
        };
        journal.count_nodes(1);
        self.orders[crew].push(task);
        self.finishes[task] = Some(start + self.instance.tasks[task].duration);
        let open = self.finishes.len() - self.stack.len();
        if open > 0 {
            self.stack.push(Branch { taken: None, untried: self.children(start, penalty) });
        } else if (0..self.orders.len()).all(|crew| self.gets_home(crew)) {
            journal.submit_solution(self.instance.tours(&self.orders), NodeId::UNRECORDED);
        }
        Answer::Pending((20 + 3 * open * self.orders.len()) as u64)
    }
}
