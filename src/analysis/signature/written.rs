//! The goals that are written out as the arguments of a library's meta-predicate, such as `aggregate_all/3`.

use crate::analysis::code::Code;
use crate::program::ir::{Call, Rule};
use crate::program::{Predicate, is_control};
use crate::term::{Cell, Functor, atom};

/// The entry for an argument in the `meta_predicate` declaration of a library predicate.
pub fn meta_argument(code: &Code<'_>, call: &Call, position: usize) -> Option<Cell> {
    let declared = code.program()[call.predicate].meta_arguments.as_ref().filter(|_| !code.is_own(call.predicate))?;
    declared.get(position).copied()
}

/// The goal arguments of a call, from the right.
fn goal_arguments(code: &Code<'_>, call: &Call) -> Vec<Cell> {
    let is_goal = |entry: Cell| entry.as_int() == Some(0) || entry.as_atom() == Some(atom::CARET);
    let positions = (0..call.arguments.len()).filter(|&at| meta_argument(code, call, at).is_some_and(is_goal));
    positions.rev().map(|at| call.arguments[at]).collect()
}

/// The calls in the goal arguments of a call, from the left. Those that have goal arguments themselves are opened up.
pub fn written_calls(code: &mut Code<'_>, rule: &Rule, call: &Call) -> Vec<Call> {
    let terms = &rule.terms;
    let mut found = Vec::new();
    if code.program()[call.predicate].meta_arguments.is_none() {
        return found;
    }
    let mut rest: Vec<_> = goal_arguments(code, call).into_iter().map(|goal| (call.context, goal)).collect();

    // A body that shares its parts could be too large to go through.
    for _ in 0..terms.len() {
        let Some((context, goal)) = rest.pop() else { break };
        let Ok((context, goal)) = code.program.strip_module(terms, context, goal) else { continue };
        let Some(functor) = terms.functor(goal).filter(|functor| functor.arity <= Predicate::MAX_ARITY) else {
            continue;
        };
        let arguments = terms.arguments(goal).to_vec();
        let parts = if is_control(functor) || functor == Functor::new(atom::NOT, 1) {
            arguments.into_iter().rev().collect()
        } else if functor == Functor::new(atom::CARET, 2) {
            vec![arguments[1]]
        } else {
            let call = Call { predicate: code.program.resolve(context, functor), context, arguments };
            let parts = goal_arguments(code, &call);
            found.extend(parts.is_empty().then_some(call));
            parts
        };
        rest.extend(parts.into_iter().map(|part| (context, part)));
    }
    found
}
