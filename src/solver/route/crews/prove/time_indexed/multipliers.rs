//! The multipliers of tasks and links, and the heavy-ball step that moves them (Polyak 1964).
//!
//! They only steer: the bound holds for any multipliers whose tolls never fall.

use itertools::Itertools;

use super::grid::Grid;
use super::sample::Visits;
use crate::solver::route::crews::instance::CrewInstance;

// Tuning. Steps are shares of the temperature at which a task was sampled.
const TASK_STEP: f64 = 0.09;
const LINK_STEP: f64 = 0.05;
/// A long walk gains from an error many times over, so those steps are for crews that do this many
/// tasks each. With fewer they are longer in proportion, up to a most.
const LONG_WALK: f64 = 40.0;
const MOST_BOLDNESS: f64 = 2.0;
const MOMENTUM: f64 = 0.9;
/// A task that is visited more often than this counts as visited this often.
const MOST_VISITS: f64 = 5.0;
/// How fast all multipliers grow together while too little is visited, and the most in one step.
/// Task by task that would take hundreds of steps.
const GROWTH: f64 = 0.3;
const MOST_GROWTH: f64 = 0.1;
/// Past this many links for each task, the others get no toll.
const LINKS_PER_TASK: usize = 4;

/// One task's wait for another.
pub struct Link {
    pub earlier: usize,
    pub later: usize,
    /// The whole cells in the later task's duration.
    pub span: usize,
}

impl Link {
    pub fn all(instance: &CrewInstance, grid: &Grid, is_walked: &[bool]) -> Vec<Self> {
        let links = instance.tasks.iter().enumerate().flat_map(|(later, task)| {
            let span = grid.span(task.duration);
            task.before.iter().map(move |&earlier| Self { earlier, later, span })
        });
        let links = links.filter(|link| is_walked[link.earlier] && is_walked[link.later]);
        links.take(Self::most(instance)).collect()
    }

    /// How many links may have a toll.
    pub fn most(instance: &CrewInstance) -> usize {
        LINKS_PER_TASK * instance.tasks.len()
    }
}

#[derive(Clone)]
pub struct Multipliers {
    /// What a walk earns for each task.
    pub tasks: Vec<f64>,
    /// By link and cell, how much its toll rises after that cell. None is negative.
    pub rises: Vec<Vec<f64>>,
}

pub struct Momentum {
    tasks: Vec<f64>,
    rises: Vec<Vec<f64>>,
    growth: f64,
    /// The factor on every step.
    boldness: f64,
}

impl Multipliers {
    pub fn new(tasks: Vec<f64>, links: usize, cells: usize) -> Self {
        Self { tasks, rises: vec![vec![0.0; cells]; links] }
    }

    /// A link's toll in each cell, and in the one past the grid.
    pub fn tolls(&self, link: usize) -> Vec<f64> {
        let mut tolls = vec![0.0];
        for (cell, rise) in self.rises[link].iter().enumerate() {
            tolls.push(tolls[cell] + rise);
        }
        tolls
    }

    /// No walk that visits each task once earns more than this.
    pub fn size(&self) -> f64 {
        self.tasks.iter().chain(self.rises.iter().flatten()).map(|number| number.abs()).sum()
    }

    /// The share by which the tasks are visited too often, with the dear ones counting most.
    pub fn excess(&self, visits: &Visits) -> f64 {
        let weights = self.tasks.iter().map(|multiplier| multiplier.abs());
        let excess: f64 =
            weights.clone().zip(&visits.counts).map(|(w, count)| w * (count - 1.0)).sum();
        excess / weights.sum::<f64>().max(f64::MIN_POSITIVE)
    }

    pub fn scale(&mut self, factor: f64) {
        for number in self.tasks.iter_mut().chain(self.rises.iter_mut().flatten()) {
            *number *= factor;
        }
    }
}

impl Momentum {
    pub fn new(multipliers: &Multipliers, crews: usize) -> Self {
        let per_crew = multipliers.tasks.len() as f64 / crews as f64;
        let boldness = (LONG_WALK / per_crew).clamp(1.0, MOST_BOLDNESS);
        let rises = multipliers.rises.iter().map(|rises| vec![0.0; rises.len()]).collect();
        Self { tasks: vec![0.0; multipliers.tasks.len()], rises, growth: 0.0, boldness }
    }

    /// Raises or lowers all multipliers together.
    pub fn grow(&mut self, multipliers: &mut Multipliers, excess: f64) {
        self.growth = (self.growth - excess) / 2.0;
        multipliers.scale(1.0 + (GROWTH * self.growth).clamp(-MOST_GROWTH, MOST_GROWTH));
    }

    /// Lowers the multiplier of each task that has more visits than it `should`, and raises the others.
    pub fn step_tasks(&mut self, multipliers: &mut Multipliers, visits: &Visits, should: f64) {
        for (task, multiplier) in multipliers.tasks.iter_mut().enumerate() {
            let slope = 1.0 - (visits.counts[task] / should).min(MOST_VISITS);
            self.tasks[task] = MOMENTUM * self.tasks[task] + slope;
            *multiplier += self.boldness * TASK_STEP * visits.temperature(task) * self.tasks[task];
        }
    }

    /// Makes each toll rise more where the later task has begun in more walks than the earlier one
    /// has ended in. `width` is the cells that a typical task takes.
    pub fn step_links(
        &mut self,
        multipliers: &mut Multipliers,
        visits: &Visits,
        links: &[Link],
        width: f64,
    ) {
        for (index, &Link { earlier, later, span }) in links.iter().enumerate() {
            // Few visits say little about when a task is done.
            let trust = visits.counts[earlier].min(visits.counts[later]).min(1.0);
            if trust == 0.0 {
                continue;
            }
            let ends = visits.shares(earlier).collect_vec();
            let starts = visits.shares(later).skip(span).pad_using(ends.len(), |_| 0.0);
            let step = self.boldness * LINK_STEP * visits.temperature(later) / width;
            let (mut too_early, mut change) = (0.0, 0.0);
            for (cell, (start, end)) in starts.zip(ends).enumerate() {
                // The two tasks earn back what their tolls change, so that each is as tempting as before.
                multipliers.tasks[earlier] += change * end;
                multipliers.tasks[later] -= change * start;
                too_early += start - end;
                let (rise, momentum) =
                    (&mut multipliers.rises[index][cell], &mut self.rises[index][cell]);
                *momentum = MOMENTUM * *momentum + trust * too_early;
                let risen = (*rise + step * *momentum).max(0.0);
                if risen == 0.0 {
                    *momentum = 0.0;
                }
                change += risen - std::mem::replace(rise, risen);
            }
        }
    }
}
