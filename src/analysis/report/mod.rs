//! The results of an analysis, as owned values and as text.
//!
//! - `inference`: the answer to a `??-` query;
//! - `signatures`: the call and exit patterns of a whole program;
//! - `failure`: where a goal that cannot succeed dies;
//! - `wording`: clauses and goals in the words of their author.

pub mod failure;
mod inference;
mod signatures;
pub mod wording;

pub use inference::{Inference, infer};
#[cfg(test)]
pub use signatures::Summarize;
pub use signatures::{Arguments, CallPattern, PredicatePatterns, Signatures, signatures};
