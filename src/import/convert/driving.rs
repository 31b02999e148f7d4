//! Where crews start, and how fast they go.

use itertools::Itertools;

use super::head::Head;
use super::settings::number;
use crate::import::finding::{SheetDiagnostic, SourceLocation};
use crate::import::flag::Flag;
use crate::import::parse::numbers;
use crate::import::parse::point::{self, Pair};
use crate::import::parse::quantity::{Quantity, split_unit};
use crate::import::parse::unit::{Length, Unit};
use crate::import::table::layout::Layout;
use crate::import::value::Value;
use crate::import::works::Work;
use crate::import::works::clock::Clock;
use crate::import::works::coordinates::{distance, point_value};
use crate::import::works::reader::Reader;
use crate::model::scheme::CoordinateSystem;

/// What crews are taken to drive at on a map, until they are told.
const USUAL_SPEED: &str = "40 km/h";

impl Head {
    pub fn set_base(&mut self, reader: &Reader<'_>, works: &[Work]) {
        let (typed, findings) = (reader.table.options.base.as_deref(), reader.findings);
        let Layout::Points(surface) = reader.layout else {
            let read =
                |text| if reader.layout.takes_names() { reader.name(text) } else { number(text) };
            return self.set_flag("scheme", Flag::Base, typed.map(read));
        };
        let placed =
            works.iter().filter_map(|work| Some((work.site.point?, work.spot))).collect_vec();
        let Some((middle, row)) = middlemost(surface, &placed) else { return };
        let example = if surface == CoordinateSystem::Globe { "LAT,LON" } else { "X,Y" };
        let base = match typed.map(|text| point::lettered_pair(text).or_else(|| point::pair(text)))
        {
            Some(Some(base)) => Some(base),
            Some(None) => {
                let fault = SourceLocation::Flag(Flag::Base)
                    .says(format!("write two coordinates, as {example}"));
                findings.refuse(fault.ask(Flag::Base));
                Some(middle)
            }
            None if self.get("scheme", "base").is_some() => None,
            None => {
                let remark =
                    format!("crews start at {}, the work nearest the middle", point_value(middle));
                findings.warn(
                    row.says(remark).advise(format!("pass --base {example}")).ask(Flag::Base),
                );
                Some(middle)
            }
        };
        self.set_flag("scheme", Flag::Base, base.map(point_value));
        // Swapped or missing coordinates put a place in another part of the world.
        let all =
            placed.into_iter().chain(base.map(|base| (base, SourceLocation::Flag(Flag::Base))));
        let far = all.map(|(point, spot)| (distance(surface, middle, point), spot));
        for (km, spot) in far.filter(|&(km, _)| surface == CoordinateSystem::Globe && km > 1000.0) {
            findings.warn(spot.says(format!(
                "lies {km:.0} km from the middle of the works; check its coordinates"
            )));
        }
    }

    pub fn set_speed(&mut self, reader: &Reader<'_>) {
        let (options, clock, findings) = (reader.table.options, reader.clock, reader.findings);
        let distances = match reader.layout {
            Layout::Points(CoordinateSystem::Globe) => Some(Length::Kilometre),
            Layout::Points(CoordinateSystem::Plane) => {
                match reader.table.columns.get("x").and_then(|x| x.unit) {
                    Some(Unit::Length(unit)) => Some(unit),
                    _ => {
                        if options
                            .speed
                            .as_deref()
                            .is_some_and(|speed| numbers::typed(speed).is_none())
                        {
                            findings.warn(
                                SourceLocation::Flag(Flag::Speed)
                                    .says("the grid is taken to be in metres"),
                            );
                        }
                        Some(Length::Metre)
                    }
                }
            }
            _ => reader.distance_unit.get(),
        };
        let is_open = options.speed.is_none() && self.get("scheme", "speed").is_none();
        let is_map = reader.layout == Layout::Points(CoordinateSystem::Globe);
        let typed = options.speed.as_deref().or((is_open && is_map).then_some(USUAL_SPEED));
        let speed = typed.and_then(|text| findings.accept(speed(text, distances, clock)));
        self.set_flag("scheme", Flag::Speed, speed);
        self.set_flag("scheme", Flag::OneWay, options.one_way.then(|| Value::literal(true)));
        let period = clock.one();
        let assumed = match reader.layout {
            _ if !is_open || findings.has_refused(SourceLocation::Flag(Flag::Speed)) => return,
            Layout::Points(CoordinateSystem::Globe) => USUAL_SPEED.into(),
            Layout::Points(CoordinateSystem::Plane) => format!("a distance of 1 {period}"),
            // With plain numbers for places and times, a speed of 1 is often meant.
            Layout::Along if distances.is_none() && clock.calendar.is_none() => return,
            Layout::Along => match distances {
                Some(unit) => format!("1 {} {period}", Unit::Length(unit)),
                None => format!("a distance of 1 {period}"),
            },
            _ => return,
        };
        let example = match distances {
            _ if !clock.can_convert() => "5000",
            Some(Length::Mile | Length::Foot) => "25mph",
            _ => "50km/h",
        };
        let remark = SourceLocation::Sheet.says(format!("crews travel {assumed}"));
        findings
            .warn(remark.advise(format!("pass --speed, as in --speed {example}")).ask(Flag::Speed));
    }
}

/// The work nearest the median of each coordinate, which a stray work does not move.
fn middlemost(
    surface: CoordinateSystem,
    placed: &[(Pair, SourceLocation)],
) -> Option<(Pair, SourceLocation)> {
    let median = |axis: usize| {
        let sizes =
            placed.iter().map(|(point, _)| point[axis]).sorted_by(f64::total_cmp).collect_vec();
        Some((sizes.get(sizes.len() / 2)? + sizes[(sizes.len() - 1) / 2]) / 2.0)
    };
    let middle = [median(0)?, median(1)?];
    let away = placed.iter().map(|&work| (distance(surface, middle, work.0), work));
    away.min_by(|a, b| a.0.total_cmp(&b.0)).map(|(_, work)| work)
}

/// The distance in the plan's unit of time.
fn speed(text: &str, distances: Option<Length>, clock: &Clock) -> Result<Value, SheetDiagnostic> {
    let Some((size, time)) = distance_and_time(text, distances) else { return Ok(number(text)) };
    clock.per_unit(size, time).map(Value::Literal).ok_or_else(|| {
        let fault = format!(
            "{text} cannot be used in a plan that counts in {}; give the distance travelled in {} \
             as a plain number",
            clock.unit,
            clock.one()
        );
        let fault = SourceLocation::Flag(Flag::Speed).says(fault).ask(Flag::Speed);
        if clock.can_convert() {
            fault
        } else {
            fault.advise("or write the durations in days or weeks")
        }
    })
}

/// `40 km/h` or `25 mph` as a distance in the plan's unit of length, and the time that it takes.
fn distance_and_time(text: &str, distances: Option<Length>) -> Option<(f64, Unit)> {
    let (digits, units) = split_unit(text);
    let (length, time) = match units.as_str() {
        "mph" => ("mi", "h"),
        "kph" | "kmh" => ("km", "h"),
        units => units.split_once('/')?,
    };
    let Unit::Length(length) = Unit::named(length.trim())? else { return None };
    let size =
        Quantity::typed(digits).size()? * length.metres() / distances.unwrap_or(length).metres();
    Some((size, Unit::named(time.trim())?))
}
