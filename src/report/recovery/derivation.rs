//! Derives the path deficits and the states of the staged dynamic program, term by term.

use itertools::Itertools;

use super::get_work_id;
use crate::model::number::{Time, Value};
use crate::model::recovery::{RecoveryPlan, SpeedUp};
use crate::report::derivation::{BoundDerivation, format_cell, terms};
use crate::solver::recovery::NodeAnnotation;
use crate::solver::recovery::classic::{self, LatePath};

/// The number of late paths whose works are tabulated.
const MAX_LISTED_PATHS: usize = 6;

pub fn derive_bound(plan: &RecoveryPlan, path: &[&NodeAnnotation]) -> BoundDerivation {
    let mut derivation = BoundDerivation::default();
    let Some(NodeAnnotation::Classic(classic::ClassicAnnotation::LatePaths(late_paths))) =
        path.first()
    else {
        return derivation;
    };
    let states = path.iter().filter_map(|annotation| match annotation {
        NodeAnnotation::Classic(classic::ClassicAnnotation::State {
            stage,
            work,
            speed_up,
            deficits,
            ..
        }) => Some((*stage, *work, *speed_up, deficits)),
        _ => None,
    });
    let states = states.collect_vec();
    let Some(&(.., deficits)) = states.last() else {
        add_path_deficits(plan, late_paths, &mut derivation);
        derivation.add_paragraph(
            "A state's bound is its cost so far, since later stages cannot \
            have a negative cost.",
        );
        derivation.add_paragraph("Bound = 0.");
        return derivation;
    };
    derivation.add_paragraph(
        "Each decision is paid for once, and saves its time on every path through the work.",
    );
    let build_row = |&(stage, work, speed_up, _): &(usize, usize, SpeedUp, _)| {
        let paths = late_paths
            .iter()
            .positions(|path| path.works.contains(&work))
            .map(|position| position + 1)
            .join(" ");
        terms![get_work_id(plan, work), stage, paths, speed_up.save, speed_up.cost]
    };
    derivation.add_table(["work", "stage", "paths", "saves", "cost"], states.iter().map(build_row));
    derivation.add_paragraph("The state is the time made up on each path, capped at its deficit.");
    let build_row = |(path_index, (path, &deficits)): (usize, (&LatePath, &Time))| {
        terms![path_index + 1, path.deficit, path.deficit - deficits, deficits]
    };
    derivation.add_table(
        ["path", "deficit", "made up", "left"],
        late_paths.iter().zip(deficits.iter()).enumerate().map(build_row),
    );
    let costs = states.iter().map(|&(_, _, speed_up, _)| Value::from(speed_up.cost));
    let positive_costs = costs.filter(|&cost| cost > Value::ZERO).collect_vec();
    let sum = if positive_costs.len() > 1 {
        positive_costs.iter().copied().map(format_cell).join(" + ") + " = "
    } else {
        String::new()
    };
    derivation.add_paragraph(format!(
        "Bound = {sum}{}.",
        format_cell(positive_costs.into_iter().sum::<Value>())
    ));
    derivation
}

fn add_path_deficits(
    plan: &RecoveryPlan,
    late_paths: &[LatePath],
    derivation: &mut BoundDerivation,
) {
    for (path_index, LatePath { works, deficit }) in
        late_paths.iter().enumerate().take(MAX_LISTED_PATHS)
    {
        let [length, deadline, deficit] =
            [plan.deadline + *deficit, plan.deadline, *deficit].map(format_cell);
        derivation.add_paragraph(format!(
            "Path {} takes {length}, so its deficit is {length} − {deadline} = {deficit}.",
            path_index + 1
        ));
        let keep_positive = |time: Time| (time > Time::ZERO).then_some(time);
        let build_row = |(position, &work): (usize, &usize)| {
            let lag = position.checked_sub(1).and_then(|previous| {
                keep_positive(plan.precedences.get_max_lag(works[previous], work))
            });
            let work_spec = &plan.works[work];
            terms![
                get_work_id(plan, work),
                lag,
                work_spec.duration,
                keep_positive(work_spec.delay),
                keep_positive(work_spec.get_max_saving())
            ]
        };
        derivation.add_table(
            ["work", "lag", "duration", "delay", "can save"],
            works.iter().enumerate().map(build_row),
        );
    }
}
