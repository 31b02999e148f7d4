//! Builds a fleet plan from validated keys.

use std::ops::RangeInclusive;

use itertools::Itertools;

use super::{FleetPlan, MachineClass, MachinePool, Objective, StartRule, Work, Workload, moves};
use crate::model::limits;
use crate::model::number::{Amount, Money};
use crate::model::schema::{IdIndex, ValueReader};
use crate::model::scheme::{Location, SchemeReader};
use crate::model::text::format_thousands;
use crate::model::works::WorkTable;

const MAX_POOLS: usize = 200;
/// The limit on pools × works. Each pool may have a share in each divisible work, and each share is
/// a row of the result.
const MAX_SHARES: usize = 100_000;
/// Within this range, no power of a number in a plan overflows or underflows a float.
const EXPONENT_RANGE: RangeInclusive<f64> = 0.1..=10.0;

pub fn read_plan(root: ValueReader<'_>) -> FleetPlan {
    let (scheme, table, pool_ids) =
        (SchemeReader::new(root), WorkTable::from_root(root), IdIndex::from_table(root, "pool"));
    let pools = read_pools(root);
    let read_class_name =
        |(row, id): (&ValueReader<'_>, &String)| row.read_text("class").unwrap_or(id.clone());
    let class_names = pools.iter().zip(&pool_ids.names).map(read_class_name).collect_vec();
    let class_ids = IdIndex::new("class", class_names.iter().unique().cloned().collect());
    let pool = |(index, &row): (usize, &ValueReader<'_>)| MachinePool {
        id: pool_ids.names[index].clone(),
        class: class_ids.get_index(&class_names[index]).unwrap_or_default(),
        units: read_units(row, "units").unwrap_or(1.0),
        at: read_location(row, &scheme),
    };
    let pools = pools.iter().enumerate().map(pool).collect_vec();
    let class = |(class, name): (usize, &String)| {
        let units = pools.iter().filter(|pool| pool.class == class).map(|pool| pool.units).sum();
        MachineClass { name: name.clone(), units }
    };
    let work = |(index, &row): (usize, &ValueReader<'_>)| Work {
        label: table.read_label(index),
        class: read_class(row, &class_ids).unwrap_or_default(),
        workload: read_workload(row),
        due: row.read_number("due"),
        penalty: row.read_number("penalty").unwrap_or(Money::from_integer(1)),
        at: read_location(row, &scheme),
    };
    let works = table.rows.iter().enumerate().map(work).collect_vec();
    let plan = FleetPlan {
        classes: class_ids.names.iter().enumerate().map(class).collect(),
        precedences: table.read_precedences(),
        staffing: read_staffing(root, &works),
        objective: match root.read_text("objective").as_deref() {
            Some("penalty") => Objective::Penalty,
            _ => Objective::Makespan,
        },
        divisible: root.read_flag("divisible"),
        given_moves: moves::read_moves(root, &pool_ids, &table.ids),
        scheme: root.has_key("scheme").then(|| scheme.into_scheme()),
        pools,
        works,
    };
    for row in table.rows.iter().filter(|row| plan.divisible && !row.read_list("after").is_empty())
    {
        row.report_key_error(
            "after",
            "`divisible` is only for independent works; remove one of them",
        );
    }
    if plan.staffing == StartRule::Shares && plan.pools.len() * plan.works.len() > MAX_SHARES {
        let limit = format_thousands(MAX_SHARES);
        root.report_key_error(
            "divisible",
            format!("pools × works exceeds the limit of {limit}; merge pools"),
        );
    }
    if plan.staffing == StartRule::Shares {
        let message = "is not supported with `divisible` units; remove one of them";
        if plan.objective == Objective::Penalty {
            root.report_key_error("objective", message);
        }
        if let Some(row) = table.rows.iter().find(|row| row.has_key("max_units")) {
            row.report_key_error("max_units", message);
        }
    }
    if root.is_error_free() {
        moves::check_flow(&plan, root);
        check_horizon(&plan, &table.rows);
    }
    plan
}

/// Reads a number of units. A fraction is an error unless the plan is `divisible`.
pub fn read_units(row: ValueReader<'_>, key: &str) -> Option<f64> {
    let units = row.read_number(key).map(Amount::to_f64)?;
    if units.fract() != 0.0 && !row.get_root().read_flag("divisible") {
        row.report_key_error(key, "write a whole number, or set divisible = true");
    }
    Some(units)
}

fn read_pools(root: ValueReader<'_>) -> Vec<ValueReader<'_>> {
    let empty_message = "the plan has no machines; add a [[pool]]";
    let mut rows = root.read_bounded_list("pool", MAX_POOLS, "pools", empty_message);
    rows.truncate(MAX_POOLS);
    rows
}

fn read_location(row: ValueReader<'_>, scheme: &SchemeReader) -> Location {
    if !row.get_root().has_key("scheme") {
        let location_values = ["at", "out", "back"].into_iter().filter_map(|key| row.get(key));
        location_values.for_each(|value| {
            value.report_warning("ignored: without a [scheme], travel takes no time")
        });
    }
    let spoke = row.read_number("out").zip(row.read_number("back"));
    let spoke = spoke
        .filter(|_| row.get_root().has_key("scheme"))
        .map(|(out, back)| Location::Spoke { out, back });
    spoke.or_else(|| scheme.read_location(row, "at")).unwrap_or(scheme.get_base())
}

fn read_class(row: ValueReader<'_>, classes: &IdIndex) -> Option<usize> {
    if !row.has_key("class") && classes.names.len() > 1 {
        let names = classes.names.iter().take(10).join(", ");
        row.report_error(format!(
            "`class` is missing (the machines that do it); add one of {names}"
        ));
    }
    classes.resolve_value(row.get("class").filter(|_| !classes.names.is_empty())?)
}

fn read_workload(row: ValueReader<'_>) -> Workload {
    let [volume, exponent] =
        ["volume", "exponent"].map(|key| row.read_number(key).map_or(1.0, Amount::to_f64));
    if !EXPONENT_RANGE.contains(&exponent) {
        let (min, max) = EXPONENT_RANGE.into_inner();
        row.report_key_error("exponent", format!("write a number from {min} to {max}"));
    }
    Workload { volume, exponent, max_units: read_units(row, "max_units").unwrap_or(f64::INFINITY) }
}

fn read_staffing(root: ValueReader<'_>, works: &[Work]) -> StartRule {
    let staffing_name = root.read_text("staffing");
    let selected = StartRule::SELECTABLE
        .into_iter()
        .find(|rule| staffing_name.as_deref() == Some(rule.get_name()));
    let is_concave = works.iter().all(|work| work.workload.exponent <= 1.0);
    if !(root.read_flag("divisible") && is_concave && root.read_list("move").is_empty()) {
        return selected.unwrap_or(StartRule::Join);
    }
    if let Some(key) = root.get("staffing").filter(|_| selected != Some(StartRule::Join)) {
        key.report_warning(
            "ignored: each pool does its own share of a divisible work, from when it arrives",
        );
    }
    StartRule::Shares
}

/// Reports a plan that exceeds the maximum time even if every unit serves every work, or even if no
/// unit is ever idle.
fn check_horizon(plan: &FleetPlan, rows: &[ValueReader<'_>]) {
    let (mut finish, mut class_load) = (vec![0.0; plan.works.len()], vec![0.0; plan.classes.len()]);
    for &index in &plan.precedences.topological_order {
        let Work { class, workload, .. } = plan.works[index];
        let pools = plan.pools.iter().filter(|pool| pool.class == class);
        let summed_pool_rate: f64 = pools.map(|pool| workload.compute_rate(pool.units)).sum();
        let ready =
            plan.precedences.predecessors[index].iter().map(|&w| finish[w]).fold(0.0, f64::max);
        finish[index] = ready
            + workload.volume
                / summed_pool_rate.max(workload.compute_rate(plan.classes[class].units));
        // The output per unit is highest with either one unit per work or all units together.
        let units = plan.classes[class].units;
        let single_unit_load =
            if plan.divisible && workload.exponent < 1.0 { 0.0 } else { workload.volume / units };
        let team_size = units.min(workload.max_units);
        class_load[class] +=
            single_unit_load.min(team_size / units * workload.compute_duration(team_size));
        if finish[index].max(class_load[class]) > limits::MAX_END_TIME.to_f64() {
            return rows[index].report_horizon_exceeded("volume");
        }
    }
}
