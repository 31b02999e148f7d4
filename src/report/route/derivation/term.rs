//! Formats the terms of a bound derivation, with times and objective values in plan units.

use crate::model::number::{Money, Time, Value};
use crate::model::route::RoutePlan;
use crate::report::derivation;
use crate::report::table::Cell;

/// Builds a table row with [`format_term`], as in `format_terms![plan; id, duration]`.
macro_rules! format_terms {
    ($plan:expr; $($term:expr),* $(,)?) => { vec![$(super::term::format_term($plan, $term)),*] };
}
pub(super) use format_terms;

pub fn format_term(plan: &RoutePlan, term: impl DerivationTerm) -> String {
    derivation::format_cell(term.to_cell(plan))
}

pub trait DerivationTerm {
    fn to_cell(self, plan: &RoutePlan) -> Cell;
}

impl DerivationTerm for Time {
    fn to_cell(self, plan: &RoutePlan) -> Cell {
        plan.to_units(self).into()
    }
}

impl DerivationTerm for Value {
    fn to_cell(self, plan: &RoutePlan) -> Cell {
        plan.to_objective_units(self).into()
    }
}

impl<T: DerivationTerm> DerivationTerm for Option<T> {
    fn to_cell(self, plan: &RoutePlan) -> Cell {
        self.map(|term| term.to_cell(plan)).into()
    }
}

macro_rules! implement_unscaled_term {
    ($($type:ty),*) => {$(
        impl DerivationTerm for $type {
            fn to_cell(self, _plan: &RoutePlan) -> Cell {
                self.into()
            }
        }
    )*};
}
// The only `Money` in a derivation is a penalty rate.
implement_unscaled_term!(&str, String, usize, Money);
