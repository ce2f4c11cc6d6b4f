//! The 64-bit cell: a three-bit tag under a payload.

use super::{Atom, atom};
use crate::cow::Key;
use rustc_hash::FxBuildHasher;
use std::hash::BuildHasher;

/// A tagged word, as in the WAM: a small constant, or the address of a term in some [`Store`](super::Store).
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
#[repr(transparent)]
pub struct Cell(u64);

impl Key for Cell {
    #[inline(always)]
    fn table_hash(&self) -> u64 {
        FxBuildHasher.hash_one(self)
    }
}

/// What a cell holds. `Var`, `Struct`, `List` and `Atom` are the WAM's REF, STR, LIS and CON.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Tag {
    /// The address of a variable, which is unbound while it holds this same cell.
    Var,
    /// Like `Var`; the attributes are at the next address.
    AttributedVar,
    /// The address of a functor, which its arguments follow. There may be none, as in `f()`.
    Struct,
    /// The address of a head, which the tail follows.
    List,
    Atom,
    Int,
    /// The address of a blob: a float, a big integer, a ratio or a string.
    Boxed,
    /// Not a term: a functor, the start of a blob, or a [`Mark`].
    Header,
}

/// A name and an arity.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Functor {
    pub name: Atom,
    pub arity: usize,
}

impl Functor {
    pub const LIST: Self = Self::new(atom::DOT, 2);
    pub const MAX_ARITY: usize = (1 << 27) - 1;

    pub const fn new(name: Atom, arity: usize) -> Self {
        Self { name, arity }
    }
}

/// A number that the machine keeps among cells, and that no program can forge.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Mark {
    /// The height of the choice stack that a `!` goes back to.
    CutLevel,
    /// A cut level for a construct that must see all answers of its goal: a negation, an aggregation, a soft cut.
    Barrier,
    /// A variable in a table, numbered by first occurrence.
    Numbered,
    /// A barrier for a condition, whose clause goes on with the first answer.
    Condition,
}

impl Mark {
    /// Whether it is of either kind of barrier.
    pub fn is_barrier(self) -> bool {
        matches!(self, Self::Barrier | Self::Condition)
    }
}

/// What the raw words of a boxed constant hold.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Blob {
    Float,
    /// The absolute value of an integer, lowest word first.
    Positive,
    Negative,
    String,
    /// A string whose characters are a byte each.
    Ascii,
    /// The number of bytes, the text, and its index.
    IndexedString,
    /// The signed number of words of the numerator, and then the words of the numerator and of the denominator.
    Ratio,
}

// The two bits above the tag of a header tell what it heads.
const FUNCTOR: u64 = 0b00_111;
const BLOB: u64 = 0b01_111;
const MARK: u64 = 0b10_111;
const DIGEST: u64 = 0b11_111;

/// The layout, which native code needs too.
impl Cell {
    pub const TAG_BITS: u32 = 3;
    /// The bits that tell the kinds of header from each other and from terms.
    pub const HEADER_MASK: u64 = 0b11_111;
    /// Where the arity and the name of a functor start, and the number of a mark.
    pub const ARITY_SHIFT: u32 = 5;
    pub const NAME_SHIFT: u32 = 32;
    pub const MARK_SHIFT: u32 = 8;
}

impl Cell {
    pub const NIL: Self = Self::atom(atom::NIL);
    pub const TRUE: Self = Self::atom(atom::TRUE);
    pub const MAX_INT: i64 = i64::MAX >> Self::TAG_BITS;
    pub const MIN_INT: i64 = i64::MIN >> Self::TAG_BITS;

    #[inline(always)]
    pub const fn pointer(tag: Tag, address: usize) -> Self {
        Self((address as u64) << Self::TAG_BITS | tag as u64)
    }

    #[inline(always)]
    pub const fn var(address: usize) -> Self {
        Self::pointer(Tag::Var, address)
    }

    #[inline(always)]
    pub const fn atom(atom: Atom) -> Self {
        Self((atom.0 as u64) << Self::TAG_BITS | Tag::Atom as u64)
    }

    /// `value` must lie between `MIN_INT` and `MAX_INT`; `Store::int` takes any.
    #[inline(always)]
    pub const fn int(value: i64) -> Self {
        debug_assert!(Self::MIN_INT <= value && value <= Self::MAX_INT);
        Self((value << Self::TAG_BITS) as u64 | Tag::Int as u64)
    }

    #[inline(always)]
    pub const fn try_int(value: i64) -> Option<Self> {
        if (value << Self::TAG_BITS) >> Self::TAG_BITS == value { Some(Self::int(value)) } else { None }
    }

    /// A count or position, as an integer.
    #[inline(always)]
    pub const fn size(value: usize) -> Self {
        Self::int(value as i64)
    }

    #[inline(always)]
    pub const fn functor(functor: Functor) -> Self {
        Self((functor.name.0 as u64) << Self::NAME_SHIFT | (functor.arity as u64) << Self::ARITY_SHIFT | FUNCTOR)
    }

    #[inline(always)]
    pub const fn mark(mark: Mark, value: usize) -> Self {
        Self((value as u64) << Self::MARK_SHIFT | (mark as u64) << 5 | MARK)
    }

    #[inline(always)]
    pub(super) const fn blob(kind: Blob, bytes: usize) -> Self {
        Self((bytes as u64) << 8 | (kind as u64) << 5 | BLOB)
    }

    /// A hash of a boxed constant, as a key for indexing. It equals no functor and no small constant.
    pub(super) const fn digest(hash: u64) -> Self {
        Self(hash << 5 | DIGEST)
    }

    #[inline(always)]
    pub const fn from_bits(bits: u64) -> Self {
        Self(bits)
    }

    #[inline(always)]
    pub const fn bits(self) -> u64 {
        self.0
    }

    #[inline(always)]
    pub const fn tag(self) -> Tag {
        match self.0 & 7 {
            0 => Tag::Var,
            1 => Tag::AttributedVar,
            2 => Tag::Struct,
            3 => Tag::List,
            4 => Tag::Atom,
            5 => Tag::Int,
            6 => Tag::Boxed,
            _ => Tag::Header,
        }
    }

    #[inline(always)]
    pub const fn is_var(self) -> bool {
        self.0 & 6 == 0
    }

    #[inline(always)]
    pub const fn is_compound(self) -> bool {
        self.0 & 6 == 2
    }

    /// An atom or a small integer: equal to another term only if the cells are equal.
    #[inline(always)]
    pub const fn is_immediate(self) -> bool {
        self.0 & 6 == 4
    }

    /// Whether the cell holds an address: a variable, a compound term or a boxed constant.
    #[inline(always)]
    pub const fn is_pointer(self) -> bool {
        0b0100_1111 >> (self.0 & 7) & 1 == 1
    }

    #[inline(always)]
    pub const fn address(self) -> usize {
        (self.0 >> Self::TAG_BITS) as usize
    }

    #[inline(always)]
    pub const fn with_address(self, address: usize) -> Self {
        Self((address as u64) << Self::TAG_BITS | self.0 & 7)
    }

    /// The same term after its store has moved up by `offset` cells.
    #[inline(always)]
    pub const fn relocated(self, offset: usize) -> Self {
        if self.is_pointer() { Self(self.0 + ((offset as u64) << Self::TAG_BITS)) } else { self }
    }

    #[inline(always)]
    pub const fn as_atom(self) -> Option<Atom> {
        if matches!(self.tag(), Tag::Atom) { Some(Atom((self.0 >> Self::TAG_BITS) as u32)) } else { None }
    }

    /// The atom that this cell is, or that it names as a functor.
    #[inline(always)]
    pub const fn name(self) -> Option<Atom> {
        if self.0 & Self::HEADER_MASK == FUNCTOR { Some(self.to_functor().name) } else { self.as_atom() }
    }

    #[inline(always)]
    pub const fn as_int(self) -> Option<i64> {
        if matches!(self.tag(), Tag::Int) { Some(self.0 as i64 >> Self::TAG_BITS) } else { None }
    }

    #[inline(always)]
    pub const fn is_int(self) -> bool {
        matches!(self.tag(), Tag::Int)
    }

    /// The inverse of `Cell::int`.
    #[inline(always)]
    pub const fn to_int(self) -> i64 {
        self.0 as i64 >> Self::TAG_BITS
    }

    /// The sum of two small integers, if that is small too. It is computed without taking the tags off.
    #[inline(always)]
    pub fn plus(self, other: Self) -> Option<Self> {
        (self.0 as i64).checked_add((other.0 - Tag::Int as u64) as i64).map(|sum| Self(sum as u64))
    }

    /// The difference of two small integers, if that is small too.
    #[inline(always)]
    pub fn minus(self, other: Self) -> Option<Self> {
        (self.0 as i64).checked_sub((other.0 - Tag::Int as u64) as i64).map(|difference| Self(difference as u64))
    }

    /// The order of two small integers.
    #[inline(always)]
    pub fn compare_small(self, other: Self) -> std::cmp::Ordering {
        (self.0 as i64).cmp(&(other.0 as i64))
    }

    /// The inverse of `Cell::size`.
    #[inline(always)]
    pub const fn to_size(self) -> usize {
        self.address()
    }

    /// The inverse of `Cell::functor`.
    #[inline(always)]
    pub const fn to_functor(self) -> Functor {
        Functor {
            name: Atom((self.0 >> Self::NAME_SHIFT) as u32),
            arity: (self.0 as u32 >> Self::ARITY_SHIFT) as usize,
        }
    }

    #[inline(always)]
    pub const fn as_mark(self) -> Option<(Mark, usize)> {
        if self.0 & Self::HEADER_MASK != MARK {
            return None;
        }
        let mark = match self.0 >> 5 & 3 {
            0 => Mark::CutLevel,
            1 => Mark::Barrier,
            2 => Mark::Numbered,
            _ => Mark::Condition,
        };
        Some((mark, (self.0 >> Self::MARK_SHIFT) as usize))
    }

    /// How many raw words follow this cell: none, unless it starts a blob.
    #[inline(always)]
    pub const fn raw_words(self) -> usize {
        if self.0 & Self::HEADER_MASK == BLOB { ((self.0 >> 8) as usize).div_ceil(8) } else { 0 }
    }

    #[inline(always)]
    pub const fn float_blob(value: f64) -> [Self; 2] {
        [Self::blob(Blob::Float, 8), Self(value.to_bits())]
    }

    /// Whether this is the header of a float's blob.
    #[inline(always)]
    pub const fn starts_float(self) -> bool {
        self.0 == Self::blob(Blob::Float, 8).0
    }

    /// Whether this is the header of a ratio's blob.
    #[inline(always)]
    pub const fn starts_ratio(self) -> bool {
        matches!(self.to_blob().0, Blob::Ratio)
    }

    /// Whether this is the header of a string's blob.
    #[inline(always)]
    pub const fn starts_string(self) -> bool {
        matches!(self.to_blob().0, Blob::String | Blob::Ascii | Blob::IndexedString)
    }

    #[inline(always)]
    pub(super) const fn to_blob(self) -> (Blob, usize) {
        let kind = match self.0 >> 5 & 7 {
            0 => Blob::Float,
            1 => Blob::Positive,
            2 => Blob::Negative,
            3 => Blob::String,
            4 => Blob::Ascii,
            5 => Blob::IndexedString,
            _ => Blob::Ratio,
        };
        (kind, (self.0 >> 8) as usize)
    }
}

impl From<Atom> for Cell {
    fn from(atom: Atom) -> Self {
        Self::atom(atom)
    }
}
