//! Priority dispatching, for large plans: the crew that is free first takes the task that is best
//! by a mix of nearness, urgency and penalty. No one mix suits every plan, so several are tried.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::sync::Arc;

use fastrand::Rng;
use itertools::Itertools;

use super::greedy::latest_starts;
use crate::model::route::{Objective, RoutePlan};
use crate::solver::route::crews::instance::{ANY, CrewInstance, Orders, Target};
use crate::solver::search::{
    NodeId, PortfolioMember, PortfolioRound, RoundStatus, SearchContext, SubmitResult,
};

// Tuning.
/// A pass compares about this many tasks in all, the most urgent ones.
const COMPARISONS: usize = 3_000_000;
/// It stops after this many passes in a row that find nothing better.
const MOST_FAILURES: u32 = 12;

pub struct Dispatcher {
    instance: Arc<CrewInstance>,
    rng: Rng,
    failures: u32,
}

/// What counts against a task besides its slack.
#[derive(Clone, Copy)]
struct Mix {
    /// The weight of the time until the crew can start it.
    nearness: f64,
    /// The weight of its penalty for each unit of its duration, on a logarithmic scale.
    worth: f64,
}

impl Dispatcher {
    pub fn new(instance: &Arc<CrewInstance>) -> Self {
        Self { instance: instance.clone(), rng: Rng::with_seed(0), failures: 0 }
    }
}

impl PortfolioMember<RoutePlan> for Dispatcher {
    /// Tries one mix.
    fn run_round(
        &mut self,
        _: PortfolioRound,
        journal: &mut SearchContext<RoutePlan>,
    ) -> RoundStatus {
        let Self { instance, rng, failures } = self;
        let (objective, (best, bound)) = (instance.model.objective, instance.scores(journal));
        let score = match (objective, best.zip(bound)) {
            (Objective::Crews, Some((best, bound))) if bound < best => rng.i128(bound / 2..best),
            (Objective::MaxLateness, Some((best, _))) => best,
            _ => ANY,
        };
        let durations = instance.tasks.iter().map(|task| task.duration as f64);
        let typical = durations.sum::<f64>() / instance.tasks.len() as f64;
        let nearness = (6.0 * rng.f64()).exp2();
        let priced = f64::from(objective == Objective::Penalty);
        let mix = Mix { nearness, worth: priced * nearness * typical * rng.f64().powi(2) };
        let orders = dispatch(instance, &instance.target(score), mix);
        journal.count_nodes(1);
        let is_better = journal.submit_candidate(instance.tours(&orders), NodeId::UNRECORDED)
            == SubmitResult::Improved;
        *failures = if is_better { 0 } else { *failures + 1 };
        if *failures < MOST_FAILURES { RoundStatus::Completed } else { RoundStatus::Finished }
    }
}

/// It may miss a deadline, take a closed leg, or leave tasks out.
fn dispatch(instance: &CrewInstance, target: &Target, mix: Mix) -> Orders {
    let (tasks, latest) = (&instance.tasks, latest_starts(instance, target));
    // A late task is no more urgent for being later if all that it costs is its rate.
    let least_slack = if instance.model.objective == Objective::Penalty { 0 } else { i64::MIN };
    let worth = tasks.iter().map(|task| (task.rate as f64 + 0.01) / (task.duration as f64 + 1.0));
    let worth = worth.map(|worth| mix.worth * worth.ln()).collect_vec();
    let mut ready = tasks.iter().map(|task| task.head).collect_vec();
    let mut waits = tasks.iter().map(|task| task.before.len()).collect_vec();
    // The tasks that wait for no open one, the most urgent last.
    let open = (0..tasks.len()).filter(|&task| waits[task] == 0);
    let mut open = open.sorted_by_key(|&task| Reverse(latest[task])).collect_vec();
    let mut crews = instance.crews.iter().map(|crew| crew.ready).zip(0..).sorted().map(Reverse);
    let mut free: BinaryHeap<_> = crews.by_ref().take(target.crews).collect();
    let mut orders = vec![Vec::new(); instance.crews.len()];
    // Where the fewest crews are sought, a task that would be late is left to a further crew.
    let is_strict = instance.model.objective == Objective::Crews;
    while let Some(Reverse((time, crew))) = free.pop().or_else(|| crews.next()) {
        let from = orders[crew].last().copied().unwrap_or(instance.base(crew));
        let start = |task: usize| ready[task].max(time + instance.leg(from, task));
        let cost = |(at, &task): (usize, &usize)| {
            let (start, slack) = (start(task), (latest[task] - time).max(least_slack));
            let cost = mix.nearness * (start - time) as f64 + slack as f64 - worth[task];
            (!is_strict || start <= latest[task]).then_some((cost, at))
        };
        let in_time = open.partition_point(|&task| !is_strict || latest[task] >= time);
        let urgent = open[..in_time].iter().enumerate().rev();
        let allowed = urgent.filter(|(_, task)| instance.allows(**task, crew));
        let costs = allowed.take(COMPARISONS / tasks.len()).filter_map(cost);
        let Some((_, at)) = costs.min_by(|(a, _), (b, _)| a.total_cmp(b)) else { continue };
        if orders[crew].len() >= instance.crews[crew].room {
            continue;
        }
        let task = open.remove(at);
        let finish = (start(task) + tasks[task].duration).min(instance.horizon);
        orders[crew].push(task);
        free.push(Reverse((finish, crew)));
        for &later in &tasks[task].next {
            ready[later] = ready[later].max(finish);
            waits[later] -= 1;
            if waits[later] == 0 {
                open.insert(open.partition_point(|&other| latest[other] > latest[later]), later);
            }
        }
    }
    orders
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::model::number::Value;
    use crate::solver::route::model::Model;
    use crate::solver::route::testing::parse;
    use crate::solver::search::Problem;

    #[test]
    fn crews_stay_where_the_works_are_and_keep_the_links() {
        // By due date alone, each crew would cross the 200 between the two sites again and again.
        let work = |n: usize| {
            let after = if n > 3 { format!(", after = [{}]", n - 3) } else { String::new() };
            let at = [100, 100, -100, -100][n % 4];
            format!("{{ at = {at}, duration = 2, due = {}{after} }}", 100 + n)
        };
        let works = (0..80).map(work).join(", ");
        let plan = parse(&format!("crews = 2\nscheme = {{ type = 'line' }}\nwork = [{works}]"));
        let instance = CrewInstance::new(&Arc::new(Model::new(&plan, &[])));
        let value = |nearness| {
            let orders = dispatch(&instance, &instance.target(0), Mix { nearness, worth: 0.0 });
            plan.evaluate_decision(&instance.tours(&orders)).unwrap()
        };
        assert!(value(8.0) < Value::from_integer(400) && value(0.0) > Value::from_integer(2_000));
    }
}
