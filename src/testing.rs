//! Test helpers shared by several layers.

use std::fs;
use std::path::Path;
use std::sync::Arc;

use crate::io::{Document, EXAMPLES};
use crate::session::{self, SolveResult};
use crate::solver::search::{Method, SearchLimits, SearchSettings};

/// Asserts that the generated page at `path` equals `expected`. Rewrites the page first if
/// `UPDATE_DOCS` is set.
pub fn assert_page(path: &str, expected: &str) {
    let file = Path::new(env!("CARGO_MANIFEST_DIR")).join(path);
    if std::env::var_os("UPDATE_DOCS").is_some() {
        fs::write(&file, expected).unwrap();
    }
    let actual = fs::read_to_string(&file).unwrap().replace("\r\n", "\n");
    assert!(actual == expected, "{path} is stale; run `UPDATE_DOCS=1 cargo test`");
}

/// Defines a function `parse` that parses a plan of the given kind, and panics on any other input.
macro_rules! parser {
    ($kind:ident, $plan:ty) => {
        pub fn parse(text: &str) -> std::sync::Arc<$plan> {
            match crate::io::Document::from_toml(text.into()).map(|read| read.get_plan().clone()) {
                Ok(crate::model::Plan::$kind(plan)) => plan,
                other => panic!("{other:?}\n{text}"),
            }
        }
    };
}
pub(crate) use parser;

/// Returns the number of seeds for a property test: `default_count`, multiplied by `TEST_ROUNDS` if
/// that is set.
pub fn get_seed_count<N: std::ops::Mul<Output = N> + From<u8>>(default_count: N) -> N {
    default_count
        * std::env::var("TEST_ROUNDS").map_or(1, |factor| factor.parse::<u8>().unwrap()).into()
}

/// Returns one random number generator for each seed counted by [`get_seed_count`].
pub fn iter_seeded_rngs(default_count: u64) -> impl Iterator<Item = fastrand::Rng> {
    (0..get_seed_count(default_count)).map(fastrand::Rng::with_seed)
}

/// Solves `text`, a plan of any kind, with the `fast` method and no limits.
pub fn solve_plan_text(text: &str) -> Arc<dyn SolveResult> {
    let session = session::create_session(&Document::from_toml(text.into()).unwrap(), "");
    let limits = SearchLimits::default();
    let job = session.start_search(SearchSettings::new(Method::Fast), 1, 0, limits.to_goal());
    job.get_control().wait_within_limits(&limits, drop);
    job.get_result()
}

pub fn get_example(name: &str) -> &'static str {
    EXAMPLES.iter().find(|example| example.0 == name).unwrap().1
}

/// A plan with every constraint that the figures show.
pub const ALL_CONSTRAINTS_PLAN: &str = include_str!("../tests/data/every-rule.toml");
