//! The lazy queries that are open on one engine.
//!
//! They form a stack, as nested loops do, and only the top one can go on. A query that the user has let go of stays on
//! the stack until those above it have ended.

use crate::errors::Fault;
use oldt::{Answer, Engine, Query};
use parking_lot::Mutex;
use pyo3::prelude::*;
use std::sync::Arc;
use std::thread::{self, ThreadId};

const DISPLACED: &str = "this query was ended because one that began before it went on; queries on one engine must \
                         nest, so make a list of one of them, or run it on `engine.copy()`";

/// How far a lazy query has come.
enum Stage {
    Fresh(Query),
    Open,
    /// It had to end while it might have had more answers.
    Displaced,
    Finished,
}

/// A lazy query, as Python holds it.
#[pyclass(frozen, module = "oldt._native")]
pub struct Cursor {
    /// This lock is never held for longer than a move takes.
    stage: Arc<Mutex<Stage>>,
    /// The engine's count of interrupts as the query was made.
    pub interrupts: u64,
}

/// The open queries of an engine, oldest first.
#[derive(Default)]
pub struct LazyQueries(Vec<Open>);

struct Open {
    cursor: oldt::Cursor,
    stage: Arc<Mutex<Stage>>,
    /// The thread that asked for its last answer.
    thread: ThreadId,
}

impl Cursor {
    pub fn new(query: Query, interrupts: u64) -> Self {
        Self { stage: Arc::new(Mutex::new(Stage::Fresh(query))), interrupts }
    }

    pub fn is_fresh(&self) -> bool {
        matches!(*self.stage.lock(), Stage::Fresh(_))
    }

    pub fn is_finished(&self) -> bool {
        matches!(*self.stage.lock(), Stage::Finished)
    }

    /// Takes note that no more answers are wanted, and tells whether the engine has yet to end the query.
    pub fn finish(&self) -> bool {
        let before = std::mem::replace(&mut *self.stage.lock(), Stage::Finished);
        matches!(before, Stage::Open)
    }
}

impl Open {
    fn is_wanted(&self) -> bool {
        matches!(*self.stage.lock(), Stage::Open)
    }

    /// Moves on to `next`, unless the user has finished with it meanwhile.
    fn end_as(&self, next: Stage) {
        let mut stage = self.stage.lock();
        if matches!(*stage, Stage::Open) {
            *stage = next;
        }
    }
}

impl LazyQueries {
    /// Ends the queries on top that are no longer wanted, and runs their cleanup goals.
    pub fn end_unwanted(&mut self, engine: &mut Engine) {
        while let Some(open) = self.0.pop_if(|open| !open.is_wanted()) {
            engine.close_cursor(open.cursor);
        }
    }

    /// Ends all queries. One that is still wanted will raise an error.
    pub fn end_all(&mut self, engine: &mut Engine) {
        for open in &self.0 {
            open.end_as(Stage::Displaced);
        }
        self.end_unwanted(engine);
    }

    /// Ends this thread's queries above `cursor`, and tells whether no query of another thread is in its way.
    pub fn make_way(&mut self, engine: &mut Engine, cursor: &Cursor) -> bool {
        let thread = thread::current().id();
        let Some(position) = self.position(cursor) else {
            return !cursor.is_fresh() || self.0.last().is_none_or(|top| top.thread == thread);
        };
        for inner in self.0[position + 1..].iter().filter(|inner| inner.thread == thread) {
            inner.end_as(Stage::Displaced);
        }
        self.end_unwanted(engine);
        self.0.len() <= position + 1
    }

    /// The next answer of a query. If it is open, it must be on top.
    pub fn fetch(&mut self, engine: &mut Engine, cursor: &Cursor) -> Result<Option<Answer>, Fault> {
        let thread = thread::current().id();
        let mut stage = cursor.stage.lock();
        match &*stage {
            Stage::Finished => return Ok(None),
            Stage::Displaced => return Err(Fault::Busy(DISPLACED)),
            Stage::Open => {}
            Stage::Fresh(_) => {
                if let Stage::Fresh(query) = std::mem::replace(&mut *stage, Stage::Open) {
                    self.0.push(Open { cursor: oldt::Cursor::new(query), stage: cursor.stage.clone(), thread });
                }
            }
        }
        drop(stage);

        let top = self.0.last_mut().filter(|top| Arc::ptr_eq(&top.stage, &cursor.stage));
        let top = top.ok_or(Fault::Busy(DISPLACED))?;
        top.thread = thread;
        let outcome = engine.fetch(&mut top.cursor);
        if !top.cursor.may_have_more() {
            top.end_as(Stage::Finished);
        }
        Ok(outcome?)
    }

    fn position(&self, cursor: &Cursor) -> Option<usize> {
        self.0.iter().rposition(|open| Arc::ptr_eq(&open.stage, &cursor.stage))
    }
}
