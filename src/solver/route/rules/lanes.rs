//! The crews' time as lanes, the "vehicles" of vehicle routing: each holds one ordered tour.
//!
//! A lane is usually a crew. But when crews return daily and nothing ties one day to the next, each
//! day of each crew is a lane of its own. Where a day ends then needs no decision of its own, and
//! the plan is a vehicle routing problem with time windows and several depots.

use std::ops::Range;

use super::instance::{Instance, Position};
use super::legs::CLOSED;
use crate::model::calendar::Workdays;
use crate::model::number::Time;
use crate::model::route::SchedulingConstraint;

/// With more crew days than this, lanes stay whole crews.
const MOST_DAY_LANES: i64 = 6_000;

#[derive(Clone, Copy, Debug)]
pub struct Lane {
    pub crew: usize,
    /// Lanes of one kind can exchange their tours.
    pub kind: usize,
    pub departure: Position,
    /// When its tour must be over, with any leg home; [`CLOSED`] if it need not.
    pub end_by: Time,
}

pub struct Lanes {
    /// Crew by crew, in order of time.
    pub all: Vec<Lane>,
    pub of_crew: Vec<Range<usize>>,
    pub kinds: Vec<Vec<usize>>,
    /// The working days, if each lane is one.
    pub days: Option<Workdays>,
    /// Whether a work simply starts at the later of its release and its crew's arrival, and ends
    /// its duration later. Only then is [`Step`](crate::solver::route::timetable::step::Step)
    /// not needed to tell whether a tour keeps its dates.
    pub are_plain: bool,
}

impl Lanes {
    pub fn new(instance: &Instance) -> Self {
        let plan = &instance.plan;
        let by_day = day_lanes(instance);
        let mut lanes = Self {
            all: Vec::new(),
            of_crew: Vec::new(),
            kinds: Vec::new(),
            days: by_day.map(|(days, _)| days.clone()),
            are_plain: are_plain(instance, by_day.is_some()),
        };
        let mut first_kind = vec![None; instance.kinds.len()];
        for (crew, state) in instance.crews.iter().enumerate() {
            let (first, until) = (lanes.all.len(), plan.crews[crew].until.unwrap_or(CLOSED));
            let kind = *first_kind[state.kind].get_or_insert(lanes.kinds.len());
            let whole = Lane { crew, kind, departure: state.departure, end_by: until };
            match by_day {
                None => lanes.push(whole),
                Some((days, last_day)) => {
                    let numbers = days.find_day(state.departure.free)..=last_day;
                    for (offset, day) in
                        numbers.take_while(|&day| days.get_day_start(day) <= until).enumerate()
                    {
                        let free = state.departure.free.max(days.get_day_start(day));
                        let departure = Position { free, ..state.departure };
                        lanes.push(Lane {
                            crew,
                            kind: kind + offset,
                            departure,
                            end_by: until.min(days.get_day_end(day)),
                        });
                    }
                }
            }
            lanes.of_crew.push(first..lanes.all.len());
        }
        lanes
    }

    /// The lane in which `crew` does what starts at `start`, if there is one so late.
    pub fn at(&self, crew: usize, start: Time) -> Option<usize> {
        let own = self.of_crew[crew].clone();
        let first = self.all[own.clone()].first()?;
        let offset = self
            .days
            .as_ref()
            .map_or(0, |days| days.find_day(start) - days.find_day(first.departure.free));
        Some(own.start + usize::try_from(offset).ok()?).filter(|lane| own.contains(lane))
    }

    fn push(&mut self, lane: Lane) {
        if lane.kind == self.kinds.len() {
            self.kinds.push(Vec::new());
        }
        self.kinds[lane.kind].push(self.all.len());
        self.all.push(lane);
    }
}

/// The days and the last of them, if each day can be a lane. That is only worth while if travel
/// counts: otherwise a work should slip to the next day by itself when another is put before it.
///
/// No schedule needs a later day. Once every release, window, leave and clock change has come, a
/// crew gains nothing by an idle day, and it does at least one work on each of the others.
fn day_lanes(instance: &Instance) -> Option<(&Workdays, i64)> {
    let days = instance.daily.as_ref()?;
    let is_tied = instance.has_links()
        || instance.works.iter().any(|&work| instance.may_span_nights(work))
        || instance.crews.iter().any(|crew| crew.departure.stop != crew.base);
    if is_tied || instance.travel_rate().to_micros() == 0 {
        return None;
    }
    let last_date = instance.works.iter().map(|&work| instance.last_date(work)).max()?;
    let work_count = instance.works.len() as i64;
    let settled_day = instance.skip_clock_changes(days.find_day(instance.last_event()), work_count);
    let last_day = days.find_day(last_date).min(settled_day + work_count);
    let count: i64 = instance
        .crews
        .iter()
        .map(|crew| (last_day + 1 - days.find_day(crew.departure.free)).max(0))
        .sum();
    (count <= MOST_DAY_LANES).then_some((days, last_day))
}

fn are_plain(instance: &Instance, are_days: bool) -> bool {
    let plan = &instance.plan;
    let is_plain = |rule: &SchedulingConstraint| match rule {
        SchedulingConstraint::Skip
        | SchedulingConstraint::Until
        | SchedulingConstraint::Pace
        | SchedulingConstraint::TravelObjective
        | SchedulingConstraint::InProgress => true,
        SchedulingConstraint::ReturnDaily | SchedulingConstraint::SameDay => are_days,
        SchedulingConstraint::Windows | SchedulingConstraint::Lags | SchedulingConstraint::Off => {
            false
        }
    };
    plan.list_constraints().iter().all(is_plain)
        && !instance.has_links()
        && instance.works.iter().all(|&work| plan.works[work].start.is_none())
}
