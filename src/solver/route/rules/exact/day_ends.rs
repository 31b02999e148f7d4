//! On which days a work has to be tried, when crews return daily.
//!
//! Within a day each work starts as early as it can. But to put a work off to a later day can save
//! a trip, and with short cuts even time, so the day is a decision. With short cuts, so is the day
//! on which a long work ends: it may begin later in its day, just enough to end a day later.
//!
//! Only so many days need trying: past the plan's last date the calendar repeats, and a schedule
//! that idles through a whole cycle of it could move that much earlier at no greater cost.

use super::partial::Partial;
use super::ways::Ways;
use crate::model::calendar::Workdays;
use crate::model::number::Time;
use crate::solver::route::rules::instance::Instance;
use crate::solver::route::timetable::step::VisitTimes;

/// A lag on the clock takes the same working time only a whole week later.
const WEEK: i64 = 7;

pub struct DayEnds {
    pub days: Workdays,
    /// Whether an earlier time within a day is never worse. With short cuts it can be: a long work
    /// then ends a day sooner, and the next work may be harder to reach from the base than from it.
    pub is_earlier_better: bool,
    /// After this day the plan's own dates hold nothing back.
    last_event: i64,
    /// The days after which the calendar repeats, as far as any rule can tell.
    cycle: i64,
    /// By work: the most days that it, the lags after it and an idle cycle can fill.
    spread: Vec<i64>,
}

impl DayEnds {
    /// `None` if it is best to start every work as early as possible: when travel does not count,
    /// a crew that is done sooner can be anywhere as soon by way of its base.
    pub fn new(instance: &Instance, ways: &Ways) -> Option<Self> {
        let (plan, days) = (&instance.plan, instance.daily.as_ref()?);
        if instance.travel_rate().to_micros() == 0 && !ways.has_shortcuts {
            return None;
        }
        let works = || instance.works.iter().copied();
        let mut last_event = days.find_day(instance.last_event());
        let has_clock_lags = instance.has_elapsed_lags();
        let cycle = if has_clock_lags { WEEK } else { 1 };
        if has_clock_lags {
            let last_holiday =
                plan.calendar.as_ref().and_then(|calendar| calendar.get_day_after_holidays());
            last_event = last_event.max(last_holiday.unwrap_or_default());
        }
        let mut spread = vec![0; plan.works.len()];
        for work in works() {
            spread[work] = most_days(instance, days, work).saturating_add(cycle);
        }
        let max_day_count = spread.iter().copied().fold(0, i64::saturating_add);
        Some(Self {
            days: days.clone(),
            is_earlier_better: !ways.has_shortcuts
                || !works().any(|work| instance.may_span_nights(work)),
            last_event: instance.skip_clock_changes(last_event, max_day_count),
            cycle,
            spread,
        })
    }

    /// The next time after the start of `stay` from which `work` should be tried too.
    pub fn next_hold(
        &self,
        instance: &Instance,
        partial: &Partial,
        rank: usize,
        work: usize,
        stay: VisitTimes,
    ) -> Option<Time> {
        let day = self.days.find_day(stay.start) + 1;
        if instance.plan.works[work].is_in_progress() {
            return None;
        }
        if !self.is_earlier_better
            && instance.may_span_nights(work)
            && let Some(hold) = self.hold_to_end_later(partial, rank, work, stay)
        {
            return Some(hold);
        }
        (day <= self.last_day(partial, rank)).then(|| self.days.get_day_start(day))
    }

    /// The least hold within the day of `stay` with which a long work ends on a later day, by
    /// bisection: a later hold never gives an earlier finish.
    fn hold_to_end_later(
        &self,
        partial: &Partial,
        rank: usize,
        work: usize,
        stay: VisitTimes,
    ) -> Option<Time> {
        let (first_day, last_day) =
            (self.days.find_day(stay.start), self.days.find_finish_day(stay.finish));
        let held = |micros: i64| partial.stay(rank, work, Some(Time::from_micros(micros))).ok();
        let (mut early, mut late) =
            (stay.start.to_micros(), self.days.get_day_start(first_day + 1).to_micros());
        while late - early > 1 {
            let middle = early.midpoint(late);
            if held(middle).is_some_and(|later| self.days.find_finish_day(later.finish) == last_day)
            {
                early = middle;
            } else {
                late = middle;
            }
        }
        held(late)
            .filter(|later| self.days.find_day(later.start) == first_day)
            .map(|_| Time::from_micros(late))
    }

    /// The last day on which `work` needs to be tried next, on the crew of this rank.
    ///
    /// Past the last event and all that is placed, let a whole cycle go by in which no crew works
    /// and no lag runs. Then all that follows can move a cycle earlier, at no greater cost. A crew
    /// that no link ties to another only has to look at its own days.
    fn last_day(&self, partial: &Partial, rank: usize) -> i64 {
        let mut settled = partial.crews[rank].position.free;
        let mut ahead = self.cycle;
        if partial.has_links_left() {
            settled = partial.unplaced().map(|work| partial.ready(work)).fold(settled, Time::max);
            if partial.crews.len() > 1 {
                settled =
                    partial.crews.iter().map(|crew| crew.position.free).fold(settled, Time::max);
                ahead = partial
                    .unplaced()
                    .map(|work| self.spread[work])
                    .fold(ahead, i64::saturating_add);
            }
        }
        self.days.find_day(settled).max(self.last_event).saturating_add(ahead)
    }
}

/// The most days that `work` and a lag after it can touch, when no leave is left.
fn most_days(instance: &Instance, days: &Workdays, work: usize) -> i64 {
    let plan = &instance.plan;
    let days_of_work = |crew: usize| {
        let base = instance.crews[crew].base;
        let on_site =
            (days.get_regular_length() - instance.leg(base, work) - instance.leg(work, base))
                .to_micros();
        let duration = plan.get_duration(work, crew).to_micros();
        if on_site <= 0 || duration <= on_site { 1 } else { duration / on_site + 2 }
    };
    let lags = instance.next[work]
        .iter()
        .flat_map(|&later| plan.precedences.iter_lags_between(work, later));
    let longest_lag = lags.map(|lag| days.find_day(lag.duration) + 1).max().unwrap_or(0);
    instance.able_kinds(work).map(days_of_work).max().unwrap_or(1) + longest_lag
}
