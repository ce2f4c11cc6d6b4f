//! Finds what would be lost if the numerals of a column became floats.

use super::fault::{Fault, Outcome, Remark, quoted};
use super::numerals::{self, Mark};
use crate::machine::Machine;

/// A normal float keeps any numeral of so many digits.
const EXACT_DIGITS: usize = 15;

/// How many numerals are read between two looks at the limits.
const NUMERALS_PER_CHECK: usize = 1 << 14;

const ADVICE: &str = "give it the type float or atom with the option types";

/// A numeral as the file has it, and its line.
pub type Written<'a> = (&'a str, usize);

/// Refuses a `column` in which different values would be one float, and warns if one is rounded.
///
/// If the values `may_be_text`, the way in which they are written counts too, as it does for versions and codes.
pub fn check<'a>(
    machine: &mut Machine,
    numerals: impl Iterator<Item = Written<'a>>,
    mark: Mark,
    may_be_text: bool,
    column: &str,
) -> Outcome<Option<Remark>> {
    // Look at each numeral alone.
    let mut floats = Vec::new();
    let mut warning = None;
    let mut has_sure_float = !may_be_text;
    for (nth, (text, line)) in numerals.enumerate() {
        if nth.is_multiple_of(NUMERALS_PER_CHECK) {
            machine.check_limits()?;
        }
        let Some(numeral) = numerals::read(text, mark).filter(|numeral| numeral.value.is_float()) else { continue };
        let value = numeral.value.to_float();
        if value == 0.0 && digits(text).next().is_some() {
            return Err(Fault::at(line, format!("{} in {column} is too small for a float; {ADVICE}", quoted(text))));
        }
        if warning.is_none() && is_rounded(text, value) {
            warning = Some(Remark::new(line, format!("{} in {column} is rounded to a float; {ADVICE}", quoted(text))));
        }
        has_sure_float |= numeral.has_mark || text.contains(['-', '+']);
        floats.push((value.to_bits(), line, text));
    }
    if let Some((_, line, text)) = floats.iter().min_by_key(|float| float.1).filter(|_| !has_sure_float) {
        return Err(Fault::at(*line, format!("{} in {column} may be a number or a code; {ADVICE}", quoted(text))));
    }

    // Compare those that are the same float.
    floats.sort_unstable_by_key(|&(bits, line, _)| (bits, line));
    for pair in floats.windows(2).filter(|pair| pair[0].0 == pair[1].0 && pair[0].2 != pair[1].2) {
        let (_, first_line, first) = pair[0];
        let (bits, line, text) = pair[1];
        let are_versions = may_be_text && f64::from_bits(bits).fract() != 0.0 && differ_in_padding(first, text);
        if are_versions || significant(first) != significant(text) {
            let both = format!("{} in {column} and {} on line {first_line}", quoted(text), quoted(first));
            return Err(Fault::at(line, format!("{both} would be the same float; {ADVICE}")));
        }
    }
    Ok(warning)
}

/// The digits of a numeral before its exponent, from the first that is not zero.
fn digits(text: &str) -> impl Iterator<Item = char> {
    let mantissa = text.chars().take_while(|character| !matches!(character, 'e' | 'E'));
    mantissa.filter(char::is_ascii_digit).skip_while(|&digit| digit == '0')
}

/// The digits of a numeral without the zeros at both ends.
fn significant(text: &str) -> String {
    digits(text).collect::<String>().trim_end_matches('0').to_owned()
}

/// Whether two numerals differ only in the zeros at their ends.
fn differ_in_padding(one: &str, other: &str) -> bool {
    one.trim_end_matches('0') == other.trim_end_matches('0')
}

/// Whether the digits of a numeral cannot be had back from its float.
fn is_rounded(text: &str, value: f64) -> bool {
    if value == 0.0 || value.is_normal() && text.len() <= EXACT_DIGITS {
        return false;
    }
    let written = significant(text);
    let precision = written.len().saturating_sub(1);
    written != significant(&format!("{value:e}")) && written != significant(&format!("{value:.precision$e}"))
}
