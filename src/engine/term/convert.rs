//! Conversions between terms and Rust's own types.

use super::{Node, Term, TermView};
use crate::engine::Error;
use crate::term::BigInt;

/// A Rust type that a [`Term`] can be converted to.
///
/// | Type | From |
/// |---|---|
/// | `bool` | `true` or `false` |
/// | the integer types | an integer in their range |
/// | `f64` | any number |
/// | `String` | an atom or a string |
/// | `Vec<T>` | a list |
/// | `Term` | anything |
///
/// ```
/// use oldt::{Error, FromTerm, Term, TermView};
///
/// #[derive(Debug, PartialEq)]
/// struct Range(u32, u32);
///
/// impl FromTerm for Range {
///     fn from_term(term: &Term) -> Result<Self, Error> {
///         match term.view() {
///             TermView::Compound("-", [low, high]) => Ok(Range(low.to()?, high.to()?)),
///             _ => Err(Error::expected("range", term)),
///         }
///     }
/// }
///
/// assert_eq!("[1-5]".parse::<Term>()?.to::<Vec<Range>>()?, [Range(1, 5)]);
/// # Ok::<(), Error>(())
/// ```
pub trait FromTerm: Sized {
    /// Gives [`Error::expected`] if the term does not fit.
    fn from_term(term: &Term) -> Result<Self, Error>;
}

impl FromTerm for Term {
    fn from_term(term: &Term) -> Result<Self, Error> {
        Ok(term.clone())
    }
}

impl FromTerm for bool {
    fn from_term(term: &Term) -> Result<Self, Error> {
        match term.view() {
            TermView::Atom(name @ ("true" | "false")) => Ok(name == "true"),
            _ => Err(Error::expected("boolean", term)),
        }
    }
}

impl FromTerm for f64 {
    fn from_term(term: &Term) -> Result<Self, Error> {
        term.as_number().map(|number| number.to_float()).ok_or_else(|| Error::expected("number", term))
    }
}

impl FromTerm for String {
    fn from_term(term: &Term) -> Result<Self, Error> {
        match term.view() {
            TermView::Atom(text) | TermView::String(text) => Ok(text.to_owned()),
            _ => Err(Error::expected("text", term)),
        }
    }
}

impl<T: FromTerm> FromTerm for Vec<T> {
    fn from_term(term: &Term) -> Result<Self, Error> {
        term.elements().ok_or_else(|| Error::expected("list", term))?.into_iter().map(T::from_term).collect()
    }
}

macro_rules! integers {
    ($($integer:ident)*) => {$(
        impl From<$integer> for Term {
            fn from(value: $integer) -> Self {
                #[allow(clippy::unnecessary_fallible_conversions, clippy::useless_conversion)]
                i64::try_from(value)
                    .map_or_else(|_| Self::number(BigInt::from(value).into()), |value| Self(Node::Integer(value)))
            }
        }

        impl FromTerm for $integer {
            fn from_term(term: &Term) -> Result<Self, Error> {
                #[allow(clippy::unnecessary_fallible_conversions, clippy::useless_conversion)]
                let value = match &term.0 {
                    Node::Integer(value) => Self::try_from(*value).ok(),
                    Node::Big(value) => Self::try_from(&**value).ok(),
                    _ => return Err(Error::expected("integer", term)),
                };
                value.ok_or_else(|| Error::expected(stringify!($integer), term))
            }
        }
    )*};
}

integers!(i8 i16 i32 i64 i128 isize u8 u16 u32 u64 u128 usize);

macro_rules! conversions {
    ($($from:ty => $convert:expr,)*) => {$(
        impl From<$from> for Term {
            fn from(value: $from) -> Self {
                let convert: fn($from) -> Self = $convert;
                convert(value)
            }
        }
    )*};
}

conversions! {
    bool => |value| Self::fixed(if value { "true" } else { "false" }),
    f32 => |value| Self(Node::Float(value.into())),
    f64 => |value| Self(Node::Float(value)),
    char => |letter| Self::atom(letter.encode_utf8(&mut [0; 4])),
    &str => |name| Self::atom(name),
    &String => |name| Self::atom(name),
    String => Self::atom,
    &Term => Self::clone,
}

impl<T: Into<Self>> From<Vec<T>> for Term {
    fn from(items: Vec<T>) -> Self {
        Self::list(items)
    }
}

impl<T: Into<Self>, const N: usize> From<[T; N]> for Term {
    fn from(items: [T; N]) -> Self {
        Self::list(items)
    }
}
