//! Tests that each derivation adds up to the bound that the search used.

use std::sync::Arc;

use itertools::{Itertools, iproduct};

use crate::model::route::RoutePlan;
use crate::report::Reportable;
use crate::report::derivation::{BoundDerivation, DerivationPart, format_cell};
use crate::solver::route::testing::{RandomPlanSpec, SCHEMES, parse, solve_by_brute_force};
use crate::solver::search::testing::{run_checked_search, solve_plan};
use crate::solver::search::{Method, NodeId, SearchSettings};

/// Asserts that each node's derivation ends in its bound. Returns the number of nodes checked.
fn check_bounds(plan: &Arc<RoutePlan>, context: &str) -> usize {
    let (_, tree, annotations) = run_checked_search(
        plan,
        &SearchSettings::new(Method::Classic),
        60,
        solve_by_brute_force(plan),
    );
    let mut checked_count = 0;
    for node in tree.iter_nodes(tree.get_last_step()) {
        let Some(bound) = tree.get_bound(node) else { continue };
        let path = annotations.list_path(&tree, node);
        if path.is_empty() {
            continue;
        }
        let derivation = plan.derive_bound(&path);
        let conclusion = derivation.parts.iter().rev().find_map(|part| match part {
            DerivationPart::Text(text)
                if text.starts_with("Bound =") || text.starts_with("Value =") =>
            {
                Some(text)
            }
            _ => None,
        });
        let rendered = derivation.render_lines(100).into_iter().map(|line| line.text).join("\n");
        let expected_suffix = format!("= {}.", format_cell(bound));
        assert!(
            conclusion.is_some_and(|text| text.ends_with(&expected_suffix)),
            "{expected_suffix}\n{rendered}\n{context}"
        );
        checked_count += 1;
    }
    checked_count
}

#[test]
fn single_crew_derivations_match_bounds() {
    let mut checked_count = 0;
    for (scheme, objective, seed) in iproduct!(SCHEMES, ["max-lateness", "penalty"], 0..30) {
        let recipe = RandomPlanSpec {
            scheme,
            objective,
            work_count: 5,
            crew_count: 1,
            is_constrained: seed % 2 == 1,
        };
        let text = recipe.generate_toml(seed);
        checked_count += check_bounds(&parse(&text), &text);
    }
    assert!(checked_count > 3_000, "only {checked_count} nodes");
}

#[test]
fn tour_derivations_match_bounds() {
    let mut checked_count = 0;
    for (scheme, seed) in iproduct!(SCHEMES, 0..24) {
        let is_constrained = seed % 2 == 1;
        let text = RandomPlanSpec {
            scheme,
            objective: "makespan",
            work_count: 5,
            crew_count: 1,
            is_constrained,
        }
        .generate_toml(seed);
        // With a return to the base and no hard constraints, Little's method is used.
        for text in [
            text.replace("base = false", "base = true"),
            text.replace("base = true", "base = false"),
        ] {
            checked_count += check_bounds(&parse(&text), &text);
        }
    }
    assert!(checked_count > 2_000, "only {checked_count} nodes");
}

/// Parses the number that ends the first paragraph that starts with `prefix`.
fn parse_trailing_number(derivation: &BoundDerivation, prefix: &str) -> Option<f64> {
    let text = derivation.parts.iter().find_map(|part| match part {
        DerivationPart::Text(text) if text.starts_with(prefix) => Some(text),
        _ => None,
    })?;
    text.rsplit(' ').next()?.trim_end_matches('.').parse().ok()
}

#[test]
fn multi_crew_derivations_match_bounds() {
    let (mut placed_count, mut shared_count) = (0, 0);
    for (scheme, objective, seed) in
        iproduct!(["line", "ring", "radial"], ["max-lateness", "makespan"], 0..12)
    {
        let text = RandomPlanSpec {
            scheme,
            objective,
            work_count: 5,
            crew_count: 2,
            is_constrained: false,
        }
        .generate_toml(seed);
        let plan = parse(&text.replace("base = true", "base = false"));
        let (_, tree, annotations) = run_checked_search(
            &plan,
            &SearchSettings::new(Method::Classic),
            60,
            solve_by_brute_force(&plan),
        );
        for node in tree.iter_nodes(tree.get_last_step()).skip(1) {
            let derivation = plan.derive_bound(&annotations.list_path(&tree, node));
            let Some(placed_value) = parse_trailing_number(&derivation, "So far =") else {
                continue;
            };
            let [bound, parent] = [node, tree.get_parent(node).unwrap()]
                .map(|node| tree.get_bound(node).unwrap().to_f64());
            let geometric_bound =
                parse_trailing_number(&derivation, "Shared evenly").unwrap_or(f64::MIN);
            let derived_bound = placed_value.max(parent).max(geometric_bound);
            if scheme != "radial" {
                assert!((derived_bound - bound).abs() < 1e-3, "{derivation:#?}\n{bound}\n{text}");
                placed_count += 1;
            } else if parse_trailing_number(&derivation, "Bound = Lagrangian").is_none() {
                assert_eq!(derived_bound.ceil(), bound, "{derivation:#?}\n{text}");
                shared_count += 1;
            }
        }
    }
    assert!(
        placed_count > 300 && shared_count > 50,
        "only {placed_count} and {shared_count} nodes"
    );
}

#[test]
fn formats_search_space_size() {
    let count = |work_count, crew_count| {
        let recipe = RandomPlanSpec {
            scheme: "line",
            objective: "makespan",
            work_count,
            crew_count,
            is_constrained: false,
        };
        parse(&recipe.generate_toml(0)).format_search_space().unwrap()
    };
    assert_eq!(count(5, 1), "5! = 120 orders");
    assert_eq!(count(3, 3), "5!/2! = 60 schedules");
    assert_eq!(count(100, 1), "100! = about 9.3 × 10^157 orders");
}

/// These derivations are omitted when they do not match the search's bound, so this checks that
/// most are present.
#[test]
fn derives_multi_crew_root_bound() {
    for (scheme, objective) in iproduct!(["line", "ring", "radial"], ["max-lateness", "penalty"]) {
        let is_derived = |&seed: &u64| {
            let plan = parse(
                &RandomPlanSpec {
                    scheme,
                    objective,
                    work_count: 5,
                    crew_count: 2,
                    is_constrained: false,
                }
                .generate_toml(seed),
            );
            let (_, tree, annotations) = run_checked_search(
                &plan,
                &SearchSettings::new(Method::Classic),
                1,
                solve_by_brute_force(&plan),
            );
            let derived_bound = parse_trailing_number(
                &plan.derive_bound(&annotations.list_path(&tree, NodeId::ROOT)),
                "Bound =",
            );
            let bound = tree.get_bound(NodeId::ROOT).unwrap().to_f64();
            derived_bound.is_some_and(|derived_bound| (derived_bound - bound).abs() < 1e-3)
        };
        let derived_count = (0..10).filter(is_derived).count();
        assert!(derived_count >= 9, "{scheme}, {objective}: {derived_count} of 10");
    }
}

#[test]
fn derives_flow_and_constrained_bounds() {
    let works =
        (1..=5).map(|at| format!("[[work]]\nat = {at}\nduration = {at}\ndue = {}\n", 12 - at));
    let daily = "return_daily = true\ncalendar = { start = 2026-06-01, unit = \"hour\" }\n\
                 scheme = { type = \"line\", speed = 4 }\n"
        .to_owned()
        + &works.collect::<String>();
    let priced = format!("objective = \"penalty\"\n{daily}");
    let flow = crate::testing::get_example("crews-fixed-starts");
    for (text, method) in
        [(flow, Method::Fast), (&daily, Method::Classic), (&priced, Method::Classic)]
    {
        let plan = parse(text);
        let optimum = solve_plan(&plan, Method::Fast).statistics.value;
        let (_, tree, annotations) =
            run_checked_search(&plan, &SearchSettings::new(method), 40, optimum);
        let mut checked_count = 0;
        for node in tree.iter_nodes(tree.get_last_step()) {
            let lines =
                plan.derive_bound(&annotations.list_path(&tree, node)).render_lines(usize::MAX);
            if let Some(line) = lines.iter().find(|line| line.text.contains("Bound = ")) {
                let expected_suffix = format!("= {}.", format_cell(tree.get_bound(node)));
                assert!(
                    line.text.ends_with(&expected_suffix),
                    "{line:?}, {expected_suffix}\n{text}"
                );
                checked_count += 1;
            }
        }
        assert!(checked_count >= 5, "only {checked_count} nodes\n{text}");
    }
}
