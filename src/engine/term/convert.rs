//! Conversions between terms and Rust's own types.

use super::{ANONYMOUS, Node, Term, TermView};
use crate::engine::Error;
use crate::term::BigInt;
use std::collections::{BTreeMap, HashMap};
use std::hash::{BuildHasher, Hash};

/// A Rust type that a [`Term`] can be converted to.
///
/// | Type | From |
/// |---|---|
/// | `bool` | `true` or `false` |
/// | the integer types | an integer in their range |
/// | `f64` | any number |
/// | `String` | an atom or a string |
/// | `Vec<T>` | a list |
/// | a tuple | a list of that length, `(A, B, C)` or `A-B-C` |
/// | `Option<T>` | `None` from `none`, `null` or a variable; `Some` from `some(X)`, or from any other term as it is |
/// | `HashMap<K, V>`, `BTreeMap<K, V>` | a dict, or a list of `Key-Value` in which no key occurs twice |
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

impl<T: FromTerm> FromTerm for Option<T> {
    fn from_term(term: &Term) -> Result<Self, Error> {
        term.optional_value().map(T::from_term).transpose()
    }
}

impl<K: FromTerm + Eq + Hash, V: FromTerm, S: BuildHasher + Default> FromTerm for HashMap<K, V, S> {
    fn from_term(term: &Term) -> Result<Self, Error> {
        to_map(term, Self::insert)
    }
}

impl<K: FromTerm + Ord, V: FromTerm> FromTerm for BTreeMap<K, V> {
    fn from_term(term: &Term) -> Result<Self, Error> {
        to_map(term, Self::insert)
    }
}

/// Converts the entries of a term, and puts them into a new map.
fn to_map<M: Default, K: FromTerm, V: FromTerm>(
    term: &Term,
    insert: fn(&mut M, K, V) -> Option<V>,
) -> Result<M, Error> {
    let mut map = M::default();
    for [key, value] in term.entries()? {
        if insert(&mut map, key.to()?, value.to()?).is_some() {
            return Err(Error::expected("unique_key", key));
        }
    }
    Ok(map)
}

impl Term {
    /// The term that an `Option` would hold.
    pub(super) fn optional_value(&self) -> Option<&Self> {
        match self.view() {
            TermView::Atom("none" | "null") | TermView::Variable(_) => None,
            TermView::Compound("some", [value]) => Some(value),
            _ => Some(self),
        }
    }

    /// The keys and values of a dict or a list of pairs.
    pub(super) fn entries(&self) -> Result<Vec<&[Self; 2]>, Error> {
        if let Some((_, entries)) = self.as_dict() {
            return Ok(entries.iter().collect());
        }
        let pairs = self.elements().ok_or_else(|| Error::expected("dict", self))?;
        pairs.into_iter().map(|pair| pair.operands("-").ok_or_else(|| Error::expected("pair", pair))).collect()
    }

    /// The parts of a tuple of this length: a list, `(A, B, C)` or `A-B-C`.
    pub(super) fn tuple_parts(&self, length: usize) -> Result<Vec<&Self>, Error> {
        let parts = match self.name() {
            Some(",") => Some(self.chain(",", 1, length)),
            Some("-") => Some(self.chain("-", 0, length).into_iter().rev().collect()),
            _ => self.elements(),
        };
        parts.filter(|parts| parts.len() == length).ok_or_else(|| Error::expected(format!("tuple of {length}"), self))
    }

    /// The operands of an operator that nests in its argument `nested`, outermost first. There are at most `length`.
    fn chain(&self, operator: &str, nested: usize, length: usize) -> Vec<&Self> {
        let mut parts = Vec::new();
        let mut rest = self;
        while let Some(operands) = rest.operands(operator).filter(|_| parts.len() + 1 < length) {
            parts.push(&operands[1 - nested]);
            rest = &operands[nested];
        }
        parts.push(rest);
        parts
    }

    /// The two arguments of a term that has this name.
    fn operands(&self, operator: &str) -> Option<&[Self; 2]> {
        self.arguments().try_into().ok().filter(|_| self.name() == Some(operator))
    }

    /// The dict of a map. Its tag is a variable, so that it unifies with a dict of any tag.
    fn of_map<K: AsRef<str>, V: Into<Self>>(map: impl IntoIterator<Item = (K, V)>) -> Self {
        let entries: BTreeMap<Self, Self> =
            map.into_iter().map(|(key, value)| (Self::atom(key), value.into())).collect();
        Self::ordered_dict(Self::variable(ANONYMOUS), entries.into_iter().flat_map(<[Self; 2]>::from))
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

        impl From<&$integer> for Term {
            fn from(value: &$integer) -> Self {
                Self::from(*value)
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
    &bool => |value| Self::from(*value),
    &f32 => |value| Self::from(*value),
    &f64 => |value| Self::from(*value),
    &char => |letter| Self::from(*letter),
    &&str => |name| Self::atom(name),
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

impl<T: Clone + Into<Self>> From<&[T]> for Term {
    fn from(items: &[T]) -> Self {
        Self::list(items.iter().cloned())
    }
}

impl<T: Clone + Into<Self>> From<&Vec<T>> for Term {
    fn from(items: &Vec<T>) -> Self {
        items.as_slice().into()
    }
}

/// `none` or `some(X)`.
impl<T: Into<Self>> From<Option<T>> for Term {
    fn from(value: Option<T>) -> Self {
        value.map_or(Self::fixed("none"), |value| Self::apply(Self::fixed("some"), [value.into()]))
    }
}

impl<T: Clone + Into<Self>> From<&Option<T>> for Term {
    fn from(value: &Option<T>) -> Self {
        value.clone().into()
    }
}

/// A dict `_{key: Value, ...}`. For another tag, or integers as keys, there is [`Term::dict`].
impl<K: AsRef<str>, V: Into<Self>, S> From<HashMap<K, V, S>> for Term {
    fn from(map: HashMap<K, V, S>) -> Self {
        Self::of_map(map)
    }
}

impl<K: AsRef<str>, V: Clone + Into<Self>, S> From<&HashMap<K, V, S>> for Term {
    fn from(map: &HashMap<K, V, S>) -> Self {
        Self::of_map(map.iter().map(|(key, value)| (key, value.clone())))
    }
}

/// A dict `_{key: Value, ...}`. For another tag, or integers as keys, there is [`Term::dict`].
impl<K: AsRef<str>, V: Into<Self>> From<BTreeMap<K, V>> for Term {
    fn from(map: BTreeMap<K, V>) -> Self {
        Self::of_map(map)
    }
}

impl<K: AsRef<str>, V: Clone + Into<Self>> From<&BTreeMap<K, V>> for Term {
    fn from(map: &BTreeMap<K, V>) -> Self {
        Self::of_map(map.iter().map(|(key, value)| (key, value.clone())))
    }
}
