//! Tests of the evaluator, the published heuristic and the complete fast method.

use super::siting::{CostBreakdown, SiteSelection};
use super::testing::{EIGHT_WORKS, enumerate_sitings, generate_varied_plan, parse};
use crate::io::Document;
use crate::model::number::Value;
use crate::solver::search::testing::{assert_proves, run_checked_search, solve_plan};
use crate::solver::search::{Method, Problem, SearchLimits, SearchRun, SearchSettings, Status};

#[test]
fn heuristic_groups_eight_works() {
    let plan = parse(EIGHT_WORKS);
    let outcome = SearchRun::new(&plan, &SearchSettings::new(Method::Classic), 0)
        .run_until(&SearchLimits::default());
    let siting = outcome.decision.unwrap();
    assert_eq!(
        siting.group_works_by_stop(&plan),
        [(None, vec![0, 1]), (Some(3), vec![2, 3, 4]), (Some(5), vec![5, 6, 7])]
    );
    let [trips, upkeep, setup, tour] = [218, 165, 240, 76].map(Value::from_integer);
    assert_eq!(siting.compute_costs(&plan), Some(CostBreakdown { trips, upkeep, setup, tour }));
    assert_eq!(outcome.statistics.status, Status::Feasible);
    assert_proves(&plan, &SearchSettings::new(Method::Fast), Some(Value::from_integer(699)));
}

const TWO_FAR_WORKS: &str = "kind = 'camps'\ncamp = { setup = 120, upkeep = 3 }
    scheme = { type = 'line' }\nwork = [{ at = 50, duration = 20 }, { at = 51, duration = 1 }]\n";

/// Returns the cost and the work assignments of each method's siting, classic first.
fn solve_with_both_methods(text: &str) -> [String; 2] {
    [Method::Classic, Method::Fast].map(|method| {
        let outcome = solve_plan(&parse(text), method);
        format!("{} {:?}", outcome.statistics.value.unwrap(), outcome.decision.unwrap().assignments)
    })
}

#[test]
fn assigns_work_to_cheapest_stop() {
    assert_eq!(solve_with_both_methods(TWO_FAR_WORKS), ["285 [Some(0), Some(0)]"; 2]);
}

#[test]
fn third_step_closes_unprofitable_camp() {
    // The camp saves 121.25, more than its setup cost of 120, but adds 100 to the tour.
    assert_eq!(
        solve_with_both_methods(&TWO_FAR_WORKS.replace("= 20", "= 1.25"))[0],
        "227 [None, None]"
    );
}

#[test]
fn uses_only_nearby_additional_base() {
    let with_base = |at: i32| {
        solve_with_both_methods(&format!("{TWO_FAR_WORKS}base = [{{ id = 'b', at = {at} }}]"))
    };
    assert_eq!(with_base(49), ["142 [Some(2), Some(2)]"; 2]);
    assert_eq!(with_base(-40), ["285 [Some(0), Some(0)]"; 2]);
}

#[test]
fn avoids_expensive_site() {
    let [_, fast] = solve_with_both_methods(
        &TWO_FAR_WORKS.replace("duration = 20", "duration = 20, setup = 500"),
    );
    assert_eq!(fast, "325 [Some(1), Some(1)]");
}

#[test]
fn tour_direction_minimizes_lateness() {
    let plan = parse(&EIGHT_WORKS.replace("at = 38", "at = 38\ndue = 35"));
    let outcome = SearchRun::new(&plan, &SearchSettings::new(Method::Fast), 0)
        .run_until(&SearchLimits::default());
    assert_eq!(outcome.decision.unwrap().tour, [5, 3]);
}

#[test]
fn rejects_unvisited_or_duplicate_camps() {
    let plan = parse(EIGHT_WORKS);
    for (tour, from) in
        [(vec![], Some(3)), (vec![3, 3], Some(3)), (vec![8], None), (vec![3], Some(8))]
    {
        assert_eq!(
            plan.evaluate_decision(&SiteSelection { tour, assignments: vec![from; 8] }),
            None
        );
    }
}

#[test]
fn methods_agree_with_brute_force() {
    for seed in 0..840 {
        let plan = generate_varied_plan(seed, 1 + seed as usize % 5);
        let optimum = enumerate_sitings(&plan).first().map(|&(value, _)| value);
        assert_proves(&plan, &SearchSettings::new(Method::Fast), optimum);
        run_checked_search(&plan, &SearchSettings::new(Method::Classic), 100, optimum);
    }
}

#[test]
fn maximum_values_do_not_overflow() {
    let plan = parse(
        "kind = 'camps'\ncamp = { setup = 1e12, upkeep = 1e9 }\nscheme = { type = 'line', base = -1e9 }\n\
         work = [{ at = 1e9, duration = 999999999 }, { at = 0.000001, duration = 0.000001 }]",
    );
    assert_proves(&plan, &SearchSettings::new(Method::Fast), Some(enumerate_sitings(&plan)[0].0));
}

#[test]
fn rejects_invalid_plans() {
    let get_error = |text: String| Document::from_toml(text).err().unwrap().to_string();
    assert!(get_error(EIGHT_WORKS.replace("\"line\"", "\"radial\"")).contains("no camp can help"));
    assert!(
        get_error(EIGHT_WORKS.replace("duration = 20", "duration = 1e9")).contains("time limit")
    );
    for id in ["2", "base"] {
        let text = format!("{TWO_FAR_WORKS}base = [{{ id = '{id}', at = 9 }}]");
        assert!(get_error(text).contains("give this base its own id"));
    }
}
