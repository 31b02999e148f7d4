//! The example plans, embedded in the binary.

macro_rules! examples {
    ($([$question:literal] $($name:literal,)*)*) => {
        /// The name and source text of each example, in menu order.
        pub const EXAMPLES: &[(&str, &str)] =
            &[$($(($name, include_str!(concat!("../../plans/", $name, ".toml"))),)*)*];
        /// Each menu heading, phrased as a question, with the names of the examples under it.
        pub const QUESTIONS: &[(&str, &[&str])] = &[$(($question, &[$($name),*])),*];
    };
}

examples! {
    ["in what order does one crew work?"]
    "line-five",
    "highway",
    "ring-one-way",
    "ring-two-way",
    "district-ring",
    "district-radial",
    "penalties",
    "roads",
    "km-posts",
    "round-tour",
    ["how do several crews share the works?"]
    "crews-line",
    "crews-radial",
    "map-culverts",
    "crews-five-starts",
    "crews-fixed-starts",
    "fortnight",
    "possessions",
    "replan",
    "railway-dates",
    ["how to recover a delay?"]
    "recovery-overpass",
    "recovery-4-days",
    ["which starts cost least?"]
    "resources-bypass",
    "resources-small",
    ["which repairs get funded?"]
    "budget-bridges",
    "budget-safety",
    "budget-upkeep",
    "budget-danger",
    "budget-three-years",
    ["where to set up camps?"]
    "camps-eight",
    "camps-district",
    ["which machines go where?"]
    "fleet-resurfacing",
    "fleet-given-flow",
    "fleet-flood",
}
