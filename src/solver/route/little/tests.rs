use super::*;
use crate::solver::route::testing::{self, RandomPlanSpec, SCHEMES};
use crate::solver::search::testing::{assert_proves, run_checked_search};
use crate::solver::search::{Method, Problem};

/// Round tours on every scheme, some with closed legs, stretches or works that are done.
fn tours() -> impl Iterator<Item = (String, Arc<RoutePlan>)> {
    let plans = SCHEMES.into_iter().cartesian_product(0..60).map(|(scheme, seed)| {
        let work_count = 1 + seed as usize % 6;
        let text = RandomPlanSpec {
            scheme,
            objective: "makespan",
            work_count,
            is_constrained: true,
            crew_count: 1,
        }
        .generate_toml(seed);
        let is_rule = |line: &&str| {
            ["after", "release", "deadline", "start"].iter().any(|key| line.starts_with(key))
        };
        let text = text.lines().filter(|line| !is_rule(line)).join("\n");
        let text = text.replace("return_to_base = false", "return_to_base = true");
        let plan = testing::parse(&text);
        (text, plan)
    });
    plans.filter(|(_, plan)| plan.iter_pending_works().count() > 0)
}

#[test]
fn it_proves_what_brute_force_finds() {
    for (text, plan) in tours() {
        println!("{text}");
        assert!(applies(&Model::new(&plan, &[])));
        assert_proves(
            &plan,
            &SearchSettings::new(Method::Classic),
            testing::solve_by_brute_force(&plan),
        );
    }
}

#[test]
fn no_bound_exceeds_the_best_tour_of_its_node() {
    let mut checked = 0;
    for (text, plan) in tours() {
        let with_legs = |order: Vec<usize>| {
            let stops = order.iter().copied().map(Some).chain([None]).collect_vec();
            let legs: Vec<(Stop, Stop)> = stops.iter().copied().circular_tuple_windows().collect();
            Some((plan.evaluate_decision(&vec![order].into())?, legs))
        };
        let all = plan
            .iter_pending_works()
            .permutations(plan.iter_pending_works().count())
            .filter_map(with_legs)
            .collect_vec();
        let optimum = all.iter().map(|tour| tour.0).min();
        let (_, tree, notes) =
            run_checked_search(&plan, &SearchSettings::new(Method::Classic), 10_000, optimum);
        for node in tree.iter_nodes(tree.get_last_step()) {
            let path = notes.list_path(&tree, node);
            if let Some(RouteAnnotation::Little(NodeAnnotation::Tour { order, value })) =
                path.last()
            {
                assert_eq!(
                    plan.evaluate_decision(&vec![order.to_vec()].into()),
                    Some(*value),
                    "{text}"
                );
                continue;
            }
            let fits = |legs: &[(Stop, Stop)]| {
                path.iter().all(|note| match note {
                    RouteAnnotation::Little(NodeAnnotation::Leg {
                        from, to, is_included, ..
                    }) => legs.contains(&(*from, *to)) == *is_included,
                    _ => true,
                })
            };
            if let Some(best) = all.iter().filter(|tour| fits(&tour.1)).map(|tour| tour.0).min() {
                assert!(
                    notes.get_prune_reason(node).is_none() && tree.get_bound(node) <= Some(best),
                    "{text}"
                );
                checked += 1;
            }
        }
    }
    assert!(checked > 1_000, "only {checked} nodes");
}

#[test]
fn the_first_step_branches_on_the_zero_that_is_dearest_to_forbid() {
    // The rows give 2 + 1 + 3 + 2 and column c then gives 1. Without c→o, its row and column add 4 + 3.
    let text = "objective = \"makespan\"\nreturn_to_base = true\n[scheme]\ntype = \"matrix\"\n\
        places = [\"o\", \"a\", \"b\", \"c\"]\n\
        times = [[0, 2, 3, 9], [4, 0, 1, 5], [7, 3, 0, 4], [2, 8, 6, 0]]\n\
        [[work]]\nat = \"a\"\nduration = 0\n[[work]]\nat = \"b\"\nduration = 0\n\
        [[work]]\nat = \"c\"\nduration = 0\n";
    let optimum = Some(Value::from_integer(9));
    let (_, tree, _) = run_checked_search(
        &testing::parse(text),
        &SearchSettings::new(Method::Classic),
        100,
        optimum,
    );
    assert_eq!(tree.get_bound(NodeId::ROOT), optimum);
    assert_eq!(
        tree.iter_opened_nodes(1).map(|node| tree.get_bound(node).unwrap()).join(" "),
        "9 16"
    );
}
