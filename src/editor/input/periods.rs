//! Parses and formats the periods of a windows or leave cell, such as `Fri`, `14.01-15.01`,
//! `Thu 09:00-15:00` or `Mon-Wed 22-6`.

use itertools::Itertools;
use jiff::ToSpan;
use jiff::civil::Date;

use super::date_time::{self, DateContext, to_date_only};
use super::{CellParser, ParsedCellInput, split_list};
use crate::io::Document;
use crate::io::dates::combine_date_and_time;
use crate::model::calendar::DateOrDateTime;
use crate::model::number::Decimal;
use crate::model::source::{SourceNode, SourceValue};

/// The maximum number of periods that daily hours over a date range expand to.
const MAX_DAILY_PERIODS: usize = 366;

type ParsedPeriod = [DateOrDateTime; 2];

impl CellParser<'_> {
    pub(super) fn parse_periods(&self, input: &str) -> Result<Vec<ParsedCellInput>, String> {
        let (mut rows, mut descriptions) = (Vec::new(), Vec::new());
        for part in split_list(input) {
            if let Some(periods) = self
                .clock
                .as_ref()
                .and_then(|clock| parse_dated_periods(part, clock.reference_date))
            {
                for period in periods {
                    rows.push(period.map(|datetime| {
                        datetime.to_string().replace(' ', "T") + datetime.time.map_or("", |_| ":00")
                    }));
                    descriptions.push(format_period(period, None));
                }
            } else if let Some([from, to]) = parse_numeric_range(part) {
                descriptions.push(format!("from time {from} to time {to}"));
                rows.push([from, to].map(String::from));
            } else if self.clock.is_some() {
                return Err(format!("{part}: write it as Fri, 14.01-15.01 or Thu 09:00-15:00"));
            } else {
                return Err(format!("{part}: write it as 4-9; dates need a calendar"));
            }
        }
        let rows =
            rows.iter().map(|[from, to]| format!("{{ from = {from}, to = {to} }}")).join(", ");
        Ok(vec![self.create_interpretation(format!("[{rows}]"), descriptions.join(", "))])
    }
}

pub fn format_periods(document: &Document, rows: &SourceNode) -> String {
    let reference_date = DateContext::from_document(document).map(|clock| clock.reference_date);
    let format_row = |row: &SourceNode| {
        let ends = [row.get("from")?, row.get("to")?];
        Some(match ends.map(|end| &end.item) {
            [SourceValue::Date(from), SourceValue::Date(to)] => {
                format_period([*from, *to], reference_date)
            }
            _ => ends.map(|end| super::format_as_input(end, document.get_text())).join("-"),
        })
    };
    rows.get_items().iter().filter_map(format_row).join(", ")
}

/// Formats a period, omitting each year that parsing would infer from `reference_date`.
fn format_period([from, to]: ParsedPeriod, reference_date: Option<Date>) -> String {
    let format_date = |date: Date, anchor_date: Option<Date>| {
        let short = date.strftime("%a %-d %b").to_string();
        let is_year_implied = anchor_date.is_some_and(|anchor_date| {
            date_time::parse_date_candidates(&short, anchor_date) == [date]
        });
        if is_year_implied { short } else { format!("{short} {}", date.year()) }
    };
    let format_time = |datetime: DateOrDateTime| {
        datetime
            .time
            .map(|format_time| format_time.strftime(" %H:%M").to_string())
            .unwrap_or_default()
    };
    let start_text = format_date(from.date, reference_date) + &format_time(from);
    match to.time {
        None if from == to => start_text,
        Some(end) if from.time.is_some() && from.find_next_occurrence(end) == Some(to) => {
            format!("{start_text}-{}", format_time(to).trim())
        }
        _ => format!("{start_text} - {}{}", format_date(to.date, Some(from.date)), format_time(to)),
    }
}

/// Yields every split of `text` at a range separator, since a date may itself contain dashes.
fn list_range_splits(text: &str) -> impl Iterator<Item = (&str, &str)> {
    let separators = ["-", "–", "—", " to ", ".."]
        .into_iter()
        .flat_map(|separator| text.match_indices(separator));
    separators
        .map(|(offset, separator)| (text[..offset].trim(), text[offset + separator.len()..].trim()))
}

fn parse_numeric_range(text: &str) -> Option<[&str; 2]> {
    list_range_splits(text)
        .map(<[&str; 2]>::from)
        .find(|ends| ends.iter().all(|end| Decimal::from_text(end).is_some()))
}

fn parse_dated_periods(text: &str, reference_date: Date) -> Option<Vec<ParsedPeriod>> {
    if let Some(period) = parse_continuous_period(text, reference_date) {
        return Some(vec![period]);
    }
    // Otherwise expect a date range followed by hours that repeat on each date.
    list_range_splits(text).find_map(|(head, end)| {
        let (days, start) = head.rsplit_once(' ')?;
        let end = date_time::parse_time_of_day(end)?.to_time();
        let (start, [first, last]) =
            (date_time::parse_time_of_day(start)?, parse_continuous_period(days, reference_date)?);
        let dates = first
            .date
            .series(1.day())
            .take_while(|&date| date <= last.date)
            .take(MAX_DAILY_PERIODS);
        let starts = dates.filter_map(|date| combine_date_and_time(date, Some(start)));
        let periods =
            starts.filter_map(|from| Some([from, from.find_next_occurrence(end)?])).collect_vec();
        (!periods.is_empty()).then_some(periods)
    })
}

/// Parses `text` as a single date, or as a continuous range between two dates or date-times.
fn parse_continuous_period(text: &str, reference_date: Date) -> Option<ParsedPeriod> {
    let parse_endpoint = |text: &str, anchor_date: Date| {
        let (day, time) = date_time::split_time(text);
        let date =
            date_time::parse_date_candidates(day, anchor_date).into_iter().exactly_one().ok()?;
        combine_date_and_time(date, time)
    };
    if let [date] = date_time::parse_date_candidates(text, reference_date)[..] {
        return Some([to_date_only(date); 2]);
    }
    list_range_splits(text).find_map(|(from, to)| {
        let from = parse_endpoint(from, reference_date)?;
        Some([from, parse_endpoint(to, from.date)?])
    })
}
