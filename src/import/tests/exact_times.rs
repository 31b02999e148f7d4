//! Times that six decimals cannot represent.

use super::*;
use crate::testing::solve_plan_text;

const FLAGS: &str = "--start 2027-06-07 --unit hour --speed 60km/h";

#[test]
fn writes_inexact_durations_as_spans() {
    let list = "km,minutes\n0,20\n0,90\n0,0.5";
    assert_eq!(values(list, FLAGS, "duration"), ["\"20 min\"", "1.5", "\"0:00:30\""]);
    let list = "km,quantity\n0,2\n0,3";
    assert_eq!(values(list, &format!("{FLAGS} --rate 3"), "duration"), ["\"40 min\"", "1"]);
    let list = "km,start,end\n0,2027-06-07 08:20,2027-06-07 08:40";
    assert_eq!(values(list, FLAGS, "duration"), ["\"20 min\""]);
}

#[test]
fn meets_exact_deadline() {
    let cases = [
        ("km,minutes,deadline\n5,40,2027-06-07 08:45", FLAGS),
        ("km,\"Duration, min\",\"Deadline, min\"\n5,60,65", "--speed 60km/h"),
        ("km,quantity,deadline\n0,2,2027-06-07 08:40", &format!("{FLAGS} --rate 3")),
    ];
    for (list, flags) in cases {
        let opened =
            open_bytes(Path::new("works.csv"), list.into(), &parse_options(flags)).unwrap();
        assert!(
            solve_plan_text(opened.document.get_text()).get_statistics().value.is_some(),
            "{list}"
        );
    }
}
