//! Notes on what an analysis has assumed of the database, of globals and of overwriting.

use crate::analysis::code::Storage;
use crate::analysis::solver::Solver;
use crate::analysis::state::{Domain, Slot};
use crate::syntax::WriteOptions;
use crate::term::{Atom, Store};

/// The most names in one note.
const MAX_NAMES: usize = 8;

/// `a, b and c`
fn enumeration(mut names: Vec<String>) -> String {
    if names.len() > MAX_NAMES {
        let others = names.split_off(MAX_NAMES - 1);
        names.push(format!("{} others", others.len()));
    }
    match names.pop() {
        Some(last) if !names.is_empty() => format!("{} and {last}", names.join(", ")),
        last => last.unwrap_or_default(),
    }
}

impl<D: Domain> Solver<'_, D> {
    /// A line for each assumption about effects that the results rest on.
    pub fn effect_notes(&self) -> Vec<String> {
        let imprecision = &self.code.imprecision;
        let mut notes = Vec::from_iter(self.closed_note());
        notes.extend(self.overwriting_note());
        if imprecision.mutation.resumes {
            notes.push("shift/1 may let the rest of a clause run again, with its variables bound".to_owned());
        }
        if self.code.may_check_occurs() {
            notes.push("the flag occurs_check may be set, so any unification may fail".to_owned());
        }
        if imprecision.trusts_definitions {
            notes.push("what is loaded or declared at run time is assumed to redefine no static predicate".to_owned());
        }
        notes
    }

    fn atom_text(&self, name: Atom) -> String {
        self.code.program.write(&Store::default(), name.into(), &WriteOptions::quoted())
    }

    fn closed_note(&self) -> Option<String> {
        let program = self.code.program();
        let mut names = Vec::new();
        for storage in self.closed_storages() {
            let name = match storage {
                Storage::Global(name) => format!("the global {}", self.atom_text(name)),
                Storage::Facts(predicate) if self.code.is_own(predicate) => program.indicator_text(predicate),
                Storage::Facts(predicate) | Storage::Keyed(predicate, _) => {
                    let is_flag = program.atoms.name(program[predicate].functor.name).starts_with("flag");
                    if is_flag { "the flags" } else { "the records" }.to_owned()
                }
            };
            if names.last() != Some(&name) {
                names.push(name);
            }
        }
        (!names.is_empty())
            .then(|| format!("taken as closed, to be changed only by this program: {}", enumeration(names)))
    }

    fn overwriting_note(&self) -> Option<String> {
        let mutation = &self.code.imprecision.mutation;
        if mutation.overwritten.is_anywhere {
            return Some(
                "any term may be overwritten, so little is assumed in the clauses that may see that".to_owned(),
            );
        }
        let slot_text = |Slot { name, arity, position }: Slot| {
            let functor = format!("{}/{}", self.atom_text(name), arity.unwrap_or_default());
            position.map_or(format!("the arguments of {functor}"), |at| format!("argument {} of {functor}", at + 1))
        };
        let slots: Vec<String> = mutation.own_slots().map(slot_text).collect();
        (!slots.is_empty()).then(|| format!("{} may be overwritten", enumeration(slots)))
    }
}
