use fastrand::Rng;
use itertools::{Itertools, iproduct};

use super::*;
use crate::io::Document;
use crate::model::Plan;

const FORKED_ROADS: &str = r#"type = "roads"
base = "Depot"
speed = 50
roads = [
  { name = "A", from = "Depot", to = "Fork", posts = [10, 30] },
  { name = "A", from = "Border", to = "Fork", posts = ["km 55", "km 30"] },
  { name = "B", from = "Fork", to = "Quarry", posts = [0, 35], speed = 35 },
]"#;

/// Returns the scheme, and its base followed by the location of each of `works`.
fn parse_scheme(
    scheme: &str,
    works: &[impl AsRef<str>],
) -> Result<(Scheme, Vec<Location>), String> {
    let work = |keys: &str| format!("[[work]]\nduration = 1\n{}\n", keys.replace("; ", "\n"));
    let works = works.iter().map(|keys| work(keys.as_ref())).join("");
    let text = format!("objective = \"makespan\"\n[scheme]\n{scheme}\n{works}");
    let document = Document::from_toml(text).map_err(|error| error.to_string())?;
    let Plan::Route(plan) = document.get_plan() else { panic!("not a route") };
    let locations = [plan.scheme.base].into_iter().chain(plan.works.iter().map(|work| work.at));
    Ok((plan.scheme.clone(), locations.collect()))
}

fn format_legs_from_base(scheme: &str, works: &[&str]) -> Vec<String> {
    let (scheme, locations) = parse_scheme(scheme, works).unwrap();
    locations[1..]
        .iter()
        .map(|&location| scheme.get_leg(scheme.base, location).unwrap().to_string())
        .collect()
}

#[test]
fn plane_leg_rounds_up() {
    let plane = "type = \"plane\"\nbase = [1, 1]";
    assert_eq!(format_legs_from_base(plane, &["at = [4, 5]", "at = [2, 2]"]), ["5", "1.414214"]);
    let slow = format!("{plane}\ndetour = 1.1\nspeed = 0.3");
    let works = ["at = [1.3, 1]", "at = [2, 1]", "at = [1, 1]", "at = [90000001, 120000001]"];
    assert_eq!(format_legs_from_base(&slow, &works), ["1.1", "3.666667", "0", "550000000"]);
}

/// The expected values come from the haversine formula.
#[test]
fn map_leg_uses_great_circle() {
    let map = "type = \"map\"\nbase = [0, 179.9]\nspeed = 50";
    let works = ["at = [0, -179.9]", "at = [90, 0]", "at = [0, -0.1]", "at = [0.0000001, 179.9]"];
    assert_eq!(format_legs_from_base(map, &works), ["0.578215", "260.196488", "520.392976", "0"]);
}

#[test]
fn post_leg_uses_shortest_path() {
    let works = [
        "road = \"A\"; at = 20",
        "road = \"A\"; at = \"km 50+000\"",
        "road = \"B\"; at = 14",
        "road = \"B\"; at = 0",
        "road = \"B\"; at = \"Quarry\"",
        "at = \"Border\"",
    ];
    assert_eq!(
        format_legs_from_base(FORKED_ROADS, &works),
        ["0.2", "0.8", "0.8", "0.4", "1.4", "0.9"]
    );
    let (scheme, locations) = parse_scheme(FORKED_ROADS, &works).unwrap();
    assert_eq!(scheme.get_leg(locations[2], locations[3]).unwrap().to_string(), "0.8");
}

#[test]
fn respects_one_way_segments() {
    let circuit = "type = \"roads\"\nroad = \"A\"\nbase = 6\nroads = [\
        { name = \"A\", from = \"X\", to = \"Y\", posts = [0, 10], one_way = true },\
        { from = \"Y\", to = \"X\", time = 100 }]";
    let works = ["road = \"A\"; at = 7", "road = \"A\"; at = 5"];
    assert_eq!(format_legs_from_base(circuit, &works), ["1", "109"]);
}

#[test]
fn rejects_invalid_locations() {
    let map = "type = \"map\"\nbase = [50, 8]\nspeed = 1";
    let overlap = FORKED_ROADS.replace("[10, 30]", "[10, 31]");
    let disconnected =
        FORKED_ROADS.replace("to = \"Fork\", posts = [10", "to = \"Mill\", posts = [10");
    let cases = [
        (map, "at = [120.5, 31]", "the latitude first"),
        (map, "at = [600000, 150000]", "\"plane\""),
        (map, "at = 5", "[latitude, longitude]"),
        (map, "at = [1, 2, 3]", "[latitude, longitude]"),
        ("type = \"map\"", "at = [1, 2]", "`base` is missing"),
        ("type = \"plane\"\nbase = [0, 0]\nspeed = 1e-6", "at = [1e9, 1e9]", "exceeds the limit"),
        ("type = \"line\"", "at = [1, 2]", "plain number"),
        (FORKED_ROADS, "at = 14", "which road"),
        (FORKED_ROADS, "road = \"C\"; at = 14", "there is no road \"C\""),
        (FORKED_ROADS, "road = \"A\"; at = 5", "run from 10 to 55"),
        (&overlap, "at = \"Fork\"", "already has posts 10 to 31"),
        (&disconnected, "road = \"A\"; at = 30", "both Mill and Fork"),
        (&FORKED_ROADS.replace(", posts = [10, 30]", ""), "road = \"A\"; at = 20", "a `time`, or"),
        (&FORKED_ROADS.replace("[10, 30]", "[30, 30]"), "at = \"Fork\"", "the same post"),
    ];
    for (scheme, work, expected) in cases {
        let error = parse_scheme(scheme, &[work]).unwrap_err();
        assert!(error.contains(expected), "{work}: {error}");
    }
}

/// Uses collinear points, for which rounding could make an indirect path shorter.
#[test]
fn legs_satisfy_triangle_inequality() {
    for (seed, kind) in iproduct!(0..crate::testing::get_seed_count(30_u64), ["map", "plane"]) {
        let mut rng = Rng::with_seed(seed);
        let (north, east) = (f64::from(rng.u8(..4)) / 10.0, f64::from(rng.u8(1..5)) / 10.0);
        let (speed, detour) = (rng.choice(["0.001", "1", "7"]).unwrap(), rng.u8(1..10));
        let scheme =
            format!("type = \"{kind}\"\nbase = [0, 0]\nspeed = {speed}\ndetour = 1.{detour}");
        let format_work =
            |step: u8| format!("at = [{}, {}]", north * f64::from(step), east * f64::from(step));
        let (scheme, locations) =
            parse_scheme(&scheme, &(1..16).map(format_work).collect_vec()).unwrap();
        let get_leg = |from, to| scheme.get_leg(from, to).unwrap();
        for (&from, &via, &to) in iproduct!(&locations, &locations, &locations) {
            assert!(
                get_leg(from, to) <= get_leg(from, via) + get_leg(via, to),
                "{kind}, seed {seed}"
            );
            assert!(get_leg(from, to) <= scheme.compute_max_leg(locations.iter().copied()));
        }
    }
}

/// The reference is the same network with a junction at every integer post.
#[test]
fn posts_match_subdivided_network() {
    for seed in 0..crate::testing::get_seed_count(150_u64) {
        let mut rng = Rng::with_seed(seed);
        let (mut with_posts, mut subdivided, mut works) = (Vec::new(), Vec::new(), Vec::new());
        for road in 0..rng.u8(1..5) {
            let (from, to, length) = (rng.u8(..4), rng.u8(..4), rng.u8(2..7));
            let one_way = rng.u8(..4) == 0;
            let ends = format!("from = \"J{from}\", to = \"J{to}\", one_way = {one_way}");
            with_posts.push(format!("{{ name = \"R{road}\", {ends}, posts = [0, {length}] }}"));
            let name = |post: u8| match post {
                0 => format!("\"J{from}\""),
                _ if post == length => format!("\"J{to}\""),
                _ => format!("\"R{road} {post}\""),
            };
            subdivided.extend((0..length).map(|post| {
                let (from, to) = (name(post), name(post + 1));
                format!("{{ from = {from}, to = {to}, time = 1, one_way = {one_way} }}")
            }));
            for post in [rng.u8(..=length), rng.u8(..=length)] {
                works.push((
                    format!("road = \"R{road}\"; at = {post}"),
                    format!("at = {}", name(post)),
                ));
            }
        }
        let scheme =
            |roads: Vec<String>| format!("type = \"roads\"\nroads = [{}]", roads.join(", "));
        let (by_post, by_name): (Vec<_>, Vec<_>) = works.into_iter().unzip();
        let (with_posts, posts) = parse_scheme(&scheme(with_posts), &by_post).unwrap();
        let (subdivided, names) = parse_scheme(&scheme(subdivided), &by_name).unwrap();
        let Topology::Roads(roads) = &with_posts.topology else { panic!("not roads") };
        let number = |location: &Location| {
            if let Location::Indexed(number) = *location { number } else { 0 }
        };
        let line = roads.as_line(&posts.iter().map(number).collect_vec());
        for (a, b) in iproduct!(0..posts.len(), 0..posts.len()) {
            let leg = with_posts.get_leg(posts[a], posts[b]);
            assert_eq!(leg, subdivided.get_leg(names[a], names[b]), "seed {seed}");
            assert!(leg <= Some(with_posts.compute_max_leg(posts.iter().copied())), "seed {seed}");
            if let Some(line) = &line {
                assert_eq!(leg, Some((line[a] - line[b]).max(line[b] - line[a])), "seed {seed}");
            }
        }
    }
}
