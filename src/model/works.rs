//! The parts of a work that all plan kinds share: its id, its name and its precedence constraints.

use itertools::Itertools;

use super::calendar::Calendar;
use super::limits;
use super::number::Time;
use super::schema::{Field, FieldType, IdIndex, ValueReader};
use super::source::SourceValue;
use crate::model::text::format_thousands;

pub const ID: Field = Field::new("id", FieldType::Id, "a short name; default: the row number");
pub const NAME: Field = Field::new("name", FieldType::Text, "a description");
pub const DETAILS: Field = Field::new(
    "details",
    FieldType::Text,
    "text printed beside it, such as the street or a warning",
);
pub const AFTER: Field = Field::new(
    "after",
    FieldType::List(&FieldType::Reference(&["work"])),
    "works that must finish first",
);
/// The `after` key for a plan kind that supports lags in working time.
pub const AFTER_WITH_LAGS: Field = AFTER.with_item_fields(&[PREDECESSOR, LAG]);
/// The `after` key for a plan kind that also supports lags in elapsed time.
pub const AFTER_WITH_ELAPSED_LAGS: Field = AFTER.with_item_fields(&[PREDECESSOR, LAG, ELAPSED]);

pub const PREDECESSOR: Field =
    Field::new("work", FieldType::Reference(&["work"]), "the work that must finish first")
        .with_required("");
const LAG: Field =
    Field::new("lag", FieldType::DURATION, "minimum time from its end to this start");
const ELAPSED: Field =
    Field::new("elapsed", FieldType::Boolean, "whether the lag runs through nights and days off");

/// The identifier and descriptive text of a work.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct WorkLabel {
    pub id: String,
    /// Empty if the work has no name.
    pub name: String,
    /// Empty if the work has no details.
    pub details: String,
}

impl WorkLabel {
    /// Returns `id` followed by `name`, as shown in a chart row.
    pub fn format_id_and_name(&self) -> String {
        format!("{} {}", self.id, self.name).trim_end().to_owned()
    }
}

/// The `[[work]]` tables of a plan being read.
pub struct WorkTable<'a> {
    pub rows: Vec<ValueReader<'a>>,
    pub ids: IdIndex,
}

impl<'a> WorkTable<'a> {
    pub fn from_root(root: ValueReader<'a>) -> Self {
        let empty_message = "the plan has no works; add a [[work]]";
        let rows = root.read_bounded_list("work", limits::MAX_WORKS, "works", empty_message);
        Self { rows, ids: IdIndex::from_table(root, "work") }
    }

    pub fn read_label(&self, work: usize) -> WorkLabel {
        let read_text = |field: Field| self.rows[work].read_text(field.key).unwrap_or_default();
        WorkLabel {
            id: self.ids.names[work].clone(),
            name: read_text(NAME),
            details: read_text(DETAILS),
        }
    }

    /// Builds the precedence graph from the `after` keys. Reports unknown works and cycles.
    pub fn read_precedences(&self) -> PrecedenceGraph {
        self.read_precedences_with_calendar(None)
    }

    /// Like [`Self::read_precedences`], but also reads elapsed lags if `calendar` is given.
    pub fn read_precedences_with_calendar(&self, calendar: Option<&Calendar>) -> PrecedenceGraph {
        let (mut predecessors, mut lags, mut precedence_count) = (Vec::new(), Vec::new(), 0);
        for row in &self.rows {
            let after = row.read_list("after");
            if let Some(first_excess) = limits::MAX_PRECEDENCES
                .checked_sub(precedence_count)
                .and_then(|remaining_capacity| after.get(remaining_capacity))
            {
                let limit = format_thousands(limits::MAX_PRECEDENCES);
                first_excess.report_error(format!(
                    "exceeds the limit of {limit} links; remove redundant links"
                ));
            }
            precedence_count += after.len();
            let work_lags = after
                .into_iter()
                .filter_map(|precedence| self.read_precedence(precedence, calendar));
            let mut work_lags = work_lags.sorted_by_key(|lag| lag.predecessor).collect_vec();
            predecessors.push(work_lags.iter().map(|lag| lag.predecessor).dedup().collect());
            work_lags.retain(|lag| lag.duration > Time::ZERO);
            lags.push(work_lags);
        }
        match PrecedenceGraph::new(predecessors) {
            Ok(graph) => PrecedenceGraph { lags, ..graph },
            Err(cycle) => {
                let names = cycle.iter().map(|&work| &self.ids.names[work]).join(" after ");
                let message = format!("dependency cycle: {names}; remove one link");
                self.rows[cycle[0]].report_key_error("after", message);
                PrecedenceGraph::without_edges(self.rows.len())
            }
        }
    }

    /// Reads one item of `after`. A bare id has a lag of 0.
    fn read_precedence(
        &self,
        precedence: ValueReader<'_>,
        calendar: Option<&Calendar>,
    ) -> Option<Lag> {
        if !matches!(precedence.node.item, SourceValue::Table(_)) {
            return Some(Lag {
                predecessor: self.ids.resolve_value(precedence)?,
                duration: Time::ZERO,
                elapsed_seconds: None,
            });
        }
        let predecessor = self.ids.resolve_value(precedence.get("work")?)?;
        let mut lag = Lag {
            predecessor,
            duration: precedence.read_time("lag").unwrap_or_default(),
            elapsed_seconds: None,
        };
        if let (true, Some(calendar), Some(lag_value)) =
            (precedence.read_flag("elapsed"), calendar, precedence.get("lag"))
        {
            let seconds =
                calendar.to_elapsed_seconds(lag_value.as_number()?, lag_value.as_time_span());
            // The result is unused, but the time base must represent it.
            precedence.to_ticks(calendar.find_lag_step(seconds));
            lag.duration = precedence
                .to_ticks(calendar.to_exact_time(calendar.get_max_working_seconds(seconds)));
            lag.elapsed_seconds = Some(seconds);
        }
        Some(lag)
    }
}

/// The minimum time from the finish of a predecessor to the start of its successor.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Lag {
    pub predecessor: usize,
    /// In working time. For an elapsed lag, the maximum working time that it can cover.
    pub duration: Time,
    /// The length in seconds of an elapsed lag, which includes nights and non-working days.
    pub elapsed_seconds: Option<i64>,
}

/// The precedence constraints between works, as a directed acyclic graph.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct PrecedenceGraph {
    /// For each work, the works that must finish before it starts.
    pub predecessors: Vec<Vec<usize>>,
    /// For each work, the works that cannot start until it finishes.
    pub successors: Vec<Vec<usize>>,
    /// All works, each after its predecessors.
    pub topological_order: Vec<usize>,
    /// For each work, its positive lags, sorted by predecessor.
    pub lags: Vec<Vec<Lag>>,
}

impl PrecedenceGraph {
    pub fn without_edges(work_count: usize) -> Self {
        let empty_lists = vec![Vec::new(); work_count];
        let lags = vec![Vec::new(); work_count];
        Self {
            predecessors: empty_lists.clone(),
            successors: empty_lists,
            topological_order: (0..work_count).collect(),
            lags,
        }
    }

    /// Returns the lags of one edge, which may have both a working-time lag and an elapsed lag.
    #[inline]
    pub fn iter_lags_between(
        &self,
        predecessor: usize,
        successor: usize,
    ) -> impl Iterator<Item = &Lag> {
        let lags = &self.lags[successor];
        let first_index = lags.partition_point(|lag| lag.predecessor < predecessor);
        lags[first_index..].iter().take_while(move |lag| lag.predecessor == predecessor)
    }

    /// Returns the largest lag of one edge, or 0. An elapsed lag counts as the maximum working time
    /// that it can cover.
    pub fn get_max_lag(&self, predecessor: usize, successor: usize) -> Time {
        self.iter_lags_between(predecessor, successor)
            .map(|lag| lag.duration)
            .max()
            .unwrap_or_default()
    }

    /// Removes all edges into `work`, with their lags.
    pub fn remove_predecessors(&mut self, work: usize) {
        for predecessor in std::mem::take(&mut self.predecessors[work]) {
            self.successors[predecessor].retain(|&successor| successor != work);
        }
        self.lags[work].clear();
    }

    /// Builds the graph from each work's `predecessors`, using Kahn's topological sort.
    ///
    /// The error is a cycle: each work is followed by one of its predecessors, and the last work
    /// equals the first.
    pub fn new(predecessors: Vec<Vec<usize>>) -> Result<Self, Vec<usize>> {
        let mut successors = vec![Vec::new(); predecessors.len()];
        for (work, earlier) in predecessors.iter().enumerate() {
            earlier.iter().for_each(|&predecessor| successors[predecessor].push(work));
        }
        let mut in_degrees: Vec<usize> = predecessors.iter().map(Vec::len).collect();
        let mut topological_order: Vec<usize> =
            (0..predecessors.len()).filter(|&work| in_degrees[work] == 0).collect();
        let mut visited_count = 0;
        while let Some(&work) = topological_order.get(visited_count) {
            visited_count += 1;
            for &successor in &successors[work] {
                in_degrees[successor] -= 1;
                topological_order.extend((in_degrees[successor] == 0).then_some(successor));
            }
        }
        // Every blocked work has a blocked predecessor, so following them must revisit a work.
        let is_blocked = |work: &usize| in_degrees[*work] > 0;
        let mut path: Vec<usize> = (0..predecessors.len()).find(is_blocked).into_iter().collect();
        while let Some(earlier) =
            path.last().and_then(|&w| predecessors[w].iter().copied().find(is_blocked))
        {
            let cycle_start = path.iter().position(|&work| work == earlier);
            path.push(earlier);
            if let Some(start) = cycle_start {
                return Err(path.split_off(start));
            }
        }
        Ok(Self {
            lags: vec![Vec::new(); predecessors.len()],
            predecessors,
            successors,
            topological_order,
        })
    }
}
