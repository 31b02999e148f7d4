//! List scheduling, for a first schedule at once: the most urgent task goes next, to the crew that
//! ends it soonest.

use itertools::Itertools;
use rustc_hash::FxHashMap;

use crate::model::route::Objective;
use crate::solver::route::crews::instance::{ANY, CrewInstance, Orders, Target};

/// What counts against giving a task to a crew, the most important first.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Cost {
    overrun: i64,
    is_new_crew: bool,
    end: i64,
    leg: i64,
}

/// It may miss a deadline, take a closed leg, or leave out a task that no crew has room for.
pub fn greedy(instance: &CrewInstance) -> Orders {
    let (tasks, target) = (&instance.tasks, instance.target(ANY));
    let latest = latest_starts(instance, &target);
    let counts_crews = instance.model.objective == Objective::Crews;
    let mut orders = vec![Vec::<usize>::new(); instance.crews.len()];
    let mut finish = vec![0; tasks.len()];
    // The crews in use and the first idle one of each kind, with where and when they are free.
    let idle = |crew: usize| (crew, instance.base(crew), instance.crews[crew].ready);
    let mut open = instance.kinds.iter().copied().map(idle).collect_vec();
    let twins = instance.crews.iter().zip(0..).filter_map(|(crew, next)| Some((crew.twin?, next)));
    let mut next_twin: FxHashMap<usize, usize> = twins.collect();
    for &task in instance.order.iter().sorted_by_key(|&&task| latest[task]) {
        let (own, limit) = (&tasks[task], target.limit[task]);
        let ready = own.before.iter().map(|&t| finish[t]).fold(own.head, i64::max);
        let mut least = Cost { overrun: i64::MAX, is_new_crew: true, end: 0, leg: 0 };
        let mut chosen = None;
        for (at, &(crew, from, free)) in open.iter().enumerate() {
            let leg = instance.leg(from, task);
            let end = ready.max(free + leg) + own.duration;
            let is_new_crew = counts_crews && from >= tasks.len();
            let cost = Cost { overrun: (end - limit).max(0), is_new_crew, end, leg };
            if cost < least
                && orders[crew].len() < instance.crews[crew].room
                && instance.allows(task, crew)
                && tasks.get(from).is_none_or(|last| last.work != own.work)
            {
                (least, chosen) = (cost, Some((at, crew)));
            }
        }
        let Some((at, crew)) = chosen else { continue };
        finish[task] = least.end.min(limit);
        orders[crew].push(task);
        open[at] = (crew, task, finish[task]);
        if orders[crew].len() == instance.crews[crew].room {
            open.remove(at);
        }
        open.extend(next_twin.remove(&crew).map(idle));
    }
    orders
}

/// When each task should start if it, and all that wait for it, are to keep their dates.
pub fn latest_starts(instance: &CrewInstance, target: &Target) -> Vec<i64> {
    let mut latest = target.limit.clone();
    let by_due = target.score == ANY && instance.model.objective != Objective::Makespan;
    for &index in instance.order.iter().rev() {
        let task = &instance.tasks[index];
        let end = if by_due { latest[index].min(task.due) } else { latest[index] };
        latest[index] = task.next.iter().map(|&t| latest[t]).fold(end, i64::min) - task.duration;
    }
    latest
}
