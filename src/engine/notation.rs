//! Terms and answers as text.

use super::term::{ANONYMOUS, Import};
use super::{Answer, Error, Term, TermView, reading};
use crate::program::Program;
use crate::syntax::{Fixity, Operators, ReadOptions, WriteOptions, Writer, is_alphanumeric};
use crate::term::atom::atoms_in;
use crate::term::{Atoms, Store};
use rustc_hash::FxHashMap;
use std::cell::Cell;
use std::fmt;

/// A term that shares its parts can be exponentially longer than the memory it takes.
const MAX_LENGTH: usize = 1 << 28;

/// Writes terms as `writeq/1` does, with the operators of one engine. `Display` knows only the standard ones.
///
/// ```
/// let mut engine = oldt::Engine::new();
/// engine.run("op(700, xfx, likes)")?;
/// let answer = engine.query("X = (ann likes tea), numlist(1, 99, L)")?.next().unwrap()?;
/// assert_eq!(answer.get("X").unwrap().to_string(), "likes(ann,tea)");
/// assert_eq!(engine.notation().max_length(20).answer(&answer), "X = (ann likes tea),\nL = [1,2,3,4,5,6,7,8,9|...]");
/// # Ok::<(), oldt::Error>(())
/// ```
#[derive(Clone, Copy)]
pub struct Notation<'engine> {
    program: Option<&'engine Program>,
    max_length: usize,
}

/// Atoms for terms that belong to no engine.
struct Scratch {
    atoms: Atoms,
    standard: Operators,
}

/// Setting up the operators costs more than writing a term, so each thread keeps them.
fn with_scratch<T>(work: impl FnOnce(&mut Atoms, &Operators) -> T) -> T {
    thread_local!(static KEPT: Cell<Option<Scratch>> = const { Cell::new(None) });
    let mut scratch = KEPT.try_with(Cell::take).ok().flatten().unwrap_or_else(|| {
        let mut atoms = Atoms::default();
        Scratch { standard: Operators::standard(&mut atoms), atoms }
    });
    let made = work(&mut scratch.atoms, &scratch.standard);
    if scratch.atoms.bytes() < 1 << 17 {
        let _ = KEPT.try_with(|kept| kept.set(Some(scratch)));
    }
    made
}

impl<'engine> Notation<'engine> {
    pub(super) const STANDARD: Self = Self { program: None, max_length: MAX_LENGTH };

    pub(super) fn of(machine: &'engine crate::machine::Machine) -> Self {
        Self { program: Some(&machine.program), max_length: MAX_LENGTH.min(machine.limits.memory / 4) }
    }

    /// Abbreviates, with `...`, each term that would take more bytes than this, to about as many. The most is 256 MiB.
    #[must_use]
    pub fn max_length(self, bytes: usize) -> Self {
        Self { max_length: self.max_length.min(bytes), ..self }
    }

    /// The text of a term.
    pub fn term(&self, term: &Term) -> String {
        self.write(term, 1200, &FxHashMap::default())
    }

    /// An answer as the REPL shows it: a binding or a pending goal to a line, and `true` or `undefined`.
    pub fn answer(&self, answer: &Answer) -> String {
        // For a person, a variable goes by the last name that the query has for it.
        let unbound = answer.bindings().filter_map(|(name, value)| match value.view() {
            TermView::Variable(own) if own != ANONYMOUS => Some((own, name)),
            _ => None,
        });
        let names: FxHashMap<&str, &str> = unbound.collect();
        let tells_something = |&(name, value): &(&str, &Term)| match value.view() {
            TermView::Variable(own) => names.get(own).is_some_and(|&last| last != name),
            _ => true,
        };
        let bindings = answer.bindings().filter(tells_something);
        let bindings = bindings.map(|(name, value)| format!("{name} = {}", self.write(value, 699, &names)));
        let goals = answer.pending_goals().iter().map(|goal| self.write(goal, 999, &names));
        let lines: Vec<String> =
            bindings.chain(goals).chain(answer.undefined().map(|_| "undefined".to_owned())).collect();
        if lines.is_empty() { "true".to_owned() } else { lines.join(",\n") }
    }

    fn write(&self, term: &Term, priority: u16, names: &FxHashMap<&str, &str>) -> String {
        with_scratch(|atoms, standard| {
            let (mut store, mut import) = (Store::with_capacity(16), Import::default());
            let Ok(root) = import.add(term, &mut store, atoms) else { return "...".to_owned() };
            let name = |own: &str| variable_text(names.get(own).unwrap_or(&own));
            let mut options = WriteOptions {
                names: import.variables.iter().map(|&(own, cell)| (cell, name(own))).collect(),
                number_vars: self.program.is_some(),
                max_length: self.max_length,
                priority,
                ..WriteOptions::quoted()
            };
            let own = self.program.map(|program| operators_in(&store, atoms, program));
            let write = |options: &WriteOptions| {
                Writer::new(&store, atoms, own.as_ref().unwrap_or(standard), options).write(root)
            };
            let mut text = write(&options);
            if text.len() > self.max_length {
                (options.max_depth, options.max_length) = ((self.max_length / 20).clamp(10, 50), 2 * self.max_length);
                text = write(&options);
            }
            if text.len() > 2 * self.max_length {
                let end = (0..=self.max_length).rfind(|&end| text.is_char_boundary(end));
                text.replace_range(end.unwrap_or(0).., "...");
            }
            text
        })
    }
}

/// The program's operators among the atoms of a store.
fn operators_in(store: &Store, atoms: &Atoms, program: &Program) -> Operators {
    let mut operators = Operators::default();
    for atom in atoms_in(store.cells()) {
        let Some(known) = program.atoms.find(atoms.name(atom)) else { continue };
        let fixities = [Fixity::Prefix, Fixity::Infix, Fixity::Postfix].into_iter();
        fixities.filter_map(|fixity| program.operators.get(known, fixity)).for_each(|own| operators.define(atom, own));
    }
    operators
}

/// The host may give a variable any name, but the text must read as a variable.
fn variable_text(name: &str) -> String {
    let letters = name.chars().map(|letter| if is_alphanumeric(letter) { letter } else { '_' });
    let is_marked = name.starts_with(|first: char| first == '_' || first.is_uppercase());
    (!is_marked).then_some('_').into_iter().chain(letters).collect()
}

impl Term {
    /// For a message.
    pub(super) fn brief(&self) -> String {
        Notation::STANDARD.max_length(200).term(self)
    }
}

impl fmt::Display for Term {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.pad(&Notation::STANDARD.term(self))
    }
}

impl fmt::Debug for Term {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, out)
    }
}

/// Reads one term, with the standard operators. The full stop is optional.
impl std::str::FromStr for Term {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        with_scratch(|atoms, standard| {
            let read = reading::read_one(text, atoms, standard, ReadOptions::default())?;
            Ok(reading::export(&read, atoms))
        })
    }
}
