//! Finds the defects of a program that are certain.
//!
//! Each predicate is analysed for its most general call. The bindings at one of its goals then cover every real
//! execution, so a goal that goes wrong in all of them goes wrong whenever it is reached. Such goals are *sites*. What
//! happens under a narrower key is put down to the site that makes the call.
//!
//! - `names`: undefined predicates, from the text alone, and `excuses` for them;
//! - `faults` and `errors`: built-ins that raise, and the calls that lead to them;
//! - `loops`: recursive calls that make no progress;
//! - `failures`: goals that never succeed;
//! - `clauses`: clauses that are never tried;
//! - `contracts`: declarations and comments that the code contradicts;
//! - `overwriting`: the code that is left out of all but `names`.

mod clauses;
mod contracts;
mod errors;
mod excuses;
mod failures;
mod faults;
mod finding;
mod loops;
mod names;
mod overwriting;
mod surroundings;
mod wording;

pub use finding::{Finding, Report};

use crate::analysis::Query;
use crate::analysis::code::{Callee, Code, RoutineId};
use crate::analysis::det::{self, Determinism, Place, Product};
use crate::analysis::solver::{Solver, Visit};
use crate::analysis::state::PatternId;
use crate::builtins::host::Host;
use crate::machine::Machine;
use crate::program::{Clause, ModuleId, PredicateId, Program};
use crate::resolution::TableId;
use crate::syntax::Location;
use crate::term::{Cell, Functor, Result, Term, atom};
use excuses::Excuses;
use finding::{Fault, Trail};
use overwriting::Overwriting;
use rustc_hash::{FxHashMap, FxHashSet};
use std::collections::BTreeMap;
use std::rc::Rc;
use surroundings::Surroundings;

/// The steps for which the analysis of one call keeps its full precision, and that of the whole program. So one costly
/// predicate takes neither much time, nor the findings of the others.
const BUDGET_PER_CALL: usize = 30_000;
const BUDGET: usize = 400_000;

struct Checker<'m> {
    solver: Solver<'m, Product>,
    determinism: Determinism,
    excuses: Excuses,
    overwriting: Overwriting,
    evaluables: FxHashSet<Functor>,
    /// The table of the most general call of each predicate that is checked.
    general: BTreeMap<PredicateId, TableId>,
    /// Where each entry or initialization goal stands.
    entries: FxHashMap<RoutineId, Location>,
    /// The visits of sites.
    sites: Vec<Visit>,
    surroundings: FxHashMap<RoutineId, Rc<[Surroundings]>>,
    /// The goals that a finding is about. What follows from those is not reported.
    blamed: FxHashSet<Place>,
    findings: Vec<Finding>,
}

/// With `entries`, only the predicates that those may reach are checked.
pub fn check(machine: &mut Machine, entries: &[(Query, Location)]) -> Result<Report> {
    let host = machine.state::<Host>();
    let mut findings: Vec<Finding> = host.load_log.iter().filter_map(Finding::from_diagnostic).collect();
    // A directive that was cut short may have been the declaration.
    let unfinished = || host.inspection.iter().flat_map(|inspection| &inspection.unfinished);
    findings.retain(|Finding { code, location, .. }| {
        *code != "discontiguous" || !unfinished().any(|goal| goal.file == location.file && goal.line < location.line)
    });
    let initializations = host.inspection.iter().flat_map(|inspection| &inspection.initializations);
    let initializations: Vec<_> =
        initializations.map(|one| (query_of(&one.goal, one.module), one.location.clone())).collect();
    let (mut excuses, evaluables) = (Excuses::new(machine), machine.evaluables().into_iter().collect());

    let mut solver = det::solver(machine)?;
    solver.trusts_terms = true;
    solver.code.incomplete = excuses.incomplete(solver.code.program());
    let mut starts: Vec<_> =
        entries.iter().filter_map(|(query, place)| Some((query.call(&mut solver)?, place.clone()))).collect();
    let predicates = predicates(&mut solver, &starts, entries.is_empty())?;
    for (clause, location) in &initializations {
        starts.push(((Callee::Body(solver.code.add_query(clause)), solver.unknown(0)), location.clone()));
    }
    let queries = entries.iter().map(|(query, place)| (&query.clause, place));
    let queries = queries.chain(initializations.iter().map(|(clause, place)| (clause, place)));
    findings.extend(names::check(&mut solver.code, &mut excuses, &predicates, queries));
    let contracts = contracts::read(&mut solver.code.machine.program, &predicates);

    let mut calls: Vec<(Callee, PatternId)> = Vec::new();
    for &predicate in &predicates {
        calls.push((Callee::Predicate(predicate), solver.unknown(solver.code.program()[predicate].functor.arity)));
    }
    calls.extend(starts.iter().map(|(call, _)| call));
    let roots = calls.len();
    calls.extend(contracts.iter().map(|contract| contract.call(&mut solver)));
    let tables = solve(&mut solver, &calls, &mut excuses)?;
    let overwriting = Overwriting::new(&mut solver);
    if let Some(builtin) = solver.code.doubts.destructive {
        let name = solver.code.program().indicator_text(builtin);
        excuses.note(format!("the clauses that may lead to {name} or the like are only checked for undefined names"));
    }

    let place_of =
        |((callee, _), location)| if let Callee::Body(routine) = callee { Some((routine, location)) } else { None };
    let mut checker = Checker {
        determinism: Determinism::new(&mut solver),
        sites: sites(&solver, &overwriting, &tables[..roots]),
        general: predicates.into_iter().zip(tables.iter().copied()).collect(),
        entries: starts.into_iter().filter_map(place_of).collect(),
        surroundings: FxHashMap::default(),
        blamed: FxHashSet::default(),
        solver,
        excuses,
        overwriting,
        evaluables,
        findings,
    };
    checker.report_faults();
    let raises = checker.report_raising_calls()?;
    checker.report_broken_modes(&contracts);
    checker.report_loops()?;
    checker.report_failures();
    checker.report_hidden_clauses()?;
    checker.report_broken_promises(&contracts, &tables[roots..], &raises)?;
    Ok(checker.into_report())
}

fn solve(
    solver: &mut Solver<'_, Product>,
    calls: &[(Callee, PatternId)],
    excuses: &mut Excuses,
) -> Result<Vec<TableId>> {
    let end = solver.spent() + BUDGET;
    for &call in calls {
        solver.renew_budget(BUDGET_PER_CALL.min(end.saturating_sub(solver.spent())));
        solver.solve(&[call])?;
        if solver.is_over_budget {
            excuses
                .note("parts of the program were too costly to analyse in full, so findings may be missing".to_owned());
        }
    }
    // This only looks them up, unless the solver has had to start again.
    solver.renew_budget(BUDGET);
    solver.solve(calls)
}

fn query_of(goal: &Term, module: ModuleId) -> Clause {
    let mut term = goal.clone();
    let whole = term.store.compound(atom::NECK, &[Cell::TRUE, goal.root()]);
    term.store.set(0, whole);
    Code::clause_of(term, module)
}

/// The program's own predicates that were read from a text, as far as they are to be checked.
fn predicates(
    solver: &mut Solver<'_, Product>,
    entries: &[((Callee, PatternId), Location)],
    wants_all: bool,
) -> Result<Vec<PredicateId>> {
    solver.renew_budget(BUDGET_PER_CALL);
    solver.solve(&entries.iter().map(|(call, _)| *call).collect::<Vec<_>>())?;
    let reached: FxHashSet<Callee> = solver.tables.iter().map(|table| table.callee).collect();
    let (code, program) = (&solver.code, solver.code.program());
    let is_wanted = |&id: &PredicateId| {
        let clauses = &program[id].clauses;
        (wants_all || code.doubts.calls_anything || reached.contains(&Callee::Predicate(id)))
            && code.is_own(id)
            && program[id].is_defined()
            && program[id].summary.is_none()
            && (clauses.len() == 0 || clauses.ids().any(|clause| clauses[clause].origin.is_some()))
    };
    Ok(program.predicate_ids().filter(is_wanted).collect())
}

/// The goals of some tables, with those inside their `findall/3` goals.
fn sites(solver: &Solver<'_, Product>, overwriting: &Overwriting, roots: &[TableId]) -> Vec<Visit> {
    let (mut sites, mut tables) = (Vec::new(), roots.to_vec());
    while let Some(table) = tables.pop() {
        for visit in solver.visits_of(table).filter(|visit| !overwriting.activations.contains(&visit.activation)) {
            tables.extend(visit.callee.filter(|&inner| matches!(solver.table(inner).callee, Callee::FindAll(..))));
            sites.push(visit);
        }
    }
    sites
}

/// The text of a file that some clause is from.
fn source_text<'a>(program: &'a Program, file: &str) -> &'a str {
    let clauses = program.predicate_ids().map(|id| &program[id].clauses);
    let origins = clauses.flat_map(|clauses| clauses.ids().filter_map(|id| clauses[id].origin));
    origins
        .map(|(source, _)| program.source(source))
        .find(|source| source.name == file)
        .map_or("", |source| &source.text)
}

impl Checker<'_> {
    fn place(&self, visit: Visit) -> Place {
        Place { routine: self.solver.activations[visit.activation].routine, step: Some(visit.step) }
    }

    fn locate(&self, place: Place) -> Option<Location> {
        self.solver.code.locate(place).or_else(|| self.entries.get(&place.routine).cloned())
    }

    /// Whether a goal or a clause stands in the text as it is. An expansion may well make code that is never used.
    fn is_written(&self, Place { routine, step }: Place) -> bool {
        let written = self.solver.code.routine(routine);
        let Some((_, whole)) = written.origin else { return self.entries.contains_key(&routine) };
        step.map_or(whole.start < whole.end, |step| written.steps[step].span.is_some_and(|span| span != whole))
    }

    fn report(&mut self, place: Place, fault: Fault, trail: Trail) {
        if self.blamed.insert(place) {
            self.findings.extend(self.locate(place).map(|location| fault.at(location, trail)));
        }
    }

    fn into_report(mut self) -> Report {
        let program = self.solver.code.program();
        let mut lines: FxHashMap<String, Vec<&str>> = FxHashMap::default();
        self.findings.retain(|finding| {
            let Location { file, line, .. } = &finding.location;
            let lines = lines.entry(file.clone()).or_insert_with(|| source_text(program, file).lines().collect());
            !finding.is_allowed(line.checked_sub(2).and_then(|before| lines.get(before)).unwrap_or(&""))
        });
        let order =
            |Finding { location, code, .. }: &Finding| (location.file.clone(), location.line, location.column, *code);
        self.findings.sort_by_key(order);
        self.findings.dedup_by(|one, other| order(one) == order(other) && one.message == other.message);
        Report { findings: self.findings, notes: self.excuses.notes }
    }
}
