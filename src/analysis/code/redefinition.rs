//! Goals that change, while the program runs, what a static predicate means.
//!
//! `dynamic/1`, `abolish/1` and `table/1` do so to the predicates that they name, and `consult/1` to any. An asserted
//! clause hides a library predicate of the same name. Such a predicate is treated like a dynamic one from the start.

use super::Code;
use super::imprecision::Extent;
use crate::program::builtin::Access;
use crate::program::matching::Parts;
use crate::program::{ModuleId, Predicate, PredicateId};
use crate::term::{Cell, Functor, Store, atom};
use rustc_hash::FxHashSet;

impl Code<'_> {
    /// Whether some goal that has been met may give this predicate another definition.
    pub fn may_be_redefined(&self, predicate: PredicateId) -> bool {
        let Predicate { functor, source, .. } = self.program[predicate];
        let is_in_extent = match self.imprecision.redefines {
            Extent::Nothing => false,
            Extent::Hidden => (source.is_none() || self.mentions.has_modules) && self.mentions.has_data(functor.name),
            Extent::Mentioned => self.mentions.has_data(functor.name),
            Extent::All => true,
        };
        self.imprecision.redefined.contains(&predicate) || is_in_extent && self.can_be_redefined(predicate)
    }

    /// Whether a built-in that the analysis would read as a test may have been replaced.
    pub fn may_redefine_tests(&self) -> bool {
        self.imprecision.redefined.iter().any(|&predicate| self.program[predicate].summary.is_some())
    }

    fn can_be_redefined(&self, predicate: PredicateId) -> bool {
        !self.is_model(predicate) && !self.program.is_standard(self.program[predicate].functor)
    }

    pub(super) fn extend_redefinitions(&mut self, extent: Extent) {
        if self.keeps_definitions {
            self.imprecision.trusts_definitions |= extent > Extent::Hidden;
        } else if !self.is_lenient && extent > self.imprecision.redefines {
            self.imprecision.redefines = extent;
            self.collect_data_names();
        }
    }

    /// Takes in what a call of a built-in redefines. A variable in `arguments` stands for any term.
    pub(super) fn note_redefinition(&mut self, access: Access, context: ModuleId, terms: &Store, arguments: &[Cell]) {
        match (access, arguments) {
            (Access::AddsClause | Access::ClaimsHead, &[clause, ..]) => {
                match self.predicate_of_clause(context, terms, clause) {
                    Some((module, predicate)) => self.note_clause_for(module, predicate),
                    None => self.extend_redefinitions(Extent::Hidden),
                }
            }
            (Access::Declares, &[items, ref rest @ ..]) => {
                // Only `abolish/2` has an integer there; the options of `dynamic/2` name no predicate.
                let arity = rest.first().and_then(|&second| terms.resolve(second).as_int());
                if self.note_declared(context, terms, items, arity).is_none() {
                    self.allow_for_foreign_goals();
                }
            }
            (Access::LoadsFacts, _) => {
                self.open_storages.has_all_facts = true;
                self.note_redefinition(Access::Declares, context, terms, arguments);
            }
            (Access::LoadsText, _) => {
                self.imprecision.calls_anything = true;
                if !arguments.first().is_some_and(|&file| self.is_library_file(terms, file)) {
                    self.imprecision.loads_goals |= !self.keeps_definitions;
                    self.allow_for_foreign_goals();
                }
            }
            _ => {}
        }
    }

    /// Whether a file is given as `library(Name)`. Loading a library replaces none of the program's definitions.
    fn is_library_file(&self, terms: &Store, file: Cell) -> bool {
        terms.functor(file).is_some_and(|spec| spec.arity == 1 && self.program.atoms.name(spec.name) == "library")
    }

    /// The module of a clause's head, and the predicate that the head means there now. `None` if either is not known.
    pub(super) fn predicate_of_clause(
        &mut self,
        context: ModuleId,
        terms: &Store,
        clause: Cell,
    ) -> Option<(ModuleId, PredicateId)> {
        let (context, clause) = self.program.strip_module(terms, context, clause).ok()?;
        let head = terms.matching(clause, atom::NECK).map_or(clause, |[head, _]| head);
        let rule = Parts::of(terms, clause).filter(|_| self.program.has_matching_rules());
        let head = rule.map_or(head, |parts| parts.head);
        let (module, head) = self.program.strip_module(terms, context, head).ok()?;
        let functor = terms.functor(head).filter(|functor| functor.arity <= Predicate::MAX_ARITY)?;
        Some((module, self.program.resolve(module, functor)))
    }

    /// Takes in that a clause is asserted in `module`, where its head now means `predicate`.
    pub(super) fn note_clause_for(&mut self, module: ModuleId, predicate: PredicateId) {
        // A module cannot assert on what a file has defined in it, but it can hide what it inherits or imports.
        let declared = &self.program[predicate];
        let is_refused = declared.module == module && declared.source.is_some();
        if !declared.is_defined() {
            self.imprecision.undeclared.insert(predicate);
        }
        if !declared.is_dynamic && !is_refused {
            self.note_redefined(predicate);
        }
    }

    /// Takes in the items of a declaration. `None` if some item is not known.
    fn note_declared(&mut self, context: ModuleId, terms: &Store, items: Cell, arity: Option<i64>) -> Option<()> {
        let qualifier = self.program.atoms.intern("as");
        let mut seen = FxHashSet::default();
        let mut rest = vec![(context, items)];
        while let Some((context, item)) = rest.pop() {
            let (module, item) = self.program.strip_module(terms, context, item).ok()?;
            if item == Cell::NIL || !seen.insert((module, item)) {
                continue;
            }
            let (module, functor) = match terms.callable(item)? {
                (atom::COMMA | atom::DOT, &[first, second]) => {
                    rest.extend([(module, first), (module, second)]);
                    continue;
                }
                (name, &[inner, _]) if name == qualifier => {
                    rest.push((module, inner));
                    continue;
                }
                (atom::SLASH | atom::SLASH_SLASH, [_, _]) => self.program.parse_indicator(terms, module, item).ok()?,
                (name, []) => (module, Functor::new(name, usize::try_from(arity?).ok()?)),
                (name, modes) => (module, Functor::new(name, modes.len())),
            };
            if functor.arity <= Predicate::MAX_ARITY {
                let predicate = self.program.resolve(module, functor);
                self.note_redefined(predicate);
            }
        }
        Some(())
    }

    /// An undefined predicate is left out, since anything is assumed of it anyway.
    fn note_redefined(&mut self, predicate: PredicateId) {
        if self.program[predicate].is_defined() && self.can_be_redefined(predicate) {
            self.imprecision.redefined.insert(predicate);
        }
    }
}
