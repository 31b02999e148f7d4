use super::*;
use crate::solver::route::NodeAnnotation as RouteAnnotation;
use crate::solver::route::crews::testing::{generate_plans, part};
use crate::solver::route::testing::{parse, solve_by_brute_force};
use crate::solver::search::{Method, SearchLimits, SearchRun, SearchSettings};

/// The reason that a search gives within `nodes`.
fn reason(plan: &Arc<RoutePlan>, nodes: u64) -> Option<NodeAnnotation> {
    let outcome = SearchRun::new(plan, &SearchSettings::new(Method::Fast), 0)
        .run_until(&SearchLimits::from_max_nodes(nodes));
    outcome.annotations.iter().find_map(|remark| match remark {
        RouteAnnotation::Conflict(note) => Some(note.clone()),
        _ => None,
    })
}

#[test]
fn a_conflict_has_no_schedule_and_needs_each_of_its_works() {
    let mut sets = 0;
    for (text, plan) in generate_plans(60, |seed| (5, 1 + seed / 3 % 2)) {
        let Some(note) = reason(&plan, u64::MAX) else { continue };
        assert_eq!(solve_by_brute_force(&plan), None, "{text}");
        let NodeAnnotation::InfeasibleSubset { works, is_minimal } = note else { continue };
        assert_eq!(solve_by_brute_force(&part(&plan, &works)), None, "{works:?} in\n{text}");
        assert!(is_minimal || text.contains("matrix") || text.contains("\nto = "), "{text}");
        if is_minimal {
            for fewer in works.iter().copied().combinations(works.len() - 1) {
                assert!(
                    solve_by_brute_force(&part(&plan, &fewer)).is_some(),
                    "{fewer:?} in\n{text}"
                );
            }
        }
        sets += 1;
    }
    assert!(sets > 30, "only {sets} conflicts");
}

#[test]
fn a_conflict_among_many_works_is_found_at_once() {
    let easy = (0..300).map(|n| format!("{{ at = {}, duration = 2, deadline = 9000 }}", n % 17));
    let tight = [-9, 9, 30]
        .map(|at| format!("{{ at = {at}, duration = 5, deadline = {} }}", i32::abs(at) + 6));
    for (crews, works) in [(1, 2), (2, 3)] {
        let list = easy.clone().chain(tight[..works].iter().cloned()).join(", ");
        let plan = parse(&format!(
            "objective = 'makespan'\ncrews = {crews}\nscheme = {{ type = 'line' }}\nwork = [{list}]"
        ));
        let conflict = NodeAnnotation::InfeasibleSubset {
            works: (300..300 + works).collect(),
            is_minimal: true,
        };
        assert_eq!(reason(&plan, 5_000), Some(conflict));
    }
}

#[test]
fn a_work_that_is_too_late_alone_names_what_it_waits_for() {
    let plan = parse(
        "scheme = { type = 'line' }\nwork = [{ at = 5, duration = 2, due = 9 },
         { at = 1, duration = 3, after = [1], deadline = 9 }]",
    );
    let note = NodeAnnotation::MissedDeadline {
        work: 1,
        finish: Time::from_integer(10),
        predecessors: vec![0],
    };
    assert_eq!(reason(&plan, 1), Some(note));
}
