//! Finds the predicates of `equivalents.pl`, which are analysed in place of predicates of the system.

use super::Code;
use crate::program::{Predicate, PredicateId, Program};
use crate::term::{Atom, Functor, Result};
use rustc_hash::FxHashMap;

/// Loads the equivalents if need be, and returns each under the module, name and arity of what it stands for.
pub fn load(program: &mut Program) -> Result<FxHashMap<(Atom, Functor), PredicateId>> {
    let name = program.atoms.intern("$equivalents");
    let module = program.module(name)?;
    if !program[module].is_library {
        program[module].is_library = true;
        program.load_embedded(module, include_str!("equivalents.pl"));
    }

    let mut found = FxHashMap::default();
    for id in program.predicate_ids() {
        let functor = program[id].functor;
        if program[id].module == module
            && let Some((library, name)) = program.atoms.name(functor.name).to_owned().split_once(':')
        {
            let original = Functor::new(program.atoms.intern(name), functor.arity);
            found.insert((program.atoms.intern(library), original), id);
        }
    }
    Ok(found)
}

impl Code<'_> {
    /// The predicate that is analysed for a call of `predicate`: its equivalent, or else itself.
    pub(super) fn equivalent(&self, predicate: PredicateId) -> PredicateId {
        let Predicate { module, functor, .. } = self.program[predicate];
        let found = self.equivalents.get(&(self.program[module].name, functor));
        found.copied().filter(|_| !self.is_own(predicate)).unwrap_or(predicate)
    }
}
