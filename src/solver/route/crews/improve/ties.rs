//! Keeps crews to their previous schedule: as a start for the search, and in which crew of a kind
//! gets which order. Other ties are broken by the [`TieBreaker`].

use std::cmp::Reverse;
use std::sync::Arc;

use itertools::Itertools;

use super::ruin_recreate::{RuinRecreate, Weights};
use crate::model::route::{Objective, RoutePlan};
use crate::solver::route::crews::instance::{ANY, CrewInstance, Orders};
use crate::solver::route::model::{Model, NEVER};
use crate::solver::route::rules::TieBreaker;
use crate::solver::search::{self, Search, SearchContext, StepStatus};

/// The rounds that a best schedule must last before it is tidied early.
const PATIENCE: u64 = 32;

/// The previous schedule, mended: tasks that are new or no longer fit go where they cost least.
/// `None` if there was none.
pub fn previous(instance: &Arc<CrewInstance>) -> Option<Orders> {
    let mut orders = vec![Vec::new(); instance.crews.len()];
    let known = instance.tasks.iter().zip(0..).filter_map(|(task, i)| Some((task.previous?, i)));
    for ((crew, _), task) in known.sorted() {
        if instance.allows(task, crew) && orders[crew].len() < instance.crews[crew].room {
            orders[crew].push(task);
        }
    }
    let mut search = RuinRecreate::new(instance, instance.target(ANY), &orders, 0);
    if search.schedule.placed == 0 {
        return None;
    }
    search.weights = weights(&search);
    search.complete();
    Some(search.schedule.orders)
}

/// Replaces the best schedule of `search` with a tidier one that is no worse.
pub fn tidying(
    instance: &Arc<CrewInstance>,
    search: Box<dyn Search<RoutePlan>>,
) -> Box<dyn Search<RoutePlan>> {
    let (instance, mut tie_breaker) =
        (instance.clone(), TieBreaker::new(&instance.model, PATIENCE));
    search::with_tie_breaking(search, move |moment, journal| {
        if tie_breaker.is_due(moment) {
            prefer_relabelled(&instance, journal);
            tie_breaker.tidy(moment, journal);
            close_ranks(&instance.model, journal);
        }
        StepStatus::Finished
    })
}

/// Where the fewest crews are sought, those in use should be the first. The tie-breaker may move an
/// order to any crew of the plan, also to one that the search has trimmed away.
fn close_ranks(model: &Arc<Model>, journal: &mut SearchContext<RoutePlan>) {
    let Some(tours) = journal.get_incumbent() else { return };
    let used = tours.iter().filter(|tour| !tour.is_empty()).count();
    if model.objective == Objective::Crews && tours.len() > used.max(model.previous.len()) {
        prefer_relabelled(&CrewInstance::new(model), journal);
    }
}

fn prefer_relabelled(instance: &CrewInstance, journal: &mut SearchContext<RoutePlan>) {
    if let Some(tours) = journal.get_incumbent().filter(|tours| tours.delays.is_empty()) {
        journal.submit_if_no_worse(instance.tours(&relabel(instance, &instance.orders(tours))));
    }
}

/// Each aim outweighs the next, as far as annealing can tell.
fn weights(search: &RuinRecreate) -> Weights {
    let change = 50.0 * search.schedule.typical(&search.instance).time;
    let strict = change * search.instance.tasks.len() as f64;
    let is_dated = search.instance.tasks.iter().any(|task| task.due != NEVER);
    let is_priced = search.instance.model.objective == Objective::Penalty;
    let penalty = if is_priced { strict } else { f64::from(is_dated) };
    Weights { time_warp: strict * penalty.max(1.0), penalty, travel: 0.1, change }
}

/// Hands the orders round among crews of one kind: each to the crew that had most of its tasks
/// before, and the others to the first crews that are left.
pub fn relabel(instance: &CrewInstance, orders: &Orders) -> Orders {
    let kind = |crew: usize| instance.crews[crew].kind;
    let shared = orders.iter().enumerate().flat_map(|(holder, order)| {
        let had = order.iter().filter_map(|&task| Some(instance.tasks[task].previous?.0));
        let counts = had.filter(|&crew| kind(crew) == kind(holder)).sorted().dedup_with_count();
        counts.map(move |(count, crew)| (Reverse(count), crew != holder, holder, crew))
    });
    let (mut left, mut given) = (orders.clone(), vec![Vec::new(); orders.len()]);
    for (_, _, holder, crew) in shared.sorted() {
        if given[crew].is_empty() {
            given[crew] = std::mem::take(&mut left[holder]);
        }
    }
    let mut free = (0..orders.len())
        .rev()
        .filter(|&crew| given[crew].is_empty())
        .into_group_map_by(|&crew| kind(crew));
    for (holder, order) in left.into_iter().enumerate().filter(|(_, order)| !order.is_empty()) {
        if let Some(crew) = free.get_mut(&kind(holder)).and_then(Vec::pop) {
            given[crew] = order;
        }
    }
    given
}

#[cfg(test)]
mod tests {
    use crate::solver::route::testing::parse;
    use crate::solver::search::{Method, SearchLimits, SearchRun, SearchSettings};

    #[test]
    fn the_fewest_crews_are_the_first_crews() {
        let works = [
            (7, 9, 24),
            (12, 6, 25),
            (8, 9, 26),
            (3, 4, 15),
            (7, 8, 24),
            (12, 4, 17),
            (7, 5, 14),
            (1, 7, 8),
            (9, 6, 22),
            (10, 8, 27),
            (10, 4, 23),
            (0, 9, 17),
            (1, 3, 4),
            (3, 4, 16),
            (0, 9, 16),
            (5, 6, 20),
            (3, 7, 13),
            (10, 5, 22),
            (0, 8, 9),
            (7, 8, 19),
        ];
        let mut text = "objective = 'crews'\ncrews = 30\nscheme.type = 'line'\n".to_owned();
        for (at, duration, due) in works {
            text += &format!("[[work]]\nat = {at}\nduration = {duration}\ndue = {due}\n");
        }
        let mut run = SearchRun::new(&parse(&text), &SearchSettings::new(Method::Fast), 0);
        let tours = run.run_until(&SearchLimits::from_max_nodes(200_000)).decision.unwrap();
        assert!(tours.iter().all(|tour| !tour.is_empty()), "{:?}", tours.orders);
    }
}
