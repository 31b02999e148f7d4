//! Converts single-mode PSPLIB `.sm` files to `resources` plans.
//!
//! Each availability becomes a `norm`, `price` is 1, `over_price` is 3, and `deadline` is 1.2 times
//! the critical path length. All validation happens here, where source line numbers are known.

use itertools::Itertools;

use crate::error::{Diagnostic, Refusal};
use crate::model::limits;
use crate::model::resources::{MAX_PERIODS, MAX_RESOURCES, ResourcesPlan};
use crate::model::text::format_thousands;
use crate::model::works::PrecedenceGraph;

/// A line of integers, with its 1-based line number.
struct Row {
    line: usize,
    numbers: Vec<usize>,
}

impl Row {
    fn create_error(&self, message: impl Into<String>) -> Refusal {
        Refusal::new(vec![Diagnostic { line: Some(self.line), ..Diagnostic::new(message) }])
    }
}

/// Returns whether `text` is a PSPLIB file, detected by the heading of its first table.
pub fn is_psplib(text: &str) -> bool {
    text.lines().any(|line| line.starts_with("PRECEDENCE RELATIONS:"))
}

/// Converts the PSPLIB `text` to the TOML source of a plan.
pub fn convert_to_toml(text: &str) -> Result<String, Refusal> {
    let precedences = read_section(text, "PRECEDENCE RELATIONS")?;
    let requests = read_section(text, "REQUESTS/DURATIONS")?;
    let norms = read_section(text, "RESOURCEAVAILABILITIES")?;
    let graph = read_precedence_graph(&precedences)?;
    let norms = read_norms(text, &norms)?;
    let jobs = collect_results(
        requests.iter().zip(1..).map(|(row, job)| read_job(row, job, norms.len())),
    )?;
    if jobs.len() != precedences.len() {
        let (job_count, precedence_count) = (jobs.len(), precedences.len());
        let message = format!(
            "{job_count} jobs have a duration and {precedence_count} have successors; list each in both"
        );
        return Err(requests[0].create_error(message));
    }

    let mut finishes = vec![0; jobs.len()];
    for &job in &graph.topological_order {
        finishes[job] =
            jobs[job].0 + graph.predecessors[job].iter().map(|&b| finishes[b]).max().unwrap_or(0);
    }
    let deadline = finishes.into_iter().max().unwrap_or(0) * 6 / 5;
    let max_deadline = ResourcesPlan::get_max_deadline(norms.len());
    if deadline > max_deadline {
        let message = format!(
            "the deadline, {deadline}, exceeds the limit of {} periods",
            format_thousands(max_deadline)
        );
        return Err(requests[0].create_error(message));
    }
    Ok(format_plan(deadline, norms, &jobs, &graph))
}

fn format_plan(
    deadline: usize,
    norms: &[usize],
    jobs: &[(usize, &[usize])],
    graph: &PrecedenceGraph,
) -> String {
    let mut text = format!("kind = \"resources\"\ndeadline = {deadline}\n");
    for (norm, number) in norms.iter().zip(1..) {
        text += &format!(
            "\n[[resource]]\nid = \"R{number}\"\nnorm = {norm}\nprice = 1\nover_price = 3\n"
        );
    }
    for (((duration, amounts), predecessors), number) in
        jobs.iter().zip(&graph.predecessors).zip(1..)
    {
        text += &format!("\n[[work]]\nid = \"{number}\"\nduration = {duration}\n");
        if !predecessors.is_empty() {
            text += &format!(
                "after = [{}]\n",
                predecessors.iter().map(|job| format!("\"{}\"", job + 1)).join(", ")
            );
        }
        let uses = amounts.iter().zip(1..).filter(|&(&amount, _)| amount > 0);
        let uses = uses.map(|(amount, number)| format!("R{number} = {amount}")).join(", ");
        if !uses.is_empty() {
            text += &format!("uses = {{ {uses} }}\n");
        }
    }
    text
}

/// Collects the values of `results`, or merges all their errors into one.
fn collect_results<T>(
    results: impl Iterator<Item = Result<T, Refusal>>,
) -> Result<Vec<T>, Refusal> {
    let (values, errors): (Vec<T>, Vec<Refusal>) = results.partition_result();
    match errors.is_empty() {
        true => Ok(values),
        false => {
            Err(Refusal::new(errors.into_iter().flat_map(|error| error.diagnostics).collect()))
        }
    }
}

/// Parses the rows between `heading` and the next line of asterisks. No rows is an error.
fn read_section(text: &str, heading: &str) -> Result<Vec<Row>, Refusal> {
    let lines =
        text.lines().map(str::trim).zip(1..).skip_while(|(text, _)| !text.starts_with(heading));
    let lines = lines.take_while(|(text, _)| !text.starts_with('*'));
    let lines = lines.skip_while(|(text, _)| !text.starts_with(|c: char| c.is_ascii_digit()));
    let lines = lines.filter(|(text, _)| !text.is_empty());
    let rows = collect_results(
        lines.take(limits::MAX_WORKS + 1).map(|(text, line)| read_row(text, line)),
    )?;
    match rows.get(limits::MAX_WORKS) {
        Some(row) => Err(row.create_error(format!(
            "exceeds the limit of {} works",
            format_thousands(limits::MAX_WORKS)
        ))),
        None if rows.is_empty() => Err(Refusal::from_message(format!(
            "has no rows under \"{heading}\"; a .sm file is a single-mode PSPLIB project"
        ))),
        None => Ok(rows),
    }
}

fn read_row(text: &str, line: usize) -> Result<Row, Refusal> {
    let mut row = Row { line, numbers: Vec::new() };
    for token in text.split_whitespace() {
        let Some(number) = token.parse().ok().filter(|&number| number <= limits::MAX_TIME as usize)
        else {
            let (token, max_value) =
                (String::from_iter(token.chars().take(20)), format_thousands(limits::MAX_TIME));
            return Err(row
                .create_error(format!("\"{token}\" is not a whole number from 0 to {max_value}")));
        };
        row.numbers.push(number);
    }
    Ok(row)
}

fn read_norms<'a>(text: &str, rows: &'a [Row]) -> Result<&'a [usize], Refusal> {
    let row = &rows[0];
    let names = text.lines().nth(row.line.saturating_sub(2)).unwrap_or_default();
    if names.split_whitespace().any(|name| name.starts_with(['N', 'D'])) {
        Err(row.create_error("only renewable resources have a norm; remove the N and D columns"))
    } else if let Some(extra) = rows.get(1) {
        Err(extra.create_error("write the availabilities on one line"))
    } else if row.numbers.len() > MAX_RESOURCES {
        Err(row.create_error(format!(
            "exceeds the limit of {} resources",
            format_thousands(MAX_RESOURCES)
        )))
    } else {
        Ok(&row.numbers)
    }
}

/// Validates the job number and mode that start `row`, and returns the remaining numbers.
fn get_job_fields(row: &Row, job: usize) -> Result<&[usize], Refusal> {
    match &row.numbers[..] {
        [number, 1, rest @ ..] if *number == job => Ok(rest),
        [number, modes, ..] if *number == job => Err(row.create_error(format!(
            "job {job} has mode {modes}; only single-mode projects can be read"
        ))),
        _ => Err(row.create_error(format!(
            "expected job {job} and its mode; list the jobs in order from 1"
        ))),
    }
}

fn read_precedence_graph(rows: &[Row]) -> Result<PrecedenceGraph, Refusal> {
    let mut predecessors = vec![Vec::new(); rows.len()];
    collect_results(rows.iter().zip(1..).map(|(row, job)| {
        let successors = get_job_fields(row, job)?
            .split_first()
            .filter(|(count, successors)| **count == successors.len());
        let (_, successors) = successors.ok_or_else(|| {
            row.create_error("write the number of successors, then that many jobs")
        })?;
        for &successor in successors.iter().unique() {
            let create_unknown_error = || {
                row.create_error(format!(
                    "successor {successor} is not a job from 1 to {}",
                    rows.len()
                ))
            };
            predecessors
                .get_mut(successor.wrapping_sub(1))
                .ok_or_else(create_unknown_error)?
                .push(job - 1);
        }
        Ok(())
    }))?;
    PrecedenceGraph::new(predecessors).map_err(|cycle| {
        let jobs = cycle.iter().map(|job| job + 1).join(" after ");
        rows[cycle[0]]
            .create_error(format!("dependency cycle between jobs: {jobs}; remove one link"))
    })
}

/// Returns the duration of `job` and its demand for each resource.
fn read_job(row: &Row, job: usize, resource_count: usize) -> Result<(usize, &[usize]), Refusal> {
    match get_job_fields(row, job)? {
        [duration, ..] if *duration > MAX_PERIODS => Err(row.create_error(format!(
            "duration {duration} exceeds the limit of {} periods",
            format_thousands(MAX_PERIODS)
        ))),
        [duration, amounts @ ..] if amounts.len() == resource_count => Ok((*duration, amounts)),
        _ => Err(row.create_error(format!(
            "write a duration and {resource_count} requests, one for each resource"
        ))),
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::io::Document;

    const CULVERT: &str = include_str!("../../plans/culvert.sm");

    #[test]
    fn converts_project_to_plan() {
        let plan = convert_to_toml(CULVERT).unwrap();
        assert!(plan.starts_with("kind = \"resources\"\ndeadline = 14\n"), "1.2 × 12: {plan}");
        assert!(plan.contains("id = \"R2\"\nnorm = 3\nprice = 1\nover_price = 3\n"));
        assert!(
            plan.contains("id = \"6\"\nduration = 4\nafter = [\"3\", \"4\"]\nuses = { R1 = 3 }\n")
        );
        assert_eq!(convert_to_toml(&CULVERT.replace('\n', "\r\n")).unwrap(), plan);
    }

    #[test]
    fn errors_include_line_number() {
        for (old, new, expected) in [
            ("   3        1          1           6", "3 2 1 6", ":21: job 3 has mode 2"),
            (
                "   3        1          1           6",
                "3 1 2 6",
                ":21: write the number of successors",
            ),
            ("   3        1          1           6", "3 1 1 9", ":21: successor 9 is not a job"),
            (
                "   3        1          1           6",
                "3 1 1 1",
                "cycle between jobs: 1 after 3 after 1",
            ),
            ("  6      1     4       3    0", "6 1 -4 3 0", ":36: \"-4\" is not a whole number"),
            ("  6      1     4       3    0", "6 1 4 3", ":36: write a duration and 2 requests"),
            ("  6      1     4       3    0", "6 1 99999 3 0", "exceeds the limit of 100,000"),
            ("  8      1     0       0    0", "", "7 jobs have a duration and 8 have successors"),
            (":\n  R 1  R 2", ":\n  R 1  N 1", ":42: only renewable"),
            ("REQUESTS", "", "has no rows under \"REQUESTS/DURATIONS\""),
        ] {
            let message = convert_to_toml(&CULVERT.replace(old, new)).unwrap_err().to_string();
            assert!(message.contains(expected), "{message}");
        }
    }

    #[test]
    fn fuzzed_conversions_are_valid() {
        let replacements = [
            "",
            "0",
            "1",
            "2",
            "7",
            "-1",
            "99999",
            "1000000000",
            "18446744073709551615",
            "*",
            "\n",
            "é",
        ];
        let (mut rng, mut success_count) = (fastrand::Rng::with_seed(7), 0);
        for _ in 0..3000 {
            let mut tokens = CULVERT
                .split_inclusive([' ', '\n'])
                .filter(|token| *token != " ")
                .map(String::from)
                .collect_vec();
            for _ in 0..rng.usize(1..4) {
                let (index, other_index) = (rng.usize(..tokens.len()), rng.usize(..tokens.len()));
                match rng.u8(..8) {
                    0 => tokens.truncate(index + 1),
                    1 => tokens.swap(index, other_index),
                    2 => tokens.insert(index, tokens[other_index].clone()),
                    _ => {
                        tokens[index] = tokens[index]
                            .replace(tokens[index].trim(), rng.choice(replacements).unwrap())
                    }
                }
            }
            if let Ok(plan) = convert_to_toml(&tokens.concat()) {
                Document::from_toml(plan).unwrap();
                success_count += 1;
            }
        }
        assert!((300..2700).contains(&success_count), "{success_count} opened");
    }
}
