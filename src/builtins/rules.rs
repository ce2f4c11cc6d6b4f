//! Storing a clause among those of its predicate, which may be transparent or consist of `=>` rules.

use super::bodies;
use crate::machine::Machine;
use crate::program::{Change, Clause, ClauseId, PredicateId, Program, matching, transparent};
use crate::syntax::Span;

/// Gives the body of a new rule of `predicate` the form in which it runs. `spans` may be empty.
#[inline(always)]
pub fn prepare(program: &mut Program, predicate: PredicateId, clause: &mut Clause, spans: &mut Vec<Span>) {
    if clause.is_fact() {
        return;
    }
    bodies::normalize(program, predicate, clause, spans);
    if program[predicate].is_transparent {
        transparent::translate(program, predicate, clause, spans);
    }
}

/// Whether a predicate may get this clause. Only a multifile one may have both `=>` rules and other clauses.
#[inline(always)]
pub fn fits(program: &Program, predicate: PredicateId, clause: &Clause) -> bool {
    let clauses = &program[predicate].clauses;
    clauses.no_match_clause().is_some() == clause.matching_rule().is_some()
        || clauses.shown_len() == 0
        || program[predicate].is_multifile
}

/// Adds a clause, and keeps the clause that is reached when no `=>` rule matches behind all others.
#[inline(always)]
pub fn add(machine: &mut Machine, predicate: PredicateId, clause: Clause, at_front: bool) -> ClauseId {
    let no_match = machine.program[predicate].clauses.no_match_clause();
    if no_match.is_none() && clause.matching_rule().is_none() {
        return machine.add_clause(predicate, clause, at_front);
    }
    add_among_rules(machine, predicate, clause, at_front)
}

#[cold]
fn add_among_rules(machine: &mut Machine, predicate: PredicateId, clause: Clause, at_front: bool) -> ClauseId {
    let no_match = machine.program[predicate].clauses.no_match_clause();
    let needs_no_match = clause.matching_rule().is_some() || machine.program[predicate].clauses.shown_len() > 0;
    let origin = clause.origin;
    if let Some(no_match) = no_match {
        machine.erase_clause(predicate, no_match);
    }
    let id = machine.add_clause(predicate, clause, at_front);
    if needs_no_match {
        let program = &mut machine.program;
        let functor = program[predicate].functor;
        let module = program[predicate].module;
        let mut last = matching::no_match_clause(&mut program.atoms, functor, module);
        if let Some((source, span)) = origin {
            last = last.with_text(source, vec![Span { end: span.start, ..span }], Vec::new());
        }
        machine.add_clause(predicate, last, false);
    }
    id
}

/// Makes a predicate transparent, with the clauses that it has already.
pub fn make_transparent(machine: &mut Machine, predicate: PredicateId) {
    if std::mem::replace(&mut machine.program[predicate].is_transparent, true) {
        return;
    }
    let clauses = &machine.program[predicate].clauses;
    let earlier: Vec<Clause> = clauses.ids().map(|id| clauses.peek(id).into_owned()).collect();
    machine.erase_clauses(predicate, |_| true);
    for mut clause in earlier {
        let mut written = clause.written.take();
        let mut no_spans = Vec::new();
        let spans = written.as_mut().map_or(&mut no_spans, |written| &mut written.spans);
        transparent::translate(&mut machine.program, predicate, &mut clause, spans);
        machine.add_clause(predicate, Clause { written, ..clause }, false);
    }

    // Callers that are already compiled do not pass their module.
    machine.program.changes.push(Change::Rebound);
    machine.synchronize();
}
