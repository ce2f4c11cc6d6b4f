//! A running query that owns its engine.

use super::answers::OpenQuery;
use super::{Answer, Engine, Error, Interrupter, Notation, Query};
use std::fmt;

/// The answers to a query, together with the engine that computes them: see [`Engine::into_query`].
///
/// It is like [`Answers`](super::Answers), but borrows nothing, so a struct can hold it or another thread take it.
#[must_use = "a query does nothing until an answer is asked for"]
pub struct OwnedAnswers {
    /// `None` only once `into_engine` has taken it.
    engine: Option<Engine>,
    /// `None` if the query could not begin.
    query: Option<OpenQuery>,
    /// Why it could not, until that has been returned.
    refusal: Option<Error>,
}

impl Engine {
    /// Starts a query that takes the engine with it. [`OwnedAnswers::into_engine`] gives it back, whatever has happened.
    ///
    /// If the query cannot begin, say because of a syntax error, that error is the only item.
    ///
    /// ```
    /// let mut answers = oldt::Engine::new().into_query("between(1, inf, N)");
    /// assert_eq!(answers.next().unwrap()?.value::<u32>("N")?, 1);
    ///
    /// let worker = std::thread::spawn(move || (answers.next(), answers.into_engine()));
    /// let (second, mut engine) = worker.join().unwrap();
    /// assert_eq!(second.unwrap()?.value::<u32>("N")?, 2);
    /// assert!(engine.run("true")?);
    /// # Ok::<(), oldt::Error>(())
    /// ```
    pub fn into_query(mut self, query: impl Into<Query>) -> OwnedAnswers {
        match self.open(query.into()) {
            Ok(query) => OwnedAnswers { engine: Some(self), query: Some(query), refusal: None },
            Err(error) => OwnedAnswers { engine: Some(self), query: None, refusal: Some(error) },
        }
    }
}

impl OwnedAnswers {
    /// Ends the query, runs its cleanup goals, and returns the engine.
    pub fn into_engine(mut self) -> Engine {
        self.close();
        self.engine.take().expect("only this method takes the engine")
    }

    /// The names of the variables that each answer [binds](Answer::bindings), in order.
    pub fn variables(&self) -> &[String] {
        self.query.as_ref().map_or(&[], OpenQuery::variables)
    }

    /// Whether there may be another item. If this is false there is none, and no need to ask for it.
    pub fn may_have_more(&self) -> bool {
        self.refusal.is_some() || self.query.as_ref().is_some_and(|query| query.may_have_more(self.engine()))
    }

    /// Like [`next`](Iterator::next), but only tells whether there was another answer, which saves copying it.
    pub fn advance(&mut self) -> Result<bool, Error> {
        match self.running() {
            Some((query, engine)) => query.advance(engine),
            None => self.refusal.take().map_or(Ok(false), Err),
        }
    }

    /// [`Engine::notation`], for while the query runs.
    pub fn notation(&self) -> Notation<'_> {
        self.engine().notation()
    }

    /// [`Engine::interrupter`], for while the query runs.
    pub fn interrupter(&self) -> Interrupter {
        self.engine().interrupter()
    }

    fn engine(&self) -> &Engine {
        self.engine.as_ref().expect("only `into_engine` takes the engine")
    }

    fn running(&mut self) -> Option<(&mut OpenQuery, &mut Engine)> {
        self.query.as_mut().zip(self.engine.as_mut())
    }

    fn close(&mut self) {
        if let Some((query, engine)) = self.running() {
            query.close(engine);
        }
    }
}

impl Iterator for OwnedAnswers {
    type Item = Result<Answer, Error>;

    fn next(&mut self) -> Option<Self::Item> {
        match self.running() {
            Some((query, engine)) => query.next(engine),
            None => self.refusal.take().map(Err),
        }
    }
}

impl std::iter::FusedIterator for OwnedAnswers {}

impl Drop for OwnedAnswers {
    fn drop(&mut self) {
        self.close();
    }
}

impl fmt::Debug for OwnedAnswers {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.debug_struct("OwnedAnswers").field("variables", &self.variables()).finish_non_exhaustive()
    }
}
