//! Test support for route plans.

use std::sync::Arc;

use super::RoutePlan;
use super::read::build_plan;
use crate::io::Document;
use crate::model::Plan;
use crate::model::schema::ReadContext;
use crate::model::time_base::TimeBase;

/// Reads a route plan in a time base that is `factor` times as fine as it needs.
pub fn parse_with_scale(text: &str, factor: i64) -> Arc<RoutePlan> {
    let document = Document::from_toml(text.into()).unwrap();
    let Plan::Route(plan) = document.get_plan() else { panic!("not a route plan") };
    let scale = factor * plan.time_base.get_scale();
    let time_base = TimeBase::from_denominators(&[scale.into()].into(), scale);
    Arc::new(
        ReadContext::new(text, document.get_root()).get_root().read_again(time_base, build_plan),
    )
}
