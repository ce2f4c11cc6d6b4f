//! `termination`: whether a goal ends when it is asked for all its answers.
//!
//! The domain `sizes` gives the calls and the relations between arguments, `proof` shows on its finished tables that
//! they end, and `witness` looks for a real goal that does not.

mod descent;
mod finite;
mod graph;
mod loops;
mod measures;
mod proof;
mod witness;

pub use loops::{Loop, certain_loop};

use crate::analysis::domains::Choice;
use crate::analysis::domains::sizes::Sizes;
use crate::analysis::query::Query;
use crate::analysis::report::{Inference, Signatures};
use crate::analysis::solver::Solver;
use crate::machine::Machine;
use crate::program::Program;
use crate::resolution::TableId;
use crate::term::Result;
use proof::Proof;
use std::collections::BTreeSet;

/// How many of a program's integers are tried as upper bounds of counters.
const MAX_LIMITS: usize = 16;

pub fn infer(machine: &mut Machine, query: &Query) -> Result<Inference> {
    let conclude = |mut inference: Inference, verdict: &str, notes: Vec<String>| {
        inference.verdict = Some(verdict.to_owned());
        inference.notes.splice(..0, notes);
        inference
    };
    let mut solver = Solver::new(machine, Sizes::quick(machine.program.types.clone()))?;
    let table = query.solve(&mut solver)?;
    let (mut inference, proof) =
        (solver.inference(query, Choice::Termination, table), Proof::new(&mut solver, table.as_slice()));
    solver.poll()?;
    if proof.gaps.is_empty() {
        return Ok(conclude(inference, "terminates", proof.reasons));
    }
    let (is_quiet, is_over_budget) = (solver.is_quiet(&proof.graph), solver.is_over_budget);
    drop(solver);
    inference.witness = witness::for_query(machine, query, is_quiet)?;
    if let Some(note) = inference.witness.as_ref().map(|goal| format!("for example: {goal}")) {
        return Ok(conclude(inference, "loops", vec![note]));
    }
    if !is_over_budget {
        let domain = thorough(&machine.program, std::slice::from_ref(query));
        let mut solver = Solver::new(machine, domain)?;
        let table = query.solve(&mut solver)?;
        let proof = Proof::new(&mut solver, table.as_slice());
        solver.poll()?;
        if proof.gaps.is_empty() {
            return Ok(conclude(solver.inference(query, Choice::Termination, table), "terminates", proof.reasons));
        }
    }
    Ok(conclude(inference, "unknown", proof.gaps))
}

/// Each call pattern is `terminates` or `unknown`: only a query describes its inputs well enough for a witness.
pub fn signatures(machine: &mut Machine, entries: &[Query]) -> Result<Signatures> {
    let summarize = |machine: &mut Machine, domain: Sizes| -> Result<(Signatures, bool)> {
        let mut solver = Solver::new(machine, domain)?;
        let reached = solver.solve_program(entries)?;
        let proof = Proof::new(&mut solver, &reached);
        let verdict = |tables: &[TableId]| {
            Some(if tables.iter().all(|&table| proof.covers(table)) { "terminates" } else { "unknown" }.to_owned())
        };
        let (domain, predicates) = (Choice::Termination.to_string(), solver.signatures(&reached, verdict));
        solver.poll()?;
        let notes = [proof.gaps.clone(), solver.notes()].concat();
        Ok((Signatures { domain, predicates, notes, ..Signatures::default() }, proof.gaps.is_empty()))
    };
    let (quick, is_proved) = summarize(machine, Sizes::quick(machine.program.types.clone()))?;
    if is_proved || entries.is_empty() {
        return Ok(quick);
    }
    let (thorough, is_proved) = summarize(machine, thorough(&machine.program, entries))?;
    Ok(if is_proved { thorough } else { quick })
}

/// The domain for a second attempt. Its limits are the integers in recursive predicates and in the queries.
fn thorough(program: &Program, queries: &[Query]) -> Sizes {
    let own = program.predicate_ids().map(|id| &program[id]).filter(|predicate| !program[predicate.module].is_library);
    let with_rules =
        own.map(|predicate| &predicate.clauses).filter(|clauses| clauses.ids().any(|id| !clauses.is_fact(id)));
    let clauses = with_rules
        .flat_map(|clauses| clauses.ids().map(|id| &clauses[id]))
        .chain(queries.iter().map(|query| &query.clause));
    let integers =
        clauses.flat_map(|clause| clause.term.store.subterms(clause.term.root())).filter_map(|cell| cell.as_int());
    let limits: BTreeSet<i64> = integers.filter(|&integer| integer > 1).collect();
    Sizes::thorough(program.types.clone(), limits.into_iter().rev().take(MAX_LIMITS).collect())
}
