//! Calls that the system refuses because of how a predicate is declared: changing a static one, or `tnot/1` of one
//! that is not tabled.

use super::faults::BuiltinCall;
use super::finding::{Fault, Fix, code};
use super::undefined::indicator;
use crate::analysis::code::Code;
use crate::program::builtin::{Access, Calls};
use crate::program::{ModuleId, Predicate, PredicateId, Program};
use crate::syntax::Location;
use crate::term::{Cell, Store, atom};

/// What a built-in does with the clause or the head that is its first argument.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum ClauseUse {
    Adds,
    Removes,
    Reads,
}

/// How a predicate uses the database, if it is `assertz/1`, `retract/1`, `clause/2` or the like.
pub fn clause_use(code: &Code<'_>, predicate: PredicateId) -> Option<ClauseUse> {
    let program = code.program();
    match program[predicate].summary.filter(|_| !code.is_own(predicate))?.access {
        Access::AddsClause => Some(ClauseUse::Adds),
        Access::ClaimsHead => Some(ClauseUse::Removes),
        _ if program.atoms.name(program[predicate].functor.name) == "retract" => Some(ClauseUse::Removes),
        Access::ReadsClauses => Some(ClauseUse::Reads),
        _ => None,
    }
}

/// The module of a clause or a goal, the predicate that it means there, and its head.
pub fn head_of(
    program: &mut Program,
    terms: &Store,
    context: ModuleId,
    clause: Cell,
) -> Option<(ModuleId, PredicateId, Cell)> {
    let (context, clause) = program.strip_module(terms, context, clause).ok()?;
    let head = terms.matching(clause, atom::NECK).map_or(clause, |[head, _]| head);
    let (module, head) = program.strip_module(terms, context, head).ok()?;
    let functor = terms.functor(head).filter(|functor| functor.arity <= Predicate::MAX_ARITY)?;
    Some((module, program.resolve(module, functor), head))
}

/// Where the first clause of a predicate stands.
pub fn first_clause(program: &Program, predicate: PredicateId) -> Option<Location> {
    let clauses = &program[predicate].clauses;
    let (source, span) = clauses.peek(clauses.ids().next()?).origin?;
    Some(program.source(source).locate(span))
}

impl BuiltinCall<'_, '_, '_> {
    /// The fault of a call from the module `context` that raises a permission error.
    pub fn refusal(&mut self, context: ModuleId) -> Option<Fault> {
        let is_negation = self.code.calls_as(self.predicate, Calls::TabledNegation);
        let is_change = matches!(clause_use(self.code, self.predicate), Some(ClauseUse::Adds | ClauseUse::Removes));
        let &subject = self.arguments.first().filter(|_| is_negation || is_change)?;
        let (module, subject, _) = head_of(self.code.program, &self.space.terms, context, subject)?;
        if !self.code.is_own(subject) || self.code.may_be_redefined(subject) {
            return None;
        }

        let is_tabled = is_negation && self.code.program.tabling(subject).is_some();
        let program = self.code.program();
        let declared = &program[subject];
        let name = indicator(program, declared.functor);
        let (message, declaration) = if is_negation && !is_tabled && declared.is_defined() {
            (format!("tnot/1 needs a tabled goal, and {name} is not tabled"), "table")
        } else if is_change && !declared.is_dynamic && declared.source.is_some() && declared.module == module {
            (format!("{name} is static, so {} may not change it", program.indicator_text(self.predicate)), "dynamic")
        } else {
            return None;
        };
        let fix = first_clause(program, subject).map(|at| Fix::add_line(at, &format!(":- {declaration} {name}.")));
        Some(Fault::new(code::PERMISSION, message).fixed_by(fix))
    }
}
