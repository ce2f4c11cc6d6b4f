//! The arithmetic functions, as far as they are known without evaluating them.

use super::Program;
use crate::term::{Cell, Functor, Store};
use rustc_hash::FxHashMap;

/// Whether each function is pure: its value depends on its operands alone.
#[derive(Clone, Default)]
pub(super) struct Functions(FxHashMap<Functor, bool>);

impl Program {
    pub fn describe_function(&mut self, functor: Functor, is_pure: bool) {
        self.functions.0.insert(functor, is_pure);
    }

    pub fn is_function(&self, functor: Functor) -> bool {
        self.functions.0.contains_key(&functor)
    }

    /// Whether a term is the application of a function, such as `random/1`, that may have another value each time.
    pub fn is_impure_function(&self, store: &Store, term: Cell) -> bool {
        store.functor(term).is_some_and(|functor| self.functions.0.get(&functor) == Some(&false))
    }
}
