//! An SVG canvas that grows downwards, and its drawing primitives.

use itertools::Itertools;

use super::style::{BACKGROUND, FOREGROUND, Font, STRIPE_COLOUR, StrokeStyle};
use crate::model::text::escape_controls;
pub use crate::report::figure::{Point, interpolate};

/// The long side of A4 at 96 dpi.
const WIDTH: f64 = 1122.0;
const MARGIN: f64 = 32.0;
pub const LEFT: f64 = MARGIN;
pub const RIGHT: f64 = WIDTH - MARGIN;

/// A point marker or a legend sample.
#[derive(Clone, Copy, PartialEq)]
pub enum Symbol {
    Stroke(StrokeStyle),
    Dot(&'static str, f64),
    Circle(&'static str),
    Square(&'static str),
    Diamond(&'static str),
    /// A dot inside a ring.
    Bullseye(&'static str),
    Cross,
    /// A node box in a network diagram.
    Frame(StrokeStyle),
    /// A short horizontal line.
    Dash,
    /// A short vertical line with a flag that points left, towards the period that it ends.
    Pin,
    /// A short vertical line.
    VerticalLine(StrokeStyle),
}

#[derive(Default)]
pub struct Canvas {
    body: String,
    used_height: f64,
}

impl Canvas {
    /// Reserves a horizontal strip of `height`, and returns the y coordinate of its top.
    pub fn reserve_height(&mut self, height: f64) -> f64 {
        self.used_height += height;
        MARGIN + self.used_height - height
    }

    pub fn start_section(&mut self, title: &str) {
        self.reserve_height(20.0);
        if !title.is_empty() {
            let (top, font) = (self.reserve_height(24.0), Font::from_size(14.0).with_bold());
            self.draw_text((LEFT, top + 8.0), &font.truncate_text(title, RIGHT - LEFT), font);
        }
    }

    /// Draws `text`, vertically centred on `y`.
    pub fn draw_text(&mut self, (x, y): Point, text: &str, font: Font) {
        let Font { size, colour, bold, anchor } = font;
        let (y, weight) = (y + 0.35 * size, if bold { r#" font-weight="bold""# } else { "" });
        if !text.is_empty() {
            self.add_element(format!(
                r#"<text x="{x:.1}" y="{y:.1}" font-size="{size}" fill="{colour}"{weight}{anchor}>{}</text>"#,
                escape_xml(text)
            ));
        }
    }

    /// Draws `text` with an outline in the background colour, so that it is legible over thin
    /// lines.
    pub fn draw_haloed_text(&mut self, position: Point, text: &str, font: Font) {
        self.add_element(format!(r#"<g stroke="{BACKGROUND}" stroke-width="3">"#));
        self.draw_text(position, text, font.with_colour(BACKGROUND));
        self.add_element("</g>".into());
        self.draw_text(position, text, font);
    }

    pub fn draw_line(&mut self, points: impl IntoIterator<Item = Point>, style: StrokeStyle) {
        let path_data = format_points(points);
        let inlay = style.inlay.map(|dashes| (BACKGROUND, (style.width * 0.4).min(2.4), dashes));
        for (colour, width, dashes) in
            [(style.colour, style.width, style.dashes)].into_iter().chain(inlay)
        {
            let dashes = match dashes {
                "" => String::new(),
                _ => format!(r#" stroke-dasharray="{dashes}""#),
            };
            self.add_element(format!(
                r#"<path d="M{path_data}" fill="none" stroke="{colour}" stroke-width="{width:.1}"{dashes}/>"#
            ));
        }
    }

    pub fn draw_rectangle(&mut self, (x, y): Point, (width, height): Point, fill: &str) {
        self.draw_polygon([(x, y), (x + width, y), (x + width, y + height), (x, y + height)], fill);
    }

    /// Draws a shaded box with a `border`, centred on `(x, y)`.
    pub fn draw_frame(&mut self, (x, y): Point, (width, height): Point, border: StrokeStyle) {
        for (inset, fill) in [(0.0, border.colour), (border.width, STRIPE_COLOUR)] {
            let size = (width - 2.0 * inset, height - 2.0 * inset);
            self.draw_rectangle((x - size.0 / 2.0, y - size.1 / 2.0), size, fill);
        }
    }

    pub fn draw_polygon(&mut self, points: impl IntoIterator<Item = Point>, fill: &str) {
        self.add_element(format!(r#"<path d="M{}z" fill="{fill}"/>"#, format_points(points)));
    }

    pub fn draw_circle(&mut self, (x, y): Point, radius: f64, fill: &str) {
        self.add_element(format!(
            r#"<circle cx="{x:.1}" cy="{y:.1}" r="{radius:.1}" fill="{fill}"/>"#
        ));
    }

    /// Draws an arrowhead at `tip`, pointing away from `from`.
    pub fn draw_arrowhead(&mut self, from: Point, tip: Point, fill: &str) {
        let (sine, cosine) = (tip.1 - from.1).atan2(tip.0 - from.0).sin_cos();
        let corner =
            |side: f64| (tip.0 - 8.0 * cosine - side * sine, tip.1 - 8.0 * sine + side * cosine);
        self.draw_polygon([tip, corner(3.2), corner(-3.2)], fill);
    }

    pub fn draw_symbol(&mut self, (x, y): Point, symbol: Symbol) {
        match symbol {
            Symbol::Stroke(style) => self.draw_line([(x - 11.0, y), (x + 11.0, y)], style),
            Symbol::Dot(colour, radius) => self.draw_circle((x, y), radius, colour),
            Symbol::Circle(colour) => {
                self.draw_circle((x, y), 4.5, colour);
                self.draw_circle((x, y), 3.0, BACKGROUND);
            }
            Symbol::Square(colour) => self.draw_rectangle((x - 5.0, y - 5.0), (10.0, 10.0), colour),
            Symbol::Diamond(colour) => {
                self.draw_polygon([(x - 5.5, y), (x, y - 5.5), (x + 5.5, y), (x, y + 5.5)], colour);
            }
            Symbol::Bullseye(colour) => {
                for (radius, fill) in [(6.0, colour), (4.3, BACKGROUND), (2.8, colour)] {
                    self.draw_circle((x, y), radius, fill);
                }
            }
            Symbol::Cross => {
                for rise in [-4.0, 4.0] {
                    self.draw_line(
                        [(x - 4.0, y - rise), (x + 4.0, y + rise)],
                        StrokeStyle::new(FOREGROUND, 1.6),
                    );
                }
            }
            Symbol::VerticalLine(style) => self.draw_line([(x, y - 7.0), (x, y + 7.0)], style),
            Symbol::Frame(style) => self.draw_frame((x, y), (20.0, 11.0), style),
            Symbol::Dash => {
                self.draw_line([(x - 7.0, y), (x + 7.0, y)], StrokeStyle::new(FOREGROUND, 1.4))
            }
            Symbol::Pin => {
                self.draw_line([(x, y - 6.0), (x, y + 6.0)], StrokeStyle::new(FOREGROUND, 1.2));
                self.draw_polygon([(x, y - 7.0), (x - 6.0, y - 4.0), (x, y - 1.0)], FOREGROUND);
            }
        }
    }

    /// Draws each symbol with its name, in rows that start at x coordinate `left`.
    pub fn draw_legend<'a>(
        &mut self,
        left: f64,
        entries: impl IntoIterator<Item = (Symbol, &'a str)>,
    ) {
        let (mut x, mut y) = (f64::INFINITY, 0.0);
        for (symbol, name) in entries {
            let name = Font::SMALL.truncate_text(name, 300.0);
            let width = 46.0 + Font::SMALL.estimate_width(&name);
            if x + width > RIGHT {
                (x, y) = (left, self.reserve_height(20.0) + 12.0);
            }
            self.draw_symbol((x + 11.0, y), symbol);
            self.draw_text((x + 28.0, y), &name, Font::SMALL);
            x += width;
        }
    }

    pub fn into_document(self, title: &str) -> String {
        let height = (self.used_height + 2.0 * MARGIN).ceil();
        format!(
            "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n\
             <svg xmlns=\"http://www.w3.org/2000/svg\" width=\"{WIDTH}\" height=\"{height}\" \
             viewBox=\"0 0 {WIDTH} {height}\" font-family=\"Arial, Helvetica, sans-serif\" \
             stroke-linejoin=\"round\">\n<title>{}</title>\n\
             <rect width=\"100%\" height=\"100%\" fill=\"{BACKGROUND}\"/>\n{}</svg>\n",
            escape_xml(title),
            self.body
        )
    }

    /// Returns the drawing, with minimal padding, as an `<svg>` element for an HTML page.
    pub fn into_element(self) -> String {
        const PADDING: f64 = 8.0;
        let (left, width, height) =
            (LEFT - PADDING, RIGHT - LEFT + 2.0 * PADDING, self.used_height + PADDING);
        format!(
            "<svg viewBox=\"{left} {MARGIN} {width} {height:.0}\" width=\"{width}\" \
             height=\"{height:.0}\" stroke-linejoin=\"round\">\n{}</svg>\n",
            self.body
        )
    }

    fn add_element(&mut self, element: String) {
        self.body.extend([&element, "\n"]);
    }
}

pub fn compute_distance(a: Point, b: Point) -> f64 {
    (b.0 - a.0).hypot(b.1 - a.1)
}

fn format_points(points: impl IntoIterator<Item = Point>) -> String {
    points.into_iter().map(|(x, y)| format!("{x:.1} {y:.1}")).join(" ")
}

/// Escapes `text` for element content. Quotes are not escaped, so text from a plan must never go
/// into an attribute.
pub fn escape_xml(text: &str) -> String {
    escape_controls(text).replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;")
}
