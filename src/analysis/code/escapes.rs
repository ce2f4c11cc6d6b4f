//! The closures that get the prefix of their module from a `meta_predicate` declaration, and may then leave the module.
//!
//! An argument *escapes* if its predicate may do more with it than call it or test it: return it, store it, or hand it
//! to a goal that is not known. Whoever gets it can call a private predicate with any terms.

use super::{Action, Code, Routine};
use crate::program::graph::Graph;
use crate::program::ir::Call;
use crate::program::{ModuleId, PredicateId};
use crate::term::{Atom, Cell, Store};
use rustc_hash::FxHashSet;

/// A predicate, and the position of one of its arguments.
type Argument = (PredicateId, usize);

/// The names of the closures that may escape with their prefix.
#[derive(Default)]
pub struct Escapes {
    /// Each with the module of the goal in which it is written.
    pub names: FxHashSet<(ModuleId, Atom)>,
    /// The modules that let a closure escape which is not written out, and so may be any of their data.
    pub modules: FxHashSet<ModuleId>,
}

fn has_any_of(terms: &Store, term: Cell, variables: &[Cell]) -> bool {
    terms.subterms(term).any(|part| variables.contains(&part))
}

impl Code<'_> {
    /// What the goals of the program let escape.
    pub(super) fn escapes(&mut self) -> Escapes {
        let mut escapes = Escapes::default();
        let escaping = self.escaping_meta_arguments();
        if escaping.is_empty() {
            return escapes;
        }
        let takers: FxHashSet<Atom> = escaping.iter().map(|&(id, _)| self.program[id].functor.name).collect();

        for routine in &self.written_routines() {
            for step in &routine.steps {
                let context = match &step.action {
                    Action::Call(call) => {
                        self.add_escapes(routine, call, &escaping, &mut escapes);
                        call.context
                    }
                    Action::Closure { context, .. } => *context,
                    _ => continue,
                };

                // A meta-predicate that is a closure itself may be given any term.
                let operands = self.operands(routine, &step.action);
                if operands.closure_names(&routine.rule.terms).any(|name| takers.contains(&name)) {
                    escapes.modules.insert(context);
                    let parts = operands.closures.iter().flat_map(|&closure| routine.rule.terms.arguments(closure));
                    let names = parts.filter_map(|&part| routine.rule.terms.functor(part));
                    escapes.names.extend(names.map(|functor| (context, functor.name)));
                }
            }
        }
        escapes
    }

    /// Adds the closures that one goal passes in arguments which escape.
    fn add_escapes(&self, routine: &Routine, call: &Call, escaping: &FxHashSet<Argument>, escapes: &mut Escapes) {
        let terms = &routine.rule.terms;
        let owner = routine.clause.map(|(owner, _)| owner);
        let has_prefix_already = |variable: Cell| {
            let mut qualified = owner.into_iter().flat_map(|owner| self.program.qualified_arguments(owner));
            qualified.any(|position| has_any_of(terms, routine.rule.head[position], &[variable]))
        };
        for (position, &argument) in call.arguments.iter().enumerate() {
            if !escaping.contains(&(call.predicate, position)) {
                continue;
            }
            let functors = terms.subterms(argument).filter_map(|part| terms.functor(part));
            escapes.names.extend(functors.map(|functor| (call.context, functor.name)));

            let closure = terms.resolve(argument);
            if closure.is_var() && !has_prefix_already(closure) {
                escapes.modules.insert(call.context);
            }
        }
    }

    /// The meta-arguments of the program's own predicates that escape.
    fn escaping_meta_arguments(&mut self) -> FxHashSet<Argument> {
        let mut meta_arguments = Vec::new();
        for predicate in self.own_predicates() {
            meta_arguments.extend(self.program.qualified_arguments(predicate).map(|position| (predicate, position)));
        }

        let mut escaping_directly = Vec::new();
        let graph = Graph::explore(meta_arguments.iter().copied(), |argument| {
            let receivers = self.receivers(argument);
            if receivers.is_none() {
                escaping_directly.push(argument);
            }
            receivers.unwrap_or_default()
        });
        let escaping: FxHashSet<Argument> = graph.leading_to(escaping_directly).into_iter().collect();
        meta_arguments.into_iter().filter(|argument| escaping.contains(argument)).collect()
    }

    /// The arguments of own predicates to which the clauses of a predicate hand one of its arguments on. `None` if that
    /// escapes in another way.
    fn receivers(&mut self, (predicate, position): Argument) -> Option<Vec<Argument>> {
        // An open predicate, or a large table of facts, is not searched.
        let is_table = self.has_only_facts(predicate) && self.program[predicate].clauses.len() > 1;
        if self.program[predicate].is_defined() && (is_table || self.is_open(predicate)) {
            return None;
        }

        let mut receivers = Vec::new();
        for &id in self.routines_of(predicate).iter() {
            let routine = self.routine(id);
            let terms = &routine.rule.terms;
            let variables = terms.variables(routine.rule.head[position]);
            let has_part = |term: Cell| has_any_of(terms, term, &variables);
            if routine.rule.head.iter().enumerate().any(|(other, &term)| other != position && has_part(term)) {
                return None;
            }

            for step in routine.steps.iter().filter(|step| step.action.terms().into_iter().any(has_part)) {
                match &step.action {
                    Action::Call(call) if self.is_own(call.predicate) => {
                        let positions = (0..call.arguments.len()).filter(|&at| has_part(call.arguments[at]));
                        receivers.extend(positions.map(|at| (call.predicate, at)));
                    }
                    Action::Call(call) if self.only_tests(call.predicate) => {}
                    action if self.operands(&routine, action).data.into_iter().any(has_part) => return None,
                    _ => {}
                }
            }
        }
        Some(receivers)
    }

    /// Whether a predicate of the system is a test of its arguments.
    fn only_tests(&mut self, predicate: PredicateId) -> bool {
        self.program.atoms.name(self.program[predicate].functor.name) == "must_be"
            || self.builtin(predicate).is_some_and(|builtin| builtin.tested_type().is_some())
    }
}
