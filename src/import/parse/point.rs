//! Coordinates as exports write them: degrees, a bare pair, WKT, or text like GeoJSON.

use itertools::Itertools;

/// Two coordinates in the order in which they are written.
pub type Pair = [f64; 2];

const SHAPES: [&str; 3] = ["point", "linestring", "polygon"];
/// The sides of the globe, in lower case, each with its axis and its sign.
const SIDES: [(&str, Axis, f64); 8] = [
    ("n", Axis::Latitude, 1.0),
    ("e", Axis::Longitude, 1.0),
    ("s", Axis::Latitude, -1.0),
    ("w", Axis::Longitude, -1.0),
    ("с.ш.", Axis::Latitude, 1.0),
    ("в.д.", Axis::Longitude, 1.0),
    ("ю.ш.", Axis::Latitude, -1.0),
    ("з.д.", Axis::Longitude, -1.0),
];
/// What follows degrees, minutes and seconds, and how many of each make a degree.
const MARKS: [(&[char], f64); 3] =
    [(&['°', 'º'], 1.0), (&['\'', '′', '’'], 60.0), (&['"', '″', '”'], 3600.0)];

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Axis {
    Latitude,
    Longitude,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Angle {
    pub degrees: f64,
    /// What the letter beside it says that it is.
    pub axis: Option<Axis>,
}

/// Whether the text is WKT or like GeoJSON, both of which put the longitude first.
pub fn is_shape(text: &str) -> bool {
    let start = text[..text.floor_char_boundary(60)].to_lowercase();
    let body =
        start.split_once(';').filter(|_| start.starts_with("srid=")).map_or(&*start, |s| s.1);
    let is_wkt = SHAPES.iter().any(|name| body.trim_start_matches("multi").starts_with(name));
    let is_marked =
        is_wkt && text.contains('(') || start.contains("coordinates") && text.contains('[');
    (is_marked || text.starts_with('[')) && ends(text).is_some()
}

/// Whether the text is two numbers with decimals, as in `55.75, 37.61`.
pub fn is_pair(text: &str) -> bool {
    text.matches('.').count() == 2 && pair(text).is_some()
}

/// Whether a shape says that it is not in degrees.
pub fn is_on_a_grid(text: &str) -> bool {
    let system = text.strip_prefix("SRID=").and_then(|rest| rest.split_once(';'));
    system.is_some_and(|(number, _)| !["4326", "4269", "4258", "4283"].contains(&number))
}

/// `10.2, 20`, `(10.2 20)` or `10,2; 20,5`.
pub fn pair(text: &str) -> Option<Pair> {
    Some(angles(text)?.map(|angle| angle.degrees))
}

/// The latitude and the longitude of a pair whose letters tell them apart, as in `37.6 E, 55.7 N`.
pub fn lettered_pair(text: &str) -> Option<Pair> {
    let [first, second] = angles(text)?;
    match (first.axis, second.axis) {
        (Some(Axis::Latitude), _) | (_, Some(Axis::Longitude)) => {
            Some([first.degrees, second.degrees])
        }
        (Some(Axis::Longitude), _) | (_, Some(Axis::Latitude)) => {
            Some([second.degrees, first.degrees])
        }
        (None, None) => None,
    }
}

fn angles(text: &str) -> Option<[Angle; 2]> {
    let text = text.trim_matches(['(', ')', '[', ']', ' ']);
    let (first, second) = [";", ", ", " ", ","].iter().find_map(|gap| text.split_once(gap))?;
    let (first, second) = (angle(first)?, angle(second)?);
    (first.axis.is_none() || first.axis != second.axis).then_some([first, second])
}

/// Where a shape begins, and where it ends if it is a line. An area lies at its middle.
pub fn ends(text: &str) -> Option<(Pair, Option<Pair>)> {
    let corners: Vec<Pair> = if let Some(open) = text.find('[') {
        let inside = text.get(open..text.rfind(']')?)?;
        corners(inside.split(']'), 3)?
    } else if let Some((_, inside)) = text.split_once('(').filter(|(name, _)| !name.is_empty()) {
        corners(inside.split(','), 4)?
    } else {
        pair(text).map(|pair| vec![pair]).or_else(|| corners(text.split(';'), 3))?
    };
    let (&first, &last) = corners.first().zip(corners.last())?;
    let lower = text.to_lowercase();
    if lower.contains("polygon") || lower.contains("multipoint") {
        let middle = |axis: usize| {
            let (least, most) = corners.iter().map(|corner| corner[axis]).minmax().into_option()?;
            Some((least + most) / 2.0)
        };
        return Some(([middle(0)?, middle(1)?], None));
    }
    Some((first, (first != last).then_some(last)))
}

/// Each piece is from two to `most` numbers among brackets. A third is a height, and in WKT a fourth
/// is a measure. Anywhere else four numbers are two with decimal commas.
fn corners<'a>(pieces: impl Iterator<Item = &'a str>, most: usize) -> Option<Vec<Pair>> {
    let mut corners = Vec::new();
    for piece in pieces {
        let numbers = piece.split([' ', ',', '(', ')', '[']).filter(|number| !number.is_empty());
        let numbers: Vec<f64> = numbers.map(finite).collect::<Option<_>>()?;
        match numbers[..] {
            [] => {}
            [x, y, ..] if numbers.len() <= most => corners.push([x, y]),
            _ => return None,
        }
    }
    Some(corners)
}

fn finite(digits: &str) -> Option<f64> {
    digits.parse().ok().filter(|number: &f64| number.abs() < 1e12)
}

/// `-33.87`, `55,75`, `37.6 E` or `55°45'21" N`. A mark in degrees is always a decimal one.
pub fn angle(text: &str) -> Option<Angle> {
    let text = text.trim().to_lowercase().replace(',', ".").replace('−', "-");
    let text = text.replace("''", "\"").replace("’’", "\"").replace("′′", "\"");
    let sided = SIDES.iter().find_map(|&(side, axis, sign)| {
        Some((text.strip_suffix(side).or_else(|| text.strip_prefix(side))?, Some(axis), sign))
    });
    let negative = || text.strip_prefix('-').map(|size| (size, None, -1.0));
    let (mut rest, axis, sign) = sided.or_else(negative).unwrap_or((&text, None, 1.0));
    let mut size = 0.0;
    for (marks, per_degree) in MARKS {
        let (digits, after) = rest.split_once(marks).unwrap_or((rest, ""));
        let limit = if per_degree > 1.0 { 60.0 } else { f64::INFINITY };
        let part = finite(digits.trim()).filter(|part| (0.0..limit).contains(part))?;
        size += part / per_degree;
        rest = after.trim();
        if rest.is_empty() {
            return Some(Angle { degrees: sign * size, axis });
        }
        // Only the last part has decimals.
        if part.fract() != 0.0 {
            return None;
        }
    }
    None
}

#[cfg(test)]
mod tests {
    use super::*;

    fn degrees(text: &str) -> Option<f64> {
        Some(angle(text)?.degrees)
    }

    #[test]
    fn each_shape_has_its_ends() {
        let (a, b) = ([20.0, 10.5], [21.0, -11.0]);
        for (text, found) in [
            ("POINT (20 10.5)", (a, None)),
            ("SRID=4326;Point Z(20 10.5 130)", (a, None)),
            ("MULTILINESTRING ((20 10.5, 0 0), (1 1, 21 -11))", (a, Some(b))),
            (r#"{"type": "Point", "coordinates": [20, 10.5]}"#, (a, None)),
            ("{coordinates=[[[20, 10.5], [21, -11]]], type=MultiLineString}", (a, Some(b))),
            ("POLYGON ((19 10, 21 10, 21 11, 19 10))", (a, None)),
        ] {
            assert!(is_shape(text), "{text}");
            assert_eq!(ends(text), Some(found), "{text}");
        }
        assert_eq!(ends("20,10.5;0,0;21,-11"), Some((a, Some(b))));
        for text in ["55,7,37,6", "55,7 37,6; 55,8 37,7", "55 N, 37 N"] {
            assert_eq!(ends(text), None, "{text}");
        }
        for text in ["Point of Ayr (north)", "POINT EMPTY", "POINT (20)", "[x]", "Polygon"] {
            assert!(!is_shape(text), "{text}");
        }
    }

    #[test]
    fn degrees_keep_their_side() {
        for text in ["-33.5", "−33,5", "33.5 S", "W33.5°", "33°30'00\" ю.ш.", "-33° 30′"] {
            assert_eq!(degrees(text), Some(-33.5), "{text}");
        }
        for text in ["", "north", "33°61'", "-33 S", "33 30", "inf", "33°30\"", "33'", "33.5°30'"]
        {
            assert_eq!(degrees(text), None, "{text}");
        }
    }
}
