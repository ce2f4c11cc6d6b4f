//! Variables that split the answers of `bagof/3`, `setof/3` or `aggregate/3` into groups, though nothing asks which
//! group it has got.

use super::code;
use super::hinter::Hinter;
use super::outline::{locate_slot, occurrences, whole};
use crate::analysis::code::{Routine, RoutineId};
use crate::analysis::det::Place;
use crate::check::finding::{Fault, Fix};
use crate::check::vocabulary::key_of;
use crate::program::is_control;
use crate::term::{Atom, Cell, Functor, Result, Store, atom};

/// The predicates with three arguments that group their answers.
const GROUPING: [&str; 3] = ["bagof", "setof", "aggregate"];

/// A body with more goals than this is not searched to its end.
const MAX_GOALS: usize = 1000;

impl Hinter<'_, '_> {
    pub fn report_free_variables(&mut self) -> Result<()> {
        let is_written = |name: Atom| self.checker.vocabulary.count(key_of(Functor::new(name, 3))) > 0;
        if !GROUPING.iter().filter_map(|name| self.program().atoms.find(name)).any(is_written) {
            return Ok(());
        }

        for &predicate in self.calls.clone().tables.keys() {
            let code = &mut self.checker.solver.code;
            if code.has_only_facts(predicate) {
                continue;
            }
            for &id in code.routines_of(predicate).iter() {
                self.checker.poll()?;
                let routine = self.routine(id);
                let terms = &routine.rule.terms;
                let Some([_, _]) = terms.matching(whole(&routine), atom::NECK) else { continue };

                // A goal inside a `findall/3` or a `forall/2` is asked for all its groups, and so is left out.
                for slot in self.binding_goals(terms, terms.slots(whole(&routine)).end - 1) {
                    self.report_split(id, &routine, slot);
                }
            }
        }
        Ok(())
    }

    /// The slots of the goals in a body that may leave variables bound.
    fn binding_goals(&self, terms: &Store, body: usize) -> Vec<usize> {
        let mut found = Vec::new();
        let mut work = vec![body];
        for _ in 0..MAX_GOALS {
            let Some(slot) = work.pop() else { break };
            let goal = terms.resolve(terms.get(slot));
            let Some(functor) = terms.functor(goal) else { continue };
            match (self.program().atoms.name(functor.name), functor.arity) {
                ("\\+" | "not", 1) | ("forall", 2) | ("findall" | "aggregate_all", _) => {}
                ("^" | ":", 2) | ("once", 1) => work.push(terms.slots(goal).end - 1),
                _ if is_control(functor) => work.extend(terms.slots(goal)),
                _ => found.push(slot),
            }
        }
        found
    }

    fn report_split(&mut self, id: RoutineId, routine: &Routine, slot: usize) {
        let terms = &routine.rule.terms;
        let Some((name, &[template, goal, _])) = terms.callable(terms.get(slot)) else { return };
        let Some(&name) = GROUPING.iter().find(|&&known| known == self.program().atoms.name(name)) else { return };

        let goal_slot = terms.slots(terms.resolve(terms.get(slot))).start + 1;
        let Some(variable) = self.idle_variable(routine, template, goal, goal_slot) else { return };
        let Some(location) = locate_slot(self.program(), routine, slot) else { return };

        let written = self.variable_name(id, variable);
        let (subject, advice) = match written.as_str() {
            "_" => ("`_`", "name it, and put `Name^` before the goal".to_owned()),
            _ => (written.as_str(), format!("put `{written}^` before the goal")),
        };
        let message =
            format!("{name}/3 answers separately for each value of {subject}, which nothing else uses; {advice}");
        let start = locate_slot(self.program(), routine, goal_slot).filter(|_| written != "_");
        let is_bracketed = terms.functor(goal).is_some_and(is_control);
        let fix = start.filter(|_| !is_bracketed).map(|start| Fix::insert(start, &format!("{written}^")));
        let fault = Fault::new(code::FREE_VARIABLE, message).fixed_by(fix);
        self.hint_at(location, self.predicate_at(Place::clause(id)), fault, []);
    }

    /// A variable that the goal of a `bagof/3` binds, and that is neither in its template, nor quantified, nor anywhere
    /// else in the clause.
    fn idle_variable(&self, routine: &Routine, template: Cell, goal: Cell, goal_slot: usize) -> Option<Cell> {
        let terms = &routine.rule.terms;
        let mut bound = terms.variables(template);
        for [quantified, _] in terms.subterms(goal).filter_map(|part| terms.matching(part, atom::CARET)) {
            bound.extend(terms.variables(quantified));
        }

        let goals = self.binding_goals(terms, goal_slot).into_iter().map(|slot| terms.resolve(terms.get(slot)));
        let is_inner_bag = |inner: &Cell| {
            terms
                .functor(*inner)
                .is_some_and(|functor| matches!(self.program().atoms.name(functor.name), "bagof" | "setof"))
        };
        let mut variables =
            goals.filter(|inner| !is_inner_bag(inner)).flat_map(|inner| terms.variables(inner)).take(MAX_GOALS);
        variables.find(|&variable| {
            !bound.contains(&variable)
                && occurrences(terms, &[goal], variable) == occurrences(terms, &[whole(routine)], variable)
        })
    }
}
