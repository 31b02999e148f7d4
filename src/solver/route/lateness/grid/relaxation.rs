//! A state-space relaxation (Christofides, Mingozzi and Toth 1981) of a line or a two-way ring: how
//! much work can a crew still have ahead of it, if it has only so much travel left?
//!
//! Let an order be L late, and call the last due date plus L the *end*. Count time back from the
//! end, and call all of it that is not work *travel*. A job due d before the last must be over d
//! before the end, whatever L is. So with little travel left, little work can be left: the crew
//! cannot come back to a place often enough to pick up the jobs that are due there one by one.
//!
//! *Points* lie along the road at equal spacing, one of them at the base, with *cells* between
//! them. At *step* k the crew stands on a point with less than k + 1 spacings of travel left. By
//! induction on k, two numbers bound the work that it does from then on:
//!
//! - **Beyond a stretch** of points, at one end of which it stands: in the cells that touch none
//!   of them. It gets there only by way of the next point at either end, at least as many steps
//!   nearer the end as that point is away. From there it does at most the work beside that point,
//!   on the outer side, and the work beyond the longer stretch.
//! - **Beside a point**: in its two cells. Take those jobs from the last one back. Each is over
//!   no longer before the end than the travel, the work beyond the point, and the jobs already
//!   taken. So it is among those that [`GridRelaxation::beside`] takes, which go on until the next
//!   is due too soon for that.
//!
//! The crew sets out from the base with all the work ahead. At each step that cannot hold it all,
//! the travel is proved one spacing longer, and L with it. No state remembers which jobs are done.
//! What is lost is the drive into the cell where the crew turns, and that two bounds may stem from
//! different routes.
//!
//! A job along the road counts as its relief where it begins, and then as travel. The two add up to
//! its duration, and the relief is over no later than the job. Links and releases are dropped.

use std::collections::VecDeque;

use itertools::Itertools;

use crate::solver::route::lateness::instance::{Instance, Job, Metric, NEVER};

/// The effort of one stretch in one step, and of one job.
const STRETCH_EFFORT: u64 = 1;
const JOB_EFFORT: u64 = 2;

/// An amount of work for each end of a stretch, or each side of a point.
#[derive(Clone, Copy, Debug, Default)]
struct Sides {
    low: i64,
    high: i64,
}

/// A job in one of the two cells of a point.
#[derive(Clone, Copy, Debug)]
struct Neighbour {
    /// How long before the end it must be over.
    lead: i64,
    /// Its relief, on the side where it lies.
    work: Sides,
}

/// The points of a road, numbered from its low end or, on a ring, from the base.
#[derive(Clone, Copy, Debug)]
pub struct Grid {
    pub spacing: i64,
    points: usize,
    base: usize,
    is_ring: bool,
}

impl Grid {
    /// The length that the points have to cover. `None` for anything but a line or a two-way ring.
    pub fn road_length(instance: &Instance) -> Option<i64> {
        match instance.metric {
            Metric::Line => Some(instance.ends().high - instance.ends().low),
            Metric::TwoWay { lap } => Some(lap),
            Metric::OneWay { .. } | Metric::Table { .. } => None,
        }
    }

    /// `None` if there would be only one point. The last cell of a ring takes what is left over.
    pub fn new(instance: &Instance, spacing: i64) -> Option<Self> {
        let length = Self::road_length(instance)?;
        let is_ring = matches!(instance.metric, Metric::TwoWay { .. });
        let (base, points) = if is_ring {
            (0, length / spacing)
        } else {
            let below = -instance.ends().low / spacing;
            (below, below + 1 + instance.ends().high / spacing)
        };
        (points > 1).then_some(Self {
            spacing,
            points: points as usize,
            base: base as usize,
            is_ring,
        })
    }

    /// The points next to a place: the one at or below it, and the one above.
    fn around(self, place: i64) -> (Option<usize>, Option<usize>) {
        let below = self.base as i64 + place.div_euclid(self.spacing);
        if self.is_ring {
            let below = (below as usize).min(self.points - 1);
            return (Some(below), Some((below + 1) % self.points));
        }
        let on_the_road = |point| usize::try_from(point).ok().filter(|&point| point < self.points);
        (on_the_road(below), on_the_road(below + 1))
    }

    /// The length, in spacings, of a stretch that touches every cell. Round a ring, the cells
    /// beyond its two ends then meet at the one point that it leaves out.
    fn longest(self) -> usize {
        if self.is_ring { self.points - 2 } else { self.points - 1 }
    }

    /// How many stretches have this length. Each is known by its low end.
    fn stretches(self, length: usize) -> usize {
        if self.is_ring { self.points } else { self.points - length }
    }

    /// The memory that a relaxation on this grid takes.
    pub fn bytes(self) -> usize {
        let kept = (1..=self.longest()).map(|length| length * self.stretches(length));
        kept.sum::<usize>() * size_of::<Sides>()
    }
}

pub struct GridRelaxation {
    grid: Grid,
    /// For each point the jobs in its cells, by lead.
    neighbours: Vec<Vec<Neighbour>>,
    total_work: i64,
    last_due: i64,
    /// How many steps have proved too few.
    step: i64,
    /// By length, by step from the latest back, and by stretch: the most work that a crew at either
    /// end does in the outer cell of that end and beyond the stretch. A length keeps as many steps
    /// as it takes to cross.
    outer_work: Vec<VecDeque<Vec<Sides>>>,
}

impl GridRelaxation {
    /// No order is less than `lower` late, so a deadline counts as a due date that much sooner:
    /// finish ≤ deadline ≤ (deadline − `lower`) + L.
    /// `None` if no job has a date then.
    pub fn new(instance: &Instance, grid: Grid, lower: i64) -> Option<Self> {
        let due = |job: &Job| job.due.min(job.deadline - lower);
        let dated = instance.jobs.iter().filter(|job| due(job) < NEVER / 2);
        let jobs = dated.sorted_by_key(|job| -due(job)).collect_vec();
        let last_due = due(jobs.first()?);
        let mut neighbours = vec![Vec::new(); grid.points];
        for job in &jobs {
            let lead = last_due - due(job);
            let (below, above) = grid.around(job.at);
            if let Some(point) = below {
                neighbours[point]
                    .push(Neighbour { lead, work: Sides { low: 0, high: job.relief } });
            }
            if let Some(point) = above {
                neighbours[point]
                    .push(Neighbour { lead, work: Sides { low: job.relief, high: 0 } });
            }
        }
        // These rows stand for the steps before 0, which no crew can get to.
        let no_work = |length| vec![vec![Sides::default(); grid.stretches(length)]; length].into();
        Some(Self {
            grid,
            neighbours,
            total_work: jobs.iter().map(|job| job.relief).sum(),
            last_due,
            step: 0,
            outer_work: (0..=grid.longest()).map(no_work).collect(),
        })
    }

    /// No order is less late, by the steps taken so far: L = travel + work − the last due date.
    pub fn bound(&self) -> i64 {
        self.step * self.grid.spacing + self.total_work - self.last_due
    }

    pub fn step_effort(&self) -> u64 {
        let stretches: usize =
            (0..=self.grid.longest()).map(|length| self.grid.stretches(length)).sum();
        let neighbours: usize = self.neighbours.iter().map(Vec::len).sum();
        STRETCH_EFFORT * stretches as u64 + JOB_EFFORT * neighbours as u64
    }

    /// Takes a step, and says whether the bound has risen. If not, it is final.
    pub fn advance(&mut self) -> bool {
        let Grid { points, base, .. } = self.grid;
        let beyond = self.beyond(0).map(|work| work.low).collect_vec();
        let beside = (0..points).map(|point| self.beside(point, beyond[point])).collect_vec();
        if beyond[base] + beside[base].low + beside[base].high >= self.total_work {
            return false;
        }
        // From the shortest up, so that each length still finds the next as it was a step ago.
        for length in 1..=self.grid.longest() {
            let mut row = self.outer_work[length].pop_back().unwrap_or_default();
            row.clear();
            let high_ends = beside[length..].iter().chain(&beside);
            for (beyond, (low_end, high_end)) in
                self.beyond(length).zip(beside.iter().zip(high_ends))
            {
                row.push(Sides {
                    low: beyond.low + low_end.low,
                    high: beyond.high + high_end.high,
                });
            }
            self.outer_work[length].push_front(row);
        }
        self.step += 1;
        true
    }

    /// For each stretch of this length, the most work beyond it for a crew at either end.
    fn beyond(&self, length: usize) -> impl Iterator<Item = Sides> {
        let longer = self.outer_work.get(length + 1);
        let after_a_step = longer.and_then(VecDeque::front).map_or(&[][..], Vec::as_slice);
        let after_crossing = longer.and_then(VecDeque::back).map_or(&[][..], Vec::as_slice);
        // Past the end of a line there is no stretch, and so no work.
        let work = |row: &[Sides], stretch: usize| row.get(stretch).copied().unwrap_or_default();
        let below_first = if self.grid.is_ring { self.grid.points - 1 } else { usize::MAX };
        (0..self.grid.stretches(length)).map(move |stretch| {
            let lowered = stretch.checked_sub(1).unwrap_or(below_first);
            Sides {
                low: work(after_a_step, lowered).low.max(work(after_crossing, stretch).high),
                high: work(after_a_step, stretch).high.max(work(after_crossing, lowered).low),
            }
        })
    }

    /// The most work in the two cells of `point`, for a crew there with `beyond` to do elsewhere.
    fn beside(&self, point: usize, beyond: i64) -> Sides {
        let most_travel = (self.step + 1) * self.grid.spacing - 1;
        let mut taken = Sides::default();
        for job in &self.neighbours[point] {
            if job.lead > most_travel + beyond + taken.low + taken.high {
                break;
            }
            taken.low += job.work.low;
            taken.high += job.work.high;
        }
        taken
    }
}
