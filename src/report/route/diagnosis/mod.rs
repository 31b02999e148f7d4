//! Explains a route schedule in sentences: the objective value first, then suggested improvements,
//! then the details.

mod conflict;
mod critical_chain;
mod skipped;
mod suggestions;
mod summary;
#[cfg(test)]
mod tests;
mod totals;
mod waits;

pub use conflict::explain_conflict;
use critical_chain::CriticalChain;
pub use critical_chain::{CauseAnalyser, ChainLink};
use itertools::Itertools;
pub use skipped::SkippedWork;
pub use totals::{CrewWorkload, list_total_fields};

use super::labels::{format_duration, format_money, format_time_phrase, format_work_name};
use super::{changes, objective};
use crate::model::calendar::DayBoundary;
use crate::model::number::{Time, Value};
use crate::model::route::{Objective, RoutePlan};
use crate::report::{Reportable, formatting};
use crate::solver::route::Tours;
use crate::solver::route::timetable::{Timetable, Visit};

/// The maximum numbers of works and of changes that a sentence lists.
const MAX_LISTED_WORKS: usize = 5;
const MAX_LISTED_CHANGES: usize = 3;

/// Generates the explanations of one schedule.
pub struct ScheduleExplainer<'a> {
    plan: &'a RoutePlan,
    tours: &'a Tours,
    pub timetable: Timetable,
}

impl<'a> ScheduleExplainer<'a> {
    pub fn new(plan: &'a RoutePlan, tours: &'a Tours) -> Self {
        Self { plan, tours, timetable: Timetable::new(plan, tours).unwrap_or_default() }
    }

    pub fn list_skipped_works(&self) -> Vec<SkippedWork> {
        skipped::list_skipped_works(self.plan, self.tours, &self.timetable)
    }

    /// Returns the summary sentences, most important first. Each fits in three lines of 80 columns,
    /// unless names are long.
    pub fn summarise_result(&self) -> Vec<String> {
        let (plan, timetable) = (self.plan, &self.timetable);
        if plan.iter_pending_works().next().is_none() {
            return vec!["Every work is done.".into()];
        }
        let changes = changes::find_changes(plan, timetable);
        let mut sentences = Vec::from_iter(self.format_past_start_warning());
        // The verdict already states the objective value, so the changes come first.
        if let Some(changes) = changes.as_ref().filter(|changes| !changes.is_empty()) {
            let (count, changes_text) =
                (changes.len(), changes::format_changes(changes, MAX_LISTED_CHANGES));
            sentences
                .push(format!("{}: {changes_text}.", formatting::format_count(count, "change")));
        }
        sentences.extend(self.explain_objective());
        if changes.is_some_and(|changes| changes.is_empty()) {
            sentences.push("Nothing changes from the agreed schedule.".into());
        }
        sentences.extend(self.suggest_travel_objective());
        sentences.extend(self.describe_late_works());
        if !timetable.skipped.is_empty() {
            let names = timetable.skipped.iter().map(|&work| format_work_name(plan, work));
            sentences
                .push(format!("Left out: {}.", formatting::format_list(names, MAX_LISTED_WORKS)));
        }
        sentences.extend(totals::describe_workloads(plan, timetable));
        sentences
    }

    /// Explains why `work` ends when it does, or why it is skipped.
    pub fn explain_work(&self, work: usize) -> String {
        let plan = self.plan;
        let Some(work_data) = plan.works.get(work) else { return String::new() };
        let name = format_work_name(plan, work);
        if let Some(done) = work_data.done {
            let finish_text = format!(
                "{}{}",
                format_time_phrase(plan, done, DayBoundary::End),
                self.format_due_offset(work, done)
            );
            return formatting::format_sentence(&format!(
                "{name} was done {finish_text}. It no longer counts towards the result"
            ));
        }
        if let Some(price) =
            plan.get_skip_price(work).filter(|_| self.timetable.skipped.contains(&work))
        {
            let reason = skipped::explain_skip(plan, self.tours, &self.timetable, work);
            let reason = reason.map(|reason| format!(": {reason}")).unwrap_or_default();
            let price = format_money(plan, price);
            return formatting::format_sentence(&format!(
                "{name} is left out, at a price of {price}{reason}"
            ));
        }
        let Some(chain) = self.find_chain(work) else { return String::new() };
        let is_late = chain.last.visit.compute_lateness(plan) > Some(Time::ZERO);
        let best_case_text =
            is_late.then(|| suggestions::describe_best_case(plan, &chain)).flatten();
        [self.explain_finish(&chain)].into_iter().chain(best_case_text).join(" ")
    }

    /// Formats the critical chain that ends at `work`, or at the critical work if `work` is `None`.
    pub fn explain_chain(&self, work: Option<usize>) -> Option<String> {
        let chain = self.find_chain(work.or_else(|| self.find_critical_work())?)?;
        Some(waits::format_chain(self.plan, &chain))
    }

    /// Lists all changes from the agreed schedule, if [`Self::summarise_result`] omits some.
    pub fn format_all_changes(&self) -> Option<String> {
        let changes = changes::find_changes(self.plan, &self.timetable)?;
        (changes.len() > MAX_LISTED_CHANGES)
            .then(|| format!("Every change: {}.", changes::format_changes(&changes, changes.len())))
    }

    /// Describes the improvement, if any, on `heuristic_value`, the value of the earliest-due-date
    /// order.
    pub fn describe_saving(&self, heuristic_value: Value) -> Option<String> {
        let (objective_format, value) =
            (self.plan.get_objective_format(), self.timetable.compute_objective(self.plan));
        (heuristic_value > value && heuristic_value > Value::ZERO).then(|| {
            let [heuristic_value, saving] =
                self.plan.to_units([heuristic_value, heuristic_value - value]);
            let (value_text, saving) = (
                objective_format.format_value(heuristic_value),
                objective_format.format_difference(saving),
            );
            format!("Working by due date would leave a work {value_text} late, {saving} worse.")
        })
    }

    fn find_chain(&self, work: usize) -> Option<CriticalChain> {
        CauseAnalyser::new(self.plan, &self.timetable).find_chain(work)
    }

    /// States when the last work of `chain` ends, and why it cannot end earlier.
    fn explain_finish(&self, chain: &CriticalChain) -> String {
        let (plan, visit) = (self.plan, &chain.last.visit);
        let cost = Some(self.get_penalty(visit))
            .filter(|&cost| cost > Value::ZERO && objective::is_monetary(plan));
        formatting::format_sentence(&format!(
            "{} ends {}{}{}: {}",
            format_work_name(plan, visit.work),
            format_time_phrase(
                plan,
                visit.finish,
                super::labels::get_visit_boundaries(plan, visit)[1]
            ),
            self.format_due_offset(visit.work, visit.finish),
            cost.map(|cost| format!(", which costs {}", format_money(plan, cost)))
                .unwrap_or_default(),
            waits::format_finish_reason(plan, chain)
        ))
    }

    /// Warns if a planned work starts before a done work's finish, which can happen to another crew
    /// when `now` is not set.
    fn format_past_start_warning(&self) -> Option<String> {
        let plan = self.plan;
        let latest = plan.works.iter().filter_map(|work| work.done).max()?;
        let first = self.timetable.iter_visits().min_by_key(|visit| visit.start)?;
        let is_agreed = plan.works.iter().any(|work| work.agreed.is_some());
        (plan.now == Time::ZERO && first.start < latest && !is_agreed).then(|| {
            formatting::format_sentence(&format!(
                "{} starts {}, which is in the past: another work was done {}. \
                 Set `now` to plan from today",
                format_work_name(plan, first.work),
                format_time_phrase(plan, first.start, DayBoundary::Start),
                format_time_phrase(plan, latest, DayBoundary::End)
            ))
        })
    }

    /// Lists the late works by decreasing lateness, unless the only one is the critical work, which
    /// the summary has already named.
    fn describe_late_works(&self) -> Option<String> {
        let plan = self.plan;
        let late = self
            .timetable
            .iter_visits()
            .filter_map(|visit| Some((visit.compute_lateness(plan)?, visit.work)));
        let late = late.filter(|&(late, _)| late > Time::ZERO).unique();
        let late = late.sorted_by_key(|&(late, _)| -late).collect_vec();
        let named_already =
            self.find_critical_work().filter(|_| plan.objective != Objective::Makespan);
        if late.iter().all(|&(_, work)| Some(work) == named_already) {
            return None;
        }
        let format_late_work = |&(late, work): &(Time, usize)| {
            format!("{} ({} late)", format_work_name(plan, work), format_duration(plan, late))
        };
        let mut listed_works =
            late.iter().take(MAX_LISTED_WORKS).map(format_late_work).collect_vec();
        listed_works.resize(late.len(), String::new());
        let (works, verb) =
            (plan.iter_pending_works().count(), if late.len() == 1 { "is" } else { "are" });
        let works = formatting::format_count(works, "work");
        Some(format!(
            "{} of {works} {verb} late: {}.",
            late.len(),
            formatting::format_list(listed_works, MAX_LISTED_WORKS)
        ))
    }

    fn format_due_offset(&self, work: usize, finish: Time) -> String {
        match self.plan.works[work].due {
            Some(due) if finish > due => {
                format!(", {} late", format_duration(self.plan, finish - due))
            }
            Some(due) if finish < due => {
                format!(", {} early", format_duration(self.plan, due - finish))
            }
            Some(_) => ", just on time".into(),
            None => String::new(),
        }
    }

    /// Returns the penalty for `visit`, or zero if the objective does not count penalties.
    fn get_penalty(&self, visit: &Visit) -> Value {
        match self.plan.objective.is_monetary() {
            true => self.plan.works[visit.work].compute_penalty(visit.finish),
            false => Value::ZERO,
        }
    }
}
