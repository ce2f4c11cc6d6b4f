//! Numbers as `format/2` writes them.

use crate::term::Number;
use num_bigint::BigInt;

/// No float has a digit other than 0 further than this behind its point.
const EXACT_DIGITS: usize = 1100;

/// An integer, given in decimal, with a point before its last `decimals` digits, and perhaps a separator between groups.
pub fn integer(text: &str, decimals: usize, groups: Option<(char, usize)>) -> String {
    let digits = text.trim_start_matches('-');
    let padded = "0".repeat((decimals + 1).saturating_sub(digits.len())) + digits;
    let (whole, fraction) = padded.split_at(padded.len() - decimals);
    let mut out = text[..text.len() - digits.len()].to_owned();
    for (at, digit) in whole.char_indices() {
        out.extend(groups.filter(|&(_, size)| at > 0 && (whole.len() - at).is_multiple_of(size)).map(|group| group.0));
        out.push(digit);
    }
    if decimals > 0 { out + "." + fraction } else { out }
}

pub fn in_radix(number: Number, radix: u32) -> String {
    match number {
        Number::Int(value) => BigInt::from(value).to_str_radix(radix),
        Number::Big(value) => value.to_str_radix(radix),
        Number::Float(_) => number.to_string(),
    }
}

/// As C's `%f`, `%e` or `%g`, by `style`. With `f` an integer is exact.
pub fn float(number: &Number, style: char, digits: usize) -> String {
    let value = number.to_float();
    match style {
        'f' if number.is_integer() => integer(&(number.to_string() + &"0".repeat(digits)), digits, None),
        _ if !value.is_finite() => value.to_string().to_lowercase(),
        'f' => fixed(value, digits),
        'e' => {
            let (mantissa, exponent) = scientific(value, digits);
            format!("{mantissa}e{exponent:+03}")
        }
        _ => general(value, digits.clamp(1, EXACT_DIGITS)),
    }
}

fn fixed(value: f64, digits: usize) -> String {
    format!("{value:.*}", digits.min(EXACT_DIGITS)) + &"0".repeat(digits.saturating_sub(EXACT_DIGITS))
}

fn scientific(value: f64, digits: usize) -> (String, i64) {
    let text = format!("{value:.*e}", digits.min(EXACT_DIGITS));
    let (mantissa, exponent) = text.split_once('e').unwrap_or((&text, "0"));
    (mantissa.to_owned() + &"0".repeat(digits.saturating_sub(EXACT_DIGITS)), exponent.parse().unwrap_or(0))
}

fn general(value: f64, significant: usize) -> String {
    let trimmed = |text: &str| {
        if text.contains('.') { text.trim_end_matches('0').trim_end_matches('.') } else { text }.to_owned()
    };
    let (mantissa, exponent) = scientific(value, significant - 1);
    match usize::try_from(significant as i64 - 1 - exponent) {
        Ok(digits) if exponent >= -4 => trimmed(&fixed(value, digits)),
        _ => format!("{}e{exponent:+03}", trimmed(&mantissa)),
    }
}
