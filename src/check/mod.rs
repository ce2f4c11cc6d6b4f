//! Finds the defects of a program that are certain, and on request those that are very likely.
//!
//! Each predicate is analysed for its most general call. The bindings at one of its goals then cover every real
//! execution, so a goal that goes wrong in all of them goes wrong whenever it is reached. Such goals are *sites*. What
//! happens under a narrower key is reported at the site that makes the call.
//!
//! There is a file for each family of findings:
//!
//! - `names`: undefined predicates, from the text alone;
//! - `declarations`: declarations that name nothing, or are written as facts;
//! - `faults`, with `formats` and `database`: calls of built-ins that raise an error;
//! - `errors`: the calls that lead to those, and `libraries`: the calls that a library refuses;
//! - `negations`: negations that cannot succeed;
//! - `loops`: recursive calls that make no progress;
//! - `failures`: goals that have no answer;
//! - `clauses`: clauses that are never tried;
//! - `contracts`: declarations and comments that the code contradicts;
//! - `hints`: what is very likely wrong, but not certainly.
//!
//! `late_definitions`, `switches`, `surroundings` and `overwriting` tell working code from a defect. `points` lets each
//! family pass over the goals that it is not about, and `memo` over the tables that an earlier check has found in order.

mod checker;
mod clauses;
mod contracts;
mod database;
mod declarations;
mod errors;
mod failures;
mod faults;
mod finding;
mod formats;
mod goals;
mod hints;
mod late_definitions;
mod libraries;
mod loops;
mod memo;
mod names;
mod negations;
mod overwriting;
mod points;
mod spelling;
mod surroundings;
mod switches;
mod texts;
mod undefined;
mod vocabulary;
mod wording;

pub use contracts::declared_modes;
pub use finding::{Finding, Fix, Hints, Report};

use crate::analysis::code::{Callee, Code};
use crate::analysis::det::{self, Product};
use crate::analysis::solver::Solver;
use crate::analysis::state::PatternId;
use crate::analysis::termination::Loop;
use crate::analysis::{Context, Query};
use crate::builtins::host::{Diagnostic, Inspection};
use crate::program::{Clause, ModuleId, PredicateId};
use crate::resolution::TableId;
use crate::syntax::Location;
use crate::term::{Cell, ErrorKind, Limit, Result, Term, atom};
use checker::{Checker, Roots, Survey};
use contracts::Contract;
use finding::Findings;
use late_definitions::LateDefinitions;
use overwriting::Overwriting;
use points::Points;
use rustc_hash::{FxHashMap, FxHashSet};
use texts::Texts;
use vocabulary::Vocabulary;

/// The steps for which the analysis of one call keeps its full precision, and that of the whole program. So one costly
/// predicate takes neither much time, nor the findings of the others.
const BUDGET_PER_CALL: usize = 30_000;
const BUDGET: usize = 400_000;

/// The name under which an engine keeps the tables of its last check.
const KEPT_AS: &str = "check";

/// What the solver starts from: something that has a table, and its key.
type Call = (Callee, PatternId);

/// What is known of a program besides its clauses.
#[derive(Clone)]
pub struct Evidence {
    /// What the loader has said of the texts.
    pub load_log: Vec<Diagnostic>,
    /// What it has left undone.
    pub inspection: Inspection,
    /// The calls that a run has shown to loop.
    pub loops: Vec<Loop>,
    /// The flag `unknown` makes calls of undefined predicates fail.
    pub unknown_fails: bool,
}

/// Checks the loaded program. With `entries`, only the predicates that those may reach are checked.
pub fn check(
    Context { program, limits, cache }: Context<'_>,
    entries: &[(Query, Location)],
    evidence: Evidence,
    hints: Hints,
) -> Result<Report> {
    // Start from what the loader has seen.
    let mut findings = Findings::new(Texts::new(program));
    let Evidence { load_log, inspection, loops, unknown_fails } = evidence;
    let mut late = LateDefinitions::after_loading(&inspection, &load_log, &mut findings);
    late.unknown_fails = unknown_fails;
    let mut solver = det::solver(program, limits)?;
    solver.reuse(&mut cache.results, KEPT_AS);
    solver.code.is_lenient = true;
    solver.code.incomplete = late.incomplete(solver.code.program());

    // The tables are kept whatever happens, since an editor interrupts many checks.
    let analysis = report_load_warnings(&mut solver, load_log, &inspection, &mut findings)
        .and_then(|()| analyse(&mut solver, entries, &inspection, &mut late, &mut findings));
    let Analysis { survey, contracts, contract_tables, undefined } = match analysis {
        Ok(analysis) => analysis,
        Err(error) => {
            solver.keep(&mut cache.results, KEPT_AS);
            return Err(error);
        }
    };
    let mut checker = Checker::new(solver, survey, late, undefined, findings);
    let outcome = report_certain(&mut checker, &inspection, &loops, &contracts, &contract_tables)
        .and_then(|()| report_hints(&mut checker, hints));
    if outcome.is_ok() {
        checker.solver.domain.observations.age();
    }
    checker.solver.keep(&mut cache.results, KEPT_AS);
    outcome.map(|()| checker.findings.into_report(hints))
}

/// What the families of findings read, besides the solver.
struct Analysis {
    survey: Survey,
    contracts: Vec<Contract>,
    /// The table of the call that each contract stands for.
    contract_tables: Vec<TableId>,
    undefined: undefined::Messages,
}

/// Makes the findings that need only the text, and completes the tables that the others need.
fn analyse(
    solver: &mut Solver<'_, Product>,
    entries: &[(Query, Location)],
    inspection: &Inspection,
    late: &mut LateDefinitions,
    findings: &mut Findings,
) -> Result<Analysis> {
    // Find what to check: the entries, the predicates, and the initialization goals.
    let mut starts = Vec::new();
    let mut queries = Vec::new();
    for (query, location) in entries {
        starts.extend(query.call(solver).map(|call| (call, location)));
        queries.push((query.clause.clone(), location));
    }
    let entry_calls: Vec<Call> = starts.iter().map(|&(call, _)| call).collect();
    let predicates = checked_predicates(solver, (!entries.is_empty()).then_some(&entry_calls))?;
    for initialization in &inspection.initializations {
        let clause = query_of(&initialization.goal, initialization.module);
        let call = (Callee::Body(solver.code.add_query(&clause)), solver.unknown(0));
        starts.push((call, &initialization.location));
        queries.push((clause, &initialization.location));
    }

    // The findings that need only the text.
    let mut undefined = undefined::Messages::default();
    undefined.report_missing_exports(solver, inspection, findings)?;
    names::check(solver, &predicates, &queries, late, &mut undefined, findings)?;
    let contracts = contracts::read(solver.code.program, &predicates);

    // Analyse the most general call of each predicate, the entries, and the call that each contract stands for.
    let mut calls = Vec::new();
    let mut general_keys = FxHashMap::default();
    for &predicate in &predicates {
        let arity = solver.code.program()[predicate].functor.arity;
        let key = *general_keys.entry(arity).or_insert_with(|| solver.unknown(arity));
        calls.push((Callee::Predicate(predicate), key));
    }
    calls.extend(starts.iter().map(|&(call, _)| call));
    calls.extend(contracts.iter().map(|contract| contract.call(solver)));
    let mut tables = solve(solver, &calls, findings)?;
    let contract_tables = tables.split_off(predicates.len() + starts.len());

    let mut locations = FxHashMap::default();
    for ((callee, _), location) in starts {
        if let Callee::Body(routine) = callee {
            locations.insert(routine, location.clone());
        }
    }
    let general = predicates.into_iter().zip(tables.iter().copied()).collect();
    let roots = Roots { tables, general, entries: locations };
    let overwriting = Overwriting::new(solver)?;
    let vocabulary = Vocabulary::new(solver, roots.entries.keys().copied())?;
    let points = Points::new(solver, &roots.entries)?;
    let survey = Survey { roots, overwriting, vocabulary, points };
    Ok(Analysis { survey, contracts, contract_tables, undefined })
}

/// Reads the certain findings off the tables. A goal gets one finding, so the more exact families come first.
fn report_certain(
    checker: &mut Checker<'_>,
    inspection: &Inspection,
    loops: &[Loop],
    contracts: &[Contract],
    contract_tables: &[TableId],
) -> Result<()> {
    checker.report_declarations(inspection)?;
    checker.report_faults()?;
    checker.report_wrong_elements()?;
    checker.report_futile_negations()?;
    checker.report_refused_arguments()?;
    let raises = checker.report_raising_calls()?;
    let mut breaches = checker.find_broken_modes(contracts)?;
    checker.report_loops(loops)?;
    checker.report_failures()?;
    checker.report_hidden_clauses()?;
    checker.find_broken_promises(contracts, contract_tables, &raises, &mut breaches)?;
    checker.report_breaches(breaches);
    checker.findings.poll(&mut checker.solver)
}

fn report_hints(checker: &mut Checker<'_>, hints: Hints) -> Result<()> {
    // A count of hints that nobody has asked to see is not worth an error.
    if hints != Hints::Omit
        && let Err(error) = hints::report(checker)
        && (hints == Hints::Report || matches!(*error.0, ErrorKind::Stopped(Limit::Interrupt)))
    {
        return Err(error);
    }
    Ok(())
}

/// Makes findings of the loader's warnings about singletons, scattered clauses, and imports that name nothing.
fn report_load_warnings(
    solver: &mut Solver<'_, Product>,
    load_log: Vec<Diagnostic>,
    inspection: &Inspection,
    findings: &mut Findings,
) -> Result<()> {
    // A directive that was cut short may have been a `discontiguous/1` declaration.
    let mut first_unfinished = FxHashMap::default();
    for goal in &inspection.unfinished {
        first_unfinished.entry(&goal.file).or_insert(goal.line);
    }

    for finding in load_log.into_iter().filter_map(Finding::from_diagnostic) {
        let Location { file, line, .. } = &finding.location;
        let may_be_declared = first_unfinished.get(file).is_some_and(|first| first < line);
        let may_be_imported = finding.code == finding::code::UNDEFINED && inspection.has_gaps();
        if !may_be_imported && (finding.code != "discontiguous" || !may_be_declared) {
            findings.add(finding);
            findings.poll(solver)?;
        }
    }
    Ok(())
}

/// Completes the table of each call, each within a budget of its own.
fn solve(solver: &mut Solver<'_, Product>, calls: &[Call], findings: &mut Findings) -> Result<Vec<TableId>> {
    let end = solver.spent() + BUDGET;
    for &call in calls {
        solver.renew_budget(BUDGET_PER_CALL.min(end.saturating_sub(solver.spent())));
        solver.solve(&[call])?;
        if solver.is_over_budget {
            findings.note("parts of the program were too costly to analyse in full, so findings may be missing");
        }
    }

    // This only looks them up, unless the solver has had to start again.
    solver.renew_budget(BUDGET);
    solver.solve(calls)
}

/// The clause `true :- Goal`.
fn query_of(goal: &Term, module: ModuleId) -> Clause {
    let mut term = goal.clone();
    let whole = term.store.compound(atom::NECK, &[Cell::TRUE, goal.root()]);
    term.store.set(0, whole);
    Code::clause_of(term, module)
}

/// The program's own predicates that were read from a text, as far as the `entries`, if there are any, may reach them.
fn checked_predicates(solver: &mut Solver<'_, Product>, entries: Option<&Vec<Call>>) -> Result<Vec<PredicateId>> {
    solver.renew_budget(BUDGET_PER_CALL);
    solver.solve(entries.map_or(&[], Vec::as_slice))?;
    let reached: FxHashSet<Callee> = solver.tables.iter().map(|table| table.callee).collect();

    let code = &solver.code;
    let program = code.program();
    let wants_all = entries.is_none() || code.imprecision.calls_anything;
    let is_wanted = |&id: &PredicateId| {
        let clauses = &program[id].clauses;
        (wants_all || reached.contains(&Callee::Predicate(id)))
            && code.is_own(id)
            && program[id].is_defined()
            && program[id].summary.is_none()
            && (clauses.len() == 0 || clauses.ids().any(|clause| clauses.peek(clause).origin.is_some()))
    };
    Ok(program.predicate_ids().filter(is_wanted).collect())
}
