//! The machine that runs `?-` queries: a compiler to register bytecode, and a variant of the WAM that runs it.
//!
//! | Part | Job |
//! |---|---|
//! | `wam` | the stacks, unification, the instruction handlers and native code; all unchecked access is private to it |
//! | `compiler`, `instruction`, `linker`, `procedures` | bytecode, and when it is made and freed |
//! | `calls`, `callees`, `exceptions`, `backtrace`, `bags`, `globals`, `query` | control that is not compiled |
//! | `copies` | copies of terms on the heap |
//! | `delimited`, `depth_limit`, `occurs_check` | ways of running that a program asks for, and others do not pay for |
//! | `watching` | the ports of calls for a debugger, and the profiler |
//! | `database`, `index` | running dynamic and large predicates clause by clause |
//! | `rollback` | undoing a transaction |
//! | `tabling` | the machine as a client of `resolution` |
//! | `joins` | set-at-a-time evaluation of Datalog rules, for `tabling` |
//! | `arithmetic` | evaluation |
//! | `constraints` | the solver behind `library(clpfd)` |
//! | `collector`, `limits`, `memory_budget` | garbage collection, and the limits on memory and time |
//! | `embedding`, `extensions`, `succession` | what hosts and built-ins keep in a machine |

pub mod arithmetic;
mod backtrace;
mod bags;
mod callees;
mod calls;
mod collector;
mod compiler;
pub mod constraints;
mod copies;
mod database;
mod delimited;
mod depth_limit;
mod embedding;
mod exceptions;
mod extensions;
mod globals;
mod index;
mod instruction;
mod joins;
mod limits;
mod linker;
mod memory_budget;
mod occurs_check;
mod procedures;
mod query;
mod rollback;
mod succession;
mod tabling;
mod wam;
mod watching;

pub use database::Purpose;
pub use limits::{Allowance, Limits};
pub use memory_budget::MemoryBudget;
pub use query::Query;
pub use wam::{Address, Control, Deterministic, Heap, JitMode, Native};
pub use watching::{Action, CallTree, Invocation, Polarity, Port, Site, Watcher};

use crate::program::{ModuleId, Program};
use crate::term::{Cell, Store};

/// A program, and all the state of running it. Built-ins use its public fields and methods.
pub struct Machine {
    pub program: Program,
    pub heap: Heap,
    /// The module from which the running built-in was called.
    pub context: ModuleId,
    pub limits: Limits,

    // The state of the current derivation.
    registers: wam::Registers,
    frames: wam::Frames,
    choices: wam::Choices,
    trail: wam::Trail,
    push_down_list: wam::PushDownList,
    /// Attributed variables that were bound, and goals, which must run before the machine goes on.
    pending: Vec<Cell>,
    bags: bags::Bags,
    /// An empty store for `copies`.
    spare_store: Store,
    run: wam::Run,
    backtrace: backtrace::Backtrace,
    watch: watching::Watch,

    // What a call can reach.
    procedures: procedures::Procedures,
    resume_points: delimited::ResumePoints,
    natives: wam::Natives,
    functions: arithmetic::Functions,

    // What outlives a query.
    tables: tabling::Tables,
    globals: globals::Globals,
    extensions: extensions::Extensions,
    budget: limits::Budget,
    collector: collector::Collector,
}

impl Machine {
    pub fn new(mut program: Program) -> Box<Self> {
        Box::new(Self {
            functions: arithmetic::Functions::new(&mut program.atoms),
            program,
            heap: Heap::new(),
            context: ModuleId::USER,
            limits: Limits::default(),
            frames: wam::Frames::new(),
            choices: wam::Choices::new(),
            trail: wam::Trail::new(),
            push_down_list: wam::PushDownList::new(),
            pending: Vec::new(),
            bags: bags::Bags::default(),
            spare_store: Store::default(),
            run: wam::Run::default(),
            backtrace: backtrace::Backtrace::default(),
            watch: watching::Watch::default(),
            procedures: procedures::Procedures::default(),
            resume_points: delimited::ResumePoints::default(),
            natives: wam::Natives::default(),
            tables: tabling::Tables::default(),
            globals: globals::Globals::default(),
            extensions: extensions::Extensions::default(),
            budget: limits::Budget::default(),
            collector: collector::Collector::default(),
            registers: wam::Registers::new(),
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
