//! The solver behind `library(clpfd)`: constraints over integers, by propagation and search.
//!
//! From the top, each part using only those below it:
//!
//! - `predicates` are what the library calls.
//! - `labeling` searches by a `strategy`, and `residual` turns what is left back into goals.
//! - `posting` reads constraints as programs write them.
//! - `propagators` remove the values that constraints rule out.
//! - `store` keeps variables, domains and propagators, as terms on the heap.
//! - `int`, `sets`, `flow` and `components` are numbers and algorithms, and `host` is the way to the machine.

mod components;
mod flow;
mod host;
mod int;
mod labeling;
mod names;
mod posting;
pub mod predicates;
mod propagators;
mod residual;
mod sets;
mod store;
mod strategy;
