//! The partial schedule at a search node of any route method, with its label and figures.

use itertools::Itertools;

use super::derivation::AssumedTravel;
use super::{chart, diagram, get_work_id, map};
use crate::model::number::Time;
use crate::model::route::{Period, RoutePlan};
use crate::report::figure::FigureSet;
use crate::solver::route::Tours;
use crate::solver::route::timetable::Timetable;

/// A node's explanation and partial schedule. See [`crate::report::Explanation`] for `label` and
/// `text`.
#[derive(Default)]
pub struct NodeExplanation {
    pub label: String,
    pub text: String,
    pub partial: Option<PartialSchedule>,
}

impl NodeExplanation {
    /// Creates an explanation with only `text`, for a pruning reason or a remark.
    pub fn from_text(text: impl Into<String>) -> Self {
        Self { text: text.into(), ..Self::default() }
    }

    /// Creates an explanation whose label lists the works of `partial`.
    pub fn new(plan: &RoutePlan, partial: PartialSchedule, text: impl Into<String>) -> Self {
        Self { label: partial.format_label(plan), text: text.into(), partial: Some(partial) }
    }
}

/// A partial or complete schedule. Works are indices into the plan.
pub enum PartialSchedule {
    /// The works that each crew does first.
    Prefix(Tours),
    /// The works that the single crew does last, and the earliest finish of the first of them.
    Suffix { works: Vec<usize>, finish: Time },
}

/// The input from which the route figures are built.
pub struct ScheduleView<'a> {
    pub plan: &'a RoutePlan,
    pub timetable: Timetable,
    /// The pending works that are not placed.
    pub unplaced: Vec<usize>,
    /// Whether the unplaced works come before the placed ones.
    pub is_suffix: bool,
    pub assumed_travel: AssumedTravel,
    /// The done works of each crew.
    pub history: Vec<Vec<usize>>,
    /// The time range that the figures cover.
    pub time_range: Period,
}

/// Returns the non-empty intersections of `periods` with `range`.
pub fn clip_periods(periods: &[Period], range: Period) -> impl Iterator<Item = Period> {
    let clip = move |period: &Period| Period {
        from: period.from.max(range.from),
        to: period.to.min(range.to),
    };
    periods.iter().map(clip).filter(|part| part.from < part.to)
}

impl PartialSchedule {
    pub fn list_works(&self) -> Vec<usize> {
        match self {
            Self::Prefix(tours) => tours.concat(),
            Self::Suffix { works, .. } => works.clone(),
        }
    }

    /// Lists the work ids, with "…" for the unplaced works. A long label keeps the most recently
    /// placed works.
    fn format_label(&self, plan: &RoutePlan) -> String {
        const MAX_LABEL_WORKS: usize = 12;
        let works = self.list_works();
        let join_ids =
            |works: &[usize]| works.iter().map(|&work| get_work_id(plan, work)).join(" ");
        let is_complete = works.len() == plan.iter_pending_works().count();
        match self {
            _ if works.is_empty() => "all orders".into(),
            Self::Prefix(tours) if tours.len() > 1 && works.len() <= MAX_LABEL_WORKS => {
                let tours = tours.iter().filter(|tour| !tour.is_empty());
                tours.map(|tour| join_ids(tour)).join(" / ") + if is_complete { "" } else { " …" }
            }
            _ if is_complete && works.len() <= MAX_LABEL_WORKS => join_ids(&works),
            _ if is_complete => format!("{} …", join_ids(&works[..MAX_LABEL_WORKS])),
            Self::Suffix { .. } => {
                format!("… {}", join_ids(&works[..works.len().min(MAX_LABEL_WORKS)]))
            }
            Self::Prefix(_) if works.len() <= 5 => format!("{} …", join_ids(&works)),
            Self::Prefix(_) => {
                format!("+{} {} …", works.len() - 3, join_ids(&works[works.len() - 3..]))
            }
        }
    }

    pub fn build_figures(&self, plan: &RoutePlan) -> FigureSet {
        self.build_figures_with_travel(plan, AssumedTravel::Nothing)
    }

    pub fn build_figures_with_travel(
        &self,
        plan: &RoutePlan,
        assumed_travel: AssumedTravel,
    ) -> FigureSet {
        let timetable = match self {
            Self::Prefix(tours) => Timetable::new(plan, tours)
                .or_else(|_| Timetable::from_prefix(plan, tours))
                .unwrap_or_default(),
            Self::Suffix { works, finish } => Timetable::from_suffix(plan, works, *finish),
        };
        let mut is_placed = vec![false; plan.works.len()];
        timetable.iter_visits().for_each(|visit| is_placed[visit.work] = true);
        timetable.skipped.iter().for_each(|&work| is_placed[work] = true);
        let unplaced = plan.iter_pending_works().filter(|&work| !is_placed[work]).collect_vec();
        let is_suffix = matches!(self, Self::Suffix { .. }) && !unplaced.is_empty();
        let time_range = Period { from: Time::ZERO, to: timetable.compute_makespan() };
        let view = ScheduleView {
            plan,
            timetable,
            unplaced,
            is_suffix,
            assumed_travel,
            history: plan.list_done_works(),
            time_range,
        };
        let scheme =
            [map::build_figure(&view)].into_iter().chain(diagram::build_figure(&view)).collect();
        FigureSet { scheme, result: chart::build_figures(&view) }
    }
}
