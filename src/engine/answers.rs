//! The answers to a query.

use super::Error;
use crate::analysis::anonymous_names;
use crate::builtins::io;
use crate::machine::{Machine, Query};
use crate::program::ModuleId;
use crate::syntax::{Read, WriteOptions};
use crate::term::{Cell, atom};
use std::fmt;

/// The answers to a query, found as they are asked for. Dropping it ends the query.
pub struct Answers<'engine> {
    machine: &'engine mut Machine,
    query: Query,
    names: Vec<String>,
}

/// One answer. It displays as the REPL shows it, a binding to a line, or as `true`.
#[derive(Clone, Debug)]
pub struct Answer {
    bindings: Vec<(String, Value)>,
    lines: Vec<String>,
}

/// The term that a variable is bound to. It displays as `writeq/1` writes it, with a variable that occurs once in the
/// answer as `_`, and the others as `_A`, `_B` and so on.
#[derive(Clone, Debug)]
pub struct Value(String);

impl<'engine> Answers<'engine> {
    pub(super) fn new(machine: &'engine mut Machine, read: &Read) -> Self {
        let offset = machine.heap.append(&read.term.store);
        let named = read
            .variables
            .iter()
            .map(|variable| (machine.program.atoms.name(variable.name).to_owned(), variable.cell.relocated(offset)));
        let (names, variables): (Vec<String>, Vec<Cell>) = named.filter(|(name, _)| !name.starts_with('_')).unzip();
        let query = machine.open(ModuleId::USER, machine.heap.get(offset), &variables);
        Self { machine, query, names }
    }

    /// Whether there may be another answer. If this is false there is none, and no need to ask for it.
    pub fn may_have_more(&self) -> bool {
        self.machine.has_alternatives(&self.query)
    }

    /// Ends the line that the program has begun to write, if any, so that an answer can be printed on one of its own.
    pub fn finish_line(&mut self) {
        io::finish_line(self.machine);
    }

    pub(super) fn advance(&mut self) -> Result<bool, Error> {
        let outcome = self.machine.next(&mut self.query);
        io::flush(self.machine);
        outcome.map_err(|error| Error::from_machine(self.machine, &error))
    }

    fn answer(&mut self) -> Answer {
        let values: Vec<Cell> = self.query.roots.iter().map(|&cell| self.machine.heap.resolve(cell)).collect();
        let all = self.machine.heap.compound(atom::TUPLE, &values);
        let (program, heap) = (&self.machine.program, &self.machine.heap);
        let named = || self.names.iter().zip(values.iter().copied());
        let max_length = self.machine.limits.memory / 4;
        let mut options =
            WriteOptions { names: anonymous_names(heap, all, |_| false), max_length, ..WriteOptions::quoted() };
        let compounds = named().filter(|(_, value)| value.is_compound()).map(|(name, value)| (value, name.clone()));
        options.names.extend(compounds.clone());
        let bindings =
            named().map(|(name, value)| (name.clone(), Value(program.write(heap, value, &options)))).collect();

        // For a person, a variable goes by the last name that the query has for it.
        options.names = anonymous_names(heap, all, |variable| values.contains(&variable));
        options.names.extend(
            compounds.chain(named().filter(|(_, value)| value.is_var()).map(|(name, value)| (value, name.clone()))),
        );
        options.priority = 699;
        let lines = named().map(|(name, value)| (name, value, program.write(heap, value, &options)));
        let lines = lines
            .filter(|(name, value, text)| !value.is_var() || text != *name)
            .map(|(name, _, text)| format!("{name} = {text}"));
        Answer { bindings, lines: lines.collect() }
    }
}

impl Iterator for Answers<'_> {
    type Item = Result<Answer, Error>;

    fn next(&mut self) -> Option<Self::Item> {
        self.advance().map(|found| found.then(|| self.answer())).transpose()
    }
}

impl Drop for Answers<'_> {
    fn drop(&mut self) {
        self.machine.close(&mut self.query);
        io::flush(self.machine);
    }
}

impl Answer {
    /// The query's variables in order of appearance, without those whose names start with `_`.
    pub fn bindings(&self) -> impl Iterator<Item = (&str, &Value)> {
        self.bindings.iter().map(|(name, value)| (name.as_str(), value))
    }

    /// The value of one variable.
    pub fn get(&self, variable: &str) -> Option<&Value> {
        self.bindings().find(|(name, _)| *name == variable).map(|(_, value)| value)
    }
}

impl fmt::Display for Answer {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        if self.lines.is_empty() { out.write_str("true") } else { out.write_str(&self.lines.join(",\n")) }
    }
}

impl fmt::Display for Value {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(&self.0)
    }
}
