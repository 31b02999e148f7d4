//! A bound for a long season that is tight to its end, from a [relaxation] on ever finer grids.
//!
//! In such a season the urgent works alone settle nothing, and a pass on all works does not end:
//! its labels differ in where they turned, and the walk does not see that the crew must come back.
//! The relaxation counts just that, at a cost that grows with the cube of its points.

mod relaxation;
#[cfg(test)]
mod tests;

use self::relaxation::{Grid, GridRelaxation};
use super::reduce::Reduction;
use crate::model::route::RoutePlan;
use crate::solver::search::{PortfolioMember, PortfolioRound, RoundStatus, SearchContext};

// Tuning.
/// About how many points the first grid has. Each of the others has half as many again.
const FIRST_POINTS: i64 = 32;
/// A grid loses about this many spacings, so it cannot narrow a smaller gap.
const LOSS: i64 = 8;
/// It is not tried if the crew has time to drive the whole road more often than this.
const MOST_SWEEPS: i64 = 12;

/// The relaxations as a member of a portfolio.
pub struct GridBound {
    plan: Reduction,
    road_length: i64,
    /// The grids still to be tried, the coarsest last.
    grids: Vec<Grid>,
    running: Option<GridRelaxation>,
}

impl GridBound {
    /// It has as many grids as fit in `memory`, and none unless it [applies](Self::applies).
    pub fn new(plan: Reduction, memory: usize) -> Self {
        let road_length = Grid::road_length(&plan.instance).unwrap_or(0);
        let coarsest = (road_length / FIRST_POINTS).max(1);
        let finer = |&spacing: &i64| (spacing > 1).then_some(spacing * 2 / 3);
        let spacings = std::iter::successors(Some(coarsest), finer);
        let grids = spacings.map_while(|spacing| Grid::new(&plan.instance, spacing));
        let mut grids: Vec<Grid> = grids.take_while(|grid| grid.bytes() <= memory).collect();
        grids.reverse();
        Self { plan, road_length, grids, running: None }
    }

    pub fn applies(plan: &Reduction) -> bool {
        Grid::road_length(&plan.instance).is_some_and(|length| length > 0)
    }

    /// The relaxation on the next grid, unless even the finest is unlikely to raise the bound.
    fn next_relaxation(&mut self, journal: &SearchContext<RoutePlan>) -> Option<GridRelaxation> {
        let lower = self.plan.lateness(journal.get_statistics().bound?)?;
        let upper = self.plan.lateness(journal.get_incumbent_value()?)?;
        if upper - lower <= LOSS * self.grids.first()?.spacing {
            return None;
        }
        let relaxation = GridRelaxation::new(&self.plan.instance, self.grids.pop()?, lower)?;
        let travel = upper - relaxation.bound();
        (travel / self.road_length < MOST_SWEEPS).then_some(relaxation)
    }
}

impl PortfolioMember<RoutePlan> for GridBound {
    fn run_round(
        &mut self,
        round: PortfolioRound,
        journal: &mut SearchContext<RoutePlan>,
    ) -> RoundStatus {
        if self.running.is_none() {
            self.running = self.next_relaxation(journal);
        }
        let Some(relaxation) = &mut self.running else { return RoundStatus::Finished };
        let steps = round.operation_budget.div_ceil(relaxation.step_effort());
        let goes_on = (0..steps).all(|_| relaxation.advance());
        journal.raise_bound(self.plan.value(relaxation.bound()));
        if !goes_on {
            self.running = None;
        }
        RoundStatus::Completed
    }
}
