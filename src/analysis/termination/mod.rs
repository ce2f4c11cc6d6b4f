//! `termination`: whether a goal ends when it is asked for all its answers.
//!
//! The domain `sizes` gives the calls and the relations between their arguments, and the proof reads its finished tables.
//! Showing that a goal does *not* end takes a real run, and is left to `audit`.
//!
//! - `graph`: the calls between tables, each with what it does to sizes;
//! - `measures` and `descent`: size-change graphs, and the search for a decreasing measure in each cycle;
//! - `finite` and `costs`: tabled recursions that need no measure;
//! - `proof`: all components together;
//! - `quiet` and `loops`: what the search for a goal that loops needs to know.

mod costs;
mod descent;
mod finite;
mod graph;
mod loops;
mod measures;
mod proof;
mod quiet;

pub use loops::{IdleCall, Loop, idle_calls};

use crate::analysis::code::ResourceLimits;
use crate::analysis::domains::sizes::Sizes;
use crate::analysis::query::{DomainName, Query};
use crate::analysis::report::{Inference, Signatures};
use crate::analysis::solver::Solver;
use crate::program::{Clause, Program};
use crate::resolution::TableId;
use crate::term::Result;
use proof::Proof;
use std::collections::BTreeSet;

/// How many of a program's integers are tried as upper bounds of counters.
const MAX_LIMITS: usize = 16;

/// An attempt to prove that a query ends.
///
/// If a [`quick`](Self::quick) one fails, the caller may look for a goal that loops. It then ends with
/// [`refuted`](Self::refuted) or with [`conclude`](Self::conclude).
pub struct Attempt {
    inference: Inference,
    /// Why each recursion ends.
    reasons: Vec<String>,
    /// What could not be decided.
    gaps: Vec<String>,
    /// No call that fits the query raises an error, or changes anything but the output.
    pub is_quiet: bool,
    is_over_budget: bool,
}

impl Attempt {
    /// An attempt with the norms that are cheap, and mostly enough.
    pub fn quick(program: &mut Program, limits: &ResourceLimits, query: &Query) -> Result<Self> {
        let domain = Sizes::quick(program.types.clone());
        Self::new(program, limits, domain, query)
    }

    fn new(program: &mut Program, limits: &ResourceLimits, domain: Sizes, query: &Query) -> Result<Self> {
        let mut solver = Solver::new(program, limits, domain)?;
        let table = query.solve(&mut solver)?;
        let inference = solver.inference(query, DomainName::Termination, table);
        let Proof { graph, reasons, gaps, .. } = Proof::new(&mut solver, table.as_slice());
        let is_quiet = !gaps.is_empty() && solver.is_quiet(&graph);
        solver.poll()?;
        Ok(Self { inference, reasons, gaps, is_quiet, is_over_budget: solver.is_over_budget })
    }

    pub fn is_proof(&self) -> bool {
        self.gaps.is_empty()
    }

    /// The answer, given a goal that fits the query and never ends.
    pub fn refuted(self, witness: String) -> Inference {
        let note = format!("for example: {witness}");
        Inference { witness: Some(witness), ..with_verdict(self.inference, "loops", vec![note]) }
    }

    /// The answer, after a thorough attempt if this one is no proof.
    pub fn conclude(self, program: &mut Program, limits: &ResourceLimits, query: &Query) -> Result<Inference> {
        if self.is_proof() {
            return Ok(with_verdict(self.inference, "terminates", self.reasons));
        }
        if !self.is_over_budget {
            let domain = thorough(program, std::slice::from_ref(query));
            let second = Self::new(program, limits, domain, query)?;
            if second.is_proof() {
                return Ok(with_verdict(second.inference, "terminates", second.reasons));
            }
        }
        Ok(with_verdict(self.inference, "unknown", self.gaps))
    }
}

fn with_verdict(mut inference: Inference, verdict: &str, notes: Vec<String>) -> Inference {
    inference.verdict = Some(verdict.to_owned());
    inference.notes.splice(..0, notes);
    inference
}

/// Marks each call pattern `terminates` or `unknown`. Only a query describes its inputs well enough for a witness.
pub fn signatures(program: &mut Program, limits: &ResourceLimits, entries: &[Query]) -> Result<Signatures> {
    let domain = Sizes::quick(program.types.clone());
    let mut solver = Solver::new(program, limits, domain)?;
    let (quick, is_proved) = summarize(&mut solver, entries)?;
    if is_proved || entries.is_empty() || solver.is_over_budget {
        return Ok(quick);
    }

    drop(solver);
    let domain = thorough(program, entries);
    let (thorough, is_proved) = summarize(&mut Solver::new(program, limits, domain)?, entries)?;
    Ok(if is_proved { thorough } else { quick })
}

/// The signatures in one domain, and whether all of them terminate.
fn summarize(solver: &mut Solver<'_, Sizes>, entries: &[Query]) -> Result<(Signatures, bool)> {
    let reached = solver.solve_program(entries)?;
    let proof = Proof::new(solver, &reached);
    let predicates = solver.signatures(&reached, |tables: &[TableId]| {
        let verdict = if tables.iter().all(|&table| proof.covers(table)) { "terminates" } else { "unknown" };
        Some(verdict.to_owned())
    });
    solver.poll()?;

    let is_proved = proof.gaps.is_empty();
    let notes = [proof.gaps, solver.notes()].concat();
    Ok((
        Signatures { domain: DomainName::Termination.to_string(), predicates, notes, ..Signatures::default() },
        is_proved,
    ))
}

/// The domain for a second attempt. Its limits are the largest integers in the queries and in predicates with rules.
fn thorough(program: &Program, queries: &[Query]) -> Sizes {
    let mut limits = BTreeSet::new();
    let mut add_integers = |clause: &Clause| {
        let integers = clause.term.store.subterms(clause.term.root()).filter_map(|cell| cell.as_int());
        limits.extend(integers.filter(|&integer| integer > 1));
    };

    for query in queries {
        add_integers(&query.clause);
    }
    for predicate in program.predicate_ids().map(|id| &program[id]) {
        let clauses = &predicate.clauses;
        if !program[predicate.module].is_library && clauses.ids().any(|id| !clauses.is_fact(id)) {
            for id in clauses.ids() {
                add_integers(&clauses.peek(id));
            }
        }
    }
    Sizes::thorough(program.types.clone(), limits.into_iter().rev().take(MAX_LIMITS).collect())
}
