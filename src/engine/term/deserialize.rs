//! Makes anything that serde can deserialize from a term.

use super::path::{Path, Step};
use super::serialize::snake_case;
use super::{NIL, Term, TermView};
use crate::engine::Error;
use serde::de::value::{MapDeserializer, SeqDeserializer};
use serde::de::{self, Deserialize, DeserializeSeed, IntoDeserializer, Visitor};
use std::cell::Cell;

/// How deeply a term may nest, since serde recurses. A list is one level, however long.
const MAX_DEPTH: usize = 128;

/// The most subterms that a term may have.
const MAX_PARTS: usize = 1 << 25;

/// A Rust value shares nothing, so a term is refused if it is too large once it is unfolded.
const MAX_UNFOLDED_LENGTH: usize = 1 << 23;

/// The names of the fields of a struct.
type Fields = &'static [&'static str];

impl Term {
    /// The Rust value for a term, the other way round from [`serialize`](Self::serialize). It needs the feature `serde`.
    ///
    /// Text may be an atom or a string, and a struct or a map may be a dict. Options, tuples and maps may be written in
    /// all the ways that [`FromTerm`](super::FromTerm) allows. An error names the field that it is about.
    ///
    /// A term is refused if it has more than 33 million parts, or nests more than 128 deep, where a list counts as one
    /// level. So is one that shared subterms would blow up to over 8 MiB of text.
    pub fn deserialize<'de, T: Deserialize<'de>>(&'de self) -> Result<T, Error> {
        let progress = Progress::default();
        T::deserialize(Deserializer::new(self, &progress)?).map_err(|error| progress.path.locate(error))
    }
}

impl de::Error for Error {
    fn custom<T: std::fmt::Display>(message: T) -> Self {
        Self::Invalid(message.to_string())
    }
}

/// How far one conversion has come.
#[derive(Default)]
pub struct Progress<'de> {
    /// The subterms that it has taken on.
    parts: Cell<usize>,
    pub path: Path<'de>,
}

/// One subterm, on its way to becoming a Rust value.
#[derive(Clone, Copy)]
pub struct Deserializer<'de, 'a> {
    term: &'de Term,
    depth: usize,
    progress: &'a Progress<'de>,
}

impl<'de, 'a> Deserializer<'de, 'a> {
    /// The deserializer of a whole term, unless that is too large.
    pub fn new(term: &'de Term, progress: &'a Progress<'de>) -> Result<Self, Error> {
        if term.unfolds_beyond(MAX_UNFOLDED_LENGTH) {
            let message = "the term shares its parts so much that it is too large to deserialize";
            return Err(Error::Invalid(message.to_owned()));
        }
        Ok(Self { term, depth: 0, progress })
    }

    /// Goes one level down, to `count` parts.
    fn descend(self, count: usize) -> Result<impl Fn(&'de Term) -> Self, Error> {
        let parts = &self.progress.parts;
        parts.set(parts.get() + count);
        if self.depth == MAX_DEPTH || parts.get() > MAX_PARTS {
            return Err(Error::Invalid("the term is too deep or too large to deserialize".to_owned()));
        }
        Ok(move |term| Self { term, depth: self.depth + 1, ..self })
    }

    /// Visits terms as a sequence. They are known by the names in `fields` if there is one for each.
    fn visit_all<V: Visitor<'de>>(self, parts: Vec<&'de Term>, fields: Fields, visitor: V) -> Result<V::Value, Error> {
        let part = self.descend(parts.len())?;
        let has_names = fields.len() == parts.len();
        let step = |position| if has_names { Step::Field(fields[position]) } else { Step::Position(position) };
        let parts = parts.into_iter().enumerate().map(|(position, term)| (step(position), part(term)));
        de::Deserializer::deserialize_any(SeqDeserializer::new(self.progress.path.follow(parts)), visitor)
    }

    fn visit_arguments<V: Visitor<'de>>(self, arity: usize, visitor: V) -> Result<V::Value, Error> {
        self.visit_all(self.arguments(arity)?.iter().collect(), &[], visitor)
    }

    /// Visits the arguments as a struct. The list of fields includes aliases, so it does not tell the arity.
    fn visit_fields<V: Visitor<'de>>(self, fields: Fields, visitor: V) -> Result<V::Value, Error> {
        self.visit_all(self.term.arguments().iter().collect(), fields, visitor)
    }

    fn arguments(self, arity: usize) -> Result<&'de [Term], Error> {
        let expected = || Error::expected(format!("{}/{arity}", self.term.name().unwrap_or_default()), self.term);
        Some(self.term.arguments()).filter(|arguments| arguments.len() == arity).ok_or_else(expected)
    }

    fn named(self, name: &str) -> Result<Self, Error> {
        let name = snake_case(name);
        if self.term.name() == Some(&name) { Ok(self) } else { Err(Error::expected(name, self.term)) }
    }

    fn elements(self) -> Result<Vec<&'de Term>, Error> {
        self.term.elements().ok_or_else(|| Error::expected("list", self.term))
    }
}

macro_rules! plain_values {
    ($($method:ident $visit:ident,)*) => {$(
        fn $method<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Error> {
            visitor.$visit(self.term.to()?)
        }
    )*};
}

impl<'de> de::Deserializer<'de> for Deserializer<'de, '_> {
    type Error = Error;

    serde::forward_to_deserialize_any! { f32 bytes byte_buf }

    plain_values! {
        deserialize_bool visit_bool, deserialize_f64 visit_f64, deserialize_string visit_string,
        deserialize_char visit_string, deserialize_identifier visit_string,
        deserialize_i8 visit_i8, deserialize_i16 visit_i16, deserialize_i32 visit_i32, deserialize_i64 visit_i64,
        deserialize_u8 visit_u8, deserialize_u16 visit_u16, deserialize_u32 visit_u32, deserialize_u64 visit_u64,
        deserialize_i128 visit_i128, deserialize_u128 visit_u128,
    }

    /// A compound term that is neither a list nor a dict is a map from its name to its arguments.
    fn deserialize_any<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Error> {
        match self.term.view() {
            TermView::Variable(_) => Err(Error::expected("nonvar", self.term)),
            TermView::Atom("true" | "false") => self.deserialize_bool(visitor),
            TermView::Atom(NIL) => self.deserialize_seq(visitor),
            TermView::Atom(_) | TermView::String(_) => self.deserialize_str(visitor),
            TermView::Integer(value) => visitor.visit_i64(value),
            TermView::BigInteger if self.term.to::<u64>().is_ok() => self.deserialize_u64(visitor),
            TermView::BigInteger => self.deserialize_i128(visitor),
            TermView::Float(_) | TermView::Rational => visitor.visit_f64(self.term.to()?),
            TermView::EmptyCompound(name) => {
                let arguments = SeqDeserializer::new(std::iter::empty::<()>());
                visitor.visit_map(MapDeserializer::new(std::iter::once((name, arguments))))
            }
            TermView::Compound(..) if self.term.as_dict().is_some() => self.deserialize_map(visitor),
            TermView::Compound(name, arguments) => match self.term.elements() {
                Some(elements) => self.visit_all(elements, &[], visitor),
                None => {
                    let arguments = SeqDeserializer::new(arguments.iter().map(self.descend(arguments.len())?));
                    visitor.visit_map(MapDeserializer::new(std::iter::once((name, arguments))))
                }
            },
        }
    }

    fn deserialize_str<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Error> {
        match self.term.view() {
            TermView::Atom(text) | TermView::String(text) => visitor.visit_borrowed_str(text),
            _ => Err(Error::expected("text", self.term)),
        }
    }

    fn deserialize_option<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Error> {
        match self.term.optional_value() {
            Some(value) => visitor.visit_some(self.descend(1)?(value)),
            None => visitor.visit_none(),
        }
    }

    fn deserialize_unit<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Error> {
        self.deserialize_unit_struct(NIL, visitor)
    }

    fn deserialize_unit_struct<V: Visitor<'de>>(self, name: &str, visitor: V) -> Result<V::Value, Error> {
        self.named(name)?.arguments(0)?;
        visitor.visit_unit()
    }

    fn deserialize_newtype_struct<V: Visitor<'de>>(self, _: &str, visitor: V) -> Result<V::Value, Error> {
        visitor.visit_newtype_struct(self)
    }

    fn deserialize_seq<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Error> {
        self.visit_all(self.elements()?, &[], visitor)
    }

    fn deserialize_tuple<V: Visitor<'de>>(self, length: usize, visitor: V) -> Result<V::Value, Error> {
        self.visit_all(self.term.tuple_parts(length)?, &[], visitor)
    }

    fn deserialize_tuple_struct<V: Visitor<'de>>(
        self,
        name: &str,
        arity: usize,
        visitor: V,
    ) -> Result<V::Value, Error> {
        self.named(name)?.visit_arguments(arity, visitor)
    }

    fn deserialize_map<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Error> {
        let entries = self.term.entries()?;
        let part = self.descend(2 * entries.len())?;
        let entries = entries.into_iter().map(|[key, value]| (Step::Key(key), (part(key), part(value))));
        visitor.visit_map(MapDeserializer::new(self.progress.path.follow(entries)))
    }

    fn deserialize_struct<V: Visitor<'de>>(self, name: &str, fields: Fields, visitor: V) -> Result<V::Value, Error> {
        if self.term.as_dict().is_some() {
            return self.deserialize_map(visitor);
        }
        self.named(name)?.visit_fields(fields, visitor)
    }

    fn deserialize_enum<V>(self, name: &str, variants: &'static [&'static str], visitor: V) -> Result<V::Value, Error>
    where
        V: Visitor<'de>,
    {
        let variant = variants.iter().find(|variant| self.term.name() == Some(&snake_case(variant)));
        visitor.visit_enum(Variant(variant.ok_or_else(|| Error::expected(snake_case(name), self.term))?, self))
    }

    fn deserialize_ignored_any<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Error> {
        visitor.visit_unit()
    }
}

impl<'de> IntoDeserializer<'de, Error> for Deserializer<'de, '_> {
    type Deserializer = Self;

    fn into_deserializer(self) -> Self {
        self
    }
}

/// A term, and the name that its variant has in Rust.
struct Variant<'de, 'a>(&'static str, Deserializer<'de, 'a>);

impl<'de, 'a> de::EnumAccess<'de> for Variant<'de, 'a> {
    type Error = Error;
    type Variant = Deserializer<'de, 'a>;

    fn variant_seed<S: DeserializeSeed<'de>>(self, seed: S) -> Result<(S::Value, Self::Variant), Error> {
        seed.deserialize(self.0.into_deserializer()).map(|variant| (variant, self.1))
    }
}

impl<'de> de::VariantAccess<'de> for Deserializer<'de, '_> {
    type Error = Error;

    fn unit_variant(self) -> Result<(), Error> {
        self.arguments(0).map(drop)
    }

    fn newtype_variant_seed<S: DeserializeSeed<'de>>(self, seed: S) -> Result<S::Value, Error> {
        seed.deserialize(self.descend(1)?(&self.arguments(1)?[0]))
    }

    fn tuple_variant<V: Visitor<'de>>(self, arity: usize, visitor: V) -> Result<V::Value, Error> {
        self.visit_arguments(arity, visitor)
    }

    fn struct_variant<V: Visitor<'de>>(self, fields: Fields, visitor: V) -> Result<V::Value, Error> {
        self.visit_fields(fields, visitor)
    }
}
