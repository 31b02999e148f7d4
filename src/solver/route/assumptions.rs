//! What a method assumes of a plan, as a whitelist of objectives and rules.
//!
//! A method that does not list a rule never sees a plan that uses it. So a new rule cannot make a
//! proof unsound: methods step aside until they list it, or else run on a relaxation without it.
//!
//! To add a rule: name its keys in [`rules_in`], which does not compile until you do, and say in
//! [`Rule::drop_from`] whether dropping it is a relaxation.

use super::model::Model;
use crate::model::number::Time;
use crate::model::route::{self, Crew, Objective, RoutePlan, Work};

/// Something that a plan may ask for beyond one crew doing every work once, in any order.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Rule {
    /// More than one crew. They may differ in base and start, and works may name their crews.
    SeveralCrews,
    /// `max_works_per_crew`.
    WorkCap,
    /// `crews_needed`.
    Teams,
    /// A work that cannot start as soon as a crew could set out: `release` or `start`, or a wait
    /// for a work that is done.
    Releases,
    /// A latest finish: `deadline`, `start`, and `due` where the objective makes that hard.
    Deadlines,
    /// `after`.
    Precedences,
    /// `to`.
    Stretches,
    ReturnToBase,
    /// Nights, windows, lags and the like, which the model leaves out.
    Season(route::SchedulingConstraint),
}

/// The plans that a method solves exactly.
#[derive(Clone, Copy, Debug)]
pub struct Assumptions {
    pub objectives: &'static [Objective],
    /// The rules that it keeps. A plan may use any of them, and no other.
    pub rules: &'static [Rule],
}

impl Assumptions {
    pub fn hold(&self, model: &Model) -> bool {
        self.objectives.contains(&model.objective) && self.unlisted(model).is_empty()
    }

    /// The plan without the rules that are not listed. Every schedule of the plan is one of the
    /// relaxation too, and no worse there, so a bound on the relaxation is a bound on the plan.
    /// `None` if the objective is not listed, or if some rule cannot be dropped.
    pub fn relax(&self, model: &Model) -> Option<RoutePlan> {
        if !self.objectives.contains(&model.objective) {
            return None;
        }
        let mut plan = RoutePlan::clone(&model.plan);
        for rule in self.unlisted(model) {
            plan = rule.drop_from(plan)?;
        }
        Some(plan)
    }

    fn unlisted(&self, model: &Model) -> Vec<Rule> {
        rules_in(model).filter(|rule| !self.rules.contains(rule)).collect()
    }
}

impl Rule {
    /// `None` unless it is known that no schedule is lost or made worse by dropping the rule.
    fn drop_from(self, mut plan: RoutePlan) -> Option<RoutePlan> {
        match self {
            // Without waiting no work ends later. A fixed start leaves its latest finish behind.
            Self::Releases => {
                for index in 0..plan.works.len() {
                    let deadline = plan.get_latest_finish(index);
                    let work = &mut plan.works[index];
                    (work.release, work.start, work.deadline) = (Time::ZERO, None, deadline);
                }
                Some(plan)
            }
            _ => None,
        }
    }
}

/// The rules that bind some pending work or crew.
fn rules_in(model: &Model) -> impl Iterator<Item = Rule> {
    // These patterns name every field, so that a new key has to be classed: as a rule here or
    // in `Route::list_constraints`, or as plain data that every method gets through the model.
    let RoutePlan {
        time_base: _,
        objective: _,
        scheme: _,
        calendar: _,
        workdays: _,
        works,
        precedences: _,
        crews,
        max_works_per_crew,
        return_to_base,
        return_daily: _,
        min_part: _,
        travel_cost: _,
        now: _,
    } = &*model.plan;
    let Crew { id: _, base: _, available: _, until: _, off: _, pace: _, cost: _ } = &crews[0];
    let mut has_teams = false;
    for &index in &model.works {
        let Work {
            label: _,
            at: _,
            to: _,
            location_text: _,
            at_text: _,
            due_date: _,
            duration: _,
            due: _,
            penalty: _,
            release: _,
            deadline: _,
            start: _,
            crews: _,
            crews_needed,
            windows: _,
            same_day: _,
            skip: _,
            started: _,
            left: _,
            done: _,
            agreed: _,
            is_agreed_skipped: _,
            milestone: _,
        } = &works[index];
        has_teams |= *crews_needed > 1;
    }
    let is_shared = crews.len() > 1;
    let cap_can_bind = is_shared || model.most_works < model.works.len();
    let usage = [
        (Rule::SeveralCrews, is_shared),
        (Rule::WorkCap, max_works_per_crew.is_some() && cap_can_bind),
        (Rule::Teams, has_teams),
        (Rule::Releases, model.has_releases()),
        (Rule::Deadlines, model.has_deadlines()),
        (Rule::Precedences, model.has_precedences()),
        (Rule::Stretches, model.has_stretches()),
        (Rule::ReturnToBase, *return_to_base),
    ];
    let used = usage.into_iter().filter(|&(_, is_used)| is_used).map(|(rule, _)| rule);
    used.chain(model.plan.list_constraints().into_iter().map(Rule::Season))
}

#[cfg(test)]
mod tests {
    use std::sync::Arc;

    use super::*;
    use crate::solver::route::testing::parse;

    #[test]
    fn a_rule_that_is_not_listed_is_dropped_or_keeps_the_method_out() {
        let assumptions =
            Assumptions { objectives: &[Objective::MaxLateness], rules: &[Rule::Deadlines] };
        let fit = |top: &str, keys: &str| {
            let works =
                format!("{{ at = 1, duration = 1, due = 3 }}, {{ at = 2, duration = 1{keys} }}");
            let plan = parse(&format!("{top}\nscheme.type = 'line'\nwork = [{works}]"));
            let model = Model::new(&plan, &[]);
            let relaxed = assumptions.relax(&model).map(|plan| Model::new(&Arc::new(plan), &[]));
            (assumptions.hold(&model), relaxed.is_some_and(|model| assumptions.hold(&model)))
        };
        assert_eq!(fit("", ", deadline = 9"), (true, true));
        assert_eq!(fit("", ", start = 9"), (false, true));
        assert_eq!(fit("", ", after = [1]"), (false, false));
        assert_eq!(fit("", ", windows = [{ from = 0, to = 9 }]"), (false, false));
        assert_eq!(fit("crews = 2", ""), (false, false));
        assert_eq!(fit("objective = 'makespan'", ""), (false, false));
    }
}
