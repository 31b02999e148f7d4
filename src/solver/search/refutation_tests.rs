use super::testing::Action::{Panic, Prove, RaiseBound, Submit};
use super::testing::{Action, ScriptedProblem};
use super::*;
use crate::io::{Document, EXAMPLES};
use crate::model::Plan;

fn create_context(actions: &[Action]) -> SearchContext<ScriptedProblem> {
    let mut context = SearchContext::new(Arc::new(ScriptedProblem(Vec::new())), 0);
    actions.iter().for_each(|action| action.apply_to(&mut context));
    context
}

fn create_refutation(claim: Claim, value: i64) -> Refutation {
    Refutation { claim, value: Value::from_integer(value), is_nested: false }
}

#[track_caller]
fn assert_refuted(statistics: SearchStatistics, claim: Claim, value: i64) {
    assert_eq!(statistics.refutation, Some(create_refutation(claim, value)));
    assert_eq!((statistics.status, statistics.bound), (Status::Feasible, None));
}

/// Returns action sequences, each with the claim that it makes and that a schedule of value 6
/// refutes.
fn list_false_claims() -> [(&'static [Action], Claim); 5] {
    [
        (&[RaiseBound(7)], Claim::Bound(Value::from_integer(7))),
        (&[Submit(9), RaiseBound(7)], Claim::Bound(Value::from_integer(7))),
        (&[Submit(8), Prove], Claim::Optimal(Value::from_integer(8))),
        (&[Submit(8), RaiseBound(20)], Claim::Optimal(Value::from_integer(8))),
        (&[Prove], Claim::Infeasible),
    ]
}

#[test]
fn schedule_refutes_claim() {
    for (actions, claim) in list_false_claims() {
        assert_refuted(
            create_context(&[actions, &[Submit(6)]].concat()).get_statistics(),
            claim,
            6,
        );
        let mut context = create_context(actions);
        assert!(context.submit_if_no_worse(6));
        assert_refuted(context.get_statistics(), claim, 6);
    }
}

#[test]
fn accepts_sound_claims() {
    for actions in [[RaiseBound(6), Submit(6), Submit(8)], [Submit(6), RaiseBound(20), Submit(6)]] {
        let statistics = create_context(&actions).get_statistics();
        assert_eq!((statistics.status, statistics.refutation), (Status::Optimal, None));
    }
}

#[test]
fn ignores_later_claims() {
    let mut context = create_context(&[RaiseBound(7), Submit(6), RaiseBound(5), Submit(4), Prove]);
    context.import_results(&create_context(&[Submit(4), Prove]));
    context.annotate_result(());
    assert_refuted(context.get_statistics(), Claim::Bound(Value::from_integer(7)), 6);
    assert_eq!((context.get_incumbent(), context.get_outcome().annotations.len()), (Some(&4), 0));
}

#[test]
fn portfolio_detects_refutation() {
    let create_member = |actions: &'static [Action]| {
        move |_: PortfolioRound, context: &mut SearchContext<ScriptedProblem>| {
            actions.iter().for_each(|action| action.apply_to(context));
            RoundStatus::Finished
        }
    };
    let (idle, finder): (&[Action], &[Action]) = (&[], &[Submit(6)]);
    for (claimer, claim) in list_false_claims() {
        let both = [claimer, finder].concat().leak();
        for [primary_actions, auxiliaries @ ..] in [
            [claimer, finder, idle],
            [finder, claimer, idle],
            [idle, claimer, finder],
            [idle, idle, both],
        ] {
            let mut context = create_context(&[]);
            let auxiliaries =
                auxiliaries.map(|actions| AuxiliaryMember::new(create_member(actions), |_| ()));
            let budget = RoundBudget { initial: 1, max: 1 };
            Portfolio::new(
                budget,
                Some(Box::new(create_member(primary_actions))),
                auxiliaries,
                &context,
            )
            .run_step(&mut context);
            assert_refuted(context.get_statistics(), claim, 6);
        }
    }
}

#[test]
fn incumbent_refutes_relaxation() {
    let import_relaxation = |actions: &[Action]| {
        let mut context = create_context(&[Submit(6)]);
        context
            .import_relaxation(&create_context(actions).get_statistics(), Value::from_integer(10));
        context.get_statistics()
    };
    assert_eq!(import_relaxation(&[Submit(15), Prove]).bound, Some(Value::from_integer(5)));
    assert_eq!(import_relaxation(&[RaiseBound(16)]).status, Status::Optimal);
    assert_refuted(import_relaxation(&[RaiseBound(17)]), Claim::Bound(Value::from_integer(7)), 6);
    assert_refuted(import_relaxation(&[Prove]), Claim::Infeasible, 6);
    let expected = Refutation { is_nested: true, ..create_refutation(Claim::Infeasible, 3) };
    assert_eq!(import_relaxation(&[Prove, Submit(3)]).refutation, Some(expected));
}

#[test]
fn stricter_point_refutes_point() {
    let (point, limits) =
        (create_context(&[Submit(8), Prove]).get_outcome(), SearchLimits::default());
    check_point(&point, &create_context(&[Submit(8)]).get_outcome(), &limits);
    assert_eq!(limits.first_failure.get(), None);
    check_point(&point, &create_context(&[Submit(6)]).get_outcome(), &limits);
    let expected =
        SearchFailure::Refuted(create_refutation(Claim::Optimal(Value::from_integer(8)), 6));
    assert_eq!(limits.first_failure.get(), Some(&expected));
}

#[test]
fn panic_withdraws_claims() {
    let plan = Arc::new(ScriptedProblem(vec![Submit(8), Prove, Panic]));
    let outcome =
        solve_point(&plan, None, &SearchSettings::new(Method::Fast), &SearchLimits::default(), 1);
    assert_eq!((outcome.statistics.status, outcome.statistics.bound), (Status::Feasible, None));
    assert!(matches!(outcome.failure, Some(SearchFailure::Panic { .. })));
}

#[test]
#[should_panic(expected = "refutes the claim Infeasible")]
fn refutation_fails_other_tests() {
    let text = "kind = 'budget'\nbudget = 1\nwork = [{ options = [{ cost = 0 }] }]";
    let Plan::Budget(plan) = Document::from_toml(text.into()).unwrap().get_plan().clone() else {
        return;
    };
    let mut run = SearchRun::new(&plan, &SearchSettings::new(Method::Classic), 0);
    run.context.mark_proved();
    run.run_until(&SearchLimits::default());
}

/// Methods read the context's claims back, so they must tolerate their withdrawal at any step.
#[test]
fn methods_survive_withdrawal() {
    fn run_methods<P: Problem>(plan: &Arc<P>) {
        for (method, step_count) in itertools::iproduct!([Method::Fast, Method::Classic], [0, 1, 3])
        {
            let mut run = SearchRun::new(plan, &SearchSettings::new(method), 0);
            (0..step_count).for_each(|_| _ = run.run_step());
            run.context
                .import_nested_refutation(&create_context(&[Prove, Submit(1)]).get_statistics());
            (0..14).for_each(|_| _ = run.run_step());
            assert!(!run.context.is_proved() && run.context.get_statistics().bound.is_none());
        }
    }
    for (_, text) in EXAMPLES {
        match Document::from_toml((*text).into()).unwrap().get_plan() {
            Plan::Route(plan) => run_methods(plan),
            Plan::Recovery(plan) => run_methods(plan),
            Plan::Resources(plan) => run_methods(plan),
            Plan::Budget(plan) => run_methods(plan),
            Plan::Camps(plan) => run_methods(plan),
            Plan::Fleet(plan) => run_methods(plan),
        }
    }
}
