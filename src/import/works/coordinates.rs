//! Where a work lies on a map or a plane.

use super::place::Site;
use super::reader::Reader;
use crate::import::finding::SheetDiagnostic;
use crate::import::parse::numbers::spelt;
use crate::import::parse::point::{self, Axis, Pair};
use crate::import::table::Source;
use crate::import::value::{Keys, Value};
use crate::model::number::{Amount, Distance};
use crate::model::scheme::{CoordinateSystem, PointSet};
use crate::model::time_base::TimeBase;

impl Reader<'_> {
    pub fn coordinates<'s>(
        &self,
        surface: CoordinateSystem,
        cell: &impl Fn(&str) -> Option<Source<'s>>,
        keys: &mut Keys,
    ) -> Result<Site, SheetDiagnostic> {
        let in_plan_order =
            |[x, y]: Pair| if surface == CoordinateSystem::Globe { [y, x] } else { [x, y] };
        let needed = self.layout.keys(&self.table.columns);
        let Some(sources) = needed.iter().map(|key| cell(key)).collect::<Option<Vec<_>>>() else {
            return Ok(Site::default());
        };
        let first = sources[0];
        let (at, to) = match first.column.key() {
            "lat" => ([self.degrees(first)?, self.degrees(sources[1])?], None),
            "x" if surface == CoordinateSystem::Globe => {
                ([self.degrees(sources[1])?, self.degrees(first)?], None)
            }
            "x" => ([self.coordinate(first)?, self.coordinate(sources[1])?], None),
            "point" if let Some(at) = point::lettered_pair(&first.cell.text) => (at, None),
            "point" => {
                let ends = point::ends(&first.cell.text);
                let (at, to) =
                    ends.ok_or_else(|| first.says("is not a shape such as POINT (20.5 10.1)"))?;
                if surface == CoordinateSystem::Globe && !point::is_shape(&first.cell.text) {
                    let remark = || first.says("is read with the longitude first");
                    self.findings.warn_once("order of a pair", || {
                        remark().advise("--column at= reads the latitude first")
                    });
                }
                (in_plan_order(at), to.map(in_plan_order))
            }
            _ => (
                self.pair(first, surface)?,
                cell("to").map(|to| self.pair(to, surface)).transpose()?,
            ),
        };
        let ends = [("at", Some(at)), ("to", to)];
        for (key, point) in ends.into_iter().filter_map(|(key, point)| Some((key, point?))) {
            keys.set(key, point_value(point), first.spot);
        }
        Ok(Site { length: to.map(|to| distance(surface, at, to)), point: Some(at) })
    }

    fn degrees(&self, source: Source<'_>) -> Result<f64, SheetDiagnostic> {
        let (axis, limit) = match source.column.key() {
            "lat" | "y" => (Axis::Latitude, 90.0),
            _ => (Axis::Longitude, 180.0),
        };
        match point::angle(source.cell.in_full()) {
            Some(angle) if angle.axis.is_some_and(|written| written != axis) => {
                Err(source.says("has the letter of the other coordinate; are the columns swapped?"))
            }
            Some(angle) if angle.degrees.abs() <= limit => Ok(angle.degrees),
            _ => Err(source.says(format!("is not a number of degrees from -{limit} to {limit}"))),
        }
    }

    fn coordinate(&self, source: Source<'_>) -> Result<f64, SheetDiagnostic> {
        let quantity = self.habits.quantity(source.cell.in_full(), source)?;
        let size = quantity.size().filter(|size| quantity.unit().is_none() && size.abs() < 1e12);
        size.ok_or_else(|| source.says("is not a number; write one such as 603000"))
    }

    fn pair(&self, source: Source<'_>, surface: CoordinateSystem) -> Result<Pair, SheetDiagnostic> {
        if let Some(pair) = point::lettered_pair(&source.cell.text) {
            return Ok(pair);
        }
        let pair = point::pair(&source.cell.text);
        let pair = pair.ok_or_else(|| source.says("is not two coordinates, as in 56.84, 60.61"))?;
        if surface == CoordinateSystem::Globe && !source.column.is_headed(&["lat"]) {
            let remark = || source.says("is read with the latitude first");
            self.findings.warn_once("order of a pair", || {
                remark().advise("--column point= reads the longitude first")
            });
        }
        Ok(pair)
    }
}

pub fn point_value(point: Pair) -> Value {
    Value::List(point.map(|size| Value::Literal(spelt(size))).into())
}

/// In a straight line: kilometres on the globe.
pub fn distance(surface: CoordinateSystem, from: Pair, to: Pair) -> f64 {
    let mut points = PointSet::new(
        surface,
        Amount::from_integer(1),
        Amount::from_integer(1),
        TimeBase::UNSCALED,
    );
    for point in [from, to] {
        points.push(point.map(|size| Distance::from_micros((size * 1e6).round() as i64)));
    }
    points.get_travel_time(0, 1).to_f64()
}
