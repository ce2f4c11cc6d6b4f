//! One answer to a query.

use super::{Error, FromTerm, Term};
use std::sync::Arc;

/// One answer, which outlives its query. It displays as the REPL shows it.
///
/// A variable that is still unbound is named `_` if it occurs once in the answer, and otherwise `_A`, `_B` and so on.
/// A cyclic term has a variable where the cycle closes: the query's own if it can, as in `X = f(X)`, or else one that a
/// [pending goal](Self::pending_goals) defines. A term that shares its subterms is displayed as [`Term`] says.
///
/// ```
/// let answer = oldt::Engine::new().query("X = f(Y, _), N is 6 * 7")?.next().unwrap()?;
/// assert_eq!(answer.value::<i32>("N")?, 42);
/// assert_eq!(answer.get("X").unwrap().to_string(), "f(_A,_)");
/// assert_eq!(answer.to_string(), "X = f(Y,_),\nN = 42");
/// # Ok::<(), oldt::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Answer {
    pub(super) names: Arc<[String]>,
    pub(super) values: Vec<Term>,
    pub(super) pending_goals: Vec<Term>,
    pub(super) undefined: Option<Box<Undefined>>,
}

/// Why an answer is neither true nor false in the well-founded semantics.
///
/// ```
/// let mut engine = oldt::Engine::new();
/// engine.load_text("liar", ":- table liar/0.  liar :- tnot(liar).")?;
/// let answer = engine.query("liar")?.next().unwrap()?;
/// assert_eq!(answer.undefined().unwrap().clauses, ["liar :- tnot(liar)"]);
/// assert!(!engine.run("liar")?);
/// # Ok::<(), oldt::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Undefined {
    /// The undefined goals that the answer rests on, as a conjunction.
    pub condition: String,
    /// The residual program: what those rest on in turn.
    pub clauses: Vec<String>,
    /// The residual program has more clauses than these.
    pub is_cut_short: bool,
}

impl Answer {
    /// The query's variables in order of appearance, without parameters and those whose names start with `_`.
    pub fn bindings(&self) -> impl Iterator<Item = (&str, &Term)> {
        self.names.iter().map(String::as_str).zip(&self.values)
    }

    /// The term that one of those variables stands for.
    pub fn get(&self, variable: &str) -> Option<&Term> {
        self.bindings().find(|(name, _)| *name == variable).map(|(_, value)| value)
    }

    /// What one of those variables stands for, as a Rust value.
    pub fn value<T: FromTerm>(&self, variable: &str) -> Result<T, Error> {
        self.get(variable).ok_or_else(|| Error::Invalid(format!("the answer has no variable `{variable}`")))?.to()
    }

    /// What must also hold of the variables in the bindings, such as the goals of `dif/2` and `freeze/2`.
    pub fn pending_goals(&self) -> &[Term] {
        &self.pending_goals
    }

    /// `None` if the answer is true. Only a program with `tnot/1` or `undefined/0` has others.
    pub fn undefined(&self) -> Option<&Undefined> {
        self.undefined.as_deref()
    }
}
