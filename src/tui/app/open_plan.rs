//! The state of an open plan: its edit buffer, background searches, grids and pane views.

use std::sync::Arc;
use std::time::Instant;

use itertools::Itertools;
use rustc_hash::FxHashSet;

use super::background_solve::{BackgroundSolver, DisplayedResult, SolverPhase};
use super::comparison::SearchComparison;
use super::grid::Grid;
use super::search_mode::SearchVariant;
use super::stepper::SearchPlayback;
use super::tradeoff::TradeoffState;
use crate::editor::{EditBuffer, Path};
use crate::export::{self, OutputFormat, TextWidth};
use crate::model::number::Value;
use crate::model::works::DETAILS;
use crate::report::crew_sheet::{self, CrewSheet};
use crate::report::curve::TradeoffCurve;
use crate::report::figure::{Figure, FigureSet};
use crate::report::{SolverDefect, formatting};
use crate::session::{self, Session};
use crate::solver::search::{Method, PauseCondition};
use crate::tui::keymap::Pane;

pub struct OpenPlan {
    pub buffer: EditBuffer,
    /// The plan's file name, or the suggested name if it has no file.
    pub name: String,
    /// Incremented on each edit and each save.
    pub revision: u64,
    pub session: Arc<dyn Session>,
    pub solver: BackgroundSolver,
    /// The objective value before the latest edit.
    pub previous_value: Option<Value>,
    /// The works flagged before the latest edit. `None` if the edit changed the number of works.
    previous_flagged: Option<FxHashSet<usize>>,
    /// The number of works in the plan that the searches were started with.
    work_count: usize,
    /// The result of the order that the user set manually.
    pub manual_result: Option<DisplayedResult>,
    pub tradeoff: Option<TradeoffState>,
    pub stepper: SearchPlayback,
    /// The comparison of search variants, shown instead of the tree.
    pub comparison: Option<SearchComparison>,
    /// In lecture mode, the unsolved plan, shown instead of the result.
    pub lecture_placeholder: Option<DisplayedResult>,
    pub works: Grid,
    /// The stack of popup grids (settings and nested tables), topmost last.
    pub popups: Vec<Grid>,
    pub focus: Pane,
    pub is_zoomed: bool,
    pub topic: ExplanationTopic,
    /// The view states of the scheme pane and the schedule pane.
    pub views: [PaneViewState; 2],
    pub last_search: String,
    /// The value of `revision` right after the latest row was added.
    pub row_added_revision: Option<u64>,
    /// Whether the wizard created the plan.
    pub is_from_wizard: bool,
    /// Whether the searches and their results still belong to the plan before the latest edit.
    pub is_stale: bool,
}

/// The subject of the explanation. With `Node`, the scheme and schedule panes show the node too.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ExplanationTopic {
    Result,
    Work,
    Node,
    Curve,
}

#[derive(Clone, Copy, Debug, Default)]
pub struct PaneViewState {
    /// The index of the displayed figure, modulo the pane's figure count.
    pub figure_index: usize,
    /// The row that the user has moved to. `None` follows the selected work.
    pub row: Option<usize>,
    /// The horizontal scroll offset of a table, in columns.
    pub column_offset: usize,
}

impl OpenPlan {
    pub fn new(buffer: EditBuffer, name: String, method: Option<Method>) -> Self {
        let session = session::create_session(buffer.get_document(), &name);
        let default_method = if session.is_small() { Method::Classic } else { Method::Fast };
        let mut open_plan = Self {
            solver: BackgroundSolver::start_search(&*session, Vec::new()),
            stepper: SearchPlayback::start_search(
                &*session,
                SearchVariant::from_method(method.unwrap_or(default_method)),
            ),
            comparison: None,
            lecture_placeholder: None,
            works: Grid::new(Path::from_dotted("work"), buffer.get_document()),
            buffer,
            name,
            revision: 0,
            session,
            previous_value: None,
            previous_flagged: None,
            work_count: 0,
            manual_result: None,
            tradeoff: None,
            popups: Vec::new(),
            focus: Pane::Works,
            is_zoomed: false,
            topic: ExplanationTopic::Result,
            views: Default::default(),
            last_search: String::new(),
            row_added_revision: None,
            is_from_wizard: false,
            is_stale: false,
        };
        open_plan.work_count = open_plan.works.len();
        open_plan.fill_empty_scheme();
        open_plan
    }

    /// Refreshes the grids after an edit, and solves the plan again. For a large plan, solving is
    /// deferred to [`Self::restart_stale_searches`], so that the edit is drawn first.
    pub fn refresh_after_edit(&mut self) {
        let document = self.buffer.get_document();
        self.revision += 1;
        // An undo can remove the row or matrix that a popup shows.
        let is_valid = |grid: &Grid| {
            let is_allowed = grid
                .path
                .find_field(document.get_schema().fields)
                .is_some_and(|field| field.is_allowed(document.get_root()));
            is_allowed && grid.path.get_parent().find_node(document.get_root()).is_some()
        };
        self.popups.truncate(self.popups.iter().take_while(|grid| is_valid(grid)).count());
        self.popups
            .iter_mut()
            .chain([&mut self.works])
            .for_each(|grid| grid.reload_content(document));
        self.set_topic(ExplanationTopic::Result);
        self.is_stale = true;
        if self.is_small() {
            self.restart_stale_searches();
        }
    }

    /// Restarts the searches if `is_stale` is set, cancelling the old ones. Returns whether it did.
    pub fn restart_stale_searches(&mut self) -> bool {
        if !std::mem::take(&mut self.is_stale) {
            return false;
        }
        let title = self.get_figure(Pane::Schedule).map(|figure| figure.title.clone());
        let old_objective = self.session.get_objective_format();
        self.session = session::create_session(self.buffer.get_document(), &self.name);
        self.previous_value = self
            .solver
            .get_statistics()
            .value
            .filter(|_| old_objective == self.session.get_objective_format());
        let has_same_works =
            std::mem::replace(&mut self.work_count, self.works.len()) == self.works.len();
        self.previous_flagged = (has_same_works && self.previous_value.is_some())
            .then(|| self.solver.displayed.flagged.clone());
        let previous_orders = self
            .manual_result
            .take()
            .as_ref()
            .unwrap_or(&self.solver.displayed)
            .result
            .list_orders();
        self.solver = BackgroundSolver::start_search(&*self.session, previous_orders);
        self.stepper.restart_after_edit(&*self.session, self.lecture_placeholder.is_some());
        self.comparison = self
            .comparison
            .take()
            .map(|_| SearchComparison::start_searches(self.session.clone(), None));
        self.tradeoff =
            self.tradeoff.take().map(|_| TradeoffState::start_computation(self.session.clone()));
        self.set_lecture(self.lecture_placeholder.is_some());
        self.restore_schedule_view(title, None);
        true
    }

    /// Returns whether the plan's text is short enough to reparse without a noticeable delay.
    pub fn is_small(&self) -> bool {
        self.buffer.get_document().get_text().len() <= 24_000
    }

    pub fn has_dates(&self) -> bool {
        self.buffer.get_document().get_root().get("calendar").is_some()
    }

    /// Pauses the searches to free the CPU for an edit. The next poll resumes them unless stale.
    pub fn pause_searches(&self) {
        self.solver.pause_search();
        self.stepper.job.get_control().set_goal(PauseCondition::Step(0));
    }

    pub fn poll_searches(&mut self, now: Instant) -> bool {
        if self.is_stale {
            return false;
        }
        self.solver.poll_search(now)
            | self.stepper.poll_search(now)
            | self.comparison.as_mut().is_some_and(|comparison| comparison.poll_searches(now))
            | self.tradeoff.as_mut().is_some_and(TradeoffState::poll_result)
    }

    pub fn is_busy(&self) -> bool {
        self.solver.phase == SolverPhase::Searching
            || self.stepper.is_busy()
            || self.comparison.as_ref().is_some_and(SearchComparison::is_busy)
            || self.tradeoff.as_ref().is_some_and(TradeoffState::is_busy)
    }

    pub fn set_topic(&mut self, topic: ExplanationTopic) {
        self.topic = topic;
        self.views.iter_mut().for_each(|view| view.row = None);
    }

    /// Starts the trade-off curve for a kind that has no figure for the scheme pane.
    pub fn fill_empty_scheme(&mut self) {
        if self.tradeoff.is_none() && self.solver.displayed.figures.scheme.is_empty() {
            self.tradeoff = Some(TradeoffState::start_computation(self.session.clone()));
        }
    }

    /// Returns the index of the selected work.
    pub fn get_selected_work(&self) -> usize {
        self.works.get_row_index(self.works.line)
    }

    pub fn get_selected_work_id(&self) -> String {
        self.works.format_cell(self.buffer.get_document(), self.works.line, 0)
    }

    /// Returns the grid that receives edits: the topmost popup, or else the works.
    pub fn get_active_grid(&self) -> &Grid {
        self.popups.last().unwrap_or(&self.works)
    }

    /// Returns the result that the panes show, unless they show a tree node.
    pub fn get_displayed_result(&self) -> &DisplayedResult {
        if let Some(placeholder) = self.get_lecture_placeholder() {
            return placeholder;
        }
        let point = self.tradeoff.as_ref().and_then(|tradeoff| tradeoff.selected_point.as_ref());
        self.manual_result
            .as_ref()
            .or(point.map(|point| &point.1))
            .unwrap_or(&self.solver.displayed)
    }

    fn get_figure_set(&self) -> &FigureSet {
        self.stepper
            .node_figures
            .as_ref()
            .filter(|_| self.topic == ExplanationTopic::Node)
            .unwrap_or(&self.get_displayed_result().figures)
    }

    /// Returns the trade-off curve if `pane` is showing it.
    pub fn get_displayed_curve(&self, pane: Pane) -> Option<&TradeoffState> {
        let is_curve_hidden = self.is_result_hidden()
            || self.topic == ExplanationTopic::Node && !self.get_figure_set().scheme.is_empty();
        self.tradeoff.as_ref().filter(|_| pane == Pane::Scheme && !is_curve_hidden)
    }

    pub fn list_figures(&self, pane: Pane) -> &[Figure] {
        match self.get_displayed_curve(pane) {
            Some(tradeoff) => &tradeoff.figures,
            None if pane == Pane::Scheme => &self.get_figure_set().scheme,
            None => &self.get_figure_set().result,
        }
    }

    pub fn get_view(&self, pane: Pane) -> PaneViewState {
        self.views[usize::from(pane != Pane::Scheme)]
    }

    pub fn get_figure(&self, pane: Pane) -> Option<&Figure> {
        let figures = self.list_figures(pane);
        figures.get(self.get_view(pane).figure_index.checked_rem(figures.len())?)
    }

    /// Returns the index of the work that `pane` highlights, or of the selected curve point.
    pub fn get_selection(&self, pane: Pane) -> Option<usize> {
        match self.get_displayed_curve(pane) {
            Some(tradeoff) => tradeoff.selected_point.as_ref().map(|point| point.0),
            None if self.topic == ExplanationTopic::Node => None,
            None => (self.topic == ExplanationTopic::Work || self.focus == pane)
                .then(|| self.get_selected_work()),
        }
    }

    /// Returns the sentences that explain `topic`, most important first.
    pub fn build_explanation(&self) -> Vec<String> {
        let mut sentences = self.explain_topic();
        let defect =
            self.solver.displayed.report.defect.clone().or_else(|| self.stepper.get_defect());
        if let Some(SolverDefect { message, .. }) = defect {
            sentences.retain(|sentence| *sentence != message);
            sentences.insert(0, message);
        }
        sentences
    }

    fn explain_topic(&self) -> Vec<String> {
        if let Some(search_explanation) = self.explain_search() {
            return search_explanation;
        }
        let displayed = self.get_displayed_result();
        let compare_with_best = |manual_result: &DisplayedResult| {
            self.session.get_objective_format().format_comparison(
                &manual_result.report.statistics,
                &self.solver.get_best_statistics(),
            )
        };
        let sentences: Vec<String> = match (self.topic, &self.tradeoff) {
            (ExplanationTopic::Curve, Some(tradeoff)) => vec![tradeoff.format_explanation()],
            (ExplanationTopic::Work, _) => {
                let details =
                    self.works.path.join_index(self.get_selected_work()).join_key(DETAILS.key);
                let details =
                    formatting::format_sentence(&self.buffer.get_document().format_cell(&details));
                vec![
                    format!(
                        "{details} {}",
                        displayed.result.explain_work(self.get_selected_work())
                    )
                    .trim()
                    .into(),
                ]
            }
            _ => Vec::new(),
        };
        let has_topic_text = sentences.iter().any(|sentence| !sentence.is_empty());
        let sentences = if has_topic_text {
            sentences
        } else {
            self.describe_flag_changes()
                .into_iter()
                .chain(displayed.list_sentences().cloned())
                .collect()
        };
        self.manual_result.as_ref().map(compare_with_best).into_iter().chain(sentences).collect()
    }

    /// Describes how the latest edit changed the flagged works, such as "Now late: Ditch. No longer
    /// late: Culvert and Signs."
    pub(super) fn describe_flag_changes(&self) -> Option<String> {
        let result = &self.solver.displayed;
        let is_shown = !self.is_stale
            && std::ptr::eq(self.get_displayed_result(), result)
            && result.report.statistics.value.is_some();
        let previous = self.previous_flagged.as_ref().filter(|_| is_shown)?;
        let get_label = |&work: &usize| {
            let get_cell = |key| {
                self.buffer
                    .get_document()
                    .format_cell(&self.works.path.join_index(work).join_key(key))
            };
            let label =
                [get_cell("name"), get_cell("id")].into_iter().find(|text| !text.is_empty());
            label.unwrap_or_else(|| (work + 1).to_string())
        };
        let mut parts = Vec::new();
        for (prefix, included, excluded) in
            [("Now", &result.flagged, previous), ("No longer", previous, &result.flagged)]
        {
            let works = included.difference(excluded).sorted().collect_vec();
            if !works.is_empty() {
                let names = formatting::format_list(works.into_iter().map(get_label), 3);
                parts.push(format!("{prefix} {}: {names}.", self.session.get_flag_label()));
            }
        }
        (!parts.is_empty()).then(|| parts.join(" "))
    }

    /// Serializes the displayed content in `format`: the curve while no point is selected, or else
    /// the result.
    pub fn export_result(&self, format: OutputFormat) -> Result<Vec<u8>, String> {
        if format == OutputFormat::Lp {
            return self.session.format_lp_file().map(String::into_bytes);
        }
        if let Some(curve) = self.get_export_curve() {
            return export::render_curve(self.session.get_title(), curve, format, TextWidth::PAGE);
        }
        let DisplayedResult { result, report, figures, .. } = self.get_displayed_result();
        if format == OutputFormat::Ics {
            report.statistics.value.ok_or("there is no schedule to put in a calendar")?;
            return self.export_crew_sheets(
                &crew_sheet::remove_empty_sheets(result.build_crew_sheets()),
                format,
            );
        }
        export::render_report(
            report,
            || figures.clone(),
            || result.build_crew_sheets(),
            format,
            TextWidth::PAGE,
        )
    }

    pub(super) fn get_export_curve(&self) -> Option<&TradeoffCurve> {
        let tradeoff = self.tradeoff.as_ref().filter(|_| self.topic == ExplanationTopic::Curve)?;
        tradeoff
            .front
            .as_ref()
            .filter(|_| tradeoff.selected_point.is_none())
            .map(|front| &front.curve)
    }

    /// Returns the crew sheets to offer as alternatives to the full result when exporting `format`.
    pub fn list_exportable_sheets(&self, format: OutputFormat) -> Vec<CrewSheet> {
        let mut sheets = self.get_displayed_result().result.build_crew_sheets();
        sheets.retain(|sheet| !sheet.entries.is_empty());
        let has_alternatives = match format {
            OutputFormat::Ics => sheets.len() > 1,
            OutputFormat::Table => {
                sheets.len() > 1 || sheets.iter().any(|crew_sheet| crew_sheet.calendar.is_some())
            }
            _ => false,
        };
        if has_alternatives && self.get_export_curve().is_none() { sheets } else { Vec::new() }
    }
}
