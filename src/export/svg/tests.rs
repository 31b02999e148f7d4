//! Tests the geometry of rendered pages by parsing their SVG text.

use itertools::Itertools;

use super::canvas::{Point, interpolate};
use super::style::{BACKGROUND, Font, get_group_colour};
use crate::export::{self, OutputFormat};
use crate::testing::{self, ALL_CONSTRAINTS_PLAN};

fn render_plan(text: &str) -> String {
    let result = testing::solve_plan_text(text);
    String::from_utf8(
        export::render_report(
            &result.build_report(),
            || result.build_figures(),
            Vec::new,
            OutputFormat::Svg,
            export::TextWidth::PAGE,
        )
        .unwrap(),
    )
    .unwrap()
}

fn render_example(name: &str) -> String {
    render_plan(testing::get_example(name))
}

/// Returns `page` from the first heading that starts with `heading`.
fn slice_from_heading<'a>(page: &'a str, heading: &str) -> &'a str {
    &page[page.find(&format!("bold\">{heading}")).unwrap()..]
}

fn get_attribute<'a>(element: &'a str, name: &str) -> &'a str {
    let rest = element.split_once(&format!(" {name}=\"")).map_or("", |(_, rest)| rest);
    rest.split('"').next().unwrap()
}

fn parse_points(path: &str) -> Vec<Point> {
    let numbers = get_attribute(path, "d").trim_matches(['M', 'z']).split(' ');
    numbers.map(|number| number.parse().unwrap()).tuples().collect()
}

fn find_paths<'a>(page: &'a str, stroke: &str) -> Vec<&'a str> {
    page.lines()
        .filter(|line| line.starts_with("<path") && get_attribute(line, "stroke") == stroke)
        .collect()
}

/// Returns the top-left and bottom-right corners of a text `element`.
fn compute_text_bounds(element: &str) -> (Point, Point) {
    let [x, y, size] =
        ["x", "y", "font-size"].map(|name| get_attribute(element, name).parse().unwrap());
    let width = Font::from_size(size).estimate_width(element.split(['>', '<']).nth(2).unwrap());
    let left = match get_attribute(element, "text-anchor") {
        "end" => x - width,
        "middle" => x - width / 2.0,
        _ => x,
    };
    ((left, y - 0.7 * size), (left + width, y))
}

fn find_text_bounds(page: &str, text: &str) -> (Point, Point) {
    compute_text_bounds(
        page.lines().find(|line| line.ends_with(&format!(">{text}</text>"))).expect(text),
    )
}

#[test]
fn crews_on_shared_road_differ() {
    let page = render_plan(
        "objective = 'makespan'\ncrew = [{ id = 'West' }, { id = 'East' }]\n\
         scheme = { type = 'roads', roads = [{ from = 'A', to = 'B', time = 1 }] }\n\
         work = [{ at = 'B', duration = 5 }, { at = 'B', duration = 5 }]",
    );
    let scheme = slice_from_heading(&page, "Scheme");
    let [west, east] = [0, 1].map(|crew| find_paths(scheme, get_group_colour(crew))[0]);
    let (a, b) = (parse_points(west)[0], parse_points(east)[0]);
    assert!(super::canvas::compute_distance(a, b) > 4.0, "{west}\n{east}");
    assert_ne!(get_attribute(west, "stroke-dasharray"), get_attribute(east, "stroke-dasharray"));
    assert!(scheme.contains(">West</text>") && scheme.contains(">East</text>"));
}

#[test]
fn crews_differ_in_monochrome() {
    let page = render_example("railway-dates");
    let diagram = slice_from_heading(&page, "Time-distance").lines().tuple_windows();
    let is_inlaid = |crew| {
        let mut wide = diagram.clone().filter(|(line, _): &(&str, &str)| {
            get_attribute(line, "stroke") == get_group_colour(crew)
                && get_attribute(line, "stroke-width") == "6.0"
        });
        wide.next().map(|(_, next)| {
            next.starts_with("<path") && get_attribute(next, "stroke") == BACKGROUND
        })
    };
    assert_eq!([is_inlaid(0), is_inlaid(1)], [Some(false), Some(true)]);
}

/// A label with a halo must not overlap a route. Labels that must overlap get an opaque background
/// instead.
#[test]
fn routes_never_cross_labels() {
    for name in
        ["roads", "km-posts", "map-culverts", "camps-district", "district-ring", "railway-dates"]
    {
        let page = render_example(name);
        let routes = (0..8)
            .flat_map(|crew| find_paths(&page, get_group_colour(crew)))
            .map(parse_points)
            .collect_vec();
        let halos = page
            .lines()
            .filter(|line| line.starts_with("<text") && get_attribute(line, "fill") == BACKGROUND);
        let section = slice_from_heading(
            &page,
            if name == "railway-dates" { "Time-distance" } else { "Scheme" },
        );
        let labels = halos.filter(|halo| section.contains(halo)).collect_vec();
        assert!(labels.len() >= 5, "{name}");
        for (label, (from, to)) in
            labels.into_iter().map(|label| (label, compute_text_bounds(label)))
        {
            let legs = routes.iter().flat_map(|route| route.iter().tuple_windows());
            let mut samples = legs.flat_map(|(&a, &b)| {
                (0..=200).map(move |n| interpolate(a, b, f64::from(n) / 200.0))
            });
            assert!(
                !samples.any(|(x, y)| from.0 < x && x < to.0 && from.1 < y && y < to.1),
                "{label}"
            );
        }
    }
}

#[test]
fn chainages_are_not_truncated() {
    assert!(render_example("railway-dates").contains(">km 108+200 to km 114+600<"));
    let at_the_edge = "objective = 'makespan'\nscheme.type = 'line'\n\
                       work = [{ id = 'crossing', at = 'km 144+700', duration = 1 }]";
    assert!(render_plan(at_the_edge).contains(">crossing (km 144+700)<"));
    let posts = render_example("km-posts");
    assert!(posts.contains(">Quarry road km 9+000 to km 14+500<") && !posts.contains('…'));
}

#[test]
fn due_marker_precedes_day_boundary() {
    let page = render_plan(
        "calendar.start = 2027-01-13\nscheme.type = 'line'\n\
         work = [{ at = 0, duration = 1, due = 2027-01-15 }, { at = 0, duration = 4 }]",
    );
    let (friday, monday) =
        (find_text_bounds(&page, "Fri 15 Jan"), find_text_bounds(&page, "Mon 18 Jan"));
    let night =
        find_paths(&page, super::style::LIGHT_GREY).into_iter().map(parse_points).next().unwrap()
            [0]
        .0;
    let pin = parse_points(find_paths(&page, super::style::FOREGROUND)[0])[0].0;
    assert!(friday.0.0 < pin && pin < night - 3.0 && night < monday.0.0, "{pin} {night}");
    assert!(page.contains(">Fri 15<"));
}

#[test]
fn map_preserves_orientation_and_scale() {
    let page = render_plan(
        "objective = 'makespan'\nscheme = { type = 'map', base = [60, 179.9], speed = 50 }\n\
         work = [{ at = [60.2, 179.9], duration = 1 }, { at = [60, -179.7], duration = 1 }]",
    );
    let scheme = slice_from_heading(&page, "Scheme: map, travel estimated");
    let dots = scheme.lines().filter(|line| line.starts_with("<circle"));
    let dots =
        dots.map(|dot| ["cx", "cy"].map(|name| get_attribute(dot, name).parse::<f64>().unwrap()));
    let [north, east] = dots.take(2).collect_array().unwrap();
    let bar = find_paths(scheme, super::style::FOREGROUND)
        .into_iter()
        .map(parse_points)
        .find(|bar| bar.len() == 4)
        .unwrap();
    let km = (bar[3].0 - bar[0].0) / 5.0;
    assert!(scheme.contains(">5 km<") && scheme.contains(">N<"));
    // At this latitude 0.2 degrees north and 0.4 east are both 22.2 km.
    for length in [east[0] - north[0], east[1] - north[1]] {
        assert!((length / km - 22.2).abs() < 0.1, "{}", length / km);
    }
}

#[test]
fn draws_scheduling_constraints() {
    let page = render_plan(ALL_CONSTRAINTS_PLAN);
    let figures = [
        (
            "Schedule",
            &["under way", "window", "leave", "home", "end of day", "days off", "skipped"][..],
        ),
        ("Schedule by crew", &["under way", "leave", "home", "end of day"]),
        ("Time-distance", &["window", "leave", "end of day", "mill under way", "× sign skipped"]),
        ("Scheme", &["under way", "skipped", "trip home"]),
    ];
    for (heading, expected_texts) in figures {
        let figure = slice_from_heading(&page, heading).split("font-size=\"14\"").next().unwrap();
        for expected in expected_texts {
            assert!(figure.contains(&format!(">{expected}<")), "no {expected} in {heading}");
        }
    }
}
