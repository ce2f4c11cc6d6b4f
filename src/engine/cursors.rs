//! Queries that stay open between two answers while their engine does other work.
//!
//! Other work runs on top of a suspended query's choice points, as a further goal of it would. So the open cursors of an
//! engine form a stack, and only the top one can go on.

use super::answers::OpenQuery;
use super::{Answer, Engine, Error, Query};
use crate::machine::Allowance;
use std::sync::atomic::{AtomicU64, Ordering};

/// A query that borrows its engine only while it computes an answer: see [`Engine::fetch`].
///
/// Between two answers the engine can run other queries and change its program, so loops over answers can nest. Dropping
/// a cursor does not end its query; [`Engine::close_cursor`] does.
///
/// ```
/// use oldt::{Cursor, Engine};
///
/// let mut engine = Engine::new();
/// let mut numbers = Cursor::new("between(1, inf, N)");
/// while let Some(answer) = engine.fetch(&mut numbers)? {
///     engine.add_facts("seen", [[answer.value::<u32>("N")?]])?;
///     if engine.run("aggregate_all(sum(N), seen(N), 10)")? {
///         break;
///     }
/// }
/// engine.close_cursor(numbers);
/// assert_eq!(engine.query("seen(N)")?.count(), 4);
/// # Ok::<(), oldt::Error>(())
/// ```
#[derive(Debug)]
#[must_use = "a query does nothing until an answer is fetched"]
pub struct Cursor(Stage);

#[derive(Debug)]
enum Stage {
    Fresh(Query),
    /// With a number that no other cursor has, in any engine.
    Open(u64),
    Finished,
}

/// The queries of a machine's open cursors, oldest first. A copy of the machine has none.
#[derive(Default)]
struct Cursors(Vec<Suspended>);

struct Suspended {
    number: u64,
    query: OpenQuery,
    allowance: Allowance,
}

impl Cursor {
    /// A cursor whose query begins at the first [`fetch`](Engine::fetch), on the engine that does that.
    pub fn new(query: impl Into<Query>) -> Self {
        Self(Stage::Fresh(query.into()))
    }

    /// Whether there may be another answer. If this is false, the query has ended, and needs no closing.
    pub fn may_have_more(&self) -> bool {
        !matches!(self.0, Stage::Finished)
    }
}

impl Engine {
    /// Computes the next answer of a cursor. An error ends its query. The query's limits count only its own work.
    ///
    /// Cursors nest: this first ends those that have begun later and are still open. Fetching from one of those, or
    /// from a cursor that is open on another engine, is an [`Error::Invalid`].
    pub fn fetch(&mut self, cursor: &mut Cursor) -> Result<Option<Answer>, Error> {
        static COUNT: AtomicU64 = AtomicU64::new(0);

        // Begin the query, or take it up again.
        let (number, mut query) = match std::mem::replace(&mut cursor.0, Stage::Finished) {
            Stage::Finished => return Ok(None),
            Stage::Fresh(query) => (COUNT.fetch_add(1, Ordering::Relaxed), self.open(query)?),
            Stage::Open(number) => {
                let Some(query) = self.resume(number) else {
                    cursor.0 = Stage::Open(number);
                    let reason = "an earlier cursor has gone on, or it belongs to another engine";
                    return Err(Error::Invalid(format!("the cursor is not open on this engine: {reason}")));
                };
                (number, query)
            }
        };

        // Keep it only if it may have more.
        let outcome = query.next(self).transpose();
        if matches!(outcome, Ok(Some(_))) && query.may_have_more(self) {
            let allowance = query.suspend(&mut self.machine);
            self.machine.state::<Cursors>().0.push(Suspended { number, query, allowance });
            cursor.0 = Stage::Open(number);
        } else {
            query.close(self);
        }
        outcome
    }

    /// Ends the query of a cursor and those of the cursors that have begun later, and runs their cleanup goals.
    pub fn close_cursor(&mut self, cursor: Cursor) {
        if let Stage::Open(number) = cursor.0
            && let Some(mut query) = self.resume(number)
        {
            query.close(self);
        }
    }

    /// Takes a query off the stack, and ends those above it.
    fn resume(&mut self, number: u64) -> Option<OpenQuery> {
        self.machine.state::<Cursors>().0.iter().rfind(|open| open.number == number)?;
        loop {
            let mut top = self.machine.state::<Cursors>().0.pop()?;
            top.query.resume(&mut self.machine, top.allowance);
            if top.number == number {
                return Some(top.query);
            }
            top.query.close(self);
        }
    }
}
