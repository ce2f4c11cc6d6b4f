//! Terms as Rust values, which belong to no engine.

#[cfg(feature = "serde")]
mod bindings;
mod convert;
#[cfg(feature = "serde")]
mod deserialize;
mod export;
mod import;
mod integers;
mod order;
#[cfg(feature = "serde")]
mod path;
mod rows;
#[cfg(feature = "serde")]
mod serialize;
mod sharing;

#[cfg(feature = "serde")]
pub(super) use bindings::deserialize_bindings;
pub use convert::FromTerm;
pub(super) use export::Export;
pub(super) use import::Import;
pub use rows::{FromRow, IntoRow};

use crate::term::{BigInt, Cell, Number, Ratio};
use std::sync::Arc;

const NIL: &str = "[]";
const CONS: &str = ".";
const DICT: &str = "$dict";

/// The name of a variable that is a new one at each occurrence.
pub(super) const ANONYMOUS: &str = "_";

/// A Prolog term. It is immutable, cheap to clone, and safe to print, compare and drop however deep it is.
///
/// Rust values convert to terms with [`From`], and back with [`to`](Self::to). A term displays as text that
/// [`parse`](str::parse) reads back, and terms sort in the standard order, with variables by name.
///
/// A term that shares its subterms can be far larger than its memory. If sharing would make its text longer than
/// 16 MiB, it displays as `@(Skeleton, [_T1 = Subterm, ...])`, with a variable for each shared subterm.
///
/// ```
/// use oldt::Term;
///
/// let term = Term::compound("likes", [Term::from("Ann"), Term::from(vec![1, 2]), Term::variable("Why")]);
/// assert_eq!(term.to_string(), "likes('Ann',[1,2],Why)");
/// assert_eq!(term, "likes('Ann', [1, 2], Why)".parse()?);
/// assert_eq!(term.arguments()[1].to::<Vec<u8>>()?, [1, 2]);
/// # Ok::<(), oldt::Error>(())
/// ```
#[derive(Clone)]
pub struct Term(Node);

#[derive(Clone)]
enum Node {
    Variable(Arc<str>),
    Atom(Arc<str>),
    /// An atom that takes no memory.
    Fixed(&'static str),
    String(Arc<str>),
    Integer(i64),
    Big(Arc<BigInt>),
    Ratio(Arc<Ratio>),
    Float(f64),
    /// The name as an atom, and then the arguments.
    Compound(Arc<[Term]>),
}

/// The outermost layer of a [`Term`], to match on.
///
/// ```
/// use oldt::{Term, TermView};
///
/// let term: Term = "1 + x".parse()?;
/// let TermView::Compound("+", [left, right]) = term.view() else { panic!() };
/// assert_eq!((left.view(), right.view()), (TermView::Integer(1), TermView::Atom("x")));
/// # Ok::<(), oldt::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum TermView<'a> {
    /// An unbound variable, by its name.
    Variable(&'a str),
    /// An atom. The empty list is the atom `[]`.
    Atom(&'a str),
    /// A string, as in `"text"`.
    String(&'a str),
    /// An integer that fits 64 bits.
    Integer(i64),
    /// Any other integer. The term displays as its digits.
    BigInteger,
    /// A floating-point number.
    Float(f64),
    /// A name and one or more arguments. A list cell is named `.`, and has a head and a tail.
    Compound(&'a str, &'a [Term]),
    /// A rational number that is not an integer, such as `1r3`. [`Term::fraction`] gives its parts.
    Rational,
    /// A compound term without arguments, such as `f()`, by its name.
    EmptyCompound(&'a str),
}

impl Term {
    /// An atom with exactly this text. Rust strings convert to atoms too.
    pub fn atom(name: impl AsRef<str>) -> Self {
        Self(Node::Atom(name.as_ref().into()))
    }

    /// A Prolog string.
    pub fn string(text: impl AsRef<str>) -> Self {
        Self(Node::String(text.as_ref().into()))
    }

    /// A variable. Within one goal or fact, those of one name are the same, except that each `_` is a new one.
    pub fn variable(name: impl AsRef<str>) -> Self {
        Self(Node::Variable(name.as_ref().into()))
    }

    /// `name(arguments...)`, or the atom if there are none.
    pub fn compound(name: impl AsRef<str>, arguments: impl IntoIterator<Item = impl Into<Self>>) -> Self {
        Self::apply(Self::atom(name), arguments.into_iter().map(Into::into))
    }

    /// `name()`, which is not the same term as the atom.
    pub fn empty_compound(name: impl AsRef<str>) -> Self {
        Self(Node::Compound([Self::atom(name)].into()))
    }

    /// A rational number, in lowest terms. It is `None` unless both parts are integers, and the second is not 0.
    ///
    /// ```
    /// use oldt::Term;
    ///
    /// let half = Term::rational(2, -4).unwrap();
    /// assert_eq!(half.to_string(), "-1r2");
    /// assert_eq!(half.fraction(), Some((Term::from(-1), Term::from(2))));
    /// ```
    pub fn rational(numerator: impl Into<Self>, denominator: impl Into<Self>) -> Option<Self> {
        let integer = |term: Self| term.as_number()?.into_integer().ok();
        Number::from_fraction(integer(numerator.into())?, integer(denominator.into())?).map(Self::number)
    }

    /// The numerator and the denominator of a rational number or an integer.
    pub fn fraction(&self) -> Option<(Self, Self)> {
        let (numerator, denominator) = self.as_number()?.into_fraction().ok()?;
        Some((Self::number(numerator.into()), Self::number(denominator.into())))
    }

    /// A dict. It is `None` if a key is neither an atom nor an integer of up to 61 bits, or occurs twice.
    ///
    /// Its [`view`](Self::view) is that of the compound term `'$dict'(Tag, Key1, Value1, ...)`, with the keys in order.
    ///
    /// ```
    /// use oldt::Term;
    ///
    /// let point = Term::dict("point", [("y", 2), ("x", 1)]).unwrap();
    /// assert_eq!(point.to_string(), "point{x:1,y:2}");
    /// let (tag, entries) = point.as_dict().unwrap();
    /// assert_eq!((tag.name(), &entries[0]), (Some("point"), &[Term::from("x"), Term::from(1)]));
    /// ```
    pub fn dict(
        tag: impl Into<Self>,
        entries: impl IntoIterator<Item = (impl Into<Self>, impl Into<Self>)>,
    ) -> Option<Self> {
        let mut entries: Vec<[Self; 2]> = entries.into_iter().map(|(key, value)| [key.into(), value.into()]).collect();
        entries.sort_by(|left, right| left[0].cmp(&right[0]));
        let is_key = |key: &Self| match key.view() {
            TermView::Integer(value) => Cell::try_int(value).is_some(),
            view => matches!(view, TermView::Atom(_)),
        };
        let is_valid =
            entries.iter().all(|[key, _]| is_key(key)) && entries.is_sorted_by(|left, right| left[0] < right[0]);
        is_valid.then(|| Self::ordered_dict(tag.into(), entries.into_flattened()))
    }

    /// The tag of a dict, and each of its keys with its value.
    pub fn as_dict(&self) -> Option<(&Self, &[[Self; 2]])> {
        let TermView::Compound(DICT, [tag, rest @ ..]) = self.view() else { return None };
        let (entries, []) = rest.as_chunks() else { return None };
        Some((tag, entries))
    }

    /// A list.
    pub fn list(items: impl IntoIterator<Item = impl Into<Self>>) -> Self {
        let items: Vec<Self> = items.into_iter().map(Into::into).collect();
        items.into_iter().rfold(Self::fixed(NIL), |tail, head| Self::apply(Self::fixed(CONS), [head, tail]))
    }

    /// What kind of term this is, and its parts.
    pub fn view(&self) -> TermView<'_> {
        match &self.0 {
            Node::Variable(name) => TermView::Variable(name),
            Node::Atom(name) => TermView::Atom(name),
            Node::Fixed(name) => TermView::Atom(name),
            Node::String(text) => TermView::String(text),
            Node::Integer(value) => TermView::Integer(*value),
            Node::Big(_) => TermView::BigInteger,
            Node::Float(value) => TermView::Float(*value),
            Node::Ratio(_) => TermView::Rational,
            Node::Compound(parts) => match (parts[0].name().unwrap_or_default(), &parts[1..]) {
                (name, []) => TermView::EmptyCompound(name),
                (name, arguments) => TermView::Compound(name, arguments),
            },
        }
    }

    /// The name of an atom or a compound term.
    pub fn name(&self) -> Option<&str> {
        match self.view() {
            TermView::Atom(name) | TermView::Compound(name, _) | TermView::EmptyCompound(name) => Some(name),
            _ => None,
        }
    }

    /// The arguments of a compound term. Any other term has none.
    pub fn arguments(&self) -> &[Self] {
        if let Node::Compound(parts) = &self.0 { &parts[1..] } else { &[] }
    }

    /// Converts it to a Rust value: see [`FromTerm`].
    pub fn to<T: FromTerm>(&self) -> Result<T, super::Error> {
        T::from_term(self)
    }

    fn fixed(name: &'static str) -> Self {
        Self(Node::Fixed(name))
    }

    /// The compound term whose name is an atom, or that atom if there are no arguments.
    fn apply(name: Self, arguments: impl IntoIterator<Item = Self>) -> Self {
        let parts: Arc<[Self]> = std::iter::once(name).chain(arguments).collect();
        if parts.len() == 1 { parts[0].clone() } else { Self(Node::Compound(parts)) }
    }

    /// The dict of valid keys in their order, each followed by its value.
    fn ordered_dict(tag: Self, entries: impl IntoIterator<Item = Self>) -> Self {
        Self::apply(Self::fixed(DICT), std::iter::once(tag).chain(entries))
    }

    fn number(number: Number) -> Self {
        Self(match number {
            Number::Int(value) => Node::Integer(value),
            Number::Big(value) => Node::Big(Arc::new(value)),
            Number::Ratio(value) => Node::Ratio(Arc::from(value)),
            Number::Float(value) => Node::Float(value),
        })
    }

    fn as_number(&self) -> Option<Number> {
        match &self.0 {
            Node::Integer(value) => Some(Number::Int(*value)),
            Node::Big(value) => Some(Number::Big((**value).clone())),
            Node::Ratio(value) => Some(Number::Ratio(Box::new((**value).clone()))),
            Node::Float(value) => Some(Number::Float(*value)),
            _ => None,
        }
    }

    /// The elements, if this is a proper list.
    pub fn elements(&self) -> Option<Vec<&Self>> {
        let mut elements = Vec::new();
        let mut rest = self;
        while let TermView::Compound(CONS, [head, tail]) = rest.view() {
            elements.push(head);
            rest = tail;
        }
        (rest.view() == TermView::Atom(NIL)).then_some(elements)
    }

    /// The address of its parts, if it is a compound term.
    fn parts_address(&self) -> Option<usize> {
        if let Node::Compound(parts) = &self.0 { Some(Arc::as_ptr(parts).addr()) } else { None }
    }

    /// The address of a term that a walk may meet again, since something else refers to it too.
    fn shared_address(&self) -> Option<usize> {
        fn address<T: ?Sized>(pointer: &Arc<T>) -> Option<usize> {
            (Arc::strong_count(pointer) > 1).then(|| Arc::as_ptr(pointer).addr())
        }
        match &self.0 {
            Node::Atom(text) | Node::String(text) => address(text),
            Node::Big(value) => address(value),
            Node::Ratio(value) => address(value),
            Node::Compound(parts) => address(parts),
            _ => None,
        }
    }

    /// Moves out the compound arguments of a term that is about to be dropped, so that dropping it does not recurse.
    fn dismantle(&mut self, doomed: &mut Vec<Self>) {
        let Node::Compound(parts) = &mut self.0 else { return };
        let deep = Arc::get_mut(parts).into_iter().flatten().filter(|part| matches!(part.0, Node::Compound(_)));
        doomed.extend(deep.map(|part| std::mem::replace(part, Self::fixed(NIL))));
    }
}

impl Drop for Term {
    fn drop(&mut self) {
        let mut doomed = Vec::new();
        self.dismantle(&mut doomed);
        while let Some(mut term) = doomed.pop() {
            term.dismantle(&mut doomed);
        }
    }
}
