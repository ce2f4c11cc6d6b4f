//! Goals and closures that name no predicate. This needs no analysis, so it also covers code that is never reached.
//!
//! A first pass over the clauses learns what the program may define while it runs, and how it tests for optional
//! predicates. A second pass finds the goals that none of that explains.

use super::finding::Findings;
use super::goals::{WrittenGoal, is_catch, written_goals};
use super::late_definitions::LateDefinitions;
use super::undefined;
use crate::analysis::code::Code;
use crate::analysis::det::Product;
use crate::analysis::solver::Solver;
use crate::program::builtin::{Access, Makes};
use crate::program::graph::Graph;
use crate::program::matching::Parts;
use crate::program::{Clause, PredicateId};
use crate::syntax::Location;
use crate::term::{Atom, Cell, Result, Store, atom};
use rustc_hash::{FxHashMap, FxHashSet};
use std::collections::BTreeSet;

/// How many of the predicates that may be asserted a note lists.
const MAX_LISTED: usize = 8;

/// The predicates of the libraries that return names which need not be in the program. They have no row to say so.
const LIBRARY_MAKERS: [(Makes, &[&str]); 2] = [
    (
        Makes::Terms,
        &[
            "read_clause",
            "read_term_from_chars",
            "read_from_chars",
            "read_term_from_codes",
            "read_from_codes",
            "read_file_to_terms",
            "csv_read_file",
            "csv_read_stream",
            "csv_read_row",
            "csv_read_file_row",
            "csv",
        ],
    ),
    (Makes::Atoms, &["concat_atom", "gensym", "normalize_space", "readln", "json_read", "json_read_dict"]),
];

/// Which new names a predicate may return.
fn makes(code: &Code<'_>, predicate: PredicateId) -> Makes {
    let declared = &code.program[predicate];
    match (declared.summary, code.is_own(predicate)) {
        // A closure of the host may return any term.
        (Some(_), true) => Makes::Terms,
        (Some(row), false) => row.makes,
        (None, true) => Makes::Nothing,
        (None, false) => {
            let name = code.program.atoms.name(declared.functor.name);
            LIBRARY_MAKERS.iter().find(|(_, names)| names.contains(&name)).map_or(Makes::Nothing, |&(makes, _)| makes)
        }
    }
}

fn access(code: &Code<'_>, predicate: PredicateId) -> Access {
    code.program[predicate].summary.map_or(Access::None, |row| row.access)
}

/// A clause, with its predicate or, for an entry, its place.
struct Subject<'a> {
    clause: &'a Clause,
    predicate: Option<PredicateId>,
    location: Option<&'a Location>,
}

/// What the first pass has learnt.
#[derive(Default)]
struct Survey {
    /// The names that are asserted or tested for, where they are written out.
    late_names: FxHashSet<Atom>,
    loads_files: bool,
    /// A goal may set the flag `unknown` so that calls of undefined predicates fail.
    lets_unknown_fail: bool,
    /// A term is asserted whose name is not written at the goal.
    asserts_unknown: bool,
    /// The same for the subject of a probe.
    probes_unknown: bool,
    reads_terms: bool,
    makes_atoms: bool,
    makes_compounds: bool,
    /// The predicates that start with a probe, or with a call of one that does.
    probing: FxHashSet<PredicateId>,
    /// The predicates with a clause that starts in another way.
    not_probing: FxHashSet<PredicateId>,
    /// For each of the program's predicates, those that have a clause which starts by calling it.
    first_callers: FxHashMap<PredicateId, Vec<PredicateId>>,
    /// The arguments that a predicate passes to `catch/3` as its goal.
    caught_arguments: FxHashSet<(PredicateId, usize)>,
    /// The predicates that have a goal which names no predicate, in order.
    callers_of_undefined: Vec<PredicateId>,
}

/// A goal that names no predicate.
struct Missing {
    predicate: PredicateId,
    extra: usize,
    location: Location,
}

/// Reports the undefined names in the clauses of `predicates` and in `queries`, and completes `late`.
pub fn check(
    solver: &mut Solver<'_, Product>,
    predicates: &[PredicateId],
    queries: &[(Clause, &Location)],
    late: &mut LateDefinitions,
    messages: &mut undefined::Messages,
    findings: &mut Findings,
) -> Result<()> {
    let mut survey = Survey::default();
    for_each_clause(solver, predicates, queries, |code, subject| survey.add_clause(code, subject))?;
    survey.spread_probing();
    late.names.extend(&survey.late_names);
    if survey.loads_files {
        late.is_open_ended = true;
        findings.note("the program loads files while it runs, and those may define any predicate");
    }

    let mut missing = Vec::new();
    for_each_clause(solver, &survey.callers_of_undefined, queries, |code, subject| {
        survey.find_missing(code, subject, late, &mut missing)
    })?;

    // A term that is asserted or tested for, and is not written at that goal, may be any that the program has as data.
    if survey.asserts_unknown || survey.probes_unknown {
        for_each_clause(solver, predicates, queries, |code, subject| add_data_names(code, subject.clause, late))?;
    }
    missing.retain(|goal| !late.covers(solver.code.program(), goal.predicate));

    // If the program also makes names of text, it may assert any predicate.
    if survey.asserts_unknown {
        late.is_open_ended |= survey.reads_terms || survey.makes_atoms && survey.makes_compounds;
        late.admits_any_atom |= survey.makes_atoms;
        let assumed = missing.extract_if(.., |goal| late.covers(solver.code.program(), goal.predicate));
        let reason = "the program asserts terms that it reads or builds, which may define";
        note_assumed(&solver.code, reason, &assumed.map(|goal| goal.predicate).collect(), findings);
    }

    // The flag `unknown` may make it no error to call what is not defined.
    if late.unknown_fails || survey.lets_unknown_fail {
        late.is_open_ended = true;
        let reason = "the program sets the flag `unknown`, so it is taken as no error that nothing defines";
        note_assumed(&solver.code, reason, &missing.drain(..).map(|goal| goal.predicate).collect(), findings);
    }

    for Missing { predicate, extra, location } in missing {
        let fault = messages.fault(solver.code.program, predicate, extra);
        let fixes = messages.respellings(solver.code.program, predicate, &location);
        findings.add(fault.fixed_by(fixes).at(location, Vec::new()));
        findings.poll(solver)?;
    }
    Ok(())
}

fn for_each_clause(
    solver: &mut Solver<'_, Product>,
    predicates: &[PredicateId],
    queries: &[(Clause, &Location)],
    mut visit: impl FnMut(&mut Code<'_>, &Subject<'_>),
) -> Result<()> {
    for &predicate in predicates {
        let clauses = solver.code.program()[predicate].clauses.clone();
        for id in clauses.ids() {
            visit(&mut solver.code, &Subject { clause: &clauses.peek(id), predicate: Some(predicate), location: None });
            solver.poll()?;
        }
    }
    for (clause, location) in queries {
        visit(&mut solver.code, &Subject { clause, predicate: None, location: Some(location) });
    }
    Ok(())
}

/// Tells the reader which names a typo may hide among.
fn note_assumed(code: &Code<'_>, reason: &str, predicates: &BTreeSet<PredicateId>, findings: &mut Findings) {
    if predicates.is_empty() {
        return;
    }
    let names: Vec<String> = predicates.iter().take(MAX_LISTED).map(|&id| code.program().indicator_text(id)).collect();
    let rest = if predicates.len() > MAX_LISTED { ", ..." } else { "" };
    let names = names.join(", ");
    findings.note(format!("{reason} {names}{rest}"));
}

fn names_in(store: &Store, term: Cell) -> impl Iterator<Item = Atom> {
    store.subterms(term).filter_map(|part| store.functor(part)).map(|functor| functor.name)
}

/// Adds the names in the terms of a clause that are not called.
fn add_data_names(code: &mut Code<'_>, clause: &Clause, late: &mut LateDefinitions) {
    let goals = written_goals(code, clause, |_, _| false);
    for &term in clause.arguments().iter().chain(goals.iter().flat_map(|goal| &goal.data)) {
        late.names.extend(names_in(&clause.term.store, term));
    }
}

/// The part of a clause, a head or a predicate indicator that has the name of the predicate.
fn named_part(store: &Store, mut term: Cell, is_indicator: bool) -> Cell {
    // The bound ends the loop on a cyclic term.
    for _ in 0..store.len() {
        let indicator = store.matching(term, atom::SLASH).or(store.matching(term, atom::SLASH_SLASH));
        let left = store.matching(term, atom::NECK).or(indicator.filter(|_| is_indicator));
        let left = left.or(Parts::of(store, term).map(|parts| [parts.head; 2]));
        term = match (left, store.matching(term, atom::COLON)) {
            (Some([name, _]), _) | (_, Some([_, name])) => name,
            _ => break,
        };
    }
    store.resolve(term)
}

/// Whether a goal asks what exists. Reading the command line is no such question.
fn is_probe(code: &Code<'_>, store: &Store, goal: &WrittenGoal) -> bool {
    matches!(access(code, goal.predicate), Access::InspectsPredicate | Access::InspectsSystem)
        && !reads_argv(code, store, goal)
}

fn reads_argv(code: &Code<'_>, store: &Store, goal: &WrittenGoal) -> bool {
    let flag = store.arguments(goal.term).first().and_then(|&flag| store.as_atom(flag));
    flag.is_some_and(|flag| code.program().atoms.name(flag) == "argv")
}

/// Whether a goal sets the flag `unknown` to something that need not be `error`.
fn lets_unknown_fail(code: &Code<'_>, store: &Store, goal: &WrittenGoal) -> bool {
    let atoms = &code.program().atoms;
    let is_named = |term: Cell, name: &str| store.as_atom(term).is_some_and(|atom| atoms.name(atom) == name);
    let Some((name, &[flag, value])) = store.callable(goal.term) else { return false };
    atoms.name(name) == "set_prolog_flag" && is_named(flag, "unknown") && !is_named(value, "error")
}

impl Survey {
    fn add_clause(&mut self, code: &mut Code<'_>, &Subject { clause, predicate, .. }: &Subject<'_>) {
        let store = &clause.term.store;
        let goals = written_goals(code, clause, |_, _| false);
        for goal in &goals {
            self.add_goal(code, store, goal);
        }
        let Some(predicate) = predicate else { return };

        let calls_undefined = goals.iter().any(|goal| !code.program[goal.predicate].is_defined());
        if calls_undefined && self.callers_of_undefined.last() != Some(&predicate) {
            self.callers_of_undefined.push(predicate);
        }

        // A helper that tests for something starts with the test, in each of its clauses.
        match goals.iter().find(|goal| !goal.is_meta_call) {
            Some(first) if is_probe(code, store, first) => _ = self.probing.insert(predicate),
            Some(first) if code.is_own(first.predicate) => {
                self.first_callers.entry(first.predicate).or_default().push(predicate);
            }
            _ => _ = self.not_probing.insert(predicate),
        }

        // A helper that tries a goal passes it to `catch/3`.
        for goal in goals.iter().filter(|goal| is_catch(code, goal.predicate)) {
            let tried = store.arguments(goal.term).first().map(|&tried| store.resolve(tried));
            let position = clause.arguments().iter().position(|&argument| Some(store.resolve(argument)) == tried);
            self.caught_arguments.extend(position.map(|position| (predicate, position)));
        }
    }

    fn add_goal(&mut self, code: &Code<'_>, store: &Store, goal: &WrittenGoal) {
        match makes(code, goal.predicate) {
            Makes::Nothing => {}
            Makes::Atoms => self.makes_atoms = true,
            Makes::Compounds => self.makes_compounds = true,
            Makes::Terms => self.reads_terms = true,
        }

        self.lets_unknown_fail |= lets_unknown_fail(code, store, goal);

        let first = store.arguments(goal.term).first().copied();
        match access(code, goal.predicate) {
            Access::LoadsText => self.loads_files = true,
            Access::AddsClause | Access::ClaimsHead => {
                let head = first.map(|clause| named_part(store, clause, false));
                self.asserts_unknown |= head.is_none_or(Cell::is_var);
                self.late_names.extend(head.into_iter().flat_map(|head| names_in(store, head)));
            }
            Access::Declares | Access::LoadsFacts => {
                self.asserts_unknown |= first.is_none_or(|indicators| !store.is_ground(indicators));
                self.late_names.extend(first.into_iter().flat_map(|indicators| names_in(store, indicators)));
            }
            Access::InspectsPredicate | Access::ReadsClauses => {
                let name = first.and_then(|subject| store.functor(named_part(store, subject, true)));
                self.probes_unknown |= name.is_none();
                self.late_names.extend(name.map(|functor| functor.name));
            }
            Access::InspectsSystem => self.makes_atoms |= reads_argv(code, store, goal),
            _ => {}
        }
    }

    /// Adds the predicates that start by calling a probing one, however indirectly.
    fn spread_probing(&mut self) {
        let may_probe = |predicate: &PredicateId| !self.not_probing.contains(predicate);
        let callers = |helper| self.first_callers.get(&helper).into_iter().flatten().copied().filter(may_probe);
        let graph = Graph::explore(self.probing.iter().copied().filter(may_probe), callers);
        self.probing = graph.nodes().iter().copied().collect();
    }

    /// Adds the goals of a clause that name no predicate, unless the clause is prepared for that.
    fn find_missing(
        &self,
        code: &mut Code<'_>,
        &Subject { clause, location, .. }: &Subject<'_>,
        late: &mut LateDefinitions,
        missing: &mut Vec<Missing>,
    ) {
        let mut has_probed = false;
        // A helper that is called inside a branch guards no more than that branch.
        let mut guarded_branch = None;
        for goal in written_goals(code, clause, |predicate, nth| self.caught_arguments.contains(&(predicate, nth))) {
            let WrittenGoal { predicate, position, .. } = goal;
            has_probed |= is_probe(code, &clause.term.store, &goal);
            if self.probing.contains(&predicate) {
                has_probed |= position.branch.is_none();
                guarded_branch = position.branch;
            }

            let program = code.program();
            if program[predicate].is_defined() {
                continue;
            }
            late.settled.insert(predicate);

            // Calling a predicate under `catch/3` is a way to test for it.
            if position.is_caught {
                late.tried.insert(predicate);
            }
            // A module that is not among the files, such as `user`, may have anything.
            let is_elsewhere = position.module != clause.context && program[position.module].exports.is_empty();
            let is_guarded = has_probed || guarded_branch.is_some() && guarded_branch == position.branch;
            if is_elsewhere || is_guarded {
                continue;
            }

            let span = clause.written.as_ref().and_then(|written| written.spans.get(position.slot));
            let written = clause.origin.zip(span).map(|((source, _), &span)| program.source(source).locate(span));
            if let Some(location) = written.or(location.cloned()) {
                code.charge(size_of::<Missing>() + location.file.len() + location.source_line.len());
                missing.push(Missing { predicate, extra: position.extra, location });
            }
        }
    }
}
