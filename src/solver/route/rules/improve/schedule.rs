//! A schedule that a local search changes: always within the rules, but perhaps with works absent.
//!
//! A change only marks what it disturbs. [`Schedule::retime`] then takes the evaluator's step from
//! there on, and turns out any work that no longer fits.

use std::ops::Range;
use std::sync::Arc;

use super::aim::Aim;
use super::space::Space;
use super::tuning;
use crate::model::number::Time;
use crate::solver::route::rules::instance::Position;
use crate::solver::route::rules::legs::CLOSED;
use crate::solver::route::timetable::step::VisitTimes;

/// A work in a tour.
#[derive(Clone, Copy, Default)]
pub struct Slot {
    pub work: usize,
    /// It is put off until then; 0 if it is not.
    pub hold: Time,
    /// Its earliest start by its release, its links and its hold.
    pub ready: Time,
    pub stay: VisitTimes,
    /// If it starts later than this, it or a work after it in the tour misses a limit
    /// (Savelsbergh's forward time slack, 1992). In plain lanes, if it starts by then none does.
    pub latest: Time,
    pub cost: f64,
    /// What each unit of delay to its start costs at least.
    pub pressure: f64,
    duration: Time,
    is_stale: bool,
}

#[derive(Clone, Default)]
pub struct Tour {
    pub slots: Vec<Slot>,
    /// When it is over, and its leg home. Both are 0 if it is empty.
    pub end: Time,
    pub leg_home: Time,
    pub end_cost: f64,
    /// Its time at work and on the road.
    pub busy: Time,
    cost: f64,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Place {
    pub lane: usize,
    pub index: usize,
}

pub struct Schedule {
    pub space: Arc<Space>,
    pub aim: Aim,
    /// By lane.
    pub tours: Vec<Tour>,
    /// By work of the plan.
    pub places: Vec<Option<Place>>,
    /// The pending works that are in no tour.
    pub absent: Vec<usize>,
    /// By crew: how many works it has. By kind of lane: how many lanes are empty.
    pub loads: Vec<usize>,
    pub idle: Vec<usize>,
    pub crews_used: usize,
    pub lanes_used: usize,
    /// Of all tours and crews.
    pub cost: f64,
    /// The effort spent, for the caller to take.
    pub effort: u64,
    stale_lanes: Vec<usize>,
    undo: Undo,
}

/// What [`Schedule::roll_back`] restores.
#[derive(Default)]
struct Undo {
    lanes: Vec<usize>,
    /// By lane. Each keeps its buffer from one move to the next.
    tours: Vec<Tour>,
    is_saved: Vec<bool>,
    absent: Vec<usize>,
    cost: f64,
}

impl Schedule {
    /// With every work absent.
    pub fn new(space: &Arc<Space>, aim: Aim) -> Self {
        let (lanes, absent) = (space.lanes.all.len(), space.instance.works.clone());
        let tours = vec![Tour::default(); lanes];
        Self {
            space: space.clone(),
            aim,
            places: vec![None; space.instance.plan.works.len()],
            loads: vec![0; space.instance.crews.len()],
            idle: space.lanes.kinds.iter().map(Vec::len).collect(),
            crews_used: 0,
            lanes_used: 0,
            cost: 0.0,
            effort: 0,
            stale_lanes: Vec::new(),
            undo: Undo {
                tours: tours.clone(),
                is_saved: vec![false; lanes],
                absent: absent.clone(),
                ..Undo::default()
            },
            tours,
            absent,
        }
    }

    #[inline]
    pub fn slot(&self, work: usize) -> Option<&Slot> {
        self.places[work].map(|Place { lane, index }| &self.tours[lane].slots[index])
    }

    /// Where the crew is, and from when it is free, before the work at this place.
    #[inline]
    pub fn position_before(&self, Place { lane, index }: Place) -> Position {
        match index.checked_sub(1).map(|before| &self.tours[lane].slots[before]) {
            Some(slot) => Position { stop: slot.work, free: slot.stay.finish },
            None => self.space.lanes.all[lane].departure,
        }
    }

    /// The earliest start that `work` is allowed, by its release and the works that are placed.
    #[inline]
    pub fn ready(&self, work: usize) -> Time {
        let instance = &self.space.instance;
        if !self.space.has_links {
            return instance.release[work];
        }
        instance.ready(work, |earlier| self.slot(earlier).map(|slot| slot.stay.finish))
    }

    /// The stay at `work` in `lane`, if it keeps the rules and the aim's limits.
    #[inline]
    pub fn stay(
        &self,
        lane: usize,
        from: Position,
        work: usize,
        ready: Time,
    ) -> Option<VisitTimes> {
        let lane = &self.space.lanes.all[lane];
        let stay = self.space.instance.step(lane.crew, from, work).take(ready).ok()?;
        (stay.finish <= self.aim.terms[work].limit.min(lane.end_by)).then_some(stay)
    }

    /// When a tour that stops at `last` is over, and its leg home, if that is within the limits.
    #[inline]
    pub fn sign_off(&self, lane: usize, last: Position) -> Option<(Time, Time)> {
        let lane = &self.space.lanes.all[lane];
        let (end, leg) = self.space.instance.sign_off(lane.crew, last)?;
        (end <= lane.end_by.min(self.aim.end_by)).then_some((end, leg))
    }

    /// The lanes that were changed since the last commit.
    pub fn changed_lanes(&self) -> &[usize] {
        &self.undo.lanes
    }

    /// Puts a work at `place`. The caller takes it off the list of absent ones.
    pub fn insert(&mut self, place: Place, work: usize, hold: Time) {
        debug_assert!(self.places[work].is_none());
        let Place { lane, index } = place;
        let duration = self.space.instance.plan.get_duration(work, self.space.lanes.all[lane].crew);
        self.open(lane);
        let slots = &mut self.tours[lane].slots;
        // No real finish equals this one, so whatever waits for the work will be timed again.
        let stay = VisitTimes { finish: -CLOSED, ..VisitTimes::default() };
        slots.insert(index, Slot { work, hold, stay, duration, is_stale: true, ..Slot::default() });
        if let Some(next) = slots.get_mut(index + 1) {
            next.is_stale = true;
        }
        self.resized(lane, self.tours[lane].slots.len() - 1, index);
    }

    /// Makes these works of a tour absent.
    pub fn remove(&mut self, lane: usize, range: Range<usize>) {
        self.open(lane);
        let (old_length, first_absent) = (self.tours[lane].slots.len(), self.absent.len());
        self.absent.extend(self.tours[lane].slots.drain(range.clone()).map(|slot| slot.work));
        if let Some(next) = self.tours[lane].slots.get_mut(range.start) {
            next.is_stale = true;
        }
        self.resized(lane, old_length, range.start);
        for index in first_absent..self.absent.len() {
            self.places[self.absent[index]] = None;
        }
        for index in first_absent..self.absent.len() {
            self.disturb_successors(self.absent[index]);
        }
    }

    pub fn set_hold(&mut self, Place { lane, index }: Place, hold: Time) {
        self.open(lane);
        let slot = &mut self.tours[lane].slots[index];
        (slot.hold, slot.is_stale) = (hold, true);
    }

    /// Brings all times and costs up to date. Links pass a change from lane to lane, and since they
    /// form no cycle with the tours, that comes to an end.
    pub fn retime(&mut self) {
        while let Some(lane) = self.stale_lanes.pop() {
            self.step_forwards(lane);
            self.sum_backwards(lane);
        }
    }

    /// Keeps the changes made since the last commit.
    pub fn commit(&mut self) {
        debug_assert!(self.stale_lanes.is_empty());
        for lane in self.undo.lanes.drain(..) {
            self.undo.is_saved[lane] = false;
        }
        self.undo.absent.clone_from(&self.absent);
        self.undo.cost = self.cost;
    }

    /// Goes back to the last commit.
    pub fn roll_back(&mut self) {
        while let Some(lane) = self.undo.lanes.pop() {
            self.undo.is_saved[lane] = false;
            std::mem::swap(&mut self.tours[lane], &mut self.undo.tours[lane]);
            self.resized(lane, self.undo.tours[lane].slots.len(), 0);
        }
        self.absent.clone_from(&self.undo.absent);
        for &work in &self.absent {
            self.places[work] = None;
        }
        self.cost = self.undo.cost;
        self.stale_lanes.clear();
    }

    /// Prepares a lane for a change.
    fn open(&mut self, lane: usize) {
        if !std::mem::replace(&mut self.undo.is_saved[lane], true) {
            let (tour, saved) = (&self.tours[lane], &mut self.undo.tours[lane]);
            let mut slots = std::mem::take(&mut saved.slots);
            slots.clone_from(&tour.slots);
            *saved = Tour { slots, ..*tour };
            self.undo.lanes.push(lane);
        }
        if !self.stale_lanes.contains(&lane) {
            self.stale_lanes.push(lane);
        }
    }

    /// Mends the counts, and the places from the index `first` on, after a tour's length changed.
    fn resized(&mut self, lane: usize, old_length: usize, first: usize) {
        let slots = &self.tours[lane].slots;
        for (index, slot) in slots.iter().enumerate().skip(first) {
            self.places[slot.work] = Some(Place { lane, index });
        }
        let (crew, kind) = (self.space.lanes.all[lane].crew, self.space.lanes.all[lane].kind);
        let (was_used, is_used) = (usize::from(old_length > 0), usize::from(!slots.is_empty()));
        self.idle[kind] = self.idle[kind] + was_used - is_used;
        self.lanes_used = self.lanes_used + is_used - was_used;
        let old_load = self.loads[crew];
        self.loads[crew] = old_load + slots.len() - old_length;
        if old_load == 0 && self.loads[crew] > 0 {
            self.crews_used += 1;
            self.cost += self.aim.crew_prices[crew];
        } else if old_load > 0 && self.loads[crew] == 0 {
            self.crews_used -= 1;
            self.cost -= self.aim.crew_prices[crew];
        }
    }

    #[inline]
    fn disturb_successors(&mut self, work: usize) {
        if !self.space.has_links {
            return;
        }
        for link in 0..self.space.instance.next[work].len() {
            if let Some(Place { lane, index }) = self.places[self.space.instance.next[work][link]] {
                self.open(lane);
                self.tours[lane].slots[index].is_stale = true;
            }
        }
    }

    fn step_forwards(&mut self, lane: usize) {
        let (crew, mut from) =
            (self.space.lanes.all[lane].crew, self.space.lanes.all[lane].departure);
        let (mut index, mut has_moved) = (0, false);
        while let Some(&Slot { work, hold, stay: old, is_stale, .. }) =
            self.tours[lane].slots.get(index)
        {
            let mut finish = old.finish;
            if is_stale || has_moved {
                self.effort += tuning::STEP_EFFORT;
                let ready = self.ready(work).max(hold);
                let Some(stay) = self.stay(lane, from, work, ready) else {
                    self.remove(lane, index..index + 1);
                    continue;
                };
                let cost = self.aim.cost(&self.space, crew, from.stop, work, stay);
                let slot = &mut self.tours[lane].slots[index];
                *slot = Slot { ready, stay, cost, is_stale: false, ..*slot };
                if let (true, Some(days)) = (self.aim.keeps_days, &self.space.instance.daily) {
                    slot.hold = hold.max(days.get_day_start(days.find_day(stay.start)));
                    slot.ready = ready.max(slot.hold);
                }
                (has_moved, finish) = (stay.finish != old.finish, stay.finish);
                if has_moved {
                    self.disturb_successors(work);
                }
            }
            (from, index) = (Position { stop: work, free: finish }, index + 1);
        }
        let (end, leg_home) = loop {
            let index = self.tours[lane].slots.len();
            if index == 0 {
                break (Time::ZERO, Time::ZERO);
            }
            match self.sign_off(lane, self.position_before(Place { lane, index })) {
                Some(ending) => break ending,
                None => self.remove(lane, index - 1..index),
            }
        };
        let tour = &mut self.tours[lane];
        (tour.end, tour.leg_home) = (end, leg_home);
        tour.end_cost = if tour.slots.is_empty() { 0.0 } else { self.aim.end_cost(end, leg_home) };
    }

    fn sum_backwards(&mut self, lane: usize) {
        let (tour, aim, has_nights) = (&mut self.tours[lane], &self.aim, self.space.has_nights());
        let mut latest_finish = self.space.lanes.all[lane].end_by.min(aim.end_by) - tour.leg_home;
        let (mut cost, mut pressure) = (tour.end_cost, aim.end.slope(tour.end));
        // When the crew has to set out for the slot after this one, so as not to delay it.
        let mut sets_out = tour.end - tour.leg_home;
        tour.busy = tour.leg_home;
        for slot in tour.slots.iter_mut().rev() {
            tour.busy += slot.duration + slot.stay.travel;
            let terms = &aim.terms[slot.work];
            slot.latest = latest_finish.min(terms.limit) - slot.duration;
            latest_finish = slot.latest - if has_nights { Time::ZERO } else { slot.stay.travel };
            cost += slot.cost;
            if aim.times_count {
                pressure = terms.slope(slot.stay.finish)
                    + if sets_out > slot.stay.finish { 0.0 } else { pressure };
                (slot.pressure, sets_out) = (pressure, slot.stay.start - slot.stay.travel);
            }
        }
        self.effort += tuning::LANE_EFFORT + tour.slots.len() as u64;
        self.cost += cost - std::mem::replace(&mut tour.cost, cost);
    }
}
