//! Holds the analyses against real runs. This is the only part of them that needs a machine.
//!
//! - `observer`: runs a goal, and tests each real call and exit against what has been inferred;
//! - `expectation`: whether a term fits a description;
//! - `parameters`: the types that are chosen for the parameters of the goal;
//! - `results`: what such an audit has seen;
//! - `witness`: looks for a goal that really loops.

mod expectation;
mod observer;
mod parameters;
mod results;
#[cfg(test)]
mod tests;
mod witness;

pub use observer::audit;
pub use results::{Audit, Violation};
pub use witness::{certain_loops, decide_termination};
