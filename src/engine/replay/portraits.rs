//! Describes the calls that have certain numbers, as a run makes them.

use super::clauses::Candidates;
use super::rerun::{Budget, Observer, Rerun, divergence};
use crate::builtins::debugger::display::{self, Scope};
use crate::engine::Error;
use crate::machine::{Invocation, Machine, Port, Site};
use crate::program::PredicateId;
use std::collections::BTreeMap;

/// The longest text of a negation that is quoted from the source.
const MAX_QUOTED: usize = 200;

/// A call of a run. Its predicate shows whether another run has made the same call under its number.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct CallId {
    pub number: usize,
    pub predicate: PredicateId,
}

impl CallId {
    pub fn of(call: &Invocation) -> Self {
        Self { number: call.number, predicate: call.predicate }
    }
}

/// A call as it was made.
pub struct Portrait {
    pub goal: String,
    pub depth: usize,
    /// `at file:line`, `in the query`, or nothing.
    pub place: String,
    /// Its line in the source, with the goal marked.
    pub excerpt: Option<String>,
    /// Those of its clause, as `Name = Value`.
    pub bindings: Vec<String>,
    /// It stands for a negation whose goal has succeeded.
    pub is_refutation: bool,
    pub is_defined: bool,
    /// Only for the call whose clauses were asked for.
    pub candidates: Option<Candidates>,
}

impl Portrait {
    fn of(machine: &mut Machine, call: &Invocation) -> Self {
        let scope = Scope::of(machine, call.site);
        let place = match call.site.and_then(|site| site.text(machine)) {
            Some(text) => format!("at {}", display::place(&machine.program, text)),
            None if call.site.is_some() => "in an asserted clause".to_owned(),
            None if call.depth == 1 => "in the query".to_owned(),
            None => String::new(),
        };
        let negation = call.site.filter(|site| site.is_refutation());
        let goal = match negation {
            Some(site) => quoted(machine, site),
            None => scope.goal(machine, call),
        };
        Self {
            goal,
            depth: call.depth,
            place,
            excerpt: call.site.and_then(|site| display::excerpt(machine, site, 0)),
            bindings: if call.site.is_some() { scope.equations(machine) } else { Vec::new() },
            is_refutation: negation.is_some() || matches!(library_name(machine, call), Some("\\+" | "not" | "tnot")),
            is_defined: machine.program[call.predicate].is_defined(),
            candidates: None,
        }
    }

    /// The goal, some words about it, and its place.
    pub fn line(&self, remark: &str) -> String {
        let comma = if self.place.is_empty() { "" } else { ", " };
        format!("{}{remark}{comma}{}", self.goal, self.place)
    }
}

/// The name of a call's predicate, unless that is one of the program's own.
pub fn library_name<'a>(machine: &'a Machine, call: &Invocation) -> Option<&'a str> {
    let program = &machine.program;
    let predicate = &program[call.predicate];
    program[predicate.module].is_library.then(|| program.atoms.name(predicate.functor.name))
}

/// The source text of a negation, on one line.
fn quoted(machine: &Machine, site: Site) -> String {
    let text = site.text(machine).and_then(|(source, span)| machine.program.source(source).text.get(span.range()));
    let text = text.filter(|text| !text.is_empty() && text.len() <= MAX_QUOTED).unwrap_or("a negation");
    text.split_whitespace().collect::<Vec<_>>().join(" ")
}

/// The portraits of some calls, by their numbers.
#[derive(Default)]
pub struct Portraits {
    /// The calls that are yet to come, the next one last.
    wanted: Vec<CallId>,
    /// The number of the call whose clauses are wanted, and the ranks of those that must be among them.
    subject: Option<(usize, Vec<i64>)>,
    made: BTreeMap<usize, Portrait>,
}

impl Portraits {
    /// Runs a query up to the last of the `wanted` calls. `budget` is that of the run which has chosen them.
    pub fn make(
        rerun: &Rerun<'_>,
        mut wanted: Vec<CallId>,
        subject: Option<(usize, Vec<i64>)>,
        budget: Budget,
    ) -> Result<Self, Error> {
        wanted.sort_unstable_by_key(|call| std::cmp::Reverse(call.number));
        wanted.dedup();

        // This run must get as far as that one, even if the computer is busier now.
        let budget = Budget { time: 3 * budget.time, memory: budget.memory.saturating_mul(2), ..budget };
        let run = rerun.run(Self { wanted, subject, made: BTreeMap::new() }, budget)?;
        if run.observer.wanted.is_empty() { Ok(run.observer) } else { Err(divergence(&run.ending)) }
    }

    /// The portrait of a call that was wanted.
    pub fn get(&self, call: CallId) -> &Portrait {
        &self.made[&call.number]
    }
}

impl Observer for Portraits {
    fn at_port(&mut self, machine: &mut Machine, port: Port<'_>, call: &Invocation) -> bool {
        if matches!(port, Port::Call) && self.wanted.pop_if(|next| *next == CallId::of(call)).is_some() {
            let mut portrait = Portrait::of(machine, call);
            if let Some((_, ranks)) = self.subject.as_ref().filter(|(number, _)| *number == call.number) {
                portrait.candidates = Some(Candidates::of(machine, call, ranks));
            }
            self.made.insert(call.number, portrait);
        }
        self.wanted.last().is_some_and(|next| next.number > call.number)
    }
}
