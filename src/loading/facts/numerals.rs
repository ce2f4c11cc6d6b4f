//! Numbers as spreadsheets and databases write them.

use crate::term::{BigInt, Cell, Number};

/// Longer digits are text. Converting them takes quadratic time.
const MAX_LENGTH: usize = 1000;

/// What may stand between groups of three digits whatever the decimal mark: apostrophes, and spaces that do not break.
const GROUP_MARKS: [char; 5] = ['\'', '\u{2019}', '\u{a0}', '\u{202f}', '\u{2009}'];

/// The decimal mark. The other of the two may stand between groups of three digits.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Mark {
    Point,
    Comma,
}

/// A number that has been read from a field.
#[derive(PartialEq)]
pub struct Numeral {
    pub value: Number,
    /// It has a leading zero, or is a plus sign and digits: it is more likely a code or a telephone number.
    pub is_padded: bool,
    pub has_mark: bool,
}

/// The cell of a small integer that is written just as Prolog would write it, so that its text can be made again.
#[inline]
pub fn plain_integer(text: &str) -> Option<Cell> {
    match text.as_bytes() {
        [b'0'] | [b'1'..=b'9', ..] | [b'-', b'1'..=b'9', ..] => Cell::try_int(text.parse().ok()?),
        _ => None,
    }
}

/// The infinity that a text stands for.
pub fn infinity(text: &str) -> Option<f64> {
    let word = text.strip_prefix(['-', '+']).unwrap_or(text);
    let is_infinite = word.eq_ignore_ascii_case("inf") || word.eq_ignore_ascii_case("infinity");
    is_infinite.then(|| if text.starts_with('-') { f64::NEG_INFINITY } else { f64::INFINITY })
}

/// The number that a text is, if its decimal mark is `mark`.
pub fn read(text: &str, mark: Mark) -> Option<Numeral> {
    let (decimal_mark, group_mark) = if mark == Mark::Point { ('.', ',') } else { (',', '.') };
    let unsigned = text.strip_prefix(['-', '\u{2212}', '+']).unwrap_or(text);
    if !unsigned.starts_with(|first: char| first.is_ascii_digit() || first == decimal_mark) || text.len() > MAX_LENGTH {
        return None;
    }

    // Take it apart, and spell it as Rust does.
    let (mantissa, exponent) = split(unsigned, &['e', 'E']);
    let (whole, fraction) = split(mantissa, &[decimal_mark]);
    let mut spelled = String::from(if text.starts_with(['-', '\u{2212}']) { "-" } else { "" });
    if !whole.is_empty() {
        push_whole(&mut spelled, whole, group_mark)?;
    }
    if let Some(fraction) = fraction {
        spelled.extend([".", digits(fraction)?]);
    }
    if let Some(exponent) = exponent {
        spelled.extend(["e", exponent]);
    }

    let is_integer = fraction.is_none() && exponent.is_none();
    let value = match is_integer {
        true => Number::from(spelled.parse::<BigInt>().ok()?),
        false => Number::Float(spelled.parse().ok().filter(|value: &f64| value.is_finite())?),
    };
    let is_padded = whole.len() > 1 && whole.starts_with('0') || is_integer && text.starts_with('+');
    Some(Numeral { value, is_padded, has_mark: fraction.is_some() })
}

fn split<'a>(text: &'a str, marks: &[char]) -> (&'a str, Option<&'a str>) {
    text.split_once(marks).map_or((text, None), |(before, after)| (before, Some(after)))
}

fn digits(text: &str) -> Option<&str> {
    (!text.is_empty() && text.bytes().all(|byte| byte.is_ascii_digit())).then_some(text)
}

/// Adds the digits before the decimal mark. It fails unless they are in one group, or in proper groups of three.
fn push_whole(spelled: &mut String, whole: &str, group_mark: char) -> Option<()> {
    let mut groups = whole.split(|between| between == group_mark || GROUP_MARKS.contains(&between));
    let first = digits(groups.next()?)?;
    spelled.push_str(first);
    for group in groups {
        let is_proper = first.len() <= 3 && !first.starts_with('0') && group.len() == 3;
        spelled.push_str(digits(group).filter(|_| is_proper)?);
    }
    Some(())
}

/// The integer that a number is, if it is one. A float counts only as far as all integers are floats.
pub fn as_integer(number: Number) -> Option<Number> {
    match number {
        Number::Float(value) => {
            (value.fract() == 0.0 && value.abs() < 2f64.powi(53)).then_some(Number::Int(value as i64))
        }
        integer => Some(integer),
    }
}

/// Whether a number stays the same as a float.
pub fn fits_float(number: &Number) -> bool {
    match number {
        Number::Int(value) => value.unsigned_abs() <= 1 << 53,
        other => other.is_float(),
    }
}
