use crate::report::Reportable;
use crate::solver::route::general::tests::generate_instances;
use crate::solver::route::testing::{parse, solve_by_brute_force};
use crate::solver::search::testing::run_checked_search;
use crate::solver::search::{Method, NodeId, SearchSettings};

#[test]
fn explanations_briefly_state_bounds() {
    let mut pruned_count = 0;
    for (text, instance) in
        generate_instances(10, |_| 5).filter(|(_, instance)| instance.model.has_releases())
    {
        let plan = &instance.model.plan;
        let (_, tree, annotations) = run_checked_search(
            plan,
            &SearchSettings::new(Method::Fast),
            1_000,
            solve_by_brute_force(plan),
        );
        for node in tree.iter_nodes(tree.get_last_step()) {
            let mut path = annotations.list_path(&tree, node);
            let explanation = plan.explain_node(&path);
            let bound = tree.get_bound(node).map(|bound| bound.to_string()).unwrap_or_default();
            assert!(
                explanation.text.contains(&bound) && explanation.text.len() < 190,
                "{}\n{text}",
                explanation.text
            );
            assert!(!explanation.label.is_empty() && plan.build_node_figures(&path).is_some());
            if let Some(pruning) = annotations.get_prune_reason(node) {
                path.push(pruning);
                assert!(plan.explain_node(&path).text.ends_with('.'));
                pruned_count += 1;
            }
        }
    }
    assert!(pruned_count > 50, "only {pruned_count} pruned nodes");
}

#[test]
fn penalty_bound_lists_contributions() {
    let work = |penalty| format!("[[work]]\nat = 0\nduration = 2\ndue = 0\npenalty = {penalty}\n");
    let works = [1, 5, 3].map(work).concat();
    let plan = parse(&format!("objective = \"penalty\"\n[scheme]\ntype = \"line\"\n{works}"));
    let (_, tree, annotations) = run_checked_search(
        &plan,
        &SearchSettings::new(Method::Fast),
        100,
        solve_by_brute_force(&plan),
    );
    let text = plan.explain_node(&annotations.list_path(&tree, NodeId::ROOT)).text;
    assert!(text.ends_with("at least 10 on 2 + 12 on 3 + 6 on 1: bound 28."), "{text}");
}
