//! Number formats, as far as they change what a number means: `0" m"`, `0%`, `0"+"000`, `0.00`.
//!
//! Libraries give only the rounded text. A quantity needs the unit with every stored digit.

use crate::import::source::grid::Cell;

/// A format code. The default is General.
#[derive(Clone, Debug, Default)]
pub struct Format {
    sections: Vec<Section>,
}

/// What stands between two semicolons.
#[derive(Clone, Debug, Default)]
struct Section {
    /// As in `[<1]`: the signs, and the number.
    condition: Option<(String, f64)>,
    before: String,
    after: String,
    /// How many whole digits are always shown.
    zeros: usize,
    /// `None` shows them all.
    decimals: Option<usize>,
    /// What is set among the whole digits, such as the plus of a chainage, and how many follow it.
    inset: Option<(String, usize)>,
    /// The power of ten by which the stored number is multiplied.
    scale: i32,
    has_hour_token: bool,
}

impl Format {
    pub fn parse(code: &str) -> Self {
        let mut sections = Vec::new();
        let mut letters = code.chars().take(255).peekable();
        while letters.peek().is_some() {
            sections.push(Section::parse(&mut letters));
        }
        Self { sections }
    }

    /// Returns whether a date in this format is displayed with its time of day.
    pub fn shows_time(&self) -> bool {
        self.sections.iter().any(|section| section.has_hour_token)
    }

    pub fn cell(&self, column: usize, number: f64) -> Option<Cell> {
        // Sections for negative numbers and zero only change their look, so the first serves.
        let is_chosen = |section: &&Section| match &section.condition {
            Some((signs, limit)) if number < *limit => signs.contains('<'),
            Some((signs, limit)) if number > *limit => signs.contains('>'),
            Some((signs, _)) => signs.contains('='),
            None => true,
        };
        let Some(section) = self.sections.iter().find(is_chosen) else {
            let digits = digits(number);
            return Cell::number(column, &digits, &digits);
        };
        let number = number * 10_f64.powi(section.scale);
        let in_full = digits(number);
        let shown = section.decimals.map_or(in_full.clone(), |places| format!("{number:.places$}"));
        Cell::number(column, &section.dress(&shown, section.zeros), &section.dress(&in_full, 0))
    }
}

impl Section {
    /// Takes the letters up to the next semicolon.
    fn parse(letters: &mut impl Iterator<Item = char>) -> Self {
        let mut section = Self::default();
        // The text since the last digit, and how many commas stand in it.
        let (mut text, mut commas) = (String::new(), 0);
        let (mut has_digits, mut is_fraction, mut is_odd) = (false, false, false);
        while let Some(letter) = letters.next() {
            match letter {
                ';' => break,
                '"' => text.extend(letters.by_ref().take_while(|&c| c != '"')),
                '\\' => text.extend(letters.next()),
                '_' | '*' => _ = letters.next(),
                '[' => {
                    let inside: String = letters.by_ref().take_while(|&c| c != ']').collect();
                    let limit = inside.trim_start_matches(['<', '>', '=']);
                    let signs = &inside[..inside.len() - limit.len()];
                    if let Some(currency) = inside.strip_prefix('$') {
                        text.extend(currency.split('-').next());
                    } else if let (false, Ok(limit)) = (signs.is_empty(), limit.parse()) {
                        section.condition = Some((signs.into(), limit));
                    }
                }
                'G' | 'g' | '@' => {
                    letters.by_ref().take(if letter == '@' { 0 } else { 6 }).for_each(drop);
                    section.before = std::mem::take(&mut text);
                    (has_digits, is_odd) = (true, true);
                }
                // Exponents and fractions are only ways to write the number.
                'E' | 'e' | '/' if has_digits => is_odd = true,
                ',' => commas += 1,
                '.' if !is_fraction => is_fraction = true,
                '0' | '#' | '?' => {
                    let text = std::mem::take(&mut text);
                    if !has_digits {
                        section.before = text;
                    } else if !text.trim().is_empty() && !is_odd {
                        section.inset = Some((text.trim().into(), 0));
                    }
                    section.add_digit(letter, is_fraction);
                    (has_digits, commas) = (true, 0);
                }
                '%' => {
                    section.scale += 2;
                    text.push(letter);
                }
                'H' | 'h' => {
                    section.has_hour_token = true;
                    text.push(letter);
                }
                _ => text.push(letter),
            }
        }
        if is_odd || !has_digits {
            (section.decimals, section.zeros) = (None, 0);
        }
        // Commas after the last digit count in thousands.
        section.scale -= 3 * commas;
        section.after = text;
        section
    }

    fn add_digit(&mut self, placeholder: char, is_fraction: bool) {
        let decimals = self.decimals.get_or_insert(0);
        if is_fraction {
            *decimals += 1;
            return;
        }
        self.zeros += usize::from(placeholder == '0');
        if let Some((_, following)) = &mut self.inset {
            *following += 1;
        }
    }

    fn dress(&self, number: &str, zeros: usize) -> String {
        let (sign, number) = number.split_at(usize::from(number.starts_with('-')));
        let (whole, fraction) = number.split_at(number.find('.').unwrap_or(number.len()));
        let (inset, following) =
            self.inset.as_ref().map_or(("", 0), |(text, count)| (text, *count));
        let whole = format!("{whole:0>0$}", zeros.max(following + 1));
        let (high, low) = whole.split_at(whole.len() - following);
        format!("{}{sign}{high}{inset}{low}{fraction}{}", self.before, self.after)
    }
}

/// A spreadsheet shows 15 digits. Past them lies the noise of sums such as 0.1 + 0.2.
pub fn digits(number: f64) -> String {
    format!("{number:.14e}").parse().unwrap_or(number).to_string()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_format_gives_what_is_shown_and_the_same_in_full() {
        for (code, number, shown, in_full) in [
            ("General", 0.1 + 0.2, "0.3", "0.3"),
            ("0.00", 1.1, "1.10", "1.1"),
            ("000", 7.0, "007", "7"),
            ("#,##0\" m\";[Red]-0", 3450.4, "3450 m", "3450.4 m"),
            ("General\\ \"дн.\"", 2.5, "2.5 дн.", "2.5 дн."),
            ("0%", 0.255, "26%", "25.5%"),
            ("0.0,\" km\"", 12_340.0, "12.3 km", "12.34 km"),
            ("0\" + \"000", 45.25, "0+045", "0+045.25"),
            ("\"Sta \"0\\+00.0", 12_300.0, "Sta 123+00.0", "Sta 123+00"),
            ("[<1]0.0\" h\";0\" d\"", 2.0, "2 d", "2 d"),
            ("_-* #,##0.00\\ [$€-407]_-", -5.0, "-5.00 €", "-5 €"),
            ("0.00E+00", 1200.0, "1200", "1200"),
            ("# ?/?", 1.5, "1.5", "1.5"),
        ] {
            let cell = Format::parse(code).cell(0, number).unwrap();
            assert_eq!((&*cell.text, cell.in_full()), (shown, in_full), "{code}");
        }
    }
}
