//! What holds when an analysis begins, besides the clauses of the program.

use super::{Generation, ModuleId, PredicateId};
use crate::term::{Atom, Term};
use rustc_hash::FxHashMap;
use std::cell::RefCell;

/// Whether the tables of a predicate hold answers that its clauses would no longer give.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Staleness {
    Possible,
    /// Only if a goal that was not known in advance has read a global variable.
    IfGlobalsAreRead,
}

/// The part of an engine's state that goals may read. The engine fills it in for the length of one analysis.
#[derive(Clone, Default)]
pub struct Outset {
    /// The value of each global variable. `None` for one that is large, cyclic or not ground.
    pub globals: FxHashMap<Atom, Option<Term>>,
    /// The initialization goals that have not been run, each with its module.
    pub initializations: Vec<(ModuleId, Term)>,
    /// The directives that have run while the program was inspected, each with its module.
    pub directives: Vec<(ModuleId, Term)>,
    /// The predicates whose declared tables may be out of date.
    pub outdated_tables: FxHashMap<PredicateId, Staleness>,
    /// A memo for `recall`.
    answers: RefCell<FxHashMap<(&'static str, Generation), bool>>,
}

impl Outset {
    /// The answer to a question about the clauses of one generation. `search` finds it if it is not known yet.
    pub fn recall(&self, question: &'static str, generation: Generation, search: impl FnOnce() -> bool) -> bool {
        let known = self.answers.borrow().get(&(question, generation)).copied();
        let answer = known.unwrap_or_else(search);
        self.answers.borrow_mut().insert((question, generation), answer);
        answer
    }
}
