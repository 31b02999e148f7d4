//! Normalizes money input: `$2,000,000`, or one amount per year as in `700,000, 650,000`.

const CURRENCY_SYMBOLS: [char; 5] = ['$', '€', '£', '₽', '¥'];

/// Strips currency symbols and unambiguous thousands separators from `input`.
pub fn normalize_amount(input: &str) -> String {
    let digits = strip_currency(input);
    if has_thousands_separators(digits)
        && (is_single_amount(input) || digits.matches(',').count() > 1)
    {
        digits.replace(',', "")
    } else {
        digits.into()
    }
}

/// Splits `input` into amounts and applies [`normalize_amount`] to each. A comma is a delimiter
/// unless it is a thousands separator; a comma that could be either is an error.
pub fn split_amounts(input: &str) -> Result<Vec<String>, String> {
    let mut amounts = Vec::new();
    for part in input.split(';').flat_map(|part| part.split(", ")) {
        if !has_thousands_separators(strip_currency(part)) {
            amounts
                .extend(part.split(',').map(normalize_amount).filter(|amount| !amount.is_empty()));
        } else if is_single_amount(part) {
            amounts.push(normalize_amount(part));
        } else {
            let (as_single, as_list) = (part.replace(',', ""), part.replace(',', ", "));
            return Err(format!(
                "write {} for one amount, or {} for several",
                as_single.trim(),
                as_list.trim()
            ));
        }
    }
    Ok(amounts)
}

fn strip_currency(input: &str) -> &str {
    input.trim().trim_matches(CURRENCY_SYMBOLS).trim()
}

/// Returns whether the integer part of `digits` has commas, each followed by three digits.
fn has_thousands_separators(digits: &str) -> bool {
    let integer_part = digits.split_once('.').map_or(digits, |(integer_part, _)| integer_part);
    let Some((first, rest)) = integer_part.split_once(',') else { return false };
    integer_part.chars().all(|c| c == ',' || c.is_ascii_digit())
        && (1..=3).contains(&first.len())
        && !first.starts_with('0')
        && rest.split(',').all(|group| group.len() == 3)
}

/// Returns whether `input` is unambiguously one amount: it has a currency symbol or contains
/// `,000`, which is neither a plausible second amount nor a plausible fraction.
fn is_single_amount(input: &str) -> bool {
    input.contains(CURRENCY_SYMBOLS) || input.contains(",000")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn thousands_separators_never_split_amount() {
        for (input, expected) in [
            ("2,000,000", "2000000"),
            ("$2,450,500.50", "2450500.50"),
            ("700,000, 650,000; 5 €", "700000 650000 5"),
            ("700000,650000", "700000 650000"),
            ("10,8", "10 8"),
        ] {
            assert_eq!(split_amounts(input).unwrap().join(" "), expected);
        }
        assert_eq!(
            split_amounts("100,200"),
            Err("write 100200 for one amount, or 100, 200 for several".into())
        );
        assert_eq!(
            ["1,250,500", "1,250", "0,000"].map(normalize_amount),
            ["1250500", "1,250", "0,000"]
        );
    }
}
