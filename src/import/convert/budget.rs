//! What a list of repairs leaves unsaid: the money, the aim, the years, and that a site may wait.

use itertools::Itertools;

use super::head::Head;
use crate::import::finding::{ImportQuestion, SourceLocation};
use crate::import::flag::Flag;
use crate::import::table::Table;
use crate::import::value::{Entry, Keys, Value};
use crate::import::works::Work;

/// The first that the list has is aimed at.
const MEASURES: [&str; 4] = ["loss", "danger", "life", "benefit"];
/// No plan has so many periods.
const FIRST_YEAR: u16 = 1900;

impl Head {
    pub fn set_budget(&mut self, table: &Table<'_>, works: &mut [Work]) {
        let (spot, sums) = (SourceLocation::Flag(Flag::Budget), table.options.budget.as_deref());
        if let Some(sums) = sums {
            self.keys.set(
                "budget",
                Value::List(sums.split(';').map(Value::literal).collect()),
                spot,
            );
        }
        if self.field("budget").is_none() {
            return;
        }
        self.choose_measure(table);
        count_years_from_one(table, works);
        self.check_periods(table, works);
        // These two change what the list means, so a plan of settings alone does not bring them.
        if sums.is_some() && !table.columns.has("period") {
            self.keys.set("any_period", Value::literal(true), spot);
        }
        let aim = self.keys.get("objective").map(|entry| entry.value.to_string());
        if let (Some(_), Some(gain @ ("life" | "benefit"))) = (sums, aim.as_deref()) {
            let_sites_wait(table, works, gain);
        }
    }

    fn choose_measure(&mut self, table: &Table<'_>) {
        if self.keys.has("objective") || table.options.with.is_some() {
            return;
        }
        match MEASURES.into_iter().find(|key| table.columns.has(key)) {
            Some("loss") => {}
            Some(measure) => {
                self.keys.set("objective", Value::text(measure), SourceLocation::Sheet)
            }
            None => {
                let remark = table.top().says("no column says what a repair is worth");
                let advice = "name it with --column benefit=HEADING, or as loss, danger or life";
                table.findings.warn(remark.advise(advice).ask(ImportQuestion::Column("benefit")));
            }
        }
    }

    /// The plan's reader would refuse each row, and name no flag.
    fn check_periods(&self, table: &Table<'_>, works: &mut [Work]) {
        let last = cells(works, "period").filter_map(|cell| number(cell)).fold(1.0, f64::max);
        let sums = self.keys.get("budget").map_or(0, |budget| budget.value.items().len());
        if table.options.with.is_none() && last > sums as f64 {
            let fault = SourceLocation::Sheet
                .says(format!("the list has {last} periods, and each needs a sum"));
            table.findings.refuse(fault.advise("give them with --budget").ask(Flag::Budget));
        }
    }
}

/// One key of every option.
fn cells<'a>(works: &'a mut [Work], key: &'a str) -> impl Iterator<Item = &'a mut Entry> {
    let lists = works.iter_mut().flat_map(|work| &mut work.keys.0);
    let options = lists.flat_map(|entry| match &mut entry.value {
        Value::List(options) => options.as_mut_slice(),
        _ => &mut [],
    });
    let entries = options.flat_map(|option| match option {
        Value::Table(keys) => keys.0.as_mut_slice(),
        _ => &mut [],
    });
    entries.filter(move |entry| entry.key == key)
}

fn number(cell: &Entry) -> Option<f64> {
    cell.value.to_string().parse().ok()
}

fn count_years_from_one(table: &Table<'_>, works: &mut [Work]) {
    let year = |cell: &Entry| cell.value.to_string().parse::<u16>().ok();
    let periods = cells(works, "period").collect_vec();
    let first = periods.iter().filter_map(|cell| year(cell)).min();
    let Some(first) = first.filter(|&first| first >= FIRST_YEAR) else { return };
    for cell in periods {
        if let Some(year) = year(cell) {
            cell.value = Value::literal(year - first + 1);
        }
    }
    table.findings.warn(SourceLocation::Sheet.says(format!("the year {first} is period 1")));
}

/// A list that names only repairs means that any of them may be left undone, with no `gain`.
fn let_sites_wait(table: &Table<'_>, works: &mut [Work], gain: &str) {
    if cells(works, "cost").any(|cost| number(cost) == Some(0.0)) {
        return;
    }
    for work in works {
        let mut option = Keys::default();
        option.set("name", Value::text("not funded"), work.spot);
        option.set("cost", Value::literal(0), work.spot);
        work.keys.extend_list("options", vec![Value::Table(option)], work.spot);
    }
    table
        .findings
        .warn(SourceLocation::Sheet.says(format!("any site may go unfunded, with a {gain} of 0")));
}
