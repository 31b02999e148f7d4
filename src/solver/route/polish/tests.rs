use super::*;
use crate::solver::route::general::tests::{all_orders, generate_instances};
use crate::solver::route::testing;
use crate::solver::search::{Method, NodeId, SearchLimits, SearchRun, SearchSettings};

/// Work 1 is 1 late in any order that begins with it, and no order does better.
const TIED: &str = "[scheme]\ntype = \"line\"\n\
    [[work]]\nat = 1\nduration = 1\ndue = 1\n\
    [[work]]\nat = 4\nduration = 1\ndue = 90\n\
    [[work]]\nat = 2\nduration = 1\ndue = 95\n\
    [[work]]\nat = 3\nduration = 1\ndue = 99\n";

fn solved(text: &str, previous_routes: &[&str]) -> Vec<usize> {
    let previous_routes = vec![previous_routes.iter().map(|&id| id.to_owned()).collect()];
    let settings = SearchSettings { previous_routes, ..SearchSettings::new(Method::Fast) };
    let outcome =
        SearchRun::new(&testing::parse(text), &settings, 0).run_until(&SearchLimits::default());
    outcome.decision.unwrap()[0].iter().map(|work| work + 1).collect()
}

#[test]
fn less_travel_breaks_a_tie() {
    assert_eq!(solved(TIED, &[]), [1, 3, 4, 2]);
}

#[test]
fn less_lateness_comes_before_less_travel() {
    assert_eq!(
        solved(&TIED.replace("90", "7").replace("due = 1\n", "due = -5\n"), &[]),
        [1, 3, 2, 4]
    );
}

#[test]
fn the_previous_order_stays_while_it_is_as_good() {
    assert_eq!(solved(TIED, &["1", "4", "2", "3"]), [1, 4, 2, 3]);
    assert_eq!(solved(TIED, &["4", "2", "3", "1"]), [1, 4, 2, 3]);
    let mut with_new_work = solved(TIED, &["1", "2", "gone", "3"]);
    with_new_work.retain(|&work| work != 4);
    assert_eq!(with_new_work, [1, 2, 3]);
}

#[test]
fn an_unproved_order_is_polished_while_the_search_goes_on() {
    let plan = testing::parse(TIED);
    let mut journal = SearchContext::new(plan.clone(), 0);
    journal.submit_solution(vec![vec![0, 1, 2, 3]].into(), NodeId::UNRECORDED);
    let endless = Box::new(|_: &mut SearchContext<RoutePlan>| StepStatus::Running);
    let mut search = breaking_ties(&Arc::new(Model::new(&plan, &[])), endless);
    for _ in 0..=QUICK {
        assert_eq!(search.run_step(&mut journal), StepStatus::Running);
    }
    assert_eq!(journal.get_incumbent(), Some(&vec![vec![0, 2, 3, 1]].into()));
}

#[test]
fn polish_never_makes_an_order_worse_and_mostly_makes_it_the_best() {
    let (mut ties, mut best_reached) = (0, 0);
    for (text, instance) in generate_instances(16, |_| 6) {
        let orders = all_orders(&instance);
        let tied = orders.iter().take_while(|found| found.value == orders[0].value);
        let merits = tied.map(|found| (merit(&instance, &found.order, &[]), found));
        let Some(((best, _), (worst, start))) = merits.minmax_by_key(|pair| pair.0).into_option()
        else {
            continue;
        };
        let mut polish = Polish::new(&instance, start.clone());
        while !polish.is_done() {
            polish.advance(&instance);
        }
        assert!(orders.iter().any(|found| found.order == polish.order), "{text}");
        let reached = merit(&instance, &polish.order, &[]);
        assert!(best <= reached && reached <= worst, "{text}");
        ties += usize::from(best < worst);
        best_reached += usize::from(best < worst && reached == best);
    }
    assert!(ties > 50 && best_reached * 10 >= ties * 8, "{best_reached} of {ties}");
}
