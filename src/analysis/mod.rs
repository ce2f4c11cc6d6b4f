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
//! - `explain`, `failure` and `wording`: how an answer came about;
//! - `det`: how many answers a call has, counted on finished tables.

mod audit;
pub mod code;
mod description;
pub mod det;
mod domain;
pub mod domains;
mod explain;
mod failure;
#[cfg(test)]
mod laws;
mod linear;
mod notation;
mod query;
mod report;
mod signatures;
pub mod solver;
pub mod state;
pub mod termination;
#[cfg(test)]
mod testing;
mod wording;

pub use audit::{Audit, audit};
pub use code::{Mode, Signature};
pub use description::Description;
pub use domain::{Cut, Domain};
pub use domains::Choice;
pub use explain::explain;
pub use notation::anonymous_names;
pub use query::{Query, operators};
pub use report::{Inference, infer};
pub use signatures::{Signatures, signatures};

/// What the crate exports of this.
pub mod public {
    pub use super::Inference;
    pub use super::audit::{Audit, Violation};
    pub use super::explain::Topic;
    pub use super::signatures::{Arguments, CallPattern, PredicatePatterns, Signatures};
}

use domain::{Limit, Policy, Shown};
