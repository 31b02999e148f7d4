//! The leading sentences of a result: the objective value and a suggested improvement.

use super::critical_chain::CriticalChain;
use super::{ScheduleExplainer, suggestions, totals};
use crate::model::calendar::DayBoundary;
use crate::model::number::{Time, Value};
use crate::model::route::Objective;
use crate::report::formatting;
use crate::report::route::labels::{
    format_crew_name, format_duration, format_time_phrase, format_work_hours, format_work_name,
};
use crate::solver::route::timetable::Visit;

impl ScheduleExplainer<'_> {
    /// Returns the work that determines the objective value: the last to end, the one with the
    /// highest penalty, or the one with the maximum lateness.
    pub(super) fn find_critical_work(&self) -> Option<usize> {
        let (plan, timetable) = (self.plan, &self.timetable);
        let last = timetable.iter_visits().max_by_key(|visit| visit.finish)?;
        let costliest = timetable.iter_visits().max_by_key(|visit| self.get_penalty(visit))?;
        Some(match plan.objective {
            Objective::Makespan => {
                self.find_last_return().map_or(last.work, |(_, _, visit)| visit.work)
            }
            _ if self.get_penalty(costliest) > Value::ZERO => costliest.work,
            _ => timetable.find_max_lateness(plan).map_or(last.work, |(visit, _)| visit.work),
        })
    }

    /// Returns the return time, index and last visit of the crew that returns to its base last.
    fn find_last_return(&self) -> Option<(Time, usize, &Visit)> {
        let returns = self.timetable.return_times.iter().zip(&self.timetable.visits).enumerate();
        let returns = returns.filter_map(|(crew, (return_time, visits))| {
            Some(((*return_time)?, crew, visits.last()?))
        });
        returns.max_by_key(|&(return_time, ..)| return_time)
    }

    /// Returns the sentences that explain the objective value and suggest one improvement.
    pub(super) fn explain_objective(&self) -> Vec<String> {
        let (plan, timetable) = (self.plan, &self.timetable);
        let mut sentences = Vec::from_iter(totals::format_cost_breakdown(plan, timetable));
        let Some(chain) = self.find_critical_work().and_then(|work| self.find_chain(work)) else {
            return sentences;
        };
        let is_late =
            timetable.find_max_lateness(plan).is_some_and(|(_, lateness)| lateness > Time::ZERO);
        match plan.objective {
            Objective::Crews => {
                let crews = formatting::format_count(timetable.list_used_crews().count(), "crew");
                sentences.push(format!("Every date can be kept with {crews}."));
                sentences.extend(self.describe_min_slack());
            }
            Objective::Travel => {
                let travel = totals::format_travel_breakdown(plan, timetable);
                sentences.push(match timetable.find_max_lateness(plan) {
                    Some(_) => format!("{} with {travel}.", self.get_on_time_message()),
                    None => format!("The schedule has {travel}."),
                });
                sentences.extend(self.describe_min_slack());
            }
            Objective::Makespan => {
                if let Some((return_time, crew, _)) = self.find_last_return() {
                    let (subject, return_time) = (
                        format_crew_name(plan, crew),
                        format_time_phrase(plan, return_time, DayBoundary::End),
                    );
                    let last = if plan.crews.len() > 1 { "the last one " } else { "" };
                    sentences.push(formatting::format_sentence(&format!(
                        "{subject} is {last}home {return_time}"
                    )));
                }
                sentences.push(self.explain_finish(&chain));
                sentences.extend(self.suggest_adjustment(&chain));
                sentences
                    .extend(self.is_on_time().then(|| format!("{}.", self.get_on_time_message())));
            }
            _ if is_late => {
                sentences.push(self.explain_finish(&chain));
                sentences.extend(
                    self.suggest_adjustment(&chain)
                        .or_else(|| suggestions::describe_best_case(plan, &chain)),
                );
            }
            _ if self.is_on_time() => {
                sentences.push(format!("{}.", self.get_on_time_message()));
                sentences.extend(self.describe_min_slack());
            }
            _ if timetable.skipped.is_empty() => {
                sentences.push("No work still to do has a due date.".into());
                sentences.push(self.explain_finish(&chain));
            }
            _ => sentences.push("Every work in the schedule is on time.".into()),
        }
        sentences
    }

    fn suggest_adjustment(&self, chain: &CriticalChain) -> Option<String> {
        suggestions::suggest_adjustment(
            self.plan,
            self.tours,
            self.timetable.compute_objective(self.plan),
            chain,
        )
    }

    /// Returns whether there are due dates, and no work is late or skipped.
    fn is_on_time(&self) -> bool {
        self.timetable.skipped.is_empty()
            && self
                .timetable
                .find_max_lateness(self.plan)
                .is_some_and(|(_, lateness)| lateness <= Time::ZERO)
    }

    fn get_on_time_message(&self) -> &'static str {
        let mut works = self.plan.works.iter();
        if works.any(|work| work.due.is_some() && work.done > work.due) {
            "Every date still ahead can be kept"
        } else {
            "Every date can be kept"
        }
    }

    /// Describes the work with the minimum slack.
    fn describe_min_slack(&self) -> Option<String> {
        let plan = self.plan;
        let slack = |visit: &Visit| {
            let work = &plan.works[visit.work];
            let finish_limit = work.due.into_iter().chain(work.deadline).min();
            let slack = match work.start.filter(|_| plan.objective == Objective::Crews) {
                Some(start) => start - visit.arrival_time,
                None if plan.objective == Objective::MaxLateness => work.due? - visit.finish,
                None => finish_limit? - visit.finish,
            };
            Some((slack, visit.work))
        };
        let (slack, work) = self.timetable.iter_visits().filter_map(slack).min()?;
        let slack_text =
            if slack == Time::ZERO { "nothing".into() } else { format_duration(plan, slack) };
        Some(format!(
            "The tightest is {}, with {slack_text} to spare.",
            format_work_name(plan, work)
        ))
    }

    pub(super) fn suggest_travel_objective(&self) -> Option<String> {
        let travel = self.timetable.compute_total_travel();
        let is_due_date_objective =
            matches!(self.plan.objective, Objective::MaxLateness | Objective::Penalty);
        (is_due_date_objective && self.is_on_time() && travel > Value::ZERO).then(|| {
            let travel = format_work_hours(self.plan, travel);
            format!(
                "Travel takes {travel}; objective `travel` minimises it while keeping the dates."
            )
        })
    }
}
