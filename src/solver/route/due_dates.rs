//! The obvious plan for one crew: earliest due date first (Jackson 1955), then adjacent pairwise
//! interchange while that helps. It is a heuristic, and ignores legs when it sorts.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::model::{Model, NEVER};

/// Swaps are tried this many times in all, which only plans of thousands of works can reach.
const TRIALS: usize = 2_000_000;

/// An order that keeps `after`. It may miss a deadline or take a closed leg.
pub fn order(model: &Model) -> Vec<usize> {
    let mut order = by_due_date(model);
    for _ in 0..TRIALS / order.len().max(1) {
        if !swap_neighbours(model, &mut order) {
            break;
        }
    }
    order
}

/// Always the most urgent work among those that wait for nothing more.
pub fn by_due_date(model: &Model) -> Vec<usize> {
    let urgency = |work: usize| Reverse((model.due[work].min(model.deadline[work]), work));
    let mut waiting: Vec<usize> = model.before.iter().map(Vec::len).collect();
    let free = (0..waiting.len()).filter(|&work| waiting[work] == 0);
    let mut ready: BinaryHeap<_> = free.map(urgency).collect();
    let mut order = Vec::with_capacity(waiting.len());
    while let Some(Reverse((_, work))) = ready.pop() {
        order.push(work);
        for &later in &model.next[work] {
            waiting[later] -= 1;
            if waiting[later] == 0 {
                ready.push(urgency(later));
            }
        }
    }
    order
}

/// The works from some position on. If the first starts at t, their worst lateness is
/// max(t + `offset`, `floor`), the floor coming from releases. That values a swap in constant time.
#[derive(Clone, Copy)]
struct Tail {
    offset: i64,
    floor: i64,
}

/// The works up to some position: the last, when it ends, and their worst lateness.
#[derive(Clone, Copy)]
struct Head {
    last: usize,
    time: i64,
    worst: i64,
}

impl Head {
    fn start_of(self, model: &Model, work: usize) -> i64 {
        (self.time + model.get_leg_time(self.last, work)).clamp(model.release[work], NEVER)
    }

    fn then(self, model: &Model, work: usize) -> Self {
        let time = self.start_of(model, work) + model.duration[work];
        Self { last: work, time, worst: self.worst.max(time - model.due[work]) }
    }
}

fn tails(model: &Model, order: &[usize]) -> Vec<Tail> {
    let mut tails = vec![Tail { offset: -NEVER, floor: -NEVER }; order.len()];
    for (position, &work) in order.iter().enumerate().rev() {
        let (mut offset, mut floor) = (-model.due[work], -NEVER);
        if let Some(&next) = order.get(position + 1) {
            let rest = tails[position + 1];
            offset = offset.max(model.get_leg_time(work, next) + rest.offset);
            floor = rest.floor.max(model.release[next] + rest.offset);
        }
        tails[position] = Tail { offset: (model.duration[work] + offset).min(NEVER), floor };
    }
    tails
}

/// One pass from the front. Says whether it lowered the worst lateness.
fn swap_neighbours(model: &Model, order: &mut [usize]) -> bool {
    let tails = tails(model, order);
    let mut head = Head { last: model.base(0), time: model.ready[0], worst: -NEVER };
    let mut helped = false;
    for position in 1..order.len() {
        let worst_with = |first, second| {
            let head = head.then(model, first).then(model, second);
            let Some(&next) = order.get(position + 1) else { return head.worst };
            let tail = tails[position + 1];
            head.worst.max(tail.floor).max(head.start_of(model, next) + tail.offset)
        };
        let (first, second) = (order[position - 1], order[position]);
        if worst_with(second, first) < worst_with(first, second)
            && !model.before[second].contains(&first)
        {
            order.swap(position - 1, position);
            helped = true;
        }
        head = head.then(model, order[position - 1]);
    }
    helped
}
