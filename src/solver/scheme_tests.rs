//! Tests every method against brute force on map, plane and road network schemes.

use std::fmt::Write;
use std::sync::Arc;

use fastrand::Rng;
use itertools::{Itertools, iproduct};

use super::route::model::{Geometry, Model};
use super::route::testing::{RandomPlanSpec, parse, solve_by_brute_force};
use super::search::testing::{assert_proves, run_checked_search, solve_plan};
use super::search::{Method, Problem, SearchLimits, SearchRun, SearchSettings, Status};
use crate::io::Document;
use crate::model::Plan;
use crate::model::number::Time;
use crate::model::route::RoutePlan;
use crate::model::scheme::{Location, Scheme};
use crate::testing::get_seed_count;

const SCHEMES: [&str; 4] = ["map", "plane", "network", "one road"];
const METHODS: [Method; 2] = [Method::Classic, Method::Fast];
const LOCATION_COUNT: usize = 16;

/// A `[scheme]` table and locations on it. Many are coincident or collinear, where rounding matters
/// most.
struct SchemeFixture {
    scheme: String,
    /// The `road` key, if any, and the value of `at`.
    locations: Vec<(String, String)>,
}

impl SchemeFixture {
    fn generate_random(kind: &str, seed: u64) -> Self {
        let mut rng = Rng::with_seed(seed);
        let (one_way, bypass) = (rng.u8(..3) == 0, rng.u8(2..30));
        let scheme = match kind {
            "map" => "type = 'map'\nbase = [56.1, 60.1]\nspeed = 7".into(),
            "plane" => "type = 'plane'\nbase = [2, 2]\nspeed = 0.7\ndetour = 1.4".into(),
            _ => format!(
                "type = 'roads'\nspeed = 1.5\nroads = [\
                 {{ name = 'R0', from = 'A', to = 'B', posts = [0, 5] }},\
                 {{ name = 'R0', from = 'C', to = 'B', posts = [12, 5], speed = 3 }},\
                 {{ name = 'R1', from = 'B', to = 'D', posts = [12, 0], one_way = {one_way} }},\
                 {{ from = 'D', to = 'C', time = 1 }}, {{ from = 'A', to = 'C', time = {bypass} }}]"
            ),
        };
        let format_road = |number: u8| format!("road = 'R{number}'\n");
        let generate_location = |_| match kind {
            "map" => (String::new(), format!("[56.{}, 60.{}]", rng.u8(..4), rng.u8(..4))),
            "plane" => (String::new(), format!("[{}, {}]", rng.u8(..5), rng.u8(..5))),
            "network" => (format_road(rng.u8(..2)), rng.u8(..=12).to_string()),
            _ => (format_road(0), rng.u8(..=12).to_string()),
        };
        Self {
            scheme: format!("[scheme]\n{scheme}\n"),
            locations: (0..LOCATION_COUNT).map(generate_location).collect(),
        }
    }

    fn format_location(&self, index: usize) -> String {
        format!("{}at = {}\n", self.locations[index].0, self.locations[index].1)
    }

    /// Converts `text`, a plan on a line scheme, to this scheme and its locations.
    fn relocate_plan(&self, text: &str) -> String {
        let (header, rest) = text.split_once("[scheme]").unwrap();
        let mut relocated = format!("{header}{}", self.scheme);
        for line in rest.lines().skip_while(|line| !line.starts_with("[[")) {
            relocated += &match line.split_once(" = ") {
                Some(("at", index)) => self.format_location(index.parse().unwrap()),
                Some(("to", index)) => {
                    format!("to = {}\n", self.locations[index.parse::<usize>().unwrap()].1)
                }
                _ => format!("{line}\n"),
            };
        }
        relocated
    }
}

#[test]
fn methods_prove_optimal_route() {
    let objectives = ["max-lateness", "penalty", "makespan"];
    let mut line_plan_count = 0;
    for (seed, (kind, objective, crew_count, _)) in
        (0..).zip(iproduct!(SCHEMES, objectives, [1, 2], 0..get_seed_count(6_u64)))
    {
        let recipe = RandomPlanSpec {
            scheme: "line",
            objective,
            work_count: 7 - crew_count,
            crew_count,
            is_constrained: seed % 3 > 0,
        };
        let text =
            SchemeFixture::generate_random(kind, seed).relocate_plan(&recipe.generate_toml(seed));
        println!("{text}");
        let plan = parse(&text);
        line_plan_count += usize::from(matches!(detect_geometry(&plan), Geometry::Line));
        let optimum = solve_by_brute_force(&plan);
        for method in METHODS {
            assert_proves(&plan, &SearchSettings::new(method), optimum);
        }
    }
    assert!(line_plan_count > 10, "only {line_plan_count} plans took the line's search");
}

fn detect_geometry(plan: &Arc<RoutePlan>) -> Geometry {
    Model::new(plan, &[]).geometry
}

#[test]
fn shortcut_disables_line_geometry() {
    let with_bypass = |time: u8| {
        detect_geometry(&parse(&format!(
            "work = [{{ road = 'A', at = 5, duration = 1, due = 9 }}, \
                     {{ road = 'A', at = 19, duration = 1 }}]\n\
             [scheme]\ntype = 'roads'\nroads = [{{ from = 'X', to = 'Y', time = {time} }}, \
             {{ name = 'A', from = 'X', to = 'Y', posts = [0, 20] }}]"
        )))
    };
    assert!(matches!(with_bypass(18), Geometry::Line));
    assert!(matches!(with_bypass(17), Geometry::Table { .. }));
}

/// The works are collinear with the base, so the optimal order is by increasing distance.
#[test]
fn large_plane_uses_computed_legs() {
    let mut text =
        "objective = 'makespan'\nscheme = { type = 'plane', base = [0, 0] }\n".to_owned();
    for step in (0..2_100).map(|work| 1 + work * 11 % 2_100) {
        writeln!(text, "[[work]]\nat = [{}, {}]\nduration = 1", 3 * step, 4 * step).unwrap();
    }
    let plan = parse(&text);
    let model = Model::new(&plan, &[]);
    assert!(matches!(model.geometry, Geometry::Computed { .. }));
    assert_eq!(model.ticks_to_time(model.get_leg_time(2, 0)), Time::from_integer(5 * 22));
    let optimum = Some(Time::from_integer(6 * 2_100).into());
    let mut run = SearchRun::new(&plan, &SearchSettings::new(Method::Fast), 0);
    let statistics = run.run_until(&SearchLimits::from_max_nodes(1)).statistics;
    assert!(statistics.bound <= optimum && optimum <= statistics.value, "{statistics:?}");
}

/// Returns the same legs as a matrix scheme, about which the searches assume nothing.
fn format_matrix_scheme(scheme: &Scheme, locations: &[Location]) -> String {
    let leg = |&from: &Location, &to: &Location| scheme.get_leg(from, to).unwrap().to_string();
    let row = |from| format!("[{}]", locations.iter().map(|to| leg(from, to)).join(", "));
    let (names, rows) = ((0..locations.len()).join(", "), locations.iter().map(row).join(", "));
    format!("[scheme]\ntype = 'matrix'\nplaces = [{names}]\ntimes = [{rows}]\n")
}

fn assert_same_optimum<P: Problem>(plan: &Arc<P>, matrix: &Arc<P>) {
    let reference = solve_plan(matrix, Method::Fast).statistics;
    assert_eq!(reference.status, Status::Optimal);
    assert_proves(plan, &SearchSettings::new(Method::Fast), reference.value);
    // The classic method for camps proves nothing, but its claims must still be sound.
    run_checked_search(plan, &SearchSettings::new(Method::Classic), 0, reference.value);
}

#[test]
fn camps_and_fleet_match_matrix() {
    let kinds = [
        ("kind = 'camps'\ncamp = { setup = 9, upkeep = 1 }\n", "duration", 6),
        ("kind = 'fleet'\npool = [{ id = 'p', units = 2 }]\n", "volume", 4),
    ];
    for (seed, (scheme, (header, size_key, work_count), _)) in
        (0..).zip(iproduct!(SCHEMES, kinds, 0..get_seed_count(4_u64)))
    {
        let fixture = SchemeFixture::generate_random(scheme, seed);
        let parse_plan = |scheme: &str, format_location: &dyn Fn(usize) -> String| {
            let work = |work| {
                format!("[[work]]\n{size_key} = {}\n{}", 1 + work * 5 % 7, format_location(work))
            };
            let text = format!("{header}{scheme}{}", (0..work_count).map(work).join(""));
            Document::from_toml(text).unwrap().get_plan().clone()
        };
        let create_matrix_plan = |scheme: &Scheme, locations: Vec<Location>| {
            let matrix = format_matrix_scheme(scheme, &[vec![scheme.base], locations].concat());
            parse_plan(&matrix, &|work| format!("at = {}\n", work + 1))
        };
        match parse_plan(&fixture.scheme, &|work| fixture.format_location(work)) {
            Plan::Camps(plan) => {
                let locations = plan.works.iter().map(|work| work.at).collect();
                let Plan::Camps(matrix) = create_matrix_plan(&plan.scheme, locations) else {
                    panic!()
                };
                assert_same_optimum(&plan, &matrix);
            }
            Plan::Fleet(plan) => {
                let locations = plan.works.iter().map(|work| work.at).collect();
                let Plan::Fleet(matrix) =
                    create_matrix_plan(plan.scheme.as_ref().unwrap(), locations)
                else {
                    panic!()
                };
                assert_same_optimum(&plan, &matrix);
            }
            other => panic!("{other:?}"),
        }
    }
}
