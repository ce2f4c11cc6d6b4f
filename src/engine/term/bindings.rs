//! Makes a Rust value from all the bindings of an answer.

use super::Term;
use super::deserialize::{Deserializer, Progress};
use super::path::Step;
use super::serialize::snake_case;
use crate::engine::Error;
use serde::de::value::{MapDeserializer, SeqDeserializer};
use serde::de::{self, Deserialize, Visitor};

/// Converts the names and values of some variables to a struct, a map or a sequence.
pub fn deserialize_bindings<'de, T: Deserialize<'de>>(
    bindings: impl Iterator<Item = (&'de str, &'de Term)>,
) -> Result<T, Error> {
    let progress = Progress::default();
    let mut values = Vec::new();
    for (name, term) in bindings {
        values.push((name, Deserializer::new(term, &progress).map_err(|error| error.in_field(name))?));
    }
    T::deserialize(Bindings { values, progress: &progress }).map_err(|error| progress.path.locate(error))
}

/// The variables of an answer, on their way to becoming one Rust value.
struct Bindings<'de, 'a> {
    values: Vec<(&'de str, Deserializer<'de, 'a>)>,
    progress: &'a Progress<'de>,
}

impl<'de> de::Deserializer<'de> for Bindings<'de, '_> {
    type Error = Error;

    serde::forward_to_deserialize_any! {
        bool i8 i16 i32 i64 i128 u8 u16 u32 u64 u128 f32 f64 char str string bytes byte_buf
        option unit unit_struct map enum identifier ignored_any
    }

    fn deserialize_any<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Error> {
        let entries = self.values.into_iter().map(|(name, value)| (Step::Field(name), (name, value)));
        visitor.visit_map(MapDeserializer::new(self.progress.path.follow(entries)))
    }

    /// A variable goes to the field of its own name, or else to the one whose name differs only in its case.
    fn deserialize_struct<V>(mut self, _: &str, fields: &'static [&'static str], visitor: V) -> Result<V::Value, Error>
    where
        V: Visitor<'de>,
    {
        for (name, _) in self.values.iter_mut().filter(|(name, _)| !fields.contains(name)) {
            let words = snake_case(name);
            if let Some(field) = fields.iter().find(|field| **field == words || snake_case(field) == words) {
                *name = field;
            }
        }
        self.deserialize_any(visitor)
    }

    fn deserialize_seq<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Error> {
        let values = self.values.into_iter().map(|(name, value)| (Step::Field(name), value));
        SeqDeserializer::new(self.progress.path.follow(values)).deserialize_any(visitor)
    }

    fn deserialize_tuple<V: Visitor<'de>>(self, _: usize, visitor: V) -> Result<V::Value, Error> {
        self.deserialize_seq(visitor)
    }

    fn deserialize_tuple_struct<V: Visitor<'de>>(self, _: &str, _: usize, visitor: V) -> Result<V::Value, Error> {
        self.deserialize_seq(visitor)
    }

    fn deserialize_newtype_struct<V: Visitor<'de>>(self, _: &str, visitor: V) -> Result<V::Value, Error> {
        visitor.visit_newtype_struct(self)
    }
}
