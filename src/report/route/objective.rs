//! The display name and the unit of a route plan's objective.

use crate::model::number::Money;
use crate::model::route::{Objective, RoutePlan};
use crate::report::{ObjectiveFormat, ObjectiveUnit};

pub fn build_objective_format(plan: &RoutePlan) -> ObjectiveFormat {
    let (display_name, unit) = match plan.objective {
        Objective::MaxLateness => ("worst lateness", ObjectiveUnit::Lateness),
        Objective::Penalty if !is_monetary(plan) => {
            ("total lateness", ObjectiveUnit::TotalLateness)
        }
        Objective::Penalty if is_every_delay_priced(plan) => {
            ("total penalty", ObjectiveUnit::Penalty)
        }
        Objective::Penalty => ("total penalty", ObjectiveUnit::Money),
        Objective::Makespan if plan.return_to_base => ("last return", ObjectiveUnit::FinishTime),
        Objective::Makespan => ("last finish", ObjectiveUnit::FinishTime),
        Objective::Crews => ("crews needed", ObjectiveUnit::Number),
        Objective::Travel => ("total travel", ObjectiveUnit::WorkHours),
        Objective::Cost => ("total cost", ObjectiveUnit::Money),
    };
    ObjectiveFormat::new(plan.objective.get_name(), display_name)
        .with_unit(unit, plan.calendar.as_ref())
}

/// Returns whether objective values are money. With a calendar, a total penalty with all rates at
/// the default of 1 and no skip prices is total lateness instead.
pub fn is_monetary(plan: &RoutePlan) -> bool {
    let has_prices = || {
        plan.works.iter().any(|work| work.penalty != Money::from_integer(1) || work.skip.is_some())
    };
    match plan.objective {
        Objective::Cost => true,
        Objective::Penalty => plan.calendar.is_none() || has_prices(),
        _ => false,
    }
}

/// Returns whether a total penalty of 0 implies that every work is done on time.
fn is_every_delay_priced(plan: &RoutePlan) -> bool {
    plan.iter_pending_works().all(|index| {
        let work = &plan.works[index];
        (work.due.is_none() || work.penalty > Money::ZERO) && work.skip != Some(Money::ZERO)
    })
}
