//! Colours, fonts and stroke styles for SVG output.

use unicode_segmentation::UnicodeSegmentation;
use unicode_width::UnicodeWidthStr;

pub const FOREGROUND: &str = "#1d2630";
pub const GREY: &str = "#66717e";
pub const LIGHT_GREY: &str = "#b9c1ca";
pub const GRID_COLOUR: &str = "#e3e7eb";
pub const STRIPE_COLOUR: &str = "#f5f7f9";
pub const ALERT_COLOUR: &str = "#cc2f26";
pub const WINDOW_COLOUR: &str = "#cfe9d4";
pub const BACKGROUND: &str = "#fff";

/// Returns the colour of a crew or other `group`. Red is reserved for alerts.
pub fn get_group_colour(group: usize) -> &'static str {
    ["#2a6fb0", "#d98a00", "#1b8a6b", "#8a56b0", "#45a8d0", "#7a5c3a", "#c76fa5", "#7f8f1f"]
        [group % 8]
}

#[derive(Clone, Copy)]
pub struct Font {
    pub size: f64,
    pub colour: &'static str,
    pub(super) bold: bool,
    pub(super) anchor: &'static str,
}

impl Font {
    pub const BODY: Self = Self::from_size(12.0);
    pub const SMALL: Self = Self::from_size(10.5);
    /// Character width relative to font size. An overestimate, because the viewer chooses the font.
    const CHAR_WIDTH_RATIO: f64 = 0.6;

    pub const fn from_size(size: f64) -> Self {
        Self { size, colour: FOREGROUND, bold: false, anchor: "" }
    }

    pub fn with_bold(self) -> Self {
        Self { bold: true, ..self }
    }

    pub fn with_colour(self, colour: &'static str) -> Self {
        Self { colour, ..self }
    }

    pub fn with_grey(self) -> Self {
        self.with_colour(GREY)
    }

    pub fn align_centre(self) -> Self {
        Self { anchor: r#" text-anchor="middle""#, ..self }
    }

    pub fn align_right(self) -> Self {
        Self { anchor: r#" text-anchor="end""#, ..self }
    }

    pub fn estimate_char_width(self) -> f64 {
        self.size * Self::CHAR_WIDTH_RATIO * if self.bold { 1.12 } else { 1.0 }
    }

    pub fn estimate_width(self, text: &str) -> f64 {
        // Wide and narrow characters average out in long text, but not in a short id.
        let wide_char_count = text.matches(['W', 'M', 'Ш', 'Щ', 'Ж', 'М']).count();
        let extra = if text.width() <= 6 { 0.7 * wide_char_count as f64 } else { 0.0 };
        (text.width() as f64 + extra) * self.estimate_char_width()
    }

    pub fn count_fitting_chars(self, max_width: f64) -> usize {
        (max_width / self.estimate_char_width() + 1e-6) as usize
    }

    /// Returns `text`, truncated with an ellipsis if it is wider than `max_width`.
    pub fn truncate_text(self, text: &str, max_width: f64) -> String {
        let mut remaining_columns = self.count_fitting_chars(max_width);
        if text.width() <= remaining_columns {
            return text.into();
        }
        let fits = |grapheme: &&str| {
            remaining_columns = remaining_columns.saturating_sub(grapheme.width());
            remaining_columns > 0
        };
        text.graphemes(true).take_while(fits).chain(["…"]).collect()
    }
}

#[derive(Clone, Copy, PartialEq)]
pub struct StrokeStyle {
    pub colour: &'static str,
    pub width: f64,
    /// The `stroke-dasharray` value; empty for a solid line.
    pub(super) dashes: &'static str,
    /// The dash pattern of a thin, background-coloured line along the centre of a wide stroke.
    pub(super) inlay: Option<&'static str>,
}

impl StrokeStyle {
    pub const fn new(colour: &'static str, width: f64) -> Self {
        Self { colour, width, dashes: "", inlay: None }
    }

    /// Returns a style with the colour of `group`, and a distinct pattern for monochrome printing.
    pub fn from_group(group: usize, width: f64) -> Self {
        const THIN_PATTERNS: [&str; 8] =
            ["", "12 3", "9 2.5 2 2.5", "3 2", "9 2 2 2 2 2", "20 5", "7 2 7 6", "2 2 2 7"];
        const WIDE_PATTERNS: [&str; 7] =
            ["", "2 3", "7 4", "7 2 1.5 2", "1.5 8", "14 3", "2 2 2 7"];
        let (style, pattern) =
            (Self::new(get_group_colour(group), width), group % THIN_PATTERNS.len());
        if width < 3.0 {
            return Self { dashes: THIN_PATTERNS[pattern], ..style };
        }
        Self { inlay: pattern.checked_sub(1).map(|pattern| WIDE_PATTERNS[pattern]), ..style }
    }

    pub const fn with_dashes(self) -> Self {
        Self { dashes: "5 3", ..self }
    }

    pub const fn with_dots(self) -> Self {
        Self { dashes: "1.5 2.5", ..self }
    }

    /// Adds a dotted centre line. Intended for wide strokes.
    pub const fn with_inlay(self) -> Self {
        Self { inlay: Some("2 3"), ..self }
    }
}
