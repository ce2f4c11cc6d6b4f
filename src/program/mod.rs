//! What has been loaded: modules, predicates, clauses, operators and types. Execution and analysis both read it.

mod body;
pub mod builtin;
pub mod call_graph;
mod clauses;
pub mod dcg;
mod declarations;
mod entries;
pub mod functional;
mod functions;
pub mod graph;
pub mod ir;
mod journal;
mod library;
mod lower;
pub mod matching;
mod modules;
mod occurs_check;
mod outset;
mod predicate;
pub mod tabled;
pub mod transparent;
mod types;

pub use body::{check_body, is_control, without_outer_modules};
pub use builtin::{Purity, Summary};
pub use clauses::{Clause, ClauseId, ClauseList, Form, Generation, Written, indexing};
pub use declarations::{Declaration, proper_list};
pub use library::Library;
pub use modules::{Module, ModuleId};
pub use occurs_check::OccursCheck;
pub use outset::{Outset, Staleness};
pub use predicate::{Definition, Predicate, PredicateId};
pub use tabled::{TableMode, Tabling};
pub use types::{TypeBlock, TypeId, Types};

use crate::syntax::{Operators, ReadOptions, Source, Span, WriteOptions, Writer};
use crate::term::{Atom, Atoms, Cell, Functor, Store, Term, atom};
use rustc_hash::FxHashMap;
use std::collections::BTreeMap;
use std::ops::{Index, IndexMut};
use std::sync::Arc;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct SourceId(u32);

impl SourceId {
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

#[derive(Clone)]
pub struct Program {
    pub atoms: Atoms,
    pub operators: Operators,
    pub read_options: ReadOptions,
    /// The flag `prefer_rationals`: a quotient or a power of integers is exact.
    pub prefers_rationals: bool,
    pub table_mode: TableMode,
    pub join_mode: tabled::JoinMode,
    pub occurs_check: OccursCheck,
    pub table_flags: tabled::restraints::TableFlags,
    /// The predicate that `format_predicate/2` has given to each letter.
    pub format_directives: BTreeMap<char, (ModuleId, Functor)>,
    pub types: Types,
    /// Counts changes to clauses. A call sees the clauses of the generation in which it began.
    pub generation: Generation,
    /// For whoever has compiled this program to drain.
    pub changes: Vec<Change>,
    /// Roughly the memory that clauses and their source texts take.
    pub clause_bytes: usize,
    /// Roughly the memory of the results that analyses have kept for later ones.
    pub result_bytes: usize,
    /// What it took when a query with a memory budget began to run. So much is left out of [`bytes`](Self::bytes).
    pub uncounted_bytes: usize,
    pub modes: Vec<ModeDeclaration>,
    pub outset: Outset,
    functions: functions::Functions,
    standard_operators: Option<Arc<Operators>>,
    modules: Vec<Module>,
    modules_by_name: FxHashMap<Atom, ModuleId>,
    predicates: entries::Entries,
    sources: Vec<Arc<Source>>,
    libraries: library::Libraries,
    call_graph: call_graph::CallGraph,
    /// While a transaction is open.
    journal: Option<Box<journal::Journal>>,
}

/// One head of a `mode/1` directive. Execution takes no notice of it.
#[derive(Clone)]
pub struct ModeDeclaration {
    pub predicate: PredicateId,
    /// As it was written, such as `append(+, +, -)`.
    pub head: Term,
    pub origin: Option<(SourceId, Span)>,
}

/// A reason to throw away compiled code.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Change {
    /// The predicate is now defined or declared in another way.
    Redefined(PredicateId),
    /// Some name now means another predicate, or one that is called in another way.
    Rebound,
}

impl Program {
    pub fn new(libraries: &'static [Library]) -> Self {
        let mut atoms = Atoms::default();
        Self {
            operators: Operators::standard(&mut atoms),
            read_options: ReadOptions::default(),
            prefers_rationals: false,
            table_mode: TableMode::default(),
            join_mode: tabled::JoinMode::default(),
            occurs_check: OccursCheck::Off,
            format_directives: BTreeMap::new(),
            types: Types::predeclared(&mut atoms),
            generation: 0,
            changes: Vec::new(),
            clause_bytes: 0,
            result_bytes: 0,
            uncounted_bytes: 0,
            standard_operators: None,
            functions: functions::Functions::default(),
            modules: vec![Module::new(atom::SYSTEM, true), Module::new(atom::USER, false)],
            modules_by_name: FxHashMap::from_iter([(atom::SYSTEM, ModuleId::SYSTEM), (atom::USER, ModuleId::USER)]),
            table_flags: tabled::restraints::TableFlags::default(),
            modes: Vec::new(),
            outset: Outset::default(),
            predicates: entries::Entries::default(),
            sources: Vec::new(),
            libraries: library::Libraries::new(libraries),
            call_graph: call_graph::CallGraph::default(),
            journal: None,
            atoms,
        }
    }

    pub fn add_source(&mut self, source: Source) -> SourceId {
        self.clause_bytes += source.bytes() + source.name.len() + size_of::<Source>();
        self.sources.push(Arc::new(source));
        SourceId(self.sources.len() as u32 - 1)
    }

    /// Adds to the source of a file that is being read in pieces.
    pub fn edit_source(&mut self, source: SourceId, edit: impl FnOnce(&mut Source)) {
        let source = Arc::make_mut(&mut self.sources[source.index()]);
        self.clause_bytes -= source.bytes();
        edit(source);
        self.clause_bytes += source.bytes();
    }

    /// Frees the text of a source that has been unloaded. Its name stays, for the calls that still run its clauses.
    pub fn forget_text(&mut self, source: SourceId) {
        let old = &mut self.sources[source.index()];
        self.clause_bytes -= old.bytes();
        *old = Arc::new(Source::new(old.name.clone(), String::new()));
    }

    pub fn source(&self, source: SourceId) -> &Arc<Source> {
        &self.sources[source.0 as usize]
    }

    /// Roughly the memory that the program takes.
    pub fn bytes(&self) -> usize {
        let whole = self.clause_bytes
            + self.result_bytes
            + self.atoms.bytes()
            + self.predicates.bytes()
            + self.modules.len() * 2 * size_of::<Module>()
            + self.call_graph_bytes();
        whole.saturating_sub(self.uncounted_bytes)
    }

    pub fn predicate_ids(&self) -> impl ExactSizeIterator<Item = PredicateId> + use<> {
        (0..self.predicates.all.len() as u32).map(PredicateId)
    }

    /// The operators that a program starts with, whatever it has declared since.
    pub fn standard_operators(&mut self) -> Arc<Operators> {
        self.standard_operators.get_or_insert_with(|| Arc::new(Operators::standard(&mut self.atoms))).clone()
    }

    pub fn write(&self, store: &Store, cell: Cell, options: &WriteOptions) -> String {
        Writer::new(store, &self.atoms, &self.operators, options).write(cell)
    }

    /// `Name/Arity`, with the module if it is one of the user's own.
    pub fn indicator(&self, predicate: PredicateId, store: &mut Store) -> Cell {
        let Predicate { module, functor, .. } = self[predicate];
        let indicator = store.indicator(functor);
        match module == ModuleId::USER || self[module].is_library {
            true => indicator,
            false => store.compound(atom::COLON, &[self[module].name.into(), indicator]),
        }
    }

    pub fn indicator_text(&self, predicate: PredicateId) -> String {
        let mut store = Store::default();
        let indicator = self.indicator(predicate, &mut store);
        self.write(&store, indicator, &WriteOptions::quoted())
    }
}

impl Index<PredicateId> for Program {
    type Output = Predicate;

    #[inline]
    fn index(&self, predicate: PredicateId) -> &Predicate {
        &self.predicates.all[predicate.index()]
    }
}

impl IndexMut<PredicateId> for Program {
    #[inline]
    fn index_mut(&mut self, predicate: PredicateId) -> &mut Predicate {
        &mut self.predicates.all[predicate.index()]
    }
}
