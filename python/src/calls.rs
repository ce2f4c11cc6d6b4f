//! The calls into engines that this thread is making, and the way back to Python from within them.
//!
//! An engine holds no Python object. Its closures, writers and iterators find theirs in the [`Host`] of the innermost
//! call. So Python's collector sees every reference, and the copies of an engine can share a closure and yet each have
//! a function of its own.

use crate::classes::GENERATOR;
use oldt::Term;
use pyo3::prelude::*;
use pyo3::types::PyDict;
use pyo3::{PyTraverseError, PyVisit};
use std::cell::RefCell;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::time::{Duration, Instant};

/// The time between two looks for signals. Each takes the interpreter lock, for which it may wait 5 ms.
const SIGNAL_INTERVAL: Duration = Duration::from_millis(50);

thread_local! {
    /// The innermost call is last. No Python code may run while this is borrowed.
    static CALLS: RefCell<Vec<Call>> = const { RefCell::new(Vec::new()) };
}

/// The Python side of an engine.
pub struct Host {
    /// The functions that are predicates, by `name/arity`.
    pub functions: Py<PyDict>,
    /// The objects that each [`Held`] stands for, by its number.
    held: Py<PyDict>,
    /// It has the method `write(is_error, text)`.
    pub streams: Py<PyAny>,
    /// How often the user has asked to interrupt.
    interrupts: AtomicU64,
    /// How often the engine has called Python code, and how often that has returned. It is odd in between.
    crossings: AtomicU64,
}

/// One call of a method of an engine.
struct Call {
    host: Arc<Host>,
    /// The host's count of interrupts as the work began.
    interrupts: u64,
    signals: Signals,
    raised: Raised,
}

/// When a call looks for signals.
#[derive(Clone, Copy)]
enum Signals {
    /// It has not polled yet.
    Unknown,
    Due(Instant),
    /// Only the main thread handles signals.
    Never,
}

/// What Python code has raised during a call.
#[derive(Default)]
pub struct Raised {
    /// An exception that ends the call whatever Prolog catches, such as `KeyboardInterrupt`.
    pub fatal: Option<PyErr>,
    /// The last exception of a predicate, with the ball that it threw if it is a `PrologError`.
    pub latest: Option<(PyErr, Option<Term>)>,
}

/// A call that has begun. Dropping it ends the call.
pub struct Scope(());

/// A Python object that the engine keeps alive, through the [`Host`] of the call that made it.
#[derive(Debug)]
pub struct Held(u64);

impl Host {
    pub fn new(streams: Bound<'_, PyAny>) -> Self {
        let py = streams.py();
        Self {
            functions: PyDict::new(py).unbind(),
            held: PyDict::new(py).unbind(),
            streams: streams.unbind(),
            interrupts: AtomicU64::new(0),
            crossings: AtomicU64::new(0),
        }
    }

    pub fn traverse(&self, visit: &PyVisit<'_>) -> Result<(), PyTraverseError> {
        visit.call(&self.functions)?;
        visit.call(&self.held)?;
        visit.call(&self.streams)
    }

    pub fn interrupt(&self) {
        self.interrupts.fetch_add(1, Relaxed);
    }

    pub fn interrupts(&self) -> u64 {
        self.interrupts.load(Relaxed)
    }

    /// A number that tells one call of Python code from another, if the engine is waiting for one.
    pub fn running_callback(&self) -> Option<u64> {
        Some(self.crossings.load(Relaxed)).filter(|crossings| crossings % 2 == 1)
    }

    /// Whether this thread is within a call of the engine.
    pub fn is_entered(self: &Arc<Self>) -> bool {
        CALLS.try_with(|calls| calls.borrow().iter().any(|call| Arc::ptr_eq(&call.host, self))).unwrap_or(true)
    }

    /// Begins a call, which ends early once the count of interrupts is not `interrupts`.
    pub fn enter(self: &Arc<Self>, interrupts: u64) -> Scope {
        let call = Call { host: self.clone(), interrupts, signals: Signals::Unknown, raised: Raised::default() };
        CALLS.with_borrow_mut(|calls| calls.push(call));
        Scope(())
    }
}

impl Scope {
    pub fn take_raised(&self) -> Raised {
        with_call(|call| std::mem::take(&mut call.raised)).unwrap_or_default()
    }
}

impl Drop for Scope {
    fn drop(&mut self) {
        drop(CALLS.with_borrow_mut(Vec::pop));
    }
}

fn with_call<T>(work: impl FnOnce(&mut Call) -> T) -> Option<T> {
    CALLS.try_with(|calls| calls.borrow_mut().last_mut().map(work)).ok().flatten()
}

/// Takes the interpreter lock, and runs `work` for the innermost call. It is `None` outside any call.
pub fn call_back<T>(work: impl FnOnce(Python<'_>, &Host) -> T) -> Option<T> {
    let host = with_call(|call| call.host.clone())?;
    // An engine that is dropped within a callback of another comes here too, and must not change the count's parity.
    let is_outermost = host.running_callback().is_none();
    host.crossings.fetch_add(is_outermost.into(), Relaxed);
    let outcome = Python::try_attach(|py| work(py, &host));
    host.crossings.fetch_add(is_outermost.into(), Relaxed);
    outcome
}

/// Makes the innermost call stop at its next poll, and raise `error`. The first such error wins.
pub fn abort(error: PyErr) {
    let mut error = Some(error);
    with_call(|call| call.raised.fatal = call.raised.fatal.take().or_else(|| error.take()));
}

/// Notes the exception of a predicate, and the ball that stands for it if it has chosen one.
pub fn note_exception(error: PyErr, ball: Option<Term>) {
    drop(with_call(|call| call.raised.latest.replace((error, ball))));
}

/// Whether the innermost call must stop. Now and then it runs Python's signal handlers, which Ctrl-C makes raise.
pub fn should_stop() -> bool {
    let now = Instant::now();
    let is_due = with_call(|call| match call.signals {
        Signals::Unknown => {
            call.signals = Signals::Due(now + SIGNAL_INTERVAL);
            false
        }
        Signals::Due(due) => now >= due,
        Signals::Never => false,
    });

    if is_due == Some(true) {
        let is_main = Python::try_attach(|py| {
            py.check_signals().and_then(|()| is_main_thread(py)).map_err(abort).unwrap_or(true)
        });
        let next = if is_main == Some(true) { Signals::Due(Instant::now() + SIGNAL_INTERVAL) } else { Signals::Never };
        with_call(|call| call.signals = next);
    }
    with_call(|call| call.raised.fatal.is_some() || call.host.interrupts() != call.interrupts).unwrap_or(false)
}

fn is_main_thread(py: Python<'_>) -> PyResult<bool> {
    let threading = py.import("threading")?;
    threading.call_method0("main_thread")?.getattr("ident")?.eq(threading.call_method0("get_ident")?)
}

impl Held {
    pub fn new(host: &Host, object: &Bound<'_, PyAny>) -> PyResult<Self> {
        // No two engines use the same number, since one may be dropped during a call of another.
        static COUNT: AtomicU64 = AtomicU64::new(0);
        let number = COUNT.fetch_add(1, Relaxed);
        host.held.bind(object.py()).set_item(number, object)?;
        Ok(Self(number))
    }

    pub fn get<'py>(&self, py: Python<'py>, host: &Host) -> PyResult<Bound<'py, PyAny>> {
        host.held.bind(py).as_any().get_item(self.0)
    }
}

/// Lets go of the object. A generator is closed first, so that its `finally` runs even if something else refers to it.
impl Drop for Held {
    fn drop(&mut self) {
        let release = |py: Python<'_>, host: &Host| -> PyResult<()> {
            let object = host.held.bind(py).call_method1("pop", (self.0, py.None()))?;
            if GENERATOR.has_instance(&object)? {
                object.call_method0("close")?;
            }
            Ok(())
        };
        call_back(|py, host| release(py, host).map_err(abort));
    }
}
