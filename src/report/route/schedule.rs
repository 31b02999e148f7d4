//! Builds the schedule table and the table of skipped works.

use itertools::Itertools;
use rustc_hash::FxHashMap;

use super::diagnosis::{CauseAnalyser, SkippedWork};
use super::labels::{create_date_cell, format_duration, format_start_time, get_visit_boundaries};
use super::{changes, objective};
use crate::model::calendar::DayBoundary;
use crate::model::number::{Time, Value};
use crate::model::route::RoutePlan;
use crate::report::table::{Cell, Column, Table};
use crate::solver::route::timetable::{Timetable, Visit};

/// Returns a visit for the done `work` that ends at its actual finish.
pub fn create_done_visit(plan: &RoutePlan, work: usize) -> Visit {
    let finish = plan.works[work].done.unwrap_or_default();
    let start = plan.works[work].started.unwrap_or(finish - plan.works[work].duration);
    Visit { work, departure_time: start, arrival_time: start, start, finish, ..Visit::default() }
}

/// One crew's visit to one work.
struct ScheduleRow {
    crew: usize,
    visit: Visit,
    /// The reason for the wait before the work, if there is one.
    wait_reason: Option<String>,
}

/// Builds the schedule table column by column.
struct ScheduleTableBuilder<'a> {
    plan: &'a RoutePlan,
    lines: Vec<ScheduleRow>,
    table: Table,
}

/// Builds the schedule table, with rows grouped by crew and in execution order.
pub fn build_table(plan: &RoutePlan, timetable: &Timetable) -> Table {
    let analyser = CauseAnalyser::new(plan, timetable);
    let mut lines = Vec::new();
    for (crew, done) in plan.list_done_works().into_iter().enumerate() {
        let done = done.into_iter().map(|work| create_done_visit(plan, work));
        lines.extend(done.map(|visit| ScheduleRow { crew, visit, wait_reason: None }));
        for link in analyser.iter_crew_links(crew) {
            let wait_reason = link.visit.wait_reason.and_then(|_| link.format_wait_reason(plan));
            lines.push(ScheduleRow { crew, visit: link.visit, wait_reason });
        }
    }
    let mut table = Table::new("Schedule", []);
    let most_late = timetable.find_max_lateness(plan).map(|most_late| most_late.0.work);
    for line in &lines {
        let row = table.push([]);
        (row.work, row.emphasis) = (Some(line.visit.work), most_late == Some(line.visit.work));
    }
    let mut builder = ScheduleTableBuilder { plan, lines, table };
    builder.add_name_columns();
    builder.add_time_columns();
    builder.add_outcome_columns();
    builder.add_constraint_columns();
    builder.add_change_column(timetable);
    if plan.works.iter().any(|work| !work.label.details.is_empty()) {
        let get_details = |line: &ScheduleRow| plan.works[line.visit.work].label.details.as_str();
        builder.add_column(Column::new_optional("details"), get_details);
    }
    builder.table
}

impl ScheduleTableBuilder<'_> {
    fn add_column<T: Into<Cell>>(&mut self, column: Column, get_cell: impl Fn(&ScheduleRow) -> T) {
        self.table.columns.push(column);
        for (row, line) in self.table.rows.iter_mut().zip(&self.lines) {
            row.cells.push(get_cell(line).into());
        }
    }

    fn add_time_column(&mut self, column: Column, get_time: impl Fn(&ScheduleRow) -> Option<Time>) {
        let plan = self.plan;
        self.add_column(column, |line| plan.to_units(get_time(line)));
    }

    fn add_name_columns(&mut self) {
        let plan = self.plan;
        let get_work = |line: &ScheduleRow| &plan.works[line.visit.work];
        // Date columns are wide, and a name is more informative than an id.
        let is_named = plan.works.iter().all(|get_work| !get_work.label.name.is_empty());
        let create_id_column =
            if is_named && plan.calendar.is_some() { Column::new_optional } else { Column::new };
        let create_crew_column =
            if plan.crews.len() > 1 { Column::new } else { Column::new_export_only };
        self.add_column(create_id_column("work"), |line| get_work(line).label.id.as_str());
        self.add_column(Column::new("name"), |line| get_work(line).label.name.as_str());
        self.add_column(create_crew_column("crew"), |line| plan.crews[line.crew].id.as_str());
        self.add_column(Column::new("at"), |line| get_work(line).location_text.as_str());
    }

    fn add_time_columns(&mut self) {
        let (plan, calendar) = (self.plan, self.plan.calendar.as_ref());
        let due = |line: &ScheduleRow| plan.works[line.visit.work].due;
        let time = if calendar.is_some() { Column::new_export_only } else { Column::new };
        let create_secondary_column =
            if calendar.is_some() { Column::new_export_only } else { Column::new_optional };
        self.add_time_column(create_secondary_column("arrive"), |line| {
            Some(line.visit.arrival_time)
        });
        self.add_time_column(time("start"), |line| Some(line.visit.start));
        self.add_time_column(time("finish"), |line| Some(line.visit.finish));
        self.add_time_column(create_secondary_column("due"), due);
        if calendar.is_none() {
            return;
        }
        let date = |time, boundary| create_date_cell(plan, time, boundary);
        let start =
            |line: &ScheduleRow| date(line.visit.start, get_visit_boundaries(plan, &line.visit)[0]);
        let finish = |line: &ScheduleRow| {
            date(line.visit.finish, get_visit_boundaries(plan, &line.visit)[1])
        };
        let weekday = |cell: Cell| match cell {
            Cell::Date(datetime) => Some(datetime.date.strftime("%a").to_string()),
            _ => None,
        };
        let [start_date, finish_date] = Column::new_date_pair();
        self.add_column(start_date, start);
        self.add_column(finish_date, finish);
        self.add_column(Column::new_optional("due_date"), |line| {
            due(line).map(|due| date(due, DayBoundary::End))
        });
        self.add_column(Column::new_hidden("start_weekday"), |line| weekday(start(line)));
        self.add_column(Column::new_hidden("finish_weekday"), |line| weekday(finish(line)));
        self.add_column(Column::new_hidden("leave_date"), |line| {
            let Visit { departure_time, finish, work, .. } = line.visit;
            let boundary = if departure_time < finish {
                DayBoundary::Start
            } else {
                get_visit_boundaries(plan, &line.visit)[0]
            };
            plan.works[work].done.is_none().then(|| date(departure_time, boundary))
        });
    }

    /// With a calendar, a single `note` column is displayed instead of the lateness and the flags.
    fn add_outcome_columns(&mut self) {
        let plan = self.plan;
        let get_work = |line: &ScheduleRow| &plan.works[line.visit.work];
        let create_column = |key| match plan.calendar {
            Some(_) => Column::new_hidden(key),
            None => Column::new(key),
        };
        self.add_time_column(create_column("lateness"), |line| line.visit.compute_lateness(plan));
        if plan.objective.is_monetary() {
            let has_penalty = |line: &ScheduleRow| {
                get_work(line).compute_penalty(line.visit.finish) > Value::ZERO
            };
            let is_money = objective::is_monetary(plan) && self.lines.iter().any(has_penalty);
            let penalty = if is_money { Column::new("penalty") } else { create_column("penalty") };
            self.add_column(penalty, |line| match get_work(line).done {
                Some(_) => Cell::from_money(Time::ZERO),
                None => Cell::from_money(
                    plan.to_units(get_work(line).compute_penalty(line.visit.finish)),
                ),
            });
        }
        self.add_column(create_column("done"), |line| Cell::Flag(get_work(line).done.is_some()));
        self.add_column(Column::new("note"), |line| {
            let is_dated = plan.calendar.is_some();
            let lateness = line
                .visit
                .compute_lateness(plan)
                .filter(|&lateness| is_dated && lateness > Time::ZERO);
            let started_at = get_work(line).started.filter(|_| get_work(line).is_in_progress());
            let notes = [
                (is_dated && get_work(line).done.is_some()).then(|| "done".into()),
                started_at.map(|started_at| {
                    format!("under way since {}", format_start_time(plan, started_at))
                }),
                lateness.map(|lateness| format!("{} late", format_duration(plan, lateness))),
            ];
            notes.into_iter().flatten().join(", ")
        });
    }

    fn add_constraint_columns(&mut self) {
        let plan = self.plan;
        let work = |line: &ScheduleRow| &plan.works[line.visit.work];
        self.add_time_column(Column::new_hidden("travel"), |line| {
            work(line).done.is_none().then_some(line.visit.travel)
        });
        self.add_column(Column::new_optional("wait"), |line| line.wait_reason.clone());
        if plan.works.iter().any(|work| work.is_in_progress()) {
            self.add_column(Column::new_hidden("under_way"), |line| {
                Cell::Flag(work(line).is_in_progress())
            });
            self.add_time_column(Column::new_export_only("started"), |line| work(line).started);
        }
        if has_optional_works(plan) {
            self.add_column(Column::new_hidden("skipped"), |_| Cell::Flag(false));
        }
    }

    fn add_change_column(&mut self, timetable: &Timetable) {
        let Some(changes) = changes::find_changes(self.plan, timetable) else { return };
        let texts: FxHashMap<_, _> =
            changes.iter().map(|change| (change.work, change.format_description())).collect();
        self.add_column(Column::new_optional("change"), |line| {
            texts.get(&line.visit.work).cloned()
        });
    }
}

fn has_optional_works(plan: &RoutePlan) -> bool {
    plan.iter_pending_works().any(|work| plan.get_skip_price(work).is_some())
}

/// Builds the table of `skipped_works`, or returns `None` if the plan has no optional work.
pub fn build_skipped_table(plan: &RoutePlan, skipped_works: &[SkippedWork]) -> Option<Table> {
    let mut columns = Vec::from(["work", "name", "price", "note"].map(Column::new));
    columns.extend([Column::new_optional("at"), Column::new_hidden("skipped")]);
    let mut table = Table::new("Skipped", columns);
    for skipped_work in skipped_works {
        let work = &plan.works[skipped_work.work];
        let row = table.push([
            work.label.id.as_str().into(),
            work.label.name.as_str().into(),
            plan.to_units(plan.get_skip_price(skipped_work.work)).map(Cell::from_money).into(),
            skipped_work.reason.clone().into(),
            work.location_text.as_str().into(),
            Cell::Flag(true),
        ]);
        row.work = Some(skipped_work.work);
    }
    has_optional_works(plan).then_some(table)
}
