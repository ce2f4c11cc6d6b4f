//! What holds when an analysis begins, besides the clauses of the program.

use super::ModuleId;
use crate::term::{Atom, Term};
use rustc_hash::FxHashMap;

/// The part of an engine's state that goals may read. The engine fills it in for the length of one analysis.
#[derive(Clone, Default)]
pub struct Outset {
    /// The value of each global variable. `None` for one that is large, cyclic or not ground.
    pub globals: FxHashMap<Atom, Option<Term>>,
    /// The initialization goals that have not been run, each with its module.
    pub initializations: Vec<(ModuleId, Term)>,
}
