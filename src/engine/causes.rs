//! Keeps the errors of the host's closures while Prolog has them as exceptions.
//!
//! A term cannot hold a Rust value. So the exception holds an atom that stands for the error, its *handle*:
//! `error(system_error("no such user"), context(age/2, '$cause'('<cause>(7)')))`. An error is kept until its handle has
//! been collected, or the query has ended.

use super::guard::shielded;
use super::term::{Export, Import};
use super::{Term, TermView};
use crate::machine::Machine;
use crate::term::{Cell, Result, atom};
use rustc_hash::FxHashMap;
use std::error::Error;
use std::fmt;
use std::panic::{RefUnwindSafe, UnwindSafe};
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

/// Fewer causes are not worth a search for those whose handles have been collected.
const MIN_SWEPT: usize = 64;

/// How many errors within one exception are compared with those of the causes.
const MAX_COMPARED: usize = 8;

/// The error of a closure. Two are equal if Prolog sees the same of them.
#[derive(Clone)]
pub struct Cause {
    error: Arc<dyn Error + Send + Sync>,
    /// The first argument of its `error/2`.
    formal: Term,
    /// No other cause has it, in any engine, since an exception may pass from one engine to another.
    number: u64,
}

impl Cause {
    pub(super) fn new(formal: Term, error: Box<dyn Error + Send + Sync>) -> Self {
        static COUNT: AtomicU64 = AtomicU64::new(1);
        Self { error: error.into(), formal, number: COUNT.fetch_add(1, Ordering::Relaxed) }
    }

    pub(super) fn error(&self) -> &(dyn Error + 'static) {
        &*self.error
    }

    /// Whether `ball` is its error without a context.
    pub(super) fn is_all_of(&self, ball: &Term) -> bool {
        let TermView::Compound("error", [formal, context]) = ball.view() else { return false };
        *formal == self.formal && matches!(context.view(), TermView::Variable(_))
    }

    fn handle(&self) -> String {
        format!("<cause>({})", self.number)
    }
}

impl PartialEq for Cause {
    fn eq(&self, other: &Self) -> bool {
        self.formal == other.formal
    }
}

impl Eq for Cause {}

// Nothing here changes the error, so a panic cannot leave it half changed.
impl UnwindSafe for Cause {}
impl RefUnwindSafe for Cause {}

impl fmt::Debug for Cause {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Debug::fmt(&self.error, out)
    }
}

/// The causes that exceptions may still refer to.
#[derive(Default)]
struct Causes {
    by_handle: FxHashMap<String, Cause>,
    /// How many were left by the last sweep.
    survivors: usize,
}

/// Keeps a cause, and returns the exception that stands for it, as raised by the running built-in.
pub fn to_ball(machine: &mut Machine, cause: Cause) -> Result<Cell> {
    let formal = machine.heap.build(|heap| Import::default().add(&cause.formal, heap, &mut machine.program.atoms))?;
    let handle = machine.text_atom(&cause.handle());
    let remark = machine.compound("$cause", &[handle]);
    let place = machine.heap.indicator(machine.program[machine.callee()].functor);
    let context = machine.heap.compound(atom::CONTEXT, &[place, remark]);

    keep(machine, cause);
    Ok(machine.heap.compound(atom::ERROR, &[formal, context]))
}

/// Keeps a cause for as long as its handle, which must be on the heap.
pub fn keep(machine: &mut Machine, cause: Cause) {
    let mut causes = std::mem::take(machine.state::<Causes>());
    if causes.by_handle.len() >= MIN_SWEPT.max(2 * causes.survivors) {
        let atoms = &machine.program.atoms;
        for unused in causes.by_handle.extract_if(|handle, _| atoms.find(handle).is_none()) {
            shielded(|| drop(unused));
        }
        causes.survivors = causes.by_handle.len();
    }
    causes.by_handle.insert(cause.handle(), cause);
    *machine.state() = causes;
}

/// The cause that an exception refers to, anywhere within it.
///
/// A handler that has given the error another context has dropped the handle. Then it is the latest such error.
pub fn of_ball(machine: &mut Machine, ball: Cell) -> Option<Cause> {
    if machine.state::<Causes>().by_handle.is_empty() {
        return None;
    }
    let causes = std::mem::take(machine.state::<Causes>());
    let heap = &machine.heap;
    let atoms = &machine.program.atoms;

    let by_handle = |part: Cell| causes.by_handle.get(atoms.name(part.as_atom()?));
    let by_formal = |[formal, _]: [Cell; 2]| {
        let formal = Export::new(heap, atoms, &[formal]).term(formal);
        causes.by_handle.values().filter(|cause| cause.formal == formal).max_by_key(|cause| cause.number)
    };
    let mut errors = heap.subterms(ball).filter_map(|part| heap.matching(part, atom::ERROR)).take(MAX_COMPARED);
    let found = heap.subterms(ball).find_map(by_handle).or_else(|| errors.find_map(by_formal)).cloned();
    drop(errors);

    *machine.state() = causes;
    found
}

/// Drops all causes. No query may be running.
pub fn forget_all(machine: &mut Machine) {
    for cause in std::mem::take(machine.state::<Causes>()).by_handle.into_values() {
        shielded(|| drop(cause));
    }
}
