//! Runs a search on background threads, so that a long step delays neither key handling nor a time
//! limit.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use super::failure::{PanicLocation, SearchFailure};
use super::{
    Problem, SearchLimits, SearchOutcome, SearchRun, SearchStatistics, SearchTree, TreeAnnotations,
};
use crate::model::number::Value;

/// The condition at which the worker pauses.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum PauseCondition {
    Step(u64),
    /// An incumbent better than this value exists or, for `None`, any incumbent.
    Improvement(Option<Value>),
    Nodes(u64),
    End,
}

impl PauseCondition {
    fn is_reached(self, statistics: &SearchStatistics) -> bool {
        statistics.is_finished
            || match self {
                Self::Step(step) => statistics.step_count >= step,
                Self::Improvement(threshold) => {
                    statistics.value.is_some_and(|value| threshold.is_none_or(|old| value < old))
                }
                Self::Nodes(node_count) => statistics.node_count >= node_count,
                Self::End => false,
            }
    }
}

/// The published state of the search at the end of its latest step.
pub struct SearchSnapshot<P: Problem> {
    pub outcome: SearchOutcome<P>,
    pub tree: SearchTree,
    pub annotations: TreeAnnotations<P::Annotation>,
}

struct WorkerState {
    goal: PauseCondition,
    /// `None` until the root is initialised.
    statistics: Option<SearchStatistics>,
    has_failed: bool,
    is_cancelled: bool,
}

impl WorkerState {
    fn is_idle(&self) -> bool {
        self.has_failed
            || self.statistics.is_some_and(|statistics| self.goal.is_reached(&statistics))
    }
}

/// The part of a worker that is independent of the plan kind.
pub struct WorkerControl {
    state: Mutex<WorkerState>,
    state_changed: Condvar,
}

/// Locks `mutex`, ignoring poisoning. A panic leaves the guarded values consistent, because each is
/// only replaced or appended to.
fn lock_ignoring_poison<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

impl WorkerControl {
    pub fn set_goal(&self, goal: PauseCondition) {
        self.update_state(|state| state.goal = goal);
    }

    pub fn get_statistics(&self) -> SearchStatistics {
        lock_ignoring_poison(&self.state).statistics.unwrap_or_default()
    }

    /// Returns whether the search stopped on a failure, which [`SearchOutcome::failure`] holds.
    pub fn has_failed(&self) -> bool {
        lock_ignoring_poison(&self.state).has_failed
    }

    /// Waits at most `timeout` for the worker to reach its goal or fail, and returns whether it
    /// did.
    pub fn wait_for_goal(&self, timeout: Duration) -> bool {
        let wait_result = self.state_changed.wait_timeout_while(
            lock_ignoring_poison(&self.state),
            timeout,
            |state| !state.is_idle(),
        );
        wait_result.unwrap_or_else(PoisonError::into_inner).0.is_idle()
    }

    /// Waits for the goal until `limits` expire, calling `on_poll` periodically. Returns `false` if
    /// they expire first.
    pub fn wait_within_limits(
        &self,
        limits: &SearchLimits,
        mut on_poll: impl FnMut(SearchStatistics),
    ) -> bool {
        const POLL_INTERVAL: Duration = Duration::from_millis(50);
        let get_remaining_time = || {
            limits.deadline.map_or(POLL_INTERVAL, |deadline| {
                deadline.saturating_duration_since(Instant::now())
            })
        };
        while !self.wait_for_goal(get_remaining_time().min(POLL_INTERVAL)) {
            if limits.is_expired() {
                return false;
            }
            on_poll(self.get_statistics());
        }
        true
    }

    fn update_state(&self, change: impl FnOnce(&mut WorkerState)) {
        change(&mut lock_ignoring_poison(&self.state));
        self.state_changed.notify_all();
    }

    /// Publishes `statistics`, and blocks while the goal is reached. Returns `false` once the
    /// search is finished or cancelled.
    fn publish_and_wait(&self, statistics: SearchStatistics) -> bool {
        let mut state = lock_ignoring_poison(&self.state);
        state.statistics = Some(statistics);
        if state.is_idle() {
            self.state_changed.notify_all();
        }
        if statistics.is_finished {
            return false;
        }
        let wait_result =
            self.state_changed.wait_while(state, |state| state.is_idle() && !state.is_cancelled);
        !wait_result.unwrap_or_else(PoisonError::into_inner).is_cancelled
    }
}

/// A handle to a background search. Dropping it cancels the search, without waiting for the current
/// step.
pub struct Worker<P: Problem> {
    pub control: Arc<WorkerControl>,
    snapshot: Arc<Mutex<SearchSnapshot<P>>>,
}

impl<P: Problem> Worker<P> {
    /// Starts the search that `run` creates on a worker thread. A `thread_count` of 0 uses all
    /// cores.
    pub fn spawn_search(
        run: impl FnOnce() -> SearchRun<P> + Send + 'static,
        thread_count: usize,
        goal: PauseCondition,
    ) -> Self {
        let state = Mutex::new(WorkerState {
            goal,
            statistics: None,
            has_failed: false,
            is_cancelled: false,
        });
        let control = Arc::new(WorkerControl { state, state_changed: Condvar::new() });
        let snapshot = SearchSnapshot {
            outcome: SearchOutcome::default(),
            tree: SearchTree::default(),
            annotations: TreeAnnotations::default(),
        };
        let snapshot = Arc::new(Mutex::new(snapshot));
        let worker = Self { control: control.clone(), snapshot: snapshot.clone() };
        let panic_location = PanicLocation::default();
        let shared_location = panic_location.clone();
        let pool = create_pool_builder(thread_count)
            .start_handler(move |_| shared_location.register_current_thread())
            .build();
        match pool {
            Ok(pool) => pool.spawn(move || {
                let mut started_run = None;
                let run_search = || run_search_loop(started_run.insert(run()), &control, &snapshot);
                if let Err(payload) = catch_unwind(AssertUnwindSafe(run_search)) {
                    // The aborted step may have found a better schedule, or a refutation.
                    let outcome = started_run
                        .map(|run| run.context.get_display_outcome())
                        .unwrap_or_default();
                    publish_failure(
                        outcome,
                        panic_location.create_failure(&*payload),
                        &control,
                        &snapshot,
                    );
                }
            }),
            Err(error) => {
                let failure = SearchFailure::ThreadSpawn(error.to_string());
                publish_failure(SearchOutcome::default(), failure, &control, &snapshot);
            }
        }
        worker
    }

    pub fn lock_snapshot(&self) -> MutexGuard<'_, SearchSnapshot<P>> {
        lock_ignoring_poison(&self.snapshot)
    }
}

impl<P: Problem> Drop for Worker<P> {
    fn drop(&mut self) {
        self.control.update_state(|state| state.is_cancelled = true);
    }
}

/// Creates a thread pool for a search. A `thread_count` of 0 uses all cores.
pub fn create_thread_pool(
    thread_count: usize,
) -> Result<rayon::ThreadPool, rayon::ThreadPoolBuildError> {
    create_pool_builder(thread_count).build()
}

/// Returns a builder whose stacks are large enough to drop a `PersistentList` of the largest plan
/// recursively.
fn create_pool_builder(thread_count: usize) -> rayon::ThreadPoolBuilder {
    let builder = rayon::ThreadPoolBuilder::new().thread_name(|index| format!("search-{index}"));
    builder.num_threads(thread_count).stack_size(16 << 20)
}

/// Publishes `outcome`, with its claims withdrawn, as the final result of a failed search.
fn publish_failure<P: Problem>(
    mut outcome: SearchOutcome<P>,
    failure: SearchFailure,
    control: &WorkerControl,
    snapshot: &Mutex<SearchSnapshot<P>>,
) {
    outcome.record_failure(failure);
    let statistics = Some(outcome.statistics);
    lock_ignoring_poison(snapshot).outcome = outcome;
    control.update_state(|state| (state.statistics, state.has_failed) = (statistics, true));
}

fn run_search_loop<P: Problem>(
    run: &mut SearchRun<P>,
    control: &WorkerControl,
    snapshot: &Mutex<SearchSnapshot<P>>,
) {
    loop {
        let statistics = {
            let SearchSnapshot { outcome, tree, annotations } =
                &mut *lock_ignoring_poison(snapshot);
            *outcome = run.context.get_display_outcome();
            for event in run.context.take_events() {
                tree.apply_event(annotations, event);
            }
            outcome.statistics
        };
        if !control.publish_and_wait(statistics) {
            return;
        }
        run.run_step();
    }
}
