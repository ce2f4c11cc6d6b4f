//! The results of an analysis, as owned values and as text.
//!
//! - `inference`: the answer to a `??-` query;
//! - `signatures`: the call and exit patterns of a whole program;
//! - `summary`: finds those in a solver;
//! - `failure` and `raising`: where a goal that cannot succeed dies, and whether by an error;
//! - `wording`: clauses and goals in the words of their author.

mod effects;
pub mod failure;
mod inference;
pub mod raising;
mod signatures;
mod summary;
pub mod wording;

pub use inference::{Answer, Inference};
pub use signatures::{Arguments, CallPattern, PredicatePatterns, Signatures};
pub use summary::Summarize;
