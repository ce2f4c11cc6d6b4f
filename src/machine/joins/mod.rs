//! Set-at-a-time evaluation of pure tabled predicates whose answers are ground: Datalog, with arithmetic and stratified
//! negation.
//!
//! The clauses become rules over relations of value numbers, which are evaluated semi-naively. No term is built and no
//! continuation is copied. The magic-sets transformation limits the work to the calls that OLDT resolution would make.
//! `tabling::take_over` decides when to come here, and stores the answers in the ordinary tables.
//!
//! ```text
//! path(X, Y) :- edge(X, Z), path(Z, Y).           for a call such as path(a, _) becomes
//!
//! asked(Z)   :- asked(X), edge(X, Z).
//! path(X, Y) :- asked(X), edge(X, Z), path(Z, Y).
//! ```
//!
//! Nothing here raises an error of the program. Whatever it does not expect, such as an atom in arithmetic or a fact with
//! a variable, ends the attempt with [`Stop::Unfit`], and the clauses go on running as they are written.
//!
//! | Files | Job |
//! |---|---|
//! | `formula`, `derivation`, `demand`, `strata` | from clauses to `rule`s |
//! | `values`, `id_set`, `groups`, `database` | relations and their indexes |
//! | `estimate`, `order`, `plan` | from a rule to the steps of a join |
//! | `join`, `computing` | taking those steps |
//! | `facts`, `model`, `answers` | the rows that go in, the fixpoint, and the rows that come out |

mod answers;
mod computing;
mod database;
mod demand;
mod derivation;
mod estimate;
mod facts;
mod formula;
mod groups;
mod id_set;
mod join;
mod model;
mod order;
mod plan;
mod rule;
mod strata;
mod values;

pub use answers::Answers;
pub use model::Model;
pub use rule::CallPattern;
pub use values::Id;

use super::arithmetic::Function;
use crate::program::{PredicateId, Program};
use crate::term::{Cell, Error, Functor, Number, Store};

/// Why an evaluation has ended early.
pub enum Stop {
    /// The rules or the data are not of the kind that joins can evaluate, or they do not fit in memory.
    Unfit,
    /// A limit has been passed.
    Limit(Error),
}

pub type Outcome<T = ()> = Result<T, Stop>;

/// What joins need of the machine. A *word* is a ground term as tables store it: equal terms are equal words.
pub trait Host {
    fn program(&mut self) -> &mut Program;

    /// What is being worked out holds only as long as this predicate keeps its rules and declarations.
    fn note_dependence(&mut self, predicate: PredicateId);

    /// The store of which words are terms.
    fn terms(&self) -> &Store;

    /// The word for a term of `store`, if it is ground.
    fn word_of(&mut self, store: &Store, term: Cell) -> Option<Cell>;

    /// The word for a compound term whose arguments are words.
    fn compound(&mut self, functor: Functor, arguments: &[Cell]) -> Cell;

    /// The standard order of two words.
    fn order(&self, left: Cell, right: Cell) -> std::cmp::Ordering;

    /// The arithmetic function of this name, if there is one.
    fn function(&self, functor: Functor) -> Option<Function>;

    fn apply(&mut self, function: Function, operands: Vec<Number>) -> Outcome<Number>;

    /// Accounts for so many rows of work, and checks the limits. The joins hold `bytes`, and have found `answers`.
    fn poll(&mut self, rows: usize, bytes: usize, answers: usize) -> Outcome;
}
