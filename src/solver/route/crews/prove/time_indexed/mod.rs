//! The time-indexed Lagrangian bound for several crews, with trades and links.
//!
//! Two rules are relaxed: that each task is done once, and that a task waits for its links. Caps on
//! a crew's works are dropped, and the way home is the shortest that any crew has. Each crew
//! then takes its cheapest [walk](crate::solver::route::walks) through the tasks that it may do.
//! It earns a multiplier for each visit, and pays the task's penalty and the tolls of its links. A
//! real schedule earns every multiplier once and pays no toll on balance. So its penalty is at least
//! the sum of the multipliers plus the costs of the cheapest walks, whatever the multipliers.
//!
//! For a worst lateness or a last finish, a walk pays no penalty and must keep the limits of a score.
//! If the crews cannot earn all the multipliers, no schedule has that score.
//!
//! | Module | Its job |
//! |---|---|
//! | `grid`, `relaxation` | The graphs and their costs, in whole numbers. Every proof rests on these |
//! | `ascent`, `sample`, `multipliers` | The choice of multipliers, which only steers |
//! | `guide` | The bound at a node of the [`ChronologicalSearch`] |

mod ascent;
mod grid;
mod guide;
mod multipliers;
mod relaxation;
mod sample;
#[cfg(test)]
mod tests;

use std::sync::Arc;

use ascent::Ascent;
use grid::Grid;
pub use guide::Guide;

use super::{ChronologicalSearch, ObjectiveProbing, Probing};
use crate::model::route::{Objective, RoutePlan};
use crate::solver::route::crews::instance::{ANY, Blocks, CrewInstance};
use crate::solver::route::crews::partial::PartialSchedule;
use crate::solver::search::SearchContext;

// Tuning.
/// Past this many tasks no grid that is fine enough can be filled in useful time.
const MOST_TASKS: usize = 1_500;
/// Every crew has walks sampled, and every trade a step for each leg between its tasks.
const MOST_CREWS: usize = 200;
const MOST_LEGS: usize = 2_500_000;
/// More coolings than this gain next to nothing.
const MOST_COOLINGS: u32 = 4;
/// Up to this many tasks the chronological search then takes over.
const MOST_TO_SEARCH: usize = 100;
/// Up to this many it is likely to end in a proof, and takes over after so many coolings.
const FEW_TASKS: usize = 40;
const FEW_COOLINGS: u32 = 2;
/// What the search may spend on its first probe.
const FIRST_PROBE_EFFORT: u64 = 20_000_000;
/// The grid is laid around the best schedule, so it waits for this effort times the square of the tasks.
const PATIENCE: u64 = 60;

pub struct TimeIndexedBound {
    instance: Arc<CrewInstance>,
    bytes: usize,
    stage: Stage,
    /// The effort spent beyond what was allowed, to be saved in the next runs.
    debt: u64,
}

enum Stage {
    Waiting,
    Ascending(Box<Ascent>),
    Searching(Box<ObjectiveProbing>),
    Over,
}

impl TimeIndexedBound {
    /// Exact blocks have sharper bounds of their own.
    pub fn applies(instance: &CrewInstance) -> bool {
        instance.model.objective != Objective::Crews
            && !instance.teams
            && !Blocks::are_exact(instance)
            && instance.tasks.len() <= MOST_TASKS
            && instance.crews.len() <= MOST_CREWS
            && grid::sizes(instance).legs <= MOST_LEGS
    }

    pub fn new(instance: &Arc<CrewInstance>, bytes: usize) -> Self {
        let debt = PATIENCE * instance.tasks.len().pow(2) as u64;
        let stage = if Self::applies(instance) { Stage::Waiting } else { Stage::Over };
        Self { instance: instance.clone(), bytes, stage, debt }
    }

    /// Whether it has begun, and has more to do.
    pub fn is_at_work(&self) -> bool {
        matches!(self.stage, Stage::Ascending(_) | Stage::Searching(_))
    }

    /// Whether it has gained most of what it will. That takes one cooling, or two for a penalty.
    pub fn has_levelled_off(&self) -> bool {
        let coolings = if self.instance.model.objective == Objective::Penalty { 2 } else { 1 };
        matches!(&self.stage, Stage::Ascending(ascent) if ascent.coolings() >= coolings)
    }

    pub fn run(&mut self, effort: u64, journal: &mut SearchContext<RoutePlan>) {
        let mut spent = self.debt;
        while spent < effort && !journal.is_proved() {
            match &mut self.stage {
                Stage::Waiting if journal.get_incumbent_value().is_none() => break,
                Stage::Waiting => self.begin(journal),
                Stage::Ascending(ascent) => {
                    spent += ascent.advance(journal);
                    self.end_ascent_if_due();
                }
                Stage::Searching(probing) => {
                    probing.run(effort - spent, journal);
                    spent = effort;
                }
                Stage::Over => break,
            }
        }
        self.debt = spent.saturating_sub(effort);
    }

    fn begin(&mut self, journal: &SearchContext<RoutePlan>) {
        let instance = &self.instance;
        let ascent = journal.get_incumbent().and_then(|tours| {
            let known =
                PartialSchedule::new(instance, &instance.target(ANY), &instance.orders(tours));
            let grid = Grid::around(instance, &known, self.bytes / 2)?;
            Some(Ascent::new(instance, grid, &known, instance.scores(journal).1?, self.bytes / 2))
        });
        self.stage = ascent.map_or(Stage::Over, |ascent| Stage::Ascending(Box::new(ascent)));
    }

    fn end_ascent_if_due(&mut self) {
        let instance = &self.instance;
        let coolings = if instance.tasks.len() <= FEW_TASKS { FEW_COOLINGS } else { MOST_COOLINGS };
        if !matches!(&self.stage, Stage::Ascending(ascent) if ascent.coolings() >= coolings) {
            return;
        }
        if let Stage::Ascending(ascent) = std::mem::replace(&mut self.stage, Stage::Over)
            && instance.tasks.len() <= MOST_TO_SEARCH
            && let Some(guide) = Guide::new(instance, ascent.relaxation, ascent.best)
        {
            let search = ChronologicalSearch::new(instance, Some(guide));
            let probing =
                ObjectiveProbing::new(instance, search, Probing::Within(FIRST_PROBE_EFFORT));
            self.stage = Stage::Searching(Box::new(probing));
        }
    }
}
