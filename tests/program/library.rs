//! The public library: its names, its defaults and a solved plan.

use std::time::Duration;

use roadcrew::{Method, Options, Plan, Refusal, Solution, Status};

#[test]
fn solves_plan_with_options() -> Result<(), Refusal> {
    assert_eq!([Method::default(), Method::Classic].map(Method::name), ["fast", "classic"]);
    let statuses = [Status::Optimal, Status::Feasible, Status::Infeasible, Status::Unknown];
    assert_eq!(statuses.map(Status::name), ["optimal", "feasible", "infeasible", "unknown"]);
    assert_eq!(Status::default(), Status::Unknown);

    let mut options = Options::default();
    let Options { method, time_limit, node_limit, threads, .. } = options;
    let expected_defaults = (Method::Fast, Duration::from_secs(10), None::<u64>, 0_usize);
    assert_eq!((method, time_limit, node_limit, threads), expected_defaults);
    options.method = Method::Classic;

    let solution: Solution = Plan::open("tests/data/format-1/penalties.toml")?.solve(&options);
    assert_eq!(solution.status(), Status::Optimal);
    assert_eq!([solution.value(), solution.bound()], [Some(92.0_f64); 2]);
    assert_eq!(solution.orders().concat().len(), 5);
    let json: String = solution.to_json();
    assert!(json.contains("\"value\":92"), "{json}");
    Ok(())
}
