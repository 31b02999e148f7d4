//! Builds the edits of a route plan that agree a schedule and record progress against it.
//!
//! A progress report takes its crew and times from the agreed schedule, never from the latest
//! search, so the recorded history does not depend on the order of the reports.

use itertools::Itertools;
use toml_edit::Value;

use super::SolveResult;
use crate::editor::{Edit, Path};
use crate::io::Document;
use crate::model::Plan;
use crate::model::calendar::DayBoundary;
use crate::model::number::Time;
use crate::model::route::{Period, RoutePlan};
use crate::model::time_base::{ExactTime, TimeBase};
use crate::report::WorkStart;
use crate::solver::route::WorkPeriodEstimator;

type CellEdits = Vec<(Path, String)>;

/// Creates agreement and progress edits for a route plan.
pub struct ProgressEditor<'a> {
    plan: &'a RoutePlan,
}

/// Unreported progress that the agreed schedule implies by the plan's `now`.
pub struct PresumedProgress {
    pub done: Vec<usize>,
    pub in_progress: Vec<usize>,
    pub edit: Edit,
}

impl<'a> ProgressEditor<'a> {
    pub fn from_document(document: &'a Document) -> Option<Self> {
        let Plan::Route(plan) = document.get_plan() else { return None };
        Some(Self { plan })
    }

    pub fn is_agreed(&self) -> bool {
        self.plan.works.iter().any(|work| work.agreed.is_some() || work.is_agreed_skipped)
    }

    /// Returns whether `work` has a crew and a start on which to base a progress report.
    pub fn has_crew_and_start(&self, work: usize) -> bool {
        let work = &self.plan.works[work];
        work.done.is_some()
            || work.is_in_progress()
            || work.agreed.as_ref().is_some_and(|agreed| agreed.crew.is_some())
    }

    pub fn is_done(&self, work: usize) -> bool {
        self.plan.works[work].done.is_some()
    }

    /// Returns the id and name of `work`.
    pub fn format_label(&self, work: usize) -> String {
        self.plan.works[work].label.format_id_and_name()
    }

    /// Returns an edit that makes `result` the agreed schedule of all unstarted works, or just of
    /// `only_work`, and the number of works that get an agreed start.
    pub fn create_agree_edit(
        &self,
        result: &dyn SolveResult,
        only_work: Option<usize>,
    ) -> (Edit, usize) {
        let mut entries = self.format_entries(&result.list_starts());
        let is_selected = |&work: &usize| {
            !self.plan.works[work].is_in_progress()
                && only_work.is_none_or(|only_work| only_work == work)
        };
        let works = self.plan.iter_pending_works().filter(is_selected).collect_vec();
        let agreed_count = works.iter().filter(|&&work| entries[work].is_some()).count();
        let create_cell = |work: usize| {
            create_cell_edit(
                work,
                "agreed",
                entries[work].take().unwrap_or("{ skipped = true }".into()),
            )
        };
        (Edit::SetMany(works.into_iter().map(create_cell).collect()), agreed_count)
    }

    /// Returns the value of `agreed` for each work in `starts`, which lists crews in working order.
    fn format_entries(&self, starts: &[WorkStart]) -> Vec<Option<String>> {
        let format_start = |time| {
            let start = self.format_time(time, DayBoundary::Start).replace(' ', "T");
            if start.contains('T') { start + ":00" } else { start }
        };
        let format_crew = |crew: usize| Value::from(&self.plan.crews[crew].id).to_string();
        let teams = starts.iter().map(|start| (start.work, start.crew)).into_group_map();
        let visits =
            starts.iter().map(|start| ((start.crew, format_start(start.time)), start.work));
        let mut entries = vec![None; self.plan.works.len()];
        for ((crew, start), tied_visits) in &visits.chunk_by(|(key, _)| key.clone()) {
            let tied_works = tied_visits.map(|(_, work)| work).collect_vec();
            for (position, &work) in (1..).zip(&tied_works) {
                let mut keys = format!("crew = {}, start = {start}", format_crew(crew));
                let other_crews = teams[&work].iter().filter(|&&other| other != crew);
                let other_crews = other_crews.map(|&other| format_crew(other)).join(", ");
                if !other_crews.is_empty() {
                    keys += &format!(", other_crews = [{other_crews}]");
                }
                if tied_works.len() > 1 {
                    keys += &format!(", order = {position}");
                }
                entries[work].get_or_insert(format!("{{ {keys} }}"));
            }
        }
        entries
    }

    /// Returns an edit that marks `work` done as agreed or, if it is in progress, after its
    /// remaining time.
    pub fn create_done_edit(&self, work: usize) -> Option<Edit> {
        let (crew, periods) =
            self.forecast_work_periods(&mut WorkPeriodEstimator::new(self.plan), work)?;
        Some(Edit::SetMany(self.create_finish_cells(work, crew, periods.last()?.to)))
    }

    /// Returns an edit that clears the progress of `work`. It keeps `crew`, which may be a
    /// constraint rather than a report.
    pub fn create_reset_edit(&self, work: usize) -> Edit {
        Edit::SetMany(
            ["started", "left", "done"]
                .map(|key| create_cell_edit(work, key, String::new()))
                .into(),
        )
    }

    /// Returns the work whose `done`, `started` or `left` is set by `edit`.
    pub fn find_reported_work(edit: &Edit) -> Option<usize> {
        let Edit::Set(path, text) = edit else { return None };
        let is_report =
            !text.is_empty() && matches!(path.get_last_key()?, "done" | "started" | "left");
        path.get_parent()
            .get_last_index()
            .filter(|_| is_report && path.get_parent().get_parent() == Path::from_dotted("work"))
    }

    /// Extends a progress `edit` with the implied crew and start, and returns the candidates in
    /// order of preference. Apply the first that gives a valid plan: a work that ended before its
    /// agreed start has no known start.
    pub fn expand_progress_edit(&self, edit: &Edit) -> Vec<Edit> {
        let Some((work, crew)) =
            Self::find_reported_work(edit).and_then(|work| Some((work, self.get_crew(work)?)))
        else {
            return Vec::new();
        };
        let set_key =
            |key: &str, text: String| Edit::SetMany(vec![create_cell_edit(work, key, text)]);
        let clear_key = |key: &str| set_key(key, String::new());
        let report = Edit::SetMany(self.create_start_cells(work, crew)).merge_with(edit.clone());
        let Edit::Set(path, _) = edit else { return vec![report] };
        match path.get_last_key() {
            Some("done") => {
                let done_edit = report.merge_with(clear_key("left"));
                vec![done_edit.clone(), done_edit.merge_with(clear_key("started"))]
            }
            // The work has started before its agreed start.
            Some("left") if self.get_start(work).is_some_and(|start| start > self.plan.now) => {
                let started =
                    set_key("started", self.format_time(self.plan.now, DayBoundary::Start));
                vec![report.merge_with(clear_key("done")).merge_with(started)]
            }
            Some("left") => vec![report.merge_with(clear_key("done"))],
            _ => vec![report],
        }
    }

    /// Returns the progress scheduled between this plan's `now` and that of `later`, which is the
    /// same plan with a later `now`.
    pub fn infer_progress(&self, later: &ProgressEditor<'_>) -> PresumedProgress {
        // `later` may have another time base.
        let now =
            ExactTime::from(later.plan.now).multiply_by_ratio(1, later.plan.time_base.get_scale());
        let (plan, now) = (self.plan, now.round_down(self.plan.time_base));
        let start = |work: usize| match &plan.works[work] {
            in_progress if in_progress.is_in_progress() => Some(-Time::from_integer(1)),
            // A work whose agreed start passed with no report is assumed not to have started then.
            unstarted => unstarted
                .agreed
                .as_ref()
                .filter(|agreed| agreed.start_range.to >= plan.now)
                .map(|agreed| agreed.start),
        };
        let due_works = plan
            .iter_pending_works()
            .filter_map(|work| Some((start(work).filter(|&start| start < now)?, work)));
        let mut is_done = plan.works.iter().map(|work| work.done.is_some()).collect_vec();
        let mut is_busy = vec![false; plan.crews.len()];
        let (mut done, mut in_progress, mut cells) = (Vec::new(), Vec::new(), CellEdits::new());
        let mut forecast = WorkPeriodEstimator::new(plan);
        for (_, work) in due_works.sorted() {
            let Some((crew, periods)) = self.forecast_work_periods(&mut forecast, work) else {
                continue;
            };
            if is_busy[crew]
                || plan.precedences.predecessors[work]
                    .iter()
                    .any(|&predecessor| !is_done[predecessor])
            {
                continue;
            }
            let left: Time =
                periods.iter().map(|period| period.to.max(now) - period.from.max(now)).sum();
            if left == Time::ZERO {
                cells.extend(self.create_finish_cells(
                    work,
                    crew,
                    periods.last().map_or(now, |period| period.to),
                ));
                is_done[work] = true;
                done.push(work);
            } else {
                cells.extend(
                    later.create_start_cells(work, crew).into_iter().chain([create_cell_edit(
                        work,
                        "left",
                        self.format_duration(left),
                    )]),
                );
                is_busy[crew] = true;
                in_progress.push(work);
            }
        }
        PresumedProgress { done, in_progress, edit: Edit::SetMany(cells) }
    }

    fn get_crew(&self, work: usize) -> Option<usize> {
        let work = &self.plan.works[work];
        match work.crews[..] {
            [crew] => Some(crew),
            _ => work.agreed.as_ref()?.crew,
        }
    }

    fn get_start(&self, work: usize) -> Option<Time> {
        let work = &self.plan.works[work];
        work.started.or(work.agreed.as_ref().map(|agreed| agreed.start))
    }

    /// Returns the crew of the work at `index`, and the periods in which it does the remainder.
    fn forecast_work_periods(
        &self,
        forecast: &mut WorkPeriodEstimator,
        index: usize,
    ) -> Option<(usize, Vec<Period>)> {
        let (work, crew) = (&self.plan.works[index], self.get_crew(index)?);
        let from = match work.started {
            Some(started) => started.max(self.plan.now),
            None => work.agreed.as_ref()?.start,
        };
        Some((crew, forecast.estimate_periods(index, crew, from)))
    }

    /// Returns the edits that set `crew` and `started`, for each that the work does not have yet.
    fn create_start_cells(&self, index: usize, crew: usize) -> CellEdits {
        let (work, mut cells) = (&self.plan.works[index], CellEdits::new());
        if self.plan.crews.len() > 1 && work.crews != [crew] {
            cells.push(create_cell_edit(
                index,
                "crew",
                format!("[{}]", Value::from(&self.plan.crews[crew].id)),
            ));
        }
        if let (None, Some(agreed)) = (work.started, &work.agreed) {
            cells.push(create_cell_edit(
                index,
                "started",
                self.format_time(agreed.start, DayBoundary::Start),
            ));
        }
        cells
    }

    fn create_finish_cells(&self, work: usize, crew: usize, finish: Time) -> CellEdits {
        let finish_cells = [
            create_cell_edit(work, "left", String::new()),
            create_cell_edit(work, "done", self.format_time(finish, DayBoundary::End)),
        ];
        self.create_start_cells(work, crew).into_iter().chain(finish_cells).collect()
    }

    /// Formats `ticks` as a date with its minute, or as a number if no date identifies it: within a
    /// day of a plan in days, or in the hour that a clock change repeats.
    fn format_time(&self, ticks: Time, boundary: DayBoundary) -> String {
        let time = self.plan.to_units(ticks);
        let datetime = self.plan.calendar.as_ref().and_then(|calendar| {
            let datetime = calendar.to_datetime(time, boundary)?;
            let resolution = calendar.to_exact_time(if calendar.is_hourly { 60 } else { 0 });
            let error = time - calendar.to_working_time(datetime, boundary);
            (error.max(-error) <= resolution.round_up(TimeBase::UNSCALED)).then_some(datetime)
        });
        datetime.map_or_else(|| self.round_down(ticks).to_string(), |datetime| datetime.to_string())
    }

    /// Formats `ticks` as hours and minutes if the time unit is the hour, otherwise as a number.
    fn format_duration(&self, ticks: Time) -> String {
        if !self.plan.calendar.as_ref().is_some_and(|calendar| calendar.is_hourly) {
            return self.round_down(ticks).to_string();
        }
        let minutes = (self.plan.to_units(ticks).to_f64() * 3600.0).round() as i64 / 60;
        format!("{}:{:02}", minutes / 60, minutes % 60)
    }

    /// Converts `ticks` to plan units. Rounding down never delays the agreed start of a later work.
    fn round_down(&self, ticks: Time) -> Time {
        Time::from_micros(ticks.to_micros().div_euclid(self.plan.time_base.get_scale()))
    }
}

fn create_cell_edit(work: usize, key: &str, text: String) -> (Path, String) {
    (Path::from_dotted("work").join_index(work).join_key(key), text)
}
