//! A predicate: how it is defined and what has been declared about it.

use super::builtin::Summary;
use super::tabled::options::TableOptions;
use super::{ClauseList, Generation, ModuleId, SourceId};
use crate::cow::Key;
use crate::term::{Cell, Functor, atom};
use rustc_hash::FxBuildHasher;
use std::hash::BuildHasher;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct PredicateId(pub u32);

impl Key for PredicateId {
    #[inline(always)]
    fn table_hash(&self) -> u64 {
        FxBuildHasher.hash_one(self)
    }
}

impl PredicateId {
    #[inline(always)]
    pub fn index(self) -> usize {
        self.0 as usize
    }

    pub fn to_cell(self) -> Cell {
        Cell::size(self.index())
    }

    pub fn from_cell(cell: Cell) -> Self {
        Self(cell.to_size() as u32)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Definition {
    Undefined,
    Clauses,
    /// A position in the machine's table of predicates written in Rust.
    Native(u16),
    Imported(PredicateId),
    /// Not defined here, and last found in `user`, `system` or a library.
    Inherited(PredicateId),
}

#[derive(Clone)]
pub struct Predicate {
    pub module: ModuleId,
    pub functor: Functor,
    pub definition: Definition,
    pub clauses: ClauseList,
    pub summary: Option<Summary>,
    /// The arguments of its `meta_predicate` declaration, all of them atoms or integers.
    pub meta_arguments: Option<Box<[Cell]>>,
    /// Its clauses work on the module of its caller, as `module_transparent/1` asks.
    pub is_transparent: bool,
    pub is_dynamic: bool,
    /// The host or a data file has given it facts, and so may give it others.
    pub is_fed_by_host: bool,
    pub is_discontiguous: bool,
    pub is_multifile: bool,
    /// It is a built-in, and some clause asserts a predicate of the same name. Calls must then go by that name.
    pub may_be_overridden: bool,
    pub is_declared_tabled: bool,
    pub table_options: TableOptions,
    /// An automatic table rests on it, and goes stale when it changes.
    pub is_watched: bool,
    /// Its facts are known to have no variables.
    pub has_only_ground_facts: bool,
    /// When a clause was last added or erased.
    pub changed_at: Generation,
    /// The text that last gave it clauses.
    pub source: Option<SourceId>,
}

/// What an entry holds while it is not in use.
impl Default for Predicate {
    fn default() -> Self {
        Self::new(ModuleId::SYSTEM, Functor::new(atom::NIL, 0))
    }
}

impl Predicate {
    pub const MAX_ARITY: usize = 1024;

    pub(super) fn new(module: ModuleId, functor: Functor) -> Self {
        Self {
            module,
            functor,
            definition: Definition::Undefined,
            clauses: ClauseList::default(),
            summary: None,
            meta_arguments: None,
            is_transparent: false,
            is_dynamic: false,
            is_fed_by_host: false,
            is_discontiguous: false,
            is_multifile: false,
            may_be_overridden: false,
            is_declared_tabled: false,
            table_options: TableOptions::default(),
            is_watched: false,
            has_only_ground_facts: false,
            changed_at: 0,
            source: None,
        }
    }

    /// Whether it has a definition of its own.
    pub fn is_defined(&self) -> bool {
        matches!(self.definition, Definition::Clauses | Definition::Native(_))
    }
}
