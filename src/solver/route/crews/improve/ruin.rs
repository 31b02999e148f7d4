//! String removal, after SISR (Christiaens and Vanden Berghe 2020): a move takes out strings of tasks
//! that lie near each other in place or in time. Now and then it first swaps two routes' tails (2-opt*).

use fastrand::Rng;
use itertools::Itertools;

use crate::solver::route::crews::instance::{CrewInstance, Target, Task};
use crate::solver::route::crews::partial::{Cycles, PartialSchedule};

// Tuning.
const MOST_CREWS: usize = 4;
const LONGEST_STRING: usize = 7;
/// One move in this many takes strings four times as long, and one swaps the ends of two orders.
const RARELY: u8 = 12;
/// One move in this many takes its strings from crews that need not be near.
const ANYWHERE: u8 = 8;
/// A move draws one of these weights of place and of time in what counts as near.
const NEARNESS: [(i64, i64); 4] = [(1, 0), (4, 1), (4, 1), (1, 1)];
/// Where time counts, a crew's nearest task is among this many on either side of the seed's time.
const NEAR_IN_ORDER: usize = 6;
/// One move in this many looks beyond the crews that may do its first task.
const OTHER_TRADES: u8 = 3;

/// Returns the crews that it changed. The times are stale.
pub fn ruin(
    instance: &CrewInstance,
    target: &Target,
    schedule: &mut PartialSchedule,
    cycles: Cycles,
    rng: &mut Rng,
) -> Vec<usize> {
    let seed = seed(instance, schedule, rng);
    let centres = centres(instance, schedule, seed, rng);
    let mut crews = centres.iter().map(|&(crew, _)| crew).collect_vec();
    // Swapped tails may wait for each other, which tracing does not allow for.
    let may_swap = !instance.teams && (!instance.linked || cycles == Cycles::Guessed);
    if rng.u8(..RARELY) == 0 && may_swap {
        let (one, other) = (crews.first().copied(), rng.usize(..instance.crews.len()));
        let other = match crews.get(1) {
            Some(&second) if rng.bool() => second,
            _ => other,
        };
        let time = if rng.u8(..4) == 0 { i64::MIN } else { schedule.stops[seed].finish };
        if let Some(one) = one
            && one != other
        {
            swap_tails(instance, target, schedule, [one, other], time);
            crews.push(other);
        }
    }
    let longest = LONGEST_STRING * if rng.u8(..RARELY) == 0 { 4 } else { 1 };
    let longest = rng.usize(1..=longest);
    for (_, centre) in centres {
        let Some(order) = schedule.crew_of(centre).map(|crew| &schedule.orders[crew]) else {
            continue;
        };
        let at = order.iter().position(|&task| task == centre).unwrap_or(0);
        let length = rng.usize(1..=longest.min(order.len()));
        let first = rng.usize((at + 1).saturating_sub(length)..=at.min(order.len() - length));
        let gaps = rng.u8(..4) == 0;
        let string = order[first..first + length].iter().copied();
        for task in string.filter(|&task| task == centre || !gaps || rng.bool()).collect_vec() {
            schedule.detach(instance, task);
        }
    }
    // A task can seldom move far unless those that it is linked to move with it.
    if instance.tasks[seed].is_linked() && rng.bool() {
        for task in chain(instance, seed, rng) {
            crews.extend(schedule.detach(instance, task));
        }
    }
    crews
}

/// The nearest few tasks on a random path of links through `seed`.
fn chain(instance: &CrewInstance, seed: usize, rng: &mut Rng) -> Vec<usize> {
    let mut chain = vec![seed];
    let directions: [fn(&Task) -> &Vec<usize>; 2] = [|task| &task.before, |task| &task.next];
    for links in directions {
        let onward = |&task: &usize| rng.choice(links(&instance.tasks[task])).copied();
        chain.extend(std::iter::successors(Some(seed), onward).skip(1).take(LONGEST_STRING / 2));
    }
    chain
}

/// Any task, or less often one on a crew that has time warp, at or before the task that has it.
fn seed(instance: &CrewInstance, schedule: &PartialSchedule, rng: &mut Rng) -> usize {
    let (count, any) = (instance.tasks.len(), rng.usize(..instance.tasks.len()));
    if rng.u8(..3) > 0 {
        return any;
    }
    let late = (any..count).chain(0..any).find(|&task| schedule.stops[task].time_warp > 0);
    let Some(late) = late else { return any };
    let Some(crew) = schedule.crew_of(late) else { return any };
    let order = &schedule.orders[crew];
    let at = order.iter().position(|&other| other == late).unwrap_or(0);
    order[if rng.bool() { at } else { rng.usize(..=at) }]
}

/// For a few crews, the task nearest to `seed`; the nearest crew first.
fn centres(
    instance: &CrewInstance,
    schedule: &PartialSchedule,
    seed: usize,
    rng: &mut Rng,
) -> Vec<(usize, usize)> {
    let (by_place, by_time) = NEARNESS[rng.usize(..NEARNESS.len())];
    let distance = |task: usize| {
        let apart = (schedule.stops[task].finish - schedule.stops[seed].finish).abs();
        let leg = instance.leg(seed, task).saturating_mul(by_place);
        if task == seed { -1 } else { leg.saturating_add(by_time * apart) }
    };
    let (count, anywhere) = (rng.usize(1..=MOST_CREWS), rng.u8(..ANYWHERE) == 0);
    let any_trade = rng.u8(..OTHER_TRADES) == 0;
    let crews = schedule.orders.iter().enumerate();
    let crews = crews.filter(|&(crew, _)| any_trade || instance.allows(seed, crew));
    let nearest = crews.filter_map(|(crew, order)| {
        let middle = order
            .partition_point(|&task| schedule.stops[task].finish < schedule.stops[seed].finish);
        let reach = if by_time > 0 { NEAR_IN_ORDER } else { order.len() };
        let near = &order[middle.saturating_sub(reach)..order.len().min(middle + reach)];
        let (distance, task) = near.iter().map(|&task| (distance(task), task)).min()?;
        let rank = if anywhere && task != seed { rng.i64(0..) } else { distance };
        Some((rank, crew, task))
    });
    let mut centres = nearest.k_smallest(count).map(|(_, crew, task)| (crew, task)).collect_vec();
    if anywhere || (centres.len() < count && any_trade) {
        let task = rng.usize(..instance.tasks.len());
        centres.extend(schedule.crew_of(task).map(|crew| (crew, task)));
    }
    centres
}

/// Two crews exchange all that they finish after `time`, if the rules let them.
fn swap_tails(
    instance: &CrewInstance,
    target: &Target,
    schedule: &mut PartialSchedule,
    crews: [usize; 2],
    time: i64,
) {
    let [(kept, end), (other_kept, other_end)] = crews.map(|crew| {
        let order = &schedule.orders[crew];
        let kept = order.iter().take_while(|&&task| schedule.stops[task].finish <= time).count();
        (kept, order[kept..].to_vec())
    });
    let moves = [(crews[0], kept, other_end), (crews[1], other_kept, end)];
    let fits = |(crew, kept, end): &(usize, usize, Vec<usize>)| {
        kept + end.len() <= instance.crews[*crew].room
            && end.iter().all(|&task| instance.allows(task, *crew))
            && (schedule.used < target.crews || !schedule.orders[*crew].is_empty())
    };
    if moves.iter().all(fits) {
        for &task in moves.iter().flat_map(|(_, _, end)| end).rev() {
            schedule.detach(instance, task);
        }
        for (crew, kept, end) in moves {
            for (at, task) in (kept..).zip(end) {
                schedule.attach(instance, task, crew, at);
            }
        }
    }
}
