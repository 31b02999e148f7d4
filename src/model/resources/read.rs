//! Builds a resources plan from validated keys, and runs the checks that involve several keys.

use itertools::Itertools;

use super::{MAX_PERIODS, MAX_RESOURCE_PERIODS, MAX_RESOURCES, Resource, ResourcesPlan, Work};
use crate::model::calendar::{Calendar, DayBoundary};
use crate::model::number::{Amount, MICROS, Time};
use crate::model::schema::{IdIndex, ValueReader};
use crate::model::text::format_thousands;
use crate::model::works::WorkTable;

/// 10²⁴ in the internal units of a `Value`, whose maximum is about 100 times larger.
const MAX_COST_PICOS: i128 = 10_i128.pow(36);

pub fn read_plan(root: ValueReader<'_>) -> ResourcesPlan {
    let (table, calendar) = (WorkTable::from_root(root), Calendar::from_root(root));
    let ids = IdIndex::from_table(root, "resource");
    let resources = read_resources(root, &ids);
    let read_work = |(index, row): (usize, &ValueReader<'_>)| {
        let duration = row.read_count("duration").unwrap_or_default();
        let amounts = row.get("uses").into_iter().flat_map(ValueReader::iter_entries);
        let uses = amounts
            .filter_map(|amount| ids.resolve_name(amount.key, amount).zip(amount.as_number()))
            .filter(|&(_, amount)| duration > 0 && amount > Amount::ZERO);
        Work { label: table.read_label(index), duration, uses: uses.sorted().collect() }
    };
    let plan = ResourcesPlan {
        works: table.rows.iter().enumerate().map(read_work).collect(),
        precedences: table.read_precedences().into(),
        deadline: read_deadline(root, calendar.as_ref(), resources.len()),
        resources: resources.into(),
        calendar,
    };
    for (lags, row) in plan.precedences.lags.iter().zip(&table.rows) {
        if lags.iter().any(|lag| lag.duration > Time::from_integer(MAX_PERIODS as i64)) {
            let limit = format_thousands(MAX_PERIODS);
            row.report_key_error(
                "after",
                format!("a lag exceeds the limit of {limit} periods; use a longer period"),
            );
        }
    }
    if root.is_error_free() {
        check_cost(&plan, &table.rows);
    }
    plan
}

fn read_resources(root: ValueReader<'_>, ids: &IdIndex) -> Vec<Resource> {
    let empty_message = "the plan has no resources; add a [[resource]]";
    let rows = root.read_bounded_list("resource", MAX_RESOURCES, "resources", empty_message);
    let read_resource = |(row, id): (&ValueReader<'_>, &String)| {
        let price = row.read_number("price").unwrap_or_default();
        let over_price = row.read_number("over_price").unwrap_or(price);
        if over_price < price {
            let message = format!("is the full unit price above the norm; write {price} or more");
            row.report_key_error("over_price", message);
        }
        Resource {
            id: id.clone(),
            norm: row.read_number("norm").unwrap_or_default(),
            price,
            over_price,
        }
    };
    rows.iter().zip(&ids.names).map(read_resource).collect()
}

/// Reads `deadline`, rounded down because works end on period boundaries.
fn read_deadline(
    root: ValueReader<'_>,
    calendar: Option<&Calendar>,
    resource_count: usize,
) -> usize {
    let deadline =
        root.read_time_or_date("deadline", DayBoundary::End, calendar).unwrap_or_default();
    let message = match usize::try_from(deadline.to_micros().div_euclid(MICROS)) {
        Ok(periods) if periods <= ResourcesPlan::get_max_deadline(resource_count) => {
            return periods;
        }
        Ok(periods) if periods <= MAX_PERIODS => format!(
            "periods × {resource_count} resources exceeds the limit of {}; use a longer period",
            format_thousands(MAX_RESOURCE_PERIODS)
        ),
        Ok(_) => format!(
            "exceeds the limit of {} periods; use a longer period",
            format_thousands(MAX_PERIODS)
        ),
        Err(_) => "is before the start; write a later deadline".into(),
    };
    root.report_key_error("deadline", message);
    0
}

/// Reports a plan whose cost could overflow if all usage were priced above the norm.
fn check_cost(plan: &ResourcesPlan, rows: &[ValueReader<'_>]) {
    let mut max_cost = 0_i128;
    for (work, row) in plan.works.iter().zip(rows) {
        for &(resource, amount) in &work.uses {
            let cost_per_period =
                amount.multiply_exact(plan.resources[resource].over_price).to_picos();
            max_cost =
                max_cost.saturating_add(cost_per_period.saturating_mul(work.duration as i128));
        }
        if max_cost > MAX_COST_PICOS {
            return row
                .report_key_error("uses", "the cost exceeds the limit of 10^24; use larger units");
        }
    }
}
