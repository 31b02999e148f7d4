//! The coolings of simulated annealing: how long each is, how hot, and what it aims at.
//!
//! A search cannot know its time limit, so each cooling is longer than the last.

use fastrand::Rng;

// Tuning. Temperatures and depths are shares of the time of a typical task.
const HOT: f64 = 0.75;
const COLD: f64 = 0.03;
/// A delay costs a penalty on several tasks, so those plans start this much hotter.
const PENALTY_HEAT: f64 = 2.0;
/// Time warp counts travel already, so travel itself only steers crews that have time to spare.
const TRAVEL_WEIGHT: f64 = 0.03;
/// A penalty counts only the travel before late tasks, and time saved elsewhere makes room for them.
const PENALTY_TRAVEL_WEIGHT: f64 = 0.25;
const DEPTH: f64 = 1.2;
/// Steady coolings grow by this factor from the first, which is an effort.
const GROWTH: u64 = 4;
const FIRST: u64 = 15_000;
/// Efforts for the square of the tasks. A cooling of less than the first is skipped. One of less
/// than the second has no time to recover from the full heat, and starts cooler.
const SHORTEST: u64 = 8;
const TO_MELT: u64 = 400;
/// What varied coolings draw from.
const HEAT_FACTORS: [f64; 4] = [0.07, 0.2, 0.7, 2.0];
const TRAVEL_WEIGHTS: [f64; 4] = [0.01, 0.05, 0.2, 0.6];
/// They grow by half up to this effort for each task, and then begin again at this fraction of it.
const LONGEST_VARIED: u64 = 700_000;
const SHORTEST_VARIED: u64 = 16;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Style {
    /// Ever longer coolings, with the settings that suit most plans.
    Steady,
    /// Many short ones with drawn settings, for the plans that those do not suit.
    Varied,
}

#[derive(Clone, Copy, Debug, Default)]
pub struct Cooling {
    /// The effort that it takes, and how much of that is spent.
    length: u64,
    pub spent: u64,
    hot: f64,
    cold: f64,
    /// The weight of travel against time warp.
    pub travel: f64,
    /// How far below the best score it aims at first.
    depth: f64,
}

impl Cooling {
    /// The cooling that follows this one.
    pub fn next(&self, style: Style, tasks: usize, has_penalties: bool, rng: &mut Rng) -> Self {
        let tasks = tasks as u64;
        let hottest = HOT * if has_penalties { PENALTY_HEAT } else { 1.0 };
        let shortest = SHORTEST * tasks * tasks;
        match style {
            Style::Steady => {
                let mut length = FIRST;
                while length <= self.length.max(shortest) {
                    length *= GROWTH;
                }
                let melting = (length as f64 / (TO_MELT * tasks * tasks) as f64).min(1.0);
                let hot = (hottest * melting).max(COLD);
                let travel = if has_penalties { PENALTY_TRAVEL_WEIGHT } else { TRAVEL_WEIGHT };
                Self { length, spent: 0, hot, cold: COLD, travel, depth: DEPTH }
            }
            Style::Varied => {
                let longest = LONGEST_VARIED * tasks;
                let length = if self.length < longest {
                    self.length * 3 / 2
                } else {
                    longest / SHORTEST_VARIED
                };
                let hot = hottest * HEAT_FACTORS[rng.usize(..HEAT_FACTORS.len())];
                Self {
                    length: length.max(shortest).max(FIRST),
                    spent: 0,
                    hot,
                    cold: COLD.min(hot / 100.0),
                    travel: TRAVEL_WEIGHTS[rng.usize(..TRAVEL_WEIGHTS.len())],
                    depth: if rng.bool() { DEPTH * rng.f64() } else { 0.0 },
                }
            }
        }
    }

    pub fn is_over(&self) -> bool {
        self.spent >= self.length
    }

    pub fn end(&mut self) {
        self.spent = self.length;
    }

    pub fn temperature(&self) -> f64 {
        self.hot * (self.cold / self.hot).powf(self.progress())
    }

    /// While every crew misses the target, tasks pass freely between crews and the sum of their
    /// times falls. The target then rises to just below the best, which evens them out.
    pub fn depth(&self) -> f64 {
        self.depth * (1.0 - self.progress())
    }

    fn progress(&self) -> f64 {
        self.spent as f64 / self.length as f64
    }
}
