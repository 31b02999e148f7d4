//! The descriptions shown beside the enumerated values of plan keys and flags.

use crate::model::SCHEMAS;

/// Pairs of value and description, for values that are not self-explanatory.
const CHOICE_DESCRIPTIONS: &[(&str, &str)] = &[
    ("max-lateness", "the worst lateness"),
    ("penalty", "the sum of penalties for lateness"),
    ("makespan", "the last finish"),
    ("crews", "the number of crews"),
    ("travel", "driving, with every due date met"),
    ("cost", "the total cost"),
    ("loss", "the least money lost"),
    ("danger", "the least danger"),
    ("blend", "danger and loss together"),
    ("life", "the most service life"),
    ("benefit", "the highest user-defined score"),
    ("line", "along one road"),
    ("ring", "round a ring road"),
    ("radial", "each out from the base and back"),
    ("map", "by latitude and longitude"),
    ("plane", "by x and y on a grid"),
    ("none", "travel is ignored"),
    ("km+m", "12 km and 34 m"),
    ("picket", "12 pickets of 100 m, and 34 m"),
    ("station", "12 stations of 100 ft, and 34 ft"),
    ("dmy", "day first: 3 April"),
    ("mdy", "month first: 4 March"),
    ("point", "1.234 is a little over 1"),
    ("comma", "1,234 is a little over 1"),
];

/// Returns the description of `choice`, or an empty string if it has none.
pub fn describe_choice(choice: &str) -> &'static str {
    let kinds = SCHEMAS.iter().map(|form| (form.kind, form.question));
    let mut descriptions = CHOICE_DESCRIPTIONS.iter().copied().chain(kinds);
    descriptions.find(|(name, _)| *name == choice).map_or("", |(_, description)| description)
}
