//! The staged dynamic program of Buryak, Ivenin and Skrynnikov (docs/methods/sources.md), run
//! forwards.
//!
//! A state holds the remaining deficit of each late path. The paths are padded with empty stages
//! to equal length, so a work on several paths belongs to one stage and its cost is counted once.
//!
//! The cost to go depends only on the deficits, so of two states with equal deficits the cheaper
//! dominates. A state is also pruned if a path's remaining works cannot cover its deficit.

use std::cmp::Reverse;
use std::sync::Arc;

use itertools::Itertools;
use rustc_hash::FxHashMap;

use super::NodeAnnotation::Classic;
use crate::model::number::{Time, Value};
use crate::model::recovery::{RecoveryPlan, SpeedUp};
use crate::solver::network::compute_transitive_reduction;
use crate::solver::search::{
    NodeId, PersistentList, Search, SearchContext, SearchSettings, StepStatus,
    create_finished_search,
};

/// With more late paths, the state space is too large to enumerate.
pub const MAX_PATHS: usize = 100;

/// A path of works from the start to the end that exceeds the deadline by `deficit`.
#[derive(Clone, Debug)]
pub struct LatePath {
    pub works: Vec<usize>,
    pub deficit: Time,
}

#[derive(Clone, Debug)]
pub enum ClassicAnnotation {
    /// The root: the late paths, in descending order of deficit.
    LatePaths(Arc<[LatePath]>),
    /// The speed-up chosen for `work`, and the remaining deficits.
    State {
        stage: usize,
        work: usize,
        speed_up: SpeedUp,
        deficits: Arc<[Time]>,
        cost: Value,
    },
    /// The state is pruned: another state has the same deficits at this cost.
    Dominated(Value),
    /// The state is pruned: the remaining works of `path` can save less than its `deficit`.
    InsufficientSaving {
        path: usize,
        deficit: Time,
        max_saving: Time,
    },
    /// The time that the optimum has recovered on each path, initially and after each stage.
    Trajectory(Arc<[Vec<Time>]>),
    TooManyPaths,
    TooManyStates,
}

struct State {
    deficits: Arc<[Time]>,
    cost: Value,
    speed_ups: PersistentList<(usize, SpeedUp)>,
    node: NodeId,
}

/// A work that can be sped up, with the indices of the late paths that contain it.
struct CrashableWork {
    stage: usize,
    work: usize,
    paths: Vec<usize>,
}

struct StagedDp {
    plan: Arc<RecoveryPlan>,
    paths: Arc<[LatePath]>,
    /// A stack of the remaining decisions; the last is the current one.
    decisions: Vec<CrashableWork>,
    /// The maximum saving on each path after the current decision.
    remaining_savings: Vec<Time>,
    /// A stack of the states to expand with the current decision.
    open_states: Vec<State>,
    next_states: Vec<State>,
    index_by_deficits: FxHashMap<Arc<[Time]>, usize>,
    /// The number of additional states that fit in memory.
    remaining_capacity: usize,
}

pub fn create_search(
    plan: &Arc<RecoveryPlan>,
    settings: &SearchSettings,
    journal: &mut SearchContext<RecoveryPlan>,
) -> Box<dyn Search<RecoveryPlan>> {
    journal.raise_bound(Value::ZERO);
    let Some(paths) = find_late_paths(plan) else {
        journal.annotate_root(None, || Classic(ClassicAnnotation::TooManyPaths));
        journal.annotate_result(Classic(ClassicAnnotation::TooManyPaths));
        return create_finished_search();
    };
    journal
        .annotate_root(Some(Value::ZERO), || Classic(ClassicAnnotation::LatePaths(paths.clone())));
    journal.annotate_result(Classic(ClassicAnnotation::LatePaths(paths.clone())));
    if paths.is_empty() {
        journal.submit_solution(plan.create_empty_selection(), NodeId::ROOT);
        return create_finished_search();
    }
    let max_saving =
        |path: &LatePath| path.works.iter().map(|&w| plan.works[w].get_max_saving()).sum();
    let deficits = paths.iter().map(|path| path.deficit).collect();
    let root = State {
        deficits,
        cost: Value::ZERO,
        speed_ups: PersistentList::default(),
        node: NodeId::ROOT,
    };
    let state_bytes = 4 * size_of::<State>() + paths.len() * size_of::<Time>();
    let mut dp = StagedDp {
        plan: plan.clone(),
        decisions: list_decisions(plan, &paths),
        remaining_savings: paths.iter().map(max_saving).collect(),
        open_states: Vec::new(),
        next_states: vec![root],
        index_by_deficits: FxHashMap::default(),
        remaining_capacity: settings.memory_limit / state_bytes,
        paths,
    };
    dp.begin_decision();
    journal.set_next_node(NodeId::ROOT);
    Box::new(dp)
}

/// Returns the late paths, or `None` if there are more than `MAX_PATHS`. The depth-first search
/// visits a work only if a late path continues through it.
fn find_late_paths(plan: &RecoveryPlan) -> Option<Arc<[LatePath]>> {
    let (network, times) =
        (compute_transitive_reduction(&plan.precedences), plan.compute_delayed_times());
    let source_works =
        (0..plan.works.len()).rev().filter(|&work| network.predecessors[work].is_empty());
    let mut stack = source_works.map(|work| (work, 0, Time::ZERO)).collect_vec();
    let (mut paths, mut works) = (Vec::new(), Vec::new());
    while let Some((work, depth, start)) = stack.pop() {
        if start + (times.makespan - times.latest_starts[work]) <= plan.deadline {
            continue;
        }
        works.truncate(depth);
        works.push(work);
        let finish = start + times.durations[work];
        stack.extend(network.successors[work].iter().rev().map(|&successor| {
            (successor, depth + 1, finish + network.get_max_lag(work, successor))
        }));
        if network.successors[work].is_empty() {
            if paths.len() == MAX_PATHS {
                return None;
            }
            paths.push(LatePath { works: works.clone(), deficit: finish - plan.deadline });
        }
    }
    paths.sort_by_key(|path| Reverse(path.deficit));
    Some(paths.into())
}

/// Returns the decisions in reverse order. Stage 1 is the first stage that has a decision.
fn list_decisions(plan: &RecoveryPlan, paths: &[LatePath]) -> Vec<CrashableWork> {
    let mut paths_by_work = vec![Vec::new(); plan.works.len()];
    for (path_index, path) in paths.iter().enumerate() {
        for &work in &path.works {
            paths_by_work[work].push(path_index);
        }
    }
    let has_choice =
        |&work: &usize| !paths_by_work[work].is_empty() && !plan.works[work].speed_ups.is_empty();
    let (works, remaining_stages) =
        ((0..plan.works.len()).filter(has_choice), compute_remaining_stages(plan, paths));
    let max_remaining = works.clone().map(|work| remaining_stages[work]).max().unwrap_or(0);
    let decision = |work: usize| CrashableWork {
        stage: 1 + max_remaining - remaining_stages[work],
        work,
        paths: paths_by_work[work].clone(),
    };
    works.map(decision).sorted_by_key(|decision| Reverse((decision.stage, decision.work))).collect()
}

/// Returns the stage of each work on `paths`, counted back from the end. As in the paper, the works
/// that leave one event share a stage, which is as late as the longest path from there allows.
fn compute_remaining_stages(plan: &RecoveryPlan, paths: &[LatePath]) -> Vec<usize> {
    let mut successors = vec![Vec::new(); plan.works.len()];
    for path in paths {
        for (&predecessor, &successor) in path.works.iter().tuple_windows() {
            successors[predecessor].push(successor);
        }
    }
    let mut works_after = vec![0; plan.works.len()];
    for &work in plan.precedences.topological_order.iter().rev() {
        works_after[work] =
            successors[work].iter().map(|&successor| 1 + works_after[successor]).max().unwrap_or(0);
    }
    let max_path_length = works_after.iter().max().map_or(0, |after| 1 + after);
    let mut remaining_stages = vec![max_path_length; plan.works.len()];
    for (predecessor, successors) in successors.iter().enumerate() {
        for &successor in successors {
            remaining_stages[successor] = remaining_stages[successor].min(works_after[predecessor]);
        }
    }
    remaining_stages
}

fn compute_trajectory(
    plan: &RecoveryPlan,
    paths: &[LatePath],
    choice: &[SpeedUp],
) -> Arc<[Vec<Time>]> {
    let mut states = vec![vec![Time::ZERO; paths.len()]];
    for CrashableWork { stage, work, paths: work_paths } in
        list_decisions(plan, paths).into_iter().rev()
    {
        states.resize(stage + 1, states[states.len() - 1].clone());
        for path in work_paths {
            states[stage][path] = paths[path].deficit.min(states[stage][path] + choice[work].save);
        }
    }
    states.into()
}

impl StagedDp {
    /// Moves `next_states` to `open_states`, ordered so that the cheapest is expanded first.
    fn begin_decision(&mut self) {
        self.index_by_deficits.clear();
        self.open_states = std::mem::take(&mut self.next_states);
        self.open_states.reverse();
        self.open_states.sort_by_key(|state| Reverse(state.cost));
        if let Some(decision) = self.decisions.last() {
            let saving = self.plan.works[decision.work].get_max_saving();
            for &path in &decision.paths {
                self.remaining_savings[path] += -saving;
            }
        }
    }

    /// Generates the children of `state`. Returns false if they do not fit in memory.
    fn expand_state(&mut self, state: &State, journal: &mut SearchContext<RecoveryPlan>) -> bool {
        let Some(&CrashableWork { stage, work, ref paths }) = self.decisions.last() else {
            return true;
        };
        journal.expand_node(state.node);
        for speed_up in self.plan.works[work].iter_alternatives() {
            let mut deficits = state.deficits.to_vec();
            for &path in paths {
                deficits[path] = Time::ZERO.max(deficits[path] - speed_up.save);
            }
            let (deficits, cost) =
                (Arc::<[Time]>::from(deficits), state.cost + speed_up.cost.into());
            let annotate = || {
                Classic(ClassicAnnotation::State {
                    stage,
                    work,
                    speed_up,
                    deficits: deficits.clone(),
                    cost,
                })
            };
            let node = journal.open_node(state.node, Some(cost), annotate);
            let child = State {
                deficits,
                cost,
                speed_ups: state.speed_ups.with_head((work, speed_up)),
                node,
            };
            let infeasible_path =
                paths.iter().find(|&&path| child.deficits[path] > self.remaining_savings[path]);
            if let Some(&path) = infeasible_path {
                let (deficits, max_saving) = (child.deficits[path], self.remaining_savings[path]);
                journal.prune_node(node, || {
                    Classic(ClassicAnnotation::InsufficientSaving {
                        path,
                        deficit: deficits,
                        max_saving,
                    })
                });
            } else if child.deficits.iter().all(|&deficits| deficits == Time::ZERO) {
                let mut choice = self.plan.create_empty_selection();
                for &(work, speed_up) in child.speed_ups.iter() {
                    choice[work] = speed_up;
                }
                journal.submit_solution(choice, node);
            } else if let Some(&existing_index) = self.index_by_deficits.get(&child.deficits) {
                // The cost to go depends only on the deficits, so the cheaper state dominates.
                let retained = &mut self.next_states[existing_index];
                let dominated =
                    if cost < retained.cost { std::mem::replace(retained, child) } else { child };
                journal.prune_node(dominated.node, || {
                    Classic(ClassicAnnotation::Dominated(retained.cost))
                });
            } else if self.remaining_capacity == 0 {
                return false;
            } else {
                self.remaining_capacity -= 1;
                self.index_by_deficits.insert(child.deficits.clone(), self.next_states.len());
                self.next_states.push(child);
            }
        }
        true
    }
}

impl Search<RecoveryPlan> for StagedDp {
    /// Expands one state.
    fn run_step(&mut self, journal: &mut SearchContext<RecoveryPlan>) -> StepStatus {
        if let Some(state) = self.open_states.pop()
            && !self.expand_state(&state, journal)
        {
            journal.annotate_result(Classic(ClassicAnnotation::TooManyStates));
            return StepStatus::Finished;
        }
        // Costs only increase, so a state that costs at least `incumbent` cannot improve on it,
        // nor can the states after it.
        let incumbent = journal.get_incumbent_value();
        let can_improve = |state: &&State| incumbent.is_none_or(|incumbent| state.cost < incumbent);
        if self.open_states.last().filter(can_improve).is_none() {
            self.decisions.pop();
            self.begin_decision();
            if let Some(cheapest) = self.open_states.last() {
                journal.raise_bound(cheapest.cost);
            }
        }
        if let Some(next) = self.open_states.last().filter(can_improve) {
            journal.set_next_node(next.node);
            return StepStatus::Running;
        }
        if let Some(choice) = journal.get_incumbent() {
            let choice = self.plan.remove_unneeded_savings(choice.clone());
            journal.annotate_result(Classic(ClassicAnnotation::Trajectory(compute_trajectory(
                &self.plan,
                &self.paths,
                &choice,
            ))));
            journal.submit_if_no_worse(choice);
        }
        journal.mark_proved();
        StepStatus::Finished
    }
}
