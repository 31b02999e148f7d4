//! Plans with the rules of a real season: nights at the base, windows, lags, leave and the rest.
//!
//! The local search and the branch and bound know no rule. They take their times from the
//! evaluator's [`Step`](super::timetable::step::Step), and so handle every plan.

mod columns;
mod conflict;
mod exact;
mod fast;
mod improve;
mod instance;
mod lanes;
mod legs;
pub mod note;
mod relaxation;
#[cfg(test)]
pub mod testing;
#[cfg(test)]
mod tests;
mod tie_breaker;

use std::sync::Arc;

use improve::Space;
use instance::Instance;
pub use note::NodeAnnotation;
use rustc_hash::FxHashMap;
pub use tie_breaker::{TieBreaker, agreed_orders};

use super::Tours;
use super::timetable::{self, ConstraintViolation, Timetable};
use crate::model::route::RoutePlan;
use crate::solver::search::{Method, Search, SearchContext, SearchSettings};

/// Past this many works, `classic` begins from a greedy schedule: it would never come to its own.
const FOLLOWED_BY_HAND: usize = 12;

pub fn search(
    plan: &Arc<RoutePlan>,
    settings: &SearchSettings,
    journal: &mut SearchContext<RoutePlan>,
) -> Box<dyn Search<RoutePlan>> {
    let instance = Arc::new(Instance::new(plan));
    let space = || Arc::new(Space::new(&instance));
    let search = match settings.method {
        Method::Fast => fast::search(&space(), &previous_tours(plan, settings), settings, journal),
        Method::Classic => {
            if instance.works.len() > FOLLOWED_BY_HAND {
                improve::construct(&space(), journal);
            }
            exact::search(&instance, settings, journal)
        }
    };
    conflict::explaining(&instance, search)
}

/// Builds tours from the user's `orders`, with the day breaks that give those orders the best
/// value.
pub fn build_manual_tours(
    plan: &RoutePlan,
    orders: Vec<Vec<usize>>,
) -> Result<Tours, ConstraintViolation> {
    timetable::check_shares(plan, &orders)?;
    let mut tours = Tours::from(orders);
    let mut value = Timetable::new(plan, &tours).map(|timetable| timetable.compute_objective(plan));
    if plan.return_daily
        && let Some(held) = exact::best_holds(&Instance::new(&Arc::new(plan.clone())), &tours)
        && let Ok(lower) =
            Timetable::new(plan, &held).map(|timetable| timetable.compute_objective(plan))
        && !value.is_ok_and(|value| value <= lower)
    {
        (tours, value) = (held, Ok(lower));
    }
    value.map(|_| tours)
}

/// The schedule before an edit, with the works that are still pending, each once.
fn previous_tours(plan: &RoutePlan, settings: &SearchSettings) -> Tours {
    let mut pending: FxHashMap<&str, usize> =
        plan.iter_pending_works().map(|work| (plan.works[work].label.id.as_str(), work)).collect();
    let orders = settings.previous_routes.iter().take(plan.crews.len());
    orders.map(|ids| ids.iter().filter_map(|id| pending.remove(id.as_str())).collect()).collect()
}
