//! Tells the rows of works from the titles, totals, summaries and notes around them.

use itertools::Itertools;
use rustc_hash::FxHashMap;

use super::layout::Layout;
use super::sorter::Sorter;
use super::{Table, outline};
use crate::import::source::grid::{Cell, Row};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    Work,
    /// A work that `--where` leaves out.
    LeftOut,
    Summary,
    /// A section's heading, or a note.
    Label,
}

pub struct Item<'a> {
    pub kind: Kind,
    /// More than one if a work is merged over several, or has a row for each of its options.
    pub rows: Vec<&'a Row>,
    /// The summary that it stands under.
    pub parent: Option<usize>,
    /// From 1 among the works, with those left out. It is the id of a work that has none.
    pub number: usize,
}

pub struct Listing<'a> {
    pub title: Option<&'a str>,
    pub items: Vec<Item<'a>>,
}

impl<'a> Listing<'a> {
    pub fn new(table: &Table<'a>, layout: Layout) -> Self {
        let sorter = Sorter { table, layout };
        let mut listing = Self { title: None, items: Vec::new() };
        for row in &table.grid.rows[..table.header.rows.start] {
            match &row.cells[..] {
                [cell] if listing.title.is_none() && !cell.text.starts_with(['#', '`']) => {
                    listing.title = Some(&cell.text);
                }
                _ => ignore(table, row, "above the headings"),
            }
        }
        listing.gather(&sorter);
        listing.find_summaries(table);
        let mut number = 0;
        for item in &mut listing.items {
            let (row, is_kept) = (item.rows[0], table.filter.keeps(item.rows[0]));
            match item.kind {
                Kind::Summary if is_kept => ignore(table, row, "as a summary of the rows under it"),
                Kind::Label if is_kept => ignore(table, row, "with no place or duration"),
                Kind::Summary | Kind::Label => {}
                Kind::Work | Kind::LeftOut => {
                    number += 1;
                    item.number = number;
                    item.kind = if is_kept { Kind::Work } else { Kind::LeftOut };
                }
            }
        }
        listing.check_widths(table);
        let is_read = |cell: &&Cell| table.columns.read.iter().any(|c| c.index == cell.column);
        let shares = |row: &&Row| row.cells.iter().filter(is_read).any(|cell| cell.is_from_above);
        if let Some(row) = listing.works().map(|work| work.rows[0]).find(shares) {
            let remark = "a cell merged over several rows gives its value to each of those works";
            table.findings.warn(row.whole().says(remark));
        }
        listing
    }

    pub fn works(&self) -> impl Iterator<Item = &Item<'a>> {
        self.items.iter().filter(|item| item.kind == Kind::Work)
    }

    /// The rows of the works.
    pub fn rows(&self) -> Vec<&'a Row> {
        self.works().flat_map(|work| work.rows.iter().copied()).collect()
    }

    fn gather(&mut self, sorter: &Sorter<'_, 'a>) {
        let table = sorter.table;
        let has_parts = table.columns.read.iter().any(|column| column.role.is_repeated());
        // The latest work, and the first with each id.
        let (mut latest, mut by_id) = (None::<usize>, FxHashMap::<&str, usize>::default());
        for (position, row) in table.body().iter().enumerate() {
            if let Some(what) = sorter.trimming(row, position) {
                if table.filter.keeps(row) {
                    ignore(table, row, what);
                }
                continue;
            }
            let id = sorter.identity(row).map(|cell| &*cell.text);
            let continued = match id {
                _ if sorter.is_lower_half(row) => latest,
                Some(id) if has_parts && !sorter.is_another(row, id, &by_id, &self.items) => {
                    by_id.get(id).copied()
                }
                None if sorter.is_only_a_part(row) => latest,
                _ => None,
            };
            if let Some(work) = continued {
                self.items[work].rows.push(row);
                latest = Some(work);
                continue;
            }
            let next = table.body().get(position + 1);
            let leads_parts = id.is_some() && next.is_some_and(|next| sorter.is_only_a_part(next));
            let kind = if sorter.is_label(row) && !leads_parts { Kind::Label } else { Kind::Work };
            if kind == Kind::Work {
                latest = Some(self.items.len());
                by_id.extend(id.zip(latest).filter(|_| has_parts));
            }
            self.items.push(Item { kind, rows: vec![row], parent: None, number: 0 });
        }
    }

    fn find_summaries(&mut self, table: &Table<'_>) {
        let rows = self.items.iter().map(|item| item.rows[0]).collect_vec();
        // From the bottom up, so that a row with only notes under it stays a work.
        for (index, parent) in outline::parents(table, &rows).into_iter().enumerate().rev() {
            self.items[index].parent = parent;
            if let Some(parent) = parent.filter(|_| self.items[index].kind != Kind::Label) {
                self.items[parent].kind = Kind::Summary;
            }
        }
    }

    /// An unquoted separator within a cell shifts the rest of its line into the wrong columns.
    fn check_widths(&self, table: &Table<'_>) {
        let Some(separator) = table.grid.separator else { return };
        let headings = &table.grid.rows[table.header.rows.clone()];
        let Some(wanted) = headings.iter().map(|row| row.width).max() else { return };
        let needed = table.columns.read.iter().map(|column| column.index + 1).max().unwrap_or(0);
        let rows = self.rows();
        let is_even = rows.iter().map(|row| row.width).all_equal();
        for row in rows {
            let found = row.width;
            let overflows = row.cells.last().is_some_and(|cell| cell.column >= wanted);
            if overflows || found > wanted && !is_even {
                let remedy = format!("put quotes round a cell with {separator:?} in it");
                let fault = format!("has {found} cells under {wanted} headings; {remedy}");
                table.findings.refuse(row.whole().says(fault));
            } else if found < needed {
                let remark = format!("has only {found} of {wanted} cells; the last count as empty");
                table.findings.warn(row.whole().says(remark));
            }
        }
    }
}

fn ignore(table: &Table<'_>, row: &Row, what: &str) {
    let worded = row.cells.iter().find(|cell| cell.text.contains(char::is_alphabetic));
    let first = worded.or(row.cells.first()).map(Cell::quoted).unwrap_or_default();
    table.findings.warn(row.whole().says(format!("ignored, {what}: {first}")));
}
