use itertools::Itertools;

use super::assert_has;
use crate::editor;
use crate::import::parse_pasted_rows;
use crate::io::Document;
use crate::model::SCHEMAS;
use crate::model::schema::{Field, FieldType};

fn starter(kind: &str) -> Document {
    Document::from_toml(SCHEMAS.iter().find(|form| form.kind == kind).unwrap().template.into())
        .unwrap()
}

fn fields(plan: &Document, table: &str) -> &'static [Field] {
    let rows = plan.get_schema().fields.iter().find(|field| field.key == table).unwrap();
    let FieldType::TableArray(fields) = rows.field_type else { panic!("{table} has no rows") };
    fields
}

/// Into a pane that shows these keys.
fn paste(text: &str, keys: &[&str]) -> Result<Vec<String>, String> {
    let plan = starter("route");
    let fields = fields(&plan, "work");
    let columns = fields.iter().filter(|field| keys.contains(&field.key)).collect_vec();
    let pasted = parse_pasted_rows(text, fields, &columns, plan.get_root())
        .map_err(|why| why.to_string())?;
    let line = |cells: &editor::RowInputs| {
        cells.iter().map(|(key, text)| format!("{key}={text}")).join("|")
    };
    Ok(pasted.rows.iter().map(line).collect())
}

/// The plan with the rows in it, on one line, and the remarks.
pub(super) fn paste_into(plan: &Document, text: &str) -> (String, String) {
    let pasted = parse_pasted_rows(text, fields(plan, "work"), &[], plan.get_root()).unwrap();
    let edited = plan
        .apply_edit(&editor::Edit::Insert(
            editor::Path::from_dotted("work").join_index(1),
            pasted.rows,
        ))
        .unwrap();
    (edited.document.get_text().split_whitespace().join(" "), pasted.warnings.join("\n"))
}

#[test]
fn pasted_rows_follow_their_headings_or_else_the_pane() {
    let headed = "Срок\tRemarks\tКм\tДни\r\n17.04.2026\tx\t12+300\t1 200,5\r\nИтого\t\t\t9\r\n";
    assert_eq!(paste(headed, &[]).unwrap(), ["at=12+300|duration=1200.5|due=2026-04-17"]);
    let fields = ["id", "name", "at", "duration", "after"];
    assert_eq!(
        paste("1\tWork\t1.250\t2\r2\tPipe, big\t3\t4\t1; 7", &fields).unwrap(),
        ["id=1|name=Work|at=1.25|duration=2", "id=2|name=Pipe, big|at=3|duration=4|after=1, 7"]
    );
    assert_has(&paste("1\ta\t1\tsoon", &fields).unwrap_err(), &["row 1, column D", "soon"]);
    assert_has(&paste("1\ta\t1\t1\t\t6", &fields).unwrap_err(), &["column F", "headings"]);
    assert_has(&paste("id\tat\tduraton\n1\t2\t3", &fields).unwrap_err(), &["`duration`"]);
    assert_has(&paste(" \n", &fields).unwrap_err(), &["no rows"]);
}

#[test]
fn every_kind_takes_its_columns_and_names_the_others() {
    for (kind, text, work) in [
        (
            "budget",
            "id\tOption\tCost\tLoss\tOwner\nB\tfix\t10\t3\tx\n\tleave\t0\t6\tx",
            "cost = 10",
        ),
        ("recovery", "id\tDays\tSave\tCost\tOwner\nB\t5\t1\t7\tx\nB\t5\t2\t9\tx", "save = 2"),
        ("resources", "id\tDays\tAsphalt\tOwner\nB\t2\t4\tx", "asphalt = 4"),
        ("camps", "Km\tDuration, h\tOwner\n7\t16\tx", "at = 7 duration = 2"),
        ("fleet", "Name\tОбъём, м3\tOwner\nCut\t2,5\tx", "volume = 2.5"),
    ] {
        let (plan, remarks) = paste_into(&starter(kind), text);
        assert_has(&plan, &[work]);
        assert_has(&remarks, &["left out: column", "(\"Owner\")"]);
    }
}

#[test]
fn a_key_that_the_paste_lacks_is_named() {
    let (_, remarks) = paste_into(&starter("budget"), "id\tName\tSum\nB\tNorth bridge\t10");
    assert_has(&remarks, &["(\"Sum\")", "nothing was pasted as `options`"]);
}

#[test]
fn pasted_rows_count_in_the_unit_of_the_plan_and_wait_for_its_works() {
    let plan = "scheme = { type = 'map', base = [10, 20], speed = 40 }\n\
                calendar = { start = 2026-06-01, unit = 'hour' }\n\
                work = [{ id = 'pour', at = [10, 20], duration = 1, due = 9 }]";
    let text = "Lat\tLon\tDuration, min\tAfter\n10.5\t20.25\t90\tpourFS+1 d";
    let (plan, _) = paste_into(&Document::from_toml(plan.into()).unwrap(), text);
    assert_has(&plan, &["at = [10.5, 20.25]", "duration = 1.5", "{ work = \"pour\", lag = 8 }"]);
}

#[test]
fn rows_are_pasted_into_other_tables_than_the_works() {
    let plan = starter("route");
    let windows = fields(&plan, "work").iter().find(|field| field.key == "windows").unwrap();
    let FieldType::TableArray(period) = windows.field_type else { panic!("windows are rows") };
    for text in ["To\tFrom\n9\t4", "4\t9"] {
        let pasted =
            parse_pasted_rows(text, period, &period.iter().collect_vec(), plan.get_root()).unwrap();
        assert_eq!(pasted.rows, [[("from", "4".into()), ("to", "9".into())]]);
    }
}
