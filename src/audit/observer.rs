//! The papers' correctness theorem as a test: every real call and exit must fit what has been inferred.
//!
//! The machine sends each call of the program's predicates through `observer.pl`, which calls back here at its ports.

use super::expectation::{Expectation, Notation, looks_ground};
use super::parameters::Choice;
use super::results::{Audit, Violation};
use crate::analysis::Query;
use crate::analysis::report::{PredicatePatterns, Signatures};
use crate::machine::{Address, Machine, Native};
use crate::program::{ModuleId, PredicateId, Program, Purity, Summary};
use crate::syntax::WriteOptions;
use crate::term::{Cell, Error, Functor, Result, Store};
use rustc_hash::FxHashMap;

const MAX_GOAL_TEXT: usize = 300;
/// How often the auditor's own memory is held against the limit.
const CALLS_PER_POLL: usize = 1 << 16;

/// Some of the patterns of a predicate, as the bits of a small integer. Later patterns share bits with earlier ones.
#[derive(Clone, Copy, PartialEq, Eq)]
struct PatternSet(i64);

impl PatternSet {
    const BITS: usize = 60;
    const NONE: Self = Self(0);
    const ALL: Self = Self(-1);

    fn with(self, position: usize) -> Self {
        Self(self.0 | 1 << (position % Self::BITS))
    }

    /// Its positions below `count`.
    fn positions(self, count: usize) -> impl Iterator<Item = usize> {
        (0..count).filter(move |position| self.0 >> (position % Self::BITS) & 1 == 1)
    }
}

/// One of the program's predicates.
struct Watched {
    inferred: PredicatePatterns,
    /// For each pattern, its call and its exit.
    expected: Vec<(Expectation, Option<Expectation>)>,
    /// Whether each argument has been ground at every exit, once there has been one.
    was_ground: Option<Vec<bool>>,
}

/// An audit in progress.
struct Auditor {
    notation: Notation,
    watched: FxHashMap<PredicateId, Watched>,
    /// Whether each call has had an answer, by its number, in a domain that counts them.
    has_answered: Option<Vec<bool>>,
    audit: Audit,
}

/// A call that has been let in, as `observer.pl` passes it on.
#[derive(Clone, Copy)]
struct Entered {
    predicate: PredicateId,
    goal: Cell,
    /// The patterns that it has fitted.
    fitting: PatternSet,
    number: usize,
}

/// Runs the goal of `query` once. Also returns how the goal ended.
pub fn audit(machine: &mut Machine, query: &Query, signatures: Signatures) -> Result<(Audit, Result<bool>)> {
    let auditor = Auditor::new(&mut machine.program, query, signatures)?;
    let observer = install(machine, if auditor.has_answered.is_some() { "observe_counting" } else { "observe" })?;
    *machine.state() = Some(auditor);

    let offset = machine.heap.append(&query.clause.term.store);
    let goal = query.clause.body().relocated(offset);
    for example in &query.examples {
        machine.unify(example.variable.relocated(offset), example.term.relocated(offset));
    }
    machine.observe(Some(observer));
    let outcome = machine.solve_once(ModuleId::USER, goal, &mut []);
    machine.observe(None);

    let auditor = machine.state::<Option<Auditor>>().take();
    Ok((auditor.map(Auditor::finish).unwrap_or_default(), outcome))
}

/// Loads `observer.pl` if it is not there yet, and returns its predicate of this name.
fn install(machine: &mut Machine, observer: &str) -> Result<PredicateId> {
    let [module, observer] = ["$audit", observer].map(|name| machine.program.atoms.intern(name));
    let module = machine.program.module(module)?;
    if !machine.program[module].is_library {
        machine.program[module].is_library = true;
        let summary = Summary::new("", Purity::Effect);
        machine.define_native("$audit_enter", 2, summary, Native::Control(enter));
        machine.define_native("$audit_call", 4, summary, Native::Inline(call_port));
        machine.define_native("$audit_exit", 4, summary, Native::Inline(exit_port));
        machine.define_native("$audit_fail", 4, summary, Native::Inline(fail_port));
        machine.program.load_embedded(module, include_str!("observer.pl"));
        machine.synchronize();
    }
    Ok(machine.program.local(module, Functor::new(observer, 2)))
}

/// The predicate that a port is about, unless that is no predicate or the goal is none of it.
fn observed(machine: &Machine, predicate: Cell, goal: Cell) -> Result<PredicateId> {
    let id = machine.program.predicate_in(predicate).ok_or_else(|| Error::expected("predicate", predicate))?;
    match machine.heap.functor(goal) == Some(machine.program[id].functor) {
        true => Ok(id),
        false => Err(Error::expected("callable", goal)),
    }
}

/// `'$audit_enter'(+Predicate, +Goal)` runs the goal itself.
fn enter(machine: &mut Machine, cells: &[Cell]) -> Result<Address> {
    machine.enter_unobserved(cells[0], cells[1])
}

/// Lets the auditor look at the machine, if an audit is in progress.
fn with_auditor<T>(machine: &mut Machine, look: impl FnOnce(&mut Auditor, &Machine) -> Option<T>) -> Option<T> {
    let mut auditor = machine.state::<Option<Auditor>>().take()?;
    let seen = look(&mut auditor, machine);
    *machine.state() = Some(auditor);
    seen
}

/// `'$audit_call'(+Predicate, +Goal, -Fitting, -Number)`
fn call_port(machine: &mut Machine, cells: &[Cell]) -> Result<bool> {
    let predicate = observed(machine, cells[0], cells[1])?;
    let entered = with_auditor(machine, |auditor, machine| auditor.call(machine, predicate, cells[1]));
    let (fitting, number) = entered.map_or((PatternSet::NONE, 0), |call| (call.fitting, call.number));

    // In a domain that counts answers, the auditor keeps a byte for each call.
    if number.is_multiple_of(CALLS_PER_POLL) {
        let auditor = machine.state::<Option<Auditor>>().as_ref();
        let bytes = auditor.and_then(|auditor| auditor.has_answered.as_ref()).map_or(0, Vec::len);
        machine.reserve(bytes / size_of::<Cell>())?;
    }
    Ok(machine.unify(cells[2], Cell::int(fitting.0)) && machine.unify(cells[3], Cell::size(number)))
}

/// Reads the arguments that `call_port` has bound.
fn entered(machine: &Machine, cells: &[Cell]) -> Result<Entered> {
    let integer = |cell: Cell| cell.as_int().ok_or_else(|| Error::expected("integer", cell));
    let predicate = observed(machine, cells[0], cells[1])?;
    Ok(Entered {
        predicate,
        goal: cells[1],
        fitting: PatternSet(integer(cells[2])?),
        number: integer(cells[3])? as usize,
    })
}

/// `'$audit_exit'(+Predicate, +Goal, +Fitting, +Number)`
fn exit_port(machine: &mut Machine, cells: &[Cell]) -> Result<bool> {
    let call = entered(machine, cells)?;
    with_auditor(machine, |auditor, machine| auditor.exit(machine, call));
    Ok(true)
}

/// `'$audit_fail'(+Predicate, +Goal, +Fitting, +Number)`, which fails.
fn fail_port(machine: &mut Machine, cells: &[Cell]) -> Result<bool> {
    let call = entered(machine, cells)?;
    with_auditor(machine, |auditor, machine| auditor.fail(machine, call));
    Ok(false)
}

impl Watched {
    fn new(program: &mut Program, notation: &mut Notation, inferred: PredicatePatterns) -> Result<Self> {
        let mut expected = Vec::new();
        for pattern in &inferred.patterns {
            let call = notation.expectation(program, &pattern.call)?;
            let exit = pattern.exit.as_ref().map(|exit| notation.expectation(program, exit)).transpose()?;
            expected.push((call, exit));
        }
        Ok(Self { inferred, expected, was_ground: None })
    }

    fn has_verdict(&self, position: usize, verdicts: [&str; 2]) -> bool {
        self.inferred.patterns[position].verdict.as_deref().is_some_and(|verdict| verdicts.contains(&verdict))
    }

    fn note_groundness(&mut self, heap: &Store, values: &[Cell]) {
        let was_ground = self.was_ground.get_or_insert_with(|| vec![true; values.len()]);
        for (was, &value) in was_ground.iter_mut().zip(values) {
            *was = *was && looks_ground(heap, value);
        }
    }
}

impl Auditor {
    /// Watches every predicate that the program has now. One that is thought never to be called has no pattern.
    fn new(program: &mut Program, query: &Query, signatures: Signatures) -> Result<Self> {
        let choice = Choice::new(program, query);
        let mut notation = Notation::new(program, choice, &signatures)?;
        let mut by_name: FxHashMap<String, PredicatePatterns> =
            signatures.predicates.into_iter().map(|inferred| (inferred.name.clone(), inferred)).collect();

        let mut watched = FxHashMap::default();
        for id in program.predicate_ids() {
            if program[id].is_defined() && !program[program[id].module].is_library {
                let name = program.indicator_text(id);
                let inferred = by_name.remove(&name).unwrap_or(PredicatePatterns {
                    name,
                    patterns: Vec::new(),
                    sites: Vec::new(),
                    signature: None,
                });
                watched.insert(id, Watched::new(program, &mut notation, inferred)?);
            }
        }

        let has_answered = (signatures.domain == "det").then(Vec::new);
        Ok(Self { notation, watched, has_answered, audit: Audit { domain: signatures.domain, ..Audit::default() } })
    }

    /// A call must fit some pattern. `None` if its predicate is not watched.
    fn call(&mut self, machine: &Machine, predicate: PredicateId, goal: Cell) -> Option<Entered> {
        let heap = &machine.heap;
        let mut fitting = PatternSet::NONE;
        for (position, (expected, _)) in self.watched.get(&predicate)?.expected.iter().enumerate() {
            if self.notation.admits(expected, heap, heap.arguments(goal)) {
                fitting = fitting.with(position);
            }
        }

        let call = Entered { predicate, goal, fitting, number: self.audit.calls as usize };
        self.audit.calls += 1;
        if let Some(has_answered) = &mut self.has_answered {
            has_answered.push(false);
        }
        if fitting == PatternSet::NONE {
            self.report(machine, "call", Entered { fitting: PatternSet::ALL, ..call });
        }
        Some(call)
    }

    /// An exit must fit one of the patterns that its call has fitted, and that must allow a second answer if it is one.
    fn exit(&mut self, machine: &Machine, call: Entered) -> Option<()> {
        let heap = &machine.heap;
        let values = heap.arguments(call.goal);
        let watched = self.watched.get_mut(&call.predicate)?;
        watched.note_groundness(heap, values);
        self.audit.exits += 1;

        let has_answered = self.has_answered.as_mut().and_then(|calls| calls.get_mut(call.number));
        let is_repeated = has_answered.is_some_and(|has_answered| std::mem::replace(has_answered, true));
        let allows = |position: usize| {
            let (_, exit) = &watched.expected[position];
            !(is_repeated && watched.has_verdict(position, ["det", "semidet"]))
                && exit.as_ref().is_some_and(|exit| self.notation.admits(exit, heap, values))
        };
        if call.fitting != PatternSet::NONE && !call.fitting.positions(watched.expected.len()).any(allows) {
            self.report(machine, "exit", call);
        }
        Some(())
    }

    /// A call may end without an answer only if one of the patterns that it has fitted allows that.
    fn fail(&mut self, machine: &Machine, call: Entered) -> Option<()> {
        // A call that waits for an incomplete table gets its answers later.
        let has_failed = !*self.has_answered.as_ref()?.get(call.number)? && !machine.is_evaluating_tables();
        let watched = self.watched.get(&call.predicate)?;
        let must_succeed = |position: usize| watched.has_verdict(position, ["det", "multi"]);
        if has_failed
            && call.fitting != PatternSet::NONE
            && call.fitting.positions(watched.expected.len()).all(must_succeed)
        {
            self.report(machine, "fail", call);
        }
        Some(())
    }

    /// Records that a call breaks its patterns at a port, unless an earlier call of its predicate has.
    fn report(&mut self, machine: &Machine, port: &'static str, call: Entered) {
        let inferred = &self.watched[&call.predicate].inferred;
        let violations = &mut self.audit.violations;
        if violations.iter().any(|known| known.predicate == inferred.name && known.port == port) {
            return;
        }

        let options = WriteOptions { max_length: MAX_GOAL_TEXT, ..WriteOptions::quoted() };
        let goal = machine.program.write(&machine.heap, call.goal, &options);
        let broken = call.fitting.positions(inferred.patterns.len());
        let patterns = broken.map(|position| inferred.line(&inferred.patterns[position])).collect();
        violations.push(Violation { predicate: inferred.name.clone(), port, goal, patterns });
    }

    /// Counts the arguments that were always ground, and those of them that the analysis knew to be.
    fn finish(mut self) -> Audit {
        for Watched { inferred, was_ground, .. } in self.watched.values() {
            for (position, _) in was_ground.iter().flatten().enumerate().filter(|(_, was)| **was) {
                let mut exits = inferred.patterns.iter().filter_map(|pattern| pattern.exit.as_ref());
                let is_proved = exits.all(|exit| matches!(exit.descriptions[position].as_str(), "ground" | "closed"));
                self.audit.always_ground += 1;
                self.audit.proved_ground += usize::from(is_proved);
            }
        }
        self.audit
    }
}
