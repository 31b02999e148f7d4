use std::sync::Arc;

use itertools::Itertools;

use super::*;
use crate::model::Plan;
use crate::model::route::RoutePlan;

const PLAN: &str = r#"# Spring works
title = "Spring"  # shown on top

[scheme]
type   = "line"
speed = 2

# The urgent one
[[work]]
id = "dig"
at = 4
duration = 1.50 # measured
due = 6

[[work]]
at = 10
duration = 2
after = ["dig"]

[[work]]
id = "pave"
at = -2
duration = 1
after = [2, "dig"]
"#;

fn apply_edits(text: &str, edits: &[Edit]) -> Result<Document, String> {
    let document = Document::from_toml(text.into()).unwrap();
    edits.iter().try_fold(document, |document, edit| Ok(document.apply_edit(edit)?.document))
}

fn get_work_path(index: usize) -> Path {
    Path::from_dotted("work").join_index(index)
}

fn create_set_edit(path: Path, input: &str) -> Edit {
    Edit::Set(path, input.into())
}

fn get_route(document: &Document) -> Arc<RoutePlan> {
    let Plan::Route(route) = document.get_plan() else { panic!() };
    route.clone()
}

#[test]
fn cell_edit_changes_one_line() {
    let edited =
        apply_edits(PLAN, &[create_set_edit(get_work_path(0).join_key("duration"), "2,5")])
            .unwrap();
    assert_eq!(edited.get_text(), PLAN.replace("1.50 # measured", "2.5 # measured"));
    let edited =
        apply_edits(PLAN, &[create_set_edit(get_work_path(1).join_key("due"), "9")]).unwrap();
    assert_eq!(
        edited.get_text(),
        PLAN.replace("after = [\"dig\"]\n", "due = 9\nafter = [\"dig\"]\n")
    );
}

#[test]
fn clearing_key_preserves_comment() {
    let edited = apply_edits(PLAN, &[create_set_edit(Path::from_dotted("title"), "")]).unwrap();
    assert_eq!(edited.get_text(), PLAN.replace("title =", "# title ="));
    let edited =
        apply_edits(PLAN, &[create_set_edit(get_work_path(1).join_key("after"), "")]).unwrap();
    assert_eq!(edited.get_text(), PLAN.replace("after = [\"dig\"]\n", ""));
}

#[test]
fn rejects_invalid_values() {
    let get_error = |key, input| {
        apply_edits(PLAN, &[create_set_edit(get_work_path(0).join_key(key), input)]).unwrap_err()
    };
    assert!(get_error("duration", "-1").contains("cannot be negative"));
    assert!(get_error("duration", "").contains("cannot be left empty"));
    assert_eq!(get_error("duration", "1,200"), "write 1.200 or 1200");
    assert!(get_error("after", "pave").contains("cycle"));
    assert!(get_error("id", "pave").contains("its own id"));
    assert!(get_error("due", "31.02.2026").contains("a date such as"));
}

#[test]
fn rename_and_delete_update_references() {
    let renamed =
        apply_edits(PLAN, &[create_set_edit(get_work_path(0).join_key("id"), "cut")]).unwrap();
    assert_eq!(renamed.get_text(), PLAN.replace("\"dig\"", "\"cut\""));
    let edits =
        [create_set_edit(get_work_path(1).join_key("due"), "3"), Edit::Delete(get_work_path(0))];
    let deleted = get_route(&apply_edits(PLAN, &edits).unwrap());
    assert_eq!(deleted.works.iter().map(|work| &work.label.id).join(" "), "2 pave");
    assert_eq!(deleted.precedences.predecessors, [vec![], vec![0]]);
}

#[test]
fn new_rows_get_unique_ids() {
    let edits = [Edit::Insert(get_work_path(1), vec![vec![]]), Edit::Copy(get_work_path(0))];
    let plan = get_route(&apply_edits(PLAN, &edits).unwrap());
    assert_eq!(plan.works.iter().map(|work| &work.label.id).join(" "), "dig 5 4 2 pave");
    assert_eq!(plan.precedences.predecessors[4], [0, 3]);
}

#[test]
fn start_key_toggles_calendar() {
    let edits = [
        create_set_edit(Path::from_dotted("calendar.start"), "27.04.2026"),
        create_set_edit(get_work_path(0).join_key("due"), "2026-05-04"),
    ];
    let dated = apply_edits(PLAN, &edits).unwrap();
    assert!(
        dated
            .get_text()
            .ends_with("\n[calendar]\nstart = 2026-04-27\ntime_zone = \"Asia/Tokyo\"\n")
    );
    assert_eq!(get_route(&dated).works[0].due.unwrap().to_string(), "6");
    let reverse_edits = [
        create_set_edit(get_work_path(0).join_key("due"), "6"),
        create_set_edit(Path::from_dotted("calendar.start"), ""),
    ];
    assert_eq!(apply_edits(dated.get_text(), &reverse_edits).unwrap().get_text(), PLAN);
}

#[test]
fn converts_between_scheme_types() {
    let types = ["line", "ring", "radial", "matrix", "roads"];
    let list_legs = |plan: &RoutePlan| {
        let pairs = plan.works.iter().cartesian_product(&plan.works);
        pairs.map(|(a, b)| plan.scheme.get_leg(a.to, b.at)).collect_vec()
    };
    let original = get_route(&apply_edits(PLAN, &[]).unwrap());
    for (first, second) in types.into_iter().cartesian_product(types) {
        let edits =
            [first, second].map(|name| create_set_edit(Path::from_dotted("scheme.type"), name));
        let plan = get_route(
            &apply_edits(PLAN, &edits).unwrap_or_else(|error| panic!("{first} {second}: {error}")),
        );
        assert_eq!(
            (plan.scheme.get_type_name(), &plan.precedences),
            (second, &original.precedences)
        );
        if ["line", "matrix", "roads"].contains(&first) && ["matrix", "roads"].contains(&second) {
            assert_eq!(list_legs(&plan), list_legs(&original), "{first} {second}");
        }
    }
}

#[test]
fn edits_matrix_locations() {
    let matrix =
        apply_edits(PLAN, &[create_set_edit(Path::from_dotted("scheme.type"), "matrix")]).unwrap();
    let times = Path::from_dotted("scheme.times");
    let edits = [
        Edit::Insert(times.join_index(0), Vec::new()),
        create_set_edit(times.join_index(0).join_index(4), "7"),
        create_set_edit(get_work_path(0).join_key("at"), "P4"),
        create_set_edit(Path::from_dotted("scheme.places").join_index(4), "Quarry"),
        Edit::Delete(times.join_index(1)),
    ];
    let plan = get_route(&apply_edits(matrix.get_text(), &edits).unwrap());
    assert_eq!(plan.scheme.names, ["base", "P2", "P3", "Quarry"]);
    assert_eq!(plan.scheme.get_leg(plan.scheme.base, plan.works[0].at).unwrap().to_string(), "7");
    assert!(
        apply_edits(matrix.get_text(), &[Edit::Delete(times.join_index(1))])
            .unwrap_err()
            .contains("no location")
    );
}

fn parse_template(kind: &str) -> Document {
    let schema = crate::model::SCHEMAS.iter().find(|schema| schema.kind == kind).unwrap();
    Document::from_toml(schema.template.into()).unwrap()
}

#[test]
fn new_pool_inherits_class() {
    let summarize_classes = |document: &Document| match document.get_plan() {
        Plan::Fleet(plan) => (plan.classes.len(), plan.works.iter().map(|work| work.class).max()),
        other => panic!("{other:?}"),
    };
    let (pool, work) =
        (Path::from_dotted("pool").join_index(1), Path::from_dotted("work").join_index(1));
    let two_pools = parse_template("fleet")
        .apply_edit(&Edit::Insert(pool.clone(), vec![Vec::new()]))
        .unwrap()
        .document;
    assert_eq!(summarize_classes(&two_pools), (1, Some(0)));
    let renamed = two_pools
        .apply_edit(&Edit::Set(
            Path::from_dotted("pool").join_index(0).join_key("id"),
            "depot".into(),
        ))
        .unwrap();
    assert_eq!(summarize_classes(&renamed.document), (1, Some(0)));
    let two_classes = two_pools
        .apply_edit(&Edit::Set(pool.join_key("class"), "rollers".into()))
        .unwrap()
        .document;
    let two_works = two_classes.apply_edit(&Edit::Insert(work, vec![Vec::new()])).unwrap().document;
    assert_eq!(summarize_classes(&two_works), (2, Some(0)));
}

#[test]
fn raising_price_shifts_over_price() {
    let edit =
        Edit::Set(Path::from_dotted("resource").join_index(0).join_key("price"), "500".into());
    let edited = parse_template("resources").apply_edit(&edit).unwrap().document;
    assert!(edited.get_text().contains("over_price = 502"), "{}", edited.get_text());
}

#[test]
fn missing_key_reports_one_error() {
    let text = parse_template("resources").get_text().replace("over_price = 3\n", "");
    let diagnostics = Document::from_toml(text).unwrap_err().diagnostics;
    assert!(
        diagnostics.len() == 1 && diagnostics[0].message.contains("`over_price` is missing"),
        "{diagnostics:?}"
    );
}
