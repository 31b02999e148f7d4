//! Which works a move takes out: mostly strings of works that lie near each other (adjacent string
//! removal). Now and then it first makes a change that strings cannot: 2-opt, 2-opt*, an exchange
//! of whole tours, or giving up a crew.

use std::ops::Range;

use fastrand::Rng;

use super::schedule::{Place, Schedule};
use super::tuning;
use crate::model::number::Time;

/// Returns the work around which it ruined.
pub fn ruin(schedule: &mut Schedule, rng: &mut Rng) -> usize {
    let space = schedule.space.clone();
    let seed = choose_seed(schedule, rng);
    let mut strings = count_strings(schedule, rng);
    if rng.u8(..) < tuning::RESHAPES && reshape(schedule, seed, rng) {
        strings = rng.usize(..2);
    }
    // A crew that is far away may be the one with time to spare just then.
    let moment = schedule.slot(seed).map_or(space.instance.release[seed], |slot| slot.stay.start);
    let by_time = schedule.aim.times_count && rng.bool();
    let has_few_lanes = schedule.lanes_used <= strings;
    for &near in [seed].iter().chain(space.neighbours(seed)) {
        if strings == 0 {
            break;
        }
        let place = if by_time && near != seed {
            busy_at(schedule, moment, rng)
        } else {
            schedule.places[near]
        };
        if let Some(place) = place.filter(|place| {
            has_few_lanes || near == seed || !schedule.changed_lanes().contains(&place.lane)
        }) {
            remove_string(schedule, place, rng);
            strings -= 1;
        }
    }
    if space.has_links {
        // A work can seldom move far unless those that it is linked to move with it.
        let links = space.instance.before[seed].iter().chain(&space.instance.next[seed]);
        for &work in links.take(tuning::LONGEST_STRING) {
            if let Some(Place { lane, index }) = schedule.places[work].filter(|_| rng.bool()) {
                schedule.remove(lane, index..index + 1);
            }
        }
    }
    if schedule.aim.keeps_days && rng.u8(..) < tuning::RELEASES {
        release_holds(schedule, rng);
    }
    schedule.retime();
    seed
}

/// Any work. As often, one that is absent, or one at or before a delay that costs.
fn choose_seed(schedule: &Schedule, rng: &mut Rng) -> usize {
    let works = &schedule.space.instance.works;
    let any = works[rng.usize(..works.len())];
    if !schedule.absent.is_empty() && rng.u8(..) < tuning::ABSENT_SEEDS {
        return schedule.absent[rng.usize(..schedule.absent.len())];
    }
    if schedule.aim.times_count && rng.bool() {
        let is_pressed =
            |&work: &usize| schedule.slot(work).is_some_and(|slot| slot.pressure > 0.0);
        let mut tries =
            std::iter::repeat_with(|| works[rng.usize(..works.len())]).take(tuning::SEED_TRIES);
        return tries.find(is_pressed).unwrap_or(any);
    }
    any
}

fn longest_string(schedule: &Schedule) -> usize {
    let placed = schedule.space.instance.works.len() - schedule.absent.len();
    placed.div_ceil(schedule.lanes_used.max(1)).clamp(2, tuning::LONGEST_STRING)
}

/// So many that the strings together have the wanted mean size.
fn count_strings(schedule: &Schedule, rng: &mut Rng) -> usize {
    let wanted =
        if schedule.aim.times_count { tuning::MEAN_REMOVED_IF_TIMED } else { tuning::MEAN_REMOVED };
    let most = 4.0 * wanted / (1 + longest_string(schedule)) as f64 - 1.0;
    1 + (rng.f64() * most.max(1.5)) as usize
}

/// The work that some lane is busy with at `moment`, or its last.
fn busy_at(schedule: &Schedule, moment: Time, rng: &mut Rng) -> Option<Place> {
    let lane = schedule.space.lanes.at(rng.usize(..schedule.loads.len()), moment)?;
    let slots = &schedule.tours[lane].slots;
    let index =
        slots.partition_point(|slot| slot.stay.finish < moment).min(slots.len().checked_sub(1)?);
    Some(Place { lane, index })
}

/// Takes out a string that has `place` in it, or a longer one whose middle stays ("split string").
fn remove_string(schedule: &mut Schedule, Place { lane, index }: Place, rng: &mut Rng) {
    let length = schedule.tours[lane].slots.len();
    let removed = rng.usize(1..=longest_string(schedule).min(length));
    let kept = if removed > 1 && removed < length && rng.bool() {
        rng.usize(1..=(length - removed).min(tuning::LONGEST_KEPT))
    } else {
        0
    };
    let span = removed + kept;
    let first = rng.usize((index + 1).saturating_sub(span)..=index.min(length - span));
    let front = if kept > 0 { rng.usize(1..removed) } else { removed };
    if kept > 0 {
        schedule.remove(lane, first + front + kept..first + span);
    }
    schedule.remove(lane, first..first + front);
}

/// Lets the works of a changed tour start as early as they can, from some point on.
fn release_holds(schedule: &mut Schedule, rng: &mut Rng) {
    let Some(&lane) = schedule.changed_lanes().first() else { return };
    let length = schedule.tours[lane].slots.len();
    let first = rng.usize(..=length);
    let end = if rng.bool() { length } else { rng.usize(first..=length) };
    for index in first..end {
        schedule.set_hold(Place { lane, index }, Time::ZERO);
    }
}

/// Says whether it changed anything.
fn reshape(schedule: &mut Schedule, seed: usize, rng: &mut Rng) -> bool {
    let space = schedule.space.clone();
    let Some(place) = schedule.places[seed] else { return false };
    let crew = space.lanes.all[place.lane].crew;
    if schedule.aim.crew_prices[crew] > 0.0
        && schedule.loads[crew] <= tuning::MOST_GIVEN_UP
        && rng.u8(..4) == 0
    {
        for lane in space.lanes.of_crew[crew].clone() {
            if !schedule.tours[lane].slots.is_empty() {
                schedule.remove(lane, 0..schedule.tours[lane].slots.len());
            }
        }
        return true;
    }
    if space.has_links {
        return false;
    }
    if space.lanes.kinds.len() > 1 && rng.bool() {
        let other = Place { lane: rng.usize(..schedule.tours.len()), index: 0 };
        return other.lane != place.lane
            && swap_tails(schedule, Place { index: 0, ..place }, other);
    }
    let near = space.neighbours(seed);
    let near = rng.choice(&near[..near.len().min(tuning::TYPICAL_NEIGHBOURS)]);
    // Either way, the seed comes to stand next to its neighbour.
    match near.and_then(|&near| schedule.places[near]) {
        Some(other) if other.lane == place.lane => reverse(
            schedule,
            place.lane,
            place.index.min(other.index) + 1..place.index.max(other.index) + 1,
        ),
        Some(other) => swap_tails(schedule, Place { index: place.index + 1, ..place }, other),
        None => false,
    }
}

/// 2-opt.
fn reverse(schedule: &mut Schedule, lane: usize, range: Range<usize>) -> bool {
    if range.len() < 2 {
        return false;
    }
    let mut works = take(schedule, lane, range.clone());
    works.reverse();
    put(schedule, Place { lane, index: range.start }, works);
    true
}

/// 2-opt* (Potvin and Rousseau 1995): two tours exchange all from these places on.
fn swap_tails(schedule: &mut Schedule, one: Place, other: Place) -> bool {
    let [tail, other_tail] = [one, other].map(|Place { lane, index }| {
        let end = schedule.tours[lane].slots.len();
        take(schedule, lane, index..end)
    });
    put(schedule, one, other_tail);
    put(schedule, other, tail);
    true
}

fn take(schedule: &mut Schedule, lane: usize, range: Range<usize>) -> Vec<usize> {
    let first = schedule.absent.len();
    schedule.remove(lane, range);
    schedule.absent.split_off(first)
}

/// Those that may not go there become absent.
fn put(schedule: &mut Schedule, mut place: Place, works: Vec<usize>) {
    for work in works {
        if schedule.admits(place, work) {
            schedule.insert(place, work, Time::ZERO);
            place.index += 1;
        } else {
            schedule.absent.push(work);
        }
    }
}
