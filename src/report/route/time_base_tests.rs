//! No output may depend on the time base. A failure means that some text shows ticks.

use std::sync::Arc;

use itertools::{Itertools, iproduct};

use crate::model::route::RoutePlan;
use crate::model::route::testing::parse_with_scale;
use crate::report::Reportable;
use crate::solver::route::rules::testing::{ConstrainedPlanSpec, are_morning_delays_sufficient};
use crate::solver::route::testing::{RandomPlanSpec, SCHEMES};
use crate::solver::search::{
    Method, PauseCondition, SearchLimits, SearchRun, SearchSettings, Worker,
};
use crate::testing::{ALL_CONSTRAINTS_PLAN, get_example, get_seed_count};

/// Returns the debug output of everything that is shown about the search of `plan`.
fn render_all(plan: &Arc<RoutePlan>, method: Method) -> Vec<String> {
    let searched_plan = plan.clone();
    let create_run = move || SearchRun::new(&searched_plan, &SearchSettings::new(method), 40);
    let worker = Worker::spawn_search(create_run, 1, PauseCondition::Nodes(2_000));
    worker.control.wait_within_limits(&SearchLimits::default(), drop);
    assert!(!worker.control.has_failed());
    let recording = worker.lock_snapshot();
    let statistics = recording.outcome.statistics;
    let mut outputs = vec![format!("{:?}", (statistics.status, statistics.value))];
    for node in recording.tree.iter_nodes(recording.tree.get_last_step()) {
        let mut path = recording.annotations.list_path(&recording.tree, node);
        let bound = recording.tree.get_bound(node).map(|bound| format!("{bound:.3}"));
        outputs.push(format!("{:?}", (bound, plan.explain_node(&path), plan.derive_bound(&path))));
        path.extend(recording.annotations.get_prune_reason(node));
        outputs.push(plan.explain_node(&path).text);
    }
    outputs.extend(
        recording.outcome.annotations.iter().map(|remark| plan.explain_node(&[remark]).text),
    );
    if let Some(tours) = &recording.outcome.decision {
        outputs.push(format!("{:?}", plan.build_result_details(tours, &recording.outcome)));
        outputs.push(format!("{:?}", plan.build_figures(Some(tours))));
        outputs.push(format!("{:?}", plan.build_crew_sheets(Some(tours))));
        outputs.extend(plan.explain_in_detail(tours, None));
        outputs.extend((0..plan.works.len()).map(|work| plan.explain_work(tours, work)));
    }
    outputs
}

/// A power of two scales floating-point arithmetic exactly, so heuristics take the same decisions.
fn assert_scale_invariant(text: &str, method: Method) {
    let [expected, actual] =
        [1, 64].map(|scale| render_all(&parse_with_scale(text, scale), method));
    for (expected, actual) in expected.iter().zip_eq(&actual) {
        assert_eq!(actual, expected, "{method:?} on\n{text}");
    }
}

#[test]
fn basic_plans_ignore_scale() {
    let objectives = ["max-lateness", "penalty", "makespan", "crews"];
    for (scheme, objective, seed) in iproduct!(SCHEMES, objectives, 0..get_seed_count(4)) {
        let crew_count = 1 + seed as usize / 2 % 2;
        let text = RandomPlanSpec {
            scheme,
            objective,
            work_count: 5,
            crew_count,
            is_constrained: seed % 2 == 1,
        }
        .generate_toml(seed);
        assert_scale_invariant(&text, Method::Classic);
        assert_scale_invariant(&text, Method::Fast);
    }
}

#[test]
fn constrained_plans_ignore_scale() {
    for seed in 0..get_seed_count(60) {
        let text =
            ConstrainedPlanSpec::from_seed(seed, 4, 1 + seed as usize / 6 % 2).generate_toml(seed);
        let agreed = text.replacen("[[work]]\n", "[[work]]\nagreed = { start = 3 }\n", 2);
        // Otherwise a work may be held for exactly one tick, which does depend on the scale.
        if are_morning_delays_sufficient(&parse_with_scale(&agreed, 1)) {
            assert_scale_invariant(&agreed, Method::Classic);
        }
    }
}

#[test]
fn examples_ignore_scale() {
    let names = ["round-tour", "crews-radial", "crews-fixed-starts", "crews-five-starts", "replan"];
    for text in names.map(get_example).into_iter().chain([ALL_CONSTRAINTS_PLAN]) {
        assert_scale_invariant(text, Method::Classic);
    }
}
