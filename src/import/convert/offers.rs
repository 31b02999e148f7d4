//! What the screen asks about though nothing is wrong, since few would think to look for it.

use super::head::Head;
use crate::import::finding::{ImportQuestion, SourceLocation};
use crate::import::flag::Flag;
use crate::import::options::LookupKey;
use crate::import::table::fit::{is_written_date, mostly};
use crate::import::table::heading::mentions;
use crate::import::table::layout::Layout;
use crate::import::works::reader::Reader;

/// Parts of the words that head a column of ranks.
const PRIORITY: [&str; 4] = ["priorit", "urgency", "приоритет", "срочность"];

pub fn make(reader: &Reader<'_>, head: &Head) {
    let (table, options) = (reader.table, reader.table.options);
    let unread = table.unread(reader.rows);
    let offer = |remark: String, question: ImportQuestion| {
        table.findings.offer(SourceLocation::Sheet.says(remark).ask(question));
    };
    let is_open = |key: &str| {
        table.roles.iter().any(|role| role.key == key)
            && !table.columns.has(key)
            && !options.columns.iter().any(|flag| flag.is_for(key))
    };
    let heading = |column: usize| table.header.heading(column);
    for key in ["id", "option"].into_iter().filter(|key| is_open(key)) {
        if let Some(&column) = unread.iter().find(|&&column| mentions(&heading(column), key)) {
            let column = table.header.describe(column);
            offer(format!("column {column} may hold the {key}"), ImportQuestion::Column(key));
        }
    }
    let is_rank = |&&column: &&usize| {
        PRIORITY.iter().any(|part| heading(column).to_lowercase().contains(part))
    };
    if let Some(&column) = unread.iter().find(is_rank)
        && is_open("penalty")
        && table.columns.has("due")
    {
        let remark = format!("column {} may rank the works", table.header.describe(column));
        offer(remark, ImportQuestion::Lookups(LookupKey::Penalty, column));
    }
    let has_text = unread.iter().any(|&column| !mostly(column, reader.rows, is_written_date));
    if has_text && is_open("details") {
        offer("columns that are not read can still be printed".into(), ImportQuestion::Details);
    }
    let is_hourly = reader.clock.calendar.as_ref().is_some_and(|calendar| calendar.is_hourly);
    let is_unsaid = head.field("return_daily").is_some() && options.with.is_none();
    if is_hourly && is_unsaid && !head.keys.has("crews") && !head.keys.has("crew") {
        offer("one crew does all the works".into(), Flag::Crews.into());
    }
    if is_hourly && is_unsaid && !options.return_daily && reader.layout != Layout::Nowhere {
        let remark = "unless crews are home each night, they go on from where they stopped";
        offer(remark.into(), Flag::ReturnDaily.into());
    }
}
