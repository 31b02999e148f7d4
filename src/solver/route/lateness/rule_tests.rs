//! Each rule and bound against the truth about every set of jobs, on instances full of equal places
//! and zero durations. Where an assumption is taken away, the same checks must find a fault.

use fastrand::Rng;
use itertools::{Itertools, iproduct};

use super::branch::{self, Choice, Next};
use super::dominance::Dominance;
use super::held_karp::HeldKarpBound;
use super::instance::{Instance, Job, Metric, NEVER};
use super::kd_tree::{KdTree, Probe};
use super::links::Links;
use super::set;
use super::signature::SignatureTable;
use super::walk::Walks;
use crate::testing::get_seed_count;

const SIZE: usize = 7;
const SETS: usize = 1 << SIZE;
const ROADS: [Metric; 3] = [Metric::Line, Metric::OneWay { lap: 9 }, Metric::TwoWay { lap: 9 }];

fn road(metric: &Metric, size: usize, rng: &mut Rng) -> Instance {
    let job = |number| {
        let (at, duration, due) = (rng.i64(0..9), rng.i64(0..4), rng.i64(6..36));
        Job { number, rank: number, at, to: at, duration, relief: duration, due, deadline: NEVER }
    };
    let jobs = (0..size).map(job).collect();
    Instance::new(metric.clone(), rng.i64(0..9), jobs, [])
}

/// Makes some jobs run along the road, slowly enough to keep their relief.
fn stretched(instance: &Instance, rng: &mut Rng) -> Instance {
    let stretch = |&job: &Job| {
        let to = if rng.u8(..3) == 0 { (job.at + rng.i64(-2..5)) % 9 } else { job.at };
        let to = if matches!(instance.metric, Metric::Line) { to } else { to.rem_euclid(9) };
        let drive = instance.metric.leg(job.at, to);
        Job { to, duration: job.duration + drive, due: job.due + 6, ..job }
    };
    Instance::new(instance.metric.clone(), 0, instance.jobs.iter().map(stretch).collect(), [])
}

/// Makes some jobs wait for others of a lower rank.
fn linked(instance: &Instance, rng: &mut Rng) -> Instance {
    let mut jobs = instance.jobs.iter().copied().sorted_by_key(|job| job.rank).collect_vec();
    let links = (0..SIZE)
        .array_combinations()
        .map(|[a, b]| (a, b))
        .filter(|_| rng.u8(..6) == 0)
        .collect_vec();
    for &(leader, follower) in links.iter().rev() {
        jobs[leader] = jobs[leader].ahead_of(&jobs[follower], &instance.metric);
    }
    jobs.iter_mut().for_each(|job| job.due += 6);
    Instance::new(instance.metric.clone(), instance.base, jobs, links)
}

/// Random legs, with short cuts of every size. In a `sound` table each job lasts long enough to
/// pay for its short cut; the other kind ignores them.
fn table(sound: bool, rng: &mut Rng) -> Instance {
    let size = SIZE + 1;
    let legs: Vec<i64> =
        iproduct!(0..size, 0..size).map(|(a, b)| if a == b { 0 } else { rng.i64(0..8) }).collect();
    let job = |via: usize| {
        let gain = |(a, b): (usize, usize)| {
            legs[a * size + b] - legs[a * size + via] - legs[via * size + b]
        };
        let short_cut = iproduct!(0..size, 0..size).map(gain).max().filter(|_| sound).unwrap_or(0);
        let relief = rng.i64(0..3);
        Job {
            number: via,
            rank: via,
            at: via as i64,
            to: via as i64,
            duration: relief + short_cut,
            relief,
            due: rng.i64(10..60),
            deadline: NEVER,
        }
    };
    let jobs = (0..SIZE).map(job).collect();
    Instance::new(Metric::Table { size, legs: legs.into() }, SIZE as i64, jobs, [])
}

fn instances(count: u64) -> impl Iterator<Item = Instance> {
    (0..count).flat_map(|seed| {
        let rng = &mut Rng::with_seed(seed);
        let mut instances = ROADS.map(|metric| road(&metric, SIZE, rng)).to_vec();
        instances.extend(ROADS.map(|metric| stretched(&road(&metric, SIZE, rng), rng)));
        instances.push(table(true, rng));
        instances.extend(instances.clone().iter().map(|instance| linked(instance, rng)));
        instances
    })
}

/// Whether `jobs` can all be done before the others.
fn may_begin(instance: &Instance, jobs: usize) -> bool {
    instance.links.pairs().all(|(leader, follower)| jobs >> leader & 1 >= jobs >> follower & 1)
}

/// What the rules are held against: an instance, and a moment before which none of its jobs may start.
struct Truth<'a> {
    instance: &'a Instance,
    releases: [i64; SIZE],
}

impl<'a> Truth<'a> {
    fn of(instance: &'a Instance) -> Self {
        Self { instance, releases: [0; SIZE] }
    }

    /// For each set of jobs done on time and each other job, the earliest that job can start next.
    fn arrivals(&self, target: i64) -> Vec<[i64; SIZE]> {
        let Self { instance, releases } = self;
        let mut arrivals = vec![[NEVER; SIZE]; SETS];
        for (done, next) in iproduct!(0..SETS, 0..SIZE) {
            if done >> next & 1 == 1 || !may_begin(instance, done | 1 << next) {
                continue;
            }
            let after = |last: usize| {
                let finish = arrivals[done ^ 1 << last][last] + instance.jobs[last].duration;
                (finish <= instance.jobs[last].limit(target))
                    .then(|| finish + instance.leg(last, next))
            };
            let earliest = set::members(&[done as u64]).filter_map(after).min();
            let earliest = if done == 0 { Some(instance.first_leg(next)) } else { earliest };
            arrivals[done][next] = earliest.map_or(NEVER, |time| time.max(releases[next]));
        }
        arrivals
    }
}

fn load(instance: &Instance, jobs: usize) -> i64 {
    set::members(&[jobs as u64]).map(|job| instance.jobs[job].relief).sum()
}

/// Each job with each set of the others.
fn endings() -> impl Iterator<Item = (usize, usize)> {
    iproduct!(0..SIZE, 0..SETS).filter(|(first, left)| left >> first & 1 == 0)
}

/// Whether some ending that can be completed has no child that can, if the rule sees `instance`.
fn branching_loses_an_order(truth: &Truth<'_>, instance: &Instance) -> bool {
    let arrivals = truth.arrivals(0);
    let mut choices = Vec::new();
    let mut states = iproduct!(endings(), [0, 2, 7])
        .filter(|&((first, left), _)| left > 0 && arrivals[left][first] < NEVER);
    states.any(|((first, left), spare)| {
        let next = Next { job: first, start: arrivals[left][first] + spare };
        branch::choose(instance, 0, &[left as u64], Some(next), &mut choices);
        let completes = |&Choice { finish, job }: &Choice| {
            arrivals[left ^ 1 << job][job] + instance.jobs[job].duration <= finish
        };
        !choices.iter().any(completes)
    })
}

/// Whether a set that the rule calls easier, if it sees `seen`, ever needs more travel. As between
/// two endings, its extra jobs may end as late as the harder set's route does.
fn dominance_loses_an_order(truth: &Truth<'_>, seen: &Instance) -> bool {
    let (instance, arrivals, rule) = (truth.instance, truth.arrivals(0), Dominance::new(seen));
    let travel = |left: usize, first: usize| arrivals[left][first] - load(instance, left);
    endings().filter(|&(first, harder)| arrivals[harder][first] < NEVER).any(|(first, harder)| {
        let may_be_placed =
            |&job: &usize| job != first && instance.jobs[job].due >= arrivals[harder][first];
        let allowed = (0..SIZE).filter(may_be_placed).fold(harder, |jobs, job| jobs | 1 << job);
        (0..SETS).filter(|easier| easier & !allowed == 0).any(|easier| {
            travel(easier, first) > travel(harder, first)
                && may_begin(instance, easier)
                && may_begin(instance, easier | 1 << first)
                && rule.is_easier(seen, first, &[easier as u64], &[harder as u64])
        })
    })
}

/// Whether each rule fails on one of the first `tries` cases: an instance, and what the rules see of it.
fn faults(tries: u64, case: impl Fn(&mut Rng) -> (Instance, Instance)) -> [bool; 2] {
    [branching_loses_an_order, dominance_loses_an_order].map(|loses| {
        let mut cases = (0..tries).map(|seed| case(&mut Rng::with_seed(seed)));
        cases.any(|(instance, seen)| loses(&Truth::of(&instance), &seen))
    })
}

#[test]
fn never_driving_past_a_job_loses_nothing() {
    for instance in instances(60) {
        assert!(!branching_loses_an_order(&Truth::of(&instance), &instance), "{instance:?}");
    }
}

#[test]
fn an_easier_set_never_needs_more_travel() {
    for instance in instances(get_seed_count(100)) {
        assert!(!dominance_loses_an_order(&Truth::of(&instance), &instance), "{instance:?}");
    }
}

#[test]
fn both_rules_fail_where_short_cuts_are_ignored() {
    let case = |rng: &mut Rng| {
        let instance = table(false, rng);
        (instance.clone(), instance)
    };
    assert_eq!(faults(20, case), [true; 2]);
}

#[test]
fn both_rules_fail_where_links_are_ignored() {
    let case = |rng: &mut Rng| {
        let instance = linked(&road(&Metric::Line, SIZE, rng), rng);
        (instance.clone(), Instance { links: Links::default(), ..instance })
    };
    assert_eq!(faults(300, case), [true; 2]);
}

#[test]
fn both_rules_fail_where_stretches_are_taken_for_points() {
    let case = |rng: &mut Rng| {
        let instance = stretched(&road(&Metric::Line, SIZE, rng), rng);
        let points = instance.jobs.iter().map(|&job| Job { to: job.at, ..job }).collect();
        (instance.clone(), Instance { jobs: points, has_stretches: false, ..instance })
    };
    assert_eq!(faults(100, case), [true; 2]);
}

#[test]
fn both_rules_fail_where_the_crew_may_have_to_wait() {
    for loses in [branching_loses_an_order, dominance_loses_an_order] {
        assert!((0..50).any(|seed| {
            let rng = &mut Rng::with_seed(seed);
            let instance = road(&Metric::Line, SIZE, rng);
            loses(
                &Truth { instance: &instance, releases: [0; SIZE].map(|_| rng.i64(0..16)) },
                &instance,
            )
        }));
    }
}

#[test]
fn the_rule_of_the_far_ends_fails_on_a_two_way_ring() {
    let case = |rng: &mut Rng| {
        let ring = road(&ROADS[2], SIZE, rng);
        (ring.clone(), Instance { metric: Metric::Line, ..ring })
    };
    assert!(faults(50, case)[1]);
}

#[test]
fn a_job_that_takes_no_time_is_never_done_in_passing() {
    // Nothing else takes the crew out to 8, so the empty set is the easier one.
    let job = |number, at| Job {
        number,
        rank: number,
        at,
        to: at,
        duration: 0,
        relief: 0,
        due: 9,
        deadline: NEVER,
    };
    let instance = Instance::new(Metric::Line, 0, vec![job(0, 1), job(1, 8)], []);
    let rule = Dominance::new(&instance);
    assert!(!rule.is_easier(&instance, 0, &[0b10], &[0]));
    assert!(rule.is_easier(&instance, 0, &[0], &[0b10]));
}

#[test]
fn no_route_is_shorter_than_the_walk_and_along_a_road_one_is_as_short() {
    for instance in instances(40) {
        let (arrivals, held_karp) =
            (Truth::of(&instance).arrivals(1000), HeldKarpBound::new(&instance));
        for (first, left) in endings() {
            let jobs = [(left | 1 << first) as u64];
            let walk =
                Walks::through(&instance, &held_karp, &jobs).ending_at(&instance, &jobs, first);
            let shortest = arrivals[left][first] - load(&instance, left);
            let is_plain = !instance.is_table()
                && !instance.has_stretches
                && instance.links.pairs().count() == 0;
            assert!(
                if is_plain { walk == shortest } else { walk <= shortest },
                "{first} after {left:b}: {instance:?}"
            );
        }
    }
}

#[test]
fn the_urgent_jobs_relax_a_course_and_a_beginning_answers_for_the_rest() {
    for instance in instances(get_seed_count(6)) {
        let best = |instance: &Instance| {
            let size = instance.jobs.len();
            let keeps_links = |order: &Vec<usize>| {
                let position = |job| order.iter().position(|&other| other == job);
                instance
                    .links
                    .pairs()
                    .all(|(leader, follower)| position(leader) < position(follower))
            };
            (0..size)
                .permutations(size)
                .filter(keeps_links)
                .filter_map(|order| instance.lateness(&order))
                .min()
        };
        let (optimum, order) = (best(&instance), instance.by_limit(0));
        for count in 1..SIZE {
            assert!(best(&instance.most_urgent(count, 0)) <= optimum, "{count} of {instance:?}");
            let part = instance.beginning(&order, count);
            let own = (0..count).rev().collect_vec();
            let numbers = own.iter().map(|&job| part.jobs[job].number);
            let whole = numbers
                .map(|number| instance.jobs.iter().position(|job| job.number == number).unwrap());
            let whole = whole.chain(order[count..].iter().copied()).collect_vec();
            assert_eq!(part.lateness(&own), instance.lateness(&whole), "{count} of {instance:?}");
        }
    }
}

#[test]
fn the_index_finds_an_easier_set_whenever_there_is_one() {
    let rng = &mut Rng::with_seed(1);
    for (metric, size) in iproduct!(&ROADS, [9, 70, 150]) {
        let instance = road(metric, size, rng);
        let (signatures, rule) = (SignatureTable::new(&instance), Dominance::new(&instance));
        let first = rng.usize(..size);
        let (mut index, mut kept) = (KdTree::default(), Vec::<Vec<u64>>::new());
        let mut found = 0;
        for _ in 0..600 {
            let mut left = set::full(size);
            set::remove(&mut left, first);
            (0..rng.usize(..8)).for_each(|_| set::remove(&mut left, rng.usize(..9) * size / 9));
            let signature = signatures.signature(&instance, first, &left, false);
            let easier = |slot: u32| rule.is_easier(&instance, first, &kept[slot as usize], &left);
            let slot = index.find(&signature, &mut Probe::default(), easier);
            assert_eq!(slot.is_some(), (0..kept.len() as u32).any(easier), "{metric:?} {size}");
            found += usize::from(slot.is_some());
            index.insert(signature, kept.len() as u32);
            kept.push(left);
        }
        assert!((1..600).contains(&found));
    }
}
