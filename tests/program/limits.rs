//! Boundary tests: each input limit accepts its maximum and rejects a larger value.

use roadcrew::Plan;

use crate::run::run_roadcrew;

/// For each plan kind: its top-level keys, and a work with `SIZE` as a time or money placeholder.
const KINDS: &[(&str, &str)] = &[
    ("scheme.type = 'line'", "at = 0, duration = SIZE, due = 1"),
    ("kind = 'recovery'", "duration = SIZE"),
    (
        "kind = 'resources'\ndeadline = 100000\nresource = [{ norm = 1, price = 1, over_price = 2 }]",
        "duration = SIZE",
    ),
    ("kind = 'budget'\nbudget = 1", "options = [{ cost = SIZE }]"),
    (
        "kind = 'camps'\nscheme.type = 'line'\ncamp = { setup = 1, upkeep = 1 }",
        "at = 0, duration = SIZE",
    ),
    ("kind = 'fleet'\npool = [{ id = 'yard', units = 1 }]", "volume = SIZE"),
];

fn create_plan(kind: usize, work_count: usize, size: &str) -> String {
    let (keys, work) = KINDS[kind];
    format!(
        "{keys}\nwork = [{}]",
        format!("{{ {} }},\n", work.replace("SIZE", size)).repeat(work_count)
    )
}

#[track_caller]
fn assert_limit(valid_plan: &str, invalid_plan: &str, expected: &str) {
    Plan::parse(valid_plan).unwrap();
    let message = Plan::parse(invalid_plan).unwrap_err().to_string();
    assert!(message.contains(expected), "{message}");
}

#[test]
fn limits_work_count() {
    (0..KINDS.len()).for_each(|kind| {
        assert_limit(&create_plan(kind, 10_000, "1"), &create_plan(kind, 10_001, "1"), "10,000")
    });
}

#[test]
fn limits_times_and_money() {
    let limits = [
        (0, "1,000,000,000"),
        (1, "1,000,000,000"),
        (2, "100,000"),
        (3, "1,000,000,000,000"),
        (4, "1,000,000,000"),
        (5, "1,000,000,000"),
    ];
    for (kind, limit_text) in limits {
        let limit: i64 = limit_text.replace(',', "").parse().unwrap();
        assert_limit(
            &create_plan(kind, 1, &limit.to_string()),
            &create_plan(kind, 1, &(limit + 1).to_string()),
            limit_text,
        );
    }
    for kind in [0, 4, 5] {
        assert_limit(
            &create_plan(kind, 2, "500000000"),
            &create_plan(kind, 2, "500000001"),
            "1,000,000,000",
        );
    }
}

#[test]
fn limits_location_count() {
    let roads = |location_count: usize| {
        let roads: String = (1..location_count)
            .map(|to| format!("{{ from = '0', to = '{to}', time = 1 }},"))
            .collect();
        format!(
            "scheme = {{ type = 'roads', roads = [{roads}] }}\nwork = [{{ at = '1', duration = 1, due = 1 }}]"
        )
    };
    assert_limit(&roads(2_000), &roads(2_001), "2,000");
}

#[test]
fn limits_file_size() {
    let file = tempfile::Builder::new().suffix(".toml").tempfile().unwrap();
    let text = create_plan(0, 1, "1") + "\n";
    std::fs::write(&file, text.clone() + &"#".repeat((32 << 20) - text.len())).unwrap();
    Plan::open(&file).unwrap();
    std::fs::write(&file, "#".repeat((32 << 20) + 1)).unwrap();
    assert!(Plan::open(&file).unwrap_err().to_string().contains("32 MiB"));
}

/// Formats a TOML array of `count` copies of `item`, replacing `#` with each copy's index.
fn format_array(item: &str, count: usize) -> String {
    let copies: Vec<_> = (0..count).map(|index| item.replace('#', &index.to_string())).collect();
    format!("[{}]", copies.join(","))
}

#[test]
fn limits_list_lengths() {
    let lists = [
        (
            "kind = 'fleet'\nwork = [{ volume = 1 }]\npool = LIST",
            "{ id = #, units = 1, class = 'a' }",
            200,
            "200",
        ),
        ("kind = 'budget'\nbudget = 1\nwork = [{ options = LIST }]", "{ cost = 0 }", 500, "500"),
        ("kind = 'budget'\nbudget = LIST\nwork = [{ options = [{ cost = 0 }] }]", "1", 50, "50"),
        (
            "kind = 'resources'\ndeadline = 1\nwork = [{ duration = 1 }]\nresource = LIST",
            "{ norm = 1, price = 1, over_price = 2 }",
            1_000,
            "1,000",
        ),
        (
            "kind = 'recovery'\nwork = [{ duration = 1 }, { duration = 1, after = LIST }]",
            "1",
            500_000,
            "500,000",
        ),
        (
            "scheme.type = 'radial'\nwork = LIST",
            "{ out = 100000000, back = 0, duration = 0, due = 0 }",
            10,
            "1,000,000,000",
        ),
    ];
    for (text, item, max_count, limit_text) in lists {
        let [valid_plan, invalid_plan] = [max_count, max_count + 1]
            .map(|count| text.replace("LIST", &format_array(item, count)));
        assert_limit(&valid_plan, &invalid_plan, &format!("limit of {limit_text}"));
    }
}

#[test]
fn limits_divisible_pool_shares() {
    let create_fleet_plan = |works| {
        let (pools, works) = (
            format_array("{ id = #, units = 1, class = 'a' }", 200),
            format_array("{ volume = 1 }", works),
        );
        format!("kind = 'fleet'\ndivisible = true\npool = {pools}\nwork = {works}")
    };
    assert_limit(&create_fleet_plan(500), &create_fleet_plan(501), "100,000");
}

#[test]
fn rejects_penalty_overflow() {
    let create_penalty_plan = |pair_count| {
        let format_work = |at| format!("{{ at = {at}, duration = 1, due = 0, penalty = 1e12 }}");
        let works = format_array(&[format_work("-3e8"), format_work("3e8")].join(","), pair_count);
        format!("objective = 'penalty'\nscheme.type = 'line'\nwork = {works}")
    };
    assert_limit(&create_penalty_plan(100), &create_penalty_plan(640), "10^26");
}

#[test]
fn crew_sheets_share_one_limit() {
    let works = format_array("{ at = 0, duration = 1000, crew = # }", 200);
    let plan = format!(
        "objective = 'makespan'\ncalendar.start = 2027-01-04\nscheme.type = 'line'\n\
         crew = {}\nwork = {works}",
        format_array("{ id = # }", 200)
    );
    let run = run_roadcrew(".", "solve - --crew 7 --time-limit 100", plan.as_bytes());
    assert!(run.stdout.contains("The rest is too long to list"), "{}", run.stderr);
    assert!((250..300).contains(&run.stdout.matches(" part ").count()), "{}", run.stdout);
}
