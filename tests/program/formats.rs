//! Backward compatibility with plans saved by earlier releases. Never edit the fixtures; add a
//! directory for each new format version.

use roadcrew::{Options, Plan, Status};

/// The name, work count and optimal value of each fixture.
const FORMAT_1: &[(&str, usize, f64)] = &[
    ("replan", 8, 1.0),
    ("ring-one-way", 5, 4.0),
    ("penalties", 5, 92.0),
    ("recovery-overpass", 12, 980.0),
    ("resources-bypass", 13, 997_945.0),
    ("budget-bridges", 8, 145.9),
    ("camps-district", 10, 5531.0),
    ("fleet-given-flow", 7, 17.0),
];

#[test]
fn format_1_keeps_optimal_values() {
    let mut options = Options::default();
    options.time_limit *= 10;
    for &(name, work_count, optimum) in FORMAT_1 {
        let path = format!("{}/tests/data/format-1/{name}.toml", env!("CARGO_MANIFEST_DIR"));
        let solution = Plan::open(path).unwrap().solve(&options);
        let json: serde_json::Value = serde_json::from_str(&solution.to_json()).unwrap();
        assert_eq!(solution.status(), Status::Optimal, "{name}");
        assert_eq!(json["schedule"].as_array().unwrap().len(), work_count, "{name}");
        assert!((solution.value().unwrap() - optimum).abs() < 1e-5, "{name}: {solution}");
    }
}
