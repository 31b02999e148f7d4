//! Tests of crew sheets, the schedule table, changes from the agreed schedule and objective units.

use itertools::Itertools;

use super::{changes, schedule, sheet};
use crate::model::number::Value;
use crate::report::crew_sheet::EntryKind;
use crate::report::table::Table;
use crate::solver::route::rules::testing::{ConstrainedPlanSpec, enumerate_tours};
use crate::solver::route::testing::parse;
use crate::solver::route::timetable::Timetable;

/// A plan header that starts on a Monday, with 8-hour days. Km 50 is one hour from the base.
const WEEK_HEADER: &str = "return_daily = true\nscheme = { type = 'line', speed = 50 }
calendar = { start = 2026-06-01, unit = 'hour' }\n";

fn format_rows(table: &Table) -> Vec<String> {
    let cells = |row| (0..table.columns.len()).map(move |column| table.format_cell(row, column));
    (0..table.rows.len())
        .map(|row| cells(row).filter(|cell| !cell.is_empty()).join(" | "))
        .collect()
}

#[test]
fn sheet_lists_daily_activities() {
    let plan = parse(&format!(
        "{WEEK_HEADER}crew = [{{ id = 'A', off = [{{ from = 2026-06-02, to = 2026-06-02 }}] }}]\nwork = [
         {{ name = 'Milling', at = 50, duration = 7, due = 2026-06-03 }},
         {{ name = 'Signs', at = 25, duration = 1, windows = [{{ from = 21, to = 23 }}] }}]"
    ));
    let timetable = Timetable::new(&plan, &vec![vec![0, 1]].into()).unwrap();
    let sheet = &sheet::build_sheets(&plan, &timetable)[0];
    assert_eq!(
        format_rows(&sheet.to_table()),
        [
            "Mon 1 Jun | 08:00 | 09:00 | Drive out | 50 | 1:00",
            "09:00 | 12:00 | Milling | 50 | 3:00 | part 1 of 2",
            "12:00 | 13:00 | Break",
            "13:00 | 16:00 | Milling | 50 | 3:00",
            "16:00 | 17:00 | Drive home | base | 1:00",
            "Tue 2 Jun | Off",
            "Wed 3 Jun | 08:00 | 09:00 | Drive out | 50 | 1:00",
            "09:00 | 10:00 | Milling | 50 | 1:00 | part 2 of 2, due Wed 3 Jun",
            "10:00 | 10:30 | Drive on | 25 | 0:30",
            "10:30 | 12:00 | Wait | 1:30 | Signs waits for Wednesday's closure (3 Jun 14:00)",
            "12:00 | 13:00 | Break",
            "13:00 | 14:00 | Wait | 1:00",
            "14:00 | 15:00 | Signs | 25 | 1:00 | clear by 16:00",
            "15:00 | 15:30 | Drive home | base | 0:30",
        ]
    );
    assert_eq!(sheet.sentences[0], "2 works: 8 h of work and 4 h of travel.");
}

#[test]
fn dates_zero_duration_works() {
    let plan = parse(&format!(
        "{WEEK_HEADER}work = [{{ name = 'Yard', at = 0, duration = 8, due = 8 }}, {{ name = 'Lock up', at = 0, duration = 0 }},
         {{ name = 'Inspect', at = 0, duration = 0, release = 2026-06-03 }}]"
    ));
    let timetable = Timetable::new(&plan, &vec![vec![0, 1, 2]].into()).unwrap();
    let table = format_rows(&schedule::build_table(&plan, &timetable));
    assert!(table[1].contains("Mon 1 Jun 17:00 | 17:00 | Mon | Mon"), "{table:#?}");
    assert!(table[2].contains("Wed 3 Jun 08:00 | 08:00 | Wed | Wed"), "{table:#?}");
    assert_eq!(
        format_rows(&sheet::build_sheets(&plan, &timetable)[0].to_table())[3..],
        [
            "17:00 | 17:00 | Lock up | 0 | 0:00",
            "Tue 2 Jun | No work",
            "Wed 3 Jun | 08:00 | 08:00 | Inspect | 0 | 0:00",
        ]
    );
}

#[test]
fn in_progress_work_shows_start() {
    let work = "{ at = 0, duration = 20, due = 30, started = 2026-06-01, left = 4 }";
    let plan = parse(&format!("now = 2026-06-03\n{WEEK_HEADER}work = [{work}]"));
    let timetable = Timetable::new(&plan, &vec![vec![0]].into()).unwrap();
    let table = format_rows(&schedule::build_table(&plan, &timetable));
    assert!(table[0].contains("under way since Mon 1 Jun 08:00"), "{table:#?}");
}

#[test]
fn sheets_cover_work_and_travel() {
    let mut checked_count = 0;
    for seed in 0..360 {
        let plan = parse(&ConstrainedPlanSpec::from_seed(seed, 4, 2).generate_toml(seed));
        for tours in enumerate_tours(&plan).iter().step_by(17) {
            let Ok(timetable) = Timetable::new(&plan, tours) else { continue };
            let sheets = sheet::build_sheets(&plan, &timetable);
            let total = |kind| -> Value {
                let entries = sheets.iter().flat_map(|sheet| &sheet.entries);
                entries
                    .filter(|entry| entry.kind == kind)
                    .map(|entry| (entry.to - entry.from).into())
                    .sum()
            };
            let durations = tours.iter().enumerate().flat_map(|(crew, tour)| {
                tour.iter().map(|&work| Value::from(plan.get_duration(work, crew))).collect_vec()
            });
            assert_eq!(total(EntryKind::Work), plan.to_units(durations.sum()), "seed {seed}");
            assert_eq!(
                total(EntryKind::Drive),
                plan.to_units(timetable.compute_total_travel()),
                "seed {seed}"
            );
            for (earlier, later) in
                sheets.iter().flat_map(|sheet| sheet.entries.iter().tuple_windows())
            {
                assert!(
                    earlier.to <= later.from && earlier.day <= later.day,
                    "seed {seed}: {later:?}"
                );
            }
            checked_count += 1;
        }
    }
    assert!(checked_count > 500, "only {checked_count} schedules");
}

#[test]
fn sorts_changes_by_severity() {
    let work = |name: &str, due: &str, crew: &str, start: &str| {
        format!(
            "{{ name = '{name}', at = 50, duration = 6, due = 2026-06-{due}, \
             agreed = {{ crew = '{crew}', start = 2026-06-{start}T09:00:00 }} }}"
        )
    };
    let works = [
        work("Paving", "05", "A", "02"),
        work("Culvert", "05", "A", "01"),
        work("Ditch", "02", "Baker", "02"),
        work("Signs", "05", "A", "03"),
        work("Fence", "05", "Baker", "02"),
    ];
    let plan = parse(&format!(
        "{WEEK_HEADER}crew = [{{ id = 'A' }}, {{ id = 'Baker' }}]\nwork = [{}, \
         {{ name = 'Washout', at = 50, duration = 12 }}]",
        works.join(", ")
    ));
    let timetable = Timetable::new(&plan, &vec![vec![5, 3, 0], vec![1, 4, 2]].into()).unwrap();
    let changes = changes::find_changes(&plan, &timetable).unwrap();
    assert_eq!(
        changes::format_changes(&changes, 9),
        "Ditch moves from Tue to Wed and is now 7 h late; \
         Washout is new (Mon 1 Jun 09:00, crew A); Culvert goes to crew Baker; \
         Paving moves from Tue to Thu"
    );
    assert!(changes::format_changes(&changes, 1).ends_with("late; and 3 more"));
    let sheets = sheet::build_sheets(&plan, &timetable);
    let mentions_reassignment =
        |sheet: usize| sheets[sheet].sentences.last().unwrap().contains("Culvert goes");
    assert!(mentions_reassignment(0) && mentions_reassignment(1));
}

#[test]
fn verdict_uses_objective_unit() {
    let work = "work = [{ at = 1, duration = 1, due = 5 }]";
    let priced = "work = [{ at = 1, duration = 1, due = 5, penalty = 900 }]";
    for (objective, works, value, expected) in [
        ("max-lateness", work, -14.84, "all on time; the tightest has 1 day 7 h to spare"),
        ("max-lateness", work, 0.54, "worst lateness 32 min"),
        ("penalty", work, 9.0, "total lateness 1 day 1 h"),
        ("penalty", priced, 12_500.5, "total penalty 12,500.50"),
        ("penalty", priced, 0.0, "all on time"),
        ("penalty", &priced.replace("900", "0"), 0.0, "total penalty 0"),
        ("travel", work, 29.5, "total travel 29:30 h"),
        ("makespan", work, 16.0, "last return Tue 2 Jun 17:00"),
    ] {
        let plan = parse(&format!("objective = '{objective}'\n{WEEK_HEADER}{works}"));
        assert_eq!(
            super::objective::build_objective_format(&plan).format_outcome(Value::from_f64(value)),
            expected
        );
    }
}
