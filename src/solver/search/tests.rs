use std::time::Duration;

use super::*;

/// A problem whose decision is its own value, and whose evaluator rejects odd numbers. The search
/// submits the listed decisions, one per step, and then claims a proof.
struct EvenNumbers(Vec<i64>);

impl Problem for EvenNumbers {
    type Decision = i64;
    type Annotation = ();

    fn evaluate_decision(&self, &number: &i64) -> Option<Value> {
        (number % 2 == 0).then(|| Value::from_integer(number))
    }

    fn create_search(
        plan: &Arc<Self>,
        _: &SearchSettings,
        _: &mut SearchContext<Self>,
    ) -> Box<dyn Search<Self>> {
        let mut numbers = plan.0.clone().into_iter();
        Box::new(move |context: &mut SearchContext<Self>| {
            let Some(number) = numbers.next() else {
                context.mark_proved();
                return StepStatus::Finished;
            };
            context.submit_solution(number, NodeId::UNRECORDED);
            StepStatus::Running
        })
    }
}

fn create_context() -> SearchContext<EvenNumbers> {
    SearchContext::new(Arc::new(EvenNumbers(Vec::new())), 0)
}

#[test]
fn classifies_submitted_candidates() {
    let mut context = create_context();
    let results =
        [4, 6, 1, 2].map(|number| context.submit_child_candidate(NodeId::ROOT, number, |_| ()));
    assert_eq!(
        results,
        [
            SubmitResult::Improved,
            SubmitResult::NotImproved,
            SubmitResult::Rejected,
            SubmitResult::Improved
        ]
    );
    assert_eq!((context.get_incumbent(), context.get_statistics().node_count), (Some(&2), 2));
}

#[test]
fn rejected_solution_reports_caller() {
    let plan = Arc::new(EvenNumbers(vec![8, 3]));
    let run = move || SearchRun::new(&plan, &SearchSettings::new(Method::Fast), 0);
    let worker = Worker::spawn_search(run, 2, PauseCondition::End);
    while !worker.control.wait_for_goal(Duration::from_secs(1)) {}
    let failure = worker.lock_snapshot().outcome.failure.clone().unwrap().to_string();
    assert!(failure.contains("the evaluator rejects") && failure.contains(file!()), "{failure}");
    let statistics = worker.control.get_statistics();
    assert_eq!(
        (statistics.status, statistics.value),
        (Status::Feasible, Some(Value::from_integer(8)))
    );
}

/// Runs a portfolio, and returns its statistics and final operation budget. The primary member
/// counts 3 nodes per round, pausing between them while recording, and raises the bound to the
/// round index. One auxiliary member finds 6 immediately, and one that joins in round 2 finds 4.
fn run_portfolio(recording_budget: usize, thread_count: usize) -> (SearchStatistics, u64) {
    let mut context = SearchContext::new(Arc::new(EvenNumbers(Vec::new())), recording_budget);
    let primary_solver = |round: PortfolioRound, context: &mut SearchContext<EvenNumbers>| {
        let mut remaining_nodes = 3 - context.get_statistics().node_count % 3;
        while remaining_nodes > 0 {
            context.count_nodes(1);
            remaining_nodes -= 1;
            if remaining_nodes > 0 && context.is_recording() {
                return RoundStatus::Paused;
            }
        }
        context.raise_bound(Value::from_integer(round.index as i64));
        RoundStatus::Completed
    };
    // Including the node of its schedule, each auxiliary member also adds 3 nodes.
    let create_finder = |number: i64| {
        move |_: PortfolioRound, context: &mut SearchContext<EvenNumbers>| {
            context.count_nodes(2);
            context.submit_solution(number, NodeId::UNRECORDED);
            RoundStatus::Finished
        }
    };
    let auxiliaries = [
        AuxiliaryMember::new(create_finder(6), |_| ()),
        AuxiliaryMember::new_deferred(2, move || create_finder(4), |_| ()),
    ];
    let budget = RoundBudget { initial: 2, max: 6 };
    let mut portfolio =
        Portfolio::new(budget, Some(Box::new(primary_solver)), auxiliaries, &context);
    create_thread_pool(thread_count)
        .unwrap()
        .install(|| while portfolio.run_step(&mut context) == StepStatus::Running {});
    (context.get_statistics(), portfolio.get_round().operation_budget)
}

#[test]
fn portfolio_merges_results_deterministically() {
    let (statistics, operation_budget) = run_portfolio(0, 1);
    assert_eq!(
        (statistics.status, statistics.value),
        (Status::Optimal, Some(Value::from_integer(4)))
    );
    assert_eq!((statistics.node_count, operation_budget), (5 * 3 + 2 * 3, 6));
    assert_eq!(run_portfolio(100, 3), (statistics, operation_budget));
}
