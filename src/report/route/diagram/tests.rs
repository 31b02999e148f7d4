use super::super::explain::PartialSchedule;
use super::*;
use crate::io::Document;
use crate::model::Plan;

fn get_series_lines(scheme: &str, name: &str) -> Vec<Polyline> {
    let works = "work = [{ at = 8, to = 9, duration = 2, due = 9 }, \
                 { at = 1, duration = 1, release = 14 }]";
    let document = Document::from_toml(format!("scheme = {{ {scheme} }}\n{works}")).unwrap();
    let Plan::Route(plan) = document.get_plan() else { panic!("not a route") };
    let figures = PartialSchedule::Prefix(vec![vec![0, 1]].into()).build_figures(plan);
    let figure = figures.scheme.into_iter().find(|figure| figure.title == TITLE).unwrap();
    let FigureBody::Plots(plots) = figure.body else { panic!("not a plot") };
    plots[0].series.iter().find(|series| series.name == name).unwrap().polylines.clone()
}

#[test]
fn travel_resumes_from_stretch_end() {
    let line = |name| get_series_lines("type = \"line\"", name);
    assert_eq!(line("work"), [[(8., 8.), (9., 10.)], [(1., 18.), (1., 19.)]]);
    assert_eq!(line("travel"), [[(0., 0.), (8., 8.)], [(9., 10.), (1., 18.)]]);
    assert_eq!(line("due"), [[(9., 9.)]]);
    assert_eq!(line("late finish"), [[(9., 10.)]]);
}

#[test]
fn ring_travel_wraps_around() {
    let ring = |name| get_series_lines("type = \"ring\", length = 10, base = 1", name);
    let back = [[(1., 0.), (0., 1.)], [(10., 1.), (8., 3.)]];
    let forward = [[(9., 5.), (10., 6.)], [(0., 6.), (1., 7.)]];
    assert_eq!(ring("travel"), [back, forward].concat());
    assert_eq!(ring("wait"), [[(1., 7.), (1., 14.)]]);
}

fn get_week_plan_lines(name: &str) -> Vec<Polyline> {
    let plan = crate::solver::route::testing::parse(crate::testing::ALL_CONSTRAINTS_PLAN);
    let figures = PartialSchedule::Prefix(vec![vec![0, 1], vec![2, 3]].into()).build_figures(&plan);
    let FigureBody::Plots(plots) = &figures.scheme[1].body else { panic!("not a plot") };
    assert_eq!(plots[0].x.name, "km of A");
    let series = plots[0].series.iter().filter(|series| series.name == name);
    series.flat_map(|series| series.polylines.clone()).collect()
}

#[test]
fn draws_named_road_by_posts() {
    assert_eq!(get_week_plan_lines("window"), [[(128., 26.), (128., 32.)]]);
    assert_eq!(get_week_plan_lines("leave"), [[(100., 24.), (100., 32.)]]);
    assert_eq!(get_week_plan_lines("done"), [[(108.2, 0.), (108.2, 8.)]]);
}

#[test]
fn return_trip_leaves_current_position() {
    let (paving, travel) = (&get_week_plan_lines("crew North")[1..], get_week_plan_lines("travel"));
    assert_eq!(paving.len(), 4);
    for (today, tomorrow) in paving.iter().tuple_windows() {
        assert!((today[1].0 - tomorrow[0].0).abs() < 1e-9 && today[1].0 < 114.6);
        assert!(travel.iter().any(|trip| trip[0] == today[1] && trip[1].0 == 100.0));
        assert!(travel.iter().any(|trip| trip[0].0 == 100.0 && trip[1].1 == tomorrow[0].1));
    }
}
