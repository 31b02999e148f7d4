//! Tests of figure rendering, at the pane sizes of 80×24 and 160×50 terminals.

use itertools::Itertools;

use super::*;
use crate::report::figure::FigureSet;
use crate::testing::{self, ALL_CONSTRAINTS_PLAN};

const SMALL_PANE: (u16, u16) = (41, 7);
const LARGE_PANE: (u16, u16) = (83, 21);

fn build_figures(text: &str) -> FigureSet {
    testing::solve_plan_text(text).build_figures()
}

fn build_example_figures(name: &str) -> FigureSet {
    build_figures(testing::get_example(name))
}

/// Renders `figure`, and returns its rows followed by its legend.
fn render_figure(figure: &Figure, (width, height): (u16, u16)) -> Vec<String> {
    let area = Rect::new(0, 0, width, height);
    let (mut buffer, mut border) = (Buffer::empty(area), BorderState::default());
    FigureView::new(&figure.body).render(area, &mut buffer, &mut border);
    let read_row = |y| (0..width).map(|x| buffer[(x, y)].symbol()).collect();
    (0..height).map(read_row).chain([border.caption]).collect()
}

/// Returns the labels above the route summaries in `rows`, each with any adjacent markers.
fn extract_labels(rows: &[String]) -> Vec<&str> {
    let map_rows = rows.iter().take_while(|row| !row.contains('→'));
    let words =
        map_rows.flat_map(|row| row.split(|c: char| !c.is_alphanumeric() && !"●◆■,".contains(c)));
    words.filter(|word| word.contains(char::is_alphanumeric)).collect()
}

#[test]
fn labels_every_work_unambiguously() {
    let numeric_ids = (1..=10).map(|id| id.to_string()).collect_vec();
    let split_ids = |ids: &str| ids.split(' ').map(String::from).collect_vec();
    let plans = [
        ("district-ring", numeric_ids.clone()),
        ("camps-district", numeric_ids),
        ("roads", split_ids("ditch culvert pave apron zebra")),
        ("km-posts", split_ids("P1 B1 G1 D1 C1 S1")),
        ("camps-eight", split_ids("1 2 3 4 5 6 7 8")),
    ];
    for (name, ids) in plans {
        let figures = build_example_figures(name);
        for size in [SMALL_PANE, LARGE_PANE] {
            let rows = render_figure(&figures.scheme[0], size);
            let (labels, rendered) = (extract_labels(&rows), rows.join("\n"));
            assert!(
                labels.iter().all(|label| label.matches(['●', '◆', '■']).count() <= 1),
                "{rendered}"
            );
            let visible_ids =
                labels.iter().flat_map(|label| label.split(['●', '◆', '■', ','])).collect_vec();
            assert!(ids.iter().all(|id| visible_ids.contains(&id.as_str())), "{rendered}");
        }
    }
}

#[test]
fn lists_flow_in_small_pane() {
    let figures = build_example_figures("fleet-flood");
    let is_drawn = |size| render_figure(&figures.scheme[0], size).concat().contains('■');
    assert_eq!([is_drawn(SMALL_PANE), is_drawn(LARGE_PANE)], [false, true]);
    let list = render_figure(&figures.scheme[0], SMALL_PANE).concat();
    assert!(
        list.contains("west: to culvert (") && list.contains("bridge (") && !list.contains('…'),
        "{list}"
    );
}

#[test]
fn draws_reversals_without_braille() {
    let at = [20, 19, 40, 39, 60, 5, 55, 10, 50, 15, 45];
    let format_work = |(n, at): (usize, &i32)| {
        format!("{{ at = {at}, duration = 1, start = {} }}", 100 * n + 100)
    };
    let works = at.iter().enumerate().map(format_work).join(", ");
    let figures =
        build_figures(&format!("objective = 'makespan'\nscheme.type = 'line'\nwork = [{works}]"));
    let rows = render_figure(&figures.scheme[0], SMALL_PANE);
    assert!(!rows.concat().contains(|c| ('\u{2801}'..='\u{28ff}').contains(&c)), "{rows:#?}");
    let first_run = rows[2].trim();
    assert!(
        first_run.starts_with('╰') && first_run.ends_with('╮') && first_run.chars().count() > 35,
        "{rows:#?}"
    );
    assert!(rows[5].contains('├') && rows[7].contains("turns omitted"), "{rows:#?}");
    assert!(!render_figure(&figures.scheme[0], LARGE_PANE).concat().contains("turns omitted"));
}

#[test]
fn draws_plane_oriented_to_scale() {
    let figures = build_figures(
        "objective = 'makespan'\nscheme = { type = 'plane', base = [0, 0] }\n\
         work = [{ id = 'n', at = [0, 100], duration = 1 }, { id = 'e', at = [100, 0], duration = 1 }]",
    );
    for size in [SMALL_PANE, LARGE_PANE] {
        let rows = render_figure(&figures.scheme[0], size);
        let find_cells = |symbol: char| {
            let find_in_row = |(y, row): (usize, &String)| {
                row.chars().positions(|c| c == symbol).map(|x| (x, y)).collect_vec()
            };
            rows.iter().enumerate().flat_map(find_in_row).collect_vec()
        };
        let (base, north, east) = (find_cells('■')[0], find_cells('●')[0], find_cells('●')[1]);
        assert_eq!((north.0, east.1), (base.0, base.1), "{rows:#?}");
        let (east_distance, north_distance) = (east.0 - base.0, 2 * (base.1 - north.1));
        assert!(east_distance.abs_diff(north_distance) <= 1 && rows[0].contains("↑N"), "{rows:#?}");
        let (bar_start, bar_end) = (find_cells('├')[0], find_cells('┤')[0]);
        let distance: usize =
            rows[bar_start.1 - 1].split_whitespace().next().unwrap().parse().unwrap();
        assert!(
            (bar_end.0 - bar_start.0).abs_diff(east_distance * distance / 100) <= 1,
            "{rows:#?}"
        );
    }
}

#[test]
fn gantt_shows_constraints_and_progress() {
    let figures = build_figures(ALL_CONSTRAINTS_PLAN);
    for size in [(41, 10), LARGE_PANE] {
        let rows = render_figure(&figures.result[0], size);
        let row = |label: &str| rows.iter().find(|row| row.contains(label)).expect(label);
        assert!(rows[0].contains("Mon 11") && rows[0].contains("Fri 15"), "{rows:#?}");
        for (label, symbol) in [("mill", '▓'), ("joint", '▁'), ("leave", '/'), ("sign", '┊')]
        {
            assert!(row(label).contains(symbol), "{rows:#?}");
        }
        assert!(row("skipped").starts_with(" skipped"));
        let find_column = |row: &str, symbol| row.chars().position(|c| c == symbol).unwrap();
        let last_night = row("sign").chars().positions(|c| c == '┊').last().unwrap();
        assert_eq!(find_column(row("joint"), '│') + 1, last_night, "Friday's due date: {rows:#?}");
    }
    assert!(render_figure(&figures.result[1], LARGE_PANE)[1].contains('←'));
    let scheme = render_figure(&figures.scheme[0], LARGE_PANE).join("\n");
    assert!(
        scheme.contains("Thu 14 joint→rail · Fri 15 rail") && scheme.contains("× skipped"),
        "{scheme}"
    );
}

#[test]
fn plots_friday_due_above_monday() {
    let rows = render_figure(&build_figures(ALL_CONSTRAINTS_PLAN).scheme[1], LARGE_PANE);
    let monday = rows.iter().position(|row| row.contains("Mon 18")).unwrap();
    assert!(rows[monday - 1].contains('+') && !rows[monday].contains('+'), "{rows:#?}");
}

#[test]
fn renders_at_any_size() {
    let examples = ["district-ring", "district-radial", "km-posts", "map-culverts", "fleet-flood"];
    for figures in
        examples.map(build_example_figures).into_iter().chain([build_figures(ALL_CONSTRAINTS_PLAN)])
    {
        let sizes = [0, 1, 2, 5, 13].into_iter().cartesian_product([0, 1, 2, 3, 12]);
        for (figure, size) in figures.scheme.iter().chain(&figures.result).cartesian_product(sizes)
        {
            assert_eq!(render_figure(figure, size).len(), usize::from(size.1) + 1);
        }
    }
}
