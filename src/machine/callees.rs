//! Remembers which predicates the latest meta-calls have reached, so that a loop over a closure looks its name up once.

use super::Machine;
use crate::program::{ModuleId, PredicateId, is_control};
use crate::term::{Cell, Functor, atom};

/// A power of two.
const PLACES: usize = 64;

/// A name as a meta-call has it.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Name {
    /// The atom of its prefix, or else the cell of the module that the call is made in.
    pub module: Cell,
    pub functor: Functor,
}

impl Name {
    #[inline(always)]
    fn place(self) -> usize {
        (Cell::atom(self.functor.name).address() + 7 * self.functor.arity + 13 * self.module.address()) % PLACES
    }
}

/// What a name stands for.
#[derive(Clone, Copy)]
pub struct Callee {
    pub context: ModuleId,
    pub predicate: PredicateId,
}

/// A cache with one place for each name. It must be cleared whenever a name may have changed its meaning.
///
/// It holds only defined predicates and modules, whose atoms are never collected.
#[derive(Default)]
pub struct Callees(Option<Box<Places>>);

type Places = [Option<(Name, Callee)>; PLACES];

impl Callees {
    pub fn clear(&mut self) {
        self.0 = None;
    }
}

impl Machine {
    /// What a name has stood for, if that still holds.
    #[inline(always)]
    pub(super) fn known_callee(&self, name: Name) -> Option<Callee> {
        let (known, callee) = self.procedures.callees.0.as_ref()?[name.place()]?;
        (known == name && self.program.changes.is_empty()).then_some(callee)
    }

    /// Finds the predicate that a name stands for in `context`, which is the module that the name gives.
    #[inline(never)]
    pub(super) fn find_callee(&mut self, name: Name, context: ModuleId) -> PredicateId {
        let predicate = self.program.resolve(context, name.functor);
        self.synchronize();

        // A meta-call takes these apart itself.
        let is_special = is_control(name.functor) || matches!(name.functor.name, atom::CALL | atom::COLON);
        if self.program[predicate].is_defined() && !is_special {
            let places = self.procedures.callees.0.get_or_insert_with(|| Box::new([None; PLACES]));
            places[name.place()] = Some((name, Callee { context, predicate }));
        }
        predicate
    }

    /// The predicate that a call in `module` reaches, as `Program::resolve` finds it. The machine is then up to date.
    #[inline(always)]
    pub fn resolve(&mut self, module: ModuleId, functor: Functor) -> PredicateId {
        let name = Name { module: module.to_cell(), functor };
        self.known_callee(name).map_or_else(|| self.find_callee(name, module), |callee| callee.predicate)
    }
}
