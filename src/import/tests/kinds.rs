use super::{assert_has, file, open, reads, refuses, values};
use crate::import::convert::head::{Head, empty_root};
use crate::import::table::role::Role;
use crate::model::SCHEMAS;

fn with(folder: &tempfile::TempDir, plan: &str) -> String {
    format!("--with {}", file(folder, "with.toml", plan))
}

#[test]
fn every_key_of_every_kind_has_a_column() {
    for form in SCHEMAS {
        let fields = Head { form, ..Head::default() }.work_fields();
        let roles = Role::all(&fields, &empty_root());
        for field in fields {
            assert!(roles.iter().any(|role| role.key == field.key), "{}", field.key);
        }
    }
}

#[test]
fn everything_but_the_works_comes_from_the_plan_and_flags_overrule_it() {
    let folder = tempfile::tempdir().unwrap();
    let flags = with(
        &folder,
        "title = 'District'\nscheme = { type = 'line', speed = 5, base = 2 }\n\
         calendar = { start = 2026-06-01, unit = 'hour', hours = ['08:00-14:00'] }\n\
         [[crew]]\nid = 'North'\n[[work]]\nid = 'old'\nat = 1\nduration = 1",
    );
    let sheet = "This week\nkm,Days,Due,Crew\n7,2,2026-06-03,north";
    let (plan, warnings) = open(sheet, &format!("{flags} --speed 9")).unwrap();
    assert_has(
        &plan,
        &["\"District\"", "speed = 9 base = 2", "duration = 12", "crew = [\"North\"]"],
    );
    assert!(!plan.contains("old") && !warnings.contains("--base"), "{plan}\n{warnings}");
    refuses("km,Days,Crew\n7,2,South", &flags, &["row 2, column C", "no crew \"South\""]);
    refuses(sheet, &format!("{flags} --unit day"), &["--unit", "counts in hours"]);
    refuses(sheet, "--with nowhere.toml", &["nowhere.toml: cannot be read"]);
    let slip = with(&folder, "[scheme]\ntype = 'line'\nsped = 5");
    refuses("km,Days\n7,2", &slip, &["--with, line 3", "`speed`"]);
}

#[test]
fn a_budget_has_a_row_for_each_option() {
    let folder = tempfile::tempdir().unwrap();
    let flags = with(&folder, "kind = 'budget'\nbudget = 45");
    let options = "[ { name = \"ремонт\", cost = 10, loss = 30 }, { name = \"нет работ\", cost = 0, loss = 60 }, ]";
    for rows in [
        "А;ремонт;10;30\n;нет работ;0;60",
        "А;ремонт;10;30\nА;нет работ;0;60",
        "А;;;\n;ремонт;10;30\n;нет работ;0;60",
    ] {
        let sheet = format!("Объект;Вариант;Стоимость, руб;Потери\n{rows}");
        assert_eq!(values(sheet, &flags, "options"), [options], "{rows}");
    }
    refuses("id,option,loss\n1,fix,3", &flags, &["no column holds `cost`"]);
    refuses("id,cost,loss\n1,5,3\n1,,4", &flags, &["row 3", "cost"]);
    refuses("id,name,cost,loss\n1,fix,5,3\n1,leave,0,4", &flags, &["row 3, column B", "same work"]);
    assert_has(&reads("id,cost,loss\n1,5,3", "--kind budget", &["cost = 5"]), &["only samples"]);
}

#[test]
fn the_other_kinds_read_their_keys() {
    let folder = tempfile::tempdir().unwrap();
    let sheet = "id,Days,Delay,After,Save,Cost\na,4,1,,,\nb,9,,a,1,5\nb,9,,a,2,10";
    let ways = "[ { save = 1, cost = 5 }, { save = 2, cost = 10 }, ]";
    assert_eq!(values(sheet, &with(&folder, "kind = 'recovery'"), "speed_up"), ["", ways]);
    assert_eq!(values(sheet, "--kind recovery", "after"), ["", "[\"a\"]"]);

    let plan = "kind = 'resources'\ndeadline = 9\n\
                resource = [{ id = 'щебень', norm = 1, price = 1, over_price = 2 }]";
    reads("Дни;Щебень, т\n2;1,5", &with(&folder, plan), &["uses = { \"щебень\" = 1.5 }"]);
    reads("Дни;uses\n2;щебень = 3", &with(&folder, plan), &["uses = { \"щебень\" = 3 }"]);
    reads("Km,Hours,Due\n5,16,3 days", "--kind camps", &["at = 5 duration = 2 due = 3"]);
    reads("Name,Volume,Exponent\nCut,40,0.8", "--kind fleet", &["volume = 40 exponent = 0.8"]);
}

#[test]
fn a_cell_that_lists_too_much_or_one_thing_twice_is_refused() {
    let many = format!("km\tDays\tCrew\n1\t1\t{}", "A;".repeat(500_001));
    refuses(many, "", &["row 2, column C", "limit of 500,000 items"]);
    let twice = "Days\tUses\n1\tsand = 1; sand = 2";
    refuses(twice, "--kind resources", &["row 2, column B", "names \"sand\" twice"]);
}
