//! Chooses the time base of a route plan, and converts its times and values back to plan units.

use itertools::Itertools;

use super::{Objective, RoutePlan};
use crate::model::limits;
use crate::model::number::{MICROS, Value};
use crate::model::schema::ValueReader;
use crate::model::scheme::{Location, Topology};
use crate::model::time_base::{TimeBase, ToPlanUnits};

/// A finer time base would cost the floating-point bounds the precision that they need for proofs.
const MAX_SCALE: i64 = 1_000_000;

impl RoutePlan {
    /// Converts a time or a price from ticks to plan units.
    pub fn to_units<T: ToPlanUnits>(&self, number: T) -> T {
        self.time_base.to_units(number)
    }

    /// Converts an objective value to plan units. A number of crews is not scaled.
    pub fn to_objective_units<T: ToPlanUnits>(&self, value: T) -> T {
        if self.objective == Objective::Crews { value } else { self.to_units(value) }
    }
}

/// Returns the coarsest time base in which all times of the unscaled `plan` are exact.
///
/// The scaled plan stays within the limits on time and money. `max_duration` is an upper bound on
/// the duration of all pending works in any order, with their legs and lags.
pub fn choose_time_base(plan: &RoutePlan, root: ValueReader<'_>, max_duration: Value) -> TimeBase {
    let durations = root.read_list("work").into_iter().filter_map(|row| row.get("duration"));
    let duration_step = durations
        .filter_map(ValueReader::as_exact_time)
        .reduce(|step, duration| step.find_common_divisor(duration));
    let paces = plan.crews.iter().map(|crew| crew.pace.to_micros()).unique();
    let paced_steps = paces.filter_map(|pace| Some(duration_step?.multiply_by_ratio(MICROS, pace)));
    let day_lengths = plan.calendar.iter().flat_map(|calendar| calendar.list_day_lengths());
    let leg_step = match &plan.scheme.topology {
        Topology::Points(points) => points.find_rational_leg_step(),
        _ => None,
    };
    let mut denominators = root.get_denominators();
    let derived_times = paced_steps.chain(day_lengths).chain(leg_step);
    denominators.extend(derived_times.map(|time| time.get_denominator()));
    TimeBase::from_denominators(&denominators, get_max_scale(plan, root, max_duration))
}

fn get_max_scale(plan: &RoutePlan, root: ValueReader<'_>, max_duration: Value) -> i64 {
    let locations = std::iter::empty::<Location>();
    let max_time = root.get_max_time().max(plan.scheme.compute_max_leg(locations));
    let prices = plan.works.iter().filter_map(|work| work.skip);
    let max_price = prices.chain(plan.crews.iter().map(|crew| crew.cost)).max();
    let get_headroom =
        |limit: i64, used: Value| Value::from_integer(limit).to_picos() / used.to_picos().max(1);
    let time_headroom = get_headroom(limits::MAX_TIME, Value::from(max_time) + max_duration);
    let price_headroom = get_headroom(limits::MAX_MONEY, max_price.unwrap_or_default().into());
    time_headroom.min(price_headroom).min(MAX_SCALE.into()) as i64
}
