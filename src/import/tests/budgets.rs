//! Lists of repairs with `--budget`, and values that `--if` gives.

use super::{assert_has, open, reads, refuses, values};

#[test]
fn a_site_may_wait_only_if_the_list_has_no_such_option_and_counts_a_gain() {
    let waits = |sheet: &str, flags: &str| open(sheet, flags).unwrap().0.contains("not funded");
    assert!(waits("id,cost,score\n1,5,3", "--budget 4"));
    assert!(!waits("id,cost,score\n1,5,3", "--kind budget"));
    assert!(!waits("id,cost,loss\n1,5,3", "--budget 4"));
    assert!(!waits("id,cost,life\n1,5,3\n2,0,1", "--budget 4"));
}

#[test]
fn years_become_periods_and_each_needs_a_sum() {
    let sheet = "id,cost,life,period\n1,5,3,2027\n2,5,2,2029";
    let warnings =
        reads(sheet, "--budget 5,5,5", &["period = 1", "period = 3", "objective = \"life\""]);
    assert_has(&warnings, &["2027 is period 1"]);
    refuses(sheet, "--budget 5,5", &["has 3 periods", "--budget"]);
    refuses("at,duration\n1,1", "--kind route --budget 5", &["--budget"]);
}

#[test]
fn a_value_by_sort_yields_to_the_row_s_own_and_no_row_goes_without() {
    let sheet = "Defect,at,Hours\nPothole,1,\npothole,2,2\nSign,3,";
    let flags = "--if Defect=Pothole:duration=45min";
    assert_eq!(values(sheet, &format!("{flags} --duration 4h"), "duration"), ["0.75", "2", "4"]);
    refuses("Defect,at\nPothole,1\nSign,3", flags, &["row 3", "--duration"]);
    let slip = reads(sheet, "--if Defect=Hole:penalty=2 --duration 1", &[]);
    assert_has(&slip, &["no row has \"Hole\""]);
}
