//! Abstract OLDT resolution: what `??-` runs.
//!
//! The bindings of a clause are kept as in TR-485: terms, as far as their structure is known, and a [`Domain`]'s
//! description of the unknown parts, the *leaves*. Structure, definite aliasing, closures and built-ins are dealt with
//! here, once, so that a domain only says what happens to its leaves.
//!
//! - `state`: patterns, and unification over them;
//! - `code`: clauses as graphs of steps, and what each step does;
//! - `solver`: steps A, B and C, driven by `resolution`;
//! - `query` and `report`: from a `??-` goal to its answer;
//! - `explain`: how an answer came about;
//! - `det`: how many answers a call has, counted on finished tables.

pub mod code;
pub mod det;
pub mod domains;
mod explain;
mod query;
pub mod report;
pub mod solver;
pub mod state;
pub mod termination;
#[cfg(test)]
pub mod testing;

pub use code::{Mode, Signature};
pub use domains::Choice;
pub use domains::notation::anonymous_names;
pub use explain::explain;
pub use query::{Query, operators};
pub use report::wording::ordinal;
pub use report::{Inference, Signatures, infer, signatures};
pub use state::{Cut, Description, Domain};

/// What the crate exports of this.
pub mod public {
    pub use super::explain::Topic;
    pub use super::report::{Arguments, CallPattern, Inference, PredicatePatterns, Signatures};
}
