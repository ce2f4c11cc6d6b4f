//! Lists of options, with ISO's errors.

use crate::machine::Machine;
use crate::program::{ModuleId, proper_list};
use crate::term::{Cell, Error, Result, atom};
use rustc_hash::FxHashMap;

/// One option: `name(Value)`, or outside ISO also `name = Value`, or a bare `name`, which stands for `name(true)`.
pub struct Setting {
    pub name: String,
    pub value: Cell,
    term: Cell,
    domain: &'static str,
}

pub const BOOLEANS: &[(&str, bool)] = &[("true", true), ("false", false)];

/// The choice that has this name.
pub fn named<T: Copy>(choices: &[(&str, T)], name: &str) -> Option<T> {
    choices.iter().find(|choice| choice.0 == name).map(|choice| choice.1)
}

/// The first name of a choice.
pub fn name_of<T: PartialEq>(choices: &[(&'static str, T)], value: T) -> &'static str {
    choices.iter().find(|choice| choice.1 == value).map_or("", |choice| choice.0)
}

/// The options in a list. An element that has not the form of an option is an error in `domain`.
pub fn settings(machine: &Machine, list: Cell, domain: &'static str) -> Result<Vec<Setting>> {
    proper_list(&machine.heap, list)?.into_iter().map(|term| Setting::new(machine, term, domain)).collect()
}

impl Setting {
    pub fn new(machine: &Machine, term: Cell, domain: &'static str) -> Result<Self> {
        let (name, value) = match machine.heap.callable(term) {
            Some((name, &[value])) => (Some(name), value),
            Some((atom::EQUALS, &[name, value])) if !machine.program.read_options.iso => {
                (machine.heap.as_atom(name), value)
            }
            Some((name, [])) if !machine.program.read_options.iso => (Some(name), Cell::TRUE),
            _ if term.is_var() => return Err(Error::instantiation()),
            _ => (None, term),
        };
        let name = machine.program.atoms.name(name.ok_or_else(|| Error::domain(domain, term))?).to_owned();
        Ok(Self { name, value: machine.heap.resolve(value), term, domain })
    }

    /// The error for an option that the built-in does not have.
    pub fn unknown(&self) -> Error {
        Error::domain(self.domain, self.term)
    }

    /// The error for an option whose value is not one that it may have.
    pub fn bad_value(&self) -> Error {
        if self.value.is_var() { Error::instantiation() } else { self.unknown() }
    }

    /// What the value stands for, which must be the name of one of `choices`.
    pub fn choice<T: Copy>(&self, machine: &Machine, choices: &[(&str, T)]) -> Result<T> {
        let chosen = self.value.as_atom().and_then(|word| named(choices, machine.program.atoms.name(word)));
        chosen.ok_or_else(|| self.bad_value())
    }

    /// The value of an option that is true or false.
    pub fn flag(&self, machine: &Machine) -> Result<bool> {
        let is_iso = machine.program.read_options.iso;
        self.choice(
            machine,
            if is_iso { BOOLEANS } else { &[("true", true), ("false", false), ("on", true), ("off", false)] },
        )
    }

    /// The module that the value names, if there is one of that name.
    pub fn module(&self, machine: &Machine) -> Result<Option<ModuleId>> {
        Ok(machine.program.find_module(self.value.as_atom().ok_or_else(|| self.bad_value())?))
    }

    /// The value of an option that is an integer from 0 to `most`.
    pub fn up_to(&self, most: i64) -> Result<usize> {
        let count = self.value.as_int().filter(|count| (0..=most).contains(count));
        count.map(|count| count as usize).ok_or_else(|| self.bad_value())
    }

    /// The first name of each variable, from a value that is a list of `Name = Variable`.
    pub fn variable_names(&self, machine: &Machine) -> Result<FxHashMap<Cell, String>> {
        let heap = &machine.heap;
        let end = machine.heap.skip_list(self.value).1;
        if end != Cell::NIL {
            return Err(if end.is_var() { Error::instantiation() } else { self.unknown() });
        }

        let binding = |pair: Cell| {
            let [name, term] = heap.matching(pair, atom::EQUALS).unwrap_or([pair, Cell::NIL]);
            match name.as_atom().filter(|_| name != pair) {
                Some(name) => Ok((term, machine.program.atoms.name(name).to_owned())),
                None if name.is_var() => Err(Error::instantiation()),
                None => Err(self.unknown()),
            }
        };
        let bindings = heap.elements(self.value).map(binding).collect::<Result<Vec<_>>>()?;
        Ok(bindings.into_iter().rev().filter(|(term, _)| term.is_var()).collect())
    }
}
