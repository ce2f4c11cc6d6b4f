//! Numbers as `format/2` writes them.

use crate::term::{BigInt, Number, Ratio};
use dashu_int::ops::{Abs, BitTest, DivRem};

/// No float has a digit other than 0 further than this behind its point.
const EXACT_DIGITS: usize = 1100;

/// An integer, given in decimal, with a point before its last `decimals` digits, and perhaps a separator between
/// groups.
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

/// An integer in a radix from 2 to 36.
pub fn in_radix(number: Number, radix: u32) -> String {
    number.into_integer().map_or_else(|other| other.to_string(), |value| value.in_radix(radix as u8).to_string())
}

/// As C's `%f`, `%e` or `%g`, by `style`. The digits are those of the exact value, also where no float holds it.
pub fn float(number: &Number, style: char, digits: usize) -> String {
    match (number, style) {
        (Number::Float(value), _) if !value.is_finite() => value.to_string().to_lowercase(),
        (_, 'f') => fixed(number, digits),
        (_, 'e') => {
            let (mantissa, exponent) = scientific(number, digits);
            format!("{mantissa}e{exponent:+03}")
        }
        _ => general(number, digits.max(1)),
    }
}

/// The number with `digits` digits behind its point.
fn fixed(number: &Number, digits: usize) -> String {
    match number {
        Number::Float(value) => format!("{value:.*}", digits.min(EXACT_DIGITS)) + &surplus_zeros(digits),
        Number::Ratio(ratio) => {
            // A half goes away from zero.
            let twice = ratio.numerator().abs() * BigInt::from(10).pow(digits) * 2;
            let rounded: BigInt = (twice + ratio.denominator()) / (ratio.denominator() * 2);
            let sign = if *ratio.numerator() < BigInt::ZERO { "-" } else { "" };
            integer(&format!("{sign}{rounded}"), digits, None)
        }
        _ => integer(&(number.to_string() + &"0".repeat(digits)), digits, None),
    }
}

fn surplus_zeros(digits: usize) -> String {
    "0".repeat(digits.saturating_sub(EXACT_DIGITS))
}

/// A mantissa with one digit before its point and `digits` behind it, and the power of ten that goes with it.
fn scientific(number: &Number, digits: usize) -> (String, i64) {
    if let Number::Float(value) = number {
        let text = format!("{value:.*e}", digits.min(EXACT_DIGITS));
        let (mantissa, exponent) = text.split_once('e').unwrap_or((&text, "0"));
        return (mantissa.to_owned() + &surplus_zeros(digits), exponent.parse().unwrap_or(0));
    }

    let (text, decimals) = match number {
        Number::Ratio(ratio) => decimal_expansion(ratio, digits + 2),
        _ => (number.to_string(), 0),
    };
    let size = text.trim_start_matches('-');
    let sign = &text[..text.len() - size.len()];
    let mut mantissa = leading_digits(size, digits + 1);
    // Rounding up from 99 gives 100, which is one digit too many.
    let exponent = size.len() + mantissa.len() - (digits + 2);
    mantissa.truncate(digits + 1);
    (integer(&(sign.to_owned() + &mantissa), digits, None), exponent as i64 - decimals as i64)
}

/// At least `count` significant digits of a ratio, and how many of them are behind its point. One more digit tells
/// whether anything follows, so that they round as the ratio does.
fn decimal_expansion(ratio: &Ratio, count: usize) -> (String, usize) {
    let leading_zeros = ratio.denominator().bit_len().saturating_sub(ratio.numerator().bit_len()) / 3 + 1;
    let decimals = count + leading_zeros;
    let (quotient, remainder) = (ratio.numerator() * BigInt::from(10).pow(decimals)).div_rem(ratio.denominator());
    (format!("{quotient}{}", u8::from(!remainder.is_zero())), decimals + 1)
}

/// The first `count` of some digits, rounded by the rest. A half goes to the even digit, as it does in a float.
fn leading_digits(digits: &str, count: usize) -> String {
    let (kept, dropped) = digits.split_at(count.min(digits.len()));
    let is_odd = kept.ends_with(['1', '3', '5', '7', '9']);
    let dropped = dropped.trim_end_matches('0');
    if dropped < "5" || dropped == "5" && !is_odd {
        return kept.to_owned() + &"0".repeat(count - kept.len());
    }

    let before_nines = kept.trim_end_matches('9');
    let zeros = "0".repeat(kept.len() - before_nines.len());
    match before_nines.as_bytes().last() {
        Some(last) => format!("{}{}{zeros}", &before_nines[..before_nines.len() - 1], char::from(last + 1)),
        None => format!("1{zeros}"),
    }
}

/// The shorter of the two notations, without zeros at the end.
fn general(number: &Number, significant: usize) -> String {
    let trimmed = |text: &str| {
        if text.contains('.') { text.trim_end_matches('0').trim_end_matches('.') } else { text }.to_owned()
    };
    let (mantissa, exponent) = scientific(number, significant - 1);
    match usize::try_from(significant as i64 - 1 - exponent) {
        Ok(digits) if exponent >= -4 => trimmed(&fixed(number, digits)),
        _ => format!("{}e{exponent:+03}", trimmed(&mantissa)),
    }
}
