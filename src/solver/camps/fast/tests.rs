//! Tests of branch and bound without local search, which would mask an invalid bound by finding
//! the optimum first.

use std::sync::Arc;

use itertools::Itertools;

use super::held_karp::HeldKarpBound;
use super::table::CostTable;
use super::tree;
use crate::model::camps::CampsPlan;
use crate::model::number::Value;
use crate::solver::camps::siting::SiteSelection;
use crate::solver::camps::testing::{enumerate_sitings, generate_plan, generate_varied_plan};
use crate::solver::search::{Method, NodeId, SearchContext, SearchSettings, StepStatus};

fn assert_tree_proves_optimum(
    plan: &Arc<CampsPlan>,
    incumbent: Option<&SiteSelection>,
    optimum: Option<Value>,
    seed: u64,
) {
    let mut journal = SearchContext::new(plan.clone(), 0);
    if let Some(siting) = incumbent {
        journal.submit_solution(siting.clone(), NodeId::UNRECORDED);
    }
    let mut search = tree::create_search(
        CostTable::new(plan).unwrap(),
        &SearchSettings::new(Method::Fast),
        &mut journal,
    );
    while search.run_step(&mut journal) == StepStatus::Running {
        assert!(optimum.is_none() || journal.get_statistics().bound <= optimum, "seed {seed}");
    }
    assert_eq!(
        (journal.is_proved(), journal.get_incumbent_value()),
        (true, optimum),
        "seed {seed}"
    );
}

#[test]
fn tree_search_finds_optimum() {
    for seed in 0..900 {
        let plan = generate_varied_plan(seed, 2 + seed as usize % 5);
        let all_sitings = enumerate_sitings(&plan);
        let optimum = all_sitings.first().map(|&(value, _)| value);
        for incumbent in [None, all_sitings.iter().find(|(value, _)| Some(*value) > optimum)] {
            assert_tree_proves_optimum(&plan, incumbent.map(|(_, siting)| siting), optimum, seed);
        }
    }
}

#[test]
fn tour_bound_is_valid_tight() {
    let (mut bound_sum, mut optimum_sum) = (0.0, 0.0);
    for seed in (0..240).filter(|seed| matches!(seed % 6, 2 | 4 | 5)) {
        let plan = generate_plan(seed, 6);
        let table = CostTable::new(&plan).unwrap();
        let rest = (0..table.sites.len()).collect_vec();
        let tour_cost =
            |tour| Some(SiteSelection::from_tour(&plan, tour).compute_costs(&plan)?.tour);
        let Some(optimum) =
            table.sites.iter().copied().permutations(rest.len()).filter_map(tour_cost).min()
        else {
            continue;
        };
        let held_karp = HeldKarpBound {
            legs: &table.legs,
            visited: &[],
            unvisited: &rest,
            forbidden_next: &[],
        };
        let (bound, _) = held_karp.compute_bound(
            &table,
            &mut vec![0.0; 2 * rest.len()],
            200,
            table.cost_upper_bound,
        );
        assert!(bound <= optimum, "seed {seed}");
        (bound_sum, optimum_sum) = (bound_sum + bound.to_f64(), optimum_sum + optimum.to_f64());
    }
    assert!(bound_sum > 0.97 * optimum_sum, "{bound_sum} of {optimum_sum}");
}
