use std::sync::Arc;

use super::*;
use crate::solver::route::rules::instance::Instance;
use crate::solver::route::rules::testing::{ConstrainedPlanSpec, brute_force};
use crate::solver::route::testing::parse;
use crate::solver::route::timetable::Timetable;
use crate::testing::get_seed_count;

fn space(plan: &Arc<RoutePlan>) -> Arc<Space> {
    Arc::new(Space::new(&Arc::new(Instance::new(plan))))
}

#[test]
fn after_any_move_the_schedule_is_what_the_evaluator_makes_of_it() {
    let mut compared = 0;
    for seed in 0..get_seed_count(240) {
        let text =
            ConstrainedPlanSpec::from_seed(seed, 9, 1 + seed as usize / 6 % 3).generate_toml(seed);
        let plan = parse(&text);
        let space = space(&plan);
        let mut walk = Walk::new(Schedule::new(&space, first_aim(&space)), seed);
        walk.construct(&by_urgency(&walk.schedule), Reach::Everywhere);
        for _ in 0..25 {
            let temperature = 3.0 * walk.schedule.aim.scale;
            if walk.schedule.missing() > 0 {
                walk.repair(temperature);
                continue;
            }
            walk.anneal(temperature);
            let tours = walk.schedule.to_tours();
            let timetable = Timetable::new(&plan, &tours)
                .unwrap_or_else(|breach| panic!("{breach:?} in {tours:?} of {text}"));
            assert_eq!(walk.schedule.merit(), timetable.merit(&plan), "{tours:?} of {text}");
            let afresh = Schedule::of(&space, walk.schedule.aim.clone(), &tours).cost;
            assert!((afresh - walk.schedule.cost).abs() <= 1.0, "{tours:?} of {text}");
            compared += 1;
        }
    }
    assert!(compared > 2_000, "only {compared}");
}

#[test]
fn alone_it_nearly_always_finds_the_optimum_of_a_small_plan() {
    let (mut feasible, mut found) = (0, 0);
    for seed in 0..get_seed_count(180) {
        let plan = parse(
            &ConstrainedPlanSpec::from_seed(seed, 4, 1 + seed as usize / 6 % 2).generate_toml(seed),
        );
        let Some(optimum) = brute_force(&plan, 0) else { continue };
        let mut journal = SearchContext::new(plan.clone(), 0);
        Annealer::new(&space(&plan), &Tours::new(), seed).run(100_000, &mut journal);
        feasible += 1;
        found += usize::from(journal.get_incumbent_value().is_some_and(|best| best <= optimum));
    }
    assert!(feasible > 90 && found * 100 >= feasible * 96, "{found} of {feasible}");
}
