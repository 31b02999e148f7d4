//! Why a plan has no schedule: a work that cannot keep its date even alone, or a small set of works
//! that cannot keep theirs together. It watches any route search, for one crew or several.
//!
//! The set is an irreducible infeasible subset, found by a deletion filter (Chinneck and Dravnieks
//! 1991) over the insertion search. That search times works by relaxed legs, so a set that has no
//! schedule by itself has none among more works either.

use std::sync::Arc;

use itertools::Itertools;

use super::crews::instance::{ANY, Blocks, CrewInstance, InfeasibilityCause, Task};
use super::crews::prove::{Answer, InsertionSearch, Prover};
use super::model::{Geometry, Model, NEVER};
use super::timetable::ConstraintViolation;
use crate::model::number::Time;
use crate::model::route::{Objective, RoutePlan};
use crate::solver::search::{Search, SearchContext, SearchStatistics, Status, StepStatus};

// Tuning.
/// While the search has no schedule, a look for a conflict gets this effort after the first step,
/// and twice as much each time the steps have doubled, up to the most.
const FIRST_EFFORT: u64 = 100_000;
const MOST_EFFORT: u64 = 12_800_000;
/// The effort for making a conflict small: in all, and for leaving out one work.
const SHRINKING: u64 = 30_000_000;
const ONE_TRIAL: u64 = 2_000_000;

/// The reason that a plan is infeasible. Works are indices into the plan.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum NodeAnnotation {
    /// `work` ends too late, at `finish`, even if it comes first after its `predecessors`.
    MissedDeadline {
        work: usize,
        finish: Time,
        predecessors: Vec<usize>,
    },
    /// No path of open legs leads to this work.
    Unreachable(usize),
    NoReturnPath(usize),
    /// No crew can do `work` even as its first. `violation` is that of the crew that comes closest.
    InfeasibleWork {
        work: usize,
        violation: ConstraintViolation,
    },
    /// `max_works_per_crew` lets the crews take only this many more works, which is too few.
    InsufficientCapacity(usize),
    /// `works` are infeasible even without all other works. If `is_minimal`, removing any one of
    /// them makes the set feasible.
    InfeasibleSubset {
        works: Vec<usize>,
        is_minimal: bool,
    },
    /// The works cannot be assigned and ordered, but no small infeasible subset was identified.
    NoSmallSubset,
}

/// Adds the reason to a proof that there is no schedule. While `search` has no schedule, it also
/// looks for a conflict now and then, which may be the quicker proof.
pub fn explaining(
    model: &Arc<Model>,
    search: Box<dyn Search<RoutePlan>>,
) -> Box<dyn Search<RoutePlan>> {
    if !super::crews::ASSUMES.hold(model) {
        return search;
    }
    Box::new(Explaining { model: model.clone(), search, inquiry: None })
}

struct Explaining {
    model: Arc<Model>,
    search: Box<dyn Search<RoutePlan>>,
    inquiry: Option<Inquiry>,
}

impl Explaining {
    fn find_conflict(&mut self, effort: u64) -> Option<NodeAnnotation> {
        self.inquiry.get_or_insert_with(|| Inquiry::new(&self.model)).pursue(effort)
    }
}

impl Search<RoutePlan> for Explaining {
    fn run_step(&mut self, journal: &mut SearchContext<RoutePlan>) -> StepStatus {
        let remarks_before = journal.get_outcome().annotations.len();
        let progress = self.search.run_step(journal);
        let SearchStatistics { status, step_count, .. } = journal.get_statistics();
        if status == Status::Infeasible {
            let is_explained = journal.get_outcome().annotations.len() > remarks_before;
            if !is_explained {
                let note = self.find_conflict(MOST_EFFORT).unwrap_or(NodeAnnotation::NoSmallSubset);
                journal.annotate_result(super::NodeAnnotation::Conflict(note));
            }
            return StepStatus::Finished;
        }
        let effort = step_count.saturating_mul(FIRST_EFFORT);
        if status == Status::Unknown
            && step_count.is_power_of_two()
            && effort <= MOST_EFFORT
            && may_fail(&self.model)
            && let Some(note) = self.find_conflict(effort)
        {
            journal.mark_proved();
            journal.annotate_result(super::NodeAnnotation::Conflict(note));
            return StepStatus::Finished;
        }
        progress
    }
}

/// Whether the plan has any rule that an order could break. A search for the fewest crews asks
/// just that from its first step, and needs no help.
fn may_fail(model: &Model) -> bool {
    model.objective != Objective::Crews
        && (model.has_deadlines()
            || model.plan.max_works_per_crew.is_some()
            || model.has_closed_legs())
}

struct Inquiry {
    instance: CrewInstance,
    obstacle: Option<InfeasibilityCause>,
    trial: Trial,
}

impl Inquiry {
    fn new(model: &Arc<Model>) -> Self {
        let instance = CrewInstance::new(model).relaxed();
        let obstacle = instance.obstacle(&Blocks::new(&instance), &instance.target(ANY));
        // On shortest ways, a work with no date and no link is seldom what stands in the way.
        let is_bound = |task: &&Task| task.deadline != NEVER || task.is_linked();
        let only_dates = model.plan.max_works_per_crew.is_none()
            && !matches!(model.geometry, Geometry::Table { .. } | Geometry::Computed { .. });
        let suspects = instance.tasks.iter().filter(|task| is_bound(task) || !only_dates);
        let trial = Trial::new(&instance, &suspects.map(|task| task.work).dedup().collect_vec());
        Self { instance, obstacle, trial }
    }

    fn pursue(&mut self, mut effort: u64) -> Option<NodeAnnotation> {
        let instance = &self.instance;
        match self.obstacle.take() {
            Some(InfeasibilityCause::SingleWork(work)) => Some(alone(instance, work)),
            Some(InfeasibilityCause::InsufficientCapacity) => {
                Some(NodeAnnotation::InsufficientCapacity(
                    instance.crews.iter().map(|crew| crew.room).sum(),
                ))
            }
            Some(InfeasibilityCause::Overload(works)) => Some(shrink(instance, works)),
            None => match self.trial.run(&mut effort) {
                Finding::Conflict(works) => Some(shrink(instance, works)),
                Finding::Schedule | Finding::Nothing => None,
            },
        }
    }
}

fn alone(instance: &CrewInstance, work: usize) -> NodeAnnotation {
    let tasks = &instance.tasks;
    let task = &tasks[tasks.partition_point(|task| task.work < work)];
    let finish = task.head + task.duration;
    if task.head > instance.horizon {
        return NodeAnnotation::Unreachable(work);
    }
    if finish <= task.deadline {
        return NodeAnnotation::NoReturnPath(work);
    }
    let holds_back = |&later: &&Task| {
        let mut before = later.before.iter().map(|&earlier| &tasks[earlier]);
        before.find(|earlier| earlier.head + earlier.duration == later.head)
    };
    let mut predecessors =
        std::iter::successors(Some(task), holds_back).skip(1).map(|t| t.work).collect_vec();
    predecessors.reverse();
    NodeAnnotation::MissedDeadline {
        work,
        finish: instance.model.ticks_to_time(finish),
        predecessors,
    }
}

/// The deletion filter: leaves out runs of works, ever shorter, as long as the others still conflict.
fn shrink(instance: &CrewInstance, mut works: Vec<usize>) -> NodeAnnotation {
    // A trial takes every short cut, even through works left out, so its schedules may not be real.
    let (mut effort, mut is_minimal) = (SHRINKING, !instance.has_shortcuts());
    let mut run = works.len();
    while run > 1 {
        run = (run / 2).clamp(1, (works.len() / 2).max(1));
        let mut untried = works.clone();
        while !untried.is_empty() && works.len() > 1 {
            let left_out = untried.split_off(untried.len().saturating_sub(run));
            let rest =
                works.iter().copied().filter(|w| left_out.binary_search(w).is_err()).collect_vec();
            let allowed = effort.min(ONE_TRIAL);
            if allowed == 0 {
                return NodeAnnotation::InfeasibleSubset { works, is_minimal: false };
            }
            let mut left = allowed;
            match Trial::new(instance, &rest).run(&mut left) {
                Finding::Conflict(fewer) => works = fewer,
                Finding::Nothing if run == 1 => is_minimal = false,
                Finding::Nothing => {}
                Finding::Schedule => {}
            }
            untried.retain(|work| works.binary_search(work).is_ok());
            let setting_up = 10 * (instance.tasks.len() + instance.crews.len()) as u64;
            effort = effort.saturating_sub(allowed - left + setting_up);
        }
    }
    NodeAnnotation::InfeasibleSubset { works, is_minimal }
}

/// A search for any schedule of some of the works, with the others gone.
struct Trial {
    instance: Arc<CrewInstance>,
    search: InsertionSearch,
    journal: SearchContext<RoutePlan>,
}

enum Finding {
    /// These works, in rising order, are enough to leave no schedule.
    Conflict(Vec<usize>),
    Schedule,
    Nothing,
}

impl Trial {
    fn new(whole: &CrewInstance, works: &[usize]) -> Self {
        let instance = Arc::new(whole.only(works));
        let journal = SearchContext::new(instance.model.plan.clone(), 0);
        Self { search: InsertionSearch::new(instance.clone()), instance, journal }
    }

    /// Spends from `effort`. The search restarts now and then, with what it has learnt.
    fn run(&mut self, effort: &mut u64) -> Finding {
        let instance = &self.instance;
        if let Some(InfeasibilityCause::Overload(works)) =
            instance.obstacle(&Blocks::by_durations(instance), &instance.target(ANY))
        {
            return Finding::Conflict(works);
        }
        let (mut restart_at, mut spent) = (0, 0);
        while *effort > 0 {
            if spent >= restart_at {
                restart_at = FIRST_EFFORT + 2 * restart_at;
                spent = 0;
                self.search.ask(ANY, &mut self.journal);
            }
            match self.search.advance(&mut self.journal) {
                Answer::Pending(_) if self.search.is_at_a_leaf() => return Finding::Schedule,
                Answer::Pending(cost) => {
                    spent += cost;
                    *effort = effort.saturating_sub(cost);
                }
                Answer::Infeasible => return Finding::Conflict(self.search.involved()),
                Answer::Unknown => break,
            }
        }
        Finding::Nothing
    }
}

#[cfg(test)]
mod tests;
