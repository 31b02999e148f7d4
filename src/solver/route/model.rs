//! A route plan as the methods want it: pending works only, numbered from 0, in whole ticks.

use std::sync::Arc;

use itertools::Itertools;
use rayon::prelude::*;
use rustc_hash::FxHashMap;

use super::Tours;
use crate::model::limits;
use crate::model::number::{Money, Time, Value, compute_common_step};
use crate::model::route::{Objective, RoutePlan, Work};
use crate::model::scheme::{Location, Scheme, Topology};

/// A closed leg, or a due date or deadline that is not there. Every real time is less, even the
/// end of the worst order, and three of these can be added without overflow.
pub const NEVER: i64 = i64::MAX / 4;

/// How a leg's travel time is computed from the `leave` of one stop and the `enter` of the next.
#[derive(Clone, Debug)]
pub enum Geometry {
    /// The values are positions on a line.
    Line,
    /// They are positions from 0 to below `lap`.
    Ring { lap: i64, one_way: bool },
    /// `enter` is the time out from the base, and `leave` the time back.
    Radial,
    /// The values are a row and a column of `legs`. If `shortest`, the triangle inequality holds.
    Table { size: usize, legs: Vec<i64>, shortest: bool },
    /// The values are location indices of the scheme. There are too many for a table, so each leg
    /// is computed on demand, and a tick is one millionth. No open leg is longer than `longest`.
    Computed { longest: i64, shortest: bool },
}

/// The pending works of a plan, with times in integer ticks. Stops `0..n` are the works. Stop
/// `n + c` is crew `c`: its current location as an origin, and its base as a destination.
#[derive(Clone, Debug)]
pub struct Model {
    pub plan: Arc<RoutePlan>,
    /// The plan's, except that worst lateness with no pending due date is a penalty, always 0.
    pub objective: Objective,
    /// Each work's index in the plan.
    pub works: Vec<usize>,
    pub duration: Vec<i64>,
    pub due: Vec<i64>,
    /// The earliest start, from `release`, `start` and done works that it waits for. At least 0.
    pub release: Vec<i64>,
    /// The latest finish, from `deadline`, `start` and, for objective `crews`, `due`.
    pub deadline: Vec<i64>,
    /// The penalty rate in the plan's largest common unit; 0 without a due date.
    pub rate: Vec<i64>,
    pub before: Vec<Vec<usize>>,
    pub next: Vec<Vec<usize>>,
    /// When each crew can set out.
    pub ready: Vec<i64>,
    /// `max_works_per_crew`, which counts done works too, less the fewest that a crew has done.
    pub most_works: usize,
    /// Each crew's order before the latest edit. It may leave works and crews out.
    pub previous: Vec<Vec<usize>>,
    pub geometry: Geometry,
    pub enter: Vec<i64>,
    pub leave: Vec<i64>,
    tick: i64,
    rate_unit: i64,
}

impl Model {
    pub fn new(plan: &Arc<RoutePlan>, previous: &[Vec<String>]) -> Self {
        let works: Vec<usize> = plan.iter_pending_works().collect();
        let column = |of: &dyn Fn(usize, &Work) -> Option<Time>| -> Vec<i64> {
            works.iter().map(|&i| of(i, &plan.works[i]).map_or(NEVER, Time::to_micros)).collect()
        };
        let release = column(&|index, work| {
            let done = plan.precedences.predecessors[index]
                .iter()
                .filter_map(|&other| plan.works[other].done);
            done.chain(work.start).chain([work.release, Time::ZERO]).max()
        });
        let rate = |&index: &usize| {
            plan.works[index].due.map_or(0, |_| plan.works[index].penalty.to_micros())
        };
        let rate_unit = compute_common_step(works.iter().map(rate));
        let linked = |links: &[Vec<usize>]| -> Vec<Vec<usize>> {
            let pending = |other: &usize| works.binary_search(other).ok();
            works.iter().map(|&index| links[index].iter().filter_map(pending).collect()).collect()
        };
        let ids: FxHashMap<&str, usize> =
            works.iter().map(|&index| plan.works[index].label.id.as_str()).zip(0..).collect();
        let known = |tour: &Vec<String>| {
            tour.iter().filter_map(|id| ids.get(id.as_str()).copied()).collect()
        };
        let fewest_done = plan.list_done_works().iter().map(Vec::len).min().unwrap_or(0);
        let undated = works.iter().all(|&index| plan.works[index].due.is_none());
        let departures = plan.compute_departures();
        let stops = works.iter().map(|&index| (plan.works[index].at, plan.works[index].to));
        let crews =
            plan.crews.iter().zip(&departures).map(|(crew, &(place, _))| (crew.base, place));
        let (geometry, enter, leave) = geometry(plan, &stops.chain(crews).collect_vec());
        let mut model = Self {
            plan: plan.clone(),
            objective: match plan.objective {
                Objective::MaxLateness if undated => Objective::Penalty,
                objective => objective,
            },
            duration: column(&|_, work| Some(work.duration)),
            due: column(&|_, work| work.due),
            release,
            deadline: column(&|index, _| plan.get_latest_finish(index)),
            rate: works.iter().map(|index| rate(index) / rate_unit).collect(),
            before: linked(&plan.precedences.predecessors),
            next: linked(&plan.precedences.successors),
            ready: departures.iter().map(|departure| departure.1.to_micros()).collect(),
            most_works: plan
                .max_works_per_crew
                .map_or(usize::MAX, |n| n.saturating_sub(fewest_done)),
            previous: previous.iter().take(plan.crews.len()).map(known).collect(),
            geometry,
            enter,
            leave,
            tick: 1,
            rate_unit,
            works,
        };
        let tick = match model.geometry {
            Geometry::Computed { .. } => 1,
            _ => compute_common_step(model.times().map(|time| *time)),
        };
        model.times().for_each(|time| *time /= tick);
        Self { tick, ..model }
    }

    pub fn crews(&self) -> usize {
        self.ready.len()
    }

    /// The stop of a crew.
    pub fn base(&self, crew: usize) -> usize {
        self.works.len() + crew
    }

    /// Returns the travel time in ticks between two different stops, or [`NEVER`] if the leg is
    /// closed.
    #[inline(always)]
    pub fn get_leg_time(&self, from: usize, to: usize) -> i64 {
        let (from, to) = (self.leave[from], self.enter[to]);
        match self.geometry {
            Geometry::Line => (to - from).abs(),
            Geometry::Ring { lap, one_way } => {
                let ahead = if to >= from { to - from } else { to - from + lap };
                if one_way { ahead } else { ahead.min(lap - ahead) }
            }
            Geometry::Radial => from + to,
            Geometry::Table { size, ref legs, .. } => legs[from as usize * size + to as usize],
            Geometry::Computed { .. } => self.computed_leg(from as usize, to as usize),
        }
    }

    /// Kept out of line, so that [`Self::get_leg_time`] stays small enough to go everywhere.
    #[inline(never)]
    fn computed_leg(&self, from: usize, to: usize) -> i64 {
        leg_between(&self.plan.scheme, from, to)
    }

    /// The leg home after a crew's last work: 0 unless it has to return.
    pub fn leg_home(&self, from: usize, crew: usize) -> i64 {
        if self.plan.return_to_base { self.get_leg_time(from, self.base(crew)) } else { 0 }
    }

    /// When `work` ends, for a crew that leaves the stop `from` at `time`. `None` if the leg is
    /// closed or the deadline is missed.
    #[inline]
    pub fn finish(&self, from: usize, time: i64, work: usize) -> Option<i64> {
        let finish =
            (time + self.get_leg_time(from, work)).max(self.release[work]) + self.duration[work];
        (finish <= self.deadline[work] && finish < NEVER).then_some(finish)
    }

    /// Whether some work runs along the road, so that the crew ends elsewhere than it began.
    pub fn has_stretches(&self) -> bool {
        self.works.iter().any(|&index| self.plan.works[index].at != self.plan.works[index].to)
    }

    pub fn has_closed_legs(&self) -> bool {
        matches!(&self.geometry, Geometry::Table { legs, .. } if legs.contains(&NEVER))
    }

    pub fn has_precedences(&self) -> bool {
        self.before.iter().any(|before| !before.is_empty())
    }

    pub fn has_releases(&self) -> bool {
        let first = self.ready.iter().copied().min().unwrap_or(0);
        self.release.iter().any(|&release| release > first)
    }

    pub fn has_deadlines(&self) -> bool {
        self.deadline.iter().any(|&deadline| deadline != NEVER)
    }

    /// Converts `ticks` to the plan's time.
    pub fn ticks_to_time(&self, ticks: i64) -> Time {
        Time::from_micros(ticks.saturating_mul(self.tick))
    }

    /// A score as the plan's value. A score is in ticks; in ticks by `rate` for a penalty; and a
    /// count for objective `crews`.
    pub fn value(&self, score: i128) -> Value {
        Value::from_picos(score.saturating_mul(self.score_unit()))
    }

    /// The score of a value that the evaluator gave.
    pub fn score(&self, value: Value) -> i128 {
        value.to_picos().div_euclid(self.score_unit())
    }

    /// Orders of these works as tours of the plan's works.
    pub fn tours<O: AsRef<[usize]>>(&self, orders: impl IntoIterator<Item = O>) -> Tours {
        let tour = |order: O| order.as_ref().iter().map(|&work| self.works[work]).collect();
        orders.into_iter().map(tour).collect()
    }

    /// The reverse of [`Self::tours`], with an order for every crew.
    pub fn orders(&self, tours: &Tours) -> Vec<Vec<usize>> {
        let order = |tour: &Vec<usize>| {
            tour.iter().filter_map(|w| self.works.binary_search(w).ok()).collect()
        };
        tours.iter().map(order).pad_using(self.crews(), |_| Vec::new()).collect()
    }

    fn score_unit(&self) -> i128 {
        match self.objective {
            Objective::Penalty | Objective::Cost => {
                Money::from_micros(self.rate_unit).multiply_exact(self.ticks_to_time(1)).to_picos()
            }
            Objective::Crews => Value::from_integer(1).to_picos(),
            Objective::MaxLateness | Objective::Makespan | Objective::Travel => {
                Value::from(self.ticks_to_time(1)).to_picos()
            }
        }
    }

    /// Every time in the model, but for the ones that are not there.
    fn times(&mut self) -> impl Iterator<Item = &mut i64> {
        let Self { duration, due, release, deadline, ready, geometry, enter, leave, .. } = self;
        let legs: [&mut [i64]; 3] = match geometry {
            Geometry::Table { legs, .. } => [legs, &mut [], &mut []],
            Geometry::Ring { lap, .. } => [std::slice::from_mut(lap), enter, leave],
            Geometry::Line | Geometry::Radial => [&mut [], enter, leave],
            Geometry::Computed { .. } => [&mut [], &mut [], &mut []],
        };
        let works = [duration, due, release, deadline, ready].into_iter().flatten();
        works.chain(legs.into_iter().flatten()).filter(|time| **time != NEVER)
    }
}

/// The geometry, and each stop's `enter` and `leave`.
fn geometry(plan: &RoutePlan, stops: &[(Location, Location)]) -> (Geometry, Vec<i64>, Vec<i64>) {
    let named =
        |place: Location| if let Location::Indexed(index) = place { Some(index) } else { None };
    let used =
        stops.iter().flat_map(|&(a, b)| [a, b]).filter_map(named).sorted().dedup().collect_vec();
    let (geometry, coordinates) = match plan.scheme.topology {
        Topology::Line => (Geometry::Line, Vec::new()),
        Topology::Ring { lap, one_way, .. } => {
            (Geometry::Ring { lap: lap.to_micros(), one_way }, Vec::new())
        }
        Topology::Radial => (Geometry::Radial, Vec::new()),
        Topology::Matrix(_) | Topology::Roads(_) | Topology::Points(_) => among_places(plan, &used),
    };
    let coordinate = |place: Location, entering: bool| match place {
        Location::Linear { time, .. } => time.to_micros(),
        Location::Spoke { out, back } => if entering { out } else { back }.to_micros(),
        Location::Indexed(index) => coordinates[used.partition_point(|&other| other < index)],
    };
    let enter = stops.iter().map(|stop| coordinate(stop.0, true)).collect();
    (geometry, enter, stops.iter().map(|stop| coordinate(stop.1, false)).collect())
}

/// The geometry of the numbered places in use, and what stands for each in `enter` and `leave`.
fn among_places(plan: &RoutePlan, used: &[usize]) -> (Geometry, Vec<i64>) {
    let scheme = &plan.scheme;
    if let Topology::Roads(roads) = &scheme.topology
        && !roads.posts.is_empty()
        && let Some(positions) = roads.as_line(used)
    {
        return (Geometry::Line, positions.into_iter().map(Time::to_micros).collect());
    }
    // A work that runs along the road carries the crew, which makes a detour through it shorter.
    let carries = plan.iter_pending_works().any(|work| plan.works[work].at != plan.works[work].to);
    let shortest = !carries && !matches!(scheme.topology, Topology::Matrix(_));
    if used.len() > limits::MAX_LOCATIONS {
        let longest = scheme.compute_max_leg(std::iter::empty()).to_micros();
        let places = used.iter().map(|&place| place as i64).collect();
        return (Geometry::Computed { longest, shortest }, places);
    }
    let row = |&from: &usize| used.iter().map(move |&to| leg_between(scheme, from, to));
    let legs = used.par_iter().flat_map_iter(row).collect();
    (Geometry::Table { size: used.len(), legs, shortest }, (0..used.len() as i64).collect())
}

#[inline]
fn leg_between(scheme: &Scheme, from: usize, to: usize) -> i64 {
    scheme.get_leg(Location::Indexed(from), Location::Indexed(to)).map_or(NEVER, Time::to_micros)
}
