//! Explains the nodes of the classic and fast recovery searches.

use itertools::Itertools;

use super::{
    chart, format_duration, format_finish, format_path, get_work_id, get_work_name, result,
};
use crate::model::number::Time;
use crate::model::recovery::RecoveryPlan;
use crate::report::figure::{Figure, FigureBody, FigureSet};
use crate::report::formatting::format_money;
use crate::report::table::{Column, Table};
use crate::report::{Explanation, formatting};
use crate::solver::recovery::NodeAnnotation;
use crate::solver::recovery::classic::{self, LatePath, MAX_PATHS};
use crate::solver::recovery::fast::{self, SolutionSource};

pub fn explain_node(plan: &RecoveryPlan, path: &[&NodeAnnotation]) -> Explanation {
    let explanation = match path.last() {
        Some(NodeAnnotation::DeadlineInfeasible) => {
            Explanation::new("deadline too early", result::explain_infeasible_deadline(plan))
        }
        Some(NodeAnnotation::Classic(annotation)) => match path.first() {
            Some(NodeAnnotation::Classic(classic::ClassicAnnotation::LatePaths(late_paths))) => {
                explain_classic_node(plan, late_paths, annotation)
            }
            _ => explain_classic_node(plan, &[], annotation),
        },
        Some(NodeAnnotation::Fast(annotation)) => explain_fast_node(plan, annotation),
        None => Explanation::default(),
    };
    let fixed =
        path.iter().filter_map(|annotation| match annotation {
            NodeAnnotation::Classic(classic::ClassicAnnotation::State {
                work, speed_up, ..
            }) if speed_up.save > Time::ZERO => Some(get_work_id(plan, *work).into()),
            _ => None,
        });
    Explanation { path: fixed.collect(), ..explanation }
}

/// Builds the figures for a classic node: the remaining deficits, and the schedule with the
/// speed-ups chosen so far.
pub fn build_node_figures(plan: &RecoveryPlan, path: &[&NodeAnnotation]) -> Option<FigureSet> {
    let NodeAnnotation::Classic(classic::ClassicAnnotation::LatePaths(late_paths)) =
        path.first()?
    else {
        return None;
    };
    let (mut choice, mut deficits) = (plan.create_empty_selection(), None);
    for annotation in path {
        if let NodeAnnotation::Classic(classic::ClassicAnnotation::State {
            work,
            speed_up,
            deficits: left,
            ..
        }) = annotation
        {
            (choice[*work], deficits) = (*speed_up, Some(&left[..]));
        }
    }
    let mut figures = chart::build_figures(plan, &choice, "Schedule at this state");
    let table = FigureBody::Table(build_path_table(plan, late_paths, deficits));
    figures.result.insert(0, Figure::new("Late paths at this state", table));
    (!late_paths.is_empty()).then_some(figures)
}

pub fn build_path_table(
    plan: &RecoveryPlan,
    paths: &[LatePath],
    remaining: Option<&[Time]>,
) -> Table {
    let columns =
        ["path", "works", "length", "deficit"].into_iter().chain(remaining.map(|_| "left"));
    let mut table = Table::new("Late paths", columns.map(Column::new));
    for (index, LatePath { works, deficit }) in paths.iter().enumerate() {
        let remaining = remaining.map(|remaining| remaining[index]);
        let times =
            [plan.deadline + *deficit, *deficit].into_iter().chain(remaining).map(Into::into);
        let cells = [(index + 1).into(), format_path(plan, works).into()].into_iter().chain(times);
        table.push(cells).emphasis = remaining > Some(Time::ZERO);
    }
    table
}

/// Formats `deficits` as "(4, 2, 1)".
fn format_vector(deficits: impl ExactSizeIterator<Item = Time>) -> String {
    const MAX_ELEMENTS: usize = 8;
    let ellipsis = if deficits.len() > MAX_ELEMENTS { ", ..." } else { "" };
    format!("({}{ellipsis})", deficits.take(MAX_ELEMENTS).join(", "))
}

/// Formats the time recovered on each path in the paper's notation, "100", or as "(12, 0.5)" if a
/// value needs more than one digit or there are more than 8 paths.
fn format_state(recovered: &[Time]) -> String {
    let digits = recovered.iter().join("");
    if digits.len() == recovered.len() && digits.len() <= 8 {
        digits
    } else {
        format_vector(recovered.iter().copied())
    }
}

/// Explains a node of the staged dynamic program. `late_paths` comes from the root node.
fn explain_classic_node(
    plan: &RecoveryPlan,
    late_paths: &[LatePath],
    annotation: &classic::ClassicAnnotation,
) -> Explanation {
    match annotation {
        classic::ClassicAnnotation::LatePaths(paths) if paths.is_empty() => {
            Explanation::new("no late path", "No path misses the deadline.")
        }
        classic::ClassicAnnotation::LatePaths(paths) => {
            let deficits = format_vector(paths.iter().map(|path| path.deficit));
            let text = format!(
                "To meet the deadline, {} must make up {deficits}. \
                 A state of the search is the time made up so far on each.",
                formatting::format_count(paths.len(), "path")
            );
            Explanation::new(format!("paths late by {deficits}"), text)
        }
        classic::ClassicAnnotation::State { stage, work, speed_up, deficits: deficit, cost } => {
            let recovered = late_paths
                .iter()
                .zip(deficit.iter())
                .map(|(path, &deficit)| path.deficit - deficit)
                .collect_vec();
            let (short_label, decision) = match speed_up.save {
                Time::ZERO => {
                    ("as is".into(), format!("leave {} as it is", get_work_name(plan, *work)))
                }
                save => (
                    format!("by {save}"),
                    format!(
                        "save {} on {} for {}",
                        format_duration(plan, save),
                        get_work_name(plan, *work),
                        format_money(speed_up.cost)
                    ),
                ),
            };
            let paths = if deficit.iter().all(|&deficit| deficit == Time::ZERO) {
                "Every path is now on time".into()
            } else {
                let deficits = format_vector(late_paths.iter().map(|path| path.deficit));
                format!(
                    "The paths have made up {} of {deficits}",
                    format_vector(recovered.iter().copied())
                )
            };
            let text =
                format!("Stage {stage}: {decision}. {paths}; {} is spent.", format_money(*cost));
            let label = format!(
                "{stage}: {} {short_label} → {}",
                get_work_id(plan, *work),
                format_state(&recovered).replace(' ', "")
            );
            Explanation::new(label, text)
        }
        classic::ClassicAnnotation::Trajectory(states) => Explanation::from_text(format!(
            "Stage by stage, the time made up on the late paths is {}.",
            formatting::format_list(states.iter().map(|recovered| format_state(recovered)), 12)
        )),
        classic::ClassicAnnotation::Dominated(cost) => Explanation::from_text(format!(
            "another state leaves the same deficits for {}.",
            format_money(*cost)
        )),
        classic::ClassicAnnotation::InsufficientSaving { path, deficit, max_saving } => {
            Explanation::from_text(format!(
                "path {} has {} to make up, and its later works can save only {}.",
                path + 1,
                format_duration(plan, *deficit),
                format_duration(plan, *max_saving)
            ))
        }
        classic::ClassicAnnotation::TooManyPaths => Explanation::new(
            "too many paths",
            format!(
                "More than {MAX_PATHS} paths miss the deadline, too many for the classic method \
                 to list. Use the fast method."
            ),
        ),
        classic::ClassicAnnotation::TooManyStates => Explanation::from_text(
            "The classic method's states no longer fit in memory. Use the fast method.",
        ),
    }
}

fn explain_fast_node(plan: &RecoveryPlan, annotation: &fast::FastAnnotation) -> Explanation {
    match *annotation {
        fast::FastAnnotation::Root => {
            let (end, deadline) = (
                format_finish(plan, plan.compute_delayed_times().makespan),
                format_finish(plan, plan.deadline),
            );
            let text = format!("With the delays the finish is {end}; the deadline is {deadline}.");
            Explanation::new("all choices", text)
        }
        fast::FastAnnotation::Reduced { blocks, bound } => {
            let blocks = formatting::format_count(blocks, "block");
            let text = format!(
                "Merging works in series and in parallel leaves {blocks} to decide. If part of a \
                 speed-up could be bought, they would cost at least {}.",
                format_money(bound)
            );
            Explanation::new(format!("{blocks} left"), text)
        }
        fast::FastAnnotation::ModeBranch {
            representative_work: work,
            work_count,
            at_least,
            cost_limit,
            bound,
        } => {
            let cost_limit = format_money(cost_limit);
            let block = match work_count {
                1 => get_work_name(plan, work),
                _ => format!(
                    "{} and the {} merged with it",
                    get_work_name(plan, work),
                    work_count - 1
                ),
            };
            let (side, sign) = if at_least { ("least", ">=") } else { ("most", "<=") };
            let bound = bound.map(|bound| {
                format!(" With partial speed-ups, the lower bound is {}.", format_money(bound))
            });
            let text =
                format!("Spend at {side} {cost_limit} on {block}.{}", bound.unwrap_or_default());
            Explanation::new(format!("{} {sign} {cost_limit}", get_work_id(plan, work)), text)
        }
        fast::FastAnnotation::DeadlineMissed => Explanation::from_text(
            "a path then misses the deadline, even with the other works at their fastest.",
        ),
        fast::FastAnnotation::SolutionFound(source, cost) => {
            let (label, source_text) = match source {
                SolutionSource::Greedy => {
                    ("greedy", "Taking all speed-ups, less the unneeded ones,")
                }
                SolutionSource::Reduction => {
                    ("one block", "The network reduces to one block, whose optimum")
                }
                SolutionSource::Rounding => ("rounded", "Rounding partial speed-ups to full ones"),
                SolutionSource::Lns => ("improved", "Re-solving part of the best choice"),
            };
            Explanation::new(label, format!("{source_text} costs {}.", format_money(cost)))
        }
    }
}
