//! Splits text into lexemes.

use super::escapes::{quoted_length, read_escape};
use crate::term::{Atom, BigInt, Cell, Number};
use logos::{FilterResult, Lexer, Logos};

/// Bringing a fraction to lowest terms cannot be interrupted here. At this size it takes less than a second.
const MAX_RATIO_BITS: usize = 1 << 20;

/// What the grammar sees: a lexeme once its text has been interpreted.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Token {
    Name(Atom),
    /// A name with `(` directly behind it.
    Functor(Atom),
    /// A variable, a number or a text.
    Value(Cell),
    /// A name or a variable with `{` directly behind it, which starts a dict.
    Tag(Cell),
    /// The `.` of functional notation, as in `Point.x`.
    Dot,
    Open,
    Close,
    OpenList,
    CloseList,
    OpenCurly,
    CloseCurly,
    Comma,
    Bar,
}

/// Why some text is no lexeme.
#[derive(Clone, Debug, Default, PartialEq)]
pub enum LexError {
    #[default]
    StrayCharacter,
    UnclosedQuote,
    UnclosedComment,
    BadNumber(String),
}

/// A token as it stands in the text. The lexer's `extras` tell whether ISO's rules hold.
#[derive(Logos, Clone, Debug, PartialEq)]
#[logos(error = LexError, extras = bool)]
#[logos(skip r"[ \t\n\r\x0B\x0C\x1A]+")]
#[logos(skip(r"%[^\n\r]*", allow_greedy = true))]
pub enum Lexeme {
    #[regex(r"[a-z][a-zA-Z0-9_]*", |lexer| word(lexer, Lexeme::Name))]
    #[regex(r"[A-Z_][a-zA-Z0-9_]*", |lexer| word(lexer, Lexeme::Variable))]
    #[regex(r"[-+*/\\^<>=~:.?@#&$]", symbols)]
    #[regex(r"[^\x00-\x7F]", beyond_ascii)]
    #[regex(r"[!;]", |_| Lexeme::Name)]
    Name,
    Variable,
    #[regex(r"[0-9]", number)]
    Number(Number),
    /// In any of the three kinds of quotes.
    #[regex(r#"['"`]"#, quoted)]
    Quoted,
    #[regex(r"[()\[\]{},|]", |lexer| lexer.slice().as_bytes()[0])]
    Punctuation(u8),
    /// The full stop that ends a clause.
    End,
}

pub fn is_alphanumeric(character: char) -> bool {
    character == '_' || unicode_ident::is_xid_continue(character)
}

pub fn starts_atom(character: char) -> bool {
    unicode_ident::is_xid_start(character) && !character.is_uppercase()
}

/// Whether an atom that is spelled with this character first may be the tag of a dict. `[]`, `{}`, `!` and `;` may not.
pub fn starts_tag(character: char) -> bool {
    character == '\'' || starts_atom(character) || is_symbol_char(character)
}

pub fn is_symbol_char(character: char) -> bool {
    if character.is_ascii() {
        return matches!(character, '#' | '$' | '&' | '*' | '+' | '-'..='/' | ':' | '<'..='@' | '\\' | '^' | '~');
    }
    !(is_alphanumeric(character) || is_layout(character) || character.is_control() || is_typographic_quote(character))
        && character != char::REPLACEMENT_CHARACTER
}

/// Whether a character only separates tokens: ISO's *layout*.
pub fn is_layout(character: char) -> bool {
    character.is_whitespace() || matches!(character, '\x1a' | '\u{200b}' | '\u{feff}')
}

pub fn is_typographic_quote(character: char) -> bool {
    matches!(character, '\u{2018}'..='\u{201f}' | '´')
}

fn take_while(lexer: &mut Lexer<'_, Lexeme>, wanted: fn(char) -> bool) {
    let rest = lexer.remainder();
    lexer.bump(rest.find(|character| !wanted(character)).unwrap_or(rest.len()));
}

fn word(lexer: &mut Lexer<'_, Lexeme>, kind: Lexeme) -> Lexeme {
    take_while(lexer, is_alphanumeric);
    kind
}

/// What starts with a symbol character: a block comment, a full stop or a name.
fn symbols(lexer: &mut Lexer<'_, Lexeme>) -> FilterResult<Lexeme, LexError> {
    let rest = lexer.remainder();
    if lexer.slice() == "/" && rest.starts_with('*') {
        let end = rest[1..].find("*/");
        lexer.bump(end.map_or(rest.len(), |end| end + 3));
        return end.map_or(FilterResult::Error(LexError::UnclosedComment), |_| FilterResult::Skip);
    }
    if lexer.slice() == "." && rest.chars().next().is_none_or(|next| is_layout(next) || next == '%') {
        return FilterResult::Emit(Lexeme::End);
    }
    take_while(lexer, is_symbol_char);
    FilterResult::Emit(Lexeme::Name)
}

fn beyond_ascii(lexer: &mut Lexer<'_, Lexeme>) -> FilterResult<Lexeme, LexError> {
    match lexer.slice().chars().next().unwrap_or_default() {
        first if is_layout(first) => FilterResult::Skip,
        first if starts_atom(first) => FilterResult::Emit(word(lexer, Lexeme::Name)),
        first if unicode_ident::is_xid_start(first) => FilterResult::Emit(word(lexer, Lexeme::Variable)),
        first if is_symbol_char(first) => symbols(lexer),
        _ => FilterResult::Error(LexError::StrayCharacter),
    }
}

fn quoted(lexer: &mut Lexer<'_, Lexeme>) -> Result<(), LexError> {
    let length =
        quoted_length(lexer.remainder(), lexer.slice().as_bytes()[0], lexer.extras).ok_or(LexError::UnclosedQuote)?;
    lexer.bump(length);
    Ok(())
}

fn number(lexer: &mut Lexer<'_, Lexeme>) -> Result<Number, LexError> {
    let (number, length) = read_number(&lexer.source()[lexer.span().start..], lexer.extras);
    lexer.bump(length - 1);
    number.map_err(LexError::BadNumber)
}

/// The number at the start of `text`, which starts with a digit, and its length.
fn read_number(text: &str, iso: bool) -> (Result<Number, String>, usize) {
    let (whole, length) = match read_digits(text, 10, iso) {
        (Ok(whole), length) => (whole, length),
        too_long => return too_long,
    };
    let rest = &text[length..];
    if rest.starts_with([',', ')', ']']) {
        return (Ok(whole), length);
    }

    // A character code, as in `0'a`.
    if let (1, Number::Int(0), Some(literal)) = (length, &whole, rest.strip_prefix('\'')) {
        let code = match literal.chars().next() {
            Some('\\') => read_escape(&literal[1..], iso).map(|(character, used)| (character, used + 1)),
            Some('\'') if literal.starts_with("''") => Ok((Some('\''), 2)),
            Some(character) if iso && (character == '\'' || character.is_control()) => Ok((None, 0)),
            character => Ok((character, character.map_or(0, char::len_utf8))),
        };
        return match code {
            Ok((Some(character), used)) => (Ok(Number::Int(i64::from(u32::from(character)))), 2 + used),
            Ok((None, _)) => (Ok(whole), 1),
            Err(message) => (Err(message), 3),
        };
    }

    // Another radix, as in `0xff` and `16'ff`.
    let radix = match (&whole, rest.as_bytes().first()) {
        (Number::Int(0), Some(b'x')) if length == 1 => Some(16),
        (Number::Int(0), Some(b'o')) if length == 1 => Some(8),
        (Number::Int(0), Some(b'b')) if length == 1 => Some(2),
        (Number::Int(radix @ 2..=36), Some(b'\'')) if !iso => Some(*radix as u32),
        _ => None,
    };
    if let Some(radix) = radix.filter(|&radix| rest[1..].starts_with(|digit: char| digit.is_digit(radix))) {
        let (value, digits) = read_digits(&rest[1..], radix, iso);
        return (value, length + 1 + digits);
    }

    // A rational number, as in `1r3`.
    if let Some(digits) =
        rest.strip_prefix('r').filter(|digits| !iso && digits.starts_with(|c: char| c.is_ascii_digit()))
    {
        let (denominator, used) = read_digits(digits, 10, iso);
        return (denominator.and_then(|denominator| rational(whole, denominator)), length + 1 + used);
    }
    read_float(text, length, iso).unwrap_or((Ok(whole), length))
}

/// The integer at the start of `text`, whose digits may be in groups, and its length.
fn read_digits(text: &str, radix: u32, iso: bool) -> (Result<Number, String>, usize) {
    let bytes = text.as_bytes();
    let digit = |at: usize| bytes.get(at).and_then(|&byte| char::from(byte).to_digit(radix));
    // After a space, decimal digits come in threes. In a greater radix, a name could be taken for a group.
    let is_group = |start: usize| match radix {
        ..10 => digit(start).is_some(),
        10 => (start..).take_while(|&at| digit(at).is_some()).take(4).count() == 3,
        _ => false,
    };

    let mut length = 0;
    let mut small = Some(0_i64);
    loop {
        match digit(length) {
            Some(digit) => small = small.and_then(|value| value.checked_mul(radix.into())?.checked_add(digit.into())),
            None if !iso && bytes.get(length) == Some(&b'_') && digit(length + 1).is_some() => {}
            None if !iso && bytes.get(length) == Some(&b' ') && is_group(length + 1) => {}
            None => break,
        }
        length += 1;
    }
    (small.map_or_else(|| big_integer(&text[..length], radix), |value| Ok(Number::Int(value))), length)
}

/// The value of digits that may be in groups. Converting them cannot be interrupted, so their number is limited.
fn big_integer(digits: &str, radix: u32) -> Result<Number, String> {
    let digits = digits.trim_start_matches('0').replace(['_', ' '], "");
    if digits.len().saturating_sub(1) as f64 * f64::from(radix).log2() > Number::MAX_BITS as f64 {
        return Err(format!("an integer may have {} bits", Number::MAX_BITS));
    }
    BigInt::from_str_radix(&digits, radix).map(Number::from).map_err(|error| error.to_string())
}

/// The value of `NrD`.
fn rational(numerator: Number, denominator: Number) -> Result<Number, String> {
    if numerator.bits().min(denominator.bits()) > MAX_RATIO_BITS {
        return Err(format!("the smaller part of a rational number may have {MAX_RATIO_BITS} bits"));
    }
    let parts = numerator.into_integer().ok().zip(denominator.into_integer().ok());
    let value = parts.and_then(|(numerator, denominator)| Number::from_fraction(numerator, denominator));
    value.ok_or_else(|| "the denominator of a rational number cannot be 0".to_owned())
}

/// The float whose first `whole` bytes are the digits before its point, if the text is one, and its length.
fn read_float(text: &str, whole: usize, iso: bool) -> Option<(Result<Number, String>, usize)> {
    let digits_after = |at: usize, marks: &[&str]| {
        let start = at + marks.iter().find(|mark| text[at..].starts_with(**mark))?.len();
        let count = text[start..].bytes().take_while(u8::is_ascii_digit).count();
        (count > 0).then_some(start + count)
    };
    let fraction = digits_after(whole, &["."]);
    for (suffix, special) in [("Inf", f64::INFINITY), ("NaN", f64::NAN)] {
        if let Some(end) = fraction.filter(|&end| !iso && text[end..].starts_with(suffix)) {
            return Some((Ok(Number::Float(special)), end + suffix.len()));
        }
    }

    let before_exponent = fraction.or((!iso).then_some(whole))?;
    let end = digits_after(before_exponent, &["e+", "e-", "E+", "E-", "e", "E"]).or(fraction)?;
    let value = text[..end].replace(['_', ' '], "").parse::<f64>().ok().filter(|value| value.is_finite());
    Some((value.map(Number::Float).ok_or_else(|| "the float is out of range".to_owned()), end))
}

/// A text that is one number, perhaps with layout and a sign before it.
pub fn parse_number(text: &str, iso: bool) -> Option<Number> {
    let mut lexer = Lexeme::lexer_with_extras(text, iso);
    let mut first = lexer.next()?.ok()?;
    let sign = lexer.slice();
    if matches!(sign, "-" | "+") && lexer.remainder().starts_with(|next: char| next.is_ascii_digit()) {
        first = lexer.next()?.ok()?;
    }
    match first {
        Lexeme::Number(number) if lexer.remainder().is_empty() => {
            Some(if sign == "-" { number.negated() } else { number })
        }
        _ => None,
    }
}
