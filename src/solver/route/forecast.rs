//! When a work would be worked on, were its crew there from a given moment.

use super::Tours;
use super::timetable::Timetable;
use super::timetable::activity::ActivityKind;
use crate::model::number::Time;
use crate::model::route::{Period, RoutePlan};
use crate::model::works::PrecedenceGraph;

/// Predicts the working periods of one work at a time. It marks the work as in progress in a copy
/// of the plan, so that the evaluator accounts for nights, trips to the base and leave.
pub struct WorkPeriodEstimator {
    plan: RoutePlan,
    /// What each work had left in the real plan, if it was under way.
    left: Vec<Option<Time>>,
}

impl WorkPeriodEstimator {
    pub fn new(plan: &RoutePlan) -> Self {
        let left = plan.works.iter().map(|work| work.left).collect();
        let mut plan = RoutePlan {
            precedences: PrecedenceGraph::without_edges(plan.works.len()),
            ..plan.clone()
        };
        for work in &mut plan.works {
            (work.done, work.started, work.left) = (None, None, None);
            (work.release, work.start, work.same_day) = (Time::ZERO, None, false);
            work.windows.clear();
        }
        Self { plan, left }
    }

    /// Returns the periods in which `crew` would do `work` if it were on site at `from`, in order.
    /// The result is never empty.
    pub fn estimate_periods(&mut self, work: usize, crew: usize, from: Time) -> Vec<Period> {
        let left = self.left[work].unwrap_or(self.plan.get_duration(work, crew));
        self.plan.now = from;
        (self.plan.works[work].left, self.plan.works[work].crews) = (Some(left), vec![crew]);
        let tours: Tours =
            (0..=crew).map(|other| if other == crew { vec![work] } else { Vec::new() }).collect();
        let timetable = Timetable::from_prefix(&self.plan, &tours).unwrap_or_default();
        let activities = timetable.list_activities(&self.plan, crew);
        self.plan.works[work].left = None;
        let spells = activities
            .iter()
            .filter(|activity| matches!(activity.activity_kind, ActivityKind::Work { .. }));
        let spells: Vec<Period> = spells.map(|activity| activity.period).collect();
        // The plan may have changed so that no crew could do it now.
        if spells.is_empty() { vec![Period { from, to: from + left }] } else { spells }
    }
}
