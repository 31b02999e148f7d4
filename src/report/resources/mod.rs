//! Reports on resources plans: tables, figures and explanations.

mod chart;
mod curve;
mod derivation;
mod explain;
mod lp;
mod result;
mod summary;
#[cfg(test)]
mod tests;

use itertools::Itertools;

use super::curve::TradeoffCurve;
use super::derivation::BoundDerivation;
use super::figure::FigureSet;
use super::{
    Explanation, ObjectiveFormat, ObjectiveUnit, Reportable, ResultDetails, formatting,
    get_start_boundary,
};
use crate::model::calendar::{Calendar, DayBoundary};
use crate::model::number::{Time, Value};
use crate::model::resources::ResourcesPlan;
use crate::solver::resources::profile::ResourceProfile;
use crate::solver::resources::{NodeAnnotation, StartTimes};
use crate::solver::search::{FrontPoint, SearchOutcome};

impl Reportable for ResourcesPlan {
    fn get_objective_format(&self) -> ObjectiveFormat {
        ObjectiveFormat::new("cost", "total cost").with_unit(ObjectiveUnit::Money, None)
    }

    fn is_small(&self) -> bool {
        self.works.len() <= 12
    }

    fn get_flag_label(&self) -> &'static str {
        "above a norm"
    }

    fn build_result_details(
        &self,
        starts: &StartTimes,
        outcome: &SearchOutcome<Self>,
    ) -> ResultDetails {
        let schedule = ScheduleView::from_starts(self, starts);
        let trials = outcome.annotations.iter().filter_map(|remark| match remark {
            NodeAnnotation::RuleCompleted(trial) => Some(*trial),
            _ => None,
        });
        let trials: Vec<_> = trials.collect();
        let mut tables = vec![
            ("resources", result::build_resource_table(&schedule)),
            ("purchases", result::build_purchase_table(&schedule)),
        ];
        tables.extend((!trials.is_empty()).then(|| ("rules", result::build_rule_table(&trials))));
        ResultDetails {
            schedule: result::build_schedule_table(&schedule),
            tables,
            fields: vec![
                ("usual_cost", self.compute_base_cost().into()),
                ("surcharge", schedule.compute_surcharge().into()),
            ],
            sentences: summary::explain_result(&schedule, &trials),
            flagged_works: (0..starts.len()).filter(|&work| schedule.is_above_norm(work)).collect(),
        }
    }

    fn build_figures(&self, starts: Option<&StartTimes>) -> FigureSet {
        chart::build_figures(
            &ScheduleView::from_starts(
                self,
                starts.unwrap_or(&self.compute_times().earliest_starts),
            ),
            starts.is_some(),
        )
    }

    fn explain_work(&self, starts: &StartTimes, work: usize) -> String {
        summary::explain_work(&ScheduleView::from_starts(self, starts), starts, work)
    }

    fn explain_node(&self, path: &[&NodeAnnotation]) -> Explanation {
        explain::explain_node(self, path)
    }

    fn derive_bound(&self, path: &[&NodeAnnotation]) -> BoundDerivation {
        derivation::derive_bound(self, path)
    }

    fn build_node_figures(&self, path: &[&NodeAnnotation]) -> Option<FigureSet> {
        let placed = explain::list_placements(path);
        (!placed.is_empty()).then(|| chart::build_figures(&ScheduleView::new(self, placed), true))
    }

    const HAS_CURVE: bool = true;

    fn build_curve(&self, points: &[FrontPoint<Self>]) -> Option<TradeoffCurve> {
        Some(curve::build_curve(self, points))
    }

    fn render_lp_file(&self) -> Result<String, String> {
        lp::render_lp_file(self)
    }
}

/// A complete or partial schedule with the usage profile of each resource.
struct ScheduleView<'a> {
    plan: &'a ResourcesPlan,
    /// `(work, start)` pairs, sorted by start.
    placements: Vec<(usize, usize)>,
    start_by_work: Vec<Option<usize>>,
    profiles: Vec<ResourceProfile>,
    /// For each resource, the half-open intervals of periods in which usage exceeds its norm.
    excess_intervals: Vec<Vec<(usize, usize)>>,
}

impl<'a> ScheduleView<'a> {
    fn new(plan: &'a ResourcesPlan, mut placements: Vec<(usize, usize)>) -> Self {
        placements.sort_by_key(|&(work, start)| (start, plan.works[work].duration > 0, work));
        let mut start_by_work = vec![None; plan.works.len()];
        for &(work, start) in &placements {
            start_by_work[work] = Some(start);
        }
        let profiles = plan.build_profiles(placements.iter().copied());
        let peaks = profiles.iter().zip(&*plan.resources).map(|(profile, resource)| {
            let spans =
                profile.iter_overloads(resource.norm).map(|stretch| (stretch.from, stretch.to));
            let merge_adjacent = |a: (usize, usize), b: (usize, usize)| {
                if a.1 == b.0 { Ok((a.0, b.1)) } else { Err((a, b)) }
            };
            spans.coalesce(merge_adjacent).collect()
        });
        Self { plan, placements, start_by_work, excess_intervals: peaks.collect(), profiles }
    }

    fn from_starts(plan: &'a ResourcesPlan, starts: &[usize]) -> Self {
        Self::new(plan, starts.iter().copied().enumerate().collect())
    }

    fn compute_resource_surcharge(&self, resource: usize) -> Value {
        let resource_spec = &self.plan.resources[resource];
        self.profiles[resource]
            .iter_overloads(resource_spec.norm)
            .map(|excess| excess.compute_cost(resource_spec.get_surcharge()))
            .sum()
    }

    fn compute_surcharge(&self) -> Value {
        (0..self.profiles.len()).map(|resource| self.compute_resource_surcharge(resource)).sum()
    }

    /// Returns `(resource, from, to)` for each half-open interval in which `work` runs and a
    /// resource that it uses exceeds its norm.
    fn iter_excess_intervals(
        &self,
        work: usize,
    ) -> impl Iterator<Item = (usize, usize, usize)> + '_ {
        let (start, work) = (self.start_by_work[work].unwrap_or_default(), &self.plan.works[work]);
        let finish = start + work.duration;
        work.uses.iter().flat_map(move |&(resource, _)| {
            let intervals = &self.excess_intervals[resource];
            let overlapping =
                intervals[intervals.partition_point(|interval| interval.1 <= start)..].iter();
            let overlapping = overlapping.take_while(move |interval| interval.0 < finish);
            overlapping.map(move |&(from, to)| (resource, from.max(start), to.min(finish)))
        })
    }

    fn is_above_norm(&self, work: usize) -> bool {
        self.iter_excess_intervals(work).next().is_some()
    }
}

fn get_work_id(plan: &ResourcesPlan, work: usize) -> &str {
    &plan.works[work].label.id
}

fn get_work_name(plan: &ResourcesPlan, work: usize) -> String {
    formatting::format_work_name(&plan.works[work].label)
}

/// Formats the start of `period` to follow a verb: "at 3" or "on Tue 2 Jun".
fn format_start_phrase(plan: &ResourcesPlan, period: usize) -> String {
    formatting::format_time_phrase(to_time(period), DayBoundary::Start, plan.calendar.as_ref())
}

fn to_time(periods: usize) -> Time {
    Time::from_integer(periods as i64)
}

/// Formats `period_count` as "3 periods", or as "3 working days" with a calendar.
fn format_periods(plan: &ResourcesPlan, period_count: usize) -> String {
    let unit =
        |calendar: &Calendar| if calendar.is_hourly { "working hour" } else { "working day" };
    formatting::format_count(period_count, plan.calendar.as_ref().map_or("period", unit))
}

/// Formats a time for use in a sentence, as a date if `plan` has a calendar.
fn format_instant(plan: &ResourcesPlan, periods: usize, boundary: DayBoundary) -> String {
    formatting::format_instant(to_time(periods), boundary, plan.calendar.as_ref())
}
