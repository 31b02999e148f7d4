use super::{reads, refuses, values};

fn sheet(link: &str) -> String {
    format!(
        "ID\tName\tkm\tDays\tPredecessors\n3\tPour\t0\t2\nA-1\tDig\t0\t1\n5\tStrip\t0\t1\t{link}"
    )
}

fn after(link: &str) -> String {
    values(sheet(link), "--start 2026-06-01", "after").concat()
}

#[test]
fn links_are_read_as_project_planners_write_them() {
    for link in ["3", "3FS", "3 fs", "3ОН", "3-FS", "3FS+0 days", "Pour", "3.0"] {
        assert_eq!(after(link), "[\"3\"]", "{link}");
    }
    for link in
        ["3FS+2 days", "3-FS=P2D", "3ОН+2 дн", "3+2d", "3FS + 16 hrs", "3: FS 2", "3EA+2 d?"]
    {
        assert_eq!(after(link), "[{ work = \"3\", lag = 2 }]", "{link}");
    }
    assert_eq!([after("3FS+5"), after("3: FS 5")], ["[{ work = \"3\", lag = 5 }]"; 2]);
    assert_eq!(after("3FS2"), "[{ work = \"3\", lag = 2 }]");
    assert_eq!(after("3FS+36 ehrs"), "[{ work = \"3\", lag = 1.5, elapsed = true }]");
    for link in ["3ОН+1,5 дн;A-1", "3FS+1.5d,A-1FS", "3+1.5d, Dig"] {
        assert_eq!(after(link), "[ { work = \"3\", lag = 1.5 }, \"A-1\", ]", "{link}");
    }
    reads("id,km,Hours,After,Lag\na,0,1,,\nb,0,1,a,24", "", &["{ work = \"a\", lag = 24 }"]);
}

#[test]
fn links_that_cannot_be_planned_are_refused_by_name() {
    for (link, name) in [
        ("3SS", "start-to-start"),
        ("A-1; 3НН+2 дн", "start-to-start"),
        ("3-FF=P1D", "finish-to-finish"),
        ("3SF-1 day", "start-to-finish"),
        ("3FS-2 days", "negative lag"),
        ("3-FS=P-2D", "negative lag"),
        ("3FS+50%", "not a time"),
        ("9FS", "no work \"9\""),
        ("3FS5", "has 5 as a lag or as a work; write 3FS+5"),
        ("A-1FS 3", "has 3 as a lag or as a work"),
    ] {
        refuses(sheet(link), "", &["row 4, column E", name]);
    }
}

#[test]
fn a_number_that_could_mean_two_rows_is_refused() {
    let sheet = |rows| format!("Task,km,Days,Predecessors\n{rows}");
    let both = ["row 3 (\"Strip\")", "row 4 (\"Fence\")", "Predecessors"];
    refuses(sheet("Earthworks,,,\nStrip,0,2,\nFence,0,9,\nDig,0,5,2"), "", &both);
    reads(sheet("Strip,0,2,\nFinishing,,,\nDig,0,5,1"), "", &["after = [\"1\"]"]);
    refuses(sheet("Mill,0,2,\nMill,1,2,\nPave,0,5,Mill"), "", &["could mean row 2"]);
}
