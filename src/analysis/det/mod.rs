//! `det`: how many answers a call has (TR-485 §8), counted on the finished tables of modes and types.
//!
//! - `product`: the domain, and `observations`: the memo that goes with its patterns;
//! - `symbols`, `guard` and `cases`: which clauses exclude each other, and whether they cover all calls;
//! - `goals`, `builtins`, `moded` and `waking`: how many answers a single goal has;
//! - `setting`: what holds for the whole program, and what each table leads to;
//! - `planner` and `plan`: the count of a table in terms of other tables;
//! - `count` and `determinism`: the arithmetic of counts, and their fixpoint;
//! - `notes` and `witness`: why a call is not `det`.

mod builtins;
pub mod cases;
mod count;
mod determinism;
mod goals;
pub mod guard;
mod moded;
mod notes;
mod observations;
mod plan;
mod planner;
mod product;
mod setting;
pub mod symbols;
mod waking;
mod witness;

pub use crate::analysis::code::Verdict;
pub use count::{Count, Place};
pub use determinism::Determinism;
pub use goals::Target;
pub use observations::Instantiation;
pub use plan::Choice;
pub use product::Product;

use crate::analysis::code::ResourceLimits;
use crate::analysis::domains::Context;
use crate::analysis::query::{DomainName, Query};
use crate::analysis::report::{Inference, Signatures};
use crate::analysis::solver::Solver;
use crate::analysis::state::Domain;
use crate::program::Program;
use crate::term::Result;

/// A solver in the domain that counts rest on.
pub fn solver<'p>(program: &'p mut Program, limits: &ResourceLimits) -> Result<Solver<'p, Product>> {
    let domain = Product::new(&program.types);
    Solver::new(program, limits, domain)
}

/// Does some work with such a solver, which reuses earlier results.
fn with_solver<T>(context: Context<'_>, work: impl FnOnce(&mut Solver<'_, Product>) -> Result<T>) -> Result<T> {
    let domain = Product::new(&context.program.types);
    context.with_solver("counts", domain, work)
}

pub fn infer(context: Context<'_>, query: &Query) -> Result<Inference> {
    with_solver(context, |solver| answer(solver, query))
}

pub fn signatures(context: Context<'_>, entries: &[Query]) -> Result<Signatures> {
    with_solver(context, |solver| summarize(solver, entries))
}

fn answer(solver: &mut Solver<'_, Product>, query: &Query) -> Result<Inference> {
    let table = query.solve(solver)?;
    let mut determinism = Determinism::new(solver);
    let count = table.map_or(Ok(Count::NONE), |table| determinism.count(solver, table))?;

    // Counting sees cuts and tests that the solver does not, so it may find that there is no answer after all.
    let mut inference = solver.inference(query, DomainName::Det, table);
    if inference.succeeds && !count.may_succeed() {
        inference = Inference { domain: inference.domain, notes: inference.notes, ..Inference::default() };
    }

    let mut verdict = Verdict::Fails;
    if inference.succeeds {
        verdict = count.verdict();
        inference.notes.splice(..0, determinism.notes(solver, count));
    }
    inference.verdict = Some(verdict.to_string());
    solver.poll()?;
    Ok(inference)
}

fn summarize(solver: &mut Solver<'_, Product>, entries: &[Query]) -> Result<Signatures> {
    let reached = solver.solve_program(entries)?;
    let mut determinism = Determinism::new(solver);
    for &table in &reached {
        if solver.own_predicate_of(table).is_some() {
            determinism.count(solver, table)?;
        }
    }

    solver.announce_patterns(&reached);
    let predicates = solver.signatures(&reached, |tables| Some(determinism.verdict(tables).to_string()));
    let types = solver.domain.definitions(solver.code.program);
    solver.poll()?;
    Ok(Signatures { domain: DomainName::Det.to_string(), predicates, types, notes: solver.notes(), advice: Vec::new() })
}
