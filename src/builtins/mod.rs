//! Predicates written in Rust, by topic.
//!
//! A built-in is one row: its signature, its purity and its function. The row is all that the analyses know of it, so
//! none can be without a description. See [`Summary`] for the notation.

pub mod arguments;
mod arithmetic;
mod comparison;
mod control;
pub mod coroutines;
mod counting;
mod database;
pub mod flags;
mod globals;
pub mod host;
pub mod io;
mod libraries;
pub mod messages;
mod references;
mod reflection;
pub mod runtime;
mod solutions;
mod sorting;
mod system;
pub mod tabling;
mod terms;
#[cfg(test)]
mod tests;
pub mod text;
mod unification;

use crate::library;
use crate::machine::{Control, Deterministic, Machine, Native};
use crate::program::{ModuleId, Program, Purity, Summary};

const TOPICS: &[&[Builtin]] = &[
    arithmetic::BUILTINS,
    comparison::BUILTINS,
    control::BUILTINS,
    counting::BUILTINS,
    database::BUILTINS,
    flags::BUILTINS,
    globals::BUILTINS,
    libraries::BUILTINS,
    references::BUILTINS,
    reflection::BUILTINS,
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
const FOLDERS: &[&[&[Builtin]]] = &[TOPICS, io::TOPICS, coroutines::TOPICS, tabling::TOPICS, runtime::TOPICS];

#[derive(Clone, Copy)]
pub struct Builtin {
    summary: Summary,
    native: Native,
}

impl Builtin {
    /// Does nothing but bind its arguments.
    pub const fn pure(signature: &'static str, run: Deterministic) -> Self {
        Self { summary: Summary { signature, purity: Purity::Pure }, native: Native::Inline(run) }
    }

    /// Reads or changes something besides its arguments.
    pub const fn effect(signature: &'static str, run: Deterministic) -> Self {
        Self::pure(signature, run).with(Purity::Effect)
    }

    /// Decides where the machine goes next.
    const fn control(signature: &'static str, run: Control) -> Self {
        Self { summary: Summary { signature, purity: Purity::Effect }, native: Native::Control(run) }
    }

    const fn with(mut self, purity: Purity) -> Self {
        self.summary.purity = purity;
        self
    }

    /// Lets it leave a choice point, or run a query.
    pub const fn called(mut self) -> Self {
        if let Native::Inline(run) = self.native {
            self.native = Native::Called(run);
        }
        self
    }

    pub fn name_and_arity(&self) -> (&'static str, usize) {
        let head = self.summary.signature.rsplit_once(" is ").map_or(self.summary.signature, |(head, _)| head);
        let Some((name, arguments)) = head.split_once('(') else { return (head, 0) };
        let mut depth = 0;
        let separators = arguments.bytes().filter(|&byte| {
            depth += i32::from(byte == b'(') - i32::from(byte == b')');
            byte == b',' && depth == 0
        });
        (name, separators.count() + 1)
    }
}

/// A machine with the built-ins of this folder and those of `more` topics, and no program.
pub fn machine_with(more: &[&[Builtin]]) -> Box<Machine> {
    let mut machine = Machine::new(Program::new(library::MODULES));
    for builtin in FOLDERS.iter().copied().flatten().chain(more).copied().flatten() {
        let (name, arity) = builtin.name_and_arity();
        machine.define_native(name, arity, builtin.summary, builtin.native);
    }
    for library in library::SYSTEM {
        machine.program.load_embedded(ModuleId::SYSTEM, library.text);
    }
    machine.synchronize();
    machine
}
