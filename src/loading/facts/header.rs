//! Tells whether the first row of a table names its columns, or is a row like the others.

use super::column::Column;
use super::evidence::Look;
use super::options::Type;
use crate::term::{Atoms, Cell};
use rustc_hash::FxHashSet;

/// Words that name columns far more often than they are values.
const COMMON_NAMES: &str = "account action address age amount ancestor arg argument attribute author callee caller \
    category child city class code col color colour column comment company cost count country course created currency \
    customer date day department dependency dept description dest destination distance dst edge email employee end event \
    field file first from full function gender genre group head id idx index item key kind label language last left length \
    level location manager member method module month name no node note notes num number obj object order origin owner \
    package parent path permission person phone predicate price product project property qty quantity rank rating \
    relation resource right role score size source src start state status street student subject successor supplier tag \
    tail target task team text time timestamp title to total type unit url user username val value var variable version \
    weight word year zip";

/// How many values of a column are compared with the first in their form.
const COMPARED: usize = 200;

/// What the first row is.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Verdict {
    Header,
    /// Nothing speaks for or against a header.
    Undecided,
    Data,
    /// The row is like the others, but also like numbered names.
    LikelyData,
    /// Something speaks for a header, and something against.
    Ambiguous,
}

/// Judges the `first` row by the `columns` below it.
pub fn judge(atoms: &Atoms, first: &[String], columns: &[Column]) -> Verdict {
    let pairs = || first.iter().map(String::as_str).zip(columns);
    let common = first.iter().filter(|text| is_common_name(text)).count();
    let names_typed_column = pairs().any(|(text, column)| is_name(text) && is_typed(column));

    // Columns without names are numbered by some programs. Any other number in the row is a value, or perhaps a year.
    let is_numbering = first.iter().zip(0..).all(|(text, nth)| text.parse() == Ok(nth));
    if is_numbering && first.len() > 1 && columns.iter().all(is_text) {
        return Verdict::Header;
    }
    let values: Vec<&String> = first.iter().filter(|text| is_value(text)).collect();
    if !values.is_empty() {
        let are_years = values.iter().all(|text| text.parse().is_ok_and(|year: u32| (1900..2100).contains(&year)));
        let has_lone_name =
            pairs().any(|(text, column)| is_name(text) && is_typed(column) && column.evidence.words.count == 0);
        let is_doubtful = has_lone_name || are_years && (common > 0 || names_typed_column);
        return if is_doubtful { Verdict::Ambiguous } else { Verdict::Data };
    }
    if names_typed_column {
        return Verdict::Header;
    }

    // All is text. A name is neither missing nor repeated, and is not found among the values.
    let has_oddity = first.iter().enumerate().any(|(nth, text)| text.is_empty() || first[..nth].contains(text));
    let recurring = recurring(atoms, first, columns);
    let is_alike = pairs().any(|(text, column)| has_siblings(atoms, text, column));
    let lacks_digits =
        pairs().any(|(text, column)| is_name(text) && !has_digit(text) && has_digits_throughout(atoms, column));
    if is_alike && recurring.is_empty() && are_numbered_names(first) {
        Verdict::LikelyData
    } else if is_alike || recurring.iter().any(|text| !is_common_name(text)) || has_oddity && common == 0 {
        Verdict::Data
    } else if lacks_digits || 2 * common > first.len() && recurring.len() < common {
        Verdict::Header
    } else {
        Verdict::Undecided
    }
}

/// Whether a row is one word with the numbers of the columns, as in `node1,node2`.
fn are_numbered_names(row: &[String]) -> bool {
    let stem = row.first().map_or("", |text| text.trim_end_matches(['0', '1']));
    let counts_from = |start: usize| row.iter().zip(start..).all(|(text, nth)| *text == format!("{stem}{nth}"));
    row.len() > 1 && stem.len() > 1 && (counts_from(0) || counts_from(1))
}

/// Whether a text is no likely name: a number, a date, a truth value or an address.
pub fn is_value(text: &str) -> bool {
    let is_date = text.starts_with(|first: char| first.is_ascii_digit()) && text.contains(['-', '/', ':', '.']);
    let is_address = text.contains("://") || text.split_once('@').is_some_and(|(user, _)| !user.is_empty());
    is_date || is_address || text == "\\N" || matches!(Look::of(text), Look::Number | Look::Code | Look::Boolean)
}

/// Whether a text could be the name of a column.
pub fn is_name(text: &str) -> bool {
    Look::of(text) == Look::Word && !is_value(text)
}

/// Whether most of a column is not text, or an option says that none of it is.
fn is_typed(column: &Column) -> bool {
    let seen = &column.evidence;
    let is_declared = column.wanted.is_some_and(|kind| kind.is_numeric() || kind == Type::Boolean);
    is_declared || seen.numbers.count + seen.codes.count + seen.booleans.count > seen.words.count
}

fn is_text(column: &Column) -> bool {
    column.evidence.words.count > 0 && column.evidence.numbers.count == 0
}

fn has_digit(text: &str) -> bool {
    text.bytes().any(|byte| byte.is_ascii_digit())
}

/// Whether a text is made of common names, as `firstName` is, or ends like `film_id`.
pub fn is_common_name(text: &str) -> bool {
    let mut spaced = String::new();
    let mut follows_lowercase = false;
    for character in text.chars() {
        if follows_lowercase && character.is_uppercase() {
            spaced.push(' ');
        }
        follows_lowercase = character.is_lowercase();
        spaced.push(if character.is_alphabetic() { character.to_ascii_lowercase() } else { ' ' });
    }
    let words: Vec<&str> = spaced.split_whitespace().collect();
    let is_common = |word: &&str| COMMON_NAMES.split(' ').any(|known| known == *word);
    words.last().is_some_and(|last| ["id", "name"].contains(last) || words.iter().all(is_common))
}

/// The texts of the first row that are also among the values.
fn recurring<'a>(atoms: &Atoms, first: &'a [String], columns: &[Column]) -> Vec<&'a String> {
    let sought: Vec<Option<Cell>> = first.iter().map(|text| atoms.find(text).map(Cell::from)).collect();
    let mut unseen: FxHashSet<Cell> = sought.iter().flatten().copied().collect();
    for cell in columns.iter().flat_map(Column::cells) {
        if unseen.is_empty() {
            break;
        }
        unseen.remove(&cell);
    }
    let is_seen = |cell: Option<Cell>| cell.is_some_and(|cell| !unseen.contains(&cell));
    first.iter().zip(sought).filter(|&(text, cell)| !text.is_empty() && is_seen(cell)).map(|pair| pair.0).collect()
}

fn first_texts<'a>(atoms: &'a Atoms, column: &'a Column) -> impl Iterator<Item = &'a str> {
    column.cells().take(COMPARED).filter_map(Cell::as_atom).map(|name| atoms.name(name))
}

/// Whether some value differs from `text` only in its digits, as `n2` does from `n1`.
fn has_siblings(atoms: &Atoms, text: &str, column: &Column) -> bool {
    let stem = |text: &str| text.replace(|character: char| character.is_ascii_digit(), "");
    has_digit(text) && first_texts(atoms, column).any(|value| has_digit(value) && stem(value) == stem(text))
}

fn has_digits_throughout(atoms: &Atoms, column: &Column) -> bool {
    first_texts(atoms, column).nth(1).is_some() && first_texts(atoms, column).all(has_digit)
}
