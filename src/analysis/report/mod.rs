//! The results of an analysis, as owned values and as text.
//!
//! - `inference`: the answer to a `??-` query;
//! - `signatures`: the call and exit patterns of a whole program;
//! - `signature`: one predicate in one line;
//! - `summary`: finds the patterns in a solver;
//! - `failure` and `raising`: where a goal that cannot succeed dies, and whether by an error;
//! - `callers`: the program's own goals and names behind what a library does;
//! - `wording`: clauses and goals in the words of their author;
//! - `spelling` and `page`: descriptions for people, in lines of a given width.

pub mod callers;
mod effects;
pub mod failure;
mod inference;
pub mod page;
pub mod raising;
mod signature;
mod signatures;
pub mod spelling;
mod summary;
pub mod wording;

pub use inference::{Answer, Inference};
pub use signature::{ArgumentMode, PredicateSignature, SignatureArgument};
pub use signatures::{Arguments, CallPattern, PredicatePatterns, Signatures};
pub use summary::Summarize;
