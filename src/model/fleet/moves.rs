//! Reads the `[[move]]` tables, and checks that they form a feasible flow.

use itertools::Itertools;
use rustc_hash::FxHashMap;

use super::read::read_units;
use super::{FleetPlan, MachineMove, UnitSource};
use crate::model::number::Value;
use crate::model::schema::{IdIndex, ValueReader};

/// Returns one move for each row whose `from` and `to` are valid.
pub fn read_moves(
    root: ValueReader<'_>,
    pool_ids: &IdIndex,
    work_ids: &IdIndex,
) -> Vec<MachineMove> {
    let source_ids = IdIndex::new("pool or work", [&pool_ids.names[..], &work_ids.names].concat());
    let read_source = |from: ValueReader<'_>| {
        let (position, work) =
            (source_ids.resolve_value(from)?, work_ids.get_index(&from.get_source_text()));
        if position < pool_ids.names.len() && work.is_some() {
            from.report_error("is both a pool and a work; give one of them another id");
        }
        Some(work.map_or(UnitSource::Pool(position), UnitSource::Work))
    };
    let read_move = |row: ValueReader<'_>| {
        let (from, to) = (
            row.get("from").and_then(read_source),
            row.get("to").and_then(|to| work_ids.resolve_value(to)),
        );
        let (units, time) = (read_units(row, "units").unwrap_or(1.0), row.read_number("time"));
        Some(MachineMove { from: from?, to: to?, units, time })
    };
    root.read_list("move").into_iter().filter_map(read_move).collect()
}

/// Reports a flow that changes a unit's class, uses a closed leg, sends more units than a source
/// has, gives a work no units or too many, or has a cycle. The rest of the plan must be valid.
pub fn check_flow(plan: &FleetPlan, root: ValueReader<'_>) {
    let rows = root.read_list("move");
    if rows.is_empty() {
        return;
    }
    let mut received = vec![Value::ZERO; plan.works.len()];
    let mut sent: FxHashMap<UnitSource, (Value, ValueReader<'_>)> = FxHashMap::default();
    for (&MachineMove { from, to, units, time }, &row) in plan.given_moves.iter().zip(&rows) {
        let (source, work) = (plan.get_source_id(from), &plan.works[to].label.id);
        let [has, required_class] =
            [from, UnitSource::Work(to)].map(|end| &plan.classes[plan.get_source_class(end)].name);
        if has != required_class {
            let message = format!(
                "work {work} needs {required_class}, but {source} has {has}; send them elsewhere"
            );
            row.report_key_error("to", message);
        } else if time.or(plan.get_leg(from, to)).is_none() {
            row.report_key_error(
                "to",
                format!("there is no route from {source} to {work}; add a `time`"),
            );
        }
        received[to] += Value::from_f64(units);
        let total = sent.entry(from).or_insert((Value::ZERO, row));
        *total = (total.0 + Value::from_f64(units), row);
    }
    for (from, (total, last_row)) in sent {
        let (noun, verb, has) = match from {
            UnitSource::Pool(pool) => ("pool", "has", Value::from_f64(plan.pools[pool].units)),
            UnitSource::Work(work) => ("work", "receives", received[work]),
        };
        if total > has {
            let id = plan.get_source_id(from);
            let to = plan.given_moves.iter().filter(|sent| sent.from == from).take(10);
            let to = to.map(|sent| &plan.works[sent.to].label.id).join(", ");
            let message =
                format!("{noun} {id} {verb} {has} but sends {total} (to {to}); send at most {has}");
            last_row.report_key_error("units", message);
        }
    }
    for ((row, work), received) in root.read_list("work").iter().zip(&plan.works).zip(received) {
        if received == Value::ZERO {
            row.report_error(format!(
                "no units come to work {}; add a [[move]] to it",
                work.label.id
            ));
        } else if received.to_f64() > work.workload.max_units {
            let message =
                format!("the moves send {received} units to work {}; send fewer", work.label.id);
            row.report_key_error("max_units", message);
        }
    }
    if let Err(cycle) = plan.build_precedences(&plan.given_moves) {
        let names = cycle.iter().map(|&work| &plan.works[work].label.id).join(" waits for ");
        let cycle_edges: FxHashMap<_, _> = cycle.iter().copied().tuple_windows().collect();
        let is_in_cycle = |sent: &MachineMove| {
            cycle_edges.get(&sent.to).is_some_and(|&w| sent.from == UnitSource::Work(w))
        };
        let row =
            plan.given_moves.iter().rposition(is_in_cycle).map_or(root, |last_row| rows[last_row]);
        row.report_key_error("from", format!("cycle of moves: {names}; remove one move"));
    }
}
