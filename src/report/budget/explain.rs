//! Explains the nodes of the budget searches, and tabulates each node's fixed options.

use itertools::Itertools;

use super::{
    format_score, get_option_name, get_payment_period, get_work_id, get_work_name, programme,
    to_display_value,
};
use crate::model::budget::{BudgetMetric, BudgetPlan};
use crate::report::figure::FigureSet;
use crate::report::formatting::format_money;
use crate::report::table::{Cell, Column, Table};
use crate::report::{Explanation, Reportable, formatting};
use crate::solver::budget::classic::branching::{BoundBasis, OptionRestriction};
use crate::solver::budget::classic::greedy::UpgradeStep;
use crate::solver::budget::classic::knapsacks::{Packing, PeriodRelaxation};
use crate::solver::budget::programme::{OptionChoice, compute_totals};
use crate::solver::budget::{BranchDecision, BudgetConstraint, NodeAnnotation, SolutionOrigin};

pub fn explain_node(plan: &BudgetPlan, path: &[&NodeAnnotation]) -> Explanation {
    let Some(&annotation) = path.last() else { return Explanation::default() };
    let explanation = match *annotation {
        NodeAnnotation::Group { first, last } if first == last => Explanation::new(
            format_work_range(plan, first, last),
            "One work: the table of its options.",
        ),
        NodeAnnotation::Group { first, last } => Explanation::new(
            format_work_range(plan, first, last),
            format!(
                "A node is a range of works. These {} are split in half, and the halves' tables \
                 of best value per amount are merged.",
                last - first + 1
            ),
        ),
        NodeAnnotation::Table { first, last, size, ref cells } => {
            let (limited, objective) = (get_constrained_measure(plan), plan.objective);
            let pairs = cells.iter().map(|&(uses, value)| {
                format!(
                    "({}, {})",
                    to_display_value(limited, uses),
                    to_display_value(objective, value)
                )
            });
            let (works, listed) = (format_work_range(plan, first, last), pairs.take(4).join(", "));
            let ellipsis = if size > 4 { " and so on" } else { "" };
            let text = format!(
                "The ({}, {}) table of {works}: {listed}{ellipsis}.",
                plan.get_measure_name(limited),
                plan.get_measure_name(objective)
            );
            Explanation::new(format!("= {}", formatting::format_count(size, "cell")), text)
        }
        NodeAnnotation::Filtered { candidate_count, kept_count }
            if candidate_count == kept_count =>
        {
            Explanation::new("kept", "Any sum may be optimal; all are kept.")
        }
        NodeAnnotation::Filtered { candidate_count, kept_count } => Explanation::new(
            "sifted",
            format!(
                "Of the {candidate_count} sums, {} are pruned as unable to improve.",
                candidate_count - kept_count
            ),
        ),
        NodeAnnotation::LinearRelaxation { ref restriction, basis } => {
            explain_relaxation(plan, restriction.as_ref(), basis)
        }
        NodeAnnotation::KnapsackRelaxation { choice, ref packing, is_attained } => {
            explain_packing(plan, choice, packing.as_deref(), is_attained)
        }
        NodeAnnotation::CostEffect { capacity } => Explanation::new(
            "best returns first",
            format!(
                "A node upgrades one work to a better option. Upgrades are bought in order of \
                 gain for each unit of money, while the {} lasts.",
                format_money(capacity)
            ),
        ),
        NodeAnnotation::GreedyStep(purchase) => explain_purchase(plan, purchase),
        NodeAnnotation::Envelope { rate } => Explanation::new(
            "all programmes",
            format!(
                "The bound takes the best returns first, down to {rate:.4} of {} for each unit of {}, and part of one more option.",
                plan.get_measure_name(plan.objective),
                plan.get_measure_name(get_constrained_measure(plan))
            ),
        ),
        NodeAnnotation::CoreExpanded { work, candidate_count, kept_count } => Explanation::new(
            format!("vary {}: {kept_count} left", get_work_id(plan, work)),
            format!(
                "The next most marginal is {}. Its options and the changes so far give {}.",
                get_work_name(plan, work),
                formatting::format_count(candidate_count, "sum")
            ),
        ),
        NodeAnnotation::LagrangianRelaxation { choice, open_work_count, uses_knapsack_bound } => {
            let label =
                choice.map_or("all programmes".into(), |choice| format_decision(plan, choice));
            let bound = match uses_knapsack_bound {
                true => {
                    "Each period is solved separately; multipliers favour one period for each work."
                }
                false => {
                    "Each limit gets a price, and each work takes its best option at those prices."
                }
            };
            Explanation::new(
                label,
                format!(
                    "{bound} Undecided: {}.",
                    formatting::format_count(open_work_count, "work")
                ),
            )
        }
        NodeAnnotation::Solution(origin, ref chosen) => {
            let (label, source_text) = match origin {
                SolutionOrigin::Table => {
                    ("best cell", "The best cell within the limit, traced back to its options")
                }
                SolutionOrigin::Rounded => {
                    ("rounded", "The bound's mix of options, rounded to fit")
                }
                SolutionOrigin::Leaf => ("all fixed", "Every work has its option"),
                SolutionOrigin::CostEffect => ("bought so far", "No further step fits"),
                SolutionOrigin::Knapsacks => {
                    ("sets agree", "The knapsacks' sets make a programme that meets the bound")
                }
            };
            Explanation::new(
                label,
                format!(
                    "{source_text}: it spends {}.",
                    format_money(compute_totals(plan, chosen).cost)
                ),
            )
        }
        NodeAnnotation::Infeasible => {
            Explanation::from_text("these choices leave no better programme within the limits.")
        }
        NodeAnnotation::Shortfall {
            constraint: BudgetConstraint::Ceiling,
            required,
            available,
            ..
        } => Explanation::from_text(format!(
            "The longest-lasting options give a life of {}, short of the target of {}.",
            format_score(BudgetMetric::Life, required),
            format_score(BudgetMetric::Life, available)
        )),
        NodeAnnotation::Shortfall { constraint, required, available, ref works } => {
            Explanation::from_text(format!(
                "Even the cheapest options need {}, but {} is {}. A work that may be left alone needs \
             an option that costs 0; there is none for {}.",
                format_money(required),
                format_limit_name(plan, constraint),
                format_money(available),
                format_work_names(plan, works)
            ))
        }
        NodeAnnotation::ConflictingWorks(_) if plan.side_constraint.is_some() => {
            Explanation::from_text(
                "No programme that the budget can pay for reaches the target life.",
            )
        }
        NodeAnnotation::ConflictingWorks(ref works) => Explanation::from_text(format!(
            "However {} are spread over the periods, a period is over its budget. Each lacks an \
             option that costs 0.",
            format_work_names(plan, works)
        )),
        NodeAnnotation::TablesTooLarge => {
            Explanation::from_text("The tables grew too large, so branch and bound took over.")
        }
        NodeAnnotation::DangerReduced { from, to, is_proved } => {
            Explanation::from_text(match (to < from, is_proved) {
                (true, true) => format!(
                    "At the same loss, danger was lowered from {from} to {to}, the least possible."
                ),
                (true, false) => {
                    format!("At the same loss, danger was lowered from {from} to {to}.")
                }
                (false, true) => format!("No programme with this loss has a danger below {to}."),
                (false, false) => String::new(),
            })
        }
        NodeAnnotation::Sampled => Explanation::default(),
    };
    Explanation {
        path: list_fixed_options(path).map(|(work, _)| get_work_id(plan, work).into()).collect(),
        ..explanation
    }
}

fn explain_relaxation(
    plan: &BudgetPlan,
    narrowed: Option<&OptionRestriction>,
    basis: Option<BoundBasis>,
) -> Explanation {
    let label =
        narrowed.map_or("all programmes".into(), |&OptionRestriction { work, ref options }| {
            if let [option] = options[..] {
                return format_decision(plan, BranchDecision { work, option, is_selected: true });
            }
            let treatments =
                || options.iter().map(|&option| plan.works[work].get_treatment(option));
            let (min_cost, max_cost) = (
                treatments().map(|o| o.min_funding.cost).min(),
                treatments().map(|o| o.get_max_funding().cost).max(),
            );
            let [min_cost, max_cost] =
                [min_cost, max_cost].map(|sum| format_money(sum.unwrap_or_default()));
            format!("{}: spend {min_cost} to {max_cost}", get_work_id(plan, work))
        });
    let prefix = if narrowed.is_none() { "A node restricts each work's options. " } else { "" };
    let Some(BoundBasis { constraint, fractional_work, is_attained, .. }) = basis else {
        return Explanation::new(label, format!("{prefix}No combination of options is feasible."));
    };
    let suffix = match fractional_work {
        _ if is_attained => ", which gives a full programme".into(),
        Some(work) => format!(", and part of a step of {}", get_work_name(plan, work)),
        None => String::new(),
    };
    let constraint = format_limit_name(plan, constraint);
    Explanation::new(
        label,
        format!("{prefix}The bound spends {constraint} on the best returns first{suffix}."),
    )
}

fn explain_packing(
    plan: &BudgetPlan,
    choice: Option<BranchDecision>,
    packing: Option<&Packing>,
    is_attained: bool,
) -> Explanation {
    let label = choice.map_or("all programmes".into(), |choice| format_decision(plan, choice));
    let prefix =
        if choice.is_none() { "A node fixes or forbids some works' periods. " } else { "" };
    let Some(packing) = packing else {
        return Explanation::new(label, format!("{prefix}A period is over its budget."));
    };
    let sets = packing.knapsacks.iter().map(|knapsack| {
        format!("{{{}}}", knapsack.items.iter().map(|item| get_work_id(plan, item.work)).join(" "))
    });
    let sets = formatting::format_list(sets, 3);
    let description = match packing.relaxation {
        PeriodRelaxation::Split => "The two limits' best sets for period 1 are",
        PeriodRelaxation::Nested | PeriodRelaxation::RisingPrices => {
            "The best sets to have done by each period's end are"
        }
    };
    let verdict = if is_attained { "a programme meets their bound" } else { "they do not agree" };
    Explanation::new(label, format!("{prefix}{description} {sets}; {verdict}."))
}

fn explain_purchase(plan: &BudgetPlan, purchase: UpgradeStep) -> Explanation {
    let UpgradeStep { work, choice, usage, saving, remaining } = purchase;
    let step = format!(
        "The best return left is {} for {}: it gains {} for {}",
        get_option_name(plan, work, choice.option),
        get_work_name(plan, work),
        formatting::format_amount(saving),
        format_money(usage)
    );
    let text = if purchase.is_affordable() {
        format!("{step}, which leaves {}.", format_money(remaining - usage))
    } else {
        format!("{step}, but only {} is left.", format_money(remaining))
    };
    Explanation::new(
        format_decision(
            plan,
            BranchDecision { work, option: choice.option, is_selected: purchase.is_affordable() },
        ),
        text,
    )
}

pub fn build_node_figures(plan: &BudgetPlan, path: &[&NodeAnnotation]) -> Option<FigureSet> {
    let table = match path.last()? {
        NodeAnnotation::Solution(_, chosen) => return Some(plan.build_figures(Some(chosen))),
        &&NodeAnnotation::Table { first, last, ref cells, .. } => {
            let measures = [get_constrained_measure(plan), plan.objective];
            let title = format!("Table of {}", format_work_range(plan, first, last));
            let mut table = Table::new(
                title,
                measures.map(|measure| Column::new(plan.get_measure_name(measure))),
            );
            for &(uses, value) in cells.iter() {
                table.push(
                    [to_display_value(measures[0], uses), to_display_value(measures[1], value)]
                        .map(Cell::from),
                );
            }
            table
        }
        _ => {
            list_fixed_options(path).next()?;
            let choice = |(work, option): (usize, usize)| {
                (
                    work,
                    OptionChoice {
                        option,
                        amount: plan.works[work].get_treatment(option).min_funding.cost,
                    },
                )
            };
            Table {
                title: "Fixed so far".into(),
                ..programme::build_programme_table(plan, list_fixed_options(path).map(choice))
            }
        }
    };
    Some(FigureSet { scheme: Vec::new(), result: vec![table.into()] })
}

/// Returns `(work, option)` for each work that `path` has fixed, with its latest option.
fn list_fixed_options(path: &[&NodeAnnotation]) -> std::vec::IntoIter<(usize, usize)> {
    let assignments = path.iter().filter_map(|annotation| match **annotation {
        NodeAnnotation::LinearRelaxation {
            restriction: Some(OptionRestriction { work, ref options }),
            ..
        } => Some((work, *options.iter().exactly_one().ok()?)),
        NodeAnnotation::KnapsackRelaxation { choice: Some(choice), .. }
        | NodeAnnotation::LagrangianRelaxation { choice: Some(choice), .. } => {
            choice.is_selected.then_some((choice.work, choice.option))
        }
        NodeAnnotation::GreedyStep(purchase) => {
            purchase.is_affordable().then_some((purchase.work, purchase.choice.option))
        }
        _ => None,
    });
    let mut latest = assignments.rev().unique_by(|&(work, _)| work).collect_vec();
    latest.reverse();
    latest.into_iter()
}

/// Returns the measure that is constrained in a plan with a single limit.
pub fn get_constrained_measure(plan: &BudgetPlan) -> BudgetMetric {
    plan.side_constraint.map_or(BudgetMetric::Cost, |ceiling| ceiling.measure)
}

pub fn format_limit_name(plan: &BudgetPlan, limit: BudgetConstraint) -> String {
    match limit {
        BudgetConstraint::Ceiling => "the target life".into(),
        BudgetConstraint::Money(..) if plan.period_count == 1 => "the budget".into(),
        BudgetConstraint::Money(first, last) if first == last => {
            format!("the money of period {}", last + 1)
        }
        BudgetConstraint::Money(first, last) => {
            format!("the money of periods {} to {}", first + 1, last + 1)
        }
    }
}

/// Formats a node label. The period precedes the option name, which a narrow pane truncates.
fn format_decision(
    plan: &BudgetPlan,
    BranchDecision { work, option, is_selected }: BranchDecision,
) -> String {
    let (negation, name) =
        (if is_selected { "" } else { "not " }, get_option_name(plan, work, option));
    match get_payment_period(plan, work, option) {
        Some(period) => format!("{negation}{} in {period}: {name}", get_work_id(plan, work)),
        None => format!("{negation}{}: {name}", get_work_id(plan, work)),
    }
}

fn format_work_range(plan: &BudgetPlan, first: usize, last: usize) -> String {
    match first == last {
        true => format!("work {}", get_work_id(plan, first)),
        false => format!("works {} to {}", get_work_id(plan, first), get_work_id(plan, last)),
    }
}

fn format_work_names(plan: &BudgetPlan, works: &[usize]) -> String {
    formatting::format_list(works.iter().map(|&work| get_work_name(plan, work)), 10)
}
