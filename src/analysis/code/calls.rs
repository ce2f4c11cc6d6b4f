//! Finds out what a goal calls, following closures as far as they are known.

use super::{Callee, Code};
use crate::analysis::state::{Cut, Description, Domain, Terms, Workspace};
use crate::program::{
    Clause, Definition, ModuleId, Predicate, PredicateId, check_body, is_control, without_outer_modules,
};
use crate::term::{Attributes, Cell, Functor, atom};

/// How much of a body that is called as a term is looked at.
pub(super) const BODY: Cut = Cut { size: 4096, ..Cut::CLAUSE };

/// What is left to do for a goal, once its immediate effect is in the workspace.
pub enum Effect {
    Fail,
    Proceed,
    Call(Callee, Vec<Cell>),
}

impl From<bool> for Effect {
    fn from(holds: bool) -> Self {
        if holds { Self::Proceed } else { Self::Fail }
    }
}

impl Code<'_> {
    /// Whether it is part of `models.pl`.
    pub fn is_model(&self, predicate: PredicateId) -> bool {
        self.program()[predicate].module == self.models
    }

    pub fn is_system(&self, predicate: PredicateId, name: &str, arity: usize) -> bool {
        let Predicate { module, functor, .. } = self.program()[predicate];
        module == ModuleId::SYSTEM && functor.arity == arity && self.program().atoms.name(functor.name) == name
    }

    pub(super) fn is_bag(&self, predicate: PredicateId) -> bool {
        self.is_system(predicate, "bagof", 3) || self.is_system(predicate, "setof", 3)
    }

    pub fn call<D: Domain>(
        &mut self,
        space: &mut Workspace<'_, D>,
        predicate: PredicateId,
        context: ModuleId,
        mut arguments: Vec<Cell>,
    ) -> Effect {
        if let Some(builtin) = self.builtin(predicate) {
            return self.call_builtin(space, predicate, &builtin, context, arguments);
        }
        if let Some(effect) = self.call_lambda(space, predicate, context, &arguments) {
            return effect;
        }
        let program = self.program();
        if program[predicate].definition != Definition::Clauses {
            // It may be defined by the time it is called.
            self.doubts.undefined.insert(predicate);
            space.disturb(&arguments);
            return Effect::Proceed;
        }
        for position in program.qualified_arguments(predicate) {
            let argument = without_outer_modules(&space.terms, arguments[position]);
            arguments[position] = argument;
            let deciding = match space.terms.matching(argument, atom::COLON) {
                Some([module, inner]) if space.terms.matching::<2>(inner, atom::COLON).is_some() => module,
                Some([_, inner]) => inner,
                None => argument,
            };
            if space.terms.leaf(deciding).is_some() && !space.entails(&program.types, deciding, &Description::Var) {
                // Which module it arrives with is not known.
                arguments[position] = space.fresh();
                space.disturb(&[argument, arguments[position]]);
            } else if space.terms.matching::<2>(argument, atom::COLON).is_none() {
                arguments[position] = space.terms.compound(atom::COLON, &[program[context].name.into(), argument]);
            }
        }
        Effect::Call(Callee::Predicate(predicate), arguments)
    }

    pub fn call_closure<D: Domain>(
        &mut self,
        space: &mut Workspace<'_, D>,
        mut context: ModuleId,
        mut closure: Cell,
        mut extra: Vec<Cell>,
    ) -> Effect {
        loop {
            let known = self.machine.program.strip_module(&space.terms, context, closure).ok();
            let Some((module, goal)) = known.filter(|(_, goal)| !goal.is_var()) else {
                extra.push(closure);
                return self.call_unknown(space, &extra);
            };
            let Some((name, given)) = space.terms.callable(goal) else { return Effect::Fail };
            let mut arguments = [given, &extra].concat();
            if name == atom::CALL && !arguments.is_empty() || name == atom::COLON && arguments.len() == 2 {
                (context, closure, extra) = match name {
                    atom::CALL => (module, arguments.remove(0), arguments),
                    _ => (module, space.terms.compound(name, &arguments), Vec::new()),
                };
                continue;
            }
            let functor = Functor::new(name, arguments.len());
            let predicate = self.machine.program.resolve(module, functor);
            if is_control(functor) || self.is_system(predicate, "catch", 3) {
                let body = space.terms.compound(name, &arguments);
                return self.call_body(space, module, body);
            }
            return self.call(space, predicate, module, arguments);
        }
    }

    pub(super) fn call_unknown<D: Domain>(&mut self, space: &mut Workspace<'_, D>, arguments: &[Cell]) -> Effect {
        self.doubts.calls_anything = true;
        space.disturb(arguments);
        Effect::Proceed
    }

    pub(super) fn call_body<D: Domain>(
        &mut self,
        space: &mut Workspace<'_, D>,
        context: ModuleId,
        body: Cell,
    ) -> Effect {
        let (mut terms, arguments) = space.terms.canonical(&[body], |_| BODY);
        let body = terms.get(0);
        if check_body(&terms, body).is_err() {
            return Effect::Fail;
        }
        self.call_clause(&mut terms, body, context, arguments)
    }

    /// Calls a clause whose head has the leaves of `terms`, with `arguments` for those.
    pub(super) fn call_clause(
        &mut self,
        terms: &mut Terms,
        body: Cell,
        context: ModuleId,
        arguments: Vec<Cell>,
    ) -> Effect {
        let leaves = terms.leaf_cells().to_vec();
        let head = terms.compound(atom::TUPLE, &leaves);
        let whole = terms.compound(atom::NECK, &[head, body]);
        let key = (context, terms.detach(whole, Attributes::Drop));
        let routine = self.by_body.get(&key).copied().unwrap_or_else(|| {
            let routine = self.add_routine(&Self::clause_of(key.1.clone(), context), None);
            self.by_body.insert(key, routine);
            routine
        });
        Effect::Call(Callee::Body(routine), arguments)
    }

    /// `term` is `Head :- Body`. The clause belongs to no predicate.
    pub fn clause_of(term: crate::term::Term, context: ModuleId) -> Clause {
        let slots = term.store.slots(term.root());
        let (head, body_slot) = (term.store.get(slots.start), slots.start as u32 + 1);
        Clause { term, head, body_slot, context, origin: None, written: None }
    }
}
