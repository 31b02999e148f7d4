//! Reports a camps solution: its schedule, its table of camps and its savings.

use super::{StopGroup, describe_stop, get_location_text, get_site_name, get_stop_id};
use crate::model::camps::CampsPlan;
use crate::model::number::{Money, Time, Value};
use crate::report::formatting::format_money;
use crate::report::table::{Cell, Column, Table};
use crate::report::{ResultDetails, formatting};
use crate::solver::camps::siting::{CostBreakdown, SiteSelection, compute_timetable, iter_stops};
use crate::solver::search::Problem;

/// Builds the result details. `heuristic_cost` is the cost of the published heuristic's solution.
pub fn build_details(
    plan: &CampsPlan,
    siting: &SiteSelection,
    heuristic_cost: Option<Value>,
) -> ResultDetails {
    let (groups, costs) =
        (siting.group_works_by_stop(plan), siting.compute_costs(plan).unwrap_or_default());
    let CostBreakdown { trips, upkeep, setup, tour } = costs;
    let from_base = plan.evaluate_decision(&SiteSelection::from_tour(plan, Vec::new()));
    let (camps, bases): (Vec<usize>, Vec<usize>) =
        siting.tour.iter().partition(|&&site| plan.is_camp(Some(site)));
    let mut sentences = vec![format_recommendation(plan, &camps, &bases)];
    let baselines = [
        (if siting.tour.is_empty() { None } else { from_base }, "working from the base"),
        (heuristic_cost, "the textbook grouping rule"),
    ];
    let comparisons = baselines.into_iter().filter_map(|(cost, baseline_name)| {
        Some(format_comparison(costs.compute_total(), cost?, baseline_name))
    });
    let comparisons: Vec<_> = comparisons.collect();
    if !comparisons.is_empty() {
        sentences[0] += &format!(" That {}.", comparisons.join(", and "));
    }
    if !siting.tour.is_empty() {
        let [trips, upkeep, setup, tour] = [trips, upkeep, setup, tour].map(format_money);
        sentences.push(format!(
            "Daily trips cost {trips}, upkeep {upkeep}, setup {setup} and the tour {tour}."
        ));
    }
    let parts = [("trips", trips), ("upkeep", upkeep), ("setup", setup), ("tour", tour)];
    let mut fields: Vec<_> = parts.map(|(key, cost)| (key, Cell::from(cost))).into();
    fields.extend([("from_base", from_base.into()), ("published", heuristic_cost.into())]);
    ResultDetails {
        schedule: build_schedule_table(plan, &groups),
        tables: vec![("camps", self::build_camp_table(plan, &groups))],
        fields,
        sentences,
        flagged_works: camps,
    }
}

fn format_recommendation(plan: &CampsPlan, camps: &[usize], bases: &[usize]) -> String {
    // A named location is more informative than the name of the work there.
    let format_site = |&site: &usize| match get_location_text(plan, site) {
        text if text.starts_with(char::is_alphabetic) => text.to_owned(),
        _ => get_site_name(plan, site),
    };
    let format_sites = |sites: &[usize]| formatting::format_list(sites.iter().map(format_site), 6);
    let camps = match camps.len() {
        0 => "Set up no camp".into(),
        1 => format!("Set up one camp, at {}", format_sites(camps)),
        count => format!("Set up {count} camps, at {}", format_sites(camps)),
    };
    if bases.is_empty() {
        format!("{camps}.")
    } else {
        format!("{camps}, and stay at {} too.", format_sites(bases))
    }
}

fn format_comparison(cost: Value, baseline_cost: Value, baseline_name: &str) -> String {
    match baseline_cost - cost {
        Value::ZERO => format!("costs the same as {baseline_name}"),
        saved if saved < Value::ZERO => {
            format!("costs {} more than {baseline_name}", format_money(-saved))
        }
        saved => {
            let percent = 100.0 * saved.to_f64() / baseline_cost.to_f64();
            format!("saves {} ({percent:.1}%) against {baseline_name}", format_money(saved))
        }
    }
}

pub fn build_schedule_table(plan: &CampsPlan, groups: &[StopGroup]) -> Table {
    let (required_column, optional_column) = (Column::new, Column::new_optional);
    let columns = [
        required_column("work"),
        optional_column("name"),
        optional_column("at"),
        required_column("camp"),
        required_column("start"),
        required_column("finish"),
        optional_column("due"),
        required_column("cost"),
    ];
    let mut table = Table::new("Schedule", columns);
    for (stop, work, start, finish) in compute_timetable(plan, groups) {
        let work_spec = &plan.works[work];
        let texts = [
            &work_spec.label.id,
            &work_spec.label.name,
            &work_spec.location_text,
            get_stop_id(plan, stop),
        ]
        .map(Cell::from);
        let numbers = [
            start.into(),
            finish.into(),
            work_spec.due.into(),
            plan.get_work_cost(stop, work).map(Cell::from_money).into(),
        ];
        let row = table.push(texts.into_iter().chain(numbers));
        (row.work, row.emphasis) = (Some(work), stop == Some(work));
    }
    table
}

/// Tabulates the stops. Each one's cost covers its works, its setup and its incoming leg, so the
/// rows sum to the total cost.
pub fn build_camp_table(plan: &CampsPlan, groups: &[StopGroup]) -> Table {
    let (required_column, optional_column) = (Column::new, Column::new_optional);
    let columns = [
        required_column("camp"),
        optional_column("at"),
        required_column("works"),
        required_column("days"),
        optional_column("move_in"),
        required_column("cost"),
    ];
    let mut table = Table::new("Camps, in the order of the tour", columns);
    let mut previous_stop = groups.last().and_then(|group| group.0);
    for &(stop, ref works) in groups {
        let move_cost = plan
            .get_trip_cost(std::mem::replace(&mut previous_stop, stop), stop)
            .unwrap_or_default();
        let service_cost: Value =
            works.iter().filter_map(|&work| plan.get_work_cost(stop, work)).sum();
        let cells = [
            Cell::from(get_stop_id(plan, stop)),
            stop.map(|site| get_location_text(plan, site)).into(),
            works.len().into(),
            works.iter().map(|&work| plan.works[work].duration).sum::<Time>().into(),
            Cell::from_money(move_cost),
            Cell::from_money(
                service_cost
                    + (move_cost + stop.map_or(Money::ZERO, |site| plan.get_setup_cost(site)))
                        .into(),
            ),
        ];
        table.push(cells).work = if plan.is_camp(stop) { stop } else { None };
    }
    table
}

/// Describes the cost of `work` from its assigned stop and from the cheapest other stop.
pub fn explain_work(plan: &CampsPlan, siting: &SiteSelection, work: usize) -> String {
    let from = siting.assignments[work];
    let days = formatting::format_amount(plan.works[work].duration);
    let summary = formatting::format_sentence(&format!(
        "{} is done from {}: {days} day{} at {} cost {}.",
        get_site_name(plan, work),
        describe_stop(plan, from),
        if days == "1" { "" } else { "s" },
        format_money(plan.get_daily_cost(from, work).unwrap_or_default()),
        format_money(plan.get_work_cost(from, work).unwrap_or_default())
    ));
    let other_stops = iter_stops(&siting.tour).filter(|&stop| stop != from);
    match other_stops.filter_map(|stop| Some((plan.get_work_cost(stop, work)?, stop))).min() {
        Some((cost, stop)) => {
            format!(
                "{summary} From {}, the next best choice, it would cost {}.",
                describe_stop(plan, stop),
                format_money(cost)
            )
        }
        None => summary,
    }
}
