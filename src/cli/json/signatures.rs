//! The result of `oldt infer` as JSON.
//!
//! It is written as it is read, since a tree of values for a large program would take many times the time and memory.

use oldt::{Arguments, CallPattern, Location, PredicatePatterns, PredicateSignature, SignatureArgument, Signatures};
use serde::ser::{Serialize, SerializeMap, Serializer};

/// The text of the result, with the sites of each predicate if those are wanted.
pub fn signatures(signatures: &Signatures, has_sites: bool) -> String {
    // Writing to a string cannot fail, since every key is text.
    serde_json::to_string(&Json((signatures, has_sites))).unwrap_or_default()
}

/// A part of the result, as an object.
struct Json<T>(T);

/// The items of an iterator, as an array.
struct Array<I>(I);

impl<I: Iterator<Item: Serialize> + Clone> Serialize for Array<I> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_seq(self.0.clone())
    }
}

fn add_optional<M: SerializeMap>(object: &mut M, key: &str, value: Option<impl Serialize>) -> Result<(), M::Error> {
    value.map_or(Ok(()), |value| object.serialize_entry(key, &value))
}

fn add_place<M: SerializeMap>(object: &mut M, location: &Location) -> Result<(), M::Error> {
    object.serialize_entry("file", &location.file)?;
    object.serialize_entry("line", &location.line)?;
    object.serialize_entry("column", &location.column)
}

impl Serialize for Json<(&Signatures, bool)> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let (signatures, has_sites) = self.0;
        let mut object = serializer.serialize_map(None)?;
        object.serialize_entry("domain", &signatures.domain)?;
        object.serialize_entry("types", &super::named(&signatures.types))?;
        object.serialize_entry("predicates", &Array(signatures.predicates.iter().map(|one| Json((one, has_sites)))))?;
        for (key, remarks) in [("notes", &signatures.notes), ("advice", &signatures.advice)] {
            add_optional(&mut object, key, Some(remarks).filter(|remarks| !remarks.is_empty()))?;
        }
        object.end()
    }
}

impl Serialize for Json<(&PredicatePatterns, bool)> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let (predicate, has_sites) = self.0;
        let mut object = serializer.serialize_map(None)?;
        object.serialize_entry("name", &predicate.name)?;
        object.serialize_entry("patterns", &Array(predicate.patterns.iter().map(Json)))?;
        add_optional(&mut object, "signature", predicate.signature.as_ref().map(Json))?;
        add_optional(&mut object, "sites", has_sites.then(|| Array(predicate.sites.iter().map(Json))))?;
        object.end()
    }
}

impl Serialize for Json<&(Location, CallPattern)> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let (location, pattern) = self.0;
        let mut object = serializer.serialize_map(None)?;
        add_place(&mut object, location)?;
        object.serialize_entry("pattern", &Json(pattern))?;
        object.end()
    }
}

impl Serialize for Json<&PredicateSignature> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let signature = self.0;
        let mut object = serializer.serialize_map(None)?;
        if let Some(location) = &signature.location {
            add_place(&mut object, location)?;
        }
        object.serialize_entry("text", &format_args!("{signature}"))?;
        object.serialize_entry("arguments", &Array(signature.arguments.iter().map(Json)))?;
        object.serialize_entry("succeeds", &signature.succeeds)?;
        object.serialize_entry("nonterminal", &signature.is_nonterminal)?;
        add_optional(&mut object, "determinism", signature.determinism.as_ref())?;
        object.end()
    }
}

impl Serialize for Json<&SignatureArgument> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let mut object = serializer.serialize_map(None)?;
        object.serialize_entry("name", &self.0.name)?;
        object.serialize_entry("mode", &format_args!("{}", self.0.mode))?;
        object.serialize_entry("type", &self.0.description)?;
        object.end()
    }
}

/// The pairs of arguments that may share. As in `arg/3`, positions count from 1.
fn sharing(arguments: &Arguments) -> Option<impl Serialize> {
    Some(Array(arguments.sharing.as_ref()?.iter().map(|(left, right)| [left + 1, right + 1])))
}

impl Serialize for Json<&CallPattern> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let CallPattern { call, exit, verdict, .. } = self.0;
        let mut object = serializer.serialize_map(None)?;
        object.serialize_entry("call", &call.descriptions)?;
        object.serialize_entry("exit", &exit.as_ref().map(|exit| &exit.descriptions))?;
        add_optional(&mut object, "call_sharing", sharing(call))?;
        add_optional(&mut object, "exit_sharing", exit.as_ref().and_then(sharing))?;
        add_optional(&mut object, "call_shapes", call.shapes.as_ref())?;
        add_optional(&mut object, "exit_shapes", exit.as_ref().and_then(|exit| exit.shapes.as_ref()))?;
        add_optional(&mut object, "verdict", verdict.as_ref())?;
        object.end()
    }
}
