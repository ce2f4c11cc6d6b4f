//! Makes a term of anything that serde can serialize.

use super::Term;
use crate::engine::Error;
use serde::ser::{self, Serialize};

impl Term {
    /// The term for a Rust value. It needs the feature `serde`.
    ///
    /// | Rust | Term |
    /// |---|---|
    /// | `true`, `7`, `0.5`, `"Ann"` | `true`, `7`, `0.5`, `'Ann'` |
    /// | `None`, `Some(x)` | `none`, `some(X)` |
    /// | a sequence, a tuple, `()` | a list |
    /// | a map | a list of `Key-Value` |
    /// | `GridPoint { x, y }`, `Shape::GridPoint(x, y)` | `grid_point(X, Y)` |
    /// | `Shape::Empty` | `empty` |
    /// | a newtype struct, `UserId(x)` | `X` |
    ///
    /// ```
    /// #[derive(Debug, PartialEq, serde::Serialize, serde::Deserialize)]
    /// struct OrderLine { item: String, count: u32, note: Option<String> }
    ///
    /// let line = OrderLine { item: "tea".into(), count: 2, note: None };
    /// let term = oldt::Term::serialize(&line)?;
    /// assert_eq!(term.to_string(), "order_line(tea,2,none)");
    /// assert_eq!(term.deserialize::<OrderLine>()?, line);
    /// # Ok::<(), oldt::Error>(())
    /// ```
    pub fn serialize<T: Serialize + ?Sized>(value: &T) -> Result<Self, Error> {
        value.serialize(Serializer)
    }
}

impl ser::Error for Error {
    fn custom<T: std::fmt::Display>(message: T) -> Self {
        Self::Invalid(message.to_string())
    }
}

/// The Prolog name for a Rust name: `HTTPError` becomes `http_error`.
pub fn snake_case(name: &str) -> String {
    let letters: Vec<char> = name.chars().collect();
    let mut snake = String::new();
    for (position, letter) in letters.iter().enumerate() {
        let starts_word = |before: &char| {
            let ends_acronym = letters.get(position + 1).is_some_and(|next| next.is_lowercase());
            before.is_alphanumeric() && (!before.is_uppercase() || ends_acronym)
        };
        if letter.is_uppercase() && letters[..position].last().is_some_and(starts_word) {
            snake.push('_');
        }
        snake.extend(letter.to_lowercase());
    }
    snake
}

struct Serializer;

/// The arguments of a compound term, or the elements of a list if there is no name.
struct Parts {
    name: Option<&'static str>,
    terms: Vec<Term>,
}

impl Parts {
    fn of(name: Option<&'static str>) -> Result<Self, Error> {
        Ok(Self { name, terms: Vec::new() })
    }

    fn push<T: Serialize + ?Sized>(&mut self, value: &T) -> Result<(), Error> {
        Term::serialize(value).map(|term| self.terms.push(term))
    }

    fn finish(self) -> Result<Term, Error> {
        Ok(match self.name {
            Some(name) => Term::compound(snake_case(name), self.terms),
            None => Term::list(self.terms),
        })
    }
}

macro_rules! plain_values {
    ($($method:ident $value:ty,)*) => {$(
        fn $method(self, value: $value) -> Result<Term, Error> {
            Ok(value.into())
        }
    )*};
}

impl ser::Serializer for Serializer {
    type Ok = Term;
    type Error = Error;
    type SerializeSeq = Parts;
    type SerializeTuple = Parts;
    type SerializeTupleStruct = Parts;
    type SerializeTupleVariant = Parts;
    type SerializeMap = Parts;
    type SerializeStruct = Parts;
    type SerializeStructVariant = Parts;

    plain_values! {
        serialize_bool bool, serialize_char char, serialize_str &str, serialize_f32 f32, serialize_f64 f64,
        serialize_i8 i8, serialize_i16 i16, serialize_i32 i32, serialize_i64 i64, serialize_i128 i128,
        serialize_u8 u8, serialize_u16 u16, serialize_u32 u32, serialize_u64 u64, serialize_u128 u128,
    }

    fn serialize_bytes(self, bytes: &[u8]) -> Result<Term, Error> {
        Ok(Term::list(bytes.iter().copied()))
    }

    fn serialize_none(self) -> Result<Term, Error> {
        Ok(Term::fixed("none"))
    }

    fn serialize_some<T: Serialize + ?Sized>(self, value: &T) -> Result<Term, Error> {
        Ok(Term::compound("some", [Term::serialize(value)?]))
    }

    fn serialize_unit(self) -> Result<Term, Error> {
        Parts::of(None)?.finish()
    }

    fn serialize_unit_struct(self, name: &'static str) -> Result<Term, Error> {
        Parts::of(Some(name))?.finish()
    }

    fn serialize_unit_variant(self, _: &str, _: u32, variant: &'static str) -> Result<Term, Error> {
        self.serialize_unit_struct(variant)
    }

    fn serialize_newtype_struct<T: Serialize + ?Sized>(self, _: &str, value: &T) -> Result<Term, Error> {
        Term::serialize(value)
    }

    fn serialize_newtype_variant<T>(self, _: &str, _: u32, variant: &str, value: &T) -> Result<Term, Error>
    where
        T: Serialize + ?Sized,
    {
        Ok(Term::compound(snake_case(variant), [Term::serialize(value)?]))
    }

    fn serialize_seq(self, _: Option<usize>) -> Result<Parts, Error> {
        Parts::of(None)
    }

    fn serialize_tuple(self, _: usize) -> Result<Parts, Error> {
        Parts::of(None)
    }

    fn serialize_tuple_struct(self, name: &'static str, _: usize) -> Result<Parts, Error> {
        Parts::of(Some(name))
    }

    fn serialize_tuple_variant(self, _: &str, _: u32, variant: &'static str, _: usize) -> Result<Parts, Error> {
        Parts::of(Some(variant))
    }

    fn serialize_map(self, _: Option<usize>) -> Result<Parts, Error> {
        Parts::of(None)
    }

    fn serialize_struct(self, name: &'static str, _: usize) -> Result<Parts, Error> {
        Parts::of(Some(name))
    }

    fn serialize_struct_variant(self, _: &str, _: u32, variant: &'static str, _: usize) -> Result<Parts, Error> {
        Parts::of(Some(variant))
    }
}

macro_rules! collectors {
    ($($collector:ident $method:ident $($key:ty)?,)*) => {$(
        impl ser::$collector for Parts {
            type Ok = Term;
            type Error = Error;

            fn $method<T: Serialize + ?Sized>(&mut self, $(_: $key,)? value: &T) -> Result<(), Error> {
                self.push(value)
            }

            $(fn skip_field(&mut self, key: $key) -> Result<(), Error> {
                Err(Error::Invalid(format!("the field `{key}` cannot be skipped, since arguments go by position")))
            })?

            fn end(self) -> Result<Term, Error> {
                self.finish()
            }
        }
    )*};
}

collectors! {
    SerializeSeq serialize_element,
    SerializeTuple serialize_element,
    SerializeTupleStruct serialize_field,
    SerializeTupleVariant serialize_field,
    SerializeStruct serialize_field &'static str,
    SerializeStructVariant serialize_field &'static str,
}

impl ser::SerializeMap for Parts {
    type Ok = Term;
    type Error = Error;

    fn serialize_key<T: Serialize + ?Sized>(&mut self, key: &T) -> Result<(), Error> {
        self.push(key)
    }

    fn serialize_value<T: Serialize + ?Sized>(&mut self, value: &T) -> Result<(), Error> {
        let pair = self.terms.pop().into_iter().chain([Term::serialize(value)?]);
        self.terms.push(Term::apply(Term::fixed("-"), pair));
        Ok(())
    }

    fn end(self) -> Result<Term, Error> {
        self.finish()
    }
}
