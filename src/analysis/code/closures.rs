//! Which arguments of a predicate may be called. Keys keep the structure of those, so that the goal stays known.

use super::{Action, Callee, Code, Routine};
use crate::program::{Predicate, PredicateId, is_control};
use crate::term::{Cell, Store, atom};
use rustc_hash::FxHashSet;
use std::rc::Rc;

/// The variables that are goals in a term that is called. The arguments of a goal that is written out are data.
fn variable_goals(terms: &Store, called: Cell) -> Vec<Cell> {
    let mut found = Vec::new();
    let mut rest = vec![called];
    while let Some(goal) = rest.pop() {
        let goal = terms.matching(goal, atom::COLON).map_or(goal, |[_, inner]| inner);
        match terms.functor(goal) {
            Some(functor) if is_control(functor) => rest.extend(terms.arguments(goal)),
            _ if terms.resolve(goal).is_var() => found.push(terms.resolve(goal)),
            _ => {}
        }
    }
    found
}

impl Code<'_> {
    /// The positions of the arguments of a callee that may be called, in ascending order.
    pub fn called_arguments(&mut self, callee: Callee) -> Rc<[usize]> {
        let Callee::Predicate(predicate) = callee else { return Rc::default() };
        if !self.closure_arguments.contains_key(&predicate) {
            let found = self.discover(predicate);
            let mut has_grown = true;
            while has_grown {
                has_grown = false;
                // Callees come late in the list, so that few rounds are needed.
                for (member, routines) in found.iter().rev() {
                    has_grown |= self.update(*member, routines);
                }
            }
        }
        self.closure_arguments[&predicate].clone()
    }

    /// Enters `start` and all that it calls and that is new, and returns those that have rules, with their routines.
    fn discover(&mut self, start: PredicateId) -> Vec<(PredicateId, Vec<Rc<Routine>>)> {
        let mut found = Vec::new();
        let mut work = vec![start];
        while let Some(predicate) = work.pop() {
            if self.closure_arguments.contains_key(&predicate) {
                continue;
            }
            let builtin = self.builtin(predicate);
            let called = builtin.as_ref().map(|builtin| match self.program[predicate].summary {
                Some(_) => builtin.signature.closures().collect(),
                None => self.program.qualified_arguments(predicate).collect(),
            });
            self.closure_arguments.insert(predicate, called.unwrap_or_default());

            if builtin.is_none() && !self.has_only_facts(predicate) {
                let routines: Vec<_> = self.routines_of(predicate).iter().map(|&id| self.routine(id)).collect();
                work.extend(routines.iter().flat_map(|routine| routine.calls()).map(|call| call.predicate));
                found.push((predicate, routines));
            }
        }
        found
    }

    /// Computes the positions of a predicate from those of its callees. Tells whether it found another.
    fn update(&mut self, predicate: PredicateId, routines: &[Rc<Routine>]) -> bool {
        let mut positions: Vec<usize> = self.program.qualified_arguments(predicate).collect();

        // In a library predicate that takes a goal, the other arguments are templates over the variables of that goal.
        let specifiers = self.program[predicate].meta_arguments.as_deref().unwrap_or_default();
        let takes_goal = specifiers.iter().any(|&cell| cell == Cell::int(0) || cell.as_atom() == Some(atom::CARET));
        if takes_goal && !self.is_own(predicate) {
            positions.extend(0..specifiers.len());
        }

        // The type that `must_be/2` is given chooses a test, as a closure would.
        let Predicate { module, functor, .. } = self.program[predicate];
        if self.program.loaded_library("error") == Some(module) && self.program.atoms.name(functor.name) == "is_of_type"
        {
            positions.push(0);
        }

        for routine in routines {
            let called = self.called_variables(routine);
            let is_called = |argument: Cell| routine.rule.terms.subterms(argument).any(|part| called.contains(&part));
            if !called.is_empty() {
                positions.extend((0..routine.rule.head.len()).filter(|&at| is_called(routine.rule.head[at])));
            }
        }

        positions.sort_unstable();
        positions.dedup();
        let has_grown = positions.len() > self.closure_arguments[&predicate].len();
        self.closure_arguments.insert(predicate, positions.into());
        has_grown
    }

    /// The variables of a routine whose values may be called, found from its last goal backwards.
    fn called_variables(&self, routine: &Routine) -> FxHashSet<Cell> {
        let terms = &routine.rule.terms;
        let mut called = FxHashSet::default();
        for step in routine.steps.iter().rev() {
            let goals = match &step.action {
                Action::Closure { closure, .. } => vec![*closure],
                Action::Call(call) => {
                    self.closure_arguments[&call.predicate].iter().map(|&at| call.arguments[at]).collect()
                }
                Action::Unify(whole, parts) if terms.subterms(*parts).any(|part| called.contains(&part)) => {
                    vec![*whole]
                }
                _ => continue,
            };
            called.extend(goals.into_iter().flat_map(|goal| variable_goals(terms, goal)));
        }
        called
    }
}
