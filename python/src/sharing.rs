//! An engine that Python's threads take turns at, without the interpreter lock.

use crate::calls::{self, Host};
use crate::errors::{Fault, to_exception};
use crate::lazy_queries::{Cursor, LazyQueries};
use oldt::{Answer, Engine, Error, Limit};
use parking_lot::{Condvar, Mutex, MutexGuard};
use pyo3::prelude::*;
use std::sync::Arc;
use std::time::{Duration, Instant};

/// How long a thread waits before it looks for a reason to give up.
const MOMENT: Duration = Duration::from_millis(20);

/// How long a new lazy query lets that of another thread go on, before it begins on top of that.
const COURTESY: Duration = Duration::from_millis(100);

const REENTERED: &str = "a predicate or a stream cannot use the engine that has called it; give it `engine.copy()`, \
                         made beforehand";
const STUCK: &str = "the engine is waiting for Python code in another thread; give each thread `engine.copy()`";
const COVERED: &str = "a later query of another thread is still open on this engine; give each thread `engine.copy()`";

pub struct SharedEngine {
    state: Mutex<State>,
    /// Notified at the end of each call.
    turn: Condvar,
    pub host: Arc<Host>,
    /// How long a thread waits for Python code in another.
    pub busy_timeout: Duration,
}

struct State {
    /// `None` once it has been closed.
    engine: Option<Engine>,
    queries: LazyQueries,
}

impl State {
    /// Ends the queries that are no longer wanted.
    fn tidy(&mut self) {
        if let Some(engine) = &mut self.engine {
            self.queries.end_unwanted(engine);
        }
    }

    fn parts(&mut self) -> Result<(&mut Engine, &mut LazyQueries), Fault> {
        let engine = self.engine.as_mut().ok_or_else(|| Error::Invalid("the engine is closed".to_owned()))?;
        Ok((engine, &mut self.queries))
    }
}

impl SharedEngine {
    pub fn new(mut engine: Engine, host: Host, busy_timeout: Duration) -> Self {
        engine.on_poll(calls::should_stop);
        let state = Mutex::new(State { engine: Some(engine), queries: LazyQueries::default() });
        Self { state, turn: Condvar::new(), host: Arc::new(host), busy_timeout }
    }

    /// Waits for the engine, and does some work on it. The interpreter lock is released meanwhile.
    pub fn call<T: Send>(
        &self,
        py: Python<'_>,
        work: impl FnOnce(&mut Engine) -> Result<T, Error> + Send,
    ) -> PyResult<T> {
        self.with_state(py, self.host.interrupts(), |state| Ok(work(state.parts()?.0)?))
    }

    /// The next answer of a lazy query, once no query of another thread is in its way.
    pub fn fetch(&self, py: Python<'_>, cursor: &Cursor) -> PyResult<Option<Answer>> {
        if cursor.is_finished() {
            return Ok(None);
        }
        self.with_state(py, cursor.interrupts, |state| {
            let mut waiting_since = None;
            loop {
                if self.host.interrupts() != cursor.interrupts || waiting_since.is_some() && calls::should_stop() {
                    cursor.finish();
                    return Err(Error::Stopped(Limit::Interrupt).into());
                }

                state.tidy();
                let (engine, queries) = state.parts()?;
                if queries.make_way(engine, cursor) {
                    return queries.fetch(engine, cursor);
                }

                let waited = waiting_since.get_or_insert_with(Instant::now).elapsed();
                if cursor.is_fresh() && waited >= COURTESY {
                    return queries.fetch(engine, cursor);
                }
                if !cursor.is_fresh() && waited >= self.busy_timeout {
                    return Err(Fault::Busy(COVERED));
                }
                self.turn.wait_for(state, MOMENT);
            }
        })
    }

    /// Ends a lazy query. If the engine is at work, the call that has it does so as it returns.
    pub fn release(&self, py: Python<'_>, cursor: &Cursor) -> PyResult<()> {
        if !cursor.finish() || self.host.is_entered() {
            return Ok(());
        }
        self.detached(py, self.host.interrupts(), || {
            if let Some(mut state) = self.state.try_lock() {
                state.tidy();
                self.turn.notify_all();
            }
            Ok(())
        })
    }

    /// Ends all queries, and frees the engine.
    pub fn close(&self, py: Python<'_>) -> PyResult<()> {
        self.with_state(py, self.host.interrupts(), |state| {
            if let Some(mut engine) = state.engine.take() {
                state.queries.end_all(&mut engine);
            }
            Ok(())
        })?;
        self.host.functions.bind(py).clear();
        Ok(())
    }

    fn with_state<T: Send>(
        &self,
        py: Python<'_>,
        interrupts: u64,
        work: impl FnOnce(&mut MutexGuard<'_, State>) -> Result<T, Fault> + Send,
    ) -> PyResult<T> {
        if self.host.is_entered() {
            return Err(to_exception(py, Fault::Busy(REENTERED), &self.host, None));
        }
        self.detached(py, interrupts, || {
            let mut state = self.lock()?;
            state.tidy();
            let outcome = work(&mut state);
            state.tidy();
            self.turn.notify_all();
            outcome
        })
    }

    /// Does some work as one call, without the interpreter lock, and makes an exception of its fault.
    fn detached<T: Send>(
        &self,
        py: Python<'_>,
        interrupts: u64,
        work: impl FnOnce() -> Result<T, Fault> + Send,
    ) -> PyResult<T> {
        let scope = self.host.enter(interrupts);
        let outcome = py.detach(work);
        let raised = scope.take_raised();
        match raised.fatal {
            Some(fatal) => Err(fatal),
            None => outcome.map_err(|fault| to_exception(py, fault, &self.host, raised.latest)),
        }
    }

    /// Waits for as long as the engine computes. It gives up on a callback that does not return, since that may be
    /// waiting for this very thread.
    fn lock(&self) -> Result<MutexGuard<'_, State>, Fault> {
        let mut watched: Option<(u64, Instant)> = None;
        loop {
            if let Some(state) = self.state.try_lock_for(MOMENT) {
                return Ok(state);
            }
            if calls::should_stop() {
                return Err(Error::Stopped(Limit::Interrupt).into());
            }

            let callback = self.host.running_callback();
            match watched.filter(|&(number, _)| Some(number) == callback) {
                Some((_, since)) if since.elapsed() >= self.busy_timeout => return Err(Fault::Busy(STUCK)),
                Some(_) => {}
                None => watched = callback.map(|number| (number, Instant::now())),
            }
        }
    }
}
