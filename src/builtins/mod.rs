//! Predicates written in Rust, by topic.
//!
//! A built-in is one row: its signature, its purity and its function. The row is all that the analyses know of it, so
//! none can be without a description. See [`Builtin`] for what a row can say.

pub mod advice;
pub mod arguments;
mod arithmetic;
mod bodies;
mod comparison;
mod constraints;
mod continuations;
mod control;
pub mod coroutines;
mod counting;
pub mod database;
mod dates;
pub mod debugger;
mod dicts;
mod digests;
mod environment;
pub mod flags;
mod globals;
pub mod host;
pub mod io;
mod libraries;
pub mod messages;
pub mod module_syntax;
pub mod options;
mod references;
mod reflection;
mod regex;
mod row;
pub mod rules;
pub mod runtime;
mod solutions;
mod sorting;
pub mod swi_prolog;
mod system;
pub mod tabling;
mod terms;
#[cfg(test)]
mod tests;
pub mod text;
mod unification;

pub use row::Builtin;

use crate::library;
use crate::machine::Machine;
use crate::program::{ModuleId, Program};

const TOPICS: &[&[Builtin]] = &[
    arithmetic::BUILTINS,
    comparison::BUILTINS,
    constraints::BUILTINS,
    continuations::BUILTINS,
    control::BUILTINS,
    counting::BUILTINS,
    database::BUILTINS,
    dates::BUILTINS,
    dicts::BUILTINS,
    digests::BUILTINS,
    environment::BUILTINS,
    flags::BUILTINS,
    globals::BUILTINS,
    libraries::BUILTINS,
    references::BUILTINS,
    reflection::BUILTINS,
    regex::BUILTINS,
    solutions::BUILTINS,
    sorting::BUILTINS,
    system::BUILTINS,
    terms::BUILTINS,
    text::classes::BUILTINS,
    text::conversions::BUILTINS,
    text::joining::BUILTINS,
    text::parts::BUILTINS,
    unification::BUILTINS,
];

/// A folder lists its own topics.
const FOLDERS: &[&[&[Builtin]]] =
    &[TOPICS, io::TOPICS, coroutines::TOPICS, debugger::TOPICS, tabling::TOPICS, runtime::TOPICS];

/// A machine with the built-ins of this folder and those of `more` topics, and no program.
pub fn machine_with(more: &[&[Builtin]]) -> Box<Machine> {
    let mut machine = Machine::new(Program::new(library::MODULES));
    for builtin in FOLDERS.iter().copied().flatten().chain(more).copied().flatten() {
        let (name, arity) = builtin.name_and_arity();
        machine.define_native(name, arity, builtin.summary, builtin.native);
    }
    machine.describe_functions();
    for library in library::SYSTEM {
        machine.program.load_embedded(ModuleId::SYSTEM, library.text);
    }
    machine.synchronize();
    machine
}
