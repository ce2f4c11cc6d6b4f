//! The constraint store: variables, their domains, and the propagators that wait on them.
//!
//! All of it is ordinary terms on the heap, changed by trailed assignment. So backtracking, copying, the collector and
//! the memory limit need to know nothing of it. A program can also reach these terms, through `get_attr/3`, and spoil
//! them. Every access therefore checks the functor first, and treats what it does not expect as some integer.

mod agenda;
mod domains;
mod narrowing;
mod notation;
mod propagator;
mod solver;
mod variables;

pub use agenda::{Kind, Propagator, Var};
pub use domains::{Dense, WORD, bits_up_to, set_bits};
pub use propagator::Status;
pub use solver::{Failure, Outcome, Solver, require};
pub use variables::Event;
