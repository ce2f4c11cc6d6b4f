//! The answers to a query.

use super::query::OwnLimits;
use super::term::Export;
use super::{Error, FromTerm, Notation, Term, closures, trace};
use crate::builtins::{coroutines, io};
use crate::machine::{Machine, Query};
use crate::program::ModuleId;
use crate::term::{self, Cell, atom};
use rustc_hash::FxHashSet;
use std::fmt;
use std::sync::Arc;

/// The answers to a query, found as they are asked for. An error is the last item. Dropping it ends the query.
#[must_use = "a query does nothing until an answer is asked for"]
pub struct Answers<'engine> {
    machine: &'engine mut Machine,
    query: Query,
    names: Arc<[String]>,
    /// The engine's memory limit, while the query has its own.
    usual_memory: Option<usize>,
}

/// One answer, which outlives its query. It displays as the REPL shows it.
///
/// A variable that is still unbound is named `_` if it occurs once in the answer, and otherwise `_A`, `_B` and so on.
/// A cyclic term has a variable where the cycle closes: the query's own if it can, as in `X = f(X)`, or else one that a
/// [pending goal](Self::pending_goals) defines.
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
    names: Arc<[String]>,
    values: Vec<Term>,
    pending_goals: Vec<Term>,
    undefined: Option<Box<Undefined>>,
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

const MAX_RESIDUAL_CLAUSES: usize = 20;

impl<'engine> Answers<'engine> {
    pub(super) fn new(
        machine: &'engine mut Machine,
        goal: Cell,
        shown: Vec<(String, Cell)>,
        limits: OwnLimits,
    ) -> Self {
        let (names, variables): (Vec<String>, Vec<Cell>) = shown.into_iter().unzip();
        let usual_memory = limits.begin_task(machine);
        trace::resume(machine);
        // That of an exception that an earlier query caught.
        machine.take_backtrace();
        let query = machine.open(ModuleId::USER, goal, &variables);
        Self { machine, query, names: names.into(), usual_memory }
    }

    /// Whether there may be another answer. If this is false there is none, and no need to ask for it.
    pub fn may_have_more(&self) -> bool {
        self.machine.has_alternatives(&self.query)
    }

    /// Ends the line that the program has begun to write, if any, so that an answer can be printed on one of its own.
    pub fn finish_line(&mut self) {
        io::finish_line(self.machine);
    }

    /// [`Engine::notation`](super::Engine::notation), for while the query runs.
    pub fn notation(&self) -> Notation<'_> {
        Notation::of(self.machine)
    }

    /// Like [`next`](Iterator::next), but only tells whether there was another answer, which saves copying it.
    pub fn advance(&mut self) -> Result<bool, Error> {
        let outcome = self.machine.next(&mut self.query);
        io::flush(self.machine);
        outcome.map_err(|error| Error::from_query(self.machine, &error))
    }

    /// Of the last answer.
    pub(super) fn undefined(&mut self) -> Option<Box<Undefined>> {
        let found = self.machine.undefined_answer(&self.query, MAX_RESIDUAL_CLAUSES)?;
        // Two tables may hold the same answer for the same reason.
        let (mut clauses, mut seen) = (found.program, FxHashSet::default());
        clauses.retain(|clause| seen.insert(clause.clone()));
        Some(Box::new(Undefined { condition: found.condition, clauses, is_cut_short: found.is_cut_short }))
    }

    fn answer(&mut self) -> term::Result<Answer> {
        let undefined = self.undefined();
        let all = self.machine.heap.compound(atom::TUPLE, &self.query.roots);
        let (all, goals) = coroutines::pending_goals(self.machine, all)?;
        let (heap, roots) = (&self.machine.heap, self.machine.heap.arguments(all));
        let mut export = Export::new(heap, &self.machine.program.atoms, &[roots, &goals].concat());
        let compounds = self.names.iter().zip(roots).filter(|&(_, &value)| heap.resolve(value).is_compound());
        compounds.for_each(|(name, &value)| export.name(value, name));
        let values = roots.iter().map(|&value| export.term(value)).collect();
        let mut pending_goals: Vec<Term> = goals.iter().map(|&goal| export.term(goal)).collect();
        pending_goals.extend(export.equations());
        Ok(Answer { names: self.names.clone(), values, pending_goals, undefined })
    }
}

impl Iterator for Answers<'_> {
    type Item = Result<Answer, Error>;

    fn next(&mut self) -> Option<Self::Item> {
        match self.advance() {
            Ok(false) => None,
            Ok(true) => Some(self.answer().map_err(|error| {
                let error = Error::from_machine(self.machine, &error);
                self.machine.close(&mut self.query);
                error
            })),
            Err(error) => Some(Err(error)),
        }
    }
}

impl std::iter::FusedIterator for Answers<'_> {}

impl Drop for Answers<'_> {
    fn drop(&mut self) {
        self.machine.close(&mut self.query);
        self.machine.limits.memory = self.usual_memory.unwrap_or(self.machine.limits.memory);
        closures::drop_iterators(self.machine);
        io::flush(self.machine);
    }
}

impl fmt::Debug for Answers<'_> {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.debug_struct("Answers").field("variables", &self.names).finish_non_exhaustive()
    }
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

    /// The same as a Rust value.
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

impl fmt::Display for Answer {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(&Notation::STANDARD.answer(self))
    }
}
