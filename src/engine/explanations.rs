//! Looking inside an inference.

use super::{Bindings, Engine, Error, Topic};
use crate::analysis;

impl Engine {
    /// Analyses a query, written as for [`infer`](Self::infer), and tells more than its answer. The layout of the text is
    /// for people, and may change.
    ///
    /// If `query` is empty, predicates are called with any terms. A topic that names an unknown variable or predicate, or
    /// that needs a query and has none, is an [`Error::Invalid`].
    ///
    /// ```
    /// use oldt::{Engine, Topic};
    ///
    /// let mut engine = Engine::new();
    /// engine.load_text("last", "final([X], X).\nfinal([_|T], X) :- final(T, X).")?;
    /// assert!(engine.explain("final(L, X)", Topic::Variable("X"))?.contains("takes X from a part of argument 1"));
    /// assert!(engine.explain("final(L :: list(int), X)", Topic::Listing("final/2"))?.contains("produces X: int"));
    /// assert_eq!(engine.explain("final(L, X)", Topic::Antecedents)?, "list(L).\n");
    /// # Ok::<(), oldt::Error>(())
    /// ```
    pub fn explain(&mut self, query: &str, topic: Topic<'_>) -> Result<String, Error> {
        let query = (!query.trim().is_empty()).then(|| self.read_abstract_query(query)).transpose()?;
        self.analyse(|context| analysis::explain(context, query.as_ref(), topic))?.map_err(Error::Invalid)
    }

    /// Infers what the variables in the clauses of some files hold at each goal, and lends the result to `work`, which
    /// may ask any number of questions of it. The files are named as in a [`Location`](crate::Location).
    ///
    /// The result covers the calls that are written in the program. A predicate that has none is called with any terms.
    ///
    /// ```
    /// let text = "main :- double(2, D), print(D).\ndouble(N, M) :- M is 2 * N.";
    /// let mut engine = oldt::Engine::new();
    /// engine.load_text("double", text)?;
    /// let offset = text.find("M is").unwrap();
    /// let variable = engine.with_bindings(&["double"], |bindings| bindings.variable("double", offset, "M"))?.unwrap();
    /// assert_eq!(variable.before.unwrap().mode, oldt::ArgumentMode::Output);
    /// assert_eq!(variable.after.unwrap().description, "int");
    /// # Ok::<(), oldt::Error>(())
    /// ```
    pub fn with_bindings<T>(&mut self, files: &[&str], work: impl FnOnce(&mut Bindings<'_>) -> T) -> Result<T, Error> {
        self.analysis_task(|machine, limits| Ok(work(&mut analysis::bindings(&mut machine.program, limits, files)?)))
    }
}
