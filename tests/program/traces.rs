//! Tests `trace`: search strategies, wrapped text, the SVG search tree and the HTML handout.

use std::process::Command;

use serde_json::Value;

use crate::run::run_roadcrew;

const ROOT: &str = env!("CARGO_MANIFEST_DIR");

#[test]
fn strategies_reach_same_optimum() {
    let count_nodes = |strategy| {
        let arguments = format!("solve plans/penalties.toml --format json --strategy {strategy}");
        let result: Value =
            serde_json::from_str(&run_roadcrew(ROOT, &arguments, b"").stdout).unwrap();
        assert_eq!((&result["value"], &result["status"]), (&92.into(), &"optimal".into()));
        result["nodes"].as_u64().unwrap()
    };
    let [best, depth, breadth] = ["best", "depth", "breadth"].map(count_nodes);
    assert!(best < depth && depth < breadth, "{best} {depth} {breadth}");
    let run = run_roadcrew(ROOT, "solve plans/penalties.toml --method fast --strategy depth", b"");
    assert!(
        run.exit_code == 2 && run.stderr.contains("is for the classic method"),
        "{}",
        run.stderr
    );
}

#[test]
fn text_wraps_and_derives_bounds() {
    for width in [60, 80] {
        let mut command = Command::new(env!("CARGO_BIN_EXE_roadcrew"));
        command.current_dir(ROOT).env("COLUMNS", width.to_string());
        let output = command.args(["trace", "plans/line-five.toml"]).output().unwrap();
        let text = String::from_utf8(output.stdout).unwrap();
        assert!(text.lines().all(|line| line.chars().count() <= width), "{text}");
        assert!(text.contains("| Bound = max(0, -3) = 0."), "{text}");
    }
}

#[test]
fn html_is_complete_and_standalone() {
    let page = run_roadcrew(ROOT, "trace plans/line-five.toml --format html", b"").stdout;
    assert_eq!((page.matches("<section").count(), page.matches("<details").count()), (5, 14));
    assert_eq!(page.matches("<p>Bound = ").count() + page.matches("<p>Value = ").count(), 14);
    assert!(!["src=", "href=", "@import", "Truncated"].iter().any(|text| page.contains(text)));
    let svg = run_roadcrew(ROOT, "trace plans/line-five.toml --format svg", b"").stdout;
    assert_eq!(svg.matches("class=\"node ").count(), 15);
}

#[test]
fn escapes_plan_text() {
    let format_work =
        |id| format!("[[work]]\nid = '{id}'\nname = '<img x>'\nat = 1\nduration = 1\ndue = 1\n");
    let works = ["<u>", "\"><u", "&lt;", "</script>"].map(format_work).concat();
    let plan = format!("title = '</title><u>'\n[scheme]\ntype = 'line'\n{works}");
    for (format, script_count) in [("html", 1), ("svg", 0)] {
        let run = run_roadcrew(ROOT, &format!("trace - --format {format}"), plan.as_bytes());
        assert!(
            run.stdout.contains("&lt;u&gt;") && run.stdout.contains("&amp;lt;"),
            "{}",
            run.stderr
        );
        assert!(!run.stdout.contains("<u") && !run.stdout.contains("<img"), "{}", run.stdout);
        assert_eq!(run.stdout.matches("</script>").count(), script_count);
    }
}

#[test]
fn reports_truncated_trace() {
    for format in ["html", "svg"] {
        let arguments = format!(
            "trace plans/highway.toml --strategy breadth --node-limit 2000 --format {format}"
        );
        let page = run_roadcrew(ROOT, &arguments, b"").stdout;
        assert!(page.contains("Truncated: this shows the first"), "{format}");
        assert!((300..=400).contains(&page.matches("class=\"edge").count()), "{format}");
    }
}
