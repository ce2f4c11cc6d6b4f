//! What is known of the inputs of a goal that has not raised an error, even if it has failed.
//!
//! In `( X > 0 -> Sign = 1 ; Sign = 0 )`, the second arm is reached only with a ground `X`.

use super::routine::{Checked, first_call};
use super::{Code, Mode};
use crate::analysis::state::{Description, Domain, Workspace};
use crate::program::PredicateId;
use crate::program::builtin::{Purity, Transfer};
use crate::program::ir::{GoalKind, Rule};
use crate::term::{Cell, Store};

/// The predicates of the libraries that begin by checking an argument, each with its position.
const CHECKED_ARGUMENTS: [(&str, &str, usize); 9] = [
    ("library(assoc)", "del_assoc", 1),
    ("library(assoc)", "del_min_assoc", 0),
    ("library(assoc)", "gen_assoc", 1),
    ("library(assoc)", "get_assoc", 1),
    ("library(assoc)", "max_assoc", 0),
    ("library(assoc)", "min_assoc", 0),
    ("library(hashtable)", "ht_get", 0),
    ("library(rbtrees)", "rb_delete", 0),
    ("library(rbtrees)", "rb_lookup", 2),
];

/// The built-ins with effects that raise an error if their first argument, a file or a stream, is unbound.
const CHECKING_BUILTINS: [(&str, usize); 14] = [
    ("access_file", 2),
    ("at_end_of_stream", 1),
    ("exists_directory", 1),
    ("exists_file", 1),
    ("get_byte", 2),
    ("get_char", 2),
    ("get_code", 2),
    ("getenv", 2),
    ("peek_byte", 2),
    ("peek_char", 2),
    ("peek_code", 2),
    ("read_line_to_codes", 2),
    ("read_line_to_string", 2),
    ("same_file", 2),
];

impl Code<'_> {
    /// What the first goal of a rule needs of the variables of its head, if it needs anything.
    pub(super) fn checked_inputs(&mut self, rule: &Rule) -> Option<Box<Checked>> {
        let GoalKind::Call(call) = first_call(&rule.body)? else { return None };
        let mut inputs = Vec::new();
        for (position, &argument) in call.arguments.iter().enumerate() {
            match self.needed_input(call.predicate, position) {
                Some(Description::Ground) => {
                    inputs.extend(rule.terms.variables(argument).into_iter().map(|part| (part, Description::Ground)));
                }
                Some(needed) if rule.terms.resolve(argument).is_var() => inputs.push((argument, needed)),
                _ => {}
            }
        }
        (!inputs.is_empty()).then(|| Box::new(Checked { predicate: call.predicate, inputs }))
    }

    /// Takes in that a goal of a clause has been called, with the bindings as they are now, and has raised no error.
    /// Tells whether that can be.
    pub fn assume_attempted<D: Domain>(
        &mut self,
        space: &mut Workspace<'_, D>,
        clause: &Store,
        goal: &GoalKind,
    ) -> bool {
        match goal {
            // `check` reports the error itself, and not all that it cuts off.
            _ if self.is_lenient => true,
            GoalKind::Call(call) => call.arguments.iter().enumerate().all(|(position, &argument)| {
                let needed = self.needed_input(call.predicate, position);
                needed.is_none_or(|needed| self.assume_input(space, clause, argument, &needed))
            }),
            GoalKind::Closure { closure, .. } => self.assume_input(space, clause, *closure, &Description::Nonvar),
            _ => true,
        }
    }

    /// Takes in that a term of a clause is ground, or is bound. Tells whether that can be.
    fn assume_input<D: Domain>(
        &self,
        space: &mut Workspace<'_, D>,
        clause: &Store,
        input: Cell,
        needed: &Description,
    ) -> bool {
        if *needed != Description::Ground && !clause.resolve(input).is_var() {
            return true;
        }

        // A variable without a value is one that no later goal needs.
        let mut variables = clause.variables(input);
        variables.retain(|&variable| space.has_come_up(variable));
        variables.into_iter().all(|variable| {
            let value = space.import(clause, variable);
            space.assume(&self.program.types, value, needed)
        })
    }

    /// What an argument must fit for a predicate to do anything but raise an error.
    fn needed_input(&mut self, predicate: PredicateId, position: usize) -> Option<Description> {
        if self.is_own(predicate) || self.may_be_redefined(predicate) {
            return None;
        }
        let Some(builtin) = self.builtin(predicate) else {
            let declared = &self.program[predicate];
            let [module, name] =
                [self.program[declared.module].name, declared.functor.name].map(|name| self.program.atoms.name(name));
            return CHECKED_ARGUMENTS.contains(&(module, name, position)).then_some(Description::Nonvar);
        };

        let evaluates = matches!(builtin.summary.transfer, Some(Transfer::Evaluate | Transfer::CompareValues(_)));
        let functor = self.program[predicate].functor;
        let is_checked = || CHECKING_BUILTINS.contains(&(self.program.atoms.name(functor.name), functor.arity));
        match builtin.signature.arguments[position].0 {
            Mode::Ground if evaluates => Some(Description::Ground),
            Mode::Ground | Mode::Bound if builtin.summary.purity == Purity::Pure => Some(Description::Nonvar),
            _ if position == 0 && is_checked() => Some(Description::Nonvar),
            _ => None,
        }
    }
}
