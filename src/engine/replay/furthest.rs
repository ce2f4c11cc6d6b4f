//! Finds the call that got furthest in a query that fails.
//!
//! Only a call that never succeeds can be to blame, and only if its callers never succeed either. So each open call
//! collects the failures directly inside it, and drops them when it exits. When it fails, it hands the best of them to
//! its caller. Within a clause, the best is that of the latest goal. Among clauses, it is that of the longest derivation.

use super::portraits::{CallId, library_name};
use super::rerun::Observer;
use crate::builtins::debugger::display;
use crate::machine::{Invocation, Machine, Polarity, Port};
use crate::term::Term;

/// How many of the innermost and of the outermost calls a chain keeps.
const INNER_CALLS: usize = 7;
const OUTER_CALLS: usize = 4;

/// The library predicates that do not fail because a goal which they call fails.
const TOLERANT: &[&str] = &[
    "\\+",
    "not",
    "tnot",
    "not_exists",
    "ignore",
    "findall",
    "findnsols",
    "include",
    "exclude",
    "partition",
    "convlist",
];

/// How a call has ended without an answer, from what says least about a mistake to what says most.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
pub enum Manner {
    /// It waited for answers of a table that was not complete.
    Waited,
    /// It is `fail/0`.
    Intended,
    Failed,
    /// It raised this ball, which a `catch/3` turned into a failure.
    Raised(String),
}

/// The goal at which one clause came to its end.
#[derive(Clone, Copy)]
pub struct Attempt {
    /// The rank of the clause, if the goal has a site.
    pub clause: Option<i64>,
    pub call: CallId,
    /// The number of the goal in its clause, and how many goals had succeeded before it.
    progress: (usize, usize),
    pub is_after_cut: bool,
}

/// Why a call has failed.
pub struct Cause {
    /// The call that got furthest, and then the calls around it. A long chain lacks its middle.
    pub chain: Vec<CallId>,
    pub manner: Manner,
    /// The length of the derivation that led to the first call of the chain.
    length: usize,
    /// The innermost call of one of the program's own predicates, with the attempts of its clauses.
    pub subject: Option<(CallId, Vec<Attempt>)>,
}

impl Cause {
    fn new(call: &Invocation, manner: Manner) -> Self {
        Self { chain: Vec::new(), manner, length: call.caller.length, subject: None }
    }

    fn pass_through(&mut self, call: &Invocation) {
        if self.chain.len() == INNER_CALLS + OUTER_CALLS {
            self.chain.remove(INNER_CALLS);
        }
        self.chain.push(CallId::of(call));
    }

    fn weight(&self) -> (bool, bool, usize) {
        (self.manner >= Manner::Failed, self.manner >= Manner::Intended, self.length)
    }
}

/// A call that has neither succeeded nor failed yet.
#[derive(Default)]
struct Open {
    number: usize,
    is_catch: bool,
    /// One for each clause that has failed so far.
    attempts: Vec<Attempt>,
    /// The cause of the last attempt, and the best of those before it.
    latest: Option<Cause>,
    best_earlier: Option<Cause>,
}

impl Open {
    /// Takes note of a goal that has failed directly inside this call.
    fn offer(&mut self, attempt: Attempt, cause: Cause) {
        match (self.attempts.last_mut(), &self.latest) {
            (Some(last), Some(latest)) if last.clause == attempt.clause => {
                // Goals of a called term have no numbers. One that cannot be the same goal again is in a later branch.
                let may_be_same_goal = last.call.predicate == attempt.call.predicate && attempt.progress.1 > 0;
                let is_better = match may_be_same_goal {
                    true => cause.weight() > latest.weight(),
                    false => cause.manner >= Manner::Failed || latest.manner < Manner::Failed,
                };
                if attempt.progress < last.progress || attempt.progress == last.progress && !is_better {
                    return;
                }
                *last = attempt;
            }
            _ => {
                self.best_earlier = self.take_best();
                self.attempts.push(attempt);
            }
        }
        self.latest = Some(cause);
    }

    fn take_best(&mut self) -> Option<Cause> {
        // Of two that weigh the same, this gives the earlier.
        [self.latest.take(), self.best_earlier.take()].into_iter().flatten().max_by_key(Cause::weight)
    }
}

/// The search for the call that got furthest.
#[derive(Default)]
pub struct Furthest {
    query: Open,
    /// In the order of their numbers.
    open: Vec<Open>,
    /// An exception on its way out, with the number of the call that it leaves next.
    exception: Option<(usize, Cause)>,
}

impl Furthest {
    /// Why the query has failed.
    pub fn into_cause(mut self) -> Option<Cause> {
        self.query.take_best()
    }

    fn position(&self, number: usize) -> Option<usize> {
        self.open.binary_search_by_key(&number, |open| open.number).ok()
    }

    /// Takes the record of a call, unless that has succeeded before. Later calls that are still open have been left.
    fn close(&mut self, call: &Invocation) -> Option<Open> {
        let position = self.position(call.number)?;
        self.open.drain(position..).next()
    }

    /// Hands the cause of a call's failure to its caller, unless that has succeeded before.
    fn blame(&mut self, machine: &Machine, call: &Invocation, cause: Cause) {
        if call.site.is_some_and(|site| site.polarity() != Polarity::Positive) {
            return;
        }
        let attempt = Attempt {
            clause: call.site.and_then(|site| site.clause_rank(machine)),
            call: CallId::of(call),
            progress: (call.site.map_or(0, |site| site.number()), call.caller.goals_solved),
            is_after_cut: call.site.is_some_and(|site| site.is_after_cut()),
        };
        match self.position(call.caller.number) {
            Some(position) => self.open[position].offer(attempt, cause),
            None if call.caller.number == 0 => self.query.offer(attempt, cause),
            None => {}
        }
    }

    fn fail(&mut self, machine: &Machine, call: &Invocation, has_waited: bool) {
        let Some(mut open) = self.close(call) else { return };
        let library_name = library_name(machine, call);
        let manner = match library_name {
            _ if has_waited => Manner::Waited,
            Some("fail" | "false") if !call.site.is_some_and(|site| site.is_refutation()) => Manner::Intended,
            _ => Manner::Failed,
        };

        let inner = open.take_best().filter(|_| library_name.is_none_or(|name| !TOLERANT.contains(&name)));
        let mut cause = inner.unwrap_or_else(|| Cause::new(call, manner));
        cause.pass_through(call);
        if library_name.is_none() && cause.subject.is_none() {
            cause.subject = Some((CallId::of(call), open.attempts));
        }
        self.blame(machine, call, cause);
    }

    /// An exception leaves a call. It counts as a failure of the goal of the `catch/3` that it comes to.
    fn raise(&mut self, machine: &Machine, call: &Invocation, ball: &Term) {
        self.close(call);
        let mut cause = match self.exception.take() {
            Some((next, cause)) if next == call.number => cause,
            _ => Cause::new(call, Manner::Raised(display::ball(&machine.program, ball))),
        };
        cause.pass_through(call);
        if self.position(call.caller.number).is_some_and(|position| self.open[position].is_catch) {
            self.blame(machine, call, cause);
        } else {
            self.exception = Some((call.caller.number, cause));
        }
    }
}

impl Observer for Furthest {
    fn at_port(&mut self, machine: &mut Machine, port: Port<'_>, call: &Invocation) -> bool {
        match port {
            Port::Call => {
                let is_catch = matches!(library_name(machine, call), Some("catch" | "catch_with_backtrace"));
                self.open.push(Open { number: call.number, is_catch, ..Open::default() });
            }
            Port::Exit => self.forget(call),
            Port::Fail | Port::Wait => self.fail(machine, call, matches!(port, Port::Wait)),
            Port::Exception(ball) => self.raise(machine, call, ball),
            Port::Redo | Port::Stop => {}
        }
        true
    }

    fn forget(&mut self, call: &Invocation) {
        self.close(call);
    }
}
