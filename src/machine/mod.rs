//! The machine that runs `?-` queries: register bytecode over a heap, a trail, frames and choice points.
//!
//! Every variable lives on the heap. Registers and frames only hold cells, so nothing ever points into a frame.
#![allow(unsafe_code)]

pub mod arithmetic;
mod attributes;
mod backtrace;
mod bags;
mod calls;
mod code;
mod collector;
mod compiler;
mod database;
mod embedding;
mod exceptions;
mod extensions;
mod handlers;
mod index;
mod instruction;
mod keys;
mod limits;
mod natives;
mod procedures;
mod query;
mod run;
mod stacks;
mod tabling;
mod unify;

pub use database::Purpose;
pub use instruction::Address;
pub use limits::Limits;
pub use natives::{Control, Deterministic, Native};
pub use query::Query;

use crate::program::{ModuleId, PredicateId, Program};
use crate::term::{Atom, Cell, Result, Store};
use rustc_hash::FxHashMap;

/// The compiler leaves a clause to the interpreter unless it is sure to need fewer.
const REGISTERS: usize = 1 << 14;

pub struct Machine {
    pub program: Program,
    pub heap: Store,
    /// The module from which the running built-in was called.
    pub context: ModuleId,
    pub limits: Limits,
    /// For each global variable, a cell that refers to the heap cell with its value.
    pub globals: FxHashMap<Atom, Cell>,

    /// The current frame, and where to go on when the current predicate succeeds.
    frame: usize,
    continuation: Address,
    /// The height of the choice stack when the current predicate was called.
    cut_level: usize,
    callee: PredicateId,
    /// The last call of a closure, or of a predicate that has no clauses.
    call_site: Address,
    /// Where the last exception was raised, and the continuations of that moment.
    backtrace: Vec<Address>,
    /// Counts calls down to the next poll, where limits, the collector and woken goals get their turn.
    fuel: i64,
    /// Bindings below this address are trailed.
    heap_mark: usize,
    /// Backtracking leaves the heap below this address in place.
    frozen: usize,
    /// The heap below this address is frozen, or has survived a collection.
    old_top: usize,
    shallow: stacks::Shallow,
    /// What a handler that returns to the outer loop leaves for the next one, and for the end of the run.
    argument: usize,
    outcome: Result<bool>,
    /// How many registers the last choice point gave back.
    restored: usize,
    /// One more than the position of the newest choice point that has a cleanup goal.
    cleanup_level: usize,

    frames: Vec<Cell>,
    choices: Vec<stacks::Choice>,
    /// The registers of all choice points, end to end.
    saved: Vec<Cell>,
    trail: Vec<stacks::Undo>,
    /// Attributed variables that were bound, and goals, which must run before the machine goes on.
    pending: Vec<Cell>,
    bags: bags::Bags,

    /// Where a call of each predicate starts.
    entries: Vec<Address>,
    procedures: procedures::Procedures,
    natives: Vec<(PredicateId, Native)>,
    functions: arithmetic::Functions,
    tables: tabling::Tables,
    budget: limits::Budget,
    collector: collector::Collector,
    /// How many queries are running inside one another.
    nesting: usize,
    unify_stack: Vec<unify::Arguments>,
    extensions: extensions::Extensions,

    registers: [Cell; REGISTERS],
}

impl Machine {
    pub fn new(mut program: Program) -> Box<Self> {
        let mut heap = Store::with_capacity(1 << 12);
        // No argument lies at address 0, which lets that address stand for write mode.
        heap.push(Cell::NIL);
        Box::new(Self {
            functions: arithmetic::Functions::new(&mut program.atoms),
            program,
            heap,
            context: ModuleId::USER,
            limits: Limits::default(),
            globals: FxHashMap::default(),
            frame: 0,
            continuation: instruction::stubs::SUCCEED.address(),
            cut_level: 1,
            callee: PredicateId(0),
            call_site: instruction::stubs::FAIL.address(),
            backtrace: Vec::new(),
            fuel: 0,
            heap_mark: 1,
            frozen: 1,
            old_top: 1,
            shallow: stacks::Shallow::default(),
            argument: 0,
            outcome: Ok(false),
            restored: 0,
            cleanup_level: 0,
            frames: stacks::root_frame(),
            choices: vec![stacks::Choice::root()],
            saved: Vec::new(),
            trail: Vec::new(),
            pending: Vec::new(),
            bags: bags::Bags::default(),
            entries: Vec::new(),
            procedures: procedures::Procedures::default(),
            natives: Vec::new(),
            tables: tabling::Tables::default(),
            budget: limits::Budget::default(),
            collector: collector::Collector::default(),
            nesting: 0,
            unify_stack: Vec::new(),
            extensions: extensions::Extensions::default(),
            registers: [Cell::from_bits(0); REGISTERS],
        })
    }

    /// An atom that stays for good: for names that are written in Rust.
    pub fn atom(&mut self, name: &str) -> Cell {
        self.program.atoms.intern(name).into()
    }

    /// An atom that is collected once it is out of use: for text that a program computes.
    pub fn text_atom(&mut self, text: &str) -> Cell {
        self.program.atoms.intern_collectable(text).into()
    }

    /// `name(arguments...)` on the heap.
    pub fn compound(&mut self, name: &str, arguments: &[Cell]) -> Cell {
        self.heap.compound(self.program.atoms.intern(name), arguments)
    }
}
