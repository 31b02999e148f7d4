//! Builds each crew's sheet: its drives, works, waits and days off in chronological order.

use itertools::Itertools;
use rustc_hash::FxHashMap;

use super::changes::{self, WorkChange};
use super::diagnosis::{CauseAnalyser, ChainLink, CrewWorkload};
use super::labels::{
    format_crew_id, format_due_date, format_duration, format_end_time, format_work_hours,
    format_work_name, format_work_title, get_period_boundaries,
};
use crate::model::calendar::{DayBoundary, Workdays};
use crate::model::number::Time;
use crate::model::route::{Period, RoutePlan};
use crate::model::scheme::{Location, Topology};
use crate::report::crew_sheet::{self, CrewSheet, EntryKind, EventKey, GAP_TOLERANCE, SheetEntry};
use crate::report::figure::Figure;
use crate::report::formatting;
use crate::solver::route::timetable::Timetable;
use crate::solver::route::timetable::activity::{Activity, ActivityKind, TripKind};

/// A sheet lists at most this many drives and work periods per work, plus an equal share of
/// `SHARED_ENTRIES`. This bounds the memory for works that last years, for any number of crews.
const ENTRIES_PER_WORK: usize = 8;
const SHARED_ENTRIES: usize = 50_000;
/// The maximum number of changes that a sheet describes.
const MAX_LISTED_CHANGES: usize = 20;
const WAIT_LABEL: &str = "Wait";

/// The TUI rebuilds its figures for each new incumbent, so larger plans only export their sheets.
const MAX_WORKS_FOR_FIGURES: usize = 1_000;

/// Builds the sheets as figures for the result pane. Returns none for a single crew without a
/// calendar, whose schedule table has the same information.
pub fn build_figures(plan: &RoutePlan, timetable: &Timetable) -> Vec<Figure> {
    if plan.calendar.is_none() && plan.crews.len() == 1 || plan.works.len() > MAX_WORKS_FOR_FIGURES
    {
        return Vec::new();
    }
    crew_sheet::remove_empty_sheets(build_sheets(plan, timetable))
        .iter()
        .map(CrewSheet::to_figure)
        .collect()
}

/// Builds one sheet for every crew of the plan.
pub fn build_sheets(plan: &RoutePlan, timetable: &Timetable) -> Vec<CrewSheet> {
    let changes = changes::find_changes(plan, timetable).unwrap_or_default();
    let texts: FxHashMap<_, _> =
        changes.iter().map(|change| (change.work, change.format_description())).collect();
    let analyser = CauseAnalyser::new(plan, timetable);
    let active_crew_count = timetable.visits.iter().filter(|visits| !visits.is_empty()).count();
    let build_sheet = |crew: usize| {
        let id = &plan.crews[crew].id;
        let title = format_crew_id(id);
        let mut activities = split_by_day(plan, timetable.list_activities(plan, crew));
        let builder = EntryBuilder::new(plan, crew, analyser.iter_crew_links(crew));
        let work_count = timetable.visits.get(crew).map_or(0, Vec::len);
        let max_entries = ENTRIES_PER_WORK * work_count + SHARED_ENTRIES / active_crew_count.max(1);
        let mut entries = builder.into_entries(activities.by_ref().take(max_entries));
        for entry in entries.iter_mut().filter(|entry| entry.kind == EntryKind::Work) {
            let text = entry.work.and_then(|work| texts.get(&work));
            entry.change = text.map(|text| format!("It {text}.")).unwrap_or_default();
        }
        let mut sentences = format_crew_summary(plan, timetable, crew, &changes);
        if activities.next().is_some() {
            sentences.push("The rest is too long to list day by day.".into());
        }
        CrewSheet {
            crew_id: id.clone(),
            title: if title == *id { title } else { format!("Crew {id}") },
            calendar: plan.calendar.clone(),
            entries,
            sentences,
        }
    };
    (0..plan.crews.len()).map(build_sheet).collect()
}

fn split_by_day(
    plan: &RoutePlan,
    activities: Vec<Activity>,
) -> Box<dyn Iterator<Item = Activity> + '_> {
    let Some(days) = plan.get_workdays() else { return Box::new(activities.into_iter()) };
    let pieces = activities.into_iter().flat_map(move |activity| activity.split_by_day(days));
    Box::new(pieces.map(|(_, piece)| piece))
}

fn format_crew_summary(
    plan: &RoutePlan,
    timetable: &Timetable,
    crew: usize,
    all_changes: &[WorkChange<'_>],
) -> Vec<String> {
    let workload = CrewWorkload::new(plan, timetable, crew);
    let mut sentences = vec![match workload.work_count {
        0 => "This crew has nothing to do.".into(),
        works => format!(
            "{}: {} of work and {} of travel.",
            formatting::format_count(works, "work"),
            format_work_hours(plan, workload.work_time),
            format_work_hours(plan, workload.travel_time)
        ),
    }];
    let crew_changes = all_changes.iter().filter(|change| change.affects_crew(crew)).collect_vec();
    if !crew_changes.is_empty() {
        sentences.push(format!(
            "Changes: {}.",
            changes::format_changes(crew_changes, MAX_LISTED_CHANGES)
        ));
    }
    sentences
}

/// Converts one crew's activities to sheet entries, and fills the gaps between them.
struct EntryBuilder<'a> {
    plan: &'a RoutePlan,
    crew: usize,
    /// Keyed by work index.
    links: FxHashMap<usize, ChainLink>,
    entries: Vec<SheetEntry>,
}

impl<'a> EntryBuilder<'a> {
    fn new(plan: &'a RoutePlan, crew: usize, links: impl Iterator<Item = ChainLink>) -> Self {
        let links = links.map(|link| (link.visit.work, link)).collect();
        Self { plan, crew, links, entries: Vec::new() }
    }

    fn into_entries(mut self, activities: impl Iterator<Item = Activity>) -> Vec<SheetEntry> {
        let activities = activities.collect_vec();
        let get_part_key = |activity: &Activity| match activity.activity_kind {
            ActivityKind::Work { .. } => (activity.work, "work"),
            ActivityKind::Drive { trip: TripKind::ToBase, .. } => (activity.work, "home"),
            ActivityKind::Drive { .. } => (activity.work, "drive"),
        };
        let totals = activities.iter().map(get_part_key).counts();
        let mut part_numbers = FxHashMap::<_, usize>::default();
        let mut daily_counts = FxHashMap::<_, usize>::default();
        let mut available_at = self.plan.now.max(self.plan.crews[self.crew].available);
        for activity in &activities {
            self.fill_gap(Period { from: available_at, to: activity.period.from });
            self.explain_wait(activity);
            available_at = activity.period.to;
            let part @ (work, kind) = get_part_key(activity);
            let number = part_numbers.entry(part).or_default();
            *number += 1;
            let mut entry = match activity.activity_kind {
                ActivityKind::Drive { trip, from, .. } => {
                    self.create_drive_entry(activity, trip, from)
                }
                ActivityKind::Work { .. } => {
                    self.create_work_entry(activity, *number, totals[&part])
                }
            };
            let work = &self.plan.works[work];
            let occurrence = daily_counts.entry((part, entry.day)).or_default();
            *occurrence += 1;
            entry.key = Some(EventKey {
                work_id: work.label.id.clone(),
                activity: kind,
                crew_id: (work.crews_needed > 1).then(|| self.plan.crews[self.crew].id.clone()),
                occurrence: *occurrence,
            });
            self.entries.push(entry);
        }
        self.entries
    }

    fn create_entry(&self, kind: EntryKind, period: Period, description: String) -> SheetEntry {
        self.create_entry_with_boundaries(
            kind,
            period,
            [DayBoundary::Start, DayBoundary::End],
            description,
        )
    }

    fn create_entry_with_boundaries(
        &self,
        kind: EntryKind,
        period: Period,
        boundaries: [DayBoundary; 2],
        description: String,
    ) -> SheetEntry {
        let [from, to] = self.plan.to_units([period.from, period.to]);
        let day = self.plan.calendar.as_ref().and_then(|calendar| {
            calendar.get_workday_date(match boundaries[0] {
                DayBoundary::Start => self.plan.get_workdays()?.find_day(period.from),
                DayBoundary::End => self.plan.get_workdays()?.find_finish_day(period.from).max(0),
            })
        });
        let [location, details, note, change] = Default::default();
        SheetEntry {
            kind,
            from,
            to,
            boundaries,
            day,
            description,
            location,
            details,
            note,
            change,
            work: None,
            key: None,
        }
    }

    fn create_drive_entry(
        &self,
        activity: &Activity,
        trip: TripKind,
        from: Location,
    ) -> SheetEntry {
        let (plan, base) = (self.plan, self.plan.crews[self.crew].base);
        let base_name = match (base, &plan.scheme.topology) {
            (Location::Indexed(index), Topology::Roads(_) | Topology::Matrix(_)) => {
                &plan.scheme.names[index]
            }
            _ => "base",
        };
        let site = plan.works[activity.work].at_text.as_str();
        let (description, place) = match trip {
            TripKind::ToBase => ("Drive home".into(), base_name),
            TripKind::Outbound if from == base => ("Drive out".into(), site),
            TripKind::Outbound | TripKind::BetweenWorks => ("Drive on".into(), site),
        };
        let entry = self.create_entry(EntryKind::Drive, activity.period, description);
        SheetEntry { location: place.into(), work: Some(activity.work), ..entry }
    }

    /// Creates the entry for part `part_number` of `part_count` of a work, counting from 1.
    fn create_work_entry(
        &self,
        activity: &Activity,
        part_number: usize,
        part_count: usize,
    ) -> SheetEntry {
        let (plan, work) = (self.plan, &self.plan.works[activity.work]);
        let id = &work.label.id;
        let is_reference = id.contains(char::is_numeric) && *id != (activity.work + 1).to_string();
        let description = match work.label.name.as_str() {
            "" => format!("Work {id}"),
            // Include an id such as D-2401, because crews report completed works by it.
            _ if is_reference => work.label.format_id_and_name(),
            _ => format_work_title(plan, activity.work),
        };
        let mut notes = Vec::new();
        if work.is_in_progress() && part_number == 1 {
            notes.push("under way".into());
        }
        if part_count > 1 {
            notes.push(format!("part {part_number} of {part_count}"));
        }
        if let Some(ChainLink { visit, .. }) =
            self.links.get(&activity.work).filter(|_| part_number == part_count)
        {
            let contains_visit =
                |window: &&Period| window.from <= visit.start && visit.finish <= window.to;
            if let Some(window) = work.windows.iter().find(contains_visit) {
                notes.push(format!("clear by {}", self.format_window_end(visit.finish, window.to)));
            }
            match (visit.compute_lateness(plan), work.due) {
                (Some(lateness), _) if lateness > Time::ZERO => {
                    notes.push(format!("{} late", format_duration(plan, lateness)));
                }
                _ if let Some((day, calendar)) = work.due_date.zip(plan.calendar.as_ref()) => {
                    notes.push(format!(
                        "due {}",
                        formatting::format_date(day, calendar.start.year())
                    ));
                }
                (_, Some(date)) => notes.push(format!("due {}", format_due_date(plan, date))),
                _ => {}
            }
        }
        let boundaries = get_period_boundaries(plan, activity.work, self.crew, activity.period);
        let entry = self.create_entry_with_boundaries(
            EntryKind::Work,
            activity.period,
            boundaries,
            description,
        );
        let (location, note) = (work.location_text.clone(), notes.join(", "));
        let details = work.label.details.clone();
        SheetEntry { location, details, note, work: Some(activity.work), ..entry }
    }

    /// Formats `window_end`, abbreviated relative to the work's `finish` where possible.
    fn format_window_end(&self, finish: Time, window_end: Time) -> String {
        let to_datetime = |time| {
            self.plan.calendar.as_ref()?.to_datetime(self.plan.to_units(time), DayBoundary::End)
        };
        let ends = to_datetime(finish).zip(to_datetime(window_end));
        let short = ends
            .and_then(|(finish, window_end)| formatting::format_relative_end(finish, window_end));
        short.unwrap_or_else(|| format_end_time(self.plan, window_end))
    }

    /// Adds the entries for the `gap` between two activities: leave, waits and days without work.
    fn fill_gap(&mut self, gap: Period) {
        if self.is_negligible(gap) {
            return;
        }
        let mut from = gap.from;
        let leave = self.plan.crews[self.crew].off.get_periods_after(gap.from).iter();
        for off in leave.take_while(|off| off.from < gap.to) {
            let off = Period { from: off.from.max(gap.from), to: off.to.min(gap.to) };
            self.add_idle_time(Period { from, to: off.from });
            self.add_leave(off);
            from = off.to;
        }
        self.add_idle_time(Period { from, to: gap.to });
    }

    /// If `activity` starts a work and the previous entry is a wait, adds the reason to that entry.
    fn explain_wait(&mut self, activity: &Activity) {
        if let ActivityKind::Work { is_first_part: true, .. } = activity.activity_kind
            && let Some(wait) =
                self.entries.last_mut().filter(|entry| entry.description == WAIT_LABEL)
            && wait.kind == EntryKind::Pause
        {
            let reason =
                self.links.get(&activity.work).and_then(|link| link.format_wait_reason(self.plan));
            let work = format_work_name(self.plan, activity.work);
            wait.note = reason.map(|reason| format!("{work} {reason}")).unwrap_or_default();
        }
    }

    fn add_leave(&mut self, off: Period) {
        let Some(days) = self.plan.get_workdays() else { return self.add_pause(off, "Off") };
        let full_days = find_full_days(days, off);
        if full_days.from > full_days.to {
            return self.add_pause(off, "Off");
        }
        self.add_pause(Period { from: off.from, to: full_days.from }, "Off");
        self.add_idle_days(full_days, "Off");
        self.add_pause(Period { from: full_days.to, to: off.to }, "Off");
    }

    /// Adds entries for `idle` time. The end of a day and the time before the first drive do not
    /// count as waits.
    fn add_idle_time(&mut self, idle: Period) {
        match self.plan.get_workdays().map(|days| find_full_days(days, idle)) {
            Some(full_days) if full_days.from <= full_days.to => {
                self.add_idle_days(full_days, "No work")
            }
            _ if self.entries.is_empty() => {}
            _ => self.add_pause(idle, WAIT_LABEL),
        }
    }

    fn is_negligible(&self, period: Period) -> bool {
        self.plan.to_units(period.get_length()) < GAP_TOLERANCE
    }

    fn add_pause(&mut self, period: Period, description: &str) {
        if !self.is_negligible(period) {
            self.entries.push(self.create_entry(EntryKind::Pause, period, description.into()));
        }
    }

    fn add_idle_days(&mut self, period: Period, description: &str) {
        let Some(days) = self.plan.get_workdays().filter(|_| !self.is_negligible(period)) else {
            return;
        };
        let mut entry = self.create_entry(EntryKind::IdleDays, period, description.into());
        if days.find_finish_day(period.to) > days.find_day(period.from) {
            entry.note = format!("to {}", format_due_date(self.plan, period.to));
        }
        self.entries.push(entry);
    }
}

/// Returns the period from the first to the last start of a day in `period`. If there is no such
/// start, the result has `from > to`.
fn find_full_days(days: &Workdays, period: Period) -> Period {
    Period {
        from: days.get_day_start(days.find_finish_day(period.from) + 1),
        to: days.get_day_start(days.find_day(period.to)),
    }
}
