//! The papers' correctness theorem as a test: every real call and exit must fit what has been inferred.

mod expectation;

use crate::analysis::Query;
use crate::analysis::report::{PredicatePatterns, Signatures};
use crate::machine::{Machine, Native};
use crate::program::{ModuleId, PredicateId, Purity, Summary};
use crate::syntax::WriteOptions;
use crate::term::{Cell, Functor, Result};
use expectation::{Expectation, Notation, looks_ground};
use rustc_hash::FxHashMap;
use std::fmt;

/// The patterns that a call fits are the bits of an integer, in which later patterns share bits with earlier ones.
const BITS: usize = 60;
const MAX_GOAL_TEXT: usize = 300;

/// A real call or exit that the inferred patterns do not allow. It shows a fault in the analysis.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Violation {
    /// As `name/arity`.
    pub predicate: String,
    /// `call`, `exit` or `fail`.
    pub port: &'static str,
    /// The goal at that moment, cut short if it is long.
    pub goal: String,
    /// The patterns of which it should have fitted one.
    pub patterns: Vec<String>,
}

/// What an audit has seen.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Audit {
    /// The domain, as it is written after `using`.
    pub domain: String,
    /// How many calls of the program's own predicates were tested.
    pub calls: u64,
    /// How many of their exits were tested.
    pub exits: u64,
    /// The first for each predicate and port.
    pub violations: Vec<Violation>,
    /// How many argument positions were ground at every exit of their predicate.
    pub always_ground: usize,
    /// How many of those the analysis had described as ground, or as closed.
    pub proved_ground: usize,
}

struct Watched {
    source: PredicatePatterns,
    /// For each pattern, its call and its exit.
    expected: Vec<(Expectation, Option<Expectation>)>,
    /// For each argument, once there has been an exit.
    was_ground: Option<Vec<bool>>,
}

struct Auditor {
    notation: Notation,
    watched: FxHashMap<PredicateId, Watched>,
    /// Whether each call has had an answer, in a domain that counts them.
    has_answered: Option<Vec<bool>>,
    audit: Audit,
}

/// Runs the goal of `query` once. Also returns how the goal ended.
pub fn audit(machine: &mut Machine, query: &Query, signatures: Signatures) -> Result<(Audit, Result<bool>)> {
    let is_counting = signatures.domain == "det";
    let observer = install(machine, if is_counting { "observe_counting" } else { "observe" })?;
    let program = &mut machine.program;
    let mut notation = Notation::new(program, &signatures)?;
    let is_own = |&id: &PredicateId| program[id].is_defined() && !program[program[id].module].is_library;
    let ids: FxHashMap<String, PredicateId> =
        program.predicate_ids().filter(is_own).map(|id| (program.indicator_text(id), id)).collect();
    let mut watched = FxHashMap::default();
    for source in signatures.predicates {
        let mut expected = Vec::new();
        for pattern in &source.patterns {
            let exit = pattern.exit.as_ref().map(|exit| notation.expectation(program, exit)).transpose()?;
            expected.push((notation.expectation(program, &pattern.call)?, exit));
        }
        watched.extend(ids.get(&source.name).map(|&id| (id, Watched { source, expected, was_ground: None })));
    }
    // A predicate that is thought never to be called has no pattern. One that the goal asserts is not watched.
    for (name, id) in ids {
        let source = PredicatePatterns { name, patterns: Vec::new(), sites: Vec::new() };
        watched.entry(id).or_insert(Watched { source, expected: Vec::new(), was_ground: None });
    }
    let audit = Audit { domain: signatures.domain, ..Audit::default() };
    *machine.state() = Some(Auditor { notation, watched, has_answered: is_counting.then(Vec::new), audit });

    let goal = query.clause.body().relocated(machine.heap.append(&query.clause.term.store));
    machine.observe(Some(observer));
    let outcome = machine.solve_once(ModuleId::USER, goal, &mut []);
    machine.observe(None);
    Ok((machine.state::<Option<Auditor>>().take().map(Auditor::finish).unwrap_or_default(), outcome))
}

fn install(machine: &mut Machine, observer: &str) -> Result<PredicateId> {
    let [module, observer] = ["$audit", observer].map(|name| machine.program.atoms.intern(name));
    let module = machine.program.module(module)?;
    if !std::mem::replace(&mut machine.program[module].is_library, true) {
        let summary = Summary::new("", Purity::Effect);
        let enter = |machine: &mut Machine, cells: &[Cell]| {
            machine.enter_unobserved(PredicateId::from_cell(cells[0]), cells[1])
        };
        machine.define_native("$audit_enter", 2, summary, Native::Control(enter));
        machine.define_native("$audit_call", 4, summary, Native::Inline(call));
        machine.define_native("$audit_exit", 4, summary, Native::Inline(exit));
        machine.define_native("$audit_fail", 4, summary, Native::Inline(fail));
        machine.program.load_embedded(module, include_str!("observer.pl"));
        machine.synchronize();
    }
    Ok(machine.program.local(module, Functor::new(observer, 2)))
}

/// Lets `probe` look at a port. It returns the patterns that were broken, if any were.
fn at_port(
    machine: &mut Machine,
    port: &'static str,
    cells: &[Cell],
    probe: impl FnOnce(&mut Auditor, &Machine, PredicateId) -> Option<i64>,
) {
    let Some(mut auditor) = machine.state::<Option<Auditor>>().take() else { return };
    let predicate = PredicateId::from_cell(cells[0]);
    if let Some(broken) =
        auditor.watched.contains_key(&predicate).then(|| probe(&mut auditor, machine, predicate)).flatten()
    {
        let (source, violations) = (&auditor.watched[&predicate].source, &mut auditor.audit.violations);
        if !violations.iter().any(|known| known.predicate == source.name && known.port == port) {
            let options = WriteOptions { max_length: MAX_GOAL_TEXT, ..WriteOptions::quoted() };
            let goal = machine.program.write(&machine.heap, cells[1], &options);
            let patterns = chosen(broken, source.patterns.len()).map(|at| source.line(&source.patterns[at])).collect();
            violations.push(Violation { predicate: source.name.clone(), port, goal, patterns });
        }
    }
    *machine.state() = Some(auditor);
}

fn chosen(bits: i64, count: usize) -> impl Iterator<Item = usize> {
    (0..count).filter(move |position| bits >> (position % BITS) & 1 == 1)
}

fn call(machine: &mut Machine, cells: &[Cell]) -> Result<bool> {
    let (mut fitting, mut number) = (0, 0);
    at_port(machine, "call", cells, |Auditor { notation, watched, has_answered, audit }, machine, predicate| {
        let (heap, calls) = (&machine.heap, watched[&predicate].expected.iter().map(|(call, _)| call));
        let admitted = calls.enumerate().filter(|(_, call)| notation.admits(call, heap, heap.arguments(cells[1])));
        fitting = admitted.fold(0, |bits, (position, _)| bits | 1 << (position % BITS));
        number = audit.calls as usize;
        audit.calls += 1;
        has_answered.iter_mut().for_each(|calls| calls.push(false));
        (fitting == 0).then_some(-1)
    });
    Ok(machine.unify(cells[2], Cell::int(fitting)) && machine.unify(cells[3], Cell::size(number)))
}

fn exit(machine: &mut Machine, cells: &[Cell]) -> Result<bool> {
    at_port(machine, "exit", cells, |Auditor { notation, watched, has_answered, audit }, machine, predicate| {
        let (Watched { source, expected, was_ground }, heap) = (watched.get_mut(&predicate)?, &machine.heap);
        let values = heap.arguments(cells[1]);
        audit.exits += 1;
        for (was, &value) in was_ground.get_or_insert_with(|| vec![true; values.len()]).iter_mut().zip(values) {
            *was = *was && looks_ground(heap, value);
        }
        let is_repeated =
            has_answered.as_mut().is_some_and(|calls| std::mem::replace(&mut calls[cells[3].to_size()], true));
        let allows = |at: usize| {
            !(is_repeated && matches!(source.patterns[at].verdict.as_deref(), Some("det" | "semidet")))
                && expected[at].1.as_ref().is_some_and(|exit| notation.admits(exit, heap, values))
        };
        cells[2].as_int().filter(|&fitting| fitting != 0 && !chosen(fitting, expected.len()).any(allows))
    });
    Ok(true)
}

fn fail(machine: &mut Machine, cells: &[Cell]) -> Result<bool> {
    at_port(machine, "fail", cells, |Auditor { watched, has_answered, .. }, machine, predicate| {
        // A call that waits for an incomplete table gets its answers later.
        let has_failed = !has_answered.as_ref()?[cells[3].to_size()] && !machine.is_evaluating_tables();
        let patterns = &watched[&predicate].source.patterns;
        let must_succeed = |at: usize| matches!(patterns[at].verdict.as_deref(), Some("det" | "multi"));
        cells[2]
            .as_int()
            .filter(|&fitting| has_failed && fitting != 0 && chosen(fitting, patterns.len()).all(must_succeed))
    });
    Ok(false)
}

impl Auditor {
    fn finish(mut self) -> Audit {
        for Watched { source, was_ground, .. } in self.watched.values() {
            for (position, _) in was_ground.iter().flatten().enumerate().filter(|(_, was)| **was) {
                let mut exits = source.patterns.iter().filter_map(|pattern| pattern.exit.as_ref());
                self.audit.always_ground += 1;
                self.audit.proved_ground +=
                    usize::from(exits.all(|exit| ["ground", "closed"].contains(&&*exit.descriptions[position])));
            }
        }
        self.audit
    }
}

impl fmt::Display for Audit {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        for Violation { predicate, port, goal, patterns } in &self.violations {
            writeln!(out, "violation: {predicate}, at the {port} port of {goal}")?;
            patterns.iter().try_for_each(|pattern| writeln!(out, "  inferred: {pattern}"))?;
        }
        let verdict = if self.violations.is_empty() { "all fit" } else { "not all fit" };
        write!(out, "{} calls and {} exits: {verdict} the patterns of {}", self.calls, self.exits, self.domain)
    }
}

#[cfg(test)]
mod tests;
