//! Finds out what a goal calls, following closures as far as they are known.

use super::{Callee, Code, Storage};
use crate::analysis::state::{Cut, Description, Domain, Terms, Workspace};
use crate::program::builtin::Calls;
use crate::program::{
    Clause, Definition, Form, ModuleId, PredicateId, check_body, dcg, is_control, without_outer_modules,
};
use crate::term::{Atom, Attributes, Cell, Functor, Term, atom};

/// How much of a body that is called as a term is looked at.
pub(super) const BODY: Cut = Cut { size: 4096, ..Cut::CLAUSE };

/// What is left to do for a goal, once its immediate effect is in the workspace.
pub enum Effect {
    Fail,
    Proceed,
    Call(Callee, Vec<Cell>),
    /// The term becomes a fact of one of these predicates, each of which it is for if it has that functor.
    Assert(Vec<(PredicateId, Functor)>, Cell),
    /// The term becomes the value of one of these globals.
    Assign(Vec<Atom>, Cell),
    /// The term is unified with the value of a closed global.
    Fetch(Atom, Cell),
}

impl From<bool> for Effect {
    fn from(holds: bool) -> Self {
        if holds { Self::Proceed } else { Self::Fail }
    }
}

impl Code<'_> {
    /// The effect of calling a predicate from the module `context`.
    pub fn call<D: Domain>(
        &mut self,
        space: &mut Workspace<'_, D>,
        predicate: PredicateId,
        context: ModuleId,
        mut arguments: Vec<Cell>,
    ) -> Effect {
        // The name may mean a predicate of the system, or one that the program defines in its place. Where a clause
        // asserts under the name of a built-in, calls go to the module's own entry for that name.
        let origin = self.program.origin(predicate);
        if origin != predicate || !self.is_own(predicate) && self.may_be_redefined(predicate) {
            self.survey_call(origin, Some((context, &space.terms, &arguments)));
            self.open_storages.add_all();
            return self.call_unknown(space, &arguments);
        }
        let predicate = self.equivalent(predicate);
        if let Some(builtin) = self.builtin(predicate) {
            if builtin.summary.calls == Calls::Bag
                && let Some(effect) = self.call_bag(space, predicate, context, &arguments)
            {
                return effect;
            }
            return self.call_builtin(space, predicate, &builtin, context, arguments);
        }
        if let Some(effect) = self.call_lambda(space, predicate, context, &arguments) {
            return effect;
        }

        // An undefined predicate may be defined by the time it is called.
        if self.program[predicate].definition != Definition::Clauses && !self.is_closed(Storage::Facts(predicate)) {
            self.imprecision.undefined.insert(predicate);
            space.disturb(&arguments);
            return Effect::Proceed;
        }

        for position in self.program.qualified_arguments(predicate) {
            arguments[position] = self.qualify(space, context, arguments[position]);
        }
        if D::FOLLOWS_POSITIONS {
            self.mark_loop(space, predicate, &mut arguments);
        }
        if D::KEEPS_FRESHNESS_ON_DEMAND {
            self.forget_needless_freshness(space, predicate, &arguments);
        }
        Effect::Call(Callee::Predicate(predicate), arguments)
    }

    /// A meta-argument as the callee gets it: `Module:Argument`.
    fn qualify<D: Domain>(&self, space: &mut Workspace<'_, D>, context: ModuleId, argument: Cell) -> Cell {
        // Only the innermost module is kept, so a leaf in the wrong place hides which one that is.
        let argument = without_outer_modules(&space.terms, argument);
        let deciding = match space.terms.matching(argument, atom::COLON) {
            Some([module, inner]) if space.terms.matching::<2>(inner, atom::COLON).is_some() => module,
            Some([_, inner]) => inner,
            None => argument,
        };

        let may_hide_module = space.terms.leaf(deciding).is_some()
            && !space.entails(&self.program.types, deciding, &Description::Var)
            && (space.terms.matching::<2>(argument, atom::COLON).is_some()
                || space.functors(deciding).is_none_or(|functors| functors.contains(&Functor::new(atom::COLON, 2))));
        if may_hide_module {
            let qualified = space.fresh();
            space.disturb(&[argument, qualified]);
            qualified
        } else if space.terms.matching::<2>(argument, atom::COLON).is_some() {
            argument
        } else {
            space.terms.compound(atom::COLON, &[self.program[context].name.into(), argument])
        }
    }

    /// The effect of `call/N`.
    pub fn call_closure<D: Domain>(
        &mut self,
        space: &mut Workspace<'_, D>,
        mut context: ModuleId,
        mut closure: Cell,
        mut extra: Vec<Cell>,
    ) -> Effect {
        loop {
            let stripped = self.program.strip_module(&space.terms, context, closure).ok();
            let (module, goal) = match stripped {
                Some((module, goal)) if !goal.is_var() => (module, goal),
                Some((module, leaf)) if let Some(effect) = self.dispatch(space, module, leaf, &extra) => return effect,
                _ => return self.call_unknown_term(space, closure, extra),
            };
            let Some((name, given)) = space.terms.callable(goal) else { return Effect::Fail };
            let mut arguments = [given, &extra].concat();
            context = module;

            // The extra arguments may have completed another `call/N`, or a `Module:Goal`.
            if name == atom::CALL && !arguments.is_empty() {
                closure = arguments.remove(0);
                extra = arguments;
                continue;
            }
            if name == atom::COLON && arguments.len() == 2 {
                closure = space.terms.compound(name, &arguments);
                extra.clear();
                continue;
            }

            let functor = Functor::new(name, arguments.len());
            let predicate = self.program.resolve(module, functor);
            if is_control(functor) || self.calls_as(predicate, Calls::Catch) {
                let body = space.terms.compound(name, &arguments);
                return self.call_body(space, module, body);
            }
            return self.call(space, predicate, module, arguments);
        }
    }

    /// The effect of `call/N` where the name of the closure is not known.
    fn call_unknown_term<D: Domain>(
        &mut self,
        space: &mut Workspace<'_, D>,
        closure: Cell,
        extra: Vec<Cell>,
    ) -> Effect {
        self.imprecision.calls_unknown_term = true;
        self.call_unknown(space, &[&extra[..], &[closure]].concat());

        // Calling a variable is an error.
        let mut goal = closure;
        while let Some([module, inner]) = space.terms.matching(goal, atom::COLON) {
            space.assume(&self.program.types, module, &Description::Nonvar);
            goal = inner;
        }
        space.assume(&self.program.types, goal, &Description::Nonvar).into()
    }

    /// The effect of a goal of which only the arguments are known.
    pub(super) fn call_unknown<D: Domain>(&mut self, space: &mut Workspace<'_, D>, arguments: &[Cell]) -> Effect {
        self.imprecision.calls_anything = true;
        space.disturb(arguments);
        Effect::Proceed
    }

    /// The effect of `bagof/3` or `setof/3`, if its goal is known.
    fn call_bag<D: Domain>(
        &mut self,
        space: &mut Workspace<'_, D>,
        predicate: PredicateId,
        context: ModuleId,
        arguments: &[Cell],
    ) -> Option<Effect> {
        let &[_, mut goal, _] = arguments else { return None };
        loop {
            (_, goal) = self.program.strip_module(&space.terms, context, goal).ok()?;
            let Some([_, inner]) = space.terms.matching(goal, atom::CARET) else { break };
            goal = inner;
        }
        space.terms.functor(goal)?;

        // As the body of a clause, it is opened up like one that is written out.
        let body = space.terms.compound(self.program[predicate].functor.name, arguments);
        Some(self.call_body(space, context, body))
    }

    /// The effect of `phrase/3`, if the control constructs of its grammar body are known.
    pub(super) fn call_grammar<D: Domain>(
        &mut self,
        space: &mut Workspace<'_, D>,
        context: ModuleId,
        body: Cell,
        [list, rest]: [Cell; 2],
    ) -> Option<Effect> {
        let (context, body) = self.program.strip_module(&space.terms, context, body).ok()?;

        // A list of terminals that is not written out.
        if body.is_var() && space.entails(&self.program.types, body, &Description::list(Description::Any)) {
            let append = Functor::new(self.program.atoms.intern("$append"), 3);
            let append = self.program.system_predicate(append)?;
            return Some(self.call(space, append, context, vec![body, rest, list]));
        }

        // Translating makes variables, which must not be in the workspace, since they would be no leaves.
        let cut_of = |root| if root == 0 { Cut::CLAUSE } else { Cut::LEAVES };
        let (mut terms, values) = space.terms.canonical(&[body, list, rest], cut_of);
        let [body, list, rest] = [0, 1, 2].map(|root| terms.get(root));

        // An unknown part might be a cut or an if-then, which would change the meaning of the others.
        let mut parts = vec![body];
        while let Some(part) = parts.pop() {
            match terms.functor(part) {
                Some(functor) if is_control(functor) => parts.extend(terms.arguments(part)),
                Some(functor) if functor == Functor::new(atom::COLON, 2) => parts.extend(terms.arguments(part)),
                _ if terms.resolve(part).is_var() => return None,
                _ => {}
            }
        }

        // A body that shares its parts could be too large to write out.
        dcg::cells_needed(&terms, body).ok().filter(|&cells| cells <= 64 * terms.len() + 4096)?;
        let goal = dcg::translate_body(&mut terms, body, list, rest).ok()?;
        Some(self.call_clause(&mut terms, goal, context, values))
    }

    /// The effect of calling a term that is a control construct.
    fn call_body<D: Domain>(&mut self, space: &mut Workspace<'_, D>, context: ModuleId, body: Cell) -> Effect {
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
            let routine = self.add_called_body(&Self::clause_of(key.1.clone(), context));
            self.by_body.insert(key, routine);
            routine
        });
        Effect::Call(Callee::Body(routine), arguments)
    }

    /// The clause that a term `Head :- Body` is. It belongs to no predicate.
    pub fn clause_of(term: Term, context: ModuleId) -> Clause {
        let head_slot = term.store.slots(term.root()).start;
        let head = term.store.get(head_slot);
        Clause { term, head, body_slot: head_slot as u32 + 1, context, origin: None, written: None, form: Form::Plain }
    }
}
