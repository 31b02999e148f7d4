use super::score::LegCosts;
use super::*;
use crate::solver::route::general::tests::{all_orders, generate_instances, instance, keeps_after};
use crate::solver::search::Problem;

/// The estimates that reject most moves must be lower bounds, or good moves would be missed.
#[test]
fn a_move_is_priced_as_making_it_turns_out() {
    let mut gains = 0;
    for (text, instance) in
        generate_instances(12, |_| 9).filter(|(_, instance)| instance.size() >= 3)
    {
        let mut improver = Improver::new(&instance);
        let mut scoring = Scoring::to_beat(&instance, 5);
        let familiar = (1..=instance.size() + 1).collect();
        scoring.leg_costs = improver.random.bool().then_some(LegCosts { change: 3.0, familiar });
        let mut tour = Tour::new(&instance, scoring, &instance.by_urgency());
        for _ in 0..100 {
            let mut blocks = improver.random_swap(instance.size());
            for block in &mut blocks {
                block.reversed = improver.random.u8(..4) == 0;
            }
            let mut moved = tour.clone();
            moved.apply(&instance, &blocks);
            let (allowed, change) =
                (keeps_after(&instance, &moved.order()), moved.score() - tour.score());
            assert_eq!(tour.allows(&instance, &blocks), allowed, "{blocks:?}\n{text}");
            let noise = 1e-9 * (1.0 + tour.score().max(moved.score()));
            let mut price = |worth| match blocks[..] {
                [a, b] => tour.try_move(&instance, [a, b], worth),
                _ => tour.try_move(&instance, [blocks[0], blocks[1], blocks[2]], worth),
            };
            assert_eq!(price(change + noise).is_some(), allowed, "{blocks:?}\n{text}");
            assert_eq!(price(change - noise), None, "{blocks:?}\n{text}");
            if allowed {
                gains += usize::from(change < 0.0);
                tour = moved;
            }
        }
    }
    assert!(gains > 2_000, "only {gains} good moves");
}

#[test]
fn local_search_alone_finds_the_optimum_of_nearly_all_small_plans() {
    let (mut plans, mut reached) = (0, 0);
    for (text, instance) in generate_instances(12, |seed| 1 + seed % 6) {
        let optimum = all_orders(&instance).first().map(|best| best.value);
        let found = Improver::new(&instance).run(&instance, 200_000);
        if let Some(Found { value, order }) = &found {
            let true_value = instance.model.plan.evaluate_decision(&instance.model.tours([order]));
            assert_eq!(true_value, Some(instance.model.value(*value)), "{text}");
        }
        plans += 1;
        reached += usize::from(found.map(|found| found.value) == optimum);
    }
    assert!(reached * 100 >= plans * 98, "{reached} of {plans}");
}

#[test]
fn every_first_order_has_each_work_once_and_keeps_after() {
    let mut orders = 0;
    for (text, instance) in generate_instances(8, |seed| 1 + 3 * seed) {
        let mut dispatch = Dispatch::new(&instance, &instance.by_urgency());
        while !dispatch.is_done() {
            let Some(mut order) = dispatch.advance(&instance, &mut 0) else { continue };
            assert!(keeps_after(&instance, &order), "{order:?}\n{text}");
            order.sort_unstable();
            assert!(order.into_iter().eq(0..instance.size()), "{text}");
            orders += 1;
        }
    }
    assert!(orders > 1_000, "only {orders} orders");
}

/// Each work of the near half of a line waits for one of the far half.
#[test]
fn a_work_that_waits_for_another_is_done_on_the_way_back() {
    let far = (51..=100).map(|at| format!("[[work]]\nat = {at}\nduration = 0\n"));
    let near = (1..=50).map(|at| format!("[[work]]\nat = {at}\nduration = 0\nafter = {at}\n"));
    let works: String = far.chain(near).collect();
    let instance =
        instance(&format!("objective = \"makespan\"\n[scheme]\ntype = \"line\"\n{works}"));
    let mut dispatch = Dispatch::new(&instance, &instance.by_urgency());
    let steps =
        std::iter::from_fn(|| (!dispatch.is_done()).then(|| dispatch.advance(&instance, &mut 0)));
    assert_eq!(steps.flatten().filter_map(|order| instance.value(&order)).min(), Some(100 + 99));
}

#[test]
fn a_work_finds_its_place_from_the_far_end_of_a_long_order() {
    let works: String =
        (1..=600).map(|at| format!("[[work]]\nat = {at}\nduration = 0\n")).collect();
    let instance =
        instance(&format!("objective = \"makespan\"\n[scheme]\ntype = \"line\"\n{works}"));
    let order: Vec<usize> = (0..600).filter(|&work| work != 20).chain([20]).collect();
    let mut tour = Tour::new(&instance, Scoring::to_beat(&instance, instance.ceiling()), &order);
    let mut neighbours = neighbours::Neighbours::new(&instance);
    neighbours.find(&instance, 20);
    let blocks = moves::best(&instance, &mut tour, &neighbours, 20);
    tour.apply(&instance, &blocks);
    assert_eq!(instance.value(&tour.order()), Some(600));
}
