//! Terms and answers as text.

use super::term::{ANONYMOUS, Import};
use super::{Answer, Error, Term, TermView, reading};
use crate::machine::Machine;
use crate::program::Program;
use crate::syntax::{Fixity, Operators, ReadOptions, WriteOptions, Writer, is_alphanumeric};
use crate::term::atom::atoms_in;
use crate::term::{Atoms, Store};
use rustc_hash::FxHashMap;
use std::cell::Cell;
use std::fmt;

/// A longer text is abbreviated.
const MAX_LENGTH: usize = 1 << 28;

/// A term is written in its factorized form if shared subterms would make its text longer than this.
const MAX_UNFOLDED_LENGTH: usize = 1 << 24;

/// The priorities at which a whole term, the right side of `=`, and a conjunct are written.
const TERM: u16 = 1200;
const VALUE: u16 = 699;
const CONJUNCT: u16 = 999;

/// The names that a person knows the variables of an answer by.
type Names<'a> = FxHashMap<&'a str, &'a str>;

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
    max_unfolded_length: usize,
}

/// A thread keeps its scratch atoms only while they take less memory than this.
const MAX_KEPT_ATOM_BYTES: usize = 1 << 17;

/// Atoms for terms that belong to no engine.
struct Scratch {
    atoms: Atoms,
    standard: Operators,
}

/// Lends out a table of atoms and the standard operators. Setting them up costs more than writing a term, so each
/// thread keeps them.
fn with_scratch<T>(work: impl FnOnce(&mut Atoms, &Operators) -> T) -> T {
    thread_local!(static KEPT: Cell<Option<Scratch>> = const { Cell::new(None) });
    let mut scratch = KEPT.try_with(Cell::take).ok().flatten().unwrap_or_else(|| {
        let mut atoms = Atoms::default();
        Scratch { standard: Operators::standard(&mut atoms), atoms }
    });
    let made = work(&mut scratch.atoms, &scratch.standard);
    if scratch.atoms.bytes() < MAX_KEPT_ATOM_BYTES {
        let _ = KEPT.try_with(|kept| kept.set(Some(scratch)));
    }
    made
}

impl<'engine> Notation<'engine> {
    pub(super) const STANDARD: Self =
        Self { program: None, max_length: MAX_LENGTH, max_unfolded_length: MAX_UNFOLDED_LENGTH };

    pub(super) fn of(machine: &'engine Machine) -> Self {
        Self {
            program: Some(&machine.program),
            max_length: MAX_LENGTH.min(machine.limits.memory / 4),
            max_unfolded_length: MAX_UNFOLDED_LENGTH.min(machine.limits.memory / 16),
        }
    }

    /// Abbreviates, with `...`, each term that would take more bytes than this, to about as many. The most is 256 MiB.
    #[must_use]
    pub fn max_length(self, bytes: usize) -> Self {
        Self { max_length: self.max_length.min(bytes), ..self }
    }

    /// The text of a term.
    pub fn term(&self, term: &Term) -> String {
        self.write(term, TERM, &Names::default())
    }

    /// An answer as the REPL shows it: a binding or a pending goal to a line, and `true` or `undefined`.
    pub fn answer(&self, answer: &Answer) -> String {
        // For a person, a variable goes by the last name that the query has for it.
        let unbound = answer.bindings().filter_map(|(name, value)| match value.view() {
            TermView::Variable(own) if own != ANONYMOUS => Some((own, name)),
            _ => None,
        });
        let names: Names<'_> = unbound.collect();
        let tells_something = |&(name, value): &(&str, &Term)| match value.view() {
            TermView::Variable(own) => names.get(own).is_some_and(|&last| last != name),
            _ => true,
        };

        // Its terms may all share one subterm, so they share the room to unfold too.
        let count = answer.values.len() + answer.pending_goals.len();
        let each = Self { max_unfolded_length: self.max_unfolded_length / count.max(1), ..*self };
        let mut lines = Vec::new();
        for (name, value) in answer.bindings().filter(tells_something) {
            lines.push(format!("{name} = {}", each.write(value, VALUE, &names)));
        }
        lines.extend(answer.pending_goals().iter().map(|goal| each.write(goal, CONJUNCT, &names)));
        lines.extend(answer.undefined().map(|_| "undefined".to_owned()));
        if lines.is_empty() { "true".to_owned() } else { lines.join(",\n") }
    }

    fn write(&self, term: &Term, priority: u16, names: &Names<'_>) -> String {
        let factorized = term.unfolds_beyond(self.max_unfolded_length).then(|| term.factorized());
        let term = factorized.as_ref().unwrap_or(term);

        with_scratch(|atoms, standard| {
            let mut store = Store::with_capacity(16);
            let mut import = Import::default();
            let Ok(root) = import.add(term, &mut store, atoms) else { return "...".to_owned() };

            let name = |own: &str| variable_text(names.get(own).unwrap_or(&own));
            let options = WriteOptions {
                names: import.variables.iter().map(|&(own, cell)| (cell, name(own))).collect(),
                number_vars: self.program.is_some(),
                max_length: self.max_length,
                priority,
                ..WriteOptions::quoted()
            };
            let own = self.program.map(|program| operators_in(&store, atoms, program));
            let operators = own.as_ref().unwrap_or(standard);
            abbreviated(options, |options| Writer::new(&store, atoms, operators, options).write(root))
        })
    }
}

/// What `write` gives, if that is within the length of the `options`. Otherwise the term is written only to some depth,
/// and as a last resort its text is cut.
fn abbreviated(mut options: WriteOptions, write: impl Fn(&WriteOptions) -> String) -> String {
    let max_length = options.max_length;
    let whole = write(&options);
    if whole.len() <= max_length {
        return whole;
    }
    drop(whole);

    options.max_depth = (max_length / 20).clamp(10, 50);
    options.max_length = 2 * max_length;
    let mut text = write(&options);
    if text.len() > options.max_length {
        let end = (0..=max_length).rfind(|&end| text.is_char_boundary(end));
        text.replace_range(end.unwrap_or(0).., "...");
    }
    text
}

/// The program's operators among the atoms of a store.
fn operators_in(store: &Store, atoms: &Atoms, program: &Program) -> Operators {
    let mut operators = Operators::default();
    for atom in atoms_in(store.cells()) {
        let Some(known) = program.atoms.find(atoms.name(atom)) else { continue };
        for fixity in [Fixity::Prefix, Fixity::Infix, Fixity::Postfix] {
            if let Some(operator) = program.operators.get(known, fixity) {
                operators.define(atom, operator);
            }
        }
    }
    operators
}

/// A name that reads as a variable, for one that the host may have called anything.
fn variable_text(name: &str) -> String {
    let letters = name.chars().map(|letter| if is_alphanumeric(letter) { letter } else { '_' });
    let is_marked = name.starts_with(|first: char| first == '_' || first.is_uppercase());
    (!is_marked).then_some('_').into_iter().chain(letters).collect()
}

impl Term {
    /// A short text of it, for a message.
    pub(super) fn brief(&self) -> String {
        Notation::STANDARD.max_length(200).term(self)
    }
}

impl fmt::Display for Term {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.pad(&Notation::STANDARD.term(self))
    }
}

impl fmt::Display for Answer {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(&Notation::STANDARD.answer(self))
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
