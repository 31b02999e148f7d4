//! The relaxation against every order, and against the proved optimum of longer seasons.

use std::fmt::Write;
use std::sync::Arc;

use fastrand::Rng;

use super::GridBound;
use super::relaxation::{Grid, GridRelaxation};
use crate::model::number::Value;
use crate::model::route::RoutePlan;
use crate::solver::route::lateness::Reduction;
use crate::solver::route::lateness::tests::{ROADS, by_sets, scattered};
use crate::solver::route::model::Model;
use crate::solver::route::testing::parse;
use crate::solver::search::{
    Method, NodeId, PortfolioMember, PortfolioRound, RoundStatus, SearchContext, SearchLimits,
    SearchRun, SearchSettings, Status,
};
use crate::testing::get_seed_count;

fn reduce(plan: &Arc<RoutePlan>) -> Reduction {
    let model = Arc::new(Model::new(plan, &[]));
    Reduction::new(&model).or_else(|| Reduction::with_releases(&model)).unwrap()
}

fn final_bound(plan: &Reduction, spacing: i64, lower: i64) -> Option<Value> {
    let grid = Grid::new(&plan.instance, spacing)?;
    let mut relaxation = GridRelaxation::new(&plan.instance, grid, lower)?;
    while relaxation.advance() {}
    Some(plan.value(relaxation.bound()))
}

/// The season fits the works and two passes of the road.
fn tight(scheme: &str, works: usize, seed: u64) -> Arc<RoutePlan> {
    let mut rng = Rng::with_seed(seed);
    let mut text = format!("[scheme]\n{scheme}\nbase = {}\n", rng.u32(..60));
    let season = 4 * works + 120;
    for _ in 0..works {
        let (at, duration, due) = (rng.u8(..60), rng.u8(..9), rng.usize(season / 10..season));
        writeln!(text, "[[work]]\nat = {at}\nduration = {duration}\ndue = {due}").unwrap();
    }
    parse(&text)
}

#[test]
fn no_order_beats_the_bound_on_any_grid() {
    let keys: [&[&str]; 5] =
        [&[], &["deadline"], &["to"], &["after"], &["release", "deadline", "to"]];
    let mut exact = 0;
    for seed in 0..get_seed_count(300) {
        let plan = scattered(ROADS[seed % 2], 2 + seed % 7, keys[seed % 5], seed as u64);
        let Some(optimum) = by_sets(&plan) else { continue };
        let reduction = reduce(&plan);
        // The highest valid `lower` gives deadlines the most force.
        let lower = reduction.lateness(optimum).unwrap();
        for spacing in [1, 2, 3, 7, 19, 30] {
            let bound = final_bound(&reduction, spacing, lower);
            assert!(bound <= Some(optimum), "seed {seed}, spacing {spacing}");
            exact += usize::from(bound == Some(optimum));
        }
    }
    assert!(exact > 20, "only {exact} bounds were exact");
}

#[test]
fn on_a_tight_season_the_grids_come_close_to_the_optimum() {
    for seed in 0..get_seed_count(12) {
        let plan = tight(ROADS[seed % 2], 50, seed as u64);
        let solved = SearchRun::new(&plan, &SearchSettings::new(Method::Fast), 0)
            .run_until(&SearchLimits::default());
        assert_eq!(solved.statistics.status, Status::Optimal);
        let optimum = solved.statistics.value.unwrap();

        let reduction = reduce(&plan);
        let mut journal = SearchContext::new(plan.clone(), 0);
        journal.submit_solution(Arc::unwrap_or_clone(solved.decision.unwrap()), NodeId::UNRECORDED);
        journal.raise_bound(reduction.value(reduction.instance.least_lateness()));
        let mut member = GridBound::new(reduction, 1 << 24);
        let round = PortfolioRound {
            operation_budget: 100_000,
            index: 0,
            stall_count: 0,
            is_primary_finished: false,
        };
        while member.run_round(round, &mut journal) != RoundStatus::Finished {}
        let bound = journal.get_statistics().bound.unwrap();
        assert!(
            bound <= optimum && bound + Value::from_integer(30) >= optimum,
            "seed {seed}: {bound}, {optimum}"
        );
    }
}
