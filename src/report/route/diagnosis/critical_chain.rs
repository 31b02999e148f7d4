//! Finds a work's critical chain: the unbroken sequence of works, legs and waits that determines
//! its start.

use crate::model::number::Time;
use crate::model::route::{Period, RoutePlan};
use crate::solver::route::timetable::{Timetable, Visit, WaitReason};

/// The binding constraint on a work's start.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum StartCause {
    /// The crew's arrival from its previous work, or its earliest departure.
    Crew,
    InProgress,
    Release,
    FixedStart,
    /// A predecessor's index and finish time. Any lag follows that finish.
    Predecessor(usize, Time),
    Window(Period),
    /// The search postponed the work.
    Postponed(PostponeReason),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum PostponeReason {
    AgreedStart,
    SharedTrip,
    Other,
}

/// A further delay between the cause and the start.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum CalendarDelay {
    Leave(Period),
    /// The rest of the day is too short.
    EndOfDay,
}

/// A visit, with the cause of its start time.
#[derive(Clone, Copy, Debug)]
pub struct ChainLink {
    pub crew: usize,
    /// The index in the crew's tour.
    pub position: usize,
    pub visit: Visit,
    pub cause: StartCause,
    pub delay: Option<CalendarDelay>,
}

/// A sequence of links, each caused by the previous one. No pending work causes the first.
pub struct CriticalChain {
    pub earlier_links: Vec<ChainLink>,
    pub last: ChainLink,
}

impl CriticalChain {
    pub fn iter_links(&self) -> impl DoubleEndedIterator<Item = &ChainLink> {
        self.earlier_links.iter().chain([&self.last])
    }
}

/// Finds the cause of each start in one timetable.
pub struct CauseAnalyser<'a> {
    plan: &'a RoutePlan,
    timetable: &'a Timetable,
    /// Each work's crew and position.
    assignments: Vec<Option<(usize, usize)>>,
    /// The time at which each crew is available for its first work.
    departures: Vec<Time>,
}

impl<'a> CauseAnalyser<'a> {
    pub fn new(plan: &'a RoutePlan, timetable: &'a Timetable) -> Self {
        let mut assignments = vec![None; plan.works.len()];
        for (crew, visits) in timetable.visits.iter().enumerate().rev() {
            for (position, visit) in visits.iter().enumerate() {
                assignments[visit.work] = Some((crew, position));
            }
        }
        let departures = plan.compute_departures().into_iter().map(|(_, time)| time).collect();
        Self { plan, timetable, assignments, departures }
    }

    /// Returns the chain that ends at `work`, or `None` if the timetable does not contain `work`.
    pub fn find_chain(&self, work: usize) -> Option<CriticalChain> {
        let (crew, position) = (*self.assignments.get(work)?)?;
        let last = self.build_link(crew, position);
        let earlier = |link: &ChainLink| {
            let (crew, position) = match link.cause {
                StartCause::Crew => (link.crew, link.position.checked_sub(1)?),
                StartCause::Predecessor(earlier, _) => self.assignments[earlier]?,
                _ => return None,
            };
            Some(self.build_link(crew, position))
        };
        let mut earlier_links: Vec<ChainLink> =
            std::iter::successors(earlier(&last), earlier).collect();
        earlier_links.reverse();
        Some(CriticalChain { earlier_links, last })
    }

    /// Returns one link for each visit of `crew`, in order.
    pub fn iter_crew_links(&self, crew: usize) -> impl Iterator<Item = ChainLink> {
        let visit_count = self.timetable.visits.get(crew).map_or(0, Vec::len);
        (0..visit_count).map(move |position| self.build_link(crew, position))
    }

    fn build_link(&self, crew: usize, position: usize) -> ChainLink {
        let visits = &self.timetable.visits[crew];
        let (visit, work) = (visits[position], &self.plan.works[visits[position].work]);
        let available_at =
            position.checked_sub(1).map_or(self.departures[crew], |index| visits[index].finish);
        let default_cause =
            if work.is_in_progress() { StartCause::InProgress } else { StartCause::Crew };
        let (cause, since) = match visit.wait_reason {
            _ if work.start.is_some() && !work.is_in_progress() => {
                (StartCause::FixedStart, visit.start)
            }
            None => (default_cause, visit.start),
            Some(WaitReason::DeliberateDelay) => {
                (StartCause::Postponed(self.infer_postpone_reason(crew, position)), visit.start)
            }
            Some(_) => {
                let crew_ready_at = if visit.from_base { available_at } else { visit.arrival_time };
                let constraint = self
                    .find_binding_constraint(&visit)
                    .filter(|&(_, ready)| ready > crew_ready_at);
                constraint.unwrap_or((default_cause, available_at))
            }
        };
        let delay = visit.wait_reason.and_then(|_| self.find_delay(crew, &visit, since));
        ChainLink { crew, position, visit, cause, delay }
    }

    /// Returns the work's own constraint with the latest earliest start, and that time.
    fn find_binding_constraint(&self, visit: &Visit) -> Option<(StartCause, Time)> {
        let (plan, work) = (self.plan, &self.plan.works[visit.work]);
        let get_precedence = |&predecessor: &usize| {
            let planned = self.assignments[predecessor];
            let finish =
                planned.map(|(crew, position)| self.timetable.visits[crew][position].finish);
            let finish = finish.or(plan.works[predecessor].done)?;
            Some((
                StartCause::Predecessor(predecessor, finish),
                plan.compute_ready_time(predecessor, finish, visit.work),
            ))
        };
        let contains_visit =
            |window: &&Period| window.from <= visit.start && visit.finish <= window.to;
        let window = work.windows.iter().find(contains_visit);
        let constraints = [(StartCause::Release, work.release)].into_iter();
        let constraints = constraints
            .chain(plan.precedences.predecessors[visit.work].iter().filter_map(get_precedence));
        let constraints =
            constraints.chain(window.map(|&window| (StartCause::Window(window), window.from)));
        constraints.max_by_key(|&(_, ready)| ready)
    }

    fn find_delay(&self, crew: usize, visit: &Visit, since: Time) -> Option<CalendarDelay> {
        let plan = self.plan;
        if since >= visit.start {
            return None;
        }
        let leave = plan.crews[crew].off.get_periods_after(since).iter();
        if let Some(&off) = leave.take_while(|off| off.from < visit.start).last() {
            return Some(CalendarDelay::Leave(off));
        }
        let days =
            plan.get_workdays().filter(|_| plan.return_daily || plan.works[visit.work].same_day)?;
        (days.find_day(since) < days.find_day(visit.start)).then_some(CalendarDelay::EndOfDay)
    }

    fn infer_postpone_reason(&self, crew: usize, position: usize) -> PostponeReason {
        let visits = &self.timetable.visits[crew];
        let (visit, work) = (visits[position], &self.plan.works[visits[position].work]);
        let trip_continues = visits.get(position + 1).is_some_and(|next| !next.from_base);
        if work.agreed.is_some() && !work.is_changed(crew, visit.start) {
            PostponeReason::AgreedStart
        } else if self.plan.return_daily && trip_continues {
            PostponeReason::SharedTrip
        } else {
            PostponeReason::Other
        }
    }
}
