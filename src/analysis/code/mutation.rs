//! Goals that change terms behind the back of other goals: `setarg/3` and the like, and `shift/1`.
//!
//! Overwriting an argument changes only the terms that have it, provided that the argument was bound when its term was
//! made. Otherwise a variable lives in it, and whatever has that variable changes too.

use super::{Action, Code, Routine};
use crate::analysis::state::{Description, Domain, Overwritten, Slot, Workspace};
use crate::program::builtin::{Calls, Makes, Purity, Summary};
use crate::program::{ModuleId, PredicateId};
use crate::term::{Cell, Functor, Store};
use std::collections::BTreeSet;
use std::rc::Rc;

/// The libraries that hand out terms which they overwrite, with the names of those terms.
const LIBRARY_TERMS: [(&str, [&str; 2]); 2] =
    [("library(hashtable)", ["ht", "buckets"]), ("library(nb_set)", ["nb_set", "nb_node"])];

/// What the goals that have been met may do to terms.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Mutation {
    pub overwritten: Overwritten,
    /// The slots other than those of `LIBRARY_TERMS`, which never have a variable in them.
    own_slots: BTreeSet<Slot>,
    /// Backtracking does not undo all of it.
    pub is_lasting: bool,
    /// The rest of a clause may run as a continuation: twice, or after its variables have been bound from outside.
    pub resumes: bool,
    /// An unknown goal may do any of this.
    pub is_by_unknown_goals: bool,
}

impl Mutation {
    pub fn is_empty(&self) -> bool {
        self.overwritten.is_empty() && !self.resumes
    }

    /// Whether it matters if a variable lives in a slot.
    pub fn has_own_slots(&self) -> bool {
        !self.own_slots.is_empty() && !self.overwritten.is_anywhere
    }

    /// The slots that the program's own goals overwrite.
    pub fn own_slots(&self) -> impl Iterator<Item = Slot> {
        self.own_slots.iter().copied()
    }

    fn is_own_slot(&self, functor: Functor, position: usize) -> bool {
        self.own_slots.iter().any(|slot| slot.has(functor, position))
    }
}

impl Code<'_> {
    /// Whether the goals that have been met may overwrite a term, or make a unification fail that the domains allow.
    pub fn may_overwrite_terms(&mut self) -> bool {
        self.allow_for_unknown_goals();
        self.imprecision.destructive.is_some() || self.may_check_occurs()
    }

    /// Whether `:- record` has defined a predicate to overwrite a field, and the program does not mention its name. Like
    /// `setarg/3` itself, it is then no goal that is not known.
    pub fn is_unmentioned_setter(&mut self, predicate: PredicateId) -> bool {
        let Some(library) = self.program.loaded_library("record") else { return false };
        let name = self.program[predicate].functor.name;
        let is_setter = |routine: Rc<Routine>| routine.calls().last().is_some_and(|call| call.context == library);
        self.program[predicate].clauses.len() == 1
            && self.routines_of(predicate).iter().all(|&id| is_setter(self.routine(id)))
            && !self.is_public(predicate)
            && !self.own_routines().iter().any(|routine| routine.calls().any(|call| call.predicate == predicate))
            && !self.is_data(name)
    }

    /// Takes in a call of a built-in, if that changes terms or makes compound ones.
    pub(super) fn note_mutation<D: Domain>(
        &mut self,
        space: &mut Workspace<'_, D>,
        predicate: PredicateId,
        summary: Summary,
        context: ModuleId,
        arguments: &[Cell],
    ) {
        if summary.makes == Makes::Compounds {
            self.note_construction(space, arguments);
        }
        if summary.purity != Purity::Destructive {
            return;
        }
        self.imprecision.destructive = Some(predicate);
        if self.note_kind_of_mutation(predicate) {
            return;
        }
        let &[position, term, value] = arguments else { return self.survey_mutation(predicate, None) };

        let types = &self.program.types;
        self.imprecision.mutation.overwritten.note_value(|kind| space.entails(types, value, kind));
        if self.note_library_slots(context) {
            return;
        }

        // Find the slots. Each must be bound, and a dict has its values at positions that the goal does not tell.
        let is_by_position = self.program.atoms.name(self.program[predicate].functor.name).ends_with("arg");
        let position = position.as_int().and_then(|position| usize::try_from(position - 1).ok());
        let types = &self.program.types;
        let mutation = &mut self.imprecision.mutation;
        let functors = space.functors(term).filter(|_| is_by_position);
        mutation.overwritten.is_anywhere |= functors.is_none();
        for functor in functors.into_iter().flatten().filter(|functor| functor.arity > 0) {
            let slot = Slot { name: functor.name, arity: Some(functor.arity), position };
            mutation.own_slots.insert(slot);
            mutation.overwritten.slots.insert(slot);
            mutation.overwritten.is_anywhere |= space.trial(|space| {
                let mut old_values = space.take_apart(term, functor).into_iter().flatten().enumerate();
                old_values.any(|(at, old)| slot.has(functor, at) && !space.entails(types, old, &Description::Nonvar))
            });
        }
    }

    /// Takes in a call of a destructive built-in of which at most the calling module is known.
    pub(super) fn survey_mutation(&mut self, predicate: PredicateId, context: Option<ModuleId>) {
        self.imprecision.destructive.get_or_insert(predicate);
        self.imprecision.mutation.is_by_unknown_goals = true;
        if !self.note_kind_of_mutation(predicate) {
            self.imprecision.mutation.overwritten.note_value(|_| false);
            let is_confined = context.is_some_and(|context| self.note_library_slots(context));
            self.imprecision.mutation.overwritten.is_anywhere |= !is_confined;
        }
    }

    /// Takes in whether a destructive built-in lasts, or resumes clauses. Tells whether it does the latter.
    fn note_kind_of_mutation(&mut self, predicate: PredicateId) -> bool {
        let resumes = self.calls_as(predicate, Calls::Anything);
        let name = self.program.atoms.name(self.program[predicate].functor.name);
        let mutation = &mut self.imprecision.mutation;
        mutation.is_lasting |= !resumes && !matches!(name, "setarg" | "b_set_dict");
        mutation.resumes |= resumes;
        resumes
    }

    /// Takes in the slots of a module, if it is one of `LIBRARY_TERMS`. Tells whether it is.
    fn note_library_slots(&mut self, module: ModuleId) -> bool {
        let module = &self.program[module];
        let own_name = self.program.atoms.name(module.name);
        let found = LIBRARY_TERMS.iter().find(|(name, _)| module.is_library && own_name == *name);
        for name in found.iter().flat_map(|(_, names)| names) {
            let slot = Slot { name: self.program.atoms.intern(name), arity: None, position: None };
            self.imprecision.mutation.overwritten.slots.insert(slot);
        }
        found.is_some()
    }

    /// Takes in the name of the term that `functor/3`, `=../2` or the like may make, with variables as its arguments.
    fn note_construction<D: Domain>(&mut self, space: &mut Workspace<'_, D>, arguments: &[Cell]) {
        let &[term, name, ..] = arguments else { return };
        if !space.entails(&self.program.types, term, &Description::Nonvar) {
            let name = space.terms.elements(name).next().unwrap_or(name);
            self.imprecision.constructed.insert(space.terms.as_atom(name));
        }
    }

    /// Whether a term with a slot may be made by something other than the text of a clause that has been analysed.
    pub fn may_make_slots_unseen(&self) -> bool {
        let imprecision = &self.imprecision;
        let is_made_by_builtins = |slot: Slot| {
            let name = self.program.atoms.name(slot.name);
            !name.starts_with(char::is_alphabetic)
                || matches!(name, "error" | "context")
                || imprecision.constructed.contains(&Some(slot.name))
        };
        imprecision.calls_anything && !self.keeps_definitions
            || imprecision.reads_terms
            || imprecision.constructed.contains(&None)
            || imprecision.mutation.own_slots().any(is_made_by_builtins)
    }

    /// Whether the text of a routine has a variable in a slot.
    pub fn has_variable_slot(&self, routine: &Routine) -> bool {
        let terms = &routine.rule.terms;
        let roots = routine.steps.iter().flat_map(|step| step.action.terms()).chain(routine.rule.head.iter().copied());
        roots.flat_map(|root| terms.subterms(root)).any(|part| {
            let mut arguments = terms.arguments(part).iter().enumerate();
            terms.functor(part).is_some_and(|functor| {
                arguments.any(|(position, &argument)| {
                    terms.resolve(argument).is_var() && self.imprecision.mutation.is_own_slot(functor, position)
                })
            })
        })
    }

    /// Whether unifying a head with `arguments` may make a variable in a slot, or find one there.
    pub fn head_may_leave_slot_unbound<D: Domain>(
        &self,
        space: &mut Workspace<'_, D>,
        routine: &Routine,
        arguments: &[Cell],
    ) -> bool {
        let terms = &routine.rule.terms;
        for (&formal, &actual) in routine.rule.head.iter().zip(arguments) {
            if space.trial(|space| self.may_leave_slot_unbound(space, terms, formal, Some(actual))) {
                return true;
            }
            // A variable inside a structure may be filled in later than the arguments that follow.
            if terms.resolve(formal).is_var() && !space.has_come_up(terms.resolve(formal)) {
                space.unify_imported(terms, formal, actual);
            }
        }
        false
    }

    /// The same for the terms of a goal.
    pub fn goal_may_leave_slot_unbound<D: Domain>(
        &self,
        space: &mut Workspace<'_, D>,
        routine: &Routine,
        action: &Action,
    ) -> bool {
        let terms = &routine.rule.terms;
        let sides = match *action {
            Action::Unify(left, right) => vec![(left, Some(right)), (right, Some(left))],
            Action::Reexecute { .. } => Vec::new(),
            _ => action.terms().into_iter().map(|term| (term, None)).collect(),
        };
        sides.into_iter().any(|(term, other)| {
            let other = other.map(|other| terms.resolve(other)).filter(|other| other.is_var());
            space.trial(|space| {
                let other = other.map(|other| space.import(terms, other));
                self.may_leave_slot_unbound(space, terms, term, other)
            })
        })
    }

    /// The same for one term of a clause, which is built or else unified with `other`.
    fn may_leave_slot_unbound<D: Domain>(
        &self,
        space: &mut Workspace<'_, D>,
        clause: &Store,
        term: Cell,
        other: Option<Cell>,
    ) -> bool {
        let types = &self.program.types;
        let mut work = vec![(term, other)];
        while let Some((term, other)) = work.pop() {
            let Some(functor) = clause.functor(term).filter(|functor| functor.arity > 0) else { continue };

            // A term that meets a bound one is not built.
            let bound = other.filter(|&other| space.entails(types, other, &Description::Nonvar));
            let parts = bound.map(|other| space.take_apart(other, functor));
            if parts == Some(None) {
                continue;
            }
            let parts = parts.flatten();

            for (position, &argument) in clause.arguments(term).iter().enumerate() {
                let argument = clause.resolve(argument);
                let part = parts.as_ref().map(|parts| parts[position]);
                if argument.is_var() && self.imprecision.mutation.is_own_slot(functor, position) {
                    let value = part.unwrap_or_else(|| space.import(clause, argument));
                    if !space.entails(types, value, &Description::Nonvar) {
                        return true;
                    }
                }
                work.push((argument, part));
            }
        }
        false
    }
}
