//! The cheapest place for an absent work: greedy insertion with blinks.
//!
//! Each place is first tested in constant time, by its detour and the slack of the next work. In
//! plain lanes where only travel counts that is all. Otherwise the places that pass are timed by
//! the evaluator's step, until the delay dies out.

use std::ops::Range;

use fastrand::Rng;

use super::schedule::{Place, Schedule};
use super::tuning;
use crate::model::number::Time;
use crate::solver::route::rules::instance::Position;
use crate::solver::route::rules::legs::CLOSED;

#[derive(Clone, Copy)]
pub struct Insertion {
    pub place: Place,
    pub hold: Time,
}

/// What is asked of [`Inserter::cheapest`].
#[derive(Clone, Copy)]
pub struct Request {
    pub work: usize,
    /// No place is wanted that costs this much or more.
    pub limit: f64,
    pub reach: Reach,
    /// Whether the price of a crew that is not used yet is left out of account.
    pub crews_are_free: bool,
}

/// Which places are tried.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Reach {
    /// In the lanes that the move has changed, those of the work's neighbours, and some idle ones.
    Near,
    Everywhere,
    /// Only at the ends of tours, which is quick however long they are.
    Ends,
}

/// Buffers that are kept from one insertion to the next.
pub struct Inserter {
    /// By lane: the number of the last request for which it was tried.
    tried: Vec<u64>,
    requests: u64,
    /// By lane, in a plan with links: the indices at which the work would close no cycle.
    allowed: Vec<Range<usize>>,
    /// By work: twice the number of the last request whose work waits for it, or one more if it
    /// waits for that work.
    seen: Vec<u64>,
    stack: Vec<usize>,
}

/// One request under way.
struct Scan<'a> {
    schedule: &'a Schedule,
    rng: &'a mut Rng,
    request: Request,
    ready: Time,
    /// The cost of `best`, or else the request's limit.
    least: f64,
    best: Option<Insertion>,
    effort: u64,
}

impl Schedule {
    /// Whether the rules about who does what let `work` go to `place`.
    pub fn admits(&self, Place { lane, index }: Place, work: usize) -> bool {
        self.may_join(lane, work) && self.open_indices(lane, work).contains(&index)
    }

    #[inline]
    fn may_join(&self, lane: usize, work: usize) -> bool {
        let (instance, crew) = (&self.space.instance, self.space.lanes.all[lane].crew);
        self.loads[crew] < instance.crews[crew].room
            && (self.loads[crew] > 0 || self.crews_used < self.aim.most_crews)
            && instance.plan.works[work].allows_crew(crew)
    }

    /// A work under way comes first, and nothing comes before it.
    #[inline]
    fn open_indices(&self, lane: usize, work: usize) -> Range<usize> {
        let all = self.tours[lane].slots.len() + 1;
        match self.space.instance.crews[self.space.lanes.all[lane].crew].under_way {
            None => 0..all,
            Some(first) if first == work => 0..1,
            Some(_) => 1..all,
        }
    }
}

impl Inserter {
    pub fn new(schedule: &Schedule) -> Self {
        let (tried, seen) = (vec![0; schedule.tours.len()], vec![0; schedule.places.len()]);
        Self { tried, requests: 0, allowed: Vec::new(), seen, stack: Vec::new() }
    }

    /// Also returns its effort.
    pub fn cheapest(
        &mut self,
        schedule: &Schedule,
        request: Request,
        rng: &mut Rng,
    ) -> (Option<Insertion>, u64) {
        let (space, work) = (&*schedule.space, request.work);
        let ready = schedule.ready(work);
        let mut scan =
            Scan { schedule, rng, request, ready, least: request.limit, best: None, effort: 0 };
        self.requests += 1;
        if space.has_links {
            scan.effort += self.fence_off_cycles(schedule, work);
        }
        let lanes = schedule.tours.len();
        let is_near = request.reach == Reach::Near && lanes > tuning::FEW_LANES;
        if is_near {
            for &lane in schedule.changed_lanes().iter().take(tuning::FEW_LANES) {
                self.try_lane(&mut scan, lane);
            }
            for &other in space.neighbours(work).iter().take(tuning::NEAR_NEIGHBOURS) {
                if let Some(place) = schedule.places[other] {
                    self.try_lane(&mut scan, place.lane);
                }
            }
            scan.effort += tuning::NEAR_NEIGHBOURS as u64;
            // Where time counts, a crew that is far away may still be the first to be free.
            for _ in 0..if schedule.aim.times_count { tuning::RANDOM_LANES } else { 0 } {
                let lane = scan.rng.usize(..lanes);
                self.try_lane(&mut scan, lane);
            }
        } else {
            for lane in (0..lanes).filter(|&lane| !schedule.tours[lane].slots.is_empty()) {
                self.try_lane(&mut scan, lane);
            }
        }
        if schedule.aim.change > 0.0
            && let Some(lane) = accustomed_lane(schedule, work)
        {
            self.try_lane(&mut scan, lane);
        }
        self.try_idle_lanes(&mut scan, if is_near { tuning::IDLE_KINDS } else { usize::MAX });
        (scan.best, scan.effort)
    }

    /// Tries an idle lane of each of up to `most` kinds.
    fn try_idle_lanes(&mut self, scan: &mut Scan, most: usize) {
        let schedule = scan.schedule;
        let (lanes, work) = (&schedule.space.lanes, scan.request.work);
        let way_there = schedule.aim.travel * schedule.space.remoteness[work].to_micros() as f64;
        if lanes.kinds.is_empty() || (way_there >= scan.least && scan.best.is_some()) {
            return;
        }
        let first = scan.rng.usize(..lanes.kinds.len());
        let has_hope = |&kind: &usize| {
            let lane = &lanes.all[lanes.kinds[kind][0]];
            schedule.idle[kind] > 0
                && lane.end_by >= scan.ready
                && lane.departure.free <= schedule.aim.terms[work].limit
        };
        let mut kinds = (first..lanes.kinds.len()).chain(0..first).filter(has_hope).take(most);
        self.stack.clear();
        self.stack.extend(&mut kinds);
        while let Some(kind) = self.stack.pop() {
            // Of a day's idle lanes, that of a crew which is paid for already comes first.
            let mut idle =
                lanes.kinds[kind].iter().filter(|&&lane| schedule.tours[lane].slots.is_empty());
            let is_paid = |&&lane: &&usize| {
                schedule.loads[lanes.all[lane].crew] > 0 && schedule.may_join(lane, work)
            };
            let paid = if lanes.days.is_some() { idle.clone().find(is_paid) } else { None };
            if let Some(&lane) = paid.or_else(|| idle.next()) {
                self.try_lane(scan, lane);
            }
            scan.effort += 1 + lanes.kinds[kind].len() as u64 / 8;
        }
    }

    #[inline]
    fn try_lane(&mut self, scan: &mut Scan, lane: usize) {
        let (schedule, work) = (scan.schedule, scan.request.work);
        if std::mem::replace(&mut self.tried[lane], self.requests) == self.requests
            || !schedule.may_join(lane, work)
        {
            return;
        }
        let mut indices = schedule.open_indices(lane, work);
        if let Some(allowed) = self.allowed.get(lane) {
            indices = indices.start.max(allowed.start)..indices.end.min(allowed.end);
        }
        if scan.request.reach == Reach::Ends {
            indices.start = indices.start.max(indices.end.saturating_sub(1));
        }
        scan.try_indices(lane, indices);
    }

    /// Keeps `work` after all that it has to wait for, by links and by the order of tours, and before
    /// all that has to wait for it. Paths through absent works count, so that those can come back.
    fn fence_off_cycles(&mut self, schedule: &Schedule, work: usize) -> u64 {
        let instance = &schedule.space.instance;
        self.allowed.clear();
        self.allowed.extend(schedule.tours.iter().map(|tour| 0..tour.slots.len() + 1));
        let mut effort = self.allowed.len() as u64;
        let earlier = 2 * self.requests;
        for (links, mark) in [(&instance.before, earlier), (&instance.next, earlier + 1)] {
            let is_backwards = mark == earlier;
            self.stack.clone_from(&links[work]);
            while let Some(other) = self.stack.pop() {
                effort += 2;
                match std::mem::replace(&mut self.seen[other], mark) {
                    seen if seen == mark => continue,
                    // Tours that came from outside had a cycle through this work already.
                    seen if seen == earlier => self.allowed.fill(0..0),
                    _ => {}
                }
                self.stack.extend(&links[other]);
                let Some(Place { lane, index }) = schedule.places[other] else { continue };
                let (allowed, slots) = (&mut self.allowed[lane], &schedule.tours[lane].slots);
                let beside = if is_backwards {
                    allowed.start = allowed.start.max(index + 1);
                    index.checked_sub(1).map(|before| &slots[before])
                } else {
                    allowed.end = allowed.end.min(index + 1);
                    slots.get(index + 1)
                };
                self.stack.extend(beside.map(|slot| slot.work));
            }
        }
        effort
    }
}

/// The lane that `work` had in the previous schedule, or has in the agreed one.
fn accustomed_lane(schedule: &Schedule, work: usize) -> Option<usize> {
    let lanes = &schedule.space.lanes;
    match schedule.aim.previous.get(work) {
        Some(previous) => lanes.of_crew[(*previous)?.crew].clone().next(),
        None => {
            let agreed = schedule.space.instance.plan.works[work].agreed.as_ref()?;
            lanes.at(agreed.crew?, agreed.start)
        }
    }
}

impl Scan<'_> {
    fn try_indices(&mut self, lane: usize, indices: Range<usize>) {
        let (schedule, work) = (self.schedule, self.request.work);
        let (space, aim, tour) = (&*schedule.space, &schedule.aim, &schedule.tours[lane]);
        let (instance, own, terms) = (&*space.instance, &space.lanes.all[lane], &aim.terms[work]);
        let duration = instance.plan.get_duration(work, own.crew);
        let end_by = own.end_by.min(aim.end_by);
        let limit = terms.limit.min(end_by);
        self.effort += tuning::LANE_EFFORT;
        let is_full =
            space.lanes.days.is_some() && own.departure.free + tour.busy + duration > end_by;
        if is_full || self.ready + duration > limit {
            return;
        }
        let is_new = schedule.loads[own.crew] == 0 && !self.request.crews_are_free;
        let opening = if is_new { aim.crew_prices[own.crew] } else { 0.0 };
        let (has_nights, is_exact) =
            (space.has_nights(), space.lanes.are_plain && !aim.times_count);
        // A place can also end a change, by making the next work start as agreed.
        let allowance = aim.change;
        for index in indices {
            let (place, next) = (Place { lane, index }, tour.slots.get(index));
            self.effort += 1;
            if next.is_some_and(|next| self.ready + duration > next.latest) {
                continue;
            }
            let from = schedule.position_before(place);
            if from.free + duration > limit {
                break;
            }
            let mut floor = opening;
            if has_nights {
                floor += terms.cost(from.free.max(self.ready) + duration);
            } else {
                let (leg_out, replaced, arrive_by) = match next {
                    Some(next) => (instance.leg(work, next.work), next.stay.travel, next.latest),
                    None => (instance.leg_home(own.crew, work), tour.leg_home, end_by),
                };
                let leg_in = instance.leg(from.stop, work);
                let finish = (from.free + leg_in).max(self.ready) + duration;
                if finish > limit || finish + leg_out > arrive_by || leg_in.max(leg_out) >= CLOSED {
                    continue;
                }
                floor += aim.travel * (leg_in + leg_out - replaced).to_micros() as f64;
                if aim.times_count {
                    let delay = |start: Time| (finish + leg_out - start).to_micros().max(0) as f64;
                    floor += terms.cost(finish)
                        + next.map_or(0.0, |next| next.pressure * delay(next.stay.start));
                }
            }
            if floor - allowance >= self.least
                || (self.best.is_some() && self.rng.u8(..) < tuning::BLINKS)
            {
                continue;
            }
            if is_exact {
                (self.least, self.best) = (floor, Some(Insertion { place, hold: Time::ZERO }));
            } else {
                self.try_holds(place, from, opening);
            }
        }
    }

    /// Tries the work as early as it can be, and put off wherever that might pay.
    fn try_holds(&mut self, place: Place, from: Position, opening: f64) {
        let (schedule, work) = (self.schedule, self.request.work);
        let (instance, aim) = (&schedule.space.instance, &schedule.aim);
        let Some(soonest) = self.try_stay(place, from, Time::ZERO, opening) else { return };
        let own = &instance.plan.works[work];
        if own.is_in_progress() {
            return;
        }
        if let Some(agreed) = own
            .agreed
            .as_ref()
            .filter(|agreed| aim.change > 0.0 && soonest < agreed.start_range.from)
            && agreed.crew == Some(schedule.space.lanes.all[place.lane].crew)
        {
            self.try_stay(place, from, agreed.start, opening);
        }
        if let (true, Some(days)) = (aim.keeps_days, &instance.daily) {
            // On the day of the next work, to share its trip; or else on a day of its own.
            let next = schedule.tours[place.lane].slots.get(place.index);
            let next_day = next.map_or(0, |next| days.find_day(next.stay.start));
            let day = if self.rng.u8(..4) == 0 { days.find_day(soonest) + 1 } else { next_day };
            if day > days.find_day(soonest) {
                self.try_stay(place, from, days.get_day_start(day), opening);
            }
        }
    }

    /// Keeps the place if it is the cheapest so far. Returns the work's start, if it has one there.
    fn try_stay(&mut self, place: Place, from: Position, hold: Time, opening: f64) -> Option<Time> {
        let (schedule, work) = (self.schedule, self.request.work);
        let (space, aim) = (&*schedule.space, &schedule.aim);
        self.effort += tuning::STEP_EFFORT;
        let stay = schedule.stay(place.lane, from, work, self.ready.max(hold))?;
        let mut cost =
            opening + aim.cost(space, space.lanes.all[place.lane].crew, from.stop, work, stay);
        for &later in &space.instance.next[work] {
            let Some(slot) = schedule.slot(later) else { continue };
            let ready = space.instance.plan.compute_ready_time(work, stay.finish, later);
            if ready > slot.latest {
                return None;
            }
            if ready > slot.stay.start
                && schedule.places[later].is_some_and(|other| other.lane != place.lane)
            {
                let delay = ready - slot.stay.start;
                let own = aim.terms[later].cost(slot.stay.finish + delay)
                    - aim.terms[later].cost(slot.stay.finish);
                cost += own.max(slot.pressure * delay.to_micros() as f64) + aim.change;
            }
        }
        if let Some(cost) =
            self.with_knock_on(place, Position { stop: work, free: stay.finish }, cost)
            && cost < self.least
        {
            (self.least, self.best) = (cost, Some(Insertion { place, hold }));
        }
        Some(stay.start)
    }

    /// Adds to `cost` what it does to the rest of the tour that the crew comes from `from`.
    /// `None` if that breaks a rule, or is plainly too dear.
    fn with_knock_on(&mut self, place: Place, mut from: Position, mut cost: f64) -> Option<f64> {
        let (schedule, inserted) = (self.schedule, from);
        let (space, aim, tour) = (&*schedule.space, &schedule.aim, &schedule.tours[place.lane]);
        let crew = space.lanes.all[place.lane].crew;
        for (seen, slot) in tour.slots[place.index..].iter().enumerate() {
            self.effort += tuning::STEP_EFFORT;
            let mut ready = slot.ready;
            if space.has_links && space.instance.before[slot.work].contains(&inserted.stop) {
                ready = ready.max(space.instance.plan.compute_ready_time(
                    inserted.stop,
                    inserted.free,
                    slot.work,
                ));
            }
            let stay = schedule
                .stay(place.lane, from, slot.work, ready)
                .filter(|stay| stay.start <= slot.latest)?;
            cost += aim.cost(space, crew, from.stop, slot.work, stay) - slot.cost;
            if stay.finish == slot.stay.finish {
                return Some(cost);
            }
            if cost >= self.least && !aim.keeps_days {
                return None;
            }
            if seen == tuning::SIGHT {
                let delay = stay.finish - slot.stay.finish;
                let at_end = aim.end.cost(tour.end + delay) - aim.end.cost(tour.end);
                return Some(cost + at_end.max(slot.pressure * delay.to_micros() as f64));
            }
            from = Position { stop: slot.work, free: stay.finish };
        }
        let (end, leg) = schedule.sign_off(place.lane, from)?;
        Some(cost + aim.end_cost(end, leg) - tour.end_cost)
    }
}
