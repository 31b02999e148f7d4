//! The agreed schedule as a decision.

use itertools::Itertools;

use super::timetable::Timetable;
use super::tours::{StartDelay, Tours};
use crate::model::number::Time;
use crate::model::route::RoutePlan;

/// Returns each crew's agreed works in order, each held until its agreed start. The result may omit
/// works or violate constraints. It is `None` if no pending work has an agreed start.
pub fn build_agreed_tours(plan: &RoutePlan) -> Option<Tours> {
    let mut tours: Tours = plan.list_in_progress_works().into_iter().map(Vec::from_iter).collect();
    let unstarted = plan.precedences.topological_order.iter().filter_map(|&index| {
        let work = &plan.works[index];
        let is_unstarted = work.done.is_none() && !work.is_in_progress();
        Some((index, work.agreed.as_ref().filter(|_| is_unstarted)?))
    });
    let by_start = unstarted.sorted_by_key(|&(index, agreed)| {
        (agreed.start, agreed.order, plan.works[index].duration > Time::ZERO)
    });
    for (work, agreed) in by_start {
        agreed.list_crews().for_each(|crew| tours[crew].push(work));
        tours.delays.extend(agreed.crew.map(|_| StartDelay { work, not_before: agreed.start }));
    }
    plan.has_agreed_works().then_some(tours)
}

/// Returns the agreed schedule if it covers every pending work and satisfies every constraint with
/// its agreed crews and starts.
pub fn restore_agreed_schedule(plan: &RoutePlan) -> Option<Tours> {
    let has_skipped_works =
        plan.iter_pending_works().any(|work| plan.works[work].is_agreed_skipped);
    let mut tours = build_agreed_tours(plan).or_else(|| {
        has_skipped_works
            .then(|| plan.list_in_progress_works().into_iter().map(Vec::from_iter).collect())
    })?;
    // An agreed start is rounded, so a hold until that time could delay a work that never waited.
    // First hold each work only until the earliest time that rounds to its start, to see which wait.
    let get_agreed = |work: usize| plan.works[work].agreed.as_ref();
    for hold in &mut tours.delays {
        hold.not_before = get_agreed(hold.work)?.start_range.from;
    }
    let trial = Timetable::from_prefix(plan, &tours).ok()?;
    let holds = trial.iter_visits().filter_map(|visit| {
        let agreed = get_agreed(visit.work).filter(|_| !plan.works[visit.work].is_in_progress())?;
        let not_before = if visit.start == agreed.start_range.from {
            agreed.start
        } else {
            agreed.start_range.from
        };
        Some(StartDelay { work: visit.work, not_before })
    });
    tours.delays = holds.collect();

    let timetable = Timetable::new(plan, &tours).ok()?;
    let is_unchanged = timetable.skipped.iter().all(|&work| plan.works[work].is_agreed_skipped)
        && !timetable
            .iter_visits()
            .any(|visit| plan.works[visit.work].is_changed(visit.crew, visit.start));
    is_unchanged.then_some(tours)
}
