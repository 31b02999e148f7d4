use itertools::{Itertools, iproduct};

use crate::editor::{Edit, Path};
use crate::io::Document;
use crate::model::Plan;

const MAP: &str = include_str!("../../../plans/map-culverts.toml");
const POSTS: &str = include_str!("../../../plans/km-posts.toml");
const LINE: &str = include_str!("../../../plans/railway-dates.toml");

fn convert_through(text: &str, types: &[&str]) -> Document {
    let convert = |document: Document, name: &&str| {
        let edit = Edit::Set(Path::from_dotted("scheme.type"), (*name).into());
        document.apply_edit(&edit).unwrap_or_else(|error| panic!("{types:?}: {error}")).document
    };
    types.iter().fold(Document::from_toml(text.into()).unwrap(), convert)
}

/// Returns the travel times between all pairs of the first crew's base and the works.
fn list_travel_times(document: &Document) -> Vec<f64> {
    let Plan::Route(plan) = document.get_plan() else { panic!("not a route") };
    let locations = [plan.crews[0].base].into_iter().chain(plan.works.iter().map(|work| work.at));
    iproduct!(locations.clone(), locations)
        .map(|(a, b)| plan.to_units(plan.scheme.get_leg(a, b)).unwrap().to_f64())
        .collect()
}

#[test]
fn converts_maps_and_posts() {
    let types = ["line", "ring", "radial", "matrix", "roads", "map", "plane"];
    for (text, first, second) in iproduct!([MAP, POSTS], types, ["map", "plane", "line"]) {
        let document = convert_through(text, &[first, second]);
        let Plan::Route(plan) = document.get_plan() else { panic!("not a route") };
        assert_eq!(plan.scheme.get_type_name(), second);
    }
}

#[test]
fn preserves_representable_travel_times() {
    let one_road = POSTS.split("[[work]]").take(4).join("[[work]]");
    let in_metres = "objective = 'makespan'\n\
        scheme = { type = 'plane', base = [600000, 150000], speed = 9000 }\n\
        work = [{ at = [603000, 154000], duration = 1 }]";
    let cases = [
        (MAP, &["matrix"][..]),
        (MAP, &["roads"]),
        (MAP, &["plane", "map"]),
        (POSTS, &["matrix"]),
        (POSTS, &["roads"]),
        (&one_road, &["line"]),
        (LINE, &["plane"]),
        (LINE, &["map"]),
        (LINE, &["roads", "line"]),
        (in_metres, &["map"]),
    ];
    for (text, types) in cases {
        let (before, after) = (
            list_travel_times(&convert_through(text, &[])),
            list_travel_times(&convert_through(text, types)),
        );
        for (before, after) in before.into_iter().zip(after) {
            assert!((before - after).abs() <= 0.005 * before, "{types:?}: {before} became {after}");
        }
    }
}
