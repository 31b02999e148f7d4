//! Bounds from the specialised searches, which solve the plan with the season's rules relaxed.
//!
//! | Rule | Becomes |
//! |---|---|
//! | `windows` | A release at the first opening, and a deadline at the last closing |
//! | `until` | A deadline at the latest `until` of the crews that may do the work |
//! | `pace` | The duration of the fastest crew that may do the work |
//! | `skip` | The work is left out, at no price |
//! | `return_daily` | Only the return at the end |
//! | `same_day`, `off`, lags | Nothing |
//! | Objective `cost` | The penalties alone |
//! | Objective `travel`, for one crew | The last finish with no dates at all, less the time at work |
//!
//! Every schedule of the plan then gives one of the relaxed plan in which nothing ends later. That
//! needs legs without short cuts if works or nights are dropped, and crews that set out from the
//! same places. The relaxed plan's schedules are tried on the plan itself, too.

use std::sync::Arc;

use super::instance::Instance;
use crate::model::number::{Amount, Time, Value};
use crate::model::route::{Objective, OffPeriods, RoutePlan, SchedulingConstraint};
use crate::model::works::PrecedenceGraph;
use crate::solver::search::{NodeId, SearchContext, SearchRun, SearchSettings, StepStatus};

pub struct Relaxation {
    run: SearchRun<RoutePlan>,
    /// By work of the relaxed plan: its number in the plan.
    works: Vec<usize>,
    /// By how much the relaxed plan's values are higher.
    offset: Value,
    /// The value of the relaxed schedule that was tried last.
    tried: Option<Value>,
}

impl Relaxation {
    pub fn applies(instance: &Instance, has_shortcuts: bool) -> bool {
        let (plan, rules) = (&instance.plan, instance.plan.list_constraints());
        let has_past = plan.works.iter().any(|work| work.done.is_some());
        let drops_stops = plan.return_daily || rules.contains(&SchedulingConstraint::Skip);
        let must_pay =
            |&work: &usize| instance.skip[work].is_none() && plan.works[work].due.is_some();
        let has_counterpart = match plan.objective {
            Objective::Travel => plan.crews.len() == 1,
            Objective::Cost | Objective::Penalty => instance.works.iter().any(must_pay),
            Objective::MaxLateness | Objective::Makespan | Objective::Crews => true,
        };
        let sets_out_elsewhere =
            rules.contains(&SchedulingConstraint::InProgress) || (plan.return_daily && has_past);
        let loses_ways = has_shortcuts && drops_stops;
        has_counterpart && !sets_out_elsewhere && !loses_ways
    }

    pub fn new(instance: &Instance, settings: &SearchSettings) -> Self {
        let plan = &instance.plan;
        let works: Vec<usize> =
            (0..plan.works.len()).filter(|&work| instance.skip[work].is_none()).collect();
        let relaxed = relax(instance, &works);
        assert!(relaxed.list_constraints().is_empty());
        let mut offset = Value::ZERO;
        if plan.objective == Objective::Travel {
            offset = relaxed
                .iter_pending_works()
                .map(|work| Value::from(relaxed.works[work].duration))
                .sum();
            offset += relaxed.compute_departures()[0].1.max(Time::ZERO).into();
        }
        Self { run: SearchRun::new(&Arc::new(relaxed), settings, 0), works, offset, tried: None }
    }

    pub fn step(&mut self, journal: &mut SearchContext<RoutePlan>) -> StepStatus {
        let nodes = self.run.context.get_statistics().node_count;
        let progress = self.run.run_step();
        let standing = self.run.context.get_statistics();
        journal.count_nodes(standing.node_count - nodes);
        if let Some(tours) =
            self.run.context.get_incumbent().filter(|_| standing.value != self.tried)
        {
            let order = |order: &Vec<usize>| order.iter().map(|&work| self.works[work]).collect();
            journal.submit_candidate(tours.iter().map(order).collect(), NodeId::UNRECORDED);
            self.tried = standing.value;
        }
        journal.import_relaxation(&standing, self.offset);
        // Once the relaxed plan is solved, its search would only go on to break ties.
        if self.run.context.is_proved() { StepStatus::Finished } else { progress }
    }
}

/// The relaxed plan of these works, which include all that they wait for.
fn relax(instance: &Instance, kept: &[usize]) -> RoutePlan {
    let plan = &instance.plan;
    let mut relaxed = RoutePlan::clone(plan);
    relaxed.return_daily = false;
    relaxed.objective = match plan.objective {
        Objective::Cost => Objective::Penalty,
        Objective::Travel => Objective::Makespan,
        objective => objective,
    };
    for crew in &mut relaxed.crews {
        (crew.until, crew.off, crew.pace) = (None, OffPeriods::default(), Amount::from_integer(1));
    }
    let renumbered = |&work: &usize| {
        let is_moot = |earlier: &&usize| {
            plan.objective == Objective::Travel && plan.works[**earlier].done.is_some()
        };
        plan.precedences.predecessors[work]
            .iter()
            .filter(|earlier| !is_moot(earlier))
            .filter_map(|earlier| kept.binary_search(earlier).ok())
            .collect()
    };
    relaxed.precedences = PrecedenceGraph::new(kept.iter().map(renumbered).collect())
        .unwrap_or_else(|_| PrecedenceGraph::without_edges(kept.len()));
    relaxed.works = kept.iter().map(|&work| plan.works[work].clone()).collect();
    for (work, &number) in relaxed.works.iter_mut().zip(kept) {
        let windows = std::mem::take(&mut work.windows);
        (work.same_day, work.skip, work.agreed) = (false, None, None);
        work.duration = instance.least_duration(number);
        if plan.objective == Objective::Travel {
            (work.release, work.start, work.deadline) = (Time::ZERO, None, None);
            continue;
        }
        let untils: Option<Vec<Time>> =
            instance.able_kinds(number).map(|crew| plan.crews[crew].until).collect();
        let last_until = untils.and_then(|untils| untils.into_iter().max());
        let last_closing = windows.iter().map(|window| window.to).max();
        work.release = windows
            .first()
            .map_or(instance.release[number], |first| first.from.max(instance.release[number]));
        work.deadline = [work.deadline, last_until, last_closing].into_iter().flatten().min();
    }
    relaxed
}
