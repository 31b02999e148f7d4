//! Formats the reasons for a work's start time.

use itertools::Itertools;

use super::critical_chain::{CalendarDelay, ChainLink, CriticalChain, PostponeReason, StartCause};
use crate::model::calendar::DayBoundary;
use crate::model::number::Time;
use crate::model::route::{Period, RoutePlan};
use crate::report::formatting;
use crate::report::route::labels::{
    format_crew_name, format_duration, format_end_time, format_start_time, format_time_phrase,
    format_work_hours, format_work_name,
};

/// The maximum numbers of works that a reason lists, and of chain links that are described.
const MAX_LISTED_WORKS: usize = 3;
const MAX_LISTED_LINKS: usize = 8;

impl ChainLink {
    /// Formats the text after the work's name, such as "waits for Thursday's closure (4 Jun
    /// 09:00)". Returns `None` if the work starts as soon as its crew can arrive.
    pub fn format_wait_reason(&self, plan: &RoutePlan) -> Option<String> {
        let work = &plan.works[self.visit.work];
        let cause = match self.cause {
            StartCause::Crew => None,
            StartCause::InProgress => {
                Some(format!("is under way with {} left", format_work_hours(plan, work.left?)))
            }
            StartCause::Release => {
                Some(format!("may not start before {}", format_start_time(plan, work.release)))
            }
            StartCause::FixedStart => Some(format!(
                "has a fixed start {}",
                format_time_phrase(plan, self.visit.start, DayBoundary::Start)
            )),
            StartCause::Predecessor(predecessor, finish) => {
                Some(format_precedence_wait(plan, predecessor, finish, self.visit.work))
            }
            StartCause::Window(window) => {
                Some(format!("waits for {}", format_window(plan, window)))
            }
            StartCause::Postponed(PostponeReason::AgreedStart) => {
                Some("keeps its agreed start".into())
            }
            StartCause::Postponed(PostponeReason::SharedTrip) => {
                Some("is delayed to share a trip with the next work".into())
            }
            StartCause::Postponed(PostponeReason::Other) => Some("is delayed by choice".into()),
        };
        let delay = self.delay.map(|delay| match delay {
            CalendarDelay::EndOfDay => "does not fit in the rest of the day".into(),
            CalendarDelay::Leave(off) => {
                format!(
                    "waits for {}, back from time off {}",
                    format_crew_name(plan, self.crew),
                    format_time_phrase(plan, off.to, DayBoundary::Start)
                )
            }
        });
        match (cause, delay) {
            (Some(cause), Some(delay)) => Some(format!("{cause}, and then {delay}")),
            (cause, delay) => cause.or(delay),
        }
    }

    fn get_travel_time(&self, plan: &RoutePlan) -> Time {
        let drive = Period { from: self.visit.departure_time, to: self.visit.arrival_time };
        plan.crews[self.crew].off.sum_duty_time(drive)
    }
}

fn format_precedence_wait(
    plan: &RoutePlan,
    predecessor: usize,
    finish: Time,
    work: usize,
) -> String {
    let (lag, name) = (
        plan.compute_ready_time(predecessor, finish, work) - finish,
        format_work_name(plan, predecessor),
    );
    let lags = || plan.precedences.iter_lags_between(predecessor, work);
    let is_working_time =
        lags().any(|candidate| candidate.elapsed_seconds.is_none() && candidate.duration == lag);
    match lags().filter_map(|lag| lag.elapsed_seconds).max() {
        Some(seconds) if !is_working_time => {
            format!("waits {} by the clock after {name}", formatting::format_elapsed_time(seconds))
        }
        _ if lag > Time::ZERO => format!("waits {} after {name}", format_duration(plan, lag)),
        _ => format!("waits for {name}"),
    }
}

/// Formats `window`, as in "Thursday's closure (4 Jun 09:00)".
fn format_window(plan: &RoutePlan, window: Period) -> String {
    let opening = plan.to_units(window.from);
    let datetime = plan
        .calendar
        .as_ref()
        .and_then(|calendar| calendar.to_datetime(opening, DayBoundary::Start));
    let opening_text = format_start_time(plan, window.from);
    match (datetime, opening_text.split_once(' ')) {
        (Some(datetime), Some((_, date))) => {
            format!("{}'s closure ({date})", datetime.date.strftime("%A"))
        }
        _ => format!("its window, which opens at {opening_text}"),
    }
}

/// Returns a clause on why the last work of `chain` cannot end earlier.
pub fn format_finish_reason(plan: &RoutePlan, chain: &CriticalChain) -> String {
    let last = &chain.last;
    let crew = format_crew_name(plan, last.crew);
    // The works that the same crew executes directly before it.
    let consecutive_count =
        chain.iter_links().rev().take_while(|link| link.cause == StartCause::Crew).count();
    let queue = &chain.earlier_links[chain.earlier_links.len().saturating_sub(consecutive_count)..];
    let mut clauses = Vec::new();
    if let [first, ..] = queue {
        let names = queue.iter().map(|link| format_work_name(plan, link.visit.work));
        clauses.push(match queue.len() {
            ..=MAX_LISTED_WORKS => {
                format!("{crew} does {} first", formatting::format_list(names, MAX_LISTED_WORKS))
            }
            count => format!("{crew} does {count} other works first"),
        });
        let root_cause = first.format_wait_reason(plan).filter(|_| first.cause != StartCause::Crew);
        clauses.extend(
            root_cause.map(|wait_text| {
                format!("{} {wait_text}", format_work_name(plan, first.visit.work))
            }),
        );
    }
    clauses.extend(last.format_wait_reason(plan).map(|wait_text| format!("it {wait_text}")));
    if clauses.is_empty() {
        let duration_text = format_work_hours(plan, plan.get_duration(last.visit.work, last.crew));
        let leg = Some(last.get_travel_time(plan)).filter(|&leg| leg > Time::ZERO);
        let travel_text = leg
            .map(|leg| format!(", travels {}", format_work_hours(plan, leg)))
            .unwrap_or_default();
        let departure_text =
            format_time_phrase(plan, last.visit.departure_time, DayBoundary::Start);
        clauses.push(format!(
            "{crew} sets out {departure_text}{travel_text} and works {duration_text}"
        ));
    }
    clauses.extend(
        format_interruption(plan, last).map(|interruption_text| format!("it {interruption_text}")),
    );
    clauses.join("; ")
}

/// Describes what interrupts the work between its start and its finish, if anything.
fn format_interruption(plan: &RoutePlan, link: &ChainLink) -> Option<String> {
    let period = Period { from: link.visit.start, to: link.visit.finish };
    let on_duty = plan.crews[link.crew].off.sum_duty_time(period);
    if on_duty < period.get_length() {
        return Some(format!("pauses while {} is off", format_crew_name(plan, link.crew)));
    }
    let trip_time = on_duty - plan.get_duration(link.visit.work, link.crew);
    (plan.return_daily && trip_time > Time::ZERO)
        .then(|| format!("loses {} to trips home and back", format_work_hours(plan, trip_time)))
}

/// Formats `chain` link by link. Only the last `MAX_LISTED_LINKS` are described individually.
pub fn format_chain(plan: &RoutePlan, chain: &CriticalChain) -> String {
    let links = chain.iter_links().collect_vec();
    let omitted_count = links.len().saturating_sub(MAX_LISTED_LINKS);
    let mut parts = Vec::new();
    if let Some(link) = omitted_count.checked_sub(1).map(|last| links[last]) {
        let (works, until) = (
            formatting::format_count(omitted_count, "work"),
            format_end_time(plan, link.visit.finish),
        );
        parts.push(format!("{works} until {until}"));
    } else if links[0].cause == StartCause::Crew {
        let departure_text =
            format_time_phrase(plan, links[0].visit.departure_time, DayBoundary::Start);
        parts.push(format!("{} sets out {departure_text}", format_crew_name(plan, links[0].crew)));
    }
    for link in &links[omitted_count..] {
        let (work, until) =
            (format_work_name(plan, link.visit.work), format_end_time(plan, link.visit.finish));
        parts.push(match (link.format_wait_reason(plan), link.get_travel_time(plan)) {
            (Some(wait_text), _) => format!("{work} {wait_text}, and takes until {until}"),
            (None, Time::ZERO) => format!("{work} until {until}"),
            (None, leg) => format!("travel {}, {work} until {until}", format_work_hours(plan, leg)),
        });
    }
    format!("The chain: {}.", parts.join("; "))
}
