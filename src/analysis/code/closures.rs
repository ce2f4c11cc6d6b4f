//! Which arguments of a predicate may be called. Keys keep the structure of those, so that the goal stays known.

use super::{Action, Code, Routine};
use crate::program::{PredicateId, is_control};
use crate::term::{Cell, atom};
use rustc_hash::FxHashSet;
use std::rc::Rc;

impl Code<'_> {
    pub fn closure_arguments(&mut self, predicate: PredicateId) -> Rc<[usize]> {
        if !self.closure_arguments.contains_key(&predicate) {
            let found = self.discover(predicate);
            // Callees come late in the list, so that few rounds are needed.
            while found.iter().rev().fold(false, |has_grown, (one, rules)| self.update(*one, rules) | has_grown) {}
        }
        self.closure_arguments[&predicate].clone()
    }

    /// Enters `start` and all that it calls and that is new, and returns those with their rules.
    fn discover(&mut self, start: PredicateId) -> Vec<(PredicateId, Vec<Rc<Routine>>)> {
        let (mut found, mut work) = (Vec::new(), vec![start]);
        while let Some(predicate) = work.pop() {
            if self.closure_arguments.contains_key(&predicate) {
                continue;
            }
            let builtin = self.builtin(predicate);
            let called = builtin.as_ref().map(|builtin| builtin.signature.closures().collect());
            self.closure_arguments.insert(predicate, called.unwrap_or_default());
            if builtin.is_none() && !self.has_only_facts(predicate) {
                let rules: Vec<_> = self.routines_of(predicate).iter().map(|&id| self.routine(id)).collect();
                for step in rules.iter().flat_map(|rule| &rule.steps) {
                    if let Action::Call(call) = &step.action {
                        work.push(call.predicate);
                    }
                }
                found.push((predicate, rules));
            }
        }
        found
    }

    pub fn has_only_facts(&self, predicate: PredicateId) -> bool {
        let clauses = &self.program()[predicate].clauses;
        self.program()[predicate].table_options.modes.is_none() && clauses.ids().all(|id| clauses.is_fact(id))
    }

    /// Tells whether it found another position.
    fn update(&mut self, predicate: PredicateId, rules: &[Rc<Routine>]) -> bool {
        let mut positions: Vec<usize> = self.program().qualified_arguments(predicate).collect();
        let meta = self.program()[predicate].meta_arguments.iter().flatten();
        if !self.is_own(predicate)
            && meta.clone().any(|&cell| cell == Cell::int(0) || cell.as_atom() == Some(atom::CARET))
        {
            // The other arguments are templates, whose variables are those of the goal.
            positions.extend(0..meta.count());
        }
        for routine in rules {
            let terms = &routine.rule.terms;
            let mut called: FxHashSet<Cell> = FxHashSet::default();
            for step in routine.steps.iter().rev() {
                let goals = match &step.action {
                    Action::Closure { closure, .. } => vec![*closure],
                    Action::Call(call) => {
                        self.closure_arguments[&call.predicate].iter().map(|&at| call.arguments[at]).collect()
                    }
                    Action::Unify(left, right) if terms.subterms(*right).any(|part| called.contains(&part)) => {
                        vec![*left]
                    }
                    _ => continue,
                };
                for goal in goals {
                    // The arguments of a goal that is written out are data.
                    let goal = terms.matching(goal, atom::COLON).map_or(goal, |[_, inner]| inner);
                    let parts = terms.functor(goal).filter(|&functor| is_control(functor));
                    let parts = parts.map_or(std::slice::from_ref(&goal), |_| terms.arguments(goal));
                    called.extend(parts.iter().map(|&part| terms.resolve(part)).filter(|part| part.is_var()));
                }
            }
            let is_called =
                |&(_, &argument): &(usize, &Cell)| terms.subterms(argument).any(|part| called.contains(&part));
            if !called.is_empty() {
                positions.extend(routine.rule.head.iter().enumerate().filter(is_called).map(|(position, _)| position));
            }
        }
        positions.sort_unstable();
        positions.dedup();
        let count = positions.len();
        self.closure_arguments.insert(predicate, positions.into()).is_some_and(|old| old.len() < count)
    }
}
