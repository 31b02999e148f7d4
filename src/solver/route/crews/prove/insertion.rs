//! Insertion search: depth-first branch and bound on where each task goes among those already placed.
//!
//! It covers every plan. Placed tasks are timed by relaxed legs, so adding more never makes one
//! earlier, and a task with no place left ends the branch. It branches on the task with the fewest
//! places for the most dead ends so far, which is dom/wdeg (Boussemart, Hemery, Lecoutre and Sais
//! 2004). That soon finds the few tasks that decide a large plan, and the proof need not touch the
//! others.

use std::sync::Arc;

use itertools::Itertools;

use super::{Answer, Prover};
use crate::model::route::{Objective, RoutePlan};
use crate::solver::math::safe_bound;
use crate::solver::route::crews::NodeAnnotation;
use crate::solver::route::crews::instance::{ANY, CrewInstance, Target};
use crate::solver::route::crews::partial::PartialSchedule;
use crate::solver::search::{NodeId, SearchContext};

// Tuning.
/// The share of a failure weight that is kept from one probe to the next.
const WEIGHT_DECAY: f64 = 0.7;
/// A task with this many places is not told from one with more.
const PLENTY: usize = 64;
/// The most works that are worth naming as the reason for a result.
const FEW: usize = 12;

pub struct InsertionSearch {
    instance: Arc<CrewInstance>,
    target: Target,
    schedule: PartialSchedule,
    stack: Vec<Branch>,
    /// The root of a question that has not been looked at yet.
    fresh: Option<NodeId>,
    /// How often each task has had no place, with older dead ends counting less.
    failure_weight: Vec<f64>,
    /// The tasks that the search has used since the question was asked.
    involved: Vec<bool>,
}

struct Branch {
    node: NodeId,
    task: usize,
    /// Crews and positions still to try, the most promising last.
    places: Vec<(usize, usize)>,
}

/// What becomes of a node.
enum Verdict {
    Whole,
    Split(usize),
    NoPlace(usize),
    /// The penalty is sure to be at least this.
    TooDear(i128),
}

impl InsertionSearch {
    /// `instance` must be relaxed.
    pub fn new(instance: Arc<CrewInstance>) -> Self {
        assert!(instance.is_relaxed());
        let (target, count) = (instance.target(ANY), instance.tasks.len());
        let schedule = PartialSchedule::new(&instance, &target, &[]);
        let (failure_weight, involved) = (vec![1.0; count], vec![false; count]);
        Self {
            instance,
            target,
            schedule,
            stack: Vec::new(),
            fresh: None,
            failure_weight,
            involved,
        }
    }

    /// The works that the search has placed or failed to place, and all that are linked to those,
    /// in rising order. After a "no", they alone are enough for it.
    pub fn involved(&self) -> Vec<usize> {
        let (tasks, mut involved) = (&self.instance.tasks, self.involved.clone());
        let mut open = (0..tasks.len()).filter(|&task| involved[task]).collect_vec();
        while let Some(task) = open.pop() {
            let links = tasks[task].before.iter().chain(&tasks[task].next).copied();
            for other in links {
                if !involved[other] {
                    involved[other] = true;
                    open.push(other);
                }
            }
        }
        involved.iter().positions(|&is| is).map(|task| tasks[task].work).dedup().collect()
    }

    /// Whether every task has a place.
    pub fn is_at_a_leaf(&self) -> bool {
        self.schedule.is_whole(&self.instance)
    }

    /// After a "no" that proves the best optimal, names the works that it took, if they are few.
    /// A cut by penalties counts every open task, so there it names none.
    fn name_the_decisive(&self, journal: &mut SearchContext<RoutePlan>) {
        let works = self.involved();
        if self.instance.scores(journal).0 == Some(self.target.score + 1)
            && !self.counts_penalties()
            && works.len() <= FEW.min(self.instance.model.works.len() - 1)
        {
            journal.annotate_result(NodeAnnotation::CriticalSubset(works).into());
        }
    }

    fn counts_penalties(&self) -> bool {
        self.instance.model.objective == Objective::Penalty && self.target.score != ANY
    }

    /// Each open task will pay at least its own least penalty over its places. One of them may be
    /// charged with what it costs the placed tasks too; two might cause the same delay.
    fn examine(&self, penalty: i128) -> Verdict {
        let (instance, schedule) = (&*self.instance, &self.schedule);
        let budget = self.target.score.saturating_sub(penalty) as f64;
        let budget = budget + safe_bound::compute_error_margin(budget);
        let (mut own_sum, mut most_knock_on) = (0.0, 0.0_f64);
        let mut tightest: Option<(f64, usize)> = None;
        for task in schedule.unplaced(instance) {
            let (mut places, mut least_own, mut least) = (0, f64::INFINITY, f64::INFINITY);
            schedule.fitting_places(instance, &self.target, task, |place| {
                if self.counts_penalties() {
                    let own = instance.tasks[task].penalty(place.finish) as f64;
                    let cost = own + schedule.knock_on(instance, place, budget - own_sum - own);
                    if own_sum + cost <= budget {
                        places += 1;
                        least_own = least_own.min(own);
                        least = least.min(cost);
                    }
                } else {
                    places += 1;
                }
            });
            if places == 0 {
                return Verdict::NoPlace(task);
            }
            let mut rank = places.min(PLENTY) as f64 / self.failure_weight[task];
            if self.counts_penalties() {
                own_sum += least_own;
                most_knock_on = most_knock_on.max(least - least_own);
                rank /= 1.0 + least;
            }
            if tightest.is_none_or(|(least_rank, _)| rank < least_rank) {
                tightest = Some((rank, task));
            }
        }
        match tightest {
            None => Verdict::Whole,
            Some(_) if self.counts_penalties() && own_sum + most_knock_on > budget => {
                Verdict::TooDear(penalty.saturating_add((own_sum + most_knock_on) as i128))
            }
            Some((_, task)) => Verdict::Split(task),
        }
    }

    /// Cuts the node that the schedule stands at, or stacks its branches.
    fn visit(
        &mut self,
        node: NodeId,
        placed: Option<usize>,
        journal: &mut SearchContext<RoutePlan>,
    ) {
        let (instance, stats) = (self.instance.clone(), self.schedule.stats());
        let verdict = match placed {
            Some(task) if stats.time_warp > 0 => Verdict::NoPlace(task),
            _ if self.counts_penalties() && stats.penalty > self.target.score => {
                Verdict::TooDear(stats.penalty)
            }
            _ => self.examine(stats.penalty),
        };
        match verdict {
            Verdict::Whole if instance.is_exact() => {
                journal.submit_solution(instance.tours(&self.schedule.orders), node);
            }
            // The leaf may be valid only in the relaxation. It is then one order ruled out.
            Verdict::Whole => {
                journal.submit_candidate(instance.tours(&self.schedule.orders), node);
            }
            Verdict::TooDear(score) => {
                journal.prune_node(node, || {
                    NodeAnnotation::PenaltyTooHigh(instance.model.value(score)).into()
                });
            }
            Verdict::NoPlace(task) => {
                self.failure_weight[task] += 1.0;
                self.involved[task] = true;
                journal.prune_node(node, || {
                    NodeAnnotation::NoFeasiblePosition(instance.tasks[task].work).into()
                });
            }
            Verdict::Split(task) => {
                let mut places = Vec::new();
                self.schedule
                    .fitting_places(&instance, &self.target, task, |place| places.push(*place));
                places.sort_by_key(|place| std::cmp::Reverse((place.detour, place.finish)));
                let places = places.iter().map(|place| (place.crew, place.position)).collect();
                self.involved[task] = true;
                self.stack.push(Branch { node, task, places });
            }
        }
    }
}

impl Prover for InsertionSearch {
    fn ask(&mut self, score: i128, journal: &mut SearchContext<RoutePlan>) {
        self.target = self.instance.target(score);
        self.schedule = PartialSchedule::new(&self.instance, &self.target, &[]);
        self.stack.clear();
        self.involved.fill(false);
        for weight in &mut self.failure_weight {
            *weight = 1.0 + (*weight - 1.0) * WEIGHT_DECAY;
        }
        let value = (score != ANY).then(|| self.instance.model.value(score));
        journal.expand_node(NodeId::ROOT);
        self.fresh = Some(
            journal.open_node(NodeId::ROOT, None, || NodeAnnotation::FeasibilityTest(value).into()),
        );
    }

    fn advance(&mut self, journal: &mut SearchContext<RoutePlan>) -> Answer {
        let instance = self.instance.clone();
        if let Some(node) = self.fresh.take() {
            self.visit(node, None, journal);
        } else {
            let Some(branch) = self.stack.last_mut() else {
                self.name_the_decisive(journal);
                return Answer::Infeasible;
            };
            let (parent, task) = (branch.node, branch.task);
            let left = self.schedule.detach(&instance, task);
            let Some((crew, position)) = branch.places.pop() else {
                self.stack.pop();
                self.schedule.retime(&instance, &self.target, left);
                return Answer::Pending(10);
            };
            self.schedule.attach(&instance, task, crew, position);
            self.schedule.retime(&instance, &self.target, left.into_iter().chain([crew]));
            let work = instance.tasks[task].work;
            let mut bound = None;
            if journal.is_recording()
                && let Some(score) = self.schedule.score(&instance, &self.schedule.stats())
            {
                bound = Some(instance.model.value(score));
            }
            journal.expand_node(parent);
            let node = journal.open_node(parent, bound, || {
                NodeAnnotation::Inserted { work, crew, position }.into()
            });
            self.visit(node, Some(task), journal);
        }
        if let Some(branch) = self.stack.last() {
            journal.set_next_node(branch.node);
        }
        let (open, stops) = (
            instance.tasks.len() - self.schedule.placed,
            self.schedule.placed + instance.crews.len(),
        );
        Answer::Pending(((open + 4) * (stops + 4)) as u64 * if instance.linked { 2 } else { 1 })
    }
}
