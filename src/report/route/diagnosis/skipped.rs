//! Explains why a work is skipped: what inserting it into the schedule would cost.

use crate::model::number::Value;
use crate::model::route::RoutePlan;
use crate::report::route::labels::{format_money, format_work_name};
use crate::solver::route::Tours;
use crate::solver::route::timetable::Timetable;

/// The total number of visits that may be evaluated. Trying every position for one work is
/// quadratic in the number of works.
const EVALUATION_BUDGET: usize = 200_000;

pub struct SkippedWork {
    pub work: usize,
    /// A clause; `None` if computing it would exceed `EVALUATION_BUDGET`.
    pub reason: Option<String>,
}

pub fn list_skipped_works(
    plan: &RoutePlan,
    tours: &Tours,
    timetable: &Timetable,
) -> Vec<SkippedWork> {
    let max_explained = EVALUATION_BUDGET / estimate_evaluations(plan);
    let explain_skipped = |(index, &work): (usize, &usize)| SkippedWork {
        work,
        reason: if index < max_explained {
            explain_skip(plan, tours, timetable, work)
        } else {
            None
        },
    };
    timetable.skipped.iter().enumerate().map(explain_skipped).collect()
}

fn estimate_evaluations(plan: &RoutePlan) -> usize {
    (plan.works.len() + plan.crews.len()).pow(2)
}

pub fn explain_skip(
    plan: &RoutePlan,
    tours: &Tours,
    timetable: &Timetable,
    work: usize,
) -> Option<String> {
    let mut predecessors = plan.precedences.predecessors[work].iter();
    if let Some(&predecessor) =
        predecessors.find(|predecessor| timetable.skipped.contains(predecessor))
    {
        return Some(format!(
            "it comes after {}, which is left out",
            format_work_name(plan, predecessor)
        ));
    }
    if estimate_evaluations(plan) > EVALUATION_BUDGET {
        return None;
    }
    let price = Value::from(plan.get_skip_price(work)?);
    Some(match find_best_insertion_value(plan, tours, work) {
        Some(value) => {
            let insertion_cost = value - (timetable.compute_objective(plan) - price);
            format!(
                "fitting it into this schedule would cost {}",
                format_money(plan, insertion_cost)
            )
        }
        None => "no crew can fit it into this schedule within the rules".into(),
    })
}

/// Returns the minimum objective value over all feasible insertions of `work` into `tours`.
fn find_best_insertion_value(plan: &RoutePlan, tours: &Tours, work: usize) -> Option<Value> {
    let mut tours = tours.clone();
    tours.resize(plan.crews.len(), Vec::new());
    let mut values = Vec::new();
    for crew in 0..plan.crews.len() {
        for position in 0..=tours[crew].len() {
            tours[crew].insert(position, work);
            values.extend(
                Timetable::new(plan, &tours).map(|timetable| timetable.compute_objective(plan)),
            );
            tours[crew].remove(position);
        }
    }
    values.into_iter().min()
}
