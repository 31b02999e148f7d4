//! Where a work lies: a chainage or a range of them, coordinates, or the name of a place.

use super::reader::{Reader, tidy_id};
use crate::import::finding::{ImportQuestion, SheetDiagnostic, SourceLocation};
use crate::import::flag::Flag;
use crate::import::parse::point::Pair;
use crate::import::parse::posts::{
    could_be_cut_short, miles_last, split_range, with_plus, without_label,
};
use crate::import::parse::quantity::Quantity;
use crate::import::parse::unit::{Length, Unit};
use crate::import::table::Source;
use crate::import::table::layout::Layout;
use crate::import::value::{Keys, Value};
use crate::model::number::{Decimal, Distance};
use crate::model::scheme::chainage::{self, ChainageNotation};

/// What reading a work's place tells besides its keys.
#[derive(Clone, Copy, Debug, Default)]
pub struct Site {
    /// From `at` to `to`, in the unit of the plan's distances.
    pub length: Option<f64>,
    /// In the plan's order.
    pub point: Option<Pair>,
}

/// A place along a road, and its distance if the plan's reader will take it.
type Post = (Value, Option<f64>);

impl Reader<'_> {
    /// Sets the keys of a work's place. `cell` gives the work's cell for a key.
    pub fn place<'s>(
        &self,
        cell: &impl Fn(&str) -> Option<Source<'s>>,
        keys: &mut Keys,
    ) -> Result<Site, SheetDiagnostic> {
        match self.layout {
            Layout::Points(surface) => return self.coordinates(surface, cell, keys),
            Layout::Nowhere => {
                keys.set("at", Value::literal(0), SourceLocation::Flag(Flag::Scheme))
            }
            Layout::Absent | Layout::Radial => {}
            Layout::Along => return self.stretch(cell("at"), cell("to"), keys),
            Layout::Roads if let Some(road) = cell("road") => {
                keys.set("road", self.name(&road.cell.text), road.spot);
                return self.stretch(cell("at"), cell("to"), keys);
            }
            Layout::Matrix | Layout::Roads => {
                for source in ["at", "to"].into_iter().filter_map(cell) {
                    keys.set(
                        source.column.key(),
                        self.name(tidy_id(&source.cell.text)),
                        source.spot,
                    );
                }
            }
        }
        Ok(Site::default())
    }

    fn stretch(
        &self,
        at: Option<Source<'_>>,
        to: Option<Source<'_>>,
        keys: &mut Keys,
    ) -> Result<Site, SheetDiagnostic> {
        let Some(at) = at else { return Ok(Site::default()) };
        let ends = match (split_range(at.cell.in_full()), to) {
            (Some(_), Some(_)) => {
                return Err(at.says("is a range, and the work has a `to` as well"));
            }
            (Some([from, to]), None) if could_be_cut_short(&from, &to) => {
                return Err(at.says("has an end with no plus; write both, as in 12+300 - 12+400"));
            }
            (Some([from, to]), None) => vec![(from, at), (to, at)],
            (None, _) => [Some(at), to]
                .into_iter()
                .flatten()
                .map(|end| (end.cell.in_full().into(), end))
                .collect(),
        };
        let mut distances = Vec::new();
        for (key, (text, source)) in ["at", "to"].into_iter().zip(ends) {
            if let Some((value, distance)) = self.findings.accept(self.post(&text, source)) {
                keys.set(key, value, source.spot);
                distances.extend(distance);
            }
        }
        let length = if let [from, to] = distances[..] { Some((to - from).abs()) } else { None };
        Ok(Site { length, point: None })
    }

    fn post(&self, text: &str, source: Source<'_>) -> Result<Post, SheetDiagnostic> {
        let (column, text) = (source.column, without_label(text, source.cell));
        let headed = match column.unit {
            Some(Unit::Length(unit)) => Some(unit),
            _ => None,
        };
        let text = &miles_last(text);
        let (number, unit) = match self.habits.quantity(text, source)? {
            Quantity::Number(number, Some(Unit::Length(unit))) => (number, Some(unit)),
            Quantity::Number(number, None) => {
                if headed.is_none()
                    && number != "0"
                    && column.cell_units.contains(&Unit::Length(Length::Metre))
                {
                    let advice = format!("say which, as in --column-unit {}=km", column.key());
                    let fault = source.says("has no unit, and others in its column have");
                    return Err(fault.advise(advice).ask(ImportQuestion::Unit(column.index)));
                }
                (number, headed)
            }
            _ => return self.chainage(text, headed, source),
        };
        unit.map_or(Ok(()), |unit| self.count_in(unit, source))?;
        let is_marked = !text.ends_with(|c: char| c.is_ascii_digit());
        let number = match unit {
            Some(Length::Picket) => {
                if number.contains('.') && column.is_headed(&["pk"]) {
                    let remark = "is read in pickets of 100 m, but in French PK means kilometres";
                    let advice = format!("--column-unit {}=km reads it so", column.key());
                    let remark = || {
                        source.says(remark).advise(advice).ask(ImportQuestion::Unit(column.index))
                    };
                    self.findings.warn_once("pk", remark);
                }
                return self.chainage(&format!("PK {number}"), None, source);
            }
            Some(Length::Kilometre) if is_marked => {
                return self.chainage(&format!("{number} km"), None, source);
            }
            Some(Length::Mile) if is_marked => {
                return self.chainage(&format!("{number} mi"), None, source);
            }
            Some(Length::Metre) => {
                self.findings.warn_once("metres", || {
                    source.spot.says("metres become km").advise("--speed and --rate are in km too")
                });
                let km = Decimal::from_text(&format!("{number}e-3"));
                km.map_or(number, |km| Distance::from_micros(km.micros).to_string())
            }
            _ => number,
        };
        let distance = number.parse().ok();
        Ok((Value::Literal(number), distance))
    }

    /// It stays text, and what is wrong with it is for the plan's reader to say.
    fn chainage(
        &self,
        text: &str,
        headed: Option<Length>,
        source: Source<'_>,
    ) -> Result<Post, SheetDiagnostic> {
        let is_metric = headed.is_none_or(|unit| matches!(unit, Length::Kilometre | Length::Metre));
        let mut text = if is_metric { with_plus(text) } else { text.into() };
        let usual = self
            .root
            .find_by_path("scheme.notation")
            .and_then(|name| ChainageNotation::from_name(&name.to_text()?));
        let is_open = chainage::parse_chainage(&text, usual).is_err()
            && chainage::parse_chainage(&text, Some(ChainageNotation::Kilometres)).is_ok();
        match headed {
            _ if !is_open || usual.is_some() => {}
            Some(Length::Picket) => text.insert_str(0, "PK "),
            Some(Length::Station) => text.insert_str(0, "Sta "),
            _ => {
                let fault = source.says("could be km+m, a picket or a station");
                return Err(fault.advise("pass --notation").ask(Flag::Notation));
            }
        }
        let parsed = chainage::parse_chainage(&text, usual).ok();
        let named = parsed.and_then(|(_, notation)| Unit::named(notation?.get_unit()));
        if let Some(Unit::Length(unit)) = named {
            self.count_in(unit, source)?;
        }
        Ok((Value::Text(text), parsed.map(|(distance, _)| distance.to_f64())))
    }

    /// A plan's places all count in one unit.
    fn count_in(&self, unit: Length, source: Source<'_>) -> Result<(), SheetDiagnostic> {
        let (own, first) = (unit.in_plan(), self.distance_unit.get().unwrap_or(unit.in_plan()));
        self.distance_unit.set(Some(first));
        if own == first {
            return Ok(());
        }
        let (own, first) = (Unit::Length(own), Unit::Length(first));
        Err(source.says(format!("counts in {own}, other places in {first}; use one unit")))
    }
}
