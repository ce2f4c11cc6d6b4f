//! What a predicate does with each argument, as far as its row or its declaration says so.

use crate::program::builtin::{Access, Calls};
use crate::program::{Predicate, PredicateId, Program};
use crate::term::{Cell, atom};

/// What a text does with a predicate that it names.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Role {
    /// It gives it a clause.
    Head,
    /// It calls it, as a goal, a closure or a nonterminal.
    Call,
    /// It adds, removes or inspects its clauses as the program runs.
    Database,
    /// It declares it, as `dynamic` and `table` do.
    Declaration,
    /// It exports it.
    Export,
    /// It imports it, or leaves it out of an import.
    Import,
}

/// How a term names predicates.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Use {
    /// It is called with so many more arguments.
    Goal(usize),
    /// It is the body of a grammar rule.
    Grammar,
    /// It is a rule, or a head.
    Clause(Role),
    /// It is an indicator such as `name/2`, or a list or a conjunction of such.
    Indicators(Role),
    /// The same, but a head such as `path(_, _, min)` may stand for an indicator.
    Specifications,
    /// It is called in a way that is only known when the program runs.
    Unknown,
}

/// The use of each argument of a predicate. That of data is `None`.
pub fn declared(program: &Program, id: PredicateId) -> Vec<Option<Use>> {
    let Predicate { module, functor, summary, ref meta_arguments, .. } = program[id];
    let mut uses = vec![None; functor.arity];
    for (slot, &specifier) in uses.iter_mut().zip(meta_arguments.iter().flatten()) {
        // What a library does with a term of its caller's module is not known.
        let is_opaque = specifier.as_atom() == Some(atom::COLON) && program[module].is_library;
        *slot = if is_opaque { Some(Use::Unknown) } else { of_specifier(specifier) };
    }

    if let Some(summary) = summary {
        let called = match summary.calls {
            Calls::Closure => Some(Use::Goal(functor.arity.saturating_sub(1))),
            Calls::Grammar => Some(Use::Grammar),
            Calls::Applied => Some(Use::Unknown),
            Calls::WriteHooks => None,
            _ => Some(Use::Goal(0)),
        };
        for (slot, _) in uses.iter_mut().zip(summary.closure_arguments()).filter(|&(_, is_called)| is_called) {
            *slot = called;
        }
    }

    let access = summary.map_or(Access::None, |summary| summary.access);
    if program[module].is_library
        && let Some((position, subject)) = subject(program.atoms.name(functor.name), functor.arity, access)
        && let Some(slot) = uses.get_mut(position)
    {
        *slot = Some(subject);
    }
    uses
}

/// The use that an argument of `meta_predicate/1` stands for.
fn of_specifier(specifier: Cell) -> Option<Use> {
    match specifier.as_atom() {
        Some(atom::CARET) => Some(Use::Goal(0)),
        Some(atom::SLASH_SLASH) => Some(Use::Grammar),
        _ => Some(Use::Goal(usize::try_from(specifier.as_int()?).ok()?)),
    }
}

/// The argument in which a predicate of the system is told of other predicates, and how.
fn subject(name: &str, arity: usize, access: Access) -> Option<(usize, Use)> {
    let first = match (name, access) {
        ("current_predicate", _) if arity == 2 => return Some((1, Use::Clause(Role::Database))),
        ("table" | "untable" | "meta_predicate" | "mode", _) => Use::Specifications,
        ("at_halt", _) => Use::Goal(0),
        ("export", _) => Use::Indicators(Role::Export),
        ("import", _) => Use::Indicators(Role::Import),
        ("current_predicate" | "abolish" | "listing" | "spy" | "nospy" | "abolish_table_pred", _) if arity == 1 => {
            Use::Indicators(Role::Database)
        }
        ("dynamic" | "discontiguous" | "public" | "volatile" | "det" | "noprofile", _)
        | (_, Access::Declares | Access::LoadsFacts) => Use::Indicators(Role::Declaration),
        ("predicate_property" | "abolish_table_subgoals" | "abolish_table_call", _)
        | (_, Access::AddsClause | Access::ClaimsHead | Access::ReadsClauses | Access::RemovesClause) => {
            Use::Clause(Role::Database)
        }
        _ => return None,
    };
    Some((0, first))
}
