//! The propagators, by family, and the loop that runs them until nothing changes.
//!
//! A propagator may prune as little as it likes, but it must fail once all its variables are fixed to a non-solution.

mod aliasing;
mod binary;
mod distinct;
mod extension;
mod fixpoint;
mod functions;
mod linear;
mod ordering;
mod products;
mod quotients;
mod scheduling;
mod sums;
mod truth;

pub use sums::{Linear, Relation, Sum, Term};
