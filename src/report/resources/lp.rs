//! Writes a resources plan as a time-indexed integer program in the LP file format.

use std::fmt::Display;
use std::ops::RangeInclusive;

use itertools::Itertools;

use crate::model::number::Amount;
use crate::model::resources::ResourcesPlan;
use crate::model::text::{escape_controls, format_thousands};
use crate::solver::network::ScheduleTime;

/// The size limit of a program, about 100 MB of text.
const MAX_TERMS: usize = 5_000_000;

/// Renders the program. Variable names use 1-based indices, because an id may hold any character.
pub fn render_lp_file(plan: &ResourcesPlan) -> Result<String, String> {
    let times = plan.compute_times();
    let slack = plan.deadline.checked_sub(times.makespan).ok_or_else(|| {
        format!(
            "the critical path takes {} periods, so no schedule meets the deadline",
            times.makespan
        )
    })?;
    let windows =
        (0..plan.works.len()).map(|w| times.earliest_starts[w]..=times.latest_starts[w] + slack);
    let program = IntegerProgram { plan, windows: windows.collect() };
    match program.estimate_term_count() {
        0..=MAX_TERMS => Ok(program.format_lines().into_iter().map(|line| line + "\n").collect()),
        _ => Err(format!(
            "the program would exceed the limit of {} terms; use a longer period",
            format_thousands(MAX_TERMS)
        )),
    }
}

struct IntegerProgram<'a> {
    plan: &'a ResourcesPlan,
    /// Each work's possible starts.
    windows: Vec<RangeInclusive<usize>>,
}

impl IntegerProgram<'_> {
    fn estimate_term_count(&self) -> usize {
        let Self { plan, windows } = self;
        let count_work_terms = |(index, window): (usize, &RangeInclusive<usize>)| {
            let (work, network) = (&plan.works[index], &plan.precedences);
            let rows = 2 + network.predecessors[index].len() + network.successors[index].len();
            window.clone().count().saturating_mul(rows + work.duration * work.uses.len())
        };
        let excess_terms = 2 * plan.resources.len() * plan.deadline;
        windows.iter().enumerate().map(count_work_terms).fold(excess_terms, usize::saturating_add)
    }

    fn format_lines(&self) -> Vec<String> {
        let Self { plan, windows } = self;
        let mut lines = vec![
            "\\ x_W_T is 1 if work W starts at T. over_R_T is the use of resource R above its norm".into(),
            "\\ from T to T + 1. The variable usual is 1, and carries the cost at the usual prices.".into(),
        ];
        let works = plan.works.iter().zip(1..).map(|(work, n)| ("work", n, &work.label.id));
        let resources = plan.resources.iter().zip(1..).map(|(r, n)| ("resource", n, &r.id));
        lines.extend(
            works
                .chain(resources)
                .map(|(entity, n, id)| format!("\\ {entity} {n}: {}", escape_controls(id))),
        );

        let surcharges = plan.resources.iter().enumerate().flat_map(|(index, resource)| {
            (0..plan.deadline).map(move |time| {
                format!("+ {} {}", resource.get_surcharge(), format_excess_variable(index, time))
            })
        });
        let base_cost_term = format!("{} usual", plan.compute_base_cost());
        lines.extend([
            "Minimize".into(),
            format_row("cost", [base_cost_term].into_iter().chain(surcharges), ""),
        ]);

        lines.extend(["Subject To".into(), " fixed: usual = 1".into()]);
        for (work, window) in windows.iter().enumerate() {
            let terms =
                window.clone().map(|time| format!("+ {}", format_start_variable(work, time)));
            lines.push(format_row(format!("once_{}", work + 1), terms, " = 1"));
        }
        lines
            .extend(self.format_precedence_constraints().chain(self.format_capacity_constraints()));

        lines.push("Binary".into());
        for (work, window) in windows.iter().enumerate() {
            lines.push(format!(
                " {}",
                wrap_terms(window.clone().map(|time| format_start_variable(work, time)))
            ));
        }
        lines.push("End".into());
        lines
    }

    /// Formats a constraint for each precedence: the work's start minus its predecessor's start is
    /// at least the predecessor's duration plus the lag.
    fn format_precedence_constraints(&self) -> impl Iterator<Item = String> {
        let format_start_terms = |work: usize, sign: char| {
            self.windows[work]
                .clone()
                .map(move |time| format!("{sign} {time} {}", format_start_variable(work, time)))
        };
        let predecessors = self.plan.precedences.predecessors.iter().enumerate();
        predecessors
            .flat_map(|(work, predecessors)| {
                predecessors.iter().map(move |&predecessor| (predecessor, work))
            })
            .map(move |(predecessor, work)| {
                let lag = usize::get_lag(&self.plan.precedences, predecessor, work);
                let terms =
                    format_start_terms(work, '+').chain(format_start_terms(predecessor, '-'));
                let limit = format!(" >= {}", self.plan.works[predecessor].duration + lag);
                format_row(format!("after_{}_{}", work + 1, predecessor + 1), terms, &limit)
            })
    }

    /// Formats a constraint for each resource and period: usage minus excess is at most the norm.
    fn format_capacity_constraints(&self) -> impl Iterator<Item = String> {
        let plan = self.plan;
        let mut users_by_slot: Vec<Vec<(usize, Amount)>> =
            vec![Vec::new(); plan.resources.len() * plan.deadline];
        for (index, (work, window)) in plan.works.iter().zip(&self.windows).enumerate() {
            for &(resource, amount) in &work.uses {
                let periods = &mut users_by_slot[resource * plan.deadline..]
                    [*window.start()..window.end() + work.duration];
                periods.iter_mut().for_each(|works| works.push((index, amount)));
            }
        }
        users_by_slot.into_iter().enumerate().filter(|(_, works)| !works.is_empty()).map(
            move |(slot, works)| {
                let (resource, period) = (slot / plan.deadline, slot % plan.deadline);
                let terms = works.into_iter().flat_map(|(work, amount)| {
                    let (window, first) = (
                        &self.windows[work],
                        (period + 1).saturating_sub(plan.works[work].duration),
                    );
                    let starts = first.max(*window.start())..=period.min(*window.end());
                    starts.map(move |time| {
                        format!("+ {amount} {}", format_start_variable(work, time))
                    })
                });
                let terms =
                    terms.chain([format!("- {}", format_excess_variable(resource, period))]);
                let limit = format!(" <= {}", plan.resources[resource].norm);
                format_row(format!("norm_{}_{period}", resource + 1), terms, &limit)
            },
        )
    }
}

fn format_start_variable(work: usize, period: usize) -> String {
    format!("x_{}_{period}", work + 1)
}

fn format_excess_variable(resource: usize, period: usize) -> String {
    format!("over_{}_{period}", resource + 1)
}

fn format_row(name: impl Display, terms: impl Iterator<Item = String>, limit: &str) -> String {
    format!(" {name}: {}{limit}", wrap_terms(terms))
}

/// Joins `terms`, six to a line, because some solvers reject long lines.
fn wrap_terms(terms: impl Iterator<Item = String>) -> String {
    terms.chunks(6).into_iter().map(|mut line| line.join(" ")).join("\n   ")
}
