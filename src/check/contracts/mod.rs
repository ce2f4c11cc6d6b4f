//! What `:- mode` declarations and PlDoc comments say, held against the callers and the clauses of their predicates.
//!
//! - `contract` and `reading`: what is promised;
//! - `callers`: the calls that break it;
//! - `promises` and `counts`: the clauses that break it;
//! - `breaches`: one finding for each predicate, since it may well be the comment that is wrong.

mod breaches;
mod callers;
mod contract;
mod counts;
mod promises;
mod reading;

pub use contract::Contract;
pub use reading::{declared_modes, read};
