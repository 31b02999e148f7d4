//! The differences between a schedule and the agreed schedule.

use itertools::Itertools;
use jiff::civil::Date;

use super::labels::{
    create_date_cell, format_crew_id, format_crew_name, format_duration, format_instant,
    format_start_time, format_work_name, format_work_title, get_visit_boundaries,
};
use crate::model::calendar::DayBoundary;
use crate::model::number::Time;
use crate::model::route::{AgreedEntry, Period, RoutePlan};
use crate::report::crew_sheet::CHANGES_TITLE;
use crate::report::figure::Figure;
use crate::report::formatting;
use crate::report::table::{Cell, Column, Table};
use crate::solver::route::timetable::{Timetable, Visit};

/// One work's agreed and current assignment.
pub struct WorkChange<'a> {
    plan: &'a RoutePlan,
    pub work: usize,
    /// `None` for a new work.
    agreed: Option<&'a AgreedEntry>,
    /// The work's crew and visit; `None` if it is skipped.
    planned: Option<(usize, Visit)>,
}

/// Returns the changes, most severe first, or `None` if the plan has no agreed schedule.
pub fn find_changes<'a>(plan: &'a RoutePlan, timetable: &Timetable) -> Option<Vec<WorkChange<'a>>> {
    plan.works.iter().find(|work| work.agreed.is_some() || work.is_agreed_skipped)?;
    let mut planned = vec![None; plan.works.len()];
    for (crew, visits) in timetable.visits.iter().enumerate() {
        for &visit in visits {
            // For a multi-crew work, prefer the agreed crew's visit if there is one.
            let agreed = plan.works[visit.work].agreed.as_ref().and_then(|agreed| agreed.crew);
            if planned[visit.work].is_none() || agreed == Some(crew) {
                planned[visit.work] = Some((crew, visit));
            }
        }
    }
    let change = |work: usize| WorkChange {
        plan,
        work,
        agreed: plan.works[work].agreed.as_ref(),
        planned: planned[work],
    };
    let mut changes =
        plan.iter_pending_works().map(change).filter(WorkChange::has_difference).collect_vec();
    changes.sort_by_cached_key(|change| {
        let severity_flags = [change.is_newly_late(), change.is_skipped(), change.is_new()];
        let distance = change.get_start_shift().map_or(Time::ZERO, |shift| shift.max(-shift));
        std::cmp::Reverse((severity_flags, change.get_reassigned_crew().is_some(), distance))
    });
    Some(changes)
}

/// Formats the first `max_count` changes: "Paving moves from Tue to Thu; Culvert goes to crew
/// Baker".
pub fn format_changes<'a>(
    changes: impl IntoIterator<Item = &'a WorkChange<'a>>,
    max_count: usize,
) -> String {
    let mut changes = changes.into_iter();
    let format_change = |change: &WorkChange<'_>| {
        format!("{} {}", format_work_name(change.plan, change.work), change.format_description())
    };
    let mut parts = changes.by_ref().take(max_count).map(format_change).collect_vec();
    match changes.count() {
        0 => {}
        omitted_count => parts.push(format!("and {omitted_count} more")),
    }
    parts.join("; ")
}

/// Builds the figure for the narrow result pane: a row per work, then a row per change to it.
pub fn build_figure(plan: &RoutePlan, timetable: &Timetable) -> Option<Figure> {
    let changes = find_changes(plan, timetable).filter(|changes| !changes.is_empty())?;
    let mut table = Table::new(CHANGES_TITLE, [Column::new("since_the_schedule_was_agreed")]);
    for change in changes {
        let row = table.push([format_work_title(plan, change.work).into()]);
        (row.work, row.emphasis) = (Some(change.work), true);
        for part in change.list_clauses() {
            table.push([format!("  {part}").into()]).work = Some(change.work);
        }
    }
    Some(table.into())
}

pub fn build_table(plan: &RoutePlan, changes: &[WorkChange<'_>]) -> Table {
    let calendar = plan.calendar.as_ref();
    let mut columns = Vec::from(["work", "name", "change"].map(Column::new));
    let export_keys = ["moved_by", "agreed_crew", "crew", "agreed_start", "start"];
    columns.extend(export_keys.map(Column::new_export_only));
    if calendar.is_some() {
        columns.extend(["agreed_start_date", "start_date"].map(Column::new_export_only));
    }
    columns.extend(["new", "skipped", "now_late"].map(Column::new_hidden));
    let mut table = Table::new(CHANGES_TITLE, columns);
    for change in changes {
        let label = &plan.works[change.work].label;
        let agreed_start = change.agreed.map(|agreed| agreed.start);
        let visit = change.planned.map(|(_, visit)| visit);
        let mut cells = vec![
            label.id.as_str().into(),
            label.name.as_str().into(),
            change.format_description().into(),
            plan.to_units(change.get_start_shift()).into(),
            change.agreed.map(|agreed| agreed.crew_id.as_str()).into(),
            change.planned.map(|(crew, _)| plan.crews[crew].id.as_str()).into(),
            plan.to_units(agreed_start).into(),
            plan.to_units(visit.map(|visit| visit.start)).into(),
        ];
        if calendar.is_some() {
            let create_start_cell = |planned_visit: Visit| {
                create_date_cell(
                    plan,
                    planned_visit.start,
                    get_visit_boundaries(plan, &planned_visit)[0],
                )
            };
            cells.push(
                agreed_start.map(|time| create_date_cell(plan, time, DayBoundary::Start)).into(),
            );
            cells.push(visit.map(create_start_cell).into());
        }
        cells
            .extend([change.is_new(), change.is_skipped(), change.is_newly_late()].map(Cell::Flag));
        let row = table.push(cells);
        (row.work, row.emphasis) = (Some(change.work), change.is_newly_late());
    }
    table
}

impl WorkChange<'_> {
    /// Returns whether `crew` is the work's current or agreed crew.
    pub fn affects_crew(&self, crew: usize) -> bool {
        self.planned.is_some_and(|(planned_crew, _)| planned_crew == crew)
            || self.agreed.is_some_and(|agreed| agreed.crew == Some(crew))
    }

    /// Formats the text after the work's name: "moves from Tue to Thu and is now 1 day late".
    pub fn format_description(&self) -> String {
        formatting::format_list(self.list_clauses(), 3)
    }

    fn list_clauses(&self) -> Vec<String> {
        let plan = self.plan;
        let Some((crew, visit)) = self.planned else { return vec!["is now left out".into()] };
        let mut clauses = Vec::new();
        if self.is_new() {
            let [boundary, _] = get_visit_boundaries(plan, &visit);
            let start = format_instant(plan, visit.start, boundary);
            let crew_text =
                (plan.crews.len() > 1).then(|| format!(", {}", format_crew_name(plan, crew)));
            let state =
                if plan.works[self.work].is_agreed_skipped { "no longer left out" } else { "new" };
            clauses.push(format!("is {state} ({start}{})", crew_text.unwrap_or_default()));
        }
        if let (Some(agreed), Some(_)) = (self.agreed, self.get_start_shift()) {
            clauses.push(format!("moves {}", format_start_shift(plan, agreed.start, visit.start)));
        }
        if let Some(crew) = self.get_reassigned_crew() {
            clauses.push(format!("goes to {}", format_crew_id(&plan.crews[crew].id)));
        }
        if let Some(lateness) = self.get_tardiness() {
            let now = if self.is_newly_late() { "now " } else { "" };
            clauses.push(format!("is {now}{} late", format_duration(plan, lateness)));
        }
        clauses
    }

    fn has_difference(&self) -> bool {
        self.is_new()
            || self.is_skipped()
            || self.is_newly_late()
            || self.get_start_shift().is_some()
            || self.get_reassigned_crew().is_some()
    }

    fn has_started(&self) -> bool {
        self.plan.works[self.work].started.is_some()
    }

    fn is_new(&self) -> bool {
        self.agreed.is_none() && self.planned.is_some() && !self.has_started()
    }

    fn is_skipped(&self) -> bool {
        self.agreed.is_some() && self.planned.is_none()
    }

    /// Returns the shift from the agreed start in working time, negative if earlier. `None` if the
    /// start counts as unchanged or the work has started.
    fn get_start_shift(&self) -> Option<Time> {
        let (agreed, (_, visit)) = (self.agreed?, self.planned?);
        let is_unchanged = (agreed.start_range.from..=agreed.start_range.to).contains(&visit.start);
        (!is_unchanged && !self.has_started()).then(|| visit.start - agreed.start)
    }

    fn get_reassigned_crew(&self) -> Option<usize> {
        let (agreed, (crew, _)) = (self.agreed?, self.planned?);
        (agreed.crew != Some(crew) && !self.has_started()).then_some(crew)
    }

    fn get_tardiness(&self) -> Option<Time> {
        self.planned?.1.compute_lateness(self.plan).filter(|&lateness| lateness > Time::ZERO)
    }

    /// Returns whether the work is late, but would be on time from its agreed start.
    fn is_newly_late(&self) -> bool {
        let (Some(agreed), Some((crew, visit))) = (self.agreed, self.planned) else { return false };
        let work = &self.plan.works[self.work];
        let length = if self.has_started() {
            work.duration
        } else if self.get_start_shift().is_some() || self.get_reassigned_crew().is_some() {
            self.plan.crews[crew].off.sum_duty_time(Period { from: visit.start, to: visit.finish })
        } else {
            return false;
        };
        self.get_tardiness().is_some() && work.due >= Some(agreed.start + length)
    }
}

/// Formats a moved start: "from Tue to Thu" within the current week, "from 08:30 to 10:15 on Tue"
/// within one day, and with dates otherwise.
fn format_start_shift(plan: &RoutePlan, from: Time, to: Time) -> String {
    let dated_text = plan.calendar.as_ref().and_then(|calendar| {
        let date = |time| calendar.get_workday_date(plan.get_workdays()?.find_day(time));
        let (today, old, new) = (date(plan.now)?, date(from)?, date(to)?);
        let get_week = |date: Date| (date.iso_week_date().year(), date.iso_week_date().week());
        let is_this_week = get_week(old) == get_week(today) && get_week(new) == get_week(today);
        let format_day = |date: Date| match is_this_week {
            true => date.strftime("%a").to_string(),
            false => formatting::format_date(date, calendar.start.year()),
        };
        let format_clock = |time| {
            calendar
                .to_datetime(plan.to_units(time), DayBoundary::Start)?
                .time
                .map(formatting::format_time_of_day)
        };
        Some(match (format_clock(from), format_clock(to)) {
            _ if old != new => format!("from {} to {}", format_day(old), format_day(new)),
            (Some(from), Some(to)) => format!("from {from} to {to} on {}", format_day(new)),
            _ => format!(
                "by {} on {}",
                format_duration(plan, (to - from).max(from - to)),
                format_day(new)
            ),
        })
    });
    dated_text.unwrap_or_else(|| {
        format!("from {} to {}", format_start_time(plan, from), format_start_time(plan, to))
    })
}
