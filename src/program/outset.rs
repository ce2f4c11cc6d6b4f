//! What holds when an analysis begins, besides the clauses of the program.

use super::{Generation, ModuleId};
use crate::term::{Atom, Term};
use rustc_hash::FxHashMap;
use std::cell::RefCell;

/// The part of an engine's state that goals may read. The engine fills it in for the length of one analysis.
#[derive(Clone, Default)]
pub struct Outset {
    /// The value of each global variable. `None` for one that is large, cyclic or not ground.
    pub globals: FxHashMap<Atom, Option<Term>>,
    /// The initialization goals that have not been run, each with its module.
    pub initializations: Vec<(ModuleId, Term)>,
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
