//! Whether one name is likely to be a slip for another.

/// A longer name is not compared with others.
const MAX_LENGTH: usize = 60;

/// The shortest name in which a letter may have been replaced. Many shorter words differ in just one.
const MIN_FOR_REPLACING: usize = 5;
/// The shortest name that may have gained a letter, or had two exchanged.
const MIN_FOR_ADDING: usize = 3;

/// Whether two different names are so alike that one was probably meant for the other.
pub fn are_near(one: &str, other: &str) -> bool {
    let shorter = one.len().min(other.len());
    if one == other || !(MIN_FOR_ADDING..=MAX_LENGTH).contains(&shorter) || one.len().abs_diff(other.len()) > 2 {
        return false;
    }
    if !one.starts_with(char::is_alphabetic) || !other.starts_with(char::is_alphabetic) {
        return false;
    }

    // Names are numbered on purpose, and a helper is named after its predicate with `_` or a digit.
    let stem = |name: &'_ str| name.trim_end_matches('_').replace(|letter: char| letter.is_ascii_digit(), "");
    if stem(one) == stem(other) {
        return false;
    }
    let letters = |name: &str| name.to_lowercase().replace('_', "");
    if letters(one) == letters(other) {
        return true;
    }

    match strsim::osa_distance(one, other) {
        1 if one.len() == other.len() && strsim::levenshtein(one, other) == 1 => shorter >= MIN_FOR_REPLACING,
        1 => true,
        _ => false,
    }
}
