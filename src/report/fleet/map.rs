//! Draws the moves of a flow as a network and on the scheme.

use itertools::Itertools;

use super::{FlowView, format_quantity, get_work_id};
use crate::model::fleet::{MachineMove, UnitSource};
use crate::model::scheme::Scheme;
use crate::model::works::PrecedenceGraph;
use crate::report::figure::{
    Figure, FigureBody, Leg, Map, MapLayout, MapMarker, MapRoute, MarkerKind, StrokeKind,
};
use crate::report::network;
use crate::report::scheme::MapBuilder;

/// The pane truncates a summary well before this many moves.
const MAX_LISTED_MOVES: usize = 40;

pub fn build_figures(view: &FlowView<'_>) -> Vec<Figure> {
    let mut marks = vec![MarkerKind::Unscheduled; view.plan.works.len()];
    view.timetable.iter_completed_works().for_each(|(work, _)| marks[work] = MarkerKind::Scheduled);
    view.find_critical_chain().into_iter().for_each(|work| marks[work] = MarkerKind::Alert);
    let scheme = view.plan.scheme.as_ref().map(|scheme| build_scheme_figure(view, scheme, &marks));
    build_network_figure(view, &marks).into_iter().chain(scheme).collect()
}

fn build_legend() -> Vec<(MarkerKind, &'static str)> {
    vec![
        (MarkerKind::Base, "pool"),
        (MarkerKind::Alert, "critical"),
        (MarkerKind::Scheduled, "work"),
        (MarkerKind::Unscheduled, "unplaced"),
    ]
}

fn format_moves<'a>(view: &FlowView<'_>, moves: impl Iterator<Item = &'a MachineMove>) -> String {
    let plan = view.plan;
    let format_move = |unit_move: &MachineMove| {
        format!(
            "{}→{} ({})",
            plan.get_source_id(unit_move.from),
            get_work_id(plan, unit_move.to),
            format_quantity(unit_move.units)
        )
    };
    moves.take(MAX_LISTED_MOVES).map(format_move).join(", ")
}

/// Builds the flow network. Markers are the works followed by the pools. Moves are bold, and
/// precedence links solid.
fn build_network_figure(view: &FlowView<'_>, marks: &[MarkerKind]) -> Option<Figure> {
    let (plan, work_count) = (view.plan, marks.len());
    let get_node_index = |source| match source {
        UnitSource::Work(work) => work,
        UnitSource::Pool(pool) => work_count + pool,
    };
    let build_leg = |from, to, stroke| Leg { from, to, forward: true, stroke };
    let links = plan.precedences.predecessors.iter().enumerate();
    let links = links.flat_map(|(to, predecessors)| {
        predecessors.iter().map(move |&from| build_leg(from, to, StrokeKind::Solid))
    });
    let moves = view
        .flow
        .iter()
        .map(|unit_move| build_leg(get_node_index(unit_move.from), unit_move.to, StrokeKind::Bold));
    let links = links.chain(moves).collect_vec();
    let mut predecessors = vec![Vec::new(); work_count + plan.pools.len()];
    links.iter().for_each(|link| predecessors[link.to].push(link.from));
    let build_marker = |(index, (x, y)): (usize, (f64, f64))| match index.checked_sub(work_count) {
        Some(pool) => {
            let (label, caption) =
                (plan.pools[pool].id.clone(), format_quantity(plan.pools[pool].units));
            MapMarker { x, y, label, caption, mark: MarkerKind::Base, work: None }
        }
        None => {
            let stint = view.timetable.executions.get(index).and_then(Option::as_ref);
            let team = stint.and_then(|stint| view.list_team_sizes(stint).pop());
            let caption =
                team.map(|team| format!("({})", format_quantity(team.1))).unwrap_or_default();
            MapMarker {
                x,
                y,
                label: get_work_id(plan, index).into(),
                caption,
                mark: marks[index],
                work: Some(index),
            }
        }
    };
    let markers = network::compute_layered_layout(&PrecedenceGraph::new(predecessors).ok()?)
        .into_iter()
        .enumerate()
        .map(build_marker)
        .collect();
    let routes = summarize_by_source(view);
    let map = Map { layout: MapLayout::Network, markers, links, routes, legend: build_legend() };
    Some(Figure::new("Flow of machines", FigureBody::Map(map)))
}

/// Returns a text-only route for each pool or work that units leave, listing its moves.
fn summarize_by_source(view: &FlowView<'_>) -> Vec<MapRoute> {
    let sources = view.flow.iter().map(|unit_move| unit_move.from).unique();
    let build_route = |from: UnitSource| {
        let moves =
            view.flow.iter().filter(|unit_move| unit_move.from == from).take(MAX_LISTED_MOVES);
        let mut descriptions = moves.map(|unit_move| {
            format!(
                "{} ({})",
                get_work_id(view.plan, unit_move.to),
                format_quantity(unit_move.units)
            )
        });
        MapRoute {
            name: view.plan.get_source_id(from).into(),
            summary: format!("to {}", descriptions.join(", ")),
            ..MapRoute::default()
        }
    };
    sources.take(MAX_LISTED_MOVES).map(build_route).collect()
}

/// Builds the scheme map, with one route for each machine class.
fn build_scheme_figure(view: &FlowView<'_>, scheme: &Scheme, marks: &[MarkerKind]) -> Figure {
    let (plan, mut drawing) = (view.plan, MapBuilder::new(scheme));
    let pools =
        plan.pools.iter().map(|pool| drawing.add_marker(pool.at, &pool.id, MarkerKind::Base, None));
    let pools = pools.collect_vec();
    let work = |work: usize| {
        drawing.add_marker(plan.works[work].at, get_work_id(plan, work), marks[work], Some(work))
    };
    let works = (0..marks.len()).map(work).collect_vec();
    let build_leg = |unit_move: &MachineMove| match unit_move.from {
        UnitSource::Pool(pool) => (pools[pool], works[unit_move.to], StrokeKind::Solid),
        UnitSource::Work(work) => (works[work], works[unit_move.to], StrokeKind::Solid),
    };
    for (class_index, class) in plan.classes.iter().enumerate() {
        let moves =
            view.flow.iter().filter(|unit_move| plan.works[unit_move.to].class == class_index);
        let name = if plan.classes.len() > 1 { &class.name } else { "" };
        drawing.add_route(name, format_moves(view, moves.clone()), moves.map(build_leg));
    }
    drawing.into_figure(build_legend())
}
